//! The outcomes of each activity's last run, kept in `.hubwright/cache`.
//!
//! An index lists them with their inputs, and each file that one made lies beside it under its hash.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, LazyLock};
use std::{env, fs};

use hubwright_activities::{Argument, Invocation};
use hubwright_metamodel::{Bytes, Diagnostic, File, Place, Result, Severity, Value};
use serde::{Deserialize, Serialize};

use super::inputs::{file_changes, reason};
use super::{Inputs, Outcome, Task};
use crate::Workspace;
use crate::export::{Made, Origin};
use crate::files::{Hashes, fingerprint};
use crate::lock::spelled;

const FOLDER: &str = "cache";
const INDEX: &str = "index.json";

/// Another version may work anything out differently.
const VERSION: &str = env!("CARGO_PKG_VERSION");

/// So may another build of this version, such as one from a later commit.
static BUILD: LazyLock<String> = LazyLock::new(|| {
    let program = env::current_exe().and_then(fs::metadata).ok();
    format!("{:?}", program.map(|it| (it.len(), it.modified().ok())))
});

#[derive(Default)]
pub(super) struct Cache {
    /// What earlier runs have left, by title.
    old: BTreeMap<String, Vec<Entry>>,
    /// What this command's runs have done or skipped, by title.
    new: BTreeMap<String, Vec<Entry>>,
    /// How many those are.
    count: usize,
    /// The activities that they were of.
    activities: Vec<String>,
    /// The content of their files, by its hash.
    contents: BTreeMap<String, Bytes>,
}

