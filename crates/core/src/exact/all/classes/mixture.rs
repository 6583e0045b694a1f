//! Tails for connections that are present by chance, as binomial mixtures of those for certain
//! ones. If `T_k` is a tail with k certain connections, then that with n active sources is
//!
//! ```text
//! Σ_k C(n, k) pᵏ (1 − p)ⁿ⁻ᵏ T_k
//! ```
//!
//! Where connections are sparse, every sum has some chance of very few terms, and so needs a long
//! series. Of the sums of certain connections only the first few do. All terms of a mixture are
//! positive, so it keeps their relative errors. With a fixed in-degree, the masses are hypergeometric.

use std::ops::Range;

use rayon::prelude::*;

use super::TASK_LEN;
use super::layout::{Layout, entries};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::ln_factorial;
use crate::exact::neuron::Tails;
use crate::exact::probability::Probability;
use crate::network::{Connection, Network, Weight};

/// Terms whose logarithms lie this far below the largest are left out. Each is under 1e-18 of it.
const LN_NEGLIGIBLE_RATIO: f64 = 42.0;
/// The probability of the counts that a shortened axis lacks: less than a lognormal law neglects.
const NEGLECTED_COUNTS: f64 = 1e-21;

/// A block of up to this many terms is added without another bisection.
const LEAF_LEN: usize = 32;
/// A tail whose logarithm is above this, about 0.6, is clearly the larger of the two.
const LN_LARGER_TAIL: f64 = -0.5;
/// The error of a term's logarithm, relative to the sizes of the logarithms that it adds up: a few
/// roundings. It becomes a relative error of the term.
const LN_ROUNDING: f64 = 4.0 * f64::EPSILON;
/// What is added to those sizes for the rounding of the exponentials and of their sum.
const MIN_LN_SIZE: f64 = 4.0;

/// Whether mixing is likely to be faster than computing the table directly. This cost model only
/// chooses between two routes that both meet the tolerance.
pub(super) fn is_faster(network: &Network, layout: &Layout) -> bool {
    /// On a longer axis, sums of certain discrete weights have too many atoms.
    const MAX_DISCRETE_LEN: usize = 2000;
    /// The number of terms that matter in a mixture, over the square root of its length.
    const TERMS_PER_ROOT: f64 = 15.0;
    /// The cost of a sum that needs a long series, in terms of a mixture.
    const SLOW_SUM_COST: f64 = 1e5;
    /// The cost of an entry for certain connections, in the same unit.
    const ENTRY_COST: f64 = 500.0;

    // Among spins, both the active and the silent sources would need a count.
    if network.has_spins() {
        return false;
    }
    let axes = layout.chosen_axes();
    let mut has_chance = false;
    let mut slow_sums = 1.0;
    let mut terms = 0.0;
    for axis in &axes {
        let len = axis.len();
        let connection = network.connection(axis.id);
        if len > MAX_DISCRETE_LEN && matches!(connection.weight, Weight::Discrete(_)) {
            return false;
        }
        has_chance |= len > 1 && connection.probability < 1.0;
        slow_sums *= slow_counts(connection, len as f64);
        terms += TERMS_PER_ROOT * (len as f64).sqrt();
    }
    has_chance && slow_sums * SLOW_SUM_COST > entries(&axes) as f64 * (ENTRY_COST + terms)
}

/// Roughly how many of the first `len` counts of a connection give a sum that needs a long series.
fn slow_counts(connection: &Connection, len: f64) -> f64 {
    /// A sum is smooth once the chance that no connection is present has fallen to about 1e-6.
    const LN_RARE: f64 = -14.0;
    let weight = &connection.weight;
    // Sums of weights that are narrow beside their mean keep separate peaks at every count.
    let is_narrow = len * weight.variance() < weight.mean().powi(2);
    if weight.is_discrete() || is_narrow {
        return len;
    }
    let ln_absent = (-connection.probability).ln_1p();
    (1.0 + LN_RARE / ln_absent).min(len)
}

/// The number of n connections beyond which the binomial masses add up to less than
/// [`NEGLECTED_COUNTS`], by Chernoff's bound `exp(−n KL(k/n ‖ p))`.
pub(super) fn most_present(sources: u32, p: f64) -> u32 {
    let n = f64::from(sources);
    let is_negligible = |&count: &u32| {
        let share = f64::from(count) / n;
        let divergence =
            share * (share / p).ln() + (1.0 - share) * ((1.0 - share) / (1.0 - p)).ln();
        share > p && -n * divergence < NEGLECTED_COUNTS.ln()
    };
    (1..sources).find(is_negligible).unwrap_or(sources)
}

