//! Where the objects of a run meet the instances of the model.
//!
//! An object that an action creates exists only in the run, until the model needs it: when an
//! instance is given it, an expression cannot do without it, or the host is to act. It then joins
//! the model, with all that it refers to.

use std::collections::VecDeque;
use std::sync::Arc;

use hubwright_metamodel::edit::{find, name_of};
use hubwright_metamodel::expr::{self, Code, Expr, ExprKind};
use hubwright_metamodel::uml::{Class, Property};
use hubwright_metamodel::{Diagnostic, Feature, Metaclass, Path, Place, Result, Step, Value};

use super::features::{Insertion, Position, Removal, is_of_objects};
use super::links::opposite;
use super::{Run, ScopeId, Task};
use crate::compile::value::shape;
use crate::objects::{Item, ObjectId};
use crate::{Move, Reshape, Variables, receiver};

impl<'h> Run<'_, 'h> {
    pub(super) fn types(&mut self, id: ObjectId) -> Result<Vec<Class<'h>>> {
        if self.objects[id].is_resident && self.objects[id].types.is_empty() {
            let hub = self.program.top.element.hub();
            let class = self.classes.entry(self.host.class_of(&self.objects[id].path)?);
            let class = class.or_insert_with_key(|name| find(hub, name).ok()?.view());
            self.objects[id].types.extend(*class);
        }
        Ok(self.objects[id].types.clone())
    }

    /// The model's instances of a class, and then the run's own.
    pub(super) fn extent(&mut self, class: Class<'h>, scope: ScopeId) -> Result<Vec<Item>> {
        if class.metaclass() == Metaclass::Association {
            return self.link_values(class, scope);
        }
        let paths = self.host.extent(&name_of(*class))?;
        let mut ids: Vec<_> = paths.iter().map(|path| self.objects.at(path)).collect();
        ids.extend(self.objects.living().into_iter().filter(|&id| {
            !self.objects[id].is_value
                && self.objects[id].types.iter().any(|of| of.conforms_to(class))
        }));
        Ok(ids.into_iter().map(Item::Object).collect())
    }

    pub(super) fn holder(&self, object: ObjectId, property: Property) -> Path {
        self.objects[object].path.clone().with(property.path_name())
    }

    pub(super) fn read_model(&mut self, object: ObjectId, property: Property) -> Result<Vec<Item>> {
        let expr = expr::value(&Value::Reference(self.holder(object, property)));
        let code = Code::new(&expr.to_string(), property.place());
        let value = self.host.evaluate(&expr, &code, &Variables::default())?;
        Ok(self.objects.items(&value))
    }

    pub(super) fn add_in_model(
        &mut self,
        object: ObjectId,
        property: Property<'h>,
        item: Item,
        insertion: Insertion,
        scope: ScopeId,
    ) -> Result<()> {
        let is_list = !property.lengths().is_empty();
        let (Item::Object(target), true) = (&item, is_of_objects(property)) else {
            let keeps = is_list && !insertion.replaces;
            let mut items = if keeps { self.read_model(object, property)? } else { Vec::new() };
            self.insert(&mut items, property, item, insertion)?;
            return self.write(object, property, items, scope);
        };
        let target = self.objects.for_writing(*target);
        self.join_model(&[target], scope)?;
        let mut index = None;
        if is_list {
            let items = self.read_model(object, property)?;
            let doomed = match insertion.replaces {
                true => self.selected(&items, &Removal::All),
                false if property.flag(Feature::IsUnique) => {
                    self.selected(&items, &Removal::Each(item))
                }
                false => Vec::new(),
            };
            // Taking a part out to put it back would delete it.
            let kept = doomed.iter().find(
                |&&at| matches!(items[at], Item::Object(id) if id == target && property.is_part()),
            );
            let others = doomed.iter().filter(|&at| Some(at) != kept);
            others.copied().try_for_each(|at| self.unlink(object, property, at, scope))?;
            if kept.is_some() {
                return Ok(());
            }
            let length = items.len() - doomed.len();
            index = Some(insertion.index(property, items.len())?).filter(|&at| at < length);
        }
        let (holder, target) = (self.holder(object, property), self.objects[target].path.clone());
        self.reshape(Reshape::Link { holder, index, target }, scope).map(drop)
    }

    pub(super) fn unlink(
        &mut self,
        object: ObjectId,
        property: Property,
        at: usize,
        scope: ScopeId,
    ) -> Result<()> {
        let holder = self.holder(object, property);
        let item = if property.lengths().is_empty() { holder } else { holder.with(at) };
        self.reshape(Reshape::Unlink(item), scope).map(drop)
    }

    pub(super) fn reshape(
        &mut self,
        change: Reshape,
        scope: ScopeId,
    ) -> Result<(Option<Path>, Vec<Move>)> {
        let created = self.host.reshape(change, &self.scopes[&scope].activity.qualified)?;
        Ok((created, self.follow_moves()))
    }

    /// Keeps every reference on the instance that it stands for, and returns what has moved.
    pub(super) fn follow_moves(&mut self) -> Vec<Move> {
        let moves = self.host.take_moves();
        if !moves.is_empty() {
            self.follow(&moves);
        }
        moves
    }

    fn follow(&mut self, moves: &[Move]) {
        self.objects.follow(moves);
        self.frames.values_mut().for_each(|frame| frame.variables.follow(moves));
        let returned = self.agenda.iter_mut().filter_map(|(_, task)| match task {
            Task::Return { results, .. } => Some(results),
            _ => None,
        });
        let values = returned.chain(&mut self.outputs).flatten();
        values.for_each(|value| *value = Move::value_after(moves, value));
    }

    /// Gives a value at a path that may start at an object of the run.
    pub(super) fn give(
        &mut self,
        scope: ScopeId,
        path: Path,
        value: Value,
        place: Place,
    ) -> Result<()> {
        let mut prefixes = (1..path.steps().len()).map(|length| path.steps().split_at(length));
        let root = prefixes.find_map(|(start, rest)| {
            Some((self.objects.transient(&start.iter().cloned().collect())?, rest))
        });
        if let Some((object, [Step::Name(name)])) = root
            && !self.objects[object].is_value
            && let Some(property) = self.property_of(object, name)
        {
            self.remove(object, property, &Removal::All, scope)?;
            let insertion = Insertion { at: Some(Position::End), replaces: false };
            let items = self.objects.items(&value);
            if opposite(property).is_some() {
                return items
                    .into_iter()
                    .try_for_each(|it| self.add(object, property, it, insertion, scope));
            }
            let accepted = shape(*property).accept_tokens(&value)?;
            let items = self.objects.items(&accepted);
            return self.write(object, property, items, scope);
        }
        let mut needed = self.transients(&value);
        needed.extend(root.map(|(object, _)| object));
        let moves = self.join_model(&needed, scope)?;
        let path = Move::path_after(&moves, &path).unwrap_or_default();
        self.host.assign(&path, Move::value_after(&moves, &value), place)?;
        self.follow_moves();
        Ok(())
    }

    /// Rewrites an expression so that it names no object of the run: what such an object holds
    /// is spelt out, and where that does not do, it joins the model.
    pub(super) fn localize(
        &mut self,
        scope: ScopeId,
        expr: &mut Expr,
        locals: &mut [(Arc<str>, Value)],
    ) -> Result<()> {
        let Some(value) = self.transient_value(scope, expr, locals)? else {
            return receiver::operands(expr)
                .into_iter()
                .try_for_each(|it| self.localize(scope, it, locals));
        };
        let moves = self.join_model(&self.transients(&value), scope)?;
        locals.iter_mut().for_each(|(_, local)| *local = Move::value_after(&moves, local));
        if !matches!(expr.kind, ExprKind::Name(_)) {
            expr.kind = expr::value(&Move::value_after(&moves, &value)).kind;
        }
        Ok(())
    }

    /// The value of a name or a member, if that is or comes from an object of the run.
    pub(super) fn transient_value(
        &mut self,
        scope: ScopeId,
        expr: &Expr,
        locals: &[(Arc<str>, Value)],
    ) -> Result<Option<Value>> {
        let (owner, name) = match &expr.kind {
            ExprKind::Name(name) => {
                return Ok(self
                    .lookup(scope, name, locals)
                    .filter(|it| !self.transients(it).is_empty()));
            }
            ExprKind::Member(owner, name) => (self.transient_value(scope, owner, locals)?, name),
            _ => return Ok(None),
        };
        let Some(Value::Reference(path)) = owner else { return Ok(None) };
        let Some(object) = self.objects.transient(&path) else { return Ok(None) };
        let Some(property) = self.property_of(object, name) else { return Ok(None) };
        let default = property.default_value().and_then(|default| default.constant());
        let is_constant = default.is_some_and(|value| !self.objects.items(&value).is_empty());
        let items = match self.objects[object].written(name) {
            Some(items) => items.to_vec(),
            None if is_constant || !self.can_join(object) => self.read(object, property, scope)?,
            None => return Ok(None),
        };
        Ok(Some(self.objects.gathered(&items, !property.lengths().is_empty())))
    }

    /// A value whose objects have all joined the model.
    pub(super) fn settled(&mut self, value: Value, scope: ScopeId) -> Result<Value> {
        let moves = self.join_model(&self.transients(&value), scope)?;
        Ok(Move::value_after(&moves, &value))
    }

    /// Has every object join the model that could be an instance in it.
    pub(super) fn join_all(&mut self, scope: ScopeId) -> Result<Vec<Move>> {
        let mut objects = self.objects.living();
        objects
            .retain(|&id| self.can_join(id) && !self.objects[id].types[0].flag(Feature::IsActive));
        self.join_model(&objects, scope)
    }

    pub(super) fn join_items<'i>(
        &mut self,
        items: impl Iterator<Item = &'i Item>,
        scope: ScopeId,
    ) -> Result<()> {
        let ids =
            items.filter_map(|item| if let Item::Object(id) = item { Some(*id) } else { None });
        self.join_model(&ids.collect::<Vec<_>>(), scope).map(drop)
    }

    /// Whether an object has an identity and one class, which is no behaviour.
    pub(super) fn can_join(&self, id: ObjectId) -> bool {
        let object = &self.objects[id];
        !object.is_value && matches!(object.types[..], [only] if !only.is_a(Metaclass::Behavior))
    }

    /// Makes instances of some objects and of all that they refer to. Returns what has moved.
    pub(super) fn join_model(&mut self, objects: &[ObjectId], scope: ScopeId) -> Result<Vec<Move>> {
        let mut joining: Vec<(ObjectId, Vec<_>)> = Vec::new();
        let mut open: VecDeque<_> = objects.iter().copied().collect();
        while let Some(id) = open.pop_front() {
            if self.objects[id].is_resident || joining.iter().any(|(known, _)| *known == id) {
                continue;
            }
            let values = self.values_to_keep(id)?;
            let items = values.iter().flat_map(|(_, items)| items);
            open.extend(
                items.filter_map(|it| if let Item::Object(id) = it { Some(*id) } else { None }),
            );
            joining.push((id, values));
        }
        let mut moves = Vec::new();
        for &(id, _) in &joining {
            let class = name_of(*self.objects[id].types[0]);
            let (created, _) = self.reshape(Reshape::Create(class), scope)?;
            let moved = Move::Renamed(self.objects[id].path.clone(), created.unwrap_or_default());
            self.follow(std::slice::from_ref(&moved));
            self.objects[id].is_resident = true;
            self.objects[id].features.clear();
            moves.push(moved);
        }
        for (id, values) in joining {
            for (property, items) in values {
                if !is_of_objects(property) {
                    self.write(id, property, items, scope)?;
                    continue;
                }
                for item in items {
                    let Value::Reference(target) = self.objects.value(&item) else { continue };
                    let link =
                        Reshape::Link { holder: self.holder(id, property), index: None, target };
                    moves.extend(self.reshape(link, scope)?.1);
                }
            }
        }
        if !moves.is_empty() {
            self.drop_adopted_links();
        }
        Ok(moves)
    }

    /// What an object has been given, but for objects that have since been destroyed.
    fn values_to_keep(&mut self, id: ObjectId) -> Result<Vec<(Property<'h>, Vec<Item>)>> {
        let object = self.objects[id].clone();
        let is_fit =
            |class: &Class| !class.is_a(Metaclass::Behavior) && !class.is_a(Metaclass::Signal);
        if !matches!(&object.types[..], [only] if is_fit(only)) {
            let message = format!("`{}` cannot be an instance in the model", object.path);
            let hint = "an instance has one class, is no signal or activity, and is not destroyed";
            return Err(Diagnostic::error(message).hint(hint).into());
        }
        let mut values = Vec::new();
        for property in object.properties() {
            let written = object.written(property.path_name()).map(<[Item]>::to_vec);
            let linked = || opposite(property).map(|_| self.stored_values(id, property));
            let Some(mut items) = written.or_else(linked) else { continue };
            items.retain(|item| match *item {
                Item::Object(it) => {
                    self.objects[it].is_resident || !self.objects[it].types.is_empty()
                }
                _ => true,
            });
            // A data value may be held twice, whereas a part has one owner.
            for item in &mut items {
                if let Item::Object(held) = item {
                    *held = self.objects.for_writing(*held);
                }
            }
            values.push((property, items));
        }
        Ok(values)
    }

    fn property_of(&self, object: ObjectId, name: &str) -> Option<Property<'h>> {
        self.objects[object].types.iter().find_map(|class| class.property(name))
    }

    /// The objects of the run that a value refers to.
    fn transients(&self, value: &Value) -> Vec<ObjectId> {
        match value {
            Value::Reference(path) => Vec::from_iter(self.objects.transient(path)),
            Value::List(items) => items.iter().flat_map(|item| self.transients(item)).collect(),
            _ => Vec::new(),
        }
    }
}
