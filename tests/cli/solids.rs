//! Measuring solids, and writing and reading them as meshes and STEP.

use std::f64::consts::PI;

use serde_json::{Value as Json, json};

use crate::support::Folder;

const TABLE: &str = r#"
class Leg : Cylinder { radius = 10; height = 100; density = 8000; color = "steel" }
class Table : Placed {
  top : Box { size = [400, 200, 10]; position = [0, 0, 55]; density = 500 }
  left : Leg { position = [-150, 0, 0] }
  right : Leg { position = [150, 0, 0] }
}
instance table : Table { position = [1000, 0, 0] }
"#;
const LEG_MASS: f64 = 8000.0 * PI * 1e-5;

#[track_caller]
fn assert_close(found: &Json, expected: f64, tolerance: f64) {
    let is_close =
        found.as_f64().is_some_and(|found| (found - expected).abs() <= tolerance * expected.abs());
    assert!(is_close, "{found} is not {expected}");
}

#[test]
fn a_project_is_measured_in_si() {
    let folder = Folder::project(TABLE, &[]);
    let found = folder.json(&["measure", "--each"]);
    let mass = 0.4 + 2.0 * LEG_MASS;
    assert_close(&found["volume"], 8e-4 + 2.0 * PI * 1e-5, 1e-12);
    assert_close(&found["mass"], mass, 1e-12);
    assert_close(&found["centerOfGravity"][0], 1.0, 1e-12);
    assert_close(&found["centerOfGravity"][2], 0.4 * 0.055 / mass, 1e-12);
    assert_close(
        &found["inertia"][2][2],
        0.4 * 0.2 / 12.0 + 2.0 * LEG_MASS * (5e-5 + 0.0225),
        1e-12,
    );
    assert_close(&found["bounds"]["min"][0], 0.8, 1e-12);
    assert_eq!(
        (&found["basis"], &found["parts"][1]["name"]),
        (&json!("exact"), &json!("table.left"))
    );

    let leg = folder.json(&["measure", "--part", "table.left", "--set", "table.left.height=200"]);
    assert_close(&leg["mass"], 2.0 * LEG_MASS, 1e-12);
    assert_eq!(leg["centerOfGravity"], json!([0.0, 0.0, 0.0]));
    assert!(folder.run(0, &["measure"]).out.contains("862832 mm^3"));
}

#[test]
fn a_missing_density_is_named_and_not_guessed() {
    let folder = Folder::project(&TABLE.replace("; density = 500", ""), &[]);
    let found = folder.json(&["measure"]);
    assert_eq!([&found["mass"], &found["centerOfGravity"], &found["inertia"]], [&Json::Null; 3]);
    assert!(
        found["diagnostics"][0]["message"].as_str().unwrap().contains("`table.top` has no density")
    );
    assert_close(
        &folder.json(&["measure", "--density", "0.5 g/cm^3"])["mass"],
        0.4 + 2.0 * LEG_MASS,
        1e-12,
    );
    folder.refuse(2, &["measure", "--density", "0"], &["is not a density"]);
}

#[test]
fn a_mesh_file_is_a_solid_like_any_other() {
    let model = r#"
        class Drilled : Difference {
          blank : Mesh { file = "parts/block.stl"; scale = ? }
          slot : Box { size = [100, 2, 2] }
          constraint blank.volume == 8000 [mm^3]
        }
        instance part : Drilled
        activity weigh(out mass : g, out left : mm^3) {
          mass = measure("parts/block.stl", "mass", 2000)
          left = measure(part, "volume")
        }"#;
    let folder =
        Folder::project(model, &[("block.hub", "instance block : Box { size = [10, 10, 10] }")]);
    folder.refuse(2, &["measure"], &["parts/block.stl", "model.hub:3"]);
    folder.run(0, &["convert", "block.hub", "-o", "parts/block.stl"]);
    assert_close(&folder.number("part.blank.scale").into(), 2.0, 1e-10);
    let outputs = &folder.json(&["run"])["outputs"];
    assert_close(&outputs["mass"][0], 2.0, 1e-10);
    assert_close(&outputs["left"][0], 8000.0 - 80.0, 1e-10);
}

#[test]
fn stl_goes_through_the_hub_as_points_and_triangles() {
    let folder = Folder::with(&[("a.hub", "instance a : Box { size = [0.1, 20, 30] }")]);
    for [from, to] in [["a.hub", "a.stl"], ["a.stl", "b.hub"], ["b.hub", "b.stl"]] {
        folder.run(0, &["convert", from, "-o", to]);
    }
    assert!(folder.read("b.hub").contains("[0.05, 10, 15]"), "{}", folder.read("b.hub"));
    assert_eq!(folder.json(&["info", "b.stl"])["counts"]["triangles"], 12);
    assert_close(&folder.json(&["measure", "b.stl"])["volume"], 60e-9, 1e-12);
}

#[test]
fn an_open_surface_is_written_but_has_no_volume() {
    let sheet = "instance sheet : Polyhedron { points = [[0, 0, 0], [4, 0, 0], [0, 3, 0]]; triangles = [[0, 1, 2]] }";
    let folder = Folder::with(&[("a.hub", sheet)]);
    assert!(
        folder
            .run(0, &["convert", "a.hub", "-o", "a.stp", "-o", "a.stl"])
            .err
            .contains("as a surface")
    );
    for file in ["a.hub", "a.stl"] {
        let found = folder.json(&["measure", file]);
        assert_eq!(found["volume"], Json::Null);
        assert_close(&found["area"], 6e-6, 1e-12);
        assert!(found["diagnostics"][0]["message"].as_str().unwrap().contains("is open"));
    }
}

