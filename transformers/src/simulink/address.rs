//! Addresses such as `controller/Kd.Gain`, `Crank.CS2.Origin` and `StopTime`.

use hubwright_metamodel::{Diagnostic, File, Place, Quantity, Result, Unit, Value, path};
use rustc_hash::FxHashMap;

use super::fields::{self, Field, Origin};
use super::literal;
use super::model::{self, Model, on_one_line};
use super::syntax::{Change, Kind, Node};
use crate::Found;

/// For each system that has been searched, its blocks by their names on one line.
#[derive(Default)]
pub(super) struct Names<'d>(FxHashMap<*const Node, FxHashMap<String, Vec<&'d Node>>>);

impl<'d> Names<'d> {
    fn alike(&mut self, system: &'d Node, name: &str) -> &[&'d Node] {
        let blocks = self.0.entry(std::ptr::from_ref(system)).or_insert_with(|| {
            let mut blocks = FxHashMap::<String, Vec<&Node>>::default();
            for block in system.sections("Block") {
                blocks.entry(on_one_line(model::name(block))).or_default().push(block);
            }
            blocks
        });
        blocks.get(&on_one_line(name)).map_or(&[], Vec::as_slice)
    }
}

/// What an address leads to.
pub(super) struct Target<'d> {
    model: Model<'d>,
    /// The block, or the model's own section.
    pub(super) owner: &'d Node,
    field: Field<'d>,
    unit: Option<Unit>,
}

impl<'d> Target<'d> {
    pub(super) fn find(model: Model<'d>, names: &mut Names<'d>, address: &str) -> Result<Self> {
        let (owner, fields, name, subject) = if address.contains(['.', '/', '"']) {
            let (block, name) = block_at(model, names, address)?;
            let subject = format!("`{}` has no parameter", on_one_line(model::name(block)));
            (block, fields::of(model, block), name, subject)
        } else {
            let fields = model.settings().into_iter().map(Field::stated).collect();
            (model.section, fields, address, "the model has no setting".into())
        };
        let Some(mut field) = fields.iter().find(|field| field.name == name).cloned() else {
            let error = Diagnostic::error(format!("{subject} `{name}`")).at(owner.place.clone());
            let error = error.suggest(name, fields.iter().map(|field| &field.name));
            return Err(error.hint("an address is `block.Parameter`, or a setting's name").into());
        };
        if name == address && name.starts_with("Solver") {
            // Files name the solver twice.
            let is_twin = |it: &&Field| it.name != name && it.name.starts_with("Solver");
            let twins = fields.iter().filter(is_twin).filter(|it| it.text == field.text);
            let named = twins.filter(|it| matches!(&*it.name, "Solver" | "SolverName"));
            let spots: Vec<_> = named.flat_map(|it| it.spots.clone()).collect();
            field.spots.extend(spots);
        }
        let is_number = literal::read(field.text, None).text().is_none();
        let unit = field.unit(&fields).filter(|_| is_number || !matches!(field.text, "on" | "off"));
        Ok(Self { model, owner, field, unit })
    }

    pub(super) fn get(&self, file: &File, address: &str) -> Found {
        // The pieces of one parameter would all have that parameter's place.
        let is_whole = matches!(self.field.origin, Origin::Stated | Origin::Repetition);
        let in_text = self.field.place().filter(|_| is_whole && self.model.document.is_classic());
        Found {
            value: match self.field.text {
                switch @ ("on" | "off") => (switch == "on").into(),
                text => literal::read(text, self.unit.as_ref()),
            },
            place: in_text.unwrap_or_else(|| Place::address(file.name.clone(), address)),
            is_formula: false,
        }
    }

