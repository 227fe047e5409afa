//! Running an activity on a workspace.

mod choosing;
pub(crate) mod host;
mod trace;

use std::fmt;
use std::sync::Arc;

use hubwright_activities::{Invocation, Limits, Observation, Outcome, Program};
use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::expr::Code;
use hubwright_metamodel::{Diagnostic, Element, ElementId, Report, Result, Step, Value};
pub use trace::{Ending, Firing, Mark, Trace};

use crate::setting::guess;
use crate::{Costly, DEFAULT_STEP_LIMIT, Outputs, Setting, Workspace};
use trace::Recorder;

/// Is told of each firing as it happens, and whether that has only just begun.
type Follower = Box<dyn FnMut(&Mark, &Firing, bool) + Send>;
type Work = dyn Fn(&mut Workspace, &Invocation) -> Result<Value> + Send + Sync;

/// How far a run goes, and who watches it.
pub struct Course {
    /// It fails after so many firings.
    pub step_limit: u64,
    /// It stops before the node with this name, that calls this, or that stands on this line.
    pub until: Option<String>,
    /// Expressions to evaluate there.
    pub shown: Vec<String>,
    /// Is told of each firing as it happens, and whether that has only just begun.
    pub follower: Option<Follower>,
}

/// An action that a Rust program adds to the built-in ones.
#[derive(Clone)]
pub struct CustomAction {
    /// What activities call it.
    pub name: Arc<str>,
    /// Does it, and returns its result.
    pub work: Arc<Work>,
}

/// What the runs of one command have done.
#[derive(Default)]
pub(crate) struct Log {
    pub(crate) costly: Vec<Costly>,
    /// The position among those of the one whose node is about to complete.
    pub(crate) collected: Option<usize>,
    /// What a page shows of each `sweep`, as JSON.
    pub(crate) sweeps: Vec<String>,
    printed: Vec<String>,
    recorder: Option<Recorder>,
    trace: Option<Trace>,
}

impl Course {
    /// To the end, or to this many firings.
    pub fn of(step_limit: u64) -> Self {
        Self { step_limit, until: None, shown: Vec::new(), follower: None }
    }
}

impl Workspace {
    /// Runs the activity with this name, or else the manifest's or the only one, and returns its
    /// `out` parameters. A setting that names one of its `in` parameters gives that.
    pub fn run(&mut self, name: Option<&str>, step_limit: u64) -> Result<Outputs> {
        Ok(self.run_course(name, Course::of(step_limit))?.outputs)
    }

    /// Like [`Self::run`], with all that there is to say about how it ended.
    pub fn run_course(&mut self, name: Option<&str>, course: Course) -> Result<Outcome> {
        let hub = self.source.hub.clone();
        let activity = hub.element(self.activity(name)?.id());
        let program = self.program(activity)?;
        let input = |setting: &Setting| match setting.path.steps() {
            [Step::Name(name)] if program.parameters().any(|parameter| parameter == &**name) => {
                Some((name.clone(), guess(&setting.value)))
            }
            _ => None,
        };
        let inputs: Vec<_> = self.options.settings.iter().filter_map(input).collect();
        self.options.settings.retain(|setting| input(setting).is_none());
        self.execute(activity, &program, &inputs, course)
    }

    /// Runs an activity of [`Self::hub`] with values for its parameters.
    pub fn run_with(
        &mut self,
        activity: ElementId,
        inputs: &[(Arc<str>, Value)],
    ) -> Result<Outputs> {
        let hub = self.source.hub.clone();
        let (activity, course) = (hub.element(activity), Course::of(DEFAULT_STEP_LIMIT));
        Ok(self.execute(activity, &self.program(activity)?, inputs, course)?.outputs)
    }

    /// The costly actions of this command's runs, in the order they took effect.
    pub fn costly(&self) -> &[Costly] {
        &self.log.costly
    }

    /// The lines that those runs have written with fUML's `WriteLine`.
    pub fn printed(&self) -> &[String] {
        &self.log.printed
    }

    /// The trace of this command's last run.
    pub fn own_trace(&self) -> Option<&Trace> {
        self.log.trace.as_ref()
    }

    /// The trace of this command's last run, or else the one that the project keeps.
    pub(crate) fn last_trace(&self) -> Option<Trace> {
        self.log.trace.clone().or_else(|| self.stored_trace())
    }

    /// Keeps the trace of a run whose files are not written, and the outcomes of its costly actions.
    pub fn remember_unfinished_run(&mut self) {
        if self.manifest.is_some() {
            self.remember_run(None);
        }
    }

    /// The same for any run. `written` are the files that its commit has changed.
    pub(crate) fn remember_run(&mut self, written: Option<&[Arc<str>]>) {
        self.store_cache(written);
        let is_idle = written.is_some_and(<[_]>::is_empty)
            && self.log.costly.iter().all(|action| action.reason.is_none());
        self.log.trace.iter().for_each(|trace| self.store_trace(trace, is_idle));
    }

    fn execute(
        &mut self,
        activity: Element,
        program: &Program,
        inputs: &[(Arc<str>, Value)],
        course: Course,
    ) -> Result<Outcome> {
        let until = course.until.as_deref().map(|it| choosing::nodes(program, it)).transpose()?;
        let shown: Vec<_> = course.shown.iter().map(|text| Code::new(text, None)).collect();
        shown.iter().try_for_each(|code| code.expression().map(drop))?;
        let limits = Limits { steps: course.step_limit, until: until.unwrap_or_default(), shown };

        let name = activity.name();
        self.exports.activity = name.into();
        self.calls.step_limit = course.step_limit;
        self.open_cache(name);
        let rules: Vec<_> = program.activities().into_iter().map(name_of).collect();
        self.begin_growth(&name_of(activity), &rules);
        self.log.recorder = Some(Recorder::new(name, course.follower));
        let mut report = Report::default();
        let recalled =
            if program.callers("simulate").is_empty() { self.recall_signals() } else { Ok(()) };
        self.tables = Some(Default::default());
        // Defaults are read before the first statement, and must not lag behind the bound files.
        let pulls_first = program.has_computed_default() && !program.callers("pull").is_empty();
        let outcome = self.hosting(|workspace| {
            recalled?;
            if pulls_first {
                workspace.pull()?;
            }
            program.execute(workspace, inputs, &limits, &mut report)
        });
        self.tables = None;
        self.end_growth();
        self.report.extend(report.diagnostics().iter().cloned());
        let ending = match &outcome {
            Ok(Outcome { stop: None, .. }) => Ending::Finished,
            Ok(_) => Ending::Stopped,
            Err(_) => Ending::Failed,
        };
        self.log.trace = self.log.recorder.take().map(|recorder| recorder.finish(ending));

        let outcome = outcome?;
        // A setting that nothing read may still be misspelt.
        if !self.options.settings.is_empty() {
            self.state()?;
        }
        if let (Some(node), None) = (&course.until, &outcome.stop) {
            self.report
                .push(Diagnostic::warning(format!("the run ended without coming to `{node}`")));
        }
        self.check_figures();
        self.finish_exports();
        Ok(outcome)
    }

    fn record(&mut self, observation: Observation) {
        let Log { costly, collected, printed, recorder, .. } = &mut self.log;
        match (observation, recorder) {
            (Observation::Printed(line), _) => printed.push(line.into()),
            (_, Some(recorder)) => {
                recorder.add(observation, collected.take().and_then(|at| costly.get(at)))
            }
            _ => {}
        }
    }
}

impl fmt::Debug for CustomAction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name)
    }
}
