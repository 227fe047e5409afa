use super::*;

const CLASSES: &str = "
class Hole { radius : mm = 2; centre : mm[2] = [1, 2] }
class Slotted : Hole { length : mm = 8 }
class Material { density : kg/m^3 }
class Plate {
  width : mm = 4 [cm]
  hole : Hole { radius = 3 }
  spare : Hole[0..1]
  holes : Hole[*]
  ref material : Material[0..1]
}
instance steel : Material { density = 7850 }
";

fn product(text: &str) -> Result<Product> {
    Product::of(hubwright_profiles::read(&format!("{text}\n{CLASSES}"))?, &mut Report::default())
}

fn find<'p>(product: &'p Product, path: &str) -> Result<Node<'p>> {
    product.find(&path.parse()?)
}

#[test]
fn each_value_comes_from_the_most_specific_statement() {
    let product = product(
        "instance a : Plate { hole.centre[1] = 9; holes[1] : Slotted; material = steel }
         instance b : Plate { width = ?; hole : Slotted }",
    )
    .unwrap();
    let a = find(&product, "a").unwrap();
    let values: Vec<_> =
        a.leaves().map(|leaf| format!("{}={}", leaf.path_from(a), leaf.value())).collect();
    assert_eq!(
        values.join(" "),
        "width=40 mm hole.radius=3 mm hole.centre[0]=1 mm hole.centre[1]=9 mm \
         holes[0].radius=2 mm holes[0].centre[0]=1 mm holes[0].centre[1]=2 mm \
         holes[1].radius=2 mm holes[1].centre[0]=1 mm holes[1].centre[1]=2 mm holes[1].length=8 mm"
    );
    assert_eq!(find(&product, "a.material.density").unwrap().path().to_string(), "steel.density");
    assert_eq!(find(&product, "b.width").unwrap().status(), Status::Unconstrained);
    assert_eq!(find(&product, "b.hole.radius").unwrap().value().to_string(), "3 mm");
    assert_eq!(
        find(&product, "a.hole.radius").unwrap().place().unwrap().to_string(),
        "model.hub:9:26"
    );
}

#[test]
fn nameless_instances_count_by_class_and_named_parts_keep_their_names() {
    let product = product(
        "instance : Plate { holes = [bore] }; instance : Plate { width = 1 }
         instance bore : Hole { radius = 7 }",
    )
    .unwrap();
    let roots: Vec<_> = product.roots().map(|root| root.path().to_string()).collect();
    assert_eq!(roots, ["Plate[0]", "Plate[1]", "steel"]);
    assert_eq!(
        find(&product, "bore.radius").unwrap().path().to_string(),
        "Plate[0].holes[0].radius"
    );
    let error = find(&product, "Plate[2].width").unwrap_err().to_string();
    assert!(error.contains("from `Plate[0]` to `Plate[1]`"), "{error}");
}

#[test]
fn a_formula_names_the_properties_of_the_object_it_is_written_in() {
    let product =
        product("instance a : Plate { hole.radius = width / 8; hole.centre = [width, 0] }")
            .unwrap();
    for (path, text) in [("a.hole.radius", "width / 8"), ("a.hole.centre[0]", "width")] {
        let formula = find(&product, path).unwrap().formula().unwrap();
        assert_eq!((formula.code.text(), formula.scope.path().to_string()), (text, "a".into()));
    }
}

#[test]
fn giving_checks_the_type_and_the_length() {
    let mut product = product("instance a : Plate").unwrap();
    let centre = find(&product, "a.hole.centre").unwrap().id();
    let list = |items: &[f64]| items.iter().map(|&item| Value::from(item)).collect::<Value>();
    product.give(centre, &list(&[5.0, 6.0]), None).unwrap();
    assert_eq!(product.node(centre).value().to_string(), "[5 mm, 6 mm]");
    assert!(product.give(centre, &list(&[5.0]), None).is_err());
    assert!(product.give(centre, &["a".into(), "b".into()].into_iter().collect(), None).is_err());
}

#[test]
fn structures_without_end_are_errors() {
    for (text, expected) in [
        ("class A { a : A }; instance x : A", "`A` contains itself"),
        ("class A { a : A[*] }; instance x : A { a = [x] }", "`x` contains itself"),
        ("class A { a : mm[2000000000] }; instance x : A", "takes the model past"),
        ("instance x : Plate { material = x }", "expected an instance of `Material`"),
    ] {
        let error = product(text).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

const NETWORK: &str = "
class Unit {
  @inverse([Bus.from, Bus.to]) ref buses : Bus[1..3]
  @inverse(Bus.to) ref feed : Fast[0..1]
  ref source : Unit[0..1] = feed.from
}
class Bus { ref from : Unit; ref to : Unit }
class Fast : Bus
instance a : Unit; instance b : Unit; instance c : Unit; instance idle : Unit
instance ab : Fast { from = a; to = b }
instance cb : Bus { from = c; to = b }
instance aa : Bus { from = a; to = a }
";

#[test]
fn an_inverse_holds_what_refers_to_its_owner() {
    let product = product(NETWORK).unwrap();
    let shown = |path| find(&product, path).unwrap().value().to_string();
    assert_eq!(["a.buses", "b.buses", "idle.buses"].map(shown), ["[ab, aa]", "[ab, cb]", "[]"]);
    assert_eq!(["b.feed", "b.source", "a.feed", "a.source"].map(shown), ["ab", "a", "?", "?"]);

    let mut report = Report::default();
    product.check_inverses(&mut report);
    let [finding] = report.diagnostics() else { panic!("{:?}", report.diagnostics()) };
    assert_eq!(finding.message, "`idle` has 0 in `buses`, but the class `Unit` needs at least 1");
}

#[test]
fn an_inverse_is_bounded_and_cannot_be_given() {
    for (more, expected) in [
        (
            "instance x : Fast { to = b }",
            "`b` has 2 in `feed`, but the class `Unit` takes at most 1",
        ),
        ("instance x : Bus { to = a }; instance y : Bus { from = a }", "`ab`, `aa`, `x`, `y`"),
        ("instance x : Unit { buses = [ab] }", "`ab` does not refer to `x`"),
        ("class X { @inverse(Bus.to) n : mm }; instance x : X", "it is no reference"),
        ("class X { @inverse(Bus.to) ref n : Hole[*] }; instance x : X", "which have no `to`"),
        ("class X { @inverse(Unit.feed) ref n : Unit[*] }; instance x : X", "no plain `ref`"),
        ("class X { @inverse ref n : Bus[*] }; instance x : X", "names no reference"),
    ] {
        let error = product(&format!("{NETWORK}{more}")).err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn leaves_are_visited_with_their_paths() {
    let product =
        product("class Odd { `a b` : Hole[1..2]; n : Real }\ninstance `o p` : Odd").unwrap();
    let mut visited = Vec::new();
    product.for_each_leaf(|path, leaf| {
        assert_eq!(find(&product, path).unwrap().id(), leaf.id());
        visited.push(path.to_owned());
    });
    assert_eq!(visited[2..], [r#""o p"."a b"[0].centre[1]"#, r#""o p".n"#, "steel.density"]);
}
