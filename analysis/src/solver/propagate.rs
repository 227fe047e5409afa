//! The order of work: what is certain and cheap first, blocks last.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::newton::Newton;
use super::roots::Outcome;
use super::single::{Effort, Single};
use super::starts::solve_block;
use super::structure::{Block, Pattern};
use super::tape::Use;
use super::{Choice, EquationId, Progress, Role, Solver, Trouble, Variable};

/// A conditional equation with more unknowns than this is not looked at each time one is solved.
const MAX_WATCHED: u32 = 32;

/// The equations that are worth a look.
#[derive(Default)]
struct Agenda {
    /// Those with at most one unknown.
    direct: VecDeque<EquationId>,
    /// Those that take a search, have several roots, or whose conditions may have been decided.
    deferred: VecDeque<EquationId>,
    is_deferred: FxHashSet<EquationId>,
}

impl Solver {
    /// Solves what can be solved from `equations`, and checks those that are left over.
    pub(super) fn run(&mut self, equations: &[EquationId]) {
        let mut agenda = Agenda::default();
        equations.iter().for_each(|&id| self.schedule(id, &mut agenda));
        let mut pending = equations.to_vec();
        loop {
            self.propagate(&mut agenda);
            let conditional = pending.iter().filter(|&&id| self.system.equation(id).is_conditional);
            conditional.for_each(|&id| agenda.defer(id));
            self.propagate(&mut agenda);
            pending.retain(|id| self.progress[id.index()] == Progress::Pending);
            let mut has_advanced = false;
            for block in self.pattern(&pending).blocks() {
                if self.is_ready(&block) {
                    self.solve_together(&block, &mut agenda);
                    self.propagate(&mut agenda);
                    has_advanced = true;
                }
            }
            if !has_advanced {
                return;
            }
        }
    }

    /// The pattern of some equations, in which each prefers the variable that stands alone on its left.
    pub(super) fn pattern(&self, equations: &[EquationId]) -> Pattern {
        let mut pattern = Pattern::default();
        let mut tape = super::Tape::default();
        for &id in equations {
            let mut unknowns = tape.unknowns(&self.system, id, &self.values);
            let sides = self.system.equation(id).sides;
            let sides = sides.map(|side| self.system.terms(id)[side as usize]);
            let side_of = |used: &Use| {
                sides.iter().position(|side| *side == super::term::Term::Variable(used.variable))
            };
            unknowns.sort_by_key(|used| side_of(used).unwrap_or(2));
            pattern.add(id, unknowns);
        }
        pattern
    }

    fn propagate(&mut self, agenda: &mut Agenda) {
        loop {
            if let Some(id) = agenda.direct.pop_front() {
                self.examine(id, Effort::Direct, agenda);
            } else if let Some(id) = agenda.deferred.pop_front() {
                agenda.is_deferred.remove(&id);
                self.examine(id, Effort::Thorough, agenda);
            } else {
                return;
            }
        }
    }

    fn schedule(&self, id: EquationId, agenda: &mut Agenda) {
        match self.progress[id.index()] {
            Progress::Solved(_) | Progress::Checked => {}
            _ if self.open[id.index()] <= 1 => agenda.direct.push_back(id),
            _ if self.open[id.index()] > MAX_WATCHED => {}
            _ if self.system.equation(id).is_conditional => agenda.defer(id),
            _ => {}
        }
    }

    /// Checks an equation that has no unknown, and solves one that has one.
    fn examine(&mut self, id: EquationId, effort: Effort, agenda: &mut Agenda) {
        if matches!(self.progress[id.index()], Progress::Solved(_) | Progress::Checked) {
            return;
        }
        let first_two = {
            let uses = self.tape.uses(&self.system, id, &self.values);
            let mut unknowns = uses.filter(|used| self.values[used.variable.index()].is_nan());
            [unknowns.next(), unknowns.next()]
        };
        let unknown = match first_two {
            [None, _] => return self.check(id),
            [Some(Use { variable, is_solvable: true }), None] => variable,
            _ => return,
        };
        let Self { system, values, tape, .. } = self;
        // A search would take too many calls, so this is left to be solved as a block.
        if tape.waits_for_call(system.terms(id)) {
            return;
        }
        let is_linear = tape.is_linear(system.terms(id));
        let fault = (effort == Effort::Thorough).then(|| tape.fault(system, id)).flatten();
        if let Some(fault) = fault {
            self.progress[id.index()] = Progress::SetAside;
            self.troubles.insert(id, Trouble::Undefined(fault));
            return;
        }
        match (Single { system, values, tape, equation: id, unknown }).solve(effort) {
            Some(outcome) => self.conclude(&[id], &[unknown], is_linear, outcome, agenda),
            None => agenda.defer(id),
        }
    }

