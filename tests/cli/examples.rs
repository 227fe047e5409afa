//! The projects under `models/`, against numbers worked out here.

use std::f64::consts::PI;

use calamine::DataType;

use crate::support::Folder;

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found} is not {expected}");
}

#[test]
fn every_example_ships_in_step_with_either_line_end() {
    for name in Folder::with(&[]).json(&["new", "--list"])["examples"].as_array().unwrap() {
        let folder = Folder::example(name.as_str().unwrap());
        folder.check_out_with("\r\n");
        for file in folder.json(&["run"])["files"].as_array().unwrap() {
            // The lock has the hashes of generated files, whose last digits may differ by machine.
            let file = file.as_str().unwrap();
            assert!(file.starts_with("out/") || file == "hubwright.lock", "{name} changes {file}");
        }
        folder.check_out_with("\r\n");
        assert_eq!(folder.json(&["run"])["files"], serde_json::json!([]), "{name}");
        folder.run(0, &["status"]);
        folder.check_out_with("\n");
        folder.run(0, &["status"]);
    }
}

/// The flap link's mass in g, its stress in MPa and its buckling load in kN, in aluminium 7075.
fn flap_link(length: f64) -> [f64; 3] {
    let ring = |outer: f64, inner: f64, width: f64| PI * (outer * outer - inner * inner) * width;
    let seat = |radius: f64| (radius * radius - 11.0 * 11.0).sqrt();
    let area = 18.0 * 22.0 - 14.0 * 16.0;
    let shaft = area * (length - seat(20.5) - seat(16.0));
    let inertia = (6.0 * 18.0_f64.powi(3) + 16.0 * 4.0_f64.powi(3)) / 12.0;
    [
        2.81e-3 * (ring(20.5, 12.5, 26.0) + shaft + ring(16.0, 9.0, 22.0)),
        15e3 / area,
        PI * PI * 72.0 * inertia / (length * length),
    ]
}

#[test]
fn a_cell_of_the_flap_link_reaches_every_file() {
    let folder = Folder::example("flap-link");
    folder.run(0, &["run"]);
    folder.run(0, &["set", "-f", "sizes.xlsx", "Sizes!B6=260"]);
    folder.run(0, &["run"]);

    let expected = flap_link(260.0);
    for (cell, expected) in ["B7", "B8", "B10"].into_iter().zip(expected) {
        assert_close(folder.cell("sizes.xlsx", "Results", cell).as_f64().unwrap(), expected);
    }
    assert!(folder.read("model.hub").contains("length = 260\n"));
    assert!(folder.read("out/flap-link.wrl").contains("translation 0.26 0 0"));
    for data in [["out/design.api", "out/materials.api"], ["out/design.stp", "out/materials.stp"]] {
        let solved = folder.json(&[
            "solve",
            "out/flap-link.aps",
            data[0],
            data[1],
            "--free",
            "Link[0].mass",
        ]);
        assert_close(solved["values"]["Link[0].mass"]["value"].as_f64().unwrap(), expected[0]);
    }
    let read_back = folder.json(&["get", "-f", "out/flap-link.uml", "link.buckling_load"]);
    assert_close(read_back["values"]["link.buckling_load"]["value"].as_f64().unwrap(), expected[2]);
}

#[test]
fn the_flap_link_gives_the_length_at_which_it_would_buckle() {
    let folder = Folder::example("flap-link");
    let asked = ["get", "link.length", "--free", "link.length", "--set", "link.buckling_factor=2"];
    let length = folder.json(&asked)["values"]["link.length"]["value"].as_f64().unwrap();
    assert_close(flap_link(length)[2], 30.0);
}

