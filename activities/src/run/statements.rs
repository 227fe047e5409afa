//! Statements and expressions in the hub's language.

use std::borrow::Cow;
use std::sync::Arc;

use hubwright_metamodel::edit::RECEIVER;
use hubwright_metamodel::expr::{self, Call, Code, Expr, ExprKind};
use hubwright_metamodel::{
    Diagnostic, Element, Failure, Feature, Path, Result, Step, Value, limit,
};

use super::{Passing, Run, ScopeId, Site};
use crate::compile::value::directions;
use crate::host::match_arguments;
use crate::program::{Operand, Statement, Work};
use crate::variables::{about, path_through, with_item};
use crate::{Argument, Variables, receiver};

/// Values that hide the variables of their names: those on an action's pins, or a guard's subject.
type Locals<'l> = &'l [(Arc<str>, Value)];

impl<'h> Run<'_, 'h> {
    pub(super) fn run_statement(&mut self, site: Site, statement: &Statement<'h>) -> Result<()> {
        let Statement { code, work, .. } = statement;
        match work {
            Work::Evaluate(expr) => {
                let value = self.evaluate_at(site, expr, code)?;
                self.conclude(site, statement, vec![value])
            }
            Work::Perform(call) => {
                let arguments = self.arguments(site, call, code)?;
                self.perform(site, &call.name, arguments, code.place(&call.range))
            }
            Work::Operation(call) => {
                let arguments = self.arguments(site, call, code)?;
                self.call_operation(site, call, arguments, code)
            }
            Work::Call { activity, arguments } => {
                let activity = self.program.activity(*activity)?;
                let mut given = vec![None; activity.variables.len()];
                for at in activity.inputs() {
                    let Some(Some(argument)) = arguments.get(at) else { continue };
                    let (variable, value) =
                        (&activity.variables[at], self.argument(site, argument, code)?);
                    (Variables::default().set(variable, &value))
                        .map_err(|failure| failure.or_at(code.place(&argument.range)))?;
                    self.running_mut(site).arguments.push((variable.name.clone(), value.clone()));
                    given[at] = Some(value);
                }
                let context = self.frame(site.scope).context;
                self.open_activity(activity, given, Passing::Values, context, Some(site)).map(drop)
            }
        }
    }

    /// Assigns what the work of a statement gave, and completes its action.
    pub(super) fn conclude(
        &mut self,
        site: Site,
        Statement { code, target, work }: &Statement<'h>,
        results: Vec<Value>,
    ) -> Result<()> {
        if let Work::Call { activity, arguments } = work {
            let parameters = activity.owned(Feature::OwnedParameter).zip(arguments);
            let targets = parameters.filter(|(parameter, _)| directions(*parameter).1);
            for ((_, target), value) in targets.zip(&results) {
                if let Some(target) = target {
                    self.assign(site, target, value.clone(), code)?;
                }
            }
        }
        if let Some(target) = target {
            self.assign(site, target, results.into_iter().next().unwrap_or_default(), code)?;
        }
        self.complete(site)
    }

    /// Runs the method here if it is an activity. The host has the others, and says what is wrong.
    fn call_operation(
        &mut self,
        site: Site,
        call: &Call,
        arguments: Vec<Argument>,
        code: &Code,
    ) -> Result<()> {
        let mut found: Option<(_, Element)> = None;
        if let Some(Value::Reference(path)) = arguments.first().map(|first| &first.value) {
            let object = self.objects.at(path);
            found = self.method(object, &call.name)?.map(|method| (object, method));
        }
        let Some((object, method)) = found else {
            return self.perform(site, &call.name, arguments, code.place(&call.range));
        };
        let activity = self.program.activity(method)?;
        let inputs: Vec<_> = activity.inputs().collect();
        let names: Vec<_> = inputs.iter().map(|&at| &*activity.variables[at].name).collect();
        let rest = &arguments[1..];
        let places = rest.iter().map(|it| (it.name.as_deref(), it.place.clone()));
        let mut given = vec![None; activity.variables.len()];
        for (&at, position) in inputs.iter().zip(match_arguments(&call.name, &names, places)?) {
            given[at] = position.map(|position| rest[position].value.clone());
        }
        self.open_activity(activity, given, Passing::Values, Some(object), Some(site)).map(drop)
    }

    fn arguments(&mut self, site: Site, call: &Call, code: &Code) -> Result<Vec<Argument>> {
        let mut arguments = Vec::new();
        for (at, expr::Argument { name, value: expr }) in call.arguments.iter().enumerate() {
            let in_model = |run: &mut Self| {
                let path = run.path(site, expr, code).ok()??;
                run.in_model(site, path)
            };
            let position = name.is_none().then_some(at);
            let value = match in_model(self) {
                Some(path) if self.host.takes_only_path(&call.name, position, &path) => {
                    Value::List(Arc::default())
                }
                _ => self.evaluate_at(site, expr, code)?,
            };
            // A class, or a list of parts, says more by its name than by all that it holds.
            let is_of_objects = matches!(&value, Value::List(items)
                if items.iter().all(|item| matches!(item, Value::Reference(_))));
            if expr.as_value().is_none() && !is_of_objects {
                let shown = name.clone().unwrap_or_else(|| expr.to_string().into());
                self.running_mut(site).arguments.push((shown, value.clone()));
            }
            // Evaluating it may have brought an object of the run into the model.
            let path = in_model(self);
            arguments.push(Argument {
                name: name.clone(),
                value,
                path,
                place: code.place(&expr.range),
            });
        }
        Ok(arguments)
    }

    /// The value of an argument. An object of the run is passed on without joining the model.
    fn argument(&mut self, site: Site, expr: &Expr, code: &Code) -> Result<Value> {
        let locals = self.pin_values(site)?;
        match self.transient_value(site.scope, expr, &locals)? {
            Some(value) => Ok(value),
            None => self.evaluate(site.scope, expr, code, &locals),
        }
    }

    pub(super) fn operand(
        &mut self,
        scope: ScopeId,
        operand: &Operand,
        locals: Locals,
    ) -> Result<Value> {
        match operand {
            Operand::Literal(value) => Ok(value.clone()),
            Operand::Expression(expr, code) => self.evaluate(scope, expr, code, locals),
            Operand::List(items) => {
                items.iter().map(|it| self.operand(scope, it, locals)).collect()
            }
        }
    }

    fn evaluate_at(&mut self, site: Site, expr: &Expr, code: &Code) -> Result<Value> {
        let locals = self.pin_values(site)?;
        self.evaluate(site.scope, expr, code, &locals)
    }

    pub(super) fn evaluate(
        &mut self,
        scope: ScopeId,
        expr: &Expr,
        code: &Code,
        locals: Locals,
    ) -> Result<Value> {
        let mut locals = locals.to_vec();
        let mut expr = self.qualified(scope, expr, &locals);
        let located = |failure: Failure, at| failure.or_at(code.place(at));
        let range = expr.range.clone();
        if self.objects.has_transients() {
            self.localize(scope, expr.to_mut(), &mut locals).map_err(|why| located(why, &range))?;
        }
        let mut variables = Cow::Borrowed(&self.frames[&self.scopes[&scope].frame].variables);
        locals.into_iter().for_each(|(name, value)| variables.to_mut().insert(name, value));
        self.host.evaluate(&expr, code, &variables).map_err(|why| located(why, &range))
    }

    /// The value of a variable, or of what hides it.
    pub(super) fn lookup(&self, scope: ScopeId, name: &str, locals: Locals) -> Option<Value> {
        let local = locals.iter().find(|(known, _)| **known == *name).map(|(_, value)| value);
        local.or_else(|| self.frame(scope).variables.get(name)).cloned()
    }

    fn qualified<'e>(&self, scope: ScopeId, expr: &'e Expr, locals: Locals) -> Cow<'e, Expr> {
        let mut expr = Cow::Borrowed(expr);
        let mut members = self.scope(scope).activity.members.clone();
        members.retain(|member| locals.iter().all(|(name, _)| name != member));
        if !members.is_empty() && self.frame(scope).variables.get(RECEIVER).is_some() {
            receiver::qualify(expr.to_mut(), &members);
        }
        expr
    }

    fn assign(&mut self, site: Site, target: &Expr, value: Value, code: &Code) -> Result<()> {
        let activity = self.activity(site.scope);
        let is_target = |&pin: &usize| match &target.kind {
            ExprKind::Name(name) => **name == *activity.nodes[pin].element.name(),
            _ => false,
        };
        let pins = &activity.nodes[site.node].outputs;
        if let Some(at) = pins.iter().position(is_target)
            && let Some(pin) = activity.nodes[pins[at]].pin()
        {
            let value =
                pin.shape.accept_tokens(&value).map_err(|it| about(&target.to_string(), it))?;
            self.running_mut(site).outputs[at] = self.objects.items(&value);
            return Ok(());
        }
        let path = self.path(site, target, code)?.unwrap_or_default();
        let place = code.place(&target.range);
        self.running_mut(site).assigned.push((path.to_string().into(), value.clone()));
        if let Some(path) = self.in_model(site, path.clone()) {
            return self.give(site.scope, path, value, place);
        }
        let found = match path.steps() {
            [Step::Name(name), steps @ ..] => activity.declared(name).map(|it| (it, steps)),
            _ => None,
        };
        let (variable, steps) =
            found.ok_or_else(|| Diagnostic::error(format!("`{path}` cannot be given a value")))?;
        let variables = &mut self.frame_mut(site.scope).variables;
        let whole = variables.get(&variable.name).cloned().unwrap_or_default();
        if !steps.is_empty() && matches!(value, Value::List(_)) {
            limit::check_list(whole.size() + value.size())?;
        }
        variables.set(variable, &with_item(&whole, steps, value)?)
    }

    /// Where a path leads in the model, through any variable. `None` if it stays within one.
    fn in_model(&self, site: Site, path: Path) -> Option<Path> {
        let [Step::Name(name), steps @ ..] = path.steps() else { return None };
        let locals = self.pin_values(site).unwrap_or_default();
        match self.lookup(site.scope, name, &locals) {
            Some(value) => path_through(&value, steps),
            None if steps.is_empty()
                && self.scope(site.scope).activity.declared(name).is_some() =>
            {
                None
            }
            None => Some(path),
        }
    }

    /// The path that an expression spells, if it is one, with its indexes evaluated.
    fn path(&mut self, site: Site, expr: &Expr, code: &Code) -> Result<Option<Path>> {
        Ok(match &expr.kind {
            ExprKind::Name(_) => {
                self.qualified(site.scope, expr, &self.pin_values(site)?).as_path()
            }
            ExprKind::Member(owner, name) => {
                self.path(site, owner, code)?.map(|it| it.with(&**name))
            }
            ExprKind::Index(list, index) => {
                let value = self.evaluate_at(site, index, code)?;
                let position = expr::value(&value).as_index().ok_or_else(|| {
                    let found = value.describe();
                    Diagnostic::error(format!("expected a whole number from 0, found {found}"))
                        .at(code.place(&index.range))
                })?;
                self.path(site, list, code)?.map(|path| path.with(position))
            }
            _ => None,
        })
    }
}
