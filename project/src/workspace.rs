//! One command's view of a project, or of loose files.

use std::path::Path as Folder;
use std::sync::Arc;

use hubwright_analysis::Product;
use hubwright_metamodel::uml::Holder;
use hubwright_metamodel::{Diagnostic, ElementId, Failure, Hub, Path, Report, Result, Value};
use hubwright_transformers::Transformer;
use hubwright_transformers::sheet::Table;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::export::Exports;
use crate::growth::Growth;
use crate::kept::Kept;
use crate::lock::{LOCK, Lock};
use crate::meshes::Meshes;
use crate::model::SourceModel;
use crate::operations::Calls;
use crate::running::{CustomAction, Log};
use crate::simulating::signals::Signals;
use crate::sketch::Sketch;
use crate::solving::Solved;
use crate::stale::Jobs;
use crate::sync::Pulled;
use crate::target::Target;
use crate::{Event, Files, MANIFEST, Manifest, Setting, Trail, Update, setting};

/// How many events back a write is merged with an earlier one.
const MERGED_WRITES: usize = 1000;

/// A hub with the files around it. All work happens in memory, until [`Self::commit`].
pub struct Workspace {
    /// The warnings and findings that did not stop the work.
    pub report: Report,
    pub(crate) files: Files,
    pub(crate) options: Options,
    pub(crate) manifest: Option<Manifest>,
    pub(crate) source: SourceModel,
    /// As it will be written, and as it was read.
    pub(crate) lock: Lock,
    pub(crate) saved_lock: Lock,
    /// Whether the product takes values from bound files.
    pub(crate) follows_bindings: bool,
    /// Whether the hub holds files that its source does not name.
    pub(crate) has_imported: bool,
    /// For each bound value that this command set, the file that has the new value.
    pub(crate) decided: FxHashMap<String, Arc<str>>,
    /// Worked out on demand, and dropped when anything it rests on changes.
    pub(crate) state: Option<State>,
    pub(crate) exports: Exports,
    pub(crate) meshes: Meshes,
    /// While an activity runs, each bound table as it was last read, by what it is bound to.
    pub(crate) tables: Option<FxHashMap<ElementId, Kept<Table>>>,
    pub(crate) answers: crate::cad::Answers,
    pub(crate) signals: Signals,
    /// The settings that `select` has made, rather than the user.
    pub(crate) selected: Vec<Path>,
    pub(crate) calls: Calls,
    pub(crate) growth: Growth,
    pub(crate) jobs: Jobs,
    pub(crate) log: Log,
    /// Findings that let the work go on, so that all are shown, but forbid writing.
    pub(crate) obstacles: Vec<Diagnostic>,
    pub(crate) events: Vec<Event>,
}

pub(crate) struct State {
    pub(crate) product: Product,
    pub(crate) pulled: Pulled,
    pub(crate) solved: Option<Solved>,
    pub(crate) sketch: Option<Box<Sketch>>,
}

impl State {
    pub(crate) fn unsolved(product: Product, pulled: Pulled) -> Self {
        Self { product, pulled, solved: None, sketch: None }
    }
}

/// What the user asked of one run.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Values that are given, or freed, for this run only.
    pub settings: Vec<Setting>,
    /// Equations that are left out, each as an instance's path and the equation's name.
    pub relaxed: Vec<Path>,
    /// The files whose values settle conflicts, the strongest first.
    pub prefer: Vec<String>,
    /// Whether hand edits of computed values and generated files may be overwritten.
    pub force: bool,
    /// Whether the project may start programs, and write outside its folder.
    pub trust: bool,
    /// Whether costly actions are done even if their inputs have not changed.
    pub rerun: bool,
    /// Whether the work is one point of the action `sweep`.
    pub is_swept: bool,
    /// The MATLAB scripts that give variables to the simulations of a page.
    pub scripts: Vec<String>,
    /// The actions that a Rust program has added.
    pub actions: Vec<CustomAction>,
    /// Records the files that the work depends on.
    pub trail: Option<Trail>,
    /// The workspace whose versions of components count, if not the one that is in use.
    pub workspace: Option<String>,
    /// The requirements that are left out. Opening a project adds its workspace's.
    pub exemptions: Vec<crate::versions::Exemption>,
}

impl Workspace {
    /// Opens the project that `folder` lies in, and reads its source.
    pub fn project(folder: &Folder, options: Options) -> Result<Self> {
        let mut report = Report::default();
        let files = Files::project(&Manifest::find(folder)?, &mut report)?;
        Self::of_project(files, options, report)
    }

