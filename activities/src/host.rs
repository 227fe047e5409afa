//! What an activity asks of the world.

use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Element, Path, Place, Result, Step, Value};

use crate::{Observation, Variables};

/// The model that an activity works on, and the actions it can call.
pub trait Host {
    /// The value of `expr`, a part of `code`. A variable hides what the model has of its name.
    fn evaluate(&mut self, expr: &Expr, code: &Code, variables: &Variables) -> Result<Value>;

    /// Gives a value of the model, as the statement at `place` says.
    fn assign(&mut self, path: &Path, value: Value, place: Place) -> Result<()>;

    /// Does one of the actions that the program was compiled with. One that has no result
    /// returns [`Value::Unknown`].
    fn perform(&mut self, invocation: &Invocation) -> Result<Value>;

    /// Whether an argument of an action only names a class or a list, which may hold a great deal
    /// and is then given as empty. `position` is `None` for one that goes by its parameter's name.
    fn takes_only_path(&mut self, _action: &str, _position: Option<usize>, _path: &Path) -> bool {
        false
    }

    /// Starts an action that may take long, so that other branches can go on meanwhile. `None`
    /// leaves it to [`Self::perform`].
    fn start(&mut self, _invocation: &Invocation) -> Result<Option<Ticket>> {
        Ok(None)
    }

    /// Waits for an action that was started, and returns its results.
    fn finish(&mut self, ticket: Ticket) -> Result<Vec<Value>>;

    /// The behaviour that an operation's name means for a class, if it has one.
    fn method<'h>(&self, class: Class<'h>, operation: &str) -> Result<Option<Element<'h>>>;

    /// The qualified name of an instance's class.
    fn class_of(&mut self, instance: &Path) -> Result<String>;

    /// The model's instances of the class with this qualified name, and of its subclasses.
    fn extent(&mut self, class: &str) -> Result<Vec<Path>>;

    /// Changes the model's structure for the activity named `rule`. Returns what it created.
    fn reshape(&mut self, change: Reshape, rule: &str) -> Result<Option<Path>>;

    /// How the paths of instances have changed since this was last asked, in order.
    fn take_moves(&mut self) -> Vec<Move>;

    /// Is told what the run does.
    fn observe(&mut self, observation: Observation);
}

/// Names an action that a [`Host`] has started.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ticket(pub usize);

/// A change to the structure of the model.
#[derive(Clone, Debug, PartialEq)]
pub enum Reshape {
    /// Makes an instance of the class with this qualified name.
    Create(String),
    /// Makes an instance the value of a property, or one of its values.
    Link {
        /// The property of some instance.
        holder: Path,
        /// Its position, if the property is a list; by default the last.
        index: Option<usize>,
        /// The instance.
        target: Path,
    },
    /// Takes the instance out of this property or item. A part does not outlive that.
    Unlink(Path),
    /// Deletes an instance, with its parts and the references to them.
    Delete(Path),
}

/// A change in the paths of instances.
#[derive(Clone, Debug, PartialEq)]
pub enum Move {
    /// This one is gone, with its parts.
    Gone(Path),
    /// The first has become the second.
    Renamed(Path, Path),
    /// The items of a list, from this position on, have moved by so many places.
    Shifted(Path, usize, isize),
}

impl Move {
    /// What becomes of a path; `None` if it leads nowhere now.
    pub fn applied_to(&self, path: &Path) -> Option<Path> {
        let (Self::Gone(start) | Self::Renamed(start, _) | Self::Shifted(start, ..)) = self;
        let below = |start: Path, rest: &[Step]| start.join(&rest.iter().cloned().collect());
        match (self, path.steps().strip_prefix(start.steps())) {
            (Self::Gone(_), Some(_)) => None,
            (Self::Renamed(_, new), Some(rest)) => Some(below(new.clone(), rest)),
            (Self::Shifted(list, from, by), Some([Step::Index(index), rest @ ..]))
                if index >= from =>
            {
                Some(below(list.clone().with(index.checked_add_signed(*by)?), rest))
            }
            _ => Some(path.clone()),
        }
    }

