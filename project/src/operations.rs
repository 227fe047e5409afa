//! Running an object's operation, from a command or from an activity.

use std::sync::Arc;

use hubwright_activities::{Invocation, Lexicon, Program};
use hubwright_analysis::operations::{self, Operation};
use hubwright_analysis::{Node, Product};
use hubwright_metamodel::edit::{RECEIVER, find};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Hub, Metaclass, Path, Report, Result, Step, Value,
};
use hubwright_profiles::functions;

use crate::setting::guess;
use crate::stale::Task;
use crate::{Setting, Workspace};

/// Each call takes room on the stack.
const MAX_CALL_DEPTH: usize = 32;

/// The values of an activity's `out` parameters.
pub type Outputs = Vec<(Arc<str>, Value)>;

/// The operations that are running.
pub(crate) struct Calls {
    pub(crate) depth: usize,
    pub(crate) step_limit: u64,
}

/// The objects that an operation is run on.
#[derive(Clone, Debug)]
pub enum Receivers {
    /// These, each of which must have it.
    Named(Vec<Path>),
    /// Every object that has a method for it, in this mode if one is given.
    All(Option<String>),
}

impl Workspace {
    /// The operations of a class, an instance or a part, or else those that any class declares.
    pub fn operations(
        &mut self,
        subject: Option<&str>,
        mode: Option<&str>,
    ) -> Result<Vec<Operation<'_>>> {
        mode.map_or(Ok(()), |mode| operations::check_mode(self.hub(), mode))?;
        let mut found = Vec::new();
        if let Some(subject) = subject {
            let class = self.class_named(subject)?;
            let class = self.source.hub.element(class).view().expect("it was found as a class");
            for name in operations::names(class) {
                found.extend(operations::dispatch(class, name)?);
            }
        } else {
            found.extend(operations::all(&self.source.hub));
        }
        found.retain(|operation| mode.is_none_or(|mode| operation.is_in(mode)));
        Ok(found)
    }

    /// Runs an operation on objects in turn, and returns each with its `out` parameters. If one
    /// fails, nothing has changed.
    pub fn call(
        &mut self,
        name: &str,
        receivers: &Receivers,
        arguments: &[Setting],
    ) -> Result<Vec<(Path, Outputs)>> {
        let input = |setting: &Setting| match setting.path.steps() {
            [Step::Name(name)] => Ok((name.clone(), guess(&setting.value))),
            _ => {
                Err(Diagnostic::error(format!("`{}` is not the name of a parameter", setting.path)))
            }
        };
        let inputs: Vec<_> = arguments.iter().map(input).collect::<Result<_, _>>()?;
        self.all_or_nothing(|workspace| {
            workspace.pull()?;
            let paths = match receivers {
                Receivers::Named(paths) => paths.clone(),
                Receivers::All(mode) => having(workspace.product()?, name, mode.as_deref())?,
            };
            workspace.exports.activity = name.into();
            workspace.hosting(|workspace| {
                let each = paths.into_iter().map(|path| {
                    workspace.begin_growth(&format!("{name}({path})"), &[]);
                    let outputs = workspace.run_method(name, &path, |_| Ok(inputs.clone()));
                    workspace.end_growth();
                    let outputs = outputs?;
                    Ok((path, outputs))
                });
                each.collect()
            })
        })
    }

    /// `name(object, arguments)` in an activity. Its value is that of the first `out` parameter.
    pub(crate) fn perform_operation(&mut self, call: &Invocation) -> Result<Value> {
        let outputs = self.run_method(&call.name, receiver(call)?, |it| arguments(call, it))?;
        self.discard_sketch()?;
        Ok(outputs.into_iter().next().map(|(_, value)| value).unwrap_or_default())
    }

    /// The work for a call of an operation, if an outside program works that out.
    pub(crate) fn operation_task(&mut self, call: &Invocation) -> Result<Option<Task>> {
        let (hub, method, object) = self.method_of(&call.name, receiver(call)?)?;
        let method = hub.element(method);
        let Some(function) = functions::function(method)? else { return Ok(None) };
        let signature = self.program(method)?;
        let inputs = arguments(call, &signature)?;
        self.function_task(function, &signature, &object, inputs).map(Some)
    }

    /// An object's method for an operation, with the hub that it is in and the object's own path.
    fn method_of(&mut self, name: &str, receiver: &Path) -> Result<(Arc<Hub>, ElementId, Path)> {
        let (product, sketch) = self.sketch()?;
        let object = product.find(receiver)?;
        let path = object.target().unwrap_or(object).path();
        Ok((sketch.origin.clone(), method(object, name)?.id(), path))
    }

    /// Compiles an activity that may call the actions and the model's operations.
    pub(crate) fn program<'h>(&self, activity: Element<'h>) -> Result<Program<'h>> {
        Program::compile(activity, &self.action_names())
    }

    /// [`Self::program`] for one of many activities of a hub.
    pub(crate) fn program_with<'h>(
        &self,
        lexicon: Arc<Lexicon>,
        activity: Element<'h>,
    ) -> Result<Program<'h>> {
        Program::compile_with(lexicon, activity, &self.action_names())
    }

    fn class_named(&mut self, subject: &str) -> Result<ElementId> {
        if let Some(class) = find(self.hub(), subject).ok().and_then(Element::view::<Class>) {
            return Ok(class.id());
        }
        self.pull()?;
        let class = self.product()?.find(&subject.parse()?)?.class().map(|class| class.id());
        Ok(class.ok_or_else(|| {
            Diagnostic::error(format!("`{subject}` is neither a class nor an instance"))
        })?)
    }

    pub(crate) fn run_method(
        &mut self,
        name: &str,
        receiver: &Path,
        inputs: impl FnOnce(&Program) -> Result<Vec<(Arc<str>, Value)>>,
    ) -> Result<Outputs> {
        if self.calls.depth == MAX_CALL_DEPTH {
            let error =
                Diagnostic::error(format!("calls are nested more than {MAX_CALL_DEPTH} deep"));
            return Err(error.hint(format!("check that `{name}` stops calling itself")).into());
        }
        let (hub, method, object) = self.method_of(name, receiver)?;
        let method = hub.element(method);
        let lexicon = self.sketch()?.1.lexicon();
        let (program, function) =
            (self.program_with(lexicon, method)?, functions::function(method)?);
        let mut inputs = inputs(&program)?;
        if let Some(function) = function {
            self.discard_sketch()?;
            let names: Vec<_> = function.results.iter().map(|found| found.name.clone()).collect();
            let task = self.function_task(function, &program, &object, inputs)?;
            return Ok(names.into_iter().zip(self.do_now(task)?).collect());
        }
        inputs.push((RECEIVER.into(), Value::Reference(object)));
        let (mut report, step_limit) = (Report::default(), self.calls.step_limit);
        self.calls.depth += 1;
        let outputs = program.run(self, &inputs, step_limit, &mut report);
        self.calls.depth -= 1;
        self.report.extend(report.diagnostics().iter().cloned());
        outputs
    }
}

