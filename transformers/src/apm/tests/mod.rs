//! Tests that feed files through the transformers.

mod definition;
mod export;
mod instances;
mod links;

use hubwright_analysis::Product;
use hubwright_metamodel::uml::Instance;
use hubwright_metamodel::{Diagnostic, File, Hub, Path, Report, Result, Value};

use crate::{Folder, Output, Reader, SourceSet, registry};

pub(crate) const GEARBOX: (&str, &str) = ("gearbox.aps", include_str!("gearbox.aps"));
pub(crate) const DESIGN: (&str, &str) = ("design.api", include_str!("design.api"));
pub(crate) const STOCK: (&str, &str) = ("stock.api", include_str!("stock.api"));

/// A product, and what was said while reading and writing it.
pub(crate) struct Loaded {
    pub(crate) product: Product,
    pub(crate) report: Report,
}

struct Texts<'a>(&'a [(&'a str, &'a str)]);

impl Folder for Texts<'_> {
    fn open(&mut self, name: &str) -> Result<File> {
        Ok(File::new(name, self.0.iter().find(|file| file.0 == name).unwrap().1))
    }
}

pub(crate) fn try_load(files: &[(&str, &str)]) -> Result<Loaded> {
    let (mut folder, mut report) = (Texts(files), Report::default());
    let mut reader = Reader::new(&mut folder, &mut report);
    files.iter().try_for_each(|(name, _)| reader.load(name, None))?;
    Ok(Loaded { product: Product::of(reader.into_hub(), &mut report)?, report })
}

pub(crate) fn load(files: &[(&str, &str)]) -> Loaded {
    try_load(files).unwrap_or_else(|failure| panic!("{failure}"))
}

/// The errors that loading gives, one after the other.
pub(crate) fn errors(files: &[(&str, &str)]) -> String {
    try_load(files).err().expect("an error").to_string()
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "`{part}` is not in:\n{text}");
}

impl Loaded {
    pub(crate) fn value(&self, path: &str) -> Value {
        self.product.find(&path.parse().unwrap()).unwrap().value()
    }

    pub(crate) fn said(&self) -> String {
        let lines: Vec<_> = self.report.diagnostics().iter().map(Diagnostic::to_string).collect();
        lines.join("\n")
    }

    pub(crate) fn write(&mut self, name: &str, source_set: SourceSet) -> String {
        self.write_as(&Output { name: name.into(), source_set, ..Output::default() })
    }

    pub(crate) fn write_as(&mut self, output: &Output) -> String {
        let format = registry::for_file(&output.name).unwrap();
        String::from_utf8(format.write(&self.product, output, &mut self.report).unwrap()).unwrap()
    }

    /// A file after values have been given to paths from the first instance.
    pub(crate) fn revised(
        &self,
        (name, text): (&str, &str),
        changes: &[(&str, Value)],
    ) -> Result<String> {
        let mut hub = Hub::clone(self.product.hub());
        let root = hub.all::<Instance>().next().unwrap().id();
        let mut holders = Vec::new();
        for (path, value) in changes {
            holders.push(hub.ensure_holder(root, &path.parse::<Path>()?)?);
            hub.give(holders[holders.len() - 1], value, None)?;
        }
        let (format, file) = (registry::for_file(name)?, File::new(name, text));
        Ok(String::from_utf8(format.revise(&file, &hub, &holders, &mut Report::default())?)
            .unwrap())
    }
}

pub(crate) fn get((name, text): (&str, &str), address: &str) -> Result<Value> {
    let found =
        registry::for_file(name)?.get(&File::new(name, text), &[address], &mut Report::default());
    Ok(found?.remove(0).value)
}

pub(crate) fn patch((name, text): (&str, &str), address: &str, value: Value) -> Result<String> {
    let (file, changes) = (File::new(name, text), [(address, value)]);
    let bytes = registry::for_file(name)?.patch(&file, &changes, &mut Report::default())?;
    Ok(String::from_utf8(bytes).unwrap())
}

pub(crate) fn numbers<const N: usize>(numbers: [f64; N]) -> Value {
    numbers.into_iter().map(Value::from).collect()
}
