//! The pieces of `--json`.

use hubwright_analysis::{Kind, Node, Status};
use hubwright_metamodel::{Diagnostic, Place, Unit, Value};
use serde_json::{Value as Json, json};

/// An object that is written out as it grows. As a tree, a million values would take a gigabyte.
#[derive(Default)]
pub(crate) struct Object {
    members: String,
}

impl Object {
    /// Adds a key that it does not have yet. `value` is JSON in its long form, `{:#}`.
    pub(crate) fn add(&mut self, key: &str, value: &str) {
        self.members += if self.members.is_empty() { "{\n  " } else { ",\n  " };
        self.members += &Json::from(key).to_string();
        let mut before = ": ";
        for line in value.split('\n') {
            self.members.extend([std::mem::replace(&mut before, "\n  "), line]);
        }
    }

    /// Its text, in the long form.
    pub(crate) fn finish(self) -> String {
        if self.members.is_empty() { "{}".into() } else { self.members + "\n}" }
    }
}

/// A value without its unit; null if it is unknown.
pub(crate) fn value(value: &Value) -> Json {
    /// Beyond this, a float does not hold every whole number.
    const EXACT: f64 = 9e15;
    match value {
        Value::Unknown => Json::Null,
        Value::Boolean(truth) => json!(truth),
        Value::Number(number)
            if number.magnitude.fract() == 0.0 && number.magnitude.abs() < EXACT =>
        {
            json!(number.magnitude as i64)
        }
        Value::Number(number) => json!(number.magnitude),
        Value::Text(text) => json!(**text),
        Value::List(items) => items.iter().map(self::value).collect(),
        Value::Reference(path) => json!(path.to_string()),
    }
}

/// `{value, unit, status}` for a leaf or a reference.
pub(crate) fn node(node: Node) -> Json {
    let unit = node.scalar().and_then(|scalar| scalar.unit());
    let is_unset = node.kind() == Kind::Reference && node.target().is_none();
    let mut found =
        reading(&node.value(), unit, if is_unset { Status::Unconstrained } else { node.status() });
    if let Some(line) = node.line_taken() {
        found["fallback"] =
            json!({ "line": line.number, "text": line.text, "place": line.place.to_string() });
    }
    found
}

/// `{value, unit, status}`.
pub(crate) fn reading(found: &Value, unit: Option<&Unit>, status: Status) -> Json {
    json!({ "value": value(found), "unit": unit.map(Unit::symbol), "status": status.to_string() })
}

/// The unit of a number, or of the first number in a list.
pub(crate) fn unit_of(value: &Value) -> Option<&Unit> {
    match value {
        Value::Number(number) => number.unit.as_ref(),
        Value::List(items) => items.iter().find_map(unit_of),
        _ => None,
    }
}

pub(crate) fn diagnostic(diagnostic: &Diagnostic) -> Json {
    let related = diagnostic.related.iter();
    json!({
        "severity": diagnostic.severity.to_string(),
        "message": diagnostic.message,
        "place": diagnostic.place.as_ref().map(Place::to_string),
        "related": related.map(|(place, label)| {
            json!({
                "place": place.to_string(),
                "message": label,
            })
        }).collect::<Json>(),
        "hints": diagnostic.hints,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_object_is_written_as_a_tree_would_be() {
        let tree = json!({ "a \"µ\"\n": { "list": [1, [], "x\ny"] }, "b": null, "c": {} });
        let mut object = Object::default();
        for (key, value) in tree.as_object().unwrap() {
            object.add(key, &format!("{value:#}"));
        }
        assert_eq!(object.finish(), format!("{tree:#}"));
        assert_eq!(Object::default().finish(), "{}");
    }
}
