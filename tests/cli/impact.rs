//! `why` and `impact`, against derivatives worked out here.

use serde_json::{Value as Json, json};

use crate::support::Folder;

#[track_caller]
fn assert_close(found: &Json, expected: f64) {
    let found = found.as_f64().unwrap_or_else(|| panic!("{found} is no number"));
    assert!((found - expected).abs() <= 1e-6 * expected.abs(), "{found} is not {expected}");
}

/// The entry for a path in one of the lists of an answer.
#[track_caller]
fn entry<'j>(answer: &'j Json, list: &str, path: &str) -> &'j Json {
    let found = answer[list].as_array().unwrap().iter().find(|it| it["path"] == path);
    found.unwrap_or_else(|| panic!("no {path} in {answer:#}"))
}

fn sorted(list: &Json) -> Vec<&str> {
    let mut names: Vec<_> =
        list.as_array().unwrap().iter().map(|it| it.as_str().unwrap()).collect();
    names.sort_unstable();
    names
}

#[test]
fn the_condition_of_a_fallback_is_followed() {
    let model = "class Belt {
  load : Real = 5
  wet : Boolean = false
  friction : Real = fallback(if wet then 0.5 else ?, if load > 6 then 0.4 else ?, 0.3)
  pull : Real = friction * load
  require grips : friction <= 0.35
}
instance belt : Belt";
    let folder = Folder::project(model, &[]);
    for path in ["belt.wet", "belt.load"] {
        let impact = folder.json(&["impact", path]);
        assert_eq!(sorted(&impact["values"]), ["belt.friction", "belt.pull"]);
        entry(&impact, "requirements", "belt.grips");
    }
    let impact = folder.json(&["impact", "belt.load"]);
    assert_close(&entry(&impact, "ranking", "belt.pull")["slope"], 0.3);
    let why = folder.json(&["why", "belt.friction"]);
    assert_eq!(sorted(&why["values"]["belt.friction"]["inputs"]), ["belt.load", "belt.wet"]);
}

#[test]
fn why_leads_from_a_requirement_to_the_cell() {
    let folder = Folder::example("bracket");
    folder.run(0, &["set", "-f", "sizes.xlsx", "Plate!B2=50"]);
    let expected = "\
plate.light: pass, margin 0.146 kg
│  mass <= 0.2 [kg]  (model.hub:16:3)
└─ plate.mass = 0.054 kg
   │  plate.weight: mass == density * length * width * thickness  (model.hub:14:3)
   ├─ plate.density = 2700 kg/m^3  given in model.hub:9:22
   ├─ plate.length = 100 mm
   │  │  plate.proportion: length == 2 * width  (model.hub:13:3)
   │  └─ plate.width = 50 mm  given in sizes.xlsx:Plate!B2
   ├─ plate.width = 50 mm  given in sizes.xlsx:Plate!B2
   └─ plate.thickness = 4 mm  given in model.hub:8:20
";
    assert_eq!(folder.run(0, &["why", "plate.light"]).out, expected);

    let backwards = ["why", "plate.width", "--free", "plate.width", "--set", "plate.mass=0.1"];
    let width = &folder.json(&backwards)["values"]["plate.width"];
    assert_eq!(width["together"], json!(["plate.length"]));
    assert_eq!(sorted(&width["inputs"]), ["plate.density", "plate.mass", "plate.thickness"]);

    let cut = folder.run(0, &["why", "plate.mass", "--depth", "1"]);
    assert!(cut.out.contains("plate.length = 100 mm  ...") && cut.err.contains("truncated"));
    assert!(folder.run(0, &["why", "plate.mass", "--free", "plate.width"]).err.contains("too few"));
    folder.refuse(2, &["why", "plate.mas"], &["did you mean `mass`"]);
}

