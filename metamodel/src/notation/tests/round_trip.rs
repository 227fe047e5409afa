//! Properties that hold for generated models. The seed is fixed; `PROPTEST_CASES` tries more.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::generate::Choices;
use super::read;
use crate::notation::print;
use crate::{Feature, File, Hub, Report, xmi};

fn to_xmi(hub: &Hub, name: &str) -> Vec<u8> {
    xmi::write(hub.clone(), xmi::Target { name, dialect: None }, &mut Report::default()).unwrap()
}

fn from_xmi(name: &str, bytes: Vec<u8>) -> Hub {
    let mut hub = Hub::new();
    let syntax = xmi::parse(&File::new(name, bytes), &mut Report::default()).unwrap();
    xmi::read(syntax, &mut hub, &mut |_| None, &mut Report::default()).unwrap();
    hub
}

/// Every element's metaclass, role, name and values, in no order. It owes nothing to the printer.
fn inventory(hub: &Hub) -> Vec<String> {
    let line = |element: crate::Element| {
        let way: Vec<_> = element.ancestors().map(|it| (it.role(), it.name())).collect();
        let values = [Feature::Value, Feature::Body].map(|it| element.data(it).collect::<Vec<_>>());
        format!("{} {way:?} {values:?}", element.metaclass())
    };
    let mut lines: Vec<_> = hub.elements().map(line).collect();
    lines.sort();
    lines
}

fn choices() -> impl Strategy<Value = Vec<u16>> {
    prop::collection::vec(any::<u16>(), 0..600)
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_written_model_survives_text_and_xmi(choices in choices()) {
        let written = Choices(choices.iter()).written_model();
        let hub = read(&written).unwrap_or_else(|error| panic!("{error}\n{written}"));
        let text = print(&hub).unwrap();
        let is_generic = |line: &str| line.trim_start().starts_with('.') || line.contains("{ .");
        prop_assert!(!text.lines().any(is_generic), "{text}");
        prop_assert_eq!(inventory(&read(&text).unwrap()), inventory(&hub));
        for name in ["m.uml", "m.xmi"] {
            let again = print(&from_xmi(name, to_xmi(&hub, name))).unwrap();
            prop_assert!(again == text, "{name}\n{text}\nbecomes\n{again}");
        }
    }

    #[test]
    fn a_drawn_model_survives_text(choices in choices()) {
        let hub = Choices(choices.iter()).drawn_model();
        let saved = from_xmi("m.uml", to_xmi(&hub, "m.uml"));
        for hub in [hub, saved] {
            let text = print(&hub).unwrap();
            let again = print(&read(&text).unwrap()).unwrap();
            prop_assert!(again == text, "{text}\nbecomes\n{again}");
        }
    }

    #[test]
    fn damaged_text_is_refused_with_a_place_or_can_be_written_again(
        choices in choices(),
        damage in prop::collection::vec(any::<u16>(), 12),
    ) {
        let mut choices = Choices(choices.iter());
        let text = match choices.below(2) {
            0 => choices.written_model(),
            _ => print(&choices.drawn_model()).unwrap(),
        };
        let mut pieces: Vec<_> = text.split_inclusive([' ', '\n', '[', '(', '.']).collect();
        let mut damage = Choices(damage.iter());
        for _ in 0..=damage.below(3) {
            let (at, other) = (damage.below(pieces.len()), damage.pick(&pieces));
            pieces[at] = damage.pick(&[other, other, "", "", "{", "}", "#1 ", "\n", "\"", "@"]);
        }
        match read(&pieces.concat()) {
            Ok(hub) => prop_assert!(print(&hub).is_ok(), "{:?}\n{}", print(&hub), pieces.concat()),
            Err(failure) => prop_assert!(failure.into_iter().all(|error| error.place.is_some())),
        }
    }
}

#[test]
fn ids_do_not_depend_on_other_declarations() {
    let plate = "class Plate { width : mm = 4; holes : Plate[*]; constraint c : width > 0 }
                 instance lid : Plate { holes[0].width = 2 }";
    let ids = |text: &str| {
        let hub = from_xmi("m.uml", to_xmi(&read(text).unwrap(), "m.uml"));
        hub.elements()
            .filter_map(|it| it.text(Feature::XmiId).map(String::from))
            .collect::<Vec<_>>()
    };
    let before = ids(&format!("model M\n{plate}"));
    let after = ids(&format!(
        "model M\nclass A {{ x : m }}\ninstance b : Plate {{ holes[0].width = 1 }}\n{plate}"
    ));
    assert!(before.contains(&"M.Plate.width".into()), "{before:?}");
    assert!(before.iter().all(|id| after.contains(id)), "{before:?}\n{after:?}");
}

#[test]
fn a_tools_ids_stay_with_their_elements_through_an_edit() {
    let file = r#"<uml:Model xmlns:uml="http://www.eclipse.org/uml2/5.0.0/UML"
        xmlns:xmi="http://www.omg.org/spec/XMI/20131001" xmi:id="_the-model" name="M">
      <packagedElement xmi:type="uml:Class" xmi:id="_to-be-deleted" name="Old"/>
      <packagedElement xmi:type="uml:Class" xmi:id="_the-class" name="Rod">
        <ownedAttribute xmi:id="_the-property" name="rods" type="_the-class">
          <upperValue xmi:type="uml:LiteralUnlimitedNatural" xmi:id="_the-bound" value="*"/>
        </ownedAttribute>
      </packagedElement>
    </uml:Model>"#;
    let text = print(&from_xmi("m.uml", file.into())).unwrap();
    let (statements, _) = text.split_once("ids {").unwrap();
    assert!(statements.contains("ref rods : set of Rod[1..*] #"), "{text}");
    assert!(!statements.contains("_the-"), "{text}");

    let lines: Vec<_> = text.lines().filter(|line| !line.starts_with("class Old")).collect();
    let hub = read(&lines.join("\n").replace("Rod", "Bar")).unwrap();
    let identified = hub.elements().filter_map(|it| Some((it.name(), it.text(Feature::XmiId)?)));
    assert_eq!(
        identified.collect::<Vec<_>>(),
        [("M", "_the-model"), ("Bar", "_the-class"), ("rods", "_the-property"), ("", "_the-bound")]
    );
}
