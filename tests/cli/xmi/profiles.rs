//! Profiles in files of their own, and what happens to values when a profile changes.

use crate::support::Folder;

const SHOP: &str = "model Tools
profile Shop {
  stereotype made extends Class {
    finish : String
    batches : Integer[*]
  }
}
";

const PARTS: &str = include_str!("parts.uml");

/// Saves the parts with a version of their profile, and returns the warnings.
fn save_with(profile: &str) -> String {
    let folder = Folder::with(&[("shop.hub", profile), ("parts.uml", PARTS)]);
    folder.run(0, &["convert", "shop.hub", "-o", "Shop.profile.uml"]);
    assert!(folder.read("Shop.profile.uml").contains("ecore:EPackage"));
    let printed = folder.run(0, &["convert", "parts.uml", "-o", "saved.uml"]);
    assert_eq!(folder.read("saved.uml"), PARTS);
    printed.err
}

#[test]
fn values_survive_a_profile_gaining_a_tag() {
    assert_eq!(save_with(&SHOP.replace("finish :", "cost : Real = 1\n    finish :")), "");
}

#[test]
fn each_value_of_a_lost_tag_is_reported_and_kept() {
    let warnings = save_with(&SHOP.replace("batches", "lots").replace("finish", "coat"));
    for (tag, value) in [("finish", "ground"), ("batches", "3"), ("batches", "5")] {
        let expected = format!("`made` has no tag `{tag}`, so the value `{value}` is kept");
        assert!(warnings.contains(&expected), "{warnings}");
    }
}

#[test]
fn a_lost_stereotype_is_reported_and_kept() {
    assert!(save_with(&SHOP.replace("made", "bought")).contains("defines `Shop:made`"));
}

#[test]
fn a_file_follows_the_built_in_profiles_from_version_to_version() {
    let model = "model M\nclass C { x : mm }\ninstance c : C { @bind(\"a.csv\", \"A1\") x }";
    let folder = Folder::project(model, &[("a.csv", "7\n")]);
    folder.run(0, &["convert", "model.hub", "-o", "model.uml"]);
    folder.edit("hubwright.toml", "model.hub", "model.uml");
    folder.edit("model.uml", "<binding:bind ", "<binding:bind retries=\"3\" ");
    let printed = folder.run(0, &["get", "c.x"]);
    assert!(printed.err.contains("no tag `retries`, so the value `3`"), "{}", printed.err);
    assert_eq!(folder.number("c.x"), 7.0);
}

#[test]
fn a_profile_is_chosen_by_the_name_of_its_file() {
    let folder = Folder::with(&[("m.hub", "model M")]);
    folder.run(0, &["convert", "m.hub", "-o", "binding.profile.uml"]);
    assert!(folder.read("binding.profile.uml").contains(r#"name="bind""#));
    folder.refuse(2, &["convert", "m.hub", "-o", "x.profile.uml"], &["no profile `x`", "binding"]);
}

#[test]
fn a_required_stereotype_is_required_in_every_form() {
    let profile = "profile Stores { stereotype tracked extends required Class }\n";
    let classes = "@tracked\nclass Bolt\nclass Pin\n";
    let folder = Folder::with(&[
        ("shop.hub", &format!("{profile}{classes}")),
        ("user.hub", &format!("import \"Stores.profile.uml\"\n{classes}")),
    ]);
    let outputs = ["shop.uml", "shop.xmi", "Stores.profile.uml"];
    outputs.iter().for_each(|name| _ = folder.run(0, &["convert", "shop.hub", "-o", name]));
    for name in ["shop.hub", "shop.uml", "shop.xmi", "user.hub"] {
        let err = folder.run(1, &["check", name]).err;
        assert!(err.contains("`Pin` lacks `tracked`") && !err.contains("`Bolt`"), "{name}: {err}");
    }
}

#[test]
fn a_library_finds_the_profile_that_it_took_along() {
    let model = "import \"Stores.profile.uml\"\n@tracked\nclass Bolt";
    let folder = Folder::with(&[
        ("stores.hub", "profile Stores { stereotype tracked extends Class }"),
        ("shop.hub", model),
    ]);
    folder.run(0, &["convert", "stores.hub", "-o", "Stores.profile.uml"]);
    folder.run(0, &["convert", "shop.hub", "-o", "shop.uml"]);
    folder.run(0, &["edit", "extract", "Bolt", "-f", "shop.uml", "-o", "bolts.uml"]);
    let library = folder.read("bolts.uml");
    let location =
        library.split("schemaLocation=\"").nth(1).and_then(|rest| rest.split('"').next());
    let (_, id) = location.unwrap().split_once(" #").unwrap();
    assert!(library.contains(&format!("xmi:id=\"{id}\"")), "{library}");
}
