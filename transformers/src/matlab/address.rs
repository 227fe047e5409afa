//! Addresses, written as MATLAB writes them: `Kp`, `motor.torque`, `A(2,1)`, `axis(2).name`.

use hubwright_metamodel::path::unquote;
use hubwright_metamodel::{Diagnostic, Result};

use super::lexer::word_length;
use super::node::{Data, Node};

#[derive(Clone, Debug)]
pub(super) enum Step {
    Field(String),
    /// Each counts from 1.
    Index(Vec<usize>),
}

/// The part of the script's `variables` at an address.
pub(super) fn find<'n>(variables: &'n Node, address: &str) -> Result<&'n Node> {
    let (mut node, mut rest) = (variables, address.trim());
    let whole = rest;
    loop {
        let reached = &whole[..whole.len() - rest.len()];
        let next = if reached.is_empty() { field(rest) } else { step(rest) };
        let (step, after) = next.ok_or_else(|| {
            Diagnostic::error(format!("`{address}` is not an address in a MATLAB script"))
                .hint("addresses look like `Kp`, `motor.torque` and `A(2,1)`, which counts from 1")
        })?;
        node = node.part(&step).ok_or_else(|| missing(node, reached, &step))?;
        rest = after;
        if rest.is_empty() {
            return Ok(node);
        }
    }
}

fn step(text: &str) -> Option<(Step, &str)> {
    if let Some(rest) = text.strip_prefix('.') {
        return field(rest);
    }
    let (inside, rest) = text.strip_prefix(['(', '{'])?.split_once([')', '}'])?;
    let indexes = inside.split(',').map(|index| index.trim().parse().ok().filter(|&it| it > 0));
    Some((Step::Index(indexes.collect::<Option<_>>()?), rest))
}

fn field(text: &str) -> Option<(Step, &str)> {
    let (name, rest) = match text.split_at(word_length(text)) {
        ("", _) if text.starts_with('"') => unquote(text)?,
        ("", _) => return None,
        (name, rest) => (name.into(), rest),
    };
    Some((Step::Field(name), rest))
}

fn missing(owner: &Node, reached: &str, step: &Step) -> Diagnostic {
    match (&owner.data, step) {
        (Data::Struct(fields), Step::Field(name)) => {
            let address =
                if reached.is_empty() { name.clone() } else { format!("{reached}.{name}") };
            Diagnostic::error(format!("the script does not assign `{address}`"))
                .suggest(name, fields.keys())
                .hint(format!("to make a place for it, add the line `{address} = NaN;`"))
        }
        (Data::Array(array), _) => {
            let (rows, columns) = (array.rows(), array.columns);
            Diagnostic::error(format!("`{reached}` is an array of {rows} by {columns}"))
                .hint(format!("name one of its items, such as `{reached}(1)`"))
        }
        _ => Diagnostic::error(format!("`{reached}` has no such part")),
    }
}
