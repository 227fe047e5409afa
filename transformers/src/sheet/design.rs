//! The design tables of CATIA and SolidWorks, in which `Length[2]` or `D1@Sketch1[Default]` is one
//! parameter of one configuration, wherever its row and its column have moved.

use std::sync::OnceLock;

use hubwright_metamodel::{Diagnostic, Quantity, Result, Unit, Value, number};
use rustc_hash::FxHashMap;

use super::book::{Book, CellId, Sheet, same_name, split_sheet};
use super::cell::{Cell, Content};
use super::position::{Area, Position};

/// The cell for one parameter in one configuration.
pub(super) struct Entry {
    pub(super) cell: CellId,
    /// The one in the parameter's heading.
    unit: Option<Unit>,
    /// Whether SolidWorks wants it as the text `=50`, as it does for a global variable.
    is_equation: bool,
}

/// Where a sheet has its parameters and its configurations.
#[derive(Clone, Debug)]
pub(super) struct DesignTable {
    is_upright: bool,
    headings: Named<Position>,
    /// Only a sheet that has a wanted parameter is searched for them.
    configurations: OnceLock<Configurations>,
}

/// The rows below the headings, or the columns beside those of an upright table.
#[derive(Clone, Debug)]
struct Configurations {
    rows: Vec<u32>,
    names: Named<u32>,
}

/// Things in their order, which are found by names in any case.
#[derive(Clone, Debug)]
struct Named<T> {
    all: Vec<(String, T)>,
    positions: FxHashMap<String, Vec<usize>>,
}

impl Book {
    /// `None` for an address of another form.
    pub(super) fn entry(&self, address: &str) -> Result<Option<Entry>> {
        let (sheet, rest) = split_sheet(address.trim());
        let Some((parameter, configuration)) =
            rest.strip_suffix(']').and_then(|it| it.rsplit_once('['))
        else {
            return Ok(None);
        };
        let located = |error: Diagnostic| error.at(self.place_of(address));
        let sheet = sheet.map(|name| self.sheet_named(&name)).transpose()?;
        let (index, heading) = self.heading(sheet, parameter.trim()).map_err(located)?;
        let sheet = &self.sheets[index];
        let (name, unit) = split_heading(&sheet.cell(heading).label());
        let at =
            DesignTable::of(sheet).cell(sheet, heading, configuration.trim()).map_err(located)?;
        let is_equation = name.to_uppercase().starts_with("$VALUE@");
        Ok(Some(Entry { cell: (index, at), unit, is_equation }))
    }

    fn heading(
        &self,
        sheet: Option<usize>,
        parameter: &str,
    ) -> Result<(usize, Position), Diagnostic> {
        let sheets =
            self.sheets.iter().enumerate().filter(|it| sheet.is_none_or(|only| only == it.0));
        let tables: Vec<_> = sheets.map(|(index, sheet)| (index, DesignTable::of(sheet))).collect();
        let variable = format!("$VALUE@{parameter}@Equations");
        let mut found: Vec<CellId> = Vec::new();
        for &(index, table) in &tables {
            for name in [parameter, variable.as_str()] {
                found.extend(table.headings.get(name).into_iter().map(|at| (index, at)));
            }
        }
        found.sort_unstable();
        match (found.first(), found.get(1)) {
            (Some(&only), None) => Ok(only),
            (Some(a), Some(b)) => {
                let (a, b) = (self.address(a.0, a.1), self.address(b.0, b.1));
                Err(Diagnostic::error(format!("both `{a}` and `{b}` are headed `{parameter}`"))
                    .hint("name the sheet, as in `Sheet1!Length[1]`, or rename one of them"))
            }
            _ => Err(Diagnostic::error(format!("the design table has no parameter `{parameter}`"))
                .suggest(parameter, tables.iter().flat_map(|it| it.1.headings.names()))),
        }
    }
}

impl Entry {
    /// Its cell's value, with the unit of its own or of its heading.
    pub(super) fn value(&self, value: Value) -> Value {
        let typed = value.text().and_then(|text| Some(typed(text, self)?.1));
        match typed.map_or(value, Value::Number) {
            Value::Number(Quantity { magnitude, unit }) => {
                Value::quantity(magnitude, unit.or(self.unit.clone()))
            }
            other => other,
        }
    }

