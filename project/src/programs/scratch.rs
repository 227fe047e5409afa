//! The temporary folder that an outside program works in.

use std::path::{Component, Path, PathBuf};
use std::{env, fs, io};

use hubwright_metamodel::{Diagnostic, Failure, File, Report, Result};
use tempfile::TempDir;
use walkdir::{DirEntry, WalkDir};

use crate::Files;
use crate::files::cause;
use crate::interruption::{self, Belonging, Claim};

/// The environment variable that keeps the folders, so that a run can be looked into.
const KEEP: &str = "HUBWRIGHT_KEEP_RUNS";

/// A folder with more than this is not meant to be copied for every run.
const MOST_FILES: usize = 10_000;
const MOST_BYTES: u64 = 1 << 30;

/// A stand-in for the project's folder, with only the files that were put there. No program starts
/// without one, so this is where trust is asked for.
pub(crate) struct Scratch {
    _cleanup: TempDir,
    _claim: Option<Claim>,
    top: PathBuf,
}

impl Scratch {
    /// An empty folder for `purpose`, such as "`bend` runs `solver`", if the project is trusted.
    pub(crate) fn new(files: &Files, purpose: &str, report: &mut Report) -> Result<Self> {
        Self::check_trust(files, purpose)?;
        let is_kept = env::var_os(KEEP).is_some_and(|value| !value.is_empty());
        let make = || -> io::Result<Self> {
            let _whole = interruption::postpone();
            // Hidden, so that it is not copied into itself if the project's folder holds it.
            let folder = tempfile::Builder::new()
                .prefix(".hubwright-")
                .disable_cleanup(is_kept)
                .tempdir()?;
            let _claim = (!is_kept).then(|| Claim::on(Belonging::Folder(folder.path().into())));
            let scratch = Self { _claim, top: dunce::canonicalize(&folder)?, _cleanup: folder };
            fs::create_dir(scratch.root())?;
            Ok(scratch)
        };
        let scratch =
            make().map_err(|error| cannot("make a folder in", &env::temp_dir(), &error))?;
        if is_kept {
            report.push(Diagnostic::note(format!("{purpose} in `{}`", scratch.root().display())));
        }
        Ok(scratch)
    }

    /// Refuses to go on with `purpose` in a project that is not trusted.
    pub(super) fn check_trust(files: &Files, purpose: &str) -> Result<()> {
        if !files.is_trusted() {
            let error = Diagnostic::error(format!("{purpose}, which can do anything that you can"));
            return Err(error.hint("if you trust this project, run again with `--trust`").into());
        }
        Ok(())
    }

    /// The folder that stands for the project's.
    pub(crate) fn root(&self) -> PathBuf {
        self.top.join("project")
    }

    /// The folder around that, for our own files.
    pub(crate) fn top(&self) -> &Path {
        &self.top
    }

    /// Where the project's file of this name is, or is to be.
    pub(crate) fn path(&self, name: &str) -> Result<PathBuf> {
        let is_inward = |part| matches!(part, Component::Normal(_) | Component::CurDir);
        if !Path::new(name).components().all(is_inward) {
            let message = format!("`{name}` is outside the folder that the program runs in");
            return Err(Diagnostic::error(message)
                .hint("give a relative name without `..`")
                .into());
        }
        Ok(self.root().join(name))
    }

