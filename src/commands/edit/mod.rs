//! `hubwright edit`

mod queries;

use hubwright_metamodel::Result;
use hubwright_metamodel::edit::{Effect, Policy};
use hubwright_project::{Options, Outputs, Receivers, Setting, Workspace};
use serde_json::{Map, Value as Json, json};

use super::Context;
use super::flags::Loose;
use crate::terminal::{columns, json, summary};

#[derive(clap::Args)]
pub(crate) struct Edit {
    #[command(subcommand)]
    action: Action,
}

#[derive(clap::Subcommand)]
enum Action {
    /// Add a class, an instance, a property or anything else, written in the notation
    Create {
        /// Such as `instance lid : Plate { width = 40 }` or `depth : mm = 3`
        declaration: String,
        /// The package, class or enumeration that gets it; by default the model
        #[arg(long = "in", value_name = "OWNER")]
        owner: Option<String>,
        #[command(flatten)]
        writing: Writing,
    },
    /// Rename an element in the source, in expressions, in bound tables and in the lock
    Rename {
        /// Such as `Plate`, `Plate.width` or `#xmi-id`
        element: String,
        /// The new name, without those of its owners
        name: String,
        #[command(flatten)]
        writing: Writing,
    },
    /// Put another part in the place of one, if it publishes the same names and types
    Swap {
        /// A property such as `Machine.crank`, or one instance's part such as `machine.crank`
        part: String,
        /// The new part's class
        class: String,
        #[command(flatten)]
        writing: Writing,
    },
    /// Delete elements. One that is used is refused, unless with `--force`
    Delete {
        /// Such as `lid`, `Plate.width` or `#xmi-id`
        #[arg(value_name = "ELEMENT", required = true)]
        elements: Vec<String>,
        /// Delete only these. This is the default
        #[arg(long, group = "policy")]
        restrict: bool,
        /// Also delete the instances that nothing else uses
        #[arg(long, group = "policy")]
        cascade: bool,
        /// Clear every reference to them, and delete what cannot stand without them
        #[arg(long, group = "policy")]
        force: bool,
        #[command(flatten)]
        writing: Writing,
    },
    /// List what refers to an element
    Users(queries::Users),
    /// Write elements, with all that they need, as a library
    Extract {
        /// Such as `lid` or `Plate`
        #[arg(value_name = "ELEMENT", required = true)]
        elements: Vec<String>,
        /// The `.hub` or XMI file to write
        #[arg(short, long, value_name = "OUT")]
        output: String,
        #[command(flatten)]
        writing: Writing,
    },
    /// List the operations of a class, an instance or the whole model
    Operations(queries::Operations),
    /// Run an operation on some instances, or on all that have it
    Call(Call),
    /// List the machines that offer some functions
    Machines(queries::Machines),
}

#[derive(clap::Args)]
struct Call {
    /// The operation's name
    operation: String,
    /// Paths such as `lid` or `press.ram`
    #[arg(value_name = "INSTANCE", required_unless_present = "all", conflicts_with = "all")]
    instances: Vec<String>,
    /// Run it on every instance and part that has a body for it
    #[arg(long)]
    all: bool,
    /// With `--all`, only where it is offered in this mode
    #[arg(long, conflicts_with = "instances")]
    mode: Option<String>,
    /// Give one of its parameters
    #[arg(long, value_name = "NAME=VALUE")]
    set: Vec<String>,
    #[command(flatten)]
    writing: Writing,
}

#[derive(clap::Args)]
struct Writing {
    /// Show what would change, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    loose: Loose,
}

