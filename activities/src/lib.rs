//! Runs UML activities by token flow, as fUML defines it.
//!
//! This crate knows no file, no solver and no profile. An activity is compiled from a hub that
//! stands still; all it does to the model and the world goes through a [`Host`].

mod compile;
mod host;
mod library;
mod objects;
mod observation;
pub mod plan;
mod program;
mod receiver;
mod run;
pub mod study;
#[cfg(test)]
mod tests;
mod variables;

pub use compile::Lexicon;
pub use compile::label;
pub use host::{Argument, Host, Invocation, Move, Reshape, Ticket};
pub use observation::{Firing, Named, Object, Observation, Outcome, Stop};
pub use program::Program;
pub use run::{DEFAULT_STEP_LIMIT, Limits};
pub use variables::Variables;
