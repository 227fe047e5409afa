//! Reflective reading of one element.

use std::fmt;
use std::iter::successors;

use super::{Datum, ElementId, Hub, Origin, Record};
use crate::{Feature, Metaclass, Place};

/// An element of a hub. It is a handle: pass it by value.
#[derive(Clone, Copy)]
pub struct Element<'h> {
    hub: &'h Hub,
    id: ElementId,
}

impl<'h> Element<'h> {
    #[inline]
    pub(super) fn new(hub: &'h Hub, id: ElementId) -> Self {
        Self { hub, id }
    }

    /// Its id, which outlives the borrow of the hub.
    pub fn id(self) -> ElementId {
        self.id
    }

    /// The hub it belongs to.
    pub fn hub(self) -> &'h Hub {
        self.hub
    }

    /// Its exact metaclass.
    #[inline]
    pub fn metaclass(self) -> Metaclass {
        self.record().metaclass
    }

    /// Whether it is of this metaclass or a subtype.
    #[inline]
    pub fn is_a(self, metaclass: Metaclass) -> bool {
        self.metaclass().is_a(metaclass)
    }

    /// Its name; empty if it has none.
    pub fn name(self) -> &'h str {
        self.text(Feature::Name).unwrap_or_default()
    }

    /// Where it was written, or else where its nearest owner was.
    pub fn place(self) -> Option<Place> {
        self.ancestors().find_map(Self::own_place)
    }

    /// Where it was written; `None` if a program made it.
    pub fn own_place(self) -> Option<Place> {
        self.hub.origins.place(self.record().origin)
    }

    /// Whether it was written somewhere, rather than made by a program.
    pub fn has_own_place(self) -> bool {
        self.record().origin != Origin::NONE
    }

    /// The element that owns it.
    #[inline]
    pub fn owner(self) -> Option<Self> {
        self.record().owner.map(|id| self.hub.element(id))
    }

    /// The feature of its owner that holds it.
    #[inline]
    pub fn role(self) -> Option<Feature> {
        self.record().role
    }

    /// The element itself, its owner, and so on to the top.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        successors(Some(self), |element| element.owner())
    }

    /// Whether it belongs to one of the hub's libraries.
    pub fn is_in_library(self) -> bool {
        self.ancestors().last().is_some_and(|root| self.hub.libraries.contains(&root.id))
    }

    /// All that it owns directly, in the order they were added.
    #[inline]
    pub fn children(self) -> impl Iterator<Item = Self> {
        successors(self.first_child(), |child| child.next_sibling())
    }

    /// What it owns through one feature.
    #[inline]
    pub fn owned(self, role: Feature) -> impl Iterator<Item = Self> {
        self.among(self.hub.listed(self.id, role), role)
    }

    /// Some of the properties or slots that it owns, among which are all that go by this name.
    pub(crate) fn owned_by_name(
        self,
        role: Feature,
        name: &str,
    ) -> impl Iterator<Item = Self> + use<'h> {
        self.among(self.hub.listed_by_name(self.id, role, name), role)
    }

    /// What it owns through one feature, if the store lists that and it is all value specifications.
    pub(crate) fn listed_values(self, role: Feature) -> Option<&'h [ElementId]> {
        self.hub.listed_values(self.id, role)
    }

    /// The first element that it owns through a feature.
    pub fn child(self, role: Feature) -> Option<Self> {
        self.owned(role).next()
    }

    /// The first element that it owns with this name. Takes time in the number of children.
    pub fn member(self, name: &str) -> Option<Self> {
        self.children().find(|child| child.text(Feature::Name) == Some(name))
    }

    /// The element itself and all below it, each before its children.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        successors(Some(self), move |&element| {
            let mut below_top = element.ancestors().take_while(|above| *above != self);
            element.first_child().or_else(|| below_top.find_map(Self::next_sibling))
        })
    }

    /// Every attribute value and reference, in the order they were set.
    pub fn settings(self) -> impl Iterator<Item = (Feature, Datum<'h>)> {
        self.hub.settings_of(self.id, |_| true)
    }

    /// The values that one feature is set to. Defaults are not supplied.
    #[inline]
    pub fn data(self, feature: Feature) -> impl Iterator<Item = Datum<'h>> {
        self.hub.settings_of(self.id, move |found| found == feature).map(|(_, datum)| datum)
    }

    /// The first value of a text or enumeration feature.
    pub fn text(self, feature: Feature) -> Option<&'h str> {
        self.texts(feature).next()
    }

    /// The values of a text feature.
    pub fn texts(self, feature: Feature) -> impl Iterator<Item = &'h str> {
        self.data(feature).filter_map(|datum| match datum {
            Datum::Text(text) => Some(text),
            _ => None,
        })
    }

    /// The value of a Boolean feature, or its default.
    pub fn flag(self, feature: Feature) -> bool {
        match self.data(feature).next() {
            Some(datum) => datum == Datum::Boolean(true),
            None => {
                self.metaclass().feature(feature).is_some_and(|info| info.default == Some("true"))
            }
        }
    }

    /// The first element that a feature refers to.
    pub fn reference(self, feature: Feature) -> Option<Self> {
        self.references(feature).next()
    }

    /// The elements that a feature refers to.
    pub fn references(self, feature: Feature) -> impl Iterator<Item = Self> {
        self.data(feature).filter_map(move |datum| match datum {
            Datum::Reference(id) => Some(self.hub.element(id)),
            _ => None,
        })
    }

    /// Each reference to this element, as the referring element and its feature, newest first.
    pub fn users(self) -> impl Iterator<Item = (Self, Feature)> {
        self.hub.uses_of(self.id).map(move |(user, feature)| (self.hub.element(user), feature))
    }

    /// The elements that refer to this one through a feature, in the order they came to.
    pub fn users_through(self, feature: Feature) -> Vec<Self> {
        let mut users: Vec<_> =
            self.users().filter(|found| found.1 == feature).map(|found| found.0).collect();
        users.reverse();
        users
    }

    /// Its children in a role, out of those that are `listed`, or else out of all.
    #[inline]
    fn among(self, listed: Option<&'h [ElementId]>, role: Feature) -> impl Iterator<Item = Self> {
        let first = self.record().first_child.filter(|_| listed.is_none());
        let (mut listed, mut walked) = (listed.unwrap_or_default().iter(), first);
        std::iter::from_fn(move || {
            loop {
                let id = listed.next().copied().or(walked)?;
                let record = self.hub.record(id);
                walked = walked.and(Some(record.next)).filter(|&next| Some(next) != first);
                if record.role == Some(role) && record.owner == Some(self.id) {
                    return Some(self.hub.element(id));
                }
            }
        })
    }

    #[inline]
    fn first_child(self) -> Option<Self> {
        self.record().first_child.map(|id| self.hub.element(id))
    }

    #[inline]
    fn next_sibling(self) -> Option<Self> {
        let next = self.record().next;
        (self.owner()?.record().first_child != Some(next)).then(|| self.hub.element(next))
    }

    #[inline]
    fn record(self) -> &'h Record {
        self.hub.record(self.id)
    }
}

impl PartialEq for Element<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Element<'_> {}

impl fmt::Debug for Element<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:?} #{}", self.metaclass(), self.name(), self.id.index())
    }
}
