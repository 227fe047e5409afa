//! `status` repeats its last answer only while nothing has changed.

use std::fs;
use std::path::Path;

use crate::support::Folder;

const MODEL: &str = r#"
class Plate { width : mm; require fits : width <= 50 [mm] }
instance plate : Plate { @bind("data/sizes.csv", "B1") width = 40 }
"#;

fn synced() -> Folder {
    let folder = Folder::project(MODEL, &[("data/sizes.csv", "width,40\n")]);
    folder.run(0, &["sync"]);
    folder
}

/// The exit status and the output, with the answers kept in `cache`.
fn status(folder: &Folder, cache: &Path, flags: &[&str]) -> (i32, String) {
    let mut command = folder.command(&[&["status"], flags].concat());
    let output = command.env("HUBWRIGHT_CACHE", cache).output().unwrap();
    (output.status.code().unwrap(), String::from_utf8(output.stdout).unwrap())
}

/// Alters each answer in a cache, so that its use shows.
fn mark(cache: &Path) {
    for entry in fs::read_dir(cache.join("answers")).unwrap().map(|it| it.unwrap().path()) {
        fs::write(&entry, fs::read_to_string(&entry).unwrap().replace("fits", "KEPT")).unwrap();
    }
}

#[test]
fn an_unchanged_project_gets_the_same_answer_again() {
    let (folder, cache) = (synced(), tempfile::tempdir().unwrap());
    for flags in [&[][..], &["--json"]] {
        let first = status(&folder, cache.path(), flags);
        assert!(first.0 == 0 && first.1.contains("plate.fits"), "{first:?}");
        assert_eq!(status(&folder, cache.path(), flags), first);
        mark(cache.path());
        assert_eq!(status(&folder, cache.path(), flags).1, first.1.replace("fits", "KEPT"));
    }
    assert!(status(&folder, cache.path(), &["--trust"]).1.contains("plate.fits"));
}

#[test]
fn no_change_is_missed() {
    let cache = tempfile::tempdir().unwrap();
    let after = |change: &dyn Fn(&Folder)| {
        let folder = synced();
        assert_eq!(status(&folder, cache.path(), &[]).0, 0);
        change(&folder);
        // A finding is never kept either.
        [(); 2].map(|()| status(&folder, cache.path(), &[]).0)
    };
    let same_size_and_time = |folder: &Folder| {
        let path = folder.path("data/sizes.csv");
        let time = path.metadata().unwrap().modified().unwrap();
        folder.edit("data/sizes.csv", "40", "41");
        fs::File::options().append(true).open(path).unwrap().set_modified(time).unwrap();
    };
    assert_eq!(after(&same_size_and_time), [1, 1]);
    assert_eq!(after(&|folder| folder.edit("model.hub", "50 [mm]", "30 [mm]")), [1, 1]);
    assert_eq!(after(&|folder| fs::remove_file(folder.path("hubwright.lock")).unwrap()), [1, 1]);
    assert_eq!(after(&|folder| folder.edit("hubwright.toml", "model.hub", "other.hub")), [2, 2]);
    // These were looked for, and were not there.
    assert_eq!(after(&|folder| folder.write("workspaces/main.toml", "=")), [2, 2]);
    assert_eq!(after(&|folder| folder.write(".hubwright/workspace", "lost")), [2, 2]);
}

#[cfg(unix)]
#[test]
fn a_link_that_leads_elsewhere_is_a_change() {
    let sizes = [("old/sizes.csv", "width,40\n"), ("new/sizes.csv", "width,45\n")];
    let (folder, cache) = (Folder::project(MODEL, &sizes), tempfile::tempdir().unwrap());
    std::os::unix::fs::symlink("old", folder.path("data")).unwrap();
    folder.run(0, &["sync"]);
    assert_eq!(status(&folder, cache.path(), &[]).0, 0);
    fs::remove_file(folder.path("data")).unwrap();
    std::os::unix::fs::symlink("new", folder.path("data")).unwrap();
    assert_eq!(status(&folder, cache.path(), &[]).0, 1);
}

#[test]
fn a_cache_within_the_project_is_not_believed() {
    let (folder, cache) = (synced(), Folder::with(&[]));
    status(&folder, &cache.path("kept"), &[]);
    mark(&cache.path("kept"));
    fs::rename(cache.path("kept"), folder.path("brought")).unwrap();
    assert!(status(&folder, Path::new("brought"), &[]).1.contains("plate.fits"));
}
