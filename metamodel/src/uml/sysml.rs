//! What SysML 1.x adds to UML for parametrics: constraint blocks, binding connectors and units.
//!
//! Stereotypes are known by name alone, as each tool has its own copy of the profile and few
//! files come with it.

use rustc_hash::FxHashSet;

use super::{Class, Content, Property, Type, view};
use crate::{Diagnostic, Element, Feature, Hub, Metaclass, Result, Unit, Value};

view! {
    /// A line between two properties of a class, or of its parts.
    Connector: Connector
}

impl<'h> Connector<'h> {
    /// For each end, the properties that lead to it from the class that owns the connector.
    pub fn routes(self) -> Result<[Vec<Property<'h>>; 2]> {
        let ends: Vec<_> = self.owned(Feature::End).collect();
        match ends[..] {
            [first, second] => Ok([self.route(first)?, self.route(second)?]),
            _ => Err(self.fault(&format!("has {} ends instead of 2", ends.len())).into()),
        }
    }

    /// Whether it says that two values are equal. One between ports or parts does not.
    fn binds_values(self) -> bool {
        let roles = || self.owned(Feature::End).filter_map(|end| end.reference(Feature::Role));
        let is_parameter = |role: Element| role.owner().is_some_and(Element::is_constraint_block);
        let is_object = |role: Element| {
            let of_type = Type::of(role.reference(Feature::Type));
            matches!(of_type, Type::Class(of) if !of.is_a(Metaclass::DataType))
        };
        // One that has lost a parameter must not pass for a connector of another kind.
        let has_lost_parameter = || {
            let mut siblings = self.owner().into_iter().flat_map(Element::children);
            roles().filter(|role| role.is_a(Metaclass::Property)).count() < 2
                && siblings.any(|part| {
                    part.reference(Feature::Type).is_some_and(Element::is_constraint_block)
                })
        };
        roles().any(is_parameter)
            || (has_stereotype(*self, "BindingConnector") || has_lost_parameter())
                && !roles().any(is_object)
    }

    fn route(self, end: Element<'h>) -> Result<Vec<Property<'h>>> {
        let role = end.reference(Feature::Role).and_then(Element::view::<Property>);
        let role = role.ok_or_else(|| self.fault("has an end that leads to no property"))?;
        let nested = end.applications().flat_map(|found| found.values("propertyPath"));
        let mut route: Vec<_> = nested.map(|step| step.reference(Feature::Element)).collect();
        if route.is_empty() {
            route.extend(end.reference(Feature::PartWithPort).map(Some));
        }
        let route: Option<Vec<Property>> = route.into_iter().map(|step| step?.view()).collect();
        let mut route = route.ok_or_else(|| self.fault("leads through a missing property"))?;
        // Some tools end the path with the role.
        route.pop_if(|last| *last == role);
        let declares =
            |class: Class<'h>| class.lineage().iter().any(|&up| role.holder() == Some(up));
        let context = self.owner().and_then(Element::view::<Class>);
        if let Some(context) = context.filter(|&class| route.is_empty() && !declares(class)) {
            route = context.properties();
            route.extend(context.connected_association_ends());
            route.retain(|part| class_of(*part).is_some_and(declares));
            if route.len() != 1 {
                let problem = format!("does not say which part's `{}` it means", role.name());
                return Err(self.fault(&problem).hint("draw it again from within the part").into());
            }
        }
        route.push(role);
        Ok(route)
    }

    fn fault(self, problem: &str) -> Diagnostic {
        Diagnostic::error(format!("the connector {problem}")).at(self.place())
    }
}

impl<'h> Class<'h> {
    /// The connectors that make two of its values equal, inherited ones first.
    pub fn binding_connectors(self) -> Vec<Connector<'h>> {
        let all = || self.lineage().into_iter().flat_map(|up| up.owned(Feature::OwnedConnector));
        let redefined: Vec<_> =
            all().flat_map(|found| found.references(Feature::RedefinedConnector)).collect();
        let current = all().filter(|found| !redefined.contains(found));
        current.filter_map(Element::view).filter(|found| Connector::binds_values(*found)).collect()
    }

    /// The parts and references that connectors take for its own, although an association owns them.
    pub fn connected_association_ends(self) -> Vec<Property<'h>> {
        let lineage = self.lineage();
        let near = lineage.iter().flat_map(|up| up.users_through(Feature::Type));
        let associations = near.filter(|end| end.role() == Some(Feature::OwnedEnd));
        let ends =
            associations.filter_map(Element::owner).flat_map(|it| it.owned(Feature::OwnedEnd));
        let mut found = Vec::new();
        for end in ends.filter_map(Element::view::<Property>) {
            let is_ours = end.holder().is_some_and(|holder| lineage.contains(&holder));
            if is_ours && end.is_connected() && !found.contains(&end) {
                found.push(end);
            }
        }
        found
    }

    /// What a value type calls its unit: in its `unit` tag, or in a name like `mass[kilogram]`.
    pub fn unit_name(self) -> Option<&'h str> {
        let tagged = self.applications().find_map(|application| {
            let value = *application.values("unit").first()?;
            let name = match value.content() {
                Content::Instance(unit) => unit.name(),
                Content::Element(unit) => unit.name(),
                Content::Literal(Value::Text(_)) => value.text(Feature::Value)?,
                _ => return None,
            };
            Some(name).filter(|name| !name.is_empty())
        });
        tagged.or_else(|| unit_in_name(self.name()))
    }

    pub(super) fn unit(self) -> Option<Unit> {
        let name = self.unit_name()?;
        Unit::spelled_out(name).or_else(|| Unit::known(name))
    }
}

