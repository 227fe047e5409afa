//! The SimMechanics blocks of a diagram, as one plant among the signals.

use std::ops::Range;

use hubwright_metamodel::{Place, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use super::flatten::{Flat, Placed};
use super::graph::{Graph, Id, Op, Wire};
use crate::dynamics::diagram::{End, Port};
use crate::dynamics::simmechanics::{Block, Kind, Plant, Side, Terminal};

pub(super) struct Mechanical {
    pub(super) plant: Plant,
    /// The diagram's index of each of the plant's blocks.
    blocks: Vec<usize>,
}

/// A plant with its nodes in the graph.
pub(super) struct Coupled {
    pub(super) plant: Plant,
    /// A register for the derivative of each follows them.
    pub(super) states: Range<Id>,
    /// The nodes that give the outputs which are not direct, and those which are.
    pub(super) observe: Id,
    pub(super) respond: Id,
}

struct Part<'a>(&'a Placed<'a>, Kind);

impl Mechanical {
    pub(super) fn find(flat: &Flat) -> Result<Option<Self>> {
        let parts = flat
            .blocks
            .iter()
            .enumerate()
            .filter_map(|(at, it)| Some((at, Part(it, it.mechanical_kind()?))));
        let (blocks, parts): (Vec<_>, Vec<_>) = parts.unzip();
        if parts.is_empty() {
            return Ok(None);
        }
        if let Some(Part(block, _)) = parts.iter().find(|part| part.0.enabler.is_some()) {
            return Err(block
                .error("", "is in an enabled subsystem, and a mechanism cannot be switched off")
                .into());
        }
        let terminal = |end: &End| {
            let block = blocks.binary_search(&end.block).ok()?;
            match end.port {
                Port::Left(index) => Some(Terminal { block, side: Side::Left, index }),
                Port::Right(index) => Some(Terminal { block, side: Side::Right, index }),
                _ => None,
            }
        };
        let mut pairs = Vec::new();
        for net in nets(&flat.connections) {
            let terminals: Vec<_> = net.iter().filter_map(terminal).collect();
            pairs.extend(terminals.iter().skip(1).map(|&other| [terminals[0], other]));
        }
        Ok(Some(Self { plant: Plant::new(&parts, &pairs)?, blocks }))
    }

    pub(super) fn output_widths(&self) -> impl Iterator<Item = (End, usize)> {
        self.plant.outputs.iter().map(|port| {
            (End { block: self.blocks[port.block], port: Port::Out(port.index) }, port.width)
        })
    }

    /// Adds the plant to a graph, where `input` gives the signal at a port, and returns its outputs.
    pub(super) fn couple<'g>(
        self,
        graph: &'g Graph,
        flat: &Flat,
        input: impl Fn(usize) -> Vec<Wire<'g>>,
    ) -> Result<(Coupled, FxHashMap<End, Vec<Id>>)> {
        graph.set_owner(self.blocks[0]);
        let mut inputs = Vec::new();
        for port in &self.plant.inputs {
            let signal = input(self.blocks[port.block]);
            if signal.len() != port.width {
                let what = format!(
                    "takes a signal of {} numbers, and gets one of {}",
                    port.width,
                    signal.len()
                );
                return Err(flat.blocks[self.blocks[port.block]].error("", &what).into());
            }
            inputs.extend(signal);
        }
        let (observe, respond) = (graph.add(Op::Observe, &[]), graph.add(Op::Respond, &inputs));
        let states: Vec<_> =
            (0..self.plant.machine.states()).map(|_| graph.add(Op::State, &[])).collect();
        for &state in &states {
            graph.integrate(state, graph.constant(0.0));
        }
        let (mut numbers, mut outputs) = (0.., FxHashMap::default());
        for (port, (end, width)) in self.plant.outputs.iter().zip(self.output_widths()) {
            graph.set_owner(end.block);
            let source = if port.is_direct { respond } else { observe };
            outputs.insert(
                end,
                numbers
                    .by_ref()
                    .take(width)
                    .map(|at| graph.add(Op::Sensed(at), &[source]).id)
                    .collect(),
            );
        }
        let states = respond.id + 1..respond.id + 1 + states.len();
        Ok((
            Coupled { plant: self.plant, states, observe: observe.id, respond: respond.id },
            outputs,
        ))
    }
}

/// The groups of ports that lines join.
fn nets(connections: &[[End; 2]]) -> Vec<Vec<End>> {
    let mut neighbours = FxHashMap::<_, Vec<_>>::default();
    for (near, far) in connections.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        neighbours.entry(near).or_default().push(far);
    }
    let mut seen = FxHashSet::default();
    let net_of = |&[start, _]: &[End; 2]| {
        let (mut open, mut net) = (vec![start], Vec::new());
        while let Some(end) = open.pop() {
            if seen.insert(end) {
                net.push(end);
                open.extend(&neighbours[&end]);
            }
        }
        net
    };
    connections.iter().map(net_of).collect()
}

impl Placed<'_> {
    pub(super) fn mechanical_kind(&self) -> Option<Kind> {
        Kind::of(&self.library()?)
    }

    pub(super) fn is_unknown_mechanical(&self) -> bool {
        self.library().is_some_and(|path| path.starts_with("mblibv1/"))
            && self.mechanical_kind().is_none()
    }
}

impl Block for Part<'_> {
    fn kind(&self) -> Kind {
        self.1
    }

    fn path(&self) -> &str {
        &self.0.path
    }

    fn text(&self, parameter: &str) -> Option<&str> {
        self.0.text(parameter)
    }

    fn evaluate(&self, parameter: &str, expression: &str) -> Result<Vec<f64>> {
        Ok(self.0.evaluate(parameter, expression)?.items)
    }

    fn place(&self, parameter: &str) -> Option<Place> {
        self.0.place(parameter)
    }
}
