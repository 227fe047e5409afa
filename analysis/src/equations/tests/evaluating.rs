use hubwright_metamodel::expr::Code;
use hubwright_metamodel::{Report, Value};

use super::assert_says;
use crate::Product;
use crate::equations::{NoValue, Scope, evaluate};

struct Variables(Product);

impl Scope for Variables {
    fn variable(&self, name: &str) -> Option<Value> {
        let stack = || Value::Reference("stack".parse().unwrap());
        match name {
            "n" => Some(3.0.into()),
            "it" => Some(stack()),
            "them" => Some([stack(), stack()].into_iter().collect()),
            _ => None,
        }
    }

    fn product(&self) -> Option<&Product> {
        Some(&self.0)
    }
}

fn evaluated(text: &str) -> Result<Value, NoValue> {
    let model = "model M
        enum Metal { steel, copper }
        class Layer { thickness : mm; metal : Metal; center : mm[2] }
        class Stack { layers : Layer[2]; total : mm; ref next : Stack[0..1] }
        instance stack : Stack {
          layers[0].thickness = 1.5; layers[0].metal = steel; layers[0].center = [1, 2]
          layers[1].thickness = 0.2; layers[1].metal = copper; layers[1].center = [3, 4]
        }";
    let hub = hubwright_profiles::read(model).unwrap();
    let scope = Variables(Product::of(hub, &mut Report::default()).unwrap());
    let code = Code::new(text, None);
    evaluate(&code, &code.expression().unwrap(), &scope)
}

#[track_caller]
fn assert_values(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        let found =
            evaluated(text).map_or_else(|error| error.to_string(), |value| value.to_string());
        assert_eq!(found, *expected, "{text}");
    }
}

#[test]
fn arithmetic_is_free_of_noise() {
    assert_values(&[
        ("1/2 + 2^3^2 - -2^2", "516.5"),
        ("0.1 + 0.2 - 0.3", "0"),
        ("0.1 + 0.2 == 0.3 and 0.1 + 0.2 <= 0.3 and not 0.3 < 0.1 + 0.2", "true"),
        ("1000000000000001 == 1000000000000000", "false"),
        ("cos(90 [deg]) + sin(pi)", "0"),
        ("floor(0.3 / 0.1) + mod(-1, 3) + round(2.5)", "8"),
        ("clamp(7, 0, 5) + hypot(3, 4) + log2(8) + max(1, n, 2)", "16"),
    ]);
}

#[test]
fn results_keep_a_sensible_unit() {
    assert_values(&[
        ("40 [mm] + 0.5 [cm]", "45 mm"),
        ("2 * 3 [in] / 4", "1.5 in"),
        ("4 [mm] * 5 [mm]", "20 mm^2"),
        ("sqrt(3 [mm] * 12 [mm])", "6 mm"),
        ("100 [N] / (2 [mm] * 5 [mm])", "10 N/mm^2"),
        ("2 [kg] * 9.81 [m/s^2]", "19.62 N"),
        ("30 [mm] / 1 [cm]", "3"),
        ("30 [deg] + pi / 2", "120 deg"),
        ("20 [degC] + 5 [K]", "25 degC"),
        ("68 [degF] - 15 [degC]", "5 K"),
        ("(10 [degC] + 30 [degC]) / 2", "20 degC"),
        ("0 + 3 [mm] > 0", "true"),
    ]);
}

#[test]
fn lists_and_matrices() {
    assert_values(&[
        ("1..n", "[1, 2, 3]"),
        ("1..0", "[]"),
        ("sum((1..n)^2)", "14"),
        ("[1, 2] * 2 [mm] + [0, 1 [mm]]", "[2 mm, 5 mm]"),
        ("[[1, 2], [3, 4]] * [1, 1]", "[3, 7]"),
        ("[1, 1] * [[1, 2], [3, 4]]", "[4, 6]"),
        ("[[1, 2], [3, 4]] * [[0, 1], [1, 0]]", "[[2, 1], [4, 3]]"),
        ("inverse([[1, 2], [3, 4]])", "[[-2, 1], [1.5, -0.5]]"),
        ("det([[2, 0, 1], [1, 3, 2], [1, 1, 4]])", "18"),
        ("cross([1, 2, 3], [4, 5, 6])", "[-3, 6, -3]"),
        ("norm([3 [mm], 0, 4 [mm]])", "5 mm"),
        ("area([[0, 0], [0, 3], [4, 0]])", "6"),
        ("interpolate([0, 1.5, 3], [0, 1, 3], [0, 10, 50])", "[0, 20, 50]"),
        ("[10, 20, 30][1..2]", "[20, 30]"),
    ]);
}

