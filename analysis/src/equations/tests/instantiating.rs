use super::{Solved, assert_close, assert_says, model, object, refusal, try_model};
use crate::Status;
use crate::equations::{Options, check};

#[test]
fn values_are_stored_in_their_declared_units_without_noise() {
    let solved = object(
        "span : m = 0.037; length : mm; gap : mm; wide : mm = 100.1; narrow : mm = 100
         mass : g; body : Box; hot : degF; cold : degC = 20; turn : deg
         constraint c1 : length == span
         constraint c2 : gap == wide - narrow
         constraint c3 : body.size == [length, 10 [mm], 1 [cm]]
         constraint c4 : body.density == 2700 [kg/m^3] and mass == body.mass
         constraint c5 : hot == cold + 10 [K]
         constraint c6 : sin(turn) == 0.5",
    );
    let shown =
        ["length", "gap", "mass", "hot", "turn"].map(|name| solved.shown(&format!("a.{name}")));
    assert_eq!(shown, ["37 mm", "0.1 mm", "9.99 g", "86 degF", "30 deg"]);
    assert_eq!(solved.said(), "");
}

#[test]
fn constraints_are_inherited_overridden_and_follow_references() {
    let solved = model(
        "class Material { density : kg/m^3 }
         class Part { volume : L; mass : kg; ref material : Material; size : m
           constraint weight : mass == material.density * volume
           constraint shape : volume == size^3 }
         class Half : Part { constraint shape : volume == size^3 / 2 }
         instance oak : Material
         instance whole : Part { size = 0.1; mass = 0.7; material = oak }
         instance half : Half { size = 0.2; material = oak }
         instance loose : Part { size = 0.1 }",
    );
    assert_eq!(solved.shown("oak.density"), "700 kg/m^3");
    assert_eq!(solved.shown("half.mass"), "2.8 kg");
    assert_says(
        &solved.explained("loose.mass"),
        &["`loose.weight` is left out: `material` refers to nothing"],
    );
    assert_eq!(solved.said(), "");
}

#[test]
fn a_part_that_reads_through_an_empty_reference_leaves_the_others() {
    let solved = object("ref next : A[0..1]; x : Real; constraint c : x == next.x and x == 1");
    assert_eq!(solved.shown("a.x"), "1");
}

#[test]
fn aggregates_run_backwards_too() {
    let solved = model(
        "class Layer { thickness : mm }
         class Stack { layers : Layer[*]; total : mm; thickest : mm; number : Integer; mass : kg
           constraint c1 : total == sum(layers.thickness)
           constraint c2 : thickest == max(layers.thickness)
           constraint c3 : number == count(layers)
           constraint c4 : mass == sum(layers.thickness) * 2 [kg/mm] }
         instance full : Stack { total = 5; layers[0].thickness = 1; layers[1].thickness = ? }
         instance empty : Stack",
    );
    assert_eq!(solved.shown("full.layers[1].thickness"), "4 mm");
    assert_eq!(solved.shown("full.thickest"), "4 mm");
    assert_eq!(solved.shown("full.number"), "2");
    assert_eq!(["empty.mass", "empty.thickest"].map(|path| solved.shown(path)), ["0 kg", "?"]);
}

#[test]
fn formulas_are_equations_and_bare_ones_take_the_property_unit() {
    let solved = object(
        "holes : Integer = 4; pitch : mm = 2 * 5; length : mm = holes * pitch
         angle : deg = pi / holes; corners : mm[*, 2] = [[0, 0], [length, pitch]]",
    );
    assert_eq!(solved.shown("a.angle"), "45 deg");
    assert_eq!(solved.shown("a.corners"), "[[0 mm, 0 mm], [40 mm, 10 mm]]");
}

#[test]
fn an_open_list_takes_its_length_from_an_equation() {
    let solved = object(
        "side : mm = 3; body : Extrusion; copy : mm[*, 2]
         constraint c1 : body.outline == [[0, 0], [side, 0], [side, side], [0, side]]
         constraint c2 : body.height == copy[2][1] and copy == body.outline",
    );
    assert_close(solved.number("a.body.volume"), 27.0);
    assert_eq!(solved.status("a.body.mass"), Status::Underdetermined);
    assert_eq!(solved.said(), "");
}

#[test]
fn a_matrix_equation_is_solved_for_its_vector() {
    let solved = object(
        "stiffness : N/mm[2, 2] = [[300, -100], [-100, 100]]; load : N[2] = [0, 50]; shift : mm[2]
         constraint balance : stiffness * shift == load",
    );
    assert_eq!(solved.shown("a.shift"), "[0.25 mm, 0.75 mm]");
}

