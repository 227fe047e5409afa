//! Evaluating one point.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, PoisonError};

use hubwright_analysis::Product;
use hubwright_analysis::equations::{Requirement, Scope, Solution, Verdict};
use hubwright_metamodel::{Diagnostic, Failure, Path, Report, Result, Severity, Value};
use rustc_hash::FxHashSet;

use super::Subject;
use super::inputs::{Baseline, Input};
use super::shortcut::Shortcut;
use crate::files::Hashes;
use crate::original::Original;
use crate::{Event, Options, Outputs, Setting, Trail, Workspace};

/// The most warnings that are kept of all points.
const MOST_WARNINGS: usize = 8;

/// All that a point is evaluated from.
pub(super) struct Bench {
    pub(super) original: Original,
    pub(super) inputs: Vec<Input>,
    pub(super) subject: Subject,
    /// The model at the first point, before any activity. `None` if it cannot be made.
    first: Option<(Product, Solution)>,
    shortcut: Option<Shortcut>,
    /// The requirements that cannot be checked at the first point, as for want of a simulation.
    unchecked: FxHashSet<(Path, Arc<str>)>,
    /// One for each place that they are about.
    warnings: Mutex<BTreeMap<String, Diagnostic>>,
}

/// The solved model at one point.
#[derive(Clone, Copy)]
pub(crate) struct Evaluated<'e> {
    pub(crate) product: &'e Product,
    pub(crate) solution: &'e Solution,
    /// The activity's `out` parameters, and those of its `in` parameters that are varied.
    pub(crate) variables: &'e [(Arc<str>, Value)],
}

impl Bench {
    pub(super) fn new(baseline: Baseline, subject: &Subject, first: &[Value]) -> Self {
        let Baseline { workspace, arguments, inputs, .. } = baseline;
        let mut original = workspace.original();
        let in_model = inputs.iter().zip(first).filter(|(input, _)| !input.is_parameter);
        let mut copy = original.copy(options_at(&original, in_model));
        original.options.settings.extend(arguments);

        let is_solved = copy.pull().and_then(|()| copy.solved().map(drop)).is_ok();
        let shortcut = Shortcut::new(&copy, &inputs, first)
            .filter(|_| is_solved && subject.activity.is_none());
        let solved = if is_solved { copy.solved().ok() } else { None };
        let first = solved.map(|(product, it)| (product.clone(), it.solution.clone()));
        let has_conflict = copy.conflicts().map_or(true, |found| !found.is_empty());
        let requirements =
            if has_conflict { workspace.requirements() } else { copy.requirements() };
        let unknown = requirements.into_iter().filter(|it| it.verdict == Verdict::Unknown);
        let unchecked = unknown.map(|it| (it.path, it.text)).collect();
        let subject = subject.clone();
        Self { original, inputs, subject, first, shortcut, unchecked, warnings: Mutex::default() }
    }

