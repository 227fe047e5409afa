//! Moves the rows of a sheet, and with them everything in the workbook that refers to them.

use std::collections::BTreeSet;

use hubwright_metamodel::{Result, TextEdit};

use super::Workbook;
use super::cells::{numbered_cells, numbered_rows, plain_formula};
use super::package::Package;
use super::xml::{Document, Element};
use crate::sheet::book::{Book, CellId, Formula, FormulaKind};
use crate::sheet::position::{Area, Position};
use crate::sheet::row_edit::RowEdit;

/// The kinds of part that are attached to cells of their sheet.
const ATTACHED: [&str; 7] =
    ["table", "comments", "threadedComment", "drawing", "vmlDrawing", "pivotTable", "ctrlProp"];
/// The kinds of part that name the sheets they refer to.
const DETACHED: [&str; 3] = ["chart", "chartEx", "pivotCacheDefinition"];
/// The elements whose text is a formula that applies to a whole range.
const RULES: [&str; 5] =
    ["formula", "formula1", "formula2", "calculatedColumnFormula", "totalsRowFormula"];
/// The elements whose area stays its size when the table grows.
const FIXED: [&str; 5] = ["mergeCell", "hyperlink", "comment", "threadedComment", "location"];

/// Returns whether it could be done: nothing but cells may go with a removed row.
pub(super) fn move_rows(
    package: &mut Package,
    workbook: &Workbook,
    book: &Book,
    edit: &RowEdit,
) -> Result<bool> {
    let mut is_possible = true;
    let mut keep = |edits: Option<Vec<TextEdit>>| {
        is_possible &= edits.is_some();
        Ok(edits.unwrap_or_default())
    };
    for (sheet, part) in workbook.sheet_parts.iter().map(|part| &part.name).enumerate() {
        let mover = Mover { book, edit, sheet: Some(sheet) };
        package.edit(part, |document| keep(mover.cells(document.root(), sheet)))?;
        package.edit(part, |document| keep(mover.references(document)))?;
        for link in package.relationships(part)? {
            if ATTACHED.contains(&&*link.kind) {
                package.edit(&link.part, |document| keep(mover.references(document)))?;
            }
        }
    }
    let mover = Mover { book, edit, sheet: None };
    for part in detached_parts(package, &workbook.main_part)? {
        package.edit(&part, |document| keep(mover.references(document)))?;
    }
    // The order of calculation lists cells, and Excel asks to repair a file if one is wrong.
    package.remove_linked(&workbook.main_part, "calcChain")?;
    Ok(is_possible)
}

fn detached_parts(package: &Package, main_part: &str) -> Result<Vec<String>> {
    let mut parts = vec![main_part.to_owned()];
    let (mut open, mut seen) = (parts.clone(), BTreeSet::new());
    while let Some(part) = open.pop() {
        for link in package.relationships(&part)? {
            if seen.insert(link.part.clone()) {
                parts.extend(DETACHED.contains(&&*link.kind).then(|| link.part.clone()));
                open.push(link.part);
            }
        }
    }
    Ok(parts)
}

/// Its methods give `None` where something would be left without its cells.
struct Mover<'a> {
    book: &'a Book,
    edit: &'a RowEdit,
    /// The sheet that the part belongs to.
    sheet: Option<usize>,
}

