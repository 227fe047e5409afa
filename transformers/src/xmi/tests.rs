use hubwright_analysis::{Product, Status};
use hubwright_metamodel::{Datum, Element, Feature, File, Hub, Metaclass, Report, Value};

use crate::{Output, Reader, registry};

const MODEL: &str = r#"
model Rig

profile Shop {
  enum Finish { raw, `hard anodized` }
  stereotype made extends Class {
    finish : Finish = raw
    batches : Integer[*]
    tolerance : mm[0..1]
    like : Class[0..1]
  }
  stereotype turned : made { lathe : String }
}

/// A "plate" <with> markup,
/// µ and 钢.
@turned(lathe = "a\nb", finish = `hard anodized`, batches = [3, 5], tolerance = 0.1 [in], like = Hole)
class Plate {
  width : mm
  length : mm
  thickness : mm = 4
  corners : mm[2]
  body : Box
  holes : Hole[*]
  constraint proportion : length == 2 * width
  require thin : thickness <= 5 [mm]
}
class Hole { diameter : mm }

instance plate : Plate {
  @bind("a.xlsx", "Plate!B2")
  @bind("b.csv", "B3", unit = "cm", direction = out)
  width = 40
  holes[1].diameter = 0.5 [in]
}

activity regenerate {
  for i in 1..3 { solve() }
  fork { export("a.wrl"); export("a.uml") }
}
"#;

fn read(name: &str, bytes: &[u8]) -> (Hub, Report) {
    let (mut files, mut report) = ([File::new(name, bytes)], Report::default());
    let mut reader = Reader::new(&mut files, &mut report);
    reader.load(name, None).unwrap();
    (reader.into_hub(), report)
}

fn write(product: &Product, output: Output) -> String {
    let format = registry::for_file(&output.name).unwrap();
    String::from_utf8(format.write(product, &output, &mut Report::default()).unwrap()).unwrap()
}

fn named(name: &str) -> Output {
    Output { name: name.into(), ..Output::default() }
}

fn expand(hub: Hub) -> Product {
    Product::of(hub, &mut Report::default()).unwrap()
}

/// Every element with its settings, leaving out what only XMI has, in an order of their own.
fn content(hub: &Hub) -> Vec<String> {
    let path = |element: Element| {
        let step =
            |found: Element| format!("{:?} {} {}", found.role(), found.metaclass(), found.name());
        element.ancestors().map(step).collect::<Vec<_>>().join(" < ")
    };
    let elements = hub
        .elements()
        .filter(|found| found.ancestors().all(|above| !above.is_a(Metaclass::XmiDocument)));
    let mut lines = Vec::new();
    for element in elements {
        let settings = element
            .settings()
            .filter(|(feature, _)| !feature.is_lexical() && *feature != Feature::XmiId);
        let mut settings: Vec<_> = settings.collect();
        settings.sort_by_key(|(feature, _)| *feature);
        let setting = |(feature, datum)| match datum {
            Datum::Reference(target) => format!("{feature} -> {}", path(hub.element(target))),
            _ => format!("{feature} = {datum:?}"),
        };
        lines.push(format!(
            "{}: {:?}",
            path(element),
            settings.into_iter().map(setting).collect::<Vec<_>>()
        ));
    }
    lines.sort();
    lines
}

#[test]
fn a_model_in_the_notation_reads_back_equal_in_both_dialects() {
    let hub = hubwright_profiles::read(MODEL).unwrap();
    for name in ["rig.uml", "rig.xmi"] {
        let text = write(&Product::unexpanded(hub.clone()), named(name));
        let (back, report) = read(name, text.as_bytes());
        assert_eq!(report.diagnostics(), []);
        let (before, after) = (content(&hub), content(&back));
        assert_eq!(
            before.iter().find(|line| !after.contains(line)),
            after.iter().find(|line| !before.contains(line))
        );
        assert_eq!(before, after);
        assert_eq!(write(&Product::unexpanded(back), named(name)), text);
    }
}

#[test]
fn solved_values_are_shown_and_stay_computed() {
    let mut product = expand(hubwright_profiles::read(MODEL).unwrap());
    for path in ["plate.length", "plate.corners[1]", "plate.holes[0].diameter"] {
        let id = product.find(&path.parse().unwrap()).unwrap().id();
        product.set_solved(id, Value::quantity(80.0, "mm".parse().ok()));
    }
    let text = write(&product, named("rig.uml"));
    assert!(text.contains(
        r#"<value xmi:type="uml:LiteralReal" xmi:id="Rig.plate.length.value" value="80"/>"#
    ));
    assert_eq!(text.matches("<core:computed ").count(), 3);

    let back = expand(read("rig.uml", text.as_bytes()).0);
    let status = |path: &str| back.find(&path.parse().unwrap()).unwrap().status();
    assert_eq!(
        (status("plate.length"), status("plate.width")),
        (Status::Unconstrained, Status::Input)
    );
    assert!(!write(&back, named("rig.uml")).contains("value=\"80\""));
    assert!(
        !write(&product, Output { inputs_only: true, ..named("rig.uml") }).contains("value=\"80\"")
    );
}

#[test]
fn a_value_given_for_one_run_is_written_as_given() {
    let mut product = expand(hubwright_profiles::read(MODEL).unwrap());
    let path = "plate.thickness".parse().unwrap();
    product.give(product.find(&path).unwrap().id(), &7.0.into(), None).unwrap();
    let back = expand(read("rig.uml", write(&product, named("rig.uml")).as_bytes()).0);
    assert_eq!(back.find(&path).unwrap().value().magnitude(), Some(7.0));
}
