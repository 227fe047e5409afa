//! `hubwright sync` and `hubwright status`

use hubwright_metamodel::Result;
use hubwright_project::{Files, Manifest, Options, Responses, Workspace};

use super::Context;
use super::flags::Decisions;
use crate::terminal::summary;

#[derive(clap::Args)]
pub(crate) struct Sync {
    /// Show what would be written, and write nothing
    #[arg(long)]
    dry_run: bool,
    #[command(flatten)]
    decisions: Decisions,
    /// Restore the files that the last run, sync or set replaced
    #[arg(long, conflicts_with_all = ["dry_run", "prefer", "force"])]
    undo: bool,
}

#[derive(clap::Args)]
pub(crate) struct Status {}

/// What becomes of the files that some work has staged.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finish {
    Write,
    Preview,
    /// Like a preview, but anything to write is a finding.
    Status,
}

impl Sync {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        if self.undo {
            return undo(context);
        }
        let finish = if self.dry_run { Finish::Preview } else { Finish::Write };
        sync(context, self.decisions.add_to(Options::default()), finish)
    }
}

impl Status {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        context.remembering("status", |context, options| sync(context, options, Finish::Status))
    }
}

fn sync(context: &mut Context, options: Options, finish: Finish) -> Result<()> {
    context.with_workspace(&[], None, options, |context, workspace| {
        let synced = workspace.sync();
        conclude(context, workspace, synced, finish)
    })
}

/// Writes or shows what the work staged, unless it failed, and prints its summary either way.
pub(super) fn conclude(
    context: &mut Context,
    workspace: &mut Workspace,
    work: Result<()>,
    finish: Finish,
) -> Result<()> {
    let mut notices = Vec::new();
    let outcome = work.and_then(|()| {
        notices = workspace.notify(if finish == Finish::Write {
            Responses::Run
        } else {
            Responses::Skip
        })?;
        if finish == Finish::Write { workspace.commit() } else { workspace.prepare() }
    });
    if outcome.is_err() && finish == Finish::Write {
        workspace.remember_unfinished_run();
    }
    let (files, events) = (outcome.as_deref().unwrap_or_default(), workspace.events());
    let requirements = workspace.requirements();
    context.has_finding |= finish == Finish::Status && !files.is_empty();
    context.say(|| {
        let (work, title) = match finish {
            Finish::Write => (summary::work(events), "Wrote:"),
            Finish::Preview => (summary::changes(events), "Would write:"),
            Finish::Status => (summary::changes(events), "A sync would write:"),
        };
        let writes = match &outcome {
            Ok(files) if !files.is_empty() => summary::writes(title, files, events),
            Ok(_) if workspace.manifest().is_some() => "Every file is in step.\n".into(),
            Err(_) if finish == Finish::Write && !work.is_empty() => {
                "Stopped: no file was changed.\n".into()
            }
            _ => String::new(),
        };
        let work =
            summary::printed(workspace.printed()) + &work + &summary::costly(workspace.costly());
        work + &summary::requirements(&requirements) + &writes
    });
    context.put_changes(files, events);
    context.put("requirements", || summary::requirements_as_json(&requirements));
    super::inbox::announce(context, if outcome.is_ok() { &notices } else { &[] }, finish);
    outcome.map(|_| ())
}

fn undo(context: &mut Context) -> Result<()> {
    let mut files = Files::project(&Manifest::find(&context.folder)?, &mut context.report)?;
    if context.trust {
        files.trust();
    }
    let restored = files.undo()?;
    context.say(|| summary::writes("Restored:", &restored, &[]));
    context.put_written(&restored);
    Ok(())
}
