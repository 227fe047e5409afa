//! Each kind of solid, with its facets and its closed forms.

use std::f64::consts::{PI, TAU};
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use glam::{DMat3, DVec2, DVec3};

use super::mesh::bits;
use super::{Boolean, Brep, Loft, Mesh, Moments, Region, Revolution, greatest};

/// A solid in its own frame, as the geometry package describes it. Every size is positive.
#[allow(missing_docs)]
#[derive(Clone, Debug, PartialEq)]
pub enum Shape {
    Box { size: DVec3 },
    Cylinder { radius: f64, height: f64 },
    Tube { radius: f64, inner_radius: f64, height: f64 },
    Sphere { radius: f64 },
    Cone { radius: f64, height: f64 },
    Extrusion { region: Region, height: f64 },
    Revolution(Revolution),
    Loft(Loft),
    Mesh(Arc<Mesh>),
    Brep(Arc<Brep>),
    Boolean(Arc<Boolean>),
}

/// How closely facets follow a curve. The fine ones halve the coarse ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fineness {
    Coarse,
    Fine,
}

impl Shape {
    /// Its surface as facets, with 96 to a full circle.
    pub fn mesh(&self) -> Arc<Mesh> {
        self.mesh_of(Fineness::Fine)
    }

    /// In radians: facets that meet at less than this are to be shaded as one surface.
    pub fn crease_angle(&self) -> f64 {
        match self {
            Self::Loft(loft) => loft.crease_angle,
            Self::Boolean(boolean) => {
                let operands = boolean.operands.iter().flatten();
                greatest(operands.map(|(_, shape)| shape.crease_angle())).max(0.0)
            }
            // More than the angle between the facets of a circle, and less than any real edge.
            _ => 0.2,
        }
    }

    /// The moments of its volume; `None` for a mesh that is open.
    pub fn moments(&self) -> Option<Moments> {
        Some(match self {
            Self::Box { size } => {
                Moments::symmetric(size.element_product(), DVec3::ZERO, size * size / 12.0)
            }
            Self::Sphere { radius } => {
                let volume = 4.0 / 3.0 * PI * radius.powi(3);
                Moments::symmetric(volume, DVec3::ZERO, DVec3::splat(radius * radius / 5.0))
            }
            Self::Extrusion { region, height } => {
                let slab = region.lamina(height / 2.0) * *height;
                let along = DVec3::Z * slab.amount * height * height / 12.0;
                Moments { spread: slab.spread + DMat3::from_diagonal(along), ..slab }
            }
            Self::Loft(loft) => loft.moments(),
            Self::Mesh(mesh) => {
                let moments = mesh.open_edges().is_empty().then(|| mesh.moments())?;
                moments * moments.amount.signum()
            }
            Self::Brep(brep) => brep.moments?,
            Self::Boolean(boolean) => boolean.measures().0,
            _ => self.revolution()?.moments(),
        })
    }

    /// The area of its surface.
    pub fn area(&self) -> f64 {
        match self {
            Self::Box { size } => 2.0 * (size.x * size.y + size.y * size.z + size.z * size.x),
            Self::Sphere { radius } => 4.0 * PI * radius * radius,
            Self::Extrusion { region, height } => {
                2.0 * region.lamina(0.0).amount + region.perimeter() * height
            }
            Self::Loft(loft) => loft.area(),
            Self::Mesh(mesh) => mesh.area(),
            Self::Brep(brep) => brep.area,
            Self::Boolean(boolean) => boolean.measures().1,
            _ => self.revolution().map_or(0.0, |revolution| revolution.area()),
        }
    }

