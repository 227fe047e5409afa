//! Turns statements into the nodes and control flows that a UML editor would draw for them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::{Body, Snippet, Statement};
use crate::{ElementId, Feature, Hub, Metaclass, SourceOrigin, expr};

/// Gives an activity, which has its parameters already, its variables, nodes and flows.
pub(crate) fn lower_body(body: &Body, hub: &mut Hub, activity: ElementId, origin: SourceOrigin) {
    let roles = [Feature::OwnedParameter, Feature::Variable];
    let declared = roles.into_iter().flat_map(|role| hub.element(activity).owned(role));
    let declared = declared.map(|known| known.name().to_owned()).collect();
    let mut graph = Graph { hub, activity, origin, declared };
    let initial = graph.add(Feature::Node, Metaclass::InitialNode, "", &body.opening());
    let last = graph.sequence(initial.into(), body);
    graph.follow(last, Metaclass::ActivityFinalNode, &body.closing());
}

struct Graph<'h> {
    hub: &'h mut Hub,
    activity: ElementId,
    origin: SourceOrigin,
    /// The names of its parameters and variables.
    declared: FxHashSet<String>,
}

/// A control flow that has no target yet.
#[derive(Clone, Copy)]
struct Exit<'b> {
    source: ElementId,
    guard: Option<Guard<'b>>,
}

#[derive(Clone, Copy)]
enum Guard<'b> {
    When(&'b Snippet),
    Else,
}

impl Graph<'_> {
    fn sequence<'b>(&mut self, from: Exit<'b>, body: &'b Body) -> Exit<'b> {
        body.statements.iter().fold(from, |from, statement| self.statement(from, statement))
    }

    fn statement<'b>(&mut self, from: Exit<'b>, statement: &'b Statement) -> Exit<'b> {
        match statement {
            Statement::Action(code) => self.action(from, code),
            Statement::Let { variable, assignment } => {
                self.declare(variable, &assignment.range);
                self.action(from, assignment)
            }
            Statement::If { arms, otherwise } => self.conditional(from, arms, otherwise),
            Statement::While { condition, body } => {
                self.repeat(from, condition, |graph, from| graph.sequence(from, body))
            }
            Statement::For { variable, list, body } => self.for_each(from, variable, list, body),
            Statement::Fork(branches) => self.fork(from, branches),
            Statement::Block(body) => self.sequence(from, body),
        }
    }

    fn action(&mut self, from: Exit, code: &Snippet) -> Exit<'static> {
        let action = self.follow(from, Metaclass::OpaqueAction, &code.range);
        // Editors label an action with its name, not its body.
        let label = code.text.split_whitespace().collect::<Vec<_>>().join(" ");
        self.hub.set(action, Feature::Name, label.as_str());
        self.hub.set_code(action, &code.text);
        action.into()
    }

    fn conditional<'b>(
        &mut self,
        mut from: Exit<'b>,
        arms: &'b [(Snippet, Body)],
        otherwise: &'b Body,
    ) -> Exit<'b> {
        let mut ends = Vec::new();
        let mut closing = 0..0;
        for (condition, body) in arms {
            let (chosen, declined) = self.decide(from, condition);
            ends.push(self.sequence(chosen, body));
            (from, closing) = (declined, body.closing());
        }
        ends.push(self.sequence(from, otherwise));
        self.gather(ends, Metaclass::MergeNode, &closing)
    }

    fn repeat<'b>(
        &mut self,
        from: Exit,
        condition: &'b Snippet,
        body: impl FnOnce(&mut Self, Exit<'b>) -> Exit<'b>,
    ) -> Exit<'static> {
        let merge = self.follow(from, Metaclass::MergeNode, &condition.range);
        let (again, done) = self.decide(merge.into(), condition);
        let end = body(self, again);
        self.connect(end, merge, &condition.range);
        done
    }

    /// A loop that counts through the list, which is evaluated once.
    fn for_each(&mut self, from: Exit, name: &str, list: &Snippet, body: &Body) -> Exit<'static> {
        let [item, items, index] = ["", " items", " index"].map(|suffix| {
            let variable = format!("{name}{suffix}");
            self.declare(&variable, &list.range);
            expr::name(&variable).into_owned()
        });
        let code = |text| Snippet { text, range: list.range.clone() };
        let from = self.action(from, &code(format!("{items} = {}", list.text)));
        let from = self.action(from, &code(format!("{index} = 0")));
        self.repeat(from, &code(format!("{index} < count({items})")), |graph, from| {
            let from = graph.action(from, &code(format!("{item} = {items}[{index}]")));
            let from = graph.sequence(from, body);
            graph.action(from, &code(format!("{index} = {index} + 1")))
        })
    }

    fn fork<'b>(&mut self, from: Exit<'b>, branches: &'b Body) -> Exit<'b> {
        if branches.statements.is_empty() {
            return from;
        }
        let fork = self.follow(from, Metaclass::ForkNode, &branches.opening());
        let ends = branches.statements.iter().map(|branch| self.statement(fork.into(), branch));
        let ends = ends.collect();
        self.gather(ends, Metaclass::JoinNode, &branches.closing())
    }

    fn decide<'b>(&mut self, from: Exit, condition: &'b Snippet) -> (Exit<'b>, Exit<'static>) {
        let source = self.follow(from, Metaclass::DecisionNode, &condition.range);
        (
            Exit { source, guard: Some(Guard::When(condition)) },
            Exit { source, guard: Some(Guard::Else) },
        )
    }

    fn follow(&mut self, from: Exit, metaclass: Metaclass, range: &Range<usize>) -> ElementId {
        self.gather(vec![from], metaclass, range).source
    }

    /// Adds a node that all of `exits` lead to.
    fn gather(&mut self, exits: Vec<Exit>, kind: Metaclass, range: &Range<usize>) -> Exit<'static> {
        let node = self.add(Feature::Node, kind, "", range);
        exits.into_iter().for_each(|exit| self.connect(exit, node, range));
        node.into()
    }

    fn connect(&mut self, from: Exit, target: ElementId, range: &Range<usize>) {
        let flow = self.add(Feature::Edge, Metaclass::ControlFlow, "", range);
        self.hub.set(flow, Feature::Source, from.source);
        self.hub.set(flow, Feature::Target, target);
        match from.guard {
            Some(Guard::When(condition)) => {
                let guard = self.hub.add(flow, Feature::Guard, Metaclass::OpaqueExpression);
                self.hub.set_code(guard, &condition.text);
                self.hub.set_origin(guard, self.origin.at(condition.range.clone()));
            }
            Some(Guard::Else) => {
                let guard = self.hub.add(flow, Feature::Guard, Metaclass::Expression);
                self.hub.set(guard, Feature::Symbol, "else");
            }
            None => {}
        }
    }

    fn declare(&mut self, name: &str, range: &Range<usize>) {
        if self.declared.insert(name.into()) {
            self.add(Feature::Variable, Metaclass::Variable, name, range);
        }
    }

    fn add(&mut self, role: Feature, kind: Metaclass, name: &str, at: &Range<usize>) -> ElementId {
        let id = self.hub.add_named(self.activity, role, kind, name);
        self.hub.set_origin(id, self.origin.at(at.clone()));
        id
    }
}

impl Body {
    fn opening(&self) -> Range<usize> {
        self.range.start..self.range.end.min(self.range.start + 1)
    }

    fn closing(&self) -> Range<usize> {
        self.range.end.saturating_sub(1)..self.range.end
    }
}

impl From<ElementId> for Exit<'_> {
    fn from(source: ElementId) -> Self {
        Self { source, guard: None }
    }
}
