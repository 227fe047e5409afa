//! `@excelTable`: a row for each instance. Once the rows are settled, each cell is an ordinary site.

mod history;
mod rename;
mod rows;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hubwright_metamodel::uml::{Class, Held, Holder, Instance, Type};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Hub, Path, Result, Value};
use hubwright_profiles::binding::{self, TableBinding};
use hubwright_transformers::sheet::{self, Table};
use rustc_hash::{FxHashMap, FxHashSet};

use self::history::History;
use super::Pulled;
use super::reconcile::is_blank;
use super::tie::{Blank, Site, Tie, scalar_of};
use crate::kept::Kept;
use crate::target::Target;
use crate::{Event, Workspace};

/// Among the places of a row in the lock, the hub's source.
const SOURCE: &str = "model";

/// One `@excelTable`.
struct Bound {
    binding: TableBinding,
    file: Arc<str>,
    /// Names the table in the lock.
    label: String,
    /// The class, property or slot that it is written on.
    element: ElementId,
    class: ElementId,
    /// The list whose items the rows are; `None` for top-level instances.
    list: Option<Target>,
    /// What the path of each row starts with.
    prefix: Path,
}

/// One instance of a bound table.
pub(super) struct Row {
    table: Arc<Bound>,
    key: String,
    /// Names it in the lock.
    record: String,
    /// In the hub of the pull, and if it is declared in the source's too.
    instance: ElementId,
    class: ElementId,
    state: RowState,
}

#[derive(Clone, Copy, PartialEq)]
enum RowState {
    /// It is in the table and in the source.
    Both,
    /// It is in the source, and is being added to the table.
    Append,
    /// It is in the table alone, and stays so.
    TableOnly,
    /// It is in the table, and is to be added to the source.
    Declare,
    /// It has left the table, and is to be removed from the source.
    Undeclare,
    /// It is in the source, and the table is never written.
    SourceOnly,
}

impl Workspace {
    /// Settles the rows of every table, adds their instances to `hub`, and ties their cells.
    pub(super) fn read_tables(&mut self, hub: &mut Hub, pulled: &mut Pulled) -> Result<()> {
        let source = self.source.hub.clone();
        let marked = source.elements().filter(|found| found.applications().next().is_some());
        let tables: Vec<_> = marked
            .filter_map(|element| self.bound_table(element).transpose())
            .collect::<Result<_>>()?;
        let mut read = Vec::new();
        for bound in &tables {
            let table = self.open_table(bound, pulled)?;
            read.push(self.settle_rows(bound, table, hub, pulled)?);
        }
        // New rows in one table may have moved the cells of another.
        let has_moved = !pulled.row_writes.is_empty();
        let mut keys: FxHashSet<_> = pulled.ties.iter().map(|tie| tie.key.clone()).collect();
        for (bound, table) in tables.iter().zip(read) {
            let table = if has_moved { self.open_table(bound, pulled)? } else { table };
            self.report.extend(history::lost_columns(bound, &table, &self.lock));
            self.tie_cells(bound, &table, hub, &mut keys, pulled)?;
            if let Some(kept) = &mut self.tables {
                kept.insert(bound.element, table);
            }
        }
        Ok(())
    }

    /// The source with an instance for each row, unless a table cannot be read.
    pub(crate) fn hub_with_rows(&mut self) -> Option<Hub> {
        let mut hub = (*self.source.hub).clone();
        // What the tables have to say is for a pull to tell.
        let report = std::mem::take(&mut self.report);
        let read = self.read_tables(&mut hub, &mut Pulled::default());
        self.report = report;
        read.ok().map(|()| hub)
    }

