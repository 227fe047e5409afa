//! `check`, on XMI that an editor saved, on equations, and on bindings.

use crate::support::Folder;

const FAULTY: &str = include_str!("xmi/faulty.xmi");

#[test]
fn each_fault_of_an_xmi_model_is_found_with_its_line() {
    let folder = Folder::with(&[("m.xmi", FAULTY)]);
    let printed = folder.run(1, &["check", "m.xmi", "--json"]);
    let found: serde_json::Value = serde_json::from_str(&printed.out).unwrap();
    let findings =
        found["diagnostics"].as_array().unwrap().iter().filter(|it| it["severity"] == "finding");
    let line = |it: &serde_json::Value| {
        let line = it["place"].as_str().unwrap().split(':').nth(1).unwrap();
        format!("{line} {}", it["message"].as_str().unwrap())
    };
    assert_eq!(
        findings.map(line).collect::<Vec<_>>(),
        [
            "5 `C` has `maybe` as its `isAbstract`, not one of `true`, `false`",
            "6 `C.lost` has `gone` as its `type`, but no element has that id",
            "19 `C.n` is a Property, but `made` applies only to a Class",
            "12 `i.n` has 2 values, but its multiplicity is 1",
            "13 `i.n`: expected a whole number, found the text `many`",
            "3 `A` inherits from itself",
            "8 `C` must contain itself",
        ]
    );
    assert_eq!(found["faults"], 7);
}

#[test]
fn equations_activities_and_operations_are_checked_without_instances() {
    let model = "class P { a : mm; m : kg; constraint a == m }
        activity go { slove() }
        class L { operation f() { } }; class R { operation f() { } }; class Both : L, R";
    let expected =
        ["model.hub:1:", "did you mean `solve`?", "`Both` inherits both `L.f` and `R.f`"];
    Folder::project(model, &[]).refuse(2, &["check"], &expected);
}

#[test]
fn conflicts_and_failed_requirements_are_findings() {
    let class =
        "class P { a : mm; b : mm; constraint twice : a == 2 * b; require small : a <= 9 [mm] }\n";
    let with = |values| Folder::project(&format!("{class}instance p : P {{ {values} }}"), &[]);
    assert_eq!(with("b = 1").run(0, &["check"]).out, "No faults.\n");
    with("").run(0, &["check"]);
    with("b = 5").refuse(1, &["check"], &["small"]);
    with("b = 1; a = 3").refuse(1, &["check"], &["twice"]);
}

#[test]
fn broken_bindings_are_found_and_drift_is_not() {
    let with = |binding: &str| {
        let model = format!("class P {{ a : mm }}\ninstance p : P {{ @bind({binding}) a = 1 }}");
        Folder::project(&model, &[("a.csv", "a,1\nb,wide\n"), ("a.m", "x = 1;\n")])
    };
    with(r#""b.csv", "B1""#).refuse(2, &["check"], &["b.csv", "bound here"]);
    with(r#""a.csv", "B2""#).refuse(2, &["check"], &["a.csv:B2", "wide"]);
    with(r#""a.csv", "B1", unit = "kg""#).refuse(2, &["check"], &["cannot be measured in kg"]);
    with(r#""a.csv", "nowhere", direction = out"#).refuse(2, &["check"], &["`nowhere`"]);
    let folder = with(r#""a.csv", "B1""#);
    folder.run(0, &["sync"]);
    folder.edit("a.csv", "a,1", "a,2");
    folder.refuse(0, &["check"], &[]);
}

#[test]
fn a_format_adds_its_own_checks() {
    let folder = Folder::with(&[]);
    let mut book = rust_xlsxwriter::Workbook::new();
    let formula = rust_xlsxwriter::Formula::new("=1/0").set_result("#DIV/0!");
    book.add_worksheet().write_formula(1, 1, formula).unwrap();
    book.save(folder.path("a.xlsx")).unwrap();
    folder.refuse(1, &["check", "a.xlsx"], &["a.xlsx:Sheet1!B2", "#DIV/0!"]);
}
