//! Reads an expression as a statement: the equations it makes.

use hubwright_metamodel::Unit;
use hubwright_metamodel::expr::{Binary, Expr, ExprKind, Operator};

use super::lower::Lowering;
use super::mates::{Stated, as_mate};
use super::measure::Measure;
use super::operand::{Cause, Lowered, Number, Operand, Stop};
use crate::solver::{self, Form, Real};
use crate::{Kind, NodeId};

/// The longest list that `count(parameter) == n` makes in a constraint block.
const MAX_STATED_LENGTH: usize = 100_000;

/// What one statement comes to for one object.
#[derive(Default)]
pub(super) struct Relations {
    pub(super) equations: Vec<Equation>,
    /// Lists whose length is open, with the length that the statement gives them.
    pub(super) lengths: Vec<(NodeId, usize)>,
    pub(super) mates: Vec<Stated>,
}

pub(super) struct Equation {
    pub(super) sides: [Real; 2],
    pub(super) form: Form,
    /// The unit to show its sides in.
    pub(super) unit: Option<Unit>,
}

/// Whether a statement consists of equations and mates. Any other can only be checked.
pub(super) fn is_equation(mut expr: &Expr) -> bool {
    loop {
        expr = match &expr.kind {
            ExprKind::If(parts) if is_equation(&parts[1]) => &parts[2],
            ExprKind::Binary(binary) => match binary.operator {
                Operator::Equal | Operator::Define => return true,
                Operator::Implies => &binary.right,
                Operator::And if is_equation(&binary.right) => &binary.left,
                _ => return false,
            },
            _ => return as_mate(expr).is_some(),
        };
    }
}

/// The statements that `and` joins.
pub(super) fn conjuncts(expr: &Expr) -> Vec<&Expr> {
    let (mut open, mut found) = (vec![expr], Vec::new());
    while let Some(expr) = open.pop() {
        match &expr.kind {
            ExprKind::Binary(both) if both.operator == Operator::And => {
                open.extend([&both.right, &both.left])
            }
            _ => found.push(expr),
        }
    }
    found
}

impl<'p> Lowering<'p> {
    /// Adds the equations of a statement for which [`is_equation`] holds.
    pub(super) fn relate(&mut self, statement: &Expr, out: &mut Relations) -> Lowered<()> {
        match &statement.kind {
            ExprKind::If(parts) => self.relate_if(&parts[0], &parts[1], Some(&parts[2]), out),
            ExprKind::Binary(binary) => match binary.operator {
                Operator::Implies => self.relate_if(&binary.left, &binary.right, None, out),
                Operator::And => {
                    // A later part may give a list the length that an earlier one lacks.
                    let parts = conjuncts(statement).into_iter().map(|part| self.relate(part, out));
                    parts.collect::<Vec<_>>().into_iter().collect()
                }
                _ => self.relate_sides(binary, out),
            },
            _ if let Some((relation, arguments)) = as_mate(statement) => {
                let mated = self.mate(relation, arguments, out);
                self.located(mated, &statement.range)
            }
            _ => Ok(()),
        }
    }

    /// Equates a leaf or a list with the formula it is written as.
    pub(super) fn relate_formula(
        &mut self,
        target: Operand<'p>,
        formula: &Expr,
        out: &mut Relations,
    ) -> Lowered<()> {
        if let Some(lines) = super::fallback::lines(formula) {
            return self.relate_lines(target, formula, &lines, out);
        }
        let value = self.operand(formula)?;
        let related = self.equate(target, value, Reading::Formula, out);
        self.located(related, &formula.range)
    }

    fn relate_sides(&mut self, binary: &Binary, out: &mut Relations) -> Lowered<()> {
        let (left, right) = (self.operand(&binary.left)?, self.operand(&binary.right)?);
        if let ExprKind::Call(name, arguments) = &binary.left.kind
            && let ("count", [list], Some(length)) =
                (&**name, &arguments[..], binary.right.as_index())
            && let Operand::Node(list) = self.operand(list)?
            && list.kind() == Kind::List
            && length <= MAX_STATED_LENGTH
            && list.can_have_length(length)
            && list.property().and_then(|it| it.owner()).is_some_and(|it| it.is_constraint_block())
        {
            out.lengths.push((list.id(), length));
            return Ok(());
        }
        let reading =
            if binary.operator == Operator::Define { Reading::OneWay } else { Reading::Equation };
        let related = self.equate(left, right, reading, out);
        self.located(related, &binary.operator_range)
    }

