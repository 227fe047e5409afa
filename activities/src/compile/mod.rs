//! Reads activities out of the hub, and finds what is wrong with them before anything runs.

mod flows;
mod node;
mod statement;
pub(crate) mod value;

use std::rc::Rc;
use std::sync::Arc;

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::{Class, Names, Property, View};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Metaclass, Result,
};
use rustc_hash::FxHashMap;

use crate::program::{Action, Activity, Edge, Guard, Node, NodeKind};
use crate::receiver;
use statement::Scope;

pub(crate) struct Compiler<'h> {
    actions: Vec<Arc<str>>,
    hub: &'h Hub,
    lexicon: Arc<Lexicon>,
    compiled: FxHashMap<ElementId, Rc<Activity<'h>>>,
    /// The behaviours that are needed, in the order they were met.
    reached: Vec<Element<'h>>,
    /// Those that may be needed, depending on the class of some object.
    methods: Vec<Element<'h>>,
    errors: Vec<Diagnostic>,
}

/// What a hub has that an activity may call. It is a snapshot, and worth keeping to compile many.
pub struct Lexicon {
    operations: FxHashMap<Box<str>, Vec<ElementId>>,
    names: Names,
}

impl Lexicon {
    /// Of a hub as it is now.
    pub fn of(hub: &Hub) -> Arc<Self> {
        let mut operations = FxHashMap::<_, Vec<_>>::default();
        for operation in hub.all::<Class>().flat_map(|class| class.owned(Feature::OwnedOperation)) {
            operations.entry(operation.name().into()).or_default().push(operation.id());
        }
        Arc::new(Self { operations, names: Names::of(hub) })
    }
}

/// The position of each node of an activity.
struct Positions(FxHashMap<ElementId, usize>);

impl<'h> Compiler<'h> {
    pub(crate) fn new(hub: &'h Hub, lexicon: Arc<Lexicon>, actions: &[&str]) -> Self {
        Self {
            actions: actions.iter().map(|&name| name.into()).collect(),
            hub,
            lexicon,
            compiled: FxHashMap::default(),
            reached: Vec::new(),
            methods: Vec::new(),
            errors: Vec::new(),
        }
    }

    /// A behaviour, once it and all that it calls are known to be sound.
    pub(crate) fn compiled(&mut self, behavior: Element<'h>) -> Result<Rc<Activity<'h>>> {
        let (first, mut new) = (self.reached.len(), Vec::new());
        self.reach(behavior);
        while let Some(&next) = self.reached.get(first + new.len()) {
            self.errors.extend(crate::plan::unplanned(next));
            new.push((next.id(), Rc::new(self.activity(next))));
        }
        self.errors.dedup();
        Failure::unless_empty(std::mem::take(&mut self.errors))
            .inspect_err(|_| self.reached.truncate(first))?;
        self.compiled.extend(new);
        Ok(self.compiled[&behavior.id()].clone())
    }

    /// Every behaviour that a run may come to. A faulty method is left until it is called.
    pub(crate) fn with_methods(&mut self) -> Vec<Element<'h>> {
        let mut tried = 0;
        while let Some(&method) = self.methods.get(tried) {
            _ = self.compiled(method);
            tried += 1;
        }
        self.reached.clone()
    }

