//! A polygon with holes, checked to enclose an area.

use std::f64::consts::{PI, TAU};

use glam::{DMat3, DVec2, DVec3};

use super::shape::Fineness;
use super::{Moments, around};

/// A part of the plane. No two of its edges cross or touch, other than neighbours at their corner.
#[derive(Clone, Debug, PartialEq)]
pub struct Region {
    /// The outline counterclockwise, then each hole clockwise, so the inside is always on the left.
    rings: Vec<Vec<DVec2>>,
    bores: Vec<Circle>,
}

/// A round hole.
#[allow(missing_docs)]
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Circle {
    pub center: DVec2,
    pub radius: f64,
}

/// Why some rings are no region. Ring 0 is the outline, and the bores come last.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Flaw {
    TooFewCorners {
        ring: usize,
    },
    /// Two edges meet, each given as its ring and the corner it starts at.
    Crossing([(usize, usize); 2]),
    OutsideOutline {
        ring: usize,
    },
    InsideHole {
        ring: usize,
        other: usize,
    },
}

#[derive(Clone, Copy)]
struct Edge {
    ring: usize,
    /// Its position among the ring's edges, and the position of its first corner as written.
    position: usize,
    corner: usize,
    ends: [DVec2; 2],
}

impl Region {
    /// The region inside the first ring and outside the others. A corner may be repeated at once,
    /// and the last may repeat the first.
    pub(super) fn new(rings: &[Vec<DVec2>], bores: Vec<Circle>) -> Result<Self, Flaw> {
        let round: Vec<_> = bores.iter().map(|bore| bore.enclosing_polygon()).collect();
        let all = rings.iter().chain(&round).enumerate();
        let edges: Vec<_> = all.map(|(at, ring)| edges(at, ring)).collect();
        if let Some(ring) = edges.iter().position(|ring| ring.len() < 3) {
            return Err(Flaw::TooFewCorners { ring });
        }
        if let Some(mut pair) = crossing(&edges) {
            pair.sort_unstable();
            return Err(Flaw::Crossing(pair));
        }
        let surrounding = surrounding_holes(&edges);
        for (ring, hole) in edges.iter().enumerate().skip(1) {
            if !encloses(edges[0].iter().map(|edge| edge.ends), hole[0].ends[0]) {
                return Err(Flaw::OutsideOutline { ring });
            }
            if let Some(other) = surrounding[ring] {
                return Err(Flaw::InsideHole { ring, other });
            }
        }
        Ok(Self { rings: edges[..rings.len()].iter().map(|ring| oriented(ring)).collect(), bores })
    }

    /// The outer corners, counterclockwise.
    pub fn outline(&self) -> &[DVec2] {
        &self.rings[0]
    }

    /// The outline, then each hole clockwise.
    pub fn rings(&self) -> &[Vec<DVec2>] {
        &self.rings
    }

    /// The round holes.
    pub fn bores(&self) -> &[Circle] {
        &self.bores
    }

    /// The rings, and then each bore as one more.
    pub(super) fn polygons(&self, fineness: Fineness) -> Vec<Vec<DVec2>> {
        let bores = self.bores.iter().map(|bore| bore.polygon(fineness));
        self.rings.iter().cloned().chain(bores).collect()
    }

    /// The moments of its area, when it lies at the level `z`.
    pub(super) fn lamina(&self, z: f64) -> Moments {
        let bores = self.bores.iter().map(|&Circle { center, radius }| {
            let mean_squares = DVec3::new(1.0, 1.0, 0.0) * radius * radius / 4.0;
            Moments::symmetric(-PI * radius * radius, center.extend(z), mean_squares)
        });
        self.rings.iter().map(|ring| lamina(ring, z)).chain(bores).sum()
    }

    pub(super) fn perimeter(&self) -> f64 {
        let edges = self.rings.iter().flat_map(|ring| around(ring));
        let bores = self.bores.iter().map(|bore| TAU * bore.radius);
        edges.map(|[from, to]| from.distance(to)).chain(bores).sum()
    }
}

impl Circle {
    /// Clockwise, with its corners on the circle.
    fn polygon(self, fineness: Fineness) -> Vec<DVec2> {
        let steps = fineness.steps(TAU);
        let corner = |step| self.center + self.radius * Fineness::direction(-TAU, step, steps);
        (0..steps).map(corner).collect()
    }

    fn enclosing_polygon(self) -> Vec<DVec2> {
        let radius = self.radius / (PI / Fineness::Fine.steps(TAU) as f64).cos();
        Self { radius, ..self }.polygon(Fineness::Fine)
    }
}

/// The integral over a ring's inside, negative if it runs clockwise. It is exact for polynomials
/// up to the third degree.
pub(super) fn integral(ring: &[DVec2], of: impl Fn(DVec2) -> f64) -> f64 {
    let triangle = |[b, c]: [DVec2; 2]| {
        let a = ring[0];
        let corners = of(a) + of(b) + of(c);
        let middles = of(a.midpoint(b)) + of(b.midpoint(c)) + of(c.midpoint(a));
        side([b, c], a) * (3.0 * corners + 8.0 * middles + 27.0 * of((a + b + c) / 3.0)) / 120.0
    };
    around(ring).map(triangle).sum()
}

