//! The formula of a derived property in EXPRESS, where numbers have no units: each attribute is
//! a plain number in its own unit, so the factors between those are written out.

use hubwright_metamodel::expr::{Expr, ExprKind, Operator};
use hubwright_metamodel::uml::{Class, Property, Type};
use hubwright_metamodel::{Unit, number};

use super::write::text;

/// The default of a derived property, if it is arithmetic on its neighbours, or else `?`.
pub(super) fn derivation<'h>(
    property: Property<'h>,
    mut name_of: impl FnMut(Property<'h>) -> String,
) -> String {
    let Some(default) = property.default_value() else { return "?".into() };
    let translated = || {
        let (class, (code, _)) = (property.owner()?.view::<Class>()?, default.code()?);
        let (formula, unit) = (code.expression().ok()?, unit_of(property));
        if let ExprKind::Name(name) = &formula.kind
            && let Some(other) = class.property(name).filter(|&it| unit_of(it) == unit)
        {
            return Some(name_of(other));
        }
        let term = term(&formula, class, &mut name_of)?;
        // A number that no unit went into is in the property's own.
        if term.scale.is_none() {
            return Some(term.text);
        }
        let (factor, offset) = unit.map_or((1.0, 0.0), |it| (it.factor(), it.offset()));
        Some(term.counted_in(factor).plus(-offset / factor).text)
    };
    text(*default).map(str::to_owned).or_else(translated).unwrap_or_else(|| "?".into())
}

/// A part of a formula.
struct Term {
    text: String,
    binding: Binding,
    /// What 1 of it is in SI. `None` if no unit went into it.
    scale: Option<f64>,
}

/// How tightly a term holds together. A sign counts as a sum, as in EXPRESS it binds tighter than
/// a power does.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Binding {
    Sum,
    Product,
    Power,
    Whole,
}

fn term<'h>(
    formula: &Expr,
    class: Class<'h>,
    name_of: &mut dyn FnMut(Property<'h>) -> String,
) -> Option<Term> {
    Some(match &formula.kind {
        ExprKind::Number(it) => Term::number(it.magnitude).with_unit(it.unit.as_ref()),
        ExprKind::Name(name) => match class.property(name) {
            Some(it) if it.lengths().is_empty() => {
                Term::whole(name_of(it), None).with_unit(unit_of(it).as_ref())
            }
            // It is an angle in radians.
            None if &**name == "pi" => Term::whole("pi".into(), Some(1.0)),
            _ => return None,
        },
        ExprKind::Call(name, arguments) => {
            let [argument] = &arguments[..] else { return None };
            let Term { text, scale, .. } = term(argument, class, name_of)?;
            match &**name {
                "abs" => Term::whole(format!("abs({text})"), scale),
                "sqrt" => Term::whole(format!("sqrt({text})"), scale.map(f64::sqrt)),
                _ => return None,
            }
        }
        ExprKind::Negate(operand) => {
            let operand = term(operand, class, name_of)?;
            let text = format!("-{}", operand.within(Binding::Whole));
            Term { text, binding: Binding::Sum, scale: operand.scale }
        }
        ExprKind::Binary(binary) => {
            let left = term(&binary.left, class, name_of)?;
            let right = term(&binary.right, class, name_of)?;
            let (a, b) = (left.scale.unwrap_or(1.0), right.scale.unwrap_or(1.0));
            let has_unit = left.scale.or(right.scale).is_some();
            let (joined, scale) = match (binary.operator, &binary.right.kind) {
                (Operator::Add, _) => (left.joined("+", &right.counted_in(a)), a),
                (Operator::Subtract, _) => (left.joined("-", &right.counted_in(a)), a),
                (Operator::Multiply, _) => (left.joined("*", &right), a * b),
                (Operator::Divide, _) => (left.joined("/", &right), a / b),
                (Operator::Power, ExprKind::Number(power)) if power.unit.is_none() => {
                    (left.joined("**", &right), a.powf(power.magnitude))
                }
                (Operator::Power, _) => {
                    (left.counted_in(1.0).joined("**", &right.counted_in(1.0)), 1.0)
                }
                _ => return None,
            };
            // A factor that overflows could not be written.
            if !(1e-150..1e150).contains(&scale) {
                return None;
            }
            Term { scale: has_unit.then_some(scale), ..joined }
        }
        _ => return None,
    })
}

fn unit_of(property: Property) -> Option<Unit> {
    match property.value_type() {
        Type::Scalar(scalar) | Type::Row(scalar, _) => scalar.unit().cloned(),
        Type::Class(_) => None,
    }
}

impl Term {
    fn whole(text: String, scale: Option<f64>) -> Self {
        Self { text, binding: Binding::Whole, scale }
    }

    fn number(value: f64) -> Self {
        let mut text = number::format(value);
        // In EXPRESS, only a number with a point has an exponent.
        if !text.contains('.') {
            text = text.replace('e', ".0e");
        }
        Self { text, binding: if value < 0.0 { Binding::Sum } else { Binding::Whole }, scale: None }
    }

    /// A temperature then counts from absolute zero.
    fn with_unit(self, unit: Option<&Unit>) -> Self {
        let Some(unit) = unit else { return self };
        Self { scale: Some(unit.factor()), ..self.plus(unit.offset() / unit.factor()) }
    }

    /// The same quantity as a multiple of another size in SI.
    fn counted_in(self, scale: f64) -> Self {
        let factor = number::tidy(self.scale.unwrap_or(1.0) / scale);
        if number::same(factor, 1.0) { self } else { self.joined("*", &Self::number(factor)) }
    }

    fn plus(self, value: f64) -> Self {
        if value == 0.0 {
            return self;
        }
        self.joined(if value < 0.0 { "-" } else { "+" }, &Self::number(number::tidy(value.abs())))
    }

    /// The scale is left for the caller to state.
    fn joined(&self, operator: &str, right: &Self) -> Self {
        let [binding, on_left, on_right] = match operator {
            "+" | "-" => [Binding::Sum, Binding::Sum, Binding::Product],
            "*" | "/" => [Binding::Product, Binding::Product, Binding::Power],
            _ => [Binding::Power, Binding::Whole, Binding::Whole],
        };
        let text = format!("{} {operator} {}", self.within(on_left), right.within(on_right));
        Self { text, binding, scale: None }
    }

    /// Its text for a place that needs at least this binding.
    fn within(&self, needed: Binding) -> String {
        if self.binding < needed { format!("({})", self.text) } else { self.text.clone() }
    }
}
