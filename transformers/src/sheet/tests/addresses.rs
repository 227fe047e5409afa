use rust_xlsxwriter::{Chart, ChartType, Format};

use super::*;

#[test]
fn cells_ranges_and_names_are_addresses() {
    let file = workbook_with("1|2|3\n4|5|6", |book| {
        fill(book.add_worksheet().set_name("Bob's mass").unwrap(), "7|text");
        book.define_name("corner", "=Data!$C$2").unwrap();
    });
    for (address, value) in [
        ("Data!B2", "5"),
        ("data!$b$2", "5"),
        ("'Bob''s mass'!B1", "\"text\""),
        ("\"Bob's mass\"!A1", "7"),
        ("Data!A1:A9", "[1, 4]"),
        ("Data!2:2", "[4, 5, 6]"),
        ("Data!B1:C2", "[[2, 3], [5, 6]]"),
        ("Data!D1:D9", "?"),
        ("CORNER", "6"),
    ] {
        assert!(get(&file, address).starts_with(value), "{address}: {}", get(&file, address));
    }
    assert_has(&get(&file, "Dta!A1"), "did you mean `Data`?");
    assert_has(&get(&file, "coner"), "did you mean `corner`?");
    assert_has(&get(&file, "B2"), "write it like `Data!B2`");
}

#[test]
fn a_patch_changes_only_its_cell() {
    let file = workbook_with("1|2\n3|4", |book| {
        let mut chart = Chart::new(ChartType::Line);
        chart.add_series().set_values("Data!$A$1:$A$2");
        first(book).insert_chart(4, 0, &chart).unwrap();
    });
    let expected = with_xml(&file, "sheet1.xml", |xml| xml.replace("<v>3</v>", "<v>3.25</v>"));
    assert_eq!(parts(&patch(&file, "Data!A2", 3.25)), parts(&expected));
    assert_eq!(patch(&file, "Data!A2", 3.0), file);
}

