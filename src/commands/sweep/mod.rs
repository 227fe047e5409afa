//! `hubwright sweep`

mod show;

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use hubwright_metamodel::{Diagnostic, Result};
use hubwright_project::Options;
use hubwright_project::study::{
    self, Progress, Results, Sampling, Shard, Slurm, Sweep, SweepRequest,
};
use hubwright_transformers::results::study::Style;
use serde_json::json;

use super::Context;
use super::study::Study;
use crate::terminal::interrupt::Points;
use crate::terminal::{count, summary};

const CLUSTERS: &str = "Clusters";

#[derive(clap::Args)]
#[command(
    after_help = "A sweep that was interrupted goes on where it was when the same command is run again."
)]
pub(crate) struct SweepCommand {
    /// `FROM:TO:STEP` or `a,b,c`; for samples also `LOW:HIGH`, `normal(MEAN,DEVIATION)` or
    /// `triangular(LOW,PEAK,HIGH)`
    #[arg(long, value_name = "PATH=VALUES", required_unless_present_any = ["cases", "merge"])]
    vary: Vec<String>,
    /// A table with a row for each case, under headings that are paths
    #[arg(long, value_name = "FILE")]
    cases: Option<String>,
    /// The sheet that holds the cases, if it is not the first
    #[arg(long, value_name = "NAME", requires = "cases")]
    sheet: Option<String>,
    /// Take this many random samples, not a grid
    #[arg(long, value_name = "N", group = "samples", requires = "vary")]
    monte_carlo: Option<NonZeroUsize>,
    /// Take this many samples that are spread evenly over each path's values
    #[arg(long, value_name = "N", group = "samples", requires = "vary")]
    latin_hypercube: Option<NonZeroUsize>,
    /// The same seed gives the same samples [default: 1]
    #[arg(long, value_name = "N", requires = "samples")]
    seed: Option<u64>,
    /// A value, a part, a requirement or an expression to record [default: all that is computed]
    #[arg(long, value_name = "PATH")]
    observe: Vec<String>,
    /// Write a table (.csv, .tsv, .xlsx), a plot (.svg) or a shard (.jsonl)
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<String>,
    /// How a grid of two paths is drawn
    #[arg(long, value_name = "STYLE", value_parser = ["curves", "map"])]
    plot: Option<String>,
    /// Evaluate the points again that failed in an earlier run
    #[arg(long)]
    retry: bool,
    /// Evaluate every point again, whatever an earlier run has done
    #[arg(long, conflicts_with = "shard")]
    rerun: bool,
    #[command(flatten)]
    study: Study,

    /// Submit the points as a Slurm job array, wait for it, and collect them
    #[arg(long, help_heading = CLUSTERS)]
    slurm: bool,
    /// The most tasks in the array
    #[arg(long, value_name = "N", default_value = "100", requires = "slurm", help_heading = CLUSTERS)]
    tasks: NonZeroUsize,
    /// An option for `sbatch`, as in `--sbatch=--partition=short`
    #[arg(long, value_name = "OPTION", allow_hyphen_values = true, requires = "slurm", help_heading = CLUSTERS)]
    sbatch: Vec<String>,
    /// How often the points that a job leaves undone are submitted again
    #[arg(long, value_name = "N", default_value_t = 2, requires = "slurm", help_heading = CLUSTERS)]
    resubmit: usize,
    /// Do not wait for the job. The same command collects it later
    #[arg(long, requires = "slurm", help_heading = CLUSTERS)]
    detach: bool,
    /// Evaluate only the Kth of every N points
    #[arg(long, value_name = "K/N", conflicts_with = "slurm", help_heading = CLUSTERS)]
    shard: Option<Shard>,
    /// Evaluate nothing, but join these shards (.jsonl)
    #[arg(
        long, value_name = "FILE", num_args = 1.., help_heading = CLUSTERS,
        conflicts_with_all = ["vary", "cases", "observe", "activity", "slurm", "shard", "retry", "rerun", "set", "free", "relax", "files"],
    )]
    merge: Vec<String>,
    /// Makes the command one task of the job array that has the points in this file.
    #[arg(long, hide = true, requires = "slurm")]
    task_of: Option<PathBuf>,
}

impl SweepCommand {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        if !self.merge.is_empty() {
            return self.merge(context);
        }
        let (request, mut prepared) = (self.request(), None);
        let Study { loose, scenario, .. } = &self.study;
        context.with_workspace(
            &loose.files,
            loose.from.as_deref(),
            Options { rerun: self.rerun, ..scenario.options()? },
            |_, workspace| Sweep::new(workspace, &request).map(|sweep| prepared = Some(sweep)),
        )?;
        let sweep = prepared.expect("it was made, or the work has failed");
        if let Some(file) = &self.task_of {
            return run_task(context, &sweep, file);
        }

