//! Which tasks can be refined down to tools, whatever classes their results turn out to have.
//!
//! This is a least fixed point, worked out only for what is asked. It promises a plan, not that
//! the tools will succeed.

use hubwright_metamodel::{Diagnostic, ElementId, Result};
use rustc_hash::FxHashSet;

use super::grammar::{Behavior, Body, Flow, Grammar, Sort, Step, Way, Work};

/// What lies deeper is left to the rounds, which take no room on the stack.
const DEEPEST_TRY: usize = 8;
/// The combinations of classes that one question may branch into.
const MOST_CASES: usize = 250_000;

/// A behaviour, with the classes of its inputs.
type Use = (usize, Vec<Sort>);

/// What has been found out about one grammar.
pub struct Completeness<'g> {
    pub(super) grammar: &'g Grammar,
    /// For each behaviour, the last step that takes each of its specifications.
    last_uses: Vec<Vec<usize>>,
    complete: FxHashSet<Use>,
    /// Those that are not known to be complete, among all that were `seen`.
    asked: Vec<Use>,
    seen: FxHashSet<Use>,
    /// The stages from which a flow is known to finish.
    finishing: FxHashSet<Stage>,
    /// How many first tries are within one another.
    depth: usize,
    /// How many combinations of classes the present question has branched into.
    cases: usize,
    /// The behaviour in which they became too many. No answer counts from then on.
    swamped: Option<usize>,
}

/// A flow that is done up to one step.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Stage {
    pub(super) owner: usize,
    pub(super) step: usize,
    /// The specifications that have a class and are still needed, each with that class.
    sorts: Vec<(usize, ElementId)>,
}

/// The stages from which one question has found no way to finish.
type Stages = FxHashSet<Stage>;

impl<'g> Completeness<'g> {
    /// Nothing is worked out yet.
    pub fn of(grammar: &'g Grammar) -> Self {
        let (complete, asked, seen, finishing) = Default::default();
        let last_uses = grammar.behaviors.iter().map(last_uses).collect();
        Self {
            grammar,
            last_uses,
            complete,
            asked,
            seen,
            finishing,
            depth: 0,
            cases: 0,
            swamped: None,
        }
    }

    /// The classes that a behaviour's inputs may have and for which it is not complete. An input
    /// whose class is `known` has only that.
    pub fn uncovered(&mut self, behavior: usize, known: &[Sort]) -> Result<Vec<Vec<Sort>>> {
        self.cases = 0;
        let ports = self.grammar.behaviors[behavior].inputs.iter().enumerate();
        let sorts = ports.map(|(at, port)| known.get(at).copied().flatten().or(port.sort));
        let sorts: Vec<_> = sorts.collect();
        let mut all = self.combinations(behavior, &sorts);
        // A class that has subclasses stands for itself alone once it is known.
        all.retain(|given| {
            given.iter().zip(known).all(|(it, known)| known.is_none() || it == known)
        });
        all.retain(|given| !self.settled(|this| this.holds(behavior, given.clone())));
        self.unless_swamped(all)
    }

    /// The ways to do a stage's step after which the rest of its flow can be done, the best first.
    pub(super) fn viable(&mut self, stage: &Stage) -> Result<Vec<Way>> {
        self.cases = 0;
        let mut ways = self.settled_ways(stage);
        ways.retain(|&way| self.outcomes(stage, way).iter().all(|next| self.can_finish(next)));
        self.unless_swamped(ways)
    }

    /// The ways to do a stage's step that are complete themselves.
    pub(super) fn settled_ways(&mut self, stage: &Stage) -> Vec<Way> {
        self.ways(stage);
        while self.grow() {}
        self.ways(stage)
    }

    pub(super) fn can_finish(&mut self, stage: &Stage) -> bool {
        self.settled(|this| this.finishes(stage, &mut Stages::default()))
    }

