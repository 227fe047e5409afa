//! A program's transformer in the terms of the built-in ones.

use hubwright_analysis::Product;
use hubwright_metamodel::{
    self as inner, Diagnostic, ElementId, Failure, File, Hub, Place, Report, Result, number,
};
use hubwright_transformers::{self as formats, Format, Found, Reader};

use super::{Input, Output, Transformer, Unsupported};
use crate::{BoxError, Value};

pub(super) struct Adapter<T> {
    pub(super) format: &'static Format,
    pub(super) transformer: T,
}

impl<T: Transformer> formats::Transformer for Adapter<T> {
    fn format(&self) -> &'static Format {
        self.format
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let text = self.transformer.read(&mut Input { file, report: reader.report });
        let text = text.map_err(|error| self.failure(&file.name, &error))?;
        let hint = format!("this is about the file as the {} format reads it", self.format.title);
        formats::read_notation(&File::new(file.name.clone(), text), reader)
            .map(drop)
            .map_err(|failure| failure.map(|error| error.hint(hint.as_str())))
    }

    fn write(
        &self,
        product: &Product,
        output: &formats::Output,
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let (name, inputs_only) = (output.name.as_str(), output.inputs_only);
        let bytes = self.transformer.write(&mut Output { name, inputs_only, product, report });
        bytes.map_err(|error| self.failure(name, &error))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let found = |(address, value): (&&str, Value)| {
            let place = Place::address(file.name.clone(), *address);
            let value = value.inner().map_err(|failure| failure.or_at(place.clone()))?;
            Ok(Found { value, place, is_formula: false })
        };
        addresses.iter().zip(self.values(file, addresses, report)?).map(found).collect()
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, inner::Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let changes: Vec<_> = changes.iter().map(|(at, value)| (*at, Value::of(value))).collect();
        let bytes = self.transformer.patch(&mut Input { file, report }, &changes);
        let bytes = bytes.map_err(|error| self.failure(&file.name, &error))?;
        self.confirm(&File::new(file.name.clone(), &bytes), &changes).map(|()| bytes)
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let holders = holders.iter().map(|&id| hub.holder(id));
        let paths: Vec<_> = holders.clone().map(|holder| holder.path().to_string()).collect();
        let changes = (paths.iter().zip(holders))
            .map(|(path, holder)| Ok((path.as_str(), holder.accept(&holder.value())?)));
        self.patch(file, &changes.collect::<Result<Vec<_>>>()?, report)
    }
}

impl<T: Transformer> Adapter<T> {
    fn values(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Value>> {
        let values = self.transformer.get(&mut Input { file, report }, addresses);
        let values = values.map_err(|error| self.failure(&file.name, &error))?;
        if values.len() != addresses.len() {
            let (title, given, asked) = (self.format.title, values.len(), addresses.len());
            let message = format!("the {title} format gave {given} values for {asked} addresses");
            return Err(Diagnostic::error(message).at(file.place()).into());
        }
        Ok(values)
    }

    /// A value that a patch has lost or rounded would be taken for an edit by the next sync.
    fn confirm(&self, patched: &File, changes: &[(&str, Value)]) -> Result<()> {
        let addresses: Vec<_> = changes.iter().map(|(address, _)| *address).collect();
        let found = self.values(patched, &addresses, &mut Report::default())?;
        let wrong = changes.iter().zip(found).filter(|((_, wanted), found)| !agree(wanted, found));
        let error = |((address, wanted), found): (&(&str, Value), Value)| {
            let title = self.format.title;
            Diagnostic::error(format!("the {title} format wrote {found} in the place of {wanted}"))
                .at(Place::address(patched.name.clone(), *address))
                .hint("its `get` has to find what its `patch` was given")
        };
        Failure::unless_empty(wrong.map(error).collect())
    }

    fn failure(&self, file: &str, error: &BoxError) -> Failure {
        let message = match error.is::<Unsupported>() {
            true => format!("{} {error}", self.format.title),
            false => error.to_string(),
        };
        Diagnostic::error(message).at(Place::File(file.into())).into()
    }
}

/// Whether two values say the same, although one may say it as text.
fn agree(one: &Value, other: &Value) -> bool {
    match (one, other) {
        (Value::Number(one), Value::Number(other)) => number::same(*one, *other),
        (Value::List(one), Value::List(other)) => {
            one.len() == other.len() && one.iter().zip(other).all(|(a, b)| agree(a, b))
        }
        (Value::Text(text), typed) | (typed, Value::Text(text)) if typed.as_text().is_none() => {
            match (typed, number::parse(text.trim())) {
                (Value::Number(_), Some(number)) => agree(typed, &number.into()),
                _ => text.trim() == typed.to_string(),
            }
        }
        _ => one == other,
    }
}
