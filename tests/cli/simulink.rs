//! Simulink files: through the hub, by address, and from the notation.

use serde_json::{Value, json};

use crate::support::Folder;

const RIG: &str = include_str!("simulink/rig.mdl");
const SERVO: &str = include_str!("simulink/servo.hub");
const PARTS: &str = include_str!("simulink/parts.mdl");
const PENDULUM: &str = include_str!("simulink/pendulum.hub");

fn rig() -> Folder {
    Folder::with(&[("rig.mdl", RIG)])
}

#[track_caller]
fn get(folder: &Folder, file: &str, address: &str) -> Value {
    folder.json(&["get", "-f", file, address])["values"][address]["value"].clone()
}

/// Classic text without its blanks and its continuation marks.
fn squeezed(text: &str) -> String {
    text.split_whitespace().collect::<String>().replace("\"\"", "")
}

#[test]
fn a_model_comes_back_through_xmi_and_the_notation() {
    let folder = rig();
    let counts = &folder.json(&["info", "rig.mdl"])["counts"];
    assert_eq!([&counts["blocks"], &counts["lines"]], [9, 5]);
    for (between, back) in [("rig.uml", "a/rig.mdl"), ("rig.hub", "b/rig.mdl")] {
        folder.run(0, &["convert", "rig.mdl", "-o", between]);
        folder.run(0, &["convert", between, "-o", back]);
        assert_eq!(squeezed(&folder.read(back)), squeezed(RIG));
        assert!(folder.read(back).contains("\"Test\trig\""));
    }
    let counts = &folder.json(&["info", "rig.uml"])["counts"];
    let expected = [
        ("CallBehaviorAction", 5),
        ("ActivityParameterNode", 2),
        ("ForkNode", 1),
        ("ObjectFlow", 6),
        ("Port", 4),
        ("Connector", 1),
    ];
    expected.into_iter().for_each(|(name, count)| assert_eq!(counts[name], count, "{name}"));
}

#[test]
fn a_change_in_the_hub_reaches_the_file() {
    let folder = rig();
    folder.run(0, &["convert", "rig.mdl", "-o", "rig.uml"]);
    folder.run(0, &["set", "-f", "rig.uml", "controller_Kd.Gain=3"]);
    folder.edit("rig.uml", " name=\"Pivot\"", " name=\"Hinge\"");
    folder.run(0, &["convert", "rig.uml", "-o", "out/rig.mdl"]);
    let expected = RIG.replace("\"1.5\"", "\"3\"").replace("Pivot", "Hinge");
    assert_eq!(squeezed(&folder.read("out/rig.mdl")), squeezed(&expected));
}

#[test]
fn a_table_of_the_blocks_is_read_back_with_its_diagram() {
    let folder = rig();
    folder.run(0, &["convert", "rig.mdl", "-o", "rig.csv"]);
    folder.edit("rig.csv", ",1.5,", ",3,");
    folder.run(0, &["convert", "rig.mdl", "rig.csv", "-o", "out/rig.mdl"]);
    assert_eq!(get(&folder, "out/rig.mdl", "controller/Kd.Gain").as_f64(), Some(3.0));
}

#[test]
fn addresses_reach_parameters_defaults_masks_and_frames() {
    let folder = rig();
    folder.run(0, &["convert", "rig.mdl", "-o", "rig.slx"]);
    let expected = [
        ("controller/Kd.Gain", json!(1.5)),
        ("target height.Time", json!(0.5)),
        ("\"target\\nheight\".After", json!(1.0)),
        ("controller/1//m v2.0.Gain", json!(7.0)),
        ("controller.limit", json!(12.0)),
        ("Crank.Mass", json!(250.0)),
        ("Crank.CS2.Origin[0]", Value::Null),
        ("StopTime", json!(4.0)),
    ];
    for file in ["rig.mdl", "rig.slx"] {
        for (address, value) in &expected {
            match value.as_f64() {
                Some(_) => assert_eq!(get(&folder, file, address).as_f64(), value.as_f64()),
                None => folder.refuse(2, &["get", "-f", file, address], &["`CS2.Origin`?"]),
            }
        }
        assert_eq!(get(&folder, file, "Crank.CS2.TranslatedFrom"), "CS1");
    }
}

#[test]
fn set_changes_only_the_values_bytes() {
    let folder = Folder::with(&[]);
    let latin = |text: &str| -> Vec<u8> {
        text.replace("Kd", "µ").replace('\n', "\r\n").chars().map(|it| it as u8).collect()
    };
    folder.write("rig.mdl", latin(RIG));
    let changes = [
        "controller/µ.Gain=3",
        "controller.is_soft=false",
        "Crank.CS2.Origin=[55, 0, 0]",
        "Crank.CS1.Orientation=[0, 0, 30]",
        "target height.After=2*pi",
    ];
    folder.run(0, &[&["set", "-f", "rig.mdl"], &changes[..]].concat());
    let expected = RIG
        .replace("\"1.5\"", "\"3\"")
        .replace("12|on", "12|off")
        .replace("[40 ", "[55 ")
        .replace("ADJOINING$mm$[0 0 0]", "ADJOINING$mm$[0 0 30]")
        .replace("\"0.50\"", "\"0.50\"\n      After                   \"2*pi\"");
    assert!(std::fs::read(folder.path("rig.mdl")).unwrap() == latin(&expected));
}

