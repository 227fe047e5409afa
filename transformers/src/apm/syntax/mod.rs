//! The text of APM-S and APM-I as trees with spans. Nothing here knows the hub's elements.

mod cursor;
pub(super) mod instances;
pub(super) mod relation;
pub(super) mod structure;

use std::ops::Range;

/// The words of APM-S that are never names.
pub(super) const RESERVED: [&str; 22] = [
    "APM",
    "END_APM",
    "SOURCE_SET",
    "END_SOURCE_SET",
    "DOMAIN",
    "END_DOMAIN",
    "MULTI_LEVEL_DOMAIN",
    "END_MULTI_LEVEL_DOMAIN",
    "END_MULTILEVEL_DOMAIN",
    "PRODUCT_RELATIONS",
    "PRODUCT_IDEALIZATION_RELATIONS",
    "LINK_DEFINITIONS",
    "END_LINK_DEFINITIONS",
    "ROOT_DOMAIN",
    "SUBTYPE_OF",
    "MULTI_LEVEL",
    "LIST",
    "OF",
    "REAL",
    "STRING",
    "ESSENTIAL",
    "IDEALIZED",
];

/// The reserved words that open or close a section.
const SECTION_WORDS: &[&str] = RESERVED.split_at(13).0;

/// A name and where it stands.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Name<'s> {
    pub(crate) text: &'s str,
    pub(crate) range: Range<usize>,
}

/// `text` as a comment that ends where it should, whatever it contains.
pub(crate) fn comment(text: &str) -> String {
    format!("(* {} *)", text.replace("(*", "( *").replace("*)", "* )"))
}

/// The length of the closed comment that `text` starts with. Comments nest.
pub(crate) fn comment_length(text: &str) -> Option<usize> {
    let bytes = text.strip_prefix("(*")?.as_bytes();
    let (mut depth, mut at) = (1, 0);
    while depth > 0 {
        (depth, at) = match bytes.get(at..at + 2)? {
            b"(*" => (depth + 1, at + 2),
            b"*)" => (depth - 1, at + 2),
            _ => (depth, at + 1),
        };
    }
    Some(at + 2)
}
