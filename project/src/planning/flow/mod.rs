//! Reads the flow of a process or a production: written as statements, or drawn with pins.

mod drawn;

use std::sync::Arc;

use hubwright_activities::plan::{Artifact, Flow, Port, Step, Work};
use hubwright_analysis::equations::function_names;
use hubwright_metamodel::expr::{self, Argument, Call, Code, Expr, ExprKind, Statement};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Metaclass, Place, Result,
};
use rustc_hash::FxHashMap;

use super::reading::{Reader, fits, is_output, is_required, parameters, roots};

struct Draft<'d, 'r, 'h> {
    reader: &'d mut Reader<'r, 'h>,
    activity: Element<'h>,
    outputs: &'d [Port],
    flow: Flow,
    /// The type of each specification, as far as it is declared.
    ports: Vec<Port>,
    named: FxHashMap<Arc<str>, usize>,
    pins: FxHashMap<ElementId, usize>,
}

pub(super) fn read<'h>(
    reader: &mut Reader<'_, 'h>,
    activity: Element<'h>,
    inputs: &[Port],
    outputs: &[Port],
) -> Result<Flow> {
    let (flow, ports, named, pins) = Default::default();
    let mut draft = Draft { reader, activity, outputs, flow, ports, named, pins };
    for port in inputs {
        draft.name(&port.name, port)?;
    }
    for node in drawn::in_order(activity)? {
        draft.node(node).map_err(|failure| failure.or_at(node.place()))?;
    }
    for (port, parameter) in outputs.iter().zip(parameters(activity).filter(|&it| is_output(it))) {
        let drawn = parameter
            .users_through(Feature::Parameter)
            .into_iter()
            .find_map(|node| draft.source(node));
        let made = drawn.or(draft.named.get(&port.name).copied()).ok_or_else(|| {
            Diagnostic::error(format!("no step of `{}` gives `{}`", activity.name(), port.name))
                .at(parameter.place())
        })?;
        draft.check_fit(made, port).map_err(|failure| failure.or_at(parameter.place()))?;
        draft.flow.outputs.push(made);
    }
    Ok(draft.flow)
}

impl<'h> Draft<'_, '_, 'h> {
    fn node(&mut self, node: Element<'h>) -> Result<()> {
        use Metaclass as M;
        let behavior = node.reference(Feature::Behavior);
        match node.metaclass() {
            M::InitialNode
            | M::ActivityFinalNode
            | M::FlowFinalNode
            | M::ForkNode
            | M::JoinNode => Ok(()),
            M::ActivityParameterNode | M::CentralBufferNode => Ok(()),
            M::CallBehaviorAction
                if let Some(called) = behavior.filter(|it| it.is_a(M::Activity)) =>
            {
                self.drawn_call(node, called)
            }
            M::OpaqueAction if let Some((code, expr::LANGUAGE)) = node.code() => {
                self.statement(&code, node.place())
            }
            _ => Err(only_tasks("choose, repeat or act by itself")),
        }
    }

    fn statement(&mut self, code: &Code, place: Option<Place>) -> Result<()> {
        let (target, call) = match code.statement()? {
            Statement::Call(call) => (None, call),
            Statement::Receive { target, call } => (Some(target), call),
            Statement::Assign { target, value } => match &value.kind {
                ExprKind::Call(name, given) if self.is_step(name) => {
                    let arguments =
                        given.iter().cloned().map(|value| Argument { name: None, value }).collect();
                    (Some(target), Call { name: name.clone(), arguments, range: value.range })
                }
                _ => {
                    let name = variable(&target)?;
                    let port = self.output_named(name).cloned().unwrap_or_else(|| untyped(name));
                    let made = self.argument(code, &value, &port)?;
                    return self.call_it(made, name);
                }
            },
        };
        let target = target.as_ref().map(variable).transpose()?;
        match self.activities(&call.name)[..] {
            [called] => self.written_call(called, &call, target, code, place),
            [] if &*call.name == "convert" => self.conversion(&call, target, code, place),
            [] if self.reader.workspace.action_names().contains(&&*call.name) => {
                Err(only_tasks(&format!("call `{}`", call.name)))
            }
            [] => {
                let known = self.reader.names.matching(self.activity.hub(), is_activity);
                Err(Diagnostic::error(format!("there is no task `{}`", call.name))
                    .suggest(&call.name, known)
                    .into())
            }
            _ => Err(Diagnostic::error(format!("several activities are named `{}`", call.name))
                .hint("rename one")
                .into()),
        }
    }

