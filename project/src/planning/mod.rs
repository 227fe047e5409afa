//! `plan`: a process whose abstract tasks are refined into transformers and tools as it runs.

mod flow;
mod kinds;
mod reading;
mod world;

use std::sync::Arc;

use hubwright_activities::Lexicon;
use hubwright_activities::plan::{self, Artifact, Completeness, Grammar, Port, Sort};
pub use hubwright_activities::plan::{Body, Entry, Firing, Record, Role};
use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Hub, Metaclass, Result, Severity, Step, Value,
};

use self::kinds::Kinds;
use self::world::Workshop;
use crate::setting::{about, guess};
use crate::{Outputs, Setting, Workspace};

/// How many combinations of inputs are explained; the rest are only listed.
const MOST_EXPLAINED: usize = 6;

/// A process that has been read, with what the user gives it.
pub struct Plan {
    /// Its tasks and productions.
    pub grammar: Grammar,
    process: ElementId,
    kinds: Kinds,
    /// For each input of the process.
    inputs: Vec<Option<Artifact>>,
    /// For each output that is a file, the name that it is to have.
    destinations: Vec<Option<Arc<str>>>,
    /// The classes of its inputs for which it cannot be planned.
    uncovered: Vec<Vec<Sort>>,
    gaps: Vec<Diagnostic>,
}

impl Workspace {
    /// Reads the process with this name, or else the only one. A setting that names one of its
    /// parameters gives that; `chosen` are productions that are to have no rivals.
    pub fn plan(&mut self, name: Option<&str>, chosen: &[String]) -> Result<Plan> {
        let hub = self.hub().clone();
        let process = hub.element(self.process(name)?);
        let names: Vec<_> = reading::parameters(process).map(|it| it.name()).collect();
        let is_for_process = |setting: &mut Setting| match setting.path.steps() {
            [Step::Name(name)] => names.contains(&&**name),
            _ => false,
        };
        let settings: Vec<_> = self.options_mut().settings.extract_if(.., is_for_process).collect();
        self.pull()?;
        let (mut grammar, kinds) = reading::read(self, process)?;
        choose(&mut grammar, chosen)?;

        let given = |port: &Port| {
            let is_named = |it: &&Setting| it.path.steps() == [Step::Name(port.name.clone())];
            settings.iter().rfind(is_named).map(|setting| &setting.value)
        };
        let input = |port: &Port| {
            let typed = given(port).map(|value| match (&port.scalar, port.sort) {
                (Some(scalar), _) => kinds.artifact(self, scalar.accept_typed(value)?, None),
                (_, None) => kinds.artifact(self, guess(value), None),
                (_, sort) => kinds.artifact(self, value.clone(), sort),
            });
            typed.transpose().map_err(|failure| about(&port.name, failure))
        };
        let inputs: Vec<_> =
            grammar.behaviors[0].inputs.iter().map(input).collect::<Result<_>>()?;
        let mut destinations = Vec::new();
        for port in &mut grammar.behaviors[0].outputs {
            destinations.push(match (given(port).map(Value::text), port.sort) {
                (None, _) => None,
                (Some(Some(name)), Some(kind)) if kinds.is_file(kind) => {
                    port.sort =
                        Some(kinds.of_file(name, kind).map_err(|why| about(&port.name, why))?);
                    self.files.permit(name)?;
                    Some(name.into())
                }
                _ => {
                    return Err(Diagnostic::error(format!(
                        "`{}` is a result, and no file",
                        port.name
                    ))
                    .into());
                }
            });
        }
        let ports = grammar.behaviors[0].inputs.iter().zip(&inputs);
        let known: Vec<_> =
            ports.map(|(port, given)| given.as_ref().unwrap_or(&port.default).sort).collect();
        let (uncovered, gaps) = shortcomings(&grammar, &known)?;
        Ok(Plan { grammar, process: process.id(), kinds, inputs, destinations, uncovered, gaps })
    }

    /// What is wrong with the model's processes, for `check`.
    pub(crate) fn check_processes(&mut self) {
        let hub = self.hub().clone();
        for process in processes(&hub) {
            let gaps = self.rehearse(|workspace| {
                let (grammar, _) = reading::read(workspace, process)?;
                Ok::<_, Failure>(shortcomings(&grammar, &[])?.1)
            });
            self.report.extend(gaps.unwrap_or_else(|failure| failure.into_iter().collect()));
        }
    }

    fn process(&self, name: Option<&str>) -> Result<ElementId> {
        let all: Vec<_> = processes(self.hub()).collect();
        let error = match (name, &all[..]) {
            (None, [only]) => return Ok(only.id()),
            (None, []) => Diagnostic::error("the model has no process")
                .hint("mark an activity with `@process`"),
            (None, _) => {
                let names: Vec<_> = all.iter().map(|it| it.name()).collect();
                Diagnostic::error("the model has several processes")
                    .hint(format!("name one of `{}`", names.join("`, `")))
            }
            (Some(_), _) => match self.activity(name)? {
                activity if all.contains(&activity) => return Ok(activity.id()),
                activity => Diagnostic::error(format!("`{}` is not a process", activity.name()))
                    .at(activity.place())
                    .hint("mark it with `@process`, or start it with `run`"),
            },
        };
        Err(error.into())
    }
}

impl Plan {
    /// The names of the process's tasks, in groups of which each needs only those before it.
    pub fn waves(&self) -> Vec<Vec<Arc<str>>> {
        match &self.grammar.behaviors[0].body {
            Body::Flow(flow) => self.grammar.waves(flow),
            _ => Vec::new(),
        }
    }

