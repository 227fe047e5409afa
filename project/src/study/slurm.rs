//! Having a Slurm cluster evaluate a sweep's points, as a job array over a shared folder.
//!
//! Each task is the user's own command, told which points to take. It adds them to the sweep's
//! store as a local run would, so what is missing is simply what the store lacks.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::io::Write;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use hubwright_metamodel::{Diagnostic, Place, Report, Result};

use super::store::Store;
use super::sweep::short_hash;
use super::{Progress, Results, Sweep};
use crate::files::cause;
use crate::programs::Tool;

const INSTALL: &str =
    "run this on a machine of the cluster, or use `--shard` with another scheduler";
const SBATCH: Tool = Tool {
    title: "Slurm's `sbatch`",
    names: &["sbatch"],
    variable: "HUBWRIGHT_SBATCH",
    install: INSTALL,
};
const SQUEUE: Tool = Tool {
    title: "Slurm's `squeue`",
    names: &["squeue"],
    variable: "HUBWRIGHT_SQUEUE",
    install: INSTALL,
};

/// The states of a task that will do no more.
const ENDED: [&str; 9] = [
    "BOOT_FAIL",
    "CANCELLED",
    "COMPLETED",
    "DEADLINE",
    "FAILED",
    "NODE_FAIL",
    "OUT_OF_MEMORY",
    "PREEMPTED",
    "TIMEOUT",
];
/// How often in a row a busy controller may fail to answer.
const MOST_SILENCES: usize = 5;
const LINES_SHOWN: usize = 8;

/// How a sweep is handed to Slurm.
#[derive(Clone, Debug)]
pub struct Slurm {
    /// The most tasks in one array.
    pub tasks: usize,
    /// Further options for `sbatch`.
    pub options: Vec<String>,
    /// How often what is missing after a job is submitted again.
    pub resubmissions: usize,
    /// Whether to wait for the job.
    pub waits: bool,
    /// The words that start one task. The name of the file with its points is added to them.
    pub command: Vec<String>,
}

/// The jobs of one sweep that the controller still knows.
#[derive(Default)]
pub struct Queue {
    active: BTreeSet<String>,
    cancelled: BTreeSet<String>,
}

impl Slurm {
    /// Submits the points that are missing, unless a job is at work on them, and collects what is
    /// done. Returns the jobs' ids.
    pub fn run(
        &self,
        sweep: &Sweep,
        results: &mut Results,
        progress: &dyn Progress,
        report: &mut Report,
    ) -> Result<Vec<String>> {
        if results.missing().is_empty() {
            return Ok(Vec::new());
        }
        SBATCH.find()?;
        let store = sweep.store()?;
        let name = format!("hubwright-{}", short_hash(store.folder.as_os_str().as_encoded_bytes()));
        let mut jobs: Vec<_> = Queue::of(&name)?.active.into_iter().collect();
        jobs.iter().for_each(|job| progress.tell(&format!("Job {job} is at work on this sweep")));
        for round in 0..=self.resubmissions {
            // A task may have ended since the points were read.
            *results = store.load(&sweep.head);
            let missing = results.missing();
            if missing.is_empty() {
                break;
            }
            if round > 0 || jobs.is_empty() {
                let (job, tasks) = self.submit(&store, &name, &missing)?;
                let (points, all) = (missing.len(), results.count());
                progress.tell(&format!(
                    "Submitted job {job}: {points} of {all} points, in an array of {tasks}"
                ));
                jobs.push(job);
            }
            if !self.waits {
                break;
            }
            let queue = wait(&name, progress, || store.load(&sweep.head).tally())?;
            *results = store.load(&sweep.head);
            let (left, job) = (results.missing().len(), &jobs[jobs.len() - 1]);
            if left == 0 {
                break;
            } else if progress.is_stopped() {
                let note = Diagnostic::note(format!("job {job} goes on without this command"));
                report.push(note.hint(format!("`scancel {job}` ends it")));
                break;
            } else if queue.cancelled.contains(job) {
                report.push(Diagnostic::note(format!("job {job} was cancelled")));
                break;
            } else if left == missing.len() || round == self.resubmissions {
                report.push(last_words(&store, job));
                break;
            }
        }
        Ok(jobs)
    }

    /// The points that the running task is to evaluate, from the file that its job was given.
    pub fn points_of_task(sweep: &Sweep, file: &Path) -> Result<Vec<usize>> {
        let place = Place::File(file.to_string_lossy().into());
        let refusal = |why: String| Diagnostic::error(why).at(place.clone());
        let text = fs::read_to_string(file)
            .map_err(|error| refusal(format!("cannot read the job's points: {}", cause(&error))))?;
        let mut lines = text.lines();
        if lines.next() != Some(&sweep.head.key) {
            let error =
                Diagnostic::error("the model's files have changed since the job was submitted");
            return Err(error
                .hint("submit the sweep again, and leave them until it has run")
                .into());
        }
        let task = env::var("SLURM_ARRAY_TASK_ID").ok().and_then(|id| id.parse().ok());
        let points = task.and_then(|task| lines.nth(task)).and_then(|line| {
            let point = |word: &str| word.parse().ok().filter(|&point| point < sweep.head.points);
            line.split(' ').map(point).collect()
        });
        Ok(points
            .ok_or_else(|| refusal("it has no points for this `SLURM_ARRAY_TASK_ID`".into()))?)
    }

