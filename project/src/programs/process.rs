//! Running a program to its end, or to its time limit.

use std::path::{MAIN_SEPARATOR, Path};
use std::process::{Child, Command, ExitStatus};
use std::time::{Duration, Instant};
use std::{fs, io, thread};

use hubwright_metamodel::{Diagnostic, File, Result, number, progress};

use super::scratch::cannot;
use super::{Scratch, Started};
use crate::interruption::{self, Belonging, Claim};

/// A program that prints more than this is taken to be in a loop.
const MOST_PRINTED: u64 = 256 << 20;

/// How much of what a program printed is shown, from the end.
const LINES_SHOWN: usize = 20;
const LETTERS_SHOWN: usize = 300;

/// One run of a program. No shell sees its arguments.
pub(crate) struct Job<'a> {
    /// What messages call the program.
    pub(crate) title: &'a str,
    pub(crate) program: &'a Path,
    pub(crate) arguments: &'a [String],
    /// The folder that it starts in.
    pub(crate) folder: &'a Path,
    /// Its standard input.
    pub(crate) input: &'a [u8],
    pub(crate) time_limit: Duration,
}

/// What a program printed.
pub(crate) struct Printed {
    pub(crate) output: File,
    errors: Vec<u8>,
    /// The scratch folder's path, which means nothing to the user.
    prefix: String,
}

enum End {
    Exited(ExitStatus),
    OutOfTime,
    Flooded,
}

impl Job<'_> {
    /// Runs it. Anything but success is an error that quotes the program.
    pub(crate) fn run(&self, scratch: &Scratch) -> Result<Printed> {
        // Unlike pipes, files neither fill up nor stay open in a process that is left behind.
        let [input, output, errors] =
            ["stdin", "stdout", "stderr"].map(|it| scratch.top().join(it));
        scratch.write(&input, self.input)?;
        let start = || {
            Command::new(self.program)
                .args(self.arguments)
                .current_dir(self.folder)
                .env("PWD", self.folder)
                .stdin(fs::File::open(&input)?)
                .stdout(fs::File::create(&output)?)
                .stderr(fs::File::create(&errors)?)
                .spawn()
        };
        let _stage = progress::begin(|| format!("Waiting for {}", self.title));
        let whole = interruption::postpone();
        let mut child = start().map_err(|error| cannot("start", self.program, &error))?;
        let started = Started { id: Some(child.id()), folder: scratch.top().into() };
        let _claim = Claim::on(Belonging::Program(started.clone()));
        drop(whole);
        let end = self.wait(&mut child, [&output, &errors]);
        match end {
            Ok(End::Exited(status)) if status.success() => {}
            Ok(End::Exited(status)) => {
                // The signal may have come to us too, and is to act before this is a failure.
                if was_interrupted(status) {
                    thread::sleep(Duration::from_millis(500));
                }
                Started { id: None, ..started }.stop();
            }
            _ => {
                started.stop();
                _ = child.kill();
                _ = child.wait();
            }
        }
        let end = end.map_err(|error| cannot("wait for", self.program, &error))?;
        let read = |path: &Path| fs::read(path).map_err(|error| cannot("read", path, &error));
        let printed = Printed {
            output: File { name: "standard output".into(), bytes: read(&output)?.into() },
            errors: read(&errors)?,
            prefix: format!("{}{MAIN_SEPARATOR}", scratch.root().display()),
        };
        let title = self.title;
        let error = match end {
            End::Exited(status) if status.success() => return Ok(printed),
            End::Exited(status) => Diagnostic::error(match status.code() {
                Some(code) => format!("{title} failed with exit status {code}"),
                None => format!("{title} was ended by {status}"),
            }),
            End::OutOfTime => {
                let limit = number::brief(self.time_limit.as_secs_f64());
                Diagnostic::error(format!("{title} was stopped at its time limit of {limit} s"))
                    .hint("if it needs longer, raise `timeLimit`")
            }
            End::Flooded => {
                let megabytes = MOST_PRINTED >> 20;
                Diagnostic::error(format!("{title} was stopped after printing {megabytes} MB"))
            }
        };
        Err(printed.explain(error).into())
    }

    fn wait(&self, child: &mut Child, logs: [&Path; 2]) -> io::Result<End> {
        let start = Instant::now();
        loop {
            if let Some(status) = child.try_wait()? {
                return Ok(End::Exited(status));
            }
            if start.elapsed() >= self.time_limit {
                return Ok(End::OutOfTime);
            }
            if logs.iter().flat_map(fs::metadata).any(|log| log.len() > MOST_PRINTED) {
                return Ok(End::Flooded);
            }
            let pause = start.elapsed() / 20;
            thread::sleep(pause.clamp(Duration::from_millis(1), Duration::from_millis(50)));
        }
    }
}

impl Printed {
    /// Adds the end of both streams to a message, since programs report faults on either.
    pub(crate) fn explain(&self, diagnostic: Diagnostic) -> Diagnostic {
        let quoted = self.quote(&self.output.bytes) + &self.quote(&self.errors);
        let lead = if quoted.is_empty() { "" } else { "; it printed:" };
        Diagnostic { message: format!("{}{lead}{quoted}", diagnostic.message), ..diagnostic }
    }

    /// A note with the end of standard error, if there is any.
    pub(crate) fn complaints(&self, title: &str) -> Option<Diagnostic> {
        note(title, &self.quote(&self.errors))
    }

    /// A note with the end of both streams, if there is any.
    pub(crate) fn remarks(&self, title: &str) -> Option<Diagnostic> {
        note(title, &(self.quote(&self.output.bytes) + &self.quote(&self.errors)))
    }

    /// The last lines of a text, each on a new line, with paths as the project knows them.
    pub(crate) fn quote(&self, bytes: &[u8]) -> String {
        let text = super::text::readable(&File::new("", bytes));
        let lines = text.lines().rev().filter(|line| !line.trim().is_empty()).take(LINES_SHOWN);
        let shown = |line: &str| {
            let line = line.replace(&self.prefix, "");
            let letters = line.chars().filter(|&letter| letter == '\t' || !letter.is_control());
            format!("\n  {}", letters.take(LETTERS_SHOWN).collect::<String>().trim_end())
        };
        lines.map(shown).collect::<Vec<_>>().into_iter().rev().collect()
    }
}

fn note(title: &str, quoted: &str) -> Option<Diagnostic> {
    (!quoted.is_empty()).then(|| Diagnostic::note(format!("{title} printed:{quoted}")))
}

/// Whether a program has ended as Ctrl+C, `SIGHUP` or `SIGTERM` ends one.
fn was_interrupted(status: ExitStatus) -> bool {
    #[cfg(unix)]
    if matches!(std::os::unix::process::ExitStatusExt::signal(&status), Some(1 | 2 | 15)) {
        return true;
    }
    /// Windows's `STATUS_CONTROL_C_EXIT`.
    const CONTROL_C_EXIT: i32 = 0xC000_013A_u32.cast_signed();
    matches!(status.code(), Some(129 | 130 | 143 | CONTROL_C_EXIT))
}
