//! Evaluates one equation at a time: its sides, its derivatives, and what it still needs.

use super::term::{Binary, ROUNDING, Term, Unary, selected};
use super::{EquationId, System, Variable};

/// Working space for one equation, with an entry for each of its terms.
#[derive(Clone, Default)]
pub(super) struct Tape {
    pub(super) values: Vec<f64>,
    /// Whether the term waits for a variable without a value, after [`Self::uses`].
    pub(super) is_open: Vec<bool>,
    /// The derivative of the residual by the term, after [`Self::differentiate`].
    pub(super) adjoints: Vec<f64>,
    sizes: Vec<f64>,
    slopes: Vec<[f64; 2]>,
    reach: Vec<Reach>,
}

/// The two sides of an equation at one point.
#[derive(Clone, Copy, Debug)]
pub(super) struct Balance {
    pub(super) left: f64,
    pub(super) right: f64,
    /// The largest quantity that went into either side; rounding error is relative to it.
    pub(super) size: f64,
}

/// A variable that an equation depends on, given the conditions that are already decided.
#[derive(Clone, Copy, Debug)]
pub(super) struct Use {
    pub(super) variable: Variable,
    /// Whether the equation can be solved for it, rather than only read it.
    pub(super) is_solvable: bool,
}

/// Why an expression has no value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fault {
    DivisionByZero,
    /// A function was given a number outside its domain.
    Domain(Unary, f64),
    Power(f64, f64),
    /// A branch that was built without a value was chosen.
    Gap,
    /// An outside function has no value for its arguments.
    Call,
    Overflow,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reach {
    Unused,
    Read,
    Solvable,
}

/// Near a pole any residual is within rounding error of the operands. This keeps it from passing.
const MAX_AMPLIFICATION: f64 = 1e6;

impl Tape {
    /// The sides of an equation, with what [`Self::differentiate`] needs. Unknowns are NaN.
    pub(super) fn balance(&mut self, system: &System, id: EquationId, values: &[f64]) -> Balance {
        self.evaluate(system, id, values);
        self.sizes.clear();
        self.slopes.clear();
        for (term, &value) in system.terms(id).iter().zip(&self.values) {
            let at = |position: u32| self.values[position as usize];
            let (slopes, operands) = match *term {
                Term::Constant(_) | Term::Variable(_) => ([0.0; 2], None),
                Term::Arguments(_) | Term::Call(..) => ([0.0; 2], None),
                Term::Unary(function, x) => ([function.slope(at(x), value), 0.0], Some([x, x])),
                Term::Binary(function, [a, b]) => {
                    (function.slopes(at(a), at(b), value), Some([a, b]))
                }
                Term::Select(operands) => {
                    ([1.0, 0.0], selected(operands, at(operands[0])).map(|branch| [branch; 2]))
                }
            };
            let inherited = operands.map_or(0.0, |operands| {
                let through =
                    |side: usize| slopes[side].abs() * self.sizes[operands[side] as usize];
                limit_size(*term, value, [through(0), through(1)])
            });
            let own = match term {
                Term::Call(..) if let Some(found) = self.call(system, id, *term) => found.size,
                _ => value.abs(),
            };
            self.sizes.push(own.max(inherited));
            self.slopes.push(slopes);
        }
        let [left, right] = system.equation(id).sides.map(|side| side as usize);
        let size = self.sizes[left].max(self.sizes[right]);
        Balance { left: self.values[left], right: self.values[right], size }
    }

    /// Whether the last [`Self::balance`] has come to nothing only because numbers got too small.
    pub(super) fn has_underflowed(&self, system: &System, id: EquationId, at: Balance) -> bool {
        let is_nonzero = |operand: &u32| self.values[*operand as usize] != 0.0;
        let vanishes = |(term, value): (&Term, &f64)| {
            use Binary::{Divide, Multiply, Power};
            matches!(term, Term::Unary(Unary::Exp, _) | Term::Binary(Multiply | Divide | Power, _))
                && value.abs() < f64::MIN_POSITIVE
                && term.operands().iter().all(is_nonzero)
        };
        at.size < f64::MIN_POSITIVE && system.terms(id).iter().zip(&self.values).any(vanishes)
    }

    /// Fills the adjoints for the point of the last [`Self::balance`].
    pub(super) fn differentiate(&mut self, system: &System, id: EquationId) {
        let [left, right] = system.equation(id).sides;
        self.adjoints.clear();
        self.adjoints.resize(self.values.len(), 0.0);
        self.adjoints[left as usize] += 1.0;
        self.adjoints[right as usize] -= 1.0;
        for (position, term) in system.terms(id).iter().enumerate().rev() {
            let adjoint = self.adjoints[position];
            let branch = self.branch(*term);
            let operands =
                if let Term::Select(_) = term { branch.as_slice() } else { term.operands() };
            for (&operand, slope) in operands.iter().zip(self.slopes[position]) {
                if adjoint != 0.0 && slope != 0.0 {
                    self.adjoints[operand as usize] += adjoint * slope;
                }
            }
        }
    }

