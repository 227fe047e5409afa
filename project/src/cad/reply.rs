//! What FreeCAD says of a job. It is in millimetres, and the hub's geometry in metres.

use glam::{DAffine3, DMat3, DQuat, DVec3};
use hubwright_analysis::geometry::{Bounds, Brep, Mesh, Moments};
use hubwright_metamodel::{Diagnostic, Result};
use serde::Deserialize;

pub(super) const MM_PER_METRE: f64 = 1e3;

/// How many names a hint lists.
const MOST_CHOICES: usize = 20;

/// The shapes and datums that FreeCAD has found.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Reply {
    refusal: Option<Refusal>,
    pub(super) shapes: Vec<Shape>,
    pub(super) occurrences: Vec<Occurrence>,
    pub(super) datums: Vec<Datum>,
    /// How many faces lie beside the solids.
    pub(super) loose_faces: usize,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Refusal {
    message: String,
    hint: String,
    wanted: String,
    choices: Vec<String>,
}

/// A solid, or else all the faces of a piece, in its own frame.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Shape {
    area: f64,
    integrals: Option<Integrals>,
    points: Vec<[f64; 3]>,
    triangles: Vec<[u32; 3]>,
}

#[derive(Deserialize)]
struct Integrals {
    volume: f64,
    center: [f64; 3],
    /// About the centre, at a density of 1.
    inertia: [f64; 9],
}

#[derive(Deserialize)]
pub(super) struct Occurrence {
    /// Which of the job's files or solids it is in.
    pub(super) piece: usize,
    pub(super) shape: usize,
    placement: [f64; 7],
    bounds: [[f64; 3]; 2],
}

#[derive(Deserialize)]
pub(super) struct Datum {
    pub(super) at: [f64; 3],
    pub(super) direction: [f64; 3],
    /// A quaternion.
    pub(super) rotation: [f64; 4],
}

impl Reply {
    /// Reads the reply to a job about `subject`. One that FreeCAD has refused is an error.
    pub fn read(bytes: &[u8], subject: &str) -> Result<Self> {
        let refusal = |why: &str| Diagnostic::error(format!("`{subject}`, in FreeCAD: {why}"));
        let reply: Self = serde_json::from_slice(bytes)
            .map_err(|error| refusal(&format!("its reply cannot be read: {error}")))?;
        match &reply.refusal {
            None if reply.is_consistent() => Ok(reply),
            None => Err(refusal("its reply names shapes or points that it lacks").into()),
            Some(found) => Err(found.advise(refusal(&found.message)).into()),
        }
    }

    /// All occurrences as one shape in the job's frame.
    pub fn whole(&self) -> Brep {
        self.joined(&self.occurrences)
    }

    fn is_consistent(&self) -> bool {
        let is_whole = |shape: &Shape| {
            shape.triangles.as_flattened().iter().all(|&at| (at as usize) < shape.points.len())
        };
        self.shapes.iter().all(is_whole)
            && self.occurrences.iter().all(|it| it.shape < self.shapes.len())
    }

    /// Some occurrences as one shape in the job's frame.
    pub(super) fn joined<'o>(&self, occurrences: impl IntoIterator<Item = &'o Occurrence>) -> Brep {
        let (mut moments, mut area, mut mesh) = (Some(Moments::ZERO), 0.0, Mesh::default());
        let mut bounds = Bounds { min: DVec3::INFINITY, max: DVec3::NEG_INFINITY };
        for occurrence in occurrences {
            let (own, placement) = (self.shapes[occurrence.shape].brep(), occurrence.placement());
            moments = moments.zip(own.moments).map(|(sum, own)| sum + own.transformed(placement));
            area += own.area;
            mesh.append(&own.mesh, placement);
            // OpenCASCADE widens a box by its tolerance of 1e-7 mm.
            let [min, max] = occurrence.bounds.map(|at| (DVec3::from(at) * 1e6).round() / 1e9);
            bounds = Bounds { min: bounds.min.min(min), max: bounds.max.max(max) };
        }
        Brep { moments, area, bounds: Some(bounds), mesh: mesh.into() }
    }
}

impl Refusal {
    fn advise(&self, error: Diagnostic) -> Diagnostic {
        let error = if self.hint.is_empty() { error } else { error.hint(&self.hint) };
        let error = error.suggest(&self.wanted, &self.choices);
        match self.choices.len() {
            0 => error,
            1..=MOST_CHOICES => error.hint(format!("it has `{}`", self.choices.join("`, `"))),
            _ => error.hint("`hubwright info` on the document lists its parameters"),
        }
    }
}

impl Shape {
    pub(super) fn brep(&self) -> Brep {
        let moments = self.integrals.as_ref().map(|Integrals { volume, center, inertia }| {
            let tensor = DMat3::from_cols_array(inertia) / MM_PER_METRE.powi(5);
            let trace = tensor.x_axis.x + tensor.y_axis.y + tensor.z_axis.z;
            Moments {
                amount: volume / MM_PER_METRE.powi(3),
                center: DVec3::from(*center) / MM_PER_METRE,
                spread: DMat3::IDENTITY * (trace / 2.0) - tensor,
            }
        });
        let points = self.points.iter().map(|&point| DVec3::from(point) / MM_PER_METRE).collect();
        let mesh = Mesh { points, triangles: self.triangles.clone() }.into();
        Brep { moments, area: self.area / MM_PER_METRE.powi(2), bounds: None, mesh }
    }
}

impl Occurrence {
    /// From its shape's frame to the job's.
    pub(super) fn placement(&self) -> DAffine3 {
        let (position, rotation) = self.placement.split_at(3);
        let position = DVec3::from_slice(position) / MM_PER_METRE;
        DAffine3::from_rotation_translation(DQuat::from_slice(rotation).normalize(), position)
    }
}

/// A placement in millimetres as a job states it: a position, then a quaternion.
pub(super) fn placement(placement: DAffine3) -> Vec<f64> {
    let position = placement.translation.to_array().map(hubwright_metamodel::number::tidy);
    [&position[..], &DQuat::from_mat3(&placement.matrix3).normalize().to_array()].concat()
}
