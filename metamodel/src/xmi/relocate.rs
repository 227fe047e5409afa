//! Keeps the references between files true when one of them is converted into another folder.

use std::path::{Component, Path, PathBuf};

use super::read::percent_decoded;
use super::{Document, Target};
use crate::file_name::relative;
use crate::{Element, Feature, Hub};

/// Rewrites each relative reference to a file that was read, so that it leads there from `output`.
/// Names count from `folder`. What was not found stays, as a tool may have it on its path, and so
/// does all of a plain copy.
pub fn relocate(hub: &mut Hub, folder: &Path, output: Target) {
    let path_of = |document: Document| {
        let place = document.own_place().filter(|place| !place.file().ends_with(".hub"))?;
        Some(plain(&folder.join(place.file())))
    };
    let target = plain(&folder.join(output.name));
    let (others, own): (Vec<_>, Vec<_>) = hub.documents().partition(|it| it.is_only_referred_to());
    let others: Vec<_> = others.into_iter().filter_map(|it| Some((*it, path_of(it)?))).collect();
    if others.is_empty() {
        return;
    }
    let mut changes = Vec::new();
    for (document, source) in own.into_iter().filter_map(|it| Some((it, path_of(it)?))) {
        if source.parent() == target.parent() || output.is_copy_of(&source.to_string_lossy()) {
            continue;
        }
        let moved = |href: &str| {
            let (location, id) = href.split_once('#').filter(|(path, _)| !path.contains(':'))?;
            let written = PathBuf::from(percent_decoded(location).replace('\\', "/"));
            let beside =
                source.with_file_name(written.file_name().filter(|_| written.is_relative())?);
            let tried = [plain(&source.with_file_name(&written)), beside];
            let found = tried.iter().find(|path| others.iter().any(|(_, other)| other == *path))?;
            Some(format!("{}#{id}", way(&target, found).replace('%', "%25").replace(' ', "%20")))
        };
        for element in document.roots().flat_map(Element::descendants) {
            let href = element.text(Feature::Href).and_then(moved);
            changes.extend(href.map(|href| (element.id(), Feature::Href, vec![href])));
            let old = || element.texts(Feature::XmlAttribute);
            let new: Vec<_> = old().map(|pair| attribute(pair, &moved)).collect();
            if !old().eq(&new) {
                changes.push((element.id(), Feature::XmlAttribute, new));
            }
        }
        changes.extend(
            others.iter().map(|(it, path)| (it.id(), Feature::Href, vec![way(&target, path)])),
        );
    }
    for (element, feature, texts) in changes {
        hub.clear(element, feature);
        texts.iter().for_each(|text| hub.push(element, feature, text.as_str()));
    }
}

/// A kept attribute, written `name=value`, with its references moved.
fn attribute(pair: &str, moved: &impl Fn(&str) -> Option<String>) -> String {
    let or_kept = |word: &str| moved(word).unwrap_or_else(|| word.into());
    match pair.split_once('=') {
        Some(("href", value)) => format!("href={}", or_kept(value)),
        Some((name, value)) if name.ends_with(":schemaLocation") => {
            format!("{name}={}", value.split(' ').map(or_kept).collect::<Vec<_>>().join(" "))
        }
        _ => pair.into(),
    }
}

fn way(from: &Path, to: &Path) -> String {
    relative(&from.to_string_lossy(), &to.to_string_lossy())
}

/// A path without `.` and `..`.
fn plain(path: &Path) -> PathBuf {
    let mut plain = PathBuf::new();
    for component in path.components() {
        match component {
            Component::CurDir => {}
            Component::ParentDir if plain.file_name().is_some() => _ = plain.pop(),
            _ => plain.push(component),
        }
    }
    plain
}
