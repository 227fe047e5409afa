//! How much the readers accept, so that a small file cannot take all the memory or time.
//!
//! The environment may change a limit. A project may not, since it can come from a stranger.

use std::fmt::Display;
use std::io::{Read, Seek};
use std::sync::LazyLock;

use zip::ZipArchive;

use crate::{Diagnostic, File, Result};

/// The environment variable that changes limits, as in `values=80M,xml-depth=2000`.
pub const VARIABLE: &str = "HUBWRIGHT_LIMITS";

const MILLION: usize = 1_000_000;
const BILLION: usize = 1_000_000_000;
/// Any archive may unpack to this, however well it is packed.
const ALWAYS_UNPACKED: usize = 64 * MILLION;

macro_rules! limits {
    ($($(#[$doc:meta])* $variant:ident $name:literal = $default:expr, at most $ceiling:expr;)*) => {
        /// A bound on size, count, expansion or nesting.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Limit {
            $($(#[$doc])* $variant,)*
        }

        const TABLE: &[Row] = &[$(Row { name: $name, default: $default, ceiling: $ceiling },)*];
    };
}

struct Row {
    name: &'static str,
    default: usize,
    /// What 32-bit offsets and ids, or the stack of those that walk a tree, leave room for.
    ceiling: usize,
}

limits! {
    /// The bytes of one file.
    FileBytes "file-bytes" = BILLION, at most 2 * BILLION;
    /// The bytes that one zip or gzip archive unpacks to.
    UnpackedBytes "unpacked-bytes" = BILLION, at most 2 * BILLION;
    /// How many times its own size an archive unpacks to.
    UnpackedRatio "unpacked-ratio" = 100, at most BILLION;
    /// The files that one model leads to.
    Files "files" = 10_000, at most BILLION;
    /// The objects, lists and values of a product, at about 60 bytes each.
    Values "values" = 50 * MILLION, at most 4 * BILLION;
    /// The terms of all equations, at 16 bytes each.
    Terms "terms" = 50 * MILLION, at most 2 * BILLION;
    /// The items of one list that an equation or an activity makes, with those of the lists in it.
    ListItems "list-items" = MILLION, at most BILLION;
    /// The texts that equations join, and one that an activity or a template makes.
    TextBytes "text-bytes" = 100 * MILLION, at most 2 * BILLION;
    /// The rounds of a template's loops, its includes and the calls of its components.
    TemplateSteps "template-steps" = 2 * MILLION, at most BILLION;
    /// The cells that ranges, array formulas and repeated rows stand for.
    Cells "cells" = 10 * MILLION, at most BILLION;
    /// The nodes of a VRML scene, with each `USE`, prototype and `Inline` written out.
    SceneNodes "scene-nodes" = 5 * MILLION, at most BILLION;
    /// The points that a VRML scene's extrusions and prototypes make.
    ScenePoints "scene-points" = 20 * MILLION, at most BILLION;
    /// The parts of a STEP assembly, each counted wherever it is used.
    AssemblyParts "assembly-parts" = MILLION, at most BILLION;
    /// How often the entities of an APM's STEP data are copied for their owners, on average.
    EntityCopies "entity-copies" = 1000, at most BILLION;
    /// The items of one array that a MATLAB script computes.
    ScriptItems "script-items" = MILLION, at most 100 * MILLION;
    /// Files that name files.
    FileDepth "file-depth" = 32, at most 256;
    /// Parts in parts.
    PartDepth "part-depth" = 200, at most 800;
    /// Blocks of the notation.
    BlockDepth "block-depth" = 100, at most 400;
    /// The height of an expression's tree.
    ExpressionDepth "expression-depth" = 1024, at most 4096;
    /// XML elements.
    XmlDepth "xml-depth" = 1000, at most 4000;
    /// VRML nodes. A product holds parts this deep, with a little to spare.
    SceneDepth "scene-depth" = 190, at most 760;
    /// The sections of a Simulink file.
    SectionDepth "section-depth" = 300, at most 1200;
    /// STEP assemblies.
    AssemblyDepth "assembly-depth" = 50, at most 400;
    /// The objects of an APM's data.
    ObjectDepth "object-depth" = 64, at most 256;
    /// STEP's lists, EXPRESS's aggregates and MATLAB's brackets.
    ListDepth "list-depth" = 40, at most 160;
}

static CHOSEN: LazyLock<Result<Vec<usize>, Diagnostic>> = LazyLock::new(|| {
    parse(&std::env::var_os(VARIABLE).unwrap_or_default().to_string_lossy())
        .map_err(|error| error.at(crate::Place::File(VARIABLE.into())))
});

/// Fails if the environment's choice cannot be understood. The defaults hold then.
pub fn check_choice() -> Result<()> {
    CHOSEN.as_ref().map(drop).map_err(|error| error.clone().into())
}

impl Limit {
    /// The most that is accepted.
    pub fn get(self) -> usize {
        CHOSEN.as_ref().map_or(TABLE[self as usize].default, |chosen| chosen[self as usize])
    }

    /// The error for going past it.
    pub fn error(self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).hint(self.remedy())
    }

    /// The hint that names it and says how to raise it.
    pub fn remedy(self) -> String {
        let (Row { name, ceiling, .. }, now) = (&TABLE[self as usize], self.get());
        let limit = format!("the limit `{name}` is {}", spelled(now));
        if now == *ceiling {
            return format!("{limit}, and can be no higher");
        }
        let higher = spelled(now.saturating_mul(2).min(*ceiling));
        format!("{limit}; to raise it, set `{VARIABLE}={name}={higher}`")
    }
}

/// Writes the number.
impl Display for Limit {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.get().fmt(f)
    }
}

/// More errors than this in one file are likely to follow from the first ones.
pub const MAX_ERRORS: usize = 20;

/// Refuses to make a list with this many items, if that is too many.
pub fn check_list(items: usize) -> Result<(), Diagnostic> {
    let limit = Limit::ListItems;
    if items <= limit.get() {
        return Ok(());
    }
    Err(limit.error(format!("this makes a list of more than {limit} items")))
}

/// The most bytes that a packed file may unpack to, and the limit that says so.
pub fn room_to_unpack(file: &File) -> (usize, Limit) {
    let by_ratio = file.bytes.len().saturating_mul(Limit::UnpackedRatio.get()).max(ALWAYS_UNPACKED);
    match Limit::UnpackedBytes.get() {
        bytes if bytes <= by_ratio => (bytes, Limit::UnpackedBytes),
        _ => (by_ratio, Limit::UnpackedRatio),
    }
}

/// Refuses a packed file that holds so many bytes, if that is too many.
pub fn check_unpacked(file: &File, bytes: u64) -> Result<()> {
    let (room, limit) = room_to_unpack(file);
    if bytes <= room as u64 {
        return Ok(());
    }
    let message = format!("its {} bytes unpack to more than {room}", file.bytes.len());
    Err(limit.error(message).at(file.place()).into())
}

/// Refuses a zip archive by the sizes that its parts state. Unpacking holds each to its word.
pub fn check_archive(file: &File, archive: &mut ZipArchive<impl Read + Seek>) -> Result<()> {
    let sizes = (0..archive.len()).filter_map(|at| Some(archive.by_index_raw(at).ok()?.size()));
    check_unpacked(file, sizes.fold(0, u64::saturating_add))
}

const FACTORS: [(char, usize); 3] = [('G', BILLION), ('M', MILLION), ('k', 1000)];

fn spelled(number: usize) -> String {
    let factor = FACTORS.iter().find(|(_, factor)| number > 9999 && number.is_multiple_of(*factor));
    factor.map_or_else(|| number.to_string(), |(mark, factor)| format!("{}{mark}", number / factor))
}

fn parse(choice: &str) -> Result<Vec<usize>, Diagnostic> {
    let mut chosen: Vec<_> = TABLE.iter().map(|row| row.default).collect();
    for item in choice.split([',', ' ']).filter(|item| !item.is_empty()) {
        let (name, number) = item.split_once('=').unwrap_or((item, ""));
        let position = TABLE.iter().position(|row| row.name == name).ok_or_else(|| {
            let names: Vec<_> = TABLE.iter().map(|row| row.name).collect();
            let error = Diagnostic::error(format!("there is no limit `{name}`"));
            error.suggest(name, &names).hint(format!("the limits are {}", names.join(", ")))
        })?;
        let marked = |&(mark, factor): &(char, usize)| Some((number.strip_suffix(mark)?, factor));
        let (digits, factor) = FACTORS.iter().find_map(marked).unwrap_or((number, 1));
        let Row { default, ceiling, .. } = TABLE[position];
        let number = digits.parse::<usize>().ok().and_then(|digits| digits.checked_mul(factor));
        chosen[position] = number.filter(|it| (1..=ceiling).contains(it)).ok_or_else(|| {
            let (ceiling, default) = (spelled(ceiling), spelled(default));
            Diagnostic::error(format!("`{item}` gives no whole number from 1 to {ceiling}"))
                .hint(format!("write it like `{name}={default}`"))
        })?;
    }
    Ok(chosen)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_manual_states_each_limit() {
        let page = include_str!("../../docs/limits.md");
        for Row { name, default, ceiling } in TABLE {
            let row = format!("| `{name}` | {} | {} |", spelled(*default), spelled(*ceiling));
            assert!(page.contains(&row), "{row}");
        }
    }
}
