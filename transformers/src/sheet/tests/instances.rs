use hubwright_analysis::Product;
use hubwright_metamodel::Hub;

use super::*;
use crate::{Output, Reader};

const CLASSES: &str = "model M
enum Finish { raw, painted }
class Hole { radius : mm }
class Slot : Hole { length : mm }
class Plate {
  label : String; width : mm; length : mm; thickness : mm = 4; area : mm^2 = width * length
  finish : Finish; holes : Hole[*]; marks : Real[*] = [1, 2, 3]; spare : Hole[0..1]
  ref next : Plate[0..1]
}
";
const INSTANCES: &str = r#"
instance a : Plate {
  label = "=top"; width = 40; finish = painted; next = b; marks = [5]
  holes[0] { radius = 2 }; holes[1] : Slot { length = 9 }
}
instance b : Plate { label = "?"; width = 0.02 [m]; thickness = 6; spare { } }
"#;

fn load(model: &str, file: &File, report: &mut Report) -> Result<Hub> {
    let mut folder = [File::new("model.hub", model), file.clone()];
    let mut reader = Reader::new(&mut folder, report);
    if !model.is_empty() {
        reader.load("model.hub", None)?;
    }
    reader.load(&file.name, None)?;
    Ok(reader.into_hub())
}

fn product(model: &str, file: &File) -> Product {
    let mut report = Report::default();
    let product = Product::of(load(model, file, &mut report).unwrap(), &mut report).unwrap();
    assert_eq!(messages(&report), "");
    product
}

fn write(product: &Product, name: &str) -> File {
    let output = Output { name: name.into(), ..Output::default() };
    File::new(
        name,
        registry::for_file(name).unwrap().write(product, &output, &mut Report::default()).unwrap(),
    )
}

fn outline(product: &Product) -> Vec<String> {
    let class =
        |node: hubwright_analysis::Node<'_>| node.class().map_or("", |it| it.name()).to_owned();
    let line = |it: hubwright_analysis::Node| {
        format!("{} {} {} {}", it.path(), it.value(), class(it), it.formula().is_some())
    };
    product.nodes().map(line).collect()
}

fn value(product: &Product, path: &str) -> String {
    product.find(&path.parse().unwrap()).unwrap().value().to_string()
}

fn plates() -> Product {
    let hub = hubwright_profiles::read(&format!("{CLASSES}{INSTANCES}")).unwrap();
    Product::of(hub, &mut Report::default()).unwrap()
}

/// The plates as a workbook, with lengths as a solver would leave them.
fn solved_workbook() -> File {
    let mut product = plates();
    for (path, length) in [("a.length", "80 mm"), ("b.length", "33.333333333333336 mm")] {
        product.set_solved(product.find(&path.parse().unwrap()).unwrap().id(), quantity(length));
    }
    write(&product, "plates.xlsx")
}

