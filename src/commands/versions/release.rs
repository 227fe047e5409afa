//! `hubwright release`

use hubwright_metamodel::Result;
use hubwright_project::versions::Released;

use super::{Context, conclude, number, open};
use crate::terminal::count;

#[derive(clap::Args)]
pub(crate) struct Release {
    /// The component
    component: String,
    /// Its version; by default the latest
    #[arg(value_parser = number)]
    version: Option<u32>,
    /// Refuse unless the model then passes `check` and every requirement, and freeze the version.
    /// A workspace with `require_checks` always does
    #[arg(long)]
    check: bool,
}

impl Release {
    pub(in crate::commands) fn execute(self, context: &mut Context) -> Result<()> {
        let (store, Released { version, replaced, passed }) =
            open(context)?.release(&self.component, self.version, self.check)?;
        let workspace = store.workspace().name.clone();
        let mut done = format!("Released {} v{version} into {workspace}", self.component);
        done.extend(
            replaced.filter(|&old| old != version).map(|old| format!(", in place of v{old}")),
        );
        done += ".\n";
        done.extend(
            passed.map(|it| {
                format!("No faults, and {} met. It is frozen.\n", count(it, "requirement"))
            }),
        );
        conclude(context, store, &done)?;
        context.put("version", || version.into());
        context.put("replaced", || replaced.into());
        context.put("workspace", || workspace.into());
        Ok(())
    }
}
