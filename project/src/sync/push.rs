//! Writing settled and computed values to every place that lacks them.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Failure, Hub, Metaclass, Result, Step, Value};
use hubwright_profiles::binding::Direction;

use super::Pulled;
use super::drafts::Changes;
use super::reconcile::{completed, has_gap, is_blank, is_same, or_empty};
use super::tie::{Blank, Site, Tie};
use crate::lock::ValueRecord;
use crate::target::{Objects, Target};
use crate::workspace::State;
use crate::{Update, Workspace};

impl Workspace {
    /// Stages each bound file, the source and the lock with the values as they now are.
    pub fn push(&mut self) -> Result<()> {
        if self.manifest.is_none() {
            return Err(Diagnostic::error("bound files are written only in a project").into());
        }
        self.pull()?;
        self.push_rows()?;
        self.solve()?;
        let state = self.state.take().expect("it has just been solved");
        let pushed = self.push_values(&state);
        self.state = Some(State { pulled: Pulled { is_pushed: true, ..state.pulled }, ..state });
        pushed
    }

    fn push_values(&mut self, state: &State) -> Result<()> {
        let State { product, pulled, .. } = state;
        if pulled.is_pushed {
            return Ok(());
        }
        let hub = product.hub();
        let mut changes = Changes::new();
        let (mut records, mut writes, objects) = (Vec::new(), Vec::new(), Objects::of(product));
        let mut errors = Vec::new();
        let awaits_simulation = crate::simulating::signals::are_awaited(product)?
            || state.solved.as_ref().is_some_and(|solved| !solved.awaited.is_empty());
        for tie in &pulled.ties {
            let effective = tie.effective(&objects);
            // A file keeps showing the last simulation's result until there is another.
            if awaits_simulation && has_gap(&effective) && tie.givers().next().is_none() {
                let old = self.lock.values.get_key_value(&tie.key);
                records.extend(old.map(|(key, record)| (key.clone(), record.clone())));
                continue;
            }
            errors.extend(self.check_known(tie, &effective, state).err().into_iter().flatten());
            for site in tie
                .sites
                .iter()
                .filter(|site| site.direction == Direction::Out || site.is_writable())
            {
                let wanted = tie.wanted(site, &effective);
                match self.replaced(tie, site, &wanted, hub) {
                    Ok(Some(old)) => {
                        let (path, address) = (tie.key.clone(), Some(site.address.clone()));
                        writes.push(Update {
                            path,
                            file: site.file.clone(),
                            address,
                            old,
                            new: wanted.clone(),
                        });
                        changes.entry(&site.file).or_default().push((tie, site, wanted));
                    }
                    Ok(None) => {}
                    Err(failure) => errors.extend(failure),
                }
            }
            records.push((tie.key.clone(), self.push_to_source(tie, &effective, &mut writes)?));
        }
        self.record_writes(writes);
        errors.extend(shared_places(&pulled.ties, &changes));
        Failure::unless_empty(errors)?;
        for file in pulled.drafts.patched(&changes, hub, &mut self.report)?.files() {
            if self.files.read(&file.name)?.bytes != file.bytes {
                self.files.stage(&file.name, file.bytes.clone())?;
            }
        }
        self.lock.values = Arc::new(records.into_iter().collect());
        self.decided.clear();
        Ok(())
    }

    /// Brings the source up to date if it states the value, and returns the value's new record.
    fn push_to_source(
        &mut self,
        tie: &Tie,
        effective: &Value,
        writes: &mut Vec<Update>,
    ) -> Result<ValueRecord> {
        let old = self.lock.values.get(&tie.key);
        // A formula's result under the settings of one run is nobody's given value.
        let is_passing = !self.options.settings.is_empty() && tie.givers().any(Site::is_calculated);
        if let Some(old) = old.filter(|_| is_passing) {
            return Ok(old.clone());
        }
        let mut at: Vec<_> = tie.sites.iter().map(|site| site.label.clone()).collect();
        at.sort_unstable();
        at.dedup();
        let mut record = ValueRecord {
            given: if is_blank(&tie.given) { Value::Unknown } else { tie.given.clone() },
            filled: if is_same(effective, &tie.given) || is_blank(effective) {
                Value::Unknown
            } else {
                effective.clone()
            },
            default: tie.blank == Blank::Default && is_blank(&tie.given),
            at,
            beside: (tie.sites.iter())
                .filter_map(|site| Some((site.label.clone(), site.caption.clone()?)))
                .collect(),
        };
        if let Some(old) = old.filter(|old| **old == record) {
            (record.given, record.filled) = (old.given.clone(), old.filled.clone());
        }
        if let Some((file, stated)) = &tie.source
            && !is_same(stated, &tie.given)
            && !is_passing
        {
            self.source.give(&tie.target, &tie.given)?;
            let (path, old, new) = (tie.key.clone(), stated.clone(), tie.given.clone());
            writes.push(Update { path, file: file.clone(), address: None, old, new });
        }
        Ok(record)
    }

