//! The tree of a `.hub` file, with the stretch of text that each part was read from.

use std::ops::Range;
use std::sync::Arc;

use super::activity::Body;
use crate::expr::{Call, Expr};
use crate::uml::Multiplicity;
use crate::{Feature, Metaclass, Place, Source};

/// A parsed `.hub` file.
pub struct Document {
    pub(super) source: Arc<Source>,
    /// The model, or the profile or package if that is all the file holds.
    pub(super) root: Member,
    /// Further top-level elements, and continuations.
    pub(super) others: Vec<Member>,
    pub(super) imports: Vec<Import>,
    pub(super) ids: Vec<IdEntry>,
}

/// One id in the table at the end of a file.
pub(super) struct IdEntry {
    pub(super) label: Range<usize>,
    /// The features and positions that lead from the labelled element to the one with the id.
    pub(super) path: Vec<(Feature, usize)>,
    pub(super) id: String,
}

/// `import "other.hub"`
pub struct Import {
    /// The file, relative to the importing one.
    pub name: String,
    /// Where the name is written.
    pub place: Place,
}

impl Document {
    /// The files that must be in the hub before this one is lowered.
    pub fn imports(&self) -> &[Import] {
        &self.imports
    }
}

/// One declaration or statement.
pub(super) struct Member {
    pub(super) documentation: Option<String>,
    pub(super) stereotypes: Vec<Call>,
    /// Empty if it has none.
    pub(super) name: Arc<str>,
    /// From its first token after the stereotypes to its last.
    pub(super) range: Range<usize>,
    /// The same without its block, which is what a message shows.
    pub(super) head: Range<usize>,
    /// The feature that holds it, if that is written: `.nestedClassifier class Inner`.
    pub(super) role: Option<Feature>,
    pub(super) kind: Kind,
    /// Where its `#id` stands.
    pub(super) label: Option<Range<usize>>,
    pub(super) block: Option<Block>,
}

pub(super) struct Block {
    pub(super) members: Vec<Member>,
    /// From the opening brace to the closing one, both included; for a model, the whole file.
    pub(super) range: Range<usize>,
}

pub(super) enum Kind {
    /// A model, a package or a profile.
    Package(Metaclass),
    /// A class, an interface, a stereotype or an enumeration.
    Classifier(Classifier),
    Literal,
    Property(Typed),
    Constraint {
        is_requirement: bool,
        body: Range<usize>,
    },
    Instance {
        class: TypeName,
    },
    /// `a.b[0] = 1`, `part : Sub { }` or a bare path; in a class, a new default.
    Slot {
        target: Expr,
        class: Option<TypeName>,
        value: Option<Expr>,
    },
    Activity {
        parameters: Vec<Member>,
        body: Body,
    },
    Parameter {
        direction: &'static str,
        typed: Typed,
    },
    /// An operation, with the statements of its method if it has one.
    Operation {
        parameters: Vec<Member>,
        body: Option<Body>,
    },
    /// Any element in the generic form: `Port inlet : Flow`, `Component Pump : Machine`.
    Element {
        metaclass: Metaclass,
        generals: Vec<TypeName>,
        typed: Option<Typed>,
    },
    /// `.feature = value`
    Setting {
        feature: Feature,
        values: Vec<Atom>,
    },
    /// `.role[index] as Metaclass`: more about an element that its owner's own form has made.
    Amendment {
        role: Feature,
        index: usize,
        metaclass: Option<Metaclass>,
    },
    /// `#id { }` at the top of a file: more about an element that is nested too deeply to hold it.
    Continuation(TypeName),
}

/// One value of a setting.
pub(super) enum Atom {
    Text(String),
    /// A number, or `*`.
    Number(Range<usize>),
    /// A truth value, a literal of one of UML's enumerations, or an element.
    Name(TypeName),
}

pub(super) struct Classifier {
    pub(super) metaclass: Metaclass,
    pub(super) is_abstract: bool,
    pub(super) generals: Vec<TypeName>,
    pub(super) extends: Vec<TypeName>,
    /// For each of `extends`, whether it is `required`.
    pub(super) required: Vec<bool>,
}

/// `: Type[multiplicity] = default`
pub(super) struct Typed {
    pub(super) is_reference: bool,
    /// Whether `set of` stands before the type.
    pub(super) is_set: bool,
    pub(super) of_type: TypeName,
    pub(super) multiplicity: Multiplicity,
    /// Whether the multiplicity is written, even as `[1]`.
    pub(super) has_bounds: bool,
    /// The length of a matrix's rows.
    pub(super) columns: Option<usize>,
    pub(super) value: Option<Expr>,
}

/// A type as written: a name, perhaps qualified, an `#id`, or a unit.
pub(super) struct TypeName {
    /// Empty if the text cannot be a name.
    pub(super) segments: Vec<Arc<str>>,
    pub(super) range: Range<usize>,
}

impl Member {
    /// A member with no name, annotations or block.
    pub(super) fn new(kind: Kind, range: Range<usize>) -> Self {
        Self {
            documentation: None,
            stereotypes: Vec::new(),
            name: Arc::default(),
            head: range.clone(),
            range,
            role: None,
            kind,
            label: None,
            block: None,
        }
    }

    /// Whether its block gives it a part, rather than only saying more about the member itself.
    pub(super) fn has_part(&self) -> bool {
        let is_slot = |inner: &Self| matches!(inner.kind, Kind::Slot { .. });
        self.block.is_some() && (self.members().is_empty() || self.members().iter().any(is_slot))
    }

    pub(super) fn members(&self) -> &[Self] {
        self.block.as_ref().map_or(&[], |block| &block.members)
    }

    /// What stands after its `=`.
    pub(super) fn value(&self) -> Option<&Expr> {
        match &self.kind {
            Kind::Property(typed) | Kind::Parameter { typed, .. } => typed.value.as_ref(),
            Kind::Slot { value, .. } => value.as_ref(),
            _ => None,
        }
    }
}