    /// Brings the source's instances in step with the rows, and records the rows in the lock.
    pub(super) fn push_rows(&mut self) -> Result<()> {
        let Some(state) = self.state.take_if(|state| !state.pulled.is_pushed) else {
            return Ok(());
        };
        let rows = &state.pulled.rows;
        let changed: Vec<_> = rows
            .iter()
            .filter(|row| matches!(row.state, RowState::Declare | RowState::Undeclare))
            .collect();
        if changed.is_empty() {
            self.events.extend(state.pulled.row_writes.iter().cloned());
            self.lock.rows = records(rows);
            self.state = Some(state);
            return Ok(());
        }
        let mut cells = FxHashMap::<_, Vec<_>>::default();
        state
            .pulled
            .ties
            .iter()
            .for_each(|tie| cells.entry(tie.target.anchor).or_default().push(tie));
        let mut removed = Vec::new();
        for rows in changed.chunk_by(|a, b| Arc::ptr_eq(&a.table, &b.table)) {
            let table = &rows[0].table;
            let file = self.source.file_of(self.source.hub.element(table.element))?.clone();
            self.check_keys_are_free(rows, state.product.hub())?;
            let (mut added, mut gone) = (Vec::new(), FxHashSet::default());
            for row in rows {
                let (name, is_added) = (row.key.clone(), row.state == RowState::Declare);
                self.events.push(Event::RowWritten { name, file: file.clone(), is_added });
                if is_added {
                    added
                        .push(self.declare(row, &cells.remove(&row.instance).unwrap_or_default())?);
                } else {
                    removed.push(row.instance);
                    gone.insert(row.instance);
                }
            }
            self.change_list(table, |items| {
                items.retain(|item| !gone.contains(item));
                items.extend(added);
            })?;
        }
        self.source.remove(&removed, &mut self.files, &mut self.report)?;
        // They know their classes by ids, which the source has just changed.
        if let Some(kept) = &mut self.tables {
            kept.clear();
        }
        self.pull()?;
        self.push_rows()
    }

    /// An instance that only a table has can hold only what the table has columns for.
    pub(super) fn check_is_declared(
        &self,
        target: &Target,
        pulled: &Pulled,
        hub: &Hub,
    ) -> Result<()> {
        let is_undeclared =
            |row: &&Row| matches!(row.state, RowState::TableOnly | RowState::Declare);
        let Some(row) =
            pulled.rows.iter().filter(is_undeclared).find(|row| row.instance == target.anchor)
        else {
            return Ok(());
        };
        let class = hub.element(row.class).name();
        Err(Diagnostic::error(format!(
            "`{}` is a row of a table that cannot take `{}`",
            row.key, target.path
        ))
        .at(hub.element(row.instance).place())
        .hint(format!("add that column, or declare the instance of `{class}` in the model"))
        .into())
    }

    fn bound_table(&self, element: Element) -> Result<Option<Arc<Bound>>> {
        let Some(binding) = binding::table(element)? else { return Ok(None) };
        let holder = element.view::<Holder>();
        let class = match holder
            .map(|holder| (holder.rank(), holder.property().map(|of| of.value_type())))
        {
            None => element.view::<Class>(),
            Some((1, Some(Type::Class(class)))) => Some(class),
            Some(_) => None,
        };
        let class = class.ok_or_else(|| {
            Diagnostic::error("a table's rows need a class")
                .at(binding.place.clone())
                .hint("put `@excelTable` on a class, or on a list of its instances")
        })?;
        let file = self
            .files
            .canonical_name(&binding.file)
            .map_err(|failure| failure.or_at(binding.place.clone()))?;
        Ok(Some(Arc::new(Bound {
            label: binding.sheet.iter().fold(file.clone(), |file, sheet| format!("{file}:{sheet}")),
            file: file.into(),
            binding,
            element: element.id(),
            class: class.id(),
            list: holder
                .map(Holder::route)
                .map(|(anchor, path)| Target { anchor: anchor.id(), path }),
            prefix: holder.map(Holder::path).unwrap_or_default(),
        })))
    }

    fn open_table(&mut self, bound: &Bound, pulled: &mut Pulled) -> Result<Kept<Table>> {
        let TableBinding { sheet, key, place, .. } = &bound.binding;
        let class: Class =
            self.source.hub.element(bound.class).view().expect("it was found as a class");
        let file = pulled.drafts.open(&bound.file, &mut self.files);
        // An activity pulls again after each change, and only an import brings it new classes.
        let kept = self.tables.as_mut().and_then(|kept| kept.remove(&bound.element));
        let kept = kept.filter(|_| !self.has_imported);
        let table = file.and_then(|file| {
            if let Some(table) = kept.filter(|table| table.is_of(&file)) {
                table.repeat(&mut self.report);
                return Ok(table);
            }
            let table = Kept::read(&mut self.report, |report| {
                Table::read(&file, sheet.as_deref(), key.as_deref(), class, report)
            });
            table.map_err(|failure| failure.or_at(file.place()))
        });
        let table =
            table.map_err(|failure| failure.map(|error| error.see(place.clone(), "bound here")))?;
        if class.is_abstract() && !table.has_classes() {
            return Err(Diagnostic::error("a table's rows need a class that is not abstract")
                .at(place.clone())
                .hint(format!("add a column `(class)` that names a subclass of `{}`", class.name()))
                .into());
        }
        Ok(table)
    }

