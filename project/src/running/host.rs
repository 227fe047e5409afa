//! A workspace as the world of a running activity.

use hubwright_activities::{Host, Invocation, Move, Observation, Reshape, Ticket, Variables};
use hubwright_analysis::equations::{self, NoValue, Scope};
use hubwright_analysis::{Product, operations};
use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Element, Failure, Path, Place, Result, Value};

use crate::setting::about;
use crate::workspace::State;
use crate::{Workspace, growth};

/// Whatever may depend on the actions that are under way waits for them first.
impl Host for Workspace {
    /// Expands and solves only when the expression turns out to need it.
    fn evaluate(&mut self, expr: &Expr, code: &Code, variables: &Variables) -> Result<Value> {
        if self.may_await(expr, code, variables) {
            self.drain()?;
        }
        loop {
            let state = self.state.as_ref();
            let scope = Names { variables, product: state.map(State::readable) };
            let found = equations::evaluate(code, expr, &scope);
            if let (Err(lack), Some(state)) = (&found, &mut self.state)
                && state.is_amended()
            {
                if lack.unknown.and_then(|_| state.catch_up()).is_none() {
                    self.state()?;
                }
                continue;
            }
            match (found, self.state.as_ref().map(|state| state.solved.is_some())) {
                (Ok(value), _) => return Ok(value),
                (Err(_), None) => _ = self.state()?,
                (Err(NoValue { unknown: Some(_), .. }), Some(false)) => _ = self.solved()?,
                (Err(NoValue { unknown: Some(leaf), diagnostic }), Some(true)) => {
                    return Err(self.explain(leaf)?.see(diagnostic.place, "needed here").into());
                }
                (Err(error), _) => return Err(error.into()),
            }
        }
    }

    fn assign(&mut self, path: &Path, value: Value, place: Place) -> Result<()> {
        // `--set` gave it its first value. What follows from that lasts no longer than the run.
        if let Some(at) = self.setting_of(path) {
            self.drain()?;
            self.options_mut().settings[at].value = value;
            self.exports.outdate();
            self.state = None;
            return self.state().map(drop).map_err(|failure| failure.or_at(place));
        }
        if self.may_disturb(path, &value) {
            self.drain()?;
        }
        self.give_in_run(path, &value).map_err(|failure| failure.or_at(place))
    }

    fn perform(&mut self, invocation: &Invocation) -> Result<Value> {
        self.drain()?;
        let done = self.get_ready_for(&invocation.name).and_then(|()| self.act(invocation));
        done.map_err(|failure| located(failure, invocation))
    }

    fn takes_only_path(&mut self, action: &str, position: Option<usize>, path: &Path) -> bool {
        growth::takes_only_path(self, action, position, path)
    }

    fn start(&mut self, invocation: &Invocation) -> Result<Option<Ticket>> {
        let ticket = self.get_ready_for(&invocation.name).and_then(|()| self.launch(invocation));
        ticket.map_err(|failure| located(failure, invocation))
    }

    fn finish(&mut self, ticket: Ticket) -> Result<Vec<Value>> {
        self.collect(ticket)
    }

    fn method<'h>(&self, class: Class<'h>, operation: &str) -> Result<Option<Element<'h>>> {
        Ok(operations::dispatch(class, operation)?.and_then(|found| found.method))
    }

    fn class_of(&mut self, instance: &Path) -> Result<String> {
        let class = self.sketch()?.0.find(instance)?.class().map(|class| name_of(*class));
        class.ok_or_else(|| Diagnostic::error(format!("`{instance}` is not an instance")).into())
    }

    fn extent(&mut self, class: &str) -> Result<Vec<Path>> {
        let mut conforms = rustc_hash::FxHashMap::default();
        let objects = self.sketch()?.0.objects().filter(|object| {
            object.class().is_some_and(|of| {
                let is_it = || of.lineage().iter().any(|general| name_of(**general) == class);
                *conforms.entry(of.id()).or_insert_with(is_it)
            })
        });
        Ok(objects.map(|object| object.path()).collect())
    }

    fn reshape(&mut self, change: Reshape, rule: &str) -> Result<Option<Path>> {
        self.drain()?;
        self.grow(change, rule)
    }

    fn take_moves(&mut self) -> Vec<Move> {
        std::mem::take(&mut self.growth.moves)
    }

    fn observe(&mut self, observation: Observation) {
        self.record(observation);
    }
}

impl Workspace {
    /// The position of the setting that holds for a path, if one does.
    fn setting_of(&mut self, path: &Path) -> Option<usize> {
        if self.options.settings.is_empty() {
            return None;
        }
        let set: Vec<_> = self.options.settings.iter().map(|it| it.path.clone()).collect();
        let (product, _) = self.sketch().ok()?;
        let own = product.get(path)?.id();
        set.iter().rposition(|path| product.get(path).is_some_and(|node| node.id() == own))
    }

    /// Lets a program run. However that ends, it leaves no action under way and no sketch.
    pub(crate) fn hosting<T>(&mut self, run: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outcome = run(self).and_then(|outcome| self.drain().map(|()| outcome));
        let discarded = self.discard_sketch();
        self.salvage();
        outcome.and_then(|outcome| discarded.map(|()| outcome))
    }

    /// Only design rules know how to work on a sketch.
    fn get_ready_for(&mut self, action: &str) -> Result<()> {
        if growth::is_rule(action) { Ok(()) } else { self.discard_sketch() }
    }

    /// Gives a path a value that an activity has worked out.
    pub fn give(&mut self, path: &Path, value: &Value) -> Result<()> {
        self.give_in_run(path, value)?;
        self.discard_sketch()
    }

    /// The same for a statement, which may leave a sketch.
    pub(crate) fn give_in_run(&mut self, path: &Path, value: &Value) -> Result<()> {
        if self.give_grown(path, value)? {
            return Ok(());
        }
        self.state.take_if(|state| state.pulled.is_pushed);
        self.sketch()?;
        if let Some((target, value)) = self.sketch_value(path, value) {
            self.exports.outdate();
            return self.assign_in_source(path, &target, value).inspect_err(|_| self.state = None);
        }
        self.assign(path, value, |holder, value| {
            holder.accept(value).map_err(|failure| about(&holder.path().to_string(), failure))
        })
    }
}

/// Blames a call for what has no place. A conflict lists its own, and the call is none of them.
pub(crate) fn located(failure: Failure, call: &Invocation) -> Failure {
    failure.map(|found| match (&found.place, &found.related[..]) {
        (None, []) => found.at(call.place.clone()),
        _ => found,
    })
}

pub(crate) struct Names<'a> {
    pub(crate) variables: &'a Variables,
    pub(crate) product: Option<&'a Product>,
}

impl Scope for Names<'_> {
    fn variable(&self, name: &str) -> Option<Value> {
        self.variables.get(name).cloned()
    }

    fn product(&self) -> Option<&Product> {
        self.product
    }
}
