//! The second stage: the attributes and references of UML elements, and their layouts.

use super::{Identified, Mapped, Reading, Scopes};
use crate::uml::{FeatureInfo, FeatureKind};
use crate::xmi::add_xml_attribute;
use crate::xmi::dialect::{INERT_NAMESPACE, lists};
use crate::xmi::layout::Step;
use crate::xmi::write::spell;
use crate::xmi::xml::Node;
use crate::{Datum, ElementId, Feature, Hub, number};

/// The element whose settings are being read.
#[derive(Clone, Copy)]
struct Subject<'t, 's> {
    id: ElementId,
    /// Its own node, or our extension within that.
    node: Node<'t>,
    scopes: &'s Scopes<'t>,
}

impl<'t> Reading<'t> {
    pub(super) fn add_settings(&mut self, hub: &mut Hub, scopes: &Scopes<'t>) {
        for node in self.file.tree.root().descendants() {
            if let Mapped::Uml(id) = self.mapped[node.index()] {
                let subject = Subject { id, node, scopes };
                self.read_attributes(hub, subject);
                self.read_children(hub, subject);
                self.layout.store(hub, id);
            }
        }
    }

    fn read_attributes(&mut self, hub: &mut Hub, subject: Subject<'t, '_>) {
        let (names, Subject { id, node, .. }) = (&self.file.names, subject);
        let metaclass = hub.element(id).metaclass();
        let in_wrapper = self.mapped[node.index()] == Mapped::Wrapper(id);
        for (name, value) in node.attributes() {
            let mut spelling = None;
            if name == names.id {
                hub.push(id, Feature::XmiId, &*value);
            } else if name == names.xmi_type || name == names.xsi_type {
                spelling = Some(&*value).filter(|value| !names.is_type_name(value, metaclass));
            } else if let Some(info) = self.feature(metaclass, name, node)
                && let Some(is_usual) = self.read_attribute(hub, subject, info, &value)
            {
                spelling = Some(&*value).filter(|_| !is_usual);
            } else if node.index() == 0 && names.is_about_file(name) {
                // The document has it.
            } else if !(in_wrapper && (name == "extender" || value == INERT_NAMESPACE)) {
                add_xml_attribute(hub, id, name, &value);
            }
            if !in_wrapper {
                self.layout.push(Step::Attribute(name, spelling));
            }
        }
    }

    /// Tells whether the value is spelled as the writer would; `None` if it is no value at all.
    fn read_attribute(
        &mut self,
        hub: &mut Hub,
        subject: Subject,
        info: &FeatureInfo,
        value: &str,
    ) -> Option<bool> {
        let Subject { id, node, scopes } = subject;
        match info.kind {
            FeatureKind::Owned(_) => {
                let scope = &scopes[&self.file.name];
                let is_listed = |word| match scope.get(word) {
                    Some(Identified::Element(child)) => {
                        let child = hub.element(child);
                        child.owner() == Some(hub.element(id)) && lists(info.feature, child)
                    }
                    found => found.is_some(),
                };
                let count = value.split_whitespace().count();
                (count > 0 && value.split_whitespace().all(is_listed)).then_some(count == 1)
            }
            FeatureKind::Reference(_) if value.trim().is_empty() => None,
            FeatureKind::Reference(_) => {
                let is_plain = self.resolve_words(hub, scopes, node, value, |hub, target| {
                    hub.push(id, info.feature, target);
                });
                Some(is_plain)
            }
            FeatureKind::Boolean if info.upper != Some(1) => {
                value.split_whitespace().for_each(|word| _ = push_datum(hub, id, info, word));
                Some(false)
            }
            _ => Some(push_datum(hub, id, info, value)),
        }
    }

    fn read_children(&mut self, hub: &mut Hub, subject: Subject<'t, '_>) {
        for child in subject.node.children() {
            match self.mapped[child.index()] {
                Mapped::Setting => self.read_child(hub, subject, child),
                Mapped::Wrapper(_) => {
                    self.read_attributes(hub, Subject { node: child, ..subject });
                    self.read_children(hub, Subject { node: child, ..subject });
                }
                Mapped::Nothing | Mapped::Application => {}
                _ => self.layout.push(Step::Children(1)),
            }
        }
    }

    fn read_child(&mut self, hub: &mut Hub, subject: Subject<'t, '_>, child: Node<'t>) {
        let Subject { id, node, scopes } = subject;
        let Some(info) = self.feature(hub.element(id).metaclass(), child.name(), node) else {
            return;
        };
        let spelling = match info.kind {
            FeatureKind::Owned(_) => None,
            // The writer types a stereotype's base when it derives the extension.
            FeatureKind::Reference(_) if self.has_derived_association(subject) => None,
            FeatureKind::Reference(_) => {
                let Some((target, variant)) = self.resolve(hub, scopes, child) else { return };
                hub.push(id, info.feature, target);
                variant.map(|variant| variant.to_string().into())
            }
            _ => child.text().filter(|text| !push_datum(hub, id, info, text)),
        };
        if self.mapped[node.index()] == Mapped::Uml(id) {
            self.layout.push(Step::Value(child.name(), spelling.as_deref()));
        }
    }

    fn has_derived_association(&self, Subject { node, scopes, .. }: Subject) -> bool {
        self.file.may_hold_derived
            && node.attribute_range("type").is_none()
            && node.attribute("association").is_some_and(|association| {
                scopes[&self.file.name].get(&association) == Some(Identified::Derived)
            })
    }
}

/// Adds a value, and tells whether it is spelled as the writer would.
fn push_datum(hub: &mut Hub, id: ElementId, info: &FeatureInfo, text: &str) -> bool {
    let typed = match (info.kind, text.trim()) {
        (FeatureKind::Boolean, "true" | "1") => Some(Datum::Boolean(true)),
        (FeatureKind::Boolean, "false" | "0") => Some(Datum::Boolean(false)),
        (FeatureKind::UnlimitedNatural, "*") => Some(Datum::Integer(-1)),
        (FeatureKind::Integer | FeatureKind::UnlimitedNatural, whole) => {
            whole.parse().ok().map(Datum::Integer)
        }
        (FeatureKind::Real, real) => number::parse(real).map(Datum::Real),
        _ => None,
    };
    hub.push(id, info.feature, typed.unwrap_or(Datum::Text(text)));
    typed.is_none_or(|datum| spell(datum, Some(info)) == text)
}
