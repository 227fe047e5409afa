//! The workbook in which people rate how changes spread: one sheet for each matrix.
//!
//! A sheet is known by its first cell, and a rating by the names beside and above it. So sheets,
//! rows and columns may be renamed, moved or left out.

use std::collections::{BTreeMap, BTreeSet};

use hubwright_analysis::impact::rated::{Cell, Matrix, MatrixKind};
use hubwright_metamodel::uml::Property;
use hubwright_metamodel::{Diagnostic, Failure, File, Place, Report, Result};
use rust_xlsxwriter::{
    ConditionalFormatText, ConditionalFormatTextRule, DataValidation, DataValidationErrorStyle,
    Format, FormatAlign, FormatBorder, Note, Worksheet, XlsxError,
};

use super::book::Book;
use super::instances::workbook::{sheet_name, undated};
use super::position::{Area, Position};
use super::spreadsheet::Spreadsheet;

/// The row with the names of the columns, below the title and the instructions.
const HEADER: u32 = 4;

/// One rating that a workbook has otherwise than the model.
#[derive(Clone, Debug)]
pub struct Rerated {
    /// The title of its matrix.
    pub matrix: String,
    /// The names of its row and its column.
    pub values: [String; 2],
    /// What the model says.
    pub old: String,
    /// What the workbook says.
    pub new: String,
    /// The cell.
    pub place: Place,
}

/// A workbook with the ratings so far, and a blank cell for each that is missing.
pub fn write(matrices: &[Matrix]) -> Result<Vec<u8>> {
    let build = || {
        let mut workbook = undated()?;
        let mut names = BTreeSet::new();
        for matrix in matrices {
            let sheet =
                workbook.add_worksheet().set_name(sheet_name(&matrix.name(), &mut names))?;
            write_labels(sheet, matrix)?;
            write_cells(sheet, matrix)?;
        }
        workbook.save_to_buffer()
    };
    build().map_err(|error| Diagnostic::error(format!("cannot make the workbook: {error}")).into())
}

fn write_labels(sheet: &mut Worksheet, matrix: &Matrix) -> Result<(), XlsxError> {
    let [rows, columns] = matrix.classes.map(|class| class.name());
    let instructions = match matrix.kind {
        MatrixKind::Linkage => [
            format!(
                "X/Y: X is how a change of the {rows} value affects the {columns} value; Y is the other way."
            ),
            "H strongly, M somewhat, L not at all. Leave blank what you cannot judge.".into(),
        ],
        MatrixKind::Orthogonality => [
            format!(
                "How far do two values of {rows} say the same? One side of the diagonal is enough."
            ),
            "H redundant, M partly, L independent. Blank counts as L.".into(),
        ],
    };
    sheet.write_string_with_format(
        0,
        0,
        matrix.title(),
        &Format::new().set_bold().set_font_size(14),
    )?;
    sheet.write_column(1, 0, instructions)?;
    let label = Format::new().set_bold().set_font_color(0xFFFFFF).set_background_color(0x1F3864);
    let above = label.clone().set_align(FormatAlign::Center);
    let corner = if rows == columns { rows.into() } else { format!("{rows} \\ {columns}") };
    sheet.write_string_with_format(HEADER, 0, &corner, &Format::new().set_italic())?;
    let beside = (HEADER + 1..).zip(&matrix.rows).map(|(row, value)| (row, 0, value, &label));
    let on_top = (1..).zip(&matrix.columns).map(|(column, value)| (HEADER, column, value, &above));
    for (row, column, value, format) in beside.chain(on_top) {
        sheet.write_string_with_format(row, column, value.name(), format)?;
        if let Some(text) = value.documentation() {
            sheet.insert_note(row, column, &Note::new(text).add_author_prefix(false))?;
        }
    }
    let width = |text: &str| (text.chars().count() as f64 * 1.15 + 2.0).clamp(8.0, 60.0);
    let widest = matrix.rows.iter().map(|value| width(value.name())).fold(width(&corner), f64::max);
    sheet.set_column_width(0, widest)?.set_freeze_panes(HEADER + 1, 1)?.set_screen_gridlines(false);
    (1..)
        .zip(&matrix.columns)
        .try_for_each(|(at, it)| sheet.set_column_width(at, width(it.name())).map(drop))
}

fn write_cells(sheet: &mut Worksheet, matrix: &Matrix) -> Result<(), XlsxError> {
    // As text, `0.3/0.9` is taken for neither a date nor a fraction.
    let open = Format::new().set_num_format("@").set_align(FormatAlign::Center);
    let open = open.set_border(FormatBorder::Thin).set_border_color(0xBFBFBF);
    let closed = open.clone().set_background_color(0xD9D9D9);
    for (row, cells) in matrix.cells.iter().enumerate() {
        for (column, &cell) in cells.iter().enumerate() {
            let (text, format) = match matrix.is_open(row, column) {
                false => ("-".into(), &closed),
                true if cell == Cell::default() => (String::new(), &open),
                true => (matrix.kind.spell(cell), &open),
            };
            sheet.write_string_with_format(
                HEADER + 1 + row as u32,
                column as u16 + 1,
                text,
                format,
            )?;
        }
    }
    let letters = ["L", "M", "H"];
    let choices: Vec<_> = match matrix.kind {
        MatrixKind::Linkage => {
            letters.iter().flat_map(|x| letters.map(|y| format!("{x}/{y}"))).collect()
        }
        MatrixKind::Orthogonality => letters.map(String::from).into(),
    };
    let offered = DataValidation::new().allow_list_strings(&choices)?;
    let offered = offered.set_error_style(DataValidationErrorStyle::Information);
    let offered = offered.set_error_message("This is none of the usual ratings.")?;
    let (bottom, right) = (HEADER + matrix.rows.len() as u32, matrix.columns.len() as u16);
    sheet.add_data_validation(HEADER + 1, 1, bottom, right, &offered)?;
    for (letter, color) in [("H", 0xF4B183), ("M", 0xFFE699)] {
        let rule = ConditionalFormatText::new()
            .set_rule(ConditionalFormatTextRule::Contains(letter.into()));
        let rule = rule.set_format(Format::new().set_background_color(color));
        sheet.add_conditional_format(HEADER + 1, 1, bottom, right, &rule)?;
    }
    Ok(())
}

