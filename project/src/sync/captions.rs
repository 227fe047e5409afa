//! Noticing that rows have moved under a binding to a cell, by the caption that the cell had.

use std::cell::LazyCell;

use hubwright_metamodel::{Diagnostic, Hub};
use rustc_hash::FxHashMap;

use super::Pulled;
use super::drafts::Spreadsheets;
use super::reconcile::is_same;
use super::tie::{Site, Tie};
use crate::Workspace;
use crate::lock::ValueRecord;

/// A bound cell that has lost its caption.
struct Stray<'a> {
    tie: &'a Tie,
    site: &'a Site,
    old: &'a str,
    /// Whether it holds what it did at the last sync.
    is_unchanged: bool,
}

impl Workspace {
    /// Gives each bound cell its caption. One that has gone to another row is a conflict.
    pub(super) fn check_captions(&mut self, books: &Spreadsheets, hub: &Hub, pulled: &mut Pulled) {
        let Pulled { ties, conflicts, .. } = pulled;
        let mut by_file = FxHashMap::<_, Vec<_>>::default();
        for (at, tie) in ties.iter().enumerate() {
            for (index, site) in tie.sites.iter().enumerate().filter(|(_, it)| it.column.is_none())
            {
                by_file.entry(site.file.clone()).or_default().push((at, index));
            }
        }
        let records = &self.lock.values;
        let uses = LazyCell::new(|| {
            let mut uses = FxHashMap::<&str, usize>::default();
            let captions = records.values().flat_map(|record| record.beside.values());
            captions.for_each(|caption| *uses.entry(caption).or_default() += 1);
            uses
        });
        for (file, cells) in books {
            let here = by_file.remove(file).unwrap_or_default();
            let addresses = here.iter().map(|&(at, index)| ties[at].sites[index].address.as_str());
            let captions = cells.captions(&addresses.collect::<Vec<_>>());
            for (&(at, index), caption) in here.iter().zip(captions) {
                ties[at].sites[index].caption = caption;
            }
            let stray = |&(at, index): &(usize, usize)| {
                let tie = &ties[at];
                Stray::of(tie, &tie.sites[index], records.get(&tie.key)?, hub)
            };
            let mut strays: Vec<_> =
                here.iter().filter(|_| !self.options.force).filter_map(stray).collect();
            // Where several rows had the caption, finding it in another one proves nothing.
            strays.retain(|stray| !stray.is_unchanged || uses[stray.old] == 1);
            let wanted: Vec<_> = strays.iter().map(|it| (&*it.site.address, it.old)).collect();
            for (stray, moved_to) in strays.iter().zip(cells.beside(&wanted)) {
                match moved_to {
                    Some(address) => conflicts.push(stray.conflict(&address)),
                    // With the same value in it, the cell has only been given a better caption.
                    None if stray.is_unchanged => {}
                    None => self.report.push(
                        (stray.described(Diagnostic::warning))
                            .hint("check that it still is the right cell"),
                    ),
                }
            }
        }
    }
}

impl<'a> Stray<'a> {
    fn of(tie: &'a Tie, site: &'a Site, record: &'a ValueRecord, hub: &Hub) -> Option<Self> {
        let old =
            record.beside.get(&site.label).filter(|&old| site.caption.as_ref() != Some(old))?;
        let is_unchanged = tie.read(site, hub).is_ok_and(|found| is_same(&found, record.shown()));
        Some(Self { tie, site, old, is_unchanged })
    }

    fn conflict(&self, address: &str) -> Diagnostic {
        let finding = self.described(Diagnostic::finding).hint(format!(
            "if its row has moved, bind `{address}`, or a defined name, which moves with its cell"
        ));
        finding.hint("if it still is the right cell: hubwright sync --force")
    }

    fn described(&self, kind: impl FnOnce(String) -> Diagnostic) -> Diagnostic {
        let Self { tie, site, old, .. } = *self;
        let now = site.caption.as_ref().map_or("no text".into(), |new| format!("`{new}`"));
        let message =
            format!("the cell of `{}` was beside `{old}`, and is now beside {now}", tie.key);
        kind(message).at(site.place()).see(site.declared.clone(), "bound here")
    }
}
