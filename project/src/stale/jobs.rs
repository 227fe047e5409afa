//! Costly actions that are under way side by side.
//!
//! Their outcomes are taken in the order they were started, whichever is done first. One whose
//! inputs an earlier one has changed is done again, so a run gives what it would one at a time.

use std::collections::VecDeque;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use hubwright_activities::{Invocation, Ticket, Variables};
use hubwright_analysis::{Node, Status, equations};
use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::{Diagnostic, Path, Result, Step, Value, progress};
use rustc_hash::FxHashMap;

use super::cache::Cache;
use super::{Attempt, Outcome, Task};
use crate::Workspace;
use crate::running::host::{Names, located};
use crate::sync::Pulled;
use crate::workspace::State;

/// Readers and writers recurse as deeply here as on the main thread.
const STACK: usize = 64 << 20;

#[derive(Default)]
pub(crate) struct Jobs {
    pub(super) cache: Option<Cache>,
    pending: VecDeque<Job>,
    /// The results that nobody has asked for yet, each with its place among the costly actions.
    results: FxHashMap<usize, (Vec<Value>, usize)>,
    /// The values that each call gives, until its branch goes on.
    claims: Vec<(Ticket, Path)>,
    started: usize,
    /// How many outcomes have been taken, and how many had been when the model last changed by one.
    taken: usize,
    changed: usize,
}

struct Job {
    ticket: Ticket,
    call: Invocation,
    task: Task,
    /// Why it is worked out; `None` if its outcome was known.
    reason: Option<String>,
    progress: Progress,
    /// How many outcomes had been taken when it was started.
    taken: usize,
}

struct Progress {
    thread: Option<JoinHandle<Attempt>>,
    attempt: Option<Attempt>,
}

impl Progress {
    fn wait(&mut self) -> Attempt {
        let _stage = waiting();
        let joined = self.thread.take().map(|thread| thread.join());
        let done = joined.map(|it| it.unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        done.or(self.attempt.take()).unwrap_or((Outcome::default(), Ok(())))
    }
}

fn waiting() -> progress::Stage {
    progress::begin(|| "Waiting for the actions under way".into())
}

/// No program outlives the command that started it.
impl Drop for Progress {
    fn drop(&mut self) {
        self.thread.take().into_iter().for_each(|thread| _ = thread.join());
    }
}

impl Jobs {
    /// The ticket that the next job will get.
    pub(crate) fn next_ticket(&self) -> Ticket {
        Ticket(self.started)
    }

    /// Forgets what is under way from one ticket on.
    pub(crate) fn abandon(&mut self, first: Ticket) {
        self.pending.retain(|job| job.ticket.0 < first.0);
        self.claims.retain(|(ticket, _)| ticket.0 < first.0);
    }

