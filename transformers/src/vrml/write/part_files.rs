//! The files that parts get for themselves, which the assembly inlines.

use hubwright_analysis::{Node as Object, NodeId as ObjectId};
use hubwright_metamodel::file_name::base;
use hubwright_metamodel::{Diagnostic, Result};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::reader::beside;
use crate::vrml::names;
use crate::vrml::syntax::{Document, print};
use crate::vrml::world::{self, Linked};

/// How a scene is divided among files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Layout {
    /// All in one.
    #[default]
    Whole,
    /// An instance of a class with `vrmlFile` has its own.
    AsMarked,
    /// So has every other solid.
    Assembly,
}

#[derive(Default)]
pub(super) struct PartFiles {
    pub(super) layout: Layout,
    /// The name of the outermost file, without its folder.
    pub(super) main: String,
    /// The object that the outermost file stands for, if there is only one.
    pub(super) whole: Option<ObjectId>,
    /// Each named from the outermost file's folder.
    pub(super) files: Vec<Linked>,
    /// Each name in lower case, since some file systems ignore case.
    taken: FxHashSet<String>,
    /// The name of the file with each folder and text.
    known: FxHashMap<(String, String), String>,
}

impl PartFiles {
    pub(super) fn new(layout: Layout, output: &str, whole: Option<ObjectId>) -> Self {
        let main = base(output).to_owned();
        let taken = FxHashSet::from_iter([main.to_lowercase()]);
        Self { layout, main, whole, taken, ..Self::default() }
    }

    /// Whether an object goes into the file that its class names.
    pub(super) fn splits(&self, object: Object, url: &str) -> bool {
        self.layout != Layout::Whole && self.whole != Some(object.id()) && url != self.main
    }

    /// The file for a solid, if solids get their own.
    pub(super) fn for_solid(&self, solid: Object) -> Option<String> {
        let name = || names::legal(&names::from_path(&solid.path()));
        (self.layout == Layout::Assembly)
            .then(|| format!("{}_parts/{}.wrl", world::stem(&self.main), name()))
    }

    /// Adds a file unless an equal one is there, and returns the name that it has.
    pub(super) fn add(&mut self, wanted: &str, document: Document) -> Result<String> {
        let wanted = checked(wanted)?;
        let folder = &wanted[..wanted.len() - base(&wanted).len()];
        let key = (folder.to_owned(), print(&document));
        if let Some(url) = self.known.get(&key) {
            return Ok(url.clone());
        }
        let (stem, extension) = wanted.rsplit_once('.').unwrap_or((&wanted, ""));
        let (mut url, mut count) = (wanted.clone(), 1);
        while !self.taken.insert(url.to_lowercase()) {
            count += 1;
            url = format!("{stem}_{count}.{extension}");
        }
        self.known.insert(key, url.clone());
        self.files.push(Linked { url: url.clone(), document });
        Ok(url)
    }
}

/// A part's file may be nothing but VRML, in or below its assembly's folder.
pub(super) fn checked(url: &str) -> Result<String> {
    let name = beside("", url);
    if url.starts_with(['/', '\\'])
        || url.contains([':', '#'])
        || name.starts_with("../")
        || !world::is_vrml(&name)
    {
        let error = Diagnostic::error(format!("`{url}` cannot be the name of a part's file"));
        return Err(error
            .hint("give one like `parts/crank.wrl`, within the assembly's folder")
            .into());
    }
    Ok(name)
}
