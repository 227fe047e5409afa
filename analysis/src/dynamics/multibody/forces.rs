//! Newton's and Euler's laws: from forces to accelerations, and on to what the joints transmit.

use glam::DVec3;
use hubwright_metamodel::{Diagnostic, Result};

use super::motion::Constraint;
use super::spatial::{Inertia, Spatial};
use super::tree::GROUND;
use super::{Actuator, Axes, Coordinate, Frame, Machine};
use crate::dense;

/// The results of one evaluation, kept so that the next allocates nothing.
#[derive(Clone, Default)]
pub(super) struct Forces {
    /// Of each rate.
    pub(super) accelerations: Vec<f64>,
    /// For each link: its acceleration, and the force that its parent puts on it.
    pub(super) links: Vec<(Spatial, Spatial)>,
    /// For each link: its inertia, and the force that it needs beyond its loads if no rate changes.
    /// They are then summed in place, over the link and all that it carries.
    carried: Vec<(Inertia, Spatial)>,
    /// Those before they are summed, if a sensor needs them.
    own: Vec<(Inertia, Spatial)>,
    /// The rates that are prescribed, with their accelerations.
    held: Vec<(usize, f64)>,
    equations: dense::Square,
    /// The scaled accelerations, and then the force of each independent constraint.
    solution: Vec<f64>,
}

impl Machine {
    /// Solves for the accelerations and the constraints' forces together.
    pub(super) fn accelerate(&mut self, state: &[f64], inputs: &[f64]) -> Result<()> {
        self.load_bodies(inputs);
        self.load_joints(state, inputs);
        let Self { tree, motion, forces, independent, mechanism, has_direct_outputs, .. } = self;
        let Forces { carried, own, held, equations, solution, .. } = forces;
        let size = tree.rates + independent.len();
        equations.reset(size);
        let matrix = &mut equations.items[..];
        if *has_direct_outputs {
            own.clone_from(carried);
        }
        for (index, link) in tree.links.iter().enumerate().skip(1).rev() {
            let (inertia, need) = carried[index];
            for row in link.rates.clone() {
                solution[row] = (solution[row] - motion.axes[row].dot(need)) * tree.scales[row];
                let momentum = inertia * motion.axes[row] * tree.scales[row];
                for column in tree.movers(index) {
                    let mass = motion.axes[column].dot(momentum) * tree.scales[column];
                    (matrix[row * size + column], matrix[column * size + row]) = (mass, mass);
                }
            }
            if link.parent != GROUND {
                carried[link.parent].0 += inertia;
                carried[link.parent].1 += need;
            }
        }
        // Masses are brought to the size of the constraints' coefficients, for the sake of pivoting.
        let diagonal = (0..tree.rates).map(|rate| matrix[rate * size + rate]);
        let heaviest = diagonal.fold(f64::MIN_POSITIVE.sqrt(), f64::max);
        for (row, effort) in solution.iter_mut().enumerate() {
            matrix[row * size..][..tree.rates].iter_mut().for_each(|mass| *mass /= heaviest);
            *effort /= heaviest;
        }

        for (row, &index) in (tree.rates..).zip(independent.iter()) {
            let constraint = motion.constraint(tree, index, |at| held[at].0);
            motion.coefficients(tree, &constraint, &mut matrix[row * size..]);
            (0..tree.rates).for_each(|rate| matrix[rate * size + row] = matrix[row * size + rate]);
            solution.push(match constraint {
                Constraint::Closed(closure, force) => {
                    force.dot(motion.links[closure.original].bias - motion.links[closure.copy].bias)
                }
                Constraint::Held(rate) => {
                    held[index - 6 * tree.closures.len()].1 / tree.scales[rate]
                }
            });
        }
        equations.factor().map_err(|column| {
            match tree.links.iter().find(|link| link.rates.contains(&column)) {
                Some(link) => {
                    let joint = &mechanism.joints[link.joint];
                    let hint = "give its bodies mass, and inertia about every axis that they \
                        can turn on";
                    Diagnostic::error(format!("`{}` can move without moving any mass", joint.name))
                        .at(joint.place.clone())
                        .hint(hint)
                }
                None => Diagnostic::error(
                    "the mechanism is at a dead point, or can move without moving any mass",
                ),
            }
        })?;
        equations.solve(solution);
        solution[tree.rates..].iter_mut().for_each(|force| *force *= heaviest);
        forces.accelerations.clear();
        forces.accelerations.extend(solution.iter().zip(&tree.scales).map(|(a, scale)| a * scale));
        Ok(())
    }

