use hubwright_metamodel::uml::Class;
use rust_xlsxwriter::{Chart, ChartType, Format, Note, TableColumn};

use super::*;
use crate::sheet::{NewRow, Table};

const BUDGET: &str = "Mass budget

Part|Qty|Unit mass (g)|Total
bolt|4|10|=B4*C4 -> 40
nut|4|5|=B5*C5 -> 20
Total|||=SUM(D4:D5) -> 60
Margin|||=100-D6 -> 40";

fn read_at(file: &File, location: Option<&str>, report: &mut Report) -> Result<Table> {
    let hub = hubwright_profiles::read(
        "model M\nclass Item { qty : Integer; unit_mass : kg; total : g; maker : String }",
    )?;
    Table::read(
        file,
        location,
        Some("part"),
        hub.all::<Class>().find(|it| it.name() == "Item").unwrap(),
        report,
    )
}

fn read(file: &File) -> Table {
    read_at(file, None, &mut Report::default()).unwrap()
}

fn rows(table: &Table) -> Vec<String> {
    let values = |row: &crate::sheet::Row| {
        row.cells.iter().map(|it| it.found.value.clone()).collect::<Value>()
    };
    table.rows.iter().map(|row| format!("{} {}", row.key, values(row))).collect()
}

fn append(file: &File, key: &str, pinned: &[&str]) -> Result<File> {
    let row = NewRow {
        key: key.into(),
        class: "Part".into(),
        values: vec![2.0.into(), quantity("0.0125 kg")],
    };
    Ok(File::new(file.name.clone(), read(file).append(&[row], pinned, &mut Report::default())?))
}

fn remove(file: &File, keys: &[&str], pinned: &[&str]) -> Result<File> {
    Ok(File::new(file.name.clone(), read(file).remove(keys, pinned, &mut Report::default())?))
}

#[test]
fn a_table_is_found_between_its_title_and_its_total() {
    let mut report = Report::default();
    let table = read_at(&workbook(BUDGET), Some("Data"), &mut report).unwrap();
    assert_eq!(rows(&table), ["bolt [4, 10 g, 40]", "nut [4, 5 g, 20]"]);
    assert_eq!(table.columns[1].path().to_string(), "unit_mass");
    assert_eq!(table.columns[1].for_cell(&2.0.into()).unwrap(), quantity("2000 g"));
    assert_eq!(table.rows[1].cells[2].address, "Data!D5");
    assert!(table.rows[1].cells[2].found.is_formula);
    assert_has(
        &messages(&report),
        "Data!A7:D7: note: this row and those after it are below the total",
    );
}

#[test]
fn untidy_tables_read_like_tidy_ones() {
    for text in [
        " PART , unit_mass [g]\nbolt,10\n\nnut,5\n\nchecked on Monday\n",
        "part,Unit Mass\n,[g]\nbolt,10\nnut,5",
        "part,Unit Mass\n-,g\nbolt,10\npart,Unit Mass\nnut,5\nTotal:,15",
        "part;unit-mass\nbolt;10 g\nnut;5,0g",
    ] {
        assert_eq!(
            rows(&read(&File::new("parts.csv", text))),
            ["bolt [10 g]", "nut [5 g]"],
            "{text}"
        );
    }
    assert_eq!(rows(&read(&File::new("parts.csv", "part,maker\n1.10,1.10"))), ["1.10 [\"1.10\"]"]);
}

#[test]
fn faults_of_a_table_are_named() {
    let outcome = |rows| {
        let mut report = Report::default();
        read_at(&workbook(rows), None, &mut report)
            .map_or_else(|it| it.to_string(), |_| messages(&report))
    };
    assert_has(
        &outcome("part|qty\nbolt|1\nbolt|2"),
        "Data!A3: error: two rows have the key `bolt`",
    );
    assert_has(&outcome("part|qty\n|1"), "Data!A2: warning: this row has no key");
    assert_has(&outcome("part|qty|unit mas\nbolt|1|2"), "did you mean `unit_mass`?");
    assert_has(&outcome("part|qty\nbolt|1|2"), "Data!C2: note: this column has no heading");
    assert_has(&outcome("part|qty|QTY"), "Data!C1: error: the column `QTY` means the same");
    assert_has(&outcome("part|total [mm]"), "the column is in mm, but its property is in g");
    assert_has(&outcome("prt|qty"), "did you mean `prt`?");
    assert_has(&outcome("a|b"), "no row has headings that are properties of `Item`");
}

