//! Which files some work has read, and Hubwright's own files beside the project's.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::PathBuf;
use std::{fs, io};

use hubwright_metamodel::Bytes;

use super::{Files, STATE_FOLDER, disk, fingerprint};

impl Files {
    /// The names that have been read, but for those that [`Self::logging`] has told of.
    pub(crate) fn consulted(&self) -> &BTreeSet<String> {
        &self.consulted
    }

    /// Starts a new list of what is read, and returns the one before.
    pub(crate) fn swap_consulted(&mut self, list: BTreeSet<String>) -> BTreeSet<String> {
        std::mem::replace(&mut self.consulted, list)
    }

    /// Does some work, and says which names it has read.
    pub(crate) fn logging<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, BTreeSet<String>) {
        let before = self.swap_consulted(BTreeSet::new());
        (work(self), self.swap_consulted(before))
    }

    /// The hash of a file as it is staged or else on disk; `None` if there is none to read.
    pub(crate) fn hash(&self, name: &str) -> Option<String> {
        self.depend_on(&self.locate(name).ok()?);
        self.hash_unwatched(name)
    }

    /// The same for a file that `watch` is not to follow.
    pub(crate) fn hash_unwatched(&self, name: &str) -> Option<String> {
        let path = self.locate(name).ok()?;
        if let Some(entry) = self.entries.get(&path) {
            return fingerprint(&entry.current);
        }
        self.depend_on_more();
        fingerprint(&disk::read(&path).ok()?)
    }

    /// One of Hubwright's own files.
    pub(crate) fn read_own(&self, name: &str) -> Option<Bytes> {
        self.depend_on_more();
        disk::read(&self.own_path(name).ok()?).ok()?
    }

    /// Replaces one of Hubwright's own files. Those only save work, so a failure is no error.
    pub(crate) fn write_own(&self, name: &str, bytes: &[u8]) {
        let write = || -> io::Result<()> {
            let path = self.own_path(name)?;
            let folder = path.parent().unwrap_or(&self.root);
            let _whole = crate::interruption::postpone();
            fs::create_dir_all(folder)?;
            let ignored = fs::File::create_new(self.own_path(".gitignore")?);
            _ = ignored.and_then(|mut file| file.write_all(b"*\n"));
            let mut file = tempfile::NamedTempFile::new_in(folder)?;
            file.write_all(bytes)?;
            file.persist(&path).map(drop).map_err(|failed| failed.error)
        };
        _ = write();
    }

    /// Removes the files in one of Hubwright's own folders that are not to be kept.
    pub(crate) fn prune_own(&self, folder: &str, is_kept: impl Fn(&str) -> bool) {
        let entries = self.own_path(folder).and_then(fs::read_dir).into_iter().flatten().flatten();
        for entry in entries.filter(|entry| !entry.file_name().to_str().is_some_and(&is_kept)) {
            _ = fs::remove_file(entry.path());
        }
    }

    /// A link that came with the project could lead anywhere, so none is followed.
    pub(crate) fn own_path(&self, name: &str) -> io::Result<PathBuf> {
        let mut path = self.root.clone();
        for step in [STATE_FOLDER].into_iter().chain(name.split('/')) {
            path.push(step);
            if path.is_symlink() {
                return Err(io::Error::other("it is a symbolic link"));
            }
        }
        Ok(path)
    }
}
