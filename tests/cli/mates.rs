//! Mates, against placements worked out here.

use crate::support::Folder;

const BLOCK: &str = "
class Block : Box {
  size = [40, 30, 20]; density = 2700
  bottom : Plane { at = [0, 0, -10] }
  top : Plane { at = [0, 0, 10] }
  side : Plane { at = [20, 0, 0]; normal = [1, 0, 0] }
  front : Plane { at = [0, -15, 0]; normal = [0, -1, 0] }
  bore : Axis { at = [5, 0, 0] }
  corner : Point { at = [20, 15, 10] }
}";

const FOUR_BAR: &str = "
class Bar : Placed {
  length : mm
  near : Axis; far : Axis { at = [length, 0, 0] }
  line : Axis { direction = [1, 0, 0] }
  face : Plane
}
class FourBar {
  input : deg
  output : deg
  frame : Bar { length = 100 }; crank : Bar { length = 40 }
  coupler : Bar { length = 120 }
  rocker : Bar { length = 80; @guess([0, 0, 60]) rotation }
  constraint ground : fix(frame)
  constraint flat : coincident(frame.face, [crank.face, coupler.face, rocker.face])
  constraint a : concentric(frame.near, crank.near)
  constraint b : concentric(crank.far, coupler.near)
  constraint c : concentric(coupler.far, rocker.far)
  constraint d : concentric(frame.far, rocker.near)
  constraint drive : angle(frame.line, crank.line, input, frame.near)
  constraint output == angle(frame.line, rocker.line)
}
instance linkage : FourBar { input = 70 }";

/// Two blocks, of which `a` is fixed, with these statements.
fn pair(mates: &str) -> Folder {
    let class = format!("class Pair {{\na : Block; b : Block\nconstraint fix(a)\n{mates}\n}}");
    Folder::project(&format!("{BLOCK}\n{class}\ninstance pair : Pair"), &[])
}

#[track_caller]
fn assert_vector(folder: &Folder, path: &str, expected: [f64; 3]) {
    let values = &folder.json(&["get", path])["values"];
    let found = [0, 1, 2].map(|at| values[format!("{path}[{at}]")]["value"].as_f64().unwrap());
    let is_near = found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-7);
    assert!(is_near, "{path} is {found:?}, not {expected:?}");
}

/// The rocker's angle, from the two triangles on either side of the diagonal.
fn rocker_angle(input: f64) -> f64 {
    let (x, y) = (40.0 * input.to_radians().cos() - 100.0, 40.0 * input.to_radians().sin());
    let diagonal = x.hypot(y);
    let inner = ((diagonal.powi(2) + 80.0 * 80.0 - 120.0 * 120.0) / (160.0 * diagonal)).acos();
    (y.atan2(x) - inner).to_degrees()
}

#[test]
fn three_planes_place_a_block() {
    let folder = pair(
        "constraint coincident(a.top, b.bottom)
         constraint distance(a.side, b.side, 7 [mm])
         constraint distance(a.front, b.front, -2 [mm])",
    );
    assert_vector(&folder, "pair.b.position", [7.0, 2.0, 20.0]);
    assert_vector(&folder, "pair.b.rotation", [0.0; 3]);
    assert_eq!(folder.run(0, &["solve"]).err, "");
}

#[test]
fn opposed_faces_turn_a_part_over() {
    let folder = pair(
        "tip : mm[3] = location(b.corner)
         constraint coincident(a.top, b.top, opposed)
         constraint concentric(a.bore, b.bore, either)
         constraint parallel(a.side, b.side)",
    );
    assert_vector(&folder, "pair.tip", [20.0, -15.0, 10.0]);
}

#[test]
fn an_angle_about_an_axis_has_a_sense() {
    for angle in [30.0_f64, -120.0, 180.0] {
        let folder = pair(&format!(
            "constraint coincident(a.top, b.bottom) and concentric(a.bore, b.bore)
             constraint angle(a.side, b.side, {angle} [deg], a.bore)"
        ));
        let (sine, cosine) = angle.to_radians().sin_cos();
        assert_vector(&folder, "pair.b.position", [5.0 - 5.0 * cosine, -5.0 * sine, 20.0]);
    }
}

#[test]
fn a_place_out_of_reach_is_told_in_a_whole_sentence() {
    let folder = pair(
        "turn : deg
         constraint coincident(a.top, b.bottom) and concentric(a.bore, b.bore)
         constraint angle(a.side, b.side, turn, a.bore)
         constraint b.position[0] == 100 [mm]",
    );
    folder.refuse(1, &["solve"], &["found no solution for the unknowns from"]);
}

#[test]
fn a_loop_closes_and_solves_backwards() {
    let folder = Folder::project(FOUR_BAR, &[]);
    assert!((folder.number("linkage.output") - rocker_angle(70.0)).abs() < 1e-7);

    let output = format!("linkage.output={}", rocker_angle(95.0));
    let asked = ["get", "linkage.input", "--free", "linkage.input", "--set", &output];
    let input = folder.json(&asked)["values"]["linkage.input"]["value"].as_f64().unwrap();
    assert!((rocker_angle(input) - rocker_angle(95.0)).abs() < 1e-6, "{input}");
}

