//! The files of a sweep: tables and plots, and shards that are merged later.

use std::path::Path;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Place, Report, Result};
use hubwright_transformers::results::study::{Style, Table};

use super::Results;
use crate::{Files, Workspace};

/// Writes all of the named files or none, and returns those that changed. `table` is that of
/// `results`.
pub fn write(
    root: &Path,
    names: &[String],
    (results, table): (&Results, &Table),
    style: Option<Style>,
    report: &mut Report,
) -> Result<Vec<Arc<str>>> {
    let mut files = Files::loose(root, report)?;
    for name in names {
        if let Some(bytes) = content(name, (results, table), style, report)? {
            files.permit(name)?;
            files.stage(name, bytes)?;
        }
    }
    files.commit()
}

/// What the file with this name is to hold. `None`, with a warning, for a plot of nothing.
pub(super) fn content(
    name: &str,
    (results, table): (&Results, &Table),
    style: Option<Style>,
    report: &mut Report,
) -> Result<Option<Vec<u8>>> {
    if is_shard(name) {
        let mut bytes = Vec::new();
        results.write(&mut bytes).map_err(|error| Diagnostic::error(error.to_string()))?;
        return Ok(Some(bytes));
    }
    let content = table.write(name, style)?;
    if content.is_none() {
        let warning = Diagnostic::warning("no point has a number to plot, so this is not written");
        report.push(warning.at(Place::File(name.into())));
    }
    Ok(content)
}

/// The points of all these shards, which must be of one sweep. `outputs` may replace none of the
/// files that it read.
pub fn merge(
    root: &Path,
    shards: &[String],
    outputs: &[String],
    report: &mut Report,
) -> Result<Results> {
    let mut files = Files::loose(root, report)?;
    let mut read = shards
        .iter()
        .map(|name| -> Result<_> { Ok((name, Results::parse(name, &files.read(name)?.bytes)?)) });
    let none = || Err(Diagnostic::error("there is no shard to merge").into());
    let (first, mut all) = read.next().unwrap_or_else(none)?;
    for shard in read {
        let (name, shard) = shard?;
        let why = match all.differing(&shard.head.files).or(all.differing(&shard.read)) {
            Some(file) => {
                format!("`{file}` was not the same for this shard as for those before it")
            }
            None if shard.head.key != all.head.key => {
                format!("this is of another sweep than `{first}`")
            }
            None => {
                all.absorb(shard);
                continue;
            }
        };
        return Err(Diagnostic::error(why)
            .at(Place::File(name.as_str().into()))
            .hint("run every shard with the same options, files and version of Hubwright")
            .into());
    }
    for name in outputs {
        let canonical = files.canonical_name(name)?;
        if all.head.files.contains_key(&canonical) || all.read.contains_key(&canonical) {
            return Err(is_input(name).into());
        }
    }
    Ok(all)
}

/// Refuses, before any point is evaluated, the names that could not be written after the last.
pub(super) fn check(workspace: &mut Workspace, names: &[String], points: usize) -> Result<()> {
    let bound = workspace.bound_addresses()?;
    for name in names {
        if !is_shard(name) {
            Table::form_of(name, points)?;
        }
        let canonical = workspace.files.canonical_name(name)?;
        if workspace.files.is_opened(name) || bound.iter().any(|(file, _)| *file == canonical) {
            return Err(is_input(name).into());
        }
    }
    Ok(())
}

fn is_shard(name: &str) -> bool {
    Path::new(name).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("jsonl"))
}

fn is_input(name: &str) -> Diagnostic {
    Diagnostic::error(format!("`{name}` is an input of the sweep, which its results would replace"))
        .hint("choose another name")
}