    /// Waits until a processor is free.
    fn make_room(&mut self) {
        let is_busy = |job: &&Job| job.progress.thread.as_ref().is_some_and(|it| !it.is_finished());
        // An outside program often waits for something else, so even one processor gets two.
        let most = rayon::current_num_threads().max(2);
        let _stage = waiting();
        while self.pending.iter().filter(is_busy).count() >= most {
            thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Workspace {
    /// Starts a call, if it is a costly one.
    pub(crate) fn launch(&mut self, call: &Invocation) -> Result<Option<Ticket>> {
        let mut task = self.task(call);
        // What it lacks may be what another is about to give.
        let must_wait =
            task.as_ref().map_or(true, |it| it.as_ref().is_some_and(|it| self.must_wait(it)));
        if must_wait && !self.jobs.pending.is_empty() {
            self.drain()?;
            task = self.task(call);
        }
        let Some(task) = task? else { return Ok(None) };
        let ticket = self.jobs.next_ticket();
        self.jobs.started += 1;
        if let Some((_, path)) = self.jobs.claims.iter().find(|(_, it)| task.gives.contains(it)) {
            let message = format!("two branches give `{path}`, so both see the later one's value");
            let warning = Diagnostic::warning(message).at(call.place.clone());
            self.report.push(warning.hint("to use each value, call them one after the other"));
        }
        self.jobs.claims.extend(task.gives.iter().map(|path| (ticket, path.clone())));
        if !call.is_concurrent || !task.is_portable {
            let results = self.do_now(task)?;
            self.jobs.results.insert(ticket.0, (results, self.log.costly.len() - 1));
            return Ok(Some(ticket));
        }
        let (attempt, reason, thread) = match self.recall(&task) {
            Ok(outcome) => (Some((outcome, Ok(()))), None, None),
            Err(reason) => (None, Some(reason), Some(self.spawn(&task)?)),
        };
        let (call, progress, taken) = (call.clone(), Progress { thread, attempt }, self.jobs.taken);
        self.jobs.pending.push_back(Job { ticket, call, task, reason, progress, taken });
        Ok(Some(ticket))
    }

    /// Waits for a call that was started, and for those before it.
    pub(crate) fn collect(&mut self, ticket: Ticket) -> Result<Vec<Value>> {
        self.jobs.claims.retain(|(own, _)| *own != ticket);
        while !self.jobs.results.contains_key(&ticket.0) && self.take_oldest()? {}
        let (results, position) = self.jobs.results.remove(&ticket.0).unwrap_or_default();
        self.log.collected = Some(position);
        Ok(results)
    }

    /// Waits for all that is under way.
    pub(crate) fn drain(&mut self) -> Result<()> {
        while self.take_oldest()? {}
        Ok(())
    }

    /// Waits for what a failed run has left under way, so that the next need not do it again.
    pub(crate) fn salvage(&mut self) {
        self.jobs.claims.clear();
        for mut job in std::mem::take(&mut self.jobs.pending) {
            if let (outcome, Ok(())) = job.progress.wait() {
                self.note_outcome(&job.task, &outcome);
            }
        }
    }

    /// Whether an expression may read what an action that is under way will give.
    pub(crate) fn may_await(&mut self, expr: &Expr, code: &Code, variables: &Variables) -> bool {
        if !self.will_change()
            || equations::evaluate(code, expr, &Names { variables, product: None }).is_ok()
        {
            return false;
        }
        if self.state().is_err() {
            return true;
        }
        let node = expr.as_path().zip(self.state.as_ref()).and_then(|(path, state)| {
            let [Step::Name(first), rest @ ..] = path.steps() else { return None };
            match variables.get(first) {
                Some(Value::Reference(start)) => {
                    state.product.get(start)?.find(&rest.iter().cloned().collect()).ok()
                }
                Some(_) => None,
                None => state.product.get(&path),
            }
        });
        let is_given = |node: Node| {
            node.leaves().all(|leaf| leaf.status() == Status::Input)
                && !self.will_give(&node.path())
        };
        !node.is_some_and(|node| node.scalar().is_none() || is_given(node))
    }

    /// Whether an assignment may concern an action that is under way, which then has to come first.
    pub(crate) fn may_disturb(&mut self, path: &Path, value: &Value) -> bool {
        if self.jobs.pending.is_empty() {
            return false;
        }
        let own = self.product().and_then(|product| Ok(product.find(path)?.path()));
        if own.is_err() || own.is_ok_and(|own| self.will_give(&own)) {
            return true;
        }
        let (pending, report) = (std::mem::take(&mut self.jobs.pending), self.report.clone());
        let is_harmless = self.rehearse(|workspace| {
            workspace.give(path, value).is_ok()
                && pending.iter().all(|job| workspace.is_current(job))
        });
        (self.jobs.pending, self.report) = (pending, report);
        !is_harmless
    }

    fn must_wait(&self, task: &Task) -> bool {
        let mut written = self.jobs.pending.iter().flat_map(|job| &job.task.writes);
        !task.is_portable
            || task.inputs.has_model() && self.will_change()
            || task.reads.iter().any(|path| self.will_give(path))
            || written.any(|name| {
                self.files
                    .canonical_name(name)
                    .is_ok_and(|name| task.inputs.files.contains_key(&name))
            })
    }

    /// Whether something that is under way gives values, or writes a file that the model reads.
    fn will_change(&self) -> bool {
        self.jobs
            .pending
            .iter()
            .any(|job| !job.task.gives.is_empty() || self.feeds_model(&job.task))
    }

    fn will_give(&self, path: &Path) -> bool {
        let overlaps = |given: &Path| given.steps().iter().zip(path.steps()).all(|(a, b)| a == b);
        self.jobs
            .pending
            .iter()
            .any(|job| job.task.gives.iter().any(overlaps) || self.feeds_model(&job.task))
    }

    fn feeds_model(&self, task: &Task) -> bool {
        task.writes.iter().any(|name| self.files.consulted().contains(name))
    }

    /// Whether a job would be started with the same inputs now.
    fn is_current(&mut self, job: &Job) -> bool {
        matches!(self.task(&job.call), Ok(Some(task)) if task.inputs == job.task.inputs)
    }

    /// Takes the outcome of the oldest job into the workspace. Says whether there was one.
    fn take_oldest(&mut self) -> Result<bool> {
        let Some(job) = self.jobs.pending.pop_front() else { return Ok(false) };
        // The later ones are not to be waited for by anything that this one does.
        let later = std::mem::take(&mut self.jobs.pending);
        let (ticket, call) = (job.ticket, job.call.clone());
        let taken = self.take(job).map_err(|failure| located(failure, &call));
        self.jobs.pending = later;
        self.jobs.results.insert(ticket.0, (taken?, self.log.costly.len() - 1));
        Ok(true)
    }

    fn take(&mut self, mut job: Job) -> Result<Vec<Value>> {
        let attempt = job.progress.wait();
        let mut read = attempt.0.read.iter().filter(|_| job.task.follows_reads);
        // Where it is known which files were read, only a change of the model is left to look for.
        let last = if job.task.follows_reads { self.jobs.changed } else { self.jobs.taken };
        let is_stale = read.any(|(name, hash)| self.files.hash(name) != *hash)
            || last > job.taken && !self.is_current(&job);
        self.jobs.taken += 1;
        if !job.task.gives.is_empty() || self.feeds_model(&job.task) {
            self.jobs.changed = self.jobs.taken;
        }
        if is_stale && let Some(task) = self.task(&job.call)? {
            return self.do_now(task);
        }
        self.adopt(job.task, attempt, job.reason)
    }

    /// Has a copy of the workspace do a task's work on another thread.
    fn spawn(&mut self, task: &Task) -> Result<JoinHandle<Attempt>> {
        self.jobs.make_room();
        let (original, work) = (self.original(), task.work.clone());
        let progress = (self.follows_bindings, self.has_imported, self.decided.clone());
        let (lock, signals) = (self.lock.clone(), self.signals.clone());
        // What needs only the product is spared solving it again.
        let state = self.state.as_ref().filter(|_| task.follows_reads && task.inputs.has_model());
        let state = state.map(|state| (state.product.clone(), state.solved.clone()));
        let run = move || {
            let mut copy = original.copy(original.options.clone());
            (copy.follows_bindings, copy.has_imported, copy.decided) = progress;
            (copy.lock, copy.signals) = (lock, signals);
            copy.state = state.map(|(product, solved)| State {
                solved,
                ..State::unsolved(product, Pulled::default())
            });
            copy.attempt(&*work)
        };
        let spawned = thread::Builder::new().stack_size(STACK).spawn(run);
        spawned.map_err(|error| Diagnostic::error(format!("cannot start a thread: {error}")).into())
    }
}
