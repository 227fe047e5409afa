//! The protocol of the Analyzable Product Model: finding instances, reading and giving their
//! values in either direction, inspecting the definition, and saving.
//!
//! The handles here are paths into the linked view of a [`Model`], and hold no values.
//! `hubwright convert model.aps -o model.rs` generates a typed handle for each domain.
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let (definition, data) = (folder.path().join("a.aps"), folder.path().join("a.api"));
//! use hubwright::Model;
//! use hubwright::apm::{self, Real};
//!
//! std::fs::write(&definition, r#"
//!     APM pins; SOURCE_SET sizes ROOT_DOMAIN pin;
//!     DOMAIN pin; radius : REAL; diameter : REAL;
//!     PRODUCT_RELATIONS round : "<diameter> == 2*<radius>"; END_DOMAIN;
//!     END_SOURCE_SET; END_APM;"#)?;
//! std::fs::write(&data, "DATA; INSTANCE_OF pin; radius : 4; END_INSTANCE; END_DATA;")?;
//! let mut model = Model::open([definition, data])?;
//!
//! let pin = apm::instances_of(&mut model, "pin")?.remove(0);
//! let (radius, diameter): (Real, Real) = (pin.attribute("radius"), pin.attribute("diameter"));
//! assert_eq!(diameter.get(&mut model)?, Some(8.0));
//!
//! radius.set_as_output(&mut model)?;
//! diameter.set(&mut model, 10.0)?;
//! assert_eq!(radius.get(&mut model)?, Some(5.0));
//! # Ok(())
//! # }
//! ```

mod definition;
mod handle;

use std::path::Path;

pub use definition::{Attribute, Category, Domain, Link, Relation, SourceSet, source_sets};
pub use handle::{List, Object, Real, Text, instances_of};
use hubwright_project::{Export, Form};

use crate::model::names;
use crate::{Error, Model};

/// How [`save`] writes. The default is one file for each source set, with the computed values.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Saving {
    /// Writes the linked view, `unified_apm`, in which each key has given way to its object.
    pub linked: bool,
    /// Leaves computed values unknown, as in a request to a CAD system.
    pub inputs_only: bool,
    /// Writes -999.0 for an unknown number in STEP data.
    pub sentinel: bool,
}

/// Writes files, all or none, in the formats that their names tell: `.aps`, `.api`, `.stp`, `.exp`.
///
/// Unless they are linked, data files get the source sets in order, and [`Model::messages`] then
/// tells of any change to a linked copy that they do not hold.
pub fn save(
    model: &mut Model,
    files: impl IntoIterator<Item = impl AsRef<Path>>,
    saving: Saving,
) -> Result<(), Error> {
    let Saving { linked, inputs_only, sentinel } = saving;
    let source_set = linked.then(|| Form::LINKED.into());
    let form = Form { source_set, inputs_only, sentinel, ..Form::default() };
    let save = || {
        model.workspace.solve_afresh()?;
        model.workspace.convert(&Export::each(&names(files)?, &form)?)
    };
    save().map(|_| ()).map_err(Error::of)
}

/// Writes an EXPRESS schema for each source set, and `unified_apm.exp`, into a folder.
pub fn export_express(model: &mut Model, folder: impl AsRef<Path>) -> Result<(), Error> {
    let sets = source_sets(model)?.into_iter().map(|set| set.name).chain(["unified_apm".into()]);
    save(model, sets.map(|set| folder.as_ref().join(set + ".exp")), Saving::default())
}
