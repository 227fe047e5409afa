//! Outlines at several levels, joined by straight lines.

use glam::{DVec2, DVec3};

use super::region::{integral, lamina};
use super::{Mesh, Moments, Region, around, greatest};

/// Gauss's three points in 0..1 with their weights, which are exact up to the fifth degree.
const GAUSS: [(f64, f64); 3] = [
    (0.112_701_665_379_258_31, 5.0 / 18.0),
    (0.5, 8.0 / 18.0),
    (0.887_298_334_620_741_7, 5.0 / 18.0),
];
/// How far facets may stand off a twisted side, as a fraction of the loft's size.
const SAG: f64 = 5e-4;
const MAX_CUTS: usize = 16;

/// A solid with ruled sides, and ends that are flat or pointed.
#[derive(Clone, Debug, PartialEq)]
pub struct Loft {
    /// Rising in z, each counterclockwise, and all with the same number of corners. Those of a
    /// pointed end are equal.
    pub(super) sections: Vec<Vec<DVec3>>,
    /// In radians: sides that meet at less are shaded as one surface.
    pub(super) crease_angle: f64,
}

impl Loft {
    /// Joins counterclockwise outlines at rising levels: corner to corner if all have as many, and
    /// otherwise at equal fractions of the way round. An end with one corner is a point.
    ///
    /// Fails with the position of a section from which the sides cross on their way to the next.
    pub(super) fn new(sections: &[(f64, Vec<DVec2>)], crease_angle: f64) -> Result<Self, usize> {
        let rings = || sections.iter().map(|(_, ring)| ring).filter(|ring| ring.len() > 1);
        let first = rings().next().map_or(0, Vec::len);
        let is_matched = rings().all(|ring| ring.len() == first);
        let mut stops: Vec<_> = rings().flat_map(|ring| fractions(ring)).collect();
        stops.sort_by(f64::total_cmp);
        stops.dedup_by(|later, earlier| *later - *earlier < 1e-9);
        let raised = |(z, ring): &(f64, Vec<DVec2>)| {
            let ring = match ring[..] {
                [tip] => vec![tip; if is_matched { first } else { stops.len() }],
                _ if is_matched => ring.clone(),
                _ => resampled(ring, &stops),
            };
            ring.iter().map(|corner| corner.extend(*z)).collect()
        };
        let loft = Self { sections: sections.iter().map(raised).collect(), crease_angle };
        let is_sound = |pair: &[Vec<DVec3>]| {
            (1..8).map(|eighth| slice(pair, f64::from(eighth) / 8.0)).all(|ring| {
                integral(&ring, |_| 1.0) > 0.0 && Region::new(&[ring], Vec::new()).is_ok()
            })
        };
        let crossed = loft.sections.windows(2).position(|pair| !is_sound(pair));
        crossed.map_or(Ok(loft), Err)
    }

    /// The corners of each section. Each is joined to the one at its position in the next.
    pub fn sections(&self) -> &[Vec<DVec3>] {
        &self.sections
    }

    /// Exact, since a slice's integrals are polynomials of at most the fourth degree in its level.
    pub(super) fn moments(&self) -> Moments {
        let layers = |pair: &[Vec<DVec3>]| {
            let (bottom, height) = (pair[0][0].z, pair[1][0].z - pair[0][0].z);
            GAUSS
                .map(|(t, weight)| lamina(&slice(pair, t), bottom + t * height) * (weight * height))
        };
        self.sections.windows(2).flat_map(layers).sum()
    }

    pub(super) fn area(&self) -> f64 {
        const PANELS: u32 = 6;
        let panel = |at| GAUSS.map(|(t, weight)| (f64::from(at) + t, weight));
        let nodes = (0..PANELS).flat_map(panel);
        let nodes = nodes.map(|(t, weight)| (t / f64::from(PANELS), weight / f64::from(PANELS)));
        let side = |[a, b, c, d]: [DVec3; 4]| -> f64 {
            let stretch = |u, v| (b - a).lerp(c - d, v).cross((d - a).lerp(c - b, u)).length();
            let row = |v| nodes.clone().map(|(u, weight)| weight * stretch(u, v)).sum::<f64>();
            nodes.clone().map(|(v, weight)| weight * row(v)).sum()
        };
        let ends = [&self.sections[0], &self.sections[self.sections.len() - 1]].map(|end| {
            integral(&end.iter().map(|corner| corner.truncate()).collect::<Vec<_>>(), |_| 1.0)
        });
        self.sides().map(side).chain(ends).sum()
    }

