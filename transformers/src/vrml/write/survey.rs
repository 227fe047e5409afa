//! Which objects of a product belong in a scene, and as what.

use hubwright_analysis::geometry::Assembly;
use hubwright_analysis::{Kind, Node as Object, NodeId as ObjectId, Product};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Element, ElementId, Metaclass, Result};
use hubwright_profiles::vrml::{self as profile, Material};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::vrml::syntax::NodeType;

/// What the instances of a class are to VRML.
#[derive(Clone, Debug)]
pub(super) enum Nature {
    Scene,
    Use,
    Route,
    Prototype,
    Standard(&'static NodeType),
    /// A node of a type that a class with `vrml` stands for, and that type's name.
    Other(ElementId, String),
    /// A class with `vrmlTransformNode`.
    Transform,
    /// Anything else. It is shown if it holds something to show.
    Part,
}

pub(super) struct Survey<'p> {
    natures: FxHashMap<ElementId, Nature>,
    solids: FxHashMap<ObjectId, &'p Assembly<'p>>,
    /// The objects that are VRML's own, or hold one that is.
    holders: FxHashSet<ObjectId>,
    /// The elements with a stereotype. Asking a slot for one takes time in its number of values.
    marked: FxHashSet<ElementId>,
}

impl<'p> Survey<'p> {
    pub(super) fn of(product: &'p Product, assemblies: &'p [Assembly<'p>]) -> Self {
        let (mut natures, mut holders) = (FxHashMap::default(), FxHashSet::default());
        for (object, class) in product.objects().filter_map(|it| Some((it, it.class()?))) {
            if !matches!(natures.entry(class.id()).or_insert_with(|| nature(class)), Nature::Part) {
                _ = object.ancestors().all(|above| holders.insert(above.id()));
            }
        }
        let (mut solids, mut open) = (FxHashMap::default(), assemblies.iter().collect::<Vec<_>>());
        while let Some(assembly) = open.pop() {
            solids.insert(assembly.node.id(), assembly);
            open.extend(&assembly.parts);
        }
        let applications =
            product.hub().elements().filter(|found| found.is_a(Metaclass::Application));
        let marked = applications.filter_map(Element::owner).map(Element::id).collect();
        Self { natures, solids, holders, marked }
    }

    pub(super) fn nature(&self, object: Object) -> &Nature {
        object.class().and_then(|class| self.natures.get(&class.id())).unwrap_or(&Nature::Part)
    }

    pub(super) fn solids(&self, object: Object) -> Option<&'p Assembly<'p>> {
        self.solids.get(&object.id()).copied()
    }

    /// The elements whose stereotypes speak of an object, the most specific first.
    pub(super) fn describers(&self, object: Object<'p>) -> Vec<Element<'p>> {
        describers(object).filter(|found| self.marked.contains(&found.id())).collect()
    }

    pub(super) fn holds_vrml(&self, object: Object) -> bool {
        self.holders.contains(&object.id())
    }

    pub(super) fn is_shown(&self, object: Object) -> bool {
        self.holds_vrml(object) || self.solids.contains_key(&object.id())
    }

    /// The objects to show among some members of an object, and among their items.
    pub(super) fn shown(&self, members: impl Iterator<Item = Object<'p>>) -> Vec<Object<'p>> {
        let parts = members.filter(|member| member.scalar().is_none()).flat_map(items);
        parts.filter(|&part| part.kind() == Kind::Object && self.is_shown(part)).collect()
    }
}

/// The items of a list, or else the member itself.
pub(super) fn items(member: Object<'_>) -> Vec<Object<'_>> {
    if member.kind() == Kind::List { member.children().collect() } else { vec![member] }
}

fn describers(object: Object<'_>) -> impl Iterator<Item = Element<'_>> {
    let instance = object.instance();
    let value = instance.and_then(|instance| instance.part_value());
    let slot = value.and_then(|value| value.ancestors().find(|above| above.is_a(Metaclass::Slot)));
    let properties = object.property().map(|property| property.redefinitions()).unwrap_or_default();
    let classes = object.class().map(|class| class.lineage()).unwrap_or_default();
    (instance.map(|instance| *instance).into_iter().chain(slot))
        .chain(properties.into_iter().map(|property| *property))
        .chain(classes.into_iter().rev().map(|class| *class))
}

/// An object's material, with what it inherits from its owners.
pub(crate) fn material_of(object: Object) -> Result<Material> {
    let owners = object.ancestors().filter(|above| above.kind() == Kind::Object);
    let nearest_first: Vec<_> = owners.flat_map(describers).collect();
    nearest_first.into_iter().rev().try_fold(Material::default(), Material::changed_by)
}

fn nature(class: Class) -> Nature {
    let own = |class: Class| {
        let is_built_in = class.is_in_library() && class.owner()?.name() == "VRML97";
        match class.name() {
            _ if class.application("vrmlTransformNode").is_some() => Some(Nature::Transform),
            _ if let Some(name) = profile::type_name(class) => {
                Some(Nature::Other(class.id(), name))
            }
            "Scene" if is_built_in => Some(Nature::Scene),
            "Use" if is_built_in => Some(Nature::Use),
            "Route" if is_built_in => Some(Nature::Route),
            "Prototype" | "ExternalPrototype" if is_built_in => Some(Nature::Prototype),
            _ => NodeType::of_class(class).map(Nature::Standard),
        }
    };
    class.lineage().into_iter().rev().find_map(own).unwrap_or(Nature::Part)
}
