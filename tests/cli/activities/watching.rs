//! Looking into a run, and adding to it from Rust.

use hubwright::{Project, Value};
use serde_json::json;

use crate::support::Folder;

const MODEL: &str = "class Rod { length : mm = 10; mass : g = length * 2 [g/mm] }
instance rod : Rod
activity main(in by : mm = 5) {
  for i in 1..2 { rod.length = rod.length + by }
  let done = true
  export(\"out/rod.uml\")
}";

#[test]
fn a_trace_shows_each_firing_with_its_values() {
    let folder = Folder::project(MODEL, &[]);
    let printed = folder.run(0, &["run", "--trace", "--dry-run"]).out;
    assert!(printed.contains("rod.length = rod.length + by  -> rod.length = 20 mm"), "{printed}");
    assert!(printed.contains("export(\"out/rod.uml\")  (it has not run before)"), "{printed}");
    assert!(!folder.path(".hubwright").exists());

    let trace = folder.json(&["run", "--trace"])["trace"].take();
    let lengths =
        trace.as_array().unwrap().iter().filter_map(|it| it["outputs"]["rod.length"].as_str());
    assert_eq!(lengths.collect::<Vec<_>>(), ["15 mm", "20 mm"]);
}

#[test]
fn a_run_stops_at_a_node_to_be_looked_at() {
    let folder = Folder::project(MODEL, &[]);
    let before = folder.contents();
    for node in ["export", "6", "model.hub:6", "export(\"out/rod.uml\")"] {
        let stopped =
            folder.json(&["run", "--until", node, "--show", "rod.mass"])["stopped"].take();
        assert_eq!(
            stopped["values"],
            json!({ "by": [5], "i": [2], "done": [true], "rod.mass": [40] })
        );
    }
    assert!(folder.contents() == before);
    folder.refuse(2, &["run", "--until", "exprot"], &["no node `exprot`", "did you mean `export`"]);
}

#[test]
fn a_rust_program_adds_actions() {
    let folder = Folder::project(
        &MODEL.replace("let done = true", "rod.length = trim(rod.length, to = 1 [cm])"),
        &[],
    );
    let project =
        Project::open(folder.path(".")).unwrap().with_action("trim", &["length", "to"], |action| {
            let (length, step) = (action.number("length", "m")?, action.number("to", "m")?);
            let mass = action.get("rod.mass")?.value.as_number().ok_or("no mass")?;
            action.write("out/before.txt", format!("{mass} g"))?;
            if mass > 100.0 {
                return Err("too heavy to trim".into());
            }
            Ok(format!("{} m", (length / step).floor() * step).into())
        });
    let outcome = project.run_with(None, [("by", Value::Number(7.0))]).unwrap();
    assert!(outcome.files.contains(&"out/before.txt".into()));
    assert_eq!((folder.read("out/before.txt"), folder.number("rod.length")), ("48 g".into(), 20.0));

    let before = folder.contents();
    let error = project.run_with(None, [("by", "3 cm".into())]).unwrap_err().to_string();
    assert!(error.starts_with("model.hub:") && error.contains("too heavy to trim"), "{error}");
    assert!(folder.contents() == before);
    let replaced = project.with_action("export", &["file"], |_| Err("not the built-in one".into()));
    assert!(replaced.run(None).unwrap_err().to_string().contains("not the built-in one"));
}

#[test]
fn a_swept_activity_calls_an_added_action_in_every_run() {
    let model = r#"class Rod { length : mm = 10 }
        instance rod : Rod
        activity price(out cost : Real) { cost = quote(rod.length) }
        activity main {
          sweep("price", vary = "rod.length=10:20:10", observe = "cost", output = "out/costs.csv")
        }"#;
    let folder = Folder::project(model, &[]);
    for (rate, costs) in [(37.0, ["370", "740"]), (41.0, ["410", "820"])] {
        let project = Project::open(folder.path(".")).unwrap();
        let project = project.with_action("quote", &["length"], move |action| {
            Ok(Value::Number(rate * action.number("length", "mm")?))
        });
        project.run(Some("main")).unwrap();
        let table = folder.read("out/costs.csv");
        assert!(costs.iter().all(|cost| table.contains(cost)), "{table}");
    }
}
