//! Making and changing versions and workspaces. Most of it needs no model, so it also works on a
//! project whose model cannot be read for lack of a version.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use hubwright_analysis::equations::Verdict;
use hubwright_metamodel::{Diagnostic, Failure, Report, Result, Severity};

use super::index::{COMPONENTS, Version, folder};
use super::{Index, Overlay, check_name, exemption, overlay};
use crate::export::fingerprint;
use crate::{Files, Manifest, Options, Workspace};

/// A project's components and workspaces. Nothing changes before [`Self::commit`].
pub struct Store {
    /// The warnings and findings that did not stop the work.
    pub report: Report,
    files: Files,
    options: Options,
    index: Index,
    overlay: Overlay,
}

/// One version of a component.
#[derive(Clone, Debug)]
pub struct Listed {
    /// The component's name.
    pub component: String,
    /// Its number.
    pub version: u32,
    /// The version that it is derived from.
    pub from: Option<u32>,
    /// Whether it can no longer change.
    pub is_frozen: bool,
    /// Why it is not to be used, if it is withdrawn.
    pub withdrawn: Option<String>,
    /// Each of its files, with the name that it is kept under.
    pub files: BTreeMap<String, String>,
    /// The workspaces that it is released into.
    pub workspaces: Vec<String>,
}

/// What a release did.
#[derive(Clone, Debug)]
pub struct Released {
    /// The version that the workspace now has.
    pub version: u32,
    /// The one that it had.
    pub replaced: Option<u32>,
    /// How many requirements passed, if they were checked.
    pub passed: Option<usize>,
}

impl Store {
    /// Opens the project that `folder` lies in.
    pub fn open(folder: &Path, options: Options) -> Result<Self> {
        let mut report = Report::default();
        let files = Files::project(&Manifest::find(folder)?, &mut report)?;
        Self::of(files, options, report)
    }

    fn of(mut files: Files, options: Options, report: Report) -> Result<Self> {
        if options.trust {
            files.trust();
        }
        files.follow_versions(options.workspace.as_deref())?;
        let versions = files.versions.clone().expect("they have just been loaded");
        let (index, overlay) = (versions.index.clone(), versions.overlay.clone());
        Ok(Self { report, files, options, index, overlay })
    }

    /// The workspace that is worked in.
    pub fn workspace(&self) -> &Overlay {
        &self.overlay
    }

    /// Every workspace that has a file. One that cannot be read is reported.
    pub fn workspaces(&mut self) -> Result<Vec<Overlay>> {
        let names = overlay::names(&self.files)?;
        let read = |name: &String| {
            let read = Overlay::read(&mut self.files, name, &self.index);
            read.map_err(|failure| self.report.extend(failure.map(as_finding))).ok()
        };
        Ok(names.iter().filter_map(read).collect())
    }

    /// The versions of one component, or of all. A frozen file that has changed is reported.
    pub fn versions(&mut self, only: Option<&str>) -> Result<Vec<Listed>> {
        only.iter().try_for_each(|component| self.index.versions(component).map(drop))?;
        let (workspaces, mut listed) = (self.workspaces()?, Vec::new());
        let components = self.index.components.iter();
        for (component, versions) in components.filter(|it| only.is_none_or(|only| only == it.0)) {
            for Version { version, from, withdrawn, frozen } in versions.iter().cloned() {
                let files = self.index.files(component, version, &self.files)?;
                let damage = files.values().filter_map(|name| self.files.try_read(name).err());
                self.report.extend(damage.flatten().map(as_finding));
                let has_it = |it: &&Overlay| {
                    let choice = it.versions.get(component);
                    choice.is_some_and(|choice| {
                        choice.version == version && choice.workspace == it.name
                    })
                };
                let workspaces =
                    workspaces.iter().filter(has_it).map(|it| it.name.clone()).collect();
                let (component, is_frozen) = (component.clone(), frozen.is_some());
                listed.push(Listed {
                    component,
                    version,
                    from,
                    is_frozen,
                    withdrawn,
                    files,
                    workspaces,
                });
            }
        }
        Ok(listed)
    }

