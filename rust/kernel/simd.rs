//! The choice of instruction set, and arithmetic on vectors of lanes.

use std::any::TypeId;
use std::hint::black_box;

use pulp::Simd;

/// One f32 in each lane.
pub type Lanes<S> = <S as Simd>::f32s;
/// Real and imaginary parts.
pub type Complex<S> = [Lanes<S>; 2];

pub const MAX_LANES: usize = 16;

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(pulp::x86::V4),
    #[cfg(target_arch = "x86_64")]
    Avx2(pulp::x86::V3),
    #[cfg(target_arch = "aarch64")]
    Neon(pulp::aarch64::Neon),
    Portable(pulp::Scalar128b),
}

impl Level {
    /// Names and levels, fastest first.
    pub fn available() -> Vec<(&'static str, Level)> {
        let levels = [
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V4::try_new().map(|simd| ("avx512", Level::Avx512(simd))),
            #[cfg(target_arch = "x86_64")]
            pulp::x86::V3::try_new().map(|simd| ("avx2", Level::Avx2(simd))),
            #[cfg(target_arch = "aarch64")]
            pulp::aarch64::Neon::try_new().map(|simd| ("neon", Level::Neon(simd))),
            Some(("portable", Level::Portable(pulp::Scalar128b))),
        ];
        levels.into_iter().flatten().collect()
    }
}

/// Evaluates an expression, generic over `pulp::Simd`, at a level chosen at run time.
#[macro_export]
macro_rules! at_level {
    ($level:expr, |$simd:ident| $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Level::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Level::Avx2($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::simd::Level::Neon($simd) => $body,
            $crate::kernel::simd::Level::Portable($simd) => $body,
        }
    };
}

/// Compiles a block with the instruction set enabled. What it calls must be `#[inline(always)]`
/// or vectorised in its own right.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $simd.vectorize($crate::kernel::simd::once(
            #[inline(always)]
            move || {
                $crate::kernel::simd::align_stack();
                $body
            },
        ))
    };
}
pub(crate) use vectorized;

/// Compiles plain scalar code for the best level, so that the compiler can vectorise it.
macro_rules! auto_vectorized {
    ($body:expr) => {
        pulp::Arch::new().dispatch($crate::kernel::simd::once(
            #[inline(always)]
            move || $body,
        ))
    };
}
pub(crate) use auto_vectorized;

