//! Paths to values: `crank.body.size[0]`.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use crate::{Diagnostic, Failure, Result};

/// The way from an instance, or from the top of the model, to a part or a value.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path(Vec<Step>);

/// One step of a [`Path`].
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Step {
    /// To an instance or a property, by name.
    Name(Arc<str>),
    /// To an item of a list, counted from 0.
    Index(usize),
}

impl Path {
    /// The steps, outermost first.
    pub fn steps(&self) -> &[Step] {
        &self.0
    }

    /// This path followed by one more step.
    #[must_use]
    pub fn with(mut self, step: impl Into<Step>) -> Self {
        self.0.push(step.into());
        self
    }

    /// This path followed by another.
    #[must_use]
    pub fn join(mut self, rest: &Self) -> Self {
        self.0.extend_from_slice(&rest.0);
        self
    }

    /// Splits `PATH=VALUE` at the first `=` that is not quoted.
    pub fn split_assignment(text: &str) -> Option<(&str, &str)> {
        let mut rest = text;
        loop {
            rest = &rest[rest.find(['=', '"', '`', '\''])?..];
            match rest.strip_prefix('=') {
                Some(value) => return Some((&text[..text.len() - rest.len()], value)),
                None => rest = unquote(rest).map_or(&rest[1..], |(_, after)| after),
            }
        }
    }
}

/// Whether `name` can be written without quotes.
pub fn is_plain_name(name: &str) -> bool {
    name.starts_with(starts_name) && name.chars().all(continues_name)
}

pub(crate) fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

pub(crate) fn continues_name(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Puts `text` between two `mark`s, with backslash escapes.
pub fn quote(text: &str, mark: char) -> String {
    let mut quoted = String::from(mark);
    for letter in text.chars() {
        match letter {
            '\n' => quoted.push_str("\\n"),
            '\r' => quoted.push_str("\\r"),
            '\t' => quoted.push_str("\\t"),
            _ if letter == mark || letter == '\\' => quoted.extend(['\\', letter]),
            _ if letter.is_control() => quoted.extend(letter.escape_unicode()),
            _ => quoted.push(letter),
        }
    }
    quoted.push(mark);
    quoted
}

/// Reads the quoted text that `text` starts with, and returns it with what follows. `None` if it
/// is not closed on its line or has an unknown escape.
pub fn unquote(text: &str) -> Option<(String, &str)> {
    let mut letters = text.chars();
    let mark = letters.next()?;
    let is_plain = |&byte: &u8| !matches!(byte, b'\\' | b'\n' | b'\r') && char::from(byte) != mark;
    let plain = letters.as_str().bytes().take_while(is_plain).count();
    let (start, rest) = letters.as_str().split_at(if mark.is_ascii() { plain } else { 0 });
    let mut content = String::from(start);
    letters = rest.chars();
    loop {
        content.push(match letters.next()? {
            letter if letter == mark => return Some((content, letters.as_str())),
            '\n' | '\r' => return None,
            '\\' => match letters.next()? {
                'n' => '\n',
                'r' => '\r',
                't' => '\t',
                'u' => {
                    let (digits, rest) = letters.as_str().strip_prefix('{')?.split_once('}')?;
                    letters = rest.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                letter @ ('\\' | '"' | '`' | '\'') => letter,
                _ => return None,
            },
            letter => letter,
        });
    }
}

impl FromStr for Path {
    type Err = Failure;

    fn from_str(text: &str) -> Result<Self> {
        fn name(text: &str) -> Option<(Step, &str)> {
            if text.starts_with(['"', '`']) {
                return unquote(text).map(|(name, rest)| (name.as_str().into(), rest));
            }
            let (name, rest) =
                text.split_at(text.find(|c| !continues_name(c)).unwrap_or(text.len()));
            is_plain_name(name).then(|| (name.into(), rest))
        }
        fn steps(text: &str) -> Option<Vec<Step>> {
            let (first, mut rest) = name(text)?;
            let mut steps = vec![first];
            while !rest.is_empty() {
                let step;
                (step, rest) = match rest.strip_prefix('[') {
                    Some(inner) => {
                        let (digits, after) = inner.split_once(']')?;
                        (Step::Index(digits.trim().parse().ok()?), after)
                    }
                    None => name(rest.strip_prefix('.')?)?,
                };
                steps.push(step);
            }
            Some(steps)
        }
        steps(text.trim()).map(Self).ok_or_else(|| {
            Diagnostic::error(format!("`{text}` is not a path"))
                .hint("write paths like `crank.body.size[0]`, with unusual names in double quotes")
                .into()
        })
    }
}

impl From<&str> for Step {
    fn from(name: &str) -> Self {
        Self::Name(name.into())
    }
}

impl From<usize> for Step {
    fn from(index: usize) -> Self {
        Self::Index(index)
    }
}

impl FromIterator<Step> for Path {
    fn from_iter<I: IntoIterator<Item = Step>>(steps: I) -> Self {
        Self(steps.into_iter().collect())
    }
}

impl fmt::Display for Path {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().enumerate().try_for_each(|(position, step)| {
            let dot = if position == 0 { "" } else { "." };
            match step {
                Step::Index(index) => write!(f, "[{index}]"),
                Step::Name(name) if is_plain_name(name) => write!(f, "{dot}{name}"),
                Step::Name(name) => write!(f, "{dot}{}", quote(name, '"')),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_read_back_as_written() {
        for text in ["a", "flap_link[0].sleeve_1.width", r#""odd \"name\"".µ[1][2]"#] {
            assert_eq!(text.parse::<Path>().unwrap().to_string(), text);
        }
        for text in ["", "a.", "a[-1]", "a b", "1a", "a[0", "\"a"] {
            assert!(text.parse::<Path>().is_err(), "{text}");
        }
    }

    #[test]
    fn an_assignment_splits_outside_quotes() {
        assert_eq!(Path::split_assignment(r#""a=b".c=d=e"#), Some((r#""a=b".c"#, "d=e")));
        assert_eq!(Path::split_assignment("'x=y'!A1=2"), Some(("'x=y'!A1", "2")));
        assert_eq!(Path::split_assignment("a.b"), None);
    }
}
