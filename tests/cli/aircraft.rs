//! `models/aircraft`, against the formulas for frusta.

use std::f64::consts::PI;

use calamine::DataType;
use serde_json::Value as Json;

use crate::support::Folder;

#[track_caller]
fn assert_within(found: f64, expected: f64, share: f64) {
    assert!((found - expected).abs() <= share * expected.abs(), "{found} is not {expected}");
}

fn area(corners: &[[f64; 2]]) -> f64 {
    let edges = corners.iter().zip(corners.iter().cycle().skip(1));
    edges.map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum()
}

/// The integral of a size's square, where that changes linearly between some `(place, size)`.
fn frusta(sections: &[(f64, f64)]) -> f64 {
    let frustum = |pair: &[(f64, f64)]| {
        let ((from, a), (to, b)) = (pair[0], pair[1]);
        (to - from) * (a * a + a * b + b * b) / 3.0
    };
    sections.windows(2).map(frustum).sum()
}

/// The 24 corners of a profile of NACA's four-digit series, with a closed trailing edge.
fn naca(camber: f64, crest: f64, thickness: f64) -> Vec<[f64; 2]> {
    let corner = |step: i32| {
        let x = (f64::from(step) * PI / 24.0).cos().powi(2);
        let terms = 0.2969 * x.sqrt() + x * (-0.126 + x * (-0.3516 + x * (0.2843 - 0.1036 * x)));
        let half = thickness / 0.2 * terms * if step < 12 { 1.0 } else { -1.0 };
        let (scale, lift) = if x < crest {
            (crest.powi(2), 0.0)
        } else {
            ((1.0 - crest).powi(2), 1.0 - 2.0 * crest)
        };
        let line = camber / scale * (lift + 2.0 * crest * x - x * x);
        let (sin, cos) = (2.0 * camber / scale * (crest - x)).atan().sin_cos();
        [x - half * sin, line + half * cos]
    };
    (0..24).map(corner).collect()
}

/// Its length in m and its volume in m^3.
fn fuselage(rows: f64) -> [f64; 2] {
    let (nose, barrel, cone) = (1.6 * 4.1, 0.8 * rows, 3.0 * 4.1);
    let fore = (0..=8).map(|step| f64::from(step) * PI / 16.0);
    let fore = fore.map(|turn| (nose * (1.0 - turn.cos()), turn.sin().powf(1.24)));
    let aft = (0..=5).map(|step| f64::from(step) / 5.0);
    let aft = aft.map(|share| (nose + barrel + cone * share, 1.0 - 0.88 * share.powf(1.7)));
    let section = 12.0 * (PI / 12.0).sin() * 3.9 / 2.0 * 4.1 / 2.0;
    [nose + barrel + cone, section * frusta(&fore.chain(aft).collect::<Vec<_>>())]
}

fn value(solved: &Json, path: &str) -> f64 {
    solved["values"][path]["value"].as_f64().unwrap()
}

#[test]
fn a_row_of_the_workbook_stretches_an_airliner() {
    let folder = Folder::example("aircraft");
    folder.run(0, &["set", "-f", "design.xlsx", "Family!B5=27"]);
    assert_eq!(folder.run(0, &["run"]).err, "");

    let cell = |sheet, cell: String| folder.cell("design.xlsx", sheet, &cell).as_f64().unwrap();
    for (row, rows) in [(4, 18.0), (5, 27.0), (6, 33.0)] {
        assert_eq!(cell("Family", format!("E{row}")), 6.0 * rows);
        for (column, expected) in ["F", "G"].into_iter().zip(fuselage(rows)) {
            assert_within(cell("Family", format!("{column}{row}")), expected, 1e-9);
        }
    }

    // The blended wing's sections are one profile, stretched by its chord and by its depth.
    let numbers = |sheet, columns: [&str; 2], row: i32| {
        columns.map(|column| cell(sheet, format!("{column}{row}")))
    };
    let profile: Vec<_> = (4..28).map(|row| numbers("Reflexed", ["A", "B"], row)).collect();
    let station = |row| [numbers("Blended", ["A", "D"], row), numbers("Blended", ["D", "E"], row)];
    let bay = |pair: &[[[f64; 2]; 2]]| {
        let [[from, a], [to, b]] = [pair[0][0], pair[1][0]];
        let [high_a, high_b] = [pair[0][1], pair[1][1]].map(|[chord, depth]| chord * depth);
        (to - from) * (a * high_a + (a + b) * (high_a + high_b) + b * high_b) / 6.0
    };
    let half: f64 = (4..14).map(station).collect::<Vec<_>>().windows(2).map(bay).sum();
    assert_within(cell("Blended", "B16".into()), 2.0 * half * area(&profile), 1e-9);

    // For each airliner a fuselage, its windscreen, a wing with four flaps and two winglets, two
    // nacelles with pylons, and a tail of two; for the blended wing, seven.
    let scene = folder.read("out/aircraft.wrl");
    assert_eq!(scene.matches("IndexedFaceSet").count(), 3 * 15 + 7);
    assert!(scene.contains("creaseAngle 1.22173"), "the wings are not shaded as curved");
    assert!(folder.path("out/report.html").exists());
}

#[test]
fn the_wings_have_the_volumes_of_their_profiles() {
    let asked = ["get", "cambered.points", "long.wing.volume", "long.fin.volume", "long.fin.root"];
    let solved = Folder::example("aircraft").json(&asked);
    let profile = naca(0.02, 0.4, 0.12);
    for (index, corner) in profile.iter().enumerate() {
        for (axis, expected) in corner.iter().enumerate() {
            let found = value(&solved, &format!("cambered.points[{index}][{axis}]"));
            assert!((found - expected).abs() < 1e-11, "{index}: {found} is not {expected}");
        }
    }
    // The curve itself encloses 0.68088 of its thickness, and 24 corners cut off about a hundredth.
    assert_within(area(&profile), 0.68088 * 0.12, 0.015);

    // Between two sections that are twisted against each other, the middle term shrinks by a cosine.
    let bay = |length: f64, a: f64, b: f64, twist: f64| {
        length * (a * a + a * b * twist.to_radians().cos() + b * b) / 3.0
    };
    let kink = 7.2 - 6.3 * 27_f64.to_radians().tan();
    let wing = 2.0 * area(&profile) * (bay(6.3, 7.2, kink, 1.5) + bay(11.2, kink, 1.5, 2.5));
    assert_within(value(&solved, "long.wing.volume"), wing * 1e9, 1e-9);

    let (plan, arm) = (6.3 * (7.2 + kink) + 11.2 * (kink + 1.5), 0.56 * fuselage(33.0)[0] - 1.0);
    let height = (1.75 * 0.125 * plan * 35.0 / arm).sqrt();
    let root = 2.0 * height / (1.75 * 1.3);
    let fin = area(&naca(0.0, 0.0, 0.1)) * frusta(&[(0.0, root), (height, 0.3 * root)]);
    assert_within(value(&solved, "long.fin.root"), root, 1e-9);
    assert_within(value(&solved, "long.fin.volume"), fin * 1e9, 1e-9);
}
