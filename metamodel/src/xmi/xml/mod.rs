//! XML as a flat tree of spans into its source, and the way back to text.

mod parse;
mod print;
pub mod tags;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::iter::successors;
use std::ops::Range;
use std::sync::Arc;

pub(super) use print::{Piece, Printer, Tag, escape_attribute, escape_text};

use crate::{Place, Source};

/// A well-formed XML document. Its nodes lie in document order, so no walk over it recurses.
pub struct Tree {
    source: Arc<Source>,
    records: Vec<Record>,
    /// Each attribute's name and its value as written.
    attributes: Vec<[Span; 2]>,
    /// What lies between the XML declaration and the first element.
    prolog: Span,
}

/// What a [`Node`] is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A tag with what it encloses.
    Element,
    /// Characters. White space between elements is no node.
    Text,
    /// A comment or a processing instruction.
    Markup,
}

/// One node of a tree.
#[derive(Clone, Copy)]
pub struct Node<'t> {
    tree: &'t Tree,
    index: u32,
}

#[derive(Clone, Copy)]
struct Record {
    kind: Kind,
    /// Whether it is known that none of its attributes' values needs decoding.
    has_plain_values: bool,
    name_length: u16,
    span: Span,
    start_tag_end: u32,
    parent: u32,
    /// The index that follows its last descendant.
    after: u32,
    first_attribute: u32,
}

/// A stretch of the text.
#[derive(Clone, Copy, Default)]
pub struct Span {
    start: u32,
    end: u32,
}

impl Tree {
    /// The top-level element.
    pub fn root(&self) -> Node<'_> {
        Node { tree: self, index: 0 }
    }

    pub(super) fn source(&self) -> &Arc<Source> {
        &self.source
    }

    pub(super) fn node_count(&self) -> usize {
        self.records.len()
    }

    pub(super) fn prolog(&self) -> &str {
        self.slice(self.prolog).trim()
    }

    /// The node that starts at this offset of the text.
    pub(super) fn node_at(&self, offset: usize) -> Option<Node<'_>> {
        let found = self.records.binary_search_by_key(&offset, |record| record.span.range().start);
        found.ok().map(|index| Node { tree: self, index: index as u32 })
    }

    /// The attributes of all elements, as written.
    pub(super) fn all_attributes(&self) -> impl Iterator<Item = (&str, &str)> {
        self.attributes.iter().map(|&[name, value]| (self.slice(name), self.slice(value)))
    }

    /// A line end and one level of indentation, as this text has them.
    pub(super) fn indent(&self) -> String {
        let step = self.root().children().next().map(Node::margin).filter(|step| !step.is_empty());
        format!("{}{}", self.source.line_end(), step.unwrap_or("  "))
    }

    fn slice(&self, span: Span) -> &str {
        &self.source.text()[span.range()]
    }
}

impl<'t> Node<'t> {
    /// Its position in document order.
    pub(super) fn index(self) -> usize {
        self.index as usize
    }

    /// What it is.
    pub fn kind(self) -> Kind {
        self.record().kind
    }

