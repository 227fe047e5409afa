//! A folder whose files are kept in step.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hubwright_metamodel::Result as Inner;
use hubwright_project::{DEFAULT_STEP_LIMIT, Manifest, Options, Responses, Workspace};

use crate::{Action, BoxError, Error, Message, Reading, Requirement, Value, action, model};

/// A folder with a `hubwright.toml`. Each call reads its files anew, and changes all or none.
#[derive(Clone, Debug)]
pub struct Project {
    folder: PathBuf,
    options: Options,
}

/// What a run, a sync or a change did.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    /// The files that were written or, from [`Project::status`], that a sync would write.
    pub files: Vec<String>,
    /// The activity's `out` parameters.
    pub outputs: Vec<(String, Value)>,
    /// Each requirement, if the equations were solved.
    pub requirements: Vec<Requirement>,
    /// The warnings, and the findings that do not stop files being written.
    pub messages: Vec<Message>,
}

impl Project {
    /// The project that a folder lies in.
    pub fn open(folder: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(Self {
            folder: Manifest::find(folder.as_ref()).map_err(Error::of)?,
            options: Options::default(),
        })
    }

    /// Settles conflicts with this file's values, as `--prefer` does.
    #[must_use]
    pub fn preferring(mut self, file: &str) -> Self {
        self.options.prefer.push(file.into());
        self
    }

    /// Lets the project start programs and write outside its folder, as `--trust` does.
    #[must_use]
    pub fn trusted(mut self) -> Self {
        self.options.trust = true;
        self
    }

    /// Adds an action that activities can call by `name`, with arguments for `parameters`.
    ///
    /// What `work` returns is the call's value; text such as `"3 mm"` is a quantity. It runs at
    /// every call, and if it fails, so does the run. It takes the place of any other action of that
    /// name, so one that a later release builds in does not change what your program does.
    ///
    /// ```
    /// # fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// # let folder = tempfile::tempdir()?;
    /// # let folder = folder.path();
    /// # std::fs::write(folder.join("hubwright.toml"), "[project]\nmodel = 'model.hub'")?;
    /// use hubwright::Project;
    ///
    /// std::fs::write(folder.join("model.hub"), "
    ///     class Shaft { needed : m = 0.0213; diameter : mm }
    ///     instance shaft : Shaft
    ///     activity choose { shaft.diameter = stock_size(shaft.needed) }")?;
    /// let project = Project::open(folder)?.with_action("stock_size", &["least"], |action| {
    ///     let least = action.number("least", "mm")?;
    ///     let size = [16.0, 20.0, 25.0].into_iter().find(|size| *size >= least);
    ///     Ok(format!("{} mm", size.ok_or("no bar in stock is thick enough")?).into())
    /// });
    /// project.run(Some("choose"))?;
    /// assert_eq!(project.get("shaft.diameter")?.value.as_number(), Some(25.0));
    /// # Ok(())
    /// # }
    /// ```
    #[must_use]
    pub fn with_action(
        mut self,
        name: &str,
        parameters: &[&str],
        work: impl Fn(&mut Action<'_>) -> Result<Value, BoxError> + Send + Sync + 'static,
    ) -> Self {
        self.options.actions.push(action::custom(name, parameters, work));
        self
    }

    /// Runs an activity, by default the manifest's.
    pub fn run(&self, activity: Option<&str>) -> Result<Outcome, Error> {
        self.run_with(activity, [])
    }

    /// Runs an activity with values for its parameters or for paths, as `--set` gives them.
    pub fn run_with<'p>(
        &self,
        activity: Option<&str>,
        values: impl IntoIterator<Item = (&'p str, Value)>,
    ) -> Result<Outcome, Error> {
        let mut outputs = Vec::new();
        let outcome = self.work(|workspace| {
            for (path, value) in values {
                workspace.options_mut().settings.push(value.setting(path)?);
            }
            let ran = workspace.run(activity, DEFAULT_STEP_LIMIT);
            outputs = ran.inspect_err(|_| workspace.remember_unfinished_run())?;
            workspace.notify(Responses::Run)?;
            workspace.commit()
        })?;
        Ok(Outcome {
            outputs: outputs
                .iter()
                .map(|(name, value)| (name.to_string(), Value::of(value)))
                .collect(),
            ..outcome
        })
    }

    /// Pulls, solves and pushes, and brings generated files up to date.
    pub fn sync(&self) -> Result<Outcome, Error> {
        self.work(|workspace| {
            workspace.sync()?;
            workspace.notify(Responses::Run)?;
            workspace.commit()
        })
    }

    /// What [`Self::sync`] would do. Nothing is written.
    pub fn status(&self) -> Result<Outcome, Error> {
        self.work(|workspace| {
            workspace.sync()?;
            workspace.notify(Responses::Skip)?;
            workspace.prepare()
        })
    }

    /// The value at a path, with bound files read and equations solved.
    pub fn get(&self, path: &str) -> Result<Reading, Error> {
        let mut workspace = self.workspace().map_err(Error::of)?;
        workspace
            .pull()
            .and_then(|()| workspace.recall_signals())
            .and_then(|()| model::get(&mut workspace, path))
            .map_err(Error::of)
    }

    /// Changes values in the hub's source, or in the one file that holds each.
    pub fn set<'p>(
        &self,
        values: impl IntoIterator<Item = (&'p str, Value)>,
    ) -> Result<Outcome, Error> {
        self.work(|workspace| {
            let settings: Vec<_> = values
                .into_iter()
                .map(|(path, value)| value.setting(path))
                .collect::<Inner<_>>()?;
            workspace.set(&settings)?;
            workspace.commit()
        })
    }

    pub(crate) fn workspace(&self) -> Inner<Workspace> {
        Workspace::project(&self.folder, self.options.clone())
    }

    pub(crate) fn work(
        &self,
        work: impl FnOnce(&mut Workspace) -> Inner<Vec<Arc<str>>>,
    ) -> Result<Outcome, Error> {
        let mut workspace = self.workspace().map_err(Error::of)?;
        let files = work(&mut workspace).map_err(Error::of)?;
        let mut report = workspace.report.clone();
        report.extend(workspace.undecided().iter().cloned());
        Ok(Outcome {
            files: files.iter().map(ToString::to_string).collect(),
            outputs: Vec::new(),
            requirements: Requirement::all(&workspace.requirements()),
            messages: Message::all(report.diagnostics()),
        })
    }
}