    fn activity(&mut self, element: Element<'h>) -> Activity<'h> {
        let locals = contents(element, Metaclass::Variable);
        let declared = element.owned(Feature::OwnedParameter).chain(locals);
        let variables = declared
            .filter_map(Property::of)
            .filter_map(|found| self.keep(value::variable(found), *found));
        let mut variables: Vec<_> = variables.collect();
        let class = receiver::class_of(element);
        let receiver = class.map(|_| variables.len());
        variables.extend(class.map(|class| receiver::variable(element, class)));
        let members = class.map(|class| receiver::members(class, &variables)).unwrap_or_default();
        let (name, nodes, edges) = (element.name().into(), Vec::new(), Vec::new());
        let qualified = name_of(element).into();
        let positions =
            variables.iter().enumerate().rev().map(|(at, it)| (it.name.clone(), at)).collect();
        let mut activity = Activity {
            element,
            name,
            qualified,
            variables,
            positions,
            receiver,
            members,
            nodes,
            edges,
        };
        if element.is_a(Metaclass::OpaqueBehavior) {
            let added = self.add_statements(&mut activity);
            self.keep(added, element);
        } else {
            self.add_graph(&mut activity);
        }
        flows::mark_starts(&mut activity);
        activity
    }

    fn add_graph(&mut self, activity: &mut Activity<'h>) {
        let elements: Vec<_> = contents(activity.element, Metaclass::ActivityNode).collect();
        let flows: Vec<_> = contents(activity.element, Metaclass::ActivityEdge).collect();
        let numbered = elements.iter().enumerate().chain(flows.iter().enumerate());
        let positions = Positions(numbered.map(|(at, element)| (element.id(), at)).collect());
        activity.nodes = elements.iter().map(|&element| Node::blank(element)).collect();
        let known = self.errors.len();
        for (at, &element) in elements.iter().enumerate() {
            let described = self.describe(at, activity, &positions);
            self.keep(described, element);
        }
        // The flows of a node that was refused would only repeat its error.
        if self.errors.len() == known {
            for flow in flows {
                self.keep(flows::add(flow, activity, &positions), flow);
            }
        }
    }

    /// The body of an opaque behaviour is a chain of actions, one for each statement.
    fn add_statements(&mut self, activity: &mut Activity<'h>) -> Result<()> {
        let element = activity.element;
        let whole = node::body(element, element)?;
        let pieces = whole.text().split([';', '\n']).filter(|piece| !piece.trim().is_empty());
        let mut pieces: Vec<_> = pieces.map(|it| Code::new(it.trim(), element.place())).collect();
        if pieces.len() < 2 || pieces.iter().any(|piece| piece.statement().is_err()) {
            pieces = vec![whole];
        }
        let names: Vec<_> = activity.variables.iter().map(|found| found.name.clone()).collect();
        let outputs: Vec<_> = activity.outputs().collect();
        let result = (outputs.len() == 1 && pieces.len() == 1).then(|| &names[outputs[0]]);
        for (at, code) in pieces.iter().enumerate() {
            let statement = self.statement(Scope {
                activity: element,
                variables: &activity.positions,
                pins: &[],
                result,
                code,
            })?;
            let kind = NodeKind::Action(Action::Statement(statement).into());
            activity.nodes.push(Node { kind, ..Node::blank(element) });
            if let Some(source) = at.checked_sub(1) {
                let (guard, enters) = (Guard::Always, Vec::new());
                activity.connect(Edge { element, source, target: at, guard, region: None, enters });
            }
        }
        Ok(())
    }

    /// Notes that a behaviour is needed.
    fn reach(&mut self, behavior: Element<'h>) -> Element<'h> {
        if !self.reached.contains(&behavior) {
            self.reached.push(behavior);
        }
        behavior
    }

    /// Notes that the method of any operation with this name may be needed.
    fn reach_methods(&mut self, name: &str) {
        let methods = self.operations_named(name).flat_map(|operation| {
            operation
                .references(Feature::Method)
                .chain(operation.users_through(Feature::Specification))
        });
        for method in methods.filter(|it| it.is_a(Metaclass::Activity)).collect::<Vec<_>>() {
            if !self.methods.contains(&method) {
                self.methods.push(method);
            }
        }
    }

    fn operations_named(&self, name: &str) -> impl Iterator<Item = Element<'h>> {
        let hub = self.hub;
        self.lexicon.operations.get(name).into_iter().flatten().map(move |&id| hub.element(id))
    }

    fn keep<T>(&mut self, result: Result<T>, element: Element) -> Option<T> {
        result.map_err(|failure| self.errors.extend(failure.or_at(element.place()))).ok()
    }
}

impl Positions {
    fn of(&self, element: Element) -> Option<usize> {
        self.0.get(&element.id()).copied()
    }

    /// The position of what a feature refers to, which must be in the activity.
    fn required(&self, owner: Element, feature: Feature) -> Result<usize> {
        owner.reference(feature).and_then(|found| self.of(found)).ok_or_else(|| {
            Diagnostic::error(format!("{} has no {feature} in its activity", label(owner)))
                .at(owner.place())
                .hint("connect it or delete it")
                .into()
        })
    }

    fn all(&self, owner: Element, feature: Feature) -> Vec<usize> {
        let found = owner.references(feature).chain(owner.owned(feature));
        found.filter_map(|element| self.of(element)).collect()
    }
}

/// The elements of one kind in an activity, at any depth, but not those of its inner behaviours.
fn contents(activity: Element<'_>, kind: Metaclass) -> impl Iterator<Item = Element<'_>> {
    activity.descendants().filter(move |found| {
        found.is_a(kind)
            && found.ancestors().find(|above| above.is_a(Metaclass::Behavior)) == Some(activity)
    })
}

fn unsupported(element: Element, what: &str) -> Failure {
    Diagnostic::error(format!("{} cannot be run: {what} are not part of fUML", label(element)))
        .hint("draw it with decisions, joins and signals")
        .into()
}

/// How messages name a node or a flow: "the JoinNode `sync`".
pub fn label(element: Element) -> String {
    match element.name() {
        "" => format!("the {}", element.metaclass()),
        name => format!("the {} `{name}`", element.metaclass()),
    }
}
