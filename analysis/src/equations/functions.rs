//! The functions of the expression language.

use std::f64::consts::LN_2;

use hubwright_metamodel::Diagnostic;
use hubwright_metamodel::expr::{Expr, ExprKind, Operator};
use hubwright_profiles::mates::Relation;

use super::lower::{Lowering, is_logical};
use super::matrices::{from_matrix, matrix, transposed, vector};
use super::measure::Measure;
use super::operand::{Cause, Lowered, Number, Operand, Stop, check_size};
use crate::solver::{Binary, Real, Unary};

/// The functions of one number, which apply to each item of a list.
pub(super) const ELEMENTARY: [(&str, Unary); 23] = [
    ("abs", Unary::Abs),
    ("sign", Unary::Sign),
    ("sqrt", Unary::Sqrt),
    ("cbrt", Unary::Cbrt),
    ("exp", Unary::Exp),
    ("ln", Unary::Ln),
    ("log", Unary::Ln),
    ("log10", Unary::Log10),
    ("sin", Unary::Sin),
    ("cos", Unary::Cos),
    ("tan", Unary::Tan),
    ("asin", Unary::Asin),
    ("acos", Unary::Acos),
    ("atan", Unary::Atan),
    ("sinh", Unary::Sinh),
    ("cosh", Unary::Cosh),
    ("tanh", Unary::Tanh),
    ("asinh", Unary::Asinh),
    ("acosh", Unary::Acosh),
    ("atanh", Unary::Atanh),
    ("floor", Unary::Floor),
    ("ceil", Unary::Ceil),
    ("round", Unary::Round),
];

/// The other functions, each as it is called.
const SIGNATURES: [(&str, &str); 25] = [
    ("log2", "x"),
    ("pow", "base, exponent"),
    ("atan2", "y, x"),
    ("hypot", "x, y"),
    ("mod", "x, divisor"),
    ("clamp", "x, least, most"),
    ("sum", "list"),
    ("avg", "list"),
    ("min", "list"),
    ("max", "list"),
    ("count", "list"),
    ("all", "list"),
    ("any", "list"),
    ("concat", "list, other"),
    ("reverse", "list"),
    ("dot", "a, b"),
    ("cross", "a, b"),
    ("norm", "vector"),
    ("transpose", "matrix"),
    ("det", "matrix"),
    ("inverse", "matrix"),
    ("matmul", "a, b"),
    ("times", "a, b"),
    ("area", "points"),
    ("interpolate", "x, xs, ys"),
];

/// The names of the functions that an expression can call.
pub fn function_names() -> impl Iterator<Item = &'static str> {
    let others = SIGNATURES.iter().map(|entry| entry.0).chain(super::solids::names());
    let others = others.chain(super::datums::names());
    ELEMENTARY.iter().map(|entry| entry.0).chain(others)
}

