//! One block of a written diagram: its parameters and the number of its ports.

use hubwright_analysis::dynamics::diagram::Port;
use hubwright_analysis::{Kind as NodeKind, Node as Object};
use hubwright_metamodel::{Diagnostic, Report, Result};
use hubwright_profiles::simulink;
use rustc_hash::FxHashSet;

use super::{is_a, parts};
use crate::simulink::fresh::{text, word};
use crate::simulink::syntax::Node;
use crate::simulink::{defaults, literal};

pub(super) struct Block<'p> {
    pub(super) object: Object<'p>,
    pub(super) name: String,
    pub(super) kind: String,
    source: Option<String>,
    parameters: Vec<Node>,
    pub(super) inputs: usize,
    pub(super) outputs: usize,
    /// The names of its physical ports on the left and on the right.
    pub(super) terminals: [Vec<String>; 2],
    has_state_port: bool,
}

/// A value as a parameter, in SI. `None` if nothing gives it.
pub(super) fn parameter(value: Object) -> Result<Option<Node>> {
    let is_written = value.descendants().any(|it| it.formula().is_some());
    let unknown = value.leaves().find(|it| !it.value().is_known());
    if !is_written && value.leaves().all(|it| !it.value().is_known()) {
        return Ok(None);
    }
    if let Some(unknown) = unknown {
        let error = Diagnostic::error(format!("`{}` has no value", unknown.path()));
        return Err(error.at(unknown.place()).hint("give it, or what it is computed from").into());
    }
    let written = literal::write(&value.value(), "", &|number| Ok(number.si()));
    let written = written.map_err(|failure| failure.or_at(value.place()))?;
    let name = value.property().map_or("", |property| property.name());
    Ok(Some(Node { place: value.place(), ..text(name, written) }))
}

impl<'p> Block<'p> {
    pub(super) fn of(object: Object<'p>, system: Object) -> Result<Self> {
        let untyped = || {
            let error = Diagnostic::error(format!("`{}` is of no block type", object.path()));
            error.at(object.place()).hint("give its class a `@simulinkBlockType`")
        };
        let of_type = object.class().and_then(simulink::block_type).ok_or_else(untyped)?;
        let values = object
            .children()
            .filter(|it| it.scalar().is_some() && it.kind() != NodeKind::Reference);
        let values = values.filter(|_| !is_a(object, "System"));
        let parameters = crate::transformer::all(values.map(parameter))?;
        Ok(Self {
            object,
            name: object.path_from(system).to_string().replace('`', ""),
            kind: of_type.kind,
            source: of_type.source,
            parameters: parameters.into_iter().flatten().collect(),
            inputs: 0,
            outputs: 0,
            terminals: Default::default(),
            has_state_port: false,
        })
    }

    pub(super) fn is_a(&self, built_in: &str) -> bool {
        is_a(self.object, built_in)
    }

    pub(super) fn source(&self) -> &str {
        self.source.as_deref().unwrap_or_default()
    }

    pub(super) fn get(&self, name: &str) -> Option<&str> {
        self.parameters.iter().find(|it| it.name == name).map(|it| &*it.text)
    }

    /// Gives a parameter a text, unless the user has.
    pub(super) fn set(&mut self, name: &str, value: impl Into<String>) {
        if self.get(name).is_none() {
            self.parameters.push(text(name, value));
        }
    }

    /// Adds a parameter that is made of the user's texts.
    pub(super) fn compose(&mut self, name: &str, value: String) {
        self.parameters.push(Node { place: self.object.place(), ..text(name, value) });
    }

    /// Removes a parameter that the file has in another shape.
    pub(super) fn take(&mut self, name: &str) -> Option<String> {
        let at = self.parameters.iter().position(|it| it.name == name)?;
        Some(self.parameters.remove(at).text)
    }

    /// The names of a subsystem's blocks of one class, such as its Inports.
    pub(super) fn inner(&self, built_in: &str) -> Vec<String> {
        let found = parts(self.object).filter(|&part| is_a(part, built_in));
        found.map(|part| part.path_from(self.object).to_string()).collect()
    }