    pub(crate) fn of_project(files: Files, options: Options, report: Report) -> Result<Self> {
        Self::new(files, options, report).opened(|workspace| {
            workspace.follow_versions()?;
            let Self { files, report, source, options, .. } = workspace;
            let mut manifest = Manifest::parse(&files.read(MANIFEST)?, report)?;
            // With one spelling for each file, names can be compared as text.
            for name in manifest.model.iter_mut().chain(&mut options.prefer) {
                *name = files.canonical_name(name)?;
            }
            for name in &manifest.model {
                let named_here =
                    |error: Diagnostic| error.see(manifest.model_place.clone(), "named here");
                files.read(name).map_err(|failure| failure.map(named_here))?;
            }
            source.load(&manifest.model, None, files, report)?;
            if let Some(lock) = files.try_read(LOCK)? {
                workspace.lock = Lock::parse(&lock, report)?;
                workspace.saved_lock = workspace.lock.clone();
            }
            workspace.manifest = Some(manifest);
            Ok(())
        })
    }

    /// Reads loose files, named from `folder`, into one hub. `format` overrules their extensions.
    pub fn loose(
        folder: &Folder,
        names: &[String],
        format: Option<&'static dyn Transformer>,
        options: Options,
    ) -> Result<Self> {
        let mut report = Report::default();
        let mut files = Files::loose(folder, &mut report)?;
        files.follow_versions(options.workspace.as_deref())?;
        Self::new(files, options, report).opened(|Self { files, report, source, .. }| {
            names.iter().try_for_each(|name| files.permit(name))?;
            source.load(names, format, files, report)
        })
    }

    pub(crate) fn new(mut files: Files, options: Options, report: Report) -> Self {
        if options.trust {
            files.trust();
        }
        if let Some(trail) = &options.trail {
            files.leave(trail.clone());
        }
        Self {
            report,
            files,
            options,
            manifest: None,
            source: SourceModel::empty(),
            lock: Lock::default(),
            saved_lock: Lock::default(),
            follows_bindings: false,
            has_imported: false,
            decided: FxHashMap::default(),
            state: None,
            exports: Exports::default(),
            meshes: Meshes::default(),
            tables: None,
            answers: Default::default(),
            signals: Signals::default(),
            selected: Vec::new(),
            calls: Calls { depth: 0, step_limit: crate::DEFAULT_STEP_LIMIT },
            growth: Growth::default(),
            jobs: Jobs::default(),
            log: Log::default(),
            obstacles: Vec::new(),
            events: Vec::new(),
        }
    }

    /// A warning on the way may explain the error, so a failure carries them.
    fn opened(mut self, open: impl FnOnce(&mut Self) -> Result<()>) -> Result<Self> {
        if let Err(failure) = open(&mut self) {
            Failure::unless_empty(
                self.report.diagnostics().iter().cloned().chain(failure).collect(),
            )?;
        }
        Ok(self)
    }

    /// The hub as its source states it.
    pub fn hub(&self) -> &Arc<Hub> {
        &self.source.hub
    }

    /// The manifest; `None` for loose files.
    pub fn manifest(&self) -> Option<&Manifest> {
        self.manifest.as_ref()
    }

    /// The files that have been read and staged.
    pub fn files(&mut self) -> &mut Files {
        &mut self.files
    }

    /// What has been done so far.
    pub fn events(&self) -> &[Event] {
        &self.events
    }

    /// The options, to be changed. What was solved under the old ones is dropped.
    pub fn options_mut(&mut self) -> &mut Options {
        self.state = None;
        &mut self.options
    }

    /// The instances with their given values, and their computed ones if it has been solved.
    pub fn product(&mut self) -> Result<&Product> {
        Ok(&self.state()?.product)
    }

    /// The default that a path such as `Plate.thickness` names; `None` if it starts at no class.
    pub fn default_value(&mut self, path: &Path) -> Result<Option<Value>> {
        let product = self.product()?;
        let Some(target) = Target::of_default(product, path) else { return Ok(None) };
        let mut scratch = (**product.hub()).clone();
        let holder = scratch.ensure_holder(target.anchor, &target.path)?;
        let holder = scratch.holder(holder);
        holder.accept(&holder.value()).map(Some)
    }

    /// Changes values in the hub's source, or in the one file that holds each.
    ///
    /// It is refused if that sets the equations in conflict.
    pub fn set(&mut self, settings: &[Setting]) -> Result<()> {
        self.follows_bindings = self.manifest.is_some();
        // A model that cannot be read or solved as it stands may be what is being mended.
        if self.state().is_err() {
            self.follows_bindings = false;
        }
        let was_consistent = self.conflicts().is_ok_and(|conflicts| conflicts.is_empty());
        for setting in settings {
            self.check_is_not_grown(&setting.path)?;
            self.assign(&setting.path, &setting.value, setting::accept)?;
        }
        self.state()?;
        if was_consistent {
            let hint = "to give this value, free another in the same command with `PATH=?`";
            self.solve().map_err(|failure| {
                failure.map(|found| Diagnostic { hints: vec![hint.into()], ..found })
            })?;
        }
        self.events.retain(|event| matches!(event, Event::Written(_)));
        self.state = None;
        Ok(())
    }

