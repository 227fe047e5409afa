//! Running FreeCAD on the jobs that it has not done before.

use std::fs;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use hubwright_metamodel::{Diagnostic, File, Place, Report, Result};
use hubwright_templates::FREECAD;
use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value as Json, json};
use sha2::{Digest, Sha256};

use super::reply::Reply;
use crate::files::hex;
use crate::programs::{Job, Scratch, Tool};
use crate::user_cache::Shelf;
use crate::{Event, Files, Workspace, rendering};

/// What FreeCAD answered before, by the hash of what it was asked: its reply and the saved file.
const ANSWERED: Shelf =
    Shelf { name: "freecad-answers", most_entries: usize::MAX, most_bytes: 256 << 20 };

const TOOL: Tool = Tool {
    title: "FreeCAD",
    names: &["freecadcmd", "FreeCADCmd", "freecad.cmd"],
    variable: "HUBWRIGHT_FREECAD",
    install: "install FreeCAD 0.20 or later; on Debian, `apt install freecad-python3`",
};

const TIME_LIMIT: Duration = Duration::from_secs(3600);

/// One job, as `hubwright_main.py` describes it.
pub(super) struct Request {
    pub(super) job: Json,
    /// The files in its folder.
    pub(super) inputs: Vec<File>,
    /// What a refusal is about, and where that is written.
    pub(super) subject: String,
    pub(super) place: Option<Place>,
}

/// What a job gave.
pub(super) struct Answer {
    pub(super) reply: Reply,
    /// The file that it was to save.
    pub(super) output: Vec<u8>,
}

/// Those of this command, by the hashes of their requests.
#[derive(Clone, Default)]
pub(crate) struct Answers(FxHashMap<String, Arc<Answer>>);

/// The way to FreeCAD.
pub(crate) struct FreeCad<'a> {
    pub(crate) files: &'a mut Files,
    pub(crate) report: &'a mut Report,
    pub(crate) answers: &'a mut Answers,
    pub(crate) events: &'a mut Vec<Event>,
}

impl Workspace {
    pub(crate) fn freecad(&mut self) -> FreeCad<'_> {
        let Self { files, report, answers, events, .. } = self;
        FreeCad { files, report, answers, events }
    }
}

impl FreeCad<'_> {
    /// Fails with advice if it is not installed.
    pub(crate) fn check_is_installed() -> Result<()> {
        TOOL.find().map(drop)
    }

    pub(super) fn ask_once(&mut self, request: Request) -> Result<Arc<Answer>> {
        Ok(self.ask(&[request])?.remove(0))
    }

    /// An answer for each request. FreeCAD starts once for all that are not in the cache.
    pub(super) fn ask(&mut self, requests: &[Request]) -> Result<Vec<Arc<Answer>>> {
        let keys: Vec<_> = requests.iter().map(Request::key).collect();
        let mut seen = FxHashSet::default();
        let new = keys.iter().zip(requests);
        let new = new.filter(|(key, _)| !self.answers.0.contains_key(*key) && seen.insert(*key));
        if let new @ [(_, first), ..] = &new.collect::<Vec<_>>()[..] {
            self.find(new).map_err(|failure| failure.or_at(first.place.clone()))?;
        }
        Ok(keys.iter().map(|key| self.answers.0[key].clone()).collect())
    }

    fn find(&mut self, requests: &[(&String, &Request)]) -> Result<()> {
        // Trust is asked for before the cache is, so that what a command needs does not vary.
        let purpose = format!("`{}` needs FreeCAD", requests[0].1.subject);
        let scratch = Scratch::new(self.files, &purpose, self.report)?;
        let (program, modules) = (TOOL.find()?, self.modules()?);
        let installed =
            dunce::canonicalize(&program).and_then(|it| Ok((it.metadata()?.modified()?, it)));
        let version = format!("{:?}{modules:?}", installed.ok());
        let mut open = Vec::new();
        for &(key, request) in requests {
            let lasting = hash([version.as_bytes(), key.as_bytes()]);
            match ANSWERED
                .get(&lasting)
                .and_then(|(reply, output)| request.answer(&reply, output).ok())
            {
                Some(answer) => _ = self.answers.0.insert(key.clone(), answer),
                None => open.push((key, lasting, request)),
            }
        }
        if open.is_empty() {
            return Ok(());
        }
        for (name, text) in &modules {
            scratch.write(&scratch.path(name)?, text.as_bytes())?;
        }
        let jobs: Vec<_> = open.iter().map(|(.., request)| &request.job).collect();
        scratch.write(&scratch.path("jobs.json")?, json!(jobs).to_string().as_bytes())?;
        let path = |number: usize, name: &str| scratch.path(&format!("{number}/{name}"));
        for (number, (.., request)) in open.iter().enumerate() {
            scratch.vacate(&path(number, "reply.json")?)?;
            let mut inputs = request.inputs.iter();
            inputs.try_for_each(|file| scratch.write(&path(number, &file.name)?, &file.bytes))?;
        }
        let printed = run(&program, modules[0].0, &scratch)?;
        for (number, (key, lasting, request)) in open.into_iter().enumerate() {
            let reply = fs::read(path(number, "reply.json")?).map_err(|_| {
                let message = format!("FreeCAD stopped at `{}`", request.subject);
                printed.explain(Diagnostic::error(message).at(request.place.clone()))
            })?;
            let output = fs::read(path(number, "output")?).unwrap_or_default();
            let answer = request.answer(&reply, output)?;
            ANSWERED.put(&lasting, &reply, &answer.output);
            self.answers.0.insert(key.clone(), answer);
            let event = Event::Ran { call: request.subject.clone(), program: TOOL.title.into() };
            self.events.extend((!self.events.contains(&event)).then_some(event));
        }
        Ok(())
    }

    /// The name and the text of each of our Python modules.
    fn modules(&mut self) -> Result<Vec<(&'static str, String)>> {
        let overrides = rendering::overrides(self.files, self.report)?;
        let module = |template: hubwright_templates::Template| {
            let name = template.name().rsplit('/').next().unwrap_or_default();
            Ok((name, template.render_with(&overrides, &json!({}))?))
        };
        FREECAD.into_iter().map(module).collect()
    }
}

/// With settings of its own, since the user's decide how files are read and numbers written.
fn run(program: &Path, script: &str, scratch: &Scratch) -> Result<crate::programs::Printed> {
    let path = |name| scratch.root().join(name).to_string_lossy().into_owned();
    let arguments = ["-u".into(), path("user.cfg"), "-s".into(), path("system.cfg"), path(script)];
    let folder = &scratch.root();
    Job {
        title: TOOL.title,
        program,
        arguments: &arguments,
        folder,
        input: &[],
        time_limit: TIME_LIMIT,
    }
    .run(scratch)
}

impl Request {
    fn key(&self) -> String {
        let job = self.job.to_string();
        let inputs = self.inputs.iter().flat_map(|file| [file.name.as_bytes(), &file.bytes]);
        hash([job.as_bytes()].into_iter().chain(inputs))
    }

    fn answer(&self, reply: &[u8], output: Vec<u8>) -> Result<Arc<Answer>> {
        let reply = Reply::read(reply, &self.subject);
        let reply = reply.map_err(|failure| failure.or_at(self.place.clone()))?;
        Ok(Arc::new(Answer { reply, output }))
    }
}

fn hash<'b>(parts: impl IntoIterator<Item = &'b [u8]>) -> String {
    let mut digest = Sha256::new();
    for part in parts {
        digest.update((part.len() as u64).to_le_bytes());
        digest.update(part);
    }
    hex(&digest.finalize())
}
