//! Design rules that create, link and delete instances.

use serde_json::json;

use crate::support::Folder;

const CONVEYOR: &str = r#"
class Segment : Placed {
  length : mm
  bed : Box { size = [length, 400, 50]; position = [length / 2, 0, 0]; density = 2700 }
  inlet : CoordinateSystem
  outlet : CoordinateSystem { position = [length, 0, 0] }
  ref previous : Segment[0..1]
  constraint coincident(previous.outlet, inlet)
}
class Conveyor {
  @bind("needs.m", "span", unit = "m") span : mm
  @bind("needs.m", "mass", direction = out) mass : kg = sum(segments.bed.mass)
  segments : Segment[*]
  constraint fix(segments[0])
}
instance conveyor : Conveyor
activity grow(in longest : mm = 1500, out n : Integer) {
  pull()
  n = ceil(conveyor.span / longest)
  let last = ?
  for i in 1..n {
    last = create(Segment, conveyor.segments, length = conveyor.span / n, previous = last)
  }
  export("out/conveyor.wrl")
  push()
}
activity main { grow() }
"#;

fn conveyor() -> Folder {
    Folder::project(CONVEYOR, &[("needs.m", "span = 4;\nmass = 0;\n")])
}

/// Its beds are 0.4 m by 0.05 m of aluminium, and lie end to end from the origin.
#[track_caller]
fn assert_spans(folder: &Folder, metres: f64, segments: usize) {
    let scene = folder.json(&["measure", "out/conveyor.wrl"]);
    let ends = ["min", "max"].map(|end| scene["bounds"][end][0].as_f64().unwrap());
    assert!(ends[0].abs() < 1e-6 && (ends[1] - metres).abs() < 1e-6, "{ends:?}");
    let mass = folder.json(&["get", "-f", "needs.m", "mass"])["values"]["mass"]["value"].take();
    assert!((mass.as_f64().unwrap() - 2700.0 * 0.02 * metres).abs() < 1e-6, "{mass}");
    let last = folder.number(&format!("conveyor.segments[{}].position[0]", segments - 1));
    assert!((last - 1e3 * metres * (1.0 - 1.0 / segments as f64)).abs() < 1e-3, "{last}");
    folder.run(2, &["get", &format!("conveyor.segments[{segments}].length")]);
}

#[test]
fn a_conveyor_grows_from_its_span_and_never_doubles() {
    let folder = conveyor();
    assert!(folder.run(0, &["run", "grow"]).out.contains("conveyor.segments[2]  added"));
    assert_spans(&folder, 4.0, 3);
    assert_eq!(folder.json(&["run", "grow"])["files"], json!([]));
    folder.run(0, &["status"]);
    folder.run(0, &["run", "main"]);
    assert_spans(&folder, 4.0, 3);

    folder.edit("needs.m", "span = 4", "span = 2.5");
    assert!(folder.run(0, &["run", "grow"]).out.contains("conveyor.segments[2]  removed"));
    assert_spans(&folder, 2.5, 2);
    assert_eq!(folder.read("model.hub"), CONVEYOR);
    folder.refuse(2, &["set", "conveyor.segments[0].length=9"], &["comes from a run of `grow`"]);

    // An export holds them as plain instances.
    folder.edit(
        "model.hub",
        "  push()",
        "  export(\"out/all.hub\"); export(\"out/all.uml\"); push()",
    );
    folder.run(0, &["run", "grow"]);
    for file in ["out/all.hub", "out/all.uml"] {
        let path = "conveyor.segments[1].previous.length";
        let values = folder.json(&["get", "-f", file, path])["values"].take();
        assert_eq!(values.as_object().unwrap().values().next().unwrap()["value"], 1250);
    }
}

#[test]
fn a_run_that_fails_grows_nothing() {
    let folder = conveyor();
    folder.run(0, &["run", "grow"]);
    folder.edit("needs.m", "span = 4", "span = 9");
    folder.edit("model.hub", "  push()", "  push(); let x = conveyor.segments[99]");
    folder.refuse(2, &["run", "grow"], &["there is no item 99 in a list of 6"]);
    assert_eq!(folder.number("conveyor.segments[2].length"), 1333.33333333333);
}

