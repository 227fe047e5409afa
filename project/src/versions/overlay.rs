//! `workspaces/NAME.toml`: the versions and exemptions in which a workspace differs from its parent.
//!
//! People may edit these files, so a command changes only the line that it has to.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Place, Report, Result, Source, TextEdit};
use serde::Deserialize;
use toml::Spanned;

use super::{Exemption, Index, check_name};
use crate::Files;
use crate::manifest::{check_format, from_toml};

/// The workspace that is used unless another is named. It is empty while it has no file.
pub(super) const MAIN: &str = "main";
const WORKSPACES: &str = "workspaces";
const FORMAT: i64 = 1;

/// A workspace with all that it inherits.
#[derive(Clone, Debug, Default)]
pub struct Overlay {
    /// Its name.
    pub name: String,
    /// Its parent, that one's, and so on.
    pub ancestors: Vec<String>,
    /// Whether it is a record of another workspace at one time, and never changes.
    pub is_checkpoint: bool,
    /// Whether a release into it must pass the model's checks.
    pub requires_checks: bool,
    /// Whether it may use versions that are withdrawn.
    pub allows_withdrawn: bool,
    /// The version of each component.
    pub versions: BTreeMap<String, Choice>,
    /// The requirements that are not checked in it.
    pub exemptions: Vec<Exemption>,
}

/// The version that a workspace has of a component.
#[derive(Clone, Debug)]
pub struct Choice {
    /// Its number.
    pub version: u32,
    /// The workspace that it was released into.
    pub workspace: String,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Stated {
    #[serde(rename = "format")]
    _format: Option<i64>,
    parent: Option<Spanned<String>>,
    checkpoint: bool,
    require_checks: bool,
    allow_withdrawn: bool,
    versions: BTreeMap<String, Spanned<u32>>,
    exempt: BTreeMap<String, Spanned<String>>,
}

impl Overlay {
    pub(crate) fn read(files: &mut Files, name: &str, index: &Index) -> Result<Self> {
        let mut overlay = Self { name: name.into(), ..Self::default() };
        let (mut chain, mut next) = (Vec::<String>::new(), Some((name.to_owned(), None::<Place>)));
        while let Some((name, named_at)) = next {
            if chain.contains(&name) {
                let message =
                    format!("workspaces inherit in a circle: {} > {name}", chain.join(" > "));
                return Err(Diagnostic::error(message)
                    .at(named_at)
                    .hint("remove one `parent`")
                    .into());
            }
            let (source, stated) = open(files, &name).map_err(|failure| failure.or_at(named_at))?;
            if chain.is_empty() {
                (overlay.is_checkpoint, overlay.requires_checks) =
                    (stated.checkpoint, stated.require_checks);
                overlay.allows_withdrawn = stated.allow_withdrawn || stated.checkpoint;
            }
            overlay.inherit(&name, &stated, &source, index)?;
            next = stated.parent.map(|it| (it.get_ref().clone(), Some(source.place(it.span()))));
            chain.push(name);
        }
        Ok(Self { ancestors: chain.split_off(1), ..overlay })
    }

    fn inherit(
        &mut self,
        name: &str,
        stated: &Stated,
        source: &Arc<Source>,
        index: &Index,
    ) -> Result<()> {
        for (component, number) in &stated.versions {
            let version = *number.get_ref();
            index
                .version(component, version)
                .map_err(|it| it.or_at(source.place(number.span())))?;
            self.versions
                .entry(component.clone())
                .or_insert(Choice { version, workspace: name.into() });
        }
        for (requirement, reason) in &stated.exempt {
            if self.exemptions.iter().all(|known| known.requirement != *requirement) {
                self.exemptions.push(Exemption {
                    requirement: requirement.clone(),
                    reason: reason.get_ref().clone(),
                    workspace: name.into(),
                    place: Some(source.place(reason.span())),
                });
            }
        }
        Ok(())
    }

    /// Stages the file of a new workspace. It states all that this one holds.
    pub(super) fn create(&self, files: &mut Files) -> Result<()> {
        check_name(&self.name, "workspace", "-_.")?;
        if files.try_read(&file(&self.name))?.is_some() {
            return Err(
                Diagnostic::error(format!("there is a workspace `{}` already", self.name)).into()
            );
        }
        let mut text = format!("format = {FORMAT}\n");
        text.extend(self.ancestors.first().map(|parent| format!("parent = {}\n", quoted(parent))));
        text.extend(self.is_checkpoint.then_some("checkpoint = true\n"));
        text.extend(self.requires_checks.then_some("require_checks = true\n"));
        text += "\n[versions]\n";
        text.extend(
            self.versions.iter().map(|(name, it)| format!("{} = {}\n", key(name), it.version)),
        );
        text.extend((!self.exemptions.is_empty()).then_some("\n[exempt]\n"));
        let line = |it: &Exemption| format!("{} = {}\n", key(&it.requirement), quoted(&it.reason));
        text.extend(self.exemptions.iter().map(line));
        files.stage(&file(&self.name), text.into_bytes())
    }

