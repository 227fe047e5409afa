//! A sweep as delimited text and as a workbook. Each heading is exactly a path.

use hubwright_metamodel::Value;
use rust_xlsxwriter::{Format, XlsxError};

use super::Table;
use crate::results::table::field;
use crate::sheet::undated;

/// More than a cell holds is more than anyone reads.
const LONGEST_TEXT: usize = 16_000;

pub(super) fn text(table: &Table, separator: char) -> String {
    let line = |fields: Vec<String>| fields.join(separator.encode_utf8(&mut [0; 4])) + "\n";
    let mut text = line(names(table).map(|name| field(name, separator)).collect());
    for row in &table.rows {
        let cells = row.cells.iter().map(|cell| match cell {
            Value::Unknown => String::new(),
            Value::Text(text) => field(text, separator),
            other => other.to_string(),
        });
        let outcome = [row.outcome.status().into(), field(row.outcome.reason(), separator)];
        text += &line(cells.chain(outcome).collect());
    }
    text
}

/// Each number shows its unit through its format, and stays a plain number.
pub(super) fn workbook(table: &Table) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = undated()?;
    let sheet = workbook.add_worksheet().set_name("Sweep")?.set_freeze_panes(1, 0)?;
    let mut last = 0;
    for (column, name) in (0..=u16::MAX).zip(names(table)) {
        sheet.write_string_with_format(0, column, name, &Format::new().set_bold())?;
        sheet.set_column_width(column, name.chars().count().clamp(14, 40) as f64 + 4.0)?;
        last = column;
    }
    let with_unit = |unit: &String| Format::new().set_num_format(format!("General\" {unit}\""));
    let formats = table.columns().map(|it| it.unit.as_ref().map(with_unit).unwrap_or_default());
    let formats: Vec<_> = formats.collect();
    let short = |text: &str| text.chars().take(LONGEST_TEXT).collect::<String>();
    for (line, row) in (1..).zip(&table.rows) {
        for ((column, cell), format) in (0..).zip(&row.cells).zip(&formats) {
            match cell {
                Value::Number(it) => {
                    sheet.write_number_with_format(line, column, it.magnitude, format)?
                }
                Value::Boolean(truth) => sheet.write_boolean(line, column, *truth)?,
                Value::Text(text) => sheet.write_string(line, column, short(text))?,
                _ => continue,
            };
        }
        sheet.write_string(line, last - 1, row.outcome.status())?;
        sheet.write_string(line, last, short(row.outcome.reason()))?;
    }
    sheet.autofilter(0, 0, table.rows.len() as u32, last)?;
    workbook.save_to_buffer()
}

fn names(table: &Table) -> impl Iterator<Item = &str> {
    table.columns().map(|column| &*column.name).chain(["status", "reason"])
}
