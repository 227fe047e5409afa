//! Which cells a formula reads, and which formulas a change reaches.

use rustc_hash::FxHashMap;

use super::implied::{overreach, with_implied_ranges};
use super::scan::bracketed_length;
use super::{Kind, Token, copied, scan};
use crate::sheet::areas::Areas;
use crate::sheet::book::{Book, CellId, Formula, FormulaKind, Range, quote_sheet, same_name};
use crate::sheet::position::{Area, Position};

/// Names may be defined by each other, in a circle or with ever longer texts.
const DEEPEST_NAME: usize = 16;
const LONGEST_FORMULA: usize = 1 << 15;

/// A formula that stands on its own: its names and table parts are spelled out.
pub(in crate::sheet) struct Calculation {
    pub(super) output: Range,
    pub(super) kind: FormulaKind,
    /// `None` if it needs something that the workbook does not hold.
    pub(super) text: Option<String>,
    pub(in crate::sheet) inputs: Vec<Range>,
    /// Whether it works out which cells to read, so that it may read any.
    pub(in crate::sheet) reads_anywhere: bool,
}

impl Calculation {
    /// One for each formula of the book.
    pub(super) fn all(book: &Book) -> Vec<Self> {
        let sheets = book.sheets.iter().enumerate();
        sheets
            .flat_map(|(at, it)| it.formulas.values().map(move |f| Self::of(book, at, f)))
            .collect()
    }

    /// The one whose formula stands in a cell.
    pub(in crate::sheet) fn at(book: &Book, (sheet, position): CellId) -> Option<Self> {
        Some(Self::of(book, sheet, book.sheets[sheet].formulas.get(&position)?))
    }

    fn of(book: &Book, sheet: usize, formula: &Formula) -> Self {
        let output = Range { sheet, area: formula.fills };
        let tokens = scan(&formula.text);
        let text = spelled_out(book, (sheet, formula.fills.first), &formula.text, &tokens, 0);
        let mut calculation = Self {
            output,
            kind: formula.kind,
            text: None,
            inputs: Vec::new(),
            reads_anywhere: text.is_none(),
        };
        let mut is_complete = formula.kind != FormulaKind::DataTable;
        if !is_complete {
            // A what-if table takes its formulas and trial values from the row and column before it.
            let Position { row, column } = formula.fills.first;
            let corner = Position::new(row.saturating_sub(1), column.saturating_sub(1));
            calculation.inputs.push(Range { sheet, area: formula.fills.joined(corner.into()) });
        }
        let spelled = text.as_deref().unwrap_or_default();
        let tokens = if spelled == formula.text { tokens } else { scan(spelled) };
        let full = with_implied_ranges(spelled, &tokens);
        let tokens = full.as_deref().map_or(tokens, scan);
        for token in &tokens {
            is_complete &= calculation.add_inputs(book, token);
        }
        for (token, area) in overreach(full.as_deref().unwrap_or(spelled), &tokens) {
            let sheets = sheets_meant(book, sheet, token.sheet.as_deref()).into_iter().flatten();
            calculation.inputs.extend(sheets.map(|sheet| Range { sheet, area }));
        }
        drop(tokens);
        Self { text: full.or(text).filter(|_| is_complete), ..calculation }
    }

    /// Returns whether the book holds what the token refers to.
    fn add_inputs(&mut self, book: &Book, token: &Token) -> bool {
        let Some(sheets) = sheets_meant(book, self.output.sheet, token.sheet.as_deref()) else {
            return false;
        };
        match token.kind {
            Kind::Cells(cells) => {
                self.inputs.extend(sheets.map(|sheet| Range { sheet, area: cells.area() }));
            }
            Kind::Function(name) => {
                self.reads_anywhere |= ["INDIRECT", "OFFSET"].iter().any(|it| same_name(it, name));
            }
            Kind::RangeOperator | Kind::TablePart(..) => self.reads_anywhere = true,
            Kind::Name(_) => {}
        }
        true
    }

    /// The cell that its formula stands in.
    pub(super) fn home(&self) -> CellId {
        (self.output.sheet, self.output.area.first)
    }

    /// Whether it calls one of these functions.
    pub(super) fn calls(&self, functions: &[&str]) -> bool {
        self.text.as_ref().is_some_and(|text| text.contains('('))
            && self.functions().any(|name| functions.iter().any(|it| same_name(it, name)))
    }

    pub(super) fn functions(&self) -> impl Iterator<Item = &str> {
        let tokens = scan(self.text.as_deref().unwrap_or_default()).into_iter();
        tokens.filter_map(
            |token| if let Kind::Function(name) = token.kind { Some(name) } else { None },
        )
    }

    pub(super) fn outputs(&self) -> impl Iterator<Item = CellId> + use<> {
        let Range { sheet, area } = self.output;
        area.positions().map(move |position| (sheet, position))
    }
}

