//! How many sources of each kind a fixed in-degree chooses, under a tilt.
//!
//! Of `n_c` sources of kind c, each with the cumulant `κ_c`, K are chosen in all. The counts follow
//! Fisher's noncentral hypergeometric law,
//!
//! ```text
//! P(k) ∝ Π_c C(n_c, k_c) exp(k_c κ_c)        Σ_c k_c = K
//! ```
//!
//! That is the law of independent binomial counts with the odds `λ exp κ_c`, given their sum, for
//! any λ. With the λ that makes K their mean sum, no number that matters is small.

use std::ops::Range;

use statrs::function::factorial::ln_binomial;

/// The binomial masses are followed this far below the least mass that is asked for, since the
/// condition on their sum raises them.
const CONDITIONING_MARGIN: f64 = 1e-4;
/// λ need only be rough: the mean sum may miss K by this much.
const MAX_MISS: f64 = 0.25;
const MAX_BISECTIONS: usize = 200;

/// The masses of consecutive counts.
#[derive(Debug, Clone)]
struct Masses {
    first: u32,
    values: Vec<f64>,
}

impl Masses {
    fn certain(count: u32) -> Self {
        Self {
            first: count,
            values: vec![1.0],
        }
    }

    fn counts(&self) -> Range<u32> {
        self.first..self.first + self.values.len() as u32
    }

    fn at(&self, count: u32) -> f64 {
        let index = count.wrapping_sub(self.first) as usize;
        self.values.get(index).copied().unwrap_or(0.0)
    }

    /// By `P(k + 1) / P(k) = odds × (n − k) / (k + 1)`, from the mode down to `least` of it.
    fn binomial(n: u32, ln_odds: f64, least: f64) -> Self {
        let odds = ln_odds.exp();
        let rise = |k: u32| odds * f64::from(n - k) / f64::from(k + 1);
        let mode = ((f64::from(n + 1) * logistic(ln_odds)) as u32).min(n);

        let mut values = vec![1.0];
        let mut first = mode;
        while first > 0 && values[values.len() - 1] > least {
            first -= 1;
            values.push(values[values.len() - 1] / rise(first));
        }
        values.reverse();
        for k in mode..n {
            let last = values[values.len() - 1];
            if last <= least {
                break;
            }
            values.push(last * rise(k));
        }

        let sum: f64 = values.iter().sum();
        values.iter_mut().for_each(|value| *value /= sum);
        Self { first, values }
    }

    /// The masses of the sum of two independent counts, at these values.
    fn plus(&self, other: &Self, wanted: Range<u32>) -> Self {
        let first = wanted.start.max(self.first + other.first);
        let end = wanted.end.min(self.counts().end + other.counts().end - 1);
        let mass = |sum: u32| {
            let own = other.counts().take_while(|&count| count <= sum);
            own.map(|count| self.at(sum - count) * other.at(count))
                .sum()
        };
        Self {
            first,
            values: (first..end).map(mass).collect(),
        }
    }
}

fn logistic(x: f64) -> f64 {
    (1.0 + (-x).exp()).recip()
}

/// `ln(1 + exp x)`
fn softplus(x: f64) -> f64 {
    x.max(0.0) + (-x.abs()).exp().ln_1p()
}

/// One kind of source.
#[derive(Debug, Clone, Copy)]
pub struct SourceKind {
    pub sources: u32,
    /// It must be finite.
    pub cumulant: f64,
}

/// The choice among one kind, after that among the earlier ones.
#[derive(Debug, Clone)]
struct Step {
    /// The numbers of its sources that can be chosen.
    counts: Range<u32>,
    /// For each number of sources that can have been chosen by now, the ways to get there.
    totals: Vec<Vec<Transition>>,
}

#[derive(Debug, Clone, Copy)]
struct Transition {
    /// An index into the totals of the step before.
    before: usize,
    count: u32,
    /// Its probability, given the total that it reaches.
    mass: f64,
}

