//! Statements for properties: their types, bounds and defaults.

use rustc_hash::FxHashSet;

use super::Printer;
use super::compare::is_supplied;
use super::declarations::{has_usual_role, is_class};
use super::details::Said;
use super::references::leading_name;
use crate::notation::lookup::{has_parts, is_tag};
use crate::uml::{Class, Multiplicity, Property};
use crate::{Datum, Element, Feature, Metaclass};

impl<'h> Printer<'h> {
    /// Writes `name : Type = default`, if that suits the element.
    pub(super) fn property(&mut self, element: Element<'h>) -> bool {
        let is_attribute = element.metaclass() == Metaclass::Property
            && element.role() == Some(Feature::OwnedAttribute)
            && element.owner().is_some_and(is_class)
            && has_usual_role(element)
            && !element.name().is_empty();
        let Some(of_type) = element.reference(Feature::Type).filter(|_| is_attribute) else {
            return false;
        };
        let name = leading_name(element.name());
        if let Some(said) = self.new_default(element).filter(|_| self.ends_class(element)) {
            self.holder(said, &name, None);
            return true;
        }
        let mut said = Said::named(element);
        let Some(typed) = self.listed(&mut said) else { return false };
        let mut keyword = "";
        if has_parts(of_type) && !is_tag(element) {
            match element.text(Feature::Aggregation) {
                Some("composite") => said.set(Feature::Aggregation, "composite"),
                _ => keyword = "ref ",
            }
        }
        // Looking through a long lineage for each property would be slow.
        let redefined = self.repeated.contains(element.name()).then(|| inherited(element));
        redefined
            .flatten()
            .into_iter()
            .for_each(|of| said.set(Feature::RedefinedProperty, of.id()));
        self.holder(said, &name, Some(&format!("{keyword}{name}{typed}")));
        true
    }

    /// The type in a construct's own form, where a list is ordered unless it is a `set of`.
    pub(super) fn listed(&mut self, said: &mut Said<'h>) -> Option<String> {
        let (element, typed) = (said.element, self.typed(said)?);
        if is_list(said) && !element.flag(Feature::IsOrdered) && element.flag(Feature::IsUnique) {
            return Some(typed.replacen(':', ": set of", 1));
        }
        imply_list(said);
        Some(typed)
    }

    /// ` : Type[bounds]`, if the element has a type.
    pub(super) fn typed(&mut self, said: &mut Said<'h>) -> Option<String> {
        let element = said.element;
        let of_type = element.reference(Feature::Type)?;
        let (name, columns) = self.type_name(element, of_type);
        let bounds = bounds(said);
        said.set(Feature::Type, of_type.id());
        Some(match (bounds, columns) {
            (None, None) => format!(" : {name}"),
            (Some(bounds), None) => format!(" : {name}[{bounds}]"),
            (Some(rows), Some(columns)) => format!(" : {name}[{rows}, {columns}]"),
            (None, Some(columns)) if !has_bounds(element) => format!(" : {name}[1, {columns}]"),
            (None, Some(_)) => format!(" : {}", self.label(of_type)),
        })
    }

    /// Whether a property only gives an inherited one a new default.
    pub(super) fn is_new_default(&self, element: Element<'h>) -> bool {
        self.new_default(element).is_some()
    }

    /// Whether only new defaults follow it. Reading puts them after a class's other properties.
    fn ends_class(&self, element: Element<'h>) -> bool {
        let attributes =
            element.owner().into_iter().flat_map(|of| of.owned(Feature::OwnedAttribute));
        attributes.skip_while(|other| *other != element).all(|later| self.is_new_default(later))
    }

