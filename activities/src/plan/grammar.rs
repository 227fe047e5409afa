//! Tasks, productions and flows, in the form that is planned with.

use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Bytes, ElementId, Place, Value};
use rustc_hash::FxHashMap;

/// A process and all that it may come to call.
#[derive(Default)]
pub struct Grammar {
    /// The process comes first.
    pub behaviors: Vec<Behavior>,
    /// Every class that a port has, with its subclasses.
    pub kinds: FxHashMap<ElementId, Kind>,
}

/// A class of files or of instances.
pub struct Kind {
    /// Its name.
    pub name: Arc<str>,
    /// The classes that something of this kind can actually have.
    pub leaves: Vec<ElementId>,
    /// Whether the transformers can read such a file.
    pub is_readable: bool,
    /// Whether they can write one.
    pub is_writable: bool,
}

/// The class of a file or an instance; `None` for any other value.
pub type Sort = Option<ElementId>;

/// A task, a production or a process.
pub struct Behavior {
    /// Its name.
    pub name: Arc<str>,
    /// Where it is declared.
    pub place: Option<Place>,
    /// Its `in` parameters.
    pub inputs: Vec<Port>,
    /// Its `out` parameters.
    pub outputs: Vec<Port>,
    /// How it is done.
    pub body: Body,
    /// What must hold once it is done.
    pub ensures: Vec<Condition>,
    /// The results for which it answers what is asked below it.
    pub answers: Vec<Arc<str>>,
    /// How often it is tried.
    pub attempts: usize,
    /// The highest among a task's productions is tried first.
    pub rating: f64,
}

/// How a behaviour is done.
pub enum Body {
    /// By one of these productions, the best first. Their ports have the names of its own.
    Abstract(Vec<usize>),
    /// By running this activity.
    Tool(ElementId),
    /// By further tasks.
    Flow(Flow),
}

/// A parameter.
#[derive(Clone)]
pub struct Port {
    /// Its name.
    pub name: Arc<str>,
    /// Its class, if it holds one file or one instance.
    pub sort: Sort,
    /// Its type, if it holds one plain value.
    pub scalar: Option<Scalar>,
    /// The result of an earlier try that it is given.
    pub asks: Option<Arc<str>>,
    /// What it holds if it is given nothing.
    pub default: Artifact,
}

/// Steps, and the specifications that they hand to each other. Each has one producer.
#[derive(Default)]
pub struct Flow {
    /// Their names. The behaviour's inputs come first.
    pub specifications: Vec<Arc<str>>,
    /// Each comes after those whose results it takes.
    pub steps: Vec<Step>,
    /// The specification that each of the behaviour's outputs is.
    pub outputs: Vec<usize>,
}

/// One task in a flow.
pub struct Step {
    /// What it does.
    pub work: Work,
    /// The specification for each of its inputs, if it is given one.
    pub inputs: Vec<Option<usize>>,
    /// The specification that each of its outputs is.
    pub outputs: Vec<usize>,
    /// Where it stands.
    pub place: Option<Place>,
}

/// What a step does.
pub enum Work {
    /// One of the grammar's behaviours.
    Call(usize),
    /// The transformers make a file of this kind from another.
    Convert(ElementId),
    /// An expression of its inputs and of the model, with the class of its value.
    Formula(Code, Expr, Sort),
}

/// An expression that must be true, or the path of one of the model's requirements.
pub struct Condition {
    /// Its text.
    pub code: Code,
    /// What it says.
    pub expr: Expr,
    /// The names that its paths start with.
    pub names: Vec<Arc<str>>,
}

/// What one task hands to the next. It never changes, so no alternative can spoil another's.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Artifact {
    /// For a file, its name.
    pub value: Value,
    /// The class that it actually has.
    pub sort: Sort,
    /// For a file, its content and then that of the files that it refers to, each by name.
    pub contents: Vec<(Arc<str>, Bytes)>,
}

/// One way to do a step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Way {
    /// A production, or the called behaviour itself.
    By(usize),
    /// A conversion to this very class.
    Into(ElementId),
    Evaluation,
}

impl Grammar {
    /// The steps of a flow by name, in groups of which each needs only the results of those before.
    pub fn waves(&self, flow: &Flow) -> Vec<Vec<Arc<str>>> {
        let (mut ready, mut waves) = (vec![0; flow.specifications.len()], Vec::<Vec<_>>::new());
        for step in &flow.steps {
            let wave = step.inputs.iter().flatten().map(|&input| ready[input]).max().unwrap_or(0);
            let is_task = !matches!(step.work, Work::Formula(..));
            step.outputs.iter().for_each(|&output| ready[output] = wave + usize::from(is_task));
            if is_task {
                waves.resize(waves.len().max(wave + 1), Vec::new());
                waves[wave].push(self.name_of(step));
            }
        }
        waves
    }

    /// Whether a port of the class `declared` takes something of the class `actual`.
    pub fn takes(&self, declared: Sort, actual: Sort) -> bool {
        declared.is_none_or(|kind| actual.is_some_and(|it| self.kinds[&kind].leaves.contains(&it)))
    }

    /// Every combination of the classes that things of these kinds can actually have.
    pub(super) fn leaves(&self, sorts: impl Iterator<Item = Sort>) -> Vec<Vec<Sort>> {
        sorts.fold(vec![Vec::new()], |combinations, sort| {
            let leaves = match sort {
                Some(kind) => self.kinds[&kind].leaves.iter().copied().map(Some).collect(),
                None => vec![None],
            };
            let extended = |start: &Vec<Sort>| -> Vec<Vec<Sort>> {
                leaves.iter().map(|&leaf| [start, &[leaf][..]].concat()).collect()
            };
            combinations.iter().flat_map(extended).collect()
        })
    }

    pub(super) fn name_of(&self, step: &Step) -> Arc<str> {
        match &step.work {
            Work::Call(called) => self.behaviors[*called].name.clone(),
            Work::Convert(_) => "convert".into(),
            Work::Formula(code, ..) => code.text().into(),
        }
    }

    /// The classes of a production's inputs, from those of its task's.
    pub(super) fn handed_on(&self, task: usize, production: usize, given: &[Sort]) -> Vec<Sort> {
        let own = &self.behaviors[task].inputs;
        let sort =
            |port: &Port| position(own, &port.name).map_or(port.default.sort, |at| given[at]);
        self.behaviors[production].inputs.iter().map(sort).collect()
    }

    /// The kinds that a step's outputs are declared to have if it is done one way.
    pub(super) fn promised(&self, step: &Step, way: Way) -> Vec<Sort> {
        match (&step.work, way) {
            (&Work::Call(task), Way::By(production)) => {
                let own = &self.behaviors[production].outputs;
                let sort = |port: &Port| own[position(own, &port.name)?].sort;
                self.behaviors[task].outputs.iter().map(sort).collect()
            }
            (Work::Formula(_, _, sort), _) => vec![*sort],
            (_, Way::Into(leaf)) => vec![Some(leaf)],
            _ => Vec::new(),
        }
    }

    /// The first input of a behaviour that does not take what it is given.
    pub(super) fn misfit(&self, behavior: usize, given: &[Sort]) -> Option<usize> {
        let mut inputs = self.behaviors[behavior].inputs.iter().zip(given);
        inputs.position(|(port, &actual)| !self.takes(port.sort, actual))
    }
}

pub(super) fn position(ports: &[Port], name: &str) -> Option<usize> {
    ports.iter().position(|port| *port.name == *name)
}
