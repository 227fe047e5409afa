//! Looks for placements in which mates hold, and for the mates to blame where there are none.

use std::f64::consts::{FRAC_PI_2, PI};

use super::Fault;
use super::normal::damped_step;
use super::problem::{Column, Pose, Problem};
use crate::solver::Random;

/// A mate holds if it misses by less than this many radians, or this share of the parts' size.
const TOLERANCE: f64 = 1e-9;
const MAX_STEPS: usize = 100;
/// The starts that a loop gets, as this over the number of its parts.
const EFFORT: usize = 60;
/// With more mates than this, a contradiction is not narrowed down.
const MAX_NARROWED: usize = 48;

/// Turns about x, y and z to start a part from. The simplest come first, so that a part that is
/// free to spin ends at round angles. A slight turn gets an angle off its kink at zero.
const TURNS: [[f64; 3]; 11] = [
    [0.0; 3],
    [PI, 0.0, 0.0],
    [0.0, PI, 0.0],
    [0.01; 3],
    [0.0, 0.0, PI],
    [FRAC_PI_2, 0.0, 0.0],
    [0.0, FRAC_PI_2, 0.0],
    [0.0, 0.0, FRAC_PI_2],
    [2.0, -1.0, 0.5],
    [-1.0, 2.0, -2.5],
    [0.5, -2.0, 2.0],
];

impl Problem {
    /// Poses in which some of the ties hold, or else the nearest that were found.
    pub(super) fn assemble(&self, ties: &[usize]) -> Result<Vec<Pose>, Vec<Pose>> {
        let columns = self.columns(0..self.homes.len());
        let mut random = Random::new(1);
        let mut nearest = (f64::INFINITY, self.homes.clone());
        for attempt in 0..(EFFORT / self.homes.len().max(1)).clamp(2, 20) {
            let mut poses = self.homes.clone();
            if attempt > 0 {
                let scatter: Vec<_> = columns.iter().map(|_| random.between(-PI, PI)).collect();
                poses = self.stepped(&poses, &columns, &scatter);
            }
            self.place_in_turn(&mut poses, ties);
            let cost = self.descend(&mut poses, &columns, ties);
            if self.is_met(cost, &poses) {
                return Ok(poses);
            } else if cost < 0.99 * nearest.0 {
                nearest = (cost, poses);
            }
        }
        Err(nearest.1)
    }

    /// Leaves out each tie without which the rest still cannot hold.
    pub(super) fn contradiction(&self) -> Fault {
        let mut ties = self.all_ties();
        if ties.len() > MAX_NARROWED {
            let poses = self.assemble(&ties).unwrap_or_else(|nearest| nearest);
            let worst = ties.iter().map(|&tie| self.cost(&poses, &[tie])).fold(0.0, f64::max);
            ties.retain(|&tie| self.cost(&poses, &[tie]) >= 1e-6 * worst);
        }
        for tie in if ties.len() > MAX_NARROWED { Vec::new() } else { ties.clone() } {
            let others: Vec<_> = ties.iter().copied().filter(|&other| other != tie).collect();
            if self.assemble(&others).is_err() {
                ties = others;
            }
        }
        let Some((&last, others)) = ties.split_last() else {
            return Fault::Contradiction(ties, super::Miss::default());
        };
        // Starting from the best compromise, the last tie misses by about as little as it can.
        let mut poses = self.assemble(&ties).unwrap_or_else(|nearest| nearest);
        self.descend(&mut poses, &self.columns(0..self.homes.len()), others);
        let miss = self.ties[last].miss(&poses);
        Fault::Contradiction(ties, miss)
    }

    pub(super) fn is_met(&self, cost: f64, poses: &[Pose]) -> bool {
        cost.sqrt() <= TOLERANCE + 1e-14 * self.reach(poses) / self.size
    }

    /// Levenberg and Marquardt's method, which returns the cost that is left.
    pub(super) fn descend(&self, poses: &mut Vec<Pose>, columns: &[Column], ties: &[usize]) -> f64 {
        let (mut cost, mut damping) = (self.cost(poses, ties), 1e-3);
        let (count, mut slow_steps) = (columns.len(), 0);
        for _ in 0..MAX_STEPS {
            if cost < 1e-30 || count == 0 || slow_steps == 4 {
                break;
            }
            let rows = self.rows(poses, columns, ties);
            let before = cost;
            while cost == before {
                if damping > 1e3 || damping > 1e-3 && self.is_met(cost, poses) {
                    return cost;
                }
                if let Some(step) = damped_step(&rows, count, damping) {
                    let moved = self.stepped(poses, columns, &step);
                    let moved_cost = self.cost(&moved, ties);
                    if moved_cost < cost {
                        (*poses, cost) = (moved, moved_cost);
                    }
                }
                damping = if cost < before { (damping / 10.0).max(1e-11) } else { damping * 10.0 };
            }
            slow_steps = if cost > 0.999 * before { slow_steps + 1 } else { 0 };
        }
        cost
    }

    /// Places one part after another against those before it, as a person would.
    fn place_in_turn(&self, poses: &mut Vec<Pose>, ties: &[usize]) {
        let mut waiting: Vec<_> = ties.iter().map(|&tie| (tie, self.ties[tie].parts())).collect();
        let alone = |(_, parts): &(usize, Vec<usize>)| (parts.len() == 1).then(|| parts[0]);
        let any = |(_, parts): &(usize, Vec<usize>)| parts.first().copied();
        while let Some(part) =
            waiting.iter().filter_map(alone).min().or_else(|| waiting.iter().filter_map(any).min())
        {
            let own = waiting.extract_if(.., |(_, parts)| *parts == [part]);
            let own: Vec<_> = own.map(|(tie, _)| tie).collect();
            waiting.iter_mut().for_each(|(_, parts)| parts.retain(|&other| other != part));
            self.place(poses, part, &own);
        }
    }

    fn place(&self, poses: &mut Vec<Pose>, part: usize, ties: &[usize]) {
        let (columns, start) = (self.columns([part]), poses[part]);
        let mut best = (f64::INFINITY, start);
        for turn in TURNS {
            let free = (3..6).filter(|&index| self.is_free[part][index]);
            poses[part] = free.fold(start, |pose, index| self.moved(pose, index, turn[index - 3]));
            let cost = self.descend(poses, &columns, ties);
            if self.is_met(cost, poses) {
                return;
            } else if cost < 0.9 * best.0 {
                best = (cost, poses[part]);
            }
        }
        poses[part] = best.1;
    }
}
