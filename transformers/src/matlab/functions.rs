//! The constants, functions and brackets that parameter scripts commonly use.

use std::f64::consts::PI;
use std::ops::Range;

use hubwright_metamodel::Limit;

use super::algebra;
use super::node::{Array, Data, Node};
use super::numeric::{Matrix, Outcome, TOO_LARGE};

/// What the format of `sprintf` spells otherwise.
pub(super) const ESCAPES: [(&str, char); 5] =
    [("\\n", '\n'), ("\\r", '\r'), ("\\t", '\t'), ("\\\\", '\\'), ("%%", '%')];

/// The calls that only wrap what is written in them, so that it can still be changed there.
pub(super) fn construct(name: &str, arguments: &[Node], span: &Range<usize>) -> Option<Node> {
    let data = match (name, arguments) {
        ("true" | "false", []) => Data::Boolean(name == "true"),
        ("NaN" | "nan", []) => Data::Number(f64::NAN),
        ("Inf" | "inf", []) => Data::Number(f64::INFINITY),
        ("single" | "double", [number]) if Matrix::of(number).is_ok() => {
            return Some(number.clone());
        }
        ("Simulink.Parameter", [value]) => {
            Data::Struct(Box::new([("Value".into(), value.clone())].into()))
        }
        ("sprintf", [Node { data, is_literal: true, .. }]) => match data {
            Data::Characters(format) => Data::Characters(unescaped(format)?),
            Data::String(format) => Data::String(unescaped(format)?),
            _ => return None,
        },
        ("struct", _) => {
            // With a cell array among its values, `struct` makes an array of structs.
            let is_plain =
                |value: &Node| !matches!(&value.data, Data::Array(array) if array.is_cell);
            let fields = arguments.chunks(2).map(|pair| match pair {
                [name, value] if is_plain(value) => Some((name.text()?.to_owned(), value.clone())),
                _ => None,
            });
            Data::Struct(Box::new(fields.collect::<Option<_>>()?))
        }
        (_, [number]) => return as_integer(number, &integer_range(name)?),
        _ => return None,
    };
    Some(Node::literal(data, span.clone()))
}

/// The text of a format that converts nothing.
fn unescaped(mut format: &str) -> Option<String> {
    let mut text = String::new();
    while let Some(at) = format.find(['\\', '%']) {
        let (escape, letter) =
            ESCAPES.iter().find(|(escape, _)| format[at..].starts_with(escape))?;
        text.extend(format[..at].chars().chain([*letter]));
        format = &format[at + escape.len()..];
    }
    Some(text + format)
}

fn integer_range(type_name: &str) -> Option<Range<f64>> {
    let (sign, bits) = type_name.split_once("int")?;
    let count = 2_f64.powi(bits.parse().ok().filter(|bits| [8, 16, 32, 64].contains(bits))?);
    match sign {
        "u" => Some(0.0..count),
        "" => Some(-count / 2.0..count / 2.0),
        _ => None,
    }
}

fn as_integer(node: &Node, range: &Range<f64>) -> Option<Node> {
    let data = match &node.data {
        Data::Number(number) if number.is_nan() => Data::Integer(0.0),
        Data::Number(number) => Data::Integer(number.round().clamp(range.start, range.end - 1.0)),
        Data::Array(array) if !array.is_cell => {
            let items = array.items.iter().map(|item| as_integer(item, range));
            Data::Array(Array { items: items.collect::<Option<_>>()?, ..*array })
        }
        _ => return None,
    };
    Some(Node { data, span: node.span.clone(), ..*node })
}

/// Whether a name has a value although nothing assigns it.
pub(super) fn is_constant(name: &str) -> bool {
    construct(name, &[], &(0..0)).is_some() || call(name, &[]).is_ok()
}

