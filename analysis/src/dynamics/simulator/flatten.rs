//! A diagram on one level. Inports, outports, Goto and From stay, as blocks that pass a signal on.

use std::rc::Rc;

use hubwright_metamodel::{Diagnostic, Failure, Place, Result};
use rustc_hash::FxHashMap;

use super::site::WIDEST;
use crate::dynamics::diagram::{Block, Diagram, End, Matrix, Port, Scope, System};

pub(super) struct Flat<'d> {
    pub(super) blocks: Vec<Placed<'d>>,
    /// For each connected input: its source, and the line's label.
    pub(super) sources: FxHashMap<End, (End, &'d str)>,
    /// Physical lines, and the ways through subsystems' borders.
    pub(super) connections: Vec<[End; 2]>,
}

/// A block with its surroundings.
#[derive(Clone)]
pub(super) struct Placed<'d> {
    pub(super) block: &'d Block,
    pub(super) path: String,
    pub(super) scope: Rc<dyn Scope>,
    /// The subsystem that it is in.
    pub(super) parent: Option<usize>,
    /// The Enable block that governs it.
    pub(super) enabler: Option<usize>,
    /// The nearest subsystem around it that has a sample time.
    pub(super) pacer: Option<usize>,
    /// How many inputs it has, going by the last that is connected.
    pub(super) connected_inputs: usize,
    /// The blocks directly in it that stand for its ports.
    ports: Vec<usize>,
}

/// The Goto and Goto Tag Visibility blocks by their tag, and a local Goto by its subsystem too.
type Tagged<'d> = FxHashMap<(&'d str, Option<Option<usize>>), Vec<usize>>;

impl<'d> Flat<'d> {
    pub(super) fn new(
        diagram: &'d Diagram,
        scope: Rc<dyn Scope>,
        faults: &mut Vec<Diagnostic>,
    ) -> Self {
        let mut flat =
            Self { blocks: Vec::new(), sources: FxHashMap::default(), connections: Vec::new() };
        flat.add_system(&diagram.system, None, &scope, faults);
        let mut tagged = Tagged::default();
        for (index, block) in flat.blocks.iter().enumerate() {
            if block.is("Goto") || block.is("GotoTagVisibility") {
                let is_local = !matches!(block.text("TagVisibility"), Some("global" | "scoped"));
                let level = (is_local && block.is("Goto")).then_some(block.parent);
                tagged.entry((block.tag(), level)).or_default().push(index);
            }
        }
        for (index, from) in flat.blocks.iter().enumerate().filter(|(_, it)| it.is("From")) {
            match flat.goto_of(from, &tagged) {
                Ok(goto) => {
                    let (input, output) = (
                        End { block: index, port: Port::In(0) },
                        End { block: goto, port: Port::Out(0) },
                    );
                    flat.sources.insert(input, (output, ""));
                }
                Err(failure) => faults.extend(failure),
            }
        }
        for end in flat.sources.keys() {
            if let Port::In(index) = end.port {
                let count = &mut flat.blocks[end.block].connected_inputs;
                *count = (index + 1).min(WIDEST).max(*count);
            }
        }
        flat
    }

    fn add_system(
        &mut self,
        system: &'d System,
        parent: Option<usize>,
        scope: &Rc<dyn Scope>,
        faults: &mut Vec<Diagnostic>,
    ) {
        let first = self.blocks.len();
        let above = parent.map(|parent| self.blocks[parent].clone());
        let outer_enabler = above.as_ref().and_then(|above| above.enabler);
        let enabler =
            system.blocks.iter().position(|block| block.kind == "EnablePort").map(|at| first + at);
        let pacer =
            above.as_ref().and_then(|above| match above.text("SystemSampleTime").map(str::trim) {
                Some(time) if time != "-1" && above.text("TreatAsAtomicUnit") == Some("on") => {
                    parent
                }
                _ => above.pacer,
            });
        for (index, block) in (first..).zip(&system.blocks) {
            let name = block.name.replace('/', "//").replace('\n', " ");
            let path = above
                .as_ref()
                .map_or_else(|| name.clone(), |above| format!("{}/{name}", above.path));
            let enabler = enabler.filter(|&enabler| enabler != index).or(outer_enabler);
            self.blocks.push(Placed {
                block,
                path,
                scope: scope.clone(),
                parent,
                enabler,
                pacer,
                connected_inputs: 0,
                ports: Vec::new(),
            });
        }
        if let Some(parent) = parent {
            let kinds = ["Inport", "Outport", "EnablePort", "PMIOPort"];
            let ports = (first..).zip(&system.blocks).filter(|(_, it)| kinds.contains(&&*it.kind));
            self.blocks[parent].ports = ports.map(|(index, _)| index).collect();
        }
        for (index, block) in (first..).zip(&system.blocks) {
            let placed = &self.blocks[index];
            let Some(inner) = block.system.as_ref().filter(|_| placed.is_open()) else { continue };
            match block.mask.as_ref().map_or(Ok(scope.clone()), |mask| scope.masked(mask)) {
                Ok(scope) => self.add_system(inner, Some(index), &scope, faults),
                Err(failure) => faults.extend(placed.about("", failure)),
            }
        }
        for line in &system.lines {
            let [from, to] = [line.from, line.to]
                .map(|end| self.inside(End { block: first + end.block, ..end }));
            if matches!(line.to.port, Port::Left(_) | Port::Right(_)) {
                self.connections.push([from, to]);
            } else if let Some((other, _)) = self.sources.insert(to, (from, &line.name))
                && other != from
                && let Port::In(index) = line.to.port
            {
                let what = format!("has two lines into its input {}", index + 1);
                let error = self.blocks[first + line.to.block].error("", &what);
                faults.push(error.hint("remove one, or join them with a block"));
            }
        }
    }

