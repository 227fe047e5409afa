//! The `family` profile.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::{Application, Content, Property, Scalar, Type, ValueSpec};
use hubwright_metamodel::{Diagnostic, Element, Feature, Hub, Metaclass, Place, Result, Value};

/// The profile's name.
const PROFILE: &str = "family";

/// One `@case`.
#[derive(Clone, Debug)]
pub struct Case<'h> {
    /// When it applies.
    pub condition: Code,
    /// What is used then.
    pub candidate: Candidate<'h>,
}

/// A class or an instance, as a tag names it.
#[derive(Clone, Debug)]
pub struct Candidate<'h> {
    /// `None` if only its name is written, as for the row of a table.
    pub element: Option<Element<'h>>,
    /// Its name.
    pub name: String,
    /// Where it is named.
    pub place: Option<Place>,
}

/// Values of one option, whose numbers all have one unit.
#[derive(Default)]
struct ValueSet {
    numbers: BTreeMap<(bool, u64), Value>,
    texts: BTreeSet<Arc<str>>,
    others: Vec<Value>,
}

impl ValueSet {
    fn add(&mut self, value: Value) {
        match &value {
            Value::Number(number) => {
                let key = sign_and_size(number.magnitude);
                self.numbers.insert(key, value);
            }
            Value::Text(text) => _ = self.texts.insert(text.clone()),
            _ => self.others.push(value),
        }
    }

    /// Numbers that differ only by rounding are the same.
    fn has(&self, value: &Value) -> bool {
        match value {
            Value::Number(number) => {
                let key = sign_and_size(number.magnitude);
                let nearest =
                    [self.numbers.range(..key).next_back(), self.numbers.range(key..).next()];
                nearest.into_iter().flatten().any(|(_, near)| near.same_as(value))
            }
            Value::Text(text) => self.texts.contains(text),
            _ => self.others.iter().any(|other| other.same_as(value)),
        }
    }
}

fn sign_and_size(number: f64) -> (bool, u64) {
    (number < 0.0, number.abs().to_bits())
}

/// Every application of the profile's stereotypes in a hub.
pub fn applications(hub: &Hub) -> impl Iterator<Item = Element<'_>> {
    let profile = hub.libraries().flat_map(|root| root.packaged().chain([root]));
    let profile = profile.filter(|it| it.is_a(Metaclass::Profile) && it.name() == PROFILE);
    let stereotypes = profile.flat_map(Element::packaged);
    stereotypes.flat_map(|stereotype| stereotype.users_through(Feature::Classifier))
}

/// The values that an option may have, in its own unit; `None` if the property is no option.
pub fn option(property: Property) -> Result<Option<Vec<Value>>> {
    let mut declared = property.redefinitions().into_iter().filter_map(|it| mark(*it, "option"));
    let Some(nearest) = declared.next() else { return Ok(None) };
    let values = values_of(property, nearest)?;
    if let Some(inherited) = declared.next() {
        let mut allowed = ValueSet::default();
        values_of(property, inherited)?.into_iter().for_each(|value| allowed.add(value));
        if let Some(new) = values.iter().find(|it| !allowed.has(it)) {
            let message = format!("the option `{}` cannot gain the value {new}", property.name());
            return Err(Diagnostic::error(message)
                .at(nearest.place())
                .see(inherited.place(), "inherited from here")
                .hint("a subclass may only narrow an option: add the value where it is declared")
                .into());
        }
    }
    Ok(Some(values))
}

/// Whether an element has `@option` or `@select` itself, rather than by inheritance.
pub fn declares_choice(element: Element) -> bool {
    mark(element, "option").or(mark(element, "select")).is_some()
}

/// Whether a constraint is a `@restriction`.
pub fn is_restriction(constraint: Element) -> bool {
    mark(constraint, "restriction").is_some()
}

/// Whether a constraint is a `@selection`.
pub fn is_selection(constraint: Element) -> bool {
    mark(constraint, "selection").is_some()
}

/// The `@when` of a property or a constraint.
pub fn condition(element: Element) -> Result<Option<Code>> {
    let Some(applied) = inherited(element, "when") else { return Ok(None) };
    let code = applied.values("condition").into_iter().find_map(code_of).ok_or_else(|| {
        Diagnostic::error("`@when` needs a condition")
            .at(applied.place())
            .hint("write it in double quotes, as in `@when(\"bore == 94 [mm]\")`")
    })?;
    Ok(Some(code))
}

/// Whether a property has a `@case`.
pub fn has_cases(property: Property) -> bool {
    inherited(*property, "case").is_some()
}

