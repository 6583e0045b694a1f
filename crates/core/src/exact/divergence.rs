//! Whether a population's neurons receive inputs of the same law, by Kullback-Leibler divergence.

use std::collections::BTreeSet;

use crate::base::error::{Result, too_large};
use crate::exact::neuron::{CriticalCdf, CriticalStimulus, Cut, EVERYWHERE};
use crate::exact::state::Exact;
use crate::network::Guarantee;

/// Time grows as the square of the number of laws that are compared.
const MAX_LAWS: usize = 2000;
/// The number of equal bins over which the laws are compared.
const BINS: usize = 128;
/// The bins reach this many standard deviations from each mean.
const REACH: f64 = 6.0;
/// An atom heavier than this gets a bin of its own.
const HEAVY_ATOM: f64 = 1e-2;
/// Masses below this are within the error of the laws.
const RESOLUTION: f64 = 1e-6;
/// The error allowed in each CDF. A mass is a difference of two values, and so stays resolved.
const CDF_TOLERANCE: f64 = RESOLUTION / 10.0;
/// A mass above this is too large to be noise. Opposite an empty bin, it makes the divergence
/// infinite.
const CLEAR_MASS: f64 = 100.0 * RESOLUTION;

/// The mass that a law has in one bin.
struct Bin {
    mass: f64,
    /// The logarithm of the mass, or of [`RESOLUTION`] if that is larger.
    ln_mass: f64,
}

impl Exact<'_> {
    /// The largest divergence, in nats, between the summed inputs that two neurons of a population
    /// receive from any one population. The laws are compared over their atoms and 128 equal bins,
    /// which can only understate it.
    pub(crate) fn divergence(&self, population: usize) -> Result<f64> {
        let network = self.network();
        let mut largest = 0.0;
        for from in 0..network.populations().len() {
            largest = self.divergence_from(population, from)?.max(largest);
        }
        Ok(largest)
    }

    /// The same for the inputs from one population.
    fn divergence_from(&self, population: usize, from: usize) -> Result<f64> {
        let network = self.network();
        let mut distinct_inputs = BTreeSet::new();
        for target in network.distinct_targets(population) {
            let mut inputs = network.sources(target, from);
            inputs.sort_unstable();
            distinct_inputs.insert(inputs);
        }
        if distinct_inputs.len() < 2 {
            return Ok(0.0);
        }
        network.require(&[Guarantee::IndependentWeights], "the divergence")?;
        if distinct_inputs.len() > MAX_LAWS {
            too_large!("more than {MAX_LAWS} different inputs are too many to compare in pairs");
        }

        let targets = network.distinct_targets(population);
        let slacks = targets.map(|target| network.slack(target).widest());
        let slack = slacks.fold(0.0, f64::max);
        let mut laws = Vec::new();
        for inputs in &distinct_inputs {
            let law = self.with_workspace(|work| {
                let sum = CriticalStimulus::new(work, 0.0, inputs, slack);
                CriticalCdf::new(work, sum, CDF_TOLERANCE, EVERYWHERE)
            })?;
            laws.push(law);
        }

        let borders = bin_borders(&laws, slack);
        let mut histograms = Vec::new();
        for law in &laws {
            self.control().check()?;
            histograms.push(histogram(law, &borders));
        }

        let mut largest = 0.0;
        for p in &histograms {
            self.control().check()?;
            let divergences = histograms.iter().map(|q| kullback_leibler(p, q));
            largest = divergences.fold(0.0, f64::max).max(largest);
        }
        Ok(largest)
    }
}

/// The borders of the equal bins, and both sides of each heavy atom, in order.
fn bin_borders(laws: &[CriticalCdf], slack: f64) -> Vec<Cut> {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for law in laws {
        let (first, last) = law.window;
        let reach = REACH * law.sum.variance.sqrt();
        low = low.min((law.sum.mean - reach).clamp(first, last));
        high = high.max((law.sum.mean + reach).clamp(first, last));
    }

    let before = |x: f64| Cut { x, edge: x - slack };
    let after = |x: f64| Cut { x, edge: x + slack };
    let mut borders = Vec::new();
    for n in 0..=BINS {
        borders.push(after(low + (high - low) * n as f64 / BINS as f64));
    }
    for x in laws.iter().flat_map(|law| law.jumps(HEAVY_ATOM)) {
        borders.push(before(x));
        borders.push(after(x));
    }
    borders.sort_by(|a, b| a.edge.total_cmp(&b.edge));
    borders.dedup_by_key(|cut| (cut.x, cut.edge));
    borders
}

/// The masses between the borders, and beyond the outer ones.
fn histogram(law: &CriticalCdf, borders: &[Cut]) -> Vec<Bin> {
    let mut cumulative = vec![0.0];
    cumulative.extend(borders.iter().map(|cut| law.cdf(cut.x, cut.edge)));
    cumulative.push(1.0);
    let bin = |&[start, end]: &[f64; 2]| {
        let mass = end - start;
        Bin {
            mass,
            ln_mass: mass.max(RESOLUTION).ln(),
        }
    };
    cumulative.array_windows().map(bin).collect()
}

/// `D(p ‖ q) = Σ_k p_k ln(p_k / q_k)`
fn kullback_leibler(p: &[Bin], q: &[Bin]) -> f64 {
    let term = |(p, q): (&Bin, &Bin)| {
        if q.mass <= 0.0 && p.mass > CLEAR_MASS {
            f64::INFINITY
        } else {
            p.mass.max(0.0) * (p.ln_mass - q.ln_mass)
        }
    };
    p.iter().zip(q).map(term).sum()
}

#[cfg(test)]
mod tests {
    use crate::testing::parse;
    use crate::{Exact, Network};

    fn pair(blocks: &str) -> Network {
        let populations =
            "[[population]]\nname = 'A'\nsize = 2\n[[population]]\nname = 'B'\nsize = 2";
        parse(&format!(
            "{populations}\n[[connection]]\nto = 'A'\nfrom = 'B'\n{blocks}"
        ))
    }

    #[test]
    fn shifted_normals_have_the_textbook_divergence() {
        let network = pair("distribution = 'normal'\nmean = [[0, 0], [1, 0]]\nsd = 1");
        assert!((Exact::new(&network).divergence(0).unwrap() - 0.25).abs() < 2e-3);
        assert!(!network.is_homogeneous(0) && network.is_homogeneous(1));
    }

    #[test]
    fn it_tells_apart_what_two_moments_cannot() {
        let same_sum = pair("distribution = 'normal'\nmean = [[1, 1], [2, 0]]\nsd = 1");
        assert!(same_sum.is_homogeneous(0) && Exact::new(&same_sum).divergence(0).unwrap() < 1e-5);
        let same_moments = pair("distribution = 'uniform'\nmean = 0\nsd = [[3, 4], [5, 0]]");
        assert!(
            same_moments.is_homogeneous(0)
                && Exact::new(&same_moments).divergence(0).unwrap() > 0.05
        );
    }
}
