//! What the commands print, for people and as JSON.

mod columns;
pub(crate) mod diagnostics;
pub(crate) mod family;
pub(crate) mod interrupt;
pub(crate) mod json;
pub(crate) mod progress;
mod screen;
pub(crate) mod summary;

use std::io::{self, ErrorKind, Write};
use std::sync::OnceLock;

pub(crate) use columns::{Columns, columns};
use hubwright_metamodel::Diagnostic;

/// Why a result could not be written.
static LOSS: OnceLock<io::Error> = OnceLock::new();

/// Writes a result to standard output. A reader that has gone, such as `head`, is no error.
pub(crate) fn print(text: &str) {
    let mut screen = screen::take();
    screen.has_result = true;
    // Filtering out escape sequences is slow, and hardly any result has one.
    let is_control = |byte: u8| byte.is_ascii_control() & (byte != b'\n');
    let stdout: &mut dyn Write = match text.bytes().fold(false, |any, byte| any | is_control(byte))
    {
        true => &mut anstream::stdout(),
        false => &mut io::stdout(),
    };
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => _ = LOSS.set(error),
        _ => {}
    }
}

/// The error for results that were printed in vain, as to a full disk.
pub(crate) fn loss() -> Option<Diagnostic> {
    LOSS.get().map(|error| Diagnostic::error(format!("cannot print the result: {error}")))
}

/// Writes a line to standard error. Unlike `eprintln!`, it does not panic if nobody reads that.
pub(crate) fn tell(line: &str) {
    let _screen = screen::take();
    _ = writeln!(anstream::stderr(), "{line}");
}

/// `1 value` or `2 values`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A text with one blank between its words.
pub(crate) fn one_line(text: &str) -> String {
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

/// A time that something took, in a unit that suits it.
pub(crate) fn duration(seconds: f64) -> String {
    match seconds {
        ..0.01 => format!("{:.2} ms", seconds * 1e3),
        ..1.0 => format!("{:.0} ms", seconds * 1e3),
        _ => format!("{seconds:.1} s"),
    }
}