    /// The stages that may follow if a step is done one way.
    pub(super) fn outcomes(&mut self, stage: &Stage, way: Way) -> Vec<Stage> {
        let grammar = self.grammar;
        let step = &grammar.flow_of(stage.owner).steps[stage.step];
        let made = self.combinations(stage.owner, &grammar.promised(step, way));
        made.into_iter().map(|made| self.after(stage, made)).collect()
    }

    /// The stage that follows once a step has given outputs of these classes.
    pub(super) fn after(&self, stage: &Stage, made: Vec<Sort>) -> Stage {
        let step = &self.grammar.flow_of(stage.owner).steps[stage.step];
        let made = step.outputs.iter().zip(made).filter_map(|(&at, sort)| Some((at, sort?)));
        let mut sorts: Vec<_> = stage.sorts.iter().copied().chain(made).collect();
        sorts.retain(|&(at, _)| self.last_uses[stage.owner][at] > stage.step);
        Stage { owner: stage.owner, step: stage.step + 1, sorts }
    }

    /// The classes that things of these kinds can have together in a behaviour. Once there have
    /// been too many it gives none, which ends every question quickly.
    fn combinations(&mut self, behavior: usize, sorts: &[Sort]) -> Vec<Vec<Sort>> {
        let grammar = self.grammar;
        let each = sorts.iter().flatten().map(|kind| grammar.kinds[kind].leaves.len());
        let branches = each.fold(1, usize::saturating_mul).saturating_sub(1);
        self.cases = self.cases.saturating_add(branches);
        self.swamped = self.swamped.or((self.cases > MOST_CASES).then_some(behavior));
        if self.swamped.is_some() { Vec::new() } else { grammar.leaves(sorts.iter().copied()) }
    }

    pub(super) fn unless_swamped<T>(&self, answer: T) -> Result<T> {
        let Some(at) = self.swamped else { return Ok(answer) };
        let Behavior { name, place, .. } = &self.grammar.behaviors[at];
        let message = format!(
            "`{name}` has more than {MOST_CASES} combinations of classes to be planned for"
        );
        let hint = "give its parameters and results narrower classes, or pass them as one list";
        Err(Diagnostic::error(message).at(place.clone()).hint(hint).into())
    }

    /// The answer to a question, once nothing more can be added that would make it true.
    fn settled(&mut self, question: impl Fn(&mut Self) -> bool) -> bool {
        while !question(self) {
            if !self.grow() {
                return false;
            }
        }
        true
    }

    /// One round over all that has been asked. Returns whether anything was added.
    fn grow(&mut self) -> bool {
        let (before, mut next) = (self.complete.len(), 0);
        while let Some(asked) = self.asked.get(next).cloned() {
            if !self.complete.contains(&asked) && self.follows(asked.0, &asked.1) {
                self.complete.insert(asked);
            }
            next += 1;
        }
        self.asked.retain(|asked| !self.complete.contains(asked));
        self.complete.len() > before
    }

    /// Whether it is known so far to be complete.
    fn holds(&mut self, behavior: usize, given: Vec<Sort>) -> bool {
        let asked = (behavior, given);
        if self.seen.insert(asked.clone()) {
            // A first try spares a long flow one round for each of its steps.
            self.depth += 1;
            match self.depth <= DEEPEST_TRY && self.follows(behavior, &asked.1) {
                true => _ = self.complete.insert(asked.clone()),
                false => self.asked.push(asked.clone()),
            }
            self.depth -= 1;
        }
        self.complete.contains(&asked)
    }

    fn follows(&mut self, behavior: usize, given: &[Sort]) -> bool {
        let grammar = self.grammar;
        match &grammar.behaviors[behavior].body {
            _ if grammar.misfit(behavior, given).is_some() => false,
            Body::Tool(_) => true,
            Body::Abstract(_) => !self.productions(behavior, given).is_empty(),
            Body::Flow(_) => self.finishes(&Stage::first(behavior, given), &mut Stages::default()),
        }
    }

