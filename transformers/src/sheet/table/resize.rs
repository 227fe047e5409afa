//! Adds rows to a table and removes rows from it, as a careful person would.

use hubwright_metamodel::{Diagnostic, Failure, Report, Result, Value};

use super::{NewRow, Table};
use crate::sheet::book::{Book, Sheet, split_sheet};
use crate::sheet::cell::{Cell, Content};
use crate::sheet::position::{Area, Position, ROWS};
use crate::sheet::row_edit::RowEdit;

impl Table {
    /// The file with rows added at the table's end, in blank rows of the table or in new ones.
    ///
    /// They take the formats and formulas of the last row, and sums over the table take them in.
    /// `pinned` are other addresses in the file, whose cells must stay where they are.
    pub fn append(&self, rows: &[NewRow], pinned: &[&str], report: &mut Report) -> Result<Vec<u8>> {
        let area = self.layout.area;
        let mut used = self.layout.rows.iter().copied();
        let is_keyed = |row| self.rows.last().is_some_and(|last| last.index == row);
        let last = used
            .rfind(|&row| is_keyed(row) || self.layout.typed(self.book(), row).next().is_some());
        let first_new = last.unwrap_or(area.first.row) + 1;
        let mut edit = RowEdit::new(self.layout.sheet, area);
        edit.model_row =
            self.rows.last().map(|row| row.index).or(self.layout.rows.first().copied());
        edit.inserted = (first_new + rows.len() as u32).saturating_sub(area.last.row + 1);
        for (index, row) in (first_new..).zip(rows) {
            self.fill(&mut edit, index, row)?;
        }
        if edit.inserted > 0 {
            self.check_room(&edit, pinned)?;
        }
        self.apply(&edit, report)?.ok_or_else(|| self.refusal("the table cannot grow").into())
    }

    /// The file without the rows that have these keys.
    ///
    /// The rows below move up, unless that would disturb something: a `pinned` address, cells
    /// beside the table, a note. Then the rows are only emptied.
    pub fn remove(&self, keys: &[&str], pinned: &[&str], report: &mut Report) -> Result<Vec<u8>> {
        let keys: rustc_hash::FxHashSet<&str> = keys.iter().copied().collect();
        let doomed = self.rows.iter().filter(|row| keys.contains(&*row.key)).map(|row| row.index);
        let area = self.layout.area;
        let mut edit =
            RowEdit { removed: doomed.collect(), ..RowEdit::new(self.layout.sheet, area) };
        // Sums need a row to refer to, and the next new row needs its formulas.
        if edit.removed.len() == self.rows.len() && !edit.removed.is_empty() {
            edit.cleared.extend(self.layout.typed(self.book(), edit.removed.remove(0)));
        }
        self.check_unreferenced(&edit)?;
        let is_alone = |&row: &u32| {
            let mut cells = self.sheet().filled(Area::WHOLE_SHEET.row(row));
            cells.all(|(position, _)| area.has_column(position.column))
        };
        if self.fixed_area.is_none()
            && edit.removed.iter().all(is_alone)
            && self.displaced(&edit, pinned).is_none()
            && let Some(bytes) = self.apply(&edit, report)?
        {
            return Ok(bytes);
        }
        for row in std::mem::take(&mut edit.removed) {
            let cells = area.row(row).positions();
            edit.cleared.extend(cells.filter(|&at| {
                !self.sheet().cell(at).is_blank() || self.sheet().formula(at).is_some()
            }));
        }
        self.apply(&edit, report)?.ok_or_else(|| self.refusal("the rows cannot be emptied").into())
    }

    fn apply(&self, edit: &RowEdit, report: &mut Report) -> Result<Option<Vec<u8>>> {
        if edit.touched().next().is_none() {
            return Ok(Some(self.spreadsheet.file.bytes.to_vec()));
        }
        let rows = edit.removed.iter().copied().chain(edit.touched().map(|position| position.row));
        let rows: std::collections::BTreeSet<u32> = rows.chain(edit.model_row).collect();
        let overlaps = |array: &Area| rows.range(array.first.row..=array.last.row).next().is_some();
        let is_tall = |array: &Area| array.height() > 1;
        if let Some(array) = self.sheet().arrays().filter(is_tall).find(overlaps) {
            let why =
                format!("the rows cannot change, since the array formula in `{array}` spans them");
            return Err(self.refusal(&why).into());
        }
        self.spreadsheet.with_rows(edit, report)
    }

