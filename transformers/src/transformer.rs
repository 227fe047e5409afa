//! What every format offers.

use hubwright_analysis::Product;
use hubwright_analysis::geometry::{Measures, Scene};
use hubwright_metamodel::edit::{Edit, Policy};
use hubwright_metamodel::{
    Diagnostic, ElementId, Failure, File, Hub, Place, Report, Result, Value,
};

use crate::Reader;

/// One file format. What it does not implement is refused with a message that says so.
///
/// Whatever a transformer cannot keep or cannot write, it puts in the report.
pub trait Transformer: Sync {
    /// The format's names.
    fn format(&self) -> &'static Format;

    /// Adds what a file holds to the reader's hub.
    fn read(&self, file: &File, _reader: &mut Reader) -> Result<()> {
        Err(self.format().unreadable(&file.name))
    }

    /// Makes a whole file. The same product gives the same bytes.
    fn write(&self, _product: &Product, output: &Output, _report: &mut Report) -> Result<Vec<u8>> {
        Err(self.format().unwritable(&output.name))
    }

    /// Makes a file, and the further files that it refers to, each named from that file's folder.
    fn write_files(
        &self,
        product: &Product,
        output: &Output,
        report: &mut Report,
    ) -> Result<(Vec<u8>, Vec<File>)> {
        Ok((self.write(product, output, report)?, Vec::new()))
    }

    /// Says what a file holds, in the format's own terms.
    fn info(&self, file: &File, _reader: &mut Reader) -> Result<Summary> {
        Err(self.format().cannot("be summarized", &file.name))
    }

    /// Reports what breaks the format's own rules, although the file can be read. `hub` holds the
    /// files that were named with it, such as its schema.
    fn check(&self, _file: &File, _hub: &Hub, _report: &mut Report) -> Result<()> {
        Ok(())
    }

    /// Every address with what stands there, so that two files can be compared without a model.
    /// `None` if the format's files are compared through the hub.
    fn entries(&self, _file: &File, _report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        Ok(None)
    }

    /// The format that a model with solids is written in, unless an option asks for this one's data.
    fn for_solids(&self) -> Option<&'static dyn Transformer> {
        None
    }

    /// The geometry in a file, in metres. `None` if the format has none but the hub's own solids.
    fn scene(&self, _file: &File, _reader: &mut Reader) -> Result<Option<Scene>> {
        Ok(None)
    }

    /// The mass properties that a file states, for a format whose geometry is not evaluated.
    fn stated_measures(&self, _file: &File, _reader: &mut Reader) -> Result<Option<Measures>> {
        Ok(None)
    }

    /// The value at each address. A bare number is in whatever unit the asker has in mind.
    ///
    /// An error about one address has no place or is placed in `file`. Formats whose addresses are
    /// paths in the hub leave this and [`Self::patch`] out, and implement [`Self::revise`].
    fn get(&self, file: &File, _addresses: &[&str], _report: &mut Report) -> Result<Vec<Found>> {
        Err(self.format().cannot("be read by address", &file.name))
    }

    /// The units that a file says it is drawn in, each with its name and its size in metres.
    fn length_units(&self, _file: &File) -> Vec<(String, f64)> {
        Vec::new()
    }

    /// Whether the format's bare numbers are in SI, for a binding that states no unit.
    fn is_in_si(&self) -> bool {
        false
    }

    /// The file with new values at some addresses, and no other byte changed that need not be.
    fn patch(
        &self,
        file: &File,
        _changes: &[(&str, Value)],
        _report: &mut Report,
    ) -> Result<Vec<u8>> {
        Err(self.format().cannot("be changed by address", &file.name))
    }

    /// Whether some text is one of the format's addresses rather than a path in the hub, where the
    /// two can be told apart.
    fn is_address(&self, _text: &str) -> Option<bool> {
        None
    }

    /// [`Self::get`], where addresses may use the names of a definition in the hub.
    fn get_in(
        &self,
        _hub: &Hub,
        file: &File,
        addresses: &[&str],
        report: &mut Report,
    ) -> Result<Vec<Found>> {
        self.get(file, addresses, report)
    }

    /// [`Self::patch`], where addresses may use the names of a definition in the hub.
    fn patch_in(
        &self,
        _hub: &Hub,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        self.patch(file, changes, report)
    }

    /// [`Self::patch_in`], with the values that were there before; with none if one of those
    /// cannot be read. A format whose files are costly to open does both in one reading.
    fn replace_in(
        &self,
        hub: &Hub,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<(Vec<u8>, Vec<Found>)> {
        let bytes = self.patch_in(hub, file, changes, report)?;
        let addresses: Vec<_> = changes.iter().map(|(address, _)| *address).collect();
        Ok((bytes, self.get_in(hub, file, &addresses, &mut Report::default()).unwrap_or_default()))
    }

    /// The file that was read into `hub`, after values were given to some of the hub's holders.
    ///
    /// An element that was in the file still has its place. One without a place of its own was
    /// added on the way to a holder, and goes into the nearest instance or class that has one.
    fn revise(
        &self,
        file: &File,
        _hub: &Hub,
        _holders: &[ElementId],
        _report: &mut Report,
    ) -> Result<Vec<u8>> {
        Err(self.format().cannot("be changed by path", &file.name))
    }

    /// The file that was read into the hub that `edit` starts from, with as much of the edit as
    /// concerns it. If none does, that is the same bytes.
    fn restructure(&self, file: &File, _edit: &Edit, _report: &mut Report) -> Result<Vec<u8>> {
        Err(self.format().cannot("have elements added, renamed or deleted", &file.name))
    }

    /// The file that was read into `hub`, without some of the instances that it declares. One that
    /// anything else uses is refused, with its users named.
    fn remove_instances(
        &self,
        file: &File,
        hub: &Hub,
        instances: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        self.restructure(file, &Edit::delete(hub, instances, Policy::Restrict, report)?, report)
    }
}

