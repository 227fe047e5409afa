//! The solids and meshes that a scene shows as it opens, in its own frame.

mod extrusion;
mod occurrence;
mod parts;
mod shapes;
mod unfolded;
mod vrml1;

use std::rc::Rc;

use glam::DAffine3;
use hubwright_analysis::geometry::{Body, Color, Scene, Shape};
use hubwright_metamodel::{Diagnostic, Limit, Report, Result};
use occurrence::Occurrence;
pub(crate) use parts::parts;
use rustc_hash::{FxHashMap, FxHashSet};

use super::syntax::{Kind, NodeId, Version};
use super::world::{self, World};

/// The bodies of one of a world's files.
pub(super) fn of(world: &World, file: usize, report: &mut Report) -> Result<Scene> {
    unfolded::check(world, file)?;
    let mut walk = Walk {
        world,
        report,
        scene: Scene::default(),
        shapes: FxHashMap::default(),
        told: FxHashSet::default(),
        depth: 0,
        count: 0,
        points: 0,
    };
    walk.file(file, &Spot { transform: DAffine3::IDENTITY, name: "".into() })?;
    Ok(walk.scene)
}

struct Walk<'w, 'r> {
    world: &'w World,
    report: &'r mut Report,
    scene: Scene,
    shapes: FxHashMap<(usize, NodeId), Option<Form>>,
    /// The types that have been reported as left out.
    told: FxHashSet<&'w str>,
    depth: usize,
    /// The nodes so far. Only a walk finds those of an `Inline` whose address is passed in.
    count: usize,
    /// The points so far that the file does not list one by one.
    points: usize,
}

/// A shape, and the turn that stands it as VRML does.
type Form = (Shape, DAffine3);

/// What the nodes around a node do to it.
#[derive(Clone)]
struct Spot {
    transform: DAffine3,
    /// That of the nearest named node or inlined file.
    name: Rc<str>,
}

impl<'w> Walk<'w, '_> {
    fn file(&mut self, file: usize, spot: &Spot) -> Result<()> {
        let roots = Occurrence::roots(self.world, file);
        match self.world.files[file].document.version {
            Version::Vrml97 => self.group(roots, spot),
            Version::Vrml1 => self.sequence(roots, &mut vrml1::State::at(spot.clone())),
        }
    }

    fn group(&mut self, nodes: Vec<Occurrence<'w>>, spot: &Spot) -> Result<()> {
        for node in nodes {
            self.enter(&node)?;
            let spot = spot.within(&node);
            if let Some(node) = node.expanded(self.report)? {
                self.node(&node, spot)?;
            }
            self.depth -= 1;
        }
        Ok(())
    }

    fn node(&mut self, node: &Occurrence<'w>, mut spot: Spot) -> Result<()> {
        if let Some(solid) = node.solid() {
            let (name, transform) = (spot.name.to_string(), spot.transform);
            let body = spot.shows(node)?.then(|| Body { name, transform, ..solid.clone() });
            self.scene.bodies.extend(body);
            return Ok(());
        }
        let children = match node.type_name() {
            _ if matches!(node.node().kind, Kind::Unknown(_)) => {
                if node.node().fields.iter().any(|field| field.data.nodes().next().is_some()) {
                    self.leave_out(node, "its type is unknown");
                }
                return Ok(());
            }
            "Shape" => return self.shape(node, &spot),
            "Inline" => return self.inline(node, "url", &spot),
            "Transform" => {
                spot.transform *= node.transform("scale");
                node.nodes("children")
            }
            "Switch" => node.choice("choice", node.number("whichChoice")),
            "LOD" => node.choice("level", 0.0),
            _ => node.nodes("children"),
        };
        self.group(children, &spot)
    }

    fn shape(&mut self, shape: &Occurrence<'w>, spot: &Spot) -> Result<()> {
        let Some(geometry) = shape.child("geometry", self.report)? else { return Ok(()) };
        let form = match geometry.identity().and_then(|identity| self.shapes.get(&identity)) {
            Some(known) => known.clone(),
            None => self.form(&geometry)?,
        };
        self.shapes.extend(geometry.identity().map(|identity| (identity, form.clone())));
        let material = match shape.child("appearance", self.report)? {
            Some(appearance) => appearance.child("material", self.report)?,
            None => None,
        };
        self.add(form, material.as_ref(), spot, &geometry)
    }

    fn inline(&mut self, node: &Occurrence<'w>, field: &str, spot: &Spot) -> Result<()> {
        let Some((field, context)) = node.field(field) else { return Ok(()) };
        let urls = field.data.texts();
        let Some((file, _)) = self.world.find(context.file, urls) else {
            self.report
                .extend((!urls.is_empty()).then(|| world::missing(urls, field.place.clone())));
            return Ok(());
        };
        let name = match &*spot.name {
            "" => world::stem(&self.world.files[file].url).into(),
            _ => spot.name.clone(),
        };
        self.file(file, &Spot { name, transform: spot.transform })
    }

    fn add(
        &mut self,
        form: Option<Form>,
        material: Option<&Occurrence>,
        spot: &Spot,
        node: &Occurrence,
    ) -> Result<()> {
        let Some((shape, upright)) = form else { return Ok(()) };
        if !spot.shows(node)? {
            return Ok(());
        }
        let diffuse = material.and_then(|material| material.numbers("diffuseColor").first_chunk());
        let color = diffuse.map(|levels| Color(levels.map(|level| (level * 255.0).round() as u8)));
        self.scene
            .bodies
            .push(Body { color, ..Body::new(&*spot.name, shape, spot.transform * upright) });
        Ok(())
    }

    fn enter(&mut self, node: &Occurrence) -> Result<()> {
        (self.depth, self.count) = (self.depth + 1, self.count + 1);
        if self.count > Limit::SceneNodes.get() {
            return Err(unfolded::too_many(node.place()));
        }
        if self.depth > Limit::SceneDepth.get() { Err(node.endless().into()) } else { Ok(()) }
    }

    /// Counts points that are about to be made.
    fn afford(&mut self, points: usize, node: &Occurrence) -> Result<()> {
        self.points = self.points.saturating_add(points);
        unfolded::check_points(self.points, node.place())
    }

    /// Reports the first node of each type that gives no body.
    fn leave_out(&mut self, node: &Occurrence<'w>, why: &str) {
        let name = node.type_name();
        if self.told.insert(name) {
            let message = format!("this `{name}` and any like it are left out: {why}");
            self.report.push(Diagnostic::warning(message).at(node.place()));
        }
    }
}

impl Spot {
    /// Scaling to nothing is a usual way to hide a node.
    fn shows(&self, shape: &Occurrence) -> Result<bool> {
        if !self.transform.is_finite() {
            let error = Diagnostic::error("the transforms around this shape overflow");
            return Err(error.at(shape.place()).into());
        }
        Ok(!self.transform.matrix3.abs_diff_eq(glam::DMat3::ZERO, 0.0))
    }

    fn within(&self, node: &Occurrence) -> Self {
        let name = node.node().name.as_deref().map_or_else(|| self.name.clone(), Into::into);
        Self { name, transform: self.transform }
    }
}
