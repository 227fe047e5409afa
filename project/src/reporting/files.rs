//! The files that a page is about.

use hubwright_metamodel::Report;
use hubwright_transformers::{Reader, Summary, page, registry};
use serde::Serialize;

use crate::Workspace;

/// The outline of a file is cut after this many lines.
const LONGEST_OUTLINE: usize = 300;

#[derive(Default, Serialize)]
pub(super) struct Described {
    name: String,
    role: &'static str,
    format: &'static str,
    /// What `info` says, for a loose file.
    facts: Vec<[String; 2]>,
    counts: Vec<(String, usize)>,
    outline: Vec<String>,
}

impl Workspace {
    pub(super) fn described_files(&mut self) -> Vec<Described> {
        let mut described = Vec::new();
        for (position, (file, transformer)) in self.source.files.clone().into_iter().enumerate() {
            let mut summary = Summary::default();
            if self.manifest.is_none() && position == 0 {
                // Reading it into the hub has reported whatever there is to say.
                let mut report = Report::default();
                let mut reader = Reader::of_file(&file, transformer, &mut self.files, &mut report);
                summary = transformer.info(&file, &mut reader).unwrap_or_default();
            }
            let Summary { facts, counts, mut outline } = summary;
            if outline.len() > LONGEST_OUTLINE {
                let more = outline.drain(LONGEST_OUTLINE..).len();
                outline.push(format!("and {more} more lines"));
            }
            described.push(Described {
                name: page::without_folder(&file.name).into(),
                role: "source",
                format: transformer.format().title,
                facts: facts.into_iter().map(|(name, fact)| [name.into(), fact]).collect(),
                counts,
                outline,
            });
        }
        let bound = self.state.iter().flat_map(|state| state.pulled.files());
        let generated = self.lock.generated.keys().map(|name| (name.as_str(), "generated"));
        let others = bound.map(|name| (name, "bound")).chain(generated);
        described.extend(others.map(|(name, role)| Described {
            name: name.into(),
            role,
            format: registry::for_file(name).map_or("", |found| found.format().title),
            ..Described::default()
        }));
        described
    }
}
