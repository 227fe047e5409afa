//! `hubwright diff`

use std::collections::HashSet;
use std::path::Path;

use hubwright_analysis::diff::Difference;
use hubwright_metamodel::{Diagnostic, Failure, File, Result, Severity};
use hubwright_project::impact::Changes;
use hubwright_project::{Comparison, Files, Options, Workspace};
use hubwright_transformers::registry;
use serde_json::{Value as Json, json};

use super::Context;
use super::impact::changes;

/// What git passes for the side on which a file does not exist.
const NO_FILE: &str = "/dev/null";

#[derive(clap::Args)]
pub(crate) struct Diff {
    /// The old and the new: each a file in any format, a git revision, or `REVISION:FILE`
    #[arg(value_names = ["A", "B"], num_args = 1..=2, required_unless_present_any = ["git", "against"])]
    files: Vec<String>,
    /// Compare the project with how this workspace or checkpoint has it
    #[arg(long, value_name = "WORKSPACE", conflicts_with_all = ["files", "git"])]
    against: Option<String>,
    /// Read this file before each of the two, such as the definition of their data
    #[arg(short = 'f', long = "file", value_name = "FILE")]
    definitions: Vec<String>,
    /// The format of the two, if their names do not tell
    #[arg(long, value_name = "FORMAT")]
    from: Option<String>,
    /// Act as git's diff driver, and take the arguments that git passes
    #[arg(long, num_args = 1.., allow_hyphen_values = true, value_name = "ARGUMENT", conflicts_with = "files")]
    git: Vec<String>,
}

/// What one argument names.
#[derive(Clone, Copy)]
enum Side<'a> {
    /// A file, as it is or at a revision.
    File(Option<&'a str>, &'a str),
    Revision(&'a str),
}

impl<'a> Side<'a> {
    /// A file that exists hides a revision of its name.
    fn of(text: &'a str, folder: &Path) -> Self {
        let is_revision = |text| Files::has_revision(folder, text);
        match text.split_once(':') {
            _ if folder.join(text).is_file() => Self::File(None, text),
            Some((revision, name)) if is_revision(revision) => Self::File(Some(revision), name),
            _ if is_revision(text) => Self::Revision(text),
            _ => Self::File(None, text),
        }
    }
}

