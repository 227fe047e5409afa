//! The operators on numbers, applied item by item to lists.

use hubwright_metamodel::expr::Operator;

use hubwright_metamodel::Limit;

use super::lower::Lowering;
use super::measure::Measure;
use super::operand::{Lowered, Number, Operand, Stop};
use crate::solver::{Binary, Real, nearly_whole};

type Combine<'a, 'p> =
    &'a dyn Fn(&mut Lowering<'p>, Operand<'p>, Operand<'p>) -> Lowered<Operand<'p>>;

impl<'p> Lowering<'p> {
    /// Applies any operator but the logical ones to operands that have been read.
    pub(super) fn apply(
        &mut self,
        operator: Operator,
        left: Operand<'p>,
        right: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        let is_matrix = |it: &Operand| matches!(it, Operand::List(_)) && it.rank() > 1;
        match operator {
            Operator::Add
                if matches!(left, Operand::Text(_)) || matches!(right, Operand::Text(_)) =>
            {
                let joined = self.spelled(left)? + &self.spelled(right)?;
                self.texts.count_joined(&joined)?;
                Ok(self.text(&joined.into()))
            }
            Operator::Add => self.zip_numbers(left, right, Self::add),
            Operator::Subtract => self.zip_numbers(left, right, Self::subtract),
            Operator::Multiply => self.product(left, right),
            Operator::Divide | Operator::Power
                if is_matrix(if operator == Operator::Divide { &right } else { &left }) =>
            {
                Err(Stop::invalid(format!("`{}` does not apply to a matrix", operator.symbol()))
                    .hint("write out the product, as in `m * m` or `a * inverse(m)`"))
            }
            Operator::Divide => self.zip_numbers(left, right, Self::divide),
            Operator::Power => self.zip_numbers(left, right, Self::power),
            Operator::Range => self.range(left, right),
            Operator::Define => {
                Err(Stop::invalid("`:=` makes an equation, and has no value")
                    .hint("compare with `==`"))
            }
            _ => self.compare(operator, left, right),
        }
    }

    pub(super) fn add(&mut self, a: Number, b: Number) -> Lowered<Number> {
        Ok(Number {
            measure: Measure::of_sum(&a, &b, 1.0)?,
            real: self.binary(Binary::Add, a.real, b.real)?,
        })
    }

    pub(super) fn subtract(&mut self, a: Number, b: Number) -> Lowered<Number> {
        Ok(Number {
            measure: Measure::of_sum(&a, &b, -1.0)?,
            real: self.binary(Binary::Subtract, a.real, b.real)?,
        })
    }

    pub(super) fn multiply(&mut self, a: Number, b: Number) -> Lowered<Number> {
        Ok(Number {
            measure: Measure::of_product(&a, &b, 1.0)?,
            real: self.binary(Binary::Multiply, a.real, b.real)?,
        })
    }

    pub(super) fn divide(&mut self, a: Number, b: Number) -> Lowered<Number> {
        Ok(Number {
            measure: Measure::of_product(&a, &b, -1.0)?,
            real: self.binary(Binary::Divide, a.real, b.real)?,
        })
    }

    pub(super) fn power(&mut self, base: Number, exponent: Number) -> Lowered<Number> {
        if exponent.measure.has_dimension() {
            return Err(Stop::invalid(format!(
                "an exponent is a plain number, not {}",
                exponent.measure
            )));
        }
        let fixed =
            if base.measure.has_dimension() { self.settled(exponent.real) } else { Some(1.0) };
        let fixed = fixed.ok_or_else(|| {
            self.needs_given(format!("the exponent of {} has to be given", base.measure))
                .hint("divide the base by a unit first, as in `(volume / 1 [m^3])^gamma`")
        })?;
        let measure = if base.measure.dimension.is_none() {
            Measure::BARE
        } else {
            base.measure.raised_to(fixed)?
        };
        Ok(Number { measure, real: self.binary(Binary::Power, base.real, exponent.real)? })
    }

    /// The error for something that shapes an equation but is not given. In a class it may yet be.
    pub(super) fn needs_given(&self, message: String) -> Box<Stop> {
        if let Operand::Prototype(_) = self.subject {
            Stop::absent(message)
        } else {
            Stop::misfit(message)
        }
    }

