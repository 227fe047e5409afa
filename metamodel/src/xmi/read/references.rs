//! Following ids and `href`s, and standing in for what they do not reach.

use rustc_hash::FxHashMap;

use super::files::percent_decoded;
use super::{Identified, Reading, Scopes, and_others};
use crate::uml::unit_in_name;
use crate::xmi::add_xml_attribute;
use crate::xmi::standard::{self, Standard};
use crate::xmi::xml::{Kind, Node};
use crate::{Diagnostic, ElementId, Feature, Hub, Metaclass, Place};

/// The stand-ins of one file.
#[derive(Default)]
pub(super) struct Proxies {
    /// For each way a reference was written: its target, and which of the target's proxies that is.
    by_form: FxHashMap<String, (ElementId, usize)>,
    /// What stands in for each `href` or id that leads nowhere.
    by_address: FxHashMap<String, ElementId>,
    count_by_target: FxHashMap<ElementId, usize>,
    dangling: Vec<(String, Place)>,
}

impl<'t> Reading<'t> {
    /// The target of a reference in element form and, unless it is a plain id, its proxy's number.
    pub(super) fn resolve(
        &mut self,
        hub: &mut Hub,
        scopes: &Scopes,
        node: Node<'t>,
    ) -> Option<(ElementId, Option<usize>)> {
        let idref = node.attribute(&self.file.names.idref);
        let mut content =
            node.children().filter(|child| !child.written().trim().is_empty()).peekable();
        if let Some(id) =
            idref.as_ref().filter(|_| node.attributes().count() == 1 && content.peek().is_none())
        {
            return Some((self.resolve_id(hub, scopes, node, id)?, None));
        }
        let form = form(node);
        if let Some(&(target, variant)) = self.proxies.by_form.get(&form) {
            return Some((target, Some(variant)));
        }
        let (proxy, target) = match (node.attribute("href"), idref) {
            (Some(href), _) => self.add_proxy_for_href(hub, scopes, node, &href),
            (None, id) => {
                let target = self.resolve_id(hub, scopes, node, &id?)?;
                (self.add_proxy(hub, node, Some(target)), target)
            }
        };
        let is_address = |name| {
            name == "href"
                || name == self.file.names.idref && node.attribute_range("href").is_none()
        };
        for (name, value) in node.attributes().filter(|(name, _)| !is_address(*name)) {
            add_xml_attribute(hub, proxy, name, &value);
        }
        content.for_each(|child| _ = self.add_foreign_tree(hub, proxy, child));
        Some((target, Some(self.remember(form, target))))
    }

    /// Hands over each target of a reference in attribute form. Tells whether they are plain ids.
    pub(super) fn resolve_words(
        &mut self,
        hub: &mut Hub,
        scopes: &Scopes,
        node: Node,
        value: &str,
        mut found: impl FnMut(&mut Hub, ElementId),
    ) -> bool {
        // An id is not meant to hold spaces, but some do.
        if let Some(Identified::Element(target)) = scopes[&self.file.name].get(value) {
            found(hub, target);
            return !value.bytes().any(|byte| matches!(byte, b' ' | b'#'));
        }
        let has_hrefs = value.contains('#');
        for word in value.split_whitespace() {
            let target = match self.proxies.by_form.get(word) {
                Some(&(target, _)) => Some(target),
                None if word.contains('#') => {
                    let (_, target) = self.add_proxy_for_href(hub, scopes, node, word);
                    self.remember(word.into(), target);
                    Some(target)
                }
                // Eclipse puts the type of its target before an `href`.
                None if has_hrefs && word.contains(':') => None,
                None => self.resolve_id(hub, scopes, node, word),
            };
            target.into_iter().for_each(|target| found(hub, target));
        }
        !has_hrefs && value.split(' ').eq(value.split_whitespace())
    }

    /// The element with an id, or a stand-in. `None` for what the writer derives.
    fn resolve_id(
        &mut self,
        hub: &mut Hub,
        scopes: &Scopes,
        node: Node,
        id: &str,
    ) -> Option<ElementId> {
        match scopes[&self.file.name].get(id) {
            Some(Identified::Element(target)) => Some(target),
            Some(Identified::Derived) => None,
            None => Some(self.proxies.by_address.get(id).copied().unwrap_or_else(|| {
                let proxy = self.add_proxy(hub, node, None);
                hub.push(proxy, Feature::XmiId, id);
                self.proxies.by_address.insert(id.into(), proxy);
                self.proxies.dangling.push((id.into(), node.place()));
                proxy
            })),
        }
    }

