mod generate;
mod round_trip;

use super::*;
use crate::uml::{Class, Instance};
use crate::{Hub, Result, Source, Value};

const CLASSES: &str = "
enum Finish { raw, painted }
class Hole { radius : mm = 2; centre : mm[2] = [0, 0] }
class Slotted : Hole { length : mm }
class Plate {
  width : mm
  density : kg/m^3 = 2700 // aluminium
  finish : Finish = raw
  outline : mm[*, 2]
  hole : Hole { radius = 3 }
  holes : Hole[*]
  ref next : Plate[0..1]
}
";

pub(super) fn read(text: &str) -> Result<Hub> {
    let mut hub = Hub::new();
    Document::parse(&Source::new("m.hub", text))?.lower(&mut hub)?;
    Ok(hub)
}

/// Adds a further file to a hub.
fn lower(hub: &mut Hub, text: &str) -> Result<crate::ElementId> {
    Document::parse(&Source::new("other.hub", text))?.lower(hub)
}

fn errors(text: &str) -> String {
    read(&format!("{text}\n{CLASSES}")).err().expect("an error").to_string()
}

fn holder(hub: &mut Hub, path: &str) -> crate::ElementId {
    let (start, rest) = path.split_once('.').unwrap();
    let start = hub.elements().find(|element| element.name() == start).unwrap().id();
    hub.ensure_holder(start, &rest.parse().unwrap()).unwrap()
}

/// The text before `CLASSES`, after giving values to paths.
fn revised(text: &str, changes: &[(&str, &str)]) -> String {
    let source = Source::new("m.hub", format!("{text}{CLASSES}"));
    let mut hub = Hub::new();
    Document::parse(&source).unwrap().lower(&mut hub).unwrap();
    let mut holders = Vec::new();
    for (path, value) in changes {
        let value = crate::expr::Code::new(value, None).expression().unwrap().as_value().unwrap();
        holders.push(holder(&mut hub, path));
        hub.give(holders[holders.len() - 1], &value, None).unwrap();
    }
    let text = String::from_utf8(revise(&source, &hub, &holders).unwrap()).unwrap();
    read(&text).unwrap();
    text.strip_suffix(CLASSES).unwrap().into()
}

#[test]
fn slots_hold_what_was_written() {
    let mut hub = read(&format!(
        "model M\n/// The top.\ninstance a : Plate {{
           width = 4 [cm]; finish = painted; next = b
           outline = [[0, 0], [1, 2]]
           hole.centre[1] = 5
           holes[1] : Slotted {{ length = 9 }}
         }}
         instance b : Plate{CLASSES}"
    ))
    .unwrap();
    for (path, expected) in [
        ("a.width", "4 cm"),
        ("a.finish", "\"painted\""),
        ("a.next", "b"),
        ("a.outline", "[[0, 0], [1, 2]]"),
        ("a.outline[1][1]", "2"),
        ("a.hole.centre", "[?, 5]"),
        ("a.holes[1].length", "9"),
        ("Plate.hole.radius", "3"),
    ] {
        let id = holder(&mut hub, path);
        assert_eq!(hub.holder(id).value().to_string(), expected, "{path}");
        assert_eq!(hub.holder(id).path().to_string(), path);
    }
    assert_eq!(hub.all::<Instance>().next().unwrap().documentation(), Some("The top."));
}

#[test]
fn a_file_sees_what_has_changed_since_the_last_was_read() {
    let mut hub = read("package P { class Renamed; class Removed }").unwrap();
    lower(&mut hub, "class Kept").unwrap();
    let named = |hub: &Hub, name: &str| hub.elements().find(|it| it.name() == name).unwrap().id();
    // Reading a file brings the hub's index up to date, so each change is noticed by itself.
    let is_class = |hub: &mut Hub, name: &str| lower(hub, &format!("instance : {name}")).is_ok();
    assert!(is_class(&mut hub, "Renamed") && is_class(&mut hub, "P.Removed"));
    hub.set(named(&hub, "Renamed"), crate::Feature::Name, "Other");
    assert!(is_class(&mut hub, "Other") && !is_class(&mut hub, "Renamed"));
    hub.remove(named(&hub, "Removed"));
    assert!(!is_class(&mut hub, "Removed"));
    hub.add_packaged(named(&hub, "P"), crate::Metaclass::Class, "Added");
    assert!(is_class(&mut hub, "Added") && is_class(&mut hub, "Kept"));
    assert!(!is_class(&mut hub.without_models(), "Kept"));
}

#[test]
fn a_subclass_redefines_by_name() {
    let hub =
        read(&format!("class Wide : Plate {{ width = 90; hole : Slotted }}{CLASSES}")).unwrap();
    let wide = hub.all::<Class>().next().unwrap();
    let width = wide.property("width").unwrap();
    assert_eq!(width.default_value().unwrap().literal(), Some(90.0.into()));
    assert_eq!(width.redefinitions()[1].owner().unwrap().name(), "Plate");
    assert_eq!(wide.properties().len(), 7);
}

