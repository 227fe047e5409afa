//! Having FreeCAD build the hub's solids as a parametric document.

use glam::{DAffine3, DVec2, DVec3};
use hubwright_analysis::Node;
use hubwright_analysis::geometry::{self, Assembly, Body, Scene, Shape};
use hubwright_metamodel::{File, Result, number};
use hubwright_profiles::geometry::Form;
use serde_json::{Value as Json, json};

use super::freecad::{FreeCad, Request};
use super::reading::Wanted;
use super::reply::{self, MM_PER_METRE};

impl FreeCad<'_> {
    /// Some assemblies as a file of this kind.
    pub(super) fn saved(&mut self, assemblies: &[Assembly], ending: &str) -> Result<Vec<u8>> {
        let request = self.request_to_build(assemblies, Some(ending))?;
        Ok(self.ask_once(request)?.output.clone())
    }

    /// Their solids, each with the integrals that FreeCAD finds for it.
    pub(crate) fn remeasured(&mut self, assemblies: &[Assembly]) -> Result<Scene> {
        let request = self.request_to_build(assemblies, None)?;
        let reply = &self.ask_once(request)?.reply;
        let body = |(piece, body): (usize, Body)| {
            let own = reply.joined(reply.occurrences.iter().filter(|it| it.piece == piece));
            Body { shape: Shape::Brep(own.into()), transform: DAffine3::IDENTITY, ..body }
        };
        Ok(Scene {
            bodies: Scene::of(assemblies).bodies.into_iter().enumerate().map(body).collect(),
        })
    }

    fn request_to_build(&mut self, assemblies: &[Assembly], save: Option<&str>) -> Result<Request> {
        let mut tree = Tree { freecad: self, inputs: Vec::new() };
        let parts = assemblies.iter().map(|it| tree.part(it)).collect::<Result<Vec<_>>>()?;
        let subject = assemblies.first().map(|it| it.node.path().to_string()).unwrap_or_default();
        let job = json!({ "kind": "build", "name": subject, "parts": parts, "save": save });
        Ok(Request { job, inputs: tree.inputs, subject, place: None })
    }
}

/// Describes solids as `hubwright_build.py` takes them.
struct Tree<'f, 'a> {
    freecad: &'f mut FreeCad<'a>,
    inputs: Vec<File>,
}

impl Tree<'_, '_> {
    fn part(&mut self, assembly: &Assembly) -> Result<Json> {
        let shape =
            assembly.shape.as_ref().map(|shape| self.shape(assembly.node, shape)).transpose()?;
        let parts =
            assembly.parts.iter().map(|part| self.part(part)).collect::<Result<Vec<_>>>()?;
        let mut part = placed(assembly.node, assembly.placement(), shape.into());
        (part["parts"], part["color"]) = (parts.into(), json!(assembly.color.map(|color| color.0)));
        Ok(part)
    }

    fn shape(&mut self, solid: Node, shape: &Shape) -> Result<Json> {
        Ok(match shape {
            Shape::Box { size } => json!({ "kind": "box", "size": point(*size) }),
            Shape::Sphere { radius } => json!({ "kind": "sphere", "radius": mm(*radius) }),
            Shape::Cylinder { radius, height } => {
                json!({ "kind": "cylinder", "radius": mm(*radius), "height": mm(*height) })
            }
            Shape::Cone { radius, height } => {
                json!({ "kind": "cone", "radius": mm(*radius), "height": mm(*height) })
            }
            Shape::Tube { radius, inner_radius, height } => {
                let [radius, inner, height] = [radius, inner_radius, height].map(|size| mm(*size));
                json!({ "kind": "tube", "radius": radius, "innerRadius": inner, "height": height })
            }
            Shape::Extrusion { region, height } => {
                let rings: Vec<_> = region.rings().iter().map(|it| ring(it)).collect();
                let bores =
                    region.bores().iter().map(|bore| point(bore.center.extend(bore.radius)));
                let bores: Vec<_> = bores.collect();
                json!({
                    "kind": "extrusion",
                    "rings": rings,
                    "bores": bores,
                    "height": mm(*height),
                })
            }
            Shape::Revolution(turned) => {
                let angle = number::tidy(turned.angle.to_degrees());
                json!({ "kind": "revolution", "outline": ring(&turned.outline), "angle": angle })
            }
            Shape::Loft(loft) => {
                let sections: Vec<_> = loft.sections().iter().map(|it| points(it)).collect();
                json!({ "kind": "loft", "sections": sections })
            }
            Shape::Mesh(mesh) => {
                json!({
                    "kind": "mesh",
                    "points": points(&mesh.points),
                    "triangles": mesh.triangles,
                })
            }
            Shape::Brep(_) => self.file(solid)?,
            Shape::Boolean(_) => self.boolean(solid)?,
        })
    }

    fn file(&mut self, solid: Node) -> Result<Json> {
        let request = self.freecad.request_for(solid, Wanted::File("brep"))?;
        let answer = self.freecad.ask_once(request)?;
        let known = self.inputs.iter().position(|file| *file.bytes == *answer.output);
        let name = format!("{}.brep", known.unwrap_or(self.inputs.len()));
        self.inputs.extend(known.is_none().then(|| File::new(&*name, &answer.output)));
        let scale = solid.member("scale").and_then(|scale| scale.value().si());
        Ok(json!({ "kind": "file", "file": name, "scale": scale.unwrap_or(1.0) }))
    }

    fn boolean(&mut self, solid: Node) -> Result<Json> {
        let mut operand = |part: Node| {
            let shape = self.shape(part, &geometry::shape(part)?)?;
            Ok(placed(part, geometry::placement(part, solid)?, shape))
        };
        let groups = geometry::operands(solid).into_iter();
        let operands = groups.map(|group| group.into_iter().map(&mut operand).collect());
        let operands = operands.collect::<Result<Vec<Vec<_>>>>()?;
        let operation = match solid.class().and_then(Form::of) {
            Some(Form::Difference) => "difference",
            Some(Form::Intersection) => "intersection",
            _ => "union",
        };
        Ok(json!({ "kind": "boolean", "operation": operation, "operands": operands }))
    }
}

fn placed(part: Node, placement: DAffine3, shape: Json) -> Json {
    let placement = DAffine3 { translation: placement.translation * MM_PER_METRE, ..placement };
    json!({
        "path": part.path().to_string(),
        "placement": reply::placement(placement),
        "shape": shape,
    })
}

fn mm(metres: f64) -> f64 {
    number::tidy(metres * MM_PER_METRE)
}

fn point(point: DVec3) -> [f64; 3] {
    point.to_array().map(mm)
}

fn points(points: &[DVec3]) -> Vec<[f64; 3]> {
    points.iter().copied().map(point).collect()
}

fn ring(corners: &[DVec2]) -> Vec<[f64; 2]> {
    corners.iter().map(|corner| corner.to_array().map(mm)).collect()
}
