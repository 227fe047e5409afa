//! A file's entity instances into the hub.

use std::rc::Rc;

use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::{Datum, ElementId, Feature, Hub, Metaclass, SourceOrigin};
use hubwright_profiles::step as profile;
use rustc_hash::{FxHashMap, FxHashSet};

use super::classes::{Classes, Layout, Sample};
use super::column::{Column, Holds};
use super::shape::Kind;
use crate::express::{Dictionary, Record};
use crate::step::syntax::{Content, EntityKind, Exchange, Item};

/// Adds a model with an instance for each entity instance, and returns it.
pub(crate) fn read(exchange: &Exchange, hub: &mut Hub) -> ElementId {
    let dictionary = Dictionary::of(hub, &exchange.schemas());
    let origin = hub.add_source(exchange.source());
    let model = hub.add_model(stem(exchange.source().name()));
    hub.set_origin(model, origin.at(0..0));
    profile::FILE.apply(hub, model);
    exchange.header().for_each(|entry| profile::HEADER.add_text(hub, model, &entry.compact()));
    profile::LINKS.add_text(hub, model, &exchange.links().collect::<String>());

    let mut classes = Classes::new(hub, model);
    let layouts = layouts(exchange, &dictionary, &mut classes);
    let (mut instances, mut entities) = (Vec::new(), exchange.entities().zip(&layouts));
    for (index, section) in exchange.sections().enumerate() {
        let name = if index == 0 { "data".into() } else { format!("data_{}", index + 1) };
        let package = classes.hub.add_packaged(model, Metaclass::Package, &name);
        let parameters = section.parameters.map(Item::compact).unwrap_or_default();
        profile::SECTION_PARAMETERS.add_text(classes.hub, package, &parameters);
        for ((number, entity), layout) in entities.by_ref().take(section.entities.len()) {
            let instance = classes.hub.add_instance(package, &format!("#{number}"), layout.class);
            classes.hub.set_origin(instance, origin.at(entity.range()));
            instances.push((instance, layout.class, package));
        }
    }
    let mut filling = Filling { exchange, classes, origin, instances: &instances, package: model };
    for (((_, entity), layout), &(instance, _, package)) in
        exchange.entities().zip(&layouts).zip(&instances)
    {
        filling.package = package;
        for (item, column) in entity.parameters().zip(&layout.columns) {
            column.iter().for_each(|column| filling.slot(instance, column, item));
        }
    }
    model
}

/// What a schema says of one kind of instance.
struct Declared<'d> {
    /// `None` unless it has each of the kind's entities.
    records: Option<(Vec<Record<'d>>, Rc<Layout>)>,
    /// The classes of those that it has.
    classes: Vec<ElementId>,
    /// Those, and all that they inherit from.
    lineage: FxHashSet<ElementId>,
}

/// The class of each entity instance.
fn layouts(exchange: &Exchange, dictionary: &Dictionary, classes: &mut Classes) -> Vec<Rc<Layout>> {
    let declared: Vec<_> =
        exchange.kinds().iter().map(|kind| Declared::of(kind, dictionary, classes)).collect();
    let conforms = |number, class| {
        exchange
            .position(number)
            .is_some_and(|at| declared[exchange.kind_at(at)].lineage.contains(&class))
    };
    let (mut samples, mut groups) = (Vec::<(usize, Sample)>::new(), FxHashMap::default());
    let mut choices = Vec::new();
    for (position, (_, entity)) in exchange.entities().enumerate() {
        let kind = exchange.kind_at(position);
        let counts: Vec<_> = entity.records().map(|record| record.children().count()).collect();
        choices.push(declared[kind].fitting(entity, &counts, &conforms).ok_or_else(|| {
            let group = *groups.entry((kind, counts)).or_insert(samples.len());
            match samples.get_mut(group) {
                Some((_, sample)) => sample.add(entity),
                None => samples.push((kind, Sample::of(entity))),
            }
            group
        }));
    }
    let infer = |(kind, sample): &(usize, Sample)| {
        Rc::new(classes.inferred(&exchange.kinds()[*kind], &declared[*kind].classes, sample))
    };
    let inferred: Vec<_> = samples.iter().map(infer).collect();
    choices
        .into_iter()
        .map(|choice| choice.unwrap_or_else(|group| inferred[group].clone()))
        .collect()
}

impl<'d> Declared<'d> {
    fn of(kind: &EntityKind, dictionary: &'d Dictionary, classes: &mut Classes) -> Self {
        let entities = kind.names.iter().filter_map(|name| dictionary.entity(name));
        let own: Vec<_> =
            entities.filter_map(|(declaration, _)| declaration.head.element).collect();
        let lineage = own.iter().flat_map(|&class| classes.class(class).lineage());
        let lineage = lineage.map(|class| class.id()).collect();
        let is_abstract = !kind.is_complex && own.iter().any(|&it| classes.class(it).is_abstract());
        let records =
            dictionary.records(&kind.names, kind.is_complex).ok().filter(|_| !is_abstract);
        let records = records.map(|records| {
            let layout = Rc::new(classes.declared(kind, &records));
            (records, layout)
        });
        Self { records, classes: own, lineage }
    }

