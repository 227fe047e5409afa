//! When things tick: the sample times that blocks inherit, and the times that are due.

use std::rc::Rc;

use hubwright_metamodel::{Failure, Result};

use super::Timing;
use super::flatten::Flat;
use super::graph::{Id, Net, Op};

/// A run with more ticks of one clock would seem to hang.
const MOST_TICKS: f64 = 1e9;
/// Not far beyond this, adding one to a float no longer changes it.
const HIGHEST_COUNT: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Period {
    pub(super) period: f64,
    pub(super) offset: f64,
}

#[derive(Clone)]
pub(super) enum Clock {
    /// A rate that other blocks inherit.
    Sampled(Period),
    /// The rate of these nodes.
    Inherited(Vec<Id>, Otherwise),
    /// The regular edges of a continuous signal.
    Edges(Period),
    /// In rising order.
    Times(Rc<[f64]>),
}

/// What a block does if its inputs have no rate.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Otherwise {
    Use(Period),
    Fail,
    EveryInstant,
    Never,
}

#[derive(Clone, Copy, PartialEq)]
enum Rate {
    Constant,
    Sampled(Period),
    Continuous,
}

/// The clocks of a run.
pub(super) struct Schedule {
    clocks: Vec<Running>,
    resolution: f64,
}

struct Running {
    clock: Clock,
    count: f64,
    is_ticking: bool,
}

impl Schedule {
    /// Fails with each discrete block that has no rate.
    pub(super) fn new(net: &Net, flat: &Flat, timing: Timing) -> Result<Self> {
        let (rates, resolution) = (rates(net), timing.resolution());
        let (mut clocks, mut faults) = (Vec::new(), Vec::new());
        for ((clock, owner), rate) in net.clocks.iter().zip(rates) {
            let block = &flat.blocks[*owner];
            let clock = if let Rate::Sampled(period) = rate {
                Clock::Sampled(period)
            } else {
                clock.clone()
            };
            let count = match &clock {
                Clock::Sampled(Period { period, offset })
                | Clock::Edges(Period { period, offset }) => {
                    if (timing.stop - timing.start) / period > MOST_TICKS
                        || (timing.stop - offset) / period > HIGHEST_COUNT
                    {
                        faults.push(block.error(
                            "SampleTime",
                            &format!(
                                "has a period of {period:e} s, which is too short for this run"
                            ),
                        ));
                    }
                    ((timing.start - resolution - offset) / period).ceil().max(0.0)
                }
                Clock::Inherited(_, Otherwise::Fail) => {
                    let error =
                        block.error("SampleTime", "is discrete, and has no sample time to inherit");
                    faults.push(error.hint("give it one, or give one to a block before it"));
                    0.0
                }
                Clock::Inherited(..) | Clock::Times(_) => 0.0,
            };
            clocks.push(Running { clock, count, is_ticking: false });
        }
        faults.dedup();
        Failure::unless_empty(faults).map(|()| Self { clocks, resolution })
    }

    /// The next time at which a clock ticks.
    pub(super) fn next(&self) -> f64 {
        self.clocks.iter().map(Running::next).fold(f64::INFINITY, f64::min)
    }

    /// Begins an instant.
    pub(super) fn tick(&mut self, time: f64) {
        for running in &mut self.clocks {
            running.is_ticking =
                matches!(running.clock, Clock::Inherited(_, Otherwise::EveryInstant));
            while running.next() <= time + self.resolution {
                (running.count, running.is_ticking) = (running.count + 1.0, true);
            }
        }
    }

    pub(super) fn is_ticking(&self, clock: usize) -> bool {
        self.clocks[clock].is_ticking
    }

    pub(super) fn count(&self, clock: usize) -> f64 {
        self.clocks[clock].count
    }

    pub(super) fn period(&self, clock: usize) -> f64 {
        if let Clock::Sampled(Period { period, .. }) = self.clocks[clock].clock {
            period
        } else {
            0.0
        }
    }
}

