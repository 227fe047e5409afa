//! Makes an [`Edit`] in the XMI file that its model was read from. Comments and layout stay.
//!
//! The model is written as it was and as it is, and what differs between the two is carried over
//! to the file. So all that the writer derives, such as a profile's definition, follows too.

use rustc_hash::FxHashSet;

use super::container;
use super::dialect::Vocabulary;
use super::merge::merge;
use super::profile::{definitions, profile_of};
use super::write::Draft;
use super::xml::{Tree, split_name};
use super::{Document, xml_attributes};
use crate::edit::{Edit, name_of};
use crate::file_name::relative;
use crate::{
    Diagnostic, Element, ElementId, Feature, File, Hub, Metaclass, Report, Result, Source,
};

/// The bytes of `file` after an edit of the hub that it was read into.
pub fn restructure(file: &File, edit: &Edit, report: &mut Report) -> Result<Vec<u8>> {
    let document = edit
        .before()
        .document_of(&file.name)
        .ok_or_else(|| Diagnostic::error("the file is not part of the model").at(file.place()))?;
    let mut after = edit.after().clone();
    rename_applications(document, edit, &mut after);
    let gone = document.roots().flat_map(Element::descendants).filter(|&it| edit.removes(it));
    let gone: FxHashSet<_> = gone.filter_map(|element| element.text(Feature::XmiId)).collect();
    clear_annotations(document, &gone, &mut after);
    report.extend(stale_tool_data(&after, document, &gone));
    let old = written(edit.before().clone(), document.id(), &file.name, &mut Report::default())?;
    let new = written(after, document.id(), &file.name, report)?;
    if old.source().text() == new.source().text() {
        return Ok(file.bytes.to_vec());
    }
    report.extend(stale_definition(document, edit));

    let unpacked = container::unpack(file, &mut Report::default())?;
    let tree = Tree::parse(&unpacked.source)?;
    let edits = merge(&tree, &old, &new, &Vocabulary::of(tree.all_attributes()).id)?;
    unpacked.edited(edits)
}

/// One document as the writer would save it, with the others left in their own files.
fn written(mut hub: Hub, document: ElementId, name: &str, report: &mut Report) -> Result<Tree> {
    let others = hub.documents().filter(|other| !other.is_only_referred_to());
    let others =
        others.filter_map(|other| Some((other.id(), relative(name, other.place()?.file()))));
    for (other, href) in others.collect::<Vec<_>>() {
        hub.set(other, Feature::Href, href.as_str());
    }
    hub.clear(document, Feature::Href);
    let xml = Draft::keeping(hub, document).print(name, report)?;
    Tree::parse(&Source::new(name, xml))
}

/// An application is named after its stereotype, unless Eclipse's definition gives the name.
fn rename_applications(document: Document, edit: &Edit, hub: &mut Hub) {
    for proxy in document.owned(Feature::StandIn) {
        if let (Some(old), Some(stereotype)) =
            (proxy.text(Feature::XmlName), proxy.reference(Feature::Element))
            && let Some(name) = edit.new_name(stereotype).filter(|_| !is_defined(stereotype))
        {
            let name = format!("{}:{}", split_name(old).0, super::ids::plain_name(name));
            hub.set(proxy.id(), Feature::XmlName, name.as_str());
        }
    }
}

fn is_defined(element: Element) -> bool {
    let profile = profile_of(element).filter(|profile| profile.is_a(Metaclass::Profile));
    profile.is_some_and(|profile| definitions(profile).next().is_some())
}

fn stale_definition(document: Document, edit: &Edit) -> Option<Diagnostic> {
    let is_changed = |element: Element| edit.removes(element) || edit.new_name(element).is_some();
    let changed =
        document.elements().find(|&element| is_changed(element) && is_defined(element))?;
    let message = format!("Eclipse's definition of the profile still has `{}`", name_of(changed));
    Some(
        Diagnostic::warning(message)
            .at(changed.place())
            .hint("define the profile again in Eclipse"),
    )
}

/// Eclipse refuses a file in which an annotation refers to an id that is gone.
fn clear_annotations(document: Document, gone: &FxHashSet<&str>, hub: &mut Hub) {
    let all = document.roots().flat_map(Element::descendants);
    for annotation in all.filter(|it| it.text(Feature::XmlName) == Some("eAnnotations")) {
        let attributes: Vec<_> = xml_attributes(hub.element(annotation.id()))
            .map(|(name, value)| match name {
                "references" => {
                    let left: Vec<_> = value.split(' ').filter(|id| !gone.contains(id)).collect();
                    (!left.is_empty()).then(|| format!("{name}={}", left.join(" ")))
                }
                _ => Some(format!("{name}={value}")),
            })
            .collect();
        hub.clear(annotation.id(), Feature::XmlAttribute);
        attributes
            .iter()
            .flatten()
            .for_each(|it| hub.push(annotation.id(), Feature::XmlAttribute, it.as_str()));
    }
}

/// The warning for diagrams and the like that name a deleted element. Only their tool knows them.
fn stale_tool_data(hub: &Hub, document: Document, gone: &FxHashSet<&str>) -> Option<Diagnostic> {
    let all = document.roots().flat_map(|root| hub.element(root.id()).descendants());
    let mut stale = all.filter(|&element| {
        let mut words =
            xml_attributes(element).flat_map(|(_, value)| value.split([' ', '#', '=', ';']));
        words.any(|word| gone.contains(word))
    });
    let first = stale.next()?;
    let places = match stale.count() {
        0 => String::new(),
        others => format!(", here and in {others} more places"),
    };
    let message = format!("the editor's own data still names what was deleted{places}");
    let hint = "it is left as it was; remove it from the diagrams in that editor";
    Some(Diagnostic::warning(message).at(first.place()).hint(hint))
}
