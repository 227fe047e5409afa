//! What a flow has only as a graph: pins, object flows and the order of its nodes.

use std::collections::BTreeSet;

use hubwright_metamodel::expr::{self, Code};
use hubwright_metamodel::uml::ValueSpec;
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Result};
use rustc_hash::FxHashMap;

use super::{Draft, only_tasks};

impl<'h> Draft<'_, '_, 'h> {
    pub(super) fn drawn_call(&mut self, action: Element<'h>, called: Element<'h>) -> Result<()> {
        let [takes, gives] = self.reader.ports(called)?;
        let [arguments, results] =
            [Feature::Argument, Feature::Result].map(|role| Vec::from_iter(action.owned(role)));
        if arguments.len() > takes.len() || results.len() > gives.len() {
            return Err(Diagnostic::error(format!(
                "this has more pins than `{}` has parameters",
                called.name()
            ))
            .into());
        }
        let mut inputs = Vec::new();
        for (at, port) in takes.iter().enumerate() {
            let pin = arguments.get(at);
            let written = pin.and_then(|pin| pin.child(Feature::Value)?.view::<ValueSpec>());
            let constant =
                || Some(Code::new(&expr::value(&written?.constant()?).to_string(), action.place()));
            inputs.push(match constant().or_else(|| Some(written?.code()?.0)) {
                Some(code) => Some(self.argument(&code, &code.expression()?, port)?),
                None => pin.and_then(|&pin| self.source(pin)),
            });
        }
        let outputs: Vec<_> = gives.iter().map(|port| self.add(&port.name, port)).collect();
        self.pins.extend(results.iter().map(|pin| pin.id()).zip(outputs.iter().copied()));
        self.call(called, &takes, inputs, outputs, action.place())
    }

    /// The specification that flows into a pin or a node.
    pub(super) fn source(&self, node: Element) -> Option<usize> {
        let before = |node: &Element<'_>| {
            let flows = node.users_through(Feature::Target).into_iter();
            flows
                .filter(|it| it.is_a(Metaclass::ObjectFlow))
                .find_map(|it| it.reference(Feature::Source))
                .map(Element::id)
        };
        let chain = std::iter::successors(before(&node), |&id| before(&node.hub().element(id)));
        chain.take(node.hub().id_bound()).find_map(|id| {
            let parameter =
                || self.named.get(node.hub().element(id).reference(Feature::Parameter)?.name());
            self.pins.get(&id).or_else(parameter).copied()
        })
    }
}

/// The nodes, each after those that a flow leads from, and otherwise as they are written.
pub(super) fn in_order(activity: Element<'_>) -> Result<Vec<Element<'_>>> {
    let nodes: Vec<_> = activity.children().filter(|it| it.is_a(Metaclass::ActivityNode)).collect();
    if let Some(choice) = nodes.iter().find(|it| it.is_a(Metaclass::DecisionNode)) {
        return Err(only_tasks("choose or repeat").or_at(choice.place()));
    }
    let end = |edge: Element<'_>, feature| {
        let node = edge.reference(feature)?;
        Some(node.owner().filter(|_| node.is_a(Metaclass::Pin)).unwrap_or(node).id())
    };
    let edges = activity
        .owned(Feature::Edge)
        .filter_map(|it| end(it, Feature::Source).zip(end(it, Feature::Target)));
    let positions: FxHashMap<_, _> = nodes.iter().map(|it| it.id()).zip(0_usize..).collect();
    let mut awaited = vec![0_usize; nodes.len()];
    let mut followers = FxHashMap::<_, Vec<usize>>::default();
    for (source, target) in edges {
        let Some(&target) = positions.get(&target) else { continue };
        awaited[target] += 1;
        followers.entry(source).or_default().push(target);
    }
    let mut ready: BTreeSet<_> = (0..nodes.len()).filter(|&at| awaited[at] == 0).collect();
    let mut ordered = Vec::new();
    while let Some(at) = ready.pop_first() {
        ordered.push(nodes[at]);
        for follower in followers.remove(&nodes[at].id()).unwrap_or_default() {
            awaited[follower] -= 1;
            ready.extend((awaited[follower] == 0).then_some(follower));
        }
    }
    match awaited.iter().position(|&flows| flows > 0) {
        Some(stuck) => Err(only_tasks("run in a circle").or_at(nodes[stuck].place())),
        None => Ok(ordered),
    }
}
