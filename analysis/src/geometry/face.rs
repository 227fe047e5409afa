//! Cuts a flat face into triangles.
//!
//! Clipping ears takes up to the square of the corners, so a long outline is first cut into pieces.

use glam::DVec2;
use manifold_rust::linalg::Vec2;

use super::around;
use super::region::{encloses, meet, side};

/// An outline with no more corners than this is clipped as it is.
const MOST_CLIPPED: usize = 1024;
/// From how many stretches of an outline a cut is tried. Each piece gets at least one's length.
const STRETCHES: usize = 16;
/// In radians: a corner this near to the direction of a cut lies on it.
const ALIGNED: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) struct Corner {
    /// Its position among the points of a mesh.
    pub(super) point: u32,
    pub(super) at: DVec2,
}

/// The outline counterclockwise, and then each hole clockwise.
type Face = Vec<Vec<Corner>>;

/// A line within a face, from a corner of its outline to one of any ring.
#[derive(Clone, Copy)]
struct Cut {
    from: usize,
    ring: usize,
    to: usize,
}

/// Triangles that have every corner, even one on a straight edge, so that solids stay closed.
pub(super) fn triangles(face: Face) -> Vec<[u32; 3]> {
    let (mut open, mut triangles) = (vec![face], Vec::new());
    while let Some(face) = open.pop() {
        match division(&face) {
            Some(cuts) => open.extend(pieces(face, cuts)),
            None => triangles.extend(clipped(&face)),
        }
    }
    triangles
}

fn clipped(face: &[Vec<Corner>]) -> Vec<[u32; 3]> {
    let flat = |corner: &Corner| Vec2::new(corner.at.x, corner.at.y);
    let rings: Vec<Vec<Vec2>> = face.iter().map(|ring| ring.iter().map(flat).collect()).collect();
    let corners: Vec<Corner> = face.concat();
    let cut = manifold_rust::polygon::triangulate(&rings, -1.0, true);
    cut.iter().map(|it| [it.x, it.y, it.z].map(|at| corners[at as usize].point)).collect()
}

/// The most even way to divide a long outline: by two cuts to one hole, or by one across, which
/// is then given from either end.
fn division(face: &[Vec<Corner>]) -> Option<[Cut; 2]> {
    let (outline, count) = (&face[0], face[0].len());
    if count <= MOST_CLIPPED {
        return None;
    }
    let stretch = count / STRETCHES;
    let turn = |corner: usize| {
        let [arriving, leaving] = directions(outline, corner);
        arriving.perp_dot(leaving)
    };
    // The corner that juts furthest into the face has the widest view.
    let starts = (0..count).step_by(stretch).filter_map(|first| {
        (first..count.min(first + stretch)).min_by(|&a, &b| turn(a).total_cmp(&turn(b)))
    });
    let cuts: Vec<Cut> = starts.filter_map(|from| cuts_from(face, from)).flatten().collect();
    let line = |cut: Cut| [outline[cut.from].at, face[cut.ring][cut.to].at];
    let mut divisions: Vec<[Cut; 2]> = Vec::new();
    for &cut in &cuts {
        if cut.ring == 0 {
            divisions.push([cut, Cut { from: cut.to, ring: 0, to: cut.from }]);
        } else {
            let fits = |other: &Cut| other.ring == cut.ring && !meet(line(cut), line(*other));
            divisions.extend(cuts.iter().copied().filter(fits).map(|other| [cut, other]));
        }
    }
    let shorter = |cuts: &[Cut; 2]| {
        let length = cuts[0].from.abs_diff(cuts[1].from);
        length.min(count - length)
    };
    divisions.into_iter().filter(|cuts| shorter(cuts) >= stretch).max_by_key(shorter)
}

/// Looks straight into the face from a corner, and cuts to the first corner in sight on either
/// side of that ray.
fn cuts_from(face: &[Vec<Corner>], from: usize) -> Option<[Cut; 2]> {
    let [arriving, leaving] = directions(&face[0], from);
    let (origin, ray) = (face[0][from].at, (arriving + leaving).perp().try_normalize()?);
    // From here on, the ray is the x axis.
    let seen = |corner: &Corner| {
        let offset = corner.at - origin;
        DVec2::new(ray.dot(offset), ray.perp_dot(offset))
    };
    let rings: Vec<Vec<DVec2>> = face.iter().map(|ring| ring.iter().map(seen).collect()).collect();
    let distance = |[a, b]: [DVec2; 2]| a.x + (b.x - a.x) * (a.y / (a.y - b.y));
    let is_ahead = |&[a, b]: &[DVec2; 2]| a.y <= 0.0 && b.y > 0.0 && distance([a, b]) > 0.0;
    let ahead = rings.iter().flat_map(|ring| around(ring)).filter(is_ahead);
    let edge = ahead.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;

    let mut corners: Vec<(DVec2, Cut)> = Vec::new();
    for (ring, all) in rings.iter().enumerate() {
        corners.extend(all.iter().enumerate().map(|(to, &at)| (at, Cut { from, ring, to })));
    }
    corners.retain(|&(at, _)| at != DVec2::ZERO && side(edge, at) >= 0.0);
    let first_on = |hand: f64| -> Option<Cut> {
        let cotangent = |at: DVec2| at.x / at.y.abs();
        let on_hand = corners.iter().map(|it| it.0).filter(|at| hand * at.y >= 0.0);
        let aim = on_hand.max_by(|&a, &b| cotangent(a).total_cmp(&cotangent(b)))?;
        let in_line =
            corners.iter().filter(|it| aim.perp_dot(it.0).abs() <= ALIGNED * aim.dot(it.0));
        in_line.min_by(|a, b| a.0.length().total_cmp(&b.0.length())).map(|it| it.1)
    };
    Some([first_on(-1.0)?, first_on(1.0)?])
}

fn pieces(face: Face, [first, second]: [Cut; 2]) -> [Face; 2] {
    let mut pieces: [Face; 2] = [[first, second], [second, first]].map(|[start, end]| {
        let mut outline = arc(&face[0], start.from, end.from);
        if start.ring != 0 {
            outline.extend(arc(&face[start.ring], end.to, start.to));
        }
        vec![outline]
    });
    for (_, hole) in face.into_iter().enumerate().skip(1).filter(|it| it.0 != first.ring) {
        let edges = around(&pieces[0][0]).map(|ends| ends.map(|corner| corner.at));
        let is_in_first = hole.first().is_some_and(|corner| encloses(edges, corner.at));
        pieces[usize::from(!is_in_first)].push(hole);
    }
    pieces
}

/// The corners of a ring from one to another, with both.
fn arc(ring: &[Corner], from: usize, to: usize) -> Vec<Corner> {
    if from <= to { ring[from..=to].to_vec() } else { [&ring[from..], &ring[..=to]].concat() }
}

/// Of the edge that arrives at a corner, and of the one that leaves it.
fn directions(ring: &[Corner], corner: usize) -> [DVec2; 2] {
    let at = |step: usize| ring[(corner + step) % ring.len()].at;
    [at(0) - at(ring.len() - 1), at(1) - at(0)].map(DVec2::normalize_or_zero)
}
