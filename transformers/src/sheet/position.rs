//! Cells and rectangles of cells, in A1 notation.

use std::fmt::{self, Write};

/// The number of rows that a sheet can have.
pub(super) const ROWS: u32 = 1 << 20;
/// The number of columns that a sheet can have.
pub(super) const COLUMNS: u32 = 1 << 14;

/// A cell of a sheet, counted from 0. Positions sort in reading order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Position {
    pub(super) row: u32,
    pub(super) column: u32,
}

/// A rectangle of cells, with both corners included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Area {
    pub(super) first: Position,
    pub(super) last: Position,
}

/// A cell or a range as it is written, with its `$` signs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Reference {
    pub(super) from: Corner,
    pub(super) to: Option<Corner>,
}

/// One end of a reference. A range of whole columns has no rows, and the other way round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Corner {
    pub(super) row: Option<Coordinate>,
    pub(super) column: Option<Coordinate>,
}

/// A row or a column in a reference.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Coordinate {
    pub(super) index: u32,
    pub(super) is_absolute: bool,
}

impl Position {
    pub(super) fn new(row: u32, column: u32) -> Self {
        Self { row, column }
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let corner = Corner::parse(text)?;
        Some(Self::new(corner.row?.index, corner.column?.index))
    }
}

impl Area {
    pub(super) const WHOLE_SHEET: Self = Self {
        first: Position { row: 0, column: 0 },
        last: Position { row: ROWS - 1, column: COLUMNS - 1 },
    };

    pub(super) fn parse(text: &str) -> Option<Self> {
        Reference::parse(text).map(Reference::area)
    }

    pub(super) fn height(self) -> usize {
        (self.last.row - self.first.row) as usize + 1
    }

    pub(super) fn width(self) -> usize {
        (self.last.column - self.first.column) as usize + 1
    }

    pub(super) fn is_one_cell(self) -> bool {
        self.first == self.last
    }

    pub(super) fn has_row(self, row: u32) -> bool {
        (self.first.row..=self.last.row).contains(&row)
    }

    pub(super) fn has_column(self, column: u32) -> bool {
        (self.first.column..=self.last.column).contains(&column)
    }

    pub(super) fn contains(self, position: Position) -> bool {
        self.has_row(position.row) && self.has_column(position.column)
    }

    pub(super) fn overlaps(self, other: Self) -> bool {
        let (a, b) = (self, other);
        let corner =
            Position::new(a.first.row.max(b.first.row), a.first.column.max(b.first.column));
        a.contains(corner) && b.contains(corner)
    }

    /// The cells of any row that lie in its columns.
    pub(super) fn row(self, row: u32) -> Self {
        Self { first: Position { row, ..self.first }, last: Position { row, ..self.last } }
    }

    /// Its cells in reading order.
    pub(super) fn positions(self) -> impl Iterator<Item = Position> {
        (self.first.row..=self.last.row).flat_map(move |row| {
            (self.first.column..=self.last.column).map(move |column| Position::new(row, column))
        })
    }

    /// The smallest area that holds both.
    pub(super) fn joined(self, other: Self) -> Self {
        let (a, b) = (self, other);
        Self {
            first: Position::new(a.first.row.min(b.first.row), a.first.column.min(b.first.column)),
            last: Position::new(a.last.row.max(b.last.row), a.last.column.max(b.last.column)),
        }
    }
}

impl From<Position> for Area {
    fn from(position: Position) -> Self {
        Self { first: position, last: position }
    }
}