    fn tie_cells(
        &self,
        bound: &Arc<Bound>,
        table: &Table,
        hub: &mut Hub,
        keys: &mut FxHashSet<String>,
        pulled: &mut Pulled,
    ) -> Result<()> {
        let own = pulled.rows.iter().filter(|row| Arc::ptr_eq(&row.table, bound));
        let rows: FxHashMap<_, _> = own.map(|row| (&*row.key, row)).collect();
        let mut bound_alone: FxHashMap<_, _> =
            pulled.ties.iter().enumerate().map(|(at, tie)| (tie.holder, at)).collect();
        let history = std::cell::LazyCell::new(|| History::of(bound, table, &self.lock));
        for (line, row) in table.rows.iter().filter_map(|line| Some((line, *rows.get(&*line.key)?)))
        {
            let cells = table.columns.iter().zip(&line.cells);
            let holders = cells.clone().map(|(column, cell)| {
                match hub.ensure_holder(row.instance, column.path()) {
                    // The column is for the rows of another class.
                    Err(_) if table.has_classes() && is_blank(&cell.found.value) => Ok(None),
                    holder => holder.map(Some).map_err(|it| it.or_at(cell.found.place.clone())),
                }
            });
            let holders: Vec<_> = holders.collect::<Result<_>>()?;
            let origin = if self.lock.rows.contains_key(&row.record) {
                None
            } else {
                let typed = holders.iter().zip(&line.cells).map(|(&holder, cell)| {
                    let typed = holder.map(|it| hub.holder(it).accept_typed(&cell.found.value));
                    typed.and_then(Result::ok).unwrap_or_default()
                });
                history.origin(&typed.collect::<Vec<_>>())
            };
            for (index, (column, cell)) in cells.enumerate() {
                let Some(holder) = holders[index] else { continue };
                let (holder, origin) = (hub.holder(holder), origin.map(|it| it[index]));
                let inherited = origin.filter(|record| is_blank(&record.given));
                let inherited = inherited.map_or(Value::Unknown, |record| record.filled.clone());
                let site = Site {
                    file: bound.file.clone(),
                    address: cell.address.clone(),
                    label: bound.label.clone(),
                    unit: column.unit().cloned(),
                    scalar: scalar_of(holder),
                    caption: None,
                    column: Some(column.clone()),
                    is_new: row.state == RowState::Append,
                    direction: bound.binding.direction,
                    declared: bound.binding.place.clone(),
                    found: Ok(cell.found.clone()),
                };
                if let Some(at) = bound_alone.remove(&holder.id()) {
                    pulled.ties[at].inherited = inherited;
                    pulled.ties[at].add(site, holder)?;
                    continue;
                }
                let mut key = bound.path_of(&row.key).join(column.path()).to_string();
                if !keys.insert(key.clone()) {
                    key = format!("{}.{key}", hub.element(bound.class).name());
                }
                // A declared instance that is new to the table brings its class's defaults along.
                let keeps_default = match self.lock.values.get(&key).or(origin) {
                    _ if row.state == RowState::Append => true,
                    Some(record) => record.default && !is_blank(&cell.found.value),
                    None => row.state == RowState::Both,
                };
                let blank = if keeps_default { Blank::Default } else { Blank::Unknown };
                let mut tie = Tie { key, inherited, ..Tie::new(holder, &self.source, blank)? };
                tie.add(site, holder)?;
                pulled.ties.push(tie);
            }
        }
        Ok(())
    }

    /// Refuses to declare any of one table's rows under a name that its package has.
    fn check_keys_are_free(&self, rows: &[&Row], pulled: &Hub) -> Result<()> {
        let new = rows.iter().filter(|row| row.state == RowState::Declare);
        let new: FxHashMap<_, _> = new.map(|row| (&*row.key, row.instance)).collect();
        let package = self.source.hub.element(rows[0].table.element).package();
        let mut members = package.into_iter().flat_map(Element::children);
        let Some(rival) = members.find(|it| new.contains_key(it.name())) else { return Ok(()) };
        let message =
            format!("the row `{}` cannot be declared, as the model has that name", rival.name());
        Err(Diagnostic::error(message)
            .at(pulled.element(new[rival.name()]).place())
            .see(rival.place(), "declared here")
            .hint("give the row another key")
            .into())
    }

