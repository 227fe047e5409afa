//! Finding a result in text that was written for people: after a label, or by a pattern.

use std::ops::Range;
use std::sync::{Arc, LazyLock};

use hubwright_metamodel::uml::Scalar;
use hubwright_metamodel::{Diagnostic, File, Place, Report, Result, Source, Unit, Value};
use hubwright_profiles::functions::Parameter;
use regex::{Captures, Regex, RegexBuilder};

/// A number as C or Fortran prints it, at the start of a text.
static NUMBER: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(
        r"(?i)^[-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[ed][-+]?[0-9]+)?|(?:nan|inf|infinity)\b)",
    )
    .expect("the pattern is valid")
});

/// A result's value as a file has it, and where that stands.
pub fn find(file: &File, result: &Parameter) -> Result<(Value, Option<Place>)> {
    let source = &Source::new(file.name.clone(), readable(file));
    let (value, range) = match &result.output.pattern {
        Some(pattern) => by_pattern(source, pattern, result)?,
        None => by_label(source, result)?,
    };
    let place = source.place(range);
    Ok((value.map_err(|failure| failure.or_at(place.clone()))?, Some(place)))
}

/// What a program wrote, without colours and with one kind of line end. A stray byte is no obstacle.
pub(super) fn readable(file: &File) -> String {
    static COLOUR: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\x1b\[[0-9;]*[A-Za-z]").expect("the pattern is valid"));
    let source = Source::decode(file, &mut Report::default());
    let text = match &source {
        Ok(source) => source.text().into(),
        Err(_) => String::from_utf8_lossy(&file.bytes),
    };
    COLOUR.replace_all(&text, "").replace("\r\n", "\n").replace('\r', "\n")
}

/// A value, or why the text there is none, and the stretch that it is from.
type Found = (Result<Value>, Range<usize>);

fn by_label(source: &Arc<Source>, result: &Parameter) -> Result<Found> {
    let label = result.output.address.trim();
    // A label is whole words, and any white space stands for any other.
    let edge = |letter: Option<char>| match letter {
        Some(letter) if letter.is_alphanumeric() => r"\b",
        _ => "",
    };
    let words: Vec<_> = label.split_whitespace().map(regex::escape).collect();
    let (start, end) = (edge(label.chars().next()), edge(label.chars().last()));
    let regex = compile(&format!("{start}{}{end}", words.join(r"[\s&&[^\n]]+")))?;
    let found = whole(&choose(source, &regex, label, result)?);

    let mut lines = source.text()[found.end..].lines();
    let line = lines.next().unwrap_or_default();
    let rest = after_leader(line);
    let value = match rest.is_empty() && is_numeric(result) {
        true => table(lines, result),
        false => read(rest, result),
    };
    Ok((value, found.start..found.end + line.trim_end().len()))
}

fn by_pattern(source: &Arc<Source>, pattern: &str, result: &Parameter) -> Result<Found> {
    let regex = compile(pattern)?;
    let groups = |found: &Captures| {
        let groups = found.iter().skip(usize::from(found.len() > 1)).flatten();
        let values: Result<Value> = groups.map(|it| read(it.as_str().trim(), result)).collect();
        let values = values.map_err(|failure| failure.or_at(source.place(whole(found))));
        values.map(|values| super::shape::squeezed(&values))
    };
    if is_list(result) && result.output.occurrence.is_none() {
        let all: Vec<_> = regex.captures_iter(source.text()).collect();
        let first = all.first().ok_or_else(|| missing(source, pattern))?;
        return Ok((all.iter().map(groups).collect(), whole(first)));
    }
    let found = choose(source, &regex, pattern, result)?;
    Ok((groups(&found), whole(&found)))
}

/// The one match that is meant. Which of several that is, is never guessed.
fn choose<'s>(
    source: &'s Arc<Source>,
    regex: &Regex,
    sought: &str,
    result: &Parameter,
) -> Result<Captures<'s>> {
    let mut all: Vec<_> = regex.captures_iter(source.text()).collect();
    let count = all.len();
    let position = match result.output.occurrence {
        _ if count == 0 => return Err(missing(source, sought).into()),
        None if count == 1 => Some(0),
        None => {
            return Err(Diagnostic::error(format!("`{sought}` is found {count} times"))
                .at(source.place(whole(&all[0])))
                .see(source.place(whole(&all[count - 1])), "the last")
                .hint("make it longer, or add `occurrence = 1` for the first or `-1` for the last")
                .into());
        }
        Some(nth @ 0..) => (nth as usize).checked_sub(1).filter(|&position| position < count),
        Some(nth) => count.checked_sub(nth.unsigned_abs() as usize),
    };
    Ok(position.map(|position| all.swap_remove(position)).ok_or_else(|| {
        Diagnostic::error(format!("`{sought}` has no such occurrence"))
            .hint(format!("`occurrence` can be from 1 to {count}, or from -1 to -{count}"))
    })?)
}

fn missing(source: &Source, sought: &str) -> Diagnostic {
    Diagnostic::error(format!("`{sought}` is not found in `{}`", source.name()))
        .hint("say what stands before the value, as in `@output(\"Total mass\")`")
}

fn whole(found: &Captures) -> Range<usize> {
    found.get_match().range()
}

