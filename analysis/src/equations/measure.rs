//! What a number measures, and which operations make sense for that.

use std::fmt;
use std::sync::LazyLock;

use hubwright_metamodel::{Dimension, Unit, Value, number};

use super::operand::{Lowered, Number, Stop};
use crate::solver::Real;

#[derive(Clone, Debug)]
pub(super) struct Measure {
    /// `None` for a bare zero, which fits any dimension.
    pub(super) dimension: Option<Dimension>,
    /// The unit that the user would expect to see it in.
    pub(super) unit: Option<Unit>,
    /// No unit went into it, so it takes that of a property it is given to.
    pub(super) is_bare: bool,
    /// It comes from a sine, a cosine or a tangent, so as an angle it is in radians.
    pub(super) is_ratio: bool,
    /// How many Celsius or Fahrenheit temperatures it adds up: 1 for such a temperature, 0 for a
    /// difference. `None` if that cannot be told, as with kelvins.
    pub(super) temperatures: Option<f64>,
}

static NAMED_UNITS: LazyLock<Vec<Unit>> = LazyLock::new(|| {
    let symbols =
        ["rad", "N", "Pa", "N*m", "W", "V", "ohm", "N/m", "W/K", "W/m^2", "Pa*s", "F", "H"];
    symbols.iter().filter_map(|symbol| symbol.parse().ok()).collect()
});

impl Measure {
    pub(super) const BARE: Self = Self::bare(Some(Dimension::NONE), false);
    pub(super) const RATIO: Self = Self::bare(Some(Dimension::NONE), true);
    pub(super) const ZERO: Self = Self::bare(None, false);

    const fn bare(dimension: Option<Dimension>, is_ratio: bool) -> Self {
        Self { dimension, unit: None, is_bare: true, is_ratio, temperatures: None }
    }

    #[inline]
    pub(super) fn of(unit: Option<&Unit>) -> Self {
        unit.map_or(Self::BARE, |unit| Self {
            dimension: Some(unit.dimension()),
            unit: Some(unit.clone()),
            is_bare: false,
            is_ratio: false,
            temperatures: (unit.offset() != 0.0).then_some(1.0),
        })
    }

    pub(super) fn radians() -> Self {
        Self::of(NAMED_UNITS.first())
    }

    pub(super) fn has_dimension(&self) -> bool {
        self.dimension.is_some_and(|dimension| dimension != Dimension::NONE)
    }

    /// The measure of a sum, or with a `sign` of -1 of a difference.
    pub(super) fn of_sum(a: &Number, b: &Number, sign: f64) -> Lowered<Self> {
        let mut measure = Self::shared(a, b, if sign > 0.0 { "add" } else { "subtract" })?;
        let count = |of: &Self| if of.dimension.is_none() { Some(0.0) } else { of.temperatures };
        measure.temperatures = count(&a.measure).zip(count(&b.measure)).map(|(a, b)| a + sign * b);
        measure.unit.take_if(|unit| unit.offset() != 0.0 && measure.temperatures == Some(0.0));
        Ok(measure)
    }

    /// The measure of two numbers that are compared, or of which either may be the result.
    pub(super) fn of_either(a: &Number, b: &Number, verb: &str) -> Lowered<Self> {
        let measure = Self::shared(a, b, verb)?;
        match (&a.measure, &b.measure) {
            (zero, other) | (other, zero)
                if zero.dimension.is_none()
                    && other.temperatures == Some(1.0)
                    && let Some(unit) = &other.unit =>
            {
                Err(Stop::invalid(format!("cannot {verb} {other} and a bare zero"))
                    .hint(format!("write `0 [{unit}]`, or `0 [K]` for absolute zero")))
            }
            (a, b) if let Some((x, y)) = a.temperatures.zip(b.temperatures) => {
                if (x - y).abs() < 1e-9 { Ok(measure) } else { Err(mixed_temperatures()) }
            }
            (a, b) => a.check_temperature().and(b.check_temperature()).map(|()| measure),
        }
    }

    /// Refuses what `20 [degC] + 5 [degC]` comes to, which is not 25 degrees.
    pub(super) fn check_temperature(&self) -> Lowered<()> {
        let is_sound = |count: f64| count.abs() < 1e-9 || (count - 1.0).abs() < 1e-9;
        if self.temperatures.is_none_or(is_sound) { Ok(()) } else { Err(mixed_temperatures()) }
    }

    /// The measure of a product, or with a `power` of -1 of a quotient.
    pub(super) fn of_product(a: &Number, b: &Number, power: f64) -> Lowered<Self> {
        let dimension = match a.measure.dimension.zip(b.measure.dimension) {
            Some((a, b)) => {
                Some(if power > 0.0 { a.times(b) } else { a.over(b) }.ok_or_else(too_high)?)
            }
            None => None,
        };
        let scaled = |of: &Self, by: &Number, power: f64| {
            let keeps_unit =
                by.measure.is_bare || of.has_dimension() && !by.measure.has_dimension();
            let factor =
                || if let Real::Constant(x) = by.real { Some(x.powf(power)) } else { None };
            let count = of.temperatures.filter(|_| keeps_unit);
            let count = count
                .and_then(|count| if count == 0.0 { Some(0.0) } else { Some(count * factor()?) });
            (keeps_unit && !of.is_bare).then(|| (of.unit.clone(), count))
        };
        let kept = scaled(&a.measure, b, power)
            .or_else(|| scaled(&b.measure, a, power).filter(|_| power > 0.0));
        let (mut unit, temperatures) = kept.unwrap_or_default();
        let (a, b) = (&a.measure, &b.measure);
        // An angle such as `2 * pi` or `1 [rev]` makes cycles of radians, or the other way round.
        let is_scaled_plainly = a.is_bare || b.is_bare;
        unit.take_if(|unit| !is_scaled_plainly && (unit.is_frequency() || unit.is_angular_speed()));
        let (is_bare, is_ratio) = (a.is_bare && b.is_bare, a.is_ratio || b.is_ratio);
        Ok(Self { dimension, unit, is_bare, is_ratio, temperatures })
    }