    /// Makes a component whose first version has copies of some files. They keep their names from
    /// the folder that they have in common, so that they still find each other.
    pub fn add(&mut self, component: &str, names: &[String]) -> Result<()> {
        check_name(component, "component", "-_")?;
        if let Some(taken) =
            self.index.components.keys().find(|it| it.eq_ignore_ascii_case(component))
        {
            let error = Diagnostic::error(format!("there is a component `{taken}` already"));
            return Err(error
                .hint(format!("`hubwright version derive {taken}` gives it another version"))
                .into());
        }
        let locate = |name: &String| self.files.locate(name);
        let paths: Vec<_> = names.iter().map(locate).collect::<Result<_>>()?;
        let mut folders = paths.iter().take(1).flat_map(|first| first.ancestors().skip(1));
        let common = folders.find(|it| paths.iter().all(|path| path.starts_with(it)));
        for (name, path) in names.iter().zip(&paths) {
            let parts = path.iter().skip(common.map_or(0, |it| it.iter().count()));
            let parts: Vec<_> = parts.map(|part| part.to_string_lossy()).collect();
            self.copy(name, &format!("{}/{}", folder(component, 1), parts.join("/")))?;
        }
        self.index
            .components
            .insert(component.into(), vec![Version { version: 1, ..Version::default() }]);
        Ok(())
    }

    /// Freezes a version, by default the latest, and makes the next from it, with copies to edit of
    /// the `names`d files or else of all. Returns the numbers of the two.
    pub fn derive(
        &mut self,
        component: &str,
        from: Option<u32>,
        names: &[String],
    ) -> Result<[u32; 2]> {
        let from = self.freeze(component, from)?;
        let version = self.index.number(component, None)?.saturating_add(1);
        let held = self.index.files(component, from, &self.files)?;
        for name in if names.is_empty() { held.keys().collect() } else { Vec::from_iter(names) } {
            let original = held.get(name).ok_or_else(|| {
                let all: Vec<_> = held.keys().map(String::as_str).collect();
                Diagnostic::error(format!("`{component}` v{from} has no file `{name}`"))
                    .hint(format!("it has `{}`", all.join("`, `")))
            })?;
            self.copy(original, &format!("{}/{name}", folder(component, version)))?;
        }
        let derived = Version { version, from: Some(from), ..Version::default() };
        self.index.components.entry(component.into()).or_default().push(derived);
        Ok([from, version])
    }

    /// Records what a version holds, by default the latest, so that it can no longer change.
    pub fn freeze(&mut self, component: &str, version: Option<u32>) -> Result<u32> {
        let version = self.index.number(component, version)?;
        let home = format!("{}/", folder(component, version));
        let mut own = BTreeMap::new();
        // Reading them all also proves the frozen ones intact.
        for (name, kept) in self.index.files(component, version, &self.files)? {
            let bytes = self.files.read(&kept)?.bytes;
            own.extend(kept.starts_with(&home).then(|| (name, fingerprint(&bytes))));
        }
        if let Some(record) = self.index.version_mut(component, version) {
            record.frozen.get_or_insert(own);
        }
        Ok(version)
    }

    /// Marks a version as not to be used, or without a reason, takes that back.
    pub fn set_withdrawn(
        &mut self,
        component: &str,
        version: u32,
        reason: Option<String>,
    ) -> Result<()> {
        self.index.version(component, version)?;
        let has_it = |it: &Overlay| {
            !it.allows_withdrawn
                && it.versions.get(component).is_some_and(|it| it.version == version)
        };
        let users: Vec<_> =
            self.workspaces()?.into_iter().filter(has_it).map(|it| it.name).collect();
        if reason.is_some() && !users.is_empty() {
            let message = format!(
                "`{}` cannot use `{component}` until another version is released",
                users.join("`, `")
            );
            self.report.push(Diagnostic::warning(message));
        }
        self.index
            .version_mut(component, version)
            .into_iter()
            .for_each(|it| it.withdrawn = reason.clone());
        Ok(())
    }

    /// Gives the workspace a version, by default the latest. If `checks` asks for it or the
    /// workspace does, the model must then have no fault and meet every requirement, and the
    /// version is frozen.
    pub fn release(
        mut self,
        component: &str,
        version: Option<u32>,
        checks: bool,
    ) -> Result<(Self, Released)> {
        let version = self.index.number(component, version)?;
        if let Some(reason) = &self.index.version(component, version)?.withdrawn {
            return Err(Diagnostic::error(format!(
                "`{component}` v{version} is withdrawn: {reason}"
            ))
            .into());
        }
        let replaced = self.overlay.versions.get(component).map(|choice| choice.version);
        self.overlay.set_version(&mut self.files, component, version)?;
        if !checks && !self.overlay.requires_checks {
            return Ok((self, Released { version, replaced, passed: None }));
        }
        let refusal = format!(
            "`{component}` v{version} is not released into `{}`: the checks do not pass",
            self.overlay.name
        );
        let refuse = |failure: Failure| {
            let all = failure.into_iter().chain([Diagnostic::finding(&refusal)]);
            Failure::unless_empty(all.collect()).expect_err("there is at least the refusal")
        };
        let (mut store, passed) =
            self.with_model(|workspace| pass_checks(workspace, component)).map_err(refuse)?;
        store.freeze(component, Some(version))?;
        Ok((store, Released { version, replaced, passed: Some(passed) }))
    }