impl<'h> Property<'h> {
    /// Its step in a path. SysML's parts often have no name, and then go by their type's, or by
    /// their id if that is taken.
    pub fn path_name(self) -> &'h str {
        let name = self.name();
        if !name.is_empty() {
            return name;
        }
        let is_block = |of: &Class| of.is_constraint_block() || has_stereotype(**of, "Block");
        let (Some(of), Some(owner)) = (class_of(self).filter(is_block), self.owner()) else {
            return name;
        };
        let family = owner.view().map(Class::lineage).unwrap_or_default();
        let mut rivals = family.into_iter().flat_map(Class::own_properties).filter(|&p| p != self);
        let is_taken = rivals.any(|rival| match rival.name() {
            "" => class_of(rival).is_some_and(|other| other.name() == of.name()),
            named => named == of.name(),
        });
        if is_taken { self.text(Feature::XmiId).unwrap_or_default() } else { of.name() }
    }

    /// Whether a text given to it stands for a number although its type does not say so: the type
    /// is a programming language's, or the property takes part in a parametric diagram.
    pub fn is_meant_for_numbers(self) -> bool {
        let of = self.reference(Feature::Type).map_or("", Element::name).to_lowercase();
        ["double", "float", "int", "long", "short", "decimal", "real"].contains(&of.as_str())
            || self.owner().is_some_and(Element::is_constraint_block)
            || self.is_connected()
    }

    /// The class whose objects have it. For an association's own end, that is at the other end.
    fn holder(self) -> Option<Class<'h>> {
        let owner = self.owner()?;
        if self.role() != Some(Feature::OwnedEnd) {
            return owner.view();
        }
        let ends = owner.references(Feature::MemberEnd).chain(owner.owned(Feature::OwnedEnd));
        ends.filter(|end| *end != *self).find_map(|end| class_of(end.view()?))
    }

    /// Whether a connector ends at it or leads through it.
    fn is_connected(self) -> bool {
        self.users().any(|(user, _)| user.ancestors().any(|up| up.is_a(Metaclass::ConnectorEnd)))
    }
}

impl Element<'_> {
    /// Whether it is a class whose constraints and parameters are there for other blocks to use.
    pub fn is_constraint_block(self) -> bool {
        has_stereotype(self, "ConstraintBlock")
    }
}

impl Hub {
    /// The blocks that stand for an object of their own, as SysML's analyses seldom have instances:
    /// the outermost ones with binding connectors, and those that such connectors reach by reference.
    pub fn analysis_contexts(&self) -> Vec<Class<'_>> {
        let classes: Vec<_> =
            self.all::<Class>().filter(|class| class.metaclass() == Metaclass::Class).collect();
        let connectors = classes.iter().flat_map(|class| class.owned(Feature::OwnedConnector));
        let mut open = Vec::new();
        let mut referred_to = Vec::new();
        for connector in
            connectors.filter_map(Element::view).filter(|&c| Connector::binds_values(c))
        {
            open.extend(connector.owner());
            let steps = connector.routes().into_iter().flatten().flatten();
            referred_to.extend(steps.filter(|step| !step.is_part()).filter_map(class_of));
        }
        let (mut parametric, mut contained) = (FxHashSet::default(), FxHashSet::default());
        while let Some(class) = open.pop() {
            if !parametric.insert(class.id()) {
                continue;
            }
            for (user, feature) in class.users() {
                let is_expanded = |part: &Property| {
                    part.is_part()
                        && (part.role() == Some(Feature::OwnedAttribute) || part.is_connected())
                };
                let whole = user.view().filter(is_expanded).and_then(Property::holder);
                if let Some(whole) = whole.filter(|it| feature == Feature::Type && **it != class) {
                    contained.insert(class.id());
                    open.push(*whole);
                } else if feature == Feature::General {
                    open.extend(user.owner());
                }
            }
        }
        let is_context = |class: &Class| {
            let is_outermost = parametric.contains(&class.id()) && !contained.contains(&class.id());
            (is_outermost || referred_to.iter().any(|found| found.id() == class.id()))
                && !class.is_abstract()
                && !class.is_constraint_block()
                && !class.name().is_empty()
                && !has_top_level_instance(*class)
        };
        classes.into_iter().filter(is_context).collect()
    }
}

/// The words in the brackets of a name from ISO 80000's library, such as `speed[metre per second]`.
pub(crate) fn unit_in_name(name: &str) -> Option<&str> {
    let (_, words) = name.strip_suffix(']')?.split_once('[')?;
    words.starts_with(char::is_alphabetic).then_some(words)
}

fn has_top_level_instance(class: Class) -> bool {
    let mut instances = class.hub().all::<super::Instance>();
    instances.any(|found| {
        found.class().is_some_and(|of| of.conforms_to(class)) && found.part_value().is_none()
    })
}

fn class_of(property: Property<'_>) -> Option<Class<'_>> {
    property.reference(Feature::Type)?.view()
}

/// Tools differ in the case of the first letter.
fn has_stereotype(element: Element, name: &str) -> bool {
    let applied = element.applications().filter_map(|found| found.stereotype());
    applied.flat_map(Class::lineage).any(|found| found.name().eq_ignore_ascii_case(name))
}
