//! The answer to a question about a project, kept for as long as nothing that it rests on changes.
//!
//! Sizes and times are not trusted: each file is read again and hashed, which takes a small part of
//! the time that understanding it would.

use std::path::{Path, PathBuf};
use std::{env, fs};

use hubwright_metamodel::{Report, Result, limit};

use crate::files::{Evidence, fingerprint};
use crate::user_cache::Shelf;
use crate::{Files, Manifest, Options, Trail};

const ANSWERS: Shelf = Shelf { name: "answers", most_entries: 200, most_bytes: 64 << 20 };

/// One question about one project, from one build of the program.
pub struct Memo {
    root: PathBuf,
    key: String,
    trail: Trail,
}

impl Memo {
    /// The memo for the project that `folder` lies in, which is to be opened with `options`. The
    /// `question` must tell apart all else that changes the answer.
    ///
    /// A trusted project has none, since the programs that it starts may read anything.
    pub fn of(folder: &Path, question: &str, options: &mut Options) -> Option<Self> {
        let root = Manifest::find(folder).ok().filter(|_| !options.trust)?;
        let shelf = std::path::absolute(ANSWERS.folder()?).ok()?;
        if shelf.ancestors().filter_map(|up| dunce::canonicalize(up).ok()).any(|up| up == root) {
            return None;
        }
        // Some package stores give every file the same time, so the path counts too.
        let path = env::current_exe().ok()?;
        let program = fs::metadata(&path).ok()?;
        let asker = (env!("CARGO_PKG_VERSION"), path, program.len(), program.modified().ok()?);
        // Nobody can know ahead of time when the folder will be made, and bring an answer for it.
        let project = (&root, root.metadata().ok()?.created().ok(), &options.workspace);
        let all = format!("{:?}", (asker, env::var_os(limit::VARIABLE), project, question));
        let key = fingerprint(&Some(all.into_bytes().into()))?;
        Some(Self { root, key, trail: options.trail.insert(Trail::default()).clone() })
    }

    /// The answer that was kept, if every file that it rests on is as it was.
    pub fn recall(&self, report: &mut Report) -> Result<Option<String>> {
        let Some((evidence, answer)) = ANSWERS.get(&self.key) else { return Ok(None) };
        // This waits for other commands, and settles a write that was cut short.
        let _held = Files::project(&self.root, report)?;
        let evidence = serde_json::from_slice::<Evidence>(&evidence).ok();
        let holds = evidence.is_some_and(|evidence| evidence.still_holds(&self.root));
        Ok(String::from_utf8(answer).ok().filter(|_| holds))
    }

    /// Keeps the answer of work that has changed no file.
    pub fn keep(&self, answer: &str) {
        if let Some(evidence) = self.trail.evidence().and_then(|it| serde_json::to_vec(&it).ok()) {
            ANSWERS.put(&self.key, &evidence, answer.as_bytes());
        }
    }
}
