//! The notation, `.hub`, as a format. Its syntax and mapping are in the metamodel crate.

use std::collections::BTreeMap;

use hubwright_analysis::Product;
use hubwright_metamodel::edit::Edit;
use hubwright_metamodel::notation::{self, Document};
use hubwright_metamodel::{ElementId, File, Hub, Report, Result, Source};

use crate::{Format, Output, Reader, Role, Summary, Transformer};

pub(crate) struct Notation;

impl Transformer for Notation {
    fn format(&self) -> &'static Format {
        &Format {
            name: "hub",
            title: "Hubwright notation",
            extensions: &["hub"],
            role: Role::Model,
            has_addresses: false,
        }
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        read_notation(file, reader).map(|_| ())
    }

    fn write(&self, product: &Product, _output: &Output, _report: &mut Report) -> Result<Vec<u8>> {
        notation::print(product.hub()).map(String::into_bytes)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let root = read_notation(file, reader)?;
        let root = reader.hub.element(root);
        let mut counts = BTreeMap::<_, usize>::new();
        for element in root.descendants().filter(|element| element.has_own_place()) {
            *counts.entry(element.metaclass()).or_default() += 1;
        }
        let declared =
            root.packaged().filter(|found| found.has_own_place() && !found.name().is_empty());
        let outline = declared.map(|element| {
            let indent = "  ".repeat(element.ancestors().count() - 2);
            format!("{indent}{} {}", element.metaclass(), element.name())
        });
        Ok(Summary {
            facts: vec![("model", root.name().into())],
            counts: counts.into_iter().map(|(kind, count)| (kind.name().into(), count)).collect(),
            outline: outline.collect(),
        })
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        notation::revise(&Source::decode(file, report)?, hub, holders)
    }

    fn restructure(&self, file: &File, edit: &Edit, report: &mut Report) -> Result<Vec<u8>> {
        notation::restructure(&Source::decode(file, report)?, edit)
    }
}

/// Reads text in the notation, with what it imports, and returns its model.
pub fn read_notation(file: &File, reader: &mut Reader) -> Result<ElementId> {
    let document = Document::parse(&Source::decode(file, reader.report)?)?;
    for import in document.imports() {
        reader.import(file, &import.name).map_err(|failure| {
            failure.map(|error| error.see(import.place.clone(), "imported here"))
        })?;
    }
    document.lower(&mut reader.hub)
}
