//! Arithmetic and functions.

use std::ops::Add;

use hubwright_metamodel::Result;

use super::{Outputs, numbered, sampled};
use crate::dynamics::diagram::Matrix;
use crate::dynamics::simulator::graph::{Wire, sign};
use crate::dynamics::simulator::site::{Signal, Site};

pub(super) fn gain<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let (kind, input) = (site.choice("Multiplication", "Element-wise"), site.input(0));
    let Matrix { columns, items } = site.matrix("Gain", "1");
    if kind.starts_with("Element-wise") || items.len() == 1 {
        return site.each([input, site.constants("Gain", "1")?], |[u, gain]| u * gain);
    }
    let rows: Vec<Vec<f64>> = match kind.contains("u*K") {
        true => (0..columns)
            .map(|column| items.iter().skip(column).step_by(columns).copied().collect())
            .collect(),
        false => items.chunks(columns.max(1)).map(<[f64]>::to_vec).collect(),
    };
    match rows.first().map_or(0, Vec::len) {
        width if width == input.len() => {
            Ok(rows.iter().map(|row| site.graph.weighted(row, &input)).collect())
        }
        _ if input.len() == 1 && rows.len() == 1 => {
            Ok(items.iter().map(|&gain| input[0] * gain).collect())
        }
        width => Err(site.misfit(&format!(
            "has a matrix for a signal of the width {width}, and gets one of {}",
            input.len()
        ))),
    }
}

pub(super) fn sum<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    combine(site, ['+', '-'], |sum, term, is_inverse| match (sum, is_inverse) {
        (None, false) => term,
        (None, true) => -term,
        (Some(sum), false) => sum + term,
        (Some(sum), true) => sum - term,
    })
}

pub(super) fn product<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let vectors = site.inputs(site.connected_inputs).into_iter().filter(|signal| signal.len() > 1);
    if site.choice("Multiplication", "").starts_with("Matrix") && vectors.count() > 1 {
        return Err(site.refuse("Multiplication"));
    }
    combine(site, ['*', '/'], |product, factor, is_inverse| {
        let product = product.unwrap_or_else(|| site.graph.constant(1.0));
        if is_inverse { product / factor } else { product * factor }
    })
}

/// `Inputs` is a count, or a symbol for each input. A single input has its own items combined.
fn combine<'g>(
    site: &Site<'g>,
    symbols: [char; 2],
    rule: impl Fn(Option<Wire<'g>>, Wire<'g>, bool) -> Wire<'g>,
) -> Result<Signal<'g>> {
    let written: Vec<_> =
        site.choice("Inputs", "2").chars().filter(|symbol| !"| '".contains(*symbol)).collect();
    let inverses: Vec<_> =
        match written.iter().all(|symbol| symbols.contains(symbol)) && !written.is_empty() {
            true => written.iter().map(|symbol| *symbol == symbols[1]).collect(),
            false => vec![false; site.count("Inputs", "2")?],
        };
    let fold = |items: Signal<'g>| {
        items
            .into_iter()
            .zip(inverses.iter().cycle())
            .fold(None, |sum, (item, is_inverse)| Some(rule(sum, item, *is_inverse)))
    };
    Ok(across(site, inverses.len())?.into_iter().filter_map(fold).collect())
}

/// For each item of the output, the items that it is made from.
pub(super) fn across<'g>(site: &Site<'g>, inputs: usize) -> Result<Vec<Signal<'g>>> {
    if inputs == 1 { Ok(site.inputs(1)) } else { site.aligned(&site.inputs(inputs)) }
}

pub(super) fn extreme<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let better = if site.choice("Function", "min") == "max" { f64::max } else { f64::min };
    let groups = across(site, site.count("Inputs", "1")?)?;
    Ok(groups
        .into_iter()
        .filter_map(|items| items.into_iter().reduce(|a, b| a.with(b, better)))
        .collect())
}

pub(super) fn dot_product<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    Ok(Vec::from_iter(
        site.each([site.input(0), site.input(1)], |[a, b]| a * b)?.into_iter().reduce(Add::add),
    ))
}

pub(super) fn polynomial<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let coefficients = site.vector(site.named(["coefs", "Coefs"]), "[1 2]")?;
    site.each([site.input(0)], |[u]| {
        coefficients.iter().fold(site.graph.constant(0.0), |sum, &next| sum * u + next)
    })
}

