//! Following a small change to the hub without expanding everything anew.
//!
//! The result has the tree and the given values of a fresh expansion, but other ids. A change that
//! could reach beyond its own node is refused, and the product must then be thrown away.

mod room;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use hubwright_metamodel::uml::{Class, Held, Holder, Instance};
use hubwright_metamodel::{Element, ElementId, Hub, Metaclass, Path, Step};
use hubwright_profiles::apm;
use room::Room;
pub(crate) use room::rekey;
use rustc_hash::{FxHashMap, FxHashSet};

use super::expand::{Expansion, blank};
use super::forecast::Repeats;
use super::layer::Layer;
use super::{Body, Holds, Kind, Node, NodeId, Product};

/// What it takes to amend one product, change after change.
pub struct Amender {
    layouts: FxHashMap<ElementId, u32>,
    room: Room,
    /// The steps in the references that are written as paths.
    followed: FxHashSet<Step>,
    /// Whether a reference may come or go in one object because of a change to another.
    has_inverses: bool,
}

/// What is said about a node, as its expansion would come to it.
#[derive(Default)]
struct Site<'h> {
    /// Each with the object whose names it uses.
    holders: Vec<(Element<'h>, NodeId)>,
    level: usize,
    depth: usize,
}

impl Amender {
    /// `None` for a product that is more than its instances expanded: one of a family, or with
    /// links, SysML's contexts or lists that solving has lengthened.
    pub fn of(product: &Product) -> Option<Self> {
        let mut has_inverses = false;
        for property in product.hub.all::<Class>().flat_map(Class::own_properties) {
            apm::Link::of(property).ok()?.is_none().then_some(())?;
            has_inverses |= super::inverse::marked(property).is_some();
        }
        let is_plain = product.origin.is_none() && product.switches.is_none();
        if !is_plain || product.is_lengthened || product.roots().any(|it| it.instance().is_none()) {
            return None;
        }
        let layouts = product.layouts.iter().zip(0..).map(|(layout, at)| (layout.class, at));
        let (layouts, (room, followed)) = (layouts.collect(), Default::default());
        let mut amender = Self { layouts, room, followed, has_inverses };
        product.roots().for_each(|root| amender.note_references(root));
        Some(amender)
    }

    /// The product's hub. Tell the amender of each change to it.
    pub fn hub_of(product: &mut Product) -> &mut Hub {
        Arc::make_mut(&mut product.hub)
    }

    /// Expands a new top-level instance, whose name no other has.
    pub fn add_instance(&mut self, product: &mut Product, instance: ElementId) -> Option<()> {
        let name = Step::from(product.hub.element(instance).name());
        (!self.has_inverses && !self.followed.contains(&name)).then_some(())?;
        let id = self.room.add_root(product, Path::default().with(name));
        self.expand(product, |expansion| {
            let instance = expansion.hub.element(instance).view::<Instance>()?;
            expansion.object(id, instance.class()?, &[(instance, id)], 0).ok()
        })?;
        self.note_references(product.node(id));
        Some(())
    }

    /// Expands what is now at a path where no part was, or one past the end of a list.
    pub fn replace(&mut self, product: &mut Product, path: &Path) -> Option<()> {
        let id = match path.steps().split_last()? {
            (&Step::Index(index), list) => {
                let list = product.get(&list.iter().cloned().collect())?;
                match list.item(index) {
                    Some(item) => self.replaceable(item)?,
                    None if list.kind() == Kind::List && index == list.children().len() => {
                        let list = list.id();
                        self.room.add_item(product, list)
                    }
                    None => return None,
                }
            }
            _ => self.replaceable(product.get(path)?)?,
        };
        let node = product.node(id);
        (node.scalar().is_some() || !self.has_inverses).then_some(())?;
        for old in node.descendants().map(Node::id).collect::<Vec<_>>() {
            product.formulas.remove(&old);
            self.room.forget(old);
        }
        let record = &mut product.records[id.index()];
        *record = blank(record.parent, record.field);
        self.expand(product, |expansion| {
            let Site { holders, level, depth } = expansion.site(id)?;
            expansion.plain(id, level, &layers(&holders), depth).ok()
        })?;
        self.note_references(product.node(id));
        Some(())
    }

    /// Takes note of the instances that the hub has gained on the way to a part, and for it.
    pub fn identify(&mut self, product: &mut Product, path: &Path) -> Option<()> {
        let object = product.get(path).filter(|node| node.kind() == Kind::Object)?.id();
        self.expand(product, |expansion| {
            let site = expansion.site(object)?;
            expansion.identify(object, &site).map(drop)
        })
    }

    /// A node on which nothing else rests, and that has had nothing but its expansion.
    fn replaceable(&self, node: Node) -> Option<NodeId> {
        let product = node.product();
        let is_plain = |node: Node| {
            node.kind() != Kind::Object
                && !product.places.contains_key(&node.id())
                && !product.solids.has_mesh(node.id())
        };
        let is_followed =
            node.scalar().is_none() && self.followed.contains(&node.property()?.path_name().into());
        (!is_followed && node.descendants().all(is_plain)).then(|| node.id())
    }

