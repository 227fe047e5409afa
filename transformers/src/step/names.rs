//! Names that need no quotes in a path, made from the free text of a file.

use hubwright_metamodel::uml::Class;
use rustc_hash::FxHashMap;

/// The names in use in one place, each with how often it was asked for.
#[derive(Clone, Default)]
pub(super) struct Scope(FxHashMap<String, usize>);

impl Scope {
    /// The scope in which a class gets new properties.
    pub(super) fn of_properties(class: Class) -> Self {
        Self(class.properties().iter().map(|property| (property.name().into(), 1)).collect())
    }

    /// A plain name close to `wanted` that has not been given before.
    pub(super) fn give(&mut self, wanted: &str) -> String {
        let words = wanted.split(|letter: char| !letter.is_alphanumeric());
        let mut plain = words.filter(|word| !word.is_empty()).collect::<Vec<_>>().join("_");
        if !plain.starts_with(char::is_alphabetic) {
            plain.insert(0, '_');
        }
        let mut name = plain.clone();
        while self.0.contains_key(&name) {
            let count = self.0.entry(plain.clone()).or_insert(1);
            *count += 1;
            name = format!("{plain}_{count}");
        }
        self.0.insert(name.clone(), 1);
        name
    }
}
