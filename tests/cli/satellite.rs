//! `models/satellite`, against the balance of angular momentum.

use std::f64::consts::PI;

use crate::support::Folder;

type Vector = [f64; 3];

const X: Vector = [1.0, 0.0, 0.0];
const Y: Vector = [0.0, 1.0, 0.0];
const Z: Vector = [0.0, 0.0, 1.0];

fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

fn along(start: Vector, direction: Vector, distance: f64) -> Vector {
    [0, 1, 2].map(|axis| start[axis] + distance * direction[axis])
}

/// Where x, y and z point after a turn about x and then one about y, in degrees.
fn turned(about_x: f64, about_y: f64) -> [Vector; 3] {
    let ((sx, cx), (sy, cy)) = (about_x.to_radians().sin_cos(), about_y.to_radians().sin_cos());
    [[cy, 0.0, -sy], [sx * sy, cx, sx * cy], [cx * sy, -sx, cx * cy]]
}

/// In SI.
struct Part {
    mass: f64,
    center: Vector,
    /// Its principal axes, and the mean square of its extent along each.
    axes: [Vector; 3],
    squares: Vector,
}

fn block(mass: f64, center: Vector, size: Vector) -> Part {
    Part { mass, center, axes: [X, Y, Z], squares: size.map(|side| side * side / 12.0) }
}

/// These stand along the last of their axes.
fn tube(mass: f64, center: Vector, axes: [Vector; 3], [outer, inner, height]: Vector) -> Part {
    let across = (outer * outer + inner * inner) / 4.0;
    Part { mass, center, axes, squares: [across, across, height * height / 12.0] }
}

fn cone(mass: f64, middle: Vector, axes: [Vector; 3], radius: f64, height: f64) -> Part {
    let (center, across) = (along(middle, axes[2], -height / 4.0), 0.15 * radius * radius);
    Part { mass, center, axes, squares: [across, across, 0.0375 * height * height] }
}

fn parts(gimbal: [Vector; 3], [a, b, c]: [Vector; 3]) -> Vec<Part> {
    let below = |distance: f64| along([0.0, 0.0, -0.75], gimbal[2], -distance);
    let tank = 1600.0 * 4.0 / 3.0 * PI * 0.27_f64.powi(3);
    let mut parts = vec![
        block(310.0, [0.0; 3], [1.2, 1.2, 1.5]),
        Part { mass: tank, center: [0.09, -0.06, -0.33], axes: [X, Y, Z], squares: [0.01458; 3] },
        cone(18.0, [0.15, 0.0, 0.86], [X, Y, [0.0, 0.0, -1.0]], 0.48, 0.22),
        tube(2.0, below(0.1), gimbal, [0.035, 0.0, 0.2]),
        tube(14.0, below(0.28), gimbal, [0.11, 0.0, 0.16]),
        cone(4.0, below(0.38), gimbal, 0.17, 0.28),
    ];
    for side in [-1.0, 1.0] {
        parts.push(tube(1.5, [0.0, 0.9 * side, 0.0], [Z, X, Y], [0.02, 0.0, 0.6]));
        parts.push(block(12.0, [0.0, 2.2 * side, 0.0], [1.1, 2.0, 0.02]));
    }
    let wheel = 7850.0 * PI * (0.11 * 0.11 - 0.08 * 0.08) * 0.05;
    for axes in [[b, c, a], [c, a, b], [a, b, c]] {
        parts.push(tube(wheel, along([-0.25, 0.15, 0.3], axes[2], 0.16), axes, [0.11, 0.08, 0.05]));
    }
    parts
}

fn center_of(parts: &[Part]) -> Vector {
    let mass: f64 = parts.iter().map(|part| part.mass).sum();
    parts.iter().fold([0.0; 3], |sum, it| along(sum, it.center, it.mass / mass))
}

