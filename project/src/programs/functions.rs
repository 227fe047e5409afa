//! Calling an operation that an outside program works out: where its inputs come from, and where
//! its results go.

use std::sync::Arc;

use hubwright_activities::{Argument, Invocation, Program};
use hubwright_analysis::operations;
use hubwright_metamodel::edit::RECEIVER;
use hubwright_metamodel::{Diagnostic, Failure, File, Path, Report, Result, Value};
use hubwright_profiles::functions::{self, Function, Kind, Parameter};

use super::{Scratch, matlab, wrapped};
use crate::export::Made;
use crate::setting::about;
use crate::stale::Task;
use crate::{Event, Files, Workspace};

/// One call of a function.
pub(super) struct Call<'a> {
    pub(super) function: &'a Function,
    /// A value for each of the function's inputs, in its declared unit.
    pub(super) inputs: &'a [Value],
    pub(super) scratch: &'a Scratch,
    pub(super) files: &'a mut Files,
    pub(super) report: &'a mut Report,
}

/// What a call gave.
pub(super) struct Reply {
    /// What messages call the program that ran.
    pub(super) program: String,
    /// A value for each of the function's results, in its declared shape and unit.
    pub(super) results: Vec<Value>,
}

impl Workspace {
    /// The work of running a function on an instance. `signature` is its operation, compiled.
    pub(crate) fn function_task(
        &mut self,
        function: Function,
        signature: &Program,
        receiver: &Path,
        arguments: Vec<(Arc<str>, Value)>,
    ) -> Result<Task> {
        let title = format!("{}({receiver})", function.name);
        Scratch::check_trust(&self.files, &purpose(&function))
            .map_err(|failure| failure.or_at(function.place.clone()))?;
        let own = |parameter: &Parameter| receiver.clone().with(&*parameter.name);
        let is_open = |input: &&Parameter| {
            !input.has_default && arguments.iter().all(|(name, _)| *name != input.name)
        };
        let reads = function.inputs.iter().filter(is_open).map(own).collect();
        let values = self.inputs(&function, signature, receiver, arguments)?;
        let object = self.product()?.find(receiver)?;
        let held = function.results.iter().filter(|it| object.member(&it.name).is_some());
        let held: Vec<_> = held.map(|result| (own(result), result.clone())).collect();
        let mut inputs = self.needs_of(&function, &values).map_err(blame(&function, &title))?;
        let with_settings = self.apply_settings(&mut inputs)?;
        let (writes, name) = (function.keep.clone(), title.clone());
        let work = move |workspace: &mut Self| {
            let ran = workspace.run_function(&function, &values, &with_settings, &name);
            ran.map_err(blame(&function, &name))
        };
        let gives = held.iter().map(|(path, _)| path.clone()).collect();
        let keep = move |workspace: &mut Self, results: &[(String, Value)]| {
            for (path, result) in &held {
                let values = results.iter().filter(|(name, _)| **name == *result.name);
                for (_, value) in values {
                    workspace.give(path, value).map_err(|why| why.or_at(result.place.clone()))?;
                }
            }
            Ok(results.iter().map(|(_, value)| value.clone()).collect())
        };
        Ok(Task { reads, gives, writes, ..Task::new(title, inputs, work, keep) })
    }

    fn run_function(
        &mut self,
        function: &Function,
        inputs: &[Value],
        with_settings: &[File],
        title: &str,
    ) -> Result<Vec<(String, Value)>> {
        let Self { files, report, .. } = self;
        let scratch = Scratch::new(files, &purpose(function), report)?;
        let Reply { program, results } = files.supposing(with_settings, |files| {
            let call = Call { function, inputs, scratch: &scratch, files, report };
            match &function.kind {
                Kind::Matlab { folder, function } => matlab::run(call, folder, function),
                Kind::Program(wrapper) => wrapped::run(call, wrapper),
            }
        })?;
        for name in &function.keep {
            self.produce(Made::kept(scratch.read(name)?))?;
        }
        self.events.push(Event::Ran { call: title.into(), program });
        Ok(function.results.iter().map(|result| result.name.to_string()).zip(results).collect())
    }

