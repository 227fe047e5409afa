use hubwright_metamodel::notation;

use super::*;

const PUMPS: &str = r#"
    class Fan { mass : kg = 2 }
    abstract class Seal { mass : kg }
    class Lip : Seal { mass = 0.1 }
    class Face : Seal { mass = 0.5 }
    class Pump {
      @option hot : Boolean
      @option cooled : Boolean
      @restriction require hot implies cooled
      @when("cooled") fan : Fan
      @when("cooled") fins : Fan[2]
      ref blower : Fan[0..1] = fan
      @case("hot", Face) @case("not hot", Lip) seal : Seal
      mass : kg = sum([fan, seal].mass) + sum(fins.mass)
      limit : kg
      @when("hot") constraint limit == 7 [kg]
      @when("not hot") constraint limit == 1 [kg]
    }"#;

#[test]
fn instances_of_one_class_resolve_to_a_plain_hub_each_in_its_own_way() {
    let text = format!(
        "{PUMPS}\ninstance a : Pump {{ hot = true }}
         instance b : Pump {{ hot = false; cooled = false; fan.mass = 9 }}"
    );
    let plain = notation::print(product(&text).unwrap().hub()).unwrap();
    assert!(!plain.contains('@'), "{plain}");
    for text in [text, plain] {
        let (product, _) = solved(&text).unwrap();
        let found = ["a.cooled", "a.mass", "a.limit", "a.blower", "b.mass", "b.limit", "b.blower"];
        let found = found.map(|path| value(&product, path).to_string());
        assert_eq!(found, ["true", "6.5 kg", "7 kg", "a.fan", "0.1 kg", "1 kg", "?"], "{text}");
        assert_eq!(product.roots().len(), 2);
    }
}

#[test]
fn what_is_undecided_is_left_out_and_said_to_be() {
    let product = product(&format!("{PUMPS}\ninstance a : Pump {{ cooled = true }}")).unwrap();
    let [warning] = product.undecided_parts() else { panic!() };
    assert_eq!(warning.message, "`a.seal` is left out, since `a.hot` is not decided");
    assert_eq!(value(&product, "a.fan.mass").to_string(), "2 kg");
}

const ESTIMATES: &str = "
    class Engine {
      @option turbo : Boolean
      measured : kW; torque : N*m; speed : rad/s = 100
      tested : N*m
      constraint torque == 2 * tested
      detailed : kW = fallback(measured, torque * speed)
      power : kW = fallback(detailed, if turbo then 90 else ?, 60)
    }";

#[test]
fn a_fallback_takes_the_first_line_that_has_a_value() {
    let taken = |values: &str| {
        let (product, _) =
            solved(&format!("{ESTIMATES}\ninstance e : Engine {{ {values} }}")).unwrap();
        let power = product.find(&"e.power".parse().unwrap()).unwrap();
        (power.value().to_string(), power.line_taken().map(|line| line.number))
    };
    assert_eq!(taken("turbo = false"), ("60 kW".into(), Some(3)));
    assert_eq!(taken("turbo = true"), ("90 kW".into(), Some(2)));
    assert_eq!(taken("tested = 350"), ("70 kW".into(), Some(1)));
    assert_eq!(taken("tested = 350; measured = 75"), ("75 kW".into(), Some(1)));
    assert_eq!(taken("power = 5"), ("5 kW".into(), None));
    // The last line must not answer for a variant that may turn out to have a turbo.
    assert_eq!(taken(""), ("?".into(), None));
}

#[test]
fn faulty_fallbacks_are_refused() {
    let of = |members: &str| solved(&format!("class A {{ {members} }}\ninstance a : A"));
    assert_says(of("x : Real = fallback(y, 1); y : Real = fallback(x, 2)"), &["in a circle"]);
    assert_says(of("x : mm = fallback(1, 2 [kg])"), &["kg"]);
    assert_says(of("x : Real = 2 * fallback(1, 2)"), &["the whole formula"]);
}

#[test]
fn a_case_without_a_condition_does_not_take_the_next_ones() {
    let text = PUMPS.replace(r#"@case("hot", Face)"#, "@case(?, Face)");
    let text = format!("{text}\ninstance a : Pump {{ hot = false }}");
    assert_says(product(&text), &["`@case` needs a condition"]);
}
