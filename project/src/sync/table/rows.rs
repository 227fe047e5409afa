//! Which rows a table is to have, from those in the file, those in the source, and the lock.

use std::sync::Arc;

use hubwright_metamodel::uml::{Held, Holder, Instance};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Feature, Hub, Path, Place, Result, Step, Value,
};
use hubwright_profiles::binding::Direction;
use hubwright_transformers::sheet::{self, NewRow, Table};
use rustc_hash::FxHashMap;

use super::{Bound, Row, RowState, SOURCE};
use crate::kept::Kept;
use crate::sync::Pulled;
use crate::sync::reconcile::{is_blank, is_same};
use crate::{Event, Workspace};

/// The work on one table.
struct Settling<'a> {
    workspace: &'a Workspace,
    bound: &'a Arc<Bound>,
    table: &'a Table,
    source_file: Arc<str>,
    pulled: &'a mut Pulled,
    /// Whether the table has been synced before.
    is_known: bool,
    /// Whether the source declared every row at the last sync.
    is_mirrored: bool,
    appended: Vec<NewRow>,
    removed: Vec<String>,
    /// A copy of the source's hub, in which rows are tried out.
    scratch: Option<Hub>,
}

impl Workspace {
    /// Settles one table's rows in `hub` and in the draft of its file, and returns the table.
    pub(super) fn settle_rows(
        &mut self,
        bound: &Arc<Bound>,
        mut table: Kept<Table>,
        hub: &mut Hub,
        pulled: &mut Pulled,
    ) -> Result<Kept<Table>> {
        let recorded = self.lock.rows.values().filter(|places| places.contains(&bound.label));
        let is_known = recorded.clone().next().is_some();
        let mut settling = Settling {
            is_known,
            is_mirrored: is_known && recorded.clone().all(|places| places.contains(SOURCE)),
            source_file: self.source.file_of(self.source.hub.element(bound.element))?.clone(),
            workspace: self,
            bound,
            table: &table,
            pulled,
            appended: Vec::new(),
            removed: Vec::new(),
            scratch: None,
        };
        settling.settle(hub)?;
        let Settling { appended, removed, .. } = settling;

        let sites =
            pulled.ties.iter().flat_map(|tie| &tie.sites).filter(|site| site.file == bound.file);
        let pinned: Vec<_> = sites.map(|site| site.address.clone()).collect();
        let pinned: Vec<_> = pinned.iter().map(String::as_str).collect();
        if !removed.is_empty() {
            let keys: Vec<_> = removed.iter().map(String::as_str).collect();
            pulled.drafts.replace(&bound.file, table.remove(&keys, &pinned, &mut self.report)?);
            table = self.open_table(bound, pulled)?;
        }
        if !appended.is_empty() {
            pulled.drafts.replace(&bound.file, table.append(&appended, &pinned, &mut self.report)?);
        }
        let appended = appended.into_iter().map(|row| row.key).collect();
        for (names, is_added) in [(removed, false), (appended, true)] {
            let written = |name| Event::RowWritten { name, file: bound.file.clone(), is_added };
            pulled.row_writes.extend(names.into_iter().map(written));
        }
        Ok(table)
    }
}