#[test]
fn a_new_row_takes_formulas_and_joins_the_total() {
    let file = workbook_with(BUDGET, |book| {
        let mut chart = Chart::new(ChartType::Pie);
        chart.add_series().set_values("Data!$D$4:$D$5");
        first(book)
            .insert_chart(9, 0, &chart)
            .unwrap()
            .insert_note(6, 0, &Note::new("keep"))
            .unwrap();
        first(book).write_with_format(4, 2, 5, &Format::new().set_bold()).unwrap();
        fill(book.add_worksheet().set_name("Item").unwrap(), "=Data!D7/2 -> 20");
        book.define_name("margin", "=Data!$D$7").unwrap();
    });
    let table = read_at(&file, Some("Data"), &mut Report::default()).unwrap();
    let row = [NewRow {
        key: "pin".into(),
        class: "Part".into(),
        values: vec![2.0.into(), quantity("0.0125 kg")],
    }];
    let grown = File::new(
        "book.xlsx",
        table.append(&row, &["margin", "Data!A1"], &mut Report::default()).unwrap(),
    );
    assert_eq!(get(&grown, "Data!A6:D6"), r#"["pin", 2, 12.5, 25]"#);
    assert_eq!(
        [get(&grown, "Data!D7"), get(&grown, "margin"), get(&grown, "Item!A1")],
        ["85", "15", "7.5"]
    );
    assert_has(&part(&grown, "sheet1.xml"), r#"<c r="C6" s="1">"#);
    assert_has(&part(&grown, "sheet1.xml"), "<f>SUM(D4:D6)</f>");
    assert_has(&part(&grown, "chart1.xml"), "Data!$D$4:$D$6");
    assert_has(&part(&grown, "drawings/drawing1.xml"), "<xdr:row>10</xdr:row>");
    assert_has(&part(&grown, "comments1.xml"), r#"ref="A8""#);
    let refusal = table.append(&row, &["Data!D7"], &mut Report::default()).unwrap_err();
    assert_has(&refusal.to_string(), "a new row would move the bound cell `Data!D7`");
}

#[test]
fn a_formatted_table_grows_and_a_running_sum_runs_on() {
    let file = workbook_with(
        "part|qty|unit mass|so far\nbolt|4|1|=SUM(B$2:B2) -> 4\nnut|3|1|=SUM(B$2:B3) -> 7",
        |book| {
            let columns = ["part", "qty", "unit mass", "so far"]
                .map(|name| TableColumn::new().set_header(name));
            first(book)
                .add_table(0, 0, 2, 3, &rust_xlsxwriter::Table::new().set_columns(&columns))
                .unwrap();
        },
    );
    let grown = append(&file, "pin", &[]).unwrap();
    assert_eq!(get(&grown, "Data!D2:D4"), "[4, 7, 9]");
    assert_eq!(part(&grown, "table1.xml").matches(r#"ref="A1:D4""#).count(), 2);
    assert_eq!(get(&remove(&grown, &["bolt"], &[]).unwrap(), "Data!D2:D4"), "[3, 5]");
}

#[test]
fn removing_a_row_closes_the_gap_unless_that_disturbs_something() {
    let file = workbook(BUDGET);
    assert_eq!(get(&remove(&file, &["bolt"], &[]).unwrap(), "Data!D4:D7"), "[20, 20, 80]");
    assert_eq!(
        get(&remove(&file, &["bolt"], &["Data!D7"]).unwrap(), "Data!D4:D7"),
        "[?, 20, 20, 80]"
    );
    let beside = remove(&patch(&file, "Data!G5", "remark"), &["nut"], &[]).unwrap();
    assert_eq!(get(&beside, "Data!D4:D7"), "[40, ?, 40, 60]");
    assert_eq!(
        get(&append(&beside, "pin", &["Data!D7"]).unwrap(), "Data!D4:D7"),
        "[40, 25, 65, 35]"
    );
    let picky = workbook(&BUDGET.replace("=100-D6 -> 40", "=D4 -> 40"));
    assert_has(
        &remove(&picky, &["bolt"], &[]).unwrap_err().to_string(),
        "Data!D7: error: `=D4` uses a row",
    );
}

#[test]
fn an_emptied_table_fills_again() {
    let empty = remove(&workbook(BUDGET), &["bolt", "nut"], &[]).unwrap();
    assert_eq!(get(&empty, "Data!D4:D6"), "[0, 0, 100]");
    let refilled = append(&append(&empty, "pin", &[]).unwrap(), "rod", &[]).unwrap();
    assert_eq!(get(&refilled, "Data!D4:D7"), "[25, 25, 50, 50]");
}

#[test]
fn rows_of_delimited_text_come_and_go() {
    let file = File::new("parts.csv", "part;qty;unit mass [g]\r\nbolt;4;1,5\r\nnut;1;2");
    let grown = append(&file, "pin", &[]).unwrap();
    let shrunk = remove(&grown, &["bolt"], &[]).unwrap();
    assert_eq!(&*shrunk.bytes, b"part;qty;unit mass [g]\r\nnut;1;2\r\npin;2;12,5");
}