#[derive(Debug, Clone)]
pub struct ChosenCounts {
    steps: Vec<Step>,
    /// That of the sum of the chosen sources.
    pub cumulant: f64,
    /// A bound on the probability of the counts that are left out.
    pub neglected: f64,
}

impl ChosenCounts {
    /// Leaves out the counts whose probability is below `least`.
    pub fn new(kinds: &[SourceKind], draws: u32, least: f64) -> Self {
        let ln_lambda = ln_lambda(kinds, draws);
        let binomial = |kind: &SourceKind| {
            Masses::binomial(
                kind.sources,
                ln_lambda + kind.cumulant,
                least * CONDITIONING_MARGIN,
            )
        };
        let binomials: Vec<Masses> = kinds.iter().map(binomial).collect();

        // `later[c]` is the law of the number that is chosen from kind c on.
        let mut later = vec![Masses::certain(0); kinds.len() + 1];
        for kind in (0..kinds.len()).rev() {
            let lowest = if kind == 0 { draws } else { 0 };
            later[kind] = binomials[kind].plus(&later[kind + 1], lowest..draws + 1);
        }
        let of_sum = later[0].at(draws);

        let mut steps = Vec::with_capacity(kinds.len());
        let mut left_out = 2 * kinds.len();
        let mut earlier = vec![(0, 1.0)];
        for (own, later) in binomials.iter().zip(&later[1..]) {
            let mut totals = Vec::new();
            let mut reached = Vec::new();
            for rest in later.counts().rev() {
                let mut ways = transitions(&earlier, own, draws - rest);
                let all = ways.len();
                ways.retain(|way| way.mass * later.at(rest) >= least * of_sum);
                left_out += all - ways.len();
                let mass: f64 = ways.iter().map(|way| way.mass).sum();
                if mass > 0.0 {
                    ways.iter_mut().for_each(|way| way.mass /= mass);
                    totals.push(ways);
                    reached.push((draws - rest, mass));
                }
            }
            let counts = || totals.iter().flatten().map(|way| way.count);
            let counts = counts().min().unwrap_or(0)..counts().max().unwrap_or(0) + 1;
            steps.push(Step { counts, totals });
            earlier = reached;
        }

        // ln Σ_k Π_c C(n_c, k_c) exp(k_c κ_c) = ln P(Σ = K) + Σ_c n_c ln(1 + λ exp κ_c) − K ln λ
        let ln_norm =
            |kind: &SourceKind| f64::from(kind.sources) * softplus(ln_lambda + kind.cumulant);
        let ln_norms: f64 = kinds.iter().map(ln_norm).sum();
        let candidates: u32 = kinds.iter().map(|kind| kind.sources).sum();
        let ln_choices = ln_binomial(candidates.into(), draws.into());
        Self {
            steps,
            cumulant: of_sum.ln() + ln_norms - f64::from(draws) * ln_lambda - ln_choices,
            neglected: least * left_out as f64,
        }
    }

    /// The law of the sum of the chosen sources, in any form that `algebra` can add and mix.
    pub fn sum<A: Algebra>(&self, algebra: &mut A) -> A::Law {
        let mut laws = vec![algebra.zero()];
        for (kind, step) in self.steps.iter().enumerate() {
            let copies = algebra.copies(kind, step.counts.clone());
            let mix = |ways: &Vec<Transition>| {
                let part = |way: &Transition| Part {
                    mass: way.mass,
                    terms: [
                        &laws[way.before],
                        &copies[(way.count - step.counts.start) as usize],
                    ],
                };
                algebra.mixture(ways.iter().map(part))
            };
            laws = step.totals.iter().map(mix).collect();
        }
        laws.swap_remove(0)
    }

    /// The bytes that it holds.
    pub fn size(&self) -> usize {
        let totals = self.steps.iter().flat_map(|step| &step.totals);
        totals
            .map(|ways| size_of::<Vec<Transition>>() + size_of_val(&ways[..]))
            .sum()
    }
}

