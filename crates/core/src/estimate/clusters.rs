//! The sum over many equal populations, whose peaks are too many and too broad to sample.
//!
//! A neuron in one of G equal populations, a *cluster*, feels the other clusters only through the sum
//! `S` of all their counts. So the classes with the same `S`, and the same counts `o` elsewhere, add
//! up to one coefficient of a power:
//!
//! ```text
//! W(S, o) = Π_others f_b(S, o) × [z^S] (Σ_k f(k; S, o) z^k)^G
//! ```
//!
//! Here `f` is one population's factor of the expected count. Such a set of classes is a *slice*. Its
//! few coordinates can be flooded from the peaks, with approximate factors.

use super::flood::flood;
use super::inputs::Sides;
use super::landscape::{ExactCount, Landscape, nearest_class};
use super::mixture::{REPLICATES, Term};
use super::peak::Peak;
use crate::base::error::Result;
use crate::base::math::{ln_choose, ln_difference};
use crate::base::parallel;
use crate::exact::Probability;
use crate::exact::fourier::add_scaled;

/// With fewer equal populations than this, sampling from the peaks is accurate enough.
const MIN_CLUSTERS: usize = 8;
/// The flood stops at slices that hold `exp(−DEPTH)` ≈ 1e-6 of the largest.
const DEPTH: f64 = 14.0;
/// The most slices, times the square of the neurons in all clusters, which is about a slice's cost.
const MAX_WORK: f64 = 2e11;
/// No peak is so narrow that it is worth starting with room for fewer slices than this.
const MIN_SLICES: usize = 100;
/// The exact tails of this many counts of a cluster cost about as much as an approximate slice.
const NEURONS_PER_APPROXIMATION: usize = 8;
/// A slice costs no less than one with this many neurons in its clusters.
const MIN_COSTED_NEURONS: f64 = 1000.0;

/// A slice is named by its class in which the clusters are as even as can be.
type Slice = Vec<u32>;

pub(super) struct Clusters<'a, 'n> {
    landscape: &'a Landscape<'a, 'n>,
    members: &'a [usize],
    /// The populations that are no clusters.
    others: Vec<usize>,
    /// Whether the classes in which every population is all off or all on are left out.
    is_only_broken: bool,
    /// For each count of one cluster, what makes its probits exact in the slice of the highest peak.
    offsets: Vec<Sides>,
}

impl<'a, 'n> Clusters<'a, 'n> {
    /// `None` unless there is just one group of equal populations, and it is large. A fixed in-degree
    /// from each cluster would tell them apart, so it rules this out too.
    pub fn new(
        landscape: &'a Landscape<'a, 'n>,
        highest: &Peak,
        is_only_broken: bool,
    ) -> Result<Option<Self>> {
        let [members] = landscape.equal.groups() else {
            return Ok(None);
        };
        let network = landscape.exact.network();
        let all = 0..landscape.smooth.len();
        let first = members[0];
        let has_indegree = |to: usize| to != first && network.indegree(to, first).is_some();
        if members.len() < MIN_CLUSTERS || all.clone().any(has_indegree) {
            return Ok(None);
        }
        let mut clusters = Self {
            landscape,
            members,
            others: all.filter(|index| !members.contains(index)).collect(),
            is_only_broken,
            offsets: Vec::new(),
        };
        if clusters.max_slices() < MIN_SLICES {
            return Ok(None);
        }
        let mut offsets = vec![Sides::default(); clusters.size() as usize + 1];
        for class in clusters.by_own_count(&nearest_class(&highest.counts)) {
            let calibrate = |work: &mut _| landscape.calibrate_one(work, first, &class);
            offsets[class[first] as usize] = landscape.exact.with_workspace(calibrate)?;
        }
        clusters.offsets = offsets;
        Ok(Some(clusters))
    }

    fn max_slices(&self) -> usize {
        let neurons = f64::from(self.size()) * self.members.len() as f64;
        (MAX_WORK / neurons.max(MIN_COSTED_NEURONS).powi(2)) as usize
    }

