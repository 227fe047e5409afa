//! `hubwright new`

use std::path::Path;

use clap::builder::NonEmptyStringValueParser;
use hubwright_metamodel::{Diagnostic, Result};
use hubwright_project::{Files, MANIFEST, draft};

use super::Context;
use crate::terminal::{columns, count};

/// An example's name, and its files by name.
type Example = (&'static str, &'static [(&'static str, &'static [u8])]);

const EXAMPLES: &[Example] = include!(concat!(env!("OUT_DIR"), "/examples.rs"));
const IGNORED: (&str, &[u8]) = (".gitignore", b"/.hubwright/\n");
const DRAFT_MANIFEST: &[u8] = b"[project]\nmodel = \"model.hub\"\nactivity = \"regenerate\"\n";

#[derive(clap::Args)]
pub(crate) struct New {
    /// The project's folder, which is made if need be
    #[arg(value_name = "DIR", required_unless_present = "list")]
    #[arg(value_parser = NonEmptyStringValueParser::new())]
    dir: Option<String>,
    /// The example to start from
    #[arg(long, value_name = "NAME", default_value = "bracket")]
    example: String,
    /// Start from a workbook or a CSV file in that folder, and bind each of its labelled numbers
    #[arg(long, value_name = "FILE", conflicts_with = "example")]
    bind: Option<String>,
    /// Name the examples
    #[arg(long, conflicts_with_all = ["dir", "example", "bind"])]
    list: bool,
}

impl New {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let names = || EXAMPLES.iter().map(|(name, _)| *name);
        let Some(dir) = self.dir else {
            let rows: Vec<_> = EXAMPLES
                .iter()
                .map(|example| vec![example.0.into(), description(example)])
                .collect();
            context.say(|| columns("", &rows));
            context.put("examples", || names().collect());
            return Ok(());
        };
        let mut files = context.loose_files()?;
        let origin = match &self.bind {
            Some(workbook) => {
                let name = name_within(&files, workbook, &dir)?;
                let (model, values) = draft(&files.read(workbook)?, &name, &mut context.report)?;
                let contents = [(MANIFEST, DRAFT_MANIFEST), ("model.hub", model.as_bytes())];
                stage(&mut files, &dir, &contents)?;
                format!("with {} of {name} bound in model.hub", count(values, "number"))
            }
            None => {
                let example = EXAMPLES.iter().find(|(name, _)| *name == self.example);
                let (name, contents) = example.ok_or_else(|| {
                    Diagnostic::error(format!("there is no example `{}`", self.example)).hint(
                        format!("the examples are {}", names().collect::<Vec<_>>().join(", ")),
                    )
                })?;
                stage(&mut files, &dir, contents)?;
                format!("from the example {name}")
            }
        };
        let written = files.commit()?;
        context.say(|| match dir.as_str() {
            "." => format!("Started a project {origin}. Next:\n  hubwright run\n"),
            _ if dir.contains(' ') => {
                format!("Started {dir} {origin}. Next:\n  hubwright -C \"{dir}\" run\n")
            }
            _ => format!("Started {dir} {origin}. Next:\n  hubwright -C {dir} run\n"),
        });
        context.put_written(&written);
        Ok(())
    }
}

/// Stages a project's files in its folder. None that is there already is replaced.
fn stage(files: &mut Files, dir: &str, contents: &[(&str, &[u8])]) -> Result<()> {
    for (name, bytes) in contents.iter().chain([&IGNORED]) {
        let path = Path::new(dir).join(name).to_string_lossy().into_owned();
        match files.original(&path)? {
            None => files.permit(&path).and_then(|()| files.stage(&path, *bytes))?,
            Some(_) if [IGNORED.0, "README.md"].contains(name) => {}
            Some(file) => {
                let error = Diagnostic::error("this file is in the way").at(file.place());
                return Err(error.hint("start the project in a new folder").into());
            }
        }
    }
    Ok(())
}

/// A file's name from the project's folder, outside which the project could not write it.
fn name_within(files: &Files, file: &str, dir: &str) -> Result<String> {
    let (path, folder) = (files.locate(file)?, files.locate(&format!("{dir}/."))?);
    let inner = path.strip_prefix(folder).ok();
    inner.map(|it| it.to_string_lossy().replace('\\', "/")).ok_or_else(|| {
        Diagnostic::error(format!("`{file}` is not in the project's folder, `{dir}`"))
            .hint("move it there, or start the project in the folder that holds it")
            .into()
    })
}

/// The first sentence of an example's README.
fn description((_, files): &Example) -> String {
    let readme = files.iter().find(|(name, _)| *name == "README.md");
    let text = readme.map(|(_, bytes)| String::from_utf8_lossy(bytes)).unwrap_or_default();
    let lines = text.lines().skip_while(|line| !line.starts_with(char::is_alphabetic));
    let paragraph = lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    paragraph.split_inclusive(". ").next().unwrap_or_default().trim_end().into()
}
