//! What each node does, with its pins, clauses and handlers.

use std::sync::Arc;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::Multiplicity;
use hubwright_metamodel::{Diagnostic, Element, Feature, Metaclass, Result};

use super::statement::Scope;
use super::{Compiler, Positions, label, unsupported, value};
use crate::library::Primitive;
use crate::program::{
    Action, Activity, Callee, Clause, Handler, Loop, Node, NodeKind, Pin, Structure,
};

/// The actions that their metaclass and references describe in full.
const STANDARD: [Metaclass; 28] = {
    use Metaclass::*;
    [
        AcceptCallAction,
        AcceptEventAction,
        AddStructuralFeatureValueAction,
        AddVariableValueAction,
        CallOperationAction,
        ClearAssociationAction,
        ClearStructuralFeatureAction,
        ClearVariableAction,
        CreateLinkAction,
        CreateObjectAction,
        DestroyLinkAction,
        DestroyObjectAction,
        RaiseExceptionAction,
        ReadExtentAction,
        ReadIsClassifiedObjectAction,
        ReadLinkAction,
        ReadSelfAction,
        ReadStructuralFeatureAction,
        ReadVariableAction,
        ReclassifyObjectAction,
        RemoveStructuralFeatureValueAction,
        RemoveVariableValueAction,
        ReplyAction,
        SendSignalAction,
        StartClassifierBehaviorAction,
        StartObjectBehaviorAction,
        TestIdentityAction,
        UnmarshallAction,
    ]
};

/// What an action cannot run without, if its metaclass has it.
const NEEDED: [Feature; 15] = {
    use Feature as F;
    [
        F::Association,
        F::Classifier,
        F::Collection,
        F::EndData,
        F::Exception,
        F::First,
        F::Object,
        F::Operation,
        F::Second,
        F::Signal,
        F::StructuralFeature,
        F::Target,
        F::Trigger,
        F::UnmarshallType,
        F::Variable,
    ]
};

impl<'h> Node<'h> {
    pub(super) fn blank(element: Element<'h>) -> Self {
        Self {
            element,
            kind: NodeKind::FlowFinal,
            incoming: Vec::new(),
            outgoing: Vec::new(),
            region: None,
            part: None,
            starts: false,
            inputs: Vec::new(),
            outputs: Vec::new(),
            handlers: Vec::new(),
        }
    }
}

impl<'h> Compiler<'h> {
    /// Fills in a blank node. A structured node also says which part each of its nodes is in.
    pub(super) fn describe(
        &mut self,
        at: usize,
        activity: &mut Activity<'h>,
        positions: &Positions,
    ) -> Result<()> {
        let element = activity.nodes[at].element;
        if element.is_a(Metaclass::ObjectNode) && element.reference(Feature::Selection).is_some() {
            return Err(unsupported(element, "selections"));
        }
        let kind = match element.metaclass() {
            Metaclass::InitialNode => NodeKind::Initial,
            Metaclass::ActivityFinalNode => NodeKind::ActivityFinal,
            Metaclass::FlowFinalNode => NodeKind::FlowFinal,
            Metaclass::ForkNode => NodeKind::Fork,
            Metaclass::MergeNode => NodeKind::Merge,
            Metaclass::JoinNode if !value::joins_all(element) => {
                return Err(unsupported(element, "join specifications"));
            }
            Metaclass::JoinNode => NodeKind::Join,
            Metaclass::DecisionNode => NodeKind::Decision {
                behavior: (element.reference(Feature::DecisionInput))
                    .map(|behavior| self.behavior(behavior, element))
                    .transpose()?,
                flow: positions.all(element, Feature::DecisionInputFlow).pop(),
            },
            Metaclass::CentralBufferNode => NodeKind::Buffer,
            Metaclass::DataStoreNode => NodeKind::Store,
            Metaclass::ActivityParameterNode => {
                let parameter = element.reference(Feature::Parameter);
                let found = activity.variables.iter().position(|it| Some(it.element) == parameter);
                NodeKind::Parameter(found.ok_or_else(|| missing(element, Feature::Parameter))?)
            }
            Metaclass::ActionInputPin => return Err(unsupported(element, "action input pins")),
            _ if element.is_a(Metaclass::ObjectNode) => pin(element, positions)?,
            _ => {
                add_pins(&mut activity.nodes[at], positions);
                activity.nodes[at].handlers = handlers(element, positions)?;
                NodeKind::Action(self.action(at, activity, positions)?.into())
            }
        };
        let node = &mut activity.nodes[at];
        node.kind = kind;
        let holder = node.pin().map_or(at, |pin| pin.action);
        activity.nodes[at].region = region_of(activity.nodes[holder].element, positions);
        Ok(())
    }

