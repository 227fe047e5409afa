//! One mechanical block of a diagram, and the ways its parameters are written.

use std::fmt;

use hubwright_metamodel::{Diagnostic, Place, Result, Unit};

/// The mechanical blocks that can be simulated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Body,
    Ground,
    Environment,
    /// Any joint that is a chain of primitives.
    Joint,
    BodyActuator,
    BodySensor,
    BodySpring,
    InitialCondition,
    JointActuator,
    JointSensor,
    JointSpring,
}

/// A physical port of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Terminal {
    /// The block's index.
    pub(crate) block: usize,
    /// Its side.
    pub(crate) side: Side,
    /// Its position on that side, from 0.
    pub(crate) index: usize,
}

/// The sides of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// `LConn` in a file.
    Left,
    /// `RConn` in a file.
    Right,
}

/// A block with the variables that its parameters can use.
pub(crate) trait Block {
    /// What it is.
    fn kind(&self) -> Kind;

    /// Its path in the model.
    fn path(&self) -> &str;

    /// A parameter as it is written.
    fn text(&self, parameter: &str) -> Option<&str>;

    /// The value, row by row, of a MATLAB expression that stands in a parameter.
    fn evaluate(&self, parameter: &str, expression: &str) -> Result<Vec<f64>>;

    /// Where a parameter is written, or else the block.
    fn place(&self, parameter: &str) -> Option<Place>;

    /// An error that goes on from the block's path.
    fn error(&self, parameter: &str, what: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` {what}", self.path())).at(self.place(parameter))
    }

    /// A parameter that has no default.
    fn required(&self, parameter: &str) -> Result<&str> {
        let missing = || self.error(parameter, &format!("lacks the parameter `{parameter}`"));
        Ok(self.text(parameter).ok_or_else(missing)?)
    }

    /// Whether a check box is ticked.
    fn is_on(&self, parameter: &str) -> bool {
        self.text(parameter) == Some("on")
    }

    /// An expression that must give `N` finite numbers.
    fn numbers<const N: usize>(&self, parameter: &str, expression: &str) -> Result<[f64; N]> {
        let numbers = self.evaluate(parameter, expression)?;
        let fitting = <[f64; N]>::try_from(&numbers[..]).ok();
        fitting.filter(|numbers| numbers.iter().all(|number| number.is_finite())).ok_or_else(|| {
            let wanted =
                if N == 1 { "one finite number".into() } else { format!("{N} finite numbers") };
            self.error(parameter, &format!("needs {wanted} in `{parameter}`, not `{expression}`"))
                .into()
        })
    }

    /// The size of the unit `symbol` in the SI unit `si`.
    fn unit(&self, parameter: &str, symbol: &str, si: &str) -> Result<f64> {
        let misfit =
            || self.error(parameter, &format!("has `{symbol}` where a unit like `{si}` belongs"));
        Ok(unit_size(symbol, si).ok_or_else(misfit)?)
    }

    /// The size of the unit that `{parameter}Units` names, or that the library has by default.
    fn unit_of(&self, parameter: &str, si: &str) -> Result<f64> {
        let parameter = format!("{parameter}Units");
        let default = si.replace("rad", "deg");
        self.unit(&parameter, self.text(&parameter).unwrap_or(&default), si)
    }

    /// A parameter with a unit, in SI.
    fn quantity<const N: usize>(&self, parameter: &str, si: &str) -> Result<[f64; N]> {
        let unit = self.unit_of(parameter, si)?;
        Ok(self.numbers(parameter, self.required(parameter)?)?.map(|number| number * unit))
    }

    /// The same for a parameter that may be left out.
    fn quantity_or<const N: usize>(
        &self,
        parameter: &str,
        si: &str,
        default: [f64; N],
    ) -> Result<[f64; N]> {
        self.text(parameter).map_or(Ok(default), |_| self.quantity(parameter, si))
    }

    /// The rows of a table that is packed into a parameter, each with at least `N` fields: those,
    /// and the rest.
    fn rows<const N: usize>(&self, parameter: &str) -> Result<Vec<([&str; N], Vec<&str>)>> {
        let rows = self.required(parameter)?.split('#').filter(|row| !row.trim().is_empty());
        let split = |row| {
            let fields: Vec<_> = str::split(row, '$').map(str::trim).collect();
            let short = || {
                self.error(
                    parameter,
                    &format!("needs {N} fields, with `$` between them, in `{row}`"),
                )
            };
            let (first, rest) = fields.split_first_chunk().ok_or_else(short)?;
            Ok((*first, rest.to_vec()))
        };
        rows.map(split).collect()
    }
}

/// The size of `symbol` in `si`, if it measures the same. Older files write `N-m` for `N*m`.
pub(super) fn unit_size(symbol: &str, si: &str) -> Option<f64> {
    let symbol = symbol.replace('-', "*").replace("^*", "^-").replace("lbm", "lb");
    let symbol =
        if si.starts_with('N') { symbol.replace("lbf", "lb").replace("lb", "lbf") } else { symbol };
    symbol.parse::<Unit>().ok()?.convert(1.0, &si.parse().ok()?).ok()
}

impl Kind {
    /// The kind of the library block with this path, such as `mblibv1/Joints/Revolute`.
    pub(crate) fn of(source: &str) -> Option<Self> {
        let path = source.split_whitespace().collect::<Vec<_>>().join(" ");
        let (group, name) = path.strip_prefix("mblibv1/")?.rsplit_once('/')?;
        Some(match (group, name) {
            ("Joints", "Screw") => return None,
            ("Joints", _) => Self::Joint,
            (_, "Body") => Self::Body,
            (_, "Ground") => Self::Ground,
            (_, "Machine Environment") => Self::Environment,
            (_, "Body Actuator") => Self::BodyActuator,
            (_, "Body Sensor") => Self::BodySensor,
            (_, "Body Spring & Damper") => Self::BodySpring,
            (_, "Joint Initial Condition" | "Joint Initial Condition Actuator") => {
                Self::InitialCondition
            }
            (_, "Joint Actuator") => Self::JointActuator,
            (_, "Joint Sensor") => Self::JointSensor,
            (_, "Joint Spring & Damper") => Self::JointSpring,
            _ => return None,
        })
    }

    pub(super) fn is_attachment(self) -> bool {
        !matches!(self, Self::Body | Self::Ground | Self::Environment | Self::Joint)
    }
}

impl Terminal {
    pub(super) fn first(block: usize, side: Side) -> Self {
        Self { block, side, index: 0 }
    }
}

impl fmt::Display for Terminal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}Conn{}", if self.side == Side::Left { 'L' } else { 'R' }, self.index + 1)
    }
}
