//! The Radau IIA method of order 5, for stiff equations.

use hubwright_metamodel::Result;

use super::jacobian::Jacobian;
use super::{Attempt, Equations, Origin, Step};
use crate::dense::add_multiple;

const ROOT_6: f64 = 2.449_489_742_783_178;
const TIMES: [f64; 3] = [(4.0 - ROOT_6) / 10.0, (4.0 + ROOT_6) / 10.0, 1.0];
const WEIGHTS: [[f64; 3]; 3] = [
    [
        (88.0 - 7.0 * ROOT_6) / 360.0,
        (296.0 - 169.0 * ROOT_6) / 1800.0,
        (-2.0 + 3.0 * ROOT_6) / 225.0,
    ],
    [
        (296.0 + 169.0 * ROOT_6) / 1800.0,
        (88.0 + 7.0 * ROOT_6) / 360.0,
        (-2.0 - 3.0 * ROOT_6) / 225.0,
    ],
    [(16.0 - ROOT_6) / 36.0, (16.0 + ROOT_6) / 36.0, 1.0 / 9.0],
];
/// The real eigenvalue of the weights.
const GAMMA: f64 = 0.274_888_829_595_677_4;
const ERROR: [f64; 3] = [(-13.0 - 7.0 * ROOT_6) / 3.0, (-13.0 + 7.0 * ROOT_6) / 3.0, -1.0 / 3.0];
const MOST_ITERATIONS: usize = 10;
/// Newton's method stops at this share of the allowed error.
const CONVERGED: f64 = 0.01;

#[derive(Default)]
pub(super) struct Radau {
    /// It is kept while Newton's method converges quickly with it.
    jacobian: Option<Jacobian>,
}

impl Radau {
    pub(super) fn attempt(
        &mut self,
        equations: &mut dyn Equations,
        origin: &Origin,
        length: f64,
        allowed: &[f64],
    ) -> Result<Attempt> {
        let size = origin.states.len();
        let jacobian =
            self.jacobian.take().map_or_else(|| Jacobian::at(equations, origin, allowed), Ok)?;
        let stages = collocate(equations, origin, length, allowed, &jacobian)?;
        let Some(((stages, is_quick), matrix)) = stages.zip(jacobian.factor(&[[GAMMA]], length))
        else {
            return Ok(Attempt {
                terms: vec![[0.0; 5]; size],
                errors: vec![f64::INFINITY; size],
                is_stiff: true,
            });
        };
        self.jacobian = is_quick.then_some(jacobian);
        let mut errors: Vec<_> = origin.slopes.iter().map(|slope| GAMMA * length * slope).collect();
        ERROR
            .iter()
            .zip(stages.chunks(size))
            .for_each(|(weight, stage)| add_multiple(&mut errors, GAMMA * weight, stage));
        let mut errors = matrix.solve(errors);
        let terms = |state: usize| {
            let change = stages[2 * size + state];
            let [first, second] = [0, 1].map(|stage| {
                (stages[stage * size + state] / TIMES[stage] - change) / (1.0 - TIMES[stage])
            });
            let slope = (second - first) / (TIMES[1] - TIMES[0]);
            [origin.states[state], change, first - slope * TIMES[0], slope, 0.0]
        };
        let step = Step { start: 0.0, end: 1.0, terms: (0..size).map(terms).collect() };
        // That estimate is for the step's end. Between its points, a fast state that follows a slow
        // input can be far off, which shows as a defect of the cubic there.
        let (middle, mut defects) = (Vec::from_iter(step.states_at(0.5)), vec![0.0; size]);
        equations.derivatives(origin.time + 0.5 * length, &middle, &mut defects)?;
        for (defect, [_, change, _, twist, _]) in defects.iter_mut().zip(&step.terms) {
            *defect = GAMMA * (length * *defect - (change + twist / 4.0));
        }
        errors
            .iter_mut()
            .zip(matrix.solve(defects))
            .for_each(|(error, defect)| *error = error.abs() + defect.abs());
        Ok(Attempt { terms: step.terms, errors, is_stiff: true })
    }
}

/// The change of the states at each of the three times, and whether Newton's method was quick to
/// find it; `None` if that fails.
fn collocate(
    equations: &mut dyn Equations,
    origin: &Origin,
    length: f64,
    allowed: &[f64],
    jacobian: &Jacobian,
) -> Result<Option<(Vec<f64>, bool)>> {
    let size = origin.states.len();
    let Some(matrix) = jacobian.factor(&WEIGHTS, length) else { return Ok(None) };
    let (mut stages, mut slope) = (vec![0.0; 3 * size], vec![0.0; size]);
    for iteration in 0..MOST_ITERATIONS {
        let mut correction: Vec<_> = stages.iter().map(|change: &f64| -change).collect();
        for (column, stage) in stages.chunks(size).enumerate() {
            let states: Vec<_> =
                origin.states.iter().zip(stage).map(|(state, change)| state + change).collect();
            equations.derivatives(origin.time + TIMES[column] * length, &states, &mut slope)?;
            correction
                .chunks_mut(size)
                .zip(WEIGHTS)
                .for_each(|(part, row)| add_multiple(part, length * row[column], &slope));
        }
        let correction = matrix.solve(correction);
        add_multiple(&mut stages, 1.0, &correction);
        let limits = allowed
            .iter()
            .cycle()
            .zip(&stages)
            .map(|(allowed, change)| CONVERGED * allowed + 1e-11 * change.abs());
        if correction.iter().zip(limits).all(|(correction, limit)| correction.abs() <= limit) {
            return Ok(Some((stages, iteration <= 3)));
        }
    }
    Ok(None)
}
