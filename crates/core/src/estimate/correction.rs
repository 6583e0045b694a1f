//! From the approximate counts of a sample to exact ones, by two-phase sampling.
//!
//! Exact counts are costly, so only a subsample gets them. With `y` the exact value of a term, `x`
//! its approximation and `π` its probability of being picked, the ratio estimator is
//!
//! ```text
//! Σ_{π = 1} y + r Σ_{π < 1} x        r = Σ_{picked, π < 1} y / π  /  Σ_{picked, π < 1} x / π
//! ```
//!
//! It tends to the sum of all `y` however poor the approximation is, which only costs variance.

use std::hash::BuildHasher;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::landscape::{ExactCount, Landscape};
use super::mixture::{REPLICATES, Term};
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::base::parallel;

/// These shares of the subsample go by the square root of a term's draws, and evenly, whatever the
/// approximation says. They find the classes that it wrongly rules out.
const DRAWN_SHARE: f64 = 0.3;
const EVEN_SHARE: f64 = 0.2;
/// The passes that hand the surplus of the terms with `π = 1` on to the others.
const SHARING_PASSES: usize = 4;

/// The exact counts that are known so far.
pub(super) type KnownCounts = FxHashMap<Vec<u32>, ExactCount>;

/// A sample's estimate of the total. All numbers are in units of `exp(ln_unit)`.
pub(super) struct Estimate {
    pub ln_unit: f64,
    pub total: f64,
    /// Each term's part of the total.
    pub parts: Vec<f64>,
    /// For a term that was picked by chance, the error of the approximation in all that it stands for.
    pub misfits: Vec<f64>,
    /// The variances from drawing the sample, and from picking the subsample.
    pub sample_variance: f64,
    pub subsample_variance: f64,
    /// The error of the exact counts themselves.
    pub tail_error: f64,
}

/// The estimate from about `picks` exact counts.
pub(super) fn estimate(
    landscape: &Landscape,
    terms: &[Term],
    picks: usize,
    known: &mut KnownCounts,
    exact_count: impl Fn(&[u32]) -> Result<ExactCount> + Sync,
) -> Result<Estimate> {
    let ln_weights: Vec<f64> = terms.iter().map(|term| term.weight().ln()).collect();
    let ln_approximate = |index: usize| ln_weights[index] + terms[index].ln_approximate;
    let ln_approximates: Vec<f64> = (0..terms.len()).map(ln_approximate).collect();
    let certain = certain_terms(landscape, terms, picks, known);
    let chances = chances(terms, &ln_approximates, picks, &certain);
    // A lottery of its own for each round, since the last one's picks are now certain.
    let round = known.len();
    let mut picked: Vec<usize> = (0..terms.len()).collect();
    picked.retain(|&index| lottery(&terms[index].class, round) < chances[index]);

    let mut unknown: Vec<&Vec<u32>> = picked.iter().map(|&index| &terms[index].class).collect();
    unknown.retain(|&class| !known.contains_key(class));
    let count = |&class: &&Vec<u32>| Ok((class.clone(), exact_count(class)?));
    known.extend(parallel::try_map(&unknown, count)?);

    // The unit is the largest value that enters, so that nothing overflows.
    let mut ln_unit = f64::MIN;
    for &index in &picked {
        ln_unit = ln_unit.max(ln_weights[index] + known[&terms[index].class].ln_bound);
    }
    for (&ln, &chance) in ln_approximates.iter().zip(&chances) {
        if chance < 1.0 {
            ln_unit = ln_unit.max(ln);
        }
    }
    let in_units = |ln: f64| (ln - ln_unit).exp();
    let approximate = |index: usize| {
        if chances[index] < 1.0 {
            in_units(ln_approximates[index])
        } else {
            0.0
        }
    };
    let exact = |index: usize| in_units(ln_weights[index] + known[&terms[index].class].ln);
    let by_chance = || picked.iter().copied().filter(|&index| chances[index] < 1.0);
    let exact_sum: f64 = by_chance().map(|at| exact(at) / chances[at]).sum();
    let approximate_sum: f64 = by_chance().map(|at| approximate(at) / chances[at]).sum();
    let all_approximate: f64 = (0..terms.len()).map(approximate).sum();

    // Picks that hold little of the approximate sum say nothing of the ratio.
    let has_ratio = approximate_sum > all_approximate / 4.0;
    let ratio = if has_ratio {
        exact_sum / approximate_sum
    } else {
        1.0
    };
    let mut parts: Vec<f64> = (0..terms.len()).map(|at| ratio * approximate(at)).collect();
    let mut total = ratio * all_approximate;
    let mut subsample_variance = if has_ratio { 0.0 } else { total * total };
    let mut tail_error = 0.0;
    let mut misfits = vec![0.0; terms.len()];
    for &index in &picked {
        let chance = chances[index];
        let residual = (exact(index) - parts[index]) / chance;
        total += residual;
        subsample_variance += (1.0 - chance) * residual * residual;
        misfits[index] = (1.0 - chance) * residual.abs();
        parts[index] = exact(index);
        let bound = in_units(ln_weights[index] + known[&terms[index].class].ln_bound);
        tail_error += (bound - exact(index)) / chance;
    }
    Ok(Estimate {
        ln_unit,
        total: total.max(0.0),
        sample_variance: sample_variance(terms.iter().zip(parts.iter().copied())),
        parts,
        misfits,
        subsample_variance,
        tail_error,
    })
}

