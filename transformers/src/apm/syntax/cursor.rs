//! The tokens that APM-S, its relations and APM-I share, read on demand.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::limit::MAX_ERRORS;
use hubwright_metamodel::{Diagnostic, Failure, Result, Source, number};

use super::{Name, comment_length};

/// Longer symbols come first. `<=` and `>=` are left to the parser of links, since a relation may
/// say `<a>==<b>`.
const SYMBOLS: [&str; 19] = [
    "==", "!=", "<", ">", "=", "+", "-", "*", "/", "^", "(", ")", "[", "]", ",", ";", ":", ".", "?",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token<'s> {
    Word(&'s str),
    Number(f64),
    /// What stands between two double quotes.
    Quoted(&'s str),
    Symbol(&'static str),
    /// A character that starts no token.
    Stray,
    /// A token that went wrong, with the reason.
    Invalid(&'static str),
    End,
}

/// A position in a stretch of text, with the token that starts there and the errors so far.
#[derive(Clone)]
pub(super) struct Cursor<'s> {
    source: &'s Arc<Source>,
    /// The source's text, up to the end of the stretch.
    text: &'s str,
    pub(super) token: Token<'s>,
    pub(super) range: Range<usize>,
    previous_end: usize,
    /// The comments passed and not yet taken.
    comments: Vec<Range<usize>>,
    errors: Vec<Diagnostic>,
}

impl<'s> Cursor<'s> {
    pub(super) fn new(source: &'s Arc<Source>, stretch: Range<usize>) -> Self {
        let mut cursor = Self {
            source,
            text: &source.text()[..stretch.end],
            token: Token::End,
            range: stretch.start..stretch.start,
            previous_end: 0,
            comments: Vec::new(),
            errors: Vec::new(),
        };
        cursor.advance();
        cursor
    }

    /// Moves to the next token.
    pub(super) fn advance(&mut self) {
        self.previous_end = self.range.end;
        let mut rest = self.text[self.range.end..].trim_start();
        while let Some(length) = comment_length(rest) {
            let start = self.text.len() - rest.len();
            self.comments.push(start..start + length);
            rest = rest[length..].trim_start();
        }
        let (start, (token, length)) = (self.text.len() - rest.len(), scan(rest));
        (self.token, self.range) = (token, start..start + length);
    }

    /// Whether the current token is this word or symbol.
    pub(super) fn is(&self, wanted: &str) -> bool {
        matches!(self.token, Token::Word(text) | Token::Symbol(text) if text == wanted)
    }

    /// Whether the text ends here, or one of these words stands here.
    pub(super) fn is_at_end_or(&self, words: &[&str]) -> bool {
        self.token == Token::End || words.iter().any(|word| self.is(word))
    }

    /// The text from the start of the current token on.
    pub(super) fn rest(&self) -> &'s str {
        &self.text[self.range.start..]
    }

    /// Moves past this word or symbol, if it stands here.
    pub(super) fn eat(&mut self, wanted: &str) -> bool {
        let found = self.is(wanted);
        if found {
            self.advance();
        }
        found
    }

    /// Moves past this word or symbol, which must stand here.
    pub(super) fn expect(&mut self, wanted: &str) -> Result<()> {
        if self.eat(wanted) {
            return Ok(());
        }
        let failure = self.expected(&format!("`{wanted}`"));
        Err(match self.token {
            Token::Word(word) if word.eq_ignore_ascii_case(wanted) => {
                failure.map(|error| error.hint("keywords are written in upper case"))
            }
            Token::Symbol(",") if wanted == ";" => {
                failure.map(|error| error.hint("a decimal number is written with a point"))
            }
            // A forgotten semicolon belongs to the line before.
            Token::Word(_) if wanted == ";" && self.gap().contains(['\n', '\r']) => {
                let end = self.source.place(self.previous_end..self.previous_end);
                failure.map(|error| error.at(end.clone()))
            }
            _ => failure,
        })
    }

    /// Reads any word.
    pub(super) fn word(&mut self, wanted: &str) -> Result<Name<'s>> {
        let Token::Word(text) = self.token else { return Err(self.expected(wanted)) };
        let range = self.range.clone();
        self.advance();
        Ok(Name { text, range })
    }

    /// Reads a whole number from 0.
    pub(super) fn count(&mut self) -> Result<usize> {
        let count = self.text[self.range.clone()].parse();
        let count = count.map_err(|_| self.expected("a whole number from 0"))?;
        self.advance();
        Ok(count)
    }

    /// The stretch from `start` to the end of the previous token.
    pub(super) fn since(&self, start: usize) -> Range<usize> {
        start..self.previous_end.max(start)
    }

    /// Takes the text of all comments before the current token.
    pub(super) fn take_comments(&mut self) -> Vec<&'s str> {
        self.take_comments_before(self.range.start)
    }

    /// Takes the text of the comments up to the end of the previous token's line.
    pub(super) fn take_comments_of_line(&mut self) -> Vec<&'s str> {
        let line = self.gap().find(['\n', '\r']).unwrap_or(self.gap().len());
        self.take_comments_before(self.previous_end + line)
    }

    fn take_comments_before(&mut self, end: usize) -> Vec<&'s str> {
        let (text, count) = (self.text, self.comments.partition_point(|found| found.start < end));
        self.comments.drain(..count).map(|at| text[at.start + 2..at.end - 2].trim()).collect()
    }

    fn gap(&self) -> &'s str {
        &self.text[self.previous_end..self.range.start]
    }

    /// An error about a stretch of the text.
    pub(super) fn error(&self, range: Range<usize>, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(self.source.place(range))
    }

    /// The error for finding the current token instead of `wanted`.
    pub(super) fn expected(&self, wanted: &str) -> Failure {
        let found = match self.token {
            Token::Invalid(reason) => {
                return self.error(self.range.start..self.range.start + 1, reason).into();
            }
            Token::End => "the end of the text".into(),
            Token::Quoted(_) => "quoted text".into(),
            Token::Stray => format!("`{}`", self.text[self.range.clone()].escape_debug()),
            _ => format!("`{}`", &self.text[self.range.clone()]),
        };
        self.error(self.range.clone(), format!("expected {wanted}, found {found}")).into()
    }

    /// Applies a rule for one statement. If it fails, notes why and moves past the next `;` or up
    /// to one of `stops`.
    pub(super) fn statement<T>(
        &mut self,
        stops: &[&str],
        rule: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Option<T> {
        let failure = match rule(self) {
            Ok(parsed) => return Some(parsed),
            Err(failure) => failure,
        };
        let had_reached_end = self.token == Token::End && !self.errors.is_empty();
        if self.errors.len() < MAX_ERRORS && !had_reached_end {
            self.errors.extend(failure);
            self.errors.dedup_by(|later, earlier| later.place == earlier.place);
        }
        while !self.is_at_end_or(stops) && !self.eat(";") {
            self.advance();
        }
        None
    }

    /// Fails if any statement did, or if text is left.
    pub(super) fn finish(self) -> Result<()> {
        if self.errors.is_empty() && self.token != Token::End {
            return Err(self.expected("the end of the file"));
        }
        Failure::unless_empty(self.errors)
    }
}

