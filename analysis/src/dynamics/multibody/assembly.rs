//! Putting a state onto the constraints: at the start, and after each step so that none drifts.

use hubwright_metamodel::{Diagnostic, Result};

use super::{Actuator, Coordinate, Machine};
use crate::dense;

/// Newton's method stops at a correction this small, in radians or in the mechanism's size.
const CLOSED: f64 = 1e-13;
const MOST_ITERATIONS: usize = 30;
/// A mechanism is moved to its start in steps no longer than this, so that its loops do not flip.
const STRIDE: f64 = 0.05;
const MOST_STRIDES: f64 = 2000.0;
/// What may remain of a constraint that depends on the others.
const SLACK: f64 = 1e-4;

/// A coordinate whose position and rate are prescribed.
#[derive(Clone, Copy)]
struct Hold {
    of: Coordinate,
    position: f64,
    rate: f64,
}

impl Machine {
    /// The state at the start: the home position, moved as the primitives' `start` and the inputs
    /// prescribe. What they leave free moves as little as it can.
    pub fn start(&mut self, inputs: &[f64]) -> Result<Vec<f64>> {
        let mut holds = self.drives(inputs);
        for (joint, described) in self.mechanism.joints.iter().enumerate() {
            let starts = described.primitives.iter().enumerate();
            holds.extend(starts.filter_map(|(primitive, described)| {
                let [position, rate] = described.start?;
                Some(Hold { of: Coordinate { joint, primitive }, position, rate })
            }));
        }
        let farthest =
            holds.iter().map(|hold| hold.position.abs() / self.scale(hold)).fold(0.0, f64::max);
        let strides = (farthest / STRIDE).ceil().clamp(1.0, MOST_STRIDES);
        let mut state = self.tree.home();
        for stride in 0..=strides as usize {
            let part =
                |hold: &Hold| Hold { position: hold.position * stride as f64 / strides, ..*hold };
            self.close(&mut state, &holds.iter().map(part).collect::<Vec<_>>())?;
        }
        self.match_rates(&mut state, &holds)?;
        self.project(&mut state, inputs)?;
        Ok(state)
    }

    /// Moves a state as little as it takes to close the loops and follow the prescribed motions.
    pub(crate) fn project(&mut self, state: &mut [f64], inputs: &[f64]) -> Result<()> {
        let holds = self.drives(inputs);
        self.close(state, &holds)?;
        self.match_rates(state, &holds)
    }

    /// The largest distance by which a loop is open.
    #[cfg(test)]
    pub(super) fn opening(&mut self, state: &[f64]) -> f64 {
        self.motion.place(&self.tree, state);
        let gaps = self.tree.closures.iter().map(|closure| self.motion.gap(closure));
        gaps.map(|[turn, shift]| shift.length().max(turn.length() * self.tree.size))
            .fold(0.0, f64::max)
    }

    fn drives(&self, inputs: &[f64]) -> Vec<Hold> {
        let drive = |(actuator, input): (Actuator, &[f64])| match actuator {
            Actuator::Motion(of) => Some(Hold { of, position: input[0], rate: input[1] }),
            _ => None,
        };
        self.mechanism.driven(inputs).filter_map(drive).collect()
    }

    fn close(&mut self, state: &mut [f64], holds: &[Hold]) -> Result<()> {
        for _ in 0..MOST_ITERATIONS {
            let errors = self.position_errors(state, holds);
            let mut change = dense::least_change(self.rows(holds), errors).1;
            change.resize(self.tree.rates, 0.0);
            let length = dense::dot(&change, &change).sqrt();
            let damping = (10.0 * STRIDE / length).min(1.0);
            change
                .iter_mut()
                .zip(&self.tree.scales)
                .for_each(|(item, scale)| *item *= scale * damping);
            self.tree.displace(state, &change);
            // The error that remains is of the order of the square.
            if length * length < CLOSED {
                break;
            }
        }
        let errors = self.position_errors(state, holds);
        self.check(&errors, SLACK, holds, "position")
    }

