//! The clear-text encoding of ISO 10303-21, for any schema.
//!
//! One pass checks the syntax and notes where each entity instance stands, in 24 bytes. Parameters
//! are read from the text again when they are asked for.

mod index;
mod item;
mod parse;
mod scan;
mod string;
#[cfg(test)]
mod tests;
mod write;

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Severity, Source};

pub(crate) use item::{Content, Item};
pub(crate) use write::{Header, Literal, Writer};

/// A parsed exchange file.
pub(crate) struct Exchange {
    source: Arc<Source>,
    header: Vec<Span>,
    /// The `ANCHOR` and `REFERENCE` sections.
    links: Vec<Span>,
    /// For each `DATA` section, its parameters and the position of its first entity instance.
    sections: Vec<(Option<Span>, usize)>,
    /// In the order of the file.
    entities: Vec<Entity>,
    /// Positions in `entities`, in the order of their numbers. Empty if that is their own order.
    by_number: Vec<u32>,
    kinds: Vec<EntityKind>,
    /// The numbers that are referred to and not defined, sorted.
    missing: Vec<u64>,
    /// What belongs to the text alone, with the name of each: a scope or a signature.
    dressing: Vec<(Span, &'static str)>,
    data_end: usize,
}

/// The entity, or the several, that some instances are of.
pub(crate) struct EntityKind {
    /// In upper case.
    pub(crate) names: Vec<String>,
    pub(crate) is_complex: bool,
    pub(crate) count: usize,
}

/// A `DATA` section.
pub(crate) struct Section<'e> {
    /// The list that names it and its schema, in a file with several.
    pub(crate) parameters: Option<Item<'e>>,
    /// The positions of its entity instances in the file.
    pub(crate) entities: Range<usize>,
}

#[derive(Clone, Copy)]
struct Entity {
    number: u64,
    span: Span,
    /// A position in `kinds`.
    kind: u32,
}

/// A stretch of a text of less than 4 GB.
#[derive(Clone, Copy)]
struct Span {
    start: u32,
    end: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Omitted,
    Derived,
    Number,
    String,
    Enumeration,
    Binary,
    Reference,
    External,
    List,
    Record,
    Complex,
}

impl Exchange {
    /// The text it was read from.
    pub(crate) fn source(&self) -> &Arc<Source> {
        &self.source
    }

    /// Each entity instance with its number, in the order of the file.
    pub(crate) fn entities(&self) -> impl ExactSizeIterator<Item = (u64, Item<'_>)> {
        self.entities.iter().map(|entity| (entity.number, self.instance(entity)))
    }

