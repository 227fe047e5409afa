//! What names mean, and what a statement may leave unsaid. Reading and printing must agree on it.

use std::cell::OnceCell;
use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::uml::{Class, FeatureKind, Names, Property, Scalar, Type};
use crate::{Datum, Element, ElementId, Feature, Hub, Metaclass, Unit, Value};

/// Before a qualified name, it leads to the built-in libraries whatever a model declares.
pub(super) const BUILT_IN: &str = "builtin";

/// The type that holds any single value.
pub(super) const ANY: &str = "Any";

/// The features that hold an element whose statement names none. The first that fits is taken.
const USUAL_ROLES: [Feature; 31] = {
    use crate::Feature::*;
    [
        OwnedRule,
        PackagedElement,
        OwnedAttribute,
        OwnedOperation,
        OwnedReception,
        OwnedBehavior,
        NestedClassifier,
        OwnedLiteral,
        OwnedParameter,
        OwnedConnector,
        OwnedEnd,
        Node,
        Edge,
        Variable,
        Region,
        Subvertex,
        Transition,
        Lifeline,
        Message,
        Fragment,
        StandIn,
        ArchiveMember,
        PackageImport,
        ElementImport,
        ProfileApplication,
        End,
        Trigger,
        Slot,
        OwnedComment,
        InterfaceRealization,
        XmiDocument,
    ]
};

/// Named elements, by their nearest named owner and the hash of their name.
type Members = FxHashMap<(Option<ElementId>, u64), Vec<ElementId>>;

/// An index of a hub's elements by name. It is a snapshot.
#[derive(Default)]
pub(super) struct Lookup {
    pub(super) packaged: Arc<Names>,
    /// Few models need it.
    members: OnceCell<Members>,
}

impl Lookup {
    pub(super) fn of(hub: &Hub) -> Self {
        Self { packaged: Arc::new(Names::of(hub)), members: OnceCell::new() }
    }

    /// Takes a new snapshot of a hub, in time that does not grow with the files read before.
    pub(super) fn renew(&mut self, hub: &mut Hub) {
        // The hub would have to copy an index that is still held here.
        *self = Self::default();
        self.packaged = hub.names();
    }

    /// What a name means in a construct's own form: a member of a package, or else of anything.
    pub(super) fn declared<'h>(
        &self,
        scope: Element<'h>,
        name: &[impl AsRef<str>],
        wanted: impl Fn(Element<'h>) -> bool,
    ) -> Vec<Element<'h>> {
        let found = self.packaged.resolve(scope, name, &wanted);
        if found.is_empty() { self.nearest(scope, name, &wanted) } else { found }
    }

    /// What a name means in a setting: the nearest element of any kind, or else one in any package.
    pub(super) fn any<'h>(&self, scope: Element<'h>, name: &[impl AsRef<str>]) -> Vec<Element<'h>> {
        let found = self.nearest(scope, name, &|_| true);
        if found.is_empty() { self.packaged.resolve(scope, name, |_| true) } else { found }
    }

    fn nearest<'h>(
        &self,
        scope: Element<'h>,
        name: &[impl AsRef<str>],
        wanted: &dyn Fn(Element<'h>) -> bool,
    ) -> Vec<Element<'h>> {
        let mut found = Vec::new();
        for home in named_ancestors(scope).map(|around| Some(around.id())).chain([None]) {
            self.descend(scope.hub(), home, name, wanted, &mut found);
            if !found.is_empty() {
                return found;
            }
        }
        if let [first, rest @ ..] = name
            && first.as_ref() == BUILT_IN
        {
            let wanted = |element: Element<'h>| element.is_in_library() && wanted(element);
            self.descend(scope.hub(), None, rest, &wanted, &mut found);
        }
        found
    }

    /// Adds what `name` leads to from `home`. Two are enough to show that it is ambiguous.
    fn descend<'h>(
        &self,
        hub: &'h Hub,
        home: Option<ElementId>,
        name: &[impl AsRef<str>],
        wanted: &dyn Fn(Element<'h>) -> bool,
        found: &mut Vec<Element<'h>>,
    ) {
        let [first, rest @ ..] = name else { return };
        let members = self.members.get_or_init(|| index(hub));
        let ids =
            members.get(&(home, FxBuildHasher.hash_one(first.as_ref()))).into_iter().flatten();
        for member in ids.map(|&id| hub.element(id)).filter(|found| found.name() == first.as_ref())
        {
            match rest {
                _ if found.len() > 1 => return,
                [] => found.extend(wanted(member).then_some(member)),
                _ => self.descend(hub, Some(member.id()), rest, wanted, found),
            }
        }
    }
}

fn index(hub: &Hub) -> Members {
    let mut members = Members::default();
    let all = hub.models().chain(hub.libraries()).flat_map(Element::descendants);
    for element in all.filter(|element| !element.name().is_empty()) {
        let home = named_ancestors(element).nth(1).map(Element::id);
        members
            .entry((home, FxBuildHasher.hash_one(element.name())))
            .or_default()
            .push(element.id());
    }
    members
}

