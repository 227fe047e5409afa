//! The global options, and the output and exit status of one command.

use std::cell::RefCell;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use hubwright_metamodel::{Report, Result, Severity};
use hubwright_project::{Event, Files, Memo, Options, Workspace};
use hubwright_transformers::registry;
use serde_json::Value as Json;

use crate::terminal::{self, diagnostics, json, summary};

pub(crate) struct Context {
    pub(super) folder: PathBuf,
    pub(super) trust: bool,
    /// The workspace that `--workspace` names.
    pub(crate) workspace: Option<String>,
    /// The diagnostics, which are printed last.
    pub(super) report: Report,
    /// Whether the result itself is a finding, as drift is.
    pub(super) has_finding: bool,
    /// The keys of the object to print, with the text of each value, if `--json` asks for one.
    json: Option<Vec<(String, String)>>,
    /// A copy of the text that is printed, while one is being kept.
    transcript: Option<RefCell<String>>,
}

impl Context {
    pub(crate) fn new(folder: PathBuf, json: bool, trust: bool) -> Self {
        Self {
            folder,
            trust,
            workspace: None,
            report: Report::default(),
            has_finding: false,
            json: json.then(Vec::new),
            transcript: None,
        }
    }

    /// A context with the same options, for work that is finished on its own.
    pub(super) fn anew(&self) -> Self {
        let workspace = self.workspace.clone();
        Self { workspace, ..Self::new(self.folder.clone(), self.json.is_some(), self.trust) }
    }

    /// Prints text for people, unless JSON is asked for.
    pub(super) fn say(&self, text: impl FnOnce() -> String) {
        if self.json.is_none() {
            let text = text();
            self.transcript.iter().for_each(|copy| copy.borrow_mut().push_str(&text));
            terminal::print(&text);
        }
    }

    /// Does work on the project that writes nothing. If it last found nothing to report, and every
    /// file that it read is unchanged, only its output is repeated.
    pub(super) fn remembering(
        &mut self,
        command: &str,
        work: impl FnOnce(&mut Self, Options) -> Result<()>,
    ) -> Result<()> {
        type Output = (String, Option<Vec<(String, String)>>);
        let mut options = self.with_global(Options::default());
        let question = format!("{command}, as JSON: {}", self.wants_json());
        let Some(memo) = Memo::of(&self.folder, &question, &mut options) else {
            return work(self, options);
        };
        let answer = memo.recall(&mut self.report)?;
        if let Some((text, json)) = answer.and_then(|it| serde_json::from_str::<Output>(&it).ok()) {
            self.say(|| text);
            self.json = json;
            return Ok(());
        }
        self.transcript = Some(RefCell::default());
        work(self, options)?;
        let text = self.transcript.take().unwrap_or_default().into_inner();
        if !self.has_finding
            && self.report.diagnostics().is_empty()
            && let Ok(answer) = serde_json::to_string(&(text, &self.json))
        {
            memo.keep(&answer);
        }
        Ok(())
    }

    pub(super) fn wants_json(&self) -> bool {
        self.json.is_some()
    }

    /// Sets a key of the JSON object, if that is asked for.
    pub(super) fn put(&mut self, key: &str, value: impl FnOnce() -> Json) {
        self.put_text(key, || format!("{:#}", value()));
    }

    /// Like [`Self::put`], for a value that is already written as JSON.
    pub(super) fn put_text(&mut self, key: &str, text: impl FnOnce() -> String) {
        let Some(members) = &mut self.json else { return };
        match members.iter_mut().find(|(known, _)| known == key) {
            Some((_, earlier)) => *earlier = text(),
            None => members.push((key.into(), text())),
        }
    }

    /// Sets the key `files`, to those that are written or to be written.
    pub(super) fn put_written(&mut self, files: &[Arc<str>]) {
        self.put("files", || files.iter().map(|name| &**name).collect());
    }

    /// Sets the keys `changes`, `writes` and `files`.
    pub(super) fn put_changes(&mut self, files: &[Arc<str>], events: &[Event]) {
        if self.wants_json() {
            let [changes, writes] = summary::as_json(events);
            self.put("changes", || changes);
            self.put("writes", || writes);
            self.put_written(files);
        }
    }

    /// Options with what the global flags say.
    pub(super) fn with_global(&self, options: Options) -> Options {
        Options { trust: self.trust, workspace: self.workspace.clone(), ..options }
    }

    /// Works on the loose `files` or, if there are none, on the project.
    pub(super) fn with_workspace(
        &mut self,
        files: &[String],
        format: Option<&str>,
        options: Options,
        work: impl FnOnce(&mut Self, &mut Workspace) -> Result<()>,
    ) -> Result<()> {
        let mut workspace = self.open(files, format, options)?;
        let outcome = work(self, &mut workspace);
        self.report.extend(workspace.report.diagnostics().iter().cloned());
        self.report.extend(workspace.undecided().iter().filter(|_| outcome.is_ok()).cloned());
        outcome
    }

    /// Opens the loose `files` or, if there are none, the project.
    pub(super) fn open(
        &self,
        files: &[String],
        format: Option<&str>,
        options: Options,
    ) -> Result<Workspace> {
        let options = self.with_global(options);
        Ok(match files {
            [] => Workspace::project(&self.folder, options)?,
            _ => Workspace::loose(
                &self.folder,
                files,
                format.map(registry::named).transpose()?,
                options,
            )?,
        })
    }

    /// Files that belong to no project.
    pub(super) fn loose_files(&mut self) -> Result<Files> {
        let mut files = Files::loose(&self.folder, &mut self.report)?;
        files.follow_versions(self.workspace.as_deref()).map(|()| files)
    }

    /// Prints the diagnostics and the JSON object, and returns the exit status.
    pub(crate) fn finish(mut self, outcome: Result<()>) -> ExitCode {
        let has_stopped = outcome.is_err();
        self.report.extend(outcome.err().into_iter().flatten());
        if self.wants_json() {
            let diagnostics = self.report.diagnostics().iter().map(json::diagnostic).collect();
            self.put("diagnostics", || diagnostics);
        }
        if let Some(members) = self.json {
            let mut object = json::Object::default();
            members.into_iter().for_each(|(key, text)| object.add(&key, &text));
            terminal::print(&(object.finish() + "\n"));
        }
        self.report.extend(terminal::loss());
        diagnostics::print(self.report.diagnostics());
        ExitCode::from(match self.report.worst() {
            Some(Severity::Error) => 2,
            Some(Severity::Finding) => 1,
            _ => u8::from(self.has_finding || has_stopped),
        })
    }
}
