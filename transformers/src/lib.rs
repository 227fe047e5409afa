//! File formats, each mapped to and from the hub, never to one another.
//!
//! A format is one folder, split into syntax (bytes to a tree with spans) and mapping (that tree to
//! the hub), and one line in [`registry`]. This crate sees files only as bytes in memory.

pub mod abilities;
mod apm;
mod bill;
pub mod cad;
mod cad_text;
pub mod diagram;
mod express;
pub mod freecad;
mod gltf;
mod hub;
mod matlab;
mod mechanism;
pub mod page;
mod parts;
mod reader;
pub mod registry;
pub mod results;
pub mod scripts;
pub mod sheet;
pub mod simulink;
mod step;
mod stl;
mod transformer;
mod vrml;
mod x3d;
mod xmi;

pub use hub::read_notation;
pub use matlab::scope::{Inputs, called_scripts, scope};
pub use parts::{has_geometry, scene_of};
pub use reader::{Folder, Reader, beside};
pub use step::Layout;
pub use transformer::{Format, Found, Output, Role, SourceSet, Summary, Transformer};
pub use vrml::{holds_nodes, part_files};
