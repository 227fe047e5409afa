//! Walks an expression. This is the one place that says what expressions mean.
//!
//! Leaves are read either as their values, so that everything folds to a result, or as variables,
//! so that what is left are the terms of an equation.

use std::cell::OnceCell;
use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::expr::{Binary, Code, Expr, ExprKind, Operator};
use hubwright_metamodel::{Diagnostic, Hub, Place, Quantity, Unit, Value};

use super::Scope;
use super::measure::Measure;
use super::names::Literals;
use super::operand::{Cause, Lowered, Number, Operand, Stop, Texts};
use super::sharing::Shared;
use super::unknowns::Unknowns;
use crate::solver::{self, Fault, Real, Terms, Unary};
use crate::{Kind, Node};

pub(super) struct Lowering<'p> {
    pub(super) scope: &'p dyn Scope,
    pub(super) hub: Option<&'p Hub>,
    /// The object whose properties are named without a prefix.
    pub(super) subject: Operand<'p>,
    pub(super) code: Code,
    pub(super) terms: Terms,
    pub(super) texts: Texts,
    /// Present when leaves are read as variables.
    pub(super) unknowns: Option<Unknowns>,
    /// The units met while evaluating, from which the result's is chosen.
    pub(super) seen_units: Vec<Unit>,
    pub(super) literals: OnceCell<Arc<Literals>>,
    /// Whether a prototype's list has stood in for one of unknown length.
    pub(super) has_assumed_length: bool,
    pub(super) shared: Shared,
    /// Names that stand for parts of the expression that were lowered on their own.
    pub(super) stand_ins: Vec<(Arc<str>, Operand<'p>)>,
}

impl<'p> Lowering<'p> {
    pub(super) fn new(scope: &'p dyn Scope, code: Code, unknowns: Option<Unknowns>) -> Self {
        Self {
            scope,
            hub: scope.product().map(|product| &**product.hub()),
            subject: Operand::Nothing,
            code,
            terms: Terms::default(),
            texts: Texts::default(),
            unknowns,
            seen_units: Vec::new(),
            literals: OnceCell::new(),
            has_assumed_length: false,
            shared: Shared::default(),
            stand_ins: Vec::new(),
        }
    }

    /// What an expression stands for, with all its leaves read.
    pub(super) fn value(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        let operand = self.operand(expr)?;
        let read = self.read(operand);
        self.located(read, &expr.range)
    }

    /// What an expression stands for; a path is followed but not read.
    pub(super) fn operand(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        // Long sums recurse through here, so the bulky cases are kept out of this frame.
        match &expr.kind {
            ExprKind::Binary(binary) if !is_logical(binary.operator) => {
                let left = self.operand(&binary.left);
                self.operation(left, binary)
            }
            _ => self.other_operand(expr),
        }
    }

    pub(super) fn condition(&mut self, expr: &Expr) -> Lowered<Real> {
        match self.value(expr)? {
            Operand::Truth(truth) => Ok(truth),
            // A comparison of lists holds if it does for every item.
            other => {
                let all = self.fold_truths(solver::Binary::Min, other);
                self.located(all, &expr.range)
            }
        }
    }

    /// The value of something that shapes an equation, such as an index, if it is constant or given.
    pub(super) fn settled(&mut self, real: Real) -> Option<f64> {
        match (real, &mut self.unknowns) {
            (Real::Constant(value), _) => Some(value),
            (_, unknowns) => unknowns.as_mut()?.settle(&mut self.terms, real),
        }
    }

    #[inline]
    pub(super) fn read(&mut self, operand: Operand<'p>) -> Lowered<Operand<'p>> {
        Ok(match operand {
            Operand::Number(_) => operand,
            Operand::Node(node) if node.kind() == Kind::Leaf => self.leaf(node)?,
            Operand::Each(_) => Operand::Each(self.read_items(operand)?),
            _ if operand.length().is_some() => Operand::List(self.read_items(operand)?),
            other => other,
        })
    }

    /// The items of a list, not yet read.
    pub(super) fn items(&mut self, list: Operand<'p>) -> Lowered<Vec<Operand<'p>>> {
        match list {
            Operand::List(items) => Ok(items),
            Operand::Each(items) => {
                // Crossing into lists of any length makes one list; vectors stay whole.
                let is_open_ended = |node: &Node| {
                    let lengths = node.property().map(|property| property.multiplicity());
                    node.kind() == Kind::List
                        && node.parent().is_some_and(|parent| parent.kind() == Kind::Object)
                        && (node.scalar().is_none()
                            || lengths.is_some_and(|of| of.upper != Some(of.lower)))
                };
                let mut all = Vec::with_capacity(items.len());
                for item in items {
                    match item {
                        Operand::Node(node) if is_open_ended(&node) => {
                            all.extend(node.children().map(Operand::of))
                        }
                        other => all.push(other),
                    }
                }
                Ok(all)
            }
            Operand::Stored(values) => values.iter().map(|value| self.constant(value)).collect(),
            Operand::Node(node) if node.kind() == Kind::List => {
                Ok(node.children().map(Operand::of).collect())
            }
            other => Err(Stop::expected("a list", &self.read(other)?)),
        }
    }

    pub(super) fn constant(&mut self, value: &Value) -> Lowered<Operand<'p>> {
        Ok(match value {
            Value::Unknown => Operand::Nothing,
            Value::Boolean(truth) => Operand::truth(*truth),
            Value::Number(quantity) => self.quantity(quantity),
            Value::Text(text) => self.text(text),
            Value::List(items) => Operand::Stored(items.clone()),
            Value::Reference(path) => {
                let missing = || Stop::invalid(format!("there is no instance `{path}`"));
                let found = self.scope.product().ok_or_else(missing)?.find(path);
                Operand::of(found.map_err(|failure| {
                    failure.into_iter().flat_map(|why| why.hints).fold(missing(), Stop::hint)
                })?)
            }
        })
    }

    pub(super) fn text(&mut self, text: &Arc<str>) -> Operand<'p> {
        Operand::Text(Real::Constant(self.texts.code(text)))
    }

