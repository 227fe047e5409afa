//! Activities in the form that is run: checked, and with their nodes and flows numbered.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;

use hubwright_metamodel::expr::{self, Code, Expr};
use hubwright_metamodel::uml::{Class, Multiplicity, Scalar};
use hubwright_metamodel::{Element, Feature, Result, Value};
use rustc_hash::FxHashMap;

use crate::compile::{Compiler, Lexicon};
use crate::library::Primitive;

/// An activity and all that it calls, ready to run.
pub struct Program<'h> {
    pub(crate) top: Rc<Activity<'h>>,
    /// Holds the others, and compiles those that only a run finds it needs.
    pub(crate) compiler: RefCell<Compiler<'h>>,
}

impl<'h> Program<'h> {
    /// Compiles an activity and those it calls, for a host that has these `actions`.
    pub fn compile(activity: Element<'h>, actions: &[&str]) -> Result<Self> {
        Self::compile_with(Lexicon::of(activity.hub()), activity, actions)
    }

    /// The same with the lexicon of its hub at hand.
    pub fn compile_with(
        lexicon: Arc<Lexicon>,
        activity: Element<'h>,
        actions: &[&str],
    ) -> Result<Self> {
        let mut compiler = Compiler::new(activity.hub(), lexicon, actions);
        Ok(Self { top: compiler.compiled(activity)?, compiler: compiler.into() })
    }

    /// The names of the parameters that can be given a value.
    pub fn parameters(&self) -> impl Iterator<Item = &str> {
        self.top.variables.iter().filter(|found| found.is_input).map(|found| &*found.name)
    }

    /// Whether the default of a parameter is worked out, rather than written as a plain value.
    pub fn has_computed_default(&self) -> bool {
        self.top.variables.iter().filter(|found| found.is_input).any(|found| {
            matches!(&found.default, Some(Operand::Expression(expr, _)) if expr.as_value().is_none())
        })
    }

    /// The activity, those that it calls, and the methods of the operations that they call.
    pub fn activities(&self) -> Vec<Element<'h>> {
        self.compiler.borrow_mut().with_methods()
    }

    /// The nodes of those activities that call the action, activity or operation with this name.
    pub fn callers(&self, name: &str) -> Vec<Element<'h>> {
        let calls = |node: &&Node| match node.action() {
            Some(Action::Statement(Statement { work, .. })) => match work {
                Work::Perform(call) | Work::Operation(call) => *call.name == *name,
                Work::Call { activity, .. } => activity.name() == name,
                Work::Evaluate(_) => false,
            },
            _ => [Feature::Behavior, Feature::Operation]
                .into_iter()
                .any(|feature| node.element.reference(feature).is_some_and(|it| it.name() == name)),
        };
        let activities = self.activities().into_iter().flat_map(|found| self.activity(found));
        activities
            .flat_map(|found| {
                found.nodes.iter().filter(calls).map(|it| it.element).collect::<Vec<_>>()
            })
            .collect()
    }

    pub(crate) fn activity(&self, behavior: Element<'h>) -> Result<Rc<Activity<'h>>> {
        self.compiler.borrow_mut().compiled(behavior)
    }
}

pub(crate) struct Activity<'h> {
    pub(crate) element: Element<'h>,
    pub(crate) name: Arc<str>,
    /// The name with those of its owners.
    pub(crate) qualified: Arc<str>,
    /// The parameters in their order, then the other variables.
    pub(crate) variables: Vec<Variable<'h>>,
    /// Of the first of those with each name.
    pub(crate) positions: FxHashMap<Arc<str>, usize>,
    /// The position among those of `self`, if it belongs to a class.
    pub(crate) receiver: Option<usize>,
    /// The names that mean a property of `self`.
    pub(crate) members: Vec<Arc<str>>,
    /// Pins and the contents of structured nodes included.
    pub(crate) nodes: Vec<Node<'h>>,
    pub(crate) edges: Vec<Edge<'h>>,
}

pub(crate) struct Variable<'h> {
    pub(crate) element: Element<'h>,
    pub(crate) name: Arc<str>,
    pub(crate) is_input: bool,
    pub(crate) is_output: bool,
    pub(crate) shape: Shape<'h>,
    pub(crate) default: Option<Operand>,
}

/// What a variable can hold.
pub(crate) enum Shape<'h> {
    Anything,
    Scalar(Scalar),
    Instance(Class<'h>),
    List { item: Box<Shape<'h>>, count: Multiplicity },
}

pub(crate) struct Node<'h> {
    pub(crate) element: Element<'h>,
    pub(crate) kind: NodeKind<'h>,
    pub(crate) incoming: Vec<usize>,
    pub(crate) outgoing: Vec<usize>,
    /// The structured node that it lies in. A pin lies where its action does.
    pub(crate) region: Option<usize>,
    /// Which test, body or step of that node it belongs to.
    pub(crate) part: Option<usize>,
    /// Whether it does not wait for any node that is enabled together with it.
    pub(crate) starts: bool,
    /// An action's pins and expansion nodes. Its `result` pins are the first outputs.
    pub(crate) inputs: Vec<usize>,
    pub(crate) outputs: Vec<usize>,
    pub(crate) handlers: Vec<Handler<'h>>,
}

