//! The points of a sweep that are done, and their form on disk: lines of JSON that are only ever
//! added to, so that a process may die at any moment.

use std::collections::BTreeMap;
use std::io::{self, Write};
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Place, Result, Value};
use hubwright_transformers::results::study::{Column, Outcome, Row, Table};
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::bench::subject_of;
use crate::files::Hashes;

/// The newest form that this program reads.
pub(super) const FORMAT: u32 = 1;

/// Some or all points of one sweep.
pub struct Results {
    pub(super) head: Head,
    /// The files that the points read, beyond those of the head.
    pub(super) read: Hashes,
    /// By what each is about.
    pub(super) warnings: BTreeMap<String, Diagnostic>,
    pub(super) records: BTreeMap<usize, Record>,
}

/// What all points of a sweep share.
#[derive(Clone, Deserialize, Serialize)]
pub(super) struct Head {
    pub(super) format: u32,
    /// Two sweeps share it only if they ask the same of the same files.
    pub(super) key: String,
    pub(super) title: String,
    pub(super) points: usize,
    pub(super) varied: Vec<Heading>,
    pub(super) factors: Vec<usize>,
    pub(super) is_sampled: bool,
    /// What is observed, as it was typed.
    pub(super) observed: Vec<String>,
    pub(super) files: Hashes,
}

/// A name and a unit.
pub(super) type Heading = (String, Option<String>);

/// One point. Its row has the varied values and then, unless it failed early, the observed ones.
pub(super) struct Record {
    pub(super) observed: Arc<[Heading]>,
    pub(super) row: Row,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Line {
    Sweep(Head),
    Read(String, Option<String>),
    /// A message, and where it is about.
    Warning(String, Option<String>),
    /// The observed columns of the points that follow.
    Columns(Vec<Heading>),
    Ok(usize, Vec<Cell>),
    Unmet(usize, Vec<Cell>, String),
    Failed(usize, Vec<Cell>, String),
}

/// Numbers are strings, since a reader of JSON need not keep the last bit of one.
#[derive(Deserialize, Serialize)]
#[serde(untagged)]
enum Cell {
    Number(String),
    Truth(bool),
    Text { text: String },
    Unknown,
}

/// Adds to one file of results.
pub(super) struct Writer<W> {
    sink: W,
    columns: Arc<[Heading]>,
}

impl Results {
    pub(super) fn new(head: Head) -> Self {
        Self { head, read: Hashes::new(), warnings: BTreeMap::new(), records: BTreeMap::new() }
    }

    /// How many points the whole sweep has.
    pub fn count(&self) -> usize {
        self.head.points
    }

    /// The numbers, from 0, of the points that are not done.
    pub fn missing(&self) -> Vec<usize> {
        (0..self.head.points).filter(|point| !self.records.contains_key(point)).collect()
    }

    /// How many are done, and how many of those have failed.
    pub fn tally(&self) -> (usize, usize) {
        (self.records.len(), self.records.values().filter(|it| it.row.outcome.is_failure()).count())
    }

    /// What there was to say about some of the points, each thing once.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.warnings.values().cloned()
    }

    pub(super) fn warn(&mut self, warning: Diagnostic) {
        self.warnings.insert(subject_of(&warning), warning);
    }

    /// The points that are done. A column that only some of them have is blank in the others.
    pub fn table(&self) -> Table {
        let observed = self.columns();
        let positions: FxHashMap<_, _> = observed.iter().zip(self.head.varied.len()..).collect();
        let row = |Record { observed: own, row }: &Record| {
            let (varied, found) = row.cells.split_at(self.head.varied.len());
            let mut cells = varied.to_vec();
            cells.resize(varied.len() + observed.len(), Value::Unknown);
            own.iter().zip(found).for_each(|(heading, it)| cells[positions[heading]] = it.clone());
            Row { cells, outcome: row.outcome.clone() }
        };
        let column = |(name, unit): &Heading| Column { name: name.clone(), unit: unit.clone() };
        Table {
            title: self.head.title.clone(),
            varied: self.head.varied.iter().map(column).collect(),
            factors: self.head.factors.clone(),
            is_sampled: self.head.is_sampled,
            observed: observed.iter().map(column).collect(),
            rows: self.records.values().map(row).collect(),
        }
    }

    /// Reads one file. A line that was cut short is the last, and is left out.
    pub(super) fn parse(name: &str, bytes: &[u8]) -> Result<Self> {
        let refusal = |why: String| Diagnostic::error(why).at(Place::File(name.into()));
        let whole = bytes.split_inclusive(|&byte| byte == b'\n').filter(|it| it.ends_with(b"\n"));
        let mut lines = whole.map(|line| serde_json::from_slice::<Line>(line).ok());
        let mut results = match lines.next().flatten() {
            Some(Line::Sweep(head)) if head.format == FORMAT && head.is_sound() => Self::new(head),
            _ => {
                let error = refusal("this is not a shard that this version has written".into());
                return Err(error.hint("write each shard with `--shard K/N -o NAME.jsonl`").into());
            }
        };
        let mut columns = Arc::default();
        for (line, number) in lines.zip(2..) {
            line.and_then(|line| results.take(line, &mut columns)).ok_or_else(|| {
                refusal(format!("line {number} is damaged")).hint("write this shard again")
            })?;
        }
        Ok(results)
    }