    fn action(
        &mut self,
        at: usize,
        activity: &mut Activity<'h>,
        positions: &Positions,
    ) -> Result<Action<'h>> {
        let node = &activity.nodes[at];
        let element = node.element;
        let named = |feature| element.reference(feature).ok_or_else(|| missing(element, feature));
        Ok(match element.metaclass() {
            Metaclass::OpaqueAction => self.opaque(element, node, activity)?,
            Metaclass::CallBehaviorAction => match element.reference(Feature::Behavior) {
                None => return Err(idle(element).into()),
                // With no parameters, a body works on the variables of its caller.
                Some(behavior)
                    if behavior.child(Feature::OwnedParameter).is_none()
                        && behavior.code().is_some_and(|(code, _)| code.statement().is_ok()) =>
                {
                    self.opaque(behavior, node, activity)?
                }
                Some(behavior) => Action::Call(self.behavior(behavior, element)?),
            },
            Metaclass::ValueSpecificationAction => {
                let given = element.child(Feature::Value).and_then(Element::view);
                Action::Value(value::operand(
                    given.ok_or_else(|| missing(element, Feature::Value))?,
                )?)
            }
            Metaclass::ReduceAction => {
                check_complete(element)?;
                Action::Reduce(self.behavior(named(Feature::Reducer)?, element)?)
            }
            _ if element.is_a(Metaclass::StructuredActivityNode) => {
                Action::Structured(structure(element, activity, positions)?)
            }
            kind if STANDARD.contains(&kind) => {
                check_complete(element)?;
                if let Some(operation) = element.reference(Feature::Operation) {
                    self.reach_methods(operation.name());
                }
                Action::Standard
            }
            _ => return Err(unsupported(element, "nodes of this kind")),
        })
    }

    /// The statement in an opaque action or behaviour, in which the node's pins are variables.
    fn opaque(
        &mut self,
        opaque: Element<'h>,
        node: &Node<'h>,
        activity: &Activity<'h>,
    ) -> Result<Action<'h>> {
        let code = &body(opaque, node.element)?;
        let pins = node.inputs.iter().chain(&node.outputs);
        let pins = pins.map(|&pin| Arc::from(activity.nodes[pin].element.name()));
        let (variables, pins) = (&activity.positions, pins.collect::<Vec<_>>());
        let result = pins.last().filter(|_| node.outputs.len() == 1);
        let scope = Scope { activity: activity.element, variables, pins: &pins, result, code };
        self.statement(scope).map(Action::Statement)
    }

    fn behavior(&mut self, behavior: Element<'h>, caller: Element) -> Result<Callee<'h>> {
        if let Some(primitive) = Primitive::of(behavior) {
            return Ok(Callee::Library(primitive));
        }
        let is_empty = behavior.code().is_none_or(|(code, _)| code.text().trim().is_empty())
            && behavior.children().all(|child| {
                !child.is_a(Metaclass::ActivityNode) || child.is_a(Metaclass::ActivityParameterNode)
            });
        if is_empty && self.actions.iter().any(|action| **action == *behavior.name()) {
            return Ok(Callee::Host(behavior));
        }
        if behavior.is_a(Metaclass::Activity) || behavior.is_a(Metaclass::OpaqueBehavior) {
            return Ok(Callee::Behavior(self.reach(behavior)));
        }
        let caller = label(caller);
        let error = match behavior.text(Feature::Href) {
            Some(href) => {
                Diagnostic::error(format!("{caller} calls `{href}`, which was not found"))
                    .hint("put that file beside this one")
            }
            None => Diagnostic::error(format!(
                "{caller} calls {}, which cannot be run",
                label(behavior)
            ))
            .hint("call an activity or an opaque behavior"),
        };
        Err(error.into())
    }
}