/// The ways from the `earlier` totals, each with its mass, to this one.
fn transitions(earlier: &[(u32, f64)], own: &Masses, total: u32) -> Vec<Transition> {
    let first = earlier.partition_point(|&(before, _)| before + own.counts().end <= total);
    let end = earlier.partition_point(|&(before, _)| before + own.first <= total);
    let transition = |before: usize| {
        let (so_far, mass) = earlier[before];
        let count = total - so_far;
        Transition {
            before,
            count,
            mass: mass * own.at(count),
        }
    };
    (first..end).map(transition).collect()
}

/// The logarithm of λ, by bisection.
fn ln_lambda(kinds: &[SourceKind], draws: u32) -> f64 {
    let candidates: u32 = kinds.iter().map(|kind| kind.sources).sum();
    let ln_odds = (f64::from(draws) / f64::from(candidates - draws)).ln();
    let cumulants = || kinds.iter().map(|kind| kind.cumulant);
    let mut low = ln_odds - cumulants().fold(f64::NEG_INFINITY, f64::max);
    let mut high = ln_odds - cumulants().fold(f64::INFINITY, f64::min);
    for _ in 0..MAX_BISECTIONS {
        let middle = low.midpoint(high);
        let mean = |kind: &SourceKind| f64::from(kind.sources) * logistic(middle + kind.cumulant);
        let miss = kinds.iter().map(mean).sum::<f64>() - f64::from(draws);
        if miss.abs() <= MAX_MISS {
            break;
        } else if miss > 0.0 {
            high = middle;
        } else {
            low = middle;
        }
    }
    low.midpoint(high)
}

/// A component of a mixture: the sum of two independent terms.
pub struct Part<'a, Law> {
    pub mass: f64,
    pub terms: [&'a Law; 2],
}

/// A form in which laws can be added and mixed, such as atoms or spectra.
pub trait Algebra {
    type Law: 'static;

    /// The law of the constant 0.
    fn zero(&mut self) -> Self::Law;
    /// For each of these counts, the law of the sum of so many sources of one kind.
    fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<Self::Law>;
    /// The masses of the parts add up to 1.
    fn mixture<'a>(&mut self, parts: impl Iterator<Item = Part<'a, Self::Law>>) -> Self::Law;
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean of the product of one number for each source that is chosen.
    struct Product(Vec<f64>);

    impl Algebra for Product {
        type Law = f64;

        fn zero(&mut self) -> f64 {
            1.0
        }

        fn copies(&mut self, kind: usize, counts: Range<u32>) -> Vec<f64> {
            counts
                .map(|count| self.0[kind].powi(count as i32))
                .collect()
        }

        fn mixture<'a>(&mut self, parts: impl Iterator<Item = Part<'a, f64>>) -> f64 {
            parts
                .map(|part| part.mass * part.terms[0] * part.terms[1])
                .sum()
        }
    }

    #[test]
    fn it_is_the_mean_over_all_subsets() {
        let kinds = [(2, 0.3), (3, -1.0), (1, 4.0), (4, 0.0)];
        let kinds = kinds.map(|(sources, cumulant)| SourceKind { sources, cumulant });
        let factors = [0.5, 2.0, -1.0, 1.5];
        let kind_of = [0, 0, 1, 1, 1, 2, 3, 3, 3, 3];
        for draws in 1..10 {
            let mut norm = 0.0;
            let mut sum = 0.0;
            let subsets = (0..1024_u32).filter(|subset| subset.count_ones() == draws);
            for subset in subsets.clone() {
                let chosen = (0..10)
                    .filter(|bit| subset >> bit & 1 == 1)
                    .map(|bit| kind_of[bit]);
                let weight = chosen
                    .clone()
                    .map(|kind| kinds[kind].cumulant)
                    .sum::<f64>()
                    .exp();
                norm += weight;
                sum += weight * chosen.map(|kind| factors[kind]).product::<f64>();
            }
            let selection = ChosenCounts::new(&kinds, draws, 1e-20);
            assert!((selection.cumulant - (norm / subsets.count() as f64).ln()).abs() < 1e-12);
            assert!((selection.sum(&mut Product(factors.into())) - sum / norm).abs() < 1e-12);
        }
    }
}
