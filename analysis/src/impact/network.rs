//! Which value follows from which, in the direction that the equations were solved in.

use std::collections::VecDeque;
use std::sync::Arc;

use hubwright_metamodel::Place;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};

use super::givens::{add_cad, copies, functions};
use crate::equations::Solution;
use crate::equations::trace::{Directed, Item};
use crate::solver::EquationId;
use crate::{NodeId, Product};

/// The steps that lead from the givens of a solved product to its other values and its verdicts.
pub struct Network {
    pub(super) solution: Solution,
    pub(super) steps: Vec<Step>,
    /// The steps that are solved together, each group after those that it reads.
    pub(super) groups: Vec<Vec<usize>>,
    group_of: FxHashMap<Item, usize>,
    readers: FxHashMap<Item, Vec<usize>>,
    /// The verdict and the margin of each requirement.
    pub(super) checks: Vec<[Option<Item>; 2]>,
    requirement_of: FxHashMap<Item, usize>,
}

/// Something that gives a value.
#[derive(Clone, Debug, PartialEq)]
pub struct Rule {
    /// What kind of thing it is.
    pub kind: RuleKind,
    /// Its path, or its address in a file.
    pub name: String,
    /// What it says; empty if that cannot be shown.
    pub text: Arc<str>,
    /// Where it is written.
    pub place: Option<Place>,
}

/// The kinds of [`Rule`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RuleKind {
    /// A constraint, or a value that is written as an expression.
    Equation,
    /// The value is another's, in a linked copy or in an instance that is a part twice.
    Copy,
    /// A formula in a bound file.
    Formula,
    /// An operation that an outside program works out, or a CAD program's measure.
    Function,
}

/// A value that the solver takes as given, although something else works it out from others.
#[derive(Clone)]
pub struct Outside {
    /// What works it out.
    pub rule: Rule,
    /// What that reads.
    pub inputs: Vec<NodeId>,
    /// The value.
    pub output: NodeId,
}

/// How one value is worked out, or several that are solved together.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// What gives them.
    pub rules: Vec<Rule>,
    /// The other values that those read, and the references that they read through.
    pub inputs: Vec<NodeId>,
    /// The values.
    pub outputs: Vec<NodeId>,
}

/// What a change reaches, the nearest first.
#[derive(Clone, Debug, Default)]
pub struct Reach {
    /// The values, without those that the change starts at.
    pub values: Vec<NodeId>,
    /// The requirements, by their positions in [`Solution::requirements`].
    pub requirements: Vec<usize>,
    pub(super) spare: Vec<EquationId>,
    pub(super) items: FxHashSet<Item>,
}

pub(super) struct Step {
    pub(super) result: Item,
    pub(super) inputs: Vec<Item>,
    pub(super) means: Means,
}

pub(super) enum Means {
    Equation(EquationId),
    Copy(NodeId),
    Outside(Box<Rule>),
}

impl Network {
    /// The network of a solved product, with the steps that its files add.
    pub fn new(product: &Product, solution: &Solution, outside: Vec<Outside>) -> Self {
        let solved = solution.directed(product).into_iter().map(Step::of_equation);
        let passed = product.passed_options().iter().cloned();
        let outside = passed.chain(outside).chain(functions(product)).map(Step::of_outside);
        let mut steps: Vec<_> = solved.chain(copies(product)).chain(outside).collect();
        add_cad(product, &mut steps);
        let mut given = FxHashSet::default();
        steps.retain(|step| given.insert(step.result));
        let mut readers = FxHashMap::<_, Vec<_>>::default();
        for (index, step) in steps.iter().enumerate() {
            step.inputs.iter().for_each(|&input| readers.entry(input).or_default().push(index));
        }
        let groups = in_groups(&steps, &readers);
        let mut group_of = FxHashMap::default();
        for (index, group) in groups.iter().enumerate() {
            group_of.extend(group.iter().map(|&step| (steps[step].result, index)));
        }
        let checks: Vec<_> = solution.checked_items().collect();
        let verdicts = checks.iter().enumerate().filter_map(|(at, check)| Some((check[0]?, at)));
        let requirement_of = verdicts.collect();
        Self {
            solution: solution.clone(),
            steps,
            groups,
            group_of,
            readers,
            checks,
            requirement_of,
        }
    }

    /// How a value is worked out; `None` if it is given or unknown.
    pub fn derivation(&self, product: &Product, value: NodeId) -> Option<Derivation> {
        Some(self.derive(product, &self.groups[*self.group_of.get(&Item::Node(value))?]))
    }

    /// How all values are worked out, each after those that it reads.
    pub fn derivations(&self, product: &Product) -> impl Iterator<Item = Derivation> {
        let gives_value = |&step: &usize| matches!(self.steps[step].result, Item::Node(_));
        let groups = self.groups.iter().filter(move |group| group.iter().any(gives_value));
        groups.map(move |group| self.derive(product, group))
    }