#[test]
fn impact_ranks_values_and_names_exactly_the_files_that_change() {
    let folder = Folder::example("bracket");
    let before = folder.contents();
    let width = folder.json(&["impact", "plate.width"]);
    // mass = 2 * density * thickness * width^2
    let mass = entry(&width, "ranking", "plate.mass");
    assert_close(&mass["sensitivity"], 2.0);
    assert_close(&mass["slope"], 2.0 * 0.03456 / 40.0);
    assert_close(&entry(&width, "ranking", "plate.length")["slope"], 2.0);
    assert_close(&entry(&width, "requirements", "plate.light")["limit"], 40.0 + 0.16544 / 0.001728);
    assert!(!sorted(&width["values"]).contains(&"plate.body.size[2]"));
    assert_eq!(
        width["files"],
        json!(["model.hub", "out/plate.uml", "out/plate.wrl", "sizes.xlsx"])
    );

    let density = folder.json(&["impact", "plate.density"]);
    assert_eq!(density["values"], json!(["plate.mass"]));
    assert_eq!(density["files"], json!(["model.hub", "out/plate.uml", "sizes.xlsx"]));
    assert!(folder.contents() == before);

    // Before the first run, the activity tells which files there will be.
    std::fs::remove_file(folder.path("hubwright.lock")).unwrap();
    assert_eq!(folder.json(&["impact", "plate.width"])["files"], width["files"]);
}

#[test]
fn the_files_of_a_trial_are_those_that_a_sync_then_writes() {
    for (change, status) in [("link.load=16", 0), ("link.material=\"Titanium Ti-6Al-4V\"", 1)] {
        let folder = Folder::example("flap-link");
        folder.run(0, &["run"]);
        let tried: Json =
            serde_json::from_str(&folder.run(status, &["impact", change, "--json"]).out).unwrap();
        let any = folder.json(&["impact", change.split('=').next().unwrap()]);
        let before = folder.contents();
        folder.run(0, &["set", change]);
        folder.run(status, &["sync"]);
        let changed = folder.contents().into_iter().filter(|(path, bytes)| before[path] != *bytes);
        let root = folder.path("");
        let mut written: Vec<_> =
            changed.map(|(it, _)| it.strip_prefix(&root).unwrap().display().to_string()).collect();
        written.retain(|name| name != "hubwright.lock");
        written.sort_unstable();
        assert_eq!(sorted(&tried["files"]), written, "{change}");
        assert_eq!(sorted(&any["files"]), written, "{change}");
        assert!(sorted(&tried["values"]).iter().all(|it| sorted(&any["values"]).contains(it)));
    }
}

#[test]
fn a_trial_shows_what_would_start_to_fail_and_writes_nothing() {
    let folder = Folder::example("bracket");
    let before = folder.contents();
    let printed = folder.run(1, &["impact", "plate.width=10 cm"]).out;
    assert!(printed.contains("0.03456 kg -> 0.216 kg") && printed.contains("+525%"), "{printed}");
    assert!(printed.contains("pass -> FAIL  plate.light  margin 0.16544 kg -> -0.016 kg"));
    assert!(folder.run(0, &["impact", "plate.width=40"]).out.starts_with("Nothing would change"));

    folder.refuse(1, &["impact", "plate.mass=0.054"], &["PATH=?"]);
    let backwards = folder.json(&["impact", "plate.mass=0.054", "plate.width=?"]);
    assert_close(&entry(&backwards, "changes", "plate.width")["new"], 50.0);
    folder.refuse(2, &["impact", "plate.width=red"], &["plate.width"]);
    folder.refuse(2, &["impact", "plate.width", "plate.density"], &["PATH=VALUE"]);
    assert!(folder.contents() == before);
}

#[test]
fn only_what_is_read_is_reached() {
    let folder = Folder::project(
        "class Material { density : Real }
         instance steel : Material { density = 8 }
         class A {
           ref material : Material
           a : Real = 2; b : Real = 3; pick : Integer = 1; sizes : Real[2] = [5, 7]; spare : Real = 4
           branch : Real = if a > 1 then a * a else b
           item : Real = sizes[pick]
           mass : Real = material.density * a
           flat : Real = mass / a
           constraint twice : spare == 2 * a
         }
         instance one : A { material = steel }
         instance two : A { material = steel; a = 0.5; spare = 1 }",
        &[],
    );
    let reached = |path| folder.json(&["impact", path]);
    assert_eq!(reached("one.b")["values"], json!([]));
    assert_eq!(reached("two.b")["values"], json!(["two.branch"]));
    assert_eq!(reached("one.sizes[0]")["values"], json!([]));
    assert_eq!(reached("one.pick")["values"], json!(["one.item"]));
    assert_eq!(reached("one.pick")["ranking"][0]["slope"], Json::Null);
    assert_eq!(reached("one.material")["values"], json!(["one.mass", "one.flat"]));
    assert_eq!(reached("steel.density")["values"].as_array().unwrap().len(), 4);

    let default = reached("A.a");
    assert_eq!(default["values"], json!(["one.branch", "one.mass", "one.flat"]));
    assert_eq!(entry(&default, "ranking", "one.flat")["sensitivity"], 0.0);
    assert_eq!(default["equations"][0]["name"], "one.twice");
}

