use super::{assert_close, model};
use crate::Status;

/// Two wholes of 100 parts, in which part `n` weighs `n + 1` times 1 or 2 kg.
fn shares() -> super::Solved {
    let mut text = "class Part { mass : kg; share : Real; ref whole : Whole
        constraint share == mass / sum(whole.parts.mass) }
        class Whole { parts : Part[*] }\n"
        .to_owned();
    for (name, step) in [("a", 1), ("b", 2)] {
        let part = |n| format!("parts[{n}] {{ mass = {}; whole = {name} }}\n", (n + 1) * step);
        text +=
            &format!("instance {name} : Whole {{ {} }}\n", (0..100).map(part).collect::<String>());
    }
    model(&text)
}

#[test]
fn a_repeated_sum_is_held_once_for_each_list() {
    let solved = shares();
    assert_close(solved.number("a.parts[99].share"), 100.0 / 5050.0);
    assert_close(solved.number("b.parts[49].share"), 100.0 / 10100.0);
    let size = solved.solution.solver.system().size();
    assert!(size < 200 * 200 / 4, "{size}");
}

#[test]
fn a_shared_sum_is_solved_backwards() {
    let mut solved = shares();
    solved.change("a.parts[99].mass", hubwright_metamodel::Value::Unknown);
    assert_eq!(solved.status("a.parts[50].share"), Status::Underdetermined);
    solved.change("a.parts[99].share", 0.5);
    assert_close(solved.number("a.parts[99].mass"), 4950.0);
    assert_close(solved.number("a.parts[50].share"), 51.0 / 9900.0);
}

#[test]
fn a_sum_may_come_to_be_shared_in_any_statement() {
    for plain in 0..3 {
        let sums = (0..plain).map(|n| format!("s{n} : Real = sum(xs)\n"));
        let products = (0..6).map(|n| format!("p{n} : Real = pi * sum(xs)\n"));
        let members: String = sums.chain(products).collect();
        let solved = super::object(&format!("xs : Real[100] = 1..100\n{members}"));
        assert_close(solved.number("a.p5"), 5050.0 * std::f64::consts::PI);
    }
}

#[test]
fn a_range_picks_among_the_values_of_many_parts() {
    let solved = model(
        "class Post { x : Real }
         class Fence { posts : Post[20000]
           constraint posts[0].x == 0 and posts.x[1..19999] == posts.x[0..19998] + 2 }
         instance fence : Fence",
    );
    assert_eq!(solved.number("fence.posts[19999].x"), 39998.0);
}

#[test]
fn equations_are_inherited_through_thousands_of_classes() {
    let heirs: String = (1..5000).map(|n| format!("class C{n} : C{}\n", n - 1)).collect();
    let base = "class C0 { x : Real = 3; y : Real; constraint y == 2 * x }";
    assert_eq!(model(&format!("{base}\n{heirs}instance a : C4999")).number("a.y"), 6.0);
}

#[test]
fn each_object_of_many_has_the_equation_of_its_own_values() {
    let solved = model(
        "abstract class End
         class NearEnd : End { x : mm }
         class FarEnd : End { x : m }
         class Rod { ref from : End[0..1]; ref to : End; n : Real = 2
           length : mm; rim : mm = pi * length; power : Real = (length / 1 [mm])^n
           constraint length == 2 * to.x - from.x }
         instance a : NearEnd { x = 1 }
         instance b : NearEnd { x = 5 }
         instance c : FarEnd { x = 1 }
         instance r0 : Rod { from = a; to = b }
         instance r1 : Rod { from = a; to = b }
         instance back : Rod { from = b; to = a; n = 3 }
         instance same : Rod { from = b; to = b }
         instance far : Rod { from = a; to = c }
         instance loose : Rod { to = b; rim = 7 }
         instance free : NearEnd
         instance inverse : Rod { from = free; to = free; length = 4 }",
    );
    let lengths = ["r1", "back", "same", "far"].map(|rod| solved.number(&format!("{rod}.length")));
    assert_eq!(lengths, [9.0, -3.0, 5.0, 1999.0]);
    assert_close(solved.number("far.rim"), 1999.0 * std::f64::consts::PI);
    assert_close(solved.number("back.power"), -27.0);
    assert_eq!(solved.status("loose.length"), Status::Underdetermined);
    assert_close(solved.number("free.x"), 4.0);
}
