//! Rows as lines, with their columns aligned.

use std::fmt::{Display, Write};
use std::ops::Range;

/// One long cell is not to push every other row aside.
const WIDEST: usize = 72;
const ROWS_OF_A_PAGE: usize = 1000;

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
    columns.lines(indent, 0..rows.len())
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

    /// The lines in pieces, so that a million of them are not held twice.
    pub(crate) fn pages(&self) -> impl Iterator<Item = String> {
        let count = self.row_ends.len();
        let firsts = (0..count).step_by(ROWS_OF_A_PAGE);
        firsts.map(move |first| self.lines("", first..count.min(first + ROWS_OF_A_PAGE)))
    }

    /// A column that is empty throughout takes no room.
    fn lines(&self, indent: &str, rows: Range<usize>) -> String {
        let (spaces, mut text) = (" ".repeat(WIDEST + 2), String::new());
        let mut first_cell = self.row_ends[..rows.start].last().copied().unwrap_or(0);
        let mut start = self.cell_ends[..first_cell].last().copied().unwrap_or(0);
        for &row_end in &self.row_ends[rows] {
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pages_are_aligned_with_each_other() {
        let mut columns = Columns::default();
        (0..2500).for_each(|row| columns.add(&[row.to_string(), String::new(), "µ".into()]));
        let expected: String = (0..2500).map(|row| format!("{row:<4}  µ\n")).collect();
        assert_eq!(columns.pages().collect::<String>(), expected);
    }
}
