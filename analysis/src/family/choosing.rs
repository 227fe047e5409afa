//! Writes one choice into a hub: the value of an option, or what a component is.

use hubwright_metamodel::uml::{Class, Holder, Instance, Property};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Path, Place, Report, Result, Value,
};
use hubwright_profiles::family as profile;

use super::cast::candidate_classes;
use super::marks::is_optional;
use crate::{Kind, Node, Product};

/// The class that an open part is to be of.
pub struct PartChoice {
    /// The instance that it lies in.
    pub anchor: ElementId,
    /// Its path from there.
    pub path: Path,
    class: Option<ElementId>,
}

/// Where elements go that a variant does not have. They stay readable there for their bindings.
#[derive(Default)]
pub(super) struct Attic(Option<ElementId>);

/// Gives options and open components values, one after another.
#[derive(Default)]
pub struct Chooser {
    /// Of the hub with the parts as they are, but perhaps with earlier values.
    product: Option<Product>,
}

impl Chooser {
    /// Gives one a value, which may be as a person typed it, and says whether the path is one. The
    /// parts on the way get the classes that their cases give them.
    pub fn choose(
        &mut self,
        hub: &mut Hub,
        path: &Path,
        value: &Value,
        place: Option<Place>,
    ) -> Result<bool> {
        // A path through a reference may lead elsewhere by now.
        let is_direct = |product: &Product| product.get(path).is_some_and(|it| it.path() == *path);
        let expand = |hub: &Hub| Product::of(hub.clone(), &mut Report::default());
        let mut product = self.product.take().filter(is_direct).map_or_else(|| expand(hub), Ok)?;
        if product.get(path).is_none() {
            follow_cases(hub, path)?;
            product = expand(hub)?;
        }
        let is_part = product.get(path).and_then(Node::property).is_some_and(Property::is_part);
        let is_choice = choose(hub, &product, path, value, place)?;
        self.product = (!is_part).then_some(product);
        Ok(is_choice)
    }
}

fn choose(
    hub: &mut Hub,
    product: &Product,
    path: &Path,
    value: &Value,
    place: Option<Place>,
) -> Result<bool> {
    let Some((node, property)) = product.get(path).and_then(|it| Some((it, it.property()?))) else {
        return Ok(false);
    };
    if let Some(choice) = PartChoice::of(node, value)? {
        let holder = hub.ensure_holder(choice.anchor, &choice.path)?;
        Attic::default().set_class(hub, holder, choice.class, false)?;
        return Ok(true);
    }
    let is_open = profile::select(property).is_some() && node.kind() == Kind::Reference;
    if !is_open && profile::option(property)?.is_none() {
        return Ok(false);
    }
    let holder = holder_of(hub, node)?;
    let value = if is_open && is_none(node, value) { &Value::Unknown } else { value };
    let value = hub
        .holder(holder)
        .accept_typed(value)
        .map_err(|failure| failure.map(|it| about(node, it)))?;
    hub.give(holder, &value, place).map(|()| true)
}

impl PartChoice {
    /// What a value means for a part that has `@select`; `None` for any other node.
    pub fn of(node: Node, value: &Value) -> Result<Option<Self>> {
        let family = node.product().family().unwrap_or(node.product().hub());
        let property = node.property().and_then(|it| family.element(it.id()).view::<Property>());
        let property = property.filter(|it| it.is_part() && node.kind() != Kind::List);
        let Some((property, among)) = property.and_then(|it| Some((it, profile::select(it)?)))
        else {
            return Ok(None);
        };
        let (classes, name) = (candidate_classes(property, &among)?, super::spelled(value));
        let class = classes.iter().find(|class| class.name() == name).map(|class| class.id());
        if class.is_none() && value.is_known() && !is_none(node, value) {
            let names: Vec<_> = classes.iter().map(|class| class.name()).collect();
            let error = Diagnostic::error(format!("`{name}` is none of its candidates"))
                .suggest(&name, &names);
            let some = names[..names.len().min(12)].join("`, `");
            return Err(about(node, error)
                .hint(format!("those are classes such as `{some}`"))
                .into());
        }
        let (anchor, path) = route(node)?;
        Ok(Some(Self { anchor, path, class }))
    }

    /// Writes it into a model for good, and returns its holder. The options of the old part go
    /// with it, but any other value that the new one cannot hold is an error.
    pub fn save(&self, hub: &mut Hub) -> Result<ElementId> {
        let (holder, mut attic) = (hub.ensure_holder(self.anchor, &self.path)?, Attic::default());
        let path = hub.holder(holder).path();
        if let Some(&slot) = attic.set_class(hub, holder, self.class, false)?.first() {
            return Err(Diagnostic::error(format!(
                "`{path}` cannot change without losing this value"
            ))
            .at(hub.element(slot).place())
            .hint("move it into the class that it is for, or take it out")
            .into());
        }
        // What is still attached to a package would be written back as new.
        let gone: Vec<_> =
            attic.0.iter().flat_map(|&it| hub.element(it).children()).map(Element::id).collect();
        gone.into_iter().for_each(|element| hub.remove(element));
        Ok(holder)
    }
}