fn compile(pattern: &str) -> Result<Regex> {
    Ok(RegexBuilder::new(pattern).multi_line(true).build().map_err(|error| {
        let error = error.to_string();
        let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
        Diagnostic::error(format!("`{pattern}` is not a regular expression: {cause}"))
    })?)
}

/// A line without the `=`, `:` or row of dots that leads from a label to its value.
fn after_leader(line: &str) -> &str {
    let mut rest = line.trim();
    // A single dot may start a number.
    while rest.starts_with(['=', ':']) || rest.starts_with(". ") || rest.starts_with("..") {
        rest = rest.trim_start_matches('.').trim_start_matches(['=', ':']).trim_start();
    }
    rest
}

/// The rows of numbers that start the lines, after any blank lines and rules.
fn table<'t>(lines: impl Iterator<Item = &'t str>, result: &Parameter) -> Result<Value> {
    let is_rule = |line: &&str| line.chars().all(|it| it.is_whitespace() || "-=_+|".contains(it));
    let is_row = |line: &&str| {
        let start = line.trim_start_matches(is_separator);
        NUMBER.is_match(start) || start.starts_with("**")
    };
    let most = if is_list(result) || result.lengths.is_none() { usize::MAX } else { 1 };
    let rows = lines.skip_while(is_rule).take_while(is_row).take(most);
    let rows: Vec<_> = rows.map(|row| read(row.trim(), result)).collect::<Result<_>>()?;
    match (&rows[..], result.lengths.as_deref()) {
        ([], _) => Err(Diagnostic::error("no number follows this").into()),
        // Programs wrap a long vector.
        (_, Some([_])) => Ok(rows.iter().flat_map(super::shape::items).cloned().collect()),
        _ => Ok(rows.into_iter().collect()),
    }
}

/// The value or the values that a piece of a line starts with.
fn read(text: &str, result: &Parameter) -> Result<Value> {
    if !is_numeric(result) {
        let is_split = is_list(result) && result.output.pattern.is_none();
        let words = text.split(is_separator).filter(|word| !word.is_empty());
        return Ok(if is_split { words.map(Value::from).collect() } else { text.into() });
    }
    let refusal = |what: &str| Diagnostic::error(format!("`{text}` {what}"));
    let (mut numbers, mut rest) = (Vec::new(), text);
    while let start = rest.trim_start_matches(is_separator)
        && let Some(found) = NUMBER.find(start)
    {
        numbers.push(found.as_str().replace(['d', 'D'], "e").parse().unwrap_or(f64::NAN));
        rest = &start[found.end()..];
        if rest.len() > 1 && rest.starts_with(['.', '-', '+', '/', ':', '*']) {
            return Err(refusal("has a number that runs into what follows").into());
        }
    }
    let used = text[..text.len() - rest.len()].trim_start_matches(is_separator);
    if has_decimal_commas(used) {
        let error = refusal("may have decimal commas, or commas that group thousands");
        return Err(error.hint("have the program print plain numbers with a decimal point").into());
    }
    let rest = rest.trim_start_matches(is_separator).trim_end_matches('.');
    let whole_unit = unit_named(rest);
    let is_cut_short = is_list(result)
        && whole_unit.is_none()
        && rest.contains(|it: char| it.is_numeric() || it == '*');
    if numbers.is_empty() && result.scalar == Scalar::Any {
        return Ok(text.into());
    } else if numbers.is_empty() || is_cut_short {
        let wanted = if is_list(result) { "is not a row of numbers" } else { "is not a number" };
        return Err(refusal(wanted).hint("lengthen the label, or use a `pattern`").into());
    }
    // Before more words, a unit must be of the right kind, and `5 in node 3` is not in inches.
    let first_word = rest.split([' ', '\t', ',', ';']).next().filter(|&word| word != "in");
    let fits = |unit: &Unit| result.scalar.unit().map(Unit::dimension) == Some(unit.dimension());
    let unit = whole_unit.or_else(|| first_word.and_then(unit_named).filter(fits));
    let unit = unit.filter(|_| result.output.unit.is_none() && result.scalar.unit().is_some());
    Ok(numbers.into_iter().map(|number| Value::quantity(number, unit.clone())).collect())
}

/// The unit that a text spells, perhaps before a closing bracket.
fn unit_named(text: &str) -> Option<Unit> {
    let spellings = [text, text.trim_end_matches(is_separator)];
    spellings.iter().filter(|spelling| !spelling.is_empty()).find_map(|it| it.parse().ok())
}

/// Whether commas stand between digits in numbers that something else sets apart.
fn has_decimal_commas(numbers: &str) -> bool {
    let is_between_digits =
        |it: &[u8]| it[0].is_ascii_digit() && it[1] == b',' && it[2].is_ascii_digit();
    numbers.as_bytes().windows(3).any(is_between_digits) && numbers.contains([' ', '\t', ';'])
}

fn is_separator(letter: char) -> bool {
    letter.is_whitespace() || ",;|()[]{}".contains(letter)
}

fn is_numeric(result: &Parameter) -> bool {
    result.scalar.is_number() || result.scalar == Scalar::Any
}

fn is_list(result: &Parameter) -> bool {
    result.lengths.as_ref().is_some_and(|lengths| !lengths.is_empty())
}
