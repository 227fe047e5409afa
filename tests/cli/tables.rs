//! `@excelTable`: rows as instances, on both sides.

use crate::support::Folder;

const CLASSES: &str = "
class Part { mass : kg; count : Integer = 1; total : kg; note : String; constraint total == count * mass }
class Budget { parts : Part[*]; mass : kg; constraint mass == sum(parts.total) }
";
const ALONE: &str = r#"instance rover : Budget { @excelTable("parts.csv") parts }"#;
const MIRRORED: &str = r#"instance rover : Budget { @excelTable("parts.csv") parts = [wheel, mast] }

instance wheel : Part {
  mass = 0.5 // weighed
  count = 6
}

instance mast : Part {
  mass = 2
  count = 1
}
"#;
const TABLE: &str = "part,mass [g],count,total\nwheel,500,6,3\nmast,2000,1,2\n";

fn synced(instances: &str, table: &str) -> Folder {
    let folder = Folder::project(&format!("{CLASSES}{instances}"), &[("parts.csv", table)]);
    sync(&folder, &[]);
    assert_eq!(folder.read("parts.csv"), TABLE);
    folder
}

#[track_caller]
fn sync(folder: &Folder, flags: &[&str]) {
    folder.run(0, &[&["sync"], flags].concat());
    folder.run(0, &["status"]);
}

fn instances(folder: &Folder) -> String {
    folder.read("model.hub").strip_prefix(CLASSES).unwrap().into()
}

#[test]
fn filled_cells_stay_computed_when_rows_are_sorted() {
    let folder = synced(ALONE, "part,mass [g],count,total\nwheel,500,6,\nmast,,1,2\n");
    folder.write(
        "parts.csv",
        "part,mass [g],count,total\nmast,2000,1,4\nlamp,100,2,\nwheel,250,6,3\n",
    );
    sync(&folder, &[]);
    assert_eq!(
        folder.read("parts.csv"),
        "part,mass [g],count,total\nmast,4000,1,4\nlamp,100,2,0.2\nwheel,250,6,1.5\n"
    );
    assert_eq!((folder.number("rover.mass"), folder.number("rover.parts.lamp.mass")), (5.7, 0.1));
    assert_eq!(instances(&folder), ALONE);
}

#[test]
fn set_changes_the_table_that_holds_the_value() {
    let folder = synced(ALONE, "part,mass [g],count,total\nwheel,500,6,\nmast,2000,1,\n");
    folder.run(0, &["set", "wheel.mass=0.6"]);
    assert_eq!(folder.read("parts.csv"), TABLE.replace("500", "600"));
    folder.refuse(2, &["set", "wheel.note=rubber"], &["cannot take `note`", "parts.csv:A2"]);
}

#[test]
fn a_blank_cell_is_unknown_despite_a_default() {
    let folder = synced(ALONE, "part,mass [g],count,total\nwheel,500,,3\nmast,2000,1,\n");
    assert_eq!(folder.json(&["get", "wheel.count"])["values"]["wheel.count"]["status"], "solved");
}

#[test]
fn declared_instances_fill_an_empty_table() {
    let folder = synced(&MIRRORED.replace("  count = 1\n", ""), "part,mass [g],count,total\n");
    folder.edit("model.hub", "Integer = 1", "Integer = 3");
    sync(&folder, &[]);
    assert!(
        folder.read("parts.csv").ends_with("mast,2000,3,6\n"),
        "a cell that shows a default follows it"
    );
}

#[test]
fn rows_added_and_removed_in_the_table_reach_the_source() {
    let folder = synced(MIRRORED, "part,mass [g],count,total\n");
    folder.edit("parts.csv", "mast,2000,1,2\n", "front lamp,100,2,\n");
    let status = folder.run(1, &["status"]).out;
    assert!(
        status.contains("mast        removed  in parts.csv")
            && status.contains("front lamp  added"),
        "{status}"
    );
    sync(&folder, &[]);
    let expected = MIRRORED.replace("mast]", "`front lamp`]").replace("mast :", "`front lamp` :");
    assert_eq!(
        instances(&folder),
        expected.replace("mass = 2\n  count = 1", "mass = 0.1\n  count = 2")
    );
    assert_eq!(folder.number("rover.mass"), 3.2);
}

#[test]
fn instances_added_and_removed_in_the_source_reach_the_table() {
    let folder = synced(MIRRORED, "part,mass [g],count,total\n");
    folder.write("model.hub", format!("{CLASSES}{}", MIRRORED.replace("wheel", "track")));
    sync(&folder, &[]);
    assert_eq!(
        folder.read("parts.csv"),
        "part,mass [g],count,total\nmast,2000,1,2\ntrack,500,6,3\n"
    );
}

