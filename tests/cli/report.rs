//! `report` and `serve`, as far as they can be tried without a browser.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use serde_json::{Value as Json, json};

use crate::support::Folder;

const MODEL: &str = r#"model Plates
class Plate {
  width : mm
  area : mm^2
  constraint square : area == width^2
  require small : area <= 100 [mm^2]
}
instance plate : Plate {
  @bind("sizes.csv", "A1") width = 4
  @bind("sizes.csv", "B1", direction = out) area
}
activity publish { push(); export("out/plate.html") }
"#;

fn synced() -> Folder {
    let folder = Folder::project(MODEL, &[("sizes.csv", "4,\n")]);
    folder.run(0, &["sync"]);
    folder
}

fn data(folder: &Folder, page: &str) -> Json {
    let page = folder.read(page);
    let start = page.split_once(r#"id="data">"#).unwrap().1;
    serde_json::from_str(start.split_once("</script>").unwrap().0).unwrap()
}

/// The row of the first value with this name.
fn row(data: &Json, name: &str) -> usize {
    let tree = &data["values"];
    let is_named = |at: &Json| tree["texts"][at.as_u64().unwrap() as usize] == name;
    tree["names"].as_array().unwrap().iter().position(is_named).unwrap()
}

fn value<'d>(data: &'d Json, name: &str) -> &'d Json {
    &data["values"]["values"][row(data, name)]
}

#[test]
fn a_report_shows_drift_margins_and_dependencies_and_changes_no_other_file() {
    let folder = synced();
    folder.write("sizes.csv", "5,16\n");
    let before = folder.contents();
    folder.run(0, &["report"]);
    let mut after = folder.contents();
    after.remove(&folder.path("report.html")).unwrap();
    assert!(before == after);

    let page = data(&folder, "report.html");
    assert_eq!((&page["title"], value(&page, "area")), (&json!("Plates"), &json!(25.0)));
    assert_eq!(page["requirements"][0]["margin"], "75 mm^2");
    assert_eq!(page["drift"]["changes"][0]["new"], "5 mm");
    let step = &page["dependencies"]["steps"][0];
    assert_eq!([&step[1], &step[2]], [&json!([row(&page, "width")]), &json!([row(&page, "area")])]);
    assert!(folder.run(0, &["report"]).out.contains("up to date"));
}

#[test]
fn a_report_is_written_despite_findings_but_never_over_an_input() {
    let folder = synced();
    folder.run(1, &["report", "--set", "plate.width=20"]);
    let page = data(&folder, "report.html");
    assert_eq!(
        (&page["requirements"][0]["verdict"], &page["drift"]),
        (&json!("fail"), &Json::Null)
    );

    folder.refuse(2, &["report", "-o", "sizes.csv"], &["a report is HTML"]);
    folder.write("model.html", MODEL);
    let onto_itself = ["report", "model.html", "--from", "hub", "-o", "model.html"];
    folder.refuse(2, &onto_itself, &["is an input"]);
    folder.refuse(2, &["report", "--set", "plate.widht=20"], &["widht"]);
    folder.write("sizes.csv", "5,16\n");
    folder.edit("model.hub", "width = 4", "width = 6");
    folder.run(1, &["report"]);
    let choices = &data(&folder, "report.html")["drift"]["disputes"][0]["choices"];
    assert_eq!(*choices, json!([["model.hub", "6 mm"], ["sizes.csv", "5 mm"]]));
}

#[test]
fn an_activity_exports_the_page_and_leaves_the_project_in_step() {
    let folder = synced();
    folder.write("sizes.csv", "3,16\n");
    folder.run(0, &["run"]);
    assert_eq!(*value(&data(&folder, "out/plate.html"), "area"), 9.0);
    folder.run(0, &["status"]);
}

#[test]
fn the_last_run_is_shown_up_to_its_fault_with_the_way_that_it_did_not_take() {
    let model = "activity go { let n = 2; if n > 5 { n = 0 }; import(\"gone.hub\") }";
    let folder = Folder::project(model, &[]);
    folder.run(0, &["report"]);
    assert_eq!(data(&folder, "report.html")["run"], Json::Null);
    folder.run(2, &["run"]);
    folder.run(0, &["report"]);
    let run = data(&folder, "report.html")["run"].take();
    let last = run["steps"].as_array().unwrap().last().unwrap();
    assert_eq!(
        (&run["ending"], &last["label"]),
        (&json!("failed"), &json!("import(\"gone.hub\")"))
    );
    let is_drawn = |id: &Json| {
        run["drawings"][0].as_str().unwrap().contains(&format!("data-element=\"{id}\""))
    };
    // The action `n = 0`, the flows to it and from it, and the final node with its flow.
    let untaken = run["untaken"].as_array().unwrap();
    assert!(
        is_drawn(&last["element"]) && untaken.len() == 5 && untaken.iter().all(is_drawn),
        "{run}"
    );
}

