//! The files that a command has read, kept for work that goes on after it has left the folder.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Content, Entry, Files, STATE_FOLDER, SystemDisk, Trail, disk, fingerprint, location};
use crate::versions::Versions;

/// Each file's hash by its name; `None` for one that was looked for and is not there.
pub(crate) type Hashes = BTreeMap<String, Option<String>>;

/// Unlike [`Files`], it holds no lock and can be shared between threads.
pub(crate) struct Snapshot {
    root: PathBuf,
    entries: BTreeMap<PathBuf, Entry>,
    is_trusted: bool,
    versions: Option<Arc<Versions>>,
    consulted: BTreeSet<String>,
}

impl Files {
    /// What a commit would write, by canonical name.
    pub(crate) fn staged_contents(&self) -> BTreeMap<String, Content> {
        let changed = self.entries.iter().filter(|(_, entry)| entry.current != entry.original);
        changed
            .map(|(path, it)| (location::portable_name(&self.root, path), it.current.clone()))
            .collect()
    }

    pub(crate) fn snapshot(&self) -> Snapshot {
        let (root, entries) = (self.root.clone(), self.entries.clone());
        Snapshot {
            root,
            entries,
            is_trusted: self.is_trusted,
            versions: self.versions.clone(),
            consulted: self.consulted.clone(),
        }
    }
}

impl Snapshot {
    /// Files to stage changes in that nobody else sees. They are not to be committed.
    pub(crate) fn files(&self) -> Files {
        Files {
            root: self.root.clone(),
            project_lock: None,
            disk: Box::new(SystemDisk),
            entries: self.entries.clone(),
            permitted: Default::default(),
            is_trusted: self.is_trusted,
            trail: None,
            versions: self.versions.clone(),
            revision: None,
            consulted: self.consulted.clone(),
        }
    }

    pub(crate) fn root(&self) -> &Path {
        &self.root
    }

    pub(crate) fn hashes(&self) -> Hashes {
        let hashes = self.entries.iter().map(|(path, it)| (path, fingerprint(&it.original)));
        by_name(&self.root, hashes)
    }
}

impl Trail {
    pub(crate) fn hashes(&self, root: &Path) -> Hashes {
        by_name(root, self.files().iter().map(|(path, hash)| (path, hash.clone())))
    }
}

/// The hash of a file as it is now.
pub(crate) fn hash_on_disk(root: &Path, name: &str) -> Option<String> {
    fingerprint(&disk::read(&root.join(name)).unwrap_or_default())
}

fn by_name<'p>(root: &Path, hashes: impl Iterator<Item = (&'p PathBuf, Option<String>)>) -> Hashes {
    let own = root.join(STATE_FOLDER);
    let others = hashes.filter(|(path, _)| !path.starts_with(&own));
    others.map(|(path, hash)| (location::portable_name(root, path), hash)).collect()
}
