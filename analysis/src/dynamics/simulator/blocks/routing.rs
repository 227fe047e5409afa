//! Blocks that only gather, split, pass on or show signals.

use hubwright_metamodel::Result;

use super::{Outputs, numbered};
use crate::dynamics::diagram::Port;
use crate::dynamics::simulator::graph::Wire;
use crate::dynamics::simulator::site::{IS_ENABLED, IS_RESTARTED, Signal, Site};

/// An inport of the model has no source, so it is zero, of the width that it states.
pub(super) fn inport<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let signal = site.input(0);
    match site.parent.map_or_else(|| site.vector("PortDimensions", "-1"), |_| Ok(Vec::new()))?[..] {
        [width] if width > 1.0 => Ok(vec![signal[0]; site.whole("PortDimensions", width, 1)?]),
        _ => Ok(signal),
    }
}

pub(super) fn outport<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let signal = site.input(0);
    if site.parent.is_none() {
        site.record(&signal, &site.path, false);
    }
    let is_conditional =
        site.enabler.is_some_and(|enabler| site.flat.blocks[enabler].parent == site.parent);
    let Some(is_enabled) = site.enabling(IS_ENABLED).filter(|_| is_conditional) else {
        return Ok(signal);
    };
    let initial =
        Some(site.constants("InitialOutput", "[]")?).filter(|initial| !initial.is_empty());
    site.each(
        [signal, initial.unwrap_or_else(|| vec![site.graph.constant(0.0)])],
        |[u, initial]| match site.choice("OutputWhenDisabled", "held") {
            "reset" => is_enabled.select(u, initial),
            _ => u.latched(is_enabled).starting_at(site.value_of(initial)),
        },
    )
}

pub(super) fn enable<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    let signal = site.input(0);
    let is_positive = signal.iter().map(|wire| wire.compare(0.0, f64::gt)).reduce(Wire::or);
    let is_enabled = site.while_enabled(is_positive.unwrap_or_else(|| site.graph.constant(0.0)));
    let was_enabled = site.graph.constant(0.0);
    was_enabled.reset(1.0, is_enabled);
    let is_restarted = match site.choice("StatesWhenEnabling", "held") {
        "reset" => is_enabled * !was_enabled,
        _ => site.graph.constant(0.0),
    };
    let is_restarted =
        site.enabling(IS_RESTARTED).map_or(is_restarted, |outer| outer.or(is_restarted));
    Ok(vec![
        (Port::Out(0), signal),
        (IS_ENABLED, vec![is_enabled]),
        (IS_RESTARTED, vec![is_restarted]),
    ])
}

pub(super) fn display<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    let count = site.connected_inputs;
    for (index, signal) in site.inputs(count).iter().enumerate() {
        site.record(
            signal,
            &if count == 1 { site.path.clone() } else { format!("{}:{}", site.path, index + 1) },
            true,
        );
    }
    Ok(Vec::new())
}

pub(super) fn to_workspace<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    site.record(&site.input(0), site.choice("VariableName", "simout"), false);
    Ok(Vec::new())
}

/// `Inputs` is a count, a list of widths, or a list of names.
pub(super) fn mux<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    let count =
        match site.evaluate("Inputs", site.choice("Inputs", "4")).map(|it| it.items).as_deref() {
            Ok(&[count]) => site.whole("Inputs", count, 1)?,
            Ok(widths) => widths.len(),
            Err(_) => site.connected_inputs,
        };
    Ok(site.inputs(count.max(site.connected_inputs).max(1)).concat())
}

pub(super) fn concatenate<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    site.require("Mode", "Vector")?;
    Ok(site.inputs(site.count("NumInputs", "2")?).concat())
}

/// `Outputs` is a count or a list of widths. Those that are -1 share the rest, the first getting more.
pub(super) fn demux<'g>(site: &Site<'g>) -> Result<Outputs<'g>> {
    let widths = match site.vector("Outputs", "4")?[..] {
        [count] => vec![None; site.whole("Outputs", count, 1)?],
        ref widths => widths
            .iter()
            .map(|&width| (width != -1.0).then(|| site.whole("Outputs", width, 1)).transpose())
            .collect::<Result<_>>()?,
    };
    let (signal, mut open) = (site.input(0), widths.iter().filter(|width| width.is_none()).count());
    let spare = signal
        .len()
        .checked_sub(widths.iter().flatten().sum())
        .filter(|&spare| spare >= open && (open > 0 || spare == 0));
    let mut spare = spare.ok_or_else(|| {
        site.misfit(&format!("cannot split a signal of the width {} as it is to", signal.len()))
    })?;
    let mut items = signal.into_iter();
    Ok(numbered(widths.into_iter().map(|width| {
        let width = width.unwrap_or_else(|| {
            let share = spare.div_ceil(open);
            (spare, open) = (spare - share, open - 1);
            share
        });
        items.by_ref().take(width).collect()
    })))
}

pub(super) fn selector<'g>(site: &Site<'g>) -> Result<Signal<'g>> {
    site.require("NumberOfDimensions", "1")?;
    site.require("InputType", "Vector")?;
    site.require("ElementSrc", "Internal")?;
    let (signal, first) =
        (site.input(0), usize::from(site.choice("IndexMode", "One-based") == "One-based"));
    let parameter = site.named(["Elements", "Indices"]);
    let indices = match site.choice("IndexOptions", "Index vector (dialog)") {
        "Select all" => return Ok(signal),
        "Index vector (dialog)" => site.vector(parameter, "1")?,
        "Starting index (dialog)" => {
            let start = site.number(parameter, "1")?;
            (0..site.count("OutputSizes", "1")?).map(|offset| start + offset as f64).collect()
        }
        _ => return Err(site.refuse("IndexOptions")),
    };
    if indices == [-1.0] {
        return Ok(signal);
    }
    let item = |index: f64| {
        let item = signal.get(site.whole(parameter, index, first)? - first).copied();
        item.ok_or_else(|| {
            site.misfit(&format!("selects item {index} of a signal of the width {}", signal.len()))
        })
    };
    indices.into_iter().map(item).collect()
}
