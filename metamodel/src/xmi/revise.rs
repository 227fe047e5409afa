//! Changing values in the file they were read from, and no other byte.

use std::collections::VecDeque;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::container;
use super::dialect::Vocabulary;
use super::profile::BASE;
use super::write::{Draft, Piece, Tag, Writer, check_characters};
use super::xml::{Kind, Node, Printer, Tree, escape_attribute, escape_text};
use crate::uml::Instance;
use crate::{
    Diagnostic, Element, ElementId, Feature, File, Hub, Metaclass, Place, Report, Result, TextEdit,
};

/// The roles of value specifications within what holds them.
const VALUE_ROLES: [Feature; 3] = [Feature::Value, Feature::DefaultValue, Feature::Operand];
/// The features that a value specification loses when it says something else.
const VALUE_FEATURES: [&str; 6] = ["value", "instance", "symbol", "language", "body", "operand"];

/// The bytes of `file`, which `hub` was read from, after values were given to some holders.
pub fn revise(file: &File, hub: &Hub, holders: &[ElementId]) -> Result<Vec<u8>> {
    let document = hub.document_of(&file.name).map(|found| found.id());
    let document = document
        .ok_or_else(|| Diagnostic::error("the file is not part of the model").at(file.place()))?;
    let unpacked = container::unpack(file, &mut Report::default())?;
    let tree = Tree::parse(&unpacked.source)?;
    let mut hub = hub.clone();
    hub.clear(document, Feature::Href);
    let draft = Draft::keeping(hub, document);
    let mut revision = Revision::new(&tree, &draft);
    for &holder in holders {
        revision.follow(draft.hub.element(holder));
    }
    let edits = revision.finish();
    edits.iter().try_for_each(|edit| check_characters(&draft.hub, &edit.text))?;
    unpacked.edited(edits)
}

struct Revision<'a> {
    tree: &'a Tree,
    draft: &'a Draft,
    writer: Writer<'a>,
    names: Vocabulary,
    by_id: FxHashMap<String, Node<'a>>,
    done: FxHashSet<ElementId>,
    /// The ids of the elements that may have lost applications.
    touched: FxHashSet<String>,
    /// What is to be added within each node, by the node's index.
    additions: FxHashMap<usize, (Node<'a>, Vec<Piece<'a>>)>,
    edits: Vec<TextEdit>,
}

impl<'a> Revision<'a> {
    fn new(tree: &'a Tree, draft: &'a Draft) -> Self {
        let names = Vocabulary::of(tree.all_attributes());
        let ids = tree
            .root()
            .descendants()
            .filter_map(|node| Some((node.attribute(&names.id)?.into(), node)));
        Self {
            tree,
            draft,
            writer: Writer::new(draft),
            by_id: ids.collect(),
            names,
            done: FxHashSet::default(),
            touched: FxHashSet::default(),
            additions: FxHashMap::default(),
            edits: Vec::new(),
        }
    }

    /// Brings a holder up to date, and the slots and parts that were added on the way to it.
    fn follow(&mut self, holder: Element<'a>) {
        let mut open = vec![holder];
        while let Some(element) = open.pop() {
            if !self.done.insert(element.id()) {
                continue;
            }
            let is_value = element.is_a(Metaclass::ValueSpecification);
            match (self.node_of(element), element.owner()) {
                (Some(node), _) if !is_value => self.update_values(element, node),
                (_, Some(owner)) => {
                    match self.node_of(owner).filter(|_| !is_value) {
                        Some(parent) => self.add(parent, element),
                        None => open.push(owner),
                    }
                    open.extend(element.view().and_then(Instance::part_value).map(|value| *value));
                }
                (_, None) => {}
            }
        }
    }

