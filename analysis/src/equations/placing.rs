//! Turns the mates of a product into equations for its parts' positions and rotations.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::Limit;
use hubwright_profiles::mates::{Geometry, Relation};
use rustc_hash::{FxHashMap, FxHashSet};

use super::build::{Builder, Site};
use super::datums::{Arguments, common_owner, coordinates, frames};
use super::mates::Stated;
use super::operand::{Lowered, Operand, Stop};
use super::relation::Equation;
use crate::mates::{End, GROUND, Linkage, Part, Tie, blocks};
use crate::solver::{Form, Variable};
use crate::{Node, NodeId, Product, Status};

/// A linkage in a system of equations.
#[derive(Clone)]
pub(super) struct Placing {
    pub(super) linkage: Arc<Linkage>,
    pub(super) arguments: Vec<Variable>,
    pub(super) equations: Range<usize>,
    pub(super) parts: Vec<NodeId>,
    /// For each of its ties, the position of the mate in the index.
    pub(super) mates: Vec<usize>,
    /// A mate of its first part.
    pub(super) site: Site,
}

impl<'p> Builder<'p> {
    pub(super) fn place_parts(&mut self, product: &'p Product) {
        let is_fix = |mate: &&Stated| mate.condition.relation == Relation::Fix;
        let stated = self.index.mates.iter().map(|(_, mate)| mate);
        let fixed: FxHashSet<_> = stated.filter(is_fix).map(|mate| mate.ends[0]).collect();
        let held =
            |part| coordinates(part).map_or(6, |all| all.into_iter().filter(is_held).count());
        // Vertex 0 is the ground. Each edge is a mate, or stands for a part's given coordinates.
        let mut parts = Vec::<(Node, Site)>::new();
        let (mut vertices, mut edges, mut mates) = (FxHashMap::default(), Vec::new(), Vec::new());
        for (index, (site, mate)) in self.index.mates.iter().enumerate() {
            let ends = mate.ends.map(|id| product.node(id));
            let owner = common_owner(ends[0], ends[1]);
            let edge = ends.map(|end| match frames(end, owner).last() {
                Some(part) if !fixed.contains(&part.id()) && held(part) < 6 => {
                    *vertices.entry(part.id()).or_insert_with(|| {
                        parts.push((part, *site));
                        parts.len()
                    })
                }
                _ => GROUND,
            });
            if !is_fix(&mate) {
                edges.push(edge);
                mates.push(index);
            }
        }
        let tethered = parts.iter().zip(1..).filter(|((part, _), _)| held(*part) > 0);
        edges.extend(tethered.map(|(_, vertex)| [GROUND, vertex]));
        for block in blocks(parts.len() + 1, &edges) {
            let mut own: Vec<_> = block.vertices.iter().map(|vertex| parts[vertex - 1]).collect();
            own.sort_by_key(|(part, _)| part.id());
            let ties: Vec<_> =
                block.edges.iter().filter_map(|&at| mates.get(at).copied()).collect();
            let site = ties.first().map_or_else(|| own[0].1, |&mate| self.index.mates[mate].0);
            if let Err(stop) = self.add_linkage(product, &own, ties, site) {
                let rule = product.hub().element(self.index.labels[site.label as usize].element);
                self.diagnostics.push(stop.diagnostic.at(rule.place()));
            }
        }
    }