    /// The value that writing `wanted` to a site replaces; `None` if there is nothing to write.
    fn replaced(
        &mut self,
        tie: &Tie,
        site: &Site,
        wanted: &Value,
        hub: &Hub,
    ) -> Result<Option<Value>> {
        let record =
            self.lock.values.get(&tie.key).filter(|record| record.at.contains(&site.label));
        if site.found.as_ref().is_ok_and(|found| found.is_formula) {
            if tie.blank != Blank::Bound {
                return Ok(None);
            }
            return Err(Diagnostic::error(format!("`{}` would overwrite this formula", tie.key))
                .at(site.place())
                .see(site.declared.clone(), "bound here")
                .hint("bind an empty cell, or read the formula's result with `direction = in`")
                .into());
        }
        let old = match (tie.read(site, hub), &site.found) {
            (Ok(old), _) => or_empty(old, wanted),
            (Err(_), Ok(found)) if record.is_some() || self.options.force => found.value.clone(),
            (Err(failure), _) => return Err(failure),
        };
        if is_same(&old, wanted) {
            return Ok(None);
        }
        let is_edited =
            |record: &&ValueRecord| !is_same(&completed(&old, record.shown()), record.shown());
        if let Some(record) = record
            .filter(|_| site.direction == Direction::Out && !self.options.force)
            .filter(is_edited)
        {
            let message = format!(
                "`{}` comes from the hub, but was changed here from {} to {old}",
                tie.key,
                record.shown()
            );
            let finding = Diagnostic::finding(message).at(site.place());
            self.obstacles.push(
                finding.hint(format!("to replace it with {wanted}, clear it or add `--force`")),
            );
        }
        let is_typed = !is_blank(&old) && old.si() != Some(0.0);
        let is_cell = site.column.is_some() || site.caption.is_some();
        if site.direction == Direction::Out && record.is_none() && is_typed && is_cell {
            let message = format!("`{}` is newly bound here, and replaces {old}", tie.key);
            let hint = "if this is the wrong cell, `hubwright sync --undo` takes the write back";
            self.report.push(Diagnostic::warning(message).at(site.place()).hint(hint));
        }
        Ok(Some(old))
    }

    /// A table may have gaps. A single binding must not lose its value, nor show none as a result.
    fn check_known(&mut self, tie: &Tie, effective: &Value, state: &State) -> Result<()> {
        let result = tie.sites.iter().find(|site| site.direction == Direction::Out);
        if let Some(site) = result.filter(|_| tie.blank == Blank::Bound) {
            crate::family::check_is_decided(&state.product, &site.file)?;
        }
        let is_left_out = || {
            let anchor = state.product.object_of(tie.target.anchor);
            anchor.is_none_or(|it| state.product.leaves_out(&it.path().join(&tie.target.path)))
                && state.product.family().is_some()
                && state
                    .product
                    .hub()
                    .element(tie.target.anchor)
                    .is_a(Metaclass::InstanceSpecification)
        };
        if tie.blank != Blank::Bound || !has_gap(&completed(&tie.given, effective)) || is_left_out()
        {
            return Ok(());
        }
        let nodes = tie.target.nodes(&state.product);
        let was_given = self.lock.values.get(&tie.key).filter(|record| !has_gap(&record.given));
        let is_cleared =
            |site: &&Site| tie.read(site, state.product.hub()).is_ok_and(|found| has_gap(&found));
        if let Some((record, site)) = was_given.zip(tie.givers().find(is_cleared)) {
            return Err(Diagnostic::error(format!(
                "`{}` is blank here, and no equation gives it",
                tie.key
            ))
            .at(site.place())
            .see(site.declared.clone(), "bound here")
            .hint(format!("type a value; at the last sync it was {}", record.given))
            .into());
        }
        let Some(site) = tie.sites.iter().find(|site| site.direction == Direction::Out) else {
            let warning =
                Diagnostic::warning(format!("`{}` has no value in any of its places", tie.key));
            self.report.push(warning.at(tie.sites[0].place()));
            return Ok(());
        };
        let unknown =
            nodes.iter().flat_map(|node| node.leaves()).find(|leaf| !leaf.value().is_known());
        let diagnostic = match (unknown, &state.solved) {
            (Some(leaf), Some(solved)) => solved.explain(leaf),
            _ => Diagnostic::error(format!(
                "`{}` has {} instances, not one value",
                tie.key,
                nodes.len()
            ))
            .hint("bind the slot of one instance, or use `@excelTable`"),
        };
        Err(diagnostic.see(site.declared.clone(), "needed here").into())
    }

