//! Long sums that many equations repeat. Each becomes one variable with an equation of its own, so
//! that `mass / sum(whole.parts.mass)` in every part does not cost the square of their number.

use hubwright_metamodel::expr::{Expr, ExprKind};
use rustc_hash::FxHashMap;

use super::lower::Lowering;
use super::measure::Measure;
use super::operand::{Lowered, Number, Operand};
use super::relation::Equation;
use crate::solver::{Form, Real, Variable};
use crate::{Kind, NodeId};

/// A list shorter than this is cheap to add up again.
const LONG: usize = 64;
/// So is a long one, this many times. Those equations are explained in their own terms.
const MAX_REPEATS: usize = 8;

#[derive(Default)]
pub(super) struct Shared {
    /// Whether anyone takes the definitions. If not, nothing may be shared.
    pub(super) is_wanted: bool,
    /// By a call's text and by where its paths lead, which together decide its value.
    calls: FxHashMap<(String, Vec<Anchor>), Sharing>,
    definitions: Vec<Equation>,
}

/// The last node that a path reaches through single objects, and in how many steps. `None` if it
/// does not start at the subject, and so means the same everywhere.
type Anchor = Option<(NodeId, usize)>;

enum Sharing {
    Repeated(usize),
    Named(Variable, Measure),
}

impl Shared {
    /// The equations of the variables made since the last call. They use the current terms.
    pub(super) fn take_definitions(&mut self) -> Vec<Equation> {
        std::mem::take(&mut self.definitions)
    }
}

impl<'p> Lowering<'p> {
    /// What a call stands for, worked out once if it folds a long list and keeps coming back.
    pub(super) fn shared_call(
        &mut self,
        call: &Expr,
        name: &str,
        arguments: &[Expr],
    ) -> Lowered<Operand<'p>> {
        let mut anchors = Vec::new();
        let may_be_long = matches!(name, "sum" | "avg" | "min" | "max")
            && self.shared.is_wanted
            && matches!(self.subject, Operand::Node(_))
            && self.anchor(call, &mut anchors);
        if !may_be_long {
            return self.call(name, arguments);
        }
        let key = (call.to_string(), anchors);
        let repeats = match self.shared.calls.get(&key) {
            Some(Sharing::Named(variable, measure)) => {
                let (real, measure) = (self.terms.variable(*variable), measure.clone());
                return Ok(Operand::Number(Number { real, measure }));
            }
            Some(Sharing::Repeated(count)) => *count,
            None => 0,
        };
        let start = self.terms.size();
        let result = self.call(name, arguments)?;
        let (Operand::Number(sum @ Number { real: Real::Term(_), .. }), Some(unknowns)) =
            (&result, self.unknowns.as_mut().filter(|_| self.terms.size() >= start + LONG))
        else {
            return Ok(result);
        };
        if repeats < MAX_REPEATS {
            self.shared.calls.insert(key, Sharing::Repeated(repeats + 1));
            return Ok(result);
        }
        let (variable, measure) = (unknowns.auxiliary(), sum.measure.clone());
        let real = self.terms.variable(variable);
        self.shared.definitions.push(Equation {
            sides: [real, sum.real],
            form: Form { is_one_way: false, has_dimension: measure.has_dimension() },
            unit: measure.display_unit(&[]),
        });
        self.shared.calls.insert(key, Sharing::Named(variable, measure.clone()));
        Ok(Operand::Number(Number { real, measure }))
    }

    /// Adds the anchor of each path in an expression, and says whether any may lead to a long list.
    fn anchor(&self, expr: &Expr, anchors: &mut Vec<Anchor>) -> bool {
        let (mut open, mut may_be_long) = (vec![expr], false);
        while let Some(mut expr) = open.pop() {
            let mut members = Vec::new();
            while let ExprKind::Member(owner, name) = &expr.kind {
                members.push(&**name);
                expr = owner;
            }
            match (&expr.kind, &self.subject) {
                (ExprKind::Name(name), &Operand::Node(subject)) => {
                    let is_self = &**name == "self" && subject.member(name).is_none();
                    let start = if is_self { Some(subject) } else { subject.member(name) };
                    let anchor = start.map(|start| {
                        let (mut node, mut steps) = (start, 0);
                        while let Some(next) = members.pop().and_then(|name| node.member(name)) {
                            (node, steps) = (next, steps + 1);
                        }
                        (node.target().unwrap_or(node), steps)
                    });
                    may_be_long |= anchor.is_none_or(|(node, _)| {
                        node.kind() == Kind::List && node.children().len() >= LONG
                    });
                    anchors.push(anchor.map(|(node, steps)| (node.id(), steps)));
                }
                (ExprKind::Index(list, index), _) => open.extend([&**list, &**index]),
                (ExprKind::List(items) | ExprKind::Call(_, items), _) => open.extend(items),
                (ExprKind::Negate(inner) | ExprKind::Not(inner), _) => open.push(inner),
                (ExprKind::Binary(both), _) => open.extend([&both.left, &both.right]),
                (ExprKind::If(parts), _) => open.extend(parts.iter()),
                _ => {}
            }
        }
        may_be_long
    }
}