#[test]
fn what_no_longer_fits_is_left_out_until_the_next_run() {
    let folder = conveyor();
    folder.run(0, &["run", "grow"]);
    folder.write("model.hub", CONVEYOR.replace("Segment", "Bay"));
    assert!(folder.run(0, &["get", "conveyor.span"]).err.contains("run `grow` again"));
    assert!(!folder.run(0, &["run", "grow"]).err.contains("no longer fits"));
    assert_spans(&folder, 4.0, 3);

    folder.write("model.hub", folder.read("model.hub").replace("grow(", "lay_out("));
    folder.run(0, &["run", "lay_out"]);
    assert_spans(&folder, 4.0, 3);
}

const SHOP: &str = "
class Bolt { size : Real; ref twin : Bolt[0..1] }
abstract class Tool
class Tray { bolts : Bolt[*]; spare : Bolt[0..1]; own : Bolt; ref liked : Bolt[*]; pair : Bolt[0..2] }
instance tray : Tray { bolts[0] { size = 1 }; bolts[1] { size = 2 }; bolts[2] { size = 3 }; bolts[3] { size = 4 } }
instance loose : Bolt { size = 9; twin = tray.bolts[2] }
";

fn shop(body: &str) -> Folder {
    Folder::project(&format!("{SHOP}activity main(out seen : Real[*]) {{\n{body}\n}}"), &[])
}

/// What `seen` comes to in a run, and then for a later command.
#[track_caller]
fn assert_leaves(body: &str, seen: &str, expected: serde_json::Value) {
    let folder = shop(&format!("{body}\nseen = {seen}"));
    for _ in 0..2 {
        assert_eq!(folder.json(&["run"])["outputs"]["seen"], expected, "{body}");
    }
    folder.write(
        "model.hub",
        folder.read("model.hub")
            + &format!("\nactivity look(out seen : Real[*]) {{ seen = {seen} }}"),
    );
    assert_eq!(folder.json(&["run", "look"])["outputs"]["seen"], expected, "{body}");
}

#[test]
fn references_stay_on_their_instances_while_lists_change() {
    let sizes = "tray.bolts.size";
    assert_leaves(
        "for bolt in tray.bolts { if bolt.size != 3 { delete(bolt) } }",
        "[count(tray.bolts), loose.twin.size]",
        json!([1, 3]),
    );
    assert_leaves(
        "let last = tray.bolts[3]; delete(tray.bolts[0..1]); last.size = 7",
        sizes,
        json!([3, 7]),
    );
    assert_leaves("delete(tray.bolts); create(Bolt, tray.bolts, size = 5)", sizes, json!([5]));
    assert_leaves(
        "let b = loose; link(tray.bolts, b, at = 1); b.size = 8",
        sizes,
        json!([1, 8, 2, 3, 4]),
    );
    assert_leaves(
        "link(tray.liked, tray.bolts); delete(tray.bolts[1]); unlink(tray.liked, tray.bolts[0])",
        "tray.liked.size",
        json!([3, 4]),
    );
    assert_leaves("delete(tray.bolts[2])", "[count(Bolt.twin)]", json!([0]));
    assert_leaves(
        "create(Bolt, \"m6\", size = 6); tray.liked = [m6, loose]",
        "tray.liked.size",
        json!([6, 9]),
    );
    assert_leaves(
        "create(Bolt, size = 1); create(Bolt, size = 2); delete(loose)",
        "[bolt2.size, count(Bolt)]",
        json!([2, 7]),
    );
    assert_leaves(
        "create(Bolt, tray.spare, size = 1); create(Bolt, tray.spare, size = 2)",
        "[tray.spare.size, count(Bolt)]",
        json!([2, 7]),
    );
}

#[test]
fn a_list_is_deleted_at_once_in_any_order() {
    let doomed = "[tray.bolts[3], tray.bolts[0], tray.bolts[1], tray.bolts[0]]";
    assert_leaves(
        &format!("link(tray.liked, tray.bolts); delete({doomed})"),
        "[count(tray.bolts), count(tray.liked), tray.liked[0].size, loose.twin.size]",
        json!([1, 1, 3, 3]),
    );
    assert_leaves("delete([tray.bolts[1], tray, tray.own])", "[count(Bolt)]", json!([1]));
    // Expanding the model for each would take minutes.
    assert_leaves(
        "for i in 1..3000 { create(Bolt, tray.bolts, size = i) }; delete(tray.bolts[1..3002])",
        "tray.bolts.size",
        json!([1, 3000]),
    );
}

