//! An index of the children of elements that have many.
//!
//! Children form one ring, whatever their roles. Without this, each look at a class with thousands
//! of properties, or at an item of a long list, would walk all of it.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Element, ElementId, Hub};
use crate::{Feature, Metaclass};

/// An element is wide once it has been given this many children.
const WIDE: u8 = 32;

/// The children of each wide element, by their role. `None` once one has been taken from the middle:
/// closing such gaps could take time in the square of their number.
pub(super) type Lists = FxHashMap<(ElementId, Feature), Option<List>>;

#[derive(Clone, Default)]
pub(super) struct List {
    ids: Vec<ElementId>,
    /// Whether any of them is no value specification.
    has_other_than_values: bool,
    /// For properties and slots: by the hash of a name, the child that has or had it; `None` for several.
    by_name: FxHashMap<u64, Option<ElementId>>,
    nameless: FxHashSet<ElementId>,
}

impl Hub {
    /// An element's children in one role, if they are listed.
    #[inline]
    pub(super) fn listed(&self, owner: ElementId, role: Feature) -> Option<&[ElementId]> {
        self.look_up(owner, role, |list| Some(&list.ids))
    }

    /// The same, if they are all value specifications.
    pub(super) fn listed_values(&self, owner: ElementId, role: Feature) -> Option<&[ElementId]> {
        self.look_up(owner, role, |list| (!list.has_other_than_values).then_some(&list.ids))
    }

    /// Some elements, among which are all the properties or slots of `owner` that go by a name.
    pub(super) fn listed_by_name(
        &self,
        owner: ElementId,
        role: Feature,
        name: &str,
    ) -> Option<&[ElementId]> {
        self.look_up(owner, role, |list| match list.by_name.get(&FxBuildHasher.hash_one(name)) {
            _ if !list.nameless.is_empty() || !is_named(role) => Some(&list.ids),
            Some(None) => Some(&list.ids),
            Some(only) => Some(only.as_slice()),
            None => Some(&[]),
        })
    }

    /// Takes in an element that has just become the last child of `owner`.
    pub(super) fn note_attached(&mut self, id: ElementId, owner: ElementId) {
        let width = &mut self.record_mut(owner).width;
        if *width == WIDE {
            return self.enlist(id);
        }
        *width += 1;
        if *width == WIDE {
            let children: Vec<_> = self.element(owner).children().map(Element::id).collect();
            children.into_iter().for_each(|child| self.enlist(child));
        }
    }

    /// Leaves out an element that is about to lose its owner.
    pub(super) fn note_detaching(&mut self, id: ElementId) {
        let Some(entry) = self.key(id).and_then(|key| self.lists.get_mut(&key)) else { return };
        match entry {
            Some(list) if list.ids.last() == Some(&id) => {
                list.ids.pop();
                list.nameless.remove(&id);
            }
            _ => *entry = None,
        }
    }

    /// Follows a change to the name of an element, which is also that of the slots for it.
    pub(super) fn note_renaming(&mut self, id: ElementId) {
        self.note_change(id);
        self.note_name(id);
        let slots = self.element(id).users_through(Feature::DefiningFeature);
        let slots: Vec<_> = slots.into_iter().map(Element::id).collect();
        slots.into_iter().for_each(|slot| self.note_name(slot));
    }

    #[inline]
    fn look_up<'h>(
        &'h self,
        owner: ElementId,
        role: Feature,
        part: impl FnOnce(&'h List) -> Option<&'h [ElementId]>,
    ) -> Option<&'h [ElementId]> {
        if self.record(owner).width < WIDE {
            return None;
        }
        self.lists.get(&(owner, role)).map_or(Some(&[]), |list| part(list.as_ref()?))
    }

    fn enlist(&mut self, id: ElementId) {
        let is_value = self.element(id).is_a(Metaclass::ValueSpecification);
        let Some(key) = self.key(id) else { return };
        if let Some(list) = self.lists.entry(key).or_insert_with(|| Some(List::default())) {
            list.ids.push(id);
            list.has_other_than_values |= !is_value;
            self.note_name(id);
        }
    }

    fn note_name(&mut self, id: ElementId) {
        let Some(key @ (_, role)) = self.key(id).filter(|&(_, role)| is_named(role)) else {
            return;
        };
        let element = self.element(id);
        let named = match role {
            Feature::Slot => element.reference(Feature::DefiningFeature),
            _ => Some(element),
        };
        let name = named.map(Element::name).filter(|name| !name.is_empty());
        let hash = name.map(|name| FxBuildHasher.hash_one(name));
        let Some(Some(list)) = self.lists.get_mut(&key) else { return };
        let Some(hash) = hash else {
            list.nameless.insert(id);
            return;
        };
        list.nameless.remove(&id);
        list.by_name.entry(hash).or_insert(Some(id)).take_if(|known| *known != id);
    }

    /// The list that an element belongs in, if its owner is wide.
    fn key(&self, id: ElementId) -> Option<(ElementId, Feature)> {
        let record = self.record(id);
        record.owner.filter(|&owner| self.record(owner).width == WIDE).zip(record.role)
    }
}

/// Whether the children in a role are indexed by name.
fn is_named(role: Feature) -> bool {
    matches!(role, Feature::OwnedAttribute | Feature::Slot)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::uml::{Class, Primitive};

    proptest! {
        /// The answers are checked against a walk over all children.
        #[test]
        fn lookups_agree_with_the_ring(steps in prop::collection::vec((0..24u8, 0..150usize), 0..200)) {
            let mut hub = Hub::new();
            let model = hub.add_model("M");
            let class = hub.add_packaged(model, Metaclass::Class, "C");
            let instance = hub.add_instance(model, "c", class);
            let real = hub.primitive(Primitive::Real);
            for (kind, number) in steps {
                let name = format!("p{number}");
                let properties: Vec<_> = hub.element(class).children().map(Element::id).collect();
                let some = properties.get(number % properties.len().max(1)).copied();
                match (kind, some, properties.last()) {
                    (0 | 1, Some(property), _) => hub.set(property, Feature::Name, &*name),
                    (2, Some(property), _) if number < 10 => hub.clear(property, Feature::Name),
                    (3, Some(property), _) if number < 10 => hub.remove(property),
                    (4, _, Some(&last)) => hub.remove(last),
                    (5, _, Some(&last)) => hub.reparent(last, class, Feature::OwnedAttribute),
                    (6, ..) => hub.document(instance, &name),
                    _ => {
                        let property = hub.add_property(class, &name, real);
                        hub.add_slot(instance, property);
                    }
                }
            }
            let (class, instance) = (hub.element(class), hub.element(instance));
            for role in [Feature::Slot, Feature::OwnedComment, Feature::Application] {
                let walked = instance.children().filter(|child| child.role() == Some(role));
                prop_assert!(instance.owned(role).eq(walked));
            }
            for name in (0..150).map(|number| format!("p{number}")) {
                let property = class.view::<Class>().unwrap().property(&name);
                prop_assert_eq!(property.map(|found| *found), class.member(&name));
                let is_it = |slot: &Element| {
                    slot.reference(Feature::DefiningFeature).is_some_and(|of| of.name() == name)
                };
                let slot = instance.slot(&name).map(|found| *found);
                prop_assert_eq!(slot, instance.children().find(is_it));
            }
        }
    }
}
