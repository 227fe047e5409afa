//! Parts, which are written inside their owners, and lists with a statement for each item.

use super::compare::is_part;
use super::declarations::MAX_DEPTH;
use super::details::Said;
use super::page::Joining;
use super::{Form, Printer};
use crate::notation::lookup::has_instances;
use crate::uml::{Content, Holder, Instance, Property, Type, ValueSpec};
use crate::{Element, Feature, Metaclass};

/// A longer list is not written item by item, unless it has gaps.
const MAX_ITEMS: usize = 200;
/// How many parts one path may lead through.
const MAX_PATH: usize = 6;

impl<'h> Printer<'h> {
    /// The instance in a value, if it can be written in that place.
    pub(super) fn inner_part(&self, spec: ValueSpec<'h>) -> Option<Element<'h>> {
        let part = spec.reference(Feature::Instance).filter(|part| is_part(*part))?;
        let class = part.view().and_then(Instance::class)?;
        let Type::Class(declared) = spec.view::<Holder>()?.property()?.value_type() else {
            return None;
        };
        let is_plain = Said::of(part).with(Feature::Classifier, class.id()).has_all_settings()
            && part.children().all(|child| child.role() == Some(Feature::Slot))
            && !self.labels.is_needed(part)
            && self.form(part) == Form::Own;
        let fits = class == declared || class.conforms_to(declared) && !class.is_abstract();
        let has_room = self.page.depth() < MAX_DEPTH / 2 && !self.placed.contains(&part.id());
        let is_stated = part.children().next().is_some() || !class.is_abstract();
        (is_plain && fits && is_stated && has_room && self.has_plain_slots(part)).then_some(part)
    }

    pub(super) fn part(
        &mut self,
        mut said: Said<'h>,
        spec: ValueSpec<'h>,
        part: Element<'h>,
        path: &str,
        declaration: Option<&str>,
    ) {
        self.placed.insert(part.id());
        if said.element == *spec {
            said.set(Feature::Instance, part.id());
        } else {
            said.children.push(Said::of(*spec).with(Feature::Instance, part.id()));
        }
        let slots: Vec<_> = part.slots().collect();
        let class = part.reference(Feature::Classifier).filter(|class| {
            let is_property = said.element.is_a(Metaclass::Property);
            !is_property && (slots.is_empty() || !is_usual_class(spec, *class))
        });
        if let ([only], None, None) = (&slots[..], class, declaration)
            && path.matches('.').count() < MAX_PATH
            && self.is_complete(&said)
        {
            return self.slot(&format!("{path}."), **only);
        }
        let head = match class {
            Some(class) => format!("{path} : {}", self.declared(*spec, class, has_instances)),
            None => declaration.unwrap_or(path).into(),
        };
        self.annotations(&mut said);
        self.head(said.element, &head);
        let block = self.page.open();
        self.content(said);
        slots.iter().for_each(|slot| self.slot("", **slot));
        self.page.close(block, Joining::Values);
    }

    /// Whether a list has gaps, parts or annotated items, which `[a, b]` cannot show.
    pub(super) fn needs_own_lines(&self, holder: Holder<'h>, items: &[ValueSpec<'h>]) -> bool {
        let is_special = |spec: Element<'h>| match spec.view().map(ValueSpec::content) {
            Some(Content::Hole) => true,
            Some(Content::Instance(_)) => {
                spec.view().is_some_and(|spec| self.inner_part(spec).is_some())
            }
            _ => matches!(spec.role(), Some(Feature::Application | Feature::OwnedComment)),
        };
        let upper = holder.lengths().first().and_then(|length| length.upper);
        let is_sparse = || items.iter().any(|item| matches!(item.content(), Content::Hole));
        (items.len() <= MAX_ITEMS || is_sparse())
            && upper.is_none_or(|upper| items.len() <= upper)
            && items.iter().flat_map(|item| item.descendants()).any(is_special)
    }

    /// Writes a list with a statement for each item.
    pub(super) fn items(
        &mut self,
        mut said: Said<'h>,
        items: &[ValueSpec<'h>],
        path: &str,
        declaration: Option<&str>,
    ) {
        let holder = said.element;
        let stated = |item: &ValueSpec<'h>| Said::elsewhere(**item);
        match items[0].owner().filter(|list| *list != holder) {
            Some(list) => {
                let children = items.iter().map(stated).collect();
                said.children.push(Said { children, ..Said::of(list) }.with(Feature::Symbol, "[]"));
            }
            None => said.children.extend(items.iter().map(stated)),
        }
        if holder.is_a(Metaclass::ValueSpecification) {
            said.set(Feature::Symbol, "[]");
        }
        if declaration.is_some() || !self.is_complete(&said) {
            self.statement(said, declaration.unwrap_or(path));
        }
        let mut is_length_known = false;
        for (index, item) in items.iter().enumerate() {
            let is_gap = self.is_complete(&Said::of(**item).with(Feature::Symbol, "_"));
            let is_last = index + 1 == items.len();
            if !is_gap
                || is_last && !(is_length_known && default_length(holder) == Some(items.len()))
            {
                self.holder(Said::of(**item), &format!("{path}[{index}]"), None);
                is_length_known = true;
            }
        }
    }
}

/// Whether a part is of this class when its statement names none.
fn is_usual_class(spec: ValueSpec, class: Element) -> bool {
    let Some(property) = spec.view().and_then(Holder::property) else { return false };
    let mut defaults =
        property.redefinitions().into_iter().filter_map(|found| found.view::<Holder>()?.instance());
    property.reference(Feature::Type) == Some(class)
        && defaults.all(|default| default.reference(Feature::Classifier) == Some(class))
}

/// The length of the list that a slot's property has by default, which its first item takes on.
fn default_length(slot: Element) -> Option<usize> {
    let redefinitions =
        slot.reference(Feature::DefiningFeature)?.view::<Property>()?.redefinitions();
    redefinitions.into_iter().find_map(|property| Some(property.view::<Holder>()?.items()?.len()))
}
