//! The changes that one run has made, and how they are made in a hub.

use std::collections::BTreeSet;
use std::fmt;

use hubwright_analysis::Product;
use hubwright_metamodel::uml::{Content, Held, Holder, ValueSpec};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Path, Place, Report, Result, Step,
    Value,
};
use serde::{Deserialize, Serialize};

use super::Directory;
use crate::lock::{LOCK, spelled};

#[derive(Clone, Debug, Deserialize, PartialEq)]
pub(crate) struct Layer {
    /// The activity that was run.
    pub(super) by: String,
    /// The activities in which instances were created, linked or deleted.
    pub(super) rules: BTreeSet<String>,
    pub(super) changes: Vec<Change>,
}

/// Each path is as it was at that point, and leads through no reference.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(untagged, deny_unknown_fields)]
pub(super) enum Change {
    /// A new instance with this name, or a new part in this place.
    Create {
        #[serde(with = "path")]
        create: Path,
        of: String,
    },
    Give {
        #[serde(with = "path")]
        give: Path,
        #[serde(with = "spelled")]
        value: Value,
    },
    /// A reference to an instance, or an instance that becomes a part. `of` is that one's class.
    Link {
        #[serde(with = "path")]
        link: Path,
        #[serde(with = "path")]
        to: Path,
        of: String,
    },
    /// A gap at this item of a list.
    Insert {
        #[serde(with = "path")]
        insert: Path,
    },
    /// An instance, a part, a reference or an item that goes.
    Remove {
        #[serde(with = "path")]
        remove: Path,
    },
}

impl Layer {
    /// The paths at which something is created, and with `false` those at which it is removed.
    pub(super) fn summary(&self) -> impl Iterator<Item = (&Path, bool)> {
        self.changes.iter().filter_map(|change| match change {
            Change::Create { create, .. } => Some((create, true)),
            Change::Remove { remove } => Some((remove, false)),
            _ => None,
        })
    }

    /// Drops an earlier value of the path that was given last, so that a loop leaves one.
    pub(super) fn forget_overruled(&mut self) {
        let Some((Change::Give { give: last, .. }, earlier)) = self.changes.split_last() else {
            return;
        };
        let given = earlier.iter().rev().map_while(|change| match change {
            Change::Give { give, .. } => Some(give),
            _ => None,
        });
        if let Some(back) = given.take(100).position(|path| path == last) {
            self.changes.remove(earlier.len() - 1 - back);
        }
    }
}

impl fmt::Display for Layer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rules = toml::Value::try_from(&self.rules).map_err(|_| fmt::Error)?;
        writeln!(f, "by = {}\nrules = {rules}\nchanges = [", toml::Value::from(&*self.by))?;
        for change in &self.changes {
            writeln!(f, "  {},", toml::Value::try_from(change).map_err(|_| fmt::Error)?)?;
        }
        writeln!(f, "]")
    }
}

impl Change {
    /// The paths that no longer mean what they do in the source.
    pub(super) fn touched(&self) -> Vec<Path> {
        match self {
            Self::Create { create: path, .. } | Self::Give { give: path, .. } => vec![path.clone()],
            Self::Link { link, .. } => vec![link.clone()],
            Self::Insert { insert: path } | Self::Remove { remove: path } => {
                vec![as_item(path).map_or_else(|| path.clone(), |(list, _)| list)]
            }
        }
    }
}

/// The list that a path is an item of, and its position there.
pub(super) fn as_item(path: &Path) -> Option<(Path, usize)> {
    let (&Step::Index(index), list) = path.steps().split_last()? else { return None };
    Some((list.iter().cloned().collect(), index))
}

/// Makes the changes of the run named `by`.
pub(super) fn apply(
    hub: &mut Hub,
    directory: &mut Directory,
    by: &str,
    changes: &[Change],
) -> Result<()> {
    let mut grower = Grower { hub, directory, place: Place::address(LOCK, by) };
    changes.iter().try_for_each(|change| grower.make(change))
}

struct Grower<'h> {
    hub: &'h mut Hub,
    place: Place,
    directory: &'h mut Directory,
}

