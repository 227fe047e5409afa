//! A hub as its user sees it: a tree of named things, each with what it says.
//!
//! Bounds, generalizations, comments and plain values become facts of their owners, and a nameless
//! part lies within its slot. Ids, layout, a tool's own data and UML's defaults are left out.

use std::hash::{Hash, Hasher};
use std::ops::Index;

use hubwright_metamodel::uml::{FeatureKind, Held, Holder, Multiplicity, ValueSpec};
use hubwright_metamodel::{Datum, Element, Feature, Hub, Metaclass};
use rustc_hash::FxHasher;

use super::fact::{Fact, is_computed, part_of};
use super::meaning::{has_meaning, is_left_out, is_one, literal_bounds, own_name};

/// The aspect of a value itself, and what a difference calls one.
pub(super) const VALUE: &str = "value";

pub(super) struct Outline<'h> {
    /// Each comes after its parent, and siblings are in their order.
    items: Vec<Item<'h>>,
    pub(super) roots: Vec<usize>,
    /// By element index.
    positions: Vec<Option<usize>>,
}

pub(super) struct Item<'h> {
    pub(super) element: Element<'h>,
    pub(super) kind: Kind,
    /// Empty if it has none of its own.
    pub(super) name: &'h str,
    pub(super) parent: Option<usize>,
    pub(super) children: Vec<usize>,
    /// The ordered feature that it is a member of.
    pub(super) order: Option<Feature>,
    pub(super) facts: Vec<(&'static str, Fact<'h>)>,
    /// The same for items that say the same, with all below them, whatever their own names.
    pub(super) digest: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Element,
    /// A slot, a tag, or one item of a list.
    Value,
    Stereotype,
}

impl<'h> Outline<'h> {
    pub(super) fn of(hub: &'h Hub) -> Self {
        let mut outline =
            Self { items: Vec::new(), roots: Vec::new(), positions: vec![None; hub.id_bound()] };
        hub.own_models().for_each(|root| outline.add(None, root, Kind::Element));
        let mut next = 0;
        while next < outline.items.len() {
            outline.fill(next);
            next += 1;
        }
        (0..outline.items.len()).rev().for_each(|item| outline.seal(item));
        outline
    }

    pub(super) fn len(&self) -> usize {
        self.items.len()
    }

    pub(super) fn item_of(&self, element: Element) -> Option<usize> {
        self.positions[element.id().index()]
    }

    fn add(&mut self, parent: Option<usize>, element: Element<'h>, kind: Kind) {
        let index = self.items.len();
        let role = element.owner().zip(element.role());
        let info = role.and_then(|(owner, role)| owner.metaclass().feature(role));
        let order =
            info.filter(|info| info.is_ordered && info.is_standard).map(|info| info.feature);
        let (name, children, facts) = (own_name(element), Vec::new(), Vec::new());
        self.items.push(Item { element, kind, name, parent, children, order, facts, digest: 0 });
        self.positions[element.id().index()] = Some(index);
        parent.map_or(&mut self.roots, |parent| &mut self.items[parent].children).push(index);
    }

    fn say(&mut self, item: usize, aspect: &'static str, fact: Fact<'h>) {
        if !fact.is_hole() {
            self.items[item].facts.push((aspect, fact));
        }
    }

    fn fill(&mut self, item: usize) {
        let Item { element, kind, .. } = self.items[item];
        if kind == Kind::Element {
            self.add_settings(item, element);
        }
        let holder = element
            .view::<Holder>()
            .filter(|_| kind == Kind::Value || element.is_a(Metaclass::Property));
        if let Some(holder) = holder {
            self.add_held(item, holder, if kind == Kind::Value { VALUE } else { "default" });
        }
        let is_held = |child: &Element| {
            let roles = [Feature::Value, Feature::DefaultValue, Feature::Operand];
            holder.is_some() && child.role().is_some_and(|role| roles.contains(&role))
        };
        if kind == Kind::Value && element.is_a(Metaclass::ValueSpecification) {
            return;
        }
        self.add_children(item, element, element.children().filter(|child| !is_held(child)));
    }

    fn add_settings(&mut self, item: usize, element: Element<'h>) {
        let metaclass = element.metaclass();
        let code = element.code().filter(|_| {
            metaclass != Metaclass::Comment && element.texts(Feature::Body).count() == 1
        });
        let mut settings: Vec<_> = (element.settings())
            .filter_map(|(feature, datum)| Some((metaclass.feature(feature)?, datum)))
            .filter(|&(info, datum)| has_meaning(element, info, datum))
            .filter(|(info, _)| {
                code.is_none() || ![Feature::Body, Feature::Language].contains(&info.feature)
            })
            .collect();
        settings.sort_by_key(|(info, _)| info.feature);
        for values in settings.chunk_by(|a, b| a.0.feature == b.0.feature) {
            let facts = values.iter().map(|&(info, datum)| match (info.kind, datum) {
                (FeatureKind::Enumeration(..), Datum::Text(literal)) => Fact::Word(literal.into()),
                _ => Fact::of_datum(element, datum),
            });
            self.say(
                item,
                values[0].0.feature.name(),
                gathered(facts.collect(), values[0].0.is_ordered),
            );
        }
        if let Some((code, language)) = code {
            self.say(item, "body", Fact::code(&code, language));
        }
    }