    pub(super) fn map_numbers(
        &mut self,
        operand: Operand<'p>,
        change: &dyn Fn(&mut Self, Number) -> Lowered<Number>,
    ) -> Lowered<Operand<'p>> {
        let mut each = |items: Vec<_>| {
            items.into_iter().map(|item| self.map_numbers(item, change)).collect::<Lowered<_>>()
        };
        match operand {
            Operand::List(items) => each(items).map(Operand::List),
            Operand::Each(items) => each(items).map(Operand::Each),
            single => change(self, single.into_number()?).map(Operand::Number),
        }
    }

    pub(super) fn zip_numbers(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
        combine: fn(&mut Self, Number, Number) -> Lowered<Number>,
    ) -> Lowered<Operand<'p>> {
        match (left, right) {
            (Operand::Number(a), Operand::Number(b)) => combine(self, a, b).map(Operand::Number),
            (left, right) => self.broadcast(left, right, &|this, a, b| {
                combine(this, a.into_number()?, b.into_number()?).map(Operand::Number)
            }),
        }
    }

    /// Combines single values: item with item, and a single value with every item.
    pub(super) fn broadcast(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
        combine: Combine<'_, 'p>,
    ) -> Lowered<Operand<'p>> {
        if left.rank() == 0 && right.rank() == 0 {
            return combine(self, left, right);
        }
        self.pairwise(left, right, &|this, a, b| this.broadcast(a, b, combine))
    }

    /// Combines two operands, of which at least one is a list, on their outermost level.
    pub(super) fn pairwise(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
        combine: Combine<'_, 'p>,
    ) -> Lowered<Operand<'p>> {
        // In `parts.center - origin` the vector goes with each part, not its items with the parts.
        let is_repeated = |own: &Operand, other: &Operand| {
            !matches!(own, Operand::Each(_)) && own.rank() < other.rank()
        };
        let is_each = matches!(left, Operand::Each(_)) || matches!(right, Operand::Each(_));
        let repeats = [is_repeated(&left, &right), is_repeated(&right, &left)];
        let length = if repeats[0] { right.length() } else { left.length() }.unwrap_or(0);
        let mut spread = |operand: Operand<'p>, repeats: bool| {
            if repeats { operand.repeated(length) } else { self.items(operand) }
        };
        let (left, right) = (spread(left, repeats[0])?, spread(right, repeats[1])?);
        same_length(left.len(), right.len())?;
        let items = left
            .into_iter()
            .zip(right)
            .map(|(a, b)| combine(self, a, b))
            .collect::<Lowered<_>>()?;
        Ok(if is_each { Operand::Each(items) } else { Operand::List(items) })
    }

    fn range(&mut self, first: Operand<'p>, last: Operand<'p>) -> Lowered<Operand<'p>> {
        let mut end = |end: Operand| {
            let number = end.into_number()?;
            let value = self.settled(number.real).map(nearly_whole);
            let value = value
                .ok_or_else(|| self.needs_given("the ends of a range have to be given".into()))?;
            if number.measure.has_dimension() || value.fract() != 0.0 {
                return Err(Stop::misfit("the ends of a range are whole numbers without a unit"));
            }
            Ok(value)
        };
        let (first, last) = (end(first)?, end(last)?);
        if last - first >= Limit::ListItems.get() as f64 {
            let message = format!("this range has more than {} items", Limit::ListItems);
            return Err(Stop::misfit(message).hint(Limit::ListItems.remedy()));
        }
        let count = (last - first + 1.0).max(0.0) as usize;
        let item = |step: usize| Number {
            real: Real::Constant(first + step as f64),
            measure: Measure::BARE,
        };
        Ok(Operand::List((0..count).map(item).map(Operand::Number).collect()))
    }

    /// A single value as it reads within a text.
    fn spelled(&mut self, mut operand: Operand<'p>) -> Lowered<String> {
        if let Operand::Text(real) | Operand::Truth(real) | Operand::Number(Number { real, .. }) =
            &mut operand
        {
            let value = self.settled(*real);
            let value =
                value.ok_or_else(|| Stop::absent("only given values can be joined into a text"))?;
            *real = Real::Constant(value);
        }
        let value = self.result(operand)?;
        Ok(value.text().map_or_else(|| value.to_string(), str::to_owned))
    }
}

/// Refuses to combine two lists item by item, unless they have as many.
pub(super) fn same_length(left: usize, right: usize) -> Lowered<()> {
    if left == right {
        return Ok(());
    }
    let message = format!("the lists have different lengths, {left} and {right}");
    Err(if left == 0 || right == 0 { Stop::absent(message) } else { Stop::misfit(message) })
}