    fn fill(&self, edit: &mut RowEdit, index: u32, row: &NewRow) -> Result<()> {
        let cells = self.layout.area.row(index).positions();
        edit.filled.extend(cells.map(|position| (position, Content::Empty)));
        let model = |column| Position::new(edit.model_row.unwrap_or(index), column);
        if self.sheet().formula(model(self.key_column)).is_some() {
            return Err(self
                .refusal("a row cannot be added, since a formula gives the keys")
                .into());
        }
        let values = self.columns.iter().zip(&row.values);
        let values = values.map(|(column, value)| Ok((column.index, column.for_cell(value)?)));
        let key = Ok::<_, Failure>((self.key_column, Value::from(&*row.key)));
        let class = self.class_column.map(|column| Ok((column, Value::from(&*row.class))));
        for entry in values.chain([key]).chain(class) {
            let (column, value) = entry?;
            let cell = Cell { shown: self.sheet().cell(model(column)).shown, ..Cell::EMPTY };
            edit.filled.insert(Position::new(index, column), cell.content_for(&value)?);
        }
        Ok(())
    }

    fn check_room(&self, edit: &RowEdit, pinned: &[&str]) -> Result<()> {
        let last_used = self.sheet().cells.last_key_value().map_or(0, |(position, _)| position.row);
        let (why, hint) = match (self.fixed_area, self.displaced(edit, pinned)) {
            (Some(area), _) => (
                format!("the range `{area}` has no room for more rows"),
                "extend the range, or bind the table by the name of its sheet",
            ),
            (_, Some(address)) => (
                format!("a new row would move the bound cell `{address}`"),
                "give that cell a name in the spreadsheet, and bind the name",
            ),
            _ if last_used.max(edit.table.last.row) + edit.inserted >= ROWS => {
                (format!("a sheet cannot have more than {ROWS} rows"), "split the table")
            }
            _ => return Ok(()),
        };
        Err(self.refusal(&why).hint(hint).into())
    }

    /// An address that would mean other cells after the edit. A name moves with its cells.
    fn displaced<'a>(&self, edit: &RowEdit, pinned: &[&'a str]) -> Option<&'a str> {
        pinned.iter().copied().find(|address| {
            let is_cells = Area::parse(split_sheet(address.trim()).1).is_some();
            let range = self.book().range(address).ok().filter(|range| range.sheet == edit.sheet);
            let is_whole_column = |area: Area| area.height() == ROWS as usize;
            let moves = |area| !is_whole_column(area) && edit.moved(area) != Some(area);
            is_cells && range.is_some_and(|range| moves(range.area))
        })
    }

    /// Whether deleted or emptied, a row would falsify a formula that picks one of its cells.
    fn check_unreferenced(&self, edit: &RowEdit) -> Result<()> {
        let book = self.book();
        for (index, sheet) in book.sheets.iter().enumerate() {
            for (&position, formula) in &sheet.formulas {
                let goes = index == edit.sheet && edit.row(position.row).is_none();
                if !goes && edit.formula(book, Some((index, position)), &formula.text).is_none() {
                    let message = format!("`={}` uses a row that is to be removed", formula.text);
                    return Err(Diagnostic::error(message)
                        .at(book.place(index, position))
                        .hint("delete the row in a spreadsheet program, and mend the formula there")
                        .into());
                }
            }
        }
        Ok(())
    }

    fn refusal(&self, why: &str) -> Diagnostic {
        let error =
            Diagnostic::error(why).at(self.book().place(self.layout.sheet, self.layout.area));
        error.hint("change the rows in a spreadsheet program")
    }

    fn book(&self) -> &Book {
        &self.spreadsheet.book
    }

    fn sheet(&self) -> &Sheet {
        &self.book().sheets[self.layout.sheet]
    }
}
