//! The equations, requirements and fallbacks of all variants, each with where it holds.

use std::rc::Rc;
use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Path, Place, Result};
use hubwright_profiles::family as profile;
use rustc_hash::FxHashMap;

use super::cast::Standing;
use super::diagram::{Diagram, FALSE, TRUE};
use super::lift::Cases;
use super::space::{Context, Space};
use super::survey::Site;
use crate::equations::bench::{Role, Shape, Written};
use crate::equations::fallback;

/// How often lists may be lengthened because others were.
const MAX_LENGTHENINGS: usize = 32;

/// One rule for one object, as messages name it.
#[derive(Clone, Debug, PartialEq)]
pub struct Cause {
    /// The object's path, followed by the rule's name if it has one.
    pub path: Path,
    /// What it says.
    pub text: Arc<str>,
    /// Where it is written.
    pub place: Option<Place>,
}

#[derive(Clone)]
pub(super) struct Law {
    pub(super) cases: Cases,
    pub(super) cause: Rc<Cause>,
    /// It only names a piece of an expression, which may lack a value where it is not used.
    pub(super) is_tie: bool,
}

/// A requirement.
pub(super) struct Demand {
    pub(super) cause: Rc<Cause>,
    pub(super) standing: Standing,
    pub(super) applies: Diagram,
    /// All of these have to hold.
    pub(super) conditions: Vec<Cases>,
}

pub(super) struct Fallback {
    pub(super) site: Site,
    pub(super) applies: Diagram,
    pub(super) lines: Vec<Line>,
    pub(super) circle: Diagnostic,
}

pub(super) struct Line {
    pub(super) condition: Option<Cases>,
    pub(super) law: Law,
}

#[derive(Default)]
pub(super) struct Network {
    pub(super) laws: Vec<Law>,
    pub(super) demands: Vec<Demand>,
    pub(super) fallbacks: Vec<Fallback>,
    is_stale: bool,
}

/// One rule where it stands.
pub(super) struct Ruling {
    pub(super) written: Rc<Written>,
    pub(super) context: Context,
    pub(super) standing: Standing,
    pub(super) cause: Rc<Cause>,
    pub(super) is_restriction: bool,
    class: Option<ElementId>,
}

impl Space {
    /// The constraints of all objects and packages.
    pub(super) fn rulings(&self) -> Vec<Ruling> {
        let hub = self.product.hub();
        let mut by_class = FxHashMap::<_, Vec<Rc<Written>>>::default();
        let mut rulings = Vec::new();
        for (site, class) in &self.inventory.objects {
            let read = || {
                hub.element(*class)
                    .view::<Class>()
                    .into_iter()
                    .flat_map(Written::of_class)
                    .map(Rc::new)
                    .collect()
            };
            let rules = by_class.entry(*class).or_insert_with(read).iter();
            rulings.extend(rules.map(|it| Ruling {
                class: Some(*class),
                ..ruling(hub, it.clone(), &site.path, site.context(), site.standing)
            }));
        }
        let of_packages = Written::of_packages(hub).into_iter().map(Rc::new);
        rulings
            .extend(of_packages.map(|it| {
                ruling(hub, it, &Path::default(), Context::default(), Standing::Subject)
            }));
        rulings
    }

    /// The variants in which a rule is in force.
    pub(super) fn force(&mut self, ruling: &Ruling) -> Result<Diagram> {
        if let Some(fault) = ruling.written.fault.clone().filter(|_| ruling.written.is_strict) {
            return Err(fault.into());
        }
        let condition = profile::condition(self.product.hub().element(ruling.written.element))?;
        let (around, own) = (
            self.presence(ruling.context.within)?,
            self.condition(ruling.context, condition.as_ref())?,
        );
        Ok(self.forest.and(around, own.holds)?)
    }

    pub(super) fn network(&mut self, relaxed: &[Path]) -> Result<Network> {
        let (mut rulings, faults) = (self.rulings(), self.faults.len());
        let hub = self.product.hub();
        rulings.retain(|ruling| !relaxed.iter().any(|path| ruling.goes_by(path, hub)));
        for _ in 0..MAX_LENGTHENINGS {
            let mut network = Network::default();
            for ruling in &rulings {
                let in_hand =
                    |spent: hubwright_metamodel::Failure| spent.or_at(ruling.cause.place.clone());
                self.add_ruling(ruling, &mut network).map_err(in_hand)?;
            }
            for site in self.inventory.formulas.clone() {
                self.add_formula(&site, &mut network).map_err(|it| it.or_at(site.place.clone()))?;
            }
            if !network.is_stale {
                return Ok(network);
            }
            self.faults.truncate(faults);
        }
        Err(Diagnostic::error("the equations make lists longer without end")
            .hint("give the lists a fixed length, as in `mm[3]`")
            .into())
    }

    /// An expression whose number is wanted once all is solved, and what it measures.
    pub(super) fn probe(
        &mut self,
        context: Context,
        code: &Code,
        network: &mut Network,
    ) -> Result<(Cases, Option<Shape>)> {
        let (expr, role) = (code.expression()?, Role::Value(self.bench.auxiliary()));
        let cause = Rc::new(Cause {
            path: Path::default(),
            text: code.text().into(),
            place: Some(code.place(&expr.range)),
        });
        let mut ties = Vec::new();
        let (positions, trials) = self.trials_in_pieces(context, (code, &expr), role, &mut ties)?;
        network.laws.extend(ties.into_iter().map(|cases| Law {
            cases,
            cause: cause.clone(),
            is_tie: true,
        }));
        self.note_errors(TRUE, positions, &trials)?;
        let shapes = trials.iter().filter_map(|trial| trial.shape.clone());
        let shape = shapes.reduce(|first, other| first.joined(&other).unwrap_or(first));
        Ok((self.cases(TRUE, positions, &trials, 0)?, shape))
    }

