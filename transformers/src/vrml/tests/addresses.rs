//! Getting and setting single values.

use hubwright_metamodel::expr::Code;
use hubwright_metamodel::uml::Instance;

use super::*;

const ARM: &str = "#VRML V2.0 utf8\r
PROTO Joint [ field SFFloat mass 1.50 ] { DEF axis Sphere { radius IS mass } }\r
DEF crank Transform { translation 1.0 +2.00 # offset\r
  3e0 children [ Shape { geometry DEF body Box{} } DEF left-arm Joint { } ] }\r
DEF points Coordinate { point [ 0 0 0, 1.10 1.20 1.30 ] }\r
DEF twin Text { string \"a\" } DEF twin Cone { side FALSE }\r
";

fn get(address: &str) -> Result<String> {
    let found = SCENE.get(&file("a.wrl", ARM), &[address], &mut Report::default())?;
    Ok(format!("{} at {}", found[0].value, found[0].place))
}

fn set(changes: &[(&str, &str)]) -> Result<String> {
    let value = |text| Code::new(text, None).expression().unwrap().as_value().unwrap();
    let changes: Vec<_> = changes.iter().map(|&(address, text)| (address, value(text))).collect();
    Ok(String::from_utf8(SCENE.patch(&file("a.wrl", ARM), &changes, &mut Report::default())?)
        .unwrap())
}

#[test]
fn an_address_leads_to_a_field_an_item_or_a_default() {
    for (address, expected) in [
        ("crank.translation", "[1, 2, 3] at a.wrl:3:35"),
        ("crank.translation[2]", "3 at a.wrl:4:3"),
        ("crank.scale", "[1, 1, 1] at a.wrl:3:11"),
        ("crank.children[0].geometry.size[1]", "2 at a.wrl:4:44"),
        ("points.point[1]", "[1.1, 1.2, 1.3] at a.wrl:5:40"),
        ("left-arm.mass", "1.5 at a.wrl:4:65"),
        ("\"left-arm\".mass", "1.5 at a.wrl:4:65"),
        ("Joint.mass", "1.5 at a.wrl:2:34"),
        ("twin[0].string", "[\"a\"] at a.wrl:6:24"),
        ("twin[1].side", "false at a.wrl:6:51"),
    ] {
        assert_eq!(get(address).unwrap(), expected, "{address}");
    }
}

#[test]
fn only_the_changed_bytes_change() {
    for (changes, old, new) in [
        (&[("crank.translation", "[1, 2, 0.25]")][..], "3e0", "0.25"),
        (&[("crank.translation", "\"1 2 4\"")], "3e0", "4"),
        (&[("crank.translation[1]", "50 [mm]")], "+2.00", "0.05"),
        (&[("points.point[1][1]", "7")], "1.20", "7"),
        (&[("points.point", "[[1, 2, 3]]")], "[ 0 0 0, 1.10 1.20 1.30 ]", "[1 2 3]"),
        (&[("body.size[0]", "5"), ("body.size[2]", "7")], "Box{}", "Box{ size 5 2 7 }"),
        (&[("left-arm.mass", "2")], "Joint { }", "Joint { mass 2 }"),
        (&[("twin[0].string", r#""say \"b\"""#)], "\"a\"", r#""say \"b\"""#),
        (&[("twin[1].side", "true")], "FALSE", "TRUE"),
        (&[("body.size", "[2, 2, 2]")], "", ""),
    ] {
        assert_eq!(set(changes).unwrap(), ARM.replacen(old, new, 1));
    }
}

#[test]
fn a_compressed_file_stays_compressed() {
    let mut report = Report::default();
    let packed = File::new("a.wrl", syntax::compressed(ARM.as_bytes()));
    let patched = File::new(
        "a.wrl",
        SCENE.patch(&packed, &[("Joint.mass", 4.0.into())], &mut report).unwrap(),
    );
    assert!(syntax::is_compressed(&patched));
    assert_eq!(syntax::decode(&patched, &mut report).unwrap().text(), ARM.replace("1.50", "4"));
}

#[test]
fn a_value_given_in_the_hub_goes_back_into_the_file() {
    let (original, mut report) = (file("a.wrl", ARM), Report::default());
    let mut hub = load(std::slice::from_ref(&original), &mut report).unwrap();
    let crank = hub.all::<Instance>().find(|found| found.name() == "crank").unwrap().id();
    let holders = ["translation[0]", "children[0].geometry.size[1]"].map(|path| {
        let holder = hub.ensure_holder(crank, &path.parse().unwrap()).unwrap();
        hub.give(holder, &9.0.into(), None).map(|()| holder).unwrap()
    });
    let revised = SCENE.revise(&original, &hub, &holders, &mut report).unwrap();
    let expected = ARM.replace("1.0 +", "9 +").replace("Box{}", "Box{ size 2 9 2 }");
    assert_eq!(String::from_utf8(revised).unwrap(), expected);
}

#[test]
fn a_wrong_address_or_value_is_explained() {
    for (address, value, complaint) in [
        ("crank", "1", "a node's name and a field"),
        ("crnak.scale", "1", "did you mean `crank`?"),
        ("crank.scael", "1", "did you mean `scale`?"),
        ("crank.scale[3]", "1", "has 3 items there"),
        ("crank.children", "1", "holds nodes"),
        ("crank.children.size", "1", "holds several nodes"),
        ("twin.side", "true", "from `twin[0].side` to `twin[1].side`"),
        ("axis.radius", "1", "is the prototype's `mass`"),
        ("crank.scale", "[1, 2]", "takes 3 numbers, not 2"),
        ("crank.scale[0]", "\"wide\"", "cannot take the text `wide`"),
        ("crank.scale[0]", "?", "cannot take no value"),
    ] {
        let message = set(&[(address, value)]).unwrap_err().to_string();
        assert!(message.contains(complaint), "{address}: {message}");
    }
}

#[test]
fn every_wrong_address_is_named() {
    let got = SCENE.get(&file("a.wrl", ARM), &["crank.a", "crank.b"], &mut Report::default());
    let changed = set(&[("crank.a", "1"), ("crank.b", "1")]);
    for message in [got.unwrap_err(), changed.unwrap_err()].map(|failure| failure.to_string()) {
        assert!(message.contains("no field `a`") && message.contains("no field `b`"), "{message}");
    }
}
