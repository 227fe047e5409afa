//! The element store: one arena of fixed-size records, with no allocation per element.
//!
//! An element's children, its settings and its users are each a linked list threaded through an
//! arena, so adding one takes constant time. Ids are never reused.

mod element;
mod origin;
mod setting;
mod symbol;
mod wide;

use std::num::NonZeroU32;
use std::sync::Arc;

pub use element::Element;
pub use origin::{Origin, SourceOrigin};
pub use setting::Datum;

use crate::uml::Names;
use crate::{Feature, Metaclass, Place, Source};
use origin::Origins;
use setting::{Setting, Use};
use symbol::Symbols;

/// A UML model in memory, with the libraries it uses.
///
/// Read it through [`Element`] and the views in [`crate::uml`]; change it through ids. Cloning is a
/// few block copies, which is how an edit is made all-or-nothing.
#[derive(Clone)]
pub struct Hub {
    records: Vec<Record>,
    settings: Vec<Setting>,
    uses: Vec<Use>,
    symbols: Symbols,
    lists: wide::Lists,
    origins: Origins,
    models: Vec<ElementId>,
    libraries: Vec<ElementId>,
    /// What [`Self::names`] last returned.
    names: Arc<Names>,
    /// The lowest index of an element whose name, metaclass or children have changed since then.
    oldest_change: usize,
    /// How many items its lists have been given that nobody wrote: gaps, and those of a `?`.
    pub(crate) implied_items: usize,
}

/// Names one element of a hub, and of its clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct ElementId(Index);

/// A position in an arena, offset by one so that `Option<Index>` costs nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Index(NonZeroU32);

#[derive(Clone)]
struct Record {
    metaclass: Metaclass,
    /// The feature of the owner that holds this element.
    role: Option<Feature>,
    /// How many children it has been given, counted until it is wide.
    width: u8,
    owner: Option<ElementId>,
    first_child: Option<ElementId>,
    /// Siblings form a ring.
    next: ElementId,
    previous: ElementId,
    /// Settings form a ring too, entered at its end.
    last_setting: Option<Index>,
    first_use: Option<Index>,
    origin: Origin,
}

impl Hub {
    /// A hub that holds only UML's primitive types.
    pub fn new() -> Self {
        let mut hub = Self {
            records: Vec::new(),
            settings: Vec::new(),
            uses: Vec::new(),
            symbols: Symbols::default(),
            lists: wide::Lists::default(),
            origins: Origins::default(),
            models: Vec::new(),
            libraries: Vec::new(),
            names: Arc::default(),
            oldest_change: 0,
            implied_items: 0,
        };
        hub.add_primitive_types();
        hub
    }

    /// A hub with the same libraries, under the same ids, and no models.
    pub(crate) fn without_models(&self) -> Self {
        Self { models: Vec::new(), implied_items: 0, ..self.clone() }
    }