#[test]
fn the_mass_budget_rolls_up_and_fails_when_the_reserve_is_used() {
    let folder = Folder::example("mass-budget");
    folder.run(0, &["set", "Battery.unit_mass=6000"]);
    assert!(folder.run(1, &["run"]).out.contains("FAIL  rover.within_budget"));

    let weighed = 6.0 * 0.42 + 6.0 * 0.31 + 6.0 + 1.1 + 0.7;
    let (calculated, estimated) = (5.2 + 2.0 * 0.88 + 2.0 * 0.95, 1.6 + 1.8 + 1.2);
    let predicted = 1.02 * weighed + 1.1 * calculated + 1.25 * estimated;
    let cell = |cell| folder.cell("budget.xlsx", "Summary", cell).as_f64().unwrap();
    assert_close(cell("B7"), predicted);
    // The cell is formatted as a percentage, so it holds the fraction.
    assert_close(cell("B8"), 1.0 - predicted / 30.0);

    folder.run(0, &["set", "-f", "budget.xlsx", "Reserve=5%"]);
    folder.run(0, &["run"]);
    assert_eq!((cell("B4"), folder.number("rover.reserve")), (0.05, 5.0));
}

/// How far the slider gets in the first second, and where it is at the end of that.
fn first_step(folder: &Folder) -> (f64, f64) {
    let table = folder.read("out/motion.csv");
    let column = table.lines().next().unwrap().split(',').position(|it| it == "slider").unwrap();
    let numbers = |line: &str| line.split(',').map(|it| it.parse().unwrap()).collect::<Vec<f64>>();
    let rows: Vec<_> = table.lines().skip(1).map(numbers).filter(|row| row[0] < 1.0).collect();
    (rows.iter().map(|row| row[column]).fold(0.0, f64::max), rows[rows.len() - 1][column])
}

#[test]
fn a_cell_of_the_slider_crank_reaches_the_simulation_and_comes_back() {
    let folder = Folder::example("slider-crank");
    let in_diagram =
        |address: &str| folder.json(&["get", "-f", "slider_crank.mdl", address])["values"].clone();
    let top_speed = || folder.cell("design.xlsx", "Design", "B21").as_f64().unwrap();
    assert!(!folder.run(0, &["run"]).err.contains("warning"));
    let ((peak, end), fast) = (first_step(&folder), top_speed());
    assert!((0.051..0.055).contains(&peak) && (end - 0.05).abs() < 3e-4, "{peak} {end}");

    folder.run(0, &["set", "-f", "design.xlsx", "CrankLength=30", "GainD=3"]);
    folder.run(0, &["run"]);
    let (peak, end) = first_step(&folder);
    assert!(peak == end && (0.048..0.0497).contains(&end), "{peak} {end}");
    assert!(top_speed() < 0.8 * fast);

    // A bar of 60 mm by 3 mm with chamfered ends, less two bores.
    let area = (60.0 + 7.2) * 7.2 - 2.0 * 1.8 * 1.8 - 2.0 * PI * 1.5 * 1.5;
    let mass = &in_diagram("mechanism/Rod.Mass")["mechanism/Rod.Mass"]["value"];
    assert_close(mass.as_f64().unwrap(), area * 3.0 * 2.7e-6);
    let (sine, cosine) = 135_f64.to_radians().sin_cos();
    let wrist = 30.0 * (cosine + (4.0 - sine * sine).sqrt());
    assert_close(folder.number("machine.slider.position[0]"), wrist);
    assert!(folder.read("out/motion.wrl").contains("IndexedFaceSet"), "the parts are not drawn");

    folder.run(0, &["set", "-f", "slider_crank.mdl", "controller/Kd.Gain=2"]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.cell("design.xlsx", "Design", "B10").as_f64(), Some(2.0));
}

#[test]
fn the_slider_crank_gives_the_angle_for_a_reach() {
    let asked = ["get", "skeleton.start", "--free", "skeleton.start", "--set", "machine.reach=100"];
    let found = &Folder::example("slider-crank").json(&asked)["values"]["skeleton.start"]["value"];
    // The law of cosines, in a triangle of 50, 100 and 100.
    assert_close(found.as_f64().unwrap(), 0.25_f64.acos().to_degrees());
}

#[test]
fn a_setting_for_one_run_reaches_the_diagram_but_not_its_file() {
    let folder = Folder::example("slider-crank");
    let before = folder.read("slider_crank.mdl");
    let results = folder.json(&["simulate", "--stop", "1", "--set", "controller.limit=0.01"]);
    assert_eq!(results["signals"]["torque"]["maximum"], 0.01);
    assert_eq!(folder.read("slider_crank.mdl"), before);
}