#[test]
fn no_name_or_comment_becomes_markup() {
    let text = "</script><!--<b>&amp;";
    let model = format!("/// {text}\nclass A {{ `{text}` : String = \"{text}\" }}\ninstance a : A");
    let folder = Folder::with(&[("a.hub", &model)]);
    folder.run(0, &["report", "a.hub"]);
    assert!(!folder.read("report.html").contains("<b>"));
    assert_eq!(*value(&data(&folder, "report.html"), &format!("\"{text}\"")), text);
}

#[test]
fn a_loose_script_gives_a_diagram_its_variables() {
    let (diagram, script) =
        (include_str!("manual/files/damper.hub"), include_str!("manual/files/sizes.m"));
    let folder = Folder::with(&[("damper.hub", diagram), ("sizes.m", script)]);
    folder.run(0, &["convert", "damper.hub", "-o", "damper.slx"]);
    for diagram in ["damper.hub", "damper.slx"] {
        folder.run(0, &["report", diagram, "sizes.m"]);
        let page = data(&folder, "report.html");
        assert_eq!(page["unsimulated"], json!([]));
        assert_eq!(page["plots"][0]["panels"][0]["title"], "scope");
    }
    folder.write("rig.hub", "class Rig { mass : kg = 1 }\ninstance rig : Rig");
    assert!(folder.run(0, &["report", "rig.hub", "sizes.m"]).err.contains("`sizes.m` is not used"));
    folder.refuse(2, &["report", "sizes.m"], &["cannot be read into a model"]);
}

#[test]
fn a_loose_diagram_is_simulated_unless_that_is_declined() {
    let folder = Folder::with(&[("pendulum.hub", include_str!("simulink/pendulum.hub"))]);
    folder.run(0, &["report", "pendulum.hub"]);
    let page = data(&folder, "report.html");
    assert_eq!(page["plots"][0]["panels"][0]["title"], "scope");
    assert_eq!(page["stages"][0]["motion"]["centers"], json!([[0.0, -0.2, 0.0]]));
    folder.run(0, &["report", "pendulum.hub", "--no-simulate"]);
    assert_eq!(data(&folder, "report.html")["plots"], json!([]));
}

#[test]
fn a_step_file_that_was_written_from_solids_shows_their_edges_and_no_folder() {
    let model =
        "class Stack { low : Box { size = [9, 9, 2] }; pin : Cylinder { radius = 1; height = 8 } }
        instance stack : Stack";
    let folder = Folder::with(&[("stack.hub", model)]);
    folder.run(0, &["convert", "stack.hub", "-o", "stack.step"]);
    let (step, home) = (folder.path("stack.step"), folder.path(""));
    folder.run(0, &["report", step.to_str().unwrap()]);
    assert!(!folder.read("report.html").contains(home.to_str().unwrap()));
    let page = data(&folder, "report.html");
    let stage = &page["stages"][0];
    let [low, _] = &stage["bodies"].as_array().unwrap()[..] else { panic!("{stage}") };
    assert_eq!(low["row"], row(&page, "low"));
    // Twelve edges with two ends of four bytes each, in base 64.
    let lines = &stage["meshes"][low["mesh"].as_u64().unwrap() as usize]["lines"];
    assert_eq!(lines.as_str().unwrap().len(), 12 * 2 * 4 / 3 * 4);
}

#[test]
fn a_solid_is_as_transparent_as_it_or_its_owner_says() {
    let model = "class Ball : Sphere { radius = 1 }
        @vrmlMaterial(transparency = 0.75) class Case { lid : Ball; @vrmlMaterial(transparency = 0) knob : Ball }
        instance case : Case; instance ball : Ball";
    let folder = Folder::with(&[("case.hub", model)]);
    folder.run(0, &["report", "case.hub"]);
    let page = data(&folder, "report.html");
    let bodies = page["stages"][0]["bodies"].as_array().unwrap();
    let shown: Vec<_> = bodies.iter().map(|body| body["transparency"].as_f64().unwrap()).collect();
    assert_eq!(shown, [0.75, 0.0, 0.0]);
}

/// A running server.
struct Served {
    child: Child,
    host: String,
    token: String,
}

impl Served {
    fn start(folder: &Folder, files: &[&str]) -> Self {
        let mut command = folder.command(&[&["serve"], files].concat());
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        let line = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        let (host, token) = line.trim_start_matches("Open http://").split_once("/#token=").unwrap();
        Self { child, host: host.into(), token: token.into() }
    }

    /// The status and the body of the answer.
    fn send(&self, line: &str, headers: &[String], body: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        let (headers, length) = (headers.join("\r\n"), body.len());
        write!(stream, "{line} HTTP/1.0\r\n{headers}\r\nContent-Length: {length}\r\n\r\n{body}")
            .unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        (answer[9..12].parse().unwrap(), answer.split_once("\r\n\r\n").unwrap().1.into())
    }

    fn credentials(&self) -> [String; 2] {
        [format!("Host: {}", self.host), format!("Authorization: Bearer {}", self.token)]
    }

    fn ask(&self, route: &str, body: &Json) -> Json {
        let (status, text) =
            self.send(&format!("POST /{route}"), &self.credentials(), &body.to_string());
        assert_eq!(status, 200, "{text}");
        serde_json::from_str(&text).unwrap()
    }

