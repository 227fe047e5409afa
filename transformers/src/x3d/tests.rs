use hubwright_metamodel::File;

use super::*;
use crate::Reader;

fn x3d(vrml: &str, report: &mut Report) -> String {
    let mut files = [File::new("a.wrl", vrml)];
    let mut reader = Reader::new(&mut files, report);
    reader.load("a.wrl", None).unwrap();
    let product = Product::of(reader.into_hub(), report).unwrap();
    let bytes = X3d.write(&product, &Output::default(), report).unwrap();
    String::from_utf8(bytes).unwrap().lines().map(str::trim).collect()
}

#[test]
fn nodes_take_their_x3d_form() {
    let mut report = Report::default();
    let text = x3d(
        r#"#VRML V2.0 utf8
        PROTO Ball [ field SFFloat r 1 eventIn SFBool go ] { Sphere { radius IS r } }
        DEF a Switch { choice DEF b Shape { geometry Ball { r 2 } } }
        DEF a Collision { collide FALSE proxy USE b }
        DEF s Script { eventOut SFBool on url "x<\"y\"" }
        Vendor { } NavigationInfo { }
        ROUTE s.on TO a.set_collide"#,
        &mut report,
    );
    for expected in [
        r#"<field name="r" type="SFFloat" accessType="initializeOnly" value="1"/>"#,
        r#"<Sphere><IS><connect nodeField="radius" protoField="r"/></IS></Sphere>"#,
        r#"<Switch DEF="a"><Shape DEF="b"><ProtoInstance name="Ball" containerField="geometry"><fieldValue name="r" value="2"/>"#,
        r#"<Collision DEF="a_2" enabled="false"><Shape containerField="proxy" USE="b"/>"#,
        r#"url="&quot;x&lt;\&quot;y\&quot;&quot;"><field name="on" type="SFBool" accessType="outputOnly"/>"#,
        r#"<NavigationInfo type="&quot;WALK&quot; &quot;ANY&quot;"/>"#,
        r#"<ROUTE fromNode="s" fromField="on" toNode="a_2" toField="set_enabled"/>"#,
    ] {
        assert!(text.contains(expected), "{expected} in {text}");
    }
    assert!(
        report
            .diagnostics()
            .iter()
            .any(|it| it.message.contains("X3D does not have the node type `Vendor`"))
    );
}

#[test]
fn vrml_1_becomes_faces() {
    let vrml = "#VRML V1.0 ascii\nSeparator { Material { diffuseColor 0 1 0 } Translation { translation 5 0 0 } Cube { } }";
    let text = x3d(vrml, &mut Report::default());
    assert!(text.contains(r#"diffuseColor="0 1 0""#) && text.contains("6 1 1"), "{text}");
}

#[test]
fn what_xml_cannot_hold_becomes_a_space() {
    let scene = "#VRML V2.0 utf8\nWorldInfo { title \"a\u{1}b\u{ffff}c\" }";
    assert!(x3d(scene, &mut Report::default()).contains(r#"title="a b c""#));
}