    /// What `name = default` says, if that is all there is to a property.
    fn new_default(&self, element: Element<'h>) -> Option<Said<'h>> {
        element.reference(Feature::RedefinedProperty).and(element.child(Feature::DefaultValue))?;
        let (inherited, mut said) = (inherited(element)?, Said::named(element));
        let of_type = inherited.reference(Feature::Type)?;
        // Each model has its own copy of a unit, and either will do.
        let own_type = element
            .reference(Feature::Type)
            .filter(|own| *own == of_type || is_supplied(*own) && own.name() == of_type.name())?;
        said.set(Feature::Type, own_type.id());
        said.set(Feature::RedefinedProperty, inherited.id());
        if inherited.is_part() && has_parts(of_type) {
            said.set(Feature::Aggregation, "composite");
        }
        let expected = Some(inherited.multiplicity()).filter(|count| *count != Multiplicity::ONE);
        let has_same_bounds =
            bounds(&mut said) == expected && has_bounds(element) == expected.is_some();
        imply_list(&mut said);
        let is_plain = self.has_own_form(element) && element.metaclass() == Metaclass::Property;
        (is_plain && has_same_bounds && said.has_all_settings()).then_some(said)
    }
}

pub(super) fn repeated_names(hub: &crate::Hub) -> FxHashSet<&str> {
    let all = hub.models().chain(hub.libraries()).flat_map(Element::descendants);
    let attributes = all.filter(|it| it.role() == Some(Feature::OwnedAttribute));
    let mut seen = FxHashSet::default();
    attributes
        .filter_map(Element::view::<Property>)
        .map(Property::path_name)
        .filter(|&name| !seen.insert(name))
        .collect()
}

/// The property that one of the same name redefines.
fn inherited(element: Element<'_>) -> Option<Property<'_>> {
    let generals: Vec<_> = element.owner()?.view::<Class>()?.generals().collect();
    generals.iter().rev().find_map(|general| general.property(element.name()))
}

/// A list is ordered and may repeat values, unless it is written in the generic form.
fn imply_list(said: &mut Said) {
    if is_list(said) {
        said.set(Feature::IsOrdered, true);
        said.set(Feature::IsUnique, false);
    }
}

fn is_list(said: &Said) -> bool {
    let has_bounds = said.children.iter().any(|child| is_bound(child.element));
    has_bounds && multiplicity(said.element).is_some_and(Multiplicity::is_list)
}

/// The bounds to write after an element's type, if it has any and they can be written so.
fn bounds(said: &mut Said) -> Option<Multiplicity> {
    let element = said.element;
    let count = multiplicity(element).filter(|_| has_bounds(element))?;
    let upper = count.upper.map_or(-1, |upper| upper as i64);
    let bound = |role, metaclass, value| {
        Said::literal(element.child(role)?, metaclass, Datum::Integer(value))
    };
    let lower = bound(Feature::LowerValue, Metaclass::LiteralInteger, count.lower as i64)?;
    said.children
        .extend([lower, bound(Feature::UpperValue, Metaclass::LiteralUnlimitedNatural, upper)?]);
    Some(count)
}

/// An element's multiplicity, if each bound is missing or one literal, and they make sense.
fn multiplicity(element: Element) -> Option<Multiplicity> {
    let bound = |role| {
        let mut bounds = element.owned(role);
        match (bounds.next(), bounds.next()) {
            (None, _) => Some(1),
            (Some(bound), None) if bound.is_a(Metaclass::LiteralSpecification) => {
                match bound.data(Feature::Value).next() {
                    None if bound.metaclass().feature(Feature::Value).is_some() => Some(0),
                    Some(Datum::Integer(whole)) => i32::try_from(whole).ok(),
                    _ => None,
                }
            }
            _ => None,
        }
    };
    let lower = usize::try_from(bound(Feature::LowerValue)?).ok()?;
    let upper = usize::try_from(bound(Feature::UpperValue)?).ok();
    let may_have_bounds = element.is_a(Metaclass::MultiplicityElement);
    (may_have_bounds && upper.is_none_or(|upper| lower <= upper))
        .then_some(Multiplicity { lower, upper })
}

fn has_bounds(element: Element) -> bool {
    element.children().any(is_bound)
}

fn is_bound(element: Element) -> bool {
    matches!(element.role(), Some(Feature::LowerValue | Feature::UpperValue))
}
