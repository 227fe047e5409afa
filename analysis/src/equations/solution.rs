//! What solving found, kept so that it can explain itself and follow a change.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Path, Place, Report, Result, Value};

use super::Options;
use super::build::{Built, Check, Index, Site};
use super::measure::expressed;
use super::unknowns::given_value;
use crate::solver::{Solver, State, Variable};
use crate::{Node, NodeId, Product, Status};

/// The solved equations of a product. The values themselves are in the product.
#[derive(Clone)]
pub struct Solution {
    pub(super) solver: Solver,
    pub(super) index: Index,
    options: Options,
    /// What there was to say about the constraints before they were solved.
    pub(super) warnings: Report,
    /// The values that their bounds or their types forbid.
    pub(super) misfits: BTreeMap<Variable, Diagnostic>,
}

/// One requirement, for one object.
#[derive(Clone, Debug, PartialEq)]
pub struct Requirement {
    /// The object's path, followed by the requirement's name if it has one.
    pub path: Path,
    /// What it says.
    pub text: Arc<str>,
    /// Where it is written.
    pub place: Option<Place>,
    /// Whether it is met.
    pub verdict: Verdict,
    /// How far a comparison is from failing, negative if it fails. Unknown for other conditions.
    pub margin: Value,
    /// In SI, the difference of each comparison's sides, and whether it must be 0 rather than not
    /// negative. Unlike the margin, these have no kinks. Empty if the margin is unknown.
    pub parts: Vec<(f64, bool)>,
}

/// Whether a requirement is met.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is.
    Pass,
    /// It is not.
    Fail,
    /// A value that it needs is unknown.
    Unknown,
}

/// How many equations there are, and how the values in them fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Single equations; one between vectors counts for each item.
    pub equations: usize,
    /// Equations that were not needed, and agree with the others.
    pub redundant: usize,
    /// Values that the equations gave.
    pub solved: usize,
    /// Values whose equations have too few givens.
    pub underdetermined: usize,
    /// Values whose equations contradict each other or have no solution.
    pub conflicts: usize,
}

impl Solution {
    pub(super) fn new(built: Built, product: &mut Product, options: &Options) -> Self {
        let mut solution = Self {
            solver: Solver::new(built.system, built.givens.into_iter()),
            index: built.index,
            options: options.clone(),
            warnings: built.diagnostics,
            misfits: BTreeMap::new(),
        };
        product.is_solved = true;
        solution.solver.system().variables().for_each(|variable| solution.store(variable, product));
        solution
    }

    /// Solves again only what depends on `changed`: leaves or lists of the same product that
    /// [`Product::give`] has given or freed since. [`Self::report`] tells what came of it.
    pub fn update(&mut self, product: &mut Product, changed: &[NodeId]) -> Result<()> {
        let leaves = changed.iter().flat_map(|&id| product.node(id).leaves());
        let variables: Vec<_> = leaves
            .filter_map(|leaf| Some((leaf, self.index.leaves.variable(leaf.id())?)))
            .collect();
        let may_change_line = !product.lines.is_empty();
        if may_change_line
            || variables.iter().any(|&(leaf, variable)| self.shapes_equations(leaf, variable))
        {
            *self = super::solve_silently(product, &self.options)?;
            return Ok(());
        }
        let given = |(leaf, variable)| (variable, given_value(leaf, &mut self.index.texts));
        let changes: Vec<_> = variables.into_iter().map(given).collect();
        self.solver.change(&changes).into_iter().for_each(|variable| self.store(variable, product));
        Ok(())
    }

