//! What Ctrl+C does. `SIGTERM` and `SIGHUP` do the same, as the handler cannot tell them apart.

use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

use hubwright_metamodel::Diagnostic;
use hubwright_metamodel::progress::{self, Stage, Tally};
use hubwright_project::study::Progress;
use serde_json::json;

use super::screen;

/// What a shell reports for a program that Ctrl+C has ended.
const STATUS: i32 = 130;

static WAS_PRESSED: AtomicBool = AtomicBool::new(false);
static IS_STUDYING: AtomicBool = AtomicBool::new(false);

/// A study's progress. While it lives, the first Ctrl+C only asks it to end with what it has.
pub(crate) struct Points {
    stage: Stage,
    total: Option<usize>,
}

/// Takes over the signals, unless whoever started the program has one ignored, as `nohup` does.
pub(crate) fn install(wants_json: bool) {
    _ = ctrlc::try_set_handler(move || {
        if !WAS_PRESSED.swap(true, Ordering::SeqCst) && IS_STUDYING.load(Ordering::SeqCst) {
            return super::tell("Finishing the points under way. Ctrl+C again stops at once.");
        }
        let has_printed = screen::seize();
        let message = match hubwright_project::abandon() {
            true => "interrupted; the files that were written are complete",
            false => "interrupted; no file was changed",
        };
        if wants_json && !has_printed {
            let diagnostics = [super::json::diagnostic(&Diagnostic::note(message))];
            _ = writeln!(std::io::stdout(), "{:#}", json!({ "diagnostics": diagnostics }));
        }
        _ = writeln!(std::io::stderr(), "note: {message}");
        exit()
    });
}

/// Ends the process if Ctrl+C was pressed, and does not cut short the clearing up for that.
pub(crate) fn conclude() {
    let _screen = screen::take();
    if WAS_PRESSED.load(Ordering::SeqCst) {
        exit()
    }
}

fn exit() -> ! {
    // A shell leaves a loop or a script only if the signal itself has ended the program. Becoming
    // another program is the way to undo the handler that needs no `unsafe`.
    #[cfg(unix)]
    {
        use std::os::unix::process::CommandExt;
        let script = format!("kill -INT $$; exit {STATUS}");
        _ = std::process::Command::new("/bin/sh").args(["-c", &script]).exec();
    }
    std::process::exit(STATUS)
}

impl Points {
    /// Of which there are `total`, if that is known.
    pub(crate) fn new(title: &str, total: Option<usize>) -> Self {
        IS_STUDYING.store(true, Ordering::SeqCst);
        Self { stage: progress::begin(|| title.into()), total }
    }
}

impl Progress for Points {
    fn show(&self, done: usize, failed: usize) {
        let total = self.total.map(|total| total as f64);
        self.stage.reach(Tally { done: done as f64, total, unit: "points", failed });
    }

    fn tell(&self, news: &str) {
        super::tell(news);
    }

    fn is_stopped(&self) -> bool {
        WAS_PRESSED.load(Ordering::SeqCst)
    }
}

impl Drop for Points {
    fn drop(&mut self) {
        IS_STUDYING.store(false, Ordering::SeqCst);
    }
}
