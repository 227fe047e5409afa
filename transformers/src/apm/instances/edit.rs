//! Reading and changing single values of an APM-I file, leaving every other byte alone.

use std::collections::BTreeMap;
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
    let domains = domains(&instances);
    let found = |address: &&str| {
        let Target { instance, path, mut entries, .. } = locate(source, &domains, address)?;
        let (value, range) = match entries.first().copied() {
            None => (Value::Unknown, instance.domain.range.clone()),
            Some(entry) if entry.path == path => (entry.value.clone(), entry.value_range.clone()),
            Some(_) => {
                entries.sort_by_key(|entry| &entry.path);
                (
                    entries.iter().map(|entry| entry.value.clone()).collect(),
                    entries[0].value_range.clone(),
                )
            }
        };
        Ok(Found { value, place: source.place(range), is_formula: false })
    };
    addresses.iter().map(found).collect()
}

pub(super) fn patch(source: &Arc<Source>, changes: &[(&str, Value)]) -> Result<Vec<u8>> {
    let instances = parse(source)?;
    let domains = domains(&instances);
    let mut edits = Vec::new();
    for (address, value) in changes {
        let Target { instance, path, entries, column } = locate(source, &domains, address)?;
        let typed = |value| like(value, column.example, address);
        let values = match (value, column.is_list) {
            (Value::List(items), true) => {
                let item = |(index, item)| Ok((path.clone().with(index), typed(item)?));
                items.iter().enumerate().map(item).collect::<Result<_>>()?
            }
            (_, true) => return Err(Diagnostic::error(format!("`{address}` is a list")).into()),
            (_, false) => vec![(path.clone(), typed(value)?)],
        };
        edits.extend(rewrite(source, instance, &entries, &values)?);
    }
    source.edited(edits)
}

pub(super) fn revise(source: &Arc<Source>, hub: &Hub, holders: &[ElementId]) -> Result<Vec<u8>> {
    let Revision { schema, roots } = Revision::of(hub, holders, source, false)?;
    let mut edits = Vec::new();
    for instance in parse(source)? {
        let Some((object, changed)) = roots.get(&instance.domain.range.start) else { continue };
        let ways: FxHashSet<_> = changed.iter().flat_map(starts).collect();
        let changed: FxHashSet<_> = changed.iter().map(Path::steps).collect();
        let is_changed = |path: &Path| starts(path).any(|start| changed.contains(start));
        let entries = object.entries(&schema);
        // A new item of a list needs a line even if nothing is known of it, or there would be a gap.
        let items: FxHashSet<_> =
            instance.entries.iter().flat_map(|entry| list_items(&entry.path)).collect();
        let is_new = |path: &Path| {
            list_items(path)
                .any(|item| !items.contains(item) && ways.contains(&item[..item.len() - 1]))
        };
        let values = entries.iter().filter(|entry| is_changed(&entry.path) || is_new(&entry.path));
        let values: Vec<_> =
            values.map(|entry| (entry.path.clone(), entry.value.clone())).collect();
        let old: Vec<_> = instance.entries.iter().filter(|entry| is_changed(&entry.path)).collect();
        edits.extend(rewrite(source, &instance, &old, &values)?);
    }
    source.edited(edits)
}

/// Each start of a path, from the empty one to the whole.
fn starts(path: &Path) -> impl Iterator<Item = &[Step]> {
    (0..=path.steps().len()).map(|length| &path.steps()[..length])
}

/// Each start of a path that leads to an item of a list.
fn list_items(path: &Path) -> impl Iterator<Item = &[Step]> {
    starts(path).filter(|start| matches!(start.last(), Some(Step::Index(_))))
}

