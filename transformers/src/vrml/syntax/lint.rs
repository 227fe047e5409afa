//! What is wrong with a file that can be read all the same.

use std::borrow::Cow;

use hubwright_metamodel::{Diagnostic, Place, Report, Severity};
use rustc_hash::FxHashSet;

use super::{
    Access, Body, Data, Document, Field, Kind, NodeId, NodeType, Route, Statement, Version,
    declaration, item_ranges,
};

/// Each field of indexes, with the field that holds the node of its list, and the list's name.
const INDEXED: [[&str; 3]; 4] = [
    ["coordIndex", "coord", "point"],
    ["colorIndex", "color", "color"],
    ["normalIndex", "normal", "vector"],
    ["texCoordIndex", "texCoord", "point"],
];

/// Warns of unknown types and fields, indexes out of range and routes that lead nowhere.
pub(crate) fn lint(document: &Document, report: &mut Report) {
    let mut told = FxHashSet::default();
    for (index, node) in document.nodes.iter().enumerate() {
        let type_name = document.type_name(&node.kind);
        if let Kind::Unknown(name) = &node.kind {
            let warning = || {
                Diagnostic::warning(format!("the node type `{name}` is unknown, and is only kept"))
                    .at(node.place.clone())
                    .suggest(name, NodeType::all(document.version).map(|found| &found.name))
            };
            report.extend(told.insert((type_name, "")).then(warning));
            continue;
        }
        for field in node.fields.iter().filter(|field| field.access == Some(Access::Undeclared)) {
            let warning = || {
                let name = &field.name;
                Diagnostic::warning(format!("`{type_name}` has no field `{name}`; it is only kept"))
                    .at(field.place.clone().or(node.place.clone()))
                    .suggest(name, document.interface(&node.kind).iter().map(|found| &found.name))
            };
            report.extend(told.insert((type_name, &field.name)).then(warning));
        }
        if document.version == Version::Vrml97 {
            report
                .extend(INDEXED.iter().filter_map(|names| indexes(document, NodeId(index), names)));
        }
    }
    let bodies = document.prototypes.iter().flat_map(|prototype| match &prototype.body {
        Body::Own(statements) => &statements[..],
        Body::External(_) => &[],
    });
    for statement in document.statements.iter().chain(bodies) {
        if let Statement::Route(route) = statement {
            report.extend(loose_end(document, route));
        }
    }
}

/// The error for the first of a field's indexes that is not -1 and not below `count`.
pub(crate) fn index_out_of_range(
    document: &Document,
    field: &Field,
    count: usize,
) -> Option<Diagnostic> {
    let numbers: Cow<[f64]> = match &field.data {
        Data::Packed(packed) if packed.lies_within(-1.0..count as f64) => return None,
        Data::Packed(packed) => Cow::Owned(packed.numbers()),
        data => Cow::Borrowed(data.numbers()),
    };
    let position = numbers.iter().position(|&index| index < -1.0 || index >= count as f64)?;
    let exact = match (&document.source, &field.place) {
        (Some(_), Some(Place::Text { source, range })) => {
            item_ranges(source, range.clone()).get(position).map(|it| source.place(it.clone()))
        }
        _ => None,
    };
    let (name, index) = (&field.name, numbers[position]);
    let error = Diagnostic::error(format!("the index {index} in `{name}` is out of range"));
    let hint = format!("its list has {count} items, counted from 0");
    Some(error.at(exact.or(field.place.clone())).hint(hint))
}

fn indexes(document: &Document, id: NodeId, names: &[&str; 3]) -> Option<Diagnostic> {
    let [indexes, holder, list] = names;
    let indexes = document[id].fields.iter().find(|field| field.name == *indexes)?;
    let list = document.field(document.field(id, holder)?.data.nodes().next()?, list)?;
    if !matches!(list.data, Data::Numbers(_) | Data::Packed(_)) {
        return None;
    }
    let error = index_out_of_range(document, indexes, list.data.len() / list.of.width.max(1))?;
    Some(Diagnostic { severity: Severity::Warning, ..error })
}

fn loose_end(document: &Document, route: &Route) -> Option<Diagnostic> {
    let why = route.ends.iter().find_map(|end| {
        let event = &end.event;
        let Some(node) = end.node.map(|id| &document[id]) else {
            return Some(format!("`{event}` names no node"));
        };
        let lists = [document.interface(&node.kind), &node.fields];
        let is_known = matches!(node.kind, Kind::Unknown(_))
            || lists.iter().any(|fields| declaration(fields, event).is_some());
        (!is_known).then(|| format!("`{}` has no event `{event}`", document.type_name(&node.kind)))
    })?;
    Some(Diagnostic::warning(format!("the route does nothing: {why}")).at(route.place.clone()))
}
