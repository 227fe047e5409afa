//! The zip archive of a workbook, and the relationships between its parts.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{Cursor, Read, Write};

use hubwright_metamodel::{
    Bytes, Diagnostic, Failure, File, Report, Result, Source, TextEdit, limit,
};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipArchive, ZipWriter};

use super::xml::Document;

/// The part that lists the types of all others.
pub(super) const CONTENT_TYPES: &str = "[Content_Types].xml";

/// An archive, with the changes made to it so far.
pub(in crate::sheet) struct Package {
    file: File,
    archive: ZipArchive<Cursor<Bytes>>,
    /// The index of the first part with each name, in lower case.
    folded: BTreeMap<Vec<u8>, usize>,
    /// The new bytes of parts by their index in the archive, or `None` to drop one.
    changed: BTreeMap<usize, Option<Vec<u8>>>,
}

/// A link from one part to another.
pub(super) struct Relationship {
    pub(super) id: String,
    /// The last word of its type, such as `worksheet`.
    pub(super) kind: String,
    pub(super) part: String,
}

impl Package {
    pub(in crate::sheet) fn open(file: &File) -> Result<Self> {
        let archive = ZipArchive::new(Cursor::new(file.bytes.clone()));
        let mut archive = archive.map_err(|error| unreadable(file, error))?;
        limit::check_archive(file, &mut archive)?;
        let mut folded: BTreeMap<Vec<u8>, usize> = BTreeMap::new();
        for (index, name) in archive.file_names_raw().enumerate() {
            folded.entry(name.to_ascii_lowercase()).or_insert(index);
        }
        Ok(Self { file: file.clone(), archive, folded, changed: BTreeMap::new() })
    }

    /// The names of parts ignore case.
    fn index(&self, part: &str) -> Option<usize> {
        let in_any_case = || self.folded.get(&part.as_bytes().to_ascii_lowercase()).copied();
        self.archive.index_for_name(part).or_else(in_any_case)
    }

    pub(super) fn has(&self, part: &str) -> bool {
        self.index(part).is_some()
    }

    /// A part as it is now.
    pub(in crate::sheet) fn document(&self, part: &str) -> Result<Document> {
        let missing = || unreadable(&self.file, format!("it has no part `{part}`"));
        let index = self.index(part).ok_or_else(missing)?;
        let bytes = match self.changed.get(&index) {
            Some(bytes) => bytes.clone().ok_or_else(missing)?,
            None => self.unpack(index).map_err(|it| unreadable(&self.file, it))?,
        };
        let file = File { name: format!("{}/{part}", self.file.name).into(), bytes: bytes.into() };
        Document::parse(Source::decode(&file, &mut Report::default())?)
    }

    fn unpack(&self, index: usize) -> std::io::Result<Vec<u8>> {
        let mut archive = self.archive.clone();
        let mut entry = archive.by_index(index)?;
        // The stated size is within the limits, or the archive would not have been opened.
        let mut bytes = Vec::with_capacity(entry.size() as usize);
        entry.read_to_end(&mut bytes)?;
        Ok(bytes)
    }

    /// The links from a part, or from the package itself if `part` is empty, to other parts.
    pub(super) fn relationships(&self, part: &str) -> Result<Vec<Relationship>> {
        let listing = relationships_part(part);
        if !self.has(&listing) {
            return Ok(Vec::new());
        }
        let document = self.document(&listing)?;
        let links = document.root().children().filter_map(|link| {
            Some(Relationship {
                id: link.attribute("Id")?.into(),
                kind: link.attribute("Type")?.rsplit('/').next()?.into(),
                part: resolve(part, &link.attribute("Target")?),
            })
        });
        Ok(links.filter(|link| self.has(&link.part)).collect())
    }

    /// Applies the edits that `edit` finds for a part.
    pub(super) fn edit(
        &mut self,
        part: &str,
        edit: impl FnOnce(&Document) -> Result<Vec<TextEdit>>,
    ) -> Result<()> {
        let document = self.document(part)?;
        self.apply(part, &document, edit(&document)?)
    }

    /// Applies edits to a part, which is now as `document` has it.
    pub(super) fn apply(
        &mut self,
        part: &str,
        document: &Document,
        edits: Vec<TextEdit>,
    ) -> Result<()> {
        if let Some(index) = self.index(part).filter(|_| !edits.is_empty()) {
            self.changed.insert(index, Some(document.edited(edits)?));
        }
        Ok(())
    }

    /// Drops the parts of one kind that `part` links to.
    pub(super) fn remove_linked(&mut self, part: &str, kind: &str) -> Result<()> {
        let without = |key: &'static str, value: String| {
            move |listing: &Document| {
                let entries = listing.root().children();
                let gone = entries.filter(|it| it.attribute(key).is_some_and(|it| it == value));
                Ok(gone.map(|entry| entry.replace("")).collect())
            }
        };
        for link in self.relationships(part)?.into_iter().filter(|link| link.kind == kind) {
            self.edit(&relationships_part(part), without("Id", link.id))?;
            self.edit(CONTENT_TYPES, without("PartName", format!("/{}", link.part)))?;
            self.changed.extend(self.index(&link.part).map(|index| (index, None)));
        }
        Ok(())
    }

    /// The archive with its changes. Other parts are copied without being unpacked.
    pub(super) fn finish(mut self) -> Result<Vec<u8>> {
        if self.changed.is_empty() {
            return Ok(self.file.bytes.to_vec());
        }
        self.pack().map_err(|error| unreadable(&self.file, error))
    }

    fn pack(&mut self) -> zip::result::ZipResult<Vec<u8>> {
        let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
        writer.set_raw_comment(self.archive.comment().into())?;
        for index in 0..self.archive.len() {
            let entry = self.archive.by_index_raw(index)?;
            match self.changed.get(&index) {
                None => writer.raw_copy_file(entry)?,
                Some(None) => {}
                Some(Some(bytes)) => {
                    let options = SimpleFileOptions::default()
                        .compression_method(CompressionMethod::Deflated)
                        .last_modified_time(entry.last_modified().unwrap_or_default());
                    writer.start_file(entry.name()?, options)?;
                    writer.write_all(bytes)?;
                }
            }
        }
        Ok(writer.finish()?.into_inner())
    }
}

/// The failure for a file that is not a sound workbook.
pub(in crate::sheet) fn unreadable(file: &File, cause: impl Display) -> Failure {
    Diagnostic::error(format!("the file cannot be read as a workbook: {cause}"))
        .at(file.place())
        .hint("open it in a spreadsheet program and save it as `.xlsx`, without a password")
        .into()
}

fn relationships_part(part: &str) -> String {
    let (folder, name) = part.split_at(part.rfind('/').map_or(0, |slash| slash + 1));
    format!("{folder}_rels/{name}.rels")
}

/// The part that `target` means when `part` links to it.
fn resolve(part: &str, target: &str) -> String {
    let mut steps: Vec<&str> =
        if target.starts_with('/') { Vec::new() } else { part.split('/').collect() };
    steps.pop();
    for step in target.split('/') {
        match step {
            "" | "." => {}
            ".." => drop(steps.pop()),
            step => steps.push(step),
        }
    }
    steps.join("/")
}
