//! Mass properties in equations, forwards and backwards.

use std::f64::consts::PI;

use super::*;
use crate::Status;
use crate::equations::{Options, solve};

fn solved(model: &str) -> Product {
    let (mut product, mut report) = (product(model), Report::default());
    solve(&mut product, &Options::default(), &mut report).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(report.diagnostics(), []);
    product
}

#[track_caller]
fn assert_value(product: &Product, path: &str, expected: f64, tolerance: f64) {
    let found = product.find(&path.parse().unwrap()).unwrap().value().magnitude().unwrap();
    assert!(
        (found - expected).abs() <= tolerance * expected.abs(),
        "{path}: {found} is not {expected}"
    );
}

#[test]
fn the_thickness_of_a_drilled_plate_follows_from_its_mass() {
    let product = solved(
        "class Plate : Difference {
           thickness : mm
           blank : Box { size = [100, 60, thickness] }
           hole : Cylinder { radius = 20; height = 2 * thickness }
         }
         instance plate : Plate { density = 2700; mass = 0.05 }",
    );
    assert_value(&product, "plate.thickness", 0.05 / 2700e-9 / (6000.0 - 400.0 * PI), 1e-6);
    let placement = product.find(&"plate.hole.position[0]".parse().unwrap()).unwrap();
    assert_eq!(placement.status(), Status::Unconstrained);
}

#[test]
fn the_height_of_a_loft_and_the_angle_of_a_revolution_follow_from_their_volumes() {
    let product = solved(
        "instance frustum : Loft {
           volume = 700
           sections[0] { z = 0; outline = [[0, 0], [20, 0], [20, 20], [0, 20]] }
           sections[1] { outline = [[5, 5], [15, 5], [15, 15], [5, 15]] }
         }
         instance wedge : Revolution { outline = [[0, 0], [2, 0], [2, 1], [0, 1]]; angle = ?; volume = 2 }",
    );
    assert_value(&product, "frustum.sections[1].z", 3.0, 1e-10);
    assert_value(&product, "wedge.angle", 180.0 / PI, 1e-10);
}

const BALANCE: &str = "
    class Cube : Box { size = [12, 12, 12] }
    class Beam : Placed {
      load : Cube { mass = 3; position = [-100, 0, 0] }
      weight : Cube { mass = 2; position = [?, 0, 0] }
      total : kg = mass(self)
      skin : mm^2 = area([load, weight])
      spin : kg*mm^2 = inertia(self)[2][2]
      constraint balanced : centerOfGravity(self)[0] == 0
    }
    instance beam : Beam { position = [7, 0, 0]; rotation = [0, 0, 90] }
    class Probe { ref beam : Beam; world : mm[3] = centerOfGravity(beam.weight)
                  own : mm[3] = centerOfGravity(beam.weight, beam) }
    instance probe : Probe { beam = beam }";

#[test]
fn a_counterweight_is_placed_by_the_centre_of_gravity() {
    let product = solved(BALANCE);
    assert_value(&product, "beam.weight.position[0]", 150.0, 1e-10);
    assert_value(&product, "beam.total", 5.0, 1e-12);
    assert_value(&product, "beam.skin", 12.0 * 144.0, 1e-12);
    assert_value(&product, "beam.spin", 5.0 * 24.0 + 3.0 * 1e4 + 2.0 * 22500.0, 1e-10);
    assert_value(&product, "probe.own[0]", 150.0, 1e-10);
    assert_value(&product, "probe.world[0]", 7.0, 1e-10);
    assert_value(&product, "probe.world[1]", 150.0, 1e-10);
}

#[test]
fn a_placement_that_an_equation_mentions_is_never_taken_for_zero() {
    let product = solved(
        "class Arm { center : mm[3] = centerOfGravity(tip); tip : Sphere { radius = 1 }; reach : mm }
         instance open : Arm
         instance fixed : Arm { reach = 5 }
         constraint a : open.tip.position[0] == open.reach
         constraint b : fixed.tip.position[0] == fixed.reach",
    );
    assert_value(&product, "fixed.center[0]", 5.0, 1e-12);
    assert!(!product.find(&"open.center[0]".parse().unwrap()).unwrap().value().is_known());
}

#[test]
fn a_sheet_without_volume_adds_no_mass() {
    let mut product = product(
        "instance sheet : Polyhedron {
           points = [[0, 0, 0], [1, 0, 0], [0, 1, 0]]; triangles = [[0, 1, 2], [0, 2, 1]]
           density = 7800
         }
         instance cube : Box { size = [10, 10, 10]; density = 1000 }",
    );
    crate::equations::solve(&mut product, &Default::default(), &mut Report::default()).unwrap();
    let found = Scene::of(&Assembly::all(&product).unwrap()).measure(&mut Report::default());
    assert!((found.mass.unwrap() - 1e-3).abs() < 1e-15, "{found:?}");
}
