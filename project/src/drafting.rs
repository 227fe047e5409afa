//! A first model for someone's workbook.

use std::collections::BTreeSet;
use std::fmt::Write;

use hubwright_metamodel::path::quote;
use hubwright_metamodel::{Diagnostic, Element, File, Report, Result, Unit, expr, number};
use hubwright_transformers::sheet::{Cells, Labelled};

/// A model with one bound property for each labelled number of a spreadsheet, and how many those
/// are. `name` is the file's, from the project's folder.
pub fn draft(file: &File, name: &str, report: &mut Report) -> Result<(String, usize)> {
    let refusal =
        |message: &str, hint: &str| Diagnostic::error(message).at(file.place()).hint(hint);
    let cells = Cells::open(file, report)?.ok_or_else(|| {
        refusal("this is no spreadsheet", "name a workbook or a CSV file, and bind others by hand")
    })?;
    let numbers = cells.labelled();
    if numbers.is_empty() {
        let hint = "if it holds a table, start with `hubwright new DIR --example mass-budget`";
        return Err(refusal("no number here stands alone to the right of a label", hint).into());
    }

    let stem = name.rsplit('/').next().and_then(|it| it.split('.').next()).unwrap_or_default();
    let (class, instance) = names_after(stem);
    let (mut properties, mut values, mut taken) = (String::new(), String::new(), BTreeSet::new());
    for Labelled { label, address, value, is_formula } in &numbers {
        let plain = words(label).join("_");
        let mut spellings =
            (1..).map(|n| if n == 1 { plain.clone() } else { format!("{plain}_{n}") });
        let property = spellings.find(|it| taken.insert(it.clone())).unwrap_or_default();
        let property = expr::name(&property);
        _ = writeln!(properties, "  {property} : {}", type_of(value.unit.as_ref()));
        let place = format!("{}, {}", quote(name, '"'), quote(address, '"'));
        _ = match is_formula {
            true => writeln!(values, "  @bind({place}, direction = in) {property}"),
            false => {
                writeln!(
                    values,
                    "  @bind({place}) {property} = {}",
                    number::format(value.magnitude)
                )
            }
        };
    }
    let model = format!(
        "class {class} {{\n{properties}}}\n\n\
         instance {instance} : {class} {{\n{values}}}\n\n\
         activity regenerate {{\n  pull()\n  solve()\n  push()\n}}\n"
    );
    Ok((model, numbers.len()))
}

/// The names of the class and the instance. The class must not hide a unit or a built-in class.
fn names_after(stem: &str) -> (String, String) {
    let capital = |word: &String| {
        let mut letters = word.chars();
        letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect::<String>()
    };
    let words = words(stem);
    let class: String = words.iter().map(capital).collect();
    let hub = hubwright_profiles::hub();
    let is_built_in = hub.libraries().flat_map(Element::packaged).any(|it| it.name() == class);
    let is_taken = is_built_in || class.parse::<Unit>().is_ok() || class == words.join("_");
    match is_taken || !class.starts_with(char::is_alphabetic) {
        true => ("Design".into(), "design".into()),
        false => (expr::name(&class).into(), expr::name(&words.join("_")).into()),
    }
}

fn words(text: &str) -> Vec<String> {
    let words = text.split(|letter: char| !letter.is_alphanumeric());
    words.filter(|word| !word.is_empty()).map(str::to_lowercase).collect()
}

fn type_of(unit: Option<&Unit>) -> String {
    unit.map_or_else(|| "Real".into(), Unit::to_string)
}
