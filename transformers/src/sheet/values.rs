//! Values at addresses: one cell is a single value, a row or a column a list, and more a matrix.

use hubwright_metamodel::{Diagnostic, Failure, Limit, Result, Value};

use super::book::{Book, CellId, Contents, Range};
use super::cell::Content;
use super::position::{Area, Position};
use crate::Found;
use crate::transformer::all;

impl Book {
    pub(super) fn get(&self, address: &str) -> Result<Found> {
        match self.entry(address)? {
            Some(entry) => self.get_as(address, |cell| Ok(entry.value(self.value(cell)?))),
            None => self.get_as(address, |cell| self.value(cell)),
        }
    }

    /// Like [`Self::get`], with one's own way to `read` each cell.
    pub(super) fn get_as(
        &self,
        address: &str,
        read: impl Fn(CellId) -> Result<Value>,
    ) -> Result<Found> {
        let Range { sheet, area } = self.unmerged(self.range(address)?);
        let content = &self.sheets[sheet];
        let place = self.place(sheet, area);
        let filled = content.filled(area).map(|(position, _)| Area::from(position));
        let used = filled.fold(Area::from(area.first), Area::joined);
        if used.height() * used.width() > Limit::Cells.get() {
            let message = format!("`{address}` has too many cells to be one value");
            return Err(Limit::Cells.error(message).at(place).into());
        }
        let cells = used.positions().map(|position| read((sheet, position)));
        let value = match all(cells)? {
            values if !values.iter().any(Value::is_known) => Value::Unknown,
            mut values if area.is_one_cell() => values.remove(0),
            values if area.height() == 1 || area.width() == 1 => values.into_iter().collect(),
            values => values.chunks(used.width()).map(|row| Value::List(row.into())).collect(),
        };
        let is_formula = used.positions().any(|at| content.formula(content.visible(at)).is_some());
        Ok(Found { value, place, is_formula })
    }

    /// The value that is seen in a cell.
    pub(super) fn value(&self, (sheet, position): CellId) -> Result<Value> {
        let position = self.sheets[sheet].visible(position);
        let cell = self.sheets[sheet].cell(position);
        cell.value().map_err(|failure| {
            let is_lacking = matches!(cell.content, Content::Unsaved | Content::Stale);
            let cause = self.too_wide((sheet, position)).filter(|_| is_lacking);
            cause.map_or(failure, Failure::from).or_at(self.place(sheet, position))
        })
    }

    /// What is seen in a cell, as a name.
    pub(super) fn label(&self, (sheet, position): CellId) -> Result<String> {
        let cell = self.sheets[sheet].cell(self.sheets[sheet].visible(position));
        match cell.content {
            Content::Ambiguous(_) => Ok(cell.label()),
            _ => self.value((sheet, position)).map(|_| cell.label()),
        }
    }

    /// A range that is exactly one merged cell, as a name for that cell is, means that cell.
    fn unmerged(&self, range: Range) -> Range {
        let is_merged =
            self.sheets[range.sheet].merged.around(range.area.first).any(|it| it == range.area);
        if is_merged { Range { area: range.area.first.into(), ..range } } else { range }
    }

    /// The cells that have to change for the addresses to have these values.
    pub(super) fn changes_for(&self, values: &[(&str, Value)]) -> Result<Contents> {
        let mut changes = Contents::new();
        all(values.iter().map(|(address, value)| self.add_changes(address, value, &mut changes)))?;
        changes
            .retain(|&(sheet, at), content| !self.sheets[sheet].cell(at).content.same_as(content));
        Ok(changes)
    }

