//! What a command is busy with, for a display to show.
//!
//! Work announces its stages wherever it is, and needs no handle passed down to it. Only those of a
//! thread that is [followed](follow_this_thread) are kept, so elsewhere they cost next to nothing.

use std::cell::Cell;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

static BOARD: Mutex<Vec<(u64, Status)>> = Mutex::new(Vec::new());

thread_local! {
    static IS_FOLLOWED: Cell<bool> = const { Cell::new(false) };
}

/// Work that is under way until this is dropped.
#[must_use]
pub struct Stage(Option<u64>);

/// How far some work has come.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// How much is done.
    pub done: f64,
    /// How much there is, if that is known.
    pub total: Option<f64>,
    /// What is counted, such as `steps`.
    pub unit: &'static str,
    /// How many of those that are done have failed.
    pub failed: usize,
}

/// A stage, as a display sees it.
#[derive(Clone, Debug)]
pub struct Status {
    /// What is being done.
    pub title: String,
    /// When that began.
    pub since: Instant,
    /// How far it has come, if it has said so.
    pub tally: Option<Tally>,
    /// How much its first tally had done already, which tells nothing about its pace.
    pub head_start: f64,
}

/// Announces some work.
pub fn begin(title: impl FnOnce() -> String) -> Stage {
    static BEGUN: AtomicU64 = AtomicU64::new(0);
    Stage(IS_FOLLOWED.get().then(|| {
        let id = BEGUN.fetch_add(1, Ordering::Relaxed);
        let status = Status { title: title(), since: Instant::now(), tally: None, head_start: 0.0 };
        board().push((id, status));
        id
    }))
}

/// Says how far this thread's innermost stage has come.
pub fn reach(tally: Tally) {
    if IS_FOLLOWED.get()
        && let Some((_, status)) = board().last_mut()
    {
        status.reach(tally);
    }
}

/// Keeps the stages that this thread begins from now on.
pub fn follow_this_thread() {
    IS_FOLLOWED.set(true);
}

/// The stages that are under way, the outermost first.
pub fn stages() -> Vec<Status> {
    board().iter().map(|(_, status)| status.clone()).collect()
}

impl Stage {
    /// Says how far it has come, from any thread.
    pub fn reach(&self, tally: Tally) {
        if let Some(own) = self.0
            && let Some((_, status)) = board().iter_mut().rfind(|(id, _)| *id == own)
        {
            status.reach(tally);
        }
    }
}

impl Drop for Stage {
    fn drop(&mut self) {
        if let Some(own) = self.0 {
            board().retain(|(id, _)| *id != own);
        }
    }
}

impl Tally {
    /// So many of something, with no end in sight.
    pub fn count(done: u64, unit: &'static str) -> Self {
        Self { done: done as f64, unit, ..Self::default() }
    }

    /// So much of a total.
    pub fn share(done: f64, total: f64, unit: &'static str) -> Self {
        Self { done, total: Some(total), unit, failed: 0 }
    }
}

impl Status {
    fn reach(&mut self, tally: Tally) {
        if self.tally.replace(tally).is_none() {
            self.head_start = tally.done;
        }
    }
}

fn board() -> MutexGuard<'static, Vec<(u64, Status)>> {
    BOARD.lock().unwrap_or_else(PoisonError::into_inner)
}
