//! Reads what a cell holds, and the texts that cells share.

use std::borrow::Cow;
use std::sync::Arc;

use hubwright_metamodel::Result;

use super::xml::Element;
use crate::sheet::cell::Content;

/// The texts of the part `sharedStrings.xml`.
pub(super) fn shared_texts(table: Element) -> Result<Vec<Arc<str>>> {
    table.children().filter(|item| item.name() == "si").map(rich_text).collect()
}

/// What was saved in a cell of some type: a constant, or the result of its formula.
pub(super) fn content(cell: Element, kind: Option<&str>, shared: &[Arc<str>]) -> Result<Content> {
    let is_inline = matches!(kind, Some("inlineStr" | "is"));
    let is_saved = |child: &Element| child.name() == "is" || child.name() == "v" && !is_inline;
    let saved = match cell.children().filter(is_saved).last() {
        None => return Ok(Content::Empty),
        Some(text) if text.name() == "is" => return rich_text(text).map(Content::Text),
        Some(saved) => saved.checked_text()?,
    };
    let word = saved.trim_ascii();
    let unlike = |what: &str| cell.damaged(format!("the cell's value is not {what}"));
    Ok(match kind {
        Some("str") => Content::Text(unescaped(&saved).into()),
        _ if word.is_empty() => Content::Empty,
        None | Some("n") => match fast_float2::parse::<f64, _>(word) {
            Ok(number) if number.is_finite() => Content::Number(number),
            Ok(_) => Content::Error("#NUM!".into()),
            Err(_) if kind.is_none() => Content::Text((*saved).into()),
            Err(_) => return Err(unlike("a number")),
        },
        Some("s") => {
            let text = word.parse().ok().and_then(|index: usize| shared.get(index));
            Content::Text(text.ok_or_else(|| unlike("one of the shared texts"))?.clone())
        }
        Some("b") if word == "1" || word.eq_ignore_ascii_case("true") => Content::Boolean(true),
        Some("b") if word == "0" || word.eq_ignore_ascii_case("false") => Content::Boolean(false),
        Some("b") => return Err(unlike("true or false")),
        Some("e") => Content::Error(word.into()),
        Some("d") => Content::Text(word.into()),
        Some(other) => return Err(cell.damaged(format!("no cell has the type `{other}`"))),
    })
}

/// A text, or its runs in several fonts together. Hints at its pronunciation are no part of it.
fn rich_text(holder: Element) -> Result<Arc<str>> {
    let pieces = holder.children().filter_map(|child| match child.name() {
        "t" => Some(child),
        "r" => child.child("t"),
        _ => None,
    });
    let mut whole = String::new();
    for piece in pieces {
        let text = piece.checked_text()?;
        let keeps_space = piece.attribute("space").is_some_and(|space| space == "preserve");
        whole.push_str(&unescaped(if keeps_space { &text } else { text.trim_ascii() }));
    }
    Ok(whole.into())
}

/// What XML cannot hold is written as a unit of UTF-16, such as `_x0007_`.
fn unescaped(text: &str) -> Cow<'_, str> {
    if !text.as_bytes().windows(2).any(|pair| pair == b"_x") {
        return text.into();
    }
    let escape = |text: &str| {
        let digits = text.get(.."_x0007_".len())?.strip_prefix("_x")?.strip_suffix('_')?;
        u16::from_str_radix(digits, 16).ok().filter(|_| !digits.starts_with('+'))
    };
    let (mut units, mut rest) = (Vec::new(), text);
    while let Some(letter) = rest.chars().next() {
        rest = match escape(rest) {
            Some(unit) => {
                units.push(unit);
                &rest["_x0007_".len()..]
            }
            None => {
                units.extend_from_slice(letter.encode_utf16(&mut [0; 2]));
                &rest[letter.len_utf8()..]
            }
        };
    }
    String::from_utf16_lossy(&units).into()
}