    pub(super) fn write(&self, sink: impl Write) -> io::Result<()> {
        let mut writer = Writer::new(sink, &self.head)?;
        writer.read(&self.read)?;
        self.warnings.values().try_for_each(|warning| writer.warning(warning))?;
        self.records.iter().try_for_each(|(&point, record)| writer.record(point, record))?;
        writer.flush()
    }

    /// Adds the points of the same sweep. A success is kept over a failure.
    pub(super) fn absorb(&mut self, other: Self) {
        self.read.extend(other.read);
        self.warnings.extend(other.warnings);
        for (point, record) in other.records {
            if self.records.get(&point).is_none_or(|known| known.row.outcome.is_failure()) {
                self.records.insert(point, record);
            }
        }
    }

    /// A file that was not the same for these points as for those that read `other`.
    pub(super) fn differing<'h>(&self, other: &'h Hashes) -> Option<&'h str> {
        let differs = |(name, hash): &(&String, &Option<String>)| {
            self.read.get(*name).or(self.head.files.get(*name)).is_some_and(|own| own != *hash)
        };
        other.iter().find(differs).map(|(name, _)| &**name)
    }

    fn take(&mut self, line: Line, columns: &mut Arc<[Heading]>) -> Option<()> {
        let (point, cells, outcome) = match line {
            Line::Sweep(_) => return None,
            Line::Read(name, hash) => {
                self.read.insert(name, hash);
                return Some(());
            }
            Line::Warning(message, place) => {
                self.warn(Diagnostic::warning(message).at(place.map(|it| Place::File(it.into()))));
                return Some(());
            }
            Line::Columns(new) => {
                *columns = new.into();
                return Some(());
            }
            Line::Ok(point, cells) => (point, cells, Outcome::Met),
            Line::Unmet(point, cells, reason) => (point, cells, Outcome::Unmet(reason)),
            Line::Failed(point, cells, reason) => (point, cells, Outcome::Failed(reason)),
        };
        let observed = match cells.len().checked_sub(self.head.varied.len())? {
            0 => Arc::default(),
            count => (count == columns.len()).then(|| columns.clone())?,
        };
        let cells = cells.into_iter().map(Cell::value).collect::<Option<_>>()?;
        let record = Record { observed, row: Row { cells, outcome } };
        (point < self.head.points).then(|| _ = self.records.insert(point, record))
    }

    /// A new column goes after the one that it follows in its own point.
    fn columns(&self) -> Vec<Heading> {
        let (mut all, mut seen) = (Vec::<Heading>::new(), FxHashSet::default());
        for Record { observed, .. } in self.records.values() {
            for (index, heading) in observed.iter().enumerate().filter(|(_, it)| seen.insert(*it)) {
                let before = observed[..index].last();
                let after = before.and_then(|before| all.iter().rposition(|it| it == before));
                all.insert(after.map_or(0, |at| at + 1), heading.clone());
            }
        }
        match all.is_empty() {
            true => self.head.observed.iter().map(|name| (name.clone(), None)).collect(),
            false => all,
        }
    }
}

impl Head {
    fn is_sound(&self) -> bool {
        self.points <= hubwright_activities::study::MOST_POINTS
            && self.factors.iter().all(|&factor| factor < self.varied.len())
    }
}

impl<W: Write> Writer<W> {
    pub(super) fn new(sink: W, head: &Head) -> io::Result<Self> {
        let mut writer = Self { sink, columns: Arc::default() };
        writer.line(&Line::Sweep(head.clone())).map(|()| writer)
    }

    pub(super) fn read(&mut self, files: &Hashes) -> io::Result<()> {
        files.iter().try_for_each(|(name, hash)| self.line(&Line::Read(name.clone(), hash.clone())))
    }

    pub(super) fn warning(&mut self, warning: &Diagnostic) -> io::Result<()> {
        let place = warning.place.as_ref().map(Place::to_string);
        self.line(&Line::Warning(warning.message.clone(), place))
    }

    pub(super) fn record(
        &mut self,
        point: usize,
        Record { observed, row }: &Record,
    ) -> io::Result<()> {
        if !observed.is_empty() && *observed != self.columns {
            self.columns = observed.clone();
            self.line(&Line::Columns(observed.to_vec()))?;
        }
        let cells = row.cells.iter().map(Cell::of).collect();
        self.line(&match &row.outcome {
            Outcome::Met => Line::Ok(point, cells),
            Outcome::Unmet(reason) => Line::Unmet(point, cells, reason.clone()),
            Outcome::Failed(reason) => Line::Failed(point, cells, reason.clone()),
        })
    }

    pub(super) fn flush(&mut self) -> io::Result<()> {
        self.sink.flush()
    }

    fn line(&mut self, line: &Line) -> io::Result<()> {
        let mut bytes = serde_json::to_vec(line)?;
        bytes.push(b'\n');
        self.sink.write_all(&bytes)
    }
}

impl Cell {
    fn of(value: &Value) -> Self {
        match value {
            Value::Unknown => Self::Unknown,
            Value::Boolean(truth) => Self::Truth(*truth),
            Value::Number(number) => Self::Number(format!("{:?}", number.magnitude)),
            other => Self::Text { text: other.text().map_or(other.to_string(), str::to_owned) },
        }
    }

    fn value(self) -> Option<Value> {
        Some(match self {
            Self::Number(text) => text.parse::<f64>().ok()?.into(),
            Self::Truth(truth) => truth.into(),
            Self::Text { text } => text.as_str().into(),
            Self::Unknown => Value::Unknown,
        })
    }
}
