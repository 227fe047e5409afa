//! The projects under `tests/saved`, as earlier releases left them, still open whole.
//!
//! A later writer may spell a generated file differently, and a later lock may have another form. So
//! those may be renewed, while all that a person wrote must stay, and every value must be the same.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value as Json, json};

use crate::support::Folder;

fn saved() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/saved")
}

fn folders_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.filter(|path| path.is_dir()).collect()
}

fn each_project() -> Vec<PathBuf> {
    let projects: Vec<_> = folders_in(&saved()).iter().flat_map(|it| folders_in(it)).collect();
    assert!(projects.len() >= 2);
    projects
}

fn copy_of(project: &Path) -> Folder {
    let (copy, mut open) = (Folder::with(&[]), vec![project.to_owned()]);
    while let Some(path) = open.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => open.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) => {
                let name = path.strip_prefix(project).unwrap().to_str().unwrap();
                copy.write(name, fs::read(&path).unwrap());
            }
        }
    }
    copy
}

/// The files that Hubwright may not renew.
fn own_files(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let renewable = ["out", "hubwright.lock", "hubwright.inbox"].map(|name| folder.path(name));
    let mut files = folder.contents();
    files.retain(|path, _| !renewable.iter().any(|it| path.starts_with(it)));
    files
}

/// Whether an answer says all that the saved one did. It may have more keys, and other last digits.
fn assert_covers(found: &Json, saved: &Json, at: &str) {
    match (found, saved) {
        (Json::Object(_), Json::Object(keys)) => {
            keys.iter()
                .for_each(|(key, it)| assert_covers(&found[key], it, &format!("{at} {key}")));
        }
        (Json::Array(found), Json::Array(saved)) if found.len() == saved.len() => {
            found.iter().zip(saved).for_each(|(found, saved)| assert_covers(found, saved, at));
        }
        _ => match found.as_f64().zip(saved.as_f64()) {
            Some((a, b)) => {
                assert!((a - b).abs() <= 1e-9 * b.abs().max(1e-3), "{at}: {a}, not {b}")
            }
            None => assert_eq!(found, saved, "{at}"),
        },
    }
}

#[test]
fn each_gives_the_answers_that_it_gave() {
    for project in each_project() {
        let folder = copy_of(&project);
        let answers = fs::read(project.with_extension("json")).unwrap();
        let answers: BTreeMap<String, Json> = serde_json::from_slice(&answers).unwrap();
        assert!(!answers.is_empty());
        for (command, saved) in answers {
            let found = folder.json(&Vec::from_iter(command.split(' ')));
            assert_covers(&found, &saved, &format!("{}: {command}:", project.display()));
        }
    }
}

#[test]
fn each_syncs_and_runs_unchanged() {
    for project in each_project() {
        let folder = copy_of(&project);
        let before = own_files(&folder);
        assert_eq!(folder.json(&["check"])["faults"], 0);
        for command in ["sync", "run"] {
            let done = folder.json(&[command]);
            for key in ["changes", "writes", "notifications"] {
                assert_eq!(done[key], json!([]), "{}: {command}: {key}", project.display());
            }
            assert!(own_files(&folder) == before, "{}: {command}", project.display());
            folder.run(0, &["status"]);
        }
    }
}

/// With a lock that was only ignored, each of these would be a conflict or go unnoticed.
#[test]
fn the_lock_of_0_1_still_tells_who_changed_what() {
    let hoist = || copy_of(&saved().join("0.1/hoist"));

    let folder = hoist();
    folder.run(0, &["set", "-f", "sizes.xlsx", "Load=600"]);
    folder.run(0, &["set", "-f", "parts.csv", "C2=4"]);
    let done = folder.json(&["sync"]);
    assert!(folder.read("model.hub").contains("load = 600"));
    assert!(folder.read("params.m").contains("hoist.load = 0.6;"));
    // The total of that row had been filled in, so it is computed anew.
    assert!(
        folder.read("parts.csv").contains("sheave;1,5;4;6\r\n"),
        "{}",
        folder.read("parts.csv")
    );
    // Two falls of rope share the load, on a drum of 200 mm.
    assert!((folder.number("hoist.torque") - 600.0 * 9.81 / 2.0 * 0.1).abs() < 1e-9);
    assert_eq!(done["notifications"][0]["to"], "drives");

    let folder = hoist();
    folder.edit("out/sheet.txt", "kg", "lb");
    folder.refuse(1, &["sync"], &["out/sheet.txt", "edited by hand"]);

    let folder = hoist();
    folder.edit("components/Motor/v1/motor.hub", "550", "600");
    folder.refuse(2, &["get", "--workspace", "review"], &["frozen"]);
    hoist().refuse(2, &["get", "-f", "@Motor.v3/motor.hub"], &["overheats"]);

    let folder = copy_of(&saved().join("0.1/drawn"));
    let before = folder.read("model.uml");
    folder.run(0, &["set", "-f", "sizes.csv", "B1=45"]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("model.uml"), before.replace("value=\"40\"", "value=\"45\""));
}
