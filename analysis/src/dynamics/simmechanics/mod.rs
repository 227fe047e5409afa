//! The blocks of SimMechanics' first generation, read as one mechanism with signal ports.

mod attachments;
mod block;
mod frames;
mod joints;
#[cfg(test)]
mod tests;

use std::f64::consts::{PI, TAU};

use glam::DVec3;
use hubwright_metamodel::{Diagnostic, Failure, Result};
use rustc_hash::FxHashMap;

pub(crate) use block::{Block, Kind, Side, Terminal};

use super::multibody::{Frame, Machine, Mechanism};

/// A mechanism as a block diagram sees it. Its inputs and outputs are the signals of its ports,
/// one after another, in the units that the blocks state.
#[derive(Clone)]
pub(crate) struct Plant {
    /// Its equations, in SI units.
    pub(crate) machine: Machine,
    /// The ports that take signals.
    pub(crate) inputs: Vec<Port>,
    /// The ports that give them.
    pub(crate) outputs: Vec<Port>,
    /// The size in SI of the unit of each number of the inputs.
    input_units: Vec<f64>,
    output_units: Vec<Reading>,
    /// The inputs and the outputs in SI.
    driven: Vec<f64>,
    sensed: Vec<f64>,
}

/// A signal port of an actuator or a sensor.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Port {
    /// The block's index.
    pub(crate) block: usize,
    /// Which of its inputs or outputs it is, from 0.
    pub(crate) index: usize,
    /// How many numbers its signal has.
    pub(crate) width: usize,
    /// Whether it is an output that only [`Plant::respond`] gives.
    pub(crate) is_direct: bool,
}

/// How one number of the outputs is shown.
#[derive(Clone, Copy)]
struct Reading {
    unit: f64,
    /// Whether it is a joint's angle, which is given within half a turn of zero.
    wraps: bool,
}

/// The blocks, and what has been made of them so far.
struct Builder<'a, B> {
    blocks: &'a [B],
    /// The other end of each connected terminal.
    neighbours: FxHashMap<Terminal, Terminal>,
    /// The frame at each terminal of a body or a ground.
    frames: FxHashMap<Terminal, Frame>,
    /// The joint of each block that is one.
    joints: FxHashMap<usize, usize>,
    mechanism: Mechanism,
    inputs: Vec<Port>,
    outputs: Vec<Port>,
    input_units: Vec<f64>,
    output_units: Vec<Reading>,
}

