//! A sweep: its points, and working through those that are not done yet.

use std::fs::File;
use std::io::{self, BufWriter};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use hubwright_activities::study::{Design, Sampling};
use hubwright_analysis::equations::Verdict;
use hubwright_metamodel::{Diagnostic, Failure, Report, Result, Severity, Unit, Value};
use hubwright_transformers::results::study::{Outcome, Row};

use super::bench::{Bench, Evaluated, wants_trust};
use super::inputs::{Baseline, Input};
use super::observe::{Observed, Reading, title};
use super::results::{FORMAT, Head, Heading, Record, Results, Writer};
use super::store::Store;
use super::{Progress, Subject, outputs, threads};
use crate::Workspace;
use crate::files::{Hashes, cause, fingerprint};

/// Without `--observe` every computed value has a column, if there are no more than this.
const MOST_COLUMNS: usize = 1000;
/// A thread keeps quick points together, since the others may wait while it writes.
const LEAST_BATCH: Duration = Duration::from_millis(1);

/// A point, with the files that it read.
type Done = (usize, Result<(Record, Hashes)>);

/// What a sweep is to do.
#[derive(Clone, Debug)]
pub struct SweepRequest {
    /// What is evaluated and varied.
    pub subject: Subject,
    /// A table of cases, and its sheet if that is not the first.
    pub cases: Option<(String, Option<String>)>,
    /// How the varied values are combined.
    pub sampling: Sampling,
    /// Paths and expressions. None means the activity's results, or else all that is computed.
    pub observed: Vec<String>,
    /// The files that it is to write.
    pub outputs: Vec<String>,
}

/// A sweep that is ready to run. It needs the workspace no more.
pub struct Sweep {
    bench: Bench,
    design: Design,
    case_names: Vec<String>,
    observed: Vec<Observed>,
    /// That of each input's column.
    units: Vec<Option<Unit>>,
    pub(super) head: Head,
}

/// What the threads share.
struct Ledger<'r> {
    results: &'r mut Results,
    writer: Option<Writer<BufWriter<File>>>,
    tally: (usize, usize),
    /// Those of the latest point, so that points with the same can share them.
    columns: Arc<[Heading]>,
    stopped_by: Option<Failure>,
}

impl Sweep {
    /// Checks the request against the model.
    pub fn new(workspace: &mut Workspace, request: &SweepRequest) -> Result<Self> {
        let SweepRequest { subject, sampling, .. } = request;
        let mut baseline = Baseline::new(workspace, subject.activity.as_deref())?;
        let cases =
            request.cases.as_ref().map(|(name, sheet)| baseline.cases(name, sheet.as_deref()));
        let (case_names, cases): (Vec<_>, Vec<_>) =
            cases.transpose()?.into_iter().flatten().unzip();
        let factors: Vec<_> =
            subject.varied.iter().map(|it| baseline.vary(it)).collect::<Result<_>>()?;
        if cases.iter().flatten().all(Value::is_known) {
            baseline.check_are_free()?;
        }
        let first_factor = baseline.inputs.len() - factors.len();
        let design = Design::new(cases, factors, *sampling)?;
        outputs::check(baseline.workspace, &request.outputs, design.count())?;

        let (results, variables) = (&baseline.results, baseline.variables());
        let asked = match request.observed.is_empty() {
            true => {
                results.iter().map(|name| hubwright_metamodel::expr::name(name).into()).collect()
            }
            false => request.observed.clone(),
        };
        let model = baseline.workspace.hub().models().last().map(|it| it.name().to_owned());
        let first = design.point(0);
        let bench = Bench::new(baseline, subject, &first);
        let mut observed: Vec<_> =
            asked.iter().map(|it| Observed::parse(it)).collect::<Result<_>>()?;
        observed.iter().try_for_each(|it| it.check(&bench, &variables))?;
        if observed.is_empty() {
            check_width(&bench)?;
            observed.push(Observed::everything(&bench));
        }

        let unit = |(input, first): (&Input, &Value)| {
            input.scalar.as_ref().and_then(|it| it.unit()).or(unit_of(first)).cloned()
        };
        let units: Vec<_> = bench.inputs.iter().zip(&first).map(unit).collect();
        let named = (!case_names.is_empty()).then(|| ("case".to_owned(), None));
        let offset = usize::from(named.is_some());
        let given = bench.inputs.iter().zip(&units);
        let given = given.map(|(input, unit)| heading(input.path.to_string(), unit.as_ref()));
        let varied: Vec<_> = named.into_iter().chain(given).collect();
        let (files, options) = (bench.original.files.hashes(), &bench.original.options);
        let identity = format!(
            "{:?}",
            (
                (env!("CARGO_PKG_VERSION"), &files, &subject.activity, subject.step_limit),
                (&options.settings, &options.relaxed, &options.prefer),
                (&varied, design.recipe(), &asked),
            )
        );
        let head = Head {
            format: FORMAT,
            key: short_hash(identity.as_bytes()),
            title: subject.activity.clone().or(model).unwrap_or_default(),
            points: design.count(),
            factors: (0..offset).chain(offset + first_factor..varied.len()).collect(),
            varied,
            is_sampled: *sampling != Sampling::Grid,
            observed: asked,
            files,
        };
        Ok(Self { bench, design, case_names, observed, units, head })
    }

