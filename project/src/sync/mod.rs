//! Keeping bound files in step with the hub.
//!
//! A pull only reads: it settles each given value by the three-way rule and puts it into a copy of
//! the hub. A push stages every place that differs from the outcome, the source and the lock included.

mod captions;
mod drafts;
mod feeds;
mod pull;
mod push;
mod reconcile;
mod rename;
mod table;
#[cfg(test)]
mod tests;
mod tie;
pub(crate) mod trace;

use std::sync::Arc;

use drafts::{Changes, Drafts};
use hubwright_metamodel::{Diagnostic, File, Hub, Report, Result, Value};
use reconcile::{has_gap, is_same};

use crate::target::{Objects, Target};
use crate::workspace::State;
use crate::{Event, Workspace};

/// The bound values, as a pull found them.
#[derive(Default)]
pub(crate) struct Pulled {
    ties: Vec<tie::Tie>,
    rows: Vec<table::Row>,
    /// The rows that the drafts have gained and lost.
    row_writes: Vec<Event>,
    drafts: Drafts,
    conflicts: Vec<Diagnostic>,
    /// What was read, and what had changed.
    events: Vec<Event>,
    /// Whether the files have since been given these values.
    pub(crate) is_pushed: bool,
    /// The hub with those values and what design rules have made, before the settings.
    pub(crate) hub: Option<Arc<Hub>>,
}

impl Pulled {
    /// What there is where no binding is followed.
    pub(crate) fn of(hub: Arc<Hub>) -> Self {
        Self { hub: Some(hub), ..Self::default() }
    }

    /// The paths of the values that are bound.
    pub(crate) fn keys(&self) -> impl Iterator<Item = &str> {
        self.ties.iter().map(|tie| &*tie.key)
    }

    /// Where those are in the source.
    pub(crate) fn targets(&self) -> impl Iterator<Item = &Target> {
        self.ties.iter().map(|tie| &tie.target)
    }

    /// Whether a file's own formulas give a value, which may then follow any other.
    pub(crate) fn has_formulas(&self) -> bool {
        self.ties.iter().flat_map(tie::Tie::givers).any(tie::Site::is_calculated)
    }

    /// The names of the bound files.
    pub(crate) fn files(&self) -> impl Iterator<Item = &str> {
        self.drafts.files().map(|file| &*file.name)
    }

    /// Each value in conflict that the choice of a file would settle, with those files' values.
    pub(crate) fn disputes(&self) -> impl Iterator<Item = (&str, &[(Arc<str>, Value)])> {
        let disputed = self.ties.iter().filter(|tie| !tie.choices.is_empty());
        disputed.map(|tie| (&*tie.key, &*tie.choices))
    }

    /// Whether the conflicts include one over a table's row, which only a preferred file settles.
    pub(crate) fn has_other_conflicts(&self) -> bool {
        self.conflicts.len() > self.disputes().count()
    }
}

impl Workspace {
    /// Pulls, solves and pushes, and remakes the generated files that the lock records.
    pub fn sync(&mut self) -> Result<()> {
        self.push()?;
        self.regenerate()
    }

    /// A file as it would be if each of its bound places held the value that the hub now has,
    /// this run's settings included. Nothing is staged.
    pub(crate) fn read_in_step(&mut self, name: &str) -> Result<File> {
        let plain = self.files.read(name)?;
        let name: Arc<str> = self.files.canonical_name(name)?.into();
        let Some(State { product, pulled, .. }) = &self.state else { return Ok(plain) };
        let (mut changes, objects) = (Vec::new(), Objects::of(product));
        for tie in &pulled.ties {
            for site in tie.sites.iter().filter(|site| site.file == name && !site.is_calculated()) {
                let value = tie.effective(&objects);
                let is_there = tie.read(site, product.hub()).is_ok_and(|old| is_same(&old, &value));
                if !is_there && !has_gap(&value) {
                    changes.push((tie, site, value));
                }
            }
        }
        let mut drafts = Drafts::default();
        drafts.open(&name, &mut self.files)?;
        let changes = Changes::from([(&*name, changes)]);
        let patched = drafts.patched(&changes, product.hub(), &mut Report::default())?;
        Ok(patched.files().next().cloned().unwrap_or(plain))
    }

    /// Each file and address that a project's value is bound to, tables aside.
    pub(crate) fn bound_addresses(&self) -> Result<Vec<(String, String)>> {
        if self.manifest.is_none() {
            return Ok(Vec::new());
        }
        let sites =
            tie::bound_values(&self.source, &self.files)?.into_iter().flat_map(|tie| tie.sites);
        Ok(sites.map(|site| (site.file.to_string(), site.address)).collect())
    }
}
