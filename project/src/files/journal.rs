//! Replaces several files so that, wherever the process stops, they end up all old or all new.
//!
//! 1. The plan is written to the journal.
//! 2. Beside each file go two side files: its new content, and its old content or a mark that it
//!    had none.
//! 3. Each new content is renamed over its file.
//! 4. The journal is renamed to say "done". Before this step recovery rolls back; after it,
//!    recovery only clears up.
//! 5. The side files and the journal are removed.
//!
//! Rolling back only renames and removes, so it works on a full disk. It touches a file only if
//! that file's side file is there. A journal that came with a stranger's project therefore has no
//! power over folders in which the stranger could not put a file.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Report, Result};
use serde::{Deserialize, Serialize};

use super::disk::{self, Disk, Step};
use super::obstacles::{cause, unreadable, unwritable};
use super::{Content, STATE_FOLDER, fingerprint, location};
use crate::interruption;

/// One file to replace, create or remove.
pub(super) struct Change {
    pub(super) name: Arc<str>,
    pub(super) path: PathBuf,
    pub(super) old: Content,
    pub(super) new: Content,
}

/// The place of a journal. Its folder must be locked while it is used.
pub(super) struct Journal<'a> {
    disk: &'a dyn Disk,
    root: &'a Path,
    /// A folder that exists only for the journal's sake, and may be missing.
    own_folder: Option<PathBuf>,
    path: PathBuf,
}

#[derive(Serialize, Deserialize)]
struct Plan {
    /// Makes the names of the side files unique.
    token: u64,
    targets: Vec<Target>,
}

#[derive(Serialize, Deserialize)]
struct Target {
    /// Relative to the root if it is inside, so that a project can be moved.
    name: String,
    old: Option<String>,
    new: Option<String>,
    /// How many of the folders above it have to be created.
    new_folders: usize,
}

/// A target and the paths that belong to it.
struct Site<'p> {
    target: &'p Target,
    path: PathBuf,
    new: PathBuf,
    old: PathBuf,
}

impl<'a> Journal<'a> {
    pub(super) fn of_project(disk: &'a dyn Disk, root: &'a Path) -> Self {
        let folder = root.join(STATE_FOLDER);
        Self { disk, root, path: folder.join("journal"), own_folder: Some(folder) }
    }

    pub(super) fn of_loose_files(disk: &'a dyn Disk, root: &'a Path) -> Self {
        Self { disk, root, path: root.join(".hubwright-journal"), own_folder: None }
    }

    /// Whether a write is under way or was cut short.
    pub(super) fn exists(&self) -> bool {
        disk::exists(&self.path) || disk::exists(&self.done())
    }

    /// Makes all `changes` or none. `check` has the last word before the first file is replaced.
    pub(super) fn run(&self, changes: &[Change], check: impl FnOnce() -> Result<()>) -> Result<()> {
        self.check_own_folder()?;
        self.recover(&mut Report::default())?;
        let _whole = interruption::postpone();
        let targets = changes.iter().map(|change| Target::of(change, self.root)).collect();
        let plan = Plan { token: RandomState::new().hash_one(std::process::id()), targets };
        let sites = self.sites(&plan);
        let written = self.prepare(&plan, &sites, changes).and_then(|()| check());
        match written.and_then(|()| self.replace(&sites)) {
            Ok(()) => {
                interruption::note_commit();
                // The write stands. What cannot be cleared up now is left to the next command.
                _ = self.clear_up(&sites);
                Ok(())
            }
            Err(failure) => match self.roll_back(&sites) {
                Ok(_) => Err(failure),
                Err(_) => Err(failure.map(|error| {
                    error.hint("the next command in this folder restores the files already written")
                })),
            },
        }
    }

    /// Completes or rolls back a write that was cut short.
    pub(super) fn recover(&self, report: &mut Report) -> Result<()> {
        if !self.exists() {
            return Ok(());
        }
        self.check_own_folder()?;
        let _whole = interruption::postpone();
        let stuck = |error: io::Error| {
            let why = cause(&error);
            Diagnostic::error(format!("cannot recover from an interrupted write: {why}"))
                .hint(format!("`{}` lists the files", self.name()))
        };
        if let Some(plan) = self.read(&self.done())? {
            self.clear_up(&self.sites(&plan)).map_err(stuck)?;
        }
        if let Some(plan) = self.read(&self.path)? {
            let edited = self.roll_back(&self.sites(&plan)).map_err(stuck)?;
            report.push(Diagnostic::note("an interrupted write was rolled back"));
            report.extend(edited.into_iter().map(|name| {
                let message =
                    format!("`{name}` was edited after the interrupted write, and is kept");
                Diagnostic::warning(message).hint("it may hold values of that run; check them")
            }));
        }
        Ok(())
    }

    fn prepare(&self, plan: &Plan, sites: &[Site], changes: &[Change]) -> Result<()> {
        self.write(plan).map_err(|error| unwritable(&self.name(), &error))?;
        for (site, change) in sites.iter().zip(changes) {
            self.put_side_files(site, change).map_err(|error| unwritable(&change.name, &error))?;
        }
        self.sync_folders(sites).map_err(|error| unwritable(&self.name(), &error).into())
    }

    fn write(&self, plan: &Plan) -> io::Result<()> {
        let folder = self.own_folder.as_deref().unwrap_or(self.root);
        self.disk.apply(Step::CreateFolder(folder))?;
        let bytes = serde_json::to_vec_pretty(plan)?;
        self.disk.apply(Step::Create { path: &self.path, bytes: &bytes, like: None })?;
        self.disk.apply(Step::SyncFolder(folder))
    }

