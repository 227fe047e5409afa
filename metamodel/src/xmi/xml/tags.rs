//! Finds the parts of one tag in a single pass. Tags are nearly all the work of parsing a model.

use rustc_hash::FxHashSet;

use super::Span;

/// Where a tag goes wrong, and how.
pub type Fault = (usize, String);

/// The tag that opens an element.
pub struct StartTag {
    /// In bytes, with any prefix.
    pub name_length: u16,
    /// The offset after its `>`.
    pub end: usize,
    /// Whether it ends in `/>`.
    pub closes_itself: bool,
}

/// The tag whose `<` is at `start`. The name and the value of each attribute go to `attributes`.
pub fn start_tag(
    text: &str,
    start: usize,
    attributes: &mut Vec<[Span; 2]>,
) -> Result<StartTag, Fault> {
    let (bytes, first) = (text.as_bytes(), attributes.len());
    let mut at = name_end(bytes, start + 1);
    let Ok(name_length @ 1..) = u16::try_from(at - start - 1) else {
        return Err((start, "a tag has no usable name".into()));
    };
    let (end, closes_itself) = loop {
        at = after_space(bytes, at);
        match &bytes[at..] {
            [b'>', ..] => break (at + 1, false),
            [b'/', b'>', ..] => break (at + 2, true),
            [b'=', ..] => return Err((at, "an attribute has no name".into())),
            _ => {
                let [name, value] = attribute(bytes, at)?;
                attributes.push([name, value]);
                at = value.range().end + 1;
            }
        }
    };
    match repeated_name(bytes, &attributes[first..]).map(Span::range) {
        Some(name) => Err((name.start, format!("the attribute `{}` is given twice", &text[name]))),
        None => Ok(StartTag { name_length, end, closes_itself }),
    }
}

/// The name in the tag whose `</` is at `start`, and the offset after its `>`.
pub fn end_tag(text: &str, start: usize) -> Result<(&str, usize), Fault> {
    let bytes = text.as_bytes();
    let end = name_end(bytes, start + 2);
    let last = after_space(bytes, end);
    match bytes.get(last) {
        Some(b'>') => Ok((&text[start + 2..end], last + 1)),
        _ => Err(expected(bytes, last, "`>`")),
    }
}

/// The first offset from `at` on that holds no white space.
pub(super) fn after_space(bytes: &[u8], mut at: usize) -> usize {
    while bytes.get(at).is_some_and(u8::is_ascii_whitespace) {
        at += 1;
    }
    at
}

fn attribute(bytes: &[u8], start: usize) -> Result<[Span; 2], Fault> {
    let end = name_end(bytes, start);
    if end == start {
        return Err(expected(bytes, start, "an attribute or the end of the tag"));
    }
    let equals = after_space(bytes, end);
    if bytes.get(equals) != Some(&b'=') {
        return Err(expected(bytes, equals, "`=` after the attribute's name"));
    }
    let opening = after_space(bytes, equals + 1);
    let Some(&quote) = bytes.get(opening).filter(|&&byte| matches!(byte, b'"' | b'\'')) else {
        return Err(expected(bytes, opening, "a value in quotes"));
    };
    let value = opening + 1;
    match memchr::memchr(quote, &bytes[value..]) {
        Some(length) => Ok([Span::of(start..end), Span::of(value..value + length)]),
        None => Err((opening, "this quote is never closed".into())),
    }
}

fn name_end(bytes: &[u8], mut at: usize) -> usize {
    let ends_name = |byte: u8| matches!(byte, 0..=b' ' | b'"' | b'\'' | b'/' | b'<' | b'=' | b'>');
    while bytes.get(at).is_some_and(|&byte| !ends_name(byte)) {
        at += 1;
    }
    at
}

/// The first name that an earlier attribute has too.
fn repeated_name(bytes: &[u8], attributes: &[[Span; 2]]) -> Option<Span> {
    /// Comparing each with each is quicker than hashing for so many.
    const FEW: usize = 16;
    let mut seen: FxHashSet<&[u8]> = FxHashSet::default();
    for (position, &[name, _]) in attributes.iter().enumerate() {
        let own = &bytes[name.range()];
        let is_repeated = if attributes.len() <= FEW {
            attributes[..position].iter().any(|[other, _]| bytes[other.range()] == *own)
        } else {
            !seen.insert(own)
        };
        if is_repeated {
            return Some(name);
        }
    }
    None
}

fn expected(bytes: &[u8], at: usize, what: &str) -> Fault {
    let remark = if at < bytes.len() { "" } else { ", but the file ends" };
    (at, format!("expected {what}{remark}"))
}
