//! Quotes, line breaks, markup and any script's letters survive each format that is read back.

use hubwright_metamodel::path::quote;

use crate::support::Folder;

const ODD: &str = "\"q\" 's' <b>&amp; ]]> *) \\ %d {{x}} µ钢\nnext";

fn folder() -> Folder {
    let name = quote(ODD, '`');
    let (class, text) = (quote(&format!("C{ODD}"), '`'), quote(ODD, '"'));
    let model = format!(
        "class {class} {{ {name} : mm = 4; text : String = {text} }}
         instance part : {class}; instance {name} : {class}"
    );
    let empty = format!("class {class} {{ {name} : mm; text : String }}");
    Folder::with(&[("m.hub", &model), ("empty.hub", &empty)])
}

#[test]
fn names_and_texts_come_back() {
    let folder = folder();
    let step = quote(ODD, '"');
    for extension in ["hub", "uml", "xmi", "mdzip", "xlsx", "csv", "tsv"] {
        let out = format!("out.{extension}");
        folder.run(0, &["convert", "m.hub", "-o", &out]);
        let is_data = ["xlsx", "csv", "tsv"].contains(&extension);
        let files = if is_data { vec!["empty.hub", &out] } else { vec![&*out] };
        let values = &folder.json(&[&["solve"], &*files].concat())["values"];
        assert_eq!(values[format!("{step}.text")]["value"], ODD, "{out}");
        assert_eq!(values[format!("{step}.{step}")]["value"], 4.0, "{out}");
    }
}

#[test]
fn texts_come_back_where_names_must_be_plain() {
    let folder = folder();
    folder.run(0, &["convert", "m.hub", "-o", "out.m", "-o", "out.stp"]);
    for (file, address) in [("out.m", "part.text"), ("out.stp", "#1[1]")] {
        assert_eq!(folder.json(&["get", "-f", file, address])["values"][address]["value"], ODD);
    }
}

#[test]
fn a_text_that_is_set_comes_back() {
    let folder = Folder::with(&[
        ("a.wrl", "#VRML V2.0 utf8\nDEF w WorldInfo { title \"\" }"),
        ("a.m", "s = '';"),
        ("a.csv", "a,b\nc,d\n"),
        ("a.stp", "ISO-10303-21;HEADER;ENDSEC;DATA;#1=A('');ENDSEC;END-ISO-10303-21;"),
        ("a.mdl", "Model {\nSystem {\nBlock {\nBlockType Gain\nName \"g\"\nTag \"t\"\n}\n}\n}\n"),
        ("a.hub", "class A { s : String }; instance a : A { s = \"\" }"),
    ]);
    folder.run(0, &["convert", "a.hub", "-o", "a.uml", "-o", "a.xlsx"]);
    folder.run(0, &["convert", "a.mdl", "-o", "a.slx"]);
    for (file, address) in [
        ("a.wrl", "w.title"),
        ("a.m", "s"),
        ("a.csv", "B2"),
        ("a.xlsx", "A!H9"),
        ("a.stp", "#1[0]"),
        ("a.mdl", "g.Tag"),
        ("a.slx", "g.Tag"),
        ("a.hub", "a.s"),
        ("a.uml", "a.s"),
    ] {
        let text = quote(ODD, '"');
        folder.run(0, &["set", "-f", file, &format!("{address}={text}")]);
        let found = folder.json(&["get", "-f", file, address]);
        assert_eq!(found["values"][address]["value"], ODD, "{file}");
    }
}

#[test]
fn a_plan_hands_them_on_and_keeps_its_files_in_their_folder() {
    let [task, way, file] = ["t", "w", "../"].map(|start| quote(&format!("{start}{ODD}"), '`'));
    let (name, text) = (quote(ODD, '`'), quote(ODD, '"'));
    let model = format!(
        "@fileType([\"wrl\"]) class Scene {{ }}; @fileType([\"x3d\"]) class Web {{ }}
         @abstractTask activity {task}(in {name} : String, out said : String) {{ }}
         @production({task}) @tool activity {way}(in {name} : String, out said : String) {{
           said = {name}
         }}
         @process activity main(in part : Scene, out said : String, out {file} : Web) {{
           said = {task}({text}); {file} = convert(part)
         }}"
    );
    let folder =
        Folder::project(&model, &[("a.wrl", "#VRML V2.0 utf8\nShape { geometry Box { } }")]);
    let found = folder.json(&["plan", "--set", "part=a.wrl"]);
    assert_eq!(found["outputs"]["said"][0], ODD);
    let firings = found["firings"].as_array().unwrap();
    assert!(firings.iter().any(|firing| firing["by"] == format!("w{ODD}")), "{found}");
    let made = folder.contents().into_keys().find(|path| path.extension() == Some("x3d".as_ref()));
    assert_eq!(made.unwrap().parent(), Some(&*folder.path("out")));
}
