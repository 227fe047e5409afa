//! The hub's instances expanded into one tree, with every default applied.
//!
//! The hub stores only what someone gave. The product has a node for every part and every value,
//! given or not, and is where computed values live.

mod amend;
mod context;
mod expand;
mod forecast;
mod inverse;
mod layer;
mod layout;
mod lengthen;
mod link;
mod node;
mod refer;
pub(crate) mod switch;
#[cfg(test)]
mod tests;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

pub use amend::Amender;
pub(crate) use amend::rekey;
use hubwright_metamodel::uml::{Multiplicity, Scalar};
use hubwright_metamodel::{
    Diagnostic, ElementId, Hub, Path, Place, Report, Result, Step, Value, progress,
};
pub use link::Link;
pub use node::{Formula, Kind, Node};
pub(crate) use refer::Destination;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::equations::Literals;

/// Every object and value of a hub's instances.
#[derive(Clone)]
pub struct Product {
    hub: Arc<Hub>,
    /// The roots come first, and the children of each node are contiguous.
    records: Vec<Record>,
    root_paths: Vec<Path>,
    /// The roots and the parts that have names of their own.
    named: FxHashMap<Path, NodeId>,
    /// The parts that share their name with another, by their root and that name. `None` if the
    /// root has several.
    namesakes: FxHashMap<(NodeId, Step), Option<NodeId>>,
    /// For each value of an `@inverse`, the references that may lead to its owner.
    inverses: FxHashMap<NodeId, Arc<[NodeId]>>,
    /// The first object made from each instance.
    objects: FxHashMap<ElementId, NodeId>,
    fields: Vec<Field>,
    layouts: Vec<Layout>,
    /// For each value that is written as an expression, the object whose names it uses.
    formulas: FxHashMap<NodeId, NodeId>,
    links: FxHashMap<NodeId, Link>,
    /// The objects that a link may copy, and those made from one named instance with others.
    originals: FxHashSet<NodeId>,
    /// Where the values came from that were given after the expansion.
    places: FxHashMap<NodeId, Option<Place>>,
    pub(crate) solids: crate::geometry::Store,
    /// Until then, a coordinate that an equation gives looks like one that counts as zero.
    pub(crate) is_solved: bool,
    /// Whether solving has given a list more items than the hub does.
    is_lengthened: bool,
    /// Those of the hub's enumerations, once an expression has needed them.
    pub(crate) literals: OnceLock<Arc<Literals>>,
    /// For each value that is written as a fallback, the line that it takes.
    pub(crate) lines: FxHashMap<NodeId, Option<usize>>,
    /// Present if it is one variant of a family.
    pub(crate) origin: Option<Arc<crate::family::Origin>>,
    /// Present if it holds all the alternatives of a family.
    switches: Option<Box<switch::Switches>>,
}

/// Names one node of a product, and of its clones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct NodeId(u32);

/// What is known about a leaf's value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    /// Someone gave it.
    Input,
    /// The equations gave it.
    Solved,
    /// Its equations have too few givens.
    Underdetermined,
    /// It is not given and is in no equation.
    Unconstrained,
    /// Its equations contradict each other, or have no solution.
    Conflict,
}

#[derive(Clone)]
struct Record {
    parent: Option<NodeId>,
    /// A position in `fields`; meaningless for a root.
    field: u32,
    children: Range<u32>,
    /// The element of the hub that decided what the node holds.
    spec: Option<ElementId>,
    body: Body,
}

#[derive(Clone)]
enum Body {
    /// With a position in `layouts`.
    Object(u32),
    List,
    Leaf(Value, Status),
    Reference(Option<NodeId>),
}

/// What is worked out once for each property of each class.
#[derive(Clone)]
struct Field {
    property: ElementId,
    name: Arc<str>,
    lengths: Vec<Multiplicity>,
    holds: Holds,
}

#[derive(Clone)]
enum Holds {
    Values(Scalar),
    Parts { class: ElementId, is_optional: bool },
    References(ElementId),
}

#[derive(Clone)]
struct Layout {
    class: ElementId,
    fields: Range<u32>,
    positions: FxHashMap<Arc<str>, u32>,
}

impl Product {
    /// Expands the instances of a hub. Nothing is solved yet.
    pub fn of(hub: impl Into<Arc<Hub>>, report: &mut Report) -> Result<Self> {
        let _stage = progress::begin(|| "Expanding the instances".into());
        expand::expand(&hub.into(), None, report)
    }

