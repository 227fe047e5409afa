//! Answers that are kept from one command to the next.
//!
//! They lie in the user's own folder, so a stranger's project cannot bring answers along. Losing
//! them costs only time, so no failure here is reported.

use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, fs};

/// The answers of one kind. Those that were used longest ago make way beyond its bounds.
pub(crate) struct Shelf {
    pub(crate) name: &'static str,
    pub(crate) most_entries: usize,
    pub(crate) most_bytes: u64,
}

impl Shelf {
    /// The first line and the rest of an entry.
    pub(crate) fn get(&self, key: &str) -> Option<(Vec<u8>, Vec<u8>)> {
        let path = self.folder()?.join(key);
        let mut line = fs::read(&path).ok()?;
        _ = fs::File::options()
            .append(true)
            .open(path)
            .and_then(|it| it.set_modified(SystemTime::now()));
        let rest = line.split_off(line.iter().position(|&byte| byte == b'\n')?);
        Some((line, rest[1..].to_vec()))
    }

    /// Keeps one line and any bytes.
    pub(crate) fn put(&self, key: &str, line: &[u8], rest: &[u8]) -> Option<()> {
        let folder = self.folder()?;
        fs::create_dir_all(&folder).ok()?;
        let file = tempfile::NamedTempFile::new_in(&folder).ok()?;
        fs::write(&file, [line, b"\n", rest].concat()).ok()?;
        file.persist(folder.join(key)).ok()?;
        self.trim(&folder)
    }

    fn trim(&self, folder: &Path) -> Option<()> {
        let described = |entry: fs::DirEntry| {
            let file = entry.metadata().ok()?;
            Some((std::cmp::Reverse(file.modified().ok()?), file.len(), entry.path()))
        };
        let mut entries: Vec<_> =
            fs::read_dir(folder).ok()?.flatten().filter_map(described).collect();
        entries.sort();
        let mut total = 0;
        for (position, (_, size, path)) in entries.into_iter().enumerate() {
            total += size;
            if total > self.most_bytes || position >= self.most_entries {
                _ = fs::remove_file(path);
            }
        }
        Some(())
    }

    pub(crate) fn folder(&self) -> Option<PathBuf> {
        let set = |name| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
        let users = || {
            set("XDG_CACHE_HOME")
                .or(set("LOCALAPPDATA"))
                .or_else(|| Some(set("HOME")?.join(".cache")))
        };
        Some(set("HUBWRIGHT_CACHE").or_else(|| Some(users()?.join("hubwright")))?.join(self.name))
    }
}