    fn expand(
        &mut self,
        product: &mut Product,
        work: impl FnOnce(&mut Expansion) -> Option<()>,
    ) -> Option<()> {
        let hub = product.hub.clone();
        let mut expansion = Expansion::new(&hub, Repeats::beyond(product));
        expansion.defaults.resize(product.fields.len(), Vec::new());
        std::mem::swap(&mut expansion.product, product);
        std::mem::swap(&mut expansion.earlier_layouts, &mut self.layouts);
        let done = work(&mut expansion);
        let mut open = expansion.references.iter().map(|waiting| waiting.0).collect();
        let is_sound = done.is_some()
            && expansion.resolve_rounds(&mut open).is_empty()
            && expansion.errors.diagnostics().is_empty();
        (*product, self.layouts) = (expansion.product, expansion.earlier_layouts);
        self.layouts.extend(expansion.layouts);
        is_sound.then_some(())
    }

    fn note_references(&mut self, top: Node) {
        for reference in top.descendants().filter(|node| node.kind() == Kind::Reference) {
            self.room.note_reference(reference);
            let written = reference.spec().filter(|it| it.is_a(Metaclass::OpaqueExpression));
            let path = written.and_then(|spec| spec.code()?.0.expression().ok()?.as_path());
            self.followed.extend(path.iter().flat_map(Path::steps).cloned());
        }
    }
}

impl<'h> Expansion<'h> {
    /// Goes down to a node, and brings those above it up to date with the hub's new slots and parts.
    fn site(&mut self, id: NodeId) -> Option<Site<'h>> {
        let node = self.product.node(id);
        (!node.may_be_copied()).then_some(())?;
        let way: Vec<_> = node.ancestors().map(Node::id).collect();
        way.windows(2).rev().try_fold(Site::default(), |site, pair| {
            match self.product.records[pair[1].index()].body {
                Body::Object(layout) => self.member_site(pair[1], layout, &site, pair[0]),
                _ => self.item_site(pair[1], site, pair[0]),
            }
        })
    }

    fn member_site(
        &mut self,
        object: NodeId,
        layout: u32,
        site: &Site<'h>,
        member: NodeId,
    ) -> Option<Site<'h>> {
        let instances = self.identify(object, site)?;
        let layout = &self.product.layouts[layout as usize];
        // A slot may go by the name that a redefinition has replaced.
        (layout.positions.len() == layout.fields.len()).then_some(())?;
        let field = &self.product.fields[self.product.records[member.index()].field as usize];
        let slots = instances.into_iter().filter_map(|(instance, scope)| {
            let scope = if instance.name().is_empty() { scope } else { object };
            Some((*instance.slot(&field.name)?, scope))
        });
        let property = self.hub.element(field.property).view::<Holder>()?.property()?;
        let defaults = property.redefinitions().into_iter().map(|found| (*found, object));
        Some(Site { holders: slots.chain(defaults).collect(), level: 0, depth: site.depth + 1 })
    }

    fn item_site(&mut self, list: NodeId, site: Site<'h>, item: NodeId) -> Option<Site<'h>> {
        let index = (item.0 - self.product.records[list.index()].children.start) as usize;
        let (mut holders, mut spec) = (Vec::new(), None);
        for (holder, scope) in site.holders {
            match holder.view::<Holder>()?.held() {
                Held::Nothing => {}
                Held::Whole(_) => return None,
                Held::Items(items) => {
                    spec.get_or_insert(holder.id());
                    holders.extend(items.get(index).map(|found| (*found, scope)));
                }
            }
        }
        self.product.records[list.index()].spec = spec;
        Some(Site { holders, level: site.level + 1, ..site })
    }

    /// The instances that an object is made from. The first may be new.
    fn identify(&mut self, id: NodeId, site: &Site<'h>) -> Option<Vec<(Instance<'h>, NodeId)>> {
        let (hub, record) = (self.hub, self.product.records[id.index()].clone());
        let known = record.spec.and_then(|spec| hub.element(spec).view::<Instance>());
        if record.parent.is_none() {
            return Some(vec![(known?, id)]);
        }
        let Holds::Parts { class, .. } = self.product.fields[record.field as usize].holds else {
            return None;
        };
        let instances = self.instances(id, hub.element(class).view()?, &layers(&site.holders));
        if let Some(&(first, _)) = instances.first().filter(|(first, _)| Some(*first) != known) {
            // References to a named one would lose it.
            let is_alike = first.class()?.id() == self.product.node(id).class()?.id();
            (is_alike && known.is_none_or(|old| old.name().is_empty())).then_some(())?;
            self.product.records[id.index()].spec = Some(first.id());
            self.product.objects.insert(first.id(), id);
        }
        Some(instances)
    }
}

fn layers<'h>(holders: &[(Element<'h>, NodeId)]) -> Vec<Layer<'h>> {
    holders.iter().filter_map(|&(holder, scope)| Layer::of(holder, scope)).collect()
}
