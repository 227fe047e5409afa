//! Costly actions run only when they are stale, and side by side.

use std::collections::BTreeMap;
use std::time::SystemTime;

use serde_json::json;

use crate::support::Folder;

/// The reason for each action of a run that is not skipped.
#[track_caller]
fn reasons(folder: &Folder, arguments: &[&str]) -> BTreeMap<String, String> {
    let done = folder.json(&[&["run", "--trust"], arguments].concat());
    let ran = done["actions"].as_array().unwrap().iter().filter(|action| action["ran"] == true);
    let text = |value: &serde_json::Value| value.as_str().unwrap().to_owned();
    ran.map(|action| (text(&action["action"]), text(&action["reason"]))).collect()
}

/// When each file was written, Hubwright's own included.
fn stamps(folder: &std::path::Path) -> BTreeMap<std::path::PathBuf, SystemTime> {
    let each = |path: std::path::PathBuf| match path.is_dir() {
        true => stamps(&path),
        false => [(path.clone(), path.metadata().unwrap().modified().unwrap())].into(),
    };
    folder.read_dir().unwrap().flat_map(|entry| each(entry.unwrap().path())).collect()
}

#[test]
fn a_second_run_of_an_example_does_nothing_and_touches_nothing() {
    for name in ["bracket", "conveyor", "slider-crank"] {
        let folder = Folder::example(name);
        folder.run(0, &["run", "--trust"]);
        let before = stamps(&folder.path("."));
        assert_eq!(reasons(&folder, &[]), [].into(), "{name}");
        assert_eq!(stamps(&folder.path(".")), before, "{name}");
    }
}

#[test]
fn an_export_follows_the_values_and_is_put_back_if_it_is_lost() {
    let folder = Folder::example("bracket");
    folder.run(0, &["run"]);
    folder.run(0, &["set", "-f", "sizes.xlsx", "Plate!B2=45"]);
    let ran = reasons(&folder, &[]);
    assert_eq!(
        ran["export(\"out/plate.wrl\")"],
        "`sizes.xlsx` changed, the model's values changed"
    );
    // That run wrote the source and the workbook after its exports.
    assert_eq!(reasons(&folder, &[]), [].into());

    let scene = folder.read("out/plate.wrl");
    assert!(scene.contains("size 0.09 0.045"));
    std::fs::remove_file(folder.path("out/plate.wrl")).unwrap();
    assert_eq!(reasons(&folder, &[]), [].into());
    assert_eq!(folder.read("out/plate.wrl"), scene);
    assert_eq!(reasons(&folder, &["--rerun"]).len(), 2);

    folder.edit(".hubwright/cache/index.json", "\"build\":\"", "\"build\":\"another");
    assert_eq!(Vec::from_iter(reasons(&folder, &[]).into_values()), ["Hubwright itself changed"]);

    for entry in folder.path(".hubwright/cache").read_dir().unwrap() {
        std::fs::write(entry.unwrap().path(), "damaged").unwrap();
    }
    assert_eq!(reasons(&folder, &[]).len(), 2);
    assert_eq!(folder.read("out/plate.wrl"), scene);
}

const LAG: &str = r#"Model { Name "lag" StopTime "10" System { Name "lag"
  Block { BlockType Constant Name "u" Value "level" }
  Block { BlockType TransferFcn Name "plant" Numerator "[1]" Denominator "[0.5 1]" }
  Block { BlockType Outport Name "y" }
  Line { SrcBlock "u" SrcPort 1 DstBlock "plant" DstPort 1 }
  Line { SrcBlock "plant" SrcPort 1 DstBlock "y" DstPort 1 }
} }"#;

/// [`LAG`] with each parameter on a line of its own.
fn lag() -> String {
    LAG.replace(" {", " {\n")
        .replace("\" ", "\"\n")
        .replace(" }", "\n}")
        .replace(" Name", "\nName")
        .replace("1 Dst", "1\nDst")
}

#[test]
fn a_run_that_recalls_signals_still_warns_of_its_tables() {
    let model = r#"@excelTable("parts.csv") class Part { mass : kg }
    class Lag { level : Real = 2; @signal("y") rest : Real }
    instance lag : Lag
    activity settle { simulate("lag.mdl", with = lag) }
    activity update { pull(); push() }"#;
    let parts = "name,mass\nshim,1\n,2\n";
    let folder = Folder::project(model, &[("lag.mdl", &lag()), ("parts.csv", parts)]);
    folder.run(0, &["run", "settle"]);
    assert!(folder.run(0, &["run", "update"]).err.contains("this row has no key"));
}

#[test]
fn a_simulation_runs_for_what_it_uses_and_its_signals_last() {
    let model = r#"class Rig {
      @bind("lag.m", "level") level : Real = 2
      colour : String = "red"
      @bind("lag.m", "rest", direction = out) @signal("y") rest : Real
    }
    instance rig : Rig
    activity main { simulate("lag.mdl", "out/y.csv"); push() }
    activity twice(out y : Real) { y = 2 * rig.rest }"#;
    let folder =
        Folder::project(model, &[("lag.mdl", &lag()), ("lag.m", "level = 2;\nrest = 0;\n")]);
    let only_reason = || reasons(&folder, &["main"]).into_values().collect::<String>();
    assert_eq!(only_reason(), "it has not run before");
    assert_eq!(only_reason(), "");
    assert!((folder.number("rig.rest") - 2.0).abs() < 1e-6);
    assert!(
        (folder.json(&["run", "twice"])["outputs"]["y"][0].as_f64().unwrap() - 4.0).abs() < 1e-6
    );

    folder.run(0, &["set", "rig.colour=blue"]);
    assert_eq!(only_reason(), "");
    folder.edit("lag.m", "level = 2", "level = 3");
    assert_eq!(folder.json(&["get", "rig.rest"])["values"]["rig.rest"]["value"], json!(null));
    assert_eq!(only_reason(), "`level` changed from 2 to 3");
    assert!((folder.number("rig.rest") - 3.0).abs() < 1e-6);
    folder.edit("lag.mdl", "0.5 1", "0.4 1");
    assert_eq!(only_reason(), "the block diagram changed");
}

