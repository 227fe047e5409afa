//! The numbers that stand beside a label, as on a sheet of parameters.

use hubwright_metamodel::{Quantity, Unit, Value};
use rustc_hash::FxHashMap;

use super::Cells;
use super::book::CellId;
use super::cell::{Cell, Content};
use super::position::{Area, Position};
use super::table::units::{split_unit, split_unit_in_words};

/// A number that is the only one under its caption.
#[derive(Clone, Debug, PartialEq)]
pub struct Labelled {
    /// The caption, without a unit.
    pub label: String,
    /// Its defined name, which moves with it, or else its cell.
    pub address: String,
    /// The number, with the unit that the cell, a neighbour or the caption states.
    pub value: Quantity,
    /// Whether the spreadsheet calculates it.
    pub is_formula: bool,
}

impl Cells {
    /// The labelled numbers of the sheets that are shown, in reading order. A caption with several
    /// numbers starts a row of a table, and is left out.
    pub fn labelled(&self) -> Vec<Labelled> {
        let names = self.names_of_cells();
        let mut found = Vec::new();
        for (index, sheet) in self.0.sheets.iter().enumerate().filter(|(_, it)| !it.is_hidden) {
            let numbers: Vec<_> = (sheet.filled(Area::WHOLE_SHEET))
                .filter_map(|(at, cell)| Some((at, quantity(cell)?, self.caption(index, at)?)))
                .collect();
            for row in numbers.chunk_by(|(.., one), (.., other)| one.0 == other.0) {
                let [(at, value, (start, caption))] = row else { continue };
                let (label, in_caption) = without_unit(caption);
                let beside = [at.column + 1, at.column - 1]
                    .into_iter()
                    .filter(|&column| column != start.column)
                    .find_map(|column| unit(&sheet.cell(Position::new(at.row, column)).label()));
                let unit = value.unit.clone().or(in_caption).or(beside);
                let name = names.get(&(index, *at)).map(|&name| name.to_owned());
                found.push(Labelled {
                    label: label.into(),
                    address: name.unwrap_or_else(|| self.0.address(index, *at)),
                    value: Quantity { magnitude: value.magnitude, unit },
                    is_formula: sheet.formula(*at).is_some(),
                });
            }
        }
        found
    }

    fn names_of_cells(&self) -> FxHashMap<CellId, &str> {
        let names = self.0.names.iter().filter(|it| it.scope.is_none()).map(|it| it.name.as_str());
        let ranges = names.filter_map(|name| Some((self.0.range(name).ok()?, name)));
        let cells = ranges.filter(|(range, _)| range.area.is_one_cell());
        cells.map(|(range, name)| ((range.sheet, range.area.first), name)).collect()
    }
}

/// A formula that has no saved result counts as the number that it is likely to give.
fn quantity(cell: &Cell) -> Option<Quantity> {
    match (&cell.content, cell.value()) {
        (Content::Text(text), _) => Quantity::parse(text.trim()),
        (Content::Unsaved, _) => Some(Quantity { magnitude: 0.0, unit: None }),
        (_, Ok(Value::Number(number))) => Some(number),
        _ => None,
    }
}

fn without_unit(caption: &str) -> (&str, Option<Unit>) {
    let caption = caption.trim_end_matches([':', '=', ' ']);
    let (name, in_brackets) = split_unit(caption);
    let splits = in_brackets.map(|text| (name, text)).into_iter();
    let mut splits = splits.chain(split_unit_in_words(caption));
    splits.find_map(|(name, text)| Some((name, Some(unit(text)?)))).unwrap_or((caption, None))
}

fn unit(text: &str) -> Option<Unit> {
    let bare = text.strip_prefix(['[', '(']).and_then(|rest| rest.strip_suffix([']', ')']));
    Some(bare.unwrap_or(text)).filter(|it| !it.is_empty() && *it != "1")?.parse().ok()
}
