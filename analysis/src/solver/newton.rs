//! Newton's method for a block, damped so that scaling has no say in it.

use super::angles::angle_terms;
use super::definitions::Definition;
use super::linear::{Factors, Sparsity};
use super::random::Random;
use super::structure::Block;
use super::tape::{Balance, Tape, without_noise};
use super::term::{ROUNDING, Term};
use super::{Domain, EquationId, System};

const MAX_ITERATIONS: usize = 120;
/// A step is given up when damping has cut it to this fraction.
const LEAST_DAMPING: f64 = 1e-10;
/// Above this condition a solution may be one of a continuum, and is tested for that.
const SUSPECT_CONDITION: f64 = 1e9;

/// A block as a function of its unknowns.
pub(super) struct Newton<'s> {
    pub(super) system: &'s System,
    pub(super) values: &'s mut [f64],
    pub(super) tape: &'s mut Tape,
    pub(super) block: &'s Block,
    pub(super) is_linear: bool,
    /// For each unknown.
    pub(super) is_angle: Vec<bool>,
    /// How many steps may be taken from one start.
    pub(super) patience: usize,
    /// The equations that are solved anew after each step, if any.
    pub(super) definitions: Vec<Definition>,
    /// For each equation, where its unknowns stand among its terms.
    positions: Vec<Vec<usize>>,
    sparsity: Sparsity,
}

/// Values for the unknowns, with the equations and their derivatives there.
pub(super) struct Point {
    pub(super) x: Vec<f64>,
    pub(super) balances: Vec<Balance>,
    jacobian: Vec<f64>,
}

impl<'s> Newton<'s> {
    pub(super) fn new(
        system: &'s System,
        values: &'s mut [f64],
        tape: &'s mut Tape,
        block: &'s Block,
    ) -> Self {
        let (mut entries, mut positions) = (Vec::new(), Vec::new());
        let (mut is_linear, mut is_angle) = (true, vec![false; block.variables.len()]);
        for (row, &equation) in block.equations.iter().enumerate() {
            let terms = system.terms(equation);
            tape.uses(system, equation, values).for_each(drop);
            is_linear &= tape.is_linear(terms);
            let angles = angle_terms(terms);
            let unknowns = terms.iter().enumerate().filter_map(|(position, term)| {
                let Term::Variable(variable) = term else { return None };
                let column = block.variables.binary_search(variable).ok()?;
                is_angle[column] |= angles[position];
                entries.push((row, column));
                Some(position)
            });
            positions.push(unknowns.collect());
        }
        let sparsity = Sparsity::new(block.variables.len(), entries);
        let patience = MAX_ITERATIONS;
        Self {
            system,
            values,
            tape,
            block,
            is_linear,
            is_angle,
            patience,
            definitions: Vec::new(),
            positions,
            sparsity,
        }
    }

