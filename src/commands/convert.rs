//! `hubwright convert`

use hubwright_metamodel::Result;
use hubwright_project::{Export, Options, Workspace};

use super::Context;
use super::flags::Writing;
use crate::terminal::summary;

#[derive(clap::Args)]
pub(crate) struct Convert {
    /// The files of one hub: a definition first, then its data. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// A file to write. Repeat it for APM data, which has one file for each source set
    #[arg(short, long = "output", value_name = "OUT", required = true)]
    outputs: Vec<String>,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

impl Convert {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let exports = self.writing.exports(&self.outputs)?;
        let options = Options { force: self.writing.force, ..Options::default() };
        context.with_workspace(&self.files, self.from.as_deref(), options, |context, workspace| {
            if workspace.manifest().is_some() {
                workspace.pull()?;
            }
            write(context, workspace, &exports)
        })
    }
}

/// Writes the files that the user named, all or none.
pub(super) fn write(
    context: &mut Context,
    workspace: &mut Workspace,
    exports: &[Export],
) -> Result<()> {
    let written = workspace.convert(exports)?;
    let is_unchanged = |export: &&Export| !written.iter().any(|name| **name == export.file);
    context.say(|| {
        let unchanged = exports
            .iter()
            .filter(is_unchanged)
            .map(|export| format!("{} is up to date.\n", export.file));
        summary::writes("Wrote:", &written, workspace.events()) + &unchanged.collect::<String>()
    });
    context.put_written(&written);
    Ok(())
}
