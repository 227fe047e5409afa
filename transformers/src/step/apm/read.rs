//! The entities of a STEP file into the hub, as instances of a source set.

use std::collections::BTreeSet;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Failure, Limit, Report, Result, Value};
use rustc_hash::{FxHashMap, FxHashSet};

use super::{SENTINEL, uses_sentinel};
use crate::Reader;
use crate::apm::data;
use crate::apm::schema::{Attribute, DomainId, Holds, Schema, Set};
use crate::step::syntax::{Content, Exchange, Item};

/// A copy takes about as much memory as this many values of a product.
const VALUES_PER_COPY: usize = 10;

pub(crate) fn read(exchange: &Exchange, reader: &mut Reader) -> Result<()> {
    let schema = Schema::of(&reader.hub, &mut Report::default())?;
    let Some(set) = fed_set(exchange, &schema, reader)? else { return Ok(()) };
    let mut entities = Entities::new(exchange, &schema, set);
    let mut errors = Report::default();
    let roots = entities.roots();
    entities.foresee_copies(&roots);
    for (number, entity, domain) in roots {
        match entities.object(number, entity, domain, reader.report) {
            Ok(root) => data::store(&root, &schema, set, exchange.source(), reader),
            Err(failure) => errors.extend(failure),
        }
        if errors.diagnostics().len() >= MAX_ERRORS {
            break;
        }
    }
    Failure::unless_empty(errors.diagnostics().to_vec())?;
    let unused = exchange.entities().map(|(number, _)| number);
    let unused = unused.filter(|number| !entities.reached.contains(number)).collect();
    reader.report.extend(about(exchange, &entities.shared, "shared: each owner gets its own copy"));
    reader.report.extend(about(exchange, &unused, "part of no top-level instance, and skipped"));
    Ok(())
}

/// The set that the header names, or else the next that fits. `None` for a file with no data.
fn fed_set<'s>(
    exchange: &Exchange,
    schema: &'s Schema,
    reader: &Reader,
) -> Result<Option<&'s Set>> {
    let Some((_, first)) = exchange.entities().next() else { return Ok(None) };
    let names = exchange.schemas();
    let fits = |set: usize| !Entities::new(exchange, schema, &schema.sets[set]).roots().is_empty();
    let is_named =
        |set: usize| names.iter().any(|name| name.eq_ignore_ascii_case(&schema.sets[set].name));
    let named = (0..schema.sets.len()).find(|&set| is_named(set) && fits(set));
    let set = named.or_else(|| data::fed_set(schema, reader, fits));
    Ok(Some(&schema.sets[set.ok_or_else(|| data::no_root(schema, first.place()))?]))
}

/// One warning about some entities, if there are any.
fn about(exchange: &Exchange, numbers: &BTreeSet<u64>, what: &str) -> Option<Diagnostic> {
    let first = exchange.entity(*numbers.first()?)?;
    let shown: Vec<_> = numbers.iter().take(5).map(|number| format!("`#{number}`")).collect();
    let subject = match (shown.join(", "), numbers.len() - shown.len()) {
        (one, _) if shown.len() == 1 => format!("{one} is"),
        (several, 0) => format!("{several} are"),
        (several, more) => format!("{several} and {more} more are"),
    };
    Some(Diagnostic::warning(format!("{subject} {what}")).at(first.place()))
}

struct Entities<'a> {
    exchange: &'a Exchange,
    schema: &'a Schema,
    set: &'a Set,
    /// By upper-case name.
    domains: FxHashMap<String, DomainId>,
    uses_sentinel: bool,
    /// The entities on the way to the one being read.
    open: Vec<u64>,
    reached: FxHashSet<u64>,
    shared: BTreeSet<u64>,
    copies_left: usize,
    /// The limit that `copies_left` comes from.
    copy_limit: Limit,
}

