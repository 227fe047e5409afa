//! What a sync would do, or what stops it.

use std::sync::Arc;

use hubwright_metamodel::{Severity, Value};
use hubwright_transformers::page::Problem;
use serde::Serialize;
use sha2::{Digest, Sha256};

use crate::files::hex;
use crate::{Event, Update, Workspace};

/// The outcome of a sync that is staged and not committed.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Drift {
    changes: Vec<Change>,
    writes: Vec<Change>,
    /// All that would be written, generated files included.
    files: Vec<String>,
    /// Generated files that only a run makes anew.
    awaiting_run: Vec<String>,
    disputes: Vec<Dispute>,
    /// The files among which a preference may settle the other conflicts.
    preferable: Vec<String>,
    can_force: bool,
    pub(crate) stops: Vec<Problem>,
    /// Differs as soon as the sync would write anything else.
    pub(crate) plan: String,
}

#[derive(Serialize)]
struct Change {
    path: String,
    file: String,
    address: Option<String>,
    old: String,
    new: String,
}

/// A value whose places disagree, with each file that could settle it and its value.
#[derive(Serialize)]
struct Dispute {
    path: String,
    choices: Vec<[String; 2]>,
}

impl Workspace {
    /// Stages a sync, or for loose files what has been set, and says what came of it.
    pub(crate) fn stage_sync(&mut self) -> Drift {
        let earlier = std::mem::take(&mut self.report);
        let synced = if self.manifest.is_some() { self.sync() } else { Ok(()) };
        let outcome = synced.and_then(|()| self.prepare());
        // Notes tell what a file that nobody writes here could not hold. The findings of the
        // solver are reported later, when simulations have had their say.
        let findings = self.findings().to_vec();
        let staging = std::mem::replace(&mut self.report, earlier);
        let news = staging
            .diagnostics()
            .iter()
            .filter(|found| found.severity > Severity::Note && !findings.contains(found));
        self.report.extend(news.cloned());

        let stops = outcome.as_ref().err().map_or(&[][..], |failure| failure.diagnostics());
        let can_force = stops.iter().flat_map(|it| &it.hints).any(|hint| hint.contains("--force"));
        let stops = Problem::all(stops);
        let files = self.or_report(outcome).unwrap_or_default();
        let (mut changes, mut writes) = (Vec::new(), Vec::new());
        for event in &self.events {
            match event {
                Event::Changed(update) => changes.push(Change::of_value(update)),
                Event::Written(update) => writes.push(Change::of_value(update)),
                Event::RowChanged { name, file, is_added } => {
                    changes.push(Change::of_row(name, file, *is_added));
                }
                Event::RowWritten { name, file, is_added } => {
                    writes.push(Change::of_row(name, file, *is_added));
                }
                _ => {}
            }
        }
        let snapshots = self.lock.generated.iter().filter(|(_, record)| record.snapshot);
        Drift {
            plan: fingerprint(&files, &self.events),
            changes,
            writes,
            files: files.iter().map(|name| name.to_string()).collect(),
            awaiting_run: snapshots.map(|(name, _)| name.clone()).collect(),
            disputes: self.disputes(),
            preferable: self.preferable(),
            can_force,
            stops,
        }
    }

    fn disputes(&self) -> Vec<Dispute> {
        let disputes = self.state.iter().flat_map(|state| state.pulled.disputes());
        let choice = |(file, value): &(Arc<str>, Value)| [file.to_string(), spelled(value, false)];
        let dispute = |(path, choices): (&str, &[_])| {
            let mut choices: Vec<_> = choices.iter().map(choice).collect();
            choices.dedup();
            Dispute { path: path.into(), choices }
        };
        disputes.map(dispute).collect()
    }

    fn preferable(&self) -> Vec<String> {
        let state = self.state.as_ref().filter(|state| state.pulled.has_other_conflicts());
        let files = state.into_iter().flat_map(|state| {
            self.source.files.iter().map(|(file, _)| &*file.name).chain(state.pulled.files())
        });
        files.map(String::from).collect()
    }
}

impl Change {
    fn of_value(update: &Update) -> Self {
        let is_brief = spelled(&update.old, true) != spelled(&update.new, true);
        Self {
            path: update.path.clone(),
            file: update.file.to_string(),
            address: update.address.clone(),
            old: spelled(&update.old, is_brief),
            new: spelled(&update.new, is_brief),
        }
    }

    fn of_row(name: &str, file: &str, is_added: bool) -> Self {
        let [old, new] = if is_added { ["no row", "a row"] } else { ["a row", "no row"] };
        Self {
            path: name.into(),
            file: file.into(),
            address: None,
            old: old.into(),
            new: new.into(),
        }
    }
}

fn spelled(value: &Value, is_brief: bool) -> String {
    match value {
        Value::Unknown => "blank".into(),
        _ if is_brief => format!("{value:#}"),
        _ => value.to_string(),
    }
}

fn fingerprint(files: &[Arc<str>], events: &[Event]) -> String {
    let mut digest = Sha256::new();
    files.iter().for_each(|name| digest.update(format!("{name}\n")));
    for event in events {
        match event {
            Event::Written(Update { path, file, address, old, new }) => {
                digest.update(format!("{path} {file} {address:?} {old} {new}\n"));
            }
            Event::RowWritten { .. } => digest.update(format!("{event:?}\n")),
            _ => {}
        }
    }
    hex(&digest.finalize())
}
