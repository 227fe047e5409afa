//! A diagram that is written as a class, with blocks for parts and `@wire` for lines.

mod block;
mod layout;
mod mechanics;
mod wiring;

use hubwright_analysis::{Kind as NodeKind, Node as Object, Product};
use hubwright_metamodel::{Diagnostic, Report, Result};
use hubwright_profiles::simulink;

use self::block::Block;
use super::fresh::{self, text};
use super::runnable::SOLVER;
use super::syntax::{Document, Node};
use crate::transformer::all;

/// The objects that are whole models.
pub(super) fn models(product: &Product) -> impl Iterator<Item = Object<'_>> {
    product.objects().filter(|&object| is_a(object, "Model"))
}

fn is_a(object: Object, built_in: &str) -> bool {
    object.class().is_some_and(|class| simulink::is_a(class, built_in))
}

/// The model as classic text, laid out.
pub(super) fn document(model: Object, name: &str, report: &mut Report) -> Result<Document> {
    let mut builder = Builder { report, last_block: 0, last_object: fresh::LAST_OBJECT_ID };
    let system = builder.system(model)?;
    let settings = SOLVER.into_iter().filter_map(|name| model.member(name));
    let solver = all(settings.map(block::parameter))?.into_iter().flatten().collect();
    let variables = variables(model, &system)?;
    let code: String = variables.iter().map(|it| format!("{} = {};\n", it.name, it.text)).collect();
    let code = (!code.is_empty()).then(|| Node { place: model.place(), ..text("", code) });
    Ok(fresh::classic(name, system, solver, code.into_iter().flat_map(fresh::workspace).collect()))
}

struct Builder<'r> {
    report: &'r mut Report,
    last_block: usize,
    last_object: usize,
}

impl Builder<'_> {
    fn system(&mut self, owner: Object) -> Result<Node> {
        let mut blocks = all(parts(owner).map(|part| Block::of(part, owner)))?;
        if blocks.is_empty() {
            let error = Diagnostic::error(format!("`{}` has no blocks", owner.path()));
            return Err(error
                .at(owner.place())
                .hint("give it parts such as `k : Simulink.Gain`")
                .into());
        }
        for kind in ["Inport", "Outport"] {
            let ports = blocks.iter_mut().filter(|block| block.kind == kind);
            (1..).zip(ports).for_each(|(number, block)| block.set("Port", format!("{number}")));
        }
        let wires = owner.class().map(simulink::wires).unwrap_or_default();
        let lines = wiring::lines(&mut blocks, &wires)?;
        // For each block, its wired ports with the blocks that they lead to.
        let mut wired = vec![Vec::new(); blocks.len()];
        for line in &lines {
            wired[line.from.block].push((line.from.port, line.to.block));
            wired[line.to.block].push((line.to.port, line.from.block));
        }
        all((0..blocks.len()).map(|index| mechanics::complete(&mut blocks, index, &wired[index])))?;
        all(blocks
            .iter_mut()
            .zip(&wired)
            .map(|(block, wired)| block.complete(wired, self.report)))?;
        let layout = layout::Layout::of(&blocks, &lines);
        let sections = all(blocks
            .iter()
            .enumerate()
            .map(|(index, block)| self.block(block, layout.position(index))))?;
        let lines = layout.lines(&sections, &lines);
        Ok(Node::with("System", sections.into_iter().chain(lines)))
    }

    fn block(&mut self, block: &Block, position: Node) -> Result<Node> {
        self.last_block += 1;
        let mut section = block.section(self.last_block, position);
        if is_a(block.object, "System") {
            let mut system = self.system(block.object)?;
            system.children.insert(0, text("Name", &block.name));
            let parameter = |it: Node| {
                let head = [text("Type", "edit"), text("Name", &it.name), text("Prompt", &it.name)];
                Node::with("Object", head.into_iter().chain([Node { name: "Value".into(), ..it }]))
            };
            let parameters: Vec<_> =
                variables(block.object, &system)?.into_iter().map(parameter).collect();
            if !parameters.is_empty() {
                section.children.push(fresh::mask(Vec::new(), parameters, &mut self.last_object));
            }
            section.children.push(system);
        }
        Ok(section)
    }
}

/// The blocks among a system's parts, and in its lists of parts.
fn parts(system: Object) -> impl Iterator<Item = Object> {
    let items = system.children().flat_map(|member| match member.kind() {
        NodeKind::List => member.children().collect(),
        _ => vec![member],
    });
    items.filter(|&item| item.kind() == NodeKind::Object && is_a(item, "Block"))
}

/// The values of a system that the MATLAB expressions within it name, in SI.
fn variables(owner: Object, system: &Node) -> Result<Vec<Node>> {
    const NO_CODE: [&str; 7] =
        ["Name", "Prompt", "BlockType", "SrcBlock", "DstBlock", "SourceBlock", "SourceType"];
    let mut used = Vec::new();
    let texts =
        system.descendants().filter(|it| it.is_parameter() && !NO_CODE.contains(&&*it.name));
    let texts = texts.filter(|it| it.place.is_some());
    for word in texts.flat_map(|it| it.text.split(|it: char| !it.is_alphanumeric() && it != '_')) {
        let is_value = |it: &Object| {
            it.scalar().is_some() && it.property().is_some_and(|it| !it.is_in_library())
        };
        used.extend(owner.member(word).filter(is_value).filter(|it| !used.contains(it)));
    }
    all(used.into_iter().map(|value| {
        let missing = || {
            let error =
                Diagnostic::error(format!("`{}` has no value, but a block needs it", value.path()));
            error.at(value.place()).hint("give it one, or an equation").into()
        };
        let variable = block::parameter(value)?.ok_or_else(missing);
        variable.map(|it| match value.value() {
            hubwright_metamodel::Value::Boolean(truth) => Node { text: truth.to_string(), ..it },
            _ => it,
        })
    }))
}
