//! Makes the equations of a product: each constraint once for each object that it holds for.

use std::rc::Rc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::Constraint;
use hubwright_metamodel::{Diagnostic, ElementId, Report, Result, Severity, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::budget::Series;
use super::constraints::{find_constraint, package_constraints};
use super::guidance::Guidance;
use super::lower::Lowering;
use super::mates::Stated;
use super::operand::{Cause, Lowered, Operand, Stop, Texts};
use super::placing::Placing;
use super::relation::{Equation, Relations, is_equation};
use super::rule::{Label, Rule};
use super::stencil::Stencil;
use super::unknowns::{Leaves, Unknowns};
use super::{Options, check, connector};
use crate::solver::{Form, Real, System, Variable};
use crate::{Kind, Node, NodeId, Product};

/// What a product's constraints come to.
pub(super) struct Built {
    pub(super) system: System,
    pub(super) givens: Vec<Option<f64>>,
    pub(super) index: Index,
    /// Lists that have to be lengthened, after which all is to be built again.
    pub(super) lengths: Vec<(NodeId, usize)>,
    pub(super) diagnostics: Report,
}

/// Leads from a system's equations and variables back to the model.
#[derive(Clone, Default)]
pub(super) struct Index {
    pub(super) leaves: Leaves,
    pub(super) texts: Texts,
    pub(super) labels: Vec<Label>,
    /// For each equation.
    pub(super) origins: Vec<Origin>,
    pub(super) checks: Vec<Check>,
    /// Constraints that were left out because something they read is absent, with the reason.
    pub(super) skipped: Vec<(Site, Box<str>)>,
    pub(super) mates: Vec<(Site, Stated)>,
    /// In the order of their equations.
    pub(super) placings: Vec<Placing>,
    /// References and indexes, each with the equations whose operands it has chosen.
    pub(super) choosers: Vec<(std::ops::Range<usize>, NodeId)>,
}

/// One rule for one object.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Site {
    pub(super) label: u32,
    /// The object, or the value that a formula is for. `None` for a package's constraint.
    pub(super) owner: Option<NodeId>,
}

#[derive(Clone)]
pub(super) struct Origin {
    pub(super) site: Site,
    pub(super) unit: Option<Unit>,
    /// It only works out a requirement's verdict or margin.
    pub(super) is_check: bool,
}

/// A requirement. Its verdict and margin are variables, so they follow changes like any value.
#[derive(Clone)]
pub(super) struct Check {
    pub(super) site: Site,
    pub(super) verdict: Option<Variable>,
    pub(super) margin: Option<(Variable, Option<Unit>)>,
    /// The difference of each comparison's sides, and whether it must be 0. Empty if the margin is
    /// the only one.
    pub(super) parts: Vec<(Variable, bool)>,
}

/// A rule, with the position of its label.
type Numbered = Rc<(u32, Rule)>;

/// A rule's label, the position of one of its parts, and the class of the subject.
type StencilKey = (u32, usize, ElementId);

pub(super) struct Builder<'p> {
    pub(super) lowering: Lowering<'p>,
    pub(super) index: Index,
    relations: Relations,
    relaxed: FxHashSet<(Option<NodeId>, ElementId)>,
    /// The rules that have been reported, since one mistake is one message.
    refused: FxHashSet<u32>,
    used: FxHashSet<u32>,
    /// For each rule.
    uses: Vec<Series>,
    /// For the rules that are used more than once. `None` for a part that has to be lowered.
    stencils: FxHashMap<StencilKey, Option<Stencil<'p>>>,
    pub(super) diagnostics: Report,
}

pub(super) fn build(product: &Product, options: &Options) -> Result<Built> {
    let hub = &**product.hub();
    let unknowns = Unknowns::new(Guidance::of(hub));
    let relaxed = options.relaxed.iter().map(|path| find_constraint(product, path));
    let mut builder = Builder {
        lowering: Lowering::new(product, Code::new("", None), Some(unknowns)),
        index: Index::default(),
        relations: Relations::default(),
        relaxed: relaxed.collect::<Result<_>>()?,
        refused: FxHashSet::default(),
        used: FxHashSet::default(),
        uses: Vec::new(),
        stencils: FxHashMap::default(),
        diagnostics: Report::default(),
    };
    builder.lowering.shared.is_wanted = true;
    let classes = builder.add_nodes(product);
    for constraint in package_constraints(hub) {
        let rule = Rule::of_constraint(constraint)
            .filter(|rule| rule.is_strict() || product.id_bound() > 0);
        if let Some(rule) = rule.map(|rule| builder.numbered(rule)) {
            builder.add(&rule, None, Operand::Nothing);
        }
    }
    builder.place_parts(product);
    let Builder { lowering, mut index, relations, mut diagnostics, .. } = builder;
    if diagnostics.worst() < Some(Severity::Error) {
        diagnostics.extend(check::check_classes(hub, |class| !classes.contains(&class.id())));
    }
    let Unknowns { system, givens, leaves, .. } = lowering.unknowns.unwrap_or_default();
    (index.leaves, index.texts) = (leaves, lowering.texts);
    Ok(Built { system, givens, index, lengths: relations.lengths, diagnostics })
}