    /// What becomes of a path through several moves in turn.
    pub fn path_after(moves: &[Self], path: &Path) -> Option<Path> {
        moves.iter().try_fold(path.clone(), |path, moved| moved.applied_to(&path))
    }

    /// A value whose references follow the moves.
    pub(crate) fn value_after(moves: &[Self], value: &Value) -> Value {
        match value {
            Value::Reference(path) => {
                Self::path_after(moves, path).map_or(Value::Unknown, Value::Reference)
            }
            Value::List(items) if !moves.is_empty() => {
                items.iter().map(|item| Self::value_after(moves, item)).collect()
            }
            other => other.clone(),
        }
    }
}

/// A call of an action, with its arguments evaluated.
#[derive(Clone, Debug)]
pub struct Invocation {
    /// The action.
    pub name: Arc<str>,
    /// The arguments; those without a name come first.
    pub arguments: Vec<Argument>,
    /// Where the call stands.
    pub place: Place,
    /// The qualified name of the activity that it stands in.
    pub rule: Arc<str>,
    /// Whether other branches have work to do while it runs.
    pub is_concurrent: bool,
}

/// One argument of an [`Invocation`].
#[derive(Clone, Debug)]
pub struct Argument {
    /// The parameter it is for, if named.
    pub name: Option<Arc<str>>,
    /// Its value.
    pub value: Value,
    /// The path that it is written as, if it is one, with its variables and indexes worked out.
    pub path: Option<Path>,
    /// Where it stands.
    pub place: Place,
}

impl Invocation {
    /// The argument for each of `parameters`, by position or by name. Any other is an error.
    pub fn bind<const N: usize>(&self, parameters: [&str; N]) -> Result<[Option<&Argument>; N]> {
        let matched = self.bind_all(&parameters)?;
        Ok(std::array::from_fn(|parameter| matched[parameter]))
    }

    /// Like [`Self::bind`], for parameters that only a run knows.
    pub fn bind_all(&self, parameters: &[&str]) -> Result<Vec<Option<&Argument>>> {
        let given = self.arguments.iter().map(|found| (found.name.as_deref(), found.place.clone()));
        let matched = match_arguments(&self.name, parameters, given)?;
        Ok(matched.into_iter().map(|at| Some(&self.arguments[at?])).collect())
    }

    /// A call that stands in no activity.
    pub fn of(name: Arc<str>, arguments: Vec<Argument>, place: Place) -> Self {
        Self { name, arguments, place, rule: "".into(), is_concurrent: false }
    }
}

impl Argument {
    /// Its value, which must be text.
    pub fn text(&self) -> Result<&str> {
        self.value.text().ok_or_else(|| {
            let message =
                format!("expected text in double quotes, found {}", self.value.describe());
            Diagnostic::error(message).at(self.place.clone()).into()
        })
    }

    /// Its value, which must be one text or a list of them.
    pub fn texts(&self) -> Result<Vec<String>> {
        let items = match &self.value {
            Value::List(items) => items,
            single => std::slice::from_ref(single),
        };
        let text = |item: &Value| Ok(Self { value: item.clone(), ..self.clone() }.text()?.into());
        items.iter().map(text).collect()
    }
}

/// For each parameter, the position of its argument.
pub(crate) fn match_arguments<'a>(
    callee: &str,
    parameters: &[&str],
    arguments: impl Iterator<Item = (Option<&'a str>, Place)>,
) -> Result<Vec<Option<usize>>> {
    let mut matched = vec![None; parameters.len()];
    for (position, (name, place)) in arguments.enumerate() {
        let refusal = |message: String| {
            Diagnostic::error(message).at(place.clone()).hint(match parameters {
                [] => format!("`{callee}` takes none"),
                _ => format!("`{callee}` takes `{}`", parameters.join("`, `")),
            })
        };
        let parameter = match name {
            Some(name) => (parameters.iter().position(|known| *known == name))
                .ok_or_else(|| refusal(format!("`{callee}` has no parameter `{name}`")))?,
            None if position < parameters.len() => position,
            None => return Err(refusal(format!("too many arguments for `{callee}`")).into()),
        };
        if matched[parameter].replace(position).is_some() {
            return Err(refusal(format!("`{}` is given twice", parameters[parameter])).into());
        }
    }
    Ok(matched)
}
