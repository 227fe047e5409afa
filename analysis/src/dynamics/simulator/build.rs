//! Writes out every block, once the width of each signal is known, and joins them.

use std::cell::RefCell;
use std::collections::VecDeque;

use hubwright_metamodel::{Diagnostic, Failure, Limit, Report, Result};
use rustc_hash::FxHashMap;

use super::flatten::Flat;
use super::graph::{Graph, Id, Net};
use super::mechanical::{Coupled, Mechanical};
use super::site::{Signal, Site, WIDEST, is_misfit};
use super::{Timing, blocks};
use crate::dynamics::diagram::{End, Port};

/// How often a block's inputs may change their widths. A loop through a Mux grows without end.
const MOST_REVISIONS: usize = 100;

type Widths = FxHashMap<End, usize>;

/// Gives blocks their inputs as placeholders, since a source may not have been written yet.
struct Wiring<'g> {
    graph: &'g Graph,
    flat: &'g Flat<'g>,
    widths: &'g Widths,
    /// Each placeholder, with the output and the item that it stands for.
    open: RefCell<Vec<(Id, End, usize)>>,
    unconnected: RefCell<Vec<End>>,
}

pub(super) fn build(
    flat: &Flat,
    timing: Timing,
    faults: &mut Vec<Diagnostic>,
    report: &mut Report,
) -> (Net, Option<Coupled>) {
    let is_whole = !flat.blocks.iter().any(|block| block.is_unknown_mechanical());
    let mechanical = is_whole
        .then(|| Mechanical::find(flat).map_err(|failure| faults.extend(failure)).ok())
        .flatten()
        .flatten();
    let known = mechanical.iter().flat_map(Mechanical::output_widths).collect();
    let Ok(widths) = widths(flat, timing, known).map_err(|failure| faults.extend(failure)) else {
        return (Net::default(), None);
    };
    let graph = Graph::default();
    let wiring = Wiring::new(&graph, flat, &widths);
    let (mut outputs, mut failed) = (FxHashMap::default(), Vec::new());
    for index in 0..flat.blocks.len() {
        match wiring.write_block(index, timing) {
            Ok(own) => outputs.extend(own),
            Err(failure) => failed.extend(failure),
        }
    }
    // Once a block has failed, the widths after it mean nothing.
    let (misfits, others): (Vec<_>, Vec<Diagnostic>) = failed.into_iter().partition(is_misfit);
    faults.extend(others);
    if faults.is_empty() {
        faults.extend(misfits);
    }

    let input = |block| wiring.signal_at(End { block, port: Port::In(0) });
    let coupled =
        mechanical.filter(|_| faults.is_empty()).map(|found| found.couple(&graph, flat, input));
    let coupled =
        coupled.and_then(|coupled| coupled.map_err(|failure| faults.extend(failure)).ok());
    let coupled = coupled.map(|(coupled, sensed)| {
        outputs.extend(sensed);
        coupled
    });
    if faults.is_empty() {
        faults.extend(wiring.join(&outputs, report).err());
    }
    (graph.0.take(), coupled)
}

/// Every signal starts as one number, and a block is written again whenever an input has grown.
fn widths(flat: &Flat, timing: Timing, mut widths: Widths) -> Result<Widths> {
    let mut readers = vec![Vec::new(); flat.blocks.len()];
    flat.sources.iter().for_each(|(input, (output, _))| readers[output.block].push(input.block));
    // Each number of a signal is written out at its source, and again at each input.
    let mut copies = FxHashMap::<End, usize>::default();
    flat.sources.values().for_each(|(output, _)| *copies.entry(*output).or_insert(1) += 1);
    let (mut added, limit) = (0_usize, Limit::Values);
    let mut open: VecDeque<_> = (0..flat.blocks.len()).collect();
    let (mut is_open, mut revisions) = (vec![true; open.len()], vec![0; open.len()]);
    while let Some(index) = open.pop_front() {
        is_open[index] = false;
        revisions[index] += 1;
        let outputs = Wiring::new(&Graph::default(), flat, &widths).write_block(index, timing);
        for (end, signal) in
            outputs.into_iter().flatten().filter(|(_, signal)| signal.len() <= WIDEST)
        {
            if revisions[index] > MOST_REVISIONS {
                break;
            }
            let before = widths.insert(end, signal.len()).unwrap_or(1);
            added += signal.len().saturating_sub(before) * copies.get(&end).copied().unwrap_or(1);
            if added > limit.get() {
                let what = format!("takes the diagram's signals past {limit} values");
                return Err(flat.blocks[index].error("", &what).hint(limit.remedy()).into());
            }
            if before != signal.len() {
                open.extend(
                    readers[index]
                        .iter()
                        .filter(|&&reader| !std::mem::replace(&mut is_open[reader], true)),
                );
            }
        }
    }
    Ok(widths)
}

