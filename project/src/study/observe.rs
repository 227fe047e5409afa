//! What is read off a point: paths, results of the activity, margins and expressions.

use std::sync::Arc;

use hubwright_analysis::equations::{self, NoValue, Requirement, Scope};
use hubwright_analysis::{Kind, Node, Product, Status};
use hubwright_metamodel::expr::{Code, Expr};
use hubwright_metamodel::{
    Diagnostic, Element, Failure, Feature, Metaclass, Path, Result, Severity, Step, Value,
};
use rustc_hash::FxHashSet;

use super::bench::{Bench, Evaluated};

/// One thing that was asked for.
pub(super) enum Observed {
    /// Every value that the equations give and, after an activity, each that is not among these
    /// given ones.
    Everything(Option<FxHashSet<Path>>),
    Path(Path),
    Expression(Code, Expr),
}

/// A single value, with the heading of its column.
pub(super) type Reading = (String, Value);

impl Observed {
    pub(super) fn everything(bench: &Bench) -> Self {
        Self::Everything(bench.first().filter(|_| bench.subject.activity.is_some()).map(|first| {
            let given = first.product.leaves().filter(|leaf| leaf.status() == Status::Input);
            given.map(Node::path).collect()
        }))
    }

    pub(super) fn parse(text: &str) -> Result<Self> {
        let code = Code::new(text.trim(), None);
        Ok(match (code.expression(), text.trim().parse()) {
            (Ok(expr), _) if let Some(path) = expr.as_path() => Self::Path(path),
            (Ok(expr), _) if expr.as_value().is_none() => Self::Expression(code, expr),
            (_, Ok(path)) => Self::Path(path),
            (expr, Err(_)) => Self::Expression(code, expr?),
        })
    }

    /// Refuses what no point could have, such as a misspelt name. `variables` are the activity's.
    pub(super) fn check(&self, bench: &Bench, variables: &[Arc<str>]) -> Result<()> {
        let Some(first) = bench.first() else { return Ok(()) };
        let Err(failure) = self.read(first, &mut Vec::new()) else { return Ok(()) };
        let is_error = failure.diagnostics().iter().any(|it| it.severity == Severity::Error);
        let is_certain = match self {
            _ if bench.subject.activity.is_none() => true,
            Self::Path(path) => is_misspelt(path, &failure, first.product, variables),
            _ => false,
        };
        if is_error && is_certain { Err(failure) } else { Ok(()) }
    }

    /// Adds its values. It fails if it is a single one, and that is unknown.
    pub(super) fn read(&self, at: Evaluated, readings: &mut Vec<Reading>) -> Result<()> {
        match self {
            Self::Everything(given) => {
                let is_found = |leaf: &Node| match (leaf.status(), given) {
                    (Status::Input, Some(given)) => !given.contains(&leaf.path()),
                    (status, _) => status == Status::Solved,
                };
                let solved = at.product.leaves().filter(is_found);
                readings.extend(solved.map(|leaf| (leaf.path().to_string(), leaf.value())));
            }
            Self::Path(path) => read_path(path, at, readings)?,
            Self::Expression(code, expr) => {
                spread(code.text().into(), at.value_of(code, expr)?, readings)
            }
        }
        Ok(())
    }
}

impl Evaluated<'_> {
    pub(crate) fn value_of(self, code: &Code, expr: &Expr) -> Result<Value> {
        equations::evaluate(code, expr, &self).map_err(|NoValue { unknown, diagnostic }| {
            let explained = unknown.and_then(|leaf| self.solution.explain(self.product, leaf));
            explained.unwrap_or(*diagnostic).into()
        })
    }

    pub(super) fn requirements(self) -> Vec<Requirement> {
        self.solution.requirements(self.product).collect()
    }
}

/// What a requirement is called in a table: one without a name goes by its text.
pub(super) fn title(requirement: &Requirement) -> String {
    match requirement.path.steps() {
        [] => requirement.text.split_whitespace().collect::<Vec<_>>().join(" "),
        _ => requirement.path.to_string(),
    }
}

fn read_path(path: &Path, at: Evaluated, readings: &mut Vec<Reading>) -> Result<()> {
    if let [Step::Name(name), rest @ ..] = path.steps()
        && let Some(value) = at.variable(name)
    {
        let value = match (value, rest) {
            (Value::Unknown, _) => {
                return Err(
                    Diagnostic::finding(format!("the activity gave `{name}` no value")).into()
                );
            }
            (value, []) => value,
            _ => {
                let code = Code::new(&path.to_string(), None);
                at.value_of(&code, &code.expression()?)?
            }
        };
        spread(path.to_string(), value, readings);
        return Ok(());
    }
    let node = match at.product.find(path) {
        Ok(node) => node,
        Err(failure) => {
            let found = at.requirements().into_iter().find(|it| it.path == *path).ok_or(failure)?;
            readings.push((path.to_string(), margin(&found)));
            return Ok(());
        }
    };
    let named = |leaf: Node| (path.clone().join(&leaf.path_from(node)).to_string(), leaf.value());
    match node.kind() {
        Kind::Reference => spread(path.to_string(), node.value(), readings),
        _ => readings.extend(node.leaves().map(named)),
    }
    let why = (node.kind() == Kind::Leaf).then(|| at.solution.explain(at.product, node.id()));
    why.flatten().map_or(Ok(()), |why| Err(why.into()))
}

/// A condition that is no comparison has only its verdict.
fn margin(requirement: &Requirement) -> Value {
    match requirement.verdict {
        _ if requirement.margin.is_known() => requirement.margin.clone(),
        equations::Verdict::Unknown => Value::Unknown,
        verdict => (verdict == equations::Verdict::Pass).into(),
    }
}

/// A list has a column for each item.
fn spread(name: String, value: Value, readings: &mut Vec<Reading>) {
    match value {
        Value::List(items) => {
            for (index, item) in items.iter().enumerate() {
                spread(format!("{name}[{index}]"), item.clone(), readings);
            }
        }
        Value::Reference(path) => readings.push((name, path.to_string().as_str().into())),
        single => readings.push((name, single)),
    }
}

/// An activity may make what is not there yet, but hardly under a name so like another's.
fn is_misspelt(path: &Path, failure: &Failure, product: &Product, variables: &[Arc<str>]) -> bool {
    let Some(Step::Name(name)) = path.steps().first() else { return false };
    let mut hints = failure.diagnostics().iter().flat_map(|found| &found.hints);
    let is_like_another = hints.any(|hint| hint.starts_with("did you mean"))
        || !Diagnostic::error("").suggest(name, variables).hints.is_empty();
    let makes_instances = |element: Element| {
        let calls = |action| element.texts(Feature::Body).any(|body| body.contains(action));
        element.is_a(Metaclass::CreateObjectAction)
            || element.is_a(Metaclass::OpaqueAction) && (calls("create") || calls("import"))
    };
    let is_nowhere =
        || product.named(name).is_none() && !product.hub().elements().any(makes_instances);
    !variables.contains(name) && (is_like_another || is_nowhere())
}
