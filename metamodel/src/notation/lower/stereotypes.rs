//! `@name(arguments)`: applying stereotypes and filling their tags.

use rustc_hash::FxHashMap;

use super::Lowering;
use super::values::name_of;
use crate::expr::{Call, Expr, ExprKind};
use crate::lexer::Cursor;
use crate::notation::lookup::{fits_tag, is_stereotype, names_instances, neutral_value};
use crate::notation::parse::qualified_name;
use crate::uml::{Class, Multiplicity, Property, Scalar, Type};
use crate::{Diagnostic, Element, ElementId, Feature, Metaclass, Result, Value};

/// One item of a tag, checked and ready to be written.
enum Item {
    Value(Value),
    Instance(ElementId),
    Element(ElementId),
}

/// What a stereotype asks of its applications, worked out once for all of them.
struct Terms {
    metaclasses: Vec<Metaclass>,
    tags: Vec<ElementId>,
    is_repeatable: bool,
}

impl Lowering<'_> {
    pub(super) fn apply_stereotypes(&mut self) {
        let mut terms = FxHashMap::default();
        for (id, call) in std::mem::take(&mut self.stereotypes) {
            let outcome = self.apply(id, call, &mut terms);
            self.check(outcome, &call.range);
        }
    }

    fn apply(
        &mut self,
        id: ElementId,
        call: &Call,
        terms: &mut FxHashMap<ElementId, Terms>,
    ) -> Result<()> {
        let name = qualified_name(&mut Cursor::new(self.source, call.range.clone()))?;
        let stereotype = self.resolve(id, &name, "stereotype", is_stereotype)?;
        let class: Class = self.hub.element(stereotype).view().expect("a stereotype is a class");
        let terms = terms.entry(stereotype).or_insert_with(|| Terms {
            metaclasses: class.extended_metaclasses(),
            tags: class.tags().iter().map(|tag| tag.id()).collect(),
            is_repeatable: class.is_repeatable(),
        });
        check_applicable(class, terms, self.hub.element(id))?;

        let tags: Vec<_> =
            terms.tags.iter().filter_map(|&tag| self.hub.element(tag).view()).collect();
        let arguments = self.match_arguments(&tags, call)?;
        let is_list = |value: &Expr| matches!(value.kind, ExprKind::List(_));
        let is_repetition =
            terms.is_repeatable && !arguments.iter().flatten().any(|value| is_list(value));
        let mut items = Vec::new();
        for (tag, argument) in tags.into_iter().zip(arguments) {
            match argument {
                Some(value) => {
                    let values = match &value.kind {
                        ExprKind::List(values) if tag.multiplicity().is_list() => &values[..],
                        _ => std::slice::from_ref(value),
                    };
                    check_length(tag, values.len())
                        .map_err(|failure| failure.or_at(self.place(&value.range)))?;
                    for value in values {
                        let item = self
                            .item(id, tag, value)
                            .map_err(|failure| failure.or_at(self.place(&value.range)))?;
                        items.push((tag.id(), item, &value.range));
                    }
                }
                None if is_repetition => items.push((tag.id(), padding(class, tag)?, &call.range)),
                None => {}
            }
        }

        let application = self.hub.apply(id, stereotype);
        if self.hub.element(application).own_place().is_none() {
            self.locate(application, &call.range);
        }
        for (tag, item, range) in items {
            let slot = self.hub.ensure_slot(application, tag);
            let spec = self.hub.add_hole(slot, Feature::Value);
            match item {
                Item::Value(value) => self.hub.write_value(spec, &value),
                Item::Instance(instance) => self.hub.write_instance(spec, instance),
                Item::Element(element) => self.hub.write_element(spec, element),
            }
            self.locate(spec, range);
        }
        Ok(())
    }

    /// The argument for each tag, in the order of the tags.
    fn match_arguments<'c>(
        &self,
        tags: &[Property],
        call: &'c Call,
    ) -> Result<Vec<Option<&'c Expr>>> {
        let names: Vec<_> = tags.iter().map(|tag| tag.name()).collect();
        let mut arguments = vec![None; names.len()];
        for (position, argument) in call.arguments.iter().enumerate() {
            let error = |message: String| self.error(&argument.value.range, message);
            let tags = || match &names[..] {
                [] => "it has no tags".to_owned(),
                names => format!("its tags are `{}`", names.join("`, `")),
            };
            let index = match &argument.name {
                Some(name) => names.iter().position(|tag| *tag == &**name).ok_or_else(|| {
                    error(format!("`{}` has no tag `{name}`", call.name))
                        .suggest(name, &names)
                        .hint(tags())
                })?,
                None if position < names.len() => position,
                None => {
                    return Err(error(format!("too many arguments for `{}`", call.name))
                        .hint(tags())
                        .into());
                }
            };
            if arguments[index].replace(&argument.value).is_some() {
                return Err(error(format!("the tag `{}` is given twice", names[index])).into());
            }
        }
        Ok(arguments)
    }

    fn item(&self, scope: ElementId, tag: Property, value: &Expr) -> Result<Item> {
        let scalar = match tag.value_type() {
            Type::Scalar(scalar) | Type::Row(scalar, _) => scalar,
            Type::Class(class) => return self.element_item(scope, class, value),
        };
        if let Some(name) = name_of(value).filter(|_| scalar == Scalar::Any) {
            return self.resolve(scope, &name, "element", |_| true).map(Item::Element);
        }
        let constant = match (&scalar, &value.kind) {
            (Scalar::Enumeration(_), ExprKind::Name(name) | ExprKind::Member(_, name)) => {
                Value::Text(name.clone())
            }
            _ => value.as_value().ok_or_else(|| {
                let error = Diagnostic::error(format!("the tag `{}` needs {scalar}", tag.name()));
                if scalar == Scalar::String { error.hint("put it in double quotes") } else { error }
            })?,
        };
        scalar.accept(&constant).map(Item::Value)
    }

    fn element_item(&self, scope: ElementId, class: Class, value: &Expr) -> Result<Item> {
        let expected = || Diagnostic::error(format!("expected the name of a `{}`", class.name()));
        let name = name_of(value).ok_or_else(expected)?;
        let resolved = || self.resolve(scope, &name, class.name(), fits_tag(class));
        if names_instances(class) {
            return resolved().map(Item::Instance);
        }
        // Perhaps a property that the class which is named, or the one around here, inherits.
        let inherited = || {
            let (scope, (last, owner)) = (self.hub.element(scope), name.segments.split_last()?);
            let owners = match owner {
                [] => scope.ancestors().collect(),
                segments => self.lookup.declared(scope, segments, |_| true),
            };
            let mut properties = owners.iter().filter_map(|of| of.view::<Class>()?.property(last));
            properties.find(|found| fits_tag(class)(**found)).map(|found| found.id())
        };
        let found = self.try_resolve(scope, &name, fits_tag(class)).or_else(inherited);
        found.map_or_else(resolved, Ok).map(Item::Element)
    }
}

