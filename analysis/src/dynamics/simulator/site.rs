//! What a block is written out from: its parameters, its inputs and its surroundings.

use std::cell::RefCell;

use hubwright_metamodel::{Diagnostic, Failure, Result};

use super::Timing;
use super::clocks::{Clock, Otherwise, Period};
use super::flatten::{Flat, Placed};
use super::graph::{Graph, Op, Probe, Wire};
use crate::dynamics::diagram::{End, Matrix, Port};

/// The most ports of a block, and the most numbers in a signal.
pub(super) const WIDEST: usize = 100_000;
/// The hidden outputs of an Enable block: whether its system runs, and whether it starts anew now.
pub(super) const IS_ENABLED: Port = Port::Out(1);
pub(super) const IS_RESTARTED: Port = Port::Out(2);

const MISFIT: &str = "check how many numbers each signal into it carries";

pub(super) type Signal<'g> = Vec<Wire<'g>>;

pub(super) struct Site<'g> {
    pub(super) graph: &'g Graph,
    pub(super) flat: &'g Flat<'g>,
    pub(super) index: usize,
    pub(super) timing: Timing,
    /// The signal at one of the block's inputs, or at any block's output.
    pub(super) signal_at: &'g dyn Fn(End) -> Signal<'g>,
    /// The faults of the parameters that have no value.
    pub(super) unevaluated: RefCell<Vec<Diagnostic>>,
}

/// A clock of the graph, with whether it ticks now for this block.
#[derive(Clone, Copy)]
pub(super) struct Sampler<'g> {
    graph: &'g Graph,
    clock: usize,
    pub(super) tick: Wire<'g>,
}

impl<'g> std::ops::Deref for Site<'g> {
    type Target = Placed<'g>;

    fn deref(&self) -> &Placed<'g> {
        &self.flat.blocks[self.index]
    }
}

