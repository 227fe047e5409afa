//! The built-in actions.

use hubwright_activities::{Argument, Invocation};
use hubwright_analysis::equations::Verdict;
use hubwright_metamodel::{Diagnostic, Report, Result, Severity, Value};
use hubwright_transformers::registry;

use crate::{Event, Export, Form, Workspace, growth};

pub(crate) type Action = fn(&mut Workspace, &Invocation) -> Result<Value>;

/// The actions that every activity can call.
const ACTIONS: &[(&str, Action)] = &[
    ("create", growth::create),
    ("link", growth::link),
    ("unlink", growth::unlink),
    ("delete", growth::delete),
    ("pull", |workspace, call| plain(workspace, call, Workspace::pull)),
    ("push", |workspace, call| plain(workspace, call, Workspace::push)),
    ("solve", |workspace, call| plain(workspace, call, Workspace::solve)),
    ("check", check),
    ("select", crate::family::action),
    ("import", import),
    ("export", export),
    ("measure", crate::measuring::action),
    ("simulate", crate::simulating::action),
    ("sweep", crate::study::action),
    ("render", crate::rendering::action),
    ("freecad", crate::cad::action),
    ("runFunctions", crate::programs::run_in_order),
];

impl Workspace {
    /// The names of the built-in actions, and of those that a Rust program has added.
    pub(crate) fn action_names(&self) -> Vec<&str> {
        let mut names: Vec<&str> = ACTIONS.iter().map(|(name, _)| *name).collect();
        names.extend(self.options.actions.iter().map(|added| &*added.name));
        names
    }

    /// Does an action that a Rust program has added, or else a built-in one, or else an operation.
    pub(crate) fn act(&mut self, call: &Invocation) -> Result<Value> {
        let mut added = self.options.actions.iter().rev();
        match (built_in(&call.name), added.find(|action| action.name == call.name).cloned()) {
            (_, Some(added)) => (added.work)(self, call),
            (Some(action), None) => action(self, call),
            (None, None) => self.perform_operation(call),
        }
    }
}

pub(crate) fn built_in(name: &str) -> Option<Action> {
    ACTIONS.iter().find(|(known, _)| *known == name).map(|(_, action)| *action)
}

fn plain(
    workspace: &mut Workspace,
    call: &Invocation,
    work: fn(&mut Workspace) -> Result<()>,
) -> Result<Value> {
    call.bind([])?;
    work(workspace).map(|()| Value::Unknown)
}

/// Whether the model has no fault and meets every requirement.
fn check(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    plain(workspace, call, Workspace::solve)?;
    let mut faults = Report::default();
    hubwright_analysis::check::check(&workspace.source.hub, &mut faults);
    hubwright_analysis::cad::check_links(workspace.product()?, &mut faults);
    workspace.report.extend(faults.diagnostics().iter().cloned());
    let is_met = workspace.requirements().iter().all(|found| found.verdict == Verdict::Pass);
    Ok((is_met && faults.worst() < Some(Severity::Finding)).into())
}

/// Adds a file's content to the hub for the rest of the run.
fn import(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [file, format] = call.bind(["file", "format"])?;
    let file = required(call, file)?.to_owned();
    let format = format.map(|format| registry::named(format.text()?)).transpose()?;
    let Workspace { source, files, report, .. } = workspace;
    source.load(std::slice::from_ref(&file), format, files, report)?;
    workspace.events.push(Event::Read { file: file.into(), values: None });
    workspace.exports.outdate();
    workspace.has_imported = true;
    workspace.state = None;
    Ok(Value::Unknown)
}

fn export(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [file, format, source_set, linked, inputs_only, sentinel, choice @ ..] = call.bind([
        "file",
        "format",
        "sourceSet",
        "linked",
        "inputsOnly",
        "sentinel",
        "diagram",
        "focus",
        "depth",
        "limit",
        "theme",
    ])?;
    let text = |argument: Option<&Argument>| {
        argument.map(|found| found.text().map(str::to_owned)).transpose()
    };
    let form = Form {
        format: text(format)?,
        source_set: if flag(linked)? { Some(Form::LINKED.into()) } else { text(source_set)? },
        inputs_only: flag(inputs_only)?,
        sentinel: flag(sentinel)?,
        diagram: crate::diagrams::choice(choice)?,
        ..Form::default()
    };
    workspace.export(&Export { file: required(call, file)?.into(), form }).map(|()| Value::Unknown)
}

fn required<'a>(call: &Invocation, file: Option<&'a Argument>) -> Result<&'a str> {
    file.ok_or_else(|| Diagnostic::error(format!("`{}` needs a file's name", call.name)))?.text()
}

fn flag(argument: Option<&Argument>) -> Result<bool> {
    match argument.map(|argument| (&argument.value, &argument.place)) {
        None => Ok(false),
        Some((Value::Boolean(truth), _)) => Ok(*truth),
        Some((other, place)) => {
            let message = format!("expected `true` or `false`, found {}", other.describe());
            Err(Diagnostic::error(message).at(place.clone()).into())
        }
    }
}
