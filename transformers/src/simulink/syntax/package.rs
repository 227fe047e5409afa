//! Packages of parts: the zip archive of an `.slx` file, and the text of a newer `.mdl` file.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{Cursor, Read, Write};
use std::ops::Range;

use base64::prelude::{BASE64_STANDARD, Engine};
use hubwright_metamodel::{Diagnostic, Failure, File, Limit, Report, Result, Source, limit};
use rustc_hash::FxHashMap;
use zip::write::SimpleFileOptions;
use zip::{DateTime, ZipArchive, ZipWriter};

use super::{Document, Form, Kind, Node, too_deep, xml};

pub(in crate::simulink) const MAIN_PART: &str = "simulink/blockdiagram.xml";
const SYSTEMS: &str = "simulink/systems/";
const BEGIN: &str = "__MWOPC_PACKAGE_BEGIN__";
const PART: &str = "\n__MWOPC_PART_BEGIN__ ";
const END: &str = "\n__MWOPC_PACKAGE_END__";

pub(super) struct Package<'f> {
    file: &'f File,
    /// What a packaged `.mdl` file has before its first part. An archive has none.
    header: Option<String>,
    parts: Vec<Part>,
}

struct Part {
    name: String,
    /// Named after the package and the part.
    file: File,
    /// Where it stands in a packaged `.mdl` file.
    range: Range<usize>,
}

/// A part as a document holds it.
pub(in crate::simulink) fn part(name: &str, content: Node) -> Node {
    Node::with("Part", [Node::new(Kind::Attribute, "Name", name), content])
}

impl<'f> Package<'f> {
    /// `None` for a file that is no package.
    pub(super) fn open(file: &'f File) -> Result<Option<Self>> {
        let mut package = Self { file, header: None, parts: Vec::new() };
        let start = String::from_utf8_lossy(&file.bytes[..file.bytes.len().min(4096)]);
        if file.bytes.starts_with(b"PK") {
            let archive = ZipArchive::new(Cursor::new(&*file.bytes));
            let mut archive = archive.map_err(|cause| package.damaged(cause))?;
            limit::check_archive(file, &mut archive)?;
            package.unzip(archive).map_err(|cause| package.damaged(cause))?;
        } else if start.lines().any(|line| line.starts_with(BEGIN)) {
            package.split()?;
        } else {
            return Ok(None);
        }
        Ok(Some(package))
    }

    fn add(&mut self, name: &str, bytes: &[u8], range: Range<usize>) {
        let name = name.trim_start_matches('/');
        let file = File::new(format!("{}/{name}", self.file.name), bytes);
        self.parts.push(Part { name: name.into(), file, range });
    }

    fn unzip(&mut self, mut archive: ZipArchive<Cursor<&[u8]>>) -> std::io::Result<()> {
        for index in 0..archive.len() {
            let (mut entry, mut bytes) = (archive.by_index(index)?, Vec::new());
            entry.read_to_end(&mut bytes)?;
            if !entry.is_dir() {
                self.add(&entry.name()?, &bytes, 0..0);
            }
        }
        Ok(())
    }

    fn split(&mut self) -> Result<()> {
        let file = self.file;
        let text = str::from_utf8(&file.bytes).map_err(|cause| self.damaged(cause))?;
        let (text, _) = text.rsplit_once(END).ok_or_else(|| self.damaged("its end is missing"))?;
        let mut pieces = text.split(PART);
        self.header = pieces.next().map(|header| header.trim_end().into());
        for piece in pieces {
            let (head, body) = piece.split_at(piece.find('\n').unwrap_or(piece.len()));
            let (head, body) = (head.trim(), body.trim_start_matches('\n'));
            let start = body.as_ptr().addr() - text.as_ptr().addr();
            match head.strip_suffix(" BASE64") {
                Some(name) => self.add(name, &decode(body).map_err(|it| self.damaged(it))?, 0..0),
                None => self.add(head, body.as_bytes(), start..start + body.len()),
            }
        }
        Ok(())
    }

