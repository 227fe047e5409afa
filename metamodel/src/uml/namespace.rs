//! Models and packages, and finding their members by name.

use std::hash::{BuildHasher, Hash};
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
#[derive(Clone, Default)]
pub struct Names {
    /// The elements that have names, one root after another.
    ids: Vec<ElementId>,
    by_name: Chains,
    by_owner_and_name: Chains,
    roots: Vec<Root>,
}

/// A library or a model that is in the index.
#[derive(Clone)]
struct Root {
    id: ElementId,
    /// The last to be made of the root and its packaged elements.
    newest: ElementId,
    /// Where its elements end among all.
    end: usize,
}

/// The positions in a list, grouped by a hash.
#[derive(Clone, Default)]
struct Chains {
    /// For each position, its hash and the previous position that has the same.
    links: Vec<(u64, Option<u32>)>,
    /// For each hash, its last position and how many it has.
    ends: FxHashMap<u64, (Option<u32>, u32)>,
}

impl Names {
    /// A name is common if more elements than this have it.
    const COMMON: usize = 16;

    /// Indexes the models and libraries as they are now.
    pub fn of(hub: &Hub) -> Self {
        let mut names = Self::default();
        names.update(hub, 0);
        names
    }

    /// Follows a hub in which no element has changed whose index is below `oldest_change`.
    pub(crate) fn update(&mut self, hub: &Hub, oldest_change: usize) {
        let roots = || hub.libraries().chain(hub.models());
        let pairs = self.roots.iter().zip(roots());
        let unchanged = pairs
            .take_while(|(old, now)| old.id == now.id() && old.newest.index() < oldest_change)
            .count();
        self.roots.truncate(unchanged);
        let length = self.roots.last().map_or(0, |root| root.end);
        self.ids.truncate(length);
        self.by_name.truncate(length);
        self.by_owner_and_name.truncate(length);
        roots().skip(unchanged).for_each(|root| self.add_root(root));
    }

    fn add_root(&mut self, root: Element) {
        let mut newest = root.id();
        for element in root.packaged().chain([root]) {
            newest = newest.max(element.id());
            let name = element.name();
            if !name.is_empty() {
                let owner = element.owner().map_or("", Element::name);
                self.ids.push(element.id());
                self.by_name.push(hash(name));
                self.by_owner_and_name.push(hash((owner, name)));
            }
        }
        self.roots.push(Root { id: root.id(), newest, end: self.ids.len() });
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
        let name: &str = last.as_ref();
        let matching =
            |position: usize| Some(scope.hub().element(self.ids[position])).filter(matches);
        let within = |owner: &str| {
            self.by_owner_and_name.newest_first(hash((owner, name))).filter_map(matching)
        };
        let near = |around: Element<'h>| {
            let members = within(around.name()).filter(|found| found.owner() == Some(around));
            Some(members.collect::<Vec<_>>()).filter(|members| !members.is_empty())
        };
        let narrowed = match qualified {
            _ if self.count(name) <= Self::COMMON => None,
            [.., owner, _] => Some(within(owner.as_ref()).collect()),
            _ => scope.ancestors().find_map(near),
        };
        let mut found: Vec<_> = narrowed.unwrap_or_else(|| {
            self.by_name.newest_first(hash(name)).filter_map(matching).collect()
        });
        if found.len() > 1 {
            found.reverse();
            let nearest = found.iter().map(|&element| distance(element)).min();
            found.retain(|&element| Some(distance(element)) == nearest);
        }
        found
    }

    /// How many elements have this name.
    pub(crate) fn count(&self, name: &str) -> usize {
        self.by_name.ends.get(&hash(name)).map_or(0, |&(_, count)| count as usize)
    }

    /// The names of all elements that `wanted` accepts, sorted, to suggest one for a misspelling.
    pub fn matching<'h>(&self, hub: &'h Hub, wanted: impl Fn(Element<'h>) -> bool) -> Vec<&'h str> {
        let wanted =
            |found: Element<'h>| wanted(found) && !found.ancestors().any(|up| is_enclosed(&up));
        let elements = self.ids.iter().map(|&id| hub.element(id));
        let mut names: Vec<_> =
            elements.filter(|&found| wanted(found)).map(Element::name).collect();
        names.sort_unstable();
        names.dedup();
        names
    }
}

impl Chains {
    fn push(&mut self, key: u64) {
        let (last, count) = self.ends.entry(key).or_default();
        let previous = last.replace(self.links.len() as u32);
        self.links.push((key, previous));
        *count += 1;
    }

    fn truncate(&mut self, length: usize) {
        for (key, previous) in self.links.drain(length..).rev() {
            let (last, count) = self.ends.entry(key).or_default();
            *last = previous;
            *count -= 1;
        }
    }

    fn newest_first(&self, key: u64) -> impl Iterator<Item = usize> {
        let last = self.ends.get(&key).and_then(|&(last, _)| last);
        let earlier = move |position: &u32| self.links[*position as usize].1;
        successors(last, earlier).map(|position| position as usize)
    }
}

fn hash(key: impl Hash) -> u64 {
    FxBuildHasher.hash_one(key)
}

/// Whether it is a library whose members are named with its own name in front, as `VRML97.Box` is.
fn is_enclosed(package: &Element) -> bool {
    package.text(Feature::Visibility) == Some("package") && package.is_in_library()
}
