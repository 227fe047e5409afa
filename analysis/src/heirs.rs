//! The classes below others, found from above, so that the rest cost no look at their lineage.

use hubwright_metamodel::{Element, ElementId, Feature};
use rustc_hash::FxHashSet;

/// Some classes, and all that lead to one of them through `links`, such as [`Feature::General`].
pub(crate) fn with_heirs<'h>(
    classes: impl Iterator<Item = Element<'h>>,
    links: &[Feature],
) -> FxHashSet<ElementId> {
    let mut open: Vec<Element<'h>> = classes.collect();
    let mut found = FxHashSet::default();
    while let Some(class) = open.pop() {
        if found.insert(class.id()) {
            let below = links.iter().flat_map(|&link| class.users_through(link));
            open.extend(below.filter_map(Element::owner));
        }
    }
    found
}