#[test]
fn paths_reach_into_the_product() {
    assert_values(&[
        ("sum(stack.layers.thickness)", "1.7 mm"),
        ("avg(it.layers.center)", "[2 mm, 3 mm]"),
        ("stack.layers.center[1]", "[2 mm, 4 mm]"),
        ("sum(stack.layers.center * stack.layers.thickness)", "[2.1 mm^2, 3.8 mm^2]"),
        ("count(them.layers) + count(stack.next) + count(Layer)", "6"),
        ("stack.layers", "[stack.layers[0], stack.layers[1]]"),
        ("stack.layers[n - 2].metal == copper and Metal.steel == \"steel\"", "true"),
        ("any(stack.layers.thickness > 1 [mm]) and not all(stack.layers.metal == steel)", "true"),
        ("them[1] == stack and stack.next == ?", "true"),
        ("\"part-\" + n + \".wrl\"", "\"part-3.wrl\""),
        ("if n > 2 or stack.total > 0 then \"yes\" else 1 / 0", "\"yes\""),
    ]);
}

#[test]
fn a_condition_on_a_list_chooses_for_each_item() {
    assert_values(&[
        ("if (1..4) < 3 then (1..4) else 0", "[1, 2, 0, 0]"),
        ("if (1..4) > 1 and not (1..4) > 3 then 1 else 0", "[0, 1, 1, 0]"),
        ("if n > 5 or [1, 7] > 5 then \"high\" else \"low\"", "[\"low\", \"high\"]"),
        ("if [[1, 7], [8, 2]] > 5 then 5 else [[1, 7], [8, 2]]", "[[1, 5], [5, 2]]"),
        ("sum(if it.layers.metal == steel then it.layers.thickness else 0)", "1.5 mm"),
        ("sum(if it.layers.metal == copper then it.layers.center else [0, 0])", "[3 mm, 4 mm]"),
        ("if all([1, 7] > 5) then 1 else 0", "0"),
    ]);
}

#[test]
fn a_vector_in_a_branch_goes_whole_to_each_part() {
    assert_values(&[
        ("if it.layers.metal == steel then [1, 2] else [3, 4]", "[[1, 2], [3, 4]]"),
        ("sum(if it.layers.metal == steel then [0, 0, 1] else [0, 2, 0])", "[0, 2, 1]"),
        ("if it.layers.center > 1.5 [mm] then [5, 6] else 0", "[[0, 6], [5, 6]]"),
    ]);
    let solved = super::model(
        "class Jet { on : Boolean; at : Real[3]; share : Real }
         class Craft { jets : Jet[3]; is_near : Boolean = true
           thrust : Real[3] = sum(if jets.on then [0, 0, 1] else [0, 0, 0])
           center : Real[3] = sum((if is_near then jets.at else 2 * jets.at) * jets.share) }
         instance craft : Craft {
           jets[0] { on = true; at = [1, 2, 3]; share = 1 }
           jets[1] { on = true; at = [4, 5, 6]; share = 10 }
           jets[2] { on = false; at = [7, 8, 9]; share = 100 }
         }",
    );
    assert_eq!(solved.shown("craft.thrust"), "[0, 0, 2]");
    assert_eq!(solved.shown("craft.center"), "[741, 852, 963]");
}

#[test]
fn lists_are_joined_and_reversed() {
    assert_values(&[
        ("concat(-reverse(1..2), 0, 1..2, [])", "[-2, -1, 0, 1, 2]"),
        ("concat([[1, 2]], reverse([[3, 4], [5, 6]]))", "[[1, 2], [5, 6], [3, 4]]"),
        ("reverse(it.layers.thickness)", "[0.2 mm, 1.5 mm]"),
    ]);
}

