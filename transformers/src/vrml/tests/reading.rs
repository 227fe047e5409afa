//! Files through the hub and back.

use hubwright_metamodel::uml::Instance;
use proptest::prelude::*;

use super::syntax::{NodeType, Version};
use super::*;

const EVERYTHING: &str = r##"#VRML V2.0 utf8 by a modeller
# Made for this test.
EXTERNPROTO Far [ field SFVec3f at eventIn SFBool go field MFNode parts ] [ "urn:far" "far.wrl#Far" ]
PROTO Post [
  exposedField SFVec3f at 0 1 0
  field SFColor tint 1 0 0
  field MFVec2f marks [ 1 2, 3 4 ]
  field MFNode extras [ DEF Cap Group { } USE Cap ]
  field SFNode look Appearance { material Material { shininess 0.5 } }
  field SFImage picture 1 1 1 0xFF
  eventIn SFRotation turn
  eventOut SFRotation turned
] {
  PROTO Inner [ field SFFloat r 1 ] { Sphere { radius IS r } }
  DEF Top Transform {
    rotation 0 1 0 0.5 set_rotation IS turn rotation_changed IS turned
    translation IS at
    children [ Shape { appearance IS look geometry Inner { r 0.1 } } Group { children IS extras } ]
  }
  DEF Clock TimeSensor { loop TRUE }
  DEF Logic Script { field SFColor tint IS tint eventIn SFTime tick eventOut SFRotation turned IS turned }
  ROUTE Clock.time TO Logic.tick
}
DEF Top Post { look Appearance { } extras [ ] at 0.1234567890123456 -1e-20 3e30 }
DEF left-arm Group { children [ USE Top DEF Top Far { at 1 2 3 } USE Top NULL ] }
DEF Self Script {
  eventIn SFBool wake
  field MFNode both [ USE Self Group { } ]
  url "javascript:
    print(\"a\\b # ü\");"
  field SFNode nothing NULL
}
Shape { geometry NULL appearance Appearance { texture PixelTexture { image 2 1 3 0xFF0000 0x00FF00 } } }
Vendor { size 1 2 3 4 5 on TRUE names [ "a" "b" ] inner Group { } }
Material { gloss 0.5 diffuseColor 2 0 0 }
ROUTE Nobody.time TO Self.wake
"##;

const OLD: &str = r#"#VRML V1.0 ascii
DEF Root Separator {
  renderCulling OFF
  Material { diffuseColor [ 1 0 0, 0 1 0 ] transparency 0.5 }
  DEF Pin Cylinder { parts (SIDES | TOP) height 3 }
  MatrixTransform { matrix 1 0 0 0 0 1 0 0 0 0 1 0 5 6 7 1 }
  USE Pin
  Bolt { fields [ SFFloat pitch, SFEnum hand ] pitch 1.25 hand LEFT }
}
"#;

/// The words of a text in order, with each number by its value.
fn words(file: &File) -> Vec<String> {
    let text = str::from_utf8(&file.bytes).unwrap().replace(['[', ']', ','], " ");
    let word = |word: &str| match word.strip_prefix("0x") {
        Some(digits) => u32::from_str_radix(digits, 16).unwrap().to_string(),
        None => word.parse::<f64>().map_or(word.into(), |number| number.to_string()),
    };
    text.replace('{', " { ").replace('}', " } ").split_whitespace().map(word).collect()
}

fn mesh(rows: usize) -> File {
    let points: String = (0..rows).map(|row| format!("{row}.25 -{row}e-3 0,\n")).collect();
    let indexes: String =
        (2..rows).map(|row| format!("0x0 {} {row} -1 # a face\n", row - 1)).collect();
    let faces =
        format!("coord DEF points Coordinate {{ point [{points}] }} coordIndex [{indexes}]");
    file("a.wrl", &format!("Shape {{ geometry IndexedFaceSet {{ {faces} }} }}"))
}

#[test]
fn the_profile_has_every_standard_type() {
    assert_eq!(NodeType::all(Version::Vrml97).count(), 54);
    assert_eq!(NodeType::all(Version::Vrml1).count(), 36);
}

#[test]
fn every_construct_comes_back_directly_and_through_xmi_and_text() {
    for original in [file("a.wrl", EVERYTHING), file("a.wrl", OLD)] {
        for via in ["b.wrl", "b.wrz", "b.uml", "b.xmi", "b.hub"] {
            let back = convert(&[convert(std::slice::from_ref(&original), via)], "c.wrl");
            assert_eq!(words(&back), words(&original), "through {via}");
        }
    }
}

#[test]
fn nodes_are_instances_with_paths() {
    let hub = load(&[file("a.wrl", EVERYTHING)], &mut Report::default()).unwrap();
    let product = Product::of(hub, &mut Report::default()).unwrap();
    let value = |path: &str| product.find(&path.parse().unwrap()).unwrap().value().to_string();
    assert_eq!(value("Top_2.at[1]"), "-1e-20");
    assert_eq!(value("a.children[1].defaults.tint"), "[1, 0, 0]");
    assert_eq!(value("Top.rotation[3]"), "0.5");
    assert_eq!(value("Top.center"), "[0 m, 0 m, 0 m]");
    assert_eq!(product.named("Clock").unwrap().class().unwrap().name(), "TimeSensor");
}

#[test]
fn a_long_list_is_one_element_and_still_has_items() {
    let size = |rows| load(&[mesh(rows)], &mut Report::default()).unwrap().elements().count();
    assert_eq!(size(100), size(1000));
    for via in ["b.uml", "b.hub"] {
        let mut hub = load(&[convert(&[mesh(100)], via)], &mut Report::default()).unwrap();
        let points = hub.all::<Instance>().find(|found| found.name() == "points").unwrap().id();
        let item = hub.ensure_holder(points, &"point[98][2]".parse().unwrap()).unwrap();
        hub.give(item, &7.0.into(), None).unwrap();
        let product = Product::of(hub, &mut Report::default()).unwrap();
        let text =
            spaced(SCENE.write(&product, &Output::default(), &mut Report::default()).unwrap());
        assert!(text.contains("98.25 -0.098 7 99.25 -0.099 0 ]"), "{text}");
        assert!(text.contains("0 97 98 -1 0 98 99 -1 ]"), "{text}");
    }
}

#[test]
fn statements_within_a_node_move_out_of_it() {
    let text =
        "DEF a Group { PROTO P [ ] { Group { } } children [ DEF b P { } ROUTE a . x TO b.y ] }";
    assert_eq!(
        spaced(convert(&[file("a.wrl", text)], "b.wrl").bytes),
        "#VRML V2.0 utf8 PROTO P [ ] { Group {} } DEF a Group { children [ DEF b P {} ] } ROUTE a.x TO b.y"
    );
}

#[test]
fn any_encoding_and_line_end_is_read() {
    let text = "#VRML V2.0 utf8\r# note\rWorldInfo { title\r\"µ\" }";
    let wide: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let latin = text.chars().map(|letter| letter as u8).collect();
    for bytes in
        [format!("\u{feff}{text}").into(), wide, latin, syntax::compressed(text.as_bytes())]
    {
        let back = spaced(convert(&[File::new("a.wrl", bytes)], "b.wrl").bytes);
        assert_eq!(back, "#VRML V2.0 utf8 # note WorldInfo { title \"µ\" }");
    }
}

#[test]
fn faults_are_located() {
    let deep = "Group { children ".repeat(500);
    for (text, complaint) in [
        ("Group { children [ Shape {", "a.wrl:2:27: error: expected `}`, but the file ends"),
        ("Coordinate { point [ 1 2", "a.wrl:2:25: error: expected a number, but the file ends"),
        ("Text { string \"abc }", "a.wrl:2:15: error: this string is never closed"),
        ("Box { size 1 2 }", "a.wrl:2:12: error: `size` takes 3 numbers, not 2"),
        ("Box { size 1,5 2,5 3,5 }", "`size` takes 3 numbers, not 6"),
        ("Box { size 1 2 1e999 }", "a.wrl:2:16: error: expected a number, found `1e999`"),
        ("Sphere { radius -1.#IND\n}", "expected a number"),
        ("Coordinate { point [ 1 2 3 4 ] }", "groups of 3 numbers, and has 4"),
        ("Switch { whichChoice 0.5 }", "takes whole numbers, not 0.5"),
        ("PixelTexture { image 2 2 1 0 }", "a number for each pixel"),
        ("DEF arm Group { } USE arn", "did you mean `arm`?"),
        ("Box { size IS s }", "outside any prototype"),
        (
            "PROTO P [ field SFFloat s 1 ] { Box { size IS s } }",
            "`size` is an SFVec3f, but `s` an SFFloat",
        ),
        ("PROTO P [ field SFVector s 1 ] { }", "no field type `SFVector`"),
        ("Transform { set_scale 1 1 1 }", "is an event"),
        ("Group { } }", "a.wrl:2:11: error: expected a node, found `}`"),
        ("#X3D V3.0 utf8\n", "neither VRML97 nor VRML 1.0"),
        (&deep, "nested more than 190 deep"),
    ] {
        let message =
            load(&[file("a.wrl", text)], &mut Report::default()).err().unwrap().to_string();
        assert!(message.contains(complaint), "{text}: {message}");
    }
    let packed = syntax::compressed(EVERYTHING.as_bytes());
    let cut = load(&[File::new("a.wrz", &packed[..200])], &mut Report::default());
    assert!(cut.err().unwrap().to_string().contains("cut short"));
}

#[test]
fn what_is_doubtful_is_kept_with_a_warning() {
    let text =
        "Transfrom { }\nBox { sise 1 1 1 size 1 1 1 size 2 2 2 }\nInline { url \"gone.wrl\" }
IndexedFaceSet { coord Coordinate { point [ 0 0 0 ] } coordIndex [ 0 0 31 ] }";
    let mut report = Report::default();
    load(&[File::new("a.wrl", text)], &mut report).unwrap();
    for warning in [
        "a.wrl:1:1: warning: the file has no header",
        "did you mean `Transform`?",
        "a.wrl:2:12: warning: `Box` has no field `sise`",
        "a.wrl:2:23: warning: `size` is given again",
        "a.wrl:3:14: warning: `gone.wrl` is not at hand",
        "a.wrl:4:72: warning: the index 31 in `coordIndex` is out of range",
    ] {
        assert!(messages(&report).contains(warning), "{warning} in {}", messages(&report));
    }
}

#[test]
fn the_indexes_of_a_long_list_are_checked() {
    let (points, faces) = ("0 0 0, ".repeat(40), "0 1 39 -1 ".repeat(40));
    for (last, is_wrong) in [("39", false), ("40", true), ("-2", true)] {
        let coordinates = format!("coord Coordinate {{ point [{points}] }}");
        let text = format!("IndexedFaceSet {{ {coordinates} coordIndex [{faces}\n0 {last} 1] }}");
        let mut report = Report::default();
        load(&[file("a.wrl", &text)], &mut report).unwrap();
        let said = messages(&report);
        let warning =
            format!("a.wrl:3:3: warning: the index {last} in `coordIndex` is out of range");
        assert_eq!((said.contains(&warning), said.is_empty()), (is_wrong, !is_wrong), "{said}");
    }
}

#[test]
fn only_some_names_ask_for_compression() {
    let mut report = Report::default();
    let hub = load(&[file("a.wrl", "Group { }")], &mut report).unwrap();
    let product = Product::of(hub, &mut report).unwrap();
    for (name, is_text) in [("b.WRZ", false), ("b.wrl.gz", false), ("b.xyz", true)] {
        let output = Output { name: name.into(), ..Output::default() };
        let bytes = SCENE.write(&product, &output, &mut report).unwrap();
        assert_eq!(bytes.starts_with(b"#VRML"), is_text, "{name}");
    }
}

#[test]
fn a_route_to_no_event_is_refused() {
    let files = [file("a.wrl", "ROUTE clock.time TO wheel")];
    let message = load(&files, &mut Report::default()).err().unwrap().to_string();
    assert!(message.starts_with("a.wrl:2:21: error: expected a node's event"), "{message}");
}

#[test]
fn files_that_inline_each_other_are_refused() {
    let files = [
        file("a.wrl", "Inline { url \"sub/b.wrl\" }"),
        file("sub/b.wrl", "Inline { url \"../a.wrl\" }"),
    ];
    let message = load(&files, &mut Report::default()).err().unwrap().to_string();
    assert!(message.starts_with(
        "sub/b.wrl:2:14: error: the files inline each other: a.wrl -> sub/b.wrl -> a.wrl"
    ));
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(100))]

    #[test]
    fn a_file_with_a_piece_missing_never_panics(start in 0..EVERYTHING.len(), length in 0..40_usize) {
        let bytes = EVERYTHING.as_bytes();
        let files = [File::new("a.wrl", [&bytes[..start], &bytes[bytes.len().min(start + length)..]].concat())];
        let mut report = Report::default();
        match load(&files, &mut report) {
            Ok(_) => prop_assert_eq!(convert(&[convert(&files, "b.wrl")], "c.wrl").bytes, convert(&files, "c.wrl").bytes),
            Err(failure) => prop_assert!(failure.to_string().starts_with("a.wrl:")),
        }
    }
}
