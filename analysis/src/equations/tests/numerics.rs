use std::f64::consts::{E, PI};

use super::{assert_close, assert_says, model, object, reals};
use crate::Status;

#[test]
fn single_equations_need_no_guess() {
    for (equation, expected) in [
        ("1 / (x - 3) == 4", 3.25),
        ("sqrt(x - 1) == 1e-4", 1.000_000_01),
        ("ln(x / 1e-9) == 1", 1e-9 * E),
        ("2^x == 1024", 10.0),
        ("x^3 == -8", -2.0),
        ("tan(x) == -1", -PI / 4.0),
        ("atan2(1, x) == 3 * pi / 4", -1.0),
        ("3 * x - 2e11 == x", 1e11),
        ("x * exp(x) == 1", 0.567_143_290_409_783_8),
        ("cos(x) == x", 0.739_085_133_215_160_7),
        ("x / (x + 1e-9) == 0.5", 1e-9),
        ("x * x * x == 1e33", 1e11),
        ("1 / (x - 1) + 1 / (x - 2) == 0", 1.5),
        ("(x - 10) * (x - 11) * (x - 12) == 0", 10.0),
        ("x^2 - 2 * x + 1 == 0", 1.0),
        ("x^2 - 14.6 * x + 53.29 == 0", 7.3),
        ("x^2 + 3 * x + 2 == 0", -2.0),
        ("x^2 + x^4 + 1 == 1", 0.0),
        ("(x + 1)^2 - x^2 == 6", 2.5),
        ("sqrt(1 - (x - 100)^2) == x - 99.8", 100.6),
        ("(if x > 0 then x else -2 * x) + x == -0 + 6", 3.0),
        ("sqrt(x - 7.7) * x == 0", 7.7),
    ] {
        let solved = reals("x", &[equation]);
        assert_eq!(solved.status("a.x"), Status::Solved, "{equation}");
        let found = solved.number("a.x");
        assert!((found - expected).abs() <= 1e-12 * expected.abs(), "{equation}: {found}");
    }
}

#[test]
fn poles_jumps_and_asymptotes_are_not_roots() {
    for equation in [
        "1 / (x - 2.5) + 0 * x == x / x - 1",
        "x^2 == -1",
        "sqrt(x) == -2",
        "x / (1 + x) == 1",
        "x + 1 == x",
        "exp(x) + exp(2 * x) == 0",
        "x + floor(x) == 1.5",
        "sin(x) + cos(x) == 2",
    ] {
        assert_eq!(reals("x", &[equation]).status("a.x"), Status::Conflict, "{equation}");
    }
}

#[test]
fn no_value_is_made_up_where_many_would_do() {
    for equations in [
        &["y == 0", "y * x == 0"][..],
        &["0.3 * x == 0.1 * x + 0.2 * x"],
        &["max(x, 3) == 3"],
        &["sin(x)^2 + cos(x)^2 == 1"],
        &["x + y == 1", "0.1 * x + 0.1 * y == 0.1"],
        &["x * y == 6", "x == 6 / y"],
    ] {
        let solved = reals("x y", equations);
        assert_eq!(
            (solved.status("a.x"), solved.said()),
            (Status::Underdetermined, String::new()),
            "{equations:?}"
        );
    }
    let contradiction = reals("x y", &["x + y == 1", "0.1 * x + 0.1 * y == 0.2"]);
    assert_says(&contradiction.said(), &["no value of `a.x` and `a.y` satisfies"]);
}

#[test]
fn an_equation_that_repeats_another_gives_way_to_one_that_does_not() {
    for equations in [
        ["x + y == 3", "2 * x + 2 * y == 6", "x - y == 1"],
        ["x * y == 2", "y == 2 / x", "x - y == 1"],
    ] {
        let solved = reals("x y", &equations);
        assert_eq!((solved.number("a.x"), solved.number("a.y")), (2.0, 1.0));
    }
}

#[test]
fn several_roots_are_reported_and_the_first_positive_is_taken() {
    let solved = reals("x y", &["x^2 == 9", "(y - 1) * (y - 4) * (y + 2) == 0"]);
    assert_says(
        &solved.said(),
        &["note: `a.x` may be 3 or -3; 3 is taken", "warning: `a.y` may be 1, 4 or -2; 1 is taken"],
    );
    let circle = reals("x y", &["x^2 + y^2 == 25", "y == x - 1"]);
    assert_eq!((circle.number("a.x"), circle.number("a.y")), (4.0, 3.0));
    assert_says(&circle.said(), &["(4, 3) or (-3, -4)"]);
}

