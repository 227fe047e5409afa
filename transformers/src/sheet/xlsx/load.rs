//! Reads a workbook.

use std::sync::Arc;

use hubwright_metamodel::{File, Limit, Result};
use rustc_hash::FxHashMap;

use super::cells::{STALE_TYPE, numbered_cells, numbered_rows};
use super::contents::{content, shared_texts};
use super::package::{Package, Relationship};
use super::xml::Element;
use super::{SheetPart, Workbook, number_formats, unreadable};
use crate::sheet::book::{Book, DefinedName, Formula, FormulaKind, NamedTable, Range, Sheet};
use crate::sheet::cell::{Cell, Content, Shown};
use crate::sheet::formula::Pattern;
use crate::sheet::position::{Area, COLUMNS, Position, ROWS};

/// Where some programs put the shared texts without a link to them.
const USUAL_TEXTS: &str = "xl/sharedStrings.xml";

pub(super) fn load(file: &File) -> Result<(Workbook, Book)> {
    let package = Package::open(file)?;
    let main_part = of_kind(&package.relationships("")?, "officeDocument").next().cloned();
    let main_part = main_part.ok_or_else(|| unreadable(file, "it has no list of sheets"))?;
    let (main, links) = (package.document(&main_part)?, package.relationships(&main_part)?);
    let is_from_1904 = main.root().child("workbookPr").is_some_and(|it| it.flag("date1904"));
    let styles = of_kind(&links, "styles").next().map(|part| package.document(part)).transpose()?;
    let styles = styles.map(|styles| number_formats::of_styles(styles.root(), is_from_1904));
    let texts = of_kind(&links, "sharedStrings").next().map_or(USUAL_TEXTS, String::as_str);
    let texts = package.has(texts).then(|| shared_texts(package.document(texts)?.root()));
    let (styles, texts) = (styles.unwrap_or_default(), texts.transpose()?.unwrap_or_default());

    let mut book =
        Book { file: file.name.clone(), names: defined_names(main.root()), ..Book::default() };
    let mut sheet_parts = Vec::new();
    // Of two links with one id, the first counts.
    let by_id: FxHashMap<&str, &Relationship> =
        links.iter().rev().map(|link| (link.id.as_str(), link)).collect();
    for entry in main.root().list("sheets") {
        let name = entry.attribute("name").unwrap_or_default().into_owned();
        let link = entry.attribute("id").and_then(|id| by_id.get(&*id).copied());
        let link =
            link.ok_or_else(|| unreadable(file, format!("the sheet `{name}` is missing")))?;
        let is_hidden = entry.attribute("state").is_some_and(|state| state != "visible");
        let mut sheet = Sheet { name, is_hidden, ..Sheet::default() };
        let document = (link.kind == "worksheet").then(|| package.document(&link.part));
        let document = document.transpose()?;
        if let Some(document) = &document {
            add_cells(&mut sheet, document.root(), &styles, &texts)?;
        }
        for part in of_kind(&package.relationships(&link.part)?, "table") {
            book.tables.extend(named_table(package.document(part)?.root(), book.sheets.len()));
        }
        book.sheets.push(sheet);
        sheet_parts.push(SheetPart { name: link.part.clone(), document });
    }
    check_arrays(&book)?;
    if main.root().child("calcPr").is_some_and(|settings| settings.flag("fullCalcOnLoad")) {
        forget_placeholders(&mut book);
    }
    Ok((Workbook { file: file.clone(), main_part, sheet_parts, unsaved: Default::default() }, book))
}

/// One attribute says how many cells an array formula fills.
fn check_arrays(book: &Book) -> Result<()> {
    let mut cells = 0;
    for (index, sheet) in book.sheets.iter().enumerate() {
        for area in sheet.arrays() {
            cells += area.height() * area.width();
            if cells > Limit::Cells.get() {
                let error = Limit::Cells.error("the array formulas fill too many cells");
                return Err(error.at(book.place(index, area)).into());
            }
        }
    }
    Ok(())
}

fn of_kind<'l>(links: &'l [Relationship], kind: &'l str) -> impl Iterator<Item = &'l String> {
    links.iter().filter(move |link| link.kind == kind).map(|link| &link.part)
}

fn defined_names(workbook: Element) -> Vec<DefinedName> {
    let sheets = workbook.list("sheets").count();
    let names = workbook.list("definedNames").map(|name| DefinedName {
        name: name.attribute("name").unwrap_or_default().into(),
        scope: name.number("localSheetId"),
        formula: name.text().trim().trim_start_matches('=').into(),
    });
    names.filter(|name| name.scope.is_none_or(|sheet| sheet < sheets)).collect()
}