#[test]
fn new_cells_go_in_order_and_take_their_columns_style() {
    let file = workbook_with("\n|1\n\n|2", |book| {
        first(book).set_column_format(2, &Format::new().set_bold()).unwrap();
    });
    let changes = ["A1", "A2", "C2", "B3", "B6"].map(|cell| (cell, Value::from(9.0)));
    let xml = part(&try_patch(&file, &changes, &mut Report::default()).unwrap(), "sheet1.xml");
    let order: Vec<_> = xml.split("<c r=\"").skip(1).map(|rest| &rest[..2]).collect();
    assert_eq!(order, ["A1", "A2", "B2", "C2", "B3", "B4", "B6"]);
    assert_has(&xml, r#"<c r="C2" s="1"><v>9</v></c>"#);
    assert_has(&xml, r#"<dimension ref="A1:C6"/>"#);
    assert_eq!(saved(&patch(&workbook(""), "Data!B2", 1.0), "B2"), Data::Float(1.0));
}

#[test]
fn prefixes_and_cells_without_positions_are_understood() {
    let file =
        with_xml(&with_cells("<row><c><v>1</v></c><c><v>2</v></c></row>"), "sheet1.xml", |xml| {
            let prefixed = xml.replace('<', "<x:").replace("<x:/", "</x:").replace("<x:?", "<?");
            prefixed.replace("xmlns=", "xmlns:x=")
        });
    let patched = patch(&file, "Data!A1:C1", list(&[1.0, 5.0, 6.0]));
    assert_has(&part(&patched, "sheet1.xml"), r#"<x:c><x:v>5</x:v></x:c><x:c r="C1"><x:v>6<"#);
    assert_eq!(get(&patched, "Data!A1:C1"), "[1, 5, 6]");
}

#[test]
fn a_shorter_list_blanks_the_rest_of_its_range() {
    let file = workbook("1|1\n2|2\n3|3");
    assert_eq!(
        get(&patch(&file, "Data!A1:A3", list(&[7.0])), "Data!A1:B3"),
        "[[7, 1], [?, 2], [?, 3]]"
    );
    let matrix: Value = [list(&[5.0, 6.0]), list(&[7.0, 8.0])].into_iter().collect();
    assert_eq!(get(&patch(&file, "Data!A1:B3", matrix), "Data!A1:B3"), "[[5, 6], [7, 8]]");
    assert_has(&refusal(&file, "Data!A1:A2", list(&[1.0; 3])), "a list of 3 does not fit");
    assert_has(&refusal(&file, "Data!A1:A2", 1.0), "the number 1 does not fit");
}

#[test]
fn any_text_stays_that_text() {
    for text in ["=1+1", " a < b & c ", "bell\u{7}\r\n", "_x0041_", "007"] {
        let file = patch(&workbook("1"), "Data!A1", text);
        assert_eq!(saved(&file, "A1"), Data::String(text.into()));
        assert!(!found(&file, "Data!A1").unwrap().is_formula);
    }
}

#[test]
fn formulas_arrays_and_hidden_cells_are_not_overwritten() {
    let file = workbook_with("2|=A1*2 -> 4", |book| {
        first(book)
            .write_array_formula(1, 0, 2, 0, Formula::new("{=A1*{1;2}}").set_result("2"))
            .unwrap();
        first(book).merge_range(4, 0, 4, 1, "wide", &Format::new()).unwrap();
    });
    assert_has(
        &refusal(&file, "Data!B1", 4.0),
        "book.xlsx:Data!B1: error: the cell holds the formula `=A1*2`",
    );
    assert_has(&refusal(&file, "Data!A3", 1.0), "part of the array formula in `A2:A3`");
    assert_has(&refusal(&file, "Data!B5", 1.0), "use `Data!A5`");
    assert!(found(&file, "Data!A3").unwrap().is_formula);
    assert_eq!(get(&file, "Data!B5"), "\"wide\"");
    assert_eq!(get(&patch(&file, "Data!A5:B5", "narrow"), "Data!A5"), "\"narrow\"");
}

#[test]
fn a_cell_keeps_its_way_of_saying_a_number() {
    let file = workbook_with("|12 mm", |book| {
        first(book).write_with_format(0, 0, 0.15, &Format::new().set_num_format("0.0%")).unwrap();
        first(book).write_with_format(0, 2, 0.5, &Format::new().set_num_format("[h]:mm")).unwrap();
        first(book).write(0, 3, "40").unwrap();
    });
    assert_eq!(get(&file, "Data!A1:D1"), r#"[15 %, "12 mm", 43200 s, "40"]"#);
    assert_eq!(saved(&patch(&file, "Data!A1", quantity("7 %")), "A1"), Data::Float(0.07));
    assert_eq!(saved(&patch(&file, "Data!A1", 0.2), "A1"), Data::Float(0.2));
    assert_eq!(get(&patch(&file, "Data!B1", quantity("0.02 m")), "Data!B1"), "\"20 mm\"");
    assert_eq!(get(&patch(&file, "Data!C1", quantity("6 h")), "Data!C1"), "21600 s");
    assert_eq!(patch(&file, "Data!D1", quantity("40 mm")), file);
}

#[test]
fn dates_count_from_the_workbooks_own_epoch() {
    let file = workbook_with("", |book| {
        first(book)
            .write_with_format(0, 0, 42735, &Format::new().set_num_format("yyyy-mm-dd"))
            .unwrap();
    });
    assert_eq!(get(&file, "Data!A1"), "\"2016-12-31\"");
    let file = with_xml(&file, "workbook.xml", |xml| {
        xml.replace("<workbookPr", "<workbookPr date1904=\"1\"")
    });
    assert_eq!(get(&file, "Data!A1"), "\"2021-01-01\"");
    assert_has(&part(&patch(&file, "Data!A1", "2021-01-03"), "sheet1.xml"), "<v>42737</v>");
}

#[test]
fn errors_and_damage_are_located() {
    let file = workbook("=1/0 -> #DIV/0!");
    assert_has(
        &get(&file, "Data!A1"),
        "book.xlsx:Data!A1: error: the cell shows the error `#DIV/0!`",
    );
    for length in [0, 3, 4, 100, file.bytes.len() - 10] {
        let cut = File::new("book.xlsx", &file.bytes[..length]);
        assert_has(
            &get(&cut, "Data!A1"),
            "book.xlsx: error: the file cannot be read as a workbook",
        );
    }
}

#[test]
fn every_way_of_saving_a_value_is_read() {
    for (cell, expected) in [
        (r#"><v> 1.5E2 </v>"#, "150"),
        (r#"t = 'b'><v>1</v>"#, "true"),
        (r#"t="d"><v>2020-02-03</v>"#, r#""2020-02-03""#),
        (r#"t="str"><v>a &amp; <!-- c --><![CDATA[<b>]]>&#xb5;</v>"#, r#""a & <b>µ""#),
        (
            r#"t="inlineStr"><v>0</v><is><t> _xD83D__xDE00__x005F_x0041_ </t></is>"#,
            r#""😀_x0041_""#,
        ),
        (
            r#"t="inlineStr"><is><r><rPr><b/></rPr><t xml:space="preserve">M8 </t></r>
            <r><t>nut</t></r><rPh><t>nat</t></rPh></is>"#,
            r#""M8 nut""#,
        ),
    ] {
        let file = with_cells(&format!(r#"<row r="1"><c r="A1" {cell}</c></row>"#));
        assert_eq!(get(&file, "Data!A1"), expected);
    }
}

#[test]
fn a_value_that_contradicts_its_type_is_located() {
    for (cell, cause) in [
        (r#"t="s"><v>0</v>"#, "not one of the shared texts"),
        (r#"t="n"><v>1,5</v>"#, "not a number"),
        (r#"t="b"><v>2</v>"#, "not true or false"),
        (r#"t="x"><v>2</v>"#, "no cell has the type `x`"),
        (r#"t="str"><v>&e;</v>"#, "never expanded"),
    ] {
        let error = get(&with_cells(&format!("<row><c {cell}</c></row>")), "Data!A1");
        assert_has(&error, "book.xlsx/xl/worksheets/sheet1.xml:2:");
        assert_has(&error, cause);
    }
}

#[test]
fn a_cell_in_another_row_than_its_own_is_refused() {
    let file = with_cells(r#"<row r="2"/><row r="3"><c r="K2"><v>1</v></c></row>"#);
    let failure = try_patch(&file, &[("Data!K2", 2.0.into())], &mut Report::default()).unwrap_err();
    assert_has(&failure.to_string(), "the cell K2 of `Data` is stored in row 3");
}

#[test]
fn a_cell_without_a_place_of_its_own_is_refused() {
    let cell = |name: &str| format!(r#"<c r="{name}"><v>1</v></c>"#);
    for (row, cells, cause) in [
        (1, cell("A1") + &cell("B1") + &cell("A1"), "the cell A1 of `Data` is stored twice"),
        (1, cell("XFE1"), "a sheet has no such cell"),
        (1, cell("XFD1") + "<c><v>2</v></c>", "a sheet has no such cell"),
        (1_048_577, "<c><v>2</v></c>".into(), "a sheet has no such row"),
    ] {
        let file = with_cells(&format!(r#"<row r="{row}">{cells}</row>"#));
        assert_has(&get(&file, "Data!A1"), cause);
    }
}
