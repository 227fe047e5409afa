//! Models that were not written as APM-S.

use hubwright_analysis::equations;

use super::*;

fn solved(files: &[(&str, &str)]) -> Loaded {
    let mut loaded = load(files);
    equations::solve(&mut loaded.product, &equations::Options::default(), &mut loaded.report)
        .unwrap_or_else(|failure| panic!("{failure}"));
    loaded
}

/// Exports a model's inputs, and checks what solving them gives. Returns the definition and what
/// the export said.
#[track_caller]
fn exported(model: &str, expected: &[(&str, f64)]) -> (String, String) {
    let mut loaded = solved(&[("m.hub", model)]);
    let definition = loaded.write("m.aps", SourceSet::default());
    for name in ["m.api", "m.stp"] {
        let data =
            loaded.write_as(&Output { name: name.into(), inputs_only: true, ..Output::default() });
        let again = solved(&[("m.aps", &definition), (name, &data)]);
        assert_eq!(again.said(), "", "{definition}{data}");
        for (path, wanted) in expected {
            let found = again.value(path).magnitude().unwrap_or(f64::NAN);
            assert!(
                (found - wanted).abs() <= 1e-11 * wanted.abs(),
                "{path} is {found}\n{definition}{data}"
            );
        }
    }
    (definition, loaded.said())
}

#[test]
fn values_keep_their_units_and_relations_are_scaled() {
    let (definition, said) = exported(
        "class Plate {
           width : mm; length : cm; thickness : mm = 4; density : kg/m^3 = 2700; mass : g; body : Box
           constraint proportion : length == 2 * width + 1 [in]
           constraint weight : mass == density * length * width * thickness
           constraint shape : body.size == [length, width, thickness]
           require light : mass <= 0.2 [kg]
         }
         instance plate : Plate { width = 40 }",
        &[
            ("Plate[0].length", 10.54),
            ("Plate[0].mass", 2.7 * 10.54 * 4.0 * 0.4),
            ("Plate[0].body.volume", 105.4 * 40.0 * 4.0),
        ],
    );
    assert_has(&definition, "width : REAL; (* mm *)");
    assert_has(&definition, r#"proportion : "<length> == 0.1*(2*<width> + 25.4)";"#);
    assert_has(&definition, r#"shape_1 : "<body.size[1]> == <width>";"#);
    assert_eq!(said, "note: APM has no requirements, so it lacks `light`");
}

#[test]
fn angles_and_temperatures_get_their_factors_and_offsets() {
    let (_, said) = exported(
        "class Rod {
           tilt : deg = 30; rise : mm; back : deg; hot : degF = 212; cold : degC; span : K; count : Integer = 3
           spare : mm = 2 * count
           constraint rise == sin(tilt) * 1 [m]
           constraint back == acos(rise / 1 [m])
           constraint span == hot - cold and cold == -5 [degC]
         }
         instance rod : Rod",
        &[("Rod[0].rise", 500.0), ("Rod[0].back", 60.0), ("Rod[0].span", 105.0), ("Rod[0].spare", 6.0)],
    );
    assert_eq!(said, "");
}

#[test]
fn vectors_matrices_and_lists_are_written_item_by_item() {
    let (definition, said) = exported(
        "class Point { mass : kg; at : mm[2] }
         class Frame {
           points : Point[*]; centre : m[2]; turn : Real[2, 2] = [[0, -1], [1, 0]]; turned : mm[2]; reach : mm
           torque : N*m[3] = cross([1 [m], 0 [m], 0 [m]], [0 [N], 2 [kN], 0 [N]])
           constraint centre * sum(points.mass) == sum(points.mass * points.at)
           constraint turned == turn * centre
           constraint reach == norm(turned)
           slab : Extrusion { outline = [[0, 0], [4, 0], [0, 3]]; height = 2 }
         }
         instance frame : Frame { points[0] { mass = 1; at = [0, 0] }; points[1] { mass = 3; at = [4, 8] } }",
        &[
            ("Frame[0].centre[0]", 0.003),
            ("Frame[0].turned[0]", -6.0),
            ("Frame[0].reach", 45_f64.sqrt()),
            ("Frame[0].torque[2]", 2000.0),
            ("Frame[0].slab.volume", 12.0),
        ],
    );
    assert_has(&definition, r#"points_count : "<points.COUNT> == 2";"#);
    assert_eq!(said, "");
}

#[test]
fn a_path_across_two_lists_has_a_value_for_each_inner_object() {
    let (_, said) = exported(
        "class Bolt { mass : g }
         class Flange { bolts : Bolt[2] }
         class Pipe { flanges : Flange[2]; total : g; mean : g; number : Real
           constraint total == sum(flanges.bolts.mass)
           constraint mean == avg(flanges.bolts.mass)
           constraint number == count(flanges.bolts.mass) }
         instance pipe : Pipe {
           flanges[0].bolts[0].mass = 1; flanges[0].bolts[1].mass = 2
           flanges[1].bolts[0].mass = 3; flanges[1].bolts[1].mass = 4
         }",
        &[("Pipe[0].total", 10.0), ("Pipe[0].mean", 2.5), ("Pipe[0].number", 4.0)],
    );
    assert_eq!(said, "");
}

#[test]
fn shared_instances_are_copied_and_every_instance_has_a_root() {
    let (definition, said) = exported(
        "model Shop
         enum Finish { raw, painted }
         class Metal { density : g/cm^3 }
         class Bar { ref metal : Metal; ref next : Bar[0..1]; `net volume` : cm^3; mass : kg; finish : Finish = raw
           constraint mass == metal.density * `net volume` }
         instance steel : Metal { density = 8 }
         instance bar : Bar { metal = steel; `net volume` = 500 }",
        &[("Bar[0].mass", 4.0), ("Bar[0].net_volume", 500.0), ("Metal[0].density", 8.0)],
    );
    assert_has(&definition, "ROOT_DOMAIN Shop_item;");
    assert_has(&said, "`Bar.next` is left out: it leads back to its owner");
    assert_has(&said, "`net volume` is named `net_volume` in APM");
}

#[test]
fn what_a_missing_relation_gave_is_written_as_given() {
    let (definition, said) = exported(
        "class Pipe { speed : Real; loss : Real; margin : Real = 2 * speed; double : Real; own : Real
           constraint law : loss == if speed < 3 then speed else speed^2
           constraint double == 2 * speed }
         instance slow : Pipe { speed = 2; margin = 1 }
         instance fast : Pipe { speed = 4; own = speed + 1 }",
        &[("Pipe[0].margin", 1.0), ("Pipe[1].loss", 16.0), ("Pipe[1].margin", 8.0), ("Pipe[1].own", 5.0)],
    );
    assert_has(&definition, "(* Left out, as APM has no `if`:");
    for warning in [
        "`Pipe.law` is left out: APM has no `if`",
        "`Pipe.margin` is left out: it is only a default, and `slow` has another",
        "the formula for `fast.own` is left out",
        "do not give `slow.loss` and 3 more: written as given",
    ] {
        assert_has(&said, warning);
    }
}

#[test]
fn inheritance_is_kept_where_apm_has_it() {
    let (definition, said) = exported(
        "class A { x : Real; y : Real; constraint r : y == 2 * x }
         class B : A { x = 3; constraint r : y == 3 * x }
         class C { z : Real = 1 }
         class D : A, C { x = z + 1 }
         instance b : B
         instance d : D",
        &[("B[0].y", 9.0), ("D[0].y", 4.0)],
    );
    assert_has(&definition, "DOMAIN B SUBTYPE_OF A;");
    assert_eq!(said, "");
}
