//! The steps that change the disk, behind a trait so that a test can make any one of them fail.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::Path;

use hubwright_metamodel::Limit;

use super::Content;

pub(super) trait Disk: Send + Sync {
    /// Takes one step.
    fn apply(&self, step: Step) -> io::Result<()>;
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Step<'a> {
    /// Writes a new file durably, with the mode and owner of the file `like` if there is one.
    Create {
        path: &'a Path,
        bytes: &'a [u8],
        like: Option<&'a Path>,
    },
    /// Gives a file a second name.
    Link {
        from: &'a Path,
        to: &'a Path,
    },
    Rename {
        from: &'a Path,
        to: &'a Path,
    },
    Remove(&'a Path),
    CreateFolder(&'a Path),
    /// Removes a folder if it is empty.
    RemoveFolder(&'a Path),
    /// Makes the names in a folder survive a loss of power.
    SyncFolder(&'a Path),
}

pub(super) struct SystemDisk;

impl Disk for SystemDisk {
    fn apply(&self, step: Step) -> io::Result<()> {
        match step {
            Step::Create { path, bytes, like } => create(path, bytes, like),
            Step::Link { from, to } => fs::hard_link(from, to),
            Step::Rename { from, to } => fs::rename(from, to),
            Step::Remove(path) => fs::remove_file(path),
            Step::CreateFolder(path) => fs::create_dir_all(path),
            Step::RemoveFolder(path) => fs::remove_dir(path),
            Step::SyncFolder(path) => {
                // Windows and some network file systems cannot do this, and need not.
                _ = File::open(path).and_then(|folder| folder.sync_all());
                Ok(())
            }
        }
    }
}

/// A file's content. Only regular files are read: a pipe or a device may never end.
pub(crate) fn read(path: &Path) -> io::Result<Content> {
    match fs::metadata(path) {
        Ok(found) if found.is_file() && found.len() > Limit::FileBytes.get() as u64 => {
            Err(io::Error::new(ErrorKind::FileTooLarge, format!("it has {} bytes", found.len())))
        }
        Ok(found) if found.is_file() => Ok(Some(fs::read(path)?.into())),
        Ok(found) if found.is_dir() => Err(io::Error::other("it is a folder")),
        Ok(_) => Err(io::Error::other("it is not a regular file")),
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        Err(error) => Err(error),
    }
}

/// Whether anything has this name, be it a link that leads nowhere.
pub(super) fn exists(path: &Path) -> bool {
    path.symlink_metadata().is_ok()
}

fn create(path: &Path, bytes: &[u8], like: Option<&Path>) -> io::Result<()> {
    let mut file = File::create_new(path)?;
    if let Some(model) = like.and_then(|like| like.metadata().ok()) {
        #[cfg(unix)]
        {
            use std::os::unix::fs::{MetadataExt, fchown};
            // Only root may give a file away, but any member may give it to the group.
            _ = fchown(&file, Some(model.uid()), Some(model.gid()))
                .or_else(|_| fchown(&file, None, Some(model.gid())));
        }
        if file.metadata()?.permissions() != model.permissions() {
            file.set_permissions(model.permissions())?;
        }
    }
    file.write_all(bytes)?;
    file.sync_all()
}
