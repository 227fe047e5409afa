//! The figures of a simulation's signals, as values of the product.

use hubwright_activities::Invocation;
use hubwright_analysis::dynamics::Response;
use hubwright_analysis::{Node, NodeId, Product};
use hubwright_metamodel::uml::Property;
use hubwright_metamodel::{
    Diagnostic, Dimension, Failure, Path, Place, Report, Result, Unit, Value, number,
};
use hubwright_profiles::simulation::{self, Figure, Signal};
use rustc_hash::FxHashMap;

use super::{Simulated, action};
use crate::Workspace;
use crate::stale::Inputs;

/// The first column of the results, whose final value is when the simulation stopped.
const TIME: &str = "time";

/// What this run's simulations have given so far. It is never written into the source.
#[derive(Clone, Default)]
pub(crate) struct Signals {
    figures: FxHashMap<Path, (Value, Option<Place>)>,
    /// The last call to give some, with what it read.
    pub(super) source: Option<(Invocation, Inputs)>,
}

impl Signals {
    pub(crate) fn attach(&self, product: &mut Product) -> Result<()> {
        for (path, (value, place)) in &self.figures {
            if let Ok(leaf) = product.find(path).map(Node::id) {
                product.give(leaf, value, place.clone())?;
            }
        }
        Ok(())
    }

    /// The leaves that have been given a figure, in order.
    pub(crate) fn leaves(&self, product: &Product) -> Vec<NodeId> {
        let found = self.figures.keys().filter_map(|path| product.get(path));
        let mut leaves: Vec<_> = found.map(Node::id).collect();
        leaves.sort_unstable();
        leaves
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.figures.is_empty()
    }
}

/// Whether some value is unknown until a simulation gives it.
pub(crate) fn are_awaited(product: &Product) -> Result<bool> {
    Ok(marked(product)?.iter().any(|(leaf, _)| !leaf.value().is_known()))
}

/// A warning for answers that end at the values that a simulation gives, if there are any.
pub(crate) fn unfollowed(product: &Product) -> Result<Option<Diagnostic>> {
    let marked = marked(product)?;
    Ok(marked.first().map(|(leaf, signal)| {
        let others = match marked.len() - 1 {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        let message = format!(
            "the simulation is not followed: `{}`{others} may change too, with all that reads a `@signal`",
            leaf.path()
        );
        Diagnostic::warning(message)
            .at(signal.place.clone())
            .hint("`hubwright impact PATH=VALUE` simulates a change, and shows what it does to them")
    }))
}

/// The object that a simulation is for.
pub(super) fn object<'p>(product: &'p Product, path: &Path) -> Result<Node<'p>> {
    let found = product.find(path)?.target().filter(|found| found.class().is_some());
    found.ok_or_else(|| Diagnostic::error(format!("`{path}` is not an instance or a part")).into())
}

impl Workspace {
    /// Gives each `@signal` its value: all of them, or those in the object `with`.
    pub(super) fn take_signals(
        &mut self,
        simulated: &Simulated,
        with: Option<&Path>,
    ) -> Result<()> {
        let figures = self.figures(simulated, with)?;
        self.take_figures(&figures)
    }

    /// The value that a simulation gives each of those, by its path.
    pub(super) fn figures(
        &mut self,
        simulated: &Simulated,
        with: Option<&Path>,
    ) -> Result<Vec<(String, Value)>> {
        let (mut given, mut faults, mut report) =
            (Vec::new(), Report::default(), Report::default());
        for (leaf, signal) in concerned(self.product()?, &simulated.model, with)? {
            match figure(&signal, simulated, &mut report) {
                Ok(value) => given.push((leaf.path().to_string(), value)),
                Err(error) => faults.push(error.at(signal.place)),
            }
        }
        self.report.extend(report.diagnostics().iter().cloned());
        Failure::unless_empty(faults.diagnostics().to_vec()).map(|()| given)
    }

    /// Warns if the last simulation would now give other figures than the model holds.
    pub(crate) fn check_figures(&mut self) {
        let Some((call, inputs)) = self.signals.source.take() else { return };
        if self.simulates_as(&call, &inputs) == Some(false) {
            let message =
                "this simulation's inputs have changed since, but not its `@signal` values";
            let warning = Diagnostic::warning(message).at(call.place);
            self.report.push(warning.hint("simulate again after the last change"));
        }
    }