pub(super) fn root<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    apply(site, site.choice("Operator", "sqrt"))
}

pub(super) fn function<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    // Older models keep the sign under this block's root.
    apply(
        site,
        Some(site.choice("Operator", "exp")).filter(|name| *name != "sqrt").unwrap_or("signedSqrt"),
    )
}

pub(super) fn trigonometry<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    let names = match site.choice("Operator", "sin") {
        "sincos" => vec!["sin", "cos"],
        name => vec![name],
    };
    Ok(numbered(
        names
            .into_iter()
            .map(|name| sampled(site, apply(site, name)?))
            .collect::<Result<Vec<_>>>()?,
    ))
}

/// An output that is whatever makes the input zero.
pub(super) fn algebraic_constraint<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    site.require("Constraint", "f(z) = 0")?;
    site.each(
        [site.input(0), site.constants(site.named(["z0", "InitialGuess"]), "0")?],
        |[error, guess]| {
            let unknown = site.graph.constant(0.0);
            unknown.become_copy_of((unknown - error).starting_at(site.value_of(guess)));
            unknown
        },
    )
}

fn apply<'g>(site: &Site<'g>, name: &str) -> Result<Signal<'g>> {
    let inputs =
        site.aligned(&site.inputs(if ["pow", "hypot", "rem", "mod", "atan2"].contains(&name) {
            2
        } else {
            1
        }))?;
    inputs
        .iter()
        .map(|arguments| named(name, arguments).ok_or_else(|| site.refuse("Operator")))
        .collect()
}

/// A function by the name that blocks and formulas have for it. Its jumps are events.
pub(super) fn named<'g>(name: &str, arguments: &[Wire<'g>]) -> Option<Wire<'g>> {
    let &[x] = arguments else {
        let &[a, b] = arguments else { return None };
        return Some(match name {
            "atan2" => a.with(b, f64::atan2),
            "hypot" => a.with(b, f64::hypot),
            "max" => a.with(b, f64::max),
            "min" => a.with(b, f64::min),
            "mod" => a - b * a.with(b, |a, b| whole_times(a, b, f64::floor)).mode(),
            "pow" | "power" => a.with(b, f64::powf),
            "rem" => a - b * a.with(b, |a, b| whole_times(a, b, f64::trunc)).mode(),
            _ => return None,
        });
    };
    let (function, jumps): (fn(f64) -> f64, _) = match name {
        "ceil" => (f64::ceil, true),
        "fix" => (f64::trunc, true),
        "floor" => (f64::floor, true),
        "round" => (f64::round, true),
        "sgn" | "sign" => (sign, true),
        _ => (smooth(name)?, false),
    };
    Some(if jumps { x.map(function).mode() } else { x.map(function) })
}

fn smooth(name: &str) -> Option<fn(f64) -> f64> {
    Some(match name {
        "10^u" => |x| 10_f64.powf(x),
        "2^u" => f64::exp2,
        "abs" | "fabs" => f64::abs,
        "acos" => f64::acos,
        "acosh" => f64::acosh,
        "asin" => f64::asin,
        "asinh" => f64::asinh,
        "atan" => f64::atan,
        "atanh" => f64::atanh,
        "conj" | "hermitian" | "transpose" => |x| x,
        "cos" => f64::cos,
        "cosh" => f64::cosh,
        "exp" => f64::exp,
        "ln" | "log" => f64::ln,
        "log10" => f64::log10,
        "magnitude^2" | "square" => |x| x * x,
        "reciprocal" => f64::recip,
        "rSqrt" | "1/sqrt" => |x| x.sqrt().recip(),
        "signedSqrt" => |x| x.abs().sqrt().copysign(x),
        "sin" => f64::sin,
        "sinh" => f64::sinh,
        "sqrt" => f64::sqrt,
        "tan" => f64::tan,
        "tanh" => f64::tanh,
        _ => return None,
    })
}

/// How often `b` goes into `a`. As in MATLAB, 0.1 goes into 0.3 three times.
fn whole_times(a: f64, b: f64, round: fn(f64) -> f64) -> f64 {
    let ratio = if b == 0.0 { 0.0 } else { a / b };
    if (ratio - ratio.round()).abs() <= 2.0 * f64::EPSILON * ratio.abs() {
        ratio.round()
    } else {
        round(ratio)
    }
}
