//! Creating, linking and deleting: what the model allows, and the changes that each comes to.

use std::cmp::Reverse;
use std::sync::Arc;

use hubwright_activities::{Move, Reshape};
use hubwright_analysis::{Kind, Node, NodeId, Product};
use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::uml::{Class, Property, Type};
use hubwright_metamodel::{Diagnostic, Failure, Feature, Metaclass, Path, Result, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Change;
use super::layer::as_item;
use crate::Workspace;
use crate::setting::about;
use crate::sketch::Sketch;

/// Where a new instance goes.
pub(super) enum Home<'a> {
    /// At the top of the model, with this name or else one like `segment3`.
    Top(Option<&'a str>),
    /// Into this part, or list of parts.
    Part(&'a Path),
}

/// Changes, and how they move what is there.
#[derive(Default)]
struct Plan {
    changes: Vec<Change>,
    moves: Vec<Move>,
}

impl Workspace {
    /// Changes the model's structure for the activity named `rule`. Returns what it created.
    pub(crate) fn grow(&mut self, change: Reshape, rule: &str) -> Result<Option<Path>> {
        let mut plan = Plan::default();
        let (product, _) = self.sketch()?;
        match change {
            Reshape::Create(class) => {
                return self.create_instance(&class, Home::Top(None), &[], rule).map(Some);
            }
            Reshape::Link { holder, index, target } => {
                plan.link(product.find(&holder)?, index, object(product, &target)?)?
            }
            Reshape::Unlink(path) => plan.remove(product, &[product.find(&path)?])?,
            Reshape::Delete(path) => plan.remove(product, &[object(product, &path)?])?,
        }
        self.carry_out(plan, Some(rule)).map(|()| None)
    }

    /// Takes away the instances and references at these paths in one change of the model.
    pub(super) fn take_away(&mut self, paths: &[Path], rule: &str) -> Result<()> {
        if paths.is_empty() {
            return Ok(());
        }
        let (mut plan, product) = (Plan::default(), self.sketch()?.0);
        let nodes: Vec<_> = paths.iter().map(|path| product.find(path)).collect::<Result<_>>()?;
        plan.remove(product, &nodes)?;
        self.carry_out(plan, Some(rule))
    }

    /// Makes an instance with values for some of its properties, and returns its path.
    pub(super) fn create_instance(
        &mut self,
        class: &str,
        home: Home,
        values: &[(Arc<str>, Value)],
        rule: &str,
    ) -> Result<Path> {
        let (product, Sketch { directory, .. }) = self.sketch()?;
        let class = directory.class(product.hub(), class)?;
        if class.is_abstract() {
            let error = Diagnostic::error(format!("`{}` is abstract", class.name()));
            return Err(error.hint("create one of its subclasses").into());
        }
        let mut plan = Plan::default();
        let path = match home {
            Home::Top(Some("")) => {
                return Err(Diagnostic::error("an instance's name is not empty").into());
            }
            Home::Top(Some(name)) => Path::default().with(name),
            Home::Top(None) => Path::default().with(&*directory.free_name(class)),
            Home::Part(holder) => {
                let holder = product.find(holder)?;
                if !holding(holder, class)?.is_part() {
                    let message = format!("`{}` refers to instances, and owns none", holder.path());
                    return Err(Diagnostic::error(message)
                        .hint("create one without it, and `link` that")
                        .into());
                }
                plan.make_room(holder, None)?
            }
        };
        plan.changes.push(Change::Create { create: path.clone(), of: name_of(*class) });
        // Plain values go in with it, so that the model is expanded once.
        let mut others = Vec::new();
        for (name, value) in values {
            let property = class.property(name).ok_or_else(|| class.no_such_property(name))?;
            let give = path.clone().with(&**name);
            match property.value_type() {
                Type::Class(_) => others.push((give, value)),
                _ => plan.changes.push(Change::Give { give, value: value.clone() }),
            }
        }
        self.carry_out(plan, Some(rule))?;
        others.into_iter().try_for_each(|(path, value)| self.give_in_run(&path, value))?;
        Ok(path)
    }

    /// Gives a value in the running activity's layer, if the source has no place for it. Says
    /// whether it did.
    pub(crate) fn give_grown(&mut self, path: &Path, value: &Value) -> Result<bool> {
        if self.lock.grown.is_empty() {
            return Ok(false);
        }
        let items =
            if let Value::List(items) = value { items } else { std::slice::from_ref(value) };
        let own = self.own_path(path)?;
        let mut is_grown = self.sketch()?.1.touched.overlaps(&own);
        for item in items {
            if let Value::Reference(target) = item {
                is_grown |= self.is_grown_object(target)?;
            }
        }
        if !is_grown {
            return Ok(false);
        }
        let (path, product, mut plan) = (own, self.sketch()?.0, Plan::default());
        let holder = product.get(&path).filter(|node| node.scalar().is_none());
        match (holder, value) {
            (None, _) => plan.changes.push(Change::Give { give: path, value: value.clone() }),
            (Some(holder), _) if holder.parent().is_none() => {
                return Err(Diagnostic::error(format!("`{path}` is an object, not a value")).into());
            }
            (Some(list), Value::List(items)) if list.kind() == Kind::List => {
                if list.property().is_some_and(Property::is_part)
                    && list.children().any(|it| it.spec().is_some())
                {
                    let error = Diagnostic::error(format!("`{path}` has parts already"));
                    return Err(error.hint("change it with `create`, `link` and `delete`").into());
                }
                plan.changes
                    .push(Change::Give { give: path.clone(), value: Value::List(Arc::default()) });
                for (index, item) in items.iter().enumerate() {
                    plan.put(list, path.clone().with(index), referent(product, item, &path)?)?;
                }
            }
            (Some(holder), Value::Unknown) if holder.target().is_none() => return Ok(true),
            (Some(holder), Value::Unknown) if holder.kind() != Kind::List => {
                plan.remove(product, &[holder])?
            }
            (Some(holder), _) if holder.kind() == Kind::List => {
                let message = format!("`{path}`: expected a list, found {}", value.describe());
                return Err(Diagnostic::error(message)
                    .hint("`link` adds one instance to a list")
                    .into());
            }
            (Some(holder), _) => plan.link(holder, None, referent(product, value, &path)?)?,
        }
        self.carry_out(plan, None).map(|()| true)
    }

    /// Whether the source has no such object, or has another at that path.
    fn is_grown_object(&mut self, path: &Path) -> Result<bool> {
        let path = self.own_path(path)?;
        Ok(self.sketch()?.1.touched.holds(&path))
    }

    fn carry_out(&mut self, Plan { changes, moves }: Plan, rule: Option<&str>) -> Result<()> {
        for moved in &moves {
            let bound = self.bound_paths()?;
            if let Some(path) =
                bound.iter().find(|path| moved.applied_to(path).as_ref() != Some(path))
            {
                let message =
                    format!("`{path}` is bound to a file, so a run cannot move or delete it");
                return Err(Diagnostic::error(message)
                    .hint("take its row or its binding away yourself")
                    .into());
            }
        }
        match moves.is_empty() && self.sketch_changes(&changes)? {
            true => self.record_changes(changes, rule).forget_overruled(),
            false => self.add_changes(changes, rule)?,
        }
        self.exports.outdate();
        self.growth.moves.extend(moves);
        Ok(())
    }

    fn bound_paths(&mut self) -> Result<Arc<[Path]>> {
        if self.growth.bound.is_none() && self.manifest.is_some() {
            let paths = self.rehearse(|workspace| {
                (workspace.follows_bindings, workspace.state) = (true, None);
                let keys = workspace.state()?.pulled.keys();
                Ok::<_, Failure>(keys.flat_map(str::parse).collect())
            });
            self.growth.bound = Some(paths?);
        }
        Ok(self.growth.bound.clone().unwrap_or_default())
    }
}

impl Plan {
    fn link(&mut self, holder: Node, index: Option<usize>, target: Node) -> Result<()> {
        let is_same = |item: Node| item.target() == Some(target);
        let is_unique =
            holder.property().is_some_and(|it| it.is_part() || it.flag(Feature::IsUnique));
        if is_same(holder)
            || holder.kind() == Kind::List && is_unique && holder.children().any(is_same)
        {
            return Ok(());
        }
        let place = self.make_room(holder, index)?;
        self.put(holder, place, target)
    }

    /// Puts an instance at a place in `holder` that is free.
    fn put(&mut self, holder: Node, place: Path, target: Node) -> Result<()> {
        let (from, class) = (target.path(), target.class().map(|class| (class, name_of(*class))));
        let Some((class, of)) = class else { return Ok(()) };
        let is_part = holding(holder, class)?.is_part();
        if is_part
            && (target.parent().is_some() || holder.root() == target || target.instance().is_none())
        {
            let message = format!("`{from}` cannot become a part of `{}`", holder.path());
            return Err(Diagnostic::error(message)
                .hint("a part has one owner, and does not contain that")
                .into());
        }
        let to = Move::path_after(&self.moves, &from);
        let to =
            to.ok_or_else(|| Diagnostic::error(format!("`{from}` is a part of what it replaces")))?;
        if is_part {
            self.pin_references(holder.product(), &[Move::Renamed(from.clone(), place.clone())]);
            self.moves.push(Move::Renamed(to.clone(), place.clone()));
            self.moves
                .extend(as_item(&to).map(|(class, index)| Move::Shifted(class, index + 1, -1)));
        }
        self.changes.push(Change::Link { link: place, to, of });
        Ok(())
    }

    /// The path of a free place in a property: its only one, or an item at `index` or at its end.
    fn make_room(&mut self, holder: Node, index: Option<usize>) -> Result<Path> {
        let path = holder.path();
        if holder.kind() != Kind::List {
            if holder.kind() == Kind::Object {
                self.drop_references(holder.product(), &FxHashSet::from_iter([holder.id()]));
                self.moves.push(Move::Gone(path.clone()));
            }
            return Ok(path);
        }
        // The items that only a lower bound has brought about are there to be filled.
        let length =
            holder.children().rposition(|item| item.spec().is_some()).map_or(0, |last| last + 1);
        if let Some(upper) =
            holder.property().and_then(|it| it.multiplicity().upper).filter(|&it| length >= it)
        {
            return Err(Diagnostic::error(format!("`{path}` holds at most {upper}")).into());
        }
        let Some(index) = index.filter(|&index| index < length) else {
            return Ok(path.with(length));
        };
        check_can_shift(holder)?;
        let moved = Move::Shifted(path.clone(), index, 1);
        self.pin_references(holder.product(), std::slice::from_ref(&moved));
        self.changes.push(Change::Insert { insert: path.clone().with(index) });
        self.moves.push(moved);
        Ok(path.with(index))
    }

    /// Takes away instances, parts or references.
    fn remove(&mut self, product: &Product, nodes: &[Node]) -> Result<()> {
        let doomed: FxHashSet<_> = nodes.iter().map(|node| node.id()).collect();
        let (mut paths, mut seen) = (Vec::new(), FxHashSet::default());
        for &node in nodes.iter().rev() {
            let goes_with_owner = node.parent().is_some_and(|owner| is_within(owner, &doomed));
            if !goes_with_owner && seen.insert(node.id()) {
                check_can_go(node)?;
                paths.push(node.path());
            }
        }
        // The deepest go first, and the last of a list, so that none moves one that is yet to go.
        paths.sort_by_cached_key(|it| {
            let is_root = product.get(it).is_some_and(|node| node.parent().is_none());
            (is_root, Reverse((it.steps().len(), as_item(it).map(|item| item.1))))
        });
        let shift = |(list, index): (Path, usize)| Move::Shifted(list, index + 1, -1);
        let first_gaps: FxHashMap<_, _> = paths.iter().filter_map(as_item).collect();
        self.pin_references(product, &first_gaps.into_iter().map(shift).collect::<Vec<_>>());
        self.drop_references(product, &doomed);
        let mut namesakes = FxHashMap::<&str, usize>::default();
        product.roots().filter_map(root_name).for_each(|it| *namesakes.entry(it).or_default() += 1);
        for mut path in paths {
            self.moves.push(Move::Gone(path.clone()));
            self.moves.extend(as_item(&path).map(shift));
            // Once its namesakes have gone, `P.x` is just `x`.
            if let Some(name) = product.get(&path).and_then(root_name)
                && let Some(left) = namesakes.get_mut(name)
            {
                *left -= 1;
                if *left == 0 {
                    path = Path::default().with(name);
                }
            }
            self.changes.push(Change::Remove { remove: path });
        }
        Ok(())
    }

    /// Takes away the references from elsewhere into some nodes, the last of a list first.
    fn drop_references(&mut self, product: &Product, doomed: &FxHashSet<NodeId>) {
        let dangles = |it: &Node| {
            it.kind() == Kind::Reference
                && it.target().is_some_and(|target| is_within(target, doomed))
                && !is_within(*it, doomed)
                && !is_derived(*it)
        };
        let paths: Vec<_> = product.nodes().filter(dangles).map(Node::path).collect();
        self.changes.extend(paths.into_iter().rev().map(|remove| Change::Remove { remove }));
    }

    /// Ties to its instance each reference that is written as a path which is about to change.
    fn pin_references(&mut self, product: &Product, moves: &[Move]) {
        let is_written = |node: &Node| {
            node.kind() == Kind::Reference
                && node.spec().is_some_and(|it| it.is_a(Metaclass::OpaqueExpression))
                && !is_derived(*node)
        };
        for reference in product.nodes().filter(is_written) {
            let Some((target, class)) = reference.target().zip(reference.class()) else { continue };
            let to = target.path();
            if moves.iter().any(|moved| moved.applied_to(&to).as_ref() != Some(&to)) {
                self.changes.push(Change::Link { link: reference.path(), to, of: name_of(*class) });
            }
        }
    }
}

/// The property of a node, which must be able to hold an instance of a class.
fn holding<'p>(holder: Node<'p>, class: Class) -> Result<Property<'p>> {
    let path = holder.path();
    let error = match holder.property().map(|property| (property, property.value_type())) {
        Some((property, Type::Class(wanted)))
            if class.lineage().iter().any(|it| it.id() == wanted.id()) =>
        {
            return Ok(property);
        }
        Some((_, Type::Class(wanted))) => {
            format!("`{path}` holds a `{}`, which a `{}` is not", wanted.name(), class.name())
        }
        Some(_) => format!("`{path}` holds no instances"),
        None => {
            let error =
                Diagnostic::error(format!("`{path}` is an instance, not one of its properties"));
            return Err(error
                .hint(format!("name the property that is to hold the `{}`", class.name()))
                .into());
        }
    };
    Err(Diagnostic::error(error).into())
}

