//! Resampling with replacement, with one xoshiro128++ stream in each lane.

use bytemuck::{cast_slice, cast_slice_mut};
use pulp::Simd;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::kernel::simd::{Lanes, MAX_LANES, vectorized};

/// Indices are drawn this far ahead of their use, so that the vector and scalar units work at once.
const AHEAD: usize = 16;

/// Every replicate of every channel has its own stream, so that no draw depends on the threads,
/// the width of the lanes or the other pairs.
fn stream_state(seed: u64, replicate: usize, channel: usize) -> [u32; 4] {
    let mix = |state: u64| SplitMix64::seed_from_u64(state).next_u64();
    let mut seeder = SplitMix64::seed_from_u64(mix(mix(seed) ^ replicate as u64) ^ channel as u64);
    let (low, high) = (seeder.next_u64(), seeder.next_u64());
    [low as u32, (low >> 32) as u32, high as u32, (high >> 32) as u32]
}

/// Fills `drawn` from `values`, for replicates `first..` of a channel. The library's generator
/// has one stream, and stepping sixteen of them one by one took a fifth of the bootstrap's time.
pub fn resample<S: Simd>(
    simd: S,
    (seed, first, channel): (u64, usize, usize),
    values: &[f32],
    drawn: &mut [Lanes<S>],
) {
    let mut state = [[0; MAX_LANES]; 4];
    for lane in 0..S::F32_LANES {
        for (words, word) in state.iter_mut().zip(stream_state(seed, first + lane, channel)) {
            words[lane] = word;
        }
    }
    vectorized!(simd, {
        let load = |words: &[u32; MAX_LANES]| -> S::u32s {
            bytemuck::pod_read_unaligned(cast_slice(&words[..S::F32_LANES]))
        };
        let [mut a, mut b, mut c, mut d] =
            [load(&state[0]), load(&state[1]), load(&state[2]), load(&state[3])];
        let count = simd.splat_u32s(values.len() as u32);
        let (values, slots): (&[u32], &mut [S::u32s]) = (cast_slice(values), cast_slice_mut(drawn));
        for time in 0..slots.len() + AHEAD {
            if let Some(indices) = slots.get_mut(time) {
                let bits = simd.add_u32s(rotate(simd, simd.add_u32s(a, d), 7), a);
                let shifted = simd.wrapping_dyn_shl_u32s(b, simd.splat_u32s(9));
                (c, d) = (simd.xor_u32s(c, a), simd.xor_u32s(d, b));
                (b, a) = (simd.xor_u32s(b, c), simd.xor_u32s(a, d));
                (c, d) = (simd.xor_u32s(c, shifted), rotate(simd, d, 11));
                *indices = simd.widening_mul_u32s(bits, count).1;
            }
            // Plain loads, of integers: gather instructions are slower on many processors.
            if let Some(indices) = slots.get_mut(time.wrapping_sub(AHEAD)) {
                for pick in cast_slice_mut::<_, u32>(std::slice::from_mut(indices)) {
                    *pick = values[*pick as usize];
                }
            }
        }
    })
}

#[inline(always)]
fn rotate<S: Simd>(simd: S, words: S::u32s, bits: u32) -> S::u32s {
    simd.or_u32s(
        simd.wrapping_dyn_shl_u32s(words, simd.splat_u32s(bits)),
        simd.wrapping_dyn_shr_u32s(words, simd.splat_u32s(32 - bits)),
    )
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro128PlusPlus;

    use super::*;
    use crate::at_level;
    use crate::kernel::buffer::zeros;
    use crate::kernel::simd::{Level, scalars};

    fn check<S: Simd>(simd: S) {
        let values: Vec<f32> = (0..997).map(|index| index as f32).collect();
        let mut drawn = zeros(200);
        resample(simd, (5, 32, 3), &values, &mut drawn);
        for lane in 0..S::F32_LANES {
            let seed = stream_state(5, 32 + lane, 3).map(u32::to_le_bytes);
            let mut library = Xoshiro128PlusPlus::from_seed(bytemuck::cast(seed));
            for &value in scalars(&drawn)[lane..].iter().step_by(S::F32_LANES) {
                assert_eq!(value as u64, (u64::from(library.next_u32()) * 997) >> 32);
            }
        }
    }

    #[test]
    fn each_lane_follows_the_library_generator() {
        for (_, level) in Level::available() {
            at_level!(level, |simd| check(simd));
        }
    }
}
