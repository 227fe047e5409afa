//! What expressions mean: as values, with [`evaluate`], and as equations, with [`solve`].
//!
//! Both go through one walk of the expression, so a guard and a constraint never disagree.
//! Numbers are in SI from the moment they are read until they are stored.

mod arithmetic;
mod assembly;
pub(crate) mod bench;
mod budget;
mod build;
mod check;
mod connector;
mod constraints;
mod datums;
mod dialect;
mod evaluate;
pub(crate) mod fallback;
mod findings;
mod functions;
mod guidance;
mod incidence;
mod logic;
mod lower;
mod margin;
mod mates;
mod matrices;
mod measure;
mod names;
mod operand;
mod pitfalls;
mod placing;
mod relation;
mod rule;
mod sharing;
mod solids;
mod solution;
mod stencil;
mod tables;
#[cfg(test)]
mod tests;
pub(crate) mod trace;
mod troubles;
mod unknowns;
mod wording;

pub use check::check;
pub use connector::equations as connector_equations;
pub use evaluate::{NoValue, Scope, evaluate};
pub use fallback::Taken;
pub use functions::function_names;
pub use guidance::bounded;
use hubwright_metamodel::{Diagnostic, Failure, Path, Report, Result, Severity, progress};
pub use incidence::Relation;
pub(crate) use names::Literals;
pub use rule::{constraint_statements, statements};
pub use solids::is_geometric;
pub use solution::{Counts, Requirement, Solution, Verdict};

use crate::Product;

/// How often lists may be lengthened because others were.
const MAX_LENGTHENINGS: usize = 32;

/// What to do differently in one solve.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Constraints to leave out, each as an object's path followed by the constraint's name, or
    /// as the bare name of a package's constraint.
    pub relaxed: Vec<Path>,
}

/// Solves for every value of a product that is not given, and records each leaf's status.
///
/// Fails on constraints that are malformed. Conflicts and failed requirements are findings in
/// `report`; whatever they do not touch is solved all the same.
pub fn solve(product: &mut Product, options: &Options, report: &mut Report) -> Result<Solution> {
    let _stage = progress::begin(|| "Solving".into());
    let solution = solve_silently(product, options)?;
    solution.report(product, report);
    Ok(solution)
}

fn solve_silently(product: &mut Product, options: &Options) -> Result<Solution> {
    fallback::settle(product, |product| solve_once(product, options))
}

fn solve_once(product: &mut Product, options: &Options) -> Result<Solution> {
    product.forget_solved();
    for _ in 0..MAX_LENGTHENINGS {
        let mut built = build::build(product, options)?;
        if built.lengths.is_empty() {
            let is_error = |found: &&Diagnostic| found.severity == Severity::Error;
            let errors = built.diagnostics.diagnostics().iter().filter(is_error);
            Failure::unless_empty(errors.cloned().collect())?;
            return Ok(Solution::new(built, product, options));
        }
        built.lengths.sort_unstable();
        built.lengths.into_iter().try_for_each(|(list, length)| product.lengthen(list, length))?;
    }
    Err(Diagnostic::error("the equations make lists longer without end")
        .hint("give the lists a fixed length, as in `mm[3]`")
        .into())
}
