//! What the sensors read.

use glam::{DQuat, DVec3};

use super::spatial::Spatial;
use super::tree::turning;
use super::{Axes, Coordinate, Frame, Machine, Sensor};

impl Machine {
    pub(super) fn sense(
        &self,
        state: &[f64],
        mut outputs: &mut [f64],
        is_due: impl Fn(&Sensor) -> bool,
    ) {
        for sensor in &self.mechanism.sensors {
            let (own, rest) = outputs.split_at_mut(sensor.width());
            if is_due(sensor) {
                self.read(sensor, state, own);
            }
            outputs = rest;
        }
    }

    fn read(&self, sensor: &Sensor, state: &[f64], output: &mut [f64]) {
        let Self { tree, motion, forces, .. } = self;
        let mut write = |vector: DVec3, frame: &Frame, axes: Axes| {
            (self.directions(frame, axes).transpose() * vector).write_to_slice(output);
        };
        match *sensor {
            Sensor::Coordinate { of, order } => {
                let link = tree.link_of(of);
                output[0] = match order {
                    0 => state[link.position],
                    1 => state[tree.positions + link.rates.start],
                    _ => forces.accelerations[link.rates.start],
                };
            }
            Sensor::Quaternion { of, order } => {
                self.quaternion(of, order, state).write_to_slice(output)
            }
            Sensor::Effort(of) => {
                let force = forces.links[tree.joints[of.joint].last].1;
                output[0] = motion.axes[tree.link_of(of).rates.start].dot(force);
            }
            Sensor::ReactionForce { joint, on_base, axes } => {
                let (end, force) = self.reaction(joint, on_base);
                write(force.linear, end, axes);
            }
            Sensor::ReactionTorque { joint, on_base, axes } => {
                let (end, force) = self.reaction(joint, on_base);
                write(force.angular - self.origin(end).0.cross(force.linear), end, axes);
            }
            Sensor::Position { of, order, axes } => {
                let ((point, velocity), link) = (self.origin(&of), tree.carrier(&of));
                let vector = match order {
                    0 => point,
                    1 => velocity,
                    _ => {
                        forces.links[link].0.at(point)
                            + motion.links[link].velocity.angular.cross(velocity)
                    }
                };
                write(vector, &of, axes);
            }
            Sensor::Spin { of, order, axes } => {
                let link = tree.carrier(&of);
                let spatial =
                    if order == 2 { forces.links[link].0 } else { motion.links[link].velocity };
                write(spatial.angular, &of, axes);
            }
            Sensor::Orientation(of) => {
                self.directions(&of, Axes::Local).write_cols_to_slice(output)
            }
        }
    }

    /// One end of a joint, and the force that the joint puts on it.
    fn reaction(&self, joint: usize, on_base: bool) -> (&Frame, Spatial) {
        let (chain, joint) = (&self.tree.joints[joint], &self.mechanism.joints[joint]);
        let sign = if on_base == chain.is_reversed { 1.0 } else { -1.0 };
        (
            if on_base { &joint.base } else { &joint.follower },
            self.forces.links[chain.last].1 * sign,
        )
    }

    fn quaternion(&self, of: Coordinate, order: u8, state: &[f64]) -> DQuat {
        let (link, joint) = (self.tree.link_of(of), &self.mechanism.joints[of.joint]);
        let to_base = joint.base.orientation.conjugate();
        let turn = to_base * link.quaternion(state) * joint.follower.orientation;
        let in_base = |rates: &[f64]| to_base * DVec3::from_slice(&rates[link.rates.clone()]);
        let spin = in_base(&state[self.tree.positions..]);
        match order {
            0 => turn,
            1 => turning(spin, turn),
            _ => {
                turning(in_base(&self.forces.accelerations), turn)
                    + turning(spin, turning(spin, turn))
            }
        }
    }
}
