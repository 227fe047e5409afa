//! A spreadsheet as single bindings see it: values of a known type, and the captions beside them.

use std::collections::BTreeSet;

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{File, Path, Quantity, Report, Result, Unit};
use rustc_hash::{FxHashMap, FxHashSet};

use super::book::{Book, Range, split_sheet};
use super::cell::Content;
use super::position::{Area, Position};
use super::spreadsheet::Spreadsheet;
use super::table::member::Member;
use super::{DELIMITED, WORKBOOK};
use crate::{Found, registry};

/// The cells of a spreadsheet, as they were when it was opened.
pub struct Cells(pub(super) Book);

impl Cells {
    /// `None` if the file is of another format.
    pub fn open(file: &File, report: &mut Report) -> Result<Option<Self>> {
        if ![WORKBOOK.format, DELIMITED.format].contains(&registry::for_file(&file.name)?.format())
        {
            return Ok(None);
        }
        Ok(Some(Self(Spreadsheet::open(file, report)?.book)))
    }

    /// The value at an address, for a property of this type or else for a reference. As text,
    /// `1.10` keeps its zero.
    pub fn get(&self, address: &str, scalar: Option<&Scalar>) -> Result<Found> {
        if let Some(Scalar::Real(_) | Scalar::Integer | Scalar::Any) = scalar {
            return self.0.get(address);
        }
        let member = Member {
            path: Path::default(),
            unit: None,
            scalar: scalar.cloned(),
            has_default: false,
        };
        self.0.get_as(address, |cell| member.read(&self.0, cell))
    }

    /// The text to the left of each address. Text that is itself at one of them is a value, and a
    /// defined name needs no caption, since it moves with its cells.
    pub fn captions(&self, addresses: &[&str]) -> Vec<Option<String>> {
        let ranges = addresses.iter().filter_map(|it| self.0.range(it).ok());
        let (single, blocks): (Vec<_>, Vec<_>) =
            ranges.partition(|it| it.area.first == it.area.last);
        let mut bound: FxHashSet<_> = single.iter().map(|it| (it.sheet, it.area.first)).collect();
        for Range { sheet, area } in blocks {
            bound.extend(self.0.sheets[sheet].filled(area).map(|(at, _)| (sheet, at)));
        }
        let caption = |address: &&str| {
            let Range { sheet, area } = self.cells(address)?;
            let (at, text) = self.caption(sheet, area.first)?;
            (!bound.contains(&(sheet, at))).then_some(text)
        };
        addresses.iter().map(caption).collect()
    }

    /// Each address moved up or down to the nearest other row that has the caption given with it.
    pub fn beside(&self, wanted: &[(&str, &str)]) -> Vec<Option<String>> {
        // For a sheet and a column, the rows in which each caption stands before that column.
        let mut columns = FxHashMap::default();
        let moved = |&(address, caption): &(&str, &str)| {
            let Range { sheet, mut area } = self.cells(address)?;
            let captioned = columns
                .entry((sheet, area.first.column))
                .or_insert_with(|| self.rows_by_caption(sheet, area.first.column));
            let (rows, own) = (captioned.get(caption)?, area.first.row);
            let above = rows[..rows.partition_point(|&row| row < own)].last();
            let below = rows.get(rows.partition_point(|&row| row <= own));
            let row = *above.into_iter().chain(below).min_by_key(|row| row.abs_diff(own))?;
            (area.first.row, area.last.row) = (row, row + area.last.row - own);
            Some(self.0.address(sheet, area))
        };
        wanted.iter().map(moved).collect()
    }

    fn rows_by_caption(&self, sheet: usize, column: u32) -> FxHashMap<String, Vec<u32>> {
        let rows: BTreeSet<_> = self.0.sheets[sheet].cells.keys().map(|at| at.row).collect();
        let mut captioned = FxHashMap::<_, Vec<_>>::default();
        for row in rows {
            if let Some((_, text)) = self.caption(sheet, Position::new(row, column)) {
                captioned.entry(text).or_default().push(row);
            }
        }
        captioned
    }

    fn cells(&self, address: &str) -> Option<Range> {
        Area::parse(split_sheet(address.trim()).1).and(self.0.range(address).ok())
    }

    /// The nearest typed text to the left, passing over a column of units.
    pub(super) fn caption(&self, sheet: usize, at: Position) -> Option<(Position, String)> {
        let sheet = &self.0.sheets[sheet];
        let last = Position::new(at.row, at.column.checked_sub(1)?);
        let mut texts: Vec<_> = (sheet.filled(Area { first: Position::new(at.row, 0), last }))
            .filter(|(at, cell)| {
                matches!(cell.content, Content::Text(_)) && sheet.formula(*at).is_none()
            })
            .map(|(at, cell)| (at, cell.label()))
            .filter(|(_, text)| {
                text.contains(char::is_alphabetic) && Quantity::parse(text).is_none()
            })
            .collect();
        let is_unit = |text: &str| Unit::known(text.trim_matches(['[', ']', '(', ')'])).is_some();
        let nearest = texts.pop()?;
        Some(texts.pop().filter(|_| is_unit(&nearest.1)).unwrap_or(nearest))
    }
}