impl<'p> Builder<'p> {
    /// Adds the rules of every object and value, and returns the classes that have objects.
    fn add_nodes(&mut self, product: &'p Product) -> FxHashSet<ElementId> {
        let mut by_class = FxHashMap::<ElementId, Vec<Numbered>>::default();
        let mut by_element = FxHashMap::<ElementId, Option<Numbered>>::default();
        for node in product.nodes() {
            if let Some(class) = node.class().filter(|_| node.kind() == Kind::Object) {
                let rules = by_class.entry(class.id()).or_insert_with(|| {
                    let numbered = |constraint: Constraint| {
                        let read =
                            || Rule::of_constraint(constraint).map(|rule| self.numbered(rule));
                        by_element.entry(constraint.id()).or_insert_with(read).clone()
                    };
                    let mut rules: Vec<_> =
                        class.constraints().into_iter().filter_map(numbered).collect();
                    let connectors = class.binding_connectors();
                    self.diagnostics.extend(connector::mixed_units(&connectors));
                    let connectors = connectors.into_iter();
                    rules.extend(connectors.map(|found| self.numbered(Rule::of_connector(found))));
                    rules
                });
                rules.iter().for_each(|rule| self.add(rule, Some(node), Operand::Node(node)));
            } else if let Some((formula, spec)) =
                node.formula().and_then(|found| Some((found, node.spec()?)))
            {
                let read = || Rule::of_formula(spec).map(|rule| self.numbered(rule));
                if let Some(rule) = by_element.entry(spec.id()).or_insert_with(read) {
                    self.add(rule, Some(node), Operand::Node(formula.scope));
                }
            }
        }
        by_class.into_keys().collect()
    }

    fn numbered(&mut self, rule: Rule) -> Numbered {
        self.index.labels.push(rule.label.clone());
        self.uses.resize(self.index.labels.len(), Series::default());
        Rc::new((self.index.labels.len() as u32 - 1, rule))
    }

    fn add(&mut self, numbered: &Numbered, owner: Option<Node<'p>>, subject: Operand<'p>) {
        let (label, rule) = &**numbered;
        let site = Site { label: *label, owner: owner.map(Node::id) };
        if self.relaxed.contains(&(site.owner, rule.label.element)) {
            return;
        }
        let statements = match &rule.statements {
            Ok(statements) => statements,
            Err(failure) => return self.refuse(site, rule, failure.diagnostics()[0].clone()),
        };
        // A strict rule that has failed once fails the whole solve.
        if rule.is_strict() && self.refused.contains(label) {
            return;
        }
        let (is_first_use, before) = (self.used.insert(*label), self.size());
        let class = match subject {
            Operand::Node(object) if !is_first_use => object.class().map(|class| class.id()),
            _ => None,
        };
        self.lowering.subject = subject;
        let (target, mut position) = (owner.filter(|_| rule.label.is_formula), 0_usize);
        for (code, statement) in statements {
            self.lowering.code = code.clone();
            for part in rule.parts(statement) {
                let (first, key) =
                    (self.index.origins.len(), class.map(|it| (*label, position, it)));
                position += 1;
                if key.and_then(|key| self.add_copy(key, site, target)).is_none() {
                    match self.add_part(site, rule, part, target, is_first_use) {
                        Ok(()) => self.keep_stencil(key, part, target, first),
                        Err(stop) => self.stop(site, rule, owner, *stop),
                    }
                }
                self.index.note_choosers(first, &mut self.lowering);
            }
        }
        if let Some(owner) = owner
            && let Err(stop) = self.count_use(*label, owner, before)
        {
            let place = statements.first().map(|(code, statement)| code.place(&statement.range));
            self.refuse(site, rule, stop.diagnostic.at(place));
        }
    }

    /// Lowers one part of a statement. `target` is the value that it is the formula of.
    fn add_part(
        &mut self,
        site: Site,
        rule: &Rule,
        part: &Expr,
        target: Option<Node<'p>>,
        is_first_use: bool,
    ) -> Lowered<()> {
        self.lowering.terms.clear();
        self.relations.equations.clear();
        self.relations.mates.clear();
        let Self { lowering, relations, .. } = self;
        let added = match target {
            Some(target) => lowering.relate_formula(Operand::Node(target), part, relations),
            None if is_equation(part) && !rule.is_requirement => lowering.relate(part, relations),
            None => self.add_check(site, part),
        };
        // This lowers factors again, and so may be what defines a shared sum.
        let pitfall =
            if is_first_use && added.is_ok() { self.lowering.pitfall(part) } else { None };
        for equation in self.lowering.shared.take_definitions() {
            self.add_equation(site, equation, false);
        }
        let added = added.and_then(|()| self.add_equations(site));
        self.lowering.located(added, &part.range)?;
        self.diagnostics.extend(pitfall);
        Ok(())
    }