impl<'g> Wiring<'g> {
    fn new(graph: &'g Graph, flat: &'g Flat<'g>, widths: &'g Widths) -> Self {
        Self { graph, flat, widths, open: RefCell::default(), unconnected: RefCell::default() }
    }

    fn write_block(&self, index: usize, timing: Timing) -> Result<Vec<(End, Vec<Id>)>> {
        self.graph.set_owner(index);
        let site = Site {
            graph: self.graph,
            flat: self.flat,
            index,
            timing,
            signal_at: &|end| self.signal_at(end),
            unevaluated: RefCell::default(),
        };
        let outputs = blocks::write(&site);
        let mut unevaluated = Report::default();
        unevaluated.extend(site.unevaluated.take());
        Failure::unless_empty(unevaluated.diagnostics().to_vec())?;
        Ok(outputs?
            .into_iter()
            .map(|(port, signal)| {
                (End { block: index, port }, signal.iter().map(|wire| wire.id).collect())
            })
            .collect())
    }

    fn signal_at(&self, end: End) -> Signal<'g> {
        let (source, label) = match (end.port, self.flat.sources.get(&end)) {
            (Port::In(_), Some(&found)) => found,
            (Port::In(_), None) => {
                self.unconnected.borrow_mut().push(end);
                return vec![self.graph.constant(0.0)];
            }
            _ => (end, ""),
        };
        let width = self.widths.get(&source).copied().unwrap_or(1);
        let placeholder = |item| {
            let wire = self.graph.constant(0.0);
            self.open.borrow_mut().push((wire.id, source, item));
            if !label.is_empty() {
                let label = label.trim_matches(['<', '>']).replace('\n', " ");
                let label = if width == 1 { label } else { format!("{label}[{item}]") };
                self.graph.0.borrow_mut().labels.insert(wire.id, label);
            }
            wire
        };
        (0..width).map(placeholder).collect()
    }

    fn join(
        &self,
        outputs: &FxHashMap<End, Vec<Id>>,
        report: &mut Report,
    ) -> Result<(), Diagnostic> {
        for &(placeholder, source, item) in self.open.borrow().iter() {
            let block = &self.flat.blocks[source.block];
            match outputs.get(&source) {
                Some(signal) if signal.len() == self.widths.get(&source).copied().unwrap_or(1) => {
                    self.graph.wire(placeholder).become_copy_of(self.graph.wire(signal[item]));
                }
                Some(_) => {
                    return Err(
                        block.error("", "is in a loop in which a signal grows wider without end")
                    );
                }
                None if block.is_commented() => {}
                None => {
                    return Err(block.error(
                        "",
                        "has a line from an output that its parameters do not give it",
                    ));
                }
            }
        }
        for end in self.unconnected.borrow().iter() {
            let (block, Port::In(index)) = (&self.flat.blocks[end.block], end.port) else {
                continue;
            };
            let message = format!(
                "input {} of `{}` is not connected, and is taken as 0",
                index + 1,
                block.path
            );
            report.push(Diagnostic::warning(message).at(block.place("")));
        }
        Ok(())
    }
}
