//! Comma- and tab-separated text, as a workbook of one sheet.

mod numbers;
mod records;
mod writer;

use std::borrow::Cow;
use std::sync::Arc;

use hubwright_metamodel::{
    Diagnostic, File, Place, Quantity, Report, Result, Source, TextEdit, Unit, number,
};

pub(super) use self::numbers::DecimalMark;
use self::records::Record;
use self::writer::Writer;
use super::book::{Book, Contents, Formula, FormulaKind, Sheet};
use super::cell::{Cell, Content, Shown};
use super::position::Position;
use super::row_edit::RowEdit;

/// A spreadsheet program takes text that starts with one of these for a formula, unless an
/// apostrophe comes first.
pub(crate) const FORMULA_STARTS: [char; 4] = ['=', '+', '-', '@'];

/// A delimited file, with where each field stands.
pub(super) struct Delimited {
    source: Arc<Source>,
    dialect: Dialect,
    records: Vec<Record>,
}

/// How a file writes its fields.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) separator: char,
    decimal_mark: DecimalMark,
    /// Whether each number is to show which mark is the decimal one, as `3,0` does.
    shows_mark: bool,
}

impl Delimited {
    pub(super) fn open(file: &File, report: &mut Report) -> Result<(Self, Book)> {
        let source = Source::decode(file, report)?;
        let (separator, records) =
            records::split(&source, Dialect::for_name(&file.name).separator)?;
        let fields = records.iter().flat_map(|record| &record.fields);
        let decimal_mark = DecimalMark::of(fields.map(|field| field.text(&source)), separator);
        let dialect = Dialect { separator, decimal_mark, shows_mark: false };
        let mut sheet = Sheet::default();
        for (row, record) in (0..).zip(&records) {
            let fields = (0..).zip(&record.fields).filter(|(_, field)| !field.span.is_empty());
            for (column, field) in fields {
                let (position, text) = (Position::new(row, column), field.text(&source));
                let cell = dialect.cell(&text);
                // It reads as text here, but a spreadsheet program would calculate it.
                if let Some(formula) = text.strip_prefix('=').filter(|_| cell.label() == text) {
                    let (text, kind) = (formula.into(), FormulaKind::Ordinary);
                    sheet.add_formula(Formula { text, kind, fills: position.into() });
                }
                sheet.cells.insert(position, cell);
            }
        }
        let book = Book {
            file: file.name.clone(),
            sheets: vec![sheet],
            is_split_at_commas: separator == ',',
            ..Book::default()
        };
        Ok((Self { source, dialect, records }, book))
    }

    pub(super) fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub(super) fn changed(&self, book: &Book, changes: &Contents) -> Result<Vec<u8>> {
        let mut expected = book.clone();
        expected.store(changes);
        let changes: Vec<_> = changes.iter().map(|(&(_, at), content)| (at, content)).collect();
        let numbers = numbers_of(&expected.sheets[0]).collect();
        self.saved(numbers, |writer| writer.edits(&book.sheets[0], &changes))
    }

    pub(super) fn with_rows(&self, book: &Book, edit: &RowEdit) -> Result<Vec<u8>> {
        if let Some(&position) = book.sheets[0].formulas.keys().next() {
            return Err(Diagnostic::error(
                "the rows of a text file with formulas cannot be changed",
            )
            .at(book.place(0, position))
            .hint("save it as `.xlsx`, or put `'` before the `=` if this is text")
            .into());
        }
        let kept = numbers_of(&book.sheets[0]).filter(|(at, _)| !edit.cleared.contains(at));
        let kept =
            kept.filter_map(|(at, it)| Some((Position::new(edit.row(at.row)?, at.column), it)));
        let new = edit.filled.iter().filter_map(|(&at, content)| Some((at, number_in(content)?)));
        self.saved(kept.chain(new).collect(), |writer| writer.row_edits(&book.sheets[0], edit))
    }