    fn match_rates(&mut self, state: &mut [f64], holds: &[Hold]) -> Result<()> {
        let rows = self.rows(holds);
        let scales = &self.tree.scales;
        let rates = &mut state[self.tree.positions..];
        let mut scaled: Vec<_> =
            rates.iter().zip(scales).map(|(rate, scale)| rate / scale).collect();
        let errors = |scaled: &[f64]| -> Vec<f64> {
            let closed = std::iter::repeat_n(0.0, 6 * self.tree.closures.len());
            let targets = closed.chain(holds.iter().map(|hold| hold.rate / self.scale(hold)));
            let found = rows.chunks(scaled.len().max(1)).map(|row| dense::dot(row, scaled));
            targets.zip(found).map(|(target, found)| target - found).collect()
        };
        let (independent, change) = dense::least_change(rows.clone(), errors(&scaled));
        scaled.iter_mut().zip(change).for_each(|(rate, change)| *rate += change);
        rates
            .iter_mut()
            .zip(scaled.iter().zip(scales))
            .for_each(|(rate, (new, scale))| *rate = new * scale);
        let speed = dense::dot(&scaled, &scaled).sqrt().max(1.0);
        self.check(&errors(&scaled), SLACK * speed, holds, "speed")?;
        self.independent = independent;
        Ok(())
    }

    /// What each constraint lacks, without dimension.
    fn position_errors(&mut self, state: &[f64], holds: &[Hold]) -> Vec<f64> {
        self.motion.place(&self.tree, state);
        let mut errors = Vec::with_capacity(6 * self.tree.closures.len() + holds.len());
        for closure in &self.tree.closures {
            let [turn, shift] = self.motion.gap(closure);
            errors.extend(turn.to_array());
            errors.extend((shift / self.tree.size).to_array());
        }
        errors.extend(holds.iter().map(|hold| {
            (hold.position - state[self.tree.link_of(hold.of).position]) / self.scale(hold)
        }));
        errors
    }

    fn rows(&self, holds: &[Hold]) -> Vec<f64> {
        let Self { tree, motion, .. } = self;
        let mut rows = vec![0.0; (6 * tree.closures.len() + holds.len()) * tree.rates];
        for (index, row) in rows.chunks_mut(tree.rates.max(1)).enumerate() {
            let constraint =
                motion.constraint(tree, index, |at| tree.link_of(holds[at].of).rates.start);
            motion.coefficients(tree, &constraint, row);
        }
        rows
    }

    fn scale(&self, hold: &Hold) -> f64 {
        self.tree.scales[self.tree.link_of(hold.of).rates.start]
    }

    fn check(&self, errors: &[f64], limit: f64, holds: &[Hold], what: &str) -> Result<()> {
        let Some(index) = errors.iter().position(|error| error.abs() > limit || error.is_nan())
        else {
            return Ok(());
        };
        let Self { tree, mechanism, .. } = self;
        let error = match tree.closures.get(index / 6) {
            Some(closure) => {
                let joint = &mechanism.joints[tree.links[closure.copy].joint];
                Diagnostic::error(format!("the loop through `{}` cannot stay closed", joint.name))
                    .at(joint.place.clone())
            }
            None => {
                let joint = &mechanism.joints[holds[index - 6 * tree.closures.len()].of.joint];
                Diagnostic::error(format!(
                    "`{}` cannot have the {what} that is prescribed",
                    joint.name
                ))
                .at(joint.place.clone())
            }
        };
        let prescribed = holds.iter().map(|hold| &mechanism.joints[hold.of.joint]);
        let error = prescribed.fold(error, |error, joint| {
            error.see(joint.place.clone(), format!("the {what} of `{}` is prescribed", joint.name))
        });
        let hint = "check the links' lengths, and that no more is prescribed than the mechanism \
            has freedom for";
        Err(error.hint(hint).into())
    }
}
