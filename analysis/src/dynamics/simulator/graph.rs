//! A model as operations on single numbers, and the means to write it with ordinary operators.

use std::cell::RefCell;
use std::ops::{Add, Div, Mul, Neg, Not, Sub};
use std::rc::Rc;

use rustc_hash::FxHashMap;

use super::clocks::Clock;

pub(super) type Id = usize;
pub(super) type Function = Rc<dyn Fn(&[f64]) -> f64>;

/// A truth is 0 or 1. An *instant* is a time at which the integration pauses: the end of each
/// step, a tick of a clock, or an event.
#[derive(Clone)]
pub(super) enum Op {
    /// Keeps its value, unless an assignment changes it.
    Register,
    /// A register that is also integrated.
    State,
    Time,
    IsStart,
    IsInstant,
    Copy,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// The second argument if the first is true, else the third.
    Select,
    Call(Function),
    /// Takes its argument at instants only. Where the two come to differ, there is an event.
    Mode,
    /// Takes its first argument while the second is true. It may have the rate of a clock.
    Latch(Option<usize>),
    /// Whether a clock ticks now; how often it has ticked; and the time between its ticks.
    Tick(usize),
    Count(usize),
    Period(usize),
    /// The derivative of its argument, until that is written out.
    Rate,
    Delayed(usize),
    /// Evaluate the mechanism, without and with its inputs. The second also sets the registers
    /// that hold the derivatives of its states.
    Observe,
    Respond,
    /// One of the mechanism's outputs.
    Sensed(usize),
}

#[derive(Clone)]
pub(super) struct Node {
    pub(super) op: Op,
    pub(super) arguments: Vec<Id>,
    pub(super) initial: f64,
    /// The block that it comes from.
    pub(super) owner: usize,
}

/// Changes a register or a state, at an instant when a condition holds.
#[derive(Clone, Copy)]
pub(super) struct Assignment {
    pub(super) target: Id,
    pub(super) when: Id,
    pub(super) value: Id,
}

#[derive(Clone, Copy)]
pub(super) struct Delay {
    pub(super) input: Id,
    pub(super) time: f64,
    pub(super) initial: f64,
}

/// A number that goes into the results.
pub(super) struct Probe {
    pub(super) node: Id,
    pub(super) name: String,
    /// Whether a line's label is a better name.
    pub(super) takes_label: bool,
}

#[derive(Default)]
pub(super) struct Net {
    pub(super) nodes: Vec<Node>,
    /// Each state with its derivative.
    pub(super) states: Vec<[Id; 2]>,
    /// These take effect within their instant, which is evaluated again until none changes anything.
    pub(super) resets: Vec<Assignment>,
    /// These are made once, as their instant ends.
    pub(super) updates: Vec<Assignment>,
    /// Each with its block.
    pub(super) clocks: Vec<(Clock, usize)>,
    pub(super) delays: Vec<Delay>,
    pub(super) probes: Vec<Probe>,
    /// Truths that end the simulation.
    pub(super) stops: Vec<Id>,
    /// The labels of the lines that some copies stand for.
    pub(super) labels: FxHashMap<Id, String>,
    /// The block whose nodes are being added.
    pub(super) owner: usize,
}

/// A net that is being written.
#[derive(Default)]
pub(super) struct Graph(pub(super) RefCell<Net>);

/// A node, with the graph that operations on it go into.
#[derive(Clone, Copy)]
pub(super) struct Wire<'g> {
    pub(super) id: Id,
    graph: &'g Graph,
}

/// A wire, or a number that can become one.
pub(super) trait Operand<'g>: Copy {
    fn wire(self, graph: &'g Graph) -> Wire<'g>;
}

impl Net {
    pub(super) fn add(&mut self, op: Op, arguments: Vec<Id>) -> Id {
        self.nodes.push(Node { op, arguments, initial: 0.0, owner: self.owner });
        self.nodes.len() - 1
    }

    /// A node, and then the nodes that it is a copy of. A circle of copies is cut short.
    pub(super) fn originals(&self, node: Id) -> impl Iterator<Item = Id> {
        let original =
            |&id: &Id| matches!(self.nodes[id].op, Op::Copy).then(|| self.nodes[id].arguments[0]);
        std::iter::successors(Some(node), original).take(self.nodes.len())
    }
}

