//! Inverse Fourier transforms by their length.
//!
//! A planner builds on the plans that it has made before, which changes how a transform rounds. So each
//! length gets a planner of its own, and no digit depends on what a thread has computed earlier.

use std::sync::Arc;

use num_complex::Complex64 as Complex;
use realfft::{ComplexToReal, RealFftPlanner};
use rustc_hash::FxHashMap;
use rustfft::{Fft, FftPlanner};

#[derive(Default)]
pub(super) struct ComplexTransforms {
    plans: FxHashMap<usize, Arc<dyn Fft<f64>>>,
    scratch: Vec<Complex>,
}

impl ComplexTransforms {
    pub fn invert(&mut self, values: &mut [Complex]) {
        let len = values.len();
        let plan = self
            .plans
            .entry(len)
            .or_insert_with(|| FftPlanner::new().plan_fft_inverse(len));
        self.scratch.resize(
            self.scratch.len().max(plan.get_inplace_scratch_len()),
            Complex::ZERO,
        );
        plan.process_with_scratch(values, &mut self.scratch);
    }
}

#[derive(Default)]
pub(super) struct RealTransforms(FxHashMap<usize, Arc<dyn ComplexToReal<f64>>>);

impl RealTransforms {
    pub fn inverse(&mut self, len: usize) -> &dyn ComplexToReal<f64> {
        &**self
            .0
            .entry(len)
            .or_insert_with(|| RealFftPlanner::new().plan_fft_inverse(len))
    }
}