    fn add_linkage(
        &mut self,
        product: &'p Product,
        parts: &[(Node<'p>, Site)],
        mates: Vec<usize>,
        site: Site,
    ) -> Lowered<()> {
        self.lowering.terms.clear();
        let mut arguments = Arguments::default();
        let ids: Vec<_> = parts.iter().map(|(part, _)| part.id()).collect();
        let mut ties = Vec::new();
        for &index in &mates {
            let mate = self.index.mates[index].1.clone();
            ties.push(self.tie(product, &mate, &ids, &mut arguments)?);
        }
        let (mut movable, mut results) = (Vec::new(), Vec::new());
        for (number, &(part, own_site)) in parts.iter().enumerate() {
            let mut described = Part { held: [None; 6], home: [0.0; 6] };
            for (index, leaf) in coordinates(part)?.into_iter().enumerate() {
                let real = self.lowering.read(Operand::Node(leaf))?.into_number()?.real;
                let (Some(variable), Some(unknowns)) =
                    (self.lowering.terms.as_variable(real), &mut self.lowering.unknowns)
                else {
                    continue;
                };
                // Giving or freeing it changes which coordinates the mates are to find.
                unknowns.leaves.settled.insert(variable);
                described.home[index] = unknowns.system.domain(variable).guess.unwrap_or(0.0);
                if is_held(&leaf) {
                    let [at] = self.lowering.arguments([leaf], false, &mut arguments)?;
                    described.held[index] = Some(at);
                } else {
                    let site = if parts.len() == 1 { site } else { own_site };
                    results.push((site, real, 6 * number + index, leaf.scalar()));
                }
            }
            movable.push(described);
        }
        let (terms, unknowns) = (&mut self.lowering.terms, &mut self.lowering.unknowns);
        let Some(unknowns) = unknowns else { return Ok(()) };
        if parts.is_empty() {
            results.push((site, terms.variable(unknowns.auxiliary()), 0, None));
        }
        // Each coordinate's equation holds all the arguments, at two terms each.
        if unknowns.system.size() + 2 * arguments.reals.len() * results.len() > Limit::Terms.get() {
            let message =
                format!("the mates tie {} parts into one loop, too many to hold", parts.len());
            return Err(Stop::invalid(message)
                .hint("group the parts into subassemblies, or leave out mates that repeat others")
                .hint(Limit::Terms.remedy()));
        }
        let variables =
            arguments.reals.iter().filter_map(|&real| terms.as_variable(real)).collect();
        let linkage = Arc::new(Linkage::new(movable, ties));
        let count = 6 * parts.len() + 1;
        let called = unknowns.system.call(terms, linkage.clone(), &arguments.reals, count);
        let start = self.index.origins.len();
        for (site, real, result, scalar) in results {
            let form = Form { is_one_way: false, has_dimension: result % 6 < 3 };
            let unit = scalar.and_then(|scalar| scalar.unit().cloned());
            self.add_equation(site, Equation { sides: [real, called[result]], form, unit }, false);
        }
        let equations = start..self.index.origins.len();
        let placing = Placing { linkage, arguments: variables, equations, parts: ids, mates, site };
        self.index.placings.push(placing);
        Ok(())
    }

    fn tie(
        &mut self,
        product: &'p Product,
        mate: &Stated,
        parts: &[NodeId],
        arguments: &mut Arguments,
    ) -> Lowered<Tie> {
        let [a, b] = mate.ends.map(|id| product.node(id));
        let frame = common_owner(a, b).and_then(|owner| frames(owner, None).next());
        let mut end = |object: Node<'p>, geometry| -> Lowered<End> {
            let outermost = frames(object, frame).last();
            let part = outermost.and_then(|part| parts.binary_search(&part.id()).ok());
            let within = if part.is_some() { outermost } else { frame };
            let locator = self.lowering.locator(object, within, arguments)?;
            Ok(End { part, locator: crate::mates::Locator { geometry, ..locator } })
        };
        let ends = [end(a, mate.geometries[0])?, end(b, mate.geometries[1])?];
        let about = mate.about.map(|id| product.node(id));
        if let (Some(axis), Some(frame)) = (about, frame)
            && !axis.ancestors().any(|above| above == frame)
        {
            let message = format!("the axis `{}` lies outside `{}`", axis.path(), frame.path());
            return Err(Stop::invalid(message).hint("take an axis of one of the two parts"));
        }
        let about = about.map(|axis| end(axis, Geometry::Axis)).transpose()?;
        let value = mate.value.map(|variable| {
            arguments.reals.push(self.lowering.terms.variable(variable));
            arguments.reals.len() - 1
        });
        Ok(Tie { condition: mate.condition, ends, value, about })
    }
}

/// Whether a coordinate is given or has a formula, so that the mates have to make do with it.
pub(super) fn is_held(leaf: &Node) -> bool {
    leaf.status() == Status::Input || leaf.ancestors().take(2).any(|of| of.formula().is_some())
}