impl<'a> Entities<'a> {
    fn new(exchange: &'a Exchange, schema: &'a Schema, set: &'a Set) -> Self {
        let own = set.domains.clone().map(|domain| (schema[domain].name.to_uppercase(), domain));
        let legal =
            set.domains.clone().map(|domain| (schema[domain].entity.to_uppercase(), domain));
        let by_count = Limit::EntityCopies.get().saturating_mul(exchange.entities().len());
        let by_memory = Limit::Values.get() / VALUES_PER_COPY;
        Self {
            exchange,
            schema,
            set,
            domains: own.chain(legal).collect(),
            uses_sentinel: uses_sentinel(exchange),
            open: Vec::new(),
            reached: FxHashSet::default(),
            shared: BTreeSet::new(),
            copies_left: by_count.min(by_memory),
            copy_limit: if by_count <= by_memory { Limit::EntityCopies } else { Limit::Values },
        }
    }

    /// If the roots are sure to need too many copies, has the first refused and not the last.
    fn foresee_copies(&mut self, roots: &[(u64, Item<'a>, DomainId)]) {
        let mut sizes = FxHashMap::default();
        let each = roots.iter().map(|root| self.size(root.0, 0, &mut sizes));
        let objects = each.fold(0, usize::saturating_add);
        if objects.saturating_sub(sizes.len()) > self.copies_left {
            self.copies_left = 0;
        }
    }

    /// How many objects an entity stands for, without those in a circle or nested too deeply.
    fn size(&self, number: u64, depth: usize, sizes: &mut FxHashMap<u64, usize>) -> usize {
        if let Some(&size) = sizes.get(&number) {
            return size;
        }
        let entity = self.exchange.entity(number).filter(|_| depth <= Limit::ObjectDepth.get());
        let Some(entity) = entity else { return 0 };
        sizes.insert(number, 0);
        let parts = entity.references().map(|part| self.size(part, depth + 1, sizes));
        let size = parts.fold(1, usize::saturating_add);
        sizes.insert(number, size);
        size
    }

    /// The entities of the root domain that are not parts of others.
    fn roots(&self) -> Vec<(u64, Item<'a>, DomainId)> {
        let known = self
            .exchange
            .entities()
            .filter_map(|(number, entity)| Some((number, entity, self.domain(entity)?)));
        let mut roots: Vec<_> =
            known.filter(|found| self.schema.admits(self.set, found.2)).collect();
        let referred = |(owner, entity, _): &(u64, Item<'a>, _)| self.parts(*owner, *entity);
        let parts: FxHashSet<_> = roots.iter().flat_map(referred).collect();
        roots.retain(|(number, ..)| !parts.contains(number));
        roots
    }

    /// The other entities that one leads to, without going on from those that could be roots.
    fn parts(&self, owner: u64, entity: Item<'a>) -> FxHashSet<u64> {
        let (mut found, mut open) = (FxHashSet::default(), vec![entity]);
        while let Some(entity) = open.pop() {
            let new = entity.references().filter(|&number| number != owner && found.insert(number));
            let is_root =
                |part: &Item| self.domain(*part).is_some_and(|of| self.schema.admits(self.set, of));
            open.extend(
                new.filter_map(|number| self.exchange.entity(number)).filter(|part| !is_root(part)),
            );
        }
        found
    }

    fn domain(&self, entity: Item) -> Option<DomainId> {
        let Content::Record(name) = entity.content() else { return None };
        self.domains.get(name).or_else(|| self.domains.get(&name.to_uppercase())).copied()
    }

    fn object(
        &mut self,
        number: u64,
        entity: Item,
        domain: DomainId,
        report: &mut Report,
    ) -> Result<data::Item> {
        if !self.reached.insert(number) {
            self.shared.insert(number);
            self.copies_left = self.copies_left.saturating_sub(1);
        }
        let (attributes, count) = (&self.schema[domain].attributes, entity.children().count());
        if count != attributes.len() {
            let (name, wanted) = (&self.schema[domain].name, attributes.len());
            let message =
                format!("`#{number}` has {count} parameters, and `{name}` has {wanted} attributes");
            if count > wanted {
                return Err(Diagnostic::error(message).at(entity.place()).into());
            }
            report.push(Diagnostic::warning(message + ": the last are unknown").at(entity.place()));
        }
        self.open.push(number);
        let members = entity.children().zip(attributes);
        let members: Result<Vec<_>> = members
            .map(|(parameter, attribute)| self.member(parameter, attribute, report))
            .collect();
        self.open.pop();
        Ok(data::Item { content: data::Content::Object(domain, members?), range: entity.range() })
    }

    fn member(
        &mut self,
        parameter: Item,
        attribute: &Attribute,
        report: &mut Report,
    ) -> Result<data::Item> {
        let content = match (attribute.list, parameter.content()) {
            (None, _) => return self.single(parameter, attribute, report),
            (Some(_), Content::Omitted | Content::Derived) => data::Content::Absent,
            (Some(_), Content::List) => {
                let items = parameter.children().map(|item| self.single(item, attribute, report));
                data::Content::List(items.collect::<Result<_>>()?)
            }
            (Some(_), _) => return Err(mismatch(parameter, attribute, "a list")),
        };
        Ok(data::Item { content, range: parameter.range() })
    }

    fn single(
        &mut self,
        parameter: Item,
        attribute: &Attribute,
        report: &mut Report,
    ) -> Result<data::Item> {
        let parameter = parameter.untyped();
        let value = match (&attribute.holds, parameter.content()) {
            (&Holds::Objects(declared), Content::Reference(number)) => {
                let (entity, domain) = self
                    .part(number, declared)
                    .map_err(|failure| failure.or_at(parameter.place()))?;
                return self.object(number, entity, domain, report);
            }
            (Holds::Objects(_), Content::Omitted | Content::Derived) => {
                return Ok(data::Item { content: data::Content::Absent, range: parameter.range() });
            }
            (_, Content::Omitted | Content::Derived) => Value::Unknown,
            (Holds::Numbers(_), Content::Real(real)) => self.real(real),
            (Holds::Numbers(_), Content::Integer(whole)) => self.real(whole as f64),
            (Holds::Texts(_), Content::String(text)) => text.as_str().into(),
            _ => {
                return Err(mismatch(
                    parameter,
                    attribute,
                    &format!("a `{}`", self.schema.type_name(attribute)),
                ));
            }
        };
        let value =
            data::accept(attribute, &value).map_err(|failure| failure.or_at(parameter.place()))?;
        Ok(data::Item { content: data::Content::Value(value), range: parameter.range() })
    }

    fn real(&self, real: f64) -> Value {
        if self.uses_sentinel && real == SENTINEL { Value::Unknown } else { real.into() }
    }

    /// The entity that a reference leads to, if it can be a part here.
    fn part(&self, number: u64, declared: DomainId) -> Result<(Item<'a>, DomainId)> {
        let refusal = |why: &str| Diagnostic::error(format!("`#{number}` {why}"));
        let entity = self.exchange.entity(number).ok_or_else(|| refusal("is not in the file"))?;
        let domain = self.domain(entity).filter(|&domain| self.schema.conforms(domain, declared));
        let error = match domain {
            None => refusal(&format!("is not a `{}`", self.schema[declared].name)),
            Some(_) if self.open.contains(&number) => refusal("contains itself"),
            Some(_) if self.open.len() > Limit::ObjectDepth.get() => {
                refusal("is nested too deeply").hint(Limit::ObjectDepth.remedy())
            }
            Some(_) if self.copies_left == 0 && self.reached.contains(&number) => {
                refusal("is shared by too many owners for each to get a copy")
                    .hint(self.copy_limit.remedy())
            }
            Some(domain) => return Ok((entity, domain)),
        };
        Err(error.see(entity.place(), "defined here").into())
    }
}

fn mismatch(parameter: Item, attribute: &Attribute, wanted: &str) -> Failure {
    Diagnostic::error(format!("expected {wanted} for `{}`", attribute.name))
        .at(parameter.place())
        .hint("parameters follow the order of the attributes, the inherited ones first")
        .into()
}
