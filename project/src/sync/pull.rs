//! Reading the bound files and settling each given value.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use hubwright_analysis::{Node, Product, Status};
use hubwright_metamodel::{Diagnostic, Failure, Hub, Metaclass, Place, Report, Result, Value};
use hubwright_profiles::binding::Direction;

use super::Pulled;
use super::drafts::Changes;
use super::reconcile::{Claim, is_blank, is_same, or_empty, reconcile, without_filled};
use super::tie::{self, Blank, Site, Tie};
use crate::lock::ValueRecord;
use crate::target::Objects;
use crate::workspace::State;
use crate::{Event, Update, Workspace, setting};

/// How often values may pass through the files' formulas before that is taken for a cycle.
const MAX_PASSES: usize = 50;

/// What one place says about a value. The source has no site.
struct Voice<'t> {
    file: &'t Arc<str>,
    site: Option<&'t Site>,
    claim: Claim,
}

impl Workspace {
    /// Takes the values of the bound files into the product. A conflict fails. Loose files have no
    /// folder that their bindings could be relative to, so nothing is pulled for them.
    pub fn pull(&mut self) -> Result<()> {
        if self.manifest.is_none() {
            return self.note_unfollowed_bindings();
        }
        if !std::mem::replace(&mut self.follows_bindings, true) {
            self.state = None;
        }
        let pulled = &mut self.state()?.pulled;
        let (events, conflicts) = (std::mem::take(&mut pulled.events), pulled.conflicts.clone());
        let is_first =
            !self.events.iter().any(|event| matches!(event, Event::Read { values: Some(_), .. }));
        self.events.extend(events.into_iter().filter(|_| is_first));
        Failure::unless_empty(conflicts)
    }

    pub(crate) fn read_bindings(&mut self) -> Result<State> {
        let mut pulled =
            Pulled { ties: tie::bound_values(&self.source, &self.files)?, ..Pulled::default() };
        let mut bound = (*self.source.hub).clone();
        self.read_tables(&mut bound, &mut pulled)?;
        let sites = pulled
            .ties
            .iter_mut()
            .flat_map(|tie| &mut tie.sites)
            .filter(|site| site.column.is_none());
        let spreadsheets =
            pulled.drafts.read(sites, &self.source.hub, &mut self.files, &mut self.report)?;
        self.check_preferences(&pulled)?;
        self.check_captions(&spreadsheets, &bound, &mut pulled);

        let (row_conflicts, row_events) = (pulled.conflicts.len(), pulled.events.len());
        for _ in 0..MAX_PASSES {
            pulled.conflicts.truncate(row_conflicts);
            pulled.events.truncate(row_events);
            let mut report = Report::default();
            let (mut product, unreadable) = self.settle(&bound, &mut pulled, &mut report)?;
            self.meshes.attach(&mut product, &mut self.files, &mut self.report)?;
            self.signals.attach(&mut product)?;
            if self.recalculate(&mut product, &mut pulled, &unreadable, &mut report)? {
                continue;
            }
            self.report.extend(report.diagnostics().iter().cloned());
            if !unreadable.is_empty() {
                // A row that has moved explains why its cell cannot be read.
                Failure::unless_empty([&pulled.conflicts[..row_conflicts], &unreadable].concat())?;
            }
            pulled.events.splice(0..0, files_read(&pulled.ties));
            return Ok(State::unsolved(product, pulled));
        }
        let calculated =
            pulled.ties.iter().flat_map(Tie::givers).filter(|site| site.is_calculated());
        let error = Diagnostic::error(
            "values go round in a circle between the hub and formulas in its files",
        );
        let error =
            calculated.fold(error, |error, site| error.see(site.place(), "calculated here"));
        Err(error
            .hint("move the formulas of the circle into the model, where they are solved together")
            .into())
    }

    /// One pass: the product with each tie's settled value, and the errors of sites that could not be read.
    fn settle(
        &self,
        bound: &Hub,
        pulled: &mut Pulled,
        report: &mut Report,
    ) -> Result<(Product, Vec<Diagnostic>)> {
        let mut hub = bound.clone();
        let mut unreadable = Report::default();
        for tie in &mut pulled.ties {
            let record = self.lock.values.get(&tie.key);
            let voices = self.voices(tie, record, bound, &mut unreadable);
            let claims: Vec<_> = voices.iter().map(|voice| voice.claim.clone()).collect();
            let agreed = record.map(|record| record.given.clone()).unwrap_or_default();
            let agreed = bound.holder(tie.holder).accept(&agreed).unwrap_or(agreed);
            let mut choices = Vec::new();
            let given = reconcile(&claims, &agreed).unwrap_or_else(|| {
                choices
                    .extend(winners(&voices).map(|it| (it.file.clone(), it.claim.value.clone())));
                pulled.conflicts.push(conflict(tie, &voices, record.map(|_| &agreed), bound));
                claims[0].value.clone()
            });
            pulled.events.extend(voices.iter().filter_map(|voice| voice.change(tie, &agreed)));
            let giver = voices.iter().find(|voice| is_same(&voice.claim.value, &given));
            let is_stated =
                tie.source.as_ref().map_or(is_blank(&given), |(_, stated)| is_same(stated, &given));
            if !is_stated {
                hub.give(tie.holder, &given, giver.and_then(|voice| voice.site).map(Site::place))?;
            }
            (tie.given, tie.choices) = (given, choices);
        }
        let hub = pulled.hub.insert(self.growth.laid_over(hub.into(), &self.lock.grown, report));
        let mut product = setting::expand(hub.clone(), &self.options.settings, report)?;
        for tie in
            pulled.ties.iter().filter(|tie| tie.blank == Blank::Unknown && is_blank(&tie.given))
        {
            drop_default(tie, &mut product)?;
        }
        Ok((product, unreadable.diagnostics().to_vec()))
    }

