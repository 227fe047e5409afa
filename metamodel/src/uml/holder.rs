//! The places in a model where a value can be written.

use super::{
    Class, Content, Instance, Items, Multiplicity, Property, Slot, Type, ValueSpec, View, view,
};
use crate::{Diagnostic, Element, Feature, Metaclass, Path, Result, Step, Value};

view! {
    /// Where a value can be written: a property's default, a slot, or one item of a list.
    Holder: Property | Slot | ValueSpecification
}

/// What a [`Holder`] holds, whichever way UML stores it.
#[derive(Clone, Copy, Debug)]
pub enum Held<'h> {
    /// Nothing: the default applies.
    Nothing,
    /// One specification for the whole value. It is neither a hole nor a list.
    Whole(ValueSpec<'h>),
    /// One specification for each item.
    Items(Items<'h>),
}

impl<'h> Holder<'h> {
    /// The property that its values are for.
    pub fn property(self) -> Option<Property<'h>> {
        let top = self.ancestors().find(|above| !above.is_a(Metaclass::ValueSpecification))?;
        top.view().or_else(|| Slot::of(top)?.property())
    }

    /// How many indexes lead from here to a single value: 1 for a list, 2 for a matrix.
    pub fn rank(self) -> usize {
        self.lengths().len()
    }

    /// What it holds.
    pub fn held(self) -> Held<'h> {
        let of_spec = |spec: ValueSpec<'h>| match spec {
            _ if spec.is_hole() => Held::Nothing,
            _ if spec.is_list() => Held::Items(Items::of(*spec, Feature::Operand)),
            _ => Held::Whole(spec),
        };
        if let Some(spec) = self.view() {
            return of_spec(spec);
        }
        let (role, first, second) = match self.view::<Slot>().map(Slot::values) {
            Some(mut values) => (Feature::Value, values.next(), values.next()),
            None => (Feature::DefaultValue, self.view().and_then(Property::default_value), None),
        };
        match (first, second) {
            (None, _) => Held::Nothing,
            (Some(only), None) if self.rank() == 0 || self.is_whole_list(only) => of_spec(only),
            _ => Held::Items(Items::of(*self, role)),
        }
    }

    /// Its items, if it has a specification for each.
    pub(crate) fn items(self) -> Option<Items<'h>> {
        if let Held::Items(items) = self.held() { Some(items) } else { None }
    }

    /// The value as it is written. What is left out, or is a formula or a part, is unknown.
    pub fn value(self) -> Value {
        match self.held() {
            Held::Nothing => Value::Unknown,
            Held::Items(items) => items.iter().map(|item| Self(*item).value()).collect(),
            Held::Whole(spec) => {
                spec.constant().or_else(|| self.referent(spec)).unwrap_or_default()
            }
        }
    }

    /// Checks a value against its type and shape, and puts numbers into the declared unit.
    pub fn accept(self, value: &Value) -> Result<Value> {
        self.accept_with(value, &self.lengths(), &|of_type, value| match of_type {
            Type::Scalar(scalar) | Type::Row(scalar, _) => scalar.accept(value),
            Type::Class(class) => accept_instance(*class, value),
        })
    }

    /// Like [`Self::accept`], for what a person typed where nothing tells text from numbers.
    pub fn accept_typed(self, value: &Value) -> Result<Value> {
        self.accept_with(value, &self.lengths(), &|of_type, value| match (of_type, value) {
            (Type::Scalar(scalar) | Type::Row(scalar, _), _) => scalar.accept_typed(value),
            (Type::Class(_), Value::Text(text)) => Ok(match text.trim() {
                "" => Value::Unknown,
                name => Value::Reference(name.parse().unwrap_or(Path::default().with(name))),
            }),
            (Type::Class(class), _) => accept_instance(*class, value),
        })
    }

    /// Its path: from an instance, or for a default from the class.
    pub fn path(self) -> Path {
        let (anchor, path) = self.route();
        let start = Instance::of(anchor).map(Instance::top_path);
        start.unwrap_or_else(|| Path::default().with(anchor.name())).join(&path)
    }

    /// The nearest class, named instance or top-level instance around it, and its path from there.
    pub fn route(self) -> (Element<'h>, Path) {
        let mut steps = Vec::new();
        let mut element = *self;
        // A containment cycle has no top; it is reported when the instances are expanded.
        for _ in 0..1000 {
            let (Some(holder), Some(owner)) = (Self::of(element), element.owner()) else {
                let part = Instance::of(element).filter(|part| part.name().is_empty());
                let Some(value) = part.and_then(Instance::part_value) else { break };
                element = *value;
                continue;
            };
            if !element.is_a(Metaclass::ValueSpecification) {
                steps.extend(holder.property().map(|property| property.path_name().into()));
            } else if let Some(items) = Self::of(owner).and_then(Self::items) {
                steps.extend(items.position(element.id()).map(Step::Index));
            }
            element = owner;
        }
        (element, steps.into_iter().rev().collect())
    }

    /// The instance it holds.
    pub fn instance(self) -> Option<Instance<'h>> {
        match self.held() {
            Held::Whole(spec) if let Content::Instance(instance) = spec.content() => Some(instance),
            _ => None,
        }
    }

    fn referent(self, spec: ValueSpec<'h>) -> Option<Value> {
        let property = self.property().filter(|property| !property.is_part())?;
        Some(Value::Reference(match (property.value_type(), spec.content()) {
            (Type::Class(_), Content::Instance(target)) => target.top_path(),
            (Type::Class(_), Content::Code(code, _)) => code.expression().ok()?.as_path()?,
            _ => return None,
        }))
    }

    /// The lengths that each level of lists may have, from here inward.
    pub fn lengths(self) -> Vec<Multiplicity> {
        let Some(property) = self.property() else { return Vec::new() };
        let mut lengths = property.lengths();
        if lengths.is_empty() {
            return lengths;
        }
        let specs = self.ancestors().take_while(|above| above.is_a(Metaclass::ValueSpecification));
        let (count, top) = specs.fold((0, None), |(count, _), spec| (count + 1, Some(spec)));
        let top_is_item = top.is_some_and(|top| {
            let holder = top.owner().and_then(Self::of);
            let alone = holder.is_some_and(|holder| holder.owned(Feature::Value).nth(1).is_none());
            let is_whole = |(holder, top): (Self, _)| holder.is_whole_list(top);
            !(alone && holder.zip(top.view()).is_some_and(is_whole))
        });
        let depth = (count + usize::from(top_is_item)).saturating_sub(1);
        lengths.drain(..depth.min(lengths.len()));
        lengths
    }

    /// Whether the only value of a list's slot or default stands for the list, not for one item.
    fn is_whole_list(self, only: ValueSpec<'h>) -> bool {
        if only.is_packed() {
            return true;
        }
        let is_default = !self.is_a(Metaclass::Slot);
        if only.is_list() {
            return is_default || self.rank() < 2 || Items::of(*only, Feature::Operand).is_empty();
        }
        match only.content() {
            Content::Code(..) => {
                only.constant().is_none_or(|value| matches!(value, Value::List(_)))
            }
            Content::Hole | Content::Literal(Value::Unknown) => is_default,
            _ => false,
        }
    }

    fn accept_with(
        self,
        value: &Value,
        lengths: &[Multiplicity],
        single: &dyn Fn(&Type<'h>, &Value) -> Result<Value>,
    ) -> Result<Value> {
        fn nested(
            value: &Value,
            lengths: &[Multiplicity],
            single: &dyn Fn(&Value) -> Result<Value>,
        ) -> Result<Value> {
            match (lengths, value) {
                ([], _) | (_, Value::Unknown) => single(value),
                ([length, inner @ ..], Value::List(items)) if length.allows(items.len()) => {
                    items.iter().map(|item| nested(item, inner, single)).collect()
                }
                ([length, ..], _) => Err(length.mismatch(&value.describe()).into()),
            }
        }
        let of_type = self.property().map_or(Type::of(None), Property::value_type);
        nested(value, lengths, &|value| single(&of_type, value))
    }
}

fn accept_instance(class: Class, value: &Value) -> Result<Value> {
    if matches!(value, Value::Reference(_) | Value::Unknown) {
        return Ok(value.clone());
    }
    let (class, found) = (class.name(), value.describe());
    Err(Diagnostic::error(format!("expected an instance of `{class}`, found {found}")).into())
}