    /// The folder that names are relative to.
    pub fn root(&self) -> &std::path::Path {
        self.bench.original.files.root()
    }

    /// The points that earlier runs of the same sweep have done, less those that `is_wanted` denies.
    pub fn resume(&self, is_wanted: impl Fn(&Outcome) -> bool) -> Result<Results> {
        let Ok(store) = self.store() else { return Ok(Results::new(self.head.clone())) };
        let mut results = store.load(&self.head);
        let before = results.records.len();
        results.records.retain(|_, record| is_wanted(&record.row.outcome));
        if results.records.len() < before {
            if results.records.is_empty() {
                results = Results::new(self.head.clone());
            }
            store.replace(&results)?;
        }
        Ok(results)
    }

    /// Evaluates points on all cores, and keeps them as they are done.
    pub fn evaluate(
        &self,
        points: &[usize],
        results: &mut Results,
        progress: &dyn Progress,
        report: &mut Report,
    ) -> Result<()> {
        if points.is_empty() {
            return Ok(());
        }
        let writer = self.store().and_then(|store| store.begin(&self.head)).map_err(|failure| {
            let hint = "if this sweep is interrupted, it starts from the beginning";
            report.extend(
                failure.map(|it| Diagnostic { severity: Severity::Warning, ..it }.hint(hint)),
            );
        });
        let (mut writer, tally) = (writer.ok(), results.tally());
        // The new points rest on the files that the earlier ones were found to share.
        writer.take_if(|writer| writer.read(&results.read).is_err());
        let ledger = Ledger { results, writer, tally, columns: Arc::default(), stopped_by: None };
        let (ledger, next) = (Mutex::new(ledger), AtomicUsize::new(0));
        threads(self.bench.subject.jobs)?.broadcast(|_| {
            let mut open =
                std::iter::from_fn(|| points.get(next.fetch_add(1, Ordering::Relaxed)).copied());
            while let Some(batch) = self.batch(&mut open) {
                let mut ledger = ledger.lock().unwrap_or_else(PoisonError::into_inner);
                if let Err(failure) = ledger.enter_all(batch, progress.is_stopped()) {
                    ledger.stopped_by.get_or_insert(failure);
                }
                progress.show(ledger.tally.0, ledger.tally.1);
                if progress.is_stopped() || ledger.stopped_by.is_some() {
                    break;
                }
            }
        });
        let mut ledger = ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
        for warning in self.bench.take_warnings() {
            // It is shown in this run whether or not it can be kept for a later one.
            ledger.writer.iter_mut().for_each(|writer| _ = writer.warning(&warning));
            ledger.results.warn(warning);
        }
        ledger.stopped_by.map_or(Ok(()), Err)
    }

    /// Puts away a sweep whose files are written. Outside a project, nothing of it is kept.
    pub fn finish(&self, results: &Results) {
        match self.store() {
            Ok(store) if self.bench.original.is_project() => {
                // Should this fail, the points are still in the files that they were added to.
                _ = store.replace(results);
                store.prune();
            }
            Ok(store) => store.remove(),
            Err(_) => {}
        }
    }

    pub(super) fn store(&self) -> Result<Store> {
        Store::open(self.root(), &self.head.key)
    }

    /// Evaluates the next points until they have taken long enough. `None` if there are no more.
    fn batch(&self, open: impl Iterator<Item = usize>) -> Option<Vec<Done>> {
        let (began, mut batch) = (Instant::now(), Vec::new());
        for point in open {
            batch.push((point, self.record(point)));
            if began.elapsed() >= LEAST_BATCH {
                break;
            }
        }
        (!batch.is_empty()).then_some(batch)
    }

