mod measuring;
mod solving;

use glam::DVec2;
use hubwright_metamodel::Report;

use super::region::Flaw;
use super::*;
use crate::Product;

fn product(model: &str) -> Product {
    let hub = hubwright_profiles::read(model).unwrap_or_else(|error| panic!("{error}"));
    Product::of(hub, &mut Report::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn assert_bounds(model: &str, min: [f64; 3], max: [f64; 3]) {
    let scene = Scene::of(&Assembly::all(&product(model)).unwrap());
    let found = scene.measure(&mut Report::default()).bounds.unwrap();
    let is_near = |metres: DVec3, mm: [f64; 3]| (metres * 1e3).abs_diff_eq(mm.into(), 1e-9);
    assert!(is_near(found.min, min) && is_near(found.max, max), "{found:?}");
}

fn region(rings: &[&[[i32; 2]]]) -> Result<Region, Flaw> {
    let corner = |&[x, y]: &[i32; 2]| DVec2::new(x.into(), y.into());
    Region::new(
        &rings.iter().map(|ring| ring.iter().map(corner).collect()).collect::<Vec<_>>(),
        vec![],
    )
}

const SQUARE: &[[i32; 2]] = &[[0, 0], [9, 0], [9, 9], [0, 9]];

#[test]
fn a_part_is_placed_in_its_owners_frame() {
    assert_bounds(
        "class Arm : Placed { tip : Box { size = [2, 4, 6]; position = [10, 0, 0] } }
         instance arm : Arm { position = [0, 0, 1 [m]]; rotation = [0, 0, 90] }",
        [-2.0, 9.0, 997.0],
        [2.0, 11.0, 1003.0],
    );
}

#[test]
fn turns_are_about_x_then_y_then_z() {
    // The turn about x lays the tip along -y, and the one about z carries that to +x.
    assert_bounds(
        "instance a : Extrusion {
           outline = [[0, 0], [1, 0], [0, 2]]; height = 8; rotation = [90, 0, 90]
         }",
        [0.0, 0.0, 0.0],
        [8.0, 1.0, 2.0],
    );
    let leaning = 8.0 * 0.5_f64.sqrt();
    assert_bounds(
        "instance a : Cylinder { radius = 3; height = 10; rotation = [45, 0, 0] }",
        [-3.0, -leaning, -leaning],
        [3.0, leaning, leaning],
    );
}

#[test]
fn colours_pass_to_parts_and_references_are_not_drawn() {
    let product = product(
        r##"class Ball : Sphere { radius = 1 }
            class Rack { plain : Ball[2]; own : Ball { color = "#FF8000" }; ref other : Ball[0..1] }
            class Shelf : Placed { rack : Rack }
            instance shelf : Shelf { color = "white"; rack.other = spare }
            instance spare : Ball"##,
    );
    let model = Assembly::all(&product).unwrap();
    let colors: Vec<_> = model[0].parts[0].parts.iter().map(|part| part.color.unwrap().0).collect();
    assert_eq!(colors, [[255; 3], [255; 3], [255, 128, 0]]);
    assert_eq!(model[1].color, None);
}

#[test]
fn a_users_own_box_is_no_solid() {
    let product = product("class Box { size : mm[3] }\ninstance a : Box");
    assert!(Assembly::all(&product).unwrap().is_empty());
}

#[test]
fn impossible_solids_are_refused_in_the_users_file() {
    for (solid, complaint) in [
        ("Box { size = [1, 0, 1] }", "`a.size[1]` is 0 mm, but a size must be positive"),
        ("Cylinder { radius = 2 }", "`a.height` is unknown"),
        ("Tube { radius = 2; innerRadius = 2; height = 1 }", "leaves the tube no wall"),
        ("Sphere { radius = 1; color = \"steal\" }", "did you mean `steel`?"),
        (
            "Extrusion { outline = [[0, 0], [1, 1], [1, 0], [0, 1]]; height = 1 }",
            "start at `a.outline[0]` and at `a.outline[2]` meet",
        ),
        ("Revolution { outline = [[-1, 0], [1, 0], [0, 1]] }", "is across the axis"),
        ("Revolution { outline = [[0, 0], [1, 0], [0, 1]]; angle = 361 }", "more than a full turn"),
        (
            "Extrusion { outline = [[0, 0], [9, 0], [0, 9]]; height = 1; bores[0] { center = [1, 1]; radius = 2 } }",
            "`a.bores[0]` meets `a.outline`",
        ),
        (
            "Loft { sections[0] { z = 0; outline = [[0, 0], [2, 0], [2, 2], [0, 2]] }
                    sections[1] { z = 1; outline = [[2, 2], [0, 2], [0, 0], [2, 0]] } }",
            "by sides that cross",
        ),
        (
            "Loft { sections[0] { z = 2; outline = [[0, 0], [2, 0], [0, 2]] }
                    sections[1] { z = 1; outline = [[0, 0], [2, 0], [0, 2]] }
                    sections[2] { z = 3; outline = [[0, 0], [2, 0], [0, 2]] } }",
            "`a.sections[2].z` is 3 mm, which is not below the section before it",
        ),
        (
            "Loft { sections[0] { z = 1; outline = [[0, 0], [2, 0], [0, 2]] }
                    sections[1] { z = 2; outline = [[1, 1], [1, 1], [1, 1]] }
                    sections[2] { z = 3; outline = [[0, 0], [2, 0], [0, 2]] } }",
            "`a.sections[1].outline` has shrunk to a point",
        ),
        (
            "Loft { sections[0] { z = 1; outline = [[1, 1], [1, 1], [1, 1]] }
                    sections[1] { z = 2; outline = [[1, 1], [1, 1], [1, 1]] } }",
            "fewer than three different corners",
        ),
        (
            "Loft { sections[0] { z = 1; outline = [[0, 0], [2, 0], [0, 2]] }
                    sections[1] { z = 2; outline = [[0, 0], [2, 0], [0, 2]] }; creaseAngle = -5 }",
            "not between 0 and 180 degrees",
        ),
        ("Polyhedron { points = [[0, 0, 0]]; triangles = [[0, 0, 1]] }", "there are 1 points"),
        ("Union", "has no parts to combine"),
        ("Mesh", "`a.file` is not given"),
    ] {
        let product = product(&format!("instance a : {solid}"));
        let message = Assembly::all(&product).unwrap_err().to_string();
        assert!(message.starts_with("model.hub:") && message.contains(complaint), "{message}");
    }
}

