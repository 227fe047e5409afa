//! Adds a parsed file to a hub. Declarations may come in any order, so it takes several passes:
//! names, inheritance, properties, values, stereotypes.

mod classes;
mod generic;
mod names;
mod stereotypes;
mod values;

use std::cell::OnceCell;
use std::mem::take;
use std::ops::Range;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::activity;
use super::lookup::{Lookup, is_tag, usual_role};
use super::syntax::{Document, Kind, Member};
use crate::expr::Call;
use crate::uml::Constraint;
use crate::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Metaclass, Place, Result, Source,
    SourceOrigin,
};

/// A statement, with the element that it is or that it speaks of.
type Placed<'a> = (&'a Member, ElementId);

struct Lowering<'a> {
    hub: &'a mut Hub,
    source: &'a Arc<Source>,
    origin: SourceOrigin,
    lookup: Lookup,
    labels: FxHashMap<&'a str, ElementId>,
    /// The declarations of this round, each before those that it holds.
    declared: Vec<Placed<'a>>,
    stereotypes: Vec<(ElementId, &'a Call)>,
    settings: Vec<Placed<'a>>,
    /// Settings that name what may yet be made in a later round.
    postponed: Vec<Placed<'a>>,
    amendments: Vec<Placed<'a>>,
    /// Statements whose blocks are left for the next round.
    reopened: Vec<Placed<'a>>,
    /// The types made for units, by their model and their text.
    units: FxHashMap<(ElementId, String), ElementId>,
    /// The classes whose instances are the rows of tables, as of this round.
    tabled: OnceCell<Vec<ElementId>>,
    /// The holders whose value did not fit, so that a second one is noticed there too.
    refused: FxHashSet<ElementId>,
    /// The declarations that have an error. What builds on them is not reported as well.
    flawed: Vec<ElementId>,
    errors: Vec<Diagnostic>,
}

impl Document {
    /// Adds the file's content to a hub, and returns the first of its top-level elements.
    pub fn lower(&self, hub: &mut Hub) -> Result<ElementId> {
        let mut lowering = Lowering::new(hub, &self.source);
        let root = lowering.declare_root(&self.root)?;
        for other in &self.others {
            let outcome = lowering.declare_root(other).map(|_| ());
            lowering.check(outcome, &other.head);
        }
        lowering.finish()?;
        lowering.give_ids(&self.ids);
        Ok(root)
    }

    /// Makes `target` the element that the document's root stands for, and adds the members to it.
    pub(super) fn lower_into(&self, hub: &mut Hub, target: ElementId) -> Result<()> {
        let mut lowering = Lowering::new(hub, &self.source);
        lowering.declare(&self.root, target);
        lowering.finish()
    }
}

impl<'a> Lowering<'a> {
    fn new(hub: &'a mut Hub, source: &'a Arc<Source>) -> Self {
        Self {
            origin: hub.add_source(source),
            hub,
            source,
            lookup: Lookup::default(),
            labels: FxHashMap::default(),
            declared: Vec::new(),
            stereotypes: Vec::new(),
            settings: Vec::new(),
            postponed: Vec::new(),
            amendments: Vec::new(),
            reopened: Vec::new(),
            units: FxHashMap::default(),
            tabled: OnceCell::new(),
            refused: FxHashSet::default(),
            flawed: Vec::new(),
            errors: Vec::new(),
        }
    }

    fn finish(&mut self) -> Result<()> {
        self.round()?;
        // What is said about an element that a round has made needs a round of its own.
        while !self.reopened.is_empty() || !self.stereotypes.is_empty() {
            take(&mut self.reopened).into_iter().for_each(|(of, id)| self.fill(of, id));
            self.round()?;
        }
        self.set_postponed();
        self.stop_at_errors()
    }