    /// A product with no nodes, for writing a model without looking into its instances.
    pub fn unexpanded(hub: impl Into<Arc<Hub>>) -> Self {
        Self {
            hub: hub.into(),
            records: Vec::new(),
            root_paths: Vec::new(),
            named: FxHashMap::default(),
            namesakes: FxHashMap::default(),
            inverses: FxHashMap::default(),
            objects: FxHashMap::default(),
            fields: Vec::new(),
            layouts: Vec::new(),
            formulas: FxHashMap::default(),
            links: FxHashMap::default(),
            originals: FxHashSet::default(),
            places: FxHashMap::default(),
            solids: Default::default(),
            is_solved: false,
            is_lengthened: false,
            literals: OnceLock::new(),
            lines: FxHashMap::default(),
            origin: None,
            switches: None,
        }
    }

    /// The hub it was expanded from.
    pub fn hub(&self) -> &Arc<Hub> {
        &self.hub
    }

    /// The node with this id.
    pub fn node(&self, id: NodeId) -> Node<'_> {
        Node::new(self, id)
    }

    /// More than the [`NodeId::index`] of any node, for sizing a side table.
    pub fn id_bound(&self) -> usize {
        self.records.len()
    }

    /// The instances that are part of nothing, in the order they were loaded.
    pub fn roots(&self) -> impl ExactSizeIterator<Item = Node<'_>> {
        (0..self.root_paths.len() as u32).map(|index| self.node(NodeId(index)))
    }

    /// Every node, each before its children.
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.roots().flat_map(Node::descendants)
    }

    /// Every object, each before its parts.
    pub fn objects(&self) -> impl Iterator<Item = Node<'_>> {
        self.nodes().filter(|node| node.kind() == Kind::Object)
    }

    /// The objects that pass a test, each before its parts. No reference is looked at, so among
    /// alternatives they do not depend on what those refer to.
    pub(crate) fn objects_where(&self, mut is_wanted: impl FnMut(Node) -> bool) -> Vec<Node<'_>> {
        let may_hold_objects = |node: &Node| {
            let field = self.records[node.id().index()].field as usize;
            !matches!(self.fields[field].holds, Holds::References(_))
        };
        let (mut open, mut found): (Vec<_>, _) = (self.roots().collect(), Vec::new());
        open.reverse();
        while let Some(node) = open.pop() {
            if node.kind() == Kind::Object && is_wanted(node) {
                found.push(node);
            }
            open.extend(node.children().rev().filter(may_hold_objects));
        }
        found
    }

    /// Every single value.
    pub fn leaves(&self) -> impl Iterator<Item = Node<'_>> {
        self.roots().flat_map(Node::leaves)
    }

    /// Visits every single value with the text of its path, which is built once for each owner.
    pub fn for_each_leaf(&self, mut visit: impl FnMut(&str, Node<'_>)) {
        for root in self.roots() {
            root.visit_leaves(&mut root.path().to_string(), &mut visit);
        }
    }

    /// The values that are written as expressions, in no order.
    pub(crate) fn with_formulas(&self) -> impl Iterator<Item = Node<'_>> {
        self.formulas.keys().map(|&id| self.node(id))
    }

    /// The leaves that [`Self::give`] has given or freed, in no order.
    pub(crate) fn given_since(&self) -> impl Iterator<Item = Node<'_>> {
        self.places.keys().map(|&id| self.node(id))
    }

    /// The instance with this name.
    pub fn named(&self, name: &str) -> Option<Node<'_>> {
        self.named.get(&Path::default().with(name)).map(|&id| self.node(id))
    }

    /// The object that an instance of the hub became; the first, if it became several.
    pub fn object_of(&self, instance: ElementId) -> Option<Node<'_>> {
        self.objects.get(&instance).map(|&id| self.node(id))
    }

    /// The node at a path. References are followed on the way, but not at the end.
    pub fn find(&self, path: &Path) -> Result<Node<'_>> {
        let (node, rest) = self.start_of(path).ok_or_else(|| self.no_such_instance(path))?;
        rest.iter().try_fold(node, Node::step)
    }

    /// The same without the error, whose suggestion is costly.
    pub fn get(&self, path: &Path) -> Option<Node<'_>> {
        let (node, rest) = self.start_of(path)?;
        rest.iter().try_fold(node, Node::child)
    }

    /// The instance that a path starts at, and its other steps.
    fn start_of<'s>(&self, path: &'s Path) -> Option<(Node<'_>, &'s [Step])> {
        let steps = path.steps();
        (1..=steps.len()).rev().find_map(|length| {
            let id = self.named.get(&steps[..length].iter().cloned().collect())?;
            Some((self.node(*id), &steps[length..]))
        })
    }

    /// Makes a leaf, or every item of a list, given. An unknown value makes it free to be solved.
    pub fn give(&mut self, id: NodeId, value: &Value, place: Option<Place>) -> Result<()> {
        let node = self.node(id);
        let refusal =
            |why: String| Diagnostic::error(format!("`{}`: {why}", node.path())).at(place.clone());
        let children: Vec<_> = node.children().map(Node::id).collect();
        match (node.scalar().filter(|_| node.kind() == Kind::Leaf), value) {
            (Some(scalar), _) => {
                let value = scalar.accept(value).map_err(|failure| {
                    failure.map(|found| Diagnostic { hints: found.hints, ..refusal(found.message) })
                })?;
                let status = if value.is_known() { Status::Input } else { Status::Unconstrained };
                self.records[id.index()].body = Body::Leaf(value, status);
                self.places.insert(id, place);
            }
            (None, Value::Unknown) => {
                children
                    .into_iter()
                    .try_for_each(|child| self.give(child, value, place.clone()))?;
            }
            (None, Value::List(items))
                if node.kind() == Kind::List && items.len() == children.len() =>
            {
                for (child, item) in children.into_iter().zip(items.iter()) {
                    self.give(child, item, place.clone())?;
                }
            }
            (None, _) => {
                let (held, found) = (node.value().describe(), value.describe());
                return Err(refusal(format!("{held} cannot be replaced by {found}")).into());
            }
        }
        self.formulas.remove(&id);
        Ok(())
    }

    /// Records what the equations gave for a leaf, in its declared unit.
    pub fn set_solved(&mut self, id: NodeId, value: Value) {
        self.set_leaf(id, value, Status::Solved);
    }

    /// Records why a leaf has no value.
    pub(crate) fn set_unsolved(&mut self, id: NodeId, status: Status) {
        self.set_leaf(id, Value::Unknown, status);
    }

    /// Forgets every value that is not given.
    pub fn forget_solved(&mut self) {
        self.is_solved = false;
        for record in &mut self.records {
            if matches!(record.body, Body::Leaf(_, status) if status != Status::Input) {
                record.body = Body::Leaf(Value::Unknown, Status::Unconstrained);
            }
        }
    }

    fn set_leaf(&mut self, id: NodeId, value: Value, status: Status) {
        let body = &mut self.records[id.index()].body;
        debug_assert!(matches!(body, Body::Leaf(..)), "only leaves have values");
        *body = Body::Leaf(value, status);
    }

    fn no_such_instance(&self, path: &Path) -> Diagnostic {
        let first = path.steps().first();
        let name = if let Some(Step::Name(name)) = first { name } else { "" };
        let mut alike = self.root_paths.iter().filter(|root| root.steps().first() == first);
        if let Some(example) = alike.next() {
            let last = alike.next_back().unwrap_or(example);
            return Diagnostic::error(format!("`{path}` starts at no instance"))
                .hint(format!("the instances of `{name}` run from `{example}` to `{last}`"));
        }
        let mut names: Vec<_> = self.named.keys().map(Path::to_string).collect();
        names.sort_unstable();
        let qualified = names.iter().filter(|found| found.ends_with(&format!(".{name}")));
        let parts = self.namesakes.iter().filter(|((_, own), _)| Some(own) == first);
        let parts = parts.filter_map(|(_, id)| Some(self.node((*id)?).named_path().to_string()));
        let mut choices: Vec<_> = qualified.cloned().chain(parts).collect();
        choices.sort_unstable();
        match choices.join("` or `") {
            choices if choices.is_empty() => {
                Diagnostic::error(format!("there is no instance `{name}`")).suggest(name, &names)
            }
            choices => Diagnostic::error(format!("several instances are named `{name}`"))
                .hint(format!("write `{choices}`")),
        }
    }
}

impl NodeId {
    /// A small number that is unique in the product, for indexing a side table.
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Writes the word that `--json` uses.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Input => "input",
            Self::Solved => "solved",
            Self::Underdetermined => "underdetermined",
            Self::Unconstrained => "unconstrained",
            Self::Conflict => "conflict",
        })
    }
}
