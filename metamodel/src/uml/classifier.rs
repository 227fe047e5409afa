//! Classes, their properties and their constraints.

use std::fmt;

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Type, ValueSpec, View, view};
use crate::expr::LANGUAGE;
use crate::{Datum, Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Place};

view! {
    /// Anything with properties: a class, an interface, a stereotype or a structured data type.
    Class: Classifier
}

view! {
    /// A property of a class, a tag of a stereotype, or a parameter or variable of an activity.
    Property: Property | Parameter | Variable
}

view! {
    /// An equation or a requirement.
    Constraint: Constraint
}

/// How many values a property holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Multiplicity {
    /// The fewest.
    pub lower: usize,
    /// The most, if there is a limit.
    pub upper: Option<usize>,
}

impl<'h> Class<'h> {
    /// The classes it inherits from directly.
    pub fn generals(self) -> impl Iterator<Item = Self> {
        let generalizations = self.0.owned(Feature::Generalization);
        generalizations.filter_map(|link| link.reference(Feature::General)?.view())
    }

    /// All classes it inherits from and then itself, each once and after its own generals.
    pub fn lineage(self) -> Vec<Self> {
        if self.generals().next().is_none() {
            return vec![self];
        }
        let (mut lineage, mut seen) = (Vec::new(), FxHashSet::from_iter([self.id()]));
        let mut open = vec![(self, self.generals())];
        while let Some((class, generals)) = open.last_mut() {
            match generals.next() {
                None => {
                    lineage.push(*class);
                    open.pop();
                }
                Some(general) if !seen.insert(general.id()) => {}
                Some(general) => open.push((general, general.generals())),
            }
        }
        lineage
    }

    /// Whether it is `other` or inherits from it.
    pub fn conforms_to(self, other: Self) -> bool {
        self == other || self.generals().next().is_some() && self.lineage().contains(&other)
    }

    /// Whether only its subclasses have instances.
    pub fn is_abstract(self) -> bool {
        self.flag(Feature::IsAbstract) || self.is_a(Metaclass::Interface)
    }

