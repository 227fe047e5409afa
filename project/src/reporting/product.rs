//! The part of a page that rests on the solved product: values, dependencies and solids.

use hubwright_analysis::equations::Requirement;
use hubwright_analysis::impact::{Derivation, Rule, RuleKind};
use hubwright_analysis::{Node, NodeId, Product, Status};
use hubwright_metamodel::Report;
use hubwright_transformers::page::{self, Graph, Problem, Rows, Stage, Tree};
use hubwright_transformers::{Reader, registry, simulink};
use serde::Serialize;

use crate::impact::Dependencies;
use crate::{Simulated, Workspace};

/// How many unknown values are told why they are unknown.
const MOST_EXPLAINED: usize = 200;

#[derive(Default, Serialize)]
pub(super) struct Shown {
    values: Tree,
    requirements: Vec<Checked>,
    /// By row.
    explanations: Vec<(u32, Problem)>,
    dependencies: Graph,
    stages: Vec<Stage>,
}

#[derive(Serialize)]
struct Checked {
    path: String,
    text: String,
    place: Option<String>,
    verdict: String,
    margin: Option<String>,
    inputs: Vec<u32>,
}

impl Workspace {
    pub(super) fn shown_product(&mut self, simulated: &[Simulated]) -> Shown {
        // Given values are worth seeing even if an equation is malformed.
        let dependencies = self.present_dependencies();
        let dependencies = self.or_report(dependencies);
        self.report_findings();
        let Some(state) = &self.state else { return Shown::default() };
        let product = &state.product;
        let signals = self.signals.leaves(product);
        let (values, rows) = page::values(product, &signals);

        let requirements = self.requirements().into_iter().enumerate().map(|(index, found)| {
            let inputs = dependencies.as_ref().map(|it| it.network.requirement_inputs(index));
            Checked::new(&found, rows.all(&inputs.unwrap_or_default()))
        });
        let requirements = requirements.collect();
        let graph = dependencies.map(|found| graph(&found, product, &signals, &rows));

        let is_stuck =
            |leaf: &Node| matches!(leaf.status(), Status::Underdetermined | Status::Conflict);
        let explain = |leaf: Node| {
            Some((rows.of(leaf.id())?, Problem::from(&state.solved.as_ref()?.explain(leaf))))
        };
        let stuck = product.leaves().filter(is_stuck).take(MOST_EXPLAINED);
        let explanations = stuck.filter_map(explain).collect();

        let mut report = Report::default();
        let motions = simulated.iter().enumerate().filter_map(|(plot, done)| {
            let (times, animation) = (&done.results.times, done.results.animation.as_ref()?);
            Some(Stage::of_motion((&done.model, plot), times, animation, product, &rows))
        });
        let solids = Stage::of_product(product, &rows, &mut report).transpose();
        let cad = self.source.files.iter().filter(|(_, format)| format.format().name == "step");
        let wireframes = cad.filter_map(|(file, _)| {
            // Reading it into the hub has reported whatever there is to say.
            let mut report = Report::default();
            let mut reader = Reader::new(&mut self.files, &mut report);
            Stage::of_step(file, &mut reader, product, &rows).transpose()
        });
        let stages: Vec<_> = motions.chain(solids).chain(wireframes).collect();
        self.report.extend(report.diagnostics().iter().cloned());
        let stages = stages.into_iter().filter_map(|stage| self.or_report(stage)).collect();
        let dependencies = graph.unwrap_or_default();
        Shown { values, requirements, explanations, dependencies, stages }
    }
}

/// A simulation's figures are taken to follow from all that diagrams hold, or that is bound in
/// diagrams and scripts.
fn graph(found: &Dependencies, product: &Product, signals: &[NodeId], rows: &Rows) -> Graph {
    let mut graph = Graph::default();
    found.network.derivations(product).for_each(|step| graph.add_step(step, rows));
    let mut simulated = Vec::new();
    for node in product.nodes().map(Node::id) {
        for bound in found.bindings(node) {
            graph.add_binding(node, [&bound.file, &bound.address], bound.is_written, rows);
            let is_model = || {
                registry::for_file(&bound.file)
                    .is_ok_and(|it| ["simulink", "matlab"].contains(&it.format().name))
            };
            simulated.extend((!signals.is_empty() && is_model()).then_some(node));
        }
    }
    if !signals.is_empty() {
        let held = simulink::objects_in(product).flat_map(Node::leaves);
        simulated.extend(held.filter(|leaf| leaf.value().is_known()).map(Node::id));
    }
    simulated.dedup();
    simulated.retain(|node| !signals.contains(node));
    for &signal in signals {
        let place = product.node(signal).place();
        let rule =
            Rule { kind: RuleKind::Function, name: String::new(), text: "simulate".into(), place };
        let step =
            Derivation { rules: vec![rule], inputs: simulated.clone(), outputs: vec![signal] };
        graph.add_step(step, rows);
    }
    graph
}

impl Checked {
    fn new(found: &Requirement, inputs: Vec<u32>) -> Self {
        Self {
            path: found.path.to_string(),
            text: found.text.split_whitespace().collect::<Vec<_>>().join(" "),
            place: found.place.as_ref().map(page::located),
            verdict: found.verdict.to_string(),
            margin: found.margin.is_known().then(|| format!("{:#}", found.margin)),
            inputs,
        }
    }
}
