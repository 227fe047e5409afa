//! Evaluates the graph: within a step, and at an instant.

use std::rc::Rc;

use hubwright_metamodel::{Diagnostic, Result};

use super::clocks::Schedule;
use super::flatten::Flat;
use super::graph::{Assignment, Id, Net, Op};
use super::history::History;
use super::mechanical::Coupled;
use super::ode::Equations;
use super::order::{Stage, order};
use crate::dynamics::multibody::Actuator;

/// How often an instant, or a loop in it, is evaluated before it is taken never to settle.
pub(super) const MOST_PASSES: usize = 100;

pub(super) struct Program<'d> {
    pub(super) net: Net,
    pub(super) flat: &'d Flat<'d>,
    pub(super) values: Vec<f64>,
    pub(super) schedule: Schedule,
    pub(super) histories: Vec<History>,
    pub(super) coupled: Option<Coupled>,
    stages: Rc<[Stage]>,
    modes: Vec<Id>,
    time: f64,
    is_instant: bool,
    is_start: bool,
    /// Whether nothing waits for the mechanism's accelerations, which are most of the work.
    skips_response: bool,
    arguments: Vec<f64>,
    sensed: Vec<f64>,
}

impl<'d> Program<'d> {
    pub(super) fn new(
        mut net: Net,
        coupled: Option<Coupled>,
        schedule: Schedule,
        flat: &'d Flat<'d>,
    ) -> Self {
        let labels: Vec<_> = net
            .probes
            .iter()
            .map(|probe| net.originals(probe.node).find_map(|id| net.labels.get(&id).cloned()))
            .collect();
        for (probe, label) in
            net.probes.iter_mut().zip(labels).filter(|(probe, _)| probe.takes_label)
        {
            probe.name = label.unwrap_or_else(|| probe.name.clone());
        }
        let assignments = net.resets.iter().chain(&net.updates).flat_map(|it| [it.when, it.value]);
        let roots = (net.states.iter().map(|[_, derivative]| *derivative).chain(assignments))
            .chain(net.probes.iter().map(|probe| probe.node))
            .chain(net.delays.iter().map(|delay| delay.input))
            .chain(net.stops.iter().copied())
            .chain(coupled.iter().map(|coupled| coupled.respond))
            .collect();
        let stages = order(&mut net, roots);
        let evaluated = stages.iter().flat_map(|stage| match stage {
            Stage::Plain(nodes) => nodes,
            Stage::Loop(found) => &found.modes,
        });
        Self {
            modes: evaluated.copied().filter(|&id| matches!(net.nodes[id].op, Op::Mode)).collect(),
            stages: stages.into(),
            values: net.nodes.iter().map(|node| node.initial).collect(),
            sensed: vec![0.0; coupled.as_ref().map_or(0, |it| it.plant.output_width())],
            net,
            flat,
            schedule,
            histories: Vec::new(),
            coupled,
            time: 0.0,
            is_instant: false,
            is_start: true,
            skips_response: false,
            arguments: Vec::new(),
        }
    }

    /// Lets clocks tick, modes change and assignments happen. Afterwards the values are those just
    /// after the instant.
    pub(super) fn instant(&mut self, time: f64) -> Result<()> {
        self.time = time;
        self.schedule.tick(time);
        self.is_instant = true;
        self.assemble()?;
        let mut restless = None;
        for _ in 0..MOST_PASSES {
            self.evaluate()?;
            restless = assign(&self.net.resets, &mut self.values).or(self.follow_drives()?);
            if restless.is_none() {
                break;
            }
        }
        if let Some(node) = restless {
            return Err(self.error(node, "changes again and again at one instant").into());
        }
        assign(&self.net.updates, &mut self.values);
        self.is_instant = false;
        if std::mem::take(&mut self.is_start) {
            self.evaluate()?;
        }
        self.histories
            .iter_mut()
            .for_each(|history| history.resume(time, self.values[history.delay.input]));
        Ok(())
    }

    /// A mode that the last evaluation would change.
    pub(super) fn event(&self) -> Option<Id> {
        self.modes
            .iter()
            .copied()
            .find(|&id| differ(self.values[id], self.values[self.net.nodes[id].arguments[0]]))
    }

    /// The states and their derivatives, as last evaluated.
    pub(super) fn states(&self) -> [Vec<f64>; 2] {
        [0, 1].map(|which| self.net.states.iter().map(|ids| self.values[ids[which]]).collect())
    }

    /// Evaluates the signals at a time within a step, but perhaps not the states' derivatives.
    pub(super) fn look_at(&mut self, time: f64, states: impl Iterator<Item = f64>) -> Result<()> {
        self.skips_response =
            self.coupled.as_ref().is_some_and(|it| !it.plant.machine.has_direct_outputs());
        let evaluated = self.evaluate_at(time, states);
        self.skips_response = false;
        evaluated
    }

    fn evaluate_at(&mut self, time: f64, states: impl Iterator<Item = f64>) -> Result<()> {
        self.time = time;
        self.net.states.iter().zip(states).for_each(|([id, _], state)| self.values[*id] = state);
        self.evaluate()
    }

