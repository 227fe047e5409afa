use hubwright_metamodel::Value;

use crate::apm::tests::*;
use crate::{Output, SourceSet};

const SHAFTS: (&str, &str) = (
    "a.stp",
    "DATA;
#1=SHAFT('S-1','brass',-999.00,#3,(#4,#5),(900,1.E2),*,$);
#2=shaft('S-2','steel',?,#3,(#6),());
#3=SECTIONS(2.,$);
#4=GEAR(WIDTH(10.));
#5=HELICAL(6.,15.);
#6=GEAR(1.);
#7=GEAR(2.);
ENDSEC;
",
);

#[test]
fn data_is_written_with_inherited_attributes_first() {
    let written = load(&[GEARBOX, DESIGN, STOCK]).write("a.stp", SourceSet::default());
    assert_has(&written, "FILE_SCHEMA(('DESIGN'));");
    assert_has(
        &written,
        "DATA;\n#1=SHAFT('S-1','brass',$,#2,(#3,#4),(900.0,-1.5E-7),$,$);\n#2=SECTIONS(2.0,$);\n",
    );
    let mut again = load(&[GEARBOX, ("a.stp", &written), STOCK]);
    assert_eq!(again.write("a.api", SourceSet::default()), DESIGN.1);
}

#[test]
fn an_excerpt_with_every_irregularity_is_read() {
    let mut loaded = load(&[GEARBOX, SHAFTS, STOCK]);
    for path in ["shaft[0].length", "shaft[0].top_speed", "shaft[1].length", "shaft[1].mass"] {
        assert_eq!(loaded.value(path), Value::Unknown);
    }
    assert_eq!(loaded.value("shaft[0].speeds"), numbers([900.0, 100.0]));
    assert_eq!(loaded.value("shaft[0].gears[1].angle"), 15.0.into());
    assert_eq!(loaded.value("shaft[1].section.diameter"), 2.0.into());
    assert_has(&loaded.write("b.stp", SourceSet::default()), "#4=HELICAL(6.0,15.0);");
    loaded.write("b.api", SourceSet::default());
    for warning in [
        "`#2` has 6 parameters, and `shaft` has 8 attributes",
        "`#3` is shared",
        "`#7` is part of no top-level instance",
        "each `helical` held as a `gear` loses",
    ] {
        assert_has(&loaded.said(), warning);
    }
}

#[test]
fn minus_999_is_a_number_in_the_files_we_write() {
    let design = DESIGN.1.replace("900.0", "-999.0");
    let written = load(&[GEARBOX, ("a.api", &design)]).write("a.stp", SourceSet::default());
    assert_eq!(load(&[GEARBOX, ("a.stp", &written)]).value("shaft[0].speeds[0]"), (-999.0).into());

    let output = Output { name: "a.stp".into(), unknown_as_sentinel: true, ..Output::default() };
    let written = load(&[GEARBOX, DESIGN]).write_as(&output);
    assert_has(&written, "#2=SECTIONS(2.0,-999.0);");
    assert_eq!(load(&[GEARBOX, ("a.stp", &written)]).value("shaft[0].mass"), Value::Unknown);
}

#[test]
fn data_that_does_not_fit_is_refused() {
    for (old, new, error) in [
        ("#3=SECTIONS(2.,$)", "#3=SECTIONS(2.,$,1.)", "`#3` has 3 parameters"),
        (
            "#3=SECTIONS(2.",
            "#3=SECTIONS('2'",
            "a.stp:4:13: error: expected a `REAL` for `diameter`",
        ),
        ("(#6)", "(#9)", "a.stp:3:30: error: `#9` is not in the file"),
        ("(#6)", "(#3)", "`#3` is not a `gear`"),
        ("(#6)", "#6", "expected a list for `gears`"),
    ] {
        assert_has(&errors(&[GEARBOX, ("a.stp", &SHAFTS.1.replace(old, new))]), error);
    }
    assert_has(
        &errors(&[GEARBOX, ("a.stp", "DATA;#1=PRODUCT();")]),
        "no instance of `shaft` or `metal`",
    );
}

#[test]
fn parts_of_the_root_domain_are_not_roots_and_cannot_run_away() {
    let tree = "APM m; SOURCE_SET s ROOT_DOMAIN n; DOMAIN n; c : LIST[0,?] OF n; END_DOMAIN; END_SOURCE_SET; END_APM;";
    let files = |data| [("m.aps", tree), ("a.stp", data)];
    assert_eq!(load(&files("DATA;#1=N(());#2=N((#1));")).product.roots().len(), 1);
    assert_has(&errors(&files("DATA;#1=N((#2));#2=N((#3));#3=N((#2));")), "`#2` contains itself");
    let doubling: String = (1..60).map(|n| format!("#{n}=N((#{0},#{0}));", n + 1)).collect();
    assert_has(&errors(&files(&format!("DATA;{doubling}#60=N(());"))), "too many owners");
    // `#2` takes the last of the 1000 copies for each of three entities.
    let data = format!("DATA;#1=N(());#2=N(({}#1));#3=N((#1));", "#1,".repeat(3000));
    assert_has(&errors(&[("m.aps", tree), ("a.stp", &data)]), "too many owners");
}