    /// The variables that an equation depends on, leaving out branches that are not taken.
    pub(super) fn uses<'t>(
        &'t mut self,
        system: &'t System,
        id: EquationId,
        values: &[f64],
    ) -> impl Iterator<Item = Use> + use<'t> {
        self.evaluate(system, id, values);
        self.mark_open(system.terms(id));
        self.mark_reach(system, id, false);
        self.reached(system.terms(id))
    }

    /// Those of its [`Self::uses`] that have no value.
    pub(super) fn unknowns(&mut self, system: &System, id: EquationId, values: &[f64]) -> Vec<Use> {
        self.uses(system, id, values)
            .filter(|used| values[used.variable.index()].is_nan())
            .collect()
    }

    /// Whether the unknowns of the last [`Self::uses`] are only added up and scaled.
    pub(super) fn is_linear(&self, terms: &[Term]) -> bool {
        let is_open = |position: u32| self.is_open[position as usize];
        self.open_terms(terms).all(|term| match term {
            Term::Unary(function, _) => function == Unary::Negate,
            Term::Binary(Binary::Multiply, [a, b]) => !is_open(a) || !is_open(b),
            Term::Binary(Binary::Divide, [_, b]) => !is_open(b),
            Term::Binary(function, _) => matches!(function, Binary::Add | Binary::Subtract),
            Term::Select([condition, ..]) => !is_open(condition),
            Term::Constant(_) | Term::Variable(_) => true,
            Term::Arguments(_) | Term::Call(..) => false,
        })
    }

    /// The terms in use that wait for an unknown, after [`Self::uses`].
    pub(super) fn open_terms(&self, terms: &[Term]) -> impl Iterator<Item = Term> {
        let is_wanted = |position: &usize| self.is_open[*position] && self.is_used(*position);
        (0..terms.len()).filter(is_wanted).map(|position| terms[position])
    }

    /// The first term in use that has no value although it waits for none, after [`Self::uses`].
    pub(super) fn fault(&mut self, system: &System, id: EquationId) -> Option<Fault> {
        // A branch that may yet not be taken is allowed to have no value.
        self.mark_reach(system, id, true);
        let position = (0..self.values.len()).find(|&position| {
            !self.values[position].is_finite() && !self.is_open[position] && self.is_used(position)
        });
        self.mark_reach(system, id, false);
        let at = |operand: u32| self.values[operand as usize];
        Some(match system.terms(id)[position?] {
            Term::Unary(function, x) => Fault::of_unary(function, at(x)),
            Term::Binary(function, [a, b]) => Fault::of_binary(function, at(a), at(b)),
            Term::Call(..) => Fault::Call,
            _ => Fault::Gap,
        })
    }

    /// The branch that a selection takes, if its condition has a value.
    pub(super) fn branch(&self, term: Term) -> Option<u32> {
        let Term::Select(operands) = term else { return None };
        selected(operands, self.values[operands[0] as usize])
    }

    fn evaluate(&mut self, system: &System, id: EquationId, values: &[f64]) {
        self.values.clear();
        for &term in system.terms(id) {
            let value = match term {
                Term::Variable(variable) => values[variable.index()],
                Term::Call(..) => self.call(system, id, term).map_or(f64::NAN, |found| found.value),
                _ => apply(term, |operand| self.values[operand as usize]),
            };
            self.values.push(value);
        }
    }

    fn mark_open(&mut self, terms: &[Term]) {
        self.is_open.clear();
        for (term, value) in terms.iter().zip(&self.values) {
            let is_open = match (term, self.branch(*term)) {
                (Term::Variable(_), _) => value.is_nan(),
                (_, Some(branch)) => self.is_open[branch as usize],
                _ => term.operands().iter().any(|&operand| self.is_open[operand as usize]),
            };
            self.is_open.push(is_open);
        }
    }

    fn mark_reach(&mut self, system: &System, id: EquationId, only_certain: bool) {
        let equation = system.equation(id);
        let [left, right] = equation.sides;
        self.reach.clear();
        self.reach.resize(self.values.len(), Reach::Unused);
        self.reach[right as usize] =
            if equation.form.is_one_way { Reach::Read } else { Reach::Solvable };
        self.reach[left as usize] = Reach::Solvable;
        for (position, term) in system.terms(id).iter().enumerate().rev() {
            let (own, branch) = (self.reach[position], self.branch(*term));
            for (place, &operand) in term.operands().iter().enumerate() {
                let is_left_out = branch.map_or(only_certain, |taken| taken != operand);
                let passed = match term {
                    Term::Select(_) if place == 0 => own.min(Reach::Read),
                    Term::Select(_) if is_left_out => Reach::Unused,
                    _ if term.is_stepped() => own.min(Reach::Read),
                    _ => own,
                };
                self.reach[operand as usize] = self.reach[operand as usize].max(passed);
            }
        }
    }

    fn reached(&self, terms: &[Term]) -> impl Iterator<Item = Use> {
        terms.iter().zip(&self.reach).filter_map(|(term, &reach)| match *term {
            Term::Variable(variable) if reach != Reach::Unused => {
                Some(Use { variable, is_solvable: reach == Reach::Solvable })
            }
            _ => None,
        })
    }

    fn is_used(&self, position: usize) -> bool {
        self.reach[position] != Reach::Unused
    }
}

