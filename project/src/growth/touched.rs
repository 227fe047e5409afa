//! The paths that no longer mean what they do in the source.

use hubwright_metamodel::Path;
use rustc_hash::FxHashMap;

use super::{Change, Layer};

/// Each of them with `true`, and each path on the way to one with `false`.
#[derive(Default)]
pub(crate) struct Touched(FxHashMap<Path, bool>);

impl Touched {
    pub(crate) fn by(layers: &[Layer]) -> Self {
        let mut touched = Self::default();
        touched.extend(layers.iter().flat_map(|layer| &layer.changes).flat_map(Change::touched));
        touched
    }

    pub(super) fn extend(&mut self, paths: impl IntoIterator<Item = Path>) {
        for path in paths {
            // Most lie in a part that has just been created.
            if !self.holds(&path) {
                starts(&path).for_each(|start| _ = self.0.entry(start).or_default());
                self.0.insert(path, true);
            }
        }
    }

    /// Whether a path is one of them, or lies in one.
    pub(super) fn holds(&self, path: &Path) -> bool {
        starts(path).map_while(|start| self.0.get(&start)).any(|&is_touched| is_touched)
    }

    /// The same, or whether one of them lies in it.
    pub(super) fn overlaps(&self, path: &Path) -> bool {
        self.0.contains_key(path) || self.holds(path)
    }
}

fn starts(path: &Path) -> impl Iterator<Item = Path> {
    (1..=path.steps().len()).map(|length| path.steps()[..length].iter().cloned().collect())
}
