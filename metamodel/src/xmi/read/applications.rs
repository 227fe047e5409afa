//! The third stage: which stereotype each application applies, and the values of its tags.

use rustc_hash::FxHashMap;

use super::{Catalog, Identified, Mapped, Reading, Scopes, and_others};
use crate::uml::{Class, Multiplicity, Property};
use crate::xmi::add_xml_attribute;
use crate::xmi::ids::is_xml_name_of;
use crate::xmi::layout::Step;
use crate::xmi::profile::{self, BASE, TagKind, is_stand_in};
use crate::xmi::standard::is_standard;
use crate::xmi::xml::{Kind, Node, split_name};
use crate::{Diagnostic, ElementId, Feature, Hub, Metaclass, Value, number};

/// The application that is being filled in.
#[derive(Clone, Copy)]
struct Subject<'t, 's> {
    id: ElementId,
    stereotype: ElementId,
    node: Node<'t>,
    scopes: &'s Scopes<'t>,
}

impl<'t> Reading<'t> {
    pub(super) fn fill_applications(
        &mut self,
        hub: &mut Hub,
        scopes: &Scopes<'t>,
        catalog: &Catalog,
    ) {
        let mut known: FxHashMap<&str, ElementId> = FxHashMap::default();
        let mut without_profile: Vec<Node> = Vec::new();
        for (node, id) in std::mem::take(&mut self.applications) {
            let stereotype = known.get(node.name()).copied().unwrap_or_else(|| {
                let found = self.find_stereotype(hub, catalog, node);
                if is_stand_in(hub.element(found)) && !is_standard(self.namespace(node)) {
                    without_profile.push(node);
                }
                found
            });
            known.insert(node.name(), stereotype);
            hub.push(id, Feature::Classifier, stereotype);
            self.fill(hub, Subject { id, stereotype, node, scopes });
        }
        if let Some(first) = without_profile.first() {
            let (name, others) = (first.name(), and_others(without_profile.len()));
            self.report.push(
                Diagnostic::warning(format!("no profile that was read defines `{name}`{others}"))
                    .at(first.place())
                    .hint("its applications are kept, but their tags are not checked"),
            );
        }
    }

    /// The stereotype that a node's name stands for, or a new stand-in. The name is remembered.
    fn find_stereotype(&self, hub: &mut Hub, catalog: &Catalog, node: Node) -> ElementId {
        let (prefix, name) = split_name(node.name());
        let found = catalog.find(self.namespace(node), prefix, name);
        let profile = found.and_then(|found| profile::profile_of(hub.element(found)));
        if let (Some(found), Some(profile)) = (found, profile)
            && profile::namespace(profile) == self.namespace(node)
            && hub.element(self.document).flag(Feature::IsNormalized)
        {
            return found;
        }
        let proxy = self.add_proxy(hub, node, found);
        hub.push(proxy, Feature::XmlName, node.name());
        if found.is_none() {
            hub.set_metaclass(proxy, Metaclass::Stereotype);
            hub.push(proxy, Feature::Name, name);
        }
        found.unwrap_or(proxy)
    }

