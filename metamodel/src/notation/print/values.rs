//! Defaults, slots and the values that they hold.

use rustc_hash::FxHashSet;

use super::declarations::MAX_DEPTH;
use super::details::Said;
use super::references::leading_name;
use super::{Form, Printer};
use crate::expr::{self, ExprKind, LANGUAGE};
use crate::lexer::{Cursor, Token};
use crate::notation::lookup::is_instance;
use crate::uml::{
    Content, Held, Holder, Instance, Multiplicity, Property, Scalar, Type, ValueSpec,
};
use crate::{Datum, Element, Feature, Metaclass, Quantity, Source, Value};

impl<'h> Printer<'h> {
    /// Whether each slot of an instance is for the one property that its class has by that name.
    pub(super) fn has_plain_slots(&self, instance: Element<'h>) -> bool {
        let class = instance.view().and_then(Instance::class);
        let mut seen = FxHashSet::default();
        let is_plain = |slot: Element<'h>| {
            let property =
                slot.reference(Feature::DefiningFeature).filter(|of| !of.name().is_empty());
            let found = class.zip(property).and_then(|(class, of)| class.property(of.name()));
            slot.metaclass() == Metaclass::Slot
                && self.form(slot) == Form::Own
                && found.is_some_and(|found| Some(*found) == property && seen.insert(found.id()))
        };
        self.form(instance) < Form::Bare
            && self.page.depth() < MAX_DEPTH
            && instance.owned(Feature::Slot).all(is_plain)
    }

    /// Writes a slot of the instance or part that `prefix` leads to.
    pub(super) fn slot(&mut self, prefix: &str, slot: Element<'h>) {
        let Some(property) = slot.reference(Feature::DefiningFeature) else { return };
        let path = [prefix, &leading_name(property.name())].concat();
        self.holder(Said::of(slot).with(Feature::DefiningFeature, property.id()), &path, None);
    }

    /// Writes a property, a slot or an item with its value. Only a property has a `declaration`.
    pub(super) fn holder(&mut self, mut said: Said<'h>, path: &str, declaration: Option<&str>) {
        let head = declaration.unwrap_or(path);
        let Some(holder) = said.element.view::<Holder>() else { return };
        let Some(property) = holder.property() else { return };
        let is_item = holder.is_a(Metaclass::ValueSpecification);
        match (holder.held(), holder.rank()) {
            (Held::Nothing, _) if is_item => said.set(Feature::Symbol, "_"),
            (Held::Whole(spec), 0) if let Some(part) = self.inner_part(spec) => {
                let class = part.reference(Feature::Classifier);
                if !holder.is_a(Metaclass::Property) || class == property.reference(Feature::Type) {
                    return self.part(said, spec, part, path, declaration);
                }
            }
            (Held::Items(items), 1..) => {
                let items: Vec<_> = items.iter().collect();
                if self.needs_own_lines(holder, &items) {
                    return self.items(said, &items, path, declaration);
                }
            }
            _ => {}
        }
        match self.whole_value(&mut said, holder, property) {
            Some(value) => self.statement(said, &format!("{head} = {value}")),
            None => self.statement(said, head),
        }
    }

    /// The text after a holder's `=`, if its value can be written so.
    fn whole_value(
        &mut self,
        said: &mut Said<'h>,
        holder: Holder<'h>,
        property: Property<'h>,
    ) -> Option<String> {
        let (lengths, of_type) = (holder.lengths(), property.value_type());
        let (text, specs) = match (holder.held(), holder.view()) {
            (Held::Nothing, _) => return None,
            (_, Some(item)) => {
                let (text, value) = self.value(item, property, &of_type, &lengths)?;
                *said = value;
                return Some(text);
            }
            (Held::Items(items), _)
                if items.get(0).and_then(|item| item.owner()) == Some(*holder) =>
            {
                let items: Vec<_> = items.iter().collect();
                let (length, inner) =
                    lengths.split_first().filter(|_| holder.is_a(Metaclass::Slot))?;
                let (text, specs) = self.list(&items, property, &of_type, *length, inner)?;
                // Reading keeps a lone item that is no constant in a list of its own.
                let is_kept = items.len() > 1 || lengths.len() > 1 || is_constant(items[0]);
                is_kept.then_some((text, specs))?
            }
            _ => {
                let role = if holder.is_a(Metaclass::Slot) {
                    Feature::Value
                } else {
                    Feature::DefaultValue
                };
                let [spec] = holder.owned(role).collect::<Vec<_>>()[..] else { return None };
                let (text, value) = self.value(spec.view()?, property, &of_type, &lengths)?;
                (text, vec![value])
            }
        };
        said.children.extend(specs);
        Some(text)
    }

    fn list(
        &mut self,
        items: &[ValueSpec<'h>],
        property: Property<'h>,
        of_type: &Type<'h>,
        length: Multiplicity,
        inner: &[Multiplicity],
    ) -> Option<(String, Vec<Said<'h>>)> {
        let items = length.allows(items.len()).then_some(items)?;
        let values = items.iter().map(|item| self.value(*item, property, of_type, inner));
        let (texts, specs): (Vec<_>, _) = values.collect::<Option<_>>()?;
        Some((self.page.list(["[", "]"], &texts), specs))
    }

    /// The text of one value specification, which has lists of these `lengths` within it.
    pub(super) fn value(
        &mut self,
        spec: ValueSpec<'h>,
        property: Property<'h>,
        of_type: &Type<'h>,
        lengths: &[Multiplicity],
    ) -> Option<(String, Said<'h>)> {
        let said = Said::of(*spec);
        match (spec.content(), lengths, of_type) {
            (Content::List(items), [length, inner @ ..], _) => {
                let (text, children) = self.list(&items, property, of_type, *length, inner)?;
                Some((text, Said { children, ..said }.with(Feature::Symbol, "[]")))
            }
            (Content::Literal(Value::Unknown), [], _) => Some(("?".into(), said)),
            (Content::Literal(value), [], Type::Scalar(scalar) | Type::Row(scalar, _)) => {
                literal(spec, &value, scalar, type_name(property))
            }
            (Content::Instance(instance), [], Type::Class(_)) if is_instance(*instance) => {
                let name = self.declared(*spec, *instance, is_instance);
                Some((name, said.with(Feature::Instance, instance.id())))
            }
            (Content::Code(..), ..) => {
                let body = spec
                    .text(Feature::Body)
                    .filter(|_| spec.texts(Feature::Language).eq([LANGUAGE]))?;
                let said = said.with(Feature::Language, LANGUAGE).with(Feature::Body, body);
                stays_code(body, property, of_type, lengths.len()).then(|| (body.into(), said))
            }
            _ => None,
        }
    }
}

