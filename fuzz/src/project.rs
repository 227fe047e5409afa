//! The manifest and the lock, in a project on disk: after a sync there is nothing left to sync.

use std::fs;
use std::path::Path;

use hubwright_metamodel::{File, Result};
use hubwright_project::{MANIFEST, Options, Workspace};

use crate::bundle;

/// Names in an input never become paths.
const NAMES: &str = "hubwright.toml hubwright.lock hubwright.inbox model.hub parts.csv data.m \
    cases.csv ratings.xlsx rig.measures page.tera shard.jsonl components/versions.toml \
    components/Lib/v1/lib.hub components/Lib/v2/lib.hub workspaces/main.toml workspaces/trial.toml \
    .hubwright/journal .hubwright/undo .hubwright/trace.json .hubwright/cache/index.json \
    .hubwright/generated .hubwright/workspace job.points";

/// Syncs a bundle that holds a project's files.
pub fn project(input: &[u8]) {
    on_disk(&bundle::files(input), |folder| {
        if synced(folder).and_then(|mut first| first.commit()).is_err() {
            return;
        }
        let left = synced(folder)
            .and_then(|mut second| second.prepare())
            .unwrap_or_else(|failure| panic!("a sync broke the project: {failure}"));
        assert!(left.is_empty(), "a second sync would write {left:?}");
    });
}

/// Works in a folder with these files, if they are a project. Nothing may appear beside it.
pub(crate) fn on_disk(files: &[File], work: impl FnOnce(&Path)) {
    // Without a manifest, a project would be looked for in the folders above.
    if files.iter().all(|file| &*file.name != MANIFEST) {
        return;
    }
    let outer = tempfile::tempdir().expect("there is a folder for temporary files");
    let folder = outer.path().join("project");
    for file in files.iter().filter(|file| NAMES.split(' ').any(|name| name == &*file.name)) {
        let path = folder.join(&*file.name);
        let made = path.parent().map_or(Ok(()), fs::create_dir_all);
        made.and_then(|()| fs::write(path, &*file.bytes)).expect("it takes new files");
    }
    work(&folder);
    let entries = fs::read_dir(outer.path()).map_or(0, Iterator::count);
    assert_eq!(entries, 1, "something was written outside the project");
}

fn synced(folder: &Path) -> Result<Workspace> {
    let mut workspace = Workspace::project(folder, Options::default())?;
    workspace.sync()?;
    Ok(workspace)
}
