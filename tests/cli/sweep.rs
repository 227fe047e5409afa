//! `sweep`

use std::process::Stdio;
use std::time::{Duration, Instant};

use calamine::Data;
use serde_json::Value as Json;

use crate::support::Folder;

const BEAM: &str = "model Cantilever
class Beam {
  length : m = 1
  height : mm = 20
  width : mm = 10
  load : N = 100
  ribs : Integer = 0
  stress : MPa
  gap : mm
  constraint bending : stress == 6 * load * length / (width * height^2)
  constraint reach : gap == sqrt(height^2 - width^2)
  require strong : stress <= 200 [MPa]
}
instance beam : Beam
activity size(in step : mm = 1, out height : mm) {
  while beam.stress > 200 [MPa] { beam.height = beam.height + step }
  height = beam.height
  export(\"out/beam.hub\")
}
";

fn words(line: &str) -> Vec<&str> {
    line.split(' ').collect()
}

fn swept(folder: &Folder, status: i32, line: &str) -> Json {
    serde_json::from_str(&folder.run(status, &words(&format!("sweep {line} --json"))).out).unwrap()
}

fn column(swept: &Json, path: &str) -> Vec<f64> {
    let rows = swept["rows"].as_array().unwrap();
    rows.iter().map(|row| row["values"][path].as_f64().unwrap_or(f64::NAN)).collect()
}

#[track_caller]
fn assert_close(found: &[f64], expected: &[f64]) {
    let is_close = |(a, b): (&f64, &f64)| (a - b).abs() <= 1e-9 * b.abs();
    assert!(found.len() == expected.len() && found.iter().zip(expected).all(is_close), "{found:?}");
}

#[test]
fn a_grid_has_a_column_for_each_path_and_changes_no_file() {
    let folder = Folder::project(BEAM, &[]);
    let before = folder.contents();
    let line = "sweep --vary beam.height=2cm:3cm:1cm --vary beam.load=100,300 --observe beam.stress \
                --observe beam.strong --observe 2*beam.height -o a.csv -o a.xlsx -o a.svg";
    folder.run(0, &words(line));
    // The stress is 6 F L / (b h^2).
    let rows: Vec<_> = folder.read("a.csv").lines().map(str::to_owned).collect();
    assert_eq!(
        rows[0],
        "beam.height,beam.load,beam.stress,beam.strong,2*beam.height,status,reason"
    );
    assert_eq!(rows[1..3], ["20,100,150,50,40,ok,", "20,300,450,-250,40,unmet,beam.strong"]);
    assert_eq!(rows.len(), 5);
    assert_eq!(folder.cell("a.xlsx", "Sweep", "C5"), Data::Float(200.0));
    assert!(folder.read("a.svg").contains("beam.stress [MPa]"));
    let mut after = folder.contents();
    after.retain(|path, _| path.file_stem().unwrap() != "a");
    assert!(before == after);
}

#[test]
fn a_failed_point_is_recorded_with_its_reason_and_the_rest_go_on() {
    let folder = Folder::project(BEAM, &[]);
    let found = swept(&folder, 1, "--vary beam.width=25,12,16 --observe beam.gap");
    assert_eq!(found["rows"][0]["status"], "failed");
    assert!(found["rows"][0]["reason"].as_str().unwrap().contains("reach"), "{found}");
    assert_close(&column(&found, "beam.gap")[1..], &[16.0, 12.0]);
    assert_eq!(swept(&folder, 1, "--vary beam.width=25,12,16 --observe beam.gap")["resumed"], 3);
    assert_eq!(
        swept(&folder, 1, "--vary beam.width=25,12,16 --observe beam.gap --retry")["resumed"],
        2
    );
    assert_eq!(
        swept(&folder, 1, "--vary beam.width=25,12,16 --observe beam.gap --rerun")["resumed"],
        0
    );
}

#[test]
fn it_solves_backwards_and_varies_defaults() {
    let folder = Folder::project(BEAM, &[]);
    folder.refuse(2, &words("sweep --vary beam.stress=150,300"), &["is computed", "--free"]);
    let found = swept(&folder, 0, "--vary beam.stress=150,300 --free beam.load");
    assert_close(&column(&found, "beam.load"), &[100.0, 200.0]);
    let found = swept(&folder, 0, "--vary Beam.length=1:2:1 --set beam.load=10");
    assert_close(&column(&found, "beam.stress"), &[15.0, 30.0]);
}

#[test]
fn a_blank_cell_of_a_case_is_solved_for() {
    let cases = "Load cases (rev. B)\n\ncase,beam.load [kN],beam.stress,# remark\nlight,0.1,,a\nlimit,,180,b\n";
    let folder = Folder::project(BEAM, &[("cases.csv", cases)]);
    let found = swept(&folder, 0, "--cases cases.csv --vary beam.length=1,2 --observe beam.gap");
    assert_eq!(found["rows"][2]["values"]["case"], "limit");
    assert_close(&column(&found, "beam.load"), &[100.0, 100.0, 120.0, 60.0]);
    assert_close(&column(&found, "beam.stress"), &[150.0, 300.0, 180.0, 180.0]);
    folder.refuse(2, &words("sweep --cases cases.csv -o cases.csv"), &["is an input"]);
    folder.edit("cases.csv", "0.1", "much");
    folder.refuse(2, &words("sweep --cases cases.csv"), &["cases.csv", "much"]);
}

#[test]
fn a_workbooks_formulas_follow_the_varied_cell() {
    let model = "class A { @bind(\"a.xlsx\", \"S!A1\") x : Real; @bind(\"a.xlsx\", \"S!A2\") y : Real }\ninstance a : A";
    let folder = Folder::project(model, &[]);
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().set_name("S").unwrap().write(0, 0, 2).unwrap();
    sheet.write_formula(1, 0, rust_xlsxwriter::Formula::new("=A1*A1").set_result("4")).unwrap();
    book.save(folder.path("a.xlsx")).unwrap();
    assert_close(
        &column(&swept(&folder, 0, "--vary a.x=3:5:1 --observe a.y"), "a.y"),
        &[9.0, 16.0, 25.0],
    );
    folder.refuse(2, &words("sweep --vary a.x=3,4 -o a.xlsx"), &["is an input"]);
}

#[test]
fn every_point_is_what_get_finds_for_it() {
    let folder = Folder::example("flap-link");
    let materials = "link.material=Steel 42CrMo4,Aluminium 7075-T6";
    let found = folder.json(&["sweep", "--vary", materials, "--vary", "link.shaft.web=2,5"]);
    for row in found["rows"].as_array().unwrap() {
        let values = row["values"].as_object().unwrap();
        let [material, web] =
            ["link.material", "link.shaft.web"].map(|it| format!("{it}={}", values[it]));
        let alone = folder.json(&["get", "--set", &material, "--set", &web]);
        for (path, value) in values.iter().filter(|(_, value)| value.is_number()) {
            assert_close(
                &[value.as_f64().unwrap()],
                &[alone["values"][path]["value"].as_f64().unwrap()],
            );
        }
    }
}

#[test]
fn a_warning_is_kept_with_the_points() {
    let folder = Folder::project(
        "class A { y : Real = 2; x : Real; constraint x^2 - 5 * x == -y }\ninstance a : A",
        &[],
    );
    for _ in 0..2 {
        assert!(folder.run(0, &words("sweep --vary a.y=4,6")).err.contains("is taken"));
    }
    let [rising, falling] = ["5,6", "6,5"].map(|values| {
        folder.run(0, &["sweep", "--jobs=1", "--vary", &format!("a.y={values}")]).err
    });
    assert_eq!(rising, falling);
}

#[test]
fn an_activity_starts_afresh_at_each_point() {
    let folder = Folder::project(BEAM, &[]);
    let before = folder.contents();
    // 200 MPa takes a height of 34.64 mm under 400 N, and of 24.49 mm under 200 N.
    let found = swept(&folder, 0, "size --vary beam.load=400,200 --vary step=1,4");
    assert_close(&column(&found, "height"), &[35.0, 36.0, 25.0, 28.0]);
    assert!(before == folder.contents());
    let found = swept(&folder, 1, "size --vary step=0,5 --set beam.load=200 --max-steps 100");
    assert_eq!((&found["failed"], &found["ok"]), (&1.into(), &1.into()));
}

#[test]
fn what_an_activity_fills_in_is_observed_unasked() {
    let model = "class A { x : Real = 1; k : Real = 3; y : Real }; instance a : A; activity fill { a.y = a.k * a.x }";
    let found = swept(&Folder::project(model, &[]), 0, "fill --vary a.x=2");
    assert_eq!(found["rows"][0]["values"], serde_json::json!({ "a.x": 2, "a.y": 6 }));
}

#[test]
fn samples_depend_on_the_seed_alone() {
    let folder = Folder::project(BEAM, &[]);
    let line =
        "--vary beam.load=100:200 --vary beam.length=normal(1m,1cm) --latin-hypercube 50 --rerun";
    let [one, two, other] =
        ["-j 1", "-j 3", "--seed 2"].map(|more| swept(&folder, 0, &format!("{line} {more}")));
    assert_eq!(one["rows"], two["rows"]);
    assert_ne!(one["rows"], other["rows"]);
    let mut stretches: Vec<_> =
        column(&one, "beam.load").iter().map(|it| (it / 2.0) as usize).collect();
    stretches.sort_unstable();
    assert_eq!(stretches, Vec::from_iter(50..100));
}

#[test]
fn a_sweep_that_is_killed_halfway_resumes_to_the_same_table() {
    let model =
        "activity slow(in x : Real, out y : Real) { y = x; for i in 1..60 { y = cos(y) + x / 7 } }";
    let line = words("sweep slow --vary x=0:1 --monte-carlo 120 -o out.csv --json");
    let [whole, killed] = [(); 2].map(|()| Folder::project(model, &[]));
    whole.run(0, &line);

    let parts = || {
        let sweeps = killed.path(".hubwright/sweeps").read_dir().into_iter().flatten().flatten();
        sweeps.flat_map(|it| it.path().read_dir().unwrap().flatten()).map(|it| it.path())
    };
    let lines =
        || parts().flat_map(std::fs::read_to_string).map(|it| it.lines().count()).sum::<usize>();
    let mut child = killed.command(&line).args(["-j", "1"]).stdout(Stdio::null()).spawn().unwrap();
    let start = Instant::now();
    while lines() < 40 && start.elapsed() < Duration::from_secs(60) {
        std::thread::sleep(Duration::from_millis(1));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(!killed.path("out.csv").exists());
    // As if it had died in the middle of a line.
    let part = parts().next().unwrap();
    let bytes = std::fs::read(&part).unwrap();
    std::fs::write(&part, &bytes[..bytes.len() - 9]).unwrap();

    let resumed: Json = serde_json::from_str(&killed.run(0, &line).out).unwrap();
    assert!((30..120).contains(&resumed["resumed"].as_u64().unwrap()), "{}", resumed["resumed"]);
    assert_eq!(killed.read("out.csv"), whole.read("out.csv"));
}

#[test]
fn nothing_is_resumed_after_a_file_has_changed() {
    let model = "activity look(in k : Real, out y : Real) { import(\"data.hub\"); y = k * a.x }";
    let folder =
        Folder::project(model, &[("data.hub", "class A { x : Real = 2 }\ninstance a : A")]);
    assert_close(&column(&swept(&folder, 0, "look --vary k=1,2"), "y"), &[2.0, 4.0]);
    assert_eq!(swept(&folder, 0, "look --vary k=1,2")["resumed"], 2);
    folder.edit("data.hub", "2", "5");
    assert_close(&column(&swept(&folder, 0, "look --vary k=1,2"), "y"), &[5.0, 10.0]);
    folder.edit("model.hub", "k * a.x", "k + a.x");
    assert_close(&column(&swept(&folder, 0, "look --vary k=1,2"), "y"), &[6.0, 7.0]);
}

#[test]
fn shards_from_other_folders_merge_into_the_table_of_one_run() {
    let line = "sweep --vary beam.width=5:25 --vary beam.ribs=0:3 --monte-carlo 20";
    let whole = Folder::project(BEAM, &[]);
    whole.run(1, &words(&format!("{line} -o all.csv")));
    let joined = Folder::with(&[]);
    for shard in 1..=3 {
        let node = Folder::project(BEAM, &[]);
        node.command(&words(&format!("{line} --shard {shard}/3 -o s.jsonl"))).output().unwrap();
        joined.write(&format!("{shard}.jsonl"), node.read("s.jsonl"));
    }
    joined.refuse(
        1,
        &words("sweep --merge 1.jsonl 3.jsonl -o all.csv"),
        &["lack 7 of 20", "number 2"],
    );
    joined.run(1, &words("sweep --merge 3.jsonl 1.jsonl 2.jsonl -o all.csv"));
    assert_eq!(joined.read("all.csv"), whole.read("all.csv"));

    whole.edit("model.hub", "= 100", "= 101");
    whole.command(&words(&format!("{line} --shard 2/3 -o s.jsonl"))).output().unwrap();
    joined.write("2.jsonl", whole.read("s.jsonl"));
    joined.refuse(
        2,
        &words("sweep --merge 1.jsonl 2.jsonl 3.jsonl"),
        &["`model.hub` was not the same"],
    );
    joined.refuse(2, &words("sweep --merge all.csv"), &["not a shard"]);
}

#[test]
fn loose_files_leave_only_the_table() {
    let folder = Folder::with(&[("beam.hub", BEAM)]);
    folder.run(0, &words("sweep -f beam.hub --vary beam.load=1,2 -o a.csv"));
    assert_eq!(folder.path(".").read_dir().unwrap().count(), 2);
}

#[test]
fn what_cannot_work_is_refused_before_any_point() {
    let folder = Folder::project(BEAM, &[]);
    for (line, expected) in [
        ("--vary beam.lod=1,2", "did you mean `load`"),
        ("--vary beam.load=1,2 --observe beam.stres", "did you mean `stress`"),
        ("size --vary step=1,2 --observe heigth", "heigth"),
        ("size --vary step=1,2 --observe girder.height", "no instance `girder`"),
        ("--vary beam.load=1mm,2mm", "mm"),
        ("--vary beam.load=1:2", "--monte-carlo"),
        ("--vary beam.load=1:5:0", "do not lead"),
        ("--vary beam.load=1,,2", "missing"),
        ("--vary beam.load", "has no values"),
        ("--vary beam.ribs=0:2:0.5", "whole"),
        ("--vary beam.load=1,2 --vary beam.load=3", "twice"),
        ("--vary beam.load=1:9999:1 --vary beam.width=1:9999:1", "more than"),
        ("--vary beam.load=1,2 -o a.pdf", ".xlsx"),
        ("--vary beam.load=1,2 --shard 0/2", "K from 1 to N"),
        ("--vary beam=1,2", "is an object"),
    ] {
        folder.refuse(2, &words(&format!("sweep {line}")), &[expected]);
    }
}

const SURVEY: &str = r#"
activity survey {
  beam.load = 200
  sweep(vary = "beam.height=20:40:10", observe = "beam.stress", output = ["out/a.csv", "out/a.svg"])
  sweep("size", "beam.length=1,2", output = "out/b.csv")
  export("out/report.html")
}
"#;

fn second_column(table: &str) -> Vec<f64> {
    table.lines().skip(1).map(|row| row.split(',').nth(1).unwrap().parse().unwrap()).collect()
}

#[test]
fn an_activity_sweeps_the_model_as_it_has_it_and_reports_that() {
    let model = BEAM.replace("height : mm = 20", "height : mm = 25") + SURVEY;
    let folder = Folder::project(&model, &[]);
    folder.run(0, &["run", "survey"]);
    // 6 F L / (b h^2), and the least whole height at which that is 200 MPa or less.
    let stresses = second_column(&folder.read("out/a.csv"));
    assert_eq!(stresses.len(), 3);
    for (stress, height) in stresses.into_iter().zip([20.0_f64, 30.0, 40.0]) {
        assert!((stress - 120e3 / (height * height)).abs() < 1e-9, "{stress}");
    }
    assert_eq!(second_column(&folder.read("out/b.csv")), [25.0, 35.0]);
    assert_eq!(folder.number("beam.height"), 25.0);
    assert!(!folder.path("out/beam.hub").exists());

    folder.run(0, &["run", "survey"]);
    let again = folder.json(&["run", "survey"]);
    assert!(again["actions"].as_array().unwrap().iter().all(|it| it["ran"] == false), "{again}");
    folder.edit("model.hub", "width : mm = 10", "width : mm = 20");
    folder.run(0, &["run", "survey"]);
    assert_eq!(second_column(&folder.read("out/a.csv"))[0], 150.0);
    let page = folder.read("out/report.html");
    assert!(page.contains(r#""title":"size""#) && page.contains(r#"["20","150","#));
}

#[test]
fn the_action_follows_its_table_of_cases_and_what_the_run_has_grown() {
    let model = r#"class Leg { mass : kg = 2 }
        class Table { legs : Leg[*]; top : kg = 5; mass : kg = top + sum(legs.mass) }
        instance table : Table
        activity main {
          for i in 1..4 { create(Leg, table.legs) }
          sweep(cases = "tops.csv", observe = "table.mass", output = "out/m.csv")
        }"#;
    let folder = Folder::project(model, &[("tops.csv", "table.top\n10\n")]);
    for top in [10, 30] {
        folder.write("tops.csv", format!("table.top\n{top}\n"));
        folder.run(0, &["run"]);
        let table = folder.read("out/m.csv");
        assert!(table.contains(&format!("{top},{},ok", top + 8)), "{table}");
    }
}

#[test]
fn the_action_says_what_it_cannot_do() {
    for (status, arguments, expected) in [
        (2, r#"observe = "beam.stress""#, "`sweep` has nothing to vary"),
        (2, r#"vary = "beam.hight=1,2""#, "did you mean `height`?"),
        (2, r#"vary = "beam.load=1,2", plot = "pie""#, "no kind of plot `pie`"),
        (2, r#"vary = "beam.load=1:2", monteCarlo = 0.5"#, "a whole number from 1"),
        (2, r#"vary = "beam.load=1,2", output = "model.hub""#, "cannot write this kind"),
        (1, r#"vary = "beam.height=5,30", observe = "beam.gap""#, "1 of 2 points failed"),
        (1, r#""main", "beam.load=1,2", "beam.gap""#, "cannot call `sweep` itself"),
    ] {
        let folder = Folder::project(&format!("{BEAM}activity main {{ sweep({arguments}) }}"), &[]);
        let said = folder.run(status, &["run", "main"]).err;
        assert!(said.contains(expected), "{arguments}: {said}");
    }
}
