//! Keeps two commands from working in one folder at once.

use std::fs::{File, TryLockError};
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use hubwright_metamodel::{Diagnostic, Result, progress};

use super::fingerprint;
use super::obstacles::cause;

const PATIENCE: Duration = Duration::from_secs(60);
const RETRY_INTERVAL: Duration = Duration::from_millis(10);

/// The system releases it when it is dropped or the process dies, so it is never stale.
pub(super) struct FolderLock {
    _held: File,
}

impl FolderLock {
    /// Waits for the folder to be free.
    ///
    /// Locking the folder itself writes nothing. Where that is not possible, as on Windows and
    /// NFS, a file among the temporary ones stands for it.
    pub(super) fn acquire(folder: &Path) -> Result<Self> {
        let locked = File::open(folder).and_then(wait).or_else(|_| stand_in(folder).and_then(wait));
        let folder = folder.display();
        match locked {
            Ok(Some(file)) => Ok(Self { _held: file }),
            Ok(None) => Err(Diagnostic::error(format!("another command is at work in `{folder}`"))
                .hint("run this one again when that has finished")
                .into()),
            Err(error) => {
                Err(Diagnostic::error(format!("cannot lock `{folder}`: {}", cause(&error))).into())
            }
        }
    }
}

/// The file once it is locked; `None` if that takes too long.
fn wait(file: File) -> io::Result<Option<File>> {
    let _stage = progress::begin(|| "Waiting for another command in this folder".into());
    let start = Instant::now();
    while start.elapsed() < PATIENCE {
        match file.try_lock() {
            Ok(()) => return Ok(Some(file)),
            Err(TryLockError::WouldBlock) => std::thread::sleep(RETRY_INTERVAL),
            Err(TryLockError::Error(error)) => return Err(error),
        }
    }
    Ok(None)
}

fn stand_in(folder: &Path) -> io::Result<File> {
    let key = fingerprint(&Some(folder.as_os_str().as_encoded_bytes().into())).unwrap_or_default();
    let path = std::env::temp_dir().join(format!("hubwright-{key}.lock"));
    // Windows does not lock a file that is open only for appending.
    File::options().read(true).append(true).create(true).open(path)
}
