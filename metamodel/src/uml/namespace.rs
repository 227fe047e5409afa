//! Models and packages, and finding their members by name.

use std::hash::BuildHasher;
use std::iter::successors;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::{Element, ElementId, Feature, Hub, Metaclass};

impl Hub {
    /// Adds a top-level model.
    pub fn add_model(&mut self, name: &str) -> ElementId {
        let model = self.add_root(Metaclass::Model);
        self.set_name(model, name);
        model
    }

    /// Adds a class, a package, an activity or the like to a package.
    pub fn add_packaged(
        &mut self,
        package: ElementId,
        metaclass: Metaclass,
        name: &str,
    ) -> ElementId {
        self.add_named(package, Feature::PackagedElement, metaclass, name)
    }

    /// Adds an element with a name, unless that is empty.
    pub fn add_named(
        &mut self,
        owner: ElementId,
        role: Feature,
        metaclass: Metaclass,
        name: &str,
    ) -> ElementId {
        let id = self.add(owner, role, metaclass);
        self.set_name(id, name);
        id
    }

    /// Adds a comment that documents its owner.
    pub fn document(&mut self, id: ElementId, text: &str) {
        let comment = self.add(id, Feature::OwnedComment, Metaclass::Comment);
        self.set(comment, Feature::Body, text);
        self.push(comment, Feature::AnnotatedElement, id);
    }

    fn set_name(&mut self, id: ElementId, name: &str) {
        if !name.is_empty() {
            self.set(id, Feature::Name, name);
        }
    }
}

/// An index of the packaged elements of a hub, by name. It is a snapshot.
#[derive(Default)]
pub struct Names {
    /// Each element, with the position of the previous one whose name has the same hash.
    entries: Vec<(ElementId, Option<u32>)>,
    /// By the hash of a name: the position of its last entry, and how many it has.
    chains: FxHashMap<u64, (u32, u32)>,
    /// The elements that have a common name, by the hashes of their owner's name and their own.
    common: FxHashMap<(u64, u64), Vec<ElementId>>,
}

impl Names {
    /// A name is common if more elements than this have it.
    const COMMON: usize = 16;

    /// Indexes the models and libraries as they are now.
    pub fn of(hub: &Hub) -> Self {
        let mut names = Self::default();
        let mut common = Vec::new();
        for root in hub.models().chain(hub.libraries()) {
            for element in root.packaged().chain([root]) {
                let name = element.name();
                if name.is_empty() {
                    continue;
                }
                let (key, position) = (hash(name), names.entries.len() as u32);
                let (last, count) = names.chains.entry(key).or_default();
                names.entries.push((element.id(), (*count > 0).then_some(*last)));
                (*last, *count) = (position, *count + 1);
                common.extend((*count as usize == Self::COMMON + 1).then_some(key));
            }
        }
        for key in common {
            for id in names.newest_first(key).collect::<Vec<_>>() {
                let owner = hub.element(id).owner().map_or("", Element::name);
                names.common.entry((hash(owner), key)).or_default().push(id);
            }
        }
        names
    }

    /// What a name, perhaps qualified by its packages, may mean when used within `scope`.
    ///
    /// A member of an enclosing package hides those further out. Failing that, the name is looked
    /// for anywhere in the models and then in the libraries. Several results mean it is ambiguous.
    pub fn resolve<'h>(
        &self,
        scope: Element<'h>,
        qualified: &[impl AsRef<str>],
        wanted: impl Fn(Element<'h>) -> bool,
    ) -> Vec<Element<'h>> {
        let Some(last) = qualified.last() else { return Vec::new() };
        let matches = |&element: &Element<'h>| {
            let names = element.ancestors().map(Element::name).take(qualified.len());
            let is_visible = || {
                let home = element.ancestors().nth(qualified.len()).filter(is_enclosed);
                home.is_none_or(|home| scope.ancestors().any(|around| around == home))
            };
            wanted(element) && names.eq(qualified.iter().rev().map(AsRef::as_ref)) && is_visible()
        };
        let distance = |element: Element<'h>| {
            let home = element.ancestors().nth(qualified.len());
            let outward = scope.ancestors().position(|around| Some(around) == home);
            (outward.unwrap_or(usize::MAX), element.is_in_library())
        };
        let key = hash(last.as_ref());
        let matching = |id| Some(scope.hub().element(id)).filter(matches);
        let within = |owner: &str| {
            let ids = self.common.get(&(hash(owner), key)).into_iter().flatten();
            ids.filter_map(|&id| matching(id))
        };
        let near = |around: Element<'h>| {
            let members = within(around.name()).filter(|found| found.owner() == Some(around));
            Some(members.collect::<Vec<_>>()).filter(|members| !members.is_empty())
        };
        let narrowed = match qualified {
            _ if self.count(last.as_ref()) <= Self::COMMON => None,
            [.., owner, _] => Some(within(owner.as_ref()).collect()),
            _ => scope.ancestors().find_map(near),
        };
        let mut found =
            narrowed.unwrap_or_else(|| self.newest_first(key).filter_map(matching).collect());
        if found.len() > 1 {
            found.reverse();
            let nearest = found.iter().map(|&element| distance(element)).min();
            found.retain(|&element| Some(distance(element)) == nearest);
        }
        found
    }

    /// How many elements have this name.
    pub fn count(&self, name: &str) -> usize {
        self.chains.get(&hash(name)).map_or(0, |&(_, count)| count as usize)
    }

    /// The names of all elements that `wanted` accepts, sorted, to suggest one for a misspelling.
    pub fn matching<'h>(&self, hub: &'h Hub, wanted: impl Fn(Element<'h>) -> bool) -> Vec<&'h str> {
        let wanted =
            |found: Element<'h>| wanted(found) && !found.ancestors().any(|up| is_enclosed(&up));
        let elements = self.entries.iter().map(|&(id, _)| hub.element(id));
        let mut names: Vec<_> =
            elements.filter(|&found| wanted(found)).map(Element::name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }

    fn newest_first(&self, key: u64) -> impl Iterator<Item = ElementId> {
        let at = |position: u32| self.entries[position as usize];
        let last = self.chains.get(&key).map(|&(last, _)| at(last));
        successors(last, move |&(_, previous)| previous.map(at)).map(|(id, _)| id)
    }
}

fn hash(name: &str) -> u64 {
    FxBuildHasher.hash_one(name)
}

/// Whether it is a library whose members are named with its own name in front, as `VRML97.Box` is.
fn is_enclosed(package: &Element) -> bool {
    package.text(Feature::Visibility) == Some("package") && package.is_in_library()
}
