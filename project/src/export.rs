//! Files that are made whole from the hub, and what protects hand edits of them.

use std::collections::BTreeSet;
use std::sync::Arc;

use hubwright_analysis::Product;
use hubwright_metamodel::{Bytes, Diagnostic, File, Place, Report, Result, Severity, progress};
use hubwright_transformers::diagram::{self, Choice};
use hubwright_transformers::{Output, Role, SourceSet, Transformer, registry};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::files::hex;
use crate::lock::{FileRecord, LOCK};
use crate::{Event, MANIFEST, Workspace};

/// Our own file with the hashes of what this copy of the project generated. After a `git pull`, the
/// lock describes a colleague's files, and this tells our untracked ones from hand edits.
const REMEMBERED: &str = "generated";

/// A file to make from the hub.
#[derive(Clone, Debug, Default)]
pub struct Export {
    /// Its name.
    pub file: String,
    /// How it is written.
    pub form: Form,
}

/// The choices in writing a file. The lock records them under these names.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Form {
    /// The format, if the extension is not to tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<String>,
    /// An APM source set, by name or by position from 0, or [`Self::LINKED`].
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source_set: Option<String>,
    /// Whether computed values are left out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub inputs_only: bool,
    /// Whether STEP data has -999.0 for an unknown number.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub sentinel: bool,
    /// Which diagram an SVG file shows.
    #[serde(flatten)]
    pub diagram: Choice,
    /// The user's template that it is rendered from, in the place of a format.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub template: Option<String>,
}

impl Form {
    /// The `source_set` that means all sets linked into one.
    pub const LINKED: &str = "*";
}

/// The files that the running activity has exported.
#[derive(Default)]
pub(crate) struct Exports {
    pub(crate) activity: String,
    names: BTreeSet<String>,
    /// Those made before the model last changed.
    outdated: BTreeSet<String>,
    /// Those that outside programs have left.
    kept: BTreeSet<String>,
    /// While this is there, what is made goes here, and nothing is staged.
    pub(crate) captured: Option<Vec<Made>>,
}

/// What an action has made for the project.
#[derive(Clone)]
pub(crate) struct Made {
    pub(crate) origin: Origin,
    /// Its format's title.
    pub(crate) title: &'static str,
    /// The file, and then those that it refers to.
    pub(crate) files: Vec<File>,
}

/// What a file was made from, and so who can make it again.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Origin {
    /// The model, so that a sync can.
    Export(Form),
    /// Something that only a run has.
    Snapshot,
    /// An outside program. The lock does not record such a file.
    Program,
}

impl Made {
    pub(crate) fn kept(file: File) -> Self {
        Self { origin: Origin::Program, title: "", files: vec![file] }
    }
}

impl Exports {
    pub(crate) fn outdate(&mut self) {
        self.outdated.extend(self.names.iter().cloned());
    }

    /// Whether the running activity has made a file.
    pub(crate) fn has_made(&self, name: &str) -> bool {
        self.names.contains(name) || self.kept.contains(name)
    }
}

impl Export {
    /// One for each name. Files that hold one source set each get the sets in order.
    pub fn each(names: &[String], form: &Form) -> Result<Vec<Self>> {
        let export = |name: &String| Self { file: name.clone(), form: form.clone() };
        let mut exports: Vec<_> = names.iter().map(export).collect();
        if !exports.iter().any(Self::is_diagram) {
            exports.iter().try_for_each(Self::check_choice)?;
        }
        for export in exports.iter_mut().filter(|export| !export.is_diagram()) {
            export.form.diagram = Choice::default();
        }
        let mut sets = Vec::new();
        for export in &mut exports {
            if export.transformer()?.format().role == Role::SetData {
                sets.push(&mut export.form.source_set);
            }
        }
        if sets.len() > 1 && form.source_set.is_none() {
            sets.into_iter()
                .zip(0..)
                .for_each(|(set, position)| *set = Some(format!("{position}")));
        }
        Ok(exports)
    }

    fn stage(&self) -> progress::Stage {
        progress::begin(|| format!("Making {}", self.file))
    }