#[test]
fn rings_must_enclose_an_area() {
    let flaw = |rings| region(rings).unwrap_err();
    assert_eq!(flaw(&[&[[0, 0], [1, 0], [0, 0]]]), Flaw::TooFewCorners { ring: 0 });
    assert!(matches!(flaw(&[&[[0, 0], [1, 1], [2, 2]]]), Flaw::Crossing(_)));
    assert!(matches!(flaw(&[SQUARE, &[[5, 5], [9, 5], [5, 6]]]), Flaw::Crossing([(0, 1), (1, _)])));
    assert_eq!(flaw(&[SQUARE, &[[-5, 5], [-4, 5], [-5, 6]]]), Flaw::OutsideOutline { ring: 1 });
    assert_eq!(
        flaw(&[SQUARE, &[[2, 2], [3, 2], [2, 3]], &[[1, 1], [8, 1], [1, 8]]]),
        Flaw::InsideHole { ring: 1, other: 2 }
    );
}

#[test]
fn a_prism_is_closed_and_faces_outward() {
    let clockwise_ell: &[_] = &[[0, 0], [0, 9], [4, 9], [4, 4], [9, 4], [9, 0], [0, 0]];
    let ell = region(&[clockwise_ell, &[[1, 2], [3, 2], [3, 5], [1, 5]]]).unwrap();
    let mesh = Shape::Extrusion { region: ell, height: 2.0 }.mesh();
    assert!(mesh.open_edges().is_empty());
    assert!((mesh.moments().amount - 2.0 * (81.0 - 25.0 - 6.0)).abs() < 1e-10);
}

#[test]
fn a_long_outline_is_covered_once_and_stays_closed() {
    const LENGTH: i32 = 2400;
    let teeth = (0..=LENGTH).map(|x| [x, 10 + x % 2]);
    let rack: Vec<_> = teeth.chain([[LENGTH, 0], [0, 0]]).collect();
    let length = f64::from(LENGTH);
    let slot = |from: i32, to: i32| [[from, 2], [to, 2], [to, 8], [from, 8]];
    for slots in [vec![], vec![slot(1, LENGTH - 1)], vec![slot(70, 80), slot(2320, 2330)]] {
        let mut rings = vec![rack.as_slice()];
        rings.extend(slots.iter().map(|slot| slot.as_slice()));
        let mesh = Shape::Extrusion { region: region(&rings).unwrap(), height: 1.0 }.mesh();
        let widths = || slots.iter().map(|slot| f64::from(slot[1][0] - slot[0][0]));
        let face = 10.5 * length - 6.0 * widths().sum::<f64>();
        let walls: f64 = widths().map(|width| 2.0 * width + 12.0).sum();
        let rim = length * (1.0 + 2_f64.sqrt()) + 20.0 + walls;
        assert!(mesh.open_edges().is_empty());
        assert!((mesh.moments().amount - face).abs() < 1e-4);
        // A triangle that is turned over or overlaps another would add to the area.
        assert!((mesh.area() - 2.0 * face - rim).abs() < 1e-4);
    }
}
