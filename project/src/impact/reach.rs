//! What any change to a value would reach, ranked by how strongly.

use std::cmp::Ordering;

use hubwright_analysis::equations::Requirement;
use hubwright_analysis::impact::Rule;
use hubwright_analysis::{Node, NodeId, Status};
use hubwright_metamodel::{Diagnostic, Path, Quantity, Result, Unit, Value, number};
use rustc_hash::FxHashMap;

use super::why::value_of;
use super::{FileReached, item_of, values_at};
use crate::Workspace;
use crate::workspace::State;

/// For this many inputs, the formulas of bound files are calculated again to find their slopes.
const MOST_RECALCULATED: usize = 50;
/// The digits of a slope. Some come from differences, which have no more.
const DIGITS: usize = 8;

/// What a change to the values at one path reaches.
#[derive(Clone, Debug)]
pub struct Impact {
    /// The value that changes; unknown if there are several that differ, which all grow alike.
    pub value: Value,
    /// The values that follow from it, the most sensitive first.
    pub values: Vec<ValueReached>,
    /// The requirements that read any of them, the nearest to its limit first.
    pub requirements: Vec<RequirementReached>,
    /// The equations that would no longer agree, since they have no unknown to give way.
    pub equations: Vec<Rule>,
    /// The files that would change.
    pub files: Vec<FileReached>,
}

/// A value that a change reaches.
#[derive(Clone, Debug)]
pub struct ValueReached {
    /// Its path.
    pub path: Path,
    /// The name of the list's item that it lies in, where its path has only a position.
    pub item: Option<String>,
    /// What it is now.
    pub value: Value,
    /// By how many percent it moves for each percent of the change.
    pub sensitivity: Option<f64>,
    /// By how many of its units it moves for each unit of [`Impact::value`].
    pub slope: Option<f64>,
    /// What gives it.
    pub rule: Option<Rule>,
}

/// A requirement that a change reaches.
#[derive(Clone, Debug)]
pub struct RequirementReached {
    /// As it stands.
    pub requirement: Requirement,
    /// By how many of its units the margin moves for each unit of [`Impact::value`].
    pub slope: Option<f64>,
    /// The value at which the margin would be zero if it kept that slope.
    pub limit: Value,
}

/// How the changed values move: each at its own size, so that a rate is one for a growth of 100%.
struct Motion {
    rates: Vec<(NodeId, f64)>,
    /// The number that they all are.
    common: Option<Quantity>,
}

impl Workspace {
    /// All that a change to the values at a path reaches in the product as it is built up.
    pub(super) fn impact_within(&mut self, path: &Path) -> Result<Impact> {
        let dependencies = self.dependencies()?;
        let (conflicts, requirements) = (self.conflicts()?, self.requirements());
        self.report.extend(conflicts);
        let seeds = values_at(self.product()?, path)?;
        let (network, reach) = (&dependencies.network, dependencies.network.reach(&seeds));
        let files = self.files_reached(path, &dependencies, &seeds, &reach.values)?;

        let Self { state, files: folder, report, .. } = self;
        let Some(State { product, pulled, .. }) = &*state else { unreachable!("it is solved") };
        let seeds: Vec<_> = seeds.into_iter().map(|id| product.node(id)).collect();
        report.extend(caveat(path, &seeds));
        report.extend(crate::simulating::signals::unfollowed(product)?);
        let motion = Motion::of(&seeds);
        let mut recalculated = FxHashMap::default();
        let slopes = network.slopes(&motion.rates, &reach, |output, input| {
            let is_affordable = recalculated.len() < MOST_RECALCULATED;
            let slopes = recalculated.entry(input).or_insert_with(|| {
                is_affordable.then(|| pulled.slopes_by(input, product, folder)).flatten()
            });
            slopes.as_ref()?.get(&output).copied()
        });

        let reached = |&id: &NodeId| {
            let (node, rate) = (product.node(id), slopes.of(id));
            let value = node.value();
            let relative = rate.zip(value.si()).filter(|_| !motion.starts_at_zero());
            ValueReached {
                path: node.path(),
                item: item_of(node),
                sensitivity: relative.and_then(|(rate, size)| ratio(rate, size)),
                slope: motion.slope(rate, &value),
                rule: network.rule(product, id),
                value,
            }
        };
        let mut values: Vec<_> = reach.values.iter().map(reached).collect();
        values.sort_by(|a, b| b.weight().total_cmp(&a.weight()));
        let checked = |&index: &usize| {
            let requirement = requirements[index].clone();
            let slope = motion.slope(slopes.of_margin(index), &requirement.margin);
            RequirementReached {
                limit: motion.limit(&requirement.margin, slope),
                slope,
                requirement,
            }
        };
        let mut requirements: Vec<_> = reach.requirements.iter().map(checked).collect();
        requirements.sort_by(|a, b| motion.by_nearness(&a.limit, &b.limit));
        let value = match &seeds[..] {
            [only] => value_of(*only),
            [linked, ..] if linked.link().is_some() => value_of(*linked),
            _ => motion.common.map(Value::Number).unwrap_or_default(),
        };
        let equations = slopes.upset_equations(product, &reach);
        Ok(Impact { value, values, requirements, equations, files })
    }
}

