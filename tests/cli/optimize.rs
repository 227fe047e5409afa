//! `optimize`

use serde_json::{Value as Json, json};

use crate::support::Folder;

const SELLAR: &str = "class Sellar {
  @bounds(-10, 10) z1 : Real = 5
  @bounds(0, 10) z2 : Real = 2
  @bounds(0, 10) x : Real = 1
  y1 : Real; y2 : Real; cost : Real
  constraint y1 == z1^2 + z2 + x - 0.2 * y2
  constraint y2 == sqrt(y1) + z1 + z2
  constraint cost == x^2 + z2 + y1 + exp(-y2)
  require first : y1 >= 3.16
  require second : y2 <= 24
}
instance s : Sellar
";

const CAN: &str = "class Can {
  radius : mm = 20
  height : mm = 100
  sheet : cm^2 = 2 * pi * radius * (radius + height)
  volume : cm^3 = pi * radius^2 * height
  require holds : volume >= 1000 [cm^3]
  require fits : height <= 1 [m]
}
instance can : Can
activity cut(in r : mm = 30, out sheet : cm^2) { can.radius = r; sheet = can.sheet }
";

fn optimized(folder: &Folder, line: &str) -> Json {
    folder.json(&format!("optimize {line}").split(' ').collect::<Vec<_>>())
}

#[track_caller]
fn assert_near(found: &Json, expected: f64, within: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= within, "{found} is not {expected}");
}

/// The radius in cm of the litre can with the least sheet. It is as high as it is wide.
fn best_radius() -> f64 {
    (500.0 / std::f64::consts::PI).cbrt()
}

#[test]
fn it_finds_the_sellar_optimum() {
    let found = optimized(&Folder::project(SELLAR, &[]), "--minimize s.cost");
    assert_near(&found["objective"]["value"], 3.18339, 1e-5);
    assert_near(&found["values"]["s.z1"]["value"], 1.97764, 1e-5);
    assert_eq!(found["values"]["s.z2"]["bound"], "lower");
    assert_eq!((&found["binding"], &found["converged"]), (&json!(["s.first"]), &json!(true)));
}

#[test]
fn a_binding_requirement_has_its_price_and_the_optimum_can_be_applied() {
    let folder = Folder::project(CAN, &[]);
    let line = "--minimize can.sheet --vary can.radius=10:200 --vary can.height=10:500";
    let found = optimized(&folder, line);
    assert_eq!(folder.read("model.hub"), CAN);
    assert_near(&found["values"]["can.radius"]["value"], 10.0 * best_radius(), 1e-3);
    // The sheet is 3 V / r, and grows with the volume by 2 / r.
    assert_near(&found["objective"]["value"], 3000.0 / best_radius(), 1e-5);
    assert_near(&found["requirements"][0]["price"], 2.0 / best_radius(), 1e-4);
    assert_eq!(found["binding"], json!(["can.holds"]));

    optimized(&folder, &format!("{line} --save"));
    assert_near(&folder.number("can.height").into(), 20.0 * best_radius(), 1e-2);
    folder.run(0, &["check"]);
}

#[test]
fn stock_sizes_and_further_conditions() {
    let folder = Folder::project(CAN, &[]);
    let found = optimized(
        &folder,
        "--minimize can.sheet --vary can.radius=40,50,70 --vary can.height=10:500",
    );
    assert_eq!(found["values"]["can.radius"]["value"], 50);
    assert_near(&found["values"]["can.height"]["value"], 400.0 / std::f64::consts::PI, 1e-5);

    let found = optimized(&folder, "--minimize can.sheet --vary can.height=100:900:100");
    assert_eq!(found["values"]["can.height"]["value"], 800);
    assert_eq!(found["binding"], json!(["can.holds"]));

    let line =
        "--maximize can.volume --vary can.radius=1:200 --vary can.height=1:500 --exempt can.holds";
    let found = optimized(&folder, &format!("{line} --where can.sheet==600[cm^2]"));
    assert_near(&found["values"]["can.radius"]["value"], 100.0 / std::f64::consts::PI.sqrt(), 1e-3);
}

#[test]
fn an_activity_is_optimized_over_its_parameters() {
    let folder = Folder::project(CAN, &[]);
    let found = optimized(&folder, "cut --minimize sheet --vary r=10:200 --vary can.height=10:500");
    assert_near(&found["objective"]["value"], 3000.0 / best_radius(), 1e-2);
    assert_eq!(folder.read("model.hub"), CAN);
}

#[test]
fn what_has_no_optimum_says_why() {
    let folder = Folder::project(CAN, &[]);
    let refuse = |status, line: &str, expected: &str| {
        folder.refuse(
            status,
            &format!("optimize {line}").split(' ').collect::<Vec<_>>(),
            &[expected],
        );
    };
    refuse(1, "--minimize can.sheet --vary can.radius=10:30 --save", "no design was found");
    refuse(2, "--minimize can.sheet", "nothing is varied");
    refuse(2, "--minimize can --vary can.radius=10:90", "must be one number");
    refuse(2, "--minimize can.shet --vary can.radius=10:90", "did you mean `sheet`");
    refuse(2, "--minimize can.sheet --vary can.radius=90:10", "lower end first");
    refuse(2, "--minimize can.sheet --vary can.radius=10:90 --exempt can.hold", "`can.holds`");
    refuse(2, "--minimize can.sheet --vary can.radius=10:90 --where can.height", "not a condition");
}

#[test]
fn more_starts_than_memory_holds_are_refused() {
    let folder = Folder::project("class A { x : Real = 1 }\ninstance a : A", &[]);
    let asked = ["optimize", "--vary", "a.x=1:3", "--minimize", "a.x", "--starts", "4000000000"];
    folder.refuse(2, &asked, &["at most 10000 starts"]);
}
