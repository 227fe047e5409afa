//! `variants` and `select`, on the example and on small families.

use serde_json::{Value as Json, json};

use crate::support::Folder;

#[track_caller]
fn ask(folder: &Folder, status: i32, arguments: &[&str]) -> Json {
    serde_json::from_str(&folder.run(status, &[arguments, &["--json"]].concat()).out).unwrap()
}

#[test]
fn the_conveyors_are_counted_listed_and_narrowed() {
    let folder = Folder::example("belt-family");
    let found = folder.json(&["variants", "--list", "--limit", "2"]);
    // Lengths and washdown, times widths, speeds and guides for each incline.
    let legal = 4 * 2 * (4 * 3 * 2 + 4 * 3 + 3 * 2);
    assert_eq!((&found["total"], &found["legal"]), (&json!(576), &json!(legal)));
    assert_eq!(
        (found["variants"].as_array().unwrap().len(), &found["truncated"]),
        (2, &json!(true))
    );

    let food = folder.json(&["variants", "--selection", "food"]);
    assert_eq!(food["legal"], 1);
    assert_eq!(food["skipped"], json!(["incline == 0 [deg]", "not washdown", "not guides"]));
    let steep = folder.json(&["variants", "--set", "conveyor.incline=20"]);
    assert_eq!(steep["options"]["conveyor.width"]["unused"], json!([300]));
    assert_eq!(steep["options"]["conveyor.belt"]["values"], json!(["CleatedBelt"]));

    folder.refuse(
        2,
        &["variants", "-o", "one.wrl"],
        &["one variant, and 336 are left", "`conveyor.width`"],
    );
    folder.refuse(2, &["variants", "--selection", "fod"], &["no selection `fod`", "`food`"]);
    folder.refuse(1, &["variants", "--where", "width > 1 [m]"], &["no variant is left"]);
    folder.refuse(2, &["set", "conveyor.width=450"], &["cannot be 450 mm", "300 mm, 400 mm"]);
    folder.refuse(2, &["select", "--all", "--max-steps", "5000"], &["budget of 5000 steps"]);
}

