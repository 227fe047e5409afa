//! The tokens of the notation and its expressions, read on demand.
//!
//! Units have a syntax of their own, so a parser can also take raw text at the cursor.

use std::ops::Range;
use std::sync::Arc;

use crate::path::{continues_name, starts_name, unquote};
use crate::{Diagnostic, Failure, Place, Result, Source, number};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Token<'s> {
    /// A name or a keyword.
    Word(&'s str),
    /// A name in backticks, which is never a keyword.
    Quoted(String),
    Number(f64),
    Text(String),
    /// `#id`, `#"any id"` or `#12`, as it is written.
    Label(&'s str),
    Symbol(&'static str),
    /// Text that is no token, with the reason.
    Invalid(&'static str),
    End,
}

/// A position in a stretch of source text, with the token that starts there.
#[derive(Clone)]
pub(crate) struct Cursor<'s> {
    source: &'s Arc<Source>,
    /// The source's text, up to the end of the stretch.
    text: &'s str,
    pub(crate) token: Token<'s>,
    pub(crate) range: Range<usize>,
    /// Where the previous token ended.
    pub(crate) previous_end: usize,
    /// Whether a line ends between the previous token and this one.
    pub(crate) on_new_line: bool,
}

impl<'s> Cursor<'s> {
    pub(crate) fn new(source: &'s Arc<Source>, stretch: Range<usize>) -> Self {
        let text = &source.text()[..stretch.end];
        let mut cursor = Self {
            source,
            text,
            token: Token::End,
            range: 0..0,
            previous_end: 0,
            on_new_line: false,
        };
        cursor.resume_at(stretch.start);
        cursor
    }

    /// Moves to the next token and returns the one it leaves.
    pub(crate) fn advance(&mut self) -> Token<'s> {
        let token = std::mem::replace(&mut self.token, Token::End);
        self.resume_at(self.range.end);
        token
    }

    /// Moves to the first token at or after `offset`.
    pub(crate) fn resume_at(&mut self, offset: usize) {
        let start = offset + blank_length(&self.text[offset..]);
        let (token, length) = scan(&self.text[start..]);
        self.on_new_line =
            self.text.as_bytes()[offset..start].iter().any(|byte| matches!(byte, b'\n' | b'\r'));
        (self.token, self.range, self.previous_end) = (token, start..start + length, offset);
    }

    /// The text from the start of the current token on.
    pub(crate) fn rest(&self) -> &'s str {
        &self.text[self.range.start..]
    }

    /// The white space and comments before the current token.
    pub(crate) fn gap(&self) -> &'s str {
        &self.text[self.previous_end..self.range.start]
    }

    /// The cursor one token further on.
    pub(crate) fn ahead(&self) -> Self {
        let mut ahead = self.clone();
        ahead.advance();
        ahead
    }

    /// Whether the token is this symbol or keyword.
    #[inline]
    pub(crate) fn is(&self, wanted: &str) -> bool {
        let (Token::Symbol(text) | Token::Word(text)) = self.token else { return false };
        text.len() == wanted.len() && text.bytes().zip(wanted.bytes()).all(|(a, b)| a == b)
    }

    pub(crate) fn is_name(&self) -> bool {
        matches!(self.token, Token::Word(_) | Token::Quoted(_))
    }

    #[inline]
    pub(crate) fn eat(&mut self, wanted: &str) -> bool {
        let found = self.is(wanted);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    pub(crate) fn name(&mut self) -> Result<Arc<str>> {
        let name = match &self.token {
            Token::Word(word) => Arc::from(*word),
            Token::Quoted(name) => Arc::from(name.as_str()),
            _ => return Err(self.expected("a name")),
        };
        self.advance();
        Ok(name)
    }

    /// Items separated by commas, up to and including the closing bracket.
    pub(crate) fn separated<T>(
        &mut self,
        close: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = Vec::new();
        while !self.eat(close) {
            items.push(item(self)?);
            if !self.eat(",") && !self.is(close) {
                return Err(self.expected(&format!("`,` or `{close}`")));
            }
        }
        Ok(items)
    }

    /// From `start` to the end of the previous token.
    pub(crate) fn since(&self, start: usize) -> Range<usize> {
        start..self.previous_end.max(start)
    }

    pub(crate) fn place(&self, range: Range<usize>) -> Place {
        self.source.place(range)
    }

    /// An error at the current token.
    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.place(self.range.clone()))
    }

    pub(crate) fn expected(&self, wanted: &str) -> Failure {
        let found = &self.text[self.range.clone()];
        match self.token {
            Token::Invalid(reason) => self.error(reason),
            Token::End => Diagnostic::error(format!("expected {wanted}, but the text ends"))
                .at(self.place(self.previous_end..self.previous_end)),
            _ => self.error(format!("expected {wanted}, found `{found}`")),
        }
        .into()
    }
}