    pub(super) fn error(&self, what: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` {what}", self.object.path())).at(self.object.place())
    }

    /// Counts its ports, and states every main parameter, since defaults vary between releases.
    pub(super) fn complete(&mut self, wired: &[(Port, usize)], report: &mut Report) -> Result<()> {
        let ports: FxHashSet<_> = wired.iter().map(|&(port, _)| port).collect();
        let highest = |of: fn(Port) -> Option<usize>| {
            ports.iter().filter_map(|&it| of(it)).max().map_or(0, |it| it + 1)
        };
        let inputs = highest(|it| if let Port::In(index) = it { Some(index) } else { None });
        let outputs = highest(|it| if let Port::Out(index) = it { Some(index) } else { None });
        let count = inputs.max(1);
        match &*self.kind {
            "Sum" => self.set("Inputs", "+".repeat(count)),
            "Product" | "MinMax" | "Logic" | "Mux" => self.set("Inputs", count.to_string()),
            "Scope" => self.set("NumInputPorts", count.to_string()),
            "Demux" => self.set("Outputs", outputs.max(1).to_string()),
            _ => {}
        }
        self.has_state_port = ports.contains(&Port::State);
        if self.has_state_port {
            self.set("ShowStatePort", "on");
        }
        let nature = self.source.as_ref().unwrap_or(&self.kind);
        defaults::built_in(nature).for_each(|(name, value)| self.set(name, value));
        let [stated_inputs, stated_outputs] = self.stated_ports();
        for (stated, used, noun) in
            [(stated_inputs, inputs, "input"), (stated_outputs, outputs, "output")]
        {
            if let Some(stated) = stated.filter(|&stated| used > stated) {
                let error = self.error(&format!("has no {noun} {used}, but a wire leads to one"));
                return Err(error
                    .hint(format!("it has {stated}; `block/1` names the first"))
                    .into());
            }
        }
        (self.inputs, self.outputs) =
            (stated_inputs.unwrap_or(inputs), stated_outputs.unwrap_or(outputs));
        if let Some(open) = (0..self.inputs).find(|&it| !ports.contains(&Port::In(it))) {
            let message =
                format!("no wire leads to input {} of `{}`", open + 1, self.object.path());
            report.push(Diagnostic::warning(message).at(self.object.place()));
        }
        Ok(())
    }

    /// How many inputs and outputs its type and parameters give it, where they tell.
    fn stated_ports(&self) -> [Option<usize>; 2] {
        let is = |name, value| usize::from(self.get(name) == Some(value));
        let counted = |name| {
            let text = self.get(name)?;
            let signs = text.chars().filter(|it| "+-*/".contains(*it)).count();
            text.parse().ok().filter(|&it| it <= 1000).or((signs > 0).then_some(signs))
        };
        let (inputs, outputs) = match &*self.kind {
            "SubSystem" => (self.inner("Inport").len(), self.inner("Outport").len()),
            "Sum" | "Product" | "MinMax" | "Logic" | "Mux" => return [counted("Inputs"), Some(1)],
            "Demux" => return [Some(1), counted("Outputs")],
            "Scope" => return [counted("NumInputPorts"), Some(0)],
            "Switch" => (3, 1),
            "RelationalOperator" => (2, 1),
            "Integrator" => {
                (2 - is("ExternalReset", "none") + is("InitialConditionSource", "external"), 1)
            }
            _ if self.is_a("XYGraph") => (2, 0),
            _ if self.is_a("Source") => (0, 1),
            _ if self.is_a("Sink") => (1, 0),
            _ if self.is_a("Unary") => (1, 1),
            _ => return super::mechanics::signals(self),
        };
        [Some(inputs), Some(outputs)]
    }

    pub(super) fn section(&self, id: usize, position: Node) -> Node {
        let [left, right] = self.terminals.each_ref().map(Vec::len);
        let (enable, state) = (self.inner("Enable").len().min(1), usize::from(self.has_state_port));
        let mut counts = vec![self.inputs, self.outputs, enable, 0, state, left, right];
        counts.truncate(counts.iter().rposition(|&count| count > 0).map_or(0, |last| last + 1));
        let mut entries = vec![
            word("BlockType", &self.kind),
            text("Name", &self.name),
            text("SID", id.to_string()),
            word("Ports", format!("{counts:?}")),
            position,
        ];
        entries.extend(self.source.iter().map(|source| text("SourceBlock", source)));
        entries.extend(self.parameters.iter().cloned());
        Node { place: self.object.place(), ..Node::with("Block", entries) }
    }
}
