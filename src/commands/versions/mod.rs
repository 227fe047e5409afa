//! `hubwright version`, `hubwright workspace` and `hubwright release`

mod release;
mod version;
mod workspace;

use hubwright_metamodel::Result;
use hubwright_project::Options;
use hubwright_project::versions::Store;
pub(crate) use release::Release;
pub(crate) use version::Version;
pub(crate) use workspace::Workspace;

use super::Context;
use crate::terminal::summary;

fn open(context: &Context) -> Result<Store> {
    Store::open(&context.folder, context.with_global(Options::default()))
}

/// Writes what is staged, and only then says what was done.
fn conclude(context: &mut Context, mut store: Store, done: &str) -> Result<()> {
    let files = store.commit()?;
    context.report.extend(store.report.diagnostics().iter().cloned());
    context.say(|| done.to_owned() + &summary::writes("Wrote:", &files, &[]));
    context.put_written(&files);
    Ok(())
}

/// A version's number as an argument.
fn number(text: &str) -> Result<u32, &'static str> {
    hubwright_project::versions::number_of(text).map_err(|_| "write a version as `3` or `v3`")
}
