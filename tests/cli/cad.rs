//! CAD profiles, scripts and their measures, and what needs FreeCAD where there is none.

use crate::support::Folder;

const CATIA: &str = include_str!("cad/catia.hub");
const SOLIDWORKS: &str = include_str!("cad/solidworks.hub");

#[track_caller]
fn assert_has(text: &str, lines: &[&str]) {
    for line in lines {
        assert!(text.contains(line), "no `{line}` in:\n{text}");
    }
}

#[test]
fn a_catia_script_builds_each_variant_once_and_mates_the_components() {
    let folder = Folder::project(CATIA, &[]);
    folder.run(0, &["check"]);
    folder.run(0, &["convert", "-o", "out/build.vbs"]);
    let script = folder.read("out/build.vbs");
    assert!(script.is_ascii() && script.ends_with("\r\nMain\r\n"));
    assert_eq!(script.matches(r#"NewFrom(Existing("cad\leaf.CATPart"))"#).count(), 1);
    assert_has(
        &script,
        &[
            r#"(WScript.ScriptFullName), "..\.")"#,
            r#".Item("L" & ChrW(228) & "nge"), "length", 25"#,
            r#".Item("draft"), "angle", 28.64788975654"#,
            r#"AddGeometry document, "OffsetPlane", "raised", Array("face"), -3"#,
            r#"factory.PutInputData "Support", Element(document, "raised")"#,
            r#"Array("Ma" & ChrW(223) & " ""A""")"#,
            r#""skeleton", "out\hinge.parts\Skeleton_1.CATPart", Array(0, 1, 0, -1, 0, 0, 0, 0, 1, 10, 0, 0)"#,
            r#""pin", "cad\pin.CATPart", Empty"#,
            r#"AddFix document.Product, "held", Array("skeleton")"#,
            r#""seat", "coincident", "opposed", 0"#,
            r#""opening", "angle", "either", 30"#,
        ],
    );
}

#[test]
fn an_update_script_holds_only_what_is_marked() {
    let folder = Folder::project(CATIA, &[]);
    folder.run(0, &["convert", "-o", "hinge.update.vbs"]);
    let script = folder.read("hinge.update.vbs");
    assert_has(
        &script,
        &[r#".Item("Span"), "length", 50"#, r#"RemoveConstraint document.Product, "opening""#],
    );
    assert!(
        !script.contains("\"draft\"")
            && !script.contains("\"seat\"")
            && !script.contains("NewFrom")
    );
}

#[test]
fn a_solidworks_macro_makes_reference_geometry_in_order() {
    let folder = Folder::project(SOLIDWORKS, &[]);
    folder.run(0, &["convert", "-o", "build.swb", "-o", "line.update.swb"]);
    let script = folder.read("build.swb");
    let steps = [
        r#"SetValue model, "D1@Sketch1", "length", 3500"#,
        r#""OffsetPlane", "outlet", Array("*3"), 3500"#,
        r#""TwoPlaneAxis", "edge", Array("outlet", "*2"), 0"#,
        r#""AngledPlane", "ramp", Array("*2", "edge"), 5"#,
        r#"SetValue model, "D1@Sketch1", "length", 4500"#,
        r#"AddMate model, "gap", "distance", "aligned", 20, False"#,
        r#"Array(), "*2", Array("second"), "*2""#,
    ];
    assert_has(&script, &steps);
    assert!(steps.map(|step| script.find(step)).is_sorted(), "{script}");
    assert_has(
        &folder.read("line.update.swb"),
        &[r#"ReplaceComponent model, "motor", "cad\motor.SLDASM""#],
    );
}

#[test]
fn measures_count_only_for_the_values_that_they_were_made_with() {
    let model = r#"
        @catiaPart("plate.CATPart") class Plate {
          @catiaPar width : mm = 40
          @catiaMass mass : g
          @catiaInertia inertia : kg*m^2[3, 3]
        }
        @catiaRootProduct("rig.CATProduct") class Rig { plate : Plate }
        instance rig : Rig { @bind("mass.csv", "B1", direction = out) plate.mass }
        activity main { export("build.vbs"); push() }"#;
    let folder = Folder::project(model, &[("mass.csv", "mass,\n")]);
    assert!(folder.run(0, &["run"]).err.contains("is not measured yet"));
    assert_has(&folder.read("build.vbs"), &[r#"RecordInput "rig.plate.width", "40 mm""#]);

    // The principal axes are turned about z by the angle whose cosine is 0.6.
    let measures = "hubwright measures 1\r\ninput\trig.plate.width\t40 mm\r\n\
        input\tthe file of rig.plate\t\"plate.CATPart\"\r\nmass\trig.plate.mass\t0,25\r\n\
        inertia\trig.plate.inertia\t1\t2\t3\t0.6\t0.8\t0\t-0.8\t0.6\t0\t0\t0\t1\r\nend\r\n";
    let utf16 =
        format!("\u{feff}{measures}").encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    folder.write("rig.measures", utf16);
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("mass.csv"), "mass,250\n");
    assert!((folder.number("rig.plate.inertia[0][0]") - 1.64).abs() < 1e-12);
    assert!((folder.number("rig.plate.inertia[0][1]") + 0.48).abs() < 1e-12);

    let source = folder.read("model.hub");
    folder
        .write("model.hub", source.replace("{ plate : Plate }", "{ plate : Plate; lid : Plate }"));
    assert_has(&folder.run(0, &["sync"]).err, &["out of date: `the file of rig.lid` is new"]);
    folder.write("model.hub", source);

    folder.run(0, &["set", "rig.plate.width=50"]);
    let printed = folder.run(0, &["sync"]);
    assert!(printed.err.contains("`rig.plate.width` was 40 mm, and is 50 mm"), "{}", printed.err);
    assert_eq!(folder.read("mass.csv"), "mass,250\n");
    assert_has(
        &folder.run(0, &["get", "rig.plate.mass"]).err,
        &["has no value, as the measures are out"],
    );

    folder.write("rig.measures", measures.replace("end\r\n", ""));
    folder.refuse(2, &["sync"], &["ends too early"]);
}

#[test]
fn check_finds_what_nobody_publishes() {
    let finds = |old: &str, new: &str, message: &str| {
        assert!(CATIA.contains(old));
        Folder::project(&CATIA.replacen(old, new, 1), &[]).refuse(1, &["check"], &[message]);
    };
    let bolt = "class Bolt : Placed { bore : Axis; face : Plane }";
    let promise = "class Bolt : Placed { bore : Point; InterfaceRealization eye { .contract = Eye; .client = Bolt; .supplier = Eye } }";
    finds(bolt, promise, "does not satisfy the publication `Eye`: it has no `face`");
    finds(bolt, promise, "its `bore` is `Point`, not `Axis`");
    finds(
        "right : Leaf { sizes = skeleton }",
        "right : Leaf",
        "`hinge.right.sizes` needs a part that publishes `Sizes`",
    );
    let elsewhere = "instance other : Skeleton\ninstance hinge : Joint { left.sizes = other }";
    finds("instance hinge : Joint", elsewhere, "outside its assembly");
    let usage = |stereotype: &str| {
        format!(
            "@catiaPublication interface Thread {{ pitch : mm }}\n\
             @{stereotype} Usage needs {{ .client = Pin; .supplier = Thread }}\ninstance hinge : Joint"
        )
    };
    finds(
        "instance hinge : Joint",
        &usage("catiaCCPLink"),
        "`Pin` uses `Thread`, which no part publishes",
    );
    let nut = usage("catiaImportLink") + "\nclass Nut : Thread";
    finds("instance hinge : Joint", &nut, "which no part of `Joint` publishes");
    finds("center : mm[3]", "center : kg", "cannot hold this measure");
}

#[test]
fn a_part_is_swapped_only_for_one_that_publishes_the_same() {
    let model = CATIA
        .replace("instance hinge : Joint", "instance hinge : Joint { pin { color = \"red\" } }");
    let folder = Folder::project(&model, &[]);
    folder.refuse(
        2,
        &["edit", "swap", "Joint.pin", "Skeleton"],
        &["cannot replace `Pin`: it has no `bore`"],
    );
    folder.run(0, &["convert", "-o", "hinge.uml"]);
    folder.run(0, &["edit", "swap", "Joint.pin", "Bolt"]);
    assert_eq!(folder.read("model.hub"), model.replace("pin : Pin", "pin : Bolt"));
    folder.run(0, &["edit", "swap", "Joint.pin", "Bolt", "-f", "hinge.uml"]);
    folder.run(0, &["diff", "model.hub", "hinge.uml"]);

    let by_interface = "@cadPublication interface Drive { torque : N*m }\n\
        class Small : Drive { torque = 2 }\nclass Large : Drive { torque = 9 }\n\
        class Lift { drive : Drive }\ninstance lift : Lift { drive : Small }\n";
    let folder = Folder::project(by_interface, &[]);
    folder.run(0, &["edit", "swap", "lift.drive", "Large"]);
    assert_eq!(folder.number("lift.drive.torque"), 9.0);

    let mut editor = hubwright::Editor::open([folder.path("model.hub")]).unwrap();
    editor.swap("lift.drive", "Small").unwrap();
    editor.save().unwrap();
    assert_eq!(folder.number("lift.drive.torque"), 2.0);
}

#[test]
fn equations_and_design_tables_follow_a_value_both_ways() {
    let model = r#"class Crank { length : mm }
        instance crank : Crank {
          @bind("equations.txt", "length") @bind("table.txt", "Length[2]")
          @bind("family.xlsx", "length[Long]") length
        }"#;
    let equations = "\u{feff}\"length\"= 5cm 'the crank\r\n\"D1@Sketch1\" = \"length\"\r\n";
    let table = "Width (mm)\tLength (m)\r\n4\t0.02\r\n5\t0.05\r\n";
    let folder = Folder::project(model, &[("equations.txt", equations), ("table.txt", table)]);
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet();
    sheet.write(0, 0, "Design Table for: crank").unwrap();
    sheet.write_row(1, 1, ["D2@Sketch1", "$VALUE@length@Equations"]).unwrap();
    sheet.write_row(2, 0, ["Short", "4", "=20"]).unwrap();
    sheet.write_row(3, 0, ["Long", "5", "=50"]).unwrap();
    book.save(folder.path("family.xlsx")).unwrap();
    folder.run(0, &["sync"]);

    folder.edit("equations.txt", "5cm", "3cm");
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("table.txt"), table.replace("0.05", "0.03"));
    assert_eq!(folder.cell("family.xlsx", "Sheet1", "C4"), "=30");
    folder.edit("table.txt", "0.03", "0.075");
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("equations.txt"), equations.replace("5cm", "7.5cm"));
}

#[test]
fn what_needs_freecad_says_so_and_the_rest_goes_on() {
    let folder = Folder::with(&[
        ("axle.stp", include_str!("step/axle.stp")),
        ("a.hub", "instance a : Box { size = [1, 2, 3] }"),
    ]);
    folder.refuse(2, &["convert", "axle.stp", "-o", "axle.wrl"], &["needs FreeCAD", "--trust"]);
    folder.refuse(2, &["measure", "a.hub", "--freecad"], &["--trust"]);
    let without = |arguments: &[&str]| {
        let mut command = folder.command(arguments);
        let output = command
            .arg("--trust")
            .env("PATH", "")
            .env_remove("HUBWRIGHT_FREECAD")
            .output()
            .unwrap();
        let err = String::from_utf8(output.stderr).unwrap();
        assert!(err.contains("apt install freecad-python3"), "{err}");
        (output.status.code(), String::from_utf8(output.stdout).unwrap())
    };
    assert_eq!(without(&["convert", "a.hub", "-o", "a.FCStd"]).0, Some(2));
    let (status, out) = without(&["measure", "axle.stp"]);
    assert!(status == Some(0) && out.contains("As the file states them"), "{out}");
}

#[test]
fn a_script_makes_a_long_row_of_planes_each_from_the_one_before() {
    let plane = |at: usize| format!("p{at} : OffsetPlane {{ base = p{}; offset = 5 }}\n", at - 1);
    let planes: String = (1..=40).rev().map(plane).collect();
    let model = format!(
        "@catiaPart(\"rib.CATPart\") class Rib {{ p0 : Plane\n{planes} }}
        @catiaRootProduct(\"wing.CATProduct\") class Wing {{ rib : Rib }}
        instance wing : Wing"
    );
    let folder = Folder::project(&model, &[]);
    folder.run(0, &["convert", "-o", "build.vbs"]);
    let script = folder.read("build.vbs");
    let made = |at: usize| script.find(&format!("\"p{at}\", Array(\"p{}\"), 5", at - 1)).unwrap();
    assert!((1..=40).map(made).is_sorted());
}
