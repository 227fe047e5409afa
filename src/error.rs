//! What went wrong, where, and what to do about it.

use std::fmt;

use hubwright_metamodel::{self as inner, Diagnostic, Failure};

/// Any error of an action or a transformer of yours. Its text becomes a [`Message`].
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The messages that stopped some work. No file was changed.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Vec<Message>);

/// One message for the user.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Message {
    /// How serious it is.
    pub severity: Severity,
    /// The cause.
    pub text: String,
    /// The file, with its line and column or its cell.
    pub place: Option<String>,
    /// Further places, each with what it has to do with the message.
    pub related: Vec<(String, String)>,
    /// What the user can do.
    pub hints: Vec<String>,
}

/// How serious a message is, in rising order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Severity {
    /// Nothing is wrong.
    Note,
    /// The work was done, but perhaps not as meant.
    Warning,
    /// The input is well-formed but disagrees with itself. The command exits with status 1.
    Finding,
    /// The input cannot be used. The command exits with status 2.
    Error,
}

impl Error {
    /// The messages, of which there is at least one.
    pub fn messages(&self) -> &[Message] {
        &self.0
    }

    /// The inner types are no part of the API, so this is not a `From`.
    pub(crate) fn of(failure: impl Into<Failure>) -> Self {
        Self(Message::all(failure.into().diagnostics()))
    }
}

impl Message {
    pub(crate) fn all(diagnostics: &[Diagnostic]) -> Vec<Self> {
        diagnostics.iter().map(Self::of).collect()
    }

    fn of(diagnostic: &Diagnostic) -> Self {
        Self {
            severity: match diagnostic.severity {
                inner::Severity::Note => Severity::Note,
                inner::Severity::Warning => Severity::Warning,
                inner::Severity::Finding => Severity::Finding,
                inner::Severity::Error => Severity::Error,
            },
            text: diagnostic.message.clone(),
            place: diagnostic.place.as_ref().map(ToString::to_string),
            related: diagnostic
                .related
                .iter()
                .map(|(place, label)| (place.to_string(), label.clone()))
                .collect(),
            hints: diagnostic.hints.clone(),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.place.iter().try_for_each(|place| write!(f, "{place}: "))?;
        f.write_str(&self.text)?;
        self.related.iter().try_for_each(|(place, label)| write!(f, "\n  {place}: {label}"))?;
        self.hints.iter().try_for_each(|hint| write!(f, "\n  help: {hint}"))
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.iter().map(ToString::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl std::error::Error for Error {}