    fn damaged(&self, cause: impl Display) -> Failure {
        Diagnostic::error(format!("the file cannot be read as a Simulink package: {cause}"))
            .at(self.file.place())
            .hint("copy it again, or save it again in Simulink")
            .into()
    }

    pub(super) fn document(&self) -> Result<Document> {
        let mut contents = FxHashMap::default();
        for Part { name, file, .. } in &self.parts {
            let is_xml = name.ends_with(".xml") || name.ends_with(".rels");
            let tree = || xml::parse(&Source::decode(file, &mut Report::default())?);
            let content = match is_xml.then(tree) {
                Some(Ok(tree)) => tree,
                Some(Err(failure)) if is_essential(name) => return Err(failure),
                _ => Node::new(Kind::Attribute, "Data", BASE64_STANDARD.encode(&file.bytes)),
            };
            if contents.insert(name.as_str(), content).is_some() {
                return Err(self.damaged(format!("it has the part `{name}` twice")));
            }
        }
        if let Some(mut main) = contents.remove(MAIN_PART) {
            graft(&mut main, &mut contents, 0)?;
            contents.insert(MAIN_PART, main);
        }
        let header = self.header.iter().map(|text| Node::new(Kind::Attribute, "Header", text));
        let parts =
            self.parts.iter().filter_map(|it| Some(part(&it.name, contents.remove(&*it.name)?)));
        let form = if self.header.is_some() { Form::Packaged } else { Form::Zipped };
        Ok(Document { form, root: Node::with("", header.chain(parts)) })
    }

    /// The package with new bytes for some parts, by their names in messages. Others are copied.
    pub(super) fn replaced(&self, mut new: BTreeMap<&str, Vec<u8>>) -> Result<Vec<u8>> {
        let parts =
            self.parts.iter().filter_map(|part| Some((part, new.remove(&*part.file.name)?)));
        let parts: Vec<_> = parts.collect();
        if let Some(name) = new.keys().next() {
            return Err(self.damaged(format!("it has no part `{name}`")));
        }
        let old = &self.file.bytes;
        if self.header.is_some() {
            let (mut text, mut copied) = (Vec::<u8>::new(), 0);
            for (part, bytes) in parts {
                if part.range.is_empty() {
                    return Err(self.damaged(format!("`{}` is not stored as text", part.name)));
                }
                text.extend_from_slice(&old[copied..part.range.start]);
                text.extend(bytes);
                copied = part.range.end;
            }
            text.extend_from_slice(&old[copied..]);
            return Ok(text);
        }
        let parts: FxHashMap<&str, Vec<u8>> =
            parts.into_iter().map(|(part, bytes)| (part.name.as_str(), bytes)).collect();
        let repack = || -> zip::result::ZipResult<_> {
            let mut archive = ZipArchive::new(Cursor::new(old.clone()))?;
            let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
            for index in 0..archive.len() {
                let entry = archive.by_index_raw(index)?;
                let replacement = parts.get(entry.name()?.trim_start_matches('/'));
                if let Some(bytes) = replacement {
                    let time = entry.last_modified().unwrap_or_default();
                    let options = SimpleFileOptions::default().last_modified_time(time);
                    writer.start_file(entry.name()?, options)?;
                    writer.write_all(bytes)?;
                } else {
                    writer.raw_copy_file(entry)?;
                }
            }
            Ok(writer.finish()?.into_inner())
        };
        repack().map_err(|cause| self.damaged(cause))
    }
}

/// Whether a part says what the model does. Any other may be carried along as bytes.
fn is_essential(name: &str) -> bool {
    let starts = [MAIN_PART, SYSTEMS, "simulink/bddefaults", "simulink/configSet"];
    starts.iter().any(|start| name.starts_with(start))
}

fn decode(text: &str) -> Result<Vec<u8>, base64::DecodeError> {
    BASE64_STANDARD.decode(String::from_iter(text.split_whitespace()))
}

/// The part that holds a system, if it has one of its own.
fn part_of(node: &Node) -> Option<String> {
    node.get("Ref").filter(|_| node.name == "System").map(|name| format!("{SYSTEMS}{name}.xml"))
}

