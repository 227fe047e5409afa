//! The classes and types of a hub as schemas.
//!
//! Each package marked as a schema is one. All other classes make one more, together with the
//! built-in ones that they use.

use hubwright_metamodel::uml::{Class, Multiplicity, Property, Scalar, Type};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Report};
use hubwright_profiles::step as profile;
use rustc_hash::{FxHashMap, FxHashSet};

use super::derivation::derivation;
use super::read::simple_type;
use super::syntax::{
    self, Attribute, Body, Choice, Declaration, Entity, Head, Role, Rule, SIMPLE_TYPES, Schema,
    TypeSpec,
};
use super::{LANGUAGE, aggregate, plain, schema_packages};
use crate::apm::schema::Names;

struct Writing<'h, 'r> {
    report: &'r mut Report,
    keywords: FxHashMap<ElementId, &'static str>,
    /// The names in the schema of the other classes.
    scope: Names,
    names: FxHashMap<ElementId, String>,
    units: FxHashMap<&'h str, String>,
    attributes: FxHashMap<ElementId, String>,
    /// What [`clashes`] has found. Other attributes need no look at all that their class inherits.
    clashes: FxHashSet<String>,
    /// What that schema declares, in order.
    others: Vec<Element<'h>>,
    /// The marked schemas whose names have been used.
    used: FxHashSet<&'h str>,
    /// The nameless types being spelled out.
    open: Vec<ElementId>,
}

/// The schemas of the packages that are marked as such.
pub(super) fn marked(hub: &Hub, report: &mut Report) -> Vec<Schema> {
    schema_packages(hub).map(|package| Writing::new(hub, report).schema(package)).collect()
}

/// Those schemas, and one for all other classes if there are any.
pub(super) fn all(hub: &Hub, report: &mut Report) -> Vec<Schema> {
    let mut writing = Writing::new(hub, report);
    let mut schemas: Vec<_> = schema_packages(hub).map(|it| writing.schema(it)).collect();
    writing.used.clear();
    let types = plain::types(hub);
    types.iter().for_each(|&element| _ = writing.name(element));
    let mut declarations = Vec::new();
    while let Some(&element) = writing.others.get(declarations.len()) {
        declarations.push(writing.declaration(element));
    }
    if let Some(model) =
        types.first().or(writing.others.first()).and_then(|it| it.ancestors().last())
    {
        let mut used: Vec<_> =
            writing.used.iter().map(|name| format!("USE FROM {name};")).collect();
        used.sort_unstable();
        let head = head(model, Names::express().give(model.name()));
        schemas.push(Schema { head, version: String::new(), preamble: used, declarations });
    }
    schemas
}

impl<'h, 'r> Writing<'h, 'r> {
    fn new(hub: &'h Hub, report: &'r mut Report) -> Self {
        let keywords =
            SIMPLE_TYPES.iter().filter_map(|&word| Some((simple_type(hub, word)?, word)));
        Self {
            report,
            keywords: keywords.collect(),
            scope: Names::express(),
            names: FxHashMap::default(),
            units: FxHashMap::default(),
            attributes: FxHashMap::default(),
            clashes: clashes(hub),
            others: Vec::new(),
            used: FxHashSet::default(),
            open: Vec::new(),
        }
    }

    fn schema(&mut self, package: Element<'h>) -> Schema {
        let mut declarations = Vec::new();
        for member in package.children() {
            let text = text(member).map(str::to_owned);
            let body = match text {
                Some(text) if member.is_a(Metaclass::Constraint) => Body::Constraint(text),
                Some(text) => Body::Algorithm(text),
                None => {
                    let is_implied =
                        profile::NAMELESS.is_on(member) || profile::FOREIGN.is_on(member);
                    if plain::is_type(member) && !is_implied {
                        declarations.push(self.declaration(member));
                    }
                    continue;
                }
            };
            let head = head(member, member.name().into());
            declarations.push(Declaration { head, body, rules: Vec::new() });
        }
        Schema {
            head: head(package, legal(package)),
            version: profile::VERSION.text(package).unwrap_or_default().into(),
            preamble: profile::PREAMBLE.texts(package).map(str::to_owned).collect(),
            declarations,
        }
    }