    /// Previews a draft, and returns it with the plan that applying it takes.
    fn previewed(&self, mut draft: Json) -> (Json, Json) {
        let page = self.ask("preview", &draft)["result"].take();
        draft["plan"] = page["drift"]["plan"].clone();
        (page, draft)
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

#[test]
fn a_preview_writes_nothing_and_applying_it_syncs() {
    let folder = synced();
    let (served, before) = (Served::start(&folder, &[]), folder.contents());
    let refused = served.ask("preview", &json!({ "edits": [["plate.area", "49"]] }));
    assert_eq!(refused["problems"][0]["severity"], "finding");

    let (page, draft) = served.previewed(json!({ "edits": [["plate.width", "0.7 cm"]] }));
    assert_eq!(*value(&page, "area"), 49.0);
    assert!(before == folder.contents());
    served.ask("apply", &draft);
    assert_eq!(folder.read("sizes.csv"), "7,49\n");

    let swap = json!({ "edits": [["plate.width", "?"], ["plate.area", "81"]] });
    let (page, draft) = served.previewed(swap);
    assert_eq!(*value(&page, "width"), 9.0);
    served.ask("apply", &draft);
    assert_eq!(folder.read("sizes.csv"), "9,81\n");
    folder.run(0, &["status"]);
}

#[test]
fn the_motion_and_the_diagrams_of_a_loose_simulink_file_follow_a_preview() {
    let folder = Folder::with(&[("pendulum.hub", include_str!("simulink/pendulum.hub"))]);
    folder.run(0, &["convert", "pendulum.hub", "-o", "pendulum.mdl"]);
    let served = Served::start(&folder, &["pendulum.mdl"]);
    let (plain, _) = served.previewed(json!({}));
    let (heavier, draft) = served.previewed(json!({ "edits": [["rod.Mass", "3"]] }));
    assert_eq!(heavier["plots"][0]["times"], plain["plots"][0]["times"]);
    assert_ne!(heavier["plots"][0]["panels"], plain["plots"][0]["panels"]);
    let drawn = served.ask("diagram", &json!({ "choice": { "kind": "block" }, "draft": draft }));
    assert!(drawn["result"].as_str().unwrap().contains(">pivot<"), "{drawn}");
}

#[test]
fn saves_are_told_and_only_what_was_previewed_is_applied() {
    let folder = synced();
    let served = Served::start(&folder, &[]);
    let first = served.ask("saved", &json!(0));
    folder.write("sizes.csv", "5,16\n");
    let second = served.ask("saved", &first["revision"]);
    assert_eq!(*value(&second["answer"]["result"], "area"), 25.0);

    let (_, stale) = served.previewed(json!({}));
    folder.edit("model.hub", "width = 4", "width = 6");
    let before = folder.contents();
    assert!(served.ask("apply", &stale)["problems"].is_array());
    assert!(before == folder.contents());

    let (_, draft) = served.previewed(json!({ "choices": { "plate.width": "model.hub" } }));
    served.ask("apply", &draft);
    assert_eq!(folder.read("sizes.csv"), "6,36\n");
}

#[test]
fn the_server_answers_only_its_own_page_and_serves_no_file() {
    let folder = synced();
    let served = Served::start(&folder, &[]);
    let (_, draft) = served.previewed(json!({ "edits": [["plate.width", "7"]] }));
    let ([host, token], before) = (served.credentials(), folder.contents());
    assert!(served.host.starts_with("127.0.0.1:"));
    for headers in [
        vec![host.clone()],
        vec![host.clone(), "Authorization: Bearer 0".into()],
        vec![host.replace("127.0.0.1", "site.invalid"), token.clone()],
        vec![host.clone(), token.clone(), "Origin: http://site.invalid".into()],
        vec![host.clone(), token.clone(), "Origin: null".into()],
    ] {
        assert_eq!(served.send("POST /apply", &headers, &draft.to_string()).0, 403, "{headers:?}");
    }
    assert!(before == folder.contents());
    for line in ["GET /model.hub", "GET /../model.hub", "GET /apply"] {
        assert_eq!(served.send(line, &served.credentials(), "").0, 404);
    }
    assert_eq!(served.send("POST /apply", &served.credentials(), "{").0, 400);
    let (status, shell) = served.send("GET /", &[host], "");
    assert!(status == 200 && !shell.contains(&served.token) && !shell.contains("Plates"));
    assert_ne!(Served::start(&folder, &[]).token, served.token);
}

#[test]
fn an_option_that_is_passed_down_is_shown_as_computed() {
    let model = "
        class Seal { @option(values = [21, 26]) bore : mm }
        class Pump { @option(values = [20, 25]) shaft : mm; seal : Seal { bore = shaft + 1 [mm] } }
        instance pump : Pump { shaft = 25 }";
    let folder = Folder::project(model, &[]);
    folder.run(0, &["report", "-o", "page.html"]);
    let data = data(&folder, "page.html");
    let kind = |name| data["values"]["kinds"].as_str().unwrap().chars().nth(row(&data, name));
    assert_eq!(["shaft", "bore"].map(kind), [Some('g'), Some('c')]);
}
