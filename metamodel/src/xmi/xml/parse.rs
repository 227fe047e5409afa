//! Text to [`Tree`]. Entities that a file defines are never expanded, and never fetched.

use std::borrow::Cow;
use std::sync::Arc;

use quick_xml::Reader;
use quick_xml::escape::{EscapeError, unescape};
use quick_xml::events::Event;

use super::tags::{self, Fault, StartTag};
use super::{Kind, Node, Record, Span, Tree};
use crate::{Diagnostic, Failure, Limit, Result, Source};

struct Parser<'s> {
    text: &'s str,
    tree: Tree,
    /// The elements whose end tag is still to come.
    open: Vec<u32>,
    /// Characters that are not a node yet.
    characters: Option<Span>,
    /// Whether those are more than white space.
    has_letters: bool,
}

impl Tree {
    /// Reads a whole document.
    pub fn parse(source: &Arc<Source>) -> Result<Self> {
        let tree = Self {
            source: source.clone(),
            // Models have more than this. It spares them the first steps of growth.
            records: Vec::with_capacity(source.text().len() / 256),
            attributes: Vec::with_capacity(source.text().len() / 128),
            prolog: Span::default(),
        };
        let text = source.text();
        let mut parser =
            Parser { text, tree, open: Vec::new(), characters: None, has_letters: false };
        if u32::try_from(text.len()).is_err() {
            return Err(parser.error(0, "the file is beyond the limit of 4 GB for XML"));
        }
        parser.run()?;
        Ok(parser.tree)
    }
}

