//! `rate` and `impact --rated`, against products of 0.9 and 0.3 worked out here.

use serde_json::{Value as Json, json};

use crate::support::Folder;

const PUMP: &str = r#"model Pump

class Seal { material : String; gap : mm }

@orthogonality(["- M", "L -"])
class Shaft {
  finish : String
  hardness : Real
  @linkage(["H/L M/M", "M/L L/?"]) ref seal : Seal
}

class Fluid {
  acidity : Real
  /// What it wets.
  @linkage(["H/L M/L"]) ref shaft : Shaft
  @linkage(["M/L"], columns = [Seal.material]) ref seal : Seal
}

instance water : Fluid
"#;

const UNRATED: &str = "model Pump

class Seal { material : String; gap : mm }

class Shaft {
  finish : String   // as drawn
  hardness : Real
  /// The one at the wet end.
  ref seal : Seal
}
";

/// Each value with the bounds of its interval.
fn intervals(answer: &Json) -> Json {
    let ranking = answer["ranking"].as_array().unwrap().iter();
    ranking.map(|it| json!([it["path"], it["lower"], it["upper"]])).collect()
}

#[test]
fn one_source_is_ranked_against_everything() {
    let folder = Folder::project(PUMP, &[]);
    // By the shaft, the material gets 0.81 and 0.09, of which the M leaves a quarter: 0.8325.
    let expected = json!([
        ["Shaft.finish", 0.9, 0.9],
        ["Seal.material", 0.8325, 0.9],
        ["Shaft.hardness", 0.3, 0.3],
        ["Seal.gap", 0.27, 0.27],
    ]);
    let answer = folder.json(&["impact", "Fluid.acidity", "--rated"]);
    assert_eq!(intervals(&answer), expected);
    assert_eq!((&answer["unrated"], &answer["truncated"]), (&json!(3), &json!(false)));
    assert_eq!(intervals(&folder.json(&["impact", "water.acidity", "--rated"])), expected);
    assert!(folder.run(0, &["impact", "water.acidity"]).out.contains("`--rated`"));

    let printed = folder.run(0, &["impact", "Fluid.acidity", "--rated", "--on", "Seal"]).out;
    assert!(printed.contains(
        "Path Fluid > Shaft > Seal\n  Shaft, by Fluid.shaft: finish 0.9, hardness 0.3\n"
    ));

    folder.run(0, &["convert", "-o", "pump.uml"]);
    assert_eq!(
        intervals(&folder.json(&["impact", "-f", "pump.uml", "Fluid.acidity", "--rated"])),
        expected
    );
    folder.run(0, &["edit", "rename", "Seal.material", "compound"]);
    let renamed = intervals(&folder.json(&["impact", "Fluid.acidity", "--rated"]));
    assert_eq!(renamed[1], json!(["Seal.compound", 0.8325, 0.9]));
}

#[test]
fn a_search_that_is_cut_short_says_so() {
    let folder = Folder::project(PUMP, &[]);
    for limit in [["--depth", "1"], ["--max-paths", "2"]] {
        let asked = [&["impact", "Fluid.acidity", "--rated"], &limit[..]].concat();
        assert!(folder.run(0, &asked).err.contains("truncated"));
        let answer = folder.json(&asked);
        assert_eq!(
            (&answer["truncated"], &intervals(&answer)[1]),
            (&json!(true), &json!(["Seal.material", 0.3, 0.3]))
        );
    }
    let enough = ["impact", "Fluid.acidity", "--rated", "--depth", "2", "--max-paths", "3"];
    assert_eq!(folder.json(&enough)["truncated"], false);
}

#[test]
fn subclasses_take_over_relations_unless_they_exclude_each_other() {
    let model = r#"class Frame { size : mm }
        abstract class Drive { power : W
          @linkage(["H/H", "L/M"], rows = [power, Belt.tension]) ref frame : Frame }
        class Belt : Drive { tension : N }
        class Chain : Drive"#;
    let folder = Folder::project(model, &[]);
    let from = |path| intervals(&folder.json(&["impact", path, "--rated"]));
    assert_eq!(
        from("Chain.power"),
        json!([["Frame.size", 0.9, 0.9], ["Belt.power", 0.81, 0.81], ["Belt.tension", 0.27, 0.27]])
    );
    folder.refuse(2, &["impact", "Drive.power", "--rated"], &["`Belt`, `Chain`"]);
    folder.edit("model.hub", "abstract class", "@oneOf abstract class");
    assert_eq!(from("Chain.power"), json!([["Frame.size", 0.9, 0.9]]));
}