    /// An element's name with its prefix; empty for other nodes.
    pub fn name(self) -> &'t str {
        let Record { span, name_length, .. } = *self.record();
        let start = span.range().start + 1;
        self.tree.source.text().get(start..start + usize::from(name_length)).unwrap_or_default()
    }

    /// Its attributes, each with its name and its decoded value.
    pub fn attributes(self) -> impl Iterator<Item = (&'t str, Cow<'t, str>)> {
        let decode =
            move |&[name, value]: &[Span; 2]| (self.tree.slice(name), self.value(value.range()));
        self.attribute_spans().iter().map(decode)
    }

    pub(super) fn attribute(self, name: &str) -> Option<Cow<'t, str>> {
        self.attribute_range(name).map(|range| self.value(range))
    }

    /// Where an attribute's value stands, between its quotes.
    pub(super) fn attribute_range(self, name: &str) -> Option<Range<usize>> {
        let (text, name) = (self.tree.source.text().as_bytes(), name.as_bytes());
        let named = |[found, _]: &&[Span; 2]| {
            let found = &text[found.range()];
            found.len() == name.len() && found.first() == name.first() && found == name
        };
        self.attribute_spans().iter().find(named).map(|[_, value]| value.range())
    }

    /// Where an attribute stands, from the white space before its name to its closing quote.
    pub(super) fn attribute_extent(self, name: &str) -> Option<Range<usize>> {
        let [name, value] =
            self.attribute_spans().iter().find(|[found, _]| self.tree.slice(*found) == name)?;
        Some(self.tree.source.text()[..name.range().start].trim_end().len()..value.range().end + 1)
    }

    /// Where another attribute would go.
    pub(super) fn attributes_end(self) -> usize {
        let last = self.attribute_spans().last().map(|[_, value]| value.range().end + 1);
        last.unwrap_or(self.range().start + 1 + self.name().len())
    }

    pub(super) fn has_attributes(self) -> bool {
        !self.attribute_spans().is_empty()
    }

    pub(super) fn parent(self) -> Option<Self> {
        (self.index > 0).then(|| Self { index: self.record().parent, ..self })
    }

    /// The nodes directly within it.
    pub fn children(self) -> impl Iterator<Item = Self> {
        let within = move |index| (index < self.record().after).then_some(Self { index, ..self });
        successors(within(self.index + 1), move |child| within(child.record().after))
    }

    /// The node itself and all below it, each before its children.
    pub(super) fn descendants(self) -> impl Iterator<Item = Self> {
        (self.index..self.record().after).map(move |index| Self { index, ..self })
    }

    /// The characters of a text node, or of an element that holds nothing else.
    pub fn text(self) -> Option<Cow<'t, str>> {
        self.written_text().map(parse::decode_text)
    }

    /// The same as it stands in the file.
    pub(super) fn written_text(self) -> Option<&'t str> {
        let mut children = self.children();
        match (self.kind(), children.next(), children.next()) {
            (Kind::Text, ..) => Some(self.written()),
            (Kind::Element, None, _) => Some(""),
            (Kind::Element, Some(only), None) if only.kind() == Kind::Text => Some(only.written()),
            _ => None,
        }
    }

    /// The whole node as it stands in the file.
    pub fn written(self) -> &'t str {
        self.tree.slice(self.record().span)
    }

    /// Where the whole node stands.
    pub fn range(self) -> Range<usize> {
        self.record().span.range()
    }

    pub(super) fn start_tag(self) -> Range<usize> {
        self.range().start..self.record().start_tag_end as usize
    }

    /// Its start tag.
    pub fn place(self) -> Place {
        self.tree.source.place(self.start_tag())
    }

    /// The indentation of its line, if it is the first thing there.
    pub(super) fn margin(self) -> &'t str {
        let before = &self.tree.source.text()[..self.range().start];
        let rest = before.trim_end_matches([' ', '\t']);
        if rest.ends_with(['\n', '\r']) { &before[rest.len()..] } else { "" }
    }

    /// The decoded value of one of its attributes.
    fn value(self, range: Range<usize>) -> Cow<'t, str> {
        let written = &self.tree.source.text()[range];
        if self.record().has_plain_values {
            Cow::Borrowed(written)
        } else {
            parse::decode_attribute(written)
        }
    }

    fn attribute_spans(self) -> &'t [[Span; 2]] {
        let Tree { records, attributes, .. } = self.tree;
        let next = records.get(self.index() + 1);
        let end = next.map_or(attributes.len(), |next| next.first_attribute as usize);
        &attributes[self.record().first_attribute as usize..end]
    }

    fn record(self) -> &'t Record {
        &self.tree.records[self.index()]
    }
}

impl Span {
    /// A stretch of a text that is known to be shorter than 4 GB.
    fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }

    fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }
}

/// The prefix of a qualified name, empty if it has none, and the rest.
pub(super) fn split_name(name: &str) -> (&str, &str) {
    // Names are too short for the general search to pay.
    let colon = name.bytes().position(|byte| byte == b':');
    colon.map_or(("", name), |at| (&name[..at], &name[at + 1..]))
}

/// Whether XML 1.0 has no way to write a character.
pub fn is_forbidden(letter: char) -> bool {
    letter < ' ' && !matches!(letter, '\t' | '\n' | '\r')
        || matches!(letter, '\u{fffe}' | '\u{ffff}')
}
