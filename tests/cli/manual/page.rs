//! What a page of Markdown shows.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

#[derive(Default)]
pub(super) struct Page {
    pub(super) path: PathBuf,
    /// From the repository's root.
    pub(super) name: String,
    /// Its fenced blocks and its hidden commands, in their order.
    pub(super) blocks: Vec<Block>,
    /// The code in its running text and its tables.
    pub(super) spans: BTreeSet<String>,
    pub(super) links: BTreeSet<String>,
    pub(super) anchors: BTreeSet<String>,
}

pub(super) struct Block {
    pub(super) line: usize,
    /// The words after its fence.
    pub(super) info: String,
    pub(super) text: String,
}

impl Page {
    pub(super) fn read(path: &Path) -> Self {
        Self::of(path, &std::fs::read_to_string(path).unwrap())
    }

    pub(super) fn of(path: &Path, text: &str) -> Self {
        let name = path.strip_prefix(super::root()).unwrap().to_string_lossy().replace('\\', "/");
        let mut page = Self { path: path.into(), name, ..Self::default() };
        let (mut lines, mut prose) = ((1..).zip(text.lines()), String::new());
        while let Some((line, content)) = lines.next() {
            let hidden = content.strip_prefix("<!-- $ ").and_then(|it| it.strip_suffix("-->"));
            if let Some(info) = content.trim_start().strip_prefix("```") {
                let body = lines.by_ref().map(|(_, it)| it).take_while(|it| it.trim() != "```");
                let text = body.map(|it| format!("{it}\n")).collect();
                page.blocks.push(Block { line, info: info.into(), text });
            } else if let Some(command) = hidden {
                page.blocks.push(Block { line, info: "sh".into(), text: command.into() });
            } else {
                page.anchors.extend(anchor(content));
                prose.extend([content, " "]);
            }
        }
        page.read_prose(&prose);
        page
    }

    /// The example whose README this is.
    pub(super) fn example(&self) -> Option<&str> {
        self.name.strip_prefix("models/")?.strip_suffix("/README.md")
    }

    fn read_prose(&mut self, mut rest: &str) {
        loop {
            let (plain, code) = rest.split_at(rest.find('`').unwrap_or(rest.len()));
            let links = plain.split("](").skip(1).filter_map(|it| it.split_once(')'));
            self.links.extend(links.map(|(link, _)| link.into()));
            let inner = code.trim_start_matches('`');
            let mark = &code[..code.len() - inner.len()];
            let Some((span, after)) = inner.split_once(mark).filter(|_| !mark.is_empty()) else {
                return;
            };
            self.spans.insert(span.trim().replace("\\|", "|"));
            rest = after;
        }
    }
}

/// The name that GitHub gives a heading.
fn anchor(line: &str) -> Option<String> {
    let heading = line.strip_prefix('#')?.trim_start_matches('#').trim().to_lowercase();
    let kept = heading.chars().filter(|it| it.is_alphanumeric() || " -_".contains(*it));
    Some(kept.map(|it| if it == ' ' { '-' } else { it }).collect())
}
