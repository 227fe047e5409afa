//! Finds the references, names and functions in the text of a formula.
//!
//! This understands far less than a parser, and so it copes with every formula, including those
//! that cannot be calculated here.

use std::ops::Range;

use crate::sheet::book::split_sheet;
use crate::sheet::position::Reference;

#[derive(Debug, PartialEq)]
pub(in crate::sheet) struct Token<'t> {
    /// Where it is written, with its sheet.
    pub(in crate::sheet) span: Range<usize>,
    /// The length of the sheet's name and the `!` at the start of the span.
    pub(in crate::sheet) prefix_length: usize,
    /// The sheet before the `!`: `Plate`, `First:Last`, or `[1]Plate` in another workbook.
    pub(in crate::sheet) sheet: Option<String>,
    pub(in crate::sheet) kind: Kind<'t>,
}

#[derive(Debug, PartialEq)]
pub(in crate::sheet) enum Kind<'t> {
    Cells(Reference),
    Name(&'t str),
    Function(&'t str),
    /// `Parts[[#This Row],[Mass]]`: the table's name, and what the outer brackets hold.
    TablePart(&'t str, &'t str),
    /// A `:` that joins something other than two cells, as in `A1:INDEX(A:A,n)`.
    RangeOperator,
}

pub(in crate::sheet) fn scan(text: &str) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    let (mut start, names_sheets) = (0, text.contains('!'));
    while let Some(letter) = text[start..].chars().next() {
        let rest = &text[start..];
        let prefix_length = if names_sheets { prefix_length(rest) } else { 0 };
        let (length, kind) = match letter {
            '"' => (quoted_length(rest), None),
            '#' => (rest.len() - rest[1..].trim_start_matches(is_in_error).len(), None),
            ':' => (1, Some(Kind::RangeOperator)),
            _ => operand(&rest[prefix_length..]),
        };
        let end = start + (prefix_length + length).max(letter.len_utf8());
        if let Some(kind) = kind {
            let sheet =
                (prefix_length > 0).then(|| split_sheet(&rest[..prefix_length]).0).flatten();
            tokens.push(Token { span: start..end, prefix_length, sheet, kind });
        }
        start = end;
    }
    tokens
}

/// The length and the meaning of the operand that `text` starts with.
fn operand(text: &str) -> (usize, Option<Kind<'_>>) {
    let (word, rest) = text.split_at(word_length(text));
    if rest.starts_with('[') {
        let length = bracketed_length(rest);
        let inside = &rest[1..length];
        let inside = inside.strip_suffix(']').unwrap_or(inside);
        return (word.len() + length, Some(Kind::TablePart(word, inside)));
    }
    if word.is_empty() {
        return (0, None);
    }
    if rest.starts_with('(') {
        return (word.len(), Some(Kind::Function(word)));
    }
    let pair = rest.strip_prefix(':').map(|second| word.len() + 1 + word_length(second));
    let pair = pair.filter(|&end| !text[end..].starts_with(['(', '!']));
    for end in pair.into_iter().chain([word.len()]) {
        if let Some(reference) = Reference::parse(&text[..end]) {
            return (end, Some(Kind::Cells(reference)));
        }
    }
    let is_number = word.starts_with(|letter: char| letter.is_ascii_digit() || letter == '.');
    (word.len(), (!is_number).then_some(Kind::Name(word)))
}

/// The length of the sheet's name and the `!` that `text` starts with, or 0.
fn prefix_length(text: &str) -> usize {
    let mut end = if text.starts_with('[') { bracketed_length(text) } else { 0 };
    if text.starts_with('\'') {
        end = quoted_length(text);
    } else {
        end += word_length(&text[end..]);
        let could_be_sheet = |_: &&str| end > 0 && Reference::parse(&text[..end]).is_none();
        if let Some(last) = text[end..].strip_prefix(':').filter(could_be_sheet) {
            end += 1 + word_length(last);
        }
    }
    if end > 0 && text[end..].starts_with('!') { end + 1 } else { 0 }
}

fn word_length(text: &str) -> usize {
    let is_in_word = |byte: u8| {
        byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'.' | b'$' | b'\\' | b'?' | 0x80..)
    };
    text.bytes().take_while(|&byte| is_in_word(byte)).count()
}

fn is_in_error(letter: char) -> bool {
    letter.is_ascii_uppercase() || "/0!?_".contains(letter)
}

/// The length of the quoted text that `text` starts with, in which the mark is doubled.
fn quoted_length(text: &str) -> usize {
    let (mark, mut rest) = text.split_at(1);
    while let Some((_, after)) = rest.split_once(mark) {
        match after.strip_prefix(mark) {
            Some(more) => rest = more,
            None => return text.len() - after.len(),
        }
    }
    text.len()
}

/// The length of the nested brackets that `text` starts with, in which `'` escapes a character.
pub(super) fn bracketed_length(text: &str) -> usize {
    let mut depth = 0;
    let mut letters = text.char_indices();
    while let Some((at, letter)) = letters.next() {
        match letter {
            '\'' => drop(letters.next()),
            '[' => depth += 1,
            ']' if depth == 1 => return at + 1,
            ']' => depth -= 1,
            _ => {}
        }
    }
    text.len()
}
