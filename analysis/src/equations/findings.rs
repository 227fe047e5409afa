//! Tells what went wrong in solving, in the model's own terms.

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, Report, Severity, Value};
use rustc_hash::FxHashMap;

use super::build::{Check, Site};
use super::solution::{Solution, Verdict};
use super::wording::{MAX_LISTED, listed};
use crate::solver::{Choice, Gap, State, Variable};
use crate::{Node, NodeId, Product, Status};

/// One constraint that fails for thousands of objects is reported for this many.
const MAX_PER_RULE: usize = 5;

const SIMULATING: &str = "run, sweep or optimize an activity that calls `simulate()`";

impl Solution {
    /// Why a leaf has no value, and what would give it one. `None` if it has a value.
    pub fn explain(&self, product: &Product, leaf: NodeId) -> Option<Diagnostic> {
        let node = product.node(leaf);
        if matches!(node.status(), Status::Input | Status::Solved) {
            return None;
        }
        let variable = self.index.leaves.variable(leaf);
        let unknown =
            |why: &str| Diagnostic::finding(format!("`{}` has no value: {why}", node.path()));
        if let Some(State::Conflict(id)) = variable.map(|variable| self.solver.state(variable)) {
            let cause = self.trouble(id, product);
            return Some(Diagnostic { message: unknown(&cause.message).message, ..cause });
        }
        let is_near = |site: &Site| node.ancestors().any(|above| Some(above.id()) == site.owner);
        let skipped = self.index.skipped.iter().filter(|(site, _)| is_near(site)).take(MAX_LISTED);
        let explanation = match (node.status(), variable) {
            (status, _) if status != Status::Conflict && is_signal(node) => {
                unknown("a simulation gives it, and none has run with these values")
                    .hint(SIMULATING)
            }
            (Status::Underdetermined, Some(variable)) => match self.solver.gap(variable) {
                Gap::OneOf(candidates) if candidates == [variable] => {
                    unknown("its equations do not single out one").hint(format!(
                        "give `{}`: they hold for many values of it, or cannot be read backwards",
                        node.path()
                    ))
                }
                gap => unknown("too few values are given").hint(self.remedy(gap, product)),
            },
            (Status::Conflict, _) => unknown("its equation gives what it cannot hold"),
            _ => unknown("it is not given, and no equation holds it").hint("give it a value"),
        };
        Some(skipped.fold(explanation.at(node.place()), |explanation, (site, why)| {
            explanation.see(
                self.place(*site, product),
                format!("{} is left out: {why}", self.name(*site, product)),
            )
        }))
    }

    /// What is wrong with the equations, leaving aside the requirements.
    pub fn conflicts(&self, product: &Product) -> Vec<Diagnostic> {
        let troubles = self.solver.troubles().keys().filter(|&&id| !self.repeats_trouble(id));
        let troubles = troubles.map(|&id| (self.site(id), id));
        let mut report = Report::default();
        self.report_each(troubles, |id| self.trouble(id, product), product, &mut report);
        report.extend(self.misfits.values().take(MAX_LISTED).cloned());
        report.diagnostics().to_vec()
    }

    /// Adds all there is to say: warnings, conflicts, unmet requirements and choices that were made.
    pub fn report(&self, product: &Product, report: &mut Report) {
        report.extend(self.warnings.diagnostics().iter().cloned());
        report.extend(self.conflicts(product));
        for verdict in [Verdict::Fail, Verdict::Unknown] {
            let checks = self.index.checks.iter().filter(|check| self.verdict(check) == verdict);
            self.report_each(
                checks.map(|check| (check.site, check)),
                |check| self.unmet(check, product),
                product,
                report,
            );
        }
        self.report_choices(product, report);
        let describe = |loose| self.looseness(loose, product);
        self.report_each(self.loose_parts(), describe, product, report);
    }

    fn report_choices(&self, product: &Product, report: &mut Report) {
        let is_open = |choice: &&Choice| {
            let is_guessed =
                |variable: &Variable| self.solver.system().domain(*variable).guess.is_some();
            choice.roots().count() > 1 && !choice.variables.iter().any(is_guessed)
        };
        let sited = |choice| Some((self.site(self.solver.source(Choice::first(choice))?), choice));
        let choices = self.solver.choices().filter(is_open).filter_map(sited);
        self.report_each(choices, |choice| self.several_roots(choice, product), product, report);
    }

    /// Why a leaf may not have the value that its variable has, if it may not.
    pub(super) fn misfit(&self, variable: Variable, leaf: Node) -> Option<Diagnostic> {
        match (self.solver.state(variable), leaf.scalar()?) {
            (State::Given(si), _)
                if !self.solver.system().domain(variable).is_within_bounds(si) =>
            {
                let why = self.forbids(variable, si, leaf);
                let message = format!("`{}` is given as {}, {why}", leaf.path(), leaf.value());
                Some(Diagnostic::finding(message).at(leaf.place()))
            }
            (State::Solved(code), scalar @ Scalar::Enumeration(_)) => {
                let failure = scalar.accept(&self.value(leaf, code)).err()?;
                let message = format!("`{}`: {}", leaf.path(), failure.diagnostics()[0].message);
                let site = self.site(self.solver.source(variable)?);
                Some(Diagnostic::finding(message).at(self.place(site, leaf.product())))
            }
            _ => None,
        }
    }

