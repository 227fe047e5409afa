//! Writes cells into the XML of a sheet.

use std::collections::BTreeMap;

use hubwright_metamodel::{TextEdit, number};

use super::xml::{Document, Element};
use crate::sheet::cell::Content;
use crate::sheet::position::{Area, Position};

/// The type of a formula's cell whose result was taken away. An error without a value is what no
/// reader passes on as a number, and what no program saves by itself.
pub(super) const STALE_TYPE: &str = "e";

pub(super) struct CellWrite {
    pub(super) position: Position,
    pub(super) content: Content,
    pub(super) formula: FormulaWrite,
    /// The cell whose style it takes if it is new.
    pub(super) model: Option<Position>,
}

#[derive(PartialEq)]
pub(super) enum FormulaWrite {
    /// The content is a constant.
    None,
    /// The content is the result of the formula that is there.
    Keep,
    New(String),
}

/// The edits for `writes`, which are in reading order.
pub(super) fn edits(sheet: &Document, writes: &[CellWrite]) -> Vec<TextEdit> {
    let worksheet = sheet.root();
    let Some(data) = worksheet.child("sheetData") else { return Vec::new() };
    let writer =
        Writer { worksheet, prefix: data.prefix(), rows: numbered_rows(worksheet).collect() };
    let (mut edits, mut appended) = (Vec::new(), String::new());
    for writes in writes.chunk_by(|a, b| a.position.row == b.position.row) {
        let index = writes[0].position.row;
        match writer.rows.range(index..).next() {
            Some((&found, &row)) if found == index => writer.edit_row(row, writes, &mut edits),
            Some((_, following)) => edits.push(following.insert_before(writer.new_row(writes))),
            None => appended.push_str(&writer.new_row(writes)),
        }
    }
    edits.extend((!appended.is_empty()).then(|| data.append(appended)));
    edits.extend(widened_dimension(worksheet, writes));
    edits
}

/// The rows of a sheet with their indexes. A row that states none follows the one before it.
pub(super) fn numbered_rows(worksheet: Element<'_>) -> impl Iterator<Item = (u32, Element<'_>)> {
    worksheet.list("sheetData").scan(0, |next, row| {
        let index = row.number::<u32>("r").map_or(*next, |number| number.saturating_sub(1));
        *next = index + 1;
        Some((index, row))
    })
}

/// The cells of a row with their positions. A cell that states none follows the one before it.
pub(super) fn numbered_cells(
    index: u32,
    row: Element<'_>,
) -> impl Iterator<Item = (Position, Element<'_>)> {
    row.children().filter(|cell| cell.name() == "c").scan(0, move |next, cell| {
        let stated = cell.attribute("r").and_then(|text| Position::parse(&text));
        let position = stated.unwrap_or(Position::new(index, *next));
        *next = position.column + 1;
        Some((position, cell))
    })
}

struct Writer<'d> {
    worksheet: Element<'d>,
    prefix: &'d str,
    rows: BTreeMap<u32, Element<'d>>,
}

