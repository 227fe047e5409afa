//! Slots, tags and defaults against their properties.

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Class, Content, Held, Holder, Property, Slot, Type, ValueSpec};
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Report, Severity, Value};
use rustc_hash::FxHashSet;

use super::{fault, is_stand_in};

pub(super) fn check(element: Element, report: &mut Report) {
    if element.is_a(Metaclass::InstanceSpecification) {
        check_slots(element, report);
    }
    let holder = element.view::<Holder>().filter(|_| !element.is_a(Metaclass::ValueSpecification));
    let Some((holder, property)) = holder.and_then(|it| Some((it, it.property()?))) else { return };
    if !is_stand_in(*property) {
        check_count(holder, property, report);
        check_items(holder, property, report);
    }
}

fn check_slots(instance: Element, report: &mut Report) {
    let Some(classes) = classes_of(instance) else { return };
    let mut seen = FxHashSet::default();
    let own = instance.slots().filter_map(|slot| Some((slot, slot.property()?)));
    for (slot, property) in own.filter(|(_, property)| !is_stand_in(**property)) {
        let (name, place) = (name_of(*property), slot.place());
        if !seen.insert(property.id()) {
            report.push(fault(instance, format!("gives `{name}` twice")).at(place));
        } else if !classes.iter().any(|&class| has(class, property)) {
            let predicate = format!("gives `{name}`, which its class does not have");
            let hint = "delete the slot, or give the instance a class with that property";
            report.push(fault(instance, predicate).at(place).hint(hint));
        }
    }
}

/// Whether a property is a class's own, an end of it, or the far end of one of its associations.
fn has(class: Class, property: Property) -> bool {
    let ends = || property.users_through(Feature::MemberEnd).into_iter();
    let is_near_end =
        |end: Element| end != *property && end.reference(Feature::Type) == Some(*class);
    property.owner() == Some(*class)
        || ends().any(|link| link == *class || link.references(Feature::MemberEnd).any(is_near_end))
}

/// All that an instance is an instance of; `None` if that is not known.
fn classes_of(instance: Element<'_>) -> Option<Vec<Class<'_>>> {
    let enumeration = instance.owner().filter(|_| instance.is_a(Metaclass::EnumerationLiteral));
    let mut found: Vec<_> = instance.references(Feature::Classifier).chain(enumeration).collect();
    let (mut next, mut seen) = (0, found.iter().map(|it| it.id()).collect::<FxHashSet<_>>());
    while let Some(&class) = found.get(next) {
        let links =
            class.owned(Feature::Generalization).chain(class.owned(Feature::InterfaceRealization));
        let features = [Feature::General, Feature::Contract];
        for above in
            links.flat_map(|link| features.map(|feature| link.reference(feature))).flatten()
        {
            if seen.insert(above.id()) {
                found.push(above);
            }
        }
        next += 1;
    }
    let known = found.into_iter().map(|class| class.view().filter(|_| !is_stand_in(class)));
    known.collect::<Option<Vec<_>>>().filter(|classes| !classes.is_empty())
}

fn check_count(holder: Holder, property: Property, report: &mut Report) {
    let Some(slot) = holder.view::<Slot>() else { return };
    let allowed = property.multiplicity();
    let items: Vec<_> = match holder.held() {
        Held::Items(items) => items.iter().collect(),
        Held::Whole(only) if !allowed.is_list() => vec![only],
        Held::Whole(_) | Held::Nothing => return,
    };
    let is_reference = matches!(property.value_type(), Type::Class(_)) && !property.is_part();
    let known = items.iter().filter(|item| item.literal() != Some(Value::Unknown)).count();
    let predicate = match items.len() {
        count if allowed.upper.is_some_and(|upper| count > upper) => format!("has {count} values"),
        // An unknown number is there to be solved for, but nothing will find a reference.
        _ if is_reference && known == 0 && allowed.lower > 0 => "refers to nothing".into(),
        _ if is_reference && known < allowed.lower => format!("refers to {known}"),
        count if count < allowed.lower && !may_be_partial(slot) => format!("has only {count}"),
        _ => return,
    };
    let finding = fault(*slot, format!("{predicate}, but its multiplicity is {allowed}"));
    report.push(finding.see(property.place(), "declared here"));
}

/// `size[0] = 1` leaves the rest of a list open. A UML editor has no way to say that.
fn may_be_partial(slot: Slot) -> bool {
    let root = slot.ancestors().last();
    let document = root.and_then(|root| root.users_through(Feature::Root).pop());
    document.is_none_or(|document| document.flag(Feature::IsNormalized))
}

fn check_items(holder: Holder, property: Property, report: &mut Report) {
    let Some(declared) = property.reference(Feature::Type) else { return };
    let within = holder
        .children()
        .filter(|child| matches!(child.role(), Some(Feature::Value | Feature::DefaultValue)));
    let mut open: Vec<ValueSpec> = within.filter_map(Element::view).collect();
    let of_type = property.value_type();
    while let Some(value) = open.pop() {
        let problem = match (value.content(), value.reference(Feature::Instance)) {
            (Content::List(items), _) => {
                open.extend(items.into_iter().rev());
                None
            }
            (_, Some(instance)) => misfit_instance(instance, declared, property),
            _ => value.constant().and_then(|constant| misfit_value(&constant, &of_type)),
        };
        report.extend(problem.map(|problem| {
            let message = format!("`{}`: {}", name_of(*holder), problem.message);
            Diagnostic { message, ..problem }.at(value.place())
        }));
    }
}

fn misfit_instance(instance: Element, declared: Element, property: Property) -> Option<Diagnostic> {
    let classes = classes_of(instance)?;
    let lineage = declared.view::<Class>().filter(|_| !is_stand_in(declared))?.lineage();
    // A part's default may come from the wider property that this one redefines.
    let may_be_general = property.is_part() && instance.name().is_empty();
    let fits = classes.iter().any(|class| **class == declared)
        || may_be_general && lineage.contains(&classes[0]);
    let is_tag_for_elements =
        property.owner().is_some_and(|owner| owner.is_a(Metaclass::Stereotype))
            && !declared.is_a(Metaclass::DataType);
    (!fits && !is_tag_for_elements).then(|| {
        let (wanted, found, class) = (declared.name(), name_of(instance), classes[0].name());
        Diagnostic::finding(format!("expected a `{wanted}`, found `{found}`, which is a `{class}`"))
    })
}

/// Editors store much of what is typed into them as text, so `"5"` passes for a number.
fn misfit_value(value: &Value, of_type: &Type) -> Option<Diagnostic> {
    match (value, of_type) {
        (Value::Unknown, _) => None,
        (Value::Text(text), _) if text.trim().is_empty() => None,
        (Value::List(items), _) => items.iter().find_map(|item| misfit_value(item, of_type)),
        (_, Type::Scalar(scalar) | Type::Row(scalar, _)) => {
            let error = scalar.accept_typed(value).err()?.into_iter().next()?;
            Some(Diagnostic { severity: Severity::Finding, ..error })
        }
        // Text may be a key or an expression, and a data type may have a literal form.
        (Value::Text(_), Type::Class(_)) => None,
        (_, Type::Class(class)) if class.is_a(Metaclass::DataType) || is_stand_in(**class) => None,
        (_, Type::Class(class)) => Some(Diagnostic::finding(format!(
            "expected an instance of `{}`, found {}",
            class.name(),
            value.describe()
        ))),
    }
}