    /// It fails only where no other point would fare better.
    fn record(&self, point: usize) -> Result<(Record, Hashes)> {
        let (mut values, mut readings) = (self.design.point(point), Vec::new());
        let given = values.clone();
        let (outcome, read) = self.bench.visit(&given, |at| {
            let blanks = self.bench.inputs.iter().zip(&mut values).filter(|(_, it)| !it.is_known());
            for (input, value) in blanks {
                *value = at.product.find(&input.path).map(|it| it.value()).unwrap_or_default();
            }
            let faults = self.observed.iter().filter_map(|it| it.read(at, &mut readings).err());
            let faults: Vec<_> = faults.collect();
            faults.into_iter().next().map_or_else(|| Ok(self.judge(at)), Err)
        });
        let outcome = match outcome {
            Ok(outcome) => outcome,
            Err(failure) if wants_trust(&failure) => return Err(failure),
            Err(failure) => Outcome::Failed(reason(&failure)),
        };
        if outcome.reason().contains("was ended by signal") {
            // If that signal was for this process too, it is given the time to arrive.
            std::thread::sleep(Duration::from_millis(200));
        }
        let mut seen: rustc_hash::FxHashSet<_> =
            self.head.varied.iter().map(|it| it.0.clone()).collect();
        readings.retain(|(name, value): &Reading| value.is_known() && seen.insert(name.clone()));
        let name = self.case_names.get(self.design.case_of(point)).map(|name| name.as_str().into());
        let varied = values.iter().zip(&self.units).map(|(value, unit)| cell(value, unit.as_ref()));
        let found = readings.iter().map(|(_, value)| cell(value, unit_of(value)));
        let cells = name.into_iter().chain(varied).chain(found).collect();
        let observed = readings.into_iter().map(|(name, value)| heading(name, unit_of(&value)));
        Ok((Record { observed: observed.collect(), row: Row { cells, outcome } }, read))
    }

    fn judge(&self, at: Evaluated) -> Outcome {
        let unmet = at.requirements().into_iter().filter(|it| self.bench.is_unmet(it));
        let names = unmet.map(|it| match it.verdict {
            Verdict::Unknown => format!("{} (cannot be checked)", title(&it)),
            _ => title(&it),
        });
        match names.collect::<Vec<_>>() {
            names if names.is_empty() => Outcome::Met,
            names => Outcome::Unmet(names.join(", ")),
        }
    }
}

impl Ledger<'_> {
    fn enter_all(&mut self, batch: Vec<Done>, is_stopped: bool) -> Result<()> {
        for (point, found) in batch {
            let (record, read) = found?;
            // A point that failed may have done so because its program was interrupted too.
            if !(is_stopped && record.row.outcome.is_failure()) {
                self.enter(point, record, read)?;
            }
        }
        self.writer.iter_mut().try_for_each(|writer| writer.flush()).map_err(cannot_keep)
    }

    fn enter(&mut self, point: usize, mut record: Record, mut read: Hashes) -> Result<()> {
        if let Some(name) = self.results.differing(&read) {
            let error = Diagnostic::error(format!("`{name}` was changed during the sweep"));
            return Err(error.hint("run it again, so that all points see the same file").into());
        }
        read.retain(|name, _| !self.results.read.contains_key(name));
        if record.observed == self.columns {
            record.observed = self.columns.clone();
        }
        self.columns = record.observed.clone();
        if let Some(writer) = &mut self.writer {
            writer.read(&read).and_then(|()| writer.record(point, &record)).map_err(cannot_keep)?;
        }
        self.tally =
            (self.tally.0 + 1, self.tally.1 + usize::from(record.row.outcome.is_failure()));
        self.results.read.extend(read);
        self.results.records.insert(point, record);
        Ok(())
    }
}

fn cannot_keep(error: io::Error) -> Failure {
    Diagnostic::error(format!("cannot keep a point: {}", cause(&error)))
        .hint("make room, and run the same command to go on")
        .into()
}

/// A failure in one line.
fn reason(failure: &Failure) -> String {
    let line = |found: &Diagnostic| {
        let place = found.place.as_ref().map_or(String::new(), |place| format!(" ({place})"));
        found.message.split_whitespace().collect::<Vec<_>>().join(" ") + &place
    };
    failure.diagnostics().iter().take(3).map(line).collect::<Vec<_>>().join("; ")
}

pub(super) fn short_hash(bytes: &[u8]) -> String {
    fingerprint(&Some(bytes.into())).unwrap_or_default().chars().take(20).collect()
}

fn check_width(bench: &Bench) -> Result<()> {
    match bench.first().map_or(0, |first| first.solution.counts().solved) {
        ..=MOST_COLUMNS => Ok(()),
        count => Err(Diagnostic::error(format!(
            "the model computes {count} values, too many for a table"
        ))
        .hint("name those that matter with `--observe PATH`")
        .into()),
    }
}

fn unit_of(value: &Value) -> Option<&Unit> {
    if let Value::Number(number) = value { number.unit.as_ref() } else { None }
}

fn heading(name: String, unit: Option<&Unit>) -> Heading {
    (name, unit.map(|unit| unit.symbol().into()))
}

/// A bare number in its column's unit; anything that a cell cannot hold as it is becomes text.
fn cell(value: &Value, unit: Option<&Unit>) -> Value {
    match value {
        Value::Number(number) if let Ok(magnitude) = number.magnitude_in(unit) => magnitude.into(),
        Value::Unknown | Value::Boolean(_) | Value::Text(_) => value.clone(),
        other => other.to_string().as_str().into(),
    }
}
