//! Places parts so that their mates hold.
//!
//! The parts are split into [`Linkage`]s, which can be placed one after another. Each is a function
//! from numbers to placements, which the equation solver calls like any other.

mod blocks;
mod condition;
mod datum;
mod freedom;
mod linkage;
mod normal;
mod problem;
mod search;

pub(crate) use blocks::{GROUND, blocks};
pub(crate) use condition::{Condition, Miss};
pub(crate) use datum::{Locator, Probe, Reading};
pub(crate) use freedom::Freedom;
use hubwright_metamodel::ElementId;
use hubwright_profiles::mates::{Alignment, Relation};
pub(crate) use linkage::{End, Fault, Linkage, Part, Tie};

use crate::Node;

/// One mate between objects of a product.
#[derive(Clone, Debug)]
pub struct Mate<'p> {
    /// Its constraint's name. A constraint may hold several mates, or have no name.
    pub name: String,
    /// The constraint that states it.
    pub constraint: ElementId,
    /// The object that the constraint holds for; `None` for a package's.
    pub owner: Option<Node<'p>>,
    /// What it asks.
    pub relation: Relation,
    /// Which way the directions point that it keeps parallel.
    pub alignment: Alignment,
    /// The part that it fixes, or the two objects that it joins.
    pub ends: Vec<Node<'p>>,
    /// Its distance or angle, in SI.
    pub value: Option<f64>,
}