    pub(super) fn raised_to(&self, power: f64) -> Lowered<Self> {
        let refusal = || {
            Stop::invalid(format!("cannot raise {self} to the power {}", number::brief(power)))
                .hint("divide it by a unit first, as in `(speed / 1 [m/s])^0.8`")
        };
        let dimension =
            self.dimension.map(|own| own.power(power).ok_or_else(refusal)).transpose()?;
        Ok(Self { dimension, unit: None, temperatures: None, ..*self })
    }

    /// The unit to show it in: its own, one made of the units in `seen`, or that of SI.
    pub(super) fn display_unit(&self, seen: &[Unit]) -> Option<Unit> {
        let Some(dimension) =
            self.dimension.filter(|_| self.unit.is_none() && self.has_dimension())
        else {
            return self.unit.clone();
        };
        let seen = seen.iter().filter(|unit| unit.offset() == 0.0);
        let simple = seen.clone().filter(|unit| {
            unit.dimension() != Dimension::NONE && unit.symbol().chars().all(char::is_alphabetic)
        });
        let powers =
            simple.clone().flat_map(|unit| (2..=4).map(move |power| format!("{unit}^{power}")));
        let pairs = simple.clone().flat_map(|a| {
            simple
                .clone()
                .flat_map(move |b| [format!("{a}/{b}"), format!("{a}*{b}"), format!("{a}/{b}^2")])
        });
        let composed = powers.chain(pairs).filter_map(|symbol| symbol.parse().ok());
        let mut units = seen.cloned().chain(composed).chain(NAMED_UNITS.iter().cloned());
        units.find(|unit| unit.dimension() == dimension).or_else(|| Some(Unit::si(dimension)))
    }

    fn shared(a: &Number, b: &Number, verb: &str) -> Lowered<Self> {
        let (first, second) = (&a.measure, &b.measure);
        // `angle == 30` has the right dimension, but 30 radians is not what was meant.
        let lacks_unit = |bare: &Number, other: &Measure| {
            let is_angle = |unit: &Unit| matches!(unit.symbol(), "deg" | "°" | "rev");
            let Real::Constant(number) = bare.real else { return None };
            let is_wanted =
                |unit: &&Unit| other.has_dimension() || is_angle(unit) && !bare.measure.is_ratio;
            let unit = other.unit.as_ref().filter(is_wanted)?;
            (bare.measure.is_bare && bare.measure.dimension.is_some() && number != 0.0).then(|| {
                format!("give the number a unit, as in `{} [{unit}]`", number::brief(number))
            })
        };
        let mixes_turns = |cycles: &Measure, angular: &Measure| {
            let is_mixed =
                cycles.unit.as_ref()?.is_frequency() && angular.unit.as_ref()?.is_angular_speed();
            is_mixed.then(|| "one cycle is `1 [rev]`, as in `speed == frequency * 1 [rev]`".into())
        };
        let hint = (lacks_unit(a, second).or_else(|| lacks_unit(b, first)))
            .or_else(|| mixes_turns(first, second).or_else(|| mixes_turns(second, first)));
        if hint.is_some() || first.dimension.zip(second.dimension).is_some_and(|(a, b)| a != b) {
            return Err(Stop::invalid(format!("cannot {verb} {first} and {second}")).hint(
                hint.unwrap_or_else(|| {
                    "check the units of the properties, and look for a missing factor".into()
                }),
            ));
        }
        Ok(Self {
            dimension: first.dimension.or(second.dimension),
            unit: first.unit.as_ref().or(second.unit.as_ref()).cloned(),
            is_bare: first.is_bare && second.is_bare,
            is_ratio: first.is_ratio || second.is_ratio,
            temperatures: first.temperatures.or(second.temperatures),
        })
    }
}

/// A number in SI as a value in a unit, without the noise of the conversion.
pub(super) fn expressed(si: f64, unit: Option<&Unit>) -> Value {
    Value::quantity(unit.map_or_else(|| number::tidy(si), |unit| unit.express(si)), unit.cloned())
}

fn mixed_temperatures() -> Box<Stop> {
    Stop::invalid("this mixes temperatures with differences of temperature").hint(
        "`degC` and `degF` are points on a scale: give a difference in `K`, as in `t + 5 [K]`",
    )
}

fn too_high() -> Box<Stop> {
    Stop::invalid("the unit of this has too high a power")
}

/// Names it as a message would: "a value in mm".
impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.display_unit(&[]).filter(|unit| unit.symbol() != "rad") {
            Some(unit) => write!(f, "a value in {unit}"),
            None => f.write_str("a plain number"),
        }
    }
}
