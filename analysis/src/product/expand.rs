//! Builds a product from the instances and classes of a hub.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::expr::ExprKind;
use hubwright_metamodel::uml::{Class, Instance, Multiplicity, Scalar};
use hubwright_metamodel::{
    Diagnostic, Element, ElementId, Failure, Hub, Limit, Metaclass, Path, Report, Result, Step,
    Value, number,
};
use rustc_hash::FxHashMap;

use super::forecast::Repeats;
use super::layer::{Layer, Says};
use super::refer::not_an_instance;
use super::switch::Survey;
use super::{Body, Holds, NodeId, Product, Record, Status, link};

pub(super) fn expand<'h>(
    hub: &'h Arc<Hub>,
    survey: Option<Survey<'h>>,
    report: &mut Report,
) -> Result<Product> {
    let mut expansion = Expansion { survey, ..Expansion::new(hub, Repeats::at_first(hub)) };
    expansion.product.switches = survey.map(|_| Box::default());
    let (mut parts, contexts) = expansion.objects()?;
    let mut namesakes = FxHashMap::<&str, usize>::default();
    parts.retain(|part| !part.name().is_empty());
    parts.iter().for_each(|part| *namesakes.entry(part.name()).or_default() += 1);
    for part in parts {
        expansion.name_part(part, namesakes[part.name()]);
    }
    contexts.into_iter().for_each(|id| expansion.presume_references(id));
    expansion.resolve_references();
    Failure::unless_empty(expansion.errors.diagnostics().to_vec())?;
    link::resolve(&mut expansion, report)?;
    Ok(expansion.product)
}

pub(super) struct Expansion<'h> {
    pub(super) hub: &'h Hub,
    /// Present if a family's alternatives are wanted.
    survey: Option<Survey<'h>>,
    pub(super) product: Product,
    pub(super) layouts: FxHashMap<ElementId, u32>,
    /// Those that the product had before, if it is being amended. Their `defaults` are empty.
    pub(super) earlier_layouts: FxHashMap<ElementId, u32>,
    /// For each field, what its property and those that it redefines say.
    pub(super) defaults: Vec<Vec<Layer<'h>>>,
    /// These wait until every object exists.
    pub(super) references: Vec<(NodeId, Class<'h>, Layer<'h>)>,
    pub(super) errors: Report,
    pub(super) repeats: Repeats,
}

impl<'h> Expansion<'h> {
    pub(super) fn new(hub: &'h Arc<Hub>, repeats: Repeats) -> Self {
        Self {
            hub,
            survey: None,
            product: Product::unexpanded(hub.clone()),
            layouts: FxHashMap::default(),
            earlier_layouts: FxHashMap::default(),
            defaults: Vec::new(),
            references: Vec::new(),
            errors: Report::default(),
            repeats,
        }
    }

    /// Builds every object. Returns the instances that are parts, and the analysis contexts.
    pub(super) fn objects(&mut self) -> Result<(Vec<Instance<'h>>, Vec<NodeId>)> {
        let hub = self.hub;
        let instances =
            hub.all::<Instance>().filter(|found| !found.is_a(Metaclass::EnumerationLiteral));
        let (roots, parts): (Vec<_>, Vec<_>) = instances
            .filter_map(|instance| Some((instance, instance.class()?)))
            .partition(|(instance, _)| instance.part_value().is_none());
        self.add_roots(&roots);
        let blocks = hub.analysis_contexts();
        let contexts: Vec<_> = blocks.iter().map(|&block| self.add_context(block)).collect();
        for (index, (instance, class)) in roots.into_iter().enumerate() {
            let id = NodeId(index as u32);
            self.object(id, class, &[(instance, id)], 0)?;
        }
        contexts.iter().zip(blocks).try_for_each(|(&id, block)| self.object(id, block, &[], 0))?;
        Ok((parts.into_iter().map(|(part, _)| part).collect(), contexts))
    }

