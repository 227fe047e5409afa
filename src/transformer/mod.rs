//! File formats that a Rust program adds to the built-in ones.

mod adapter;

use std::fmt;

use hubwright_analysis::{self as analysis, Product};
use hubwright_metamodel::{Diagnostic, File, Place, Report};
use hubwright_transformers::{Format, Role, registry};

use crate::{BoxError, Reading, Value};

/// A file format of your own, to be [registered](register_transformer).
///
/// Implement what the format can do. The rest is refused, with a message that says so. A transformer
/// sees only bytes: Hubwright opens the files, and writes them all together or not at all.
///
/// - `@bind` needs [`get`](Self::get) and, unless its `direction` is `in`, [`patch`](Self::patch).
/// - `import`, [`Model::open`](crate::Model::open) and a manifest's `model` need
///   [`read`](Self::read). To change those values takes `get` and `patch` too.
/// - `export` and [`Model::export`](crate::Model::export) need [`write`](Self::write).
pub trait Transformer: Send + Sync + 'static {
    /// What a file holds, as text in the notation, such as `instance lid : Plate { width = 40 }`.
    ///
    /// Messages count the lines of that text, so keep each thing on the line that it has in the
    /// file. When one of its values is changed, [`Self::patch`] gets the value's path as the address.
    fn read(&self, _file: &mut Input<'_>) -> Result<String, BoxError> {
        Err(Unsupported("be read into a model").into())
    }

    /// A whole file for a solved model. The same model should give the same bytes.
    fn write(&self, _file: &mut Output<'_>) -> Result<Vec<u8>, BoxError> {
        Err(Unsupported("be written").into())
    }

    /// One value for each address, in their order. What an address is, is up to the format.
    ///
    /// A number is in the binding's `unit`, or else in the property's. Text is read as the property's
    /// type asks, so `"40"` and `"4 cm"` will do for a length. A blank is [`Value::Unknown`].
    fn get(&self, _file: &mut Input<'_>, _addresses: &[&str]) -> Result<Vec<Value>, BoxError> {
        Err(Unsupported("be read by address").into())
    }

    /// The file with new values at some addresses, and no other byte changed.
    ///
    /// The result is refused unless [`Self::get`] then finds those values, so write every digit.
    fn patch(
        &self,
        _file: &mut Input<'_>,
        _changes: &[(&str, Value)],
    ) -> Result<Vec<u8>, BoxError> {
        Err(Unsupported("be changed by address").into())
    }
}

/// Adds a format, for the rest of the process and for all its models and projects.
///
/// `name` is what messages and the `format` argument of `import` and `export` call it. A file is of
/// this format if its name ends in one of the `extensions`, such as `"ini"`.
///
/// It takes the place of any other format with that name or extension, so a format that a later
/// release builds in does not change what your program does.
pub fn register_transformer(name: &str, extensions: &[&str], transformer: impl Transformer) {
    // Formats last as long as the process.
    let lasting = |text: &str| &*text.trim_start_matches('.').to_lowercase().leak();
    let format = Box::leak(Box::new(Format {
        name: lasting(name),
        title: name.to_owned().leak(),
        extensions: extensions.iter().map(|it| lasting(it)).collect::<Vec<_>>().leak(),
        role: Role::View,
        has_addresses: true,
    }));
    registry::add(Box::leak(Box::new(adapter::Adapter { format, transformer })));
}

/// A file that a [`Transformer`] is given.
pub struct Input<'a> {
    file: &'a File,
    report: &'a mut Report,
}

/// A file that a [`Transformer`] is to make, and the model that goes into it.
pub struct Output<'a> {
    name: &'a str,
    inputs_only: bool,
    product: &'a Product,
    report: &'a mut Report,
}

impl<'a> Input<'a> {
    /// Its name, as messages show it.
    pub fn name(&self) -> &'a str {
        &self.file.name
    }

    /// Its content, with all that the run has pushed or exported so far.
    pub fn bytes(&self) -> &'a [u8] {
        &self.file.bytes
    }

    /// Adds a warning about this file, such as that a part of it was not understood.
    pub fn warn(&mut self, message: &str) {
        self.report.push(Diagnostic::warning(message).at(self.file.place()));
    }
}

impl<'a> Output<'a> {
    /// Its name, as messages show it.
    pub fn name(&self) -> &'a str {
        self.name
    }

    /// Every single value, instance by instance. With `inputsOnly`, computed ones are unknown.
    pub fn values(&self) -> Vec<Reading> {
        let reading = |leaf: analysis::Node| match leaf.status() {
            analysis::Status::Solved if self.inputs_only => {
                Reading { value: Value::Unknown, ..Reading::of(leaf) }
            }
            _ => Reading::of(leaf),
        };
        self.product.leaves().map(reading).collect()
    }

    /// The name of the class of the instance or the part at a path.
    pub fn class_of(&self, path: &str) -> Option<String> {
        Some(self.product.find(&path.parse().ok()?).ok()?.class()?.name().into())
    }

    /// Adds a warning about this file, such as what the format cannot hold.
    pub fn warn(&mut self, message: &str) {
        self.report.push(Diagnostic::warning(message).at(Place::File(self.name.into())));
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Input").field("name", &self.name()).finish_non_exhaustive()
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Output").field("name", &self.name).finish_non_exhaustive()
    }
}

/// What a format's files cannot, because its transformer leaves out a method.
#[derive(Debug)]
struct Unsupported(&'static str);

impl fmt::Display for Unsupported {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "files cannot {}", self.0)
    }
}

impl std::error::Error for Unsupported {}
