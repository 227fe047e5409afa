//! Schemas into the hub, each as a package of classes and types.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::uml::{Class, Primitive};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Metaclass, Report, Result, Source,
};
use hubwright_profiles::step::{self as profile, built_in};
use rustc_hash::FxHashMap;

use super::syntax::{Body, Choice, Declaration, Head, Rule, Schema};
use super::{LANGUAGE, VALUE, schema_packages};

/// A longer chain of types, each defined as the next, is taken for a circle.
pub(super) const MAX_CHAIN: usize = 32;

pub(super) struct Lifting<'a> {
    pub(super) hub: &'a mut Hub,
    pub(super) source: &'a Arc<Source>,
    pub(super) report: &'a mut Report,
    pub(super) errors: Vec<Diagnostic>,
    /// The package of the schema being read, and whether that takes names from others.
    pub(super) scope: (ElementId, bool),
    /// By package and lower-case name.
    pub(super) types: FxHashMap<(ElementId, String), ElementId>,
    /// The packages of all schemas in the hub.
    packages: Vec<ElementId>,
}

pub(super) fn read(
    schemas: &[Schema],
    source: &Arc<Source>,
    hub: &mut Hub,
    report: &mut Report,
) -> Result<()> {
    let packages = schema_packages(hub).map(Element::id).collect();
    let members = schema_packages(hub).flat_map(|package| {
        let types = package.children().filter(|member| member.is_a(Metaclass::Classifier));
        types.map(move |member| ((package.id(), member.name().to_lowercase()), member.id()))
    });
    let types = members.collect();
    let model = hub.add_model(stem(source.name()));
    hub.set_place(model, source.place(0..0));
    let (errors, scope) = (Vec::new(), (model, false));
    let mut lifting = Lifting { hub, source, report, errors, scope, types, packages };

    let declared: Vec<_> =
        schemas.iter().flat_map(|it| lifting.declare(model, it, schemas)).collect();
    let passes = [Lifting::inherit, Lifting::choose, Lifting::fill, Lifting::redeclare];
    for pass in passes {
        for &(scope, declaration, id) in &declared {
            lifting.scope = scope;
            pass(&mut lifting, declaration, id);
        }
    }
    lifting.errors.truncate(MAX_ERRORS);
    Failure::unless_empty(lifting.errors)
}

