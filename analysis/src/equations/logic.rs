//! Truth values, comparisons and choices. What a decided condition rules out is never looked at.

use hubwright_metamodel::expr::{Expr, ExprKind, Operator};

use super::arithmetic::same_length;
use super::lower::{Lowering, is_logical};
use super::measure::Measure;
use super::operand::{Cause, Lowered, Number, Operand, Stop};
use crate::solver::{Binary, Real};

pub(super) const TRUE: Real = Real::Constant(1.0);
pub(super) const FALSE: Real = Real::Constant(0.0);

impl<'p> Lowering<'p> {
    /// A chain of `and`, `or` and `implies`.
    pub(super) fn logic(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        let mut chain = Vec::new();
        let mut first = expr;
        while let ExprKind::Binary(binary) = &first.kind
            && is_logical(binary.operator)
        {
            chain.push(binary);
            first = &binary.left;
        }
        let first = self.truths(first)?;
        chain.into_iter().rev().try_fold(first, |left, binary| {
            let (deciding, outcome) = match binary.operator {
                Operator::And => (FALSE, FALSE),
                Operator::Or => (TRUE, TRUE),
                _ => (FALSE, TRUE),
            };
            let single = if let Operand::Truth(truth) = left { Some(truth) } else { None };
            if single == Some(deciding) {
                return Ok(Operand::Truth(outcome));
            }
            let right = match (self.truths(&binary.right), single) {
                (Err(_), Some(left))
                    if self.settled(left).map(Real::Constant) == Some(deciding) =>
                {
                    return Ok(Operand::Truth(outcome));
                }
                (right, _) => right?,
            };
            let are_apart = left.length().zip(right.length()).is_some_and(|(a, b)| a != b);
            if binary.operator == Operator::And && are_apart {
                let both = self.fold_truths(Binary::Min, Operand::List(vec![left, right]));
                return both.map(Operand::Truth);
            }
            let joined = self.broadcast(left, right, &|this, left, right| {
                let (left, right) = (left.into_truth()?, right.into_truth()?);
                let [then, otherwise] =
                    if deciding == TRUE { [outcome, right] } else { [right, outcome] };
                Ok(Operand::Truth(this.terms.select(left, then, otherwise)))
            });
            self.located(joined, &binary.operator_range)
        })
    }

