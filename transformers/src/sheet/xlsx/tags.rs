//! Finds the elements and the attributes in the text of an XML part.
//!
//! A large sheet has millions of tags of a few bytes each, so this only notes where they stand,
//! and finds an attribute again when it is asked for.

use hubwright_metamodel::xmi::xml::tags::{Fault, StartTag, end_tag, start_tag};

/// Where an element stands.
pub(super) struct Spans {
    pub(super) start: u32,
    /// Where its name starts after any prefix, and where it ends.
    pub(super) name: [u32; 2],
    /// Empty, at `end`, for a tag that closes itself.
    pub(super) inner: [u32; 2],
    pub(super) end: u32,
    /// The index of the first element that is not inside this one.
    pub(super) following: u32,
}

/// What is not an element, by how it starts and ends.
pub(super) const ASIDES: [(&str, &str); 3] = [("<!--", "-->"), (LITERAL, "]]>"), ("<?", "?>")];
pub(super) const LITERAL: &str = "<![CDATA[";

/// All elements in the order of the text, or else where that is damaged and how.
pub(super) fn elements(text: &str) -> Result<Vec<Spans>, Fault> {
    if u32::try_from(text.len()).is_err() {
        return Err((0, "its XML is longer than 4 GB".into()));
    }
    let (bytes, mut at) = (text.as_bytes(), 0);
    let (mut elements, mut open, mut checked) = (Vec::<Spans>::new(), Vec::new(), Vec::new());
    let cut_short = |at| (at, "its XML ends too early".to_owned());
    while let Some(start) = find(bytes, at, |byte| byte == b'<') {
        let next = elements.len();
        match bytes.get(start + 1) {
            Some(b'/') => {
                let unopened = || (start, "this tag closes no element".to_owned());
                let spans: &mut Spans = &mut elements[open.pop().ok_or_else(unopened)?];
                let (name, end) = end_tag(text, start)?;
                let opened = &text[spans.start as usize + 1..spans.name[1] as usize];
                if name != opened {
                    return Err((start, format!("expected `</{opened}>`")));
                }
                (spans.inner[1], spans.end) = (start as u32, end as u32);
                spans.following = next as u32;
                at = end;
            }
            Some(b'!' | b'?') => at = aside_end(text, start).ok_or_else(|| cut_short(start))?,
            _ => {
                checked.clear();
                let tag = start_tag(text, start, &mut checked)?;
                if !tag.closes_itself {
                    open.push(next);
                }
                elements.push(Spans::opened(bytes, start, &tag, next));
                at = tag.end;
            }
        }
    }
    if open.is_empty() && !elements.is_empty() { Ok(elements) } else { Err(cut_short(text.len())) }
}

/// The name and the value, as written, of each attribute in what follows an element's name.
pub(super) fn attributes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let equals = find(bytes, at, |byte| byte == b'=')?;
        let quote = find(bytes, equals, is_quote)?;
        let end = find(bytes, quote + 1, |byte| byte == bytes[quote])?;
        let name = text[at..equals].trim_ascii();
        at = end + 1;
        Some((name, &text[quote + 1..end]))
    })
}

impl Spans {
    fn opened(bytes: &[u8], start: usize, tag: &StartTag, index: usize) -> Self {
        let name = &bytes[start + 1..][..usize::from(tag.name_length)];
        let prefix = name.iter().position(|&byte| byte == b':').map_or(0, |colon| colon + 1);
        let name = [prefix, name.len()].map(|length| (start + 1 + length) as u32);
        let (start, end) = (start as u32, tag.end as u32);
        Self { start, name, inner: [end; 2], end, following: index as u32 + 1 }
    }
}

/// A document type and the declarations in it are passed over, so no entity is ever expanded.
fn aside_end(text: &str, start: usize) -> Option<usize> {
    match ASIDES.iter().find(|(opening, _)| text[start..].starts_with(opening)) {
        Some((_, closing)) => Some(start + text[start..].find(closing)? + closing.len()),
        None => tag_end(text.as_bytes(), start),
    }
}

fn tag_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at = find(bytes, at, |byte| byte == b'>' || is_quote(byte))?;
        match bytes[at] {
            b'>' => return Some(at + 1),
            quote => at = find(bytes, at + 1, |byte| byte == quote)? + 1,
        }
    }
}

fn is_quote(byte: u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

fn find(bytes: &[u8], from: usize, is_wanted: impl Fn(u8) -> bool) -> Option<usize> {
    Some(from + bytes.get(from..)?.iter().position(|&byte| is_wanted(byte))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_values_and_asides_is_no_element() {
        let text = r#"<?xml a?><!DOCTYPE a [<!ENTITY e "<b>">]><x:a b = '>"' c="/>"><!-- <c> -->
            <d/><![CDATA[</x:a>]]><e></e ></x:a>"#;
        let found = elements(text).unwrap();
        let name = |it: &Spans| &text[it.name[0] as usize..it.name[1] as usize];
        let outline: Vec<_> = found.iter().map(|it| (name(it), it.following)).collect();
        assert_eq!(outline, [("a", 3), ("d", 2), ("e", 3)]);
        let written = attributes(r#" b = '>"' c="/>"/"#);
        assert_eq!(written.collect::<Vec<_>>(), [("b", ">\""), ("c", "/>")]);
    }

    #[test]
    fn damage_is_located() {
        for (text, at, cause) in [
            ("<a><b></a>", 6, "expected `</b>`"),
            ("<a></ab>", 3, "expected `</a>`"),
            ("<a/></a>", 4, "this tag closes no element"),
            ("<a><b c='>", 8, "this quote is never closed"),
            ("<a><b c='1''2 =d '/></a>", 11, "expected an attribute or the end of the tag"),
            ("<a><b c=1 d='2'/></a>", 8, "expected a value in quotes"),
            ("<a><b/>", 7, "its XML ends too early"),
        ] {
            assert_eq!(elements(text).err(), Some((at, cause.into())), "{text}");
        }
    }
}
