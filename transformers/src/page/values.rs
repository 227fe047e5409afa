//! A product's objects and values as a tree.

use hubwright_analysis::{Kind, Node, NodeId, Product, Status};
use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Path, Value};
use rustc_hash::FxHashSet;
use serde_json::{Value as Json, json};

use super::tree::{Row, Tree};
use crate::cad;

/// In a product with more nodes than this, a long list of plain values shows only its start.
const LARGE: usize = 300_000;
const START_OF_LIST: usize = 24;

/// The row of each node of a product.
pub struct Rows(Vec<Option<u32>>);

impl Rows {
    /// A node's row. One that is left out of a long list has none.
    pub fn of(&self, node: NodeId) -> Option<u32> {
        self.0.get(node.index()).copied().flatten()
    }

    /// The rows of those nodes that have one.
    pub fn all(&self, nodes: &[NodeId]) -> Vec<u32> {
        nodes.iter().filter_map(|&node| self.of(node)).collect()
    }
}

/// The object that a body of a scene is named after.
pub(super) fn object_named<'p>(product: &'p Product, name: &str) -> Option<Node<'p>> {
    product.named(name).or_else(|| product.get(&name.parse::<Path>().ok()?))
}

/// The tree of a product, and where each node is in it. A simulation gave the `signals`.
pub fn values(product: &Product, signals: &[NodeId]) -> (Tree, Rows) {
    let (mut tree, mut rows) = (Tree::default(), vec![None; product.id_bound()]);
    let mut open: Vec<_> = product.roots().map(|root| (root, 0)).collect();
    // A STEP file's assembly would be lost behind thousands of its entities.
    let assemblies: FxHashSet<_> = cad::tops(product).into_iter().map(Node::id).collect();
    let is_from_file = cad::from_file(product);
    open.sort_by_cached_key(|&(root, _)| is_from_file(root) && !assemblies.contains(&root.id()));
    open.reverse();
    let passed: FxHashSet<_> = product.passed_options().iter().map(|it| it.output).collect();
    while let Some((node, depth)) = open.pop() {
        let name = node.parent().map_or_else(|| node.path(), |parent| node.path_from(parent));
        let (name, count) = (name.to_string(), node.children().len());
        let mut row = Row { depth, name: &name, ..row(node) };
        let is_cut = product.id_bound() > LARGE && node.scalar().is_some() && count > START_OF_LIST;
        if signals.contains(&node.id()) {
            row.kind = 's';
        } else if passed.contains(&node.id()) {
            row.kind = 'c';
        } else if is_cut {
            row.value = json!(format!("the first {START_OF_LIST} of {count}"));
        }
        rows[node.id().index()] = Some(tree.push(row));
        let shown = node.children().take(if is_cut { START_OF_LIST } else { count });
        let start = open.len();
        open.extend(shown.map(|child| (child, depth + 1)));
        open[start..].reverse();
    }
    (tree, Rows(rows))
}

fn row(node: Node<'_>) -> Row<'_> {
    let instance = node.instance().filter(|_| node.kind() == Kind::Object);
    let describers = [instance.map(|it| *it), node.property().map(|it| *it)];
    let mut describers = describers.into_iter().chain([node.class().map(|it| *it)]).flatten();
    let unit = node.scalar().and_then(Scalar::unit).map(|unit| unit.symbol());
    let (kind, value) = match node.kind() {
        // A part goes by its role, and may have a name of its own besides.
        Kind::Object => ('o', json!(instance.and(node.parent()).and(instance.map(|it| it.name())))),
        Kind::List => ('l', Json::Null),
        Kind::Reference => ('r', json!(node.target().map(|it| it.path().to_string()))),
        Kind::Leaf => (letter(node), plain(&node.value())),
    };
    let fact = match node.scalar().filter(|_| node.kind() == Kind::Leaf) {
        Some(Scalar::Enumeration(literals)) => Some(("One of", literals.join(", "))),
        Some(Scalar::Boolean) => Some(("One of", "true, false".into())),
        _ => node.link().map(|link| {
            ("Key", link.key.text().map_or_else(|| link.key.to_string(), String::from))
        }),
    };
    Row {
        kind,
        value,
        of_type: unit.or(node.class().map(|class| class.name())).unwrap_or_default(),
        place: node.place(),
        note: describers.find_map(|element| element.documentation()).unwrap_or_default(),
        facts: fact.map(|(label, text)| (label.into(), text)).into_iter().collect(),
        ..Row::default()
    }
}

fn letter(leaf: Node) -> char {
    match leaf.status() {
        Status::Input => 'g',
        Status::Solved => 'c',
        Status::Underdetermined => 'u',
        Status::Unconstrained => 'n',
        Status::Conflict => 'x',
    }
}

fn plain(value: &Value) -> Json {
    match value {
        Value::Unknown => Json::Null,
        Value::Boolean(truth) => json!(truth),
        Value::Number(number) if number.magnitude.is_finite() => json!(number.magnitude),
        Value::Text(text) => json!(**text),
        other => json!(other.to_string()),
    }
}
