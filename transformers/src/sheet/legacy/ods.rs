//! What calamine does not tell of an OpenDocument workbook: percentages, times and merged cells.

use hubwright_metamodel::{File, Limit, Result, limit, number};

use crate::sheet::book::{Book, Sheet};
use crate::sheet::cell::{Cell, Content, SECONDS_PER_DAY, Shown};
use crate::sheet::position::{Area, Position};
use crate::sheet::xlsx::xml::Element;

/// One attribute repeats a cell or a row any number of times.
pub(super) fn check_repeats(file: &File, content: Element) -> Result<()> {
    let (mut cells, mut bytes) = (0_u64, 0_u64);
    for table in content.descendants().filter(|it| it.name() == "table") {
        let (mut height, mut width) = (0, 0);
        for (cell, area) in cells_of(table).filter(|(cell, _)| is_filled(*cell)) {
            height = height.max(u64::from(area.last.row) + 1);
            width = width.max(u64::from(area.last.column) + 1);
            let copies = (area.height() as u64).saturating_mul(area.width() as u64) - 1;
            bytes = bytes.saturating_add(copies.saturating_mul(cell.markup().len() as u64));
        }
        cells = cells.saturating_add(height.saturating_mul(width));
    }
    if cells > Limit::Cells.get() as u64 {
        return Err(super::too_many_cells(file));
    }
    limit::check_unpacked(file, bytes)
}

fn is_filled(cell: Element) -> bool {
    let says = ["value-type", "value", "string-value", "date-value", "time-value", "boolean-value"];
    says.into_iter().chain(["formula"]).any(|name| cell.attribute(name).is_some())
}

/// Each cell of a sheet, with the area that it and its repeats fill.
fn cells_of(table: Element<'_>) -> impl Iterator<Item = (Element<'_>, Area)> {
    let rows = table.descendants().filter(|it| it.name() == "table-row");
    numbered(rows, "number-rows-repeated").flat_map(|(row, top, bottom)| {
        let cells = row.children().filter(|it| it.name().ends_with("table-cell"));
        numbered(cells, "number-columns-repeated").map(move |(cell, left, right)| {
            (cell, Area { first: Position::new(top, left), last: Position::new(bottom, right) })
        })
    })
}

pub(super) fn complete(content: Element, book: &mut Book) {
    for table in content.list("body").flat_map(Element::children) {
        let name = table.attribute("name").filter(|_| table.name() == "table");
        if let Some(sheet) = book.sheets.iter_mut().find(|it| Some(&*it.name) == name.as_deref()) {
            complete_sheet(table, sheet);
        }
    }
}

fn complete_sheet(table: Element, sheet: &mut Sheet) {
    for (cell, area) in cells_of(table) {
        let first @ Position { row: top, column: left } = area.first;
        let height = extra(cell, "number-rows-spanned");
        let width = extra(cell, "number-columns-spanned");
        if height > 0 || width > 0 {
            let last = Position::new(top.saturating_add(height), left.saturating_add(width));
            sheet.merged.insert(Area { first, last }, ());
        }
        let is_percentage = cell.attribute("value-type").as_deref() == Some("percentage");
        let time = cell.attribute("time-value").and_then(|text| seconds(&text));
        if !is_percentage && time.is_none() {
            continue;
        }
        let cells = sheet.cells.range_mut(area.first..=area.last);
        for (_, cell) in cells.filter(|(at, _)| area.contains(**at)) {
            match time {
                Some(seconds) => {
                    let content = Content::Number(seconds / SECONDS_PER_DAY);
                    *cell = Cell { content, shown: Shown::Time, spelling: None };
                }
                None => cell.shown = Shown::Percentage,
            }
        }
    }
}

/// Each element with the first and the last index that it stands for.
fn numbered<'d>(
    elements: impl Iterator<Item = Element<'d>>,
    repeats: &'static str,
) -> impl Iterator<Item = (Element<'d>, u32, u32)> {
    elements.scan(0_u32, move |next, element| {
        let (first, last) = (*next, next.saturating_add(extra(element, repeats)));
        *next = last.saturating_add(1);
        Some((element, first, last))
    })
}

/// How many more than one an attribute counts.
fn extra(element: Element, attribute: &str) -> u32 {
    element.number(attribute).unwrap_or(1_u32).saturating_sub(1)
}

/// Reads a duration such as `PT00H01M30S`.
fn seconds(text: &str) -> Option<f64> {
    let (sign, text) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let mut rest = text.strip_prefix("PT")?;
    let mut total = 0.0;
    for (letter, factor) in [('H', 3600.0), ('M', 60.0), ('S', 1.0)] {
        if let Some((count, after)) = rest.split_once(letter) {
            (total, rest) = (total + number::parse(count)? * factor, after);
        }
    }
    rest.is_empty().then_some(sign * total)
}