    /// The slices that matter, as terms that each stand for themselves. `None` if they are too many.
    pub fn terms(&self, peaks: &[Peak]) -> Result<Option<Vec<Term>>> {
        let climb = |peak: &Peak| self.climb(self.slice_of(nearest_class(&peak.counts)));
        let summits: Vec<Slice> = parallel::try_map(peaks.iter(), climb)?;

        let mut lowest = f64::NEG_INFINITY;
        for summit in &summits {
            lowest = lowest.max(self.ln_approximate(summit)? - DEPTH);
        }
        let cost = |slice: &[u32]| self.cost(slice);
        let value = |slice: &[u32]| self.ln_approximate(slice);
        let spreads = |slice: &[u32], &ln: &f64| (ln > lowest).then(|| self.neighbours(slice));
        let flooded = flood(summits.clone(), self.max_slices(), cost, value, spreads)?;
        if !flooded.is_complete {
            return Ok(None);
        }
        let mut known = flooded.classes;
        known.retain(|(slice, ln)| *ln > lowest || summits.contains(slice));
        let term = |(class, ln_approximate): (Slice, f64)| Term {
            is_center: summits.contains(&class),
            class,
            weights: [1.0; REPLICATES],
            draws: 0,
            is_enumerated: true,
            owner: 0,
            ln_approximate,
        };
        Ok(Some(known.into_iter().map(term).collect()))
    }

    /// `W` from exact tails.
    pub fn exact_count(&self, slice: &[u32]) -> Result<ExactCount> {
        let own = self.members[0];
        let of_others = self.exact_factor(&self.others, slice)?;
        let of_cluster: Vec<ExactCount> = self
            .by_own_count(slice)
            .map(|class| self.exact_factor(&[own], &class))
            .collect::<Result<_>>()?;
        let ln_count = |ln_of: fn(&ExactCount) -> f64| {
            let ln_factors: Vec<f64> = of_cluster.iter().map(ln_of).collect();
            ln_of(&of_others) + self.ln_of_clusters(slice, &ln_factors)
        };
        let ln = ln_count(|count| count.ln);
        Ok(ExactCount {
            ln,
            ln_bound: ln_count(|count| count.ln_bound).max(ln),
        })
    }

    /// `ln W`, with the clusters' many factors from the mean field where that is safe.
    fn ln_approximate(&self, slice: &[u32]) -> Result<f64> {
        // Where inputs are far from normal, the approximation could rule out a slice that matters.
        if self.landscape.smooth.is_coarse(slice) {
            return Ok(self.exact_count(slice)?.ln);
        }
        let own = self.members[0];
        let ln_factor = |class: Vec<u32>| {
            let offsets = self.offsets[class[own] as usize];
            self.landscape.smooth.ln_factor(own, &class, offsets)
        };
        let ln_factors: Vec<f64> = self.by_own_count(slice).map(ln_factor).collect();
        let of_others = self.exact_factor(&self.others, slice)?;
        Ok(of_others.ln + self.ln_of_clusters(slice, &ln_factors))
    }

    /// The product of `f` over some populations of a class.
    fn exact_factor(&self, populations: &[usize], class: &[u32]) -> Result<ExactCount> {
        let landscape = self.landscape;
        landscape.exact.with_workspace(|work| {
            let mut ln_ways = 0.0;
            let mut stays = Probability::ONE;
            for &population in populations {
                ln_ways += ln_choose(landscape.smooth.sizes[population], class[population]);
                let of_one = |active| landscape.stays(work, population, class, active);
                stays = stays * landscape.factor(population, class, of_one)?;
            }
            Ok(ExactCount::new(ln_ways, stays))
        })
    }

    /// A class of a slice for each of the [`Self::counts`] of the first cluster.
    fn by_own_count(&self, slice: &[u32]) -> impl Iterator<Item = Vec<u32>> {
        let sum = self.sum(slice);
        self.counts(sum).map(move |count| {
            let mut class = slice.to_vec();
            class[self.members[0]] = count;
            spread(&mut class, &self.members[1..], sum - count);
            class
        })
    }

    /// `ln [z^S] (Σ_k f(k) z^k)^G`, from `ln f` in the classes [`Self::by_own_count`].
    fn ln_of_clusters(&self, slice: &[u32], ln_factors: &[f64]) -> f64 {
        let clusters = self.members.len() as u32;
        let sum = self.sum(slice);
        let degree = sum - clusters * self.counts(sum).start();
        let ln = ln_coefficient_of_power(ln_factors, clusters, degree as usize);
        if self.is_only_broken {
            return ln_difference(ln, self.ln_unbroken(slice, ln_factors));
        }
        ln
    }

