//! A small file that stands for a huge one is refused quickly, in little memory.

use std::io::{Cursor, Write};
use std::process::Command;

use crate::support::Folder;

/// Runs the program with 1 GB of address space, half of it for stacks, and a few seconds of
/// processor time, which an unoptimized build needs. Returns its status and its diagnostics.
fn capped(folder: &Folder, limits: &str, arguments: &str) -> (Option<i32>, String) {
    let script = format!("ulimit -v 1000000; ulimit -t 5; exec \"$0\" {arguments}");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_hubwright")]).current_dir(folder.path(""));
    let output = shell.env("HUBWRIGHT_LIMITS", limits).env("NO_COLOR", "1").output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

/// `command` must refuse the file at the default of `limit`.
#[track_caller]
fn refused(command: &str, name: &str, content: impl AsRef<[u8]>, limit: &str) {
    let folder = Folder::with(&[]);
    folder.write(name, content);
    refused_in(&folder, "", &command.replace("FILE", name), name, limit);
}

#[track_caller]
fn refused_in(folder: &Folder, limits: &str, command: &str, name: &str, limit: &str) {
    let (status, said) = capped(folder, limits, command);
    assert_eq!(status, Some(2), "{said}");
    assert!(said.contains(name) && said.contains(&format!("HUBWRIGHT_LIMITS={limit}=")), "{said}");
}

/// One line for each of 60 levels, with `THIS` and `LAST` for its number and the one before.
fn levels(line: &str) -> String {
    let level = |at: usize| {
        line.replace("THIS", &at.to_string()).replace("LAST", &(at - 1).to_string()) + "\n"
    };
    (1..=60).map(level).collect()
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in parts {
        archive.start_file(*name, zip::write::SimpleFileOptions::DEFAULT).unwrap();
        archive.write_all(text.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

#[test]
fn multiplicities_and_parts_are_sized_before_they_are_built() {
    for model in [
        "class A { a : mm[2000000000] }; instance x : A".into(),
        "class A { a : mm[10000, 10000] }; instance x : A".into(),
        "class A { a : mm[100000, 100000] = ? }".into(),
        "class A { a : Real[*, 50000]; constraint a == (1..50000) }; instance x : A".into(),
        "class B { b : mm[10000] }; class A { a : B[10000] }; instance x : A".into(),
        format!(
            "class C0 {{ x : mm }}\n{}instance x : C60",
            levels("class CTHIS { a : CLAST; b : CLAST }")
        ),
        format!(
            "class N {{ a : N[0..1]; b : N[0..1] }}; instance n0 : N\n{}",
            levels("instance nTHIS : N { a = nLAST; b = nLAST }")
        ),
    ] {
        refused("solve FILE", "bomb.hub", model, "values");
    }
    let range = "class A { x : Real; constraint x == sum(1..1e12) }; instance a : A";
    refused("solve FILE", "bomb.hub", range, "list-items");
}

#[test]
fn the_gaps_of_all_lists_count_together() {
    let instances = levels("instance xTHIS : A { a[1000] = 1 }");
    let model = format!("class A {{ a : mm[*] }}\n{instances}");
    let folder = Folder::with(&[("m.hub", model.as_str())]);
    // There are 60,000, and each counts as 25 values.
    refused_in(&folder, "values=1499999", "info m.hub", "m.hub", "values");
    assert_eq!(capped(&folder, "values=1750k", "info m.hub").0, Some(0));
}

#[test]
fn equations_are_estimated_from_their_first_few() {
    let rule = "class P { x : Real; y : Real; constraint y == sum(sin((1..3000) * x)) }";
    for model in [
        format!("{rule}; class A {{ p : P[4000] }}"),
        "class A { a : Real[220, 220]; constraint a * a == 1 }".into(),
    ] {
        let folder = Folder::with(&[("bomb.hub", &(model + "; instance a : A"))]);
        refused_in(&folder, "terms=20M", "solve bomb.hub", "bomb.hub", "terms");
    }
}

#[test]
fn lists_and_texts_cannot_keep_doubling() {
    let limits = "list-items=1000,text-bytes=10k";
    for (limit, start, step) in [
        ("text-bytes", "\"a\"", "x = x + x"),
        ("list-items", "1", "x = [x, x]"),
        ("list-items", "[1, 1]", "x[0] = x; x[1] = x"),
    ] {
        let model = format!("activity main {{ let x = {start}; for i in 1..30 {{ {step} }} }}");
        refused_in(&Folder::project(&model, &[]), limits, "run", "model.hub", limit);
    }
    let long = format!("\"{}\"", "a".repeat(1000));
    let column = format!("[{}[1]]", "[1], ".repeat(99));
    for (limit, term) in [
        ("list-items", "sum(sum([1..600, 1..600]))".to_owned()),
        ("list-items", format!("sum(sum({column} * [1..100]))")),
        ("list-items", format!("sum(sum({column} + (1..100)))")),
        ("list-items", "sum(sum([1..100][0 * (1..100)]))".into()),
        ("text-bytes", format!("if {} == \"\" then 1 else 2", [&*long; 6].join(" + "))),
    ] {
        let model = format!("class A {{ x : Real; constraint x == ({term}) }}; instance a : A");
        refused_in(&Folder::with(&[("a.hub", &model)]), limits, "solve a.hub", "a.hub", limit);
    }
}

#[test]
fn arguments_are_counted_before_they_are_all_copied() {
    for function in ["concat", "max"] {
        let call = format!("{function}({})", ["x"; 1000].join(", "));
        let model = format!("activity main {{ let x = 1..60000; x = {call} }}");
        refused_in(
            &Folder::project(&model, &[]),
            "list-items=100k",
            "run",
            "model.hub",
            "list-items",
        );
    }
}

#[test]
fn a_template_cannot_loop_or_grow_without_end() {
    let rounds = |body: &str| format!("{{% for i in range(end=60) %}}{body}{{% endfor %}}");
    let doubled = |start: &str, body: &str| format!("{{% set x = {start} %}}{}", rounds(body));
    let fan = "{% component c(n) %}{% if n > 0 %}{{ <c n={n - 1} /> }}{{ <c n={n - 1} /> }}\
        {% endif %}{% endcomponent %}{{ <c n={18} /> }}";
    for (limit, template) in [
        ("template-steps", rounds(&rounds(&rounds("")))),
        (
            "template-steps",
            "{% set r = range(end=200) %}{{ [[1 for a in r][0] for b in r] }}".into(),
        ),
        ("template-steps", fan.into()),
        // 3,660 rounds, and 3,600 values.
        ("template-steps", rounds(&rounds("{{ '' }}"))),
        ("text-bytes", rounds(&rounds("three"))),
        ("text-bytes", doubled("'a'", "{% set_global x = x ~ x %}")),
        ("text-bytes", doubled("[1]", "{% set_global x = [...x, ...x] %}")),
        ("text-bytes", doubled("1", "{% set_global x = [x, {'a': x}] %}")),
        ("text-bytes", doubled("'a'", "{% set_global x %}{{ x }}{{ x }}{% endset %}")),
    ] {
        let folder = Folder::project("model M", &[("bomb.tera", &template)]);
        let limits = "template-steps=5000,text-bytes=10k";
        refused_in(&folder, limits, "render bomb.tera", "bomb.tera", limit);
    }
}

#[test]
fn a_model_may_have_exactly_as_many_values_as_its_limit() {
    // The instance, its list, and 400 times a part, a list and 500 numbers.
    let model = "class B { b : mm[500] }; class A { a : B[400] }; instance x : A";
    let folder = Folder::with(&[("m.hub", model)]);
    let get = "get -f m.hub 'x.a[399].b[499]' --set 'x.a[399].b[499]=1'";
    refused_in(&folder, "values=200801", get, "m.hub", "values");
    assert_eq!(capped(&folder, "values=200802", get), (Some(0), String::new()));
}

#[test]
fn the_copies_of_shared_entities_are_counted_before_they_are_made() {
    let tree = "APM m; SOURCE_SET s ROOT_DOMAIN n; DOMAIN n; c : LIST[0,?] OF n; END_DOMAIN; \
        END_SOURCE_SET; END_APM;";
    let doubling = levels("#1THIS=N((#1LAST,#1LAST));");
    // With many entities, the memory runs out before each has its 1000 copies.
    for (others, limit) in [(0, "entity-copies"), (6000, "values")] {
        let others: String = (1000..1000 + others).map(|at| format!("#{at}=N(());")).collect();
        let data = format!("DATA;#10=N(());{doubling}{others}");
        let folder = Folder::with(&[("m.aps", tree), ("a.stp", data.as_str())]);
        refused_in(&folder, "", "solve m.aps a.stp", "a.stp", limit);
    }
}

#[test]
fn scenes_are_sized_before_they_are_unfolded() {
    let shape = "Shape { geometry Box { } }";
    let twice = "PROTO Twice [field MFNode c []] { Group { children [Group { children IS c } Group { children IS c }] } }";
    for scene in [
        format!("DEF n0 {shape}\n{}", levels("DEF nTHIS Group { children [USE nLAST USE nLAST] }")),
        format!(
            "PROTO P0 [] {{ {shape} }}\n{}P60 {{ }}",
            levels("PROTO PTHIS [] { Group { children [PLAST { } PLAST { }] } }")
        ),
        format!("{twice} {}{shape}{}", "Twice { c ".repeat(60), "}".repeat(60)),
    ] {
        refused("measure FILE", "bomb.wrl", format!("#VRML V2.0 utf8\n{scene}"), "scene-nodes");
    }
    let (section, spine) = ("0 1,".repeat(9000), "0 1 2,".repeat(9000));
    let tube = format!("Extrusion {{ crossSection [{section}] spine [{spine}] }}");
    let tube = format!("#VRML V2.0 utf8\nShape {{ geometry {tube} }}");
    refused("measure FILE", "bomb.wrl", tube, "scene-points");
    let (section, spine) = ("0 1,".repeat(2000), "0 1 2,".repeat(2000));
    let tube =
        format!("Shape {{ geometry Extrusion {{ crossSection [{section}] spine [{spine}] }} }}");
    refused(
        "measure FILE",
        "six.wrl",
        format!("#VRML V2.0 utf8\n{}", tube.repeat(6)),
        "scene-points",
    );
}

#[test]
fn archives_are_sized_before_they_are_unpacked() {
    let stating = |size: u32| {
        let mut bytes = archive(&[("[Content_Types].xml", &" ".repeat(5000))]);
        let entry = bytes.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
        bytes[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
        bytes
    };
    for name in ["bomb.xlsx", "bomb.ods", "bomb.slx", "bomb.mdzip", "bomb.FCStd"] {
        refused("info FILE", name, stating(900_000_000), "unpacked-ratio");
    }
    let folder = Folder::with(&[("a.wrl", "#VRML V2.0 utf8\nShape { geometry Box { } }")]);
    folder.write("modest.slx", stating(10));
    folder.refuse(2, &["info", "modest.slx"], &["larger than its declared"]);
    folder.run(0, &["convert", "a.wrl", "-o", "a.wrz"]);
    refused_in(&folder, "unpacked-bytes=20", "info a.wrz", "a.wrz", "unpacked-bytes");
    let title = "a".repeat(100_000);
    folder.write("b.wrl", format!("#VRML V2.0 utf8\nDEF w WorldInfo {{ title \"{title}\" }}"));
    folder.run(0, &["convert", "b.wrl", "-o", "b.wrz"]);
    refused_in(&folder, "unpacked-bytes=99k", "info b.wrz", "b.wrz", "unpacked-bytes");
    assert_eq!(
        folder.json(&["get", "-f", "b.wrz", "w.title"])["values"]["w.title"]["value"],
        title
    );
}

#[test]
fn cells_are_counted_before_they_are_filled() {
    let repeated = r#"<document-content><body><spreadsheet><table name="a">
        <table-row number-rows-repeated="1000000">
        <table-cell number-columns-repeated="90" value-type="float" value="1"/>
        </table-row></table></spreadsheet></body></document-content>"#;
    refused("info FILE", "bomb.ods", archive(&[("content.xml", repeated)]), "cells");

    let mut book = rust_xlsxwriter::Workbook::new();
    book.add_worksheet().write(0, 0, 1).unwrap().write(1_000_000, 16_000, 2).unwrap();
    refused("get -f FILE A1:XFD1048576", "bomb.xlsx", book.save_to_buffer().unwrap(), "cells");
    book.add_worksheet().write_array_formula(0, 0, 9, 9, "=1").unwrap();
    let folder = Folder::with(&[]);
    folder.write("a.xlsx", book.save_to_buffer().unwrap());
    refused_in(&folder, "cells=99", "info a.xlsx", "a.xlsx", "cells");
}

#[test]
fn a_formula_over_a_whole_sheet_is_not_calculated() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().write(1, 1, 3).unwrap();
    let formulas =
        ["=SUM(B2:XFD1048575)", "=SUMPRODUCT(B:Z*2)", "=SUM(B:Z)", "=SUMPRODUCT(B:B*B9:XFD9)"];
    for (row, formula) in (0..).zip(formulas) {
        sheet.write_formula(row, 0, formula).unwrap();
    }
    let folder = Folder::with(&[]);
    folder.write("a.xlsx", book.save_to_buffer().unwrap());
    refused_in(&folder, "", "get -f a.xlsx A1", "a.xlsx", "cells");
    refused_in(&folder, "", "get -f a.xlsx A2", "a.xlsx", "cells");
    refused_in(&folder, "", "get -f a.xlsx A4", "a.xlsx", "cells");
    assert_eq!(folder.json(&["get", "-f", "a.xlsx", "A3"])["values"]["A3"]["value"], 3.0);
}

#[test]
fn a_text_that_formulas_double_ends_at_what_a_cell_holds() {
    let mut book = rust_xlsxwriter::Workbook::new();
    let sheet = book.add_worksheet().write(0, 0, "a").unwrap().write(0, 1, "b").unwrap();
    for row in 1..60 {
        sheet.write_formula(row, 0, &*format!("=IF(TRUE,A{row}&A{row})")).unwrap();
        sheet.write_formula(row, 1, &*format!("=CONCATENATE(B{row},B{row})")).unwrap();
    }
    let folder = Folder::with(&[]);
    folder.write("a.xlsx", book.save_to_buffer().unwrap());
    for cell in ["A16", "B16"] {
        let (status, said) = capped(&folder, "", &format!("get -f a.xlsx {cell}"));
        assert!(status == Some(2) && said.contains("#VALUE!"), "{said}");
    }
    let found = folder.json(&["get", "-f", "a.xlsx", "A15"]);
    assert_eq!(found["values"]["A15"]["value"], "a".repeat(1 << 14));
}

#[test]
fn a_mesh_of_repeated_solids_is_bounded() {
    let model = "class B { b : Sphere { radius = 1 } }; class A { a : B[5000] }; instance a : A";
    let folder = Folder::with(&[("a.hub", model)]);
    refused_in(&folder, "", "convert a.hub -o a.stl", "a.stl", "scene-points");
}

#[test]
fn a_file_is_sized_before_it_is_read() {
    let folder = Folder::with(&[]);
    std::fs::File::create(folder.path("huge.stp")).unwrap().set_len(1_000_000_001).unwrap();
    refused_in(&folder, "", "info huge.stp", "huge.stp", "file-bytes");
}

#[test]
fn links_that_lead_in_a_circle_give_a_file_endless_names() {
    let scene = "#VRML V2.0 utf8\nInline { url \"l/a.wrl\" } Inline { url \"r/a.wrl\" }";
    let model = r#"<uml:Model xmlns:uml="http://www.omg.org/spec/UML/20161101" xmlns:xmi="http://www.omg.org/spec/XMI/20131001">
        <packageImport><importedPackage href="l/a.xmi#x"/></packageImport>
        <packageImport><importedPackage href="r/a.xmi#x"/></packageImport></uml:Model>"#;
    let folder =
        Folder::with(&[("a.hub", "import \"l/a.hub\""), ("a.wrl", scene), ("a.xmi", model)]);
    for link in ["l", "r"] {
        std::os::unix::fs::symlink(".", folder.path(link)).unwrap();
    }
    refused_in(&folder, "", "check a.hub", "a.hub", "file-depth");
    refused_in(&folder, "", "measure a.wrl", "a.wrl", "file-depth");
    refused_in(&folder, "files=100", "info a.xmi", "a.xmi", "files");
}

#[test]
fn nesting_is_bounded_and_the_stack_holds_the_highest_bound() {
    let step = "ISO-10303-21;HEADER;FILE_SCHEMA(('S'));ENDSEC;DATA;#1=A(";
    let xmi = r#"<uml:Model xmlns:uml="http://www.omg.org/spec/UML/20161101" xmlns:xmi="http://www.omg.org/spec/XMI/20131001">"#;
    let package = r#"<packagedElement xmi:type="uml:Package">"#;
    for (name, limit, ceiling, [start, open, close, end]) in [
        ("a.hub", "block-depth", 400, ["", "package a {", "}", ""]),
        ("a.hub", "expression-depth", 4096, ["class A { x : Real = ", "1+", "", "1 }"]),
        ("a.xmi", "xml-depth", 4000, [xmi, package, "</packagedElement>", "</uml:Model>"]),
        ("a.wrl", "scene-depth", 760, ["#VRML V2.0 utf8\n", "Group { children [", "] }", ""]),
        ("a.mdl", "section-depth", 1200, ["Model {\nSystem {\n", "A {\n", "}\n", "}\n}\n"]),
        ("a.stp", "list-depth", 160, [step, "(", ")", ");ENDSEC;END-ISO-10303-21;"]),
        (
            "a.exp",
            "list-depth",
            160,
            ["SCHEMA s; TYPE t = ", "LIST OF ", "", "REAL; END_TYPE; END_SCHEMA;"],
        ),
    ] {
        let nested = |depth| [start, &open.repeat(depth), &close.repeat(depth), end].concat();
        refused("info FILE", name, nested(20_000), limit);
        let folder = Folder::with(&[(name, &nested(ceiling - 30))]);
        let (status, said) =
            capped(&folder, &format!("{limit}={ceiling}"), &format!("info {name}"));
        assert_eq!(status, Some(0), "{limit}: {said}");
    }
    refused(
        "get -f FILE x",
        "a.m",
        format!("x = {};", "[".repeat(99) + &"]".repeat(99)),
        "list-depth",
    );
    refused("get -f FILE x", "a.m", "x = 1:1e12;", "script-items");
    refused("solve FILE", "a.hub", "class A { a : A }; instance x : A", "part-depth");
}

#[test]
fn a_wrong_choice_of_limits_is_refused() {
    let folder = Folder::with(&[("a.hub", "")]);
    for (choice, message) in [
        ("valeus=1", "did you mean `values`"),
        ("values=lots", "write it like `values=50M`"),
        ("files=1,xml-depth=1M", "from 1 to 4000"),
    ] {
        let (status, said) = capped(&folder, choice, "check a.hub");
        assert!(status == Some(2) && said.contains(message), "{said}");
    }
}

#[test]
fn the_unit_of_a_binding_is_checked_without_making_its_list() {
    let model = r#"class P { w : mm[900000000] }
        instance p : P { @bind("sizes.m", "w", unit = "cm") w }"#;
    let folder = Folder::project(model, &[("sizes.m", "w = [1 2];")]);
    refused_in(&folder, "", "sync", "model.hub", "values");
}

#[test]
fn the_list_of_generated_files_is_read_only_if_it_is_a_regular_file() {
    let model = r#"class P { w : mm = 1 }; instance p : P; activity go { export("a.m") }"#;
    let folder = Folder::project(model, &[]);
    std::fs::create_dir(folder.path(".hubwright")).unwrap();
    let made = Command::new("mkfifo").arg(folder.path(".hubwright/generated")).status().unwrap();
    assert!(made.success());
    // Reading the pipe would wait for ever.
    let mut command = Command::new("timeout");
    command.args(["60", env!("CARGO_BIN_EXE_hubwright"), "run", "go"]);
    let output = command.current_dir(folder.path("")).output().unwrap();
    assert_eq!(output.status.code(), Some(0));
    assert!(folder.path(".hubwright/generated").is_file());
}

#[test]
fn a_simulation_holds_only_so_many_numbers() {
    let diagram = |value: &str, block: &str| {
        let line = |from: &str, to: &str| {
            format!("Line {{\nSrcBlock {from}\nSrcPort 1\nDstBlock {to}\nDstPort 1\n}}\n")
        };
        let blocks = [
            format!("Constant\nName a\nValue \"{value}\""),
            format!("{block}\nName b"),
            "Outport\nName c".into(),
        ];
        let blocks = blocks.map(|it| format!("Block {{\nBlockType {it}\n}}\n")).concat();
        format!("Model {{\nSystem {{\n{blocks}{}{}}}\n}}\n", line("a", "b"), line("b", "c"))
    };
    let command = "simulate bomb.mdl --stop 10 --interval 0.1 -o out.csv";
    // There are 101 rows, and a delay keeps eight numbers for each of at least 1000 steps.
    for (value, block, limits) in [
        ("1:100", "Gain", "values=300"),
        ("1:100", "Gain", "values=10200"),
        ("1", "TransportDelay\nDelayTime 20", "values=4000"),
        // Only the run shows that it keeps a few more.
        ("1", "TransportDelay\nDelayTime 20", "values=8004"),
    ] {
        let folder = Folder::with(&[("bomb.mdl", &diagram(value, block))]);
        refused_in(&folder, limits, command, "bomb.mdl", "values");
        assert_eq!(capped(&folder, "values=10201", command).0, Some(0));
    }
    let wide = diagram("1:10000", "TransportDelay\nDelayTime 20");
    refused(command, "bomb.mdl", wide, "values");
}
