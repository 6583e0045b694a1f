//! The sampled distribution of one state's or cycle's bifurcation points.

use std::f64::consts::TAU;
use std::ops::Range;

use super::boxes::DrawnBox;
use super::coverage::Coverage;
use super::cycles::with_cycle_box;
use super::estimate::{Frequency, MeanEstimate};
use super::estimator::{Counts, Estimator};
use super::states::StateSampler;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{End, Ends, Network, Realization, RealizationId, StateSequence, Ties};

/// A Gaussian kernel is cut off this many bandwidths from its center, where it is below 2e-8.
const KERNEL_REACH: f64 = 6.0;

/// How many samples of one end lie at or below each of some places.
#[derive(Debug, Clone, PartialEq)]
pub struct Histogram {
    /// In increasing order.
    places: Vec<f64>,
    /// Samples at or below each place and above the one before; last, those above all.
    counts: Vec<u64>,
    sum: f64,
    sum_of_squares: f64,
}

impl Histogram {
    fn new(places: &[f64]) -> Self {
        let mut places = places.to_vec();
        places.sort_by(f64::total_cmp);
        Self {
            counts: vec![0; places.len() + 1],
            places,
            sum: 0.0,
            sum_of_squares: 0.0,
        }
    }

    /// The bin of a sample. One within `slack` of a place is at that place.
    fn bin_within(&self, x: f64, slack: f64) -> usize {
        self.places.partition_point(|place| place + slack < x)
    }

    fn add(&mut self, x: f64, bin: usize) {
        self.counts[bin] += 1;
        self.sum += x;
        self.sum_of_squares += x * x;
    }

    fn absorb(&mut self, other: &Self) {
        for (count, more) in self.counts.iter_mut().zip(&other.counts) {
            *count += more;
        }
        self.sum += other.sum;
        self.sum_of_squares += other.sum_of_squares;
    }

    fn bin_of(&self, x: f64) -> usize {
        self.places.partition_point(|&place| place < x)
    }

    /// The number of samples.
    pub fn trials(&self) -> u64 {
        self.counts.iter().sum()
    }

    /// The mean of the samples.
    pub fn mean(&self) -> MeanEstimate {
        MeanEstimate::new(self.sum, self.sum_of_squares, self.trials())
    }

    /// Each place, and how often the end was at or below it.
    pub fn cdf(&self) -> Vec<(f64, Frequency)> {
        let trials = self.trials();
        let mut hits = 0;
        let mut cdf = Vec::with_capacity(self.places.len());
        for (&place, count) in self.places.iter().zip(&self.counts) {
            hits += count;
            cdf.push((place, Frequency { hits, trials }));
        }
        cdf
    }

    /// [`Self::cdf`] at some of the places, in any order.
    pub(crate) fn cdf_at(&self, places: &[f64]) -> Vec<Frequency> {
        let cdf = self.cdf();
        places.iter().map(|&x| cdf[self.bin_of(x)].1).collect()
    }

    /// The same samples, counted only at some of the places.
    fn coarsened(&self, places: &[f64]) -> Self {
        let mut coarse = Self::new(places);
        coarse.sum = self.sum;
        coarse.sum_of_squares = self.sum_of_squares;
        let bin_ends = self.places.iter().chain(&[f64::INFINITY]);
        for (&end, count) in bin_ends.zip(&self.counts) {
            let bin = coarse.bin_of(end);
            coarse.counts[bin] += count;
        }
        coarse
    }

    /// A Gaussian kernel estimate of the density, `f(x) = Σ φ((x − x_k) / h) / (n h)`, with each
    /// sample at the middle of its bin and Silverman's bandwidth `h = 0.9 s n^(−1/5)`.
    ///
    /// Atoms are no part of a density, so a bin that holds one counts as its emptier neighbour.
    pub fn density(&self, atoms: impl Iterator<Item = f64>) -> impl Fn(f64) -> f64 {
        let mut counts = self.counts.clone();
        for bin in atoms.map(|x| self.bin_of(x)) {
            let around = bin.saturating_sub(1)..self.counts.len().min(bin + 2);
            counts[bin] = self.counts[around].iter().copied().min().unwrap_or(0);
        }
        let trials = self.trials() as f64;
        let bin_widths = self.places.array_windows().map(|[from, to]| to - from);
        let widest_bin = bin_widths.fold(0.0, f64::max);
        let bandwidth = (0.9 * self.mean().sd * trials.powf(-0.2)).max(widest_bin);
        move |x| {
            let bins = self.places.array_windows().zip(&counts[1..]);
            let kernels: f64 = bins
                .map(|([from, to], &count)| ((x - from.midpoint(*to)) / bandwidth, count as f64))
                .filter(|(z, _)| z.abs() < KERNEL_REACH)
                .map(|(z, count)| count * (-z * z / 2.0).exp())
                .sum();
            kernels / (trials * bandwidth * TAU.sqrt())
        }
    }
}

