//! The literals for a field's numbers and texts.

use hubwright_metamodel::uml::ValueSpec;
use hubwright_metamodel::{Datum, ElementId, Feature, Metaclass};

use super::Lifting;
use crate::vrml::syntax::{Data, Field, Item};

impl Lifting<'_> {
    /// Gives a slot its values.
    pub(super) fn put(&mut self, slot: ElementId, field: &Field) {
        let Field { of, data, .. } = field;
        if let Data::Packed(packed) = data {
            let literal = self.hub.add(slot, Feature::Value, Metaclass::LiteralString);
            self.hub.push(literal, Feature::Value, packed.text().as_str());
            return self.apply(literal, ValueSpec::PACKED, []);
        }
        // A slot holds a list's items itself, unless there are none.
        let outer = (slot, Feature::Value);
        if data.len() == 0 {
            self.add_list(outer);
        }
        let mut inner = outer;
        for index in 0..data.len() {
            if of.is_multiple && of.width > 1 && index % of.width == 0 {
                inner = self.add_list(outer);
            }
            let number = || data.numbers()[index];
            let (metaclass, datum): (_, Datum) = match of.item {
                Item::Boolean => (Metaclass::LiteralBoolean, (number() != 0.0).into()),
                Item::Integer => (Metaclass::LiteralInteger, (number() as i64).into()),
                Item::Real => (Metaclass::LiteralReal, number().into()),
                _ => (Metaclass::LiteralString, data.texts()[index].as_str().into()),
            };
            let literal = self.hub.add(inner.0, inner.1, metaclass);
            self.hub.push(literal, Feature::Value, datum);
        }
    }

    /// Adds an empty list, and returns the place for its items.
    pub(super) fn add_list(&mut self, (owner, role): (ElementId, Feature)) -> (ElementId, Feature) {
        let list = self.hub.add(owner, role, Metaclass::Expression);
        self.hub.write_list(list);
        (list, Feature::Operand)
    }
}
