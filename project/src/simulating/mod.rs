//! Simulating a block diagram with the values of a workspace.

mod action;
mod diagram;
mod needs;
mod settings;
mod shown;
pub(crate) mod signals;

use std::sync::Arc;

pub(crate) use action::{action, task};
use hubwright_analysis::dynamics::{self, Results};
use hubwright_analysis::geometry::Assembly;
use hubwright_metamodel::{Diagnostic, Path, Place, Quantity, Report, Result, Unit, Value};
use hubwright_transformers::registry;
use hubwright_transformers::results::Form;

use crate::{Event, Workspace, setting};

/// What to simulate, and what to write.
#[derive(Clone, Debug, Default)]
pub struct Simulation {
    /// A Simulink file, or the name of a diagram in the hub. Without it, there must be only one.
    pub model: Option<String>,
    /// MATLAB scripts, which are read after the bound ones.
    pub scripts: Vec<String>,
    /// An object whose properties are variables.
    pub with: Option<Path>,
    /// Each is `NAME=VALUE`: for a variable, a block's parameter or a setting of the solver.
    pub settings: Vec<String>,
    /// The stop time and the interval.
    pub options: dynamics::Options,
    /// The files to write.
    pub outputs: Vec<String>,
}

/// A finished simulation.
pub struct Simulated {
    /// The model's name.
    pub model: String,
    /// Its signals.
    pub results: Results,
    /// The content of each output.
    contents: Vec<(Form, Vec<u8>)>,
}

impl Simulation {
    /// Takes the diagram and the scripts out of some files, and returns the others, which are a hub's.
    pub fn take_files(&mut self, names: &[String]) -> Result<Vec<String>> {
        let mut others = Vec::new();
        for name in names {
            match registry::for_file(name)?.format().name {
                "matlab" => self.scripts.push(name.clone()),
                "simulink" if let Some(first) = self.model.replace(name.clone()) => {
                    let message = format!("`{first}` and `{name}` are both block diagrams");
                    return Err(Diagnostic::error(message).hint("simulate one at a time").into());
                }
                "simulink" => {}
                _ => others.push(name.clone()),
            }
        }
        Ok(others)
    }
}

/// A time in seconds, from a number or a quantity such as `20 ms`.
pub fn seconds_of(value: &Value) -> Result<f64> {
    let quantity = match value {
        Value::Number(quantity) => Some(quantity.clone()),
        other => other.text().and_then(Quantity::parse),
    };
    let error = || Diagnostic::error(format!("{} is not a time", value.describe()));
    quantity.ok_or_else(error)?.magnitude_in(Some(&"s".parse::<Unit>()?))
}

impl Workspace {
    /// Simulates with bound files as a sync would leave them. It writes the outputs, all or none,
    /// and no other file, and returns the names of those that changed.
    ///
    /// A setting may also be for a value of the hub.
    pub fn simulate(&mut self, simulation: &Simulation) -> Result<(Simulated, Vec<Arc<str>>)> {
        let (mut simulation, lasting) = (simulation.clone(), self.options.settings.len());
        let simulated = self.rehearse(|workspace| {
            for text in std::mem::take(&mut simulation.settings) {
                match workspace.is_of_hub(setting::split(&text)?.0)? {
                    true => workspace.options_mut().settings.push(text.parse()?),
                    false => simulation.settings.push(text),
                }
            }
            match workspace.manifest {
                Some(_) => workspace.push()?,
                None => workspace.pull()?,
            }
            workspace.simulated(&simulation)
        });
        self.options.settings.truncate(lasting);
        let mut simulated = simulated?;
        for (name, (form, bytes)) in simulation.outputs.iter().zip(simulated.contents.drain(..)) {
            self.files.permit(name)?;
            self.files.stage(name, bytes)?;
            self.events.push(Event::Generated { file: name.as_str().into(), format: form.title() });
        }
        Ok((simulated, self.files.commit()?))
    }

    fn is_of_hub(&mut self, name: &str) -> Result<bool> {
        let Ok(path) = name.parse::<Path>() else { return Ok(false) };
        let product = self.product()?;
        let is_value = |found: hubwright_analysis::Node| found.parent().is_some();
        Ok(product.get(&path).is_some_and(is_value)
            || crate::target::Target::of_default(product, &path).is_some())
    }

    /// Pulls and solves for a simulation, and gives the form of each of its outputs.
    fn make_ready(&mut self, simulation: &Simulation) -> Result<Vec<Form>> {
        let mut forms = Vec::new();
        for name in &simulation.outputs {
            self.check_is_no_input(name)?;
            forms.push(Form::of(name)?);
        }
        if self.manifest.is_some() {
            self.pull()?;
        }
        self.solve()?;
        Ok(forms)
    }

    /// Simulates with the files as they are staged.
    fn simulated(&mut self, simulation: &Simulation) -> Result<Simulated> {
        let forms = self.make_ready(simulation)?;
        let mut report = Report::default();
        let simulated =
            self.prepare_diagram(simulation, &mut report).and_then(|(diagram, scope)| {
                let animates =
                    simulation.options.animates || forms.iter().any(|form| form.shows_mechanism());
                let options = dynamics::Options { animates, ..simulation.options.clone() };
                let mut results = dynamics::simulate(&diagram, scope, &options, &mut report)?;
                if let Some(animation) = &mut results.animation {
                    animation.dress(&Assembly::all(self.product()?)?);
                }
                let content = |(form, name): (Form, &String)| {
                    let bytes = form.write(&diagram.name, &results, &mut report);
                    Ok((form, bytes.map_err(|why| why.or_at(Place::File(name.as_str().into())))?))
                };
                let contents = forms.into_iter().zip(&simulation.outputs).map(content);
                Ok(Simulated {
                    contents: contents.collect::<Result<_>>()?,
                    model: diagram.name,
                    results,
                })
            });
        self.report.extend(report.diagnostics().iter().cloned());
        simulated
    }
}
