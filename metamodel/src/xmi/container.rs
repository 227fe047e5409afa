//! Between a file's bytes and its XML: encodings, and MagicDraw's `.mdzip` archives.

use std::io::{Cursor, Read, Write};
use std::sync::Arc;

use base64::prelude::{BASE64_STANDARD, Engine};
use encoding_rs::{Encoding, UTF_8};
use zip::result::{ZipError, ZipResult};
use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use crate::{
    Diagnostic, Element, ElementId, Feature, File, Hub, Metaclass, Report, Result, Source,
    TextEdit, limit,
};

/// The member of an `.mdzip` that holds the model.
const MODEL_MEMBER: &str = "com.nomagic.magicdraw.uml_model.model";
const BASE64: &str = "base64";

/// The XML of a file, and what lies around it.
pub(super) struct Unpacked {
    pub source: Arc<Source>,
    /// The encoding that the XML declares.
    pub encoding: Option<String>,
    /// Empty unless the file is an archive.
    pub members: Vec<Member>,
}

/// A part of an archive.
pub(super) struct Member {
    name: String,
    /// `None` for the model's own part.
    bytes: Option<Vec<u8>>,
}

impl Unpacked {
    /// The file's bytes after some edits of its XML.
    pub(super) fn edited(&self, mut edits: Vec<TextEdit>) -> Result<Vec<u8>> {
        if self.encoding.as_ref().is_some_and(|label| !label.to_uppercase().starts_with("UTF")) {
            edits.iter_mut().for_each(|edit| edit.text = in_ascii(&edit.text));
        }
        let bytes = self.source.edited(edits)?;
        if self.members.is_empty() { Ok(bytes) } else { pack(&self.members, &bytes) }
    }
}

/// XML text that any encoding can hold.
fn in_ascii(xml: &str) -> String {
    let spell = |letter: char| {
        if letter.is_ascii() { letter.into() } else { format!("&#x{:X};", u32::from(letter)) }
    };
    xml.chars().map(spell).collect()
}

pub(super) fn unpack(file: &File, report: &mut Report) -> Result<Unpacked> {
    if !file.bytes.starts_with(b"PK") {
        return decode(file, report);
    }
    let damaged = |cause: ZipError| {
        Diagnostic::error(format!("the archive cannot be unpacked: {cause}")).at(file.place())
    };
    let mut archive = ZipArchive::new(Cursor::new(&*file.bytes)).map_err(damaged)?;
    limit::check_archive(file, &mut archive)?;
    let mut members = unzip(archive).map_err(damaged)?;
    let position = |is_model: fn(&str) -> bool| members.iter().position(|m| is_model(&m.name));
    let model = position(|name| name == MODEL_MEMBER)
        .or_else(|| position(|name| name.ends_with(".mdxml")))
        .or_else(|| position(|name| name.ends_with(".xml")).filter(|_| members.len() == 1));
    let Some(bytes) = model.and_then(|model| members[model].bytes.take()) else {
        return Err(Diagnostic::error("this is a zip archive with no MagicDraw model in it")
            .at(file.place())
            .hint("unpack it and name the XMI file itself")
            .into());
    };
    Ok(Unpacked {
        members,
        ..decode(&File { name: file.name.clone(), bytes: bytes.into() }, report)?
    })
}

fn decode(file: &File, report: &mut Report) -> Result<Unpacked> {
    let label = declared_encoding(&file.bytes);
    let declared = label.as_ref().map(|label| {
        Encoding::for_label(label.as_bytes()).ok_or_else(|| {
            Diagnostic::error(format!("the encoding `{label}` is not known"))
                .at(file.place())
                .hint("save the file as UTF-8")
        })
    });
    let source = match declared.transpose()? {
        // A declaration that can be read byte by byte is not in UTF-16, whatever it says.
        Some(declared) => Source::decode_as(file, declared.output_encoding())?,
        None => Source::decode(file, report)?,
    };
    Ok(Unpacked { source, encoding: label, members: Vec::new() })
}