/// Once the controller has settled, the wheels hold all the momentum that the satellite began with
/// and all that the thruster has added. This is when the first has 4 N m s of it, in minutes.
fn saturation(pitch: f64, yaw: f64) -> f64 {
    let (gimbal, wheels) = (turned(pitch, yaw), turned(45.0, -35.0));
    let parts = parts(gimbal, wheels);
    let center = center_of(&parts);
    let torque = cross(along([0.0, 0.0, -0.75], center, -1.0), gimbal[2].map(|it| 0.08 * it));
    let tumble = [0.02, -0.03, 0.01].map(f64::to_radians);
    let until_full = |wheel: Vector| {
        let about_wheel = |arm: Vector| dot(cross(arm, cross(tumble, arm)), wheel);
        let of_part = |part: &Part| {
            let own: f64 = (0..3).map(|it| part.squares[it] * about_wheel(part.axes[it])).sum();
            part.mass * (own + about_wheel(along(part.center, center, -1.0)))
        };
        let (at_start, rate) = (parts.iter().map(of_part).sum::<f64>(), dot(torque, wheel));
        (4.0_f64.copysign(rate) - at_start) / rate / 60.0
    };
    wheels.into_iter().map(until_full).fold(f64::INFINITY, f64::min)
}

#[test]
fn each_pair_of_angles_fills_a_wheel_when_the_momentum_says() {
    let folder = Folder::example("satellite");
    assert_eq!(folder.run(0, &["run"]).err, "");

    let table = folder.read("out/saturation.csv");
    let rows: Vec<Vec<_>> = table.lines().skip(1).map(|row| row.split(',').collect()).collect();
    assert_eq!(rows.len(), 36);
    for (index, row) in (0_u32..).zip(&rows) {
        let [pitch, yaw, minutes] = [0, 1, 2].map(|column| row[column].parse::<f64>().unwrap());
        assert_eq!([pitch, yaw], [index / 6, index % 6].map(|step| 1.5 * f64::from(step) - 3.0));
        let expected = saturation(pitch, yaw);
        assert!((minutes / expected - 1.0).abs() < 1e-5, "{row:?} is not {expected}");
        assert_eq!(row[3], if expected < 30.0 { "unmet" } else { "ok" });
    }
    assert!((folder.number("burn.saturation") / saturation(1.5, 1.5) - 1.0).abs() < 1e-5);
    assert!(folder.read("out/saturation.svg").contains("burn.saturation [min]"));
    assert!(folder.read("out/report.html").contains(r#""title":"firing""#));
    assert!(folder.read("out/satellite.wrl").contains("DEF craft_thruster_nozzle Transform"));
}

#[test]
fn a_sweep_that_does_not_simulate_says_what_is_missing() {
    let asked = ["sweep", "--vary", "craft.pitch=0,1", "--observe", "burn.saturation"];
    let folder = Folder::example("satellite");
    let said = folder.run(1, &asked).err;
    assert!(said.contains("a simulation gives it, and none has run"), "{said}");
    let said = folder.run(0, &["check"]).err;
    assert!(said.contains("an activity that calls `simulate()`"), "{said}");
}

#[test]
fn the_angles_that_give_no_torque_are_solved_for() {
    let asked = "get craft.pitch craft.yaw --free craft.pitch --free craft.yaw \
                 --set burn.torque[0]=0 --set burn.torque[1]=0";
    let found = Folder::example("satellite").json(&asked.split(' ').collect::<Vec<_>>());
    let angle = |path: &str| found["values"][path]["value"].as_f64().unwrap();
    let gimbal = turned(angle("craft.pitch"), angle("craft.yaw"));
    let to_center = along(center_of(&parts(gimbal, turned(45.0, -35.0))), Z, 0.75);
    assert!(cross(to_center, gimbal[2]).iter().all(|miss| miss.abs() < 1e-9), "{found}");
    assert!(dot(to_center, gimbal[2]) > 0.0, "the thruster points into the satellite");
}

#[test]
fn status_says_why_it_cannot_check_what_is_simulated() {
    let said = Folder::example("satellite").run(0, &["status"]).err;
    assert!(
        said.contains("`burn.long_enough` cannot be checked: it rests on a simulation"),
        "{said}"
    );
}
