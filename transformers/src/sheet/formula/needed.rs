//! Which cells the engine has to be given for some formulas.

use rustc_hash::FxHashSet;

use super::inputs::Calculation;
use crate::sheet::book::{Book, Range};
use crate::sheet::cell::Cell;
use crate::sheet::position::{Area, Position};

/// These read on from a cell, in a direction that their other arguments decide.
const ROAMING: [&str; 2] = ["LOOKUP", "_xlfn.ANCHORARRAY"];
/// How many times over the ranges may cover a sheet, before it is quicker to take all of it.
const MOST_OVERLAP: usize = 4;

/// For each sheet, the cells that the calculations can read, in reading order.
pub(super) fn needed<'b>(
    book: &'b Book,
    calculations: &[&Calculation],
) -> Vec<Vec<(Position, &'b Cell)>> {
    let ranges = ranges(calculations, book.sheets.len());
    let of_sheet = |index: usize| {
        let cells = &book.sheets[index].cells;
        let mut passed = 0;
        let within = |area: &Area| {
            let area = *area;
            cells.range(area.first..=area.last).map(move |found| (area, found))
        };
        let read = ranges.as_ref().map(|ranges| {
            let rows = ranges[index].iter().flat_map(within).inspect(|_| passed += 1);
            let read = rows.take(MOST_OVERLAP * cells.len());
            let read = read.filter(|(area, (at, _))| area.has_column(at.column));
            read.map(|(_, (&at, cell))| (at, cell)).collect::<Vec<_>>()
        });
        match read {
            Some(mut read) if passed < MOST_OVERLAP * cells.len() => {
                read.sort_by_key(|&(at, _)| at);
                read.dedup_by_key(|&mut (at, _)| at);
                read
            }
            _ => cells.iter().map(|(&at, cell)| (at, cell)).collect(),
        }
    };
    (0..book.sheets.len()).map(of_sheet).collect()
}

/// The different areas that are read on each sheet, or `None` if any may be.
fn ranges(calculations: &[&Calculation], sheets: usize) -> Option<Vec<Vec<Area>>> {
    let (mut ranges, mut seen) = (vec![Vec::new(); sheets], FxHashSet::default());
    for calculation in calculations {
        if calculation.reads_anywhere || calculation.calls(&ROAMING) {
            return None;
        }
        for &Range { sheet, area } in &calculation.inputs {
            if area.is_one_cell() || seen.insert((sheet, area.first, area.last)) {
                ranges[sheet].push(area);
            }
        }
    }
    Some(ranges)
}
