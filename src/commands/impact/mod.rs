//! `hubwright impact`

pub(super) mod changes;
mod rated;
mod reach;

use hubwright_metamodel::{Diagnostic, Path, Result};
use hubwright_project::Setting;
use hubwright_project::impact::{FileReached, How};
use serde_json::{Value as Json, json};

use super::Context;
use super::flags::{Loose, Scenario};
use crate::terminal::columns;

#[derive(clap::Args)]
pub(crate) struct Impact {
    /// One value, or any number of changes to try. Nothing is written
    #[arg(value_name = "PATH[=VALUE]", required = true)]
    subjects: Vec<String>,
    /// List no more rows of each kind than this; `--json` has them all
    #[arg(long, value_name = "N", default_value_t = 30)]
    limit: usize,
    #[command(flatten)]
    rated: rated::Rated,
    #[command(flatten)]
    loose: Loose,
    #[command(flatten)]
    scenario: Scenario,
}

impl Impact {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let is_change = |text: &String| Path::split_assignment(text).is_some();
        let path = match &self.subjects[..] {
            [only] if !is_change(only) => Some(only.parse::<Path>()?),
            several if several.iter().all(is_change) => None,
            _ => {
                let error =
                    Diagnostic::error("several values can be changed only by known amounts");
                return Err(error.hint("name one `PATH`, or give each as `PATH=VALUE`").into());
            }
        };
        let (Loose { files, from }, options) = (&self.loose, self.scenario.options()?);
        context.with_workspace(files, from.as_deref(), options, |context, workspace| {
            match &path {
                _ if self.rated.is_asked => {
                    let refusal =
                        Diagnostic::error("ratings know no amounts").hint("name a `PATH` alone");
                    self.rated.show(
                        context,
                        workspace,
                        path.as_ref().ok_or(refusal)?,
                        self.limit,
                    )?;
                }
                Some(path) => {
                    reach::show(context, path, &workspace.impact(path)?, self.limit);
                    rated::mention(context, workspace, path);
                }
                None => {
                    let settings: Vec<Setting> =
                        self.subjects.iter().map(|text| text.parse()).collect::<Result<_>>()?;
                    changes::show(context, &workspace.try_out(&settings)?, self.limit);
                }
            }
            Ok(())
        })
    }
}

/// A titled table of the first `top` rows; nothing if there are none.
fn table(title: &str, heading: &[&str], mut rows: Vec<Vec<String>>, top: usize) -> String {
    if rows.is_empty() {
        return String::new();
    }
    let more = match rows.len().saturating_sub(top) {
        0 => String::new(),
        more => format!("  and {more} more, which `--json` lists\n"),
    };
    rows.truncate(top);
    if !heading.is_empty() {
        rows.insert(0, heading.iter().map(|&cell| cell.into()).collect());
    }
    format!("{title}\n{}{more}", columns("  ", &rows))
}

fn file_table(files: &[FileReached], top: usize) -> String {
    const MOST_ADDRESSES: usize = 6;
    let row = |FileReached { name, how }: &FileReached| {
        let how = match how {
            How::Source => "the model's source".into(),
            How::Generated => "generated".into(),
            How::Untried => "perhaps: generated".into(),
            How::Activity(name) => format!("perhaps: only a run of {name} makes it"),
            How::Bound(all) if all.len() <= MOST_ADDRESSES => all.join(", "),
            How::Bound(all) => {
                format!(
                    "{} and {} more",
                    all[..MOST_ADDRESSES].join(", "),
                    all.len() - MOST_ADDRESSES
                )
            }
        };
        vec![name.to_string(), how]
    };
    table("Files:", &[], files.iter().map(row).collect(), top)
}

fn put_files(context: &mut Context, files: &[FileReached]) {
    let entry = |FileReached { name, how }: &FileReached| {
        let (how, addresses) = match how {
            How::Source => ("source", &[][..]),
            How::Bound(addresses) => ("bound", &addresses[..]),
            How::Generated => ("generated", &[][..]),
            How::Untried => ("untried", &[][..]),
            How::Activity(_) => ("activity", &[][..]),
        };
        json!({ "file": **name, "how": how, "addresses": addresses })
    };
    context.put("files", || files.iter().map(|file| &*file.name).collect());
    context.put("places", || files.iter().map(entry).collect::<Json>());
}
