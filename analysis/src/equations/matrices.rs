//! Vectors and matrices, written out in their items.

use super::budget::check_terms;
use super::lower::Lowering;
use super::operand::{Lowered, Number, Operand, Stop, check_size};
use crate::solver::Unary;

/// Cofactors take time in the factorial of the order.
const MAX_EXPANDED_ORDER: usize = 6;

type Matrix = Vec<Vec<Number>>;

impl<'p> Lowering<'p> {
    /// `left * right`: the matrix product if a matrix meets a list, and else item by item.
    pub(super) fn product(
        &mut self,
        left: Operand<'p>,
        right: Operand<'p>,
    ) -> Lowered<Operand<'p>> {
        if matches!(left, Operand::Each(_)) || matches!(right, Operand::Each(_)) {
            // A matrix goes with each of the vectors that a path gives.
            let (left, right) = match (left, right) {
                (matrix @ Operand::List(_), Operand::Each(items)) if matrix.rank() == 2 => {
                    (Operand::Each(matrix.repeated(items.len())?), Operand::Each(items))
                }
                other => other,
            };
            return self.pairwise(left, right, &Self::product);
        }
        match (left.rank(), right.rank()) {
            (2, 1) => self.matrix_times(&matrix(left)?, &vector(right)?).map(from_vector),
            (1, 2) => {
                self.matrix_times(&transposed(matrix(right)?), &vector(left)?).map(from_vector)
            }
            (2, 2) => {
                let columns = transposed(matrix(right)?);
                let items = columns.len().saturating_mul(left.length().unwrap_or(0));
                check_size(items)?;
                check_terms(items.saturating_mul(2 * columns.first().map_or(0, Vec::len)))?;
                let rows = matrix(left)?.into_iter().map(|row| self.matrix_times(&columns, &row));
                rows.collect::<Lowered<_>>().map(from_matrix)
            }
            _ => self.zip_numbers(left, right, Self::multiply),
        }
    }

    pub(super) fn dot(&mut self, a: &[Number], b: &[Number]) -> Lowered<Number> {
        if a.len() != b.len() {
            return Err(Stop::misfit(format!(
                "the lengths do not match: {} and {}",
                a.len(),
                b.len()
            )));
        }
        a.iter().zip(b).try_fold(Number::bare(0.0), |sum, (a, b)| {
            let product = self.multiply(a.clone(), b.clone())?;
            self.add(sum, product)
        })
    }

    pub(super) fn norm(&mut self, items: &[Number]) -> Lowered<Number> {
        let square = |item: &Number| self.power(item.clone(), Number::bare(2.0));
        let squares = items.iter().filter(|item| item.measure.dimension.is_some()).map(square);
        let squares = squares.collect::<Lowered<Vec<_>>>()?;
        let sum =
            squares.into_iter().try_fold(Number::bare(0.0), |sum, next| self.add(sum, next))?;
        let unit = items
            .iter()
            .find_map(|item| item.measure.unit.clone().filter(|unit| unit.offset() == 0.0));
        let measure = super::measure::Measure { unit, ..sum.measure.raised_to(0.5)? };
        Ok(Number { measure, real: self.unary(Unary::Sqrt, sum.real)? })
    }

    pub(super) fn cross(&mut self, a: &[Number], b: &[Number]) -> Lowered<Operand<'p>> {
        let mut minor = |i: usize, j: usize| {
            self.determinant(&[
                [i, j].map(|k| a[k].clone()).into(),
                [i, j].map(|k| b[k].clone()).into(),
            ])
        };
        match (a.len(), b.len()) {
            (2, 2) => minor(0, 1).map(Operand::Number),
            (3, 3) => Ok(from_vector(vec![minor(1, 2)?, minor(2, 0)?, minor(0, 1)?])),
            _ => Err(Stop::misfit("`cross` takes two vectors of 3 items, or two of 2")),
        }
    }

    pub(super) fn determinant(&mut self, matrix: &[Vec<Number>]) -> Lowered<Number> {
        check_square(matrix)?;
        let Some(first) = matrix.first() else { return Ok(Number::bare(1.0)) };
        let cofactors = (0..first.len()).map(|column| self.cofactor(matrix, 0, column));
        let cofactors = cofactors.collect::<Lowered<Vec<_>>>()?;
        self.dot(first, &cofactors)
    }

    pub(super) fn inverse(&mut self, matrix: &[Vec<Number>]) -> Lowered<Operand<'p>> {
        let determinant = self.determinant(matrix)?;
        let mut inverse = vec![Vec::new(); matrix.len()];
        for (row, items) in inverse.iter_mut().enumerate() {
            for column in 0..matrix.len() {
                let cofactor = self.cofactor(matrix, column, row)?;
                items.push(self.divide(cofactor, determinant.clone())?);
            }
        }
        Ok(from_matrix(inverse))
    }

    /// The area within a polygon, by the shoelace formula.
    pub(super) fn area(&mut self, points: &[Vec<Number>]) -> Lowered<Number> {
        if points.iter().any(|point| point.len() != 2) {
            return Err(Stop::misfit("`area` takes a list of points `[x, y]`"));
        }
        let mut twice = Number::bare(0.0);
        for (point, next) in points.iter().zip(points.iter().cycle().skip(1)) {
            let wedge = self.determinant(&[point.clone(), next.clone()])?;
            twice = self.add(twice, wedge)?;
        }
        twice.real = self.unary(Unary::Abs, twice.real)?;
        self.divide(twice, Number::bare(2.0))
    }

    fn cofactor(&mut self, matrix: &[Vec<Number>], row: usize, column: usize) -> Lowered<Number> {
        let mut minor = matrix.to_vec();
        minor.remove(row);
        minor.iter_mut().for_each(|items| drop(items.remove(column)));
        let mut cofactor = self.determinant(&minor)?;
        if (row + column) % 2 == 1 {
            cofactor.real = self.unary(Unary::Negate, cofactor.real)?;
        }
        Ok(cofactor)
    }

    fn matrix_times(&mut self, rows: &[Vec<Number>], vector: &[Number]) -> Lowered<Vec<Number>> {
        rows.iter().map(|row| self.dot(row, vector)).collect()
    }
}