/// Mixes along the last axis, whose length is `len`. It then counts active sources in place of
/// present connections, and is the first axis. Without `masses`, the two are the same.
pub(super) fn mix_last_axis(
    table: &[Tails],
    len: usize,
    masses: Option<Masses>,
    control: &Control,
) -> Result<Vec<Tails>> {
    let Some(masses) = masses else {
        let column = |count: usize| table[count..].iter().step_by(len);
        let transposed = (0..len).flat_map(column).copied().collect();
        control.advance(table.len() as u64)?;
        return Ok(transposed);
    };
    let below = TailTree::new(table, false);
    let above = TailTree::new(table, true);
    let fill_row = |(trials, row): (usize, &mut [Tails])| {
        for (task, entries) in row.chunks_mut(TASK_LEN).enumerate() {
            // The smaller tail gives both. It is mostly on the same side as in the last entry.
            let mut upper = false;
            for (entry, line) in entries.iter_mut().zip(task * TASK_LEN..) {
                let mixed_tail = |upper: bool| {
                    let tree = if upper { &above } else { &below };
                    MixtureSum::compute(tree, line * len, &masses, trials)
                };
                let mut tail = mixed_tail(upper);
                if tail.ln() > LN_LARGER_TAIL {
                    upper = !upper;
                    tail = mixed_tail(upper);
                }
                *entry = Tails::from_side(upper, tail);
            }
            control.advance(entries.len() as u64)?;
        }
        Ok::<_, crate::Error>(())
    };
    let mut mixed = vec![Tails::BELOW; table.len() / len * masses.len];
    let rows = mixed.par_chunks_mut(table.len() / len);
    rows.enumerate().try_for_each(fill_row)?;
    Ok(mixed)
}

/// The law of the number k of present connections among n active sources, for every n below `len`.
/// Both the binomial and the hypergeometric masses have the form `n! a_k b_(n − k) c_n`.
pub(super) struct Masses {
    len: usize,
    /// The probability that one source is connected, as it enters the formula for the mode.
    p: f64,
    /// `ln a`, for as many as can be present.
    ln_present: Vec<f64>,
    /// `ln b`, for as many as can be absent.
    ln_absent: Vec<f64>,
    /// `ln(n! c_n)`
    ln_norms: Vec<f64>,
}

impl Masses {
    /// `n! × pᵏ / k! × (1 − p)ⁿ⁻ᵏ / (n − k)!`
    pub fn binomial(len: usize, p: f64) -> Self {
        let ln_norms: Vec<f64> = (0..len).map(ln_factorial).collect();
        let powers_over_factorials = |ln_base: f64| {
            let term = |k: usize| k as f64 * ln_base - ln_norms[k];
            (0..len).map(term).collect()
        };
        Self {
            len,
            p,
            ln_present: powers_over_factorials(p.ln()),
            ln_absent: powers_over_factorials((-p).ln_1p()),
            ln_norms,
        }
    }

    /// `C(K, k) C(N − K, n − k) / C(N, n)`, where K of all `N = len − 1` sources are chosen.
    pub fn hypergeometric(len: usize, draws: usize) -> Self {
        let ln_choices = |all: usize| {
            let ln_choose =
                move |k: usize| ln_factorial(all) - ln_factorial(k) - ln_factorial(all - k);
            (0..=all).map(ln_choose)
        };
        Self {
            len,
            p: (draws + 1) as f64 / (len + 1) as f64,
            ln_present: ln_choices(draws).collect(),
            ln_absent: ln_choices(len - 1 - draws).collect(),
            ln_norms: ln_choices(len - 1).map(|ln| -ln).collect(),
        }
    }

    /// Without the counts from `len` on, which must be beyond [`most_present`].
    pub fn up_to(mut self, len: usize) -> Self {
        self.ln_present.truncate(len);
        self
    }

    /// Whether it is binomial. Then any number can be absent.
    fn is_binomial(&self) -> bool {
        self.ln_absent.len() == self.len
    }

    /// A bound on the probability of the counts that it lacks.
    fn neglected(&self, n: usize) -> f64 {
        if self.is_binomial() && n >= self.ln_present.len() {
            NEGLECTED_COUNTS
        } else {
            0.0
        }
    }

    /// The values that k can have.
    fn counts(&self, n: usize) -> Range<usize> {
        (n + 1).saturating_sub(self.ln_absent.len())..self.ln_present.len().min(n + 1)
    }

    fn ln_mass(&self, n: usize, k: usize) -> f64 {
        self.ln_norms[n] + self.ln_present[k] + self.ln_absent[n - k]
    }

    /// `⌊(n + 1) p⌋`
    fn mode(&self, n: usize) -> usize {
        ((n + 1) as f64 * self.p) as usize
    }

    /// Roughly the total size of the logarithms behind a mass.
    fn ln_size(&self, n: usize) -> f64 {
        if self.is_binomial() {
            self.ln_norms[n] - self.ln_absent[n]
        } else {
            2.0 * ln_factorial(self.len)
        }
    }
}

