//! `hubwright workspace`

use hubwright_metamodel::Result;
use hubwright_project::versions::{Exemption, Overlay};
use serde_json::{Value as Json, json};

use super::{Context, conclude, open};
use crate::terminal::columns;

#[derive(clap::Args)]
pub(crate) struct Workspace {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Make a workspace. It has its parent's versions and exemptions until it gets its own
    New {
        /// Its name
        name: String,
        /// By default the workspace in use
        #[arg(long, value_name = "NAME")]
        parent: Option<String>,
        /// Let it take only releases with which the model passes its checks
        #[arg(long)]
        require_checks: bool,
    },
    /// Use a workspace from now on, in this copy of the project
    Use {
        /// Its name
        name: String,
    },
    /// Stop checking a requirement in the workspace, and in those that inherit from it
    Exempt {
        /// Such as `Head.light` for every head, or `engine.head.light` for one
        requirement: String,
        /// Why; every run shows this
        #[arg(long)]
        reason: String,
    },
    /// Record the workspace as one that never changes, and freeze its versions
    Checkpoint {
        /// The record's name
        name: String,
    },
}

impl Workspace {
    pub(in crate::commands) fn execute(self, context: &mut Context) -> Result<()> {
        if let Some(Action::Use { name }) = &self.action {
            context.workspace = Some(name.clone());
        }
        let mut store = open(context)?;
        let overlay = match self.action {
            None => store.workspace().clone(),
            Some(Action::Use { .. }) => {
                store.use_workspace().map(|()| store.workspace().clone())?
            }
            Some(Action::New { name, parent, require_checks }) => {
                store.new_workspace(&name, parent.as_deref(), require_checks)?
            }
            Some(Action::Exempt { requirement, reason }) => {
                store = store.exempt(&requirement, &reason)?;
                store.workspace().clone()
            }
            Some(Action::Checkpoint { name }) => store.checkpoint(&name)?,
        };
        let names: Vec<_> = store.workspaces()?.into_iter().map(|it| it.name).collect();
        conclude(context, store, &described(&overlay, &names))?;
        put(context, &overlay);
        context.put("workspaces", || names.into());
        Ok(())
    }
}

fn described(overlay: &Overlay, names: &[String]) -> String {
    let Overlay { name, ancestors, versions, exemptions, .. } = overlay;
    let mut text =
        format!("{} {name}", if overlay.is_checkpoint { "Checkpoint" } else { "Workspace" });
    text.extend(
        (!ancestors.is_empty()).then(|| format!(", inheriting from {}", ancestors.join(" > "))),
    );
    text.extend(overlay.requires_checks.then_some("; a release must pass the checks"));
    let origin = |workspace: &String| {
        if workspace == name { String::new() } else { format!("from {workspace}") }
    };
    let versions = versions
        .iter()
        .map(|(of, it)| vec![of.clone(), format!("v{}", it.version), origin(&it.workspace)]);
    let exemptions = exemptions.iter().map(|it| {
        vec![it.requirement.clone(), "exempt".into(), origin(&it.workspace), it.reason.clone()]
    });
    text += &format!("\n{}", columns("  ", &versions.chain(exemptions).collect::<Vec<_>>()));
    let others: Vec<_> = names.iter().filter(|other| *other != name).map(String::as_str).collect();
    text.extend((!others.is_empty()).then(|| format!("Others: {}\n", others.join(", "))));
    text
}

fn put(context: &mut Context, overlay: &Overlay) {
    let versions =
        overlay.versions.iter().map(|(component, it)| (component.clone(), it.version.into()));
    let exemption = |Exemption { requirement, reason, workspace, .. }: &Exemption| {
        json!({
            "requirement": requirement,
            "reason": reason,
            "workspace": workspace,
        })
    };
    context.put("workspace", || overlay.name.as_str().into());
    context.put("ancestors", || overlay.ancestors.clone().into());
    context.put("checkpoint", || overlay.is_checkpoint.into());
    context.put("versions", || Json::Object(versions.collect()));
    context.put("exemptions", || overlay.exemptions.iter().map(exemption).collect());
}