    /// Adds a row's instance to the source, with the values that someone gave in its `cells`.
    fn declare(&mut self, row: &Row, cells: &[&Tie]) -> Result<ElementId> {
        let hub = Arc::make_mut(&mut self.source.hub);
        let instance = row.table.add_instance(hub, &row.key, row.class);
        let ties = cells.iter().copied();
        let is_typed = |tie: &&Tie| {
            !is_blank(&tie.given) && tie.sites.iter().all(|site| !site.is_calculated())
        };
        // The source must state something for the instance to be written at all.
        for tie in ties.clone().filter(is_typed).chain(ties.take(1)) {
            self.source
                .give(&Target { anchor: instance, path: tie.target.path.clone() }, &tie.given)?;
        }
        Ok(instance)
    }

    fn change_list(
        &mut self,
        bound: &Bound,
        change: impl FnOnce(&mut Vec<ElementId>),
    ) -> Result<()> {
        if bound.list.is_some() {
            let hub = Arc::make_mut(&mut self.source.hub);
            let mut items = bound.declared(hub)?.iter().map(|instance| instance.id()).collect();
            change(&mut items);
            bound.write_list(hub, &items);
            self.source.touch(bound.element);
        }
        Ok(())
    }
}

impl Bound {
    fn path_of(&self, key: &str) -> Path {
        self.prefix.clone().with(key)
    }

    /// Names a row in the lock.
    fn record_of(&self, key: &str, hub: &Hub) -> String {
        let class =
            self.list.is_none().then(|| Path::default().with(hub.element(self.class).name()));
        class.unwrap_or_default().join(&self.path_of(key)).to_string()
    }

    /// The instances that the hub has for the table.
    fn declared<'h>(&self, hub: &'h Hub) -> Result<Vec<Instance<'h>>> {
        if self.list.is_none() {
            // A subclass with a table of its own keeps its instances there.
            let table_of = |class: Class<'h>| {
                class.lineage().into_iter().rfind(|up| up.application("excelTable").is_some())
            };
            let is_ours = |instance: &Instance<'h>| {
                let is_whole = !instance.name().is_empty() || instance.part_value().is_none();
                is_whole
                    && instance
                        .class()
                        .and_then(table_of)
                        .is_some_and(|class| class.id() == self.class)
            };
            return Ok(hub.all().filter(is_ours).collect());
        }
        let list = hub.holder(self.element);
        let items = match list.held() {
            Held::Nothing => Some(Vec::new()),
            Held::Items(items) => {
                items.iter().map(|item| hub.holder(item.id()).instance()).collect()
            }
            Held::Whole(_) => None,
        };
        items.ok_or_else(|| {
            let message =
                format!("`{}` is bound to a table, so each item must be an instance", list.path());
            Diagnostic::error(message).at(list.place()).into()
        })
    }

    fn class_of(&self, row: &sheet::Row) -> ElementId {
        row.class.as_ref().map_or(self.class, |class| class.id)
    }

    fn add_instance(&self, hub: &mut Hub, name: &str, class: ElementId) -> ElementId {
        let package = hub.element(self.element).package().map_or(self.element, Element::id);
        hub.add_instance(package, name, class)
    }

    fn write_list(&self, hub: &mut Hub, instances: &[ElementId]) {
        if self.list.is_some() {
            for (item, &instance) in
                hub.ensure_items(self.element, instances.len()).into_iter().zip(instances)
            {
                hub.write_instance(item, instance);
            }
        }
    }
}

fn records(rows: &[Row]) -> BTreeMap<String, BTreeSet<String>> {
    let record = |row: &Row| {
        let places = match row.state {
            RowState::Both | RowState::Append | RowState::Declare => {
                vec![SOURCE.into(), row.table.label.clone()]
            }
            RowState::TableOnly => vec![row.table.label.clone()],
            RowState::Undeclare | RowState::SourceOnly => return None,
        };
        Some((row.record.clone(), places.into_iter().collect()))
    };
    rows.iter().filter_map(record).collect()
}
