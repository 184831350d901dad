//! Pairs of channels: square tiles to work on, and the upper triangle to store results in.

use std::ops::Range;
use std::sync::Mutex;

use bytemuck::Zeroable;
use pulp::Simd;

use crate::job::{Job, Outcome, lock};
use crate::kernel::simd::{Lanes, MAX_LANES, scalars_mut};

/// Row groups that are visited together, so that a column group is fetched once for them all.
const BAND: usize = 4;

/// The pairs between two groups of consecutive channels.
#[derive(Clone, Copy)]
pub struct Tile {
    pub row_group: usize,
    pub column_group: usize,
    pub first_row: usize,
    pub first_column: usize,
    pub n_rows: usize,
    pub n_columns: usize,
}

/// A vector for each row of a tile. As scalars, its pairs are at `row * lanes + column`.
pub type PerPair<S> = [Lanes<S>; MAX_LANES];
pub type Lags<S> = [<S as Simd>::i32s; MAX_LANES];

/// From the value at each pair's place.
#[inline(always)]
pub fn per_pair<S: Simd>(value: impl Fn(usize) -> f32) -> PerPair<S> {
    let mut rows = PerPair::<S>::zeroed();
    for (pair, slot) in scalars_mut(&mut rows[..S::F32_LANES]).iter_mut().enumerate() {
        *slot = value(pair);
    }
    rows
}

impl Tile {
    /// From the groups of its rows and columns, and the number of series that each is one of.
    pub fn new([row_group, column_group]: [usize; 2], counts: [usize; 2], side: usize) -> Self {
        let (rows, columns) =
            (group(row_group, counts[0], side), group(column_group, counts[1], side));
        Self {
            row_group,
            column_group,
            first_row: rows.start,
            first_column: columns.start,
            n_rows: rows.len(),
            n_columns: columns.len(),
        }
    }

    /// The columns that lie above the diagonal in a row.
    pub fn columns(&self, row: usize) -> Range<usize> {
        let start = if self.row_group == self.column_group { row + 1 } else { 0 };
        start..self.n_columns
    }
}

/// The channels that share a vector. The short group comes first, where it gives tiles fewer rows.
/// Last, it would give them idle lanes, which cost as much as any.
pub fn group(index: usize, n_channels: usize, side: usize) -> Range<usize> {
    let spare = n_channels.next_multiple_of(side) - n_channels;
    (index * side).saturating_sub(spare)..(index + 1) * side - spare
}

pub fn tiles(n_channels: usize, side: usize) -> Vec<Tile> {
    let n_groups = n_channels.div_ceil(side);
    let tile = |row: usize, column: usize| Tile::new([row, column], [n_channels; 2], side);
    let mut tiles = Vec::new();
    for band in (0..n_groups).step_by(BAND) {
        for column in band..n_groups {
            tiles.extend((band..(band + BAND).min(column + 1)).map(|row| tile(row, column)));
        }
    }
    tiles
}

/// The number of pairs (i, j), i < j, with i below `row`.
pub fn pairs_before(row: usize, n_channels: usize) -> usize {
    row * (2 * n_channels - row - 1) / 2
}

pub fn n_pairs(n_channels: usize) -> usize {
    pairs_before(n_channels - 1, n_channels)
}

/// Shared access, by tile, to one value per pair in the order of `numpy.triu_indices`.
pub struct Triangle<'a, T> {
    n_channels: usize,
    side: usize,
    strips: Vec<Mutex<&'a mut [T]>>,
}

impl<'a, T> Triangle<'a, T> {
    pub fn new(mut values: &'a mut [T], n_channels: usize, side: usize) -> Self {
        let strip = |index: usize| {
            let rows = group(index, n_channels, side);
            let (first, end) = (rows.start, rows.end.min(n_channels - 1));
            let len = pairs_before(end, n_channels) - pairs_before(first, n_channels);
            Mutex::new(values.split_off_mut(..len).expect("there is one value per pair"))
        };
        Self { n_channels, side, strips: (0..n_channels.div_ceil(side)).map(strip).collect() }
    }

    /// Calls `visit(pairs, values)` for each row of the tile, with its places in a `PerPair`.
    #[inline]
    pub fn visit(&self, tile: Tile, mut visit: impl FnMut(Range<usize>, &mut [T])) {
        let mut strip = lock(&self.strips[tile.row_group]);
        let origin = pairs_before(tile.first_row, self.n_channels);
        for row in 0..tile.n_rows {
            let (i, columns) = (tile.first_row + row, tile.columns(row));
            let skipped = tile.first_column + columns.start - i - 1;
            let start = pairs_before(i, self.n_channels) - origin + skipped;
            let pairs = row * self.side + columns.start..row * self.side + columns.end;
            visit(pairs, &mut strip[start..][..columns.len()]);
        }
    }
}

impl<T: Copy> Triangle<'_, T> {
    pub fn read(&self, tile: Tile, own: &mut [T]) {
        self.visit(tile, |pairs, values| own[pairs].copy_from_slice(values));
    }

    pub fn write(&self, tile: Tile, own: &[T]) {
        self.visit(tile, |pairs, values| values.copy_from_slice(&own[pairs]));
    }
}

/// Fills a square matrix, apart from its diagonal, from the upper triangle.
pub fn unfold<T: Copy + Send + Sync>(
    values: &[T],
    square: &mut [T],
    mirror: impl Fn(T) -> T + Sync,
    job: &Job,
) -> Outcome<()> {
    const STRIP: usize = 16;
    let n = square.len().isqrt();
    let mut strips: Vec<_> = square.chunks_mut(STRIP * n).zip((0..n).step_by(STRIP)).collect();
    job.each(&mut strips, |&mut (ref mut rows, first)| {
        let end = first + rows.len() / n;
        for column in 0..end {
            let top = first.max(column + 1);
            let above = &values[pairs_before(column, n) + top - column - 1..];
            for (row, &value) in (top..end).zip(above) {
                rows[(row - first) * n + column] = mirror(value);
            }
        }
        for (row, out) in (first..).zip(rows.chunks_exact_mut(n)) {
            out[row + 1..].copy_from_slice(&values[pairs_before(row, n)..][..n - row - 1]);
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tiles_cover_each_pair_once_and_unfold_into_place() {
        for (n, side) in (2..70).flat_map(|n| [(n, 4), (n, 16)]) {
            let mut values = vec![0; n_pairs(n)];
            let triangle = Triangle::new(&mut values, n, side);
            for tile in tiles(n, side) {
                triangle.visit(tile, |pairs, values| {
                    for (pair, value) in pairs.zip(values) {
                        let (row, column) = (pair / side, pair % side);
                        *value += ((tile.first_row + row) * n + tile.first_column + column) as i32;
                    }
                });
            }
            let mut square = vec![0; n * n];
            unfold(&values, &mut square, |value| -value, &Job::default()).unwrap();
            for (i, j) in (0..n).flat_map(|i| (i + 1..n).map(move |j| (i, j))) {
                let expected = (i * n + j) as i32;
                assert_eq!((square[i * n + j], square[j * n + i]), (expected, -expected));
            }
        }
    }
}
