//! Values as UML stores them, in slots, defaults and tags.

use super::{Instance, Type, view};
use crate::expr::{self, Code};
use crate::{Datum, Element, ElementId, Feature, Hub, Metaclass, Quantity, Unit, Value};

/// The `symbol` of an `Expression` whose operands are the items of a list.
const LIST: &str = "[]";
/// The `symbol` of an `Expression` that keeps a position in a list without giving it a value.
const HOLE: &str = "_";

view! {
    /// A literal, a list, an instance or an expression, standing where a value is expected.
    ValueSpec: ValueSpecification
}

/// What a [`ValueSpec`] says.
#[derive(Clone, Debug)]
pub enum Content<'h> {
    /// Nothing: the default applies.
    Hole,
    /// A bare number, a truth value, a text, an enumeration's literal, "unknown" or a packed list.
    Literal(Value),
    /// The items of a list or of a matrix's row.
    List(Vec<ValueSpec<'h>>),
    /// An instance.
    Instance(Instance<'h>),
    /// A model element, as the value of a tag.
    Element(Element<'h>),
    /// Text to be evaluated, such as `4 [cm]`, and the language it is in.
    Code(Code, &'h str),
    /// A kind of value specification that has no value here, such as a time interval.
    Other,
}

impl<'h> ValueSpec<'h> {
    /// What it says.
    pub fn content(self) -> Content<'h> {
        let literal = |unset: Value| {
            Content::Literal(match self.data(Feature::Value).next() {
                Some(Datum::Boolean(truth)) => truth.into(),
                Some(Datum::Integer(number)) => (number as f64).into(),
                Some(Datum::Real(number)) => number.into(),
                Some(Datum::Text(text)) => text.into(),
                Some(Datum::Reference(_)) | None => unset,
            })
        };
        match self.metaclass() {
            Metaclass::LiteralNull => Content::Literal(Value::Unknown),
            Metaclass::LiteralBoolean => literal(false.into()),
            Metaclass::LiteralString if let Some(list) = self.unpacked() => Content::Literal(list),
            Metaclass::LiteralString => literal("".into()),
            _ if self.is_a(Metaclass::LiteralSpecification) => literal(0.0.into()),
            Metaclass::InstanceValue => match self.reference(Feature::Instance) {
                Some(named) if named.is_a(Metaclass::EnumerationLiteral) => {
                    Content::Literal(named.name().into())
                }
                other => other.and_then(Element::view).map_or(Content::Other, Content::Instance),
            },
            Metaclass::ElementValue => {
                self.reference(Feature::Element).map_or(Content::Other, Content::Element)
            }
            Metaclass::OpaqueExpression => {
                self.code().map_or(Content::Hole, |(code, language)| Content::Code(code, language))
            }
            Metaclass::Expression => match self.text(Feature::Symbol) {
                Some(LIST) => {
                    Content::List(self.owned(Feature::Operand).filter_map(Element::view).collect())
                }
                Some(HOLE) => Content::Hole,
                _ => Content::Other,
            },
            _ => Content::Other,
        }
    }

    /// Whether its content is a hole, without working that out.
    pub(super) fn is_hole(self) -> bool {
        match self.metaclass() {
            Metaclass::OpaqueExpression => self.body().is_none(),
            Metaclass::Expression => self.text(Feature::Symbol) == Some(HOLE),
            _ => false,
        }
    }

    /// Whether its content is a list, without collecting the items.
    pub(super) fn is_list(self) -> bool {
        self.metaclass() == Metaclass::Expression && self.text(Feature::Symbol) == Some(LIST)
    }

    /// The stereotype on a value that was solved for. Such a value is shown, but is not given.
    pub const COMPUTED: &'static str = "computed";

    /// Its value, if it is a literal or an expression that spells one, such as `4 [cm]`.
    pub fn constant(self) -> Option<Value> {
        match self.content() {
            Content::Literal(value) => Some(value),
            Content::Code(code, _) => code.expression().ok()?.as_value(),
            _ => None,
        }
    }

    /// Its value, if it is a literal.
    pub fn literal(self) -> Option<Value> {
        if let Content::Literal(value) = self.content() { Some(value) } else { None }
    }
}

impl<'h> Element<'h> {
    /// The body of an opaque expression or action with its language, preferring the hub's own.
    /// A body that names no language is taken to be in the hub's.
    pub fn code(self) -> Option<(Code, &'h str)> {
        self.body().map(|(body, language)| (Code::new(body, self.place()), language))
    }

    fn body(self) -> Option<(&'h str, &'h str)> {
        let position =
            self.texts(Feature::Language).position(|language| language == expr::LANGUAGE);
        let position = position.unwrap_or(0);
        let body = self.texts(Feature::Body).nth(position)?;
        let language = self.texts(Feature::Language).nth(position).unwrap_or(expr::LANGUAGE);
        Some((body, language))
    }
}

impl Hub {
    /// Adds a value specification that says nothing yet.
    pub fn add_hole(&mut self, owner: ElementId, role: Feature) -> ElementId {
        let hole = self.add(owner, role, Metaclass::Expression);
        self.set(hole, Feature::Symbol, HOLE);
        hole
    }

    /// Adds a value specification that says `value`. See [`Self::write_value`].
    pub fn add_value(&mut self, owner: ElementId, role: Feature, value: &Value) -> ElementId {
        let spec = self.add(owner, role, Metaclass::LiteralNull);
        self.write_value(spec, value);
        spec
    }

    /// Makes a value specification say `value`, keeping its stereotypes.
    ///
    /// The kind of literal follows the type of the property it is for. A bare number is in that
    /// property's unit; a number in another unit is kept as written.
    pub fn write_value(&mut self, spec: ElementId, value: &Value) {
        let of_type = self.element(spec).ancestors().find_map(|above| match above.metaclass() {
            Metaclass::Slot => above.reference(Feature::DefiningFeature)?.reference(Feature::Type),
            _ if above.is_a(Metaclass::ValueSpecification) => None,
            _ => above.reference(Feature::Type),
        });
        let type_name = of_type.map_or("", Element::name);
        let type_name = type_name.split_once('[').map_or(type_name, |(scalar, _)| scalar);
        let is_declared = |unit: &Unit| {
            let declared = Type::of(of_type);
            matches!(declared, Type::Scalar(scalar) if scalar.unit() == Some(unit))
        };
        let (metaclass, datum) = match value {
            Value::Unknown => return self.reset(spec, Metaclass::LiteralNull),
            Value::Boolean(truth) => (Metaclass::LiteralBoolean, Datum::from(*truth)),
            Value::Text(text) => {
                let enumeration = of_type.filter(|of| of.is_a(Metaclass::Enumeration));
                match enumeration.and_then(|of| of.member(text)).map(Element::id) {
                    Some(literal) => return self.write_instance(spec, literal),
                    None => (Metaclass::LiteralString, Datum::Text(text)),
                }
            }
            &Value::Number(Quantity { magnitude, unit: None })
                if type_name == "Integer" && magnitude as i64 as f64 == magnitude =>
            {
                (Metaclass::LiteralInteger, Datum::Integer(magnitude as i64))
            }
            Value::Number(number)
                if number
                    .unit
                    .as_ref()
                    .is_none_or(|unit| unit.symbol() == type_name || is_declared(unit)) =>
            {
                (Metaclass::LiteralReal, Datum::Real(number.magnitude))
            }
            Value::Number(_) | Value::Reference(_) => {
                return self.write_code(spec, &expr::value(value).to_string());
            }
            Value::List(items) => {
                self.write_list(spec);
                return items
                    .iter()
                    .for_each(|item| _ = self.add_value(spec, Feature::Operand, item));
            }
        };
        self.reset(spec, metaclass);
        self.set(spec, Feature::Value, datum);
    }

    /// Makes a value specification say nothing, so that the default applies.
    pub fn write_hole(&mut self, spec: ElementId) {
        self.reset(spec, Metaclass::Expression);
        self.set(spec, Feature::Symbol, HOLE);
    }

    /// Makes a value specification an empty list, to which operands can be added.
    pub fn write_list(&mut self, spec: ElementId) {
        self.reset(spec, Metaclass::Expression);
        self.set(spec, Feature::Symbol, LIST);
    }

    /// Makes a value specification stand for an instance or an enumeration's literal.
    pub fn write_instance(&mut self, spec: ElementId, instance: ElementId) {
        self.reset(spec, Metaclass::InstanceValue);
        self.set(spec, Feature::Instance, instance);
    }

    /// Makes a value specification stand for a model element.
    pub fn write_element(&mut self, spec: ElementId, element: ElementId) {
        self.reset(spec, Metaclass::ElementValue);
        self.set(spec, Feature::Element, element);
    }

    /// Makes a value specification an expression in the hub's language.
    pub fn write_code(&mut self, spec: ElementId, body: &str) {
        self.reset(spec, Metaclass::OpaqueExpression);
        self.set_code(spec, body);
    }

    fn reset(&mut self, spec: ElementId, metaclass: Metaclass) {
        use Feature::{Body, Element, Instance, Language, Symbol, Value};
        self.clear_all(spec, &[Value, Instance, Element, Symbol, Language, Body]);
        let operands = self.element(spec).owned(Feature::Operand).map(|operand| operand.id());
        operands.collect::<Vec<_>>().into_iter().rev().for_each(|operand| self.remove(operand));
        self.set_metaclass(spec, metaclass);
    }
}
