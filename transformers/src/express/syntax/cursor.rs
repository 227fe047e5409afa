//! The tokens and the remarks of a schema.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, Failure, Result, Source};

use crate::apm::comment_length;

/// A place among the tokens of a text.
pub(super) struct Cursor<'s> {
    source: &'s Arc<Source>,
    /// The last is empty, and stands for the end.
    tokens: Vec<Range<usize>>,
    position: usize,
    /// Those that no declaration has taken, with their marks.
    remarks: VecDeque<Range<usize>>,
}

impl<'s> Cursor<'s> {
    pub(super) fn new(source: &'s Arc<Source>) -> Result<Self> {
        let text = source.text();
        let (mut tokens, mut remarks, mut start) = (Vec::new(), VecDeque::new(), 0);
        while let Some(first) = text[start..].chars().next() {
            let rest = &text[start..];
            let is_remark = rest.starts_with("(*") || rest.starts_with("--");
            let length = token_length(rest, first).ok_or_else(|| {
                let what = if is_remark { "remark" } else { "string" };
                Diagnostic::error(format!("this {what} is not closed"))
                    .at(source.place(start..start + 1))
            })?;
            if is_remark {
                remarks.push_back(start..start + length);
            } else if !first.is_whitespace() && !first.is_control() {
                tokens.push(start..start + length);
            }
            start += length;
        }
        tokens.push(text.len()..text.len());
        Ok(Self { source, tokens, position: 0, remarks })
    }

    /// The current token; empty at the end.
    pub(super) fn token(&self) -> &'s str {
        self.ahead(0)
    }

    pub(super) fn ahead(&self, count: usize) -> &'s str {
        let range = self.tokens.get(self.position + count);
        range.map_or("", |range| &self.source.text()[range.clone()])
    }

    pub(super) fn range(&self) -> Range<usize> {
        self.tokens[self.position].clone()
    }

    /// From `start` to the end of the last token that was taken.
    pub(super) fn since(&self, start: usize) -> Range<usize> {
        start..self.tokens[self.position.saturating_sub(1)].end.max(start)
    }

    pub(super) fn advance(&mut self) -> &'s str {
        let token = self.token();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        token
    }

    pub(super) fn is(&self, word: &str) -> bool {
        self.token().eq_ignore_ascii_case(word)
    }

    pub(super) fn is_any(&self, words: &[&str]) -> bool {
        words.iter().any(|word| self.is(word))
    }

    pub(super) fn eat(&mut self, word: &str) -> bool {
        let is_found = self.is(word);
        if is_found {
            self.advance();
        }
        is_found
    }

    pub(super) fn expect(&mut self, word: &str) -> Result<()> {
        if self.eat(word) { Ok(()) } else { Err(self.expected(&format!("`{word}`"))) }
    }

    pub(super) fn name(&mut self) -> Result<String> {
        if !self.token().starts_with(char::is_alphabetic) || self.is_end() {
            return Err(self.expected("a name"));
        }
        Ok(self.advance().into())
    }

    /// The text up to the next `end` that is in no bracket, which is taken too.
    pub(super) fn text_until(&mut self, end: &str) -> Result<String> {
        let (start, mut depth) = (self.range().start, 0_usize);
        while depth > 0 || !self.is(end) {
            match self.token() {
                "(" | "[" | "{" => depth += 1,
                ")" | "]" | "}" if depth > 0 => depth -= 1,
                ")" | "]" | "}" | ";" => return Err(self.unbalanced(depth, end)),
                _ if self.is_end() => return Err(self.unbalanced(depth, end)),
                _ => {}
            }
            self.advance();
        }
        let text = self.verbatim(start);
        if text.is_empty() {
            return Err(self.expected("an expression"));
        }
        self.advance();
        Ok(text)
    }

    /// The text from the current keyword to the `END_` and the `;` that go with it.
    pub(super) fn block(&mut self) -> Result<String> {
        let (opening, keyword) = (self.range(), self.advance().to_uppercase());
        let (end, mut depth) = (format!("END_{keyword}"), 1);
        while depth > 0 {
            if self.token().is_empty() {
                let error = Diagnostic::error(format!("this `{keyword}` has no `{end}`"));
                return Err(error.at(self.source.place(opening)).into());
            }
            depth += i32::from(self.is(&keyword)) - i32::from(self.is(&end));
            self.advance();
        }
        self.expect(";")?;
        Ok(self.verbatim(opening.start))
    }

    /// The remarks that stand before the current token.
    pub(super) fn remarks_before(&mut self) -> String {
        self.remarks_until(self.range().start)
    }

    /// The remarks up to the end of the line of the last token that was taken.
    pub(super) fn remarks_on_line(&mut self) -> String {
        let (last, next) = (self.since(0).end, self.range().start);
        self.remarks_until(self.source.text()[last..next].find('\n').map_or(next, |at| last + at))
    }

    pub(super) fn expected(&self, wanted: &str) -> Failure {
        let found = match self.token() {
            "" => "the end of the file".into(),
            token => format!("`{}`", token[..token.floor_char_boundary(40)].escape_debug()),
        };
        let error = Diagnostic::error(format!("expected {wanted}, found {found}"));
        error.at(self.source.place(self.range())).into()
    }

    /// The text since `start`, with the remarks in it.
    pub(super) fn verbatim(&mut self, start: usize) -> String {
        let range = self.since(start);
        let within = |offset| self.remarks.partition_point(|remark| remark.start < offset);
        self.remarks.drain(within(range.start)..within(range.end));
        tidy(&self.source.text()[range])
    }

    fn remarks_until(&mut self, end: usize) -> String {
        let count = self.remarks.partition_point(|remark| remark.start < end);
        let texts = self.remarks.drain(..count).map(|range| {
            let remark = &self.source.text()[range];
            tidy(remark[2..].strip_suffix("*)").unwrap_or(&remark[2..]).trim())
        });
        texts.filter(|text| !text.is_empty()).collect::<Vec<_>>().join("\n")
    }

    /// Whether the text or a declaration ends here.
    fn is_end(&self) -> bool {
        self.is_any(&["", "END_ENTITY", "END_TYPE", "END_SCHEMA"])
    }

    fn unbalanced(&self, depth: usize, end: &str) -> Failure {
        self.expected(&if depth > 0 { "a closing bracket".into() } else { format!("`{end}`") })
    }
}

/// `None` for a string or a remark that is not closed.
fn token_length(text: &str, first: char) -> Option<usize> {
    let until = |ends: fn(char) -> bool| text.find(ends).unwrap_or(text.len());
    Some(match text.as_bytes() {
        [b'-', b'-', ..] => until(|letter| matches!(letter, '\n' | '\r')),
        [b'(', b'*', ..] => comment_length(text)?,
        // A doubled apostrophe reads as two strings, which is the same text.
        [b'\'' | b'"', ..] => text[1..].find(first)? + 2,
        [b':', b'=', ..] => 2,
        _ if first.is_alphanumeric() => until(|letter| !letter.is_alphanumeric() && letter != '_'),
        _ => first.len_utf8(),
    })
}

/// With plain line ends, and without the control characters that XML cannot hold.
fn tidy(text: &str) -> String {
    let is_unfit = |letter: char| letter.is_control() && letter != '\t';
    let lines = text.split("\r\n").flat_map(|stretch| stretch.split(['\r', '\n']));
    lines
        .map(|line| line.replace(is_unfit, " ").trim_end().to_owned())
        .collect::<Vec<_>>()
        .join("\n")
}
