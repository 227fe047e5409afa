//! Operations that an outside program works out. The program here is `hubwright` itself.

use crate::support::Folder;

/// A project in which `"PROGRAM"` is the program under test.
fn project(model: &str, files: &[(&str, &str)]) -> Folder {
    let program = format!("{:?}", env!("CARGO_BIN_EXE_hubwright"));
    Folder::project(&model.replace("\"PROGRAM\"", &program), files)
}

const BEAM: &str = r#"class Beam {
  length : m = 2
  load : kN
  sag : mm
  constraint weight : load == length * 1.5 [kN/m]
  @program(["PROGRAM", "convert", "beam.hub", "-o", "out/beam.m"], "beam.hub.tera",
           output = "out/beam.m", keep = ["out/beam.m"], order = 1)
  operation bend(in length : mm, in load : N, in stiffness : N*mm^2 = 1e6 [N*m^2],
                 @output("b.sag", unit = "mm") out sag : cm, @output("b.marks") out marks : mm[*])
}
instance beam : Beam
activity design(out soft : mm) { soft = bend(beam, 1 [m], 3000, 1e11); runFunctions() }
"#;

const TEMPLATE: &str = "class B {
  sag : mm = {{ load * length ** 3 / (3 * stiffness) }}
  marks : mm[*] = [{% for part in [4, 2] %}{{ length / part }}, {% endfor %}{{ length }}]
}
instance b : B
";

#[test]
fn a_program_gets_its_input_from_a_template_and_gives_the_hub_its_results() {
    let folder = project(BEAM, &[("beam.hub.tera", TEMPLATE)]);
    folder.run(0, &["check"]);
    folder.refuse(2, &["run"], &["`bend` runs", "--trust"]);

    // A cantilever sags by F L^3 / (3 E I).
    let soft = folder.json(&["run", "--trust"])["outputs"]["soft"][0].as_f64().unwrap();
    assert!((soft - 10.0).abs() < 1e-12, "{soft}");
    assert!((folder.number("beam.sag") - 8.0).abs() < 1e-12);
    assert!(folder.read("out/beam.m").contains("b.sag = 8;"));
    assert!(!folder.path("beam.hub").exists());

    let called = folder.json(&["edit", "call", "bend", "beam", "--set", "length=1 m", "--trust"]);
    assert_eq!(called["calls"][0]["outputs"]["marks"], serde_json::json!([250, 500, 1000]));
    assert!((folder.number("beam.sag") - 1.0).abs() < 1e-12);
}

#[test]
fn a_program_finds_a_setting_in_its_copy_of_a_bound_file() {
    let model = r#"class Beam {
  @bind("deck.m", "span") length : m = 2
  echoed : m
  @program(["PROGRAM", "--version"], files = ["deck.m"], output = "deck.m")
  operation echo(@output("span") out echoed : m)
}
instance beam : Beam
activity design(out seen : m) { seen = echo(beam) }
"#;
    let folder = project(model, &[("deck.m", "span = 2;\n")]);
    let seen = |more: &[&str]| {
        let said = folder.json(&[&["run", "--trust"], more].concat());
        said["outputs"]["seen"][0].as_f64().unwrap()
    };
    assert_eq!(seen(&[]), 2.0);
    assert_eq!(seen(&["--set", "beam.length=3"]), 3.0);
    assert_eq!(seen(&["--set", "beam.length=4"]), 4.0);
    assert_eq!(seen(&[]), 2.0);
    assert_eq!(folder.read("deck.m"), "span = 2;\n");
}

#[test]
fn a_failed_run_shows_why_and_changes_nothing() {
    let refuse = |old: &str, new: &str, expected: &[&str]| {
        let template = TEMPLATE.replace(old, new);
        let files = [("beam.hub.tera", &*template), ("out/beam.m", "b.sag = 1; b.marks = 1;")];
        project(&BEAM.replace(old, new), &files).refuse(2, &["run", "--trust"], expected);
    };
    refuse("b : B\n", "b : Bee\n", &["failed with exit status 2", "`Bee`", "beam.hub:5"]);
    refuse("length / part", "lenght / part", &["beam.hub.tera:3", "lenght"]);
    refuse("\"b.sag\"", "\"b.sog\"", &["the result `sag`", "sog"]);
    refuse("out marks : mm[*]", "out marks : mm[2]", &["expected a list of 2, found a list of 3"]);
    refuse("\"PROGRAM\"", "\"no-such-solver\"", &["cannot find the program", "install it"]);
    refuse("\"PROGRAM\"", "\"solver in.txt\"", &["list its words"]);
    refuse("keep = [\"out/beam.m\"]", "keep = [\"../beam.m\"]", &["is outside the folder"]);
    // What an earlier run left is no result of this one.
    refuse("\"-o\", \"out/beam.m\"", "\"-o\", \"out/bean.m\"", &["did not write `out/beam.m`"]);
}