/// The name of an instance that is no part, if it has one.
fn root_name(node: Node<'_>) -> Option<&str> {
    let instance = node.instance().filter(|_| node.parent().is_none())?;
    Some(instance.name()).filter(|name| !name.is_empty())
}

fn is_within(node: Node, tops: &FxHashSet<NodeId>) -> bool {
    node.ancestors().any(|above| tops.contains(&above.id()))
}

/// Whether a member is an `@inverse` that no file states, so that the hub has nothing of it.
pub(super) fn is_derived(member: Node) -> bool {
    let Some(property) = member.property() else { return false };
    let owner = member.ancestors().find(|above| above.kind() == Kind::Object);
    property.redefinitions().iter().any(|it| it.application("inverse").is_some())
        && owner.and_then(Node::instance).is_none_or(|it| it.slot(property.path_name()).is_none())
}

fn check_can_go(node: Node) -> Result<()> {
    let list = node.parent().filter(|parent| parent.kind() == Kind::List);
    let is_needed = match node.property() {
        Some(property) => list.is_none() && property.is_part() && property.multiplicity().lower > 0,
        None => node.instance().is_none(),
    };
    if is_needed || node.ancestors().any(|above| above.link().is_some()) {
        let error = Diagnostic::error(format!("the model cannot do without `{}`", node.path()));
        let hint = "only an instance, an item of a list and an optional part can go";
        return Err(error.hint(hint).into());
    }
    list.map_or(Ok(()), check_can_shift)
}

/// An item takes its defaults from the one in its position, so those have to stay where they are.
fn check_can_shift(list: Node) -> Result<()> {
    let has_defaults = list.property().and_then(Property::default_value).is_some_and(|default| {
        default.children().next().is_some() || !default.is_a(Metaclass::Expression)
    });
    if !has_defaults {
        return Ok(());
    }
    let error = Diagnostic::error(format!(
        "`{}` has items from its class, which keep their places",
        list.path()
    ));
    Err(error.hint("give those in the instance, or create them in the activity").into())
}

pub(super) fn object<'p>(product: &'p Product, path: &Path) -> Result<Node<'p>> {
    let found = product.find(path)?.target().filter(|found| found.kind() == Kind::Object);
    found.ok_or_else(|| Diagnostic::error(format!("`{path}` is not an instance")).into())
}

fn referent<'p>(product: &'p Product, value: &Value, holder: &Path) -> Result<Node<'p>> {
    let Value::Reference(path) = value else {
        let error = Diagnostic::error(format!("expected an instance, found {}", value.describe()));
        return Err(about(&holder.to_string(), error.into()));
    };
    object(product, path)
}
