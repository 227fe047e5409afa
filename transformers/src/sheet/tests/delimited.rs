use super::*;
use crate::Transformer;
use crate::sheet::DELIMITED;

fn csv(text: &str) -> File {
    File::new("data.csv", text)
}

fn patched(text: &str, address: &str, value: impl Into<Value>) -> String {
    String::from_utf8(patch(&csv(text), address, value).bytes.to_vec()).unwrap()
}

#[test]
fn a_change_does_not_make_another_separator_seem_the_right_one() {
    assert_eq!(patched("a\nb\n", "A2", "x|y"), "a\n\"x|y\"\n");
    let (ragged, change) = (csv("a,b\nc,d,e"), [("B2", Value::from("1;2"))]);
    let failure = DELIMITED.patch(&ragged, &change, &mut Report::default()).unwrap_err();
    assert!(failure.to_string().contains("add the first line `sep=,`"), "{failure}");
}

#[test]
fn the_separator_and_the_decimal_mark_are_found() {
    for text in [
        "name,mass\nbolt,1250.5\n",
        "\u{feff}name;mass\r\nbolt;1250,5\r\n",
        "name;mass\nbolt;1.250,5",
        "name\tmass\rbolt\t1 250,5\r",
        "sep=|\nname|mass\nbolt|1250.5\n",
        "\"name\", \"mass\"\n\"bolt; M8\", \"1,250.5\"\n",
    ] {
        assert_eq!(get(&csv(text), "B2"), "1250.5", "{text}");
    }
    assert_eq!(
        get(&csv("007,TRUE,15%,12 mm,\"a \"\"b\"\"\nc\""), "data!A1:E1"),
        r#"["007", true, 15 %, "12 mm", "a \"b\"\nc"]"#
    );
    assert_eq!(get(&csv("a;b\n1,5 mm;2"), "A2"), "\"1.5 mm\"");
}

#[test]
fn a_mark_that_may_group_thousands_is_not_guessed() {
    assert_has(&get(&csv("a;b\n1.250;2"), "A2"), "data.csv:A2: error: the mark in `1.250` may be");
    assert_eq!(get(&csv("a;b\n1.250;2,5"), "A2"), "1250");
    assert_eq!(get(&csv("a;b\n1.250;2.5"), "A2"), "1.25");
    assert_eq!(get(&csv("a,b\n1.250,2"), "A2"), "1.25");
}

#[test]
fn a_patch_keeps_the_files_habits() {
    assert_eq!(patched("a;b\r\n1,50; \"2\"\r\n", "B2", 2.25), "a;b\r\n1,50; \"2,25\"\r\n");
    assert_eq!(patched("a;b\n1,5 mm;15%", "A2", quantity("2.5 mm")), "a;b\n2,5 mm;15%");
    assert_eq!(patched("a,15%", "B1", 0.075), "a,7.5%");
    assert_eq!(patched("a,b\n1\n", "C2", "x,y"), "a,b\n1,,\"x,y\"\n");
    assert_eq!(patched("a,b\r\n", "B3", 1.0), "a,b\r\n\r\n,1\r\n");
    assert_eq!(patched("a,1.50\n", "B1", 1.5), "a,1.50\n");
    assert_eq!(patched("", "A1", 1.0), "1");
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>();
    let file = File::new("data.tsv", utf16("\u{feff}µ\t1\r\n"));
    assert_eq!(*patch(&file, "B1", 2.0).bytes, utf16("\u{feff}µ\t2\r\n"));
}

#[test]
fn a_patch_leaves_the_evidence_for_the_decimal_mark() {
    assert_eq!(patched("a;b\n1.250;2,5", "B2", 3.0), "a;b\n1.250;3,0");
    assert_eq!(patched("a;b\n7;2.5", "B2", 1.125), "a;b\n7;1.1250");
    assert_has(&refusal(&csv("a;b\n1.250;2,5"), "B2", "x"), "data.csv:A2: error: after the change");
}

#[test]
fn a_row_with_a_stray_field_does_not_come_to_look_like_a_split_number() {
    let text = "part,mass\nwheel,2.5,20\n";
    assert_eq!(patched(text, "B2", 3.0), "part,mass\nwheel,3.0,20\n");
    assert_eq!(patched("part,mass,n\nwheel,2.5,20", "B2", 3.0), "part,mass,n\nwheel,3,20");
    for above in ["part,mass\n,g,%", "Parts,rev,B\npart,mass"] {
        let rows = |mass| format!("{above}\nwheel,{mass},20\n");
        assert_eq!(patched(&rows("2.5"), "B3", 3.0), rows("3.0"));
    }
    assert_has(&refusal(&csv(text), "B2", "007"), "data.csv:C2: error: after the change, this row");
}

#[test]
fn text_is_not_taken_for_a_formula() {
    assert_eq!(patched("a,b", "B1", "=A1"), "a,'=A1");
    assert_eq!(get(&csv("a,'=A1"), "B1"), "\"=A1\"");
    assert_has(&refusal(&csv("2,=A1*2"), "B1", 4.0), "the cell holds the formula `=A1*2`");
}

#[test]
fn an_open_quote_is_located() {
    assert_has(&get(&csv("a,b\n1,\"2\n3,4"), "A1"), "data.csv:2:3: error: this quoted field");
}

proptest::proptest! {
    #[test]
    fn a_patched_number_reads_back(text in "[a1;,.\" \t\r\n]{0,30}", number in -99_999..99_999) {
        let value = Value::from(f64::from(number) / 1000.0);
        if let Ok(file) = try_patch(&csv(&text), &[("A1", value.clone())], &mut Report::default()) {
            proptest::prop_assert_eq!(get(&file, "A1"), value.to_string());
        }
    }
}
