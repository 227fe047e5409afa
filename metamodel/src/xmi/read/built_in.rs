//! Recognizing the copies of built-in libraries that the writer embeds in a file.
//!
//! The copy is there for other tools. Here its ids lead to the library as it is today, so a file
//! follows its profiles from version to version.

use rustc_hash::FxHashSet;

use super::{Identified, Parsed, Scope};
use crate::xmi::ids::{DERIVED, Ids, LIBRARY};
use crate::xmi::xml::Node;
use crate::{Diagnostic, Element, Hub, Metaclass, Report};

/// Enters the ids of the embedded libraries into `scope`, and returns the indexes of their nodes.
pub(super) fn recognize<'t>(
    file: &'t Parsed,
    top_level: &[Node<'t>],
    hub: &Hub,
    scope: &mut Scope<'t>,
    report: &mut Report,
) -> Vec<usize> {
    let roots = top_level.iter().filter(|&&node| file.stated_metaclass(node).is_some());
    let (copies, own): (Vec<Node>, Vec<Node>) = roots.partition(|&&node| is_built_in(file, node));
    // An exported profile that is asked for by name is read as it stands.
    if copies.is_empty() || own.is_empty() && file.href.is_none() {
        return Vec::new();
    }
    let mut ids = Ids::new(hub);
    let mut recognized = Vec::new();
    for copy in copies {
        let id = copy.attribute(&file.names.id).unwrap_or_default();
        let Some(library) = hub.libraries().find(|&library| *ids.of(library) == *id) else {
            continue;
        };
        let copied: FxHashSet<_> =
            copy.descendants().filter_map(|node| node.attribute(&file.names.id)).collect();
        for element in library.descendants() {
            let id = ids.of(element);
            if !copied.contains(&*id) {
                report.extend(gained_tag(element).map(|note| note.at(copy.place())));
            }
            scope.add(&id, Identified::Element(element.id()));
        }
        report.extend(lost_elements(file, copy, scope));
        recognized.push(copy.index());
    }
    recognized
}

/// The warning for an application on a built-in element, unless it is the library's own.
pub(super) fn ignored_application(file: &Parsed, node: Node) -> Option<Diagnostic> {
    let message = format!("`{}` is applied to a built-in element, and is left out", node.name());
    (!is_built_in(file, node)).then(|| Diagnostic::warning(message).at(node.place()))
}

fn is_built_in(file: &Parsed, node: Node) -> bool {
    node.attribute(&file.names.id).is_some_and(|id| id.starts_with(LIBRARY))
}

fn gained_tag(element: Element) -> Option<Diagnostic> {
    let stereotype = element.owner().filter(|owner| owner.is_a(Metaclass::Stereotype))?;
    let (stereotype, tag) = (stereotype.name(), element.name());
    let message = format!("`{stereotype}` has gained the tag `{tag}` since the file was written");
    element.is_a(Metaclass::Property).then(|| Diagnostic::note(message))
}

/// A warning for each named element of the copy that the library does not have.
fn lost_elements(file: &Parsed, copy: Node, scope: &Scope) -> Vec<Diagnostic> {
    let is_lost = |node: Node| {
        let id = node.attribute(&file.names.id);
        id.is_some_and(|id| !id.contains(DERIVED) && !scope.contains(&id))
    };
    let outermost =
        copy.descendants().filter(|&node| is_lost(node) && !node.parent().is_some_and(is_lost));
    let warning = |node: Node| {
        let (name, owner) = (node.attribute("name")?, node.parent()?.attribute("name")?);
        let message = format!("the built-in `{owner}` has no `{name}`, which is left out");
        let hint =
            "a built-in library cannot be edited; inherit from its elements in your own package";
        Some(Diagnostic::warning(message).at(node.place()).hint(hint))
    };
    outermost.filter_map(warning).collect()
}