    /// Each input is its argument, or else its default, or else the instance's value of its name.
    fn inputs(
        &mut self,
        function: &Function,
        signature: &Program,
        receiver: &Path,
        mut arguments: Vec<(Arc<str>, Value)>,
    ) -> Result<Vec<Value>> {
        let is_open = |input: &&Parameter| {
            !input.has_default && arguments.iter().all(|(name, _)| *name != input.name)
        };
        for input in function.inputs.iter().filter(is_open).collect::<Vec<_>>() {
            arguments.push((input.name.clone(), self.property_for(input, receiver)?));
        }
        arguments.push((RECEIVER.into(), Value::Reference(receiver.clone())));
        let mut report = Report::default();
        let variables = signature.bind(self, &arguments, &mut report);
        self.report.extend(report.diagnostics().iter().cloned());
        let variables = variables?;
        let known = |input: &Parameter| {
            let value = variables.get(&input.name).filter(|value| is_complete(value));
            Ok(value.cloned().ok_or_else(|| {
                Diagnostic::error(format!("`{}` is unknown, or is an instance", input.name))
                    .at(input.place.clone())
                    .hint("a program takes numbers, truth values, text and lists of them")
            })?)
        };
        function.inputs.iter().map(known).collect()
    }

    fn property_for(&mut self, input: &Parameter, receiver: &Path) -> Result<Value> {
        let name = &input.name;
        let Some(node) = self.product()?.find(receiver)?.member(name) else {
            return Err(Diagnostic::error(format!("the parameter `{name}` is given no value"))
                .at(input.place.clone())
                .hint(format!("pass it one, give it a default, or give `{receiver}` a `{name}`"))
                .into());
        };
        if is_complete(&node.value()) {
            return Ok(node.value());
        }
        let id = node.id();
        let (product, solved) = self.solved()?;
        let node = product.node(id);
        match node.leaves().find(|leaf| !leaf.value().is_known()) {
            Some(leaf) => Err(solved.explain(leaf).see(input.place.clone(), "needed here").into()),
            None => Ok(node.value()),
        }
    }
}

impl Call<'_> {
    /// Copies in the files that the function names. Those that the run is to write are removed, so
    /// that what an earlier run left is never taken for a result.
    pub(super) fn furnish<'n>(&mut self, written: impl Iterator<Item = &'n String>) -> Result<()> {
        let Function { files, keep, .. } = self.function;
        for name in files {
            self.scratch.copy(self.files, name)?;
        }
        let vacate = |name: &String| match self.scratch.path(name)? {
            _ if files.contains(name) => Ok(()),
            path => self.scratch.vacate(&path),
        };
        keep.iter().try_for_each(vacate)?;
        written.into_iter().try_for_each(vacate)
    }
}

/// The action `runFunctions()`: every function that has an `order`, on every instance that has it.
pub(crate) fn run_in_order(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    call.bind([])?;
    let mut calls = Vec::new();
    let objects = workspace.product()?.objects();
    for object in objects.filter(|object| object.ancestors().all(|up| up.link().is_none())) {
        let Some(class) = object.class() else { continue };
        for name in operations::names(class) {
            let method = operations::dispatch(class, name)?.and_then(|found| found.method);
            let function = method.map(functions::function).transpose()?.flatten();
            calls.extend(function.and_then(|it| Some((it.order?, it.name, object.path()))));
        }
    }
    if calls.is_empty() {
        let error = Diagnostic::error("no instance has a function with an `order`");
        return Err(error.hint("give one, as in `@matlabFunction(order = 1)`").into());
    }
    calls.sort_by_key(|(order, ..)| *order);
    for together in calls.chunk_by(|one, other| one.0 == other.0) {
        let mut tickets = Vec::new();
        for (_, name, receiver) in together {
            let (value, place) = (Value::Reference(receiver.clone()), call.place.clone());
            let arguments = vec![Argument { name: None, value, path: None, place }];
            let is_concurrent = together.len() > 1;
            let call = Invocation { name: name.clone(), arguments, is_concurrent, ..call.clone() };
            tickets.extend(workspace.launch(&call)?);
        }
        tickets.into_iter().try_for_each(|ticket| workspace.collect(ticket).map(drop))?;
    }
    Ok(Value::Unknown)
}

/// Says which call has failed, at the function if there is no better place.
fn blame(function: &Function, title: &str) -> impl Fn(Failure) -> Failure {
    move |failure| about(title, failure).or_at(function.place.clone())
}

fn purpose(function: &Function) -> String {
    match &function.kind {
        Kind::Matlab { .. } => format!("`{}` runs MATLAB code", function.name),
        Kind::Program(wrapper) => format!("`{}` runs `{}`", function.name, wrapper.program),
    }
}

fn is_complete(value: &Value) -> bool {
    match value {
        Value::List(items) => items.iter().all(is_complete),
        Value::Unknown | Value::Reference(_) => false,
        Value::Boolean(_) | Value::Number(_) | Value::Text(_) => true,
    }
}
