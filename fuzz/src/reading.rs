//! What is written can be read, and the same input is written as the same bytes.

use hubwright_analysis::{Product, check, diff, equations};
use hubwright_metamodel::{File, Report, Result};
use hubwright_transformers::{Output, Reader, Transformer, freecad, registry};

use crate::Choice;

pub(crate) fn format(file: &File) -> &'static dyn Transformer {
    registry::for_file(&file.name).expect("a target lists only extensions that have a format")
}

/// What `info` and `measure` do.
pub(crate) fn inspect(mut files: &[File], subject: &File) {
    let mut report = Report::default();
    let mut reader = Reader::new(&mut files, &mut report);
    match format(subject).info(subject, &mut reader) {
        Ok(_) => {
            _ = freecad::linked_files(subject);
            _ = format(subject).stated_measures(subject, &mut reader);
            if let Ok(Some(scene)) = format(subject).scene(subject, &mut reader) {
                scene.measure(&mut report);
            }
        }
        Err(failure) => report.extend(failure),
    }
}

/// All files in one hub, checked and expanded.
pub(crate) fn product(files: &[File]) -> Option<Product> {
    let product = read(files).ok()?;
    let mut report = Report::default();
    check::check(product.hub(), &mut report);
    files.iter().for_each(|file| _ = format(file).check(file, product.hub(), &mut report));
    Product::of(product.hub().clone(), &mut report).ok()
}

pub(crate) fn read(files: &[File]) -> Result<Product> {
    let (mut folder, mut report) = (files, Report::default());
    let mut reader = Reader::new(&mut folder, &mut report);
    files.iter().try_for_each(|file| reader.load(&file.name, None))?;
    Ok(Product::unexpanded(reader.into_hub()))
}

/// The files with other content in the last.
pub(crate) fn replaced(files: &[File], bytes: &[u8]) -> Vec<File> {
    let mut files = files.to_vec();
    files.last_mut().into_iter().for_each(|last| last.bytes = bytes.into());
    files
}

pub(crate) fn write_then_read(files: &[File], subject: &File, product: &Product) {
    let output = Output { name: subject.name.to_string(), ..Output::default() };
    let mut report = Report::default();
    let Ok(bytes) = format(subject).write(product, &output, &mut report) else { return };
    let again = format(subject).write(product, &output, &mut Report::default());
    assert!(again.is_ok_and(|again| again == bytes), "two writes differ");
    let name = format(subject).format().name;
    // These hold the whole hub, and the others need their definition as before.
    let is_whole = matches!(name, "hub" | "uml" | "xmi" | "express" | "apm-s");
    let files = if is_whole { &files[files.len() - 1..] } else { files };
    let back = read(&replaced(files, &bytes))
        .unwrap_or_else(|failure| panic!("what was written cannot be read: {failure}"));
    if name == "hub" && report.diagnostics().is_empty() {
        let differences = diff::diff(product.hub(), back.hub());
        assert!(differences.is_empty(), "the notation lost something: {differences:?}");
    }
}

/// Every writer meets what every reader makes.
pub(crate) fn solve_and_export(mut product: Product, choice: Choice) {
    let mut report = Report::default();
    _ = equations::check(product.hub());
    _ = equations::solve(&mut product, &equations::Options::default(), &mut report);
    let Some(writer) = choice.among(registry::ALL) else { return };
    let extension = writer.format().extensions.first().unwrap_or(&"out");
    let output = Output { name: format!("out.{extension}"), ..Output::default() };
    _ = writer.write_files(&product, &output, &mut report);
}