    /// The job's id, and how many tasks it has.
    fn submit(&self, store: &Store, name: &str, points: &[usize]) -> Result<(String, usize)> {
        let tasks = self.tasks.min(points.len());
        let key = store.folder.file_name().unwrap_or_default().to_string_lossy();
        // Neighbouring points cost alike, so they are dealt out like cards.
        let hand = |task: usize| {
            let numbers: Vec<_> =
                points[task..].iter().step_by(tasks).map(usize::to_string).collect();
            numbers.join(" ") + "\n"
        };
        let list = format!("{key}\n{}", (0..tasks).map(hand).collect::<String>());
        let (mut file, listed) = store.new_file("job-", ".points")?;
        file.write_all(list.as_bytes()).map_err(|error| store.cannot_keep(&error))?;

        let here = env::current_dir().map_err(|error| store.cannot_keep(&error))?;
        let words = self.command.iter().map(|word| quoted(word));
        let words: Vec<_> = words.chain([quoted(&listed.to_string_lossy())]).collect();
        let script = format!(
            "#!/bin/sh\ncd {} && exec {}\n",
            quoted(&here.to_string_lossy()),
            words.join(" ")
        );
        let (mut file, path) = store.new_file("job-", ".sh")?;
        file.write_all(script.as_bytes()).map_err(|error| store.cannot_keep(&error))?;

        // Slurm reads `%` in the name of a log, so the folder is given apart from it.
        let own = [
            "--parsable".into(),
            format!("--array=0-{}", tasks - 1),
            format!("--job-name={name}"),
            format!("--chdir={}", store.folder.display()),
            "--output=%A-%a.log".into(),
            path.to_string_lossy().into_owned(),
        ];
        let printed = call(&SBATCH, self.options.iter().chain(&own))?;
        Ok((Self::job_in(&printed)?, tasks))
    }

    /// The id of the job that `sbatch --parsable` says it has submitted.
    pub fn job_in(printed: &str) -> Result<String> {
        let job =
            printed.lines().last().and_then(|line| line.split(';').next()).unwrap_or_default();
        match job.trim().parse::<u64>() {
            Ok(job) => Ok(job.to_string()),
            Err(_) => Err(Diagnostic::error(format!(
                "`sbatch` named no job; it printed `{}`",
                printed.trim()
            ))
            .into()),
        }
    }
}

impl Queue {
    fn of(name: &str) -> Result<Self> {
        let arguments = ["--noheader", "--states=all", "--format=%F %T", "--name", name];
        call(&SQUEUE, arguments).map(|printed| Self::read(&printed))
    }

    /// Reads what `squeue` prints: a job and the state of one of its tasks on each line.
    pub fn read(printed: &str) -> Self {
        let mut queue = Self::default();
        for (job, state) in printed.lines().filter_map(|it| it.trim().split_once(' ')) {
            if !ENDED.contains(&state) {
                queue.active.insert(job.into());
            } else if state == "CANCELLED" {
                queue.cancelled.insert(job.into());
            }
        }
        queue
    }
}

/// Waits until no job of this name is left. The longer that takes, the less often it asks.
fn wait(name: &str, progress: &dyn Progress, tally: impl Fn() -> (usize, usize)) -> Result<Queue> {
    let (start, mut silences) = (Instant::now(), 0);
    loop {
        let pause =
            (start.elapsed() / 10).clamp(Duration::from_millis(500), Duration::from_secs(60));
        let next = Instant::now() + pause * (1 << silences);
        while Instant::now() < next {
            if progress.is_stopped() {
                return Ok(Queue::default());
            }
            thread::sleep(Duration::from_millis(50));
        }
        match Queue::of(name) {
            Ok(queue) if queue.active.is_empty() => return Ok(queue),
            Ok(_) => silences = 0,
            Err(_) if silences < MOST_SILENCES => silences += 1,
            Err(failure) => {
                return Err(failure
                    .map(|it| it.hint("the job goes on; run the same command to collect it")));
            }
        }
        let (done, failed) = tally();
        progress.show(done, failed);
    }
}

/// What a tool prints, if it succeeds.
fn call(tool: &Tool, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Result<String> {
    let title = tool.title;
    let output = Command::new(tool.find()?).args(arguments).stdin(Stdio::null()).output();
    let output = output
        .map_err(|error| Diagnostic::error(format!("cannot start {title}: {}", cause(&error))))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).into()),
        false => {
            Err(Diagnostic::error(format!("{title} failed; it printed:{}", ending(&output.stderr)))
                .into())
        }
    }
}

/// Why a job left points undone, as far as its logs tell.
fn last_words(store: &Store, job: &str) -> Diagnostic {
    let logs = (0..).map_while(|task| {
        let path = store.folder.join(format!("{job}-{task}.log"));
        Some((fs::read(&path).ok()?, path))
    });
    let lead = format!("job {job} ended without all its points");
    match logs.max_by_key(|(bytes, _)| bytes.len()) {
        Some((bytes, path)) if !bytes.is_empty() => {
            Diagnostic::warning(format!("{lead}; a task printed:{}", ending(&bytes)))
                .at(Place::File(path.to_string_lossy().into()))
        }
        Some(_) => Diagnostic::warning(format!("{lead}, and its tasks printed nothing"))
            .hint(format!("`scontrol show job {job}` tells how they ended")),
        None => Diagnostic::warning(format!("{lead}, and left no log"))
            .hint("the nodes must see this folder and this program under the same paths"),
    }
}

fn ending(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let lines: Vec<_> = text.lines().filter(|line| !line.trim().is_empty()).collect();
    lines[lines.len().saturating_sub(LINES_SHOWN)..]
        .iter()
        .map(|line| format!("\n  {line}"))
        .collect()
}

/// One word for the shell.
fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}
