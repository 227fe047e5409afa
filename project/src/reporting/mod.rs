//! The report: everything that one page shows of a workspace.
//!
//! A part that cannot be worked out leaves a message in its place, and the rest is still shown.

mod drawings;
mod drift;
mod files;
mod product;
mod run;
mod sweeps;

use std::sync::Arc;

pub(crate) use drift::Drift;
use hubwright_analysis::Product;
use hubwright_metamodel::{Diagnostic, Element, Failure, Place, Result, Severity};
use hubwright_transformers::diagram;
use hubwright_transformers::page::{self, Plot, Problem, Tree};
use serde::Serialize;
pub(crate) use sweeps::ShownSweep;

use crate::{Event, Export, Workspace};

const TITLE: &str = "report";

/// What the page shows. `templates/page/types.js` describes each field.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct Page {
    title: String,
    description: String,
    /// The settings that hold for this page only.
    scenario: Vec<String>,
    elements: Tree,
    #[serde(flatten)]
    product: product::Shown,
    files: Vec<files::Described>,
    plots: Vec<Plot>,
    /// Why some simulation has no plot.
    unsimulated: Vec<Problem>,
    sweeps: Vec<ShownSweep>,
    #[serde(flatten)]
    drawings: drawings::Drawings,
    run: Option<run::Run>,
    drift: Option<Drift>,
    problems: Vec<Problem>,
}

/// What a page is made for.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Purpose {
    /// A file that the user asked for.
    File,
    /// A file that a run makes on its way. It leaves the run's values alone, and tells of no
    /// earlier run or its sweeps, so that the same model gives the same file.
    Export,
    /// A server, which draws diagrams on request.
    Live,
}

/// Whether an export asks for the page.
pub(crate) fn is_page(export: &Export) -> bool {
    let extension = export.file.rsplit_once('.').map(|(_, extension)| extension);
    let format = export.form.format.as_deref().or(extension).unwrap_or_default();
    export.form.template.is_none()
        && ["html", "htm"].iter().any(|known| format.eq_ignore_ascii_case(known))
}

impl Workspace {
    /// Writes the page, with the values as a sync would leave them, and changes no other file.
    /// Returns its name if it changed.
    pub fn write_report(&mut self, file: &str, simulates: bool) -> Result<Vec<Arc<str>>> {
        if !is_page(&Export { file: file.into(), ..Export::default() }) {
            let error =
                Diagnostic::error(format!("a report is HTML, and `{file}` is not named so"));
            return Err(error
                .hint("end its name in `.html`; `convert` writes other formats")
                .into());
        }
        self.files.permit(file)?;
        if !self.options.settings.is_empty() || !self.options.relaxed.is_empty() {
            // A misspelt scenario is the command's fault, not the model's.
            self.rehearse(|workspace| {
                workspace.pull().and_then(|()| workspace.solved().map(drop))
            })?;
        }
        let signals = self.signals.clone();
        let page = self.rehearse(|workspace| {
            let drift = workspace.manifest.is_some().then(|| workspace.stage_sync());
            workspace.check_is_no_input(file)?;
            // The results of a scenario differ from the files by design.
            let options = &workspace.options;
            let drift = drift.filter(|_| options.settings.is_empty() && options.relaxed.is_empty());
            Ok::<_, Failure>(workspace.shown(drift, Purpose::File, simulates))
        });
        self.signals = signals;
        let html = page?.html(&self.templates()?)?;
        self.files.stage(file, html.into_bytes())?;
        self.events.push(Event::Generated { file: file.into(), format: TITLE });
        self.files.commit()
    }

    /// The page as an activity has the model at this step.
    pub(crate) fn export_report(&mut self, file: &str) -> Result<()> {
        self.check_is_no_input(file)?;
        self.solve()?;
        // The page tells of these findings, and the run tells of those that hold at its end.
        let report = self.report.clone();
        let page = self.shown(None, Purpose::Export, true);
        self.report = report;
        let html = page.html(&self.templates()?)?;
        self.export_snapshot(file, html.into_bytes(), TITLE)
    }

    pub(crate) fn shown(
        &mut self,
        drift: Option<Drift>,
        purpose: Purpose,
        simulates: bool,
    ) -> Page {
        let simulations = match simulates {
            true => self.simulate_for_show(purpose != Purpose::Export),
            false => {
                // The last run's figures hold for as long as what they rest on is unchanged.
                _ = self.recall_signals();
                Vec::new()
            }
        };
        let (mut simulated, mut failures) = (Vec::new(), Vec::new());
        for simulation in simulations {
            match simulation {
                Ok(done) => simulated.push(done),
                Err(failure) => failures.extend(failure),
            }
        }
        if let Some(first) = failures.first() {
            let message = format!("there is nothing to plot: {}", first.message);
            self.report.push(Diagnostic::note(message).at(first.place.clone()));
        }
        let product = self.shown_product(&simulated);
        let elements = match self.product() {
            Ok(product) => page::elements(product),
            Err(_) => page::elements(&Product::unexpanded(self.source.hub.clone())),
        };
        let description =
            self.main_model().and_then(|model| model.documentation()).unwrap_or_default().into();
        Page {
            title: self.title(),
            description,
            scenario: self.scenario(),
            elements,
            product,
            files: self.described_files(),
            plots: simulated.iter().map(|it| Plot::new(&it.model, &it.results)).collect(),
            unsimulated: Problem::all(&failures),
            sweeps: if purpose == Purpose::Export {
                self.own_sweeps()
            } else {
                self.recent_sweeps()
            },
            drawings: match purpose {
                Purpose::Live => self.listed_diagrams(),
                _ => self.drawn_diagrams(),
            },
            run: if purpose == Purpose::Export { None } else { self.shown_run() },
            drift,
            problems: Problem::all(self.report.diagnostics()),
        }
    }

    /// The page is written all the same, so what would stop another command is only a finding.
    fn or_report<T>(&mut self, outcome: Result<T>) -> Option<T> {
        let lessened =
            |it: Diagnostic| Diagnostic { severity: it.severity.min(Severity::Finding), ..it };
        outcome.map_err(|failure| self.report.extend(failure.into_iter().map(lessened))).ok()
    }

    /// The model in the first file that was named, rather than one that it imports.
    fn main_model(&self) -> Option<Element<'_>> {
        let (first, _) = self.source.files.first()?;
        let is_in_first = |place: Place| place.file() == &*first.name;
        self.source.hub.own_models().find(|model| model.place().is_some_and(is_in_first))
    }

    /// A project's model, or a loose file, by name and never by its folder.
    fn title(&self) -> String {
        let model = self.main_model().filter(|_| self.manifest.is_some());
        let file = || std::path::Path::new(self.source.last_named()?).file_name()?.to_str();
        let name = model.map(|model| model.name()).filter(|name| !name.is_empty());
        name.or_else(file).unwrap_or_default().into()
    }

    fn scenario(&self) -> Vec<String> {
        let settings = self.options.settings.iter().map(|setting| match setting.value.text() {
            Some(text) => format!("{} = {text}", setting.path),
            None => format!("{} = {}", setting.path, setting.value),
        });
        settings.chain(self.options.relaxed.iter().map(|path| format!("without {path}"))).collect()
    }
}

impl Page {
    pub(crate) fn json(&self) -> String {
        serde_json::to_string(self).expect("a page is plain data")
    }

    fn html(&self, templates: &hubwright_templates::Overrides) -> Result<String> {
        hubwright_templates::page::offline(
            &self.title,
            &self.json(),
            &diagram::style_sheet(),
            templates,
        )
    }
}