pub(crate) enum NodeKind<'h> {
    Initial,
    ActivityFinal,
    FlowFinal,
    Fork,
    Join,
    Merge,
    Decision {
        behavior: Option<Callee<'h>>,
        flow: Option<usize>,
    },
    /// With the position of its variable.
    Parameter(usize),
    Buffer,
    Store,
    Input(Pin<'h>),
    Output(Pin<'h>),
    Action(Box<Action<'h>>),
}

/// A pin or an expansion node.
pub(crate) struct Pin<'h> {
    pub(crate) action: usize,
    pub(crate) count: Multiplicity,
    pub(crate) shape: Shape<'h>,
    /// What a value pin gives.
    pub(crate) value: Option<Operand>,
    /// The position of the streaming parameter that it is for.
    pub(crate) stream: Option<usize>,
}

pub(crate) enum Action<'h> {
    Statement(Statement<'h>),
    Value(Operand),
    Call(Callee<'h>),
    Reduce(Callee<'h>),
    Structured(Structure),
    /// One that its metaclass and its references describe in full.
    Standard,
}

#[derive(Clone, Copy)]
pub(crate) enum Callee<'h> {
    /// An activity, or an opaque behaviour with a body.
    Behavior(Element<'h>),
    Library(Primitive),
    /// A behaviour with no content and the name of one of the host's actions.
    Host(Element<'h>),
}

pub(crate) enum Structure {
    Plain,
    /// With the number of its parts.
    Sequence(usize),
    /// Clause `n` has the parts `2n`, its test, and `2n + 1`.
    Conditional(Vec<Clause>),
    Loop(Loop),
    Expansion {
        is_parallel: bool,
    },
}

/// The pins that a test and a body leave their results on.
pub(crate) struct Clause {
    pub(crate) decider: usize,
    pub(crate) outputs: Vec<usize>,
}

pub(crate) struct Loop {
    pub(crate) variables: Vec<usize>,
    pub(crate) clause: Clause,
    pub(crate) is_tested_first: bool,
}

impl Loop {
    pub(crate) const SETUP: usize = 0;
    pub(crate) const TEST: usize = 1;
    pub(crate) const BODY: usize = 2;
}

pub(crate) struct Handler<'h> {
    pub(crate) types: Vec<Element<'h>>,
    pub(crate) body: usize,
    pub(crate) input: Option<usize>,
}

pub(crate) struct Edge<'h> {
    pub(crate) element: Element<'h>,
    pub(crate) source: usize,
    pub(crate) target: usize,
    pub(crate) guard: Guard,
    /// The innermost structured node that holds both its ends.
    pub(crate) region: Option<usize>,
    /// The structured nodes that it enters from there, the outermost first.
    pub(crate) enters: Vec<usize>,
}

pub(crate) enum Guard {
    Always,
    Else,
    Literal(Value),
    /// A string, which is compared with a text and is otherwise a condition.
    Text(Code),
    When(Operand),
}

/// A value specification.
pub(crate) enum Operand {
    Literal(Value),
    Expression(Expr, Code),
    List(Vec<Operand>),
}

/// `target = work`, or the work alone.
pub(crate) struct Statement<'h> {
    pub(crate) code: Code,
    pub(crate) target: Option<Expr>,
    pub(crate) work: Work<'h>,
}

pub(crate) enum Work<'h> {
    Evaluate(Expr),
    /// One of the host's actions.
    Perform(expr::Call),
    /// An operation of the first argument.
    Operation(expr::Call),
    Call {
        activity: Element<'h>,
        /// For each parameter, the expression that gives it or the target that receives it.
        arguments: Vec<Option<Expr>>,
    },
}

impl<'h> Activity<'h> {
    pub(crate) fn declared(&self, name: &str) -> Option<&Variable<'h>> {
        self.positions.get(name).map(|&at| &self.variables[at])
    }

    /// The positions of the parameters that arguments are for.
    pub(crate) fn inputs(&self) -> impl Iterator<Item = usize> {
        (0..self.variables.len())
            .filter(|&at| self.variables[at].is_input && Some(at) != self.receiver)
    }

    /// The positions of the parameters that give results.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = usize> {
        (0..self.variables.len()).filter(|&at| self.variables[at].is_output)
    }

    /// The nodes of a parameter.
    pub(crate) fn nodes_of(&self, parameter: usize) -> impl Iterator<Item = usize> {
        (0..self.nodes.len()).filter(
            move |&at| matches!(self.nodes[at].kind, NodeKind::Parameter(of) if of == parameter),
        )
    }

    /// Whether a node of a parameter brings its values in.
    pub(crate) fn is_source(&self, node: usize) -> bool {
        let Node { kind, incoming, .. } = &self.nodes[node];
        matches!(*kind, NodeKind::Parameter(at) if self.variables[at].is_input && incoming.is_empty())
    }
}

impl<'h> Node<'h> {
    pub(crate) fn action(&self) -> Option<&Action<'h>> {
        if let NodeKind::Action(action) = &self.kind { Some(action) } else { None }
    }

    pub(crate) fn pin(&self) -> Option<&Pin<'h>> {
        if let NodeKind::Input(pin) | NodeKind::Output(pin) = &self.kind { Some(pin) } else { None }
    }
}
