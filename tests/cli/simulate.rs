//! `simulate`, as a command, as an action and from Rust.

use std::f64::consts::PI;

use calamine::Data;

use crate::support::Folder;

/// m x'' + c x' + k x = F, from rest.
const DAMPER: &str = r#"Model {
  Name "damper"
  StopTime "20"
  System {
    Block {
      BlockType Constant
      Name "Force"
      Value "1"
    }
    Block {
      BlockType TransferFcn
      Name "Mass and\nspring"
      Numerator "[1]"
      Denominator "[m c k]"
    }
    Block {
      BlockType Outport
      Name "x"
    }
    Line {
      SrcBlock "Force"
      SrcPort 1
      DstBlock "Mass and\nspring"
      DstPort 1
    }
    Line {
      SrcBlock "Mass and\nspring"
      SrcPort 1
      DstBlock "x"
      DstPort 1
    }
  }
}
"#;
/// A natural frequency of 2 rad/s and a damping ratio of a half, whatever the mass.
const SCRIPT: &str = "m = 1;\nc = 2 * m;\nk = 4 * m;\n";
const FILES: [(&str, &str); 2] = [("damper.mdl", DAMPER), ("sizes.m", SCRIPT)];

/// The closed form for those, as a share of the final value.
fn response(time: f64) -> f64 {
    let phase = 3_f64.sqrt() * time;
    1.0 - (-time).exp() * (phase.cos() + phase.sin() / 3_f64.sqrt())
}

fn overshoot(damping_ratio: f64) -> f64 {
    (-PI * damping_ratio / (1.0 - damping_ratio.powi(2)).sqrt()).exp()
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
}

fn simulate<'a>(more: &[&'a str]) -> Vec<&'a str> {
    [&["simulate", "damper.mdl", "sizes.m"], more].concat()
}

#[test]
fn tables_follow_the_closed_form() {
    let folder = Folder::with(&FILES);
    let options =
        ["--stop", "3", "--interval", "500 ms", "-o", "x.csv", "-o", "x.xlsx", "-o", "x.svg"];
    folder.run(0, &simulate(&options));
    let table = folder.read("x.csv");
    let rows: Vec<_> = table.lines().map(|line| line.split_once(',').unwrap()).collect();
    assert_eq!((rows[0], rows.len(), rows[7].0), (("time", "x"), 8, "3"));
    for (time, x) in &rows[1..] {
        assert_near(x.parse().unwrap(), response(time.parse().unwrap()) / 4.0, 1e-6);
    }
    let Data::Float(x) = folder.cell("x.xlsx", "Results", "B4") else { panic!("no number") };
    assert_near(x, response(1.0) / 4.0, 1e-6);
    assert!(folder.read("x.svg").contains(">x</text>"));
}

#[test]
fn settings_reach_variables_blocks_and_the_hub() {
    let folder = Folder::with(&FILES);
    let last = |more| folder.json(&simulate(more))["signals"]["x"]["final"].as_f64().unwrap();
    assert_near(last(&["--set", "m=2"]), 1.0 / 8.0, 1e-6);
    assert_near(last(&["--set", "Force.Value=3*k"]), 3.0, 1e-6);
    assert_near(last(&["--set", "Mass and spring.Numerator=[2]"]), 0.5, 1e-6);
    folder.write(
        "rig.hub",
        "class Rig { half : g = 1000; m : g = 2 * half }\ninstance rig : Rig { }",
    );
    assert_near(last(&["rig.hub", "--with", "rig", "--set", "rig.half=2 kg"]), 1.0 / 16.0, 1e-6);
    assert_near(last(&["rig.hub", "--set", "Force.Value=rig.m"]), 0.5, 1e-6);
}

#[test]
fn what_cannot_be_done_is_named_and_nothing_is_written() {
    let folder = Folder::with(&FILES);
    let undefined =
        ["`m`, `c` and `k` are not defined", "Mass and spring.Denominator", "damper.mdl:14"];
    folder.refuse(2, &["simulate", "damper.mdl", "-o", "x.csv"], &undefined);
    let cases: [(&[&str], &str); 6] = [
        (&["--set", "mass=2"], "does not use `mass`"),
        (&["--set", "Mass and sprung.Numerator=2"], "did you mean"),
        (&["--set", "Force.value=2"], "did you mean `Value`?"),
        (&["--stop", "3 kg"], "kg"),
        (&["-o", "x.csv", "-o", "x.wrl"], "has no mechanism"),
        (&["-o", "damper.mdl"], "cannot write this kind of file"),
    ];
    for (more, expected) in cases {
        folder.refuse(2, &simulate(more), &[expected]);
    }
}

