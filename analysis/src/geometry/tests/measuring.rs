//! Mass properties, against the formulas of a textbook.

use std::f64::consts::PI;

use glam::DMat3;

use super::*;

/// In mm, and with a density that makes the mass equal to the volume.
struct Found {
    volume: f64,
    area: f64,
    center: DVec3,
    inertia: DMat3,
}

fn scene(model: &str) -> Scene {
    let mut scene = Scene::of(&Assembly::all(&product(model)).unwrap());
    scene.bodies.iter_mut().for_each(|body| body.density = Some(1e9));
    scene
}

fn measure(scene: &Scene) -> Found {
    let found = scene.measure(&mut Report::default());
    Found {
        volume: found.volume.unwrap() * 1e9,
        area: found.area.unwrap() * 1e6,
        center: found.center_of_gravity.unwrap() * 1e3,
        inertia: found.inertia.unwrap() * 1e6,
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance * expected.abs(), "{found} is not {expected}");
}

#[track_caller]
fn assert_alike(a: &Found, b: &Found, tolerance: f64) {
    assert_near(a.volume, b.volume, tolerance);
    assert_near(a.area, b.area, tolerance);
    assert!(
        a.center.abs_diff_eq(b.center, tolerance * b.volume.cbrt()),
        "{} {}",
        a.center,
        b.center
    );
    let slack = tolerance * b.inertia.z_axis.z;
    assert!(a.inertia.abs_diff_eq(b.inertia, slack), "{} is not {}", a.inertia, b.inertia);
}

/// A solid that is symmetric about z, from its moments of inertia for each unit of mass.
fn upright(volume: f64, area: f64, z: f64, [across, along]: [f64; 2]) -> Found {
    let inertia = DMat3::from_diagonal(DVec3::new(across, across, along) * volume);
    Found { volume, area, center: DVec3::Z * z, inertia }
}

#[test]
fn closed_forms_agree_with_the_textbook() {
    let cone = |z| upright(12.0 * PI, 24.0 * PI, z, [0.15 * 9.0 + 0.0375 * 16.0, 0.3 * 9.0]);
    let square = "[[-1, -1], [1, -1], [1, 1], [-1, 1]]";
    let block = |z| upright(24.0, 56.0, z, [40.0 / 12.0, 8.0 / 12.0]);
    let loft =
        format!("Loft {{ sections[0] {{ z = 0; outline = {square} }}; sections[1] {{ z = 6;");
    for (solid, expected) in [
        ("Box { size = [2, 2, 6] }", block(0.0)),
        (&format!("Extrusion {{ outline = {square}; height = 6 }}"), block(3.0)),
        (
            &format!("{loft} outline = [[-1, -1], [-1, 1], [1, 1], [1, -1], [0, -1]] }} }}"),
            block(3.0),
        ),
        ("Sphere { radius = 3 }", upright(36.0 * PI, 36.0 * PI, 0.0, [3.6, 3.6])),
        ("Cone { radius = 3; height = 4 }", cone(-1.0)),
        ("Revolution { outline = [[0, 0], [0, 4], [3, 0]] }", cone(1.0)),
        (
            "Tube { radius = 3; innerRadius = 1; height = 6 }",
            upright(48.0 * PI, 64.0 * PI, 0.0, [10.0 / 4.0 + 3.0, 5.0]),
        ),
    ] {
        assert_alike(&measure(&scene(&format!("instance a : {solid}"))), &expected, 1e-12);
    }
}

#[test]
fn facets_are_closed_and_close_to_the_closed_forms() {
    for solid in [
        "Sphere { radius = 3 }",
        "Revolution { outline = [[0, 1], [4, 0], [5, 3], [2, 2], [0, 3]]; angle = 110 }",
        "Extrusion { outline = [[0, 0], [4, 0], [9, 0], [9, 7], [0, 9]]; height = 2
           holes[0] { outline = [[6, 1], [8, 1], [7, 3]] }; bores[0] { center = [3, 4]; radius = 2 } }",
        "Loft { sections[0] { z = 1; outline = [[0, 0], [8, 0], [8, 3], [0, 3]] }
                sections[1] { z = 5; outline = [[1, -2], [6, 1], [2, 4]] }
                sections[2] { z = 7; outline = [[1, 0], [3, 0], [3, 2], [1, 2]] } }",
    ] {
        let exact = scene(&format!("instance a : {solid}"));
        let mut faceted = exact.clone();
        faceted.bodies[0].shape = Shape::Mesh(exact.bodies[0].shape.mesh());
        assert_alike(&measure(&faceted), &measure(&exact), 4e-3);
        let [a, b] = [exact, faceted].map(|scene| scene.measure(&mut Report::default()).bounds.unwrap());
        assert!(a.min.abs_diff_eq(b.min, 3e-6) && a.max.abs_diff_eq(b.max, 3e-6), "{a:?} {b:?}");
    }
}