/// Starts the caller's frame on a cache line. pulp's vectors do not ask for that, and those that
/// spill from the registers would straddle lines, which stalls every reload.
#[inline(always)]
pub fn align_stack() {
    #[repr(align(64))]
    struct Line(#[expect(dead_code)] u8);
    black_box(&Line(black_box(0)));
}

/// Makes a closure `FnOnce` alone. Otherwise it is called through a shim that may not be inlined,
/// and silently loses the instruction set.
#[inline(always)]
pub fn once<R, F: FnOnce() -> R>(body: F) -> F {
    body
}

#[inline(always)]
pub fn scalars<V: bytemuck::Pod>(vectors: &[V]) -> &[f32] {
    bytemuck::cast_slice(vectors)
}

#[inline(always)]
pub fn scalars_mut<V: bytemuck::Pod>(vectors: &mut [V]) -> &mut [f32] {
    bytemuck::cast_slice_mut(vectors)
}

#[inline(always)]
pub fn integers<V: bytemuck::Pod>(vectors: &[V]) -> &[i32] {
    bytemuck::cast_slice(vectors)
}

#[inline(always)]
pub fn integers_mut<V: bytemuck::Pod>(vectors: &mut [V]) -> &mut [i32] {
    bytemuck::cast_slice_mut(vectors)
}

/// Without the instruction, pulp's fused multiply-add is a slow library call.
#[inline(always)]
pub fn has_fma<S: Simd>() -> bool {
    TypeId::of::<S>() != TypeId::of::<pulp::Scalar128b>()
}

pub trait Arithmetic: Simd {
    /// pulp's `abs_f32s` is not always inlined, and then costs more than a whole transform.
    #[inline(always)]
    fn magnitude(self, a: Lanes<Self>) -> Lanes<Self> {
        self.and_f32s(a, self.splat_f32s(f32::from_bits(u32::MAX >> 1)))
    }

    /// `c + a * b`
    #[inline(always)]
    fn add_product(self, c: Lanes<Self>, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self> {
        if has_fma::<Self>() {
            self.mul_add_e_f32s(a, b, c)
        } else {
            self.add_f32s(c, self.mul_f32s(a, b))
        }
    }

    /// The same in double precision.
    #[inline(always)]
    fn add_wide_product(self, c: Self::f64s, a: Self::f64s, b: Self::f64s) -> Self::f64s {
        if has_fma::<Self>() {
            self.mul_add_e_f64s(a, b, c)
        } else {
            self.add_f64s(c, self.mul_f64s(a, b))
        }
    }

    /// `c - a * b`
    #[inline(always)]
    fn sub_product(self, c: Lanes<Self>, a: Lanes<Self>, b: Lanes<Self>) -> Lanes<Self> {
        if has_fma::<Self>() {
            self.negate_mul_add_e_f32s(a, b, c)
        } else {
            self.sub_f32s(c, self.mul_f32s(a, b))
        }
    }

    #[inline(always)]
    fn plus(self, a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        [self.add_f32s(a[0], b[0]), self.add_f32s(a[1], b[1])]
    }

    #[inline(always)]
    fn minus(self, a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        [self.sub_f32s(a[0], b[0]), self.sub_f32s(a[1], b[1])]
    }

    /// `a + i b` and `a - i b`
    #[inline(always)]
    fn plus_minus_i(self, a: Complex<Self>, b: Complex<Self>) -> [Complex<Self>; 2] {
        [
            [self.sub_f32s(a[0], b[1]), self.add_f32s(a[1], b[0])],
            [self.add_f32s(a[0], b[1]), self.sub_f32s(a[1], b[0])],
        ]
    }

    /// `a + b factor` and `a - b factor`
    #[inline(always)]
    fn plus_minus(self, a: Complex<Self>, b: Complex<Self>, factor: f32) -> [Complex<Self>; 2] {
        let factor = self.splat_f32s(factor);
        [
            [self.add_product(a[0], b[0], factor), self.add_product(a[1], b[1], factor)],
            [self.sub_product(a[0], b[0], factor), self.sub_product(a[1], b[1], factor)],
        ]
    }

    /// `a + i b factor` and `a - i b factor`
    #[inline(always)]
    fn plus_minus_i_times(
        self,
        a: Complex<Self>,
        b: Complex<Self>,
        factor: f32,
    ) -> [Complex<Self>; 2] {
        let [plus, minus] = self.plus_minus(a, [b[1], b[0]], factor);
        [[minus[0], plus[1]], [plus[0], minus[1]]]
    }

    #[inline(always)]
    fn scaled(self, a: Complex<Self>, factor: f32) -> Complex<Self> {
        let factor = self.splat_f32s(factor);
        [self.mul_f32s(a[0], factor), self.mul_f32s(a[1], factor)]
    }

    /// `c + a * factor`
    #[inline(always)]
    fn add_scaled(self, c: Complex<Self>, a: Complex<Self>, factor: f32) -> Complex<Self> {
        let factor = self.splat_f32s(factor);
        [self.add_product(c[0], a[0], factor), self.add_product(c[1], a[1], factor)]
    }

    /// `a` times one complex number in every lane.
    #[inline(always)]
    fn rotated(self, a: Complex<Self>, by: &[f32; 2]) -> Complex<Self> {
        let (re, im) = (self.splat_f32s(by[0]), self.splat_f32s(by[1]));
        [
            self.sub_product(self.mul_f32s(a[0], re), a[1], im),
            self.add_product(self.mul_f32s(a[1], re), a[0], im),
        ]
    }

    /// `a * conj(b)`
    #[inline(always)]
    fn cross(self, a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        [
            self.add_product(self.mul_f32s(a[0], b[0]), a[1], b[1]),
            self.sub_product(self.mul_f32s(a[1], b[0]), a[0], b[1]),
        ]
    }

    /// `c + a * conj(b)`
    #[inline(always)]
    fn add_cross(self, c: Complex<Self>, a: Complex<Self>, b: Complex<Self>) -> Complex<Self> {
        [
            self.add_product(self.add_product(c[0], a[0], b[0]), a[1], b[1]),
            self.sub_product(self.add_product(c[1], a[1], b[0]), a[0], b[1]),
        ]
    }
}

impl<S: Simd> Arithmetic for S {}
