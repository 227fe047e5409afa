use hubwright_analysis::geometry::Measures;

use super::*;

/// The corner of a cube of 6 mm, which has 36 mm³.
const CORNER: [&str; 4] =
    ["0 0 0,0 6 0,6 0 0", "0 0 0,6 0 0,0 0 6", "0 0 0,0 0 6,0 6 0", "6 0 0,0 6 0,0 0 6.0E+00"];

fn ascii(facets: &[&str]) -> String {
    let facet = |corners: &&str| {
        let corners = corners.replace(',', "\nvertex ");
        format!("facet normal nan 0 0\nouter loop\nvertex {corners}\nendloop\nendfacet\n")
    };
    format!("solid my part\n{}endsolid my part\n", facets.iter().map(facet).collect::<String>())
}

fn binary() -> Vec<u8> {
    let content = syntax::parse(&File::new("a.stl", ascii(&CORNER)), &mut Report::default());
    syntax::print(&content.unwrap().solids[0].1)
}

fn measure(bytes: impl AsRef<[u8]>) -> Result<(Measures, Report)> {
    let (mut files, mut report) = ([File::new("a.stl", bytes)], Report::default());
    let file = files[0].clone();
    let scene = Stl.scene(&file, &mut Reader::new(&mut files, &mut report))?.unwrap();
    Ok((scene.measure(&mut report), report))
}

#[test]
fn both_encodings_give_the_same_solid() {
    let text = ascii(&CORNER);
    let misleading = [b"solid", &binary()[5..]].concat();
    let spellings =
        [text.to_uppercase(), text.replace('\n', " "), text.replace('\n', "\r\n"), text];
    for bytes in spellings.map(String::into_bytes).into_iter().chain([binary(), misleading]) {
        let (measures, report) = measure(bytes).unwrap();
        assert!((measures.volume.unwrap() - 36e-9).abs() < 1e-21);
        assert!(measures.center_of_gravity.unwrap().abs_diff_eq(DVec3::splat(1.5e-3), 1e-15));
        assert_eq!(report.diagnostics(), []);
    }
}

#[test]
fn several_solids_may_share_a_line() {
    let named = |name: &str, facets: &[&str]| ascii(facets).replace("my part", name);
    let expected = [("a", 4), ("a solid  part", 3), ("none", 0), ("", 2), ("solid", 1)];
    let text = expected.map(|(name, count)| named(name, &CORNER[..count])).concat();
    for text in [text.replace('\n', " "), text.replace("\nsolid", " solid"), text] {
        let content = syntax::parse(&File::new("a.stl", text), &mut Report::default()).unwrap();
        let found = content.solids.iter().map(|(name, mesh)| (name.as_str(), mesh.triangles.len()));
        assert_eq!(found.collect::<Vec<_>>(), expected);
    }
}

#[test]
fn an_open_mesh_has_an_area_but_no_volume() {
    let (measures, report) = measure(ascii(&CORNER[..3])).unwrap();
    assert!((measures.area.unwrap() - 54e-6).abs() < 1e-18);
    assert_eq!((measures.volume, measures.center_of_gravity), (None, None));
    assert!(report.diagnostics()[0].message.contains("`my part` is open"));
}

#[test]
fn damage_is_located() {
    let text = ascii(&CORNER);
    for (bytes, complaint) in [
        (text.replace("6.0E+00", "6,0").into_bytes(), "a.stl:27:12"),
        (text.replace("6.0E+00", "inf").into_bytes(), "expected a number, found `inf`"),
        (ascii(&["0 0 0,1 1 1"]).into_bytes(), "expected `vertex`, found `endloop`"),
        (ascii(&[]).into_bytes(), "has no triangles"),
        (binary()[..200].to_vec(), "ends after 2 of its 4 triangles"),
    ] {
        let message = measure(bytes).err().unwrap().to_string();
        assert!(message.contains(complaint), "{message}");
    }
    for whole in [&text.as_bytes()[..text.rfind("solid").unwrap()], &binary()] {
        assert!((0..whole.len()).all(|length| measure(&whole[..length]).is_err()));
    }
}
