//! Statements, and what the names they call stand for.

use std::sync::Arc;

use hubwright_metamodel::expr::{self, Argument, Call, Code, Expr, ExprKind};
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Result};
use rustc_hash::FxHashMap;

use super::Compiler;
use super::value::directions;
use crate::host::match_arguments;
use crate::program::{Statement, Work};
use crate::receiver::class_of;

/// Where a statement stands.
#[derive(Clone, Copy)]
pub(super) struct Scope<'h, 's> {
    pub(super) activity: Element<'h>,
    /// With their positions.
    pub(super) variables: &'s FxHashMap<Arc<str>, usize>,
    /// Those of its action.
    pub(super) pins: &'s [Arc<str>],
    /// The only output, which takes the value of a body that is no assignment.
    pub(super) result: Option<&'s Arc<str>>,
    pub(super) code: &'s Code,
}

#[derive(Clone, Copy)]
enum Callee<'h> {
    Action,
    Operation,
    Activity(Element<'h>),
}

impl<'h> Compiler<'h> {
    pub(super) fn statement(&mut self, scope: Scope<'h, '_>) -> Result<Statement<'h>> {
        let result = scope.result.map(|name| Expr::from(ExprKind::Name(name.clone())));
        let statement = match (result, scope.code.expression(), scope.code.statement()) {
            (Some(target), Ok(value), _) => expr::Statement::Assign { target, value },
            (Some(target), _, Ok(expr::Statement::Call(call))) => {
                expr::Statement::Receive { target, call }
            }
            (_, _, statement) => statement?,
        };
        let (target, work) = match statement {
            expr::Statement::Call(call) => (None, self.call(call, scope)?),
            expr::Statement::Receive { target, call } => {
                scope.check_target(&target)?;
                (Some(target), self.call_for_result(call, scope)?)
            }
            expr::Statement::Assign { target, value } => {
                scope.check_target(&target)?;
                (Some(target), self.value(value, scope)?)
            }
        };
        Ok(Statement { code: scope.code.clone(), target, work })
    }

    fn call(&mut self, call: Call, scope: Scope<'h, '_>) -> Result<Work<'h>> {
        match self.callee(&call, scope)? {
            Some(Callee::Action) => Ok(Work::Perform(call)),
            Some(Callee::Operation) => {
                self.reach_methods(&call.name);
                Ok(Work::Operation(call))
            }
            Some(Callee::Activity(activity)) => self.call_activity(activity, &call, scope),
            None => {
                let activities = self.lexicon.names.matching(scope.activity.hub(), is_activity);
                let mut operations: Vec<_> =
                    self.lexicon.operations.keys().map(|it| &**it).collect();
                operations.sort_unstable();
                let actions = self.actions.iter().map(|action| &**action);
                Err(Diagnostic::error(format!("there is no action or activity `{}`", call.name))
                    .at(scope.code.place(&call.range))
                    .suggest(&call.name, actions.chain(activities).chain(operations))
                    .hint(format!("the actions are `{}`", self.actions.join("`, `")))
                    .into())
            }
        }
    }

    /// The right side of an assignment: an expression, or a call for its result.
    fn value(&mut self, value: Expr, scope: Scope<'h, '_>) -> Result<Work<'h>> {
        let ExprKind::Call(name, arguments) = &value.kind else { return Ok(Work::Evaluate(value)) };
        let arguments = arguments.iter().cloned().map(|value| Argument { name: None, value });
        let call =
            Call { name: name.clone(), arguments: arguments.collect(), range: value.range.clone() };
        match self.callee(&call, scope)? {
            None => Ok(Work::Evaluate(value)),
            Some(_) => self.call_for_result(call, scope),
        }
    }

    fn call_for_result(&mut self, call: Call, scope: Scope<'h, '_>) -> Result<Work<'h>> {
        let name = &call.name;
        let results = |activity: Element| {
            activity.owned(Feature::OwnedParameter).filter(|&found| directions(found).1).count()
        };
        match self.callee(&call, scope)? {
            Some(Callee::Activity(activity)) if results(activity) != 1 => {
                let count = results(activity);
                Err(Diagnostic::error(format!("`{name}` has {count} `out` parameters, not one"))
                    .at(scope.code.place(&call.range))
                    .hint("call it as a statement, with a variable as the argument for each")
                    .into())
            }
            _ => self.call(call, scope),
        }
    }

    fn callee(&self, call: &Call, scope: Scope<'h, '_>) -> Result<Option<Callee<'h>>> {
        let name = &call.name;
        let action = match self.actions.contains(name) {
            true => Some(Callee::Action),
            false => self.operations_named(name).next().map(|_| Callee::Operation),
        };
        let is_action = action.is_some();
        let mut activities = self.lexicon.names.resolve(scope.activity, &[name], is_activity);
        // Within `activity export`, `export(...)` is meant for the action.
        activities.retain(|&activity| !is_action || activity != scope.activity);
        match (is_action, &activities[..]) {
            (_, []) => Ok(action),
            (false, &[activity]) => Ok(Some(Callee::Activity(activity))),
            _ => {
                let rival = if is_action { "a built-in action" } else { "another one" };
                Err(Diagnostic::error(format!("`{name}` is both an activity and {rival}"))
                    .at(scope.code.place(&call.range))
                    .see(activities[0].place(), "the activity")
                    .hint("rename the activity")
                    .into())
            }
        }
    }

    fn call_activity(
        &mut self,
        callee: Element<'h>,
        call: &Call,
        scope: Scope,
    ) -> Result<Work<'h>> {
        let parameters: Vec<_> = callee.owned(Feature::OwnedParameter).collect();
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name()).collect();
        let given = (call.arguments.iter())
            .map(|argument| (argument.name.as_deref(), scope.code.place(&argument.value.range)));
        let arguments: Vec<_> = (match_arguments(&call.name, &names, given)?.into_iter())
            .map(|position| Some(call.arguments[position?].value.clone()))
            .collect();
        for (&parameter, argument) in parameters.iter().zip(&arguments) {
            if let (Some(target), (_, true)) = (argument, directions(parameter)) {
                scope.check_target(target)?;
            }
        }
        Ok(Work::Call { activity: self.reach(callee), arguments })
    }
}

impl Scope<'_, '_> {
    /// Refuses what is neither a variable nor a path.
    fn check_target(self, target: &Expr) -> Result<()> {
        let mut root = target;
        while let ExprKind::Member(owner, _) | ExprKind::Index(owner, _) = &root.kind {
            root = owner;
        }
        let is_known =
            |name: &Arc<str>| self.variables.contains_key(name) || self.pins.contains(name);
        let names = || {
            let mut names: Vec<_> = self.variables.keys().collect();
            names.sort_by_key(|&name| self.variables[name]);
            names.into_iter().chain(self.pins)
        };
        let error = match &root.kind {
            ExprKind::Name(name) if root != target || is_known(name) => {
                return Ok(());
            }
            ExprKind::Name(name)
                if class_of(self.activity).is_some_and(|it| it.property(name).is_some()) =>
            {
                return Ok(());
            }
            ExprKind::Name(name) => Diagnostic::error(format!("there is no variable `{name}`"))
                .suggest(name, names())
                .hint(format!(
                    "declare it with `let {root} = ...`, or write a path like `part.{root}`"
                )),
            _ => Diagnostic::error(format!("`{target}` cannot be given a value"))
                .hint("an `out` parameter needs a variable or a path"),
        };
        Err(error.at(self.code.place(&target.range)).into())
    }
}

fn is_activity(element: Element) -> bool {
    element.is_a(Metaclass::Activity)
}