pub(super) fn vector(operand: Operand) -> Lowered<Vec<Number>> {
    match operand {
        Operand::List(items) | Operand::Each(items) => {
            items.into_iter().map(Operand::into_number).collect()
        }
        other => Err(Stop::expected("a list of numbers", &other)),
    }
}

pub(super) fn matrix(operand: Operand) -> Lowered<Matrix> {
    let (Operand::List(rows) | Operand::Each(rows)) = operand else {
        return Err(Stop::expected("a list of rows", &operand));
    };
    let rows = rows.into_iter().map(vector).collect::<Lowered<Matrix>>()?;
    if rows.iter().any(|row| row.len() != rows[0].len()) {
        return Err(Stop::misfit("the rows of this matrix differ in length"));
    }
    Ok(rows)
}

pub(super) fn transposed(rows: Matrix) -> Matrix {
    let column = |index: usize| rows.iter().map(|row| row[index].clone()).collect();
    (0..rows.first().map_or(0, Vec::len)).map(column).collect()
}

pub(super) fn from_matrix<'p>(rows: Matrix) -> Operand<'p> {
    Operand::List(rows.into_iter().map(from_vector).collect())
}

fn from_vector<'p>(items: Vec<Number>) -> Operand<'p> {
    Operand::List(items.into_iter().map(Operand::Number).collect())
}

fn check_square(matrix: &[Vec<Number>]) -> Lowered<()> {
    if matrix.iter().any(|row| row.len() != matrix.len()) {
        return Err(Stop::misfit("this matrix is not square"));
    }
    if matrix.len() > MAX_EXPANDED_ORDER {
        return Err(Stop::misfit(format!(
            "`det` and `inverse` take at most {MAX_EXPANDED_ORDER} rows"
        ))
        .hint("write the system as an equation, such as `stiffness * displacement == load`"));
    }
    Ok(())
}
