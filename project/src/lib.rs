//! Hubwright's projects: the manifest, bindings and sync, the lock file, file transactions and the
//! built-in actions.
//!
//! A command opens a [`Workspace`], works on it in memory, and commits it. Until then no file changes.

mod actions;
mod addressed;
mod cad;
mod checking;
mod checkpoint;
mod comparing;
mod diagrams;
mod drafting;
mod edit;
mod event;
mod export;
mod family;
mod files;
mod growth;
pub mod impact;
mod interests;
mod interruption;
mod leftovers;
mod lock;
mod manifest;
mod measuring;
mod meshes;
mod model;
mod operations;
mod original;
pub mod planning;
mod programs;
mod rendering;
mod reporting;
mod running;
mod serving;
mod setting;
mod simulating;
mod solving;
mod stale;
pub mod study;
mod sync;
mod target;
pub mod versions;
mod watch;
mod workspace;

pub use addressed::Addressed;
pub use comparing::Comparison;
pub use drafting::draft;
pub use event::{Event, Update};
pub use export::{Export, Form};
pub use family::{nothing_fits, truncation};
pub use files::{Files, Trail};
pub use hubwright_activities::{Argument, DEFAULT_STEP_LIMIT, Invocation, Outcome};
pub use impact::{Bound, Dependencies};
pub use interests::{Entry, Inbox, Responses};
pub use interruption::abandon;
pub use manifest::{MANIFEST, Manifest};
pub use measuring::{density_of, measure_file};
pub use operations::{Outputs, Receivers};
pub use programs::find_result;
pub use running::{Course, CustomAction, Ending, Firing, Mark, Trace};
pub use serving::{Server, Subject};
pub use setting::{Setting, parse_value};
pub use simulating::{Simulated, Simulation, seconds_of};
pub use stale::Costly;
pub use watch::watch;
pub use workspace::{Options, Workspace};