#[test]
fn slopes_pass_through_simultaneous_equations() {
    // Two springs in series with a cubic term: x + y = d and k x = y^3.
    let folder = Folder::project(
        "class S { d : Real = 4; k : Real = 4; x : Real; y : Real
           constraint x + y == d; constraint k * x == y^3 }
         instance s : S",
        &[],
    );
    let impact = folder.json(&["impact", "s.k"]);
    // At x = y = 2: dy/dk = x / (k + 3 y^2).
    assert_close(&entry(&impact, "ranking", "s.y")["slope"], 0.125);
    assert_close(&entry(&impact, "ranking", "s.x")["sensitivity"], -0.25);
}

#[test]
fn a_change_is_followed_through_a_workbook() {
    let folder = Folder::project(
        r#"class Beam { span : mm; load : N; depth : mm; moment : N*mm; stress : MPa
             constraint stress == moment / 1000 [mm^3] }
           instance beam : Beam {
             @bind("calc.xlsx", "B1") span; @bind("calc.xlsx", "B2") load
             @bind("calc.xlsx", "B3") depth; @bind("calc.xlsx", "B6") moment
           }"#,
        &[],
    );
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write_column(0, 1, [200, 50, 30, 8]).unwrap();
    for (row, formula, result) in [(4, "=B1^2", "40000"), (5, "=B2*B5/B4", "250000")] {
        sheet
            .write_formula(row, 1, rust_xlsxwriter::Formula::new(formula).set_result(result))
            .unwrap();
    }
    book.save(folder.path("calc.xlsx")).unwrap();

    let span = folder.json(&["impact", "beam.span"]);
    assert_close(&entry(&span, "ranking", "beam.stress")["sensitivity"], 2.0);
    assert_eq!(span["files"], json!(["calc.xlsx"]));
    assert_eq!(folder.json(&["impact", "beam.depth"])["values"], json!([]));
    let tried = folder.json(&["impact", "beam.load=100"]);
    assert_close(&entry(&tried, "changes", "beam.stress")["new"], 500.0);

    let tree = folder.run(0, &["why", "beam.stress"]).out;
    for part in [
        "calculated in calc.xlsx:B6 =B2*B5/B4",
        "calc.xlsx:Sheet1!B4 = 8  given",
        "beam.span = 200 mm",
    ] {
        assert!(tree.contains(part), "{tree}");
    }
    assert!(!tree.contains("beam.depth"));
}

#[test]
fn a_shared_sum_is_seen_through() {
    let parts: String = (0..100).map(|n| format!("parts[{n}] {{ mass = {} }}\n", n + 1)).collect();
    let folder = Folder::project(
        &format!(
            "class Part {{ mass : Real; share : Real = mass / sum(whole.parts.mass) }}
             class Whole {{ parts : Part[*] }}
             instance whole : Whole {{ {parts} }}"
        ),
        &[],
    );
    let impact = folder.json(&["impact", "whole.parts[9].mass"]);
    assert_eq!(impact["values"][0], "whole.parts[9].share");
    assert_close(
        &entry(&impact, "ranking", "whole.parts[99].share")["sensitivity"],
        -10.0 / 5050.0,
    );
    let why = folder.json(&["why", "whole.parts[99].share"]);
    assert_eq!(why["values"]["whole.parts[99].share"]["inputs"].as_array().unwrap().len(), 100);
}

#[test]
fn a_trial_is_simulated_and_a_ranking_says_that_it_is_not() {
    let folder = Folder::example("slider-crank");
    // With half the damping, the slider overshoots by more than `calm` allows.
    let tried = folder.run(1, &["impact", "controller.Kd=0.75"]).out;
    let expected = ["motion.farthest", "motion.calm", "would start to fail", "design.xlsx"];
    assert!(expected.iter().all(|it| tried.contains(it)), "{tried}");
    let said = folder.run(0, &["impact", "controller.limit"]).err;
    assert!(said.contains("`motion.top_speed` and 1 more"), "{said}");
}

