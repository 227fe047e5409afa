//! Gathers variables from a model's own code, scripts, the hub and the user's settings.

use std::collections::BTreeSet;
use std::rc::Rc;
use std::sync::Arc;

use hubwright_analysis::dynamics::diagram::{Diagram, Scope, System};
use hubwright_analysis::{Kind, Node as Part, Product};
use hubwright_metamodel::{
    Diagnostic, Failure, File, Metaclass, Place, Report, Result, Source, Value,
};

use super::{EXPRESSION, Pin, Variables};
use crate::matlab::address::Step;
use crate::matlab::expression::Evaluation;
use crate::matlab::lexer;
use crate::matlab::literal::Style;
use crate::matlab::write::{has_fields, target};

/// What gives a diagram's variables, besides its own code. Each wins over those before it.
#[derive(Default)]
pub struct Inputs<'a> {
    /// Scripts, in order.
    pub scripts: &'a [File],
    /// The addresses in them that are bound, and so hold the hub's value in the script's own unit.
    pub bound: &'a [String],
    /// A solved product, each of whose named instances is a struct.
    pub product: Option<&'a Product>,
    /// An object, each of whose properties is a variable.
    pub object: Option<Part<'a>>,
    /// A variable or a part of one, and a MATLAB expression for it.
    pub settings: &'a [(&'a str, &'a str)],
}

/// The variables of a diagram's top level.
pub fn scope(diagram: &Diagram, inputs: &Inputs, report: &mut Report) -> Result<Rc<dyn Scope>> {
    let scripts = inputs.scripts.iter().map(|file| Source::decode(file, report));
    let scripts = scripts.collect::<Result<Vec<_>>>()?;
    // The model's code may use what the scripts give, and the scripts still have the last word.
    let sources = match own_code(diagram) {
        own if own.is_empty() => scripts,
        own => [&scripts[..], &own, &scripts].concat(),
    };
    let mut texts: Vec<_> = sources.iter().map(|source| source.text()).collect();
    texts.extend(diagram.settings.values().map(|setting| &*setting.text));
    texts.extend(inputs.settings.iter().map(|(_, expression)| *expression));
    add_texts(&diagram.system, &mut texts);
    let is_gap = |letter: char| !letter.is_ascii_alphanumeric() && letter != '_';
    let words: BTreeSet<_> = texts.into_iter().flat_map(|text| text.split(is_gap)).collect();

    let run = |pins: &[Pin]| {
        let mut variables = Variables::new();
        pins.iter().for_each(|pin| pin.apply(&mut variables.all));
        sources.iter().try_for_each(|source| variables.run(source, pins)).map(|()| variables)
    };
    let mut pins = from_hub(inputs, &words);
    for (name, expression) in inputs.settings {
        let located = |error: Diagnostic| Failure::from(error.at(Place::address("--set", *name)));
        let variables = run(&pins)?;
        let pin = pin(name, expression, &variables).map_err(located)?;
        let unused = pin.target.iter().find_map(|step| match step {
            Step::Field(word) if !words.contains(&**word) => Some(&**word),
            _ => None,
        });
        if unused.is_some() || !pin.fits(&variables.all) {
            let error = Diagnostic::error(format!("the model does not use `{name}`"));
            return Err(located(error.suggest(unused.unwrap_or_default(), &words)));
        }
        pins.push(pin);
    }
    Ok(Rc::new(run(&pins)?))
}

/// The names that a diagram's own code runs as commands, any of which may be a script beside it.
pub fn called_scripts(diagram: &Diagram) -> Vec<String> {
    let mut names = Vec::new();
    for source in own_code(diagram) {
        for statement in lexer::statements(&source).unwrap_or_default() {
            if let [command] = &statement[..]
                && command.kind == lexer::Kind::Name
            {
                names.push(command.text.to_owned());
            }
        }
    }
    names
}

/// In the order in which Simulink runs it.
fn own_code(diagram: &Diagram) -> Vec<Arc<Source>> {
    let callbacks = diagram.callbacks.iter().map(|(name, code)| (&**name, code));
    let workspace = diagram.workspace.iter().map(|code| ("workspace", code));
    // The model's workspace hides the one that callbacks fill, so it is also run after them.
    let all = workspace.clone().chain(callbacks).chain(workspace);
    all.map(|(name, code)| Source::new(format!("{}'s {name}", diagram.name), &*code.text)).collect()
}

fn add_texts<'d>(system: &'d System, texts: &mut Vec<&'d str>) {
    for block in &system.blocks {
        let of_mask = block.mask.iter().flat_map(|mask| {
            mask.variables.iter().map(|(_, value)| value).chain(&mask.initialization)
        });
        texts.extend(block.parameters.values().chain(of_mask).map(|it| &*it.text));
        block.system.iter().for_each(|inner| add_texts(inner, texts));
    }
}

/// The hub's values in SI, as far as `words` name them.
fn from_hub(inputs: &Inputs, words: &BTreeSet<&str>) -> Vec<Pin> {
    let instances = words.iter().filter_map(|word| Some((*word, inputs.product?.named(word)?)));
    // A block that was read from a file is an instance of an activity, and often named like the
    // variable that it uses.
    let is_block = |node: Part| node.class().is_some_and(|class| class.is_a(Metaclass::Activity));
    let instances = instances.filter(|(_, node)| !is_block(*node));
    let members = words.iter().filter_map(|word| Some((*word, inputs.object?.member(word)?)));
    let (mut pins, none) = (Vec::new(), Variables::new());
    for (name, top) in instances.chain(members) {
        let Some(top) = top.target() else { continue };
        let mut open = vec![top];
        while let Some(node) = open.pop() {
            if has_fields(node) {
                open.extend(node.children().rev());
                continue;
            }
            let address =
                target(&hubwright_metamodel::Path::default().with(name).join(&node.path_from(top)));
            let is_bound = inputs.bound.iter().any(|bound| {
                bound
                    .strip_prefix(&address)
                    .is_some_and(|rest| rest.is_empty() || rest.starts_with('('))
            });
            let is_known = node.leaves().all(|leaf| leaf.value().is_known());
            if node.kind() != Kind::Reference && is_known && !is_bound {
                let literal = Style::PLAIN.write(&in_si(&node.value()));
                pins.extend(pin(&address, &literal, &none).ok());
            }
        }
    }
    pins
}

fn in_si(value: &Value) -> Value {
    match value {
        Value::List(items) => items.iter().map(in_si).collect(),
        other => other.si().map_or_else(|| other.clone(), Value::from),
    }
}

fn pin(name: &str, expression: &str, variables: &Variables) -> Result<Pin, Diagnostic> {
    let source = Source::new(EXPRESSION, name);
    let statements = lexer::statements(&source).unwrap_or_default();
    let target = match &statements[..] {
        [tokens] => {
            let (variables, budget) = (&variables.all, &mut { usize::MAX });
            Some(Evaluation { source: &source, variables, budget, tokens, at: 0 }.target())
        }
        _ => None,
    };
    match target {
        Some((target, true)) if !target.is_empty() => {
            Ok(Pin { target, value: variables.value(expression)? })
        }
        _ => Err(Diagnostic::error(format!("`{name}` is not the name of a variable"))
            .hint("write `Kp`, `motor.torque`, or a block's parameter such as `Loop/Gain.Gain`")),
    }
}