/// The cases of a property, in order.
pub fn cases(property: Property<'_>) -> Result<Vec<Case<'_>>> {
    let Some(applied) = inherited(*property, "case") else { return Ok(Vec::new()) };
    let (conditions, used) = (applied.values("condition"), applied.values("use"));
    let mut cases = Vec::new();
    for index in 0..conditions.len().max(used.len()).max(1) {
        let condition = conditions.get(index).copied().and_then(code_of);
        let Some((condition, spec)) = condition.zip(used.get(index).copied()) else {
            let place = conditions.get(index).and_then(|it| it.place());
            return Err(Diagnostic::error("`@case` needs a condition, and what to use then")
                .at(place.or(applied.place()))
                .hint("write both, as in `@case(\"hot\", FaceSeal)`")
                .into());
        };
        cases.push(Case { condition, candidate: candidate(spec) });
    }
    Ok(cases)
}

/// The candidates that a `@select` lists, which are none if it means all; `None` without one.
pub fn select(property: Property<'_>) -> Option<Vec<Candidate<'_>>> {
    Some(inherited(*property, "select")?.values("among").into_iter().map(candidate).collect())
}

/// Whether an `@objective` is to be as great as can be; `None` if the property is none.
pub fn objective(property: Property) -> Option<bool> {
    Some(inherited(*property, "objective")?.value("goal").text() == Some("greatest"))
}

/// Whether a property has any of the profile's stereotypes, of its own or inherited.
pub fn is_marked(property: Property) -> bool {
    property.redefinitions().iter().any(|it| it.applications().any(is_ours))
}

/// A model may have stereotypes of its own with these common names.
fn is_ours(application: Application) -> bool {
    application.stereotype().is_some_and(|stereotype| {
        stereotype.is_in_library() && stereotype.owner().is_some_and(|it| it.name() == PROFILE)
    })
}

fn mark<'h>(element: Element<'h>, name: &str) -> Option<Application<'h>> {
    let is_named = |it: &Application| it.stereotype().is_some_and(|of| of.name() == name);
    element.applications().filter(is_named).find(|it| is_ours(*it))
}

fn inherited<'h>(element: Element<'h>, name: &str) -> Option<Application<'h>> {
    match element.view::<Property>() {
        Some(property) => property.redefinitions().into_iter().find_map(|it| mark(*it, name)),
        None => mark(element, name),
    }
}

fn values_of(property: Property, applied: Application) -> Result<Vec<Value>> {
    let name = property.name();
    let refusal = |message: String| Diagnostic::error(message).at(applied.place());
    let Type::Scalar(scalar) = property.value_type() else {
        return Err(refusal(format!("the option `{name}` does not hold single values"))
            .hint("to choose a component, use `@case` or `@select`")
            .into());
    };
    let (mut values, mut listed) = (Vec::new(), ValueSet::default());
    for spec in applied.values("values") {
        let written = spec.constant().unwrap_or_else(|| candidate(spec).name.as_str().into());
        let value = scalar.accept(&written).map_err(|failure| failure.or_at(spec.place()))?;
        if !value.is_known() || listed.has(&value) {
            let why = if value.is_known() { format!("{value} twice") } else { "`?`".into() };
            return Err(refusal(format!("the option `{name}` lists {why}")).into());
        }
        listed.add(value.clone());
        values.push(value);
    }
    match scalar {
        Scalar::Any => Err(refusal(format!("the option `{name}` needs a type")).into()),
        _ if !values.is_empty() => Ok(values),
        Scalar::Boolean => Ok(vec![false.into(), true.into()]),
        Scalar::Enumeration(all) if !all.is_empty() => {
            Ok(all.iter().cloned().map(Value::Text).collect())
        }
        _ => Err(refusal(format!("the option `{name}` has no values"))
            .hint("list them, as in `@option(values = [92, 94])`")
            .into()),
    }
}

fn candidate(spec: ValueSpec<'_>) -> Candidate<'_> {
    let element = match spec.content() {
        Content::Element(element) => Some(element),
        Content::Instance(instance) => Some(*instance),
        _ => None,
    };
    let written = || {
        let value = spec.constant().unwrap_or_default();
        value.text().map_or_else(|| value.to_string(), str::to_owned)
    };
    let name = element.map_or_else(written, |element| element.name().to_owned());
    Candidate { element, name, place: spec.place() }
}

/// The expression in a text, located between its quotes where it has no escapes.
fn code_of(spec: ValueSpec) -> Option<Code> {
    let text = spec.literal()?;
    let place = spec.place().map(|place| match place {
        Place::Text { source, range } if range.len() > 2 => {
            Place::Text { source, range: range.start + 1..range.end - 1 }
        }
        other => other,
    });
    Some(Code::new(text.text()?, place))
}
