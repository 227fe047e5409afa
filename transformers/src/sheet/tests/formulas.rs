use rust_xlsxwriter::{Table, TableColumn};

use super::*;

#[test]
fn results_follow_a_change_through_sheets_and_names() {
    let file = workbook_with(
        "2|=A1*rate -> 6|=Sums!A1&\" kg\" -> 8 kg|=A1>3 -> FALSE|=1/(A1-5) -> -0.333333333333333",
        |book| {
            fill(book.add_worksheet().set_name("Sums").unwrap(), "=SUM(both) -> 8");
            book.define_name("rate", "=3").unwrap();
            book.define_name("both", "=Data!$A$1:$B$1").unwrap();
        },
    );
    let file = patch(&file, "Data!A1", 5.0);
    assert_eq!(saved(&file, "B1"), Data::Float(15.0));
    assert_eq!(saved(&file, "C1"), Data::String("20 kg".into()));
    assert_eq!(saved(&file, "D1"), Data::Bool(true));
    assert_eq!(saved(&file, "E1"), Data::Error(calamine::CellErrorType::Div0));
    assert_eq!(saved(&patch(&file, "Data!A1", 7.0), "E1"), Data::Float(0.5));
}

#[test]
fn a_formula_over_a_blank_cell_is_recalculated() {
    let file =
        with_cells(r#"<row r="1"><c r="B1"><v>4</v></c><c r="C1"><f>A1*B1</f><v>0</v></c></row>"#);
    let file = with_xml(&file, "workbook.xml", |xml| xml.replace(r#" fullCalcOnLoad="1""#, ""));
    assert_eq!(saved(&patch(&file, "Data!A1", 0.25), "C1"), Data::Float(1.0));
}

#[test]
fn shared_and_array_formulas_are_recalculated() {
    let file = with_cells(
        r#"<row r="1"><c r="A1"><v>10</v></c><c r="B1"><f t="shared" ref="B1:B2" si="0">LOG10(A1)+A$1</f><v>11</v></c>
        <c r="C1"><f t="array" ref="C1:C2">A1:A2*2</f><v>20</v></c></row>
        <row r="2"><c r="A2"><v>100</v></c><c r="B2"><f t="shared" si="0"/><v>12</v></c><c r="C2"><v>200</v></c></row>"#,
    );
    let file = patch(&file, "Data!A2", 1000.0);
    assert_eq!(get(&file, "Data!B1:C2"), "[[11, 20], [13, 2000]]");
    assert_has(&part(&file, "sheet1.xml"), r#"<f t="shared" si="0"/>"#);
}

#[test]
fn parts_of_tables_are_followed() {
    let rows = "qty|unit mass|mass\n2|3|=Parts[[#This Row],[qty]]*Parts[[#This Row],[unit mass]] -> 6\n1|1|1\n=SUM(Parts[mass]) -> 7";
    let file = workbook_with(rows, |book| {
        let columns = ["qty", "unit mass", "mass"].map(|name| TableColumn::new().set_header(name));
        first(book)
            .add_table(0, 0, 2, 2, &Table::new().set_name("Parts").set_columns(&columns))
            .unwrap();
    });
    assert_eq!(saved(&patch(&file, "Data!B2", 10.0), "A4"), Data::Float(21.0));
    assert_has(&refusal(&file, "Data!A1", "count"), "names a column of the table `Parts`");
}

#[test]
fn a_result_that_cannot_be_trusted_is_never_passed_on() {
    // The first calls a macro, the second was saved with another result, the third hides a macro.
    for formula in ["=Stress(A1) -> 4", "=A1*2 -> 5", "=IFERROR(IF(A1>2,Stress(A1),4),0) -> 4"] {
        let file = workbook(&format!("2|{formula}|=IF(B1>0,1,0) -> 1|=A1+1 -> 3"));
        let file = with_xml(&file, "workbook.xml", |xml| xml.replace(r#" fullCalcOnLoad="1""#, ""));
        let mut report = Report::default();
        let file = try_patch(&file, &[("Data!A1", 3.0.into())], &mut report).unwrap();
        assert_has(
            &messages(&report),
            "book.xlsx:Data!B1: warning: this formula and 1 more cannot be",
        );
        assert_has(&part(&file, "workbook.xml"), r#"fullCalcOnLoad="1""#);
        for file in [patch(&file, "Data!A1", 4.0), file] {
            assert_has(&get(&file, "Data!B1"), "no up-to-date result");
            assert_has(&get(&file, "Data!C1"), "no up-to-date result");
            assert_eq!(saved(&file, "B1"), Data::Empty);
            assert!(matches!(&*get(&file, "Data!D1"), "4" | "5"));
        }
    }
}

#[test]
fn a_foreign_formula_that_the_change_does_not_reach_keeps_its_result() {
    let file = workbook("2|=Stress(7)+[1]Loads!A1 -> 40|=A1+B1 -> 42");
    assert_eq!(get(&patch(&file, "Data!A1", 3.0), "Data!B1:C1"), "[40, 43]");
}

#[test]
fn computed_addresses_are_followed() {
    let file = workbook("1|2|=OFFSET(A1,0,1) -> 2|=INDIRECT(\"B1\") -> 2");
    assert_eq!(get(&patch(&file, "Data!B1", 9.0), "Data!C1:D1"), "[9, 9]");
}

#[test]
fn formulas_saved_by_a_script_get_results() {
    let placeholders = workbook("2|=A1*3 -> 0|=SUM(7,1) -> 0|=WEEKNUM(A1) -> 0");
    let without = with_xml(&placeholders, "sheet1.xml", |xml| xml.replace("<v>0</v>", "<v/>"));
    for file in [placeholders, without] {
        assert_eq!(get(&file, "Data!B1:C1"), "[6, 8]");
        assert_has(&get(&file, "Data!D1"), "no up-to-date result");
        assert_eq!(get(&patch(&file, "Data!A1", 3.0), "Data!B1:C1"), "[9, 8]");
    }
}

#[test]
fn circles_and_long_formulas_do_no_harm() {
    let file = workbook_with(
        &format!("1|=A1+C1/2 -> 2|=B1 -> 2|={}1 -> 2501|=loop -> 1", "A1+".repeat(2500)),
        |book| {
            book.define_name("loop", "=loop+loop").unwrap();
        },
    );
    let file = patch(&file, "Data!A1", 2.0);
    assert_has(&get(&file, "Data!B1"), "no up-to-date result");
    assert_eq!(get(&file, "Data!D1"), "5001");
}

#[test]
fn a_formula_that_was_filled_down_gives_each_row_its_own_result() {
    let file = workbook(
        "1|=A1*$E$1 -> 2|=SUM(B$2:B1) -> 6|=A1*E$1+1 -> 3|2
         2|=A2*$E$1 -> 4|=SUM(B$2:B2) -> 4|=A1*E$1+1 -> 3
         3|=A3*$E$1 -> 6|=SUM(B$2:B3) -> 10|=A3*E$1+1 -> 7",
    );
    let results = get(&patch(&file, "Data!E1", 10.0), "Data!B1:D3");
    assert_eq!(results, "[[10, 30, 11], [20, 20, 11], [30, 50, 31]]");
}

#[test]
fn a_formula_may_read_more_than_it_names() {
    let file = workbook("1|10|=SUMIF(A1:A3,1,B1) -> 40\n2|20\n1|30");
    assert_eq!(get(&patch(&file, "Data!A2", 1.0), "Data!C1"), "60");
    assert_eq!(get(&patch(&file, "Data!B3", 5.0), "Data!C1"), "15");
    let file = workbook_with("1|=SUBTOTAL(109,A1:A3) -> 5\n2\n4", |book| {
        first(book).set_row_hidden(1).unwrap();
    });
    assert_eq!(get(&patch(&file, "Data!A1", 3.0), "Data!B1"), "7");
}

#[test]
fn a_result_follows_from_the_blocks_that_it_reads_any_cell_of() {
    let file = workbook("1 | 2 | =B7+A1 -> 1");
    let cells = crate::sheet::Cells::open(&file, &mut Report::default()).unwrap().unwrap();
    let found = cells.precedents(&["C1"], &["D:XFD", "B:B", "A2:A9", "A1"]);
    assert_eq!(found[0].inputs, [1, 3]);
}
