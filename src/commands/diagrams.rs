//! `hubwright diagrams`

use std::collections::BTreeSet;

use clap::builder::NonEmptyStringValueParser;
use hubwright_metamodel::Result;
use hubwright_project::{Export, Form, Options};
use hubwright_transformers::diagram::{Choice, Entry};
use serde_json::json;

use super::Context;

/// Of a file's name, before its number and its extension.
const LONGEST_NAME: usize = 80;

#[derive(clap::Args)]
pub(crate) struct Diagrams {
    /// The files of one hub: a definition first, then its data. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// Draw them all, as SVG files in this folder
    #[arg(short, long, value_name = "FOLDER", value_parser = NonEmptyStringValueParser::new())]
    output: Option<String>,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    /// The colours: auto, light or dark
    #[arg(long, value_name = "THEME", requires = "output")]
    theme: Option<String>,
}

impl Diagrams {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let theme = self.theme.as_deref().map(str::parse).transpose()?;
        let options = Options::default();
        context.with_workspace(&self.files, self.from.as_deref(), options, |context, workspace| {
            if workspace.manifest().is_some() {
                workspace.pull()?;
                workspace.recall_signals()?;
            }
            let entries = workspace.diagrams();
            let describe = |it: &Entry| {
                json!({
                    "kind": it.kind.name(),
                    "focus": it.focus,
                    "title": it.title,
                })
            };
            context.put("diagrams", || entries.iter().map(describe).collect());
            let Some(folder) = self.output.as_deref().filter(|_| !entries.is_empty()) else {
                context.say(|| table(&entries));
                return Ok(());
            };
            let mut taken = BTreeSet::new();
            let export = |entry: &Entry| Export {
                file: format!(
                    "{}/{}.svg",
                    folder.trim_end_matches('/'),
                    file_name(entry, &mut taken)
                ),
                form: Form { diagram: Choice { theme, ..entry.choice() }, ..Form::default() },
            };
            let exports: Vec<_> = entries.iter().map(export).collect();
            super::convert::write(context, workspace, &exports)
        })
    }
}

fn table(entries: &[Entry]) -> String {
    let row = |entry: &Entry| match entry.focus {
        Some(_) => format!("{:<10} {}\n", entry.kind.name(), entry.title),
        None => format!("{}\n", entry.kind.name()),
    };
    match entries {
        [] => "There is nothing to draw.\n".into(),
        _ => {
            format!("{:<10} --focus\n{}", "--diagram", entries.iter().map(row).collect::<String>())
        }
    }
}

/// One that is new even to a file system that ignores case.
fn file_name(entry: &Entry, taken: &mut BTreeSet<String>) -> String {
    let words =
        entry.focus.iter().flat_map(|it| it.split(|it: char| !it.is_alphanumeric() && it != '_'));
    let words: Vec<_> =
        [entry.kind.name()].into_iter().chain(words.filter(|it| !it.is_empty())).collect();
    let whole = words.join("-");
    let stem = &whole[..whole.floor_char_boundary(LONGEST_NAME)];
    let mut names =
        [stem.to_owned()].into_iter().chain((2..).map(|count| format!("{stem}-{count}")));
    names.find(|name| taken.insert(name.to_lowercase())).unwrap_or_default()
}
