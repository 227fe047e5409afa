//! Multiway decision diagrams: functions from a value for each of some choices to a number.
//!
//! An inner node tests the choice at its level, and has an edge for each value. Equal nodes are
//! one, and none has only equal edges, so two diagrams are the same function exactly if they are
//! the same node. A set of variants is a diagram of 0 and 1.

mod apply;
mod cover;
mod inspect;
mod sum;
mod trellis;

use std::rc::Rc;

pub(crate) use cover::Cube;
use hubwright_metamodel::progress::{self, Tally};
use hubwright_metamodel::{Diagnostic, Failure};
use rustc_hash::FxHashMap;
pub(crate) use sum::Sum;
pub(crate) use trellis::Limit;

/// The level of a leaf.
const BOTTOM: usize = usize::MAX;

/// Names a diagram of a [`Forest`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Diagram(u32);

/// No variant, or the number 0.
pub(crate) const FALSE: Diagram = Diagram(0);
/// Every variant, or the number 1.
pub(crate) const TRUE: Diagram = Diagram(1);
/// Among positions in a list, none.
pub(crate) const NONE: Diagram = Diagram(2);

/// All diagrams over one order of choices.
pub(crate) struct Forest {
    /// How many values each choice has.
    sizes: Vec<usize>,
    nodes: Vec<Entry>,
    inner: FxHashMap<(usize, Rc<[Diagram]>), Diagram>,
    leaves: FxHashMap<u64, Diagram>,
    chosen: FxHashMap<[Diagram; 3], Diagram>,
    spent: u64,
    /// The budget, or less while something is only being tried.
    limit: u64,
    budget: u64,
}

struct Entry {
    level: usize,
    /// The deepest level that it or a node below it tests.
    last: usize,
    /// No fewer than the leaves below it.
    width: u32,
    edges: Rc<[Diagram]>,
    value: f64,
}

/// The budget of steps has run out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spent(u64);

/// Work that is bounded by the budget.
pub(crate) type Work<T> = Result<T, Spent>;

impl Forest {
    pub(crate) fn new(sizes: Vec<usize>, budget: u64) -> Self {
        let mut forest = Self {
            sizes,
            nodes: Vec::new(),
            inner: FxHashMap::default(),
            leaves: FxHashMap::default(),
            chosen: FxHashMap::default(),
            spent: 0,
            limit: budget,
            budget,
        };
        let constants = [0.0, 1.0, -1.0].map(|value| forest.leaf(value));
        debug_assert_eq!(constants, [FALSE, TRUE, NONE]);
        forest
    }

    /// The constant function.
    pub(crate) fn leaf(&mut self, value: f64) -> Diagram {
        let value = if value.is_nan() { f64::NAN } else { value + 0.0 };
        *self.leaves.entry(value.to_bits()).or_insert_with(|| {
            self.nodes.push(Entry { level: BOTTOM, last: 0, width: 1, edges: [].into(), value });
            Diagram(self.nodes.len() as u32 - 1)
        })
    }

    /// The leaf for a position in a list, or [`NONE`].
    pub(crate) fn position(&mut self, position: Option<usize>) -> Diagram {
        position.map_or(NONE, |position| self.leaf(position as f64))
    }

    /// The function of one choice that has these numbers.
    pub(crate) fn table(&mut self, level: usize, number: impl Fn(usize) -> f64) -> Work<Diagram> {
        let edges = (0..self.sizes[level]).map(|value| self.leaf(number(value))).collect();
        self.node(level, edges)
    }

    /// The number of a constant function.
    pub(crate) fn value(&self, diagram: Diagram) -> Option<f64> {
        let entry = self.entry(diagram);
        (entry.level == BOTTOM).then_some(entry.value)
    }

    pub(crate) fn size(&self, level: usize) -> usize {
        self.sizes[level]
    }

    pub(crate) fn spend(&mut self, steps: usize) -> Work<()> {
        if self.spent.saturating_add(steps as u64) > self.limit {
            return Err(Spent(self.budget));
        }
        let thousands = self.spent / 1000;
        self.spent += steps as u64;
        if self.spent / 1000 > thousands {
            progress::reach(Tally::count(self.spent, "steps"));
        }
        Ok(())
    }

    /// Allows only so many more steps; `None` allows the rest of the budget.
    pub(crate) fn ration(&mut self, steps: Option<u64>) {
        self.limit = steps.map_or(self.budget, |steps| self.budget.min(self.spent + steps));
    }

    /// The node with these edges, which all lead below `level`.
    fn node(&mut self, level: usize, edges: Vec<Diagram>) -> Work<Diagram> {
        self.spend(edges.len())?;
        if edges.iter().all(|&edge| edge == edges[0]) {
            return Ok(edges[0]);
        }
        let edges: Rc<[Diagram]> = edges.into();
        let nodes = &mut self.nodes;
        Ok(*self.inner.entry((level, edges.clone())).or_insert_with(|| {
            let below = edges.chunk_by(|a, b| a == b).map(|run| &nodes[run[0].0 as usize]);
            let (last, width) = below.fold((level, 0_u32), |(last, width), child| {
                (last.max(child.last), width.saturating_add(child.width))
            });
            nodes.push(Entry { level, last, width, edges, value: f64::NAN });
            Diagram(nodes.len() as u32 - 1)
        }))
    }

    fn level(&self, diagram: Diagram) -> usize {
        self.entry(diagram).level
    }

    /// The first level that any of some diagrams tests.
    fn top(&self, diagrams: &[Diagram]) -> usize {
        diagrams.iter().map(|&diagram| self.level(diagram)).min().unwrap_or(BOTTOM)
    }

    /// What is left of a diagram once the choice at `level`, which is not below its top, is made.
    fn edge(&self, diagram: Diagram, level: usize, value: usize) -> Diagram {
        let entry = self.entry(diagram);
        if entry.level == level { entry.edges[value] } else { diagram }
    }

    fn entry(&self, diagram: Diagram) -> &Entry {
        &self.nodes[diagram.0 as usize]
    }
}

/// The position in a list that a leaf's number stands for.
pub(crate) fn as_position(value: f64) -> Option<usize> {
    (value >= 0.0).then_some(value as usize)
}

impl Spent {
    /// The error, with what was being done.
    pub(crate) fn during(self, work: &str) -> Diagnostic {
        Diagnostic::error(format!("{work} takes more than the budget of {} steps", self.0))
            .hint("decide some options with `--set`, or allow more with `--max-steps`")
    }
}

impl From<Spent> for Failure {
    fn from(spent: Spent) -> Self {
        spent.during("the search").into()
    }
}
