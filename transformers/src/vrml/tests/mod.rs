mod addresses;
mod forms;
mod geometry;
mod reading;
mod solids;

use super::*;
use crate::registry;

const HEADER: &str = "#VRML V2.0 utf8\n";

fn write(model: &str, report: &mut Report) -> Result<String> {
    let product = Product::of(hubwright_profiles::read(model)?, report)?;
    Ok(String::from_utf8(SCENE.write(&product, &Output::default(), report)?).unwrap())
}

/// The scene of a model, with single spaces between its words.
fn scene(model: &str) -> String {
    let text = write(model, &mut Report::default()).unwrap_or_else(|error| panic!("{error}"));
    assert!(text.starts_with(HEADER));
    spaced(text)
}

fn spaced(text: impl AsRef<[u8]>) -> String {
    str::from_utf8(text.as_ref()).unwrap().split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A file of VRML97, unless the text has a header of its own.
fn file(name: &str, text: &str) -> File {
    File::new(name, if text.starts_with('#') { text.into() } else { format!("{HEADER}{text}") })
}

/// The hub of the first file.
fn load(mut files: &[File], report: &mut Report) -> Result<Hub> {
    let name = files[0].name.clone();
    let mut reader = Reader::new(&mut files, report);
    reader.load(&name, None).map(|()| reader.into_hub())
}

fn convert(files: &[File], name: &str) -> File {
    let mut report = Report::default();
    let written = load(files, &mut report).and_then(|hub| {
        let output = Output { name: name.into(), ..Output::default() };
        registry::for_file(name)?.write(&Product::of(hub, &mut report)?, &output, &mut report)
    });
    File::new(name, written.unwrap_or_else(|error| panic!("{error}")))
}

fn messages(report: &Report) -> String {
    report.diagnostics().iter().map(|found| format!("{found}\n")).collect()
}
