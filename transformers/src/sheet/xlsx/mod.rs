//! Office Open XML workbooks: reading them, and changing them without rewriting them.

mod cells;
mod contents;
mod load;
pub(super) mod number_formats;
pub(super) mod package;
mod rows;
mod tags;
pub(super) mod xml;

use hubwright_metamodel::{Diagnostic, File, Report, Result, TextEdit};
pub(super) use package::unreadable;

use self::cells::{CellWrite, FormulaWrite};
use self::package::Package;
use self::xml::{Document, Element};
use super::book::{Book, CellId, Contents};
use super::cell::Content;
use super::formula::{self, calculate_unsaved, change, recalculate};
use super::position::Position;
use super::row_edit::RowEdit;

/// What a workbook's content alone does not tell.
pub(super) struct Workbook {
    file: File,
    /// The part that lists the sheets.
    main_part: String,
    sheet_parts: Vec<SheetPart>,
    /// The results that the file lacks, and that were calculated when it was opened.
    unsaved: Contents,
}

struct SheetPart {
    name: String,
    /// As the file has it. A sheet that is one chart has none.
    document: Option<Document>,
}

/// Whether a zip archive is such a workbook.
pub(super) fn is_workbook(file: &File) -> Result<bool> {
    Ok(Package::open(file)?.has(package::CONTENT_TYPES))
}

impl Workbook {
    pub(super) fn open(file: &File) -> Result<(Self, Book)> {
        let (mut workbook, mut book) = load::load(file)?;
        workbook.unsaved = calculate_unsaved(&mut book);
        Ok((workbook, book))
    }

    /// The file with new contents in some cells, and new results for the formulas that use them.
    pub(super) fn changed(
        &self,
        book: &mut Book,
        changes: Contents,
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let results = change(book, &changes);
        let mut contents = self.unsaved.clone();
        contents.extend(results.into_iter().chain(changes));
        self.saved(book, contents, report)
    }

    /// The file with rows added to a table or taken from it. `None` if something other than a
    /// formula is attached to a row that is to go.
    pub(super) fn with_rows(
        &self,
        old: &Book,
        edit: &RowEdit,
        report: &mut Report,
    ) -> Result<Option<Vec<u8>>> {
        let mut package = Package::open(&self.file)?;
        self.write_contents(&mut package, old, self.unsaved.clone())?;
        if !rows::move_rows(&mut package, self, old, edit)? {
            return Ok(None);
        }
        let writes = row_writes(old, edit);
        package
            .edit(&self.sheet_parts[edit.sheet].name, |sheet| Ok(cells::edits(sheet, &writes)))?;
        let (workbook, mut new) =
            load::load(&File::new(self.file.name.clone(), package.finish()?))?;
        let touched = edit.touched().map(|position| (edit.sheet, position)).collect();
        let results = recalculate(old, &mut new, touched, |cell| edit.origin(cell));
        workbook.saved(&new, results, report).map(Some)
    }

    fn saved(&self, book: &Book, contents: Contents, report: &mut Report) -> Result<Vec<u8>> {
        let mut package = Package::open(&self.file)?;
        let stale = contents.iter().filter(|(_, content)| **content == Content::Stale);
        let stale: Vec<CellId> = stale.map(|(&cell, _)| cell).collect();
        if !stale.is_empty() {
            report.push(stale_warning(book, &stale));
            package.edit(&self.main_part, |main| Ok(recalculate_on_load(main.root())))?;
        }
        self.write_contents(&mut package, book, contents)?;
        package.finish()
    }

    /// `package` must still have the sheets as the file does.
    fn write_contents(&self, package: &mut Package, book: &Book, contents: Contents) -> Result<()> {
        let contents: Vec<_> = contents.into_iter().collect();
        for on_sheet in contents.chunk_by(|(a, _), (b, _)| a.0 == b.0) {
            let ((sheet, _), _) = on_sheet[0];
            let write = |&((_, position), ref content): &(CellId, Content)| {
                let is_result = book.sheets[sheet].formula(position).is_some();
                let formula = if is_result { FormulaWrite::Keep } else { FormulaWrite::None };
                CellWrite { position, content: content.clone(), formula, model: None }
            };
            let writes: Vec<_> = on_sheet.iter().map(write).collect();
            let SheetPart { name, document } = &self.sheet_parts[sheet];
            let document = document.as_ref().filter(|it| it.root().child("sheetData").is_some());
            let document = document.ok_or_else(|| {
                let message = format!("the sheet `{}` has no cells", book.sheets[sheet].name);
                Diagnostic::error(message).at(self.file.place())
            })?;
            package.apply(name, document, cells::edits(document, &writes))?;
        }
        Ok(())
    }
}

/// The cells of cleared and of new rows. New ones take the formats and formulas of the model row.
fn row_writes(book: &Book, edit: &RowEdit) -> Vec<CellWrite> {
    let sheet = &book.sheets[edit.sheet];
    let blank = |position| CellWrite {
        position,
        content: Content::Empty,
        formula: FormulaWrite::None,
        model: None,
    };
    let mut writes: Vec<_> = edit.cleared.iter().copied().map(blank).collect();
    for (&position, content) in &edit.filled {
        let model = edit.model_row.map(|row| Position::new(row, position.column));
        let is_inserted = position.row > edit.table.last.row;
        if !is_inserted && sheet.formula(position).is_some() {
            continue;
        }
        let copied = model.and_then(|model| Some((model, sheet.formulas.get(&model)?)));
        let (content, formula) = match copied {
            Some((model, formula)) => {
                let moved = edit.formula(book, Some((edit.sheet, model)), &formula.text);
                let text = formula::copied(&moved.unwrap_or_default(), model, position);
                (Content::Unsaved, FormulaWrite::New(text))
            }
            None => (content.clone(), FormulaWrite::None),
        };
        writes.push(CellWrite { position, content, formula, model });
    }
    writes.sort_by_key(|write| write.position);
    writes
}

fn stale_warning(book: &Book, stale: &[CellId]) -> Diagnostic {
    let (sheet, position) = stale[0];
    let subject = match stale.len() {
        1 => "this formula cannot be recalculated reliably, and now has".into(),
        count => format!(
            "this formula and {} more cannot be recalculated reliably, and now have",
            count - 1
        ),
    };
    Diagnostic::warning(format!("{subject} no result"))
        .at(book.place(sheet, position))
        .hint("open the workbook in a spreadsheet program and save it")
}

fn recalculate_on_load(workbook: Element) -> Vec<TextEdit> {
    const BEFORE: [&str; 4] = ["sheets", "functionGroups", "externalReferences", "definedNames"];
    if let Some(settings) = workbook.child("calcPr") {
        return vec![settings.set_attribute("fullCalcOnLoad", "1")];
    }
    let settings = format!(r#"<{}calcPr fullCalcOnLoad="1"/>"#, workbook.prefix());
    let before = workbook.children().filter(|child| BEFORE.contains(&child.name())).last();
    before.map(|before| before.insert_after(settings)).into_iter().collect()
}