#[test]
fn a_property_of_a_library_is_redefined_like_any_other() {
    let mut hub = Hub::new();
    let library = lower(&mut hub, "package L { class Disc { angle : deg = 360 } }").unwrap();
    hub.make_library(library);
    let refusal = lower(&mut hub.clone(), "class Sector : Disc { angle : rad }").unwrap_err();
    assert!(refusal.to_string().contains("`angle` is inherited with the type `deg`"), "{refusal}");
    lower(&mut hub, "class Sector : Disc { angle : deg }").unwrap();
    let angle = hub.all::<Class>().next().unwrap().property("angle").unwrap();
    assert_eq!(angle.redefinitions()[1].default_value().unwrap().literal(), Some(360.0.into()));
}

#[test]
fn a_parameter_among_the_attributes_has_no_default_to_give() {
    let found = errors("class A { .ownedAttribute Parameter x : mm; x = 1 }");
    assert!(found.contains("`x` is a Parameter, not a property"), "{found}");
    let listed = "class A { .ownedAttribute Parameter x : mm[2] }; instance a : A { x[1] = 7 }";
    let mut hub = read(listed).unwrap();
    let x = holder(&mut hub, "a.x");
    assert_eq!(hub.holder(x).value().to_string(), "[?, 7]");
}

#[test]
fn a_very_long_name_is_not_compared_with_others() {
    let long = "q".repeat(300_000);
    let found = errors(&format!("class {long}a; instance x : {long}b"));
    assert!(found.contains("there is no class") && !found.contains("did you mean"));
}

