//! `hubwright solve`

use hubwright_analysis::Status;
use hubwright_metamodel::{Diagnostic, Result, Severity};
use hubwright_project::Options;

use super::flags::{Scenario, Writing};
use super::listing::{Digits, Listing};
use super::{Context, convert};
use crate::terminal::{count, summary};

/// Explaining each of many unknowns would bury the values.
const MOST_EXPLAINED: usize = 3;

#[derive(clap::Args)]
pub(crate) struct Solve {
    /// The files of one hub: a definition first, then its data. None means the project
    #[arg(value_name = "FILE")]
    files: Vec<String>,
    #[command(flatten)]
    scenario: Scenario,
    /// Write the result to a file. Repeat it for APM data, which has one file for each source set
    #[arg(short, long = "output", value_name = "OUT")]
    outputs: Vec<String>,
    /// The inputs' format, if their names do not tell
    #[arg(long, value_name = "FORMAT", requires = "files")]
    from: Option<String>,
    #[command(flatten)]
    writing: Writing,
}

impl Solve {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let exports = self.writing.exports(&self.outputs)?;
        let options = Options { force: self.writing.force, ..self.scenario.options()? };
        context.with_workspace(&self.files, self.from.as_deref(), options, |context, workspace| {
            workspace.pull()?;
            workspace.conflicts()?;
            workspace.report_findings();
            let supplied = workspace.supplied();
            let product = workspace.product()?;
            if product.roots().len() == 0 {
                let warning =
                    Diagnostic::warning("the model has no instance, so there is nothing to solve");
                context.report.push(
                    warning.hint("name its data after the definition, or declare an `instance`"),
                );
            }
            // With an output, the values are in that file.
            if exports.is_empty() || context.wants_json() {
                Listing::of_all(product, &supplied, Digits::Six, context).print(context);
            }
            let statuses: Vec<_> = product.leaves().map(|leaf| supplied.status(leaf)).collect();
            context.say(|| tally(&statuses));

            let has_open = statuses.contains(&Status::Underdetermined);
            let open = product.roots().take_while(|_| has_open).filter_map(|root| {
                root.leaves().find(|leaf| leaf.status() == Status::Underdetermined)
            });
            for leaf in open.map(|leaf| leaf.id()).take(MOST_EXPLAINED).collect::<Vec<_>>() {
                context
                    .report
                    .push(Diagnostic { severity: Severity::Note, ..workspace.explain(leaf)? });
            }
            let requirements = workspace.requirements();
            context.say(|| summary::requirements(&requirements));
            context.put("requirements", || summary::requirements_as_json(&requirements));
            convert::write(context, workspace, &exports)
        })
    }
}

fn tally(statuses: &[Status]) -> String {
    let with = |status| statuses.iter().filter(|&&found| found == status).count();
    let mut text = format!(
        "Solved {} from {} given",
        count(with(Status::Solved), "value"),
        with(Status::Input)
    );
    for (status, what) in
        [(Status::Underdetermined, "underdetermined"), (Status::Conflict, "in conflict")]
    {
        if let number @ 1.. = with(status) {
            text += &format!("; {number} {what}");
        }
    }
    text + "\n"
}