    /// It as a turned outline, if it is a cylinder, a tube, a cone or a revolution.
    pub fn revolution(&self) -> Option<Revolution> {
        let ring = |inner: f64, outer: f64, top: f64| {
            Revolution::full([[inner, -top], [outer, -top], [outer, top], [inner, top]])
        };
        Some(match *self {
            Self::Cylinder { radius, height } => ring(0.0, radius, height / 2.0),
            Self::Tube { radius, inner_radius, height } => ring(inner_radius, radius, height / 2.0),
            Self::Cone { radius, height } => {
                let top = height / 2.0;
                Revolution::full([[0.0, -top], [radius, -top], [0.0, top]])
            }
            Self::Revolution(ref revolution) => revolution.clone(),
            _ => return None,
        })
    }

    /// The greatest dot product of `direction` with any of its points.
    pub fn reach(&self, direction: DVec3) -> f64 {
        match self {
            Self::Box { size } => size.dot(direction.abs()) / 2.0,
            Self::Sphere { radius } => radius * direction.length(),
            Self::Extrusion { region, height } => {
                let corners = region.outline().iter();
                greatest(corners.map(|corner| corner.dot(direction.truncate())))
                    + height * direction.z.max(0.0)
            }
            Self::Loft(loft) => loft.reach(direction),
            Self::Brep(brep) => brep.reach(direction),
            _ if let Some(revolution) = self.revolution() => revolution.reach(direction),
            _ => self.mesh().reach(direction),
        }
    }

    /// Whether its facets depend on their fineness.
    pub(super) fn is_curved(&self) -> bool {
        match self {
            Self::Box { .. } | Self::Loft(_) | Self::Mesh(_) | Self::Brep(_) => false,
            Self::Extrusion { region, .. } => !region.bores().is_empty(),
            Self::Boolean(boolean) => boolean.is_curved(),
            _ => true,
        }
    }

    pub(super) fn mesh_of(&self, fineness: Fineness) -> Arc<Mesh> {
        Arc::new(match self {
            Self::Box { size } => {
                let signs = [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]];
                let corners = signs.map(|signs| DVec2::from(signs) * size.truncate() / 2.0);
                Mesh::prism(&[corners.into()], [-size.z / 2.0, size.z / 2.0])
            }
            Self::Sphere { radius } => {
                let steps = fineness.steps(PI);
                let meridian =
                    (0..=steps).map(|step| radius * Fineness::direction(PI, step, steps));
                Revolution::full(meridian.map(|at| [at.y, -at.x])).mesh(fineness)
            }
            Self::Extrusion { region, height } => {
                Mesh::prism(&region.polygons(fineness), [0.0, *height])
            }
            Self::Loft(loft) => loft.mesh(),
            Self::Mesh(mesh) => return mesh.clone(),
            Self::Brep(brep) => return brep.mesh.clone(),
            Self::Boolean(boolean) => return boolean.mesh(fineness).unwrap_or_default(),
            _ => self.revolution().map(|turned| turned.mesh(fineness)).unwrap_or_default(),
        })
    }
}

/// No size is NaN.
impl Eq for Shape {}

/// By what is quick to tell. Equality decides the rest.
impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Boolean(boolean) => {
                for (placement, shape) in boolean.operands.iter().flatten() {
                    (bits(placement.translation), shape).hash(state);
                }
            }
            Self::Mesh(mesh) => {
                (mesh.triangles.len(), mesh.points.first().copied().map(bits)).hash(state);
            }
            _ => (self.area() + self.reach(DVec3::new(0.3, 0.5, 0.7))).to_bits().hash(state),
        }
    }
}

impl Fineness {
    /// Into how many facets an arc is cut.
    pub(super) fn steps(self, angle: f64) -> usize {
        let coarse = (48.0 * angle / TAU - 1e-9).ceil().max(1.0) as usize;
        if self == Self::Fine { 2 * coarse } else { coarse }
    }

    /// Where an arc points after some of its steps. The axes are met exactly.
    pub(super) fn direction(angle: f64, step: usize, steps: usize) -> DVec2 {
        let direction = DVec2::from_angle(angle * step as f64 / steps as f64);
        direction.map(|part| if part.abs() < 1e-14 { 0.0 } else { part })
    }
}
