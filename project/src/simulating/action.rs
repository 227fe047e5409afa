//! The action `simulate`.

use hubwright_activities::{Argument, Invocation};
use hubwright_analysis::dynamics::Options;
use hubwright_metamodel::{Diagnostic, Path, Result, Value};

use super::{Simulation, seconds_of};
use crate::Workspace;
use crate::stale::Task;

/// Simulates with the hub's values in the bound files, generates the outputs, and gives
/// each `@signal` its value for the rest of the run.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let task = task(workspace, call)?;
    workspace.do_now(task).map(|_| Value::Unknown)
}

/// The work of [`action`].
pub(crate) fn task(workspace: &mut Workspace, call: &Invocation) -> Result<Task> {
    let (simulation, subject) = read(call)?;
    let (inputs, gives) = workspace.needs_of_simulation(&simulation, subject.as_ref())?;
    let writes = simulation.outputs.clone();
    let work = move |workspace: &mut Workspace| {
        let mut simulated = workspace.simulated(&simulation)?;
        for (name, (form, bytes)) in simulation.outputs.iter().zip(simulated.contents.drain(..)) {
            workspace.export_snapshot(name, bytes, form.title())?;
        }
        workspace.figures(&simulated, subject.as_ref())
    };
    let source = (call.clone(), inputs.clone());
    let keep = move |workspace: &mut Workspace, figures: &[(String, Value)]| {
        if !figures.is_empty() {
            workspace.signals.source = Some(source.clone());
        }
        workspace.take_figures(figures).map(|()| Vec::new())
    };
    let lasting = Some(call.arguments.clone()).filter(|_| !gives.is_empty());
    Ok(Task { gives, writes, lasting, ..Task::new(Task::title(call), inputs, work, keep) })
}

/// What a call asks for, and the object whose signals it gives.
pub(super) fn read(call: &Invocation) -> Result<(Simulation, Option<Path>)> {
    let [model, output, scripts, with, set, stop, interval] =
        call.bind(["model", "output", "scripts", "with", "set", "stop", "interval"])?;
    let seconds = |argument: Option<&Argument>| {
        let time = |it: &Argument| seconds_of(&it.value).map_err(|why| why.or_at(it.place.clone()));
        argument.map(time).transpose()
    };
    let object = |argument: &Argument| match &argument.value {
        Value::Reference(path) => Ok(path.clone()),
        other => {
            Err(Diagnostic::error(format!("expected an instance, found {}", other.describe()))
                .at(argument.place.clone()))
        }
    };
    let written = model.and_then(|model| object(model).ok());
    let model = match &written {
        Some(path) => Some(path.to_string()),
        None => model.map(|model| model.text().map(str::to_owned)).transpose()?,
    };
    let texts = |argument: Option<&Argument>| argument.map_or(Ok(Vec::new()), Argument::texts);
    let simulation = Simulation {
        model,
        scripts: texts(scripts)?,
        with: with.map(object).transpose()?,
        settings: texts(set)?,
        options: Options {
            stop: seconds(stop)?,
            interval: seconds(interval)?,
            ..Options::default()
        },
        outputs: texts(output)?,
    };
    let subject = simulation.with.clone().or(written);
    Ok((simulation, subject))
}