    /// For a port of a subsystem, the block in it that stands for that port.
    fn inside(&self, end: End) -> End {
        if !self.blocks[end.block].is_open() {
            return end;
        }
        let members = self.blocks[end.block].ports.iter().map(|&at| (at, &self.blocks[at]));
        let number = |block: &Placed| {
            block.text("Port").and_then(|text| text.trim().parse().ok()).unwrap_or(1_usize)
        };
        let numbered = |kind: &str, index: usize| {
            members.clone().find(|(_, it)| it.block.kind == kind && number(it) == index + 1)
        };
        let physical = |side: &str, index: usize| {
            let mut ports: Vec<_> = members
                .clone()
                .filter(|(_, it)| it.is("PMIOPort") && it.text("Side").unwrap_or("Left") == side)
                .collect();
            ports.sort_by_key(|(_, port)| number(port));
            ports.get(index).copied()
        };
        let (found, port) = match end.port {
            Port::In(index) => (numbered("Inport", index), Port::In(0)),
            Port::Out(index) => (numbered("Outport", index), Port::Out(0)),
            Port::Enable => (members.clone().find(|(_, it)| it.is("EnablePort")), Port::In(0)),
            Port::Left(index) => (physical("Left", index), Port::Right(0)),
            Port::Right(index) => (physical("Right", index), Port::Right(0)),
            Port::Trigger | Port::State => (None, end.port),
        };
        found.map_or(end, |(block, _)| End { block, port })
    }

    /// A local tag comes first, then a scoped one from the nearest level outward, then a global one.
    fn goto_of(&self, from: &Placed<'d>, tagged: &Tagged<'d>) -> Result<usize> {
        let tagged = |kind: &'static str| {
            let near = [Some(from.parent), None].map(|level| tagged.get(&(from.tag(), level)));
            let blocks = near.into_iter().flatten().flatten().map(|&at| (at, &self.blocks[at]));
            blocks.filter(move |(_, it)| it.is(kind))
        };
        let reach = |block: &Placed| {
            let mut levels = std::iter::successors(Some(block.parent), |level| {
                level.map(|at| self.blocks[at].parent)
            });
            levels.find(|level| tagged("GotoTagVisibility").any(|(_, it)| it.parent == *level))
        };
        let rank = |goto: &Placed| match goto.text("TagVisibility") {
            Some("global") => Some(2),
            Some("scoped") => (reach(goto).is_some() && reach(goto) == reach(from)).then_some(1),
            _ => (goto.parent == from.parent).then_some(0),
        };
        let mut candidates: Vec<_> =
            tagged("Goto").filter_map(|(at, goto)| Some((rank(goto)?, at))).collect();
        candidates.sort_unstable();
        match candidates[..] {
            [(a, _), (b, _), ..] if a == b => Err(from
                .error(
                    "GotoTag",
                    &format!("sees several Goto blocks with the tag `{}`", from.tag()),
                )
                .into()),
            [(_, goto), ..] => Ok(goto),
            [] => Err(from
                .error("GotoTag", &format!("sees no Goto block with the tag `{}`", from.tag()))
                .into()),
        }
    }
}

impl<'d> Placed<'d> {
    pub(super) fn text(&self, parameter: &str) -> Option<&'d str> {
        self.block.parameters.get(parameter).map(|found| found.text.as_str())
    }

    fn tag(&self) -> &'d str {
        self.text("GotoTag").unwrap_or("A")
    }

    /// Whether it is of a type, and not commented out.
    pub(super) fn is(&self, kind: &str) -> bool {
        self.block.kind == kind && !self.is_commented()
    }

    pub(super) fn is_commented(&self) -> bool {
        matches!(self.text("Commented"), Some("on" | "through"))
    }

    /// Whether it is a subsystem whose blocks say all that it does.
    pub(super) fn is_open(&self) -> bool {
        self.is("SubSystem")
            && self.text("SFBlockType").is_none_or(|kind| kind == "NONE")
            && self.text("Variant") != Some("on")
            && self.text("MaskType") != Some("Stateflow")
    }

    /// The path of the library block that it links to, on one line.
    pub(super) fn library(&self) -> Option<String> {
        let source = self.text("SourceBlock").filter(|_| self.is("Reference"))?;
        Some(source.split_whitespace().collect::<Vec<_>>().join(" "))
    }

    pub(super) fn place(&self, parameter: &str) -> Option<Place> {
        self.block
            .parameters
            .get(parameter)
            .and_then(|found| found.place.clone())
            .or_else(|| self.block.place.clone())
    }

    /// An error that goes on from the block's path.
    pub(super) fn error(&self, parameter: &str, what: &str) -> Diagnostic {
        Diagnostic::error(format!("`{}` {what}", self.path)).at(self.place(parameter))
    }

    pub(super) fn evaluate(&self, parameter: &str, expression: &str) -> Result<Matrix> {
        self.scope.evaluate(expression).map_err(|failure| self.about(parameter, failure))
    }

    fn about(&self, parameter: &str, failure: Failure) -> Failure {
        let address = if parameter.is_empty() {
            self.path.clone()
        } else {
            format!("{}.{parameter}", self.path)
        };
        failure
            .map(|found| Diagnostic { message: format!("`{address}`: {}", found.message), ..found })
            .or_at(self.place(parameter))
    }
}
