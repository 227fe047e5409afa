//! Writing values into a model, and making the slots, parts and items that lead to them.

use super::{Held, Holder, Instance, Items, Multiplicity, Property, Type, ValueSpec, View};
use crate::{
    Diagnostic, Element, ElementId, Failure, Feature, Hub, Limit, Metaclass, Path, Place, Result,
    Step, Value,
};

/// How far an index may lie beyond the end of its list. More is a typing error, not a sparse list.
const LONGEST_GAP: usize = 100_000;
/// An item that nobody has written counts as this many values. It is an element of the hub, and
/// unlike a product's values, those before it are made by the time that it is refused.
const VALUES_PER_GAP: usize = 25;

/// A holder, with those that supply its value where it says nothing, nearest first.
pub(crate) struct Stack {
    pub(crate) holder: ElementId,
    nearer: Vec<ElementId>,
    /// The property whose defaults lie beneath those. Where a path ends, nobody asks for them.
    property: Option<ElementId>,
}

impl Hub {
    /// The holder with this id.
    ///
    /// # Panics
    /// If the element is no property, slot or value specification.
    pub fn holder(&self, id: ElementId) -> Holder<'_> {
        Holder::of(self.element(id)).expect("the id is that of a holder")
    }

    /// The holder at a path from an instance or a class, after adding the slots and parts that
    /// lead to it. A path through a reference leads on from the instance that is referred to.
    pub fn ensure_holder(&mut self, start: ElementId, path: &Path) -> Result<ElementId> {
        let mut stack: Option<Stack> = None;
        for step in path.steps() {
            stack = Some(self.ensure_step(start, stack.as_ref(), step)?);
        }
        Ok(stack.ok_or_else(|| expected_property(self.element(start)))?.holder)
    }

    /// One step of [`Self::ensure_holder`], from where the steps `before` it have led.
    pub(crate) fn ensure_step(
        &mut self,
        start: ElementId,
        before: Option<&Stack>,
        step: &Step,
    ) -> Result<Stack> {
        match (step, before) {
            (Step::Name(name), None) => self.enter_member(start, &[], name),
            (Step::Name(name), Some(stack)) => {
                let (instance, prototypes) = self.enter_part(stack, name)?;
                self.enter_member(instance, &prototypes, name)
            }
            (&Step::Index(index), Some(stack)) => self.enter_item(stack, index),
            (Step::Index(_), None) => Err(expected_property(self.element(start)).into()),
        }
    }

    /// Writes a value into a holder, if it fits, and records where it came from. Stereotypes stay,
    /// and so does a number's own unit.
    pub fn give(&mut self, holder: ElementId, value: &Value, place: Option<Place>) -> Result<()> {
        let view = self.holder(holder);
        view.accept(value).map_err(|failure| {
            let path = view.path();
            let named = |found: Diagnostic| Diagnostic {
                message: format!("`{path}`: {}", found.message),
                ..found
            };
            failure.map(named).or_at(place.clone())
        })?;
        let stored = self.store_within_limit(holder, value, place.as_ref());
        stored.map_err(|failure| failure.or_at(place))
    }

    /// The one specification that stands for a holder's whole value, added if it has none.
    pub fn ensure_whole(&mut self, holder: ElementId) -> ElementId {
        let element = self.element(holder);
        let role = match element.metaclass() {
            Metaclass::Slot => Feature::Value,
            _ if element.is_a(Metaclass::ValueSpecification) => return holder,
            _ => Feature::DefaultValue,
        };
        let specs: Vec<_> = element.owned(role).map(Element::id).collect();
        specs.iter().skip(1).for_each(|&surplus| self.remove(surplus));
        specs.first().copied().unwrap_or_else(|| self.add_hole(holder, role))
    }

    /// Gives a list exactly `length` items, keeping those it has, and returns them.
    pub fn ensure_items(&mut self, holder: ElementId, length: usize) -> Vec<ElementId> {
        let own = self.holder(holder).items();
        let mut items: Vec<_> = own.into_iter().flat_map(Items::iter).map(|it| it.id()).collect();
        let (list, role) = match own.and_then(Items::container).filter(|_| length > 0) {
            Some(container) => container,
            None => {
                let lone = items.drain(..).next().filter(|_| length > 0);
                let lone = lone.map(|item| self.holder(item).value());
                let whole = self.ensure_whole(holder);
                if length > 0 && self.element(holder).is_a(Metaclass::Slot) {
                    self.remove(whole);
                    (holder, Feature::Value)
                } else {
                    self.write_list(whole);
                    items.extend(lone.map(|value| self.add_value(whole, Feature::Operand, &value)));
                    (whole, Feature::Operand)
                }
            }
        };
        items.drain(length.min(items.len())..).rev().for_each(|surplus| self.remove(surplus));
        items.resize_with(length, || self.add_hole(list, role));
        items
    }

    /// Refuses so many further items that nobody has written, if the model has no room for them.
    fn check_room(&self, holder: ElementId, items: usize) -> Result<()> {
        if self.implied_items.saturating_add(items) <= Limit::Values.get() / VALUES_PER_GAP {
            return Ok(());
        }
        let path = self.holder(holder).path();
        let message = format!("`{path}` takes the model past {} values", Limit::Values);
        let hint =
            format!("each item that a `?` or an index leaves open counts as {VALUES_PER_GAP}");
        Err(Diagnostic::error(message).hint(hint).hint(Limit::Values.remedy()).into())
    }

    fn store_within_limit(
        &mut self,
        holder: ElementId,
        value: &Value,
        place: Option<&Place>,
    ) -> Result<()> {
        let implied = implied_items(value, &self.holder(holder).lengths());
        self.check_room(holder, implied)?;
        let before = self.id_bound();
        self.store(holder, value, place);
        // Items that were there already are used again.
        let added = self.id_bound() - before;
        self.implied_items += implied.min(added);
        Ok(())
    }

    fn store(&mut self, holder: ElementId, value: &Value, place: Option<&Place>) {
        let view = self.holder(holder);
        let unknowns;
        let items = match (value, view.lengths().first()) {
            (Value::List(items), _) => &items[..],
            (_, Some(length)) => {
                let written = view.items().map_or(0, Items::len);
                unknowns = vec![Value::Unknown; written.max(length.lower).min(LONGEST_GAP)];
                &unknowns[..]
            }
            (_, None) => {
                let spec = self.ensure_whole(holder);
                self.write_value(spec, value);
                self.remove_computed_mark(spec);
                return place.into_iter().for_each(|place| self.set_place(spec, place.clone()));
            }
        };
        for (spec, item) in self.ensure_items(holder, items.len()).into_iter().zip(items) {
            self.store(spec, item, place);
        }
    }

    fn remove_computed_mark(&mut self, spec: ElementId) {
        if let Some(mark) = self.element(spec).application(ValueSpec::COMPUTED) {
            self.remove(mark.id());
        }
    }

    /// The holders that supply a stack's value where its own says nothing, nearest first.
    fn beneath(&self, stack: &Stack) -> Vec<Holder<'_>> {
        let property = stack.property.and_then(|id| self.element(id).view::<Property>());
        let defaults = property.map(Property::redefinitions).unwrap_or_default();
        let defaults = defaults.into_iter().map(|found| found.id());
        let ids = stack.nearer.iter().copied().chain(defaults.filter(|&id| id != stack.holder));
        ids.filter_map(|id| Holder::of(self.element(id))).collect()
    }

    fn enter_member(
        &mut self,
        owner: ElementId,
        prototypes: &[ElementId],
        name: &str,
    ) -> Result<Stack> {
        let element = self.element(owner);
        let class = element.view::<Instance>().map_or(element.view(), Instance::class);
        // The initial values of a SysML part are often an instance that names no class.
        let declared = || {
            let holder: Holder = element.view::<Instance>()?.part_value()?.view()?;
            holder.property()?.reference(Feature::Type)?.view()
        };
        let class = class.or_else(declared).ok_or_else(|| {
            Diagnostic::error(format!("`{}` has no class, so it has no `{name}`", element.name()))
        })?;
        let property = class.property(name).ok_or_else(|| class.no_such_property(name))?;
        let slots = prototypes.iter().filter_map(|&id| Some(self.element(id).slot(name)?.id()));
        let (nearer, id): (Vec<_>, _) = (slots.collect(), property.id());
        if *class != element {
            return Ok(Stack { holder: self.ensure_slot(owner, id), nearer, property: Some(id) });
        }
        match property.owner().filter(|declarer| *declarer != element) {
            None if !property.is_a(Metaclass::Property) => {
                let message = format!("`{name}` is a {}, not a property", property.metaclass());
                Err(Diagnostic::error(message).hint("declare it as a property").into())
            }
            None => Ok(Stack { holder: id, nearer, property: Some(id) }),
            Some(declarer) => {
                let (class, declarer) = (class.name(), declarer.name());
                Err(Diagnostic::error(format!("`{class}` inherits `{name}` from `{declarer}`"))
                    .hint(format!("change `{declarer}.{name}`, or declare it again in `{class}`"))
                    .into())
            }
        }
    }

    fn enter_part(&mut self, stack: &Stack, name: &str) -> Result<(ElementId, Vec<ElementId>)> {
        let holder = self.holder(stack.holder);
        let refusal = |why: &str| {
            Diagnostic::error(format!("`{}` {why}, so it has no `{name}`", holder.path()))
        };
        if holder.rank() > 0 {
            let hint = format!("pick an item, as in `{}[0].{name}`", holder.path());
            return Err(refusal("is a list").hint(hint).into());
        }
        let Some((property, Type::Class(declared))) =
            holder.property().map(|property| (property, property.value_type()))
        else {
            return Err(refusal("is a single value").into());
        };
        let prototypes: Vec<_> =
            self.beneath(stack).into_iter().filter_map(Holder::instance).collect();
        if !property.is_part() {
            let target = holder.instance().or(prototypes.first().copied());
            return Ok((target.ok_or_else(|| refusal("refers to nothing"))?.id(), Vec::new()));
        }
        let class = prototypes.iter().find_map(|prototype| prototype.class()).unwrap_or(declared);
        let (class, prototypes) = (class.id(), prototypes.iter().map(|found| found.id()).collect());
        let spec = self.ensure_whole(stack.holder);
        Ok((self.ensure_part(spec, class), prototypes))
    }

    fn enter_item(&mut self, stack: &Stack, index: usize) -> Result<Stack> {
        let holder = self.holder(stack.holder);
        let refusal =
            |why: String| Failure::from(Diagnostic::error(format!("`{}` {why}", holder.path())));
        let Some(allowed) = holder.lengths().first().copied() else {
            return Err(refusal("is not a list".into()));
        };
        let held = holder.held();
        let own = if let Held::Items(items) = held { Some(items) } else { None };
        let lists: Vec<_> = self.beneath(stack).into_iter().filter_map(Holder::items).collect();
        let length = own.or(lists.first().copied()).map_or(0, Items::len);
        if let Some(upper) = allowed.upper.filter(|&upper| index >= upper) {
            return Err(refusal(format!(
                "has at most {upper} items, counted from 0: no [{index}]"
            )));
        }
        if index > length + LONGEST_GAP {
            return Err(refusal(format!("has {length} items, far too few for [{index}]")));
        }
        if let Held::Whole(whole) = held {
            let value = whole.constant().ok_or_else(|| refusal("is given by a formula".into()))?;
            self.store_within_limit(stack.holder, &value, whole.place().as_ref())?;
            return self.enter_item(stack, index);
        }
        let nearer = lists.iter().filter_map(|list| Some(list.get(index)?.id())).collect();
        let known = own.filter(|_| index < length).and_then(|items| Some(items.get(index)?.id()));
        let container = own.and_then(Items::container);
        let gaps = if own.is_some() { index.saturating_sub(length) } else { index.max(length) };
        self.check_room(stack.holder, gaps)?;
        self.implied_items += gaps;
        let holder = match (container, known) {
            (Some(_), Some(item)) => item,
            (Some((list, role)), None) => {
                (length..index).for_each(|_| _ = self.add_hole(list, role));
                self.add_hole(list, role)
            }
            (None, _) => self.ensure_items(stack.holder, length.max(index + 1))[index],
        };
        Ok(Stack { holder, nearer, property: None })
    }
}

/// How many items the unknowns in a value stand for, where they are given to lists of these lengths.
fn implied_items(value: &Value, lengths: &[Multiplicity]) -> usize {
    let Some((length, inner)) = lengths.split_first() else { return 0 };
    match value {
        Value::List(items) => {
            items.iter().map(|item| implied_items(item, inner)).fold(0, usize::saturating_add)
        }
        _ => length.lower.min(LONGEST_GAP).saturating_mul(1 + implied_items(value, inner)),
    }
}

fn expected_property(start: Element) -> Diagnostic {
    Diagnostic::error(format!("expected the name of a property of `{}`", start.name()))
}