pub(super) fn call(name: &str, arguments: &[Node]) -> Outcome {
    let unknown = || match arguments {
        [] => format!("`{name}` is not assigned before this line"),
        _ => format!("only MATLAB can work out this call of `{name}`"),
    };
    let arguments: Vec<_> =
        arguments.iter().map(Matrix::of).collect::<Result<_, _>>().map_err(|_| unknown())?;
    let result = match (name, &*arguments) {
        ("pi", []) => Some(Ok(PI.into())),
        ("eps", []) => Some(Ok(f64::EPSILON.into())),
        ("realmax", []) => Some(Ok(f64::MAX.into())),
        ("realmin", []) => Some(Ok(f64::MIN_POSITIVE.into())),
        _ if let Some(outcome) = algebra::call(name, &arguments) => Some(outcome),
        (_, [a]) if let Some(function) = elementary(name) => Some(Ok(a.clone().map(function))),
        (_, [a, b]) if let Some(function) = pairwise(name) => Some(a.zip(b, function)),
        (_, [a]) if let Some(number) = a.vector().and_then(|it| reduction(name, it)) => {
            Some(Ok(number.into()))
        }
        ("diag", [a]) => a.vector().map(|diagonal| {
            let item = |row: usize, column| if row == column { diagonal[row] } else { 0.0 };
            Matrix::filled(diagonal.len(), diagonal.len(), item)
        }),
        _ => arguments
            .iter()
            .map(Matrix::scalar)
            .collect::<Option<Vec<_>>>()
            .and_then(|it| generated(name, &it)),
    };
    result.ok_or_else(unknown)??.real(&arguments)
}

fn elementary(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "sqrt" => f64::sqrt,
        "abs" => f64::abs,
        "exp" => f64::exp,
        "log" => f64::ln,
        "log10" => f64::log10,
        "log2" => f64::log2,
        "sin" => f64::sin,
        "cos" => f64::cos,
        "tan" => f64::tan,
        "asin" => f64::asin,
        "acos" => f64::acos,
        "atan" => f64::atan,
        "sinh" => f64::sinh,
        "cosh" => f64::cosh,
        "tanh" => f64::tanh,
        "sign" => |number| if number == 0.0 { 0.0 } else { number.signum() },
        "logical" | "boolean" => |number| f64::from(number != 0.0),
        "sind" => sine_of_degrees,
        "cosd" => |angle| sine_of_degrees(angle + 90.0),
        "tand" => |angle| sine_of_degrees(angle) / sine_of_degrees(angle + 90.0),
        "asind" => |ratio| ratio.asin().to_degrees(),
        "acosd" => |ratio| ratio.acos().to_degrees(),
        "atand" => |ratio| ratio.atan().to_degrees(),
        "deg2rad" => f64::to_radians,
        "rad2deg" => f64::to_degrees,
        "round" => f64::round,
        "floor" => f64::floor,
        "ceil" => f64::ceil,
        "fix" => f64::trunc,
        _ => return None,
    })
}

/// Exactly 0 at multiples of 180, as in MATLAB.
fn sine_of_degrees(angle: f64) -> f64 {
    if angle % 180.0 == 0.0 { 0.0 } else { angle.to_radians().sin() }
}

fn pairwise(name: &str) -> Option<fn(f64, f64) -> f64> {
    Some(match name {
        "atan2" => f64::atan2,
        "mod" => |a, b| if b == 0.0 { a } else { remainder(a, b, f64::floor) },
        "rem" => |a, b| remainder(a, b, f64::trunc),
        "hypot" => f64::hypot,
        "power" => f64::powf,
        "min" => f64::min,
        "max" => f64::max,
        _ => return None,
    })
}

/// As in MATLAB, 0.3 is a whole multiple of 0.1.
fn remainder(a: f64, b: f64, whole: fn(f64) -> f64) -> f64 {
    let ratio = a / b;
    let is_whole = b.fract() != 0.0 && (ratio - ratio.round()).abs() < f64::EPSILON * ratio.abs();
    if is_whole { 0.0 } else { a - b * whole(ratio) }
}