impl Settling<'_> {
    fn settle(&mut self, hub: &mut Hub) -> Result<()> {
        let source = &self.workspace.source.hub;
        let in_table: FxHashMap<_, _> =
            self.table.rows.iter().map(|row| (&*row.key, row)).collect();
        let mut declared = FxHashMap::default();
        let (mut items, mut undeclared) = (Vec::new(), Vec::new());
        for instance in self.bound.declared(source)? {
            let key = self.key_of(instance, hub)?;
            if let Some(first) = declared.insert(key.clone(), instance) {
                let error = Diagnostic::error(format!("two instances have the key `{key}`"));
                return Err(error.at(instance.place()).see(first.place(), "the first").into());
            }
            let state = if let Some(row) = in_table.get(&*key) {
                check_class(row, instance)?;
                RowState::Both
            } else {
                self.missing_from_table(&key, instance, hub)?
            };
            if state == RowState::Undeclare {
                undeclared.push(instance.id());
                remove_with_parts(hub, instance.id());
            } else {
                items.push(instance.id());
            }
            let class = instance.class().map_or(self.bound.class, |class| class.id());
            self.add_row(key, (instance.id(), class), state);
        }
        undeclared.sort_unstable();
        self.pulled.ties.retain(|tie| undeclared.binary_search(&tie.target.anchor).is_err());
        for row in self.table.rows.iter().filter(|row| !declared.contains_key(&row.key)) {
            if let Some(state) = self.missing_from_source(row) {
                let class = self.bound.class_of(row);
                let instance = self.bound.add_instance(hub, &row.key, class);
                hub.set_place(instance, row.place.clone());
                items.push(instance);
                self.add_row(row.key.clone(), (instance, class), state);
            }
        }
        self.note_vanished(hub, |key| in_table.contains_key(key) || declared.contains_key(key));
        self.bound.write_list(hub, &items);
        Ok(())
    }

    /// Notes the rows that only the table had, and has no longer.
    fn note_vanished(&mut self, hub: &Hub, is_present: impl Fn(&str) -> bool) {
        for (record, places) in &self.workspace.lock.rows {
            if places.iter().eq([&self.bound.label])
                && let Ok(path) = record.parse::<Path>()
                && let Some(Step::Name(key)) = path.steps().last()
                && !is_present(key)
                && self.bound.record_of(key, hub) == *record
            {
                self.note(key, self.bound.file.clone(), false);
            }
        }
    }

    /// An instance's key is its value for the key's column, or else its name.
    fn key_of(&self, instance: Instance, hub: &mut Hub) -> Result<String> {
        let holder =
            self.table.key_path().map(|path| hub.ensure_holder(instance.id(), path)).transpose()?;
        match holder.map(|holder| hub.holder(holder).value()) {
            Some(Value::Text(text)) => Ok(text.trim().into()),
            Some(number @ Value::Number(_)) => Ok(number.to_string()),
            _ if !instance.name().is_empty() => Ok(instance.name().into()),
            _ => Err(Diagnostic::error("this instance has no name, so no row can be its own")
                .at(instance.place())
                .see(self.bound.binding.place.clone(), "bound here")
                .into()),
        }
    }

    fn missing_from_table(
        &mut self,
        key: &str,
        instance: Instance,
        hub: &mut Hub,
    ) -> Result<RowState> {
        let was_there = self.was_in(key, &self.bound.label);
        let direction = self.bound.binding.direction;
        if was_there {
            self.note(key, self.bound.file.clone(), false);
        } else if self.is_known && direction != Direction::In {
            self.note(key, self.source_file.clone(), true);
        }
        if was_there && direction != Direction::Out {
            let loss = self.unsaved_value(key, instance, hub)?;
            let goes = loss.is_none_or(|(path, place)| {
                let why = format!("its `{path}` in the model would be lost");
                self.decide(key, self.bound.file.clone(), self.source_file.clone(), &why, place)
            });
            if goes {
                return check_unused(key, instance, self.bound).map(|()| RowState::Undeclare);
            }
        }
        if direction == Direction::In {
            return Ok(RowState::SourceOnly);
        }
        self.appended.push(NewRow {
            key: key.into(),
            class: instance.class().map_or("", |class| class.name()).into(),
            values: vec![Value::Unknown; self.table.columns.len()],
        });
        Ok(RowState::Append)
    }

    /// What becomes of a row that the source does not declare; `None` if it is not in the hub.
    fn missing_from_source(&mut self, row: &sheet::Row) -> Option<RowState> {
        let direction = self.bound.binding.direction;
        if self.was_in(&row.key, SOURCE) && direction != Direction::In {
            self.note(&row.key, self.source_file.clone(), false);
            let loss = self.edited_cell(row).map(|place| ("its row was edited", place));
            let unread =
                || Some(("its row holds more than the model", self.table.unread_cell(row)?));
            let goes = loss.or_else(unread).is_none_or(|(why, place)| {
                self.decide(
                    &row.key,
                    self.source_file.clone(),
                    self.bound.file.clone(),
                    why,
                    Some(place),
                )
            });
            self.removed.extend(goes.then(|| row.key.clone()));
            return (!goes).then_some(RowState::Declare);
        }
        if direction == Direction::Out {
            return None;
        }
        let is_new = !self.was_in(&row.key, &self.bound.label);
        if is_new && self.is_known {
            self.note(&row.key, self.bound.file.clone(), true);
        }
        let is_declared = is_new
            && self.is_mirrored
            && direction == Direction::InOut
            && !self.table.columns.is_empty();
        Some(if is_declared { RowState::Declare } else { RowState::TableOnly })
    }

    /// A value of the instance that the table did not have at the last sync.
    fn unsaved_value(
        &self,
        key: &str,
        instance: Instance,
        hub: &mut Hub,
    ) -> Result<Option<(Path, Option<Place>)>> {
        for (path, holder) in stated_values(instance, &Path::default()) {
            let mut steps = path.steps();
            // A column holds a whole list, or one item of it.
            let record = loop {
                let name =
                    self.bound.path_of(key).join(&steps.iter().cloned().collect()).to_string();
                match (self.workspace.lock.values.get(&name), steps) {
                    (None, [list @ .., Step::Index(_)]) => steps = list,
                    (record, _) => break record,
                }
            };
            let column = hub.ensure_holder(instance.id(), &steps.iter().cloned().collect())?;
            let value = hub.holder(column).accept(&hub.holder(column).value())?;
            if !record.is_some_and(|record| is_same(&record.given, &value)) {
                return Ok(Some((path, holder.place())));
            }
        }
        Ok(None)
    }

    /// A cell of the row that someone has typed into since the last sync.
    fn edited_cell(&mut self, row: &sheet::Row) -> Option<Place> {
        let hub = self.scratch.get_or_insert_with(|| (*self.workspace.source.hub).clone());
        let instance = self.bound.add_instance(hub, &row.key, self.bound.class_of(row));
        let mut is_as_left = |column: &sheet::Column, found: &Value| {
            let name = self.bound.path_of(&row.key).join(column.path()).to_string();
            let record = self.workspace.lock.values.get(&name)?;
            let holder = hub.ensure_holder(instance, column.path()).ok()?;
            Some(is_same(record.shown(), &hub.holder(holder).accept_typed(found).ok()?))
        };
        let cells = self.table.columns.iter().zip(row.cells.iter().map(|cell| &cell.found));
        cells
            .filter(|(_, found)| !is_blank(&found.value) && !found.is_formula)
            .find(|(column, found)| is_as_left(column, &found.value) != Some(true))
            .map(|(_, found)| found.place.clone())
    }

    /// Whether a removal in one file goes ahead although the other has something to lose.
    fn decide(
        &mut self,
        key: &str,
        removed_in: Arc<str>,
        kept_in: Arc<str>,
        why: &str,
        place: Option<Place>,
    ) -> bool {
        let rank = |file: &str| self.workspace.preference(None, file).unwrap_or(usize::MAX);
        if rank(&removed_in) == rank(&kept_in) {
            let finding = Diagnostic::finding(format!(
                "conflict: `{key}` was removed from {removed_in}, but {why}"
            ))
            .at(place)
            .hint(format!("to remove it: hubwright sync --prefer {removed_in}"))
            .hint(format!("to keep it: hubwright sync --prefer {kept_in}"))
            .hint("if it was renamed, give it the new name on the other side too");
            self.pulled.conflicts.push(finding);
        }
        rank(&removed_in) < rank(&kept_in)
    }

    fn was_in(&self, key: &str, place: &str) -> bool {
        let record =
            self.workspace.lock.rows.get(&self.bound.record_of(key, &self.workspace.source.hub));
        record.is_some_and(|places| places.contains(&self.bound.label) && places.contains(place))
    }

    fn note(&mut self, key: &str, file: Arc<str>, is_added: bool) {
        self.pulled.events.push(Event::RowChanged { name: key.into(), file, is_added });
    }

    fn add_row(&mut self, key: String, (instance, class): (ElementId, ElementId), state: RowState) {
        let record = self.bound.record_of(&key, &self.workspace.source.hub);
        self.pulled.rows.push(Row {
            table: self.bound.clone(),
            key,
            record,
            instance,
            class,
            state,
        });
    }
}

