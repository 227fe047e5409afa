//! Reading one node of a product.

use std::fmt::{self, Write};
use std::iter::successors;

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::path::is_plain_name;
use hubwright_metamodel::uml::{Class, Instance, Property, Scalar};
use hubwright_metamodel::{Diagnostic, Element, Path, Place, Result, Step, Value};

use super::{Body, Field, Holds, Link, NodeId, Product, Record, Status};

/// An object, a list, a value or a reference in a product. It is a handle: pass it by value.
#[derive(Clone, Copy)]
pub struct Node<'p> {
    product: &'p Product,
    id: NodeId,
}

/// The kinds of node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// An instance or a part, with one child for each property of its class.
    Object,
    /// A list or a matrix's row, with one child for each item.
    List,
    /// A single number, truth value or text.
    Leaf,
    /// A shared reference, or an optional part that is absent.
    Reference,
}

/// An expression that was written in place of a value. It holds as an equation for that value.
pub struct Formula<'p> {
    /// The expression.
    pub code: Code,
    /// The language it is in.
    pub language: &'p str,
    /// The object whose properties it names.
    pub scope: Node<'p>,
}

impl<'p> Node<'p> {
    pub(super) fn new(product: &'p Product, id: NodeId) -> Self {
        Self { product, id }
    }

    /// Its id, which outlives the borrow of the product.
    pub fn id(self) -> NodeId {
        self.id
    }

