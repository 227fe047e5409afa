//! Evaluates formulas with IronCalc.

use ironcalc_base::Model;
use ironcalc_base::expressions::parser::static_analysis::add_implicit_intersection;
use ironcalc_base::expressions::parser::stringify::to_rc_format;
use ironcalc_base::expressions::parser::{Node, Parser, new_parser_english};
use ironcalc_base::expressions::token::{Error, get_error_by_english_name};
use ironcalc_base::expressions::types::CellReferenceRC;
use ironcalc_base::types::{self, ArrayKind, FormulaValue, SpillValue, Worksheet};
use rustc_hash::FxHashMap;

use super::Pattern;
use super::bounds::bound_texts;
use super::inputs::Calculation;
use super::needed::needed;
use crate::sheet::book::{Book, FormulaKind};
use crate::sheet::cell::{Cell, Content};
use crate::sheet::position::Position;

/// IronCalc recurses once for each operator of a formula.
const STACK_BYTES: usize = 256 << 20;
/// The functions that pass over hidden rows.
const FILTERING: [&str; 2] = ["SUBTOTAL", "AGGREGATE"];

/// What a formula gives in each cell that it fills, or `None` if it cannot be calculated here.
pub(super) type Outcome = Option<Vec<Content>>;

/// Evaluates some formulas. All other cells count as constants, with their saved results.
pub(super) fn evaluate(book: &Book, calculations: &[&Calculation]) -> Vec<Outcome> {
    if calculations.is_empty() {
        return Vec::new();
    }
    let outcomes = std::thread::scope(|scope| {
        let thread = std::thread::Builder::new().stack_size(STACK_BYTES);
        thread.spawn_scoped(scope, || run(book, calculations)).ok()?.join().ok()?.ok()
    });
    outcomes.unwrap_or_else(|| vec![None; calculations.len()])
}

fn run(book: &Book, calculations: &[&Calculation]) -> Result<Vec<Outcome>, String> {
    let mut workbook = Model::new_empty("book", "en", "UTC", "en")?.workbook;
    let blank = workbook.worksheets.remove(0);
    let filters = calculations.iter().any(|it| it.calls(&FILTERING));
    for ((sheet_id, sheet), cells) in (1..).zip(&book.sheets).zip(needed(book, calculations)) {
        let mut worksheet = Worksheet { name: sheet.name.clone(), sheet_id, ..blank.clone() };
        add_constants(&mut worksheet, cells, &mut workbook.shared_strings)?;
        for &row in sheet.hidden_rows.iter().take_while(|_| filters) {
            worksheet.set_row_hidden(row as i32 + 1, true)?;
        }
        workbook.worksheets.push(worksheet);
    }
    let names = book.sheets.iter().map(|sheet| sheet.name.clone()).collect();
    let mut parser = new_parser_english(names, Vec::new(), Default::default());
    // A formula that was filled down a column is parsed once.
    let (mut are_understood, mut shapes) = (Vec::new(), FxHashMap::default());
    for calculation in calculations {
        let (sheet, home) = calculation.home();
        let worksheet = &mut workbook.worksheets[sheet];
        let text = calculation.text.as_ref().filter(|_| !calculation.is_too_wide());
        let index = text.and_then(|text| {
            let is_ordinary = calculation.kind == FormulaKind::Ordinary;
            let key = (sheet, is_ordinary, Pattern::new(text, home).shape());
            *shapes.entry(key).or_insert_with(|| {
                let tree = parse(&mut parser, &worksheet.name, calculation)?;
                worksheet.shared_formulas.push(to_rc_format(&tree));
                Some(worksheet.shared_formulas.len() as i32 - 1)
            })
        });
        are_understood.push(index.is_some());
        index.map_or(Ok(()), |index| add_formula(worksheet, calculation, index))?;
    }
    let mut model = Model::from_workbook(workbook, "en")?;
    model.evaluate();
    let outcomes = calculations.iter().zip(are_understood).map(|(calculation, is_understood)| {
        let worksheet = &model.workbook.worksheets[calculation.output.sheet];
        let results = calculation.outputs().map(|(_, at)| result(worksheet, calculation, at));
        results.collect::<Outcome>().filter(|_| is_understood)
    });
    Ok(outcomes.collect())
}

fn coordinates(position: Position) -> (i32, i32) {
    (position.row as i32 + 1, position.column as i32 + 1)
}