fn sheets_meant(
    book: &Book,
    home: usize,
    prefix: Option<&str>,
) -> Option<std::ops::RangeInclusive<usize>> {
    let Some(prefix) = prefix else { return Some(home..=home) };
    let (first, last) = prefix.split_once(':').unwrap_or((prefix, prefix));
    let (first, last) = (book.sheet_index(first)?, book.sheet_index(last)?);
    Some(first.min(last)..=first.max(last))
}

fn spelled_out(
    book: &Book,
    home: CellId,
    text: &str,
    tokens: &[Token],
    depth: usize,
) -> Option<String> {
    let (mut spelled, mut done) = (String::new(), 0);
    for token in tokens.iter().filter(|token| !matches!(token.kind, Kind::Cells(_))) {
        let scope = token.sheet.as_ref().map_or(Some(home.0), |name| book.sheet_index(name));
        let meaning = match token.kind {
            _ if scope.is_none() => None,
            Kind::TablePart(table, part) => table_part(book, home, table, part),
            Kind::Name(name) if book.table(name).is_some() => table_part(book, home, name, ""),
            Kind::Name(name) | Kind::Function(name) => match book.defined_name(name, scope) {
                Some(_) if depth == DEEPEST_NAME => return None,
                Some(defined) => {
                    // A name's relative references are saved as seen from A1.
                    let local = copied(&defined.formula, Position::default(), home.1);
                    let local = spelled_out(book, home, &local, &scan(&local), depth + 1)?;
                    match token.kind {
                        Kind::Name(_) => Some(format!("({local})")),
                        _ => local.contains("LAMBDA(").then_some(local),
                    }
                }
                None => None,
            },
            Kind::Cells(_) | Kind::RangeOperator => None,
        };
        if let Some(meaning) = meaning {
            spelled.extend([&text[done..token.span.start], &meaning]);
            done = token.span.end;
        }
        if spelled.len() > LONGEST_FORMULA {
            return None;
        }
    }
    Some(spelled + &text[done..]).filter(|spelled| spelled.len() <= LONGEST_FORMULA)
}

/// The address of what `Parts[Mass]` or `Parts[[#This Row],[Mass]:[Cost]]` means in a cell.
fn table_part(book: &Book, home: CellId, name: &str, part: &str) -> Option<String> {
    let table = book.table(name)?;
    let (whole, body) = (table.range.area, table.body());
    let (mut rows, mut columns) = (None::<Area>, None::<Area>);
    for item in bracketed_items(part) {
        let row = |row| Area::from(Position::new(row, 0));
        let (chosen, area) = match item.to_lowercase().as_str() {
            "#all" => (&mut rows, whole),
            "#data" => (&mut rows, body),
            "#headers" => (&mut rows, row(whole.first.row)),
            "#totals" => (&mut rows, row(whole.last.row)),
            "#this row" => (&mut rows, row(home.1.row)),
            _ => {
                let plain = |name: &str| name.replace('\'', "");
                let mut names = table.columns.iter();
                let index = names.position(|name| same_name(&plain(name), &plain(item)))?;
                (&mut columns, Position::new(0, whole.first.column + index as u32).into())
            }
        };
        *chosen = Some(chosen.map_or(area, |chosen| chosen.joined(area)));
    }
    let (rows, columns) = (rows.unwrap_or(body), columns.unwrap_or(whole));
    let first = Position::new(rows.first.row, columns.first.column);
    let area = Area { first, last: Position::new(rows.last.row, columns.last.column) };
    Some(format!("{}!{area}", quote_sheet(&book.sheets[table.range.sheet].name)))
}

fn bracketed_items(mut part: &str) -> Vec<&str> {
    if !part.trim_start().starts_with('[') {
        return if part.is_empty() { Vec::new() } else { vec![part] };
    }
    let mut items = Vec::new();
    while let Some(start) = part.find('[') {
        let (item, rest) = part[start..].split_at(bracketed_length(&part[start..]));
        items.push(item[1..].strip_suffix(']').unwrap_or_default());
        part = rest;
    }
    items
}

/// The indexes of the calculations that read one of `cells`, directly or through others, in order.
pub(super) fn reached(
    calculations: &[Calculation],
    cells: impl IntoIterator<Item = CellId>,
) -> Vec<usize> {
    let mut open: Vec<CellId> = cells.into_iter().collect();
    if open.is_empty() {
        return Vec::new();
    }
    let mut readers = FxHashMap::<usize, Areas<usize>>::default();
    for (index, calculation) in calculations.iter().enumerate() {
        for &Range { sheet, area } in &calculation.inputs {
            readers.entry(sheet).or_default().insert(area, index);
        }
    }
    let mut is_reached = vec![false; calculations.len()];
    let mut found: Vec<_> =
        (0..calculations.len()).filter(|&index| calculations[index].reads_anywhere).collect();
    loop {
        for index in found.drain(..) {
            if !std::mem::replace(&mut is_reached[index], true) {
                open.extend(calculations[index].outputs());
            }
        }
        match open.pop() {
            Some((sheet, at)) => readers.entry(sheet).or_default().take_around(at, &mut found),
            None => return (0..calculations.len()).filter(|&index| is_reached[index]).collect(),
        }
    }
}
