//! Linear algebra for matrices of a few rows, kept row by row. At that size, and a million times
//! in a run, a general library spends longer on its set-up than on the arithmetic.

/// A row with less than this outside the span of the others is taken to depend on them. It admits
/// axes that a CAD program wrote with six digits.
pub(crate) const DEPENDENT: f64 = 1e-5;
/// A smaller pivot of a scaled matrix is rounding error.
const NEGLIGIBLE: f64 = 1e-14;

/// The independent rows, and the shortest vector that gives them their `targets`.
pub(crate) fn least_change(mut rows: Vec<f64>, mut targets: Vec<f64>) -> (Vec<usize>, Vec<f64>) {
    let width = rows.len() / targets.len().max(1);
    let (mut chosen, mut solution) = (Vec::new(), vec![0.0; width]);
    let mut unit = Vec::with_capacity(width);
    while chosen.len() < width {
        let lengths = rows.chunks_exact(width).map(|row| dot(row, row).sqrt()).enumerate();
        let longest = lengths.max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((pivot, length)) = longest.filter(|(_, length)| *length > DEPENDENT) else {
            break;
        };
        unit.clear();
        unit.extend(rows[pivot * width..][..width].iter().map(|item| item / length));
        let distance = targets[pivot] / length;
        add_multiple(&mut solution, distance, &unit);
        for (row, target) in rows.chunks_exact_mut(width).zip(&mut targets) {
            let share = dot(row, &unit);
            add_multiple(row, -share, &unit);
            *target -= share * distance;
        }
        chosen.push(pivot);
    }
    (chosen, solution)
}

/// The vectors that all rows are at right angles to, of length 1 and at right angles to each other.
pub(crate) fn null_space(rows: Vec<Vec<f64>>, width: usize) -> Vec<Vec<f64>> {
    let unit = |at| (0..width).map(|index| f64::from(index == at)).collect();
    let spanned = orthonormal(rows);
    if spanned.len() == width {
        return Vec::new();
    }
    let mut rest: Vec<Vec<f64>> = (0..width).map(unit).collect();
    spanned.iter().for_each(|unit| remove_shares(&mut rest, unit));
    orthonormal(rest)
}

fn orthonormal(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let mut basis = Vec::new();
    let lengths = |rows: &[Vec<f64>]| {
        rows.iter().map(|row| dot(row, row).sqrt()).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
    };
    while let Some((pivot, length)) = lengths(&rows).filter(|(_, length)| *length > DEPENDENT) {
        let unit: Vec<_> = rows.swap_remove(pivot).iter().map(|item| item / length).collect();
        remove_shares(&mut rows, &unit);
        basis.push(unit);
    }
    basis
}

fn remove_shares(rows: &mut [Vec<f64>], unit: &[f64]) {
    for row in rows {
        let share = dot(row, unit);
        add_multiple(row, -share, unit);
    }
}

/// Compiles an expression once for each small size, whose loops are then unrolled, and once for
/// any other.
macro_rules! with_known_size {
    ($actual:expr, |$size:ident| $body:expr) => {
        with_known_size!($actual, |$size| $body, 1 2 3 4 5 6 7 8 9 10 11 12)
    };
    ($actual:expr, |$size:ident| $body:expr, $($known:literal)*) => {
        match $actual {
            $($known => {
                let $size = $known;
                $body
            })*
            $size => $body,
        }
    };
}

/// A square matrix, and then its triangular factors.
#[derive(Clone, Default)]
pub(crate) struct Square {
    pub(crate) items: Vec<f64>,
    /// The row that each row was swapped with.
    swaps: Vec<usize>,
}

impl Square {
    /// Makes it a matrix of zeros.
    pub(crate) fn reset(&mut self, size: usize) {
        self.items.clear();
        self.items.resize(size * size, 0.0);
        self.swaps.resize(size, 0);
    }

    /// Factors a scaled matrix. Fails with a column that has no pivot.
    pub(crate) fn factor(&mut self) -> Result<(), usize> {
        self.factor_above(NEGLIGIBLE)
    }

    /// The same for any matrix, in which a pivot has to be larger than `least`.
    pub(crate) fn factor_above(&mut self, least: f64) -> Result<(), usize> {
        with_known_size!(self.swaps.len(), |size| self.factor_sized(size, least))
    }

    /// Replaces `right` with the solution, once the matrix is factored.
    pub(crate) fn solve(&self, right: &mut [f64]) {
        with_known_size!(self.swaps.len(), |size| self.solve_sized(size, right))
    }

    #[inline(always)]
    fn factor_sized(&mut self, size: usize, least: f64) -> Result<(), usize> {
        let matrix = &mut self.items[..size * size];
        for column in 0..size {
            let (mut best, mut largest) = (column, 0.0);
            for row in column..size {
                let magnitude = matrix[row * size + column].abs();
                if magnitude >= largest || magnitude.is_nan() {
                    (best, largest) = (row, magnitude);
                }
            }
            if largest.is_nan() || largest <= least {
                return Err(column);
            }
            if best != column {
                let (above, below) = matrix.split_at_mut(best * size);
                above[column * size..][..size].swap_with_slice(&mut below[..size]);
            }
            self.swaps[column] = best;
            let (pivot, below) = matrix[column * size..].split_at_mut(size);
            for row in below.chunks_exact_mut(size).filter(|row| row[column] != 0.0) {
                let factor = row[column] / pivot[column];
                row[column] = factor;
                add_multiple(&mut row[column + 1..], -factor, &pivot[column + 1..]);
            }
        }
        Ok(())
    }

    #[inline(always)]
    fn solve_sized(&self, size: usize, right: &mut [f64]) {
        let (matrix, right) = (&self.items[..size * size], &mut right[..size]);
        self.swaps[..size].iter().enumerate().for_each(|(row, &other)| right.swap(row, other));
        for index in 0..size {
            right[index] -= dot(&matrix[index * size..][..index], right);
        }
        for index in (0..size).rev() {
            let row = &matrix[index * size..][..size];
            right[index] =
                (right[index] - dot(&row[index + 1..], &right[index + 1..])) / row[index];
        }
    }
}

#[inline]
pub(crate) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[inline]
pub(crate) fn add_multiple(sum: &mut [f64], factor: f64, vector: &[f64]) {
    sum.iter_mut().zip(vector).for_each(|(sum, item)| *sum += factor * item);
}
