//! The items of a list, whichever way UML stores them.

use super::ValueSpec;
use crate::{Element, ElementId, Feature};

/// One specification for each item of a list. It is a handle, and copies none of them.
#[derive(Clone, Copy, Debug)]
pub struct Items<'h> {
    owner: Element<'h>,
    role: Feature,
}

impl<'h> Items<'h> {
    pub(super) fn of(owner: Element<'h>, role: Feature) -> Self {
        Self { owner, role }
    }

    /// All of them, in order.
    pub fn iter(self) -> impl Iterator<Item = ValueSpec<'h>> {
        let most = if self.is_default() { 1 } else { usize::MAX };
        self.owner.owned(self.role).filter_map(Element::view::<ValueSpec<'h>>).take(most)
    }

    /// How many there are.
    pub fn len(self) -> usize {
        self.listed().map_or_else(|| self.iter().count(), |ids| ids.len())
    }

    /// Whether there are none.
    pub fn is_empty(self) -> bool {
        self.iter().next().is_none()
    }

    /// One of them, counted from 0.
    pub fn get(self, index: usize) -> Option<ValueSpec<'h>> {
        match self.listed() {
            Some(ids) => self.owner.hub().element(*ids.get(index)?).view(),
            None => self.iter().nth(index),
        }
    }

    pub(super) fn position(self, id: ElementId) -> Option<usize> {
        // Items are nearly always made in their order.
        let made = self.listed().and_then(|ids| ids.binary_search(&id).ok());
        made.or_else(|| self.iter().position(|item| item.id() == id))
    }

    /// The element and the role that hold them, if there are any and there is room for more.
    pub(super) fn container(self) -> Option<(ElementId, Feature)> {
        (!self.is_default() && !self.is_empty()).then_some((self.owner.id(), self.role))
    }

    /// Whether they are a property's default, which is a single specification.
    fn is_default(self) -> bool {
        self.role == Feature::DefaultValue
    }

    fn listed(self) -> Option<&'h [ElementId]> {
        self.owner.listed_values(self.role).filter(|_| !self.is_default())
    }
}
