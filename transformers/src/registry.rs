//! The list of formats.

use std::sync::{PoisonError, RwLock};

use hubwright_metamodel::{Diagnostic, Place, Result};

use crate::Transformer;

/// The built-in formats. Where two share an extension, the earlier one is the default.
pub static ALL: &[&dyn Transformer] = &[
    // One line for each format.
    &crate::vrml::SCENE,
    &crate::vrml::ASSEMBLY,
    &crate::x3d::X3d,
    &crate::hub::Notation,
    &crate::sheet::WORKBOOK,
    &crate::sheet::DELIMITED,
    &crate::xmi::ECLIPSE,
    &crate::xmi::OMG,
    &crate::matlab::Matlab,
    &crate::simulink::Simulink,
    &crate::mechanism::MJCF,
    &crate::mechanism::URDF,
    &crate::apm::Definition,
    &crate::apm::Instances,
    &crate::apm::Accessors,
    &crate::step::Step,
    &crate::step::ap214::Solids,
    &crate::step::ap214::ApmData,
    &crate::stl::Stl,
    &crate::gltf::Gltf,
    &crate::express::Express,
    &crate::diagram::Svg,
    &crate::freecad::DOCUMENT,
    &crate::freecad::STEP,
    &crate::freecad::IGES,
    &crate::freecad::BREP,
    &crate::scripts::SCRIPTS[0],
    &crate::scripts::SCRIPTS[1],
    &crate::scripts::SCRIPTS[2],
    &crate::scripts::SCRIPTS[3],
    &crate::cad_text::CadText,
];

/// The formats that a Rust program has added, the latest first. They go before the built-in ones.
static ADDED: RwLock<Vec<&dyn Transformer>> = RwLock::new(Vec::new());

/// Adds a format for the rest of the process.
pub fn add(transformer: &'static dyn Transformer) {
    ADDED.write().unwrap_or_else(PoisonError::into_inner).insert(0, transformer);
}

/// Whether some text names a format that a Rust program has added, or a file of one.
pub fn is_added(text: &str) -> bool {
    let added = added();
    let is_one = |found: &dyn Transformer| added.iter().any(|it| it.format() == found.format());
    !added.is_empty() && [named(text), for_file(text)].into_iter().flatten().any(is_one)
}

fn added() -> Vec<&'static dyn Transformer> {
    ADDED.read().unwrap_or_else(PoisonError::into_inner).clone()
}

/// Every format, in the order in which they are tried.
fn each() -> impl Iterator<Item = &'static dyn Transformer> + Clone {
    added().into_iter().chain(ALL.iter().copied())
}

/// The format that `--from` or `--to` names, by its name or by one of its extensions.
pub fn named(name: &str) -> Result<&'static dyn Transformer> {
    named_among(&added(), name).ok_or_else(|| {
        let names: Vec<_> = each().map(|found| found.format().name).collect();
        Diagnostic::error(format!("there is no format `{name}`"))
            .hint(format!("the formats are {}", names.join(", ")))
            .into()
    })
}

fn named_among(added: &[&'static dyn Transformer], name: &str) -> Option<&'static dyn Transformer> {
    let lower = name.trim_start_matches('.').to_lowercase();
    let among = |formats: &[&'static dyn Transformer]| {
        let by_name = formats.iter().find(|found| found.format().name == lower);
        let by_extension = || formats.iter().find(|it| it.format().extensions.contains(&&*lower));
        by_name.or_else(by_extension).copied()
    };
    among(added).or_else(|| among(ALL))
}

/// The format of a file, by the longest extension that its name ends in.
pub fn for_file(name: &str) -> Result<&'static dyn Transformer> {
    let lower = name.to_lowercase();
    let extensions = each().flat_map(|transformer| {
        transformer.format().extensions.iter().map(move |&extension| (extension, transformer))
    });
    let matching = extensions.clone().filter(|(extension, _)| {
        lower.strip_suffix(extension).is_some_and(|stem| stem.ends_with('.'))
    });
    let found = matching.min_by_key(|(extension, _)| std::cmp::Reverse(extension.len()));
    found.map(|(_, transformer)| transformer).ok_or_else(|| {
        let known: Vec<_> = extensions.map(|(extension, _)| extension).collect();
        Diagnostic::error("the file's name does not tell its format")
            .at(Place::File(name.into()))
            .hint(format!("use one of .{}, or `--from` and `--to`", known.join(" .")))
            .into()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Format, Role};

    struct Own;

    impl Transformer for Own {
        fn format(&self) -> &'static Format {
            &Format {
                name: "own",
                title: "own",
                extensions: &["stl", "wrl"],
                role: Role::View,
                has_addresses: false,
            }
        }
    }

    #[test]
    fn an_added_extension_goes_before_a_built_in_name() {
        for (name, alone, with_own) in [
            ("stl", Some("stl"), "own"),
            (".WRL", Some("vrml"), "own"),
            ("vrml", Some("vrml"), "vrml"),
            ("own", None, "own"),
        ] {
            assert_eq!(named_among(&[], name).map(|found| found.format().name), alone);
            assert_eq!(named_among(&[&Own], name).unwrap().format().name, with_own);
        }
    }
}