    /// The layout, if it holds an instance whose records have so many parameters.
    fn fitting(
        &self,
        entity: Item,
        counts: &[usize],
        conforms: &impl Fn(u64, ElementId) -> bool,
    ) -> Option<Rc<Layout>> {
        let (records, layout) = self.records.as_ref()?;
        let declared = records.iter().flat_map(|record| &record.parameters).zip(&layout.columns);
        let fits = records.iter().map(|record| record.parameters.len()).eq(counts.iter().copied())
            && entity.parameters().zip(declared).all(|(item, (parameter, column))| {
                let of = &parameter.attribute().of;
                match (column, item.content()) {
                    (None, content) => content == Content::Derived,
                    (Some(_), Content::Omitted) => of.is_optional || of.aggregates.is_empty(),
                    // An aggregate of at most one item is a single value in the hub.
                    (Some(column), _) if column.lengths.len() < of.aggregates.len().min(1) => false,
                    (Some(column), _) => column.fits(item, conforms),
                }
            });
        fits.then(|| layout.clone())
    }
}

struct Filling<'a> {
    exchange: &'a Exchange,
    classes: Classes<'a>,
    origin: SourceOrigin,
    /// Each entity's instance, with its class and its package.
    instances: &'a [(ElementId, ElementId, ElementId)],
    /// Where the parts of the current instance go.
    package: ElementId,
}

impl Filling<'_> {
    fn slot(&mut self, instance: ElementId, column: &Column, item: Item) {
        if item.content() == Content::Omitted {
            return;
        }
        let slot = self.classes.hub.add_slot(instance, column.property);
        self.classes.hub.set_origin(slot, self.origin.at(item.range()));
        let items: Vec<_> = item.children().take_while(|_| !column.lengths.is_empty()).collect();
        // The notation keeps a lone reference in a list of its own.
        if items.len() <= usize::from(matches!(column.holds, Holds::References { .. })) {
            return self.value(slot, Feature::Value, column, 0, item);
        }
        items.into_iter().for_each(|item| self.value(slot, Feature::Value, column, 1, item));
    }

    fn value(
        &mut self,
        owner: ElementId,
        role: Feature,
        column: &Column,
        level: usize,
        item: Item,
    ) {
        let (hub, content) = (&mut *self.classes.hub, item.content());
        let spec = hub.add(owner, role, Metaclass::LiteralNull);
        hub.set_origin(spec, self.origin.at(item.range()));
        let (metaclass, feature, datum): (_, _, Datum) = match (&content, &column.holds) {
            (Content::Omitted, _) => return,
            (Content::List, _) if level < column.lengths.len() => {
                hub.write_list(spec);
                return item
                    .children()
                    .for_each(|it| self.value(spec, Feature::Operand, column, level + 1, it));
            }
            (_, Holds::Wrapped(class)) => instance(self.wrap(item, *class)),
            (_, Holds::Alias(class, inner)) => {
                let part = self.part(*class, item);
                self.slot(part, inner, item);
                instance(part)
            }
            (_, Holds::References { class, .. }) => {
                let position = item.reference().and_then(|number| self.exchange.position(number));
                instance(match position.map(|position| self.instances[position]) {
                    Some((target, of, _)) => {
                        self.classes.conform(of, *class);
                        target
                    }
                    None => self.wrap(item, *class),
                })
            }
            (Content::Enumeration(name), Holds::Literals(enumeration, _)) => {
                instance(self.classes.literal(*enumeration, name))
            }
            (Content::Real(real), Holds::Plain(Kind::Real)) => {
                (Metaclass::LiteralReal, Feature::Value, (*real).into())
            }
            (Content::Integer(whole), Holds::Plain(Kind::Integer)) => {
                (Metaclass::LiteralInteger, Feature::Value, (*whole).into())
            }
            (Content::Enumeration(name), _) => {
                (Metaclass::LiteralBoolean, Feature::Value, (*name == "T").into())
            }
            (Content::Binary(digits), Holds::Binary) => {
                return hub.write_value(spec, &(*digits).into());
            }
            (Content::String(text), _) if Kind::of(item) == Some(Kind::Text) => {
                (Metaclass::LiteralString, Feature::Value, text.as_str().into())
            }
            _ => return hub.write_value(spec, &item.compact().as_str().into()),
        };
        self.classes.hub.set_metaclass(spec, metaclass);
        self.classes.hub.push(spec, feature, datum);
    }

    /// A parameter as an instance of its own, which conforms to `general`.
    fn wrap(&mut self, item: Item, general: ElementId) -> ElementId {
        let (layout, value) = self.classes.wrapper(item);
        self.classes.conform(layout.class, general);
        let part = self.part(layout.class, item);
        layout.columns.iter().flatten().for_each(|column| self.slot(part, column, value));
        part
    }

    fn part(&mut self, class: ElementId, item: Item) -> ElementId {
        let part = self.classes.hub.add_instance(self.package, "", class);
        self.classes.hub.set_origin(part, self.origin.at(item.range()));
        part
    }
}

fn instance(id: ElementId) -> (Metaclass, Feature, Datum<'static>) {
    (Metaclass::InstanceValue, Feature::Instance, id.into())
}
