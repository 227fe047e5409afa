//! Giving up a command at any moment, as on Ctrl+C.
//!
//! Work changes nothing before it commits, so it need not be asked to stop, or even notice. It is
//! enough to wait for a write that is under way, and to clear away what lies outside the process.

use std::fs;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError, RwLock, RwLockReadGuard};

use crate::programs::Started;

/// Shared by the steps that are not to be cut short, and taken for good by [`abandon`].
static GATE: RwLock<()> = RwLock::new(());
static BELONGINGS: Mutex<Vec<Belonging>> = Mutex::new(Vec::new());
static HAS_COMMITTED: AtomicBool = AtomicBool::new(false);

/// Something that would outlast the process.
#[derive(Clone, PartialEq)]
pub(crate) enum Belonging {
    Program(Started),
    Folder(PathBuf),
}

/// Has a belonging cleared away, if the command is given up before this is dropped.
pub(crate) struct Claim(Belonging);

/// Lets a write finish, ends the outside programs, and removes the temporary folders. Returns
/// whether the process has changed any of the user's files.
///
/// The process must end after this, since a thread that would write or start something waits for ever.
pub fn abandon() -> bool {
    std::mem::forget(GATE.write());
    let (mut programs, mut folders) = (Vec::new(), Vec::new());
    for belonging in belongings().iter().cloned() {
        match belonging {
            Belonging::Program(program) => programs.push(program),
            Belonging::Folder(folder) => folders.push(folder),
        }
    }
    Started::stop_after_grace(&programs);
    folders.iter().for_each(|folder| _ = fs::remove_dir_all(folder));
    HAS_COMMITTED.load(Ordering::Relaxed)
}

/// Keeps the command from being given up until the result is dropped. Such steps must not nest.
pub(crate) fn postpone() -> RwLockReadGuard<'static, ()> {
    GATE.read().unwrap_or_else(PoisonError::into_inner)
}

/// Notes that some of the user's files have been replaced.
pub(crate) fn note_commit() {
    HAS_COMMITTED.store(true, Ordering::Relaxed);
}

impl Claim {
    /// Make the belonging and its claim in one [postponed](postpone) step.
    pub(crate) fn on(belonging: Belonging) -> Self {
        belongings().push(belonging.clone());
        Self(belonging)
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        belongings().retain(|belonging| *belonging != self.0);
    }
}

fn belongings() -> MutexGuard<'static, Vec<Belonging>> {
    BELONGINGS.lock().unwrap_or_else(PoisonError::into_inner)
}
