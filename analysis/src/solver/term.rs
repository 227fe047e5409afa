//! The operations that equations are made of, each with its exact derivative.
//!
//! Truth values are the numbers 0 and 1. A result that is not defined is NaN.

use std::f64::consts::LN_10;

use super::Variable;
use super::call::Callee;

/// One operation. Its operands are earlier terms of the same list, by position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Term {
    Constant(f64),
    Variable(Variable),
    Unary(Unary, u32),
    Binary(Binary, [u32; 2]),
    /// A condition, the value if it holds, and the value if it does not.
    Select([u32; 3]),
    /// The arguments of a call: those before the last, and the last.
    Arguments([u32; 2]),
    Call(Callee, u32),
}

/// The functions of one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unary {
    Negate,
    Abs,
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Log10,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Floor,
    Ceil,
    Round,
    Sign,
}

/// The functions of two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Min,
    Max,
    Atan2,
    Less,
    Equal,
}

/// A difference this small, relative to its operands, is rounding error.
pub(super) const ROUNDING: f64 = 2.0 * f64::EPSILON;
/// Comparisons take numbers this close for equal, so that units and solving do not tip them.
const COMPARISON_TOLERANCE: f64 = 1e-12;

impl Term {
    pub(super) fn operands(&self) -> &[u32] {
        match self {
            Self::Constant(_) | Self::Variable(_) => &[],
            Self::Unary(_, operand) | Self::Call(_, operand) => std::slice::from_ref(operand),
            Self::Binary(_, operands) | Self::Arguments(operands) => operands,
            Self::Select(operands) => operands,
        }
    }

    pub(super) fn with_operands(self, change: impl Fn(u32) -> u32) -> Self {
        match self {
            Self::Constant(_) | Self::Variable(_) => self,
            Self::Unary(function, operand) => Self::Unary(function, change(operand)),
            Self::Binary(function, operands) => Self::Binary(function, operands.map(change)),
            Self::Select(operands) => Self::Select(operands.map(change)),
            Self::Arguments(operands) => Self::Arguments(operands.map(change)),
            Self::Call(callee, arguments) => Self::Call(callee, change(arguments)),
        }
    }

    /// Whether it moves in steps, so that its result cannot tell its operands.
    pub(super) fn is_stepped(self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Floor | Unary::Ceil | Unary::Round | Unary::Sign, _)
                | Self::Binary(Binary::Less | Binary::Equal, _)
        )
    }

    pub(super) fn is_periodic(self) -> bool {
        matches!(self, Self::Unary(Unary::Sin | Unary::Cos | Unary::Tan, _))
    }
}

impl Unary {
    pub(crate) fn apply(self, x: f64) -> f64 {
        match self {
            Self::Negate => -x,
            Self::Abs => x.abs(),
            Self::Sqrt => x.sqrt(),
            Self::Cbrt => x.cbrt(),
            Self::Exp => x.exp(),
            Self::Ln => x.ln(),
            Self::Log10 => x.log10(),
            Self::Sin => unless_noise(x.sin(), x.abs().min(1e3)),
            Self::Cos => unless_noise(x.cos(), x.abs().min(1e3)),
            Self::Tan => Self::Sin.apply(x) / Self::Cos.apply(x),
            Self::Asin => within_unit_range(x).asin(),
            Self::Acos => within_unit_range(x).acos(),
            Self::Atan => x.atan(),
            Self::Sinh => x.sinh(),
            Self::Cosh => x.cosh(),
            Self::Tanh => x.tanh(),
            Self::Asinh => x.asinh(),
            Self::Acosh => x.acosh(),
            Self::Atanh => x.atanh(),
            Self::Floor => nearly_whole(x).floor(),
            Self::Ceil => nearly_whole(x).ceil(),
            Self::Round => (nearly_whole(2.0 * x) / 2.0).round(),
            Self::Sign if x == 0.0 => 0.0,
            Self::Sign => x.signum(),
        }
    }

