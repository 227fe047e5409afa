//! Changes values in a file, and no other byte.

use hubwright_metamodel::uml::Slot;
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, File, Hub, Place, Result, TextEdit, Value, number,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::address::Target;
use super::syntax::{self, Data, Document, FieldType, Item, NodeId};
use crate::transformer::all;

/// The file with a new value at each target. A compressed file stays compressed.
pub(super) fn patched(
    file: &File,
    document: &Document,
    changes: &[(Target, Value)],
) -> Result<Vec<u8>> {
    let refusal = |target: &Target, why: String| {
        Diagnostic::error(format!("`{}` {why}", target.field.name)).at(target.place(document))
    };
    // Each field's new data, with the last of its changes.
    let mut fields: Vec<(&Target, Data)> = Vec::new();
    let mut positions = FxHashMap::default();
    for (target, value) in changes {
        let new = accept(target.of, value).map_err(|why| refusal(target, why))?;
        let key = (std::ptr::from_ref(target.field), target.silent);
        let position = *positions.entry(key).or_insert_with(|| {
            fields.push((target, target.field.data.clone()));
            fields.len() - 1
        });
        fields[position].0 = target;
        match (target.items.clone(), &mut fields[position].1, new) {
            (Some(items), data, _) if items.end > data.len() => {
                let why = "is made too short for this item by another change";
                return Err(refusal(target, why.into()).into());
            }
            (Some(items), Data::Numbers(old), Data::Numbers(new)) => {
                old[items].copy_from_slice(&new)
            }
            (Some(items), Data::Texts(old), Data::Texts(new)) => old[items].clone_from_slice(&new),
            (_, whole, new) => *whole = new,
        }
    }
    for &(target, ref data) in &fields {
        if let Some(why) = target.field.of.objection(data) {
            return Err(refusal(target, why).into());
        }
    }
    let edits: Vec<_> =
        fields.iter().flat_map(|(target, data)| edits(document, target, data)).collect();
    let Some(source) = document.source.as_ref().filter(|_| !edits.is_empty()) else {
        return Ok(file.bytes.to_vec());
    };
    let bytes = source.edited(edits)?;
    Ok(if syntax::is_compressed(file) { syntax::compressed(&bytes) } else { bytes })
}

/// The fields that holders in the hub lie in, each with the value that the hub has for it.
pub(super) fn changes_of<'d>(
    document: &'d Document,
    hub: &Hub,
    holders: &[ElementId],
) -> Result<Vec<(Target<'d>, Value)>> {
    let mut nodes = FxHashMap::default();
    for (at, node) in document.nodes.iter().enumerate() {
        if let Some(Place::Text { range, .. }) = &node.place {
            nodes.entry(range.clone()).or_insert(NodeId(at));
        }
    }
    let mut seen = FxHashSet::default();
    let change = |&holder: &ElementId| -> Result<Option<(Target<'d>, Value)>> {
        let holder = hub.holder(holder);
        let found = holder.ancestors().find_map(Element::view::<Slot>).and_then(|slot| {
            let Place::Text { range, .. } = slot.owner()?.own_place()? else { return None };
            Some((slot, *nodes.get(&range)?, slot.property()?.name()))
        });
        let (slot, node, name) = found.ok_or_else(|| {
            let error =
                Diagnostic::error(format!("`{}` is no field of a node in the file", holder.path()));
            error.at(holder.place()).hint("change a prototype's default by its address, with `-f`")
        })?;
        if !seen.insert(slot.id()) {
            return Ok(None);
        }
        let target = Target::field(document, node, name)?.checked(document)?;
        let value = completed(&hub.holder(slot.id()).value(), &target.of.value(&target.field.data));
        Ok(Some((target, value)))
    };
    Ok(all(holders.iter().map(change))?.into_iter().flatten().collect())
}

/// A slot that gives one item of a list leaves the others as they were.
fn completed(new: &Value, old: &Value) -> Value {
    let (Value::List(items), Value::List(old)) = (new, old) else { return new.clone() };
    let item = |(index, item): (usize, &Value)| match old.get(index) {
        Some(old) if item.is_known() => completed(item, old),
        Some(old) => old.clone(),
        None => item.clone(),
    };
    items.iter().enumerate().map(item).collect()
}

/// A value as a field holds it, or else why it does not fit. Text may spell it as VRML does.
fn accept(of: FieldType, value: &Value) -> Result<Data, String> {
    let spelled = match (of.item, value) {
        (Item::Text, Value::Number(found)) => {
            Some(Data::Texts(vec![number::format(found.magnitude)]))
        }
        (Item::Text | Item::Word, _) => None,
        _ => value.text().and_then(|text| syntax::parse_value(text, of)),
    };
    let data = spelled.map_or_else(|| of.data(value), Ok);
    let data = data.map_err(|item| format!("is an {of}, and cannot take {}", item.describe()))?;
    of.objection(&data).map_or(Ok(data), Err)
}

fn edits(document: &Document, target: &Target, new: &Data) -> Vec<TextEdit> {
    let (field, whole) = (target.field, || syntax::inline_text(target.field.of, new));
    let place = target.silent.map_or(&field.place, |id| &document[id].place);
    let Some(Place::Text { source, range }) = place.as_ref().filter(|_| *new != field.data) else {
        return Vec::new();
    };
    if target.silent.is_some() {
        let gap =
            if source.text()[range.end..].starts_with(char::is_whitespace) { "" } else { " " };
        let text = format!(" {} {}{gap}", field.name, whole());
        return vec![TextEdit { range: range.end..range.end, text }];
    }
    let ranges = syntax::item_ranges(source, range.clone());
    if new.len() != field.data.len() || ranges.len() != new.len() {
        return vec![TextEdit { range: range.clone(), text: whole() }];
    }
    let differs = |(at, _): &(usize, _)| {
        new.numbers().get(*at) != field.data.numbers().get(*at)
            || new.texts().get(*at) != field.data.texts().get(*at)
    };
    let edit = |(at, range)| TextEdit { range, text: syntax::item_text(field.of, new, at) };
    ranges.into_iter().enumerate().filter(differs).map(edit).collect()
}