/// The histograms of `lower` and `upper` for each stimulus, over the first realizations.
#[derive(Debug, Clone, PartialEq)]
pub struct Histograms(Vec<Ends<Histogram>>);

impl Histograms {
    /// Without a sample. `places` has one list for each stimulus.
    fn new(places: &[Vec<f64>]) -> Self {
        let pair = |places: &Vec<f64>| Ends::from_fn(|_| Histogram::new(places));
        Self(places.iter().map(pair).collect())
    }

    /// Counts one realization's box.
    fn add(&mut self, network: &Network, drawn: DrawnBox) {
        for (stimulus, pair) in self.0.iter_mut().enumerate() {
            let slacks = network.stimuli()[stimulus].slacks;
            for end in End::BOTH {
                let x = drawn.ends[stimulus][end];
                let histogram = &mut pair[end];
                let mut bin = histogram.bin_within(x, slacks.most.at(x));
                let is_doubtful = |&place: &f64| place + slacks.least.at(x) < x;
                if histogram.places.get(bin).is_some_and(is_doubtful) {
                    bin = histogram.bin_of(drawn.tied(Ties::Fire)[stimulus][end]);
                }
                histogram.add(x, bin);
            }
        }
    }

    /// That of one end on one stimulus.
    pub fn of(&self, stimulus: usize, end: End) -> &Histogram {
        &self.0[stimulus][end]
    }

    /// The number of realizations that are counted.
    pub fn realizations(&self) -> u64 {
        self.of(0, End::Lower).trials()
    }

    /// The same samples, counted only at some of each stimulus's places.
    pub(crate) fn coarsened(&self, places: &[Vec<f64>]) -> Self {
        let of_stimulus = |(stimulus, places): (usize, &Vec<f64>)| {
            Ends::from_fn(|end| self.of(stimulus, end).coarsened(places))
        };
        Self(places.iter().enumerate().map(of_stimulus).collect())
    }
}

impl Counts for Histograms {
    fn covered(&self) -> Coverage {
        Coverage::from(0..self.realizations())
    }

    fn absorb(&mut self, other: &Self) {
        for (total, block) in self.0.iter_mut().zip(&other.0) {
            total.lower.absorb(&block.lower);
            total.upper.absorb(&block.upper);
        }
    }
}

/// Fills [`Histograms`].
pub struct HistogramSampler<'n> {
    state: StateSampler<'n>,
    empty: Histograms,
}

impl<'n> HistogramSampler<'n> {
    /// `state` samples one state, and `places` has one list for each stimulus.
    pub fn new(state: StateSampler<'n>, places: &[Vec<f64>]) -> Self {
        Self {
            state,
            empty: Histograms::new(places),
        }
    }
}

impl Estimator for HistogramSampler<'_> {
    type Counts = Histograms;

    fn cost(&self) -> f64 {
        self.state.cost()
    }

    fn empty(&self) -> Result<Histograms> {
        Ok(self.empty.clone())
    }

    fn count(&self, realizations: Range<u64>, control: &Control) -> Result<Histograms> {
        let network = self.state.network();
        let mut histograms = self.empty()?;
        self.state.for_each_box(realizations, control, |_, drawn| {
            histograms.add(network, drawn)
        })?;
        Ok(histograms)
    }
}

/// Fills [`Histograms`] with the boxes of a cycle.
pub struct CycleHistogramSampler<'a> {
    pub network: &'a Network,
    pub seed: u64,
    pub cycle: &'a StateSequence,
    /// One list for each stimulus.
    pub places: &'a [Vec<f64>],
}

impl Estimator for CycleHistogramSampler<'_> {
    type Counts = Histograms;

    fn cost(&self) -> f64 {
        let of_step = 100.0 + Realization::held_weights(self.network) / 10.0;
        8.0 * Realization::drawing_work(self.network) + self.cycle.states().len() as f64 * of_step
    }

    fn empty(&self) -> Result<Histograms> {
        Realization::check_size(self.network)?;
        Ok(Histograms::new(self.places))
    }

    fn count(&self, numbers: Range<u64>, control: &Control) -> Result<Histograms> {
        let mut histograms = self.empty()?;
        for number in numbers {
            control.check()?;
            let seed = self.seed;
            let realization = Realization::new(self.network, RealizationId { seed, number })?;
            let add = |drawn: DrawnBox| histograms.add(self.network, drawn);
            with_cycle_box(self.network, &realization, self.cycle, |_, _, _| {}, add);
        }
        Ok(histograms)
    }
}
