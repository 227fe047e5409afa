//! Values typed on a command line, and the ones that hold for one run only.

use std::str::FromStr;
use std::sync::Arc;

use hubwright_analysis::{Node, Product, family};
use hubwright_metamodel::expr::{Code, Expr, ExprKind};
use hubwright_metamodel::uml::{Holder, Scalar, Type};
use hubwright_metamodel::{Diagnostic, Failure, Hub, Path, Place, Quantity, Report, Result, Value};

use crate::target::Target;

/// `PATH=VALUE`. An unknown value frees the path to be solved for.
#[derive(Clone, Debug)]
pub struct Setting {
    /// What is set.
    pub path: Path,
    /// Its value as typed: `12 mm` is still text, until the type of the path is known.
    pub value: Value,
}

impl FromStr for Setting {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let (path, value) = split(text)?;
        Ok(Self { path: path.parse()?, value: parse_value(value)? })
    }
}

pub(crate) fn split(assignment: &str) -> Result<(&str, &str)> {
    let (path, value) = Path::split_assignment(assignment).ok_or_else(|| {
        Diagnostic::error(format!("`{assignment}` gives no value")).hint("write `PATH=VALUE`")
    })?;
    if value.trim().is_empty() {
        let error = Diagnostic::error(format!("`{assignment}` has nothing after the `=`"));
        return Err(error.hint("write `?` for an unknown value, or `\"\"` for empty text").into());
    }
    Ok((path.trim(), value))
}

/// Reads `?`, a list or quoted text in the notation. Anything else stays text.
pub fn parse_value(text: &str) -> Result<Value> {
    let text = text.trim();
    if text != "?" && !text.starts_with(['[', '"']) {
        return Ok(text.into());
    }
    fn plain(expr: &Expr) -> Option<Value> {
        match &expr.kind {
            ExprKind::List(items) => items.iter().map(plain).collect(),
            _ => expr.as_value().or_else(|| Some(expr.as_path()?.to_string().as_str().into())),
        }
    }
    let refusal = || Diagnostic::error(format!("`{text}` is not a plain value"));
    Ok(plain(&Code::new(text, None).expression()?).ok_or_else(refusal)?)
}

/// What typed text most likely means where no type says.
pub(crate) fn guess(value: &Value) -> Value {
    match value.text() {
        Some("true") => true.into(),
        Some("false") => false.into(),
        Some(text) => Quantity::parse(text).map_or_else(|| value.clone(), Value::Number),
        None => value.clone(),
    }
}

/// A typed value as the holder's type reads it.
pub(crate) fn accept(holder: Holder, value: &Value) -> Result<Value> {
    let is_untyped =
        holder.property().is_some_and(|of| of.value_type() == Type::Scalar(Scalar::Any));
    let accepted = holder.accept_typed(&if is_untyped { guess(value) } else { value.clone() });
    accepted.map_err(|failure| about(&holder.path().to_string(), failure))
}

/// Puts a path before each message.
pub(crate) fn about(path: &str, failure: Failure) -> Failure {
    failure.map(|found| Diagnostic { message: format!("`{path}`: {}", found.message), ..found })
}

/// Expands a hub with `settings` applied; of a family, the one variant that they decide.
///
/// They go into the hub where they can, since they may change a list's length or a link, and so
/// that a model written from the product has them.
pub(crate) fn expand(hub: Arc<Hub>, settings: &[Setting], report: &mut Report) -> Result<Product> {
    let (hub, settings) = crate::family::with_choices(hub, settings)?;
    if settings.is_empty() {
        return family::variant(hub, report);
    }
    let plain = Product::of(hub.clone(), &mut Report::default())?;
    let mut hub = (*hub).clone();
    let mut in_copies = Vec::new();
    for setting in settings {
        let frees_objects = |node: Node| !setting.value.is_known() && node.scalar().is_none();
        match Target::of(&plain, &setting.path) {
            Ok(target) if !plain.get(&setting.path).is_some_and(frees_objects) => {
                let holder = hub.ensure_holder(target.anchor, &target.path)?;
                let mut value = accept(hub.holder(holder), &setting.value)?;
                if let (Value::Unknown, Ok(node)) = (&value, plain.find(&setting.path)) {
                    value = unknown_like(&node.value());
                }
                hub.give(holder, &value, Some(setting.place()))?;
            }
            _ => in_copies.push(setting),
        }
    }
    let mut product = family::variant(hub.into(), report)?;
    for setting in in_copies {
        let node = product.find(&setting.path)?;
        let value = match (node.scalar(), &setting.value) {
            (Some(scalar), text @ Value::Text(_)) => scalar.accept_typed(text),
            (_, value) => Ok(value.clone()),
        };
        let value = value.map_err(|failure| about(&setting.path.to_string(), failure))?;
        product.give(node.id(), &value, Some(setting.place()))?;
    }
    Ok(product)
}

/// A value of the same shape with every item unknown.
pub(crate) fn unknown_like(value: &Value) -> Value {
    match value {
        Value::List(items) => items.iter().map(unknown_like).collect(),
        _ => Value::Unknown,
    }
}

impl Setting {
    pub(crate) fn place(&self) -> Place {
        Place::address("--set", self.path.to_string())
    }
}
