//! The files of one command: all it reads, and all it writes, together or not at all.
//!
//! Writes are staged in memory, where later reads see them. Nothing on disk changes before
//! [`Files::commit`].

mod disk;
mod journal;
mod location;
mod lock;
mod obstacles;
mod reading;
mod revision;
mod snapshot;
#[cfg(test)]
mod tests;
mod trail;
mod undo;
mod versioned;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hubwright_metamodel::{Bytes, Diagnostic, File, Report, Result};

pub(crate) use disk::read as read_regular;
use disk::{Disk, SystemDisk};
use journal::{Change, Journal};
use lock::FolderLock;
pub(crate) use obstacles::cause;
pub(crate) use snapshot::{Hashes, Snapshot, hash_on_disk};
pub(crate) use trail::Evidence;
pub use trail::Trail;

/// The folder in a project that holds the journal and what the last run replaced.
pub(crate) const STATE_FOLDER: &str = ".hubwright";

/// A file's bytes; `None` if there is no such file.
type Content = Option<Bytes>;

/// Everything that one command reads and writes.
///
/// A name is absolute or relative to the root. Names that lead to one file, through `..` or
/// symbolic links, are that one file.
pub struct Files {
    root: PathBuf,
    /// Held from the start in a project. Loose files are locked only while they are written.
    project_lock: Option<FolderLock>,
    disk: Box<dyn Disk>,
    entries: BTreeMap<PathBuf, Entry>,
    permitted: BTreeSet<PathBuf>,
    is_trusted: bool,
    trail: Option<Trail>,
    /// What names such as `@Cylinder/sizes.xlsx` lead to.
    pub(crate) versions: Option<Arc<crate::versions::Versions>>,
    /// The commit that files are read from, in place of the disk.
    revision: Option<Arc<revision::Revision>>,
    /// The names that have been read.
    consulted: BTreeSet<String>,
}

#[derive(Clone)]
struct Entry {
    /// The name it was first asked for by.
    name: Arc<str>,
    original: Content,
    current: Content,
}

impl Files {
    /// The files of the project in `root`, which no other command enters until this is dropped.
    ///
    /// A write that was cut short is completed or rolled back first, and reported.
    pub fn project(root: &Path, report: &mut Report) -> Result<Self> {
        let mut files = Self::new(root)?;
        files.project_lock = Some(FolderLock::acquire(&files.root)?);
        Journal::of_project(&*files.disk, &files.root).check_own_folder()?;
        files.journals().iter().try_for_each(|journal| journal.recover(report))?;
        Ok(files)
    }

    /// Files that belong to no project, named from `root`. A commit leaves nothing else behind,
    /// and cannot be undone.
    pub fn loose(root: &Path, report: &mut Report) -> Result<Self> {
        let files = Self::new(root)?;
        for journal in files.journals().iter().filter(|journal| journal.exists()) {
            let _lock = FolderLock::acquire(&files.root)?;
            journal.recover(report)?;
        }
        Ok(files)
    }

    fn new(root: &Path) -> Result<Self> {
        Ok(Self {
            root: location::folder(root)?,
            project_lock: None,
            disk: Box::new(SystemDisk),
            entries: BTreeMap::new(),
            permitted: BTreeSet::new(),
            is_trusted: false,
            trail: None,
            versions: None,
            revision: None,
            consulted: BTreeSet::new(),
        })
    }

    /// The folder that names are relative to.
    pub fn root(&self) -> &Path {
        &self.root
    }

    /// Allows writing anywhere and starting programs, as `--trust` does.
    pub fn trust(&mut self) {
        self.is_trusted = true;
    }

    pub(crate) fn is_trusted(&self) -> bool {
        self.is_trusted
    }

    /// Notes a file that an outside program reads.
    pub(crate) fn depend_on(&self, path: &Path) {
        if !self.entries.contains_key(path) {
            self.trail.iter().for_each(|trail| trail.note_current(path));
        }
    }

    /// Notes that the work depends on something other than the content of the files that it reads.
    pub(crate) fn depend_on_more(&self) {
        self.trail.iter().for_each(Trail::note_partial);
    }