    fn productions(&mut self, task: usize, given: &[Sort]) -> Vec<Way> {
        let grammar = self.grammar;
        let candidates = match &grammar.behaviors[task].body {
            _ if grammar.misfit(task, given).is_some() => &[][..],
            Body::Abstract(productions) => productions,
            _ => &[task],
        };
        let is_complete = |&production: &usize| {
            self.holds(production, grammar.handed_on(task, production, given))
        };
        candidates.iter().copied().filter(is_complete).map(Way::By).collect()
    }

    fn ways(&mut self, stage: &Stage) -> Vec<Way> {
        let (grammar, kinds) = (self.grammar, &self.grammar.kinds);
        let Some(step) = grammar.step_at(stage) else { return Vec::new() };
        let given = grammar.given(step, stage);
        match step.work {
            Work::Call(task) => self.productions(task, &given),
            Work::Convert(wanted) => {
                let is_readable = given[0].is_some_and(|kind| kinds[&kind].is_readable);
                let leaves = kinds[&wanted].leaves.iter().copied();
                leaves
                    .filter(|leaf| is_readable && kinds[leaf].is_writable)
                    .map(Way::Into)
                    .collect()
            }
            Work::Formula(..) => vec![Way::Evaluation],
        }
    }

    /// We choose the way, and the tool chooses among the classes that it has promised.
    fn finishes(&mut self, stage: &Stage, stages: &mut Stages) -> bool {
        if self.grammar.step_at(stage).is_none() {
            return self.grammar.wrong_output(stage).is_none();
        }
        if stages.contains(stage) || self.finishing.contains(stage) {
            return !stages.contains(stage);
        }
        let finishes = self
            .ways(stage)
            .into_iter()
            .any(|way| self.outcomes(stage, way).iter().all(|next| self.finishes(next, stages)));
        (if finishes { &mut self.finishing } else { stages }).insert(stage.clone());
        finishes
    }
}

impl Stage {
    pub(super) fn first(owner: usize, given: &[Sort]) -> Self {
        let sorts = given.iter().enumerate().filter_map(|(at, &sort)| Some((at, sort?)));
        Self { owner, step: 0, sorts: sorts.collect() }
    }

    pub(super) fn sort_of(&self, specification: usize) -> Sort {
        self.sorts.iter().find(|it| it.0 == specification).map(|it| it.1)
    }
}

/// An output is needed after every step.
fn last_uses(behavior: &Behavior) -> Vec<usize> {
    let Body::Flow(flow) = &behavior.body else { return Vec::new() };
    let mut last = vec![0; flow.specifications.len()];
    for (at, step) in flow.steps.iter().enumerate() {
        step.inputs.iter().flatten().for_each(|&input| last[input] = at);
    }
    flow.outputs.iter().for_each(|&output| last[output] = usize::MAX);
    last
}

impl Grammar {
    pub(super) fn flow_of(&self, owner: usize) -> &Flow {
        match &self.behaviors[owner].body {
            Body::Flow(flow) => flow,
            _ => unreachable!("only flows have stages"),
        }
    }

    pub(super) fn step_at(&self, stage: &Stage) -> Option<&Step> {
        self.flow_of(stage.owner).steps.get(stage.step)
    }

    /// The classes of what a stage's step is given.
    pub(super) fn given(&self, step: &Step, stage: &Stage) -> Vec<Sort> {
        let sort = |(port, input): (usize, &Option<usize>)| match (*input, &step.work) {
            (Some(specification), _) => stage.sort_of(specification),
            (None, &Work::Call(called)) => self.behaviors[called].inputs[port].default.sort,
            (None, _) => None,
        };
        step.inputs.iter().enumerate().map(sort).collect()
    }

    /// At the end of a flow, the first output that is not of its declared kind.
    pub(super) fn wrong_output(&self, stage: &Stage) -> Option<usize> {
        let mut outputs =
            self.behaviors[stage.owner].outputs.iter().zip(&self.flow_of(stage.owner).outputs);
        outputs.position(|(port, &made)| !self.takes(port.sort, stage.sort_of(made)))
    }
}
