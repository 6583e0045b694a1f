//! A stretch of a spectrum, of fixed length and aligned for vector arithmetic.

use std::array::from_fn;

use crate::base::simd::vectorized;
use crate::exact::fourier::{BATCH, Sequence, Spectrum};

/// The number of harmonics that are held at once.
pub(super) const CHUNK: usize = 128;
/// In single precision, smaller values are set to 0. The product of two others is then never
/// subnormal, which would be slow on some processors.
const FLUSH_SINGLE_BELOW: f64 = 1e-18;

#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub(super) struct Chunk<T = f64> {
    pub re: [T; CHUNK],
    pub im: [T; CHUNK],
}

impl<T> Chunk<T> {
    /// The real parts, and then the imaginary ones.
    #[inline(always)]
    pub fn parts(&self) -> [&[T; CHUNK]; 2] {
        [&self.re, &self.im]
    }
}

impl Chunk {
    pub const ZERO: Self = Self {
        re: [0.0; CHUNK],
        im: [0.0; CHUNK],
    };
    pub const ONE: Self = Self {
        re: [1.0; CHUNK],
        im: [0.0; CHUNK],
    };

    /// The terms of a sequence from `first` on.
    pub fn of_sequence(sequence: impl Sequence, first: usize) -> Self {
        let mut chunk = Self::ZERO;
        for start in (0..CHUNK).step_by(BATCH) {
            let batch = sequence(first + start);
            chunk.re[start..][..BATCH].copy_from_slice(&batch.re);
            chunk.im[start..][..BATCH].copy_from_slice(&batch.im);
        }
        chunk
    }

    /// The values of a spectrum from `first` on.
    pub fn of_spectrum(spectrum: &Spectrum, first: usize) -> Self {
        Self {
            re: from_fn(|k| spectrum.re[first + k]),
            im: from_fn(|k| spectrum.im[first + k]),
        }
    }

    /// The complex product, term by term.
    pub fn times(&self, other: &Self) -> Self {
        Self {
            re: from_fn(|k| self.re[k] * other.re[k] - self.im[k] * other.im[k]),
            im: from_fn(|k| self.re[k] * other.im[k] + self.im[k] * other.re[k]),
        }
    }
}

/// Fills `singles` with the chunks in single precision.
pub(super) fn to_single_precision(chunks: &[Chunk], singles: &mut Vec<Chunk<f32>>) {
    let zero = Chunk {
        re: [0.0; CHUNK],
        im: [0.0; CHUNK],
    };
    singles.resize(chunks.len(), zero);
    vectorized! {
        for (single, chunk) in singles.iter_mut().zip(chunks) {
            round_to_single(&chunk.re, &mut single.re);
            round_to_single(&chunk.im, &mut single.im);
        }
    }
}

#[inline(always)]
fn round_to_single(values: &[f64; CHUNK], singles: &mut [f32; CHUNK]) {
    for (single, &value) in singles.iter_mut().zip(values) {
        let is_tiny = value.abs() < FLUSH_SINGLE_BELOW;
        *single = if is_tiny { 0.0 } else { value as f32 };
    }
}
