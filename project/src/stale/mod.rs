//! Costly actions: those that are skipped while their inputs stay as they were, and that may run
//! side by side.
//!
//! Each is prepared as a [`Task`], whose work changes nothing and yields an [`Outcome`]. So it is
//! all one whether an outcome comes from this thread, from another, or from an earlier run.

mod cache;
mod inputs;
mod jobs;

use std::collections::BTreeSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use hubwright_activities::{Argument, Invocation};
use hubwright_metamodel::{Diagnostic, Path, Result, Value};
use hubwright_transformers::registry;

pub(crate) use inputs::Inputs;
pub(crate) use jobs::Jobs;

use crate::actions::built_in;
use crate::export::Made;
use crate::files::Hashes;
use crate::{Event, Workspace, simulating, study};

/// The built-in actions, besides `simulate` and `sweep`, that give only a value and generated files.
const PURE: [&str; 4] = ["export", "freecad", "measure", "render"];

/// One costly action of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Costly {
    /// The call, with the values of its arguments.
    pub title: String,
    /// Why it was done; `None` if it was skipped.
    pub reason: Option<String>,
    /// How long it took.
    pub time: Duration,
}

/// Values by the name of a result, or by their path.
type Values = Vec<(String, Value)>;
type Work = dyn Fn(&mut Workspace) -> Result<Values> + Send + Sync;
type Keep = dyn Fn(&mut Workspace, &[(String, Value)]) -> Result<Vec<Value>> + Send + Sync;

/// A costly action whose inputs are known.
pub(crate) struct Task {
    pub(crate) title: String,
    pub(crate) inputs: Inputs,
    /// Does it. Files go through [`Workspace::produce`].
    pub(crate) work: Arc<Work>,
    /// Puts its values into the model, and returns the action's results.
    pub(crate) keep: Box<Keep>,
    /// The values of the model that it is known to read, and those that it gives.
    pub(crate) reads: Vec<Path>,
    pub(crate) gives: Vec<Path>,
    /// The files that it is known to write.
    pub(crate) writes: Vec<String>,
    /// Whether the files that the work turns out to read are inputs too.
    pub(crate) follows_reads: bool,
    /// Whether a copy of the workspace on another thread gives the same.
    pub(crate) is_portable: bool,
    /// Whether it may call an action of a Rust program, of whose changes nothing tells.
    pub(crate) calls_added: bool,
    /// The arguments of a simulation whose values later commands are to have.
    pub(crate) lasting: Option<Vec<Argument>>,
}

/// All that comes of a task's work.
#[derive(Clone, Default)]
struct Outcome {
    values: Values,
    made: Vec<Made>,
    /// The files that it read, as they were.
    read: Hashes,
    messages: Vec<Diagnostic>,
    events: Vec<Event>,
    time: Duration,
}

/// An outcome, or the failure with the messages that came before it.
type Attempt = (Outcome, Result<()>);

impl Task {
    pub(crate) fn new(
        title: String,
        inputs: Inputs,
        work: impl Fn(&mut Workspace) -> Result<Values> + Send + Sync + 'static,
        keep: impl Fn(&mut Workspace, &[(String, Value)]) -> Result<Vec<Value>> + Send + Sync + 'static,
    ) -> Self {
        Self {
            title,
            inputs,
            work: Arc::new(work),
            keep: Box::new(keep),
            reads: Vec::new(),
            gives: Vec::new(),
            writes: Vec::new(),
            follows_reads: false,
            is_portable: true,
            calls_added: false,
            lasting: None,
        }
    }

    /// A call as it would be written with the values of its arguments.
    pub(crate) fn title(call: &Invocation) -> String {
        let argument = |argument: &Argument| match &argument.name {
            Some(name) => format!("{name} = {}", argument.value),
            None => argument.value.to_string(),
        };
        format!(
            "{}({})",
            call.name,
            call.arguments.iter().map(argument).collect::<Vec<_>>().join(", ")
        )
    }
}

impl Workspace {
    /// The task for a call, if it is a costly one.
    fn task(&mut self, call: &Invocation) -> Result<Option<Task>> {
        let mut texts = call.arguments.iter().filter_map(|argument| argument.value.text());
        match (&*call.name, built_in(&call.name)) {
            // Nothing tells whether a Rust program's code has changed since the last run.
            _ if self.options.actions.iter().any(|added| added.name == call.name) => Ok(None),
            ("export", _) if texts.any(registry::is_added) => Ok(None),
            ("simulate", _) => simulating::task(self, call).map(Some),
            ("sweep", _) => study::task(self, call).map(Some),
            (name, Some(action)) if PURE.contains(&name) => {
                let owned = call.clone();
                self.pure_task(call, move |it| Ok(vec![(String::new(), action(it, &owned)?)]))
                    .map(Some)
            }
            (_, Some(_)) => Ok(None),
            _ => self.operation_task(call),
        }
    }