fn receiver(call: &Invocation) -> Result<&Path> {
    let Some(Value::Reference(path)) = call.arguments.first().map(|first| &first.value) else {
        let name = &call.name;
        let error =
            Diagnostic::error(format!("the operation `{name}` needs an instance to run on"));
        return Err(error.hint(format!("pass it first, as in `{name}({RECEIVER})`")).into());
    };
    Ok(path)
}

/// The arguments after the instance, each with the name of its parameter.
fn arguments(call: &Invocation, method: &Program) -> Result<Outputs> {
    let mut parameters = method.parameters().filter(|&name| name != RECEIVER);
    let each = call.arguments[1..].iter().map(|argument| {
        let surplus = || Diagnostic::error(format!("too many arguments for `{}`", call.name));
        let name = argument.name.clone().or_else(|| parameters.next().map(Into::into));
        Ok((name.ok_or_else(|| surplus().at(argument.place.clone()))?, argument.value.clone()))
    });
    each.collect()
}

fn method<'p>(object: Node<'p>, name: &str) -> Result<Element<'p>> {
    let path = object.path();
    let class =
        object.class().ok_or_else(|| Diagnostic::error(format!("`{path}` is not an instance")))?;
    let error = match operations::dispatch(class, name)? {
        Some(Operation { method: Some(method), .. })
            if method.is_a(Metaclass::Activity) || functions::is_function(method) =>
        {
            return Ok(method);
        }
        Some(Operation { method: Some(method), .. }) => {
            Diagnostic::error(format!("the method of `{name}` is not an activity"))
                .at(method.place())
        }
        Some(Operation { declaration, .. }) => Diagnostic::error(format!(
            "`{path}` is a `{}`, which gives `{name}` no body",
            class.name()
        ))
        .see(declaration.place(), "declared here")
        .hint(format!("add `operation {name}() {{ ... }}` to `{}`", class.name())),
        None => Diagnostic::error(format!(
            "`{path}` is a `{}`, which has no operation `{name}`",
            class.name()
        ))
        .suggest(name, operations::names(class)),
    };
    Err(error.into())
}

/// The objects with a method for an operation. A linked copy is left to its original.
fn having(product: &Product, name: &str, mode: Option<&str>) -> Result<Vec<Path>> {
    let known: Vec<_> = operations::all(product.hub()).map(|it| it.declaration.name()).collect();
    if !known.contains(&name) {
        return Err(Diagnostic::error(format!("there is no operation `{name}`"))
            .suggest(name, known)
            .into());
    }
    mode.map_or(Ok(()), |mode| operations::check_mode(product.hub(), mode))?;
    let mut paths = Vec::new();
    let is_original = |node: &Node| node.ancestors().all(|up| up.link().is_none());
    for (object, class) in
        product.objects().filter(is_original).filter_map(|it| Some((it, it.class()?)))
    {
        let found = operations::dispatch(class, name)?.filter(|found| found.method.is_some());
        if found.is_some_and(|found| mode.is_none_or(|mode| found.is_in(mode))) {
            paths.push(object.path());
        }
    }
    Ok(paths)
}