impl Reference {
    /// Reads `B2`, `$B$2:C9`, `B:C` or `2:9`.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let shape = |corner: Corner| (corner.row.is_some(), corner.column.is_some());
        let Some((from, to)) = text.split_once(':') else {
            let from = Corner::parse(text).filter(|&corner| shape(corner) == (true, true))?;
            return Some(Self { from, to: None });
        };
        let (from, to) = (Corner::parse(from)?, Corner::parse(to)?);
        (shape(from) == shape(to)).then_some(Self { from, to: Some(to) })
    }

    pub(super) fn area(self) -> Area {
        let position = |corner: Corner, open: Position| {
            let row = corner.row.map_or(open.row, |row| row.index);
            Position::new(row, corner.column.map_or(open.column, |column| column.index))
        };
        let from = position(self.from, Area::WHOLE_SHEET.first);
        let to = position(self.to.unwrap_or(self.from), Area::WHOLE_SHEET.last);
        Area::from(from).joined(to.into())
    }

    /// Whether a range is written from the top down, and from left to right.
    pub(super) fn directions(self) -> [bool; 2] {
        let (from, to) = (self.from, self.to.unwrap_or(self.from));
        let index = |coordinate: Option<Coordinate>| coordinate.map(|it| it.index);
        [index(from.row) <= index(to.row), index(from.column) <= index(to.column)]
    }

    /// What the reference becomes when its formula is copied from one cell to another. As in
    /// spreadsheet programs, it wraps around at the edge of the sheet.
    pub(super) fn copied(self, from: Position, to: Position) -> Self {
        let moved = |coordinate: Coordinate, from: u32, to: u32, limit: u32| match coordinate {
            Coordinate { is_absolute: true, .. } => coordinate,
            Coordinate { index, .. } => {
                Coordinate { index: (index + limit + to - from) % limit, ..coordinate }
            }
        };
        let corner = |corner: Corner| Corner {
            row: corner.row.map(|row| moved(row, from.row, to.row, ROWS)),
            column: corner.column.map(|column| moved(column, from.column, to.column, COLUMNS)),
        };
        Self { from: corner(self.from), to: self.to.map(corner) }
    }
}

impl Corner {
    fn parse(text: &str) -> Option<Self> {
        let unmarked = text.strip_prefix('$').unwrap_or(text);
        let letters = unmarked.bytes().take_while(u8::is_ascii_alphabetic).count();
        let (letters, rest) = match letters {
            0 => ("", text),
            1..=3 => unmarked.split_at(letters),
            _ => return None,
        };
        let column = match letters.bytes().fold(0, |sum, letter| sum * 26 + u32::from(letter & 31))
        {
            0 => None,
            number @ ..=COLUMNS => {
                Some(Coordinate { index: number - 1, is_absolute: text.starts_with('$') })
            }
            _ => return None,
        };
        if rest.is_empty() {
            return column.is_some().then_some(Self { row: None, column });
        }
        let digits = rest.strip_prefix('$').unwrap_or(rest);
        let number: u32 = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
        let index = number.checked_sub(1).filter(|&index| index < ROWS)?;
        Some(Self { row: Some(Coordinate { index, is_absolute: rest.starts_with('$') }), column })
    }
}

fn write_column(f: &mut fmt::Formatter<'_>, index: u32) -> fmt::Result {
    if index >= 26 {
        write_column(f, index / 26 - 1)?;
    }
    f.write_char(char::from(b'A' + (index % 26) as u8))
}

impl fmt::Display for Position {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_column(f, self.column)?;
        write!(f, "{}", self.row + 1)
    }
}

impl fmt::Display for Area {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.first.fmt(f)?;
        if self.is_one_cell() { Ok(()) } else { write!(f, ":{}", self.last) }
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.from.fmt(f)?;
        self.to.iter().try_for_each(|to| write!(f, ":{to}"))
    }
}

impl fmt::Display for Corner {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mark = |coordinate: Coordinate| if coordinate.is_absolute { "$" } else { "" };
        if let Some(column) = self.column {
            f.write_str(mark(column))?;
            write_column(f, column.index)?;
        }
        self.row.iter().try_for_each(|&row| write!(f, "{}{}", mark(row), row.index + 1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn references_read_back_as_written() {
        for text in ["A1", "$Z$9:AA$10", "XFD1048576", "B:$C", "$2:9"] {
            assert_eq!(Reference::parse(text).unwrap().to_string(), text);
        }
        for text in ["", "A", "7", "A0", "XFE1", "A1048577", "A1:B", "A+1", "$", "A$", "µ1"] {
            assert_eq!(Reference::parse(text), None, "{text}");
        }
    }

    #[test]
    fn an_area_is_the_same_from_any_corner() {
        assert_eq!(Area::parse("c2:a9").unwrap().to_string(), "A2:C9");
        assert_eq!(Area::parse("B:B").unwrap().to_string(), "B1:B1048576");
    }
}