    pub(super) fn first(&self) -> Option<Evaluated<'_>> {
        let (product, solution) = self.first.as_ref()?;
        Some(Evaluated { product, solution, variables: &[] })
    }

    /// What `look` makes of a point, and the files that were read for that point alone.
    pub(super) fn visit<T>(
        &self,
        values: &[Value],
        look: impl FnOnce(Evaluated) -> Result<T>,
    ) -> (Result<T>, Hashes) {
        let look = |evaluated: Evaluated| {
            Failure::unless_empty(evaluated.solution.conflicts(evaluated.product))?;
            look(evaluated)
        };
        if let Some((product, solution, read)) = self.revised(values) {
            let evaluated = Evaluated { product: &product, solution: &solution, variables: &[] };
            return (look(evaluated), read);
        }
        let (mut copy, variables, read) = self.worked_out(values);
        let found = variables.and_then(|variables| {
            let (product, solved) = copy.solved()?;
            look(Evaluated { product, solution: &solved.solution, variables: &variables })
        });
        if found.is_ok() {
            self.note(copy.findings());
        }
        (found, read)
    }

    /// Whether a requirement counts against a point.
    pub(super) fn is_unmet(&self, requirement: &Requirement) -> bool {
        match requirement.verdict {
            Verdict::Pass => false,
            Verdict::Fail => true,
            Verdict::Unknown => {
                !self.unchecked.contains(&(requirement.path.clone(), requirement.text.clone()))
            }
        }
    }

    /// The warnings of the points so far.
    pub(super) fn take_warnings(&self) -> Vec<Diagnostic> {
        let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
        std::mem::take(&mut *warnings).into_values().collect()
    }

    fn revised(&self, values: &[Value]) -> Option<(Product, Solution, Hashes)> {
        let revised = self.shortcut.as_ref()?.take(&self.inputs, values, |values| {
            let (copy, variables, read) = self.worked_out(values);
            variables.ok().map(|_| (copy, read))
        })?;
        // A conflict brings on warnings that its own message makes needless.
        if revised.1.counts().conflicts == 0 {
            let mut report = Report::default();
            revised.1.report(&revised.0, &mut report);
            self.note(report.diagnostics());
        }
        Some(revised)
    }

    /// A solved copy of the workspace, the activity's variables, and the files that were read.
    fn worked_out(&self, values: &[Value]) -> (Workspace, Result<Outputs>, Hashes) {
        let trail = Trail::default();
        let options = options_at(&self.original, self.inputs.iter().zip(values));
        let mut copy = self.original.copy(Options { trail: Some(trail.clone()), ..options });
        let variables = self.run(&mut copy, values).and_then(|it| copy.solved().map(|_| it));
        self.note(copy.report.diagnostics());

        // What a point would write is no input of it.
        let generated = copy.events.iter().filter_map(|event| match event {
            Event::Generated { file, .. } => Some(file.clone()),
            _ => None,
        });
        let mut read = trail.hashes(copy.files.root());
        for name in copy.files.staged().into_iter().chain(generated) {
            read.remove(&copy.files.canonical_name(&name).unwrap_or_default());
        }
        (copy, variables, read)
    }

    fn run(&self, copy: &mut Workspace, values: &[Value]) -> Result<Outputs> {
        let Some(activity) = &self.subject.activity else {
            return copy.pull().map(|()| Vec::new());
        };
        let mut variables = copy.run(Some(activity), self.subject.step_limit)?;
        let given = self.inputs.iter().zip(values).filter(|(input, _)| input.is_parameter);
        variables
            .extend(given.map(|(input, value)| (input.path.to_string().into(), value.clone())));
        Ok(variables)
    }

    fn note(&self, diagnostics: &[Diagnostic]) {
        for warning in diagnostics.iter().filter(|it| it.severity == Severity::Warning) {
            let mut warnings = self.warnings.lock().unwrap_or_else(PoisonError::into_inner);
            // The least are kept, since which come first depends on the threads.
            let kept = warnings.entry(subject_of(warning)).or_insert_with(|| warning.clone());
            if warning.message < kept.message {
                *kept = warning.clone();
            }
            if warnings.len() > MOST_WARNINGS {
                warnings.pop_last();
            }
        }
    }
}

impl Scope for Evaluated<'_> {
    fn variable(&self, name: &str) -> Option<Value> {
        self.variables.iter().find(|(known, _)| **known == *name).map(|(_, value)| value.clone())
    }

    fn product(&self) -> Option<&Product> {
        Some(self.product)
    }
}

/// Whether a failure is the user's to mend, and would be the same at every point.
pub(crate) fn wants_trust(failure: &Failure) -> bool {
    let mut hints = failure.diagnostics().iter().flat_map(|found| &found.hints);
    hints.any(|hint| hint.contains("`--trust`"))
}

fn options_at<'v>(
    original: &Original,
    given: impl Iterator<Item = (&'v Input, &'v Value)>,
) -> Options {
    let mut options = original.options.clone();
    for (Input { path, .. }, value) in given {
        options.settings.retain(|setting| setting.path != *path);
        options.settings.push(Setting { path: path.clone(), value: value.clone() });
    }
    options
}

/// What tells one warning from another whose numbers differ.
pub(super) fn subject_of(warning: &Diagnostic) -> String {
    warning.place.as_ref().map_or(warning.message.clone(), ToString::to_string)
}