        let mut results =
            sweep.resume(|outcome| !(self.rerun || self.retry && outcome.is_failure()))?;
        let wanted = self.shard.map_or(results.count(), |shard| shard.restrict(&mut results));
        let (resumed, mut jobs) = (results.tally().0, Vec::new());
        let bar = Points::new("Sweeping", Some(wanted));
        bar.show(resumed, 0);
        if resumed > 0 {
            bar.tell(&format!("An earlier run has done {resumed} of {}", count(wanted, "point")));
        }
        if self.slurm {
            jobs = self.cluster()?.run(&sweep, &mut results, &bar, &mut context.report)?;
        } else {
            let mut points = results.missing();
            points.retain(|&point| self.shard.is_none_or(|shard| shard.has(point)));
            sweep.evaluate(&points, &mut results, &bar, &mut context.report)?;
        }
        drop(bar);

        let missing = wanted - results.tally().0;
        context.put("resumed", || json!(resumed));
        context.put("jobs", || json!(jobs));
        context.put("points", || json!(wanted));
        context.put("missing", || json!(missing));
        if missing > 0 {
            let state = format!("{missing} of {} are not done", count(wanted, "point"));
            let but =
                if self.rerun || self.retry { ", without `--rerun` or `--retry`," } else { "" };
            context.report.push(match self.detach {
                true => Diagnostic::note(state + " yet")
                    .hint(format!("run the same command{but} to collect them")),
                false => Diagnostic::finding(state + ", so no file is written")
                    .hint(format!("run the same command{but} to go on with only those")),
            });
            return Ok(());
        }
        self.conclude(context, sweep.root(), &results)?;
        // Other shards may be at work in the same folder.
        if self.shard.is_none() {
            sweep.finish(&results);
        }
        Ok(())
    }

    fn request(&self) -> SweepRequest {
        let seed = self.seed.unwrap_or(1);
        let mut subject = self.study.subject(&self.vary);
        if self.task_of.is_some() {
            let granted = std::env::var("SLURM_CPUS_PER_TASK").ok().and_then(|it| it.parse().ok());
            subject.jobs = subject.jobs.or(granted).or(Some(1));
        }
        SweepRequest {
            subject,
            cases: self.cases.clone().map(|file| (file, self.sheet.clone())),
            sampling: match (self.monte_carlo, self.latin_hypercube) {
                (Some(count), _) => Sampling::MonteCarlo { count: count.get(), seed },
                (_, Some(count)) => Sampling::LatinHypercube { count: count.get(), seed },
                _ => Sampling::Grid,
            },
            observed: self.observe.clone(),
            outputs: self.outputs.clone(),
        }
    }

    /// A task is this very command, with one more option.
    fn cluster(&self) -> Result<Slurm> {
        let program = std::env::current_exe().map_err(|error| {
            Diagnostic::error(format!("cannot tell where this program is: {error}"))
        })?;
        let words = std::iter::once(program.into_os_string()).chain(std::env::args_os().skip(1));
        let words = words.map(|word| word.to_string_lossy().into_owned());
        Ok(Slurm {
            tasks: self.tasks.get(),
            options: self.sbatch.clone(),
            resubmissions: self.resubmit,
            waits: !self.detach,
            command: words.filter(|word| word != "--").chain(["--task-of".into()]).collect(),
        })
    }

    fn merge(&self, context: &mut Context) -> Result<()> {
        let root = context.folder.clone();
        let results = study::merge(&root, &self.merge, &self.outputs, &mut context.report)?;
        let missing = results.missing();
        context.put("points", || json!(results.count()));
        context.put("missing", || json!(missing.len()));
        let Some(first) = missing.first() else { return self.conclude(context, &root, &results) };
        let message =
            format!("the shards lack {} of {}", missing.len(), count(results.count(), "point"));
        Err(Diagnostic::finding(message)
            .hint(format!(
                "the first is number {}; shard K/N has numbers K, K + N and so on",
                first + 1
            ))
            .into())
    }

    fn conclude(&self, context: &mut Context, root: &Path, results: &Results) -> Result<()> {
        let table = results.table();
        let style =
            self.plot.as_ref().map(|it| if it == "map" { Style::Map } else { Style::Curves });
        let written =
            study::write(root, &self.outputs, (results, &table), style, &mut context.report)?;
        context.say(|| show::text(&table) + &summary::writes("Wrote:", &written, &[]));
        show::put(context, &table);
        context.put_written(&written);
        // The model's own warnings have been given already, with their source.
        let said: Vec<_> =
            context.report.diagnostics().iter().map(|it| it.message.clone()).collect();
        context.report.extend(results.warnings().filter(|it| !said.contains(&it.message)));
        context.report.extend(show::failures(&table));
        Ok(())
    }
}

fn run_task(context: &mut Context, sweep: &Sweep, file: &Path) -> Result<()> {
    let mut points = Slurm::points_of_task(sweep, file)?;
    let mut results = sweep.resume(|_| true)?;
    let missing = results.missing();
    points.retain(|point| missing.binary_search(point).is_ok());
    sweep.evaluate(&points, &mut results, &Points::new("Sweeping", None), &mut context.report)
}
