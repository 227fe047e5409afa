//! A mechanism as a tree of links, each of which makes one simple step from its parent.

use std::collections::VecDeque;
use std::ops::Range;

use glam::{DQuat, DVec3};
use hubwright_metamodel::{Diagnostic, Failure, Result};

use super::{Coordinate, Frame, Freedom, Joint, Mechanism};

/// The link that never moves. Every other link comes after its parent.
pub(super) const GROUND: usize = 0;

#[derive(Clone)]
pub(super) struct Tree {
    pub(super) links: Vec<Link>,
    /// The link of each body.
    pub(super) carriers: Vec<usize>,
    pub(super) branches: Vec<Branch>,
    /// By the joint's index.
    pub(super) joints: Vec<Chain>,
    pub(super) closures: Vec<Closure>,
    /// The state is this many positions, and then the rates.
    pub(super) positions: usize,
    pub(super) rates: usize,
    /// The mechanism's extent, by which distances are weighed against angles.
    pub(super) size: f64,
    /// For each rate, that extent or 1.
    pub(super) scales: Vec<f64>,
}

/// A joint's place in the tree that grows from the ground.
#[derive(Clone, Copy, Debug)]
pub struct Branch {
    /// The joint's index.
    pub joint: usize,
    /// Whether its follower is the end nearer to the ground.
    pub is_reversed: bool,
    /// Whether its far end was already in the tree.
    pub closes_loop: bool,
}

#[derive(Clone)]
pub(super) struct Link {
    pub(super) parent: usize,
    pub(super) joint: usize,
    pub(super) step: Step,
    /// The index of its first position.
    pub(super) position: usize,
    pub(super) rates: Range<usize>,
    /// The rates that move it: its own, and then its parent's.
    movers: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) enum Step {
    Shift(DVec3),
    Slide(DVec3),
    Turn {
        axis: DVec3,
        point: DVec3,
    },
    /// Its positions are the follower's quaternion, and its rates are in the base's axes.
    Ball {
        point: DVec3,
        is_reversed: bool,
    },
}

/// The links of one joint.
#[derive(Clone, Default)]
pub(super) struct Chain {
    /// The link of each primitive.
    pub(super) primitives: Vec<usize>,
    /// The one farthest from the ground.
    pub(super) last: usize,
    pub(super) is_reversed: bool,
}

/// A massless link that is held to a real one.
#[derive(Clone)]
pub(super) struct Closure {
    pub(super) copy: usize,
    pub(super) original: usize,
    /// Where their distance is measured.
    pub(super) point: DVec3,
}

impl Tree {
    pub(super) fn new(mechanism: &Mechanism) -> Result<Self> {
        let Mechanism { bodies, joints, .. } = mechanism;
        let ground = Link {
            parent: GROUND,
            joint: 0,
            step: Step::Shift(DVec3::ZERO),
            position: 0,
            rates: 0..0,
            movers: Vec::new(),
        };
        let mut tree = Self {
            links: vec![ground],
            carriers: vec![GROUND; bodies.len()],
            branches: branches(mechanism)?,
            joints: vec![Chain::default(); joints.len()],
            closures: Vec::new(),
            positions: 0,
            rates: 0,
            size: extent(mechanism),
            scales: Vec::new(),
        };
        for branch in tree.branches.clone() {
            tree.add_joint(&joints[branch.joint], branch, mechanism.tolerance)?;
        }
        Ok(tree)
    }

    pub(super) fn carrier(&self, frame: &Frame) -> usize {
        frame.body.map_or(GROUND, |body| self.carriers[body])
    }

    pub(super) fn link_of(&self, coordinate: Coordinate) -> &Link {
        &self.links[self.joints[coordinate.joint].primitives[coordinate.primitive]]
    }

    /// The rates that move a link: its own and its ancestors'.
    pub(super) fn movers(&self, link: usize) -> impl Iterator<Item = usize> {
        self.links[link].movers.iter().copied()
    }

