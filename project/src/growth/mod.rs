//! What design rules make of the model: instances that they create, link and delete.
//!
//! Like a computed value, none of that is written into the source. Each run's changes are a
//! [`Layer`] in the lock, which is laid over the source whenever that is expanded. A run first
//! takes away the layers that its rules have made before, so it never builds on its own work.

mod actions;
mod directory;
mod layer;
mod reading;
mod rules;
mod touched;

use std::sync::Arc;

use hubwright_activities::Move;
use hubwright_analysis::Amender;
use hubwright_metamodel::edit::find;
use hubwright_metamodel::{Diagnostic, Hub, Path, Place, Report, Result, Step};

pub(crate) use actions::{create, delete, is_rule, link, takes_only_path, unlink};
pub(crate) use directory::Directory;
use layer::Change;
pub(crate) use layer::Layer;
pub(crate) use reading::read_lock;
pub(crate) use touched::Touched;

use crate::lock::LOCK;
use crate::{Event, Workspace};

#[derive(Clone, Default)]
pub(crate) struct Growth {
    /// For the engine, which holds paths in its variables.
    pub(crate) moves: Vec<Move>,
    /// Whose run is under way, and whether its layer is the lock's last yet.
    maker: Option<String>,
    has_layer: bool,
    /// The layers that it has taken away, and those of later runs, which wait until it ends.
    replaced: Vec<Layer>,
    later: Vec<Layer>,
    /// The hub with every layer, while it is known without laying them again.
    ready: Option<Arc<Hub>>,
    /// The paths of the bound values, once they were needed.
    bound: Option<Arc<[Path]>>,
}

impl Growth {
    /// A hub with layers laid over it. One that no longer fits is left out, with a warning.
    pub(crate) fn laid_over(
        &self,
        hub: Arc<Hub>,
        layers: &[Layer],
        report: &mut Report,
    ) -> Arc<Hub> {
        if let Some(ready) = &self.ready {
            return ready.clone();
        }
        let mut fitting: Vec<_> = layers.iter().collect();
        while !fitting.is_empty() {
            let (mut grown, mut directory) = ((*hub).clone(), Directory::default());
            let misfit = fitting.iter().enumerate().find_map(|(at, it)| {
                Some((at, layer::apply(&mut grown, &mut directory, &it.by, &it.changes).err()?))
            });
            let Some((at, failure)) = misfit else { return grown.into() };
            // Some of its changes have been made, so the others are laid again without it.
            let (by, cause) = (&fitting.remove(at).by, &failure.diagnostics()[0].message);
            let message =
                format!("what `{by}` made no longer fits the model, and is left out: {cause}");
            let warning = Diagnostic::warning(message).at(Place::File(LOCK.into()));
            report.push(warning.hint(format!("run `{by}` again")));
        }
        hub
    }
}

impl Workspace {
    /// Takes away what an earlier run of `maker` has made, and what any of its `rules` has.
    pub(crate) fn begin_growth(&mut self, maker: &str, rules: &[String]) {
        // Rules that have been renamed or deleted would otherwise leave their work for ever.
        let mut known = rustc_hash::FxHashMap::default();
        let mut is_gone = |name: &String| {
            *known.entry(name.clone()).or_insert_with(|| find(&self.source.hub, name).is_err())
        };
        let mut is_own = |layer: &Layer| {
            layer.by == maker
                || layer.rules.iter().any(|rule| rules.contains(rule) || is_gone(rule))
                || layer.rules.is_empty() && !layer.by.ends_with(')') && is_gone(&layer.by)
        };
        let first = self.lock.grown.iter().position(&mut is_own).unwrap_or(self.lock.grown.len());
        let (replaced, later): (Vec<_>, _) =
            self.lock.grown.split_off(first).into_iter().partition(is_own);
        if !replaced.is_empty() {
            self.state = None;
        }
        self.growth = Growth { maker: Some(maker.into()), replaced, later, ..Growth::default() };
    }

    /// Puts back what later runs have made, and tells what has come and gone.
    pub(crate) fn end_growth(&mut self) {
        let Growth { has_layer, replaced, later, .. } = std::mem::take(&mut self.growth);
        let new = self.lock.grown.last().filter(|_| has_layer);
        let [old, new] =
            [replaced.iter().collect(), Vec::from_iter(new)].map(|layers: Vec<&Layer>| {
                layers.into_iter().flat_map(Layer::summary).collect::<Vec<_>>()
            });
        for (own, other, is_new) in [(&old, &new, false), (&new, &old, true)] {
            let other: rustc_hash::FxHashSet<_> = other.iter().collect();
            for (path, is_created) in own.iter().filter(|it| !other.contains(it)) {
                let (name, is_added) = (path.to_string(), *is_created == is_new);
                self.events.push(Event::RowWritten { name, file: LOCK.into(), is_added });
            }
        }
        if !later.is_empty() {
            self.report_findings();
            self.lock.grown.extend(later);
            self.exports.outdate();
            self.state = None;
        }
    }