    pub(super) fn set_version(
        &self,
        files: &mut Files,
        component: &str,
        version: u32,
    ) -> Result<()> {
        let old = |stated: &Stated| stated.versions.get(component).map(Spanned::span);
        self.set(files, "versions", component, version.to_string(), old)
    }

    pub(super) fn set_exemption(
        &self,
        files: &mut Files,
        requirement: &str,
        reason: &str,
    ) -> Result<()> {
        let old = |stated: &Stated| stated.exempt.get(requirement).map(Spanned::span);
        self.set(files, "exempt", requirement, quoted(reason), old)
    }

    fn set(
        &self,
        files: &mut Files,
        table: &str,
        name: &str,
        value: String,
        find: impl Fn(&Stated) -> Option<std::ops::Range<usize>>,
    ) -> Result<()> {
        if self.is_checkpoint {
            let error =
                Diagnostic::error(format!("`{}` is a checkpoint, and never changes", self.name));
            let hint =
                format!("go on from it with `hubwright workspace new NAME --parent {}`", self.name);
            return Err(error.hint(hint).into());
        }
        if files.try_read(&file(&self.name))?.is_none() {
            self.create(files)?;
        }
        let (source, stated) = open(files, &self.name)?;
        let (text, end) = (source.text(), source.line_end());
        let header = format!("[{table}]");
        let mut lines = text
            .split_inclusive('\n')
            .scan(0, |at, line| Some((*at, line)).inspect(|_| *at += line.len()));
        let below = lines.find(|(_, line)| line.trim_start().starts_with(&header));
        let at = below.map_or(text.len(), |(start, line)| start + line.len());
        let line_break = if at == 0 || text[..at].ends_with('\n') { "" } else { end };
        let opening = if below.is_some() { String::new() } else { format!("{end}{header}{end}") };
        let edit = match find(&stated) {
            Some(range) => TextEdit { range, text: value.clone() },
            None => TextEdit {
                range: at..at,
                text: format!("{line_break}{opening}{} = {value}{end}", key(name)),
            },
        };
        files.stage(source.name(), source.edited(vec![edit])?)?;
        open(files, &self.name).ok().and_then(|(_, stated)| find(&stated)).map(drop).ok_or_else(
            || {
                Diagnostic::error(format!("cannot add a line to `{table}` as it is written here"))
                    .at(Place::File(source.name().into()))
                    .hint(format!("write it as a table of its own, below a line `{header}`"))
                    .into()
            },
        )
    }
}

/// The names of the workspaces that have a file.
pub(super) fn names(files: &Files) -> Result<Vec<String>> {
    let all = files.names_in(WORKSPACES)?;
    Ok(all
        .iter()
        .filter_map(|it| it.strip_suffix(".toml"))
        .filter(|it| !it.contains('/'))
        .map(Into::into)
        .collect())
}

pub(super) fn file(workspace: &str) -> String {
    format!("{WORKSPACES}/{workspace}.toml")
}

fn open(files: &mut Files, name: &str) -> Result<(Arc<Source>, Stated)> {
    check_name(name, "workspace", "-_.")?;
    let is_possible = !files.is_file_for_folder(WORKSPACES);
    let Some(found) = is_possible.then(|| files.try_read(&file(name))).transpose()?.flatten()
    else {
        if name == MAIN {
            return Ok((Source::new(file(name), ""), Stated::default()));
        }
        let hint = format!(
            "`hubwright workspace use {MAIN}` goes back to the first, and `workspace new` makes one"
        );
        return Err(Diagnostic::error(format!("there is no workspace `{name}`"))
            .suggest(name, names(files)?)
            .hint(hint)
            .into());
    };
    let source = Source::decode(&found, &mut Report::default())?;
    check_format(from_toml::<toml::Table>(&source)?.get("format"), FORMAT, &found)?;
    Ok((source.clone(), from_toml(&source)?))
}

fn key(name: &str) -> String {
    let is_bare =
        name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    if is_bare && !name.is_empty() { name.into() } else { quoted(name) }
}

/// JSON's strings are TOML's, and never span lines.
fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}