/// A project whose program doubles `x`, and logs each of its runs in `log`.
#[cfg(unix)]
fn doubler(body: &str, script: &str) -> Folder {
    let model = r#"class Part {
      x : Real
      y : Real
      @program(["sh", "double.sh", "{{ x | int }}"], order = 1) operation double(in x : Real, out y : Real)
    }
    instance a : Part { x = 1 }
    instance b : Part { x = 2 }
    class Chain : Part { constraint x == a.y }"#;
    let folder = Folder::project(&format!("{model}\n{body}"), &[("log", "")]);
    let script = format!(
        "log='{}'\necho $1 >> \"$log\"\n{script}\necho \"y = $(($1 * 2))\"",
        folder.path("log").display()
    );
    folder.write("double.sh", script);
    folder
}

#[cfg(unix)]
#[test]
fn a_program_runs_again_only_for_new_inputs_even_after_a_failure() {
    let folder = doubler("activity main { double(a); double(b); let oops = [1][a.x] }", "");
    folder.run(2, &["run", "--trust"]);
    assert!(!folder.read("model.hub").contains("y = 2"));
    folder.edit("model.hub", "; let oops = [1][a.x]", "");
    assert_eq!(reasons(&folder, &[]), [].into());
    assert_eq!((folder.number("a.y"), folder.number("b.y")), (2.0, 4.0));

    folder.run(0, &["set", "b.x=5"]);
    assert_eq!(
        reasons(&folder, &[]),
        [("double(b)".into(), "`x` changed from 2 to 5".into())].into()
    );
    assert_eq!(folder.read("log"), "1\n2\n5\n");
    folder.edit("double.sh", "* 2", "* 3");
    assert_eq!(reasons(&folder, &[])["double(a)"], "`double.sh` changed");
    assert_eq!(folder.number("b.y"), 15.0);
    folder.refuse(2, &["run"], &["--trust"]);
}

#[cfg(unix)]
#[test]
fn independent_programs_run_at_the_same_time() {
    // Neither ends until both have begun.
    let meet = "n=0; while [ $(wc -l < \"$log\") -lt 2 ]; do n=$((n + 1)); [ $n -lt 300 ] || exit 1; sleep 0.1; done";
    for body in [
        "fork { double(a); double(b) }",
        "fork { { a.x = 1; double(a) }; { b.x = 2; let y = double(b) } }",
        "runFunctions()",
    ] {
        let folder = doubler(&format!("activity main {{ {body} }}"), meet);
        folder.run(0, &["run", "--trust"]);
        assert_eq!((folder.number("a.y"), folder.number("b.y")), (2.0, 4.0));
    }
}

#[cfg(unix)]
#[test]
fn branches_that_depend_on_each_other_give_what_they_would_in_order() {
    for (body, expected) in [
        ("fork { double(a); seen = a.y }", 2),
        ("fork { double(a); seen = double(b, a.y + 1) }", 6),
        ("fork { seen = double(a); a.x = 7 }", 2),
        ("fork { double(a); a.y = 9 }; seen = a.y", 9),
        ("fork { double(a); seen = double(c) }", 4),
        ("a.y = 50; fork { double(a); seen = double(c) }", 4),
    ] {
        let folder = doubler(
            &format!("instance c : Chain\nactivity main(out seen : Real) {{ {body} }}"),
            "",
        );
        assert_eq!(
            folder.json(&["run", "--trust"])["outputs"]["seen"],
            json!([expected]),
            "{body}"
        );
    }
}

#[test]
fn an_assignment_changes_a_set_value_for_that_run_only() {
    let model = "class Bar { web : mm = 4 }\ninstance bar : Bar { web = 5 }\n\
                 activity main(out web : mm) { bar.web = bar.web + 1 [mm]; web = bar.web }";
    let folder = Folder::project(model, &[]);
    let done = folder.json(&["run", "--set", "bar.web=7"]);
    assert!((done["outputs"]["web"][0].as_f64().unwrap() - 8.0).abs() < 1e-9);
    assert_eq!(folder.read("model.hub"), model);
}

#[test]
fn a_measure_is_repeated_when_a_file_that_it_reads_changes() {
    let scene = "#VRML V2.0 utf8\nInline { url \"box.wrl\" }";
    let folder = Folder::project(
        "activity main(out v : m^3) { v = measure(\"all.wrl\", \"volume\") }",
        &[
            ("all.wrl", scene),
            ("box.wrl", "#VRML V2.0 utf8\nShape { geometry Box { size 1 2 3 } }"),
        ],
    );
    folder.run(0, &["run"]);
    let again = folder.json(&["run"]);
    assert_eq!((&again["actions"][0]["ran"], &again["outputs"]["v"]), (&json!(false), &json!([6])));
    folder.edit("box.wrl", "1 2 3", "2 2 3");
    let changed = folder.json(&["run"]);
    assert_eq!(
        (&changed["actions"][0]["reason"], &changed["outputs"]["v"]),
        (&json!("`box.wrl` changed"), &json!([12]))
    );
}