#[test]
fn a_counter_example_fails_when_it_is_solved_alone() {
    let folder = Folder::example("belt-family");
    let checked = ask(&folder, 1, &["variants", "--check"]);
    let of = |path: &str| {
        checked["requirements"].as_array().unwrap().iter().find(|it| it["path"] == path).unwrap()
    };
    assert_eq!(of("conveyor.hosed")["fail"], 168);
    assert_eq!(
        checked["fallbacks"]
            .as_array()
            .unwrap()
            .iter()
            .map(|it| &it["variants"])
            .collect::<Vec<_>>(),
        [0, 168, 168]
    );

    let example = &of("conveyor.has_power")["example"];
    let settings = example["options"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(path, value)| format!("--set={path}={value}"));
    let settings: Vec<_> = ["solve".into()].into_iter().chain(settings).collect();
    let solved = ask(&folder, 1, &settings.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(solved["values"]["conveyor.power"]["value"], example["operands"]["power"]);
    assert!(
        1.2 * example["operands"]["power"].as_f64().unwrap()
            > example["operands"]["motor.power"].as_f64().unwrap()
    );

    let friction = folder.json(&["get", "conveyor.friction", "--set", "conveyor.washdown=true"]);
    assert_eq!(friction["values"]["conveyor.friction"]["fallback"]["line"], 2);
}

#[test]
fn a_run_picks_a_motor_and_the_exports_show_it() {
    let folder = Folder::example("belt-family");
    folder.run(0, &["set", "conveyor.washdown=true"]);
    folder.run(0, &["run"]);
    assert!(folder.read("model.hub").contains("motor = W550\n"), "{}", folder.read("model.hub"));
    let exported = folder.json(&["get", "-f", "out/conveyor.uml", "conveyor.can.height"]);
    assert_eq!(exported["values"]["conveyor.can.height"]["value"], 285);
    folder.run(0, &["status"]);

    // What follows from one run's settings is shown, and not saved.
    let source = folder.read("model.hub");
    folder.run(0, &["run", "--set", "conveyor.length=2"]);
    assert_eq!(folder.read("model.hub"), source);
    assert_eq!(
        folder.json(&["get", "-f", "out/conveyor.uml", "conveyor.motor.power"])["values"]["conveyor.motor.power"]
            ["value"],
        370
    );

    let heavy = ["run", "--set", "conveyor.loading=400"];
    folder.refuse(1, &heavy, &["nothing fits", "`conveyor.has_power`"]);
}

#[test]
fn a_variant_goes_into_every_format_and_the_family_survives_xmi() {
    let folder = Folder::example("belt-family");
    for extension in ["hub", "uml", "wrl", "step", "stl", "glb", "xlsx", "aps", "exp"] {
        folder
            .run(0, &["select", "--selection", "standard", "-o", &format!("standard.{extension}")]);
    }
    let plain = folder.read("standard.hub");
    assert!(
        ["@option", "@when", "@case", "@select"].iter().all(|mark| !plain.contains(mark)),
        "{plain}"
    );
    assert!(plain.contains("  motor = M180\n"), "{plain}");
    folder.run(0, &["check", "standard.hub"]);
    let volume = |file: &str| folder.json(&["measure", file])["volume"].as_f64().unwrap();
    assert!((volume("standard.uml") / volume("standard.hub") - 1.0).abs() < 1e-12);

    folder.run(0, &["convert", "-o", "family.uml"]);
    let picks =
        |more: &[&str]| ask(&folder, 1, &[&["select", "--all"], more].concat())["picks"].clone();
    assert_eq!(picks(&["-f", "family.uml"]), picks(&[]));
}

const PUMP: &str = "abstract class Seal { price : Real; rated : bar; spare : Boolean }
class Lip : Seal { price = 1; rated = 2; @option dusty : Boolean; grease : g; require dusty }
class Face : Seal { price = 5; rated = 20 }
class Pump {
  pressure : bar
  @select seal : Seal[0..1]
  @objective price : Real = sum([seal].price)
  require tight : pressure > 0 implies seal != ? and seal.rated >= pressure
}
instance pump : Pump {
  pressure = 1 // gauge
}
";

#[test]
fn saving_a_pick_changes_only_its_own_lines() {
    let folder = Folder::project(PUMP, &[]);
    let reselect = |pressure: &str, status| {
        folder.run(0, &["set", &format!("pump.pressure={pressure}")]);
        folder.run(status, &["select", "--save"]);
        folder.read("model.hub").split_once("// gauge\n").unwrap().1.to_owned()
    };
    assert_eq!(reselect("1", 0), "  seal : Lip\n  seal.dusty = true\n}\n");
    folder.run(0, &["set", "pump.seal.spare=true"]);
    assert_eq!(reselect("9", 0), "  seal : Face\n  seal.spare = true\n}\n");
    assert_eq!(reselect("90", 1), "  seal : Face\n  seal.spare = true\n}\n");
    assert_eq!(reselect("0", 2), "  seal : Face\n  seal.spare = true\n}\n");

    folder.edit(
        "model.hub",
        "  seal : Face\n  seal.spare = true\n",
        "  seal : Lip { dusty = true }\n",
    );
    assert_eq!(reselect("0", 0), "  seal = ?\n}\n");
    assert_eq!(reselect("9", 0), "  seal : Face\n}\n");

    folder.edit("model.hub", "seal : Face\n}", "seal : Lip { dusty = true; grease = 3 }\n}");
    folder.refuse(2, &["select", "--save"], &["without losing this value", "grease"]);
    folder.edit("model.hub", "grease = 3", "spare = false");
    assert_eq!(reselect("9", 0), "  seal : Face { spare = false }\n}\n");
    assert_eq!(
        folder.json(&["get", "pump.price", "--set", "pump.seal=Lip"])["values"]["pump.price"]["value"],
        1
    );
    folder.refuse(2, &["set", "pump.seal=Fase"], &["none of its candidates", "`Face`"]);
}

#[test]
fn bindings_follow_the_variant() {
    let model = r#"class Fan { power : W; noise : Real = power / 2 [W] }
        class Case { @option cooled : Boolean; @when("cooled") fan : Fan; total : W = sum([fan].power) + 5 [W] }
        instance box : Case {
          @bind("a.csv", "B1") cooled
          @bind("a.csv", "B2") fan.power = 40
          @bind("a.csv", "B3", direction = out) fan.noise
          @bind("a.csv", "B4", direction = out) total
        }"#;
    let folder = Folder::project(model, &[("a.csv", "cooled,true\npower,40\nnoise,\ntotal,\n")]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("a.csv"), "cooled,true\npower,40\nnoise,20\ntotal,45\n");
    folder.edit("a.csv", "true", "false");
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("a.csv"), "cooled,false\npower,40\nnoise,\ntotal,5\n");
    folder.run(0, &["status"]);
    folder.edit("a.csv", "false", "");
    folder.refuse(2, &["sync"], &["`box.cooled`"]);
}