    fn declaration(&mut self, element: Element<'h>) -> Declaration {
        let mut head = head(element, self.name(element));
        let class = element.view::<Class>().expect("only classifiers are declared");
        let body = if profile::SELECT.is_on(element) {
            let members = members(element).into_iter().map(|member| self.name(member)).collect();
            Body::Select(self.choice(element, members))
        } else if element.is_a(Metaclass::Enumeration) {
            let mut scope = Names::express();
            let literals = element.owned(Feature::OwnedLiteral);
            let literals = literals.map(|it| legal_in(it, &mut scope)).collect();
            Body::Enumeration(self.choice(element, literals))
        } else if let Some(value) = alias(element) {
            Body::Defined(self.type_of(value))
        } else if let Type::Scalar(scalar) | Type::Row(scalar, _) = Type::of(Some(element)) {
            let base = class.generals().next().map(|general| self.name(*general));
            let base = base.unwrap_or_else(|| self.keyword(element, &scalar).into());
            let width = profile::AFTER.text(element).unwrap_or_default().into();
            Body::Defined(TypeSpec { base, width, ..TypeSpec::default() })
        } else {
            Body::Entity(self.entity(class))
        };
        let mut rules = Vec::new();
        for rule in element.rules() {
            match text(*rule) {
                Some(text) => rules.push(Rule {
                    label: if rule.name().is_empty() { String::new() } else { legal(*rule) },
                    text: text.into(),
                    is_uniqueness: profile::UNIQUE.is_on(*rule),
                    range: 0..0,
                }),
                None => head.add_remark(&plain::constraint_remark(rule)),
            }
        }
        Declaration { head, body, rules }
    }

    fn choice(&mut self, element: Element<'h>, items: Vec<String>) -> Choice {
        let prefix = profile::PREFIX.text(element).unwrap_or_default().into();
        let based_on = profile::BASED_ON.elements(element).next().map(|base| self.name(base));
        Choice { prefix, based_on, items }
    }

    fn entity(&mut self, class: Class<'h>) -> Entity {
        let supertypes = class.generals().filter(|general| {
            let is_for_data = general.is_in_library() && general.name() == "StepEntity";
            !is_for_data && !profile::SELECT.is_on(**general)
        });
        let supertypes = supertypes.map(|general| self.name(*general)).collect();
        let own = class.own_properties().filter(|property| !profile::FOREIGN.is_on(**property));
        Entity {
            is_abstract: class.is_abstract(),
            subtypes: profile::SUBTYPES.text(*class).unwrap_or_default().into(),
            supertypes,
            attributes: own.filter_map(|property| self.attribute(property)).collect(),
        }
    }

    fn attribute(&mut self, property: Property<'h>) -> Option<Attribute> {
        let mut head = head(*property, self.attribute_name(property));
        let role = match (profile::EXPRESSION.text(*property), profile::INVERSE_OF.text(*property))
        {
            (Some(expression), _) => Role::Derived(expression.into()),
            (_, Some(attribute)) => Role::Inverse(attribute.into()),
            _ if property.flag(Feature::IsDerived) => {
                Role::Derived(derivation(property, |it| self.attribute_name(it)))
            }
            _ => Role::Explicit,
        };
        head.add_remark(&plain::default_remark(property));
        let (of, old) = (self.type_of(property), property.redefinitions().get(1).copied());
        let is_only_default = |old| property.default_value().is_some() && self.type_of(old) == of;
        if role == Role::Explicit && old.is_some_and(is_only_default) {
            return None;
        }
        let redeclares =
            old.and_then(|old| Some((self.name(old.owner()?), self.attribute_name(old))));
        Some(Attribute { head, redeclares, of, role })
    }

    /// What a property is called: unlike the others of its class, also where case is ignored.
    fn attribute_name(&mut self, property: Property<'h>) -> String {
        if !is_kept(*property)
            && !self.attributes.contains_key(&property.id())
            && self.clashes.contains(&unnumbered(&legal(*property)))
            && let Some(class) = property.owner().and_then(|owner| owner.view::<Class>())
        {
            let mut scope = Names::express();
            for member in class.properties() {
                let name = legal_in(*member, &mut scope);
                if member.owner() == Some(*class) {
                    self.attributes.insert(member.id(), name);
                }
            }
        }
        self.attributes.get(&property.id()).cloned().unwrap_or_else(|| legal(*property))
    }

    fn type_of(&mut self, property: Property<'h>) -> TypeSpec {
        let stated = profile::BEFORE.text(*property).and_then(|before| {
            let spec = syntax::type_spec(&format!("{before} REAL"));
            if spec.is_err() {
                let message =
                    format!("`{before}` is not how an EXPRESS type starts, and is ignored");
                self.report.push(Diagnostic::warning(message).at(property.place()));
            }
            spec.ok()
        });
        let mut spec = stated.unwrap_or_else(|| aggregate::implied(property));
        spec.width = profile::AFTER.text(*property).unwrap_or_default().into();
        let of_type = property.reference(Feature::Type).filter(|of| of.is_a(Metaclass::Classifier));
        let nameless = of_type.filter(|of| profile::NAMELESS.is_on(*of)).and_then(alias);
        if let Some(value) = nameless.filter(|value| !self.open.contains(&value.id())) {
            self.open.push(value.id());
            let TypeSpec { aggregates, base, width, .. } = self.type_of(value);
            self.open.pop();
            spec.aggregates.extend(aggregates);
            return TypeSpec { base, width, ..spec };
        }
        if let (Type::Row(_, columns), [_, _]) = (property.value_type(), &property.lengths()[..]) {
            spec.aggregates
                .push(aggregate::list(Multiplicity { lower: columns, upper: Some(columns) }));
        }
        spec.base = match of_type {
            Some(of_type) => self.name(of_type),
            None => self.keyword(*property, &Scalar::Any).into(),
        };
        spec
    }

