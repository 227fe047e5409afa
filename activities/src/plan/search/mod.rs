//! The search for a design: depth first, and on a failure back to the latest choice that it rests on.
//!
//! Each step is handed what is to happen after it, so a failure anywhere later returns through
//! every choice that is still open, and takes back what was done since.

mod doing;
mod queries;

use std::cell::RefCell;
use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::progress::{self, Tally};
use hubwright_metamodel::{Diagnostic, ElementId, Failure, Result, Value};
use rustc_hash::FxHashMap;

use self::doing::Run;
use self::queries::{Answer, Manager};
use super::completeness::{Completeness, Stage};
use super::grammar::{Artifact, Behavior, Condition, Grammar, Sort, Step, Way, Work};
use super::versions::{Entry, Firing, History, Record, Role, union};

/// The model and the tools that a plan works with.
pub trait World {
    /// All that a tool can change.
    type State;

    /// The state as it is now.
    fn state(&mut self) -> Self::State;

    /// Takes back all that was done since.
    fn restore(&mut self, state: Self::State);

    /// Runs a tool. Returns its outputs, and whether it changed the state.
    fn run(
        &mut self,
        tool: &Behavior,
        activity: ElementId,
        inputs: &[Artifact],
    ) -> Result<(Vec<Artifact>, bool)>;

    /// Makes a file of this class, to be called after `name`.
    fn convert(&mut self, file: &Artifact, kind: ElementId, name: &str) -> Result<Artifact>;

    /// The value of an expression, which must be of the class `sort`.
    fn evaluate(
        &mut self,
        code: &Code,
        expr: &Expr,
        variables: &[(Arc<str>, Value)],
        sort: Sort,
    ) -> Result<Artifact>;

    /// Fails unless a condition holds.
    fn verify(&mut self, condition: &Condition, variables: &[(Arc<str>, Value)]) -> Result<()>;

    /// Fails unless the model meets its own requirements.
    fn verify_model(&mut self) -> Result<()>;

    /// Whether a failure is the user's to mend, so that no alternative is to be taken for it.
    fn is_fatal(&self, failure: &Failure) -> bool;
}

struct Search<'s, W> {
    grammar: &'s Grammar,
    completeness: Completeness<'s>,
    world: &'s mut W,
    record: &'s mut Record,
    most_firings: usize,
    /// The firings that have made the model what it is, and the last of them.
    model: (History, Option<usize>),
    /// By their tool, and the firing that had changed the model last.
    runs: FxHashMap<(usize, Option<usize>), Vec<Run>>,
    answers: Vec<Answer>,
    design: Vec<Artifact>,
}

/// An artifact, with its version.
#[derive(Clone)]
struct Held {
    artifact: Artifact,
    version: usize,
}

/// A step that is to be done.
struct Task<'t> {
    step: &'t Step,
    version: usize,
    inputs: Vec<Option<Held>>,
    /// The names of its inputs and then of its outputs, as its flow has them.
    names: Vec<Arc<str>>,
    /// Those above it, the process first.
    managers: &'t [Manager],
    /// Its position in its flow.
    position: usize,
}

/// A flow that is being done.
struct Underway<'u> {
    /// The version of each step.
    tasks: Vec<usize>,
    /// Each specification as it was made last. After going back, those of later steps are made
    /// again before they are read.
    made: RefCell<Vec<Option<Held>>>,
    managers: &'u [Manager],
}

/// Why the search goes back.
enum Setback {
    /// Only another choice for one of these firings can help.
    Blaming(History),
    Fatal(Failure),
}

type Outcome = Result<(), Setback>;
type Next<'n, 's, W> = &'n dyn Fn(&mut Search<'s, W>, Vec<Held>) -> Outcome;

/// Does the grammar's process, and returns its outputs. If it fails, the world is as it was.
pub fn carry_out<W: World>(
    grammar: &Grammar,
    inputs: Vec<Option<Artifact>>,
    world: &mut W,
    most_firings: usize,
    record: &mut Record,
) -> Result<Vec<Artifact>> {
    let (process, none) = (&grammar.behaviors[0], History::default());
    let version = record.add(&process.name, Role::Task, None, &none);
    let held = |(port, artifact): (&super::Port, Option<Artifact>)| {
        let artifact = artifact?;
        let version = record.add(&port.name, Role::Result(artifact.value.clone()), None, &none);
        Some(Held { artifact, version })
    };
    let inputs = process.inputs.iter().zip(inputs).map(held).collect();
    let step = Step { work: Work::Call(0), inputs: Vec::new(), outputs: Vec::new(), place: None };
    let task = Task { step: &step, version, inputs, names: Vec::new(), managers: &[], position: 0 };
    let _stage = progress::begin(|| format!("Planning `{}`", process.name));
    let completeness = Completeness::of(grammar);
    let (model, runs, answers, design) = Default::default();
    let mut search =
        Search { grammar, completeness, world, record, most_firings, model, runs, answers, design };
    let outcome = search.choose(&task, &[Way::By(0)], &|search, outputs| {
        let latest = search.record.firings.iter().rposition(|it| it.depth == 0).unwrap_or(0);
        if let Err(failure) = search.world.verify_model() {
            let blamed = union([&search.model.0, &History::of(latest)]);
            return Err(search.fail(latest, failure, blamed));
        }
        search.design = outputs.into_iter().map(|held| held.artifact).collect();
        Ok(())
    });
    match outcome {
        Ok(()) => Ok(search.design),
        Err(Setback::Fatal(failure)) => Err(failure),
        Err(Setback::Blaming(_)) => {
            let none =
                Diagnostic::finding(format!("no alternative of `{}` succeeds", process.name));
            let last = search.record.entries.iter().rev().find_map(|entry| match entry {
                Entry::Failed(_, failure) => Some(failure.clone()),
                _ => None,
            });
            let mut found =
                vec![none.at(process.place.clone()).hint("the last one failed as follows")];
            let severity = found[0].severity;
            found.extend(last.into_iter().flatten().map(|cause| Diagnostic { severity, ..cause }));
            Failure::unless_empty(found).map(|()| Vec::new())
        }
    }
}

