//! `plan`

use serde_json::{Value as Json, json};

use crate::support::Folder;

/// The example of the manual.
const BRACKET: &str = r#"class Bracket {
  load : kN = 6
  area : mm^2 = 20
  ribs : Integer = 0
  stress : MPa = load / (area * (1 + ribs))
  require strong : stress <= 120 [MPa]
}
instance bracket : Bracket

@abstractTask activity stiffen(in load : kN, out cost : Real) { }
@production(stiffen, rating = 2) @tool activity add_rib(out cost : Real) {
  bracket.ribs = 1; cost = 1; export("out/ribbed.hub")
}
@production(stiffen, rating = 1) @tool activity thicken(in load : N, out cost : Real) {
  bracket.area = load / 100 [MPa]; cost = 3
}
@process activity design(out cost : Real) { cost = stiffen(bracket.load) }
"#;

const FILES: &str = r#"@fileType abstract class Shape { }
@fileType(["stl"]) class Facets : Shape { }
@fileType(["wrl"]) class Scene : Shape { }
@fileType(["x_t"]) class Parasolid : Shape { }
@fileType(["x3d"]) class Web { }

@abstractTask activity publish(in part : Shape, out page : Web) { }
@production(publish) activity of_scene(in part : Scene, out page : Web) { page = convert(part) }
@production(publish) activity of_facets(in part : Facets, out page : Web) {
  let scene = convert(part, Scene)
  page = publish(scene)
}
@process activity show(in part : Shape, out page : Web) { page = publish(part) }
"#;

const FACET: &str = "solid t\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 7 0 0\nvertex 0 3 0\n\
                     endloop\nendfacet\nendsolid t\n";

fn planned(folder: &Folder, status: i32, arguments: &[&str]) -> Json {
    serde_json::from_str(&folder.run(status, &[&["plan", "--json"], arguments].concat()).out)
        .unwrap()
}