/// The element and its owners, as far as they have names.
pub(super) fn named_ancestors(element: Element<'_>) -> impl Iterator<Item = Element<'_>> {
    element.ancestors().filter(|above| !above.name().is_empty())
}

/// The feature through which an owner holds an element whose statement names none.
pub(super) fn usual_role(owner: Metaclass, element: Metaclass) -> Option<Feature> {
    let fits = |role: &Feature| match owner.feature(*role).map(|info| info.kind) {
        Some(FeatureKind::Owned(held)) => element.is_a(held),
        _ => false,
    };
    match element {
        Metaclass::XmlElement => Some(Feature::XmlContent),
        Metaclass::Application => Some(Feature::Application),
        _ => USUAL_ROLES.into_iter().find(fits),
    }
}

/// Which elements a name of so many segments can mean as a type. Alone, `mm` is always the unit.
pub(super) fn is_type(segments: usize) -> impl Fn(Element) -> bool {
    move |found| {
        let is_unit =
            || found.is_a(Metaclass::PrimitiveType) && Unit::known(found.name()).is_some();
        let is_metaclass = || found.view().and_then(Class::as_metaclass).is_some();
        let is_classifier = found.is_a(Metaclass::Classifier) && !found.is_a(Metaclass::Behavior);
        found.is_a(Metaclass::Proxy)
            || is_classifier && (segments > 1 || !is_unit() && !is_metaclass())
    }
}

/// Which elements a class or a stereotype can name as its general.
pub(super) fn can_generalize(class: Element) -> impl Fn(Element) -> bool + use<> {
    let (id, wants_stereotype) = (class.id(), is_stereotype(class));
    move |found| {
        let is_alike =
            found.is_a(Metaclass::Classifier) && is_stereotype(found) == wants_stereotype;
        found.id() != id && (is_alike || found.is_a(Metaclass::Proxy))
    }
}

/// Which elements the value of a tag of this type can name.
pub(super) fn fits_tag(class: Class) -> impl Fn(Element) -> bool {
    move |found| {
        if !names_instances(class) {
            return class.as_metaclass().is_none_or(|metaclass| found.is_a(metaclass));
        }
        let of = found.reference(Feature::Classifier).and_then(Element::view);
        of.is_some_and(|of: Class| of.conforms_to(class))
    }
}

/// Whether a tag of this type holds instances, rather than elements of the model.
pub(super) fn names_instances(class: Class) -> bool {
    class.as_metaclass().is_none() && !is_stereotype(*class)
}

/// What one repetition of a stereotype gives a tag that it leaves out, if it may.
pub(super) fn neutral_value(tag: Property) -> Option<Value> {
    match tag.value_type() {
        _ if tag.multiplicity().lower > 0 => None,
        Type::Scalar(Scalar::String | Scalar::Any) => Some("".into()),
        Type::Scalar(Scalar::Boolean) => Some(false.into()),
        Type::Scalar(Scalar::Real(_) | Scalar::Integer) => Some(0.0.into()),
        Type::Scalar(Scalar::Enumeration(literals)) => literals.first().cloned().map(Value::Text),
        Type::Row(..) | Type::Class(_) => None,
    }
}

/// A literal's value as another kind of literal holds it, if that can.
pub(super) fn recast(value: Datum, kind: Metaclass) -> Option<Datum> {
    let whole = |real: f64| Some(real as i64).filter(|&whole| whole as f64 == real);
    match (value, kind.feature(Feature::Value)?.kind) {
        (Datum::Real(real), FeatureKind::Integer | FeatureKind::UnlimitedNatural) => {
            whole(real).map(Datum::Integer)
        }
        (Datum::Integer(whole), FeatureKind::Real) => Some(Datum::Real(whole as f64)),
        (Datum::Integer(_), FeatureKind::Integer | FeatureKind::UnlimitedNatural)
        | (Datum::Real(_), FeatureKind::Real)
        | (Datum::Boolean(_), FeatureKind::Boolean)
        | (Datum::Text(_), FeatureKind::String) => Some(value),
        _ => None,
    }
}

/// Whether `instance x : Name` can mean it.
pub(super) fn has_instances(found: Element) -> bool {
    let is_class = matches!(Type::of(Some(found)), Type::Class(_));
    is_class && !is_stereotype(found) && !found.is_a(Metaclass::Behavior)
}

/// Whether a property of this type is a part unless it is a `ref`.
pub(super) fn has_parts(of_type: Element) -> bool {
    of_type.is_a(Metaclass::Classifier) && !of_type.is_a(Metaclass::DataType)
}

pub(super) fn is_instance(found: Element) -> bool {
    found.metaclass() == Metaclass::InstanceSpecification
}

pub(super) fn is_stereotype(found: Element) -> bool {
    found.is_a(Metaclass::Stereotype)
}

pub(super) fn is_tag(property: Element) -> bool {
    property.owner().is_some_and(is_stereotype)
}