impl Mover<'_> {
    fn is_on_moved_sheet(&self) -> bool {
        self.sheet == Some(self.edit.sheet)
    }

    fn cells(&self, worksheet: Element, sheet: usize) -> Option<Vec<TextEdit>> {
        let is_moved = self.is_on_moved_sheet();
        let stays = |(&at, formula): (&Position, &Formula)| {
            self.edit.formula(self.book, Some((sheet, at)), &formula.text).as_ref()
                == Some(&formula.text)
        };
        let mut edits = Vec::new();
        if !is_moved && self.book.sheets[sheet].formulas.iter().all(stays) {
            return Some(edits);
        }
        for (index, row) in numbered_rows(worksheet) {
            let Some(new_index) = (if is_moved { self.edit.row(index) } else { Some(index) })
            else {
                edits.push(row.replace(""));
                continue;
            };
            if new_index != index {
                edits.push(row.set_attribute("r", &(new_index + 1).to_string()));
            }
            for (position, cell) in numbered_cells(index, row) {
                if new_index != index {
                    let moved = Position::new(new_index, position.column);
                    edits.push(cell.set_attribute("r", &moved.to_string()));
                }
                if let Some(f) = cell.child("f") {
                    self.cell_formula(f, (sheet, position), &mut edits)?;
                }
            }
        }
        Some(edits)
    }

    fn cell_formula(&self, f: Element, home: CellId, edits: &mut Vec<TextEdit>) -> Option<()> {
        let Some(formula) = self.book.sheets[home.0].formulas.get(&home.1) else { return Some(()) };
        let text = self.edit.formula(self.book, Some(home), &formula.text)?;
        // The formulas of a group are no longer alike, so each gets a text of its own.
        if f.attribute("t").is_some_and(|kind| kind == "shared") {
            edits.push(f.replace(plain_formula(f.prefix(), &text)));
            return Some(());
        }
        edits.extend((text != formula.text).then(|| f.set_text(&text)));
        if formula.kind != FormulaKind::Ordinary && self.is_on_moved_sheet() {
            for name in ["ref", "r1", "r2"] {
                self.area_attribute(f, name, edits)?;
            }
        }
        Some(())
    }

    /// Everything but the cells.
    fn references(&self, document: &Document) -> Option<Vec<TextEdit>> {
        let mut edits = Vec::new();
        let sections = document.root().children().filter(|section| section.name() != "sheetData");
        for element in sections.flat_map(Element::descendants).chain([document.root()]) {
            let name = element.name();
            let is_rule = RULES.contains(&name) && element.children().next().is_none();
            match name {
                "selection" | "pane" => {}
                // A rule is written for the first cell of its range, whichever that now is.
                _ if is_rule => drop(self.formula_text(element, &mut edits)),
                "f" | "definedName" => self.formula_text(element, &mut edits)?,
                "worksheetSource" => {
                    let sheet =
                        element.attribute("sheet").and_then(|it| self.book.sheet_index(&it));
                    if sheet == Some(self.edit.sheet) {
                        self.area_attribute(element, "ref", &mut edits)?;
                    }
                }
                _ if self.is_on_moved_sheet() => self.attachment(element, &mut edits)?,
                _ => {}
            }
        }
        Some(edits)
    }

    fn attachment(&self, element: Element, edits: &mut Vec<TextEdit>) -> Option<()> {
        let moved =
            |row: &str| row.trim().parse().map(|row| self.edit.nearest_row(row).to_string());
        match element.name() {
            "sqref" => edits.push(element.set_text(&self.areas(element, &element.text())?)),
            // Pictures, charts and notes count their rows from 0.
            "row" | "Row" => edits.extend(moved(&element.text()).map(|row| element.set_text(&row))),
            "Anchor" => {
                let text = element.text();
                let numbers = text.split(',').enumerate().map(|(index, number)| match index {
                    2 | 6 => moved(number).unwrap_or(number.into()),
                    _ => number.into(),
                });
                edits.push(element.set_text(&numbers.collect::<Vec<_>>().join(",")));
            }
            "FmlaLink" | "FmlaRange" => self.formula_text(element, edits)?,
            _ => {
                self.area_attribute(element, "ref", edits)?;
                self.area_attribute(element, "sqref", edits)?;
                for name in ["fmlaLink", "fmlaRange"] {
                    if let Some(text) = element.attribute(name) {
                        edits.push(element.set_attribute(name, &self.formula(&text)?));
                    }
                }
            }
        }
        Some(())
    }

    fn formula(&self, text: &str) -> Option<String> {
        // The table's own corner stands for a home in it, so that only absolute ranges grow.
        self.edit.formula(self.book, self.sheet.map(|sheet| (sheet, self.edit.table.first)), text)
    }

    fn formula_text(&self, element: Element, edits: &mut Vec<TextEdit>) -> Option<()> {
        let moved = self.formula(&element.text())?;
        edits.extend((moved != element.text()).then(|| element.set_text(&moved)));
        Some(())
    }

    fn area_attribute(
        &self,
        element: Element,
        name: &str,
        edits: &mut Vec<TextEdit>,
    ) -> Option<()> {
        if let Some(text) = element.attribute(name) {
            let moved = self.areas(element, &text)?;
            edits.extend((moved != text).then(|| element.set_attribute(name, &moved)));
        }
        Some(())
    }

    /// A list of areas, without those that are gone.
    fn areas(&self, element: Element, text: &str) -> Option<String> {
        let is_fixed = element.name() == "f" || FIXED.contains(&element.name());
        let moved = text.split_whitespace().filter_map(|word| match Area::parse(word) {
            None => Some(word.into()),
            Some(area) => {
                let moved = if is_fixed { self.edit.moved(area) } else { self.edit.grown(area) }?;
                Some(if moved == area { word.into() } else { moved.to_string() })
            }
        });
        Some(moved.collect::<Vec<String>>().join(" ")).filter(|moved| !moved.is_empty())
    }
}
