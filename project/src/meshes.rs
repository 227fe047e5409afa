//! Reads the files that `Mesh` solids name, so that equations and writers find their facets.

use std::sync::Arc;

use hubwright_analysis::Product;
use hubwright_analysis::geometry::{self, Mesh};
use hubwright_metamodel::{Bytes, Diagnostic, Place, Report, Result};
use hubwright_transformers::{Reader, beside, registry};
use rustc_hash::FxHashMap;

use crate::Files;
use crate::kept::Kept;

/// By the names of their files.
#[derive(Default)]
pub(crate) struct Meshes(FxHashMap<String, Known>);

struct Known {
    bytes: Bytes,
    mesh: Kept<Arc<Mesh>>,
}

impl Meshes {
    pub(crate) fn attach(
        &mut self,
        product: &mut Product,
        files: &mut Files,
        report: &mut Report,
    ) -> Result<()> {
        hubwright_analysis::cad::release(product)?;
        let mut found = Vec::new();
        for leaf in geometry::mesh_files(product) {
            let (value, place) = (leaf.value(), leaf.place());
            let Some(name) = value.text() else { continue };
            let name = beside(place.as_ref().map_or("", Place::file), name);
            let mesh = self.read(&name, files, report).map_err(|failure| {
                failure.map(|error| match error.place {
                    Some(Place::File(_)) | None => Diagnostic { place: place.clone(), ..error },
                    _ => error.see(place.clone(), "named here"),
                })
            });
            found.push((leaf.id(), mesh?));
        }
        found.into_iter().for_each(|(leaf, mesh)| geometry::attach_mesh(product, leaf, mesh));
        Ok(())
    }

    fn read(&mut self, name: &str, files: &mut Files, report: &mut Report) -> Result<Arc<Mesh>> {
        let file = files.read(name)?;
        if let Some(known) = self.0.get(name).filter(|known| known.bytes == file.bytes) {
            known.mesh.repeat(report);
            return Ok((*known.mesh).clone());
        }
        let transformer = registry::for_file(name)?;
        let mesh = Kept::read(report, |report| {
            let (hub, read) = (hubwright_profiles::hub(), vec![(file.clone(), transformer)]);
            let scene = transformer.scene(&file, &mut Reader::resume(hub, read, files, report))?;
            let scene = scene.ok_or_else(|| {
                Diagnostic::error(format!("`{name}` holds no facets"))
                    .hint("name an STL or VRML file; a `CadSolid` takes exact shapes")
            })?;
            Ok(Arc::new(scene.mesh().as_solid()))
        })?;
        let shared = (*mesh).clone();
        self.0.insert(name.into(), Known { bytes: file.bytes, mesh });
        Ok(shared)
    }
}
