//! Where draws stand among the observed peaks.

use std::hint::select_unpredictable;

/// Correlations from 0 to 1 are looked up in this many equal steps.
const RUNGS: usize = 1 << 14;

/// A table that leaves each binary search only the few peaks on one rung.
pub struct Ladder {
    /// The peaks, and then values that nothing reaches, so that no search runs off the end.
    ascending: Vec<f32>,
    /// How many peaks lie on lower rungs.
    below: Vec<usize>,
    most_on_a_rung: usize,
}

fn rung(size: f32) -> usize {
    (size * RUNGS as f32).min(RUNGS as f32) as u32 as usize
}

impl Ladder {
    pub fn new(ascending: &[f32]) -> Self {
        let mut below = vec![0; RUNGS + 2];
        ascending.iter().for_each(|&peak| below[rung(peak) + 1] += 1);
        (1..below.len()).for_each(|step| below[step] += below[step - 1]);
        let most_on_a_rung = below.windows(2).map(|two| two[1] - two[0]).fold(0, usize::max);
        let ascending = [ascending, &vec![f32::NAN; most_on_a_rung]].concat();
        Self { ascending, below, most_on_a_rung }
    }

    /// How many peaks each draw is at or above. The searches go in step, so their loads overlap.
    pub fn reached(&self, draws: &[f32]) -> Vec<usize> {
        let mut counts: Vec<usize> = draws.iter().map(|&draw| self.below[rung(draw)]).collect();
        let mut left = self.most_on_a_rung;
        while left > 0 {
            let step = left.div_ceil(2);
            for (count, &draw) in counts.iter_mut().zip(draws) {
                *count += select_unpredictable(self.ascending[*count + step - 1] <= draw, step, 0);
            }
            left -= step;
        }
        counts
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_counts_ties_as_reached() {
        for (len, unit) in (0..40).flat_map(|len| [1e-7, 3e-5, 0.01, 0.3].map(|unit| (len, unit))) {
            let ascending: Vec<f32> = (0..len).map(|index| (1 + index / 3) as f32 * unit).collect();
            let draws: [f32; 16] = std::array::from_fn(|lane| lane as f32 * unit);
            let expected = draws.map(|draw| ascending.iter().filter(|&&peak| peak <= draw).count());
            assert_eq!(Ladder::new(&ascending).reached(&draws), expected);
        }
    }
}
