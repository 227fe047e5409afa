//! Systems that change in time: block diagrams, and the mechanisms in them.

pub mod diagram;
pub mod multibody;
mod response;
mod simmechanics;
mod simulator;

pub use response::Response;
pub use simulator::{Animation, Options, Results, Trace, machine, simulate};
