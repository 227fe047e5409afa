//! Making room for one more node in a product that is being amended.
//!
//! The roots come first and siblings are contiguous, so what is in the way moves to the end. A list
//! then takes twice the room it needs, like a `Vec`.

use hubwright_metamodel::Path;
use rustc_hash::FxHashMap;

use crate::product::expand::blank;
use crate::product::{Body, Kind, Node, NodeId, Product};

#[derive(Default)]
pub(super) struct Room {
    /// For each list that has spare records, where they end.
    ends: FxHashMap<NodeId, u32>,
    /// The references to each object, and some that no longer are.
    referrers: FxHashMap<NodeId, Vec<NodeId>>,
}

impl Room {
    /// A blank root.
    pub(super) fn add_root(&mut self, product: &mut Product, path: Path) -> NodeId {
        let id = NodeId(product.root_paths.len() as u32);
        if let Some(owner) = product.records.get(id.index()).and_then(|record| record.parent) {
            let children = product.records[owner.index()].children.clone();
            if (children.start..self.end(product, owner)).contains(&id.0) {
                self.move_children(product, owner, children.len());
            }
        }
        match product.records.get_mut(id.index()) {
            Some(record) => *record = blank(None, 0),
            None => product.records.push(blank(None, 0)),
        }
        product.named.insert(path.clone(), id);
        product.root_paths.push(path);
        id
    }

    /// A blank item at the end of a list.
    pub(super) fn add_item(&mut self, product: &mut Product, list: NodeId) -> NodeId {
        let children = product.records[list.index()].children.clone();
        if children.end == self.end(product, list) {
            self.move_children(product, list, 2 * children.len() + 1);
        }
        let children = &mut product.records[list.index()].children;
        children.end += 1;
        NodeId(children.end - 1)
    }

    pub(super) fn note_reference(&mut self, reference: Node) {
        if let Some(target) = reference.target() {
            self.referrers.entry(target.id()).or_default().push(reference.id());
        }
    }

    /// Gives up a list's spare records.
    pub(super) fn forget(&mut self, list: NodeId) {
        self.ends.remove(&list);
    }

    fn end(&self, product: &Product, owner: NodeId) -> u32 {
        self.ends.get(&owner).copied().unwrap_or(product.records[owner.index()].children.end)
    }

    fn move_children(&mut self, product: &mut Product, owner: NodeId, capacity: usize) {
        let (start, records) = (product.records.len(), &mut product.records);
        let (old, field) = (records[owner.index()].children.clone(), records[owner.index()].field);
        records.extend_from_within(old.start as usize..old.end as usize);
        let new = start as u32..records.len() as u32;
        records.resize(start + capacity, blank(Some(owner), field));
        records[owner.index()].children = new.clone();
        self.ends.insert(owner, records.len() as u32);
        old.zip(new).for_each(|(old, new)| self.renumber(product, NodeId(old), NodeId(new)));
    }

    /// Mends all that names a node whose record has moved.
    fn renumber(&mut self, product: &mut Product, old: NodeId, new: NodeId) {
        let start = product.records[new.index()].children.start;
        let end = self.ends.get(&old).copied().unwrap_or(self.end(product, new));
        (start..end).for_each(|child| product.records[child as usize].parent = Some(new));
        rekey(&mut self.ends, old, new);
        rekey(&mut product.formulas, old, new);
        rekey(&mut product.places, old, new);
        product.solids.renumber(old, new);
        match product.node(new).kind() {
            Kind::Reference => self.note_reference(product.node(new)),
            Kind::Object => self.renumber_object(product, old, new),
            Kind::List | Kind::Leaf => {}
        }
    }

    fn renumber_object(&mut self, product: &mut Product, old: NodeId, new: NodeId) {
        let mend = |id: Option<&mut NodeId>| id.filter(|id| **id == old).map(|id| *id = new);
        for node in product.node(new).descendants().map(Node::id).collect::<Vec<_>>() {
            mend(product.formulas.get_mut(&node));
        }
        if let Some(instance) = product.node(new).instance() {
            let (id, name) = (instance.id(), instance.name().to_owned());
            let root = product.node(new).root().id();
            mend(product.objects.get_mut(&id));
            mend(product.named.get_mut(&Path::default().with(&*name)));
            mend(product.namesakes.get_mut(&(root, name.as_str().into())).and_then(Option::as_mut));
        }
        if product.originals.remove(&old) {
            product.originals.insert(new);
        }
        rekey(&mut self.referrers, old, new);
        for referrer in self.referrers.get(&new).into_iter().flatten() {
            if let Body::Reference(target) = &mut product.records[referrer.index()].body {
                mend(target.as_mut());
            }
        }
    }
}

pub(crate) fn rekey<T>(map: &mut FxHashMap<NodeId, T>, old: NodeId, new: NodeId) {
    if let Some(value) = map.remove(&old) {
        map.insert(new, value);
    }
}
