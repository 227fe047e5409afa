//! The solved equations as steps, each from what it reads to what it gives.

use rustc_hash::FxHashMap;

use super::build::Index;
use super::lower::Lowering;
use super::operand::Operand;
use super::solution::Solution;
use crate::impact::{Rule, RuleKind};
use crate::solver::{EquationId, Variable};
use crate::{Kind, Node, NodeId, Product};

/// Something that a step reads or gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Item {
    /// A leaf, or a reference.
    Node(NodeId),
    /// A verdict, a margin, or a sum that many equations share.
    Hidden(Variable),
    /// Whether an equation that no value was solved from still holds.
    Spare(EquationId),
}

/// One equation, in the direction that it was solved in.
pub(crate) struct Directed {
    pub(crate) equation: EquationId,
    /// Within a block, this need not be one of the equation's own unknowns.
    pub(crate) result: Item,
    pub(crate) inputs: Vec<Item>,
}

impl Solution {
    /// Every equation but those that lack the givens to be solved.
    pub(crate) fn directed(&self, product: &Product) -> Vec<Directed> {
        let variables = self.solver.system().variables();
        let mut results: FxHashMap<_, _> =
            variables.filter_map(|it| Some((self.solver.source(it)?, it))).collect();
        // A requirement reads its values even while some of them are unknown.
        for check in &self.index.checks {
            for variable in check.verdict.into_iter().chain(check.margin.as_ref().map(|it| it.0)) {
                results.extend(self.solver.users(variable).first().map(|&id| (id, variable)));
            }
        }
        let mut choosers = FxHashMap::<usize, Vec<Item>>::default();
        for (equations, id) in &self.index.choosers {
            let node = product.node(*id);
            let nodes =
                if node.kind() == Kind::List { node.children().collect() } else { vec![node] };
            for equation in equations.clone() {
                let items = nodes.iter().map(|node| Item::Node(node.id()));
                choosers.entry(equation).or_default().extend(items);
            }
        }
        let direct = |(equation, variables): (EquationId, Vec<Variable>)| {
            let result = match results.get(&equation) {
                Some(&variable) => self.item(variable),
                None if self.solver.is_redundant(equation) => Item::Spare(equation),
                None => return None,
            };
            let chosen_by = choosers.remove(&equation.index()).unwrap_or_default();
            let inputs = variables.into_iter().map(|it| self.item(it)).chain(chosen_by).collect();
            Some(Directed { equation, result, inputs })
        };
        self.solver.readings().filter_map(direct).collect()
    }

    /// The verdict and the margin of each requirement.
    pub(crate) fn checked_items(&self) -> impl Iterator<Item = [Option<Item>; 2]> {
        self.index.checks.iter().map(|check| {
            [check.verdict, check.margin.as_ref().map(|it| it.0)].map(|it| it.map(Item::Hidden))
        })
    }

    /// The derivatives of an equation's residual by those of its variables that are `wanted`, in SI.
    pub(crate) fn partials(
        &self,
        id: EquationId,
        wanted: impl Fn(Item) -> bool,
    ) -> Vec<(Item, f64)> {
        let partials = self.solver.partials(id, |variable| wanted(self.item(variable)));
        partials.into_iter().map(|(variable, slope)| (self.item(variable), slope)).collect()
    }

    /// Whether a value decides the line of a fallback, and is no index.
    pub(crate) fn is_guard(&self, item: Item) -> bool {
        let (Item::Node(id), leaves) = (item, &self.index.leaves) else { return false };
        let variable = leaves.variable(id);
        variable.is_some_and(|it| leaves.guards.contains(&it) && !leaves.settled.contains(&it))
    }

    pub(crate) fn rule(&self, id: EquationId, product: &Product) -> Rule {
        let site = self.site(id);
        Rule {
            kind: RuleKind::Equation,
            name: self.path(site, product).to_string(),
            text: self.index.labels[site.label as usize].text.clone(),
            place: self.place(site, product),
        }
    }

    fn item(&self, variable: Variable) -> Item {
        self.index.leaves.node(variable).map_or(Item::Hidden(variable), Item::Node)
    }
}

impl Index {
    /// Records what chose the operands of the equations from `first` on.
    pub(super) fn note_choosers(&mut self, first: usize, lowering: &mut Lowering) {
        let Some(unknowns) = &mut lowering.unknowns else { return };
        let equations = first..self.origins.len();
        unknowns.choosers.sort_unstable();
        unknowns.choosers.dedup();
        self.choosers.extend(unknowns.choosers.drain(..).map(|id| (equations.clone(), id)));
    }
}

impl<'p> Lowering<'p> {
    /// What a member stands for. If it leads elsewhere, the statement depends on where.
    pub(super) fn enter(&mut self, member: Node<'p>) -> Operand<'p> {
        if let Some(referrers) = member.referrers() {
            let mut objects = referrers.into_iter().map(Operand::Node);
            return match member.kind() {
                Kind::List => Operand::Each(objects.collect()),
                _ => objects.next().unwrap_or(Operand::Nothing),
            };
        }
        let first = member.item(0).unwrap_or(member);
        if let Some(unknowns) = &mut self.unknowns
            && (first.kind() == Kind::Reference
                || first.kind() == Kind::Object && first.link().is_some())
        {
            unknowns.choosers.push(member.id());
        }
        Operand::of(member)
    }
}
