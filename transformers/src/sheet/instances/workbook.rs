//! The look of a generated workbook.

use std::collections::BTreeSet;

use hubwright_metamodel::uml::{Class, Scalar};
use hubwright_metamodel::{Value, number};
use rust_xlsxwriter::{
    DataValidation, DocProperties, ExcelDateTime, Format, FormatAlign, FormatBorder, Note,
    Workbook, Worksheet, XlsxError,
};

use super::grid::{Entry, Header};
use super::write::Page;
use super::{ABSENT, UNKNOWN, record};
use crate::sheet::FORMULA_STARTS;
use crate::sheet::position::ROWS;
use crate::sheet::table::heading::{ROW_ID, scalar};

/// Between two visible columns, the hidden one is part of whatever someone sorts or copies.
const ROW_ID_COLUMN: usize = 1;
const LONGEST_SHEET_NAME: usize = 31;
/// A longer heading is broken into lines, so that its column is not mostly empty.
const LONGEST_LINE: usize = 24;
const LEGEND: &str = "Each row is one instance.\nA blank cell is unknown.\nA blue cell in italics was \
    computed: type over it to make it given, and clear another cell to have that one solved.";

pub(super) fn workbook(pages: &[(Class, Page)]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = undated()?;
    let mut record = Worksheet::new();
    record.set_name(record::SHEET)?.set_hidden(true).write_string(0, 0, record::TITLE)?;
    let (mut names, mut record_row) = (BTreeSet::new(), 1);
    for (class, page) in pages {
        let name = sheet_name(class.name(), &mut names);
        record.write_row(
            record_row,
            0,
            [record::CLASS_ROW, &name, &record::qualified_name(*class)],
        )?;
        let first_id = record_row + 2;
        add_to_record(&mut record, page, first_id)?;
        let sheet = workbook.add_worksheet().set_name(name)?;
        write_headers(sheet, page)?;
        write_rows(sheet, page, first_id)?;
        record_row = first_id + page.rows.len() as u32;
    }
    workbook.push_worksheet(record);
    workbook.save_to_buffer()
}

/// An empty workbook in which the same content gives the same bytes.
pub(crate) fn undated() -> Result<Workbook, XlsxError> {
    let mut workbook = Workbook::new();
    let created = ExcelDateTime::from_ymd(2000, 1, 1)?;
    workbook.set_properties(&DocProperties::new().set_creation_datetime(&created));
    Ok(workbook)
}

/// A legal name that is not among the `taken` ones yet.
pub(in crate::sheet) fn sheet_name(class: &str, taken: &mut BTreeSet<String>) -> String {
    let legal =
        class.replace(|letter: char| letter.is_control() || "[]:*?/\\'(".contains(letter), "_");
    taken.extend(["".into(), "history".into()]);
    let suffixes = std::iter::once(String::new()).chain((2..).map(|count| format!(" {count}")));
    let mut names = suffixes.map(|suffix| {
        legal
            .chars()
            .take(LONGEST_SHEET_NAME - suffix.len())
            .chain(suffix.chars())
            .collect::<String>()
    });
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}

/// A row's id is its row on the record's sheet when it was written.
fn add_to_record(record: &mut Worksheet, page: &Page, first_id: u32) -> Result<(), XlsxError> {
    let paths = page.headers.iter().map(|it| it.property.map(|_| it.path.to_string()));
    record.write_string(first_id - 1, 0, record::COLUMNS_ROW)?.write_row(first_id - 1, 1, paths)?;
    for (id, row) in (first_id..).zip(&page.rows) {
        record.write_number(id, 0, id)?;
        for (column, entry) in (1..).zip(row) {
            write_value(record, id, column, &record::copy(entry), &Format::default())?;
        }
    }
    Ok(())
}

fn sheet_column(index: usize) -> u16 {
    (index + usize::from(index >= ROW_ID_COLUMN)) as u16
}

fn write_headers(sheet: &mut Worksheet, page: &Page) -> Result<(), XlsxError> {
    let plain = Format::new().set_bold().set_font_color(0xFFFFFF).set_text_wrap();
    let plain = plain.set_border_right(FormatBorder::Thin).set_border_color(0xFFFFFF);
    let headings: Vec<_> = page.headers.iter().map(|header| in_lines(&header.text)).collect();
    let mut shade = 0;
    for (index, (header, heading)) in page.headers.iter().zip(&headings).enumerate() {
        // The columns of one part share a shade.
        let part = |header: &Header| {
            Some(header.path.steps()).filter(|it| it.len() > 1).map(|it| it[0].clone())
        };
        shade += usize::from(index > 0 && part(header) != part(&page.headers[index - 1]));
        let format = plain.clone().set_background_color([0x1F3864, 0x44629A][shade % 2]);
        // Above its numbers, but clear of the button that sorts.
        let format = match header.property.and_then(scalar) {
            Some(Scalar::Real(_) | Scalar::Integer) => {
                format.set_align(FormatAlign::Right).set_indent(2)
            }
            _ => format,
        };
        let column = sheet_column(index);
        sheet.write_string_with_format(0, column, heading, &format)?;
        sheet.set_column_width(column, width(heading, page.rows.iter().map(|row| &row[index])))?;
        let documentation = header.property.and_then(|property| property.documentation());
        let note: Vec<_> =
            documentation.into_iter().chain((index == 0).then_some(LEGEND)).collect();
        if !note.is_empty() {
            let note =
                Note::new(note.join("\n\n")).add_author_prefix(false).set_author("Hubwright");
            sheet.insert_note(0, column, &note.set_width(280).set_height(130))?;
        }
        if let Some(Scalar::Enumeration(literals)) = header.property.and_then(scalar) {
            let choices: Vec<&str> = literals.iter().map(|literal| &**literal).collect();
            // A list of choices has a limit to its length, and can be done without.
            if let Ok(list) = DataValidation::new().allow_list_strings(&choices) {
                sheet.add_data_validation(
                    1,
                    column,
                    ROWS - 1,
                    column,
                    &list.show_error_message(false),
                )?;
            }
        }
    }
    let id_column = ROW_ID_COLUMN as u16;
    sheet.write_string(0, id_column, ROW_ID)?.set_column_hidden(id_column)?;
    let last_column = page.headers.len() as u16;
    let lines = headings.iter().map(|heading| heading.lines().count()).max().unwrap_or(1);
    sheet.set_row_height(0, 15.0 * lines as f64 + 6.0)?.set_freeze_panes(1, 1)?;
    sheet.autofilter(0, 0, page.rows.len() as u32, last_column)?;
    sheet.set_landscape().set_repeat_rows(0, 0)?.set_repeat_columns(0, 0)?;
    Ok(())
}