fn named_table(table: Element, sheet: usize) -> Option<NamedTable> {
    let names = table.list("tableColumns").filter_map(|column| column.attribute("name"));
    Some(NamedTable {
        name: table.attribute("displayName").or_else(|| table.attribute("name"))?.into(),
        range: Range { sheet, area: Area::parse(&table.attribute("ref")?)? },
        header_rows: table.number::<u8>("headerRowCount").map_or(1, u32::from),
        total_rows: table.number::<u8>("totalsRowCount").map_or(0, u32::from),
        columns: names.map(|name| name.replace("_x000a_", "\n")).collect(),
    })
}

fn add_cells(
    sheet: &mut Sheet,
    worksheet: Element,
    styles: &[Shown],
    texts: &[Arc<str>],
) -> Result<()> {
    let merged = worksheet.list("mergeCells").filter_map(|it| Area::parse(&it.attribute("ref")?));
    sheet.merged = merged.collect();
    let (mut cells, mut shared) = (Vec::new(), FxHashMap::default());
    for (index, row) in numbered_rows(worksheet) {
        if index >= ROWS {
            return Err(row.damaged("a sheet has no such row"));
        }
        sheet.hidden_rows.extend(row.flag("hidden").then_some(index));
        for (position, cell) in numbered_cells(index, row) {
            let (mut shown, mut kind, mut is_named_well) = (None, None, true);
            for attribute in cell.attributes() {
                match attribute {
                    ("r", name) => is_named_well = Position::parse(name).is_some(),
                    ("s", style) => shown = style.parse().ok().and_then(|at: usize| styles.get(at)),
                    ("t", stated) => kind = Some(stated),
                    _ => {}
                }
            }
            if !is_named_well || position.column >= COLUMNS {
                return Err(cell.damaged("a sheet has no such cell"));
            }
            // A patch would look for it in the row that its name says, and add a second one there.
            if position.row != index {
                let (name, row) = (&sheet.name, index + 1);
                let cause = format!("the cell {position} of `{name}` is stored in row {row}");
                return Err(cell.damaged(cause));
            }
            let formula = cell.child("f").and_then(|f| formula(position, cell, f, &mut shared));
            let is_result = formula.is_some();
            formula.into_iter().for_each(|formula| sheet.add_formula(formula));
            let content = match (content(cell, kind, texts)?, kind) {
                (Content::Empty, _) if !is_result && sheet.formula(position).is_none() => {
                    Content::Empty
                }
                (Content::Empty, Some(STALE_TYPE)) => Content::Stale,
                (Content::Empty, _) => Content::Unsaved,
                (saved, _) => saved,
            };
            let shown = shown.copied().unwrap_or_default();
            if content != Content::Empty || shown != Shown::Plain {
                cells.push((position, Cell { content, shown, spelling: None }));
            }
        }
    }
    cells.sort_by_key(|&(position, _)| position);
    if let Some([(twice, _), _]) = cells.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        let cause = format!("the cell {twice} of `{}` is stored twice", sheet.name);
        return Err(worksheet.damaged(cause));
    }
    sheet.cells = cells.into_iter().collect();
    Ok(())
}

/// `shared` holds the text of each group of formulas that share one.
fn formula(
    position: Position,
    cell: Element,
    f: Element,
    shared: &mut FxHashMap<u32, Pattern>,
) -> Option<Formula> {
    let mut text = f.text().into_owned();
    let kind = match f.attribute("t").as_deref() {
        Some("array") if cell.attribute("cm").is_some() => FormulaKind::Spill,
        Some("array") => FormulaKind::Array,
        Some("dataTable") => FormulaKind::DataTable,
        Some("shared") if text.is_empty() => {
            let first = f.number("si").and_then(|group| shared.get(&group));
            text = first.map_or("#REF!".into(), |first| first.copied_to(position));
            FormulaKind::Ordinary
        }
        Some("shared") => {
            shared.extend(f.number("si").map(|group: u32| (group, Pattern::new(&text, position))));
            FormulaKind::Ordinary
        }
        // The other cells of an array may carry an empty formula.
        _ if text.is_empty() => return None,
        _ => FormulaKind::Ordinary,
    };
    let stated = || Area::parse(&f.attribute("ref")?).filter(|area| area.first == position);
    let fills = (kind != FormulaKind::Ordinary).then(stated).flatten();
    Some(Formula { text, kind, fills: fills.unwrap_or(position.into()) })
}

/// Some libraries save 0 for every formula, and leave the calculation to whoever opens the file.
fn forget_placeholders(book: &mut Book) {
    let is_placeholder =
        |content: &Content| matches!(content, Content::Number(0.0) | Content::Unsaved);
    let has_only_placeholders =
        |sheet: &Sheet| sheet.formulas.keys().all(|&at| is_placeholder(&sheet.cell(at).content));
    if book.sheets.iter().all(has_only_placeholders) {
        for Sheet { formulas, cells, .. } in &mut book.sheets {
            for position in formulas.values().flat_map(|formula| formula.fills.positions()) {
                cells.entry(position).or_default().content = Content::Unsaved;
            }
        }
    }
}
