//! The search for the least objective that meets all conditions.
//!
//! Factors with levels are tried in every combination. For each, the continuous ones descend by
//! SLSQP from the best of some scattered points. The winner is then probed without slopes, which
//! also gets past kinks, steps and the edges of what can be evaluated.

mod descent;
mod frame;
mod probe;
mod search;
mod walls;

use hubwright_metamodel::{Diagnostic, Result, Value};

use self::search::{Axis, Point, Search, Sizes};
use super::spread::{Density, Spread};
use super::{Design, Factor, Sampling};

/// Each combination of levels takes a descent, or without continuous factors one evaluation.
const MOST_DESCENTS: usize = 500;
const MOST_COMBINATIONS: usize = 200_000;
/// Each start is a point that is held in memory for each combination.
const MOST_STARTS: usize = 10_000;

/// What is optimized.
pub trait Problem {
    /// Evaluates each point, which has a value for each factor. `None` where that fails.
    fn evaluate(&self, points: &[Vec<Value>]) -> Vec<Option<Sample>>;

    /// Whether the search is to end with what it has.
    fn is_stopped(&self) -> bool;
}

/// What one point came to. Its numbers are finite.
#[derive(Clone, Debug)]
pub struct Sample {
    /// What is to be least.
    pub objective: f64,
    /// One for each comparison among the conditions.
    pub slacks: Vec<Slack>,
    /// Whether every condition holds.
    pub is_met: bool,
    /// Whether a condition fails that has no slack to say by how much.
    pub is_barred: bool,
}

/// How far a comparison is from failing.
#[derive(Clone, Copy, Debug)]
pub struct Slack {
    /// It must not be negative.
    pub value: f64,
    /// Whether it must not be positive either.
    pub is_equality: bool,
}

/// How hard to search.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    /// How many descents there are for each combination of levels.
    pub starts: usize,
    /// Whether samples are costly and good to a few digits only, as those of a simulation are.
    pub is_rough: bool,
}

/// An end of a factor's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Bound {
    Lower,
    Upper,
}

/// The best point that was found or, if none meets the conditions, the one that comes closest.
#[derive(Clone, Debug)]
pub struct Optimum {
    /// A value for each factor.
    pub values: Vec<Value>,
    /// For each factor, the end of its range that it is at.
    pub bounds: Vec<Option<Bound>>,
    /// For each slack that is used up, by how much the objective would fall if there were one more.
    pub prices: Vec<Option<f64>>,
    /// Whether the slopes show that no small step does better. Only then are the prices right.
    pub is_stationary: bool,
}

/// Searches from `start`, which has each factor's present value, known or not. `None` if no point
/// could be evaluated.
pub fn optimize(
    factors: &[Factor],
    start: &[Value],
    problem: &dyn Problem,
    effort: Effort,
) -> Result<Option<Optimum>> {
    if effort.starts > MOST_STARTS {
        let error = Diagnostic::error(format!("a search has at most {MOST_STARTS} starts"));
        return Err(error.hint("ask for fewer with `--starts`").into());
    }
    let axes: Vec<_> = factors.iter().enumerate().filter_map(Axis::of).collect::<Result<_>>()?;
    let combinations = combinations(factors, axes.is_empty())?;
    let seeds = seeds(&axes, start, effort);
    let mut searches: Vec<_> = (0..combinations.count())
        .map(|index| Search::new(problem, factors, &axes, combinations.point(index), effort))
        .collect();
    let points = searches.iter().flat_map(|search| seeds.iter().map(|seed| search.values(seed)));
    let samples = problem.evaluate(&points.collect::<Vec<_>>());
    let sizes = Sizes::of(samples.iter().flatten());

    let mut best: Option<(usize, Point)> = None;
    for (index, (search, samples)) in
        searches.iter_mut().zip(samples.chunks(seeds.len())).enumerate()
    {
        search.sizes = sizes.clone();
        let point = |(at, sample): (&Vec<f64>, &Option<Sample>)| {
            Some(Point { at: at.clone(), sample: sample.clone()?.into() })
        };
        let mut starts: Vec<_> = seeds.iter().zip(samples).filter_map(point).collect();
        // The present design is always a start, so the outcome is never worse than its own optimum.
        let present = usize::from(samples[0].as_ref().is_some_and(|sample| !sample.is_barred));
        starts[present..].sort_by(|a, b| search.compare(a, b));
        let ends = starts.iter().take(effort.starts).map(|start| search.descend(start.clone()));
        let Some(mut end) = search.best(ends.collect::<Vec<_>>()) else { continue };
        if let Some(seed) = search.best(starts).filter(|seed| search.compare(seed, &end).is_lt()) {
            end = search.descend(seed);
        }
        if best.as_ref().is_none_or(|(_, best)| search.compare(&end, best).is_lt()) {
            best = Some((index, end));
        }
        search.forget();
    }
    Ok(best.map(|(index, point)| searches[index].conclude(point)))
}

fn combinations(factors: &[Factor], are_all: bool) -> Result<Design> {
    let with_levels = factors.iter().filter(|factor| factor.has_levels()).cloned().collect();
    let most = if are_all { MOST_COMBINATIONS } else { MOST_DESCENTS };
    let design = Design::new(Vec::new(), with_levels, Sampling::Grid).ok();
    Ok(design.filter(|design| design.count() <= most).ok_or_else(|| {
        Diagnostic::error(format!("the lists and steps have more than {most} combinations to try"))
            .hint("narrow them, or give a range without a step where any number will do")
    })?)
}

/// The present values, and points that are spread over the ranges.
fn seeds(axes: &[Axis], start: &[Value], effort: Effort) -> Vec<Vec<f64>> {
    let present = axes.iter().map(|axis| match start[axis.factor].magnitude() {
        Some(given) => given.clamp(axis.low, axis.high),
        None => axis.at_share(0.5),
    });
    let mut seeds = vec![present.collect()];
    if !axes.is_empty() {
        let count = (effort.starts * axes.len() * 4).clamp(8, 400).max(effort.starts);
        let shares = Sampling::LatinHypercube { count, seed: 1 }.shares(axes.len());
        let scattered = |shares: &[f64]| -> Vec<f64> {
            axes.iter().zip(shares).map(|(axis, &share)| axis.at_share(share)).collect()
        };
        seeds.extend(shares.chunks(axes.len()).map(scattered));
    }
    seeds
}

impl Axis {
    fn of((position, factor): (usize, &Factor)) -> Option<Result<Self>> {
        Some(match factor.spread {
            Spread::Levels(_) => return None,
            Spread::Continuous(Density::Uniform { low, high }) => {
                Ok(Self { factor: position, low, high })
            }
            Spread::Continuous(_) => {
                let message = format!("`{}` needs a range, not a distribution", factor.name);
                Err(Diagnostic::error(message).hint("write `LOW:HIGH`").into())
            }
        })
    }
}