/// Moves each system from its own part to where it is used.
fn graft(node: &mut Node, parts: &mut FxHashMap<&str, Node>, depth: usize) -> Result<()> {
    if depth > Limit::SectionDepth.get() {
        return Err(too_deep(node.place.clone()).into());
    }
    if let Some(name) = part_of(node) {
        let missing = || Diagnostic::error(format!("the part `{name}` is missing, or used twice"));
        let system = parts.remove(&*name).ok_or_else(|| missing().at(node.place.clone()))?;
        node.children.extend(system.children);
    }
    node.children.iter_mut().try_for_each(|child| graft(child, parts, depth + 1))
}

/// The reverse of [`graft`].
fn prune(node: &mut Node, parts: &mut Vec<(String, Node)>) {
    node.children.iter_mut().for_each(|child| prune(child, parts));
    if let Some(name) = part_of(node) {
        let is_link = |child: &Node| child.kind == Kind::Attribute && child.name == "Ref";
        let content: Vec<_> = node.children.extract_if(.., |child| !is_link(child)).collect();
        parts.push((name, Node::with("System", content)));
    }
}

pub(super) fn print(document: &Document) -> Result<Vec<u8>> {
    let (mut parts, mut systems) = (Vec::new(), Vec::new());
    for part in document.root.sections("Part") {
        let name = part.get("Name").unwrap_or_default();
        let content = part.children.iter().find(|it| it.kind == Kind::Section || it.name == "Data");
        let mut content = content.cloned().unwrap_or(Node::new(Kind::Attribute, "Data", ""));
        if name == MAIN_PART {
            prune(&mut content, &mut systems);
        }
        parts.push((name.to_owned(), content));
    }
    parts.extend(systems);
    let names: Vec<_> = parts.iter().map(|(name, _)| name.clone()).collect();
    for (_, links) in parts.iter_mut().filter(|(name, _)| name.starts_with(SYSTEMS)) {
        // A subsystem that was deleted leaves no link to its part.
        let is_system = |link: &Node| link.get("Type").is_some_and(|it| it.ends_with("/system"));
        let target = |link: &Node| link.get("Target")?.rsplit('/').next().map(str::to_owned);
        let exists = |target: String| names.contains(&format!("{SYSTEMS}{target}"));
        links.children.retain(|link| !is_system(link) || target(link).is_none_or(exists));
    }
    if document.form == Form::Zipped { zipped(&parts) } else { joined(document, &parts) }
}

fn zipped(parts: &[(String, Node)]) -> Result<Vec<u8>> {
    let refusal = |cause: &dyn Display| Diagnostic::error(format!("a part is unsound: {cause}"));
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        let bytes = match content.kind {
            Kind::Section => xml::print(content)?,
            _ => decode(&content.text).map_err(|it| refusal(&it).at(content.place.clone()))?,
        };
        let options = SimpleFileOptions::default().last_modified_time(DateTime::default());
        writer.start_file(name, options).map_err(|it| refusal(&it))?;
        writer.write_all(&bytes).map_err(|it| refusal(&it))?;
    }
    Ok(writer.finish().map_err(|it| refusal(&it))?.into_inner())
}

fn joined(document: &Document, parts: &[(String, Node)]) -> Result<Vec<u8>> {
    let header = document.root.get("Header").map(str::to_owned).unwrap_or_else(|| {
        // Packaged text begins with R2021b, whatever release its parts are from.
        let model = "Model {\n  Version  10.4\n  Description \"Simulink model\"\n}";
        format!("# MathWorks OPC Text Package\n{model}\n{BEGIN} R2021b")
    });
    let mut bytes = header.into_bytes();
    for (name, content) in parts {
        if content.kind == Kind::Section {
            bytes.extend(format!("{PART}/{name}\n").bytes().chain(xml::print(content)?));
        } else {
            bytes.extend(format!("{PART}/{name} BASE64\n{}", content.text).bytes());
        }
    }
    bytes.extend(END.bytes().chain([b'\n']));
    Ok(bytes)
}