    /// What its cell has to hold to say a value in the way that it says its present one.
    pub(super) fn content(&self, cell: &Cell, value: &Value) -> Result<Content> {
        let Value::Number(new) = value else { return cell.content_for(value) };
        let label = cell.label();
        let old = typed(&label, self).filter(|_| matches!(cell.content, Content::Text(_)));
        let unit = old.as_ref().and_then(|old| old.1.unit.as_ref()).or(self.unit.as_ref());
        let magnitude =
            number::tidy(unit.map_or(Ok(new.magnitude), |unit| new.magnitude_in(Some(unit)))?);
        Ok(match old {
            Some((_, old, _)) if number::same(old.magnitude, magnitude) => cell.content.clone(),
            Some((before, _, after)) => Content::Text(format!("{before}{magnitude}{after}").into()),
            None if self.is_equation && cell.is_blank() => {
                Content::Text(format!("={magnitude}").into())
            }
            None => Content::Number(magnitude),
        })
    }
}

impl DesignTable {
    fn of(sheet: &Sheet) -> &Self {
        sheet.design_table.get_or_init(|| {
            let is_upright = is_upright(sheet);
            let cells: Vec<_> = match corner(sheet) {
                Some(corner) if is_upright => column(sheet, corner.column).collect(),
                Some(corner) => row(sheet, corner.row).collect(),
                None => Vec::new(),
            };
            let headings = cells.into_iter().map(|(at, cell)| (split_heading(&cell.label()).0, at));
            Self {
                is_upright,
                headings: Named::new(headings.collect()),
                configurations: OnceLock::new(),
            }
        })
    }

    /// A position as it would be with the headings in a row, and back.
    fn turned(&self, at: Position) -> Position {
        if self.is_upright { Position::new(at.column, at.row) } else { at }
    }

    /// A configuration goes by its `PartNumber` or its name in the first row or column,
    /// or else by its number from 1.
    fn cell(
        &self,
        sheet: &Sheet,
        heading: Position,
        configuration: &str,
    ) -> Result<Position, Diagnostic> {
        let heading = self.turned(heading);
        let Configurations { rows, names } =
            self.configurations.get_or_init(|| self.configurations_below(sheet, heading.row));
        let numbered = || rows.get(configuration.parse::<usize>().ok()?.checked_sub(1)?).copied();
        let row = match names.get(configuration)[..] {
            [only] => only,
            [] => numbered().ok_or_else(|| {
                Diagnostic::error(format!(
                    "the design table has no configuration `{configuration}`"
                ))
                .suggest(configuration, names.names())
                .hint(format!("name one, or number it from 1 to {}", rows.len()))
            })?,
            _ => {
                let message = format!("several configurations are named `{configuration}`");
                return Err(Diagnostic::error(message));
            }
        };
        Ok(self.turned(Position::new(row, heading.column)))
    }

    fn configurations_below(&self, sheet: &Sheet, top: u32) -> Configurations {
        let below = sheet.filled(Area::WHOLE_SHEET).map(|(at, cell)| (self.turned(at), cell));
        let below: Vec<_> = below.filter(|(at, _)| at.row > top).collect();
        let is_key = |at: &Position| same_name(&sheet.cell(*at).label(), "PartNumber");
        let key = self.headings.all.iter().map(|it| it.1).find(is_key);
        let key = key.map(|at| self.turned(at).column);
        let first = key.or(below.iter().map(|(at, _)| at.column).min());
        let mut rows: Vec<_> = below.iter().map(|(at, _)| at.row).collect();
        rows.sort_unstable();
        rows.dedup();
        // CATIA's first column is a parameter like any other, whose numbers name nothing.
        let title = first.map(|first| sheet.cell(self.turned(Position::new(top, first))).label());
        let has_numbered_names =
            title.is_some_and(|it| ["", "family", "partnumber"].contains(&&*it.to_lowercase()));
        let names = below.iter().filter(|(at, cell)| {
            Some(at.column) == first
                && (has_numbered_names || !matches!(cell.content, Content::Number(_)))
        });
        let names = Named::new(names.map(|(at, cell)| (cell.label(), at.row)).collect());
        Configurations { rows, names }
    }
}

impl<T: Copy> Named<T> {
    fn new(all: Vec<(String, T)>) -> Self {
        let mut positions = FxHashMap::<String, Vec<usize>>::default();
        for (position, (name, _)) in all.iter().enumerate() {
            positions.entry(folded(name)).or_default().push(position);
        }
        Self { all, positions }
    }

