//! XMI as a format, in its two dialects. Its syntax and mapping are in the metamodel crate.

#[cfg(test)]
mod tests;
mod values;

use std::collections::BTreeMap;

use hubwright_analysis::Product;
use hubwright_metamodel::edit::Edit;
use hubwright_metamodel::uml::Application;
use hubwright_metamodel::xmi::{self, Dialect, Document, Target};
use hubwright_metamodel::{Element, ElementId, Feature, File, Hub, Metaclass, Report, Result};

use crate::{Format, Output, Reader, Role, Summary, Transformer};

/// Either dialect reads both; they differ in what `--to` makes.
pub(crate) struct Xmi {
    format: &'static Format,
    dialect: Dialect,
}

pub(crate) static ECLIPSE: Xmi = Xmi {
    format: &Format {
        name: "uml",
        title: "Eclipse UML2",
        extensions: &["uml"],
        role: Role::Model,
        has_addresses: false,
    },
    dialect: Dialect::Eclipse,
};

pub(crate) static OMG: Xmi = Xmi {
    format: &Format {
        name: "xmi",
        title: "XMI",
        extensions: &["xmi", "xml", "mdxml", "mdzip"],
        role: Role::Model,
        has_addresses: false,
    },
    dialect: Dialect::Omg,
};

impl Transformer for Xmi {
    fn format(&self) -> &'static Format {
        self.format
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        read(file, reader).map(|_| ())
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let mut hub = values::hub_with_values(product, output)?;
        let dialect = output.is_format_named.then_some(self.dialect);
        let target = Target { name: &output.name, dialect };
        xmi::relocate(&mut hub, &output.folder, target);
        xmi::write(hub, target, report)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let document = read(file, reader)?;
        Ok(reader.hub.element(document).view().map(summary).unwrap_or_default())
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        _: &mut Report,
    ) -> Result<Vec<u8>> {
        xmi::revise(file, hub, holders)
    }

    fn restructure(&self, file: &File, edit: &Edit, report: &mut Report) -> Result<Vec<u8>> {
        xmi::restructure(file, edit, report)
    }
}

fn read(file: &File, reader: &mut Reader) -> Result<ElementId> {
    let syntax = xmi::parse(file, reader.report)?;
    let (mut hub, mut report) = (std::mem::take(&mut *reader.hub), Report::default());
    let mut opened = Vec::new();
    let mut open =
        |name: &str| reader.open(file, name).ok().inspect(|found| opened.push(found.clone()));
    let document = xmi::read(syntax, &mut hub, &mut open, &mut report);
    for other in opened.into_iter().filter(|other| hub.document_of(&other.name).is_some()) {
        reader.note(other, &OMG);
    }
    *reader.hub = hub;
    reader.report.extend(report.diagnostics().iter().cloned());
    document
}

fn summary(document: Document) -> Summary {
    let mut counts = BTreeMap::<_, usize>::new();
    let mut packages = Vec::new();
    for element in document.elements() {
        *counts.entry(element.metaclass()).or_default() += 1;
        packages.extend(element.is_a(Metaclass::Package).then_some(element));
    }
    let dialect = match document.dialect() {
        Dialect::Eclipse => "Eclipse UML2",
        Dialect::Omg => "OMG",
    };
    let mut stereotypes: Vec<_> = document
        .roots()
        .flat_map(Element::descendants)
        .filter(|found| found.role() == Some(Feature::Application))
        .filter_map(Element::view::<Application>)
        .filter_map(|found| Some(found.stereotype()?.name()))
        .collect();
    stereotypes.sort_unstable();
    stereotypes.dedup();
    let facts = [
        ("dialect", Some(dialect.into())),
        ("namespace", document.uml_namespace()),
        ("exporter", document.exporter()),
        ("encoding", document.text(Feature::Encoding).map(Into::into)),
        ("applied stereotypes", (!stereotypes.is_empty()).then(|| stereotypes.join(", "))),
    ];
    let line = |package: Element| {
        let indent = "  ".repeat(package.ancestors().count() - 1);
        format!("{indent}{} {}", package.metaclass(), package.name())
    };
    Summary {
        facts: facts.into_iter().filter_map(|(name, fact)| Some((name, fact?))).collect(),
        counts: counts.into_iter().map(|(kind, count)| (kind.name().into(), count)).collect(),
        outline: packages.into_iter().map(line).collect(),
    }
}
