//! Versions of components, and the workspaces that choose among them.
//!
//! A version is a folder with the files in which it differs from the one it is derived from. A
//! workspace is a small file with the versions in which it differs from its parent. Git keeps both.

mod exemption;
mod index;
mod overlay;
mod store;

use std::path::{Path, PathBuf};

pub use exemption::Exemption;
pub(crate) use exemption::exempt;
use hubwright_metamodel::{Bytes, Diagnostic, Place, Report, Result};
pub(crate) use index::Index;
use index::{COMPONENTS, folder};
pub use overlay::{Choice, Overlay};
pub use store::{Listed, Released, Store};

use crate::export::fingerprint;
use crate::{Files, Manifest, Options, Workspace};

/// What the names of components' files lead to.
pub(crate) struct Versions {
    pub(crate) index: Index,
    pub(crate) overlay: Overlay,
    /// The real path of the folder that holds the components.
    base: PathBuf,
}

impl Versions {
    pub(crate) fn load(files: &mut Files, workspace: Option<&str>) -> Result<Self> {
        let base = files.root().join(COMPONENTS);
        let index = Index::read(files)?;
        let overlay = Overlay::read(files, workspace.unwrap_or(overlay::MAIN), &index)?;
        Ok(Self { index, overlay, base: dunce::canonicalize(&base).unwrap_or(base) })
    }

    /// The part of a name from the last segment on that is `@` and a component.
    pub(crate) fn binding<'n>(&self, name: &'n str) -> Option<&'n str> {
        let starts = name.rmatch_indices('@').map(|(at, _)| at);
        let mut tails =
            starts.filter(|&at| at == 0 || name[..at].ends_with('/')).map(|at| &name[at..]);
        tails.find(|tail| split(tail).is_some_and(|it| self.index.components.contains_key(it.0)))
    }

    /// The file that `@Cylinder/a.hub` or `@Cylinder.v3/a.hub` means.
    pub(crate) fn resolve(&self, binding: &str, exists: impl Fn(&str) -> bool) -> Result<String> {
        let Some((component, named, file)) = split(binding) else { return Ok(binding.into()) };
        let refusal = |why: String| Diagnostic::error(format!("`{binding}`: {why}"));
        let workspace = &self.overlay.name;
        let number = match (named, self.overlay.versions.get(component)) {
            (Some(text), _) => number_of(text)?,
            (None, Some(choice)) => choice.version,
            (None, None) => {
                return Err(refusal(format!(
                    "the workspace `{workspace}` has no version of `{component}`"
                ))
                .hint(format!("give it one with `hubwright release {component}`"))
                .hint(format!("or name one, as in `@{component}.v1/{file}`"))
                .into());
            }
        };
        if file.split(['/', '\\']).any(|segment| matches!(segment, "" | "." | "..")) {
            return Err(
                refusal("this is no plain name of a file within the component".into()).into()
            );
        }
        let lineage = self.index.lineage(component, number)?;
        if let Some(reason) =
            lineage[0].withdrawn.as_ref().filter(|_| !self.overlay.allows_withdrawn)
        {
            return Err(refusal(format!("`{component}` v{number} is withdrawn: {reason}"))
                .hint(format!(
                    "use another, or put `allow_withdrawn = true` in `{}`",
                    overlay::file(workspace)
                ))
                .into());
        }
        let named = |number| format!("{}/{file}", folder(component, number));
        let owner = lineage.iter().find(|version| match &version.frozen {
            Some(files) => files.contains_key(file),
            None => exists(&named(version.version)),
        });
        match (owner, &lineage[0].frozen) {
            (Some(owner), _) => Ok(named(owner.version)),
            (None, None) => Ok(named(number)),
            (None, Some(_)) => {
                let all =
                    lineage.iter().flat_map(|it| it.frozen.iter().flat_map(|files| files.keys()));
                Err(refusal(format!("`{component}` v{number} has no such file"))
                    .suggest(file, all)
                    .into())
            }
        }
    }

    /// The frozen version that a path lies in, and the fingerprint that it has for the file.
    pub(crate) fn frozen<'a>(
        &'a self,
        path: &'a Path,
    ) -> Option<(&'a str, u32, Option<&'a String>)> {
        let parts = path.strip_prefix(&self.base).ok()?.iter().map(|part| part.to_str());
        let [component, version, file @ ..] = &parts.collect::<Option<Vec<_>>>()?[..] else {
            return None;
        };
        let number = version.strip_prefix('v')?.parse().ok()?;
        let files = self.index.version(component, number).ok()?.frozen.as_ref()?;
        Some((component, number, files.get(&file.join("/"))))
    }

    /// Refuses a file of a frozen version that is not as it was frozen.
    pub(crate) fn check_intact(&self, path: &Path, content: &Option<Bytes>) -> Result<()> {
        let Some((component, number, Some(frozen))) = self.frozen(path) else { return Ok(()) };
        let what = match content {
            Some(bytes) if fingerprint(bytes) == *frozen => return Ok(()),
            Some(_) => "has been edited",
            None => "is missing",
        };
        let name = Path::new(COMPONENTS).join(path.strip_prefix(&self.base).unwrap_or(path));
        Err(Diagnostic::error(format!(
            "`{component}` v{number} is frozen, and this file of it {what}"
        ))
        .at(Place::File(name.to_string_lossy().into()))
        .hint(format!(
            "restore it from git, and make changes after `hubwright version derive {component}`"
        ))
        .into())
    }
}

