//! Which elements a file holds, and where it finds the others.

use super::Draft;
use crate::uml::Class;
use crate::xmi::standard::Standard;
use crate::{Datum, Diagnostic, Element, ElementId, Feature, Hub, Metaclass, Place, Result};

/// Where an element is, seen from the file that is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Here,
    /// In the file at this position of [`Draft::locations`].
    Elsewhere(u32),
    /// In UML's own library of primitive types.
    Standard,
    /// In no file: a built-in library that is not used, or the model around an exported profile.
    Nowhere,
}

/// The top-level elements of the file with this name.
pub(super) fn roots(hub: &mut Hub, name: &str) -> Result<Vec<ElementId>> {
    let others = hub.documents().filter(|document| document.is_only_referred_to());
    let others: Vec<_> = others.flat_map(|document| document.roots()).collect();
    let models: Vec<_> = hub.models().filter(|model| !others.contains(model)).collect();
    let stem = crate::file_name::stem(name);
    let is_profile = |element: &Element| element.is_a(Metaclass::Profile);
    match stem.strip_suffix(".profile") {
        Some(stem) if !models.first().is_some_and(is_profile) => {
            let own: Vec<_> =
                models.iter().flat_map(|model| model.packaged()).filter(is_profile).collect();
            let candidates: Vec<_> =
                own.iter().copied().chain(hub.libraries().filter(is_profile)).collect();
            let named = candidates.iter().find(|profile| profile.name().eq_ignore_ascii_case(stem));
            let profile = named.or(own.first().filter(|_| own.len() == 1)).ok_or_else(|| {
                let names: Vec<_> = candidates.iter().map(|profile| profile.name()).collect();
                Diagnostic::error(format!("there is no profile `{stem}` to write"))
                    .at(Place::File(name.into()))
                    .hint(format!("name the file after one of {}", names.join(", ")))
            })?;
            Ok(vec![profile.id()])
        }
        _ if models.is_empty() => Ok(vec![hub.add_model(stem)]),
        _ => Ok(models.into_iter().map(Element::id).collect()),
    }
}

impl Draft {
    pub(super) fn home(&self, element: Element) -> Home {
        self.homes.get(element.id().index()).copied().unwrap_or(Home::Here)
    }

    /// Settles every element's home, and takes in what is needed and has none. Returns the
    /// built-in libraries that the model finds in files of their own.
    pub(super) fn find_homes(&mut self) -> Vec<ElementId> {
        self.homes = vec![Home::Nowhere; self.hub.id_bound()];
        let primitives = self.hub.libraries().next().map(Element::id);
        primitives.into_iter().for_each(|library| self.settle(library, Home::Standard));
        let linked = self.linked_libraries();
        let documents =
            self.hub.documents().filter_map(|found| Some((found, found.text(Feature::Href)?)));
        let others = documents
            .flat_map(|(found, href)| found.roots().map(|root| (root.id(), href.to_owned())));
        for (root, location) in others.chain(linked.iter().cloned()).collect::<Vec<_>>() {
            self.settle(root, Home::Elsewhere(self.locations.len() as u32));
            self.locations.push(location);
        }
        let mut open = self.roots.clone();
        open.iter().chain([&self.document.clone()]).for_each(|&root| self.settle(root, Home::Here));
        while let Some(next) = open.pop() {
            for needed in self.homeless_targets(next) {
                open.extend(self.take_in(needed));
            }
        }
        self.roots.clone().into_iter().for_each(|root| self.refer_to_metamodel(root));
        linked.into_iter().map(|(library, _)| library).collect()
    }

    fn settle(&mut self, top: ElementId, home: Home) {
        for element in self.hub.element(top).descendants() {
            self.homes[element.id().index()] = home;
        }
    }

    /// The built-in libraries that the file refers to by `href`, each with that location.
    fn linked_libraries(&self) -> Vec<(ElementId, String)> {
        let linked = |proxy: Element| {
            let target = proxy.reference(Feature::Element)?;
            let library = target.ancestors().last().filter(|_| target.is_in_library())?;
            let (location, _) = proxy.text(Feature::Href)?.split_once('#')?;
            (self.home(library) != Home::Standard).then(|| (library.id(), location.into()))
        };
        self.hub.element(self.document).owned(Feature::StandIn).filter_map(linked).collect()
    }

    fn homeless_targets(&self, top: ElementId) -> Vec<ElementId> {
        let settings = self.hub.element(top).descendants().flat_map(Element::settings);
        let targets = settings.filter_map(|(feature, datum)| match datum {
            Datum::Reference(target) if feature != Feature::Root => Some(target),
            _ => None,
        });
        targets.filter(|&target| self.home(self.hub.element(target)) == Home::Nowhere).collect()
    }

    /// Embeds the library of an element, or moves a type into the exported profile that uses it.
    fn take_in(&mut self, needed: ElementId) -> Option<ElementId> {
        let element =
            Some(self.hub.element(needed)).filter(|&found| self.home(found) == Home::Nowhere)?;
        let is_packaged =
            |above: &Element| above.owner().is_none_or(|owner| owner.is_a(Metaclass::Package));
        let top = if element.is_in_library() {
            element.ancestors().last()
        } else {
            element.ancestors().find(is_packaged)
        }?;
        let holds_profile = self.hub.element(self.roots[0]).ancestors().any(|above| above == top);
        let (id, is_root) = (top.id(), top.owner().is_none());
        if holds_profile {
            return None;
        } else if is_root {
            self.roots.push(id);
        } else {
            self.hub.reparent(id, self.roots[0], Feature::PackagedElement);
        }
        self.settle(id, Home::Here);
        Some(id)
    }

    /// Puts references to UML's metamodel in place of the classes that stand for its metaclasses.
    fn refer_to_metamodel(&mut self, root: ElementId) {
        let classes = self.hub.element(root).packaged().filter(|found| {
            found.text(Feature::XmiId).or(found.text(Feature::XmiLayout)).is_none()
        });
        let standing =
            classes.filter_map(|class| Some((class.id(), class.view::<Class>()?.as_metaclass()?)));
        for (class, metaclass) in standing.collect::<Vec<_>>() {
            let stand_in = self.stand_in(Standard::Metaclass(metaclass));
            let class = self.hub.element(class);
            let users: Vec<_> = class.users().map(|(user, feature)| (user.id(), feature)).collect();
            let emptied = class
                .owner()
                .filter(|package| package.id() != root && package.children().count() == 1);
            self.hub.remove(emptied.unwrap_or(class).id());
            users.into_iter().for_each(|(user, feature)| self.hub.push(user, feature, stand_in));
        }
    }

    /// A stand-in for something in a standard library.
    pub(super) fn stand_in(&mut self, standard: Standard) -> ElementId {
        let (metaclass, name) = standard.description();
        let id = self.hub.add_named(self.document, Feature::StandIn, metaclass, name);
        standard
            .href(self.dialect)
            .into_iter()
            .for_each(|href| self.hub.push(id, Feature::Href, &*href));
        id
    }
}