/// One tail of every entry of a table, with a segment tree of maxima.
struct TailTree {
    /// Level 0 holds the logarithm of each tail's bound, which is its value plus its error. Level
    /// `l` holds the largest of each block of `2^l`.
    ln_maxima: Vec<Vec<f64>>,
    /// Each value as a share of its bound.
    shares: Vec<f64>,
}

impl TailTree {
    fn new(table: &[Tails], upper: bool) -> Self {
        let bound_and_share = |tails: &Tails| {
            let tail = tails.side(upper);
            (tail.ln_bound(), (tail.ln() - tail.ln_bound()).exp())
        };
        let (mut level, shares): (Vec<f64>, _) = table.par_iter().map(bound_and_share).unzip();
        let mut ln_maxima = Vec::new();
        while level.len() > 1 {
            let larger = |pair: &[f64]| pair[0].max(pair[pair.len() - 1]);
            let next = level.chunks(2).map(larger).collect();
            ln_maxima.push(level);
            level = next;
        }
        ln_maxima.push(level);
        Self { ln_maxima, shares }
    }
}

/// The sum of one mixture, by branch and bound. The terms that matter can lie anywhere on a long
/// line. So it bisects the line, and skips the blocks whose largest mass times their largest tail
/// is negligible.
struct MixtureSum<'a> {
    tree: &'a TailTree,
    masses: &'a Masses,
    /// The line's first entry in the table.
    first: usize,
    trials: usize,
    mode: usize,
    /// The logarithm of the largest term so far, which is the unit of `value` and `bound`.
    ln_unit: f64,
    value: f64,
    bound: f64,
}

impl<'a> MixtureSum<'a> {
    fn compute(tree: &'a TailTree, first: usize, masses: &'a Masses, trials: usize) -> Probability {
        let mut sum = Self {
            tree,
            masses,
            first,
            trials,
            mode: masses.mode(trials),
            ln_unit: f64::NEG_INFINITY,
            value: 0.0,
            bound: 0.0,
        };
        // The smallest block that holds both ends lies above the highest bit in which they differ.
        let differing_bits = first ^ (first + masses.counts(trials).end - 1);
        let level = (usize::BITS - differing_bits.leading_zeros()) as usize;
        sum.add_block(level, first >> level);
        if sum.ln_unit == f64::NEG_INFINITY {
            return Probability::ZERO.widened(masses.neglected(trials));
        }
        let ln_size = masses.ln_size(trials) - sum.ln_unit;
        let rounding = LN_ROUNDING * (MIN_LN_SIZE + ln_size) * sum.bound;
        Probability::scaled(sum.value, sum.bound - sum.value + rounding, sum.ln_unit)
            .widened(masses.neglected(trials))
    }

    /// The counts that lie in a block of the table.
    fn counts(&self, level: usize, block: usize) -> Range<usize> {
        let all = self.masses.counts(self.trials);
        let count = |entry: usize| entry.saturating_sub(self.first).clamp(all.start, all.end);
        count(block << level)..count((block + 1) << level)
    }

    /// The logarithm of a bound on each term of a block.
    fn ln_ceiling(&self, level: usize, block: usize) -> f64 {
        let counts = self.counts(level, block);
        if counts.is_empty() {
            return f64::NEG_INFINITY;
        }
        let likeliest = self.mode.clamp(counts.start, counts.end - 1);
        self.masses.ln_mass(self.trials, likeliest) + self.tree.ln_maxima[level][block]
    }

    fn add_block(&mut self, level: usize, block: usize) {
        let counts = self.counts(level, block);
        if counts.len() <= LEAF_LEN {
            self.add_terms(counts);
            return;
        }
        let halves = [2 * block, 2 * block + 1];
        let ln_ceilings = halves.map(|half| self.ln_ceiling(level - 1, half));
        // The half with the higher ceiling goes first, since it may make the other negligible.
        let order = if ln_ceilings[0] >= ln_ceilings[1] {
            [0, 1]
        } else {
            [1, 0]
        };
        for n in order {
            if ln_ceilings[n] > self.ln_unit - LN_NEGLIGIBLE_RATIO {
                self.add_block(level - 1, halves[n]);
            }
        }
    }

    fn add_terms(&mut self, counts: Range<usize>) {
        let ln_bounds = &self.tree.ln_maxima[0][self.first..];
        let shares = &self.tree.shares[self.first..];
        let ln_term = |count: usize| self.masses.ln_mass(self.trials, count) + ln_bounds[count];
        let ln_unit = counts.clone().map(ln_term).fold(self.ln_unit, f64::max);
        if ln_unit > self.ln_unit {
            let rescale = (self.ln_unit - ln_unit).exp();
            self.ln_unit = ln_unit;
            self.value *= rescale;
            self.bound *= rescale;
        }
        for count in counts {
            let ln = ln_term(count);
            if ln > ln_unit - LN_NEGLIGIBLE_RATIO {
                let term = (ln - ln_unit).exp();
                self.value += term * shares[count];
                self.bound += term;
            }
        }
    }
}
