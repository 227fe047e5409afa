//! Reading the words and numbers that the generated caller of a MATLAB function writes.

use std::str::SplitAsciiWhitespace;

use hubwright_metamodel::{Diagnostic, Result, Value};
use hubwright_profiles::functions::Parameter;

use super::shape;

/// Cell arrays that are nested deeper are not read.
const MAX_NESTING: usize = 32;

/// How the call of a MATLAB function has ended.
pub enum MatlabReply {
    /// A value for each result in its declared shape and unit, unless one does not fit.
    Returned(Result<Vec<Value>>),
    /// The function has raised an error.
    Failed {
        /// The interpreter's own words.
        message: String,
        /// The file and the line of each call that led there, the innermost first.
        stack: Vec<(String, usize)>,
    },
    /// The interpreter has ended before all was written.
    CutShort,
}

impl MatlabReply {
    /// Reads the reply of a function that declares `results`.
    pub fn read(reply: &str, results: &[Parameter]) -> Self {
        let mut words = Words(reply.split_ascii_whitespace());
        if words.0.next() != Some("error") {
            return words.results(results).map_or(Self::CutShort, Self::Returned);
        }
        let message = words.text().unwrap_or_default();
        Self::Failed { message, stack: std::iter::from_fn(|| words.frame()).collect() }
    }
}

/// The caller's reply. Each method returns `None` if it is cut short.
struct Words<'r>(SplitAsciiWhitespace<'r>);

impl Words<'_> {
    /// They are the items of one cell array, whose size comes first.
    fn results(&mut self, results: &[Parameter]) -> Option<Result<Vec<Value>>> {
        self.0.nth(1)?;
        let fitted = |result: &Parameter| {
            let value = self.value(0)?.and_then(|value| shape::fit(&value, result, None));
            Some(value.map_err(|failure| shape::blame(result, failure)))
        };
        results.iter().map(fitted).collect()
    }

    fn frame(&mut self) -> Option<(String, usize)> {
        let file = self.text()?;
        let line = shape::squeezed(&self.value(0)?.ok()?).magnitude()?;
        Some((file, line as usize))
    }

    /// An array is a list of rows, whatever its size.
    fn value(&mut self, depth: usize) -> Option<Result<Value>> {
        let kind = self.0.next().filter(|_| depth < MAX_NESTING)?;
        match kind {
            "text" => return Some(Ok(self.characters()?.as_str().into())),
            "other" => {
                let error = Diagnostic::error(format!("a model cannot hold {}", self.text()?));
                return Some(Err(error.hint("return real numbers, truth values or text").into()));
            }
            _ => {}
        }
        let (rows, columns): (usize, usize) = (self.next()?, self.next()?);
        let mut item = || match kind {
            "cell" => Some(self.value(depth + 1)?.map(|item| shape::squeezed(&item))),
            "logical" => Some(Ok((self.0.next()? != "0").into())),
            // Octave has `NA` besides `NaN`.
            _ => Some(Ok(self.0.next()?.parse().unwrap_or(f64::NAN).into())),
        };
        let mut row = || (0..columns).map(|_| item()).collect::<Option<Result<Value>>>();
        (0..if columns == 0 { 0 } else { rows }).map(|_| row()).collect()
    }

    fn next<T: std::str::FromStr>(&mut self) -> Option<T> {
        self.0.next()?.parse().ok()
    }

    fn text(&mut self) -> Option<String> {
        self.0.next().filter(|&kind| kind == "text")?;
        self.characters()
    }

    fn characters(&mut self) -> Option<String> {
        let length: usize = self.next()?;
        let bytes: Vec<u8> = (0..length).map(|_| self.next()).collect::<Option<_>>()?;
        Some(String::from_utf8_lossy(&bytes).into())
    }
}
