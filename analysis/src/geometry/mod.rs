//! The solids of a product, placed as its parts are, and their mass properties. All is in SI.

mod boolean;
mod brep;
mod color;
mod face;
mod gauge;
mod loft;
mod mesh;
mod moments;
mod read;
mod region;
mod revolution;
mod scene;
mod shape;
mod sizes;
mod store;
mod survey;
#[cfg(test)]
mod tests;

pub use boolean::Boolean;
pub use brep::Brep;
pub use color::Color;
pub(crate) use gauge::{Gauge, Quantity};
use glam::{DAffine3, DQuat, DVec3};
pub use loft::Loft;
pub use mesh::Mesh;
pub use moments::Moments;
pub use region::{Circle, Region};
pub use revolution::Revolution;
pub use scene::{Basis, Body, Measures, Scene};
pub use shape::Shape;
pub use sizes::{placement, shape};
pub(crate) use store::Store;
pub use store::{attach_brep, attach_mesh, mesh_files};
pub use survey::{has_solids, operands, shapeless};

use crate::Node;

/// An object that is a solid or owns some.
#[derive(Clone, Debug)]
pub struct Assembly<'p> {
    /// The object.
    pub node: Node<'p>,
    /// Its origin in its owner's frame.
    pub position: DVec3,
    /// How it is turned about its origin.
    pub rotation: DQuat,
    /// Its own colour, or else its nearest owner's.
    pub color: Option<Color>,
    /// Its shape, if it is a solid itself.
    pub shape: Option<Shape>,
    /// Those of its parts that hold solids. The operands of a Boolean are in its shape instead.
    pub parts: Vec<Assembly<'p>>,
}

/// A box along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The corner with the least coordinates.
    pub min: DVec3,
    /// The opposite corner.
    pub max: DVec3,
}

impl Assembly<'_> {
    /// From its own frame to its owner's.
    pub fn placement(&self) -> DAffine3 {
        DAffine3::from_rotation_translation(self.rotation, self.position)
    }
}

impl Bounds {
    fn by_reach(reach: impl Fn(DVec3) -> f64) -> Self {
        Self {
            min: DVec3::from(DVec3::AXES.map(|axis| 0.0 - reach(-axis))),
            max: DVec3::from(DVec3::AXES.map(reach)),
        }
    }
}

fn greatest(numbers: impl Iterator<Item = f64>) -> f64 {
    numbers.fold(f64::NEG_INFINITY, f64::max)
}

/// Each item of a ring with the one after it.
pub fn around<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> {
    ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
}