    /// The rule that a value was solved from, or one of them.
    pub fn rule(&self, product: &Product, value: NodeId) -> Option<Rule> {
        let group = &self.groups[*self.group_of.get(&Item::Node(value))?];
        let mut steps = group.iter().map(|&step| &self.steps[step]);
        let reading =
            steps.find(|step| group.len() == 1 || step.inputs.contains(&Item::Node(value)));
        Some(self.rule_of(product, reading?))
    }

    /// The values that a requirement reads, by its position in [`Solution::requirements`].
    pub fn requirement_inputs(&self, requirement: usize) -> Vec<NodeId> {
        let verdict = self.checks.get(requirement).and_then(|check| check[0]);
        let group = verdict.and_then(|item| self.group_of.get(&item));
        group.map(|&group| self.inputs_of(&self.groups[group])).unwrap_or_default()
    }

    /// All that follows from some values or references.
    pub fn reach(&self, seeds: &[NodeId]) -> Reach {
        let mut open: VecDeque<_> = seeds.iter().map(|&id| Item::Node(id)).collect();
        let mut reach = Reach { items: open.iter().copied().collect(), ..Reach::default() };
        while let Some(item) = open.pop_front() {
            for &step in self.readers.get(&item).into_iter().flatten() {
                let result = self.steps[step].result;
                if !reach.items.insert(result) {
                    continue;
                }
                open.push_back(result);
                match result {
                    Item::Node(id) => reach.values.push(id),
                    Item::Hidden(_) => reach.requirements.extend(self.requirement_of.get(&result)),
                    Item::Spare(equation) => reach.spare.push(equation),
                }
            }
        }
        reach
    }

    pub(super) fn rule_of(&self, product: &Product, step: &Step) -> Rule {
        match &step.means {
            Means::Equation(id) => self.solution.rule(*id, product),
            Means::Outside(rule) => (**rule).clone(),
            Means::Copy(original) => Rule {
                kind: RuleKind::Copy,
                name: product.node(*original).path().to_string(),
                text: "".into(),
                place: None,
            },
        }
    }

    fn derive(&self, product: &Product, group: &[usize]) -> Derivation {
        let steps = || group.iter().map(|&step| &self.steps[step]);
        let mut seen = FxHashSet::default();
        let rules = steps().map(|step| self.rule_of(product, step));
        let output = |step: &Step| if let Item::Node(id) = step.result { Some(id) } else { None };
        Derivation {
            rules: rules.filter(|it| seen.insert((it.name.clone(), it.text.clone()))).collect(),
            inputs: self.inputs_of(group),
            outputs: steps().filter_map(output).collect(),
        }
    }

    /// What a group reads from outside itself, with the terms of a shared sum in place of the sum.
    fn inputs_of(&self, group: &[usize]) -> Vec<NodeId> {
        let mut seen: FxHashSet<_> = group.iter().map(|&step| self.steps[step].result).collect();
        let mut open: VecDeque<_> = group.iter().copied().collect();
        let mut inputs = Vec::new();
        while let Some(step) = open.pop_front() {
            for item in self.steps[step].inputs.iter().filter(|&&item| seen.insert(item)) {
                match (item, self.group_of.get(item)) {
                    (Item::Node(id), _) => inputs.push(*id),
                    (_, Some(&group)) => open.extend(&self.groups[group]),
                    (_, None) => {}
                }
            }
        }
        inputs
    }
}

impl Step {
    fn of_equation(Directed { equation, result, inputs }: Directed) -> Self {
        Self { result, inputs, means: Means::Equation(equation) }
    }

    fn of_outside(Outside { rule, inputs, output }: Outside) -> Self {
        let inputs = inputs.into_iter().filter(|&id| id != output).map(Item::Node).collect();
        Self { result: Item::Node(output), inputs, means: Means::Outside(Box::new(rule)) }
    }
}

fn in_groups(steps: &[Step], readers: &FxHashMap<Item, Vec<usize>>) -> Vec<Vec<usize>> {
    let mut graph = DiGraph::<(), ()>::with_capacity(steps.len(), 0);
    steps.iter().for_each(|_| _ = graph.add_node(()));
    for (index, step) in steps.iter().enumerate() {
        for &reader in readers.get(&step.result).into_iter().flatten() {
            graph.add_edge(NodeIndex::new(index), NodeIndex::new(reader), ());
        }
    }
    let sorted = |group: Vec<NodeIndex>| {
        let mut group: Vec<_> = group.into_iter().map(NodeIndex::index).collect();
        group.sort_unstable();
        group
    };
    // Unlike Tarjan's, this algorithm does not recurse along a chain of equations.
    petgraph::algo::kosaraju_scc(&graph).into_iter().rev().map(sorted).collect()
}
