//! `@inverse`: a reference that holds the objects which refer to its owner.

use std::sync::Arc;

use hubwright_metamodel::uml::{Class, Content, Multiplicity, Property, Type, ValueSpec};
use hubwright_metamodel::{Diagnostic, ElementId, Path, Report, Result, Step};
use rustc_hash::FxHashMap;

use super::expand::Expansion;
use super::{Body, Holds, Kind, Node, NodeId, Product};

const STEREOTYPE: &str = "inverse";

/// A message names no more objects than this.
const MOST_NAMED: usize = 12;

/// One property with `@inverse`.
pub(super) struct Inverse {
    /// Its value in each object that has it.
    pub(super) nodes: Vec<NodeId>,
    /// Every reference that may lead to one of those objects.
    references: Arc<[NodeId]>,
}

impl Expansion<'_> {
    /// The inverses that the objects have. A faulty declaration is an error.
    pub(super) fn inverses(&mut self) -> Vec<Inverse> {
        let mut fields = Vec::<(Property, Vec<usize>)>::new();
        for (position, field) in self.product.fields.iter().enumerate() {
            let property = self.hub.element(field.property).view::<Property>();
            let Some(property) = property.filter(|&it| marked(it).is_some()) else { continue };
            match fields.iter_mut().find(|(known, _)| *known == property) {
                Some((_, positions)) => positions.push(position),
                None => fields.push((property, vec![position])),
            }
        }
        let mut inverses = Vec::new();
        for (property, positions) in fields {
            match sources(property) {
                Ok((class, sources)) => {
                    inverses.push(self.product.inverse(&positions, class, &sources));
                }
                Err(failure) => self.errors.extend(failure),
            }
        }
        inverses
    }

    /// Fills the inverses from the references as they stand.
    pub(super) fn invert(&mut self, inverses: &[Inverse]) {
        for Inverse { nodes, references } in inverses {
            self.product.inverses.extend(nodes.iter().map(|&id| (id, references.clone())));
            // Among alternatives they are found anew at each reading.
            if self.product.switches.is_some() {
                continue;
            }
            let mut incoming = FxHashMap::<NodeId, Vec<NodeId>>::default();
            for reference in references.iter().map(|&id| self.product.node(id)) {
                if let Some(target) = reference.target() {
                    incoming.entry(target.id()).or_default().push(reference.id());
                }
            }
            for &id in nodes {
                let own = incoming.remove(&owner(self.product.node(id)).id());
                let filled = self.fill_inverse(id, own.unwrap_or_default());
                self.errors.extend(filled.err().into_iter().flatten());
            }
        }
    }

    fn fill_inverse(&mut self, id: NodeId, mut references: Vec<NodeId>) -> Result<()> {
        let product = &self.product;
        references.dedup_by_key(|reference| owner(product.node(*reference)).id());
        let references: Vec<_> = references.into_iter().map(|id| product.node(id)).collect();
        let node = product.node(id);
        check_given(node, &references)?;
        check_room(node, &references)?;
        let item = |&reference: &Node| (owner(reference).id(), reference.spec().map(|it| it.id()));
        let items: Vec<_> = references.iter().map(item).collect();
        let places = if node.kind() == Kind::List {
            let field = product.records[id.index()].field;
            self.add_children(id, std::iter::repeat_n(field, items.len()))?
        } else {
            id.0..id.0 + 1
        };
        for (place, (referrer, spec)) in places.zip(items) {
            self.fill(NodeId(place), Body::Reference(Some(referrer)), spec);
        }
        Ok(())
    }
}

impl Product {
    /// A finding for each inverse that holds fewer objects than it must. That stops no other
    /// command, since a model that is being built up passes through such states.
    pub fn check_inverses(&self, report: &mut Report) {
        let mut nodes: Vec<_> = self.inverses.keys().map(|&id| self.node(id)).collect();
        nodes.sort_unstable_by_key(|node| node.id());
        for node in nodes {
            let (found, least) = (held(node).count(), allowed(node).lower);
            if found < least {
                let finding = miscount(node, found, &format!("needs at least {least}"));
                report.push(Diagnostic::finding(finding).at(owner(node).place()));
            }
        }
    }