    /// Gives a path a value for good. `accept` reads the value in the holder's type.
    pub(crate) fn assign(
        &mut self,
        path: &Path,
        value: &Value,
        accept: fn(Holder, &Value) -> Result<Value>,
    ) -> Result<()> {
        self.state.take_if(|state| state.pulled.is_pushed);
        if self.assign_part(path, value)? {
            return Ok(());
        }
        let product = &self.state()?.product;
        let target = Target::of(product, path)?;
        let mut scratch = (**product.hub()).clone();
        let holder = scratch.ensure_holder(target.anchor, &target.path)?;
        let mut value = accept(scratch.holder(holder), value)?;
        if let (Value::Unknown, Ok(node)) = (&value, product.find(path)) {
            value = setting::unknown_like(&node.value());
        }
        if !self.assign_bound(&target, &value)? {
            self.assign_in_source(path, &target, value)?;
        }
        self.exports.outdate();
        self.state = None;
        Ok(())
    }

    /// Gives the source a value for the path that leads to `target`.
    pub(crate) fn assign_in_source(
        &mut self,
        path: &Path,
        target: &Target,
        new: Value,
    ) -> Result<()> {
        let old = self.source.give(target, &new)?;
        let file = self.source.file_of(self.source.hub.element(target.anchor))?.clone();
        self.record_write(Update { path: path.to_string(), file, address: None, old, new });
        Ok(())
    }

    /// Notes a write, merged with an earlier one to the same place.
    pub(crate) fn record_write(&mut self, mut update: Update) {
        let is_same = |event: &Event| {
            matches!(event, Event::Written(earlier)
                if (&earlier.path, &earlier.file, &earlier.address) == (&update.path, &update.file, &update.address))
        };
        if let Some(at) = self.events.iter().rev().take(MERGED_WRITES).position(is_same)
            && let Event::Written(earlier) = self.events.remove(self.events.len() - 1 - at)
        {
            update.old = earlier.old;
        }
        if !update.old.same_as(&update.new) {
            self.events.push(Event::Written(update));
        }
    }

    /// Notes writes that each go to another place.
    pub(crate) fn record_writes(&mut self, updates: Vec<Update>) {
        let earlier = self.events.iter().rev().take(MERGED_WRITES).filter_map(|event| {
            if let Event::Written(update) = event { Some(update.path.clone()) } else { None }
        });
        let earlier: FxHashSet<_> = earlier.collect();
        for update in updates {
            if earlier.contains(&update.path) {
                self.record_write(update);
            } else if !update.old.same_as(&update.new) {
                self.events.push(Event::Written(update));
            }
        }
    }

    /// Stages the source and the lock, and returns the names of the files that a commit would change.
    pub fn prepare(&mut self) -> Result<Vec<Arc<str>>> {
        self.report_findings();
        self.source.stage(&mut self.files, &mut self.report)?;
        if self.lock != self.saved_lock && self.manifest.is_some() {
            self.files.stage(LOCK, self.lock.to_string().into_bytes())?;
        }
        Failure::unless_empty(self.obstacles.clone())?;
        Ok(self.files.staged())
    }

    /// Writes every changed file or none, and returns their names.
    pub fn commit(&mut self) -> Result<Vec<Arc<str>>> {
        self.prepare()?;
        let written = self.files.commit()?;
        self.saved_lock = self.lock.clone();
        if self.manifest.is_some() {
            self.remember_generated();
            self.remember_run(Some(&written));
        }
        Ok(written)
    }

    pub(crate) fn state(&mut self) -> Result<&mut State> {
        let state = match self.state.take().filter(|state| !state.is_amended()) {
            Some(state) => state,
            None if self.follows_bindings => self.read_bindings()?,
            None => {
                let hub = self.source.hub.clone();
                let hub = self.growth.laid_over(hub, &self.lock.grown, &mut self.report);
                let mut product =
                    setting::expand(hub.clone(), &self.options.settings, &mut self.report)?;
                self.meshes.attach(&mut product, &mut self.files, &mut self.report)?;
                self.signals.attach(&mut product)?;
                State::unsolved(product, Pulled::of(hub))
            }
        };
        Ok(self.state.insert(state))
    }
}