    /// A new proxy, and what references through it lead to.
    fn add_proxy_for_href(
        &mut self,
        hub: &mut Hub,
        scopes: &Scopes,
        node: Node,
        href: &str,
    ) -> (ElementId, ElementId) {
        let (location, fragment) = href.split_once('#').unwrap_or((href, ""));
        let file = self.file.links.get(location).and_then(Option::as_ref);
        let scope = file
            .or(location.is_empty().then_some(&self.file.name))
            .and_then(|name| scopes.get(name));
        let found = scope.and_then(|scope| {
            scope.get(fragment).or_else(|| scope.get(&percent_decoded(fragment)))
        });
        let standard = Standard::at(href);
        let target = match (standard, found) {
            (Some(Standard::Primitive(primitive)), _) => Some(hub.primitive(primitive)),
            (Some(Standard::Metaclass(metaclass)), _)
                if let Some(root) = self.normalized_root(hub) =>
            {
                Some(hub.metaclass_type(root, metaclass))
            }
            (_, Some(Identified::Element(target))) => Some(target),
            _ => self.proxies.by_address.get(href).copied(),
        };
        let proxy = self.add_proxy(hub, node, target);
        hub.push(proxy, Feature::Href, href);
        if target.is_none() {
            self.proxies.by_address.insert(href.into(), proxy);
            describe(hub, proxy, standard, node);
            if scope.is_some() && !fragment.starts_with('/') {
                self.proxies.dangling.push((href.into(), node.place()));
            }
        }
        (proxy, target.unwrap_or(proxy))
    }

    /// The model of a file that we wrote, whose tags were typed by metaclasses as the notation does.
    fn normalized_root(&self, hub: &Hub) -> Option<ElementId> {
        let document = hub.element(self.document);
        Some(document.owner().filter(|_| document.flag(Feature::IsNormalized))?.id())
    }

    pub(super) fn add_proxy(
        &self,
        hub: &mut Hub,
        node: Node,
        target: Option<ElementId>,
    ) -> ElementId {
        let proxy = hub.add(self.document, Feature::StandIn, Metaclass::Proxy);
        target.into_iter().for_each(|target| hub.push(proxy, Feature::Element, target));
        self.locate(hub, proxy, node);
        proxy
    }

    fn remember(&mut self, form: String, target: ElementId) -> usize {
        let count = self.proxies.count_by_target.entry(target).or_default();
        self.proxies.by_form.insert(form, (target, *count));
        std::mem::replace(count, *count + 1)
    }

    pub(super) fn report_dangling_references(&mut self) {
        let Some((id, place)) = self.proxies.dangling.first() else { return };
        let others = and_others(self.proxies.dangling.len());
        self.report.push(
            Diagnostic::warning(format!(
                "`{id}`{others} is referred to, but no element has that id"
            ))
            .at(place.clone())
            .hint("the reference is kept; export the whole model to include its target"),
        );
    }
}

/// All that a reference says, whatever its feature and its white space.
fn form(reference: Node) -> String {
    let mut form = String::new();
    for node in reference.descendants() {
        match node.kind() {
            Kind::Element if node.index() == reference.index() => {}
            Kind::Element => form.extend(["<", node.name()]),
            Kind::Text | Kind::Markup => form += node.written().trim(),
        }
        node.attributes().for_each(|(name, value)| form.extend([" ", name, "=", &value]));
    }
    form
}

/// Makes a stand-in say as much about its original as is known without reading that.
fn describe(hub: &mut Hub, proxy: ElementId, standard: Option<Standard>, node: Node) {
    // MagicDraw notes the qualified name of what it refers to.
    let path = node.descendants().find_map(|below| below.attribute("referentPath"));
    let name = path.as_deref().and_then(|path| path.rsplit("::").next());
    let alias =
        || Some(Standard::Alias(name?, standard::primitive(name?).or(standard::alias(name?))?));
    let standard = standard.or_else(alias);
    let by_name = |name| match unit_in_name(name) {
        Some(_) => (Metaclass::DataType, name),
        None => (Metaclass::Proxy, name),
    };
    let described = standard.map(Standard::description).or(name.map(by_name));
    if let Some((metaclass, name)) = described {
        hub.set_metaclass(proxy, metaclass);
        hub.push(proxy, Feature::Name, name);
    }
    if let Some(Standard::Alias(_, primitive)) = standard {
        hub.add_generalization(proxy, hub.primitive(primitive));
    }
}
