//! A spreadsheet as a model's data: a sheet for each class, and a row for each instance.

mod grid;
mod infer;
mod read;
mod record;
mod revise;
mod row;
mod shape;
mod sheets;
pub(super) mod workbook;
mod write;

pub(super) use read::read;
pub(super) use revise::changes;
pub(super) use sheets::class_named;
pub(super) use write::{write_delimited, write_workbook};

/// In the cell of a list item or a part that this row's instance does not have.
const ABSENT: &str = "(none)";
/// In the cell of a value that is unknown even where a default would apply.
const UNKNOWN: &str = "?";
