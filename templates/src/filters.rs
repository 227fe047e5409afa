//! The filters that every template has, besides Tera's own.

use hubwright_metamodel::{Unit, number};
use tera::{Error, Kwargs, Number, State, Tera, TeraResult, Value};

/// Visual Basic takes no line of over 1023 characters.
const LONGEST_LINE: usize = 600;

pub(crate) fn register(tera: &mut Tera) {
    tera.register_filter("csv", |text: &str, _: Kwargs, _: &State| csv_field(text));
    tera.register_filter("field", field);
    tera.register_filter("number", shortest);
    tera.register_filter("unit", converted);
    tera.register_filter("vb", |value: Value, _: Kwargs, _: &State| basic(&value));
}

/// Without a needless `.0`, and with at most `digits` significant digits.
fn shortest(value: f64, arguments: Kwargs, _: &State) -> TeraResult<String> {
    let digits = arguments.get::<u8>("digits")?.map(|digits| usize::from(digits.clamp(1, 17)));
    Ok(number::format(digits.map_or(value, |digits| number::round_to(value, digits))))
}

fn converted(value: f64, arguments: Kwargs, _: &State) -> TeraResult<f64> {
    let (from, to) = (arguments.must_get::<&str>("from")?, arguments.must_get::<&str>("to")?);
    let converted = from.parse::<Unit>().and_then(|from| from.convert(value, &to.parse()?));
    converted.map(number::tidy).map_err(|why| Error::message(&why.diagnostics()[0].message))
}

/// Text as one field of a CSV file, which no spreadsheet program takes for a formula.
fn csv_field(text: &str) -> String {
    let text = if text.starts_with('=') { format!("'{text}") } else { text.into() };
    if text.contains([',', ';', '"', '\t', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    }
}

/// An expression of VBScript and VBA for a text, a number, a truth value or a list.
fn basic(value: &Value) -> TeraResult<String> {
    Ok(match (value.as_str(), value.as_bool(), value.as_f64(), value.as_array()) {
        (Some(text), ..) => basic_string(text),
        (_, Some(truth), ..) => if truth { "True" } else { "False" }.into(),
        (.., Some(number), _) => number::format(number),
        (.., Some(items)) => {
            format!(
                "Array({})",
                items.iter().map(basic).collect::<TeraResult<Vec<_>>>()?.join(", ")
            )
        }
        _ if value.is_none() => "Empty".into(),
        _ => return Err(Error::message(format!("`vb` cannot write {}", value.name()))),
    })
}

/// It is ASCII, since Visual Basic reads a file in the machine's code page.
fn basic_string(text: &str) -> String {
    let (mut code, mut is_open, mut line) = (String::from("\""), true, 0);
    for unit in text.encode_utf16() {
        let plain = u8::try_from(unit).ok().map(char::from).filter(|it| (' '..='~').contains(it));
        let is_long = code.len() - line > LONGEST_LINE;
        if is_open && (plain.is_none() || is_long) {
            code.push('"');
            is_open = false;
        }
        if is_long {
            code.push_str(" _\n");
            line = code.len();
        }
        match plain {
            Some(letter) => {
                code.push_str(if is_open { "" } else { " & \"" });
                code.extend(std::iter::repeat_n(letter, if letter == '"' { 2 } else { 1 }));
                is_open = true;
            }
            None => code.push_str(&format!(" & ChrW({unit})")),
        }
    }
    code + if is_open { "\"" } else { "" }
}

/// A number in exactly `width` columns, for the fixed fields of an input deck.
fn field(number: Number, arguments: Kwargs, _: &State) -> TeraResult<String> {
    let width = usize::from(arguments.must_get::<u8>("width")?);
    let text = match number {
        Number::Float(real) => closest(real, width),
        whole => Some(whole.to_string()).filter(|text| text.len() <= width),
    };
    text.map(|text| format!("{text:>width$}"))
        .ok_or_else(|| Error::message(format!("{number} does not fit in {width} columns")))
}

/// Always with a decimal point, since Fortran puts one of its own into a field that has none.
fn closest(real: f64, width: usize) -> Option<String> {
    let spellings =
        (1..=17).flat_map(|digits| [format!("{real:.digits$}"), format!("{real:.digits$E}")]);
    let error = |text: &String| text.parse().map_or(f64::INFINITY, |read: f64| (read - real).abs());
    spellings
        .chain([format!("{real:.0}.")])
        .filter(|text| text.len() <= width && error(text) <= 0.05 * real.abs())
        .min_by(|one, other| error(one).total_cmp(&error(other)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_text_leaves_its_csv_field() {
        let fields = ["plain", "a, b", "2\" pipe", "=1+1"].map(csv_field);
        assert_eq!(fields, ["plain", "\"a, b\"", "\"2\"\" pipe\"", "'=1+1"]);
    }

    #[test]
    fn no_text_leaves_its_visual_basic_string() {
        assert_eq!(basic_string(""), r#""""#);
        assert_eq!(basic_string("2\" pipe"), r#""2"" pipe""#);
        assert_eq!(basic_string("Maß\nx"), r#""Ma" & ChrW(223) & ChrW(10) & "x""#);
        assert_eq!(basic_string("😀"), r#""" & ChrW(55357) & ChrW(56832)"#);
        assert!(basic_string(&"軸a".repeat(200)).lines().all(|line| line.len() < 700));
    }
}
