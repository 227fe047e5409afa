//! A spreadsheet file of any kind, open for reading and changing.

use hubwright_metamodel::{Diagnostic, Failure, File, Report, Result, Value};

use super::book::Book;
use super::delimited::Delimited;
use super::position::Area;
use super::row_edit::RowEdit;
use super::xlsx::{self, Workbook};
use super::{WORKBOOK, legacy};
use crate::Summary;

pub(super) struct Spreadsheet {
    pub(super) book: Book,
    pub(super) file: File,
    storage: Storage,
}

enum Storage {
    Xlsx(Workbook),
    Delimited(Delimited),
    /// With the name of the format.
    ReadOnly(&'static str),
}

impl Spreadsheet {
    /// Opens a file by what it holds, since programs save workbooks under each other's endings.
    pub(super) fn open(file: &File, report: &mut Report) -> Result<Self> {
        let ending = file.name.rsplit('.').next().unwrap_or_default().to_lowercase();
        let (storage, book) = match *file.bytes {
            [b'P', b'K', 3, 4, ..] if xlsx::is_workbook(file)? => {
                Workbook::open(file).map(|(workbook, book)| (Storage::Xlsx(workbook), book))?
            }
            [b'P', b'K', 3, 4, ..] => (Storage::ReadOnly("OpenDocument"), legacy::load_ods(file)?),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                (Storage::ReadOnly("Excel 97"), legacy::load_xls(file)?)
            }
            _ if WORKBOOK.format.extensions.contains(&&*ending) => {
                return Err(xlsx::unreadable(file, "it does not start like one"));
            }
            _ => Delimited::open(file, report)
                .map(|(text, book)| (Storage::Delimited(text), book))?,
        };
        Ok(Self { book, file: file.clone(), storage })
    }

    /// The file with new values at some addresses.
    pub(super) fn patched(
        mut self,
        values: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let changes = self.book.changes_for(values)?;
        match &self.storage {
            _ if changes.is_empty() => Ok(self.file.bytes.to_vec()),
            Storage::Xlsx(workbook) => workbook.changed(&mut self.book, changes, report),
            Storage::Delimited(text) => text.changed(&self.book, &changes),
            Storage::ReadOnly(format) => Err(self.read_only(format)),
        }
    }

    /// The file with rows added or removed. `None` if a row cannot go without harm to the rest.
    pub(super) fn with_rows(&self, edit: &RowEdit, report: &mut Report) -> Result<Option<Vec<u8>>> {
        match &self.storage {
            Storage::Xlsx(workbook) => workbook.with_rows(&self.book, edit, report),
            Storage::Delimited(text) => text.with_rows(&self.book, edit).map(Some),
            Storage::ReadOnly(format) => Err(self.read_only(format)),
        }
    }

    fn read_only(&self, format: &str) -> Failure {
        Diagnostic::error(format!("{format} workbooks can be read, but not changed"))
            .at(self.file.place())
            .hint("save it as `.xlsx`")
            .into()
    }

    pub(super) fn summary(&self) -> Summary {
        let Book { sheets, names, tables, .. } = &self.book;
        let counts = [
            ("sheets", sheets.len()),
            ("cells", sheets.iter().map(|sheet| sheet.used().count()).sum()),
            ("formulas", sheets.iter().map(|sheet| sheet.formulas.len()).sum()),
            ("names", names.len()),
            ("tables", tables.len()),
        ];
        let counts = counts.map(|(what, count)| (what.to_owned(), count)).into();
        Summary { facts: self.facts(), counts, outline: self.outline() }
    }

    fn facts(&self) -> Vec<(&'static str, String)> {
        match &self.storage {
            Storage::Xlsx(_) => vec![("kind", "Office Open XML".into())],
            Storage::ReadOnly(format) => vec![("kind", format!("{format}, read only"))],
            Storage::Delimited(text) => vec![
                ("separator", text.dialect().separator.escape_default().to_string()),
                ("decimal mark", if text.dialect().has_decimal_comma() { "," } else { "." }.into()),
            ],
        }
    }

    fn outline(&self) -> Vec<String> {
        let book = &self.book;
        let sheets = book.sheets.iter().enumerate().map(|(index, sheet)| {
            let extent = sheet.used().reduce(Area::joined);
            let line =
                extent.map_or(format!("{} (no cells)", sheet.name), |it| book.address(index, it));
            if sheet.is_hidden { line + " (hidden)" } else { line }
        });
        let tables = book.tables.iter().map(|table| {
            format!("table {} = {}", table.name, book.address(table.range.sheet, table.range.area))
        });
        let names = book.names.iter().filter(|name| !name.name.starts_with("_xl"));
        let names = names.map(|name| format!("name {} = {}", name.name, name.formula));
        sheets.chain(tables).chain(names).collect()
    }
}
