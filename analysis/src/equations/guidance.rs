//! What the solver profile says about a value: its bounds, and where to look for it first.

use hubwright_metamodel::uml::{Application, ValueSpec};
use hubwright_metamodel::{Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Value};
use rustc_hash::FxHashSet;

use super::operand::{Cause, Lowered, Stop};
use crate::solver::Domain;
use crate::{Kind, Node, Product, Status};

const BOUNDS: &str = "bounds";
const GUESS: &str = "guess";
const UNKNOWN: &str = "spgvar";

/// The elements that have one of the profile's stereotypes, so that the others cost no search.
#[derive(Clone, Default)]
pub(super) struct Guidance {
    marked: FxHashSet<ElementId>,
    marks_slots: bool,
}

/// What leaves have in common if the profile says the same about them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Guided {
    property: ElementId,
    slot: Option<ElementId>,
    /// A list may have a guess and bounds for each item.
    item: Option<usize>,
}

/// Each leaf whose `@bounds` has both ends, with those in SI.
pub fn bounded(product: &Product) -> Vec<(Node<'_>, f64, f64)> {
    let guidance = Guidance::of(product.hub());
    let end = |leaf, tag| guidance.tag(leaf, BOUNDS, tag).ok().flatten();
    product
        .leaves()
        .filter_map(|leaf| Some((leaf, end(leaf, "lower")?, end(leaf, "upper")?)))
        .collect()
}

impl Guidance {
    pub(super) fn of(hub: &Hub) -> Self {
        let stereotypes =
            hub.models().chain(hub.libraries()).flat_map(Element::packaged).filter(|found| {
                found.is_a(Metaclass::Stereotype)
                    && [BOUNDS, GUESS, UNKNOWN].contains(&found.name())
            });
        let applications = stereotypes.flat_map(|found| found.users_through(Feature::Classifier));
        let marked: Vec<_> = applications.filter_map(Element::owner).collect();
        Self {
            marks_slots: marked.iter().any(|element| element.is_a(Metaclass::Slot)),
            marked: marked.into_iter().map(Element::id).collect(),
        }
    }

    pub(super) fn class_of(&self, leaf: Node) -> Option<Guided> {
        let item = if self.marked.is_empty() { None } else { position_in_list(leaf) };
        Some(Guided { property: leaf.property()?.id(), slot: self.slot_of(leaf), item })
    }

    /// The leaf's slot, if that says more than its property.
    fn slot_of(&self, leaf: Node) -> Option<ElementId> {
        let object = leaf
            .ancestors()
            .take_while(|_| self.marks_slots)
            .find(|node| node.kind() == Kind::Object)?;
        Some(object.instance()?.slot(leaf.property()?.name())?.id())
            .filter(|slot| self.marked.contains(slot))
    }

    /// The value that the model holds for a leaf marked as an unknown. It is only a first guess.
    pub(super) fn starting_value(&self, leaf: Node) -> Option<f64> {
        let spec = leaf.spec().filter(|_| self.application(leaf, UNKNOWN).is_some())?;
        let written = leaf.scalar()?.accept(&spec.view::<ValueSpec>()?.constant()?).ok()?;
        let was_set_since = leaf.status() == Status::Input
            && (leaf.value() != written || leaf.place() != spec.place());
        written.si().filter(|_| !was_set_since)
    }

    pub(super) fn refine(&self, leaf: Node, domain: Domain) -> Lowered<Domain> {
        let refined = Domain {
            lower: self.tag(leaf, BOUNDS, "lower")?.unwrap_or(domain.lower),
            upper: self.tag(leaf, BOUNDS, "upper")?.unwrap_or(domain.upper),
            guess: self.tag(leaf, GUESS, "value")?,
            ..domain
        };
        if refined.lower > refined.upper {
            let error = Diagnostic::error("the lower bound is above the upper");
            return Err(Stop::new(
                Cause::Invalid,
                error.at(self.application(leaf, BOUNDS).and_then(|found| found.place())),
            ));
        }
        Ok(refined)
    }

    /// A tag in SI. A bare number is in the leaf's unit.
    fn tag(&self, leaf: Node, stereotype: &str, tag: &str) -> Lowered<Option<f64>> {
        let specs = self.application(leaf, stereotype).map(|found| found.values(tag));
        let specs = specs.unwrap_or_default();
        let index = position_in_list(leaf).filter(|_| specs.len() > 1);
        let Some(spec) = specs.get(index.unwrap_or(0)) else { return Ok(None) };
        let refusal = |why: &str| {
            let error = Diagnostic::error(format!("`{tag}` of `@{stereotype}`: {why}"));
            Stop::new(Cause::Invalid, error.at(spec.place()))
        };
        let unit = leaf.scalar().and_then(|scalar| scalar.unit());
        match spec.constant() {
            Some(Value::Unknown) => Ok(None),
            Some(Value::Number(number)) => match number.magnitude_in(unit) {
                Ok(magnitude) => Ok(Value::quantity(magnitude, unit.cloned()).si()),
                Err(failure) => Err(refusal(&failure.diagnostics()[0].message)),
            },
            _ => Err(refusal("expected a number")),
        }
    }

    fn application<'p>(&self, leaf: Node<'p>, stereotype: &str) -> Option<Application<'p>> {
        let property = leaf.property().filter(|_| !self.marked.is_empty())?;
        let slot = self.slot_of(leaf).map(|slot| property.hub().element(slot));
        let elements =
            slot.into_iter().chain(property.redefinitions().into_iter().map(|found| *found));
        elements
            .filter(|element| self.marked.contains(&element.id()))
            .find_map(|element| element.application(stereotype))
    }
}

fn position_in_list(leaf: Node) -> Option<usize> {
    Some(leaf.id().index() - leaf.parent()?.item(0)?.id().index())
}
