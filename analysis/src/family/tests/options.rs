use super::*;

/// Forty options of three values, where no neighbours are both 3.
fn chain(more: &str) -> String {
    let option = |at| format!("@option(values = [1, 2, 3]) x{at} : Integer\n");
    let rule = |at| format!("@restriction require not (x{at} == 3 and x{} == 3)\n", at - 1);
    let body: String = (0..40).map(option).chain((1..40).map(rule)).collect();
    format!("class Chain {{\n{body}{more}\n}}")
}

#[test]
fn forty_options_are_counted_exactly() {
    let family = all(&chain(""));
    // Sequences by whether they end in 3.
    let (three, other) =
        (1..40).fold((1_u128, 2), |(three, other), _| (other, 2 * (three + other)));
    assert_eq!(family.total(), Count::from(3_u8).pow(40));
    assert_eq!(family.legal(), Count::from(three + other));
    assert!(words(&family.list(3)[2]).ends_with("1 1 3"));
}

#[test]
fn a_sum_over_forty_options_is_checked_without_enumerating() {
    let sum = (0..40).map(|at| format!("x{at}")).collect::<Vec<_>>().join(" + ");
    let mut family =
        all(&chain(&format!("mass : kg = 0.1 [kg] * ({sum})\nrequire light : mass <= 7.5 [kg]")));
    // For each sum, the sequences that end in 3 and the others.
    let mut ways = vec![[0_u128; 2]; 124];
    ways[0][1] = 1;
    for _ in 0..40 {
        let before = std::mem::replace(&mut ways, vec![[0; 2]; 124]);
        for (sum, [three, other]) in before.into_iter().enumerate().take(121) {
            ways[sum + 1][1] += three + other;
            ways[sum + 2][1] += three + other;
            ways[sum + 3][0] += other;
        }
    }
    let checked = family.check(&mut |_| Ok(()), &mut Report::default()).unwrap();
    let light = &checked.requirements[0];
    assert_eq!(light.pass, Count::from(ways[..=75].iter().flatten().sum::<u128>()));
    assert_eq!(light.fail, Count::from(ways[76..].iter().flatten().sum::<u128>()));
    assert_eq!(light.example.as_ref().unwrap().margin.to_string(), "-0.1 kg");
}

#[test]
fn thirty_conditional_parts_add_up() {
    let part = |at| format!("@option has{at} : Boolean\n@when(\"has{at}\") p{at} : Part\n");
    let parts: String = (0..30).map(part).collect();
    let names = (0..30).map(|at| format!("p{at}")).collect::<Vec<_>>().join(", ");
    let mut family = all(&format!(
        "class Part {{ mass : g = 10 }}\nclass Rack {{\n{parts}require sum([{names}].mass) <= 20 [g] }}"
    ));
    let checked = family.check(&mut |_| Ok(()), &mut Report::default()).unwrap();
    assert_eq!(number(&checked.passing), 1 + 30 + 30 * 29 / 2);
}

#[test]
fn an_option_of_an_absent_part_is_not_counted() {
    let text = r#"
        class Camera { @option(values = [1, 2, 4]) zoom : Integer }
        class Rig {
          @option films : Boolean
          @when("films") camera : Camera
          @restriction require camera.zoom != 2
        }"#;
    let listed: Vec<_> = all(text).list(9).iter().map(words).collect();
    assert_eq!(listed, ["false", "true 1", "true 4"]);
}

#[test]
fn a_class_fixes_an_option_where_an_instance_only_names_a_variant() {
    let text = "
        class Head { @option(values = [88, 92, 94]) bore : mm }
        class Engine { @option(values = [92, 94, 98]) bore : mm = 92; head : Head { bore = bore } }
        class Big : Engine { bore = 94 }
        instance engine : Engine { bore = 94 }";
    assert_eq!(all(text).list(9).iter().map(words).collect::<Vec<_>>(), ["92 mm", "94 mm"]);
    let big = family(text, &Question { subject: Some("Big".into()), ..Question::default() });
    assert_eq!(number(&big.unwrap().total()), 1);
    assert_says(
        product(&format!("{text}\ninstance b : Big {{ bore = 92 }}")),
        &["`b.bore` is not free"],
    );
    assert_says(
        product(&text.replace("Engine { bore = 94 }", "Engine { bore = 98 }")),
        &["`engine.head.bore` is passed"],
    );
}

