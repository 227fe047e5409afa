//! A linkage with its numbers filled in: where its parts may go, and how its mates answer a move.

use std::f64::consts::PI;

use glam::{DMat3, DQuat, DVec3};
use hubwright_profiles::mates::Relation;

use super::condition::wrapped;
use super::datum::{Datum, rotation};
use super::{Condition, End, Fault, Linkage, Miss};

/// The step of a central difference.
const STEP: f64 = 1e-5;
/// The size of parts whose reference geometry all lies at their origins, in metres.
const USUAL_SIZE: f64 = 0.1;

pub(super) struct Problem {
    pub(super) homes: Vec<Pose>,
    /// Which of each part's six coordinates may change.
    pub(super) is_free: Vec<[bool; 6]>,
    pub(super) ties: Vec<Bound>,
    /// The length that counts as much as a radian.
    pub(super) size: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Pose {
    pub(super) position: DVec3,
    pub(super) rotation: DQuat,
    /// Kept for a part that has a given angle. Any other turns about fixed axes, so that no
    /// attitude is singular.
    pub(super) angles: Option<DVec3>,
}

/// A tie with its numbers.
pub(super) struct Bound {
    condition: Condition,
    /// The two ends, and then the axis of an angle.
    ends: Vec<(Option<usize>, Datum)>,
    value: f64,
}

/// A part, and one of its six coordinates.
pub(super) type Column = (usize, usize);

/// One of a tie's numbers, with its slope by each column that changes it.
pub(super) struct Row {
    pub(super) value: f64,
    pub(super) slopes: Vec<(usize, f64)>,
}

impl Problem {
    pub(super) fn new(linkage: &Linkage, arguments: &[f64]) -> Result<Self, Fault> {
        let mut ties = Vec::new();
        for (index, tie) in linkage.ties.iter().enumerate() {
            let locate = |end: &End| Some((end.part, end.locator.locate(arguments)?));
            let ends: Option<_> = tie.ends.iter().chain(&tie.about).map(locate).collect();
            ties.push(Bound {
                condition: tie.condition,
                ends: ends.ok_or(Fault::NoDirection(index))?,
                value: tie.value.map_or(0.0, |at| arguments[at]),
            });
        }
        let home = |part: &super::Part| {
            let at = |index: usize| part.held[index].map_or(part.home[index], |at| arguments[at]);
            let angles = DVec3::from([3, 4, 5].map(at));
            Pose {
                position: [0, 1, 2].map(at).into(),
                rotation: rotation(angles),
                angles: part.held[3..].iter().any(Option::is_some).then_some(angles),
            }
        };
        let distances = ties.iter().filter(|tie| tie.condition.relation == Relation::Distance);
        let arms = ties.iter().flat_map(|tie| &tie.ends).filter(|(part, _)| part.is_some());
        let lengths = arms.map(|(_, datum)| datum.origin.length());
        let size = lengths.chain(distances.map(|tie| tie.value.abs())).fold(0.0, f64::max);
        Ok(Self {
            homes: linkage.parts.iter().map(home).collect(),
            is_free: linkage.parts.iter().map(|part| part.held.map(|at| at.is_none())).collect(),
            size: if size > 1e-9 { size } else { USUAL_SIZE },
            ties,
        })
    }

    pub(super) fn all_ties(&self) -> Vec<usize> {
        (0..self.ties.len()).collect()
    }

    /// The free coordinates of some parts, in order.
    pub(super) fn columns(&self, parts: impl IntoIterator<Item = usize>) -> Vec<Column> {
        let all = parts.into_iter().flat_map(|part| (0..6).map(move |index| (part, index)));
        all.filter(|&(part, index)| self.is_free[part][index]).collect()
    }

    /// The length that rounding errors are relative to.
    pub(super) fn reach(&self, poses: &[Pose]) -> f64 {
        poses.iter().map(|pose| pose.position.length()).fold(self.size, f64::max)
    }

    /// The sum of the squares of some ties' numbers.
    pub(super) fn cost(&self, poses: &[Pose], ties: &[usize]) -> f64 {
        let numbers = ties.iter().flat_map(|&tie| self.ties[tie].miss(poses).scaled(self.size));
        numbers.map(|number| number * number).sum()
    }