    fn voices<'t>(
        &self,
        tie: &'t Tie,
        record: Option<&ValueRecord>,
        hub: &Hub,
        unreadable: &mut Report,
    ) -> Vec<Voice<'t>> {
        let preference = |file: &str| self.preference(Some(&tie.key), file);
        let source = tie.source.iter().map(|(file, value)| {
            let (value, is_recorded) = (value.clone(), record.is_some());
            Voice {
                file,
                site: None,
                claim: Claim {
                    value,
                    is_recorded,
                    is_writable: true,
                    preference: preference(file),
                },
            }
        });
        let sites = tie.givers().filter_map(|site| {
            let found = tie.read(site, hub).map_err(|failure| unreadable.extend(failure)).ok()?;
            // What we filled in stays ours when its cell or its file gets another name.
            let value = match record {
                _ if !site.is_writable() => found,
                Some(record) => {
                    or_empty(without_filled(&found, &record.given, &record.filled), &record.given)
                }
                None => without_filled(&found, &Value::Unknown, &tie.inherited),
            };
            let is_recorded = !site.is_new && record.is_some_and(|it| it.at.contains(&site.label));
            let is_writable = site.is_writable();
            let claim =
                Claim { value, is_recorded, is_writable, preference: preference(&site.file) };
            Some(Voice { file: &site.file, site: Some(site), claim })
        });
        source.chain(sites).collect()
    }

    /// Puts the product's values into copies of the files that have bound formulas, and reads those
    /// again. Says whether any of them changed.
    fn recalculate(
        &mut self,
        product: &mut Product,
        pulled: &mut Pulled,
        unreadable: &[Diagnostic],
        report: &mut Report,
    ) -> Result<bool> {
        let calculating: BTreeSet<_> = pulled
            .ties
            .iter()
            .flat_map(Tie::givers)
            .filter(|site| site.is_calculated())
            .map(|site| site.file.clone())
            .collect();
        // A setting must reach the formulas even through a cell that is never written.
        let has_settings = !self.options.settings.is_empty();
        let feeds = |site: &&Site| {
            (site.is_writable() || has_settings && !site.is_calculated())
                && calculating.contains(&site.file)
        };
        if !pulled.ties.iter().flat_map(|tie| &tie.sites).any(|site| feeds(&site)) {
            return Ok(false);
        }
        let mut solved = product.clone();
        self.solve_with_cad(&mut solved)?;
        let (mut changes, objects) = (Changes::new(), Objects::of(&solved));
        for tie in &pulled.ties {
            for site in tie.sites.iter().filter(feeds) {
                let value = tie.effective(&objects);
                if tie.blank == Blank::Bound && is_blank(&value) {
                    let message = format!(
                        "`{}` has no value, so a formula that uses it here finds a blank",
                        tie.key
                    );
                    report.push(Diagnostic::warning(message).at(site.place()));
                }
                if site.is_writable() || !is_blank(&tie.given) {
                    changes.entry(&site.file).or_default().push((tie, site, value));
                }
            }
        }
        let patched = pulled.drafts.patched(&changes, product.hub(), &mut self.report);
        let mut patched = patched.map_err(|failure| {
            Failure::unless_empty(unreadable.to_vec()).err().unwrap_or(failure)
        })?;
        let mut sites: Vec<_> = pulled.ties.iter_mut().flat_map(|tie| &mut tie.sites).collect();
        sites.retain(|site| site.direction != Direction::Out && site.is_calculated());
        let result = |site: &&mut Site| site.found.as_ref().ok().map(|found| found.value.clone());
        let before: Vec<_> = sites.iter().map(result).collect();
        patched.read(
            sites.iter_mut().map(|site| &mut **site),
            &self.source.hub,
            &mut self.files,
            &mut self.report,
        )?;
        Ok(before.into_iter().zip(sites.iter().map(result)).any(|pair| match pair {
            (Some(old), Some(new)) => !old.same_as(&new),
            (old, new) => old.is_some() != new.is_some(),
        }))
    }

    /// A file's rank, from 0, among those that settle a conflict over the value `key`.
    pub(super) fn preference(&self, key: Option<&str>, file: &str) -> Option<usize> {
        let decided = key.and_then(|key| self.decided.get(key)).map(|name| &**name);
        let mut preferred =
            decided.into_iter().chain(self.options.prefer.iter().map(String::as_str));
        preferred.position(|name| name == file)
    }

    fn check_preferences(&self, pulled: &Pulled) -> Result<()> {
        let sources = self.source.files.iter().map(|(file, _)| &*file.name);
        let known: Vec<_> = sources.chain(pulled.files()).collect();
        for name in &self.options.prefer {
            if !known.contains(&name.as_str()) {
                let error = Diagnostic::error(format!(
                    "`--prefer {name}` names neither the source nor a bound file"
                ));
                return Err(error
                    .hint(format!("from the project's folder, those are `{}`", known.join("`, `")))
                    .into());
            }
        }
        Ok(())
    }

    fn note_unfollowed_bindings(&mut self) -> Result<()> {
        let ties = tie::bound_values(&self.source, &self.files)?;
        if let Some(tie) =
            ties.iter().find(|tie| tie.source.is_none() && tie.givers().next().is_some())
        {
            let message =
                format!("`{}` is bound to a file, which is read only in a project", tie.key);
            let place = tie.sites[0].declared.clone();
            self.report.push(
                Diagnostic::warning(message)
                    .at(place)
                    .hint("name the project's folder with `-C`, and no file"),
            );
        }
        Ok(())
    }
}

