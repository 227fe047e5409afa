//! Unknowns that are angles. Their solutions repeat with every turn, and only one turn is wanted.

use std::f64::consts::{PI, TAU};

use super::newton::{Newton, Point};
use super::term::{Binary, Term, Unary};

/// Trying an angle's turn takes time in the size of the block, which bounds the blocks tried.
const MAX_TURNED_BLOCK: usize = 1000;

/// For each term, whether it goes into a sine, a cosine or a tangent at about its own size.
pub(super) fn angle_terms(terms: &[Term]) -> Vec<bool> {
    let is_small = |operand: u32| match terms[operand as usize] {
        Term::Constant(by) => (0.1..=10.0).contains(&by.abs()),
        _ => false,
    };
    let mut is_angle = vec![false; terms.len()];
    for (position, term) in terms.iter().enumerate().rev() {
        let passes_on = match *term {
            Term::Binary(Binary::Add | Binary::Subtract, _) | Term::Unary(Unary::Negate, _) => true,
            Term::Binary(Binary::Multiply, [a, b]) => is_small(a) || is_small(b),
            Term::Binary(Binary::Divide, [_, b]) => is_small(b),
            _ => false,
        };
        if term.is_periodic() || passes_on && is_angle[position] {
            term.operands().iter().for_each(|&operand| is_angle[operand as usize] = true);
        }
    }
    is_angle
}

impl Newton<'_> {
    /// A solution with each angle that is free to turn within half a turn of its guess, or of
    /// zero. `None` if none was turned.
    pub(super) fn turned(&mut self, root: &Point) -> Option<Point> {
        let mut turned = None::<Point>;
        for column in (0..root.x.len()).filter(|_| root.x.len() <= MAX_TURNED_BLOCK) {
            let offset = root.x[column] - self.domain(column).guess.unwrap_or(0.0);
            let turns = ((offset - PI - 1e-9) / TAU).ceil();
            if self.is_angle[column] && turns != 0.0 {
                let mut x = turned.as_ref().unwrap_or(root).x.clone();
                x[column] -= turns * TAU;
                // Taking off many turns costs digits, which further steps win back.
                let holds = |point: &Point| {
                    let mut pairs = point.balances.iter().zip(&root.balances);
                    pairs.all(|(now, before)| now.residual().abs() <= 1e-11 * before.size)
                };
                turned = self.at(x).filter(holds).or(turned);
            }
        }
        turned
    }

    /// Whether no angle is more than a turn from zero, unless the user has said where it lies.
    pub(super) fn is_in_first_turn(&self, x: &[f64]) -> bool {
        let is_free = |column: &usize| self.is_angle[*column] && !self.domain(*column).is_guided();
        (0..x.len()).filter(is_free).all(|column| x[column].abs() <= TAU)
    }

    /// The fraction of a step that moves no angle so far that it may skip a solution.
    pub(super) fn safe_fraction(&self, x: &[f64], step: &[f64]) -> f64 {
        let fraction = |column: usize| (0.25 * x[column].abs()).max(1.0) / step[column].abs();
        (0..x.len()).filter(|&column| self.is_angle[column]).map(fraction).fold(1.0, f64::min)
    }
}