/// Puts a workbook's ratings into the matrices, and returns those that differ. A blank cell
/// changes nothing, so that several people can each fill in a copy.
pub fn read(file: &File, matrices: &mut [Matrix], report: &mut Report) -> Result<Vec<Rerated>> {
    let book = Spreadsheet::open(file, report)?.book;
    let titles: Vec<_> = matrices.iter().map(Matrix::title).collect();
    let mut titled: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
    for (at, title) in titles.iter().enumerate() {
        titled.entry(title.as_str()).or_default().push(at);
    }
    let (mut found, mut faults, mut seen) = (Vec::new(), Report::default(), BTreeSet::new());
    for (sheet, page) in book.sheets.iter().enumerate() {
        let (title, place) =
            (page.cell(Position::default()).label(), book.place(sheet, Position::default()));
        let kinds = [MatrixKind::Linkage, MatrixKind::Orthogonality];
        let is_ours = kinds.iter().any(|kind| title.split(' ').next() == Some(kind.name()));
        let namesakes = titled.get(title.as_str());
        // Nameless associations between the same classes share a title, and pair up in order.
        match namesakes.into_iter().flatten().copied().find(|&at| seen.insert(at)) {
            Some(at) => read_sheet(&book, sheet, &mut matrices[at], &mut found, &mut faults),
            None if namesakes.is_some() => {
                faults.push(
                    Diagnostic::error(format!("an earlier sheet has the {title} too")).at(place),
                );
            }
            None if is_ours => faults.push(
                (Diagnostic::error(format!("the model has no {title}")).at(place))
                    .suggest(&title, &titles)
                    .hint("correct this cell, or delete the sheet"),
            ),
            None if page.used().next().is_none() => {}
            None => report.push(
                Diagnostic::note("this sheet is passed over: its first cell names no matrix")
                    .at(place),
            ),
        }
    }
    Failure::unless_empty(faults.diagnostics().to_vec())?;
    if seen.is_empty() {
        let error = Diagnostic::error("this is no workbook of ratings").at(file.place());
        return Err(error.hint("`hubwright rate -o FILE` writes one").into());
    }
    Ok(found)
}

fn read_sheet(
    book: &Book,
    sheet: usize,
    matrix: &mut Matrix,
    found: &mut Vec<Rerated>,
    faults: &mut Report,
) {
    let cells: Vec<_> = book.sheets[sheet].filled(Area::WHOLE_SHEET).collect();
    let Some(header) = cells.iter().find(|(at, _)| at.column > 0).map(|(at, _)| at.row) else {
        return;
    };
    let mut labels =
        |is_label: &dyn Fn(Position) -> Option<u32>, values: &[Property], class: &str| {
            let mut lines = BTreeMap::new();
            for (line, at, name) in
                cells.iter().filter_map(|(at, it)| Some((is_label(*at)?, *at, it.label())))
            {
                let position = values.iter().position(|value| value.name() == name);
                let fault = match position {
                    Some(_) if lines.values().any(|it| *it == position) => {
                        Some(Diagnostic::error(format!("`{name}` is in this matrix twice")))
                    }
                    Some(_) => None,
                    None => Some(
                        Diagnostic::error(format!("`{class}` has no value `{name}`"))
                            .suggest(&name, values.iter().map(|value| value.name()))
                            .hint("correct the name, or delete it with its ratings"),
                    ),
                };
                faults.extend(fault.map(|fault| fault.at(book.place(sheet, at))));
                lines.insert(line, position);
            }
            lines
        };
    let [owner, other] = matrix.classes.map(|class| class.name());
    let rows =
        labels(&|at| (at.column == 0 && at.row > header).then_some(at.row), &matrix.rows, owner);
    let columns = labels(
        &|at| (at.column > 0 && at.row == header).then_some(at.column),
        &matrix.columns,
        other,
    );
    for (at, cell) in cells.iter().filter(|(at, _)| at.column > 0 && at.row > header) {
        let place = book.place(sheet, *at);
        let (row, column) = match (rows.get(&at.row), columns.get(&at.column)) {
            (Some(&Some(row)), Some(&Some(column))) if matrix.is_open(row, column) => (row, column),
            (Some(_), Some(_)) => continue,
            _ => {
                let message = format!("`{}` lies outside the matrix", cell.label());
                faults.push(
                    Diagnostic::error(message)
                        .at(place)
                        .hint("name its row and its column, or clear it"),
                );
                continue;
            }
        };
        match matrix.kind.parse(&cell.label()) {
            Ok(new) if new == matrix.cells[row][column] => {}
            Ok(new) => found.push(Rerated {
                matrix: matrix.title(),
                values: [matrix.rows[row], matrix.columns[column]].map(|it| it.name().into()),
                old: matrix.kind.spell(std::mem::replace(&mut matrix.cells[row][column], new)),
                new: matrix.kind.spell(new),
                place,
            }),
            Err(failure) => faults.extend(failure.or_at(place)),
        }
    }
}
