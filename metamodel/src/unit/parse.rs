//! Reads unit expressions: `mm`, `kg/m^3`, `W/(m*K)`, `N m`, `1/s`, `mm²`.

use super::table::{Definition, METRIC, PLAIN, PREFIXES};
use super::{Dimension, Scale};
use crate::Diagnostic;

const MAX_NESTING: usize = 16;

/// Why a text is no unit. Most that are tried are other names, so the message is made on demand.
pub(super) enum Fault<'a> {
    Malformed,
    Ambiguous,
    Unknown(&'a str),
}

type Result<'a, T> = std::result::Result<T, Fault<'a>>;

pub(super) fn parse(text: &str) -> Result<'_, Scale> {
    let mut parser = Parser { rest: text.trim() };
    let scale = parser.product(0)?;
    let is_whole = parser.rest.is_empty() && scale.factor.is_normal();
    if is_whole { Ok(scale) } else { Err(Fault::Malformed) }
}

impl Fault<'_> {
    /// The error for the `whole` text that has this fault.
    pub(super) fn in_unit(self, whole: &str) -> Diagnostic {
        match self {
            Self::Malformed => Diagnostic::error(format!("`{whole}` is not a unit"))
                .hint("write units like `mm`, `kg/m^3` or `W/(m*K)`"),
            Self::Ambiguous => {
                Diagnostic::error(format!("the unit `{whole}` can be read in two ways"))
                    .hint("add brackets, as in `W/(m*K)`")
            }
            Self::Unknown(name) => {
                let common = ["mm", "cm", "km", "kg", "kN", "kPa", "MPa", "GPa", "kW", "kJ"];
                let named = METRIC.iter().chain(PLAIN).map(|(name, _)| *name);
                Diagnostic::error(format!("unknown unit `{name}`"))
                    .suggest(name, common.into_iter().chain(named))
            }
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
}

impl<'a> Parser<'a> {
    fn product(&mut self, depth: usize) -> Result<'a, Scale> {
        let mut scale = self.power(depth)?;
        let mut divided = false;
        while !self.rest.is_empty() && !self.rest.starts_with(')') {
            let divides = self.eat(&['/']);
            // In `W/m K` people mean the kelvins to divide, and programs that they multiply.
            if !divides && !self.eat(&['*']) && divided {
                return Err(Fault::Ambiguous);
            }
            self.eat(&['·', '⋅']);
            divided |= divides;
            let next = self.power(depth)?;
            let (factor, dimension) = if divides {
                (scale.factor / next.factor, scale.dimension.over(next.dimension))
            } else {
                (scale.factor * next.factor, scale.dimension.times(next.dimension))
            };
            scale = self.compound(factor, dimension)?;
        }
        Ok(scale)
    }

    fn power(&mut self, depth: usize) -> Result<'a, Scale> {
        let base = self.atom(depth)?;
        let exponent = if self.eat(&['²']) {
            2.0
        } else if self.eat(&['³']) {
            3.0
        } else if self.eat(&['^']) {
            self.exponent()?
        } else {
            return Ok(base);
        };
        self.compound(base.factor.powf(exponent), base.dimension.power(exponent))
    }

    /// `2`, `-1`, `0.5` or `(1/3)`.
    fn exponent(&mut self) -> Result<'a, f64> {
        if !self.eat(&['(']) {
            return self.number();
        }
        let exponent = self.number()? / if self.eat(&['/']) { self.number()? } else { 1.0 };
        if self.eat(&[')']) { Ok(exponent) } else { Err(Fault::Malformed) }
    }

    fn number(&mut self) -> Result<'a, f64> {
        let digits = self.take(|letter| letter.is_ascii_digit() || "-.".contains(letter));
        digits.parse().map_err(|_| Fault::Malformed)
    }

    fn atom(&mut self, depth: usize) -> Result<'a, Scale> {
        if depth < MAX_NESTING && self.eat(&['(']) {
            let inner = self.product(depth + 1)?;
            return if self.eat(&[')']) { Ok(inner) } else { Err(Fault::Malformed) };
        }
        if self.eat(&['1']) {
            return self.compound(1.0, Some(Dimension::NONE));
        }
        match self.take(|letter| letter.is_alphabetic() || "°%_".contains(letter)) {
            "" => Err(Fault::Malformed),
            name => named(name),
        }
    }

    /// Within a compound unit a degree is a difference of temperatures, so it has no offset.
    fn compound(&self, factor: f64, dimension: Option<Dimension>) -> Result<'a, Scale> {
        Ok(Scale { factor, offset: 0.0, dimension: dimension.ok_or(Fault::Malformed)? })
    }

    fn eat(&mut self, any: &[char]) -> bool {
        self.rest.strip_prefix(any).map(|rest| self.rest = rest.trim_start()).is_some()
    }

    fn take(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|letter| !wanted(letter)).unwrap_or(self.rest.len());
        let (taken, rest) = self.rest.split_at(end);
        self.rest = rest.trim_start();
        taken
    }
}

fn named(name: &str) -> Result<'_, Scale> {
    let find = |table: &'static [(&str, Definition)], name: &str| {
        table.iter().find(|(known, _)| *known == name).map(|(_, definition)| definition)
    };
    let whole = find(METRIC, name).or_else(|| find(PLAIN, name)).map(|found| (1.0, found));
    let prefixed = || {
        PREFIXES
            .iter()
            .find_map(|(prefix, by)| Some((*by, find(METRIC, name.strip_prefix(prefix)?)?)))
    };
    let (multiple, definition) = whole.or_else(prefixed).ok_or(Fault::Unknown(name))?;
    Ok(match *definition {
        Definition::Base(factor, index) => {
            Scale { factor: multiple * factor, offset: 0.0, dimension: Dimension::base(index) }
        }
        Definition::Derived(factor, of) => {
            let of = parse(of)?;
            Scale { factor: multiple * factor * of.factor, ..of }
        }
        Definition::Temperature(factor, offset) => {
            Scale { factor, offset, dimension: Dimension::base(4) }
        }
    })
}
