//! Parts that are placed together, as a function of the numbers that describe their mates.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::problem::Problem;
use super::{Condition, Freedom, Locator, Miss};
use crate::solver::Function;

/// Its results are the position and rotation of each part, and then a 1.
pub(crate) struct Linkage {
    pub(super) parts: Vec<Part>,
    pub(super) ties: Vec<Tie>,
    /// The outcomes for the latest arguments, the last one last.
    recent: Mutex<Vec<(Vec<f64>, Arc<Outcome>)>>,
}

/// The solver asks for each result in turn: at one point, and a step away in each unknown argument.
const MOST_RECENT: usize = 32;

/// The six coordinates of a part that can move.
pub(crate) struct Part {
    /// The argument for each that is given.
    pub(crate) held: [Option<usize>; 6],
    /// Where the search starts, and where the part stays as far as it is free.
    pub(crate) home: [f64; 6],
}

/// One mate.
pub(crate) struct Tie {
    pub(crate) condition: Condition,
    pub(crate) ends: [End; 2],
    /// The argument that is its distance or angle.
    pub(crate) value: Option<usize>,
    pub(crate) about: Option<End>,
}

pub(crate) struct End {
    /// The part that it moves with, in whose frame the locator then ends.
    pub(crate) part: Option<usize>,
    pub(crate) locator: Locator,
}

/// Why the parts cannot be placed.
#[derive(Clone, Debug)]
pub(crate) enum Fault {
    /// An axis or a plane of this tie has a direction of zero.
    NoDirection(usize),
    /// These ties cannot all hold. With the others met, the last misses by this much.
    Contradiction(Vec<usize>, Miss),
}

enum Outcome {
    Placed {
        coordinates: Vec<f64>,
        size: f64,
        freedom: Freedom,
    },
    /// Finding the cause takes many more searches, so it waits until someone asks.
    Failed(OnceLock<Fault>),
}

impl Linkage {
    pub(crate) fn new(parts: Vec<Part>, ties: Vec<Tie>) -> Self {
        Self { parts, ties, recent: Mutex::default() }
    }

    /// How the parts can still move, if they can be placed.
    pub(crate) fn freedom(&self, arguments: &[f64]) -> Option<Freedom> {
        match &*self.outcome(arguments) {
            Outcome::Placed { freedom, .. } => Some(freedom.clone()),
            Outcome::Failed(_) => None,
        }
    }

    /// Why the parts cannot be placed, if they cannot.
    pub(crate) fn fault(&self, arguments: &[f64]) -> Option<Fault> {
        let Outcome::Failed(fault) = &*self.outcome(arguments) else { return None };
        let find = || match Problem::new(self, arguments) {
            Ok(problem) => problem.contradiction(),
            Err(fault) => fault,
        };
        Some(fault.get_or_init(find).clone())
    }

    fn outcome(&self, arguments: &[f64]) -> Arc<Outcome> {
        let mut recent = self.recent.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, outcome)) = recent.iter().rfind(|(earlier, _)| earlier == arguments) {
            return outcome.clone();
        }
        let place = || {
            let problem = Problem::new(self, arguments).ok()?;
            let poses = problem.assemble(&problem.all_ties()).ok()?;
            let (poses, freedom) = problem.settle(poses);
            let size = problem.reach(&poses);
            Some(Outcome::Placed { coordinates: problem.coordinates(&poses), size, freedom })
        };
        let outcome = Arc::new(place().unwrap_or(Outcome::Failed(OnceLock::new())));
        if recent.len() == MOST_RECENT {
            recent.remove(0);
        }
        recent.push((arguments.to_vec(), outcome.clone()));
        outcome
    }
}

impl Function for Linkage {
    fn at(&self, arguments: &[f64], result: usize) -> Option<(f64, f64)> {
        let Outcome::Placed { coordinates, size, .. } = &*self.outcome(arguments) else {
            return None;
        };
        let size = if result % 6 < 3 { *size } else { 1.0 };
        Some(coordinates.get(result).map_or((1.0, 1.0), |&coordinate| (coordinate, size)))
    }
}