    /// The properties it declares itself.
    pub fn own_properties(self) -> impl Iterator<Item = Property<'h>> {
        self.0.owned(Feature::OwnedAttribute).filter_map(Property::of)
    }

    /// Inherited properties, then its own. One that repeats a name takes the earlier one's position.
    pub fn properties(self) -> Vec<Property<'h>> {
        overriding(self.lineage().into_iter().flat_map(Self::own_properties), |found| {
            found.path_name()
        })
    }

    /// The own or inherited property with this name.
    pub fn property(self, name: &str) -> Option<Property<'h>> {
        let named = |class: Self| class.own_property(name);
        // Most are its own or its only general's, and need no lineage.
        let of_only_general = || {
            let mut generals = self.generals();
            named(generals.next().filter(|_| generals.next().is_none())?)
        };
        (named(self).or_else(of_only_general))
            .or_else(|| self.lineage().into_iter().rev().find_map(named))
    }

    /// The property with this name that it declares itself.
    pub(crate) fn own_property(self, name: &str) -> Option<Property<'h>> {
        let mut candidates =
            self.0.owned_by_name(Feature::OwnedAttribute, name).filter_map(Property::of);
        candidates.find(|property| property.path_name() == name)
    }

    /// The error for a name that is none of its properties.
    pub fn no_such_property(self, name: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` has no property `{name}`", self.name()))
            .suggest(name, self.properties().iter().map(|property| property.name()))
    }

    /// Inherited constraints, then its own. One that repeats a name replaces the earlier one.
    pub fn constraints(self) -> Vec<Constraint<'h>> {
        overriding(self.lineage().into_iter().flat_map(|class| class.0.rules()), |found| {
            found.name()
        })
    }
}

fn overriding<'h, T>(members: impl Iterator<Item = T>, name: impl Fn(&T) -> &'h str) -> Vec<T> {
    let mut positions = FxHashMap::default();
    let mut kept = Vec::new();
    for member in members {
        let next = kept.len();
        match name(&member) {
            name if name.is_empty() || *positions.entry(name).or_insert(next) == next => {
                kept.push(member)
            }
            name => kept[positions[name]] = member,
        }
    }
    kept
}

impl<'h> Property<'h> {
    /// What its values are.
    pub fn value_type(self) -> Type<'h> {
        Type::of(self.reference(Feature::Type))
    }

    /// How many values it holds; for a matrix, how many rows.
    pub fn multiplicity(self) -> Multiplicity {
        let bound = |role| match self.child(role).map(|literal| literal.data(Feature::Value).next())
        {
            None => Some(1),
            Some(None) => Some(0),
            Some(Some(Datum::Integer(bound))) => usize::try_from(bound).ok(),
            Some(Some(Datum::Text(bound))) => bound.parse().ok(),
            Some(Some(_)) => None,
        };
        Multiplicity {
            lower: bound(Feature::LowerValue).unwrap_or(0),
            upper: bound(Feature::UpperValue),
        }
    }

    /// The lengths that each level of its lists may have: none for a single value, two for a matrix.
    pub fn lengths(self) -> Vec<Multiplicity> {
        let row = self.reference(Feature::Type).filter(|of| of.name().ends_with(']'));
        let columns = match Type::of(row) {
            Type::Row(_, columns) => Some(Multiplicity { lower: columns, upper: Some(columns) }),
            Type::Scalar(_) | Type::Class(_) => None,
        };
        Some(self.multiplicity()).filter(|rows| rows.is_list()).into_iter().chain(columns).collect()
    }

    /// Whether its instances are parts of their owner, rather than shared.
    pub fn is_part(self) -> bool {
        self.text(Feature::Aggregation) == Some("composite")
            || self
                .reference(Feature::Type)
                .is_some_and(|of| of.is_a(Metaclass::DataType) || of.is_constraint_block())
    }

    /// The value it has where an instance gives none.
    pub fn default_value(self) -> Option<ValueSpec<'h>> {
        self.child(Feature::DefaultValue)?.view()
    }

    /// The property itself, the one it redefines, and so on.
    pub fn redefinitions(self) -> Vec<Self> {
        let mut chain = vec![self];
        while let Some(next) =
            chain[chain.len() - 1].reference(Feature::RedefinedProperty).and_then(Self::of)
            && !chain.contains(&next)
        {
            chain.push(next);
        }
        chain
    }
}

impl<'h> Constraint<'h> {
    /// What it says.
    pub fn specification(self) -> Option<ValueSpec<'h>> {
        self.child(Feature::Specification)?.view()
    }

    /// Whether it is checked, rather than solved.
    pub fn is_requirement(self) -> bool {
        self.application(Self::REQUIREMENT).is_some()
    }

    /// The stereotype that the notation's `require` stands for.
    pub const REQUIREMENT: &'static str = "require";
}

impl<'h> Element<'h> {
    /// The constraints that a class or a package owns itself.
    pub fn rules(self) -> impl Iterator<Item = Constraint<'h>> {
        self.owned(Feature::OwnedRule).filter_map(Constraint::of)
    }
}

impl Multiplicity {
    /// Exactly one.
    pub const ONE: Self = Self { lower: 1, upper: Some(1) };
    /// Any number.
    pub const MANY: Self = Self { lower: 0, upper: None };

    /// Whether it allows more than one value, so that paths index them.
    pub fn is_list(self) -> bool {
        self.upper.is_none_or(|upper| upper > 1)
    }

    /// Whether it allows this many values.
    pub fn allows(self, count: usize) -> bool {
        count >= self.lower && self.upper.is_none_or(|upper| count <= upper)
    }

    /// The error for something `found` where a list of this length belongs.
    pub fn mismatch(self, found: &str) -> Diagnostic {
        let length = if self == Self::MANY { String::new() } else { format!(" of {self}") };
        Diagnostic::error(format!("expected a list{length}, found {found}"))
    }
}

/// Writes `3`, `0..1`, `1..*` or `*`.
impl fmt::Display for Multiplicity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.lower, self.upper) {
            (0, None) => f.write_str("*"),
            (lower, None) => write!(f, "{lower}..*"),
            (lower, Some(upper)) if lower == upper => write!(f, "{lower}"),
            (lower, Some(upper)) => write!(f, "{lower}..{upper}"),
        }
    }
}

impl Hub {
    /// Makes `class` inherit from `general`.
    pub fn add_generalization(&mut self, class: ElementId, general: ElementId) -> ElementId {
        let generalization = self.add(class, Feature::Generalization, Metaclass::Generalization);
        self.set(generalization, Feature::General, general);
        generalization
    }

    /// Adds a property. If its type is a class, it holds a shared reference until made a part.
    pub fn add_property(&mut self, class: ElementId, name: &str, of_type: ElementId) -> ElementId {
        let property = self.add_named(class, Feature::OwnedAttribute, Metaclass::Property, name);
        self.set(property, Feature::Type, of_type);
        property
    }

    /// Makes a property's instances parts of their owner.
    pub fn make_part(&mut self, property: ElementId) {
        self.set(property, Feature::Aggregation, "composite");
    }

    /// Gives a new property its bounds. A list is ordered and may repeat values.
    pub fn set_multiplicity(&mut self, property: ElementId, multiplicity: Multiplicity) {
        if multiplicity == Multiplicity::ONE {
            return;
        }
        self.add_bounds(property, multiplicity);
        if multiplicity.is_list() {
            self.set(property, Feature::IsOrdered, true);
            self.set(property, Feature::IsUnique, false);
        }
    }

    /// Gives an element that has no bounds a lower and an upper one.
    pub(crate) fn add_bounds(&mut self, property: ElementId, multiplicity: Multiplicity) {
        let whole = |bound: usize| i64::try_from(bound).unwrap_or(i64::MAX);
        let lower = self.add(property, Feature::LowerValue, Metaclass::LiteralInteger);
        self.set(lower, Feature::Value, whole(multiplicity.lower));
        let upper = self.add(property, Feature::UpperValue, Metaclass::LiteralUnlimitedNatural);
        self.set(upper, Feature::Value, multiplicity.upper.map_or(-1, whole));
    }

    /// Adds an equation in the hub's expression language, written at `place`, to a class or a package.
    pub fn add_constraint(
        &mut self,
        owner: ElementId,
        name: &str,
        body: &str,
        place: Place,
    ) -> ElementId {
        let constraint = self.add_named(owner, Feature::OwnedRule, Metaclass::Constraint, name);
        let specification =
            self.add(constraint, Feature::Specification, Metaclass::OpaqueExpression);
        self.set_code(specification, body);
        self.set_place(specification, place.clone());
        self.set_place(constraint, place);
        constraint
    }

    /// Gives an opaque expression or action its text in the hub's expression language.
    pub fn set_code(&mut self, opaque: ElementId, body: &str) {
        self.set(opaque, Feature::Language, LANGUAGE);
        self.set(opaque, Feature::Body, body);
    }
}
