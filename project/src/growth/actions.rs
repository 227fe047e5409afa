//! The actions `create`, `link`, `unlink` and `delete`.

use hubwright_activities::{Argument, Invocation, Move, Reshape};
use hubwright_analysis::Kind;
use hubwright_metamodel::{Diagnostic, Path, Result, Step, Value};

use super::rules::{Home, is_derived, object};
use crate::Workspace;

/// Whether an action is one of these.
pub(crate) fn is_rule(action: &str) -> bool {
    matches!(action, "create" | "link" | "unlink" | "delete")
}

/// Whether an argument is the class to create or the list to add to, whose contents do not matter.
pub(crate) fn takes_only_path(
    workspace: &mut Workspace,
    action: &str,
    position: Option<usize>,
    path: &Path,
) -> bool {
    match (action, position) {
        ("create", Some(0)) => workspace.sketch().is_ok_and(|(product, sketch)| {
            matches!(path.steps(), [Step::Name(name)] if product.named(name).is_none()
                && sketch.directory.class(product.hub(), &path.to_string()).is_ok())
        }),
        ("create", Some(1)) | ("link", Some(0)) => workspace.sketch().is_ok_and(|(product, _)| {
            product.get(path).is_some_and(|it| it.kind() == Kind::List && it.scalar().is_none())
        }),
        _ => false,
    }
}

/// `create(Class, home, property = value, ...)`, where the home is a name or a part.
pub(crate) fn create(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let (plain, named): (Vec<_>, Vec<_>) = call.arguments.iter().partition(|it| it.name.is_none());
    let usage = "write `create(Bolt)`, `create(Bolt, \"name\")` or \
                 `create(Bolt, owner.bolts, length = 20)`";
    let refusal = |message: &str| Diagnostic::error(message).hint(usage);
    let (class, home) = match plain[..] {
        [class] => (class, None),
        [class, home] => (class, Some(home)),
        _ => return Err(refusal("`create` takes a class, and perhaps a name or a place").into()),
    };
    let name = class.value.text().map(Into::into).or(class.path.as_ref().map(ToString::to_string));
    let name: String = name.ok_or_else(|| refusal("expected a class").at(class.place.clone()))?;
    let home = match home.map(|home| (home, home.value.text(), &home.path)) {
        None => Home::Top(None),
        Some((_, Some(name), _)) => Home::Top(Some(name)),
        Some((_, _, Some(path))) => Home::Part(path),
        Some((home, ..)) => {
            return Err(refusal("expected a name or a part").at(home.place.clone()).into());
        }
    };
    let values = named.into_iter().filter_map(|it| Some((it.name.clone()?, it.value.clone())));
    let values: Vec<_> = values.collect();
    workspace.create_instance(&name, home, &values, &call.rule).map(Value::Reference)
}

/// `link(property, instance, at)`
pub(crate) fn link(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [Some(property), Some(instance), at] = call.bind(["property", "instance", "at"])? else {
        let error = Diagnostic::error("`link` needs a property and an instance");
        return Err(error.hint("write `link(gearbox.shafts, shaft)`").into());
    };
    let mut index = at.map(position).transpose()?;
    let (mut holder, mut targets) = (path(property)?.clone(), instances(instance)?);
    targets.reverse();
    while let Some(target) = targets.pop() {
        let known = workspace.growth.moves.len();
        workspace.grow(Reshape::Link { holder: holder.clone(), index, target }, &call.rule)?;
        let moves = &workspace.growth.moves[known..];
        if !moves.is_empty() {
            for path in std::iter::once(&mut holder).chain(&mut targets) {
                *path = Move::path_after(moves, path).unwrap_or_default();
            }
        }
        index = index.map(|index| index + 1);
    }
    Ok(Value::Unknown)
}

/// `unlink(property, instance)`: without an instance, every one.
pub(crate) fn unlink(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [Some(property), instance] = call.bind(["property", "instance"])? else {
        let error = Diagnostic::error("`unlink` needs a property");
        return Err(error.hint("write `unlink(gearbox.shafts, shaft)`").into());
    };
    let wanted = instance.map(instances).transpose()?;
    let holder = workspace.product()?.find(path(property)?)?;
    let items =
        if holder.kind() == Kind::List { holder.children().collect() } else { vec![holder] };
    if holder.property().is_none_or(|it| it.is_part()) || holder.scalar().is_some() {
        let error = Diagnostic::error(format!("`{}` holds no references", holder.path()));
        return Err(error
            .at(property.place.clone())
            .hint("`delete` takes away instances and parts")
            .into());
    }
    if is_derived(holder) {
        let error = Diagnostic::error(format!("`{}` is an inverse", holder.path()));
        let hint = "unlink the reference at the other end";
        return Err(error.at(property.place.clone()).hint(hint).into());
    }
    let goes = |target: &Path| wanted.as_ref().is_none_or(|wanted| wanted.contains(target));
    let doomed = items.into_iter().filter(|it| it.target().is_some_and(|it| goes(&it.path())));
    let doomed: Vec<_> = doomed.map(|item| item.path()).collect();
    workspace.take_away(&doomed, &call.rule).map(|()| Value::Unknown)
}

/// `delete(instance)`, or a list of them.
pub(crate) fn delete(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let [Some(instance)] = call.bind(["instance"])? else {
        return Err(Diagnostic::error("`delete` needs an instance, or a list of them").into());
    };
    let (named, product) = (instances(instance)?, workspace.sketch()?.0);
    let own = named.iter().map(|path| object(product, path).map(|found| found.path()));
    let doomed: Vec<_> = own.collect::<Result<_>>()?;
    workspace.take_away(&doomed, &call.rule).map(|()| Value::Unknown)
}

fn path(argument: &Argument) -> Result<&Path> {
    let error = || Diagnostic::error("expected the path of a property, such as `gearbox.shafts`");
    Ok(argument.path.as_ref().ok_or_else(|| error().at(argument.place.clone()))?)
}

/// One instance or a list of them. An empty reference is none.
fn instances(argument: &Argument) -> Result<Vec<Path>> {
    let value = &argument.value;
    let items = if let Value::List(items) = value { items } else { std::slice::from_ref(value) };
    let path = |item: &Value| match item {
        Value::Reference(path) => Ok(path.clone()),
        other => {
            let message = format!("expected an instance, found {}", other.describe());
            Err(Diagnostic::error(message).at(argument.place.clone()).into())
        }
    };
    items.iter().filter(|item| item.is_known()).map(path).collect()
}

fn position(argument: &Argument) -> Result<usize> {
    hubwright_metamodel::expr::value(&argument.value).as_index().ok_or_else(|| {
        let message =
            format!("expected a whole number from 0, found {}", argument.value.describe());
        Diagnostic::error(message).at(argument.place.clone()).into()
    })
}
