//! One module for each command, and what they share.

mod check;
mod completions;
mod context;
mod convert;
mod diagrams;
mod diff;
mod edit;
mod examples;
mod flags;
mod get;
mod impact;
mod inbox;
mod info;
mod listing;
mod measure;
mod new;
mod optimize;
mod plan;
mod rate;
mod render;
mod report;
mod run;
mod select;
mod serve;
mod set;
mod simulate;
mod solve;
mod study;
mod sweep;
mod sync;
mod variants;
mod versions;
mod watch;
mod why;

pub(crate) use context::Context;
pub(crate) use examples::with_examples;
use hubwright_metamodel::{Result, progress};

// A command's flags are built only when it is named. A doc comment on a struct of flags would then
// take the place of the command's own.
#[derive(clap::Subcommand)]
#[command(defer = true)]
pub(crate) enum Command {
    /// Start a project
    New(new::New),
    /// Run an activity, by default the manifest's
    Run(run::Run),
    /// Show which value changed where, and what a sync would write
    Status(sync::Status),
    /// Pull, solve and push, and bring generated files up to date
    Sync(sync::Sync),
    /// Run again whenever a file of the project is saved
    Watch(watch::Watch),
    /// Print values, solving as needed
    Get(get::Get),
    /// Change values in the hub's source, or in the one file that holds them
    Set(set::Set),
    /// Create, rename and delete elements; list their users; run their operations
    Edit(edit::Edit),
    /// Convert files of any format, through the hub, to any other
    Convert(convert::Convert),
    /// List the diagrams that a model has, or draw them all
    Diagrams(diagrams::Diagrams),
    /// Solve the equations, in any direction
    Solve(solve::Solve),
    /// Show the equations and givens behind a value
    Why(why::Why),
    /// Show every value, requirement and file that a change reaches
    Impact(impact::Impact),
    /// Write the workbook in which to rate what no equation covers, or read it back
    Rate(rate::Rate),
    /// Say what a file holds
    Info(info::Info),
    /// Print volume, area, mass, centre of gravity and inertia
    Measure(measure::Measure),
    /// Simulate a block diagram, and write its signals, a plot or an animation
    Simulate(simulate::Simulate),
    /// Evaluate the model, or an activity, over a grid, a table of cases or random samples
    Sweep(Box<sweep::SweepCommand>),
    /// Find the values that make something least or greatest, within the requirements
    Optimize(optimize::Optimize),
    /// Fill a template of your own with the model's values, or override a built-in one
    Render(render::Render),
    /// Carry out a process whose abstract tasks are refined into tools as it runs
    Plan(plan::PlanCommand),
    /// Count, list and check the variants of a product family
    Variants(variants::Variants),
    /// Pick components from a catalogue, for one product or for every variant
    Select(select::Select),
    /// Say what is wrong with a model, its equations and its bindings
    Check(check::Check),
    /// Say what differs in meaning between two files, or since a git revision
    Diff(diff::Diff),
    /// Write one HTML page with the values, solids, plots and diagrams
    Report(report::Report),
    /// Show that page live: try out values, apply them, settle conflicts
    Serve(serve::Serve),
    /// List, add, derive, freeze and withdraw versions of components
    Version(versions::Version),
    /// Show, make and choose workspaces, their exemptions and their checkpoints
    Workspace(versions::Workspace),
    /// Make a version of a component the one that a workspace uses
    Release(versions::Release),
    /// Show what the model's interests have reported
    Inbox(inbox::Inbox),
    /// Print the script with which a shell completes commands and flags
    Completions(completions::Completions),
}

impl Command {
    pub(crate) fn execute(self, context: &mut Context) -> Result<()> {
        // These wait for saves, which is no work.
        let waits = matches!(self, Self::Watch(_) | Self::Serve(_));
        let _stage = (!waits).then(|| progress::begin(|| "Working".into()));
        match self {
            Self::New(command) => command.execute(context),
            Self::Run(command) => command.execute(context),
            Self::Status(command) => command.execute(context),
            Self::Sync(command) => command.execute(context),
            Self::Watch(command) => command.execute(context),
            Self::Get(command) => command.execute(context),
            Self::Set(command) => command.execute(context),
            Self::Convert(command) => command.execute(context),
            Self::Diagrams(command) => command.execute(context),
            Self::Solve(command) => command.execute(context),
            Self::Why(command) => command.execute(context),
            Self::Impact(command) => command.execute(context),
            Self::Rate(command) => command.execute(context),
            Self::Info(command) => command.execute(context),
            Self::Measure(command) => command.execute(context),
            Self::Simulate(command) => command.execute(context),
            Self::Sweep(command) => command.execute(context),
            Self::Optimize(command) => command.execute(context),
            Self::Render(command) => command.execute(context),
            Self::Plan(command) => command.execute(context),
            Self::Variants(command) => command.execute(context),
            Self::Select(command) => command.execute(context),
            Self::Check(command) => command.execute(context),
            Self::Version(command) => command.execute(context),
            Self::Workspace(command) => command.execute(context),
            Self::Release(command) => command.execute(context),
            Self::Inbox(command) => command.execute(context),
            Self::Completions(command) => command.execute(context),
            Self::Diff(command) => command.execute(context),
            Self::Report(command) => command.execute(context),
            Self::Serve(command) => command.execute(context),
            Self::Edit(command) => command.execute(context),
        }
    }
}
