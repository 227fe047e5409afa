//! Actions that a Rust program adds to the built-in ones.

use std::fmt;
use std::sync::Arc;

use hubwright_metamodel::{self as inner, Diagnostic, Failure, Quantity, Unit};
use hubwright_project::{Argument, CustomAction, Invocation, Workspace};

use crate::{BoxError, Error, Reading, Value, model};

/// One call of an action that [`Project::with_action`](crate::Project::with_action) has added.
///
/// What it changes is written with the rest of the run, or not at all.
pub struct Action<'a> {
    workspace: &'a mut Workspace,
    call: &'a Invocation,
    arguments: Vec<(&'a str, Option<&'a Argument>)>,
}

impl Action<'_> {
    /// The argument for a parameter, unknown if there is none. A number comes without its unit.
    pub fn argument(&self, parameter: &str) -> Value {
        self.given(parameter).map(|argument| Value::of(&argument.value)).unwrap_or_default()
    }

    /// The argument for a parameter as a number in `unit`, which is `""` for a pure number.
    pub fn number(&self, parameter: &str, unit: &str) -> Result<f64, Error> {
        let convert = || {
            let unit = (!unit.is_empty()).then(|| unit.parse::<Unit>()).transpose()?;
            match self.given(parameter).map(|argument| &argument.value) {
                Some(inner::Value::Number(number)) => number.magnitude_in(unit.as_ref()),
                other => {
                    let found = other.cloned().unwrap_or_default().describe();
                    Err(Diagnostic::error(format!("expected a number, found {found}")).into())
                }
            }
        };
        let named = |found: Diagnostic| Diagnostic {
            message: format!("`{parameter}`: {}", found.message),
            ..found
        };
        convert().map_err(|failure: Failure| Error::of(failure.map(named)))
    }

    /// The value at a path as the run has it now, solved for if need be.
    pub fn get(&mut self, path: &str) -> Result<Reading, Error> {
        model::get(self.workspace, path).map_err(Error::of)
    }

    /// Gives a path a value, as an assignment in the activity does.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<(), Error> {
        let mut give = |value: Value| {
            let path = path.parse()?;
            let is_text = self
                .workspace
                .product()?
                .find(&path)
                .is_ok_and(|node| node.scalar().is_some_and(|scalar| !scalar.is_number()));
            let value = value.inner()?;
            self.workspace.give(&path, &if is_text { value } else { with_units(&value) })
        };
        give(value.into()).map_err(Error::of)
    }

    /// A file of the project, with all that the run has pushed or exported so far.
    pub fn read(&mut self, file: &str) -> Result<Vec<u8>, Error> {
        self.workspace.files().read(file).map(|file| file.bytes.to_vec()).map_err(Error::of)
    }

    /// Generates a file, which is protected against hand edits like an export.
    pub fn write(&mut self, file: &str, content: impl Into<Vec<u8>>) -> Result<(), Error> {
        self.workspace.export_snapshot(file, content.into(), "from an action").map_err(Error::of)
    }

    /// Adds a warning at the call to the run's messages.
    pub fn warn(&mut self, message: &str) {
        self.workspace.report.push(Diagnostic::warning(message).at(self.call.place.clone()));
    }

    fn given(&self, parameter: &str) -> Option<&Argument> {
        self.arguments.iter().find(|(name, _)| *name == parameter)?.1
    }
}

impl fmt::Debug for Action<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Action").field("name", &self.call.name).finish_non_exhaustive()
    }
}

pub(crate) fn custom(
    name: &str,
    parameters: &[&str],
    work: impl Fn(&mut Action<'_>) -> Result<Value, BoxError> + Send + Sync + 'static,
) -> CustomAction {
    let parameters: Vec<String> = parameters.iter().map(|&name| name.into()).collect();
    let work = move |workspace: &mut Workspace, call: &Invocation| {
        let names: Vec<_> = parameters.iter().map(String::as_str).collect();
        let arguments = names.iter().copied().zip(call.bind_all(&names)?).collect();
        let result = work(&mut Action { workspace, call, arguments });
        let result =
            result.map_err(|error| Diagnostic::error(format!("`{}`: {error}", call.name)))?;
        result.inner().map(|value| with_units(&value))
    };
    CustomAction { name: name.into(), work: Arc::new(work) }
}

/// A value in which text such as `3 mm` is a quantity.
fn with_units(value: &inner::Value) -> inner::Value {
    match (value, value.text().and_then(Quantity::parse)) {
        (inner::Value::List(items), _) => items.iter().map(with_units).collect(),
        (_, Some(quantity)) if quantity.unit.is_some() => inner::Value::Number(quantity),
        _ => value.clone(),
    }
}