#[test]
fn a_large_loop_is_placed_and_its_freedom_is_found() {
    let stack = |last_side: &str| {
        let mut text = format!("{BLOCK}\nclass Stack {{ b0 : Block; constraint fix(b0)\n");
        for (below, n) in (0..12).zip(1..) {
            text += &format!("b{n} : Block; constraint coincident(b{below}.top, b{n}.bottom)\n");
            text += &format!("constraint coincident(b0.front, b{n}.front)\n");
            if n < 12 {
                text += &format!("constraint distance(b{below}.side, b{n}.side, 3 [mm])\n");
            }
        }
        Folder::project(&format!("{text}{last_side}\n}}\ninstance stack : Stack"), &[])
    };
    let rigid = stack("constraint distance(b11.side, b12.side, 3 [mm])");
    assert_vector(&rigid, "stack.b12.position", [36.0, 0.0, 240.0]);
    let said = stack("").run(0, &["solve"]).err;
    assert!(said.contains("1 degree of freedom: `stack.b12` can slide along x"), "{said}");
}

#[test]
fn a_loop_that_cannot_close_names_its_mates_and_the_gap() {
    let folder = Folder::project(&FOUR_BAR.replace("length = 120", "length = 300"), &[]);
    folder.refuse(1, &["solve"], &["contradict each other", "linkage.b", "linkage.d", "model.hub"]);
}

#[test]
fn what_can_still_move_is_named() {
    let folder = pair("constraint concentric(a.bore, b.bore)");
    let said = folder.run(0, &["solve"]).err;
    assert!(said.contains("2 degrees of freedom"), "{said}");
    assert!(said.contains("`pair.b` can slide along z or turn about z"), "{said}");

    let folder = Folder::project(&FOUR_BAR.replace("constraint drive", "//"), &[]);
    assert!(folder.run(0, &["solve"]).err.contains("1 degree of freedom"));
}

#[test]
fn only_the_mates_that_contradict_are_named() {
    let folder = pair(
        "constraint rests : coincident(a.top, b.bottom)
         constraint flush : coincident(a.side, b.side)
         constraint hovers : distance(a.top, b.top, 23 [mm])",
    );
    let said = folder.run(1, &["solve"]).err;
    assert!(["pair.rests", "pair.hovers", "3 mm"].iter().all(|it| said.contains(it)), "{said}");
    assert!(!said.contains("pair.flush"), "{said}");
}

#[test]
fn a_given_coordinate_takes_up_a_freedom() {
    let folder = pair("constraint coincident(a.top, b.bottom) and concentric(a.bore, b.bore)");
    folder.run(0, &["set", "pair.b.rotation[2]=90"]);
    assert_vector(&folder, "pair.b.position", [5.0, -5.0, 20.0]);
}

#[test]
fn the_tools_stereotypes_are_mates() {
    let folder = pair(
        "@catiaCoincidence(aligned) constraint [a.top, b.bottom]
         @sldWorksMate(concentric) constraint [a.bore, b.bore]
         @catiaAngle(180) constraint [a.side, b.side]",
    );
    assert_vector(&folder, "pair.b.position", [10.0, 0.0, 20.0]);
}

#[test]
fn a_long_chain_is_placed_link_by_link() {
    let model = "
        class Module : Placed {
          inlet : CoordinateSystem
          outlet : CoordinateSystem { position = [100, 0, 0]; rotation = [0, 0, 1] }
        }
        class Line {
          modules : Module[91]
          constraint fix(modules[0])
          constraint coincident(modules[0..89].outlet, modules[1..90].inlet)
        }
        instance line : Line";
    let angles = (0..90).map(|degrees| f64::from(degrees).to_radians());
    let (x, y) = angles.fold((0.0, 0.0), |(x, y), it| (x + 100.0 * it.cos(), y + 100.0 * it.sin()));
    assert_vector(&Folder::project(model, &[]), "line.modules[90].position", [x, y, 0.0]);
}

#[test]
fn derived_datums_follow_their_definitions() {
    let model = "
        class Jig {
          floor : Plane { at = [0, 0, 4] }
          hinge : Axis { at = [10, 0, 4]; direction = [0, 1, 0] }
          shelf : OffsetPlane { base = floor; offset = 6 }
          ramp : AngledPlane { base = floor; axis = hinge; angle = -45 }
          edge : TwoPlaneAxis { first = shelf; second = ramp }
          p : Point { at = [0, 3, 0] }; q : Point { at = [1, 3, 0] }; r : Point { at = [0, 3, 1] }
          wall : ThreePointPlane { first = p; second = q; third = r }
          hit : PiercePoint { axis = edge; plane = wall }
        }
        instance jig : Jig";
    assert_vector(&Folder::project(model, &[]), "jig.hit.at", [16.0, 3.0, 10.0]);
}

#[test]
fn a_mate_of_the_wrong_things_is_refused_at_its_line() {
    for (mate, reason) in [
        ("concentric(a.top, b.top)", "a plane has no centre"),
        ("parallel(a.corner, b.top)", "a point has no direction"),
        ("distance(a.top, b.top, 3 [kg])", "kg"),
        ("coincident(a.top)", "arguments"),
        ("fix(a.top)", "`Placed`"),
    ] {
        pair(&format!("constraint {mate}")).refuse(2, &["solve"], &[reason, "model.hub:14"]);
    }
}
