//! Templates of the user's own.

use crate::support::Folder;

const MODEL: &str = r#"model Press
class Material { name : String; density : kg/m^3 }
/// A flat plate.
class Plate {
  width : mm; length : mm = 2 * width; holes : Integer = 3; depth : mm
  ref material : Material
  require narrow : width <= 100 [mm]
}
instance steel : Material { name = "S<235>"; density = 7850 }
instance plate : Plate { width = 25.4; material = steel }
activity main { render("card.html.tera", "out/card.html") }
"#;

#[test]
fn a_template_sees_solved_values_and_the_model() {
    let template = r#"{% include "head.tera" %} {{ plate.length | unit(from="mm", to="in") | number }} {{ plate.holes }}
{{ plate.material.name }} {{ plate.depth | default(value="?") }}
{% for it in hub.objects %}{% if "Plate" in it._classes %}{{ it._path }}{% endif %}{% endfor %}
{{ hub.classes[1].documentation }} {{ hub.requirements[0].status }} {{ hub.requirements[0].margin | number(digits=2) }}"#;
    let folder =
        Folder::project(MODEL, &[("card.html.tera", template), ("head.tera", "{{ hub.name }}")]);
    let expected = "Press 2 3\nS<235> ?\nplate\nA flat plate. pass 75";
    assert_eq!(folder.run(0, &["render", "card.html.tera"]).out, expected);
    assert!(
        folder
            .run(0, &["render", "card.html.tera", "--set", "plate.width=50.8"])
            .out
            .starts_with("Press 4 ")
    );
    assert_eq!(folder.json(&["render", "--context"])["context"]["plate"]["length"], 50.8);

    folder.run(0, &["run"]);
    assert_eq!(folder.read("out/card.html"), expected);
    folder.write("head.tera", "Die");
    folder.run(1, &["status"]);
    folder.run(0, &["sync"]);
    assert!(folder.read("out/card.html").starts_with("Die 2"));
}

#[test]
fn a_fault_in_a_template_is_located_and_writes_nothing() {
    let folder = Folder::project(
        MODEL,
        &[("a.tera", "x\n{{ plate.depth }}"), ("b.tera", "{% include \"../c\" %}")],
    );
    folder.refuse(2, &["render", "a.tera", "-o", "a"], &["a.tera:2:", "depth"]);
    folder.refuse(2, &["render", "a.tera", "-o", "./a.tera"], &["its own template"]);
    folder.refuse(2, &["render", "b.tera"], &["outside the folder"]);
    folder.refuse(2, &["render", "--copy", "catia.vb"], &["did you mean `catia.vbs`"]);
}

#[test]
fn a_project_overrides_a_built_in_template() {
    let folder = Folder::project(include_str!("cad/catia.hub"), &[]);
    folder.run(0, &["render", "--copy", "catia-routines.vbs"]);
    folder.refuse(2, &["render", "--copy", "catia-routines.vbs"], &["there already"]);
    folder.edit("templates/catia-routines.vbs.tera", "\"All\"", "\"CATPart\"");
    let addition =
        "{% extends \"hubwright/catia.vbs\" %}{% block finish %}\n    Paint{% endblock %}";
    folder.write("templates/catia.vbs.tera", addition);
    folder.run(0, &["convert", "-o", "a.vbs"]);
    let script = folder.read("a.vbs");
    assert!(
        script.contains(", \"CATPart\"\r\n") && script.contains("Update\r\n    Paint\r\n"),
        "{script}"
    );
}
