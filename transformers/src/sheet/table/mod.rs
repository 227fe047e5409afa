//! Tables: a row for each instance of a class, under headings that are paths.

pub(super) mod columns;
pub(super) mod heading;
pub(super) mod layout;
pub(super) mod member;
mod resize;
pub(super) mod units;

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{
    Diagnostic, ElementId, File, Path, Place, Report, Result, Severity, Step, Unit, Value,
};
use rustc_hash::FxHashMap;

use self::columns::{Columns, is_heading, looks_misspelt};
use self::heading::{Classes, Heading, loose};
use self::layout::Layout;
use self::member::Member;
use self::units::split_unit;
use super::book::{Book, Range, split_sheet};
use super::instances::class_named;
use super::position::{Area, Position};
use super::spreadsheet::Spreadsheet;
use crate::Found;
use crate::transformer::all;

/// A table in someone's spreadsheet, whose rows are told apart by a key.
///
/// It is a snapshot: after any change to the file, read it again.
pub struct Table {
    /// The columns that are values of the class. The key's column is one if it is a property.
    pub columns: Vec<Column>,
    /// The rows, from the top.
    pub rows: Vec<Row>,
    spreadsheet: Spreadsheet,
    layout: Layout,
    key_column: u32,
    /// The column that says which subclass each row is of.
    class_column: Option<u32>,
    /// The range that the table was given as, which does not move with its rows.
    fixed_area: Option<Area>,
}

/// A column of a [`Table`].
#[derive(Clone, Debug)]
pub struct Column {
    index: u32,
    member: Member,
}

/// A row of a [`Table`].
#[derive(Clone, Debug)]
pub struct Row {
    /// What the key's cell shows. No other row has the same.
    pub key: String,
    /// The key's cell.
    pub place: Place,
    /// One for each of the table's columns.
    pub cells: Vec<TableCell>,
    /// The class that it names in a column `(class)`.
    pub class: Option<RowClass>,
    index: u32,
}

/// The class of one [`Row`].
#[derive(Clone, Debug)]
pub struct RowClass {
    /// The table's class, or one that inherits from it.
    pub id: ElementId,
    /// The cell that names it.
    pub place: Place,
}

/// A cell of a [`Table`].
#[derive(Clone, Debug)]
pub struct TableCell {
    /// Its address, for `get` and `patch`.
    pub address: String,
    /// What it holds. A number has its column's unit, unless the cell gives its own.
    pub found: Found,
}

/// A row to add to a [`Table`].
#[derive(Clone, Debug)]
pub struct NewRow {
    /// What the key's cell is to show.
    pub key: String,
    /// The name of its class, for a table that has a column of those.
    pub class: String,
    /// One for each of the table's columns; unknown for a blank.
    pub values: Vec<Value>,
}

impl Table {
    /// Reads the table of a class's instances.
    ///
    /// `location` is a sheet, a named table, a defined name or a range; a file with one sheet needs
    /// none. `key` is the heading of the key's column, by default the first.
    pub fn read(
        file: &File,
        location: Option<&str>,
        key: Option<&str>,
        class: Class,
        report: &mut Report,
    ) -> Result<Self> {
        let spreadsheet = Spreadsheet::open(file, report)?;
        let book = &spreadsheet.book;
        let (range, fixed_area) = locate(book, location, class.name())?;
        let classes = Classes::of(class.hub());
        let is_known = |label: &str| is_heading(label, &classes, &[class]) || is_key(label, key);
        let layout = Layout::find(book, range, is_known, report);
        let mut layout = layout.ok_or_else(|| no_header(book, range, class))?;
        layout.area.last.row = fixed_area.map_or(layout.area.last.row, |area| {
            let is_spare = |&row: &u32| layout.typed(book, row).next().is_none();
            let spare = (layout.area.last.row + 1..=area.last.row).take_while(is_spare).last();
            spare.unwrap_or(layout.area.last.row)
        });
        let key_column = key_column(book, &layout, key)?;
        let class_column = class_column(&layout, &classes, class).filter(|&it| it != key_column);
        let kinds = if class_column.is_some() { classes.kinds(class) } else { vec![class] };
        let mut found = Columns::of(book, (&layout, range.area), (&classes, &kinds), report)?;
        found.classes.retain(|(column, _)| Some(*column) != class_column);
        report_unread(book, &layout, &found, key_column, report);
        warn_of_row_beyond(book, range, key_column, report);
        let columns = found.members.into_iter().map(|(index, member)| Column { index, member });
        let columns = columns.collect();
        let rows = Vec::new();
        let table =
            Self { columns, rows, spreadsheet, layout, key_column, class_column, fixed_area };
        Ok(Self { rows: table.read_rows(&kinds, report)?, ..table })
    }

