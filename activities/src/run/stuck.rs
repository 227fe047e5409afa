//! Telling an activity that is done from one that is stuck.
//!
//! In fUML both just stop, and tokens that are left on pins are usual. A control token that is left
//! over is an error where the activity has plainly not done its work, and otherwise a warning.

use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Result, Severity};

use super::actions::Lack;
use super::events::events;
use super::{Run, ScopeId, Site, Stage};
use crate::compile::value::multiplicity;
use crate::program::{Activity, NodeKind};
use crate::{Observation, label};

impl Run<'_, '_> {
    /// Looks at what is left in a scope where no token can move.
    pub(super) fn check_not_stuck(&mut self, id: ScopeId) -> Result<()> {
        let scope = self.scope(id);
        if scope.is_ending {
            return Ok(());
        }
        let (activity, region) = (scope.activity.clone(), scope.region);
        let empty = if region.is_none() { self.empty_outputs(id) } else { Vec::new() };
        let has_final = region.is_none()
            && (activity.nodes.iter())
                .any(|node| node.region.is_none() && matches!(node.kind, NodeKind::ActivityFinal));
        let mut warnings = Vec::new();
        for (at, node) in activity.nodes.iter().enumerate() {
            let (site, scope) = (Site { scope: id, node: at }, self.scope(id));
            let waits = matches!(node.kind, NodeKind::Join | NodeKind::Action(_))
                && node.region == region
                && node.part.is_none_or(|part| scope.parts.contains(&part));
            if !waits {
                continue;
            }
            let (lacks, has_fired) = (self.lacking(site), scope.fired.contains(&at));
            let mut tokens = node.incoming.iter().flat_map(|&edge| self.waiting(id, edge));
            let is_unconnected = |lack: &Lack| match *lack {
                Lack::Values(pin) => activity.nodes[pin].incoming.is_empty(),
                Lack::Token(_) => false,
            };
            let has_control = tokens.any(|token| token.is_control())
                || node.starts && node.incoming.is_empty() && lacks.iter().any(is_unconnected);
            drop(tokens);
            let lacks_control = lacks.iter().any(|lack| matches!(lack, Lack::Token(_)));
            let is_error = match has_control {
                true => {
                    has_final
                        || !empty.is_empty()
                        || lacks_control && !has_fired && region.is_none()
                }
                false => !empty.is_empty() && !has_fired && self.is_offered_any(site),
            };
            if lacks.is_empty() || !is_error && !has_control {
                continue;
            }
            let found = stuck(&activity, at, &lacks);
            if is_error {
                self.host.observe(Observation::Halted(node.element));
                return Err(found.into());
            }
            warnings.push(Diagnostic { severity: Severity::Warning, ..found });
        }
        self.report.extend(warnings);
        for at in empty {
            let (name, parameter) = (&activity.name, &activity.variables[at]);
            let message = format!("`{name}` ends with no value for `{}`", parameter.name);
            let hint = "if that is as meant, give the parameter a lower bound of 0";
            self.report.push(Diagnostic::warning(message).at(parameter.element.place()).hint(hint));
        }
        Ok(())
    }

    /// The parameters that must have a value, and whose nodes have got none.
    fn empty_outputs(&self, id: ScopeId) -> Vec<usize> {
        let activity = &self.scope(id).activity;
        let is_empty = |&at: &usize| {
            let parameter = &activity.variables[at];
            multiplicity(parameter.element).lower > 0
                && !parameter.element.flag(Feature::IsStream)
                && activity.nodes_of(at).next().is_some()
                && self.collected(id, at).is_empty()
                && !self.frame(id).variables.get(&parameter.name).is_some_and(|it| it.is_known())
        };
        activity.outputs().filter(is_empty).collect()
    }

    /// Why the run's own activity has not ended, although nothing more can happen.
    pub(super) fn waiting_for_ever(&mut self) -> Diagnostic {
        let is_own = |id: ScopeId| self.frame(id).actor.is_none();
        let waiting = self.scopes.iter().filter(|&(&id, _)| is_own(id)).find_map(|(_, scope)| {
            let is_waiting = |stage: &Stage| matches!(stage, Stage::Listening | Stage::Calling);
            let (&at, _) = scope.running.iter().find(|(_, running)| is_waiting(&running.stage))?;
            Some((scope.activity.name.clone(), scope.activity.nodes[at].element))
        });
        let Some((name, node)) = waiting else {
            return Diagnostic::error(format!("`{}` is stuck", self.program.top.name));
        };
        self.host.observe(Observation::Halted(node));
        let awaited = |event: Element| match event.reference(Feature::Signal) {
            Some(signal) => format!("the signal `{}`", signal.name()),
            None => event
                .reference(Feature::Operation)
                .map_or("a signal".into(), |operation| format!("a call of `{}`", operation.name())),
        };
        let (what, hint) = match node.is_a(Metaclass::AcceptEventAction) {
            true => (
                events(node).map(awaited).collect::<Vec<_>>().join(" or "),
                "nothing sends that; run the activity that starts this one and sends it",
            ),
            false => ("a reply".into(), "the object must be started, accept the call, and reply"),
        };
        let message = format!("`{name}` is stuck at {}: it waits for {what}", label(node));
        Diagnostic::error(message).at(node.place()).hint(hint)
    }
}

fn stuck(activity: &Activity, at: usize, lacks: &[Lack]) -> Diagnostic {
    let source = |edge: &usize| {
        let source = &activity.nodes[activity.edges[*edge].source];
        label(source.pin().map_or(source, |pin| &activity.nodes[pin.action]).element)
    };
    let tokens = lacks.iter().filter_map(|lack| match lack {
        Lack::Token(edge) => Some(source(edge)),
        Lack::Values(_) => None,
    });
    let tokens = tokens.collect::<Vec<_>>().join(" or ");
    let values = lacks.iter().filter_map(|lack| {
        let &Lack::Values(pin) = lack else { return None };
        let pin = &activity.nodes[pin];
        let sources = pin.incoming.iter().map(source).collect::<Vec<_>>().join(" or ");
        let wanted = match pin.pin()?.count.lower {
            0 | 1 => "a value".into(),
            count => format!("{count} values"),
        };
        Some(match sources.is_empty() {
            true => format!("no flow leads to {}", label(pin.element)),
            false => format!("{} waits for {wanted} from {sources}", label(pin.element)),
        })
    });
    let control = (!tokens.is_empty()).then(|| format!("no token comes from {tokens}"));
    let causes = control.into_iter().chain(values).collect::<Vec<_>>().join(", and ");
    let node = activity.nodes[at].element;
    let hint = match tokens.is_empty() {
        true => "if it can do without, give the pin a lower bound of 0",
        false => "it waits for all its incoming flows; to go on after any one, use a merge node",
    };
    let message = format!("`{}` is stuck at {}: {causes}", activity.name, label(node));
    Diagnostic::error(message).at(node.place()).hint(hint)
}
