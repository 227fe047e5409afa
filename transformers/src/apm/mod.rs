//! The Analyzable Product Model: definitions in APM-S, and their data in APM-I.
//!
//! The hub holds an APM unlinked, as its files do. Data in STEP and schemas in EXPRESS go through
//! the same [`schema`] and [`data`] as APM-I.

mod accessors;
pub(crate) mod data;
mod definition;
mod instances;
pub(crate) mod schema;
mod syntax;
#[cfg(test)]
pub(crate) mod tests;

pub(crate) use accessors::Accessors;
pub(crate) use definition::Definition;
pub(crate) use instances::Instances;
pub(crate) use syntax::{comment, comment_length};
