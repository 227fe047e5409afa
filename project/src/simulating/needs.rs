//! What the results of a simulation depend on: its diagram, and the variables that this uses.

use std::collections::BTreeSet;
use std::fmt::Write;

use hubwright_analysis::dynamics::diagram::{Parameter, System};
use hubwright_metamodel::{Path, Report, Result};

use super::{Simulation, signals};
use crate::Workspace;
use crate::stale::Inputs;

/// The parameters that say only how a block is drawn.
const LOOKS: [&str; 4] = ["Position", "ZOrder", "BackgroundColor", "ForegroundColor"];

impl Workspace {
    /// Those inputs, and the paths of the values that it gives.
    pub(super) fn needs_of_simulation(
        &mut self,
        simulation: &Simulation,
        subject: Option<&Path>,
    ) -> Result<(Inputs, Vec<Path>)> {
        let shows_mechanism = self.make_ready(simulation)?.iter().any(|it| it.shows_mechanism());
        // An animation shows the model's solids.
        let mut inputs = if shows_mechanism { self.needs_of_model()? } else { Inputs::default() };

        let (before, mut report) = (self.files.swap_consulted(BTreeSet::new()), Report::default());
        let prepared = self.prepare_diagram(simulation, &mut report);
        self.files.swap_consulted(before);
        let (diagram, scope) =
            prepared.inspect_err(|_| self.report.extend(report.diagnostics().iter().cloned()))?;
        let mut text = format!("{:?}", diagram.name);
        diagram.settings.iter().for_each(|(name, setting)| add(&mut text, name, setting));
        describe(&diagram.system, &mut text);
        inputs.add_hashed("the block diagram", text.as_bytes());
        let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
        let words: BTreeSet<_> = text.split(is_gap).collect();
        for (name, value) in scope.variables(&|name| words.contains(name)) {
            inputs.add_value(format!("`{name}`"), &value);
        }

        let mut gives = Vec::new();
        for (leaf, signal) in signals::concerned(self.product()?, &diagram.name, subject)? {
            let unit = signal.unit.as_ref().map(ToString::to_string);
            let figure = format!("{:?}", (&signal.name, signal.figure, unit, signal.band));
            inputs.add_hashed(format!("the `@signal` of `{}`", leaf.path()), figure.as_bytes());
            gives.push(leaf.path());
        }
        Ok((inputs, gives))
    }
}

/// Spells out all that a system means, without where it is written.
fn describe(system: &System, text: &mut String) {
    for block in &system.blocks {
        _ = write!(text, "\n{:?} {:?}", block.name, block.kind);
        let own = block.parameters.iter().filter(|(name, _)| !LOOKS.contains(&name.as_str()));
        own.for_each(|(name, parameter)| add(text, name, parameter));
        if let Some(mask) = &block.mask {
            mask.variables.iter().for_each(|(name, parameter)| add(text, name, parameter));
            mask.initialization.iter().for_each(|code| add(text, "", code));
        }
        block.system.iter().for_each(|inner| describe(inner, text));
    }
    _ = write!(text, "\n{:?}", system.lines);
}

fn add(text: &mut String, name: &str, parameter: &Parameter) {
    _ = write!(text, "\0{name}={}", parameter.text);
}