#[test]
fn conditions_on_lists_hold_item_by_item() {
    assert_values(&[
        ("not Layer.metal == steel", "[false, true]"),
        ("any(Layer.metal == copper and Layer.thickness < 1 [mm])", "true"),
        ("any(Layer.metal == steel and Layer.thickness < 1 [mm])", "false"),
        ("all(Layer.metal == steel or Layer.thickness < 1 [mm])", "true"),
        ("Layer.metal == steel implies n > 3", "[false, true]"),
        ("[1, 2, 3] > 0 and Layer.thickness > 0", "true"),
        ("[count(Layer.metal == steel), count(not 1..5 > 3), count([true, false])]", "[1, 3, 2]"),
    ]);
}

#[test]
fn conditions_on_lists_are_solved_item_by_item() {
    let solved = super::object(
        "scale : Real; loads : N[3] = scale * [2 [N], -5 [N], 4 [N]]; @guess(1) factor : Real
         pulling : N = sum(if loads > 0 then loads else 0); pushing : Integer = count(loads < 0)
         constraint scale == 3 * factor and factor == 0.5",
    );
    assert_eq!([solved.shown("a.pulling"), solved.shown("a.pushing")], ["9 N", "1"]);

    let refusal = super::try_model(
        "class Pin { hot : Boolean; size : mm }
         class Rack { pins : Pin[2]; constraint pins.hot implies pins.size == 3 [mm] }
         instance rack : Rack { pins[0].hot = true; pins[1].hot = false }",
    );
    assert_says(&refusal.err().unwrap().to_string(), &["a condition on each item"]);
}

#[test]
fn an_unknown_leaf_can_be_told_from_a_mistake() {
    let unknown = evaluated("2 * stack.total").unwrap_err();
    assert!(unknown.unknown.is_some());
    assert_says(&unknown.to_string(), &["1:5: error: `stack.total` has no value"]);
    assert_eq!(evaluated("stack.totl").unwrap_err().unknown, None);
}

#[test]
fn mistakes_are_located() {
    for (text, expected) in [
        ("1 [mm] + 1 [kg]", "1:8: error: cannot add a value in mm and a value in kg"),
        ("1 [mm] < 5", "`5 [mm]`"),
        ("30 [deg] + 45", "`45 [deg]`"),
        ("20 [degC] + 5 [degC]", "differences of temperature"),
        ("20 [degC] > 0", "`0 [degC]`"),
        ("sin(2 [mm])", "`sin` takes a plain number"),
        ("1 + n / (n - 3)", "1:7: error: this divides by zero"),
        ("sqrt(-4)", "`sqrt` of -4"),
        ("sqr(4)", "did you mean `sqrt`?"),
        ("atan2(1)", "`atan2(y, x)`"),
        ("stack.layers[2]", "no item 2 in a list of 2"),
        ("stack.next.total", "`stack.next` refers to nothing"),
        ("stak", "did you mean `stack`?"),
        ("Metal.stel", "did you mean `steel`?"),
        ("[1, 2] + [1, 2, 3]", "different lengths"),
        ("interpolate(4, [0, 3], [0, 1])", "outside the table"),
        ("if 1 then 2 else 3", "expected a truth value"),
        ("if [1, 2] then 2 else 3", "expected a truth value"),
        ("if [1, 2] > 1 then [1, 2, 3] else 0", "different lengths, 2 and 3"),
        ("if [1, 2] > 1 then 1 [mm] else 1 [kg]", "cannot choose between"),
        ("reverse(2)", "expected a list"),
        ("concat(?, 2)", "expected a list or an item"),
        ("1..1e12", "more than"),
        ("if (1..2000) > 0 then (1..2000) else [[0]]", "a list of more than"),
    ] {
        assert_says(&evaluated(text).unwrap_err().to_string(), &[expected]);
    }
}

#[test]
fn the_longest_expressions_fit_the_stack() {
    assert_values(&[
        (&format!("{}1", "1 + ".repeat(990)), "991"),
        (&format!("{}true", "true and ".repeat(990)), "true"),
        (&format!("{}1{}", "abs(".repeat(80), ")".repeat(80)), "1"),
    ]);
}
