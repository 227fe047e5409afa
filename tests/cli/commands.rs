//! `new`, `get`, `set`, `solve`, `convert` and `info` on models in the notation.

use serde_json::json;

use crate::support::Folder;

const MODEL: &str = "
class Plate {
  length : mm
  width : mm
  thickness : mm = 4 // as stocked
  area : cm^2
  constraint proportion : length == 2 * width
  constraint face : area == length * width
  require small : area <= 50 [cm^2]
}
instance a : Plate { width = 40 }
instance b : Plate { length = 6 [cm] }
";

#[test]
fn get_solves_and_reports_declared_units() {
    let folder = Folder::project(MODEL, &[]);
    let values = &folder.json(&["get", "a.area", "b", "Plate.thickness"])["values"];
    assert_eq!(values["a.area"], json!({ "value": 32, "unit": "cm^2", "status": "solved" }));
    assert_eq!(values["b.length"], json!({ "value": 60, "unit": "mm", "status": "input" }));
    assert_eq!(values["b.width"]["value"], 30);
    assert_eq!(values["Plate.thickness"]["value"], 4);
    folder.refuse(
        2,
        &["get", "a.widht"],
        &["`Plate` has no property `widht`", "did you mean `width`?"],
    );
}

#[test]
fn solve_goes_in_any_direction_and_writes_nothing() {
    let folder = Folder::with(&[("m.hub", MODEL)]);
    let before = folder.contents();
    let reversed =
        folder.json(&["solve", "m.hub", "--free", "a.width", "--set", "a.area=800 mm^2"]);
    assert_eq!(
        reversed["values"]["a.width"],
        json!({ "value": 20, "unit": "mm", "status": "solved" })
    );
    let relaxed =
        folder.json(&["solve", "m.hub", "--relax", "a.proportion", "--set", "a.length=10"]);
    assert_eq!(relaxed["values"]["a.area"]["value"], 4);
    folder.refuse(1, &["solve", "m.hub", "--set", "a.length=10"], &["a.proportion", "m.hub:11:30"]);
    folder.refuse(1, &["solve", "m.hub", "--set", "a.width=60"], &["a.small", "by 22 cm^2"]);
    folder.refuse(2, &["solve", "m.hub", "--set", "a.width=3 kg"], &["cannot express 3 kg in mm"]);
    assert_eq!(folder.contents(), before);
}

#[test]
fn set_changes_a_slot_unless_the_class_is_named() {
    let folder = Folder::project(MODEL, &[]);
    folder.run(0, &["set", "a.thickness=5", "b.length=70"]);
    let expected =
        MODEL.replace("width = 40", "width = 40; thickness = 5").replace("6 [cm]", "7 [cm]");
    assert_eq!(folder.read("model.hub"), expected);
    folder.run(0, &["set", "Plate.thickness=0.3 cm"]);
    assert_eq!(folder.read("model.hub"), expected.replace("= 4 //", "= 3 //"));
}

#[test]
fn set_refuses_what_would_break_the_model() {
    let folder = Folder::project(MODEL, &[]);
    folder.refuse(1, &["set", "a.length=10"], &["a.proportion", "`PATH=?`"]);
    folder.refuse(2, &["set", "a.width=1", "b.length=wide"], &["expected a number in mm"]);
    folder.refuse(2, &["set", "a=1"], &["`a` is an object"]);
    folder.run(0, &["set", "a.length=10", "a.width=?"]);
    assert_eq!(folder.number("a.width"), 5.0);
}

#[test]
fn set_reaches_into_an_imported_file() {
    let folder = Folder::project(
        "import \"lib/plates.hub\"\ninstance c : Plate",
        &[("lib/plates.hub", MODEL)],
    );
    folder.run(0, &["set", "a.width=41"]);
    assert_eq!(folder.read("lib/plates.hub"), MODEL.replace("40", "41"));
}

