//! Surfaces made of triangles.

use glam::{DAffine3, DMat3, DVec2, DVec3};
use rustc_hash::FxHashMap;

use super::face::{self, Corner};
use super::moments::square;
use super::{Bounds, Moments, around, greatest};

/// A crack narrower than this fraction of a mesh's size is put down to a file's rounded numbers.
const CRACK: f64 = 1e-6;

/// A surface, closed or not.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Mesh {
    /// The corners.
    pub points: Vec<DVec3>,
    /// Positions in `points`, counterclockwise when seen from outside.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// Adds a flat face, which may be concave, by the positions of its corners in `points`.
    pub fn add_polygon(&mut self, corners: &[u32]) {
        match *corners {
            [] | [_] | [_, _] => {}
            [a, b, c] => self.triangles.push([a, b, c]),
            _ => self.add_face(&[corners]),
        }
    }

    /// Adds a flat face: its outline, and then each of its holes in the opposite sense.
    pub(super) fn add_face(&mut self, rings: &[impl AsRef<[u32]>]) {
        let corners: Vec<_> = rings.iter().flat_map(AsRef::as_ref).copied().collect();
        let at = |corner: u32| self.points[corner as usize] - self.points[corners[0] as usize];
        let edges = around(rings[0].as_ref());
        let normal: DVec3 = edges.map(|[from, to]| at(from).cross(at(to))).sum();
        let Some(normal) = normal.try_normalize() else {
            let fan = corners[1..].windows(2).map(|pair| [corners[0], pair[0], pair[1]]);
            return self.triangles.extend(fan);
        };
        let across = normal.any_orthonormal_vector();
        let flat = |&point: &u32| Corner {
            point,
            at: DVec2::new(at(point).dot(across), at(point).dot(normal.cross(across))),
        };
        let rings = rings.iter().map(|ring| ring.as_ref().iter().map(flat).collect()).collect();
        let triangles = face::triangles(rings);
        self.triangles.extend(triangles);
    }

    /// Adds points, and returns their positions.
    pub(super) fn add_points(&mut self, points: impl IntoIterator<Item = DVec3>) -> Vec<u32> {
        let first = self.points.len() as u32;
        self.points.extend(points);
        (first..self.points.len() as u32).collect()
    }

    /// An outline and its holes, with the inside on their left, swept from one z to a greater.
    pub(super) fn prism(rings: &[Vec<DVec2>], levels: [f64; 2]) -> Self {
        let mut mesh = Self::default();
        let [mut bottom, top] = levels.map(|z| {
            let add = |ring: &Vec<DVec2>| mesh.add_points(ring.iter().map(|at| at.extend(z)));
            rings.iter().map(add).collect::<Vec<_>>()
        });
        for (low, high) in bottom.iter_mut().zip(&top) {
            for ([a, b], [d, c]) in around(low).zip(around(high)) {
                mesh.triangles.extend([[a, b, c], [a, c, d]]);
            }
            low.reverse();
        }
        mesh.add_face(&bottom);
        mesh.add_face(&top);
        mesh
    }

    /// Adds another mesh in a new place. A mirror image still faces outward.
    pub fn append(&mut self, other: &Self, transform: DAffine3) {
        let first = self.points.len() as u32;
        let is_mirrored = transform.matrix3.determinant() < 0.0;
        self.points.extend(other.points.iter().map(|&point| transform.transform_point3(point)));
        self.triangles.extend(other.triangles.iter().map(|&[a, b, c]| {
            if is_mirrored { [a, c, b] } else { [a, b, c] }.map(|corner| first + corner)
        }));
    }

    /// A copy in a new place.
    pub fn transformed(&self, transform: DAffine3) -> Self {
        let mut copy = Self::default();
        copy.append(self, transform);
        copy
    }

    /// The same surface with each point once, and no triangle that has a corner twice.
    pub fn welded(&self) -> Self {
        let (mut points, mut known) = (Vec::new(), FxHashMap::default());
        let mut position = |point: DVec3| {
            *known.entry(bits(point)).or_insert_with(|| {
                points.push(point);
                points.len() as u32 - 1
            })
        };
        let proper = self.corners().filter(|[a, b, c]| a != b && b != c && c != a);
        let triangles = proper.map(|corners| corners.map(&mut position)).collect();
        Self { points, triangles }
    }

    /// Turns each triangle over.
    pub fn flip(&mut self) {
        self.triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
    }

    /// Welded, and turned over if it is closed and inside out.
    pub fn as_solid(&self) -> Self {
        let mut mesh = self.welded();
        if mesh.moments().amount < 0.0 && mesh.open_edges().is_empty() {
            mesh.flip();
        }
        mesh
    }

    /// The corners of each triangle.
    pub fn corners(&self) -> impl ExactSizeIterator<Item = [DVec3; 3]> + Clone {
        self.triangles.iter().map(|triangle| triangle.map(|corner| self.points[corner as usize]))
    }

    /// The edges that no triangle runs back along. There are none if it encloses a volume.
    pub fn open_edges(&self) -> Vec<[DVec3; 2]> {
        let Self { points, triangles } = self.welded();
        let mut surplus = FxHashMap::<_, i32>::default();
        for [from, to] in triangles.iter().flat_map(|triangle| around(triangle)) {
            *surplus.entry([from.min(to), from.max(to)]).or_default() += from.cmp(&to) as i32;
        }
        let mut edges: Vec<_> = (surplus.into_iter())
            .flat_map(|([low, high], count)| {
                let edge = if count < 0 { [low, high] } else { [high, low] };
                std::iter::repeat_n(edge, count.unsigned_abs() as usize)
            })
            .collect();
        edges.sort_unstable();
        let edges: Vec<_> = edges.iter().map(|edge| edge.map(|end| points[end as usize])).collect();
        if edges.is_empty() || cancel(&edges, self.size()) { Vec::new() } else { edges }
    }

    /// The area of all triangles.
    pub fn area(&self) -> f64 {
        self.corners().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum()
    }

    /// Of the volume that it encloses, if it is closed; negative if it faces inward.
    pub fn moments(&self) -> Moments {
        let origin = self.corners().next().map_or(DVec3::ZERO, |[first, ..]| first);
        let (mut volume, mut first, mut second) = (0.0, DVec3::ZERO, DMat3::ZERO);
        for corners in self.corners() {
            let [a, b, c] = corners.map(|corner| corner - origin);
            let tetrahedron = a.dot(b.cross(c)) / 6.0;
            volume += tetrahedron;
            first += (a + b + c) * (tetrahedron / 4.0);
            second +=
                (square(a) + square(b) + square(c) + square(a + b + c)) * (tetrahedron / 20.0);
        }
        // The two sides of a sheet enclose only rounding error.
        let is_flat = volume.abs() <= 1e-14 * self.size().powi(3);
        if is_flat { Moments::ZERO } else { Moments::about(origin, volume, first, second) }
    }

    /// The diagonal of the box around it.
    pub fn size(&self) -> f64 {
        let Bounds { min, max } = Bounds::by_reach(|direction| self.reach(direction));
        if self.triangles.is_empty() { 0.0 } else { min.distance(max) }
    }

    /// Points that no triangle uses do not count.
    pub(super) fn reach(&self, direction: DVec3) -> f64 {
        let corners = self.triangles.as_flattened().iter();
        greatest(corners.map(|&corner| self.points[corner as usize].dot(direction)))
    }
}

