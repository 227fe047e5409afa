//! Solves real equations for whichever variables are not given. It knows no hub and no units.
//!
//! Known values are first propagated through equations with a single unknown. What remains is
//! matched and solved block by block. An equation that nothing was solved from is checked.

mod angles;
mod call;
mod definitions;
mod explain;
mod factor;
mod invert;
mod linear;
mod newton;
mod outline;
mod propagate;
mod random;
mod revise;
mod roots;
mod scan;
mod single;
mod slopes;
mod starts;
mod structure;
mod system;
mod tape;
mod term;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;

pub(crate) use call::Function;
pub(crate) use explain::Gap;
pub(crate) use factor::{Analysis, Lu};
pub(crate) use outline::{Operation, Outline};
pub(crate) use random::Random;
use rustc_hash::FxHashMap;
pub(crate) use slopes::solve_linear;
pub(crate) use system::{Domain, DomainId, EquationId, Form, Real, System, Terms, Variable};
pub(crate) use tape::Fault;
pub(crate) use term::{Binary, Unary, nearly_whole};

use roots::Roots;
use tape::Tape;

/// A system with values for its variables, kept so that a change is solved without starting over.
#[derive(Clone)]
pub(crate) struct Solver {
    /// These two never change, so copies share them.
    system: Arc<System>,
    users: Arc<Users>,
    /// NaN for a variable without a value.
    values: Vec<f64>,
    roles: Vec<Role>,
    progress: Vec<Progress>,
    /// How many variables of each equation have no value.
    open: Vec<u32>,
    troubles: BTreeMap<EquationId, Trouble>,
    /// The blocks that have several solutions, by their first variable.
    choices: BTreeMap<Variable, Choice>,
    /// The blocks whose preferred solution failed further on, with the one to take instead.
    overrides: FxHashMap<Variable, usize>,
    /// The variables whose values cannot be trusted, with the trouble that is to blame.
    spoiled: FxHashMap<Variable, EquationId>,
    tape: Tape,
}

/// What is known about a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum State {
    Given(f64),
    Solved(f64),
    Underdetermined,
    /// It takes part in the trouble with this equation, or depends on a value that does.
    Conflict(EquationId),
}

/// Why an equation does not hold.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Trouble {
    /// All its variables have values, and its sides differ.
    Mismatch { left: f64, right: f64 },
    /// A part of it has no value.
    Undefined(Fault),
    /// It is the first equation of a block that no solution was found for.
    Unsolved {
        equations: Vec<EquationId>,
        variables: Vec<Variable>,
        /// Linear equations without a solution have none; for others the search may have failed.
        is_linear: bool,
        /// A variable and its value in a solution that its domain forbids.
        outside: Option<(Variable, f64)>,
    },
}

/// The solutions of a block that has several.
#[derive(Clone)]
pub(crate) struct Choice {
    pub(crate) variables: Vec<Variable>,
    roots: Roots,
}

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Given,
    Open,
    Solved(EquationId),
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Pending,
    /// Solving it came to nothing, so it waits until other equations tell more.
    SetAside,
    Solved(Variable),
    Checked,
}

/// The equations that hold each variable.
struct Users {
    starts: Vec<u32>,
    equations: Vec<EquationId>,
}

impl Solver {
    /// Solves a system. `givens` has an entry for each variable.
    pub(crate) fn new(system: System, givens: impl Iterator<Item = Option<f64>>) -> Self {
        let values: Vec<f64> = givens.map(|given| given.unwrap_or(f64::NAN)).collect();
        let is_open = |variable: &Variable| values[variable.index()].is_nan();
        let open = |id| system.variables_of(id).filter(is_open).count() as u32;
        let mut solver = Self {
            users: Users::of(&system).into(),
            roles: values
                .iter()
                .map(|x| if x.is_nan() { Role::Open } else { Role::Given })
                .collect(),
            progress: vec![Progress::Pending; system.equations().len()],
            open: system.equations().map(open).collect(),
            troubles: BTreeMap::new(),
            choices: BTreeMap::new(),
            overrides: FxHashMap::default(),
            spoiled: FxHashMap::default(),
            tape: Tape::default(),
            values,
            system: system.into(),
        };
        solver.run(&solver.system.equations().collect::<Vec<_>>());
        solver.try_other_roots();
        solver.mark_spoiled();
        solver
    }

    pub(crate) fn system(&self) -> &System {
        &self.system
    }

    pub(crate) fn state(&self, variable: Variable) -> State {
        let value = self.values[variable.index()];
        match (self.roles[variable.index()], self.spoiled.get(&variable)) {
            (Role::Given, _) => State::Given(value),
            (_, Some(&cause)) => State::Conflict(cause),
            (Role::Solved(_), None) => State::Solved(value),
            (Role::Open, None) => State::Underdetermined,
        }
    }

    /// A variable's value whether or not it can be trusted; NaN if it has none.
    pub(crate) fn number(&self, variable: Variable) -> f64 {
        self.values[variable.index()]
    }

    /// The equation that a variable was solved from.
    pub(crate) fn source(&self, variable: Variable) -> Option<EquationId> {
        if let Role::Solved(id) = self.roles[variable.index()] { Some(id) } else { None }
    }

    pub(crate) fn users(&self, variable: Variable) -> &[EquationId] {
        self.users.get(variable)
    }

    pub(crate) fn troubles(&self) -> &BTreeMap<EquationId, Trouble> {
        &self.troubles
    }

    /// The blocks with several solutions, but for those where other equations have decided.
    pub(crate) fn choices(&self) -> impl Iterator<Item = &Choice> {
        self.choices.values().filter(|choice| !self.overrides.contains_key(&choice.first()))
    }

    /// Whether an equation was not needed for any value, and agrees with those that were.
    pub(crate) fn is_redundant(&self, id: EquationId) -> bool {
        self.progress[id.index()] == Progress::Checked && !self.troubles.contains_key(&id)
    }
}

impl Choice {
    pub(crate) fn first(&self) -> Variable {
        self.variables[0]
    }

    /// The solutions, the preferred one first, without further angles of the same sine or tangent.
    pub(crate) fn roots(&self) -> impl Iterator<Item = &[f64]> {
        self.roots.principal()
    }
}

impl Users {
    fn of(system: &System) -> Self {
        let uses = || {
            system.equations().flat_map(|id| system.variables_of(id).map(move |used| (used, id)))
        };
        let mut starts = vec![0; system.variables().len() + 2];
        uses().for_each(|(variable, _)| starts[variable.index() + 2] += 1);
        (1..starts.len()).for_each(|index| starts[index] += starts[index - 1]);
        let mut equations: Vec<_> = uses().map(|(_, id)| id).collect();
        for (variable, id) in uses() {
            let next = &mut starts[variable.index() + 1];
            equations[*next as usize] = id;
            *next += 1;
        }
        Self { starts, equations }
    }

    fn get(&self, variable: Variable) -> &[EquationId] {
        let [start, end] = [0, 1].map(|offset| self.starts[variable.index() + offset] as usize);
        &self.equations[start..end]
    }
}
