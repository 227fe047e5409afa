//! The words, numbers and strings of VRML text.

use std::ops::Range;
use std::sync::Arc;

use hubwright_metamodel::number::EXACT_POWERS;
use hubwright_metamodel::{Diagnostic, Failure, Place, Result, Source};

/// A position in a text. Between calls it stands at the start of a token, or at the end.
#[derive(Clone)]
pub(super) struct Scanner<'s> {
    pub(super) source: &'s Arc<Source>,
    text: &'s str,
    pub(super) at: usize,
    /// Where the last token ended.
    pub(super) end: usize,
    /// Whether a string has had a backslash that escapes nothing.
    pub(super) has_bare_backslashes: bool,
}

impl<'s> Scanner<'s> {
    pub(super) fn new(source: &'s Arc<Source>, at: usize) -> Self {
        let mut scanner =
            Self { source, text: source.text(), at, end: at, has_bare_backslashes: false };
        scanner.advance_to(at);
        scanner
    }

    pub(super) fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    pub(super) fn eat(&mut self, sign: u8) -> bool {
        let is_there = self.peek() == Some(sign);
        if is_there {
            self.advance_to(self.at + 1);
        }
        is_there
    }

    pub(super) fn expect(&mut self, sign: u8) -> Result<()> {
        if self.eat(sign) { Ok(()) } else { Err(self.expected(&format!("`{}`", sign as char))) }
    }

    /// The next word; empty if something else comes next.
    pub(super) fn peek_word(&self) -> &'s str {
        let rest = &self.text[self.at..];
        &rest[..rest.bytes().position(ends_word).unwrap_or(rest.len())]
    }

    pub(super) fn eat_word(&mut self, word: &str) -> bool {
        let is_there = self.peek_word() == word;
        if is_there {
            self.advance_to(self.at + word.len());
        }
        is_there
    }

    /// The next word, which is `what`.
    pub(super) fn word(&mut self, what: &str) -> Result<&'s str> {
        let word = self.peek_word();
        if word.is_empty() {
            return Err(self.expected(what));
        }
        self.advance_to(self.at + word.len());
        Ok(word)
    }

    /// A word, or several as in `(SIDES | TOP)`.
    pub(super) fn word_or_mask(&mut self) -> Result<String> {
        if !self.eat(b'(') {
            return self.word("a name").map(Into::into);
        }
        let mut words = Vec::new();
        while !self.eat(b')') {
            let word = self.peek_word().split(['|', ')']).next().unwrap_or_default();
            if word.is_empty() {
                return Err(self.expected("a name or `)`"));
            }
            words.push(word);
            self.advance_to(self.at + word.len());
            self.eat(b'|');
        }
        Ok(format!("({})", words.join(" | ")))
    }

    pub(super) fn is_at_number(&self) -> bool {
        matches!(self.peek(), Some(b'0'..=b'9' | b'-' | b'+' | b'.'))
    }

    /// Reads numbers up to whatever else comes. This is nearly all the work of reading a mesh.
    pub(super) fn numbers(&mut self, numbers: &mut Vec<f64>) -> Result<()> {
        let bytes = self.text.as_bytes();
        while self.is_at_number() {
            let (mut at, mut end) = (self.at, self.end);
            while let Some((number, length)) = short_decimal(&bytes[at..]) {
                numbers.push(number);
                end = at + length;
                at = end + 1;
                while bytes.get(at).is_some_and(|&byte| is_space(byte)) {
                    at += 1;
                }
            }
            self.advance_to(end);
            if self.is_at_number() {
                numbers.push(self.number()?);
            }
        }
        Ok(())
    }

    pub(super) fn number(&mut self) -> Result<f64> {
        let rest = &self.text.as_bytes()[self.at..];
        let (number, length) = match fast_float2::parse_partial::<f64, _>(rest) {
            Ok((number, length)) if number.is_finite() && ends_number(&rest[length..]) => {
                (number, length)
            }
            _ => {
                let word = self.peek_word();
                (hexadecimal(word).ok_or_else(|| self.expected("a number"))?, word.len())
            }
        };
        self.advance_to(self.at + length);
        Ok(number)
    }

    /// A string in quotes. A backslash before anything but `\` or `"` stands for itself.
    pub(super) fn string(&mut self) -> Result<String> {
        let start = self.at;
        let Some(mut rest) = self.text[start..].strip_prefix('"') else {
            return Err(self.expected("a string in double quotes"));
        };
        let mut content = String::new();
        while let Some(stop) = rest.find(['"', '\\']) {
            content.push_str(&rest[..stop]);
            rest = match rest.as_bytes()[stop..] {
                [b'"', ..] => {
                    self.advance_to(self.text.len() - rest.len() + stop + 1);
                    return Ok(content);
                }
                [_, escaped @ (b'"' | b'\\'), ..] => {
                    content.push(escaped.into());
                    &rest[stop + 2..]
                }
                _ => {
                    self.has_bare_backslashes = true;
                    content.push('\\');
                    &rest[stop + 1..]
                }
            };
        }
        let error = Diagnostic::error("this string is never closed");
        Err(error.at(self.source.place(start..start + 1)).hint(CUT_SHORT).into())
    }

    /// The text from `start` to the end of the last token.
    pub(super) fn since(&self, start: usize) -> Place {
        self.source.place(start..self.end.max(start))
    }

    pub(super) fn expected(&self, what: &str) -> Failure {
        let Some(first) = self.text[self.at..].chars().next() else {
            let error = Diagnostic::error(format!("expected {what}, but the file ends"));
            return error.at(self.since(self.end)).hint(CUT_SHORT).into();
        };
        let word = self.peek_word();
        let length = word.floor_char_boundary(40).max(first.len_utf8());
        let found = &self.text[self.at..self.at + length];
        let error = Diagnostic::error(format!("expected {what}, found `{found}`"));
        error.at(self.source.place(self.at..self.at + length)).into()
    }

    fn advance_to(&mut self, end: usize) {
        let bytes = self.text.as_bytes();
        let mut at = end;
        while let Some(&byte) = bytes.get(at) {
            at += match byte {
                b'#' => bytes[at..].iter().take_while(|byte| !b"\r\n".contains(byte)).count(),
                _ if is_space(byte) => 1,
                _ => break,
            };
        }
        (self.end, self.at) = (end, at);
    }
}

