//! What can be done to an object, and by which machine.

mod resources;
#[cfg(test)]
mod tests;

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Element, Failure, Feature, Hub, Metaclass, Result};
use hubwright_profiles::functions::is_function;
pub use resources::{Machine, machines, offering};

use crate::heirs::with_heirs;

/// An operation as one class has it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operation<'h> {
    /// Its nearest declaration, or the one that has the method.
    pub declaration: Element<'h>,
    /// The behaviour that runs, or the operation itself if an outside program works it out. `None`
    /// if no class of the lineage gives one.
    pub method: Option<Element<'h>>,
}

impl<'h> Operation<'h> {
    /// The modes that it is offered in, or else those of what it overrides. None means all.
    pub fn modes(self) -> Vec<String> {
        let lineage = self.declaration.owner().and_then(Element::view).map(Class::lineage);
        let overridden = lineage.into_iter().flatten().rev();
        let mut declarations =
            overridden.filter_map(|class| declared(class, self.declaration.name()));
        let tags =
            declarations.find_map(|found| found.application("mode")).map(|it| it.values("names"));
        tags.into_iter().flatten().filter_map(|tag| Some(tag.literal()?.text()?.into())).collect()
    }

    /// Whether it is offered in a mode.
    pub fn is_in(self, mode: &str) -> bool {
        let modes = self.modes();
        modes.is_empty() || modes.iter().any(|own| own == mode)
    }
}

/// The operation that a name means for a class: the nearest with a method, or else the nearest.
///
/// Two methods of which neither overrides the other are an error.
pub fn dispatch<'h>(class: Class<'h>, name: &str) -> Result<Option<Operation<'h>>> {
    let nearest_first = class.lineage().into_iter().rev();
    let found: Vec<_> = nearest_first
        .filter_map(|owner| Some((owner, operation(declared(owner, name)?))))
        .collect();
    let mut bound = found.iter().filter(|(_, operation)| operation.method.is_some());
    let Some(&(owner, nearest)) = bound.next() else {
        return Ok(found.first().map(|&(_, operation)| operation));
    };
    let Some((_, rival)) = bound.find(|(other, _)| !owner.conforms_to(*other)) else {
        return Ok(Some(nearest));
    };
    let (class_name, [one, other]) = (class.name(), [rival, &nearest].map(|it| it.declaration));
    let message =
        format!("`{class_name}` inherits both `{}` and `{}`", name_of(one), name_of(other));
    Err(Diagnostic::error(message)
        .at(class.place())
        .see(one.place(), "one")
        .see(other.place(), "the other")
        .hint(format!("give `{class_name}` its own `{name}`"))
        .into())
}

/// An error for each operation of a concrete class that has two unrelated methods.
pub fn ambiguities(hub: &Hub) -> impl Iterator<Item = Failure> {
    // That takes several generals, in the class or above it.
    let joining = hub.all::<Class>().filter(|it| it.generals().nth(1).is_some());
    let mixed = with_heirs(joining.map(|it| *it), &[Feature::General]);
    let classes =
        hub.all::<Class>().filter(move |it| mixed.contains(&it.id()) && !it.is_abstract());
    classes.flat_map(|class| {
        names(class).into_iter().filter_map(move |name| dispatch(class, name).err())
    })
}

/// The names of a class's operations, inherited ones first.
pub fn names(class: Class<'_>) -> Vec<&str> {
    let mut names = Vec::new();
    for operation in class.lineage().into_iter().flat_map(|it| it.owned(Feature::OwnedOperation)) {
        if !names.contains(&operation.name()) {
            names.push(operation.name());
        }
    }
    names
}

/// Every operation that the user's classes declare.
pub fn all(hub: &Hub) -> impl Iterator<Item = Operation<'_>> {
    hub.all::<Class>().flat_map(|class| class.owned(Feature::OwnedOperation)).map(operation)
}

/// Refuses a mode that no operation has, which is most likely misspelt.
pub fn check_mode(hub: &Hub, mode: &str) -> Result<()> {
    let modes: Vec<_> = all(hub).flat_map(Operation::modes).collect();
    if modes.iter().any(|known| known == mode) {
        return Ok(());
    }
    Err(Diagnostic::error(format!("no operation has the mode `{mode}`"))
        .suggest(mode, &modes)
        .hint(format!("put `@mode(\"{mode}\")` before an operation"))
        .into())
}

fn declared<'h>(class: Class<'h>, name: &str) -> Option<Element<'h>> {
    class.owned(Feature::OwnedOperation).find(|operation| operation.name() == name)
}

/// XMI may state the link between an operation and its method at either end.
fn operation(declaration: Element<'_>) -> Operation<'_> {
    let specified = || {
        let users = declaration.users_through(Feature::Specification);
        users.into_iter().find(|user| user.is_a(Metaclass::Behavior))
    };
    let outside = is_function(declaration).then_some(declaration);
    let method = outside.or_else(|| declaration.reference(Feature::Method)).or_else(specified);
    Operation { declaration, method }
}
