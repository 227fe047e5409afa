//! Which files a command depended on, kept beyond its end so that they can be watched.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use serde::{Deserialize, Serialize};

use super::{Content, disk, fingerprint, location};

/// The files that a command read or wrote, each as the command left it. Clones share one list, so
/// it is complete even if the command fails halfway.
#[derive(Clone, Debug, Default)]
pub struct Trail(Arc<Mutex<Evidence>>);

/// What some work has learnt from the disk.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Evidence {
    /// Each file's hash; `None` for one that is not there.
    files: BTreeMap<PathBuf, Option<String>>,
    /// Where each name led, through whatever links.
    names: BTreeMap<String, PathBuf>,
    /// Whether it has learnt something else too, such as what a folder holds.
    is_partial: bool,
}

impl Evidence {
    /// Whether the same work would learn the same now.
    pub(crate) fn still_holds(&self, root: &Path) -> bool {
        let leads_there = |(name, path): (&String, &PathBuf)| {
            location::resolve(root, name).is_ok_and(|now| now == *path)
        };
        let is_unchanged = |(path, hash): (&PathBuf, &Option<String>)| {
            disk::read(path).is_ok_and(|content| fingerprint(&content) == *hash)
        };
        self.names.iter().all(leads_there) && self.files.iter().all(is_unchanged)
    }
}

impl Trail {
    /// Records a file as it is now.
    pub(crate) fn note_current(&self, path: &Path) {
        self.note(path, &disk::read(path).unwrap_or_default());
    }

    pub(super) fn note(&self, path: &Path, content: &Content) {
        let hash = fingerprint(content);
        self.held().files.insert(path.to_owned(), hash);
    }

    pub(super) fn note_name(&self, name: &str, path: &Path) {
        let mut evidence = self.held();
        let earlier = evidence.names.insert(name.into(), path.to_owned());
        evidence.is_partial |= earlier.is_some_and(|earlier| earlier != path);
    }

    pub(super) fn note_partial(&self) {
        self.held().is_partial = true;
    }

    /// What has been recorded, if that is all that the work depended on.
    pub(crate) fn evidence(&self) -> Option<Evidence> {
        Some(self.held().clone()).filter(|evidence| !evidence.is_partial)
    }

    pub(crate) fn paths(&self) -> Vec<PathBuf> {
        self.held().files.keys().cloned().collect()
    }

    /// The files that are no longer as they were recorded.
    pub(crate) fn changed(&self) -> Vec<PathBuf> {
        let mut files = self.files();
        files.retain(|path, known| fingerprint(&disk::read(path).unwrap_or_default()) != *known);
        files.into_keys().collect()
    }

    pub(super) fn files(&self) -> BTreeMap<PathBuf, Option<String>> {
        self.held().files.clone()
    }

    fn held(&self) -> MutexGuard<'_, Evidence> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