/// The edits that give an instance these values, in place of some of its entries.
fn rewrite(
    source: &Source,
    instance: &Instance,
    old: &[&Entry],
    values: &[(Path, Value)],
) -> Result<Vec<TextEdit>> {
    let wanted: FxHashMap<_, _> = values.iter().map(|(path, value)| (path, value)).collect();
    let mut edits = Vec::new();
    for entry in old {
        match wanted.get(&entry.path) {
            Some(&value) if *value == entry.value => {}
            Some(value) => {
                edits.push(TextEdit { range: entry.value_range.clone(), text: literal(value)? })
            }
            None => {
                edits.push(TextEdit {
                    range: with_its_line(source, entry.range.clone()),
                    text: String::new(),
                });
            }
        }
    }
    let present: FxHashSet<_> = old.iter().map(|entry| &entry.path).collect();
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

/// The instances of one domain.
#[derive(Default)]
struct Domain<'a> {
    instances: Vec<&'a Instance<'a>>,
    columns: FxHashMap<&'a [Step], Column<'a>>,
}

/// The entries that the instances of a domain have at one path, or as items of the list there.
#[derive(Default)]
struct Column<'a> {
    /// In the file's order, each with the position of its instance.
    entries: Vec<(usize, &'a Entry)>,
    /// The first value that is known.
    example: Option<&'a Value>,
    is_list: bool,
}

/// What an address leads to.
struct Target<'a> {
    instance: &'a Instance<'a>,
    path: Path,
    /// Those of the column that are the instance's.
    entries: Vec<&'a Entry>,
    column: &'a Column<'a>,
}

fn domains<'a>(instances: &'a [Instance<'a>]) -> BTreeMap<&'a str, Domain<'a>> {
    let mut domains = BTreeMap::<&str, Domain>::new();
    for instance in instances {
        let domain = domains.entry(instance.domain.text).or_default();
        for entry in &instance.entries {
            let list = match entry.path.steps() {
                [list @ .., Step::Index(_)] => Some((list, true)),
                _ => None,
            };
            for (path, is_list) in list.into_iter().chain([(entry.path.steps(), false)]) {
                let column = domain.columns.entry(path).or_default();
                column.entries.push((domain.instances.len(), entry));
                column.example = column.example.or(entry.value.is_known().then_some(&entry.value));
                column.is_list |= is_list;
            }
        }
        domain.instances.push(instance);
    }
    domains
}

/// With no definition at hand, a path counts as real only if some instance of the domain has it.
fn locate<'a>(
    source: &Arc<Source>,
    domains: &'a BTreeMap<&'a str, Domain<'a>>,
    address: &str,
) -> Result<Target<'a>> {
    let whole: Path = address.parse()?;
    let [Step::Name(name), Step::Index(position), steps @ ..] = whole.steps() else {
        let error = Diagnostic::error(format!("`{address}` is not an address in APM-I"));
        return Err(error.hint("write it like `flap_link[0].sleeve_1.width`").into());
    };
    let missing = || Diagnostic::error(format!("`{}` has no `{name}[{position}]`", source.name()));
    let domain = domains.get(&**name).ok_or_else(|| missing().suggest(name, domains.keys()))?;
    let count = domain.instances.len();
    let instance = *domain
        .instances
        .get(*position)
        .ok_or_else(|| missing().hint(format!("it has {count}, counted from 0")))?;
    let path: Path = steps.iter().cloned().collect();
    if let Some(column) = domain.columns.get(steps) {
        let rest = &column.entries[column.entries.partition_point(|(at, _)| at < position)..];
        let own = rest.iter().take_while(|(at, _)| at == position);
        let entries: Vec<_> = own.map(|&(_, entry)| entry).collect();
        let is_item = list_items(&path).next().is_some();
        if !entries.is_empty() || !is_item {
            return Ok(Target { instance, path, entries, column });
        }
    }
    let known = instance.entries.iter().map(|entry| entry.path.to_string());
    Err(Diagnostic::error(format!("`{name}[{position}]` has no value `{path}`"))
        .at(source.place(instance.domain.range.clone()))
        .suggest(&path.to_string(), known)
        .hint("to add a value, name the `.aps` file before this one")
        .into())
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
