//! One file that is read and changed by its own addresses, without being read into a model.

use hubwright_metamodel::{Diagnostic, Hub, Report, Result, Value, number};
use hubwright_transformers::{Found, Reader, Transformer};

use crate::setting::{guess, split};
use crate::{Event, Files, Update, parse_value};

/// A workbook, a script or the like.
pub struct Addressed<'a> {
    /// The files that it is one of.
    pub files: &'a mut Files,
    /// Its name.
    pub name: &'a str,
    /// The files, such as a schema, whose names its addresses may use.
    pub definitions: &'a [String],
    /// Its format.
    pub format: &'static dyn Transformer,
}

impl Addressed<'_> {
    /// The value at each address.
    pub fn get(&mut self, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let (hub, file) = (self.hub(report)?, self.files.read(self.name)?);
        self.format
            .get_in(&hub, &file, addresses, report)
            .map_err(|failure| failure.or_at(file.place()))
    }

    /// Stages the file with each `ADDRESS=VALUE` applied.
    pub fn set(&mut self, assignments: &[&str], report: &mut Report) -> Result<Vec<Event>> {
        let changes: Vec<_> = assignments.iter().map(|text| change(text)).collect::<Result<_>>()?;
        let (hub, file) = (self.hub(report)?, self.files.read(self.name)?);
        let (bytes, old) = self
            .format
            .replace_in(&hub, &file, &changes, report)
            .map_err(|failure| failure.or_at(file.place()))?;
        let mut old = old.into_iter();
        self.files.permit(self.name)?;
        self.files.stage(self.name, bytes)?;
        let written = |(address, new): (&str, Value)| {
            let old = old.next().map(|found| found.value).unwrap_or_default();
            Event::Written(Update {
                path: address.into(),
                file: file.name.clone(),
                address: None,
                old,
                new,
            })
        };
        Ok(changes.into_iter().map(written).collect())
    }

    fn hub(&mut self, report: &mut Report) -> Result<Hub> {
        if self.definitions.is_empty() {
            return Ok(Hub::new());
        }
        let mut reader = Reader::new(self.files, report);
        self.definitions.iter().try_for_each(|name| reader.load(name, None))?;
        Ok(reader.into_hub())
    }
}

fn change(assignment: &str) -> Result<(&str, Value)> {
    let (address, text) = split(assignment)?;
    let is_quoted = text.trim_start().starts_with('"');
    match if is_quoted { parse_value(text)? } else { guess(&parse_value(text)?) } {
        Value::Number(number) if number.unit.is_some() && text.trim_end().ends_with('%') => {
            Ok((address, number::tidy(number.si()).into()))
        }
        Value::Number(number) if number.unit.is_some() => {
            Err(Diagnostic::error(format!("`{address}` has no unit to convert `{text}` to"))
                .hint("give a bare number in the file's own unit, or text in double quotes")
                .into())
        }
        value => Ok((address, value)),
    }
}
