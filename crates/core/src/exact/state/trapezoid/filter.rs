//! The low-pass filter, and the other factors that depend only on a series' length.

use std::f64::consts::PI;

use rustc_hash::FxHashMap;

use super::store::Entry;
use crate::base::simd::Lanes;

/// For a series with some number of terms, in vectors.
pub(super) struct Filter {
    /// The [`gain`] of each term.
    pub gains: Vec<Lanes>,
    /// `i exp(iπk / terms)`
    pub twiddles: Vec<Entry>,
}

/// By the number of terms, of which there are a few dozen at most.
#[derive(Default)]
pub(super) struct Filters(FxHashMap<usize, Filter>);

impl Filters {
    pub fn of(&mut self, terms: usize) -> &Filter {
        self.0.entry(terms).or_insert_with(|| Filter::new(terms))
    }
}

impl Filter {
    fn new(terms: usize) -> Self {
        let mut gains = Vec::with_capacity(terms / 8);
        let mut twiddles = Vec::with_capacity(terms / 8);
        for first in (0..terms).step_by(8) {
            let shares: [f64; 8] = std::array::from_fn(|lane| (first + lane) as f64 / terms as f64);
            gains.push(Lanes(shares.map(gain)));
            let re = shares.map(|share| -(PI * share).sin());
            let im = shares.map(|share| (PI * share).cos());
            twiddles.push([Lanes(re), Lanes(im)]);
        }
        Self { gains, twiddles }
    }
}

/// `(1 − u⁸)³`, where `u` is a share of the Nyquist frequency. This filter keeps polynomials up to
/// degree 7, and its ripples die down within a few steps of a kink.
fn gain(u: f64) -> f64 {
    (1.0 - u.powi(8)).powi(3)
}
