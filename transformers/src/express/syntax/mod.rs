//! The declarations of ISO 10303-11. Expressions and algorithms stay text.

mod cursor;
mod parse;
mod print;

use std::ops::Range;

use hubwright_metamodel::ElementId;

pub(super) use parse::{schemas, type_spec};

/// The keywords that name simple types.
pub(crate) const SIMPLE_TYPES: [&str; 7] =
    ["REAL", "INTEGER", "STRING", "BOOLEAN", "NUMBER", "BINARY", "LOGICAL"];

/// What every declaration has.
#[derive(Clone, Debug, Default)]
pub(crate) struct Head {
    pub(crate) name: String,
    pub(crate) remark: String,
    /// Where it stands, if it was read from text.
    pub(crate) range: Range<usize>,
    /// What it stands for, if it was made from the hub.
    pub(crate) element: Option<ElementId>,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    pub(crate) head: Head,
    /// With its apostrophes.
    pub(crate) version: String,
    /// `USE`, `REFERENCE` and `CONSTANT` statements.
    pub(crate) preamble: Vec<String>,
    pub(crate) declarations: Vec<Declaration>,
}

#[derive(Clone, Debug)]
pub(crate) struct Declaration {
    pub(crate) head: Head,
    pub(crate) body: Body,
    pub(crate) rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(crate) enum Body {
    Entity(Entity),
    Defined(TypeSpec),
    Select(Choice),
    Enumeration(Choice),
    /// A whole function or procedure.
    Algorithm(String),
    /// A whole global rule or subtype constraint.
    Constraint(String),
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Entity {
    pub(crate) is_abstract: bool,
    /// What follows `SUPERTYPE OF`, without its brackets.
    pub(crate) subtypes: String,
    pub(crate) supertypes: Vec<String>,
    pub(crate) attributes: Vec<Attribute>,
}

#[derive(Clone, Debug)]
pub(crate) struct Attribute {
    pub(crate) head: Head,
    /// The entity and the attribute after `SELF\`.
    pub(crate) redeclares: Option<(String, String)>,
    pub(crate) of: TypeSpec,
    pub(crate) role: Role,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Explicit,
    /// With its expression.
    Derived(String),
    /// With what follows `FOR`.
    Inverse(String),
}

/// The members of a select, or the literals of an enumeration.
#[derive(Clone, Debug, Default)]
pub(crate) struct Choice {
    /// `EXTENSIBLE`, perhaps with `GENERIC_ENTITY`.
    pub(crate) prefix: String,
    pub(crate) based_on: Option<String>,
    pub(crate) items: Vec<String>,
}

/// A `WHERE` or a `UNIQUE` rule.
#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) label: String,
    pub(crate) text: String,
    pub(crate) is_uniqueness: bool,
    pub(crate) range: Range<usize>,
}

/// Such as `OPTIONAL LIST [1:?] OF STRING(80)`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct TypeSpec {
    pub(crate) is_optional: bool,
    /// The outermost first.
    pub(crate) aggregates: Vec<Aggregate>,
    /// A name, or one of [`SIMPLE_TYPES`].
    pub(crate) base: String,
    /// Such as `(80) FIXED`.
    pub(crate) width: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Aggregate {
    pub(crate) kind: Collection,
    /// Each a number, `?` or an expression.
    pub(crate) bounds: [String; 2],
    pub(crate) has_optional_items: bool,
    pub(crate) has_unique_items: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Collection {
    Array,
    Bag,
    List,
    Set,
}

impl Body {
    /// The word that its declaration starts with.
    pub(crate) fn keyword(&self) -> &str {
        match self {
            Self::Entity(_) => "ENTITY",
            Self::Defined(_) | Self::Select(_) | Self::Enumeration(_) => "TYPE",
            Self::Algorithm(text) | Self::Constraint(text) => {
                text.split_whitespace().next().unwrap_or_default()
            }
        }
    }
}

impl TypeSpec {
    /// Whether its base is one of [`SIMPLE_TYPES`].
    pub(crate) fn is_simple(&self) -> bool {
        SIMPLE_TYPES.contains(&&*self.base)
    }
}

impl Collection {
    const ALL: [Self; 4] = [Self::Array, Self::Bag, Self::List, Self::Set];

    fn keyword(self) -> &'static str {
        ["ARRAY", "BAG", "LIST", "SET"][self as usize]
    }
}

impl Aggregate {
    /// The fewest and the most items that it may have, as far as its bounds are numbers.
    pub(crate) fn lengths(&self) -> (usize, Option<usize>) {
        let [lower, upper] =
            self.bounds.each_ref().map(|it| it.replace(' ', "").parse::<i32>().ok());
        let count = |bound: i64| usize::try_from(bound).ok();
        if self.kind == Collection::Array {
            let length = lower.zip(upper).and_then(|(a, b)| count(i64::from(b) - i64::from(a) + 1));
            return (length.unwrap_or(0), length);
        }
        let lower = lower.and_then(|it| count(it.into())).unwrap_or(0);
        (lower, upper.and_then(|it| count(it.into())).filter(|&upper| upper >= lower))
    }

    /// Whether no item may stand in it twice.
    pub(crate) fn is_unique(&self) -> bool {
        self.has_unique_items || self.kind == Collection::Set
    }

    /// Whether the order of its items has a meaning.
    pub(crate) fn is_ordered(&self) -> bool {
        matches!(self.kind, Collection::Array | Collection::List)
    }
}
