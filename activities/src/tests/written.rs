//! Activities in the notation.

use hubwright_metamodel::notation::Document;
use hubwright_metamodel::{Hub, Source, Value};

use super::{assert_starts, outcome};

fn run_with(model: &str, inputs: &[(&str, Value)]) -> String {
    let mut hub = Hub::new();
    let root = Document::parse(&Source::new("m", model)).unwrap().lower(&mut hub).unwrap();
    outcome(hub.element(root).member("main").unwrap(), inputs)
}

fn run(model: &str) -> String {
    run_with(model, &[])
}

fn run_body(body: &str) -> String {
    run(&format!("activity main {{\n{body}\n}}"))
}

#[test]
fn branches_run_in_order_and_join() {
    assert_eq!(
        run_body("fork { { say(1); fork { say(2); say(3) } }; say(4); {} }; say(5)"),
        "1 2 3 4 5"
    );
}

#[test]
fn loops_and_conditions() {
    let sorted =
        "for i in 1..4 { if i < 2 { say(10) } else if i < 4 { say(20) } else { say(30) } }";
    assert_eq!(run_body(sorted), "10 20 20 30");
    assert_eq!(run_body("let n = 1; while n < 20 { n = n * 3 }; say(n)"), "27");
    assert_eq!(run_body("for i in 1..3 { for j in 2..i { say(10 * i + j) } }"), "22 32 33");
    assert_eq!(run_body("let v = [1, 2]; for x in v { v = []; say(x) }"), "1 2");
}

#[test]
fn assignments_reach_items_and_the_model() {
    assert_eq!(run_body("let m = [[1, 2], [3]]; m[0][2 - 1] = 9; say(m)"), "[[1, 9], [3]]");
    assert_eq!(
        run_body("for part in [a, b] { part.size[1 + 1] = 5 [mm] }; c.x = say(7)"),
        "a.size[2]=5 mm b.size[2]=5 mm 7 c.x=7"
    );
    assert_starts(
        &run_body("let v = [1]; v[1] = 0"),
        "m:2:14: error: there is no item 1 in a list of 1",
    );
    assert_starts(&run_body("let v = ?; v[0] = 0"), "m:2:12: error: this list has no value yet");
    assert_starts(&run_body("a.v[0.5] = 0"), "m:2:5: error: expected a whole number from 0");
}

#[test]
fn parameters_take_defaults_and_their_units() {
    let model = "activity main(in n : Integer = 3, in each : g = 2 [kg], out total : g) { total = n * each }";
    assert_eq!(run(model), "total:6000 g");
    assert_eq!(run_with(model, &[("n", 5.0.into())]), "total:10000 g");
    assert_starts(&run_with(model, &[("n", 0.5.into())]), "error: `n`: expected a whole number");
    assert_starts(
        &run_with(model, &[("total", 1.0.into())]),
        "error: `main` has no `in` parameter",
    );
    assert_starts(
        &run("activity main(in n : mm) { say(n) }"),
        "0 mm m:1:15: warning: the parameter `n`",
    );
}

#[test]
fn calls_pass_values_both_ways() {
    let model = "
        activity factorial(in n : Integer, out product : Integer = 1) {
          if 1 < n { let rest = factorial(n - 1); product = n * rest }
        }
        activity bump(inout count : Integer, in by : Integer = 1, out before : Integer) {
          before = count; count = count + by
        }
        activity main(out x : Integer) { x = factorial(5); bump(x, before = a.old); bump(x, 10) }";
    assert_eq!(run(model), "a.old=120 x:131");
}

#[test]
fn mistakes_are_found_before_anything_runs() {
    for (statement, complaint) in [
        ("sya(1)", "there is no action or activity `sya`\n  help: did you mean `say`?"),
        ("x = 1", "there is no variable `x`"),
        ("other(1, 2)", "too many arguments for `other`"),
        ("other(z = 1)", "`other` has no parameter `z`"),
        ("other(1 + 1)", "`1 + 1` cannot be given a value"),
        ("let x = broken()", "`broken` has 0 `out` parameters"),
        ("broken()", "there is no action or activity `nothing`"),
    ] {
        let found = run(&format!(
            "activity main {{ say(1); {statement} }}
             activity other(out y : Real) {{ }}; activity broken {{ nothing() }}"
        ));
        assert!(found.starts_with("m:") && found.contains(complaint), "{found}");
    }
    assert!(
        run("activity main { say(1) }; activity say { }")
            .contains("both an activity and a built-in")
    );
}

#[test]
fn failures_name_their_statement() {
    assert_starts(&run_body("say(1)\nsay()"), "1 m:3:1: error: there is nothing to say");
    assert_starts(&run_body("say(1, what = 2)"), "m:2:15: error: `what` is given twice");
    assert_starts(&run_body("if 1 { }"), "m:2:4: error: expected `true` or `false`");
    assert_starts(&run_body("while ? { }"), "m:2:7: error: this condition depends on an unknown");
}

#[test]
fn runaways_are_stopped() {
    assert_starts(
        &run_body("while 0 < 1 { }"),
        "m:2:7: error: `main` is still running after 5000 steps",
    );
    assert_starts(&run_body("main()"), "m:2:1: error: calls are nested more than 1000 deep");
    assert!(run_body("let v = 0; while 0 < 1 { v = [v] }").contains("lists are nested"));
}