impl Graph {
    pub(super) fn add(&self, op: Op, arguments: &[Wire]) -> Wire<'_> {
        self.wire(self.0.borrow_mut().add(op, arguments.iter().map(|wire| wire.id).collect()))
    }

    pub(super) fn wire(&self, id: Id) -> Wire<'_> {
        Wire { id, graph: self }
    }

    pub(super) fn set_owner(&self, block: usize) {
        self.0.borrow_mut().owner = block;
    }

    pub(super) fn constant(&self, value: f64) -> Wire<'_> {
        self.add(Op::Register, &[]).starting_at(value)
    }

    pub(super) fn call(
        &self,
        arguments: &[Wire],
        function: impl Fn(&[f64]) -> f64 + 'static,
    ) -> Wire<'_> {
        self.add(Op::Call(Rc::new(function)), arguments)
    }

    /// The sum of the terms whose weight is not zero, so that it does not depend on the others.
    pub(super) fn weighted<'g>(&'g self, weights: &[f64], terms: &[Wire<'g>]) -> Wire<'g> {
        let terms = terms.iter().zip(weights).filter(|(_, weight)| **weight != 0.0);
        let terms = terms.map(|(&term, &weight)| if weight == 1.0 { term } else { term * weight });
        terms.reduce(Add::add).unwrap_or_else(|| self.constant(0.0))
    }

    pub(super) fn integrate(&self, state: Wire, derivative: Wire) {
        self.0.borrow_mut().states.push([state.id, derivative.id]);
    }
}

impl<'g> Wire<'g> {
    pub(super) fn starting_at(self, value: f64) -> Self {
        self.graph.0.borrow_mut().nodes[self.id].initial = value;
        self
    }

    /// Makes a node that was a placeholder a copy of another.
    pub(super) fn become_copy_of(self, original: Self) {
        let node = &mut self.graph.0.borrow_mut().nodes[self.id];
        (node.op, node.arguments) = (Op::Copy, vec![original.id]);
    }

    pub(super) fn map(self, function: impl Fn(f64) -> f64 + 'static) -> Self {
        self.graph.call(&[self], move |x| function(x[0]))
    }

    pub(super) fn with(
        self,
        other: impl Operand<'g>,
        function: impl Fn(f64, f64) -> f64 + 'static,
    ) -> Self {
        self.graph.call(&[self, other.wire(self.graph)], move |x| function(x[0], x[1]))
    }

    /// A comparison, whose changes are events.
    pub(super) fn compare(self, other: impl Operand<'g>, holds: fn(&f64, &f64) -> bool) -> Self {
        self.with(other, move |a, b| holds(&a, &b).into()).mode()
    }

    pub(super) fn is_nonzero(self) -> Self {
        self.compare(0.0, f64::ne)
    }

    /// -1, 0 or 1.
    pub(super) fn sign(self) -> Self {
        self.map(sign).mode()
    }

    pub(super) fn or(self, other: Self) -> Self {
        self.select(1.0, other)
    }

    pub(super) fn select(self, yes: impl Operand<'g>, no: impl Operand<'g>) -> Self {
        self.graph.add(Op::Select, &[self, yes.wire(self.graph), no.wire(self.graph)])
    }

    /// A kink is no event: the control of the step's size deals with it.
    pub(super) fn clamp(self, lower: impl Operand<'g>, upper: impl Operand<'g>) -> Self {
        let arguments = [self, lower.wire(self.graph), upper.wire(self.graph)];
        self.graph.call(&arguments, |x| {
            if x[0] > x[2] {
                x[2]
            } else if x[0] < x[1] {
                x[1]
            } else {
                x[0]
            }
        })
    }

    pub(super) fn mode(self) -> Self {
        self.graph.add(Op::Mode, &[self])
    }

    pub(super) fn rate(self) -> Self {
        self.graph.add(Op::Rate, &[self])
    }

    pub(super) fn latched(self, when: Self) -> Self {
        self.graph.add(Op::Latch(None), &[self, when])
    }

    pub(super) fn reset(self, when: impl Operand<'g>, value: impl Operand<'g>) {
        let assignment = self.assignment(when, value);
        self.graph.0.borrow_mut().resets.push(assignment);
    }

    pub(super) fn update(self, when: Self, value: impl Operand<'g>) {
        let assignment = self.assignment(when, value);
        self.graph.0.borrow_mut().updates.push(assignment);
    }

    fn assignment(self, when: impl Operand<'g>, value: impl Operand<'g>) -> Assignment {
        Assignment {
            target: self.id,
            when: when.wire(self.graph).id,
            value: value.wire(self.graph).id,
        }
    }
}

/// Unlike `f64::signum`, this is 0 at 0.
pub(super) fn sign(value: f64) -> f64 {
    if value == 0.0 { 0.0 } else { value.signum() }
}

impl<'g> Operand<'g> for Wire<'g> {
    fn wire(self, _: &'g Graph) -> Self {
        self
    }
}

impl<'g> Operand<'g> for f64 {
    fn wire(self, graph: &'g Graph) -> Wire<'g> {
        graph.constant(self)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $op:ident) => {
        impl<'g, T: Operand<'g>> $name<T> for Wire<'g> {
            type Output = Self;

            fn $method(self, other: T) -> Self {
                self.graph.add(Op::$op, &[self, other.wire(self.graph)])
            }
        }
    };
}

operator!(Add, add, Add);
operator!(Sub, sub, Subtract);
operator!(Mul, mul, Multiply);
operator!(Div, div, Divide);

impl Neg for Wire<'_> {
    type Output = Self;

    fn neg(self) -> Self {
        self * -1.0
    }
}

impl Not for Wire<'_> {
    type Output = Self;

    fn not(self) -> Self {
        self.select(0.0, 1.0)
    }
}