/// The text of a literal, if reading makes this kind of literal of it for a type of this name.
pub(super) fn literal<'h>(
    spec: ValueSpec<'h>,
    value: &Value,
    scalar: &Scalar,
    type_name: &str,
) -> Option<(String, Said<'h>)> {
    scalar.accept(value).ok()?;
    let (text, said) = (expr::value(value).to_string(), Said::of(*spec));
    let (metaclass, datum) = match *value {
        Value::Text(ref name) if matches!(scalar, Scalar::Enumeration(_)) => {
            let literal = spec.reference(Feature::Instance)?;
            return Some((expr::name(name).into(), said.with(Feature::Instance, literal.id())));
        }
        Value::Text(_) => {
            (Metaclass::LiteralString, Datum::Text(spec.text(Feature::Value).unwrap_or("")))
        }
        Value::Boolean(truth) => (Metaclass::LiteralBoolean, truth.into()),
        Value::Number(Quantity { magnitude, .. }) if !magnitude.is_finite() => return None,
        Value::Number(Quantity { magnitude, .. }) if type_name == "Integer" => {
            (Metaclass::LiteralInteger, Datum::Integer(magnitude as i64))
        }
        Value::Number(Quantity { magnitude, .. }) => (Metaclass::LiteralReal, magnitude.into()),
        _ => return None,
    };
    Some((text, Said::literal(*spec, metaclass, datum)?))
}

/// The name of a property's type, without the length of its rows.
pub(super) fn type_name(property: Property<'_>) -> &str {
    let name = property.reference(Feature::Type).map_or("", Element::name);
    name.split_once('[').map_or(name, |(scalar, _)| scalar)
}

/// Whether reading keeps this text as an expression, letter for letter.
fn stays_code(body: &str, property: Property, of_type: &Type, rank: usize) -> bool {
    let Some(expression) = whole_expression(body) else { return false };
    match (&expression.kind, expression.as_value(), of_type) {
        (
            ExprKind::Number(Quantity { unit: Some(unit), .. }),
            Some(value),
            Type::Scalar(scalar) | Type::Row(scalar, _),
        ) => {
            let is_kept =
                unit.symbol() != type_name(property) && expr::value(&value).to_string() == body;
            rank == 0 && is_kept && scalar.accept(&value).is_ok()
        }
        (_, Some(_), _) => false,
        (ExprKind::List(items), ..) if rank > 0 => rank > 1 && items.len() == 1,
        (ExprKind::Name(_) | ExprKind::Member(..), _, Type::Scalar(Scalar::Enumeration(_))) => {
            false
        }
        (_, _, Type::Class(_)) => {
            !property.is_part() && rank == 0 && expression.as_path().is_some()
        }
        _ => true,
    }
}

/// Whether the text is one expression with nothing around it, which ends where its line does.
pub(super) fn is_expression(body: &str) -> bool {
    whole_expression(body).is_some()
}

fn whole_expression(body: &str) -> Option<expr::Expr> {
    let source = Source::new("", body);
    let mut cursor = Cursor::new(&source, 0..body.len());
    let expression = expr::parse::expression(&mut cursor).ok()?;
    (cursor.token == Token::End && expression.range == (0..body.len())).then_some(expression)
}

fn is_constant(spec: ValueSpec) -> bool {
    spec.constant().is_some()
}
