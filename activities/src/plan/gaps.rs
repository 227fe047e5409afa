//! What is missing where a behaviour is not complete.

use hubwright_metamodel::{Diagnostic, Place, Report, Result};

use super::completeness::{Completeness, Stage};
use super::grammar::{Body, Grammar, Sort, Step, Work};

struct Inquiry<'c, 'g> {
    completeness: &'c mut Completeness<'g>,
    visited: Vec<(usize, Vec<Sort>)>,
    /// A task that was reached again, which is the fault only if there is no other.
    circle: Option<Diagnostic>,
    gaps: Report,
}

impl Completeness<'_> {
    /// Why a behaviour is not complete for inputs of these classes.
    pub fn gaps(&mut self, behavior: usize, given: &[Sort]) -> Result<Vec<Diagnostic>> {
        let (visited, gaps) = Default::default();
        let mut inquiry = Inquiry { completeness: self, visited, circle: None, gaps };
        inquiry.behavior(behavior, given, None);
        let gaps: Vec<_> = match inquiry.gaps.diagnostics() {
            [] => inquiry.circle.into_iter().collect(),
            gaps => gaps.to_vec(),
        };
        self.unless_swamped(gaps)
    }
}

impl Inquiry<'_, '_> {
    fn behavior(&mut self, index: usize, given: &[Sort], call: Option<Place>) {
        let grammar = self.completeness.grammar;
        let behavior = &grammar.behaviors[index];
        let (name, place) = (&behavior.name, call.or(behavior.place.clone()));
        if self.visited.contains(&(index, given.to_vec())) {
            let gap = Diagnostic::finding(format!("every production of `{name}` leads back to it"));
            self.circle.get_or_insert(gap.at(place).hint("add one that ends in tools"));
            return;
        }
        self.visited.push((index, given.to_vec()));
        if let Some(at) = grammar.misfit(index, given) {
            let (port, actual) = (&behavior.inputs[at], grammar.called(given[at]));
            let message = format!(
                "`{name}` takes `{}` as {}, not as {actual}",
                port.name,
                grammar.called(port.sort)
            );
            return self.gaps.push(Diagnostic::finding(message).at(place));
        }
        match &behavior.body {
            Body::Tool(_) => {}
            Body::Flow(_) => self.stage(&Stage::first(index, given)),
            Body::Abstract(productions) => {
                let handed =
                    productions.iter().map(|&it| (it, grammar.handed_on(index, it, given)));
                let matching: Vec<_> =
                    handed.filter(|(it, given)| grammar.misfit(*it, given).is_none()).collect();
                if matching.is_empty() {
                    let message = match productions[..] {
                        [] => format!("`{name}` has no production"),
                        _ => format!(
                            "no production of `{name}` takes {}",
                            grammar.stating(index, given)
                        ),
                    };
                    let hint = format!("add an activity with `@production({name})` for that");
                    self.gaps.push(Diagnostic::finding(message).at(place).hint(hint));
                }
                matching
                    .iter()
                    .for_each(|(production, given)| self.behavior(*production, given, None));
            }
        }
    }

    fn stage(&mut self, stage: &Stage) {
        let grammar = self.completeness.grammar;
        let Some(step) = grammar.step_at(stage) else {
            let owner = &grammar.behaviors[stage.owner];
            let wrong = grammar.wrong_output(stage).map(|at| {
                let (port, made) = (&owner.outputs[at], grammar.flow_of(stage.owner).outputs[at]);
                let [actual, wanted] =
                    [stage.sort_of(made), port.sort].map(|sort| grammar.called(sort));
                let message = format!(
                    "`{}` may give `{}` as {actual}, and {wanted} is wanted",
                    owner.name, port.name
                );
                Diagnostic::finding(message)
                    .at(owner.place.clone())
                    .hint("add a step that converts it")
            });
            return self.gaps.extend(wrong);
        };
        let ways = self.completeness.settled_ways(stage);
        if ways.is_empty() {
            return self.step(step, &grammar.given(step, stage));
        }
        // What the best way lacks is enough to go by.
        let outcomes = self.completeness.outcomes(stage, ways[0]);
        if let Some(stuck) = outcomes.iter().find(|next| !self.completeness.can_finish(next)) {
            self.stage(stuck);
        }
    }

    fn step(&mut self, step: &Step, given: &[Sort]) {
        let grammar = self.completeness.grammar;
        let message = match step.work {
            Work::Call(task) => return self.behavior(task, given, step.place.clone()),
            Work::Convert(wanted) if given[0].is_some_and(|it| grammar.kinds[&it].is_readable) => {
                format!("no transformer writes {}", grammar.called(Some(wanted)))
            }
            _ => format!("no transformer reads {}", grammar.called(given[0])),
        };
        let gap = Diagnostic::finding(message).at(step.place.clone());
        self.gaps.push(gap.hint("use a task with a tool for it in place of `convert`"));
    }
}

impl Grammar {
    /// The classes of a behaviour's inputs, such as "`part` as `Iges`".
    pub(crate) fn stating(&self, behavior: usize, given: &[Sort]) -> String {
        let inputs =
            self.behaviors[behavior].inputs.iter().zip(given).filter(|(_, sort)| sort.is_some());
        let each = inputs.map(|(port, &sort)| format!("`{}` as {}", port.name, self.called(sort)));
        each.collect::<Vec<_>>().join(" and ")
    }

    fn called(&self, sort: Sort) -> String {
        sort.map_or("a plain value".into(), |kind| format!("`{}`", self.kinds[&kind].name))
    }
}
