//! Finding and parsing the files that a file refers to.

use std::borrow::Cow;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::identify;
use crate::xmi::Dialect;
use crate::xmi::container::{self, Member};
use crate::xmi::dialect::Vocabulary;
use crate::xmi::ids::DERIVED;
use crate::xmi::standard::is_standard;
use crate::xmi::xml::{Kind, Node, Tree, split_name};
use crate::{Diagnostic, File, Hub, Limit, Place, Report, Result};

/// A file that is known to hold UML.
pub(super) struct Parsed {
    pub name: Arc<str>,
    /// Where it is, seen from the file that was asked for; `None` for that file.
    pub href: Option<String>,
    pub tree: Tree,
    pub names: Vocabulary,
    pub dialect: Dialect,
    /// Whether any id in it has the mark of what the writer derives.
    pub may_hold_derived: bool,
    pub encoding: Option<String>,
    pub members: Vec<Member>,
    /// For each location that it refers to, the name of that file if it could be read.
    pub links: FxHashMap<String, Option<Arc<str>>>,
}

/// The file, then all that it leads to and the hub does not hold yet.
pub(super) fn gather(
    file: Parsed,
    hub: &Hub,
    open: &mut dyn FnMut(&str) -> Option<File>,
    report: &mut Report,
) -> Result<Vec<Parsed>> {
    let (mut current, mut known) = (0, FxHashSet::from_iter([file.name.clone()]));
    let mut files = vec![file];
    while current < files.len() {
        for (location, place) in files[current].locations() {
            if known.len() > Limit::Files.get() {
                let error = Limit::Files.error("the files that refer to one another are too many");
                return Err(error.at(Place::File(files[0].name.clone())).into());
            }
            let from = files[current].href.as_deref().unwrap_or_default();
            let opened = candidates(from, &location).find_map(|path| Some((open(&path)?, path)));
            let name = match opened {
                Some((file, _)) if known.contains(&file.name) => Ok(file.name),
                Some((file, path)) => adopt(&file, path, &mut files, hub)
                    .inspect(|name| _ = known.insert(name.clone()))
                    .map_err(|failure| Some(failure.diagnostics()[0].message.clone())),
                None => Err(None),
            };
            if let Err(cause) = &name
                && current == 0
                && !is_standard(&location)
            {
                report.push(missing(&location, cause.as_deref()).at(place));
            }
            files[current].links.insert(location, name.ok());
        }
        current += 1;
    }
    Ok(files)
}

fn adopt(file: &File, path: String, files: &mut Vec<Parsed>, hub: &Hub) -> Result<Arc<str>> {
    if hub.document_of(&file.name).is_none() {
        files.push(Parsed::of(file, Some(path), &mut Report::default())?);
    }
    Ok(file.name.clone())
}

fn missing(location: &str, cause: Option<&str>) -> Diagnostic {
    let problem = cause.map_or("was not found".into(), |cause| format!("cannot be read ({cause})"));
    Diagnostic::warning(format!("`{location}` {problem}, so references to it are kept unresolved"))
        .hint("put the file beside this one; nothing is fetched from a network")
}

/// Where to look for a location that the file at `from` names: there, and then beside `from`,
/// which is where a `pathmap:` or another computer's folder is most likely to have ended up.
fn candidates(from: &str, location: &str) -> impl Iterator<Item = String> {
    let folder = &from[..from.rfind('/').map_or(0, |slash| slash + 1)];
    let path = percent_decoded(location.split('?').next().unwrap_or_default()).replace('\\', "/");
    let is_relative = !path.contains(':') && !path.starts_with('/');
    let beside = path.rsplit('/').next().filter(|name| name.contains('.') && !name.contains(':'));
    let is_built_in =
        location.starts_with("pathmap://UML_") || location.contains("omg.org/spec/UML/");
    let paths = [is_relative.then_some(path.as_str()), beside.filter(|_| !is_built_in)];
    paths.map(|path| Some(format!("{folder}{}", path?))).into_iter().flatten()
}

pub(in crate::xmi) fn percent_decoded(text: &str) -> Cow<'_, str> {
    let Some((plain, rest)) = text.split_once('%') else { return Cow::Borrowed(text) };
    let mut bytes = Vec::from(plain);
    for part in rest.split('%') {
        match part.get(..2).and_then(|digits| u8::from_str_radix(digits, 16).ok()) {
            Some(byte) => bytes.extend([byte].into_iter().chain(part[2..].bytes())),
            None => bytes.extend([b'%'].into_iter().chain(part.bytes())),
        }
    }
    String::from_utf8(bytes).map_or(Cow::Borrowed(text), Cow::Owned)
}

impl Parsed {
    pub(super) fn of(file: &File, href: Option<String>, report: &mut Report) -> Result<Self> {
        identify::check_bytes(file)?;
        let container::Unpacked { source, encoding, members } = container::unpack(file, report)?;
        identify::check_text(&source)?;
        let tree = Tree::parse(&source)?;
        let names = Vocabulary::of(tree.all_attributes());
        let parsed = Self {
            name: file.name.clone(),
            href,
            tree,
            dialect: names.dialect(),
            names,
            may_hold_derived: source.text().contains(DERIVED),
            encoding,
            members,
            links: FxHashMap::default(),
        };
        identify::check_content(&parsed)?;
        if parsed.members.iter().any(Member::holds_shared_packages) {
            report.push(
                Diagnostic::warning("the project's shared packages are kept, but not read")
                    .at(file.place())
                    .hint("save the project as `.mdxml` to have them read"),
            );
        }
        Ok(parsed)
    }

    /// Whether the outermost element is `xmi:XMI`, rather than the model itself.
    pub(super) fn is_wrapped(&self) -> bool {
        split_name(self.tree.root().name()).1 == "XMI"
    }

    /// The nodes that stand for models, applications and the tool's own data.
    pub(super) fn top_level(&self) -> Vec<Node<'_>> {
        let root = self.tree.root();
        if self.is_wrapped() { root.children().collect() } else { vec![root] }
    }

    /// The type that a node states, as in `uml:Class`.
    pub(super) fn stated_type<'t>(&self, node: Node<'t>) -> Option<Cow<'t, str>> {
        node.attribute(&self.names.xmi_type).or_else(|| node.attribute(&self.names.xsi_type))
    }

    /// Whether a node only names an element that stands elsewhere.
    pub(super) fn is_reference(&self, node: Node) -> bool {
        node.attribute_range("href").or_else(|| node.attribute_range(&self.names.idref)).is_some()
    }

    /// Each file that the model refers to, with the first place that does.
    fn locations(&self) -> Vec<(String, Place)> {
        let mut found: Vec<(String, Place)> = Vec::new();
        let mut seen: FxHashSet<String> = FxHashSet::default();
        let is_tool_data = |node: Node| {
            let mut ancestors = std::iter::successors(Some(node), |node| node.parent());
            ancestors.any(|above| above.name() == self.names.extension)
        };
        for node in self.tree.root().descendants().filter(|node| node.kind() == Kind::Element) {
            let Some(href) = node.attribute("href") else { continue };
            if let Some((location, _)) = href.split_once('#')
                && !location.is_empty()
                && !seen.contains(location)
                && !is_tool_data(node)
            {
                seen.insert(location.into());
                found.push((location.into(), node.place()));
            }
        }
        found
    }
}
