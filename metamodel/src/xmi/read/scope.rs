//! What the ids of one file stand for.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::ElementId;

/// What an id stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Identified {
    Element(ElementId),
    /// Something that the writer derived, and will derive again.
    Derived,
}

/// The elements of one file, by id. Nearly every element has one, so an entry only points at the text.
#[derive(Default)]
pub(super) struct Scope<'t> {
    text: &'t str,
    written: HashTable<Written>,
    /// The ids that are not found letter for letter in the text.
    others: FxHashMap<Box<str>, Identified>,
}

#[derive(Clone, Copy)]
struct Written {
    start: u32,
    end: u32,
    meaning: Identified,
}

impl<'t> Scope<'t> {
    /// An empty scope with room for so many ids out of `text`.
    pub(super) fn new(text: &'t str, capacity: usize) -> Self {
        Self { text, written: HashTable::with_capacity(capacity), others: FxHashMap::default() }
    }

    pub(super) fn get(&self, id: &str) -> Option<Identified> {
        let written = self.written.find(hash(id), |known| known.id(self.text) == id);
        written.map(|found| found.meaning).or_else(|| self.others.get(id).copied())
    }

    pub(super) fn contains(&self, id: &str) -> bool {
        self.get(id).is_some()
    }

    /// Gives an id a meaning unless it has one, and tells whether it was new.
    pub(super) fn add(&mut self, id: &str, meaning: Identified) -> bool {
        let text = self.text;
        let start = id.as_ptr().addr().wrapping_sub(text.as_ptr().addr());
        if start >= text.len() || self.others.contains_key(id) {
            let is_new = !self.contains(id);
            self.others.extend(is_new.then(|| (id.into(), meaning)));
            return is_new;
        }
        let entry =
            self.written.entry(hash(id), |known| known.id(text) == id, |it| hash(it.id(text)));
        let Entry::Vacant(entry) = entry else { return false };
        entry.insert(Written { start: start as u32, end: (start + id.len()) as u32, meaning });
        true
    }
}

impl Written {
    fn id(self, text: &str) -> &str {
        &text[self.start as usize..self.end as usize]
    }
}

fn hash(id: &str) -> u64 {
    FxBuildHasher.hash_one(id)
}
