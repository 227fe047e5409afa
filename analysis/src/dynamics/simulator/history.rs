//! The past of a delayed signal.

use std::collections::VecDeque;

use super::graph::Delay;

/// Where in a step the signal is recorded: Chebyshev's points, the ends included.
pub(super) const NODES: [f64; 6] = [
    0.0,
    0.095_491_502_812_526_3,
    0.345_491_502_812_526_3,
    0.654_508_497_187_473_7,
    0.904_508_497_187_473_7,
    1.0,
];
/// How many numbers are kept of a step.
pub(super) const STEP_SIZE: usize = 2 + NODES.len();

pub(super) struct History {
    pub(super) delay: Delay,
    /// Each step's start and end, as they will be after the delay, with its values.
    steps: VecDeque<([f64; 2], [f64; 6])>,
    /// When the output is going to jump.
    jumps: VecDeque<f64>,
    resolution: f64,
}

impl History {
    pub(super) fn new(delay: Delay, start: f64, resolution: f64) -> Self {
        let before = ([start, start + delay.time], [delay.initial; 6]);
        Self { delay, steps: [before].into(), jumps: [start + delay.time].into(), resolution }
    }

    pub(super) fn record(&mut self, times: [f64; 2], values: [f64; 6]) {
        while self.steps.len() > 1 && self.steps[0].0[1] < times[0] - self.resolution {
            self.steps.pop_front();
        }
        self.steps.push_back((times.map(|time| time + self.delay.time), values));
    }

    /// How many numbers it holds.
    pub(super) fn size(&self) -> usize {
        self.steps.len() * STEP_SIZE + self.jumps.len()
    }

    /// Takes note of the input as an instant has left it.
    pub(super) fn resume(&mut self, time: f64, value: f64) {
        while self.jumps.pop_front_if(|jump| *jump <= time + self.resolution).is_some() {}
        let before = self.steps.back().map_or(value, |(_, values)| values[5]);
        if (value - before).abs() > 1e-9 * value.abs().max(before.abs()) {
            self.jumps.push_back(time + self.delay.time);
        }
    }

    pub(super) fn next_jump(&self) -> f64 {
        self.jumps.front().copied().unwrap_or(f64::INFINITY)
    }

    /// The output. At a jump, an instant sees the new value, and the step that ends there the old.
    pub(super) fn at(&self, time: f64, is_instant: bool) -> f64 {
        let side = if is_instant { self.resolution } else { -self.resolution };
        let index = self.steps.partition_point(|([_, end], _)| *end <= time + side);
        let ([start, end], values) = &self.steps[index.min(self.steps.len() - 1)];
        if values.iter().all(|value| *value == values[0]) || end <= start {
            return values[0];
        }
        let at = (time - start) / (end - start);
        let weight = |own: f64| {
            NODES
                .iter()
                .filter(|&&other| other != own)
                .map(|other| (at - other) / (own - other))
                .product::<f64>()
        };
        NODES.iter().zip(values).map(|(&node, value)| weight(node) * value).sum()
    }
}