    fn written_call(
        &mut self,
        called: Element<'h>,
        call: &Call,
        target: Option<&Arc<str>>,
        code: &Code,
        place: Option<Place>,
    ) -> Result<()> {
        let names: Vec<_> = parameters(called).map(|it| it.name()).collect();
        let mut given = FxHashMap::<&str, &Expr>::default();
        for (position, Argument { name, value }) in call.arguments.iter().enumerate() {
            let name =
                name.as_deref().or(names.get(position).copied()).filter(|it| names.contains(it));
            if name.is_none_or(|name| given.insert(name, value).is_some()) {
                let error =
                    Diagnostic::error(format!("`{}` has no parameter left for this", call.name));
                let hint = format!("its parameters are `{}`", names.join("`, `"));
                return Err(error.at(code.place(&value.range)).hint(hint).into());
            }
        }
        let [takes, gives] = self.reader.ports(called)?;
        let input = |port: &Port| {
            given.get(&*port.name).map(|it| self.argument(code, it, port)).transpose()
        };
        let inputs = takes.iter().map(input).collect::<Result<_>>()?;
        if target.is_some() && (gives.len() != 1 || given.contains_key(&*gives[0].name)) {
            let error = Diagnostic::error(format!("`{}` has no single result to give", call.name));
            return Err(error
                .hint("call it as a statement, with a new name as the argument for each")
                .into());
        }
        let output = |port: &Port| match given
            .get(&*port.name)
            .copied()
            .map(variable)
            .transpose()?
            .or(target)
        {
            Some(name) => self.name(name, port),
            None => Ok(self.add(&port.name, port)),
        };
        let outputs = gives.iter().map(output).collect::<Result<_>>()?;
        self.call(called, &takes, inputs, outputs, place)
    }

    fn call(
        &mut self,
        called: Element<'h>,
        takes: &[Port],
        inputs: Vec<Option<usize>>,
        outputs: Vec<usize>,
        place: Option<Place>,
    ) -> Result<()> {
        for (port, input) in takes.iter().zip(&inputs) {
            match input {
                Some(input) => self.check_fit(*input, port)?,
                None if is_required(port) => {
                    let error =
                        Diagnostic::error(format!("`{}` needs `{}`", called.name(), port.name));
                    return Err(error.hint("pass it, or give the parameter a default").into());
                }
                None => {}
            }
        }
        let work = Work::Call(self.reader.reach(called));
        self.flow.steps.push(Step { work, inputs, outputs, place });
        Ok(())
    }

    /// `new = convert(file, Kind)`. For an output, the kind is its own.
    fn conversion(
        &mut self,
        call: &Call,
        target: Option<&Arc<str>>,
        code: &Code,
        place: Option<Place>,
    ) -> Result<()> {
        let usage = || {
            Diagnostic::error("`convert` makes one file of another")
                .hint("write `let new = convert(file, Kind)`, where `Kind` has `@fileType`")
        };
        let (Some(target), [file, wanted @ ..]) = (target, &call.arguments[..]) else {
            return Err(usage().into());
        };
        let kind = match wanted {
            [] => self.output_named(target).and_then(|port| port.sort),
            [Argument { value: Expr { kind: ExprKind::Name(name), .. }, .. }] => {
                let found = self
                    .reader
                    .names
                    .resolve(self.activity, &[name], |it| it.is_a(Metaclass::Class));
                found
                    .first()
                    .and_then(|it| it.view::<Class>())
                    .map(|it| self.reader.kinds.add(it))
                    .transpose()?
            }
            _ => None,
        };
        let kind = kind.filter(|&kind| self.reader.kinds.is_file(kind)).ok_or_else(usage)?;
        let inputs = vec![Some(self.argument(code, &file.value, &untyped(target))?)];
        let outputs = vec![self.name(target, &Port { sort: Some(kind), ..untyped(target) })?];
        self.flow.steps.push(Step { work: Work::Convert(kind), inputs, outputs, place });
        Ok(())
    }