    pub(super) fn reach(&self, direction: DVec3) -> f64 {
        greatest(self.sections.iter().flatten().map(|corner| corner.dot(direction)))
    }

    pub(super) fn mesh(&self) -> Mesh {
        let size = greatest(DVec3::AXES.iter().map(|&axis| self.reach(axis) + self.reach(-axis)));
        let sag = greatest(self.sides().map(warp)) / 4.0;
        let cuts = ((sag / (SAG * size)).sqrt().ceil() as usize).clamp(1, MAX_CUTS);
        let steps = || (0..cuts).map(|step| step as f64 / cuts as f64);
        let between = |pair: &[Vec<DVec3>]| {
            let row = |t| pair[0].iter().zip(&pair[1]).map(|(a, b)| *a + (*b - *a) * t).collect();
            steps().map(row).collect::<Vec<Vec<_>>>()
        };
        let levels =
            self.sections.windows(2).flat_map(between).chain(self.sections.last().cloned());
        let mut mesh = Mesh::default();
        let rows: Vec<_> = levels
            .map(|row| {
                let cut = |[a, b]: [DVec3; 2]| steps().map(move |t| a + (b - a) * t);
                mesh.add_points(around(&row).flat_map(cut))
            })
            .collect();
        for [a, b, c, d] in quadrilaterals(&rows) {
            let corners = [a, b, c, d].map(|corner| mesh.points[corner as usize]);
            if warp(corners) <= 1e-12 * size {
                mesh.triangles.extend([[a, b, c], [a, c, d]]);
            } else {
                // Four triangles about the middle enclose the same volume as the twisted side.
                let middle = mesh.add_points([corners.iter().sum::<DVec3>() / 4.0])[0];
                mesh.triangles.extend(around(&[a, b, c, d]).map(|[from, to]| [from, to, middle]));
            }
        }
        mesh.add_polygon(&rows[0].iter().rev().copied().collect::<Vec<_>>());
        mesh.add_polygon(&rows[rows.len() - 1]);
        let ends = [&self.sections[0], &self.sections[self.sections.len() - 1]];
        let is_pointed = ends.iter().any(|end| end.iter().all(|corner| *corner == end[0]));
        if is_pointed { mesh.welded() } else { mesh }
    }

    fn sides(&self) -> impl Iterator<Item = [DVec3; 4]> {
        quadrilaterals(&self.sections)
    }
}

/// Those between each ring and the next, counterclockwise from outside.
fn quadrilaterals<T: Copy>(rings: &[Vec<T>]) -> impl Iterator<Item = [T; 4]> {
    let edges = rings.windows(2).flat_map(|pair| around(&pair[0]).zip(around(&pair[1])));
    edges.map(|([a, b], [d, c])| [a, b, c, d])
}

/// How far a quadrilateral is from flat.
fn warp([a, b, c, d]: [DVec3; 4]) -> f64 {
    (a - b + c - d).dot((c - a).cross(d - b).normalize_or_zero()).abs()
}

/// The outline at the fraction `t` of the way from one section to the next.
fn slice(pair: &[Vec<DVec3>], t: f64) -> Vec<DVec2> {
    pair[0].iter().zip(&pair[1]).map(|(low, high)| low.lerp(*high, t).truncate()).collect()
}

/// How far round a ring each of its corners lies, from 0 to less than 1.
fn fractions(ring: &[DVec2]) -> Vec<f64> {
    let lengths = || around(ring).map(|[from, to]| from.distance(to));
    let whole: f64 = lengths().sum();
    lengths()
        .scan(0.0, |gone, length| Some(std::mem::replace(gone, *gone + length) / whole))
        .collect()
}

fn resampled(ring: &[DVec2], stops: &[f64]) -> Vec<DVec2> {
    let own = fractions(ring);
    let at = |&stop: &f64| {
        let edge = own.partition_point(|&corner| corner <= stop + 1e-9) - 1;
        let length = own.get(edge + 1).unwrap_or(&1.0) - own[edge];
        let along = if stop - own[edge] < 1e-9 { 0.0 } else { (stop - own[edge]) / length };
        ring[edge] + (ring[(edge + 1) % ring.len()] - ring[edge]) * along
    };
    stops.iter().map(at).collect()
}
