//! The cells that a formula's result follows from.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use hubwright_metamodel::Value;

use super::Cells;
use super::book::{Book, CellId, Range};
use super::formula::Calculation;

/// What the formula at an address reads, directly or through other formulas.
#[derive(Clone, Debug, Default)]
pub struct Precedents {
    /// The formula, with its `=`.
    pub formula: String,
    /// The positions of the inputs that it reads, among those that were asked about.
    pub inputs: Vec<usize>,
    /// The other cells that it reads, the nearest first.
    pub cells: Vec<Precedent>,
}

/// One cell that a formula reads.
#[derive(Clone, Debug)]
pub struct Precedent {
    /// Where it is.
    pub address: String,
    /// What it shows.
    pub value: Value,
    /// Its own formula, with the `=`.
    pub formula: Option<String>,
}

impl Cells {
    /// For each of `outputs`, which of `inputs` it follows from. One that works out which cells to
    /// read, as `INDIRECT` does, follows from all.
    pub fn precedents(&self, outputs: &[&str], inputs: &[&str]) -> Vec<Precedents> {
        let mut bound = Inputs::default();
        for (index, address) in inputs.iter().enumerate() {
            match self.0.range(address) {
                Ok(Range { sheet, area }) if area.is_one_cell() => {
                    bound.cells.entry((sheet, area.first)).or_default().push(index);
                }
                block => bound.blocks.extend(block.map(|block| (block, index))),
            }
        }
        let trace = |address: &&str| {
            self.0.range(address).map(|range| trace(&self.0, range, &bound)).unwrap_or_default()
        };
        outputs.iter().map(trace).collect()
    }
}

/// Where the inputs stand. A block is not taken apart, as whole columns have millions of cells.
#[derive(Default)]
struct Inputs {
    cells: BTreeMap<CellId, Vec<usize>>,
    blocks: Vec<(Range, usize)>,
}

impl Inputs {
    fn within(&self, Range { sheet, area }: Range) -> impl Iterator<Item = usize> {
        let cells = self.cells.range((sheet, area.first)..=(sheet, area.last));
        let cells = cells.filter(move |((_, at), _)| area.contains(*at)).flat_map(|it| it.1);
        let blocks = self.blocks.iter();
        let blocks = blocks.filter(move |(it, _)| it.sheet == sheet && it.area.overlaps(area));
        cells.chain(blocks.map(|(_, index)| index)).copied()
    }

    fn all(&self) -> impl Iterator<Item = usize> {
        self.cells.values().flatten().chain(self.blocks.iter().map(|(_, index)| index)).copied()
    }
}

fn trace(book: &Book, start: Range, bound: &Inputs) -> Precedents {
    let (mut found, mut inputs) = (Precedents::default(), BTreeSet::<usize>::new());
    let (mut open, mut seen) = (VecDeque::from([start]), BTreeSet::new());
    let mut walked = BTreeSet::new();
    while let Some(range @ Range { sheet, area }) = open.pop_front() {
        if !walked.insert((sheet, area.first, area.last)) {
            continue;
        }
        inputs.extend(bound.within(range));
        let page = &book.sheets[sheet];
        // A formula counts even while its result is empty text.
        let cells = page.cells.range(area.first..=area.last).filter(|(at, cell)| {
            area.contains(**at) && (!cell.is_blank() || page.formula(**at).is_some())
        });
        for (&at, cell) in cells.filter(|(at, _)| seen.insert((sheet, **at))) {
            let formula = page.formula(at);
            let text = formula.map(|formula| format!("={}", formula.text));
            if range == start && found.formula.is_empty() {
                found.formula = text.unwrap_or_default();
            } else if bound.within(Range { sheet, area: at.into() }).next().is_none() {
                let (address, value) = (book.address(sheet, at), cell.value().unwrap_or_default());
                found.cells.push(Precedent { address, value, formula: text });
            }
            if let Some(read) =
                formula.and_then(|it| Calculation::at(book, (sheet, it.fills.first)))
            {
                inputs.extend(bound.all().take_while(|_| read.reads_anywhere));
                open.extend(read.inputs);
            }
        }
    }
    Precedents { inputs: inputs.into_iter().collect(), ..found }
}
