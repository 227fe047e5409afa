//! `components/versions.toml`: which versions each component has, and what the frozen ones hold.

use std::collections::BTreeMap;

use hubwright_metamodel::{Diagnostic, Report, Result, Source};
use serde::{Deserialize, Serialize};

use super::check_name;
use crate::Files;
use crate::manifest::{check_format, from_toml};

pub(super) const COMPONENTS: &str = "components";
const INDEX: &str = "components/versions.toml";
const FORMAT: i64 = 1;

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
pub(crate) struct Index {
    /// Each component's versions, in rising order.
    #[serde(default)]
    pub(crate) components: BTreeMap<String, Vec<Version>>,
}

#[derive(Clone, Default, PartialEq, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Version {
    pub(crate) version: u32,
    /// The version that it is derived from, and has all other files of.
    pub(super) from: Option<u32>,
    /// Why it is not to be used.
    pub(crate) withdrawn: Option<String>,
    /// The fingerprint of each file in its folder, once they may no longer change.
    pub(super) frozen: Option<BTreeMap<String, String>>,
}

impl Index {
    pub(super) fn read(files: &mut Files) -> Result<Self> {
        // A project may have a plain file by the name of the folder.
        let is_possible = !files.is_file_for_folder(COMPONENTS);
        let Some(file) = is_possible.then(|| files.try_read(INDEX)).transpose()?.flatten() else {
            return Ok(Self::default());
        };
        let source = Source::decode(&file, &mut Report::default())?;
        check_format(from_toml::<toml::Table>(&source)?.get("format"), FORMAT, &file)?;
        let index: Self = from_toml(&source)?;
        for (name, versions) in &index.components {
            check_name(name, "component", "-_").map_err(|failure| failure.or_at(file.place()))?;
            for (at, &Version { version, from, .. }) in versions.iter().enumerate() {
                let why = match from {
                    _ if versions[..at].iter().any(|it| it.version >= version) => {
                        "is there twice, or out of order".into()
                    }
                    Some(from) if versions[..at].iter().all(|it| it.version != from) => {
                        format!("is derived from v{from}, which does not come before it")
                    }
                    _ => continue,
                };
                let error =
                    Diagnostic::error(format!("`{name}` v{version} {why}")).at(file.place());
                return Err(error
                    .hint("if two branches each made this version, renumber one and its folder")
                    .into());
            }
        }
        Ok(index)
    }

    pub(super) fn stage(&self, files: &mut Files) -> Result<()> {
        let tables = toml::to_string(self)
            .map_err(|error| Diagnostic::error(format!("cannot write `{INDEX}`: {error}")))?;
        let heading =
            "# The versions of components, written by Hubwright. Commit it; do not edit it.";
        files.stage(INDEX, format!("{heading}\nformat = {FORMAT}\n\n{tables}").into_bytes())
    }

    pub(crate) fn versions(&self, component: &str) -> Result<&[Version]> {
        let missing = || {
            Diagnostic::error(format!("there is no component `{component}`"))
                .suggest(component, self.components.keys())
                .hint("`hubwright version` lists them, and `hubwright version add` makes one")
        };
        Ok(self.components.get(component).filter(|it| !it.is_empty()).ok_or_else(missing)?)
    }

    pub(crate) fn version(&self, component: &str, number: u32) -> Result<&Version> {
        let versions = self.versions(component)?;
        versions.iter().find(|it| it.version == number).ok_or_else(|| {
            let all: Vec<_> = versions.iter().map(|it| format!("v{}", it.version)).collect();
            let error = Diagnostic::error(format!("`{component}` has no v{number}"));
            error.hint(format!("it has {}", all.join(", "))).into()
        })
    }

    pub(super) fn version_mut(&mut self, component: &str, number: u32) -> Option<&mut Version> {
        self.components.get_mut(component)?.iter_mut().find(|it| it.version == number)
    }

    /// The number of a version that exists: the one asked for, or else the latest.
    pub(crate) fn number(&self, component: &str, asked: Option<u32>) -> Result<u32> {
        let latest = self.versions(component)?.last().map_or(0, |it| it.version);
        self.version(component, asked.unwrap_or(latest)).map(|it| it.version)
    }

    /// A version, the one that it is derived from, and so on.
    pub(super) fn lineage(&self, component: &str, number: u32) -> Result<Vec<&Version>> {
        let first = Some(self.version(component, number)?);
        Ok(std::iter::successors(first, |it| self.version(component, it.from?).ok()).collect())
    }

    /// Each file of a version, with the name that it is kept under.
    pub(crate) fn files(
        &self,
        component: &str,
        number: u32,
        files: &Files,
    ) -> Result<BTreeMap<String, String>> {
        let mut all = BTreeMap::new();
        for version in self.lineage(component, number)?.into_iter().rev() {
            let home = folder(component, version.version);
            let own = match &version.frozen {
                Some(frozen) => frozen.keys().cloned().collect(),
                None => files.names_in(&home)?,
            };
            all.extend(own.into_iter().map(|name| (name.clone(), format!("{home}/{name}"))));
        }
        Ok(all)
    }
}

pub(super) fn folder(component: &str, version: u32) -> String {
    format!("{COMPONENTS}/{component}/v{version}")
}
