//! LU factorization: dense for the small blocks that most models have, and sparse for the rest.

use faer::linalg::solvers::Solve;
use faer::sparse::linalg::solvers::{Lu as SparseLu, SymbolicLu};
use faer::sparse::{Argsort, Pair, SparseColMat, SymbolicSparseColMat};

use crate::dense::Square;

/// Up to this order, preparing a sparse factorization costs more than a dense one does.
const MAX_DENSE_ORDER: usize = 24;
/// A row with more entries is cut into pieces, since it would fill in the whole of the factors.
const MAX_ROW_LENGTH: usize = 32;

/// Where a square matrix has entries, analysed once for all its values.
pub(crate) enum Analysis {
    Dense { order: usize, entries: Vec<(usize, usize)> },
    Sparse(Box<Stretched>),
}

/// A sparse pattern whose long rows are cut into pieces. Each piece but the last is a new row,
/// which hands its partial sum on in a new unknown.
pub(crate) struct Stretched {
    structure: SymbolicSparseColMat<usize>,
    order_of_entries: Argsort<usize>,
    elimination: SymbolicLu<usize>,
    cuts: usize,
}

/// A factorized matrix.
pub(crate) enum Lu {
    Dense(Square),
    Sparse { factors: Box<SparseLu<usize, f64>>, cuts: usize },
}

impl Analysis {
    /// `entries` are the row and the column of each value that [`Self::factorize`] will get.
    pub(crate) fn new(order: usize, entries: impl Iterator<Item = (usize, usize)>) -> Option<Self> {
        if order <= MAX_DENSE_ORDER {
            return Some(Self::Dense { order, entries: entries.collect() });
        }
        let mut pieces: Vec<_> = (0..order).map(|row| (row, 0)).collect();
        let (mut pairs, mut links) = (Vec::new(), Vec::new());
        for (row, col) in entries {
            let (piece, length) = &mut pieces[row];
            if *length == MAX_ROW_LENGTH {
                let next = order + links.len() / 2;
                links.extend([*piece, next].map(|row| Pair { row, col: next }));
                (*piece, *length) = (next, 0);
            }
            *length += 1;
            pairs.push(Pair { row: *piece, col });
        }
        let cuts = links.len() / 2;
        pairs.append(&mut links);
        let (structure, order_of_entries) =
            SymbolicSparseColMat::try_new_from_indices(order + cuts, order + cuts, &pairs).ok()?;
        let elimination = SymbolicLu::try_new(structure.as_ref()).ok()?;
        Some(Self::Sparse(Box::new(Stretched { structure, order_of_entries, elimination, cuts })))
    }

    /// A singular matrix gives either `None` or factors that solve to huge numbers.
    pub(crate) fn factorize(&self, values: &[f64]) -> Option<Lu> {
        match self {
            Self::Dense { order, entries } => {
                let mut matrix = Square::default();
                matrix.reset(*order);
                for (&(row, column), value) in entries.iter().zip(values) {
                    matrix.items[row * order + column] += value;
                }
                matrix.factor_above(0.0).ok()?;
                Some(Lu::Dense(matrix))
            }
            Self::Sparse(stretched) => {
                let Stretched { structure, order_of_entries, elimination, cuts } = &**stretched;
                let values = [values, &[1.0, -1.0].repeat(*cuts)].concat();
                let matrix =
                    SparseColMat::new_from_argsort(structure.clone(), order_of_entries, &values);
                let factors =
                    SparseLu::try_new_with_symbolic(elimination.clone(), matrix.ok()?.as_ref());
                Some(Lu::Sparse { factors: Box::new(factors.ok()?), cuts: *cuts })
            }
        }
    }
}

impl Lu {
    /// The `x` for which `A x` is `right`.
    pub(crate) fn solve(&self, mut right: Vec<f64>) -> Vec<f64> {
        let order = right.len();
        match self {
            Self::Dense(factors) => factors.solve(&mut right),
            Self::Sparse { factors, cuts } => {
                right.resize(order + cuts, 0.0);
                let column = faer::MatMut::from_column_major_slice_mut(&mut right, order + cuts, 1);
                factors.solve_in_place(column);
                right.truncate(order);
            }
        }
        right
    }
}
