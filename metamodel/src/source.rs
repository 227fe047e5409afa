//! Files in memory, and the one place where their bytes become text.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::{Bytes, Diagnostic, Place, Report, Result};

/// A file's name, as the user would write it, and its content.
#[derive(Clone, PartialEq, Eq)]
pub struct File {
    /// The name used in messages and to tell the format.
    pub name: Arc<str>,
    /// The content.
    pub bytes: Bytes,
}

impl File {
    /// A file with this name and content.
    pub fn new(name: impl Into<Arc<str>>, bytes: impl AsRef<[u8]>) -> Self {
        Self { name: name.into(), bytes: bytes.as_ref().into() }
    }

    /// The whole file as a place.
    pub fn place(&self) -> Place {
        Place::File(self.name.clone())
    }
}

/// The decoded text of a file. It remembers its encoding, so an edit leaves other bytes alone.
pub struct Source {
    name: Arc<str>,
    text: Arc<String>,
    encoding: &'static Encoding,
    has_byte_order_mark: bool,
    line_starts: OnceLock<Vec<usize>>,
}

/// A replacement of one stretch of a source's text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TextEdit {
    /// The bytes of the decoded text to replace; empty to insert.
    pub range: Range<usize>,
    /// What takes their place.
    pub text: String,
}

impl Source {
    /// Text that is already decoded. It is saved as UTF-8.
    pub fn new(name: impl Into<Arc<str>>, text: impl Into<String>) -> Arc<Self> {
        Self::with_encoding(name.into(), Arc::new(text.into()), UTF_8, false)
    }

    /// Decodes a file that does not declare its encoding: by its byte-order mark, else as UTF-16
    /// or UTF-8 if it looks so, else as Windows-1252 with a warning.
    pub fn decode(file: &File, report: &mut Report) -> Result<Arc<Self>> {
        let marked = Encoding::for_bom(&file.bytes).map(|(encoding, _)| encoding);
        let evident = marked.or_else(|| match *file.bytes {
            [1..=127, 0, _, 0, ..] => Some(UTF_16LE),
            [0, 1..=127, 0, _, ..] => Some(UTF_16BE),
            _ => (file.bytes.text().is_some() || is_meant_as_utf8(&file.bytes)).then_some(UTF_8),
        });
        let source = Self::decode_as(file, evident.unwrap_or(WINDOWS_1252))?;
        if evident.is_none() {
            let first = source.text.char_indices().find(|(_, letter)| !letter.is_ascii());
            report.push(
                Diagnostic::warning("the file is not UTF-8, and is read as Windows-1252")
                    .at(first.map(|(at, letter)| source.place(at..at + letter.len_utf8())))
                    .hint("if this character is wrong, save the file as UTF-8"),
            );
        }
        Ok(source)
    }

    /// Decodes a file in the encoding it declares. A byte-order mark overrules the declaration.
    pub fn decode_as(file: &File, declared: &'static Encoding) -> Result<Arc<Self>> {
        let (encoding, mark) = Encoding::for_bom(&file.bytes).unwrap_or((declared, 0));
        let is_decoded = |text: &&Arc<String>| {
            mark == 0 && (encoding == UTF_8 || encoding.is_ascii_compatible() && text.is_ascii())
        };
        if let Some(text) = file.bytes.text().filter(is_decoded) {
            return Ok(Self::with_encoding(file.name.clone(), text.clone(), encoding, false));
        }
        let (text, malformed) = encoding.decode_without_bom_handling(&file.bytes[mark..]);
        let source =
            Self::with_encoding(file.name.clone(), text.into_owned().into(), encoding, mark > 0);
        if malformed {
            let at = source.text.find(char::REPLACEMENT_CHARACTER).unwrap_or(0);
            return Err(Diagnostic::error(format!("the text is not valid {}", encoding.name()))
                .at(source.place(at..at))
                .hint("save the file again as UTF-8")
                .into());
        }
        Ok(source)
    }

    fn with_encoding(
        name: Arc<str>,
        text: Arc<String>,
        encoding: &'static Encoding,
        has_byte_order_mark: bool,
    ) -> Arc<Self> {
        Arc::new(Self { name, text, encoding, has_byte_order_mark, line_starts: OnceLock::new() })
    }

    /// The file's name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, without a byte-order mark and with its line ends as they were.
    #[inline]
    pub fn text(&self) -> &str {
        &self.text
    }

    /// A stretch of this text as a place.
    pub fn place(self: &Arc<Self>, range: Range<usize>) -> Place {
        Place::Text { source: self.clone(), range }
    }

    /// The line end that this file uses.
    pub fn line_end(&self) -> &'static str {
        match self.text.find(['\r', '\n']).map(|at| &self.text.as_bytes()[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        }
    }

