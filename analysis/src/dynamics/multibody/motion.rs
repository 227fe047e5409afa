//! Where each link is and how it moves, and the constraints on that.

use glam::{DAffine3, DQuat, DVec3};

use super::spatial::Spatial;
use super::tree::{Closure, Step, Tree};

#[derive(Clone)]
pub(super) struct Motion {
    pub(super) links: Vec<Moving>,
    /// The velocity that a unit of each rate gives.
    pub(super) axes: Vec<Spatial>,
    /// The state that all this is for.
    state: Vec<f64>,
    /// Whether the velocities and biases are for that state too.
    has_velocities: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Moving {
    /// Its displacement from the home position.
    pub(super) pose: DAffine3,
    pub(super) velocity: Spatial,
    /// Its acceleration if no rate changed.
    pub(super) bias: Spatial,
}

/// One equation on the rates. Those of the closures come first, six for each.
pub(super) enum Constraint<'t> {
    /// The copy does not move from the original against this force.
    Closed(&'t Closure, Spatial),
    /// The rate with this index is prescribed.
    Held(usize),
}

impl Motion {
    pub(super) fn new(tree: &Tree) -> Self {
        let links = vec![Moving::default(); tree.links.len()];
        Self {
            links,
            axes: vec![Spatial::default(); tree.rates],
            state: Vec::new(),
            has_velocities: false,
        }
    }

    pub(super) fn update(&mut self, tree: &Tree, state: &[f64]) {
        if !self.is_placed(tree, state) {
            self.move_links(tree, state);
        } else if self.has_velocities && self.state == state {
            return;
        }
        state.clone_into(&mut self.state);
        self.has_velocities = true;
        let rates = &state[tree.positions..];
        for (index, link) in tree.links.iter().enumerate().skip(1) {
            let Moving { velocity, bias, .. } = self.links[link.parent];
            let relative = self.velocity_from(link.rates.clone(), rates);
            self.links[index].velocity = velocity + relative;
            self.links[index].bias = bias + velocity.carry_motion(relative);
        }
    }

    /// Updates only the poses and the axes, which the rates have no say in.
    pub(super) fn place(&mut self, tree: &Tree, state: &[f64]) {
        if !self.is_placed(tree, state) {
            self.move_links(tree, state);
            state.clone_into(&mut self.state);
            self.has_velocities = false;
        }
    }

    fn is_placed(&self, tree: &Tree, state: &[f64]) -> bool {
        !self.state.is_empty() && self.state.starts_with(&state[..tree.positions])
    }

    fn move_links(&mut self, tree: &Tree, state: &[f64]) {
        for (index, link) in tree.links.iter().enumerate().skip(1) {
            let parent = &self.links[link.parent];
            let axes = &mut self.axes[link.rates.clone()];
            let pose = match link.step {
                Step::Shift(by) => shifted(&parent.pose, by),
                Step::Slide(axis) => {
                    axes[0] = Spatial { angular: DVec3::ZERO, linear: parent.pose.matrix3 * axis };
                    shifted(&parent.pose, axis * state[link.position])
                }
                Step::Turn { axis, point } => {
                    let center = parent.pose.transform_point3(point);
                    axes[0] = Spatial::turn(parent.pose.matrix3 * axis, center);
                    turned(&parent.pose, DQuat::from_axis_angle(axis, state[link.position]), point)
                }
                Step::Ball { point, is_reversed } => {
                    let turn = link.quaternion(state);
                    let pose = turned(
                        &parent.pose,
                        if is_reversed { turn.conjugate() } else { turn },
                        point,
                    );
                    let base = if is_reversed { -pose.matrix3 } else { parent.pose.matrix3 };
                    for (column, axis) in axes.iter_mut().enumerate() {
                        *axis = Spatial::turn(base.col(column), pose.transform_point3(point));
                    }
                    pose
                }
            };
            self.links[index].pose = pose;
        }
    }

    /// The sum of some of the axes, each times its rate.
    #[inline]
    pub(super) fn velocity_from(
        &self,
        which: impl Iterator<Item = usize>,
        rates: &[f64],
    ) -> Spatial {
        which.fold(Spatial::default(), |sum, rate| sum + self.axes[rate] * rates[rate])
    }

    /// The constraint with an index; `held` are the rates that are prescribed.
    #[inline(always)]
    pub(super) fn constraint<'t>(
        &self,
        tree: &'t Tree,
        index: usize,
        held: impl FnOnce(usize) -> usize,
    ) -> Constraint<'t> {
        let Some(closure) = tree.closures.get(index / 6) else {
            return Constraint::Held(held(index - 6 * tree.closures.len()));
        };
        let direction = DVec3::AXES[index % 3];
        let point = self.links[closure.original].pose.transform_point3(closure.point);
        Constraint::Closed(
            closure,
            match index % 6 {
                0..3 => Spatial::torque(direction),
                _ => Spatial::force(direction / tree.size, point),
            },
        )
    }

    /// Adds a constraint's coefficients of the scaled rates to `row`. They have no dimension.
    #[inline(always)]
    pub(super) fn coefficients(&self, tree: &Tree, constraint: &Constraint, row: &mut [f64]) {
        match *constraint {
            Constraint::Held(rate) => row[rate] += 1.0,
            Constraint::Closed(closure, force) => {
                for (link, sign) in [(closure.copy, 1.0), (closure.original, -1.0)] {
                    for rate in tree.movers(link) {
                        row[rate] += sign * force.dot(self.axes[rate]) * tree.scales[rate];
                    }
                }
            }
        }
    }

    /// The turn and the shift that would take a closure's copy to its original.
    pub(super) fn gap(&self, closure: &Closure) -> [DVec3; 2] {
        let [copy, original] = [closure.copy, closure.original].map(|link| self.links[link].pose);
        let turn = DQuat::from_mat3(&(original.matrix3 * copy.matrix3.transpose()));
        // For a small turn this is the angle, and unlike an arc cosine it keeps its digits.
        let angle = turn.xyz() * 2.0 * turn.w.signum();
        [angle, original.transform_point3(closure.point) - copy.transform_point3(closure.point)]
    }
}

#[inline]
fn shifted(pose: &DAffine3, by: DVec3) -> DAffine3 {
    DAffine3 { matrix3: pose.matrix3, translation: pose.matrix3 * by + pose.translation }
}

#[inline(always)]
fn turned(pose: &DAffine3, turn: DQuat, about: DVec3) -> DAffine3 {
    *pose * DAffine3::from_rotation_translation(turn, about - turn * about)
}
