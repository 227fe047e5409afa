//! The two families of XMI: their namespaces, and where they keep an element.

use super::xml::split_name;
use crate::uml::FeatureInfo;
use crate::{Element, Feature, Metaclass};

/// A family of XMI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// Eclipse UML2, as Papyrus reads it. New files are version 5.0.
    Eclipse,
    /// OMG's own, as most other tools read it. New files are UML 2.5.1.
    Omg,
}

pub(super) const XMI_VERSION: &str = "20131001";
pub(super) const XMI_NAMESPACE: &str = "http://www.omg.org/spec/XMI/20131001";
pub(super) const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";
pub(super) const ECORE_NAMESPACE: &str = "http://www.eclipse.org/emf/2002/Ecore";
/// The `extender` of the extensions that hold what a dialect has no place for.
pub(super) const EXTENDER: &str = "Hubwright";
/// What prefixes stand for within those extensions, so that no tool acts on their content.
pub(super) const INERT_NAMESPACE: &str = "urn:hubwright:inert";
/// Stands for `xmi:id` where a tool's own data repeats an id, as Eclipse would go by the last.
pub(super) const REPEATED_ID: &str = "hubwrightRepeatedId";
/// The `extenderID` of the extension within a model that holds what stood beside the model.
pub(super) const BESIDE_MODEL: &str = "top-level";

/// Features that own elements in UML, each with the wider feature that owns them in Eclipse.
/// There the narrower one only lists them.
const SUBSETS: [(Feature, Feature); 9] = [
    (Feature::BodyCondition, Feature::OwnedRule),
    (Feature::Guard, Feature::OwnedRule),
    (Feature::MetaclassReference, Feature::ElementImport),
    (Feature::MetamodelReference, Feature::PackageImport),
    (Feature::PostCondition, Feature::OwnedRule),
    (Feature::Postcondition, Feature::OwnedRule),
    (Feature::PreCondition, Feature::OwnedRule),
    (Feature::Precondition, Feature::OwnedRule),
    (Feature::StateInvariant, Feature::OwnedRule),
];

impl Dialect {
    /// The namespace of UML in new files.
    pub(super) fn namespace(self) -> &'static str {
        match self {
            Self::Eclipse => "http://www.eclipse.org/uml2/5.0.0/UML",
            Self::Omg => "http://www.omg.org/spec/UML/20161101",
        }
    }

    /// The name of the XML element for what an `owner` holds in `role`.
    pub(super) fn tag(self, owner: Metaclass, role: Feature) -> Feature {
        superset(owner, role).filter(|_| self == Self::Eclipse).unwrap_or(role)
    }
}

/// The wider feature that may hold, in a file, what `owner` holds in `role`.
pub(super) fn superset(owner: Metaclass, role: Feature) -> Option<Feature> {
    let (_, wider) = SUBSETS.into_iter().find(|&(narrower, _)| narrower == role)?;
    // An edge's guard is no constraint, and an operand's is its own in Eclipse too.
    let is_exception = role == Feature::Guard && !owner.is_a(Metaclass::Transition);
    (!is_exception).then_some(wider)
}

/// The features of `owner` that narrow down `wider`.
pub(super) fn subsets(owner: Metaclass, wider: Feature) -> impl Iterator<Item = Feature> {
    let narrower = SUBSETS.into_iter().filter(move |pair| pair.1 == wider).map(|pair| pair.0);
    narrower.filter(move |&role| superset(owner, role).is_some() && owner.feature(role).is_some())
}

/// Whether a file that gives ids for an owning feature would name this child among them.
pub(super) fn lists(feature: Feature, child: Element) -> bool {
    let (Some(owner), Some(role)) = (child.owner(), child.role()) else { return false };
    role == feature
        || superset(owner.metaclass(), role) == Some(feature)
        || role == Feature::StructuredNode && matches!(feature, Feature::Node | Feature::Group)
}

/// The feature that an XML name stands for.
pub(super) fn feature_named(owner: Metaclass, name: &str) -> Option<&'static FeatureInfo> {
    owner.feature(match name {
        "ownedNode" => Feature::Node,
        "ownedGroup" => Feature::Group,
        _ => Feature::named(name)?,
    })
}

/// What one file calls the names that XMI itself defines.
#[derive(Clone, Debug)]
pub(super) struct Vocabulary {
    declarations: Vec<(String, String)>,
    uml_prefixes: Vec<String>,
    pub xmi: String,
    pub xsi: String,
    pub id: String,
    pub idref: String,
    pub xmi_type: String,
    pub xsi_type: String,
    pub extension: String,
}

