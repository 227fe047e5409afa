//! Finding a program on this computer.

use std::env;
use std::path::{self, Path, PathBuf};

use hubwright_metamodel::{Diagnostic, Result};

/// A program that Hubwright knows how to drive.
pub(crate) struct Tool {
    /// What messages call it.
    pub(crate) title: &'static str,
    /// The names that it goes by, the best first.
    pub(crate) names: &'static [&'static str],
    /// The environment variable that overrules them.
    pub(crate) variable: &'static str,
    /// How to get it.
    pub(crate) install: &'static str,
}

impl Tool {
    /// Where it is installed.
    pub(crate) fn find(&self) -> Result<PathBuf> {
        let Self { title, names, variable, install } = self;
        let found = match env::var(variable).ok().filter(|chosen| !chosen.is_empty()) {
            Some(chosen) => locate(&chosen, Path::new(".")).ok_or_else(|| {
                Diagnostic::error(format!("`{variable}` names `{chosen}`, which is not a program"))
                    .hint(format!("set it to the path of {title}, or unset it"))
            }),
            None => names.iter().find_map(|name| locate(name, Path::new("."))).ok_or_else(|| {
                Diagnostic::error(format!("this needs {title}, which is not on the PATH"))
                    .hint(*install)
                    .hint(format!("if it is installed, set `{variable}` to the program's path"))
            }),
        };
        Ok(found?)
    }
}

/// The program that a project names: a bare name is on the PATH, and a path starts at `root`.
pub(super) fn named(name: &str, root: &Path) -> Result<PathBuf> {
    Ok(locate(name, root).ok_or_else(|| {
        let error = Diagnostic::error(format!("cannot find the program `{name}`"));
        match root.join(name).is_file() {
            true if is_path(name) => Diagnostic::error(format!("`{name}` is not executable"))
                .hint("allow that with `chmod +x`, or put its interpreter first in the command"),
            true => error.hint(format!("for the one in the project's folder, write `./{name}`")),
            false if name.contains(' ') => error.hint(
                "no shell splits the command: list its words, as in `[\"solver\", \"in.txt\"]`",
            ),
            false => error.hint("install it and add its folder to the PATH, or give its path"),
        }
    })?)
}

fn locate(name: &str, root: &Path) -> Option<PathBuf> {
    let folders: Vec<_> = match is_path(name) {
        true => vec![root.to_owned()],
        false => env::split_paths(&env::var_os("PATH")?).collect(),
    };
    let endings = cfg!(windows).then(|| env::var("PATHEXT").unwrap_or_else(|_| ".EXE".into()));
    let spellings = spellings(name, &endings.unwrap_or_default());
    let mut paths = folders.iter().flat_map(|folder| spellings.iter().map(|it| folder.join(it)));
    // Links are left as they are, since a program may go by the name that it is called by.
    path::absolute(paths.find(|path| is_executable(path))?).ok()
}

/// The file names that a program may have, given Windows' list of endings such as `.EXE;.BAT`.
fn spellings(name: &str, endings: &str) -> Vec<String> {
    let endings = endings.split(';').filter(|it| !it.is_empty()).map(str::to_lowercase);
    // Windows would need another program to open a script of any other kind.
    let direct = endings.filter(|it| [".com", ".exe", ".bat", ".cmd"].contains(&it.as_str()));
    direct
        .chain([String::new()])
        .map(|ending| format!("{}{ending}", name.replace('\\', "/")))
        .collect()
}

fn is_path(name: &str) -> bool {
    name.contains(['/', '\\'])
}

#[cfg(unix)]
fn is_executable(path: &Path) -> bool {
    use std::os::unix::fs::PermissionsExt;
    path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0)
}

#[cfg(not(unix))]
fn is_executable(path: &Path) -> bool {
    path.is_file()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_is_looked_for_with_the_endings_that_windows_lists() {
        assert_eq!(spellings("ccx", ".EXE;.VBS;.BAT;"), ["ccx.exe", "ccx.bat", "ccx"]);
        assert_eq!(spellings(r"bin\ccx", ""), ["bin/ccx"]);
    }
}
