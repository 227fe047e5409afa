use crate::SourceSet;
use crate::apm::tests::{assert_has, errors, load};

fn schema(declarations: &str) -> String {
    format!("SCHEMA s;\n\n{declarations}\n\nEND_SCHEMA;\n")
}

fn written(files: &[(&str, &str)]) -> String {
    load(files).write("out.exp", SourceSet::default())
}

#[test]
fn each_kind_of_type_comes_back() {
    for of in [
        "OPTIONAL NUMBER",
        "STRING(8) FIXED",
        "BAG [0:?] OF e",
        "SET [1:1] OF e",
        "LIST [1:?] OF UNIQUE e",
        "OPTIONAL SET [2:5] OF LOGICAL",
        "ARRAY [-1:1] OF OPTIONAL UNIQUE BINARY(32)",
        "LIST [1:SIZEOF(a[1:2])] OF ARRAY [1:3] OF LIST [0:?] OF REAL(6)",
    ] {
        let text = schema(&format!("ENTITY e;\n  a : {of};\nEND_ENTITY;"));
        assert_eq!(written(&[("a.exp", &text)]), text);
    }
}

#[test]
fn extensions_and_renamed_attributes_come_back() {
    let text = schema(
        "TYPE c = EXTENSIBLE ENUMERATION OF (red);\nEND_TYPE;\n\n\
         TYPE d = ENUMERATION BASED_ON c WITH (blue);\nEND_TYPE;\n\n\
         TYPE x = EXTENSIBLE GENERIC_ENTITY SELECT;\nEND_TYPE;\n\n\
         TYPE y = SELECT BASED_ON x WITH (e);\nEND_TYPE;\n\n\
         ENTITY e;\n  a : x;\nEND_ENTITY;\n\n\
         ENTITY f\n  SUBTYPE OF (e);\n  SELF\\e.a RENAMED b : y;\nEND_ENTITY;\n\n\
         SUBTYPE_CONSTRAINT k FOR e;\n  TOTAL_OVER (f);\nEND_SUBTYPE_CONSTRAINT;",
    );
    assert_eq!(written(&[("a.exp", &text)]), text);
}

#[test]
fn a_name_from_another_schema_needs_that_schema_or_is_reported() {
    let base = ("b.exp", "SCHEMA b; ENTITY thing; id : STRING; END_ENTITY; END_SCHEMA;");
    let text = schema(
        "USE FROM b;\n\nENTITY e\n  SUBTYPE OF (thing);\n  SELF\\thing.id : STRING(4);\nEND_ENTITY;",
    );
    assert_eq!(load(&[base, ("a.exp", &text)]).said(), "");
    assert_has(
        &load(&[("a.exp", &text)]).said(),
        "`thing` comes from a schema that is not at hand",
    );
    assert_eq!(written(&[("a.exp", &text)]), text);
}

#[test]
fn plain_classes_become_entities() {
    let model = "model Press\nenum Finish { raw, painted }\nabstract class Named { name : String[0..1] }\n\
                 class Solid2 { length : mm = 4; outline : mm[3..*, 2] }\n\
                 class Plate : Named, Solid2 { finish : Finish; ref next : Plate[*]; length = 5 }";
    let text = written(&[("m.hub", model)]);
    for part in [
        "SCHEMA Press;",
        "TYPE Finish = ENUMERATION OF (raw, painted);",
        "ENTITY Named\n  ABSTRACT SUPERTYPE;\n  name : OPTIONAL STRING;",
        "  (* = 4 *)\n  length_ : mm;\n  outline : LIST [3:?] OF LIST [2:2] OF mm;",
        "SUBTYPE OF (Named, Solid2);\n  finish : Finish;\n  next : LIST [0:?] OF Plate;\nEND_ENTITY;",
        "TYPE mm = REAL;",
    ] {
        assert_has(&text, part);
    }
    assert_eq!(written(&[("a.exp", &text)]), text);
}

#[test]
fn a_derived_attribute_converts_between_units() {
    for (declaration, expected) in [
        ("mm^2 = w * w", "w * w"),
        ("cm^2 = w * l", "w * l * 10"),
        ("mm = w + l - 2 [cm]", "w + l * 1000 - 2 * 10"),
        ("m = sqrt(w^2 + l^2)", "sqrt(w ** 2 + l ** 2 * 1000000) * 0.001"),
        ("mm = l", "l * 1000"),
        ("mm = 2 * n", "2 * n"),
        ("Real = w / l", "w / l * 0.001"),
        ("K = t", "t + 273.15"),
        ("degC = t + 5 [K]", "t + 273.15 + 5 - 273.15"),
        ("Real = -n^2 - -n * 1e-9", "-(n ** 2) - (-n) * 1.0e-9"),
        ("Real = n^n^2", "n ** (n ** 2)"),
        ("Real = sin(n)", "?"),
    ] {
        let model = format!("class P {{ w : mm; l : m; n : Real; t : degC; a : {declaration} }}");
        let xmi = load(&[("m.hub", &model)]).write("m.uml", SourceSet::default());
        let text =
            written(&[("m.uml", &xmi.replace("name=\"a\"", "name=\"a\" isDerived=\"true\""))]);
        assert_has(&text, &format!(":= {expected};"));
    }
}

#[test]
fn names_that_express_cannot_tell_apart_are_numbered() {
    let model = "enum E { `é`, `ü` }\nclass Rod { D : Real }\n\
                 class Tube : Rod { d : Real; `长度` : Real; `宽度` : Real }";
    let text = written(&[("m.hub", model)]);
    assert_has(&text, "ENUMERATION OF (x_, x_2);");
    assert_has(&text, "(Rod);\n  d_2 : REAL;\n  x__ : REAL;\n  x_2 : REAL;");
}

#[test]
fn faults_are_located() {
    for (declarations, error) in [
        ("ENTITY e;\n  a : rael;\nEND_ENTITY;", "a.exp:4:3: error: `rael` is not declared"),
        ("ENTITY e;\n  a REAL;\nEND_ENTITY;", "a.exp:4:5: error: expected `:`, found `REAL`"),
        ("ENTITY e;\nENTITY f;\nEND_ENTITY;", "a.exp:4:1: error: expected `END_ENTITY`"),
        ("ENTITY e SUBTYPE OF (e);\nEND_ENTITY;", "`e` cannot be a subtype of `e`"),
        (
            "ENTITY e;\nEND_ENTITY;\nTYPE E = REAL;\nEND_TYPE;",
            "a.exp:5:6: error: `E` is declared twice",
        ),
        ("TYPE a = b;\nEND_TYPE;\nTYPE b = a;\nEND_TYPE;", "`a` is defined in terms of itself"),
        ("ENTITY e;\n  SELF\\e.b : REAL;\nEND_ENTITY;", "`e` has no attribute `b`"),
        ("FUNCTION f : REAL;", "a.exp:3:1: error: this `FUNCTION` has no `END_FUNCTION`"),
        ("(* (* *)", "a.exp:3:1: error: this remark is not closed"),
    ] {
        assert_has(&errors(&[("a.exp", &schema(declarations))]), error);
    }
}

#[test]
fn a_schema_cut_short_anywhere_is_refused() {
    let text = schema(
        "TYPE t = SELECT (e);\nEND_TYPE;\nENTITY e;\n  a : SET [1:?] OF t;\nWHERE\n  w : a <> [];\nEND_ENTITY;",
    );
    for end in 0..text.len() - 1 {
        assert_has(&errors(&[("a.exp", &text[..end])]), "a.exp:");
    }
}
