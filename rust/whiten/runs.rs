//! The stretches of a channel that have no missing sample.

use std::ops::Range;

pub type Run = Range<usize>;

pub fn find(series: &[f64]) -> Vec<Run> {
    if !crate::channels::dot(series, series).is_nan() {
        return std::iter::once(0..series.len()).collect();
    }
    let (mut runs, mut start) = (Vec::new(), 0);
    for part in series.split(|x| x.is_nan()) {
        if !part.is_empty() {
            runs.push(start..start + part.len());
        }
        start += part.len() + 1;
    }
    runs
}

pub fn total(runs: &[Run]) -> usize {
    runs.iter().map(Run::len).sum()
}

/// The length of the run that the average sample lies in.
pub fn typical(runs: &[Run]) -> usize {
    runs.iter().map(|run| run.len().pow(2)).sum::<usize>() / total(runs).max(1)
}

/// Where at least one of the runs has samples.
pub fn union(mut runs: Vec<Run>) -> Vec<Run> {
    runs.sort_unstable_by_key(|run| run.start);
    runs.dedup_by(|next, kept| {
        let joins = next.start <= kept.end;
        kept.end = if joins { kept.end.max(next.end) } else { kept.end };
        joins
    });
    runs
}

/// About `most` samples, in pieces spread evenly over the runs.
pub fn thinned(runs: &[Run], most: usize) -> Vec<Run> {
    const PIECES: usize = 16;
    let (count, len) = (total(runs), most / PIECES);
    if count <= most {
        return runs.to_vec();
    }
    let cut = |run: &Run| {
        let end = run.end;
        run.clone().step_by(len).map(move |start| start..end.min(start + len))
    };
    let (mut seen, mut kept) = (0, 0);
    let is_due = |piece: &Run| {
        let due = kept * count <= seen * most;
        (seen, kept) = (seen + piece.len(), kept + usize::from(due) * piece.len());
        due
    };
    runs.iter().flat_map(cut).filter(is_due).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_found_joined_and_thinned() {
        let hole = f64::NAN;
        assert_eq!(find(&[hole, 1.0, 2.0, hole, hole, 3.0]), [1..3, 5..6]);
        assert_eq!(union(vec![7..9, 0..4, 1..2, 4..5]), [0..5, 7..9]);
        let pieces = thinned(&[0..50_000, 60_000..110_000], 1600);
        assert_eq!((total(&pieces), pieces.len()), (1600, 16));
        assert!(pieces[15].start > 100_000);
    }
}