    /// The equations of two branches are paired, so that they count once while the condition is
    /// open. One without a partner reads `0 == 0` where its branch is not taken.
    fn relate_if(
        &mut self,
        condition: &Expr,
        then: &Expr,
        otherwise: Option<&Expr>,
        out: &mut Relations,
    ) -> Lowered<()> {
        let condition = match self.truths(condition)? {
            Operand::Each(_) => {
                let refusal = Stop::invalid(
                    "a condition on each item of a list cannot choose equations",
                )
                .hint(
                    "move the constraint into the items' class, or write `all(...)` or `any(...)`",
                );
                return self.located(Err(refusal), &condition.range);
            }
            truths => {
                let all = self.fold_truths(solver::Binary::Min, truths);
                self.located(all, &condition.range)?
            }
        };
        let mut branches = [Vec::new(), Vec::new()];
        for (branch, truth) in [(Some(then), true), (otherwise, false)] {
            let ruled_out = f64::from(!truth);
            let Some(branch) = branch.filter(|_| condition != Real::Constant(ruled_out)) else {
                continue;
            };
            let (start, first_mate) = (out.equations.len(), out.mates.len());
            let related = self.relate(branch, out);
            let kept = self.keep_mates_if((condition, truth), first_mate, out);
            self.located(kept, &branch.range)?;
            let equations = out.equations.split_off(start);
            match related {
                Ok(()) => branches[usize::from(!truth)] = equations,
                Err(stop)
                    if stop.cause != Cause::Invalid
                        && self.settled(condition) == Some(ruled_out) => {}
                Err(stop) => return Err(stop),
            }
        }
        let [mut then, mut otherwise] = branches.map(|branch| branch.into_iter().peekable());
        loop {
            let first = then.next();
            let is_alike = |second: &Equation| {
                first.as_ref().is_none_or(|first| first.form.is_one_way == second.form.is_one_way)
            };
            let second = otherwise.next_if(is_alike);
            let Some(equation) = self.either_equation(condition, [first, second]) else {
                return Ok(());
            };
            out.equations.push(equation);
        }
    }

    fn either_equation(
        &mut self,
        condition: Real,
        pair: [Option<Equation>; 2],
    ) -> Option<Equation> {
        let sides = [0, 1].map(|side| {
            let side = |of: &Option<Equation>| {
                of.as_ref().map_or(Real::Constant(0.0), |of| of.sides[side])
            };
            self.terms.select(condition, side(&pair[0]), side(&pair[1]))
        });
        let merged = pair.into_iter().flatten().reduce(|mut first, second| {
            first.form.has_dimension |= second.form.has_dimension;
            let dimension = |of: &Option<Unit>| of.as_ref().map(Unit::dimension);
            if dimension(&first.unit) != dimension(&second.unit) {
                first.unit = None;
            }
            first
        });
        Some(Equation { sides, ..merged? })
    }

    fn equate(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
        reading: Reading,
        out: &mut Relations,
    ) -> Lowered<()> {
        let is_each = |operand: &Operand| matches!(operand, Operand::Each(_));
        if left.length().is_none() && right.length().is_none() {
            return self.equate_singles(left, right, reading, out);
        }
        for (list, each) in [(&left, &right), (&right, &left)] {
            if let (Operand::Node(list), Operand::Each(_)) = (list, each)
                && list.kind() == Kind::List
                && let length = self.items(each.clone())?.len()
                && list.can_have_length(length)
            {
                out.lengths.push((list.id(), length));
                return Ok(());
            }
        }
        let pairs: Vec<_> = if is_each(&left) || is_each(&right) {
            let (left, right) = (self.read(left)?, self.read(right)?);
            let pairs = self.pairwise(left, right, &|_, a, b| Ok(Operand::List(vec![a, b])))?;
            let unpacked =
                |pair| self.items(pair).map(|items| (items[0].clone(), items[1].clone()));
            let Operand::Each(pairs) = pairs else { return Ok(()) };
            pairs.into_iter().map(unpacked).collect::<Lowered<_>>()?
        } else {
            let length = left.length().max(right.length()).unwrap_or(0);
            let mut sides = [Vec::new(), Vec::new()];
            for (items, side) in sides.iter_mut().zip([left, right]) {
                *items = self.spread(side, length, out)?;
            }
            let [left, right] = sides;
            left.into_iter().zip(right).collect()
        };
        pairs.into_iter().try_for_each(|(left, right)| self.equate(left, right, reading, out))
    }

