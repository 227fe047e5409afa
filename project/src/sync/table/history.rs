//! What the lock remembers of a table's cells, beyond the record of each.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use hubwright_metamodel::{Diagnostic, Value};
use hubwright_transformers::sheet::{Row, Table};
use rustc_hash::FxHashMap;

use super::Bound;
use crate::lock::{Lock, ValueRecord};
use crate::sync::reconcile::{is_blank, is_same};

/// The rows of the last sync, each with a record for every column.
pub(super) struct History<'l> {
    rows: Vec<Vec<&'l ValueRecord>>,
    /// The rows by each of their computed values: its column, and its rough size.
    computed: FxHashMap<(usize, u64), Vec<usize>>,
}

impl<'l> History<'l> {
    pub(super) fn of(bound: &Bound, table: &Table, lock: &'l Lock) -> Self {
        let mut rows = BTreeMap::new();
        let records = lock.values.iter().filter(|(_, it)| it.at.contains(&bound.label));
        let records: Vec<_> = records.collect();
        for (index, column) in table.columns.iter().enumerate() {
            let ending = format!(".{}", column.path());
            for &(key, record) in &records {
                if let Some(row) = key.strip_suffix(&ending) {
                    let cells = rows.entry(row).or_insert_with(|| vec![None; table.columns.len()]);
                    cells[index] = Some(record);
                }
            }
        }
        // In a table of several classes, a row has records only for the columns of its own.
        static NO_RECORD: LazyLock<ValueRecord> = LazyLock::new(ValueRecord::default);
        let record =
            |cell: Option<&'l ValueRecord>| cell.or(table.has_classes().then(|| &*NO_RECORD));
        let rows: Vec<Vec<_>> =
            rows.into_values().filter_map(|row| row.into_iter().map(record).collect()).collect();
        let mut computed = FxHashMap::<_, Vec<_>>::default();
        for (at, row) in rows.iter().enumerate() {
            for (column, record) in row.iter().enumerate().filter(|(_, it)| is_computed(it)) {
                computed.entry((column, rough_size(&record.filled))).or_default().push(at);
            }
        }
        Self { rows, computed }
    }

    /// The row that one with a new key was renamed or copied from: it has that row's computed
    /// values, and something in each cell that was given there.
    pub(super) fn origin(&self, values: &[Value]) -> Option<&[&'l ValueRecord]> {
        let fits = |(record, value): (&&ValueRecord, &Value)| match is_blank(value) {
            true => is_blank(&record.given),
            false => !is_computed(record) || is_same(&record.filled, value),
        };
        let is_origin = |&at: &usize| self.rows[at].iter().zip(values).all(fits);
        let filled = values.iter().enumerate().filter(|(_, value)| !is_blank(value));
        let alike = filled.flat_map(|(column, value)| {
            let size = rough_size(value);
            (size.saturating_sub(1)..=size + 1)
                .filter_map(move |it| self.computed.get(&(column, it)))
        });
        let first = alike.filter_map(|rows| rows.iter().copied().find(is_origin)).min()?;
        Some(&self.rows[first])
    }
}

/// A number that differs by one at most for values that are the same.
fn rough_size(value: &Value) -> u64 {
    value.si().map_or(0, |number| number.abs().to_bits() >> 20)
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
