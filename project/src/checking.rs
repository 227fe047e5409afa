//! Everything that is wrong with a model and its bindings, short of files being out of step.

use hubwright_activities::{Lexicon, Program};
use hubwright_analysis::{check, equations, operations};
use hubwright_metamodel::expr::LANGUAGE;
use hubwright_metamodel::{Diagnostic, Element, Feature, Hub, Metaclass, Report, Result, Severity};
use hubwright_profiles::functions::function;

use crate::Workspace;

impl Workspace {
    /// Adds every fault to the report. What would stop another command is an error, and what the
    /// model can be used with is a finding. Nothing is staged.
    pub fn check(&mut self) {
        let mut report = self.faults_of_source();
        // Expanding would only repeat these faults in other words.
        if report.worst() < Some(Severity::Finding) {
            report.extend(self.rehearse(Self::check_values).err().into_iter().flatten());
            self.check_processes();
        }
        self.report.extend(report.diagnostics().iter().cloned());
    }

    /// The faults that show without expanding the instances.
    fn faults_of_source(&mut self) -> Report {
        let (hub, mut report) = (&self.source.hub, Report::default());
        check::check(hub, &mut report);
        for (file, transformer) in &self.source.files {
            let outcome = transformer.check(file, hub, &mut report);
            report.extend(outcome.err().into_iter().flatten());
        }
        report.extend(self.faults_of_code());
        report
    }

    /// The faults of equations, activities and operations. A name that the source lacks may be
    /// that of a table's row.
    pub(crate) fn faults_of_code(&mut self) -> Vec<Diagnostic> {
        let faults = faults_of_code(&self.source.hub, &self.action_names());
        if faults.is_empty() || self.manifest.is_none() {
            return faults;
        }
        self.hub_with_rows().map_or(faults, |hub| faults_of_code(&hub, &self.action_names()))
    }

    fn check_values(&mut self) -> Result<()> {
        self.pull()?;
        let mut links = Report::default();
        hubwright_analysis::cad::check_links(self.product()?, &mut links);
        self.product()?.check_inverses(&mut links);
        self.report.extend(links.diagnostics().iter().cloned());
        let solved = self.solve();
        self.report_findings();
        solved?;
        self.check_interests()?;
        // A value that only flows outward has a binding that only writing it tries.
        if self.manifest.is_some() {
            self.push()?;
        }
        self.check_restrictions()
    }
}

/// Of the activities, it looks at those in our language.
fn faults_of_code(hub: &Hub, actions: &[&str]) -> Vec<Diagnostic> {
    let is_ours = |activity: &Element| {
        let mut languages = activity.children().flat_map(|node| node.texts(Feature::Language));
        activity.is_a(Metaclass::Activity) && languages.any(|language| language == LANGUAGE)
    };
    let activities = hub.own_models().flat_map(Element::descendants).filter(is_ours);
    let activities =
        activities.filter(|&activity| !hubwright_activities::plan::is_planned(activity));
    let lexicon = Lexicon::of(hub);
    let uncompiled =
        activities.filter_map(move |it| Program::compile_with(lexicon.clone(), it, actions).err());
    let ambiguous = operations::ambiguities(hub);
    let functions = operations::all(hub).filter_map(|it| function(it.declaration).err());
    let failures = equations::check(hub).err().into_iter().chain(uncompiled);
    failures.chain(ambiguous).chain(functions).flatten().collect()
}