    fn add_ruling(&mut self, ruling: &Ruling, network: &mut Network) -> Result<()> {
        let is_wanted = match ruling.standing {
            Standing::Subject => !ruling.is_restriction,
            Standing::Row(_) => true,
            Standing::Bystander => false,
        };
        let applies = self.force(ruling)?;
        let mut conditions = Vec::new();
        for (code, part, is_equation) in ruling.written.parts.iter().filter(|_| applies != FALSE) {
            if *is_equation && !ruling.is_restriction {
                let all = self.lowered(ruling, applies, (code, part), Role::Equation, network)?;
                network.laws.extend(all.into_iter().map(|cases| ruling.law(cases)));
            } else if is_wanted {
                let first =
                    self.lowered(ruling, applies, (code, part), Role::Condition, network)?.pop();
                conditions.extend(first.or_else(|| ruling.written.is_strict.then(Cases::none)));
            }
        }
        if !conditions.is_empty() {
            let (cause, standing) = (ruling.cause.clone(), ruling.standing);
            network.demands.push(Demand { cause, standing, applies, conditions });
        }
        Ok(())
    }

    fn add_formula(&mut self, site: &Site, network: &mut Network) -> Result<()> {
        self.product.reveal(site.within);
        let node = self.product.node(site.node);
        let Some((written, formula)) = Written::of_formula(node).zip(node.formula()) else {
            return Ok(());
        };
        let context = Context { scope: Some(formula.scope.id()), within: site.within };
        let circle = fallback::circle(node);
        let ruling =
            ruling(self.product.hub(), Rc::new(written), &site.path, context, site.standing);
        let (force, presence) = (self.force(&ruling)?, self.presence_of(site)?);
        let applies = self.forest.and(force, presence)?;
        let role = Role::Formula(site.node);
        for (code, formula, _) in ruling.written.parts.iter().filter(|_| applies != FALSE) {
            let Some(written) = fallback::lines(formula) else {
                let all = self.lowered(&ruling, applies, (code, formula), role, network)?;
                network.laws.extend(all.into_iter().map(|cases| ruling.law(cases)));
                continue;
            };
            let mut lines = Vec::new();
            for line in written {
                let mut lowered = |expr, role| {
                    let all = self.lowered(&ruling, applies, (code, expr), role, network);
                    all.map(|mut all| all.pop().unwrap_or_else(Cases::none))
                };
                let condition =
                    line.condition.map(|it| lowered(it, Role::Condition)).transpose()?;
                let (text, place) =
                    (line.value.to_string().into(), Some(code.place(&line.value.range)));
                let cause = Rc::new(Cause { path: site.path.clone(), text, place });
                lines.push(Line {
                    condition,
                    law: Law { cases: lowered(line.value, role)?, cause, is_tie: false },
                });
            }
            network.fallbacks.push(Fallback {
                site: site.clone(),
                applies,
                lines,
                circle: circle.clone(),
            });
        }
        Ok(())
    }

    /// The first equation of each structure, the second of each, and so on.
    fn lowered(
        &mut self,
        ruling: &Ruling,
        applies: Diagram,
        code: (&Code, &Expr),
        role: Role,
        network: &mut Network,
    ) -> Result<Vec<Cases>> {
        let mut ties = Vec::new();
        let (positions, trials) = self.trials_in_pieces(ruling.context, code, role, &mut ties)?;
        network
            .laws
            .extend(ties.into_iter().map(|cases| Law { is_tie: true, ..ruling.law(cases) }));
        for &(list, length) in trials.iter().flat_map(|trial| &trial.lengths) {
            if self.product.node(list).can_have_length(length) {
                self.product.lengthen(list, length)?;
            }
            network.is_stale = true;
        }
        if ruling.written.is_strict {
            self.note_errors(applies, positions, &trials)?;
        }
        let most = trials.iter().map(|trial| trial.equations.len()).max().unwrap_or(0);
        (0..most).map(|index| self.cases(applies, positions, &trials, index)).collect()
    }
}

impl Cause {
    /// Its path in backticks, or its text if it has no name of its own.
    pub fn name(&self) -> String {
        match self.path.steps().len() {
            0 | 1 => format!("`{}`", self.text),
            _ => format!("`{}`", self.path),
        }
    }
}

impl Ruling {
    fn goes_by(&self, path: &Path, hub: &Hub) -> bool {
        let name = hub.element(self.written.element).name();
        let class = self.class.and_then(|class| hub.element(class).view::<Class>());
        let mut lineage = class.into_iter().flat_map(Class::lineage);
        *path == self.cause.path
            || lineage.any(|it| *path == Path::default().with(it.name()).with(name))
    }

    fn law(&self, cases: Cases) -> Law {
        Law { cases, cause: self.cause.clone(), is_tie: false }
    }
}

impl Cases {
    fn none() -> Self {
        Self { positions: super::diagram::NONE, equations: Vec::new() }
    }
}

fn ruling(
    hub: &Hub,
    written: Rc<Written>,
    owner: &Path,
    context: Context,
    standing: Standing,
) -> Ruling {
    let element = hub.element(written.element);
    let path = match element.name() {
        "" => owner.clone(),
        name => owner.clone().with(name),
    };
    let cause = Rc::new(Cause { path, text: written.text.clone(), place: element.place() });
    Ruling {
        is_restriction: profile::is_restriction(element),
        written,
        context,
        standing,
        cause,
        class: None,
    }
}
