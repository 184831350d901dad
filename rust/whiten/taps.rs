//! The short vectors of Burg's recursion. They lie between zeros, so that they can be read four
//! values at a time, in either direction, with no ragged end.

pub const QUAD: usize = 4;
const LEAD: usize = QUAD - 1;

type Quad = [f64; QUAD];

pub struct Taps(Vec<f64>);

impl Taps {
    /// The first `most_order + 1` values, with room for one more.
    pub fn new<'a>(values: impl Iterator<Item = &'a f64>, most_order: usize) -> Self {
        let mut padded = vec![0.0; LEAD + most_order + 1 + QUAD];
        padded[LEAD..][..=most_order].iter_mut().zip(values).for_each(|(slot, x)| *slot = *x);
        Self(padded)
    }

    #[inline(always)]
    pub fn at(&self, index: usize) -> f64 {
        self.0[LEAD + index]
    }

    #[inline(always)]
    pub fn values_mut(&mut self) -> &mut [f64] {
        &mut self.0[LEAD..]
    }

    /// From the first value to that of `order`, and on to the end of its quad.
    #[inline(always)]
    pub fn quads(&self, order: usize) -> impl Iterator<Item = Quad> {
        self.0[LEAD..][..order + QUAD].as_chunks().0.iter().copied()
    }

    /// From the value of `order` back to the first, and then zeros.
    #[inline(always)]
    pub fn mirrored(&self, order: usize) -> impl Iterator<Item = Quad> {
        self.0[..order + QUAD].as_rchunks().1.iter().rev().map(|&[a, b, c, d]| [d, c, b, a])
    }

    /// Adds `k` times the mirror image. Neither this nor `spare` has values beyond `order`.
    #[inline(always)]
    pub fn reflect(&mut self, order: usize, k: f64, spare: &mut Self) {
        let slots = spare.values_mut().as_chunks_mut::<QUAD>().0.iter_mut();
        for (slot, (own, other)) in slots.zip(self.quads(order).zip(self.mirrored(order))) {
            for way in 0..QUAD {
                slot[way] = own[way] + k * other[way];
            }
        }
        std::mem::swap(self, spare);
    }
}

#[inline(always)]
pub fn dot(a: impl Iterator<Item = Quad>, b: impl Iterator<Item = Quad>) -> f64 {
    let mut sums = [0.0; QUAD];
    for (a, b) in a.zip(b) {
        for way in 0..QUAD {
            sums[way] += a[way] * b[way];
        }
    }
    (sums[0] + sums[2]) + (sums[1] + sums[3])
}

/// Takes a weighted sum of two vectors from the values.
#[inline(always)]
pub fn subtract(values: &mut [f64], weights: [f64; 2], quads: impl Iterator<Item = (Quad, Quad)>) {
    for (slot, (a, b)) in values.as_chunks_mut::<QUAD>().0.iter_mut().zip(quads) {
        for way in 0..QUAD {
            slot[way] -= weights[0] * a[way] + weights[1] * b[way];
        }
    }
}
