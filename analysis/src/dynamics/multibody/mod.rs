//! The dynamics of rigid bodies joined in trees and closed loops.
//!
//! The state is the joints' own coordinates and their rates. A loop is opened at a body, not at a
//! joint: the last joint moves a massless copy of that body, which is held to the real one. So
//! every joint has coordinates to sense, drive and spring, and there is one kind of constraint.

mod assembly;
mod forces;
mod mechanism;
mod motion;
mod passage;
mod sensing;
mod spatial;
#[cfg(test)]
mod tests;
mod tree;

use glam::DAffine3;
use hubwright_metamodel::Result;

pub use mechanism::{
    Actuator, Axes, Body, Coordinate, Frame, Freedom, Joint, Law, Mechanism, Primitive, Sensor,
    Spring,
};
use motion::Motion;
pub use passage::{Move, Passage};
pub use tree::Branch;
use tree::Tree;

/// A mechanism's equations of motion. Inputs and outputs are in SI units, and are the signals of
/// its actuators and of its sensors, one after another.
#[derive(Clone)]
pub struct Machine {
    mechanism: Mechanism,
    tree: Tree,
    motion: Motion,
    forces: forces::Forces,
    /// The constraints that were independent when the state was last projected.
    independent: Vec<usize>,
    has_direct_outputs: bool,
    /// Whether any output needs more than the joints' own coordinates.
    watches_bodies: bool,
}

impl Machine {
    /// Fails if a body hangs on nothing, or a joint's two ends do not meet.
    pub fn new(mechanism: Mechanism) -> Result<Self> {
        let tree = Tree::new(&mechanism)?;
        let (motion, forces) = (Motion::new(&tree), forces::Forces::default());
        Ok(Self {
            has_direct_outputs: mechanism.sensors.iter().any(Sensor::is_direct),
            watches_bodies: mechanism.sensors.iter().any(Sensor::watches_body),
            mechanism,
            tree,
            motion,
            forces,
            independent: Vec::new(),
        })
    }

    /// What it was made from.
    pub fn mechanism(&self) -> &Mechanism {
        &self.mechanism
    }

    /// Adds a sensor, whose signal follows the others.
    pub(crate) fn add_sensor(&mut self, sensor: Sensor) {
        self.has_direct_outputs |= sensor.is_direct();
        self.watches_bodies |= sensor.watches_body();
        self.mechanism.sensors.push(sensor);
    }

    /// Each joint, from the ground outward.
    pub fn branches(&self) -> &[Branch] {
        &self.tree.branches
    }

    /// The length of the state.
    pub(crate) fn states(&self) -> usize {
        self.tree.positions + self.tree.rates
    }

    /// Whether any output depends on the inputs of the same instant.
    pub(crate) fn has_direct_outputs(&self) -> bool {
        self.has_direct_outputs
    }

    /// Writes the outputs that follow from the state alone, and leaves the others.
    pub(crate) fn observe(&mut self, state: &[f64], outputs: &mut [f64]) {
        if self.watches_bodies {
            self.motion.update(&self.tree, state);
        }
        self.sense(state, outputs, |sensor| !sensor.is_direct());
    }

    /// Writes the state's derivative, and the outputs that depend on the inputs.
    pub(crate) fn respond(
        &mut self,
        state: &[f64],
        inputs: &[f64],
        derivative: &mut [f64],
        outputs: &mut [f64],
    ) -> Result<()> {
        self.motion.update(&self.tree, state);
        self.accelerate(state, inputs)?;
        let (of_positions, of_rates) = derivative.split_at_mut(self.tree.positions);
        self.tree.position_rates(state, of_positions);
        of_rates.copy_from_slice(&self.forces.accelerations);
        if self.has_direct_outputs {
            self.transmit();
            self.sense(state, outputs, Sensor::is_direct);
        }
        Ok(())
    }

    /// How each body has moved from where the mechanism describes it.
    pub(crate) fn displacements(&mut self, state: &[f64]) -> Vec<DAffine3> {
        self.motion.place(&self.tree, state);
        self.tree.carriers.iter().map(|&link| self.motion.links[link].pose).collect()
    }
}
