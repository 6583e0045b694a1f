//! The sampled distribution of one state's bifurcation points.

use std::f64::consts::TAU;
use std::ops::Range;

use super::{Chosen, Estimator, Frequency, MeanEstimate};
use crate::base::control::Control;
use crate::base::error::Result;

/// How many samples of one end lie at or below each of some places.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Histogram {
    /// In increasing order.
    places: Vec<f64>,
    /// Samples at or below each place and above the one before; last, those above all.
    counts: Vec<u64>,
    sum: f64,
    sum_of_squares: f64,
}

impl Histogram {
    fn new(mut places: Vec<f64>) -> Self {
        places.sort_by(f64::total_cmp);
        Self {
            counts: vec![0; places.len() + 1],
            places,
            sum: 0.0,
            sum_of_squares: 0.0,
        }
    }

    pub fn trials(&self) -> u64 {
        self.counts.iter().sum()
    }

    pub fn mean(&self) -> MeanEstimate {
        MeanEstimate::new(self.sum, self.sum_of_squares, self.trials())
    }

    /// Each place, and how often the end was at or below it.
    pub fn cdf(&self) -> Vec<(f64, Frequency)> {
        let trials = self.trials();
        let mut hits = 0;
        let cumulate = |(&place, count): (&f64, &u64)| {
            hits += count;
            (place, Frequency { hits, trials })
        };
        self.places.iter().zip(&self.counts).map(cumulate).collect()
    }

    /// The same samples, counted only at some of the places.
    pub fn at(&self, places: &[f64]) -> Self {
        let mut coarse = Self {
            sum: self.sum,
            sum_of_squares: self.sum_of_squares,
            ..Self::new(places.to_vec())
        };
        for (&place, count) in self.places.iter().chain(&[f64::INFINITY]).zip(&self.counts) {
            coarse.counts[coarse.places.partition_point(|&own| own < place)] += count;
        }
        coarse
    }

    /// A Gaussian kernel estimate of the density from the binned samples, with Silverman's bandwidth.
    /// A bin that holds one of these `atoms` counts as much as the emptier of its neighbours.
    pub fn density(&self, atoms: impl Iterator<Item = f64>) -> impl Fn(f64) -> f64 {
        let mut counts = self.counts.clone();
        for bin in atoms.map(|x| self.places.partition_point(|&place| place < x)) {
            counts[bin] = self.counts[bin.saturating_sub(1)..self.counts.len().min(bin + 2)]
                .iter()
                .copied()
                .min()
                .unwrap_or(0);
        }
        let trials = self.trials() as f64;
        let bin = self
            .places
            .array_windows()
            .map(|[a, b]| b - a)
            .fold(0.0, f64::max);
        let bandwidth = (0.9 * self.mean().sd * trials.powf(-0.2)).max(bin);
        move |x| {
            let bins = self.places.array_windows().zip(&counts[1..]);
            let kernels =
                bins.map(|([a, b], &count)| ((x - a.midpoint(*b)) / bandwidth, count as f64));
            let near = kernels.filter(|(z, _)| z.abs() < 6.0);
            near.map(|(z, count)| count * (-z * z / 2.0).exp())
                .sum::<f64>()
                / (trials * bandwidth * TAU.sqrt())
        }
    }

    pub fn absorb(&mut self, other: &Self) {
        self.counts
            .iter_mut()
            .zip(&other.counts)
            .for_each(|(count, more)| *count += more);
        self.sum += other.sum;
        self.sum_of_squares += other.sum_of_squares;
    }
}

/// Fills the histograms of `lower` and `upper` for each stimulus.
pub(crate) struct Histograms<'n> {
    chosen: Chosen<'n>,
    empty: Vec<[Histogram; 2]>,
}

impl<'n> Histograms<'n> {
    /// `chosen` has one state, and `places` one list for each stimulus.
    pub fn new(chosen: Chosen<'n>, places: &[Vec<f64>]) -> Self {
        Self {
            chosen,
            empty: places
                .iter()
                .map(|places| [(); 2].map(|()| Histogram::new(places.clone())))
                .collect(),
        }
    }

    pub fn empty(&self) -> Vec<[Histogram; 2]> {
        self.empty.clone()
    }

    pub fn absorb(total: &mut [[Histogram; 2]], block: &[[Histogram; 2]]) {
        total
            .as_flattened_mut()
            .iter_mut()
            .zip(block.as_flattened())
            .for_each(|(total, block)| total.absorb(block));
    }
}

impl Estimator for Histograms<'_> {
    type Count = Vec<[Histogram; 2]>;

    fn cost(&self) -> f64 {
        self.chosen.cost()
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Self::Count> {
        let mut histograms = self.empty();
        self.chosen.for_each(realizations, control, |_, ends| {
            for ((pair, ends), stimulus) in histograms
                .iter_mut()
                .zip(ends)
                .zip(self.chosen.network().stimuli())
            {
                for (histogram, &x) in pair.iter_mut().zip(ends) {
                    histogram.counts[histogram
                        .places
                        .partition_point(|place| place + stimulus.slack < x)] += 1;
                    histogram.sum += x;
                    histogram.sum_of_squares += x * x;
                }
            }
        })?;
        Ok(histograms)
    }
}