    pub(super) fn rows(&self, poses: &[Pose], columns: &[Column], ties: &[usize]) -> Vec<Row> {
        let nudge =
            |&(part, index): &Column| [STEP, -STEP].map(|by| self.moved(poses[part], index, by));
        let (nudged, mut rows): (Vec<_>, _) = (columns.iter().map(nudge).collect(), Vec::new());
        for tie in ties.iter().map(|&tie| &self.ties[tie]) {
            let ends = tie.placed(poses);
            let values = tie.miss_between(ends).scaled(self.size);
            let mut own = values.map(|value| Row { value, slopes: Vec::new() });
            let moves = tie.parts().into_iter().flat_map(|part| (0..6).map(move |of| (part, of)));
            for (part, index) in moves {
                let Ok(column) = columns.binary_search(&(part, index)) else { continue };
                let [ahead, behind] = nudged[column].map(|pose| {
                    let mut ends = ends;
                    for (end, (owner, datum)) in ends.iter_mut().zip(&tie.ends) {
                        if *owner == Some(part) {
                            *end = datum.moved(pose.position, pose.rotation);
                        }
                    }
                    tie.miss_between(ends).scaled(self.size)
                });
                for ((row, ahead), behind) in own.iter_mut().zip(ahead).zip(behind) {
                    if ahead != behind {
                        row.slopes.push((column, (ahead - behind) / (2.0 * STEP)));
                    }
                }
            }
            rows.extend(own.into_iter().filter(|row| !row.slopes.is_empty()));
        }
        rows
    }

    /// A pose with one coordinate changed, by radians or by a share of the size.
    pub(super) fn moved(&self, mut pose: Pose, index: usize, amount: f64) -> Pose {
        match (index.checked_sub(3), &mut pose.angles) {
            (None, _) => pose.position[index] += amount * self.size,
            (Some(axis), Some(angles)) => {
                angles[axis] += amount;
                pose.rotation = rotation(*angles);
            }
            (Some(axis), None) => {
                let turn = DQuat::from_axis_angle(DVec3::AXES[axis], amount);
                pose.rotation = (turn * pose.rotation).normalize();
            }
        }
        pose
    }

    pub(super) fn stepped(&self, poses: &[Pose], columns: &[Column], step: &[f64]) -> Vec<Pose> {
        let mut poses = poses.to_vec();
        for (&(part, index), &amount) in columns.iter().zip(step) {
            poses[part] = self.moved(poses[part], index, amount);
        }
        poses
    }

    /// The position and rotation of each part, without the noise of the search.
    pub(super) fn coordinates(&self, poses: &[Pose]) -> Vec<f64> {
        let per_metre = 10_f64.powi(12 - self.reach(poses).log10().floor() as i32);
        let angle = |angle: f64| match (wrapped(angle).to_degrees() * 1e10).round() / 1e10 {
            -180.0 => PI,
            degrees => degrees.to_radians() + 0.0,
        };
        let of = |pose: &Pose| {
            let position = pose.position.map(|x| (x * per_metre).round() / per_metre + 0.0);
            let angles = pose.angles.unwrap_or_else(|| angles_of(pose.rotation));
            [position.to_array(), angles.to_array().map(angle)].concat()
        };
        poses.iter().flat_map(of).collect()
    }
}

impl Bound {
    /// The parts that it moves with, each once.
    pub(super) fn parts(&self) -> Vec<usize> {
        let mut parts: Vec<_> = self.ends.iter().filter_map(|(part, _)| *part).collect();
        parts.sort_unstable();
        parts.dedup();
        parts
    }

    pub(super) fn miss(&self, poses: &[Pose]) -> Miss {
        self.miss_between(self.placed(poses))
    }

    /// Its two ends, and the axis of an angle, which is a mere filler if it has none.
    fn placed(&self, poses: &[Pose]) -> [Datum; 3] {
        let placed = |&(part, datum): &(Option<usize>, Datum)| {
            part.map_or(datum, |part| datum.moved(poses[part].position, poses[part].rotation))
        };
        let (first, second) = (placed(&self.ends[0]), placed(&self.ends[1]));
        [first, second, self.ends.get(2).map_or(first, placed)]
    }

    fn miss_between(&self, [first, second, axis]: [Datum; 3]) -> Miss {
        self.condition.miss([first, second], self.value, (self.ends.len() > 2).then_some(axis.z))
    }
}

/// The turns about x, y and z that make a rotation: of the two sets, the one that turns less.
fn angles_of(rotation: DQuat) -> DVec3 {
    let DMat3 { x_axis, y_axis, z_axis } = DMat3::from_quat(rotation);
    let level = x_axis.x.hypot(x_axis.y);
    let y = (-x_axis.z).atan2(level);
    if level < 1e-9 {
        return DVec3::new(0.0, y, (-y_axis.x).atan2(y_axis.y));
    }
    let first = DVec3::new(y_axis.z.atan2(z_axis.z), y, x_axis.y.atan2(x_axis.x));
    let second = DVec3::new(first.x + PI, PI - y, first.z + PI).map(wrapped);
    if second.abs().element_sum() < first.abs().element_sum() - 1e-6 { second } else { first }
}
