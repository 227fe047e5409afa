//! Tells early that the equations will have too many terms, so that refusing them costs little.

use hubwright_metamodel::Limit;

use super::operand::{Lowered, Stop};

/// How many of a run of like things are made before the rest is estimated.
const SAMPLE: usize = 8;

/// A run of like things: the items of a list's equation, or one rule for each object of a class.
#[derive(Clone, Copy, Default)]
pub(super) struct Series {
    count: usize,
    least_terms: usize,
}

impl Series {
    /// Notes one that took the system from `before` to `after` terms. It fails if the system is too
    /// large, or would be were each of the rest as short as the shortest of the first few.
    ///
    /// `length` counts all of them, and is only asked if as many as `most` would be too many.
    pub(super) fn add(
        &mut self,
        [before, after]: [usize; 2],
        most: usize,
        length: impl FnOnce() -> usize,
    ) -> Lowered<()> {
        let terms = after.saturating_sub(before);
        self.least_terms = if self.count == 0 { terms } else { self.least_terms.min(terms) };
        self.count += 1;
        let with_rest = |length: usize| {
            after.saturating_add(self.least_terms.saturating_mul(length.saturating_sub(self.count)))
        };
        let is_doubtful = self.count == SAMPLE && with_rest(most) > Limit::Terms.get();
        check_terms(if is_doubtful { with_rest(length()) } else { after })
    }
}

/// Refuses this many terms, if that is too many.
pub(super) fn check_terms(terms: usize) -> Lowered<()> {
    if terms <= Limit::Terms.get() {
        return Ok(());
    }
    Err(Stop::invalid("this makes the equations too long to hold")
        .hint("give a sum that many equations repeat a property of its own")
        .hint(Limit::Terms.remedy()))
}
