//! The values that one run of an activity holds.

use std::sync::Arc;

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Failure, Path, Result, Step, Value};
use rustc_hash::FxHashMap;

use crate::Move;
use crate::program::{Shape, Variable};

/// The parameters and variables that have been given a value so far.
#[derive(Clone, Debug, Default)]
pub struct Variables(FxHashMap<Arc<str>, Value>);

impl Variables {
    /// The value of the variable with this name.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.get(name)
    }

    /// Gives a variable a value, in its declared unit.
    pub(crate) fn set(&mut self, variable: &Variable, value: &Value) -> Result<()> {
        let accepted = variable.shape.accept(value).map_err(|why| about(&variable.name, why))?;
        self.insert(variable.name.clone(), accepted);
        Ok(())
    }

    /// Gives a name a value as it is.
    pub(crate) fn insert(&mut self, name: Arc<str>, value: Value) {
        self.0.insert(name, value);
    }

    /// Keeps references on the instances that they stand for.
    pub(crate) fn follow(&mut self, moves: &[Move]) {
        self.0.values_mut().for_each(|value| *value = Move::value_after(moves, value));
    }
}

/// The path in the model that `steps` lead to from a value; `None` if they stay within it.
pub(crate) fn path_through(mut value: &Value, steps: &[Step]) -> Option<Path> {
    for (taken, step) in steps.iter().enumerate() {
        value = match (value, step) {
            (Value::Reference(path), _) => {
                return Some(path.steps().iter().chain(&steps[taken..]).cloned().collect());
            }
            (Value::List(items), &Step::Index(index)) => items.get(index)?,
            _ => return None,
        };
    }
    None
}

/// Puts a name before each message.
pub(crate) fn about(name: &str, failure: Failure) -> Failure {
    failure.map(|error| Diagnostic { message: format!("`{name}`: {}", error.message), ..error })
}

const LENGTHENING: &str = "to build a list, start from `[]` and write `list = concat(list, item)`";

/// `whole` with `part` in place of the item that `steps` lead to.
pub(crate) fn with_item(whole: &Value, steps: &[Step], part: Value) -> Result<Value> {
    let Some((step, rest)) = steps.split_first() else { return Ok(part) };
    let missing = match (whole, step) {
        (Value::Unknown, Step::Index(_)) => {
            let error = Diagnostic::error("this list has no value yet, and so no items");
            return Err(error.hint(LENGTHENING).into());
        }
        (Value::List(items), &Step::Index(index)) if index < items.len() => {
            let mut items = items.to_vec();
            items[index] = with_item(&items[index], rest, part)?;
            return Ok(items.into_iter().collect());
        }
        (_, Step::Index(index)) => format!("item {index}"),
        (_, Step::Name(name)) => format!("`{name}`"),
    };
    let error = Diagnostic::error(format!("there is no {missing} in {}", whole.describe()));
    let is_past_end = matches!((whole, step), (Value::List(_), Step::Index(_)));
    Err(if is_past_end { error.hint(LENGTHENING) } else { error }.into())
}

/// Bounds the nesting of a list that a loop wraps in itself, so that walking one may recurse.
const MAX_NESTING: usize = 32;

fn is_nested_within(value: &Value, levels: usize) -> bool {
    let Value::List(items) = value else { return true };
    levels > 0 && items.iter().all(|item| is_nested_within(item, levels - 1))
}

impl Shape<'_> {
    pub(crate) fn is_list(&self) -> bool {
        matches!(self, Self::List { .. })
    }

    /// Puts the numbers that tokens carry into the declared unit. How many there are is not checked.
    pub(crate) fn accept_tokens(&self, value: &Value) -> Result<Value> {
        match (self, value) {
            (_, Value::List(items)) => items.iter().map(|it| self.accept_tokens(it)).collect(),
            (Self::List { item, .. }, _) => item.accept_tokens(value),
            (Self::Scalar(scalar), _) if *scalar != Scalar::Any => scalar.accept(value),
            _ => Ok(value.clone()),
        }
    }

    fn accept(&self, value: &Value) -> Result<Value> {
        let wanted = match (self, value) {
            (Self::Anything, _) if !is_nested_within(value, MAX_NESTING) => {
                let message = format!("lists are nested more than {MAX_NESTING} deep");
                return Err(Diagnostic::error(message).into());
            }
            (Self::Anything, _)
            | (_, Value::Unknown)
            | (Self::Instance(_), Value::Reference(_)) => return Ok(value.clone()),
            // That is how a command line gives one.
            (Self::Instance(_), Value::Text(name)) => {
                let whole = || Path::default().with(&**name);
                return Ok(Value::Reference(name.parse().unwrap_or_else(|_| whole())));
            }
            (Self::Scalar(scalar), _) => return scalar.accept(value),
            (Self::List { item, count }, Value::List(items)) if count.allows(items.len()) => {
                return items.iter().map(|found| item.accept(found)).collect();
            }
            (Self::List { count, .. }, _) => format!("a list of {count}"),
            (Self::Instance(_), _) => "an instance".into(),
        };
        Err(Diagnostic::error(format!("expected {wanted}, found {}", value.describe())).into())
    }

    /// What a parameter holds that is given nothing.
    pub(crate) fn zero(&self) -> Option<Value> {
        Some(match self {
            Self::Scalar(Scalar::Real(_) | Scalar::Integer) => 0.0.into(),
            Self::Scalar(Scalar::Boolean) => false.into(),
            Self::Scalar(Scalar::String) => "".into(),
            Self::Scalar(Scalar::Enumeration(literals)) => Value::Text(literals.first()?.clone()),
            Self::List { count, .. } if count.lower == 0 => Value::List(Arc::default()),
            _ => return None,
        })
    }
}
