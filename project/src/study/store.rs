//! Where a sweep keeps its points: a folder with a file for each process that has worked on it.

use std::cmp::Reverse;
use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use hubwright_metamodel::{Diagnostic, Failure, Result};
use hubwright_transformers::results::study::Table;

use super::results::{Head, Results, Writer};
use crate::files::{Hashes, STATE_FOLDER, cause, hash_on_disk};

const SWEEPS: &str = "sweeps";
/// The file of a sweep that has all its points.
const FINISHED: &str = "finished.jsonl";
/// How many finished sweeps are kept, and for how long one that nobody has gone on with.
const MOST_KEPT: usize = 8;
const LONGEST_KEPT: Duration = Duration::from_secs(30 * 24 * 3600);

/// The folder of one sweep.
pub(super) struct Store {
    root: PathBuf,
    pub(super) folder: PathBuf,
}

/// A sweep that was finished in a project.
pub(crate) struct RecentSweep {
    /// What it came to.
    pub table: Table,
    /// Whether the files that it read are still as they were.
    pub is_current: bool,
}

/// The finished sweeps of the project in `root`, the newest first.
pub(crate) fn recent_sweeps(root: &Path) -> Vec<RecentSweep> {
    let read = |folder: PathBuf| {
        let results = results_in(&folder.join(FINISHED))?;
        let is_current = are_current(root, &results.head.files) && are_current(root, &results.read);
        Some(RecentSweep { table: results.table(), is_current })
    };
    newest_first(&root.join(STATE_FOLDER).join(SWEEPS)).into_iter().filter_map(read).collect()
}

fn results_in(path: &Path) -> Option<Results> {
    Results::parse("", &crate::files::read_regular(path).ok()??).ok()
}

impl Store {
    pub(super) fn open(root: &Path, key: &str) -> Result<Self> {
        let mut folder = root.to_owned();
        for name in [STATE_FOLDER, SWEEPS, key] {
            folder.push(name);
            // A link that came with the project could lead anywhere.
            let made = match folder.is_symlink() {
                true => Err(io::Error::other("it is a symbolic link")),
                false => fs::create_dir_all(&folder),
            };
            made.map_err(|error| cannot_keep(&folder, &error))?;
        }
        let ignored = File::create_new(root.join(STATE_FOLDER).join(".gitignore"));
        _ = ignored.and_then(|mut file| io::Write::write_all(&mut file, b"*\n"));
        Ok(Self { root: root.into(), folder })
    }

    /// The points so far, less those that read a file which has changed since.
    pub(super) fn load(&self, head: &Head) -> Results {
        let mut all = Results::new(head.clone());
        for path in self.parts() {
            if let Some(part) = results_in(&path).filter(|it| it.head.key == head.key)
                && are_current(&self.root, &part.read)
            {
                all.absorb(part);
            }
        }
        all
    }

    /// A file that no other process writes, so that a shared disk needs no locks.
    pub(super) fn begin(&self, head: &Head) -> Result<Writer<BufWriter<File>>> {
        let (file, _) = self.new_file("part-", ".jsonl")?;
        let writer = Writer::new(BufWriter::new(file), head);
        writer.and_then(|mut it| it.flush().map(|()| it)).map_err(|error| self.cannot_keep(&error))
    }

    pub(super) fn new_file(&self, prefix: &str, suffix: &str) -> Result<(File, PathBuf)> {
        let made = tempfile::Builder::new()
            .prefix(prefix)
            .suffix(suffix)
            .make_in(&self.folder, |path| File::create_new(path));
        made.and_then(|file| Ok(file.keep()?)).map_err(|error| self.cannot_keep(&error))
    }

    /// Makes `results` all that is kept.
    pub(super) fn replace(&self, results: &Results) -> Result<()> {
        let mut obsolete = self.parts();
        let _whole = crate::interruption::postpone();
        let (file, draft) = self.new_file("part-", ".new")?;
        let kept = match results.records.len() == results.count() {
            true => self.folder.join(FINISHED),
            false => draft.with_extension("jsonl"),
        };
        let written = results.write(BufWriter::new(file)).and_then(|()| fs::rename(&draft, &kept));
        written.map_err(|error| self.cannot_keep(&error))?;
        obsolete.retain(|path| *path != kept);
        obsolete.iter().for_each(|path| _ = fs::remove_file(path));
        Ok(())
    }

    /// Removes the sweeps that are too old to be of use.
    pub(super) fn prune(&self) {
        let all = newest_first(self.folder.parent().unwrap_or(&self.folder));
        let (finished, open): (Vec<_>, Vec<_>) =
            all.iter().partition(|it| it.join(FINISHED).exists());
        let is_abandoned =
            |folder: &&PathBuf| changed_at(folder).elapsed().is_ok_and(|age| age > LONGEST_KEPT);
        for folder in
            finished.into_iter().skip(MOST_KEPT).chain(open.into_iter().filter(is_abandoned))
        {
            _ = fs::remove_dir_all(folder);
        }
    }

    /// Leaves nothing behind that no other sweep needs.
    pub(super) fn remove(&self) {
        _ = fs::remove_dir_all(&self.folder);
        let state = self.root.join(STATE_FOLDER);
        if fs::remove_dir(state.join(SWEEPS)).is_ok() && entries(&state).len() == 1 {
            _ = fs::remove_file(state.join(".gitignore")).and_then(|()| fs::remove_dir(state));
        }
    }

    pub(super) fn cannot_keep(&self, error: &io::Error) -> Failure {
        cannot_keep(&self.folder, error)
    }

    fn parts(&self) -> Vec<PathBuf> {
        let mut parts = entries(&self.folder);
        parts.retain(|path| path.extension().is_some_and(|it| it == "jsonl"));
        parts
    }
}

fn are_current(root: &Path, files: &Hashes) -> bool {
    files.iter().all(|(name, hash)| hash_on_disk(root, name) == *hash)
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> =
        fs::read_dir(folder).into_iter().flatten().flatten().map(|it| it.path()).collect();
    paths.sort();
    paths
}

fn newest_first(folder: &Path) -> Vec<PathBuf> {
    let mut folders = entries(folder);
    folders.sort_by_cached_key(|folder| Reverse(changed_at(folder)));
    folders
}

fn changed_at(path: &Path) -> SystemTime {
    path.metadata().and_then(|it| it.modified()).unwrap_or_else(|_| SystemTime::now())
}

fn cannot_keep(folder: &Path, error: &io::Error) -> Failure {
    let message = format!("cannot keep the points in `{}`: {}", folder.display(), cause(error));
    Diagnostic::error(message).into()
}
