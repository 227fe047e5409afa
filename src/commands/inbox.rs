//! `hubwright inbox`

use hubwright_metamodel::Result;
use hubwright_project::{Entry, Files, Manifest};
use serde_json::{Value as Json, json};

use super::Context;
use super::sync::Finish;
use crate::terminal::columns;

/// How many entries the summary of a run lists.
const MOST_ANNOUNCED: usize = 30;

#[derive(clap::Args)]
pub(crate) struct Inbox {
    /// Show only the entries for this reader, and those for nobody in particular
    #[arg(long, value_name = "READER")]
    to: Option<String>,
    /// Also show those that are read
    #[arg(long)]
    all: bool,
    /// Mark those that are shown as read
    #[arg(long)]
    mark_read: bool,
}

impl Inbox {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        let mut files = Files::project(&Manifest::find(&context.folder)?, &mut context.report)?;
        let mut inbox = hubwright_project::Inbox::read(&mut files)?;
        let is_shown = |entry: &Entry| {
            (self.all || !entry.is_read)
                && (self.to.is_none() || entry.to.is_none() || entry.to == self.to)
        };
        let shown: Vec<_> = inbox.entries.iter().filter(|it| is_shown(it)).cloned().collect();
        if self.mark_read && !shown.is_empty() {
            inbox.entries.iter_mut().filter(|it| is_shown(it)).for_each(|it| it.is_read = true);
            inbox.stage(&mut files)?;
            files.commit()?;
        }
        let dated = |entry: &Entry| {
            let state = if entry.is_read { "read" } else { "" };
            [vec![entry.time.clone(), state.into()], row(entry, "ran")].concat()
        };
        context.say(|| match &shown[..] {
            [] => "Nothing new.\n".into(),
            all => columns("", &all.iter().map(dated).collect::<Vec<_>>()),
        });
        context.put("notifications", || shown.iter().map(as_json).collect());
        Ok(())
    }
}

/// Shows the entries that a run or a sync has made.
pub(super) fn announce(context: &mut Context, entries: &[Entry], finish: Finish) {
    let (title, verb) =
        if finish == Finish::Write { ("Notified:", "ran") } else { ("Would notify:", "would run") };
    if !entries.is_empty() {
        let mut rows: Vec<_> =
            entries.iter().take(MOST_ANNOUNCED).map(|it| row(it, verb)).collect();
        let more = entries.len() - rows.len();
        rows.extend((more > 0).then(|| vec![String::new(), format!("and {more} more")]));
        context.say(|| format!("{title}\n{}", columns("  ", &rows)));
    }
    context.put("notifications", || entries.iter().map(as_json).collect());
}

fn row(Entry { to, message, run, .. }: &Entry, verb: &str) -> Vec<String> {
    let to = to.as_ref().map(|reader| format!("{reader}:")).unwrap_or_default();
    vec![
        to,
        message.clone(),
        run.as_ref().map(|name| format!("({verb} {name})")).unwrap_or_default(),
    ]
}

fn as_json(Entry { time, to, subject, message, run, is_read }: &Entry) -> Json {
    json!({
        "time": time,
        "to": to,
        "subject": subject,
        "message": message,
        "run": run,
        "read": is_read,
    })
}
