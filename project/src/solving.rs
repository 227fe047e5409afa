//! Solving a workspace's product, and what that finds.

use std::sync::OnceLock;

use hubwright_analysis::equations::{self, Requirement, Solution};
use hubwright_analysis::{Kind, Node, NodeId, Product};
use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Failure, Report, Result, Severity};

use crate::workspace::State;
use crate::{Event, Options, Setting, Workspace};

/// A solution with its diagnostics, which wait until it is known to be the last one: an activity
/// may pass through states that fail a requirement.
#[derive(Clone)]
pub(crate) struct Solved {
    pub(crate) solution: Solution,
    /// After a change it is made on demand, since it takes a look at every requirement.
    report: OnceLock<Report>,
    /// Why some values wait for a CAD program's script to be run.
    pub(crate) awaited: Vec<Diagnostic>,
}

pub(crate) fn solve(product: &mut Product, options: &Options) -> Result<Solved> {
    let mut report = Report::default();
    let exempt = crate::versions::exempt(product, &options.exemptions, &mut report);
    let options = equations::Options { relaxed: [&options.relaxed[..], &exempt].concat() };
    let solution = equations::solve(product, &options, &mut report)?;
    Ok(Solved { solution, report: report.into(), awaited: Vec::new() })
}

impl Solved {
    pub(crate) fn mates<'p>(
        &self,
        product: &'p Product,
    ) -> Vec<hubwright_analysis::mates::Mate<'p>> {
        self.solution.mates(product)
    }

    /// Notes the scripts that have to be run, with a warning for each.
    pub(crate) fn await_measures(&mut self, warnings: Vec<Diagnostic>) {
        self.report.get_mut().into_iter().for_each(|report| report.extend(warnings.clone()));
        self.awaited = warnings;
    }

    /// Why a leaf has no value.
    pub(crate) fn explain(&self, leaf: Node) -> Diagnostic {
        let explanation = self.solution.explain(leaf.product(), leaf.id());
        if let Some(awaited) = self.awaited.first() {
            let is_measure = |node| hubwright_analysis::cad::mark(node, "cadMeasure").is_some();
            return match explanation.filter(|_| !leaf.ancestors().any(is_measure)) {
                Some(explanation) => explanation.hint(&awaited.message),
                None => {
                    let message = format!("`{}` has no value, as {}", leaf.path(), awaited.message);
                    Diagnostic { message, severity: Severity::Finding, ..awaited.clone() }
                }
            };
        }
        explanation
            .unwrap_or_else(|| Diagnostic::finding(format!("`{}` has no value", leaf.path())))
    }
}

impl State {
    /// Follows a setting in the solved product. `None` if it has to be expanded anew for that.
    fn revise(&mut self, setting: &Setting) -> Option<()> {
        let is_plain = !hubwright_analysis::cad::has_documents(self.product.hub())
            && self.product.family().is_none();
        let Solved { solution, report, .. } = self.solved.as_mut().filter(|_| is_plain)?;
        let leaf = self.product.get(&setting.path)?;
        let is_alone = leaf.kind() == Kind::Leaf && !leaf.may_be_copied();
        let scalar = leaf.scalar().filter(|scalar| is_alone && **scalar != Scalar::Any)?;
        let (id, value) = (leaf.id(), scalar.accept_typed(&setting.value).ok()?);
        self.product.give(id, &value, Some(setting.place())).ok()?;
        report.take();
        solution.update(&mut self.product, &[id]).ok()
    }
}

impl Workspace {
    /// Solves the equations, unless that is done. Fails if they are in conflict.
    pub fn solve(&mut self) -> Result<()> {
        Failure::unless_empty(self.conflicts()?)
    }

    /// Solves what can be solved, and returns the findings about the rest.
    pub fn conflicts(&mut self) -> Result<Vec<Diagnostic>> {
        let (product, solved) = self.solved()?;
        Ok(solved.solution.conflicts(product))
    }

    /// The product with all that can be solved, whatever conflicts there are.
    pub fn solved_product(&mut self) -> Result<&Product> {
        Ok(self.solved()?.0)
    }

    /// Gives or frees a value for this run only, and solves; a setting that is refused is undone.
    ///
    /// Where it can, it solves only what depends on the value. The product's hub then lacks the
    /// setting until [`Self::solve_afresh`].
    pub fn assume(&mut self, setting: Setting) -> Result<()> {
        let settings = &mut self.options.settings;
        let earlier = settings.iter().position(|earlier| earlier.path == setting.path);
        let earlier = earlier.map(|at| (at, settings.remove(at)));
        settings.push(setting.clone());
        let state = self.state.as_mut().filter(|_| !self.follows_bindings);
        if state.and_then(|state| state.revise(&setting)).is_some() {
            return Ok(());
        }
        self.solve_afresh().inspect_err(|_| {
            let settings = &mut self.options_mut().settings;
            settings.pop();
            earlier.into_iter().for_each(|(at, earlier)| settings.insert(at, earlier));
        })
    }

    /// Solves from the source and the settings, whatever has been solved before.
    pub fn solve_afresh(&mut self) -> Result<()> {
        self.state = None;
        self.solved().map(drop)
    }

    /// Why a leaf of the solved product has no value, and what would give it one.
    pub fn explain(&mut self, leaf: NodeId) -> Result<Diagnostic> {
        let (product, solved) = self.solved()?;
        Ok(solved.explain(product.node(leaf)))
    }

    /// How many solutions were found for a leaf of the solved product.
    pub fn solutions(&mut self, path: &hubwright_metamodel::Path) -> Result<usize> {
        let (product, solved) = self.solved()?;
        Ok(solved.solution.solutions(product.find(path)?))
    }

    /// Each requirement with its verdict; none if the product has not been solved.
    pub fn requirements(&self) -> Vec<Requirement> {
        match &self.state {
            Some(State { product, solved: Some(solved), .. }) => {
                solved.solution.requirements(product).collect()
            }
            _ => Vec::new(),
        }
    }

    /// What the last solve found, failed requirements included.
    pub fn findings(&self) -> &[Diagnostic] {
        let Some(State { product, solved: Some(solved), .. }) = &self.state else { return &[] };
        let report = solved.report.get_or_init(|| {
            let mut report = Report::default();
            solved.solution.report(product, &mut report);
            report
        });
        report.diagnostics()
    }

    /// Adds the [`Self::findings`] to the report.
    pub fn report_findings(&mut self) {
        let findings = self.findings().to_vec();
        self.report.extend(findings);
    }

    pub(crate) fn solved(&mut self) -> Result<(&Product, &Solved)> {
        self.state()?;
        let mut state = self.state.take().expect("it has just been made");
        let found = state.solved.take().map_or_else(|| self.solve_anew(&mut state.product), Ok);
        let State { product, solved, .. } = self.state.insert(state);
        Ok((product, solved.insert(found?)))
    }

    fn solve_anew(&mut self, product: &mut Product) -> Result<Solved> {
        let found = self.solve_with_cad(product)?;
        self.events.pop_if(|event| matches!(event, Event::Solved { .. }));
        self.events.push(Event::Solved { values: found.solution.counts().solved });
        Ok(found)
    }
}
