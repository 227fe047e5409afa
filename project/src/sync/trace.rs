//! What the bindings add to a product's dependencies: the places of each value, and the formulas in
//! files that lead from one value to another.

use std::collections::BTreeMap;
use std::sync::Arc;

use hubwright_analysis::impact::{Outside, Rule, RuleKind};
use hubwright_analysis::{Kind, Node, NodeId, Product, Status};
use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Report, Step, Value};
use hubwright_profiles::binding::Direction;
use hubwright_transformers::sheet::{Cells, Precedent, Precedents};
use rustc_hash::FxHashMap;

use super::Pulled;
use super::drafts::Changes;
use super::tie::{Site, Tie};
use crate::Files;
use crate::impact::Bound;
use crate::target::Objects;

/// The step of a difference through a file's formulas, relative to the input.
const STEP: f64 = 1e-5;

/// The bindings, by the values that they hold.
#[derive(Default)]
pub(crate) struct Traced {
    pub(crate) places: FxHashMap<NodeId, Vec<Bound>>,
    /// For each value with a binding of its own, the source file that states it too.
    pub(crate) stated_in: FxHashMap<NodeId, Option<Arc<str>>>,
    /// For each result of a formula, the cells behind it that are not bound.
    pub(crate) cells: FxHashMap<NodeId, Arc<[Precedent]>>,
}

impl Pulled {
    pub(crate) fn trace(&self, product: &Product) -> (Traced, Vec<Outside>) {
        let mut traced = Traced::default();
        let held: Vec<_> = self.ties.iter().map(|tie| tie.held(product)).collect();
        let mut by_file = BTreeMap::<&str, Vec<(&Site, &[NodeId])>>::new();
        for (tie, held) in self.ties.iter().zip(&held) {
            let is_default = tie.is_default(product);
            for site in &tie.sites {
                by_file.entry(&site.file).or_default().push((site, held));
                let bound = Bound {
                    file: site.file.clone(),
                    address: site.address.clone(),
                    is_written: site.direction == Direction::Out || site.is_writable(),
                    is_default: is_default && site.direction != Direction::Out,
                };
                held.iter()
                    .for_each(|&id| traced.places.entry(id).or_default().push(bound.clone()));
            }
            let source = tie.source.as_ref().map(|(file, _)| file.clone());
            if !is_default && tie.givers().next().is_some() {
                traced.stated_in.extend(held.iter().map(|&id| (id, source.clone())));
            }
        }
        let mut formulas = Vec::new();
        for file in self.drafts.files() {
            let sites = by_file.remove(&*file.name).unwrap_or_default();
            let (outputs, inputs): (Vec<_>, Vec<_>) =
                sites.into_iter().partition(|(site, _)| site.is_result());
            if outputs.is_empty() {
                continue;
            }
            let [wanted, offered] = [&outputs, &inputs]
                .map(|sites| sites.iter().map(|(site, _)| &*site.address).collect::<Vec<_>>());
            // Only a spreadsheet tells which of its places a formula reads.
            let all = Precedents { inputs: (0..inputs.len()).collect(), ..Precedents::default() };
            let precedents = match Cells::open(file, &mut Report::default()) {
                Ok(Some(cells)) => cells.precedents(&wanted, &offered),
                _ => vec![all; outputs.len()],
            };
            for ((site, results), found) in outputs.into_iter().zip(precedents) {
                let rule = Rule {
                    kind: RuleKind::Formula,
                    name: format!("{}:{}", site.file, site.address),
                    text: found.formula.into(),
                    place: Some(site.place()),
                };
                let read: Vec<_> =
                    found.inputs.iter().flat_map(|&at| inputs[at].1).copied().collect();
                let cells: Arc<[_]> = found.cells.into();
                // What is given for this run only does not follow from the formula.
                let is_taken = |id: &&NodeId| !crate::impact::is_setting(product.node(**id));
                for &output in results.iter().filter(is_taken) {
                    formulas.push(Outside { rule: rule.clone(), inputs: read.clone(), output });
                    traced.cells.insert(output, cells.clone());
                }
            }
        }
        (traced, formulas)
    }