#[derive(Deserialize, Serialize)]
struct Index {
    version: String,
    entries: Vec<Entry>,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
struct Entry {
    activity: String,
    /// Its turn in its run.
    turn: usize,
    title: String,
    /// Another build does the action again, but takes a simulation's signals until then.
    build: String,
    inputs: Inputs,
    read: Hashes,
    values: Vec<(String, Spelled)>,
    /// Each file with its name and its hash.
    made: Vec<(Origin, Vec<(String, String)>)>,
    warnings: Vec<Warning>,
    /// The arguments of a simulation that gives values.
    lasting: Option<Vec<(Option<String>, Spelled)>>,
    /// Whether its run failed later on.
    is_salvaged: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
struct Spelled(#[serde(with = "spelled")] Value);

#[derive(Clone, Deserialize, PartialEq, Serialize)]
struct Warning {
    is_finding: bool,
    message: String,
    place: Option<String>,
    hints: Vec<String>,
}

impl Workspace {
    /// Lets the costly actions of an activity use what earlier runs have left.
    pub(crate) fn open_cache(&mut self, activity: &str) {
        if self.manifest.is_some() {
            let mut cache = self.jobs.cache.take().unwrap_or_else(|| {
                let mut cache = Cache::default();
                for entry in self.stored_entries() {
                    cache.old.entry(entry.title.clone()).or_default().push(entry);
                }
                cache
            });
            cache.activities.push(activity.into());
            self.jobs.cache = Some(cache);
        }
    }

    /// A task's outcome if it is known, or else why it is not.
    pub(super) fn recall(&mut self, task: &Task) -> Result<Outcome, String> {
        let Some(cache) = &self.jobs.cache else {
            return Err("nothing is kept between these runs".into());
        };
        if self.options.rerun {
            return Err("`--rerun` was given".into());
        }
        if task.calls_added {
            return Err("it may call an action of this program".into());
        }
        let mut nearest: Option<Vec<String>> = None;
        let entries = [&cache.new, &cache.old].into_iter().filter_map(|it| it.get(&task.title));
        for entry in entries.flat_map(|entries| entries.iter().rev()) {
            let mut changes = task.inputs.changes(&entry.inputs);
            let read = entry.read.iter().filter(|(name, _)| !task.inputs.files.contains_key(*name));
            let old: Hashes = read.map(|(name, hash)| (name.clone(), hash.clone())).collect();
            let new = old.keys().map(|name| (name.clone(), self.files.hash(name))).collect();
            changes.extend(file_changes(&old, &new));
            changes.extend((entry.build != *BUILD).then(|| "Hubwright itself changed".to_owned()));
            if changes.is_empty() {
                match self.restored(cache, entry) {
                    Some(outcome) => return Ok(outcome),
                    None => changes.push("what it made last time was not kept".into()),
                }
            }
            nearest = nearest.filter(|fewest| fewest.len() <= changes.len()).or(Some(changes));
        }
        Err(nearest.map_or("it has not run before".into(), reason))
    }

    fn restored(&self, cache: &Cache, entry: &Entry) -> Option<Outcome> {
        let file = |(name, hash): &(String, String)| {
            let is_hash = hash.bytes().all(|digit| digit.is_ascii_hexdigit());
            let stored = || self.files.read_own(&format!("{FOLDER}/{hash}")).filter(|_| is_hash);
            let bytes = cache.contents.get(hash).cloned().or_else(stored);
            (fingerprint(&bytes).as_ref() == Some(hash))
                .then_some(File { name: name.as_str().into(), bytes: bytes? })
        };
        let made = |(origin, files): &(Origin, Vec<_>)| {
            let files: Vec<_> = files.iter().map(file).collect::<Option<_>>()?;
            (!files.is_empty()).then(|| Made {
                origin: origin.clone(),
                title: "as last made",
                files,
            })
        };
        let message = |warning: &Warning| Diagnostic {
            hints: warning.hints.clone(),
            place: warning.place.as_deref().map(|place| Place::File(place.into())),
            ..Diagnostic::new(
                if warning.is_finding { Severity::Finding } else { Severity::Warning },
                &warning.message,
            )
        };
        Some(Outcome {
            values: entry
                .values
                .iter()
                .map(|(name, value)| (name.clone(), value.0.clone()))
                .collect(),
            made: entry.made.iter().map(made).collect::<Option<_>>()?,
            read: entry.read.clone(),
            messages: entry.warnings.iter().map(message).collect(),
            ..Outcome::default()
        })
    }

    /// Notes an outcome, to be written by [`Self::store_cache`].
    pub(super) fn note_outcome(&mut self, task: &Task, outcome: &Outcome) {
        let Some(cache) = &mut self.jobs.cache else { return };
        let mut hashed = |file: &File| {
            let hash = fingerprint(&Some(file.bytes.clone())).unwrap_or_default();
            cache.contents.insert(hash.clone(), file.bytes.clone());
            (file.name.to_string(), hash)
        };
        let made = outcome
            .made
            .iter()
            .map(|it| (it.origin.clone(), it.files.iter().map(&mut hashed).collect()));
        let made = made.collect();
        let warning = |found: &Diagnostic| Warning {
            is_finding: found.severity > Severity::Warning,
            message: found.message.clone(),
            place: found.place.as_ref().map(ToString::to_string),
            hints: found.hints.clone(),
        };
        let argument =
            |it: &Argument| (it.name.as_deref().map(Into::into), Spelled(it.value.clone()));
        let mut read = if task.follows_reads { outcome.read.clone() } else { Hashes::new() };
        read.retain(|name, _| !task.inputs.files.contains_key(name));
        let entry = Entry {
            activity: self.exports.activity.clone(),
            turn: cache.count,
            title: task.title.clone(),
            build: BUILD.clone(),
            inputs: task.inputs.clone(),
            read,
            values: outcome
                .values
                .iter()
                .map(|(name, it)| (name.clone(), Spelled(it.clone())))
                .collect(),
            made,
            warnings: outcome
                .messages
                .iter()
                .filter(|it| it.severity >= Severity::Warning)
                .map(warning)
                .collect(),
            lasting: task
                .lasting
                .as_ref()
                .map(|arguments| arguments.iter().map(argument).collect()),
            is_salvaged: false,
        };
        cache.count += 1;
        cache.new.entry(task.title.clone()).or_default().push(entry);
    }

    /// Replaces what the activities that were run have left. `written` are the files that they
    /// changed; if they failed, there are none, and the outcomes of their last success stay too.
    pub(crate) fn store_cache(&mut self, written: Option<&[Arc<str>]>) {
        let Some(Cache { old, new, activities, contents, .. }) = self.jobs.cache.take() else {
            return;
        };
        let mut entries: Vec<_> = old.into_values().flatten().collect();
        entries.retain(|it| {
            !activities.contains(&it.activity) || written.is_none() && !it.is_salvaged
        });
        // All that a run writes into these files is among the model's values, which are an input
        // of their own. So the next run is to find the files as this one leaves them.
        let mut rewritten = self.rewritten_files();
        rewritten.extend(self.bound_addresses().into_iter().flatten().map(|(file, _)| file));
        for mut entry in new.into_values().flatten() {
            entry.is_salvaged = written.is_none();
            if written.is_some() && entry.inputs.has_model() {
                let files =
                    entry.inputs.files.iter_mut().filter(|(name, _)| rewritten.contains(name));
                files.for_each(|(name, hash)| *hash = self.files.hash(name));
            }
            entries.push(entry);
        }
        // The activities stand in the order in which they last ran to their end.
        let stored = self.stored_entries();
        entries.sort_by_cached_key(|entry| {
            let is_last = written.is_some() && activities.contains(&entry.activity);
            let known = stored.iter().position(|it| it.activity == entry.activity);
            (is_last, known, entry.activity.clone(), entry.is_salvaged, entry.turn)
        });

        let files = entries.iter().flat_map(|entry| &entry.made).flat_map(|(_, files)| files);
        let hashes: BTreeSet<_> = files.map(|(_, hash)| hash.clone()).collect();
        for (hash, bytes) in contents.iter().filter(|(hash, _)| hashes.contains(*hash)) {
            let name = format!("{FOLDER}/{hash}");
            if self.files.read_own(&name).as_ref() != Some(bytes) {
                self.files.write_own(&name, bytes);
            }
        }
        if entries != stored {
            let index = serde_json::to_vec(&Index { version: VERSION.into(), entries });
            self.files.write_own(&format!("{FOLDER}/{INDEX}"), &index.unwrap_or_default());
            self.files.prune_own(FOLDER, |name| name == INDEX || hashes.contains(name));
        }
    }

    /// Gives each `@signal` what the last run's simulation gave it, if that would give the same now.
    pub fn recall_signals(&mut self) -> Result<()> {
        let entries = self.manifest.iter().flat_map(|_| self.stored_entries());
        let mut entries: Vec<_> =
            entries.filter(|entry| !entry.is_salvaged && entry.lasting.is_some()).collect();
        // Only the last simulation to give a value counts, even if that one is stale now.
        let mut given = BTreeSet::new();
        for entry in entries.iter_mut().rev() {
            entry.values.retain(|(path, _)| given.insert(path.clone()));
        }
        for entry in entries.into_iter().filter(|entry| !entry.values.is_empty()) {
            let Some(arguments) = entry.lasting else { continue };
            let place = Place::File(INDEX.into());
            let argument = |(name, Spelled(value)): (Option<String>, _)| Argument {
                name: name.map(Into::into),
                value,
                path: None,
                place: place.clone(),
            };
            let call = Invocation::of(
                "simulate".into(),
                arguments.into_iter().map(argument).collect(),
                place.clone(),
            );
            if self.rehearse(|it| it.simulates_as(&call, &entry.inputs)) == Some(true) {
                let figures = entry.values.into_iter().map(|(path, value)| (path, value.0));
                self.take_figures(&figures.collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    /// A damaged index, or another version's, is as good as none.
    fn stored_entries(&self) -> Vec<Entry> {
        let bytes = self.files.read_own(&format!("{FOLDER}/{INDEX}")).unwrap_or_default();
        let index = serde_json::from_slice::<Index>(&bytes).ok();
        index
            .filter(|index| index.version == VERSION)
            .map(|index| index.entries)
            .unwrap_or_default()
    }
}