    /// One side of an equation between lists, as `length` items.
    fn spread(
        &mut self,
        side: Operand<'p>,
        length: usize,
        out: &mut Relations,
    ) -> Lowered<Vec<Operand<'p>>> {
        match &side {
            _ if side.length() == Some(length) => self.items(side),
            Operand::Number(Number { measure: Measure { dimension: None, .. }, .. }) => {
                Ok(vec![side; length])
            }
            Operand::Node(list) if list.kind() == Kind::List && list.can_have_length(length) => {
                out.lengths.push((list.id(), length));
                Ok(Vec::new())
            }
            _ => {
                let side = self.read(side)?;
                let list = if length == 0 {
                    "an empty list".into()
                } else {
                    format!("a list of {length}")
                };
                let message = format!("cannot equate {} and {list}", side.describe());
                let is_missing = side.length() == Some(0) || matches!(side, Operand::Nothing);
                Err(if is_missing { Stop::absent(message) } else { Stop::misfit(message) })
            }
        }
    }

    fn equate_singles(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
        reading: Reading,
        out: &mut Relations,
    ) -> Lowered<()> {
        let is_overridden = |node: crate::Node| node.status() == crate::Status::Input;
        if reading == Reading::Formula && matches!(left, Operand::Node(leaf) if is_overridden(leaf))
        {
            return Ok(());
        }
        let (sides, measure) = match (self.read(left)?, self.read(right)?) {
            (Operand::Number(a), Operand::Number(b)) => {
                let b = if reading == Reading::Formula { self.in_unit_of(&a, b) } else { b };
                ([a.real, b.real], Measure::of_either(&a, &b, "equate")?)
            }
            (Operand::Truth(a), Operand::Truth(b)) | (Operand::Text(a), Operand::Text(b)) => {
                ([a, b], Measure::BARE)
            }
            (_, Operand::Nothing) if reading == Reading::Formula => return Ok(()),
            (Operand::Nothing | Operand::Prototype(_), _)
            | (_, Operand::Nothing | Operand::Prototype(_)) => {
                return Err(Stop::absent("one side has no value"));
            }
            (Operand::Node(a), Operand::Node(b)) => {
                return Err(Stop::invalid(format!(
                    "cannot solve for `{}` and `{}` to be one instance",
                    a.path(),
                    b.path()
                ))
                .hint("equate their values, or check this with `require`"));
            }
            (a, b) => {
                return Err(Stop::misfit(format!(
                    "cannot equate {} and {}",
                    a.describe(),
                    b.describe()
                )));
            }
        };
        let is_one_way = reading == Reading::OneWay;
        if is_one_way && self.terms.as_variable(sides[0]).is_none() {
            return Err(Stop::invalid("the left side of `:=` has to be a property")
                .hint("write `==` for an equation"));
        }
        let form = Form { is_one_way, has_dimension: measure.has_dimension() };
        out.equations.push(Equation { sides, form, unit: measure.display_unit(&[]) });
        Ok(())
    }

    /// A bare number that is given to a property is in the property's unit.
    fn in_unit_of(&mut self, property: &Number, value: Number) -> Number {
        let Some(unit) = property.measure.unit.as_ref().filter(|_| value.measure.is_bare) else {
            return value;
        };
        let scaled =
            self.terms.binary(solver::Binary::Multiply, value.real, Real::Constant(unit.factor()));
        let real = self.terms.binary(solver::Binary::Add, scaled, Real::Constant(unit.offset()));
        Number { real, measure: property.measure.clone() }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Equation,
    OneWay,
    /// The right side is written as the value of the left.
    Formula,
}

pub(super) fn first_unit(operand: &Operand) -> Option<Unit> {
    match operand {
        Operand::Number(number) => number.measure.unit.clone(),
        Operand::List(items) | Operand::Each(items) => items.iter().find_map(first_unit),
        _ => None,
    }
}
