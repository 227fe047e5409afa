//! Finds the elements and the attributes in the text of an XML part.
//!
//! A large sheet has millions of tags of a few bytes each, so this only notes where they stand.

/// Where an element stands.
pub(super) struct Spans {
    pub(super) start: u32,
    /// Where its name starts after any prefix, and where it ends.
    pub(super) name: [u32; 2],
    /// Empty, at `end`, for a tag that closes itself.
    pub(super) inner: [u32; 2],
    pub(super) end: u32,
    /// The index of the first element that is not inside this one.
    pub(super) following: u32,
}

/// What is not an element, by how it starts and ends.
pub(super) const ASIDES: [(&str, &str); 3] = [("<!--", "-->"), (LITERAL, "]]>"), ("<?", "?>")];
pub(super) const LITERAL: &str = "<![CDATA[";

/// All elements in the order of the text, or else where that is damaged and how.
pub(super) fn elements(text: &str) -> Result<Vec<Spans>, (usize, String)> {
    if u32::try_from(text.len()).is_err() {
        return Err((0, "its XML is longer than 4 GB".into()));
    }
    let (bytes, mut at) = (text.as_bytes(), 0);
    let (mut elements, mut open) = (Vec::<Spans>::new(), Vec::new());
    let cut_short = |at| (at, "its XML ends too early".to_owned());
    while let Some(start) = find(bytes, at, |byte| byte == b'<') {
        let next = elements.len();
        match bytes.get(start + 1) {
            Some(b'/') => {
                let unopened = || (start, "this tag closes no element".to_owned());
                let spans: &mut Spans = &mut elements[open.pop().ok_or_else(unopened)?];
                let name = spans.start as usize + 1..spans.name[1] as usize;
                at = closing_end(bytes, start, &bytes[name.clone()])
                    .ok_or_else(|| (start, format!("expected `</{}>`", &text[name])))?;
                (spans.inner[1], spans.end) = (start as u32, at as u32);
                spans.following = next as u32;
            }
            Some(b'!' | b'?') => at = aside_end(text, start).ok_or_else(|| cut_short(start))?,
            _ => {
                let spans = opening(bytes, start, next).ok_or_else(|| {
                    let malformed = |_| (start, "this tag is malformed".to_owned());
                    tag_end(bytes, start).map_or_else(|| cut_short(start), malformed)
                })?;
                at = spans.end as usize;
                if bytes[at - 2] != b'/' {
                    open.push(next);
                }
                elements.push(spans);
            }
        }
    }
    if open.is_empty() && !elements.is_empty() { Ok(elements) } else { Err(cut_short(text.len())) }
}

/// The name and the value, as written, of each attribute in what follows an element's name.
pub(super) fn attributes(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let (bytes, mut at) = (text.as_bytes(), 0);
    std::iter::from_fn(move || {
        let equals = find(bytes, at, |byte| byte == b'=')?;
        let quote = find(bytes, equals, is_quote)?;
        let end = find(bytes, quote + 1, |byte| byte == bytes[quote])?;
        let name = text[at..equals].trim_ascii();
        at = end + 1;
        Some((name, &text[quote + 1..end]))
    })
}

fn opening(bytes: &[u8], start: usize, index: usize) -> Option<Spans> {
    let ends_name = |byte| matches!(byte, 0..=b' ' | b'/' | b'>');
    let mut name = [start + 1, find(bytes, start + 1, |byte| ends_name(byte) || byte == b':')?];
    if bytes[name[1]] == b':' {
        name = [name[1] + 1, find(bytes, name[1], ends_name)?];
    }
    let end = attributes_end(bytes, name[1])? as u32;
    let (start, name) = (start as u32, name.map(|at| at as u32));
    Some(Spans { start, name, inner: [end; 2], end, following: index as u32 + 1 })
}

