//! `hubwright set`

use std::sync::Arc;

use hubwright_metamodel::Result;
use hubwright_project::{Addressed, Event, Options, Setting};

use super::Context;
use super::flags::Loose;
use crate::terminal::summary;

#[derive(clap::Args)]
pub(crate) struct Set {
    /// Such as `plate.width=30` or `plate.width="3 cm"`; `?` makes a value unknown
    #[arg(value_name = "PATH=VALUE", required = true)]
    assignments: Vec<String>,
    #[command(flatten)]
    loose: Loose,
}

impl Set {
    pub(super) fn execute(self, context: &mut Context) -> Result<()> {
        if let Some((name, format)) = self.loose.addressed(&self.assignments)? {
            let mut files = context.loose_files()?;
            let assignments: Vec<_> = self.assignments.iter().map(String::as_str).collect();
            let definitions = self.loose.definitions();
            let events = Addressed { files: &mut files, name, definitions, format }
                .set(&assignments, &mut context.report)?;
            show(context, &files.commit()?, &events);
            return Ok(());
        }
        let settings: Vec<Setting> =
            self.assignments.iter().map(|text| text.parse()).collect::<Result<_>>()?;
        context.with_workspace(
            &self.loose.files,
            self.loose.from.as_deref(),
            Options::default(),
            |context, workspace| {
                workspace.set(&settings)?;
                show(context, &workspace.commit()?, workspace.events());
                Ok(())
            },
        )
    }
}

pub(super) fn show(context: &mut Context, files: &[Arc<str>], events: &[Event]) {
    context.say(|| {
        if files.is_empty() {
            "Nothing to change.\n".into()
        } else {
            summary::writes("Wrote:", files, events)
        }
    });
    context.put_changes(files, events);
}