    fn namespace(&self, node: Node) -> &'t str {
        self.file.names.namespace(split_name(node.name()).0).unwrap_or_default()
    }

    fn fill(&mut self, hub: &mut Hub, subject: Subject<'t, '_>) {
        let (names, Subject { id, node, .. }) = (&self.file.names, subject);
        if node.parent().is_some_and(|parent| matches!(self.mapped[parent.index()], Mapped::Uml(_)))
        {
            self.layout.push(Step::WithinModel);
        }
        for (name, value) in node.attributes() {
            let mut is_usual = true;
            if name == names.id {
                hub.push(id, Feature::XmiId, &*value);
            } else if name == names.xmi_type && value == node.name() {
                // The writer repeats the name.
            } else if !self.read_base(hub, subject, name, &value) {
                match self.tag(hub, subject, name, &value) {
                    Some(tag) => is_usual = self.read_words(hub, subject, tag, &value),
                    None if is_dropped(hub, subject, name) => continue,
                    None => add_xml_attribute(hub, id, name, &value),
                }
            }
            self.layout.push(Step::Attribute(name, Some(&*value).filter(|_| !is_usual)));
        }
        // Foreign XML notes layouts of its own.
        let mut layout = std::mem::take(&mut self.layout);
        for child in node.children().filter(|child| !child.written().trim().is_empty()) {
            match self.read_tag_child(hub, subject, child) {
                Some(spelling) => layout.push(Step::Value(child.name(), spelling.as_deref())),
                None if is_dropped(hub, subject, child.name()) => {}
                None => {
                    self.add_foreign_tree(hub, id, child);
                    layout.push(Step::Children(1));
                }
            }
        }
        layout.store(hub, id);
    }

    /// Whether an attribute or a child only names the element that owns the application.
    fn read_base(&self, hub: &mut Hub, subject: Subject, name: &str, target: &str) -> bool {
        let owner = hub.element(subject.id).owner().map(|owner| Identified::Element(owner.id()));
        let is_base =
            name.starts_with(BASE) && subject.scopes[&self.file.name].get(target) == owner;
        let stereotype = hub.element(subject.stereotype);
        if is_base && is_stand_in(stereotype) && stereotype.member(name).is_none() {
            hub.add_named(subject.stereotype, Feature::OwnedAttribute, Metaclass::Property, name);
        }
        is_base
    }

    /// The tag with an XML name. A stand-in gains it; a real stereotype without it is reported.
    fn tag(
        &mut self,
        hub: &mut Hub,
        subject: Subject,
        name: &str,
        value: &str,
    ) -> Option<ElementId> {
        if name.contains(':') || name == "xmlns" || name.starts_with(BASE) {
            return None;
        }
        let stereotype = hub.element(subject.stereotype).view::<Class>()?;
        if let Some(tag) = stereotype.property(name) {
            return Some(tag.id());
        } else if is_stand_in(*stereotype) {
            let role = Feature::OwnedAttribute;
            return Some(hub.add_named(subject.stereotype, role, Metaclass::Property, name));
        }
        let tag = stereotype.tags().into_iter().find(|tag| is_xml_name_of(name, tag.name()));
        if tag.is_none() {
            let fate =
                if stereotype.is_in_library() { "is left out" } else { "is kept but not used" };
            let message = format!(
                "`{}` has no tag `{name}`, so the value `{value}` {fate}",
                stereotype.name()
            );
            let tags = stereotype.tags().into_iter().map(|tag| tag.name());
            self.report
                .push(Diagnostic::warning(message).at(subject.node.place()).suggest(name, tags));
        }
        tag.map(|tag| tag.id())
    }

    /// Reads a value in element form and gives its spelling. `None` if the child is no value.
    fn read_tag_child(
        &mut self,
        hub: &mut Hub,
        subject: Subject<'t, '_>,
        child: Node<'t>,
    ) -> Option<Option<String>> {
        let names = &self.file.names;
        let idref = child.attribute(&names.idref).filter(|_| child.attributes().count() == 1);
        if idref.is_some_and(|target| self.read_base(hub, subject, child.name(), &target)) {
            return Some(None);
        }
        let is_nil = child.attribute(&format!("{}:nil", names.xsi)).as_deref() == Some("true");
        let text =
            child.text().filter(|_| child.kind() == Kind::Element && !child.has_attributes());
        if text.is_none() && !is_nil && !self.file.is_reference(child) {
            return None;
        }
        let tag =
            self.tag(hub, subject, child.name(), text.as_deref().unwrap_or(child.written()))?;
        // The layout does not survive in the notation, and Eclipse may insist on this form.
        if is_stand_in(hub.element(subject.stereotype)) {
            hub.set(tag, Feature::XmlName, child.name());
        }
        let item = self.add_item(hub, subject, tag, child);
        Some(match text {
            Some(text) => (!read_value(hub, item, tag, &text)).then(|| text.into()),
            None if is_nil => None,
            None => self.resolve(hub, subject.scopes, child).and_then(|(target, variant)| {
                refer(hub, item, target);
                variant.map(|variant| variant.to_string())
            }),
        })
    }

    /// Reads the values in an attribute, and tells whether they are spelled as the writer would.
    fn read_words(&mut self, hub: &mut Hub, subject: Subject, tag: ElementId, value: &str) -> bool {
        let Some(property) = hub.element(tag).view::<Property>() else { return true };
        let scope = &subject.scopes[&self.file.name];
        let is_id = |word| number::parse(word).is_none() && scope.contains(word);
        let has_words = !value.trim().is_empty() && !value.starts_with('=');
        let (is_reference, is_list) = match TagKind::of(property) {
            TagKind::Reference => (
                has_words && value.split_whitespace().any(|word| is_id(word) || word.contains('#')),
                false,
            ),
            TagKind::Unknown => (has_words && value.split_whitespace().all(is_id), false),
            TagKind::Text | TagKind::Any => (false, false),
            TagKind::Enumeration(of) if of.member(value).is_some() => (false, false),
            _ => (false, has_words && property.multiplicity().is_list()),
        };
        if is_reference {
            let mut targets = Vec::new();
            let is_plain =
                self.resolve_words(hub, subject.scopes, subject.node, value, |_, target| {
                    targets.push(target)
                });
            for target in targets {
                let item = self.add_item(hub, subject, tag, subject.node);
                refer(hub, item, target);
            }
            return is_plain;
        }
        let words = if is_list { value.split_whitespace().collect() } else { vec![value] };
        let mut is_usual = words.len() == 1 && words[0] == value;
        for word in words {
            let item = self.add_item(hub, subject, tag, subject.node);
            is_usual &= read_value(hub, item, tag, word);
        }
        is_usual
    }

    /// Adds a value that says nothing yet to a tag.
    fn add_item(&self, hub: &mut Hub, subject: Subject, tag: ElementId, node: Node) -> ElementId {
        let slot = hub.ensure_slot(subject.id, tag);
        let is_single = hub.element(tag).child(Feature::UpperValue).is_none();
        let has_value = hub.element(slot).child(Feature::Value).is_some();
        if has_value && is_single && is_stand_in(hub.element(subject.stereotype)) {
            hub.set_multiplicity(tag, Multiplicity::MANY);
        }
        let item = hub.add_hole(slot, Feature::Value);
        self.locate(hub, item, node);
        item
    }
}

