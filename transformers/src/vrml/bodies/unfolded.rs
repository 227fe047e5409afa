//! How many nodes a scene stands for, counted without visiting them.
//!
//! A few lines of `USE` or `PROTO` can stand for any number. Each node is sized once, and one in a
//! prototype's body as a sum over the prototype's fields.

use std::collections::BTreeMap;

use hubwright_metamodel::{Failure, Limit, Place, Report, Result};
use rustc_hash::FxHashMap;

use super::occurrence::definition;
use crate::vrml::syntax::{Data, Field, Kind, NodeId, Statement};
use crate::vrml::world::World;

/// Refuses one of a world's files if it stands for too many nodes.
pub(super) fn check(world: &World, file: usize) -> Result<()> {
    Count { world, sizes: FxHashMap::default(), depth: 0, points: 0 }.file(file).map(drop)
}

pub(super) fn too_many(place: Option<Place>) -> Failure {
    let message = format!("the scene unfolds to more than {} nodes", Limit::SceneNodes);
    Limit::SceneNodes.error(message).at(place).into()
}

pub(super) fn check_points(points: usize, place: Option<Place>) -> Result<()> {
    if points <= Limit::ScenePoints.get() {
        return Ok(());
    }
    let message = format!("the scene unfolds to more than {} points", Limit::ScenePoints);
    Err(Limit::ScenePoints.error(message).at(place).into())
}

#[derive(Clone, Default)]
struct Size<'w> {
    nodes: f64,
    /// How often each field of the enclosing prototype is shown.
    fields: BTreeMap<&'w str, f64>,
}

impl<'w> Size<'w> {
    fn add(&mut self, other: &Self, times: f64) {
        self.nodes += other.nodes * times;
        for (name, count) in &other.fields {
            *self.fields.entry(name).or_default() += count * times;
        }
    }
}

struct Count<'w> {
    world: &'w World,
    sizes: FxHashMap<(usize, NodeId), Size<'w>>,
    depth: usize,
    /// Those of the extrusions that state their own section and spine. Each is made only once.
    points: usize,
}

impl<'w> Count<'w> {
    fn file(&mut self, file: usize) -> Result<Size<'w>> {
        let statements = &self.world.files[file].document.statements;
        self.nodes(file, statements.iter().filter_map(Statement::node))
    }

    fn nodes(&mut self, file: usize, ids: impl Iterator<Item = NodeId>) -> Result<Size<'w>> {
        let mut sum = Size::default();
        for id in ids {
            sum.add(&self.node(file, id)?, 1.0);
            if sum.nodes > Limit::SceneNodes.get() as f64 {
                return Err(too_many(self.world.files[file].document[id].place.clone()));
            }
        }
        Ok(sum)
    }

    /// A node in itself, or too deep, counts as nothing here. The walk refuses those.
    fn node(&mut self, file: usize, id: NodeId) -> Result<Size<'w>> {
        if let Some(known) = self.sizes.get(&(file, id)) {
            return Ok(known.clone());
        } else if self.depth > 2 * Limit::SceneDepth.get() {
            return Ok(Size::default());
        }
        self.sizes.insert((file, id), Size::default());
        self.depth += 1;
        let size = self.unknown_node(file, id)?;
        self.depth -= 1;
        self.sizes.insert((file, id), size.clone());
        Ok(size)
    }

    fn unknown_node(&mut self, file: usize, id: NodeId) -> Result<Size<'w>> {
        let (world, document) = (self.world, &self.world.files[file].document);
        let (node, mut size) = (&document[id], Size { nodes: 1.0, ..Size::default() });
        if let Kind::Prototype(prototype) = node.kind {
            let found = definition(world, file, &document[prototype], &mut Report::default());
            let Some((home, prototype, body)) = found else { return Ok(size) };
            let body = self.nodes(home, body.iter().filter_map(Statement::node).take(1))?;
            size.nodes += body.nodes;
            for (name, times) in body.fields {
                let find = |fields: &'w [Field]| fields.iter().find(|field| field.name == name);
                let default = || Some((home, find(&prototype.interface)?));
                if let Some((file, field)) =
                    find(&node.fields).map(|it| (file, it)).or_else(default)
                {
                    size.add(&self.field(file, field)?, times);
                }
            }
            return Ok(size);
        }
        if node.is("Extrusion") {
            let length = |name: &str| {
                let field = node.fields.iter().find(|field| field.name == name);
                field.map_or(0, |field| field.data.numbers().len())
            };
            let own = (length("crossSection") / 2).saturating_mul(length("spine") / 3);
            self.points = self.points.saturating_add(own);
            check_points(self.points, node.place.clone())?;
        }
        for field in &node.fields {
            let is_address = node.is("Inline") || node.is("WWWInline");
            let inner = match world.find(file, field.data.texts()).filter(|_| is_address) {
                Some((inlined, _)) => self.file(inlined)?,
                None => self.field(file, field)?,
            };
            size.add(&inner, 1.0);
        }
        Ok(size)
    }

    fn field(&mut self, file: usize, field: &'w Field) -> Result<Size<'w>> {
        match &field.data {
            Data::Is(name) => Ok(Size { nodes: 0.0, fields: [(name.as_str(), 1.0)].into() }),
            data => self.nodes(file, data.nodes()),
        }
    }
}