/// The value of a term other than a variable.
#[inline]
pub(super) fn apply(term: Term, at: impl Fn(u32) -> f64) -> f64 {
    match term {
        Term::Constant(value) => value,
        Term::Variable(_) | Term::Call(..) => f64::NAN,
        Term::Arguments(_) => 0.0,
        Term::Unary(function, x) => function.apply(at(x)),
        Term::Binary(function, [a, b]) => function.apply(at(a), at(b)),
        Term::Select(operands) => selected(operands, at(operands[0])).map_or(f64::NAN, at),
    }
}

/// How large the operands of a term count as, given how large they would to first order.
fn limit_size(term: Term, value: f64, [first, second]: [f64; 2]) -> f64 {
    let limit = MAX_AMPLIFICATION * value.abs();
    match term {
        Term::Binary(Binary::Add | Binary::Subtract | Binary::Multiply, _)
        | Term::Binary(Binary::Min | Binary::Max, _)
        | Term::Unary(Unary::Negate | Unary::Abs, _)
        | Term::Select(_) => first.max(second),
        Term::Binary(Binary::Divide, _) => first.max(second.min(limit)),
        Term::Unary(Unary::Sin | Unary::Cos | Unary::Tan | Unary::Ln | Unary::Log10, _) => {
            first.min(limit.max(MAX_AMPLIFICATION))
        }
        _ => first.max(second).min(limit),
    }
}

impl Balance {
    pub(super) fn residual(self) -> f64 {
        self.left - self.right
    }

    /// Whether the sides differ by no more than rounding.
    pub(super) fn is_exact(self) -> bool {
        self.is_within(4.0 * ROUNDING * self.size)
    }

    /// Whether the equation holds well enough for a value to be returned.
    pub(super) fn holds(self) -> bool {
        self.is_within(1e-12 * self.size)
    }

    /// Whether an equation that was not needed agrees with the others.
    pub(super) fn agrees(self, has_dimension: bool) -> bool {
        let absolute: f64 = if has_dimension { 0.0 } else { 1e-12 };
        self.holds() || self.is_within(absolute.max(1e-9 * self.left.abs().max(self.right.abs())))
    }

    fn is_within(self, tolerance: f64) -> bool {
        self.residual().is_finite() && self.size.is_finite() && self.residual().abs() <= tolerance
    }
}

impl Fault {
    /// Why a function of one finite number gave no finite result.
    pub(crate) fn of_unary(function: Unary, x: f64) -> Self {
        match function {
            Unary::Exp | Unary::Sinh | Unary::Cosh => Self::Overflow,
            _ => Self::Domain(function, x),
        }
    }

    /// Why a function of two finite numbers gave no finite result.
    pub(crate) fn of_binary(function: Binary, a: f64, b: f64) -> Self {
        match function {
            Binary::Divide if b == 0.0 => Self::DivisionByZero,
            Binary::Power if a == 0.0 => Self::DivisionByZero,
            Binary::Power if a.powf(b).is_nan() => Self::Power(a, b),
            _ => Self::Overflow,
        }
    }
}

/// The number with far fewer digits that lies within `uncertainty` of `x`, or else `x`.
pub(super) fn without_noise(x: f64, uncertainty: f64) -> f64 {
    if x.abs() <= uncertainty {
        return 0.0;
    }
    let uncertainty = uncertainty.min(1e-8 * x.abs());
    let decimals = (-(100.0 * uncertainty).log10()).floor();
    let scale = 10_f64.powi(decimals.abs() as i32);
    let short =
        if decimals < 0.0 { (x / scale).round() * scale } else { (x * scale).round() / scale };
    if (short - x).abs() <= uncertainty { short } else { x }
}