    /// Whether it was read from a file with this name and content.
    pub fn is_of(&self, file: &File) -> bool {
        self.spreadsheet.file == *file
    }

    /// Whether a column gives each row its class, so that not every row need have every column.
    pub fn has_classes(&self) -> bool {
        self.class_column.is_some()
    }

    /// The path of the property that the keys are values of, if their column is one.
    pub fn key_path(&self) -> Option<&Path> {
        self.columns.iter().find(|column| column.index == self.key_column).map(Column::path)
    }

    /// A cell of a row in which someone typed what no column reads, such as a remark.
    pub fn unread_cell(&self, row: &Row) -> Option<Place> {
        let book = &self.spreadsheet.book;
        let is_unread = |at: &Position| {
            at.column != self.key_column
                && Some(at.column) != self.class_column
                && self.columns.iter().all(|it| it.index != at.column)
        };
        self.layout
            .typed(book, row.index)
            .find(is_unread)
            .map(|at| book.place(self.layout.sheet, at))
    }

    /// The address of a column's heading, and its text for another path. The unit stays.
    pub fn heading(&self, column: &Column, path: &Path) -> (String, String) {
        let (book, position) = (&self.spreadsheet.book, self.layout.heading(column.index));
        let label = book.sheets[self.layout.sheet].cell(position).label();
        let unit = label.strip_prefix(split_unit(&label).0).unwrap_or_default();
        let name =
            if let [Step::Name(name)] = path.steps() { name.to_string() } else { path.to_string() };
        (book.address(self.layout.sheet, position), name + unit)
    }

    fn read_rows(&self, kinds: &[Class], report: &mut Report) -> Result<Vec<Row>> {
        let (book, sheet) = (&self.spreadsheet.book, self.layout.sheet);
        let mut places = FxHashMap::default();
        let rows = self.layout.rows.iter().map(|&index| {
            let position = Position::new(index, self.key_column);
            let (key, place) = (book.label((sheet, position))?, book.place(sheet, position));
            if key.is_empty() {
                let warning = Diagnostic::warning("this row has no key, so it is not read");
                report.extend(self.layout.typed(book, index).next().map(|_| warning.at(place)));
                return Ok(None);
            }
            if let Some(first) = places.insert(key.clone(), place.clone()) {
                let error = Diagnostic::error(format!("two rows have the key `{key}`")).at(place);
                return Err(error.see(first, "the first").hint("give each row its own").into());
            }
            let cells = all(self.columns.iter().map(|column| column.cell(book, sheet, index)))?;
            Ok(Some(Row { key, place, cells, class: self.class_of(index, kinds)?, index }))
        });
        Ok(all(rows)?.into_iter().flatten().collect())
    }

    /// `kinds` are the table's class, and then its subclasses.
    fn class_of(&self, row: u32, kinds: &[Class]) -> Result<Option<RowClass>> {
        let Some(column) = self.class_column else { return Ok(None) };
        let (book, sheet) = (&self.spreadsheet.book, self.layout.sheet);
        let position = Position::new(row, column);
        let (name, place) = (book.label((sheet, position))?, book.place(sheet, position));
        let concrete: Vec<_> = kinds.iter().copied().filter(|it| !it.is_abstract()).collect();
        let general = kinds[0].name();
        let message = match class_named(&name, &concrete) {
            _ if name.is_empty() && !kinds[0].is_abstract() => return Ok(None),
            _ if name.is_empty() => {
                format!("this row needs a class, since `{general}` is abstract")
            }
            Some(class) => return Ok(Some(RowClass { id: class.id(), place })),
            None => format!("`{name}` is not a kind of `{general}` that can have instances"),
        };
        let names: Vec<_> = concrete.iter().map(|it| it.name()).collect();
        let hint = format!("write one of `{}`", names.join("`, `"));
        Err(Diagnostic::error(message).at(place).hint(hint).into())
    }
}

impl Column {
    /// The path from an instance to the column's value, spelled as the model does.
    pub fn path(&self) -> &Path {
        &self.member.path
    }

    /// The unit that the heading gives to bare numbers.
    pub fn unit(&self) -> Option<&Unit> {
        self.member.unit.as_ref()
    }

    /// A value as `patch` needs it for a cell of this column: a number in the column's unit.
    pub fn for_cell(&self, value: &Value) -> Result<Value> {
        self.member.for_cell(value)
    }