/// Breaks a path after its dots. A name in quotes may hold dots of its own, so it stays whole.
fn in_lines(heading: &str) -> String {
    if heading.contains(['`', '"']) {
        return heading.into();
    }
    let mut lines = Vec::<String>::new();
    // From the end, since the last names are what tells neighbours apart.
    for step in heading.split_inclusive('.').rev() {
        match lines.last_mut() {
            Some(line) if step.len() + line.len() <= LONGEST_LINE => line.insert_str(0, step),
            _ => lines.push(step.into()),
        }
    }
    lines.reverse();
    lines.join("\n")
}

/// In characters, with room for the button that sorts.
fn width<'e>(heading: &str, entries: impl Iterator<Item = &'e Entry>) -> f64 {
    let texts = entries.filter_map(|entry| match entry {
        Entry::Given(value) | Entry::Computed(value) => value.text(),
        Entry::Absent => None,
    });
    let longest = texts.map(|text| text.chars().count().min(50)).max().unwrap_or(0);
    let widest_line = heading.lines().map(|line| line.chars().count()).max().unwrap_or(0);
    (widest_line + 5).max(longest + 2).clamp(12, 100) as f64
}

fn write_rows(sheet: &mut Worksheet, page: &Page, first_id: u32) -> Result<(), XlsxError> {
    let given = Format::new();
    let absent = Format::new().set_font_color(0xA6A6A6).set_align(FormatAlign::Right);
    let computed =
        Format::new().set_italic().set_font_color(0x1F4E9E).set_background_color(0xE4EDF9);
    for (row, entries) in (1..).zip(&page.rows) {
        sheet.write_number(row, ROW_ID_COLUMN as u16, first_id + row - 1)?;
        for (index, entry) in entries.iter().enumerate() {
            let (value, format) = match entry {
                Entry::Absent => (&ABSENT.into(), &absent),
                Entry::Given(value) => (value, &given),
                Entry::Computed(value) => (value, &computed),
            };
            let code = value.magnitude().and_then(|it| number_format(it, format == &computed));
            let rounded = code.map(|code| format.clone().set_num_format(code));
            write_value(
                sheet,
                row,
                sheet_column(index),
                value,
                rounded.as_ref().unwrap_or(format),
            )?;
        }
        // A row that looks empty would be passed over.
        if entries.iter().all(|entry| *entry == Entry::Given(Value::Unknown)) {
            sheet.write_string(row, 0, UNKNOWN)?;
        }
    }
    Ok(())
}

/// Extremes get an exponent, and a computed number shows six digits. Others show as typed.
fn number_format(magnitude: f64, is_computed: bool) -> Option<String> {
    let is_long = is_computed && number::brief(magnitude) != number::format(magnitude);
    match magnitude.abs() {
        0.0 => None,
        size if !(1e-4..1e10).contains(&size) => Some("0.0####E+00".into()),
        size if is_long && size >= 1e5 => Some("0".into()),
        size if is_long => {
            Some(format!("0.0{}", "#".repeat((4.0 - size.log10().floor()) as usize)))
        }
        _ => None,
    }
}

fn write_value(
    sheet: &mut Worksheet,
    row: u32,
    column: u16,
    value: &Value,
    format: &Format,
) -> Result<(), XlsxError> {
    match value {
        Value::Number(number) => {
            sheet.write_number_with_format(row, column, number.magnitude, format)?
        }
        Value::Boolean(truth) => sheet.write_boolean_with_format(row, column, *truth, format)?,
        // The quote prefix keeps it text when someone edits the cell.
        Value::Text(text) if text.starts_with(FORMULA_STARTS) || number::parse(text).is_some() => {
            sheet.write_string_with_format(
                row,
                column,
                &**text,
                &format.clone().set_quote_prefix(),
            )?
        }
        Value::Text(text) => sheet.write_string_with_format(row, column, &**text, format)?,
        Value::Unknown | Value::List(_) | Value::Reference(_) => sheet,
    };
    Ok(())
}
