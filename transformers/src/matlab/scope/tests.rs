use hubwright_analysis::Product;
use hubwright_analysis::dynamics::diagram::{Diagram, Parameter};
use hubwright_metamodel::{File, Report};

use super::*;

fn code(text: &str) -> Parameter {
    Parameter { text: text.into(), place: None }
}

fn of(script: &str, inputs: Inputs) -> Rc<dyn Scope> {
    let callbacks = vec![("InitFcn".into(), code("own = 1; shared = 1; twice = 2 * m;"))];
    let (diagram, scripts) =
        (Diagram { callbacks, ..Diagram::default() }, [File::new("p.m", script)]);
    scope(&diagram, &Inputs { scripts: &scripts, ..inputs }, &mut Report::default()).unwrap()
}

#[track_caller]
fn items(scope: &dyn Scope, expression: &str) -> Vec<f64> {
    scope.evaluate(expression).unwrap().items
}

#[test]
fn later_sources_win_and_what_is_derived_follows() {
    let script = "clear all; shared = 2; m = 3; k = 4 * m;";
    let plain = of(script, Inputs::default());
    assert_eq!(items(&*plain, "[own shared twice k]"), [1.0, 2.0, 6.0, 12.0]);
    let set = of(script, Inputs { settings: &[("m", "m + 2"), ("own", "k")], ..Inputs::default() });
    assert_eq!(items(&*set, "[m k twice own]"), [5.0, 20.0, 10.0, 20.0]);
}

#[test]
fn a_setting_that_could_change_nothing_is_refused() {
    let scripts = &[File::new("p.m", "m = 1; motor.torque = 2;")];
    for name in ["mass", "motor.torgue", "m.torque"] {
        let inputs = Inputs { scripts, settings: &[(name, "3")], ..Inputs::default() };
        let failure = scope(&Diagram::default(), &inputs, &mut Report::default()).err().unwrap();
        assert!(failure.to_string().contains(&format!("does not use `{name}`")), "{failure}");
    }
}

#[test]
fn the_hub_gives_structs_but_leaves_what_is_bound() {
    let text = "class A { m : Real = 7; size : mm[2] = [1, 2]; r : mm = 50 }\ninstance arm : A { }";
    let product = Product::of(hubwright_profiles::read(text).unwrap(), &mut Report::default());
    let product = product.unwrap();
    let (product, object, bound) = (Some(&product), product.named("arm"), &["arm.r".into()]);
    let scope = of("arm.r = 5; m = 1;", Inputs { product, object, bound, ..Inputs::default() });
    assert_eq!(items(&*scope, "[arm.size arm.r m twice]"), [0.001, 0.002, 5.0, 7.0, 14.0]);
}

#[test]
fn a_mask_hides_variables_and_runs_its_code() {
    let variables = [("m", "2 * m"), ("unused", "nothing")];
    let mask = Mask {
        variables: variables.map(|(name, text)| (name.into(), code(text))).into(),
        initialization: Some(code("h = gcbh;\nw = sqrt(m);")),
    };
    let inner = of("m = 8;", Inputs::default()).masked(&mask).unwrap();
    assert_eq!(items(&*inner, "[m w own]"), [16.0, 4.0, 1.0]);
    let failure = inner.evaluate("unused").unwrap_err().to_string();
    assert!(failure.contains("`nothing` is not defined"), "{failure}");
}

#[test]
fn what_has_no_value_is_named() {
    let scope = of("load gains.mat\nK = place(1, 2);", Inputs::default());
    let failure = |expression| scope.evaluate(expression).unwrap_err().to_string();
    assert!(failure("a * sin(b.c) + pi - own + a").contains("`a` and `b` are not defined"));
    assert!(failure("a").contains("p.m:1:1: what this command assigns is not seen"));
    assert!(failure("2 * K").contains("call of `place`\n  p.m:2:5"));
    assert!(failure("'on'").contains("is not a number"));
    assert!(failure("[1 2").contains("is not a MATLAB expression"));
}

#[test]
fn parameters_can_use_matrices() {
    let scope = of("A = [1 2; 3 4]; P = Simulink.Parameter(3);", Inputs::default());
    let cases: [(&str, &[f64]); 9] = [
        ("", &[]),
        ("[-inf, 0:2]", &[f64::NEG_INFINITY, 0.0, 1.0, 2.0]),
        ("conv([1 1], [1 2])", &[1.0, 3.0, 2.0]),
        ("inv([0 2; 4 0])", &[0.0, 0.25, 0.5, 0.0]),
        ("[0 2; 4 0] \\ [2; 8]", &[2.0, 1.0]),
        ("[mod(-1, 3) rem(-1, 3) sign(0)]", &[2.0, -1.0, 0.0]),
        ("[size(A') cross([1 0 0], [0 1 0])]", &[2.0, 2.0, 0.0, 0.0, 1.0]),
        ("A^2", &[7.0, 10.0, 15.0, 22.0]),
        ("2 * P", &[6.0]),
    ];
    for (expression, expected) in cases {
        assert_eq!(items(&*scope, expression), expected, "{expression}");
    }
}

#[test]
fn fields_that_no_parameter_names_are_among_what_is_used() {
    let script = "K = Simulink.Parameter(3); drive.time = [0; 2]; drive.signals.values = [1; 5];
        drive.note = 1; time = 4;";
    let mut used = of(script, Inputs::default()).variables(&|name| matches!(name, "K" | "drive"));
    used.sort();
    let used: Vec<_> = used.iter().map(|(name, value)| format!("{name}={value}")).collect();
    assert_eq!(used, ["K.Value=3", "drive.signals.values=[1; 5]", "drive.time=[0; 2]"]);
}
