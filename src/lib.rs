//! Hubwright keeps an engineer's numbers in step across spreadsheets, STEP, VRML and UML.
//!
//! A [`Model`] is loose files read into one hub, to be solved and written in other formats. A
//! [`Project`] is a folder whose files are kept in step. An [`Editor`] changes the structure of either.
//! A program adds its own actions with [`Project::with_action`], and its own formats as a [`Transformer`].
//!
//! ```
//! # fn main() -> Result<(), Box<dyn std::error::Error>> {
//! # let folder = tempfile::tempdir()?;
//! # let file = folder.path().join("plate.hub");
//! use hubwright::{Model, Status};
//!
//! std::fs::write(&file, "
//!     class Plate { length : mm; width : mm; constraint length == 2 * width }
//!     instance plate : Plate { width = 40 }")?;
//! let mut model = Model::open([&file])?;
//! assert_eq!(model.get("plate.length")?.value.as_number(), Some(80.0));
//!
//! // The same equation, the other way round.
//! model.free("plate.width")?;
//! model.set("plate.length", "0.1 m")?;
//! let width = model.get("plate.width")?;
//! assert_eq!((width.value.as_number(), width.status), (Some(50.0), Status::Solved));
//! # Ok(())
//! # }
//! ```

mod action;
pub mod apm;
mod editor;
mod error;
mod measures;
mod model;
mod project;
mod simulation;
mod transformer;
mod value;

pub use action::Action;
pub use editor::{Call, Deletion, Editor, Effect, Operation, User};
pub use error::{BoxError, Error, Message, Severity};
pub use measures::Measures;
pub use model::Model;
pub use project::{Outcome, Project};
pub use simulation::{Signal, Signals, Simulation};
pub use transformer::{Input, Output, Transformer, register_transformer};
pub use value::{Reading, Requirement, Status, Value};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