    /// Whether a call would give the same signals as when it read `inputs`, if it can be made at all.
    pub(crate) fn simulates_as(&mut self, call: &Invocation, inputs: &Inputs) -> Option<bool> {
        let report = self.report.clone();
        let needs = action::read(call).and_then(|(simulation, subject)| {
            self.needs_of_simulation(&simulation, subject.as_ref())
        });
        self.report = report;
        needs.ok().map(|(now, _)| now.simulate_as(inputs))
    }

    pub(crate) fn take_figures(&mut self, figures: &[(String, Value)]) -> Result<()> {
        let figures: FxHashMap<_, _> = figures.iter().map(|(path, it)| (&**path, it)).collect();
        let mut given = Vec::new();
        for (leaf, signal) in marked(self.product()?)? {
            let path = leaf.path();
            let found = figures.get(&*path.to_string());
            given.extend(found.map(|&value| (path, (value.clone(), signal.place))));
        }
        if !given.is_empty() {
            self.signals.figures.extend(given);
            self.exports.outdate();
            self.state = None;
            self.state()?;
        }
        Ok(())
    }
}

/// The values that a simulation of this diagram gives.
pub(super) fn concerned<'p>(
    product: &'p Product,
    model: &str,
    with: Option<&Path>,
) -> Result<Vec<(Node<'p>, Signal)>> {
    let top = with.map(|path| object(product, path)).transpose()?;
    let mut found = marked(product)?;
    found.retain(|(leaf, signal)| {
        top.is_none_or(|top| leaf.ancestors().any(|above| above == top))
            && signal.model.as_ref().is_none_or(|named| named == model)
    });
    Ok(found)
}

fn marked(product: &Product) -> Result<Vec<(Node<'_>, Signal)>> {
    let mut signals = FxHashMap::default();
    let marked = product.hub().elements().filter(|found| found.applications().next().is_some());
    for property in marked.filter_map(|found| found.view::<Property>()) {
        signals.extend(simulation::signal(*property)?.map(|signal| (property.id(), signal)));
    }
    let signal = |leaf: Node| signals.get(&leaf.property()?.id()).cloned();
    let leaves = (!signals.is_empty()).then(|| product.leaves()).into_iter().flatten();
    Ok(leaves.filter_map(|leaf| Some((leaf, signal(leaf)?))).collect())
}

fn figure(
    signal: &Signal,
    simulated: &Simulated,
    report: &mut Report,
) -> Result<Value, Diagnostic> {
    let (Simulated { model, results, .. }, name) = (simulated, &signal.name);
    let is_time = name == TIME;
    let trace = results.traces.iter().find(|trace| trace.name == *name);
    let values = trace.map(|trace| &trace.values).or(is_time.then_some(&results.times));
    let values = values.ok_or_else(|| {
        let traces = results.traces.iter().map(|trace| &*trace.name);
        let names: Vec<_> = traces.chain([TIME]).collect();
        Diagnostic::error(format!("`{model}` has no signal `{name}`"))
            .hint(format!("its signals are `{}`", names.join("`, `")))
    })?;
    let own_unit = if is_time { "s".parse().ok() } else { signal.unit.clone() };
    let response = Response::new(&results.times, values)
        .ok_or_else(|| Diagnostic::error(format!("the signal `{name}` is not always finite")))?;
    let band = signal.band.unwrap_or(Response::BAND);
    let (found, unit) = match signal.figure {
        Figure::Final => (Some(response.last()), own_unit),
        Figure::Maximum => (Some(response.maximum()), own_unit),
        Figure::Minimum => (Some(response.minimum()), own_unit),
        Figure::Overshoot => (response.overshoot(), Some(Unit::si(Dimension::NONE))),
        Figure::SettlingTime => (response.settling_time(band), "s".parse().ok()),
    };
    let found = found.ok_or_else(|| {
        Diagnostic::error(format!("the signal `{name}` ends where it began"))
            .hint("overshoot and settling time are measured against its change from start to end")
    })?;
    if matches!(signal.figure, Figure::Overshoot | Figure::SettlingTime)
        && !response.has_settled(band)
    {
        let warning =
            Diagnostic::warning(format!("`{name}` has not settled when the simulation ends"));
        report.push(warning.at(signal.place.clone()).hint("give a later stop time"));
    }
    // Further digits are below the simulation's accuracy, and would differ between machines.
    Ok(Value::quantity(number::round_to(found, 9), unit))
}
