//! What each XML node below the top level becomes: a UML element, a setting or foreign XML.

use super::{Mapped, Reading};
use crate::uml::{FeatureInfo, FeatureKind};
use crate::xmi::dialect::{REPEATED_ID, subsets, superset};
use crate::xmi::ids::DERIVED;
use crate::xmi::layout::Step;
use crate::xmi::xml::{Kind, Node};
use crate::xmi::{add_xml_attribute, add_xml_element};
use crate::{ElementId, Feature, Hub, Metaclass};

impl<'t> Reading<'t> {
    /// Adds a node that is not UML, with all below it.
    pub(super) fn add_foreign_tree(
        &mut self,
        hub: &mut Hub,
        owner: ElementId,
        node: Node<'t>,
    ) -> ElementId {
        let id = self.add_foreign(hub, owner, node);
        self.mapped[node.index()] = self.foreign(node, id);
        node.descendants().skip(1).for_each(|below| self.map(hub, below));
        id
    }

    /// Maps one node whose parent is mapped.
    pub(super) fn map(&mut self, hub: &mut Hub, node: Node<'t>) {
        let Some(parent) = node.parent() else { return };
        let is_body = || node.kind() == Kind::Text && parent.written_text().is_some();
        self.mapped[node.index()] = match self.mapped[parent.index()] {
            Mapped::Uml(owner) | Mapped::Wrapper(owner) => {
                self.map_in_uml(hub, owner, parent, node)
            }
            Mapped::Foreign(_) | Mapped::Opaque(_) if is_body() => Mapped::Nothing,
            Mapped::Foreign(owner) => self.map_misplaced(hub, owner, node),
            Mapped::Opaque(owner) => Mapped::Opaque(self.add_foreign(hub, owner, node)),
            Mapped::Nothing | Mapped::Setting | Mapped::Application => Mapped::Nothing,
        };
    }

    fn map_in_uml(
        &mut self,
        hub: &mut Hub,
        owner: ElementId,
        parent: Node,
        node: Node<'t>,
    ) -> Mapped {
        if node.kind() == Kind::Text && node.written().trim().is_empty() {
            return Mapped::Nothing;
        }
        if self.is_wrapper(node) || self.is_derived(node) {
            let is_wrapper = self.is_wrapper(node) && !self.holds_top_level(node);
            hub.set(self.document, Feature::IsNormalized, true);
            return if is_wrapper { Mapped::Wrapper(owner) } else { Mapped::Nothing };
        }
        let metaclass = hub.element(owner).metaclass();
        let Some(info) = self.feature(metaclass, node.name(), parent) else {
            return self.map_misplaced(hub, owner, node);
        };
        let is_reference = self.file.is_reference(node);
        let placed = match info.kind {
            FeatureKind::Reference(_) if is_reference => return Mapped::Setting,
            FeatureKind::Owned(_) if is_reference && self.names_sibling(metaclass, info, node) => {
                return Mapped::Setting;
            }
            FeatureKind::Owned(_) if is_reference => None,
            FeatureKind::Owned(declared) => self.place(metaclass, info, declared, node),
            // Before UML 2.3 an activity's partitions were its own.
            FeatureKind::Reference(declared) if info.feature == Feature::Partition => {
                Some((Feature::Group, declared))
            }
            FeatureKind::Reference(_) => None,
            _ if !node.has_attributes() && node.written_text().is_some() => return Mapped::Setting,
            _ => None,
        };
        let Some((role, kind)) = placed else { return self.map_misplaced(hub, owner, node) };
        let id = hub.add(owner, role, kind);
        if self.file.dialect.tag(metaclass, role).name() != node.name() {
            hub.push(id, Feature::XmlName, node.name());
        }
        self.locate(hub, id, node);
        Mapped::Uml(id)
    }

    /// The role and the metaclass of a node that stands for an owning feature.
    fn place(
        &self,
        owner: Metaclass,
        info: &FeatureInfo,
        declared: Metaclass,
        node: Node,
    ) -> Option<(Feature, Metaclass)> {
        let metaclass = match self.file.stated_type(node) {
            Some(stated) => self.file.names.metaclass(&stated)?,
            None => Some(declared).filter(|declared| !declared.is_abstract())?,
        };
        let holds = |role: &Feature| {
            let kind = owner.feature(*role).map(|info| info.kind);
            matches!(kind, Some(FeatureKind::Owned(wanted)) if metaclass.is_a(wanted))
        };
        let role = if info.is_derived {
            use Feature::{NestedClassifier, OwnedAttribute, OwnedBehavior, PackagedElement};
            [PackagedElement, OwnedAttribute, OwnedBehavior, NestedClassifier]
                .into_iter()
                .find(holds)
        } else {
            subsets(owner, info.feature).find(|&narrower| self.is_listed(node, narrower))
        };
        Some((role.unwrap_or(info.feature), metaclass))
    }