    /// The part of that in the classes that break no population. With m clusters on, that
    /// is `C(G, m) f(N)^m f(0)^(G − m)`.
    fn ln_unbroken(&self, slice: &[u32], of_cluster: &[f64]) -> f64 {
        let sizes = &self.landscape.smooth.sizes;
        let is_whole = |&other: &usize| slice[other].is_multiple_of(sizes[other]);
        let sum = self.sum(slice);
        if !sum.is_multiple_of(self.size()) || !self.others.iter().all(is_whole) {
            return f64::NEG_INFINITY;
        }
        let clusters = self.members.len() as u32;
        let on = sum / self.size();
        let mut ln = ln_choose(clusters, on);
        if on > 0 {
            ln += f64::from(on) * of_cluster[of_cluster.len() - 1];
        }
        if on < clusters {
            ln += f64::from(clusters - on) * of_cluster[0];
        }
        ln
    }

    /// The summit above a slice.
    fn climb(&self, mut slice: Slice) -> Result<Slice> {
        let mut height = self.ln_approximate(&slice)?;
        loop {
            let before = height;
            for neighbour in self.neighbours(&slice) {
                let ln = self.ln_approximate(&neighbour)?;
                if ln > height {
                    height = ln;
                    slice = neighbour;
                }
            }
            if height <= before {
                return Ok(slice);
            }
        }
    }

    fn slice_of(&self, mut class: Vec<u32>) -> Slice {
        let sum = self.sum(&class);
        spread(&mut class, self.members, sum);
        class
    }

    /// The counts that one cluster can have if all have this sum.
    fn counts(&self, sum: u32) -> std::ops::RangeInclusive<u32> {
        let most_elsewhere = (self.members.len() as u32 - 1) * self.size();
        sum.saturating_sub(most_elsewhere)..=sum.min(self.size())
    }

    fn sum(&self, class: &[u32]) -> u32 {
        self.members.iter().map(|&member| class[member]).sum()
    }

    /// The neurons of one cluster.
    fn size(&self) -> u32 {
        self.landscape.smooth.sizes[self.members[0]]
    }

    /// The slices with one neuron more or less.
    fn neighbours(&self, slice: &[u32]) -> Vec<Slice> {
        let sizes = &self.landscape.smooth.sizes;
        let fullest = self.members[0];
        let emptiest = self.members[self.members.len() - 1];
        let mut neighbours = Vec::new();
        for (cluster, change) in [(fullest, -1), (emptiest, 1)] {
            for &population in self.others.iter().chain([&cluster]) {
                let count = slice[population].checked_add_signed(change);
                if let Some(count) = count.filter(|&count| count <= sizes[population]) {
                    let mut class = slice.to_vec();
                    class[population] = count;
                    neighbours.push(self.slice_of(class));
                }
            }
        }
        neighbours
    }

    /// What a slice takes from the budget of a flood.
    fn cost(&self, slice: &[u32]) -> usize {
        let is_coarse = self.landscape.smooth.is_coarse(slice);
        1 + usize::from(is_coarse) * self.size() as usize / NEURONS_PER_APPROXIMATION
    }
}

/// Shares a sum evenly among some populations, with the larger counts first.
fn spread(class: &mut [u32], populations: &[usize], sum: u32) {
    let number = populations.len() as u32;
    for (rank, &population) in (0..).zip(populations) {
        class[population] = sum / number + u32::from(rank < sum % number);
    }
}

/// A coefficient below this share of the largest is dropped, so that no product is subnormal.
const NEGLIGIBLE: f64 = 1e-140;
/// The search for the scale ends when the ends of the polynomial move by less than this in logarithms.
const SCALE_RESOLUTION: f64 = 1.0;
/// It looks no further than this in the logarithm of the scale.
const MAX_LN_SCALE: f64 = 4096.0;

/// `exp(ln_unit) Σ_k coefficients[k] z^k`
#[derive(Clone)]
struct Polynomial {
    coefficients: Vec<f64>,
    ln_unit: f64,
}

impl Polynomial {
    /// `Σ_k exp(ln_coefficients[k] + k ln_scale) z^k`
    fn scaled(ln_coefficients: &[f64], ln_scale: f64) -> Self {
        let ln_terms = ln_coefficients
            .iter()
            .enumerate()
            .map(|(degree, ln)| ln + degree as f64 * ln_scale);
        let ln_unit = ln_terms.clone().fold(f64::MIN, f64::max);
        let coefficients = ln_terms.map(|ln| (ln - ln_unit).exp()).collect();
        Self::normalized(coefficients, ln_unit)
    }

