//! The action `sweep`.

use hubwright_activities::study::Sampling;
use hubwright_activities::{Argument, Invocation};
use hubwright_metamodel::progress::{self, Stage, Tally};
use hubwright_metamodel::{Diagnostic, Result, Value};
use hubwright_transformers::results::Form;
use hubwright_transformers::results::study::{Style, Table};

use super::sweep::short_hash;
use super::{Progress, Results, Subject, Sweep, SweepRequest, outputs};
use crate::reporting::ShownSweep;
use crate::stale::{Inputs, Task};
use crate::{Options, Workspace};

/// A sweep as one stage of a run. Ctrl+C ends the whole run, and the points that are done are kept.
struct Staged {
    stage: Stage,
    points: usize,
}

/// Evaluates the model, as the run has it by now, at many points, and generates the outputs.
pub(crate) fn action(workspace: &mut Workspace, call: &Invocation) -> Result<Value> {
    let task = task(workspace, call)?;
    workspace.do_now(task).map(|_| Value::Unknown)
}

/// The work of [`action`]. Its one value is what the run's report shows of it.
pub(crate) fn task(workspace: &mut Workspace, call: &Invocation) -> Result<Task> {
    if workspace.options.is_swept {
        let error = Diagnostic::error("an activity that `sweep` runs cannot call `sweep` itself");
        return Err(error.hint("vary all the paths in one call").into());
    }
    let (request, style) = read(call, workspace.calls.step_limit)?;
    let inputs = workspace.needs_of_model()?;
    let (writes, needs) = (request.outputs.clone(), inputs.clone());
    let calls_added = workspace.may_call_added(&request);
    let work = move |workspace: &mut Workspace| {
        let results = workspace.swept(&request, &needs)?;
        let table = results.table();
        for name in &request.outputs {
            let content = outputs::content(name, (&results, &table), style, &mut workspace.report);
            if let Some(bytes) = content? {
                let is_plot = Form::of(name).is_ok_and(|form| form == Form::Plot);
                workspace.export_snapshot(name, bytes, if is_plot { "plot" } else { "table" })?;
            }
        }
        workspace.report.extend(results.warnings().chain(failures(&table)));
        Ok(vec![(String::new(), ShownSweep::new(&table, style, true).json().as_str().into())])
    };
    let keep = |workspace: &mut Workspace, values: &[(String, Value)]| {
        let shown = values.iter().filter_map(|(_, value)| value.text());
        workspace.log.sweeps.extend(shown.map(String::from));
        Ok(Vec::new())
    };
    let task = Task::new(Task::title(call), inputs, work, keep);
    // Its points keep every core busy.
    Ok(Task { writes, follows_reads: true, is_portable: false, calls_added, ..task })
}

/// The finding that some points have failed, if any has.
pub fn failures(table: &Table) -> Option<Diagnostic> {
    let has_failed = |row: &usize| table.rows[*row].outcome.is_failure();
    let (points, first) = (table.rows.len(), (0..table.rows.len()).find(has_failed)?);
    Some(Diagnostic::finding(format!(
        "{} of {points} point{} failed, the first at {}:\n  {}",
        (first..points).filter(has_failed).count(),
        if points == 1 { "" } else { "s" },
        table.whereabouts(first),
        table.rows[first].outcome.reason(),
    )))
}

impl Workspace {
    fn may_call_added(&self, request: &SweepRequest) -> bool {
        request.subject.activity.is_some() && !self.options.actions.is_empty()
    }

