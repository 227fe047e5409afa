//! The values that people type and equations compute.

use std::fmt;
use std::sync::Arc;

use crate::{Path, Result, Unit, number};

/// A number with its unit, a truth value, a text, a list, or a reference to an instance.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    /// No value: a blank cell, `?`, or something not solved yet.
    #[default]
    Unknown,
    /// True or false.
    Boolean(bool),
    /// A real or whole number.
    Number(Quantity),
    /// A string, or the name of an enumeration's literal.
    Text(Arc<str>),
    /// A vector, or a matrix as a list of rows.
    List(Arc<[Value]>),
    /// The instance at a path.
    Reference(Path),
}

/// A magnitude and its unit. A bare number takes the unit of whatever it is given to.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// The number, in `unit`.
    pub magnitude: f64,
    /// `None` for a bare number.
    pub unit: Option<Unit>,
}

impl Quantity {
    /// The magnitude in SI.
    pub fn si(&self) -> f64 {
        self.unit.as_ref().map_or(self.magnitude, |unit| unit.to_si(self.magnitude))
    }

    /// The magnitude in `unit`, or as a pure number if that is `None`.
    pub fn magnitude_in(&self, unit: Option<&Unit>) -> Result<f64> {
        match (&self.unit, unit) {
            (None, _) => Ok(self.magnitude),
            (Some(own), Some(unit)) => own.convert(self.magnitude, unit),
            (Some(own), None) => own.convert(self.magnitude, &Unit::si(crate::Dimension::NONE)),
        }
    }

    /// Reads a number with an optional unit as people type it: `12`, `12 mm`, `12mm`, `12 [mm]`.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let numeric = |letter: char| letter.is_ascii_digit() || "+-.eE".contains(letter);
        let longest = text.find(|letter| !numeric(letter)).unwrap_or(text.len()).min(64);
        let (magnitude, rest) = (1..=longest)
            .rev()
            .find_map(|end| Some((number::parse(&text[..end])?, &text[end..])))?;
        let rest = rest.trim_start();
        let unit = match rest.strip_prefix('[').and_then(|inner| inner.strip_suffix(']')) {
            Some(bracketed) => Some(bracketed.parse().ok()?),
            None if rest.is_empty() => None,
            // `2 1` is two numbers, not two of the unit one.
            None if rest.starts_with('1') && !rest.starts_with("1/") => return None,
            None => Some(rest.parse().ok()?),
        };
        Some(Self { magnitude, unit })
    }
}

impl Value {
    /// A number in a unit, or a bare one.
    pub fn quantity(magnitude: f64, unit: Option<Unit>) -> Self {
        Self::Number(Quantity { magnitude, unit })
    }

    /// Whether there is a value.
    pub fn is_known(&self) -> bool {
        !matches!(self, Self::Unknown)
    }

    /// How many items it has, with those of the lists in it. A single value has none.
    pub fn size(&self) -> usize {
        let Self::List(items) = self else { return 0 };
        items.iter().map(|item| 1 + item.size()).sum()
    }

    /// The magnitude of a number, in its own unit.
    pub fn magnitude(&self) -> Option<f64> {
        if let Self::Number(quantity) = self { Some(quantity.magnitude) } else { None }
    }

    /// The magnitude of a number, in SI.
    pub fn si(&self) -> Option<f64> {
        if let Self::Number(quantity) = self { Some(quantity.si()) } else { None }
    }

    /// The content of a text.
    pub fn text(&self) -> Option<&str> {
        if let Self::Text(text) = self { Some(text) } else { None }
    }

    /// Whether two values are equal but for their units and the last digits of a number.
    pub fn same_as(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) => {
                a.unit.is_some() == b.unit.is_some()
                    && b.magnitude_in(a.unit.as_ref()).is_ok_and(|b| number::same(a.magnitude, b))
            }
            (Self::List(a), Self::List(b)) => {
                a.len() == b.len() && a.iter().zip(b.iter()).all(|(a, b)| a.same_as(b))
            }
            _ => self == other,
        }
    }

    /// The value as a message names it, such as "the text `abc`".
    pub fn describe(&self) -> String {
        match self {
            Self::Unknown => "no value".into(),
            Self::Boolean(truth) => format!("`{truth}`"),
            Self::Number(number) => format!("the number {number}"),
            Self::Text(text) => format!("the text `{text}`"),
            Self::List(items) => format!("a list of {}", items.len()),
            Self::Reference(path) => format!("the instance `{path}`"),
        }
    }
}

impl From<f64> for Value {
    fn from(magnitude: f64) -> Self {
        Self::quantity(magnitude, None)
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Boolean(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl FromIterator<Value> for Value {
    fn from_iter<I: IntoIterator<Item = Value>>(items: I) -> Self {
        Self::List(items.into_iter().collect())
    }
}

/// Writes `40 mm`; the alternate form, `{:#}`, rounds to six digits.
impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let write = if f.alternate() { number::brief } else { number::format };
        f.write_str(&write(self.magnitude))?;
        self.unit.iter().try_for_each(|unit| write!(f, " {unit}"))
    }
}

/// Writes the value for people; the alternate form, `{:#}`, rounds numbers to six digits.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown => f.write_str("?"),
            Self::Boolean(truth) => write!(f, "{truth}"),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Reference(path) => write!(f, "{path}"),
            Self::List(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    f.write_str(if index == 0 { "" } else { ", " })?;
                    item.fmt(f)?;
                }
                f.write_str("]")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn typed_quantities() {
        let read = |text| Quantity::parse(text).map(|quantity| quantity.to_string());
        assert_eq!(read(" -1.5e3 ").as_deref(), Some("-1500"));
        assert_eq!(read("12mm").as_deref(), Some("12 mm"));
        assert_eq!(read("12 [kg/m^3]").as_deref(), Some("12 kg/m^3"));
        for text in ["", "mm", "1,5", "12 apples", "1 000", "2 1", "inf", "1e999", "1.2.3"] {
            assert_eq!(read(text), None, "{text}");
        }
    }
}