    /// `not`, of a truth value or of each in a list.
    pub(super) fn denial(&mut self, operand: &Expr) -> Lowered<Operand<'p>> {
        let truths = self.truths(operand)?;
        self.broadcast(truths, Operand::truth(true), &|this, truth, _| {
            Ok(Operand::Truth(this.not(truth.into_truth()?)))
        })
    }

    pub(super) fn not(&mut self, truth: Real) -> Real {
        self.terms.binary(Binary::Subtract, TRUE, truth)
    }

    /// A truth value, or a list of them.
    pub(super) fn truths(&mut self, expr: &Expr) -> Lowered<Operand<'p>> {
        let value = self.value(expr)?;
        let checked = self.broadcast(value, Operand::Nothing, &|_, single, _| {
            single.into_truth().map(Operand::Truth)
        });
        self.located(checked, &expr.range)
    }

    pub(super) fn conditional(
        &mut self,
        [condition, then, otherwise]: &[Expr; 3],
    ) -> Lowered<Operand<'p>> {
        let condition = match self.truths(condition)? {
            Operand::Truth(truth) => truth,
            truths => {
                let (then, otherwise) = (self.value(then)?, self.value(otherwise)?);
                return self.select_items([truths, then, otherwise]);
            }
        };
        let mut decided = if let Real::Constant(truth) = condition { Some(truth) } else { None };
        if decided.is_none() {
            let both = self.value(then).and_then(|then| {
                let otherwise = self.value(otherwise)?;
                self.select(condition, then, otherwise)
            });
            // Branches that cannot stand side by side are fine if the givens choose between them.
            let may_settle = matches!(&both, Err(stop) if stop.cause != Cause::Invalid);
            decided = may_settle.then(|| self.settled(condition)).flatten();
            if decided.is_none() {
                return both;
            }
        }
        self.operand(if decided == Some(1.0) { then } else { otherwise })
    }

    /// Chooses for each item of a condition. A branch that is a single value serves them all. So
    /// does a vector where the items are objects, unless the other branch has one number for each.
    fn select_items(&mut self, parts: [Operand<'p>; 3]) -> Lowered<Operand<'p>> {
        let Some(length) = parts[0].length() else {
            return match parts {
                [Operand::Truth(truth @ Real::Constant(_)), then, otherwise]
                    if !matches!((&then, &otherwise), (Operand::Number(_), Operand::Number(_))) =>
                {
                    Ok(if truth == TRUE { then } else { otherwise })
                }
                [truth, then, otherwise] => self.select(truth.into_truth()?, then, otherwise),
            };
        };
        let crossing = parts.each_ref().map(|part| matches!(part, Operand::Each(_)));
        let depth = match crossing {
            [true, false, false] => usize::MAX,
            [true, ..] => parts[0].rank().max(parts[1].rank()).max(parts[2].rank()),
            _ => parts[1].rank().max(parts[2].rank()).max(1),
        };
        let mut spread = |branch: Operand<'p>| match branch {
            Operand::Each(_) => self.items(branch),
            _ if branch.rank() < depth => branch.repeated(length),
            _ => self.items(branch),
        };
        let [truths, then, otherwise] = parts;
        let (then, otherwise) = (spread(then)?, spread(otherwise)?);
        same_length(length, then.len())?;
        same_length(length, otherwise.len())?;
        let rows = self.items(truths)?.into_iter().zip(then).zip(otherwise);
        let items = rows.map(|((truth, a), b)| self.select_items([truth, a, b]));
        let items = items.collect::<Lowered<_>>()?;
        Ok(if crossing.contains(&true) { Operand::Each(items) } else { Operand::List(items) })
    }

    pub(super) fn select(
        &mut self,
        condition: Real,
        then: Operand<'p>,
        otherwise: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        let is_each = matches!(then, Operand::Each(_)) || matches!(otherwise, Operand::Each(_));
        Ok(match (then, otherwise) {
            (Operand::Number(a), Operand::Number(b)) => Operand::Number(Number {
                measure: Measure::of_either(&a, &b, "choose between")?,
                real: self.terms.select(condition, a.real, b.real),
            }),
            (Operand::Truth(a), Operand::Truth(b)) => {
                Operand::Truth(self.terms.select(condition, a, b))
            }
            (Operand::Text(a), Operand::Text(b)) => {
                Operand::Text(self.terms.select(condition, a, b))
            }
            (Operand::List(a) | Operand::Each(a), Operand::List(b) | Operand::Each(b))
                if a.len() == b.len() =>
            {
                let items = a.into_iter().zip(b).map(|(a, b)| self.select(condition, a, b));
                let items = items.collect::<Lowered<_>>()?;
                if is_each { Operand::Each(items) } else { Operand::List(items) }
            }
            (prototype @ Operand::Prototype(_), _) => prototype,
            (a, b) => {
                let (a, b) = (a.describe(), b.describe());
                return Err(Stop::misfit(format!(
                    "cannot choose between {a} and {b} while solving"
                ))
                .hint(
                    "make both branches numbers, or the condition depend on given values alone",
                ));
            }
        })
    }

    /// A comparison of single values, or of each of the values that a path across a list has.
    pub(super) fn compare(
        &mut self,
        operator: Operator,
        left: Operand<'p>,
        right: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        let is_equality = matches!(operator, Operator::Equal | Operator::NotEqual);
        if matches!(left, Operand::Each(_)) || matches!(right, Operand::Each(_)) || !is_equality {
            return self.broadcast(left, right, &|this, a, b| this.compare_single(operator, a, b));
        }
        let equal = self.are_equal(left, right)?;
        Ok(Operand::Truth(if operator == Operator::Equal { equal } else { self.not(equal) }))
    }

    /// Whether all, or with `Binary::Max` any, of the truth values in an operand hold.
    pub(super) fn fold_truths(&mut self, function: Binary, truths: Operand<'p>) -> Lowered<Real> {
        let mut singles = Vec::new();
        truths.flattened(&mut singles);
        let neutral = if function == Binary::Min { TRUE } else { FALSE };
        singles.into_iter().try_fold(neutral, |so_far, single| match single {
            Operand::Truth(truth) if function == Binary::Min => {
                Ok(self.terms.select(so_far, truth, FALSE))
            }
            Operand::Truth(truth) => Ok(self.terms.select(so_far, TRUE, truth)),
            other => Err(Stop::expected("a truth value", &other)),
        })
    }

    fn compare_single(
        &mut self,
        operator: Operator,
        left: Operand<'p>,
        right: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        let truth = if matches!(operator, Operator::Equal | Operator::NotEqual) {
            self.are_equal(left, right)?
        } else {
            let (a, b) = (left.into_number()?, right.into_number()?);
            Measure::of_either(&a, &b, "compare")?;
            let is_reversed = matches!(operator, Operator::Greater | Operator::LessOrEqual);
            let (a, b) = if is_reversed { (b, a) } else { (a, b) };
            self.terms.binary(Binary::Less, a.real, b.real)
        };
        let is_negated = matches!(
            operator,
            Operator::NotEqual | Operator::LessOrEqual | Operator::GreaterOrEqual
        );
        Ok(Operand::Truth(if is_negated { self.not(truth) } else { truth }))
    }

    fn are_equal(&mut self, left: Operand<'p>, right: Operand<'p>) -> Lowered<Real> {
        let constant = |truth: bool| Real::Constant(truth.into());
        Ok(match (left, right) {
            (Operand::Number(a), Operand::Number(b)) => {
                Measure::of_either(&a, &b, "compare")?;
                self.terms.binary(Binary::Equal, a.real, b.real)
            }
            (Operand::Truth(a), Operand::Truth(b)) | (Operand::Text(a), Operand::Text(b)) => {
                self.terms.binary(Binary::Equal, a, b)
            }
            (Operand::List(a), Operand::List(b)) => {
                let same_length = constant(a.len() == b.len());
                a.into_iter().zip(b).try_fold(same_length, |so_far, (a, b)| {
                    self.are_equal(a, b).map(|equal| self.terms.select(so_far, equal, FALSE))
                })?
            }
            (Operand::Node(a), Operand::Node(b)) => constant(a == b),
            (Operand::Prototype(_), _) | (_, Operand::Prototype(_)) => {
                return Err(Stop::absent("only objects can tell"));
            }
            (Operand::Nothing, other) | (other, Operand::Nothing) => {
                constant(matches!(other, Operand::Nothing))
            }
            (a, b) => {
                return Err(Stop::misfit(format!(
                    "cannot compare {} and {}",
                    a.describe(),
                    b.describe()
                )));
            }
        })
    }
}