    /// Makes a node an object. Each instance comes with the scope of its formulas.
    pub(super) fn object(
        &mut self,
        id: NodeId,
        class: Class<'h>,
        instances: &[(Instance<'h>, NodeId)],
        depth: usize,
    ) -> Result<()> {
        let key = instances.iter().map(|(instance, _)| instance.id()).chain([class.id()]);
        self.once(id, key, |this| this.build_object(id, class, instances, depth))
    }

    fn build_object(
        &mut self,
        id: NodeId,
        class: Class<'h>,
        instances: &[(Instance<'h>, NodeId)],
        depth: usize,
    ) -> Result<()> {
        if depth > Limit::PartDepth.get() {
            return Err(Diagnostic::error(format!("`{}` contains itself", class.name()))
                .at(self.product.node(id).property().and_then(|property| property.place()))
                .hint("make the part optional with `[0..1]`, or a shared `ref`")
                .hint(Limit::PartDepth.remedy())
                .into());
        }
        let layout = self.layout(class);
        let fields = self.product.layouts[layout as usize].fields.clone();
        let spec = instances.first().map(|(instance, _)| instance.id());
        if let Some((instance, _)) = instances.first() {
            let first = *self.product.objects.entry(instance.id()).or_insert(id);
            if first != id && !instance.name().is_empty() {
                self.product.originals.extend([first, id]);
            }
        }
        self.fill(id, Body::Object(layout), spec);
        let children = self.add_children(id, fields.clone())?;

        let mut stated = Vec::new();
        for (instance, scope) in instances {
            let scope = if instance.name().is_empty() { *scope } else { id };
            for slot in instance.slots() {
                let name = slot.property().map_or("", |property| property.path_name());
                match self.product.layouts[layout as usize].positions.get(name) {
                    Some(&position) => {
                        stated.extend(Layer::of(*slot, scope).map(|it| (position, it)))
                    }
                    // A default of a sibling class may say more than this object can hold.
                    None if Some(instance.id()) != spec || self.is_alternative(id) => {}
                    None => self.errors.push(class.no_such_property(name).at(slot.place())),
                }
            }
        }
        stated.sort_by_key(|(position, _)| *position);
        let (mut stated, mut layers) = (stated.into_iter().peekable(), Vec::new());
        for ((child, field), position) in children.zip(fields).zip(0..) {
            layers.clear();
            layers.extend(
                std::iter::from_fn(|| stated.next_if(|it| it.0 == position)).map(|it| it.1),
            );
            let defaults = self.defaults[field as usize].iter().cloned();
            layers.extend(defaults.map(|default| Layer { scope: id, ..default }));
            self.value(NodeId(child), 0, &layers, depth + 1)?;
        }
        Ok(())
    }

    /// Gives a node one blank child for each of `fields`.
    pub(super) fn add_children(
        &mut self,
        id: NodeId,
        fields: impl ExactSizeIterator<Item = u32>,
    ) -> Result<Range<u32>> {
        self.make_room(id, fields.len())?;
        let records = &mut self.product.records;
        let start = records.len();
        records.extend(fields.map(|field| blank(Some(id), field)));
        let children = start as u32..records.len() as u32;
        records[id.index()].children = children.clone();
        Ok(children)
    }

    fn is_alternative(&self, id: NodeId) -> bool {
        self.product.switch_at(id).is_some()
    }

    fn value(
        &mut self,
        id: NodeId,
        level: usize,
        layers: &[Layer<'h>],
        depth: usize,
    ) -> Result<()> {
        match self.survey {
            Some(survey) => self.varied(survey, id, level, layers, depth),
            None => self.plain(id, level, layers, depth),
        }
    }

    pub(super) fn plain(
        &mut self,
        id: NodeId,
        level: usize,
        layers: &[Layer<'h>],
        depth: usize,
    ) -> Result<()> {
        let field = &self.product.fields[self.product.records[id.index()].field as usize];
        if let Some(&allowed) = field.lengths.get(level) {
            return self.list(id, allowed, level, layers, depth);
        }
        let class = |id| self.hub.element(id).view().expect("a field's type was a class");
        match field.holds {
            Holds::Values(ref scalar) => self.leaf(id, &scalar.clone(), layers),
            Holds::Parts { class: of, is_optional } => {
                return self.part(id, class(of), is_optional, layers, depth);
            }
            Holds::References(to) => {
                self.references.extend(layers.first().map(|layer| (id, class(to), layer.clone())));
            }
        }
        Ok(())
    }

    fn list(
        &mut self,
        id: NodeId,
        allowed: Multiplicity,
        level: usize,
        mut layers: &[Layer<'h>],
        depth: usize,
    ) -> Result<()> {
        self.fill(id, Body::List, layers.first().map(|layer| layer.element.id()));
        let mut length = layers.iter().find_map(Layer::length).unwrap_or(0);
        let is_computed = |layer: &Layer| {
            let mut items = (0..layer.length().unwrap_or(0)).filter_map(|index| layer.item(index));
            items.all(|item| matches!(item.says, Says::Computed)) && layer.length() != Some(0)
        };
        if let [top, below @ Layer { says: Says::Formula, .. }, ..] = layers
            && matches!(top.says, Says::Items(_))
            && is_computed(top)
        {
            layers = std::slice::from_ref(below);
        }
        match layers.first() {
            Some(layer @ Layer { says: Says::Formula, .. }) => {
                let written = layer.element.code().and_then(|(code, _)| code.expression().ok());
                if let Some(ExprKind::List(items)) = written.map(|expr| expr.kind) {
                    length = items.len();
                }
                self.fill(id, Body::List, Some(layer.element.id()));
                self.product.formulas.insert(id, layer.scope);
                layers = &[];
            }
            None | Some(Layer { says: Says::Value(Value::Unknown), .. }) => {}
            Some(layer) if layer.length().is_some_and(|n| allowed.upper.is_none_or(|u| n <= u)) => {
            }
            Some(layer) => {
                self.refuse(id, layer, allowed.mismatch(&layer.describe()));
                return Ok(());
            }
        }
        let given = layers.iter().filter_map(Layer::length).max().unwrap_or(0);
        self.items(id, length.max(allowed.lower), given, |this, index, child| {
            // An item left open in a list that has a formula beneath it stays unknown.
            let plain = layers.iter().take_while(|layer| !matches!(layer.says, Says::Formula));
            let layers: Vec<_> = plain.filter_map(|layer| layer.item(index)).collect();
            this.value(child, level + 1, &layers, depth)
        })
    }

    fn leaf(&mut self, id: NodeId, scalar: &Scalar, layers: &[Layer<'h>]) {
        let layer = Layer::deciding(layers);
        let mut body = Body::Leaf(Value::Unknown, Status::Unconstrained);
        let property = || self.product.node(id).property();
        let scalar = match (scalar, layer.map(|layer| &layer.says)) {
            (Scalar::Any, Some(Says::Value(Value::Text(text))))
                if number::parse(text.trim()).is_some()
                    && property().is_some_and(|found| found.is_meant_for_numbers()) =>
            {
                &Scalar::Real(None)
            }
            _ => scalar,
        };
        match layer.map(|layer| (layer, &layer.says)) {
            None => {}
            Some((layer, Says::Formula)) => _ = self.product.formulas.insert(id, layer.scope),
            Some((layer, Says::Value(value))) => match accept(scalar, value) {
                Ok(Value::Unknown) => {}
                Ok(value) => body = Body::Leaf(value, Status::Input),
                Err(failure) => failure.into_iter().for_each(|error| self.refuse(id, layer, error)),
            },
            Some((layer, _)) => {
                let message = format!("expected {scalar}, found {}", layer.describe());
                self.refuse(id, layer, Diagnostic::error(message));
            }
        }
        self.fill(id, body, layer.map(|layer| layer.element.id()));
    }

    fn part(
        &mut self,
        id: NodeId,
        declared: Class<'h>,
        is_optional: bool,
        layers: &[Layer<'h>],
        depth: usize,
    ) -> Result<()> {
        let instances = self.instances(id, declared, layers);
        let classes = instances.iter().filter_map(|(instance, _)| instance.class());
        let class = classes.into_iter().find(|of| of.conforms_to(declared)).unwrap_or(declared);
        if instances.is_empty() && (is_optional || class.is_abstract()) {
            return Ok(());
        }
        self.object(id, class, &instances, depth)
    }

    /// Those that a part is made from, the most specific first, each with the scope of its formulas.
    pub(super) fn instances(
        &mut self,
        id: NodeId,
        declared: Class<'h>,
        layers: &[Layer<'h>],
    ) -> Vec<(Instance<'h>, NodeId)> {
        let mut instances = Vec::new();
        for layer in layers {
            match &layer.says {
                Says::Instance(part) if part.class().is_none_or(|of| of.conforms_to(declared)) => {
                    instances.push((*part, layer.scope));
                }
                // What lies beneath may be the default of a wider property that this one redefines.
                Says::Instance(part) if part.name().is_empty() && is_general(*part, declared) => {
                    instances.push((*part, layer.scope));
                }
                Says::Value(Value::Unknown) => break,
                _ if !instances.is_empty() => {}
                _ => self.refuse(id, layer, not_an_instance(declared, &layer.describe())),
            }
        }
        instances
    }

    fn add_roots(&mut self, roots: &[(Instance<'h>, Class<'h>)]) {
        let mut namesakes = FxHashMap::<&str, usize>::default();
        namesakes.reserve(roots.len());
        self.product.named.reserve(roots.len());
        self.product.objects.reserve(roots.len());
        roots.iter().for_each(|(instance, _)| *namesakes.entry(instance.name()).or_default() += 1);
        let mut counts = FxHashMap::<&str, usize>::default();
        for &(instance, class) in roots {
            let mut path = match instance.name() {
                "" => Path::default(),
                name if namesakes[name] == 1 => Path::default().with(name),
                _ => qualified(*instance),
            };
            if path.steps().is_empty() || self.product.named.contains_key(&path) {
                let count = counts.entry(class.name()).or_default();
                path = Path::default().with(class.name()).with(*count);
                *count += 1;
            }
            self.product.named.insert(path.clone(), NodeId(self.product.records.len() as u32));
            self.product.root_paths.push(path);
            self.product.records.push(blank(None, 0));
        }
    }

    /// Lets a part be found by its name, if no other has it, and reports one that no root leads to.
    fn name_part(&mut self, part: Instance<'h>, namesakes: usize) {
        if let Some(&id) = self.product.objects.get(&part.id()) {
            if namesakes == 1 {
                self.product.named.entry(Path::default().with(part.name())).or_insert(id);
            } else {
                let key = (self.product.node(id).root().id(), part.name().into());
                self.product.namesakes.entry(key).and_modify(|it| *it = None).or_insert(Some(id));
            }
            return;
        }
        let owner = |part: &Instance<'h>| part.part_value()?.ancestors().find_map(Element::view);
        if std::iter::successors(Some(part), owner).nth(Limit::PartDepth.get()).is_some() {
            let error = Diagnostic::error(format!("`{}` contains itself", part.name()));
            self.errors.push(error.at(part.place()));
        }
    }

    pub(super) fn fill(&mut self, id: NodeId, body: Body, spec: Option<ElementId>) {
        let record = &mut self.product.records[id.index()];
        (record.body, record.spec) = (body, spec);
    }

    pub(super) fn refuse(&mut self, id: NodeId, layer: &Layer<'h>, error: Diagnostic) {
        // A faulty default is one error, however many instances it reaches.
        let is_default = layer.element.ancestors().any(|above| above.is_a(Metaclass::Property));
        let node = self.product.node(id);
        let name = match node.property().filter(|_| is_default) {
            Some(property) => property.name().to_owned(),
            None => node.path().to_string(),
        };
        let message = format!("`{name}`: {}", error.message);
        self.errors.push(Diagnostic { message, ..error }.at(layer.element.place()));
    }
}

/// Many UML tools save every number as text.
fn accept(scalar: &Scalar, value: &Value) -> Result<Value> {
    match (scalar, value) {
        (Scalar::Real(_) | Scalar::Integer | Scalar::Boolean, Value::Text(_)) => {
            scalar.accept_typed(value)
        }
        _ => scalar.accept(value),
    }
}

pub(super) fn blank(parent: Option<NodeId>, field: u32) -> Record {
    Record { parent, field, children: 0..0, spec: None, body: Body::Reference(None) }
}

fn is_general(prototype: Instance, declared: Class) -> bool {
    prototype.class().is_some_and(|general| declared.conforms_to(general))
}

/// An element's name, after those of the packages between it and its model.
pub(super) fn qualified(element: Element) -> Path {
    let names: Vec<_> = element.ancestors().map(|above| Step::from(above.name())).collect();
    let below_model = if names.len() > 2 { &names[..names.len() - 1] } else { &names[..] };
    below_model.iter().rev().cloned().collect()
}
