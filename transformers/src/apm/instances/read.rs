//! APM-I into the hub.

use std::sync::Arc;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Failure, Limit, Path, Report, Result, Source, Step};

use crate::Reader;
use crate::apm::data::{self, Content, Item};
use crate::apm::schema::{Attribute, DomainId, Holds, Schema, Set};
use crate::apm::syntax::instances::{self, Entry, Instance};

pub(super) fn read(source: &Arc<Source>, reader: &mut Reader) -> Result<()> {
    let instances = instances::parse(source)?;
    let schema = Schema::of(&reader.hub, &mut Report::default())?;
    let Some(first) = instances.first() else { return Ok(()) };
    let fits = |set: usize| {
        let set = &schema.sets[set];
        let mut domains = instances.iter().filter_map(|found| domain(&schema, set, found));
        domains.any(|domain| schema.admits(set, domain))
    };
    let set =
        data::fed_set(&schema, reader, fits).map(|set| &schema.sets[set]).ok_or_else(|| {
            let names = schema.sets.iter().map(|set| &schema[set.root].name);
            data::no_root(&schema, source.place(first.domain.range.clone()))
                .suggest(first.domain.text, names)
        })?;
    let mut errors = Vec::new();
    for instance in &instances {
        let steps = instance.entries.iter().flat_map(|entry| entry.path.steps());
        let mut tree = Tree {
            schema: &schema,
            source,
            report: reader.report,
            skips_left: steps.filter(|step| matches!(step, Step::Index(_))).count(),
        };
        if let Some(root) = tree.root(set, instance, &mut errors).filter(|_| errors.is_empty()) {
            data::store(&root, &schema, set, source, reader);
        }
        if errors.len() >= MAX_ERRORS {
            errors.truncate(MAX_ERRORS);
            break;
        }
    }
    Failure::unless_empty(errors)
}

fn domain(schema: &Schema, set: &Set, instance: &Instance) -> Option<DomainId> {
    set.domains.clone().find(|&domain| schema[domain].name == instance.domain.text)
}

/// Sorts the entries of one instance into a tree.
struct Tree<'a> {
    schema: &'a Schema,
    source: &'a Arc<Source>,
    report: &'a mut Report,
    /// How many more items may be passed over. Without gaps, some index in a path fills each.
    skips_left: usize,
}

impl<'a> Tree<'a> {
    fn root(
        &mut self,
        set: &Set,
        instance: &Instance,
        errors: &mut Vec<Diagnostic>,
    ) -> Option<Item> {
        let (name, range) = (instance.domain.text, instance.domain.range.clone());
        let Some(domain) = domain(self.schema, set, instance) else {
            let known = set.domains.clone().map(|domain| &self.schema[domain].name);
            let error =
                Diagnostic::error(format!("the source set `{}` has no domain `{name}`", set.name));
            errors.push(error.at(self.source.place(range)).suggest(name, known));
            return None;
        };
        if !self.schema.admits(set, domain) {
            let root = &self.schema[set.root].name;
            let message = format!(
                "this `{name}` is skipped: only a `{root}` stands at the top of `{}`",
                set.name
            );
            self.report.push(Diagnostic::warning(message).at(self.source.place(range)));
            return None;
        }
        let (mut root, earlier) = (Item { content: self.blank(domain), range }, errors.len());
        for entry in &instance.entries {
            let place = || self.source.place(entry.path_range.clone());
            errors.extend(
                self.enter(&mut root, entry)
                    .err()
                    .map(|failure| failure.or_at(place()))
                    .into_iter()
                    .flatten(),
            );
        }
        if errors.len() == earlier {
            self.find_gaps(&root, errors);
        }
        Some(root)
    }

    fn enter(&mut self, root: &mut Item, entry: &Entry) -> Result<()> {
        if entry.path.steps().len() > 2 * Limit::ObjectDepth.get() {
            return Err(Limit::ObjectDepth.error("this path is nested too deeply").into());
        }
        let (mut item, mut steps) = (root, entry.path.steps());
        loop {
            let so_far = |rest: &[Step]| -> Path {
                entry.path.steps()[..entry.path.steps().len() - rest.len()]
                    .iter()
                    .cloned()
                    .collect()
            };
            let (Content::Object(domain, members), [Step::Name(name), rest @ ..]) =
                (&mut item.content, steps)
            else {
                let error =
                    Diagnostic::error(format!("`{}` is an object, not a value", entry.path));
                return Err(error.hint("give each of its attributes a line of its own").into());
            };
            let (position, attribute) = self.attribute(*domain, name)?;
            (item, steps) = match (attribute.list, rest) {
                (None, [Step::Index(_), ..]) => {
                    return Err(
                        Diagnostic::error(format!("`{}` is not a list", so_far(rest))).into()
                    );
                }
                (None, _) => (&mut members[position], rest),
                (Some(_), [Step::Index(index), after @ ..]) => {
                    (self.list_item(&mut members[position], attribute, *index, entry)?, after)
                }
                (Some(_), _) => {
                    let error = Diagnostic::error(format!("`{}` is a list", so_far(rest)));
                    return Err(error
                        .hint(format!("its first item is `{}[0]`", so_far(rest)))
                        .into());
                }
            };
            match (&attribute.holds, steps) {
                (&Holds::Objects(domain), _) if matches!(item.content, Content::Absent) => {
                    *item = Item { content: self.blank(domain), range: entry.path_range.clone() };
                }
                (Holds::Objects(_), _) => {}
                (_, []) => return self.give(item, attribute, entry),
                _ => return Err(single_value(attribute, &so_far(steps)).into()),
            }
        }
    }