fn declared_encoding(bytes: &[u8]) -> Option<String> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(200)]);
    let (declaration, _) = start.split_once("<?xml")?.1.split_once("?>")?;
    declaration.split_once("encoding")?.1.split(['"', '\'']).nth(1).map(Into::into)
}

fn unzip(mut archive: ZipArchive<Cursor<&[u8]>>) -> ZipResult<Vec<Member>> {
    let indexes = 0..archive.len();
    let member = |index| {
        let (mut entry, mut bytes) = (archive.by_index(index)?, Vec::new());
        entry.read_to_end(&mut bytes)?;
        Ok(Member { name: entry.name()?.into_owned(), bytes: Some(bytes) })
    };
    indexes.map(member).collect()
}

/// A whole file, declaration included, in the named encoding if it can be written, else in UTF-8.
pub(super) fn encode(xml: &str, label: Option<&str>, line_end: &str) -> Vec<u8> {
    let named = label.and_then(|label| Some((label, Encoding::for_label(label.as_bytes())?)));
    // Some labels stand for a smaller character set than the one that is used to write them.
    let is_exact = |(label, found): &(&str, &'static Encoding)| {
        found.output_encoding() == *found
            && (found.name().eq_ignore_ascii_case(label) || xml.is_ascii())
    };
    let (label, encoding) = named.filter(is_exact).unwrap_or(("UTF-8", UTF_8));
    let declaration = format!("<?xml version=\"1.0\" encoding=\"{label}\"?>{line_end}");
    [declaration.as_bytes(), &encoding.encode(xml).0].concat()
}

/// An archive of the members, with `model` as the model's part.
pub(super) fn pack(members: &[Member], model: &[u8]) -> Result<Vec<u8>> {
    let alone = [Member { name: MODEL_MEMBER.into(), bytes: None }];
    let zip = || -> std::io::Result<Vec<u8>> {
        let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
        for Member { name, bytes } in if members.is_empty() { &alone } else { members } {
            archive.start_file(name, SimpleFileOptions::default())?;
            archive.write_all(bytes.as_deref().unwrap_or(model))?;
        }
        Ok(archive.finish()?.into_inner())
    };
    zip().map_err(|cause| Diagnostic::error(format!("cannot make the archive: {cause}")).into())
}

impl Member {
    /// Whether it holds packages that the project shares with others.
    pub(super) fn holds_shared_packages(&self) -> bool {
        let text = self.bytes.as_deref().filter(|_| self.name.ends_with("uml_model.shared_model"));
        text.is_some_and(|text| String::from_utf8_lossy(text).contains("<packagedElement"))
    }

    pub(super) fn add_to(&self, hub: &mut Hub, document: ElementId) {
        let id =
            hub.add_named(document, Feature::ArchiveMember, Metaclass::ArchiveMember, &self.name);
        let Some(bytes) = &self.bytes else { return };
        match str::from_utf8(bytes).ok().filter(|text| !text.contains(super::xml::is_forbidden)) {
            Some(text) => hub.push(id, Feature::Body, text),
            None => {
                hub.push(id, Feature::Encoding, BASE64);
                hub.push(id, Feature::Body, BASE64_STANDARD.encode(bytes).as_str());
            }
        }
    }

    pub(super) fn of(element: Element) -> Result<Self> {
        let bytes = |body: &str| match element.text(Feature::Encoding) {
            Some(BASE64) => BASE64_STANDARD.decode(body).map_err(|cause| {
                Diagnostic::error(format!("`{}` is not valid base64: {cause}", element.name()))
                    .at(element.place())
            }),
            _ => Ok(body.into()),
        };
        let bytes = element.text(Feature::Body).map(bytes).transpose()?;
        Ok(Self { name: element.name().into(), bytes })
    }
}
