//! Reads a solid's shape and place from its values, and says why some cannot be.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use glam::{DAffine3, DQuat, DVec2, DVec3};
use hubwright_metamodel::{Diagnostic, Place, Result, Step};
use hubwright_profiles::geometry::Form;

use super::boolean::Operation;
use super::region::Flaw;
use super::shape::Fineness;
use super::survey::{Forms, each};
use super::{Boolean, Circle, Loft, Mesh, Region, Revolution, Shape, greatest};
use crate::{Kind, Node, NodeId, Status};

/// Reads the values that a product has, or those that the solver tries in their place.
#[derive(Default)]
pub(super) struct Sizes<'t> {
    pub(super) forms: Forms,
    trial: Option<&'t dyn Fn(NodeId) -> Option<f64>>,
}

/// The shape of one solid of a solved product.
pub fn shape(solid: Node) -> Result<Shape> {
    let sizes = Sizes::default();
    sizes.shape(solid, sizes.forms.of(solid).unwrap_or(Form::Placed))
}

/// From a part's frame to that of one of its owners.
pub fn placement(part: Node, owner: Node) -> Result<DAffine3> {
    Sizes::default().transform(part, Some(owner))
}

impl<'t> Sizes<'t> {
    pub(super) fn trying(trial: &'t dyn Fn(NodeId) -> Option<f64>) -> Self {
        Self { forms: Forms::default(), trial: Some(trial) }
    }

    pub(super) fn is_trying(&self) -> bool {
        self.trial.is_some()
    }

    pub(super) fn shape(&self, solid: Node, form: Form) -> Result<Shape> {
        let length = |name| self.size(member(solid, name)?);
        Ok(match form {
            Form::Placed | Form::Solid => return Err(refusal(solid, "has no shape").into()),
            Form::Box => {
                Shape::Box { size: items(member(solid, "size")?, |leaf| self.size(leaf))?.into() }
            }
            Form::Cylinder => {
                Shape::Cylinder { radius: length("radius")?, height: length("height")? }
            }
            Form::Tube => {
                self.tube(length("radius")?, member(solid, "innerRadius")?, length("height")?)?
            }
            Form::Sphere => Shape::Sphere { radius: length("radius")? },
            Form::Cone => Shape::Cone { radius: length("radius")?, height: length("height")? },
            Form::Extrusion => {
                let owners = [solid].into_iter().chain(each(member(solid, "holes")?));
                let bores = each(member(solid, "bores")?);
                Shape::Extrusion { region: self.region(owners, &bores)?, height: length("height")? }
            }
            Form::Revolution => Shape::Revolution(self.revolution(solid)?),
            Form::Loft => Shape::Loft(self.loft(solid)?),
            Form::Mesh if let Some(brep) = solid.product().solids.brep(solid.id()) => {
                let scale = length("scale")?;
                Shape::Brep(if scale == 1.0 { brep.clone() } else { brep.scaled(scale).into() })
            }
            Form::Mesh => Shape::Mesh(mesh(member(solid, "file")?, length("scale")?)?),
            Form::Polyhedron => Shape::Mesh(self.polyhedron(solid)?.into()),
            Form::Union => self.boolean(solid, Operation::Union)?,
            Form::Difference => self.boolean(solid, Operation::Difference)?,
            Form::Intersection => self.boolean(solid, Operation::Intersection)?,
        })
    }

    /// A part's origin and turn in its owner's frame.
    pub(super) fn placement(&self, part: Node) -> Result<(DVec3, DQuat)> {
        let or_zero = |leaf: Node| match self.value(leaf) {
            None if leaf.status() == Status::Unconstrained => Ok(0.0),
            _ => self.number(leaf),
        };
        let [x, y, z] = items(member(part, "rotation")?, or_zero)?;
        let rotation =
            DQuat::from_rotation_z(z) * DQuat::from_rotation_y(y) * DQuat::from_rotation_x(x);
        Ok((items(member(part, "position")?, or_zero)?.into(), rotation))
    }