impl ValueReached {
    /// What may move by any amount ranks below what is known to move, and above what does not.
    fn weight(&self) -> f64 {
        match (self.sensitivity, self.slope) {
            (Some(0.0), _) | (_, Some(0.0)) => -2.0,
            (Some(sensitivity), _) => sensitivity.abs(),
            (None, Some(_)) => 0.0,
            (None, None) => -1.0,
        }
    }
}

impl Motion {
    fn of(seeds: &[Node]) -> Self {
        let first = seeds.first().map(|seed| seed.value()).unwrap_or_default();
        let common = match &first {
            Value::Number(number) if seeds.iter().all(|it| it.value().same_as(&first)) => {
                Some(number.clone())
            }
            _ => None,
        };
        let is_zero = common.as_ref().is_some_and(|number| number.si() == 0.0);
        // Among several values, only the numbers are taken to move.
        let has_number = seeds.iter().any(|seed| seed.value().si().is_some());
        let is_replaced = seeds.first().is_some_and(|seed| seed.link().is_some());
        let rate = |seed: &Node| match seed.value().si() {
            _ if is_replaced => f64::NAN,
            Some(_) if is_zero => 1.0,
            Some(size) => size,
            None if has_number => 0.0,
            None => f64::NAN,
        };
        Self { rates: seeds.iter().map(|seed| (seed.id(), rate(seed))).collect(), common }
    }

    fn starts_at_zero(&self) -> bool {
        self.common.as_ref().is_some_and(|number| number.si() == 0.0)
    }

    /// A rate in the units of `value` for each unit of the common number.
    fn slope(&self, rate: Option<f64>, value: &Value) -> Option<f64> {
        let Value::Number(number) = value else { return None };
        let factor = |of: &Quantity| of.unit.as_ref().map_or(1.0, Unit::factor);
        ratio(rate? * factor(self.common.as_ref()?), self.rates.first()?.1 * factor(number))
    }

    fn limit(&self, margin: &Value, slope: Option<f64>) -> Value {
        let limit = || {
            let (now, distance) = (self.common.as_ref()?, ratio(margin.magnitude()?, slope?)?);
            Some(Value::quantity(number::tidy(now.magnitude - distance), now.unit.clone()))
        };
        limit().unwrap_or_default()
    }

    fn by_nearness(&self, a: &Value, b: &Value) -> Ordering {
        let now = self.common.as_ref().map_or(0.0, |number| number.magnitude);
        let distance =
            |limit: &Value| limit.magnitude().map_or(f64::INFINITY, |it| (it - now).abs());
        distance(a).total_cmp(&distance(b))
    }
}

fn ratio(above: f64, below: f64) -> Option<f64> {
    Some(above / below).filter(|it| it.is_finite()).map(|it| number::round_to(it, DIGITS) + 0.0)
}

/// What the user should know about values that cannot simply be changed.
fn caveat(path: &Path, seeds: &[Node]) -> Option<Diagnostic> {
    let all = |wanted: fn(Status) -> bool| seeds.iter().all(|seed| wanted(seed.status()));
    if seeds.is_empty() {
        Some(Diagnostic::note(format!("no value of any instance comes from `{path}`")))
    } else if all(|status| status == Status::Solved) {
        let note =
            Diagnostic::note(format!("`{path}` is computed, so it moves only with its givens"));
        Some(note.hint(format!("`hubwright why {path}` shows them")))
    } else if all(|status| !matches!(status, Status::Input | Status::Solved)) {
        let note = Diagnostic::note(format!("`{path}` has no value, so none follows from it yet"));
        Some(note.hint(format!("try one with `hubwright impact {path}=VALUE`")))
    } else {
        None
    }
}
