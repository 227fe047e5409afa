//! What is wrong with a model, found without expanding or solving it.
//!
//! A reader keeps what a file says, right or wrong, so that nothing is lost. This is where it is
//! judged. What lies in a file that was not read is given the benefit of the doubt.

mod cycles;
mod stereotypes;
mod structure;
#[cfg(test)]
mod tests;
mod values;

use hubwright_metamodel::edit::name_of;
use hubwright_metamodel::{Diagnostic, Element, Feature, Hub, Metaclass, Report};

/// Reports dangling references, wrong types and multiplicities, cycles and misplaced stereotypes.
pub fn check(hub: &Hub, report: &mut Report) {
    let elements: Vec<_> = hub.own_models().flat_map(uml_within).collect();
    let check_cad = crate::cad::checker(hub);
    for &element in &elements {
        structure::check(element, report);
        values::check(element, report);
        check_cad(element, report);
        stereotypes::check_placement(element, report);
    }
    stereotypes::check_required(hub, report);
    cycles::check(&elements, report);
    crate::impact::rated::check(hub, report);
}

/// An element and all below it, without a tool's own data and the stand-ins of other files.
fn uml_within(top: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    let mut open = vec![top];
    std::iter::from_fn(move || {
        let (element, first) = (open.pop()?, open.len());
        let is_uml = |child: &Element| {
            !matches!(child.role(), Some(Feature::XmiDocument | Feature::XmlContent))
        };
        open.extend(element.children().filter(is_uml));
        open[first..].reverse();
        Some(element)
    })
}

/// Whether it only stands for something in a file that was not read, so that little is known of it.
fn is_stand_in(element: Element) -> bool {
    element.ancestors().any(|above| above.is_a(Metaclass::XmiDocument))
}

/// A finding that starts with an element's name.
fn fault(element: Element, predicate: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::finding(format!("`{}` {predicate}", name_of(element))).at(element.place())
}

/// "a Class" or "an Actor".
fn a(metaclass: Metaclass) -> String {
    let is_vowel = metaclass.name().starts_with(['A', 'E', 'I', 'O']);
    format!("{} {metaclass}", if is_vowel { "an" } else { "a" })
}
