//! Text that is generated from templates, each an embedded Tera file or a user's own.
//!
//! A template gets plain data and only lays it out. This crate knows neither the hub's elements nor
//! the file system. Formats with a grammar to honour, such as XML and STEP, have real writers.

mod filters;
mod meter;
mod own;
pub mod page;

use hubwright_metamodel::Result;
pub use own::{Overrides, render};
use serde::Serialize;

/// An embedded template.
#[derive(Clone, Copy, Debug)]
pub struct Template {
    name: &'static str,
    text: &'static str,
}

/// Typed Rust accessors for a model's domains.
pub const ACCESSORS: Template =
    Template { name: "accessors.rs", text: include_str!("accessors.rs.tera") };

/// A MATLAB function that calls another, and writes what that gives to a file.
pub const MATLAB_CALL: Template = Template { name: "call.m", text: include_str!("call.m.tera") };

/// The VBScript that builds or updates a CATIA product.
pub const CATIA: Template = Template { name: "catia.vbs", text: include_str!("catia.vbs.tera") };

/// The VBA macro that builds or updates a SolidWorks assembly.
pub const SOLIDWORKS: Template =
    Template { name: "solidworks.swb", text: include_str!("solidworks.swb.tera") };

macro_rules! embedded {
    ($($file:literal),* $(,)?) => { [$(Template { name: $file, text: include_str!($file) }),*] };
}

/// The Python modules that FreeCAD runs. The first imports the others.
pub const FREECAD: [Template; 5] = embedded![
    "freecad/hubwright_main.py",
    "freecad/hubwright_build.py",
    "freecad/hubwright_document.py",
    "freecad/hubwright_measure.py",
    "freecad/hubwright_save.py",
];

/// Every template that a project can override.
pub const ALL: &[Template] = &[
    // One line for each template.
    ACCESSORS,
    MATLAB_CALL,
    page::SHELL,
    CATIA,
    Template { name: "catia-routines.vbs", text: include_str!("catia-routines.vbs.tera") },
    SOLIDWORKS,
    Template {
        name: "solidworks-routines.swb",
        text: include_str!("solidworks-routines.swb.tera"),
    },
    Template { name: "files.vb", text: include_str!("files.vb.tera") },
    FREECAD[0],
    FREECAD[1],
    FREECAD[2],
    FREECAD[3],
    FREECAD[4],
];

impl Template {
    /// What `include` and the command line call it.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its text as it is built in.
    pub fn text(self) -> &'static str {
        self.text
    }

    /// The file in a project that overrides it.
    pub fn file(self) -> String {
        format!("templates/{}.tera", self.name)
    }

    /// The text for `data`, whose fields are the template's variables. Nothing is escaped.
    pub fn render_with(self, overrides: &Overrides, data: &impl Serialize) -> Result<String> {
        overrides.render(self.name, data)
    }
}
