//! Doing a task in one way, and checking what comes of it.

use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Failure, Result, Value};

use super::queries::Manager;
use super::{Held, Next, Outcome, Search, Setback, Task, Underway, World};
use crate::plan::completeness::Stage;
use crate::plan::grammar::{Artifact, Behavior, Body, Port, Way, Work, position};
use crate::plan::versions::{History, Role, union};

/// How deeply flows may lie in one another.
const MOST_DEPTH: usize = 40;

/// A run of a tool that left the model as it was, and need not be repeated.
pub(super) struct Run {
    inputs: Vec<Artifact>,
    outputs: Result<Vec<Artifact>>,
}

/// One firing, and all that it rests on.
#[derive(Clone)]
struct Try {
    firing: usize,
    history: History,
}

impl<'s, W: World> Search<'s, W> {
    pub(super) fn perform(
        &mut self,
        task: &Task,
        way: Way,
        firing: usize,
        history: History,
        next: Next<'_, 's, W>,
    ) -> Outcome {
        let mut this = Try { firing, history };
        let given = || task.inputs.iter().flatten().map(|held| &held.artifact);
        let name = task.names.last().cloned().unwrap_or_default();
        let made = match (&task.step.work, way) {
            (&Work::Call(called), Way::By(production)) => {
                return self.call(task, called, production, this, next);
            }
            (Work::Formula(code, expr, sort), _) => {
                this.history = union([&this.history, &self.model.0]);
                let variables = task.names.iter().cloned().zip(given().map(|it| it.value.clone()));
                self.world.evaluate(code, expr, &variables.collect::<Vec<_>>(), *sort)
            }
            (_, Way::Into(kind)) if let Some(file) = given().next() => {
                self.world.convert(file, kind, &name)
            }
            _ => unreachable!("each kind of step has its own ways"),
        };
        let made =
            made.map_err(|failure| self.refuse(&this, failure.or_at(task.step.place.clone())))?;
        let held = self.hold(&name, made, &this);
        self.record.firings[firing].outputs = vec![held.version];
        next(self, vec![held])
    }

    /// `production` is `called` itself, unless that is abstract.
    fn call(
        &mut self,
        task: &Task,
        called: usize,
        production: usize,
        this: Try,
        next: Next<'_, 's, W>,
    ) -> Outcome {
        let (abstracted, behavior) =
            (&self.grammar.behaviors[called], &self.grammar.behaviors[production]);
        let mut managers = task.managers.to_vec();
        managers.push(Manager::new(self.grammar, called, task.position));
        let outer = self.fill(abstracted, task.inputs.clone(), &managers, &this)?;
        let mut inputs = outer.clone();
        if production != called {
            managers.push(Manager::new(self.grammar, production, 0));
            let handed =
                |port: &Port| Some(outer[position(&abstracted.inputs, &port.name)?].clone());
            inputs = self.fill(
                behavior,
                behavior.inputs.iter().map(handed).collect(),
                &managers,
                &this,
            )?;
        }
        let conclude = |search: &mut Self, outputs: Vec<Held>, inner: Vec<(Arc<str>, Held)>| {
            let outputs = search.give(&behavior.outputs, outputs, &managers, &this)?;
            let own = named(&behavior.inputs, &inputs).chain(named(&behavior.outputs, &outputs));
            search.ensure(behavior, own.chain(inner).collect(), &this)?;
            let asked =
                |port: &Port| Some(outputs[position(&behavior.outputs, &port.name)?].clone());
            let mut outputs: Vec<_> = abstracted.outputs.iter().filter_map(asked).collect();
            if production != called {
                outputs = search.give(&abstracted.outputs, outputs, &managers, &this)?;
                let own =
                    named(&abstracted.inputs, &outer).chain(named(&abstracted.outputs, &outputs));
                search.ensure(abstracted, own.collect(), &this)?;
            }
            // A task without results is there for what it does to the model, even if nothing.
            if outputs.is_empty() {
                search.model.0 = union([&search.model.0, &this.history]);
            }
            next(search, outputs)
        };
        let Body::Flow(flow) = &behavior.body else {
            let outputs = self.run(production, &inputs, &this)?;
            return conclude(self, outputs, Vec::new());
        };
        if self.record.firings[this.firing].depth >= MOST_DEPTH {
            let error = Diagnostic::error(format!("flows are nested more than {MOST_DEPTH} deep"));
            return Err(self.refuse(&this, error.at(task.step.place.clone()).into()));
        }
        let (by, mut tasks) = (Some(this.firing), Vec::new());
        for step in &flow.steps {
            let version =
                self.record.add(&self.grammar.name_of(step), Role::Task, by, &this.history);
            for &output in &step.outputs {
                self.record.add(
                    &flow.specifications[output],
                    Role::Promise(version),
                    by,
                    &this.history,
                );
            }
            tasks.push(version);
        }
        let mut made: Vec<_> = inputs.iter().cloned().map(Some).collect();
        made.resize(flow.specifications.len(), None);
        let underway = Underway { tasks, made: made.into(), managers: &managers };
        let given: Vec<_> = inputs.iter().map(|held| held.artifact.sort).collect();
        self.follow(&Stage::first(production, &given), &underway, &|search| {
            let made = underway.made.borrow().clone();
            let outputs = flow.outputs.iter().filter_map(|&output| made[output].clone()).collect();
            let inner = flow
                .specifications
                .iter()
                .cloned()
                .zip(made)
                .filter_map(|(name, it)| Some((name, it?)));
            conclude(search, outputs, inner.collect())
        })
    }