    /// From a part's frame to that of one of its owners, or else to the world's.
    pub(super) fn transform(&self, part: Node, frame: Option<Node>) -> Result<DAffine3> {
        self.forms.placed(part, frame).try_fold(DAffine3::IDENTITY, |inner, placed| {
            let (position, rotation) = self.placement(placed)?;
            Ok(DAffine3::from_rotation_translation(rotation, position) * inner)
        })
    }

    pub(super) fn number(&self, leaf: Node) -> Result<f64> {
        self.value(leaf).ok_or_else(|| unknown(leaf).into())
    }

    fn value(&self, leaf: Node) -> Option<f64> {
        self.trial.and_then(|trial| trial(leaf.id())).or_else(|| leaf.value().si())
    }

    fn size(&self, leaf: Node) -> Result<f64> {
        let size = self.number(leaf)?;
        if size > 0.0 {
            return Ok(size);
        }
        Err(misfit(leaf, "but a size must be positive").into())
    }

    fn point<const N: usize>(&self, list: Node) -> Result<[f64; N]> {
        items(list, |leaf| self.number(leaf))
    }

    fn tube(&self, radius: f64, bore: Node, height: f64) -> Result<Shape> {
        if self.number(bore)? == 0.0 {
            return Ok(Shape::Cylinder { radius, height });
        }
        let inner_radius = self.size(bore)?;
        if inner_radius >= radius {
            let error = misfit(bore, "which leaves the tube no wall");
            return Err(error.hint("it must be less than `radius`").into());
        }
        Ok(Shape::Tube { radius, inner_radius, height })
    }

    /// What lies inside the outline of the first owner, and outside the others' and the bores.
    fn region<'p>(
        &self,
        owners: impl IntoIterator<Item = Node<'p>>,
        bores: &[Node<'p>],
    ) -> Result<Region> {
        let outlines = owners.into_iter().map(|owner| member(owner, "outline"));
        let outlines = outlines.collect::<Result<Vec<_>>>()?;
        let circle = |&bore: &Node| {
            let center = self.point(member(bore, "center")?)?.into();
            Ok(Circle { center, radius: self.size(member(bore, "radius")?)? })
        };
        let rings = outlines.iter().map(|&it| self.ring(it)).collect::<Result<Vec<_>>>()?;
        Region::new(&rings, bores.iter().map(circle).collect::<Result<_>>()?)
            .map_err(|flaw| explain(flaw, &[&outlines, bores].concat()).into())
    }

    fn revolution(&self, solid: Node) -> Result<Revolution> {
        for corner in member(solid, "outline")?.children() {
            let radius = corner.step(&Step::Index(0))?;
            if self.number(radius)? < 0.0 {
                let error = misfit(radius, "which is across the axis");
                return Err(error.hint("each corner is `[radius, z]`").into());
            }
        }
        let leaf = member(solid, "angle")?;
        let angle = match self.size(leaf)? {
            full if (full - TAU).abs() < 1e-12 => TAU,
            angle if angle < TAU => angle,
            _ => return Err(misfit(leaf, "which is more than a full turn").into()),
        };
        Ok(Revolution { outline: self.region([solid], &[])?.outline().into(), angle })
    }

    fn loft(&self, solid: Node) -> Result<Loft> {
        let mut nodes = each(member(solid, "sections")?);
        if nodes.len() < 2 {
            return Err(refusal(solid, "has fewer than two sections").into());
        }
        let levels = self.levels(&nodes)?;
        let mut sections: Vec<_> = levels.into_iter().zip(self.outlines(&nodes)?).collect();
        if sections[1].0 < sections[0].0 {
            sections.reverse();
            nodes.reverse();
        }
        // It only shades, so the solver does not have to know it.
        let crease = member(solid, "creaseAngle")?;
        let crease_angle = match self.value(crease) {
            _ if self.is_trying() => 0.0,
            Some(angle) if !(0.0..=PI).contains(&angle) => {
                return Err(misfit(crease, "which is not between 0 and 180 degrees").into());
            }
            _ => self.number(crease)?,
        };
        Loft::new(&sections, crease_angle).map_err(|below| {
            let why = format!("is joined to `{}` by sides that cross", nodes[below].path());
            refusal(nodes[below + 1], &why)
                .hint("start each outline at corners that belong together")
                .into()
        })
    }