    fn cell(&self, book: &Book, sheet: usize, row: u32) -> Result<TableCell> {
        let position = Position::new(row, self.index);
        let value = self.member.read(book, (sheet, position))?;
        let content = &book.sheets[sheet];
        let is_formula = content.formula(content.visible(position)).is_some();
        let found = Found { value, place: book.place(sheet, position), is_formula };
        Ok(TableCell { address: book.address(sheet, position), found })
    }
}

/// Where to look for the table, and its area if that was written as cells.
fn locate(book: &Book, location: Option<&str>, class: &str) -> Result<(Range, Option<Area>)> {
    let whole = |sheet| Ok((Range { sheet, area: Area::WHOLE_SHEET }, None));
    let Some(location) = location.map(str::trim).filter(|location| !location.is_empty()) else {
        return if book.sheets.len() == 1 { whole(0) } else { whole(book.sheet_named(class)?) };
    };
    let is_cells = split_sheet(location).1.contains(':');
    match (book.sheet_index(location), book.table(location), book.range(location)) {
        (Some(sheet), ..) => whole(sheet),
        (_, Some(table), _) => Ok((table.range, None)),
        (.., Ok(range)) if !range.area.is_one_cell() => Ok((range, is_cells.then_some(range.area))),
        (.., Err(failure)) if is_cells => Err(failure),
        _ => whole(book.sheet_named(location)?),
    }
}

fn is_key(label: &str, key: Option<&str>) -> bool {
    key.is_some_and(|key| [label, split_unit(label).0].iter().any(|it| loose(it) == loose(key)))
}

fn key_column(book: &Book, layout: &Layout, key: Option<&str>) -> Result<u32> {
    let Some(wanted) = key else { return Ok(layout.area.first.column) };
    let exact = layout.labels.iter().find(|(_, label)| *label == wanted);
    let found = exact.or_else(|| layout.labels.iter().find(|(_, label)| is_key(label, key)));
    found.map(|(&column, _)| column).ok_or_else(|| {
        Diagnostic::error(format!("the table has no column `{wanted}` to take its keys from"))
            .at(layout.heading_place(book, layout.area.first.column))
            .suggest(wanted, layout.labels.values())
            .into()
    })
}

/// Without subclasses, a column `Class` is the user's own business.
fn class_column<'h>(layout: &Layout, classes: &Classes<'h>, class: Class<'h>) -> Option<u32> {
    let is_own = |label: &str| {
        let heading = classes.heading(label, &[class]);
        matches!(heading, Ok(Heading::Class(path)) if path.steps().is_empty())
    };
    let mut columns = layout.labels.iter().filter(|(column, _)| layout.area.has_column(**column));
    let found = columns.find(|(_, label)| is_own(label)).map(|(&column, _)| column);
    found.filter(|_| classes.kinds(class).len() > 1)
}

fn no_header(book: &Book, range: Range, class: Class) -> Diagnostic {
    let names: Vec<_> = class.properties().iter().take(4).map(|it| it.name()).collect();
    Diagnostic::error(format!("no row has headings that are properties of `{}`", class.name()))
        .at(book.place(range.sheet, range.area.first))
        .hint(format!("head the columns with names such as `{}`", names.join("`, `")))
}

/// A person's own table has columns that the model lacks, so only a likely slip is a warning.
fn report_unread(book: &Book, layout: &Layout, columns: &Columns, key: u32, report: &mut Report) {
    for (_, why) in columns.unread.iter().filter(|(column, _)| *column != key) {
        let severity = if looks_misspelt(why) { Severity::Warning } else { Severity::Note };
        report.push(Diagnostic { severity, ..why.clone() });
    }
    let keywords = columns.classes.iter().map(|(column, _)| *column).chain(columns.name);
    for column in keywords.filter(|&column| column != key) {
        let message = format!("the column `{}` is not read", layout.labels[&column]);
        report.push(Diagnostic::note(message).at(layout.heading_place(book, column)));
    }
}

/// Not every spreadsheet program extends a named range when a row is typed below it.
fn warn_of_row_beyond(book: &Book, range: Range, key_column: u32, report: &mut Report) {
    let beyond = Position::new(range.area.last.row + 1, key_column);
    let sheet = &book.sheets[range.sheet];
    if !sheet.cell(beyond).is_blank() && !loose(&sheet.cell(beyond).label()).contains("total") {
        let address = book.address(range.sheet, range.area);
        report.push(
            Diagnostic::warning(format!("this row is just outside `{address}`, so it is not read"))
                .at(book.place(range.sheet, beyond))
                .hint("extend the table's range, or bind the table by the name of its sheet"),
        );
    }
}