    /// Whether a plain file has the name of one of the folders that a project may have.
    pub(crate) fn is_file_for_folder(&self, name: &str) -> bool {
        let path = self.root.join(name);
        path.is_file().then(|| self.depend_on(&path)).is_some()
    }

    /// Records in `trail` every file that is read or written from now on.
    pub fn leave(&mut self, trail: Trail) {
        self.trail = Some(trail);
    }

    /// Allows writing one file wherever it is, because the user named it.
    pub fn permit(&mut self, name: &str) -> Result<()> {
        self.permitted.insert(self.locate(name)?);
        Ok(())
    }

    /// The one spelling that all names of a file share: relative, with `/`, if it is in or near the root.
    pub(crate) fn canonical_name(&self, name: &str) -> Result<String> {
        let path = self.locate(name)?;
        Ok(self
            .binding(name)
            .map_or_else(|| location::portable_name(&self.root, &path), Into::into))
    }

    /// A file as staged, or else as it is on disk.
    pub fn read(&mut self, name: &str) -> Result<File> {
        match self.try_read(name)? {
            Some(file) => Ok(file),
            None => Err(self.missing(name, &self.locate(name)?).into()),
        }
    }

    /// Like [`Self::read`], but a missing file is `None`.
    pub(crate) fn try_read(&mut self, name: &str) -> Result<Option<File>> {
        let name = self.binding(name).unwrap_or(name);
        if !self.consulted.contains(name) {
            self.consulted.insert(name.into());
        }
        Ok(self.entry(name)?.current.clone().map(|bytes| File { name: name.into(), bytes }))
    }

    /// A file as it was on disk when it was first read or last committed; `None` if it was missing.
    pub fn original(&mut self, name: &str) -> Result<Option<File>> {
        Ok(self.entry(name)?.original.clone().map(|bytes| File { name: name.into(), bytes }))
    }

    /// Whether the command has looked at a file.
    pub(crate) fn is_opened(&self, name: &str) -> bool {
        self.locate(name).is_ok_and(|path| self.entries.contains_key(&path))
    }

    /// Gives a file new content, to be written by the next commit.
    pub fn stage(&mut self, name: &str, bytes: impl Into<Bytes>) -> Result<()> {
        self.stage_content(name, Some(bytes.into()))
    }

    /// The names of the files that a commit would change, in the order of their paths.
    pub(crate) fn staged(&self) -> Vec<Arc<str>> {
        let changed = self.entries.values().filter(|entry| entry.current != entry.original);
        changed.map(|entry| entry.name.clone()).collect()
    }

    /// What each file holds at this moment, for [`Self::restore`].
    pub(crate) fn contents(&self) -> BTreeMap<PathBuf, Content> {
        self.entries.iter().map(|(path, entry)| (path.clone(), entry.current.clone())).collect()
    }

    /// Takes back what was staged since `contents` were taken.
    pub(crate) fn restore(&mut self, mut contents: BTreeMap<PathBuf, Content>) {
        for (path, entry) in &mut self.entries {
            entry.current = contents.remove(path).unwrap_or_else(|| entry.original.clone());
        }
    }

    /// Does some work, which is to stage nothing, as if some files had other contents.
    pub(crate) fn supposing<T>(
        &mut self,
        files: &[File],
        work: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        let contents = self.contents();
        let replace = |file: &File| {
            self.entry(&file.name).map(|entry| entry.current = Some(file.bytes.clone()))
        };
        let result = files.iter().try_for_each(replace).and_then(|()| work(self));
        self.restore(contents);
        result
    }