    /// For each set of classes that its inputs may have and for which it cannot be planned, the
    /// name of each input's class.
    pub fn uncovered(&self) -> Vec<Vec<(Arc<str>, Arc<str>)>> {
        let named = |given: Vec<Sort>| {
            let ports = self.grammar.behaviors[0].inputs.iter().zip(given);
            ports
                .filter_map(|(port, sort)| {
                    Some((port.name.clone(), self.grammar.kinds[&sort?].name.clone()))
                })
                .collect()
        };
        self.uncovered.iter().cloned().map(named).collect()
    }

    /// Findings that say what is missing for the outputs to be reached. If nothing is, warnings
    /// about the productions that lead nowhere.
    pub fn gaps(&self) -> Vec<Diagnostic> {
        self.gaps.clone()
    }

    /// Searches for a design, and stages its files. `record` gets all that was tried.
    pub fn carry_out(
        &self,
        workspace: &mut Workspace,
        limits: Limits,
        record: &mut Record,
    ) -> Result<Outputs> {
        let process = &self.grammar.behaviors[0];
        let is_wanting = |(port, given): &(&Port, &Option<Artifact>)| {
            given.is_none() && reading::is_required(port)
        };
        if let Some((Port { name, .. }, _)) =
            process.inputs.iter().zip(&self.inputs).find(is_wanting)
        {
            let error = Diagnostic::error(format!("`{}` needs `{name}`", process.name))
                .at(process.place.clone());
            return Err(error.hint(format!("give it with `--set {name}=...`")).into());
        }
        let gaps = self.gaps().into_iter();
        let (missing, warnings) = gaps.partition(|gap| gap.severity > Severity::Warning);
        Failure::unless_empty(missing)?;
        workspace.report.extend::<Vec<_>>(warnings);

        // The whole search is one run, so that one tool's instances outlast the next tool.
        let (hub, mut rules) = (workspace.hub().clone(), Vec::new());
        let lexicon = Lexicon::of(&hub);
        for behavior in &self.grammar.behaviors {
            if let Body::Tool(activity) = behavior.body {
                let tool = workspace.program_with(lexicon.clone(), hub.element(activity))?;
                rules.extend(tool.activities().into_iter().map(name_of));
            }
        }
        workspace.exports.activity = process.name.to_string();
        workspace.calls.step_limit = limits.steps;
        workspace.open_cache(&process.name);
        workspace.begin_growth(&name_of(hub.element(self.process)), &rules);
        let mut workshop = Workshop::new(workspace, &self.kinds);
        let made = plan::carry_out(
            &self.grammar,
            self.inputs.clone(),
            &mut workshop,
            limits.tries,
            record,
        );
        let values = made.and_then(|made| workshop.deliver(made, &self.destinations));
        workspace.end_growth();
        let values = values?;
        workspace.finish_exports();
        Ok(process.outputs.iter().map(|port| port.name.clone()).zip(values).collect())
    }
}

/// When a plan that does not end is stopped.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// The most steps of one tool.
    pub steps: u64,
    /// The most tries at tasks in all.
    pub tries: usize,
}

fn processes(hub: &Hub) -> impl Iterator<Item = Element<'_>> {
    hub.elements().filter(|it| it.is_a(Metaclass::Activity) && it.application("process").is_some())
}

/// [`Plan::uncovered`] and [`Plan::gaps`], where some of the inputs' classes are `known`.
fn shortcomings(grammar: &Grammar, known: &[Sort]) -> Result<(Vec<Vec<Sort>>, Vec<Diagnostic>)> {
    let mut completeness = Completeness::of(grammar);
    let uncovered = completeness.uncovered(0, known)?;
    let mut gaps = Vec::new();
    for given in uncovered.iter().take(MOST_EXPLAINED) {
        gaps.extend(completeness.gaps(0, given)?);
    }
    for (index, behavior) in grammar.behaviors.iter().enumerate().skip(1) {
        if !uncovered.is_empty() || !matches!(behavior.body, Body::Flow(_)) {
            continue;
        }
        let Some(given) = completeness.uncovered(index, &[])?.into_iter().next() else {
            continue;
        };
        gaps.extend(completeness.gaps(index, &given)?.into_iter().map(|gap| Diagnostic {
            severity: Severity::Warning,
            message: format!("`{}` cannot always be used: {}", behavior.name, gap.message),
            ..gap
        }));
    }
    Ok((uncovered, gaps))
}

/// Leaves each task that has one of the `chosen` productions with only those.
fn choose(grammar: &mut Grammar, chosen: &[String]) -> Result<()> {
    let names: Vec<_> = grammar.behaviors.iter().map(|behavior| behavior.name.clone()).collect();
    let is_chosen = |production: &usize| chosen.iter().any(|name| **name == *names[*production]);
    let mut known = Vec::new();
    for behavior in &mut grammar.behaviors {
        if let Body::Abstract(productions) = &mut behavior.body {
            known.extend(productions.iter().map(|&production| &*names[production]));
            if productions.iter().any(is_chosen) {
                productions.retain(is_chosen);
            }
        }
    }
    match chosen.iter().find(|name| !known.contains(&name.as_str())) {
        Some(name) => Err(Diagnostic::error(format!("the process has no production `{name}`"))
            .suggest(name, known)
            .into()),
        None => Ok(()),
    }
}