impl Parser<'_> {
    /// Each step reads what starts at an offset, and returns the offset after it.
    fn run(&mut self) -> Result<()> {
        let (bytes, mut at) = (self.text.as_bytes(), 0);
        loop {
            at = match &bytes[at..] {
                [] => return self.finish(),
                [b'<', b'/', ..] => self.end_tag(at)?,
                [b'<', b'!' | b'?', ..] => self.markup(at)?,
                [b'<', ..] => self.start_tag(at)?,
                [b'&', ..] => self.reference(at)?,
                _ => self.plain_text(at),
            };
        }
    }

    fn start_tag(&mut self, start: usize) -> Result<usize> {
        self.flush_characters(false)?;
        if self.tree.records.is_empty() {
            self.tree.prolog.end = start as u32;
        } else if self.open.is_empty() {
            return Err(self.malformed(start, "it has a second top-level element"));
        } else if self.open.len() >= Limit::XmlDepth.get() {
            let failure = self.error(start, "elements are nested too deeply");
            return Err(failure.map(|error| error.hint(Limit::XmlDepth.remedy())));
        }
        let first = self.tree.attributes.len();
        let tag = tags::start_tag(self.text, start, &mut self.tree.attributes);
        let StartTag { name_length, end, closes_itself } = tag.map_err(|it| self.faulty(it))?;
        let has_plain_values = is_plain(&self.text[start..end]);
        if !has_plain_values {
            for &[_, value] in &self.tree.attributes[first..] {
                self.check_entities(value)?;
            }
        }
        let index = self.add(Kind::Element, Span::of(start..end));
        let record = &mut self.tree.records[index as usize];
        (record.name_length, record.first_attribute) = (name_length, first as u32);
        record.has_plain_values = has_plain_values;
        if !closes_itself {
            self.open.push(index);
        }
        Ok(end)
    }

    fn end_tag(&mut self, start: usize) -> Result<usize> {
        let (name, end) = tags::end_tag(self.text, start).map_err(|it| self.faulty(it))?;
        let cause = match self.open.last().map(|&index| Node { tree: &self.tree, index }.name()) {
            Some(open) if open == name => None,
            Some(open) => Some(format!("expected `</{open}>`, but found `</{name}>`")),
            None => Some(format!("`</{name}>` closes no element")),
        };
        match cause {
            Some(cause) => Err(self.malformed(start, cause)),
            None => self.close(end).map(|()| end),
        }
    }

    /// A comment, a declaration, an instruction or a `CDATA` section.
    fn markup(&mut self, start: usize) -> Result<usize> {
        let text = self.text;
        let mut reader = Reader::from_str(&text[start..]);
        let event = reader.read_event();
        let event = event
            .map_err(|cause| self.malformed(start + reader.error_position() as usize, cause))?;
        let span = Span::of(start..start + reader.buffer_position() as usize);
        match event {
            Event::CData(_) => self.add_characters(span, true),
            Event::Decl(_) => self.tree.prolog = Span { start: span.end, end: span.end },
            _ => {
                self.flush_characters(false)?;
                if !self.open.is_empty() {
                    self.add(Kind::Markup, span);
                }
            }
        }
        Ok(span.range().end)
    }

    /// An entity or a character's number, as in `&lt;`.
    fn reference(&mut self, start: usize) -> Result<usize> {
        let rest = &self.text.as_bytes()[start + 1..];
        let Some(length) = memchr::memchr3(b';', b'&', b'<', rest).filter(|&at| rest[at] == b';')
        else {
            return Err(self.malformed(start, "this `&` starts no reference; write `&amp;`"));
        };
        let span = Span::of(start..start + length + 2);
        if !matches!(&self.text[span.range()], "&lt;" | "&gt;" | "&amp;" | "&quot;" | "&apos;") {
            self.check_entities(span)?;
        }
        self.add_characters(span, true);
        Ok(span.range().end)
    }

    fn plain_text(&mut self, start: usize) -> usize {
        let bytes = self.text.as_bytes();
        let letters = tags::after_space(bytes, start);
        let end = match &bytes[letters..] {
            [b'<', ..] => letters,
            rest => letters + memchr::memchr2(b'<', b'&', rest).unwrap_or(rest.len()),
        };
        self.add_characters(Span::of(start..end), end > letters);
        end
    }

    fn add_characters(&mut self, span: Span, has_letters: bool) {
        self.characters.get_or_insert(span).end = span.end;
        self.has_letters |= has_letters;
    }

    fn close(&mut self, end: usize) -> Result<()> {
        let is_leaf =
            self.open.last().map(|&open| open as usize + 1) == Some(self.tree.records.len());
        self.flush_characters(is_leaf)?;
        if let Some(index) = self.open.pop() {
            let after = self.tree.records.len() as u32;
            let record = &mut self.tree.records[index as usize];
            (record.span.end, record.after) = (end as u32, after);
        }
        Ok(())
    }

    fn finish(&mut self) -> Result<()> {
        self.flush_characters(false)?;
        match self.open.last().map(|&index| Node { tree: &self.tree, index }) {
            Some(open) => Err(Diagnostic::error(format!(
                "the file ends before `<{}>` is closed",
                open.name()
            ))
            .at(open.place())
            .hint("it was probably cut short; export or copy it again")
            .into()),
            None if self.tree.records.is_empty() => Err(self.error(0, "the file holds no XML")),
            None => Ok(()),
        }
    }

    fn flush_characters(&mut self, keep_blank: bool) -> Result<()> {
        let Some(span) = self.characters.take() else { return Ok(()) };
        let is_blank = !std::mem::take(&mut self.has_letters);
        if !is_blank && self.open.is_empty() {
            return Err(self.malformed(span.range().start, "it has text outside any element"));
        }
        if keep_blank || !is_blank {
            self.add(Kind::Text, span);
        }
        Ok(())
    }

    fn add(&mut self, kind: Kind, span: Span) -> u32 {
        let index = self.tree.records.len() as u32;
        self.tree.records.push(Record {
            kind,
            has_plain_values: false,
            name_length: 0,
            span,
            start_tag_end: span.end,
            parent: self.open.last().copied().unwrap_or(0),
            after: index + 1,
            first_attribute: self.tree.attributes.len() as u32,
        });
        index
    }

    fn check_entities(&self, span: Span) -> Result<()> {
        let written = &self.text[span.range()];
        match written.as_bytes().contains(&b'&').then(|| unescape(written)) {
            Some(Err(EscapeError::UnrecognizedEntity(_, name))) => {
                let failure = self.error(
                    span.range().start,
                    format!("`&{name};` is not one of XML's own entities"),
                );
                let hint =
                    "write its text in its place; those of a DTD are never expanded or fetched";
                Err(failure.map(|error| error.hint(hint)))
            }
            Some(Err(cause)) => Err(self.malformed(span.range().start, cause)),
            _ => Ok(()),
        }
    }

    fn faulty(&self, (at, cause): Fault) -> Failure {
        self.malformed(at, cause)
    }

    fn malformed(&self, at: usize, cause: impl std::fmt::Display) -> Failure {
        self.error(at, format!("the XML is not well-formed: {cause}"))
    }

    fn error(&self, at: usize, message: impl Into<String>) -> Failure {
        let at = self.text.floor_char_boundary(at);
        Diagnostic::error(message).at(self.tree.source.place(at..at)).into()
    }
}

/// Whether attribute values in this text mean just what is written.
fn is_plain(written: &str) -> bool {
    // A search that does not stop early is done many bytes at a time.
    !written.bytes().fold(false, |found, byte| found | (byte == b'&') | (byte < b' '))
}

pub(super) fn decode_attribute(written: &str) -> Cow<'_, str> {
    if is_plain(written) {
        return Cow::Borrowed(written);
    }
    let spaced = written.replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
    Cow::Owned(expand_entities(&spaced).into_owned())
}

pub(super) fn decode_text(written: &str) -> Cow<'_, str> {
    if memchr::memchr2(b'\r', b'<', written.as_bytes()).is_none() {
        return expand_entities(written);
    }
    let normalized = written.replace("\r\n", "\n").replace('\r', "\n");
    let (mut text, mut rest) = (String::new(), normalized.as_str());
    while let Some((before, section)) = rest.split_once("<![CDATA[") {
        let (verbatim, after) = section.split_once("]]>").unwrap_or((section, ""));
        text.extend([&*expand_entities(before), verbatim]);
        rest = after;
    }
    Cow::Owned(text + &expand_entities(rest))
}

/// Parsing has checked the entities.
fn expand_entities(written: &str) -> Cow<'_, str> {
    unescape(written).unwrap_or(Cow::Borrowed(written))
}
