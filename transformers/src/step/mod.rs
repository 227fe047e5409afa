//! STEP files: ISO 10303-21.
//!
//! A file that follows an APM in the hub is the data of one of its source sets. Of any other, the
//! hub gets every entity instance, and the parts and assemblies that those describe.

mod address;
pub(crate) mod ap214;
mod apm;
mod entities;
mod entries;
mod names;
mod parameter;
mod structure;
mod summary;
mod syntax;
mod validate;

use hubwright_analysis::Product;
use hubwright_analysis::geometry::Measures;
use hubwright_metamodel::{
    Diagnostic, ElementId, File, Hub, Report, Result, Severity, Source, Value,
};
use hubwright_profiles::step::FILE;

use address::Addresses;
use structure::Structure;
pub use structure::{Layout, angles};
pub(crate) use structure::{Stated, Wireframe};
use syntax::Exchange;

use crate::express::Dictionary;
use crate::{Format, Found, Output, Reader, Role, Summary, Transformer};

/// STEP.
pub(crate) struct Step;

impl Transformer for Step {
    fn format(&self) -> &'static Format {
        &Format {
            name: "step",
            title: "STEP",
            extensions: &["stp", "step", "p21", "ifc"],
            role: Role::SetData,
            has_addresses: true,
        }
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let exchange = parse(file, reader.report)?;
        if apm::is_data(&exchange, &reader.hub) {
            return apm::read(&exchange, reader);
        }
        reader
            .report
            .extend(exchange.dangling(Severity::Finding).into_iter().chain(exchange.dressing()));
        let model = entities::read(&exchange, &mut reader.hub);
        Structure::of(&exchange, file, reader).add_to(&mut reader.hub, model, reader.report);
        Ok(())
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        let is_apm = !hubwright_profiles::apm::SourceSet::all(product.hub()).is_empty();
        if !is_apm && let Some(text) = entities::write(product, output, report)? {
            // Forms and header entries are text that anyone may have edited.
            let written = Exchange::parse(&Source::new(&*output.name, text))?;
            Structure::within(&written, &mut Report::default()).compare(product, report);
            return Ok(written.source().text().into());
        }
        crate::apm::data::write(&Self, product, output, report)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        let exchange = parse(file, reader.report)?;
        reader.report.extend(exchange.dangling(Severity::Finding));
        let structure = Structure::of(&exchange, file, reader);
        Ok(summary::summary(&exchange, &structure, &reader.hub))
    }

    fn stated_measures(&self, file: &File, reader: &mut Reader) -> Result<Option<Measures>> {
        let exchange = parse(file, reader.report)?;
        reader.report.extend(exchange.dangling(Severity::Finding));
        let measures = Structure::of(&exchange, file, reader).measures(&reader.hub);
        if measures.volume.is_none() {
            let whose = if measures.parts.is_empty() { "" } else { " for some of its parts" };
            let warning = Diagnostic::warning(format!("the file states no volume{whose}"));
            let hint = "with `--trust`, FreeCAD measures its solids";
            reader.report.push(warning.at(file.place()).hint(hint));
        }
        Ok(Some(measures))
    }

    fn check(&self, file: &File, hub: &Hub, report: &mut Report) -> Result<()> {
        let exchange = parse(file, report)?;
        if !apm::is_data(&exchange, hub) {
            validate::validate(&exchange, &Dictionary::of(hub, &exchange.schemas()), report);
        }
        Ok(())
    }

    fn length_units(&self, file: &File) -> Vec<(String, f64)> {
        let exchange = parse(file, &mut Report::default());
        exchange.map(|exchange| structure::length_units(&exchange)).unwrap_or_default()
    }

    fn is_address(&self, text: &str) -> Option<bool> {
        Some(text.trim_start().starts_with('#'))
    }

    fn entries(&self, file: &File, report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        Ok(Some(entries::entries(&parse(file, report)?)))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        self.get_in(&Hub::new(), file, addresses, report)
    }

    fn get_in(
        &self,
        hub: &Hub,
        file: &File,
        addresses: &[&str],
        report: &mut Report,
    ) -> Result<Vec<Found>> {
        with_addresses(hub, file, report, |found| found.get(addresses))
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        self.patch_in(&Hub::new(), file, changes, report)
    }

    fn patch_in(
        &self,
        hub: &Hub,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        with_addresses(hub, file, report, |found| found.patch(changes))
    }

    fn replace_in(
        &self,
        hub: &Hub,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<(Vec<u8>, Vec<Found>)> {
        let addresses: Vec<_> = changes.iter().map(|(address, _)| *address).collect();
        with_addresses(hub, file, report, |found| {
            Ok((found.patch(changes)?, found.get(&addresses).unwrap_or_default()))
        })
    }

    fn for_solids(&self) -> Option<&'static dyn Transformer> {
        Some(&ap214::Solids)
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let exchange = parse(file, report)?;
        let mut around = holders.iter().flat_map(|&holder| hub.element(holder).ancestors());
        match around.any(|element| FILE.is_on(element)) {
            true => entities::revise(&exchange, hub, holders),
            false => apm::revise(&exchange, hub, holders),
        }
    }
}

fn parse(file: &File, report: &mut Report) -> Result<Exchange> {
    Exchange::parse(&Source::decode(file, report)?)
}

/// Works on a file's text alone, with the names of the schemas in a hub.
fn with_addresses<T>(
    hub: &Hub,
    file: &File,
    report: &mut Report,
    work: impl FnOnce(Addresses) -> Result<T>,
) -> Result<T> {
    let exchange = parse(file, report)?;
    report.extend(exchange.dangling(Severity::Warning));
    work(Addresses::new(&exchange, &Dictionary::of(hub, &exchange.schemas())))
}
