//! Where a project's values come from, and which values, requirements and files a change reaches.

mod changes;
mod files;
mod options;
mod reach;
mod why;

use std::sync::Arc;

pub use changes::{Changes, RequirementChange, Trial, ValueChange};
pub use files::{FileReached, How};
use hubwright_analysis::impact::Network;
use hubwright_analysis::{Kind, Node, NodeId, Product};
use hubwright_metamodel::{Path, Report, Result};
pub use reach::{Impact, RequirementReached, ValueReached};
pub(crate) use why::value_of;
pub use why::{Line, Source};

use crate::sync::trace::Traced;
use crate::target::Target;
use crate::workspace::State;
use crate::{Workspace, setting};

/// What follows from what in a solved workspace. Its ids are those of [`Workspace::product`].
pub struct Dependencies {
    /// The equations, with the formulas in bound files.
    pub network: Network,
    /// The files that are exported.
    pub generated: Vec<String>,
    traced: Traced,
}

/// One place that a value is bound to.
#[derive(Clone, Debug)]
pub struct Bound {
    /// The file.
    pub file: Arc<str>,
    /// The address in it.
    pub address: String,
    /// Whether a sync writes there.
    pub is_written: bool,
    /// Whether it holds the class's default, which a change to one instance leaves alone.
    pub is_default: bool,
}

impl Dependencies {
    /// The places that a leaf or a reference is bound to.
    pub fn bindings(&self, value: NodeId) -> &[Bound] {
        self.traced.places.get(&value).map_or(&[], Vec::as_slice)
    }
}

impl Workspace {
    /// Pulls and solves, and says what follows from what. Equations in conflict are left out.
    pub(crate) fn dependencies(&mut self) -> Result<Dependencies> {
        self.pull()?;
        self.present_dependencies()
    }

    /// The same for the product as it is, even if bound places are in conflict.
    pub(crate) fn present_dependencies(&mut self) -> Result<Dependencies> {
        self.solved()?;
        let generated = self.generated_files().into_iter().map(|it| it.export.file).collect();
        let Some(State { product, pulled, solved: Some(solved), .. }) = &self.state else {
            unreachable!("it has just been solved");
        };
        let (traced, formulas) = pulled.trace(product);
        let network = Network::new(product, &solved.solution, formulas);
        Ok(Dependencies { network, generated, traced })
    }
}

/// Whether a value was given for this run only.
pub(crate) fn is_setting(node: Node) -> bool {
    node.place().is_some_and(|place| place.file() == "--set")
}

/// The name of the nearest item of a list that a node lies in, if that has one.
fn item_of(node: Node) -> Option<String> {
    let item = node.ancestors().find(|it| {
        it.kind() == Kind::Object && it.parent().is_some_and(|list| list.kind() == Kind::List)
    })?;
    Some(item.instance()?.name().to_owned()).filter(|name| !name.is_empty())
}

/// The leaves and references at a path or, for a class's default, those that take it.
fn values_at(product: &Product, path: &Path) -> Result<Vec<NodeId>> {
    let is_value = |node: &Node| matches!(node.kind(), Kind::Leaf | Kind::Reference);
    let target = match product.find(path) {
        Ok(node) => {
            let values = node.descendants().filter(|it| is_value(it) || it.link().is_some());
            return Ok(values.map(Node::id).collect());
        }
        Err(failure) => Target::of_default(product, path).ok_or(failure)?,
    };
    // Only expanding tells which instances a default comes through to.
    let mut hub = (**product.hub()).clone();
    let holder = hub.ensure_holder(target.anchor, &target.path)?;
    let stated = hub.holder(holder).value();
    if !stated.is_known() {
        let shape = target.nodes(product).first().map(|node| node.value()).unwrap_or_default();
        hub.give(holder, &setting::unknown_like(&shape), None)?;
    }
    let marked = Product::of(hub, &mut Report::default())?;
    let takes_it =
        |node: &Node| node.spec().is_some_and(|it| it.ancestors().any(|up| up.id() == holder));
    let takers = marked.nodes().filter(is_value).filter(takes_it);
    Ok(takers.filter_map(|node| Some(product.find(&node.path()).ok()?.id())).collect())
}
