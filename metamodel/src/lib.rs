//! The hub: a UML model in memory, with its values, units, paths, expressions and diagnostics, and
//! its two source forms, the notation and XMI.
//!
//! This crate knows no profile, no solver, no other file format and no file system.

mod bytes;
mod diagnostic;
pub mod edit;
pub mod expr;
pub mod file_name;
mod lexer;
pub mod limit;
pub mod notation;
pub mod number;
pub mod path;
pub mod progress;
mod source;
mod store;
pub mod uml;
mod unit;
mod value;
pub mod xmi;

pub use bytes::Bytes;
pub use diagnostic::{Diagnostic, Failure, Place, Report, Result, Severity};
pub use limit::Limit;
pub use path::{Path, Step};
pub use source::{File, Source, TextEdit};
pub use store::{Datum, Element, ElementId, Hub, Origin, SourceOrigin};
pub use uml::{Feature, Metaclass};
pub use unit::{Dimension, Unit};
pub use value::{Quantity, Value};