impl Workspace {
    /// A project only to be looked at, as it is or at a git revision. It takes no lock, so several
    /// can be open at once.
    pub fn view(folder: &Path, revision: Option<&str>, options: Options) -> Result<Self> {
        let (root, mut report) = (Manifest::find(folder)?, Report::default());
        let Some(revision) = revision else {
            return Self::of_project(Files::loose(&root, &mut report)?, options, report);
        };
        let then = |found: Diagnostic| match found.message.contains(&format!("`{revision}`")) {
            true => found,
            false => Diagnostic { message: format!("at `{revision}`, {}", found.message), ..found },
        };
        Self::of_project(Files::at_revision(&root, revision)?, options, report)
            .map_err(|it| it.map(then))
    }

    pub(crate) fn follow_versions(&mut self) -> Result<()> {
        self.files.follow_versions(self.options.workspace.as_deref())?;
        let overlays = self.files.versions.iter().map(|versions| &versions.overlay);
        self.options.exemptions.extend(overlays.flat_map(|it| &it.exemptions).cloned());
        Ok(())
    }
}

/// Reads `3` or `v3`.
pub fn number_of(text: &str) -> Result<u32> {
    let refusal =
        |_| Diagnostic::error(format!("`{text}` is not a version")).hint("write one such as `v3`");
    Ok(text.strip_prefix('v').unwrap_or(text).parse().map_err(refusal)?)
}

/// The component, the version if it is named, and the file.
fn split(binding: &str) -> Option<(&str, Option<&str>, &str)> {
    let (head, file) = binding.strip_prefix('@')?.split_once('/')?;
    Some(
        head.split_once('.')
            .map_or((head, None, file), |(name, version)| (name, Some(version), file)),
    )
}

/// Refuses a name that could not be that of a file everywhere. `marks` are allowed after its start.
fn check_name(name: &str, what: &str, marks: &str) -> Result<()> {
    let is_allowed = |letter: char| letter.is_alphanumeric() || marks.contains(letter);
    if name.starts_with(char::is_alphanumeric) && name.chars().all(is_allowed) {
        return Ok(());
    }
    let hint = format!("start with a letter or a digit, and go on with those or any of `{marks}`");
    Err(Diagnostic::error(format!("`{name}` cannot name a {what}")).hint(hint).into())
}
