//! The values that the equations take as given, but that to a user are solved.

use hubwright_analysis::{Node, NodeId, Status};

use crate::Workspace;

/// Those values of one product, sorted, each with what has worked it out.
pub struct Supplied(Vec<(NodeId, Supplier)>);

/// What works out a value apart from the equations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Supplier {
    /// A simulation, as a `@signal` asks.
    Simulation,
    /// The formula of an option that is passed down.
    Formula,
}

impl Workspace {
    /// The values of the present product that were worked out apart from its equations.
    pub fn supplied(&self) -> Supplied {
        let mut all = Vec::<(NodeId, Supplier)>::new();
        if let Some(state) = &self.state {
            let simulated = self.signals.leaves(&state.product).into_iter();
            all.extend(simulated.map(|leaf| (leaf, Supplier::Simulation)));
            let passed = state.product.passed_options().iter();
            all.extend(passed.map(|option| (option.output, Supplier::Formula)));
        }
        all.sort_by_key(|&(leaf, _)| leaf);
        Supplied(all)
    }
}

impl Supplied {
    /// What has worked out a value, if it is one of them.
    pub fn supplier(&self, node: Node) -> Option<Supplier> {
        let at = self.0.binary_search_by_key(&node.id(), |&(leaf, _)| leaf).ok()?;
        (node.status() == Status::Input).then_some(self.0[at].1)
    }

    /// The status that a user is told.
    pub fn status(&self, node: Node) -> Status {
        if self.supplier(node).is_some() { Status::Solved } else { node.status() }
    }
}
