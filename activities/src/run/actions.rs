//! What all actions share: when one fires, how it completes, and what an exception does to it.

use std::collections::VecDeque;
use std::time::Instant;

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Result, Value, limit};

use super::{Run, Running, Site, Stage, Task, Token};
use crate::objects::Item;
use crate::program::{Action, Node};
use crate::variables::about;
use crate::{Firing, Named, Observation, label};

impl<'h> Run<'_, 'h> {
    pub(super) fn try_action(&mut self, site: Site, is_start: bool) -> Result<()> {
        if self.running(site).is_some() {
            return self.stream_in(site);
        }
        let scope = self.scope(site.scope);
        let activity = scope.activity.clone();
        let node = &activity.nodes[site.node];
        let is_due = is_start && !scope.fired.contains(&site.node) || self.is_offered_any(site);
        if !is_due
            || node.part.is_some_and(|part| !scope.parts.contains(&part))
            || !self.lacking(site).is_empty()
            || !self.step(site)?
        {
            return Ok(());
        }
        for &edge in &node.incoming {
            if let Some(token) = self.next_offer(site.scope, edge) {
                self.take(&token)?;
            }
        }
        let inputs = node.inputs.iter().map(|&pin| self.fill(Site { node: pin, ..site }));
        let inputs = inputs.collect::<Result<_>>()?;
        self.begin_running(site, inputs);
        self.act(site)
    }

    /// Whether any token is on offer to a node or to its pins.
    pub(super) fn is_offered_any(&self, site: Site) -> bool {
        let nodes = &self.scope(site.scope).activity.nodes;
        let pins = nodes[site.node].inputs.iter().chain([&site.node]);
        pins.flat_map(|&at| &nodes[at].incoming).any(|&edge| self.has_offer(site.scope, edge))
    }

    /// What a node waits for.
    pub(super) fn lacking(&self, site: Site) -> Vec<Lack> {
        let nodes = &self.scope(site.scope).activity.nodes;
        let node = &nodes[site.node];
        let is_empty = |&edge: &usize| !self.has_offer(site.scope, edge);
        let is_short = |&at: &usize| {
            let Node { element, incoming, .. } = &nodes[at];
            let pin = nodes[at].pin().filter(|pin| pin.value.is_none() && pin.stream.is_none());
            pin.is_some_and(|pin| match element.is_a(Metaclass::ExpansionNode) {
                true => node.incoming.is_empty() && incoming.iter().all(is_empty),
                false => {
                    self.offered(Site { node: at, ..site }, pin.count.lower).len() < pin.count.lower
                }
            })
        };
        let edges = node.incoming.iter().copied().filter(is_empty).map(Lack::Token);
        edges.chain(node.inputs.iter().copied().filter(is_short).map(Lack::Values)).collect()
    }

    /// Takes the values of an input pin.
    pub(super) fn fill(&mut self, site: Site) -> Result<Vec<Item>> {
        let activity = self.activity(site.scope);
        let Some(pin) = activity.nodes[site.node].pin() else { return Ok(Vec::new()) };
        match (&pin.value, pin.count.upper.filter(|_| pin.stream.is_none())) {
            (Some(operand), _) => {
                self.operand(site.scope, operand, &[]).map(|value| self.objects.items(&value))
            }
            (None, most) => self.take_values(site, most.unwrap_or(usize::MAX)),
        }
    }

    pub(super) fn begin_running(&mut self, site: Site, inputs: Vec<Vec<Item>>) -> &mut Running {
        let step = self.steps;
        let scope = self.scope_mut(site.scope);
        let running = Running {
            stage: Stage::Working,
            step,
            began: Instant::now(),
            inputs,
            outputs: vec![Vec::new(); scope.activity.nodes[site.node].outputs.len()],
            arguments: Vec::new(),
            assigned: Vec::new(),
            children: Vec::new(),
            protected: None,
        };
        scope.fired.insert(site.node);
        scope.running.entry(site.node).insert_entry(running).into_mut()
    }

    fn act(&mut self, site: Site) -> Result<()> {
        let activity = self.activity(site.scope);
        let node = &activity.nodes[site.node];
        match node.action() {
            Some(Action::Statement(statement)) => self.run_statement(site, statement),
            Some(Action::Value(operand)) => {
                let value = self.operand(site.scope, operand, &[])?;
                let items = self.objects.items(&value);
                self.complete_with(site, vec![items])
            }
            Some(&Action::Call(callee)) => {
                let arguments = self.given(site, Feature::Argument);
                self.invoke(site, callee, arguments, None)
            }
            Some(Action::Reduce(_)) => {
                let mut items = VecDeque::from(self.given(site, Feature::Collection).concat());
                let first = Vec::from_iter(items.pop_front());
                self.running_mut(site).stage = Stage::Reducing(items);
                self.reduce(site, first)
            }
            Some(Action::Structured(structure)) => self.start_structure(site, structure),
            Some(Action::Standard) => self.run_standard(site).map_err(|failure| {
                let label = label(node.element);
                failure.map(|it| Diagnostic { message: format!("{label}: {}", it.message), ..it })
            }),
            None => self.complete(site),
        }
    }

    /// Goes on with a node that has got the results of what it called.
    pub(super) fn resume(&mut self, site: Site, results: Vec<Value>) -> Result<()> {
        if self.running(site).is_none() {
            return Ok(());
        }
        let activity = self.activity(site.scope);
        if let Some(Action::Statement(statement)) = activity.nodes[site.node].action() {
            return self.conclude(site, statement, results);
        }
        let mut results: Vec<_> = results.iter().map(|value| self.objects.items(value)).collect();
        match &mut self.running_mut(site).stage {
            Stage::Deciding { values, .. } => {
                values.push(results.into_iter().flatten().next());
                self.decide(site)
            }
            Stage::Reducing(_) => self.reduce(site, results.drain(..).next().unwrap_or_default()),
            _ => self.complete_with(site, results),
        }
    }

    fn reduce(&mut self, site: Site, so_far: Vec<Item>) -> Result<()> {
        let activity = self.activity(site.scope);
        if let Some(&Action::Reduce(reducer)) = activity.nodes[site.node].action()
            && let Stage::Reducing(rest) = &mut self.running_mut(site).stage
            && let Some(next) = rest.pop_front()
        {
            return self.invoke(site, reducer, vec![so_far, vec![next]], None);
        }
        self.complete_with(site, vec![so_far])
    }

    /// The values on each of a running action's pins of one role.
    pub(super) fn given(&self, site: Site, role: Feature) -> Vec<Vec<Item>> {
        let found = self.pins(site).filter(|(pin, _)| pin.role() == Some(role));
        found.map(|(_, items)| items.to_vec()).collect()
    }

    /// A running action's input pins, with their values.
    pub(super) fn pins(&self, site: Site) -> impl Iterator<Item = (Element<'h>, &[Item])> {
        let nodes = &self.scope(site.scope).activity.nodes;
        let values = self.running(site).into_iter().flat_map(|running| &running.inputs);
        nodes[site.node]
            .inputs
            .iter()
            .zip(values)
            .map(|(&pin, items)| (nodes[pin].element, &items[..]))
    }

    /// The same as variables, each in its pin's unit.
    pub(super) fn pin_values(&self, site: Site) -> Result<Named> {
        let nodes = &self.scope(site.scope).activity.nodes;
        let pins = nodes[site.node].inputs.iter().filter_map(|&at| nodes[at].pin());
        let named = self.pins(site).zip(pins).map(|((element, items), pin)| {
            let value = pin.shape.accept_tokens(&self.objects.gathered(items, pin.count.is_list()));
            Ok((element.name().into(), value.map_err(|why| about(element.name(), why))?))
        });
        named.collect()
    }

    /// Completes an action with values for its first output pins.
    pub(super) fn complete_with(&mut self, site: Site, results: Vec<Vec<Item>>) -> Result<()> {
        if self.running(site).is_some() {
            let outputs = self.running_mut(site).outputs.iter_mut();
            outputs.zip(results).for_each(|(output, items)| *output = items);
        }
        self.complete(site)
    }

    /// Offers an action's outputs, and then its control tokens. It may have been ended meanwhile.
    pub(super) fn complete(&mut self, site: Site) -> Result<()> {
        let Some(Running { outputs, protected, .. }) = self.end_running(site) else {
            return Ok(());
        };
        outputs.iter().try_for_each(|items| limit::check_list(items.len()))?;
        if let Some(node) = protected {
            return self.complete_with(Site { node, ..site }, outputs);
        }
        let activity = self.activity(site.scope);
        let node = &activity.nodes[site.node];
        if node.element.is_a(Metaclass::AcceptEventAction) && node.incoming.is_empty() {
            self.listen_again(site);
        }
        self.retry(site);
        self.send(site, &Token::control())?;
        for (&pin, items) in node.outputs.iter().zip(outputs).rev() {
            self.send(Site { node: pin, ..site }, &Token::carrying(&items))?;
            let scope = self.scope_mut(site.scope);
            if scope.region.is_some() {
                scope.held.insert(pin, items);
            }
        }
        Ok(())
    }

    /// Has a node fire again, after what it has just sent, for tokens that are still on offer.
    pub(super) fn retry(&mut self, site: Site) {
        self.watch(site.scope);
        if self.is_offered_any(site) {
            self.push(site.scope, Task::Try { node: site.node, is_start: false });
        }
    }

    /// Tells that a node has fired, and ends what still runs in it.
    pub(super) fn end_running(&mut self, site: Site) -> Option<Running> {
        self.running(site)?;
        self.tell(site, true);
        let running = self.scope_mut(site.scope).running.remove(&site.node)?;
        running.children.iter().for_each(|&child| self.discard(child));
        Some(running)
    }

    /// Tells the host that a call or a structured node has begun.
    pub(super) fn tell_entered(&mut self, site: Site) {
        self.tell(site, false);
    }

    fn tell(&mut self, site: Site, has_ended: bool) {
        let Some(running) = self.running(site) else { return };
        let scope = self.scope(site.scope);
        let nodes = &scope.activity.nodes;
        let named = |pins: &[usize], values: &[Vec<Item>], others: &Named| {
            let pins = pins.iter().zip(values).filter(|(_, items)| !items.is_empty());
            let pins = pins.map(|(&pin, items)| {
                let element = nodes[pin].element;
                let role = element.role().filter(|_| element.name().is_empty());
                let name = role.map_or(element.name(), |role| role.name());
                (name.into(), self.objects.gathered(items, false))
            });
            pins.chain(others.iter().cloned()).collect::<Named>()
        };
        let node = &nodes[site.node];
        let inputs = &named(&node.inputs, &running.inputs, &running.arguments);
        let outputs = &named(&node.outputs, &running.outputs, &running.assigned);
        let (step, time) = (running.step, running.began.elapsed());
        let firing = Firing { node: node.element, step, depth: scope.depth, inputs, outputs, time };
        let what = if has_ended { Observation::Fired } else { Observation::Entered };
        self.host.observe(what(firing));
    }

    /// Ends each action around a node, up to the first with a handler for an exception.
    pub(super) fn raise(&mut self, from: Site, exception: Item) -> Result<()> {
        let mut next = Some(from);
        while let Some(site) = next {
            let activity = self.activity(site.scope);
            for handler in &activity.nodes[site.node].handlers {
                if !self.is_any_of(&exception, &handler.types)? {
                    continue;
                }
                if site != from {
                    self.end_running(from);
                }
                let running = self.running_mut(site);
                running.stage = Stage::Working;
                std::mem::take(&mut running.children).into_iter().for_each(|it| self.discard(it));
                let body = Site { node: handler.body, ..site };
                if !self.step(body)? {
                    return Ok(());
                }
                let mut inputs = Vec::new();
                for &pin in &activity.nodes[handler.body].inputs {
                    inputs.push(match Some(pin) == handler.input {
                        true => vec![exception.clone()],
                        false => self.fill(Site { node: pin, ..site })?,
                    });
                }
                self.begin_running(body, inputs).protected = Some(site.node);
                return self.act(body);
            }
            next = self.scope(site.scope).owner;
        }
        let message = format!("nothing handles the exception {}", self.shown(&exception));
        Err(Diagnostic::error(message).hint("give an action around it an exception handler").into())
    }

    fn is_any_of(&mut self, item: &Item, types: &[Element<'h>]) -> Result<bool> {
        for class in types.iter().filter_map(|found| found.view::<Class>()) {
            if self.is_classified(item, class, false)? {
                return Ok(true);
            }
        }
        Ok(types.is_empty())
    }

    /// A value for a message. An object of the run comes with what it holds.
    pub(super) fn shown(&self, item: &Item) -> String {
        let features = match item {
            Item::Object(id) => &self.objects[*id].features[..],
            Item::Plain(_) => &[],
        };
        let feature = |(name, items): &(&str, Vec<Item>)| {
            format!("{name} = {}", self.objects.gathered(items, false))
        };
        let features = features.iter().map(feature).collect::<Vec<_>>().join(", ");
        let value = self.objects.value(item);
        if features.is_empty() { format!("`{value}`") } else { format!("`{value}` ({features})") }
    }
}

/// What keeps a node from firing.
pub(super) enum Lack {
    /// No token is on this edge.
    Token(usize),
    /// This pin is offered too few.
    Values(usize),
}
