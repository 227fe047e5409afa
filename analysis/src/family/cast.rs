//! Which instances a question is about, and which are only the rows of a catalogue.

use std::sync::Arc;

use hubwright_metamodel::uml::{Class, Instance, Property, Type};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Hub, Metaclass, Report, Result};
use hubwright_profiles::family::{self as profile, Candidate};
use rustc_hash::FxHashSet;

use crate::{Kind, Node, NodeId, Product};

/// What a node is to a question.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Standing {
    Subject,
    /// It lies in this candidate for a reference, and matters where that is chosen.
    Row(NodeId),
    /// It stays as it is given.
    Bystander,
}

pub(super) struct Cast {
    /// The one instance that is asked about, if not all are.
    subject: Option<ElementId>,
    /// The classes whose instances references choose among.
    catalogued: FxHashSet<ElementId>,
}

impl Cast {
    /// All instances but the rows are subjects.
    pub(super) fn of_all(hub: &Hub) -> Self {
        let marked = profile::applications(hub).filter_map(|it| it.owner()?.view::<Property>());
        let types = marked.filter(|it| !it.is_part() && is_slot(*it)).filter_map(class_of);
        let types: Vec<_> = types.collect();
        let is_catalogued = |class: &Class| types.iter().any(|&of| class.conforms_to(of));
        let catalogued = hub.all::<Class>().filter(is_catalogued).map(|class| class.id());
        Self { subject: None, catalogued: catalogued.collect() }
    }

    /// A class as the subject gets an instance of its own name in the hub.
    pub(super) fn of(hub: &mut Arc<Hub>, subject: Option<&str>) -> Result<Self> {
        let cast = Self::of_all(hub);
        let product = Product::of(hub.clone(), &mut Report::default())?;
        let class = match subject {
            Some(name) => {
                let root = product.roots().find(|root| root.path().to_string() == name);
                if let Some(instance) = root.and_then(Node::instance) {
                    return Ok(Self { subject: Some(instance.id()), ..cast });
                }
                hub.all::<Class>().find(|class| class.name() == name).ok_or_else(|| {
                    let roots = product.roots().map(|root| root.path().to_string());
                    let classes = hub.all::<Class>().map(|class| class.name().to_owned());
                    Diagnostic::error(format!("there is no top-level instance or class `{name}`"))
                        .suggest(name, roots.take(1000).chain(classes))
                })?
            }
            None => match cast.classes_to_ask(hub, &product)[..] {
                [] => return Ok(cast),
                [only] => only,
                ref several => {
                    let names: Vec<_> = several.iter().map(|class| class.name()).collect();
                    return Err(Diagnostic::error(
                        "no instance has options, and several classes do",
                    )
                    .hint(format!("name one of `{}`", names.join("`, `")))
                    .into());
                }
            },
        };
        let (package, name) = (class.package().unwrap_or(*class).id(), class.name().to_owned());
        let class = class.id();
        Ok(Self { subject: Some(Arc::make_mut(hub).add_instance(package, &name, class)), ..cast })
    }

    pub(super) fn standing(&self, node: Node) -> Standing {
        if let Some(row) = node.ancestors().find(|above| self.is_row(*above)) {
            return Standing::Row(row.id());
        }
        match self.subject {
            Some(subject) if node.root().instance().is_none_or(|it| it.id() != subject) => {
                Standing::Bystander
            }
            _ => Standing::Subject,
        }
    }

