//! How the products of two series, up to a lag, are cut into blocks that each fit one transform.

use std::ops::Range;

/// The products of the first series' samples at `first`, but for `skipped`, with the second's at
/// `second`. Within the lags, each product is in just one block.
pub struct Block {
    pub first: Range<usize>,
    pub skipped: Range<usize>,
    pub second: Range<usize>,
}

impl Block {
    /// The samples of either series.
    pub fn times(&self) -> Range<usize> {
        self.first.start.min(self.second.start)..self.first.end.max(self.second.end)
    }
}

/// A transform has room for a block and its lags, so no sum wraps around: Eq. 1 is a linear sum.
#[derive(Clone, Copy)]
pub struct Cuts {
    n_times: usize,
    max_lag: usize,
    shape: Shape,
    pub n_blocks: usize,
}

#[derive(Clone, Copy)]
enum Shape {
    /// Each stretch of this length, with itself and `max_lag` samples on each side (overlap-save).
    Strips(usize),
    /// Each end of this length with itself alone, which needs half as much room for lags, and the
    /// middle with its surroundings both ways round. That makes four blocks of five strips.
    Ends(usize),
}

impl Cuts {
    /// The fewest blocks for transforms of `size` samples.
    pub fn new(n_times: usize, max_lag: usize, size: usize) -> Self {
        let strip = if size >= n_times + max_lag { n_times } else { size - 2 * max_lag };
        // The ends must be out of each other's reach.
        let end = (size - max_lag).min((n_times - max_lag) / 2);
        let (shape, n_blocks) = match n_times.div_ceil(strip) {
            5.. if n_times - 2 * end <= strip => (Shape::Ends(end), 4),
            n_strips => (Shape::Strips(strip), n_strips),
        };
        Self { n_times, max_lag, shape, n_blocks }
    }

    /// Blocks come in order of time.
    pub fn block(&self, index: usize) -> Block {
        let Self { n_times, max_lag, shape, .. } = *self;
        let around = |times: &Range<usize>| {
            times.start.saturating_sub(max_lag)..n_times.min(times.end + max_lag)
        };
        let strip = |first| Block { second: around(&first), first, skipped: 0..0 };
        let square = |first: Range<usize>| Block { second: first.clone(), first, skipped: 0..0 };
        match (shape, index) {
            (Shape::Strips(len), _) => strip(index * len..n_times.min((index + 1) * len)),
            (Shape::Ends(len), 0) => square(0..len),
            (Shape::Ends(len), 1) => strip(len..n_times - len),
            (Shape::Ends(len), 2) => {
                let middle = len..n_times - len;
                Block { first: around(&middle), skipped: middle.clone(), second: middle }
            }
            (Shape::Ends(len), _) => square(n_times - len..n_times),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_product_within_the_lags_counts_once_and_none_wraps_into_them() {
        for (n, max_lag) in (2..40).flat_map(|n| (0..n).map(move |lag| (n, lag))) {
            for size in (2 * max_lag + 1).min(n + max_lag)..=n + max_lag {
                let (cuts, mut counts) = (Cuts::new(n, max_lag, size), vec![0; n * n]);
                for block in (0..cuts.n_blocks).map(|index| cuts.block(index)) {
                    assert!(block.times().len() <= size);
                    for s in block.first.clone().filter(|s| !block.skipped.contains(s)) {
                        for t in block.second.clone() {
                            assert!(s.abs_diff(t) + max_lag < size, "{n}, {max_lag}, {size}");
                            counts[s * n + t] += 1;
                        }
                    }
                }
                let is_near = |index: &usize| (index / n).abs_diff(index % n) <= max_lag;
                assert!((0..n * n).filter(is_near).all(|index| counts[index] == 1));
            }
        }
    }

    #[test]
    fn the_papers_shape_takes_four_blocks() {
        assert_eq!(Cuts::new(500, 100, 300).n_blocks, 4);
    }
}
