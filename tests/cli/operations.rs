//! Operations and machines, from the command line and through the Rust API.

use hubwright::{Deletion, Editor, Project, Value};

use crate::edit::listed;
use crate::support::Folder;

const SHAPES: &str = r#"model Shapes
abstract class Shape {
  @mode("design") operation grow(in by : mm = 1)
  @mode("analysis") operation span(out size : mm)
}
class Disc : Shape {
  radius : mm = 2
  operation grow(in by : mm = 1) { radius = radius + by / 2 }
  operation span(out size : mm) { size = 2 * self.radius }
}
class Ring : Disc
class Bar : Shape { length : mm = 10; tip : Ring; operation grow(in by : mm = 1) { length = length + by } }
class Blob : Shape
instance ring : Ring
instance bar : Bar
instance blob : Blob
activity widen(out size : mm) { for disc in Disc { grow(disc, by = 4) }; size = span(ring) }
enum Function { turning, milling }
class Machine { @offers functions : Function[*] }
instance lathe : Machine { functions = [turning] }
instance centre : Machine { functions = [turning, milling] }
"#;

#[test]
fn operations_dispatch_along_generalization() {
    let folder = Folder::project(SHAPES, &[]);
    let classes = |arguments: &[&str]| {
        listed(&folder, &[&["edit", "operations"], arguments].concat(), "operations", "class")
    };
    assert_eq!(classes(&["bar"]), "Bar Shape");
    assert_eq!(classes(&["bar.tip", "--mode", "analysis"]), "Disc");
    assert_eq!(classes(&["--mode", "design"]), "Shape Disc Bar");
    folder.refuse(2, &["edit", "operations", "--mode", "desing"], &["did you mean `design`?"]);

    let all = ["edit", "call", "grow", "--all", "--set", "by=2"];
    assert_eq!(listed(&folder, &all, "calls", "path"), "ring bar bar.tip");
    assert_eq!(
        ["ring.radius", "bar.length", "bar.tip.radius"].map(|it| folder.number(it)),
        [3.0, 12.0, 3.0]
    );
    assert_eq!(folder.json(&["edit", "call", "span", "ring"])["calls"][0]["outputs"]["size"], 6);
    folder.refuse(2, &["edit", "call", "grow", "ring", "blob"], &["gives `grow` no body"]);

    assert_eq!(folder.json(&["run"])["outputs"]["size"][0], 10);
    folder.run(0, &["check"]);
}

#[test]
fn an_operation_that_calls_itself_is_stopped() {
    let folder =
        Folder::project("class A { operation spin() { spin(self) } }\ninstance a : A", &[]);
    folder.refuse(2, &["edit", "call", "spin", "a"], &["stops calling itself"]);
}

#[test]
fn a_resource_model_says_which_machines_offer_a_function() {
    let folder = Folder::project(SHAPES, &[]);
    assert_eq!(
        listed(&folder, &["edit", "machines", "turning"], "machines", "path"),
        "lathe centre"
    );
    assert_eq!(listed(&folder, &["edit", "machines", "milling"], "machines", "path"), "centre");
}

#[test]
fn the_editor_writes_only_when_saved_and_survives_a_refusal() {
    let folder = Folder::project(SHAPES, &[]);
    let mut editor = Project::open(folder.path(".")).unwrap().editor().unwrap();
    assert_eq!(editor.call_all("grow", [("by", 2.into())]).unwrap().len(), 3);
    editor.rename("Disc.radius", "r").unwrap();
    editor.delete(&["Ring"], Deletion::Restrict).unwrap_err();
    editor.create(Some("Disc"), "constraint r == 1 [kg]").unwrap_err();
    assert_eq!(editor.delete(&["blob", "Blob"], Deletion::Restrict).unwrap().len(), 2);
    assert_eq!(
        editor.call("span", "ring", []).unwrap().outputs,
        [("size".into(), Value::Number(6.0))]
    );
    assert_eq!(editor.machines(&["milling"]).unwrap(), ["centre"]);
    assert_eq!(editor.check(), []);
    assert_eq!(folder.read("model.hub"), SHAPES);
    assert_eq!(editor.save().unwrap(), ["model.hub"]);
    drop(editor);
    assert_eq!(folder.number("bar.tip.r"), 3.0);

    let editor = Editor::open([folder.path("model.hub")]).unwrap();
    let users: Vec<_> = editor.users("Ring").unwrap().into_iter().map(|user| user.name).collect();
    assert_eq!(users, ["Bar.tip", "ring", "bar"]);
}

#[test]
fn each_of_many_calls_sees_what_the_equations_make_of_the_calls_before() {
    let plates: String = (0..300).map(|i| format!("instance p{i} : Plate\n")).collect();
    let model = format!(
        "class Plate {{
          width : mm = 1
          length : mm = 2 * width
          operation double() {{ width = length; tally.sum = tally.next + length }}
        }}
        class Tally {{ sum : mm = 0; next : mm = sum + 1 [mm] }}
        instance tally : Tally
        {plates}"
    );
    let folder = Folder::project(&model, &[]);
    folder.run(0, &["edit", "call", "double", "--all"]);
    assert_eq!([folder.number("p299.length"), folder.number("tally.sum")], [4.0, 1500.0]);
}
