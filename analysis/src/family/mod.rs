//! Product families: their variants, their requirements over all variants, and picking components.
//!
//! Each option and each open component is a choice, and whatever depends on choices is a decision
//! diagram. The product is expanded once with all its alternatives (`survey`), each rule is lowered
//! for the few structures that it can meet (`experiment`, `laws`), and the solver's work is done on
//! diagrams (`flow`). One variant is resolved to a plain hub (`resolve`) that needs none of this.

mod cast;
mod check;
mod choosing;
mod diagram;
mod experiment;
mod flow;
mod laws;
mod lift;
mod marks;
mod picks;
mod pieces;
mod resolve;
mod restrictions;
mod select;
mod space;
mod survey;
#[cfg(test)]
mod tests;
mod variants;
mod verdicts;
mod wording;

pub use cast::subjects;
pub use check::{Checked, Example, LineCount, Tally};
pub use choosing::{Chooser, PartChoice};
use hubwright_metamodel::{Hub, Path, Result, Value};
pub use laws::Cause;
pub use num_bigint::BigUint as Count;
pub(crate) use resolve::Origin;
pub use resolve::variant;
pub use select::{Exclusion, Objective, Pick, Row, Selection};
pub use variants::{Family, Range};
pub use wording::spelled;

use crate::Product;

/// The steps that a question may take by default: some seconds, and some hundreds of megabytes.
pub const DEFAULT_BUDGET: u64 = 20_000_000;
/// How often by default an open component may lie within itself.
pub const DEFAULT_DEPTH: usize = 3;

/// A value for each of some options or components. A part's is the name of its class.
pub type Variant = Vec<(Path, Value)>;

/// Gives a product what only files can, such as the facets of its meshes.
pub type Prepare<'p> = &'p mut dyn FnMut(&mut Product) -> Result<()>;

/// Which family is meant, and how much of it.
#[derive(Clone, Debug)]
pub struct Question {
    /// A top-level instance or a class. By default, all instances that are in no catalogue.
    pub subject: Option<String>,
    /// Whether options range over all their values even where one is given.
    pub frees_options: bool,
    /// Whether open components are to be picked, rather than taken as they are.
    pub selects: bool,
    /// The options and components that stay as they are given in any case.
    pub fixed: Vec<Path>,
    /// The rules that are left out, each as the path of an object or a class and then its name.
    pub relaxed: Vec<Path>,
    /// Only the variants that meet these count.
    pub conditions: Vec<String>,
    /// The name of a `@selection` that narrows those further.
    pub selection: Option<String>,
    /// How many steps the work may take.
    pub budget: u64,
    /// How often an open component may lie within itself.
    pub depth: usize,
}

impl Default for Question {
    fn default() -> Self {
        Self {
            subject: None,
            frees_options: true,
            selects: false,
            fixed: Vec::new(),
            relaxed: Vec::new(),
            conditions: Vec::new(),
            selection: None,
            budget: DEFAULT_BUDGET,
            depth: DEFAULT_DEPTH,
        }
    }
}

/// Whether a hub has options, conditional elements or open components.
pub fn is_family(hub: &Hub) -> bool {
    hubwright_profiles::family::applications(hub).next().is_some()
}
