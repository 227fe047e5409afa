//! Results with a row for each time and a column for each signal.

use hubwright_analysis::dynamics::Results;
use hubwright_metamodel::number;
use rust_xlsxwriter::{Format, XlsxError};

use crate::sheet::{FORMULA_STARTS, undated};

pub(super) fn text(results: &Results, separator: char) -> String {
    let line = |cells: Vec<String>| cells.join(&separator.to_string()) + "\n";
    let mut text = line(columns(results).map(|(name, _)| field(name, separator)).collect());
    for row in 0..results.times.len() {
        text += &line(columns(results).map(|(_, values)| cell(values[row])).collect());
    }
    text
}

pub(super) fn workbook(results: &Results) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = undated()?;
    let sheet = workbook.add_worksheet().set_name("Results")?.set_freeze_panes(1, 1)?;
    for (column, (name, values)) in (0..).zip(columns(results)) {
        sheet.write_string_with_format(0, column, name, &Format::new().set_bold())?;
        sheet.set_column_width(column, name.chars().count().clamp(12, 40) as f64 + 2.0)?;
        for (row, &value) in (1..).zip(values) {
            match value.is_finite() {
                true => sheet.write_number(row, column, number::tidy(value))?,
                false => sheet.write_string(row, column, cell(value))?,
            };
        }
    }
    workbook.save_to_buffer()
}

/// A text as a field of a delimited file, which no spreadsheet program takes for a formula.
pub(super) fn field(text: &str, separator: char) -> String {
    let guard = if text.starts_with(FORMULA_STARTS) { "'" } else { "" };
    match text.contains([separator, '"', '\r', '\n']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
    }
}

fn columns(results: &Results) -> impl Iterator<Item = (&str, &[f64])> {
    let traces = results.traces.iter().map(|trace| (&*trace.name, &*trace.values));
    std::iter::once(("time", &*results.times)).chain(traces)
}

fn cell(value: f64) -> String {
    number::format(number::tidy(value))
}
