//! Simulink models and libraries, with the blocks of SimMechanics: `.mdl` and `.slx`.

mod activity;
mod address;
mod check;
mod defaults;
mod ends;
mod entries;
mod fields;
mod fresh;
mod literal;
mod mask;
mod model;
pub(crate) mod plan;
mod runnable;
mod summary;
mod syntax;
mod translate;
mod written;

use hubwright_analysis::dynamics::diagram::Diagram;
use hubwright_analysis::{Node, Product};
use hubwright_metamodel::file_name::stem;
use hubwright_metamodel::{Diagnostic, Element, File, Hub, Report, Result, Value};
use rustc_hash::FxHashSet;

use self::address::{Names, Target};
use self::model::Model;
use self::syntax::{Document, Form};
use crate::transformer::all;
use crate::{Format, Found, Output, Reader, Role, Summary, Transformer};

/// The block diagram in a file of any of Simulink's forms, as the simulator takes it.
pub fn diagram(file: &File, report: &mut Report) -> Result<Diagram> {
    let document = Document::parse(file, report)?;
    Ok(runnable::diagram(Model::of(&document)?, &file.name, report))
}

/// The block diagram in a solved product, whether it was read from a file or written as a class.
/// Among several, `name` picks one.
pub fn diagram_in(product: &Product, name: Option<&str>, report: &mut Report) -> Result<Diagram> {
    let (own_name, held) = pick(product, name)?;
    let document = held.document(product, &own_name, report)?;
    Ok(Diagram { name: own_name, ..runnable::diagram(Model::of(&document)?, "", report) })
}

/// The diagram of [`diagram_in`] as a file, in which addresses can be changed.
pub fn file_in(product: &Product, name: Option<&str>, report: &mut Report) -> Result<File> {
    let (name, held) = pick(product, name)?;
    Ok(File::new(format!("{name}.mdl"), held.document(product, &name, report)?.bytes()?))
}

/// The looks of each block diagram in a solved product, and in some further files.
pub(crate) fn plans(product: &Product, files: &[File]) -> Result<Vec<plan::Plan>> {
    let plan = |(name, held): (String, Held)| {
        let document = held.document(product, &name, &mut Report::default())?;
        let model = Model::of(&document)?;
        Ok(plan::Plan::of(model, model.system, &name))
    };
    let of_file = |file: &File| {
        let document = Document::parse(file, &mut Report::default())?;
        let model = Model::of(&document)?;
        Ok(plan::Plan::of(model, model.system, stem(&file.name)))
    };
    held(product).map(plan).chain(files.iter().map(of_file)).collect()
}

/// Whether a product has a block diagram.
pub fn is_in(product: &Product) -> bool {
    held(product).next().is_some()
}

/// The objects that are block diagrams written as classes.
pub fn objects_in(product: &Product) -> impl Iterator<Item = Node<'_>> {
    written::models(product)
}

/// A diagram in the hub.
#[derive(Clone, Copy)]
enum Held<'p> {
    Activity(Element<'p>),
    Object(Node<'p>),
}

impl<'p> Held<'p> {
    fn document(self, product: &'p Product, name: &str, report: &mut Report) -> Result<Document> {
        match self {
            Self::Activity(activity) => activity::document(product, activity, report),
            Self::Object(object) => written::document(object, name, report),
        }
    }
}

fn held(product: &Product) -> impl Iterator<Item = (String, Held<'_>)> {
    let read = activity::models(product.hub()).map(|it| (it.name().into(), Held::Activity(it)));
    read.chain(written::models(product).map(|it| (it.path().to_string(), Held::Object(it))))
}

/// The only diagram, or the one with this name.
fn pick<'p>(product: &'p Product, name: Option<&str>) -> Result<(String, Held<'p>)> {
    let mut found: Vec<_> = held(product).collect();
    let named = found.iter().position(|(own, _)| Some(&**own) == name);
    if let Some(index) = named.or((found.len() == 1).then_some(0)) {
        return Ok(found.swap_remove(index));
    }
    let names: Vec<_> = found.iter().map(|(name, _)| &**name).collect();
    Err(if names.is_empty() {
        Diagnostic::error("the model has no block diagram")
            .hint("make an instance of a class that inherits from `Simulink.Model`")
    } else {
        Diagnostic::error(format!("the model has several block diagrams: `{}`", names.join("`, `")))
            .hint("name the output file after one of them, or simulate it as the `model`")
    }
    .into())
}

