//! `hubwright watch`

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use hubwright_metamodel::{Result, progress};
use hubwright_project::{DEFAULT_STEP_LIMIT, MANIFEST, Manifest, Options, Trail};

use super::Context;
use super::sync::{Finish, conclude};
use crate::terminal;

#[derive(clap::Args)]
pub(crate) struct Watch {
    /// The activity to run. By default the manifest's or, if it names none, a sync
    activity: Option<String>,
}

impl Watch {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let root = Manifest::find(&context.folder)?;
        hubwright_project::watch(&root.join(MANIFEST), |trail, changed| {
            if !changed.is_empty() {
                terminal::tell(&format!("Saved: {}", listed(changed, &root)));
            }
            let mut round = context.anew();
            let outcome = self.round(&mut round, trail);
            // A fault is shown, and the next save may mend it.
            round.finish(outcome);
            terminal::tell("Watching for changes. Ctrl+C stops.\n");
            ControlFlow::Continue(())
        })
    }

    fn round(&self, context: &mut Context, trail: &Trail) -> Result<()> {
        let _stage = progress::begin(|| "Working".into());
        let options = Options { trail: Some(trail.clone()), ..Options::default() };
        context.with_workspace(&[], None, options, |context, workspace| {
            let has_default = workspace.manifest().is_some_and(|found| found.activity.is_some());
            let work = if has_default || self.activity.is_some() {
                workspace.run(self.activity.as_deref(), DEFAULT_STEP_LIMIT).map(|_| ())
            } else {
                workspace.sync()
            };
            conclude(context, workspace, work, Finish::Write)
        })
    }
}

fn listed(paths: &[PathBuf], root: &Path) -> String {
    let name = |path: &PathBuf| path.strip_prefix(root).unwrap_or(path).display().to_string();
    paths.iter().map(name).collect::<Vec<_>>().join(", ")
}