    /// The node that an element was read from. A value that was given anew has only its id to tell.
    fn node_of(&self, element: Element) -> Option<Node<'a>> {
        match element.own_place() {
            Some(Place::Text { source, range }) if source.name() == self.tree.source().name() => {
                self.tree.node_at(range.start).filter(|node| node.start_tag() == range)
            }
            _ => None,
        }
        .or_else(|| {
            let id =
                element.text(Feature::XmiId).filter(|_| element.text(Feature::XmiLayout).is_some());
            self.by_id.get(id?).copied()
        })
    }

    fn update_values(&mut self, holder: Element<'a>, node: Node<'a>) {
        let is_value = |name: &str| VALUE_ROLES.iter().any(|role| role.name() == name);
        let mut stale: VecDeque<_> =
            node.children().filter(|child| is_value(child.name())).collect();
        for value in holder
            .children()
            .filter(|child| child.role().is_some_and(|role| VALUE_ROLES.contains(&role)))
        {
            match self.claim(value, &mut stale) {
                Some(written) => self.update_value(value, written),
                None => self.add(node, value),
            }
        }
        stale.into_iter().for_each(|child| self.remove(child));
    }

    /// Takes an element's node out of a list. One with no id and a new place takes the next such.
    fn claim(&self, element: Element, nodes: &mut VecDeque<Node<'a>>) -> Option<Node<'a>> {
        let own = self.node_of(element).map(Node::index);
        let is_read = element.text(Feature::XmiLayout).is_some();
        let position = nodes.iter().position(|node| match own {
            Some(index) => node.index() == index,
            None => is_read && node.attribute_range(&self.names.id).is_none(),
        });
        nodes.remove(position?)
    }

    fn update_value(&mut self, value: Element<'a>, node: Node<'a>) {
        let Piece::Tag(tag) = self.writer.piece(value) else { return };
        self.touched.extend(node.attribute(&self.names.id).map(Into::into));
        self.identify_targets(value);
        self.update_attributes(&tag, node);
        let mut stale: VecDeque<_> =
            node.children().filter(|child| VALUE_FEATURES.contains(&child.name())).collect();
        for piece in tag.content {
            match piece {
                Piece::Later(operand) if operand.role() == Some(Feature::Operand) => {
                    match self.claim(operand, &mut stale) {
                        Some(written) => self.update_value(operand, written),
                        None => self.add(node, operand),
                    }
                }
                Piece::Tag(part) if VALUE_FEATURES.contains(&&*part.name) => {
                    let position = stale.iter().position(|child| child.name() == part.name);
                    match position.and_then(|position| stale.remove(position)) {
                        Some(written) => self.update_part(&part, written),
                        None => self.pieces_for(node).push(Piece::Tag(part)),
                    }
                }
                _ => {}
            }
        }
        stale.into_iter().for_each(|child| self.remove(child));
    }

    /// Updates a child that is a text or a reference.
    fn update_part(&mut self, part: &Tag, node: Node) {
        self.update_attributes(part, node);
        let Some(Piece::Text(text)) = part.content.first() else { return };
        match node.children().next() {
            _ if node.text().as_ref() == Some(text) => {}
            Some(characters) => self.replace(characters.range(), escape_text(text)),
            None => {
                self.replace(node.range(), format!("<{0}>{1}</{0}>", part.name, escape_text(text)))
            }
        }
    }

    fn update_attributes(&mut self, tag: &Tag, node: Node) {
        for (name, value) in &tag.attributes {
            match node.attribute_range(name) {
                Some(_) if node.attribute(name).as_ref() == Some(value) => {}
                Some(range) => self.replace(range, escape_attribute(value).replace('\'', "&apos;")),
                None => self.add_attribute(node, name, value),
            }
        }
        let lost = node
            .attributes()
            .filter(|(name, _)| tag.attributes.iter().all(|(kept, _)| kept != name));
        for range in lost.filter_map(|(name, _)| node.attribute_extent(name)) {
            self.replace(range, "");
        }
    }

    fn add_attribute(&mut self, node: Node, name: &str, value: &str) {
        let at = node.attributes_end();
        self.replace(at..at, format!(" {name}=\"{}\"", escape_attribute(value)));
    }

    fn add(&mut self, parent: Node<'a>, element: Element<'a>) {
        element.descendants().for_each(|added| self.identify_targets(added));
        self.pieces_for(parent).push(Piece::Later(element));
    }

    fn pieces_for(&mut self, parent: Node<'a>) -> &mut Vec<Piece<'a>> {
        &mut self.additions.entry(parent.index()).or_insert((parent, Vec::new())).1
    }

    /// Writes the ids of the elements that `user` is the first to refer to.
    fn identify_targets(&mut self, user: Element<'a>) {
        let features = [Feature::DefiningFeature, Feature::Classifier, Feature::Instance];
        for target in features.into_iter().flat_map(|feature| user.references(feature)) {
            if let (Some(node), Some(id)) = (self.node_of(target), target.text(Feature::XmiId))
                && node.attribute_range(&self.names.id).is_none()
                && self.by_id.insert(id.into(), node).is_none()
            {
                self.add_attribute(node, &self.names.id.clone(), id);
            }
        }
    }

    fn remove(&mut self, node: Node) {
        self.touched.extend(
            node.descendants().filter_map(|below| below.attribute(&self.names.id)).map(Into::into),
        );
        let start = self.tree.source().text()[..node.range().start].trim_end().len();
        self.replace(start..node.range().end, "");
    }

    fn replace(&mut self, range: Range<usize>, text: impl Into<String>) {
        self.edits.push(TextEdit { range, text: text.into() });
    }

    fn finish(mut self) -> Vec<TextEdit> {
        self.remove_lost_applications();
        let mut additions: Vec<_> = std::mem::take(&mut self.additions).into_values().collect();
        additions.sort_by_key(|(parent, _)| parent.index());
        additions.into_iter().for_each(|(parent, pieces)| self.insert(parent, pieces));
        self.edits
    }

    /// A value that is given is no longer marked as computed, and one that is gone has no marks.
    fn remove_lost_applications(&mut self) {
        let applications = self.draft.applications.iter().map(|&id| self.draft.hub.element(id));
        let kept: FxHashSet<_> =
            applications.filter_map(|found| self.node_of(found)).map(Node::index).collect();
        for node in self.tree.root().children().filter(|node| !kept.contains(&node.index())) {
            if node
                .attributes()
                .any(|(name, id)| name.starts_with(BASE) && self.touched.contains(&*id))
            {
                self.remove(node);
            }
        }
    }

    /// Adds children after the last of their kind, indented like the file.
    fn insert(&mut self, parent: Node<'a>, pieces: Vec<Piece<'a>>) {
        let (line_end, indent) = (self.tree.source().line_end(), self.tree.indent());
        let step = &indent[line_end.len()..];
        let name = match pieces.first() {
            Some(Piece::Later(element)) => self.writer.tag_name(*element),
            _ => "".into(),
        };
        let siblings = || parent.children().filter(|child| child.kind() != Kind::Text);
        let previous =
            siblings().filter(|child| child.name() == name).last().or_else(|| siblings().last());
        let margin =
            previous.map_or_else(|| [parent.margin(), step].concat(), |node| node.margin().into());
        let line_start = [line_end, &margin].concat();
        let mut printer = Printer { text: String::new(), line_start: &line_start, step };
        for piece in pieces {
            printer.text.push_str(&line_start);
            printer.print(piece, |element| self.writer.piece(element));
        }
        let (start_tag, closing) = (parent.start_tag(), [line_end, parent.margin()].concat());
        match (previous, parent.children().next()) {
            (Some(previous), _) => {
                self.replace(previous.range().end..previous.range().end, printer.text)
            }
            (None, Some(_)) => self.replace(start_tag.end..start_tag.end, printer.text),
            (None, None) if start_tag != parent.range() => {
                self.replace(start_tag.end..start_tag.end, printer.text + &closing)
            }
            (None, None) => {
                let content = format!(">{}{closing}</{}>", printer.text, parent.name());
                self.replace(start_tag.end - "/>".len()..start_tag.end, content);
            }
        }
    }
}
