//! Names that lead into a version of a component, and the guard on the frozen ones.

use std::collections::BTreeSet;
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Result};
use walkdir::WalkDir;

use super::{Files, STATE_FOLDER, disk, location, obstacles};
use crate::versions::Versions;

/// The file in the state folder that names the workspace in use.
const IN_USE: &str = "workspace";

impl Files {
    /// From now on, takes names such as `@Cylinder/sizes.xlsx` as a workspace resolves them, by
    /// default the one that is in use. Only a project's folder has such names.
    pub fn follow_versions(&mut self, workspace: Option<&str>) -> Result<()> {
        if workspace.is_none() && !self.exists(&self.resolve(crate::MANIFEST)?) {
            return Ok(());
        }
        let workspace = workspace.map(str::to_owned).or_else(|| self.workspace_in_use());
        self.versions = None;
        self.versions = Some(Arc::new(Versions::load(self, workspace.as_deref())?));
        Ok(())
    }

    /// Makes a workspace the one that this copy of the project uses.
    pub(crate) fn use_workspace(&self, workspace: &str) -> Result<()> {
        let name = format!("{STATE_FOLDER}/{IN_USE}");
        let folder = self.resolve(STATE_FOLDER)?;
        obstacles::check_inside(&name, &folder, &self.root)?;
        // Removing first, and creating anew, never writes through a link that came with the project.
        let write = |file: &str, text: &str| {
            _ = fs::remove_file(folder.join(file));
            writeln!(fs::File::create_new(folder.join(file))?, "{text}")
        };
        let _whole = crate::interruption::postpone();
        let written = fs::create_dir_all(&folder).and_then(|()| write(".gitignore", "*"));
        let written = written.and_then(|()| write(IN_USE, workspace));
        Ok(written.map_err(|error| obstacles::unwritable(&name, &error))?)
    }

    /// The names of the files below a folder, from there, staged ones included.
    pub(crate) fn names_in(&self, folder: &str) -> Result<BTreeSet<String>> {
        let folder = self.resolve(folder)?;
        self.depend_on_more();
        let on_disk = WalkDir::new(&folder).into_iter().flatten().map(|entry| entry.into_path());
        let all = on_disk.chain(self.opened_in(&folder).cloned());
        let is_marker = |path: &Path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            ["~$", ".~lock.", ".DS_Store"].iter().any(|start| name.starts_with(start))
        };
        let files = all.filter(|it| it.starts_with(&folder) && self.exists(it) && !is_marker(it));
        Ok(files.map(|path| location::name(&folder, &path)).collect())
    }

    /// Whether the command has looked at any file below a folder.
    pub(crate) fn has_opened_in(&self, folder: &str) -> bool {
        let folder = self.resolve(folder);
        folder.is_ok_and(|folder| self.opened_in(&folder).next().is_some())
    }

    fn opened_in<'f>(&'f self, folder: &'f Path) -> impl Iterator<Item = &'f PathBuf> {
        // Paths are ordered by their components, so those below a folder follow it without a gap.
        let later = self.entries.range(folder.to_owned()..).map(|(path, _)| path);
        later.take_while(move |path| path.starts_with(folder))
    }

    /// The part of a name from its component on, if it has one. It stays the same from version to
    /// version, and whichever file it is imported from.
    pub(super) fn binding<'n>(&self, name: &'n str) -> Option<&'n str> {
        self.versions.as_ref()?.binding(name)
    }

    /// The file that a name with a component leads to.
    pub(super) fn bound_to(&self, name: &str) -> Result<Option<String>> {
        let Some((versions, binding)) = self.versions.as_ref().zip(self.binding(name)) else {
            return Ok(None);
        };
        let exists = |name: &str| {
            let Ok(path) = self.resolve(name) else { return false };
            // A file that turns up in a draft hides the inherited one.
            if !self.exists(&path) {
                self.depend_on(&path);
            }
            self.exists(&path)
        };
        versions.resolve(binding, exists).map(Some)
    }

    pub(super) fn check_not_frozen(&self, name: &str, path: &Path) -> Result<()> {
        let Some((component, version, _)) = self.versions.as_ref().and_then(|it| it.frozen(path))
        else {
            return Ok(());
        };
        let message = format!(
            "cannot write `{name}`: it belongs to `{component}` v{version}, which is frozen"
        );
        Err(Diagnostic::error(message)
            .hint(format!(
                "`hubwright version derive {component}` makes a version that can be edited"
            ))
            .hint("if such a version only inherits the file, copy the file into its folder")
            .into())
    }

    fn workspace_in_use(&self) -> Option<String> {
        let path = self.root.join(STATE_FOLDER).join(IN_USE);
        self.depend_on(&path);
        let name = disk::read(&path).ok()??;
        Some(String::from_utf8_lossy(&name).trim().to_owned()).filter(|name| !name.is_empty())
    }
}