    pub(crate) fn transformer(&self) -> Result<&'static dyn Transformer> {
        if self.form.template.is_some() {
            return Ok(&crate::rendering::Rendered);
        }
        self.form.format.as_deref().map_or_else(|| registry::for_file(&self.file), registry::named)
    }

    fn is_diagram(&self) -> bool {
        self.transformer().is_ok_and(|found| *found.format() == diagram::FORMAT)
    }

    fn check_choice(&self) -> Result<()> {
        if self.is_diagram() || self.form.diagram == Choice::default() {
            return Ok(());
        }
        let error = Diagnostic::error(format!("`{}` cannot hold a diagram", self.file));
        Err(error.hint("give the file a name that ends in `.svg`").into())
    }

    fn output(&self, folder: &std::path::Path) -> Output {
        let source_set = match self.form.source_set.as_deref() {
            None => SourceSet::default(),
            Some(Form::LINKED) => SourceSet::Linked,
            Some(set) => {
                set.parse().map_or_else(|_| SourceSet::Named(set.into()), SourceSet::Position)
            }
        };
        Output {
            name: self.file.clone(),
            folder: folder.into(),
            source_set,
            inputs_only: self.form.inputs_only,
            unknown_as_sentinel: self.form.sentinel,
            is_format_named: self.form.format.is_some(),
            ..Output::default()
        }
    }
}

impl Workspace {
    /// Writes files that the user named, all or none, and returns those that changed. They hold
    /// what is given and what has been solved so far; a view such as a scene is always solved first.
    pub fn convert(&mut self, exports: &[Export]) -> Result<Vec<Arc<str>>> {
        let mut names = BTreeSet::new();
        let mut contents = Vec::new();
        for export in exports {
            if !names.insert(self.files.canonical_name(&export.file)?) {
                return Err(Diagnostic::error(format!("`{}` is named twice", export.file)).into());
            }
            contents.push(self.converted(export)?);
        }
        let mut parts =
            contents.iter().flat_map(|(_, parts)| parts).filter(|_| !self.options.force);
        if let Some(input) = parts.find(|part| self.files.is_opened(&part.name)) {
            let message =
                format!("`{}` is an input, and a part's file would replace it", input.name);
            return Err(Diagnostic::error(message)
                .hint("write to another folder, or add `--force`")
                .into());
        }
        for (export, (bytes, parts)) in exports.iter().zip(contents) {
            self.files.permit(&export.file)?;
            self.files.stage(&export.file, bytes)?;
            parts.into_iter().try_for_each(|part| self.files.stage(&part.name, part.bytes))?;
            self.report_leftovers(&export.file);
        }
        self.files.commit()
    }

    /// The export with its format named, if the model's solids decide that.
    fn decided(&mut self, export: &Export) -> Result<Export> {
        let mut export = export.clone();
        let asks_for_data = Form { format: None, ..export.form.clone() } != Form::default();
        if let Some(solids) = export.transformer()?.for_solids()
            && !asks_for_data
            && hubwright_transformers::has_geometry(self.product()?)
        {
            export.form.format = Some(solids.format().name.into());
        }
        Ok(export)
    }

    pub(crate) fn converted(&mut self, export: &Export) -> Result<(Vec<u8>, Vec<File>)> {
        let _stage = export.stage();
        let export = &self.decided(export)?;
        let transformer = export.transformer()?;
        let role = transformer.format().role;
        if role == Role::View && !export.is_diagram() {
            self.solved()?;
        }
        if !self.options.force {
            self.check_is_no_input(&export.file).map_err(|failure| {
                failure.map(|error| error.hint("to replace it all the same, add `--force`"))
            })?;
        }
        let bytes = if export.is_diagram() {
            (self.draw_file(export)?, Vec::new())
        } else if let Some(hub) = self.whole_model().filter(|_| role == Role::Model) {
            let product = Product::unexpanded(hub);
            let output =
                Output { templates: self.templates()?, ..export.output(self.files.root()) };
            (transformer.write(&product, &output, &mut self.report)?, Vec::new())
        } else {
            self.render(export, Severity::Note)?
        };
        self.events.push(Event::Generated {
            file: export.file.as_str().into(),
            format: transformer.format().title,
        });
        Ok(bytes)
    }

    /// Stages a file that an activity asks for, and records it in the lock.
    pub(crate) fn export(&mut self, export: &Export) -> Result<()> {
        if crate::reporting::is_page(export) {
            return self.export_report(&export.file);
        }
        let file = self.files.canonical_name(&export.file)?;
        let made = self.make(&Export { file, ..export.clone() })?;
        self.produce(made)
    }

    /// Stages a generated file, with content that only a run of the activity can make again.
    pub fn export_snapshot(
        &mut self,
        file: &str,
        bytes: Vec<u8>,
        title: &'static str,
    ) -> Result<()> {
        let files =
            vec![File { name: self.files.canonical_name(file)?.into(), bytes: bytes.into() }];
        self.produce(Made { origin: Origin::Snapshot, title, files })
    }

