//! What FreeCAD answered before, by the hash of what it was asked.
//!
//! It lies in the user's own folder, so a stranger's project cannot bring answers along. Losing it
//! costs only time, so no failure here is reported.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs};

/// The answers that were used longest ago make way beyond this.
const MOST_BYTES: u64 = 256 << 20;

/// The reply and the saved file of an earlier job.
pub(super) fn get(key: &str) -> Option<(Vec<u8>, Vec<u8>)> {
    let path = folder()?.join(key);
    let mut reply = fs::read(&path).ok()?;
    _ = fs::File::options()
        .append(true)
        .open(path)
        .and_then(|it| it.set_modified(SystemTime::now()));
    let output = reply.split_off(reply.iter().position(|&byte| byte == b'\n')?);
    Some((reply, output[1..].to_vec()))
}

/// Keeps them. A reply is one line.
pub(super) fn put(key: &str, reply: &[u8], output: &[u8]) -> Option<()> {
    let folder = folder()?;
    fs::create_dir_all(&folder).ok()?;
    let _whole = crate::interruption::postpone();
    let file = tempfile::NamedTempFile::new_in(&folder).ok()?;
    fs::write(&file, [reply, b"\n", output].concat()).ok()?;
    file.persist(folder.join(key)).ok()?;
    trim(&folder)
}

fn trim(folder: &Path) -> Option<()> {
    let described = |entry: fs::DirEntry| {
        let file = entry.metadata().ok()?;
        Some((std::cmp::Reverse(file.modified().ok()?), file.len(), entry.path()))
    };
    let mut entries: Vec<_> = fs::read_dir(folder).ok()?.flatten().filter_map(described).collect();
    entries.sort();
    let mut total = 0;
    for (_, size, path) in entries {
        total += size;
        if total > MOST_BYTES {
            _ = fs::remove_file(path);
        }
    }
    Some(())
}

fn folder() -> Option<PathBuf> {
    let set = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let users = || {
        set("XDG_CACHE_HOME").or(set("LOCALAPPDATA")).or_else(|| Some(set("HOME")?.join(".cache")))
    };
    Some(
        set("HUBWRIGHT_CACHE")
            .or_else(|| Some(users()?.join("hubwright")))?
            .join("freecad-answers"),
    )
}
