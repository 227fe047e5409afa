//! Parts as classes, each use as a property with its placement, and each root as an instance.

use glam::DVec3;
use hubwright_analysis::{Kind, Node, Product};
use hubwright_metamodel::file_name::base;
use hubwright_metamodel::uml::Property;
use hubwright_metamodel::{
    Diagnostic, ElementId, Feature, Hub, Limit, Metaclass, Report, Value, number,
};
use hubwright_profiles::step::{CAD_PART, FILE, built_in};

use super::placement::angles;
use super::{Part, Structure, Use};
use crate::step::names::Scope;

impl Structure {
    /// Adds it to the model of the file that it was read from.
    pub(crate) fn add_to(&self, hub: &mut Hub, model: ElementId, report: &mut Report) {
        if self.roots.is_empty() {
            return;
        }
        let package = hub.add_packaged(model, Metaclass::Package, "parts");
        let (base, mut scope) = (built_in(hub, CAD_PART).id(), Scope::default());
        let mut classes = vec![base; self.parts.len()];
        for index in self.bottom_up() {
            let part = &self.parts[index];
            let class = hub.add_packaged(package, Metaclass::Class, &scope.give(part.label()));
            hub.set_place(class, part.place.clone());
            hub.add_generalization(class, base);
            for (used, name) in part.uses.iter().zip(self.use_names(part, built_in(hub, CAD_PART)))
            {
                add_use(hub, class, &name, classes[used.part], used);
            }
            for (name, value) in facts(part) {
                add_default(hub, class, name, &value);
            }
            classes[index] = class;
        }
        if self.occurrences() > Limit::AssemblyParts.get() {
            let message = format!(
                "the assembly has more than {} parts, so it gets classes but no instance",
                Limit::AssemblyParts
            );
            let warning = Diagnostic::warning(message).hint(Limit::AssemblyParts.remedy());
            return report.push(warning.at(self.parts[self.roots[0]].place.clone()));
        }
        for (&root, name) in self.roots.iter().zip(self.root_names()) {
            let instance = hub.add_instance(model, &name, classes[root]);
            hub.set_place(instance, self.parts[root].place.clone());
        }
    }

    /// Warns if the parts in a product are not those of the file that is written from its entities.
    pub(crate) fn compare(&self, product: &Product, report: &mut Report) {
        let (hub, base) = (product.hub(), built_in(product.hub(), CAD_PART));
        let files: Vec<_> = hub.models().filter(|model| FILE.is_on(*model)).collect();
        let is_part = |node: &Node| {
            node.instance().and_then(|it| it.owner()).is_some_and(|owner| files.contains(&owner))
                && node.class().is_some_and(|class| class.conforms_to(base))
        };
        let mut roots = product.roots().filter(is_part).zip(&self.roots);
        if let Some(node) =
            roots.find_map(|(node, &root)| self.difference(node, &self.parts[root], None))
        {
            let message = format!(
                "`{}` is not what the entities say, and only those are written",
                node.path()
            );
            let hint =
                "parts and placements are worked out from the entities, which are named like `#12`";
            report.push(Diagnostic::warning(message).at(node.place()).hint(hint));
        }
    }

    fn difference<'p>(&self, node: Node<'p>, part: &Part, used: Option<&Use>) -> Option<Node<'p>> {
        let mut expected = used.map_or_else(|| placement(DVec3::ZERO, DVec3::ZERO), Use::values);
        let is_own = |(name, _): &(&str, Value)| {
            matches!(*name, "partNumber" | "partName" | "description" | "revision")
        };
        expected.extend(facts(part).filter(is_own));
        let bare = |value: Value| value.magnitude().map_or(value, Value::from);
        let differs = |(name, value): &(&str, Value)| {
            let member = node.member(name)?;
            let items =
                if let Value::List(items) = value { items.to_vec() } else { vec![value.clone()] };
            let mut pairs = member.leaves().map(|leaf| bare(leaf.value())).zip(items);
            pairs.any(|(held, item)| held.is_known() && !held.same_as(&item)).then_some(member)
        };
        let inner: Vec<_> = node.children().filter(|child| child.kind() == Kind::Object).collect();
        expected.iter().find_map(differs).or_else(|| match part.documents[..] {
            [_, ..] if part.uses.is_empty() => None,
            _ if inner.len() != part.uses.len() => Some(node),
            _ => (inner.into_iter().zip(&part.uses))
                .find_map(|(node, used)| self.difference(node, &self.parts[used.part], Some(used))),
        })
    }
}

impl Use {
    fn values(&self) -> Vec<(&'static str, Value)> {
        let mut values = placement(self.placement.translation, angles(self.placement.matrix3));
        values.push(("quantity", self.quantity.into()));
        values
    }
}

fn placement(position: DVec3, rotation: DVec3) -> Vec<(&'static str, Value)> {
    vec![("position", vector(position)), ("rotation", vector(rotation))]
}

/// What is known of a part, by the names of its properties.
fn facts(part: &Part) -> impl Iterator<Item = (&'static str, Value)> {
    let texts = [
        ("partNumber", &*part.number),
        ("partName", &part.name),
        ("description", &part.description),
        ("revision", &part.revision),
        ("material", &part.material),
        ("file", base(&part.file)),
        ("lengthUnit", &part.unit),
    ];
    let texts = texts
        .into_iter()
        .filter(|(_, text)| !text.is_empty())
        .map(|(name, text)| (name, text.into()));
    let stated = part.stated;
    let numbers =
        [("statedVolume", stated.volume), ("statedArea", stated.area), ("statedMass", stated.mass)];
    let numbers =
        numbers.into_iter().filter_map(|(name, value)| Some((name, number::tidy(value?).into())));
    texts.chain(numbers).chain(stated.center.map(|center| ("statedCenter", vector(center))))
}

/// Without the noise that multiplying frames leaves.
fn vector(vector: DVec3) -> Value {
    let tidy = |it: f64| if it.abs() < 1e-11 { 0.0 } else { number::round_to(it, 13) };
    vector.to_array().into_iter().map(|it| Value::from(tidy(it))).collect()
}

fn add_use(hub: &mut Hub, assembly: ElementId, name: &str, class: ElementId, used: &Use) {
    let property = hub.add_property(assembly, name, class);
    hub.make_part(property);
    hub.set_place(property, used.place.clone());
    let default = hub.add_hole(property, Feature::DefaultValue);
    let instance = hub.ensure_part(default, class);
    hub.set_place(instance, used.place.clone());
    for (name, value) in used.values().into_iter().filter(|(_, value)| *value != 1.0.into()) {
        let slot = hub.add_slot(instance, inherited(hub, name).id());
        match &value {
            Value::List(items) => {
                items.iter().for_each(|it| _ = hub.add_value(slot, Feature::Value, it))
            }
            single => _ = hub.add_value(slot, Feature::Value, single),
        }
    }
}

/// Redefines one of the properties that every part has, with a default.
fn add_default(hub: &mut Hub, class: ElementId, name: &str, value: &Value) {
    let old = inherited(hub, name);
    let of_type = old.reference(Feature::Type).expect("the built-in properties have types").id();
    let (old, multiplicity) = (old.id(), old.multiplicity());
    let property = hub.add_property(class, name, of_type);
    hub.set_multiplicity(property, multiplicity);
    hub.set(property, Feature::RedefinedProperty, old);
    hub.add_value(property, Feature::DefaultValue, value);
}

fn inherited<'h>(hub: &'h Hub, name: &str) -> Property<'h> {
    built_in(hub, CAD_PART).property(name).expect("the property is built in")
}
