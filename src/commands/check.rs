//! `hubwright check`

use hubwright_metamodel::{Result, Severity};
use hubwright_project::Options;
use hubwright_transformers::{Reader, Role, Transformer, registry};

use super::Context;
use crate::terminal::count;

#[derive(clap::Args)]
pub(crate) struct Check {
    /// The files of one hub: a definition first, then its data. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// The files' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
}

impl Check {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let format =
            |name| self.from.as_deref().map_or_else(|| registry::for_file(name), registry::named);
        match &self.files[..] {
            [name]
                if let Ok(format) = format(name)
                    && stands_alone(format) =>
            {
                check_alone(context, name, format)?
            }
            files => context.with_workspace(
                files,
                self.from.as_deref(),
                Options::default(),
                |_, workspace| {
                    workspace.check();
                    Ok(())
                },
            )?,
        }
        let found = context.report.diagnostics();
        let faults = found.iter().filter(|it| it.severity >= Severity::Finding).count();
        let warnings = found.iter().filter(|it| it.severity == Severity::Warning).count();
        context.say(|| match (faults, warnings) {
            (0, 0) => "No faults.\n".into(),
            (0, _) => format!("No faults, {}.\n", count(warnings, "warning")),
            _ => format!("{}, {}.\n", count(faults, "fault"), count(warnings, "warning")),
        });
        context.put("faults", || faults.into());
        Ok(())
    }
}

/// Whether a format's files mean something without a model to read them into.
fn stands_alone(format: &dyn Transformer) -> bool {
    format.format().has_addresses || format.format().role == Role::View
}

fn check_alone(context: &mut Context, name: &str, format: &'static dyn Transformer) -> Result<()> {
    let mut files = context.loose_files()?;
    let file = files.read(name)?;
    let mut reader = Reader::of_file(&file, format, &mut files, &mut context.report);
    let checked = format
        .info(&file, &mut reader)
        .and_then(|_| format.check(&file, &reader.hub, reader.report));
    checked.map_err(|failure| failure.or_at(file.place()))
}