impl<'g> Site<'g> {
    pub(super) fn input(&self, index: usize) -> Signal<'g> {
        (self.signal_at)(End { block: self.index, port: Port::In(index) })
    }

    pub(super) fn inputs(&self, count: usize) -> Vec<Signal<'g>> {
        (0..count).map(|index| self.input(index)).collect()
    }

    pub(super) fn choice(&self, parameter: &str, default: &'g str) -> &'g str {
        self.text(parameter).map_or(default, str::trim)
    }

    pub(super) fn is_on(&self, parameter: &str) -> bool {
        self.text(parameter) == Some("on")
    }

    /// The name that a parameter has in this file, of those it has had.
    pub(super) fn named<'n>(&self, names: [&'n str; 2]) -> &'n str {
        if self.text(names[0]).is_some() { names[0] } else { names[1] }
    }

    /// The failure for a choice that cannot be simulated.
    pub(super) fn refuse(&self, parameter: &str) -> Failure {
        let choice = self.choice(parameter, "");
        self.error(parameter, &format!("cannot be simulated with `{parameter}` set to `{choice}`"))
            .into()
    }

    /// The failure for a signal of the wrong width.
    pub(super) fn misfit(&self, what: &str) -> Failure {
        self.error("", what).hint(MISFIT).into()
    }

    /// Refuses any choice but one, which is also the default.
    pub(super) fn require(&self, parameter: &str, choice: &'g str) -> Result<()> {
        if self.choice(parameter, choice).eq_ignore_ascii_case(choice) {
            Ok(())
        } else {
            Err(self.refuse(parameter))
        }
    }

    /// For a parameter without a value this notes the fault and gives 1, so that the block goes on
    /// to its other parameters and all are reported together.
    pub(super) fn matrix(&self, parameter: &str, default: &str) -> Matrix {
        self.evaluate(parameter, self.text(parameter).unwrap_or(default)).unwrap_or_else(
            |failure| {
                self.unevaluated.borrow_mut().extend(failure);
                Matrix { columns: 1, items: vec![1.0] }
            },
        )
    }

    pub(super) fn vector(&self, parameter: &str, default: &str) -> Result<Vec<f64>> {
        let Matrix { columns, items } = self.matrix(parameter, default);
        if columns > 1 && items.len() > columns {
            return Err(self
                .error(
                    parameter,
                    &format!("needs a number or a vector as `{parameter}`, not a matrix"),
                )
                .into());
        }
        Ok(items)
    }

    pub(super) fn number(&self, parameter: &str, default: &str) -> Result<f64> {
        match self.matrix(parameter, default).items[..] {
            [number] if !number.is_nan() => Ok(number),
            _ => Err(self.error(parameter, &format!("needs one number as `{parameter}`")).into()),
        }
    }

    /// A parameter that counts ports or numbers.
    pub(super) fn count(&self, parameter: &str, default: &str) -> Result<usize> {
        self.whole(parameter, self.number(parameter, default)?, 1)
    }

    pub(super) fn whole(&self, parameter: &str, number: f64, least: usize) -> Result<usize> {
        if number.fract() != 0.0 || !(least as f64..=WIDEST as f64).contains(&number) {
            let what = format!(
                "needs a whole number from {least} to {WIDEST} in `{parameter}`, not {number}"
            );
            return Err(self.error(parameter, &what).into());
        }
        Ok(number as usize)
    }

    /// A parameter as a signal.
    pub(super) fn constants(&self, parameter: &str, default: &str) -> Result<Signal<'g>> {
        Ok(self
            .vector(parameter, default)?
            .into_iter()
            .map(|number| self.graph.constant(number))
            .collect())
    }

    /// Signals side by side, where a single number serves for every item.
    pub(super) fn aligned(&self, signals: &[Signal<'g>]) -> Result<Vec<Signal<'g>>> {
        let width = signals.iter().map(Vec::len).max().unwrap_or(0).max(1);
        if signals.iter().any(|signal| signal.len() != 1 && signal.len() != width) {
            let widths: Vec<_> = signals.iter().map(|signal| signal.len().to_string()).collect();
            return Err(self.misfit(&format!(
                "cannot combine signals and parameters of the widths {}",
                widths.join(", ")
            )));
        }
        Ok((0..width)
            .map(|item| signals.iter().map(|signal| signal[item % signal.len()]).collect())
            .collect())
    }

    /// Applies a rule to signals item by item.
    pub(super) fn each<T, const N: usize>(
        &self,
        signals: [Signal<'g>; N],
        mut rule: impl FnMut([Wire<'g>; N]) -> T,
    ) -> Result<Vec<T>> {
        Ok(self
            .aligned(&signals)?
            .iter()
            .map(|items| rule(std::array::from_fn(|at| items[at])))
            .collect())
    }

    /// The number that a wire from [`Self::constants`] holds.
    pub(super) fn value_of(&self, constant: Wire) -> f64 {
        self.graph.0.borrow().nodes[constant.id].initial
    }

    pub(super) fn time(&self) -> Wire<'g> {
        self.graph.add(Op::Time, &[])
    }

    pub(super) fn is_start(&self) -> Wire<'g> {
        self.graph.add(Op::IsStart, &[])
    }

    /// A hidden output of the Enable block that governs this one.
    pub(super) fn enabling(&self, port: Port) -> Option<Wire<'g>> {
        (self.signal_at)(End { block: self.enabler?, port }).first().copied()
    }

    /// A value that counts only while the block is enabled.
    pub(super) fn while_enabled(&self, value: Wire<'g>) -> Wire<'g> {
        self.enabling(IS_ENABLED).map_or(value, |is_enabled| is_enabled.select(value, 0.0))
    }

    /// A state or a register that takes `initial` at the start, and when its system restarts.
    pub(super) fn memory(&self, op: Op, initial: Wire<'g>) -> Wire<'g> {
        let memory = self.graph.add(op, &[]).starting_at(self.value_of(initial));
        let is_start = self.is_start();
        memory.reset(
            self.enabling(IS_RESTARTED).map_or(is_start, |again| again.or(is_start)),
            initial,
        );
        memory
    }

    pub(super) fn integrate(&self, state: Wire<'g>, derivative: Wire<'g>) {
        self.graph.integrate(state, self.while_enabled(derivative));
    }

    pub(super) fn clock(&self, clock: Clock) -> Sampler<'g> {
        let index = {
            let clocks = &mut self.graph.0.borrow_mut().clocks;
            clocks.push((clock, self.index));
            clocks.len() - 1
        };
        Sampler {
            graph: self.graph,
            clock: index,
            tick: self.while_enabled(self.graph.add(Op::Tick(index), &[])),
        }
    }

    /// The clock of a discrete block: its own, or else that of its inputs, or else its system's.
    pub(super) fn sampler(
        &self,
        parameter: &str,
        default: &str,
        inputs: &[Wire],
        otherwise: Otherwise,
    ) -> Result<Sampler<'g>> {
        if let Some(period) = period_of(self, parameter, default)? {
            return Ok(self.clock(Clock::Sampled(period)));
        }
        let fixed = self.timing.fixed_step.map(|period| Period { period, offset: 0.0 });
        let fixed = fixed.filter(|_| otherwise != Otherwise::Never);
        let otherwise = self.system_period()?.or(fixed).map_or(otherwise, Otherwise::Use);
        Ok(self.clock(Clock::Inherited(inputs.iter().map(|wire| wire.id).collect(), otherwise)))
    }

    pub(super) fn system_period(&self) -> Result<Option<Period>> {
        self.pacer
            .map_or(Ok(None), |pacer| period_of(&self.flat.blocks[pacer], "SystemSampleTime", "-1"))
    }

    /// Puts a signal into the results.
    pub(super) fn record(&self, signal: &[Wire], name: &str, takes_label: bool) {
        let probes = signal.iter().enumerate().map(|(item, wire)| {
            let name = if signal.len() == 1 { name.into() } else { format!("{name}[{item}]") };
            Probe { node: wire.id, name, takes_label }
        });
        self.graph.0.borrow_mut().probes.extend(probes);
    }
}

pub(super) fn is_misfit(fault: &Diagnostic) -> bool {
    fault.hints.iter().any(|hint| hint == MISFIT)
}

/// A sample time; `None` if it is inherited, continuous or constant.
pub(super) fn period_of(block: &Placed, parameter: &str, default: &str) -> Result<Option<Period>> {
    let items = block.evaluate(parameter, block.text(parameter).unwrap_or(default))?.items;
    let (period, offset) =
        (items.first().copied().unwrap_or(f64::NAN), items.get(1).copied().unwrap_or(0.0));
    match period {
        -1.0 | 0.0 | f64::INFINITY => Ok(None),
        0.0.. if (0.0..period).contains(&offset) && items.len() <= 2 => {
            Ok(Some(Period { period, offset }))
        }
        _ => Err(block
            .error(parameter, "needs a positive sample time, a smaller offset after it, or -1")
            .into()),
    }
}

impl<'g> Sampler<'g> {
    /// Takes a value at each tick, and holds it.
    pub(super) fn sample(self, value: Wire<'g>) -> Wire<'g> {
        self.graph.add(Op::Latch(Some(self.clock)), &[value, self.tick])
    }

    /// `sampled` if the clock turns out to have a rate, and else `continuous`.
    pub(super) fn or_else(self, sampled: Wire<'g>, continuous: Wire<'g>) -> Wire<'g> {
        self.period().select(sampled, continuous)
    }

    pub(super) fn count(self) -> Wire<'g> {
        self.graph.add(Op::Count(self.clock), &[])
    }

    /// Zero if it has none.
    pub(super) fn period(self) -> Wire<'g> {
        self.graph.add(Op::Period(self.clock), &[])
    }
}