/// The code of an opaque action or behaviour, which must be in the hub's language.
pub(super) fn body(opaque: Element, node: Element) -> Result<Code> {
    let (code, language) = opaque.code().ok_or_else(|| idle(node))?;
    value::check_language(&code, language).map(|()| code)
}

fn pin<'h>(element: Element<'h>, positions: &Positions) -> Result<NodeKind<'h>> {
    let region =
        |own, opposite| element.reference(own).or_else(|| element.users_through(opposite).pop());
    let entered = region(Feature::RegionAsInput, Feature::InputElement);
    let is_expansion = element.is_a(Metaclass::ExpansionNode);
    let owner = match is_expansion {
        true => entered.or_else(|| region(Feature::RegionAsOutput, Feature::OutputElement)),
        false => element.owner(),
    };
    let action = owner.and_then(|owner| positions.of(owner)).ok_or_else(|| {
        Diagnostic::error(format!("{} belongs to no action or region", label(element)))
            .hint("put it on the border of one, or delete it")
    })?;
    let pin = Pin {
        action,
        count: if is_expansion { Multiplicity::MANY } else { value::multiplicity(element) },
        shape: value::shape(element),
        value: element
            .child(Feature::Value)
            .and_then(Element::view)
            .map(value::operand)
            .transpose()?,
        stream: stream(element),
    };
    let is_input = entered.is_some() || element.is_a(Metaclass::InputPin);
    Ok(if is_input { NodeKind::Input(pin) } else { NodeKind::Output(pin) })
}

/// The position of the parameter that a pin of a call is for, if that streams.
fn stream(pin: Element) -> Option<usize> {
    let (call, role) = (pin.owner()?, pin.role()?);
    let behavior = call.reference(Feature::Behavior).filter(|it| it.is_a(Metaclass::Activity))?;
    let mut parameters =
        behavior.owned(Feature::OwnedParameter).enumerate().filter(|(_, found)| {
            let (is_input, is_output) = value::directions(*found);
            if role == Feature::Argument { is_input } else { is_output }
        });
    let (at, parameter) = parameters.nth(call.owned(role).position(|other| other == pin)?)?;
    parameter.flag(Feature::IsStream).then_some(at)
}

fn add_pins(node: &mut Node, positions: &Positions) {
    let element = node.element;
    let pins = |kind, expansions: [Feature; 2]| {
        let own = element
            .children()
            .filter(|child| child.is_a(kind) && child.role() != Some(Feature::LoopVariable));
        let mut pins: Vec<_> = own.collect();
        pins.sort_by_key(|pin| pin.role() != Some(Feature::Result));
        for node in element.references(expansions[0]).chain(element.users_through(expansions[1])) {
            if !pins.contains(&node) {
                pins.push(node);
            }
        }
        pins.into_iter().filter_map(|pin| positions.of(pin)).collect()
    };
    node.inputs = pins(Metaclass::InputPin, [Feature::InputElement, Feature::RegionAsInput]);
    node.outputs = pins(Metaclass::OutputPin, [Feature::OutputElement, Feature::RegionAsOutput]);
}

fn region_of(node: Element, positions: &Positions) -> Option<usize> {
    let mut above = node.ancestors().skip(1);
    positions.of(above.find(|found| found.is_a(Metaclass::StructuredActivityNode))?)
}

fn handlers<'h>(node: Element<'h>, positions: &Positions) -> Result<Vec<Handler<'h>>> {
    let handler = |handler: Element<'h>| {
        let body = positions.required(handler, Feature::HandlerBody)?;
        let home = handler.reference(Feature::HandlerBody).and_then(|it| region_of(it, positions));
        if home != region_of(node, positions) {
            let message = format!("a handler's body does not lie beside {}", label(node));
            return Err(Diagnostic::error(message).hint("put both in one structured node").into());
        }
        let types = handler.references(Feature::ExceptionType).collect();
        Ok(Handler { types, body, input: positions.all(handler, Feature::ExceptionInput).pop() })
    };
    node.owned(Feature::Handler).map(handler).collect()
}

