//! The unit in a column's heading, as people write it.

use hubwright_metamodel::{Diagnostic, Result, Unit};

/// Units with more letters than this are not tried in every mix of cases.
const MOST_LETTERS: usize = 8;

/// Splits `width [mm]`, `Width (mm)` or `Margin %` into the name and what may be a unit.
pub(in crate::sheet) fn split_unit(label: &str) -> (&str, Option<&str>) {
    let split = if let Some(rest) = label.strip_suffix(']') {
        rest.rsplit_once('[').filter(|(_, inside)| inside.parse::<usize>().is_err())
    } else if let Some(rest) = label.strip_suffix(['%', '°']) {
        let name = rest.trim_end_matches([' ', ',', '/']);
        Some((name.strip_suffix(" in").unwrap_or(name), &label[rest.len()..]))
    } else {
        label.strip_suffix(')').and_then(|rest| rest.split_once('('))
    };
    let split = split.filter(|(name, _)| !name.trim().is_empty());
    split.map_or((label, None), |(name, unit)| (name.trim(), Some(unit.trim())))
}

/// Splits `Mass in g`, `mass, g` or `mass / g`. What follows is a unit only if it fits the name.
pub(in crate::sheet) fn split_unit_in_words(label: &str) -> Option<(&str, &str)> {
    let (name, unit) = [" in ", ",", "/"].into_iter().find_map(|mark| label.split_once(mark))?;
    Some((name.trim(), unit.trim()))
}

/// The unit that `text` means above the values of a property in `declared`.
pub(super) fn unit_like(declared: &Unit, text: &str) -> Result<Unit> {
    let fits = |unit: &Unit| unit.dimension() == declared.dimension();
    let written = text.parse::<Unit>();
    // A header in capitals has lost the case of its units.
    if !text.contains(char::is_lowercase) && !written.as_ref().is_ok_and(fits) {
        if declared.symbol().to_uppercase() == text {
            return Ok(declared.clone());
        }
        let mut meant: Vec<_> =
            spellings(text).filter_map(|it| it.parse().ok()).filter(fits).collect();
        meant.dedup_by_key(|unit| (unit.factor(), unit.offset()));
        match &*meant {
            [] => {}
            [only] => return Ok(only.clone()),
            [one, other, ..] => {
                let error = Diagnostic::error(format!("the unit `{text}` may be {one} or {other}"));
                return Err(error.hint("write it in its proper case").into());
            }
        }
    }
    match written? {
        unit if fits(&unit) => Ok(unit),
        unit => {
            let message = format!("the column is in {unit}, but its property is in {declared}");
            Err(Diagnostic::error(message).hint("give a unit of the same kind").into())
        }
    }
}

/// Each way to put some of the capitals into lower case, starting with all of them.
fn spellings(text: &str) -> impl Iterator<Item = String> {
    let capitals: Vec<_> =
        text.match_indices(|letter: char| letter.is_ascii_uppercase()).map(|(at, _)| at).collect();
    let count = if capitals.len() <= MOST_LETTERS { 1 << capitals.len() } else { 0 };
    (0..count).map(move |kept: usize| {
        let mut spelling = text.to_owned();
        for (_, &at) in capitals.iter().enumerate().filter(|(bit, _)| kept >> bit & 1 == 0) {
            spelling[at..=at].make_ascii_lowercase();
        }
        spelling
    })
}