#[test]
fn a_wrong_matrix_is_pointed_out() {
    for (old, new, message) in [
        (r#""H/L M/M", "M/L L/?""#, r#""H/L M/M""#, "needs 2 rows, and has 1"),
        ("H/L M/M", "H/L", "the row `finish` of the linkage Shaft.seal needs 2 cells, and has 1"),
        ("H/L M/M", "H/L X/M", "`X/M` is not a rating"),
        ("H/L M/M", "H/L 1.5/M", "from 0 to 0.9"),
        ("[Seal.material]", "[Shaft.finish]", "`Shaft.finish` is no value of `Seal`"),
        ("acidity :", r#"@linkage(["H/H"]) acidity :"#, "leads to no class"),
    ] {
        let folder = Folder::project(&PUMP.replace(old, new), &[]);
        folder.refuse(2, &["impact", "Fluid.acidity", "--rated"], &[message, "model.hub:"]);
        folder.refuse(1, &["check"], &[message]);
    }
    let folder = Folder::project(PUMP, &[]);
    folder.refuse(2, &["impact", "Fluid.acidity", "--rated", "--on", "Fluid"], &["another class"]);
    folder.refuse(2, &["impact", "Fluid.acidty", "--rated"], &["did you mean `acidity`"]);
}

#[test]
fn ratings_come_back_from_the_workbook_into_the_source() {
    let folder = Folder::project(UNRATED, &[]);
    folder.run(0, &["rate", "-o", "r.xlsx"]);
    let rate = |cells: &[&str]| folder.run(0, &[&["set", "-f", "r.xlsx"], cells].concat());
    rate(&["'Shaft.seal'!B6=h / l", "'Shaft.seal'!C7=M/H", "Shaft!C6=M"]);
    folder.refuse(2, &["rate", "-o", "r.xlsx"], &["has ratings that the model does not"]);
    folder.run(0, &["rate", "--read", "r.xlsx"]);
    let linkage = r#"  @linkage(
    rows = [finish, hardness],
    columns = [Seal.material, Seal.gap],
    cells = [
      "H/L ?/?",
      "?/? M/H"
    ]
  )
  ref seal"#;
    let own = "@orthogonality(\n  rows = [finish, hardness],\n  cells = [\n    \"- M\",\n    \"? -\"\n  ]\n)\nclass Shaft";
    let expected = UNRATED.replace("  ref seal", linkage).replace("class Shaft", own);
    assert_eq!(folder.read("model.hub"), expected);
    assert_eq!(folder.json(&["rate", "--read", "r.xlsx"])["files"], json!([]));

    rate(&["'Shaft.seal'!B6=M/L", "'Shaft.seal'!C7=?"]);
    assert!(folder.run(0, &["rate", "--read", "r.xlsx"]).out.contains("H/L -> M/L"));
    assert_eq!(folder.read("model.hub"), expected.replace("H/L", "M/L"));

    rate(&["'Shaft.seal'!B7=high", "'Shaft.seal'!D6=H/H", "Shaft!A7=hardnes"]);
    let faults = ["'Shaft.seal'!B7", "lies outside the matrix", "did you mean `hardness`"];
    folder.refuse(2, &["rate", "--read", "r.xlsx"], &faults);
}

#[test]
fn ratings_go_into_an_xmi_source_too() {
    let folder = Folder::with(&[("m.hub", UNRATED)]);
    folder.run(0, &["convert", "m.hub", "-o", "m.uml"]);
    folder.edit("m.uml", "<ownedAttribute", "<!-- Mine. -->\n\t<ownedAttribute");
    folder.run(0, &["rate", "-f", "m.uml", "-o", "r.xlsx"]);
    for (cell, expected) in [("H/L", 0.9), ("M/L", 0.3)] {
        folder.run(0, &["set", "-f", "r.xlsx", &format!("'Shaft.seal'!C6={cell}")]);
        folder.run(0, &["rate", "-f", "m.uml", "--read", "r.xlsx"]);
        let answer = folder.json(&["impact", "-f", "m.uml", "Shaft.finish", "--rated"]);
        assert_eq!(intervals(&answer), json!([["Seal.gap", expected, expected]]));
        assert!(folder.read("m.uml").contains("<!-- Mine. -->\n\t<ownedAttribute"));
    }
}