impl Plant {
    /// Reads `blocks`, whose terminals `connections` join in pairs.
    pub(crate) fn new<B: Block>(blocks: &[B], connections: &[[Terminal; 2]]) -> Result<Self> {
        let mut builder = Builder {
            blocks,
            neighbours: neighbours(blocks, connections)?,
            frames: FxHashMap::default(),
            joints: FxHashMap::default(),
            mechanism: Mechanism::default(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            input_units: Vec::new(),
            output_units: Vec::new(),
        };
        builder.add_environment()?;
        builder.add_bodies()?;
        builder.each(|kind| kind == Kind::Joint, Builder::add_joint)?;
        builder.each(|kind| kind.is_attachment(), Builder::add_attachment)?;
        builder.check_prescriptions()?;
        let Builder { mechanism, inputs, outputs, input_units, output_units, .. } = builder;
        Ok(Self {
            machine: Machine::new(mechanism)?,
            driven: vec![0.0; input_units.len()],
            sensed: vec![0.0; output_units.len()],
            inputs,
            outputs,
            input_units,
            output_units,
        })
    }

    /// How many numbers the outputs have.
    pub(crate) fn output_width(&self) -> usize {
        self.sensed.len()
    }

    /// Adds the derivative of one number of the outputs to them, if it can be measured. Returns
    /// where it is, and whether it is direct.
    pub(crate) fn add_rate(&mut self, output: usize) -> Option<(usize, bool)> {
        let sensors = self.machine.mechanism().sensors.iter();
        let mut numbers =
            sensors.flat_map(|sensor| (0..sensor.width()).map(|item| (*sensor, item)));
        let (sensor, item) = numbers.nth(output)?;
        let (sensor, first) = (sensor.rate()?, self.sensed.len());
        let reading = Reading { wraps: false, ..self.output_units[output] };
        self.machine.add_sensor(sensor);
        self.output_units.resize(first + sensor.width(), reading);
        self.sensed.resize(first + sensor.width(), 0.0);
        Some((first + item, sensor.is_direct()))
    }

    /// The state at the start. Of the inputs, only prescribed motions matter.
    pub(crate) fn start(&mut self, inputs: &[f64]) -> Result<Vec<f64>> {
        self.drive(inputs);
        self.machine.start(&self.driven)
    }

    /// Closes the loops again. It is to be called after each step, and after a jump in the inputs.
    pub(crate) fn project(&mut self, state: &mut [f64], inputs: &[f64]) -> Result<()> {
        self.drive(inputs);
        self.machine.project(state, &self.driven)
    }

    /// Gives the outputs that are not direct.
    pub(crate) fn observe(&mut self, state: &[f64], outputs: &mut [f64]) {
        self.machine.observe(state, &mut self.sensed);
        self.show(outputs);
    }

    /// Gives the state's derivative, and the outputs that are direct.
    pub(crate) fn respond(
        &mut self,
        state: &[f64],
        inputs: &[f64],
        derivative: &mut [f64],
        outputs: &mut [f64],
    ) -> Result<()> {
        self.drive(inputs);
        self.machine.respond(state, &self.driven, derivative, &mut self.sensed)?;
        if self.machine.has_direct_outputs() {
            self.observe(state, outputs);
        }
        Ok(())
    }

    fn drive(&mut self, inputs: &[f64]) {
        for (driven, (input, unit)) in
            self.driven.iter_mut().zip(inputs.iter().zip(&self.input_units))
        {
            *driven = input * unit;
        }
    }

    fn show(&self, outputs: &mut [f64]) {
        for (output, (&value, reading)) in
            outputs.iter_mut().zip(self.sensed.iter().zip(&self.output_units))
        {
            let turns = if reading.wraps { ((value - PI) / TAU).ceil() } else { 0.0 };
            *output = (value - turns * TAU) / reading.unit;
        }
    }
}

impl<B: Block> Builder<'_, B> {
    /// Does `work` for each block of some kinds, and fails with the faults of all.
    fn each(
        &mut self,
        is_wanted: fn(Kind) -> bool,
        work: fn(&mut Self, usize) -> Result<()>,
    ) -> Result<()> {
        let blocks = self.blocks;
        let wanted = (0..blocks.len()).filter(|&index| is_wanted(blocks[index].kind()));
        Failure::unless_empty(
            wanted.filter_map(|index| work(self, index).err()).flatten().collect(),
        )
    }

    fn add_environment(&mut self) -> Result<()> {
        let mut gravity = None;
        for (index, block) in
            self.blocks.iter().enumerate().filter(|(_, it)| it.kind() == Kind::Environment)
        {
            if block.text("AnalysisType").is_some_and(|kind| kind.eq_ignore_ascii_case("Trimming"))
            {
                return Err(block
                    .error("AnalysisType", "asks for trimming, which cannot be done here")
                    .into());
            }
            let tolerance = block.quantity_or::<1>("LinearAssemblyTolerance", "m", [1e-3])?[0];
            self.mechanism.tolerance = self.mechanism.tolerance.max(tolerance);
            let own = match block.is_on("GravityAsSignal") {
                true => None,
                false => Some(DVec3::from_array(block.quantity_or(
                    "Gravity",
                    "m/s^2",
                    [0.0, -9.81, 0.0],
                )?)),
            };
            if gravity.replace(own).is_some_and(|earlier| earlier != own || own.is_none()) {
                return Err(block
                    .error("Gravity", "differs from another environment's in gravity")
                    .hint("simulate each machine in a model of its own")
                    .into());
            }
            match own {
                Some(gravity) => self.mechanism.gravity = gravity,
                None => self.add_gravity_input(index)?,
            }
        }
        let missing = || {
            Diagnostic::error(
                "the mechanism has no Machine Environment block, so its gravity is not known",
            )
            .at(self.blocks.first().and_then(|block| block.place("")))
        };
        Ok(gravity.map(drop).ok_or_else(missing)?)
    }
}

fn neighbours<B: Block>(
    blocks: &[B],
    connections: &[[Terminal; 2]],
) -> Result<FxHashMap<Terminal, Terminal>> {
    let mut neighbours = FxHashMap::default();
    for (near, far) in connections.iter().flat_map(|&[a, b]| [(a, b), (b, a)]) {
        if neighbours.insert(near, far).is_some_and(|other| other != far) {
            let error = blocks[near.block]
                .error("", &format!("has several connections to its port {near}"));
            return Err(error.hint("give each a port of its own").into());
        }
    }
    Ok(neighbours)
}