    /// The changes that put a new value here.
    pub(super) fn set(&self, value: &Value) -> Result<Vec<Change<'d>>> {
        let Field { name, text: old, spots, origin } = &self.field;
        let refusal =
            |why: String| Diagnostic::error(format!("`{name}` {why}")).at(self.field.place());
        let magnitude = |number: &Quantity| match &self.unit {
            Some(unit) => number.magnitude_in(Some(unit)),
            None => Ok(number.magnitude),
        };
        let text = literal::write(value, old, &magnitude)?;
        let separators = match origin {
            Origin::Piece(separators) => *separators,
            Origin::Repetition if spots.len() > 1 => &['$', '#'],
            _ => &[],
        };
        if let Some(separator) = text.chars().find(|letter| separators.contains(letter)) {
            let why = format!("cannot hold `{separator}`, which ends it in the file");
            return Err(refusal(why).into());
        }
        if matches!(*old, "on" | "off") && *name != "Commented" && !matches!(&*text, "on" | "off") {
            return Err(refusal(format!("is `on` or `off`, not `{text}`")).into());
        }
        let (before, after) = (literal::read(old, None), literal::read(&text, None));
        if before == after {
            return Ok(Vec::new());
        }
        if let Some(size) = self.size().filter(|&size| count(&after).is_some_and(|it| it != size)) {
            let noun = if size == 1 { "number" } else { "numbers" };
            return Err(refusal(format!("takes {size} {noun}, not `{text}`")).into());
        }
        let replace = |&(node, ref range): &(&'d Node, std::ops::Range<usize>)| {
            Change::Replace(
                node,
                [&node.text[..range.start], &text, &node.text[range.end..]].concat(),
            )
        };
        match (spots.is_empty(), origin) {
            (false, _) => Ok(spots.iter().map(replace).collect()),
            (true, Origin::Default) => {
                Ok(vec![Change::Add(self.owner, Node::new(Kind::Parameter, name, &text))])
            }
            (true, _) => Err(refusal("has no value in the file to replace".into()).into()),
        }
    }

    /// How many numbers a mechanical quantity has.
    fn size(&self) -> Option<usize> {
        let size = match self.field.name.rsplit('.').next()? {
            "Mass" => 1,
            "Inertia" => 9,
            "Origin" | "Axis" | "Gravity" => 3,
            "Orientation" if self.unit.is_some() => 3,
            _ => return None,
        };
        model::is_mechanical(self.owner).then_some(size)
    }
}

/// How many numbers a value has; `None` for an expression.
fn count(value: &Value) -> Option<usize> {
    match value {
        Value::List(items) => items.iter().map(count).sum(),
        _ => value.magnitude().map(|_| 1),
    }
}

/// The block that an address starts with, and the parameter's name.
fn block_at<'d, 'a>(
    model: Model<'d>,
    names: &mut Names<'d>,
    address: &'a str,
) -> Result<(&'d Node, &'a str)> {
    let (mut system, mut rest, mut above) = (model.system, address, String::new());
    loop {
        let Some((block, after)) = first_block(system, names, rest)? else {
            let unquoted = rest.starts_with('"').then(|| path::unquote(rest)).flatten();
            let plain = rest.split_once('/').or(rest.split_once('.')).map_or(rest, |(it, _)| it);
            let name = unquoted.map_or_else(|| plain.into(), |(name, _)| name);
            let known = system.sections("Block").map(|it| segment(model::name(it)));
            let error = Diagnostic::error(format!("there is no block `{above}{name}`"));
            return Err(error
                .suggest(&name, known)
                .hint("`hubwright info` lists the blocks")
                .into());
        };
        above += &segment(model::name(block));
        let lack = match (after.split_at_checked(1), block.section("System")) {
            (Some((".", name)), _) => {
                return Ok((
                    block,
                    name.strip_prefix('"').and_then(|it| it.strip_suffix('"')).unwrap_or(name),
                ));
            }
            (Some(("/", inner)), Some(content)) => {
                (system, rest) = (content, inner);
                above.push('/');
                continue;
            }
            (Some(("/", _)), None) => "has no blocks of its own in this file",
            _ => "needs a parameter after it, as in `.Gain`",
        };
        return Err(Diagnostic::error(format!("`{above}` {lack}")).at(block.place.clone()).into());
    }
}

/// The block with the longest name that `text` starts with, and what follows that. A space stands
/// for a line end, and `//` for a slash.
fn first_block<'d, 'a>(
    system: &'d Node,
    names: &mut Names<'d>,
    text: &'a str,
) -> Result<Option<(&'d Node, &'a str)>> {
    let quoted = text.starts_with('"').then(|| path::unquote(text)).flatten();
    let ends = text.rmatch_indices(['.', '/']).map(|(at, _)| at);
    let plain = std::iter::once(text.len())
        .chain(ends)
        .map(|at| (text[..at].replace("//", "/"), &text[at..]));
    for (name, rest) in quoted.into_iter().chain(plain) {
        let alike = names.alike(system, &name);
        if let Some(exact) = alike.iter().copied().find(|it| model::name(it) == name) {
            return Ok(Some((exact, rest)));
        }
        let name = on_one_line(&name);
        match *alike {
            [] => {}
            [only] => return Ok(Some((only, rest))),
            [first, ..] => {
                let error = Diagnostic::error(format!("several blocks are named like `{name}`"));
                let example = path::quote(model::name(first), '"');
                return Err(error.hint(format!("quote the exact name, as in {example}")).into());
            }
        }
    }
    Ok(None)
}

/// A block's name as an address has it.
pub(super) fn segment(name: &str) -> String {
    let is_plain = !name.contains(['.', '/', '"', '=']) && on_one_line(name) == name;
    if is_plain { name.into() } else { path::quote(name, '"') }
}
