//! A shape as the solids, or the open surfaces, of a shape representation.

use hubwright_analysis::geometry::{Mesh, Moments, Shape, around};
use rustc_hash::FxHashMap;

use super::entities::{Entities, Id, add};
use super::patches::{self, Patch};
use crate::step::syntax::Literal;

/// What was written for a shape.
pub(super) struct Bodies {
    pub(super) items: Vec<Id>,
    /// Of the geometry as it is in the file; `None` if that is a surface.
    pub(super) volume: Option<Moments>,
    pub(super) area: f64,
    /// What became of a shape that is not all solid, as the end of a sentence about it.
    pub(super) flaw: Option<&'static str>,
}

impl Entities {
    pub(super) fn bodies(&mut self, name: &str, shape: &Shape) -> Bodies {
        if let Some(faces) = self.exact_faces(shape) {
            let shell = add!(self, CLOSED_SHELL("", faces));
            let items = vec![add!(self, MANIFOLD_SOLID_BREP(name, shell))];
            return Bodies { items, volume: shape.moments(), area: shape.area(), flaw: None };
        }
        // A Boolean keeps bodies apart that touch at an edge, and welding would join them.
        let mesh = match shape {
            Shape::Mesh(mesh) => mesh.as_solid().into(),
            Shape::Brep(brep) => brep.mesh.as_solid().into(),
            _ => shape.mesh(),
        };
        let shells = patches::shells(&mesh);
        let is_closed = shells.iter().all(patches::is_closed);
        if !is_closed || !shells.is_empty() && shells.iter().all(patches::is_flat) {
            let flaw = Some(if is_closed {
                "is written as a surface, since its facets enclose no volume"
            } else {
                "is written as a surface, since its facets do not close"
            });
            let items = self.surfaces(name, &shells);
            return Bodies { items, volume: None, area: mesh.area(), flaw };
        }
        // One representation holds either solids or surfaces.
        let (flat, shells): (Vec<_>, Vec<_>) = shells.into_iter().partition(patches::is_flat);
        let area = mesh.area() - flat.iter().map(Mesh::area).sum::<f64>();
        let flaw =
            (!flat.is_empty()).then_some("has facets that enclose no volume, which are left out");
        Bodies { items: self.solids(name, shells), volume: Some(mesh.moments()), area, flaw }
    }

    /// A shell that faces inward is a void of the least solid around it.
    fn solids(&mut self, name: &str, shells: Vec<Mesh>) -> Vec<Id> {
        let mut sized: Vec<_> =
            shells.into_iter().map(|shell| (shell.moments().amount, shell)).collect();
        sized.sort_by(|a, b| b.0.abs().total_cmp(&a.0.abs()));
        let mut solids = Vec::<(Mesh, Id, Vec<Id>)>::new();
        for (volume, mut shell) in sized {
            let is_around = |(outer, ..): &(Mesh, _, _)| patches::encloses(outer, shell.points[0]);
            let owner = (volume < 0.0).then(|| solids.iter().rposition(is_around)).flatten();
            if volume < 0.0 {
                shell.flip();
            }
            let closed = add!(self, CLOSED_SHELL("", self.flat_faces(&shell)));
            match owner {
                Some(owner) => {
                    let void =
                        add!(self, ORIENTED_CLOSED_SHELL("", Literal::Derived, closed, false));
                    solids[owner].2.push(void);
                }
                None => solids.push((shell, closed, Vec::new())),
            }
        }
        let solid = |(_, outer, voids): (_, Id, Vec<Id>)| match voids[..] {
            [] => add!(self, MANIFOLD_SOLID_BREP(name, outer)),
            _ => add!(self, BREP_WITH_VOIDS(name, outer, voids)),
        };
        solids.into_iter().map(solid).collect()
    }

    fn surfaces(&mut self, name: &str, shells: &[Mesh]) -> Vec<Id> {
        let shell = |shell| add!(self, OPEN_SHELL("", self.flat_faces(shell)));
        let shells: Vec<_> = shells.iter().map(shell).collect();
        vec![add!(self, SHELL_BASED_SURFACE_MODEL(name, shells))]
    }

    fn flat_faces(&mut self, shell: &Mesh) -> Vec<Id> {
        let (mut vertices, mut edges) = (FxHashMap::default(), FxHashMap::default());
        let mut faces = Vec::new();
        for Patch { normal, rings } in patches::patches(shell) {
            let mut edge = |[from, to]: [u32; 2]| {
                edges.remove(&[from, to]).unwrap_or_else(|| {
                    let [start, end] = [from, to].map(|at| {
                        *vertices
                            .entry(at)
                            .or_insert_with(|| self.vertex(shell.points[at as usize]))
                    });
                    let line = self.line(start, end);
                    edges.insert([to, from], line.reversed());
                    line
                })
            };
            let loops: Vec<_> =
                rings.iter().map(|ring| around(ring).map(&mut edge).collect()).collect();
            faces.push(self.flat_face(shell.points[rings[0][0] as usize], normal, &loops));
        }
        faces
    }
}