    /// Exempts the workspace from a requirement of the model.
    pub fn exempt(mut self, requirement: &str, reason: &str) -> Result<Self> {
        self.overlay.set_exemption(&mut self.files, requirement, reason)?;
        let is_known = |workspace: &mut Workspace| {
            workspace.pull()?;
            exemption::paths(workspace.product()?, requirement).map(drop)
        };
        self.with_model(is_known).map(|(store, ())| store)
    }

    /// Makes an empty workspace, which inherits from `parent` or else from the one that is worked in.
    pub fn new_workspace(
        &mut self,
        name: &str,
        parent: Option<&str>,
        requires_checks: bool,
    ) -> Result<Overlay> {
        let parent = parent.unwrap_or(&self.overlay.name);
        Overlay::read(&mut self.files, parent, &self.index)?;
        let ancestors = Vec::from_iter((name != parent).then(|| parent.to_owned()));
        Overlay { name: name.into(), ancestors, requires_checks, ..Overlay::default() }
            .create(&mut self.files)?;
        Overlay::read(&mut self.files, name, &self.index)
    }

    /// Records the workspace as it stands, with all that it inherits, and freezes its versions.
    pub fn checkpoint(&mut self, name: &str) -> Result<Overlay> {
        let Overlay { versions, exemptions, .. } = self.overlay.clone();
        versions
            .iter()
            .try_for_each(|(it, choice)| self.freeze(it, Some(choice.version)).map(drop))?;
        let checkpoint = Overlay {
            name: name.into(),
            is_checkpoint: true,
            versions,
            exemptions,
            ..Overlay::default()
        };
        checkpoint.create(&mut self.files)?;
        Overlay::read(&mut self.files, name, &self.index)
    }

    /// Makes the workspace the one that this copy of the project uses from now on.
    pub fn use_workspace(&self) -> Result<()> {
        self.files.use_workspace(&self.overlay.name)
    }

    /// Writes every changed file or none, and returns their names.
    pub fn commit(&mut self) -> Result<Vec<Arc<str>>> {
        if self.files.versions.as_ref().is_some_and(|read| read.index != self.index) {
            self.index.stage(&mut self.files)?;
        }
        self.files.commit()
    }

    fn copy(&mut self, original: &str, name: &str) -> Result<()> {
        let bytes = self.files.read(original)?.bytes;
        if self.files.try_read(name)?.is_some_and(|found| found.bytes != bytes) {
            return Err(Diagnostic::error(format!("`{name}` is in the way"))
                .hint("move it elsewhere")
                .into());
        }
        self.files.stage(name, bytes)
    }

    /// Does some work on the model, as the staged files have it.
    fn with_model<T>(self, work: impl FnOnce(&mut Workspace) -> Result<T>) -> Result<(Self, T)> {
        let mut workspace = Workspace::of_project(self.files, self.options.clone(), self.report)?;
        let result = workspace.rehearse(work)?;
        Ok((Self::of(workspace.files, self.options, workspace.report)?, result))
    }
}

/// How many requirements the model meets, if that is all of them and it has no fault.
fn pass_checks(workspace: &mut Workspace, component: &str) -> Result<usize> {
    workspace.check();
    let faults =
        workspace.report.diagnostics().iter().filter(|it| it.severity >= Severity::Finding);
    Failure::unless_empty(faults.cloned().collect())?;
    workspace.pull()?;
    workspace.solve()?;
    let requirements = workspace.requirements();
    let undecided = requirements.iter().filter(|it| it.verdict != Verdict::Pass).map(|it| {
        Diagnostic::finding(format!(
            "the requirement `{}` cannot be checked, which is no pass",
            it.path
        ))
        .at(it.place.clone())
        .hint(format!("`hubwright why {}` shows what it lacks", it.path))
    });
    Failure::unless_empty(undecided.collect())?;
    if !workspace.files.has_opened_in(&format!("{COMPONENTS}/{component}")) {
        let message =
            format!("the model reads no file of `{component}`, so its checks say nothing about it");
        workspace.report.push(
            Diagnostic::warning(message).hint(format!("name its files as `@{component}/FILE`")),
        );
    }
    Ok(requirements.len())
}

fn as_finding(found: Diagnostic) -> Diagnostic {
    Diagnostic { severity: Severity::Finding, ..found }
}
