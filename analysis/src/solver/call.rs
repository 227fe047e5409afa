//! Functions that are worked out elsewhere, such as the volume of a Boolean solid.
//!
//! They may be slow and have no known derivative, so their slopes come from differences, and only
//! by the arguments that are being solved for.

use std::sync::Arc;

use super::newton::Newton;
use super::tape::Tape;
use super::term::Term;
use super::{EquationId, Real, System, Terms};

/// A block with a call is left at its first root, and given up after this many starts.
pub(super) const STARTS_WITH_CALLS: usize = 16;
/// How many steps are taken from each of them.
pub(super) const STEPS_WITH_CALLS: usize = 25;
/// The step of a difference, relative to the argument.
const STEP: f64 = 1e-7;
/// A function does far more arithmetic than one term, and has as much more rounding error.
const ROUNDINGS: f64 = 100.0;

/// A function of many numbers, with one or more results.
pub(crate) trait Function: Send + Sync {
    /// One of its results, and the magnitude that rounding error in that is relative to.
    fn at(&self, arguments: &[f64], result: usize) -> Option<(f64, f64)>;
}

/// One result of one of a system's functions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Callee {
    function: u32,
    result: u32,
}

pub(super) struct Called {
    pub(super) value: f64,
    pub(super) size: f64,
}

impl System {
    /// A term for each result of a function. Each argument is a constant or a lone variable.
    pub(crate) fn call(
        &mut self,
        terms: &mut Terms,
        function: Arc<dyn Function>,
        arguments: &[Real],
        results: usize,
    ) -> Vec<Real> {
        let none = terms.position(Real::Constant(0.0));
        let list = arguments.iter().fold(none, |earlier, &argument| {
            let last = terms.position(argument);
            terms.push(Term::Arguments([earlier, last]))
        });
        self.functions.push(function);
        let function = self.functions.len() as u32 - 1;
        let call = |result| Real::Term(terms.push(Term::Call(Callee { function, result }, list)));
        (0..results as u32).map(call).collect()
    }

    pub(super) fn evaluate_call(&self, callee: Callee, arguments: &[f64]) -> Option<Called> {
        let function = &self.functions[callee.function as usize];
        let is_known = arguments.iter().all(|argument| argument.is_finite());
        let (value, size) = is_known.then(|| function.at(arguments, callee.result as usize))??;
        Some(Called { value, size: ROUNDINGS * size })
    }
}

impl Tape {
    /// The result of a term, if it is a call and has one.
    pub(super) fn call(&self, system: &System, id: EquationId, term: Term) -> Option<Called> {
        let Term::Call(callee, list) = term else { return None };
        system.evaluate_call(callee, &self.values_at(&arguments(system.terms(id), list)))
    }

    /// Whether an unknown of the last [`Self::uses`] is an argument of a call.
    #[inline]
    pub(super) fn waits_for_call(&self, terms: &[Term]) -> bool {
        self.open_terms(terms).any(|term| matches!(term, Term::Call(..)))
    }

    /// After [`Self::differentiate`], adds what calls give to the adjoints of some variables' terms.
    pub(super) fn differentiate_calls(&mut self, system: &System, id: EquationId, by: &[usize]) {
        let terms = system.terms(id);
        for (position, term) in terms.iter().enumerate() {
            let (Term::Call(callee, list), weight) = (*term, self.adjoints[position]) else {
                continue;
            };
            let positions = arguments(terms, list);
            let mut point = self.values_at(&positions);
            for (index, &argument) in positions.iter().enumerate() {
                let Term::Variable(variable) = terms[argument] else { continue };
                if weight == 0.0 || by.binary_search(&argument).is_err() {
                    continue;
                }
                let x = point[index];
                let step = STEP * x.abs().max(system.domain(variable).typical);
                let slope = [x + step, x - step].into_iter().find_map(|moved| {
                    point[index] = moved;
                    let rise = system.evaluate_call(callee, &point)?.value - self.values[position];
                    Some(rise / (moved - x))
                });
                point[index] = x;
                self.adjoints[argument] += weight * slope.unwrap_or(0.0);
            }
        }
    }

    fn values_at(&self, positions: &[usize]) -> Vec<f64> {
        positions.iter().map(|&position| self.values[position]).collect()
    }
}

impl Newton<'_> {
    pub(super) fn has_calls(&self) -> bool {
        let mut terms = self.block.equations.iter().flat_map(|&id| self.system.terms(id));
        !self.is_linear && terms.any(|term| matches!(term, Term::Call(..)))
    }
}

/// The positions of a call's arguments, in order.
pub(super) fn arguments(terms: &[Term], mut list: u32) -> Vec<usize> {
    let mut positions = Vec::new();
    while let Term::Arguments([earlier, last]) = terms[list as usize] {
        positions.push(last as usize);
        list = earlier;
    }
    positions.reverse();
    positions
}
