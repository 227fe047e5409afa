//! Rows as lines, with their columns aligned.

use std::fmt::{Display, Write};

/// One long cell is not to push every other row aside.
const WIDEST: usize = 72;

/// Rows in one text, so that a million of them cost no allocation each.
#[derive(Default)]
pub(crate) struct Columns {
    cells: String,
    /// Where each cell ends in `cells`, and each row among those.
    cell_ends: Vec<usize>,
    row_ends: Vec<usize>,
    widths: Vec<usize>,
}

/// Rows as lines, with their columns aligned.
pub(crate) fn columns(indent: &str, rows: &[Vec<String>]) -> String {
    let mut columns = Columns::default();
    rows.iter().for_each(|row| columns.add(row));
    columns.lines(indent)
}

impl Columns {
    pub(crate) fn add(&mut self, row: &[impl Display]) {
        self.widths.resize(self.widths.len().max(row.len()), 0);
        for (cell, width) in row.iter().zip(&mut self.widths) {
            let start = self.cells.len();
            _ = write!(self.cells, "{cell}");
            *width = length(&self.cells[start..]).min(WIDEST).max(*width);
            self.cell_ends.push(self.cells.len());
        }
        self.row_ends.push(self.cell_ends.len());
    }

    /// A column that is empty throughout takes no room.
    pub(crate) fn lines(&self, indent: &str) -> String {
        let spaces = " ".repeat(WIDEST + 2);
        let (mut text, mut first_cell, mut start) = (String::with_capacity(self.cells.len()), 0, 0);
        for &row_end in &self.row_ends {
            text += indent;
            let margin = text.len();
            let ends = self.cell_ends[first_cell..row_end].iter().zip(&self.widths);
            for (&end, width) in ends.filter(|(_, width)| **width > 0) {
                let cell = &self.cells[std::mem::replace(&mut start, end)..end];
                text += cell;
                text += &spaces[..width.saturating_sub(length(cell)) + 2];
            }
            text.truncate(margin + text[margin..].trim_end().len());
            text.push('\n');
            first_cell = row_end;
        }
        text
    }
}

fn length(cell: &str) -> usize {
    if cell.is_ascii() { cell.len() } else { cell.chars().count() }
}
