//! The lagged sums of one pair in each lane, and where they peak.

use pulp::Simd;

use super::blocks::{LAGS_AT_ONCE, Plan, Readout};
use super::simd::{Arithmetic, Complex, Lanes, integers, scalars, scalars_mut, vectorized};

/// `Σ x[t] y[t + lag]` over the plan's divisor, for lags from `-max_lag` to `max_lag`.
#[derive(Clone, Copy)]
pub struct Curve<'a, S: Simd> {
    simd: S,
    plan: &'a Plan,
    points: &'a [Complex<S>],
}

/// For each lane, the lag with the best score, that score, and the curve's value there.
pub struct Best<S: Simd> {
    pub lags: S::i32s,
    pub scores: Lanes<S>,
    pub values: Lanes<S>,
}

impl<'a, S: Simd> Curve<'a, S> {
    pub fn new(simd: S, plan: &'a Plan, points: &'a [Complex<S>]) -> Self {
        Self { simd, plan, points }
    }

    #[inline(always)]
    fn read(self, &Readout { place, weights }: &Readout) -> Lanes<S> {
        let ([re, im], simd) = (self.points[place], self.simd);
        let real_part = simd.mul_f32s(re, simd.splat_f32s(weights[0]));
        simd.add_product(real_part, im, simd.splat_f32s(weights[1]))
    }

    #[inline(always)]
    fn readout(self, lag: i32) -> &'a Readout {
        &self.plan.readout[(self.plan.max_lag as i32 + lag) as usize]
    }

    /// Calls `visit` with the values at each lag in turn.
    #[inline(always)]
    pub fn for_each(self, mut visit: impl FnMut(Lanes<S>)) {
        for readout in &self.plan.readout[..=2 * self.plan.max_lag] {
            visit(self.read(readout));
        }
    }

    #[inline(always)]
    pub fn at(self, lag: i32) -> Lanes<S> {
        self.read(self.readout(lag))
    }

    /// One lane's value.
    #[inline(always)]
    pub fn value(self, lag: i32, lane: usize) -> f32 {
        let Readout { place, weights } = *self.readout(lag);
        let point = scalars(&self.points[place]);
        point[lane] * weights[0] + point[S::F32_LANES + lane] * weights[1]
    }

    pub fn max_lag(self) -> usize {
        self.plan.max_lag
    }

    /// The size alone of the largest value.
    pub fn peak_size(self) -> Lanes<S> {
        let simd = self.simd;
        vectorized!(simd, {
            // Several maxima in turn, so that none waits for its own last step.
            let mut sizes = [simd.splat_f32s(0.0); 4];
            for readouts in self.plan.readout.as_chunks::<LAGS_AT_ONCE>().0 {
                for (index, readout) in readouts.iter().enumerate() {
                    let size = simd.magnitude(self.read(readout));
                    sizes[index % 4] = simd.max_f32s(sizes[index % 4], size);
                }
            }
            simd.max_f32s(simd.max_f32s(sizes[0], sizes[1]), simd.max_f32s(sizes[2], sizes[3]))
        })
    }

    /// Where `score(values, own)` is highest. There is an `own` for each of the plan's readouts.
    ///
    /// A score's last three bits, which hold only rounding, give way to its place among eight lags.
    /// One maximum then finds both.
    #[inline(always)]
    pub fn best<T>(self, owns: &[T], score: impl Fn(Lanes<S>, &T) -> Lanes<S>) -> Best<S> {
        const PLACE: u32 = LAGS_AT_ONCE as u32 - 1;
        let (simd, max_lag) = (self.simd, self.plan.max_lag as i32);
        let bits = |bits: u32| f32::from_bits(bits);
        let (mut top, mut ends) = (simd.splat_f32s(f32::NEG_INFINITY), simd.splat_i32s(0));
        let mut end = simd.splat_i32s(PLACE as i32 - max_lag);
        let readouts = self.plan.readout.as_chunks::<LAGS_AT_ONCE>().0;
        for (readouts, owns) in readouts.iter().zip(owns.as_chunks::<LAGS_AT_ONCE>().0) {
            let mut keys = [top; LAGS_AT_ONCE];
            for index in 0..LAGS_AT_ONCE {
                let score = score(self.read(&readouts[index]), &owns[index]);
                let rounded = simd.and_f32s(score, simd.splat_f32s(bits(!PLACE)));
                keys[index] = simd.or_f32s(rounded, simd.splat_f32s(bits(PLACE - index as u32)));
            }
            let [a, b, c, d, e, f, g, h] = keys;
            let early = simd.max_f32s(simd.max_f32s(a, b), simd.max_f32s(c, d));
            let late = simd.max_f32s(simd.max_f32s(e, f), simd.max_f32s(g, h));
            let key = simd.max_f32s(early, late);
            ends = simd.select_i32s(simd.greater_than_f32s(key, top), end, ends);
            top = simd.max_f32s(top, key);
            end = simd.add_i32s(end, simd.splat_i32s(LAGS_AT_ONCE as i32));
        }
        let back = simd.transmute_u32s_f32s(simd.and_f32s(top, simd.splat_f32s(bits(PLACE))));
        let lags = simd.sub_i32s(ends, simd.transmute_i32s_u32s(back));
        let lags = simd.max_i32s(lags, simd.splat_i32s(-max_lag));
        let (lags, mut values) = (simd.min_i32s(lags, simd.splat_i32s(max_lag)), [top]);
        for (lane, value) in scalars_mut(&mut values).iter_mut().enumerate() {
            *value = self.value(integers(&[lags])[lane], lane);
        }
        Best { lags, scores: top, values: values[0] }
    }

    /// Where the curve is largest in size.
    pub fn peak(self) -> Best<S> {
        let simd = self.simd;
        vectorized!(
            simd,
            self.best(
                &self.plan.readout,
                #[inline(always)]
                |values, _| simd.magnitude(values)
            )
        )
    }
}