    /// The instances that have a record of one of these entities, named in upper case.
    pub(crate) fn all(&self, names: &[&str]) -> Vec<Item<'_>> {
        let is_wanted = |kind: &EntityKind| kind.names.iter().any(|name| names.contains(&&**name));
        let wanted: Vec<_> = self.kinds.iter().map(is_wanted).collect();
        let count = self.kinds.iter().filter(|kind| is_wanted(kind)).map(|kind| kind.count).sum();
        let found = self.entities.iter().filter(|entity| wanted[entity.kind as usize]).take(count);
        found.map(|entity| self.instance(entity)).collect()
    }

    /// The entity instance `#number`.
    pub(crate) fn entity(&self, number: u64) -> Option<Item<'_>> {
        self.position(number).map(|position| self.instance(&self.entities[position]))
    }

    /// How many entity instances come before `#number` in the file.
    pub(crate) fn position(&self, number: u64) -> Option<usize> {
        // Many programs number their entity instances 1, 2, 3.
        let first = self.entities.first()?.number;
        let likely = usize::try_from(number.wrapping_sub(first)).unwrap_or(usize::MAX);
        if self.entities.get(likely).is_some_and(|entity| entity.number == number) {
            return Some(likely);
        } else if self.by_number.is_empty() {
            return self.entities.binary_search_by_key(&number, |entity| entity.number).ok();
        }
        let found = (self.by_number)
            .binary_search_by_key(&number, |&position| self.entities[position as usize].number);
        found.ok().map(|rank| self.by_number[rank] as usize)
    }

    /// The kinds of instance in the file.
    pub(crate) fn kinds(&self) -> &[EntityKind] {
        &self.kinds
    }

    /// Which of [`Self::kinds`] the entity instance at a position is of.
    pub(crate) fn kind_at(&self, position: usize) -> usize {
        self.entities[position].kind as usize
    }

    /// The `DATA` sections.
    pub(crate) fn sections(&self) -> impl Iterator<Item = Section<'_>> {
        let ends = self.sections.iter().skip(1).map(|next| next.1).chain([self.entities.len()]);
        self.sections.iter().zip(ends).map(|(&(parameters, start), end)| Section {
            parameters: parameters.map(|span| self.item(Kind::List, span)),
            entities: start..end,
        })
    }

    /// Where the last `DATA` section's `ENDSEC` starts, or would.
    pub(crate) fn data_end(&self) -> usize {
        self.data_end
    }

    /// The entries of the header.
    pub(crate) fn header(&self) -> impl Iterator<Item = Item<'_>> {
        self.header.iter().map(|&span| self.item(Kind::Record, span))
    }

    /// The text of each `ANCHOR` and `REFERENCE` section.
    pub(crate) fn links(&self) -> impl Iterator<Item = String> {
        self.links.iter().map(|&span| self.item(Kind::External, span).compact())
    }

    /// A warning for each thing that a file made from the entity instances would not have.
    pub(crate) fn dressing(&self) -> impl Iterator<Item = Diagnostic> {
        self.dressing.iter().map(|&(span, message)| {
            Diagnostic::warning(message).at(self.item(Kind::External, span).place())
        })
    }

    /// The references that lead nowhere.
    pub(crate) fn dangling(&self, severity: Severity) -> Vec<Diagnostic> {
        let searched = self.entities().take_while(|_| !self.missing.is_empty());
        let leaves =
            searched.flat_map(|(owner, entity)| entity.leaves().map(move |it| (owner, it)));
        let faults = leaves.filter_map(|(owner, leaf)| {
            let number = leaf.reference().filter(|it| self.missing.binary_search(it).is_ok())?;
            let message = format!("`#{owner}` refers to `#{number}`, which is not in the file");
            Some(Diagnostic::new(severity, message).at(leaf.place()))
        });
        let mut faults: Vec<_> = faults.take(MAX_ERRORS).collect();
        let hint = match self.missing.len() {
            1 => "export the file again, or mend the reference".into(),
            count => format!("{count} entities are missing: export the file again"),
        };
        faults.last_mut().into_iter().for_each(|last| last.hints.push(hint.clone()));
        faults
    }

    /// The schemas that the header names, without their object identifiers.
    pub(crate) fn schemas(&self) -> Vec<String> {
        let name = |text: &String| text.split('{').next().unwrap_or_default().trim().to_owned();
        self.header_texts("FILE_SCHEMA", 0).iter().map(name).collect()
    }

    /// The strings in one parameter of a header entry.
    pub(crate) fn header_texts(&self, entry: &str, position: usize) -> Vec<String> {
        let entries = self.header().filter(|found| found.is_a(entry));
        let parameters = entries.filter_map(|found| found.children().nth(position));
        parameters.flat_map(Item::leaves).filter_map(Item::string).collect()
    }

    fn instance(&self, entity: &Entity) -> Item<'_> {
        let is_complex = self.kinds[entity.kind as usize].is_complex;
        self.item(if is_complex { Kind::Complex } else { Kind::Record }, entity.span)
    }

    fn item(&self, kind: Kind, span: Span) -> Item<'_> {
        Item { exchange: self, kind, span }
    }
}

impl Span {
    fn of(range: Range<usize>) -> Self {
        Self { start: range.start as u32, end: range.end as u32 }
    }
}