    /// Refuses to change by hand what the next run would make anew.
    pub(crate) fn check_is_not_grown(&mut self, path: &Path) -> Result<()> {
        let Some(maker) = self.maker_of(path)? else { return Ok(()) };
        Err(Diagnostic::error(format!("`{path}` comes from a run of `{maker}`"))
            .hint(format!(
                "change what `{maker}` works from and run it again, or use `--set` for one command"
            ))
            .into())
    }

    /// The run whose layer holds a path, or something within it.
    fn maker_of(&mut self, path: &Path) -> Result<Option<String>> {
        if self.lock.grown.is_empty() {
            return Ok(None);
        }
        let path = self.own_path(path)?;
        let overlaps =
            |touched: Path| touched.steps().iter().zip(path.steps()).all(|(a, b)| a == b);
        let mut layers = self.lock.grown.iter();
        let found =
            layers.find(|layer| layer.changes.iter().flat_map(Change::touched).any(overlaps));
        Ok(found.map(|layer| layer.by.clone()))
    }

    /// A path that leads through no reference and no part's name, as far as it leads anywhere.
    fn own_path(&mut self, path: &Path) -> Result<Path> {
        let (product, steps) = (self.sketch()?.0, path.steps());
        let known = (1..=steps.len()).rev().find_map(|length| {
            let node = product.find(&steps[..length].iter().cloned().collect()).ok()?;
            let node = if length < steps.len() { node.target()? } else { node };
            Some(node.path().join(&steps[length..].iter().cloned().collect()))
        });
        Ok(known.unwrap_or_else(|| path.clone()))
    }

    /// Makes changes that move nothing in the sketch, and says whether it could.
    fn sketch_changes(&mut self, changes: &[Change]) -> Result<bool> {
        self.state.take_if(|state| state.pulled.is_pushed);
        self.sketch()?;
        let (by, paths) =
            (self.maker(), changes.iter().flat_map(Change::touched).collect::<Vec<_>>());
        let is_done = self.sketch_growth(&paths, |amender, product, directory| {
            changes.iter().try_for_each(|change| {
                let hub = Amender::hub_of(product);
                layer::apply(hub, directory, &by, std::slice::from_ref(change)).ok()?;
                match change {
                    Change::Create { create, .. } if let [Step::Name(name)] = create.steps() => {
                        let instance = directory.instance(product.hub(), name)?;
                        amender.add_instance(product, instance)
                    }
                    Change::Create { create: path, .. } | Change::Give { give: path, .. } => {
                        amender.replace(product, path)
                    }
                    Change::Link { link, to, .. } => {
                        amender.identify(product, to)?;
                        amender.replace(product, link)
                    }
                    Change::Insert { .. } | Change::Remove { .. } => None,
                }
            })
        });
        if is_done {
            self.sketch()?.1.touched.extend(paths);
        }
        Ok(is_done)
    }

    /// The run that changes are put down to.
    fn maker(&self) -> String {
        self.growth.maker.clone().unwrap_or_else(|| self.exports.activity.clone())
    }

    /// Adds changes to the running activity's layer, and returns that.
    fn record_changes(&mut self, changes: Vec<Change>, rule: Option<&str>) -> &mut Layer {
        if !std::mem::replace(&mut self.growth.has_layer, true) {
            let by = self.maker();
            self.lock.grown.push(Layer { by, rules: Default::default(), changes: Vec::new() });
        }
        let layer = self.lock.grown.last_mut().expect("the run has a layer");
        layer.rules.extend(rule.map(Into::into));
        layer.changes.extend(changes);
        layer
    }

    /// Records changes and expands the model anew. If it does not take them, the layer has none.
    fn add_changes(&mut self, changes: Vec<Change>, rule: Option<&str>) -> Result<()> {
        self.state.take_if(|state| state.pulled.is_pushed);
        let by = self.maker();
        let pulled = &self.state()?.pulled;
        let (has_formulas, before) = (pulled.has_formulas(), pulled.hub.clone());
        let mut hub = (*before.unwrap_or_else(|| self.source.hub.clone())).clone();
        // The statement is to blame, not the lock.
        layer::apply(&mut hub, &mut Directory::default(), &by, &changes)
            .map_err(|it| it.map(unplaced))?;

        let added = changes.len();
        let known = self.record_changes(changes, rule).changes.len() - added;
        let at = self.lock.grown.len() - 1;
        // A file's formulas may give other values now, and those lie beneath the layers.
        (self.state, self.growth.ready) = (None, (!has_formulas).then(|| hub.into()));
        let expanded = self.state().map(drop).map_err(|it| it.map(unplaced));
        self.growth.ready = None;
        match expanded {
            Ok(()) => self.lock.grown[at].forget_overruled(),
            Err(_) => self.lock.grown[at].changes.truncate(known),
        }
        expanded
    }
}

fn unplaced(found: Diagnostic) -> Diagnostic {
    Diagnostic { place: found.place.clone().filter(|place| place.file() != LOCK), ..found }
}
