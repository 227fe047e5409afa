//! Finds a table among the other things on a sheet: titles, empty rows, totals and notes.

use std::collections::{BTreeMap, BTreeSet};

use hubwright_metamodel::{Diagnostic, Place, Quantity, Report, Unit};

use super::heading::loose;
use super::units::split_unit;
use crate::sheet::book::{Book, Range, Sheet, same_name};
use crate::sheet::cell::Content;
use crate::sheet::formula::{Kind, Token, scan};
use crate::sheet::position::{Area, Position};

/// How many rows may come before the header.
const LONGEST_PREAMBLE: usize = 50;
const TOTAL_LABELS: [&str; 5] = ["total", "totals", "grandtotal", "sum", "subtotal"];
const TOTAL_FUNCTIONS: [&str; 6] = ["SUM", "SUBTOTAL", "AVERAGE", "MIN", "MAX", "COUNT"];

pub(in crate::sheet) struct Layout {
    pub(in crate::sheet) sheet: usize,
    header_row: u32,
    /// The heading of each column that has one.
    pub(in crate::sheet) labels: BTreeMap<u32, String>,
    /// From the last row of the header to the last row that belongs to the table, used or not.
    pub(in crate::sheet) area: Area,
    /// The rows that hold something other than totals and notes.
    pub(in crate::sheet) rows: Vec<u32>,
}

impl Layout {
    /// The header is the row of `range` with the most headings, if there is one with any.
    pub(in crate::sheet) fn find(
        book: &Book,
        range: Range,
        is_heading: impl Fn(&str) -> bool,
        report: &mut Report,
    ) -> Option<Self> {
        let sheet = &book.sheets[range.sheet];
        let mut rows: Vec<u32> = sheet.filled(range.area).map(|(at, _)| at.row).collect();
        rows.dedup();
        let headings = |row| -> Vec<u32> {
            let cells = sheet.filled(range.area.row(row));
            let texts = cells.filter(|(_, cell)| matches!(cell.content, Content::Text(_)));
            texts.filter(|(_, cell)| is_heading(&cell.label())).map(|(at, _)| at.column).collect()
        };
        let candidates = rows.iter().take(LONGEST_PREAMBLE).map(|&row| (row, headings(row)));
        let (header_row, known) = candidates.rev().max_by_key(|(_, known)| known.len())?;
        let labels = sheet.filled(range.area.row(header_row));
        let labels: BTreeMap<_, _> = labels.map(|(at, cell)| (at.column, cell.label())).collect();
        let has_label = |column: &u32| labels.contains_key(column);
        let left = (0..=*known.first()?).rev().take_while(has_label).last()?;
        let right = (*known.last()?..).take_while(has_label).last()?;
        let area =
            Area { first: Position::new(header_row, left), last: Position::new(header_row, right) };
        let mut layout = Self { sheet: range.sheet, header_row, labels, area, rows };
        layout.take_row_of_units(sheet);
        let area = layout.area;
        layout
            .rows
            .retain(|&row| row > area.first.row && sheet.filled(area.row(row)).next().is_some());
        layout.leave_out_totals(book, report);
        layout.leave_out_notes(book, report);
        layout.take_in_spare_rows(book);
        Some(layout)
    }

    pub(in crate::sheet) fn heading_place(&self, book: &Book, column: u32) -> Place {
        book.place(self.sheet, self.heading(column))
    }

    pub(in crate::sheet) fn heading(&self, column: u32) -> Position {
        Position::new(self.header_row, column)
    }