    /// An error that goes on from the path of a node's block.
    pub(super) fn error(&self, node: Id, what: &str) -> Diagnostic {
        self.flat.blocks[self.net.nodes[node].owner].error("", what)
    }

    fn evaluate(&mut self) -> Result<()> {
        for stage in self.stages.clone().iter() {
            match stage {
                Stage::Plain(nodes) => self.evaluate_all(nodes)?,
                Stage::Loop(found) => self.solve_with_modes(found)?,
            }
        }
        Ok(())
    }

    pub(super) fn evaluate_all(&mut self, nodes: &[Id]) -> Result<()> {
        for &id in nodes {
            self.values[id] = self.compute(id)?;
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn compute(&mut self, id: Id) -> Result<f64> {
        let (node, values) = (&self.net.nodes[id], &self.values);
        let argument = |index: usize| values[node.arguments[index]];
        if matches!(node.op, Op::Call(_) | Op::Respond) {
            self.arguments.clear();
            self.arguments.extend(node.arguments.iter().map(|&id| values[id]));
        }
        Ok(match &node.op {
            Op::Time => self.time,
            Op::IsStart => self.is_start.into(),
            Op::IsInstant => self.is_instant.into(),
            Op::Copy => argument(0),
            Op::Add => argument(0) + argument(1),
            Op::Subtract => argument(0) - argument(1),
            Op::Multiply => argument(0) * argument(1),
            Op::Divide => argument(0) / argument(1),
            Op::Select => argument(if argument(0) != 0.0 { 1 } else { 2 }),
            Op::Call(function) => function(&self.arguments),
            Op::Mode if self.is_instant => argument(0),
            Op::Latch(_) if argument(1) != 0.0 => argument(0),
            Op::Register | Op::State | Op::Rate | Op::Mode | Op::Latch(_) => values[id],
            Op::Tick(clock) => (self.is_instant && self.schedule.is_ticking(*clock)).into(),
            Op::Count(clock) => self.schedule.count(*clock),
            Op::Period(clock) => self.schedule.period(*clock),
            Op::Delayed(delay) => self.histories[*delay].at(self.time, self.is_instant),
            Op::Sensed(output) => self.sensed[*output],
            Op::Respond if self.skips_response => 0.0,
            Op::Observe | Op::Respond => {
                if let Some(Coupled { plant, states, .. }) = &mut self.coupled {
                    let (state, after) = self.values[states.start..].split_at_mut(states.len());
                    let derivative = &mut after[..state.len()];
                    match node.op {
                        Op::Observe => plant.observe(state, &mut self.sensed),
                        _ => plant.respond(state, &self.arguments, derivative, &mut self.sensed)?,
                    }
                }
                0.0
            }
        })
    }

    fn plant_inputs(&self) -> Vec<f64> {
        let inputs =
            self.coupled.iter().flat_map(|coupled| &self.net.nodes[coupled.respond].arguments);
        inputs.map(|&id| self.values[id]).collect()
    }

    /// Closes the mechanism's loops.
    fn assemble(&mut self) -> Result<()> {
        let inputs = self.plant_inputs();
        let Some(Coupled { plant, states, .. }) = &mut self.coupled else { return Ok(()) };
        let state = &mut self.values[states.clone()];
        if self.is_start {
            state.copy_from_slice(&plant.start(&inputs)?);
            return Ok(());
        }
        plant.project(state, &inputs)
    }

    /// Lets the mechanism follow prescribed motions that this instant has changed.
    fn follow_drives(&mut self) -> Result<Option<Id>> {
        let is_driven = |coupled: &&Coupled| {
            coupled
                .plant
                .machine
                .mechanism()
                .actuators
                .iter()
                .any(|it| matches!(it, Actuator::Motion(_)))
        };
        let Some(states) = self.coupled.as_ref().filter(is_driven).map(|it| it.states.clone())
        else {
            return Ok(None);
        };
        let before = self.values[states.clone()].to_vec();
        self.assemble()?;
        Ok(states
            .zip(before)
            .find(|(id, old)| (self.values[*id] - old).abs() > 1e-10 * old.abs().max(1.0))
            .map(|(id, _)| id))
    }
}

impl Equations for Program<'_> {
    fn derivatives(&mut self, time: f64, states: &[f64], derivatives: &mut [f64]) -> Result<()> {
        self.evaluate_at(time, states.iter().copied())?;
        self.net
            .states
            .iter()
            .zip(derivatives)
            .for_each(|([_, id], derivative)| *derivative = self.values[*id]);
        Ok(())
    }
}

/// Makes assignments all at once, where the last to one target wins. Returns a target that changed.
fn assign(assignments: &[Assignment], values: &mut [f64]) -> Option<Id> {
    let due = assignments.iter().filter(|it| values[it.when] != 0.0);
    let due: Vec<_> = due.map(|it| (it.target, values[it.target], values[it.value])).collect();
    due.iter().for_each(|&(target, _, new)| values[target] = new);
    due.into_iter().find(|&(target, old, _)| differ(old, values[target])).map(|(target, ..)| target)
}

pub(super) fn differ(a: f64, b: f64) -> bool {
    a != b && !(a.is_nan() && b.is_nan())
}
