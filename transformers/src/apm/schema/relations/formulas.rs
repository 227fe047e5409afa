//! The formulas that stand in place of values, in defaults and in slots.

use hubwright_metamodel::uml::{Content, Held, Holder, Type, ValueSpec};
use hubwright_metamodel::{Element, Path};

/// Deeper parts than this contain themselves.
const MAX_DEPTH: usize = 200;

/// The formulas in a holder and in the nameless parts that it holds, each with its path.
pub(super) fn within(holder: Element, path: Path) -> Vec<(Path, ValueSpec)> {
    match holder.view().map(Holder::held).filter(|_| path.steps().len() < MAX_DEPTH) {
        None | Some(Held::Nothing) => Vec::new(),
        Some(Held::Items(items)) => {
            let items = items.iter().enumerate();
            items.flat_map(|(index, item)| within(*item, path.clone().with(index))).collect()
        }
        Some(Held::Whole(spec)) => match spec.content() {
            Content::Instance(part) if part.name().is_empty() => {
                let slots = part.slots().filter_map(|slot| Some((slot, slot.property()?.name())));
                slots.flat_map(|(slot, name)| within(*slot, path.clone().with(name))).collect()
            }
            Content::Code(..) if spec.constant().is_none() && !is_reference(spec) => {
                vec![(path, spec)]
            }
            _ => Vec::new(),
        },
    }
}

fn is_reference(spec: ValueSpec) -> bool {
    let property = spec.view().and_then(Holder::property);
    property.is_some_and(|property| matches!(property.value_type(), Type::Class(_)))
}
