//! A law of classes that resembles one peak, for importance sampling.
//!
//! It is Laplace's approximation, taken one population at a time: given the counts so far, the next
//! has a normal law whose mean is linear in them. Where that law spans only a few counts, it is
//! replaced by a table with the shape of a binomial law, which also fits at 0 and at the size.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;

use super::inputs::Sides;
use super::landscape::Landscape;
use super::peak::inside;
use super::search::MAX_POPULATIONS;
use crate::base::math::{dot, normal_above};

/// Below this standard deviation, a count is drawn from a table.
const MAX_TABLE_SD: f64 = 3.0;
/// A table reaches this many standard deviations and this many more counts to each side.
const TABLE_SDS: f64 = 5.0;
const TABLE_MARGIN: f64 = 3.0;
/// The least variance for that reach, so that a wide proposal also leaves a peak that lies at an end.
const MIN_REACH_VARIANCE: f64 = 0.1;
const MAX_TABLE_LEN: usize = 2 * (TABLE_SDS * MAX_TABLE_SD + TABLE_MARGIN) as usize + 1;
/// A table leaves out the counts whose weight is below this share of the largest.
const NEGLIGIBLE: f64 = 1e-9;
/// A normal law is cut off here, which leaves out 2e-9 of it.
const MAX_SDS: f64 = 6.0;
/// A population that is almost surely all off, or all on, is still drawn otherwise about this often.
const MIN_MEAN: f64 = 1e-3;
/// The most precision that inputs add to a count, so that the counts beside the mean are drawn too.
const MAX_ADDED_PRECISION: f64 = 6.0;
/// From this precision on, a sum ripples by more than 0.1%.
const SHARP_PRECISION: f64 = 2.6;
/// Where two fixed points merge, a peak is flat to second order, and its variance is of the order
/// of the binomial one to the power 3/2. This factor times the inverse of that is added to the
/// precision, which changes little elsewhere.
const FLAT_PEAK_PRECISION: f64 = 0.05;

#[derive(Debug, Clone)]
pub(super) struct Proposal {
    /// In the order in which the counts are drawn.
    conditionals: Vec<Conditional>,
}

/// The law of one population's count, given those that are drawn before it.
#[derive(Debug, Clone)]
struct Conditional {
    population: usize,
    size: u32,
    center: f64,
    /// How far the mean moves for each neuron by which an earlier count exceeds its center.
    regression: Vec<f64>,
    precision: f64,
    /// The counts that a table covers on each side of its middle.
    reach: u32,
    /// A table is a binomial law with these log odds, raised to `power`, times a normal law with
    /// the precision `added_precision`.
    ln_odds: f64,
    power: f64,
    added_precision: f64,
    /// `exp(−added_precision)`
    ratio_decay: f64,
    /// [`Self::binomial_ratio`] from the count `first_tabulated` on.
    binomial_ratios: Vec<f64>,
    first_tabulated: u32,
}

impl Proposal {
    /// The variances are `temperature` times those of the peak.
    pub fn new(landscape: &Landscape, center: &[f64], offsets: &[Sides], temperature: f64) -> Self {
        let smooth = &landscape.smooth;
        let mut slopes = smooth.slopes(&inside(smooth, center), offsets);
        let mean_of = |index: usize| center[index].clamp(MIN_MEAN, smooth.size(index) - MIN_MEAN);
        let mut variances = Vec::with_capacity(smooth.len());
        for index in 0..smooth.len() {
            let variance = smooth.binomial_variance(index, mean_of(index));
            let for_flat_peak = FLAT_PEAK_PRECISION / (1.0 + variance).powf(1.5);
            // Raising a mean to the least one must not change any correlation.
            let raising = (variance * slopes.binomial_precisions[index]).sqrt();
            slopes
                .precision
                .scale_row_and_column(index, raising.recip());
            slopes.precision[(index, index)] += for_flat_peak;
            variances.push(variance);
        }

        // The widest are eliminated first and drawn last, so that they make up for the others.
        let mut order: Vec<usize> = (0..smooth.len()).collect();
        order.sort_by(|&a, &b| variances[b].total_cmp(&variances[a]));
        let scales: Vec<f64> = order.iter().map(|&at| variances[at].recip()).collect();
        let precision = slopes.precision.permuted(&order);
        let factors = precision.damped_factors(&scales, &mut 0.0);

        let conditional = |place: usize| {
            let population = order[place];
            let binomial = scales[place];
            let pivot = factors.pivots[place];
            let added = (pivot - binomial).min(MAX_ADDED_PRECISION);
            let earlier = (place + 1..order.len()).rev();
            let mean = mean_of(population);
            let precision = pivot.min(binomial + MAX_ADDED_PRECISION) / temperature;
            let variance = precision.recip().max(MIN_REACH_VARIANCE * temperature);
            let added_precision = added.max(0.0) / temperature;
            let mut conditional = Conditional {
                population,
                size: smooth.sizes[population],
                center: center[population],
                regression: earlier.map(|row| -factors.lower[(row, place)]).collect(),
                precision,
                reach: (TABLE_SDS * variance.sqrt().min(MAX_TABLE_SD) + TABLE_MARGIN) as u32,
                ln_odds: (mean / (smooth.size(population) - mean)).ln(),
                power: (pivot / binomial).min(1.0) / temperature,
                added_precision,
                ratio_decay: (-added_precision).exp(),
                binomial_ratios: Vec::new(),
                first_tabulated: 0,
            };
            conditional.tabulate_ratios();
            conditional
        };
        Self {
            conditionals: (0..order.len()).rev().map(conditional).collect(),
        }
    }

