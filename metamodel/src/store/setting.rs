//! The values of an element's attributes and references, and the reverse index of references.

use std::iter::successors;

use super::symbol::Symbol;
use super::{ElementId, Hub, Index};
use crate::Feature;

/// One value of a feature that does not own elements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum<'a> {
    /// True or false.
    Boolean(bool),
    /// A whole number; -1 is `*` in an unlimited natural.
    Integer(i64),
    /// A real number.
    Real(f64),
    /// Text, or an enumeration's literal.
    Text(&'a str),
    /// Another element.
    Reference(ElementId),
}

/// The feature sits in each variant, beside the tag, so that a setting fits 16 bytes.
#[derive(Clone, Copy)]
enum Stored {
    Boolean(Feature, bool),
    Integer(Feature, [u8; 8]),
    Real(Feature, [u8; 8]),
    Text(Feature, Symbol),
    Reference(Feature, ElementId, Index),
}

impl Stored {
    #[inline]
    fn feature(self) -> Feature {
        let (Self::Boolean(feature, _)
        | Self::Integer(feature, _)
        | Self::Real(feature, _)
        | Self::Text(feature, _)
        | Self::Reference(feature, ..)) = self;
        feature
    }
}

#[derive(Clone, Copy)]
pub(super) struct Setting {
    stored: Stored,
    next: Index,
}

/// One reference, in the list of the element it refers to.
#[derive(Clone, Copy)]
pub(super) struct Use {
    pub(super) user: ElementId,
    feature: Feature,
    next: Option<Index>,
    previous: Option<Index>,
}

impl Hub {
    /// Makes `datum` the only value of a feature.
    pub fn set<'a>(&mut self, id: ElementId, feature: Feature, datum: impl Into<Datum<'a>>) {
        self.clear(id, feature);
        self.push(id, feature, datum);
    }

    /// Adds a value after those that a feature has.
    pub fn push<'a>(&mut self, id: ElementId, feature: Feature, datum: impl Into<Datum<'a>>) {
        self.push_datum(id, feature, datum.into());
    }

    fn push_datum(&mut self, id: ElementId, feature: Feature, datum: Datum) {
        let stored = match datum {
            Datum::Boolean(truth) => Stored::Boolean(feature, truth),
            Datum::Integer(number) => Stored::Integer(feature, number.to_le_bytes()),
            Datum::Real(number) => Stored::Real(feature, number.to_le_bytes()),
            Datum::Text(id) if feature == Feature::XmiId => {
                Stored::Text(feature, self.symbols.add(id))
            }
            Datum::Text(text) => Stored::Text(feature, self.symbols.intern(text)),
            Datum::Reference(target) => {
                Stored::Reference(feature, target, self.add_use(id, feature, target))
            }
        };
        let index = Index::new(self.settings.len());
        self.settings.push(Setting { stored, next: index });
        self.append_setting(id, index);
        if is_naming(feature) {
            self.note_renaming(id);
        }
    }

    /// Removes all values of a feature that does not own elements.
    pub fn clear(&mut self, id: ElementId, feature: Feature) {
        self.retain_settings(id, |found, _| found != feature);
    }

    /// Removes all values of some features that do not own elements.
    pub(crate) fn clear_all(&mut self, id: ElementId, features: &[Feature]) {
        self.retain_settings(id, |found, _| !features.contains(&found));
    }

    /// Keeps the settings whose feature and target, if they have one, `keep` accepts.
    pub(super) fn retain_settings(
        &mut self,
        id: ElementId,
        keep: impl Fn(Feature, Option<ElementId>) -> bool,
    ) {
        let Some(last) = self.record_mut(id).last_setting.take() else { return };
        let (mut index, mut is_renamed) = (self.settings[last.get()].next, false);
        loop {
            let Setting { stored, next } = self.settings[index.get()];
            let link =
                if let Stored::Reference(_, to, at) = stored { Some((to, at)) } else { None };
            if keep(stored.feature(), link.map(|(target, _)| target)) {
                self.append_setting(id, index);
            } else {
                link.into_iter().for_each(|(target, at)| self.remove_use(target, at));
                is_renamed |= is_naming(stored.feature());
                // Most that are replaced have only just been set.
                if index.get() + 1 == self.settings.len() {
                    self.settings.pop();
                }
            }
            if index == last {
                break;
            }
            index = next;
        }
        if is_renamed {
            self.note_renaming(id);
        }
    }

    /// The settings of an element whose features are `wanted`.
    #[inline]
    pub(super) fn settings_of(
        &self,
        id: ElementId,
        wanted: impl Fn(Feature) -> bool,
    ) -> impl Iterator<Item = (Feature, Datum<'_>)> {
        let last = self.record(id).last_setting;
        let after = move |index: Index| self.settings[index.get()].next;
        successors(last.map(after), move |&index| (Some(index) != last).then(|| after(index)))
            .map(|index| self.settings[index.get()].stored)
            .filter(move |stored| wanted(stored.feature()))
            .map(|stored| self.unpack(stored))
    }

    pub(super) fn uses_of(&self, id: ElementId) -> impl Iterator<Item = (ElementId, Feature)> {
        let at = |index: Index| self.uses[index.get()];
        successors(self.record(id).first_use.map(at), move |found| found.next.map(at))
            .map(|found| (found.user, found.feature))
    }

    #[inline]
    fn unpack(&self, stored: Stored) -> (Feature, Datum<'_>) {
        match stored {
            Stored::Boolean(feature, truth) => (feature, Datum::Boolean(truth)),
            Stored::Integer(feature, bytes) => (feature, Datum::Integer(i64::from_le_bytes(bytes))),
            Stored::Real(feature, bytes) => (feature, Datum::Real(f64::from_le_bytes(bytes))),
            Stored::Text(feature, symbol) => (feature, Datum::Text(self.symbols.text(symbol))),
            Stored::Reference(feature, target, _) => (feature, Datum::Reference(target)),
        }
    }

    fn append_setting(&mut self, id: ElementId, index: Index) {
        self.settings[index.get()].next = match self.record_mut(id).last_setting.replace(index) {
            Some(last) => std::mem::replace(&mut self.settings[last.get()].next, index),
            None => index,
        };
    }

    fn add_use(&mut self, user: ElementId, feature: Feature, target: ElementId) -> Index {
        let index = Index::new(self.uses.len());
        let next = self.record_mut(target).first_use.replace(index);
        if let Some(next) = next {
            self.uses[next.get()].previous = Some(index);
        }
        self.uses.push(Use { user, feature, next, previous: None });
        index
    }

    fn remove_use(&mut self, target: ElementId, index: Index) {
        let Use { next, previous, .. } = self.uses[index.get()];
        match previous {
            Some(previous) => self.uses[previous.get()].next = next,
            None => self.record_mut(target).first_use = next,
        }
        if let Some(next) = next {
            self.uses[next.get()].previous = previous;
        }
    }
}

/// Whether the feature gives an element the name that it is looked up by.
fn is_naming(feature: Feature) -> bool {
    matches!(feature, Feature::Name | Feature::DefiningFeature)
}

impl From<bool> for Datum<'_> {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

impl From<i64> for Datum<'_> {
    fn from(number: i64) -> Self {
        Self::Integer(number)
    }
}

impl From<f64> for Datum<'_> {
    fn from(number: f64) -> Self {
        Self::Real(number)
    }
}

impl<'a> From<&'a str> for Datum<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(text)
    }
}

impl From<ElementId> for Datum<'_> {
    fn from(id: ElementId) -> Self {
        Self::Reference(id)
    }
}