    /// Unless an instance has choices, the classes that do and are a part of nothing.
    fn classes_to_ask<'h>(&self, hub: &'h Hub, product: &Product) -> Vec<Class<'h>> {
        let subjects = product.roots().filter(|it| self.standing(*it) == Standing::Subject);
        if subjects.flat_map(Node::descendants).filter_map(Node::property).any(profile::is_marked) {
            return Vec::new();
        }
        let mut classes: Vec<_> =
            hub.all::<Class>().filter(|it| it.metaclass() == Metaclass::Class).collect();
        let used = classes
            .iter()
            .flat_map(|class| class.own_properties())
            .filter_map(|it| Some((it.owner()?.view()?, class_of(it)?)));
        // A class that holds others of its own kind is still the top of its family.
        let used = used.filter(|&(owner, class): &(Class, Class)| !owner.conforms_to(class));
        let used: FxHashSet<_> = used.map(|(_, class)| class.id()).collect();
        classes.retain(|it| {
            it.lineage().iter().all(|it| !used.contains(&it.id())) && has_choices(*it)
        });
        classes
    }

    fn is_row(&self, node: Node) -> bool {
        let is_listed = |instance: Instance| {
            Some(instance.id()) != self.subject
                && node
                    .parent()
                    .is_none_or(|it| it.kind() == Kind::List && !instance.name().is_empty())
        };
        node.kind() == Kind::Object
            && node.class().is_some_and(|class| self.catalogued.contains(&class.id()))
            && node.instance().is_some_and(is_listed)
    }
}

/// The subjects that cover a hub's families: `None` for its instances, or else each class.
pub fn subjects(hub: &Arc<Hub>) -> Result<Vec<Option<String>>> {
    let product = Product::of(hub.clone(), &mut Report::default())?;
    Ok(match &Cast::of_all(hub).classes_to_ask(hub, &product)[..] {
        [] => vec![None],
        classes => classes.iter().map(|class| Some(class.name().into())).collect(),
    })
}

pub(super) fn class_of(property: Property<'_>) -> Option<Class<'_>> {
    if let Type::Class(class) = property.value_type() { Some(class) } else { None }
}

/// The classes that `select` picks a part among.
pub(super) fn candidate_classes<'h>(
    part: Property<'h>,
    among: &[Candidate<'h>],
) -> Result<Vec<Class<'h>>> {
    let Some(declared) = class_of(part) else { return Ok(Vec::new()) };
    let classes: Vec<_> = match among {
        [] => {
            let all = part.hub().all::<Class>();
            all.filter(|class| !class.is_abstract() && class.conforms_to(declared)).collect()
        }
        listed => listed.iter().map(|it| class_named(part, it)).collect::<Result<_>>()?,
    };
    let mut names = FxHashSet::default();
    if let Some(second) = classes.iter().find(|class| !names.insert(class.name())) {
        let message = format!("two candidates for `{}` are named `{}`", part.name(), second.name());
        return Err(Diagnostic::error(message)
            .at(second.place())
            .hint("rename one of them")
            .into());
    }
    Ok(classes)
}

/// The class that a tag of a part names.
pub(super) fn class_named<'h>(part: Property<'h>, candidate: &Candidate<'h>) -> Result<Class<'h>> {
    let by_name = || part.hub().all::<Class>().find(|class| class.name() == candidate.name);
    let class = candidate.element.map_or_else(by_name, Element::view);
    let fits = |class: &Class| {
        !class.is_abstract() && class_of(part).is_some_and(|of| class.conforms_to(of))
    };
    class.filter(fits).ok_or_else(|| {
        let declared = class_of(part).map_or("", |class| class.name());
        Diagnostic::error(format!(
            "`{}` is no class that `{}` can be of",
            candidate.name,
            part.name()
        ))
        .at(candidate.place.clone())
        .hint(format!("name a subclass of `{declared}` that is not abstract"))
        .hint(format!("to choose among instances, declare `ref {}`", part.name()))
        .into()
    })
}

fn is_slot(property: Property) -> bool {
    profile::select(property).is_some() || profile::has_cases(property)
}

fn has_choices(class: Class) -> bool {
    let (mut open, mut seen) = (vec![class], FxHashSet::default());
    while let Some(class) = open.pop() {
        for property in class.properties() {
            if profile::is_marked(property) {
                return true;
            }
            open.extend(class_of(property).filter(|it| property.is_part() && seen.insert(it.id())));
        }
    }
    false
}