    /// `own` are the positions of the inverse among the fields.
    fn inverse(&self, own: &[usize], class: Class, sources: &[ElementId]) -> Inverse {
        let mut is_source = vec![false; self.fields.len()];
        for layout in &self.layouts {
            let of = self.hub.element(layout.class).view::<Class>();
            for position in
                layout.fields.clone().filter(|_| of.is_some_and(|it| it.conforms_to(class)))
            {
                let field = &self.fields[position as usize];
                let property = self.hub.element(field.property).view::<Property>();
                let chain = property.map(Property::redefinitions).unwrap_or_default();
                is_source[position as usize] = matches!(field.holds, Holds::References(_))
                    && chain.iter().any(|it| sources.contains(&it.id()));
            }
        }
        let (mut nodes, mut references) = (Vec::new(), Vec::new());
        for (id, record) in (0..).map(NodeId).zip(&self.records) {
            let Some(parent) = record.parent else { continue };
            let field = record.field as usize;
            if is_source[field] && matches!(record.body, Body::Reference(_)) {
                references.push(id);
            } else if own.contains(&field) && !self.is_item_of(parent, record.field) {
                nodes.push(id);
            }
        }
        // The items of lists are made later than the single references of their owners.
        references.sort_by_key(|&id| self.holder_of(id));
        Inverse { nodes, references: references.into() }
    }

    fn is_item_of(&self, parent: NodeId, field: u32) -> bool {
        let parent = &self.records[parent.index()];
        parent.parent.is_some() && parent.field == field
    }

    /// The object that a reference, or a list of references, is a member of.
    fn holder_of(&self, id: NodeId) -> NodeId {
        let record = &self.records[id.index()];
        match record.parent {
            Some(list) if self.is_item_of(list, record.field) => self.holder_of(list),
            parent => parent.unwrap_or(id),
        }
    }
}

impl<'p> Node<'p> {
    /// What an inverse holds in a product with alternatives, as its switches are set.
    pub(crate) fn referrers(self) -> Option<Vec<Self>> {
        let product = self.product();
        let references =
            product.switches.as_ref().and_then(|_| product.inverses.get(&self.id()))?;
        let references = references.iter().map(|&id| product.node(id));
        let leads_here = |it: &Self| it.is_shown() && it.target() == self.parent();
        let mut referrers: Vec<_> = references.filter(leads_here).map(owner).collect();
        referrers.dedup();
        Some(referrers)
    }

    /// It looks from the top down, so that no switch within an absent part counts as read.
    fn is_shown(self) -> bool {
        let Some(parent) = self.product().records[self.id().index()].parent else { return true };
        let parent = self.product().node(parent);
        parent.is_shown() && parent.has_child(self.id())
    }

    /// Its path, with each item of a list that has a name called by that.
    pub(super) fn named_path(self) -> Path {
        let Some(parent) = self.parent() else { return self.path() };
        let name = self.instance().map(|it| it.name()).filter(|name| !name.is_empty());
        match name.filter(|_| parent.kind() == Kind::List) {
            Some(name) => parent.named_path().with(Step::from(name)),
            None => parent.named_path().join(&self.path_from(parent)),
        }
    }
}

