//! Runs a program.
//!
//! UML leaves the order of concurrent nodes open. Here all work is a stack of small tasks, so the
//! token that moved last moves next, and the branches of a fork run in the order of their flows.
//! Nothing recurses: an action that calls, waits or holds other nodes stays [`Running`] until it is
//! completed. Only when the stack is empty does the run wait for the host, or deliver a signal.

mod actions;
mod calls;
mod control;
mod events;
mod features;
mod links;
mod model;
mod scope;
mod standard;
mod statements;
mod structured;
mod stuck;
mod tokens;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::progress::{self, Tally};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Report, Result, Value};
use rustc_hash::FxHashMap;

use crate::objects::{ObjectId, Objects};
use crate::{Host, Named, Observation, Outcome, Program, Stop, Ticket, Variables, label};
use calls::{Frame, Passing};
use events::Event;
use links::Link;
use scope::{Running, Scope, ScopeId, Site, Stage};
use tokens::Token;

/// How many nodes may fire in one run, unless the user says otherwise.
pub const DEFAULT_STEP_LIMIT: u64 = 1_000_000;

/// For how many steps a final node lets the other branches of its activity go on.
const GRACE: u64 = 10_000;

/// Where a run stops before its end.
#[derive(Clone, Debug)]
pub struct Limits {
    /// It fails once this many nodes have fired.
    pub steps: u64,
    /// It stops before the first of these nodes fires.
    pub until: Vec<ElementId>,
    /// Expressions to evaluate there.
    pub shown: Vec<Code>,
}

impl Limits {
    /// No limit but that of the steps.
    pub fn of(steps: u64) -> Self {
        Self { steps, until: Vec::new(), shown: Vec::new() }
    }
}

impl<'h> Program<'h> {
    /// Runs the activity with `inputs` for its parameters, and returns its `out` parameters.
    pub fn run(
        &self,
        host: &mut impl Host,
        inputs: &[(Arc<str>, Value)],
        step_limit: u64,
        report: &mut Report,
    ) -> Result<Named> {
        Ok(self.execute(host, inputs, &Limits::of(step_limit), report)?.outputs)
    }

    /// Like [`Self::run`], with all that there is to say about how it ended.
    pub fn execute(
        &self,
        host: &mut impl Host,
        inputs: &[(Arc<str>, Value)],
        limits: &Limits,
        report: &mut Report,
    ) -> Result<Outcome> {
        let mut run = Run::new(self, host, limits, report);
        run.begin(inputs)?;
        let stage = progress::begin(|| format!("Running `{}`", self.top.name));
        while run.stop.is_none() && run.advance()? {
            stage.reach(Tally::count(run.steps, "steps"));
        }
        if run.stop.is_none() && run.outputs.is_none() {
            return Err(run.waiting_for_ever().into());
        }
        let values = run.outputs.unwrap_or_default();
        let names = self.top.outputs().map(|at| self.top.variables[at].name.clone());
        let objects = run.objects.described(&values);
        Ok(Outcome { outputs: names.zip(values).collect(), objects, stop: run.stop })
    }

    /// The parameters as a run with `inputs` would start with them: in their units, and with their
    /// defaults worked out. This is all that a compiled operation can do.
    pub fn bind(
        &self,
        host: &mut impl Host,
        inputs: &[(Arc<str>, Value)],
        report: &mut Report,
    ) -> Result<Variables> {
        let limits = Limits::of(0);
        let mut run = Run::new(self, host, &limits, report);
        let scope = run.begin(inputs)?;
        Ok(run.frame(scope).variables.clone())
    }
}

struct Run<'r, 'h> {
    program: &'r Program<'h>,
    host: &'r mut dyn Host,
    limits: &'r Limits,
    report: &'r mut Report,
    steps: u64,
    /// How many scopes have been opened.
    opened: usize,
    scopes: BTreeMap<ScopeId, Scope<'h>>,
    /// By the scope of the activity itself.
    frames: FxHashMap<ScopeId, Frame>,
    /// The next task is the last.
    agenda: Vec<(ScopeId, Task)>,
    /// What the host is at work on, oldest first.
    jobs: VecDeque<(Ticket, Site)>,
    events: VecDeque<Event<'h>>,
    /// The accept actions that wait, oldest first.
    listeners: Vec<Site>,
    /// The action that each piece of return information leads back to.
    callers: FxHashMap<ObjectId, Site>,
    /// The scopes that have reached a final node, with the step at which they did.
    endings: Vec<(ScopeId, u64)>,
    objects: Objects<'h>,
    links: Vec<Link<'h>>,
    /// The classes that the host has named.
    classes: FxHashMap<String, Option<Class<'h>>>,
    /// The object that the run itself is, once something has asked for it.
    own: Option<ObjectId>,
    outputs: Option<Vec<Value>>,
    stop: Option<Stop>,
}

enum Task {
    Offer {
        edge: usize,
        tokens: Vec<Token>,
    },
    /// Fires a node if it is ready. At its start, it needs no token for that.
    Try {
        node: usize,
        is_start: bool,
    },
    /// Hands a node the results of what it called.
    Return {
        node: usize,
        results: Vec<Value>,
    },
    /// Lies beneath all other tasks of its scope, and sees whether that is done.
    Settle,
}