    /// The state at the home position, at rest.
    pub(super) fn home(&self) -> Vec<f64> {
        let mut state = vec![0.0; self.positions + self.rates];
        for link in self.links.iter().filter(|link| matches!(link.step, Step::Ball { .. })) {
            DQuat::IDENTITY.write_to_slice(&mut state[link.position..]);
        }
        state
    }

    pub(super) fn position_rates(&self, state: &[f64], changes: &mut [f64]) {
        for link in &self.links {
            match state[self.positions..][link.rates.clone()] {
                [rate] => changes[link.position] = rate,
                [x, y, z] => turning(DVec3::new(x, y, z), link.quaternion(state))
                    .write_to_slice(&mut changes[link.position..]),
                _ => {}
            }
        }
    }

    /// Moves the positions as far as `rates` would in unit time.
    pub(super) fn displace(&self, state: &mut [f64], rates: &[f64]) {
        for link in &self.links {
            match rates[link.rates.clone()] {
                [rate] => state[link.position] += rate,
                [x, y, z] => (DQuat::from_scaled_axis(DVec3::new(x, y, z))
                    * link.quaternion(state))
                .write_to_slice(&mut state[link.position..]),
                _ => {}
            }
        }
    }

    fn add_joint(&mut self, joint: &Joint, branch: Branch, tolerance: f64) -> Result<()> {
        let mut steps = steps(joint, tolerance)?;
        let (mut near, mut far) = (&joint.base, &joint.follower);
        if branch.is_reversed {
            steps = steps.into_iter().rev().map(Step::reversed).collect();
            (near, far) = (far, near);
        }
        let (mut last, mut primitives) = (self.carrier(near), Vec::new());
        for step in steps {
            let (positions, rates) = match step {
                Step::Shift(_) => (0, 0),
                Step::Slide(_) | Step::Turn { .. } => (1, 1),
                Step::Ball { .. } => (4, 3),
            };
            let (position, own) = (self.positions, self.rates..self.rates + rates);
            let movers = own.clone().chain(self.movers(last)).collect();
            self.links.push(Link {
                parent: last,
                joint: branch.joint,
                step,
                position,
                rates: own,
                movers,
            });
            (self.positions, self.rates) = (self.positions + positions, self.rates + rates);
            let scale = if matches!(step, Step::Slide(_)) { self.size } else { 1.0 };
            self.scales.resize(self.rates, scale);
            last = self.links.len() - 1;
            primitives.extend((rates > 0).then_some(last));
        }
        if branch.is_reversed {
            primitives.reverse();
        }
        self.joints[branch.joint] = Chain { primitives, last, is_reversed: branch.is_reversed };
        match far.body.filter(|_| !branch.closes_loop) {
            Some(body) => self.carriers[body] = last,
            None => {
                let original = self.carrier(far);
                self.closures.push(Closure { copy: last, original, point: far.origin });
            }
        }
        Ok(())
    }
}

impl Link {
    pub(super) fn quaternion(&self, state: &[f64]) -> DQuat {
        DQuat::from_slice(&state[self.position..]).normalize()
    }
}

impl Step {
    fn reversed(self) -> Self {
        match self {
            Self::Shift(by) => Self::Shift(-by),
            Self::Slide(axis) => Self::Slide(-axis),
            Self::Turn { axis, point } => Self::Turn { axis: -axis, point },
            Self::Ball { point, is_reversed } => Self::Ball { point, is_reversed: !is_reversed },
        }
    }
}

/// The derivative of a quaternion that turns with an angular velocity in the fixed axes.
pub(super) fn turning(spin: DVec3, quaternion: DQuat) -> DQuat {
    DQuat::from_vec4((spin * 0.5).extend(0.0)) * quaternion
}