    pub(super) fn domain(&self, column: usize) -> &'s Domain {
        self.system.domain(self.block.variables[column])
    }

    /// The solution that iterating from `start` leads to, if it leads to one.
    pub(super) fn converge(&mut self, start: Vec<f64>) -> Option<Point> {
        let start = self.moved(&start, &vec![0.0; start.len()], 0.0);
        let start = self.at(start)?;
        let mut root = self.iterate(start)?;
        if let Some(turned) = self.turned(&root) {
            root = self.iterate(turned)?;
        }
        Some(self.without_noise(&root).filter(Point::holds).unwrap_or(root))
    }

    fn iterate(&mut self, mut point: Point) -> Option<Point> {
        let mut crawls = 0;
        for _ in 0..self.patience {
            if point.balances.iter().all(|balance| balance.is_exact()) {
                break;
            }
            let Some((next, damping)) = self.step(&point) else { break };
            point = next;
            crawls = if damping < 1e-3 { crawls + 1 } else { 0 };
            if crawls > 12 {
                break;
            }
        }
        point.holds().then_some(point)
    }

    /// An equation that adds nothing to the others, if solutions lie all around this one.
    pub(super) fn dependent_equation(&mut self, root: &Point) -> Option<EquationId> {
        let factors = self.factorize(root).filter(|found| found.condition > SUSPECT_CONDITION)?;
        // A double root is singular too, but there the iteration comes back after a push.
        let magnitudes = self.magnitudes(&root.x);
        let mut random = Random::new(3);
        let has_neighbour = (0..4).any(|_| {
            let pushes = random.signed(root.x.len());
            let pushed = (0..pushes.len()).map(|j| root.x[j] + 0.01 * pushes[j] * magnitudes[j]);
            self.converge(pushed.collect()).is_some_and(|other| {
                (0..pushes.len()).any(|j| (other.x[j] - root.x[j]).abs() > 1e-4 * magnitudes[j])
            })
        });
        let row = factors.dependent_row(&self.sparsity).filter(|_| has_neighbour)?;
        Some(self.block.equations[row])
    }

    /// The next point, and the fraction of the full step that led to it.
    ///
    /// Progress is measured by the length of the step that would follow (Deuflhard's natural
    /// monotonicity test), which does not depend on how each equation happens to be scaled.
    fn step(&mut self, point: &Point) -> Option<(Point, f64)> {
        let factors = self.factorize(point)?;
        let step = factors.solve(&point.residuals());
        let mut scales: Vec<f64> =
            (point.x.iter().zip(&step).zip(self.uncertainties(point, &factors)))
                .map(|((x, dx), noise)| x.abs().max((x - dx).abs()).max(1e8 * noise))
                .collect();
        self.definitions.iter().for_each(|defined| scales[defined.column] = 0.0);
        let length = |step: &[f64]| {
            let relative = step.iter().zip(&scales).filter(|(_, scale)| **scale > 0.0);
            relative.map(|(dx, scale)| (dx / scale).powi(2)).sum::<f64>().sqrt()
        };
        let full = length(&step);
        let mut damping = self.safe_fraction(&point.x, &step);
        while damping * full > ROUNDING && damping > LEAST_DAMPING {
            let moved = self.moved(&point.x, &step, damping);
            if let Some(trial) = self.evaluate(moved, |_, _, _, _| {})
                && length(&factors.solve(&trial.residuals())) <= (1.0 - damping / 4.0) * full
            {
                return Some((if self.has_calls() { self.at(trial.x)? } else { trial }, damping));
            }
            if point.holds() {
                break;
            }
            damping /= if damping > 0.1 { 2.0 } else { 5.0 };
        }
        None
    }

    fn moved(&mut self, from: &[f64], step: &[f64], damping: f64) -> Vec<f64> {
        let moved = |(x, dx): (&f64, &f64)| super::Binary::Subtract.apply(*x, damping * dx);
        let mut x: Vec<_> = from.iter().zip(step).map(moved).collect();
        self.meet_definitions(&mut x, from);
        x
    }

    /// The equations at `x`, moved within its bounds, if they are defined there.
    pub(super) fn at(&mut self, x: Vec<f64>) -> Option<Point> {
        self.evaluate(x, Tape::differentiate_calls)
    }

    /// `add_calls` adds the slopes of calls. Those are costly, so a step is tried without them.
    fn evaluate(
        &mut self,
        mut x: Vec<f64>,
        add_calls: fn(&mut Tape, &System, EquationId, &[usize]),
    ) -> Option<Point> {
        for (column, x) in x.iter_mut().enumerate() {
            // Linear equations have one solution, and it helps to know where outside it lies.
            *x = if self.is_linear { *x } else { self.domain(column).clamp(*x) };
            self.values[self.block.variables[column].index()] = *x;
        }
        let mut point = Point { x, balances: Vec::new(), jacobian: Vec::new() };
        for (&equation, positions) in self.block.equations.iter().zip(&self.positions) {
            let balance = self.tape.balance(self.system, equation, self.values);
            point.balances.push(balance.residual().is_finite().then_some(balance)?);
            self.tape.differentiate(self.system, equation);
            add_calls(self.tape, self.system, equation, positions);
            let slopes = positions.iter().map(|&position| self.tape.adjoints[position]);
            point.jacobian.extend(slopes.map(|slope| if slope.is_finite() { slope } else { 0.0 }));
        }
        Some(point)
    }

    fn factorize(&self, point: &Point) -> Option<Factors> {
        self.sparsity.factorize(&point.jacobian, &self.magnitudes(&point.x))
    }

    fn magnitudes(&self, x: &[f64]) -> Vec<f64> {
        let magnitude = |(column, x): (usize, &f64)| {
            if x.is_normal() { x.abs() } else { self.domain(column).typical }
        };
        x.iter().enumerate().map(magnitude).collect()
    }

    /// How far rounding in the equations moves each unknown.
    fn uncertainties(&self, point: &Point, factors: &Factors) -> Vec<f64> {
        let mut random = Random::new(4);
        let mut largest = vec![0.0_f64; point.x.len()];
        for _ in 0..2 {
            let signs = random.signed(point.x.len());
            let errors =
                point.balances.iter().zip(signs).map(|(at, sign)| sign * ROUNDING * at.size);
            for (most, moved) in largest.iter_mut().zip(factors.solve(&errors.collect::<Vec<_>>()))
            {
                *most = most.max(moved.abs());
            }
        }
        largest
    }

    /// Makes the force in an idle member zero, rather than 1e-13.
    fn without_noise(&mut self, point: &Point) -> Option<Point> {
        let uncertainties = self.uncertainties(point, &self.factorize(point)?);
        let short = point.x.iter().zip(uncertainties).map(|(&x, by)| without_noise(x, 4.0 * by));
        self.at(short.collect())
    }
}

impl Point {
    fn residuals(&self) -> Vec<f64> {
        self.balances.iter().map(|balance| balance.residual()).collect()
    }

    fn holds(&self) -> bool {
        self.balances.iter().all(|balance| balance.holds())
    }
}