/// A built-in profile is embedded as it is today, so no file can keep a tag that it has lost.
fn is_dropped(hub: &Hub, subject: Subject, name: &str) -> bool {
    !name.is_empty() && !name.contains(':') && hub.element(subject.stereotype).is_in_library()
}

fn refer(hub: &mut Hub, item: ElementId, target: ElementId) {
    if hub.element(target).is_a(Metaclass::InstanceSpecification) {
        hub.write_instance(item, target);
    } else {
        hub.write_element(item, target);
    }
}

/// Makes an item say what `text` does, and tells whether that is spelled as the writer would.
fn read_value(hub: &mut Hub, item: ElementId, tag: ElementId, text: &str) -> bool {
    let kind = hub.element(tag).view().map_or(TagKind::Unknown, TagKind::of);
    if let Some(code) = text.strip_prefix('=').filter(|_| kind.marks_code()) {
        hub.write_code(item, code);
        return true;
    }
    let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
    let value = match (kind, number::parse(text.trim()), text.parse::<bool>()) {
        (TagKind::Real | TagKind::Integer | TagKind::Any, Some(number), _) => Value::from(number),
        (TagKind::Boolean | TagKind::Any, _, Ok(truth)) => truth.into(),
        (TagKind::Any, ..) => {
            quoted.filter(|inner| profile::needs_quotes(inner)).unwrap_or(text).into()
        }
        _ => text.into(),
    };
    hub.write_value(item, &value);
    value.magnitude().is_none_or(|number| number::format(number) == text)
}