/// The property, or one that it redefines, that has the stereotype.
pub(super) fn marked(property: Property<'_>) -> Option<Property<'_>> {
    property.redefinitions().into_iter().find(|it| it.application(STEREOTYPE).is_some())
}

/// The class of what an inverse holds, and the references that it follows back.
fn sources(inverse: Property<'_>) -> Result<(Class<'_>, Vec<ElementId>)> {
    let application = marked(inverse).and_then(|it| it.application(STEREOTYPE));
    let refusal = |why: String| {
        Diagnostic::error(format!("`{}` cannot be an inverse: {why}", inverse.name()))
            .at(application.and_then(|it| it.place()).or_else(|| inverse.place()))
    };
    let class = referred_class(inverse).ok_or_else(|| {
        refusal("it is no reference".into()).hint("declare it with `ref`, and a class as its type")
    })?;
    let source = |tag: ValueSpec| {
        let Content::Element(element) = tag.content() else { return Ok(None) };
        let Some(source) = element.view::<Property>() else { return Ok(None) };
        let name = source.name();
        let declarer = source.owner().and_then(|it| it.view::<Class>());
        if referred_class(source).is_none() || marked(source).is_some() {
            Err(refusal(format!("`{name}` is no plain `ref`")))
        } else if !declarer.is_some_and(|it| it.conforms_to(class) || class.conforms_to(it)) {
            Err(refusal(format!(
                "it holds instances of `{}`, which have no `{name}`",
                class.name()
            )))
        } else {
            Ok(Some(source.id()))
        }
    };
    let tags = application.map(|it| it.values("of")).unwrap_or_default();
    let sources = tags.into_iter().filter_map(|tag| source(tag).transpose());
    match sources.collect::<Result<Vec<_>, Diagnostic>>()? {
        none if none.is_empty() => {
            let hint =
                format!("name what refers to its owner, as in `@inverse({}.owner)`", class.name());
            Err(refusal("it names no reference".into()).hint(hint).into())
        }
        sources => Ok((class, sources)),
    }
}

fn referred_class(property: Property<'_>) -> Option<Class<'_>> {
    match property.value_type() {
        Type::Class(class) if !property.is_part() && property.lengths().len() < 2 => Some(class),
        _ => None,
    }
}

fn owner(member: Node<'_>) -> Node<'_> {
    member.product().node(member.product().holder_of(member.id()))
}

fn held(inverse: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    inverse.descendants().filter(|it| it.kind() == Kind::Reference).filter_map(Node::target)
}

fn allowed(inverse: Node) -> Multiplicity {
    let any = Multiplicity { lower: 0, upper: None };
    inverse.property().map_or(any, Property::multiplicity)
}

/// A file that was written from the model may state an inverse, but has no say in it.
fn check_given(inverse: Node, references: &[Node]) -> Result<()> {
    let is_stray = |given: &Node| references.iter().all(|&it| owner(it) != *given);
    let Some(stray) = held(inverse).find(is_stray) else { return Ok(()) };
    let (path, holder) = (inverse.named_path(), owner(inverse).named_path());
    let message = format!(
        "`{path}` is an inverse, and `{}` does not refer to `{holder}`",
        stray.named_path()
    );
    let hint = "take this value out, and give the reference at the other end";
    Err(Diagnostic::error(message).at(inverse.place()).hint(hint).into())
}

fn check_room(inverse: Node, references: &[Node]) -> Result<()> {
    let Some(most) = allowed(inverse).upper.filter(|&most| references.len() > most) else {
        return Ok(());
    };
    let name = |&reference: &Node| match owner(reference).instance().map(|it| it.name()) {
        Some(name) if !name.is_empty() => format!("`{name}`"),
        _ => format!("`{}`", owner(reference).path()),
    };
    let mut names: Vec<_> = references.iter().take(MOST_NAMED).map(name).collect();
    names.extend((references.len() > MOST_NAMED).then(|| "and more".into()));
    Err(Diagnostic::error(miscount(inverse, references.len(), &format!("takes at most {most}")))
        .at(references[most].place())
        .see(inverse.property().and_then(|it| it.place()), "declared here")
        .hint(format!("these refer to it: {}", names.join(", ")))
        .hint(format!("lead {} of them elsewhere", references.len() - most))
        .into())
}

fn miscount(inverse: Node, found: usize, rule: &str) -> String {
    let (holder, name) = (owner(inverse), inverse.property().map_or("", |it| it.name()));
    let class = holder.class().map_or("", |class| class.name());
    format!("`{}` has {found} in `{name}`, but the class `{class}` {rule}", holder.named_path())
}
