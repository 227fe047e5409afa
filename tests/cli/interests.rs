//! Interests, and the inbox.

use serde_json::json;

use crate::support::Folder;

/// What a command notifies of.
#[track_caller]
fn notified(folder: &Folder, status: i32, command: &[&str]) -> Vec<String> {
    let printed = folder.run(status, &[command, &["--json"]].concat()).out;
    let answer: serde_json::Value = serde_json::from_str(&printed).unwrap();
    let entries = answer["notifications"].as_array().unwrap().iter();
    entries.map(|entry| entry["message"].as_str().unwrap().into()).collect()
}

const BAR: &str = r#"class Bar {
  length : mm
  @interest("stress", by = 10 [%]) mass : g = 2 [g/mm] * length
  @interest("lead") require light : mass <= 250 [g]
}
instance bar : Bar { @bind("sizes.csv", "B1") length }
activity idle { }
"#;

#[test]
fn small_changes_add_up_until_they_cross_the_threshold() {
    let folder = Folder::project(BAR, &[("sizes.csv", "length,100\n")]);
    assert!(notified(&folder, 0, &["sync"]).is_empty());
    folder.run(0, &["set", "bar.length=106"]);
    assert!(notified(&folder, 0, &["sync"]).is_empty());
    assert!(notified(&folder, 0, &["run", "--set", "bar.length=120"]).is_empty());
    folder.run(0, &["set", "bar.length=110"]);
    let moved = ["bar.mass changed from 200 g to 220 g"];
    assert_eq!(notified(&folder, 1, &["status"]), moved);
    assert_eq!(folder.run(0, &["inbox"]).out, "Nothing new.\n");
    // This activity neither pulls nor solves.
    assert_eq!(notified(&folder, 0, &["run"]), moved);
    assert!(notified(&folder, 0, &["sync"]).is_empty());
    folder.run(0, &["status"]);
}

#[test]
fn a_requirement_fires_once_when_it_stops_passing() {
    let folder = Folder::project(BAR, &[("sizes.csv", "length,124\n")]);
    folder.run(0, &["sync"]);
    for (length, status, expected) in [
        (126, 1, vec!["bar.light fails, by 2 g"]),
        (127, 1, vec![]),
        (124, 0, vec![]),
        (150, 1, vec!["bar.mass changed from 248 g to 300 g", "bar.light fails, by 50 g"]),
    ] {
        folder.write("sizes.csv", format!("length,{length}\n"));
        assert_eq!(notified(&folder, status, &["sync"]), expected);
    }
    let count =
        |arguments: &[&str]| folder.json(arguments)["notifications"].as_array().unwrap().len();
    assert_eq!(count(&["inbox", "--to", "lead", "--mark-read"]), 2);
    assert_eq!((count(&["inbox"]), count(&["inbox", "--all"])), (1, 3));
}

#[test]
fn activities_that_fire_each_other_come_to_an_end_in_step() {
    let model = r#"class A { x : Real; y : Real }
        instance a : A {
          @interest(run = follow_x) x = 1
          @interest(run = follow_y) @bind("y.csv", "A1") y = 2
        }
        activity follow_x { a.y = a.x + 1 }
        activity follow_y { a.x = a.y + 1 }"#;
    let folder = Folder::project(model, &[("y.csv", "2\n")]);
    folder.run(0, &["sync"]);
    folder.run(0, &["set", "a.x=10"]);
    assert!(folder.run(0, &["sync", "--dry-run"]).out.contains("(would run follow_x)"));
    assert_eq!(
        notified(&folder, 0, &["sync"]),
        ["a.x changed from 1 to 10", "a.y changed from 2 to 11"]
    );
    assert_eq!((folder.number("a.x"), &*folder.read("y.csv")), (12.0, "11\n"));
    assert_eq!(folder.json(&["sync"])["files"], json!([]));
}

#[test]
fn what_happens_to_a_component_is_noticed_in_a_workspace_that_inherits_it() {
    let folder = crate::versions::hoist();
    folder.run(0, &["workspace", "new", "stable"]);
    let follows: String =
        ["released", "modified", "validity", "derived", "constraints", "subclasses"]
            .map(|on| format!("@follow(\"Motor\", on = {on}, workspace = \"stable\")\n"))
            .concat();
    folder.edit("model.hub", "class Hoist", &format!("{follows}class Hoist"));
    let news = || notified(&folder, 0, &["sync"]);
    assert!(news().is_empty());
    folder.run(0, &["release", "Motor", "2"]);
    assert_eq!(news(), ["Motor v2 is released in stable, in place of v1"]);
    folder.edit("components/Motor/v2/motor.hub", "}", "; require mass > 0 }\nclass Big : Motor");
    let edited = [
        "Motor v2, the version in stable, was edited",
        "the constraints of Motor have changed",
        "Motor has a new subclass: Big",
    ];
    assert_eq!(news(), edited);

    folder.run(0, &["version", "derive", "Motor"]);
    folder.run(0, &["release", "Motor", "2", "--workspace", "stable"]);
    folder.run(0, &["release", "Motor", "3"]);
    folder.run(0, &["version", "withdraw", "Motor", "2", "--reason", "noisy"]);
    assert_eq!(
        news(),
        ["Motor v2, the version in stable, is now withdrawn: noisy", "Motor has a new version, v3"]
    );
}

#[test]
fn an_interest_in_nothing_is_an_error() {
    for (old, new, message) in [
        ("10 [%]", "10 [s]", "no distance that `bar.mass` could move"),
        (
            "require light : mass <=",
            "constraint light : mass == mass + 0 *",
            "an equation does not change",
        ),
        ("class Bar", "@follow(\"Motor\") class Bar", "there is no component `Motor`"),
        ("class Bar", "@follow(\"Bar\", options, run = \"idel\") class Bar", "did you mean `idle`"),
    ] {
        let folder = Folder::project(&BAR.replace(old, new), &[("sizes.csv", "length,100\n")]);
        folder.refuse(2, &["sync"], &[message, "model.hub:"]);
        folder.refuse(2, &["check"], &[message]);
    }
}

#[test]
fn a_release_in_the_conveyor_family_is_checked_and_reported() {
    let folder = Folder::example("belt-family");
    folder.run(0, &["release", "Backstop", "v2"]);
    assert_eq!(notified(&folder, 0, &["run"]), ["Backstop v2 is released in main, in place of v1"]);
    assert!(folder.run(1, &["diff", "--against", "rev-a"]).out.contains("64 -> 58"));
}
