//! Brings the saved results of formulas up to date, and knows when it cannot.
//!
//! The engine is not the program that the workbook was made in. So a formula gets a new result
//! only if the engine reproduces its saved one from the old inputs. Every other formula that the
//! change reaches becomes stale, as does all that depends on a stale one.

use std::collections::BTreeSet;

use super::engine::{Outcome, evaluate};
use super::inputs::{Calculation, reached};
use crate::sheet::book::{Book, CellId, Contents, same_name};
use crate::sheet::cell::Content;

/// The functions that are relied on even where no saved result confirms them.
const ESTABLISHED_FUNCTIONS: &str = "ABS ACOS AND ASIN ATAN ATAN2 AVERAGE CHOOSE CONCATENATE COS \
    COSH COUNT COUNTA COUNTIF DEGREES EXP FALSE HLOOKUP IF IFERROR INDEX INT ISBLANK ISNUMBER LN \
    LOG LOG10 MATCH MAX MEDIAN MIN MOD NOT OR PI POWER PRODUCT RADIANS ROUND ROUNDDOWN ROUNDUP SIGN \
    SIN SINH SQRT SUM SUMIF SUMPRODUCT SUMSQ TAN TANH TRUE VLOOKUP";

/// Gives cells new contents, and updates the formulas. Returns the results that changed.
pub(in crate::sheet) fn change(book: &mut Book, changes: &Contents) -> Contents {
    let all = Calculation::all(book);
    let chosen = reached(&all, changes.keys().copied());
    let chosen: Vec<_> = chosen.into_iter().map(|index| &all[index]).collect();
    let are_trusted = are_confirmed(book, &chosen);
    book.store(changes);
    calculate(book, &all, &chosen, &are_trusted)
}

/// Updates the formulas of `new`, which is `old` with changes at the `touched` cells. `origin`
/// tells where a formula was, or was copied from. Returns the results that changed.
pub(in crate::sheet) fn recalculate(
    old: &Book,
    new: &mut Book,
    mut touched: Vec<CellId>,
    origin: impl Fn(CellId) -> CellId,
) -> Contents {
    let all = Calculation::all(new);
    let mut chosen: Vec<usize> = (0..all.len()).collect();
    chosen.retain(|&index| {
        let (calculation, home) = (&all[index], all[index].home());
        *content(new, home) == Content::Unsaved
            || origin(home) != home && calculation.calls(&["ROW"])
    });
    touched.extend(chosen.iter().flat_map(|&index| all[index].outputs()));
    chosen.extend(reached(&all, touched));
    chosen.sort_unstable();
    chosen.dedup();
    let chosen: Vec<_> = chosen.into_iter().map(|index| &all[index]).collect();
    let confirmed = confirmed(old, chosen.iter().map(|it| origin(it.home())).collect());
    let are_trusted: Vec<_> =
        chosen.iter().map(|it| confirmed.contains(&origin(it.home()))).collect();
    calculate(new, &all, &chosen, &are_trusted)
}

/// Those of the formulas in `cells` whose saved results the engine reproduces.
fn confirmed(book: &Book, cells: BTreeSet<CellId>) -> BTreeSet<CellId> {
    let calculations: Vec<_> =
        cells.into_iter().filter_map(|at| Calculation::at(book, at)).collect();
    let verdicts = are_confirmed(book, &calculations.iter().collect::<Vec<_>>());
    let confirmed = calculations.iter().zip(verdicts).filter(|&(_, is_confirmed)| is_confirmed);
    confirmed.map(|(calculation, _)| calculation.home()).collect()
}

fn are_confirmed(book: &Book, calculations: &[&Calculation]) -> Vec<bool> {
    let trials = calculations.iter().zip(evaluate(book, calculations));
    trials.map(|(calculation, trial)| reproduces(book, calculation, &trial)).collect()
}

/// Gives results to the formulas that were saved without, as by a script. Returns those results.
pub(in crate::sheet) fn calculate_unsaved(book: &mut Book) -> Contents {
    if cells_holding(book, &Content::Unsaved).next().is_none() {
        return Contents::new();
    }
    let all = Calculation::all(book);
    let is_unsaved =
        |it: &&Calculation| it.outputs().any(|at| *content(book, at) == Content::Unsaved);
    let unsaved: Vec<_> = all.iter().filter(is_unsaved).collect();
    let established: Vec<_> = unsaved.iter().map(|it| is_established(it)).collect();
    calculate(book, &all, &unsaved, &established)
}

fn calculate(
    book: &mut Book,
    all: &[Calculation],
    chosen: &[&Calculation],
    are_trusted: &[bool],
) -> Contents {
    let mut results = Contents::new();
    let trusted = chosen.iter().zip(are_trusted).filter(|(_, is_trusted)| **is_trusted);
    let mut outcomes = evaluate(book, &trusted.map(|(it, _)| *it).collect::<Vec<_>>()).into_iter();
    for (calculation, &is_trusted) in chosen.iter().zip(are_trusted) {
        match is_trusted.then(|| outcomes.next()).flatten().flatten() {
            Some(contents) => results.extend(calculation.outputs().zip(contents)),
            None => results.extend(calculation.outputs().map(|cell| (cell, Content::Stale))),
        }
    }
    let failed = results.iter().filter(|(_, content)| **content == Content::Stale);
    let stale = failed.map(|(&cell, _)| cell).chain(cells_holding(book, &Content::Stale));
    for cell in reached(all, stale).into_iter().flat_map(|index| all[index].outputs()) {
        results.entry(cell).and_modify(|content| *content = Content::Stale);
    }
    results.retain(|&cell, result| !content(book, cell).same_as(result));
    book.store(&results);
    results
}

fn reproduces(book: &Book, calculation: &Calculation, trial: &Outcome) -> bool {
    let agrees = |(cell, result): (CellId, &Content)| match (content(book, cell), result) {
        // Programs add in different orders, and some round a near-zero difference to zero.
        (Content::Number(saved), Content::Number(result)) => {
            (saved - result).abs() <= 1e-9 * saved.abs() || *saved == 0.0 && result.abs() < 1e-12
        }
        (saved, result) => saved == result,
    };
    trial.as_ref().is_some_and(|results| calculation.outputs().zip(results).all(agrees))
}

fn is_established(calculation: &Calculation) -> bool {
    let is_known = |name| ESTABLISHED_FUNCTIONS.split(' ').any(|known| same_name(known, name));
    calculation.functions().all(is_known)
}

fn content(book: &Book, (sheet, position): CellId) -> &Content {
    &book.sheets[sheet].cell(position).content
}

fn cells_holding(book: &Book, wanted: &Content) -> impl Iterator<Item = CellId> {
    book.sheets.iter().enumerate().flat_map(move |(index, sheet)| {
        let cells = sheet.cells.iter().filter(move |(_, cell)| cell.content == *wanted);
        cells.map(move |(&position, _)| (index, position))
    })
}