/// The moments of a ring's inside, when it lies at the level `z`.
pub(super) fn lamina(ring: &[DVec2], z: f64) -> Moments {
    let origin = ring[0];
    let of = |x, y| integral(ring, |at| (at.x - origin.x).powi(x) * (at.y - origin.y).powi(y));
    let (first, xy) = (DVec3::new(of(1, 0), of(0, 1), 0.0), of(1, 1));
    let second = [[of(2, 0), xy, 0.0], [xy, of(0, 2), 0.0], [0.0; 3]];
    Moments::about(origin.extend(z), of(0, 0), first, DMat3::from_cols_array_2d(&second))
}

fn edges(ring: usize, corners: &[DVec2]) -> Vec<Edge> {
    let ends = |corner: usize| [corners[corner], corners[(corner + 1) % corners.len()]];
    let starts = (0..corners.len()).filter(|&corner| ends(corner)[0] != ends(corner)[1]);
    let edge = |(position, corner)| Edge { ring, position, corner, ends: ends(corner) };
    starts.enumerate().map(edge).collect()
}

fn oriented(ring: &[Edge]) -> Vec<DVec2> {
    let origin = ring[0].ends[0];
    let twice_area: f64 = ring.iter().map(|edge| side(edge.ends, origin)).sum();
    let mut corners: Vec<_> = ring.iter().map(|edge| edge.ends[0]).collect();
    if (twice_area > 0.0) != (ring[0].ring == 0) {
        corners[1..].reverse();
    }
    corners
}

/// Sweeps along x, so only edges that overlap in x are compared.
fn crossing(rings: &[Vec<Edge>]) -> Option<[(usize, usize); 2]> {
    let left = |edge: &Edge| edge.ends[0].x.min(edge.ends[1].x);
    let mut edges = rings.concat();
    edges.sort_by(|a, b| left(a).total_cmp(&left(b)));
    edges.iter().enumerate().find_map(|(index, a)| {
        let right = a.ends[0].x.max(a.ends[1].x);
        let follows = |a: &Edge, b: &Edge| {
            a.ring == b.ring && (a.position + 1) % rings[a.ring].len() == b.position
        };
        let mut near = edges[index + 1..].iter().take_while(|b| left(b) <= right);
        let b = near.find(|b| {
            if follows(a, b) || follows(b, a) { folds_back(a, b) } else { meet(a.ends, b.ends) }
        })?;
        Some([(a.ring, a.corner), (b.ring, b.corner)])
    })
}

/// For each hole, the first other one that it lies in. Only those within its bounds are tried.
fn surrounding_holes(rings: &[Vec<Edge>]) -> Vec<Option<usize>> {
    let mut corners: Vec<_> = (1..rings.len()).map(|hole| (rings[hole][0].ends[0], hole)).collect();
    corners.sort_by(|a, b| a.0.x.total_cmp(&b.0.x));
    let mut found = vec![None; rings.len()];
    for (other, ring) in rings.iter().enumerate().skip(1) {
        let widen = |(low, high): (DVec2, DVec2), edge: &Edge| {
            (low.min(edge.ends[0]), high.max(edge.ends[0]))
        };
        let (low, high) = ring.iter().fold((DVec2::INFINITY, DVec2::NEG_INFINITY), widen);
        let from = corners.partition_point(|(corner, _)| corner.x < low.x);
        for &(corner, hole) in corners[from..].iter().take_while(|(corner, _)| corner.x <= high.x) {
            let edges = ring.iter().map(|edge| edge.ends);
            if hole != other && (low.y..=high.y).contains(&corner.y) && encloses(edges, corner) {
                found[hole].get_or_insert(other);
            }
        }
    }
    found
}

fn folds_back(a: &Edge, b: &Edge) -> bool {
    let [a, b] = [a, b].map(|edge| (edge.ends[1] - edge.ends[0]).normalize());
    a.perp_dot(b).abs() < 1e-12 && a.dot(b) < 0.0
}

/// Whether two edges cross or touch.
pub(super) fn meet(a: [DVec2; 2], b: [DVec2; 2]) -> bool {
    let straddles = |line, [p, q]: [DVec2; 2]| side(line, p) * side(line, q) <= 0.0;
    let reaches = |a: [DVec2; 2], b: [DVec2; 2]| a[0].max(a[1]).cmpge(b[0].min(b[1])).all();
    straddles(a, b) && straddles(b, a) && reaches(a, b) && reaches(b, a)
}

/// Whether a ray from `point` along x crosses the edges of a ring an odd number of times.
pub(super) fn encloses(edges: impl Iterator<Item = [DVec2; 2]>, point: DVec2) -> bool {
    let crosses = |&[from, to]: &[DVec2; 2]| {
        (from.y > point.y) != (to.y > point.y) && (side([from, to], point) > 0.0) == (to.y > from.y)
    };
    edges.filter(crosses).count() % 2 == 1
}

/// Positive if `point` is to the left of the line.
pub(super) fn side([from, to]: [DVec2; 2], point: DVec2) -> f64 {
    (to - from).perp_dot(point - from)
}
