//! `hubwright report`

use hubwright_metamodel::Result;

use super::Context;
use super::flags::Scenario;
use crate::terminal::summary;

#[derive(clap::Args)]
pub(crate) struct Report {
    /// The files of one hub, its definition first, and any scripts for its diagram. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    /// The page to write
    #[arg(short, long, value_name = "OUT", default_value = "report.html")]
    output: String,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    #[command(flatten)]
    scenario: Scenario,
    /// Leave out plots and motion, which take a simulation
    #[arg(long)]
    no_simulate: bool,
}

impl Report {
    pub(super) fn execute(mut self, context: &mut Context) -> Result<()> {
        let mut options = self.scenario.options()?;
        options.take_scripts(&mut self.files);
        context.with_workspace(&self.files, self.from.as_deref(), options, |context, workspace| {
            let written = workspace.write_report(&self.output, !self.no_simulate)?;
            context.say(|| match written[..] {
                [] => format!("{} is up to date.\n", self.output),
                _ => summary::writes("Wrote:", &written, workspace.events()),
            });
            context.put_written(&written);
            Ok(())
        })
    }
}
