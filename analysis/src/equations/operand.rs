//! What a part of an expression stands for while it is being worked out.

use std::sync::Arc;

use hubwright_metamodel::uml::Class;
use hubwright_metamodel::{Diagnostic, Limit, Value, limit};
use rustc_hash::FxHashMap;

use super::measure::Measure;
use crate::solver::Real;
use crate::{Kind, Node, NodeId};

#[derive(Clone)]
pub(super) enum Operand<'p> {
    Number(Number),
    /// 0 or 1.
    Truth(Real),
    /// A code from [`Texts`].
    Text(Real),
    /// A vector, or a matrix as a list of rows.
    List(Vec<Self>),
    /// One operand for each object of a list that a path crosses. Operators apply to each.
    Each(Vec<Self>),
    /// A list that has not been read yet, since one item or its length may be all that is wanted.
    Stored(Arc<[Value]>),
    /// An object, or a list or leaf that has not been read yet.
    Node(Node<'p>),
    /// Any object of a class.
    Prototype(Class<'p>),
    /// `?`, or a reference to nothing.
    Nothing,
}

/// A number in SI.
#[derive(Clone)]
pub(super) struct Number {
    pub(super) real: Real,
    pub(super) measure: Measure,
}

/// Why an expression stands for nothing.
pub(super) struct Stop {
    pub(super) cause: Cause,
    pub(super) diagnostic: Diagnostic,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// It is wrong whatever the objects hold.
    Invalid,
    /// It does not fit the lengths of these lists or the kinds of these values.
    Misfit,
    /// It reads through an empty reference, or takes the least of nothing.
    Absent,
    /// It reads a leaf that has no value.
    Unknown(NodeId),
}

pub(super) type Lowered<T> = Result<T, Box<Stop>>;

/// Numbers for texts, so that conditions on them are solved like any other.
#[derive(Clone, Default)]
pub(super) struct Texts {
    codes: FxHashMap<Arc<str>, usize>,
    texts: Vec<Arc<str>>,
    /// The length of those that were made by joining others.
    joined_bytes: usize,
}

impl<'p> Operand<'p> {
    pub(super) fn bare(number: f64) -> Self {
        Self::Number(Number::bare(number))
    }

    pub(super) fn truth(truth: bool) -> Self {
        Self::Truth(Real::Constant(truth.into()))
    }

    /// What a node stands for: a reference stands for its target.
    pub(super) fn of(node: Node<'p>) -> Self {
        node.target().map_or(Self::Nothing, Self::Node)
    }

    #[inline]
    pub(super) fn into_number(self) -> Lowered<Number> {
        if let Self::Number(number) = self {
            Ok(number)
        } else {
            Err(Stop::expected("a number", &self))
        }
    }

    pub(super) fn into_truth(self) -> Lowered<Real> {
        if let Self::Truth(truth) = self {
            Ok(truth)
        } else {
            Err(Stop::expected("a truth value", &self))
        }
    }

    /// How many items it has, if it is a list.
    #[inline]
    pub(super) fn length(&self) -> Option<usize> {
        match self {
            Self::List(items) | Self::Each(items) => Some(items.len()),
            Self::Stored(items) => Some(items.len()),
            Self::Node(node) if node.kind() == Kind::List => Some(node.children().len()),
            _ => None,
        }
    }

    /// How many levels of lists a value that has been read has: 1 for a vector, 2 for a matrix.
    pub(super) fn rank(&self) -> usize {
        match self {
            Self::List(items) | Self::Each(items) => 1 + items.first().map_or(0, Self::rank),
            _ => 0,
        }
    }

    /// A list that an expression makes. It is refused as soon as it is too large.
    pub(super) fn list(items: impl Iterator<Item = Lowered<Self>>) -> Lowered<Self> {
        let mut size = 0;
        let counted = items.map(|item| {
            size += 1 + item.as_ref().map_or(0, Self::size);
            check_size(size).and(item)
        });
        counted.collect::<Lowered<_>>().map(Self::List)
    }

    /// A copy for each item of another list.
    pub(super) fn repeated(self, times: usize) -> Lowered<Vec<Self>> {
        check_size(self.size().saturating_mul(times)).map(|()| vec![self; times])
    }

    /// How many items it has, with those of the lists in it.
    pub(super) fn size(&self) -> usize {
        match self {
            Self::List(items) | Self::Each(items) => items.iter().map(|it| 1 + it.size()).sum(),
            Self::Stored(items) => items.iter().map(|it| 1 + it.size()).sum(),
            Self::Node(node) if node.kind() == Kind::List => {
                node.children().map(|it| 1 + Self::Node(it).size()).sum()
            }
            _ => 0,
        }
    }

    /// The single values in it, row by row.
    pub(super) fn flattened(self, into: &mut Vec<Self>) {
        match self {
            Self::List(items) | Self::Each(items) => {
                items.into_iter().for_each(|item| item.flattened(into));
            }
            single => into.push(single),
        }
    }

    /// What it is, as a message names it.
    pub(super) fn describe(&self) -> String {
        match self {
            _ if let Some(length) = self.length() => format!("a list of {length}"),
            Self::Number(number) => number.measure.to_string(),
            Self::Truth(_) => "a truth value".into(),
            Self::Text(_) => "text".into(),
            Self::Node(node) => format!("the instance `{}`", node.path()),
            Self::Prototype(class) => format!("an instance of `{}`", class.name()),
            _ => "no value".into(),
        }
    }
}

/// Refuses a list with this many items, if that is too many.
pub(super) fn check_size(items: usize) -> Lowered<()> {
    limit::check_list(items).map_err(|error| Stop::new(Cause::Misfit, error))
}

impl Number {
    pub(super) fn bare(number: f64) -> Self {
        let measure = if number == 0.0 { Measure::ZERO } else { Measure::BARE };
        Self { real: Real::Constant(number), measure }
    }
}

impl Texts {
    pub(super) fn code(&mut self, text: &Arc<str>) -> f64 {
        let position = self.codes.entry(text.clone()).or_insert_with(|| {
            self.texts.push(text.clone());
            self.texts.len() - 1
        });
        *position as f64
    }

    /// Each text is kept, so the limit is on all of them together.
    pub(super) fn count_joined(&mut self, text: &str) -> Lowered<()> {
        self.joined_bytes += if self.codes.contains_key(text) { 0 } else { text.len() };
        if self.joined_bytes <= Limit::TextBytes.get() {
            return Ok(());
        }
        let message = format!("this takes the joined texts past {} bytes", Limit::TextBytes);
        Err(Stop::invalid(message).hint(Limit::TextBytes.remedy()))
    }

    pub(super) fn text(&self, code: f64) -> Option<&Arc<str>> {
        self.texts.get(code as usize).filter(|_| code >= 0.0)
    }
}

impl Stop {
    pub(super) fn new(cause: Cause, diagnostic: Diagnostic) -> Box<Self> {
        Box::new(Self { cause, diagnostic })
    }

    pub(super) fn invalid(message: impl Into<String>) -> Box<Self> {
        Self::new(Cause::Invalid, Diagnostic::error(message))
    }

    pub(super) fn misfit(message: impl Into<String>) -> Box<Self> {
        Self::new(Cause::Misfit, Diagnostic::error(message))
    }

    pub(super) fn absent(message: impl Into<String>) -> Box<Self> {
        Self::new(Cause::Absent, Diagnostic::error(message))
    }

    pub(super) fn expected(wanted: &str, found: &Operand) -> Box<Self> {
        let cause = if let Operand::Nothing = found { Cause::Absent } else { Cause::Misfit };
        Self::new(
            cause,
            Diagnostic::error(format!("expected {wanted}, found {}", found.describe())),
        )
    }

    pub(super) fn hint(mut self: Box<Self>, hint: impl Into<String>) -> Box<Self> {
        self.diagnostic.hints.push(hint.into());
        self
    }
}