    fn pure_task(
        &mut self,
        call: &Invocation,
        work: impl Fn(&mut Self) -> Result<Values> + Send + Sync + 'static,
    ) -> Result<Task> {
        let named = |name: &str, position: usize| {
            let mut arguments = call.arguments.iter().enumerate();
            let found = arguments
                .find(|(at, it)| it.name.as_deref().map_or(*at == position, |it| it == name));
            found.and_then(|(_, argument)| argument.value.text())
        };
        let (measured, written) = match &*call.name {
            "measure" => (named("of", 0), None),
            "export" => (None, named("file", 0)),
            "render" => (None, named("file", 1)),
            _ => (None, named("output", 1)),
        };
        let mut inputs = Inputs::default();
        match measured {
            Some(file) => inputs.add_file(&self.files, &self.files.canonical_name(file)?),
            None => inputs = self.needs_of_model()?,
        }
        if self.files.is_trusted() && &*call.name != "export" {
            inputs.add_value("`--trust`", "given");
        }
        let writes = Vec::from_iter(written.map(String::from));
        let is_page = |file: &String| {
            let form =
                crate::Form { format: named("format", 1).map(Into::into), ..Default::default() };
            crate::reporting::is_page(&crate::Export { file: file.clone(), form })
        };
        // A report tells of the bound files, of simulations and of sweeps as well.
        let is_portable = !writes.iter().any(is_page);
        if !is_portable {
            inputs.add_hashed("the sweeps", self.log.sweeps.concat().as_bytes());
        }
        let keep = |_: &mut Self, values: &[(String, Value)]| {
            Ok(values.iter().map(|it| it.1.clone()).collect())
        };
        let task = Task::new(Task::title(call), inputs, work, keep);
        Ok(Task { writes, follows_reads: true, is_portable, ..task })
    }

    /// Does a task here and now, unless its outcome is known.
    pub(crate) fn do_now(&mut self, task: Task) -> Result<Vec<Value>> {
        let (attempt, reason) = match self.recall(&task) {
            Ok(outcome) => ((outcome, Ok(())), None),
            Err(reason) => (self.attempt(&*task.work), Some(reason)),
        };
        self.adopt(task, attempt, reason)
    }

    /// Does the work of a task, and takes out of the workspace all that comes of it.
    fn attempt(&mut self, work: &Work) -> Attempt {
        let (began, known) = (Instant::now(), self.events.len());
        let report = std::mem::take(&mut self.report);
        let captured = self.exports.captured.replace(Vec::new());
        let consulted = self.files.swap_consulted(BTreeSet::new());
        let done = work(self);
        let read = self.files.swap_consulted(consulted);
        let is_ran = |event: &mut Event| matches!(event, Event::Ran { .. });
        let outcome = Outcome {
            values: done.clone().unwrap_or_default(),
            made: std::mem::replace(&mut self.exports.captured, captured).unwrap_or_default(),
            read: read.into_iter().map(|name| (name.clone(), self.files.hash(&name))).collect(),
            messages: std::mem::replace(&mut self.report, report).diagnostics().to_vec(),
            events: self.events.extract_if(known.min(self.events.len()).., is_ran).collect(),
            time: began.elapsed(),
        };
        (outcome, done.map(drop))
    }

    /// Puts an outcome into the workspace. `reason` says why it was worked out, if it was.
    fn adopt(
        &mut self,
        task: Task,
        (outcome, done): Attempt,
        reason: Option<String>,
    ) -> Result<Vec<Value>> {
        self.report.extend(outcome.messages.iter().cloned());
        done?;
        for event in &outcome.events {
            if !self.events.iter().rev().take(1000).any(|earlier| earlier == event) {
                self.events.push(event.clone());
            }
        }
        self.note_outcome(&task, &outcome);
        self.log.costly.push(Costly { title: task.title, reason, time: outcome.time });
        outcome.made.into_iter().try_for_each(|made| self.produce(made))?;
        (task.keep)(self, &outcome.values)
    }
}