    /// The element with this id.
    #[inline]
    pub fn element(&self, id: ElementId) -> Element<'_> {
        Element::new(self, id)
    }

    /// The user's top-level elements, in the order they were loaded.
    pub fn models(&self) -> impl DoubleEndedIterator<Item = Element<'_>> {
        self.models.iter().map(|&id| self.element(id))
    }

    /// The built-in packages and profiles, whose members are visible everywhere.
    pub fn libraries(&self) -> impl DoubleEndedIterator<Item = Element<'_>> {
        self.libraries.iter().map(|&id| self.element(id))
    }

    /// Every element of the user's models, each before its children.
    pub fn elements(&self) -> impl Iterator<Item = Element<'_>> {
        self.models().flat_map(Element::descendants)
    }

    /// More than the [`ElementId::index`] of any element, for sizing a side table.
    pub fn id_bound(&self) -> usize {
        self.records.len()
    }

    /// The same as [`Names::of`], but what is as it was at the last call is not indexed again.
    /// The index is copied if the last one is still held.
    pub(crate) fn names(&mut self) -> Arc<Names> {
        let mut names = std::mem::take(&mut self.names);
        Arc::make_mut(&mut names).update(self, self.oldest_change);
        (self.names, self.oldest_change) = (names.clone(), usize::MAX);
        names
    }

    /// Adds a top-level element.
    pub fn add_root(&mut self, metaclass: Metaclass) -> ElementId {
        let id = self.allocate(metaclass);
        self.models.push(id);
        id
    }

    /// Turns a top-level element into a library.
    pub fn make_library(&mut self, root: ElementId) {
        self.detach(root);
        self.libraries.push(root);
    }

    /// Adds an element as the last that `owner` holds in its feature `role`.
    pub fn add(&mut self, owner: ElementId, role: Feature, metaclass: Metaclass) -> ElementId {
        let id = self.allocate(metaclass);
        self.attach(id, owner, role);
        id
    }

    /// Moves an element, with all it owns, to the end of another owner's feature.
    ///
    /// # Panics
    /// If the new owner lies within the element.
    pub fn reparent(&mut self, id: ElementId, owner: ElementId, role: Feature) {
        assert!(
            self.element(owner).ancestors().all(|above| above.id() != id),
            "an ownership cycle"
        );
        self.detach(id);
        self.attach(id, owner, role);
    }

    /// Removes an element with all it owns, and every reference to any of them.
    pub fn remove(&mut self, id: ElementId) {
        let doomed: Vec<_> = self.element(id).descendants().map(Element::id).collect();
        for &element in &doomed {
            self.retain_settings(element, |_, _| false);
        }
        for &element in &doomed {
            while let Some(first) = self.record(element).first_use {
                let user = self.uses[first.get()].user;
                self.retain_settings(user, |_, target| target != Some(element));
            }
        }
        self.detach(id);
    }

    /// Changes what kind of element this is, keeping its place, settings and users.
    pub fn set_metaclass(&mut self, id: ElementId, metaclass: Metaclass) {
        self.record_mut(id).metaclass = metaclass;
        self.note_change(id);
    }

    /// Registers a text so that elements can point into it.
    pub fn add_source(&mut self, source: &Arc<Source>) -> SourceOrigin {
        self.origins.add_source(source)
    }

    /// Records where in a registered source an element was written.
    pub fn set_origin(&mut self, id: ElementId, origin: Origin) {
        self.record_mut(id).origin = origin;
    }

    /// Records where an element came from, such as a cell.
    pub fn set_place(&mut self, id: ElementId, place: Place) {
        self.record_mut(id).origin = self.origins.add_place(place);
    }

    fn allocate(&mut self, metaclass: Metaclass) -> ElementId {
        let id = ElementId(Index::new(self.records.len()));
        self.records.push(Record {
            metaclass,
            role: None,
            width: 0,
            owner: None,
            first_child: None,
            next: id,
            previous: id,
            last_setting: None,
            first_use: None,
            origin: Origin::NONE,
        });
        id
    }

    fn attach(&mut self, id: ElementId, owner: ElementId, role: Feature) {
        let first = *self.record_mut(owner).first_child.get_or_insert(id);
        let last = std::mem::replace(&mut self.record_mut(first).previous, id);
        self.record_mut(last).next = id;
        let record = self.record_mut(id);
        (record.owner, record.role, record.next, record.previous) =
            (Some(owner), Some(role), first, last);
        self.note_attached(id, owner);
        self.note_change(owner);
    }

    fn detach(&mut self, id: ElementId) {
        let Record { owner, next, previous, .. } = *self.record(id);
        let Some(owner) = owner else {
            return self.models.retain(|&root| root != id);
        };
        self.note_detaching(id);
        self.note_change(owner);
        self.record_mut(previous).next = next;
        self.record_mut(next).previous = previous;
        if self.record(owner).first_child == Some(id) {
            self.record_mut(owner).first_child = (next != id).then_some(next);
        }
        let record = self.record_mut(id);
        (record.owner, record.role, record.next, record.previous) = (None, None, id, id);
    }

    fn note_change(&mut self, id: ElementId) {
        self.oldest_change = self.oldest_change.min(id.index());
    }

    #[inline]
    fn record(&self, id: ElementId) -> &Record {
        &self.records[id.index()]
    }

    fn record_mut(&mut self, id: ElementId) -> &mut Record {
        &mut self.records[id.index()]
    }
}

impl Default for Hub {
    fn default() -> Self {
        Self::new()
    }
}

impl ElementId {
    /// A small number that is unique in the hub, for indexing a side table.
    #[inline]
    pub fn index(self) -> usize {
        self.0.get()
    }
}

impl Index {
    fn new(position: usize) -> Self {
        let index = u32::try_from(position + 1).ok().and_then(NonZeroU32::new);
        Self(index.expect("memory runs out long before four billion entries"))
    }

    #[inline]
    fn get(self) -> usize {
        self.0.get() as usize - 1
    }
}

const _: () =
    assert!(size_of::<Record>() == 36 && size_of::<Setting>() == 16 && size_of::<Use>() == 16);
