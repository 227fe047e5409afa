//! Spreadsheets and MATLAB scripts, as people save them.

use crate::support::Folder;

const PARTS: &str = "model Rover
class Part { mass : kg; margin : Real; total : kg; constraint total == mass * (1 + margin) }
";

/// The total of `wheel`, which is 1250.5 g with a margin of 20 % wherever the table is understood.
fn total(folder: &Folder, table: &str) -> Option<f64> {
    folder.json(&["solve", "parts.hub", table])["values"]["wheel.total"]["value"].as_f64()
}

fn utf16(text: &str) -> Vec<u8> {
    text.encode_utf16().flat_map(u16::to_le_bytes).collect()
}

#[test]
fn untidy_tables_give_what_a_tidy_one_does() {
    let folder = Folder::with(&[("parts.hub", PARTS)]);
    for table in [
        &b"name,mass,margin\nwheel,1.2505,0.2\n"[..],
        b"\xef\xbb\xbfname;mass [g];margin\r\nwheel;1.250,5;0,2\r\n\x1a",
        &utf16("\u{feff}name\tmass [g]\tmargin\r\nwheel\t1250,5\t20 %\r\n"),
        b"R\xe4der, Stand B\n\nName;Mass (g);Margin (%)\n;;\nwheel;1 250,5;20\n\nTotal;1250,5;\n",
        b" NAME , MASS [G] , MARGIN %\nwheel,\"1,250.5\",20\n",
        b"name,Mass in g,margin in %\n=\"wheel\",1250.5,20\n",
        b"name,mass / g,margin\nwheel,1250.5,20%\n",
        b"name,mass,margin\n,g,%\nwheel,1250.5,20\n",
        b"name;mass;margin\nwheel;1250,5 g;0,2\n",
    ] {
        folder.write("Part.csv", table);
        assert_eq!(total(&folder, "Part.csv"), Some(1.5006), "{}", table.escape_ascii());
    }
}

#[test]
fn a_workbooks_title_merged_cells_and_numbers_as_text_are_understood() {
    let folder = Folder::with(&[("parts.hub", PARTS)]);
    let (mut book, plain) = (rust_xlsxwriter::Workbook::new(), rust_xlsxwriter::Format::new());
    let sheet = book.add_worksheet();
    sheet.merge_range(0, 0, 0, 2, "Parts of the rover", &plain).unwrap();
    sheet.write_row(2, 0, ["Name", "Mass\n[g]", "Margin"]).unwrap();
    sheet.write_row(3, 0, ["axle", "300"]).unwrap().write_row(4, 0, ["wheel", "1250,5"]).unwrap();
    sheet.merge_range(3, 2, 4, 2, "20%", &plain).unwrap();
    book.save(folder.path("budget.xlsx")).unwrap();
    assert_eq!(total(&folder, "budget.xlsx"), Some(1.5006));
}

#[test]
fn what_can_be_read_in_two_ways_is_named() {
    let folder = Folder::with(&[("parts.hub", PARTS)]);
    for (table, expected) in [
        ("name;mass\nwheel;1.250\n", ["Part.csv:B2", "may group thousands"]),
        ("name,mass\nwheel,1,5\n", ["Part.csv:C2", "as if a comma split a number"]),
        ("mass\n1,5\n2\n", ["Part.csv:2:2", "sep=;"]),
        ("NAME,MASS [MG]\nwheel,1\n", ["Part.csv:B1", "may be mg or Mg"]),
        ("name;mass\nwheel;#WERT!\n", ["Part.csv:B2", "shows the error `#WERT!`"]),
        ("name,mass\nwheel,2 mm\n", ["Part.csv:B2", "mm"]),
    ] {
        folder.write("Part.csv", table);
        folder.refuse(2, &["solve", "parts.hub", "Part.csv", "-o", "out.xlsx"], &expected);
    }
}

#[test]
fn a_project_saved_as_utf16_syncs_and_stays_so() {
    let files = |mass: u32| {
        let model = format!(
            "{PARTS}instance wheel : Part {{\r\n  margin = 0.5 // ±\r\n  \
             @bind(\"t.csv\", \"B1\") @bind(\"p.m\", \"m\") mass = {mass}\r\n}}"
        );
        let manifest = "[project]\r\nmodel = \"model.hub\"\r\n".to_owned();
        let (table, script) = (format!("Maße;{mass}\r\n"), format!("m = {mass}; % Größe\r\n"));
        [("model.hub", model), ("hubwright.toml", manifest), ("t.csv", table), ("p.m", script)]
            .map(|(name, text)| (name, utf16(&format!("\u{feff}{text}"))))
    };
    let folder = Folder::with(&[]);
    files(2).iter().for_each(|(name, bytes)| folder.write(name, bytes));
    folder.run(0, &["sync"]);
    folder.run(0, &["set", "-f", "p.m", "m=4"]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.number("wheel.total"), 6.0);
    for (name, bytes) in files(4) {
        assert_eq!(std::fs::read(folder.path(name)).unwrap(), bytes, "{name}");
    }
}

#[test]
fn a_script_takes_values_and_gives_what_it_computes() {
    let model = r#"model M
        class Spring { k : N/mm; pose : mm[2, 2]; omega : rad/s }
        instance s : Spring {
          @bind("p.m", "spring.k", unit = "N/m") k = 8
          @bind("p.m", "P") pose
          @bind("p.m", "w", direction = in) omega
        }"#;
    let script = "spring.k = 8e3; % N/m\nP = [1 2 % top\n     3 4];\nw = sqrt(spring.k / 20);\n";
    let folder = Folder::project(model, &[("p.m", script)]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.number("s.omega"), 20.0);
    folder.run(0, &["set", "s.k=18", "s.pose[1][0]=-3"]);
    folder.run(0, &["sync"]);
    assert_eq!(folder.read("p.m"), script.replace("8e3", "18000").replace(" 3 4", " -3 4"));
    assert_eq!(folder.number("s.omega"), 30.0);
    folder.refuse(2, &["set", "-f", "p.m", "w=1"], &["p.m:4:5", "sqrt(spring.k / 20)"]);
}

#[test]
fn a_model_becomes_a_script() {
    let model = "model M
        class Hole { radius : mm }
        class Plate { label : String; size : mm[2]; area : mm^2; holes : Hole[*]; `end` : Real
          constraint area == size[0] * size[1] }
        instance `top plate` : Plate { label = \"it's\"; size = [2, 3]; holes[0] { radius = 1 } }";
    let folder = Folder::with(&[("m.hub", model)]);
    folder.run(0, &["convert", "m.hub", "-o", "p.m"]);
    let script = "% Written by Hubwright.\n\ntop_plate.label = 'it''s';\n\
        top_plate.size = [2, 3]; % mm\ntop_plate.area = 6; % mm^2, computed\n\
        top_plate.holes(1).radius = 1; % mm\ntop_plate.xend = NaN;\n";
    assert_eq!(folder.read("p.m"), script);
}

#[test]
fn a_list_that_is_read_without_a_class_gets_a_type_that_fits_all_its_columns() {
    let folder = Folder::with(&[("a.csv", "(name),d[0],d[1],d[2],x[0],x[1]\np,1,mass,2,?,3 mm\n")]);
    let values = &folder.json(&["solve", "a.csv"])["values"];
    assert_eq!(values["p.d[1]"]["value"], "mass");
    assert_eq!(values["p.x[1]"]["unit"], "mm");
}
