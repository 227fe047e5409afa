//! Outside programs, and the operations that they work out.
//!
//! To run any program, make a [`Scratch`] folder, which takes `--trust`; find the program with a
//! [`Tool`]; and run a [`Job`] there. The project's own folder is never a program's to work in.

mod functions;
mod matlab;
mod matlab_reply;
mod needs;
mod outputs;
mod process;
mod scratch;
mod shape;
mod stopping;
mod text;
mod tool;
mod wrapped;

pub(crate) use functions::run_in_order;
pub use matlab_reply::MatlabReply;
pub(crate) use process::{Job, Printed};
pub(crate) use scratch::Scratch;
pub(crate) use stopping::Started;
pub use text::find as find_result;
pub(crate) use tool::Tool;