    fn run(&mut self, tool: usize, inputs: &[Held], this: &Try) -> Result<Vec<Held>, Setback> {
        let behavior = &self.grammar.behaviors[tool];
        let Body::Tool(activity) = behavior.body else { unreachable!("no production is abstract") };
        let this = Try { history: union([&this.history, &self.model.0]), ..*this };
        let (inputs, model): (Vec<_>, _) =
            (inputs.iter().map(|it| it.artifact.clone()).collect(), self.model.1);
        let earlier =
            self.runs.get(&(tool, model)).into_iter().flatten().find(|it| it.inputs == inputs);
        self.record.firings[this.firing].is_reused = earlier.is_some();
        let outputs = match earlier {
            Some(run) => run.outputs.clone(),
            None => match self.world.run(behavior, activity, &inputs) {
                Ok((outputs, true)) => {
                    self.model = (this.history.clone(), Some(this.firing));
                    Ok(outputs)
                }
                unchanged => {
                    let outputs = unchanged.map(|(outputs, _)| outputs);
                    let run = Run { inputs, outputs: outputs.clone() };
                    self.runs.entry((tool, model)).or_default().push(run);
                    outputs
                }
            },
        };
        let outputs = outputs.map_err(|failure| self.refuse(&this, failure))?;
        Ok(behavior
            .outputs
            .iter()
            .zip(outputs)
            .map(|(port, it)| self.hold(&port.name, it, &this))
            .collect())
    }

    /// Something for each input: what is given, or else an answer, or else its default.
    fn fill(
        &mut self,
        behavior: &Behavior,
        given: Vec<Option<Held>>,
        managers: &[Manager],
        this: &Try,
    ) -> Result<Vec<Held>, Setback> {
        let mut filled = Vec::new();
        for (port, held) in behavior.inputs.iter().zip(given) {
            let held = held.unwrap_or_else(|| {
                let answer = port.asks.as_ref().and_then(|result| self.ask(managers, result));
                self.hold(&port.name, answer.unwrap_or_else(|| port.default.clone()), this)
            });
            filled.push(self.accept(port, held, this)?);
        }
        Ok(filled)
    }

    /// A behaviour's outputs. Even one that it only hands on depends on its having been chosen.
    fn give(
        &mut self,
        ports: &[Port],
        made: Vec<Held>,
        managers: &[Manager],
        this: &Try,
    ) -> Result<Vec<Held>, Setback> {
        let mut outputs = Vec::new();
        for (port, held) in ports.iter().zip(made) {
            let mut held = self.accept(port, held, this)?;
            let own = &self.record.versions[held.version].history;
            if !own.contains(this.firing) {
                let history = union([own, &this.history]);
                held = self.hold(&port.name, held.artifact, &Try { history, ..*this });
            }
            self.remember(managers, &port.name, &held.artifact);
            outputs.push(held);
        }
        self.record.firings[this.firing].outputs =
            outputs.iter().map(|held| held.version).collect();
        Ok(outputs)
    }

    /// In the port's unit.
    fn accept(&mut self, port: &Port, mut held: Held, this: &Try) -> Result<Held, Setback> {
        match port.scalar.as_ref().map(|scalar| scalar.accept(&held.artifact.value)) {
            Some(Ok(value)) => held.artifact.value = value,
            Some(Err(failure)) => {
                let about = |it: Diagnostic| Diagnostic {
                    message: format!("`{}`: {}", port.name, it.message),
                    ..it
                };
                let blamed = union([&this.history, &self.record.versions[held.version].history]);
                return Err(self.fail(this.firing, failure.map(about), blamed));
            }
            None => {}
        }
        Ok(held)
    }

    fn ensure(&mut self, behavior: &Behavior, known: Vec<(Arc<str>, Held)>, this: &Try) -> Outcome {
        let variables: Vec<_> =
            known.iter().map(|(name, it)| (name.clone(), it.artifact.value.clone())).collect();
        for condition in &behavior.ensures {
            let Err(failure) = self.world.verify(condition, &variables) else { continue };
            let used = condition.names.iter().map(|name| known.iter().find(|it| it.0 == *name));
            let histories = used.flat_map(|found| {
                let own = found.map(|(_, held)| &self.record.versions[held.version].history);
                let is_plain =
                    found.is_some_and(|it| !matches!(it.1.artifact.value, Value::Reference(_)));
                own.into_iter().chain((!is_plain).then_some(&self.model.0))
            });
            let blamed = union(histories.chain([&this.history]));
            return Err(self.fail(this.firing, failure, blamed));
        }
        Ok(())
    }

    fn hold(&mut self, name: &Arc<str>, artifact: Artifact, this: &Try) -> Held {
        let role = Role::Result(artifact.value.clone());
        Held { version: self.record.add(name, role, Some(this.firing), &this.history), artifact }
    }

    fn refuse(&mut self, this: &Try, failure: Failure) -> Setback {
        self.fail(this.firing, failure, this.history.clone())
    }
}

fn named(ports: &[Port], held: &[Held]) -> impl Iterator<Item = (Arc<str>, Held)> {
    ports.iter().map(|port| port.name.clone()).zip(held.iter().cloned())
}
