//! The slopes of the derivatives by the states, and the matrices of an implicit step.

use hubwright_metamodel::Result;

use super::{Equations, Origin};
use crate::solver::{Analysis, Lu};

/// With more states than this, a matrix that is mostly zeros is factored as a sparse one.
const MOST_DENSE: usize = 24;

pub(super) struct Jacobian {
    size: usize,
    /// The row, the column and the value of each slope that is not zero.
    slopes: Vec<(usize, usize, f64)>,
    /// For the matrices of one stage, and of all three.
    patterns: [Option<Analysis>; 2],
}

impl Jacobian {
    /// By differences, each over at least the error that is `allowed` in its state.
    pub(super) fn at(
        equations: &mut dyn Equations,
        origin: &Origin,
        allowed: &[f64],
    ) -> Result<Self> {
        let size = origin.states.len();
        let (mut states, mut moved) = (origin.states.to_vec(), vec![0.0; size]);
        let mut jacobian = Self { size, slopes: Vec::new(), patterns: [None, None] };
        for (column, allowed) in allowed.iter().enumerate() {
            let step = (1e-8 * states[column].abs()).max(*allowed).max(1e-11);
            states[column] += step;
            equations.derivatives(origin.time, &states, &mut moved)?;
            states[column] = origin.states[column];
            let rises = moved.iter().zip(origin.slopes).map(|(new, old)| new - old).enumerate();
            let rises = rises.filter(|(_, rise)| *rise != 0.0);
            jacobian.slopes.extend(rises.map(|(row, rise)| (row, column, rise / step)));
        }
        jacobian.patterns = [1, 3].map(|stages| jacobian.pattern(stages));
        Ok(jacobian)
    }

    /// The factors of `I - length (weights ⊗ J)`, for one stage or for three.
    pub(super) fn factor<const N: usize>(
        &self,
        weights: &[[f64; N]; N],
        length: f64,
    ) -> Option<Lu> {
        let scaled =
            |weight: f64| self.slopes.iter().map(move |(_, _, slope)| -length * weight * slope);
        let mut values = vec![1.0; N * self.size];
        values.extend(weights.as_flattened().iter().copied().flat_map(scaled));
        self.patterns[usize::from(N > 1)].as_ref()?.factorize(&values)
    }

    /// Where the values of [`Self::factor`] go.
    fn pattern(&self, stages: usize) -> Option<Analysis> {
        let (size, order) = (self.size, stages * self.size);
        let block = |at: usize| {
            let (top, left) = (at / stages * size, at % stages * size);
            self.slopes.iter().map(move |(row, column, _)| (top + row, left + column))
        };
        let entries = (0..order).map(|at| (at, at)).chain((0..stages * stages).flat_map(block));
        if size <= MOST_DENSE || 8 * self.slopes.len() > size * size {
            return Some(Analysis::Dense { order, entries: entries.collect() });
        }
        Analysis::new(order, entries)
    }
}