    /// Whether a node's parent names it as a value of `feature`.
    fn is_listed(&self, node: Node, feature: Feature) -> bool {
        let names = &self.file.names;
        let (Some(id), Some(parent)) = (node.attribute(&names.id), node.parent()) else {
            return false;
        };
        let listing = parent.attribute(feature.name()).unwrap_or_default();
        listing.split_whitespace().any(|listed| listed == id)
            || parent.children().any(|sibling| {
                sibling.name() == feature.name()
                    && sibling.attribute(&names.idref).as_ref() == Some(&id)
            })
    }

    /// Whether a reference only repeats, under a wider or narrower feature, what its parent owns.
    fn names_sibling(&self, owner: Metaclass, info: &FeatureInfo, node: Node) -> bool {
        let names = &self.file.names;
        let wider = superset(owner, info.feature);
        let tags: Vec<_> = subsets(owner, info.feature).chain(wider).map(Feature::name).collect();
        let target = node.attribute(&names.idref).filter(|_| node.attributes().count() == 1);
        let mut siblings = node.parent().into_iter().flat_map(Node::children);
        // Saying so twice is kept as foreign XML.
        let is_twin =
            |other: Node| other.name() == node.name() && other.attribute(&names.idref) == target;
        let earlier = || {
            node.parent()
                .into_iter()
                .flat_map(Node::children)
                .take_while(|other| other.index() < node.index())
        };
        !tags.is_empty()
            && target.is_some()
            && !earlier().any(is_twin)
            && siblings
                .any(|found| tags.contains(&found.name()) && found.attribute(&names.id) == target)
    }

    /// Maps a node that stands for no feature: it is foreign, unless it says that it is UML.
    fn map_misplaced(&mut self, hub: &mut Hub, owner: ElementId, node: Node) -> Mapped {
        let Some(metaclass) = self.file.stated_metaclass(node) else {
            let id = self.add_foreign(hub, owner, node);
            return self.foreign(node, id);
        };
        let id = hub.add(owner, Feature::XmlContent, metaclass);
        hub.push(id, Feature::XmlName, node.name());
        self.locate(hub, id, node);
        Mapped::Uml(id)
    }

    fn add_foreign(&mut self, hub: &mut Hub, owner: ElementId, node: Node) -> ElementId {
        let (name, body) = match node.kind() {
            Kind::Element => (node.name(), node.text()),
            Kind::Text => ("#text", node.text()),
            Kind::Markup => ("#markup", Some(node.written().into())),
        };
        let id = add_xml_element(hub, owner, name);
        for (name, value) in node.attributes() {
            if name == self.file.names.id || name == REPEATED_ID {
                hub.push(id, Feature::XmiId, &*value);
            } else {
                add_xml_attribute(hub, id, name, &value);
            }
        }
        if node.attribute_range(&self.file.names.id).is_some() {
            node.attributes().for_each(|(name, _)| self.layout.push(Step::Attribute(name, None)));
            self.layout.store(hub, id);
        }
        if let Some(body) = body.filter(|body| !body.is_empty()) {
            hub.push(id, Feature::Body, &*body);
        }
        self.locate(hub, id, node);
        id
    }

    fn foreign(&self, node: Node, id: ElementId) -> Mapped {
        if node.name() == self.file.names.extension {
            Mapped::Opaque(id)
        } else {
            Mapped::Foreign(id)
        }
    }

    /// Whether the writer derived a node, and no editor has added to it since.
    fn is_derived(&self, node: Node) -> bool {
        let is_marked =
            |node: Node| node.attribute(&self.file.names.id).map(|id| id.contains(DERIVED));
        self.file.may_hold_derived
            && is_marked(node) == Some(true)
            && node.attribute_range("isStrict").is_none()
            && node.descendants().all(|below| is_marked(below) != Some(false))
    }
}
