//! STL meshes, binary and ASCII. Their numbers have no unit, and are taken for millimetres.

mod syntax;
#[cfg(test)]
mod tests;

use glam::{DAffine3, DVec3};
use hubwright_analysis::Product;
use hubwright_analysis::geometry::{Body, Mesh, Scene, Shape};
use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::{Diagnostic, File, Limit, Path, Report, Result, Value};
use hubwright_profiles::geometry;
use rustc_hash::FxHashMap;
use syntax::Content;

use crate::vrml::Names;
use crate::{Format, Output, Reader, Role, Summary, Transformer, parts};

const MM_PER_METRE: f64 = 1e3;

pub(crate) struct Stl;

impl Transformer for Stl {
    fn format(&self) -> &'static Format {
        &Format {
            name: "stl",
            title: "STL",
            extensions: &["stl"],
            role: Role::View,
            has_addresses: false,
        }
    }

    /// Each solid becomes an instance of `Polyhedron`.
    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let Content { solids, .. } = syntax::parse(file, reader.report)?;
        let hub = &mut reader.hub;
        let class = geometry::class(hub, "Polyhedron").expect("the package has it").id();
        let stem = stem(&file.name);
        let model = hub.add_model(stem);
        let mut names = Names::default();
        for (name, mesh) in solids {
            let name = names.unique(if name.is_empty() { stem } else { &name });
            let instance = hub.add_instance(model, &name, class);
            let Mesh { points, triangles } = mesh.welded();
            let row = |numbers: [f64; 3]| numbers.into_iter().map(Value::from).collect::<Value>();
            let points: Value = points.iter().map(|point| row(point.to_array())).collect();
            let triangles = triangles.iter().map(|corners| row(corners.map(f64::from))).collect();
            for (property, value) in [("points", points), ("triangles", triangles)] {
                let holder = hub.ensure_holder(instance, &Path::default().with(property))?;
                hub.give(holder, &value, Some(file.place()))?;
            }
        }
        Ok(())
    }

    fn write(&self, product: &Product, _output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let (mut mesh, mut has_color) = (Mesh::default(), false);
        let tops = parts::of(product, report)?;
        check_points(&tops)?;
        for top in tops {
            top.walk(DAffine3::from_scale(DVec3::splat(MM_PER_METRE)), &mut |part, transform| {
                if let Some(shape) = &part.shape {
                    mesh.append(&shape.mesh(), transform);
                }
                has_color |= part.color.is_some();
            });
        }
        if has_color {
            report.push(Diagnostic::note("STL holds no colours").hint("`.glb` and `.step` do"));
        }
        parts::check_range(&mesh, 1.0)?;
        Ok(syntax::print(&mesh))
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let Content { is_binary, solids } = syntax::parse(file, reader.report)?;
        let line = |(name, mesh): &(String, Mesh)| {
            let state = if mesh.open_edges().is_empty() { "closed" } else { "open" };
            let name = if name.is_empty() { "(no name)" } else { name };
            format!("{name}: {} triangles, {state}", mesh.triangles.len())
        };
        let triangles = solids.iter().map(|(_, mesh)| mesh.triangles.len()).sum();
        Ok(Summary {
            facts: vec![("encoding", if is_binary { "binary" } else { "ASCII" }.into())],
            counts: vec![("solids".into(), solids.len()), ("triangles".into(), triangles)],
            outline: solids.iter().map(line).collect(),
        })
    }

    fn scene(&self, file: &File, reader: &mut Reader) -> Result<Option<Scene>> {
        let to_metres = DAffine3::from_scale(DVec3::splat(MM_PER_METRE.recip()));
        let solids = syntax::parse(file, reader.report)?.solids.into_iter();
        let body =
            |(name, mesh): (String, Mesh)| Body::new(name, Shape::Mesh(mesh.into()), to_metres);
        Ok(Some(Scene { bodies: solids.map(body).collect() }))
    }
}

/// Refuses parts whose one mesh would have too many points, before it is made.
fn check_points(tops: &[parts::Part]) -> Result<()> {
    let (mut points, mut by_kind) = (0, FxHashMap::default());
    let mut count = |part: &parts::Part, _| {
        let Some(shape) = part.shape.as_ref().filter(|_| points <= Limit::ScenePoints.get()) else {
            return;
        };
        let own = || shape.mesh().points.len();
        points += match shape {
            // These have as many whatever their size.
            Shape::Cylinder { .. } | Shape::Sphere { .. } | Shape::Cone { .. } => {
                *by_kind.entry(std::mem::discriminant(shape)).or_insert_with(own)
            }
            _ => own(),
        };
    };
    tops.iter().for_each(|top| top.walk(DAffine3::IDENTITY, &mut count));
    if points <= Limit::ScenePoints.get() {
        return Ok(());
    }
    let message = format!("the mesh has more than {} points", Limit::ScenePoints);
    Err(Limit::ScenePoints.error(message).into())
}
