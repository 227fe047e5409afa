//! `hubwright get`

use hubwright_analysis::{Kind, Node, Status};
use hubwright_metamodel::{Diagnostic, Path, Result, Severity};
use hubwright_project::{Addressed, Workspace};

use super::Context;
use super::flags::{Loose, Scenario};
use super::listing::{Digits, Listing};

#[derive(clap::Args)]
pub(crate) struct Get {
    /// Paths such as `plate.width`, or with `-f` a file's own addresses. None means every value
    #[arg(value_name = "PATH")]
    paths: Vec<String>,
    #[command(flatten)]
    loose: Loose,
    #[command(flatten)]
    scenario: Scenario,
}

impl Get {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let options = self.scenario.options()?;
        let mut listing = Listing::new(context);
        if let Some((name, format)) = self.loose.addressed(&self.paths)? {
            if self.paths.is_empty() || !options.settings.is_empty() || !options.relaxed.is_empty()
            {
                let error = Diagnostic::error(format!(
                    "`{name}` alone has addresses, but no paths or equations"
                ));
                return Err(error
                    .hint(
                        "name the addresses to read, or put the definition first with another `-f`",
                    )
                    .into());
            }
            let addresses: Vec<_> = self.paths.iter().map(String::as_str).collect();
            let definitions = self.loose.definitions();
            let found = Addressed { files: &mut context.loose_files()?, name, definitions, format }
                .get(&addresses, &mut context.report)?;
            for (address, found) in addresses.into_iter().zip(found) {
                listing.add_value(
                    address,
                    &found.value,
                    if found.is_formula { Status::Solved } else { Status::Input },
                );
            }
            listing.print(context);
            return Ok(());
        }
        let paths: Vec<Path> = self.paths.iter().map(|path| path.parse()).collect::<Result<_>>()?;
        context.with_workspace(
            &self.loose.files,
            self.loose.from.as_deref(),
            options,
            |context, workspace| {
                workspace.pull()?;
                workspace.recall_signals()?;
                context.report.extend(workspace.conflicts()?);
                if paths.is_empty() {
                    let supplied = workspace.supplied();
                    listing =
                        Listing::of_all(workspace.product()?, &supplied, Digits::All, context);
                }
                paths.iter().try_for_each(|path| add_path(&mut listing, path, workspace))?;
                listing.print(context);
                Ok(())
            },
        )
    }
}

fn add_path(listing: &mut Listing, path: &Path, workspace: &mut Workspace) -> Result<()> {
    let id = match workspace.product()?.find(path).map(Node::id) {
        Ok(id) => id,
        Err(failure) => {
            let default = workspace.default_value(path)?.ok_or(failure)?;
            listing.add_value(&path.to_string(), &default, Status::Input);
            return Ok(());
        }
    };
    let supplied = workspace.supplied();
    let node = workspace.product()?.node(id);
    for found in
        node.descendants().filter(|found| matches!(found.kind(), Kind::Leaf | Kind::Reference))
    {
        // The path is answered as it was asked, even if it led through a reference.
        listing.add_node(&path.clone().join(&found.path_from(node)).to_string(), found, &supplied);
    }
    if node.kind() == Kind::Leaf && !node.value().is_known() {
        let explanation = Diagnostic { severity: Severity::Warning, ..workspace.explain(id)? };
        workspace.report.push(explanation);
    }
    Ok(())
}