impl Edit {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        match self.action {
            Action::Create { declaration, owner, writing } => {
                writing.edit(context, |workspace| workspace.create(owner.as_deref(), &declaration))
            }
            Action::Rename { element, name, writing } => {
                writing.edit(context, |workspace| workspace.rename(&element, &name))
            }
            Action::Swap { part, class, writing } => {
                writing.edit(context, |workspace| workspace.swap(&part, &class))
            }
            Action::Delete { elements, restrict: _, cascade, force, writing } => {
                let policy = match (cascade, force) {
                    (true, _) => Policy::Cascade,
                    (_, true) => Policy::Force,
                    _ => Policy::Restrict,
                };
                writing.edit(context, |workspace| workspace.delete(&elements, policy))
            }
            Action::Extract { elements, output, writing } => {
                writing.edit(context, |workspace| workspace.extract(&elements, &output))
            }
            Action::Call(call) => call.execute(context),
            Action::Users(query) => query.execute(context),
            Action::Operations(query) => query.execute(context),
            Action::Machines(query) => query.execute(context),
        }
    }
}

impl Call {
    fn execute(self, context: &mut Context) -> Result<()> {
        let arguments: Vec<Setting> =
            self.set.iter().map(|text| text.parse()).collect::<Result<_>>()?;
        let receivers = match self.all {
            true => Receivers::All(self.mode),
            false => Receivers::Named(
                self.instances.iter().map(|path| path.parse()).collect::<Result<_>>()?,
            ),
        };
        self.writing.change(context, |context, workspace| {
            let calls = workspace.call(&self.operation, &receivers, &arguments)?;
            let row = |(path, outputs): &(_, Outputs)| {
                let outputs = outputs.iter().map(|(name, value)| format!("{name} = {value}"));
                std::iter::once(format!("{}({path})", self.operation)).chain(outputs).collect()
            };
            context.say(|| match &calls[..] {
                [] => format!("No instance has `{}`.\n", self.operation),
                calls => columns("", &calls.iter().map(row).collect::<Vec<_>>()),
            });
            let as_json = |(path, outputs): &(hubwright_metamodel::Path, Outputs)| {
                let outputs =
                    outputs.iter().map(|(name, value)| (name.to_string(), json::value(value)));
                json!({ "path": path.to_string(), "outputs": outputs.collect::<Map<_, _>>() })
            };
            context.put("calls", || calls.iter().map(as_json).collect());
            Ok(())
        })
    }
}

impl Writing {
    fn edit(
        &self,
        context: &mut Context,
        edit: impl FnOnce(&mut Workspace) -> Result<Vec<Effect>>,
    ) -> Result<()> {
        self.change(context, |context, workspace| {
            let effects = edit(workspace)?;
            let row = |Effect { action, metaclass, name, place }: &Effect| {
                let place = place.as_ref().map(ToString::to_string).unwrap_or_default();
                vec![action.to_string(), metaclass.to_string(), name.clone(), place]
            };
            let rows: Vec<_> = effects.iter().map(row).collect();
            context.say(|| columns("", &rows));
            context.put("effects", || objects(["action", "kind", "name", "place"], &rows));
            Ok(())
        })
    }

    /// Does some work, and writes or shows the files that it changes.
    fn change(
        &self,
        context: &mut Context,
        work: impl FnOnce(&mut Context, &mut Workspace) -> Result<()>,
    ) -> Result<()> {
        with_model(context, &self.loose, |context, workspace| {
            work(context, workspace)?;
            let (title, files) = match self.dry_run {
                true => ("Would write:", workspace.prepare()?),
                false => ("Wrote:", workspace.commit()?),
            };
            context.say(|| summary::writes(title, &files, workspace.events()));
            context.put_changes(&files, workspace.events());
            Ok(())
        })
    }
}

fn with_model(
    context: &mut Context,
    loose: &Loose,
    work: impl FnOnce(&mut Context, &mut Workspace) -> Result<()>,
) -> Result<()> {
    context.with_workspace(&loose.files, loose.from.as_deref(), Options::default(), work)
}

/// Rows as JSON objects, in which an empty cell is null.
fn objects<const N: usize>(keys: [&str; N], rows: &[Vec<String>]) -> Json {
    let cell = |(key, cell): (&&str, &String)| {
        ((*key).to_owned(), json!(Some(cell).filter(|it| !it.is_empty())))
    };
    rows.iter().map(|row| Json::Object(keys.iter().zip(row).map(cell).collect())).collect()
}
