//! The instances of one source set as plain trees, between a data file and the hub.

mod inputs;
mod project;
mod revision;
mod store;

use std::ops::Range;

use hubwright_metamodel::{Diagnostic, File, Path, Place, Result, Value};
pub(crate) use inputs::{DataFormat, write};
pub(crate) use project::Projection;
pub(crate) use revision::Revision;
pub(crate) use store::store;

use super::schema::{Attribute, DomainId, Holds, Schema};
use crate::{Reader, Role};

/// An object, a list or a value, with its stretch of the file if it was read from one.
#[derive(Clone, Debug, Default)]
pub(crate) struct Item {
    pub(crate) content: Content,
    pub(crate) range: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub(crate) enum Content {
    /// Nothing is said.
    #[default]
    Absent,
    /// A number, a text, or "unknown".
    Value(Value),
    /// With one item for each attribute of the domain.
    Object(DomainId, Vec<Item>),
    List(Vec<Item>),
}

/// One value of an object.
pub(crate) struct Entry<'a> {
    /// Its path as APM-I writes it.
    pub(crate) path: Path,
    /// Its path in the hub, which may have other names and more indexes.
    pub(crate) in_hub: Path,
    pub(crate) value: &'a Value,
}

impl Item {
    /// The values in it, in the order of the attributes.
    pub(crate) fn entries(&self, schema: &Schema) -> Vec<Entry<'_>> {
        let mut entries = Vec::new();
        self.collect(schema, (Path::default(), Path::default()), None, &mut entries);
        entries
    }

    fn collect<'a>(
        &'a self,
        schema: &Schema,
        (path, in_hub): (Path, Path),
        columns: Option<usize>,
        entries: &mut Vec<Entry<'a>>,
    ) {
        match &self.content {
            Content::Absent => {}
            Content::Value(value) => entries.push(Entry { path, in_hub, value }),
            Content::Object(domain, members) => {
                for (attribute, member) in schema[*domain].attributes.iter().zip(members) {
                    let paths = (
                        path.clone().with(&*attribute.name),
                        in_hub.clone().with(&*attribute.member),
                    );
                    member.collect(schema, paths, attribute.columns, entries);
                }
            }
            Content::List(items) => {
                for (index, item) in items.iter().enumerate() {
                    let in_hub = match columns {
                        Some(columns) => in_hub.clone().with(index / columns).with(index % columns),
                        None => in_hub.clone().with(index),
                    };
                    item.collect(schema, (path.clone().with(index), in_hub), None, entries);
                }
            }
        }
    }
}

impl From<Content> for Item {
    fn from(content: Content) -> Self {
        Self { content, range: 0..0 }
    }
}

/// The source set that the file being read feeds, of those that `fits` accepts.
///
/// Files feed sets in order. One that is out of order goes to the set that it fits.
pub(crate) fn fed_set(
    schema: &Schema,
    reader: &Reader,
    fits: impl Fn(usize) -> bool,
) -> Option<usize> {
    let is_data =
        |(_, format): &&(File, &dyn crate::Transformer)| format.format().role == Role::SetData;
    let earlier = reader.files().iter().filter(is_data).count().saturating_sub(1);
    let count = schema.sets.len();
    (0..count).map(|offset| (earlier + offset) % count).find(|&set| fits(set))
}

/// The error for a file that has instances, but none that a source set could take.
pub(crate) fn no_root(schema: &Schema, place: Place) -> Diagnostic {
    let roots: Vec<_> = schema.sets.iter().map(|set| schema[set.root].name.as_str()).collect();
    Diagnostic::error(format!("this file has no instance of `{}`", roots.join("` or `")))
        .at(place)
        .hint(format!("check that it is data for the APM `{}`", schema.name))
}

/// Checks a value from a file against an attribute's type.
pub(crate) fn accept(attribute: &Attribute, value: &Value) -> Result<Value> {
    let wanted = match (&attribute.holds, value) {
        (Holds::Numbers(scalar), Value::Number(_) | Value::Unknown) => return scalar.accept(value),
        (Holds::Texts(scalar), Value::Text(_) | Value::Unknown) => {
            return scalar.accept_typed(value);
        }
        (Holds::Numbers(_), _) => "a `REAL`",
        (Holds::Texts(_), _) => "a `STRING`",
        (Holds::Objects(_), _) => "an object",
    };
    let message = format!("`{}` is {wanted}, but is given {}", attribute.name, value.describe());
    Err(Diagnostic::error(message).into())
}