    fn report_each<T>(
        &self,
        items: impl Iterator<Item = (Site, T)>,
        describe: impl Fn(T) -> Diagnostic,
        product: &Product,
        report: &mut Report,
    ) {
        let mut counts = FxHashMap::<u32, usize>::default();
        let mut cut_short = Vec::new();
        for (site, item) in items {
            let count = counts.entry(site.label).or_default();
            *count += 1;
            match *count {
                ..=MAX_PER_RULE => report.push(describe(item)),
                first_omitted if first_omitted == MAX_PER_RULE + 1 => cut_short.push(site),
                _ => {}
            }
        }
        for site in cut_short {
            let (text, more) =
                (&self.index.labels[site.label as usize].text, counts[&site.label] - MAX_PER_RULE);
            report.push(
                Diagnostic::note(format!("the same goes for {more} more uses of `{text}`"))
                    .at(self.place(site, product)),
            );
        }
    }

    fn unmet(&self, check: &Check, product: &Product) -> Diagnostic {
        let requirement = self.requirement(check, product);
        let name = self.name(check.site, product);
        if requirement.verdict == Verdict::Fail {
            let by = match requirement.margin {
                Value::Number(margin) => {
                    format!(", by {:#}", Value::quantity(margin.magnitude.abs(), margin.unit))
                }
                _ => String::new(),
            };
            return Diagnostic::finding(format!("the requirement {name} is not met{by}"))
                .at(requirement.place);
        }
        let skipped = self
            .index
            .skipped
            .iter()
            .find(|(site, _)| check.verdict.is_none() && *site == check.site);
        let warning = |why: &str| {
            Diagnostic::warning(format!("the requirement {name} cannot be checked: {why}"))
                .at(requirement.place)
        };
        match (check.verdict.map(|verdict| (verdict, self.solver.state(verdict))), skipped) {
            (Some((verdict, State::Underdetermined)), _) => match self.solver.gap(verdict) {
                gap if self.awaits_signal(&gap, product) => {
                    warning("it rests on a simulation that has not run in this command")
                        .hint(SIMULATING)
                }
                gap => warning("too few values are given").hint(self.remedy(gap, product)),
            },
            (_, Some((_, why))) => warning(why),
            _ => warning("the equations for its values have no solution"),
        }
    }

    fn several_roots(&self, choice: &Choice, product: &Product) -> Diagnostic {
        let show = |root: &[f64]| {
            let shown = |(&variable, &si): (&Variable, &f64)| {
                Some(format!("{:#}", self.value(self.leaf(variable, product)?, si)))
            };
            let values: Vec<_> =
                choice.variables.iter().zip(root).take(4).filter_map(shown).collect();
            let rest = if root.len() > values.len() { ", ..." } else { "" };
            if root.len() == 1 { values.concat() } else { format!("({}{rest})", values.join(", ")) }
        };
        let value = |&variable: &Variable| self.solver.number(variable);
        let taken: Vec<f64> = choice.variables.iter().map(value).collect();
        // Choosing the only positive solution is rarely a surprise.
        let positive = choice.roots().filter(|root| root.iter().all(|&x| x >= 0.0)).count();
        let severity = if positive == 1 { Severity::Note } else { Severity::Warning };
        let names = listed(self.names(&choice.variables, product), "and");
        let roots = listed(choice.roots().map(show).collect(), "or");
        let place =
            self.solver.source(choice.first()).and_then(|id| self.place(self.site(id), product));
        Diagnostic::new(severity, format!("{names} may be {roots}; {} is taken", show(&taken)))
            .at(place)
            .hint("choose with `@guess` or `@bounds` on the property")
    }

    fn awaits_signal(&self, gap: &Gap, product: &Product) -> bool {
        let awaits = |&variable: &Variable| self.leaf(variable, product).is_some_and(is_signal);
        matches!(gap, Gap::OneOf(variables) if variables.iter().any(awaits))
    }

    fn remedy(&self, gap: Gap, product: &Product) -> String {
        match gap {
            _ if self.awaits_signal(&gap, product) => SIMULATING.into(),
            Gap::OneOf(variables) => {
                format!("give {}", listed(self.names(&variables, product), "or"))
            }
            Gap::AllOf(variables) if variables.is_empty() => {
                "its equations repeat each other: add one that is independent, or give a value"
                    .into()
            }
            Gap::AllOf(variables) => format!(
                "give {} more values, such as {}",
                variables.len(),
                listed(self.names(&variables, product), "and")
            ),
        }
    }
}

/// Whether a simulation is to give its value.
fn is_signal(leaf: Node) -> bool {
    leaf.property().is_some_and(|property| property.application("signal").is_some())
}