fn is_none(node: Node, value: &Value) -> bool {
    value.text() == Some("none") && is_optional(node)
}

fn about(node: Node, diagnostic: Diagnostic) -> Diagnostic {
    Diagnostic { message: format!("`{}`: {}", node.path(), diagnostic.message), ..diagnostic }
}

/// States the class of each part on the way to a path that its cases decide.
fn follow_cases(hub: &mut Hub, path: &Path) -> Result<()> {
    let product = super::variant(hub.clone().into(), &mut Report::default())?;
    for length in 1..path.steps().len() {
        let Ok(node) = product.find(&path.steps()[..length].iter().cloned().collect()) else {
            continue;
        };
        let property = node.property().and_then(|it| hub.element(it.id()).view::<Property>());
        if node.kind() == Kind::Object && property.is_some_and(profile::has_cases) {
            let holder = holder_of(hub, node)?;
            Attic::default().set_class(hub, holder, node.class().map(|class| class.id()), true)?;
        }
    }
    Ok(())
}

/// The slot of a node, in a hub that its product's is a clone of.
pub(super) fn holder_of(hub: &mut Hub, node: Node) -> Result<ElementId> {
    let (anchor, path) = route(node)?;
    hub.ensure_holder(anchor, &path)
}

/// The nearest instance around a node that has a name or is part of nothing, and the path from it.
fn route(node: Node) -> Result<(ElementId, Path)> {
    let is_anchor = |up: &Node| {
        up.kind() == Kind::Object
            && (up.parent().is_none() || up.instance().is_some_and(|it| !it.name().is_empty()))
    };
    let anchor = node.ancestors().skip(1).find(is_anchor).unwrap_or(node);
    let element = anchor.instance().map(|it| it.id()).or(anchor.class().map(|it| it.id()));
    let element = element
        .ok_or_else(|| Diagnostic::error(format!("`{}` lies in no instance", node.path())))?;
    Ok((element, node.path_from(anchor)))
}

impl Attic {
    /// Makes a holder's part one of a class, or none. Returns the slots that went with the old
    /// part, but for its options and open components.
    pub(super) fn set_class(
        &mut self,
        hub: &mut Hub,
        holder: ElementId,
        class: Option<ElementId>,
        keeps_choices: bool,
    ) -> Result<Vec<ElementId>> {
        let old = hub.holder(holder).instance();
        if class.is_some() && old.and_then(Instance::class).map(|it| it.id()) == class {
            return Ok(Vec::new());
        }
        let new = class.filter(|_| old.is_none_or(|old| old.name().is_empty()));
        let new = new.and_then(|class| hub.element(class).view::<Class>());
        let (mut kept, mut gone, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
        for slot in old.iter().flat_map(|old| old.slots()) {
            let is_choice = slot.property().is_some_and(profile::is_marked);
            let property = slot.property().and_then(|old| new?.property(old.path_name()));
            match property.filter(|_| keeps_choices || !is_choice) {
                Some(property) => kept.push((slot.id(), property.id())),
                None => {
                    gone.push(slot.id());
                    dropped.extend((!is_choice).then_some(slot.id()));
                }
            }
        }
        if new.is_none() {
            self.empty(hub, holder, &Value::Unknown)?;
        } else {
            gone.into_iter().for_each(|slot| self.take(hub, slot));
            kept.into_iter()
                .for_each(|(slot, property)| hub.set(slot, Feature::DefiningFeature, property));
        }
        if let Some(class) = class {
            let spec = hub.ensure_whole(holder);
            let part = hub.ensure_part(spec, class);
            hub.set(part, Feature::Classifier, class);
        }
        Ok(dropped)
    }

    /// Gives a holder no value or an empty list, and takes the parts that it had.
    pub(super) fn empty(
        &mut self,
        hub: &mut Hub,
        holder: ElementId,
        nothing: &Value,
    ) -> Result<()> {
        parts_within(hub.element(holder)).into_iter().for_each(|part| self.take(hub, part));
        hub.give(holder, nothing, None)
    }

    /// Takes an instance or a slot, with all the parts in it.
    fn take(&mut self, hub: &mut Hub, element: ElementId) {
        let attic = *self.0.get_or_insert_with(|| {
            let package = hub.add_root(Metaclass::Package);
            hub.make_library(package);
            package
        });
        let mut open = vec![element];
        while let Some(element) = open.pop() {
            if hub.element(element).is_in_library() {
                continue;
            }
            open.extend(parts_within(hub.element(element)));
            if hub.element(element).is_a(Metaclass::Slot) {
                let owner = hub.add_packaged(attic, Metaclass::InstanceSpecification, "");
                hub.reparent(element, owner, Feature::Slot);
            } else {
                hub.reparent(element, attic, Feature::PackagedElement);
            }
        }
    }
}

/// The instances that the values within an element hold as parts, and that nothing else holds.
fn parts_within(element: Element) -> Vec<ElementId> {
    let is_part =
        |value: &Element| value.view().and_then(Holder::property).is_some_and(Property::is_part);
    let parts =
        element.descendants().filter(is_part).filter_map(|it| it.reference(Feature::Instance));
    parts.filter(|part| part.users_through(Feature::Instance).len() == 1).map(Element::id).collect()
}
