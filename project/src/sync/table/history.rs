//! What the lock remembers of a table's cells, beyond the record of each.

use std::collections::BTreeMap;

use hubwright_metamodel::{Diagnostic, Value};
use hubwright_transformers::sheet::{Row, Table};

use super::Bound;
use crate::lock::{Lock, ValueRecord};
use crate::sync::reconcile::{is_blank, is_same};

/// The rows of the last sync, each with a record for every column.
pub(super) struct History(Vec<Vec<ValueRecord>>);

impl History {
    pub(super) fn of(bound: &Bound, table: &Table, lock: &Lock) -> Self {
        let mut rows = BTreeMap::new();
        for (index, column) in table.columns.iter().enumerate() {
            let ending = format!(".{}", column.path());
            for (key, record) in lock.values.iter().filter(|(_, it)| it.at.contains(&bound.label)) {
                if let Some(row) = key.strip_suffix(&ending) {
                    let cells = rows.entry(row).or_insert_with(|| vec![None; table.columns.len()]);
                    cells[index] = Some(record.clone());
                }
            }
        }
        // In a table of several classes, a row has records only for the columns of its own.
        let record =
            |cell: Option<_>| cell.or_else(|| table.has_classes().then(ValueRecord::default));
        Self(rows.into_values().filter_map(|row| row.into_iter().map(record).collect()).collect())
    }

    /// The row that one with a new key was renamed or copied from: it has that row's computed
    /// values, and something in each cell that was given there.
    pub(super) fn origin(&self, values: &[Value]) -> Option<&[ValueRecord]> {
        let is_origin = |row: &&Vec<ValueRecord>| {
            let mut cells = row.iter().zip(values);
            let fits = |(record, value): (&ValueRecord, &Value)| match is_blank(value) {
                true => is_blank(&record.given),
                false => !is_computed(record) || is_same(&record.filled, value),
            };
            cells.clone().all(fits)
                && cells.any(|(record, value)| is_computed(record) && !is_blank(value))
        };
        self.0.iter().find(is_origin).map(Vec::as_slice)
    }
}

fn is_computed(record: &ValueRecord) -> bool {
    is_blank(&record.given) && !is_blank(&record.filled)
}

/// A warning for each column that gave values at the last sync, and is no longer read.
pub(super) fn lost_columns(bound: &Bound, table: &Table, lock: &Lock) -> Vec<Diagnostic> {
    let present: Vec<_> = table.columns.iter().map(|column| column.path().to_string()).collect();
    let mut lost = BTreeMap::new();
    for Row { key, .. } in &table.rows {
        let start = format!("{}.", bound.path_of(key));
        let records = lock.values.range(start.clone()..);
        for (path, record) in records.map_while(|(key, it)| Some((key.strip_prefix(&start)?, it))) {
            let was_given = record.at.contains(&bound.label) && !is_blank(&record.given);
            if was_given && present.iter().all(|column| column != path) {
                *lost.entry(path).or_insert(0) += 1;
            }
        }
    }
    let warning = |(path, count)| {
        let message = format!(
            "the table no longer has the column `{path}`, which gave {count} of its values"
        );
        Diagnostic::warning(message).at(bound.binding.place.clone())
    };
    lost.into_iter().map(warning).collect()
}
