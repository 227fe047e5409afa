//! XMI, the form in which UML tools exchange models.
//!
//! All that a file holds becomes elements and settings, and a file is written from those alone.
//! `uml/extensions.txt` describes how the hub holds what UML has no place for.

mod container;
mod dialect;
mod ids;
mod layout;
mod merge;
mod profile;
mod read;
mod relocate;
mod restructure;
mod revise;
mod standard;
mod write;
pub mod xml;

pub use dialect::Dialect;
pub(crate) use ids::{stable_hash, with_derived_ids};
pub use read::{Syntax, parse, read};
pub use relocate::relocate;
pub use restructure::restructure;
pub use revise::revise;
pub use write::{Target, write};

use crate::uml::View;
use crate::{Element, ElementId, Feature, Hub, Metaclass};
use dialect::Vocabulary;

crate::uml::view! {
    /// An XMI file that was read into the hub.
    Document: XmiDocument
}

impl Hub {
    /// The XMI files that its models were read from.
    pub fn documents(&self) -> impl Iterator<Item = Document<'_>> {
        self.models().filter_map(|root| Document::of(root.child(Feature::XmiDocument)?))
    }

    /// The document that the file with this name was read into.
    pub fn document_of(&self, file: &str) -> Option<Document<'_>> {
        self.documents().find(|found| found.own_place().is_some_and(|place| place.file() == file))
    }

    /// Makes a file that was only referred to one of the model's own, if it has been read.
    pub fn ask_for_document(&mut self, file: &str) -> Option<ElementId> {
        let document = self.document_of(file)?.id();
        self.clear(document, Feature::Href);
        Some(document)
    }
}

impl<'h> Document<'h> {
    /// Its top-level UML elements.
    pub fn roots(self) -> impl Iterator<Item = Element<'h>> {
        self.0.references(Feature::Root)
    }

    /// Whether it was read only because another file refers to it.
    pub fn is_only_referred_to(self) -> bool {
        self.text(Feature::Href).is_some()
    }

    /// Its family of XMI.
    pub fn dialect(self) -> Dialect {
        self.vocabulary().dialect()
    }

    /// The namespace that tells its version of UML.
    pub fn uml_namespace(self) -> Option<String> {
        self.vocabulary().uml_namespace().map(Into::into)
    }

    /// The program that wrote it, if it says so.
    pub fn exporter(self) -> Option<String> {
        let fact = |about: Element<'h>, name| {
            let mut children = about.children();
            let child = children.find(|child| child.text(Feature::XmlName) == Some(name));
            xml_attribute(about, name).or(child.and_then(|child| child.text(Feature::Body)))
        };
        self.owned(Feature::XmlContent).find_map(|about| {
            let version = fact(about, "exporterVersion").unwrap_or_default();
            Some(format!("{} {version}", fact(about, "exporter")?).trim().into())
        })
    }

    /// The UML elements that the file itself holds, each before its children.
    pub fn elements(self) -> impl Iterator<Item = Element<'h>> {
        let is_outside =
            |above: Element| matches!(above.role(), Some(Feature::StandIn | Feature::Application));
        self.roots().flat_map(Element::descendants).filter(move |element| {
            element.metaclass().is_standard()
                && element.has_own_place()
                && !element.ancestors().any(is_outside)
        })
    }

    fn vocabulary(self) -> Vocabulary {
        Vocabulary::of(xml_attributes(*self).chain(self.roots().flat_map(xml_attributes)))
    }
}

/// The attributes that an element had in its file and UML has no feature for.
fn xml_attributes(element: Element<'_>) -> impl Iterator<Item = (&str, &str)> {
    element.texts(Feature::XmlAttribute).filter_map(|pair| pair.split_once('='))
}

fn xml_attribute<'h>(element: Element<'h>, name: &str) -> Option<&'h str> {
    xml_attributes(element).find(|(found, _)| *found == name).map(|(_, value)| value)
}

fn add_xml_attribute(hub: &mut Hub, id: ElementId, name: &str, value: &str) {
    hub.push(id, Feature::XmlAttribute, [name, "=", value].concat().as_str());
}

fn add_xml_element(hub: &mut Hub, owner: ElementId, name: &str) -> ElementId {
    let id = hub.add(owner, Feature::XmlContent, Metaclass::XmlElement);
    hub.push(id, Feature::XmlName, name);
    id
}
