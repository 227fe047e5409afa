//! An XML part as a tree of spans, so that an edit leaves every other byte alone.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Failure, Result, Source, TextEdit};
use quick_xml::escape::unescape;

use super::tags::{self, ASIDES, LITERAL, Spans};

/// A parsed part. Elements and attributes are found by their local names, since writers differ in
/// their prefixes and Strict workbooks in their namespaces.
pub(in crate::sheet) struct Document {
    source: Arc<Source>,
    /// In document order.
    elements: Vec<Spans>,
}

#[derive(Clone, Copy)]
pub(in crate::sheet) struct Element<'d> {
    document: &'d Document,
    index: usize,
}

impl Document {
    pub(super) fn parse(source: Arc<Source>) -> Result<Self> {
        let elements = tags::elements(source.text());
        let elements = elements.map_err(|(at, cause)| damaged(&source, at, &cause))?;
        Ok(Self { source, elements })
    }

    pub(in crate::sheet) fn root(&self) -> Element<'_> {
        Element { document: self, index: 0 }
    }

    /// The part's bytes after `edits`.
    pub(super) fn edited(&self, edits: Vec<TextEdit>) -> Result<Vec<u8>> {
        self.source.edited(edits)
    }
}

impl<'d> Element<'d> {
    fn spans(self) -> &'d Spans {
        &self.document.elements[self.index]
    }

    fn outer(self) -> Range<usize> {
        self.spans().start as usize..self.spans().end as usize
    }

    fn inner(self) -> Range<usize> {
        self.spans().inner[0] as usize..self.spans().inner[1] as usize
    }

    fn following(self) -> usize {
        self.spans().following as usize
    }

    fn slice(self, range: Range<usize>) -> &'d str {
        &self.document.source.text()[range]
    }

    /// The whole element as it is written.
    pub(in crate::sheet) fn markup(self) -> &'d str {
        self.slice(self.outer())
    }

    /// The name and the attributes, without the angle brackets.
    fn tag(self) -> &'d str {
        let tag = self.slice(self.outer().start + 1..self.inner().start - 1);
        tag.strip_suffix('/').unwrap_or(tag)
    }

    fn qualified_name(self) -> &'d str {
        self.slice(self.outer().start + 1..self.spans().name[1] as usize)
    }

    pub(in crate::sheet) fn name(self) -> &'d str {
        self.slice(self.spans().name[0] as usize..self.spans().name[1] as usize)
    }

    /// Its namespace prefix with the colon, or nothing.
    pub(super) fn prefix(self) -> &'d str {
        self.qualified_name().strip_suffix(self.name()).unwrap_or_default()
    }

    pub(in crate::sheet) fn children(self) -> impl Iterator<Item = Self> {
        let Self { document, index } = self;
        let inside = move |child: usize| (child < self.following()).then_some(child);
        let next = move |&child: &usize| inside(document.elements[child].following as usize);
        std::iter::successors(inside(index + 1), next).map(move |index| Self { document, index })
    }

    /// The element itself and all inside it.
    pub(in crate::sheet) fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.following()).map(move |index| Self { index, ..self })
    }

    pub(super) fn child(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.name() == name)
    }

    /// The children of its child with this name.
    pub(in crate::sheet) fn list(self, name: &str) -> impl Iterator<Item = Self> + use<'d> {
        self.child(name).into_iter().flat_map(Self::children)
    }

    /// The name and the value of each attribute, as they are written.
    pub(super) fn attributes(self) -> impl Iterator<Item = (&'d str, &'d str)> {
        tags::attributes(self.slice(self.spans().name[1] as usize..self.inner().start))
    }

    fn raw_attribute(self, name: &str) -> Option<&'d str> {
        let is_wanted = |key: &str| match key.strip_suffix(name) {
            Some(prefix) => prefix.is_empty() || prefix.ends_with(':') && prefix != "xmlns:",
            None => false,
        };
        self.attributes().find(|(key, _)| is_wanted(key)).map(|(_, value)| value)
    }

    pub(in crate::sheet) fn attribute(self, name: &str) -> Option<Cow<'d, str>> {
        let raw = self.raw_attribute(name)?;
        if !raw.bytes().any(|byte| byte == b'&' || byte < b' ') {
            return Some(raw.into());
        }
        let spaced = raw.replace("\r\n", " ").replace(['\r', '\n', '\t'], " ");
        Some(unescape(&spaced).ok()?.into_owned().into())
    }

    pub(in crate::sheet) fn number<N: std::str::FromStr>(self, name: &str) -> Option<N> {
        self.attribute(name)?.trim().parse().ok()
    }

    pub(super) fn flag(self, name: &str) -> bool {
        matches!(self.attribute(name).as_deref(), Some("1" | "true"))
    }

    /// The text of an element that has no children; as it is written, if that is faulty.
    pub(super) fn text(self) -> Cow<'d, str> {
        let raw = self.slice(self.inner());
        resolved(raw).unwrap_or(raw.into())
    }

    /// The text of an element that has no children.
    pub(super) fn checked_text(self) -> Result<Cow<'d, str>> {
        resolved(self.slice(self.inner())).ok_or_else(|| {
            self.damaged("this text has a stray `&` or `<`, or an entity, which is never expanded")
        })
    }

    /// The failure for a fault in it.
    pub(super) fn damaged(self, cause: impl AsRef<str>) -> Failure {
        damaged(&self.document.source, self.outer().start, cause.as_ref())
    }

    /// The start tag without its closing bracket and without some attributes.
    pub(super) fn opening_without(self, dropped: &[&str]) -> String {
        let mut opening = format!("<{}", self.qualified_name());
        for (key, value) in self.attributes().filter(|(key, _)| !dropped.contains(key)) {
            let mark = if value.contains('"') { "'" } else { "\"" };
            opening.extend([" ", key, "=", mark, value, mark]);
        }
        opening
    }

    pub(super) fn replace(self, markup: impl Into<String>) -> TextEdit {
        TextEdit { range: self.outer(), text: markup.into() }
    }

    pub(super) fn insert_before(self, markup: String) -> TextEdit {
        let start = self.outer().start;
        TextEdit { range: start..start, text: markup }
    }

    pub(super) fn insert_after(self, markup: String) -> TextEdit {
        let end = self.outer().end;
        TextEdit { range: end..end, text: markup }
    }

    /// Adds markup after its last child. An element takes only one such edit.
    pub(super) fn append(self, markup: String) -> TextEdit {
        let (outer, inner) = (self.outer(), self.inner());
        if inner.end < outer.end {
            return TextEdit { range: inner.end..inner.end, text: markup };
        }
        let text = format!(">{markup}</{}>", self.qualified_name());
        TextEdit { range: outer.end - "/>".len()..outer.end, text }
    }

    /// Replaces the text of an element that has some.
    pub(super) fn set_text(self, text: &str) -> TextEdit {
        let text = quick_xml::escape::partial_escape(text).into_owned();
        TextEdit { range: self.inner(), text }
    }

    pub(super) fn set_attribute(self, name: &str, value: &str) -> TextEdit {
        let value = quick_xml::escape::escape(value).into_owned();
        let tag_start = self.outer().start + 1;
        let Some(old) = self.raw_attribute(name) else {
            let end = tag_start + self.tag().len();
            return TextEdit { range: end..end, text: format!(" {name}=\"{value}\"") };
        };
        // The raw value is a slice of the tag, so their addresses tell where it lies.
        let start = tag_start + (old.as_ptr().addr() - self.tag().as_ptr().addr());
        TextEdit { range: start..start + old.len(), text: value }
    }
}

/// Text with its references and literal sections resolved, and without comments.
fn resolved(raw: &str) -> Option<Cow<'_, str>> {
    if !raw.bytes().any(|byte| matches!(byte, b'&' | b'<' | b'\r')) {
        return Some(raw.into());
    }
    let raw = raw.replace("\r\n", "\n").replace('\r', "\n");
    let (mut text, mut rest) = (String::new(), &*raw);
    while let Some(at) = rest.find('<') {
        let (opening, closing) = ASIDES.into_iter().find(|it| rest[at..].starts_with(it.0))?;
        let (inside, after) = rest[at + opening.len()..].split_once(closing)?;
        text.push_str(&unescape(&rest[..at]).ok()?);
        text.extend((opening == LITERAL).then_some(inside));
        rest = after;
    }
    Some((text + &unescape(rest).ok()?).into())
}

fn damaged(source: &Arc<Source>, at: usize, cause: &str) -> Failure {
    Diagnostic::error(format!("the workbook is damaged: {cause}"))
        .at(source.place(at..at))
        .hint("open it in a spreadsheet program and save it again")
        .into()
}