#[test]
fn products_of_inertia_have_the_tensors_sign() {
    let found = measure(&scene(
        "instance a : Box { size = [1, 1, 1]; position = [1002, 3, 0] }
         instance b : Box { size = [1, 1, 1]; position = [998, -3, 0] }",
    ));
    assert_near(found.inertia.x_axis.y, -12.0, 1e-12);
    assert_near(found.inertia.z_axis.z, 2.0 / 6.0 + 26.0, 1e-12);
}

#[test]
fn booleans_count_each_place_once() {
    let crossed = |class: &str| {
        measure(&scene(&format!(
            "class Cross : {class} {{
               a : Cylinder {{ radius = 1; height = 4 }}
               b : Cylinder {{ radius = 1; height = 4; rotation = [90, 0, 0] }}
             }}
             instance cross : Cross"
        )))
    };
    // Steinmetz's solid.
    let common = crossed("Intersection");
    assert_near(common.volume, 16.0 / 3.0, 1e-5);
    assert_near(common.area, 16.0, 1e-5);
    assert_near(crossed("Union").volume, 8.0 * PI - 16.0 / 3.0, 1e-5);
    assert_near(crossed("Difference").volume, 4.0 * PI - 16.0 / 3.0, 1e-5);
}

#[test]
fn faces_that_touch_are_joined_and_cut_through() {
    let stacked = scene(
        "class Stack : Union {
           low : Box { size = [2, 2, 0.1]; position = [0, 0, 0.05] }
           high : Box { size = [2, 2, 0.7]; position = [0, 0, 0.45] }
         }
         instance a : Stack",
    );
    let whole = scene("instance a : Box { size = [2, 2, 0.8]; position = [0, 0, 0.4] }");
    assert_alike(&measure(&stacked), &measure(&whole), 1e-12);

    let bored = scene(
        "class Ring : Difference {
           blank : Cylinder { radius = 3; height = 0.3; position = [0, 0, 0.1] }
           bore : Cylinder { radius = 1; height = 0.3; position = [0, 0, 0.1]; rotation = [180, 0, 0] }
         }
         instance a : Ring",
    );
    let tube =
        "instance a : Tube { radius = 3; innerRadius = 1; height = 0.3; position = [0, 0, 0.1] }";
    assert_alike(&measure(&bored), &measure(&scene(tube)), 1e-5);
}

#[test]
fn loose_faces_close_each_other_unless_one_is_missing_or_turned() {
    let cube = Shape::Box { size: DVec3::splat(1.0) }.mesh();
    let mut triangles: Vec<_> = cube.corners().collect();
    // One edge now meets two halves.
    let [a, b, c] = triangles.remove(0);
    triangles.extend([[a, a.midpoint(b), c], [a.midpoint(b), b, c]]);
    let volume = |triangles: &[[DVec3; 3]]| {
        let body = |corners: &[DVec3; 3]| {
            let mesh = Mesh { points: corners.into(), triangles: vec![[0, 1, 2]] };
            Body::new(
                "",
                Shape::Mesh(mesh.into()),
                DAffine3::from_scale(DVec3::new(-2.0, 3.0, 1.0)),
            )
        };
        Scene { bodies: triangles.iter().map(body).collect() }
            .measure(&mut Report::default())
            .volume
    };
    assert_near(volume(&triangles).unwrap(), 6.0, 1e-12);
    assert_eq!(volume(&triangles[1..]), None);
    triangles[0].reverse();
    assert_eq!(volume(&triangles), None);
}

#[test]
fn a_loft_may_end_in_points_and_run_either_way() {
    for [first, last] in [[-4, 4], [4, -4]] {
        let exact = scene(&format!(
            "instance a : Loft {{
               sections[0] {{ z = {first}; outline = [[0, 0], [0, 0], [0, 0]] }}
               sections[1] {{ z = 0; outline = [[-3, -3], [3, -3], [3, 3], [-3, 3]] }}
               sections[2] {{ z = {last}; outline = [[0, 0], [1e-15, 0], [0, 1e-15]] }} }}"
        ));
        // Two pyramids, whose mean squares are a^2 / 20 across and h^2 / 10 along their axis.
        let expected = upright(96.0, 120.0, 0.0, [1.8 + 1.6, 3.6]);
        assert_alike(&measure(&exact), &expected, 1e-12);
        let mesh = exact.bodies[0].shape.mesh();
        assert_eq!((mesh.points.len(), mesh.triangles.len()), (6, 8));
        assert!(mesh.open_edges().is_empty());
        assert!((mesh.moments().amount * 1e9 - 96.0).abs() < 1e-10);
    }
}