    fn get(&self, name: &str) -> Vec<T> {
        self.positions.get(&folded(name)).into_iter().flatten().map(|&at| self.all[at].1).collect()
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.all.iter().map(|it| it.0.as_str())
    }
}

/// Equal for names that are [`same_name`].
fn folded(name: &str) -> String {
    name.chars().flat_map(char::to_lowercase).collect()
}

/// CATIA can also list the parameters down the first column. Their values then follow in the top
/// row, or their units show below it.
fn is_upright(sheet: &Sheet) -> bool {
    let Some(corner) = corner(sheet) else { return false };
    let is_value = |cell: &Cell| {
        matches!(cell.content, Content::Number(_)) || Quantity::parse(&cell.label()).is_some()
    };
    let has_unit = |cell: &Cell| split_heading(&cell.label()).1.is_some();
    let across = || row(sheet, corner.row).filter(|it| it.0 != corner).map(|it| it.1);
    let mut down = column(sheet, corner.column).filter(|it| it.0.row > corner.row).map(|it| it.1);
    across().any(is_value) || !across().any(has_unit) && down.any(has_unit)
}

/// The first cell below any title, such as SolidWorks' `Design Table for: Part1`.
fn corner(sheet: &Sheet) -> Option<Position> {
    let mut cells = sheet.filled(Area::WHOLE_SHEET).map(|(at, _)| at);
    let is_wide = |at: &Position| row(sheet, at.row).nth(1).is_some();
    let first = cells.next()?;
    // With one parameter, SolidWorks' row of headings has one cell, right of the configurations.
    let indented = |at: &Position| at.column > first.column;
    Some([first].into_iter().chain(cells).find(|at| is_wide(at) || indented(at)).unwrap_or(first))
}

fn row(sheet: &Sheet, row: u32) -> impl Iterator<Item = (Position, &Cell)> {
    sheet.filled(Area {
        first: Position::new(row, 0),
        last: Position { row, ..Area::WHOLE_SHEET.last },
    })
}

fn column(sheet: &Sheet, column: u32) -> impl Iterator<Item = (Position, &Cell)> {
    sheet.filled(Area::WHOLE_SHEET).filter(move |(at, _)| at.column == column)
}

/// `Length (mm)` as its name and its unit. CATIA puts a name with odd characters in backticks.
fn split_heading(heading: &str) -> (String, Option<Unit>) {
    let split = heading.strip_suffix(')').and_then(|it| it.rsplit_once('('));
    let split = split.and_then(|(name, text)| Some((name, Some(unit(text)?))));
    let (name, unit) = split.unwrap_or((heading, None));
    (name.trim().trim_matches('`').into(), unit)
}

/// CATIA writes `kg/m^3` as `kg_m3`, and `N*m` as `Nxm`.
fn unit(text: &str) -> Option<Unit> {
    let factor = |factor: &str| {
        let (name, power) =
            factor.split_at(factor.find(|it: char| it.is_ascii_digit()).unwrap_or(factor.len()));
        let name =
            [("turn", "rev"), ("mn", "min")].iter().find(|it| it.0 == name).map_or(name, |it| it.1);
        if power.is_empty() { name.into() } else { format!("{name}^{power}") }
    };
    let product = |product: &str| product.split('x').map(factor).collect::<Vec<_>>().join("*");
    let ours = text.trim().split('_').map(product).collect::<Vec<_>>().join("/");
    ours.parse()
        .ok()
        .or_else(|| text.trim().parse().or_else(|_| ours.to_lowercase().parse()).ok())
        .filter(|_| text.trim().starts_with(|it: char| !it.is_ascii_digit()))
}

/// Text such as `10mm` or `=50` as a quantity, with what stands before and after its digits.
fn typed<'t>(text: &'t str, entry: &Entry) -> Option<(&'t str, Quantity, &'t str)> {
    let rest = if entry.is_equation {
        text.trim_start_matches(['\'', '=', ' '])
    } else {
        text.trim_start()
    };
    let end =
        rest.find(|it: char| !it.is_ascii_digit() && !"+-.".contains(it)).unwrap_or(rest.len());
    let (magnitude, after) = (number::parse(&rest[..end])?, &rest[end..]);
    let unit = if after.trim().is_empty() { None } else { Some(unit(after)?) };
    Some((&text[..text.len() - rest.len()], Quantity { magnitude, unit }, after))
}
