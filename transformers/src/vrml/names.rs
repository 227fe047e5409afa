//! `DEF` names that are legal and unique.

use hubwright_metamodel::{Path, Step};
use rustc_hash::FxHashMap;

/// VRML97's keywords, and those that X3D adds, since viewers read both with one parser.
const KEYWORDS: [&str; 25] = [
    "DEF",
    "EXTERNPROTO",
    "FALSE",
    "IS",
    "NULL",
    "PROTO",
    "ROUTE",
    "TO",
    "TRUE",
    "USE",
    "eventIn",
    "eventOut",
    "exposedField",
    "field",
    "AS",
    "COMPONENT",
    "EXPORT",
    "IMPORT",
    "META",
    "PROFILE",
    "UNIT",
    "initializeOnly",
    "inputOnly",
    "inputOutput",
    "outputOnly",
];

/// The names that have been given out, each with the last number that was tried after it.
#[derive(Default)]
pub(crate) struct Names(FxHashMap<String, usize>);

impl Names {
    /// The legal name nearest to `wanted` that can be given out.
    pub(super) fn claim(&mut self, wanted: &str) -> String {
        self.unique(&legal(wanted))
    }

    /// `stem`, with a number after it if it is taken.
    pub(crate) fn unique(&mut self, stem: &str) -> String {
        let (mut name, mut count) = (stem.to_owned(), self.0.get(stem).copied().unwrap_or(1));
        while self.0.contains_key(&name) {
            count += 1;
            name = format!("{stem}_{count}");
        }
        self.0.insert(name.clone(), 1);
        self.0.insert(stem.into(), count);
        name
    }

    /// Takes a name, unless it is taken.
    pub(super) fn reserve(&mut self, name: &str) -> bool {
        !self.0.contains_key(name) && self.0.insert(name.into(), 1).is_none()
    }
}

/// The name nearest to `wanted` that every reader of VRML and X3D takes.
pub(super) fn legal(wanted: &str) -> String {
    let legal = |letter: char| if letter.is_alphanumeric() { letter } else { '_' };
    let mut name: String = wanted.chars().map(legal).collect();
    if name.chars().next().is_none_or(char::is_numeric) || KEYWORDS.contains(&&*name) {
        name.insert(0, '_');
    }
    name
}

/// `crank.pins[0]` as `crank_pins_0`.
pub(super) fn from_path(path: &Path) -> String {
    let steps = path.steps().iter().map(|step| match step {
        Step::Name(name) => name.to_string(),
        Step::Index(index) => index.to_string(),
    });
    steps.collect::<Vec<_>>().join("_")
}
