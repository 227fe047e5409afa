//! Models as text: the manual's examples, imports, profiles and the trip through XMI.

use crate::support::Folder;

/// The examples on a page of the manual that are in the notation.
fn examples(page: &str) -> Vec<&str> {
    let blocks = page.split("```hub").skip(1);
    blocks.filter_map(|block| Some(block.split_once('\n')?.1.split_once("```")?.0)).collect()
}

fn value(folder: &Folder, file: &str, path: &str) -> f64 {
    folder.json(&["get", "-f", file, path])["values"][path]["value"].as_f64().unwrap()
}

#[test]
fn the_manuals_examples_come_back_from_xmi_unchanged() {
    let pages = [include_str!("../../docs/notation.md"), include_str!("../../docs/profiles.md")];
    let examples = pages.map(examples).concat();
    assert!(examples.len() >= 7);
    for example in examples {
        let folder = Folder::with(&[("m.hub", example)]);
        folder.run(0, &["convert", "m.hub", "-o", "printed.hub", "-o", "m.uml"]);
        folder.run(0, &["convert", "m.uml", "-o", "back.hub"]);
        let (back, printed) = (folder.read("back.hub"), folder.read("printed.hub"));
        // A model with a tool's ids also comes back with its file's namespaces.
        let namespaces = back.find("XmiDocument").zip(back.find("// The ids"));
        let namespaces = namespaces.map_or("", |(start, end)| &back[start..end]);
        assert_eq!(back.replacen(namespaces, "", 1), printed);
    }
}

#[test]
fn the_first_example_solves_both_ways() {
    let folder =
        Folder::with(&[("press.hub", examples(include_str!("../../docs/notation.md"))[0])]);
    assert!((value(&folder, "press.hub", "lid.mass") - 2700.0 * 0.08 * 0.04 * 0.004).abs() < 1e-12);
    let solved =
        folder.json(&["solve", "press.hub", "--free", "lid.width", "--set", "lid.mass=0.05"]);
    let width = solved["values"]["lid.width"]["value"].as_f64().unwrap();
    assert!((width - 1e3 * f64::sqrt(0.05 / (2700.0 * 2.0 * 0.004))).abs() < 1e-6);
}

#[test]
fn a_profile_is_imported_from_text_or_from_xmi() {
    let profile = "profile Stores { stereotype bought extends Class { sizes : mm[*] } }";
    let folder = Folder::with(&[("lib/stores.hub", profile)]);
    folder.run(0, &["convert", "lib/stores.hub", "-o", "lib/Stores.profile.uml"]);
    for file in ["lib/stores.hub", "lib/Stores.profile.uml"] {
        let model = format!("model M\nimport \"{file}\"\n@bought([6, 8]) class Bolt\n");
        folder.write("m.hub", &model);
        folder.run(0, &["convert", "m.hub", "-o", "whole.hub"]);
        assert!(folder.read("whole.hub").contains("@bought(sizes = [6, 8])"));

        folder.write("m.hub", model.replace("[6, 8]", "size = [6]"));
        folder.refuse(2, &["info", "m.hub"], &["m.hub:3", "did you mean `sizes`?"]);
    }
}

#[test]
fn a_model_and_its_imports_become_one_file_that_means_the_same() {
    let folder = Folder::with(&[
        ("stock.hub", "class Bar { length : mm; mass : g = length * 2 [g/mm] }"),
        ("m.hub", "model M\nimport \"stock.hub\"\ninstance bar : Bar { length = 30 }"),
    ]);
    folder.run(0, &["convert", "m.hub", "-o", "whole.hub"]);
    assert!(!folder.read("whole.hub").contains("import"));
    assert!((value(&folder, "whole.hub", "bar.mass") - 60.0).abs() < 1e-9);
}

#[test]
fn the_rows_of_a_table_are_one_line_each() {
    let folder = Folder::with(&[("Bolts.csv", "size,length [mm]\nM6,20\nM8,35\n")]);
    folder.run(0, &["convert", "Bolts.csv", "-o", "bolts.hub"]);
    let text = folder.read("bolts.hub");
    assert!(text.contains("  length : mm\n"), "{text}");
    assert!(text.contains("{ size = \"M6\"; length = 20 }\ninstance"), "{text}");
}

#[test]
fn every_mistake_is_reported_at_once_and_nothing_is_written() {
    let folder =
        Folder::with(&[("m.hub", "clas A { }\nclass B {\n  x : mm = 4mm\n  y = = 2\n}\n")]);
    let expected = ["m.hub:1:1", "did you mean `class`?", "m.hub:3:13", "`4 [mm]`", "m.hub:4:7"];
    folder.refuse(2, &["convert", "m.hub", "-o", "m.uml"], &expected);
}

#[test]
fn deep_nesting_is_refused_without_a_crash() {
    let in_class = |head: &str, nested: &str| format!("class A {{ {head}{}", nested.repeat(50_000));
    for text in [
        "package p {".repeat(50_000),
        in_class("x : Real = ", "("),
        in_class("x : Real = ", "["),
        in_class("x : Real = ", "-"),
        in_class("x : Real = ", "1 + "),
        in_class("x : Real = ", "if true then "),
        in_class("x : ", "("),
        in_class("x : m", "/(m"),
        in_class("", "a."),
        in_class("", "a { "),
        in_class("", "xml \"a\" { "),
        in_class("operation f() ", "{ "),
        in_class("operation f() { ", "if a { "),
    ] {
        Folder::with(&[("m.hub", &text)]).refuse(2, &["info", "m.hub"], &["m.hub:1:"]);
    }
}

#[test]
fn a_name_that_many_packages_have_means_the_nearest() {
    let package = |n| format!("package K{n} {{ class P {{ a : mm = {n} }}; instance s{n} : P }}\n");
    let model = (0..40).map(package).collect::<String>() + "instance far : K7.P\n";
    let folder = Folder::project(&model, &[]);
    assert_eq!(["s0.a", "s39.a", "far.a"].map(|path| folder.number(path)), [0.0, 39.0, 7.0]);
    folder.edit("model.hub", "K7.P", "P");
    folder.refuse(2, &["get"], &["`P` could mean several things"]);
}

#[test]
fn values_are_set_in_place_in_wide_instances_and_long_lists() {
    let lines = |line: fn(usize) -> String| (0..50).map(line).collect::<String>();
    let model = format!(
        "class P {{ a : mm }}\nclass C {{\n  p : P[*]\n{}}}\ninstance c : C {{\n{}}}\n",
        lines(|n| format!("  x{n} : mm\n")),
        lines(|n| format!("  x{n} = {n}; p[{n}] {{ a = {n} }}\n")),
    );
    let folder = Folder::project(&model, &[]);
    folder.run(0, &["set", "c.x40=-1", "c.p[41].a=-2"]);
    let expected = model.replace("x40 = 40", "x40 = -1").replace("a = 41", "a = -2");
    assert_eq!(folder.read("model.hub"), expected);
}
