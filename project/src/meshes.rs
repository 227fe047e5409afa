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
            let scene = transformer
                .scene(&file, &mut Reader::of_file(&file, transformer, files, report))?;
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_kept_mesh_warns_each_report_that_asks_for_it() {
        let corners = [0_f32, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 1.0, 0.0];
        let mut bytes = vec![0_u8; 80];
        bytes.extend(1_u32.to_le_bytes());
        bytes.extend([0_u8; 12]);
        bytes.extend(corners.into_iter().flat_map(f32::to_le_bytes));
        // The triangle's two bytes of attributes, and three too many.
        bytes.extend([0_u8; 5]);
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("sheet.stl"), bytes).unwrap();
        let mut files = Files::loose(folder.path(), &mut Report::default()).unwrap();
        let mut meshes = Meshes::default();
        let [first, second] = [(); 2].map(|()| {
            let mut report = Report::default();
            let mesh = meshes.read("sheet.stl", &mut files, &mut report).unwrap();
            let said = report.diagnostics();
            assert!(said.iter().any(|it| it.message.contains("the 3 bytes after")), "{said:?}");
            mesh
        });
        assert!(Arc::ptr_eq(&first, &second));
    }
}
