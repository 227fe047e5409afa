//! Spreadsheets: workbooks and delimited text.
//!
//! Every kind of file is read into one `Book` of cells, so addresses, tables and instances work
//! alike for all of them. Only the way back to bytes differs.

mod areas;
mod book;
mod bound;
mod cases;
mod cell;
mod delimited;
mod design;
mod formula;
mod instances;
mod labelled;
mod legacy;
mod position;
mod precedents;
pub mod ratings;
mod review;
mod row_edit;
mod spreadsheet;
mod table;
#[cfg(test)]
mod tests;
mod values;
mod xlsx;

pub use bound::Cells;
pub use cases::{CaseColumn, Cases};
pub(crate) use delimited::FORMULA_STARTS;
use hubwright_analysis::Product;
use hubwright_metamodel::{ElementId, File, Hub, Report, Result, Value};
pub(crate) use instances::workbook::undated;
pub use labelled::Labelled;
pub use precedents::{Precedent, Precedents};
pub use table::{Column, NewRow, Row, RowClass, Table, TableCell};

use self::spreadsheet::Spreadsheet;
use crate::transformer::all;
use crate::{Format, Found, Output, Reader, Role, Summary, Transformer};

/// The transformer of one family of spreadsheet files.
pub(crate) struct Sheets {
    format: &'static Format,
    write: fn(&Product, &Output, &mut Report) -> Result<Vec<u8>>,
}

pub(crate) static WORKBOOK: Sheets = Sheets {
    format: &Format {
        name: "workbook",
        title: "workbook",
        extensions: &["xlsx", "xlsm", "xls", "ods"],
        role: Role::Data,
        has_addresses: true,
    },
    write: instances::write_workbook,
};

pub(crate) static DELIMITED: Sheets = Sheets {
    format: &Format {
        name: "csv",
        title: "CSV",
        extensions: &["csv", "tsv"],
        role: Role::Data,
        has_addresses: true,
    },
    write: instances::write_delimited,
};

impl Transformer for Sheets {
    fn format(&self) -> &'static Format {
        self.format
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let spreadsheet = Spreadsheet::open(file, reader.report)?;
        instances::read(&spreadsheet.book, &mut reader.hub, reader.report)
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        (self.write)(product, output, report)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        Ok(Spreadsheet::open(file, reader.report)?.summary())
    }

    fn check(&self, file: &File, _: &Hub, report: &mut Report) -> Result<()> {
        Spreadsheet::open(file, report).map(|found| report.extend(found.book.faults()))
    }

    fn entries(&self, file: &File, report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        Ok(Some(Spreadsheet::open(file, report)?.book.entries()))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let book = Spreadsheet::open(file, report)?.book;
        all(addresses.iter().map(|address| book.get(address)))
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        Spreadsheet::open(file, report)?.patched(changes, report)
    }

    fn replace_in(
        &self,
        _: &Hub,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<(Vec<u8>, Vec<Found>)> {
        let spreadsheet = Spreadsheet::open(file, report)?;
        let old = all(changes.iter().map(|(address, _)| spreadsheet.book.get(address)));
        Ok((spreadsheet.patched(changes, report)?, old.unwrap_or_default()))
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let spreadsheet = Spreadsheet::open(file, report)?;
        let changes = instances::changes(&spreadsheet.book, hub, holders)?;
        let changes: Vec<_> = changes.iter().map(|(at, value)| (&**at, value.clone())).collect();
        spreadsheet.patched(&changes, report)
    }
}
