//! The facets that belong with a product: those of its mesh files, and of its Boolean solids.

use std::sync::{Arc, Mutex, PoisonError};

use hubwright_profiles::geometry::Form;
use rustc_hash::{FxHashMap, FxHashSet};

use super::survey::Forms;
use super::{Brep, Mesh, Shape};
use crate::product::rekey;
use crate::{Node, NodeId, Product};

/// Solving backwards tries many sizes, and those are not kept for ever.
const MAX_BOOLEANS: usize = 256;

#[derive(Clone, Default)]
pub(crate) struct Store {
    /// By the leaf that names the file.
    meshes: FxHashMap<NodeId, Arc<Mesh>>,
    /// By the `CadSolid`.
    breps: FxHashMap<NodeId, Arc<Brep>>,
    /// Shared with the product's clones.
    booleans: Arc<Mutex<FxHashSet<Shape>>>,
}

impl Store {
    /// Whether facets have been read for the file that a leaf names.
    pub(crate) fn has_mesh(&self, file: NodeId) -> bool {
        self.meshes.contains_key(&file)
    }

    /// Follows a node that has got another id.
    pub(crate) fn renumber(&mut self, old: NodeId, new: NodeId) {
        rekey(&mut self.meshes, old, new);
        rekey(&mut self.breps, old, new);
    }

    pub(super) fn brep(&self, solid: NodeId) -> Option<&Arc<Brep>> {
        self.breps.get(&solid)
    }

    pub(super) fn mesh(&self, file: NodeId) -> Option<&Arc<Mesh>> {
        self.meshes.get(&file)
    }

    /// An equal Boolean from before, whose facets may be known already, or else this one.
    // A shape's hash and equality do not depend on the facets that it keeps.
    #[allow(clippy::mutable_key_type)]
    pub(super) fn shared(&self, boolean: Shape) -> Shape {
        let mut known = self.booleans.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(earlier) = known.get(&boolean) {
            return earlier.clone();
        }
        if known.len() >= MAX_BOOLEANS {
            known.clear();
        }
        known.insert(boolean.clone());
        boolean
    }
}

/// The `file` of each `Mesh` in a product. This crate cannot read them itself.
pub fn mesh_files(product: &Product) -> Vec<Node<'_>> {
    let forms = Forms::default();
    let meshes = product.objects().filter(|object| forms.of(*object) == Some(Form::Mesh));
    meshes
        .filter(|&mesh| !crate::cad::is_solid(mesh))
        .filter_map(|mesh| mesh.member("file"))
        .collect()
}

/// Records what one of [`mesh_files`] holds, after [`Mesh::as_solid`].
pub fn attach_mesh(product: &mut Product, file: NodeId, mesh: Arc<Mesh>) {
    product.solids.meshes.insert(file, mesh);
}

/// Records what a CAD program found for a `CadSolid`.
pub fn attach_brep(product: &mut Product, solid: NodeId, brep: Arc<Brep>) {
    product.solids.breps.insert(solid, brep);
}