fn size(calculation: &Calculation) -> (i32, i32) {
    (calculation.output.area.width() as i32, calculation.output.area.height() as i32)
}

fn add_constants(
    worksheet: &mut Worksheet,
    cells: Vec<(Position, &Cell)>,
    strings: &mut Vec<String>,
) -> Result<(), String> {
    for (position, cell) in cells {
        let (row, column) = coordinates(position);
        match &cell.content {
            Content::Number(number) => worksheet.set_cell_with_number(row, column, *number, 0)?,
            Content::Boolean(truth) => worksheet.set_cell_with_boolean(row, column, *truth, 0)?,
            Content::Text(text) | Content::Ambiguous(text) => {
                worksheet.set_cell_with_string(row, column, strings.len() as i32, 0)?;
                strings.push(text.to_string());
            }
            Content::Error(name) => {
                let error = get_error_by_english_name(name).unwrap_or(Error::ERROR);
                worksheet.set_cell_with_error(row, column, error, 0)?;
            }
            Content::Empty | Content::Unsaved | Content::Stale => {}
        }
    }
    Ok(())
}

/// `None` for a formula that IronCalc would get wrong in a branch that it has not taken yet.
fn parse(parser: &mut Parser, sheet: &str, calculation: &Calculation) -> Option<Node> {
    let text = calculation.text.as_ref()?;
    let (row, column) = coordinates(calculation.output.area.first);
    let home = CellReferenceRC { sheet: sheet.into(), row, column };
    // Names that start like this are the parameters of a `LAMBDA` or a `LET`.
    for name in calculation.functions().filter(|name| !name.starts_with("_xlpm.")) {
        if let Node::NamedFunctionKind { .. } = parser.parse(&format!("{name}()"), &home) {
            return None;
        }
    }
    let mut tree = parser.parse(text, &home);
    if calculation.kind == FormulaKind::Ordinary {
        add_implicit_intersection(&mut tree, true);
    }
    bound_texts(&mut tree, parser, &home);
    (!matches!(tree, Node::ParseErrorKind { .. })).then_some(tree)
}

fn add_formula(
    worksheet: &mut Worksheet,
    calculation: &Calculation,
    index: i32,
) -> Result<(), String> {
    let anchor = coordinates(calculation.output.area.first);
    let kind = match calculation.kind {
        FormulaKind::Array => ArrayKind::Cse,
        FormulaKind::Spill => ArrayKind::Dynamic,
        _ => return worksheet.set_cell_with_formula(anchor.0, anchor.1, index, 0),
    };
    for (row, column) in calculation.outputs().map(|(_, position)| coordinates(position)) {
        let spilled = types::Cell::SpillCell { s: 0, a: anchor, v: SpillValue::Number(0.0) };
        worksheet.sheet_data.set_cell(row, column, spilled);
    }
    let (r, v) = (size(calculation), FormulaValue::Unevaluated);
    let formula = types::Cell::ArrayFormula { f: index, s: 0, r, kind, v };
    worksheet.sheet_data.set_cell(anchor.0, anchor.1, formula);
    Ok(())
}

fn result(worksheet: &Worksheet, calculation: &Calculation, at: Position) -> Option<Content> {
    let (row, column) = coordinates(at);
    let value = match worksheet.cell(row, column)?.into_owned() {
        types::Cell::ArrayFormula { r, .. } if r != size(calculation) => return None,
        types::Cell::CellFormula { v, .. } | types::Cell::ArrayFormula { v, .. } => match v {
            FormulaValue::Boolean(truth) => SpillValue::Boolean(truth),
            FormulaValue::Number(number) => SpillValue::Number(number),
            FormulaValue::Text(text) => SpillValue::Text(text),
            FormulaValue::Error { ei, .. } => SpillValue::Error(ei),
            FormulaValue::Unevaluated => return None,
        },
        types::Cell::SpillCell { v, .. } => v,
        _ => return None,
    };
    match value {
        SpillValue::Boolean(truth) => Some(Content::Boolean(truth)),
        SpillValue::Number(number) => number.is_finite().then_some(Content::Number(number)),
        SpillValue::Text(text) => Some(Content::Text(text.into())),
        SpillValue::Error(
            error @ (Error::DIV | Error::NA | Error::NUM | Error::VALUE | Error::REF),
        ) => Some(Content::Error(error.to_string().into())),
        // The other errors say more about IronCalc than about the formula.
        SpillValue::Error(_) => None,
    }
}