    fn put_side_files(&self, site: &Site, change: &Change) -> io::Result<()> {
        let like = Some(site.path.as_path());
        if let Some(folder) = site.new_folders().next() {
            self.disk.apply(Step::CreateFolder(folder))?;
        }
        if let Some(bytes) = &change.new {
            self.disk.apply(Step::Create { path: &site.new, bytes, like })?;
        }
        // A link takes no space and keeps the time stamp, but not every file system has them.
        let link = Step::Link { from: &site.path, to: &site.old };
        if change.old.is_some() && self.disk.apply(link).is_ok() {
            return Ok(());
        }
        let bytes = change.old.as_deref().unwrap_or_default();
        self.disk.apply(Step::Create { path: &site.old, bytes, like })
    }

    fn replace(&self, sites: &[Site]) -> Result<()> {
        for site in sites {
            let step = match site.target.new {
                Some(_) => Step::Rename { from: &site.new, to: &site.path },
                None => Step::Remove(&site.path),
            };
            self.disk.apply(step).map_err(|error| unwritable(&site.target.name, &error))?;
        }
        self.sync_folders(sites)
            .and_then(|()| self.disk.apply(Step::Rename { from: &self.path, to: &self.done() }))
            .map_err(|error| unwritable(&self.name(), &error).into())
    }

    fn clear_up(&self, sites: &[Site]) -> io::Result<()> {
        self.disk.apply(Step::SyncFolder(self.own_folder.as_deref().unwrap_or(self.root)))?;
        sites.iter().try_for_each(|site| self.discard(&site.old))?;
        self.discard(&self.done())
    }

    /// Returns the names of the files that it leaves alone because someone has edited them since.
    fn roll_back(&self, sites: &[Site]) -> io::Result<Vec<String>> {
        let mut edited = Vec::new();
        for site in sites.iter().rev() {
            let (has_old, has_new) = (disk::exists(&site.old), disk::exists(&site.new));
            if has_old && !has_new && !self.restore(site)? {
                edited.push(site.target.name.clone());
            }
            // In this order: an old side file alone says that the file was replaced.
            self.discard(&site.old)?;
            self.discard(&site.new)?;
            let is_inside = |folder: &Path| {
                dunce::canonicalize(folder).is_ok_and(|real| real.starts_with(self.root))
            };
            for folder in site.new_folders().filter(|up| has_old || has_new || is_inside(up)) {
                // One that has been given other files since stays.
                _ = self.disk.apply(Step::RemoveFolder(folder));
            }
        }
        self.sync_folders(sites)?;
        self.discard(&self.path)?;
        _ = self.own_folder.as_deref().map(|folder| self.disk.apply(Step::RemoveFolder(folder)));
        Ok(edited)
    }

    /// Puts a file's old content back, unless it has been edited. Returns whether it is old now.
    fn restore(&self, site: &Site) -> io::Result<bool> {
        let found = fingerprint(&disk::read(&site.path)?);
        if found != site.target.new {
            return Ok(found == site.target.old);
        }
        self.disk.apply(match site.target.old {
            Some(_) => Step::Rename { from: &site.old, to: &site.path },
            None => Step::Remove(&site.path),
        })?;
        Ok(true)
    }

    fn read(&self, path: &Path) -> Result<Option<Plan>> {
        let name = location::name(self.root, path);
        let Some(bytes) = disk::read(path).map_err(|error| unreadable(&name, &error))? else {
            return Ok(None);
        };
        match serde_json::from_slice(&bytes) {
            Ok(plan) => Ok(Some(plan)),
            // Nothing is touched before the plan is written whole.
            Err(error) if error.is_eof() => Ok(Some(Plan { token: 0, targets: Vec::new() })),
            Err(error) => {
                Err(Diagnostic::error(format!("the journal `{name}` is damaged: {error}"))
                    .hint("a write was interrupted here; check the files, then delete the journal")
                    .into())
            }
        }
    }

    pub(super) fn check_own_folder(&self) -> Result<()> {
        if self.own_folder.as_deref().is_some_and(Path::is_symlink) {
            let error = Diagnostic::error(format!("`{STATE_FOLDER}` is a symbolic link"));
            return Err(error.hint("remove it; a folder is made in its place").into());
        }
        Ok(())
    }

    fn sites<'p>(&self, plan: &'p Plan) -> Vec<Site<'p>> {
        let site = |(index, target): (usize, &'p Target)| {
            let path = self.root.join(&target.name);
            let side =
                |end| path.with_file_name(format!(".hubwright-{:x}-{index}.{end}", plan.token));
            Site { target, new: side("new"), old: side("old"), path }
        };
        plan.targets.iter().enumerate().map(site).collect()
    }

    fn sync_folders(&self, sites: &[Site]) -> io::Result<()> {
        let folders: BTreeSet<_> = sites.iter().filter_map(|site| site.path.parent()).collect();
        let mut folders = folders.into_iter().filter(|folder| folder.is_dir());
        folders.try_for_each(|folder| self.disk.apply(Step::SyncFolder(folder)))
    }

    fn discard(&self, path: &Path) -> io::Result<()> {
        if disk::exists(path) { self.disk.apply(Step::Remove(path)) } else { Ok(()) }
    }

    fn done(&self) -> PathBuf {
        self.path.with_added_extension("done")
    }

    fn name(&self) -> String {
        location::name(self.root, &self.path)
    }
}

impl Target {
    fn of(change: &Change, root: &Path) -> Self {
        Self {
            name: location::name(root, &change.path),
            old: fingerprint(&change.old),
            new: fingerprint(&change.new),
            new_folders: change.path.ancestors().skip(1).take_while(|up| !up.exists()).count(),
        }
    }
}

impl Site<'_> {
    /// The folders that are created for it, innermost first.
    fn new_folders(&self) -> impl Iterator<Item = &Path> {
        self.path.ancestors().skip(1).take(self.target.new_folders)
    }
}
