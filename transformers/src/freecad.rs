//! The formats that only FreeCAD reads and writes. The project runs it; this names them.

use std::io::{Cursor, Read};

use hubwright_metamodel::file_name::{base, stem};
use hubwright_metamodel::xmi::xml::{Kind, Tree};
use hubwright_metamodel::{Diagnostic, File, Path, Report, Result, Source, limit};

use crate::{Format, Reader, Role, Summary, Transformer};

/// A format of exact solids.
pub struct Exact {
    format: &'static Format,
    /// What FreeCAD is told to save.
    pub ending: &'static str,
}

const fn format(
    name: &'static str,
    title: &'static str,
    extensions: &'static [&'static str],
) -> Format {
    Format { name, title, extensions, role: Role::View, has_addresses: false }
}

/// FreeCAD's own.
pub static DOCUMENT: Exact =
    Exact { format: &format("freecad", "FreeCAD", &["fcstd"]), ending: "FCStd" };
/// STEP, with exact faces on Booleans too.
pub static STEP: Exact = Exact { format: &format("step-freecad", "STEP", &[]), ending: "step" };
pub(crate) static IGES: Exact =
    Exact { format: &format("iges", "IGES", &["igs", "iges"]), ending: "iges" };
pub(crate) static BREP: Exact =
    Exact { format: &format("brep", "BREP", &["brep", "brp"]), ending: "brep" };

impl Exact {
    /// The one that a transformer is, if any.
    pub fn of(transformer: &dyn Transformer) -> Option<&'static Self> {
        [&DOCUMENT, &STEP, &IGES, &BREP].into_iter().find(|it| it.format == transformer.format())
    }
}

impl Transformer for Exact {
    fn format(&self) -> &'static Format {
        self.format
    }

    /// The file becomes one instance of `CadSolid`.
    fn read(&self, file: &File, reader: &mut Reader) -> Result<()> {
        let hub = &mut reader.hub;
        let class = hubwright_profiles::cad::solid_class(hub).expect("it is built in").id();
        let model = hub.add_model(stem(&file.name));
        let instance = hub.add_instance(model, stem(&file.name), class);
        let holder = hub.ensure_holder(instance, &Path::default().with("file"))?;
        let name = base(&file.name);
        hub.give(holder, &name.into(), Some(file.place()))?;
        Ok(())
    }

    /// A document's objects, and the names that its parameters go by.
    fn info(&self, file: &File, _: &mut Reader) -> Result<Summary> {
        if self.ending != DOCUMENT.ending {
            let error =
                Diagnostic::error(format!("only FreeCAD reads {} files", self.format.title));
            return Err(error.hint("`hubwright measure --each --trust` lists their solids").into());
        }
        let tags = tags(file)?;
        let (mut outline, mut objects, mut owner) = (Vec::new(), 0, "");
        for tag in &tags {
            let line = match (&*tag.name, tag.get("name"), tag.get("alias"), tag.get("Name")) {
                ("Object", Some(name), ..) => {
                    (owner, objects) = (name, objects + usize::from(tag.get("type").is_some()));
                    None
                }
                ("Cell", _, Some(alias), _) => Some((alias, tag.get("content"))),
                ("Constrain", .., Some(name)) if !name.is_empty() => Some((name, None)),
                _ => None,
            };
            outline.extend(line.map(|(name, content)| match content {
                Some(content) => format!("{owner}.{name} = {}", content.trim_start_matches('=')),
                None => format!("{owner}.{name}"),
            }));
        }
        let version = tags.first().and_then(|root| root.get("ProgramVersion")).unwrap_or_default();
        let counts = vec![("objects".into(), objects), ("parameters".into(), outline.len())];
        Ok(Summary { facts: vec![("saved by", format!("FreeCAD {version}"))], counts, outline })
    }
}

/// The other documents that a FreeCAD document links to, each named from its folder.
pub fn linked_files(file: &File) -> Result<Vec<String>> {
    let tags = tags(file)?;
    let links = tags.iter().filter(|tag| tag.name == "XLink").filter_map(|tag| tag.get("file"));
    Ok(links.filter(|name| !name.is_empty()).map(Into::into).collect())
}

struct Tag {
    name: String,
    attributes: Vec<(String, String)>,
}

impl Tag {
    fn get(&self, wanted: &str) -> Option<&str> {
        self.attributes.iter().find(|(name, _)| name == wanted).map(|(_, value)| &**value)
    }
}

/// The elements of a document's tree, in order.
fn tags(file: &File) -> Result<Vec<Tag>> {
    let damaged = |error: std::io::Error| {
        Diagnostic::error(format!("this is not a FreeCAD document: {error}")).at(file.place())
    };
    let archive = zip::ZipArchive::new(Cursor::new(&file.bytes));
    let (mut archive, mut bytes) = (archive.map_err(|error| damaged(error.into()))?, Vec::new());
    limit::check_archive(file, &mut archive)?;
    let mut tree = archive.by_name("Document.xml").map_err(|error| damaged(error.into()))?;
    tree.read_to_end(&mut bytes).map_err(damaged)?;
    let source = Source::decode(&File::new(file.name.clone(), bytes), &mut Report::default())?;
    let tree = Tree::parse(&source)?;
    let (mut tags, mut open) = (Vec::new(), vec![tree.root()]);
    while let Some(node) = open.pop() {
        let attributes = node.attributes().map(|(name, value)| (name.into(), value.into()));
        tags.push(Tag { name: node.name().into(), attributes: attributes.collect() });
        let first = open.len();
        open.extend(node.children().filter(|child| child.kind() == Kind::Element));
        open[first..].reverse();
    }
    Ok(tags)
}