#[test]
fn facets_without_a_volume_do_not_vanish_unnoticed_from_step() {
    let stl = |facets: &[&str]| {
        let facet = |corners: &&str| {
            format!(
                "facet outer loop vertex {} endloop endfacet\n",
                corners.replace(',', " vertex ")
            )
        };
        format!("solid a\n{}endsolid a\n", facets.iter().map(facet).collect::<String>())
    };
    let sheet = ["20 0 0.1,26 0 0.7,20 6 1.3", "20 0 0.1,20 6 1.3,26 0 0.7"];
    let corner =
        ["0 0 0,0 6 0,6 0 0", "0 0 0,6 0 0,0 0 6", "0 0 0,0 0 6,0 6 0", "6 0 0,0 6 0,0 0 6"];
    for (text, said, entity, faces) in [
        (stl(&sheet), "a surface, since its facets enclose no volume", "OPEN_SHELL(", 2),
        (stl(&[&sheet[..], &corner[..]].concat()), "which are left out", "CLOSED_SHELL(", 4),
    ] {
        let folder = Folder::with(&[("a.stl", &text)]);
        let printed = folder.run(0, &["convert", "a.stl", "-o", "a.step"]);
        assert!(printed.err.contains(said), "{}", printed.err);
        let step = folder.read("a.step");
        assert_eq!([entity, "ADVANCED_FACE("].map(|it| step.matches(it).count()), [1, faces]);
    }
}

#[test]
fn a_solid_that_cannot_exist_is_refused() {
    let apart = "class Both : Intersection { a : Box { size = [1, 1, 1] }; b : Box { size = [1, 1, 1]; position = [5, 0, 0] } }
                 instance both : Both";
    let folder = Folder::project(apart, &[]);
    folder.refuse(2, &["convert", "-o", "a.glb"], &["`both` is empty", "model.hub:2"]);
    folder.refuse(2, &["measure", "--set", "both.b.size[1]=-1"], &["`both.b.size[1]` is -1 mm"]);
}

#[test]
fn a_flush_cut_leaves_no_film_at_any_angle() {
    let model = "class Plate : Difference {
                   blank : Box { size = [20, 20, 5]; rotation = [13, 27, 41] }
                   hole : Cylinder { radius = 4; height = 5; rotation = [13, 27, 41] }
                 }
                 instance plate : Plate";
    let folder = Folder::project(model, &[]);
    assert_close(&folder.json(&["measure"])["area"], (1200.0 + 8.0 * PI) * 1e-6, 1e-6);
}

#[test]
fn a_volume_that_no_size_gives_is_a_conflict_in_the_users_file() {
    let model = "class Plate : Difference {
                   blank : Box { size = [20, 20, 5] }
                   hole : Box { size = [?, 4, 9] }
                 }
                 instance plate : Plate { volume = 2001 }";
    let folder = Folder::project(model, &[]);
    let complaint = folder.run(1, &["solve"]).err;
    assert!(complaint.contains("model.hub:5") && !complaint.contains("given as ?"), "{complaint}");
    let solved = folder.json(&["solve", "--set", "plate.volume=1900"]);
    assert_close(&solved["values"]["plate.hole.size[0]"]["value"], 5.0, 1e-10);
}

#[test]
fn step_holds_solids_unless_data_is_asked_for() {
    let folder = Folder::example("flap-link");
    for (flags, is_geometry) in [
        (&[][..], true),
        (&["--to", "step-ap214"], true),
        (&["--to", "step-apm"], false),
        (&["--source-set", "materials"], false),
        (&["-o", "b.stp"], false),
    ] {
        folder.run(0, &[&["convert", "-o", "a.stp"], flags].concat());
        assert_eq!(folder.read("a.stp").contains("CYLINDRICAL_SURFACE"), is_geometry, "{flags:?}");
    }
}

#[test]
fn equal_parts_are_one_product() {
    let folder = Folder::project(TABLE, &[]);
    folder.run(0, &["convert", "-o", "a.step"]);
    let text = folder.read("a.step");
    assert_eq!(text.matches("PRODUCT('Leg'").count(), 1);
    assert_eq!(text.matches("MANIFOLD_SOLID_BREP").count(), 2);
    assert_eq!(text.matches("NEXT_ASSEMBLY_USAGE_OCCURRENCE").count(), 4);
}

#[test]
fn rust_programs_measure_too() {
    let folder = Folder::with(&[("a.hub", TABLE)]);
    let mut model = hubwright::Model::open([folder.path("a.hub")]).unwrap();
    assert_close(&json!(model.measure(Some("table.left")).unwrap().mass), LEG_MASS, 1e-12);
    model.export([folder.path("a.stl")]).unwrap();
    let found = hubwright::Measures::of_file(folder.path("a.stl"), Some(1000.0)).unwrap();
    assert_close(&json!(found.mass), 0.8 + LEG_MASS / 4.0, 1e-4);
}