    /// Makes way for a file: its folder is there, and it is not.
    pub(crate) fn vacate(&self, path: &Path) -> Result<()> {
        let folder = path.parent().unwrap_or(&self.top);
        change("make", folder, fs::create_dir_all)?;
        match fs::remove_file(path) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(cannot("replace", path, &error))
            }
            _ => Ok(()),
        }
    }

    /// Writes a file.
    pub(crate) fn write(&self, path: &Path, bytes: &[u8]) -> Result<()> {
        self.vacate(path)?;
        change("write", path, |path| fs::write(path, bytes))
    }

    /// A file that the program was to write.
    pub(crate) fn read(&self, name: &str) -> Result<File> {
        let path = self.path(name)?;
        match fs::read(&path) {
            Ok(bytes) => Ok(File { name: name.into(), bytes: bytes.into() }),
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                let found = listing(&self.root()).flatten();
                let names = found.filter_map(|entry| self.name_of(entry.path()));
                Err(Diagnostic::error(format!("the program did not write `{name}`"))
                    .suggest(name, names)
                    .hint(format!("to look into its folder, set `{KEEP}=1`"))
                    .into())
            }
            Err(error) => Err(cannot("read", &path, &error)),
        }
    }

    /// The project's name for a path in here.
    pub(crate) fn name_of(&self, path: &Path) -> Option<String> {
        Some(path.strip_prefix(self.root()).ok()?.to_string_lossy().replace('\\', "/"))
    }

    /// Copies in a file or a folder as this command has left it so far, and returns where it went.
    /// One from outside the project goes to the top.
    pub(crate) fn copy(&self, files: &mut Files, name: &str) -> Result<PathBuf> {
        // With the dot, `scripts/` is a name too.
        let name = &if name.ends_with(['/', '\\']) { format!("{name}.") } else { name.into() };
        let source = files.locate(name)?;
        let target = match self.path(name) {
            Ok(path) => path.components().collect(),
            Err(_) => self.root().join(source.file_name().unwrap_or_default()),
        };
        if !source.is_dir() {
            let file = files.read(name)?;
            self.write(&target, &file.bytes)?;
            // A script stays executable.
            _ = source.metadata().and_then(|it| fs::set_permissions(&target, it.permissions()));
            return Ok(target);
        }
        self.copy_folder(files, name, &source, &target)?;
        for staged in files.staged() {
            let path = files.locate(&staged)?;
            if let (Ok(inner), Some(file)) = (path.strip_prefix(&source), files.try_read(&staged)?)
            {
                self.write(&target.join(inner), &file.bytes)?;
            }
        }
        Ok(target)
    }

    fn copy_folder(&self, files: &Files, name: &str, source: &Path, target: &Path) -> Result<()> {
        for entry in entries(name, source)? {
            let from = entry.path();
            let to = target.join(from.strip_prefix(source).unwrap_or(from));
            if entry.file_type().is_dir() {
                change("make", &to, fs::create_dir_all)?;
            } else if entry.file_type().is_file() {
                self.vacate(&to)?;
                change("copy", from, |from| fs::copy(from, &to))?;
                // The project's own folder may hold the log of the `watch` that follows the trail.
                if source != files.root() || from.extension().is_some_and(|it| it == "m") {
                    files.depend_on(from);
                }
            }
        }
        Ok(())
    }
}

/// All that is copied of a folder.
pub(super) fn entries(name: &str, source: &Path) -> Result<Vec<DirEntry>> {
    // A link that leads nowhere, or in a circle, has nothing to copy.
    let entries: Vec<_> = listing(source).flatten().take(MOST_FILES + 1).collect();
    let bytes: u64 = entries.iter().flat_map(DirEntry::metadata).map(|it| it.len()).sum();
    if entries.len() > MOST_FILES || bytes > MOST_BYTES {
        let message = format!("the folder `{name}` holds over {MOST_FILES} files or 1 GB to copy");
        let hint = "put what the program needs in a folder of its own";
        return Err(Diagnostic::error(message).hint(hint).into());
    }
    Ok(entries)
}

/// A folder and all in it that is not hidden.
fn listing(folder: &Path) -> impl Iterator<Item = walkdir::Result<DirEntry>> + use<> {
    let is_shown = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    WalkDir::new(folder).follow_links(true).into_iter().filter_entry(is_shown)
}

/// Puts something into a scratch folder, unless an interruption is removing that.
fn change<'p, T>(
    what: &str,
    path: &'p Path,
    step: impl FnOnce(&'p Path) -> io::Result<T>,
) -> Result<T> {
    let _whole = interruption::postpone();
    step(path).map_err(|error| cannot(what, path, &error))
}

/// The error for a step that the system refused.
pub(super) fn cannot(what: &str, path: &Path, error: &io::Error) -> Failure {
    Diagnostic::error(format!("cannot {what} `{}`: {}", path.display(), cause(error))).into()
}
