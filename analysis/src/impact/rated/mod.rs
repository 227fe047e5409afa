//! How strongly a change spreads between classes, from ratings instead of equations (C-FAR).
//!
//! It reads no instance and knows no amounts. Its numbers serve to rank, and predict nothing.

mod graph;
mod matrix;
mod rating;
mod spread;

pub use graph::Graph;
use hubwright_metamodel::{Diagnostic, Hub, Report, Severity};
pub use matrix::{Matrix, MatrixKind};
pub use rating::{Band, Cell, Rating};
pub use spread::{Hop, Limit, Query, Spread, Target};

/// Whether anything in a hub has ratings.
pub fn has_ratings(hub: &Hub) -> bool {
    let is_applied = |kind: MatrixKind| {
        hub.library_stereotype(kind.name())
            .is_some_and(|id| hub.element(id).users().any(|(user, _)| !user.is_in_library()))
    };
    is_applied(MatrixKind::Linkage) || is_applied(MatrixKind::Orthogonality)
}

/// Reports the matrices that cannot be read.
pub(crate) fn check(hub: &Hub, report: &mut Report) {
    if let Some(Err(failure)) = has_ratings(hub).then(|| Matrix::all(hub)) {
        report.extend(failure.map(|found| Diagnostic { severity: Severity::Finding, ..found }));
    }
}