    /// Works out each link's acceleration, and the force across its step.
    pub(super) fn transmit(&mut self) {
        let Self { tree, motion, forces, independent, .. } = self;
        let Forces { accelerations, links, own, solution, .. } = forces;
        links.clear();
        for (index, &(inertia, need)) in own.iter().enumerate() {
            let gained = motion.velocity_from(tree.movers(index), accelerations);
            links.push((motion.links[index].bias + gained, need + inertia * gained));
        }
        for (&index, &size) in independent.iter().zip(&solution[tree.rates..]) {
            if let Constraint::Closed(closure, force) = motion.constraint(tree, index, |at| at) {
                links[closure.copy].1 += force * size;
                links[closure.original].1 += force * -size;
            }
        }
        for (index, link) in tree.links.iter().enumerate().skip(1).rev() {
            let force = links[index].1;
            links[link.parent].1 += force;
        }
    }

    /// Where a frame's origin is now, and its velocity.
    pub(super) fn origin(&self, frame: &Frame) -> (DVec3, DVec3) {
        let link = &self.motion.links[self.tree.carrier(frame)];
        let point = link.pose.transform_point3(frame.origin);
        (point, link.velocity.at(point))
    }

    /// The directions of the axes that a vector at a frame is given in.
    pub(super) fn directions(&self, frame: &Frame, axes: Axes) -> glam::DMat3 {
        let pose = &self.motion.links[self.tree.carrier(frame)].pose;
        match axes {
            Axes::World => glam::DMat3::IDENTITY,
            Axes::Local => pose.matrix3 * glam::DMat3::from_quat(frame.orientation),
        }
    }

    fn load_bodies(&mut self, inputs: &[f64]) {
        let mut links = std::mem::take(&mut self.forces.carried);
        links.clear();
        links.resize(self.tree.links.len(), (Inertia::ZERO, Spatial::default()));
        let mut apply =
            |frame: &Frame, load: Spatial| links[self.tree.carrier(frame)].1 += load * -1.0;
        let mut gravity = self.mechanism.gravity;
        for (actuator, input) in self.mechanism.driven(inputs) {
            let vector = |frame, axes| self.directions(frame, axes) * DVec3::from_slice(input);
            match &actuator {
                Actuator::Force(frame, axes) => {
                    apply(frame, Spatial::force(vector(frame, *axes), self.origin(frame).0));
                }
                Actuator::Torque(frame, axes) => {
                    apply(frame, Spatial::torque(vector(frame, *axes)))
                }
                Actuator::Gravity => gravity = DVec3::from_slice(input),
                Actuator::Effort(_) | Actuator::Motion(_) => {}
            }
        }
        for spring in &self.mechanism.springs {
            let [(from, from_rate), (to, to_rate)] =
                spring.ends.each_ref().map(|end| self.origin(end));
            let along = (to - from).normalize_or_zero();
            let force = along * spring.law.force(from.distance(to), along.dot(to_rate - from_rate));
            apply(&spring.ends[0], Spatial::force(-force, from));
            apply(&spring.ends[1], Spatial::force(force, to));
        }
        for (body, &index) in self.mechanism.bodies.iter().zip(&self.tree.carriers) {
            let link = &self.motion.links[index];
            let (turn, center) = (link.pose.matrix3, link.pose.transform_point3(body.center));
            let inertia = Inertia::new(body.mass, center, turn * body.inertia * turn.transpose());
            let change =
                inertia * link.bias + link.velocity.carry_momentum(inertia * link.velocity);
            links[index].0 = inertia;
            links[index].1 += change - Spatial::force(gravity * body.mass, center);
        }
        self.forces.carried = links;
    }

    /// Starts the solution as the effort along each rate.
    fn load_joints(&mut self, state: &[f64], inputs: &[f64]) {
        let Self { tree, mechanism, forces: Forces { solution: efforts, held, .. }, .. } = self;
        efforts.clear();
        efforts.resize(tree.rates, 0.0);
        held.clear();
        for (actuator, input) in mechanism.driven(inputs) {
            match actuator {
                Actuator::Effort(of) => efforts[tree.link_of(of).rates.start] += input[0],
                Actuator::Motion(of) => held.push((tree.link_of(of).rates.start, input[2])),
                _ => {}
            }
        }
        for (joint, described) in mechanism.joints.iter().enumerate() {
            for (primitive, described) in described.primitives.iter().enumerate() {
                let link = tree.link_of(Coordinate { joint, primitive });
                let (position, rate) =
                    (state[link.position], state[tree.positions + link.rates.start]);
                let springs = described.springs.iter().map(|law| law.force(position, rate));
                efforts[link.rates.start] += springs.sum::<f64>();
            }
        }
    }
}