#[test]
fn a_requirement_that_is_unknown_is_not_said_to_hold() {
    let model = "class A { x : mm = 1; y : mm; require r : x <= y }\ninstance a : A";
    let tried = Folder::project(model, &[]).run(0, &["impact", "a.x=2"]).out;
    assert!(tried.contains("1 requirement cannot be decided"), "{tried}");
}

#[test]
fn slopes_through_mates_and_solids_agree_with_a_small_trial() {
    let folder = Folder::example("slider-crank");
    let impact = folder.json(&["impact", "skeleton.crank"]);
    let step = 1e-4;
    let moved = format!("skeleton.crank={}", folder.number("skeleton.crank") + step);
    let tried = folder.json(&["impact", &moved]);
    let changes = tried["changes"].as_array().unwrap();
    assert!(changes.len() > 5, "{tried:#}");
    // Only the trial simulates.
    for change in changes.iter().filter(|it| !it["path"].as_str().unwrap().starts_with("motion.")) {
        let path = change["path"].as_str().unwrap();
        let rise = change["new"].as_f64().unwrap() - change["old"].as_f64().unwrap();
        let slope = entry(&impact, "ranking", path)["slope"].as_f64().expect(path);
        assert!((slope - rise / step).abs() <= 1e-3 * slope.abs() + 1e-6, "{path}: {slope}");
    }
}

#[test]
fn an_option_reaches_the_parts_and_requirements_of_other_variants() {
    let folder = Folder::example("belt-family");
    assert!(!folder.run(0, &["impact", "conveyor.washdown"]).err.contains("not followed"));
    let impact = folder.json(&["impact", "conveyor.washdown"]);
    assert!(sorted(&impact["values"]).contains(&"conveyor.power"));
    assert_eq!(entry(&impact, "requirements", "conveyor.hosed")["status"], "unknown");
}

#[test]
fn nameless_requirements_of_two_variants_are_not_taken_for_each_other() {
    let model = r#"
        class Plate {
          @option hot : Boolean = true
          gap : mm = if hot then 2 [mm] else 3 [mm]
          width : mm = 10
          @when("hot") require width >= 9 [mm]
          require width <= 50 [mm]
          require gap <= 5 [mm]
          @when("not hot") require width <= 20 [mm]
        }
        instance plate : Plate"#;
    let folder = Folder::project(model, &[]);
    let said = folder.run(0, &["impact", "plate.hot=false"]).out;
    assert!(said.contains("margin 3 mm -> 2 mm") && said.contains("margin ? -> 10 mm"), "{said}");
    assert!(!said.contains("40 mm"), "{said}");
    let reached = folder.json(&["impact", "plate.hot"]);
    // All but the one on 50 mm: one goes, one comes, and one has another margin.
    assert_eq!(reached["requirements"].as_array().unwrap().len(), 3, "{reached:#}");
}

#[test]
fn an_option_that_is_passed_down_follows_from_its_formula() {
    let model = "
        class Seal { @option(values = [21, 26]) bore : mm }
        class Pump {
          @option(values = [20, 25]) shaft : mm
          play : mm = 1
          seal : Seal { bore = shaft + play }
        }
        instance pump : Pump { shaft = 25 }";
    let folder = Folder::project(model, &[]);
    let why = folder.json(&["why", "pump.seal.bore"]);
    let bore = &why["values"]["pump.seal.bore"];
    assert_close(&bore["value"], 26.0);
    assert_eq!(bore["rules"][0]["text"], "shaft + play");
    for command in [&["why", "pump.seal.bore"][..], &["get", "pump"], &["get"], &["solve"]] {
        let values = &folder.json(command)["values"];
        assert_eq!(values["pump.seal.bore"]["status"], "solved", "{command:?}");
        assert_eq!(values["pump.shaft"]["status"], "input", "{command:?}");
    }
    assert_eq!(sorted(&bore["inputs"]), ["pump.play", "pump.shaft"]);
    assert_eq!(sorted(&folder.json(&["impact", "pump.play"])["values"]), ["pump.seal.bore"]);
}