const RIG: &str = r#"
class Rig {
  @bind("sizes.m", "m", unit = "kg") mass : g = 1000
  @bind("sizes.m", "c", direction = out) damping : Real = 2 * ratio * 2 * mass / 1 [kg]
  ratio : Real = 0.5
  @signal("x", unit = "m") rest : mm
  @signal("x", maximum, unit = "m") peak : mm
  @signal("x", overshoot) overshoot : Real
  @signal("x", settlingTime, band = 0.05) settling : ms
  @bind("report.m", "room", direction = out) room : mm = 300 [mm] - peak
  require calm : overshoot <= 0.2
}
instance rig : Rig { }
activity main(out rest : mm, out overshoot : Real, out settling : s) {
  push()
  simulate("damper.mdl", ["out/x.csv", "out/x.svg"], interval = 2 [ms])
  push()
  rest = rig.rest; overshoot = rig.overshoot; settling = rig.settling
}"#;

fn rig() -> Folder {
    let script = "m = 1;\nc = 0;\nk = 4 * m;\n";
    Folder::project(RIG, &[FILES[0], ("sizes.m", script), ("report.m", "room = 0;\n")])
}

#[test]
fn the_action_gives_figures_to_equations() {
    let folder = rig();
    let outputs = &folder.json(&["run"])["outputs"];
    let output = |name: &str| outputs[name][0].as_f64().unwrap();
    assert_near(output("rest"), 250.0, 1e-3);
    assert_near(output("overshoot"), overshoot(0.5), 1e-5);
    // It enters the band for good on its way down from the first peak.
    assert_near(response(output("settling")), 1.05, 1e-5);
    assert!((PI / 3_f64.sqrt()..3.0).contains(&output("settling")));
    let room = folder.json(&["get", "-f", "report.m", "room"])["values"]["room"]["value"].as_f64();
    assert_near(room.unwrap(), 300.0 - 250.0 * (1.0 + overshoot(0.5)), 1e-2);
    assert_eq!(folder.read("model.hub"), RIG);

    let before = folder.contents();
    folder.run(0, &["sync"]);
    assert!(folder.contents() == before);
    assert!(folder.run(1, &["run", "--set", "rig.ratio=0.3"]).out.contains("FAIL"));
    folder.write("out/x.csv", "mine");
    folder.refuse(1, &["run"], &["edited by hand"]);
    folder.edit("model.hub", "@signal(\"x\", overshoot)", "@signal(\"y\", overshoot)");
    folder.refuse(2, &["run"], &["has no signal `y`", "model.hub:8"]);
}

#[test]
fn the_figures_that_last_are_those_of_the_last_run() {
    let folder = rig();
    let worst = r#"activity worst { push(); simulate("damper.mdl", set = "k=2") }"#;
    folder.write("model.hub", format!("{RIG}\n{worst}"));
    for (activity, rest) in [("main", 250.0), ("worst", 500.0), ("main", 250.0)] {
        folder.run(0, &["run", activity]);
        assert_near(folder.number("rig.rest"), rest, 1e-2);
    }
    // What `worst` gave does not depend on the script's `k`, and must not take their place.
    folder.edit("sizes.m", "k = 4", "k = 5");
    assert!(folder.json(&["get", "rig.rest"])["values"]["rig.rest"]["value"].is_null());
}

#[test]
fn a_project_is_simulated_as_a_sync_would_leave_it() {
    let folder = rig();
    let before = folder.contents();
    let found = folder.json(&["simulate", "--model", "damper.mdl", "--set", "rig.ratio=0.4"]);
    assert_near(found["signals"]["x"]["overshoot"].as_f64().unwrap(), overshoot(0.4), 1e-4);
    assert!(folder.contents() == before);
}

#[test]
fn branches_that_give_the_same_figure_are_warned_of() {
    let calls = r#"simulate("damper.mdl", set = "k=2"); simulate("damper.mdl", set = "k=3")"#;
    for (body, is_warned) in [(format!("fork {{ {calls} }}"), true), (calls.to_owned(), false)] {
        let folder = rig();
        folder.write("model.hub", format!("{RIG}\nactivity both {{ push(); {body} }}"));
        let printed = folder.run(0, &["run", "both"]);
        assert_eq!(printed.err.contains("two branches give `rig."), is_warned, "{}", printed.err);
    }
}

