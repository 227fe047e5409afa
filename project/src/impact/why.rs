//! The tree of equations and givens behind a value.

use hubwright_analysis::equations::Requirement;
use hubwright_analysis::impact::{Derivation, Rule, RuleKind};
use hubwright_analysis::{Node, NodeId, Product, Status};
use hubwright_metamodel::{Diagnostic, Path, Place, Result, Severity, Value};
use rustc_hash::FxHashSet;

use super::{Bound, Dependencies, item_of, values_at};
use crate::{Supplied, Supplier, Workspace};

/// Explaining each of many unknowns would bury the tree.
const MOST_EXPLAINED: usize = 3;

/// One value in a tree. The lines that follow it one level deeper are what it is worked out from.
#[derive(Clone, Debug)]
pub struct Line {
    /// Its level, from 0.
    pub depth: usize,
    /// Its path, or the file and address of a cell that is not bound.
    pub name: String,
    /// The name of the list's item that it lies in, where its path has only a position.
    pub item: Option<String>,
    /// Its value; for a requirement, the margin.
    pub value: Value,
    /// What is known about that.
    pub status: Status,
    /// Where it comes from.
    pub source: Source,
    /// The places that it is bound to.
    pub bindings: Vec<Bound>,
}

/// Where the value of a [`Line`] comes from.
#[derive(Clone, Debug)]
pub enum Source {
    /// Someone gave it here.
    Given(Option<Place>),
    /// A simulation gave it, as the `@signal` here asks.
    Simulated(Option<Place>),
    /// It is worked out.
    Derived {
        /// By these.
        rules: Vec<Rule>,
        /// Together with these values.
        together: Vec<String>,
        /// Whether its inputs are left out for lying too deep.
        is_cut: bool,
    },
    /// It is worked out, as an earlier line shows.
    Repeated,
    /// It is a requirement.
    Requirement(Box<Requirement>),
    /// It has no value.
    Unknown,
}

struct Tree<'a> {
    product: &'a Product,
    dependencies: &'a Dependencies,
    supplied: Supplied,
    deepest: usize,
    lines: Vec<Line>,
    shown: FxHashSet<NodeId>,
    unknown: Vec<NodeId>,
}

impl Workspace {
    /// The tree behind each value or requirement at a path, down to the level `deepest`. The report
    /// gets the reasons why values in it are unknown.
    pub fn why(&mut self, path: &Path, deepest: usize) -> Result<Vec<Line>> {
        self.pull()?;
        self.recall_signals()?;
        let dependencies = &self.dependencies()?;
        let requirements = self.requirements();
        let supplied = self.supplied();
        let product = self.product()?;
        let (lines, shown, unknown) = Default::default();
        let mut tree = Tree { product, dependencies, supplied, deepest, lines, shown, unknown };
        match values_at(product, path) {
            Ok(values) => tree.add(values, 0),
            Err(failure) if requirements.iter().all(|it| it.path != *path) => return Err(failure),
            Err(_) => {
                let named = requirements.into_iter().enumerate().filter(|(_, it)| it.path == *path);
                named.for_each(|(index, requirement)| tree.add_requirement(index, requirement));
            }
        }
        let Tree { lines, unknown, .. } = tree;
        for leaf in unknown.into_iter().take(MOST_EXPLAINED) {
            let explanation = self.explain(leaf)?;
            self.report.push(Diagnostic { severity: Severity::Warning, ..explanation });
        }
        Ok(lines)
    }
}

impl Tree<'_> {
    fn add_requirement(&mut self, index: usize, requirement: Requirement) {
        self.lines.push(Line {
            depth: 0,
            name: requirement.path.to_string(),
            item: None,
            value: requirement.margin.clone(),
            status: Status::Solved,
            source: Source::Requirement(Box::new(requirement)),
            bindings: Vec::new(),
        });
        self.add(self.dependencies.network.requirement_inputs(index), 1);
    }

    fn add(&mut self, values: Vec<NodeId>, depth: usize) {
        let mut open: Vec<_> = values.into_iter().rev().map(|id| (id, depth)).collect();
        while let Some((id, depth)) = open.pop() {
            let node = self.product.node(id);
            let (source, inputs) = self.source(node, depth);
            let is_open = matches!(source, Source::Derived { is_cut: false, .. });
            self.lines.push(Line {
                depth,
                name: node.path().to_string(),
                item: item_of(node),
                value: value_of(node),
                status: self.supplied.status(node),
                source,
                bindings: self.dependencies.bindings(id).to_vec(),
            });
            if is_open {
                self.add_cells(id, depth + 1);
            }
            open.extend(inputs.into_iter().rev().map(|input| (input, depth + 1)));
        }
    }

    fn source(&mut self, node: Node, depth: usize) -> (Source, Vec<NodeId>) {
        if self.shown.contains(&node.id()) {
            return (Source::Repeated, Vec::new());
        }
        let is_unknown = !matches!(node.status(), Status::Input | Status::Solved);
        self.unknown.extend(is_unknown.then_some(node.id()));
        match self.dependencies.network.derivation(self.product, node.id()) {
            None if is_unknown => (Source::Unknown, Vec::new()),
            None if self.supplied.supplier(node) == Some(Supplier::Simulation) => {
                (Source::Simulated(node.place()), Vec::new())
            }
            None => {
                let key =
                    node.link().and_then(|link| self.product.hub().element(link.key_spec?).place());
                (Source::Given(key.or_else(|| node.place())), Vec::new())
            }
            Some(Derivation { rules, mut inputs, outputs }) => {
                let is_cut = depth >= self.deepest;
                if is_cut {
                    inputs.clear();
                } else {
                    self.shown.extend(&outputs);
                }
                let others = outputs.into_iter().filter(|&other| other != node.id());
                let together = others.map(|it| self.product.node(it).path().to_string()).collect();
                (Source::Derived { rules, together, is_cut }, inputs)
            }
        }
    }

    /// Adds the cells behind a formula's result that are no values of the hub.
    fn add_cells(&mut self, result: NodeId, depth: usize) {
        let Some(cells) = self.dependencies.traced.cells.get(&result) else { return };
        let rule = self.dependencies.network.rule(self.product, result);
        let Some(home) = rule.and_then(|rule| rule.place) else { return };
        for cell in cells.iter() {
            let place = Place::address(home.file(), cell.address.as_str());
            let name = place.to_string();
            let (status, source) = match &cell.formula {
                None => (Status::Input, Source::Given(Some(place))),
                Some(text) => {
                    let (kind, text) = (RuleKind::Formula, text.as_str().into());
                    let rules = vec![Rule { kind, name: name.clone(), text, place: Some(place) }];
                    (Status::Solved, Source::Derived { rules, together: Vec::new(), is_cut: false })
                }
            };
            let value = cell.value.clone();
            self.lines.push(Line {
                depth,
                name,
                item: None,
                value,
                status,
                source,
                bindings: Vec::new(),
            });
        }
    }
}

/// A linked object counts by its key.
pub(crate) fn value_of(node: Node) -> Value {
    node.link().map_or_else(|| node.value(), |link| link.key.clone())
}