    /// The cells of a row that someone typed, as opposed to formulas that were filled down.
    pub(in crate::sheet) fn typed<'b>(
        &self,
        book: &'b Book,
        row: u32,
    ) -> impl Iterator<Item = Position> + 'b {
        let sheet = &book.sheets[self.sheet];
        sheet.filled(self.area.row(row)).map(|(at, _)| at).filter(|&at| sheet.formula(at).is_none())
    }

    /// The first cell of each column of `within` that has values beside the rows, but no heading.
    pub(in crate::sheet) fn strays(&self, book: &Book, within: Area) -> Vec<Position> {
        let cells =
            self.rows.iter().flat_map(|&row| book.sheets[self.sheet].filled(within.row(row)));
        let mut seen: BTreeSet<u32> = self.labels.keys().copied().collect();
        cells
            .map(|(position, _)| position)
            .filter(|position| seen.insert(position.column))
            .collect()
    }

    /// Engineers often give the units in a row of their own, below the headings.
    fn take_row_of_units(&mut self, sheet: &Sheet) {
        let row = self.header_row + 1;
        let mut units = Vec::new();
        for (Position { column, .. }, cell) in sheet.filled(self.area.row(row)) {
            let label = cell.label();
            let unit =
                label.strip_prefix(['[', '(']).and_then(|rest| rest.strip_suffix([']', ')']));
            let below = sheet.cell(Position::new(row + 1, column));
            let is_above_number = below.is_blank() || Quantity::parse(&below.label()).is_some();
            let is_unit =
                |text: &str| Unit::known(text).is_some() && Quantity::parse(text).is_none();
            match unit.unwrap_or(&label) {
                filler if ["", "unit", "units"].contains(&&*loose(filler)) && !is_unit(filler) => {}
                text if is_unit(text)
                    && (unit.is_some() || is_above_number && column > self.area.first.column) =>
                {
                    units.push((column, text.to_owned()));
                }
                _ => return,
            }
        }
        self.area = if units.is_empty() { self.area } else { self.area.row(row) };
        for (column, unit) in units {
            if let Some(label) =
                self.labels.get_mut(&column).filter(|it| split_unit(it).1.is_none())
            {
                label.push_str(&format!(" [{unit}]"));
            }
        }
    }

    /// The table ends at its last total. Subtotals before that are passed over.
    fn leave_out_totals(&mut self, book: &Book, report: &mut Report) {
        let sheet = &book.sheets[self.sheet];
        let label =
            |row| sheet.filled(self.area.row(row)).next().map(|(_, cell)| loose(&cell.label()));
        let summed =
            |row| self.area.row(row).positions().filter_map(|at| last_row_summed(sheet, at)).max();
        let is_labelled = |row| label(row).is_some_and(|label| TOTAL_LABELS.contains(&&*label));
        let is_total = |&row: &u32| is_labelled(row) || summed(row).is_some();
        let (totals, mut rows): (Vec<u32>, Vec<u32>) =
            self.rows.iter().copied().partition(is_total);
        let end =
            totals.last().copied().filter(|&row| label(row).is_none_or(|it| it != "subtotal"));
        let mut note = |row, message| {
            report.push(Diagnostic::note(message).at(book.place(self.sheet, self.area.row(row))));
        };
        for &row in &totals {
            if sheet
                .filled(self.area.row(row))
                .all(|(_, cell)| !loose(&cell.label()).contains("total"))
                && !is_labelled(row)
                && self.typed(book, row).next().is_some()
            {
                note(row, "this row sums up the rows above it, so it is not read as one of them");
            }
        }
        let below = rows.split_off(rows.partition_point(|&row| end.is_none_or(|end| row < end)));
        if let Some(&row) = below.first() {
            note(row, "this row and those after it are below the total, so they are not read");
        }
        let first_closing =
            totals.iter().find(|&&total| rows.last().is_none_or(|&last| total > last));
        let last = rows.last().copied().max(first_closing.and_then(|&total| summed(total)));
        self.area.last.row = last.unwrap_or(0).max(self.area.last.row);
        self.rows = rows;
    }

    /// Leaves out repeated headers, headings of sections, and lone remarks below the table.
    fn leave_out_notes(&mut self, book: &Book, report: &mut Report) {
        let (sheet, area) = (&book.sheets[self.sheet], self.area);
        let is_lone_text = |row| {
            let cells: Vec<_> = sheet.filled(area.row(row)).take(2).collect();
            area.width() > 1
                && matches!(&*cells, [(_, only)] if matches!(only.content, Content::Text(_)))
        };
        let last_full =
            self.rows.iter().rposition(|&row| !is_lone_text(row)).unwrap_or(self.rows.len());
        let gap = self.rows.windows(2).skip(last_full).find(|pair| pair[1] > pair[0] + 1);
        let first_remark = gap.map_or(u32::MAX, |pair| pair[1]);
        let last_row = self.rows.last().copied();
        let labels = |row| sheet.filled(area.row(row)).map(|(at, cell)| (at.column, cell.label()));
        self.rows.retain(|&row| {
            let is_banner = || {
                let cells = area.row(row);
                sheet
                    .merged
                    .around(cells.first)
                    .any(|it| it.height() == 1 && it.contains(cells.last))
            };
            let is_remark = row >= first_remark || is_lone_text(row) && is_banner();
            if is_remark {
                let message = "this text stands apart from the table's rows, so it is not read";
                report.push(Diagnostic::note(message).at(book.place(self.sheet, area.row(row))));
            }
            !is_remark && !labels(row).eq(labels(self.header_row))
        });
        if last_row == Some(area.last.row) {
            self.area.last.row = self.rows.last().copied().unwrap_or(area.first.row);
        }
    }

    /// A range that is formatted as a table may have blank rows at its end.
    fn take_in_spare_rows(&mut self, book: &Book) {
        let header = Position::new(self.header_row, self.area.first.column);
        let tables = book.tables.iter().filter(|table| table.range.sheet == self.sheet);
        for body in
            tables.filter(|table| table.range.area.contains(header)).map(|table| table.body())
        {
            let is_blank =
                |&row: &u32| book.sheets[self.sheet].filled(self.area.row(row)).next().is_none();
            let spare = (self.area.last.row + 1..=body.last.row).take_while(is_blank).last();
            self.area.last.row = spare.unwrap_or(self.area.last.row);
        }
    }
}

/// The last row that a cell sums up, if its formula is nothing but a sum of the cells above it.
fn last_row_summed(sheet: &Sheet, at: Position) -> Option<u32> {
    let text = sheet.formulas.get(&at)?.text.trim();
    let tokens = scan(text);
    let [Token { kind: Kind::Function(function), span, .. }, operand] = &*tokens else {
        return None;
    };
    let is_bare = span.start == 0 && &text[operand.span.end..] == ")" && operand.sheet.is_none();
    if !is_bare || !TOTAL_FUNCTIONS.iter().any(|known| same_name(known, function)) {
        return None;
    }
    match operand.kind {
        Kind::Cells(cells) => {
            let area = cells.area();
            (area.has_column(at.column) && area.last.row < at.row).then_some(area.last.row)
        }
        // A total of its own table reaches to the row above; a row's own sum says `#This Row`.
        Kind::TablePart(_, part) if !part.contains('#') => at.row.checked_sub(1),
        _ => None,
    }
}
