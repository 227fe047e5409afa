//! Giving a part another class.

use super::{Action, Edit, check_editable, name_of};
use crate::uml::{Class, Content, Held, Holder, Instance, Property, Type};
use crate::{Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Result};

impl<'h> Edit<'h> {
    /// Gives a property another type, or the part in one slot another class. What was given to
    /// the old parts goes to the properties of the same names.
    pub fn retype(hub: &'h Hub, part: ElementId, new: Class<'h>) -> Result<Self> {
        let (element, mut edit) = (hub.element(part), Self::of(hub));
        check_editable(element)?;
        let old = class_of_part(element)?;
        let mut holders = vec![element];
        if element.is_a(Metaclass::Property) {
            edit.after.set(part, Feature::Type, new.id());
            edit.retyped.push((part, old.id(), new.id()));
            holders.extend(element.users_through(Feature::DefiningFeature));
        } else if let Some(Type::Class(declared)) =
            element.view::<Holder>().and_then(Holder::property).map(Property::value_type)
            && !new.conforms_to(declared)
        {
            let message = format!("`{}` takes only a `{}`", name_of(element), declared.name());
            let hint = "swap the property itself, or give it an interface as its type";
            return Err(Diagnostic::error(message).at(element.place()).hint(hint).into());
        }
        edit.record(Action::Update, [element]);
        let parts = holders.into_iter().filter_map(Element::view).flat_map(parts);
        for instance in parts.filter(|instance| instance.class() == Some(old)) {
            edit.after.set(instance.id(), Feature::Classifier, new.id());
            edit.retyped.push((instance.id(), old.id(), new.id()));
            for (slot, property) in instance.slots().filter_map(|it| Some((it, it.property()?))) {
                let own = new.property(property.name()).ok_or_else(|| {
                    let message = format!(
                        "`{}` is given, and `{}` has no such property",
                        name_of(*slot),
                        new.name()
                    );
                    Diagnostic::error(message).at(slot.place()).hint("delete that value first")
                })?;
                edit.after.set(slot.id(), Feature::DefiningFeature, own.id());
            }
        }
        Ok(edit)
    }
}

/// The type of a property, or the class of the part in a slot.
pub fn class_of_part(element: Element<'_>) -> Result<Class<'_>> {
    let class =
        match (element.view::<Property>().map(Property::value_type), element.view::<Holder>()) {
            (Some(Type::Class(class)), _) => Some(class),
            (None, Some(holder)) => parts(holder).first().and_then(|part| part.class()),
            _ => None,
        };
    Ok(class.ok_or_else(|| {
        Diagnostic::error(format!("`{}` is not a part", name_of(element)))
            .at(element.place())
            .hint("name a property such as `Machine.crank`")
    })?)
}

/// The instances that a default or a slot holds.
fn parts(holder: Holder<'_>) -> Vec<Instance<'_>> {
    match holder.held() {
        Held::Whole(spec) if let Content::Instance(instance) = spec.content() => vec![instance],
        Held::Items(items) => items.iter().filter_map(|it| it.view()).flat_map(parts).collect(),
        _ => Vec::new(),
    }
}