#[test]
fn a_parameter_without_a_value_can_be_given_one() {
    let model = "Model {\nSystem {\nBlock {\nBlockType Gain\nName \"g\"\nGain\n}\n}\n}\n";
    let folder = Folder::with(&[("a.mdl", model)]);
    folder.run(0, &["set", "-f", "a.mdl", "g.Gain=2"]);
    assert_eq!(folder.json(&["get", "-f", "a.mdl", "g.Gain"])["values"]["g.Gain"]["value"], 2.0);
}

#[test]
fn what_a_parameter_cannot_hold_is_refused() {
    let folder = rig();
    for (change, message) in [
        ("controler/Kd.Gain=1", "did you mean `controller`?"),
        ("controller/Kd.Gian=1", "did you mean `Gain`?"),
        ("controller.limit=a|b", "cannot hold `|`"),
        ("Crank.CS2.Origin=[1, 2]", "takes 3 numbers"),
        ("Crank.Inertia=[[1, 2], [3]]", "rows of one length"),
        ("controller/Kd.Gain=钢", "cannot be written in windows-1252"),
    ] {
        folder.refuse(2, &["set", "-f", "rig.mdl", change], &[message]);
    }
    folder.write("cut.mdl", &RIG[..RIG.find("    Annotation").unwrap()]);
    folder.refuse(2, &["info", "cut.mdl"], &["ends before `System` is closed", "cut.mdl:13"]);
}

#[test]
fn bindings_convert_to_the_units_that_a_block_states() {
    let model = r#"
        class Link { mass : kg; tip : m[3] }
        instance crank : Link {
          @bind("rig.mdl", "Crank.Mass") mass
          @bind("rig.mdl", "Crank.CS2.Origin", direction = out) tip = [0.04, 0, 0]
        }"#;
    let folder = Folder::project(model, &[("rig.mdl", RIG)]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.number("crank.mass"), 0.25);
    folder.run(0, &["set", "crank.mass=0.4", "crank.tip[0]=0.06"]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("rig.mdl"), RIG.replace("\"250\"", "\"400\"").replace("[40 ", "[60 "));
}

#[test]
fn diff_reports_meaning_and_ignores_moves() {
    let folder = rig();
    let moved = RIG.replace("[20, 20, 50, 50]", "[0, 0, 30, 30]").replace("[10, 0]", "[30, 0]");
    folder.write("moved.mdl", moved.replace("\"0.50\"", "\"0.5\""));
    folder.run(0, &["diff", "rig.mdl", "moved.mdl"]);
    let changed = RIG.replace("\"1.5\"", "\"3\"").replace("DstPort\t\t\t2", "DstPort 1");
    folder.write("changed.mdl", changed.replace("1/m v2.0", "spare"));
    let out = folder.run(1, &["diff", "rig.mdl", "changed.mdl"]).out;
    for expected in ["controller/Kd.Gain", "-> Scope/1", "-> Scope/2", "controller/spare"] {
        assert!(out.contains(expected), "{expected}:\n{out}");
    }
}

#[test]
fn a_written_diagram_exports_in_both_forms() {
    let folder = Folder::with(&[("servo.hub", SERVO)]);
    folder.run(0, &["convert", "servo.hub", "-o", "servo.mdl", "-o", "servo.slx"]);
    folder.run(0, &["convert", "servo.slx", "-o", "again.mdl"]);
    for file in ["servo.mdl", "servo.slx", "again.mdl"] {
        folder.run(0, &["diff", "servo.mdl", file]);
        let counts = &folder.json(&["info", file])["counts"];
        assert_eq!([&counts["blocks"], &counts["lines"]], [10, 7]);
        let numbers = ["target.Time", "control/limit.LowerLimit", "control.stiffness", "StopTime"];
        assert_eq!(
            numbers.map(|it| get(&folder, file, it).as_f64().unwrap()),
            [0.1, -30., 40., 5.]
        );
        assert_eq!(get(&folder, file, "WSMATLABCode"), "mass = 0.5;\ndamping = 2;\n");
    }
    let left = |block: &str| get(&folder, "servo.mdl", &format!("{block}.Position"))[0].as_f64();
    assert!(["target", "error", "control", "plant", "scope"].map(left).is_sorted_by(|a, b| a < b));
}