fn scan(text: &str) -> (Token<'_>, usize) {
    let Some(first) = text.chars().next() else { return (Token::End, 0) };
    match text.as_bytes() {
        [b'(', b'*', ..] => (Token::Invalid("this comment is not closed with `*)`"), text.len()),
        [b'"', ..] => match text[1..].split_once('"') {
            Some((quoted, _)) => (Token::Quoted(quoted), quoted.len() + 2),
            None => (Token::Invalid("this quotation mark is not closed"), text.len()),
        },
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => scan_number(text),
        _ if first.is_alphabetic() => {
            let end = text.find(|letter: char| !letter.is_alphanumeric() && letter != '_');
            let word = &text[..end.unwrap_or(text.len())];
            (Token::Word(word), word.len())
        }
        _ => match SYMBOLS.iter().find(|symbol| text.starts_with(**symbol)) {
            Some(symbol) => (Token::Symbol(symbol), symbol.len()),
            None => (Token::Stray, first.len_utf8()),
        },
    }
}

/// Mathematica's `*^` is an exponent mark like `e`.
fn scan_number(text: &str) -> (Token<'_>, usize) {
    fn after_digits(text: &str) -> &str {
        text.trim_start_matches(|letter: char| letter.is_ascii_digit())
    }
    let rest = after_digits(text);
    let rest = rest.strip_prefix('.').map_or(rest, after_digits);
    let exponent = ["e", "E", "*^"].iter().find_map(|mark| rest.strip_prefix(mark));
    let digits = exponent.map(|signed| signed.strip_prefix(['+', '-']).unwrap_or(signed));
    let digits = digits.filter(|digits| after_digits(digits).len() < digits.len());
    let written = &text[..text.len() - digits.map_or(rest, after_digits).len()];
    let value = number::parse(written).or_else(|| number::parse(&written.replace("*^", "e")));
    (value.map_or(Token::Invalid("this number is too large"), Token::Number), written.len())
}
