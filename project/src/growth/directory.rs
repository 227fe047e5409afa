//! Finding classes and instances by name in a hub that design rules keep changing.

use hubwright_metamodel::edit::find;
use hubwright_metamodel::uml::{Class, Instance, Type};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Hub, Metaclass, Result};
use rustc_hash::FxHashMap;

/// What has been looked up so far in one hub.
#[derive(Default)]
pub(crate) struct Directory {
    /// The packaged elements, and some that have been removed since.
    members: Option<FxHashMap<Box<str>, Vec<ElementId>>>,
    classes: FxHashMap<String, ElementId>,
    /// For each stem of a name, a number below which all are taken.
    numbers: FxHashMap<String, u64>,
}

impl Directory {
    /// The class with this name, whose instances are objects.
    pub(super) fn class<'h>(&mut self, hub: &'h Hub, name: &str) -> Result<Class<'h>> {
        let known = self.classes.get(name).map(|&id| Ok(hub.element(id)));
        let class = known.unwrap_or_else(|| find(hub, name))?.view::<Class>();
        let is_of_objects = |class: &Class| {
            !class.is_a(Metaclass::Behavior) && matches!(Type::of(Some(**class)), Type::Class(_))
        };
        let class = class.filter(is_of_objects);
        let class = class.ok_or_else(|| Diagnostic::error(format!("`{name}` is not a class")))?;
        self.classes.insert(name.into(), class.id());
        Ok(class)
    }

    /// The instances with this name.
    pub(super) fn instances<'a>(
        &'a mut self,
        hub: &'a Hub,
        name: &'a str,
    ) -> impl Iterator<Item = Instance<'a>> {
        self.members(hub, name).filter_map(Element::view)
    }

    /// The instance with this name, if there is just one.
    pub(super) fn instance(&mut self, hub: &Hub, name: &str) -> Option<ElementId> {
        let mut found = self.instances(hub, name);
        found.next().filter(|_| found.next().is_none()).map(|only| only.id())
    }

    /// Notes an instance that the hub has gained.
    pub(super) fn add(&mut self, name: &str, instance: ElementId) {
        self.members.iter_mut().for_each(|it| it.entry(name.into()).or_default().push(instance));
    }

    /// The class's name in lower case, with the first number that makes it new.
    pub(super) fn free_name(&mut self, class: Class) -> String {
        let mut letters = class.name().chars();
        let stem: String =
            letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect();
        let mut number = self.numbers.get(&stem).copied().unwrap_or(1);
        while self.members(class.hub(), &format!("{stem}{number}")).next().is_some() {
            number += 1;
        }
        self.numbers.insert(stem.clone(), number);
        format!("{stem}{number}")
    }

    fn members<'a>(&'a mut self, hub: &'a Hub, name: &'a str) -> impl Iterator<Item = Element<'a>> {
        let members = self.members.get_or_insert_with(|| {
            let mut members = FxHashMap::<_, Vec<_>>::default();
            let packaged = hub.models().flat_map(Element::packaged);
            for member in packaged.filter(|member| !member.name().is_empty()) {
                members.entry(member.name().into()).or_default().push(member.id());
            }
            members
        });
        let found = members.get(name).into_iter().flatten().map(|&id| hub.element(id));
        found.filter(|member| member.owner().is_some())
    }
}
