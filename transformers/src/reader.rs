//! Reading several files, and the files that they name, into one hub.

use std::cell::LazyCell;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, File, Hub, Limit, Report, Result, progress};
use rustc_hash::FxHashSet;

use crate::{Transformer, registry};

/// The way to files that other files name.
pub trait Folder {
    /// The file with this name, which is absolute or relative to the folder.
    fn open(&mut self, name: &str) -> Result<File>;
}

/// A hub that is being read.
pub struct Reader<'a> {
    /// What has been read so far, with the built-in profiles. Those are waited for only when the hub
    /// is first used, so another thread can prepare them while a file is parsed.
    pub hub: LazyCell<Hub, Box<dyn FnOnce() -> Hub>>,
    /// Where warnings go.
    pub report: &'a mut Report,
    folder: &'a mut dyn Folder,
    files: Vec<(File, &'static dyn Transformer)>,
    /// The names of the files that other files have led to.
    named: FxHashSet<Arc<str>>,
    has_too_many: bool,
    /// How many imports are being read, one within another.
    depth: usize,
}

impl<'a> Reader<'a> {
    /// Starts with a hub that holds only the built-in profiles.
    pub fn new(folder: &'a mut dyn Folder, report: &'a mut Report) -> Self {
        Self {
            hub: LazyCell::new(Box::new(hubwright_profiles::hub)),
            report,
            folder,
            files: Vec::new(),
            named: FxHashSet::default(),
            has_too_many: false,
            depth: 0,
        }
    }

    /// The same, for a file that is handed to its transformer rather than loaded.
    pub fn of_file(
        file: &File,
        transformer: &'static dyn Transformer,
        folder: &'a mut dyn Folder,
        report: &'a mut Report,
    ) -> Self {
        Self { files: vec![(file.clone(), transformer)], ..Self::new(folder, report) }
    }

    /// Goes on with a hub that `files` were read into.
    pub fn resume(
        hub: Hub,
        files: Vec<(File, &'static dyn Transformer)>,
        folder: &'a mut dyn Folder,
        report: &'a mut Report,
    ) -> Self {
        Self { hub: LazyCell::new(Box::new(|| hub)), files, ..Self::new(folder, report) }
    }

    /// What has been read.
    pub fn into_hub(mut self) -> Hub {
        std::mem::take(&mut self.hub)
    }

    /// Reads a file into the hub, unless it has been or is being read. Its name tells its format,
    /// unless `format` does.
    pub fn load(&mut self, name: &str, format: Option<&'static dyn Transformer>) -> Result<()> {
        let file = self.folder.open(name)?;
        if self.files.iter().any(|(known, _)| known.name == file.name) {
            self.hub.ask_for_document(&file.name);
            return Ok(());
        }
        let transformer = format.map_or_else(|| registry::for_file(name), Ok)?;
        self.files.push((file.clone(), transformer));
        let _stage = progress::begin(|| format!("Reading {name}"));
        transformer.read(&file, self).map_err(|failure| failure.or_at(file.place()))
    }

    /// Reads the file that `from` names, relative to its own folder, into the hub.
    pub fn import(&mut self, from: &File, name: &str) -> Result<()> {
        if self.depth >= Limit::FileDepth.get() {
            return Err(too_deep().at(from.place()).into());
        }
        self.open(from, name)?;
        self.depth += 1;
        let loaded = self.load(&beside(&from.name, name), None);
        self.depth -= 1;
        loaded
    }

    /// The file that `from` names, relative to its own folder, without reading it into the hub.
    pub fn open(&mut self, from: &File, name: &str) -> Result<File> {
        let name = beside(&from.name, name);
        if self.named.len() >= Limit::Files.get() && !self.named.contains(&*name) {
            let error = Limit::Files.error("the files that refer to one another are too many");
            // Most formats go on without a file that cannot be opened, so the report is told too.
            if !std::mem::replace(&mut self.has_too_many, true) {
                self.report.push(error.clone().at(from.place()));
            }
            return Err(error.at(from.place()).into());
        }
        self.folder.open(&name).inspect(|file| _ = self.named.insert(file.name.clone()))
    }

    /// Notes that a transformer has read a file along with the one that it was given.
    pub(crate) fn note(&mut self, file: File, transformer: &'static dyn Transformer) {
        if self.files.iter().all(|(known, _)| known.name != file.name) {
            self.files.push((file, transformer));
        }
    }

    /// The files loaded so far, the one being read included, with their formats.
    pub fn files(&self) -> &[(File, &'static dyn Transformer)] {
        &self.files
    }
}

pub(crate) fn too_deep() -> Diagnostic {
    let error = Diagnostic::error("the chain of files that name one another is too long");
    error.hint("a symbolic link may lead in a circle").hint(Limit::FileDepth.remedy())
}

/// Files in memory.
impl<T: AsRef<[File]>> Folder for T {
    fn open(&mut self, name: &str) -> Result<File> {
        let found = self.as_ref().iter().find(|file| *file.name == *name).cloned();
        found.ok_or_else(|| Diagnostic::error(format!("there is no file `{name}`")).into())
    }
}

/// A name that is relative to the folder of the file `from`, with `.` and `..` worked out.
pub fn beside(from: &str, name: &str) -> String {
    if std::path::Path::new(name).is_absolute() {
        return name.into();
    }
    let mut segments: Vec<_> = from.split(['/', '\\']).collect();
    segments.pop();
    for segment in name.split(['/', '\\']) {
        match segment {
            "" | "." => {}
            ".." if segments.last().is_some_and(|last| !matches!(*last, "" | "." | "..")) => {
                segments.pop();
            }
            _ => segments.push(segment),
        }
    }
    segments.join("/")
}