#[test]
fn a_program_is_stopped_at_its_time_limit() {
    let model = r#"class A {
      @program(["PROGRAM", "run", "-f", "spin.hub", "--max-steps", "99999999999"], timeLimit = 200 [ms])
      operation spin()
    }
    instance a : A"#;
    let folder = project(model, &[("spin.hub", "activity spin { while true { let x = 1 } }")]);
    folder.refuse(2, &["edit", "call", "spin", "a", "--trust"], &["time limit of 0.2 s"]);
}

#[test]
fn no_shell_reads_the_arguments() {
    let model = r#"class A {
      @program(["PROGRAM", "get", "-f", "e.hub", "e.text", "--set", "e.text={{ text }}", "--json"])
      operation echo(in text : String, @output("/values/e.text/value", format = "json") return back : String)
    }
    instance a : A"#;
    let folder = project(model, &[("e.hub", "class E { text : String }\ninstance e : E")]);
    let text = "a  b; $HOME * 'c' > d";
    let called =
        folder.json(&["edit", "call", "echo", "a", "--trust", "--set", &format!("text={text}")]);
    assert_eq!(called["calls"][0]["outputs"]["back"], text);
}

const LISTING: &str = "residual = 0.5
residual = 2.5D-03
Max  stress ....... 1.5 GPa
 depth: 5 in node 3
\x1b[1mstatus\x1b[0m: all done
gap = 0.8 cm near node 3
mode 1 at 12.5 Hz
mode 2 at 80 Hz
node  sag
---------
  1  {{ 0.000012345678 | field(width=9) }}
  2  {{ 1234.56789 | field(width=7) }}

comma = 1,5
overflow = 1 ****** 3
packed = 1.0E+00-2.0E+00
lost = NaN
";

/// A project whose program leaves [`LISTING`] behind, with one result.
fn listing(result: &str) -> Folder {
    let tags = r#"["PROGRAM", "--version"], "run.out.tera", output = "run.out""#;
    let model = format!("class A {{ @program({tags}) operation f({result}) }}\ninstance a : A");
    project(&model, &[("run.out.tera", &LISTING.replace('\n', "\r\n"))])
}

#[test]
fn plain_text_is_read_by_label_or_by_pattern() {
    let folder = listing(
        r#"@output(occurrence = -1) out residual : Real, @output("Max stress") out stress : MPa,
           out gap : mm, out depth : mm, out status : String, @output(pattern = "at (.+)") out modes : kHz[*],
           @output("node sag") out table : Real[*, 2],
           @output("hubwright", file = "-") out version : String"#,
    );
    let expected = serde_json::json!({
        "residual": 0.0025, "stress": 1500, "gap": 8, "depth": 5, "status": "all done", "modes": [0.0125, 0.08],
        "table": [[1, 1.2346e-5], [2, 1234.57]], "version": env!("CARGO_PKG_VERSION"),
    });
    assert_eq!(
        folder.json(&["edit", "call", "f", "a", "--trust"])["calls"][0]["outputs"],
        expected
    );
}

#[test]
fn doubtful_text_is_refused() {
    for (result, expected) in [
        ("out residual : Real", "`residual` is found 2 times"),
        ("out strain : Real", "`strain` is not found in `run.out`"),
        ("out status : Real", "`all done` is not a number"),
        ("out comma : Real", "expected a number, found a list of 2"),
        ("out overflow : Real[*]", "is not a row of numbers"),
        ("out packed : Real[*]", "runs into what follows"),
        ("out lost : Real", "expected a finite number, found NaN"),
        ("out stress : mm", "run.out:3"),
        ("@output(pattern = \"(\") out x : Real", "is not a regular expression"),
        ("in x : Real", "the parameter `x` is given no value"),
    ] {
        listing(result).refuse(2, &["edit", "call", "f", "a", "--trust"], &[expected]);
    }
}

#[test]
fn a_missing_interpreter_is_named_with_how_to_get_it() {
    let model = "class A { @matlabFunction operation f(out y : Real) }\ninstance a : A";
    let folder = Folder::project(model, &[]);
    folder.refuse(2, &["edit", "call", "f", "a"], &["runs MATLAB code", "--trust"]);
    let mut command = folder.command(&["edit", "call", "f", "a", "--trust"]);
    let output = command.env("PATH", "").env_remove("HUBWRIGHT_MATLAB").output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert!(String::from_utf8(output.stderr).unwrap().contains("apt install octave"));

    folder.edit("model.hub", "Real)", "Real) { y = 1 }");
    folder.refuse(2, &["check"], &["both a body and an outside program"]);
}