#[test]
fn figures_that_a_later_change_outdates_are_warned_of() {
    let (change, call) = ("rig.mass = 500", r#"simulate("damper.mdl")"#);
    for (steps, is_warned) in [([call, change], true), ([change, call], false)] {
        let folder = rig();
        let steps = steps.join("; ");
        folder.write("model.hub", format!("{RIG}\nactivity late {{ {steps}; push() }}"));
        let said = folder.run(0, &["run", "late"]).err;
        assert_eq!(said.contains("inputs have changed since"), is_warned, "{said}");
    }
}

#[test]
fn rust_programs_can_simulate() {
    let folder = Folder::with(&FILES);
    let simulation = hubwright::Simulation::of(FILES.map(|(name, _)| folder.path(name))).unwrap();
    let results = simulation.set("m", 0.25).stop(2.0).interval(1.0).run().unwrap();
    assert_eq!(results.times, [0.0, 1.0, 2.0]);
    assert_near(results.named("x").unwrap().values[2], response(2.0), 1e-6);
}

#[test]
fn a_diagram_in_the_hub_is_simulated() {
    let folder = Folder::with(&[("servo.hub", include_str!("simulink/servo.hub"))]);
    // A mass of 0.5 kg and a damping of 2 N*s/m, too softly driven to reach the limit.
    for setting in ["servo.control.stiffness=8", "control/gain.Gain=8"] {
        let found = folder.json(&["simulate", "servo.hub", "--set", setting, "--stop", "10"]);
        assert_near(found["signals"]["x"]["overshoot"].as_f64().unwrap(), overshoot(0.5), 1e-4);
    }
    folder.refuse(2, &["simulate", "servo.hub", "--model", "sevro"], &["no block diagram `sevro`"]);
    folder.refuse(2, &["convert", "servo.hub", "-o", "servo.urdf"], &["has no mechanism"]);
}

#[test]
fn a_mechanism_is_animated_and_exported() {
    let folder = Folder::with(&[("swing.hub", include_str!("simulink/pendulum.hub"))]);
    let printed = folder.run(0, &["convert", "swing.hub", "-o", "a.mjcf", "-o", "a.urdf"]);
    assert!(printed.err.contains("URDF has no initial conditions"), "{}", printed.err);
    assert!(folder.read("a.mjcf").contains(r#"<inertial pos="0 -0.2 0" mass="0.3""#));
    assert!(folder.read("a.urdf").contains(r#"<joint name="pivot" type="continuous">"#));

    let options = ["--set", "rod.Mass=2 kg", "--stop", "3", "-o", "b.wrl", "-o", "b.mjcf"];
    folder.run(0, &[&["simulate", "swing.hub"], &options[..]].concat());
    assert!(folder.read("b.mjcf").contains(r#"mass="2""#));
    let values = &folder.json(&["get", "-f", "b.wrl", "clock.cycleInterval"])["values"];
    assert_eq!(values["clock.cycleInterval"]["value"].as_f64(), Some(3.0));
}

#[test]
fn a_block_does_not_hide_the_variable_of_its_name() {
    let diagram = DAMPER
        .replace(r#"Value "1""#, r#"Value "Force(2)""#)
        .replace(r#"StopTime "20""#, "StopTime \"20\"\n  InitFcn \"Force = [1 8];\"");
    let folder = Folder::with(&[("damper.mdl", diagram.as_str()), FILES[1]]);
    folder.run(0, &["convert", "damper.mdl", "-o", "damper.uml"]);
    let found = folder.json(&["simulate", "damper.uml", "sizes.m"]);
    assert_near(found["signals"]["x"]["final"].as_f64().unwrap(), 8.0 / 4.0, 1e-6);
}

#[test]
fn a_report_has_the_figures_of_the_last_simulation() {
    let model = r#"class Rig { @signal("time") lasts : s; require long : lasts >= 2 [s] }
        instance rig : Rig
        activity main { simulate("damper.mdl", scripts = "sizes.m", stop = 1)
          simulate("damper.mdl", scripts = "sizes.m", stop = 3) }"#;
    // The requirement would fail with those of the first.
    Folder::project(model, &FILES).run(0, &["report"]);
}

#[test]
fn a_simulated_value_is_not_called_given() {
    let folder = rig();
    folder.run(0, &["run"]);
    let commands: [&[&str]; 3] = [&["get"], &["get", "rig.rest"], &["why", "rig.rest"]];
    for command in commands {
        assert_eq!(folder.json(command)["values"]["rig.rest"]["status"], "solved");
        let printed = folder.run(0, command).out;
        let line = printed.lines().find(|line| line.starts_with("rig.rest")).unwrap();
        assert!(line.ends_with(" simulated"), "{line}");
    }
    assert_eq!(folder.json(&["get"])["values"]["rig.ratio"]["status"], "input");
}