    /// The class for a point of the unit cube, unless it lies outside the sizes.
    pub fn draw(&self, uniforms: &[f64]) -> Option<Vec<u32>> {
        let mut class = vec![0; self.conditionals.len()];
        // The widest counts get the first coordinates, which are the most even.
        for (conditional, &uniform) in self.conditionals.iter().zip(uniforms.iter().rev()) {
            let shift = self.shift(conditional, &class);
            class[conditional.population] = conditional.quantile(shift, uniform)?;
        }
        Some(class)
    }

    /// The probability that [`Self::draw`] gives this class.
    pub fn probability(&self, class: &[u32]) -> f64 {
        self.probability_above(class, 0.0)
    }

    /// The same, or 0 as soon as it is known to be below `least`.
    pub fn probability_above(&self, class: &[u32], least: f64) -> f64 {
        let mut excesses = [0.0; MAX_POPULATIONS];
        let mut shifts = [0.0; MAX_POPULATIONS];
        // Most classes belong to other peaks, which this shows before any costly function.
        for (place, conditional) in self.conditionals.iter().enumerate() {
            let count = class[conditional.population];

            shifts[place] = dot(&conditional.regression, &excesses);
            if !conditional.reaches(shifts[place], count) {
                return 0.0;
            }
            excesses[place] = f64::from(count) - conditional.center;
        }
        let mut product = 1.0;
        for (conditional, &shift) in self.conditionals.iter().zip(&shifts) {
            product *= conditional.probability(shift, class[conditional.population]);
            if product < least {
                return 0.0;
            }
        }
        product
    }

    /// Whether some count away from the ends is confined to less than a neuron. The sum over the peak
    /// then ripples as the peak moves between whole counts, by `2 exp(−2π² / precision)`.
    pub fn is_sharp(&self) -> bool {
        self.conditionals.iter().any(|conditional| {
            let to_end = conditional
                .center
                .min(f64::from(conditional.size) - conditional.center);
            to_end >= 1.0 && conditional.precision > SHARP_PRECISION
        })
    }

    /// The classes with at least this probability, unless they are more than `most`.
    pub fn likely_classes(&self, least: f64, most: usize) -> Option<Vec<Vec<u32>>> {
        let mut beginnings = vec![(vec![0; self.conditionals.len()], 1.0)];
        for conditional in &self.conditionals {
            let mut longer = Vec::new();
            for (class, so_far) in &beginnings {
                let shift = self.shift(conditional, class);
                for (count, probability) in conditional.probabilities(shift) {
                    if so_far * probability >= least {
                        let mut class = class.clone();
                        class[conditional.population] = count;
                        longer.push((class, so_far * probability));
                    }
                }
                if longer.len() > most {
                    return None;
                }
            }
            beginnings = longer;
        }
        Some(beginnings.into_iter().map(|(class, _)| class).collect())
    }

    /// How far the earlier counts move a conditional's mean from its center.
    fn shift(&self, conditional: &Conditional, class: &[u32]) -> f64 {
        let term = |(slope, earlier): (&f64, &Conditional)| {
            slope * (f64::from(class[earlier.population]) - earlier.center)
        };
        let earlier = conditional.regression.iter().zip(&self.conditionals);
        earlier.map(term).sum()
    }
}

/// The probabilities of consecutive counts, up to a factor.
struct Table {
    first: u32,
    weights: [f64; MAX_TABLE_LEN],
    total: f64,
}

impl Conditional {
    fn sd(&self) -> f64 {
        self.precision.recip().sqrt()
    }

    fn has_table(&self) -> bool {
        self.sd() < MAX_TABLE_SD
    }

