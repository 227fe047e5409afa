//! Sorts a mesh into connected shells, and each shell into flat faces.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use glam::DVec3;
use hubwright_analysis::geometry::{Mesh, around};
use rustc_hash::{FxHashMap, FxHashSet};

/// Triangles within this fraction of the shell's size of one plane are one face.
const FLATNESS: f64 = 1e-10;

/// Triangles that lie in one plane and hang together.
pub(super) struct Patch {
    pub(super) normal: DVec3,
    /// As positions in the mesh's points: the outline, and then the holes.
    pub(super) rings: Vec<Vec<u32>>,
}

/// The parts of a mesh that share no edge with each other.
pub(super) fn shells(mesh: &Mesh) -> Vec<Mesh> {
    let shell = |group: Vec<usize>| {
        let (mut points, mut known) = (Vec::new(), FxHashMap::default());
        let mut renumbered = |point: u32| {
            *known.entry(point).or_insert_with(|| {
                points.push(mesh.points[point as usize]);
                points.len() as u32 - 1
            })
        };
        let triangles = group.iter().map(|&at| mesh.triangles[at].map(&mut renumbered)).collect();
        Mesh { points, triangles }
    };
    groups(mesh, 0..mesh.triangles.len(), |_, _| true).into_iter().map(shell).collect()
}

/// Whether a triangle runs back along each edge of each other.
pub(super) fn is_closed(shell: &Mesh) -> bool {
    border(shell, &(0..shell.triangles.len()).collect::<Vec<_>>()).is_empty()
}

/// Whether a closed shell has no volume, like a sheet with a face on each side.
pub(super) fn is_flat(shell: &Mesh) -> bool {
    shell.moments().amount == 0.0
}

/// Whether a closed shell goes round a point, by the solid angle that it fills from there.
pub(super) fn encloses(shell: &Mesh, point: DVec3) -> bool {
    let angle = |corners: [DVec3; 3]| {
        let [a, b, c] = corners.map(|corner| (corner - point).normalize_or_zero());
        2.0 * a.dot(b.cross(c)).atan2(1.0 + a.dot(b) + b.dot(c) + c.dot(a))
    };
    shell.corners().map(angle).sum::<f64>() > TAU
}

/// The flat faces of a shell.
pub(super) fn patches(shell: &Mesh) -> Vec<Patch> {
    let corners: Vec<_> = shell.corners().collect();
    let areas: Vec<_> = corners.iter().map(|[a, b, c]| (b - a).cross(c - a)).collect();
    let (size, normal) = (shell.size(), |at: usize| areas[at].normalize_or(DVec3::Z));
    let slack = FLATNESS * size;
    // The largest triangle tells a plane best, and a sliver joins whichever face it lies in.
    let mut seeds: Vec<_> = (0..corners.len()).collect();
    seeds.sort_by(|&a, &b| areas[b].length().total_cmp(&areas[a].length()));
    let is_level = |seed: usize, other: usize| {
        let (origin, normal) = (corners[seed][0], normal(seed));
        corners[other].iter().all(|corner| (corner - origin).dot(normal).abs() <= slack)
            && areas[other].dot(normal) >= -slack * size
    };
    let patch = |group: Vec<usize>| match rings(shell, &group, normal(group[0])) {
        Some(rings) => vec![Patch { normal: normal(group[0]), rings }],
        None => {
            let alone = |&at: &usize| Patch {
                normal: normal(group[0]),
                rings: vec![shell.triangles[at].into()],
            };
            group.iter().map(alone).collect()
        }
    };
    groups(shell, seeds, is_level).into_iter().flat_map(patch).collect()
}

/// Grows a group from each seed that is in none yet, across edges to the triangles that `fit` it.
fn groups(
    mesh: &Mesh,
    seeds: impl IntoIterator<Item = usize>,
    fit: impl Fn(usize, usize) -> bool,
) -> Vec<Vec<usize>> {
    let mut users = FxHashMap::<_, Vec<usize>>::default();
    for (at, triangle) in mesh.triangles.iter().enumerate() {
        around(triangle).for_each(|edge| users.entry(edge).or_default().push(at));
    }
    let mut is_taken = vec![false; mesh.triangles.len()];
    let mut groups = Vec::new();
    for seed in seeds {
        if std::mem::replace(&mut is_taken[seed], true) {
            continue;
        }
        let (mut group, mut next) = (vec![seed], 0);
        while let Some(&at) = group.get(next) {
            let across =
                around(&mesh.triangles[at]).filter_map(|[from, to]| users.get(&[to, from]));
            for &other in across.flatten() {
                if !is_taken[other] && fit(seed, other) {
                    is_taken[other] = true;
                    group.push(other);
                }
            }
            next += 1;
        }
        groups.push(group);
    }
    groups
}

fn border(mesh: &Mesh, group: &[usize]) -> Vec<[u32; 2]> {
    let edges = || group.iter().flat_map(|&at| around(&mesh.triangles[at]));
    let all: FxHashSet<_> = edges().collect();
    edges().filter(|&[from, to]| !all.contains(&[to, from])).collect()
}

/// The border of a flat group; `None` if it touches itself, which a face may not.
fn rings(mesh: &Mesh, group: &[usize], normal: DVec3) -> Option<Vec<Vec<u32>>> {
    let mut next = BTreeMap::new();
    if border(mesh, group).into_iter().any(|[from, to]| next.insert(from, to).is_some()) {
        return None;
    }
    let mut rings = Vec::new();
    while let Some((first, mut at)) = next.pop_first() {
        let mut ring = vec![first];
        while at != first {
            ring.push(at);
            at = next.remove(&at)?;
        }
        rings.push(ring);
    }
    let area = |ring: &Vec<u32>| {
        let at = |corner: u32| mesh.points[corner as usize] - mesh.points[ring[0] as usize];
        around(ring).map(|[from, to]| at(from).cross(at(to)).dot(normal)).sum::<f64>()
    };
    rings.sort_by(|a, b| area(b).total_cmp(&area(a)));
    (!rings.is_empty()).then_some(rings)
}