#[test]
fn a_removal_that_would_lose_an_edit_is_a_conflict() {
    let folder = synced(MIRRORED, "part,mass [g],count,total\n");
    folder.edit("parts.csv", "mast,2000,1,2\n", "");
    folder.edit("model.hub", "mass = 2", "mass = 3");
    folder.refuse(
        1,
        &["sync"],
        &["`mast` was removed from parts.csv", "its `mass` in the model would be lost"],
    );
    sync(&folder, &["--prefer", "model.hub"]);
    assert!(folder.read("parts.csv").ends_with("mast,3000,1,3\n"));

    folder.edit("parts.csv", "3000", "4000");
    let source = folder.read("model.hub").replace(", mast]", "]");
    folder.write("model.hub", &source[..source.find("\ninstance mast").unwrap()]);
    folder.refuse(1, &["sync"], &["`mast` was removed from model.hub", "parts.csv:B3"]);
    sync(&folder, &["--prefer", "parts.csv"]);
    assert!(instances(&folder).contains("instance mast : Part {\n  mass = 4\n"));
}

#[test]
fn a_table_on_a_class_gives_instances_that_others_refer_to() {
    let model = r#"
        @excelTable("m.csv", key = "name") class Material { name : String; density : kg/m^3 }
        class Rod { ref material : Material; volume : cm^3; mass : g; constraint mass == volume * material.density }
        instance rod : Rod { @bind("rod.csv", "A1") material; volume = 10 }"#;
    let files =
        [("m.csv", "density [g/cm^3];name\n7,85;steel\n2,7;Al 6061\n"), ("rod.csv", "Al 6061\n")];
    let folder = Folder::project(model, &files);
    assert_eq!(folder.number("rod.mass"), 27.0);
    folder.write("rod.csv", "stele\n");
    folder.refuse(2, &["sync"], &["rod.csv:A1", "did you mean `steel`?"]);
    folder.edit("model.hub", "@bind(\"rod.csv\", \"A1\") material", "material = steel");
    assert_eq!(folder.number("rod.mass"), 78.5);
}

#[test]
fn filled_cells_stay_computed_when_a_row_is_renamed_or_copied() {
    for model in [ALONE, MIRRORED] {
        let folder = synced(model, "part,mass [g],count,total\nwheel,500,6,\nmast,2000,1,\n");
        folder.edit("parts.csv", "wheel,500,6,3\n", "tyre,500,6,3\nrim,100,6,3\nlamp,,1,3\n");
        assert!(folder.run(1, &["status"]).out.contains("wheel  removed"));
        sync(&folder, &[]);
        folder.edit("parts.csv", "500", "250");
        sync(&folder, &[]);
        let table = folder.read("parts.csv");
        assert!(table.contains("tyre,250,6,1.5\nrim,100,6,0.6\nlamp,3000,1,3\n"), "{table}");
    }
}

#[test]
fn a_row_with_a_remark_is_not_removed_unasked() {
    let table = "part,mass [g],count,total,supplier\nwheel,500,6,3,Acme\nmast,2000,1,2,\n";
    let folder = Folder::project(&format!("{CLASSES}{MIRRORED}"), &[("parts.csv", table)]);
    sync(&folder, &[]);
    folder.write("model.hub", format!("{CLASSES}{}", MIRRORED.replace("wheel", "track")));
    folder.refuse(1, &["sync"], &["holds more than the model", "parts.csv:E2"]);
    folder.edit("parts.csv", "wheel", "track");
    sync(&folder, &[]);
    assert_eq!(folder.read("parts.csv"), table.replace("wheel", "track"));
}

#[test]
fn a_lost_column_and_a_taken_name_are_reported() {
    let folder = synced(MIRRORED, TABLE);
    folder.edit("parts.csv", "count", "how many");
    assert!(folder.run(1, &["status"]).err.contains("no longer has the column `count`"));
    folder.write("parts.csv", format!("{TABLE}Budget,1,1,\n"));
    folder.refuse(2, &["sync"], &["the row `Budget` cannot be declared", "parts.csv:A4"]);
}

const KINDS: &str = r#"
abstract class Shape { area : mm^2 }
class Disc : Shape { radius : mm; area = 3 * radius^2 }
class Square : Shape { side : mm; area = side^2 }
class Sheet { shapes : Shape[*] }
"#;

fn shapes(instances: &str, table: &str) -> Folder {
    Folder::project(&format!("{KINDS}{instances}"), &[("shapes.csv", table)])
}

