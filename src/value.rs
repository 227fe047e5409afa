//! Values, as programs give and get them.

use std::fmt;

use hubwright_analysis::equations::{self, Verdict};
use hubwright_analysis::{self as analysis, Node};
use hubwright_metamodel::{self as inner, Diagnostic, Result, expr};
use hubwright_project::Setting;

/// A value without its unit.
///
/// A number that is given is in its property's declared unit. Text that is given to a number is
/// read as a quantity, so `"3 cm"` converts.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// No value.
    #[default]
    Unknown,
    /// True or false.
    Boolean(bool),
    /// A real or whole number.
    Number(f64),
    /// Text, or the name of an enumeration's literal.
    Text(String),
    /// A vector, or a matrix as a list of rows.
    List(Vec<Value>),
    /// The instance at a path.
    Reference(String),
}

/// A value of a model, with what is known about it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Its path.
    pub path: String,
    /// The value, in `unit`.
    pub value: Value,
    /// The declared unit.
    pub unit: Option<String>,
    /// Whether it is given or solved, or why it is neither. For a list, the least certain item's.
    pub status: Status,
}

/// What is known about a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Status {
    /// Someone gave it.
    Input,
    /// The equations gave it.
    Solved,
    /// It is not given and is in no equation.
    Unconstrained,
    /// Its equations have too few givens.
    Underdetermined,
    /// Its equations contradict each other, or have no solution.
    Conflict,
}

/// One `require`, for one instance.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Requirement {
    /// The instance's path, followed by the requirement's name.
    pub path: String,
    /// Whether it is met; `None` if a value that it needs is unknown.
    pub is_met: Option<bool>,
    /// How far a comparison is from failing, in `unit`; negative if it fails.
    pub margin: Option<f64>,
    /// The margin's unit.
    pub unit: Option<String>,
}

impl Value {
    /// The number, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        if let Self::Number(number) = self { Some(*number) } else { None }
    }

    /// The text, if it is one.
    pub fn as_text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    pub(crate) fn of(value: &inner::Value) -> Self {
        match value {
            inner::Value::Unknown => Self::Unknown,
            inner::Value::Boolean(truth) => Self::Boolean(*truth),
            inner::Value::Number(number) => Self::Number(number.magnitude),
            inner::Value::Text(text) => Self::Text(text.to_string()),
            inner::Value::List(items) => Self::List(items.iter().map(Self::of).collect()),
            inner::Value::Reference(path) => Self::Reference(path.to_string()),
        }
    }

    pub(crate) fn setting(&self, path: &str) -> Result<Setting> {
        Ok(Setting { path: path.parse()?, value: self.inner()? })
    }

    pub(crate) fn inner(&self) -> Result<inner::Value> {
        Ok(match self {
            Self::Unknown => inner::Value::Unknown,
            Self::Boolean(truth) => (*truth).into(),
            Self::Number(number) if number.is_finite() => (*number).into(),
            Self::Number(number) => {
                return Err(Diagnostic::error(format!("`{number}` is not a number")).into());
            }
            Self::Text(text) => text.as_str().into(),
            Self::List(items) => items.iter().map(Self::inner).collect::<Result<_>>()?,
            Self::Reference(path) => inner::Value::Reference(path.parse()?),
        })
    }
}

impl Reading {
    pub(crate) fn of(node: Node) -> Self {
        let status = |leaf: Node| match leaf.status() {
            analysis::Status::Input => Status::Input,
            analysis::Status::Solved => Status::Solved,
            analysis::Status::Unconstrained => Status::Unconstrained,
            analysis::Status::Underdetermined => Status::Underdetermined,
            analysis::Status::Conflict => Status::Conflict,
        };
        Self {
            path: node.path().to_string(),
            value: Value::of(&node.value()),
            unit: node.scalar().and_then(|scalar| scalar.unit()).map(ToString::to_string),
            status: node.leaves().map(status).max().unwrap_or(Status::Input),
        }
    }
}

impl Requirement {
    pub(crate) fn all(requirements: &[equations::Requirement]) -> Vec<Self> {
        let convert = |found: &equations::Requirement| {
            let margin =
                if let inner::Value::Number(margin) = &found.margin { Some(margin) } else { None };
            Self {
                path: found.path.to_string(),
                is_met: (found.verdict != Verdict::Unknown)
                    .then_some(found.verdict == Verdict::Pass),
                margin: margin.map(|margin| margin.magnitude),
                unit: margin.and_then(|margin| margin.unit.as_ref()).map(ToString::to_string),
            }
        };
        requirements.iter().map(convert).collect()
    }
}

/// As the notation spells it: `40`, `true`, `"text"`, `[1, 2]`, or `?` for no value.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.inner().map_or_else(|_| "?".into(), |value| expr::value(&value).to_string()))
    }
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

impl From<i32> for Value {
    fn from(number: i32) -> Self {
        Self::Number(number.into())
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl<T: Into<Value>> FromIterator<T> for Value {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }
}