/// Each slot or item within an instance that states a single value, with its path.
fn stated_values<'h>(instance: Instance<'h>, prefix: &Path) -> Vec<(Path, Holder<'h>)> {
    let slots = instance
        .slots()
        .filter_map(|slot| Some((prefix.clone().with(slot.property()?.name()), slot.view()?)));
    let (mut open, mut stated): (Vec<(Path, Holder)>, _) = (slots.collect(), Vec::new());
    while let Some((path, holder)) = open.pop() {
        match (holder.held(), holder.instance().filter(|part| part.name().is_empty())) {
            (_, Some(part)) => stated.extend(stated_values(part, &path)),
            (Held::Items(items), _) => {
                let items = items.iter().enumerate();
                open.extend(
                    items
                        .filter_map(|(index, item)| Some((path.clone().with(index), item.view()?))),
                );
            }
            (Held::Whole(_), _) => stated.push((path, holder)),
            (Held::Nothing, _) => {}
        }
    }
    stated
}

fn check_class(row: &sheet::Row, instance: Instance) -> Result<()> {
    let Some((named, own)) = row.class.as_ref().zip(instance.class()) else { return Ok(()) };
    if named.id == own.id() {
        return Ok(());
    }
    let message = format!("the model declares `{}` with the class `{}`", row.key, own.name());
    Err(Diagnostic::error(message)
        .at(named.place.clone())
        .see(instance.place(), "declared here")
        .hint("change the class on both sides")
        .into())
}

fn check_unused(key: &str, instance: Instance, bound: &Bound) -> Result<()> {
    let is_outside = |user: &Element| user.ancestors().all(|above| above.id() != bound.element);
    let users = instance.users_through(Feature::Instance);
    let Some(user) = users.into_iter().find(is_outside) else { return Ok(()) };
    Err(Diagnostic::error(format!(
        "`{key}` was removed from {}, but is still used here",
        bound.file
    ))
    .at(user.place())
    .hint("put its row back, or remove this use")
    .into())
}

fn remove_with_parts(hub: &mut Hub, instance: ElementId) {
    let values =
        hub.element(instance).descendants().filter_map(|value| value.reference(Feature::Instance));
    let parts: Vec<_> = values.filter(|part| part.name().is_empty()).map(Element::id).collect();
    hub.remove(instance);
    parts.into_iter().for_each(|part| remove_with_parts(hub, part));
}