impl<'p> Lowering<'p> {
    pub(super) fn call(&mut self, name: &str, arguments: &[Expr]) -> Lowered<Operand<'p>> {
        if super::mates::mate_relation(name, arguments.len()).is_some() {
            return Err(Stop::invalid(format!("`{name}` is a mate, which has no value"))
                .hint("make it a `constraint` of its own, or join it to other mates with `and`"));
        }
        if name == super::fallback::NAME {
            return Err(super::fallback::misplaced());
        }
        if !function_names().any(|known| known == name) {
            let error = Diagnostic::error(format!("there is no function `{name}`"));
            let known = function_names().chain(Relation::ALL.map(|entry| entry.0));
            return Err(Stop::new(Cause::Invalid, error.suggest(name, known)));
        }
        if let ("count", [list]) = (name, arguments) {
            return self.count(list);
        }
        // Only a function that makes one list of its arguments takes more than three large ones.
        let mut arguments = match name == "concat" || arguments.len() > 3 {
            true => self.values_for_one_list(arguments)?,
            false => arguments.iter().map(|it| self.value(it)).collect::<Lowered<Vec<_>>>()?,
        };
        if let Some(measured) = self.call_on_solids(name, &arguments) {
            return measured;
        }
        if let Some(measured) = self.call_on_datums(name, &arguments) {
            return measured;
        }
        if name == "concat" && !arguments.is_empty() {
            return self.concat(arguments);
        }
        if matches!(name, "sum" | "avg" | "min" | "max") && arguments.len() > 1 {
            arguments = vec![Operand::List(arguments)];
        }
        let mut arguments = arguments.into_iter();
        match [(); 4].map(|()| arguments.next()) {
            [Some(a), None, ..] => self.call_one(name, a),
            [Some(a), Some(b), None, _] => self.call_two(name, a, b),
            [Some(a), Some(b), Some(c), None] => self.call_three(name, a, b, c),
            _ => Err(wrong_arguments(name)),
        }
    }

    /// Each is counted before it is read, so too many items are never made.
    fn values_for_one_list(&mut self, arguments: &[Expr]) -> Lowered<Vec<Operand<'p>>> {
        let (mut values, mut size) = (Vec::new(), 0);
        for argument in arguments {
            let operand = self.operand(argument)?;
            size += operand.size();
            check_size(size)?;
            let value = self.read(operand);
            values.push(self.located(value, &argument.range)?);
        }
        Ok(values)
    }

    fn call_one(&mut self, name: &str, x: Operand<'p>) -> Lowered<Operand<'p>> {
        if let Some(&(_, function)) = ELEMENTARY.iter().find(|entry| entry.0 == name) {
            return self.map_numbers(x, &|this, x| this.elementary(name, function, x));
        }
        match name {
            "log2" => self.map_numbers(x, &|this, x| {
                let natural = this.elementary(name, Unary::Ln, x)?;
                this.divide(natural, Number::bare(LN_2))
            }),
            "sum" => self.sum(x),
            "avg" => match if x.rank() == 0 { 1 } else { x.length().unwrap_or(0) } {
                0 => Err(Stop::absent("an empty list has no average")),
                count => self
                    .sum(x)
                    .and_then(|sum| self.apply(Operator::Divide, sum, Operand::bare(count as f64))),
            },
            "min" => self.extreme(Binary::Min, x),
            "max" => self.extreme(Binary::Max, x),
            "all" => self.fold_truths(Binary::Min, x).map(Operand::Truth),
            "any" => self.fold_truths(Binary::Max, x).map(Operand::Truth),
            "reverse" => Ok(Operand::List(self.items(x)?.into_iter().rev().collect())),
            "norm" => self.norm(&vector(x)?).map(Operand::Number),
            "transpose" if x.rank() < 2 => Ok(x),
            "transpose" => Ok(from_matrix(transposed(matrix(x)?))),
            "det" => self.determinant(&matrix(x)?).map(Operand::Number),
            "inverse" if x.rank() == 0 => self.apply(Operator::Divide, Operand::bare(1.0), x),
            "inverse" => self.inverse(&matrix(x)?),
            "area" => self.area(&matrix(x)?).map(Operand::Number),
            _ => Err(wrong_arguments(name)),
        }
    }

    fn call_two(&mut self, name: &str, a: Operand<'p>, b: Operand<'p>) -> Lowered<Operand<'p>> {
        match name {
            "pow" => self.zip_numbers(a, b, Self::power),
            "times" => self.zip_numbers(a, b, Self::multiply),
            "hypot" => self.zip_numbers(a, b, |this, a, b| this.norm(&[a, b])),
            "atan2" => self.zip_numbers(a, b, |this, y, x| {
                Measure::of_either(&y, &x, "take the angle of")?;
                Ok(Number {
                    real: this.binary(Binary::Atan2, y.real, x.real)?,
                    measure: Measure::radians(),
                })
            }),
            "mod" => self.zip_numbers(a, b, |this, x, divisor| {
                let measure = Measure::of_either(&x, &divisor, "take the remainder of")?;
                let quotient = this.binary(Binary::Divide, x.real, divisor.real)?;
                let whole = this.unary(Unary::Floor, quotient)?;
                let taken = this.binary(Binary::Multiply, whole, divisor.real)?;
                Ok(Number { real: this.binary(Binary::Subtract, x.real, taken)?, measure })
            }),
            "matmul" if (a.rank(), b.rank()) != (1, 1) => self.product(a, b),
            "dot" | "matmul" => self.dot(&vector(a)?, &vector(b)?).map(Operand::Number),
            "cross" => self.cross(&vector(a)?, &vector(b)?),
            "interpolate" => match &transposed(matrix(b)?)[..] {
                [xs, ys] => self.map_numbers(a, &|this, x| this.interpolate(x, xs, ys)),
                [] => Err(Stop::absent("this table is empty")),
                _ => Err(Stop::misfit("a table is a list of rows `[x, y]`")),
            },
            _ => Err(wrong_arguments(name)),
        }
    }

    fn call_three(
        &mut self,
        name: &str,
        x: Operand<'p>,
        a: Operand<'p>,
        b: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        match name {
            "clamp" => {
                let raised =
                    self.zip_numbers(x, a, |this, x, least| this.either(Binary::Max, x, least))?;
                self.zip_numbers(raised, b, |this, x, most| this.either(Binary::Min, x, most))
            }
            "interpolate" => {
                let (xs, ys) = (vector(a)?, vector(b)?);
                self.map_numbers(x, &|this, x| this.interpolate(x, &xs, &ys))
            }
            _ => Err(wrong_arguments(name)),
        }
    }

    fn elementary(&mut self, name: &str, function: Unary, x: Number) -> Lowered<Number> {
        let is_rounding = matches!(function, Unary::Floor | Unary::Ceil | Unary::Round);
        let measure = match (function, &x.measure.unit) {
            (Unary::Abs, _) => x.measure,
            (Unary::Sign, _) => Measure::BARE,
            (Unary::Sqrt, _) => x.measure.raised_to(0.5)?,
            (Unary::Cbrt, _) => x.measure.raised_to(1.0 / 3.0)?,
            (_, unit)
                if x.measure.has_dimension()
                    || is_rounding && unit.as_ref().is_some_and(|unit| unit.factor() != 1.0) =>
            {
                let unit =
                    x.measure.display_unit(&[]).map(|unit| unit.to_string()).unwrap_or_default();
                return Err(Stop::invalid(format!(
                    "`{name}` takes a plain number, not {}",
                    x.measure
                ))
                .hint(format!("divide by a unit first, as in `{name}(x / 1 [{unit}])`")));
            }
            (Unary::Asin | Unary::Acos | Unary::Atan, _) => Measure::radians(),
            (Unary::Sin | Unary::Cos | Unary::Tan, _) => Measure::RATIO,
            _ => Measure::BARE,
        };
        Ok(Number { real: self.unary(function, x.real)?, measure })
    }

    /// An optional reference counts as a list of none or one. Of a condition, the items for which
    /// it holds are counted.
    fn count(&mut self, list: &Expr) -> Lowered<Operand<'p>> {
        if is_condition(list) {
            let mut truths = Vec::new();
            self.truths(list)?.flattened(&mut truths);
            let one = |truth: Operand| {
                Ok(Operand::Number(Number { real: truth.into_truth()?, measure: Measure::BARE }))
            };
            let ones = truths.into_iter().map(one).collect::<Lowered<Vec<_>>>()?;
            return self.sum_by_halves(&ones);
        }
        let count = match self.operand(list)? {
            Operand::Nothing => 0,
            each @ Operand::Each(_) => self.items(each)?.len(),
            other => other.length().unwrap_or(1),
        };
        Ok(Operand::Number(Number { real: Real::Constant(count as f64), measure: Measure::BARE }))
    }

    /// The items of each list, and each single value, in one list.
    fn concat(&mut self, parts: Vec<Operand<'p>>) -> Lowered<Operand<'p>> {
        let mut all = Vec::new();
        for part in parts {
            match part {
                Operand::List(items) | Operand::Each(items) => all.extend(items),
                Operand::Nothing => return Err(Stop::expected("a list or an item", &part)),
                single => all.push(single),
            }
        }
        Operand::list(all.into_iter().map(Ok))
    }

    /// Adds up the items of a list; those may be vectors.
    fn sum(&mut self, list: Operand<'p>) -> Lowered<Operand<'p>> {
        let items = if list.rank() == 0 { vec![list] } else { self.items(list)? };
        self.sum_by_halves(&items)
    }

    /// Adding halves keeps the rounding error of a long sum from growing with its length.
    fn sum_by_halves(&mut self, items: &[Operand<'p>]) -> Lowered<Operand<'p>> {
        if items.len() <= 8 {
            let add = |sum, item| self.zip_numbers(sum, item, Self::add);
            return items.iter().cloned().try_fold(Operand::bare(0.0), add);
        }
        let (first, second) = items.split_at(items.len() / 2);
        let (first, second) = (self.sum_by_halves(first)?, self.sum_by_halves(second)?);
        self.zip_numbers(first, second, Self::add)
    }

    fn extreme(&mut self, function: Binary, list: Operand<'p>) -> Lowered<Operand<'p>> {
        let mut singles = Vec::new();
        list.flattened(&mut singles);
        let mut numbers = singles.into_iter().map(Operand::into_number);
        let first = numbers
            .next()
            .ok_or_else(|| Stop::absent("an empty list has no least or greatest item"))??;
        numbers
            .try_fold(first, |so_far, next| self.either(function, so_far, next?))
            .map(Operand::Number)
    }

    pub(super) fn either(&mut self, function: Binary, a: Number, b: Number) -> Lowered<Number> {
        Ok(Number {
            measure: Measure::of_either(&a, &b, "compare")?,
            real: self.binary(function, a.real, b.real)?,
        })
    }
}

fn wrong_arguments(name: &str) -> Box<Stop> {
    let parameters = SIGNATURES.iter().find(|entry| entry.0 == name).map_or("x", |entry| entry.1);
    Stop::invalid(format!("`{name}` does not take this many arguments"))
        .hint(format!("write `{name}({parameters})`"))
}

/// Whether it is a comparison, or made of truth values by an operator.
fn is_condition(expr: &Expr) -> bool {
    use Operator::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
    match &expr.kind {
        ExprKind::Binary(binary) => {
            is_logical(binary.operator)
                || matches!(
                    binary.operator,
                    Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual
                )
        }
        kind => matches!(kind, ExprKind::Not(_)),
    }
}