#[test]
fn a_root_that_fails_further_on_gives_way() {
    let solved = reals("x y z", &["x^2 == 4", "y^2 == 9", "z == sqrt(-x) + sqrt(y - x - 1)"]);
    assert_eq!((solved.number("a.x"), solved.number("a.y")), (-2.0, 3.0));
    let solved = reals("x", &["x^2 == 4", "x^2 + x == 2"]);
    assert_eq!(solved.number("a.x"), -2.0);
}

#[test]
fn bounds_and_guesses_choose_the_root() {
    let solved = object(
        "@bounds(upper = 0) x : mm
         @guess(0.4 [cm]) y : mm
         @bounds(400, 600) turn : deg
         @bounds(0, 1) ratio : Real
         @bounds(lower = 5) given : mm = 4
         constraint c1 : x^2 == given^2
         constraint c2 : (y - 1 [mm]) * (y - 5 [mm]) == 0
         constraint c3 : sin(turn) == 0.5
         constraint c4 : ratio == 2",
    );
    assert_eq!(
        ["a.x", "a.y", "a.turn"].map(|path| solved.shown(path)),
        ["-4 mm", "5 mm", "510 deg"]
    );
    assert_says(
        &solved.said(),
        &[
            "`a.c4` makes `a.ratio` 2, above its bound of 1",
            "`a.given` is given as 4 mm, below its bound of 5 mm",
        ],
    );
}

#[test]
fn one_block_spans_twenty_orders_of_magnitude() {
    let solved = reals(
        "e s f",
        &["e * s == 400", "f == e * sqrt(s / 2e-9) / 1e5", "ln(f / 2e6) + e / 2e11 == 1"],
    );
    assert_close(solved.number("a.e"), 2e11);
    assert_close(solved.number("a.s"), 2e-9);
}

#[test]
fn a_diode_with_a_resistor() {
    let solved = reals("v i", &["i == 1e-14 * (exp(v / 0.025) - 1)", "12 == v + 1000 * i"]);
    let (voltage, current) = (solved.number("a.v"), solved.number("a.i"));
    assert_close(0.025 * (current / 1e-14).ln_1p(), voltage);
    assert_close(voltage + 1000.0 * current, 12.0);
}

#[test]
fn flow_from_a_pressure_drop_through_the_colebrook_law() {
    let solved = object(
        "drop : bar = 0.5; speed : m/s; reynolds : Real; f : Real; bore : mm = 50
         constraint c1 : reynolds == speed * bore / 1e-6 [m^2/s]
         constraint c2 : 1 / sqrt(f) == -2 * log10(0.05 [mm] / bore / 3.7 + 2.51 / (reynolds * sqrt(f)))
         constraint c3 : drop == f * 100 [m] / bore * 1000 [kg/m^3] * speed^2 / 2",
    );
    // The drop fixes the product of the speed and the root of `f`, which gives a closed form.
    let product = 0.05_f64.sqrt();
    let expected = -2.0 * product * (0.001 / 3.7 + 2.51 / (product * 5e4)).log10();
    assert_close(solved.number("a.speed"), expected);
}

#[test]
fn an_idle_member_carries_exactly_nothing() {
    let solved = reals(
        "p q r",
        &["0.1 * p + 0.7 * q + r == 0.3", "0.3 * p + 0.1 * q - r == 0.9", "p - q + 0.3 * r == 3"],
    );
    assert_eq!(["a.p", "a.q", "a.r"].map(|path| solved.shown(path)), ["3", "0", "0"]);
}

#[test]
fn a_double_root_of_a_block_is_still_a_solution() {
    let solved = reals("x y", &["x^2 + y^2 == 2", "x + y == 2"]);
    assert!((solved.number("a.x") - 1.0).abs() < 1e-7);
}