    /// Those of a loft's sections, which all rise or all fall.
    fn levels(&self, sections: &[Node]) -> Result<Vec<f64>> {
        let leaves = sections.iter().map(|&it| member(it, "z")).collect::<Result<Vec<_>>>()?;
        let levels = leaves.iter().map(|&it| self.number(it)).collect::<Result<Vec<_>>>()?;
        let (sense, word) = if levels[1] < levels[0] { (-1.0, "below") } else { (1.0, "above") };
        match levels.windows(2).position(|pair| (pair[1] - pair[0]) * sense <= 0.0) {
            None => Ok(levels),
            Some(before) => {
                let why = format!("which is not {word} the section before it");
                Err(misfit(leaves[before + 1], &why).into())
            }
        }
    }

    /// Those of a loft's sections, counterclockwise. An end that has shrunk to a point has one corner.
    fn outlines(&self, sections: &[Node]) -> Result<Vec<Vec<DVec2>>> {
        let outlines = sections.iter().map(|&section| member(section, "outline"));
        let outlines = outlines.collect::<Result<Vec<_>>>()?;
        let rings = outlines.iter().map(|&it| self.ring(it)).collect::<Result<Vec<_>>>()?;
        let width = |ring: &Vec<DVec2>| greatest(ring.iter().map(|it| it.distance(ring[0])));
        // A radius such as `r * sin(pi)` is not quite zero.
        let noise = 1e-12 * greatest(rings.iter().map(width));
        let outline = |(index, ring): (usize, &Vec<DVec2>)| -> Result<Vec<DVec2>> {
            let is_point = !ring.is_empty() && noise > 0.0 && width(ring) <= noise;
            match (is_point, index == 0 || index + 1 == rings.len()) {
                (true, true) => Ok(vec![ring[0]]),
                (true, false) => Err(refusal(outlines[index], "has shrunk to a point")
                    .hint("only the first and the last section of a loft may")
                    .into()),
                _ => Region::new(std::slice::from_ref(ring), Vec::new())
                    .map(|region| region.outline().into())
                    .map_err(|flaw| explain(flaw, &outlines[index..=index]).into()),
            }
        };
        rings.iter().enumerate().map(outline).collect()
    }

    fn ring(&self, outline: Node) -> Result<Vec<DVec2>> {
        outline.children().map(|corner| Ok(self.point(corner)?.into())).collect()
    }

    fn polyhedron(&self, solid: Node) -> Result<Mesh> {
        let points = member(solid, "points")?.children().map(|at| self.point(at).map(DVec3::from));
        let points = points.collect::<Result<Vec<_>>>()?;
        let corner = |leaf: Node| match self.number(leaf)? {
            index if (0.0..points.len() as f64).contains(&index) => Ok(index),
            _ => {
                let why = format!("but there are {} points, counted from 0", points.len());
                Err(misfit(leaf, &why).into())
            }
        };
        let triangles = member(solid, "triangles")?.children();
        let triangles = triangles.map(|list| Ok(items(list, corner)?.map(|index| index as u32)));
        let triangles = triangles.collect::<Result<_>>()?;
        Ok(Mesh { points, triangles }.as_solid())
    }

    fn boolean(&self, solid: Node, operation: Operation) -> Result<Shape> {
        let placed = |&(part, form): &(Node, Form)| match self.shape(part, form)? {
            Shape::Mesh(mesh) if !mesh.open_edges().is_empty() => Err(open_mesh(part).into()),
            shape => Ok((self.transform(part, Some(solid))?, shape)),
        };
        let operands = self.forms.operands(solid);
        if operands.is_empty() {
            let error = refusal(solid, "has no parts to combine");
            return Err(error.hint("give its class parts such as `blank : Box`").into());
        }
        let operands = operands.iter().map(|parts| parts.iter().map(placed).collect());
        let boolean = Boolean::new(operation, operands.collect::<Result<_>>()?);
        match solid.product().solids.shared(Shape::Boolean(boolean.into())) {
            Shape::Boolean(boolean) if boolean.mesh(Fineness::Fine).is_none() => {
                let error = refusal(solid, "has a part whose facets do not meet edge to edge");
                Err(error.hint("repair the mesh in the program that made it").into())
            }
            shape => Ok(shape),
        }
    }
}

