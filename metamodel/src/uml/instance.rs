//! Instances and their slots.
//!
//! An instance holds only what was given to it. A part that was given something is an instance of
//! its own in the same package, which its owner's slot refers to.

use super::{Class, Content, Holder, Property, ValueSpec, View, view};
use crate::{Element, ElementId, Feature, Hub, Metaclass, Path};

view! {
    /// An instance of a class.
    Instance: InstanceSpecification
}

view! {
    /// What one instance gives one property, or one application gives one tag.
    Slot: Slot
}

impl<'h> Instance<'h> {
    /// Its class.
    pub fn class(self) -> Option<Class<'h>> {
        self.reference(Feature::Classifier)?.view()
    }

    /// The value that makes it a part of something. `None` for a top-level instance.
    pub fn part_value(self) -> Option<ValueSpec<'h>> {
        let values = self.users().filter(|(_, feature)| *feature == Feature::Instance);
        values.filter_map(|(value, _)| value.view()).find(|value: &ValueSpec| {
            let is_tag = value.ancestors().any(|above| above.is_a(Metaclass::Application));
            !is_tag && value.view().and_then(Holder::property).is_some_and(Property::is_part)
        })
    }

    /// The path of a top-level instance: its name, or else its class and its position among the
    /// nameless instances of that class.
    pub fn top_path(self) -> Path {
        if !self.name().is_empty() {
            return Path::default().with(self.name());
        }
        let class = |instance: Self| instance.class().map_or("", |class| class.name());
        let earlier = self.hub().all::<Self>().take_while(|other| *other != self).filter(|other| {
            other.name().is_empty() && class(*other) == class(self) && other.part_value().is_none()
        });
        Path::default().with(class(self)).with(earlier.count())
    }
}

impl<'h> Slot<'h> {
    /// The property it gives values to.
    pub fn property(self) -> Option<Property<'h>> {
        self.reference(Feature::DefiningFeature)?.view()
    }

    /// Its values: one for a single value, one for each item of a list or row of a matrix.
    pub fn values(self) -> impl Iterator<Item = ValueSpec<'h>> {
        self.0.owned(Feature::Value).filter_map(ValueSpec::of)
    }
}

impl<'h> Element<'h> {
    /// The slots of an instance or a stereotype application.
    pub fn slots(self) -> impl Iterator<Item = Slot<'h>> {
        self.owned(Feature::Slot).filter_map(Slot::of)
    }

    /// The slot for the property with this name.
    pub fn slot(self, name: &str) -> Option<Slot<'h>> {
        (self.owned_by_name(Feature::Slot, name).filter_map(Slot::of))
            .find(|slot| slot.property().is_some_and(|property| property.path_name() == name))
    }
}

impl Hub {
    /// Adds an instance with no slots. Its name may be empty.
    pub fn add_instance(&mut self, package: ElementId, name: &str, class: ElementId) -> ElementId {
        let instance = self.add_packaged(package, Metaclass::InstanceSpecification, name);
        self.set(instance, Feature::Classifier, class);
        instance
    }

    /// Adds an empty slot to an instance or an application that has none for `property`.
    pub fn add_slot(&mut self, owner: ElementId, property: ElementId) -> ElementId {
        let slot = self.add(owner, Feature::Slot, Metaclass::Slot);
        self.set(slot, Feature::DefiningFeature, property);
        slot
    }

    /// The owner's slot for `property`, added if it has none.
    pub fn ensure_slot(&mut self, owner: ElementId, property: ElementId) -> ElementId {
        let name = self.element(property).view().map_or("", Property::path_name);
        let found = self.element(owner).slot(name).map(|slot| slot.id());
        found.unwrap_or_else(|| self.add_slot(owner, property))
    }

    /// The instance that a value specification stands for, made one of `class` if there is none.
    pub fn ensure_part(&mut self, spec: ElementId, class: ElementId) -> ElementId {
        let element = self.element(spec);
        if let Some(Content::Instance(part)) = element.view().map(ValueSpec::content) {
            return part.id();
        }
        let package =
            element.package().or_else(|| element.ancestors().last()).map_or(spec, Element::id);
        let part = self.add_instance(package, "", class);
        self.write_instance(spec, part);
        part
    }
}
