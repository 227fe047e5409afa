//! What tokens carry: plain values, and objects.
//!
//! An object either exists only in the run, or is *resident*: an instance of the model, whose
//! values the host holds. Either kind has a path, so that a variable can refer to it.

use std::ops::{Index, IndexMut};

use hubwright_metamodel::uml::{Class, Property};
use hubwright_metamodel::{Metaclass, Path, Value};
use rustc_hash::FxHashMap;

use crate::{Move, observation};

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Plain(Value),
    Object(ObjectId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ObjectId(usize);

#[derive(Clone, Default)]
pub(crate) struct Object<'h> {
    pub(crate) path: Path,
    pub(crate) is_resident: bool,
    /// Whether it has no identity, as a signal or a data value: a change makes a new one.
    pub(crate) is_value: bool,
    /// Those of a resident are asked for when they are needed. A destroyed object has none.
    pub(crate) types: Vec<Class<'h>>,
    /// The properties that have been written, by name.
    pub(crate) features: Vec<(&'h str, Vec<Item>)>,
}

#[derive(Default)]
pub(crate) struct Objects<'h> {
    all: Vec<Object<'h>>,
    by_path: FxHashMap<Path, ObjectId>,
    /// How many have been made that began outside the model.
    made: usize,
}

impl<'h> Objects<'h> {
    /// A new object of a class, with no values.
    pub(crate) fn create(&mut self, class: Class<'h>) -> ObjectId {
        let is_value = !class.is_a(Metaclass::Class);
        self.add(class.name(), Object { is_value, types: vec![class], ..Object::default() })
    }

    /// Adds an object of the run, and names it after `stem`.
    pub(crate) fn add(&mut self, stem: &str, object: Object<'h>) -> ObjectId {
        self.made += 1;
        let path = Path::default().with("new").with(stem).with(self.made);
        self.push(Object { path, ..object })
    }

    /// The object to change in place of this one: itself, or a copy of a value.
    pub(crate) fn for_writing(&mut self, id: ObjectId) -> ObjectId {
        match (self[id].is_value && !self[id].is_resident, self[id].types.first().copied()) {
            (true, Some(class)) => self.add(class.name(), self[id].clone()),
            _ => id,
        }
    }

    /// The object at a path, which is taken for a resident if it is new.
    pub(crate) fn at(&mut self, path: &Path) -> ObjectId {
        let resident = || Object { path: path.clone(), is_resident: true, ..Object::default() };
        self.by_path.get(path).copied().unwrap_or_else(|| self.push(resident()))
    }

    /// The object at a path, if it exists only in the run.
    pub(crate) fn transient(&self, path: &Path) -> Option<ObjectId> {
        self.by_path.get(path).copied().filter(|&id| !self[id].is_resident)
    }

    pub(crate) fn has_transients(&self) -> bool {
        self.made > 0
    }

    /// The objects that exist only in the run and are not destroyed, oldest first.
    pub(crate) fn living(&self) -> Vec<ObjectId> {
        let ids = (0..self.all.len()).map(ObjectId);
        ids.filter(|&id| !self[id].is_resident && !self[id].types.is_empty()).collect()
    }

    /// Keeps each object's path right. One that is gone from the model is destroyed.
    pub(crate) fn follow(&mut self, moves: &[Move]) {
        self.by_path.clear();
        for (at, object) in self.all.iter_mut().enumerate() {
            *object = match Move::path_after(moves, &object.path) {
                Some(path) => Object { path, ..std::mem::take(object) },
                None => {
                    let path = Path::default().with("deleted").with(at);
                    Object { path, ..Object::default() }
                }
            };
            self.by_path.insert(object.path.clone(), ObjectId(at));
        }
    }

    /// The tokens for a value: one for each item of a list, and none for an unknown.
    pub(crate) fn items(&mut self, value: &Value) -> Vec<Item> {
        let values =
            if let Value::List(items) = value { items } else { std::slice::from_ref(value) };
        let item = |value: &Value| match value {
            Value::Reference(path) => Item::Object(self.at(path)),
            plain => Item::Plain(plain.clone()),
        };
        values.iter().filter(|value| value.is_known()).map(item).collect()
    }

    pub(crate) fn value(&self, item: &Item) -> Value {
        match item {
            Item::Plain(value) => value.clone(),
            Item::Object(id) => Value::Reference(self[*id].path.clone()),
        }
    }

