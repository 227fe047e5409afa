//! A temporary folder to run the program in.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use calamine::{Data, Reader};

pub(crate) struct Folder(tempfile::TempDir);

/// What a command printed.
pub(crate) struct Printed {
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Folder {
    /// A folder with these text files.
    pub(crate) fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    /// A project whose source is `model.hub`, with further text files.
    pub(crate) fn project(model: &str, files: &[(&str, &str)]) -> Self {
        let folder = Self::with(files);
        folder.write("hubwright.toml", "[project]\nmodel = \"model.hub\"\n");
        folder.write("model.hub", model);
        folder
    }

    /// A copy of one of the projects under `models/`.
    pub(crate) fn example(name: &str) -> Self {
        let folder = Self::with(&[]);
        folder.run(0, &["new", ".", "--example", name]);
        folder
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces text in a file, as a person would in an editor.
    #[track_caller]
    pub(crate) fn edit(&self, name: &str, old: &str, new: &str) {
        let text = self.read(name);
        assert!(text.contains(old), "no `{old}` in {name}:\n{text}");
        self.write(name, text.replacen(old, new, 1));
    }

    /// Gives each text file these line ends, as git does with `core.autocrlf`.
    pub(crate) fn check_out_with(&self, line_end: &str) {
        for (path, bytes) in self.contents() {
            if let Some(text) = str::from_utf8(&bytes).ok().filter(|it| !it.contains('\0')) {
                fs::write(path, text.replace("\r\n", "\n").replace('\n', line_end)).unwrap();
            }
        }
    }

    /// A cell's saved value, as calamine reads it.
    pub(crate) fn cell(&self, book: &str, sheet: &str, cell: &str) -> Data {
        let (column, row) = cell.split_at(1);
        let position = (row.parse::<u32>().unwrap() - 1, u32::from(column.as_bytes()[0] - b'A'));
        let cells = calamine::open_workbook_auto(self.path(book)).unwrap().worksheet_range(sheet);
        cells.unwrap().get_value(position).cloned().unwrap_or_default()
    }

    /// The program, set to run in this folder.
    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hubwright"));
        command.current_dir(self.0.path()).args(arguments).env("NO_COLOR", "1");
        command.env("HUBWRIGHT_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    /// Runs the program, which must exit with `status`.
    #[track_caller]
    pub(crate) fn run(&self, status: i32, arguments: &[&str]) -> Printed {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(output.status.code(), Some(status), "{arguments:?}\n{out}{err}");
        Printed { out, err }
    }

    /// Runs the program, which must exit with `status`, say each of `expected` and change no file.
    #[track_caller]
    pub(crate) fn refuse(&self, status: i32, arguments: &[&str], expected: &[&str]) {
        let before = self.contents();
        let Printed { err, .. } = self.run(status, arguments);
        for text in expected {
            assert!(err.contains(text), "{arguments:?} does not say `{text}`:\n{err}");
        }
        assert!(before == self.contents(), "{arguments:?} changed a file");
    }

    /// The object that a successful command prints with `--json`.
    #[track_caller]
    pub(crate) fn json(&self, arguments: &[&str]) -> serde_json::Value {
        serde_json::from_str(&self.run(0, &[arguments, &["--json"]].concat()).out).unwrap()
    }

    /// A number of the project, in its declared unit.
    #[track_caller]
    pub(crate) fn number(&self, path: &str) -> f64 {
        self.json(&["get", path])["values"][path]["value"].as_f64().unwrap()
    }

    /// Every file but the program's own state, by name.
    pub(crate) fn contents(&self) -> BTreeMap<PathBuf, Vec<u8>> {
        fn collect(folder: &Path, contents: &mut BTreeMap<PathBuf, Vec<u8>>) {
            for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
                if path.is_file() {
                    contents.insert(path.clone(), fs::read(path).unwrap());
                } else if path.is_dir() && !path.ends_with(".hubwright") {
                    collect(&path, contents);
                }
            }
        }
        let mut contents = BTreeMap::new();
        collect(self.0.path(), &mut contents);
        contents
    }
}
