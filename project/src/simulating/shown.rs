//! The simulations that a report shows, found without running any activity.

use hubwright_activities::{Argument, Invocation};
use hubwright_analysis::{Product, equations};
use hubwright_metamodel::expr::Statement;
use hubwright_metamodel::{Diagnostic, Element, Metaclass, Path, Result};
use hubwright_transformers::simulink;

use super::diagram::is_of;
use super::{Simulated, Simulation, action};
use crate::{Event, Options, Workspace};

/// A simulation, and the object whose signals it gives.
type Planned = (Simulation, Option<Path>);

impl Options {
    /// Takes the scripts out of the loose files of a page, unless no file would be left.
    pub fn take_scripts(&mut self, files: &mut Vec<String>) {
        if files.iter().any(|name| !is_of("matlab", name)) {
            self.scripts.extend(files.extract_if(.., |name| is_of("matlab", name)));
        }
    }
}

impl Workspace {
    /// Runs what the default activity would simulate, or else the only block diagram. With
    /// `gives_signals`, the product takes their figures as it does in a run.
    pub(crate) fn simulate_for_show(&mut self, gives_signals: bool) -> Vec<Result<Simulated>> {
        // What keeps the product from being solved is reported with its values.
        let planned = self.planned().unwrap_or_default();
        if let Some(script) = self.options.scripts.first().filter(|_| planned.is_empty()) {
            let message = format!("`{script}` is not used, as there is nothing to simulate");
            self.report.push(Diagnostic::warning(message));
        }
        let run = |(mut simulation, subject): Planned| {
            simulation.scripts.extend_from_slice(&self.options.scripts);
            simulation.outputs.clear();
            simulation.options.animates = true;
            let simulated = self.simulated(&simulation)?;
            if gives_signals {
                self.take_signals(&simulated, subject.as_ref())?;
            }
            Ok(simulated)
        };
        planned.into_iter().map(run).collect()
    }

    fn planned(&mut self) -> Result<Vec<Planned>> {
        let default = self.activity(None).ok().map(Element::id);
        let product = self.solved()?.0;
        let hub = product.hub();
        let mut planned =
            calls(default.iter().flat_map(|&id| hub.element(id).descendants()), product);
        if planned.is_empty() {
            planned = calls(hub.elements(), product);
        }
        let has_diagram = simulink::is_in(product);
        if planned.is_empty() && (has_diagram || !self.bound_in("simulink")?.0.is_empty()) {
            planned.push((self.of_loose_files(), None));
        }
        Ok(planned)
    }

    /// A diagram that was named on its own runs from its file.
    fn of_loose_files(&self) -> Simulation {
        let named = self.source.files.iter().find(|(_, it)| it.format().name == "simulink");
        // A value that has been set is in the hub alone.
        let is_edited = self.events.iter().any(|event| matches!(event, Event::Written(_)));
        let named = named.filter(|_| self.manifest.is_none() && !is_edited);
        Simulation { model: named.map(|(file, _)| file.name.to_string()), ..Simulation::default() }
    }
}

/// The calls of `simulate` among some elements that use no variable of a run. Of those that give
/// the same signals the last counts, as it does in a run.
fn calls<'h>(elements: impl Iterator<Item = Element<'h>>, product: &Product) -> Vec<Planned> {
    let mut planned: Vec<Planned> = Vec::new();
    let actions = elements.filter(|element| element.is_a(Metaclass::OpaqueAction));
    for call in actions.filter_map(|action| invocation(action, product)) {
        let Ok((new, subject)) = action::read(&call) else { continue };
        planned.retain(|(old, _)| {
            (&old.model, &old.with, &old.scripts, &old.settings, old.options.stop)
                != (&new.model, &new.with, &new.scripts, &new.settings, new.options.stop)
        });
        planned.push((new, subject));
    }
    planned
}

fn invocation(action: Element, product: &Product) -> Option<Invocation> {
    let (code, _) = action.code()?;
    let call = match code.statement().ok()? {
        Statement::Call(call) if &*call.name == "simulate" => call,
        _ => return None,
    };
    let arguments = call.arguments.iter().map(|argument| {
        let value = equations::evaluate(&code, &argument.value, product).ok()?;
        let place = code.place(&argument.value.range);
        Some(Argument { name: argument.name.clone(), value, path: None, place })
    });
    let arguments = arguments.collect::<Option<_>>()?;
    Some(Invocation::of(call.name, arguments, code.place(&call.range)))
}