/// Whether each term is sure to get an exact count. Those are the centers, the classes that have one
/// already, and the smallest classes among those whose inputs are far from normal. There one class
/// can hold much of the total although the approximation rules it out.
fn certain_terms(
    landscape: &Landscape,
    terms: &[Term],
    picks: usize,
    known: &KnownCounts,
) -> Vec<bool> {
    let smooth = &landscape.smooth;
    let mut certain = Vec::with_capacity(terms.len());
    let mut coarse = Vec::new();
    for (index, term) in terms.iter().enumerate() {
        certain.push(term.is_center || known.contains_key(&term.class));
        if smooth.is_coarse(&term.class) {
            coarse.push((smooth.ln_multiplicity(&term.class), index));
        }
    }
    coarse.sort_by(|a, b| a.0.total_cmp(&b.0));
    for &(_, index) in coarse.iter().take(picks) {
        certain[index] = true;
    }
    certain
}

/// Each term's probability of being picked: 1 for the certain and the largest, and else in
/// proportion to its size.
fn chances(terms: &[Term], ln_approximates: &[f64], picks: usize, certain: &[bool]) -> Vec<f64> {
    if terms.len() <= 2 * picks {
        return vec![1.0; terms.len()];
    }
    let mut chances = vec![1.0; terms.len()];
    let mut open: Vec<usize> = (0..terms.len()).collect();
    open.retain(|&index| !certain[index]);
    let uncertain = open.len();
    for _ in 0..SHARING_PASSES {
        let ln_total = ln_sum(open.iter().map(|&index| ln_approximates[index])).max(f64::MIN);
        let root_of_draws = |index: usize| (terms[index].draws as f64).sqrt();
        let all_roots: f64 = open.iter().map(|&index| root_of_draws(index)).sum();
        // Half of the picks are always left to chance, so that they measure the variance.
        let places = picks.saturating_sub(uncertain - open.len()).max(picks / 2);
        for &index in &open {
            let by_size = (ln_approximates[index] - ln_total).exp();
            let share = (1.0 - DRAWN_SHARE - EVEN_SHARE) * by_size
                + DRAWN_SHARE * root_of_draws(index) / all_roots.max(1.0)
                + EVEN_SHARE / open.len() as f64;
            chances[index] = (places as f64 * share).min(1.0);
        }
        open.retain(|&index| chances[index] < 1.0);
    }
    chances
}

/// A uniform number that depends only on the class and the round.
fn lottery(class: &[u32], round: usize) -> f64 {
    Xoshiro256PlusPlus::seed_from_u64(FxBuildHasher.hash_one((class, round))).random()
}

/// The variance of the mean of the replicates' totals, for terms with their parts.
pub(super) fn sample_variance<'a>(terms: impl Iterator<Item = (&'a Term, f64)>) -> f64 {
    let mut deviations = [0.0; REPLICATES];
    for (term, part) in terms {
        let mean = term.weight();
        for (deviation, weight) in deviations.iter_mut().zip(term.weights) {
            *deviation += part * (weight / mean - 1.0);
        }
    }
    let squares: f64 = deviations.iter().map(|deviation| deviation.powi(2)).sum();
    squares / (REPLICATES * (REPLICATES - 1)) as f64
}