    pub(super) fn unary(&mut self, function: Unary, x: Real) -> Lowered<Real> {
        let result = self.terms.unary(function, x);
        match (x, self.is_undefined(result)) {
            (Real::Constant(x), true) => Err(undefined(Fault::of_unary(function, x))),
            _ => Ok(result),
        }
    }

    pub(super) fn binary(&mut self, function: solver::Binary, a: Real, b: Real) -> Lowered<Real> {
        let result = self.terms.binary(function, a, b);
        match (a, b, self.is_undefined(result)) {
            (Real::Constant(a), Real::Constant(b), true) => {
                Err(undefined(Fault::of_binary(function, a, b)))
            }
            _ => Ok(result),
        }
    }

    /// Gives an error the place of `range`, unless it has a more exact one.
    #[inline]
    pub(super) fn located<T>(&self, result: Lowered<T>, range: &Range<usize>) -> Lowered<T> {
        result.map_err(|mut stop| {
            let place: &mut Option<Place> = &mut stop.diagnostic.place;
            place.get_or_insert_with(|| self.code.place(range));
            stop
        })
    }

    #[inline(never)]
    fn operation(&mut self, left: Lowered<Operand<'p>>, binary: &Binary) -> Lowered<Operand<'p>> {
        let left = self.read(left?);
        let left = self.located(left, &binary.left.range)?;
        let right = self.value(&binary.right)?;
        let result = self.apply(binary.operator, left, right);
        self.located(result, &binary.operator_range)
    }

    #[inline(never)]
    fn other_operand(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        let result = match &expr.kind {
            ExprKind::Unknown => Ok(Operand::Nothing),
            ExprKind::Boolean(truth) => Ok(Operand::truth(*truth)),
            ExprKind::Number(quantity) => Ok(self.quantity(quantity)),
            ExprKind::Text(text) => Ok(self.text(text)),
            ExprKind::Name(_) | ExprKind::Member(..) | ExprKind::Index(..) => self.path(expr),
            ExprKind::List(items) => self.list(items),
            ExprKind::Call(name, arguments) => self.shared_call(expr, name, arguments),
            ExprKind::Negate(operand) => self.negation(operand),
            ExprKind::Not(operand) => self.denial(operand),
            ExprKind::If(parts) => self.conditional(parts),
            ExprKind::Binary(_) => self.logic(expr),
        };
        self.located(result, &expr.range)
    }

    fn list(&mut self, items: &[Expr]) -> Lowered<Operand<'p>> {
        Operand::list(items.iter().map(|item| self.operand(item)))
    }

    fn negation(&mut self, operand: &Expr) -> Lowered<Operand<'p>> {
        let operand = self.value(operand)?;
        self.map_numbers(operand, &|this, mut number| {
            number.measure.temperatures = number.measure.temperatures.map(|count| -count);
            Ok(Number { real: this.unary(Unary::Negate, number.real)?, ..number })
        })
    }

    fn read_items(&mut self, list: Operand<'p>) -> Lowered<Vec<Operand<'p>>> {
        self.items(list)?.into_iter().map(|item| self.read(item)).collect()
    }

    fn leaf(&mut self, node: Node<'p>) -> Lowered<Operand<'p>> {
        if let Some(unknowns) = &mut self.unknowns {
            return unknowns.read(node, &mut self.terms, &mut self.texts);
        }
        match node.value() {
            Value::Unknown => {
                let error = Diagnostic::error(format!("`{}` has no value", node.path()));
                Err(Stop::new(Cause::Unknown(node.id()), error))
            }
            value => self.constant(&value),
        }
    }

    fn quantity(&mut self, quantity: &Quantity) -> Operand<'p> {
        let Some(unit) = &quantity.unit else { return Operand::bare(quantity.magnitude) };
        if self.unknowns.is_none() && !self.seen_units.contains(unit) {
            self.seen_units.push(unit.clone());
        }
        Operand::Number(Number {
            real: Real::Constant(quantity.si()),
            measure: Measure::of(Some(unit)),
        })
    }

    /// In an equation, a part without a value does no harm until its branch is taken.
    fn is_undefined(&self, real: Real) -> bool {
        self.unknowns.is_none() && matches!(real, Real::Constant(value) if !value.is_finite())
    }
}

pub(super) fn is_logical(operator: Operator) -> bool {
    matches!(operator, Operator::And | Operator::Or | Operator::Implies)
}

fn undefined(fault: Fault) -> Box<Stop> {
    Stop::misfit(format!("this {}", super::wording::describe_fault(fault)))
}
