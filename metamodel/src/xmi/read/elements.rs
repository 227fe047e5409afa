//! The first stage: a file's top level, and an index of the ids below it.

use std::borrow::Cow;

use super::{Identified, Mapped, Parsed, Reading, Scope, built_in};
use crate::xmi::add_xml_attribute;
use crate::xmi::dialect::{BESIDE_MODEL, EXTENDER};
use crate::xmi::ids::DERIVED;
use crate::xmi::profile::BASE;
use crate::xmi::xml::Node;
use crate::{Diagnostic, ElementId, Feature, Hub, Metaclass};

impl<'t> Reading<'t> {
    pub(super) fn add_elements(&mut self, hub: &mut Hub) -> Scope<'t> {
        self.describe_document(hub);
        let Parsed { tree, names, .. } = self.file;
        let ids = tree.root().descendants().filter_map(|node| node.attribute_range(&names.id));
        let mut scope = Scope::new(tree.source().text(), ids.count());
        let top_level = self.top_level_unwrapped(hub);
        let embedded =
            built_in::recognize(self.file, &top_level, hub, &mut scope, &mut self.report);
        let mut applications = Vec::new();
        for (position, node) in (0..).zip(top_level) {
            if embedded.contains(&node.index()) {
                hub.set(self.document, Feature::IsNormalized, true);
            } else if let Some(metaclass) = self.file.stated_metaclass(node) {
                let root = self.add_root(hub, node, metaclass, position);
                applications.extend(self.map_below_root(hub, node, root));
            } else if self.file.base(node).is_some() {
                applications.push((node, Some(position)));
            } else {
                self.add_top_level_foreign(hub, node, position);
            }
        }
        self.index_ids(&mut scope);
        for (node, position) in applications {
            self.add_application(hub, node, position, &mut scope);
        }
        match hub.element(self.document).reference(Feature::Root).map(|root| root.id()) {
            Some(root) => hub.reparent(self.document, root, Feature::XmiDocument),
            None => hub.remove(self.document),
        }
        scope
    }

    fn describe_document(&self, hub: &mut Hub) {
        let (file, document) = (self.file, self.document);
        let root = file.tree.root();
        self.locate(hub, document, root);
        let texts = [
            (Feature::XmlName, file.is_wrapped().then(|| root.name())),
            (Feature::Href, file.href.as_deref()),
            (Feature::Encoding, file.encoding.as_deref()),
            (Feature::XmlProlog, Some(file.tree.prolog()).filter(|prolog| !prolog.is_empty())),
            (Feature::XmlIndent, Some(&file.tree.indent())),
        ];
        for (feature, text) in texts {
            text.into_iter().for_each(|text| hub.push(document, feature, text));
        }
        for (name, value) in root.attributes() {
            if file.is_wrapped() || file.names.is_about_file(name) {
                add_xml_attribute(hub, document, name, &value);
            }
        }
        if file.href.is_none() {
            file.members.iter().for_each(|member| member.add_to(hub, document));
        }
    }

    fn top_level_unwrapped(&self, hub: &mut Hub) -> Vec<Node<'t>> {
        let mut nodes = Vec::new();
        for node in self.file.top_level() {
            if self.is_wrapper(node) {
                hub.set(self.document, Feature::IsNormalized, true);
                nodes.extend(node.children());
            } else {
                nodes.push(node);
                let tucked_away = node.children().filter(|&child| self.holds_top_level(child));
                nodes.extend(tucked_away.flat_map(Node::children));
            }
        }
        nodes
    }

    fn add_root(
        &mut self,
        hub: &mut Hub,
        node: Node,
        metaclass: Metaclass,
        position: i64,
    ) -> ElementId {
        let root = hub.add_root(metaclass);
        hub.push(self.document, Feature::Root, root);
        hub.push(root, Feature::XmiPosition, position);
        if node.name() != self.file.names.type_name(metaclass) {
            hub.push(root, Feature::XmlName, node.name());
        }
        self.locate(hub, root, node);
        root
    }

    /// Maps a model. Enterprise Architect ends it with its applications, which are returned.
    fn map_below_root(
        &mut self,
        hub: &mut Hub,
        node: Node<'t>,
        root: ElementId,
    ) -> Vec<(Node<'t>, Option<i64>)> {
        self.mapped[node.index()] = Mapped::Uml(root);
        let mut children: Vec<_> = node.children().collect();
        let is_application =
            |child: &Node| child.name().contains(':') && self.file.base(*child).is_some();
        let own =
            children.iter().rposition(|child| !is_application(child)).map_or(0, |last| last + 1);
        let applications = children.split_off(own);
        children.into_iter().flat_map(Node::descendants).for_each(|below| self.map(hub, below));
        applications.into_iter().map(|application| (application, None)).collect()
    }

    fn add_top_level_foreign(&mut self, hub: &mut Hub, node: Node<'t>, position: i64) {
        let id = self.add_foreign_tree(hub, self.document, node);
        hub.push(id, Feature::XmiPosition, position);
    }

    /// Adds an application that is still empty, or foreign XML if its element is not in this file.
    fn add_application(
        &mut self,
        hub: &mut Hub,
        node: Node<'t>,
        position: Option<i64>,
        scope: &mut Scope<'t>,
    ) {
        let base = self.file.base(node).flatten().and_then(|base| scope.get(&base));
        let id = match base {
            Some(Identified::Element(base)) if hub.element(base).is_in_library() => {
                return self.report.extend(built_in::ignored_application(self.file, node));
            }
            Some(Identified::Element(base)) => {
                let id = hub.add(base, Feature::Application, Metaclass::Application);
                self.mapped[node.index()] = Mapped::Application;
                self.applications.push((node, id));
                self.locate(hub, id, node);
                id
            }
            _ => match node.parent().map(|parent| self.mapped[parent.index()]) {
                Some(Mapped::Uml(model)) => self.add_foreign_tree(hub, model, node),
                _ => self.add_foreign_tree(hub, self.document, node),
            },
        };
        position.into_iter().for_each(|position| hub.push(id, Feature::XmiPosition, position));
        if let Some(name) = node.attribute(&self.file.names.id) {
            scope.add(&name, Identified::Element(id));
        }
    }

    pub(super) fn is_wrapper(&self, node: Node) -> bool {
        node.name() == self.file.names.extension
            && node.attribute("extender").as_deref() == Some(EXTENDER)
    }

    pub(super) fn holds_top_level(&self, node: Node) -> bool {
        self.is_wrapper(node) && node.attribute("extenderID").as_deref() == Some(BESIDE_MODEL)
    }

    /// Tools repeat ids in their own data, so a UML element comes first, and else the earliest.
    fn index_ids(&mut self, scope: &mut Scope<'t>) {
        let (mut others, mut repeats) = (Vec::new(), Vec::new());
        for node in self.file.tree.root().descendants() {
            let Some(id) = node.attribute(&self.file.names.id) else { continue };
            match self.mapped[node.index()] {
                Mapped::Uml(element) if scope.add(&id, Identified::Element(element)) => {}
                Mapped::Uml(_) => repeats.push((id, node)),
                Mapped::Foreign(element) | Mapped::Opaque(element) => {
                    others.push((id, Identified::Element(element)));
                }
                _ if id.contains(DERIVED) => others.push((id, Identified::Derived)),
                _ => {}
            }
        }
        others.into_iter().for_each(|(id, other)| _ = scope.add(&id, other));
        if let Some((id, node)) = repeats.first() {
            let others = super::and_others(repeats.len());
            self.report.push(
                Diagnostic::warning(format!("the id `{id}`{others} is used more than once"))
                    .at(node.place())
                    .hint("references lead to the first element that has the id"),
            );
        }
    }
}

impl Parsed {
    /// The metaclass of a node that says by its type or its name that it is a UML element.
    pub(super) fn stated_metaclass(&self, node: Node) -> Option<Metaclass> {
        let stated = self.stated_type(node).unwrap_or(node.name().into());
        self.names.metaclass(&stated).filter(|_| !self.is_reference(node))
    }

    /// For a stereotype's application, the id of its element if that is in this file.
    fn base<'t>(&self, node: Node<'t>) -> Option<Option<Cow<'t, str>>> {
        let attribute = node.attributes().find(|(name, _)| name.starts_with(BASE));
        attribute.map(|(_, id)| Some(id)).or_else(|| {
            let child = node.children().find(|child| child.name().starts_with(BASE))?;
            Some(child.attribute(&self.names.idref))
        })
    }
}
