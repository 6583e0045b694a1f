//! Offsets that change linearly across a peak.
//!
//! An error `δ` in a probit changes the logarithm of a count by about `δ √N`, so in large populations
//! even the slow drift of the offsets matters.

use super::landscape::Landscape;
use super::mean_field::{Offsets, Sides};
use crate::base::error::Result;

/// Along a count with a smaller binomial variance, a peak is too narrow to drift.
const MIN_VARIANCE: f64 = 2.0;
/// A larger change of a probit is no slow drift, and is not extrapolated.
const MAX_DRIFT: f64 = 0.1;

pub(super) struct DriftingOffsets {
    class: Vec<u32>,
    at_class: Offsets,
    /// Populations, each with the change of the offsets for one more of its neurons.
    slopes: Vec<(usize, Offsets)>,
}

impl DriftingOffsets {
    /// Offsets that do not drift until [`Self::measure`] is called.
    pub fn new(class: Vec<u32>, at_class: Offsets) -> Self {
        Self {
            class,
            at_class,
            slopes: Vec::new(),
        }
    }

    /// Finds the slopes, from a step of one binomial standard deviation in each count.
    pub fn measure(&mut self, landscape: &Landscape) -> Result<()> {
        let field = &landscape.field;
        let variance = |index: usize| field.binomial_variance(index, self.class[index].into());
        let wide: Vec<usize> = (0..field.len())
            .filter(|&index| variance(index) >= MIN_VARIANCE)
            .collect();
        if wide.is_empty() {
            return Ok(());
        }
        self.at_class = landscape.calibrate(&self.class)?;
        for population in wide {
            let step = variance(population).sqrt().round();
            let mut moved = self.class.clone();
            moved[population] += step as u32;
            let slope = |there: f64, here: f64| {
                let change = there - here;
                if change.abs() < MAX_DRIFT {
                    change / step
                } else {
                    0.0
                }
            };
            let there = landscape.calibrate(&moved)?;
            let slopes = there.iter().zip(&self.at_class).map(|(there, here)| Sides {
                active: slope(there.active, here.active),
                silent: slope(there.silent, here.silent),
            });
            self.slopes.push((population, slopes.collect()));
        }
        Ok(())
    }

    pub fn at(&self, class: &[u32]) -> Offsets {
        let mut drifts = vec![Sides::default(); class.len()];
        for (population, slopes) in &self.slopes {
            let distance = f64::from(class[*population]) - f64::from(self.class[*population]);
            for (drift, slope) in drifts.iter_mut().zip(slopes) {
                drift.active += distance * slope.active;
                drift.silent += distance * slope.silent;
            }
        }
        for (drift, offset) in drifts.iter_mut().zip(&self.at_class) {
            drift.active = offset.active + drift.active.clamp(-MAX_DRIFT, MAX_DRIFT);
            drift.silent = offset.silent + drift.silent.clamp(-MAX_DRIFT, MAX_DRIFT);
        }
        drifts
    }
}
