//! Sweeps and optimizations: the model, or an activity, evaluated at many points.
//!
//! Each point starts from the same copy of what the command has read, so its result does not
//! depend on which points came before it, on which thread or on which machine.

mod action;
mod bench;
mod condition;
mod inputs;
mod observe;
mod optimizing;
mod outputs;
mod results;
mod shard;
mod shortcut;
mod slurm;
mod store;
mod sweep;

pub use action::failures;
pub(crate) use action::{action, task};
pub(crate) use bench::{Evaluated, wants_trust};
pub use hubwright_activities::study::{Bound, Sampling};
use hubwright_metamodel::{Diagnostic, Result};
pub use optimizing::{Goal, Limit, Optimization, Optimized, Varied};
pub use outputs::{merge, write};
pub use results::Results;
pub use shard::Shard;
pub use slurm::{Queue, Slurm};
pub(crate) use store::{RecentSweep, recent_sweeps};
pub use sweep::{Sweep, SweepRequest};

/// Readers bound the depth of what they accept, and this is ample for the deepest.
const STACK_BYTES: usize = 256 << 20;

/// What is evaluated, and what changes from point to point.
#[derive(Clone, Debug)]
pub struct Subject {
    /// The activity that is run at each point. Without one, the model is solved.
    pub activity: Option<String>,
    /// The most steps that it may take at one point.
    pub step_limit: u64,
    /// Each is `PATH=VALUES`, or a path alone for the range of its `@bounds`.
    pub varied: Vec<String>,
    /// How many points are evaluated at once; by default, one for each core.
    pub jobs: Option<usize>,
}

/// Whoever waits for a study.
pub trait Progress: Sync {
    /// This many points are done, of which some have failed.
    fn show(&self, done: usize, failed: usize);

    /// Something has happened that is worth a line.
    fn tell(&self, news: &str);

    /// Whether the study is to end with what it has.
    fn is_stopped(&self) -> bool;
}

fn threads(jobs: Option<usize>) -> Result<rayon::ThreadPool> {
    let builder = rayon::ThreadPoolBuilder::new().stack_size(STACK_BYTES);
    Ok(builder.num_threads(jobs.unwrap_or(0)).build().map_err(|error| {
        Diagnostic::error(format!("cannot start the threads: {error}"))
            .hint("ask for fewer with `--jobs`")
    })?)
}