/// Where a start tag ends, if nothing but attributes follow `at`. [`attributes`] relies on that.
fn attributes_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    let next = |from| find(bytes, from, |byte| byte > b' ');
    let ends_name = |byte| matches!(byte, 0..=b' ' | b'/' | b'<'..=b'>') || is_quote(byte);
    loop {
        let name = next(at)?;
        match bytes[name..] {
            [b'>', ..] => return Some(name + 1),
            [b'/', b'>', ..] => return Some(name + 2),
            _ => {}
        }
        let name_end = find(bytes, name, ends_name).filter(|&end| end > name)?;
        let equals = next(name_end).filter(|&at| bytes[at] == b'=')?;
        let quote = next(equals + 1).filter(|&at| is_quote(bytes[at]))?;
        at = find(bytes, quote + 1, |byte| byte == bytes[quote])? + 1;
    }
}

/// Where the tag at `start` ends, if it closes an element of this name.
fn closing_end(bytes: &[u8], start: usize, name: &[u8]) -> Option<usize> {
    let rest = &bytes[start + "</".len()..];
    let is_namesake = rest.iter().take(name.len()).eq(name);
    let last = find(bytes, start + "</".len() + name.len(), |byte| byte > b' ')?;
    (is_namesake && bytes[last] == b'>').then_some(last + 1)
}

/// A document type and the declarations in it are passed over, so no entity is ever expanded.
fn aside_end(text: &str, start: usize) -> Option<usize> {
    match ASIDES.iter().find(|(opening, _)| text[start..].starts_with(opening)) {
        Some((_, closing)) => Some(start + text[start..].find(closing)? + closing.len()),
        None => tag_end(text.as_bytes(), start),
    }
}

fn tag_end(bytes: &[u8], mut at: usize) -> Option<usize> {
    loop {
        at = find(bytes, at, |byte| byte == b'>' || is_quote(byte))?;
        match bytes[at] {
            b'>' => return Some(at + 1),
            quote => at = find(bytes, at + 1, |byte| byte == quote)? + 1,
        }
    }
}

fn is_quote(byte: u8) -> bool {
    matches!(byte, b'"' | b'\'')
}

fn find(bytes: &[u8], from: usize, is_wanted: impl Fn(u8) -> bool) -> Option<usize> {
    Some(from + bytes.get(from..)?.iter().position(|&byte| is_wanted(byte))?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn markup_in_values_and_asides_is_no_element() {
        let text = r#"<?xml a?><!DOCTYPE a [<!ENTITY e "<b>">]><x:a b = '>"' c="/>"><!-- <c> -->
            <d/><![CDATA[</x:a>]]><e></e ></x:a>"#;
        let found = elements(text).unwrap();
        let name = |it: &Spans| &text[it.name[0] as usize..it.name[1] as usize];
        let outline: Vec<_> = found.iter().map(|it| (name(it), it.following)).collect();
        assert_eq!(outline, [("a", 3), ("d", 2), ("e", 3)]);
        let written = attributes(r#" b = '>"' c="/>"/"#);
        assert_eq!(written.collect::<Vec<_>>(), [("b", ">\""), ("c", "/>")]);
    }

    #[test]
    fn damage_is_located() {
        for (text, at, cause) in [
            ("<a><b></a>", 6, "expected `</b>`"),
            ("<a></ab>", 3, "expected `</a>`"),
            ("<a/></a>", 4, "this tag closes no element"),
            ("<a><b c='>", 3, "its XML ends too early"),
            ("<a><b c='1''2 =d '/></a>", 3, "this tag is malformed"),
            ("<a><b c=1 d='2'/></a>", 3, "this tag is malformed"),
            ("<a><b c d='2'/></a>", 3, "this tag is malformed"),
            ("<a><b/ ></a>", 3, "this tag is malformed"),
            ("<a><b/>", 7, "its XML ends too early"),
        ] {
            assert_eq!(elements(text).err(), Some((at, cause.into())), "{text}");
        }
    }
}
