//! What any spreadsheet file holds, and finding a place in it by address.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, OnceLock};

use hubwright_metamodel::path::{is_plain_name, unquote};
use hubwright_metamodel::{Diagnostic, Place, Result};

use super::areas::Areas;
use super::cell::{Cell, Content};
use super::design::{DesignTable, Entry};
use super::position::{Area, Position};

/// The content of a workbook, or of a delimited text file as a workbook of one sheet.
#[derive(Clone, Debug, Default)]
pub(super) struct Book {
    pub(super) file: Arc<str>,
    pub(super) sheets: Vec<Sheet>,
    pub(super) names: Vec<DefinedName>,
    pub(super) tables: Vec<NamedTable>,
    /// Whether it is a text file with commas between its fields.
    pub(super) is_split_at_commas: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Sheet {
    /// Empty for the one sheet of a delimited text file.
    pub(super) name: String,
    pub(super) cells: BTreeMap<Position, Cell>,
    pub(super) formulas: BTreeMap<Position, Formula>,
    /// The areas of the formulas that fill more than their own cell.
    pub(super) arrays: Areas,
    pub(super) merged: Areas,
    pub(super) hidden_rows: BTreeSet<u32>,
    pub(super) is_hidden: bool,
    /// Its cells as a design table, once an address has asked for that and until they change.
    pub(super) design_table: OnceLock<DesignTable>,
}

#[derive(Clone, Debug)]
pub(super) struct Formula {
    /// Without the leading `=`.
    pub(super) text: String,
    pub(super) kind: FormulaKind,
    /// The cells that hold its result.
    pub(super) fills: Area,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FormulaKind {
    Ordinary,
    /// An array formula of a fixed size.
    Array,
    /// An array formula that grows and shrinks with its result.
    Spill,
    /// A what-if table, which has no text.
    DataTable,
}

#[derive(Clone, Debug)]
pub(super) struct DefinedName {
    pub(super) name: String,
    /// The sheet it belongs to, unless it belongs to the whole workbook.
    pub(super) scope: Option<usize>,
    pub(super) formula: String,
}

/// A range that was formatted as a table in a spreadsheet program.
#[derive(Clone, Debug)]
pub(super) struct NamedTable {
    pub(super) name: String,
    pub(super) range: Range,
    pub(super) header_rows: u32,
    pub(super) total_rows: u32,
    pub(super) columns: Vec<String>,
}

/// An area of one sheet of a book.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Range {
    pub(super) sheet: usize,
    pub(super) area: Area,
}

/// A cell of a book: the index of its sheet, and its position there.
pub(super) type CellId = (usize, Position);

/// New contents for some cells.
pub(super) type Contents = BTreeMap<CellId, Content>;

impl Book {
    /// The cells that an address means: `Plate!B2`, `'Mass budget'!B2:B9`, a defined name, a
    /// table's name or, if there is only one sheet, `B2`.
    pub(super) fn range(&self, address: &str) -> Result<Range> {
        self.find_range(address.trim()).map_err(|failure| failure.or_at(self.place_of(address)))
    }

    fn find_range(&self, address: &str) -> Result<Range> {
        if let Some(Entry { cell: (sheet, position), .. }) = self.entry(address)? {
            return Ok(Range { sheet, area: position.into() });
        }
        let (sheet, rest) = split_sheet(address);
        let sheet = sheet.map(|name| self.sheet_named(&name)).transpose()?;
        match (Area::parse(rest), sheet, &*self.sheets) {
            (Some(area), Some(sheet), _) => Ok(Range { sheet, area }),
            (Some(area), None, [_]) => Ok(Range { sheet: 0, area }),
            (Some(area), None, _) => {
                Err(Diagnostic::error(format!("`{address}` does not say which sheet"))
                    .hint(format!("write it like `{}`", self.address(0, area)))
                    .into())
            }
            (None, ..) => self.range_named(rest, sheet),
        }
    }

    fn range_named(&self, name: &str, sheet: Option<usize>) -> Result<Range> {
        let name = unquote(name).filter(|_| name.starts_with('"')).map_or(name.into(), |it| it.0);
        if let Some(table) = self.table(&name) {
            return Ok(Range { area: table.body(), ..table.range });
        }
        let namesakes: Vec<_> = self.names.iter().filter(|it| same_name(&it.name, &name)).collect();
        let defined = match (self.defined_name(&name, sheet), &*namesakes) {
            (Some(defined), _) => defined,
            (None, [only]) if sheet.is_none() => only,
            (None, [DefinedName { scope: Some(owner), .. }, ..]) => {
                let owner = quote_sheet(&self.sheets[*owner].name);
                return Err(Diagnostic::error(format!("`{name}` is a name of single sheets only"))
                    .hint(format!("say which sheet's is meant, like `{owner}!{name}`"))
                    .into());
            }
            (None, _) => return Err(self.unknown_name(&name).into()),
        };
        let (sheet, rest) = split_sheet(&defined.formula);
        let sheet = sheet.and_then(|sheet| self.sheet_index(&sheet));
        let range = sheet.zip(Area::parse(rest)).map(|(sheet, area)| Range { sheet, area });
        range.ok_or_else(|| {
            let formula = &defined.formula;
            Diagnostic::error(format!("`{name}` stands for `{formula}`, which is not one range"))
                .hint("define the name as a cell or a rectangle of cells")
                .into()
        })
    }

    fn unknown_name(&self, name: &str) -> Diagnostic {
        let names = self.names.iter().map(|it| &it.name);
        let example = self.address(0, Position::new(1, 1));
        Diagnostic::error(format!("`{name}` is not a cell, a range or a defined name"))
            .suggest(name, names.chain(self.tables.iter().map(|it| &it.name)))
            .hint(format!("addresses look like `{example}` and `{example}:B9`"))
    }