fn structure(node: Element, activity: &mut Activity, positions: &Positions) -> Result<Structure> {
    let mut mark = |nodes: Vec<usize>, part| {
        nodes.into_iter().for_each(|member| activity.nodes[member].part = Some(part));
    };
    let clause = |owner: Element| -> Result<Clause> {
        let decider = positions.required(owner, Feature::Decider)?;
        Ok(Clause { decider, outputs: positions.all(owner, Feature::BodyOutput) })
    };
    Ok(match node.metaclass() {
        Metaclass::SequenceNode => {
            let steps = positions.all(node, Feature::ExecutableNode);
            steps.iter().enumerate().for_each(|(part, &step)| mark(vec![step], part));
            Structure::Sequence(steps.len())
        }
        Metaclass::ConditionalNode => {
            let mut clauses = Vec::new();
            for found in ordered_clauses(node)? {
                mark(positions.all(found, Feature::Test), 2 * clauses.len());
                mark(positions.all(found, Feature::Body), 2 * clauses.len() + 1);
                clauses.push(clause(found)?);
            }
            Structure::Conditional(clauses)
        }
        Metaclass::LoopNode => {
            mark(positions.all(node, Feature::SetupPart), Loop::SETUP);
            mark(positions.all(node, Feature::Test), Loop::TEST);
            mark(positions.all(node, Feature::BodyPart), Loop::BODY);
            Structure::Loop(Loop {
                variables: positions.all(node, Feature::LoopVariable),
                clause: clause(node)?,
                is_tested_first: node.flag(Feature::IsTestedFirst),
            })
        }
        Metaclass::ExpansionRegion => {
            Structure::Expansion { is_parallel: node.text(Feature::Mode) == Some("parallel") }
        }
        _ => Structure::Plain,
    })
}

/// Each after its predecessors, and otherwise as they are listed.
fn ordered_clauses(node: Element<'_>) -> Result<Vec<Element<'_>>> {
    let (mut open, mut ordered): (Vec<_>, _) = (node.owned(Feature::Clause).collect(), Vec::new());
    while !open.is_empty() {
        let is_next = |clause: &Element| {
            let stated = clause.references(Feature::PredecessorClause);
            let mut before = stated.chain(clause.users_through(Feature::SuccessorClause));
            before.all(|earlier| !open.contains(&earlier))
        };
        let next = open.iter().position(is_next).ok_or_else(|| {
            Diagnostic::error(format!(
                "the clauses of {} follow each other in a circle",
                label(node)
            ))
            .hint("give one of them no predecessor")
        })?;
        ordered.push(open.remove(next));
    }
    Ok(ordered)
}

/// Refuses an action that lacks something, or that waits for what never happens here.
fn check_complete(action: Element) -> Result<()> {
    let is_there = |owner: Element, feature| {
        owner
            .child(feature)
            .or(owner.reference(feature))
            .is_some_and(|it| !it.is_a(Metaclass::Proxy))
    };
    let is_needed = |&feature: &Feature| action.metaclass().feature(feature).is_some();
    if let Some(lacking) = NEEDED.into_iter().filter(is_needed).find(|&it| !is_there(action, it)) {
        return Err(missing(action, lacking).into());
    }
    if !action.owned(Feature::EndData).all(|data| is_there(data, Feature::End)) {
        return Err(missing(action, Feature::End).into());
    }
    for trigger in action.owned(Feature::Trigger) {
        match trigger.reference(Feature::Event).map(Element::metaclass) {
            Some(Metaclass::SignalEvent | Metaclass::CallEvent | Metaclass::AnyReceiveEvent) => {}
            Some(Metaclass::TimeEvent | Metaclass::ChangeEvent) => {
                return Err(unsupported(action, "time events and change events"));
            }
            _ => return Err(missing(action, Feature::Event).into()),
        }
    }
    Ok(())
}

fn missing(node: Element, feature: Feature) -> Diagnostic {
    Diagnostic::error(format!("{} has no `{feature}`", label(node))).hint(
        "give it one in the editor; if that lies in another file, put the file beside this one",
    )
}

fn idle(node: Element) -> Diagnostic {
    Diagnostic::error(format!("{} does not say what it does", label(node)))
        .hint("give it a body such as `solve()`, or an activity to call")
}