impl Lifting<'_> {
    /// Adds a schema's package, with an empty element for each declaration.
    fn declare<'s>(
        &mut self,
        model: ElementId,
        schema: &'s Schema,
        all: &[Schema],
    ) -> Vec<((ElementId, bool), &'s Declaration, ElementId)> {
        let package = self.add(model, Feature::PackagedElement, Metaclass::Package, &schema.head);
        profile::SCHEMA.apply(self.hub, package);
        profile::VERSION.add_text(self.hub, package, &schema.version);
        schema.preamble.iter().for_each(|text| profile::PREAMBLE.add_text(self.hub, package, text));
        self.packages.push(package);
        let is_open = schema.preamble.iter().any(|text| !text.starts_with(['C', 'c']));

        let declarations = all.iter().chain([schema]).flat_map(|schema| &schema.declarations);
        let bodies = declarations.map(|it| (it.head.name.to_lowercase(), &it.body)).collect();
        let declare = |declaration: &'s Declaration| {
            let Declaration { head, body, .. } = declaration;
            let (role, metaclass) = match body {
                Body::Entity(_) | Body::Select(_) => (Feature::PackagedElement, Metaclass::Class),
                Body::Enumeration(_) => (Feature::PackagedElement, Metaclass::Enumeration),
                Body::Defined(_) => (Feature::PackagedElement, self.data_type(head, body, &bodies)),
                Body::Algorithm(_) => (Feature::PackagedElement, Metaclass::OpaqueBehavior),
                Body::Constraint(_) => (Feature::OwnedRule, Metaclass::Constraint),
            };
            let id = self.add(package, role, metaclass, head);
            if !matches!(body, Body::Algorithm(_) | Body::Constraint(_))
                && let Some(first) = self.types.insert((package, head.name.to_lowercase()), id)
            {
                let error = self.error(&head.range, format!("`{}` is declared twice", head.name));
                self.errors.push(error.see(self.hub.element(first).place(), "first declared here"));
            }
            ((package, is_open), declaration, id)
        };
        schema.declarations.iter().map(declare).collect()
    }

    /// A defined type is primitive if it comes down to a single number, text or truth value.
    fn data_type<'s>(
        &mut self,
        head: &Head,
        mut body: &'s Body,
        bodies: &FxHashMap<String, &'s Body>,
    ) -> Metaclass {
        for _ in 0..MAX_CHAIN {
            match body {
                Body::Defined(of) if !of.aggregates.is_empty() || of.base == "LOGICAL" => {}
                Body::Defined(of) if of.is_simple() => {
                    return Metaclass::PrimitiveType;
                }
                Body::Defined(of) if let Some(next) = bodies.get(&of.base.to_lowercase()) => {
                    body = next;
                    continue;
                }
                _ => {}
            }
            return Metaclass::DataType;
        }
        let message = format!("`{}` is defined in terms of itself", head.name);
        self.errors.push(self.error(&head.range, message));
        Metaclass::DataType
    }

    fn inherit(&mut self, Declaration { head, body, .. }: &Declaration, id: ElementId) {
        match body {
            Body::Entity(entity) => {
                if entity.is_abstract {
                    self.hub.set(id, Feature::IsAbstract, true);
                }
                profile::SUBTYPES.add_text(self.hub, id, &entity.subtypes);
                for name in &entity.supertypes {
                    let general = self.resolve(name, &head.range);
                    if !self.specialize(id, general) {
                        let message = format!("`{}` cannot be a subtype of `{name}`", head.name);
                        self.errors.push(self.error(&head.range, message));
                    }
                }
            }
            Body::Defined(of) if self.hub.element(id).is_a(Metaclass::PrimitiveType) => {
                let general = self.resolve(&of.base, &head.range);
                self.hub.add_generalization(id, general);
                profile::AFTER.add_text(self.hub, id, &of.width);
            }
            _ => {}
        }
    }

    /// Fills selects and enumerations.
    fn choose(&mut self, Declaration { head, body, .. }: &Declaration, id: ElementId) {
        let (Body::Select(choice) | Body::Enumeration(choice)) = body else { return };
        let Choice { prefix, based_on, items } = choice;
        if let Body::Select(_) = body {
            self.hub.set(id, Feature::IsAbstract, true);
            profile::SELECT.apply(self.hub, id);
            for name in items {
                let member = self.resolve(name, &head.range);
                profile::MEMBERS.add_element(self.hub, id, member);
                self.specialize(member, id);
            }
        } else {
            for name in items {
                self.hub.add_named(id, Feature::OwnedLiteral, Metaclass::EnumerationLiteral, name);
            }
        }
        profile::PREFIX.add_text(self.hub, id, prefix);
        if let Some(name) = based_on {
            let base = self.resolve(name, &head.range);
            profile::BASED_ON.add_element(self.hub, id, base);
            self.specialize(id, base);
        }
    }

    fn fill(&mut self, Declaration { head, body, rules }: &Declaration, id: ElementId) {
        match body {
            Body::Entity(entity) => entity.attributes.iter().for_each(|it| self.attribute(id, it)),
            Body::Defined(of) if !self.hub.element(id).is_a(Metaclass::PrimitiveType) => {
                profile::ALIAS.apply(self.hub, id);
                let value =
                    Head { name: VALUE.into(), range: head.range.clone(), ..Head::default() };
                self.property(id, &value, of);
            }
            Body::Algorithm(text) => self.set_text(id, text),
            Body::Constraint(text) => self.specify(id, text),
            _ => {}
        }
        for Rule { label, text, is_uniqueness, range } in rules {
            let head = Head { name: label.clone(), range: range.clone(), ..Head::default() };
            let constraint = self.add(id, Feature::OwnedRule, Metaclass::Constraint, &head);
            self.specify(constraint, text);
            if *is_uniqueness {
                profile::UNIQUE.apply(self.hub, constraint);
            }
        }
    }

    /// The type with this name. One that is not at hand gets a stand-in.
    pub(super) fn resolve(&mut self, name: &str, used: &Range<usize>) -> ElementId {
        let ((package, is_open), key) = (self.scope, name.to_lowercase());
        let others = self.packages.iter().filter(|_| is_open);
        let mut homes = [&package].into_iter().chain(others);
        let declared = homes.find_map(|&home| self.types.get(&(home, key.clone())).copied());
        if let Some(found) = simple_type(self.hub, name).or(declared) {
            return found;
        }
        let fault = self.error(used, format!("`{name}` is not declared"));
        if is_open {
            let message = format!("`{name}` comes from a schema that is not at hand");
            let warning = Diagnostic::warning(message).at(fault.place);
            self.report.push(warning.hint("name that schema's file before this one"));
        } else {
            self.errors.push(fault.suggest(name, self.types.keys().map(|(_, name)| name)));
        }
        let stand_in = self.hub.add_packaged(package, Metaclass::Class, name);
        profile::FOREIGN.apply(self.hub, stand_in);
        self.types.insert((package, key), stand_in);
        stand_in
    }

    /// Makes one class inherit from another. False if either is no class, or that closes a circle.
    fn specialize(&mut self, special: ElementId, general: ElementId) -> bool {
        let class = |id| {
            Some(self.hub.element(id))
                .filter(|it| it.metaclass() == Metaclass::Class)?
                .view::<Class>()
        };
        let (Some(below), Some(above)) = (class(special), class(general)) else { return false };
        let is_new = below.generals().all(|it| it != above);
        let has_heirs = below.users().any(|(_, feature)| feature == Feature::General);
        let is_circle = special == general || has_heirs && above.conforms_to(below);
        if is_new && !is_circle {
            self.hub.add_generalization(special, general);
        }
        !is_circle
    }

    pub(super) fn add(
        &mut self,
        owner: ElementId,
        role: Feature,
        metaclass: Metaclass,
        head: &Head,
    ) -> ElementId {
        let id = self.hub.add_named(owner, role, metaclass, &head.name);
        self.hub.set_place(id, self.source.place(head.range.clone()));
        if !head.remark.is_empty() {
            self.hub.document(id, &head.remark);
        }
        id
    }

    fn specify(&mut self, constraint: ElementId, text: &str) {
        let opaque = self.hub.add(constraint, Feature::Specification, Metaclass::OpaqueExpression);
        self.set_text(opaque, text);
    }

    fn set_text(&mut self, opaque: ElementId, text: &str) {
        self.hub.set(opaque, Feature::Language, LANGUAGE);
        self.hub.set(opaque, Feature::Body, text);
    }

    pub(super) fn error(&self, range: &Range<usize>, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.source.place(range.clone()))
    }
}

/// The type that a keyword such as `REAL` names.
pub(super) fn simple_type(hub: &Hub, keyword: &str) -> Option<ElementId> {
    Some(match keyword {
        "REAL" => hub.primitive(Primitive::Real),
        "INTEGER" => hub.primitive(Primitive::Integer),
        "STRING" => hub.primitive(Primitive::String),
        "BOOLEAN" => hub.primitive(Primitive::Boolean),
        "NUMBER" => built_in(hub, "ExpressNumber").id(),
        "BINARY" => built_in(hub, "ExpressBinary").id(),
        "LOGICAL" => built_in(hub, "ExpressLogical").id(),
        _ => return None,
    })
}