#[test]
fn a_contradiction_names_only_the_restrictions_in_it() {
    let family = all("class A {
          @option a : Boolean; @option b : Boolean; @option c : Boolean
          @restriction require one : a
          @restriction require idle : b or c
          @restriction require two : a implies b
          @restriction require three : not b
        }");
    assert_eq!(number(&family.legal()), 0);
    let message = &family.emptiness().unwrap().message;
    assert!(message.contains("`A.one` and `A.two` and `A.three` contradict"), "{message}");
}

#[test]
fn mistakes_are_named() {
    let refused = |members: &str, expected: &[&str]| {
        let text = format!(
            "abstract class P {{ on : Boolean = true }}\nclass Q : P\nclass R : P
             class A {{ @option(values = [1, 2, 3]) n : Integer\n{members} }}\ninstance a : A"
        );
        let selection = members.contains("@selection").then(|| "s".into());
        assert_says(family(&text, &Question { selection, ..Question::default() }), expected);
    };
    refused(r#"@case("n == 1", Q) @case("n == 2", R) p : P"#, &["no case of `a.p`", "`a.n` = 3"]);
    refused(r#"@case("n <= 2", Q) @case("n >= 2", R) p : P"#, &["two cases of `a.p`", "`a.n` = 2"]);
    refused(r#"@case("true", P) p : P"#, &["`P` is no class that `p` can be of"]);
    refused(r#"@when("q.on") p : Q; @when("p.on") q : Q"#, &["`a.p` -> `a.q` -> `a.p`"]);
    refused("@option x : Boolean = y; @option y : Boolean = not x", &["in a circle"]);
    refused(
        "@selection require s : [t]; @selection require t : [n == 1, s]",
        &["`s` -> `t` -> `s`"],
    );
    refused(r#"@when("m > 1") p : Q"#, &["model.hub:5", "no property `m`"]);
    refused(
        "x : Real; @restriction require x > n",
        &["`a.x`, which is neither an option nor given"],
    );
    refused("@option x : mm", &["has no values"]);
    refused("@option(values = [1, 1]) x : mm", &["lists 1 mm twice"]);
    refused(r#"@option(values = ["b", "a", "b"]) x : String"#, &["twice"]);
    refused("@option(values = [1, 2]) x : mm = 3", &["`a.x` cannot be 3 mm"]);
}

#[test]
fn a_passed_value_is_found_among_values_in_any_order() {
    let text = "class A {
          @option(values = [1, 2, 3, 4]) n : Integer
          @option(values = [0.7, 0.3, -0.1, 0.1]) x : Real = n * 0.1
        }
        instance a : A";
    // 3 * 0.1 is not quite 0.3.
    assert_eq!(number(&all(text).legal()), 2);
}

#[test]
fn work_past_the_budget_stops() {
    let small = Question { budget: 500, ..Question::default() };
    assert_says(family(&chain(""), &small), &["budget of 500 steps", "--max-steps"]);
}

#[test]
fn another_root_is_taken_where_the_first_fails() {
    let mut family = all("class A {
          @option(values = [4, 9]) square : Real; @option(values = [-1, 1]) side : Real
          x : Real; y : Real
          constraint x^2 == square
          constraint y == sqrt(side * x)
          require x > 0
        }");
    let checked = family.check(&mut |_| Ok(()), &mut Report::default()).unwrap();
    assert_eq!((number(&checked.conflicting), number(&checked.passing)), (0, 2));
    assert_eq!(checked.requirements[0].fails_when.as_deref(), Some("side == -1"));
}
