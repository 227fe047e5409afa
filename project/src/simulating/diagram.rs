//! Finding the diagram to simulate, and its variables.

use std::rc::Rc;

use hubwright_analysis::dynamics::diagram::{Diagram, Scope};
use hubwright_metamodel::{Diagnostic, File, Report, Result};
use hubwright_transformers::{Inputs, beside, called_scripts, registry, scope, simulink};

use super::settings::Settings;
use super::{Simulation, signals};
use crate::Workspace;

impl Workspace {
    /// The diagram with a simulation's settings, and the variables of its top level.
    pub(super) fn prepare_diagram(
        &mut self,
        simulation: &Simulation,
        report: &mut Report,
    ) -> Result<(Diagram, Rc<dyn Scope>)> {
        let name = simulation.model.as_deref();
        let file = self.diagram_file(name)?;
        let mut diagram = match &file {
            Some(file) => simulink::diagram(file, report).map_err(|why| why.or_at(file.place()))?,
            None => simulink::diagram_in(self.product()?, name, report)?,
        };
        if let Some(name) = name.filter(|name| file.is_none() && *name != diagram.name) {
            let error = Diagnostic::error(format!("the model has no block diagram `{name}`"));
            return Err(error.hint(format!("its only one is `{}`", diagram.name)).into());
        }
        let Settings { blocks, solver, variables } =
            Settings::sort(&simulation.settings, &diagram)?;
        if !blocks.is_empty() {
            let plain = match file.clone() {
                Some(file) => file,
                None => simulink::file_in(self.product()?, name, report)?,
            };
            let bytes = registry::named("simulink")?.patch(&plain, &blocks, report)?;
            let changed = simulink::diagram(&File::new(plain.name, bytes), &mut Report::default())?;
            diagram = Diagram { name: diagram.name, ..changed };
        }
        diagram.settings.extend(solver);

        let mut scripts = Vec::new();
        for called in called_scripts(&diagram) {
            let from = file.as_ref().map_or("", |file| &file.name);
            scripts.extend(self.files.try_read(&beside(from, &format!("{called}.m")))?);
        }
        let (bound_scripts, bound) = self.bound_in("matlab")?;
        for name in bound_scripts.iter().chain(&simulation.scripts) {
            scripts.push(self.read_in_step(name)?);
        }
        let product = self.product()?;
        let object = simulation.with.as_ref().map(|path| signals::object(product, path));
        let (product, object) = (Some(product), object.transpose()?);
        let inputs =
            Inputs { scripts: &scripts, bound: &bound, product, object, settings: &variables };
        let scope = scope(&diagram, &inputs, report)?;
        Ok((diagram, scope))
    }

    /// The file that is named, or the only bound one. `None` for a diagram in the hub.
    fn diagram_file(&mut self, name: Option<&str>) -> Result<Option<File>> {
        if let Some(name) = name.filter(|name| is_of("simulink", name)) {
            return self.read_in_step(name).map(Some);
        }
        if simulink::is_in(self.product()?) {
            return Ok(None);
        }
        let error = match (name, &self.bound_in("simulink")?.0[..]) {
            (None, [only]) => return self.read_in_step(only).map(Some),
            (Some(name), _) => Diagnostic::error(format!("there is no block diagram `{name}`"))
                .hint("name a `.mdl` or `.slx` file"),
            (None, []) => Diagnostic::error("there is no block diagram to simulate")
                .hint("name a `.mdl` or `.slx` file"),
            (None, several) => Diagnostic::error("the model is bound to several block diagrams")
                .hint(format!("choose one of `{}` as the `model`", several.join("`, `"))),
        };
        Err(error.into())
    }

    /// The project's bound files of one format, and the addresses that are bound in them.
    pub(super) fn bound_in(&self, format: &str) -> Result<(Vec<String>, Vec<String>)> {
        let sites = self.bound_addresses()?.into_iter().filter(|(file, _)| is_of(format, file));
        let (mut files, addresses): (Vec<_>, _) = sites.unzip();
        files.sort_unstable();
        files.dedup();
        Ok((files, addresses))
    }
}

pub(super) fn is_of(format: &str, file: &str) -> bool {
    registry::for_file(file).is_ok_and(|found| found.format().name == format)
}