    fn round(&mut self) -> Result<()> {
        self.lookup.renew(self.hub);
        self.tabled.take();
        self.set_all(|feature| matches!(feature, Feature::General | Feature::Classifier));
        self.each(Self::inherit);
        if self.may_inherit_in_circle() {
            self.each(Self::check_inheritance);
        }
        // Members are looked up through inheritance, so an error there would bring false ones.
        let inherits_well = !self.has_flaw(|found| found.is_a(Metaclass::Classifier));
        self.each(Self::set_type);
        self.set_all(|feature| feature != Feature::RedefinedProperty);
        if inherits_well {
            self.redefine_all();
        }
        self.set_all(|_| true);
        if inherits_well {
            self.give_all();
        }
        if inherits_well && !self.has_flaw(is_tag) {
            self.apply_stereotypes();
        }
        self.stop_at_errors()?;
        self.amend_all();
        self.declared.clear();
        Ok(())
    }

    fn has_flaw(&self, within: impl Fn(Element) -> bool) -> bool {
        self.flawed.iter().any(|&id| within(self.hub.element(id)))
    }

    fn stop_at_errors(&mut self) -> Result<()> {
        self.errors.sort_by_key(|error| match &error.place {
            Some(Place::Text { range, .. }) => range.start,
            _ => 0,
        });
        self.errors.dedup();
        Failure::unless_empty(take(&mut self.errors))
    }

    fn declare_root(&mut self, member: &'a Member) -> Result<ElementId> {
        if let Kind::Continuation(label) = &member.kind {
            let id = self.labelled(label)?;
            self.fill(member, id);
            return Ok(id);
        }
        let metaclass = metaclass_of(member);
        let error = || self.error(&member.head, "expected a declaration".into());
        let metaclass = metaclass.ok_or_else(error)?;
        let root = self.hub.add_root(metaclass);
        if !member.name.is_empty() {
            self.hub.set(root, Feature::Name, &*member.name);
        }
        self.declare(member, root);
        Ok(root)
    }

    fn declare(&mut self, member: &'a Member, id: ElementId) {
        self.annotate(member, id);
        self.declared.push((member, id));
        self.fill(member, id);
        let declared = self.complete(member, id);
        self.check(declared, &member.head);
    }

    /// Declares what a member holds, and queues what it says about itself.
    fn fill(&mut self, member: &'a Member, id: ElementId) {
        let members = match &member.kind {
            Kind::Activity { parameters, .. } | Kind::Operation { parameters, .. } => parameters,
            _ => member.members(),
        };
        let mut seen = FxHashMap::default();
        for inner in members {
            match inner.kind {
                Kind::Setting { .. } => self.settings.push((inner, id)),
                Kind::Amendment { .. } => self.amendments.push((inner, id)),
                _ => {}
            }
            let Some(metaclass) = metaclass_of(inner) else { continue };
            let role = match self.role_of(inner, metaclass, id) {
                Ok(role) => role,
                Err(failure) => {
                    self.check(Err(failure), &inner.head);
                    continue;
                }
            };
            // The generic form holds whatever an editor allowed, namesakes included.
            if !inner.name.is_empty()
                && !matches!(inner.kind, Kind::Element { .. })
                && let Some(earlier) =
                    seen.insert((&inner.name, role == Feature::OwnedRule), &inner.head)
            {
                let error = self.error(&inner.head, format!("`{}` is declared twice", inner.name));
                self.errors.push(error.see(self.place(earlier), "first declared here"));
            }
            let child = self.hub.add_named(id, role, metaclass, &inner.name);
            self.declare(inner, child);
        }
    }

    /// How `owner` holds the element for a member.
    fn role_of(&self, member: &Member, metaclass: Metaclass, owner: ElementId) -> Result<Feature> {
        let owner = self.hub.element(owner).metaclass();
        match member.role {
            Some(role) => generic::check_role(owner, role).map(|()| role),
            None => usual_role(owner, metaclass).ok_or_else(|| {
                Diagnostic::error(format!("this {owner} has no usual place for this {metaclass}"))
                    .hint("put the feature that holds it first, as in `.ownedEnd Property`")
                    .into()
            }),
        }
    }

