//! Numbers as people of different countries write them.

use hubwright_metamodel::{Unit, number};

use crate::sheet::cell::{Content, Shown};

/// What may group thousands, besides the point and the comma.
const SPACES: [char; 5] = [' ', '\u{a0}', '\u{202f}', '\'', '’'];

/// What separates the decimals in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::sheet) enum DecimalMark {
    Point,
    Comma,
    /// The file does not tell, or uses both. This is the one its separator goes with.
    Likely(char),
}

impl DecimalMark {
    /// The mark of the numbers that can be read in only one way.
    pub(super) fn of(fields: impl Iterator<Item = impl AsRef<str>>, separator: char) -> Self {
        let (mut has_points, mut has_commas) = (false, false);
        for field in fields {
            let Some((digits, _)) = split_unit(field.as_ref()) else { continue };
            let (point, comma) = (parse(digits, '.').is_some(), parse(digits, ',').is_some());
            has_points |= point && !comma;
            has_commas |= comma && !point;
        }
        match (has_points, has_commas) {
            (true, false) => Self::Point,
            (false, true) => Self::Comma,
            (false, false) if separator == ';' => Self::Likely(','),
            _ => Self::Likely('.'),
        }
    }

    pub(super) fn letter(self) -> char {
        match self {
            Self::Point => '.',
            Self::Comma => ',',
            Self::Likely(letter) => letter,
        }
    }

    /// What a field holds. A number with a unit stays text, with a decimal point.
    pub(in crate::sheet) fn read(self, field: &str) -> (Content, Shown) {
        let plain = |content| (content, Shown::Plain);
        let Some((digits, unit)) = split_unit(field) else { return plain(word(field)) };
        let other = if self.letter() == '.' { ',' } else { '.' };
        let magnitude = match (parse(digits, self.letter()), parse(digits, other)) {
            (Some(_), Some(_)) if matches!(self, Self::Likely(_)) && digits.contains(other) => {
                return plain(Content::Ambiguous(field.trim().into()));
            }
            (Some(magnitude), _) | (None, Some(magnitude)) => magnitude,
            (None, None) => return plain(word(field)),
        };
        match unit {
            "" => plain(Content::Number(magnitude)),
            "%" => (Content::Number(number::tidy(magnitude / 100.0)), Shown::Percentage),
            _ if number::parse(digits) == Some(magnitude) => plain(word(field)),
            _ => plain(Content::Text(format!("{} {unit}", number::format(magnitude)).into())),
        }
    }
}

fn word(field: &str) -> Content {
    // Such as `#DIV/0!`, in any language of Excel, and LibreOffice's `Err:502`.
    let is_error = field.starts_with('#')
        && field.ends_with(['!', '?'])
        && !field.contains(char::is_lowercase)
        || ["#N/A", "#NV"].contains(&field)
        || field.strip_prefix("Err:").is_some_and(|code| code.parse::<u16>().is_ok());
    match field {
        "TRUE" | "true" | "True" => Content::Boolean(true),
        "FALSE" | "false" | "False" => Content::Boolean(false),
        _ if is_error => Content::Error(field.into()),
        _ => Content::Text(field.into()),
    }
}

/// Splits what may be a number from its unit. A code such as `007` is no number.
fn split_unit(field: &str) -> Option<(&str, &str)> {
    let field = field.trim();
    let is_numeric =
        |letter: char| "0123456789.,+-−eE".contains(letter) || SPACES.contains(&letter);
    let longest = &field[..field.find(|letter| !is_numeric(letter)).unwrap_or(field.len())];
    let (digits, unit) = field.split_at(longest.rfind(|letter: char| letter.is_ascii_digit())? + 1);
    let is_code = matches!(digits.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let unit = unit.trim();
    (!is_code && (unit.is_empty() || Unit::known(unit).is_some())).then_some((digits, unit))
}

/// Reads a number that has this decimal mark, and whose thousands may be grouped.
fn parse(digits: &str, decimal_mark: char) -> Option<f64> {
    let digits = digits.replace('−', "-");
    let (whole, decimals) = digits.split_once(decimal_mark).unwrap_or((&digits, ""));
    let is_group_mark = |letter: char| ".,".contains(letter) || SPACES.contains(&letter);
    let mut groups = whole.trim_start_matches(['+', '-']).split(is_group_mark);
    let first = groups.next()?;
    let is_group = |group: &str| {
        let can_lead = (1..=3).contains(&first.len()) && !first.starts_with('0');
        can_lead && group.len() == 3 && group.bytes().all(|digit| digit.is_ascii_digit())
    };
    let point = if digits.contains(decimal_mark) { "." } else { "" };
    let plain = format!("{}{point}{decimals}", whole.replace(is_group_mark, ""));
    groups.all(is_group).then(|| number::parse(&plain))?
}