#[test]
fn one_patch_reaches_several_parts_of_a_package() {
    let folder = Folder::with(&[("parts.mdl", PARTS)]);
    folder.run(0, &["convert", "parts.mdl", "-o", "parts.slx"]);
    let changes = [
        ("control/limit.LowerLimit", -3.0),
        ("outer.Gain", 2.5),
        ("control/limit.UpperLimit", 40.0),
        ("StopTime", 6.0),
    ];
    let [a, b, c, d] = changes.map(|(address, value)| format!("{address}={value}"));
    for file in ["parts.mdl", "parts.slx"] {
        folder.run(0, &["set", "-f", file, &a, &b, &c, &d]);
        for (address, value) in changes {
            assert_eq!(get(&folder, file, address).as_f64(), Some(value), "{file}: {address}");
        }
    }
    let expected = PARTS.replace(">-9<", ">-3<").replace(">7<", ">2.5<");
    assert_eq!(folder.read("parts.mdl"), expected.replace(">8<", ">40<").replace(">5<", ">6<"));
}

#[test]
fn a_written_mechanism_has_packed_frames_and_connections() {
    let folder = Folder::with(&[("swing.hub", PENDULUM)]);
    folder.run(0, &["convert", "swing.hub", "-o", "swing.mdl"]);
    let text = squeezed(&folder.read("swing.mdl"));
    for expected in [
        "Mass\"0.3\"",
        "Left$CG$[0-0.20]$WORLD$WORLD$m$",
        "R1$WORLD$[001]$revolute",
        "SrcBlock\"pivot\"SrcPortLConn2",
        "DstBlock\"rod\"DstPortLConn1",
    ] {
        assert!(text.contains(expected), "{expected}:\n{text}");
    }
}

#[test]
fn a_wrong_wire_is_located() {
    for (old, new, message) in [
        ("plant -> error", "plnat -> error", "did you mean `plant`?"),
        ("plant -> error", "plant -> error/1", "two wires lead to one input"),
        ("plant -> error", "plant -> control", "has no input 2"),
        ("plant -> error", "plant -- error", "is no mechanical block"),
        ("{ stiffness = 40 }", "", "`servo.control.stiffness` has no value"),
    ] {
        let folder = Folder::with(&[("servo.hub", &SERVO.replace(old, new))]);
        folder.refuse(2, &["convert", "servo.hub", "-o", "servo.mdl"], &[message, "servo.hub:"]);
    }
}

#[test]
fn check_finds_what_simulink_would_refuse() {
    let folder = rig();
    folder.run(0, &["check", "rig.mdl"]);
    folder.edit("rig.mdl", "1/m v2.0", "e");
    folder.edit("rig.mdl", "\"Scope\"\n\tDstPort\t\t\t2", "\"controller\"\nDstPort 1");
    let expected = ["two blocks are named `e`", "two lines lead to `controller/1`"];
    folder.refuse(1, &["check", "rig.mdl"], &expected);
    folder.run(0, &["diff", "rig.mdl", "rig.mdl"]);
}

#[test]
fn diff_follows_a_transition_to_its_state_whatever_the_ids() {
    let chart = |id: u32, label: &str| {
        let state = format!("state {{\nid {id}\nssIdNumber 1\nlabelString \"{label}\"\n}}");
        let transition = format!("transition {{\nssIdNumber 2\ndst {{\nid {id}\n}}\n}}");
        format!("{RIG}Stateflow {{\nchart {{\nname \"logic\"\n}}\n{state}\n{transition}\n}}\n")
    };
    let [a, b, c] = [chart(3, "Idle"), chart(8, "Idle"), chart(8, "Busy")];
    let folder = Folder::with(&[("a.mdl", &a), ("b.mdl", &b), ("c.mdl", &c)]);
    folder.run(0, &["diff", "a.mdl", "b.mdl"]);
    assert!(folder.run(1, &["diff", "a.mdl", "c.mdl"]).out.contains("Idle -> Busy"));
    folder.refuse(2, &["convert", "a.mdl", "-o", "a.slx"], &["Stateflow charts cannot move"]);
}

#[test]
fn a_written_pendulum_swings_at_its_natural_frequency() {
    let folder = Folder::with(&[("swing.hub", &PENDULUM.replace("Start = 0.2", "Start = 0.001"))]);
    folder.run(0, &["convert", "swing.hub", "-o", "swing.slx"]);
    folder.run(0, &["simulate", "swing.slx", "--stop", "2", "-o", "swing.csv"]);
    let angle: f64 = folder.read("swing.csv").rsplit(',').next().unwrap().trim().parse().unwrap();
    let frequency = f64::sqrt(0.3 * 9.81 * 0.2 / (0.004 + 0.3 * 0.2 * 0.2));
    assert!((angle / 0.001 - (2.0 * frequency).cos()).abs() < 1e-4, "{angle}");
}