impl Running {
    fn next(&self) -> f64 {
        match &self.clock {
            Clock::Sampled(it) | Clock::Edges(it) => it.offset + self.count * it.period,
            Clock::Times(times) => times.get(self.count as usize).copied().unwrap_or(f64::INFINITY),
            Clock::Inherited(..) => f64::INFINITY,
        }
    }
}

/// The rate of each clock. Rates flow along the signals; only what is then still constant falls
/// back on its system's rate.
fn rates(net: &Net) -> Vec<Rate> {
    if net.clocks.is_empty() {
        return Vec::new();
    }
    let (mut nodes, mut clocks) =
        (vec![Rate::Constant; net.nodes.len()], vec![Rate::Constant; net.clocks.len()]);
    let joined = |nodes: &[Rate], ids: &[Id]| {
        ids.iter().map(|&id| nodes[id]).fold(Rate::Constant, Rate::join)
    };
    let has_sources = |clock: usize| match &net.clocks[clock].0 {
        Clock::Inherited(sources, _) => !sources.is_empty(),
        _ => false,
    };
    for is_last_resort in [false, true] {
        for _ in 0..=net.nodes.len() {
            let mut has_changed = false;
            for (rate, (clock, _)) in clocks.iter_mut().zip(&net.clocks) {
                let new = match clock {
                    Clock::Sampled(period) => Rate::Sampled(*period),
                    Clock::Edges(_) | Clock::Times(_) => Rate::Continuous,
                    Clock::Inherited(sources, otherwise) => {
                        match (joined(&nodes, sources), *otherwise) {
                            (Rate::Continuous, Otherwise::Use(period)) => Rate::Sampled(period),
                            (Rate::Constant, Otherwise::Use(period)) if is_last_resort => {
                                Rate::Sampled(period)
                            }
                            (inherited, _) => inherited,
                        }
                    }
                };
                has_changed |= std::mem::replace(rate, new) != new;
            }
            for (id, node) in net.nodes.iter().enumerate() {
                let new = match node.op {
                    Op::Time | Op::State | Op::Delayed(_) | Op::Sensed(_) => Rate::Continuous,
                    Op::Latch(Some(clock)) | Op::Tick(clock) | Op::Count(clock) => clocks[clock],
                    // What decides when it holds does not give it a rate.
                    Op::Latch(None) => nodes[node.arguments[0]],
                    Op::Select if let Op::Period(clock) = net.nodes[node.arguments[0]].op => {
                        match clocks[clock] {
                            Rate::Sampled(_) => nodes[node.arguments[1]],
                            // Until the clock's rate is known, the continuous choice must not spread.
                            Rate::Constant if !is_last_resort && has_sources(clock) => {
                                Rate::Constant
                            }
                            _ => nodes[node.arguments[2]],
                        }
                    }
                    _ => joined(&nodes, &node.arguments),
                };
                has_changed |= std::mem::replace(&mut nodes[id], new) != new;
            }
            if !has_changed {
                break;
            }
        }
    }
    clocks
}

impl Rate {
    /// A rate that ticks whenever either does.
    fn join(self, other: Self) -> Self {
        match (self, other) {
            (Self::Constant, rate) | (rate, Self::Constant) => rate,
            (Self::Sampled(a), Self::Sampled(b)) if a == b => self,
            (Self::Sampled(a), Self::Sampled(b)) => {
                let period = [b.period, (a.offset - b.offset).abs()]
                    .into_iter()
                    .fold(a.period, common_divisor);
                let period =
                    hubwright_metamodel::number::tidy(a.period / (a.period / period).round());
                Self::Sampled(Period { period, offset: a.offset.min(b.offset) % period })
            }
            _ => Self::Continuous,
        }
    }
}

fn common_divisor(mut a: f64, mut b: f64) -> f64 {
    let negligible = 1e-9 * a.max(b);
    while b > negligible {
        (a, b) = (b, (a - b * (a / b).round()).abs());
    }
    a
}