    /// Sets what a declaration says without naming any other.
    fn complete(&mut self, member: &'a Member, id: ElementId) -> Result<()> {
        match &member.kind {
            Kind::Classifier(classifier) if classifier.is_abstract => {
                self.hub.set(id, Feature::IsAbstract, true);
            }
            Kind::Parameter { direction, .. } if *direction != "in" => {
                self.hub.set(id, Feature::Direction, *direction);
            }
            Kind::Activity { body, .. } => activity::lower_body(body, self.hub, id, self.origin),
            Kind::Operation { body: Some(body), .. } => {
                let class =
                    self.hub.element(id).owner().filter(|class| {
                        usual_role(class.metaclass(), Metaclass::Activity).is_some()
                    });
                let refusal = || {
                    Diagnostic::error(format!("`{}` cannot have a body here", member.name)).hint(
                        "declare it without one, and give the body in a class that inherits it",
                    )
                };
                let class = class.ok_or_else(refusal)?.id();
                let (role, metaclass) = (Feature::OwnedBehavior, Metaclass::Activity);
                let method = self.hub.add_named(class, role, metaclass, &member.name);
                self.hub.set(method, Feature::Specification, id);
                self.hub.set(id, Feature::Method, method);
                self.locate(method, &member.head);
                self.fill(member, method);
                activity::lower_body(body, self.hub, method, self.origin);
            }
            Kind::Constraint { is_requirement, body } => {
                let spec = self.hub.add(id, Feature::Specification, Metaclass::OpaqueExpression);
                self.hub.set_code(spec, &self.source.text()[body.clone()]);
                self.locate(spec, body);
                if *is_requirement {
                    let stereotype = self.hub.library_stereotype(Constraint::REQUIREMENT);
                    let missing = || Diagnostic::error("`require` needs the core profile");
                    self.hub.apply(id, stereotype.ok_or_else(missing)?);
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// Gives an element its origin and documentation, and queues its stereotypes.
    fn annotate(&mut self, member: &'a Member, id: ElementId) {
        self.locate(id, &member.head);
        self.label(member, id);
        member.documentation.iter().for_each(|text| self.hub.document(id, text));
        self.stereotypes.extend(member.stereotypes.iter().map(|call| (id, call)));
    }

    /// Runs one pass over the declarations.
    fn each(&mut self, pass: fn(&mut Self, &'a Member, ElementId) -> Result<()>) {
        for index in 0..self.declared.len() {
            let (member, id) = self.declared[index];
            let outcome = pass(self, member, id);
            self.flawed.extend(outcome.is_err().then_some(id));
            self.check(outcome, &member.head);
        }
    }

    fn check(&mut self, outcome: Result<()>, range: &Range<usize>) {
        if let Err(failure) = outcome {
            self.errors.extend(failure.or_at(self.place(range)));
        }
    }

    fn locate(&mut self, id: ElementId, range: &Range<usize>) {
        self.hub.set_origin(id, self.origin.at(range.clone()));
    }

    fn place(&self, range: &Range<usize>) -> Place {
        self.source.place(range.clone())
    }

    fn error(&self, range: &Range<usize>, message: String) -> Diagnostic {
        Diagnostic::error(message).at(self.place(range))
    }
}

/// The kind of element that a member declares, if it declares one.
fn metaclass_of(member: &Member) -> Option<Metaclass> {
    Some(match &member.kind {
        Kind::Package(metaclass) | Kind::Element { metaclass, .. } => *metaclass,
        Kind::Classifier(classifier) => classifier.metaclass,
        Kind::Instance { .. } => Metaclass::InstanceSpecification,
        Kind::Activity { .. } => Metaclass::Activity,
        Kind::Operation { .. } => Metaclass::Operation,
        Kind::Parameter { .. } => Metaclass::Parameter,
        Kind::Literal => Metaclass::EnumerationLiteral,
        Kind::Property(_) => Metaclass::Property,
        Kind::Constraint { .. } => Metaclass::Constraint,
        Kind::Slot { .. }
        | Kind::Setting { .. }
        | Kind::Amendment { .. }
        | Kind::Continuation(_) => return None,
    })
}
