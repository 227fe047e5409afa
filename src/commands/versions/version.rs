//! `hubwright version`

use hubwright_metamodel::Result;
use hubwright_project::versions::{Listed, Store};
use serde_json::json;

use super::{Context, conclude, number, open};
use crate::terminal::columns;

#[derive(clap::Args)]
#[command(after_help = "`hubwright --version` prints the program's own.")]
pub(crate) struct Version {
    #[command(subcommand)]
    action: Option<Action>,
}

#[derive(clap::Subcommand)]
enum Action {
    /// List versions, and check that the frozen ones are intact. This is the default
    List {
        /// Only this component's
        component: Option<String>,
    },
    /// Make a component, with copies of some files as its first version
    Add {
        /// Its name
        component: String,
        /// Its files, from the project's folder
        #[arg(value_name = "FILE", required = true)]
        files: Vec<String>,
    },
    /// Freeze a version, and make the next from it
    Derive {
        /// The component
        component: String,
        /// The files to be edited; the others are shared. By default all
        #[arg(value_name = "FILE")]
        files: Vec<String>,
        /// The version to start from; by default the latest
        #[arg(long, value_name = "VERSION", value_parser = number)]
        from: Option<u32>,
    },
    /// Keep a version from changing, for good
    Freeze {
        /// The component
        component: String,
        /// By default the latest
        #[arg(value_parser = number)]
        version: Option<u32>,
    },
    /// Mark a version as not to be used
    Withdraw {
        /// The component
        component: String,
        /// The version
        #[arg(value_parser = number)]
        version: u32,
        /// Why; whoever uses it is told this
        #[arg(long)]
        reason: String,
    },
    /// Take a withdrawal back
    Reinstate {
        /// The component
        component: String,
        /// The version
        #[arg(value_parser = number)]
        version: u32,
    },
}

impl Version {
    pub(in crate::commands) fn execute(self, context: &mut Context) -> Result<()> {
        let mut store = open(context)?;
        let (version, done) = match self.action.unwrap_or(Action::List { component: None }) {
            Action::List { component } => return list(context, store, component.as_deref()),
            Action::Add { component, files } => {
                store.add(&component, &files)?;
                let done = format!(
                    "Made {component} v1 from copies. To use it, name its files as `@{component}/FILE` \
                     and run `hubwright release {component}`."
                );
                (1, done)
            }
            Action::Derive { component, files, from } => {
                let [from, version] = store.derive(&component, from, &files)?;
                (version, format!("Made {component} v{version} from v{from}, which is frozen."))
            }
            Action::Freeze { component, version } => {
                let version = store.freeze(&component, version)?;
                (version, format!("{component} v{version} is frozen."))
            }
            Action::Withdraw { component, version, reason } => {
                store.set_withdrawn(&component, version, Some(reason))?;
                (version, format!("{component} v{version} is withdrawn."))
            }
            Action::Reinstate { component, version } => {
                store.set_withdrawn(&component, version, None)?;
                (version, format!("{component} v{version} may be used."))
            }
        };
        conclude(context, store, &format!("{done}\n"))?;
        context.put("version", || version.into());
        Ok(())
    }
}

fn list(context: &mut Context, mut store: Store, component: Option<&str>) -> Result<()> {
    let versions = store.versions(component)?;
    context.report.extend(store.report.diagnostics().iter().cloned());
    let row = |it: &Listed| {
        let own = format!("/{}/v{}/", it.component, it.version);
        let own = it.files.iter().filter(|(_, kept)| kept.contains(&own)).map(|(name, _)| &**name);
        vec![
            it.component.clone(),
            format!("v{}", it.version),
            it.from.map(|from| format!("from v{from}")).unwrap_or_default(),
            if it.is_frozen { "frozen" } else { "draft" }.into(),
            own.collect::<Vec<_>>().join(", "),
            if it.workspaces.is_empty() {
                String::new()
            } else {
                format!("in {}", it.workspaces.join(", "))
            },
            it.withdrawn.as_ref().map(|reason| format!("withdrawn: {reason}")).unwrap_or_default(),
        ]
    };
    context.say(|| match &versions[..] {
        [] => "The project has no components. `hubwright version add` makes one.\n".into(),
        all => columns("", &all.iter().map(row).collect::<Vec<_>>()),
    });
    let entry =
        |Listed { component, version, from, is_frozen, withdrawn, files, workspaces }: &Listed| {
            json!({
                "component": component, "version": version, "from": from, "frozen": is_frozen,
                "withdrawn": withdrawn, "files": files, "workspaces": workspaces,
            })
        };
    context.put("versions", || versions.iter().map(entry).collect());
    Ok(())
}
