//! Sums over single-precision series, in a fixed order that the compiler can vectorise.

const WAYS: usize = 32;
/// Adding this many terms at a time keeps f32 accurate.
const STRETCH: usize = 1 << 13;

/// `Σ term(a[t], b[t])` over the shorter slice. Call it from vectorised code.
#[inline(always)]
pub fn sum(a: &[f32], b: &[f32], term: impl Fn(f32, f32) -> f32) -> f64 {
    let (len, mut total) = (a.len().min(b.len()), 0.0);
    for (a, b) in a[..len].chunks(STRETCH).zip(b[..len].chunks(STRETCH)) {
        let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<WAYS>(), b.as_chunks::<WAYS>());
        let mut parts = [0.0; WAYS];
        for (a, b) in a.iter().zip(b) {
            for way in 0..WAYS {
                parts[way] += term(a[way], b[way]);
            }
        }
        let rest: f32 = a_rest.iter().zip(b_rest).map(|(&a, &b)| term(a, b)).sum();
        total += f64::from(rest + halved(halved(parts, 16), 8)[..8].iter().sum::<f32>());
    }
    total
}

#[inline(always)]
fn halved(mut parts: [f32; WAYS], half: usize) -> [f32; WAYS] {
    for way in 0..half {
        parts[way] += parts[half + way];
    }
    parts
}

/// The sum of products over the shorter slice.
#[inline(never)]
pub fn dot(a: &[f32], b: &[f32]) -> f64 {
    crate::kernel::simd::auto_vectorized!(sum(a, b, |a, b| a * b))
}

/// Scales the values so that their squares add up to `energy`, unless they are all zero.
#[inline(never)]
pub fn normalize(values: &mut [f32], energy: f64) {
    let found = dot(values, values);
    let scale = if found > 0.0 { (energy / found).sqrt() as f32 } else { 0.0 };
    crate::kernel::simd::auto_vectorized!(values.iter_mut().for_each(|x| *x *= scale));
}

/// Takes from `values` their part along `direction`.
#[inline(never)]
pub fn remove(values: &mut [f32], direction: &[f32]) {
    let energy = dot(direction, direction);
    let part = if energy > 0.0 { (dot(values, direction) / energy) as f32 } else { 0.0 };
    crate::kernel::simd::auto_vectorized!({
        values.iter_mut().zip(direction).for_each(|(x, d)| *x -= part * d);
    });
}
