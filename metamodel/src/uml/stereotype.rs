//! Stereotypes and their applications.
//!
//! UML applies a stereotype to an element at most once. One that is meant to be repeated, such as
//! a binding, has only lists for tags, and each repetition adds one item to every list.

use super::{Class, Content, Property, ValueSpec, View, view};
use crate::{Element, ElementId, Feature, Hub, Metaclass, Value};

view! {
    /// One stereotype on one element, with the values of its tags.
    Application: Application
}

/// The prefix of the property through which a stereotype extends a metaclass.
const BASE: &str = "base_";

impl<'h> Element<'h> {
    /// The stereotypes applied to it.
    pub fn applications(self) -> impl Iterator<Item = Application<'h>> {
        self.owned(Feature::Application).filter_map(Application::of)
    }

    /// Its application of the stereotype with this name, or of one that inherits from that.
    pub fn application(self, name: &str) -> Option<Application<'h>> {
        self.applications().find(|application| {
            application.stereotype().is_some_and(|applied| {
                let inherits = || applied.lineage().iter().any(|general| general.name() == name);
                applied.name() == name || applied.generals().next().is_some() && inherits()
            })
        })
    }
}

impl<'h> Application<'h> {
    /// The stereotype that is applied.
    pub fn stereotype(self) -> Option<Class<'h>> {
        self.reference(Feature::Classifier)?.view()
    }

    /// The values of a tag, or else its default.
    pub fn values(self, tag: &str) -> Vec<ValueSpec<'h>> {
        let default = || match self.stereotype()?.property(tag)?.default_value()? {
            list if let Content::List(items) = list.content() => Some(items),
            single => Some(vec![single]),
        };
        self.slot(tag).map(|slot| slot.values().collect()).or_else(default).unwrap_or_default()
    }

    /// One of the [`Self::values`] of a tag.
    pub fn item(self, tag: &str, index: usize) -> Option<ValueSpec<'h>> {
        match self.slot(tag) {
            Some(slot) => slot.values().nth(index),
            None => self.values(tag).get(index).copied(),
        }
    }

    /// The literal value of a single-valued tag; unknown if it has none.
    pub fn value(self, tag: &str) -> Value {
        self.values(tag).first().and_then(|value| value.literal()).unwrap_or_default()
    }

    /// The model element that a single-valued tag refers to.
    pub fn element(self, tag: &str) -> Option<Element<'h>> {
        match self.values(tag).first()?.content() {
            Content::Element(element) => Some(element),
            Content::Instance(instance) => Some(*instance),
            _ => None,
        }
    }
}

impl<'h> Class<'h> {
    /// A stereotype's tags, inherited ones first.
    pub fn tags(self) -> Vec<Property<'h>> {
        self.properties()
            .into_iter()
            .filter(|property| !property.name().starts_with(BASE))
            .collect()
    }

    /// The metaclasses that a stereotype can be applied to.
    pub fn extended_metaclasses(self) -> Vec<Metaclass> {
        let extended = |property: Property| Metaclass::named(property.name().strip_prefix(BASE)?);
        self.properties().into_iter().filter_map(extended).collect()
    }

    /// Whether a stereotype may be written several times on one element.
    pub(crate) fn is_repeatable(self) -> bool {
        let tags = self.tags();
        tags.len() > 1 && tags.iter().all(|tag| tag.multiplicity().upper.is_none())
    }
}

impl Hub {
    /// The stereotype with this name in the libraries.
    pub fn library_stereotype(&self, name: &str) -> Option<ElementId> {
        let mut members = self.libraries().flat_map(Element::packaged);
        members
            .find(|member| member.is_a(Metaclass::Stereotype) && member.name() == name)
            .map(Element::id)
    }

    /// Lets a stereotype be applied to elements of a metaclass, and returns the `base_` property.
    ///
    /// The `Extension` that UML also wants follows from this property, and XMI adds it.
    pub fn extend(&mut self, stereotype: ElementId, metaclass: Metaclass) -> ElementId {
        self.add_named(
            stereotype,
            Feature::OwnedAttribute,
            Metaclass::Property,
            &format!("{BASE}{metaclass}"),
        )
    }

    /// Applies a stereotype to an element, unless it already is, and returns the application.
    pub fn apply(&mut self, id: ElementId, stereotype: ElementId) -> ElementId {
        let applies = |application: &Application| {
            application.stereotype().is_some_and(|s| s.id() == stereotype)
        };
        if let Some(application) = self.element(id).applications().find(applies) {
            return application.id();
        }
        let application = self.add(id, Feature::Application, Metaclass::Application);
        self.set(application, Feature::Classifier, stereotype);
        application
    }

    /// Adds an item to a tag of an application and returns it, still saying nothing. `None` if the
    /// stereotype has no such tag.
    pub fn add_tag_item(&mut self, application: ElementId, tag: &str) -> Option<ElementId> {
        let property =
            Application::of(self.element(application))?.stereotype()?.property(tag)?.id();
        let slot = self.ensure_slot(application, property);
        Some(self.add_hole(slot, Feature::Value))
    }
}
