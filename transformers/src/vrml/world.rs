//! A file with the files that it inlines or takes prototypes from.

use hubwright_metamodel::file_name::base;
use hubwright_metamodel::{Diagnostic, File, Limit, Place, Result};

use super::syntax::{self, Body, Data, Document, Lists};
use crate::Reader;
use crate::reader::{beside, too_deep};

/// Files that name one another. The first is the outermost.
#[derive(Default)]
pub(crate) struct World {
    pub(crate) files: Vec<Linked>,
}

pub(crate) struct Linked {
    /// Its name, from the same folder as the others'.
    pub(crate) url: String,
    pub(crate) document: Document,
}

/// The addresses of one other file, the preferred first.
pub(super) struct Link {
    pub(super) urls: Vec<String>,
    place: Option<Place>,
    is_inline: bool,
}

impl World {
    /// Reads a file and all that it leads to. One that is missing is left out with a warning.
    pub(super) fn load(file: &File, lists: Lists, reader: &mut Reader) -> Result<Self> {
        let is_absolute = std::path::Path::new(&*file.name).is_absolute();
        let url = if is_absolute { base(&file.name).into() } else { beside("", &file.name) };
        let mut world = Self::default();
        world.add(file, url, lists, &mut Vec::new(), reader)?;
        Ok(world)
    }

    /// The position of the first file that one of `urls`, written in the file at `from`, leads to.
    pub(super) fn find<'u>(&self, from: usize, urls: &'u [String]) -> Option<(usize, &'u str)> {
        urls.iter().find_map(|url| {
            let wanted = beside(&self.files[from].url, &local_name(url)?);
            Some((self.files.iter().position(|file| file.url == wanted)?, &**url))
        })
    }

    /// `chain` has the files that inline this one, directly or not.
    fn add(
        &mut self,
        file: &File,
        url: String,
        lists: Lists,
        chain: &mut Vec<usize>,
        reader: &mut Reader,
    ) -> Result<()> {
        let document = syntax::parse(&syntax::decode(file, reader.report)?, lists, reader.report)?;
        syntax::lint(&document, reader.report);
        let (links, position) = (links(&document), self.files.len());
        self.files.push(Linked { url, document });
        chain.push(position);
        for link in links {
            let known = self.find(position, &link.urls).map(|(known, _)| known);
            if link.is_inline && known.is_some_and(|known| chain.contains(&known)) {
                let circle =
                    chain.iter().skip_while(|&&outer| known.is_some_and(|known| known != outer));
                let names: Vec<_> = circle.chain(&known).map(|&at| &*self.files[at].url).collect();
                let message = format!("the files inline each other: {}", names.join(" -> "));
                return Err(Diagnostic::error(message)
                    .at(link.place)
                    .hint("remove one of the links")
                    .into());
            } else if known.is_some() {
                continue;
            } else if chain.len() > Limit::FileDepth.get() {
                return Err(too_deep().at(link.place).into());
            }
            let mut names =
                link.urls.iter().filter_map(|url| local_name(url)).filter(|name| !is_foreign(name));
            match names.find_map(|name| Some((reader.open(file, &name).ok()?, name))) {
                Some((found, name)) => {
                    let url = beside(&self.files[position].url, &name);
                    self.add(&found, url, lists, chain, reader).map_err(|failure| {
                        failure.map(|error| error.see(link.place.clone(), "named here"))
                    })?;
                }
                None => reader.report.push(missing(&link.urls, link.place)),
            }
        }
        chain.pop();
        Ok(())
    }
}

/// The warning for a file that is not at hand.
pub(super) fn missing(urls: &[String], place: Option<Place>) -> Diagnostic {
    let url = urls.iter().find(|url| local_name(url).is_some()).or(urls.first());
    let url = url.map_or("", String::as_str);
    let warning =
        Diagnostic::warning(format!("`{url}` is not at hand, so its geometry is left out"));
    warning.at(place).hint(match local_name(url) {
        None => {
            "nothing is fetched from a network; save it beside the scene and change the address"
        }
        Some(name) if is_foreign(&name) => "only VRML files can be inlined",
        Some(_) => "a scene looks for it from its own folder; a model must `import` it",
    })
}

pub(super) fn links(document: &Document) -> Vec<Link> {
    let link = |urls: &[String], place: &Option<Place>, is_inline| {
        (!urls.is_empty()).then(|| Link { urls: urls.into(), place: place.clone(), is_inline })
    };
    let (mut links, mut is_passed_in) = (Vec::new(), false);
    for node in document.nodes.iter().filter(|node| node.is("Inline") || node.is("WWWInline")) {
        for field in node.fields.iter().filter(|field| ["url", "name"].contains(&&*field.name)) {
            links.extend(link(field.data.texts(), &field.place, true));
            is_passed_in |= matches!(field.data, Data::Is(_));
        }
    }
    for prototype in &document.prototypes {
        if let Body::External(urls) = &prototype.body {
            links.extend(link(urls, &prototype.place, false));
        }
    }
    // A prototype takes its address from any of its instances, so each that looks like one counts.
    if is_passed_in {
        let instances =
            document.nodes.iter().filter(|node| matches!(node.kind, syntax::Kind::Prototype(_)));
        let defaults = document.prototypes.iter().flat_map(|prototype| &prototype.interface);
        for field in instances.flat_map(|node| &node.fields).chain(defaults) {
            if field.data.texts().iter().any(|text| is_vrml(text)) {
                links.extend(link(field.data.texts(), &field.place, false));
            }
        }
    }
    links
}

/// The file that an address names, unless it lies on a network.
pub(super) fn local_name(url: &str) -> Option<String> {
    let path = url.split('#').next()?.trim();
    let path = path.strip_prefix("file://").or(path.strip_prefix("file:")).unwrap_or(path);
    // A single letter before the colon is a drive.
    let has_scheme = path.split_once(':').is_some_and(|(scheme, _)| scheme.len() > 1);
    let is_shared = path.starts_with("//") || path.starts_with("\\\\");
    (!path.is_empty() && !has_scheme && !is_shared).then(|| path.replace("%20", " "))
}

/// A file's name without its folder and its extensions.
pub(super) fn stem(path: &str) -> &str {
    base(path).split('.').find(|piece| !piece.is_empty()).unwrap_or("scene")
}

pub(super) fn is_vrml(name: &str) -> bool {
    let name = name.to_lowercase();
    [".wrl", ".wrz", ".wrl.gz", ".vrml"].iter().any(|extension| name.ends_with(extension))
}

fn is_foreign(name: &str) -> bool {
    base(name).contains('.') && !is_vrml(name)
}
