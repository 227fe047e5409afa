//! Whether a product will fit, found out before the memory is spent.
//!
//! A few lines can stand for any number of values: ten parts of ten parts, or a long list of long
//! lists. A forecast is an expansion that builds each kind of object once, and counts its repeats.

use hubwright_metamodel::{ElementId, Hub, Limit, Result};
use rustc_hash::FxHashMap;

use super::expand::Expansion;
use super::{NodeId, Product};

/// What becomes of the repeats in an expansion.
pub(super) enum Repeats {
    /// They are built. A forecast is made once there are this many nodes.
    BuiltUpTo(usize),
    Counted(Forecast),
}

#[derive(Default)]
pub(super) struct Forecast {
    /// The nodes below an object, by its class and the instances that give it values.
    sizes: FxHashMap<Vec<ElementId>, usize>,
    /// The nodes that were not built.
    skipped: usize,
}

impl Repeats {
    /// A product that is not much larger than its hub needs no forecast.
    pub(super) fn at_first(hub: &Hub) -> Self {
        Self::BuiltUpTo(100_000 + 8 * hub.id_bound())
    }

    /// Nor does a small addition to one that exists.
    pub(super) fn beyond(product: &Product) -> Self {
        Self::BuiltUpTo(100_000 + product.id_bound())
    }
}

impl Product {
    /// Fails if a node would take it to this many nodes, and that is too many.
    pub(super) fn check_size(&self, size: usize, id: NodeId) -> Result<()> {
        if size <= Limit::Values.get() {
            return Ok(());
        }
        let node = self.node(id);
        let message = format!("`{}` takes the model past {} values", node.path(), Limit::Values);
        let place = node.place().or_else(|| node.property()?.place());
        Err(Limit::Values.error(message).at(place).into())
    }
}

impl Expansion<'_> {
    fn size(&self) -> usize {
        match &self.repeats {
            Repeats::Counted(forecast) => self.product.records.len() + forecast.skipped,
            Repeats::BuiltUpTo(_) => self.product.records.len(),
        }
    }

    /// Fails if a node's children, or the product that is growing from here on, cannot be held.
    pub(super) fn make_room(&mut self, id: NodeId, children: usize) -> Result<()> {
        let size = self.size().saturating_add(children);
        self.product.check_size(size, id)?;
        if matches!(self.repeats, Repeats::BuiltUpTo(bound) if size > bound) {
            self.repeats = Repeats::BuiltUpTo(usize::MAX);
            let (hub, repeats) =
                (self.product.hub().clone(), Repeats::Counted(Forecast::default()));
            Expansion::new(&hub, repeats).objects()?;
        }
        Ok(())
    }

    /// Builds an object. A forecast only counts one whose `key` it has met.
    pub(super) fn once(
        &mut self,
        id: NodeId,
        key: impl Iterator<Item = ElementId>,
        build: impl FnOnce(&mut Self) -> Result<()>,
    ) -> Result<()> {
        let Repeats::Counted(forecast) = &self.repeats else { return build(self) };
        let (key, before) = (key.collect(), self.size());
        if let Some(&size) = forecast.sizes.get(&key) {
            return self.skip(id, size);
        }
        build(self)?;
        let size = self.size() - before;
        if let Repeats::Counted(forecast) = &mut self.repeats {
            forecast.sizes.insert(key, size);
        }
        Ok(())
    }

    /// Gives a list `length` items, and has each built. Those after the `given`
    /// ones are all alike, so a forecast builds only one of them.
    pub(super) fn items(
        &mut self,
        id: NodeId,
        length: usize,
        given: usize,
        mut build: impl FnMut(&mut Self, usize, NodeId) -> Result<()>,
    ) -> Result<()> {
        let is_forecast = matches!(self.repeats, Repeats::Counted(_));
        let built = if is_forecast { length.min(given + 1) } else { length };
        let fields = std::iter::repeat_n(self.product.records[id.index()].field, built);
        let mut last = 0;
        for (index, child) in self.add_children(id, fields)?.enumerate() {
            let before = self.size();
            build(self, index, NodeId(child))?;
            last = 1 + self.size() - before;
        }
        if built < length { self.skip(id, last.saturating_mul(length - built)) } else { Ok(()) }
    }

    fn skip(&mut self, id: NodeId, nodes: usize) -> Result<()> {
        self.make_room(id, nodes)?;
        if let Repeats::Counted(forecast) = &mut self.repeats {
            forecast.skipped += nodes;
        }
        Ok(())
    }
}