const CUT_SHORT: &str = "the file may have been cut short; copy or export it again";

/// Whether a name can be written as it is, and read again.
pub(crate) fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.bytes().any(ends_word)
}

/// Where each number, word or string stands within the value of a field that holds no nodes.
pub(crate) fn item_ranges(source: &Arc<Source>, value: Range<usize>) -> Vec<Range<usize>> {
    let (mut scanner, mut ranges) = (Scanner::new(source, value.start), Vec::new());
    scanner.eat(b'[');
    while scanner.at < value.end {
        let start = scanner.at;
        let is_read = match scanner.peek() {
            Some(b'"') => scanner.string().is_ok(),
            _ => {
                scanner.is_at_number() && scanner.number().is_ok() || scanner.word_or_mask().is_ok()
            }
        };
        if !is_read {
            break;
        }
        ranges.push(start..scanner.end);
    }
    ranges
}

/// The value and the length of a number such as `-12.5` that a space follows, if it has so few
/// digits that they and their scale are both exact. One division then rounds it correctly.
#[inline]
fn short_decimal(bytes: &[u8]) -> Option<(f64, usize)> {
    let window: &[u8; 16] = bytes.first_chunk()?;
    let sign = usize::from(window[0] == b'-');
    let mut digits = 0_i64;
    let mut read_digits = |mut at: usize| {
        while let Some(digit @ b'0'..=b'9') = window.get(at) {
            (digits, at) = (10 * digits + i64::from(digit - b'0'), at + 1);
        }
        at
    };
    let point = read_digits(sign);
    let end = if window.get(point) == Some(&b'.') { read_digits(point + 1) } else { point };
    if point == sign || !is_space(*window.get(end)?) {
        return None;
    }
    let size = digits as f64 / EXACT_POWERS[(end - point).saturating_sub(1)];
    Some((size * [1.0, -1.0][sign], end))
}

pub(super) fn is_space(byte: u8) -> bool {
    (byte <= b' ') | (byte == b',')
}

fn ends_word(byte: u8) -> bool {
    is_space(byte) || matches!(byte, b'#' | b'"' | b'[' | b']' | b'{' | b'}')
}

fn ends_number(rest: &[u8]) -> bool {
    match rest {
        // `1.#INF`, `1.#IND` and `1.#QNAN` are how some C libraries print what is no number.
        [b'#', b'I', b'N', b'F' | b'D', ..] | [b'#', b'Q', b'N', b'A', b'N', ..] => false,
        [next, ..] => ends_word(*next),
        [] => true,
    }
}

fn hexadecimal(word: &str) -> Option<f64> {
    let digits = word.strip_prefix(['+', '-']).unwrap_or(word).strip_prefix('0')?;
    let size = f64::from(u32::from_str_radix(digits.strip_prefix(['x', 'X'])?, 16).ok()?);
    Some(if word.starts_with('-') { -size } else { size })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #[test]
        fn numbers_are_read_as_rust_reads_them(
            words in prop::collection::vec(
                ("[-+]?([0-9]{1,17}\\.?|[0-9]{0,4}\\.[0-9]{1,17})(e-?[0-9])?", "[ ,\n]{1,2}|#1\n"),
                1..9,
            ),
        ) {
            let list: String = words.iter().flat_map(|(word, gap)| [&**word, gap]).collect();
            let source = Source::new("", format!("{list}] and what follows"));
            let (mut scanner, mut numbers) = (Scanner::new(&source, 0), Vec::new());
            scanner.numbers(&mut numbers).unwrap();
            let bits = |text: &str| text.parse::<f64>().unwrap().to_bits();
            let expected: Vec<_> = words.iter().map(|(word, _)| bits(word)).collect();
            prop_assert_eq!(numbers.iter().map(|it| it.to_bits()).collect::<Vec<_>>(), expected);
            prop_assert_eq!(scanner.end, list.len() - words[words.len() - 1].1.len());
            prop_assert_eq!(scanner.peek(), Some(b']'));
        }
    }
}