#[test]
fn a_revision_changes_only_the_value() {
    let loaded = load(&[GEARBOX, SHAFTS, STOCK]);
    for (path, value, old, new) in [
        ("length", 3.0.into(), "-999.00", "3.0"),
        ("number", "it's".into(), "S-1", "it''s"),
        ("gears[0].width", 11.0.into(), "WIDTH(10.)", "WIDTH(11.0)"),
        ("gears[1].angle", Value::Unknown, "15.", "-999.0"),
        ("speeds[2]", 5.0.into(), "1.E2", "1.E2,5.0"),
        ("speeds", numbers([1.0]), "(900,1.E2)", "(1.0)"),
    ] {
        assert_eq!(loaded.revised(SHAFTS, &[(path, value)]).unwrap(), SHAFTS.1.replace(old, new));
    }
    assert!(loaded.revised(SHAFTS, &[("length", (-999.0).into())]).is_err());
}

#[test]
fn a_revision_leaves_a_shared_entity_to_its_other_owner() {
    let revised = load(&[GEARBOX, SHAFTS]).revised(SHAFTS, &[("section.diameter", 3.0.into())]);
    let expected =
        SHAFTS.1.replace("00,#3", "00,#8").replace("ENDSEC", "#8=SECTIONS(3.0,-999.0);\nENDSEC");
    assert_eq!(revised.unwrap(), expected);
}

#[test]
fn a_shared_entity_stays_with_the_last_of_the_owners_that_change() {
    let file = ("a.stp", "DATA;#1=SHAFT('S','x',$,$,(#2,#2),(),$,$);#2=GEAR(1.);ENDSEC;");
    let changes = [("gears[0].width", 2.0.into()), ("gears[1].width", 3.0.into())];
    assert_eq!(
        load(&[GEARBOX, file]).revised(file, &changes).unwrap(),
        "DATA;#1=SHAFT('S','x',$,$,(#3,#2),(),$,$);#2=GEAR(3.0);#3=GEAR(2.0);\nENDSEC;"
    );
}

#[test]
fn the_entities_of_dropped_parts_go_unless_another_has_them() {
    let model = ("m.hub", "class C { x : Real }\nclass B { c : C }\nclass A { b : B[*] }");
    let file = ("a.stp", "DATA;\n#1=A((#2,#4));\n#2 = B(#3);\n#3=C(1.);\n#4=B($);\n#5=A((#4));\n");
    assert_eq!(
        load(&[model, file]).revised(file, &[("b", numbers([]))]).unwrap(),
        "DATA;\n#1=A(());\n#4=B($);\n#5=A((#4));\n"
    );
}

#[test]
fn a_revision_adds_the_parameters_that_were_left_off() {
    let file = ("a.stp", "DATA;#1=SHAFT('S','x',$,$,$);");
    let revised = load(&[GEARBOX, file]).revised(file, &[("top_speed", 3.0.into())]);
    assert_eq!(revised.unwrap(), "DATA;#1=SHAFT('S','x',$,$,$,(),3.0);");
}

#[test]
fn any_parameter_has_an_address() {
    let file = ("a.stp", "DATA;#1=P('p',(1.,2.),3,.T.,.MILLI.,#2,*);#2=(A(M(2.5))B($));");
    assert_eq!(get(file, "#1[1]").unwrap(), numbers([1.0, 2.0]));
    assert_eq!(get(file, "#2[0]").unwrap(), 2.5.into());
    for (address, value, old, new) in [
        ("#1[0]", "é".into(), "'p'", r"'\X2\00E9\X0\'"),
        ("#1[1]", numbers([1.0, 4.0]), "2.)", "4.0)"),
        ("#1[1][0]", 1e-9.into(), "1.,", "1.0E-9,"),
        ("#1[2]", 4.0.into(), ",3,", ",4,"),
        ("#1[3]", false.into(), ".T.", ".F."),
        ("#1[4]", "centi".into(), "MILLI", "CENTI"),
        ("#2[0]", 3.0.into(), "2.5", "3.0"),
        ("#2[1]", "b".into(), "$", "'b'"),
    ] {
        assert_eq!(patch(file, address, value).unwrap(), file.1.replace(old, new));
    }
    for (address, value, error) in [
        ("#1[2]", 0.5.into(), "expected a whole number"),
        ("#1[5]", "#9".into(), "expected an entity of the file"),
        ("#1[6]", 1.0.into(), "derives this value"),
        ("#1[7]", 1.0.into(), "has 7 items"),
        ("#3[0]", 1.0.into(), "no entity `#3`"),
    ] {
        assert_has(&patch(file, address, value).unwrap_err().to_string(), error);
    }
}

#[test]
fn a_new_value_is_of_the_kind_of_the_one_that_it_replaces() {
    let file = ("a.stp", "DATA;#1=P((A(1.0),B(C(2.0))),($,3),$);");
    for (address, value, old, new) in [
        ("#1[0]", numbers([1.0, 2.0, 5.0]), "C(2.0))", "C(2.0)),A(5.0)"),
        ("#1[1]", numbers([2.0, 3.0, 4.0]), "($,3)", "(2,3,4)"),
        ("#1[2]", "#1".into(), "$);", "#1);"),
        ("#1[2]", "#9".into(), "$);", "'#9');"),
    ] {
        assert_eq!(patch(file, address, value).unwrap(), file.1.replace(old, new));
    }
}
