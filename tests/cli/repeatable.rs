//! Output does not depend on when or where it is made, or on whether anyone reads it.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::PathBuf;
use std::process::Stdio;

use hubwright_transformers::freecad::Exact;
use hubwright_transformers::{Format, Transformer, registry};

use crate::support::Folder;

/// The formats that the bracket has nothing for, each with a model that has.
const MODELS: [(&str, &str, &str); 3] = [
    ("simulink mjcf urdf", "swing.hub", include_str!("simulink/pendulum.hub")),
    ("catia catia-update", "catia.hub", include_str!("cad/catia.hub")),
    ("solidworks solidworks-update", "solidworks.hub", include_str!("cad/solidworks.hub")),
];
const RATED: &str = "class S { gap : mm }; class T { a : Real; @linkage([\"H/L\"]) ref s : S }";

/// The commands that write each format, and each file that is of none.
fn commands() -> Vec<String> {
    let mut commands = Vec::from(
        [
            // After a run, the report tells how long each step took.
            "report -o a.html",
            "run",
            "diagrams -o diagrams",
            "rate -f rated.hub -o ratings.xlsx",
            "simulate swing.hub --stop 0.1 -o t.csv -o t.xlsx -o t.svg -o t.wrl",
            "sweep --vary plate.width=40,50,60 -o s.csv -o s.xlsx -o s.svg -o s.jsonl",
        ]
        .map(String::from),
    );
    // FreeCAD's own are compared in the interop tests, and design tables are only patched.
    let is_ours =
        |it: &&&dyn Transformer| Exact::of(**it).is_none() && it.format().name != "cad-text";
    for Format { name, extensions, .. } in
        registry::ALL.iter().filter(is_ours).map(|it| it.format())
    {
        let model = MODELS.iter().find(|(formats, ..)| formats.split(' ').any(|it| it == *name));
        let endings = extensions.iter().filter(|it| !["xls", "xlsm", "ods"].contains(it));
        let outputs: String = endings.map(|ending| format!(" -o {name}/a.{ending}")).collect();
        let outputs = if outputs.is_empty() { format!(" -o {name}/a") } else { outputs };
        commands.push(format!("convert {}{outputs} --to {name}", model.map_or("", |it| it.1)));
    }
    commands
}

/// What a project's folder holds after all those commands.
fn written(zone: &str, threads: &str) -> BTreeMap<PathBuf, Vec<u8>> {
    let folder = Folder::example("bracket");
    MODELS.iter().for_each(|(_, name, text)| folder.write(name, text));
    folder.write("rated.hub", RATED);
    for line in commands() {
        let mut command = folder.command(&line.split_whitespace().collect::<Vec<_>>());
        let output = command.env("TZ", zone).env("RAYON_NUM_THREADS", threads).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    }
    let inner = |path: PathBuf| path.strip_prefix(folder.path("")).unwrap().to_owned();
    folder.contents().into_iter().map(|(path, bytes)| (inner(path), bytes)).collect()
}

#[test]
fn two_runs_in_two_folders_write_the_same_bytes() {
    let (first, second) = (written("WEST12", "1"), written("EAST-13", "3"));
    assert!(first.len() >= 55, "{:?}", first.keys());
    assert!(first.keys().eq(second.keys()));
    let differing: Vec<_> = first.keys().filter(|name| first[*name] != second[*name]).collect();
    assert!(differing.is_empty(), "{differing:?}");
}

fn closed_pipe() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let folder = Folder::example("bracket");
    for (status, command) in [
        (0, "--help"),
        (0, "solve"),
        (0, "solve --json"),
        (0, "run"),
        (0, "sweep --vary plate.width=40,50"),
        (2, "get nothing"),
        (2, "no-such-command"),
    ] {
        let mut program = folder.command(&command.split(' ').collect::<Vec<_>>());
        let ended = program.stdout(closed_pipe()).stderr(closed_pipe()).status().unwrap();
        assert_eq!(ended.code(), Some(status), "{command}");
    }
}

#[test]
fn watch_goes_on_when_nobody_reads_its_messages() {
    let folder = Folder::example("bracket");
    let mut watch = folder.command(&["watch"]);
    let mut watch = watch.stdout(Stdio::piped()).stderr(closed_pipe()).spawn().unwrap();
    let mut lines = BufReader::new(watch.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert!(lines.next().is_some());
    folder.write("model.hub", folder.read("model.hub") + "\nrequire noticed : 1 < 2\n");
    let has_run_again = lines.any(|line| line.contains("noticed"));
    watch.kill().unwrap();
    watch.wait().unwrap();
    assert!(has_run_again);
}

#[cfg(target_os = "linux")]
#[test]
fn a_result_that_does_not_fit_on_the_disk_is_an_error() {
    let full = std::fs::File::options().write(true).open("/dev/full").unwrap();
    let output = Folder::example("bracket").command(&["solve"]).stdout(full).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8_lossy(&output.stderr).contains("cannot print the result"));
}
