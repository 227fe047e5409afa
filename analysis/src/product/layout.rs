//! The fields that the objects of a class have.

use hubwright_metamodel::uml::{Class, Property, Type};
use rustc_hash::FxHashMap;

use super::expand::Expansion;
use super::layer::Layer;
use super::{Field, Holds, Layout, NodeId, Product};

impl<'h> Expansion<'h> {
    /// The position of a class's layout, which is made on first use.
    pub(super) fn layout(&mut self, class: Class<'h>) -> u32 {
        let Product { fields, layouts, .. } = &mut self.product;
        *self.layouts.entry(class.id()).or_insert_with(|| {
            if let Some(&earlier) = self.earlier_layouts.get(&class.id()) {
                for field in layouts[earlier as usize].fields.clone().map(|it| it as usize) {
                    let property = self.hub.element(fields[field].property).view::<Property>();
                    self.defaults[field] =
                        defaults(property.map(Property::redefinitions).unwrap_or_default());
                }
                return earlier;
            }
            let start = fields.len() as u32;
            let mut positions = FxHashMap::default();
            let mut former_names = Vec::new();
            for property in properties(class) {
                let (field, position) = (field(property), fields.len() as u32 - start);
                positions.insert(field.name.clone(), position);
                fields.push(field);
                let chain = property.redefinitions();
                former_names.extend(chain[1..].iter().map(|old| (old.path_name(), position)));
                self.defaults.push(defaults(chain));
            }
            // Inherited equations and slots still use the name that a redefinition has replaced.
            for (name, position) in former_names {
                positions.entry(name.into()).or_insert(position);
            }
            layouts.push(Layout {
                class: class.id(),
                fields: start..fields.len() as u32,
                positions,
            });
            layouts.len() as u32 - 1
        })
    }
}

/// What a property and those that it redefines say.
fn defaults(chain: Vec<Property<'_>>) -> Vec<Layer<'_>> {
    chain.into_iter().filter_map(|found| Layer::of(*found, NodeId(0))).collect()
}

/// Those with a name, but for the inherited ones that are redefined under another.
fn properties(class: Class<'_>) -> Vec<Property<'_>> {
    let mut properties = class.properties();
    let ends = class.connected_association_ends().into_iter();
    properties.extend(ends.filter(|end| class.property(end.path_name()).is_none()));
    let mut replaced = Vec::new();
    for &property in &properties {
        let is_renamed = |old: &Property| {
            old.path_name() != property.path_name()
                && old.owner() != property.owner()
                && !property.path_name().is_empty()
        };
        replaced.extend(property.redefinitions().into_iter().filter(is_renamed));
    }
    properties.retain(|found| !found.path_name().is_empty() && !replaced.contains(found));
    properties
}

fn field(property: Property) -> Field {
    let holds = match property.value_type() {
        Type::Scalar(scalar) | Type::Row(scalar, _) => Holds::Values(scalar),
        Type::Class(class) if property.is_part() => {
            let multiplicity = property.multiplicity();
            let is_optional = multiplicity.lower == 0 && !multiplicity.is_list();
            Holds::Parts { class: class.id(), is_optional }
        }
        Type::Class(class) => Holds::References(class.id()),
    };
    Field {
        property: property.id(),
        name: property.path_name().into(),
        lengths: property.lengths(),
        holds,
    }
}
