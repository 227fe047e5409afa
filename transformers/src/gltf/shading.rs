//! Normals that make facets look round and keep real edges sharp.

use glam::{DVec3, Vec3};
use hubwright_analysis::geometry::Mesh;
use rustc_hash::FxHashMap;

/// A mesh with a point for each normal that its corners have.
#[derive(Default)]
pub(crate) struct Shaded {
    pub(crate) positions: Vec<Vec3>,
    pub(crate) normals: Vec<Vec3>,
    pub(crate) indices: Vec<u32>,
}

impl Shaded {
    pub(crate) fn of(mesh: &Mesh, crease_angle: f64) -> Self {
        let least = crease_angle.cos();
        let flat = mesh.corners().map(|[a, b, c]| (b - a).cross(c - a).normalize_or_zero());
        let flat: Vec<_> = flat.collect();
        // For each point, the normal of each triangle around it and the angle that it has there.
        let mut fans = vec![Vec::<(DVec3, f64)>::new(); mesh.points.len()];
        for ((triangle, at), &normal) in mesh.triangles.iter().zip(mesh.corners()).zip(&flat) {
            for corner in (0..3).filter(|_| normal != DVec3::ZERO) {
                let [next, last] = [1, 2].map(|step| at[(corner + step) % 3] - at[corner]);
                let angle = next.cross(last).length().atan2(next.dot(last));
                fans[triangle[corner] as usize].push((normal, angle));
            }
        }
        let (mut shaded, mut known) = (Self::default(), FxHashMap::default());
        for (triangle, own) in mesh.triangles.iter().zip(flat) {
            for point in triangle.map(|point| point as usize) {
                let near = fans[point]
                    .iter()
                    .filter(|(normal, _)| *normal == own || normal.dot(own) > least);
                let sum: DVec3 = near.map(|(normal, angle)| normal * angle).sum();
                let normal = sum.normalize_or(DVec3::Z).as_vec3();
                let index = known
                    .entry((point, normal.to_array().map(f32::to_bits)))
                    .or_insert_with(|| {
                        shaded.positions.push(mesh.points[point].as_vec3());
                        shaded.normals.push(normal);
                        shaded.normals.len() as u32 - 1
                    });
                shaded.indices.push(*index);
            }
        }
        shaded
    }
}