    /// The file after some edits, in which these must be the `numbers`.
    ///
    /// A file's dialect is told from its fields. If the plain edits take away the evidence, as
    /// `3` does in the place of the only `2,5`, the new numbers are written so that they tell. They
    /// are too if a row would otherwise look as if a comma split a number.
    fn saved(
        &self,
        numbers: Vec<(Position, f64)>,
        edits: impl Fn(&Writer) -> Vec<TextEdit>,
    ) -> Result<Vec<u8>> {
        let mut refusal = None;
        for shows_mark in [false, true] {
            let dialect = Dialect { shows_mark, ..self.dialect };
            let writer =
                Writer { dialect, records: &self.records, line_end: self.source.line_end() };
            let bytes = self.source.edited(edits(&writer))?;
            let (new, book) =
                Self::open(&File::new(self.source.name(), &bytes), &mut Report::default())?;
            self.check_splits_alike(&new)?;
            let is_there = |&(position, wanted): &(Position, f64)| {
                number_in(&book.sheets[0].cell(position).content)
                    .is_some_and(|it| number::same(it, wanted))
            };
            let misread = numbers.iter().find(|number| !is_there(number)).map(|&(position, _)| {
                Diagnostic::error("after the change, this number would be read differently")
                    .at(book.place(0, position))
                    .hint(
                        "use one separator throughout the file, and no marks that group thousands",
                    )
            });
            let split = new.doubtful_strays().get(self.doubtful_strays().len()).map(|&stray| {
                Diagnostic::error(
                    "after the change, this row would look as if a comma split a number",
                )
                .at(book.place(0, stray))
                .hint("give this column a heading")
            });
            refusal = misread.or(split);
            if refusal.is_none() {
                return Ok(bytes);
            }
        }
        Err(refusal.expect("each attempt that fails says why").into())
    }

    /// The fields that a table may take for the overflow of a split number: each is the first below
    /// a line of texts that stops short of it, and ends a row with two whole numbers in a row.
    fn doubtful_strays(&self) -> Vec<Position> {
        let (mut lacks_heading, mut strays) = (Vec::new(), Vec::new());
        let records = self.records.iter().filter(|_| self.dialect.separator == ',');
        for (row, Record { fields, .. }) in (0..).zip(records) {
            lacks_heading.resize(lacks_heading.len().max(fields.len() + 1), false);
            let (mut before, mut has_pair) = (Cow::from(""), false);
            let texts = fields.iter().map(|field| field.text(&self.source));
            for (column, text) in texts.chain([Cow::from("")]).enumerate() {
                has_pair |= is_digits(before.trim()) && is_digits(text.trim());
                if text.trim().is_empty() {
                    let may_head = !before.trim().is_empty() && number::parse(&before).is_none();
                    lacks_heading[column] |= may_head;
                } else if lacks_heading[column] && !is_unit(&text) {
                    lacks_heading[column] = false;
                    strays.extend(has_pair.then_some(Position::new(row, column as u32)));
                }
                before = text;
            }
        }
        strays
    }

    /// In a ragged file, one field can tip the guess towards another separator.
    fn check_splits_alike(&self, new: &Self) -> Result<()> {
        let (old, other) = (self.dialect.separator, new.dialect.separator);
        if old == other || new.records.iter().all(|record| record.fields.len() == 1) {
            return Ok(());
        }
        let message = format!("after the change, the file would seem to be split at {other:?}");
        Err(Diagnostic::error(message)
            .at(Place::File(self.source.name().into()))
            .hint(format!("add the first line `sep={old}`"))
            .into())
    }
}

/// Whether a field could be the part of a number on either side of a decimal comma.
pub(super) fn is_digits(text: &str) -> bool {
    let digits = text.trim_start_matches('-');
    !digits.is_empty() && digits.bytes().all(|letter| letter.is_ascii_digit())
}