#[test]
fn namesakes_are_deleted_together() {
    let model = "class Bolt { size : Real }
        package P { instance x : Bolt { size = 1 } }
        package Q { instance x : Bolt { size = 2 } }
        instance y : Bolt { size = 4 }
        activity main(out left : Real) { delete([P.x, Q.x]); left = sum(Bolt.size) }
        activity look(out left : Real) { left = sum(Bolt.size) }";
    let folder = Folder::project(model, &[]);
    for activity in ["main", "main", "look"] {
        assert_eq!(folder.json(&["run", activity])["outputs"]["left"], json!([4]));
    }
}

#[test]
fn an_inverse_follows_a_deletion_and_is_not_changed_itself() {
    let model = "
    class Article { @inverse(Item.article) ref uses : Item[*]; quantity : Real = sum(uses.amount) }
    class Item { ref article : Article; amount : Real }
    class Kit { items : Item[*] }
    instance bolt : Article
    instance kit : Kit
    activity pack {
      for i in 1..4 { create(Item, kit.items, article = bolt, amount = i) }
      delete([kit.items[1], kit.items[3]])
    }
    activity clear { unlink(bolt.uses) }";
    let folder = Folder::project(model, &[]);
    folder.run(0, &["run", "pack"]);
    assert_eq!(folder.number("bolt.quantity"), 4.0);
    assert!(!folder.read("hubwright.lock").contains("uses"));
    folder.refuse(2, &["run", "clear"], &["`bolt.uses` is an inverse"]);
}

#[test]
fn what_the_model_cannot_hold_is_refused() {
    for (body, expected) in [
        ("create(Tool)", "`Tool` is abstract"),
        ("create(Blot)", "`Blot`"),
        ("create(Bolt, \"loose\")", "already an instance `loose`"),
        ("create(Bolt, sise = 1)", "no property `sise`"),
        ("create(Bolt, size = \"big\")", "expected a number"),
        ("create(Tray, tray.bolts)", "holds a `Bolt`, which a `Tray` is not"),
        ("create(Bolt, tray.liked)", "owns none"),
        ("create(Bolt, tray)", "not one of its properties"),
        ("for i in 1..3 { create(Bolt, tray.pair) }", "at most 2"),
        ("link(tray.spare, tray.bolts[0])", "a part has one owner"),
        ("delete(tray.own)", "cannot do without `tray.own`"),
        ("unlink(tray.bolts)", "holds no references"),
        ("let b = loose; delete(b); seen = b.size", "`b` refers to nothing"),
    ] {
        shop(body).refuse(2, &["run"], &[expected, "model.hub:8"]);
    }
    let folder = shop("delete(loose)");
    folder.edit("model.hub", "{ size = 9", "{ @bind(\"a.m\", \"a\") size = 9");
    folder.write("a.m", "a = 9;");
    folder.refuse(2, &["run"], &["`loose.size` is bound to a file"]);
}

/// Expanding the model for each of these changes would take many minutes.
#[test]
fn thousands_of_changes_are_each_seen_by_the_next() {
    let model = "
    class Bay { length : mm; start : mm = 0; ref previous : Bay[0..1] }
    class Track { bays : Bay[*]; ref spares : Bay[*]; span : mm = sum(bays.length) }
    instance track : Track
    activity grow(out end : mm, out span : mm, out spare : mm) {
      let last = create(Bay, track.bays, length = 1)
      for i in 2..1000 {
        last = create(Bay, track.bays, length = i, previous = last)
        last.start = last.previous.start + last.previous.length
        let copy = create(Bay, length = last.length)
        link(track.spares, copy)
      }
      end = last.start + last.length
      spare = track.spares[998].length + bay7.length
      span = track.span
    }";
    let folder = Folder::project(model, &[]);
    let outputs = &folder.json(&["run", "grow"])["outputs"];
    assert_eq!(*outputs, json!({ "end": [500_500], "span": [500_500], "spare": [1008] }));
    assert_eq!(folder.number("track.bays[999].start"), 499_500.0);
}