pub(crate) struct Simulink;

impl Transformer for Simulink {
    fn format(&self) -> &'static Format {
        &Format {
            name: "simulink",
            title: "Simulink",
            extensions: &["mdl", "slx"],
            role: Role::View,
            has_addresses: true,
        }
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let document = Document::parse(file, reader.report)?;
        activity::import(Model::of(&document)?, &file.name, &mut reader.hub, reader.report);
        Ok(())
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let name = stem(&output.name);
        check_name(name, output, report);
        let (_, held) = pick(product, Some(name))?;
        let document = held.document(product, name, report)?;
        let model = Model::of(&document)?;
        let is_named = |extension| output.name.to_lowercase().ends_with(extension);
        match document.form {
            Form::Classic(_) if is_named(".slx") => {
                if matches!(held, Held::Activity(_)) {
                    translate::check(model, &output.name, "the cached interface is", report)?;
                }
                translate::to_xml(model).bytes()
            }
            Form::Packaged if is_named(".slx") => {
                Document { form: Form::Zipped, ..document }.bytes()
            }
            // Only the layout with a part for each system is ever packaged as text.
            Form::Zipped if is_named(".mdl") && model.system.get("Ref").is_some() => {
                Document { form: Form::Packaged, ..document }.bytes()
            }
            Form::Zipped if is_named(".mdl") => {
                let lost = "masks' dialogs, and all settings but the solver's main ones, are";
                translate::check(model, &output.name, lost, report)?;
                translate::to_classic(model, name).bytes()
            }
            _ => document.bytes(),
        }
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let document = Document::parse(file, reader.report)?;
        Ok(summary::summary(Model::of(&document)?, &file.name))
    }

    fn check(&self, file: &File, _: &Hub, report: &mut Report) -> Result<()> {
        check::check(Model::of(&Document::parse(file, report)?)?, report);
        Ok(())
    }

    fn entries(&self, file: &File, report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        Ok(Some(entries::entries(Model::of(&Document::parse(file, report)?)?)))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let document = Document::parse(file, report)?;
        let model = Model::of(&document)?;
        let mut names = Names::default();
        all(addresses
            .iter()
            .map(|address| Ok(Target::find(model, &mut names, address)?.get(file, address))))
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        // A block takes one change in each round, as several may lie in one packed parameter, and
        // one may set the unit of the next.
        let (mut file, mut outcomes) = (file.clone(), Vec::new());
        let mut waiting: Vec<_> = changes.iter().collect();
        while !waiting.is_empty() {
            let document = Document::parse(&file, report)?;
            let (model, mut names) = (Model::of(&document)?, Names::default());
            let (mut edits, mut changed) =
                (Vec::new(), FxHashSet::<*const syntax::Node>::default());
            let round = std::mem::take(&mut waiting).into_iter().map(|change| -> Result<()> {
                let target = Target::find(model, &mut names, change.0)?;
                let owner = std::ptr::from_ref(target.owner);
                if changed.contains(&owner) {
                    waiting.push(change);
                } else {
                    let own = target.set(&change.1)?;
                    changed.extend((!own.is_empty()).then_some(owner));
                    edits.extend(own);
                }
                Ok(())
            });
            outcomes.push(all(round).map(drop));
            match document.changed(&file, &edits) {
                Ok(bytes) => file.bytes = bytes.into(),
                Err(failure) => outcomes.push(Err(failure)),
            }
        }
        all(outcomes)?;
        Ok(file.bytes.to_vec())
    }
}

/// Simulink takes a model's name from its file, and opens only one that is a MATLAB name.
fn check_name(name: &str, output: &Output, report: &mut Report) {
    let is_plain = name.chars().all(|letter| letter.is_ascii_alphanumeric() || letter == '_');
    if !(is_plain
        && name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name.len() < 64)
    {
        let warning =
            Diagnostic::warning(format!("Simulink opens no model that is named `{name}`"));
        let hint = "start the file's name with a letter, and use only letters, digits and `_`";
        report.push(
            warning.at(hubwright_metamodel::Place::File(output.name.as_str().into())).hint(hint),
        );
    }
}
