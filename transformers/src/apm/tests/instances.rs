use super::*;

fn shaft(entries: &str) -> String {
    format!("DATA;\nINSTANCE_OF shaft;\n{entries}\nEND_INSTANCE;\nEND_DATA;")
}

#[test]
fn each_set_comes_back_as_it_was_written() {
    for files in [[GEARBOX, DESIGN, STOCK], [GEARBOX, STOCK, DESIGN]] {
        let mut loaded = load(&files);
        assert_eq!(loaded.write("a.api", SourceSet::Position(0)), DESIGN.1);
        assert_eq!(loaded.write("a.api", SourceSet::Named("stock".into())), STOCK.1);
        assert_eq!(loaded.said(), "");
    }
}

#[test]
fn a_value_knows_its_place() {
    let loaded = load(&[GEARBOX, DESIGN, STOCK]);
    let place = |path: &str| loaded.product.find(&path.parse().unwrap()).unwrap().place().unwrap();
    assert_eq!(place("shaft[0].gears[1].width").to_string(), "design.api:10:20");
    assert_eq!(place("shaft[0].alloy.density").to_string(), "stock.api:10:13");
}

#[test]
fn repeats_and_strays_are_read_with_a_warning() {
    let text = shaft(
        "speeds[0]:1;speeds[0]:2;speeds[0]:2; length:3; length:3.0;END_INSTANCE;INSTANCE_OF part;",
    );
    let loaded = load(&[GEARBOX, ("a.api", &text)]);
    assert_eq!(loaded.value("shaft[0].speeds"), numbers([1.0, 2.0, 2.0]));
    assert_eq!(loaded.product.roots().len(), 1);
    for warning in ["is read as item 2", "`length` is given twice", "this `part` is skipped"] {
        assert_has(&loaded.said(), warning);
    }
}

#[test]
fn a_list_beyond_its_bounds_is_kept_with_a_warning() {
    let entries: String =
        (0..4).rev().map(|index| format!("gears[{index}].width : {index};")).collect();
    let mut loaded = load(&[GEARBOX, ("a.api", &shaft(&entries))]);
    assert_has(&loaded.said(), "`gears` should have 1..3 items, but has 4");
    assert_eq!(loaded.value("shaft[0].gears[3].width"), 3.0.into());
    assert_eq!(loaded.write("a.aps", SourceSet::default()), GEARBOX.1);
}

#[test]
fn data_that_does_not_fit_is_refused() {
    for (entries, error) in [
        (
            "lenght : 1;",
            "a.api:3:1: error: `shaft` has no attribute `lenght`\n  help: did you mean `length`?",
        ),
        ("length : \"1\";", "a.api:3:10: error: `length` is a `REAL`, but is given the text `1`"),
        ("number : 1;", "`number` is a `STRING`"),
        ("length : 1; length : 2;", "`length` is given as 1 and as 2"),
        ("length : 1,5;", "written with a point"),
        ("speeds[1] : 1; length : 1;", "lacks item 0"),
        ("speeds[99999999999] : 1;", "lacks items"),
        ("speeds[2] : 1; gears[2].width : 1; length : 1;", "`gears` lacks items"),
        ("speeds : 1;", "`speeds` is a list"),
        ("section : 1;", "`section` is an object"),
        ("alloy.name : \"a\";", "loads against the linked definition"),
    ] {
        assert_has(&errors(&[GEARBOX, ("a.api", &shaft(entries))]), error);
    }
    assert_has(&errors(&[DESIGN]), "name an `.aps` or `.hub` file before the data");
    let other = DESIGN.1.replace("shaft", "shafts");
    assert_has(&errors(&[GEARBOX, ("a.api", &other)]), "no instance of `shaft` or `metal`");
}

#[test]
fn a_revision_changes_only_the_value() {
    let text = DESIGN.1.replace("  mass : ?;\n", "").replace('\n', "\r\n");
    let loaded = load(&[GEARBOX, ("design.api", &text), STOCK]);
    for (path, value, old, new) in [
        ("section.diameter", 2.5.into(), "2.0", "2.5"),
        ("gears[1].width", Value::Unknown, "6.0", "?"),
        ("alloy", "steel".into(), "brass", "steel"),
        ("mass", 4.0.into(), "END_INS", "  mass : 4.0;\r\nEND_INS"),
        ("speeds", numbers([900.0]), "  speeds[1] : -1.5e-7;\r\n", ""),
        ("speeds[3]", 1.0.into(), "END_INS", "  speeds[2] : ?;\r\n  speeds[3] : 1.0;\r\nEND_INS"),
    ] {
        let revised = loaded.revised(("design.api", &text), &[(path, value)]).unwrap();
        assert_eq!(revised, text.replace(old, new), "{path}");
    }
    assert!(loaded.revised(("design.api", &text), &[("number", "6\"".into())]).is_err());
}

#[test]
fn addresses_work_without_a_definition() {
    assert_eq!(get(STOCK, "metal[1].density").unwrap(), 8.5.into());
    assert_eq!(get(DESIGN, "shaft[0].speeds").unwrap(), numbers([900.0, -1.5e-7]));
    assert_eq!(
        patch(STOCK, "metal[0].density", 8.0.into()).unwrap(),
        STOCK.1.replace("7.8", "8.0")
    );
    assert_eq!(
        patch(STOCK, "metal[0].name", 304.0.into()).unwrap(),
        STOCK.1.replace("steel", "304")
    );
    let refusal = |address, value| patch(STOCK, address, value).unwrap_err().to_string();
    assert_has(&refusal("metal[0].densty", 1.0.into()), "did you mean `density`?");
    assert_has(&refusal("metal[0].density", "x".into()), "expected a number");
    assert_has(&refusal("metal[2].density", 1.0.into()), "it has 2, counted from 0");
}

#[test]
fn a_revision_goes_by_the_names_and_indexes_of_the_file() {
    let model = ("m.hub", "class P { rows : mm[*, 2]; `a b` : mm[*]; ref next : P[0..1] }");
    let text = "DATA;INSTANCE_OF P;rows[0]:1.0;rows[1]:2.0;rows[2]:3.0;rows[3]:4.0;\
                a_b[0]:7.0;a_b[1]:8.0;END_INSTANCE;END_DATA;";
    let (file, loaded) = (("a.api", text), load(&[model, ("a.api", text)]));
    assert_eq!(
        loaded.revised(file, &[("rows[1]", numbers([5.0, 6.0]))]).unwrap(),
        text.replace("3.0", "5.0").replace("4.0", "6.0")
    );
    assert_eq!(
        loaded.revised(file, &[("\"a b\"", numbers([7.0]))]).unwrap(),
        text.replace("a_b[1]:8.0;", "")
    );
    let itself = Value::Reference("P[0]".parse().unwrap());
    let refusal = loaded.revised(file, &[("next", itself)]).unwrap_err();
    assert_has(&refusal.to_string(), "`a.api` has no place for `P[0].next`");
}
