//! Inverse fast Fourier transforms, with a cached plan for each length.
//!
//! A planner builds on the plans that it has made before, which changes how a transform rounds. So
//! each length gets a planner of its own, and no digit depends on what a thread has computed
//! earlier.

use std::sync::Arc;

use num_complex::Complex64 as Complex;
use realfft::{ComplexToReal, RealFftPlanner};
use rustc_hash::FxHashMap;
use rustfft::{Fft, FftPlanner};

#[derive(Default)]
pub struct ComplexTransforms {
    plans: FxHashMap<usize, Arc<dyn Fft<f64>>>,
    scratch: Vec<Complex>,
}

impl ComplexTransforms {
    /// Replaces the values `z_k` by `Σ_k z_k exp(2πikn / len)`.
    pub fn invert(&mut self, values: &mut [Complex]) {
        let len = values.len();
        let plan = self
            .plans
            .entry(len)
            .or_insert_with(|| FftPlanner::new().plan_fft_inverse(len));
        let scratch_len = self.scratch.len().max(plan.get_inplace_scratch_len());
        self.scratch.resize(scratch_len, Complex::ZERO);
        plan.process_with_scratch(values, &mut self.scratch);
    }
}

#[derive(Default)]
pub struct RealTransforms {
    plans: FxHashMap<usize, Arc<dyn ComplexToReal<f64>>>,
}

impl RealTransforms {
    /// The inverse transform that gives `len` real values.
    pub fn inverse(&mut self, len: usize) -> &dyn ComplexToReal<f64> {
        let plan = self
            .plans
            .entry(len)
            .or_insert_with(|| RealFftPlanner::new().plan_fft_inverse(len));
        &**plan
    }
}
