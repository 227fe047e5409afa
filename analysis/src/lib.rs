//! Pure computation on the hub: its instances expanded into a product, the product's equations,
//! its geometry, its faults, and how it differs from another.
//!
//! This crate knows no file format and no file system, and never changes a hub.

pub mod cad;
pub mod check;
mod dense;
pub mod diff;
pub mod dynamics;
pub mod equations;
pub mod family;
pub mod geometry;
mod heirs;
pub mod impact;
pub mod mates;
pub mod operations;
pub mod product;
mod solver;

pub use product::{Amender, Kind, Node, NodeId, Product, Status};
