//! What went wrong, where, and what to do about it.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::Source;

/// A result whose error is one or more located diagnostics.
pub type Result<T, E = Failure> = std::result::Result<T, E>;

/// One message for the user.
///
/// Messages start in lower case, quote the user's input in backticks and state the cause. The
/// remedy goes in a hint.
#[derive(Clone, Debug, PartialEq)]
pub struct Diagnostic {
    /// How serious it is.
    pub severity: Severity,
    /// The cause.
    pub message: String,
    /// Where to look first.
    pub place: Option<Place>,
    /// Further places, each with what it has to do with the message.
    pub related: Vec<(Place, String)>,
    /// What the user can do.
    pub hints: Vec<String>,
}

/// How serious a diagnostic is, in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Worth knowing; nothing is wrong.
    Note,
    /// The work was done, but perhaps not as meant.
    Warning,
    /// The input is well-formed but disagrees with itself: a conflict, a failed requirement.
    Finding,
    /// The input cannot be used.
    Error,
}

/// A location in a user's file.
#[derive(Clone, Debug, PartialEq)]
pub enum Place {
    /// A whole file.
    File(Arc<str>),
    /// A stretch of a text file.
    Text {
        /// The file.
        source: Arc<Source>,
        /// Byte offsets into the source's decoded text.
        range: Range<usize>,
    },
    /// A place named in the format's own terms, such as `Plate!B2`.
    Address {
        /// The file's name.
        file: Arc<str>,
        /// The address inside it.
        address: Arc<str>,
    },
}

impl Diagnostic {
    /// A diagnostic without a place or hints.
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        let message = message.into();
        Self { severity, message, place: None, related: Vec::new(), hints: Vec::new() }
    }

    /// See [`Severity::Error`].
    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    /// See [`Severity::Finding`].
    pub fn finding(message: impl Into<String>) -> Self {
        Self::new(Severity::Finding, message)
    }

    /// See [`Severity::Warning`].
    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    /// See [`Severity::Note`].
    pub fn note(message: impl Into<String>) -> Self {
        Self::new(Severity::Note, message)
    }

    /// Sets the place, if one is given.
    #[must_use]
    pub fn at(mut self, place: impl Into<Option<Place>>) -> Self {
        self.place = place.into().or(self.place);
        self
    }

    /// Adds a further place, if one is given.
    #[must_use]
    pub fn see(mut self, place: impl Into<Option<Place>>, label: impl Into<String>) -> Self {
        self.related.extend(place.into().map(|place| (place, label.into())));
        self
    }

    /// Adds a remedy.
    #[must_use]
    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hints.push(hint.into());
        self
    }

    /// Adds "did you mean" for the candidate closest to a misspelt name, if any is close.
    #[must_use]
    pub fn suggest<S: AsRef<str>>(
        self,
        typed: &str,
        candidates: impl IntoIterator<Item = S>,
    ) -> Self {
        /// Comparing two names takes time in the product of their lengths.
        const LONGEST: usize = 200;
        let typed = typed.to_lowercase();
        let length = typed.chars().count();
        let allowed = length.div_ceil(3);
        let near = |name: S| {
            let known = name.as_ref().to_lowercase();
            let may_be_near =
                length <= LONGEST && known.chars().count().abs_diff(length) <= allowed;
            let distance = may_be_near.then(|| strsim::osa_distance(&typed, &known))?;
            (distance <= allowed).then_some((distance, name))
        };
        match candidates.into_iter().filter_map(near).min_by_key(|found| found.0) {
            Some((_, name)) => self.hint(format!("did you mean `{}`?", name.as_ref())),
            None => self,
        }
    }
}

impl Place {
    /// A place named in a format's own terms.
    pub fn address(file: impl Into<Arc<str>>, address: impl Into<Arc<str>>) -> Self {
        Self::Address { file: file.into(), address: address.into() }
    }

    /// The name of the file this place is in.
    pub fn file(&self) -> &str {
        match self {
            Self::File(file) | Self::Address { file, .. } => file,
            Self::Text { source, .. } => source.name(),
        }
    }
}

/// The diagnostics that stopped some work. Never empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Failure(Vec<Diagnostic>);

impl Failure {
    /// Fails with all of `diagnostics`, unless there are none.
    pub fn unless_empty(diagnostics: Vec<Diagnostic>) -> Result<()> {
        if diagnostics.is_empty() { Ok(()) } else { Err(Self(diagnostics)) }
    }

    /// The diagnostics, in the order they were found.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0
    }

    /// Changes each diagnostic, typically to add context that the callee did not have.
    #[must_use]
    pub fn map(self, change: impl FnMut(Diagnostic) -> Diagnostic) -> Self {
        Self(self.0.into_iter().map(change).collect())
    }

    /// Gives a place to each diagnostic that has none.
    #[must_use]
    pub fn or_at(self, place: impl Into<Option<Place>>) -> Self {
        let place = place.into();
        self.map(|found| if found.place.is_some() { found } else { found.at(place.clone()) })
    }
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(vec![diagnostic])
    }
}

impl IntoIterator for Failure {
    type Item = Diagnostic;
    type IntoIter = std::vec::IntoIter<Diagnostic>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}

/// Collects the diagnostics that do not stop the work.
#[derive(Clone, Debug, Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    seen: rustc_hash::FxHashSet<String>,
}

impl Report {
    /// Adds a diagnostic. Work that is repeated, such as solving in a loop, says each thing once.
    pub fn push(&mut self, diagnostic: Diagnostic) {
        if self.seen.insert(diagnostic.to_string()) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// The diagnostics, in the order they were added.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The most serious severity reported.
    pub fn worst(&self) -> Option<Severity> {
        self.diagnostics.iter().map(|diagnostic| diagnostic.severity).max()
    }
}

impl Extend<Diagnostic> for Report {
    fn extend<I: IntoIterator<Item = Diagnostic>>(&mut self, diagnostics: I) {
        diagnostics.into_iter().for_each(|diagnostic| self.push(diagnostic));
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Finding => "finding",
            Self::Error => "error",
        })
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File(file) => f.write_str(file),
            Self::Address { file, address } => write!(f, "{file}:{address}"),
            Self::Text { source, range } => {
                let (line, column) = source.line_and_column(range.start);
                write!(f, "{}:{line}:{column}", source.name())
            }
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(place) = &self.place {
            write!(f, "{place}: ")?;
        }
        write!(f, "{}: {}", self.severity, self.message)?;
        self.related.iter().try_for_each(|(place, label)| write!(f, "\n  {place}: {label}"))?;
        self.hints.iter().try_for_each(|hint| write!(f, "\n  help: {hint}"))
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Failure {}
