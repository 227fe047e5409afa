//! VRML97 and VRML 1.0.
//!
//! All work goes through one tree of nodes. `syntax` reads and prints it, `read` puts it into the
//! hub, `write` makes it from a product, and `bodies` finds the geometry that it shows.

mod address;
mod bodies;
mod entries;
mod leftovers;
mod names;
mod patch;
mod read;
mod summary;
pub(crate) mod syntax;
#[cfg(test)]
mod tests;
mod world;
mod write;

use address::Finder;
pub(crate) use bodies::parts;
use hubwright_analysis::Product;
use hubwright_analysis::geometry::Scene;
use hubwright_metamodel::{ElementId, File, Hub, Report, Result, Value};
pub use leftovers::part_files;
pub(crate) use names::Names;
use syntax::{Document, Lists};
use world::World;
use write::Layout;
pub use write::holds_nodes;
pub(crate) use write::{animation, document, has_nodes, keys, material_of, take_bodies, view};

use crate::transformer::all;
use crate::{Format, Found, Output, Reader, Role, Summary, Transformer};

/// Both read any VRML; they differ in how many files they write.
pub(crate) struct Vrml {
    format: &'static Format,
    layout: Layout,
}

pub(crate) static SCENE: Vrml = Vrml {
    format: &Format {
        name: "vrml",
        title: "VRML",
        extensions: &["wrl", "wrz", "wrl.gz", "vrml"],
        role: Role::View,
        has_addresses: true,
    },
    layout: Layout::AsMarked,
};

pub(crate) static ASSEMBLY: Vrml = Vrml {
    format: &Format {
        name: "vrml-assembly",
        title: "VRML",
        extensions: &[],
        role: Role::View,
        has_addresses: true,
    },
    layout: Layout::Assembly,
};

impl Transformer for Vrml {
    fn format(&self) -> &'static Format {
        self.format
    }

    fn is_in_si(&self) -> bool {
        true
    }

    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        read::lift(&World::load(file, Lists::Packed, reader)?, &mut reader.hub);
        Ok(())
    }

    fn write(&self, product: &Product, output: &Output, report: &mut Report) -> Result<Vec<u8>> {
        write::files(product, &output.name, Layout::Whole, report).map(|(scene, _)| scene)
    }

    fn write_files(
        &self,
        product: &Product,
        output: &Output,
        report: &mut Report,
    ) -> Result<(Vec<u8>, Vec<File>)> {
        write::files(product, &output.name, self.layout, report)
    }

    fn info(&self, file: &File, reader: &mut Reader) -> Result<Summary> {
        Ok(summary::of(&World::load(file, Lists::Packed, reader)?))
    }

    fn scene(&self, file: &File, reader: &mut Reader) -> Result<Option<Scene>> {
        bodies::of(&World::load(file, Lists::Numbers, reader)?, 0, reader.report).map(Some)
    }

    fn entries(&self, file: &File, report: &mut Report) -> Result<Option<Vec<(String, String)>>> {
        Ok(Some(entries::of(&parse(file, report)?)))
    }

    fn get(&self, file: &File, addresses: &[&str], report: &mut Report) -> Result<Vec<Found>> {
        let document = parse(file, report)?;
        let mut finder = Finder::of(&document);
        all(addresses.iter().map(|address| finder.get(address, file)))
    }

    fn patch(
        &self,
        file: &File,
        changes: &[(&str, Value)],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let document = parse(file, report)?;
        let finder = Finder::of(&document);
        let change = |(address, value): &(&str, Value)| Ok((finder.find(address)?, value.clone()));
        patch::patched(file, &document, &all(changes.iter().map(change))?)
    }

    fn revise(
        &self,
        file: &File,
        hub: &Hub,
        holders: &[ElementId],
        report: &mut Report,
    ) -> Result<Vec<u8>> {
        let document = parse(file, report)?;
        patch::patched(file, &document, &patch::changes_of(&document, hub, holders)?)
    }
}

fn parse(file: &File, report: &mut Report) -> Result<Document> {
    syntax::parse(&syntax::decode(file, report)?, Lists::Numbers, report)
}