#[test]
fn a_branch_that_is_not_taken_needs_no_values() {
    let solved = model(
        "enum Shape { round, square }
         class A { shape : Shape = round; radius : mm; side : mm; width : mm = 8
           is_big : Boolean; label : String; twin : String; spare : mm
           constraint c1 : width == if shape == round then 2 * radius else side
           constraint c2 : is_big == (radius > 3 [mm])
           constraint c3 : label == (if is_big then \"big\" else \"small\") and label == twin
           constraint c4 : is_big implies spare == radius
           constraint c5 : if is_big then radius == 4 [mm] else side == 1 [m] }
         instance a : A",
    );
    let shown = ["radius", "side", "is_big", "twin", "spare"]
        .map(|name| solved.shown(&format!("a.{name}")));
    assert_eq!(shown, ["4 mm", "?", "true", "\"big\"", "4 mm"]);
    assert_eq!(solved.said(), "");
}

#[test]
fn tables_are_read_in_both_directions_but_not_beyond_their_ends() {
    let solved = model(
        "class Steel { at : degC[*] = [20, 21, 24]; strengths : MPa[*] = [350, 340, 310]
           temperature : degC; strength : MPa
           constraint curve : strength == interpolate(temperature, at, strengths) }
         instance forward : Steel { temperature = 22.5 }
         instance backward : Steel { strength = 315 }
         instance beyond : Steel { temperature = 25 }",
    );
    assert_close(solved.number("forward.strength"), 325.0);
    assert_close(solved.number("backward.temperature"), 23.5);
    assert_eq!(solved.status("beyond.strength"), Status::Conflict);
    assert_says(&solved.said(), &["`beyond.curve`", "outside a table"]);
}

#[test]
fn a_one_way_relation_is_never_reversed() {
    let solved = model(
        "class A { x : Real; y : Real; constraint c : y := 2 * x }
         instance forward : A { x = 1 }
         instance backward : A { y = 1 }",
    );
    assert_eq!(solved.shown("forward.y"), "2");
    assert_eq!(solved.status("backward.x"), Status::Underdetermined);
}

#[test]
fn an_index_may_be_given_or_solved() {
    let solved = object(
        "sizes : mm[*] = [4, 5, 6]; given : Integer = 1; next : Integer; both : mm
         constraint c1 : next == given + 1
         constraint c2 : both == sizes[given] + sizes[next]",
    );
    assert_eq!(solved.shown("a.both"), "11 mm");
}

#[test]
fn package_constraints_tie_instances_and_can_be_relaxed() {
    let text = "model M
        class A { x : mm; y : mm; constraint twice : y == 2 * x }
        instance a : A { x = 1 }
        instance b : A
        constraint joined : b.x == a.y";
    let relaxing = |path: &str| {
        let options = Options { relaxed: vec![path.parse().unwrap()] };
        Solved::of(hubwright_profiles::read(text).unwrap(), &options)
    };
    let solved = relaxing("b.twice").unwrap();
    assert_eq!(
        (solved.shown("b.x").as_str(), solved.status("b.y")),
        ("2 mm", Status::Unconstrained)
    );
    assert_eq!(relaxing("joined").unwrap().status("b.y"), Status::Underdetermined);
    assert_says(&relaxing("a.twise").err().unwrap().to_string(), &["did you mean `twice`?"]);
}

#[test]
fn a_unit_mismatch_points_at_the_operator() {
    assert_says(
        &refusal("m : kg; x : mm\nconstraint c : x == x + m"),
        &["model.hub:4:23: error: cannot add a value in mm and a value in kg"],
    );
    assert_says(&refusal("x : mm\nconstraint c : x == 50"), &["4:18", "`50 [mm]`"]);
    assert_says(
        &refusal("t : degC; u : degC; d : degC; constraint c : d == t - u"),
        &["differences of temperature"],
    );
    assert_says(&refusal("x : Real; constraint c : 2 * x := 1"), &["left side of `:=`"]);
    assert_says(
        &refusal("v : mm[3]; constraint c : v == [0, 0]"),
        &["a list of 2 and a list of 3"],
    );
}

#[test]
fn classes_without_instances_are_checked() {
    let class = |members: &str| {
        format!(
            "class L {{ t : mm; c : mm[2] }}\nclass A {{ layers : L[*]; m : kg; x : mm; n : Integer\n{members} }}"
        )
    };
    let checked = |members| {
        check(&hubwright_profiles::read(&format!("model M\n{}", class(members))).unwrap())
    };
    assert!(
        checked("constraint c : x == layers[3].t + sum(layers.c[1]) + layers[n].t * count(1..n)")
            .is_ok()
    );
    assert_says(
        &checked("constraint c : m == sum(layers.t)").unwrap_err().to_string(),
        &["cannot equate"],
    );
    assert_says(&checked("y : kg = 2 * x").unwrap_err().to_string(), &["cannot equate"]);
    assert_says(
        &try_model(&class("require r : layers[0].tt > x")).err().unwrap().to_string(),
        &["no property `tt`"],
    );
}

#[test]
fn an_open_list_takes_its_length_from_a_path_across_parts() {
    let solved = model(
        "class Wheel { mass : kg = 10 }
        class Car { wheels : Wheel[4]; masses : kg[*]; total : kg
          constraint masses == wheels.mass; constraint total == sum(masses) }
        instance car : Car",
    );
    assert_eq!(solved.shown("car.total"), "40 kg");
}

#[test]
fn lists_are_solved_through_choices_and_joins() {
    let solved = object(
        "whole : Real[*] = concat(-reverse(half), 0, half)
         half : Real[*] = if (1..3) < kink then (1..3) else kink * scale
         kink : Real = 2.5
         scale : Real
         constraint whole[0] == -10",
    );
    assert_eq!(solved.shown("a.whole"), "[-10, -2, -1, 0, 1, 2, 10]");
    assert_eq!(solved.shown("a.scale"), "4");
}
