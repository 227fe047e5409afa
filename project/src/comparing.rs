//! Reading two files, or two states of a project, so that they can be compared.

use hubwright_analysis::diff::{self, Difference};
use hubwright_metamodel::{File, Hub, Report, Result};
use hubwright_transformers::{Folder, Reader, Transformer, registry};

use crate::impact::Changes;
use crate::{Files, Workspace};

/// How two files are to be compared.
pub struct Comparison<'a> {
    /// Where they and the files that they name are found.
    pub files: &'a mut Files,
    /// Where the old one and those that it names are found, if that is elsewhere.
    pub old_files: Option<&'a mut Files>,
    /// The files that are read before each of the two, such as the definition of their data.
    pub definitions: &'a [String],
    /// Their format, if their names are not to tell.
    pub format: Option<&'static dyn Transformer>,
}

/// A folder in which one file has other content than on disk, as an old version does.
struct Overlaid<'a> {
    files: &'a mut Files,
    file: &'a File,
}

impl Comparison<'_> {
    /// What differs in meaning. Two files of one format that has addresses of its own are compared
    /// by those, unless there is a definition; all others through the hub.
    pub fn diff(&mut self, old: &File, new: &File, report: &mut Report) -> Result<Vec<Difference>> {
        let format = |file: &File| self.format.map_or_else(|| registry::for_file(&file.name), Ok);
        let (old_format, new_format) = (format(old)?, format(new)?);
        if self.definitions.is_empty() && old_format.format() == new_format.format() {
            let mut entries =
                |file: &File| new_format.entries(file, report).map_err(|it| it.or_at(file.place()));
            if let Some((before, after)) = entries(old)?.zip(entries(new)?) {
                return Ok(diff::diff_entries(&before, &after, [&old.name, &new.name]));
            }
        }
        let Self { files, old_files, definitions, format } = self;
        let old = hub(old_files.as_mut().unwrap_or(files), definitions, old, *format, report)?;
        Ok(diff::diff(&old, &hub(files, definitions, new, *format, report)?))
    }
}

impl Workspace {
    /// How the project differs in `other`: in its model, and in its values once it is solved.
    pub fn diff(&mut self, other: &mut Self) -> (Vec<Difference>, Result<Changes>) {
        let differences = diff::diff(self.hub(), other.hub());
        let changes =
            self.solved_state().and_then(|old| Ok(old.changes_to(&other.solved_state()?)));
        (differences, changes)
    }
}

fn hub(
    files: &mut Files,
    definitions: &[String],
    file: &File,
    format: Option<&'static dyn Transformer>,
    report: &mut Report,
) -> Result<Hub> {
    let mut folder = Overlaid { files, file };
    let mut reader = Reader::new(&mut folder, report);
    definitions.iter().try_for_each(|name| reader.load(name, None))?;
    reader.load(&file.name, format)?;
    Ok(reader.into_hub())
}

impl Folder for Overlaid<'_> {
    fn open(&mut self, name: &str) -> Result<File> {
        if name == &*self.file.name { Ok(self.file.clone()) } else { self.files.read(name) }
    }
}
