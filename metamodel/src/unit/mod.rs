//! Units of measure and conversion between them.

mod dimension;
mod parse;
mod spelled;
mod table;

use std::cell::RefCell;
use std::f64::consts::TAU;
use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

pub use dimension::Dimension;
use rustc_hash::FxHashMap;

use crate::{Diagnostic, Failure, Result, number};

/// A unit as the user wrote it, with its relation to SI. Cloning is cheap.
#[derive(Clone, PartialEq)]
pub struct Unit(Arc<(Box<str>, Scale)>);

/// `si = factor * magnitude + offset`.
#[derive(Clone, Copy, PartialEq)]
struct Scale {
    factor: f64,
    offset: f64,
    dimension: Dimension,
}

impl Unit {
    /// The coherent SI unit of a dimension.
    pub fn si(dimension: Dimension) -> Self {
        Self(Arc::new((
            dimension.to_string().into(),
            Scale { factor: 1.0, offset: 0.0, dimension },
        )))
    }

    /// The unit that a text spells, if it does. Parsing says why not, and takes far longer for that.
    pub fn known(text: &str) -> Option<Self> {
        // A model has few units, and asks for one with each of its values.
        const REMEMBERED: usize = 500;
        thread_local!(static ANSWERS: RefCell<FxHashMap<Box<str>, Option<Unit>>> = RefCell::default());
        ANSWERS.with_borrow_mut(|answers| {
            if let Some(answer) = answers.get(text) {
                return answer.clone();
            }
            if answers.len() == REMEMBERED {
                answers.clear();
            }
            answers.entry(text.into()).or_insert(Self::read(text).ok()).clone()
        })
    }

    fn read(text: &str) -> Result<Self, parse::Fault<'_>> {
        parse::parse(text).map(|scale| Self(Arc::new((text.trim().into(), scale))))
    }

    /// The unit as written.
    pub fn symbol(&self) -> &str {
        &self.0.0
    }

    /// What the unit measures.
    pub fn dimension(&self) -> Dimension {
        self.0.1.dimension
    }

    /// The size of one unit in SI.
    pub fn factor(&self) -> f64 {
        self.0.1.factor
    }

    /// Where the unit's zero lies in SI; nonzero only for Celsius and Fahrenheit temperatures.
    pub fn offset(&self) -> f64 {
        self.0.1.offset
    }

    /// Whether it counts cycles per time, as `Hz` does.
    pub fn is_frequency(&self) -> bool {
        self.dimension() == Dimension::RATE && self.symbol().ends_with("Hz")
    }

    /// Whether it is an angle per time, as `rpm` and `rad/s` are.
    pub fn is_angular_speed(&self) -> bool {
        let angles = ["rad", "deg", "°", "rev", "rpm", "arc"];
        self.dimension() == Dimension::RATE && angles.iter().any(|of| self.symbol().contains(of))
    }

    /// A magnitude in this unit, in SI.
    pub fn to_si(&self, magnitude: f64) -> f64 {
        magnitude * self.factor() + self.offset()
    }

    /// An SI value as a magnitude in this unit, free of conversion noise.
    pub fn express(&self, si: f64) -> f64 {
        let magnitude = (si - self.offset()) / self.factor();
        if self.offset() == 0.0 || magnitude.abs() > 1e3 {
            return number::tidy(magnitude);
        }
        // The subtraction cancels digits, so the noise is relative to the offset, not the result.
        number::tidy((magnitude * 1e11).round() / 1e11)
    }

    /// A magnitude in this unit, in another of the same dimension. A cycle is a turn, so 50 Hz
    /// are 3000 rpm.
    pub fn convert(&self, magnitude: f64, target: &Self) -> Result<f64> {
        let per_cycle = |of: &Self, other: &Self| {
            if of.is_frequency() && other.is_angular_speed() { TAU } else { 1.0 }
        };
        let turns = per_cycle(self, target) / per_cycle(target, self);
        if self.0.1 == target.0.1 && turns == 1.0 {
            return Ok(magnitude);
        }
        let refusal = |why: &str| {
            let magnitude = number::format(magnitude);
            Diagnostic::error(format!("cannot express {magnitude} {self} in {target}: {why}"))
                .into()
        };
        if self.dimension() != target.dimension() {
            return Err(refusal("the units measure different things"));
        }
        let converted = target.express(self.to_si(magnitude) * turns);
        if converted.is_finite() { Ok(converted) } else { Err(refusal("the number is too large")) }
    }
}

impl FromStr for Unit {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        let unit = Self::known(text).map_or_else(|| Self::read(text), Ok);
        unit.map_err(|fault| fault.in_unit(text).into())
    }
}

impl fmt::Display for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.symbol())
    }
}

impl fmt::Debug for Unit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "[{self}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn convert(magnitude: f64, from: &str, to: &str) -> Result<f64> {
        from.parse::<Unit>()?.convert(magnitude, &to.parse()?)
    }

    #[test]
    fn conversions_carry_no_noise() {
        for (magnitude, from, expected, to) in [
            (0.037, "m", 37.0, "mm"),
            (2700.0, "kg/m^3", 2.7, "g/cm³"),
            (1.5, "in", 38.1, "mm"),
            (210.0, "GPa", 210_000.0, "N/mm^2"),
            (1.0, "lbf", 4.448_221_615_260_5, "N"),
            (0.1, "degC", 32.18, "degF"),
            (32.0, "°F", 0.0, "degC"),
            (9.0, "1/degC", 5.0, "1/degF"),
            (0.5, "rev", 180.0, "deg"),
            (1.0, "kW h", 3.6, "MJ"),
            (50.0, "Hz", 3000.0, "rpm"),
            (720.0, "deg/s", 2.0, "Hz"),
            (760.0, "Torr", 1.013_25, "bar"),
            (1.0, "s/mm^(1/3)", 10.0, "s/m^(1/3)"),
            (15.0, "%", 0.15, "1"),
        ] {
            assert_eq!(convert(magnitude, from, to).unwrap(), expected, "{from} to {to}");
        }
    }

    #[test]
    fn every_named_unit_is_defined() {
        for (name, _) in table::METRIC.iter().chain(table::PLAIN) {
            assert!(name.parse::<Unit>().unwrap().factor() > 0.0, "{name}");
        }
    }

    #[test]
    fn bad_units_say_why() {
        let message = |from, to| convert(1.0, from, to).unwrap_err().to_string();
        assert!(message("kg", "mm").contains("measure different things"));
        assert!(message("Mpa", "Pa").contains("did you mean `MPa`?"));
        assert!(message("W/m K", "W").contains("two ways"));
        assert!(message("m^", "m").contains("`m^` is not a unit"));
    }
}