fn reduction(name: &str, vector: &[f64]) -> Option<f64> {
    let numbers = vector.iter().copied();
    match name {
        "sum" => Some(numbers.sum()),
        "prod" => Some(numbers.product()),
        "mean" => Some(numbers.sum::<f64>() / vector.len() as f64),
        "norm" => numbers.fold(0.0, f64::hypot).into(),
        "min" => numbers.reduce(f64::min),
        "max" => numbers.reduce(f64::max),
        "numel" | "length" => Some(vector.len() as f64),
        _ => None,
    }
}

fn generated(name: &str, arguments: &[f64]) -> Option<Outcome> {
    let (rows, columns) = match (name, arguments) {
        ("linspace", &[first, last, count]) if count >= 2.0 => {
            let step = (last - first) / (count.floor() - 1.0);
            return Some(Matrix::filled(1, count as usize, |_, at| first + step * at as f64));
        }
        (_, &[size]) => (size as usize, size as usize),
        (_, &[rows, columns]) => (rows as usize, columns as usize),
        _ => return None,
    };
    let item: fn(usize, usize) -> f64 = match name {
        "zeros" => |_, _| 0.0,
        "ones" => |_, _| 1.0,
        "eye" => |row, column| f64::from(row == column),
        _ => return None,
    };
    Some(Matrix::filled(rows, columns, item))
}

const RAGGED: &str = "the rows and columns in these brackets do not line up";

/// What `{...}` makes of rows of items, and whether each of them is one item of it.
pub(super) fn cell_array(rows: Vec<Vec<Node>>) -> Result<(Data, bool), String> {
    let columns = rows.first().map_or(0, Vec::len);
    if rows.iter().any(|row| row.len() != columns) {
        return Err(RAGGED.into());
    }
    let items = rows.into_iter().flatten().collect();
    Ok((Data::Array(Array { is_cell: true, ..Array::new(items, columns) }), true))
}

/// What `[...]` makes of rows of blocks, and whether each of them is one item of it.
pub(super) fn concatenation(rows: Vec<Vec<Node>>) -> Result<(Data, bool), String> {
    let any = |test: fn(&Data) -> bool| rows.iter().flatten().find(|block| test(&block.data));
    if let Some(opaque) = any(|data| matches!(data, Data::Opaque(_))) {
        return Ok((opaque.data.clone(), false));
    }
    if any(|data| matches!(data, Data::Characters(_))).is_some()
        && any(|data| matches!(data, Data::String(_))).is_none()
    {
        let text =
            rows[0].iter().map(Node::text).collect::<Option<String>>().filter(|_| rows.len() == 1);
        return Ok((Data::Characters(text.ok_or("only MATLAB can join these characters")?), false));
    }
    let is_flat = any(|data| matches!(data, Data::Array(_))).is_none();
    let is_cell = any(|data| matches!(data, Data::Array(Array { is_cell: true, .. }))).is_some();
    let (mut items, mut columns) = (Vec::new(), None);
    for row in rows {
        let block = |node: Node| match node.data {
            Data::Array(array) => array,
            _ => Array::new(vec![node], 1),
        };
        let blocks: Vec<_> = row.into_iter().map(block).filter(|it| !it.items.is_empty()).collect();
        let Some(height) = blocks.first().map(Array::rows) else { continue };
        let width: usize = blocks.iter().map(|block| block.columns).sum();
        if blocks.iter().any(|block| block.rows() != height)
            || *columns.get_or_insert(width) != width
        {
            return Err(RAGGED.into());
        }
        if items.len() + height * width > Limit::ScriptItems.get() {
            return Err(TOO_LARGE.into());
        }
        for line in 0..height {
            items.extend(
                blocks.iter().flat_map(|it| &it.items[line * it.columns..][..it.columns]).cloned(),
            );
        }
    }
    Ok((Data::Array(Array { is_cell, ..Array::new(items, columns.unwrap_or(0)) }), is_flat))
}