    /// The line and the character within it, both counted from 1.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let starts = self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends_line = |&at: &usize| {
                bytes[at] == b'\n' || bytes[at] == b'\r' && bytes.get(at + 1) != Some(&b'\n')
            };
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes).filter(ends_line);
            std::iter::once(0).chain(ends.map(|at| at + 1)).collect()
        });
        let line = starts.partition_point(|&start| start <= offset);
        (line, self.text[starts[line - 1]..offset].chars().count() + 1)
    }

    /// The file's bytes after `edits`, in its own encoding. Insertions at one offset keep their order.
    pub fn edited(self: &Arc<Self>, mut edits: Vec<TextEdit>) -> Result<Vec<u8>> {
        edits.sort_by_key(|edit| (edit.range.start, edit.range.end));
        let mut text = String::from(if self.has_byte_order_mark { "\u{feff}" } else { "" });
        text.reserve(self.text.len() + edits.iter().map(|edit| edit.text.len()).sum::<usize>());
        let mut copied = 0;
        for edit in edits {
            let refusal =
                |message: String| Diagnostic::error(message).at(self.place(edit.range.clone()));
            if edit.range.start < copied {
                return Err(refusal("two changes apply to the same text".into()).into());
            }
            if self.encoding.encode(&edit.text).2 {
                let encoding = self.encoding.name();
                return Err(refusal(format!("`{}` cannot be written in {encoding}", edit.text))
                    .hint("save the file as UTF-8 first")
                    .into());
            }
            text.push_str(&self.text[copied..edit.range.start]);
            text.push_str(&edit.text);
            copied = edit.range.end;
        }
        text.push_str(&self.text[copied..]);
        Ok(if self.encoding == UTF_8 {
            text.into_bytes()
        } else if self.encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if self.encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else {
            self.encoding.encode(&text).0.into_owned()
        })
    }
}

/// Also true of UTF-8 with a stray byte, all of whose accents a code page would garble.
fn is_meant_as_utf8(bytes: &[u8]) -> bool {
    let faults = bytes.utf8_chunks().filter(|chunk| !chunk.invalid().is_empty()).count();
    let letters = bytes.utf8_chunks().flat_map(|chunk| chunk.valid().chars());
    faults == 0 || letters.filter(|letter| !letter.is_ascii()).count() > faults
}

impl PartialEq for Source {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self, other) || self.name == other.name && self.text == other.text
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Source({:?})", self.name)
    }
}

impl fmt::Debug for File {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "File({:?}, {} bytes)", self.name, self.bytes.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn replace_last(bytes: &[u8], text: &str) -> Result<Vec<u8>> {
        let source = Source::decode(&File::new("a", bytes), &mut Report::default())?;
        let end = source.text().len();
        source.edited(vec![TextEdit { range: end - 1..end, text: text.into() }])
    }

    #[test]
    fn an_edit_keeps_the_encoding_and_its_mark() {
        assert_eq!(replace_last(b"\xef\xbb\xbfa=1", "2").unwrap(), b"\xef\xbb\xbfa=2");
        assert_eq!(replace_last(b"\xff\xfea\0=\x001\0", "2").unwrap(), b"\xff\xfea\0=\x002\0");
        assert_eq!(replace_last(b"\0a\0=\x001", "2").unwrap(), b"\0a\0=\x002");
        assert_eq!(replace_last(b"\xb5=1", "°").unwrap(), b"\xb5=\xb0");
    }

    #[test]
    fn text_that_needs_no_decoding_is_not_copied() {
        let (ascii, accented) = (File::new("a", "x = 1"), File::new("a", "µ = 1"));
        let is_shared = |file: &File, encoding| {
            Source::decode_as(file, encoding).unwrap().text().as_ptr() == file.bytes.as_ptr()
        };
        assert!(is_shared(&accented, UTF_8) && is_shared(&ascii, WINDOWS_1252));
        assert_eq!(Source::decode_as(&accented, WINDOWS_1252).unwrap().text(), "Âµ = 1");
    }

    #[test]
    fn text_the_encoding_cannot_hold_is_refused() {
        let failure = replace_last(b"\xb5=1", "钢").unwrap_err();
        assert!(
            failure.to_string().contains("a:1:3: error: `钢` cannot be written in windows-1252")
        );
    }

    #[test]
    fn a_stray_byte_in_utf8_is_located() {
        let failure = replace_last(b"Gr\xc3\xb6\xc3\x9fe\n\xb5=1", "2").unwrap_err();
        assert!(failure.to_string().contains("a:2:1: error: the text is not valid UTF-8"));
    }

    #[test]
    fn lines_end_in_any_convention() {
        let source = Source::new("a", "a\r\nb\rµc\nd");
        assert_eq!(source.line_and_column(3), (2, 1));
        assert_eq!(source.line_and_column(7), (3, 2));
        assert_eq!(source.line_and_column(99), (4, 2));
    }
}
