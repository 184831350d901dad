//! Least squares by sweeping a matrix of sums of products, so that columns enter and leave freely.

use crate::kernel::simd::auto_vectorized;

/// A column with less than this share of its own left is explained, as far as f32 sums can tell.
const EXPLAINED: f64 = 1e-5;

/// Column 0 is the target. The others are regressors, each inside the regression or outside it.
#[derive(Clone)]
pub struct Sweep {
    matrix: Vec<f64>,
    norms: Vec<f64>,
    inside: Vec<bool>,
    /// The columns inside, in order.
    members: Vec<usize>,
}

impl Sweep {
    pub fn new(mut matrix: Vec<f64>) -> Self {
        let n = matrix.len().isqrt();
        let norms: Vec<f64> = (0..n).map(|k| matrix[k * n + k].sqrt().max(1e-30)).collect();
        for (row, norm) in matrix.chunks_exact_mut(n).zip(&norms) {
            row.iter_mut().zip(&norms).for_each(|(value, other)| *value /= norm * other);
        }
        Self { matrix, norms, inside: vec![false; n], members: Vec::new() }
    }

    fn at(&self, row: usize, column: usize) -> f64 {
        self.matrix[row * self.norms.len() + column]
    }

    pub fn has(&self, column: usize) -> bool {
        self.inside[column]
    }

    pub fn members(&self) -> impl Iterator<Item = usize> {
        self.members.iter().copied()
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    pub fn can_enter(&self, column: usize) -> bool {
        !self.inside[column] && self.at(column, column) > EXPLAINED
    }

    /// Moves a column into the regression, or out of it.
    pub fn toggle(&mut self, column: usize) {
        let n = self.norms.len();
        let pivots = self.matrix[column * n..][..n].to_vec();
        let (pivot, sign) = (pivots[column], if self.inside[column] { -1.0 } else { 1.0 });
        let (matrix, pivots) = (&mut self.matrix[..], &pivots[..]);
        auto_vectorized!(for (row, &own) in matrix.chunks_exact_mut(n).zip(pivots) {
            let factor = own / pivot;
            row.iter_mut().zip(pivots).for_each(|(value, other)| *value -= factor * other);
            row[column] = sign * factor;
        });
        let row = &mut self.matrix[column * n..][..n];
        row.iter_mut().zip(pivots).for_each(|(value, other)| *value = sign * other / pivot);
        row[column] = -pivot.recip();
        self.inside[column] ^= true;
        match self.members.binary_search(&column) {
            Ok(place) => _ = self.members.remove(place),
            Err(place) => self.members.insert(place, column),
        }
    }

    /// The correlation of the target with a column, given the other members.
    pub fn partial(&self, column: usize) -> f64 {
        let (left, cross, own) = (self.at(0, 0), self.at(0, column), self.at(column, column));
        match self.inside[column] {
            true => correlation(left - cross * cross / own, -cross / own, -own.recip()),
            false => correlation(left, cross, own),
        }
    }

    /// `partial(column)` for a column outside, were some members to leave.
    pub fn partial_without(&self, column: usize, leaving: &[usize]) -> f64 {
        let kept = || leaving.iter().chain([&0, &column]);
        let (n, mut part) = (leaving.len() + 2, Vec::with_capacity((leaving.len() + 2).pow(2)));
        kept().for_each(|&a| part.extend(kept().map(|&b| self.at(a, b))));
        // Only the corner is wanted, so this is plain elimination.
        for member in 0..leaving.len() {
            let (pivots, later) = part[member * n..].split_at_mut(n);
            for row in later.chunks_exact_mut(n) {
                let factor = row[member] / pivots[member];
                row.iter_mut()
                    .zip(&*pivots)
                    .skip(member)
                    .for_each(|(x, other)| *x -= factor * other);
            }
        }
        correlation(part[n * n - n - 2], part[n * n - n - 1], part[n * n - 1])
    }

    /// The length of what the members leave of a column outside.
    pub fn length(&self, column: usize) -> f64 {
        self.norms[column] * self.at(column, column).max(0.1 * EXPLAINED).sqrt()
    }

    /// A member's weight in the regression of a column outside, in the columns' own units.
    pub fn coefficient(&self, column: usize, member: usize) -> f64 {
        self.at(member, column) * self.norms[column] / self.norms[member]
    }
}

fn correlation(target: f64, cross: f64, column: f64) -> f64 {
    if column <= EXPLAINED {
        return 0.0;
    }
    (cross / (target.max(0.1 * EXPLAINED) * column).sqrt()).clamp(-0.999_999, 0.999_999)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_partial_correlation_matches_the_textbook_inside_and_out() {
        let (ab, ac, bc) = (0.5, 0.3, -0.2);
        let expected = (ab - ac * bc) / ((1.0 - ac * ac) * (1.0_f64 - bc * bc)).sqrt();
        let mut sweep =
            Sweep::new(vec![4.0, 2.0 * ab, 2.0 * ac, 2.0 * ab, 1.0, bc, 2.0 * ac, bc, 1.0]);
        sweep.toggle(2);
        assert!((sweep.coefficient(0, 2) - 2.0 * ac).abs() < 1e-12);
        assert!((sweep.partial_without(1, &[2]) - ab).abs() < 1e-12);
        for _ in 0..3 {
            assert!((sweep.partial(1) - expected).abs() < 1e-12);
            sweep.toggle(1);
        }
    }
}
