//! Whether a population's neurons receive inputs of the same law, by Kullback-Leibler divergence.

use std::collections::BTreeSet;

use super::Exact;
use super::law::{EVERYWHERE, Law};
use super::sum::Sum;
use crate::base::error::Result;

const BINS: usize = 128;
/// Masses below this are within the error of the laws.
const RESOLUTION: f64 = 1e-6;

impl Exact<'_> {
    /// The largest divergence, in nats, between the summed inputs that two neurons of a population
    /// receive from any one population. The laws are compared over their atoms and 128 equal bins,
    /// which can only understate it.
    pub(crate) fn divergence(&self, population: usize) -> Result<f64> {
        let network = self.network;
        let slack = network.stimuli()[network.populations()[population].stimulus].slack;
        let of_source = |from: usize| {
            let sorted = |target| {
                let mut sources = network.sources(target, from);
                sources.sort_unstable();
                sources
            };
            let inputs: BTreeSet<_> = network.distinct_targets(population).map(sorted).collect();
            if inputs.len() < 2 {
                return Ok(0.0);
            }
            let law = |inputs: &Vec<_>| {
                self.with_workspace(|work| {
                    let sum = Sum::new(work, 0.0, inputs, slack);
                    Law::new(work, sum, RESOLUTION / 10.0, EVERYWHERE)
                })
            };
            let mut masses = Vec::new();
            let laws = inputs.iter().map(law).collect::<Result<Vec<_>>>()?;
            let cuts = cuts(&laws, slack);
            for law in &laws {
                self.control.check()?;
                let below = cuts.iter().map(|&(x, edge)| law.cdf(x, edge));
                let below: Vec<f64> = [0.0].into_iter().chain(below).chain([1.0]).collect();
                masses.push(
                    below
                        .array_windows()
                        .map(|[a, b]| b - a)
                        .map(|m| (m, m.max(RESOLUTION).ln()))
                        .collect::<Vec<_>>(),
                );
            }
            let from_one = |p: &Vec<_>| {
                self.control
                    .check()
                    .map(|()| masses.iter().map(|q| divergence(p, q)).fold(0.0, f64::max))
            };
            masses
                .iter()
                .try_fold(0.0, |most, p| Ok(from_one(p)?.max(most)))
        };
        (0..network.populations().len()).try_fold(0.0, |most, from| Ok(of_source(from)?.max(most)))
    }
}

/// The borders of the bins, and both sides of each heavy atom.
fn cuts(laws: &[Law], slack: f64) -> Vec<(f64, f64)> {
    let reach = |law: &Law, side: f64| {
        (law.sum.mean + side * 6.0 * law.sum.variance.sqrt()).clamp(law.window.0, law.window.1)
    };
    let low = laws
        .iter()
        .map(|law| reach(law, -1.0))
        .fold(f64::INFINITY, f64::min);
    let high = laws
        .iter()
        .map(|law| reach(law, 1.0))
        .fold(f64::NEG_INFINITY, f64::max);
    let borders = (0..=BINS)
        .map(|n| low + (high - low) * n as f64 / BINS as f64)
        .map(|x| (x, x + slack));
    let atoms = laws
        .iter()
        .flat_map(|law| law.jumps(1e-2))
        .flat_map(|x| [(x, x - slack), (x, x + slack)]);
    let mut cuts: Vec<_> = borders.chain(atoms).collect();
    cuts.sort_by(|a, b| a.1.total_cmp(&b.1));
    cuts.dedup();
    cuts
}

/// From each cell's mass and its logarithm.
fn divergence(p: &[(f64, f64)], q: &[(f64, f64)]) -> f64 {
    let term = |(&(p, ln_p), &(q, ln_q)): (&(f64, f64), &(f64, f64))| {
        if q <= 0.0 && p > 100.0 * RESOLUTION {
            f64::INFINITY
        } else {
            p.max(0.0) * (ln_p - ln_q)
        }
    };
    p.iter().zip(q).map(term).sum()
}

#[cfg(test)]
mod tests {
    use crate::{Exact, Network};

    fn pair(blocks: &str) -> Network {
        let populations =
            "[[population]]\nname = 'A'\nsize = 2\n[[population]]\nname = 'B'\nsize = 2";
        Network::from_toml(&format!(
            "{populations}\n[[connection]]\nto = 'A'\nfrom = 'B'\n{blocks}"
        ))
        .unwrap()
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