impl Voice<'_> {
    fn change(&self, tie: &Tie, agreed: &Value) -> Option<Event> {
        let is_edit = self.claim.is_recorded && !is_same(&self.claim.value, agreed);
        is_edit.then(|| {
            Event::Changed(Update {
                path: tie.key.clone(),
                file: self.file.clone(),
                address: self.site.map(|site| site.address.clone()),
                old: agreed.clone(),
                new: self.claim.value.clone(),
            })
        })
    }

    fn place(&self, tie: &Tie, hub: &Hub) -> Option<Place> {
        let holder = hub.holder(tie.holder);
        let written = || holder.children().find(|child| child.is_a(Metaclass::ValueSpecification));
        self.site.map(Site::place).or_else(|| written().unwrap_or(*holder).place())
    }
}

fn conflict(tie: &Tie, voices: &[Voice], agreed: Option<&Value>, hub: &Hub) -> Diagnostic {
    let message = match agreed {
        Some(agreed) => format!(
            "conflict: the places of `{}` disagree; at the last sync it was {agreed}",
            tie.key
        ),
        None => format!(
            "conflict: the places of `{}` disagree, and they have never been in step",
            tie.key
        ),
    };
    let mut finding = Diagnostic::finding(message);
    for voice in voices {
        let value = &voice.claim.value;
        let note = if voice.claim.is_writable { "" } else { ", which is only ever read" };
        finding = finding.see(
            voice.place(tie, hub),
            format!("{}{note}", if is_blank(value) { "blank".into() } else { value.to_string() }),
        );
    }
    for voice in winners(voices) {
        let file = if voice.file.contains(' ') {
            format!("\"{}\"", voice.file)
        } else {
            voice.file.to_string()
        };
        let hint = format!("to keep {}: hubwright sync --prefer {file}", voice.claim.value);
        if !finding.hints.contains(&hint) {
            finding = finding.hint(hint);
        }
    }
    if finding.hints.is_empty() { finding.hint("give them one value") } else { finding }
}

/// The voices that would settle a conflict if their file were preferred.
fn winners<'v, 't>(voices: &'v [Voice<'t>]) -> impl Iterator<Item = &'v Voice<'t>> {
    let fixed = voices.iter().find(|voice| !voice.claim.is_writable);
    voices.iter().filter(move |voice| {
        let mut bound_to_agree = voices.iter().filter(|it| it.file == voice.file).chain(fixed);
        bound_to_agree.all(|other| is_same(&other.claim.value, &voice.claim.value))
    })
}

/// A blank cell of a table is unknown, even where the class has a default.
fn drop_default(tie: &Tie, product: &mut Product) -> Result<()> {
    let is_default = |leaf: &Node| {
        let is_setting = matches!(leaf.place(), Some(Place::Address { .. }));
        leaf.status() == Status::Input && !is_setting
    };
    let nodes = tie.target.nodes(product);
    let leaves: Vec<_> = nodes
        .iter()
        .flat_map(|node| node.leaves())
        .filter(is_default)
        .map(|leaf| leaf.id())
        .collect();
    leaves.into_iter().try_for_each(|leaf| {
        product.give(leaf, &Value::Unknown, tie.sites.first().map(Site::place))
    })
}

fn files_read(ties: &[Tie]) -> Vec<Event> {
    let mut counts = BTreeMap::<_, usize>::new();
    for site in ties.iter().flat_map(Tie::givers) {
        *counts.entry(site.file.clone()).or_default() += 1;
    }
    counts.into_iter().map(|(file, count)| Event::Read { file, values: Some(count) }).collect()
}