impl Diff {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        if !self.git.is_empty() {
            let mut files = context.loose_files()?;
            return self.drive(context, &mut files);
        }
        let sides: Vec<_> = self.files.iter().map(|text| Side::of(text, &context.folder)).collect();
        match sides[..] {
            [] => projects(context, [None, None], self.against.clone()),
            [Side::Revision(old)] => projects(context, [Some(old), None], None),
            [Side::Revision(old), Side::Revision(new)] => {
                projects(context, [Some(old), Some(new)], None)
            }
            [old @ Side::File(Some(_), name)] => self.sides(context, [old, Side::File(None, name)]),
            [old, new] => self.sides(context, [old, new]),
            _ => Err(self.no_revision(context)),
        }
    }

    /// A revision that stands alone means the other side's file.
    fn sides(&self, context: &mut Context, sides: [Side; 2]) -> Result<()> {
        let named = sides.iter().find_map(|side| match *side {
            Side::File(_, name) => Some(name),
            Side::Revision(_) => None,
        });
        let [old, new] = sides.map(|side| -> Result<_> {
            let (revision, name) = match side {
                Side::File(revision, name) => (revision, name),
                Side::Revision(revision) => (Some(revision), named.unwrap_or_default()),
            };
            let mut files = match revision {
                None => context.loose_files()?,
                Some(revision) => Files::at_revision(&context.folder, revision)?,
            };
            files.follow_versions(context.workspace.as_deref())?;
            Ok((files.read(name)?, files))
        });
        let ((old, mut old_files), (new, mut files)) = (old?, new?);
        context.has_finding = self.show(context, &mut files, Some(&mut old_files), &[old, new])?;
        Ok(())
    }

    fn no_revision(&self, context: &Context) -> Failure {
        let text = self.files.concat();
        match Files::at_revision(&context.folder, &text) {
            Err(failure) if !context.folder.join(&text).is_file() => failure,
            _ => Diagnostic::error(format!("there is nothing to compare `{text}` with"))
                .hint(format!(
                    "name a second file, or a revision as in `hubwright diff HEAD {text}`"
                ))
                .into(),
        }
    }

    /// Git gives up on all files if its driver fails, so neither a difference nor a version that
    /// cannot be read is a failure here.
    fn drive(&self, context: &mut Context, files: &mut Files) -> Result<()> {
        let (path, old, new, new_path) = match &self.git[..] {
            [path] => {
                context.say(|| format!("{path}: not merged\n"));
                return Ok(());
            }
            [path, old, _, _, new, _, _, renamed @ ..] => {
                (path, old, new, renamed.first().unwrap_or(path))
            }
            _ => {
                let error = Diagnostic::error("`--git` takes the seven arguments that git passes");
                return Err(error.hint("to compare two files, leave it out").into());
            }
        };
        context.say(|| format!("diff --hubwright a/{path} b/{new_path}\n"));
        if old == NO_FILE || new == NO_FILE {
            context.say(|| {
                format!("The file is {}.\n", if old == NO_FILE { "new" } else { "deleted" })
            });
            return Ok(());
        }
        // Under its own name, a version finds what it imports.
        let versions = [(path, old), (new_path, new)].map(|(name, stored)| {
            files.read(stored).map(|file| File { name: name.as_str().into(), ..file })
        });
        let [old, new] = versions;
        if let Err(failure) = self.show(context, files, None, &[old?, new?]) {
            context.say(|| {
                "The versions cannot be compared; `git diff --no-ext-diff` shows their text.\n"
                    .into()
            });
            context
                .report
                .extend(failure.map(|found| Diagnostic { severity: Severity::Warning, ..found }));
        }
        Ok(())
    }

    /// Prints the differences, and says whether there are any.
    fn show(
        &self,
        context: &mut Context,
        files: &mut Files,
        old_files: Option<&mut Files>,
        [old, new]: &[File; 2],
    ) -> Result<bool> {
        let format = self.from.as_deref().map(registry::named).transpose()?;
        let mut comparison =
            Comparison { files, old_files, definitions: &self.definitions, format };
        let differences = comparison.diff(old, new, &mut context.report)?;
        context.say(|| match &differences[..] {
            [] => "No difference in meaning.\n".into(),
            all => all.iter().map(|difference| format!("{difference}\n")).collect(),
        });
        context.put("differences", || differences.iter().map(as_json).collect());
        Ok(!differences.is_empty())
    }
}

/// Compares the project at two revisions, of which `None` is its files as they are. `against` is the
/// workspace of the first.
fn projects(
    context: &mut Context,
    revisions: [Option<&str>; 2],
    against: Option<String>,
) -> Result<()> {
    const MOST_LISTED: usize = 30;
    let options = context.with_global(Options::default());
    let mut new = Workspace::view(&context.folder, revisions[1], options.clone())?;
    let workspace = against.or(options.workspace.clone());
    let mut old = Workspace::view(&context.folder, revisions[0], Options { workspace, ..options })?;
    let (differences, changes) = old.diff(&mut new);
    context.report.extend(new.report.diagnostics().iter().cloned());
    let mut changes = changes.unwrap_or_else(|failure| {
        let warning = |found: Diagnostic| Diagnostic {
            severity: Severity::Warning,
            message: format!("the values are not compared: {}", found.message),
            ..found
        };
        context.report.extend(failure.map(warning));
        Changes::default()
    });
    context.has_finding =
        !differences.is_empty() || !changes.values.is_empty() || !changes.requirements.is_empty();
    context.put("differences", || differences.iter().map(as_json).collect());
    changes::put(context, &changes);
    let stated: HashSet<_> = differences.iter().map(|it| &it.path).collect();
    changes.values.retain(|change| !stated.contains(&change.path.to_string()));
    context.say(|| match context.has_finding {
        false => "No difference in meaning.\n".into(),
        true => {
            let lines: String = differences.iter().map(|it| format!("{it}\n")).collect();
            lines + &changes::tables(&changes, MOST_LISTED)
        }
    });
    Ok(())
}

fn as_json(Difference { change, kind, path, aspect, old, new, place }: &Difference) -> Json {
    json!({
        "change": change.to_string(),
        "kind": kind,
        "path": path,
        "aspect": aspect,
        "old": old,
        "new": new,
        "place": place.as_ref().map(ToString::to_string),
    })
}