    /// Stages what the running activity has made.
    pub(crate) fn produce(&mut self, made: Made) -> Result<()> {
        if let Some(captured) = &mut self.exports.captured {
            captured.push(made);
            return Ok(());
        }
        let name = self.files.canonical_name(&made.files[0].name)?;
        if made.origin == Origin::Program {
            self.check_is_no_input(&name)?;
            // The file may be bound, and is then to be read anew.
            self.state = None;
            self.exports.outdate();
            self.files.stage(&made.files[0].name, made.files[0].bytes.clone())?;
            self.exports.kept.insert(name);
            return Ok(());
        }
        self.stage_made(&made, self.exports.activity.clone())?;
        if made.origin == Origin::Snapshot {
            self.exports.outdated.insert(name.clone());
        } else {
            self.exports.outdated.remove(&name);
        }
        self.exports.names.insert(name);
        Ok(())
    }

    /// Remakes the files that the lock records, so that they follow the values.
    pub(crate) fn regenerate(&mut self) -> Result<()> {
        for (file, record) in self.lock.generated.clone() {
            let FileRecord { by, form, snapshot, part_of, .. } = record;
            if snapshot {
                self.check_not_edited(&file, None)?;
            } else if part_of.is_none() {
                let made = self.make(&Export { file, form })?;
                self.stage_made(&made, by)?;
            }
        }
        Ok(())
    }

    /// Forgets the files that the activity used to export and did not this time.
    pub(crate) fn finish_exports(&mut self) {
        let Exports { activity, names, outdated, .. } = std::mem::take(&mut self.exports);
        self.lock.generated.retain(|name, record| {
            record.by != activity || names.contains(record.part_of.as_ref().unwrap_or(name))
        });
        for (name, record) in &mut self.lock.generated {
            record.snapshot |= outdated.contains(record.part_of.as_ref().unwrap_or(name));
        }
    }

    /// Best effort: without the list, an old file is only taken for an edited one.
    pub(crate) fn remember_generated(&self) {
        let list: String =
            self.lock.generated.values().map(|record| format!("{}\n", record.sha256)).collect();
        let known = || self.files.read_own(REMEMBERED).unwrap_or_default();
        if !list.is_empty() && *known() != *list.as_bytes() {
            self.files.write_own(REMEMBERED, list.as_bytes());
        }
    }

    fn make(&mut self, export: &Export) -> Result<Made> {
        let _stage = export.stage();
        self.state()?;
        self.check_is_no_input(&export.file)?;
        self.solve()?;
        let export = &self.decided(export)?;
        // What a format cannot hold is news only once.
        let is_new = self.files.original(&export.file)?.is_none();
        let (bytes, parts) =
            self.render(export, if is_new { Severity::Note } else { Severity::Warning })?;
        let mut files = vec![File { name: export.file.as_str().into(), bytes: bytes.into() }];
        files.extend(parts);
        let title = export.transformer()?.format().title;
        Ok(Made { origin: Origin::Export(export.form.clone()), title, files })
    }

    fn stage_made(&mut self, made: &Made, by: String) -> Result<()> {
        let form =
            if let Origin::Export(form) = &made.origin { form.clone() } else { Form::default() };
        let export = &Export { file: made.files[0].name.to_string(), form };
        self.lock.generated.retain(|_, record| record.part_of.as_ref() != Some(&export.file));
        for file in &made.files {
            let name = self.files.canonical_name(&file.name)?;
            self.check_is_no_input(&name)?;
            self.stage_generated(export, name, file.bytes.clone(), by.clone(), made.title)?;
        }
        self.report_leftovers(&export.file);
        Ok(())
    }

    /// Stages an export's own file, or one of the parts that it refers to.
    fn stage_generated(
        &mut self,
        export: &Export,
        file: String,
        bytes: Bytes,
        by: String,
        title: &'static str,
    ) -> Result<()> {
        let sha256 = fingerprint(&bytes);
        self.check_not_edited(&file, Some(&sha256))?;
        if self
            .files
            .logging(|it| it.try_read(&file))
            .0?
            .is_none_or(|old| fingerprint(&old.bytes) != sha256)
        {
            self.files.stage(&file, bytes)?;
        }
        self.events.push(Event::Generated { file: file.as_str().into(), format: title });
        if self.manifest.is_some() {
            let snapshot = self.has_imported
                || !self.signals.is_empty()
                || !self.follows_bindings && !self.lock.values.is_empty();
            let part_of = (file != export.file).then(|| export.file.clone());
            let record = FileRecord { by, form: export.form.clone(), snapshot, part_of, sha256 };
            self.lock.generated.insert(file, record);
        }
        Ok(())
    }

