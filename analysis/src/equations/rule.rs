//! Constraints and formulas, read once however many objects they hold for.

use std::sync::Arc;

use hubwright_metamodel::expr::{Code, Expr, ExprKind, LANGUAGE, Operator};
use hubwright_metamodel::uml::{Connector, Constraint, Content};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Feature, Result, Severity, Value};

use super::connector;
use super::dialect::{self, Dialect};
use super::relation::{conjuncts, is_equation};

pub(super) struct Rule {
    pub(super) label: Label,
    /// Each with the code it was read from. A formula has one.
    pub(super) statements: Result<Vec<(Code, Expr)>>,
    pub(super) is_requirement: bool,
    /// How serious it is if the rule cannot be used.
    severity: Severity,
}

/// What is kept of a rule for messages.
#[derive(Clone)]
pub(super) struct Label {
    /// The constraint, or the value specification of a formula.
    pub(super) element: ElementId,
    pub(super) text: Arc<str>,
    pub(super) is_formula: bool,
}

impl Rule {
    /// `None` for a constraint that is prose, says nothing, or is a family's selection.
    pub(super) fn of_constraint(constraint: Constraint) -> Option<Self> {
        if hubwright_profiles::family::is_selection(*constraint) {
            return None;
        }
        if let Some(mate) = hubwright_profiles::mates::statement(constraint) {
            return Some(Self::of_texts(
                *constraint,
                mate.map(|text| vec![text]),
                "mate",
                Severity::Error,
            ));
        }
        let spec = constraint.specification();
        let is_meant_to_be_solved = constraint.owner().is_some_and(Element::is_constraint_block);
        let place = spec.map_or(constraint.place(), |spec| spec.place());
        let code = match spec.map(|spec| spec.content()) {
            Some(Content::Code(code, _)) => Some(code),
            Some(Content::Literal(Value::Text(text))) => Some(Code::new(&text, place.clone())),
            _ => None,
        };
        // Tools also keep the text as an expression's symbol, or as the constraint's name.
        let elsewhere = || {
            let symbol = spec.and_then(|spec| spec.text(Feature::Symbol));
            Code::new(symbol.unwrap_or(constraint.name()), place.clone())
        };
        let code = match code {
            Some(code) if !is_meant_to_be_solved || !code.text().trim().is_empty() => code,
            _ => is_meant_to_be_solved.then(elsewhere)?,
        };
        // MagicDraw calls every constraint English until it is told otherwise.
        let dialect = spec.and_then(|spec| dialect_of(*spec));
        let dialect = dialect.or(is_meant_to_be_solved.then_some(Dialect::Other))?;
        Some(Self {
            label: Label {
                element: constraint.id(),
                text: code.text().trim().into(),
                is_formula: false,
            },
            statements: dialect::statements(&code, dialect, place),
            is_requirement: constraint.is_requirement(),
            severity: dialect.severity(),
        })
    }

    pub(super) fn of_connector(connector: Connector) -> Self {
        let equations = connector::equations(connector);
        Self::of_texts(*connector, equations, "binding connector", Severity::Warning)
    }

    /// A rule that an element stands for without spelling it out. `kind` names it if it is faulty.
    fn of_texts(
        element: Element,
        texts: Result<Vec<String>>,
        kind: &str,
        severity: Severity,
    ) -> Self {
        let text = texts.as_ref().map_or(kind.into(), |all| all.join(" and "));
        let statement = |text: &String| {
            let code = Code::new(text, element.place());
            code.expression().map(|expr| (code, expr))
        };
        Self {
            label: Label { element: element.id(), text: text.into(), is_formula: false },
            statements: texts.and_then(|all| all.iter().map(statement).collect()),
            is_requirement: false,
            severity,
        }
    }

    /// `None` for a value that is not an expression.
    pub(super) fn of_formula(spec: Element) -> Option<Self> {
        let ((code, _), dialect) = (spec.code()?, dialect_of(spec)?);
        Some(Self {
            label: Label { element: spec.id(), text: code.text().trim().into(), is_formula: true },
            statements: dialect::statements(&code, dialect, spec.place()),
            is_requirement: false,
            severity: dialect.severity(),
        })
    }

    /// The parts of one of its statements that stand alone: equations are solved, and the rest is
    /// checked.
    pub(super) fn parts<'e>(&self, statement: &'e Expr) -> Vec<&'e Expr> {
        let is_joined =
            matches!(&statement.kind, ExprKind::Binary(both) if both.operator == Operator::And);
        if is_joined && !self.label.is_formula && !self.is_requirement {
            let parts = conjuncts(statement);
            if parts.iter().any(|part| is_equation(part)) {
                return parts;
            }
        }
        vec![statement]
    }

    /// Whether it is in a language whose every statement is meant to be solved.
    pub(super) fn is_strict(&self) -> bool {
        self.severity == Severity::Error
    }

    /// What to tell the user if the rule cannot be used. Models from other tools hold constraints
    /// that were never meant for a solver, and those must not stop the rest.
    pub(super) fn refusal(&self, error: Diagnostic) -> Diagnostic {
        if self.is_strict() {
            return error;
        }
        let text = self.label.text.lines().next().unwrap_or_default();
        let message = format!("`{text}` is not solved: {}", error.message);
        Diagnostic { severity: self.severity, message, ..error }
    }
}

/// What an opaque expression says, in the hub's language. `None` for prose and for other values.
pub fn statements(spec: Element) -> Option<Result<Vec<(Code, Expr)>>> {
    Rule::of_formula(spec).map(|rule| rule.statements)
}

/// What a constraint says, in the hub's language. `None` for prose.
pub fn constraint_statements(constraint: Constraint) -> Option<Result<Vec<(Code, Expr)>>> {
    Rule::of_constraint(constraint).map(|rule| rule.statements)
}

fn dialect_of(spec: Element) -> Option<Dialect> {
    if spec.texts(Feature::Language).any(|language| language == LANGUAGE) {
        return Some(Dialect::Hub);
    }
    Dialect::named(spec.text(Feature::Language).unwrap_or_default())
}