    /// The derivative at `x`, where the function has the value `y`.
    pub(super) fn slope(self, x: f64, y: f64) -> f64 {
        match self {
            Self::Negate => -1.0,
            Self::Abs => x.signum(),
            Self::Sqrt => 0.5 / y,
            Self::Cbrt => 1.0 / (3.0 * y * y),
            Self::Exp => y,
            Self::Ln => 1.0 / x,
            Self::Log10 => 1.0 / (x * LN_10),
            Self::Sin => x.cos(),
            Self::Cos => -x.sin(),
            Self::Tan => 1.0 + y * y,
            Self::Asin => 1.0 / (1.0 - x * x).sqrt(),
            Self::Acos => -1.0 / (1.0 - x * x).sqrt(),
            Self::Atan => 1.0 / (1.0 + x * x),
            Self::Sinh => x.cosh(),
            Self::Cosh => x.sinh(),
            Self::Tanh => 1.0 - y * y,
            Self::Asinh => 1.0 / x.hypot(1.0),
            Self::Acosh => 1.0 / (x * x - 1.0).sqrt(),
            Self::Atanh => 1.0 / (1.0 - x * x),
            Self::Floor | Self::Ceil | Self::Round | Self::Sign => 0.0,
        }
    }
}

impl Binary {
    #[inline]
    pub(crate) fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            _ if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Add => sum(a, b),
            Self::Subtract => sum(a, -b),
            Self::Multiply => a * b,
            Self::Divide if b == 0.0 => f64::NAN,
            Self::Divide => a / b,
            Self::Power if b == 2.0 => a * a,
            Self::Power => a.powf(b),
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Atan2 => (a + 0.0).atan2(b + 0.0),
            Self::Less => f64::from(a < b && !alike(a, b)),
            Self::Equal => f64::from(alike(a, b)),
        }
    }

    /// The derivatives by both operands, where the function has the value `y`.
    pub(super) fn slopes(self, a: f64, b: f64, y: f64) -> [f64; 2] {
        match self {
            Self::Add => [1.0, 1.0],
            Self::Subtract => [1.0, -1.0],
            Self::Multiply => [b, a],
            Self::Divide => [1.0 / b, -y / b],
            Self::Power if a == 0.0 => [b * a.powf(b - 1.0), 0.0],
            Self::Power => [b * y / a, y * a.abs().ln()],
            Self::Min | Self::Max => [f64::from(y == a), f64::from(y != a)],
            Self::Atan2 => [b, -a].map(|side| side / (a * a + b * b)),
            Self::Less | Self::Equal => [0.0, 0.0],
        }
    }
}

/// Which operand of a selection its condition picks; none if the condition is not defined.
pub(super) fn selected([_, then, otherwise]: [u32; 3], condition: f64) -> Option<u32> {
    (!condition.is_nan()).then_some(if condition > 0.5 { then } else { otherwise })
}

/// The whole number that `x` is but for rounding error, or else `x`.
pub(crate) fn nearly_whole(x: f64) -> f64 {
    if (x - x.round()).abs() <= 1e-13 * x.abs() { x.round() } else { x }
}

fn alike(a: f64, b: f64) -> bool {
    a == b || (a - b).abs() <= COMPARISON_TOLERANCE * noisy_part(a, b)
}

/// The magnitude that rounding error is relative to. Counting with whole numbers is exact.
fn noisy_part(a: f64, b: f64) -> f64 {
    let is_whole = |x: f64| x as i64 as f64 == x && x.abs() < 9e15;
    if is_whole(a) && is_whole(b) { 0.0 } else { a.abs().min(b.abs()) }
}

fn sum(a: f64, b: f64) -> f64 {
    // Whether the operands are whole matters only where they cancel.
    let cancels = (a + b).abs() < ROUNDING * a.abs();
    if cancels { unless_noise(a + b, noisy_part(a, b)) } else { a + b }
}

/// Makes `0.1 + 0.2 - 0.3` and `cos(90 [deg])` exactly zero.
fn unless_noise(result: f64, operand: f64) -> f64 {
    if result.abs() < ROUNDING * operand { 0.0 } else { result }
}

fn within_unit_range(x: f64) -> f64 {
    if x.abs() <= 1.0 + 4.0 * ROUNDING { x.clamp(-1.0, 1.0) } else { x }
}

const _: () = assert!(size_of::<Term>() == 16);
