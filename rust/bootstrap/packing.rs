//! Real series in a complex transform of half their length, with even samples as real parts and
//! odd ones as imaginary. A frequency of the packed series mixes `k` with its mirror, `size/2 - k`.

use std::f64::consts::PI;

use rustfft::num_complex::{Complex32, Complex64};

/// What a filtered point is made of: the point at `mirror`, and its own with the parts swapped.
pub struct Mix {
    pub mirror: usize,
    pub of_mirror: f32,
    pub of_swapped: f32,
}

/// The circular filter with a real `gain` at each of `size / 2 + 1` frequencies, up to a factor.
/// It goes between `LaneFft::forward` and `inverse`, and undoes the reversal of time in that pair.
pub fn filter(frequencies: &[usize], gain: &[f64]) -> Vec<Mix> {
    let half = frequencies.len();
    let mut places = vec![0; half];
    frequencies.iter().enumerate().for_each(|(place, &bin)| places[bin] = place);
    // The scale of a surrogate does not matter, so keep it well inside f32's range.
    let peak = gain.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
    let mix = |&bin: &usize| {
        let (own, other) = (gain[bin] / peak, gain[half - bin] / peak);
        let (sin, cos) = (PI * bin as f64 / half as f64).sin_cos();
        Mix {
            mirror: places[(half - bin) % half],
            of_mirror: (own + other - (own - other) * sin) as f32,
            of_swapped: ((own - other) * cos) as f32,
        }
    };
    frequencies.iter().map(mix).collect()
}

/// What a real series' frequency `k`, and its mirror, each add to the input of `LaneFft::inverse`.
pub fn terms(frequencies: &[usize], spectrum: &[Complex32]) -> Vec<[[f32; 2]; 2]> {
    let half = frequencies.len();
    let at = |bin: usize| Complex64::new(spectrum[bin].re.into(), spectrum[bin].im.into());
    let both = |&bin: &usize| {
        let odd = Complex64::I * Complex64::cis(PI * bin as f64 / half as f64);
        [at(bin) * (1.0 + odd), at(half - bin).conj() * (1.0 - odd)]
            .map(|term| [term.re, term.im].map(|part| (part / (2 * half) as f64) as f32))
    };
    frequencies.iter().map(both).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::fft::LaneFft;
    use crate::kernel::sizes::sizes;
    use crate::spectrum::Transform;
    use crate::testing::noise;

    /// The definition of `LaneFft`'s two directions, between times and scrambled frequencies.
    fn sum(terms: impl Iterator<Item = (Complex64, usize)>, other: usize, n: usize) -> Complex64 {
        terms.map(|(x, k)| x * Complex64::cis(2.0 * PI * (k * other) as f64 / n as f64)).sum()
    }

    fn assert_inverts_to(points: &[Complex64], bins: &[usize], scale: f64, expected: &[f64]) {
        for (time, two) in expected.chunks(2).enumerate() {
            let found = sum(points.iter().copied().zip(bins.iter().copied()), time, bins.len());
            assert!((found * scale - Complex64::new(two[0], two[1])).norm() < 1e-4);
        }
    }

    #[test]
    fn packed_series_match_the_library_real_transform() {
        for size in sizes(2, 200) {
            let (bins, transform) = (LaneFft::in_order(size).frequencies, Transform::new(size));
            let (series, half) = (noise(size, 1), size / 2);
            let spectrum = transform.forward(series.iter().map(|&x| x as f32).collect());
            let complex = |[re, im]: [f32; 2]| Complex64::new(re.into(), im.into());
            let points: Vec<_> =
                terms(&bins, &spectrum).iter().map(|&[a, b]| complex(a) + complex(b)).collect();
            assert_inverts_to(&points, &bins, 1.0, &series);

            let gain: Vec<f64> = (0..=half).map(|bin| 1.0 / (1 + bin % 7) as f64).collect();
            let packed = || series.chunks(2).map(|two| Complex64::new(two[0], two[1])).zip(0..);
            let forward: Vec<_> = bins.iter().map(|&bin| sum(packed(), bin, half)).collect();
            let mixed = |(mix, own): (Mix, &Complex64)| {
                forward[mix.mirror] * f64::from(mix.of_mirror)
                    + Complex64::new(own.im, own.re) * f64::from(mix.of_swapped)
            };
            let points: Vec<_> =
                filter(&bins, &gain).into_iter().zip(&forward).map(mixed).collect();
            let filtered = spectrum.iter().zip(&gain).map(|(x, g)| x * (g / size as f64) as f32);
            let filtered: Vec<f64> =
                transform.inverse(filtered.collect()).into_iter().map(f64::from).collect();
            assert_inverts_to(&points, &bins, 1.0 / size as f64, &filtered);
        }
    }
}
