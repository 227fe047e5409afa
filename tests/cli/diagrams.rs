//! Diagrams through `convert`, `diagrams` and the action `export`.

use crate::support::Folder;

const PLATE: &str = r#"
class Plate {
  width : mm
  length : mm
  constraint proportion : length == 2 * width
}
instance plate : Plate { @bind("sizes.m", "w") width = 40 }
activity draw {
  pull()
  export("out/plate.svg", diagram = "network", focus = "plate.length", depth = 1, theme = "dark")
  export("out/files.svg", diagram = "files")
  push()
}
"#;

/// The numbers of an attribute of the first element after `start`.
fn numbers(svg: &str, start: &str, attribute: &str) -> Vec<f64> {
    let (_, rest) = svg.split_once(start).unwrap();
    let value = rest.split_once(&format!(" {attribute}=\"")).unwrap().1.split_once('"').unwrap().0;
    value.split([' ', 'M', 'L']).filter_map(|number| number.parse().ok()).collect()
}

#[test]
fn an_exported_diagram_follows_the_values() {
    let folder = Folder::project(PLATE, &[("sizes.m", "w = 40;\n")]);
    folder.run(0, &["run"]);
    assert!(folder.read("out/plate.svg").contains(">80 mm<"));
    folder.run(0, &["status"]);
    let reached = folder.json(&["impact", "plate.width"]);
    assert!(reached["files"].to_string().contains("out/plate.svg"), "{reached}");
    folder.edit("sizes.m", "40", "55");
    folder.run(0, &["sync"]);
    let svg = folder.read("out/plate.svg");
    assert!(svg.contains(">110 mm<") && svg.contains("Constraint network"), "{svg}");
    assert!(!svg.contains("#ffffff"), "the lock keeps the theme");
    assert!(folder.read("out/files.svg").contains(">55 mm<"));
}

#[test]
fn every_listed_diagram_is_drawn_the_same_each_time() {
    let folder = Folder::example("slider-crank");
    let listed = folder.json(&["diagrams", "-o", "pictures"]);
    let entries = listed["diagrams"].as_array().unwrap();
    assert_eq!(entries.len(), listed["files"].as_array().unwrap().len());
    for kind in
        ["block", "class", "object", "structure", "activity", "network", "schematic", "files"]
    {
        assert!(entries.iter().any(|entry| entry["kind"] == kind), "no {kind}");
    }
    assert_eq!(folder.json(&["diagrams", "-o", "pictures"])["files"], serde_json::json!([]));
}

#[test]
fn blocks_and_lines_are_where_the_file_has_them() {
    let model = r#"Model { Name "m"
  System { Name "m"
    Block { BlockType Step
      Name "kick"
      Position [100, 50, 130, 80] }
    Block { BlockType Scope
      Name "view"
      Position [300, 150, 330, 180]
      Orientation "down" }
    Line { Name "push"
      SrcBlock "kick"
      SrcPort 1
      Points [180, 0]
      DstBlock "view"
      DstPort 1 } } }"#;
    let folder = Folder::with(&[("m.mdl", &model.replace("{ ", "{\n").replace(" }", "\n}"))]);
    folder.run(0, &["convert", "m.mdl", "-o", "m.svg"]);
    let svg = folder.read("m.svg");
    let scale = numbers(&svg, "<title>kick", "width")[0] / 30.0;
    let own = |start, attribute| -> Vec<_> {
        numbers(&svg, start, attribute).iter().map(|it| (it / scale).round()).collect()
    };
    assert_eq!([own("<title>view", "x"), own("<title>view", "y")], [[300.0], [150.0]]);
    assert_eq!(own("<title>push", "d"), [130.0, 65.0, 315.0, 65.0, 315.0, 150.0]);
}