/// The names and the nature of a format.
#[derive(Debug, PartialEq, Eq)]
pub struct Format {
    /// What `--from`, `--to` and `info --json` call it.
    pub name: &'static str,
    /// What messages call it, such as "APM-I".
    pub title: &'static str,
    /// The endings of its files' names, in lower case and without the first dot.
    pub extensions: &'static [&'static str],
    /// What its files hold.
    pub role: Role,
    /// Whether its files have addresses of their own, such as cells, for `get` and `patch`.
    pub has_addresses: bool,
}

/// What the files of a format hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// Classes, and perhaps instances. Converting to it needs no expanded product.
    Model,
    /// The instances of one source set.
    SetData,
    /// The instances of any classes.
    Data,
    /// A view of the product, which needs its computed values.
    View,
}

/// The file that [`Transformer::write`] is to make.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// Its name, as the user wrote it.
    pub name: String,
    /// The folder that its name, and those of the files that were read, count from.
    pub folder: std::path::PathBuf,
    /// Whether `--to` named its format, rather than its extension implying it.
    pub is_format_named: bool,
    /// Which of APM's source sets it holds.
    pub source_set: SourceSet,
    /// Whether computed values are left out.
    pub inputs_only: bool,
    /// Whether STEP data has -999.0 for an unknown real, for programs that cannot read `$`.
    pub unknown_as_sentinel: bool,
    /// The project's own templates.
    pub templates: hubwright_templates::Overrides,
}

/// A choice among the source sets of an APM.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum SourceSet {
    /// By position, from 0.
    Position(usize),
    /// By name.
    Named(String),
    /// All of them, linked into one.
    Linked,
}

/// What a file holds.
#[derive(Clone, Debug, Default)]
pub struct Summary {
    /// Facts such as the version or the program that wrote it.
    pub facts: Vec<(&'static str, String)>,
    /// How many of each kind of thing.
    pub counts: Vec<(String, usize)>,
    /// Lines for people, such as one for each sheet; indented to show nesting.
    pub outline: Vec<String>,
}

/// A value at an address.
#[derive(Clone, Debug)]
pub struct Found {
    /// The value; unknown for a blank.
    pub value: Value,
    /// Where it stands.
    pub place: Place,
    /// Whether the file computes it, as with a formula, so that it cannot be written.
    pub is_formula: bool,
}

impl Format {
    pub(crate) fn unreadable(&self, file: &str) -> Failure {
        self.cannot("be read into a model", file)
    }

    pub(crate) fn unwritable(&self, file: &str) -> Failure {
        self.cannot("be written", file)
    }

    fn cannot(&self, what: &str, file: &str) -> Failure {
        let error = Diagnostic::error(format!("{} files cannot {what}", self.title));
        error.at(Place::File(file.into())).into()
    }
}

impl Default for SourceSet {
    fn default() -> Self {
        Self::Position(0)
    }
}

/// Every item, or the faults of all that failed, so that one run shows what there is to mend.
pub(crate) fn all<T>(results: impl IntoIterator<Item = Result<T>>) -> Result<Vec<T>> {
    const MOST_FAULTS: usize = 50;
    let (mut items, mut faults) = (Vec::new(), Report::default());
    for result in results {
        match result {
            Ok(item) => items.push(item),
            Err(_) if faults.diagnostics().len() >= MOST_FAULTS => break,
            Err(failure) => faults.extend(failure),
        }
    }
    Failure::unless_empty(faults.diagnostics().to_vec()).map(|()| items)
}