    /// Sets a bound value that the source does not state, in the file that does. Says whether it did.
    pub(crate) fn assign_bound(&mut self, target: &Target, value: &Value) -> Result<bool> {
        let Some(state) = self.state.take() else { return Ok(false) };
        let holds = |tie: &&Tie| {
            tie.target.anchor == target.anchor
                && target.path.steps().starts_with(tie.target.path.steps())
        };
        let done = match state.pulled.ties.iter().find(holds) {
            Some(tie) => self.assign_tie(
                tie,
                &with_item(
                    &tie.given,
                    &target.path.steps()[tie.target.path.steps().len()..],
                    value,
                ),
                &state,
            ),
            None => {
                self.check_is_declared(target, &state.pulled, state.product.hub()).map(|()| false)
            }
        };
        self.state = Some(state);
        done
    }

    fn assign_tie(&mut self, tie: &Tie, value: &Value, state: &State) -> Result<bool> {
        let hub = state.product.hub();
        if let Some(site) = tie.givers().find(|site| !site.is_writable())
            && !tie.read(site, hub).is_ok_and(|found| is_same(&found, value))
        {
            return Err(Diagnostic::error(format!("`{}` is only ever read from here", tie.key))
                .at(site.place())
                .hint("change it in that file, or for one run with `--set`")
                .into());
        }
        let Some(site) =
            tie.givers().find(|site| site.is_writable()).filter(|_| tie.source.is_none())
        else {
            if let Ok(file) = self.source.file_of(hub.element(tie.target.anchor)) {
                self.decided.insert(tie.key.clone(), file.clone());
            }
            self.check_is_declared(&tie.target, &state.pulled, hub)?;
            return Ok(tie.source.is_none() && tie.givers().next().is_some());
        };
        // Once its row has moved, the cell is another value's.
        let concerns = |conflict: &&Diagnostic| conflict.place == Some(site.place());
        Failure::unless_empty(state.pulled.conflicts.iter().filter(concerns).cloned().collect())?;
        let changes = Changes::from([(&*site.file, vec![(tie, site, value.clone())])]);
        let patched = state.pulled.drafts.patched(&changes, hub, &mut self.report)?;
        for file in patched.files().filter(|file| file.name == site.file) {
            self.files.stage(&file.name, file.bytes.clone())?;
        }
        self.decided.insert(tie.key.clone(), site.file.clone());
        // Giving the very value that we filled in leaves no trace in the file, so the lock says it.
        if let Some(record) = Arc::make_mut(&mut self.lock.values).get_mut(&tie.key)
            && is_same(&completed(value, &record.filled), &record.filled)
            && is_same(&completed(&record.given, value), value)
        {
            record.given = value.clone();
        }
        let (path, address) = (tie.key.clone(), Some(site.address.clone()));
        let old = tie.read(site, hub).unwrap_or_default();
        self.record_write(Update {
            path,
            file: site.file.clone(),
            address,
            old,
            new: value.clone(),
        });
        Ok(true)
    }
}

/// An error for each place that one value is to change while another, bound there too, stays.
fn shared_places(ties: &[Tie], changes: &Changes) -> Vec<Diagnostic> {
    let mut writers = BTreeMap::<_, Vec<_>>::new();
    for (tie, site, _) in changes.values().flatten() {
        writers.entry(site.place().to_string()).or_default().push(&tie.key);
    }
    let clash = |(tie, site): (&Tie, &Site)| {
        let writers =
            writers.get(&site.place().to_string()).filter(|it| !it.contains(&&tie.key))?;
        let message = format!("`{}` and `{}` are both bound here, and differ", writers[0], tie.key);
        let error = Diagnostic::error(message).at(site.place());
        let hint = "bind one of them elsewhere; if they are one value, say so in an equation";
        Some(error.see(site.declared.clone(), "bound here").hint(hint))
    };
    let sites = ties.iter().flat_map(|tie| tie.sites.iter().map(move |site| (tie, site)));
    sites.filter(|(_, site)| changes.contains_key(&*site.file)).filter_map(clash).collect()
}

/// A list with the item at `steps` replaced.
fn with_item(list: &Value, steps: &[Step], new: &Value) -> Value {
    let [Step::Index(index), rest @ ..] = steps else { return new.clone() };
    let mut items = if let Value::List(items) = list { items.to_vec() } else { Vec::new() };
    items.resize(items.len().max(index + 1), Value::Unknown);
    items[*index] = with_item(&items[*index], rest, new);
    items.into_iter().collect()
}