    fn add_changes(&self, address: &str, value: &Value, changes: &mut Contents) -> Result<()> {
        let Range { sheet, area } = self.unmerged(self.range(address)?);
        let entry = self.entry(address)?;
        let mut cells = spread(value, area).map_err(|it| it.or_at(self.place(sheet, area)))?;
        let given = cells.iter().map(|&(position, _)| Area::from(position)).reduce(Area::joined);
        let rest = self.sheets[sheet].filled(area).map(|(position, _)| (position, &Value::Unknown));
        cells.extend(rest.filter(|&(at, _)| !given.is_some_and(|given| given.contains(at))));
        for (position, value) in cells {
            let place = || self.place(sheet, position);
            let is_there = self.value((sheet, position)).is_ok_and(|old| old.same_as(value));
            let is_hidden = self.sheets[sheet].visible(position) != position;
            // A formula that happens to give the value today is not the value.
            if is_there && (is_hidden || !area.is_one_cell()) {
                continue;
            }
            self.check_writable((sheet, position)).map_err(|it| it.or_at(place()))?;
            let cell = self.sheets[sheet].cell(position);
            let content = entry
                .as_ref()
                .map_or_else(|| cell.content_for(value), |it| it.content(cell, value));
            let content = content.map_err(|failure| failure.or_at(place()))?;
            if changes
                .insert((sheet, position), content.clone())
                .is_some_and(|it| !it.same_as(&content))
            {
                return Err(Diagnostic::error("the cell is given two different values")
                    .at(place())
                    .into());
            }
        }
        Ok(())
    }

    fn check_writable(&self, (sheet, position): CellId) -> Result<()> {
        let content = &self.sheets[sheet];
        let headed = self.tables.iter().find(|table| {
            let Range { sheet: home, area } = table.range;
            home == sheet && area.contains(position) && position.row < table.body().first.row
        });
        let (message, hint) = match (content.formula(position), content.visible(position), headed) {
            (Some(formula), ..) => (
                match formula.fills {
                    area if area.is_one_cell() => {
                        format!("the cell holds the formula `={}`", formula.text)
                    }
                    area => format!("the cell is part of the array formula in `{area}`"),
                },
                "change the cells that the formula uses, or delete the formula first".into(),
            ),
            (_, visible, _) if visible != position => (
                "the cell is the hidden part of a merged cell".into(),
                format!("use `{}`, or unmerge the cells", self.address(sheet, visible)),
            ),
            (.., Some(table)) => (
                format!("the cell names a column of the table `{}`", table.name),
                "rename the column in a spreadsheet program".into(),
            ),
            _ => return Ok(()),
        };
        Err(Diagnostic::error(message).hint(hint).into())
    }
}

/// The cells of an area that a value fills, from its first one on.
fn spread(value: &Value, area: Area) -> Result<Vec<(Position, &Value)>> {
    let at = |row: usize, column: usize| {
        Position::new(area.first.row + row as u32, area.first.column + column as u32)
    };
    let (height, width) = (area.height(), area.width());
    let misfit = |found: String| {
        let message = format!("{found} does not fit a range of {height} by {width} cells");
        Failure::from(Diagnostic::error(message).hint("give a range of the value's shape"))
    };
    let items = match value {
        Value::List(items) => items,
        _ if area.is_one_cell() => return Ok(vec![(area.first, value)]),
        Value::Unknown => return Ok(Vec::new()),
        _ => return Err(misfit(value.describe())),
    };
    let rows = items.iter().map(|row| if let Value::List(row) = row { Some(row) } else { None });
    let numbered = items.iter().enumerate();
    match rows.collect::<Option<Vec<_>>>() {
        Some(rows) => {
            let columns = rows.first().map_or(0, |row| row.len());
            if rows.len() > height || rows.iter().any(|row| row.len() != columns) || columns > width
            {
                return Err(misfit(format!("a matrix of {} by {columns}", rows.len())));
            }
            let cells = rows.into_iter().enumerate().flat_map(|(row, items)| {
                items.iter().enumerate().map(move |(column, item)| (at(row, column), item))
            });
            Ok(cells.collect())
        }
        None if width == 1 && items.len() <= height => {
            Ok(numbered.map(|(row, item)| (at(row, 0), item)).collect())
        }
        None if height == 1 && items.len() <= width => {
            Ok(numbered.map(|(column, item)| (at(0, column), item)).collect())
        }
        None => Err(misfit(value.describe())),
    }
}