impl Vocabulary {
    /// Picks the namespace declarations out of a file's attributes. The first for a prefix counts.
    pub(super) fn of<'a>(attributes: impl Iterator<Item = (&'a str, &'a str)>) -> Self {
        let mut declarations: Vec<(String, String)> = Vec::new();
        for (name, uri) in attributes {
            if let Some(prefix) = declared_prefix(name)
                && declarations.iter().all(|(known, _)| known != prefix)
            {
                declarations.push((prefix.into(), uri.into()));
            }
        }
        let prefix = |usual: &str, is_wanted: fn(&str) -> bool| {
            let mut found = declarations.iter().filter(|(prefix, _)| !prefix.is_empty());
            found.find(|(_, uri)| is_wanted(uri)).map_or(usual, |(prefix, _)| prefix).to_owned()
        };
        let xmi = prefix("xmi", |uri| uri.contains("omg.org") && uri.contains("/XMI"));
        let xsi = prefix("xsi", |uri| uri.ends_with("/XMLSchema-instance"));
        let uml = declarations.iter().filter(|(prefix, uri)| prefix == "uml" || is_uml(uri));
        Self {
            uml_prefixes: uml.map(|(prefix, _)| prefix.clone()).collect(),
            id: format!("{xmi}:id"),
            idref: format!("{xmi}:idref"),
            xmi_type: format!("{xmi}:type"),
            xsi_type: format!("{xsi}:type"),
            extension: format!("{xmi}:Extension"),
            declarations,
            xmi,
            xsi,
        }
    }

    pub(super) fn namespace(&self, prefix: &str) -> Option<&str> {
        self.declarations.iter().find(|(known, _)| known == prefix).map(|(_, uri)| uri.as_str())
    }

    pub(super) fn prefix_of(&self, namespace: &str) -> Option<&str> {
        let found = self.declarations.iter().find(|(_, uri)| uri == namespace);
        found.map(|(prefix, _)| prefix.as_str())
    }

    pub(super) fn uml_prefixes(&self) -> &[String] {
        &self.uml_prefixes
    }

    pub(super) fn uml_namespace(&self) -> Option<&str> {
        self.namespace(self.uml_prefixes.first()?)
    }

    pub(super) fn dialect(&self) -> Dialect {
        match self.uml_namespace() {
            Some(uri) if uri.contains("eclipse.org") => Dialect::Eclipse,
            _ => Dialect::Omg,
        }
    }

    /// The metaclass that a name such as `uml:Class` stands for, if it can have elements.
    pub(super) fn metaclass(&self, name: &str) -> Option<Metaclass> {
        let (prefix, local) = split_name(name);
        self.uml_prefixes.iter().find(|known| *known == prefix)?;
        Metaclass::named(local).filter(|metaclass| !metaclass.is_abstract())
    }

    /// The name of a metaclass, such as `uml:Class`.
    pub(super) fn type_name(&self, metaclass: Metaclass) -> String {
        match self.uml_prefixes.first().map_or("uml", String::as_str) {
            "" => metaclass.name().into(),
            prefix => [prefix, ":", metaclass.name()].concat(),
        }
    }

    /// Whether `name` is what [`Self::type_name`] gives.
    pub(super) fn is_type_name(&self, name: &str, metaclass: Metaclass) -> bool {
        self.uml_prefixes.first().is_some_and(|uml| split_name(name) == (uml, metaclass.name()))
    }

    /// Whether an attribute of the outermost element is about the file rather than the model.
    pub(super) fn is_about_file(&self, attribute: &str) -> bool {
        let name = split_name(attribute);
        declared_prefix(attribute).is_some()
            || name == (&self.xmi, "version")
            || name == (&self.xsi, "schemaLocation")
    }
}

/// The prefix that an attribute such as `xmlns:uml` declares.
pub(super) fn declared_prefix(attribute: &str) -> Option<&str> {
    let rest = attribute.strip_prefix("xmlns")?;
    rest.strip_prefix(':').or(rest.is_empty().then_some(""))
}

fn is_uml(namespace: &str) -> bool {
    let omg = namespace.split_once("omg.org/spec/UML/").map(|(_, version)| version);
    let omg = omg.map(|version| version.trim_end_matches("/uml.xml").trim_end_matches("/UML.xmi"));
    omg.is_some_and(|version| !version.trim_end_matches('/').contains('/'))
        || namespace.contains("eclipse.org/uml2/") && namespace.ends_with("/UML")
}