    /// What a type is called. One that no marked schema declares is added to the others.
    fn name(&mut self, element: Element<'h>) -> String {
        if let Some(keyword) = self.keywords.get(&element.id()) {
            return (*keyword).into();
        }
        if let Some(package) = element.owner().filter(|owner| profile::SCHEMA.is_on(*owner)) {
            self.used.insert(package.name());
            return legal(element);
        }
        let mut declare = |name: &str| {
            self.others.push(element);
            self.scope.give(name)
        };
        match Type::of(Some(element)) {
            Type::Scalar(scalar) | Type::Row(scalar, _) if plain::is_supplied(element) => {
                if scalar.unit().is_none() {
                    return self.keyword(element, &scalar).into();
                }
                let unit = element.name().split('[').next().unwrap_or_default();
                self.units.entry(unit).or_insert_with(|| declare(unit)).clone()
            }
            _ => self.names.entry(element.id()).or_insert_with(|| declare(element.name())).clone(),
        }
    }

    fn keyword(&mut self, element: Element, scalar: &Scalar) -> &'static str {
        match scalar {
            Scalar::Real(_) => "REAL",
            Scalar::Integer => "INTEGER",
            Scalar::Boolean => "BOOLEAN",
            Scalar::String | Scalar::Enumeration(_) => "STRING",
            Scalar::Any => {
                let message =
                    format!("`{}` may hold any value, and becomes a `STRING`", element.name());
                self.report.push(Diagnostic::warning(message).at(element.place()));
                "STRING"
            }
        }
    }
}

fn head(element: Element, name: String) -> Head {
    let remark = element.documentation().unwrap_or_default().into();
    Head { name, remark, range: 0..0, element: Some(element.id()) }
}

/// The identifiers, without their numbers, that properties of different names would share.
fn clashes(hub: &Hub) -> FxHashSet<String> {
    let mut first = FxHashMap::default();
    let clash = |property: Property| {
        let (name, identifier) = (property.name(), legal(*property).to_lowercase());
        let known = first.entry(identifier.clone()).or_insert_with(|| name.to_owned());
        (known != name || name.is_empty()).then(|| unnumbered(&identifier))
    };
    hub.elements().filter_map(Element::view::<Property>).filter_map(clash).collect()
}

fn unnumbered(identifier: &str) -> String {
    identifier
        .trim_end_matches(|letter: char| letter == '_' || letter.is_ascii_digit())
        .to_lowercase()
}

/// Its name as an identifier.
fn legal(element: Element) -> String {
    legal_in(element, &mut Names::express())
}

/// The same, unlike those that a scope has given before.
fn legal_in(element: Element, scope: &mut Names) -> String {
    if is_kept(element) { element.name().into() } else { scope.give(element.name()) }
}

/// In a marked schema an identifier stays even if it is reserved, since rules may name it.
fn is_kept(element: Element) -> bool {
    let name = element.name();
    name.starts_with(char::is_alphabetic)
        && name.chars().all(|letter| letter.is_alphanumeric() || letter == '_')
        && element.package().is_some_and(|it| profile::SCHEMA.is_on(it))
}

/// The property of a data type that only stands for that property's type.
fn alias(element: Element<'_>) -> Option<Property<'_>> {
    element.view::<Class>().filter(|_| profile::ALIAS.is_on(element))?.own_properties().next()
}

/// The members that a select lists, and then the other classes that inherit from it.
fn members(select: Element<'_>) -> Vec<Element<'_>> {
    let mut members: Vec<_> = profile::MEMBERS.elements(select).collect();
    for heir in select.users_through(Feature::General).into_iter().filter_map(Element::owner) {
        let is_extension = profile::BASED_ON.elements(heir).any(|base| base == select);
        if !members.contains(&heir) && !is_extension && !profile::VALUE.is_on(heir) {
            members.push(heir);
        }
    }
    members
}

/// The EXPRESS text of a constraint or a behavior.
pub(super) fn text(element: Element<'_>) -> Option<&str> {
    let opaque = element.child(Feature::Specification).unwrap_or(element);
    let position =
        opaque.texts(Feature::Language).position(|it| it.eq_ignore_ascii_case(LANGUAGE))?;
    opaque.texts(Feature::Body).nth(position)
}
