//! `new --bind`: a project around someone's workbook.

use rust_xlsxwriter::{Format, Workbook};

use crate::support::Folder;

#[test]
fn each_labelled_number_is_bound_in_its_unit() {
    let folder = Folder::with(&[]);
    let mut book = Workbook::new();
    let sheet = book.add_worksheet().set_name("Main sizes").unwrap();
    let labels = ["Bore", "Stroke [in]", "Load in kN:", "Margin", "Wall", "Bore", "Area", "Pins"];
    sheet.write_column(0, 0, labels).unwrap();
    sheet.write_column(0, 1, [80.0, 3.5, 12.0]).unwrap().write(0, 2, "mm").unwrap();
    sheet.write_with_format(3, 1, 0.15, &Format::new().set_num_format("0%")).unwrap();
    sheet.write(4, 1, "4 mm").unwrap().write(5, 1, 2).unwrap();
    sheet.write_formula(6, 1, rust_xlsxwriter::Formula::new("B1*B1").set_result("6400")).unwrap();
    sheet.write(6, 2, "(mm^2)").unwrap().write_row(7, 1, [1, 2, 3]).unwrap();
    book.define_name("Travel", "='Main sizes'!$B$2").unwrap();
    folder.write("job/data/box.xlsx", book.save_to_buffer().unwrap());

    folder.refuse(2, &["new", "other", "--bind", "job/data/box.xlsx"], &["is not in the project"]);
    assert!(
        folder.run(0, &["new", "job", "--bind", "job/data/box.xlsx"]).out.contains("7 numbers")
    );
    let model = folder.read("job/model.hub");
    assert!(model.contains("@bind(\"data/box.xlsx\", \"Travel\") stroke = 3.5\n"), "{model}");
    assert_eq!(folder.json(&["-C", "job", "run"])["files"], serde_json::json!(["hubwright.lock"]));

    folder.run(0, &["-C", "job", "set", "design.bore=9 cm"]);
    folder.run(0, &["-C", "job", "sync"]);
    let values = &folder.json(&["-C", "job", "get"])["values"];
    let shown = |(path, it): (&String, &serde_json::Value)| {
        format!("{path} {} {}", it["value"], it["unit"].as_str().unwrap_or("-"))
    };
    assert_eq!(
        values.as_object().unwrap().iter().map(shown).collect::<Vec<_>>(),
        [
            "design.bore 90 mm",
            "design.stroke 3.5 in",
            "design.load 12 kN",
            "design.margin 15 %",
            "design.wall 4 mm",
            "design.bore_2 2 -",
            "design.area 8100 mm^2",
        ]
    );
}

#[test]
fn odd_labels_give_a_model_that_runs() {
    let sheet = "class,1\n2nd stage,2\nif,3\nØ außen [°C],4\nmodel,5\nref,6\npi,7\nself,8\n";
    let folder = Folder::with(&[("2024 run.csv", sheet)]);
    folder.run(0, &["new", ".", "--bind", "2024 run.csv"]);
    assert_eq!(folder.json(&["get"])["values"].as_object().unwrap().len(), 8);
    folder.run(0, &["run"]);
    assert_eq!(folder.read("2024 run.csv"), sheet);
}

#[test]
fn a_file_without_labelled_numbers_is_refused() {
    let folder = Folder::with(&[("parts.csv", "part,mass,count\nwheel,8,4\n"), ("a.m", "k = 1;")]);
    folder.refuse(2, &["new", ".", "--bind", "parts.csv"], &["no number here", "mass-budget"]);
    folder.refuse(2, &["new", ".", "--bind", "a.m"], &["no spreadsheet"]);
}