#[test]
fn angles_of_a_block_come_from_the_first_turn() {
    let solved = object(
        "shoulder : deg; elbow : deg
         constraint x : 350 == 300 * cos(shoulder) + 200 * cos(shoulder + elbow)
         constraint y : 150 == 300 * sin(shoulder) + 200 * sin(shoulder + elbow)",
    );
    // By the law of cosines.
    assert_close(solved.number("a.elbow"), -0.125_f64.acos().to_degrees());
    assert_says(&solved.said(), &["be (54.6051 deg, -82.8192 deg) or (-8.2079 deg, 82.8192 deg);"]);
    assert_close(reals("x", &["tan(x) == x"]).number("a.x"), 4.493_409_457_909_064);
}

#[test]
fn a_guess_chooses_among_the_roots_of_a_block() {
    for (guess, expected) in [(-0.1, -3.0), (0.9, 4.0), (-30.0, -3.0)] {
        let solved = object(&format!(
            "@guess({guess}) x : Real; y : Real
             constraint circle : x^2 + y^2 == 25
             constraint line : y == x - 1"
        ));
        assert_eq!((solved.number("a.x"), solved.said()), (expected, String::new()));
    }
}

#[test]
fn the_solution_decides_which_law_holds() {
    let speed = |drop: f64| {
        let friction =
            "if re < 2300 then f == 64 / re else 1 / sqrt(f) == 2 * log10(re * sqrt(f) / 2.51)";
        reals("re f", &[friction, &format!("f * re^2 == {drop}")]).number("a.re")
    };
    assert_close(speed(6400.0), 100.0);
    assert_close(speed(1e8), 2e4 * (1e4 / 2.51_f64).log10());
}

#[test]
fn a_long_sum_in_a_block_is_neither_slow_nor_noisy() {
    let solved = model(
        "class Spring { force : N; stretch : mm
           constraint law : force == 2 [N/mm] * stretch + 2 [N/mm^3] * stretch^3 }
         class Bed { springs : Spring[2000]; load : kN = 40; sag : mm; travel : m
           constraint carried : load == sum(springs.force)
           constraint level : springs.stretch == sag
           constraint total : travel == sum(springs.stretch) }
         instance bed : Bed",
    );
    assert_eq!(["bed.sag", "bed.travel"].map(|path| solved.shown(path)), ["2 mm", "4 m"]);
}

#[test]
fn pipes_that_are_drawn_against_the_flow_share_it_all_the_same() {
    // The speed that loses 5 m of head has a closed form, since that fixes `speed * sqrt(f)`.
    let flow = |bore: f64| {
        let product = (5.0 * 19.62 * bore / 100.0).sqrt();
        let speed = -2.0 * product * (1e-4 / 3.7 / bore + 2.51e-6 / (product * bore)).log10();
        speed * PI * bore * bore / 4.0
    };
    let bores = (1..=10).map(|n| f64::from(n) / 50.0);
    let pipes = bores.clone().enumerate().map(|(n, bore)| {
        format!("pipes[{n}] {{ bore = {bore}; sense = {} }}\n", if n % 2 == 0 { 1 } else { -1 })
    });
    let solved = model(&format!(
        "class Pipe {{ bore : m; sense : Real; flow : m^3/s; speed : m/s; re : Real; f : Real; loss : m
           constraint c1 : flow == speed * pi * bore^2 / 4
           constraint c2 : re == abs(speed) * bore / 1 [cSt]
           constraint c3 : 1 / sqrt(f) == -2 * log10(0.1 [mm] / 3.7 / bore + 2.51 / (re * sqrt(f)))
           constraint c4 : loss == f * 100 [m] / bore * speed * abs(speed) / 19.62 [m/s^2] }}
         class Bank {{ pipes : Pipe[*]; flow : m^3/s; head : m
           constraint c1 : flow == sum(pipes.sense * pipes.flow)
           constraint c2 : pipes.loss == pipes.sense * head }}
         instance bank : Bank {{ flow = {}\n{} }}",
        bores.map(flow).sum::<f64>(),
        pipes.collect::<String>()
    ));
    assert_close(solved.number("bank.head"), 5.0);
}

#[test]
fn each_item_of_a_list_follows_its_own_guess() {
    let solved = object("@guess([-2, 3, -1]) x : Real[3]\nconstraint x^2 == [4, 9, 16]");
    assert_eq!(["a.x[0]", "a.x[1]", "a.x[2]"].map(|path| solved.number(path)), [-2.0, 3.0, -4.0]);
}
