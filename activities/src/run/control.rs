//! Control nodes, guards, and the object nodes that hold tokens.

use std::time::Duration;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::{Diagnostic, Feature, Result, Value};

use super::tokens::Content;
use super::{Run, ScopeId, Site, Stage, Token};
use crate::objects::Item;
use crate::program::{Callee, Edge, Guard, NodeKind};
use crate::{Firing, Observation, label};

/// What a guard calls the value that it decides on.
const SUBJECT: &str = "value";

impl<'h> Run<'_, 'h> {
    /// Fires a node, if it has what it needs.
    pub(super) fn try_node(&mut self, site: Site, is_start: bool) -> Result<()> {
        let activity = self.activity(site.scope);
        let node = &activity.nodes[site.node];
        let mut offers = node.incoming.iter().map(|&edge| self.has_offer(site.scope, edge));
        let is_ready = match node.kind {
            NodeKind::Action(_) => return self.try_action(site, is_start),
            NodeKind::Decision { behavior, flow } => {
                return self.try_decision(site, behavior, flow);
            }
            // Branches run in order, so the last is the likeliest to be missing.
            NodeKind::Join => !node.incoming.is_empty() && offers.by_ref().rev().all(|it| it),
            _ => is_start || offers.any(|has_offer| has_offer),
        };
        drop(offers);
        if !is_ready || !self.step(site)? {
            return Ok(());
        }
        let tokens = match node.kind {
            NodeKind::Initial => Token::control(),
            NodeKind::Fork | NodeKind::Merge => self.all_offers(site),
            NodeKind::Join => self.join(site)?,
            NodeKind::Parameter(at) if is_start => {
                let value = self.frame(site.scope).variables.get(&activity.variables[at].name);
                let value = value.cloned().unwrap_or_default();
                Token::carrying(&self.objects.items(&value))
            }
            _ => return self.hold(site),
        };
        self.note(site, tokens.iter().filter_map(Token::item));
        self.send(site, &tokens)
    }

    /// Fires a node that takes all that it is offered.
    fn hold(&mut self, site: Site) -> Result<()> {
        let activity = self.activity(site.scope);
        let items = self.absorb(site);
        self.note(site, &items);
        match activity.nodes[site.node].kind {
            NodeKind::ActivityFinal => {
                if !std::mem::replace(&mut self.scope_mut(site.scope).is_ending, true) {
                    self.endings.push((site.scope, self.steps));
                }
            }
            NodeKind::Buffer => self.send(site, &Token::carrying(&items))?,
            NodeKind::Store => {
                let mut held =
                    self.scope_mut(site.scope).held.remove(&site.node).unwrap_or_default();
                let mut tokens = Vec::new();
                for item in items {
                    if !held.iter().any(|known| self.objects.equal(known, &item)) {
                        held.push(item.clone());
                        tokens.push(Token::new(Content::Item(item), Some(site)));
                    }
                }
                self.scope_mut(site.scope).held.insert(site.node, held);
                self.send(site, &tokens)?;
            }
            NodeKind::Parameter(at) if self.stream_out(site.scope, at, &items)? => {}
            NodeKind::FlowFinal => {}
            _ => self.scope_mut(site.scope).held.entry(site.node).or_default().extend(items),
        }
        Ok(())
    }

    /// All the object tokens, or else one control token for those that came.
    fn join(&mut self, site: Site) -> Result<Vec<Token>> {
        let mut passed = Vec::new();
        for &edge in &self.activity(site.scope).nodes[site.node].incoming {
            while let Some(token) = self.next_offer(site.scope, edge) {
                if token.is_control() {
                    self.take(&token)?;
                    break;
                }
                passed.push(token);
            }
        }
        Ok(if passed.is_empty() { Token::control() } else { passed })
    }

    fn try_decision(
        &mut self,
        site: Site,
        behavior: Option<Callee<'h>>,
        flow: Option<usize>,
    ) -> Result<()> {
        if self.running(site).is_some() || flow.is_some_and(|it| !self.has_offer(site.scope, it)) {
            return Ok(());
        }
        let activity = self.activity(site.scope);
        let mut edges = activity.nodes[site.node].incoming.iter().copied();
        let Some(edge) = edges.find(|&it| Some(it) != flow && self.has_offer(site.scope, it))
        else {
            return Ok(());
        };
        if !self.step(site)? {
            return Ok(());
        }
        // Values that came together go on together.
        let mut tokens = Vec::new();
        while !tokens.last().is_some_and(Token::is_control)
            && let Some(token) = self.next_offer(site.scope, edge)
        {
            tokens.push(token);
        }
        let input = match flow.and_then(|flow| self.next_offer(site.scope, flow)) {
            Some(token) => self.take(&token).map(|()| token.item().cloned())?,
            None => None,
        };
        let values = match (behavior, flow) {
            (Some(_), _) => Vec::new(),
            (None, Some(_)) => vec![input.clone(); tokens.len()],
            (None, None) => tokens.iter().map(|token| token.item().cloned()).collect(),
        };
        self.begin_running(site, Vec::new()).stage = Stage::Deciding { tokens, input, values };
        self.decide(site)
    }

    /// Has the next token's value worked out or, once all are, sends each token on its way.
    pub(super) fn decide(&mut self, site: Site) -> Result<()> {
        let activity = self.activity(site.scope);
        let node = &activity.nodes[site.node];
        let (NodeKind::Decision { behavior, flow }, Stage::Deciding { tokens, input, values }) =
            (&node.kind, &self.running_mut(site).stage)
        else {
            return Ok(());
        };
        if let Some((behavior, token)) = behavior.zip(tokens.get(values.len())) {
            let own = (!token.is_control()).then(|| Vec::from_iter(token.item().cloned()));
            let arguments = own.into_iter().chain(flow.map(|_| Vec::from_iter(input.clone())));
            return self.invoke(site, behavior, arguments.collect(), None);
        }
        let pairs: Vec<_> = tokens.iter().cloned().zip(values.iter().cloned()).collect();
        let mut offers: Vec<_> = node.outgoing.iter().map(|&edge| (edge, Vec::new())).collect();
        for (token, value) in &pairs {
            let has_subject = behavior.is_some() || flow.is_some() || !token.is_control();
            let ways = self.ways(site, has_subject.then_some(value.as_ref()))?;
            // With a value to decide on, letting no token through is how fUML filters.
            if ways.is_empty() && !has_subject {
                let (name, label) = (&activity.name, label(node.element));
                let error =
                    Diagnostic::error(format!("`{name}` is stuck at {label}: no guard holds"));
                return Err(error.hint("add a flow with the guard `else`").into());
            }
            ways.into_iter().for_each(|way| offers[way].1.push(token.clone()));
        }
        let values: Vec<_> = pairs.into_iter().filter_map(|(_, value)| value).collect();
        let decided = (!values.is_empty()).then(|| self.objects.gathered(&values, false));
        let taken = offers.iter().filter(|(_, tokens)| !tokens.is_empty());
        let guards = taken.filter_map(|&(edge, _)| self.spelling(&activity.edges[edge]));
        let guards: Vec<_> = guards.map(|text| ("guard".into(), text)).collect();
        let running = self.running_mut(site);
        running.arguments.extend(decided.map(|value| (SUBJECT.into(), value)));
        running.assigned = guards;
        self.end_running(site);
        self.retry(site);
        self.offer(site.scope, offers);
        Ok(())
    }

    /// The positions among a decision's edges of those that a token may take.
    fn ways(&mut self, site: Site, subject: Option<Option<&Item>>) -> Result<Vec<usize>> {
        let activity = self.activity(site.scope);
        let edges = activity.nodes[site.node].outgoing.iter().map(|&edge| &activity.edges[edge]);
        let mut ways = Vec::new();
        for (way, edge) in edges.clone().enumerate() {
            if self.admits(site.scope, edge, subject)? {
                ways.push(way);
                // A later condition may make sense only where this one does not hold.
                if matches!(edge.guard, Guard::When(_) | Guard::Text(_)) {
                    break;
                }
            }
        }
        let otherwise = || edges.clone().position(|edge| matches!(edge.guard, Guard::Else));
        Ok(if ways.is_empty() { Vec::from_iter(otherwise()) } else { ways })
    }

    /// Whether a guard holds. `subject` is the value to decide on, if there is to be one.
    pub(super) fn admits(
        &mut self,
        scope: ScopeId,
        edge: &Edge,
        subject: Option<Option<&Item>>,
    ) -> Result<bool> {
        if matches!(edge.guard, Guard::Always | Guard::Else) {
            return Ok(matches!(edge.guard, Guard::Always));
        }
        let place = || edge.element.child(Feature::Guard).unwrap_or(edge.element).place();
        let known = subject.flatten().map(|item| self.objects.value(item));
        let locals = Vec::from_iter(known.clone().map(|value| (SUBJECT.into(), value)));
        let guard = match (&edge.guard, &known) {
            (_, None) if subject.is_some() => return Ok(false),
            (Guard::Literal(value), Some(known @ Value::Boolean(_))) => return Ok(value == known),
            (Guard::Text(code), Some(Value::Text(text))) => return Ok(code.text() == &**text),
            (Guard::Text(code), _) => {
                code.expression().and_then(|expr| self.evaluate(scope, &expr, code, &locals))
            }
            (Guard::When(condition), _) => self.operand(scope, condition, &locals),
            (Guard::Literal(value), _) => Ok(value.clone()),
            (Guard::Always | Guard::Else, _) => Ok(Value::Unknown),
        };
        let error = match (guard.map_err(|failure| failure.or_at(place()))?, subject.flatten()) {
            (Value::Boolean(holds), _) => return Ok(holds),
            (Value::Unknown, _) => Diagnostic::error("this condition depends on an unknown value")
                .hint("give the value, or solve for it first"),
            (value, Some(item)) => {
                let wanted = self.objects.items(&value);
                return Ok(wanted.iter().any(|wanted| self.objects.equal(wanted, item)));
            }
            (other, None) => {
                let hint = match other {
                    Value::List(_) => "write `all(...)` or `any(...)` around a condition on a list",
                    _ => "a condition compares, like `count > 0`",
                };
                Diagnostic::error(format!("expected `true` or `false`, found {}", other.describe()))
                    .hint(hint)
            }
        };
        Err(error.at(place()).into())
    }

    fn spelling(&self, edge: &Edge) -> Option<Value> {
        let text = |code: &Code| code.text().into();
        match &edge.guard {
            Guard::Always => None,
            Guard::Else => Some("else".into()),
            Guard::Literal(value) => Some(value.clone()),
            Guard::Text(code) => Some(text(code)),
            Guard::When(_) => Some(text(&edge.element.child(Feature::Guard)?.code()?.0)),
        }
    }

    /// Tells of a node that fires at once, with the values that pass it.
    fn note<'i>(&mut self, site: Site, items: impl IntoIterator<Item = &'i Item>) {
        let items: Vec<_> = items.into_iter().cloned().collect();
        let value = (!items.is_empty()).then(|| self.objects.gathered(&items, false));
        let scope = self.scope_mut(site.scope);
        scope.fired.insert(site.node);
        let (node, depth) = (scope.activity.nodes[site.node].element, scope.depth);
        let outputs = &Vec::from_iter(value.map(|value| (SUBJECT.into(), value)));
        let (step, time) = (self.steps, Duration::ZERO);
        self.host.observe(Observation::Fired(Firing {
            node,
            step,
            depth,
            inputs: &[],
            outputs,
            time,
        }));
    }
}
