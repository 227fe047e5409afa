//! From the names that people write to the one path of each file, and back.

use std::fs;
use std::path::{Component, Path, PathBuf};

use hubwright_metamodel::{Diagnostic, Result};

use super::disk;
use super::obstacles::cause;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// The real path of a folder that exists.
pub(super) fn folder(path: &Path) -> Result<PathBuf> {
    let path = if path.as_os_str().is_empty() { Path::new(".") } else { path };
    let why = match dunce::canonicalize(path) {
        Ok(real) if real.is_dir() => return Ok(real),
        Ok(_) => "it is a file".into(),
        Err(error) => cause(&error),
    };
    Err(Diagnostic::error(format!("cannot open the folder `{}`: {why}", path.display())).into())
}

/// Where a name leads, free of `..` and symbolic links. The file need not exist.
pub(super) fn resolve(root: &Path, name: &str) -> Result<PathBuf> {
    if name.is_empty() || name.ends_with(['/', '\\']) {
        let error = Diagnostic::error(format!("`{name}` is not the name of a file"));
        return Err(error.hint("give a name such as `out/part.wrl`").into());
    }
    let path = follow(&joined(root, name)?, &mut 0).ok_or_else(|| {
        Diagnostic::error(format!("the symbolic links of `{name}` lead in a circle"))
    })?;
    Ok(respelled(&path).unwrap_or(path))
}

/// A path with as much of it as exists in the file system's own spelling. That may ignore case, or
/// take `GIT~1` for `.git`.
fn respelled(path: &Path) -> Option<PathBuf> {
    let (mut real, known) =
        path.ancestors().find_map(|up| Some((dunce::canonicalize(up).ok()?, up)))?;
    real.extend(path.strip_prefix(known).ok()?);
    Some(real)
}

/// A name that was written on Windows means the same everywhere, unless a file has just that name.
fn joined(root: &Path, name: &str) -> Result<PathBuf> {
    let literal = root.join(name);
    let has_drive = matches!(name.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/' | b'\\', ..]);
    if cfg!(windows) || !(has_drive || name.contains('\\')) || disk::exists(&literal) {
        return Ok(literal);
    }
    if has_drive || name.starts_with('\\') {
        let error = Diagnostic::error(format!("`{name}` is a path that only Windows has"));
        return Err(error
            .hint("name the file from the project's folder, as in `cad/a.stp`")
            .into());
    }
    Ok(root.join(name.replace('\\', "/")))
}

fn follow(path: &Path, links: &mut usize) -> Option<PathBuf> {
    let mut real = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir => _ = real.pop(),
            _ => real.push(component),
        }
        if let Ok(target) = fs::read_link(&real) {
            *links += 1;
            if *links > MAX_LINKS {
                return None;
            }
            real.pop();
            real = follow(&real.join(target), links)?;
        }
    }
    Some(real)
}

/// The name of a real path: relative, with `/`, if it is inside `root`.
pub(super) fn name(root: &Path, path: &Path) -> String {
    match path.strip_prefix(root) {
        Ok(inner) => inner.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/"),
        Err(_) => path.to_string_lossy().into_owned(),
    }
}

/// Like [`name`], but also relative for a file near `root`, so that a lock which records it holds in
/// every checkout. A file that shares no folder with `root` is no part of one.
pub(super) fn portable_name(root: &Path, path: &Path) -> String {
    let mut folders = root.ancestors().filter(|up| up.parent().is_some()).enumerate();
    match folders.find(|(_, up)| path.starts_with(up)) {
        Some((levels, up)) => "../".repeat(levels) + &name(up, path),
        None => name(root, path),
    }
}

/// Of the nearest folders that exist at or above each path, the first that takes new files.
pub(super) fn first_writable(paths: [&PathBuf; 2]) -> Option<&Path> {
    let mut folders = paths.into_iter().filter_map(|path| path.ancestors().find(|up| up.is_dir()));
    folders.find(|folder| tempfile::tempfile_in(folder).is_ok())
}