fn check_applicable(stereotype: Class, terms: &Terms, element: Element) -> Result<()> {
    let (name, metaclasses) = (stereotype.name(), &terms.metaclasses);
    let is_applied = element.applications().any(|found| found.stereotype() == Some(stereotype));
    let message = if stereotype.is_abstract() {
        format!("the stereotype `{name}` is abstract")
    } else if !metaclasses.iter().any(|&metaclass| element.is_a(metaclass)) {
        let allowed: Vec<_> = metaclasses.iter().map(|metaclass| metaclass.name()).collect();
        let allowed = if allowed.is_empty() { "nothing".into() } else { allowed.join(" or ") };
        format!("`{name}` applies to {allowed}, not to this {}", element.metaclass())
    } else if is_applied && !terms.is_repeatable {
        format!("`{name}` is applied twice")
    } else {
        return Ok(());
    };
    Err(Diagnostic::error(message).into())
}

fn check_length(tag: Property, length: usize) -> Result<()> {
    let allowed = tag.multiplicity();
    if allowed == Multiplicity::ONE || allowed.allows(length) {
        return Ok(());
    }
    Err(allowed.mismatch(&format!("a list of {length}")).into())
}

/// What one repetition gives a tag that it leaves out. Eclipse's lists cannot have gaps.
fn padding(stereotype: Class, tag: Property) -> Result<Item> {
    let missing =
        || Diagnostic::error(format!("`{}` needs its tag `{}`", stereotype.name(), tag.name()));
    Ok(Item::Value(neutral_value(tag).ok_or_else(missing)?))
}