    fn check(&mut self, id: EquationId) {
        self.progress[id.index()] = Progress::Checked;
        let balance = self.tape.balance(&self.system, id, &self.values);
        if balance.agrees(self.system.equation(id).form.has_dimension) {
            self.troubles.remove(&id);
        } else {
            let mismatch = Trouble::Mismatch { left: balance.left, right: balance.right };
            let fault = self.tape.fault(&self.system, id);
            self.troubles.insert(id, fault.map_or(mismatch, Trouble::Undefined));
        }
    }

    /// Whether earlier blocks have left this one as it was planned.
    fn is_ready(&mut self, block: &Block) -> bool {
        block.variables.iter().all(|variable| self.roles[variable.index()] == Role::Open)
            && block.equations.iter().all(|&id| {
                let is_own = |used: &Use| block.variables.binary_search(&used.variable).is_ok();
                self.progress[id.index()] == Progress::Pending
                    && self.tape.unknowns(&self.system, id, &self.values).iter().all(is_own)
            })
    }

    fn solve_together(&mut self, block: &Block, agenda: &mut Agenda) {
        let newton = Newton::new(&self.system, &mut self.values, &mut self.tape, block);
        let is_linear = newton.is_linear;
        let outcome = solve_block(newton);
        self.conclude(&block.equations, &block.variables, is_linear, outcome, agenda);
    }

    fn conclude(
        &mut self,
        equations: &[EquationId],
        variables: &[Variable],
        is_linear: bool,
        outcome: Outcome,
        agenda: &mut Agenda,
    ) {
        self.troubles.remove(&equations[0]);
        let outside = match outcome {
            Outcome::Roots(roots) => {
                let taken =
                    self.overrides.get(&variables[0]).and_then(|&index| roots.iter().nth(index));
                let root = taken.or(roots.iter().next()).unwrap_or_default();
                self.accept(equations, variables, root, agenda);
                if roots.count() > 1 {
                    self.choices
                        .insert(variables[0], Choice { variables: variables.to_vec(), roots });
                }
                return;
            }
            Outcome::Dependent(id) => return self.progress[id.index()] = Progress::SetAside,
            Outcome::Outside(variable, value) => Some((variable, value)),
            Outcome::NotFound => None,
        };
        equations.iter().for_each(|id| self.progress[id.index()] = Progress::SetAside);
        let (equations, variables) = (equations.to_vec(), variables.to_vec());
        self.troubles
            .insert(equations[0], Trouble::Unsolved { equations, variables, is_linear, outside });
    }

    fn accept(
        &mut self,
        equations: &[EquationId],
        variables: &[Variable],
        root: &[f64],
        agenda: &mut Agenda,
    ) {
        for (&id, &variable) in equations.iter().zip(variables) {
            self.progress[id.index()] = Progress::Solved(variable);
        }
        for ((&id, &variable), &value) in equations.iter().zip(variables).zip(root) {
            self.assign(variable, Role::Solved(id), value);
            self.users.get(variable).iter().for_each(|&user| self.schedule(user, agenda));
        }
    }

    /// Sets a variable's role and value, and keeps its equations' counts of unknowns right.
    pub(super) fn assign(&mut self, variable: Variable, role: Role, value: f64) {
        let was_open = std::mem::replace(&mut self.roles[variable.index()], role) == Role::Open;
        self.values[variable.index()] = value;
        let change = i32::from(role == Role::Open) - i32::from(was_open);
        for user in self.users.get(variable) {
            self.open[user.index()] = self.open[user.index()].saturating_add_signed(change);
        }
    }
}

impl Agenda {
    fn defer(&mut self, id: EquationId) {
        if self.is_deferred.insert(id) {
            self.deferred.push_back(id);
        }
    }
}