#[test]
fn no_file_shows_a_variant_that_is_not_decided() {
    let model = r#"class Desk { @option wide : Boolean; top : Box { size = [1, 1, 1] }
        @when("wide") leaf : Box { size = [2, 1, 1] } }"#;
    let folder = Folder::with(&[
        ("class.hub", model),
        ("desk.hub", &format!("{model}\ninstance desk : Desk")),
    ]);
    folder.refuse(
        2,
        &["convert", "desk.hub", "-o", "desk.stl"],
        &["needs one variant", "`desk.wide` is not decided"],
    );
    assert!(
        folder
            .run(0, &["get", "-f", "desk.hub", "desk.top.volume"])
            .err
            .contains("`desk.leaf` is left out")
    );
    folder.run(0, &["variants", "-f", "class.hub", "--where", "wide", "-o", "wide.hub"]);
    assert_eq!(folder.json(&["measure", "wide.hub"])["volume"], 3e-9);
    folder.run(0, &["variants", "-f", "desk.hub", "--where", "not wide", "--save"]);
    assert_eq!(folder.json(&["measure", "desk.hub"])["volume"], 1e-9);
}

#[test]
fn check_and_edit_know_of_conditions() {
    let model = r#"class P; class Q : P
        class A { @option a : Boolean; @case("a", Q) p : P }
        class B { @option b : Boolean; @restriction require b and not b }"#;
    let folder = Folder::with(&[("model.hub", model)]);
    folder.refuse(2, &["check", "model.hub"], &["no case of `A.p` applies, with `A.a` = false"]);
    folder.edit("model.hub", "p : P", "p : P[0..1]");
    folder.refuse(
        1,
        &["check", "model.hub"],
        &["there is no variant: `b and not b` cannot be met"],
    );
    assert_eq!(ask(&folder, 1, &["variants", "B", "-f", "model.hub"])["legal"], 0);

    let conveyor = Folder::example("belt-family");
    conveyor.refuse(2, &["edit", "rename", "Conveyor.guides", "rails"], &["`guides`"]);
}

#[test]
fn a_condition_on_an_endless_chain_of_formulas_is_refused() {
    let chain: Vec<_> = (1..=10_001).map(|at| format!("x{at} : Real = x{} + 1", at - 1)).collect();
    let model = format!(
        "class Fan {{ mass : kg = 1 }}
         class Pump {{ x0 : Real = 1\n{}\n@when(\"x10001 > 0\") fan : Fan }}
         instance pump : Pump",
        chain.join("\n")
    );
    Folder::project(&model, &[]).refuse(2, &["solve"], &["`pump.fan`", "more than 10000 formulas"]);
}