    /// The content of an export's file, and the further files that it refers to. The writer's
    /// diagnostics are reported from the severity `least` up.
    fn render(&mut self, export: &Export, least: Severity) -> Result<(Vec<u8>, Vec<File>)> {
        export.check_choice()?;
        if export.is_diagram() {
            return Ok((self.draw_export(export, None)?, Vec::new()));
        }
        crate::family::check_is_decided(self.product()?, &export.file)?;
        if let Some(template) = &export.form.template {
            return Ok((self.render_file(template, &export.file)?, Vec::new()));
        }
        let output = Output { templates: self.templates()?, ..export.output(self.files.root()) };
        let (format, mut report) = (export.transformer()?, Report::default());
        let bytes = self
            .write_with_cad(format, &output, &mut report)
            .transpose()
            .unwrap_or_else(|| format.write_files(&self.state()?.product, &output, &mut report));
        self.report.extend(report.diagnostics().iter().filter(|it| it.severity >= least).cloned());
        let (bytes, parts) =
            bytes.map_err(|failure| failure.or_at(Place::File(export.file.as_str().into())))?;
        let folder = export.file.trim_end_matches(|letter| !std::path::is_separator(letter));
        let beside = |part: File| File { name: format!("{folder}{}", part.name).into(), ..part };
        Ok((bytes, parts.into_iter().map(beside).collect()))
    }

    /// An export's files as some other product would give them. Nothing is staged or reported.
    pub(crate) fn draft(&mut self, export: &Export, product: &Product) -> Result<Vec<File>> {
        if export.is_diagram() {
            return Ok(vec![File::new(&*export.file, self.draw_export(export, Some(product))?)]);
        }
        let export = self.decided(export)?;
        let output = Output { templates: self.templates()?, ..export.output(self.files.root()) };
        let (bytes, parts) =
            export.transformer()?.write_files(product, &output, &mut Report::default())?;
        let beside = |part: File| File {
            name: hubwright_transformers::beside(&export.file, &part.name).into(),
            ..part
        };
        Ok([File::new(&*export.file, bytes)]
            .into_iter()
            .chain(parts.into_iter().map(beside))
            .collect())
    }

    pub(crate) fn check_is_no_input(&mut self, file: &str) -> Result<()> {
        let name = self.files.canonical_name(file)?;
        let solids =
            self.state.iter().flat_map(|state| crate::cad::files_of_solids(&state.product));
        let solids: Vec<_> = solids.collect();
        let sources = self.source.files.iter().map(|(source, _)| &*source.name);
        let sources = sources.chain(solids.iter().map(String::as_str));
        let bound = self.state.iter().flat_map(|state| state.pulled.files());
        let own = self.manifest.iter().flat_map(|_| [MANIFEST, LOCK]);
        let inputs: BTreeSet<_> = sources.chain(bound).chain(own).collect();
        if inputs
            .into_iter()
            .any(|input| self.files.canonical_name(input).is_ok_and(|input| input == name))
        {
            let message =
                format!("`{file}` is an input, and would lose all that the hub does not hold");
            return Err(Diagnostic::error(message).hint("choose another name").into());
        }
        Ok(())
    }

    /// Raises an obstacle if the file on disk is neither as we left it nor as we would make it.
    fn check_not_edited(&mut self, name: &str, new: Option<&str>) -> Result<()> {
        let Some(file) = self.files.original(name)?.filter(|_| !self.options.force) else {
            return Ok(());
        };
        let found = fingerprint(&file.bytes);
        let record = self.saved_lock.generated.get(name);
        let is_remembered = || {
            let list = self.files.read_own(REMEMBERED).unwrap_or_default();
            list.split(|&byte| byte == b'\n').any(|line| line == found.as_bytes())
        };
        if Some(&*found) == new
            || record.is_some_and(|record| record.sha256 == found)
            || is_remembered()
        {
            return Ok(());
        }
        let message = match record {
            Some(_) => "this generated file was edited by hand",
            None => "this file was not generated here, and an export would replace it",
        };
        let finding = Diagnostic::finding(message)
            .at(file.place())
            .hint("to keep it, move it elsewhere; to replace it, add `--force`");
        if !self.obstacles.contains(&finding) {
            self.obstacles.push(finding);
        }
        Ok(())
    }
}

/// Git may change a text file's line ends, which is no edit.
pub(crate) fn fingerprint(bytes: &[u8]) -> String {
    let mut digest = Sha256::new();
    if bytes.contains(&0) {
        digest.update(bytes);
    } else {
        bytes.split(|&byte| byte == b'\r').for_each(|stretch| digest.update(stretch));
    }
    hex(&digest.finalize())
}