#[test]
fn bad_input_names_its_place_and_changes_nothing() {
    for (old, new, expected) in [
        ("width = 40", "width = = 40", ["model.hub:11:30", "expected a value"]),
        ("2 * width", "2 * widht", ["model.hub:7:41", "did you mean `width`?"]),
        ("length * width", "length + width", ["model.hub:8:26", "cannot equate"]),
        ("\nclass", "import \"gone.hub\"\nclass", ["model.hub:1:8", "gone.hub"]),
    ] {
        Folder::project(&MODEL.replace(old, new), &[]).refuse(2, &["sync"], &expected);
    }
}

#[test]
fn the_manifest_is_checked() {
    let folder = Folder::project(MODEL, &[]);
    for (manifest, expected) in [
        ("[project]\nmodle = \"model.hub\"", "unknown field `modle`"),
        ("[project]\nmodel = \"other.hub\"", "hubwright.toml:2:9"),
        ("[project]\nmodel = 3", "expected a file's name"),
        ("[project]\nformat = 2\nsource = 1", "install a newer Hubwright"),
        ("[project]\nmodel = \"model.hub\"\nactivity = \"go\"", "there is no activity `go`"),
    ] {
        folder.write("hubwright.toml", manifest);
        folder.refuse(2, &["run"], &[expected]);
    }
    let utf16 =
        "\u{feff}[project]\r\nmodel = \"model.hub\"\r\n".encode_utf16().flat_map(u16::to_le_bytes);
    folder.write("hubwright.toml", utf16.collect::<Vec<_>>());
    assert_eq!(folder.number("a.length"), 80.0);
    Folder::with(&[]).refuse(2, &["status"], &["there is no `hubwright.toml`"]);
}

#[test]
fn new_starts_a_project_and_overwrites_nothing() {
    let folder = Folder::with(&[]);
    assert!(folder.run(0, &["new", "--list"]).out.contains("bracket"));
    folder.run(0, &["new", "mine"]);
    folder.run(0, &["-C", "mine", "run"]);
    folder.run(0, &["-C", "mine/out", "status"]);
    folder.refuse(2, &["new", "mine"], &["this file is in the way"]);
}

#[test]
fn an_output_does_not_replace_an_input_unasked() {
    let folder = Folder::with(&[("m.hub", MODEL)]);
    folder.refuse(2, &["convert", "m.hub", "-o", "./m.hub"], &["is an input", "--force"]);
    folder.refuse(
        2,
        &["convert", "m.hub", "-o", "m.uml", "-o", "m.docx"],
        &["does not tell its format"],
    );
}

#[test]
fn info_counts_what_a_file_declares() {
    let info = Folder::with(&[("m.hub", MODEL)]).json(&["info", "m.hub"]);
    assert_eq!((&info["format"], &info["counts"]["Constraint"]), (&json!("hub"), &json!(3)));
}

#[test]
fn an_empty_name_is_no_folder() {
    // There is nothing to draw, so nothing is written even if the name is taken for the root.
    let folder = Folder::with(&[("m.hub", "model Empty"), ("s.csv", "width,40\n")]);
    folder.refuse(2, &["diagrams", "m.hub", "-o", ""], &["a value is required", "<FOLDER>"]);
    folder.refuse(2, &["new", "", "--bind", "s.csv"], &["a value is required", "DIR"]);
}

#[test]
fn a_flag_for_an_output_needs_one() {
    let folder = Folder::with(&[("m.hub", MODEL)]);
    folder.refuse(2, &["solve", "m.hub", "--diagram", "network"], &["--output"]);
    folder.refuse(2, &["solve", "m.hub", "--inputs-only"], &["--output"]);
}

#[test]
fn bad_usage_is_told_as_json_too() {
    let printed = Folder::with(&[]).run(2, &["get", "--sett", "--json"]);
    let object: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    let diagnostic = &object["diagnostics"][0];
    assert_eq!(diagnostic["severity"], "error");
    assert!(diagnostic["message"].as_str().unwrap().contains("--sett"), "{diagnostic}");
    assert!(printed.err.contains("--sett"));
}
