//! The terminal, which the line of progress shares with all that is printed.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use console::Term;

/// The terminal echoes Ctrl+C as `^C`, which must not spill into a second line.
const MARGIN: usize = 3;
/// After something is printed, progress waits this long. A pipe may still be passing it on.
const PAUSE: Duration = Duration::from_millis(300);

static SCREEN: Mutex<Screen> =
    Mutex::new(Screen { has_line: false, printed_at: None, has_result: false });
static IS_SEIZED: AtomicBool = AtomicBool::new(false);

pub(super) struct Screen {
    has_line: bool,
    printed_at: Option<Instant>,
    /// Whether standard output has had anything.
    pub(super) has_result: bool,
}

/// Takes the line of progress away, and keeps it away until the result is dropped.
pub(super) fn take() -> MutexGuard<'static, Screen> {
    let mut screen = lock();
    screen.erase();
    screen.printed_at = Some(Instant::now());
    screen
}

/// Replaces the line of progress. `line` is given the width that there is.
pub(super) fn draw(line: impl FnOnce(usize) -> Option<String>) {
    let (mut screen, terminal) = (lock(), Term::buffered_stderr());
    let width = usize::from(terminal.size().1).saturating_sub(MARGIN);
    match line(width).filter(|_| screen.printed_at.is_none_or(|at| at.elapsed() >= PAUSE)) {
        Some(line) => {
            screen.has_line = true;
            _ = (terminal.clear_line())
                .and_then(|()| terminal.write_str(&console::truncate_str(&line, width, "…")))
                .and_then(|()| terminal.flush());
        }
        None => screen.erase(),
    }
}

/// Leaves the cursor at the start of an empty line, and stops any other thread that comes to print.
/// Returns whether a result may have been printed.
pub(super) fn seize() -> bool {
    IS_SEIZED.store(true, Ordering::SeqCst);
    // Whoever has the screen may be waiting for a pager, and never give it up.
    let has_result = (0..20).find_map(|_| {
        let found = SCREEN.try_lock().ok().map(|screen| screen.has_result);
        found.or_else(|| {
            thread::sleep(Duration::from_millis(10));
            None
        })
    });
    if is_drawable() {
        _ = Term::stderr().clear_line();
    }
    has_result.unwrap_or(true)
}

/// Whether standard error is a terminal on which a line can be replaced.
pub(super) fn is_drawable() -> bool {
    Term::stderr().is_term() && std::env::var_os("TERM").is_none_or(|kind| kind != "dumb")
}

fn lock() -> MutexGuard<'static, Screen> {
    let screen = SCREEN.lock().unwrap_or_else(PoisonError::into_inner);
    if !IS_SEIZED.load(Ordering::SeqCst) {
        return screen;
    }
    drop(screen);
    loop {
        thread::park();
    }
}

impl Screen {
    fn erase(&mut self) {
        if std::mem::take(&mut self.has_line) {
            _ = Term::stderr().clear_line();
        }
    }
}