    /// The first and the last count of the table.
    fn window(&self, shift: f64) -> (u32, u32) {
        let middle = ((self.center + shift + 0.5) as u32).min(self.size);
        (
            middle.saturating_sub(self.reach),
            self.size.min(middle + self.reach),
        )
    }

    fn reaches(&self, shift: f64, count: u32) -> bool {
        if self.has_table() {
            let (first, last) = self.window(shift);
            return (first..=last).contains(&count);
        }
        (f64::from(count) - self.center - shift).abs() <= MAX_SDS * self.sd()
    }

    /// `(C(N, k + 1) / C(N, k))^power`
    fn binomial_ratio(&self, count: u32) -> f64 {
        let place = count.wrapping_sub(self.first_tabulated) as usize;
        match self.binomial_ratios.get(place) {
            Some(&ratio) => ratio,
            None => (f64::from(self.size - count) / f64::from(count + 1)).powf(self.power),
        }
    }

    /// Keeps the ratios within twice the reach of the center, where nearly all tables lie.
    fn tabulate_ratios(&mut self) {
        if !self.has_table() {
            return;
        }
        let middle = self.center as u32;
        let first = middle.saturating_sub(2 * self.reach);
        let counts = first..self.size.min(middle + 2 * self.reach);
        self.binomial_ratios = counts.map(|count| self.binomial_ratio(count)).collect();
        self.first_tabulated = first;
    }

    /// With `Δ = k − center`, the logarithm of the weight of `k` is
    ///
    /// ```text
    /// power × (ln C(N, k) + Δ ln_odds) + precision × shift × Δ − added_precision × Δ² / 2
    /// ```
    ///
    /// The ratios of neighbouring weights follow from one exponential. They fall as k rises, so the
    /// weights are multiplied outwards from the largest, and none overflows.
    fn table(&self, shift: f64) -> Table {
        let (first, last) = self.window(shift);
        let excess = f64::from(first) + 0.5 - self.center;
        let pull = self.precision * shift - self.added_precision * excess;
        let mut factor = (self.power * self.ln_odds + pull).exp();
        let mut ratios = [0.0; MAX_TABLE_LEN];
        let ratios = &mut ratios[..(last - first) as usize];
        for (ratio, count) in ratios.iter_mut().zip(first..) {
            *ratio = factor * self.binomial_ratio(count);
            factor *= self.ratio_decay;
        }

        let mode = ratios.partition_point(|&ratio| ratio > 1.0);
        let mut weights = [0.0; MAX_TABLE_LEN];
        weights[mode] = 1.0;
        let mut total = 1.0;
        let mut weight = 1.0;
        for (place, ratio) in ratios.iter().enumerate().skip(mode) {
            weight *= ratio;
            if weight < NEGLIGIBLE {
                break;
            }
            weights[place + 1] = weight;
            total += weight;
        }
        weight = 1.0;
        for place in (0..mode).rev() {
            weight *= ratios[place].recip();
            if weight < NEGLIGIBLE {
                break;
            }
            weights[place] = weight;
            total += weight;
        }
        Table {
            first,
            weights,
            total,
        }
    }

    fn quantile(&self, shift: f64, uniform: f64) -> Option<u32> {
        if !self.has_table() {
            let z = -SQRT_2 * erfc_inv(2.0 * uniform);
            let count = (self.center + shift + z * self.sd()).round();
            let fits = (0.0..=self.size.into()).contains(&count);
            return fits.then_some(count as u32);
        }
        let table = self.table(shift);
        let mut rest = uniform * table.total;
        let place = table.weights.iter().position(|weight| {
            rest -= weight;
            rest < 0.0
        })?;
        Some(table.first + place as u32)
    }

    /// The counts within reach, with their probabilities.
    fn probabilities(&self, shift: f64) -> Vec<(u32, f64)> {
        if self.has_table() {
            let table = self.table(shift);
            let probabilities = table.weights.map(|weight| weight / table.total);
            return (table.first..=self.size).zip(probabilities).collect();
        }
        let end = |sds: f64| (self.center + shift + sds * self.sd()) as u32;
        let counts = end(-MAX_SDS)..=end(MAX_SDS).min(self.size);
        counts
            .map(|count| (count, self.probability(shift, count)))
            .collect()
    }

    fn probability(&self, shift: f64, count: u32) -> f64 {
        if self.has_table() {
            let table = self.table(shift);
            return table.weights[(count - table.first) as usize] / table.total;
        }
        let distance = (f64::from(count) - self.center - shift).abs();
        normal_above((distance - 0.5) / self.sd()) - normal_above((distance + 0.5) / self.sd())
    }
}
