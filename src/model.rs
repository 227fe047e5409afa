//! Loose files as one hub.

use std::fmt;
use std::path::Path;

use hubwright_metamodel::{Diagnostic, Result as Inner, Severity};
use hubwright_project::{Export, Form, Options, Workspace};

use crate::{Error, Message, Reading, Requirement, Value};

/// Files of any format, read into one hub. Changes stay in memory, and reading a value solves.
pub struct Model {
    pub(crate) workspace: Workspace,
}

impl Model {
    /// Reads a definition, and then its data in source-set order.
    pub fn open(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Self, Error> {
        let open = || Workspace::loose(Path::new("."), &names(files)?, None, Options::default());
        open().map(|workspace| Self { workspace }).map_err(Error::of)
    }

    /// The value at a path such as `plate.body.size[0]`.
    pub fn get(&mut self, path: &str) -> Result<Reading, Error> {
        get(&mut self.workspace, path).map_err(Error::of)
    }

    /// Every single value.
    pub fn values(&mut self) -> Result<Vec<Reading>, Error> {
        self.workspace.conflicts().map_err(Error::of)?;
        Ok(self.workspace.product().map_err(Error::of)?.leaves().map(Reading::of).collect())
    }

    /// Makes a value given, and solves again only what depends on it.
    pub fn set(&mut self, path: &str, value: impl Into<Value>) -> Result<(), Error> {
        let setting = value.into().setting(path).map_err(Error::of)?;
        self.workspace.assume(setting).map_err(Error::of)
    }

    /// Makes a value unknown, to be solved for.
    pub fn free(&mut self, path: &str) -> Result<(), Error> {
        self.set(path, Value::Unknown)
    }

    /// Leaves out one instance's equation, such as `plate.proportion`.
    pub fn relax(&mut self, equation: &str) -> Result<(), Error> {
        let path = equation.parse().map_err(Error::of)?;
        self.change(|options| options.relaxed.push(path))
    }

    /// Takes a relaxed equation back in.
    pub fn activate(&mut self, equation: &str) -> Result<(), Error> {
        let path = equation.parse().map_err(Error::of)?;
        self.change(|options| options.relaxed.retain(|relaxed| *relaxed != path))
    }

    /// Each requirement, for each instance.
    pub fn requirements(&mut self) -> Result<Vec<Requirement>, Error> {
        self.workspace.conflicts().map_err(Error::of)?;
        Ok(Requirement::all(&self.workspace.requirements()))
    }

    /// Why equations contradict each other or have no solution; empty if all is well.
    pub fn conflicts(&mut self) -> Result<Vec<Message>, Error> {
        Ok(Message::all(&self.workspace.conflicts().map_err(Error::of)?))
    }

    /// Writes the solved model to files, all or none, in the formats that their names tell. APM
    /// data files get the source sets in order.
    pub fn export(
        &mut self,
        files: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<(), Error> {
        let export = || {
            self.workspace.solve_afresh()?;
            self.workspace.convert(&Export::each(&names(files)?, &Form::default())?)
        };
        export().map(|_| ()).map_err(Error::of)
    }

    /// The warnings so far, such as what a format could not hold or which of several solutions
    /// was taken.
    pub fn messages(&self) -> Vec<Message> {
        let mut report = self.workspace.report.clone();
        let is_warning = |found: &&Diagnostic| found.severity <= Severity::Warning;
        report.extend(self.workspace.findings().iter().filter(is_warning).cloned());
        Message::all(report.diagnostics())
    }

    /// A change that the model does not take is undone.
    fn change(&mut self, change: impl FnOnce(&mut Options)) -> Result<(), Error> {
        let before = self.workspace.options_mut().clone();
        change(self.workspace.options_mut());
        self.workspace.conflicts().map(|_| ()).map_err(|failure| {
            *self.workspace.options_mut() = before;
            Error::of(failure)
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model").finish_non_exhaustive()
    }
}

pub(crate) fn get(workspace: &mut Workspace, path: &str) -> Inner<Reading> {
    workspace.solved_product()?;
    let supplied = workspace.supplied();
    let node = workspace.solved_product()?.find(&path.parse()?)?;
    let mut reading = Reading::of(node);
    if supplied.supplier(node).is_some() {
        reading.status = crate::Status::Solved;
    }
    Ok(reading)
}

pub(crate) fn names(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Inner<Vec<String>> {
    let name = |file: &Path| {
        let error =
            || Diagnostic::error(format!("the name `{}` is not valid Unicode", file.display()));
        Ok(file.to_str().ok_or_else(error)?.to_owned())
    };
    files.into_iter().map(|file| name(file.as_ref())).collect()
}