    /// Adds a part's equation from its stencil, if it has one that fits the subject.
    fn add_copy(&mut self, key: StencilKey, site: Site, target: Option<Node<'p>>) -> Option<()> {
        let stencil = self.stencils.get(&key)?.as_ref()?;
        self.lowering.copy_stencil(stencil, target)?;
        let origin = self.index.origins[stencil.equation.index()].clone();
        self.index.origins.push(Origin { site, ..origin });
        Some(())
    }

    /// Tries for a stencil, the first time that a part comes to one equation: that at `first`.
    fn keep_stencil(
        &mut self,
        key: Option<StencilKey>,
        part: &Expr,
        target: Option<Node<'p>>,
        first: usize,
    ) {
        let is_single = matches!(&self.index.origins[first..], [only] if !only.is_check);
        let Some(key) = key.filter(|_| is_single) else { return };
        let lowering = &mut self.lowering;
        self.stencils.entry(key).or_insert_with(|| {
            let equation = lowering.unknowns.as_ref()?.system.equations_from(first).pop()?;
            lowering.stencil(part, target, equation)
        });
    }

    /// Notes what a rule has added for one node, from which that for all like it is estimated.
    fn count_use(&mut self, label: u32, owner: Node, before: usize) -> Lowered<()> {
        let kind = |node: Node| match node.kind() {
            Kind::Object => node.class().map(|class| class.id()),
            _ => node.spec().map(|spec| spec.id()),
        };
        let (product, after) = (owner.product(), self.size());
        let alike = || product.nodes().filter(|&node| kind(node) == kind(owner)).count();
        self.uses[label as usize].add([before, after], product.id_bound(), alike)
    }

    /// The terms of all equations so far.
    fn size(&self) -> usize {
        self.lowering.unknowns.as_ref().map_or(0, |all| all.system.size())
    }

    fn add_equations(&mut self, site: Site) -> Lowered<()> {
        let mut equations = std::mem::take(&mut self.relations.equations);
        let (mut items, length) = (Series::default(), equations.len());
        for equation in equations.drain(..) {
            let before = self.size();
            self.add_equation(site, equation, false);
            items.add([before, self.size()], length, || length)?;
        }
        self.relations.equations = equations;
        self.index.mates.extend(self.relations.mates.drain(..).map(|mate| (site, mate)));
        Ok(())
    }

    fn add_check(&mut self, site: Site, statement: &Expr) -> Lowered<()> {
        let truth = self.lowering.condition(statement);
        let verdict = truth.as_ref().ok().and_then(|&truth| self.define(site, truth));
        let mut parts = Vec::new();
        let margin = self.lowering.margin(statement).and_then(|(margin, differences)| {
            if !matches!(differences[..], [(_, false)]) {
                for (difference, is_equality) in differences {
                    parts.push((self.define(site, difference)?, is_equality));
                }
            }
            Some((self.define(site, margin.real)?, margin.measure.display_unit(&[])))
        });
        if truth.as_ref().err().is_none_or(|stop| stop.cause == Cause::Absent) {
            self.index.checks.push(Check { site, verdict, margin, parts });
        }
        truth.map(drop)
    }

    fn define(&mut self, site: Site, value: Real) -> Option<Variable> {
        let variable = self.lowering.unknowns.as_mut()?.auxiliary();
        let sides = [self.lowering.terms.variable(variable), value];
        let form = Form { is_one_way: true, has_dimension: true };
        self.add_equation(site, Equation { sides, form, unit: None }, true);
        Some(variable)
    }

    pub(super) fn add_equation(
        &mut self,
        site: Site,
        Equation { sides, form, unit }: Equation,
        is_check: bool,
    ) {
        if let Some(unknowns) = &mut self.lowering.unknowns {
            unknowns.system.add_equation(&mut self.lowering.terms, sides, form);
            self.index.origins.push(Origin { site, unit, is_check });
        }
    }

    fn stop(&mut self, site: Site, rule: &Rule, owner: Option<Node>, stop: Stop) {
        let Stop { cause, mut diagnostic } = stop;
        if cause == Cause::Absent {
            return self.index.skipped.push((site, diagnostic.message.into()));
        }
        if let Some(owner) = owner.filter(|_| cause == Cause::Misfit) {
            diagnostic.message = format!("`{}`: {}", owner.path(), diagnostic.message);
        }
        self.refuse(site, rule, diagnostic);
    }

    fn refuse(&mut self, site: Site, rule: &Rule, error: Diagnostic) {
        if self.refused.insert(site.label) {
            self.diagnostics.push(rule.refusal(error));
        }
    }
}