impl<'r, 'h> Run<'r, 'h> {
    fn new(
        program: &'r Program<'h>,
        host: &'r mut dyn Host,
        limits: &'r Limits,
        report: &'r mut Report,
    ) -> Self {
        Self {
            program,
            host,
            limits,
            report,
            steps: 0,
            opened: 0,
            scopes: BTreeMap::new(),
            frames: FxHashMap::default(),
            agenda: Vec::new(),
            jobs: VecDeque::new(),
            events: VecDeque::new(),
            listeners: Vec::new(),
            callers: FxHashMap::default(),
            endings: Vec::new(),
            objects: Objects::default(),
            links: Vec::new(),
            classes: FxHashMap::default(),
            own: None,
            outputs: None,
            stop: None,
        }
    }

    fn begin(&mut self, inputs: &[(Arc<str>, Value)]) -> Result<ScopeId> {
        let top = self.program.top.clone();
        let mut given = vec![None; top.variables.len()];
        for (name, value) in inputs {
            let at = top.variables.iter().position(|found| found.is_input && found.name == *name);
            let at = at.ok_or_else(|| {
                Diagnostic::error(format!("`{}` has no `in` parameter `{name}`", top.name))
                    .suggest(name, self.program.parameters())
            })?;
            given[at] = Some(value.clone());
        }
        self.open_activity(top, given, Passing::Values, None, None)
    }

    /// Does the next thing that can be done, if there is one.
    fn advance(&mut self) -> Result<bool> {
        self.endings.retain(|(scope, _)| self.scopes.contains_key(scope));
        if let Some(&(scope, _)) = self.endings.iter().find(|(_, at)| self.steps - at > GRACE) {
            let activity = &self.scope(scope).activity;
            let message = format!("a final node cuts short a branch of `{}`", activity.name);
            let warning = Diagnostic::warning(message).at(activity.element.place());
            let hint = format!("it still ran {GRACE} steps later; to let it finish, use a join");
            self.report.push(warning.hint(hint));
            self.close(scope)?;
        } else if let Some((scope, task)) = self.agenda.pop() {
            if self.scopes.contains_key(&scope) {
                self.work(scope, task)?;
            }
        } else if let Some((ticket, site)) = self.jobs.pop_front() {
            self.at(site, |run| run.collect(ticket, site))?;
        } else if let Some(event) = self.next_event() {
            self.dispatch(event)?;
        } else if let Some((scope, _)) = self.endings.pop() {
            self.close(scope)?;
        } else {
            return Ok(self.outputs.is_none() && self.stop_expecting());
        }
        Ok(true)
    }

    fn work(&mut self, scope: ScopeId, task: Task) -> Result<()> {
        match task {
            Task::Offer { edge, tokens } => {
                self.deliver(scope, edge, tokens);
                Ok(())
            }
            Task::Try { node, is_start } => {
                let site = Site { scope, node };
                self.at(site, |run| run.try_node(site, is_start))
            }
            Task::Return { node, results } => {
                let site = Site { scope, node };
                self.at(site, |run| run.resume(site, results))
            }
            Task::Settle => self.settle(scope),
        }
    }

    /// Does some work for a node, which is blamed if that fails.
    fn at(&mut self, site: Site, work: impl FnOnce(&mut Self) -> Result<()>) -> Result<()> {
        let node = self.scopes.get(&site.scope).map(|it| it.activity.nodes[site.node].element);
        work(self).map_err(|failure| {
            node.into_iter().for_each(|node| self.host.observe(Observation::Halted(node)));
            failure.or_at(node.and_then(|node| node.place()))
        })
    }

    /// Puts a task on the agenda, unless its scope has ended.
    fn push(&mut self, scope: ScopeId, task: Task) {
        self.watch(scope);
        self.agenda.push((scope, task));
    }

    /// Has a scope settled once the tasks that are pushed from now on are done.
    fn watch(&mut self, id: ScopeId) {
        if self.scopes.get_mut(&id).is_some_and(|it| !std::mem::replace(&mut it.is_watched, true)) {
            self.agenda.push((id, Task::Settle));
        }
    }

    /// Counts the firing of a node. Says whether it may go ahead.
    fn step(&mut self, site: Site) -> Result<bool> {
        let activity = self.activity(site.scope);
        let node = activity.nodes[site.node].element;
        if self.limits.until.contains(&node.id()) {
            self.host.observe(Observation::Halted(node));
            let values = self.inspect(site)?;
            self.stop = Some(Stop { label: label(node), place: node.place(), values });
            return Ok(false);
        }
        self.steps += 1;
        if self.steps > self.limits.steps {
            let (name, limit) = (&activity.name, self.limits.steps);
            let message =
                format!("`{name}` is still running after {limit} steps, at {}", label(node));
            let hint = "check that its loops end, or raise the limit with `--max-steps`";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        Ok(true)
    }

    /// What there is to see at a node that is about to fire.
    fn inspect(&mut self, site: Site) -> Result<Named> {
        let activity = self.activity(site.scope);
        let variables = &self.frame(site.scope).variables;
        // The counters of a `for` have names that nobody can have typed plainly.
        let own = activity.variables.iter().filter(|found| {
            found.is_input || !found.name.ends_with(" items") && !found.name.ends_with(" index")
        });
        let mut values: Named = own
            .filter_map(|found| Some((found.name.clone(), variables.get(&found.name)?.clone())))
            .collect();
        for &pin in &activity.nodes[site.node].inputs {
            let offered = self.offered(Site { node: pin, ..site }, usize::MAX);
            let name = activity.nodes[pin].element.name().into();
            values.push((name, self.objects.gathered(&offered, false)));
        }
        for code in &self.limits.shown {
            let value = self.evaluate(site.scope, &code.expression()?, code, &[])?;
            values.push((code.text().into(), value));
        }
        Ok(values)
    }
}
