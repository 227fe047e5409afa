//! Before and after: how two solved states of a project differ.

use hubwright_analysis::equations::{Requirement, Verdict};
use hubwright_analysis::{Kind, Node, Product};
use hubwright_metamodel::{Diagnostic, Path, Result, Severity, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::FileReached;
use super::why::value_of;
use crate::simulating::signals::are_awaited;
use crate::{Setting, Workspace};

/// The values and the requirements that differ between two states.
#[derive(Clone, Debug, Default)]
pub struct Changes {
    /// The largest change for its size first.
    pub values: Vec<ValueChange>,
    /// Those that stop passing first.
    pub requirements: Vec<RequirementChange>,
}

/// One value, before and after. It is unknown in a state that lacks it.
#[derive(Clone, Debug)]
pub struct ValueChange {
    /// Its path.
    pub path: Path,
    /// What it was.
    pub old: Value,
    /// What it is.
    pub new: Value,
}

/// One requirement whose verdict or margin differs.
#[derive(Clone, Debug)]
pub struct RequirementChange {
    /// As it was; `None` if it is new.
    pub old: Option<Requirement>,
    /// As it is.
    pub new: Requirement,
}

/// What giving some values would do.
#[derive(Clone, Debug)]
pub struct Trial {
    /// The values that were given.
    pub given: Vec<ValueChange>,
    /// What follows.
    pub changes: Changes,
    /// The files that would change.
    pub files: Vec<FileReached>,
    /// How many requirements would be unknown, and so might fail.
    pub undecided: usize,
    /// The requirements that there would no longer be, as they are now.
    pub(super) vanished: Vec<Requirement>,
}

/// A solved product with its requirements.
pub(crate) struct SolvedState {
    pub(super) product: Product,
    requirements: Vec<Requirement>,
}

impl Workspace {
    /// What would change if values were given or freed. Nothing is staged, and the report gets the
    /// conflicts that there would be.
    pub fn try_out(&mut self, settings: &[Setting]) -> Result<Trial> {
        let signals = self.signals.clone();
        let before = self.simulated_state()?;
        let was_consistent = self.conflicts()?.is_empty();
        let known = self.options.settings.len();
        self.options_mut().settings.extend_from_slice(settings);
        let trial = self.compare_with(&before, settings, was_consistent);
        self.options_mut().settings.truncate(known);
        self.signals = signals;
        trial
    }

    pub(crate) fn solved_state(&mut self) -> Result<SolvedState> {
        self.pull()?;
        let product = self.solved()?.0.clone();
        Ok(SolvedState { product, requirements: self.requirements() })
    }

    /// The same, with the values that the project's simulations give.
    fn simulated_state(&mut self) -> Result<SolvedState> {
        if !std::mem::take(&mut self.signals).is_empty() {
            self.state = None;
        }
        self.pull()?;
        if are_awaited(self.solved()?.0)? {
            let failures = self.simulate_for_show(true).into_iter().filter_map(Result::err);
            for found in failures.flatten().collect::<Vec<_>>() {
                self.report.push(Diagnostic { severity: Severity::Warning, ..found });
            }
        }
        self.solved_state()
    }

    fn compare_with(
        &mut self,
        before: &SolvedState,
        settings: &[Setting],
        was_consistent: bool,
    ) -> Result<Trial> {
        let after = self.simulated_state()?;
        let hint = "to give this value, free another in the same command with `PATH=?`";
        let explained = |found: Diagnostic| match was_consistent {
            true => Diagnostic { hints: vec![hint.into()], ..found },
            false => found,
        };
        let conflicts = self.conflicts()?;
        let can_be_written = conflicts.is_empty();
        self.report.extend(conflicts.into_iter().map(explained));
        let mut changes = before.changes_to(&after);
        let files = match can_be_written {
            true => self.files_changed(&before.product, &changes.values, settings)?,
            false => Vec::new(),
        };
        let is_given = |change: &mut ValueChange| {
            let gives = |it: &Setting| change.path.steps().starts_with(it.path.steps());
            settings.iter().any(|setting| setting.value.is_known() && gives(setting))
        };
        let given = changes.values.extract_if(.., is_given).collect();
        let is_unknown = |it: &&Requirement| it.verdict == Verdict::Unknown;
        let undecided = after.requirements.iter().filter(is_unknown).count();
        Ok(Trial { given, changes, files, undecided, vanished: before.vanished_in(&after) })
    }
}

impl SolvedState {
    pub(crate) fn changes_to(&self, after: &Self) -> Changes {
        let mut old: FxHashMap<_, _> = values(&self.product).collect();
        let mut changed: Vec<_> = values(&after.product)
            .map(|(path, new)| ValueChange {
                old: old.remove(&path).unwrap_or_default(),
                path,
                new,
            })
            .collect();
        let gone: FxHashSet<_> = old.into_keys().collect();
        let gone = values(&self.product).filter(|(path, _)| gone.contains(path));
        changed.extend(gone.map(|(path, old)| ValueChange { path, old, new: Value::Unknown }));
        changed.retain(|change| !change.old.same_as(&change.new));
        let size = |change: &ValueChange| change.share().map_or(f64::INFINITY, f64::abs);
        changed.sort_by(|a, b| size(b).total_cmp(&size(a)));

        let compare = |(new, old): (&Requirement, Option<&Requirement>)| {
            let is_same =
                |old: &Requirement| old.verdict == new.verdict && old.margin.same_as(&new.margin);
            (!old.is_some_and(is_same))
                .then(|| RequirementChange { old: old.cloned(), new: new.clone() })
        };
        let mut requirements: Vec<_> =
            after.requirements.iter().zip(self.counterparts(after)).filter_map(compare).collect();
        requirements.sort_by_key(|it| (!it.starts_to_fail(), it.new.verdict == Verdict::Pass));
        Changes { values: changed, requirements }
    }

    /// The requirements that `after` does not have.
    fn vanished_in(&self, after: &Self) -> Vec<Requirement> {
        let kept = self.counterparts(after).into_iter().flatten();
        let kept: FxHashSet<_> = kept.map(|it| (&it.path, &it.text)).collect();
        self.requirements
            .iter()
            .filter(|it| !kept.contains(&(&it.path, &it.text)))
            .cloned()
            .collect()
    }

    /// For each requirement of `after`, the one here that it was: by its path and its text, or
    /// else by its path alone. The nameless ones of an object share a path, and pair up in order.
    fn counterparts(&self, after: &Self) -> Vec<Option<&Requirement>> {
        let mut by_text = FxHashMap::<(&Path, &str), Vec<usize>>::default();
        for (at, old) in self.requirements.iter().enumerate().rev() {
            by_text.entry((&old.path, &*old.text)).or_default().push(at);
        }
        let mut left: Vec<Option<&Requirement>> = self.requirements.iter().map(Some).collect();
        let mut found = Vec::new();
        for new in &after.requirements {
            let at = by_text.get_mut(&(&new.path, &*new.text)).and_then(Vec::pop);
            found.push(at.and_then(|at| left[at].take()));
        }
        // In a family, another text without a name is another variant's requirement.
        let may_be_reworded = |old: &Requirement| {
            let is_nameless = old.path.steps().is_empty()
                || self.product.get(&old.path).is_some_and(|it| it.kind() == Kind::Object);
            !is_nameless || self.product.family().is_none()
        };
        let mut by_path = FxHashMap::<&Path, Vec<&Requirement>>::default();
        for old in left.into_iter().rev().flatten().filter(|old| may_be_reworded(old)) {
            by_path.entry(&old.path).or_default().push(old);
        }
        for (old, new) in found.iter_mut().zip(&after.requirements) {
            if old.is_none() {
                *old = by_path.get_mut(&new.path).and_then(Vec::pop);
            }
        }
        found
    }
}

impl ValueChange {
    /// The change as a share of the old value's size, to nine decimals.
    pub fn share(&self) -> Option<f64> {
        let (old, new) = (self.old.si()?, self.new.si()?);
        Some(((new - old) / old.abs() * 1e9).round() / 1e9).filter(|share| share.is_finite())
    }
}

impl RequirementChange {
    /// Whether it fails, and did not.
    pub fn starts_to_fail(&self) -> bool {
        let failed = self.old.as_ref().is_some_and(|old| old.verdict == Verdict::Fail);
        self.new.verdict == Verdict::Fail && !failed
    }
}

fn values(product: &Product) -> impl Iterator<Item = (Path, Value)> {
    let is_value = |node: &Node| matches!(node.kind(), Kind::Leaf | Kind::Reference);
    let nodes = product.nodes().filter(move |node| is_value(node) || node.link().is_some());
    nodes.map(|node| (node.path(), value_of(node)))
}