/// Whether a field may belong to a row of units, which is no row of its table.
fn is_unit(text: &str) -> bool {
    Unit::known(text.trim_matches(['[', ']', '(', ')', ' '])).is_some()
}

fn numbers_of(sheet: &Sheet) -> impl Iterator<Item = (Position, f64)> {
    sheet.cells.iter().filter_map(|(&position, cell)| Some((position, number_in(&cell.content)?)))
}

fn number_in(content: &Content) -> Option<f64> {
    match content {
        Content::Number(number) => Some(*number),
        Content::Text(text) => {
            // `15%` reads back as a fraction.
            let typed = Quantity::parse(text).filter(|_| !text.ends_with('%'));
            typed.filter(|it| it.unit.is_some()).map(|it| it.magnitude)
        }
        _ => None,
    }
}

impl Dialect {
    /// The dialect of a new file.
    pub(super) fn for_name(name: &str) -> Self {
        let separator = if name.to_lowercase().ends_with(".tsv") { '\t' } else { ',' };
        Self { separator, decimal_mark: DecimalMark::Point, shows_mark: false }
    }

    pub(super) fn has_decimal_comma(self) -> bool {
        self.decimal_mark.letter() == ','
    }

    /// One line, without its end.
    pub(super) fn record(self, contents: &[Content]) -> String {
        let fields = contents.iter().map(|content| self.field(self.text(content, Shown::Plain)));
        fields.collect::<Vec<_>>().join(&self.separator.to_string())
    }

    fn cell(self, text: &str) -> Cell {
        let (content, shown) = match text.strip_prefix('\'') {
            Some(rest) if rest.starts_with(FORMULA_STARTS) => {
                (Content::Text(rest.into()), Shown::Plain)
            }
            // Programs that export for Excel write `="007"` to keep a code's zeros.
            _ if let Some(code) = text.strip_prefix("=\"").and_then(|it| it.strip_suffix('"'))
                && !code.contains('"') =>
            {
                return Cell { content: Content::Text(code.into()), ..Cell::EMPTY };
            }
            _ => self.decimal_mark.read(text),
        };
        let is_as_written = matches!(&content, Content::Text(read) if text.ends_with(&**read));
        Cell { content, shown, spelling: (!is_as_written).then(|| text.into()) }
    }

    fn text(self, content: &Content, shown: Shown) -> String {
        match content {
            Content::Number(number) => self.number(*number, shown),
            Content::Boolean(truth) => truth.to_string().to_uppercase(),
            Content::Text(text) => match Quantity::parse(text) {
                Some(Quantity { magnitude, unit: Some(unit) })
                    if text.contains(['.', '-']) && text.contains(' ') =>
                {
                    format!("{} {unit}", self.number(magnitude, Shown::Plain))
                }
                _ if text.starts_with(FORMULA_STARTS) => format!("'{text}"),
                _ => text.to_string(),
            },
            Content::Error(text) | Content::Ambiguous(text) => text.to_string(),
            Content::Empty | Content::Unsaved | Content::Stale => String::new(),
        }
    }

    fn number(self, magnitude: f64, shown: Shown) -> String {
        let (magnitude, sign) = match shown {
            Shown::Percentage => (number::tidy(magnitude * 100.0), "%"),
            _ => (magnitude, ""),
        };
        let digits = number::format(magnitude);
        let padding = match digits.split_once('.') {
            _ if !self.shows_mark || digits.contains('e') => "",
            None => ".0",
            Some((_, decimals)) if decimals.len() == 3 => "0",
            Some(_) => "",
        };
        format!("{digits}{padding}{sign}").replace('.', &self.decimal_mark.letter().to_string())
    }

    fn field(self, text: String) -> String {
        // Quoting the other separators too keeps the file's own recognizable.
        let is_special = |letter| letter == self.separator || "\"\r\n\t;|".contains(letter);
        if text.contains(is_special) || text.trim() != text { quoted(&text) } else { text }
    }
}

fn quoted(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}
