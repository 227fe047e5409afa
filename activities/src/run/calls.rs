//! Calling behaviours and operations, and passing their parameters.

use std::rc::Rc;

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Element, Feature, Limit, Metaclass, Place, Result, Value};

use super::{Run, ScopeId, Site, Task, Token};
use crate::compile::value::{directions, shape};
use crate::library::{Primitive, Undefined};
use crate::objects::{Item, ObjectId};
use crate::program::{Activity, Callee, Shape, Variable};
use crate::variables::about;
use crate::{Argument, Invocation, Move, Observation, Ticket, Variables, label};

/// Deeper calls are taken for a recursion without end.
const MAX_CALL_DEPTH: usize = 1000;

/// One execution of one activity.
pub(super) struct Frame {
    pub(super) variables: Variables,
    /// What `self` is; `None` for the run's own object.
    pub(super) context: Option<ObjectId>,
    /// The active object whose behaviour has led to it; `None` for the run's own object.
    pub(super) actor: Option<ObjectId>,
    calls: usize,
}

/// How an activity is given its arguments.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Passing {
    /// As a statement does: each must fit its parameter.
    Values,
    /// From pins, which alone decide how many values there are.
    Tokens,
}

impl<'h> Run<'_, 'h> {
    pub(super) fn frame(&self, scope: ScopeId) -> &Frame {
        &self.frames[&self.scope(scope).frame]
    }

    pub(super) fn frame_mut(&mut self, scope: ScopeId) -> &mut Frame {
        let id = self.scope(scope).frame;
        self.frames.get_mut(&id).expect("an activity outlives its structured nodes")
    }

    /// The object that an activity runs for.
    pub(super) fn context(&mut self, scope: ScopeId) -> ObjectId {
        self.frame(scope).context.or(self.own).unwrap_or_else(|| {
            let class = self.program.top.element.view().expect("a behaviour is a class");
            *self.own.insert(self.objects.create(class))
        })
    }

    /// Starts an activity. `given` has an entry for each of its variables.
    pub(super) fn open_activity(
        &mut self,
        activity: Rc<Activity<'h>>,
        mut given: Vec<Option<Value>>,
        passing: Passing,
        context: Option<ObjectId>,
        caller: Option<Site>,
    ) -> Result<ScopeId> {
        let calling = caller.map(|site| self.frame(site.scope));
        let (calls, actor) = calling.map_or((0, context), |frame| (frame.calls + 1, frame.actor));
        if calls > MAX_CALL_DEPTH {
            let message = format!("calls are nested more than {MAX_CALL_DEPTH} deep");
            let hint = format!("check that `{}` stops calling itself", activity.name);
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        if !activity.nodes.is_empty()
            && !activity.nodes.iter().any(|node| node.starts)
            && activity.nodes.iter().any(|node| node.action().is_some())
        {
            let error = Diagnostic::error(format!("`{}` has no node to start at", activity.name));
            let first = activity.nodes[0].element.place();
            return Err(error.at(first).hint("add an initial node").into());
        }
        if let Some(at) = activity.receiver.filter(|&at| given[at].is_none()) {
            given[at] = self.receiver(&activity.variables[at], context);
        }
        let mut variables = Variables::default();
        for (variable, value) in activity.variables.iter().zip(given) {
            match value {
                Some(value) if passing == Passing::Values => variables.set(variable, &value)?,
                Some(value)
                    if variable.default.is_none() || !self.objects.items(&value).is_empty() =>
                {
                    let accepted = variable.shape.accept_tokens(&value);
                    let accepted = accepted.map_err(|why| about(&variable.name, why))?;
                    variables.insert(variable.name.clone(), accepted);
                }
                _ => {}
            }
        }
        caller.into_iter().for_each(|site| self.tell_entered(site));
        let scope = self.open(activity.clone(), None, caller);
        self.frames.insert(scope, Frame { variables, context, actor, calls });
        // `self` comes first, since a default may name one of its properties.
        for at in activity.receiver.into_iter().chain(0..activity.variables.len()) {
            let variable = &activity.variables[at];
            if self.frame(scope).variables.get(&variable.name).is_none() {
                self.initialize(scope, at).map_err(|why| why.or_at(variable.element.place()))?;
            }
        }
        let receiver = activity.receiver.map(|at| &activity.variables[at].name);
        if let Some(Value::Reference(path)) =
            receiver.and_then(|name| self.frame(scope).variables.get(name)).cloned()
        {
            self.frame_mut(scope).context = Some(self.objects.at(&path));
        }
        let streams = |at: usize| activity.variables[at].element.flag(Feature::IsStream);
        self.scope_mut(scope).is_streaming = caller.is_some() && activity.inputs().any(streams);
        self.enable(scope, None);
        Ok(scope)
    }

    /// What `self` is where nobody says: the caller's, or else the model's only instance.
    fn receiver(&mut self, variable: &Variable, context: Option<ObjectId>) -> Option<Value> {
        if let Some(context) = context {
            return Some(self.objects.value(&Item::Object(context)));
        }
        let Shape::Instance(class) = variable.shape else { return None };
        let mut instances = self.host.extent(&name_of(*class)).ok()?;
        instances.pop().filter(|_| instances.is_empty()).map(Value::Reference)
    }

    fn initialize(&mut self, scope: ScopeId, at: usize) -> Result<()> {
        let activity = self.activity(scope);
        let variable = &activity.variables[at];
        let value = match &variable.default {
            Some(default) => self.operand(scope, default, &[])?,
            None if variable.is_input => {
                let message = format!("the parameter `{}` is given no value", variable.name);
                let hint = "pass it one, or give it a default";
                let (value, shown) = match (&variable.shape, variable.shape.zero()) {
                    (&Shape::Instance(class), _) if !class.is_abstract() => {
                        (self.stand_in(class), format!("a new `{}`", class.name()))
                    }
                    (_, Some(zero)) => (zero.clone(), zero.to_string()),
                    _ if activity.nodes_of(at).next().is_some() => (Value::Unknown, "empty".into()),
                    _ => return Err(Diagnostic::error(message).hint(hint).into()),
                };
                let warning = Diagnostic::warning(format!("{message}, so it is {shown}"));
                self.report.push(warning.at(variable.element.place()).hint(hint));
                value
            }
            None if variable.is_output => Value::Unknown,
            None => return Ok(()),
        };
        self.frame_mut(scope).variables.set(variable, &value)
    }

    /// A new object with a zero in each property, unless a default or an equation may give it.
    fn stand_in(&mut self, class: Class<'h>) -> Value {
        let object = self.objects.create(class);
        let open = class.properties().into_iter().filter(|it| it.default_value().is_none());
        for property in open.filter(|_| class.constraints().is_empty()) {
            let zero = match shape(*property) {
                Shape::List { item, .. } => item.zero(),
                single => single.zero(),
            };
            if let Some(zero) = zero {
                self.objects[object].feature_mut(property.path_name()).push(Item::Plain(zero));
            }
        }
        self.objects.value(&Item::Object(object))
    }

    /// Hands the results of an activity to its caller.
    pub(super) fn close_activity(&mut self, id: ScopeId) -> Result<()> {
        self.check_not_stuck(id)?;
        let activity = self.activity(id);
        let mut results = Vec::new();
        for at in activity.outputs() {
            let Variable { name, shape, element, .. } = &activity.variables[at];
            let items = self.collected(id, at);
            results.push(match self.frame(id).variables.get(name) {
                Some(value) if items.is_empty() && !self.is_drawn_through(id, at) => value.clone(),
                _ => (shape.accept_tokens(&self.objects.gathered(&items, shape.is_list())))
                    .map_err(|why| about(name, why).or_at(element.place()))?,
            });
        }
        let caller = self.scope(id).owner;
        self.discard(id);
        match caller {
            Some(site) => self.push(site.scope, Task::Return { node: site.node, results }),
            None if Self::is_top(id) => self.outputs = Some(results),
            None => {}
        }
        Ok(())
    }

    /// What has come to the nodes of a parameter.
    pub(super) fn collected(&self, id: ScopeId, parameter: usize) -> Vec<Item> {
        let scope = self.scope(id);
        let held = scope.activity.nodes_of(parameter).filter_map(|node| scope.held.get(&node));
        held.flatten().cloned().collect()
    }

    /// Whether an `inout` parameter gives back only what comes to its second node.
    fn is_drawn_through(&self, id: ScopeId, parameter: usize) -> bool {
        let activity = &self.scope(id).activity;
        activity.variables[parameter].is_input
            && activity.nodes_of(parameter).any(|node| !activity.is_source(node))
    }

    /// Calls a behaviour with the values of pins. The node is resumed with its results.
    pub(super) fn invoke(
        &mut self,
        site: Site,
        callee: Callee<'h>,
        arguments: Vec<Vec<Item>>,
        context: Option<ObjectId>,
    ) -> Result<()> {
        let behavior = match callee {
            Callee::Behavior(behavior) => behavior,
            Callee::Host(behavior) => return self.perform_drawn(site, behavior, None, &arguments),
            Callee::Library(primitive) => {
                let results = vec![self.apply(site, primitive, &arguments)?];
                self.push(site.scope, Task::Return { node: site.node, results });
                return Ok(());
            }
        };
        let activity = self.program.activity(behavior)?;
        let given = self.arranged(&activity, &arguments)?;
        let context = context.or(self.frame(site.scope).context);
        let node = self.scope(site.scope).activity.nodes[site.node].element;
        let waits = !node.is_a(Metaclass::CallAction) || node.flag(Feature::IsSynchronous);
        self.open_activity(activity, given, Passing::Tokens, context, waits.then_some(site))?;
        if waits { Ok(()) } else { self.complete(site) }
    }

    /// The value for each of an activity's variables that the values of pins come to.
    pub(super) fn arranged(
        &self,
        activity: &Activity,
        arguments: &[Vec<Item>],
    ) -> Result<Vec<Option<Value>>> {
        let (pins, parameters) = (arguments.len(), activity.inputs().count());
        if pins > parameters {
            let name = &activity.name;
            let message = format!("`{name}` has {parameters} `in` parameters, and is given {pins}");
            return Err(Diagnostic::error(message).hint("give the call one pin for each").into());
        }
        let mut given = vec![None; activity.variables.len()];
        for (at, items) in activity.inputs().zip(arguments) {
            given[at] = Some(self.objects.gathered(items, activity.variables[at].shape.is_list()));
        }
        Ok(given)
    }

    fn apply(
        &mut self,
        site: Site,
        primitive: Primitive,
        arguments: &[Vec<Item>],
    ) -> Result<Value> {
        let values = |items: &Vec<Item>| items.iter().map(|it| self.objects.value(it)).collect();
        let arguments: Vec<Vec<_>> = arguments.iter().map(values).collect();
        let (name, all) = (primitive.name, arguments.concat());
        let node = self.scope(site.scope).activity.nodes[site.node].element;
        let has_unit = |value: &Value| matches!(value, Value::Number(it) if it.unit.is_some());
        if name == "WriteLine" {
            let line: String =
                all.iter().map(|it| it.text().map_or_else(|| it.to_string(), Into::into)).collect();
            self.host.observe(Observation::Printed(&line));
            return Ok(Value::Unknown);
        } else if name == "ReadLine" {
            let error = Diagnostic::error("a run reads nothing from the terminal");
            return Err(error.hint("use an `in` parameter, and give it with `--set`").into());
        } else if name == "Concat"
            && all.iter().filter_map(Value::text).map(str::len).sum::<usize>()
                > Limit::TextBytes.get()
        {
            let message = format!("this makes a text of more than {} bytes", Limit::TextBytes);
            return Err(Limit::TextBytes.error(message).into());
        } else if !primitive.formula.is_empty() && all.iter().any(has_unit) {
            let code = Code::new(primitive.formula, node.place());
            let mut variables = Variables::default();
            ["x", "y"]
                .into_iter()
                .zip(all)
                .for_each(|(name, it)| variables.insert(name.into(), it));
            return self.host.evaluate(&code.expression()?, &code, &variables);
        }
        let call = || {
            let shown = arguments.iter().map(|values| match &values[..] {
                [only] => only.to_string(),
                _ => Value::from_iter(values.iter().cloned()).to_string(),
            });
            format!("{name}({})", shown.collect::<Vec<_>>().join(", "))
        };
        match primitive.apply(&arguments) {
            Ok(values) => Ok(values.into_iter().collect()),
            Err(Undefined::Domain) => {
                let message = format!("{} gives no value: `{}` has none", label(node), call());
                self.report.push(Diagnostic::warning(message).at(node.place()));
                Ok(Value::Unknown)
            }
            Err(Undefined::Mismatch) => {
                let error =
                    Diagnostic::error(format!("{} cannot work out `{}`", label(node), call()));
                Err(error.hint("check the number, order and types of its pins").into())
            }
        }
    }

    /// The method of an operation for an object, if an activity or an opaque behaviour gives one.
    pub(super) fn method(&mut self, object: ObjectId, name: &str) -> Result<Option<Element<'h>>> {
        for class in self.types(object)? {
            if let Some(method) = self.host.method(class, name)? {
                return Ok(Some(method).filter(|found| found.is_a(Metaclass::Behavior)));
            }
        }
        Ok(None)
    }

    /// Has the host do the action or the operation that `signature` declares.
    pub(super) fn perform_drawn(
        &mut self,
        site: Site,
        signature: Element<'h>,
        receiver: Option<ObjectId>,
        given: &[Vec<Item>],
    ) -> Result<()> {
        let receiver = receiver.map(|object| (None, self.objects.value(&Item::Object(object))));
        let mut values = Vec::from_iter(receiver);
        let parameters = signature.owned(Feature::OwnedParameter).filter(|&it| directions(it).0);
        for (parameter, items) in parameters.zip(given).filter(|(_, items)| !items.is_empty()) {
            let (name, shape) = (parameter.name(), shape(parameter));
            let value = shape.accept_tokens(&self.objects.gathered(items, shape.is_list()));
            values.push((Some(name.into()), value.map_err(|why| about(name, why))?));
        }
        let node = self.scope(site.scope).activity.nodes[site.node].element;
        let place = Code::new(signature.name(), node.place()).place(&(0..0));
        let mut arguments = Vec::new();
        for (name, value) in values {
            let value = self.settled(value, site.scope)?;
            arguments.push(Argument { name, value, path: None, place: place.clone() });
        }
        self.perform(site, signature.name(), arguments, place)
    }

    /// Has the host do an action. The node is resumed with its results.
    pub(super) fn perform(
        &mut self,
        site: Site,
        name: &str,
        mut arguments: Vec<Argument>,
        place: Place,
    ) -> Result<()> {
        let moves = self.join_all(site.scope)?;
        for argument in &mut arguments {
            argument.value = Move::value_after(&moves, &argument.value);
            argument.path = argument.path.as_ref().and_then(|it| Move::path_after(&moves, it));
        }
        let is_concurrent =
            !self.jobs.is_empty() || self.agenda.iter().any(|(_, it)| !matches!(it, Task::Settle));
        let rule = self.scope(site.scope).activity.qualified.clone();
        let invocation = Invocation { name: name.into(), arguments, place, rule, is_concurrent };
        match self.host.start(&invocation)? {
            Some(ticket) => self.jobs.push_back((ticket, site)),
            None => {
                let results = vec![self.host.perform(&invocation)?];
                self.follow_moves();
                self.push(site.scope, Task::Return { node: site.node, results });
            }
        }
        Ok(())
    }

    /// Waits for an action of the host.
    pub(super) fn collect(&mut self, ticket: Ticket, site: Site) -> Result<()> {
        let results = self.host.finish(ticket)?;
        self.push(site.scope, Task::Return { node: site.node, results });
        Ok(())
    }

    /// Hands a running call what has since come to the pins of its streaming parameters.
    pub(super) fn stream_in(&mut self, site: Site) -> Result<()> {
        let Some(&callee) = self.running(site).and_then(|running| running.children.first()) else {
            return Ok(());
        };
        let (activity, called) = (self.activity(site.scope), self.activity(callee));
        for &pin in &activity.nodes[site.node].inputs {
            let Some(parameter) = activity.nodes[pin].pin().and_then(|pin| pin.stream) else {
                continue;
            };
            let items = self.fill(Site { node: pin, ..site })?;
            for node in
                called.nodes_of(parameter).filter(|&it| called.is_source(it) && !items.is_empty())
            {
                self.send(Site { scope: callee, node }, &Token::carrying(&items))?;
            }
        }
        Ok(())
    }

    /// Offers values on the caller's pin at once, if their parameter streams. Says whether it does.
    pub(super) fn stream_out(
        &mut self,
        id: ScopeId,
        parameter: usize,
        items: &[Item],
    ) -> Result<bool> {
        let Some(caller) = self.scope(id).owner else { return Ok(false) };
        let activity = self.activity(caller.scope);
        let streams = |&&pin: &&usize| {
            activity.nodes[pin].pin().is_some_and(|pin| pin.stream == Some(parameter))
        };
        let Some(&node) = activity.nodes[caller.node].outputs.iter().find(streams) else {
            return Ok(false);
        };
        self.send(Site { node, ..caller }, &Token::carrying(items)).map(|()| true)
    }
}
