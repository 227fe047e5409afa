//! Routes such as `target -> error/2` and `ground -- pivot -- rod/CS1`.

use hubwright_analysis::dynamics::diagram::{End, Line, Port};
use hubwright_metamodel::{Diagnostic, Result};
use hubwright_profiles::simulink::Wire;
use rustc_hash::{FxHashMap, FxHashSet};

use super::block::Block;
use super::mechanics;
use crate::simulink::ends::Side;
use crate::transformer::all;

/// A block's position, and the port that is named after it.
pub(super) type Stop<'w> = (usize, Option<&'w str>);

#[derive(Default)]
struct Wiring {
    /// Those of the blocks, by name.
    positions: FxHashMap<String, usize>,
    lines: Vec<Line>,
    /// The ends of those.
    taken: FxHashSet<End>,
}

pub(super) fn lines(blocks: &mut [Block], wires: &[Wire]) -> Result<Vec<Line>> {
    let mut wiring = Wiring::default();
    for (position, block) in blocks.iter().enumerate() {
        wiring.positions.entry(block.name.clone()).or_insert(position);
    }
    let mut add =
        |wire: &Wire| add(blocks, wire, &mut wiring).map_err(|it| it.or_at(wire.place.clone()));
    all(wires.iter().map(&mut add))?;
    Ok(wiring.lines)
}

fn add(blocks: &mut [Block], wire: &Wire, wiring: &mut Wiring) -> Result<()> {
    let route = &wire.route;
    let mut arrows: Vec<_> = route.match_indices("->").chain(route.match_indices("--")).collect();
    arrows.sort_unstable();
    if arrows.is_empty() {
        let error = Diagnostic::error(format!("the wire `{route}` joins nothing"));
        return Err(error
            .hint("write `a -> b` for a signal, or `a -- b` for a mechanical link")
            .into());
    }
    let names = route.split("->").flat_map(|piece| piece.split("--"));
    let stops = all(names.map(|name| stop(blocks, wiring, name.trim())))?;
    let mut label = wire.label.clone();
    for (step, (pair, (_, arrow))) in stops.windows(2).zip(&arrows).enumerate() {
        // Within a route, a port belongs to the arrow that arrives at it.
        let leaving = (pair[0].0, pair[0].1.filter(|_| step == 0));
        let line = if *arrow == "--" {
            let from = mechanics::terminal(blocks, leaving, pair[1].0, Side::Source)?;
            let to = mechanics::terminal(blocks, pair[1], leaving.0, Side::Destination)?;
            if let Some(taken) = [from, to].into_iter().find(|end| wiring.taken.contains(end)) {
                let error = format!("this port of `{}` is joined twice", blocks[taken.block].name);
                return Err(Diagnostic::error(error)
                    .hint("use a frame or a block for each link")
                    .into());
            }
            Line { from, to, name: String::new() }
        } else {
            let (from, to) = (output(blocks, leaving)?, input(blocks, pair[1], &wiring.taken)?);
            Line { from, to, name: std::mem::take(&mut label) }
        };
        wiring.taken.extend([line.from, line.to]);
        wiring.lines.push(line);
    }
    Ok(())
}

fn stop<'w>(blocks: &[Block], wiring: &Wiring, text: &'w str) -> Result<Stop<'w>> {
    let (name, port) =
        text.split_once('/').map_or((text, None), |(name, port)| (name.trim(), Some(port.trim())));
    let missing = || {
        Diagnostic::error(format!("there is no block `{name}`"))
            .suggest(name, blocks.iter().map(|it| &it.name))
    };
    Ok((wiring.positions.get(name).copied().ok_or_else(missing)?, port))
}

/// A port by its number, or by the name of a subsystem's Inport or Outport.
fn numbered(block: &Block, port: &str, inner: &str) -> Result<usize> {
    let names = block.inner(inner);
    let number = port.parse::<usize>().ok().filter(|number| (1..=1000).contains(number));
    let missing = || {
        let error = Diagnostic::error(format!("`{}` has no port `{port}`", block.name));
        error.suggest(port, &names).hint("ports count from 1")
    };
    Ok(number
        .map(|it| it - 1)
        .or_else(|| names.iter().position(|it| it == port))
        .ok_or_else(missing)?)
}

fn output(blocks: &[Block], (block, port): Stop) -> Result<End> {
    let port = match port {
        None => Port::Out(0),
        Some("state") if blocks[block].kind.ends_with("Integrator") => Port::State,
        Some(port) => Port::Out(numbered(&blocks[block], port, "Outport")?),
    };
    Ok(End { block, port })
}

/// The input that is named, or else the first that is free.
fn input(blocks: &[Block], (block, port): Stop, ends: &FxHashSet<End>) -> Result<End> {
    let is_free = |port: &Port| !ends.contains(&End { block, port: *port });
    let port = match port {
        None => (0..=ends.len()).map(Port::In).find(is_free),
        Some("enable") if !blocks[block].inner("Enable").is_empty() => Some(Port::Enable),
        Some(port) => Some(Port::In(numbered(&blocks[block], port, "Inport")?)),
    };
    let taken = || {
        let error =
            Diagnostic::error(format!("two wires lead to one input of `{}`", blocks[block].name));
        error.hint("join them with a `Simulink.Sum` or a `Simulink.Mux`")
    };
    Ok(End { block, port: port.filter(is_free).ok_or_else(taken)? })
}