/// The same for equal points, though zero has two signs.
pub(super) fn bits(point: DVec3) -> [u64; 3] {
    point.to_array().map(|coordinate| (coordinate + 0.0).to_bits())
}

/// Whether edges run back along each other, as where one long edge meets two short ones.
///
/// By Stokes' theorem, a wave's integral along them is a flux through the gaps between them. With
/// no gaps it vanishes, whatever the wave.
fn cancel(edges: &[[DVec3; 2]], size: f64) -> bool {
    const WAVES: [[f64; 3]; 3] = [[2.3, 0.7, -1.1], [-1.9, 5.3, 3.1], [7.3, -4.1, 11.9]];
    let length: f64 = edges.iter().map(|[from, to]| from.distance(*to)).sum();
    WAVES.map(|wave| DVec3::from(wave) / size).iter().all(|wave| {
        let (mut real, mut imaginary) = (DVec3::ZERO, DVec3::ZERO);
        for &[from, to] in edges {
            let half = wave.dot(to - from) / 2.0;
            let weighted = (to - from) * if half == 0.0 { 1.0 } else { half.sin() / half };
            let (sin, cos) = wave.dot(from.midpoint(to) - edges[0][0]).sin_cos();
            (real, imaginary) = (real + weighted * cos, imaginary + weighted * sin);
        }
        real.length().hypot(imaginary.length()) / wave.length() <= CRACK * size * length / 2.0
    })
}
