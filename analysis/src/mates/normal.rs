//! The normal equations of some rows of slopes: dense for a few parts, and sparse for many.

use faer::Side;
use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::Llt;
use faer::sparse::{SparseColMat, Triplet};

use super::problem::Row;
use crate::dense::{DEPENDENT, Square};

/// Up to this many columns, preparing a sparse factorization costs more than a dense one does.
const MAX_DENSE: usize = 60;

/// The step that brings the rows' values nearest to zero, shortened by some damping.
pub(super) fn damped_step(rows: &[Row], columns: usize, damping: f64) -> Option<Vec<f64>> {
    let mut step = vec![0.0; columns];
    for row in rows {
        row.slopes.iter().for_each(|&(column, slope)| step[column] -= slope * row.value);
    }
    if columns > MAX_DENSE {
        let step = faer::MatMut::from_column_major_slice_mut(&mut step, columns, 1);
        cholesky(rows, columns, damping)?.solve_in_place(step);
    } else {
        let mut normal = Square::default();
        normal.reset(columns);
        products(rows).for_each(|(a, b, product)| normal.items[a * columns + b] += product);
        normal.items.iter_mut().step_by(columns + 1).for_each(|item| *item += damping);
        normal.factor().ok()?;
        normal.solve(&mut step);
    }
    Some(step)
}

/// Whether there are many columns and no motion of them escapes the rows. That is far cheaper to
/// tell than which motions do: the matrix stays positive definite when a little is taken off it.
pub(super) fn is_large_and_rigid(rows: &[Row], columns: usize) -> bool {
    columns > MAX_DENSE && cholesky(rows, columns, -DEPENDENT * DEPENDENT).is_some()
}

fn cholesky(rows: &[Row], columns: usize, shift: f64) -> Option<Llt<usize, f64>> {
    let diagonal = (0..columns).map(|column| (column, column, shift));
    let lower = products(rows).filter(|(a, b, _)| a >= b).chain(diagonal);
    let entries: Vec<_> = lower.map(|(a, b, value)| Triplet::new(a, b, value)).collect();
    let matrix = SparseColMat::<usize, f64>::try_new_from_triplets(columns, columns, &entries);
    matrix.ok()?.sp_cholesky(Side::Lower).ok()
}

/// What each row adds to the matrix, and where.
fn products(rows: &[Row]) -> impl Iterator<Item = (usize, usize, f64)> {
    rows.iter().flat_map(|Row { slopes, .. }| {
        slopes.iter().flat_map(move |&(a, x)| slopes.iter().map(move |&(b, y)| (a, b, x * y)))
    })
}