#[test]
fn repetitions_of_a_stereotype_share_one_application() {
    let hub = read(
        "profile P {
           stereotype tie extends Property { file : String[1..*]; unit : String[*] }
           stereotype about extends Class { subject : Property }
         }
         @about(C.x) class C { @tie(\"a\") @tie(\"b\", unit = \"mm\") x : mm }",
    )
    .unwrap();
    let class = hub.all::<Class>().find(|class| class.name() == "C").unwrap();
    let x = class.property("x").unwrap();
    let units: Value =
        x.application("tie").unwrap().values("unit").iter().filter_map(|v| v.literal()).collect();
    assert_eq!(units.to_string(), r#"["", "mm"]"#);
    assert_eq!(class.application("about").unwrap().element("subject"), Some(*x));
}

#[test]
fn several_syntax_errors_come_in_one_pass() {
    let found = errors("clas A { x : mm }\nclass B {\n  y mm\n  z : mm = 1,5\n}");
    let lines: Vec<_> = found.lines().collect();
    assert!(lines[0].starts_with("m.hub:1:1: error: expected a declaration"), "{found}");
    assert_eq!(lines[1], "  help: did you mean `class`?");
    assert_eq!(lines[2], "m.hub:3:5: error: expected `:`, found `mm`");
    assert!(lines[4].starts_with("m.hub:4:13: error: expected the end of the statement"));
}

#[test]
fn independent_mistakes_come_in_one_pass_and_bring_no_false_ones() {
    let found = errors(
        "class Jig { pin : Hoel; base : Plate }
         instance a : Jig { pin.radius = 1; base.widht = 2 }
         instance b : Jgi { pin.radius = 1 }
         @nope instance c : Plate { next = b; finish = rae }",
    );
    let hints: Vec<_> =
        found.lines().filter_map(|line| line.split("did you mean ").nth(1)).collect();
    assert_eq!(hints[..3], ["`Hole`?", "`width`?", "`Jig`?"], "{found}");
    assert_eq!(found.matches("error:").count(), 5, "{found}");
}

#[test]
fn errors_name_the_place_and_the_cause() {
    for (text, expected) in [
        (
            "instance a : Plat",
            "1:14: error: there is no class `Plat`\n  help: did you mean `Plate`?",
        ),
        ("instance a : Plate { widht = 1 }", "1:22: error: `Plate` has no property `widht`"),
        (
            "instance a : Plate { width = 1 [kg] }",
            "1:30: error: `a.width`: cannot express 1 kg in mm",
        ),
        ("instance a : Plate { width = \"x\" }", "expected a number in mm, found the text `x`"),
        ("instance a : Plate { width = 1; width = 2 }", "1:33: error: `a.width` is given twice"),
        ("instance a : Plate { finish = paintd }", "did you mean `painted`?"),
        ("instance a : Plate { hole.centre = [1] }", "expected a list of 2, found a list of 1"),
        ("instance a : Plate { hole.centre[2] = 1 }", "has at most 2 items"),
        ("instance a : Plate { next = a; next.width = 1 }", "`a.next` is a shared reference"),
        ("instance a : Plate { next = c }", "there is no instance `c`"),
        ("instance a : Plate { hole : Plate }", "no subclass of `Hole`"),
        ("class A : B\nclass B : A", "1:1: error: `A` inherits from itself"),
        ("class A : Plate { width : m }", "`width` is inherited with the type `mm`"),
        ("class A { x : Mpa }", "did you mean `MPa`?"),
        ("class A { x : kg/mmm }", "1:15: error: unknown unit `mmm`"),
        ("class A { x : int }", "did you mean `Integer`?"),
        ("class A { x : millimetres }", "did you mean `mm`?"),
        ("class A { x : mm[2] = (1, 2) }", "a list goes in square brackets"),
        ("instance a : Plate { width == 1 }", "a value is given with a single `=`"),
        ("instance a : Plate { holes = [Hole { radius = 1 }] }", "in a block of its own"),
        ("class A { x : set of mm }", "a set needs bounds"),
        ("class A #a\nclass B #a", "`#a` is given to two elements"),
        ("class A { .isAbstrct = true }", "did you mean `isAbstract`?"),
        ("class Plate", "`Plate` is declared twice"),
        ("@nope class A", "1:2: error: there is no stereotype `nope`"),
        ("class A { x : mm", "this cannot be declared inside a class"),
    ] {
        assert!(errors(text).contains(expected), "{text}\n{}", errors(text));
    }
    assert!(errors(&"package a {".repeat(5000)).contains("nested too deeply"));
    assert!(read(" // nothing").is_err());
}

#[test]
fn a_revision_changes_only_the_value() {
    let text = "instance a : Plate {\n\twidth   = 4 [cm] // keep\n\toutline = [[0,0], [1.0,2]]\n\tfinish\n}";
    assert_eq!(
        revised(
            text,
            &[("a.width", "55"), ("a.outline", "[[0, 0], [1, 7]]"), ("a.finish", "\"painted\"")]
        ),
        "instance a : Plate {\n\twidth   = 5.5 [cm] // keep\n\toutline = [[0,0], [1.0,7]]\n\tfinish = painted\n}"
    );
    assert_eq!(revised(text, &[("a.outline[0][1]", "3")]), text.replace("[0,0]", "[0,3]"));
    assert_eq!(
        revised(text, &[("a.outline", "[[8, 9]]")]),
        text.replace("[[0,0], [1.0,2]]", "[[8, 9]]")
    );
}

#[test]
fn a_revision_adds_lines_in_the_layout_it_finds() {
    let changes = [("a.hole.radius", "1"), ("a.width", "2")];
    for (before, after) in [
        ("instance a : Plate", "instance a : Plate {\n  hole.radius = 1\n  width = 2\n}"),
        ("instance a : Plate { }", "instance a : Plate {\n  hole.radius = 1\n  width = 2\n}"),
        (
            "instance a : Plate { finish = raw }",
            "instance a : Plate { finish = raw; hole.radius = 1; width = 2 }",
        ),
        (
            "instance a : Plate {\r\n    hole {\r\n    }\r\n}",
            "instance a : Plate {\r\n    hole {\r\n      radius = 1\r\n    }\r\n    width = 2\r\n}",
        ),
    ] {
        assert_eq!(revised(before, &changes), after);
    }
}

#[test]
fn a_new_instance_goes_into_a_model_without_a_header() {
    let source = Source::new("m.hub", "class A { x : mm }\n");
    let mut hub = Hub::new();
    let model = Document::parse(&source).unwrap().lower(&mut hub).unwrap();
    let class = hub.all::<Class>().next().unwrap().id();
    let instance = hub.add_packaged(model, crate::Metaclass::InstanceSpecification, "a");
    hub.set(instance, crate::Feature::Classifier, class);
    let x = holder(&mut hub, "a.x");
    hub.give(x, &3.0.into(), None).unwrap();
    let text = String::from_utf8(revise(&source, &hub, &[x]).unwrap()).unwrap();
    assert_eq!(text, "class A { x : mm }\n\ninstance a : A {\n  x = 3\n}\n");
}

#[test]
fn a_revision_replaces_a_value_in_the_generic_form() {
    let text = "class A {
  x : mm #k { .defaultValue LiteralString { .value = \"5\" } }
  y : mm { .visibility = private; .defaultValue LiteralReal }
}
instance a : A { .slot Slot { .definingFeature = A.x; .value LiteralNull } }";
    assert_eq!(
        revised(text, &[("A.x", "1"), ("A.y", "2"), ("a.x", "3")]),
        "class A {
  x : mm = 1 #k
  y : mm = 2 { .visibility = private }
}
instance a : A { .slot Slot { .definingFeature = A.x }; x = 3 }"
    );
}

#[test]
fn the_kind_of_a_literal_never_overrides_its_value() {
    let text = "model M\n\nclass A {\n  x : mm = 5 { .defaultValue as LiteralInteger }\n}\n";
    assert_eq!(print(&read(text).unwrap()).unwrap(), text);
    for number in ["7", "7.5"] {
        let mut hub = read(&text.replace('5', number)).unwrap();
        let x = holder(&mut hub, "A.x");
        assert_eq!(hub.holder(x).value().to_string(), number);
    }
}