#[test]
fn a_column_gives_each_row_its_class() {
    let sheet = r#"instance sheet : Sheet { @excelTable("shapes.csv") shapes }"#;
    let folder = shapes(sheet, "name,Class,radius,side,area\ncoin,Disc,2,,\ntile,square,,5,\n");
    sync(&folder, &[]);
    let filled = "name,Class,radius,side,area\ncoin,Disc,2,,12\ntile,square,,5,25\n";
    assert_eq!(folder.read("shapes.csv"), filled);

    // What was computed in a copied row stays computed.
    folder.write("shapes.csv", format!("{filled}lid,Disc,10,,12\n"));
    sync(&folder, &[]);
    assert_eq!(folder.number("lid.area"), 300.0);
    folder.run(0, &["edit", "rename", "Disc", "Circle"]);
    assert!(folder.read("shapes.csv").ends_with("lid,Circle,10,,300\n"));

    for (row, expected) in [
        ("x,Oval,1,,", ["shapes.csv:B5", "`Circle`, `Square`"]),
        ("x,,1,,", ["shapes.csv:B5", "`Shape` is abstract"]),
        ("x,Square,1,2,", ["shapes.csv:C5", "`Square` has no property `radius`"]),
    ] {
        let before = folder.read("shapes.csv");
        folder.write("shapes.csv", format!("{before}{row}\n"));
        folder.refuse(2, &["sync"], &expected);
        folder.write("shapes.csv", before);
    }
    shapes(sheet, "name,area\nx,1\n").refuse(2, &["sync"], &["add a column `(class)`"]);
}

#[test]
fn the_classes_of_declared_rows_are_kept_in_step() {
    let declared = r#"instance sheet : Sheet { @excelTable("shapes.csv") shapes = [coin] }
instance coin : Disc { radius = 2 }
"#;
    let folder = shapes(declared, "name,(class),radius,side,area\n");
    sync(&folder, &[]);
    assert_eq!(folder.read("shapes.csv"), "name,(class),radius,side,area\ncoin,Disc,2,,12\n");
    folder.edit("shapes.csv", "12\n", "12\ntile,Square,,5,\n");
    sync(&folder, &[]);
    assert!(folder.read("model.hub").contains("instance tile : Square {"));
    folder.edit("shapes.csv", "coin,Disc", "coin,Square");
    folder.refuse(2, &["sync"], &["declares `coin` with the class `Disc`"]);
}

#[test]
fn rows_keep_their_classes_when_a_run_removes_an_instance() {
    let model = r#"
@excelTable("parts.csv") class Part { mass : kg }
instance shim : Part { mass = 1 }
instance cover : Part { mass = 2 }
class Bolt : Part { size : mm }
activity update { pull(); push() }
"#;
    let parts = "name,(class),mass,size\nshim,Part,1,\ncover,Part,2,\nbolt,Bolt,3,8\n";
    let folder = Folder::project(model, &[("parts.csv", parts)]);
    folder.run(0, &["run"]);
    folder.edit("parts.csv", "shim,Part,1,\n", "");
    folder.run(0, &["run"]);
    assert!(!folder.read("model.hub").contains("shim"));
    assert_eq!(folder.number("bolt.size"), 8.0);
}

#[test]
fn the_source_may_name_a_row() {
    let model = r#"
@excelTable("metals.csv", direction = in) class Metal { density : kg/m^3 }
class Bar { ref metal : Metal = steel; ratio : Real = metal.density / steel.density }
instance bar : Bar
activity swap(in to : Metal = steel, out ratio : Real) { pull(); bar.metal = to; ratio = bar.ratio; push() }
"#;
    let metals = "name,density\nsteel,8000\nlight alloy,2000\n";
    let folder = Folder::project(model, &[("metals.csv", metals)]);
    folder.run(0, &["check"]);
    assert_eq!(folder.json(&["run"])["outputs"]["ratio"][0], 1);
    assert_eq!(folder.json(&["run", "--set", "to=light alloy"])["outputs"]["ratio"][0], 0.25);
    folder.refuse(2, &["run", "--set", "to=stel"], &["did you mean `steel`"]);
    folder.edit("model.hub", "/ steel.", "/ stone.");
    folder.refuse(2, &["check"], &["`stone`"]);
}

#[test]
fn a_cell_means_the_row_of_that_name_in_its_own_instance() {
    let model = r#"
class Step { time : s; ref after : Step[0..1]; end : s = time + sum([after].end) }
class Plan { steps : Step[*] }
instance slow : Plan { @excelTable("slow.csv") steps }
instance fast : Plan { @excelTable("fast.csv") steps }
"#;
    let table = |time| format!("name,time,after\ncut,{time},\nweld,1,cut\n");
    let folder = Folder::project(model, &[("slow.csv", &table(50)), ("fast.csv", &table(5))]);
    sync(&folder, &[]);
    assert_eq!(folder.read("fast.csv"), table(5));
    let ends = folder.json(&["get", "slow.steps.weld.end", "fast.steps.weld.end"]);
    let ends: Vec<_> =
        ends["values"].as_object().unwrap().values().map(|it| &it["value"]).collect();
    assert!(ends.len() == 2 && ends.contains(&&51.into()) && ends.contains(&&6.into()), "{ends:?}");
    folder.refuse(2, &["get", "weld.end"], &["`fast.steps.weld` or `slow.steps.weld`"]);
}