    /// The product it belongs to.
    pub fn product(self) -> &'p Product {
        self.product
    }

    /// What kind of node it is.
    #[inline]
    pub fn kind(self) -> Kind {
        match self.record().body {
            Body::Object(_) => Kind::Object,
            Body::List => Kind::List,
            Body::Leaf(..) => Kind::Leaf,
            Body::Reference(_) => Kind::Reference,
        }
    }

    /// The object or list that holds it.
    #[inline]
    pub fn parent(self) -> Option<Self> {
        self.record().parent.map(|id| self.product.node(id))
    }

    /// The node itself, its parent, and so on to its root.
    pub fn ancestors(self) -> impl Iterator<Item = Self> {
        successors(Some(self), |node| node.parent())
    }

    /// The top-level instance that it lies in.
    pub fn root(self) -> Self {
        self.ancestors().last().unwrap_or(self)
    }

    /// An object's members in the order of its class's properties, or a list's items.
    #[inline]
    pub fn children(self) -> impl ExactSizeIterator<Item = Self> + DoubleEndedIterator {
        self.record().children.clone().map(move |index| self.product.node(NodeId(index)))
    }

    /// The node itself and all below it, each before its children. References are not followed.
    pub fn descendants(self) -> impl Iterator<Item = Self> {
        successors(Some(self), move |&node| {
            let mut below_top = node.ancestors().take_while(|above| *above != self);
            node.children().next().or_else(|| below_top.find_map(Self::next_sibling))
        })
    }

    /// The single values at and below it.
    pub fn leaves(self) -> impl Iterator<Item = Self> {
        self.descendants().filter(|node| node.kind() == Kind::Leaf)
    }

    /// What a reference refers to, if anything. Any other node stands for itself.
    #[inline]
    pub fn target(self) -> Option<Self> {
        match self.record().body {
            Body::Reference(target) => target.map(|id| self.product.node(id)),
            _ => Some(self),
        }
    }

    /// A member of this object, or of the object it refers to.
    pub fn member(self, name: &str) -> Option<Self> {
        let record = self.target()?.record();
        let Body::Object(layout) = record.body else { return None };
        let position = self.product.layouts[layout as usize].positions.get(name)?;
        Some(self.product.node(NodeId(record.children.start + position)))
    }

    /// An item of this list.
    #[inline]
    pub fn item(self, index: usize) -> Option<Self> {
        let children = self.record().children.clone();
        (self.kind() == Kind::List && index < children.len())
            .then(|| self.product.node(NodeId(children.start + index as u32)))
    }

    /// A member, or an item by its position or its instance's name, or else an error that says why
    /// there is none.
    pub fn step(self, step: &Step) -> Result<Self> {
        self.child(step).ok_or_else(|| self.dead_end(step).into())
    }

    /// The same without the error, whose suggestion is costly.
    pub(crate) fn child(self, step: &Step) -> Option<Self> {
        match step {
            Step::Name(name) if self.kind() == Kind::List => self.children().find(|item| {
                item.target().and_then(Self::instance).is_some_and(|found| found.name() == &**name)
            }),
            Step::Name(name) => self.member(name),
            Step::Index(index) => self.item(*index),
        }
    }

    /// The node at a path from here.
    pub fn find(self, path: &Path) -> Result<Self> {
        path.steps().iter().try_fold(self, Self::step)
    }

    /// Its path from the top of the model.
    pub fn path(self) -> Path {
        let root = self.root();
        self.product.root_paths[root.id.index()].clone().join(&self.path_from(root))
    }

    /// Its path from one of its ancestors.
    pub fn path_from(self, ancestor: Self) -> Path {
        let below = self.ancestors().take_while(|node| *node != ancestor);
        let steps: Vec<_> = below.filter_map(Self::last_step).collect();
        steps.into_iter().rev().collect()
    }

    /// The property that it is the value of, or an item of. `None` for a root.
    pub fn property(self) -> Option<Property<'p>> {
        self.product.hub.element(self.field()?.property).view()
    }

    /// The class of an object, or of the object it refers to.
    pub fn class(self) -> Option<Class<'p>> {
        let Body::Object(layout) = self.target()?.record().body else { return None };
        self.product.hub.element(self.product.layouts[layout as usize].class).view()
    }

    /// The instance in the hub that says most about an object. A part may have none.
    pub fn instance(self) -> Option<Instance<'p>> {
        self.spec()?.view()
    }

    /// The type of a leaf, or of the leaves of a list.
    #[inline]
    pub fn scalar(self) -> Option<&'p Scalar> {
        match &self.field()?.holds {
            Holds::Values(scalar) if self.kind() != Kind::Object => Some(scalar),
            _ => None,
        }
    }

    /// Its value. Numbers are in the declared unit; an object is a reference to itself.
    pub fn value(self) -> Value {
        match &self.record().body {
            Body::Leaf(value, _) => value.clone(),
            Body::List => self.children().map(Self::value).collect(),
            Body::Object(_) => Value::Reference(self.path()),
            Body::Reference(_) => self.target().map(Self::value).unwrap_or_default(),
        }
    }

    /// A leaf's status. Anything else counts as given.
    #[inline]
    pub fn status(self) -> Status {
        if let Body::Leaf(_, status) = self.record().body { status } else { Status::Input }
    }

    /// Where it was given, or else where its property is declared.
    pub fn place(self) -> Option<Place> {
        match self.product.places.get(&self.id) {
            Some(place) => place.clone(),
            None => self.spec().or(self.property().map(|property| *property))?.place(),
        }
    }

    /// The value specification that gave a value, or the instance behind an object.
    pub fn spec(self) -> Option<Element<'p>> {
        self.record().spec.map(|id| self.product.hub.element(id))
    }

    /// The expression that a leaf or a list is written as, if it is not a plain value.
    pub fn formula(self) -> Option<Formula<'p>> {
        let scope = self.product.node(*self.product.formulas.get(&self.id)?);
        let (code, language) = self.spec()?.code()?;
        Some(Formula { code, language, scope })
    }

    /// Whether other nodes may be copies of it, which a change to the hub would reach too.
    pub fn may_be_copied(self) -> bool {
        self.ancestors().any(|above| self.product().originals.contains(&above.id()))
    }

    /// The link, if this object is a copy that took the place of a key.
    pub fn link(self) -> Option<&'p Link> {
        self.product.links.get(&self.id)
    }

    /// `path` is its own, and is left as it was.
    pub(super) fn visit_leaves(self, path: &mut String, visit: &mut impl FnMut(&str, Self)) {
        let (kind, length) = (self.kind(), path.len());
        if kind == Kind::Leaf {
            return visit(path, self);
        }
        for (index, child) in self.children().enumerate() {
            match child.field().filter(|_| kind == Kind::Object) {
                Some(field) if is_plain_name(&field.name) => path.extend([".", &field.name]),
                Some(field) => _ = write!(path, ".{}", Path::default().with(&*field.name)),
                None => _ = write!(path, "[{index}]"),
            }
            child.visit_leaves(path, visit);
            path.truncate(length);
        }
    }

    pub(super) fn has_child(self, id: NodeId) -> bool {
        self.record().children.contains(&id.0)
    }

    fn last_step(self) -> Option<Step> {
        let parent = self.parent()?;
        Some(match parent.kind() {
            Kind::List => Step::Index((self.id.0 - parent.record().children.start) as usize),
            _ => Step::Name(self.field()?.name.clone()),
        })
    }

    fn dead_end(self, step: &Step) -> Diagnostic {
        let path = self.path();
        let refusal = |why: &str| {
            Diagnostic::error(format!(
                "there is no `{}`: `{path}` {why}",
                self.path().with(step.clone())
            ))
        };
        match (self.kind(), step, self.class()) {
            (_, Step::Name(name), Some(class)) => class.no_such_property(name),
            (Kind::List, Step::Name(name), _) => {
                refusal("is a list").hint(format!("pick an item, as in `{path}[0].{name}`"))
            }
            (Kind::List, Step::Index(_), _) => {
                refusal(&format!("has {} items, counted from 0", self.children().len()))
            }
            (Kind::Reference, Step::Name(_), _) => refusal("refers to nothing"),
            (_, Step::Name(_), _) => refusal("is a single value"),
            (_, Step::Index(_), _) => refusal("is not a list"),
        }
    }

    #[inline]
    fn next_sibling(self) -> Option<Self> {
        let next = self.id.0 + 1;
        self.parent()?.record().children.contains(&next).then(|| self.product.node(NodeId(next)))
    }

    #[inline]
    fn field(self) -> Option<&'p Field> {
        self.record().parent.map(|_| &self.product.fields[self.record().field as usize])
    }

    #[inline]
    fn record(self) -> &'p Record {
        if let Some(switches) = &self.product.switches {
            switches.note(self.id);
        }
        &self.product.records[self.id.index()]
    }
}

impl PartialEq for Node<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id
    }
}

impl Eq for Node<'_> {}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} {}", self.kind(), self.path())
    }
}