    fn normalized(mut coefficients: Vec<f64>, ln_unit: f64) -> Self {
        let largest = coefficients.iter().copied().fold(NEGLIGIBLE, f64::max);
        for coefficient in &mut coefficients {
            let share = *coefficient / largest;
            *coefficient = if share < NEGLIGIBLE { 0.0 } else { share };
        }
        Self {
            coefficients,
            ln_unit: ln_unit + largest.ln(),
        }
    }

    /// Whether the mean degree, weighted by the coefficients, exceeds this.
    fn lies_above(&self, degree: f64) -> bool {
        let terms = self.coefficients.iter().enumerate();
        let moment: f64 = terms.map(|(k, weight)| weight * (k as f64 - degree)).sum();
        moment > 0.0
    }

    /// The product, up to this degree.
    fn times(&self, other: &Self, degree: usize) -> Self {
        let len = self.coefficients.len() + other.coefficients.len() - 1;
        let mut product = vec![0.0; len.min(degree + 1)];
        for (shift, &weight) in self.coefficients.iter().enumerate().take(degree + 1) {
            if weight > 0.0 {
                add_scaled(&mut product[shift..], weight, &other.coefficients);
            }
        }
        Self::normalized(product, self.ln_unit + other.ln_unit)
    }

    /// A positive power, up to this degree.
    fn power(&self, exponent: u32, degree: usize) -> Self {
        let mut power = self.clone();
        for bit in (0..exponent.ilog2()).rev() {
            power = power.times(&power, degree);
            if exponent >> bit & 1 == 1 {
                power = self.times(&power, degree);
            }
        }
        power
    }
}

/// `ln [z^degree] (Σ_k exp(ln_coefficients[k]) z^k)^exponent`, for an exponent of at least 2.
///
/// The coefficients are positive, and of any size. Scaling the variable so that the wanted degree is the
/// mean keeps the numbers that matter in range. Products are taken term by term: nothing cancels, so even
/// a coefficient in a deep valley is accurate.
fn ln_coefficient_of_power(ln_coefficients: &[f64], exponent: u32, degree: usize) -> f64 {
    let mean = degree as f64 / f64::from(exponent);
    let mut low = -MAX_LN_SCALE;
    let mut high = MAX_LN_SCALE;
    while (high - low) * ln_coefficients.len() as f64 > SCALE_RESOLUTION {
        let middle = low.midpoint(high);
        if Polynomial::scaled(ln_coefficients, middle).lies_above(mean) {
            high = middle;
        } else {
            low = middle;
        }
    }
    let ln_scale = low.midpoint(high);
    let base = Polynomial::scaled(ln_coefficients, ln_scale);

    // The last product is needed at one degree only.
    let first = base.power(exponent / 2, degree);
    let second = match exponent % 2 {
        0 => first.clone(),
        _ => base.times(&first, degree),
    };
    let term = |(own, weight): (usize, &f64)| {
        Some(weight * second.coefficients.get(degree.checked_sub(own)?)?)
    };
    let sum: f64 = first.coefficients.iter().enumerate().filter_map(term).sum();
    sum.ln() + first.ln_unit + second.ln_unit - degree as f64 * ln_scale
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_of_a_binomial_has_binomial_coefficients() {
        // (1 + exp(−30) z)^5, whose last coefficient is exp(−150).
        let ln_coefficient = |n: u32, k: u32| ln_choose(n, k) - 30.0 * f64::from(k);
        let base = Vec::from_iter((0..=5).map(|k| ln_coefficient(5, k)));
        for exponent in [2, 3, 8, 21] {
            for degree in 0..=5 * exponent {
                let found = ln_coefficient_of_power(&base, exponent, degree as usize);
                let wanted = ln_coefficient(5 * exponent, degree);
                assert!(
                    (found - wanted).abs() < 1e-9,
                    "{exponent} {degree}: {found}"
                );
            }
        }
    }

    #[test]
    fn a_valley_keeps_its_relative_accuracy() {
        // In (1 + ε z + z²)^4, the coefficient of z³ is 12 ε + 4 ε³.
        let found = ln_coefficient_of_power(&[0.0, -100.0, 0.0], 4, 3);
        assert!((found - (12.0_f64.ln() - 100.0)).abs() < 1e-12, "{found}");
        let gap = [0.0, f64::NEG_INFINITY, 0.0];
        assert_eq!(ln_coefficient_of_power(&gap, 4, 3), f64::NEG_INFINITY);
    }
}
