//! The reference geometry that a script adds to a document, and the names of what is there.

use hubwright_analysis::{Kind, Node, cad};
use hubwright_metamodel::{Diagnostic, Result, number};
use hubwright_profiles::cad::{Tool, built_in_name};
use serde::Serialize;

use super::plan::Planner;

/// Each class that is made from other geometry, with its references and its size.
const DEFINITIONS: [(&str, &[&str], Option<&str>); 7] = [
    ("OffsetPlane", &["base"], Some("offset")),
    ("AngledPlane", &["base", "axis"], Some("angle")),
    ("ThreePointPlane", &["first", "second", "third"], None),
    ("TwoPlaneAxis", &["first", "second"], None),
    ("TwoPointAxis", &["first", "second"], None),
    ("PiercePoint", &["axis", "plane"], None),
    ("Sketch", &["plane"], None),
];

/// A plane, an axis, a point or a sketch to make.
#[derive(Serialize)]
pub(super) struct Construction {
    /// Its built-in class.
    kind: &'static str,
    name: String,
    from: Vec<String>,
    value: f64,
    /// A sketch's lines, each as x and y of both ends.
    lines: Vec<[f64; 4]>,
}

impl Planner<'_, '_> {
    /// What the model defines in a document, each after what it is made from.
    pub(super) fn constructions(&mut self, document: Node) -> Result<Vec<Construction>> {
        let mut open: Vec<_> =
            cad::within(document).into_iter().filter(|it| definition(*it).is_some()).collect();
        for node in
            open.extract_if(.., |it| self.element(*it, document).is_none()).collect::<Vec<_>>()
        {
            let message = format!(
                "`{}` cannot be made in {}, and is left out",
                node.path(),
                self.tool.title()
            );
            self.report.push(Diagnostic::warning(message).at(node.place()).hint(self.advice()));
        }
        open.sort_by_key(|&node| self.depth(node, document));
        open.into_iter().map(|node| self.construction(node, document)).collect()
    }

    /// What a script calls a datum; `None` if the document has none such and cannot be given it.
    pub(super) fn element(&self, datum: Node, document: Node) -> Option<String> {
        self.depth(datum, document)?;
        if self.is_root_plane(datum) { root_plane(datum) } else { Some(cad::name(datum, document)) }
    }

    /// How many definitions lead up to a datum; `None` if one of them cannot be made, or they go in
    /// a circle.
    fn depth(&self, datum: Node, document: Node) -> Option<usize> {
        let key = |node: Node| (node.id(), document.id());
        let mut depths = self.depths.borrow_mut();
        // A datum comes up twice: before its sources, and after them. In between it is `None`.
        let mut open = vec![(datum, false)];
        while let Some((node, is_ready)) = open.pop() {
            if !is_ready && depths.contains_key(&key(node)) {
                continue;
            }
            depths.insert(key(node), None);
            let Some(sources) = self.sources(node, document) else { continue };
            if is_ready {
                let above = |most: usize, source: Node| Some(most.max(depths[&key(source)]? + 1));
                let depth = sources.into_iter().try_fold(0, above);
                depths.insert(key(node), depth);
            } else {
                open.push((node, true));
                open.extend(sources.into_iter().map(|source| (source, false)));
            }
        }
        depths[&key(datum)]
    }

    /// What a datum is made from, which is nothing if the document has it already.
    fn sources<'n>(&self, datum: Node<'n>, document: Node) -> Option<Vec<Node<'n>>> {
        let holder = datum.ancestors().find(|above| cad::document(*above, self.tool).is_some());
        if holder != Some(document) || self.tool == Tool::Catia && self.is_new(document) {
            return None;
        }
        match definition(datum) {
            _ if self.is_root_plane(datum) => root_plane(datum).map(|_| Vec::new()),
            None => (!self.is_new(document)).then(Vec::new),
            Some(_) if self.tool == Tool::Catia && self.is_assembly(document) => None,
            Some((_, references, _)) => {
                references.iter().map(|name| datum.member(name)?.target()).collect()
            }
        }
    }

    fn is_root_plane(&self, datum: Node) -> bool {
        self.tool == Tool::SolidWorks && cad::mark(datum, "sldWorksRootPlane").is_some()
    }

    pub(super) fn advice(&self) -> &'static str {
        match self.tool {
            Tool::Catia => {
                "a product holds no geometry, and a part's is made from its own: use a skeleton part"
            }
            Tool::SolidWorks => {
                "geometry is made from that of its own document, and a new assembly has only its `@sldWorksRootPlane`s"
            }
        }
    }

    fn construction(&self, node: Node, document: Node) -> Result<Construction> {
        let (kind, references, size) = definition(node).unwrap_or(DEFINITIONS[0]);
        let known = |leaf: Node| {
            let unknown = || {
                Diagnostic::error(format!("`{}` is unknown, and the script needs it", leaf.path()))
            };
            leaf.value().magnitude().map(number::tidy).ok_or_else(|| unknown().at(leaf.place()))
        };
        let corners = node.member("outline").into_iter().flat_map(Node::leaves).map(known);
        let corners = corners.collect::<Result<Vec<_>, _>>()?;
        let ends = hubwright_analysis::geometry::around(corners.as_chunks::<2>().0);
        let from = references
            .iter()
            .filter_map(|name| self.element(node.member(name)?.target()?, document));
        Ok(Construction {
            kind,
            name: cad::name(node, document),
            from: from.collect(),
            value: size.and_then(|name| node.member(name)).map(known).transpose()?.unwrap_or(0.0),
            lines: ends.map(|[[x, y], [u, v]]| [x, y, u, v]).collect(),
        })
    }
}

/// How a node is made. One with a `@cadName` is in its document already.
fn definition(node: Node) -> Option<(&'static str, &'static [&'static str], Option<&'static str>)> {
    let class = built_in_name(node.class().filter(|_| node.kind() == Kind::Object)?)?;
    DEFINITIONS
        .into_iter()
        .find(|it| it.0 == class)
        .filter(|_| cad::mark(node, "cadName").is_none())
}

/// Their names depend on SolidWorks' language, so they go by position: front, top, right.
fn root_plane(plane: Node) -> Option<String> {
    let normal: Vec<_> =
        plane.member("normal")?.leaves().filter_map(|it| it.value().si()).collect();
    match normal[..] {
        [0.0, 0.0, _] => Some("*1".into()),
        [0.0, _, 0.0] => Some("*2".into()),
        [_, 0.0, 0.0] => Some("*3".into()),
        _ => None,
    }
}
