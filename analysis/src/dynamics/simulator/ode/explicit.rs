//! Dormand and Prince's Runge-Kutta method of order 5, with its continuous extension.

use hubwright_metamodel::Result;

use super::{Attempt, Equations, Origin};
use crate::dense::add_multiple;

/// Each stage after the first: its time, and its weights of the earlier slopes.
const STAGES: [(f64, &[f64]); 6] = [
    (0.2, &[0.2]),
    (0.3, &[3.0 / 40.0, 9.0 / 40.0]),
    (0.8, &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0]),
    (8.0 / 9.0, &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0]),
    (1.0, &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0]),
    (1.0, &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0]),
];
const ERROR: [f64; 7] = [
    71.0 / 57600.0,
    0.0,
    -71.0 / 16695.0,
    71.0 / 1920.0,
    -17253.0 / 339_200.0,
    22.0 / 525.0,
    -1.0 / 40.0,
];
const DENSE: [f64; 7] = [
    -12_715_105_075.0 / 11_282_082_432.0,
    0.0,
    87_487_479_700.0 / 32_700_410_799.0,
    -10_690_763_975.0 / 1_880_347_072.0,
    701_980_252_875.0 / 199_316_789_632.0,
    -1_453_857_185.0 / 822_651_844.0,
    69_997_945.0 / 29_380_423.0,
];
/// Stability ends where the step times the fastest rate is 3.3. At tight tolerances, a fast mode
/// that has died away holds the step well below that.
const STIFF: f64 = 0.8;

/// What one attempt works in, kept for the next.
#[derive(Default)]
pub(super) struct DormandPrince {
    /// Those of each stage, one after another.
    slopes: Vec<f64>,
    /// At the latest stage, and at the one before it.
    states: Vec<f64>,
    before: Vec<f64>,
}

impl DormandPrince {
    pub(super) fn attempt(
        &mut self,
        equations: &mut dyn Equations,
        origin: &Origin,
        length: f64,
    ) -> Result<Attempt> {
        let Self { slopes, states, before } = self;
        let size = origin.states.len();
        slopes.resize(7 * size, 0.0);
        slopes[..size].copy_from_slice(origin.slopes);
        for (time, weights) in STAGES {
            std::mem::swap(before, states);
            origin.states.clone_into(states);
            let (known, next) = slopes.split_at_mut(weights.len() * size);
            for (stage, weight) in weights.iter().enumerate() {
                add_multiple(states, length * weight, &known[stage * size..][..size]);
            }
            equations.derivatives(origin.time + time * length, states, &mut next[..size])?;
        }
        let weighted = |weights: [f64; 7], state: usize| {
            length * (0..7).map(|stage| weights[stage] * slopes[stage * size + state]).sum::<f64>()
        };
        let terms = |state: usize| {
            let change = states[state] - origin.states[state];
            let bend = length * slopes[state] - change;
            [
                origin.states[state],
                change,
                bend,
                change - length * slopes[6 * size + state] - bend,
                weighted(DENSE, state),
            ]
        };
        // The last two stages are at one time, so their difference shows the fastest rate.
        let distance = |a: &[f64], b: &[f64]| {
            a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
        };
        Ok(Attempt {
            terms: (0..size).map(terms).collect(),
            errors: (0..size).map(|state| weighted(ERROR, state)).collect(),
            is_stiff: length * distance(&slopes[6 * size..], &slopes[5 * size..])
                > STIFF * distance(states, before),
        })
    }
}