    /// The name as a formula on `sheet` sees it: the sheet's own, or else the workbook's.
    pub(super) fn defined_name(&self, name: &str, sheet: Option<usize>) -> Option<&DefinedName> {
        let find =
            |scope| self.names.iter().find(|it| it.scope == scope && same_name(&it.name, name));
        find(sheet).or_else(|| find(None))
    }

    pub(super) fn table(&self, name: &str) -> Option<&NamedTable> {
        self.tables.iter().find(|table| same_name(&table.name, name))
    }

    pub(super) fn sheet_index(&self, name: &str) -> Option<usize> {
        self.sheets.iter().position(|sheet| same_name(&sheet.name, name))
    }

    pub(super) fn sheet_named(&self, name: &str) -> Result<usize> {
        let names = || self.sheets.iter().map(|sheet| sheet.name.as_str());
        match (self.sheet_index(name), &*self.sheets) {
            (Some(index), _) => Ok(index),
            // A delimited file has one sheet, and each program calls it something else.
            (None, [only]) if only.name.is_empty() => Ok(0),
            (None, _) => Err(Diagnostic::error(format!("there is no sheet `{name}`"))
                .at(Place::File(self.file.clone()))
                .suggest(name, names())
                .hint(format!("the sheets are `{}`", names().collect::<Vec<_>>().join("`, `")))
                .into()),
        }
    }

    pub(super) fn store(&mut self, contents: &Contents) {
        for (&(sheet, position), content) in contents {
            self.sheets[sheet].cells.entry(position).or_default().content = content.clone();
            self.sheets[sheet].design_table = OnceLock::new();
        }
    }

    /// The address of some cells, as `range` reads it.
    pub(super) fn address(&self, sheet: usize, area: impl Into<Area>) -> String {
        match self.sheets.get(sheet).map_or("", |sheet| &sheet.name) {
            "" => area.into().to_string(),
            name => format!("{}!{}", quote_sheet(name), area.into()),
        }
    }

    pub(super) fn place(&self, sheet: usize, area: impl Into<Area>) -> Place {
        self.place_of(&self.address(sheet, area))
    }

    pub(super) fn place_of(&self, address: &str) -> Place {
        Place::address(self.file.clone(), address)
    }
}

impl Sheet {
    pub(super) fn cell(&self, position: Position) -> &Cell {
        self.cells.get(&position).unwrap_or(&Cell::EMPTY)
    }

    /// The formula whose result a cell holds.
    pub(super) fn formula(&self, position: Position) -> Option<&Formula> {
        let of_array = || self.formulas.get(&self.arrays.around(position).next()?.first);
        self.formulas.get(&position).or_else(of_array)
    }

    /// The areas of the formulas that fill more than their own cell, in reading order.
    pub(super) fn arrays(&self) -> impl Iterator<Item = Area> {
        self.formulas.values().map(|formula| formula.fills).filter(|area| !area.is_one_cell())
    }

    pub(super) fn add_formula(&mut self, formula: Formula) {
        if !formula.fills.is_one_cell() {
            self.arrays.insert(formula.fills, ());
        }
        self.formulas.insert(formula.fills.first, formula);
    }

    /// The cell whose content is seen at a position: the first of a merged area, else itself.
    pub(super) fn visible(&self, position: Position) -> Position {
        self.merged.around(position).next().map_or(position, |area| area.first)
    }

    /// Each cell that holds something.
    pub(super) fn used(&self) -> impl Iterator<Item = Area> {
        self.filled(Area::WHOLE_SHEET).map(|(position, _)| position.into())
    }

    /// The cells of an area that hold something, in reading order.
    pub(super) fn filled(&self, area: Area) -> impl Iterator<Item = (Position, &Cell)> {
        let cells = self.cells.range(area.first..=area.last);
        cells
            .map(|(&position, cell)| (position, cell))
            .filter(move |(position, cell)| area.has_column(position.column) && !cell.is_blank())
    }
}

impl NamedTable {
    /// Its cells without the header and the totals.
    pub(super) fn body(&self) -> Area {
        let mut area = self.range.area;
        area.first.row = (area.first.row + self.header_rows).min(area.last.row);
        area.last.row = area.last.row.saturating_sub(self.total_rows).max(area.first.row);
        area
    }
}

/// Spreadsheet programs ignore case in the names of sheets, ranges and tables.
pub(super) fn same_name(a: &str, b: &str) -> bool {
    if a.is_ascii() && b.is_ascii() {
        return a.eq_ignore_ascii_case(b);
    }
    a.chars().flat_map(char::to_lowercase).eq(b.chars().flat_map(char::to_lowercase))
}

/// A sheet's name as it is written before `!`.
pub(super) fn quote_sheet(name: &str) -> String {
    if is_plain_name(name) && Position::parse(name).is_none() {
        return name.into();
    }
    format!("'{}'", name.replace('\'', "''"))
}

/// Splits an address into its sheet's name, if it has one, and the rest.
pub(super) fn split_sheet(address: &str) -> (Option<String>, &str) {
    if address.starts_with('"') {
        let quoted =
            unquote(address).and_then(|(name, rest)| Some((name, rest.strip_prefix('!')?)));
        return quoted.map_or((None, address), |(name, rest)| (Some(name), rest));
    }
    let Some((sheet, rest)) = address.rsplit_once('!') else { return (None, address) };
    let quoted = sheet.strip_prefix('\'').and_then(|sheet| sheet.strip_suffix('\''));
    (Some(quoted.map_or_else(|| sheet.into(), |name| name.replace("''", "'"))), rest)
}
