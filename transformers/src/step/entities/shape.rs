//! What type of property can hold some parameters, where no schema tells.

use hubwright_metamodel::xmi::xml;

use crate::step::syntax::{Content, Item};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Shape {
    /// Nothing but `$` so far.
    #[default]
    Blank,
    Single(Kind),
    /// With no kind, if it has no items but `$`.
    List(Option<Kind>),
    /// Lists of this many numbers each.
    Rows(Kind, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Kind {
    Real,
    Integer,
    Boolean,
    Text,
    Enumeration,
    Reference,
    /// Anything else, and any mixture: each value is an instance of its own.
    Wrapped,
}

impl Shape {
    pub(super) fn of(item: Item) -> Self {
        if item.content() != Content::List {
            return Kind::of(item).map_or(Self::Blank, Self::Single);
        }
        let mut rows = item.children().map(row);
        if let Some(Some((kind, columns))) = rows.next()
            && rows.all(|other| other == Some((kind, columns)))
        {
            return Self::Rows(kind, columns);
        }
        Self::List(item.children().filter_map(Kind::of).reduce(Kind::join))
    }

    /// The shape that holds the values of both.
    pub(super) fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Blank, only) | (only, Self::Blank) => only,
            (Self::Single(a), Self::Single(b)) => Self::Single(a.join(b)),
            (Self::Single(_), _) | (_, Self::Single(_)) => Self::Single(Kind::Wrapped),
            (Self::List(a), Self::List(b)) => Self::List(a.into_iter().chain(b).reduce(Kind::join)),
            _ => Self::List(Some(Kind::Wrapped)),
        }
    }
}

impl Kind {
    /// `None` for `$`.
    pub(super) fn of(item: Item) -> Option<Self> {
        Some(match item.content() {
            Content::Omitted => return None,
            // The hub's numbers have 53 bits.
            Content::Integer(whole) if whole.unsigned_abs() < 1 << 53 => Self::Integer,
            Content::Real(_) if item.text().contains(['.', 'E', 'e']) => Self::Real,
            Content::String(text) if !text.contains(xml::is_forbidden) => Self::Text,
            Content::Enumeration("T" | "F") => Self::Boolean,
            Content::Enumeration(_) => Self::Enumeration,
            Content::Reference(_) if item.target().is_some() => Self::Reference,
            _ => Self::Wrapped,
        })
    }

    fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::Boolean | Self::Enumeration, Self::Boolean | Self::Enumeration) => {
                Self::Enumeration
            }
            _ => Self::Wrapped,
        }
    }
}

/// The kind and the length of a list of like numbers.
fn row(item: Item) -> Option<(Kind, usize)> {
    let mut kinds = Some(item).filter(|it| it.content() == Content::List)?.children().map(Kind::of);
    let first = kinds.next()?.filter(|kind| matches!(kind, Kind::Real | Kind::Integer))?;
    Some((first, kinds.try_fold(1, |count, kind| (kind == Some(first)).then_some(count + 1))?))
}