fn mesh(file: Node, scale: f64) -> Result<Arc<Mesh>> {
    let mesh = file.product().solids.mesh(file.id()).ok_or_else(|| {
        refusal(file, "is not given, and the geometry needs it").hint("name an STL or VRML file")
    })?;
    let scaled = || mesh.transformed(DAffine3::from_scale(DVec3::splat(scale))).into();
    Ok(if scale == 1.0 { mesh.clone() } else { scaled() })
}

/// `rings` are the outlines, and then the bores.
fn explain(flaw: Flaw, rings: &[Node]) -> Diagnostic {
    let path = |ring: usize| rings[ring].path();
    match flaw {
        Flaw::TooFewCorners { ring } => {
            refusal(rings[ring], "has fewer than three different corners")
        }
        Flaw::Crossing([(other, _), (ring, _)]) if rings[ring].kind() == Kind::Object => {
            refusal(rings[ring], &format!("meets `{}`", path(other)))
                .hint("keep it clear, or cut it with a `Difference`")
        }
        Flaw::Crossing([(first, a), (ring, b)]) => {
            let (a, b) = (path(first).with(a), path(ring).with(b));
            let hint = "list the corners in their order around the outline, \
                and keep holes clear of it";
            Diagnostic::error(format!("the edges that start at `{a}` and at `{b}` meet"))
                .at(place(rings[ring]))
                .hint(hint)
        }
        Flaw::OutsideOutline { ring } => {
            refusal(rings[ring], &format!("lies outside `{}`", path(0)))
        }
        Flaw::InsideHole { ring, other } => {
            refusal(rings[ring], &format!("lies inside `{}`", path(other)))
        }
    }
}

pub(super) fn member<'p>(object: Node<'p>, name: &str) -> Result<Node<'p>> {
    object.step(&name.into())
}

fn items<const N: usize>(list: Node, read: impl Fn(Node) -> Result<f64>) -> Result<[f64; N]> {
    let mut numbers = [0.0; N];
    for (index, number) in numbers.iter_mut().enumerate() {
        *number = read(list.step(&Step::Index(index))?)?;
    }
    Ok(numbers)
}

pub(super) fn open_mesh(solid: Node) -> Diagnostic {
    refusal(solid, "is an open mesh, which has no volume")
}

fn unknown(leaf: Node) -> Diagnostic {
    refusal(leaf, "is unknown, and the geometry needs it").hint(match leaf.status() {
        Status::Conflict => "its equations have no solution",
        _ => "give it a value, or enough other values to solve for it",
    })
}

/// Quotes a value, and says what is wrong with it.
fn misfit(leaf: Node, why: &str) -> Diagnostic {
    let error = refusal(leaf, &format!("is {:#}, {why}", leaf.value()));
    match leaf.status() {
        Status::Solved => error.hint("it was solved for: check the values that it follows from"),
        _ => error,
    }
}

pub(super) fn refusal(node: Node, why: &str) -> Diagnostic {
    Diagnostic::error(format!("`{}` {why}", node.path())).at(place(node))
}

/// The nearest place in the user's files. A size that nobody gave is declared in the library.
pub(super) fn place(node: Node) -> Option<Place> {
    let is_users = |node: &Node| {
        let element = node.spec().or(node.property().map(|property| *property));
        node.kind() == Kind::Leaf && node.status() == Status::Input
            || element.is_some_and(|element| !element.is_in_library())
    };
    node.ancestors().filter(is_users).find_map(Node::place)
}