    fn attribute(&self, domain: DomainId, name: &str) -> Result<(usize, &'a Attribute)> {
        let domain = &self.schema[domain];
        domain.attributes.iter().enumerate().find(|(_, found)| found.name == name).ok_or_else(
            || {
                Diagnostic::error(format!("`{}` has no attribute `{name}`", domain.name))
                    .suggest(name, domain.attributes.iter().map(|found| &found.name))
                    .into()
            },
        )
    }

    fn list_item<'i>(
        &mut self,
        list: &'i mut Item,
        attribute: &Attribute,
        mut index: usize,
        entry: &Entry,
    ) -> Result<&'i mut Item> {
        if matches!(list.content, Content::Absent) {
            *list = Item { content: Content::List(Vec::new()), range: entry.path_range.clone() };
        }
        let Content::List(items) = &mut list.content else {
            unreachable!("a list's member is a list")
        };
        let left = self.skips_left.checked_sub(index.saturating_sub(items.len()));
        self.skips_left = left.ok_or_else(|| gap(attribute, "items"))?;
        if let Some(Item { content: Content::Value(_), .. }) = items.get(index) {
            index = items.len();
            let message = format!("`{}` is given again, and is read as item {index}", entry.path);
            self.report
                .push(Diagnostic::warning(message).at(self.source.place(entry.path_range.clone())));
        }
        if items.len() <= index {
            items.resize(
                index + 1,
                Item { content: Content::Absent, range: entry.path_range.clone() },
            );
        }
        Ok(&mut items[index])
    }

    fn give(&mut self, leaf: &mut Item, attribute: &Attribute, entry: &Entry) -> Result<()> {
        let place = || self.source.place(entry.value_range.clone());
        let value =
            data::accept(attribute, &entry.value).map_err(|failure| failure.or_at(place()))?;
        let Content::Value(earlier) = &leaf.content else {
            *leaf = Item { content: Content::Value(value), range: entry.value_range.clone() };
            return Ok(());
        };
        let first = self.source.place(leaf.range.clone());
        if *earlier != value {
            let message = format!("`{}` is given as {earlier} and as {value}", entry.path);
            return Err(Diagnostic::error(message)
                .at(place())
                .see(first, "first given here")
                .into());
        }
        self.report
            .push(Diagnostic::warning(format!("`{}` is given twice", entry.path)).at(place()));
        Ok(())
    }

    fn find_gaps(&self, object: &Item, errors: &mut Vec<Diagnostic>) {
        let Content::Object(domain, members) = &object.content else { return };
        for (attribute, member) in self.schema[*domain].attributes.iter().zip(members) {
            self.find_gaps(member, errors);
            let Content::List(items) = &member.content else { continue };
            if let Some(index) =
                items.iter().position(|item| matches!(item.content, Content::Absent))
            {
                let place = self.source.place(items[index].range.clone());
                errors.push(gap(attribute, &format!("item {index}")).at(place));
            }
            items.iter().for_each(|item| self.find_gaps(item, errors));
        }
    }

    fn blank(&self, domain: DomainId) -> Content {
        Content::Object(domain, vec![Item::default(); self.schema[domain].attributes.len()])
    }
}

fn gap(attribute: &Attribute, missing: &str) -> Diagnostic {
    Diagnostic::error(format!("the list `{}` lacks {missing} before this one", attribute.name))
        .hint("number the items from 0, and give `?` for those that are unknown")
}

fn single_value(attribute: &Attribute, path: &Path) -> Diagnostic {
    let error = Diagnostic::error(format!("`{path}` is a single value"));
    match attribute.link {
        Some(_) => error.hint("linked data loads against the linked definition, `unified_apm`"),
        None => error,
    }
}
