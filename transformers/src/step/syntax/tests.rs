use proptest::prelude::*;

use super::*;

fn parse(data: &str) -> hubwright_metamodel::Result<Exchange> {
    Exchange::parse(&Source::new("a.stp", format!("DATA;\n{data}")))
}

fn read_string(written: &str) -> String {
    let exchange = parse(&format!("#1=A({written},1);")).unwrap();
    match exchange.entity(1).unwrap().children().next().unwrap().content() {
        Content::String(text) => text,
        other => panic!("{other:?}"),
    }
}

#[test]
fn every_kind_of_parameter() {
    let text = "#7 = a ( $,*,-3,1.E-2,'x',.T.,\"0F\",#9,@1,(),M(2.) /* ; */ ) ;";
    let exchange = parse(text).unwrap();
    let found: Vec<_> = exchange.entity(7).unwrap().children().map(Item::content).collect();
    use Content::*;
    let plain = [Omitted, Derived, Integer(-3), Real(0.01), String("x".into()), Enumeration("T")];
    assert_eq!(found[..6], plain);
    assert_eq!(found[6..], [Binary("0F"), Reference(9), External, List, Record("M")]);
}

#[test]
fn a_complex_instance_is_each_of_its_entities() {
    let exchange = parse("#1=(LENGTH_UNIT()NAMED_UNIT(*)SI_UNIT(.MILLI.,(#2,(#3))));").unwrap();
    let unit = exchange.entity(1).unwrap();
    assert_eq!(unit.records().count(), 3);
    assert!(unit.is_a("named_unit") && !unit.is_a("UNIT"));
    assert_eq!(unit.references().collect::<Vec<_>>(), [2, 3]);
}

#[test]
fn strings_resolve_their_escapes() {
    for (written, text) in [
        (r"'abc\S\'def'", "abc§def"),
        ("''''''''''", "''''"),
        ("'two\r\n lines'", "two lines"),
        (r"'\PE\\S\*\S\'\X\E4'", "ЊЇä"),
        (r"'\X2\03B1D83DDE00\X0\\S\'\X4\0001F600\X0\'", "α😀§😀"),
        (r"'C:\temp\\S\X2\12'", r"C:\temp\S\X2\12"),
    ] {
        assert_eq!(read_string(written), text);
    }
}

#[test]
fn reals_have_a_point_and_a_capital_exponent() {
    let written = [3.0, 1e-7, -2.5e20].map(|real| Literal::Real(real).to_string());
    assert_eq!(written, ["3.0", "1.0E-7", "-2.5E20"]);
}

#[test]
fn each_broken_entity_is_located() {
    let errors = parse("#1=A(1,,2);\n#2=B(());\n#3=C(1 2);\n#2=D();\n#4=E('x").err().unwrap();
    let errors: Vec<_> = errors.into_iter().map(|error| error.to_string()).collect();
    assert_eq!(errors[0], "a.stp:2:8: error: expected a parameter, found `,`");
    assert_eq!(errors[1], "a.stp:4:8: error: expected `,` or `)`, found `2`");
    assert_eq!(errors[2], "a.stp:6:6: error: this string is not closed");
    assert!(errors[3].starts_with("a.stp:5:4: error: `#2` is defined twice"));
}

#[test]
fn a_file_cut_short_anywhere_is_refused() {
    let whole = "ISO-10303-21;HEADER;A('b');ENDSEC;DATA;#1=A(1.5,'x',(#1));ENDSEC;END-ISO-10303-21";
    assert!(Exchange::parse(&Source::new("a.stp", whole)).is_ok());
    for end in 0..whole.len() {
        let failure = Exchange::parse(&Source::new("a.stp", &whole[..end])).err().unwrap();
        assert!(failure.to_string().starts_with("a.stp:1:"), "{failure}");
        assert!(!(39..64).contains(&end) || failure.to_string().contains("cut short"), "{failure}");
    }
}

#[test]
fn deep_lists_are_refused() {
    let exchange = parse(&format!("#1=A({}#1{});", "(".repeat(200_000), ")".repeat(200_000)));
    assert!(exchange.err().unwrap().to_string().contains("nest more than 40 deep"));
}

#[test]
fn numbers_are_checked() {
    for good in ["1", "-1.", "+1.5E-007", "1e5", ".5", "1.E308"] {
        assert!(parse(&format!("#1=A({good});")).is_ok(), "{good}");
    }
    for bad in ["1.E", "1.2.3", "1-2", "-.", "1.E309"] {
        assert!(parse(&format!("#1=A({bad});")).is_err(), "{bad}");
    }
}

#[test]
fn a_dangling_reference_is_located() {
    let text = "#9=A(#2,\n(#7,#90000000000));#2=B(#9,#3);ENDSEC;REFERENCE;#3=<b.stp#x>;ENDSEC;";
    let faults = parse(text).unwrap().dangling(Severity::Warning);
    assert_eq!(faults.len(), 2);
    assert_eq!(
        faults[0].to_string(),
        "a.stp:3:2: warning: `#9` refers to `#7`, which is not in the file"
    );
}

#[test]
fn a_scope_holds_ordinary_entities() {
    let exchange = parse("#1=&SCOPE #2=P(1.); #3=P(2.); ENDSCOPE /#2,#3/ LINE(#2,#3);").unwrap();
    let names: Vec<_> = exchange.entities().map(|(number, it)| (number, it.name())).collect();
    assert_eq!(names, [(2, "P"), (3, "P"), (1, "LINE")]);
    assert_eq!(exchange.dressing().count(), 1);
}

#[test]
fn instances_are_found_however_they_are_numbered() {
    for numbers in [[1, 2, 3, 4], [5, 7, 8, 90], [2, 1, 4, 3], [u64::MAX, 0, 1, 9]] {
        let text: String = numbers.iter().map(|number| format!("#{number}=A();")).collect();
        let exchange = parse(&text).unwrap();
        assert_eq!(numbers.map(|number| exchange.position(number)), [0, 1, 2, 3].map(Some));
        assert_eq!(exchange.position(6), None);
    }
}

#[test]
fn a_kind_is_the_same_in_any_case() {
    let exchange = parse("#1=Ab();#2=AB();#3=(aB()C());#4=(AB() c());#5=(AB());").unwrap();
    let kinds = exchange.kinds().iter().map(|it| (it.names.join(" "), it.is_complex, it.count));
    let expected = [("AB".into(), false, 2), ("AB C".into(), true, 2), ("AB".into(), true, 1)];
    assert_eq!(kinds.collect::<Vec<_>>(), expected);
}

proptest! {
    #[test]
    fn any_text_reads_back(text in "(?s)(.|['\\\\SX0]){0,20}") {
        let written = Literal::String(text.clone()).to_string();
        prop_assert!(written.is_ascii());
        prop_assert_eq!(read_string(&written), text);
    }

    #[test]
    fn no_text_panics(text in "(#1=A\\()?[#1=A(),;'\\\\SXP2.\"<>é/*$E+-]{0,24}(\\);)?") {
        for (_, entity) in parse(&text).iter().flat_map(Exchange::entities) {
            entity.leaves().chain(entity.parameters()).for_each(|item| _ = item.content());
entity.compact();
        }
    }
}
