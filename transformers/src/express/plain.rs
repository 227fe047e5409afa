//! What a model that was not made for EXPRESS needs: which classes to write, and what becomes of
//! the things that EXPRESS has no place for.

use hubwright_metamodel::uml::{Class, Constraint, Holder, Instance, Property};
use hubwright_metamodel::{Diagnostic, Element, Feature, Hub, Metaclass, Report};
use hubwright_profiles::step as profile;

use super::write::text;

/// The classes and types that are in no marked schema, and were not made from a STEP file.
pub(super) fn types(hub: &Hub) -> Vec<Element<'_>> {
    let models = hub.models().filter(|model| !profile::FILE.is_on(*model));
    let is_other = |element: &Element| {
        is_type(*element)
            && !is_supplied(*element)
            && element.owner().is_none_or(|owner| !profile::SCHEMA.is_on(owner))
    };
    models.flat_map(Element::packaged).filter(is_other).collect()
}

/// Whether it can become an entity or a type.
pub(super) fn is_type(element: Element) -> bool {
    let kinds = [Metaclass::Class, Metaclass::DataType, Metaclass::Interface, Metaclass::Signal];
    kinds.into_iter().any(|kind| element.is_a(kind))
        && !element.is_a(Metaclass::Behavior)
        && !element.is_a(Metaclass::Stereotype)
        && element.view().and_then(Class::as_metaclass).is_none()
}

/// Whether it is a unit or a row, such as the hub makes for a property, or one of UML's own types.
pub(super) fn is_supplied(element: Element) -> bool {
    let package = element.owner().map_or("", Element::name);
    element.is_a(Metaclass::PrimitiveType) && matches!(package, "Units" | "PrimitiveTypes")
}

pub(super) fn constraint_remark(constraint: Constraint) -> String {
    let Some((code, _)) = constraint.specification().and_then(|it| it.code()) else {
        return String::new();
    };
    match constraint.name() {
        "" => code.text().into(),
        name => format!("{name} : {}", code.text()),
    }
}

pub(super) fn default_remark(property: Property) -> String {
    let value = property.view::<Holder>().map(Holder::value).unwrap_or_default();
    match property.default_value().and_then(|default| default.code()) {
        Some((code, _)) => format!("= {}", code.text()),
        None if value.is_known() => format!("= {value}"),
        None => String::new(),
    }
}

/// Says once for each kind of element that EXPRESS does not hold it.
pub(super) fn report_losses(hub: &Hub, report: &mut Report) {
    let is_remark = |element: Element| {
        element.role() == Some(Feature::DefaultValue)
            || element.is_a(Metaclass::Constraint) && text(element).is_none()
    };
    let is_behavior = |element: Element| {
        element.is_a(Metaclass::Operation)
            || element.is_a(Metaclass::Behavior) && text(element).is_none()
    };
    let is_data = |element: Element| {
        element.metaclass() == Metaclass::InstanceSpecification
            && element.view().is_some_and(|instance: Instance| instance.part_value().is_none())
    };
    let first = |is_lost: fn(Element) -> bool| hub.elements().find(|&element| is_lost(element));
    let losses = [
        (first(is_remark), "equations and defaults are no more than remarks in EXPRESS"),
        (first(is_behavior), "operations and activities are left out of EXPRESS"),
        (first(is_data), "instances are left out of EXPRESS, which holds only their classes"),
    ];
    for (first, message) in losses {
        report.extend(first.map(|first| Diagnostic::note(message).at(first.place())));
    }
}