    /// Writes all staged files or none, and returns their names.
    pub fn commit(&mut self) -> Result<Vec<Arc<str>>> {
        let names = self.staged();
        let changed = self.entries.iter().filter(|(_, entry)| entry.current != entry.original);
        let mut changes: Vec<_> = changed.map(|(path, entry)| entry.change(path)).collect();
        let Some(first) = changes.first().map(|change| change.path.clone()) else {
            return Ok(names);
        };
        obstacles::check_writable(&self.root, &changes, self.trail.as_ref())?;
        let check_unchanged = || obstacles::check_unchanged(&self.entries);
        if self.project_lock.is_some() {
            changes.extend(undo::record(&self.root, &changes)?);
            Journal::of_project(&*self.disk, &self.root).run(&changes, check_unchanged)?;
        } else {
            let home = location::first_writable([&self.root, &first]).unwrap_or(&self.root);
            let _lock = FolderLock::acquire(home)?;
            Journal::of_loose_files(&*self.disk, home).run(&changes, check_unchanged)?;
        }
        for (path, entry) in &mut self.entries {
            entry.original = entry.current.clone();
            self.trail.iter().for_each(|trail| entry.note_in(trail, &self.root, path));
        }
        Ok(names)
    }

    fn stage_content(&mut self, name: &str, content: Content) -> Result<()> {
        let path = self.locate(name)?;
        if !self.is_trusted && !self.permitted.contains(&path) {
            obstacles::check_inside(name, &path, &self.root)?;
        }
        if path.starts_with(self.root.join(STATE_FOLDER)) {
            let message = format!("cannot write `{name}`: `{STATE_FOLDER}` is Hubwright's own");
            return Err(Diagnostic::error(message).hint("choose another folder").into());
        }
        if self.entry(name)?.current != content {
            self.check_not_frozen(name, &path)?;
        }
        self.entry(name)?.current = content;
        Ok(())
    }

    fn entry(&mut self, name: &str) -> Result<&mut Entry> {
        use std::collections::btree_map::Entry::{Occupied, Vacant};
        Ok(match self.entries.entry(self.locate(name)?) {
            Occupied(known) => known.into_mut(),
            Vacant(new) => {
                let path = new.key();
                let original =
                    self.revision.as_ref().map_or_else(|| disk::read(path), |it| it.read(path));
                let content = original.as_ref().cloned().unwrap_or_default();
                let entry =
                    Entry { name: name.into(), current: content.clone(), original: content };
                self.trail.iter().for_each(|trail| entry.note_in(trail, &self.root, new.key()));
                original.map_err(|error| obstacles::unreadable(name, &error))?;
                self.versions.iter().try_for_each(|it| it.check_intact(path, &entry.original))?;
                new.insert(entry)
            }
        })
    }

    /// The real path that a name leads to.
    pub fn locate(&self, name: &str) -> Result<PathBuf> {
        self.resolve(self.bound_to(name)?.as_deref().unwrap_or(name))
    }

    /// The same for a name that has no component in it.
    fn resolve(&self, name: &str) -> Result<PathBuf> {
        let path = location::resolve(&self.root, name);
        match (&self.trail, &path) {
            (Some(trail), Ok(path)) => trail.note_name(name, path),
            (Some(trail), Err(_)) => trail.note_partial(),
            (None, _) => {}
        }
        path
    }

    fn journals(&self) -> [Journal<'_>; 2] {
        [Journal::of_project, Journal::of_loose_files].map(|of| of(&*self.disk, &self.root))
    }
}

impl Entry {
    /// A link is noted as well as its target, since an editor may replace it.
    fn note_in(&self, trail: &Trail, root: &Path, path: &Path) {
        let link = Some(root.join(&*self.name)).filter(|named| named.is_symlink());
        link.as_deref().into_iter().chain([path]).for_each(|path| trail.note(path, &self.original));
    }

    fn change(&self, path: &Path) -> Change {
        let (old, new) = (self.original.clone(), self.current.clone());
        Change { name: self.name.clone(), path: path.to_owned(), old, new }
    }
}

/// Tells contents apart without keeping them.
pub(crate) fn fingerprint(content: &Content) -> Option<String> {
    use sha2::{Digest, Sha256};
    Some(hex(&Sha256::digest(content.as_deref()?)))
}

/// A digest as text.
pub(crate) fn hex(digest: &[u8]) -> String {
    digest.iter().map(|byte| format!("{byte:02x}")).collect()
}