#[test]
fn a_workbook_has_a_row_for_each_instance() {
    let file = solved_workbook();
    let headings = concat!(
        r#"["(name)", "(row id)", "label", "width [mm]", "length [mm]", "thickness [mm]", "#,
        r#""area [mm^2]", "finish", "holes[0].(class)", "holes[0].radius [mm]", "#,
        r#""holes[1].(class)", "#
    );
    assert_has(&get(&file, "Plate!1:1"), headings);
    assert_eq!(
        get(&file, "Plate!C2:K2"),
        r#"["=top", 40, 80, 4, ?, "painted", "Hole", 2, "Slot"]"#
    );
    assert_eq!(get(&file, "Plate!I3"), "\"(none)\"");
    assert_has(&part(&file, "sheet1.xml"), r#"state="frozen""#);
    assert_eq!(file, solved_workbook());
}

#[test]
fn what_was_written_reads_back_without_its_computed_values() {
    for model in [CLASSES.to_owned(), format!("{CLASSES}{INSTANCES}")] {
        assert_eq!(outline(&product(&model, &solved_workbook())), outline(&plates()));
    }
}

#[test]
fn delimited_text_reads_back() {
    let expected: Vec<_> =
        outline(&plates()).iter().map(|line| line.replace("b.label \"?\"", "b.label ?")).collect();
    assert_eq!(outline(&product(CLASSES, &write(&plates(), "out.csv"))), expected);
}

#[test]
fn typing_over_a_computed_cell_gives_it_and_clearing_frees() {
    let changes =
        [("Plate!E2", 81.0.into()), ("Plate!D2", Value::Unknown), ("Plate!F2", Value::Unknown)];
    let file = try_patch(&solved_workbook(), &changes, &mut Report::default()).unwrap();
    let product = product(&format!("{CLASSES}{INSTANCES}"), &file);
    let values =
        ["a.length", "a.width", "a.thickness", "b.length"].map(|path| value(&product, path));
    assert_eq!(values, ["81 mm", "?", "?", "?"]);
}

#[test]
fn sorted_rows_and_a_renamed_sheet_keep_their_record() {
    let file = solved_workbook();
    let row = |address| found(&file, address).unwrap().value;
    let swapped = [("Plate!2:2", row("Plate!3:3")), ("Plate!3:3", row("Plate!2:2"))];
    let file = try_patch(&file, &swapped, &mut Report::default()).unwrap();
    let file = with_xml(&file, "workbook.xml", |xml| xml.replace("Plate", "Mine"));
    let product = product(CLASSES, &file);
    assert_eq!(
        ["a.length", "b.length", "a.width"].map(|path| value(&product, path)),
        ["?", "?", "40 mm"]
    );
}

#[test]
fn a_persons_own_sheet_is_read_by_its_headings() {
    let file = workbook(
        "Our plates\n\nName|Width (in)|Thickness|holes[1].Radius|# remark\nlid|2||3 mm|any\n\nbase|10 mm|8",
    );
    let product = product(CLASSES, &file);
    let values = ["lid.width", "lid.thickness", "lid.holes[1].radius", "base.width", "base.holes"];
    assert_eq!(
        values.map(|path| value(&product, path)),
        ["50.8 mm", "4 mm", "3 mm", "10 mm", "[]"]
    );
}

#[test]
fn faults_name_their_cell() {
    let outcome = |rows| {
        let mut report = Report::default();
        load(CLASSES, &workbook(rows), &mut report)
            .map_or_else(|it| it.to_string(), |_| messages(&report))
    };
    assert_has(
        &outcome("width|label\nwide|x"),
        "Data!A2: error: `width`: expected a number in mm, found the text `wide`",
    );
    assert_has(
        &outcome("width|label\n3 kg|x"),
        "Data!A2: error: `width`: cannot express 3 kg in mm",
    );
    assert_has(&outcome("width|labl\n3|x"), "Data!B1: error: the column `labl` is not read");
    assert_has(
        &outcome("width|supplier\n3|x"),
        "Data!B1: warning: the column `supplier` is not read",
    );
    assert_has(&outcome("name|width\na|1\na|2"), "Data!A3: error: two rows are named `a`");
    assert_has(&outcome("width|spare.(class)\n1|Plate"), "`Plate` is not a kind of `Hole`");
    assert_has(&outcome("width|marks\n1|2"), "use headings like `marks[0]`");
    assert_has(&outcome("a|b\n1|2"), "the file holds no table of instances");
}

#[test]
fn a_sheet_alone_brings_its_own_class() {
    let product = product("", &workbook("Part no.|mass (kg)|size.x|tags[0]\nA-1|2|3 mm|red"));
    let values = ["Data[0].\"Part no.\"", "Data[0].mass", "Data[0].size.x", "Data[0].tags"];
    assert_eq!(values.map(|path| value(&product, path)), ["\"A-1\"", "2 kg", "3 mm", "[\"red\"]"]);
}

#[test]
fn a_revision_goes_to_the_cell_of_its_value() {
    let file = solved_workbook();
    let mut hub = load(CLASSES, &file, &mut Report::default()).unwrap();
    let instance =
        hub.all::<hubwright_metamodel::uml::Instance>().find(|it| it.name() == "a").unwrap().id();
    let changes =
        [("width", quantity("0.05 m")), ("length", 80.0.into()), ("marks", list(&[7.0, 8.0]))];
    let holders = changes.map(|(path, value)| {
        let holder = hub.ensure_holder(instance, &path.parse().unwrap()).unwrap();
        hub.give(holder, &value, None).map(|()| holder).unwrap()
    });
    let revised = registry::for_file(&file.name).unwrap().revise(
        &file,
        &hub,
        &holders,
        &mut Report::default(),
    );
    let product = product(CLASSES, &File::new("plates.xlsx", revised.unwrap()));
    assert_eq!(
        ["a.width", "a.length", "a.marks"].map(|path| value(&product, path)),
        ["50 mm", "80 mm", "[7, 8]"]
    );
}
