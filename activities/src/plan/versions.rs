//! The versioned flow graph: every task and result of every alternative, and which go together.

use std::rc::Rc;
use std::sync::Arc;

use hubwright_metamodel::{Failure, Value};
use rustc_hash::FxHashMap;

/// The firings that something rests on: the one that made it, those that made its task, and those
/// of all that it was worked out from.
///
/// They are held as runs, each by its first and last, since a step mostly rests on all before it.
#[derive(Clone, Default)]
pub(super) struct History(Rc<[(usize, usize)]>);

/// All that a search has tried. Nothing is taken out of it when the search goes back.
#[derive(Default)]
pub struct Record {
    /// The nodes of the graph.
    pub versions: Vec<Version>,
    /// Each time that a task was done in one way.
    pub firings: Vec<Firing>,
    /// What happened, in order.
    pub entries: Vec<Entry>,
}

/// A task or a specification, as one alternative has it.
pub struct Version {
    /// Its name.
    pub name: Arc<str>,
    /// What it is.
    pub role: Role,
    /// The firing that made it; `None` for the process and its inputs.
    pub added_by: Option<usize>,
    pub(super) history: History,
}

/// What a version is.
pub enum Role {
    /// Something to be done.
    Task,
    /// What this task is to give.
    Promise(usize),
    /// A value or a file.
    Result(Value),
}

/// One try at a task.
pub struct Firing {
    /// The version that is its task.
    pub task: usize,
    /// The production, or for a conversion the kind of file; `None` if there was no choice.
    pub by: Option<Arc<str>>,
    /// How many flows it lies in.
    pub depth: usize,
    /// From 1.
    pub attempt: usize,
    /// The versions that it took.
    pub inputs: Vec<usize>,
    /// The versions that it gave last.
    pub outputs: Vec<usize>,
    /// Whether the tool had been run on the same before, and was not run again.
    pub is_reused: bool,
    /// Whether it is a part of the design that was found.
    pub is_kept: bool,
}

/// One thing that happened.
pub enum Entry {
    /// This firing began.
    Fired(usize),
    /// Its tool failed, or what it gave broke a condition.
    Failed(usize, Failure),
    /// A result of an earlier try was asked for.
    Asked {
        /// The result's name.
        result: Arc<str>,
        /// Who asked, and each that was asked in turn.
        route: Vec<Arc<str>>,
        /// Unknown if there was none.
        answer: Value,
    },
}

impl Record {
    /// Whether two versions can be in one design: no task was done in different ways for them, and
    /// neither has taken the place of the other.
    pub fn are_compatible(&self, a: usize, b: usize) -> bool {
        let fired = |version: usize| -> FxHashMap<_, _> {
            self.versions[version].history.firings().map(|it| (self.firings[it].task, it)).collect()
        };
        let (for_a, for_b) = (fired(a), fired(b));
        let task_of = |version: usize| match self.versions[version].role {
            Role::Promise(task) => task,
            _ => version,
        };
        !for_a.contains_key(&task_of(b))
            && !for_b.contains_key(&task_of(a))
            && for_a
                .iter()
                .all(|(task, firing)| for_b.get(task).is_none_or(|other| other == firing))
    }

    pub(super) fn add(
        &mut self,
        name: &Arc<str>,
        role: Role,
        by: Option<usize>,
        history: &History,
    ) -> usize {
        self.versions.push(Version {
            name: name.clone(),
            role,
            added_by: by,
            history: history.clone(),
        });
        self.versions.len() - 1
    }
}

impl History {
    pub(super) fn of(firing: usize) -> Self {
        Self(Rc::new([(firing, firing)]))
    }

    pub(super) fn contains(&self, firing: usize) -> bool {
        self.0.iter().any(|&(first, last)| (first..=last).contains(&firing))
    }

    fn firings(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flat_map(|&(first, last)| first..=last)
    }
}

pub(super) fn union<'h>(histories: impl IntoIterator<Item = &'h History>) -> History {
    let mut runs: Vec<_> = histories.into_iter().flat_map(|it| it.0.iter().copied()).collect();
    runs.sort();
    runs.dedup_by(|next, run| {
        let continues = next.0 <= run.1 + 1;
        if continues {
            run.1 = run.1.max(next.1);
        }
        continues
    });
    History(runs.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_union_has_each_firing_once_and_joins_neighbours() {
        let [one, other] =
            [[7, 0, 2, 1], [1, 5, 8, 3]].map(|firings| union(&firings.map(History::of)));
        let both = union([&one, &other]);
        assert_eq!(*both.0, [(0, 3), (5, 5), (7, 8)]);
        assert_eq!(both.firings().collect::<Vec<_>>(), [0, 1, 2, 3, 5, 7, 8]);
        assert!(both.contains(3) && !both.contains(4));
    }
}