    /// Every point, of which those are kept that an interrupted run has done with the same `needs`.
    fn swept(&mut self, request: &SweepRequest, needs: &Inputs) -> Result<Results> {
        let mut copy = self.original().copy(Options { is_swept: true, ..self.options.clone() });
        // What this run has grown and pushed so far is what each point starts from.
        (copy.lock, copy.saved_lock) = (self.lock.clone(), self.lock.clone());
        let mut sweep = Sweep::new(&mut copy, request)?;
        sweep.head.key = short_hash(format!("{}{needs:?}", sweep.head.key).as_bytes());
        sweep.head.files = needs.files.clone();

        let starts_anew = self.options.rerun || self.may_call_added(request);
        let mut results = sweep.resume(|outcome| !starts_anew && !outcome.is_failure())?;
        let staged =
            Staged { stage: progress::begin(|| "Sweeping".into()), points: results.count() };
        sweep.evaluate(&results.missing(), &mut results, &staged, &mut self.report)?;
        sweep.finish(&results);
        let cases = request.cases.iter().map(|(file, _)| file);
        // Reading them makes them inputs of the action. One that is missing is an input too.
        for name in results.read.keys().chain(cases).chain(copy.files.consulted()) {
            if name != crate::lock::LOCK && !needs.files.contains_key(name) {
                _ = self.files.try_read(name);
            }
        }
        Ok(results)
    }
}

fn read(call: &Invocation, step_limit: u64) -> Result<(SweepRequest, Option<Style>)> {
    let [activity, vary, observe, output, plot, cases, sheet, monte_carlo, hypercube, seed] = call
        .bind([
            "activity",
            "vary",
            "observe",
            "output",
            "plot",
            "cases",
            "sheet",
            "monteCarlo",
            "latinHypercube",
            "seed",
        ])?;
    let text = |it: Option<&Argument>| it.map(|it| it.text().map(String::from)).transpose();
    let texts = |it: Option<&Argument>| it.map_or(Ok(Vec::new()), Argument::texts);
    let (varied, cases, sheet) = (texts(vary)?, text(cases)?, text(sheet)?);
    if varied.is_empty() && cases.is_none() {
        let error = Diagnostic::error("`sweep` has nothing to vary");
        return Err(error.hint("add `vary = \"PATH=FROM:TO:STEP\"`, or `cases = \"FILE\"`").into());
    }
    let seed = seed.map_or(Ok(1), |seed| whole(seed, 0))? as u64;
    let sampling = match (monte_carlo, hypercube) {
        (None, None) => Sampling::Grid,
        (Some(count), None) => Sampling::MonteCarlo { count: whole(count, 1)?, seed },
        (None, Some(count)) => Sampling::LatinHypercube { count: whole(count, 1)?, seed },
        (Some(_), Some(second)) => {
            let error = Diagnostic::error("a sweep takes its samples in one way");
            let error = error.hint("leave out `monteCarlo` or `latinHypercube`");
            return Err(error.at(second.place.clone()).into());
        }
    };
    let request = SweepRequest {
        subject: Subject { activity: text(activity)?, step_limit, varied, jobs: None },
        cases: cases.map(|file| (file, sheet)),
        sampling,
        observed: texts(observe)?,
        outputs: texts(output)?,
    };
    Ok((request, plot.map(style).transpose()?))
}

fn style(argument: &Argument) -> Result<Style> {
    match argument.text()? {
        "curves" => Ok(Style::Curves),
        "map" => Ok(Style::Map),
        other => Err(Diagnostic::error(format!("there is no kind of plot `{other}`"))
            .at(argument.place.clone())
            .hint("write \"curves\" or \"map\"")
            .into()),
    }
}

fn whole(Argument { value, place, .. }: &Argument, least: u32) -> Result<usize> {
    let number = match value {
        Value::Number(number) => number.magnitude_in(None).ok(),
        _ => None,
    };
    let found = number.filter(|it| it.fract() == 0.0 && *it >= f64::from(least));
    found.map(|it| it as usize).ok_or_else(|| {
        let message = format!("expected a whole number from {least}, found {}", value.describe());
        Diagnostic::error(message).at(place.clone()).into()
    })
}

impl Progress for Staged {
    fn show(&self, done: usize, failed: usize) {
        let tally = Tally::share(done as f64, self.points as f64, "points");
        self.stage.reach(Tally { failed, ..tally });
    }

    fn tell(&self, _: &str) {}

    fn is_stopped(&self) -> bool {
        false
    }
}