    /// Tokens as one value. Several are a list even where one was expected.
    pub(crate) fn gathered(&self, items: &[Item], is_list: bool) -> Value {
        match items {
            [] if !is_list => Value::Unknown,
            [only] if !is_list => self.value(only),
            _ => items.iter().map(|item| self.value(item)).collect(),
        }
    }

    /// Objects are equal if they are one, and values if all their parts are.
    pub(crate) fn equal(&self, one: &Item, other: &Item) -> bool {
        let mut open = vec![(one, other)];
        while let Some(pair) = open.pop() {
            match pair {
                (Item::Plain(Value::Number(a)), Item::Plain(Value::Number(b)))
                    if a.unit == b.unit
                        && a.magnitude.fract() == 0.0
                        && b.magnitude.fract() == 0.0 =>
                {
                    if a != b {
                        return false;
                    }
                }
                (Item::Plain(a), Item::Plain(b)) if a.same_as(b) => {}
                (Item::Object(a), Item::Object(b)) if a == b => {}
                (&Item::Object(a), &Item::Object(b))
                    if [a, b].iter().all(|&id| self[id].is_value && !self[id].is_resident)
                        && self[a].types == self[b].types =>
                {
                    for (name, _) in self[a].features.iter().chain(&self[b].features) {
                        let [a, b] = [a, b].map(|id| self[id].written(name).unwrap_or_default());
                        if a.len() != b.len() {
                            return false;
                        }
                        open.extend(a.iter().zip(b));
                    }
                }
                _ => return false,
            }
        }
        true
    }

    /// The objects that exist only in the run, but for values that nothing in `kept` holds.
    pub(crate) fn described(&mut self, kept: &[Value]) -> Vec<observation::Object> {
        let mut open: Vec<_> = kept.iter().flat_map(|value| self.items(value)).collect();
        let ids = (0..self.all.len()).map(ObjectId);
        open.extend(ids.filter(|&id| !self[id].is_value).map(Item::Object));
        let mut is_shown = vec![false; self.all.len()];
        while let Some(item) = open.pop() {
            if let Item::Object(id) = item
                && !self[id].is_resident
                && !std::mem::replace(&mut is_shown[id.0], true)
            {
                open.extend(self[id].features.iter().flat_map(|(_, items)| items.clone()));
            }
        }
        let describe = |object: &Object| {
            let feature = |property: Property| {
                let items = object.written(property.path_name()).unwrap_or_default();
                (property.path_name().into(), items.iter().map(|it| self.value(it)).collect())
            };
            observation::Object {
                name: object.path.to_string(),
                types: object.types.iter().map(|class| class.name().into()).collect(),
                features: object.properties().into_iter().map(feature).collect(),
            }
        };
        let shown = self.all.iter().zip(is_shown).filter(|(_, is_shown)| *is_shown);
        shown.map(|(object, _)| describe(object)).collect()
    }

    fn push(&mut self, object: Object<'h>) -> ObjectId {
        self.by_path.insert(object.path.clone(), ObjectId(self.all.len()));
        self.all.push(object);
        ObjectId(self.all.len() - 1)
    }
}

impl<'h> Object<'h> {
    /// The properties of all its classes, each once.
    pub(crate) fn properties(&self) -> Vec<Property<'h>> {
        let mut all: Vec<Property> = Vec::new();
        for property in self.types.iter().flat_map(|class| class.properties()) {
            if all.iter().all(|known| known.path_name() != property.path_name()) {
                all.push(property);
            }
        }
        all
    }

    pub(crate) fn written(&self, name: &str) -> Option<&[Item]> {
        self.features.iter().find(|(known, _)| *known == name).map(|(_, items)| &items[..])
    }

    pub(crate) fn feature_mut(&mut self, name: &'h str) -> &mut Vec<Item> {
        let at = self.features.iter().position(|(known, _)| *known == name).unwrap_or_else(|| {
            self.features.push((name, Vec::new()));
            self.features.len() - 1
        });
        &mut self.features[at].1
    }
}

impl<'h> Index<ObjectId> for Objects<'h> {
    type Output = Object<'h>;

    fn index(&self, id: ObjectId) -> &Self::Output {
        &self.all[id.0]
    }
}

impl IndexMut<ObjectId> for Objects<'_> {
    fn index_mut(&mut self, id: ObjectId) -> &mut Self::Output {
        &mut self.all[id.0]
    }
}
