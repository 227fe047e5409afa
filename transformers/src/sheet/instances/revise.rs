//! Finds the cells that show values which have changed in the hub.

use hubwright_metamodel::{Diagnostic, ElementId, Hub, Path, Place, Report, Result, Value};
use rustc_hash::FxHashMap;

use super::record::Record;
use super::row::Row;
use super::sheets::data_sheets;
use super::{ABSENT, UNKNOWN};
use crate::sheet::book::{Book, CellId};
use crate::transformer::all;

/// The addresses to patch, and their values.
pub(in crate::sheet) fn changes(
    book: &Book,
    hub: &Hub,
    holders: &[ElementId],
) -> Result<Vec<(String, Value)>> {
    let record = Record::of(book);
    let sheets = data_sheets(book, &record, hub, &mut Report::default())?;
    let (mut by_address, mut by_name) = (FxHashMap::default(), FxHashMap::default());
    for row in sheets.iter().flat_map(|sheet| Row::all(book, &record, sheet)) {
        if let Place::Address { address, .. } = row.place() {
            by_address.entry(address).or_insert(row);
        }
        if let Some(name) = row.name().ok().filter(|name| !name.is_empty()) {
            by_name.entry(name).or_insert(row);
        }
    }
    let changes = holders.iter().map(|&holder| {
        let holder = hub.holder(holder);
        let (instance, path) = holder.route();
        let lacks = |what: String| {
            let message = format!("`{}` cannot be written: the file has no {what}", holder.path());
            Diagnostic::error(message).at(Place::File(book.file.clone()))
        };
        let row = match instance.own_place().filter(|place| place.file() == &*book.file) {
            Some(Place::Address { address, .. }) => by_address.get(&address),
            Some(_) => None,
            None => by_name.get(instance.name()),
        };
        let row = *row.ok_or_else(|| lacks("row for it".into()))?;
        let mut leaves = Vec::new();
        add_leaves(path.clone(), holder.value(), &mut leaves);
        if let Some((missing, _)) =
            leaves.iter().find(|(at, _)| row.sheet.columns.member(at).is_none())
        {
            return Err(lacks(format!("column `{missing}`"))
                .hint("add one with that heading")
                .into());
        }
        let mut changes = Vec::new();
        let members = row.sheet.columns.members.iter();
        for (column, member) in members.filter(|(_, it)| it.path.steps().starts_with(path.steps()))
        {
            let value = match leaves.iter().find(|(at, _)| *at == member.path) {
                None => ABSENT.into(),
                Some((_, Value::Unknown)) if member.has_default && !row.sheet.is_generated => {
                    UNKNOWN.into()
                }
                Some((_, value)) => member.for_cell(value)?,
            };
            let address = |(sheet, position): CellId| book.address(sheet, position);
            changes.push((address(row.cell(*column)), value));
            // Even the very number that was computed is now a given one.
            changes.extend(
                record.cell(&row.id(), &member.path).map(|copy| (address(copy), Value::Unknown)),
            );
        }
        Ok(changes)
    });
    Ok(all(changes)?.concat())
}

fn add_leaves(path: Path, value: Value, leaves: &mut Vec<(Path, Value)>) {
    let Value::List(items) = value else { return leaves.push((path, value)) };
    for (index, item) in items.iter().enumerate() {
        add_leaves(path.clone().with(index), item.clone(), leaves);
    }
}
