//! The tokens of an exchange file.

use std::ops::Range;

use super::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Token {
    Keyword,
    /// A parameter that holds no others.
    Value(Kind),
    /// One of `( ) , ; =`, or a character that starts no token.
    Mark(u8),
    Invalid(Flaw),
    End,
}

/// Why a token went wrong. With its message in it, a token would not fit in a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flaw {
    OpenEnumeration,
    DoubleQuotes,
    OpenAddress,
    OpenComment,
    OpenString,
    HugeNumber,
    NoNumber,
}

impl Flaw {
    pub(super) fn message(self) -> &'static str {
        match self {
            Self::OpenEnumeration => "this enumeration is not closed with a dot",
            Self::DoubleQuotes => "text goes between apostrophes, not double quotes",
            Self::OpenAddress => "this address is not closed with `>`",
            Self::OpenComment => "this comment is not closed with `*/`",
            Self::OpenString => "this string is not closed",
            Self::HugeNumber => "this number is too large",
            Self::NoNumber => "this is not a number",
        }
    }
}

/// The first token at or after `offset`.
///
/// Inlined, it leads straight to what the caller does with each kind of token.
#[inline(always)]
pub(super) fn token_at(text: &str, mut offset: usize) -> (Token, Range<usize>) {
    loop {
        let rest = &text.as_bytes()[offset..];
        let (token, length) = match rest {
            [mark @ (b'(' | b')' | b',' | b';' | b'='), ..] => (Token::Mark(*mark), 1),
            [b'#', b'0'..=b'9', ..] => (Token::Value(Kind::Reference), digits_end(rest, 1)),
            [b'0'..=b'9', ..] | [b'+' | b'-' | b'.', b'0'..=b'9', ..] | [b'+' | b'-', b'.', ..] => {
                number(&text[offset..])
            }
            [b'\'', ..] => string(rest),
            [b'$' | b'?', ..] => (Token::Value(Kind::Omitted), 1),
            [b'*', ..] => (Token::Value(Kind::Derived), 1),
            [b'A'..=b'Z' | b'a'..=b'z' | b'_' | b'!' | b'&', ..] => {
                (Token::Keyword, keyword_length(rest))
            }
            [..=b' ', ..] => {
                offset += 1;
                continue;
            }
            _ => match aside_length(&text[offset..]) {
                Some(length) => {
                    offset += length;
                    continue;
                }
                None => other_token(&text[offset..]),
            },
        };
        return (token, offset..offset + length);
    }
}

/// The length of the keyword that `bytes` starts with. A user-defined one starts with `!`.
#[inline]
pub(super) fn keyword_length(bytes: &[u8]) -> usize {
    const CONTINUES: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < u8::MAX {
            table[byte as usize] = continues_name(byte) || byte == b'-';
            byte += 1;
        }
        table
    };
    run_end(bytes, 1, |byte| CONTINUES[usize::from(byte)])
}

/// The number in a reference such as `#12`, unless it is beyond 64 bits.
#[inline]
pub(super) fn referred(reference: &[u8]) -> Option<u64> {
    let append =
        |number: u64, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
    reference[1..].iter().try_fold(0, append)
}

/// Where the bracket closes that opens at or after `offset`, in text whose syntax is right.
pub(super) fn group_end(text: &str, mut offset: usize) -> usize {
    let mut depth = 0;
    loop {
        let (token, range) = token_at(text, offset);
        offset = range.end;
        match token {
            Token::Mark(b'(') => depth += 1,
            Token::Mark(b')') if depth > 1 => depth -= 1,
            Token::Mark(b')') | Token::End => return offset,
            _ => {}
        }
    }
}

/// The length of the comment that `text` starts with, or of a directive for a printed copy.
fn aside_length(text: &str) -> Option<usize> {
    match text.as_bytes() {
        [b'/', b'*', ..] => Some(text[2..].find("*/")? + 4),
        [b'\\', b'N' | b'F', b'\\', ..] => Some(3),
        _ => None,
    }
}