    /// Every requirement for every object, in the product's order.
    pub fn requirements<'s>(
        &'s self,
        product: &'s Product,
    ) -> impl Iterator<Item = Requirement> + 's {
        self.index.checks.iter().map(|check| self.requirement(check, product))
    }

    /// How many solutions were found for a leaf and the values it follows from: 0 if it has no value.
    pub fn solutions(&self, leaf: Node) -> usize {
        match (leaf.status(), self.index.leaves.variable(leaf.id())) {
            (Status::Solved, Some(variable)) => self.solver.solutions(variable),
            (status, _) => usize::from(matches!(status, Status::Input | Status::Solved)),
        }
    }

    /// How many equations there are, and how the values in them fared.
    pub fn counts(&self) -> Counts {
        let system = self.solver.system();
        let mut counts = Counts::default();
        for id in system.equations().filter(|id| !self.index.origins[id.index()].is_check) {
            counts.equations += 1;
            counts.redundant += usize::from(self.solver.is_redundant(id));
        }
        for variable in
            system.variables().filter(|&variable| self.index.leaves.node(variable).is_some())
        {
            match self.status(variable) {
                Status::Solved => counts.solved += 1,
                Status::Underdetermined => counts.underdetermined += 1,
                Status::Conflict => counts.conflicts += 1,
                Status::Input | Status::Unconstrained => {}
            }
        }
        counts
    }

    pub(super) fn verdict(&self, check: &Check) -> Verdict {
        match check.verdict.map(|variable| self.solver.state(variable)) {
            Some(State::Solved(1.0)) => Verdict::Pass,
            Some(State::Solved(_)) => Verdict::Fail,
            _ => Verdict::Unknown,
        }
    }

    pub(super) fn requirement(&self, check: &Check, product: &Product) -> Requirement {
        let label = &self.index.labels[check.site.label as usize];
        let margin = check.margin.as_ref().and_then(|(variable, unit)| {
            let State::Solved(si) = self.solver.state(*variable) else { return None };
            Some(expressed(si, unit.as_ref()))
        });
        let whole = check.margin.iter().filter(|_| check.parts.is_empty()).map(|it| (it.0, false));
        let solved = |(variable, is_equality)| match self.solver.state(variable) {
            State::Solved(si) if margin.is_some() => Some((si, is_equality)),
            _ => None,
        };
        Requirement {
            parts: whole.chain(check.parts.iter().copied()).filter_map(solved).collect(),
            path: self.path(check.site, product),
            text: label.text.clone(),
            place: product.hub().element(label.element).place(),
            verdict: self.verdict(check),
            margin: margin.unwrap_or_default(),
        }
    }

    pub(super) fn path(&self, site: Site, product: &Product) -> Path {
        let owner = site.owner.map(|id| product.node(id).path()).unwrap_or_default();
        let label = &self.index.labels[site.label as usize];
        match product.hub().element(label.element).name() {
            name if name.is_empty() || label.is_formula => owner,
            name => owner.with(name),
        }
    }

    /// A variable's number as a value of its leaf's type.
    pub(super) fn value(&self, leaf: Node, si: f64) -> Value {
        match leaf.scalar() {
            Some(Scalar::Boolean) => (si == 1.0).into(),
            Some(Scalar::String | Scalar::Enumeration(_)) => {
                self.index.texts.text(si).cloned().map(Value::Text).unwrap_or_default()
            }
            Some(Scalar::Real(unit)) => expressed(si, unit.as_ref()),
            _ => expressed(si, None),
        }
    }

    fn status(&self, variable: Variable) -> Status {
        let is_in_equation = || {
            self.solver.users(variable).iter().any(|id| !self.index.origins[id.index()].is_check)
        };
        match self.solver.state(variable) {
            State::Given(_) => Status::Input,
            State::Solved(_) => Status::Solved,
            State::Conflict(_) => Status::Conflict,
            State::Underdetermined if is_in_equation() => Status::Underdetermined,
            State::Underdetermined => Status::Unconstrained,
        }
    }

    fn store(&mut self, variable: Variable, product: &mut Product) {
        let Some(id) = self.index.leaves.node(variable) else { return };
        let leaf = product.node(id);
        let misfit = self.misfit(variable, leaf);
        match self.solver.state(variable) {
            State::Given(_) => {}
            State::Solved(_) if misfit.is_some() => product.set_unsolved(id, Status::Conflict),
            State::Solved(si) => product.set_solved(id, self.value(leaf, si)),
            _ => product.set_unsolved(id, self.status(variable)),
        }
        match misfit {
            Some(misfit) => self.misfits.insert(variable, misfit),
            None => self.misfits.remove(&variable),
        };
    }

    /// Whether a change to a leaf changes the equations themselves.
    fn shapes_equations(&self, leaf: Node, variable: Variable) -> bool {
        let is_its_formula = |site: Site| {
            self.index.labels[site.label as usize].is_formula
                && leaf.ancestors().any(|above| Some(above.id()) == site.owner)
        };
        let had_formula = || {
            self.solver
                .users(variable)
                .iter()
                .any(|id| is_its_formula(self.index.origins[id.index()].site))
        };
        self.index.leaves.settled.contains(&variable)
            || leaf.scalar() == Some(&Scalar::Any)
            || had_formula()
            || leaf.ancestors().any(|above| above.formula().is_some())
    }
}

/// Writes `pass`, `fail` or `unknown`.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Pass => "pass",
            Self::Fail => "fail",
            Self::Unknown => "unknown",
        })
    }
}
