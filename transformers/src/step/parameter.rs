//! Single parameters as values. A type around one, as in `LENGTH_MEASURE(2.)`, stays as it is.

use hubwright_metamodel::{Diagnostic, Failure, Result, TextEdit, Value};

use super::syntax::{Content, Exchange, Item, Literal};

/// What a parameter says. A reference is the text `#12`.
pub(super) fn value(item: Item) -> Value {
    let item = item.untyped();
    match item.content() {
        Content::Omitted | Content::Derived | Content::Enumeration("U") => Value::Unknown,
        Content::Integer(whole) => (whole as f64).into(),
        Content::Real(real) => real.into(),
        Content::String(text) => text.as_str().into(),
        Content::Enumeration(truth @ ("T" | "F")) => (truth == "T").into(),
        Content::Enumeration(text) | Content::Binary(text) => text.into(),
        Content::Reference(_) | Content::External => item.text().into(),
        _ => item.children().map(value).collect(),
    }
}

/// Adds the edits that give a parameter a new value of the kind it has.
pub(super) fn replace(
    exchange: &Exchange,
    typed: Item,
    blank: &Content,
    new: &Value,
    edits: &mut Vec<TextEdit>,
) -> Result<()> {
    let old = if new.is_known() { typed.untyped() } else { typed };
    match new {
        _ if value(old) == *new => {}
        Value::List(items)
            if old.content() == Content::List && old.children().count() == items.len() =>
        {
            for (item, new) in old.children().zip(items.iter()) {
                replace(exchange, item, blank, new, edits)?;
            }
        }
        _ => {
            let literal = literal(exchange, Some(old), blank, new)
                .map_err(|failure| failure.or_at(old.place()))?;
            edits.push(TextEdit { range: old.range(), text: literal.to_string() });
        }
    }
    Ok(())
}

/// A value as the same kind of parameter as `old`, or as `blank` where that is `$`.
fn literal(
    exchange: &Exchange,
    old: Option<Item>,
    blank: &Content,
    new: &Value,
) -> Result<Literal> {
    let inner = || old.into_iter().flat_map(Item::children);
    let entity = new.text().and_then(|text| text.strip_prefix('#')?.parse::<u64>().ok());
    let entity = entity.filter(|&number| exchange.entity(number).is_some());
    let refusal = |wanted: &str| {
        Failure::from(Diagnostic::error(format!("expected {wanted}, found {}", new.describe())))
    };
    let kind = match old.map_or(Content::Omitted, Item::content) {
        Content::Omitted if entity.is_some() && matches!(blank, Content::Omitted) => {
            Content::Reference(0)
        }
        Content::Omitted if !matches!(new, Value::List(_) | Value::Unknown) => blank.clone(),
        kind => kind,
    };
    Ok(match (kind, new) {
        (Content::Derived, _) => {
            return Err(Diagnostic::error("the schema derives this value from others").into());
        }
        (Content::Enumeration("T" | "F"), Value::Unknown) => Literal::Enumeration("U".into()),
        (_, Value::Unknown) => Literal::Omitted,
        (Content::Record(name), _) => {
            Literal::Record(name.into(), vec![literal(exchange, inner().next(), blank, new)?])
        }
        (Content::List | Content::Omitted, Value::List(items)) => {
            // An item is of the kind of the one that it replaces, or else of the first.
            let is_given = |item: &Item| item.content() != Content::Omitted;
            let (first, mut replaced) = (inner().find(is_given), inner());
            let items = items.iter().map(|item| {
                literal(exchange, replaced.next().filter(is_given).or(first), blank, item)
            });
            Literal::List(items.collect::<Result<_>>()?)
        }
        (Content::Real(_) | Content::Omitted, Value::Number(number)) => {
            Literal::Real(number.magnitude)
        }
        (Content::Integer(_), Value::Number(number))
            if number.magnitude as i64 as f64 == number.magnitude =>
        {
            Literal::Integer(number.magnitude as i64)
        }
        (Content::String(_) | Content::Omitted, Value::Text(text)) => {
            Literal::String(text.to_string())
        }
        (Content::String(_), Value::Number(_) | Value::Boolean(_)) => {
            Literal::String(new.to_string())
        }
        (Content::Enumeration("T" | "F" | "U") | Content::Omitted, &Value::Boolean(truth)) => {
            Literal::Enumeration(if truth { "T" } else { "F" }.into())
        }
        (Content::Enumeration("T" | "F" | "U"), _) => return Err(refusal("`true` or `false`")),
        (Content::Enumeration(_), _) => {
            let name =
                new.text().map(|text| text.trim_matches('.')).filter(|name| is_enumeration(name));
            Literal::Enumeration(
                name.ok_or_else(|| refusal("the name of an enumeration's literal"))?.into(),
            )
        }
        (Content::Reference(_), _) => Literal::Reference(
            entity.ok_or_else(|| refusal("an entity of the file, such as `#12`"))?,
        ),
        (Content::Real(_), _) => return Err(refusal("a number")),
        (Content::Integer(_), _) => return Err(refusal("a whole number")),
        (Content::String(_), _) => return Err(refusal("text")),
        (Content::List, _) => return Err(refusal("a list")),
        _ => return Err(Diagnostic::error("this kind of parameter cannot be changed").into()),
    })
}

fn is_enumeration(name: &str) -> bool {
    name.is_ascii() && hubwright_metamodel::path::is_plain_name(name)
}
