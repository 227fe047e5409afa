//! Projects that move between systems and folders. `examples` tries each example with CRLF.

use crate::support::Folder;

const MODEL: &str = r#"import "..\\parts\\plate.hub"
instance lid : Plate { @bind("data\\sizes.csv", "B1") width = 40 }
activity go { pull(); export("out\\lid.m"); push() }
"#;

#[test]
fn backslashes_in_names_mean_the_same_everywhere() {
    let folder = Folder::with(&[
        ("hubwright.toml", "[project]\r\nmodel = 'src\\model.hub'\r\n"),
        ("src/model.hub", MODEL),
        ("parts/plate.hub", "class Plate { width : mm }"),
        ("data/sizes.csv", "Width,45\r\n"),
    ]);
    folder.run(0, &["run", "go", "--prefer", "data\\sizes.csv"]);
    assert!(folder.read("out/lid.m").contains("lid.width = 45;"));
    let lock = folder.read("hubwright.lock");
    assert!(lock.contains("\"out/lid.m\"") && lock.contains("\"data/sizes.csv:B1\""), "{lock}");
    assert!(!lock.contains('\\'), "{lock}");
}

#[cfg(not(windows))]
#[test]
fn a_drive_is_not_taken_for_a_folder() {
    let folder = Folder::project("activity go { export(\"C:\\\\cad\\\\a.uml\") }", &[]);
    folder.refuse(2, &["run", "go"], &["a path that only Windows has"]);
}

#[test]
fn a_lock_holds_in_another_checkout_also_for_files_beside_the_project() {
    let model = "class Plate { width : mm }
        instance lid : Plate { @bind(\"../common/sizes.csv\", \"B1\") width = 40 }";
    let folder = Folder::with(&[
        ("one/job/hubwright.toml", "[project]\nmodel = 'model.hub'"),
        ("one/job/model.hub", model),
        ("one/common/sizes.csv", "Width,40\n"),
    ]);
    folder.run(0, &["-C", "one/job", "sync"]);
    std::fs::rename(folder.path("one"), folder.path("two")).unwrap();
    folder.run(0, &["-C", "two/job", "status"]);
    folder.edit("two/common/sizes.csv", "40", "50");
    folder.run(0, &["-C", "two/job", "sync"]);
    assert!(folder.read("two/job/model.hub").contains("width = 50"));
}

#[test]
fn edits_keep_a_files_line_ends() {
    let folder = Folder::project(
        "class Plate {\n  width : mm\n  require wide : width > 0\n}\ninstance lid : Plate {\n}\n",
        &[("motor.hub", "class Motor\n")],
    );
    folder.run(0, &["version", "add", "Motor", "motor.hub"]);
    folder.run(0, &["workspace", "new", "trial"]);
    folder.run(0, &["version", "derive", "Motor"]);
    folder.check_out_with("\r\n");
    folder.run(0, &["version"]);
    folder.run(0, &["set", "lid.width=4"]);
    folder.run(0, &["edit", "create", "class Hole {\n  radius : mm\n}"]);
    folder.run(0, &["edit", "create", "depth : mm", "--in", "Plate"]);
    folder.run(0, &["--workspace", "trial", "release", "Motor", "v1"]);
    folder.run(0, &["--workspace", "trial", "workspace", "exempt", "Plate.wide", "--reason", "a"]);
    for name in ["model.hub", "workspaces/trial.toml"] {
        let text = folder.read(name);
        assert!(!text.replace("\r\n", "").contains(['\r', '\n']), "{text:?}");
    }
}
