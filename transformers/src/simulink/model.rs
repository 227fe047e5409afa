//! Where a document keeps its settings, its defaults and its blocks, whichever release wrote it.

use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::{Diagnostic, Result};

use super::syntax::{Document, Node};

/// The callbacks that run before a simulation, in order.
pub(super) const CALLBACKS: [&str; 3] = ["PreLoadFcn", "PostLoadFcn", "InitFcn"];
/// The parameter with the code that fills the model's workspace.
pub(super) const WORKSPACE: &str = "WSMATLABCode";

/// What the numbers of the parameter `Ports` count, as newer XML names them.
pub(super) const PORT_KINDS: [&str; 8] =
    ["in", "out", "enable", "trigger", "state", "lconn", "rconn", "ifaction"];

#[derive(Clone, Copy)]
pub(super) struct Model<'d> {
    pub(super) document: &'d Document,
    pub(super) section: &'d Node,
    pub(super) system: &'d Node,
}

impl<'d> Model<'d> {
    pub(super) fn of(document: &'d Document) -> Result<Self> {
        let found = document.model().and_then(|it| Some((it, it.section("System")?)));
        let missing = || Diagnostic::error("the model has no section `Model` with a `System`");
        let (section, system) = found.ok_or_else(missing)?;
        Ok(Self { document, section, system })
    }

    /// The name that the file states, or else the file's own.
    pub(super) fn name(self, file: &str) -> String {
        self.section.get("Name").unwrap_or(stem(file)).into()
    }

    /// The parameters that the file gives to blocks of one type.
    pub(super) fn defaults(self, kind: &str) -> impl Iterator<Item = &'d Node> + use<'d> {
        let holders = [Some(self.section), self.document.part("simulink/bddefaults.xml")];
        let lists =
            holders.into_iter().flatten().flat_map(|it| it.section("BlockParameterDefaults"));
        let mut blocks = lists.flat_map(|list| list.sections("Block"));
        let block = blocks.find(|block| self::kind(block) == kind);
        block.into_iter().flat_map(parameters)
    }

    /// The parameters of the active configuration, the solver's first, and then the model's own.
    pub(super) fn settings(self) -> Vec<&'d Node> {
        let configured = self.configuration().into_iter().flat_map(Node::descendants);
        let (solver, others): (Vec<_>, Vec<_>) = configured
            .filter(|it| class(it).ends_with("CC"))
            .partition(|it| class(it) == "Simulink.SolverCC");
        let workspace = self.section.sections("ModelWorkspace");
        let holders = solver.into_iter().chain(others).chain([self.section]).chain(workspace);
        holders.flat_map(Node::parameters).filter(|it| !it.name.starts_with('$')).collect()
    }

    fn configuration(self) -> Option<&'d Node> {
        if let Some(list) = self.document.part("simulink/configSetInfo.xml") {
            let active = list.sections("ConfigSet").find(|it| it.get("Active") == Some("true"))?;
            return self.document.part(active.get("PartName")?.trim_start_matches('/'));
        }
        let outside = self.section.children.iter().filter(|it| !it.is_section("System"));
        let sets =
            outside.flat_map(Node::descendants).filter(|it| class(it) == "Simulink.ConfigSet");
        let (full, links): (Vec<_>, Vec<_>) = sets.partition(|it| it.section("Array").is_some());
        let active = links.iter().find(|it| it.about("PropName") == Some("ActiveConfigurationSet"));
        let id = active.and_then(|it| it.about("ObjectID"));
        full.iter().find(|it| it.about("ObjectID") == id).or(full.first()).copied()
    }

    /// The sections that hold state charts and the code of MATLAB Function blocks.
    pub(super) fn stateflow(self) -> impl Iterator<Item = &'d Node> {
        let is_own =
            |it: &&Node| it.get("Name").is_some_and(|it| it.starts_with("simulink/stateflow"));
        let (root, main) = (&self.document.root, self.document.part(super::syntax::MAIN_PART));
        let inline =
            [Some(root), main].into_iter().flatten().flat_map(|it| it.sections("Stateflow"));
        inline.chain(root.sections("Part").filter(is_own))
    }
}

/// The MATLAB class of a saved object.
pub(super) fn class(object: &Node) -> &str {
    object.about("ClassName").unwrap_or(&object.name)
}

pub(super) fn name(block: &Node) -> &str {
    block.get("Name").unwrap_or_default()
}

pub(super) fn kind(block: &Node) -> &str {
    block.get("BlockType").unwrap_or_default()
}

/// The parameters that a block states, those of a library's block included.
pub(super) fn parameters(block: &Node) -> impl Iterator<Item = &Node> {
    let all = block.parameters().chain(block.sections("InstanceData").flat_map(Node::parameters));
    all.filter(|it| !matches!(&*it.name, "Name" | "BlockType"))
}

/// A name with each run of blanks and line ends as one space.
pub(super) fn on_one_line(name: &str) -> String {
    name.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// Whether a block is from the first generation of SimMechanics.
pub(super) fn is_mechanical(block: &Node) -> bool {
    block.get("SourceBlock").is_some_and(|source| source.starts_with("mblibv1/"))
}

/// How many ports of one of the [`PORT_KINDS`] a block says that it has. Many say nothing.
pub(super) fn port_count(block: &Node, kind: &str) -> usize {
    const MOST: usize = 10_000;
    let listed = || {
        let position = PORT_KINDS.iter().position(|it| *it == kind)?;
        block.get("Ports")?.trim_matches(['[', ']']).split(',').nth(position)
    };
    let stated = block.section("PortCounts").and_then(|counts| counts.get(kind)).or_else(listed);
    stated.and_then(|it| it.trim().parse().ok()).filter(|&count| count <= MOST).unwrap_or(0)
}