fn other_token(text: &str) -> (Token, usize) {
    let bytes = text.as_bytes();
    let name = || run_end(bytes, 1, continues_name);
    let closed = |kind, length: usize, mark, flaw| match bytes.get(length) == Some(&mark) {
        true => (Token::Value(kind), length + 1),
        false => (Token::Invalid(flaw), length),
    };
    match bytes {
        [] => (Token::End, 0),
        [b'.', next, ..] if continues_name(*next) => {
            closed(Kind::Enumeration, name(), b'.', Flaw::OpenEnumeration)
        }
        [b'#' | b'@', next, ..] if continues_name(*next) => (Token::Value(Kind::External), name()),
        [b'"', ..] => {
            let length = run_end(bytes, 1, |byte| byte.is_ascii_hexdigit() || byte < b' ');
            closed(Kind::Binary, length, b'"', Flaw::DoubleQuotes)
        }
        [b'<', ..] => {
            let length = run_end(bytes, 1, |byte| byte.is_ascii_graphic() && byte != b'>');
            closed(Kind::External, length, b'>', Flaw::OpenAddress)
        }
        [b'/', b'*', ..] => (Token::Invalid(Flaw::OpenComment), bytes.len()),
        [first, ..] => (Token::Mark(*first), text.ceil_char_boundary(1)),
    }
}

#[inline]
fn string(bytes: &[u8]) -> (Token, usize) {
    let mut at = 1;
    loop {
        at += match bytes[at..] {
            [] => return (Token::Invalid(Flaw::OpenString), at),
            [b'\'', b'\'', ..] | [b'\\', b'\\', ..] => 2,
            [b'\'', ..] => return (Token::Value(Kind::String), at + 1),
            // The character after `\S\` is data, even an apostrophe or a backslash.
            [b'\\', b'S', b'\\', _, ..] => 4,
            // The backslash that ends a directive cannot pair with the one that starts the next.
            [b'\\', b'X', b'0', b'\\', ..] | [b'\\', b'P', b'A'..=b'I', b'\\', ..] => 4,
            _ => 1,
        };
    }
}

#[inline(always)]
fn number(text: &str) -> (Token, usize) {
    let bytes = text.as_bytes();
    let sign = |at: usize| at + usize::from(matches!(bytes.get(at), Some(b'+' | b'-')));

    // The usual forms are known to be finite without working out their value.
    let whole = digits_end(bytes, sign(0));
    let mut end =
        if bytes.get(whole) == Some(&b'.') { digits_end(bytes, whole + 1) } else { whole };
    let mut is_usual = whole > sign(0) && whole < 100;
    if let Some(b'E' | b'e') = bytes.get(end) {
        let start = sign(end + 1);
        end = digits_end(bytes, start);
        is_usual &= matches!(bytes[start..end], [_] | [_, _] | [b'0', _, _]);
    }
    match is_usual && !bytes.get(end).copied().is_some_and(is_numeric) {
        true => (Token::Value(Kind::Number), end),
        false => unusual_number(text),
    }
}

#[cold]
fn unusual_number(text: &str) -> (Token, usize) {
    let length = run_end(text.as_bytes(), 0, is_numeric);
    let token = match text[..length].parse::<f64>() {
        Ok(value) if value.is_finite() => Token::Value(Kind::Number),
        Ok(_) => Token::Invalid(Flaw::HugeNumber),
        Err(_) => Token::Invalid(Flaw::NoNumber),
    };
    (token, length)
}

fn is_numeric(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'+' | b'-' | b'.' | b'E' | b'e')
}

const fn continues_name(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

/// It looks at eight bytes at once, which spares the processor a wrong guess at each number's length.
#[inline(always)]
fn digits_end(bytes: &[u8], mut at: usize) -> usize {
    const EACH: u64 = u64::from_le_bytes([1; 8]);
    while let Some(&chunk) = bytes[at..].first_chunk() {
        // A digit turns into its value, and the sum sets the top bit of any byte above 9.
        let values = u64::from_le_bytes(chunk) ^ (EACH * u64::from(b'0'));
        match (values | values.wrapping_add(EACH * (0x7f - 9))) & (EACH * 0x80) {
            0 => at += chunk.len(),
            others => return at + others.trailing_zeros() as usize / 8,
        }
    }
    run_end(bytes, at, |byte| byte.is_ascii_digit())
}

#[inline(always)]
fn run_end(bytes: &[u8], from: usize, belongs: impl Fn(u8) -> bool) -> usize {
    bytes[from..].iter().position(|&byte| !belongs(byte)).map_or(bytes.len(), |run| from + run)
}
