//! Values by address: a node's name and a field, as in `crank.translation[0]`.

use std::ops::Range;

use hubwright_metamodel::{Diagnostic, Failure, File, Path, Place, Result, Step};
use rustc_hash::FxHashMap;

use super::syntax::{Data, Document, Field, FieldType, Item, NodeId, item_ranges};
use crate::Found;

/// Finds any number of addresses in one document.
pub(super) struct Finder<'d> {
    document: &'d Document,
    named: FxHashMap<&'d str, Vec<NodeId>>,
    ranges: ItemRanges,
}

/// Where the items stand, for the stretch of each value that has been scanned.
type ItemRanges = FxHashMap<Range<usize>, Vec<Range<usize>>>;

/// Some or all of the items of one field.
pub(super) struct Target<'d> {
    /// As the file has it, or else its default.
    pub(super) field: &'d Field,
    /// The node that leaves the field out, if one does.
    pub(super) silent: Option<NodeId>,
    /// `None` for the whole field.
    pub(super) items: Option<Range<usize>>,
    /// The type of what is addressed.
    pub(super) of: FieldType,
}

impl<'d> Finder<'d> {
    pub(super) fn of(document: &'d Document) -> Self {
        let mut named = FxHashMap::<&str, Vec<NodeId>>::default();
        for (at, node) in document.nodes.iter().enumerate() {
            if let Some(name) = node.name.as_deref() {
                named.entry(name).or_default().push(NodeId(at));
            }
        }
        Self { document, named, ranges: ItemRanges::default() }
    }

    pub(super) fn find(&self, address: &str) -> Result<Target<'d>> {
        let (document, path) = (self.document, parse(address)?);
        let located = |failure: Failure| {
            failure.map(|it| Diagnostic { message: format!("`{address}`: {}", it.message), ..it })
        };
        let (mut target, mut steps) = self.start(path.steps()).map_err(located)?;
        while let [step, rest @ ..] = steps {
            (target, steps) = (target.step(document, step).map_err(located)?, rest);
        }
        target.checked(document).map_err(located)
    }

    pub(super) fn get(&mut self, address: &str, file: &File) -> Result<Found> {
        let target = self.find(address)?;
        let data = match (&target.field.data, target.items.clone()) {
            (Data::Numbers(numbers), Some(items)) => &Data::Numbers(numbers[items].into()),
            (Data::Texts(texts), Some(items)) => &Data::Texts(texts[items].into()),
            (whole, _) => whole,
        };
        let value = if *data == Data::None { Default::default() } else { target.of.value(data) };
        let place = target.place_among(self.document, &mut self.ranges);
        Ok(Found { value, place: place.unwrap_or_else(|| file.place()), is_formula: false })
    }

    /// The first field of an address, and the steps after it.
    fn start<'s>(&self, steps: &'s [Step]) -> Result<(Target<'d>, &'s [Step])> {
        let (name, position, field, rest) = match steps {
            [Step::Name(name), Step::Name(field), rest @ ..] => (name, None, field, rest),
            [Step::Name(name), Step::Index(at), Step::Name(field), rest @ ..] => {
                (name, Some(*at), field, rest)
            }
            _ => {
                let error = Diagnostic::error("expected a node's name and a field");
                return Err(error.hint("write it like `crank.translation`").into());
            }
        };
        let document = self.document;
        let named: &[NodeId] = self.named.get(&**name).map_or(&[], Vec::as_slice);
        let target = match (named, position) {
            ([], _) => prototype_default(document, name, field)?,
            (&[only], None) => Target::field(document, only, field)?,
            (_, Some(at)) if at < named.len() => Target::field(document, named[at], field)?,
            (all, _) => {
                let (count, last) = (all.len(), all.len() - 1);
                return Err(Diagnostic::error(format!("the name `{name}` is given {count} times"))
                    .at(document[all[last]].place.clone())
                    .hint(format!("pick one, from `{name}[0].{field}` to `{name}[{last}].{field}`"))
                    .into());
            }
        };
        Ok((target, rest))
    }
}

