//! Reading and changing single values of an APM-I file, leaving every other byte alone.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{
    Diagnostic, ElementId, Hub, Path, Result, Source, Step, TextEdit, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Found;
use crate::apm::data::Revision;
use crate::apm::syntax::instances::{self, Entry, Instance, literal};

pub(super) fn get(source: &Arc<Source>, addresses: &[&str]) -> Result<Vec<Found>> {
    let instances = parse(source)?;
    let found = |address: &&str| {
        let (instance, path) = locate(source, &instances, address)?;
        let (value, range) = match under(instance, &path).collect::<Vec<_>>().as_slice() {
            [] => (Value::Unknown, instance.domain.range.clone()),
            [entry, ..] if entry.path == path => (entry.value.clone(), entry.value_range.clone()),
            items => {
                let mut items = items.to_vec();
                items.sort_by_key(|entry| &entry.path);
                (
                    items.iter().map(|entry| entry.value.clone()).collect(),
                    items[0].value_range.clone(),
                )
            }
        };
        Ok(Found { value, place: source.place(range), is_formula: false })
    };
    addresses.iter().map(found).collect()
}

pub(super) fn patch(source: &Arc<Source>, changes: &[(&str, Value)]) -> Result<Vec<u8>> {
    let instances = parse(source)?;
    let mut edits = Vec::new();
    for (address, value) in changes {
        let (instance, path) = locate(source, &instances, address)?;
        let alike = instances.iter().filter(|other| other.domain.text == instance.domain.text);
        let examples: Vec<_> = alike.flat_map(|other| under(other, &path)).collect();
        let example = examples.iter().find(|entry| entry.value.is_known());
        let typed = |value| like(value, example.map(|entry| &entry.value), address);
        let values = match (value, examples.iter().any(|entry| entry.path != path)) {
            (Value::List(items), true) => {
                let item = |(index, item)| Ok((path.clone().with(index), typed(item)?));
                items.iter().enumerate().map(item).collect::<Result<_>>()?
            }
            (_, true) => return Err(Diagnostic::error(format!("`{address}` is a list")).into()),
            (_, false) => vec![(path.clone(), typed(value)?)],
        };
        edits.extend(rewrite(source, instance, &values, |entry| is_at(entry, &path))?);
    }
    source.edited(edits)
}

pub(super) fn revise(source: &Arc<Source>, hub: &Hub, holders: &[ElementId]) -> Result<Vec<u8>> {
    let Revision { schema, roots } = Revision::of(hub, holders, source, false)?;
    let mut edits = Vec::new();
    for instance in parse(source)? {
        let Some((object, changed)) = roots.get(&instance.domain.range.start) else { continue };
        let is_changed =
            |path: &Path| changed.iter().any(|start| path.steps().starts_with(start.steps()));
        let entries = object.entries(&schema);
        // A new item of a list needs a line even if nothing is known of it, or there would be a gap.
        let items: FxHashSet<_> =
            instance.entries.iter().flat_map(|entry| list_items(&entry.path)).collect();
        let is_new =
            |path| list_items(path).any(|item| !items.contains(item) && grows(changed, item));
        let values = entries.iter().filter(|entry| is_changed(&entry.path) || is_new(&entry.path));
        let values: Vec<_> =
            values.map(|entry| (entry.path.clone(), entry.value.clone())).collect();
        edits.extend(rewrite(source, &instance, &values, |entry| is_changed(&entry.path))?);
    }
    source.edited(edits)
}

/// Each start of a path that leads to an item of a list.
fn list_items(path: &Path) -> impl Iterator<Item = &[Step]> {
    let starts = (1..=path.steps().len()).map(|length| &path.steps()[..length]);
    starts.filter(|start| matches!(start.last(), Some(Step::Index(_))))
}

/// Whether one of the changes lies in the list that has this item.
fn grows(changed: &[Path], item: &[Step]) -> bool {
    changed.iter().any(|path| path.steps().starts_with(&item[..item.len() - 1]))
}

/// The edits that give an instance these values, in place of the entries that `is_replaced` accepts.
fn rewrite(
    source: &Source,
    instance: &Instance,
    values: &[(Path, Value)],
    is_replaced: impl Fn(&Entry) -> bool,
) -> Result<Vec<TextEdit>> {
    let wanted: FxHashMap<_, _> = values.iter().map(|(path, value)| (path, value)).collect();
    let mut edits = Vec::new();
    for entry in &instance.entries {
        match wanted.get(&entry.path) {
            Some(&value) if *value == entry.value => {}
            Some(value) => {
                edits.push(TextEdit { range: entry.value_range.clone(), text: literal(value)? })
            }
            None if is_replaced(entry) => {
                edits.push(TextEdit {
                    range: with_its_line(source, entry.range.clone()),
                    text: String::new(),
                });
            }
            None => {}
        }
    }
    let present: FxHashSet<_> = instance.entries.iter().map(|entry| &entry.path).collect();
    for (path, value) in values.iter().filter(|(path, _)| !present.contains(path)) {
        edits.push(insertion(source, instance, &format!("{path} : {};", literal(value)?)));
    }
    Ok(edits)
}

