//! XMI to elements.
//!
//! Files may refer to one another in a circle, so each stage is done for all of them before the
//! next: parse, make the elements, fill in their settings, and fill in the applications.

mod applications;
mod built_in;
mod elements;
mod files;
mod identify;
mod nodes;
mod references;
mod scope;
mod settings;
mod stereotypes;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dialect::feature_named;
use super::layout::Layout;
use super::xml::Node;
use crate::uml::FeatureInfo;
use crate::{ElementId, Feature, File, Hub, Metaclass, Report, Result, SourceOrigin};
use files::Parsed;
pub(super) use files::percent_decoded;
use references::Proxies;
use scope::{Identified, Scope};
use stereotypes::Catalog;

/// An XMI file as far as it can be read without a hub.
pub struct Syntax(Parsed);

/// Parses a file, and makes sure that it holds UML.
pub fn parse(file: &File, report: &mut Report) -> Result<Syntax> {
    Parsed::of(file, None, report).map(Syntax)
}

/// Adds what an XMI file holds to the hub, and returns its [`super::Document`].
///
/// The files it refers to are read too, if `open` has them by their names relative to `file`.
pub fn read(
    Syntax(file): Syntax,
    hub: &mut Hub,
    open: &mut dyn FnMut(&str) -> Option<File>,
    report: &mut Report,
) -> Result<ElementId> {
    if let Some(document) = hub.ask_for_document(&file.name) {
        return Ok(document);
    }
    let files = files::gather(file, hub, open, report)?;
    let mut scopes = earlier_scopes(hub, &files);
    let mut readings = Vec::new();
    for parsed in &files {
        let mut reading = Reading::new(parsed, hub);
        scopes.insert(parsed.name.clone(), reading.add_elements(hub));
        readings.push(reading);
    }
    readings.iter_mut().for_each(|reading| reading.add_settings(hub, &scopes));
    if readings.iter().any(|reading| !reading.applications.is_empty()) {
        let catalog = Catalog::of(hub);
        readings.iter_mut().for_each(|reading| reading.fill_applications(hub, &scopes, &catalog));
    }
    // What is amiss in a file that is only referred to is said when that file is asked for.
    readings[0].report_dangling_references();
    report.extend(readings[0].report.diagnostics().iter().cloned());
    Ok(readings[0].document)
}

/// The scope of each file, by the file's name.
type Scopes<'t> = FxHashMap<Arc<str>, Scope<'t>>;

/// What an XML node became.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Mapped {
    /// Nothing: it is derived, or lies within a value or a reference.
    Nothing,
    Uml(ElementId),
    Foreign(ElementId),
    /// Part of a tool's extension, where even what looks like UML is the tool's own.
    Opaque(ElementId),
    /// A value or a reference of its parent.
    Setting,
    /// Our own extension, whose attributes and children belong to this element.
    Wrapper(ElementId),
    Application,
}

/// One file on its way into the hub.
struct Reading<'t> {
    file: &'t Parsed,
    origin: SourceOrigin,
    document: ElementId,
    /// By node index.
    mapped: Vec<Mapped>,
    applications: Vec<(Node<'t>, ElementId)>,
    proxies: Proxies,
    features: FxHashMap<(Metaclass, &'t str), Option<&'static FeatureInfo>>,
    layout: Layout,
    report: Report,
}

impl<'t> Reading<'t> {
    fn new(file: &'t Parsed, hub: &mut Hub) -> Self {
        Self {
            file,
            origin: hub.add_source(file.tree.source()),
            document: hub.add_root(Metaclass::XmiDocument),
            mapped: vec![Mapped::Nothing; file.tree.node_count()],
            applications: Vec::new(),
            proxies: Proxies::default(),
            features: FxHashMap::default(),
            layout: Layout::default(),
            report: Report::default(),
        }
    }

    /// The feature that an XML name stands for. The hub's own count only within our extension.
    fn feature(
        &mut self,
        owner: Metaclass,
        name: &'t str,
        parent: Node,
    ) -> Option<&'static FeatureInfo> {
        let found =
            *self.features.entry((owner, name)).or_insert_with(|| feature_named(owner, name));
        found.filter(|info| {
            info.is_standard || matches!(self.mapped[parent.index()], Mapped::Wrapper(_))
        })
    }

    fn locate(&self, hub: &mut Hub, id: ElementId, node: Node) {
        hub.set_origin(id, self.origin.at(node.start_tag()));
    }
}

/// The scopes of the files that `files` refer to and the hub holds already.
fn earlier_scopes<'t>(hub: &Hub, files: &[Parsed]) -> Scopes<'t> {
    let scope = |name: &Arc<str>| {
        let elements = hub.document_of(name)?.roots().flat_map(|root| root.descendants());
        let mut scope = Scope::default();
        for (element, id) in elements.filter_map(|it| Some((it, it.text(Feature::XmiId)?))) {
            scope.add(id, Identified::Element(element.id()));
        }
        Some((name.clone(), scope))
    };
    files.iter().flat_map(|file| file.links.values().flatten()).filter_map(scope).collect()
}

/// What follows the first of `count` things in a message that names only that one.
fn and_others(count: usize) -> String {
    match count {
        0 | 1 => String::new(),
        2 => " (and 1 other)".into(),
        _ => format!(" (and {} others)", count - 1),
    }
}
