//! The table of metaclasses that describes every element of the hub.

use std::fmt;
use std::sync::OnceLock;

use crate::Datum;

include!(concat!(env!("OUT_DIR"), "/metaclasses.rs"));

struct ClassInfo {
    is_abstract: bool,
    is_standard: bool,
    supertypes: &'static [Metaclass],
    /// The class itself and all above it, each before its supertypes.
    ancestors: &'static [Metaclass],
    ancestor_bits: [u64; 4],
    features: &'static [FeatureInfo],
}

/// One attribute of one metaclass.
#[derive(Debug, PartialEq, Eq)]
pub struct FeatureInfo {
    /// Its name.
    pub feature: Feature,
    /// What it holds.
    pub kind: FeatureKind,
    /// The fewest values it may have.
    pub lower: u8,
    /// The most values it may have, if there is a limit.
    pub upper: Option<u8>,
    /// Whether the order of its values has a meaning.
    pub is_ordered: bool,
    /// Whether UML computes it from other features.
    pub is_derived: bool,
    /// Whether it is UML's own, rather than one that the hub adds.
    pub is_standard: bool,
    /// The feature of its type that refers back. The hub does not fill it in: ask for an element's users.
    pub opposite: Option<Feature>,
    /// The value it has when unset, as XMI spells it.
    pub default: Option<&'static str>,
}

/// What a feature holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FeatureKind {
    /// True or false.
    Boolean,
    /// A whole number.
    Integer,
    /// A whole number from 0, or -1 for `*`.
    UnlimitedNatural,
    /// A real number.
    Real,
    /// Text.
    String,
    /// One of the named enumeration's literals, stored as text.
    Enumeration(&'static str, &'static [&'static str]),
    /// Elements that are owned elsewhere.
    Reference(Metaclass),
    /// Elements that this one owns.
    Owned(Metaclass),
}

impl Metaclass {
    /// Its UML name.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether it is `other` or one of its subtypes.
    #[inline]
    pub fn is_a(self, other: Self) -> bool {
        let index = other as usize;
        self.info().ancestor_bits[index / 64] >> (index % 64) & 1 == 1
    }

    /// Whether only its subtypes have elements.
    pub fn is_abstract(self) -> bool {
        self.info().is_abstract
    }

    /// Whether it is UML's own, rather than one that the hub adds.
    pub fn is_standard(self) -> bool {
        self.info().is_standard
    }

    /// Its direct supertypes.
    pub fn supertypes(self) -> &'static [Self] {
        self.info().supertypes
    }

    /// Its own features, then the inherited ones. A redefined feature comes after its redefinition.
    pub fn features(self) -> impl Iterator<Item = &'static FeatureInfo> {
        self.info().ancestors.iter().flat_map(|class| class.info().features)
    }

    /// What `feature` means for this metaclass, if it has it.
    pub fn feature(self, feature: Feature) -> Option<&'static FeatureInfo> {
        /// For each metaclass that has been asked, the answers by feature.
        static ANSWERS: [OnceLock<Vec<Option<&FeatureInfo>>>; Metaclass::ALL.len()] =
            [const { OnceLock::new() }; Metaclass::ALL.len()];
        let answers = ANSWERS[self as usize].get_or_init(|| {
            let mut answers = vec![None; Feature::ALL.len()];
            self.features().for_each(|info| _ = answers[info.feature as usize].get_or_insert(info));
            answers
        });
        answers[feature as usize]
    }

    #[inline]
    fn info(self) -> &'static ClassInfo {
        &CLASSES[self as usize]
    }
}

impl Feature {
    /// Its UML name.
    pub fn name(self) -> &'static str {
        Self::NAMES[self as usize]
    }

    /// Whether it says only how a file was laid out, so that printing and comparing leave it out.
    pub fn is_lexical(self) -> bool {
        LEXICAL.contains(&self)
    }
}

impl FeatureInfo {
    /// Whether setting it to `datum` says no more than leaving it unset.
    pub fn is_default(&self, datum: Datum) -> bool {
        self.default.is_some_and(|default| match datum {
            Datum::Boolean(truth) => default.parse() == Ok(truth),
            Datum::Integer(number) => default.parse() == Ok(number),
            Datum::Text(text) => {
                matches!(self.kind, FeatureKind::Enumeration(..)) && default == text
            }
            Datum::Real(_) | Datum::Reference(_) => false,
        })
    }
}

impl fmt::Display for Metaclass {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Display for Feature {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_is_found_by_its_name() {
        assert!(Metaclass::ALL.iter().all(|&it| Metaclass::named(it.name()) == Some(it)));
        assert!(Feature::ALL.iter().all(|&it| Feature::named(it.name()) == Some(it)));
        assert_eq!(["", "Clasp", "class"].map(Metaclass::named), [None; 3]);
    }

    #[test]
    fn inheritance_and_redefinition() {
        assert!(Metaclass::Activity.is_a(Metaclass::Class));
        assert!(!Metaclass::Class.is_a(Metaclass::Activity));
        let kind = |class: Metaclass, name| Some(class.feature(Feature::named(name)?)?.kind);
        assert_eq!(kind(Metaclass::LiteralReal, "value"), Some(FeatureKind::Real));
        assert_eq!(
            kind(Metaclass::Extension, "ownedEnd"),
            Some(FeatureKind::Owned(Metaclass::ExtensionEnd))
        );
        assert_eq!(kind(Metaclass::Slot, "name"), None);
    }
}
