//! What has changed in the instances that one data file gave the hub.

use std::sync::Arc;

use hubwright_analysis::Product;
use hubwright_metamodel::uml::Holder;
use hubwright_metamodel::{Diagnostic, ElementId, Hub, Path, Place, Report, Result, Source, Step};
use rustc_hash::FxHashMap;

use super::{Content, Item, Projection};
use crate::apm::schema::Schema;

/// The top-level instances of one file in which values have been changed.
pub(crate) struct Revision {
    pub(crate) schema: Schema,
    /// For each, by where it starts in the file: what it holds now, and the file's paths that changed.
    pub(crate) roots: FxHashMap<usize, (Item, Vec<Path>)>,
}

impl Revision {
    pub(crate) fn of(
        hub: &Hub,
        holders: &[ElementId],
        source: &Source,
        has_subtypes: bool,
    ) -> Result<Self> {
        let quiet = &mut Report::default();
        let (schema, product) =
            (Schema::of(hub, quiet)?, Product::of(Arc::new(hub.clone()), quiet)?);
        let mut projection =
            Projection { schema: &schema, computed: None, has_subtypes, report: quiet };
        let sets = schema.sets.iter().flat_map(|set| projection.roots(&product, set));
        let domains: FxHashMap<_, _> = sets.map(|(root, domain)| (root.id(), domain)).collect();
        let mut roots = FxHashMap::<_, (Item, Vec<Path>)>::default();
        for holder in holders.iter().filter_map(|&id| hub.element(id).view::<Holder>()) {
            let node = product.find(&holder.path())?;
            let root = node.root();
            match (root.place(), domains.get(&root.id())) {
                (Some(Place::Text { source: home, range }), Some(&domain))
                    if home.name() == source.name() =>
                {
                    let new = || (projection.object(root, domain), Vec::new());
                    let (object, changed) = roots.entry(range.start).or_insert_with(new);
                    let Some(path) = in_file(&schema, object, &node.path_from(root)) else {
                        let (path, file) = (node.path(), source.name());
                        let error =
                            Diagnostic::error(format!("`{file}` has no place for `{path}`"));
                        return Err(error.hint("convert the data to a `.hub` file first").into());
                    };
                    changed.push(path);
                }
                _ => {
                    let message = format!("`{}` is not in `{}`", node.path(), source.name());
                    return Err(Diagnostic::error(message).into());
                }
            }
        }
        Ok(Self { schema, roots })
    }
}

/// A path of the hub as the file spells it. `None` if it leads to a property that APM leaves out.
///
/// The hub counts a matrix's rows and the file its values, so a path into one stands for all of it.
fn in_file(schema: &Schema, object: &Item, in_hub: &Path) -> Option<Path> {
    let (mut item, mut path) = (object, Path::default());
    for step in in_hub.steps() {
        match (&item.content, step) {
            (Content::Object(domain, members), Step::Name(name)) => {
                let mut attributes = schema[*domain].attributes.iter().zip(members);
                let (attribute, member) = attributes.find(|(it, _)| it.member == **name)?;
                (item, path) = (member, path.with(&*attribute.name));
                if attribute.columns.is_some() {
                    break;
                }
            }
            (Content::List(items), Step::Index(index)) => {
                (item, path) = (items.get(*index)?, path.with(*index));
            }
            _ => break,
        }
    }
    Some(path)
}
