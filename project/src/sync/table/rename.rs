//! The headings, keys and cells of bound tables that spell a renamed element's name.

use hubwright_metamodel::{Place, Result, Value};
use hubwright_transformers::sheet::Table;

use super::Bound;
use crate::Workspace;
use crate::edit::Renaming;
use crate::sync::Pulled;

impl Workspace {
    pub(in crate::sync) fn rename_in_tables(&mut self, renaming: &mut Renaming) -> Result<()> {
        let marked =
            renaming.edit.before().elements().filter(|it| it.applications().next().is_some());
        for element in marked {
            if let Some(bound) = self.bound_table(element)? {
                // What the table cannot read is for a sync to say.
                let report = std::mem::take(&mut self.report);
                let table = self.open_table(&bound, &mut Pulled::default());
                self.report = report;
                let table = table?;
                rename_columns(&bound, &table, renaming)?;
                rename_row(&bound, &table, renaming)?;
                rename_class(&bound, &table, renaming)?;
            }
        }
        Ok(())
    }
}

fn rename_columns(bound: &Bound, table: &Table, renaming: &mut Renaming) -> Result<()> {
    let (hub, direction) = (renaming.edit.before(), bound.binding.direction);
    for (index, column) in table.columns.iter().enumerate() {
        let (path, property) = renaming.path(Some(hub.element(bound.class)), column.path());
        if path != *column.path() {
            let (address, heading) = table.heading(column, &path);
            renaming.patch(&bound.file, &address, heading.as_str().into(), direction)?;
            let tags =
                hub.element(bound.element).application("excelTable").map(|it| it.values("key"));
            for tag in
                tags.into_iter().flatten().filter(|_| table.key_path() == Some(column.path()))
            {
                renaming.edit.replace_text(*tag, &heading);
            }
        }
        if property.is_some_and(|property| renaming.is_value_of(property)) {
            for cell in table.rows.iter().map(|row| &row.cells[index]) {
                let new = renaming.value(&cell.found.value);
                if new != cell.found.value {
                    renaming.patch(&bound.file, &cell.address, new, direction)?;
                }
            }
        }
    }
    Ok(())
}

fn rename_class(bound: &Bound, table: &Table, renaming: &mut Renaming) -> Result<()> {
    for class in table.rows.iter().filter_map(|row| row.class.as_ref()) {
        if let (true, Place::Address { address, .. }) =
            (class.id == renaming.element.id(), &class.place)
        {
            let name = Value::Text(renaming.new_name.clone());
            renaming.patch(&bound.file, address, name, bound.binding.direction)?;
        }
    }
    Ok(())
}

/// A row is known by its instance's name, unless a property holds its key.
fn rename_row(bound: &Bound, table: &Table, renaming: &mut Renaming) -> Result<()> {
    let instance = renaming.element;
    let declared = bound.declared(instance.hub())?;
    let has_own_key = table.key_path().is_some_and(|path| {
        let mut scratch = instance.hub().clone();
        scratch
            .ensure_holder(instance.id(), path)
            .is_ok_and(|it| scratch.holder(it).value().is_known())
    });
    if has_own_key || declared.iter().all(|found| **found != instance) {
        return Ok(());
    }
    renaming.is_row_key = true;
    match table.rows.iter().find(|row| row.key == instance.name()).map(|row| &row.place) {
        Some(Place::Address { address, .. }) => {
            let key = Value::Text(renaming.new_name.clone());
            renaming.patch(&bound.file, address, key, bound.binding.direction)
        }
        _ => Ok(()),
    }
}
