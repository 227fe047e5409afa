//! Simulating a block diagram.

use std::path::{Path, PathBuf};

use hubwright_analysis::dynamics::Response;
use hubwright_metamodel::Result as Inner;
use hubwright_project::{Options, Workspace};

use crate::{Error, Message, Model, model};

/// A simulation to be run, as `hubwright simulate` does it.
///
/// ```no_run
/// let signals = hubwright::Simulation::of(["damper.slx", "parameters.m"])?
///     .set("k", 2.5)
///     .stop(20.0)
///     .output("damper.svg")
///     .run()?;
/// println!("{:?}", signals.named("x").and_then(|x| x.overshoot));
/// # Ok::<(), hubwright::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Simulation {
    inner: hubwright_project::Simulation,
    hub_files: Vec<String>,
    outputs: Vec<PathBuf>,
}

/// The signals of a simulation.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signals {
    /// The time of each row, in seconds.
    pub times: Vec<f64>,
    /// Each number that reaches a scope, a display, an outport or the workspace.
    pub columns: Vec<Signal>,
    /// The warnings.
    pub messages: Vec<Message>,
}

/// One column of the [`Signals`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Signal {
    /// Its label, or else its block's name.
    pub name: String,
    /// The path of the block that shows it.
    pub block: String,
    /// Its value in each row.
    pub values: Vec<f64>,
    /// If it settles: how far it passes its last value, as a share of its change from first to last.
    pub overshoot: Option<f64>,
    /// If it settles: from when it stays within 2 % of that change.
    pub settling_time: Option<f64>,
}

impl Simulation {
    /// Of a `.mdl` or `.slx` file, with the `.m` scripts and the hub's files that give its variables.
    pub fn of(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let mut inner = hubwright_project::Simulation::default();
        let hub_files = model::names(files).and_then(|names| inner.take_files(&names));
        Ok(Self { hub_files: hub_files.map_err(Error::of)?, inner, outputs: Vec::new() })
    }

    /// Gives a variable or a block's parameter a number or a MATLAB expression, as `--set` does.
    pub fn set(mut self, name: &str, value: impl std::fmt::Display) -> Self {
        self.inner.settings.push(format!("{name}={value}"));
        self
    }

    /// Ends at this time, not at the model's stop time.
    pub fn stop(mut self, seconds: f64) -> Self {
        self.inner.options.stop = Some(seconds);
        self
    }

    /// Sets the time between two rows.
    pub fn interval(mut self, seconds: f64) -> Self {
        self.inner.options.interval = Some(seconds);
        self
    }

    /// Also writes a table, a plot or an animation, as the name's extension says.
    pub fn output(mut self, file: impl AsRef<Path>) -> Self {
        self.outputs.push(file.as_ref().into());
        self
    }

    /// Runs it.
    pub fn run(&self) -> Result<Signals, Error> {
        Workspace::loose(Path::new("."), &self.hub_files, None, Options::default())
            .and_then(|mut workspace| self.run_in(&mut workspace))
            .map_err(Error::of)
    }

    fn run_in(&self, workspace: &mut Workspace) -> Inner<Signals> {
        let mut request = self.inner.clone();
        request.outputs = model::names(&self.outputs)?;
        let found = workspace.simulate(&request)?.0.results;
        let signals = found.traces.into_iter().map(|trace| {
            let response = Response::new(&found.times, &trace.values);
            let settled = response.filter(|response| response.has_settled(Response::BAND));
            Signal {
                overshoot: settled.and_then(Response::overshoot),
                settling_time: settled.and_then(|it| it.settling_time(Response::BAND)),
                name: trace.name,
                block: trace.block,
                values: trace.values,
            }
        });
        let (columns, messages) = (signals.collect(), Message::all(workspace.report.diagnostics()));
        Ok(Signals { times: found.times, columns, messages })
    }
}

impl Signals {
    /// The signal with this name.
    pub fn named(&self, name: &str) -> Option<&Signal> {
        self.columns.iter().find(|signal| signal.name == name)
    }
}

impl Model {
    /// Runs a simulation with this model's values, in place of any hub's files that it names.
    pub fn simulate(&mut self, simulation: &Simulation) -> Result<Signals, Error> {
        simulation.run_in(&mut self.workspace).map_err(Error::of)
    }
}
