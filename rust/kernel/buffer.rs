//! Zeroed memory for vectors of lanes.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::panic::resume_unwind;

use bytemuck::Pod;
use memmap2::MmapMut;

const CACHE_LINE: usize = 64;
/// Below this, the allocator has memory to use again, which is quicker than any fresh page.
const LARGE: usize = 1 << 22;

/// A slice that starts on a cache line. pulp's vectors are aligned only as their scalars are, so
/// in a `Vec` they would straddle lines, and each load or store would count as two.
pub struct Buffer<T> {
    memory: Memory,
    items: PhantomData<T>,
}

enum Memory {
    Heap(Vec<u8>, Range<usize>),
    /// Straight from the system, in huge pages where it has them. For long series, faulting in
    /// small pages would take longer than the transforms that fill them.
    Mapped(MmapMut),
}

impl Memory {
    fn zeroed(len: usize) -> Self {
        if let Some(Ok(map)) = (len >= LARGE).then(|| MmapMut::map_anon(len)) {
            #[cfg(target_os = "linux")]
            drop(map.advise(memmap2::Advice::HugePage));
            return Self::Mapped(map);
        }
        let bytes = filled(0, len + CACHE_LINE);
        let start = bytes.as_ptr().addr().wrapping_neg() % CACHE_LINE;
        Self::Heap(bytes, start..start + len)
    }
}

/// What a job unwinds with when the system refuses it this many bytes.
pub struct OutOfMemory(pub usize);

/// `vec![value; len]`, which would end the whole process if there were no room for it.
pub fn filled<T: Clone>(value: T, len: usize) -> Vec<T> {
    let mut values = Vec::new();
    if values.try_reserve_exact(len).is_err() {
        resume_unwind(Box::new(OutOfMemory(len.saturating_mul(size_of::<T>()))));
    }
    values.resize(len, value);
    values
}

pub fn zeros<T: Pod>(len: usize) -> Buffer<T> {
    Buffer { memory: Memory::zeroed(len * size_of::<T>()), items: PhantomData }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(match &self.memory {
            Memory::Heap(bytes, used) => &bytes[used.clone()],
            Memory::Mapped(bytes) => bytes,
        })
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(match &mut self.memory {
            Memory::Heap(bytes, used) => &mut bytes[used.clone()],
            Memory::Mapped(bytes) => bytes,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_of_any_size_are_zero_and_start_on_a_line() {
        for len in (0..40).chain([LARGE / 4 + 1]) {
            let buffer = zeros::<f32>(len);
            assert_eq!(buffer[..], vec![0.0; len]);
            assert_eq!(buffer.as_ptr().addr() % CACHE_LINE, 0);
        }
    }
}