/// Breadth first, which keeps the loops short.
fn branches(mechanism: &Mechanism) -> Result<Vec<Branch>> {
    let Mechanism { bodies, joints, .. } = mechanism;
    let index = |frame: &Frame| frame.body.unwrap_or(bodies.len());
    let mut attached = vec![Vec::new(); bodies.len() + 1];
    for (at, joint) in joints.iter().enumerate() {
        attached[index(&joint.base)].push((at, false, index(&joint.follower)));
        attached[index(&joint.follower)].push((at, true, index(&joint.base)));
    }
    let mut is_reached: Vec<_> = (0..=bodies.len()).map(|at| at == bodies.len()).collect();
    let (mut is_used, mut branches) = (vec![false; joints.len()], Vec::new());
    let mut open = VecDeque::from([bodies.len()]);
    while let Some(near) = open.pop_front() {
        for &(joint, is_reversed, far) in &attached[near] {
            if !std::mem::replace(&mut is_used[joint], true) {
                let closes_loop = std::mem::replace(&mut is_reached[far], true);
                open.extend((!closes_loop).then_some(far));
                branches.push(Branch { joint, is_reversed, closes_loop });
            }
        }
    }
    let loose = bodies.iter().zip(is_reached).filter(|(_, is_reached)| !is_reached);
    let errors = loose.map(|(body, _)| {
        Diagnostic::error(format!("no chain of joints leads from `{}` to a ground", body.name))
            .at(body.place.clone())
            .hint("a free body needs a joint with six degrees of freedom")
    });
    Failure::unless_empty(errors.collect()).map(|()| branches)
}

/// From the base to the follower. A last step closes the gap between them, if there is one.
fn steps(joint: &Joint, tolerance: f64) -> Result<Vec<Step>> {
    let slides = joint.primitives.iter().filter_map(|primitive| match primitive.freedom {
        Freedom::Prismatic(axis) => Some(axis),
        _ => None,
    });
    let axes: Vec<_> = slides.collect();
    let rows = (0..3).flat_map(|row| axes.iter().map(move |axis| axis[row])).collect();
    let offset = joint.follower.origin - joint.base.origin;
    let mut offsets = crate::dense::least_change(rows, offset.to_array().into()).1.into_iter();

    let (mut point, mut steps) = (joint.base.origin, Vec::new());
    for primitive in &joint.primitives {
        steps.push(match primitive.freedom {
            Freedom::Prismatic(axis) => {
                point += axis * offsets.next().unwrap_or_default();
                Step::Slide(axis)
            }
            Freedom::Revolute(axis) => Step::Turn { axis, point },
            Freedom::Spherical => Step::Ball { point, is_reversed: false },
        });
    }
    // Ends that only slide, or are welded, move in the same way wherever they are drawn.
    let turns = steps.iter().any(|step| !matches!(step, Step::Slide(_)));
    let gap = if turns { point - joint.follower.origin } else { DVec3::ZERO };
    if gap.length() > tolerance {
        let message = format!("the ends of `{}` are {:.4} m apart", joint.name, gap.length());
        let [base, follower] = [joint.base.origin, joint.follower.origin];
        return Err(Diagnostic::error(message)
            .at(joint.place.clone())
            .hint(format!("its base is at {base:.4} m and its follower at {follower:.4} m"))
            .into());
    }
    if gap != DVec3::ZERO || steps.is_empty() {
        steps.push(Step::Shift(gap));
    }
    Ok(steps)
}

fn extent(mechanism: &Mechanism) -> f64 {
    let ends = mechanism.joints.iter().flat_map(|joint| [joint.base.origin, joint.follower.origin]);
    let points = ends.chain(mechanism.bodies.iter().map(|body| body.center));
    let (least, greatest) = points.fold((DVec3::INFINITY, DVec3::NEG_INFINITY), |bounds, point| {
        (bounds.0.min(point), bounds.1.max(point))
    });
    Some(least.distance(greatest)).filter(|size| size.is_normal()).unwrap_or(1.0)
}
