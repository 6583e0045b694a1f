//! Where the rates of large populations go, in the mean field.
//!
//! With `F_a(m)` the probability that a neuron of population a fires at the rates m,
//!
//! ```text
//! synchronous   m ← F(m)        asynchronous   dm/dt = F(m) − m
//! ```

use rand::RngExt;
use rand_distr::StandardNormal;

use super::observer::{Observation, Scalar};
use super::study::Study;
use crate::base::bits::Bits;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::mean_field::{MeanField, RateMap};
use crate::network::{Generator, Update};

/// The most that one step may miss any rate by.
const TOLERANCE: f64 = 1e-6;
/// A step is taken in any case once it is this short, as it gets at a jump of F.
const SHORTEST_STEP: f64 = 1e-3;

impl Study<'_> {
    /// Follows the rates of one start. Those scatter as the starts' own do, which decides among
    /// equal populations.
    pub fn follow_rates(
        &self,
        field: &MeanField,
        rng: &mut Generator,
        control: &Control,
    ) -> Result<Observation> {
        let noise = self.network.noise(self.protocol.noise);
        let maps = Vec::from_iter(
            self.drives
                .iter()
                .map(|drive| field.under_noise(&drive.stimuli, &noise)),
        );
        let mut rates = self.start_rates(rng);
        let mut seen = self.observer.blank();
        self.observer
            .record(0, &self.state_at(&rates), 1.0, &mut seen);
        for leg in &self.legs {
            control.check()?;
            let time = leg.updates as f64 / self.updates_per_unit() as f64;
            self.advance_rates(&maps[leg.drive], &mut rates, time);
            if let Some(time) = leg.recorded {
                self.observer
                    .record(time, &self.state_at(&rates), 1.0, &mut seen);
            }
        }
        let half = self.horizon / 2;
        let wait = self.wait();
        for time in 0..wait + 2 * half {
            control.check()?;
            self.advance_rates(&maps[0], &mut rates, 1.0);
            if let Some(sample) = time.checked_sub(wait) {
                self.observer
                    .visit_sample(&self.state_at(&rates), sample, half, &mut seen);
            }
        }
        seen.scalars[self.observer.place(Scalar::Undecided)] = 1.0;
        Ok(seen)
    }

    fn start_rates(&self, rng: &mut Generator) -> Vec<f64> {
        let mut rates = Vec::new();
        for population in self.network.populations() {
            let chances = population
                .neurons
                .clone()
                .map(|neuron| self.p_start(neuron));
            let mean: f64 = chances.clone().sum();
            let variance: f64 = chances.map(|p| p * (1.0 - p)).sum();
            let count = mean + variance.sqrt() * rng.sample::<f64, _>(StandardNormal);
            rates.push((count / population.size() as f64).clamp(0.0, 1.0));
        }
        rates
    }

    /// The state whose first neurons in each population are active, at the nearest rates.
    fn state_at(&self, rates: &[f64]) -> Bits {
        let mut state = Bits::silent(self.network.neurons());
        for (population, rate) in self.network.populations().iter().zip(rates) {
            let count = (rate * population.size() as f64).round() as usize;
            state.activate(population.neurons.start..population.neurons.start + count);
        }
        state
    }

    /// Asynchronous rates go by Heun's method, with the difference from Euler's as the error.
    fn advance_rates(&self, map: &RateMap, rates: &mut Vec<f64>, time: f64) {
        if self.update == Update::Sync {
            (0..time as u64).for_each(|_| *rates = map.after_step(rates));
            return;
        }
        let euler = |rates: &[f64], step: f64| -> Vec<f64> {
            let pairs = rates.iter().zip(map.after_step(rates));
            pairs
                .map(|(rate, firing)| rate + step * (firing - rate))
                .collect()
        };
        let mut left = time;
        let mut step = 0.1_f64.min(left);
        while left > 0.0 {
            let first = euler(rates, step);
            let second = euler(&first, step);
            let heun = Vec::from_iter(rates.iter().zip(second).map(|(a, b)| a.midpoint(b)));
            let gaps = heun.iter().zip(first).map(|(a, b)| (a - b).abs());
            let error = gaps.fold(0.0, f64::max);
            if error <= TOLERANCE || step <= SHORTEST_STEP {
                *rates = heun;
                left -= step;
            }
            let growth = (0.9 * (TOLERANCE / error).sqrt()).clamp(0.2, 2.0);
            step = (growth * step).clamp(SHORTEST_STEP, 0.5).min(left);
        }
    }
}