/// Each try below the process, by its production or else its task; `+` if it is kept, `=` if reused.
fn tries(planned: &Json) -> String {
    let one = |firing: &Json| {
        let mark = |key: &str, mark| if firing[key] == true { mark } else { "" };
        let name = firing["by"].as_str().or(firing["task"].as_str()).unwrap();
        format!("{}{}{name}", mark("kept", "+"), mark("reused", "="))
    };
    let below = planned["firings"].as_array().unwrap().iter().filter(|it| it["depth"] != 0);
    below.map(one).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_production_that_fails_a_requirement_leaves_nothing_behind() {
    let folder = Folder::project(BRACKET, &[]);
    folder.refuse(1, &["plan", "--use", "add_rib"], &["no alternative", "`bracket.strong`"]);
    folder.refuse(2, &["run", "design"], &["abstract", "plan"]);
    folder.refuse(0, &["plan", "--dry-run"], &[]);

    let found = planned(&folder, 0, &[]);
    assert_eq!(tries(&found), "+bracket.load add_rib +thicken");
    assert_eq!(found["outputs"]["cost"], json!([3]));
    assert_eq!((folder.number("bracket.area"), folder.number("bracket.ribs")), (60.0, 0.0));
    assert!(!folder.path("out/ribbed.hub").exists());
    folder.run(0, &["check"]);
}

#[test]
fn an_assignment_to_a_set_value_is_taken_back_like_any_other() {
    let folder = Folder::project(BRACKET, &[]);
    folder.edit("model.hub", "; export(\"out/ribbed.hub\")", "");
    folder.edit("model.hub", "cost = 3", "cost = 3 + bracket.ribs");
    let found = planned(&folder, 0, &["--set", "bracket.ribs=0"]);
    assert_eq!(tries(&found), "+bracket.load add_rib +thicken");
    assert_eq!(found["outputs"]["cost"], json!([3]));
}

#[test]
fn the_check_names_the_kinds_that_no_production_takes() {
    let folder = Folder::project(FILES, &[("a.x_t", ""), ("a.txt", "")]);
    assert_eq!(planned(&folder, 1, &["--check"])["uncovered"], json!([{ "part": "Parasolid" }]));
    let gap = "no production of `publish` takes `part` as `Parasolid`";
    folder.refuse(1, &["plan", "--set", "part=a.x_t"], &[gap]);
    folder.refuse(1, &["check"], &[gap]);
    folder.refuse(2, &["plan"], &["needs `part`"]);
    folder.refuse(2, &["plan", "--set", "part=a.txt"], &["not a `Shape`", ".stl"]);

    folder.edit("model.hub", "in part : Scene", "in part : Shape");
    folder.refuse(1, &["plan", "--check"], &["no transformer reads `Parasolid`"]);
    folder.edit("model.hub", "\"x3d\"", "\"pdf\"");
    folder.refuse(1, &["plan", "--check"], &["no transformer writes `Web`"]);
}

#[test]
fn transformers_are_chained_to_reach_the_wanted_file() {
    let folder = Folder::project(FILES, &[("a.stl", FACET)]);
    let arguments = ["--set", "part=a.stl", "--set", "page=site/a.x3d"];
    assert_eq!(tries(&planned(&folder, 0, &arguments)), "+of_facets +Scene +of_scene +Web");
    assert!(folder.read("site/a.x3d").contains("<X3D"));
    assert_eq!(planned(&folder, 0, &arguments)["files"], json!([]));
    folder.edit("site/a.x3d", "<X3D", "<!-- mine --><X3D");
    folder.refuse(1, &[&["plan"], &arguments[..]].concat(), &["edited by hand"]);
}

#[test]
fn a_tool_may_give_any_kind_that_it_declares() {
    let model = FILES
        .replace("@process", "")
        .replace("@fileType([\"x_t\"]) class Parasolid : Shape { }", "")
        + r#"instance cube : Box { size = [1, 2, 3] }
        activity draw(out part : Shape) { part = "out/cube.stl"; export(part) }
        @process activity whole(out page : Web) { let part = draw(); page = publish(part) }"#;
    let folder = Folder::project(&model, &[]);
    assert_eq!(planned(&folder, 0, &[])["outputs"]["page"], json!(["out/page.x3d"]));
    assert!(folder.read("out/page.x3d").contains("<X3D"));
    folder.edit("model.hub", "@production(publish) activity of_scene", "activity of_scene");
    folder.refuse(1, &["plan"], &["takes `part` as `Scene`"]);
}

#[test]
fn instances_choose_their_productions_by_class() {
    let model = "abstract class Part { }; class Shaft : Part { d : mm = 4 }; class Plate : Part { }
        instance axle : Shaft; instance lid : Plate
        @abstractTask activity size(in part : Part, out d : mm) { }
        @production(size) @tool activity turn(in part : Shaft, out d : mm) { d = 2 * part.d }
        @process activity design(out d : mm) { d = size(axle) }";
    let folder = Folder::project(model, &[]);
    assert_eq!(planned(&folder, 0, &[])["outputs"]["d"], json!([8]));
    folder.edit("model.hub", "size(axle)", "size(lid)");
    folder.refuse(1, &["plan"], &["takes `part` as `Plate`"]);
}

#[test]
fn only_the_choices_that_a_failure_rests_on_are_tried_again() {
    let model = r#"
        @abstractTask activity first(out a : Real) { }
        @production(first) @tool activity one(out a : Real) { a = 1 }
        @production(first) activity nested(out a : Real) { a = inner() }
        @abstractTask activity inner(out a : Real) { }
        @production(inner) @tool activity two(out a : Real) { a = 2 }
        @production(inner) @tool activity three(out a : Real) { a = 3 }
        @abstractTask activity aside(out b : Real) { }
        @production(aside) @tool activity broken(out b : Real) { b = sqrt(-1) }
        @production(aside) @tool activity left(out b : Real) { b = 1 }
        @production(aside) @tool activity right(out b : Real) { b = 2 }
        @process @ensures(["a >= 3"]) activity design(out a : Real) { a = first(); let b = aside() }"#;
    let found = planned(&Folder::project(model, &[]), 0, &[]);
    assert_eq!(tries(&found), "one broken left +nested two =broken =left +three =broken +=left");
}

#[test]
fn an_attempt_learns_from_the_one_before() {
    let model = r#"
        activity size(@asks("area") in last : mm^2 = 5, out area : mm^2) { area = 2 * last }
        activity analyse(in area : mm^2, out stress : MPa) { stress = 4 [kN] / area }
        @process(attempts = 5) @answers(["area"]) @ensures(["stress <= 110 [MPa]"])
        activity design(out stress : MPa) { let area = size(); stress = analyse(area) }"#;
    let folder = Folder::project(model, &[]);
    let found = planned(&folder, 0, &[]);
    let answers: Json =
        found["queries"].as_array().unwrap().iter().map(|it| it["answer"].clone()).collect();
    assert_eq!((answers, &found["outputs"]["stress"]), (json!([null, 10, 20]), &json!([100])));
    folder.edit("model.hub", "attempts = 5", "attempts = 2");
    folder.refuse(1, &["plan"], &["does not hold for stress = 200 MPa"]);
}

#[test]
fn a_flow_may_be_drawn_with_pins() {
    let model = "activity double(in x : Real, out y : Real) { y = 2 * x }
        activity minus(in a : Real, in b : Real, out c : Real) { c = a - b }
        @process Activity design {
          Parameter given : Real
          Parameter result : Real { .direction = out }
          CallBehaviorAction #m { .behavior = minus; .argument InputPin #a; .argument InputPin #b; .result OutputPin #c }
          CallBehaviorAction #d { .behavior = double; .argument InputPin #x; .result OutputPin #y }
          ActivityParameterNode #in { .parameter = given }
          ActivityParameterNode #out { .parameter = result }
          ForkNode #f
          ObjectFlow #1 { .source = #in; .target = #f }
          ObjectFlow #2 { .source = #f; .target = #x }
          ObjectFlow #3 { .source = #f; .target = #a }
          ObjectFlow #4 { .source = #y; .target = #b }
          ObjectFlow #5 { .source = #c; .target = #out }
        }";
    let found = planned(&Folder::project(model, &[]), 0, &["--set", "given=5"]);
    assert_eq!(found["waves"], json!([["double"], ["minus"]]));
    assert_eq!(found["outputs"]["result"], json!([-5]));
}

#[test]
fn faults_are_found_before_anything_runs() {
    for (old, new, status, expected) in [
        ("stiffen(bracket.load)", "stiffen()", 2, "needs `load`"),
        ("stiffen(bracket.load)", "stifen(bracket.load)", 2, "did you mean `stiffen`"),
        ("stiffen(bracket.load)", "stiffen(later)", 2, "later"),
        ("cost = stiffen(bracket.load)", "if true { cost = 1 }", 2, "cannot choose"),
        ("cost = stiffen(bracket.load)", "solve()", 2, "cannot call `solve`"),
        ("cost = stiffen(bracket.load)", "let a = stiffen(1)", 2, "gives `cost`"),
        ("cost = stiffen(bracket.load)", "cost = stiffen(1); cost = stiffen(2)", 2, "twice"),
        ("in load : N,", "in load : mm,", 2, "another type"),
        ("add_rib(out cost", "add_rib(out price", 2, "does not give `cost`"),
        ("@production(stiffen, rating = 2)", "@production(design)", 2, "abstract task"),
        ("@process", "@process @ensures([\"cots < 2\"])", 2, "cots"),
        ("@process", "", 2, "no process"),
    ] {
        Folder::project(&BRACKET.replace(old, new), &[]).refuse(status, &["plan"], &[expected]);
    }
    let circle = "@abstractTask activity a() { }; @production(a) activity b() { a() }; @process activity c() { a() }";
    Folder::project(circle, &[]).refuse(1, &["plan"], &["leads back"]);
    let endless =
        format!("{circle}; @production(a) @tool @ensures([\"false\"]) activity d() {{ }}");
    Folder::project(&endless, &[]).refuse(1, &["plan"], &["no alternative"]);
    Folder::project(&endless, &[]).refuse(2, &["plan", "--max-tries", "9"], &["after 9 tries"]);
}

#[test]
fn only_the_instances_of_the_design_are_kept_and_a_second_plan_replaces_them() {
    let model = r#"class Bolt { strength : kN }
        class Joint { bolts : Bolt[*]; require holds : sum(bolts.strength) >= 15 [kN] }
        instance joint : Joint
        activity add(in strength : kN) { let bolt = create(Bolt); bolt.strength = strength; link(joint.bolts, bolt) }
        @abstractTask activity fasten() { }
        @production(fasten) activity small() { add(4); add(5) }
        @production(fasten) activity large() { add(8); add(9) }
        @process activity design() { fasten() }"#;
    let folder = Folder::project(model, &[]);
    for _ in 0..2 {
        assert_eq!(tries(&planned(&folder, 0, &[])).matches('+').count(), 5);
        let bolts = folder.json(&["get", "joint.bolts"]);
        let strengths: Json =
            bolts["values"].as_object().unwrap().values().map(|it| it["value"].clone()).collect();
        assert_eq!(strengths, json!([8, 9]));
    }
}

#[test]
fn too_many_combinations_of_classes_are_refused() {
    let parts = |direction: &str| -> String {
        (0..40).map(|at| format!(", {direction} p{at} : Part")).collect()
    };
    let classes = "abstract class Part { }; class Shaft : Part { }; class Plate : Part { }";
    for activities in [
        format!("@process activity design(in n : Real = 1{}) {{ }}", parts("in")),
        format!(
            "activity make(in n : Real{}) {{ }}; @process activity design() {{ make(1) }}",
            parts("out")
        ),
    ] {
        let folder = Folder::project(&format!("{classes}\n{activities}"), &[]);
        for command in ["plan", "check"] {
            folder.refuse(2, &[command], &["model.hub:2", "`design`", "combinations of classes"]);
        }
    }
}
