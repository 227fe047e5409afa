//! `hubwright.toml`, which makes a folder a project.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use hubwright_metamodel::{Diagnostic, File, Place, Report, Result, Source};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::Spanned;

/// The manifest's file name.
pub const MANIFEST: &str = "hubwright.toml";
/// The newest `format` that this program reads.
const FORMAT: i64 = 1;

/// What a project's manifest says.
#[derive(Clone, Debug)]
pub struct Manifest {
    /// The files of the hub's source: a model, or a definition and then its data.
    pub model: Vec<String>,
    /// Where they are named.
    pub model_place: Place,
    /// The activity that `run` starts by default, and where it is named.
    pub activity: Option<(String, Place)>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tables {
    project: Project,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Project {
    model: Spanned<Names>,
    activity: Option<Spanned<String>>,
    #[serde(rename = "format")]
    _format: Option<i64>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a file's name in double quotes, or a list of them")]
enum Names {
    One(String),
    Several(Vec<String>),
}

impl Manifest {
    /// The folder of the project that `start` lies in.
    pub fn find(start: &Path) -> Result<PathBuf> {
        let place = Place::File(start.to_string_lossy().into());
        let start = dunce::canonicalize(start).map_err(|error| {
            Diagnostic::error(format!("cannot open the folder: {error}")).at(place.clone())
        })?;
        let root = start.ancestors().find(|folder| folder.join(MANIFEST).exists());
        root.map(Path::to_owned).ok_or_else(|| {
            Diagnostic::error(format!("there is no `{MANIFEST}` in this folder or above it"))
                .at(Place::File(start.to_string_lossy().into()))
                .hint("start a project with `hubwright new DIR`, or name one with `-C DIR`")
                .into()
        })
    }

    pub(crate) fn parse(file: &File, report: &mut Report) -> Result<Self> {
        let source = Source::decode(file, report)?;
        let table: toml::Table = from_toml(&source)?;
        check_format(table.get("project").and_then(|project| project.get("format")), FORMAT, file)?;
        let Project { model, activity, .. } = from_toml::<Tables>(&source)?.project;
        let model_place = source.place(model.span());
        let model = match model.into_inner() {
            Names::One(name) => vec![name],
            Names::Several(names) => names,
        };
        if model.is_empty() || model.iter().any(String::is_empty) {
            return Err(Diagnostic::error("`model` names no file").at(model_place).into());
        }
        let activity = activity.map(|name| (name.get_ref().clone(), source.place(name.span())));
        Ok(Self { model, model_place, activity })
    }
}

pub(crate) fn from_toml<T: DeserializeOwned>(source: &Arc<Source>) -> Result<T> {
    // TOML knows no lone CR. An LF in its place leaves each span where it was.
    let text = source.text();
    let text = if text.contains('\n') { text.to_owned() } else { text.replace('\r', "\n") };
    toml::from_str(&text).map_err(|error| {
        Diagnostic::error(error.message().trim_end())
            .at(source.place(error.span().unwrap_or(0..0)))
            .into()
    })
}

/// A newer file may mean something else by the same keys, so its version is checked before them.
pub(crate) fn check_format(format: Option<&toml::Value>, newest: i64, file: &File) -> Result<()> {
    match format.and_then(toml::Value::as_integer) {
        Some(format) if !(1..=newest).contains(&format) => {
            let message =
                format!("the file has format {format}, and this program reads up to {newest}");
            Err(Diagnostic::error(message)
                .at(file.place())
                .hint("install a newer Hubwright")
                .into())
        }
        _ => Ok(()),
    }
}
