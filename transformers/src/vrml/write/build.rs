//! Standard nodes made from computed numbers.

use std::f64::consts::FRAC_PI_2;

use glam::{DQuat, DVec3};
use hubwright_analysis::geometry::{Body, Color, Mesh, Shape};
use hubwright_metamodel::number;
use hubwright_profiles::vrml::Material;

use crate::vrml::syntax::{Data, Document, Field, Item, Kind, Node, NodeId, NodeType, Version};

/// Viewers keep about seven digits. A few more make a value read as it was typed.
const DIGITS: usize = 10;
const DEFAULT_COLOR: Color = Color([0x9c, 0xa8, 0xb8]);

impl Node {
    /// A node of a type of VRML97.
    pub(crate) fn new(type_name: &str) -> Self {
        let standard = NodeType::named(Version::Vrml97, type_name).expect("a standard type");
        Self { name: None, kind: Kind::Standard(standard), fields: Vec::new(), place: None }
    }

    /// Adds one of its type's fields.
    pub(crate) fn with(mut self, name: &'static str, value: impl Into<Data>) -> Self {
        let Kind::Standard(standard) = self.kind else { return self };
        let of =
            standard.fields.iter().find(|field| field.name == name).expect("a standard field").of;
        let mut data = value.into();
        if let (Item::Real, Data::Numbers(numbers)) = (of.item, &mut data) {
            numbers.chunks_mut(of.width).for_each(round);
        }
        self.fields.push(Field { name: name.into(), of, access: None, data, place: None });
        self
    }
}

impl Document {
    /// Adds a solid, standing as it does in the hub.
    pub(super) fn solid(
        &mut self,
        shape: &Shape,
        color: Option<Color>,
        material: Material,
    ) -> NodeId {
        let geometry = match *shape {
            Shape::Box { size } => Node::new("Box").with("size", size),
            Shape::Sphere { radius } => Node::new("Sphere").with("radius", radius),
            Shape::Cylinder { radius, height } => {
                Node::new("Cylinder").with("radius", radius).with("height", height)
            }
            Shape::Cone { radius, height } => {
                Node::new("Cone").with("bottomRadius", radius).with("height", height)
            }
            // A mesh from a file may be open, or face inward.
            Shape::Mesh(ref mesh) => self.faces(mesh, shape).with("solid", false),
            Shape::Brep(ref brep) => self.faces(&brep.mesh, shape).with("solid", false),
            // VRML's own `Extrusion` has no holes, and viewers disagree about its caps.
            _ => self.faces(&shape.mesh(), shape),
        };
        let node = self.painted(geometry, color, material);
        match shape {
            // VRML's stand along y.
            Shape::Cylinder { .. } | Shape::Cone { .. } => {
                let turned = Node::new("Transform").with("rotation", [1.0, 0.0, 0.0, FRAC_PI_2]);
                self.add(turned.with("children", node))
            }
            _ => node,
        }
    }

    /// Adds a body as facets that lie in its place.
    pub(super) fn body(&mut self, body: &Body) -> NodeId {
        let faces = self.faces(&body.shape.mesh().transformed(body.transform), &body.shape);
        self.painted(faces.with("solid", false), body.color, Material::default())
    }

    fn painted(&mut self, geometry: Node, color: Option<Color>, material: Material) -> NodeId {
        let material = Node::new("Material")
            .with("diffuseColor", color.unwrap_or(DEFAULT_COLOR))
            .with("specularColor", [material.specular; 3])
            .with("shininess", material.shininess)
            .with("transparency", material.transparency);
        let appearance = Node::new("Appearance").with("material", self.add(material));
        let (appearance, geometry) = (self.add(appearance), self.add(geometry));
        self.add(Node::new("Shape").with("appearance", appearance).with("geometry", geometry))
    }

    fn faces(&mut self, mesh: &Mesh, of: &Shape) -> Node {
        let points = mesh.points.iter().flat_map(DVec3::to_array).collect();
        let face = |&[a, b, c]: &[u32; 3]| [a.into(), b.into(), c.into(), -1.0];
        Node::new("IndexedFaceSet")
            .with("coord", self.add(Node::new("Coordinate").with("point", Data::Numbers(points))))
            .with("coordIndex", Data::Numbers(mesh.triangles.iter().flat_map(face).collect()))
            .with("creaseAngle", of.crease_angle())
    }
}

/// Rounds the components of one vector. What is tiny beside the largest is the noise of a sine.
fn round(numbers: &mut [f64]) {
    let noise = 1e-13 * numbers.iter().fold(0.0, |largest, number| number.abs().max(largest));
    for exact in numbers {
        *exact = if exact.abs() <= noise { 0.0 } else { number::round_to(*exact, DIGITS) };
    }
}

impl From<bool> for Data {
    fn from(truth: bool) -> Self {
        f64::from(truth).into()
    }
}

impl From<f64> for Data {
    fn from(number: f64) -> Self {
        [number].into()
    }
}

impl<const N: usize> From<[f64; N]> for Data {
    fn from(numbers: [f64; N]) -> Self {
        Self::Numbers(numbers.into())
    }
}

impl From<DVec3> for Data {
    fn from(vector: DVec3) -> Self {
        vector.to_array().into()
    }
}

impl From<DQuat> for Data {
    fn from(rotation: DQuat) -> Self {
        // Of the two quaternions of a rotation, this one turns the short way round.
        let (axis, angle) = (if rotation.w < 0.0 { -rotation } else { rotation }).to_axis_angle();
        axis.extend(angle).to_array().into()
    }
}

/// Three decimals tell all 256 levels apart.
impl From<Color> for Data {
    fn from(Color(levels): Color) -> Self {
        levels.map(|level| (f64::from(level) / 255.0 * 1e3).round() / 1e3).into()
    }
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Texts(vec![text.into()])
    }
}

impl From<NodeId> for Data {
    fn from(node: NodeId) -> Self {
        vec![node].into()
    }
}

impl From<Vec<NodeId>> for Data {
    fn from(nodes: Vec<NodeId>) -> Self {
        Self::Nodes(nodes.into_iter().map(Some).collect())
    }
}