    /// The specification that an expression names, or else a new one that a step works out.
    fn argument(&mut self, code: &Code, expr: &Expr, port: &Port) -> Result<usize> {
        if let ExprKind::Name(name) = &expr.kind
            && let Some(&known) = self.named.get(name)
        {
            return Ok(known);
        }
        let (place, mut inputs) = (code.place(&expr.range), Vec::new());
        for name in roots(expr) {
            inputs.extend(self.named.get(&name).copied().map(Some));
        }
        let own = Code::new(&expr.to_string(), Some(place.clone()));
        let mut sort = port.sort;
        // An instance's class and a file's are known already, unless an earlier step makes them.
        if inputs.is_empty() {
            let Reader { workspace, kinds, .. } = &mut *self.reader;
            match workspace.value_with(code, expr, &[]) {
                Ok(value) => {
                    sort = kinds.artifact(workspace, value, sort).map_or(sort, |it| it.sort)
                }
                Err(failure) if matches!(expr.kind, ExprKind::Name(_)) => {
                    return Err(failure
                        .map(|it| it.hint("a step can take only the results of those before it")));
                }
                Err(_) => {}
            }
        }
        let made = self.add(&port.name, &Port { sort, ..port.clone() });
        let work = Work::Formula(own.clone(), own.expression()?, sort);
        self.flow.steps.push(Step { work, inputs, outputs: vec![made], place: Some(place) });
        Ok(made)
    }

    fn check_fit(&self, specification: usize, port: &Port) -> Result<()> {
        let from = &self.ports[specification];
        let type_of = |port: &Port| {
            port.scalar.as_ref().map_or("a file or an instance".into(), ToString::to_string)
        };
        match fits(from, port) {
            true => Ok(()),
            false => {
                let name = &self.flow.specifications[specification];
                let message = format!(
                    "`{name}` is {}, and `{}` takes {}",
                    type_of(from),
                    port.name,
                    type_of(port)
                );
                Err(Diagnostic::error(message).into())
            }
        }
    }

    fn add(&mut self, name: &Arc<str>, port: &Port) -> usize {
        self.flow.specifications.push(name.clone());
        self.ports.push(port.clone());
        self.ports.len() - 1
    }

    fn name(&mut self, name: &Arc<str>, port: &Port) -> Result<usize> {
        let made = self.add(name, port);
        self.call_it(made, name).map(|()| made)
    }

    fn call_it(&mut self, specification: usize, name: &Arc<str>) -> Result<()> {
        match self.named.insert(name.clone(), specification) {
            None => Ok(()),
            Some(_) => Err(Diagnostic::error(format!("`{name}` is given twice"))
                .hint("in a flow, each result has a name of its own")
                .into()),
        }
    }

    fn output_named(&self, name: &str) -> Option<&Port> {
        self.outputs.iter().find(|port| *port.name == *name)
    }

    fn is_step(&self, name: &str) -> bool {
        !function_names().any(|known| known == name) || !self.activities(name).is_empty()
    }

    fn activities(&self, name: &str) -> Vec<Element<'h>> {
        self.reader.names.resolve(self.activity, &[name], is_activity)
    }
}

fn variable(target: &Expr) -> Result<&Arc<str>> {
    match &target.kind {
        ExprKind::Name(name) => Ok(name),
        _ => Err(only_tasks(&format!("change `{target}`"))),
    }
}

fn untyped(name: &Arc<str>) -> Port {
    Port { name: name.clone(), sort: None, scalar: None, asks: None, default: Artifact::default() }
}

fn only_tasks(what: &str) -> Failure {
    Diagnostic::error(format!("a flow hands results from task to task, and cannot {what}"))
        .hint("move that into an activity that the flow calls, or mark this production `@tool`")
        .into()
}

fn is_activity(element: Element) -> bool {
    element.is_a(Metaclass::Activity)
}
