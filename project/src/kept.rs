//! What was read from a file, for as long as a command keeps it.

use std::ops::Deref;

use hubwright_metamodel::{Report, Result};

/// Something that was read, with what its reader said. The first to ask for it may be a trial,
/// whose report is dropped, so each later use says that again.
pub(crate) struct Kept<T> {
    value: T,
    messages: Report,
}

impl<T> Kept<T> {
    /// What the reader says is reported even if it fails.
    pub(crate) fn read(
        report: &mut Report,
        read: impl FnOnce(&mut Report) -> Result<T>,
    ) -> Result<Self> {
        let mut messages = Report::default();
        let value = read(&mut messages);
        report.extend(messages.diagnostics().iter().cloned());
        Ok(Self { value: value?, messages })
    }

    /// Says what the reader said.
    pub(crate) fn repeat(&self, report: &mut Report) {
        report.extend(self.messages.diagnostics().iter().cloned());
    }
}

impl<T> Deref for Kept<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}