impl Writer<'_> {
    fn edit_row(&self, row: Element, writes: &[CellWrite], edits: &mut Vec<TextEdit>) {
        let cells: BTreeMap<_, _> = numbered_cells(writes[0].position.row, row).collect();
        let (mut appended, mut has_new_cells) = (String::new(), false);
        for write in writes {
            match cells.range(write.position..).next() {
                Some((&found, &cell)) if found == write.position => {
                    edits.push(cell.replace(self.rewritten(cell, write)));
                    continue;
                }
                Some((_, following)) => edits.push(following.insert_before(self.new_cell(write))),
                None => appended.push_str(&self.new_cell(write)),
            }
            has_new_cells = true;
        }
        if has_new_cells && row.attribute("spans").is_some() {
            let all = || cells.keys().copied().chain(writes.iter().map(|write| write.position));
            let numbers = || all().map(|position| position.column + 1);
            let (first, last) = (numbers().min().unwrap_or(1), numbers().max().unwrap_or(1));
            edits.push(row.set_attribute("spans", &format!("{first}:{last}")));
        }
        edits.extend((!appended.is_empty()).then(|| match cells.values().next_back() {
            Some(last) => last.insert_after(appended),
            None => row.append(appended),
        }));
    }

    fn new_row(&self, writes: &[CellWrite]) -> String {
        let cells: String = writes.iter().map(|write| self.new_cell(write)).collect();
        format!(r#"<{0}row r="{1}">{cells}</{0}row>"#, self.prefix, writes[0].position.row + 1)
    }

    fn new_cell(&self, write: &CellWrite) -> String {
        let style = self.style(write).map(|style| format!(r#" s="{style}""#)).unwrap_or_default();
        self.cell(format!(r#"<{}c r="{}"{style}"#, self.prefix, write.position), "", write)
    }

    /// The style that a spreadsheet program shows where there is no cell yet.
    fn style(&self, write: &CellWrite) -> Option<u32> {
        let Position { row, column } = write.position;
        let of_model = write.model.and_then(|model| {
            let mut cells = numbered_cells(model.row, *self.rows.get(&model.row)?);
            cells.find(|&(position, _)| position == model)?.1.number("s")
        });
        let of_row = || self.rows.get(&row).filter(|row| row.flag("customFormat"))?.number("s");
        let covers =
            |it: &Element| (it.number("min")..=it.number("max")).contains(&Some(column + 1));
        let of_column = || self.worksheet.list("cols").find(covers)?.number("style");
        of_model.or_else(of_row).or_else(of_column).filter(|&style| style != 0)
    }

    fn rewritten(&self, cell: Element, write: &CellWrite) -> String {
        let kept = cell.child("f").filter(|_| write.formula == FormulaWrite::Keep);
        self.cell(cell.opening_without(&["t", "vm"]), kept.map_or("", Element::markup), write)
    }

    fn cell(&self, opening: String, kept_formula: &str, write: &CellWrite) -> String {
        let p = self.prefix;
        let value = |text: &str| format!("<{p}v>{text}</{p}v>");
        let (kind, saved) = match &write.content {
            Content::Empty | Content::Unsaved => ("", String::new()),
            Content::Stale => (STALE_TYPE, String::new()),
            Content::Number(magnitude) => ("", value(&number::format(*magnitude))),
            Content::Boolean(truth) => ("b", value(if *truth { "1" } else { "0" })),
            Content::Error(error) => ("e", value(&escape(error))),
            // Inline text leaves the shared strings alone, and is never taken for a formula.
            Content::Text(text) | Content::Ambiguous(text) => match write.formula {
                FormulaWrite::None => (
                    "inlineStr",
                    format!(r#"<{p}is><{p}t xml:space="preserve">{}</{p}t></{p}is>"#, escape(text)),
                ),
                _ => ("str", value(&escape(text))),
            },
        };
        let kind = if kind.is_empty() { String::new() } else { format!(r#" t="{kind}""#) };
        let inner = match &write.formula {
            FormulaWrite::New(text) => plain_formula(p, text) + &saved,
            _ => format!("{kept_formula}{saved}"),
        };
        if inner.is_empty() {
            format!("{opening}{kind}/>")
        } else {
            format!("{opening}{kind}>{inner}</{p}c>")
        }
    }
}

pub(super) fn plain_formula(prefix: &str, text: &str) -> String {
    format!("<{prefix}f>{}</{prefix}f>", quick_xml::escape::partial_escape(text))
}

/// Escapes text for XML. What XML cannot hold is written as `_x0007_`, so that needs escaping too.
fn escape(text: &str) -> String {
    let mut escaped = String::new();
    for (at, letter) in text.char_indices() {
        let looks_escaped = matches!(text.as_bytes()[at..], [b'_', b'x', _, _, _, _, b'_', ..]);
        match letter {
            '\t' | '\n' => escaped.push(letter),
            _ if looks_escaped || matches!(letter, '\0'..' ' | '\u{fffe}' | '\u{ffff}') => {
                escaped.push_str(&format!("_x{:04X}_", u32::from(letter)));
            }
            _ => escaped.push(letter),
        }
    }
    quick_xml::escape::partial_escape(escaped).into_owned()
}

/// Some readers look no further than the area that the sheet declares.
fn widened_dimension(worksheet: Element, writes: &[CellWrite]) -> Option<TextEdit> {
    let dimension = worksheet.child("dimension")?;
    let declared = Area::parse(&dimension.attribute("ref")?)?;
    let used = writes.iter().map(|write| write.position.into()).fold(declared, Area::joined);
    (used != declared).then(|| dimension.set_attribute("ref", &used.to_string()))
}