/// Adds an entry at the end of an instance, laid out like the one before it.
fn insertion(source: &Source, instance: &Instance, entry: &str) -> TextEdit {
    let indent = |offset| indentation(source.text(), offset);
    let Some(closing) = indent(instance.end) else {
        return TextEdit { range: instance.end..instance.end, text: format!("{entry} ") };
    };
    let own = instance.entries.last().and_then(|last| indent(last.range.start));
    let (own, at) =
        (own.map_or_else(|| format!("{closing}  "), str::to_owned), instance.end - closing.len());
    TextEdit { range: at..at, text: format!("{own}{entry}{}", source.line_end()) }
}

/// The white space before `offset`, if nothing else stands before it on its line.
fn indentation(text: &str, offset: usize) -> Option<&str> {
    let before = text[..offset].trim_end_matches([' ', '\t']);
    before.ends_with(['\n', '\r']).then(|| &text[before.len()..offset])
}

/// A stretch of text, with its whole line if that holds nothing else.
fn with_its_line(source: &Source, range: Range<usize>) -> Range<usize> {
    let text = source.text();
    let after = text[range.end..].trim_start_matches([' ', '\t']).strip_prefix(source.line_end());
    match (indentation(text, range.start), after) {
        (Some(indent), Some(after)) => range.start - indent.len()..text.len() - after.len(),
        _ => range,
    }
}

/// The file's instances. An item of a list that is given again has the index that it is read with.
fn parse(source: &Arc<Source>) -> Result<Vec<Instance<'_>>> {
    let mut instances = instances::parse(source)?;
    for instance in &mut instances {
        let (mut seen, mut lengths) = (FxHashSet::default(), FxHashMap::<Path, usize>::default());
        for entry in &mut instance.entries {
            let [list @ .., Step::Index(index)] = entry.path.steps() else { continue };
            let list: Path = list.iter().cloned().collect();
            let length = lengths.entry(list.clone()).or_default();
            let index = if seen.contains(&entry.path) { *length } else { *index };
            (*length, entry.path) = (index.saturating_add(1).max(*length), list.with(index));
            seen.insert(entry.path.clone());
        }
    }
    Ok(instances)
}

/// The instance that an address starts at, and the path from there.
///
/// With no definition at hand, a path counts as real only if some instance of the domain has it.
fn locate<'a>(
    source: &Arc<Source>,
    instances: &'a [Instance],
    address: &str,
) -> Result<(&'a Instance<'a>, Path)> {
    let whole: Path = address.parse()?;
    let [Step::Name(domain), Step::Index(position), steps @ ..] = whole.steps() else {
        let error = Diagnostic::error(format!("`{address}` is not an address in APM-I"));
        return Err(error.hint("write it like `flap_link[0].sleeve_1.width`").into());
    };
    let alike = instances.iter().filter(|instance| instance.domain.text == &**domain);
    let instance = alike.clone().nth(*position).ok_or_else(|| {
        let error = Diagnostic::error(format!("`{}` has no `{domain}[{position}]`", source.name()));
        match alike.clone().count() {
            0 => error.suggest(domain, instances.iter().map(|instance| instance.domain.text)),
            count => error.hint(format!("it has {count}, counted from 0")),
        }
    })?;
    let path: Path = steps.iter().cloned().collect();
    let is_item = list_items(&path).next().is_some();
    let has_path = |instance| under(instance, &path).next().is_some();
    if has_path(instance) || !is_item && alike.clone().any(has_path) {
        return Ok((instance, path));
    }
    let known = instance.entries.iter().map(|entry| entry.path.to_string());
    Err(Diagnostic::error(format!("`{domain}[{position}]` has no value `{path}`"))
        .at(source.place(instance.domain.range.clone()))
        .suggest(&path.to_string(), known)
        .hint("to add a value, name the `.aps` file before this one")
        .into())
}

/// The entry at a path, or the items of the list there.
fn under<'a>(instance: &'a Instance, path: &Path) -> impl Iterator<Item = &'a Entry> {
    instance.entries.iter().filter(move |entry| is_at(entry, path))
}

fn is_at(entry: &Entry, path: &Path) -> bool {
    matches!(entry.path.steps().strip_prefix(path.steps()), Some([] | [Step::Index(_)]))
}

/// A value as the same kind as the one it replaces.
fn like(value: &Value, example: Option<&Value>, address: &str) -> Result<Value> {
    let scalar = match example {
        Some(Value::Text(_)) => Scalar::String,
        Some(_) => Scalar::Real(None),
        None => Scalar::Any,
    };
    // APM-I has no units: a number comes in the one that the file is meant to be in.
    let bare = value.magnitude().map_or_else(|| value.clone(), Value::from);
    let named = |found: Diagnostic| Diagnostic {
        message: format!("`{address}`: {}", found.message),
        ..found
    };
    scalar.accept_typed(&bare).map_err(|failure| failure.map(named))
}