impl<'d> Target<'d> {
    /// A whole field of a node.
    pub(super) fn field(document: &'d Document, id: NodeId, name: &str) -> Result<Self> {
        let node = &document[id];
        let field = document.field(id, name).ok_or_else(|| {
            let known = document.interface(&node.kind).iter().chain(&node.fields);
            Diagnostic::error(format!("`{}` has no field `{name}`", document.type_name(&node.kind)))
                .at(node.place.clone())
                .suggest(name, known.map(|field| &field.name))
        })?;
        let is_written = node.fields.iter().any(|field| field.name == name);
        Ok(Self { field, silent: (!is_written).then_some(id), items: None, of: field.of })
    }

    pub(super) fn place(&self, document: &Document) -> Option<Place> {
        self.place_among(document, &mut ItemRanges::default())
    }

    fn place_among(&self, document: &Document, known: &mut ItemRanges) -> Option<Place> {
        match (self.silent, &self.field.place, &self.items) {
            (Some(id), ..) => document[id].place.clone(),
            (_, Some(Place::Text { source, range }), Some(items)) => {
                let ranges = known
                    .entry(range.clone())
                    .or_insert_with(|| item_ranges(source, range.clone()));
                Some(source.place(ranges.get(items.start)?.start..ranges.get(items.end - 1)?.end))
            }
            (_, whole, _) => whole.clone(),
        }
    }

    fn step(self, document: &'d Document, step: &Step) -> Result<Self> {
        let (name, items) =
            (&self.field.name, self.items.clone().unwrap_or(0..self.field.data.len()));
        let refusal =
            |why: String| Diagnostic::error(format!("`{name}` {why}")).at(self.place(document));
        match *step {
            Step::Name(ref field) => match self.field.data.slots().get(items) {
                Some(&[Some(node)]) => Self::field(document, node, field),
                Some([_, _, ..]) => Err(refusal("holds several nodes".into())
                    .hint(format!("pick one, as in `{name}[0].{field}`"))
                    .into()),
                _ => Err(refusal(format!("holds no node, so it has no `{field}`")).into()),
            },
            Step::Index(_) if !self.of.is_multiple && self.of.width == 1 => {
                Err(refusal("is not a list there".into()).into())
            }
            Step::Index(index) => {
                let width = if self.of.is_multiple { self.of.width } else { 1 };
                let count = items.len() / width;
                if index >= count {
                    return Err(refusal(format!("has {count} items there, counted from 0")).into());
                }
                let start = items.start + index * width;
                let of = FieldType { width, is_multiple: false, ..self.of };
                Ok(Self { items: Some(start..start + width), of, ..self })
            }
        }
    }

    /// Refuses what is no value.
    pub(super) fn checked(self, document: &Document) -> Result<Self> {
        let name = &self.field.name;
        let (why, hint) = match &self.field.data {
            Data::Is(source) => (
                format!("`{name}` is the prototype's `{source}`"),
                "address that field of an instance",
            ),
            _ if self.field.access.is_some_and(|access| access.is_event()) => {
                (format!("`{name}` is an event"), "only fields hold values")
            }
            _ if self.of.item == Item::Node => (
                format!("`{name}` holds nodes"),
                "go on to a field, as in `arm.children[0].geometry.radius`",
            ),
            _ => return Ok(self),
        };
        Err(Diagnostic::error(why).at(self.place(document)).hint(hint).into())
    }
}

/// A name such as `left-arm` needs no quotes.
fn parse(address: &str) -> Result<Path> {
    address.parse().or_else(|failure| {
        let rest = |(at, _)| {
            let rest: Path = address[at + 1..].parse().ok()?;
            Some(Path::default().with(&address[..at]).join(&rest))
        };
        address.match_indices('.').find_map(rest).ok_or(failure)
    })
}

fn prototype_default<'d>(document: &'d Document, name: &str, field: &str) -> Result<Target<'d>> {
    let prototype =
        document.prototypes.iter().find(|found| found.name == name).ok_or_else(|| {
            let names = document.nodes.iter().filter_map(|node| node.name.as_ref());
            Diagnostic::error(format!("no node is named `{name}`")).suggest(name, names)
        })?;
    let defaults = || prototype.interface.iter().filter(|default| default.data != Data::None);
    let field = defaults().find(|default| default.name == field).ok_or_else(|| {
        Diagnostic::error(format!("the prototype `{name}` has no default for `{field}`"))
            .at(prototype.place.clone())
            .suggest(field, defaults().map(|default| &default.name))
    })?;
    Ok(Target { field, silent: None, items: None, of: field.of })
}