impl<'s, W: World> Search<'s, W> {
    /// Tries the ways to do a task in turn, each with all that comes after it.
    fn choose(&mut self, task: &Task, ways: &[Way], next: Next<'_, 's, W>) -> Outcome {
        let given = task.inputs.iter().flatten().map(|held| held.version);
        let basis = self.history(given.chain([task.version]));
        let mut blamed = basis.clone();
        for &way in ways {
            let attempts =
                if let Way::By(it) = way { self.grammar.behaviors[it].attempts } else { 1 };
            for attempt in 1..=attempts {
                let (state, model) = (self.world.state(), self.model.clone());
                let (firing, entries) = (self.fire(task, way, attempt)?, self.record.entries.len());
                let history = union([&basis, &History::of(firing)]);
                let Err(setback) = self.perform(task, way, firing, history, next) else {
                    self.record.firings[firing].is_kept = true;
                    return Ok(());
                };
                self.world.restore(state);
                self.model = model;
                match setback {
                    Setback::Blaming(more) if more.contains(firing) => {
                        blamed = union([&blamed, &more])
                    }
                    other => return Err(other),
                }
                // Only an answer can make another attempt go differently.
                if !self.record.entries[entries..]
                    .iter()
                    .any(|it| matches!(it, Entry::Asked { .. }))
                {
                    break;
                }
            }
        }
        Err(Setback::Blaming(blamed))
    }

    /// Does the steps of a flow from `stage` on.
    fn follow(
        &mut self,
        stage: &Stage,
        underway: &Underway,
        next: &dyn Fn(&mut Self) -> Outcome,
    ) -> Outcome {
        let flow = self.grammar.flow_of(stage.owner);
        let Some(step) = flow.steps.get(stage.step) else { return next(self) };
        let ways = self.completeness.viable(stage).map_err(Setback::Fatal)?;
        let (made, managers) = (&underway.made, underway.managers);
        let touched = step.inputs.iter().flatten().chain(&step.outputs);
        let task = Task {
            step,
            version: underway.tasks[stage.step],
            inputs: step.inputs.iter().map(|&input| made.borrow()[input?].clone()).collect(),
            names: touched.map(|&it| flow.specifications[it].clone()).collect(),
            managers,
            position: stage.step,
        };
        self.choose(&task, &ways, &|search, outputs| {
            let sorts = outputs.iter().map(|held| held.artifact.sort).collect();
            let after = search.completeness.after(stage, sorts);
            for (&output, held) in step.outputs.iter().zip(outputs) {
                search.remember(managers, &flow.specifications[output], &held.artifact);
                made.borrow_mut()[output] = Some(held);
            }
            search.follow(&after, underway, next)
        })
    }

    fn fire(&mut self, task: &Task, way: Way, attempt: usize) -> Result<usize, Setback> {
        let Record { firings, entries, versions } = &mut *self.record;
        if firings.len() >= self.most_firings {
            let (most, name) = (self.most_firings, &versions[task.version].name);
            let error =
                Diagnostic::error(format!("the plan was stopped at `{name}`, after {most} tries"));
            let hint =
                "look for a production that keeps leading back to its task, or raise `--max-tries`";
            return Err(Setback::Fatal(error.at(task.step.place.clone()).hint(hint).into()));
        }
        let by = match (way, &task.step.work) {
            (Way::By(production), &Work::Call(called)) if production != called => {
                Some(self.grammar.behaviors[production].name.clone())
            }
            (Way::Into(kind), _) => Some(self.grammar.kinds[&kind].name.clone()),
            _ => None,
        };
        let inputs: Vec<_> = task.inputs.iter().flatten().map(|held| held.version).collect();
        let depth = task.managers.iter().filter(|manager| manager.is_flow).count();
        let (outputs, is_reused, is_kept) = Default::default();
        progress::reach(Tally::count(firings.len() as u64, "tries"));
        entries.push(Entry::Fired(firings.len()));
        firings.push(Firing {
            task: task.version,
            by,
            depth,
            attempt,
            inputs,
            outputs,
            is_reused,
            is_kept,
        });
        let (firing, inputs) =
            (firings.len() - 1, &self.record.firings[self.record.firings.len() - 1].inputs);
        debug_assert!(inputs.windows(2).all(|two| self.record.are_compatible(two[0], two[1])));
        Ok(firing)
    }

    fn fail(&mut self, firing: usize, failure: Failure, blamed: History) -> Setback {
        if self.world.is_fatal(&failure) {
            return Setback::Fatal(failure);
        }
        self.record.entries.push(Entry::Failed(firing, failure));
        Setback::Blaming(blamed)
    }

    fn history(&self, versions: impl Iterator<Item = usize>) -> History {
        union(versions.map(|version| &self.record.versions[version].history))
    }
}
