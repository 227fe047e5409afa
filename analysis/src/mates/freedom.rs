//! The motions that mates leave, and where parts rest that have some.

use glam::DVec3;

use super::condition::wrapped;
use super::normal::is_large_and_rigid;
use super::problem::{Column, Pose, Problem};
use crate::dense::{Square, add_multiple, dot, null_space};

/// A part that moves less than this in a motion of length 1 stands still.
const STILL: f64 = 1e-5;
/// The longest step along a motion, after which the mates are closed again.
const MAX_STEP: f64 = 0.4;
const MAX_STEPS: usize = 60;

/// The degrees of freedom of a linkage.
#[derive(Clone, Debug, Default)]
pub(crate) struct Freedom {
    pub(crate) count: usize,
    /// For each part, the directions it can slide along, and those it can turn about.
    pub(crate) motions: Vec<(Vec<DVec3>, Vec<DVec3>)>,
}

impl Problem {
    /// Moves the parts as near to their homes as the mates allow: first in angle, then in place.
    pub(super) fn settle(&self, mut poses: Vec<Pose>) -> (Vec<Pose>, Freedom) {
        let columns = self.columns(0..poses.len());
        if self.motions(&poses, &columns).is_empty() {
            return (poses, Freedom::default());
        }
        let shifts: Vec<_> = columns.iter().copied().filter(|&(_, index)| index < 3).collect();
        self.approach_homes(&mut poses, &columns, |index| index >= 3);
        self.approach_homes(&mut poses, &shifts, |index| index < 3);
        let motions = self.motions(&poses, &columns);
        let of_part = |part| self.ways(part, poses[part], &columns, &motions);
        let motions_of_parts = (0..poses.len()).map(of_part).collect();
        (poses, Freedom { count: motions.len(), motions: motions_of_parts })
    }

    /// The changes of some columns that disturb no mate, at right angles and of length 1.
    fn motions(&self, poses: &[Pose], columns: &[Column]) -> Vec<Vec<f64>> {
        let dense = |row: super::problem::Row| {
            let mut slopes = vec![0.0; columns.len()];
            row.slopes.into_iter().for_each(|(column, slope)| slopes[column] = slope);
            slopes
        };
        let rows = self.rows(poses, columns, &self.all_ties());
        if is_large_and_rigid(&rows, columns.len()) {
            return Vec::new();
        }
        null_space(rows.into_iter().map(dense).collect(), columns.len())
    }

    fn approach_homes(&self, poses: &mut Vec<Pose>, columns: &[Column], counts: fn(usize) -> bool) {
        let masked = |vector: &[f64]| -> Vec<f64> {
            let kept = |(&x, &(_, index)): (&f64, &Column)| if counts(index) { x } else { 0.0 };
            vector.iter().zip(columns).map(kept).collect()
        };
        let length = |vector: &[f64]| dot(vector, vector).sqrt();
        for _ in 0..MAX_STEPS {
            let motions = self.motions(poses, columns);
            let way = masked(&self.way_home(poses, columns));
            let mut normal = Square::default();
            normal.reset(motions.len());
            let seen: Vec<_> = motions.iter().map(|motion| masked(motion)).collect();
            normal.items = seen.iter().flat_map(|a| seen.iter().map(|b| dot(a, b))).collect();
            normal.items.iter_mut().step_by(seen.len() + 1).for_each(|item| *item += 1e-7);
            if normal.factor().is_err() {
                return;
            }
            let mut shares: Vec<_> = seen.iter().map(|motion| dot(motion, &way)).collect();
            normal.solve(&mut shares);
            let mut step = vec![0.0; columns.len()];
            shares.iter().zip(&motions).for_each(|(&share, of)| add_multiple(&mut step, share, of));
            let gain = length(&masked(&step));
            if gain <= 1e-8 * length(&way) + 1e-15 {
                return;
            }
            // Sliding is linear, so it needs no limit.
            let scale = if counts(0) { 1.0 } else { (MAX_STEP / gain).min(1.0) };
            step.iter_mut().for_each(|amount| *amount *= scale);
            let mut moved = self.stepped(poses, columns, &step);
            let cost = self.descend(&mut moved, columns, &self.all_ties());
            let left = length(&masked(&self.way_home(&moved, columns)));
            if !self.is_met(cost, &moved) || left >= length(&way) {
                return;
            }
            *poses = moved;
        }
    }

    fn way_home(&self, poses: &[Pose], columns: &[Column]) -> Vec<f64> {
        let way = |&(part, index): &Column| {
            let (pose, home) = (poses[part], self.homes[part]);
            match (index.checked_sub(3), pose.angles.zip(home.angles)) {
                (None, _) => (home.position - pose.position)[index] / self.size,
                (Some(axis), Some((now, home))) => wrapped(home[axis] - now[axis]),
                (Some(axis), None) => turn(pose, home)[axis],
            }
        };
        columns.iter().map(way).collect()
    }

    /// The directions that a part slides along without turning, and those that it turns about.
    fn ways(
        &self,
        part: usize,
        pose: Pose,
        columns: &[Column],
        motions: &[Vec<f64>],
    ) -> (Vec<DVec3>, Vec<DVec3>) {
        const SMALL: f64 = 1e-7;
        let twist = |motion: &Vec<f64>| {
            let own = columns.iter().zip(motion).filter(|((of, _), _)| *of == part);
            let moved = own.fold(pose, |at, (&(_, index), by)| self.moved(at, index, SMALL * by));
            [turn(pose, moved) / SMALL, (moved.position - pose.position) / self.size / SMALL]
        };
        let mut twists: Vec<_> = motions.iter().map(twist).collect();
        let [turns, slides] = [0, 1].map(|kind| {
            let mut found = Vec::new();
            let size = |twist: &[DVec3; 2]| twist[kind].length();
            while let Some(&pivot) = twists.iter().max_by(|a, b| size(a).total_cmp(&size(b)))
                && size(&pivot) > STILL
            {
                for twist in &mut twists {
                    let share = twist[kind].dot(pivot[kind]) / pivot[kind].length_squared();
                    *twist = [0, 1].map(|at| twist[at] - share * pivot[at]);
                }
                found.push(pivot[kind].normalize());
            }
            found
        });
        (slides, turns)
    }
}

/// The shortest turn from one pose to another, as its axis times its angle.
fn turn(from: Pose, to: Pose) -> DVec3 {
    let turn = to.rotation * from.rotation.inverse();
    let axis = turn.xyz() * turn.w.signum();
    axis.normalize_or_zero() * 2.0 * axis.length().atan2(turn.w.abs())
}