impl Grower<'_> {
    fn make(&mut self, change: &Change) -> Result<()> {
        match change {
            Change::Create { create, of } => {
                let class = self.class(of)?;
                let instance = match create.steps() {
                    [Step::Name(name)] => self.add_root(name, class)?,
                    _ => {
                        let spec = self.vacated(create)?;
                        self.hub.ensure_part(spec, class)
                    }
                };
                self.hub.set_place(instance, self.place.clone());
            }
            Change::Give { give, value } => {
                let holder = self.holder(give)?;
                self.hub.give(holder, value, Some(self.place.clone()))?;
            }
            Change::Link { link, to, of } => {
                let target = match self.locate(to)? {
                    (root, rest) if rest.steps().is_empty() => root,
                    _ => {
                        let (holder, class) = (self.holder(to)?, self.class(of)?);
                        let spec = self.hub.ensure_whole(holder);
                        self.hub.ensure_part(spec, class)
                    }
                };
                let spec = self.vacated(link)?;
                self.hub.write_instance(spec, target);
            }
            Change::Insert { insert } => {
                let Some((list, index)) = as_item(insert) else { return Ok(()) };
                self.holder(insert)?;
                let list = self.holder(&list)?;
                let length = self.items(list);
                let items = self.hub.ensure_items(list, length + 1);
                for &item in &items[index..length] {
                    let element = self.hub.element(item);
                    if let Some((owner, role)) =
                        element.owner().map(Element::id).zip(element.role())
                    {
                        self.hub.reparent(item, owner, role);
                    }
                }
            }
            Change::Remove { remove } => self.remove(remove)?,
        }
        Ok(())
    }

    fn add_root(&mut self, name: &str, class: ElementId) -> Result<ElementId> {
        if self.directory.instances(self.hub, name).next().is_some() {
            return Err(Diagnostic::error(format!("there is already an instance `{name}`")).into());
        }
        let packages = self.hub.own_models().filter(|root| root.is_a(Metaclass::Package));
        let model = packages.last().map(Element::id).unwrap_or_else(|| self.hub.add_model(""));
        let instance = self.hub.add_instance(model, name, class);
        self.directory.add(name, instance);
        Ok(instance)
    }

    fn remove(&mut self, path: &Path) -> Result<()> {
        let (root, rest) = self.locate(path)?;
        if rest.steps().is_empty() {
            self.discard(root);
            return Ok(());
        }
        let spec = self.vacated(path)?;
        if let Some((list, _)) = as_item(path) {
            match self.holder(&list)? {
                list if self.items(list) == 1 => _ = self.hub.ensure_items(list, 0),
                _ => self.hub.remove(spec),
            }
        }
        Ok(())
    }

    /// The specification at a path, emptied. A part that it held is gone.
    fn vacated(&mut self, path: &Path) -> Result<ElementId> {
        let holder = self.holder(path)?;
        let spec = self.hub.ensure_whole(holder);
        if let Some(part) = part_in(self.hub.element(spec)) {
            self.discard(part);
        }
        self.hub.write_value(spec, &Value::Unknown);
        self.hub.set_place(spec, self.place.clone());
        Ok(spec)
    }

    /// Removes an instance with its parts. Whatever still refers to one then refers to nothing.
    fn discard(&mut self, instance: ElementId) {
        let mut open = vec![instance];
        while let Some(id) = open.pop() {
            let element = self.hub.element(id);
            let users = element.users_through(Feature::Instance).into_iter().map(Element::id);
            open.extend(element.descendants().filter_map(part_in));
            for user in users.collect::<Vec<_>>() {
                self.hub.write_value(user, &Value::Unknown);
            }
            if self.hub.element(id).owner().is_some() {
                self.hub.remove(id);
            }
        }
    }

    fn items(&self, list: ElementId) -> usize {
        if let Held::Items(items) = self.hub.holder(list).held() { items.len() } else { 0 }
    }

    fn holder(&mut self, path: &Path) -> Result<ElementId> {
        let (root, rest) = self.locate(path)?;
        self.hub.ensure_holder(root, &rest)
    }

    /// The instance that a path starts at, and the rest of the path.
    fn locate(&mut self, path: &Path) -> Result<(ElementId, Path)> {
        let split = |length: usize| {
            let (start, rest) = path.steps().split_at(length.min(path.steps().len()));
            (start.iter().cloned().collect::<Path>(), rest.iter().cloned().collect::<Path>())
        };
        let (first, rest) = split(1);
        if let [Step::Name(name)] = first.steps()
            && let Some(only) = self.directory.instance(self.hub, name)
        {
            return Ok((only, rest));
        }
        // Namesakes, nameless instances and SysML's blocks have paths that only a product knows.
        let product = Product::of(self.hub.clone(), &mut Report::default())?;
        let found = product.roots().find_map(|root| {
            let (start, rest) = split(root.path().steps().len());
            let holding = root.instance().map(|it| it.id()).or(root.class().map(|it| it.id()));
            Some((holding.filter(|_| start == root.path())?, rest))
        });
        found.ok_or_else(|| Diagnostic::error(format!("there is no instance `{first}`")).into())
    }

    fn class(&mut self, name: &str) -> Result<ElementId> {
        Ok(self.directory.class(self.hub, name)?.id())
    }
}

/// The part that a value specification holds.
fn part_in(spec: Element) -> Option<ElementId> {
    let Content::Instance(part) = spec.view::<ValueSpec>()?.content() else { return None };
    spec.view::<Holder>()?.property()?.is_part().then(|| part.id())
}

/// A path as a command line spells it.
mod path {
    use hubwright_metamodel::Path;
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    pub(super) fn serialize<S: Serializer>(path: &Path, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(path)
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Path, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}
