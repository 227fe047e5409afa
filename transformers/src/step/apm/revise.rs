//! Changes to single values of a source set's STEP file, leaving every other byte alone.

use std::ops::Range;

use hubwright_metamodel::{ElementId, Hub, Result, Source, Step, TextEdit, Value};
use rustc_hash::FxHashMap;

use super::write::{Entities, Sentinel};
use super::{SENTINEL, uses_sentinel};
use crate::apm::data::{self, Revision};
use crate::apm::schema::{DomainId, Holds};
use crate::step::syntax::{Content, Exchange, Item, Writer};

pub(crate) fn revise(exchange: &Exchange, hub: &Hub, holders: &[ElementId]) -> Result<Vec<u8>> {
    let source = exchange.source();
    let Revision { schema, roots } = Revision::of(hub, holders, source, true)?;
    let mut owners = FxHashMap::default();
    for number in exchange.entities().flat_map(|(_, entity)| entity.references()) {
        *owners.entry(number).or_default() += 1;
    }
    let last = exchange.entities().map(|(number, _)| number).chain(owners.keys().copied()).max();
    let sentinel = match (uses_sentinel(exchange), source.text().contains("-999.")) {
        (false, _) => Sentinel::Unused,
        (true, false) => Sentinel::Avoided,
        (true, true) => Sentinel::Written,
    };
    let entities = Entities { schema: &schema, writer: Writer::after(last.unwrap_or(0)), sentinel };
    let mut reviser = Reviser { exchange, owners, entities, edits: Vec::new() };
    for (_, entity) in exchange.entities() {
        if let Some((data::Item { content: data::Content::Object(domain, members), .. }, changed)) =
            roots.get(&entity.range().start)
        {
            let changed: Vec<_> = changed.iter().map(|path| path.steps()).collect();
            reviser.object(entity, *domain, members, &changed)?;
        }
    }
    let (end, mut edits) = (exchange.data_end(), reviser.edits);
    edits
        .push(TextEdit { range: end..end, text: reviser.entities.writer.lines(source.line_end()) });
    source.edited(edits)
}

struct Reviser<'a> {
    exchange: &'a Exchange,
    /// How many references there are to each entity.
    owners: FxHashMap<u64, usize>,
    /// Those that have to be added.
    entities: Entities<'a>,
    edits: Vec<TextEdit>,
}

/// The paths from an item to what has changed in it.
type Changes<'p> = [&'p [Step]];

impl Reviser<'_> {
    fn object(
        &mut self,
        entity: Item,
        domain: DomainId,
        members: &[data::Item],
        changed: &Changes,
    ) -> Result<()> {
        let (mut parameters, mut missing) = (entity.children(), Vec::new());
        for (attribute, member) in self.entities.schema[domain].attributes.iter().zip(members) {
            let changed = within(changed, &attribute.name.as_str().into());
            let is_real = matches!(attribute.holds, Holds::Numbers(_));
            match parameters.next() {
                Some(parameter) => self.parameter(parameter, member, is_real, &changed)?,
                None => missing.push((member, is_real, !changed.is_empty())),
            }
        }
        let needed =
            missing.iter().rposition(|&(.., is_changed)| is_changed).map_or(0, |last| last + 1);
        let end = entity.range().end - 1;
        for (position, &(member, is_real, _)) in missing[..needed].iter().enumerate() {
            let comma = if position == 0 && entity.children().next().is_none() { "" } else { "," };
            let text = format!("{comma}{}", self.entities.literal(member, is_real)?);
            self.edits.push(TextEdit { range: end..end, text });
        }
        Ok(())
    }

    fn parameter(
        &mut self,
        typed: Item,
        new: &data::Item,
        is_real: bool,
        changed: &Changes,
    ) -> Result<()> {
        if changed.is_empty() {
            return Ok(());
        }
        let is_known = matches!(&new.content, data::Content::Value(value) if value.is_known());
        let old = if is_known { typed.untyped() } else { typed };
        match (old.content(), &new.content) {
            // An entity that others share stays as it is for them, and this owner gets a new one.
            (Content::Reference(number), data::Content::Object(domain, members))
                if self.owners[&number] == 1
                    && let Some(entity) = self.exchange.entity(number) =>
            {
                self.object(entity, *domain, members, changed)
            }
            (Content::List, data::Content::List(items))
                if old.children().count() <= items.len() =>
            {
                self.list(old, items, is_real, changed)
            }
            (content, data::Content::Value(value)) if self.says(&content, value) => Ok(()),
            _ => {
                self.release(old);
                let text = self.entities.literal(new, is_real)?.to_string();
                self.edits.push(TextEdit { range: old.range(), text });
                Ok(())
            }
        }
    }

    fn list(
        &mut self,
        list: Item,
        items: &[data::Item],
        is_real: bool,
        changed: &Changes,
    ) -> Result<()> {
        let (mut written, end) = (list.children(), list.range().end - 1);
        for (index, item) in items.iter().enumerate() {
            match written.next() {
                Some(old) => self.parameter(old, item, is_real, &within(changed, &index.into()))?,
                None => {
                    let comma = if index == 0 { "" } else { "," };
                    let text = format!("{comma}{}", self.entities.literal(item, is_real)?);
                    self.edits.push(TextEdit { range: end..end, text });
                }
            }
        }
        Ok(())
    }

    /// Gives up an item's references. An entity goes with its last owner, or it might be read as a
    /// top-level instance.
    fn release(&mut self, item: Item) {
        let mut open: Vec<_> = item.references().collect();
        while let Some(number) = open.pop() {
            let Some(count) = self.owners.get_mut(&number) else { continue };
            *count -= 1;
            if *count == 0
                && let Some(entity) = self.exchange.entity(number)
                && let Some(range) = statement(entity, self.exchange.source())
            {
                self.edits.push(TextEdit { range, text: String::new() });
                open.extend(entity.references());
            }
        }
    }

    fn says(&self, content: &Content, value: &Value) -> bool {
        match *content {
            Content::Real(SENTINEL) if self.entities.sentinel != Sentinel::Unused => {
                !value.is_known()
            }
            Content::Real(real) => value.magnitude() == Some(real),
            Content::String(ref text) => value.text() == Some(text),
            Content::Omitted | Content::Derived => !value.is_known(),
            _ => false,
        }
    }
}

/// An entity from its number to its `;`, and its line's end if it starts the line. `None` if a
/// comment or a scope stands between those.
fn statement(entity: Item, source: &Source) -> Option<Range<usize>> {
    let (text, Range { start, end }) = (source.text(), entity.range());
    let before = text[..start].trim_end().strip_suffix('=')?.trim_end();
    let before = before.trim_end_matches(|it: char| it.is_ascii_digit()).strip_suffix('#')?;
    let after = text[end..].trim_start().strip_prefix(';')?;
    let next_line = after.strip_prefix(source.line_end()).filter(|_| before.ends_with('\n'));
    Some(before.len()..text.len() - next_line.unwrap_or(after).len())
}

/// The changes inside one member or item. A change to the whole is one to each of its parts.
fn within<'p>(changed: &Changes<'p>, step: &Step) -> Vec<&'p [Step]> {
    let inside = |path: &&'p [Step]| match *path {
        [] => Some(*path),
        [first, rest @ ..] => (first == step).then_some(rest),
    };
    changed.iter().filter_map(inside).collect()
}