    /// The slope of each formula's result by one value, in SI, from calculating the files again on
    /// either side of it.
    pub(crate) fn slopes_by(
        &self,
        input: NodeId,
        product: &Product,
        files: &mut Files,
    ) -> Option<FxHashMap<NodeId, f64>> {
        let Value::Number(number) = product.node(input).value() else { return None };
        let step = STEP * if number.magnitude == 0.0 { 1.0 } else { number.magnitude.abs() };
        let moved =
            [step, -step].map(|by| Value::quantity(number.magnitude + by, number.unit.clone()));
        let run = moved[0].si()? - moved[1].si()?;
        let [above, below] = moved.map(|value| self.results_with(input, value, product, files));
        let (above, below) = (above?, below?);
        let slope = |(id, high): (NodeId, f64)| Some((id, (high - below.get(&id)?) / run));
        Some(above.into_iter().filter_map(slope).collect())
    }

    fn results_with(
        &self,
        input: NodeId,
        value: Value,
        product: &Product,
        files: &mut Files,
    ) -> Option<FxHashMap<NodeId, f64>> {
        let (mut moved, hub, report) = (product.clone(), product.hub(), &mut Report::default());
        moved.set_solved(input, value);
        let sites = || self.ties.iter().flat_map(|tie| tie.sites.iter().map(move |it| (tie, it)));
        let (ties, mut results): (Vec<_>, Vec<_>) = (sites().filter(|(_, site)| site.is_result()))
            .map(|(tie, site)| (tie, site.clone()))
            .unzip();
        let calculates = |site: &Site| results.iter().any(|result| result.file == site.file);
        let (mut changes, objects) = (Changes::new(), Objects::of(&moved));
        for (tie, site) in sites().filter(|(_, site)| !site.is_calculated() && calculates(site)) {
            changes.entry(&site.file).or_default().push((tie, site, tie.effective(&objects)));
        }
        let mut patched = self.drafts.patched(&changes, hub, report).ok()?;
        patched.read(results.iter_mut(), hub, files, report).ok()?;
        let mut found = FxHashMap::default();
        for (tie, site) in ties.into_iter().zip(&results) {
            let Ok(value) = tie.read(site, hub) else { continue };
            for node in tie.target.nodes(product) {
                let number = |leaf: Node| {
                    Some((leaf.id(), item_at(&value, leaf.path_from(node).steps())?.si()?))
                };
                found.extend(node.leaves().filter_map(number));
            }
        }
        Some(found)
    }
}

impl Tie {
    /// The leaves and references that its places hold. A default is not that of an instance which
    /// gives a value of its own.
    fn held(&self, product: &Product) -> Vec<NodeId> {
        let is_default = self.is_default(product) && self.givers().next().is_some();
        let takes_it = |node: &Node| {
            let is_ours =
                node.spec().is_some_and(|it| it.ancestors().any(|up| up.id() == self.holder));
            !is_default || is_ours || node.status() != Status::Input
        };
        let nodes = self.target.nodes(product).into_iter().flat_map(Node::descendants);
        let is_value = |node: &Node| !matches!(node.kind(), Kind::List | Kind::Object);
        let values = nodes.filter(|node| is_value(node) || node.link().is_some());
        values.filter(takes_it).map(Node::id).collect()
    }

    fn is_default(&self, product: &Product) -> bool {
        product.hub().element(self.target.anchor).view::<Class>().is_some()
    }
}

impl Site {
    /// Whether the hub takes a formula's result from here.
    fn is_result(&self) -> bool {
        self.direction != Direction::Out && self.found.as_ref().is_ok_and(|it| it.is_formula)
    }
}

fn item_at<'v>(value: &'v Value, steps: &[Step]) -> Option<&'v Value> {
    steps.iter().try_fold(value, |value, step| match (value, step) {
        (Value::List(items), Step::Index(index)) => items.get(*index),
        _ => None,
    })
}