    fn add_children(
        &mut self,
        item: usize,
        owner: Element<'h>,
        children: impl Iterator<Item = Element<'h>>,
    ) {
        let bounds = literal_bounds(owner);
        let (mut generals, mut comments) = (Vec::new(), Vec::new());
        for (child, role) in children.filter_map(|child| Some((child, child.role()?))) {
            let is_bare = child.children().next().is_none();
            match role {
                _ if is_left_out(child) => {}
                Feature::LowerValue | Feature::UpperValue if bounds.is_some() || is_one(child) => {}
                Feature::Application if is_computed(owner) => {}
                Feature::Application => self.add(Some(item), child, Kind::Stereotype),
                Feature::Slot => self.add(Some(item), child, Kind::Value),
                Feature::Generalization
                    if is_bare && let Some(general) = child.reference(Feature::General) =>
                {
                    generals.push(Fact::Element(general));
                }
                Feature::OwnedComment
                    if is_bare
                        && child.references(Feature::AnnotatedElement).all(|it| it == owner) =>
                {
                    comments.extend(child.text(Feature::Body).map(Fact::text));
                }
                _ if let Some(fact) = child.view().and_then(Fact::of_plain)
                    && owner
                        .metaclass()
                        .feature(role)
                        .is_some_and(|info| info.upper == Some(1)) =>
                {
                    self.say(item, role.name(), fact);
                }
                _ => self.add(Some(item), child, Kind::Element),
            }
        }
        if let Some(bounds) = bounds.filter(|&bounds| bounds != Multiplicity::ONE) {
            self.say(item, "multiplicity", Fact::Word(bounds.to_string()));
        }
        for (aspect, facts, is_ordered) in
            [("general", generals, true), ("documentation", comments, false)]
        {
            if !facts.is_empty() {
                self.say(item, aspect, gathered(facts, is_ordered));
            }
        }
    }

    fn add_held(&mut self, item: usize, holder: Holder<'h>, aspect: &'static str) {
        match holder.held() {
            Held::Nothing => {}
            Held::Whole(spec) => self.add_whole(item, spec, aspect),
            Held::Items(items) => {
                let items: Vec<_> = items.iter().collect();
                match Fact::of_items(&items) {
                    Some(list) => self.say(item, aspect, list),
                    None => items.iter().for_each(|spec| self.add(Some(item), **spec, Kind::Value)),
                }
            }
        }
        let whole = match holder.view::<ValueSpec>() {
            Some(spec) => Some(spec),
            None if let Held::Whole(spec) = holder.held() => Some(spec),
            None => None,
        };
        for spec in whole.into_iter().filter(|spec| !is_computed(**spec)) {
            spec.applications().for_each(|found| self.add(Some(item), *found, Kind::Stereotype));
        }
    }

    fn add_whole(&mut self, item: usize, spec: ValueSpec<'h>, aspect: &'static str) {
        let Some(part) = part_of(spec) else {
            return match Fact::of_content(spec) {
                Some(fact) => self.say(item, aspect, fact),
                None => self.add(Some(item), *spec, Kind::Element),
            };
        };
        self.positions[part.id().index()] = Some(item);
        let property = spec.view().and_then(Holder::property);
        let is_implied = |class: &Element| {
            property.is_some_and(|it| {
                it.reference(Feature::Type) == Some(*class)
                    && it.multiplicity() == Multiplicity::ONE
            })
        };
        if let Some(class) = part.reference(Feature::Classifier).filter(|class| !is_implied(class))
        {
            self.say(item, "class", Fact::Element(class));
        }
        self.add_children(item, part, part.children());
    }

    /// Drops the slots of an item that say nothing, and digests the rest. Its children are sealed.
    fn seal(&mut self, index: usize) {
        let mut children = std::mem::take(&mut self.items[index].children);
        children.retain(|&child| {
            let Item { element, facts, children, .. } = &self.items[child];
            !element.is_a(Metaclass::Slot) || !facts.is_empty() || !children.is_empty()
        });
        let below =
            children.iter().map(|&child| hash((self.items[child].name, self.items[child].digest)));
        let item = &self.items[index];
        let own = item.facts.iter().map(|(aspect, fact)| hash((aspect, fact.to_string())));
        let digest = hash((item.sort(), below.chain(own).fold(0, u64::wrapping_add)));
        (self.items[index].children, self.items[index].digest) = (children, digest);
    }
}

impl<'h> Item<'h> {
    pub(super) fn fact(&self, aspect: &str) -> Option<&Fact<'h>> {
        self.facts.iter().find(|(found, _)| *found == aspect).map(|(_, fact)| fact)
    }

    /// What two items must share to be the same thing. A value may take any form.
    pub(super) fn sort(&self) -> (Kind, Option<Metaclass>) {
        (self.kind, (self.kind == Kind::Element).then(|| self.element.metaclass()))
    }
}

impl<'h> Index<usize> for Outline<'h> {
    type Output = Item<'h>;

    fn index(&self, item: usize) -> &Item<'h> {
        &self.items[item]
    }
}

/// The values of one feature as one fact.
fn gathered(mut facts: Vec<Fact>, is_ordered: bool) -> Fact {
    if !is_ordered {
        facts.sort_by_cached_key(Fact::to_string);
    }
    if facts.len() == 1 { facts.remove(0) } else { Fact::List(facts) }
}

pub(super) fn hash(content: impl Hash) -> u64 {
    let mut hasher = FxHasher::default();
    content.hash(&mut hasher);
    hasher.finish()
}