#[test]
fn annotations_in_one_place_each_get_their_own() {
    let notes: String = (0..300)
        .map(|it| format!("Annotation {{\nName \"n{it}\"\nPosition [0, 0]\n}}\n"))
        .collect();
    let block = "Block {\nBlockType Gain\nName \"g\"\nPosition [0, 0, 30, 30]\n}\n";
    let model = format!("Model {{\nName \"m\"\nSystem {{\nName \"m\"\n{block}{notes}}}\n}}\n");
    let folder = Folder::with(&[("m.mdl", &model)]);
    folder.run(0, &["convert", "m.mdl", "-o", "m.svg"]);
    let svg = folder.read("m.svg");
    let height = |it: usize| {
        let line = svg.lines().find(|line| line.contains(&format!(">n{it}<"))).unwrap();
        numbers(line, "<text", "y")[0]
    };
    let mut heights: Vec<f64> = (0..300).map(height).collect();
    heights.sort_by(f64::total_cmp);
    assert!(heights.windows(2).all(|pair| pair[1] - pair[0] >= 12.0), "{heights:?}");
}

#[test]
fn a_parametric_diagram_has_its_parameters_and_bindings() {
    let folder = Folder::with(&[("winch.xmi", include_str!("xmi/winch.xmi"))]);
    folder.run(0, &["convert", "winch.xmi", "-o", "lift.svg", "--diagram", "structure"]);
    let svg = folder.read("lift.svg");
    for text in [">«Block»<", ">lever : Lever<", ">{t = f * r}<", ">drum.radius<"] {
        assert!(svg.contains(text), "no {text}");
    }
    assert_eq!(svg.matches("class=\"edge\"").count(), 4);
}

#[test]
fn classes_are_drawn_although_the_equations_are_malformed() {
    let model = "class A { x : mm; constraint c : x == 2 [kg] }\ninstance a : A";
    let folder = Folder::with(&[("a.hub", model)]);
    folder.run(0, &["convert", "a.hub", "-o", "a.svg"]);
    assert!(folder.read("a.svg").contains("Class diagram"));
    folder.refuse(2, &["convert", "a.hub", "-o", "b.svg", "--diagram", "object"], &["kg"]);
}

#[test]
fn what_is_left_out_is_said() {
    let classes: String = (0..40).map(|it| format!("class C{it} {{ }}\n")).collect();
    let folder = Folder::with(&[("a.hub", &classes)]);
    let printed = folder.run(0, &["convert", "a.hub", "-o", "a.svg"]);
    assert!(printed.err.contains("Shows 30 of 40 classes") && printed.err.contains("--limit"));
    assert!(folder.read("a.svg").contains("Shows 30 of 40 classes"));
    assert_eq!(folder.run(0, &["convert", "a.hub", "-o", "a.svg", "--limit", "40"]).err, "");
}

#[test]
fn a_wrong_choice_is_refused_with_a_remedy() {
    let folder = Folder::with(&[("a.hub", PLATE), ("empty.hub", "model Empty")]);
    for (flags, expected) in [
        ("--diagram netwrok", "did you mean `network`?"),
        ("--diagram class --focus Plat", "did you mean `Plate`?"),
        ("--diagram network --focus plate.lenght", "did you mean `length`?"),
        ("--diagram block", "`hubwright diagrams` lists"),
        ("--theme sepia", "auto, light and dark"),
        ("--limit 0", "from 1 to 1000"),
    ] {
        let command = format!("convert a.hub -o a.svg {flags}");
        folder.refuse(2, &command.split(' ').collect::<Vec<_>>(), &[expected]);
    }
    folder.refuse(2, &["convert", "a.hub", "-o", "a.uml", "--diagram", "class"], &["`.svg`"]);
    folder.refuse(2, &["convert", "empty.hub", "-o", "a.svg"], &["nothing to draw"]);
    let folder = Folder::project("class A { }\nactivity a { export(\"a.svg\", depth = -1) }", &[]);
    folder.refuse(2, &["run"], &["whole number", "model.hub:2"]);
}

#[test]
fn a_table_is_named_after_its_whole_file() {
    let folder = Folder::example("belt-family");
    folder.run(0, &["diagrams", "-o", "drawn"]);
    let map = folder.read("drawn/files.svg");
    assert!(map.contains(">power<") && !map.contains(">csv[*].power<"), "{map}");
}