/// How much white space and how many comments `text` starts with, in bytes.
fn blank_length(text: &str) -> usize {
    let mut rest = text.trim_ascii_start();
    if rest.as_bytes().first().is_some_and(|&byte| byte.is_ascii_graphic() && byte != b'/') {
        return text.len() - rest.len();
    }
    rest = rest.trim_start();
    loop {
        let comment = if rest.starts_with("//") {
            rest.find(['\n', '\r']).unwrap_or(rest.len())
        } else if let Some(length) = rest.strip_prefix("/*").and_then(|inner| inner.find("*/")) {
            length + "/**/".len()
        } else {
            return text.len() - rest.len();
        };
        rest = rest[comment..].trim_start();
    }
}

fn scan(text: &str) -> (Token<'_>, usize) {
    let Some(first) = text.chars().next() else { return (Token::End, 0) };
    let line = || text.find(['\n', '\r']).unwrap_or(text.len());
    match first {
        _ if starts_name(first) => {
            let length = name_length(text);
            (Token::Word(&text[..length]), length)
        }
        '"' | '`' => match unquote(text) {
            Some((content, rest)) if first == '"' => {
                (Token::Text(content), text.len() - rest.len())
            }
            Some((content, rest)) => (Token::Quoted(content), text.len() - rest.len()),
            None => (
                Token::Invalid("this quote is not closed, or has a `\\` that should be `\\\\`"),
                line(),
            ),
        },
        '#' => scan_label(text),
        '“' | '”' | '‘' | '’' | '\'' => {
            (Token::Invalid("text goes in straight double quotes, `\"`"), line())
        }
        _ if text.starts_with("/*") => (Token::Invalid("this comment is not closed"), text.len()),
        _ if text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) => {
            scan_number(text)
        }
        _ => match symbol(text) {
            Some(symbol) => (Token::Symbol(symbol), symbol.len()),
            None => (Token::Invalid("this character has no meaning here"), first.len_utf8()),
        },
    }
}

fn name_length(text: &str) -> usize {
    let plain =
        text.bytes().take_while(|byte| byte.is_ascii_alphanumeric() || *byte == b'_').count();
    text.len() - text[plain..].trim_start_matches(continues_name).len()
}

/// The longest symbol that `text` starts with.
fn symbol(text: &str) -> Option<&'static str> {
    const PAIRS: [&str; 7] = ["==", "!=", "<=", ">=", "..", "::", ":="];
    const SINGLES: &str = "=.()*+-,{}:[]/^<>;@?";
    let bytes = text.as_bytes();
    let pair = PAIRS.into_iter().find(|pair| bytes.starts_with(pair.as_bytes()));
    let single = || SINGLES.bytes().position(|byte| Some(&byte) == bytes.first());
    pair.or_else(|| single().map(|at| &SINGLES[at..=at]))
}

fn scan_label(text: &str) -> (Token<'_>, usize) {
    let inner = &text[1..];
    let rest = match inner.starts_with('"').then(|| unquote(inner)).flatten() {
        Some((_, rest)) => rest,
        None => inner.trim_start_matches(continues_label),
    };
    match text.len() - rest.len() {
        1 => (Token::Invalid("a comment starts with `//`, and `#` starts a label"), 1),
        length => (Token::Label(&text[..length]), length),
    }
}

pub(crate) fn continues_label(letter: char) -> bool {
    continues_name(letter) || matches!(letter, '-' | '.')
}

fn scan_number(text: &str) -> (Token<'_>, usize) {
    let digits = |from: usize| from + text[from..].bytes().take_while(u8::is_ascii_digit).count();
    let mut end = digits(0);
    if text[end..].starts_with('.') && !text[end..].starts_with("..") {
        end = digits(end + 1);
    }
    if let Some(exponent) = text[end..].strip_prefix(['e', 'E']) {
        let start = end + 1 + usize::from(exponent.starts_with(['+', '-']));
        end = if digits(start) > start { digits(start) } else { end };
    }
    (
        number::parse(&text[..end])
            .map_or(Token::Invalid("this number is too large"), Token::Number),
        end,
    )
}
