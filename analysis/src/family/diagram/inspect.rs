//! Reading diagrams: counts, members and numbers.

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{BOTTOM, Diagram, FALSE, Forest};

impl Forest {
    /// How many combinations of the first `levels` choices are in a set, which tests no others.
    pub(crate) fn count(&self, set: Diagram, levels: usize) -> BigUint {
        let level = |node: Diagram| self.level(node).min(levels);
        let skipping = |count: &BigUint, from: usize, node: Diagram| {
            self.sizes[from..level(node)].iter().fold(count.clone(), |count, &size| count * size)
        };
        let mut nodes = self.reachable(set);
        // A node is younger than those below it.
        nodes.sort_unstable();
        let mut counts = FxHashMap::<Diagram, BigUint>::default();
        for node in nodes {
            let below = |edge: &Diagram| skipping(&counts[edge], level(node) + 1, *edge);
            let count = match self.value(node) {
                Some(_) => BigUint::from(node != FALSE),
                None => self.entry(node).edges.iter().filter(|it| **it != FALSE).map(below).sum(),
            };
            counts.insert(node, count);
        }
        skipping(&counts[&set], 0, set)
    }

    /// The first members of a set over the first `levels` choices, in the order of their values.
    pub(crate) fn members(&self, set: Diagram, levels: usize, most: usize) -> Vec<Vec<usize>> {
        let (mut found, mut values) = (Vec::new(), Vec::new());
        let (mut path, mut next) = (vec![set], 0);
        while set != FALSE && found.len() < most {
            let (level, node) = (values.len(), path[values.len()]);
            if level == levels {
                found.push(values.clone());
            }
            let size = if level == levels { 0 } else { self.sizes[level] };
            match (next..size).find(|&value| self.edge(node, level, value) != FALSE) {
                Some(value) => {
                    path.push(self.edge(node, level, value));
                    values.push(value);
                    next = 0;
                }
                None => {
                    let Some(last) = values.pop() else { break };
                    path.pop();
                    next = last + 1;
                }
            }
        }
        found
    }

    /// The first member of a set, with a value for every choice.
    pub(crate) fn first(&self, set: Diagram) -> Option<Vec<usize>> {
        self.members(set, self.sizes.len(), 1).pop()
    }

    /// A diagram's number for some choices, or else the level of one more that it needs.
    pub(crate) fn follow(
        &self,
        mut node: Diagram,
        chosen: impl Fn(usize) -> Option<usize>,
    ) -> Result<f64, usize> {
        loop {
            let entry = self.entry(node);
            if entry.level == BOTTOM {
                return Ok(entry.value);
            }
            node = entry.edges[chosen(entry.level).ok_or(entry.level)?];
        }
    }

    /// A diagram's number for a value of every choice.
    pub(crate) fn at(&self, diagram: Diagram, values: &[usize]) -> f64 {
        self.follow(diagram, |level| values.get(level).copied()).unwrap_or(f64::NAN)
    }

    /// The numbers that a diagram has, ascending.
    pub(crate) fn numbers(&self, diagram: Diagram) -> Vec<f64> {
        let leaves = self.reachable(diagram).into_iter().filter_map(|node| self.value(node));
        let mut numbers: Vec<_> = leaves.collect();
        numbers.sort_by(f64::total_cmp);
        numbers
    }

    /// For each choice, which of its values the members of a set have.
    pub(crate) fn taken(&self, set: Diagram) -> Vec<Vec<bool>> {
        let mut taken: Vec<_> = self.sizes.iter().map(|&size| vec![false; size]).collect();
        // An edge that passes over a choice allows all of its values.
        let mut passed_until = vec![0; taken.len() + 1];
        passed_until[0] = if set == FALSE { 0 } else { self.level(set) };
        for entry in self.reachable(set).into_iter().map(|node| self.entry(node)) {
            for (value, &edge) in entry.edges.iter().enumerate().filter(|(_, it)| **it != FALSE) {
                taken[entry.level][value] = true;
                passed_until[entry.level + 1] = passed_until[entry.level + 1].max(self.level(edge));
            }
        }
        let mut end = 0;
        for (level, values) in taken.iter_mut().enumerate() {
            end = end.max(passed_until[level]);
            if level < end {
                values.fill(true);
            }
        }
        taken
    }

    /// The level of each inner node of a diagram.
    pub(crate) fn levels(&self, diagram: Diagram) -> Vec<usize> {
        let levels = self.reachable(diagram).into_iter().map(|node| self.level(node));
        levels.filter(|&level| level != BOTTOM).collect()
    }

    /// The choices that a diagram tests, ascending.
    pub(crate) fn tested(&self, diagram: Diagram) -> Vec<usize> {
        let mut levels = self.levels(diagram);
        levels.sort_unstable();
        levels.dedup();
        levels
    }

    /// Whether a diagram tests a choice at `level` or below.
    pub(crate) fn reaches(&self, diagram: Diagram, level: usize) -> bool {
        self.level(diagram) != BOTTOM && self.entry(diagram).last >= level
    }

    fn reachable(&self, top: Diagram) -> Vec<Diagram> {
        let (mut nodes, mut seen, mut next) = (vec![top], FxHashSet::default(), 0);
        while let Some(&node) = nodes.get(next) {
            nodes.extend(self.entry(node).edges.iter().filter(|&&edge| seen.insert(edge)));
            next += 1;
        }
        nodes
    }
}
