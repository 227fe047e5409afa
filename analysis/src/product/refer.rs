//! Finds what each reference refers to, once every object exists.

use std::iter::successors;

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, ElementId, Failure, Path, Result, Value};
use rustc_hash::FxHashSet;

use super::expand::Expansion;
use super::layer::{Layer, Says};
use super::{Body, Node, NodeId, Product};

/// Where a reference's path ends.
pub(crate) enum Destination<'p> {
    Found(Node<'p>),
    /// At an absent part or an empty reference on the way.
    Empty(NodeId),
}

impl Product {
    /// Follows the path that `reference` is written as: from `scope`, or else from an instance.
    /// Of parts with the same name, it means the one in the same top-level instance.
    pub(crate) fn follow(
        &self,
        reference: NodeId,
        scope: NodeId,
        path: &Path,
    ) -> Result<Destination<'_>> {
        let steps = path.steps();
        let walk = |start, from: usize| {
            let mut node: Node = start;
            for step in &steps[from..] {
                match node.target() {
                    Some(_) => node = node.child(step).filter(|it| it.id() != reference)?,
                    None => break,
                }
            }
            Some(node.target().map_or(Destination::Empty(node.id()), Destination::Found))
        };
        let nearby = walk(self.node(scope), 0);
        if let Some(found @ Destination::Found(_)) = nearby {
            return Ok(found);
        }
        let distant = (1..=steps.len()).rev().find_map(|length| {
            let id = self.named.get(&steps[..length].iter().cloned().collect())?;
            walk(self.node(*id), length)
        });
        let namesake = || {
            // Among alternatives, a look at the reference itself would make it depend on itself.
            let above = |id: &NodeId| self.records[id.index()].parent;
            let key = (successors(Some(reference), above).last()?, steps.first()?.clone());
            walk(self.node((*self.namesakes.get(&key)?)?), 1)
        };
        match distant.or_else(namesake).or(nearby) {
            Some(destination) => Ok(destination),
            None => self.find(path).map(|node| Destination::Empty(node.id())),
        }
    }
}

impl<'h> Expansion<'h> {
    pub(super) fn resolve_references(&mut self) {
        let mut open: FxHashSet<_> = self.references.iter().map(|waiting| waiting.0).collect();
        let inverses = self.inverses();
        let inverted = || inverses.iter().flat_map(|inverse| &inverse.nodes);
        open.extend(inverted());
        let mut failures = self.resolve_rounds(&mut open);
        self.invert(&inverses);
        // What still waits may lead through an inverse.
        if !failures.is_empty() && !inverses.is_empty() {
            inverted().for_each(|id| _ = open.remove(id));
            failures = self.resolve_rounds(&mut open);
            self.invert(&inverses);
        }
        let waiting = std::mem::take(&mut self.references);
        for ((id, _, layer), failure) in waiting.into_iter().zip(failures) {
            failure.into_iter().for_each(|error| self.refuse(id, &layer, error));
        }
    }

    /// A path may lead through another reference, so each round resolves what it can. Returns why
    /// each of the others still waits.
    pub(super) fn resolve_rounds(&mut self, open: &mut FxHashSet<NodeId>) -> Vec<Failure> {
        loop {
            let waiting = std::mem::take(&mut self.references);
            let count = waiting.len();
            let (mut failures, mut fitting) = (Vec::new(), FxHashSet::default());
            for (id, class, layer) in waiting {
                match self.referent(id, class, &layer, open, &mut fitting) {
                    Ok(target) => {
                        self.fill(id, Body::Reference(target), Some(layer.element.id()));
                        open.remove(&id);
                    }
                    Err(failure) => {
                        failures.push(failure);
                        self.references.push((id, class, layer));
                    }
                }
            }
            if self.references.len() == count {
                return failures;
            }
        }
    }

    /// `fitting` holds the pairs of classes of which the first is known to conform to the second.
    fn referent(
        &self,
        id: NodeId,
        class: Class<'h>,
        layer: &Layer<'h>,
        open: &FxHashSet<NodeId>,
        fitting: &mut FxHashSet<[ElementId; 2]>,
    ) -> Result<Option<NodeId>> {
        let mismatch = || Failure::from(not_an_instance(class, &layer.describe()));
        let target = match &layer.says {
            Says::Value(Value::Unknown) => return Ok(None),
            Says::Instance(instance) => {
                self.product.node(*self.product.objects.get(&instance.id()).ok_or_else(mismatch)?)
            }
            Says::Formula => {
                let (code, _) = layer.element.code().ok_or_else(mismatch)?;
                let path = code.expression()?.as_path().ok_or_else(mismatch)?;
                match self.product.follow(id, layer.scope, &path)? {
                    Destination::Found(node) => node,
                    Destination::Empty(end) if !open.contains(&end) => return Ok(None),
                    Destination::Empty(_) => {
                        return Err(self.product.find(&path).err().unwrap_or_else(mismatch));
                    }
                }
            }
            _ => return Err(mismatch()),
        };
        match target.class() {
            Some(found) if fitting.contains(&[found.id(), class.id()]) => Ok(Some(target.id())),
            Some(found) if found.conforms_to(class) => {
                fitting.insert([found.id(), class.id()]);
                Ok(Some(target.id()))
            }
            Some(found) => {
                Err(not_an_instance(class, &format!("one of `{}`", found.name())).into())
            }
            None => Err(not_an_instance(class, &target.value().describe()).into()),
        }
    }
}

pub(super) fn not_an_instance(class: Class, found: &str) -> Diagnostic {
    Diagnostic::error(format!("expected an instance of `{}`, found {found}", class.name()))
}
