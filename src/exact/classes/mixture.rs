//! Tails for connections that are present by chance, as binomial mixtures of those for certain ones.
//!
//! Where connections are sparse, every sum has some chance of very few terms, and so needs a long series.
//! Of the sums of certain connections only the first few do. All terms of a mixture are positive, so it
//! keeps their relative errors.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::{Axis, Layout};
use crate::base::control::Control;
use crate::base::error::Result;
use crate::exact::probability::Probability;
use crate::exact::tail::Tails;
use crate::network::{Connection, Network, Weight};

/// Terms that lie this far below the largest, in logarithms, are below rounding even together.
const DEPTH: f64 = 42.0;
/// Terms that are added without another bisection.
const LEAF: usize = 32;

/// Whether mixing is likely to be the quicker route. Its constants affect only the speed.
pub(super) fn pays(network: &Network, layout: &Layout) -> bool {
    let is_by_chance = |axis: &Axis| axis.len > 1 && network.connection(axis.id).probability < 1.0;
    let has_many_atoms = |axis: &Axis| {
        axis.len > 2000 && matches!(network.connection(axis.id).weight, Weight::Discrete(_))
    };
    // Sums of weights that are narrow beside their mean stay lumpy, however many terms they have.
    let slow_counts = |axis: &Axis| match (network.connection(axis.id), axis.len as f64) {
        (Connection { weight, .. }, len)
            if weight.is_discrete() || len * weight.variance() < weight.mean().powi(2) =>
        {
            len
        }
        (Connection { probability, .. }, len) => (1.0 - 14.0 / (-probability).ln_1p()).min(len),
    };
    let slow_sums: f64 = layout.axes.iter().map(slow_counts).product();
    let terms: f64 = layout
        .axes
        .iter()
        .map(|axis| 15.0 * (axis.len as f64).sqrt())
        .sum();
    layout.axes.iter().any(is_by_chance)
        && !layout.axes.iter().any(has_many_atoms)
        && slow_sums * 1e5 > layout.len() as f64 * (500.0 + terms)
}

/// Turns the last axis from a count of connections into one of chances, and makes it the first.
pub(super) fn along_last(
    table: &[Tails],
    len: usize,
    p: f64,
    control: &Control,
) -> Result<Vec<Tails>> {
    if p == 1.0 {
        let turned = (0..len)
            .flat_map(|count| table[count..].iter().step_by(len))
            .copied()
            .collect();
        return control.advance(table.len() as u64).map(|()| turned);
    }
    let sides = [false, true].map(|upper| Side::new(table, upper));
    let binomial = Binomial::new(len, p);
    let mut mixed = vec![Tails::BELOW; table.len()];
    mixed
        .par_chunks_mut(table.len() / len)
        .enumerate()
        .try_for_each(|(chances, row)| {
            for (task, tails) in row.chunks_mut(super::TASK).enumerate() {
                let mut upper = false;
                for (tails, line) in tails.iter_mut().zip(task * super::TASK..) {
                    let first = line * len;
                    let of_side = |upper: bool| {
                        Mixture::of(&sides[usize::from(upper)], first, &binomial, chances)
                    };
                    // The smaller tail gives both. It is mostly on the side where the last one was.
                    let mut small = of_side(upper);
                    if small.ln() > -0.5 {
                        upper = !upper;
                        small = of_side(upper);
                    }
                    *tails = Tails::from_side(upper, small);
                }
                control.advance(tails.len() as u64)?;
            }
            Ok(())
        })?;
    Ok(mixed)
}

/// Binomial masses for one probability, and any number of chances below some length.
struct Binomial {
    p: f64,
    /// `ln(pᵏ / k!)`, `ln((1 - p)ᵏ / k!)` and `ln k!`
    present: Vec<f64>,
    absent: Vec<f64>,
    factorials: Vec<f64>,
}

impl Binomial {
    fn new(len: usize, p: f64) -> Self {
        let factorials: Vec<f64> = (1..=len).map(|next| libm::lgamma(next as f64)).collect();
        let powers = |ln: f64| {
            factorials
                .iter()
                .zip(0..)
                .map(|(factorial, k)| f64::from(k) * ln - factorial)
                .collect()
        };
        Self {
            p,
            present: powers(p.ln()),
            absent: powers((-p).ln_1p()),
            factorials,
        }
    }

    fn ln_mass(&self, chances: usize, count: usize) -> f64 {
        self.factorials[chances] + self.present[count] + self.absent[chances - count]
    }
}

/// One tail of every entry of a table.
struct Side {
    /// The logarithms of the bounds; then the larger of each two, the larger of each two of those, and so on.
    peaks: Vec<Vec<f64>>,
    /// Each value as a share of its bound.
    shares: Vec<f64>,
}

impl Side {
    fn new(table: &[Tails], upper: bool) -> Self {
        let parts = |tail: Probability| (tail.ln_bound(), (tail.ln() - tail.ln_bound()).exp());
        let (ln_bounds, shares): (Vec<_>, _) = table
            .par_iter()
            .map(|tails| parts(tails.side(upper)))
            .unzip();
        let halved = |level: &Vec<f64>| {
            (level.len() > 1).then(|| {
                level
                    .chunks(2)
                    .map(|pair| pair[0].max(pair[pair.len() - 1]))
                    .collect()
            })
        };
        Self {
            peaks: std::iter::successors(Some(ln_bounds), halved).collect(),
            shares,
        }
    }
}

/// A sum under way. The terms that matter can lie anywhere on a long line, so it bisects the line, and passes
/// over the blocks whose largest mass times their largest tail is too small.
struct Mixture<'a> {
    side: &'a Side,
    binomial: &'a Binomial,
    /// The line's place in the table.
    first: usize,
    chances: usize,
    mode: usize,
    /// The logarithm of the largest term so far, which is the unit of the sums.
    largest: f64,
    value: f64,
    bound: f64,
}

impl<'a> Mixture<'a> {
    fn of(side: &'a Side, first: usize, binomial: &'a Binomial, chances: usize) -> Probability {
        let mode = ((chances + 1) as f64 * binomial.p) as usize;
        let mut mixture = Self {
            side,
            binomial,
            first,
            chances,
            mode,
            largest: f64::NEG_INFINITY,
            value: 0.0,
            bound: 0.0,
        };
        let level = (usize::BITS - (first ^ (first + chances)).leading_zeros()) as usize;
        mixture.add(level, first >> level);
        let Self {
            largest,
            value,
            bound,
            ..
        } = mixture;
        if largest == f64::NEG_INFINITY {
            return Probability::ZERO;
        }
        let sizes = binomial.factorials[chances] - binomial.absent[chances] - largest;
        Probability::scaled(
            value,
            bound - value + 4.0 * f64::EPSILON * (4.0 + sizes) * bound,
            largest,
        )
    }

    /// The counts that lie in a block of the table.
    fn counts(&self, level: usize, block: usize) -> Range<usize> {
        let count = |place: usize| place.saturating_sub(self.first).min(self.chances + 1);
        count(block << level)..count((block + 1) << level)
    }

    /// The logarithm of a bound on each term of a block.
    fn ceiling(&self, level: usize, block: usize) -> f64 {
        match self.counts(level, block) {
            counts if counts.is_empty() => f64::NEG_INFINITY,
            counts => {
                let likeliest = self.mode.clamp(counts.start, counts.end - 1);
                self.binomial.ln_mass(self.chances, likeliest) + self.side.peaks[level][block]
            }
        }
    }

    fn add(&mut self, level: usize, block: usize) {
        let counts = self.counts(level, block);
        if counts.len() <= LEAF {
            return self.add_terms(counts);
        }
        let [a, b] = [2 * block, 2 * block + 1].map(|half| (self.ceiling(level - 1, half), half));
        for (ceiling, half) in if a.0 >= b.0 { [a, b] } else { [b, a] } {
            if ceiling > self.largest - DEPTH {
                self.add(level - 1, half);
            }
        }
    }

    fn add_terms(&mut self, counts: Range<usize>) {
        let Self {
            side,
            binomial,
            first,
            chances,
            ..
        } = *self;
        let term = |count: usize| binomial.ln_mass(chances, count) + side.peaks[0][first + count];
        let largest = counts.clone().map(term).fold(self.largest, f64::max);
        if largest > self.largest {
            let shrink = (self.largest - largest).exp();
            self.largest = largest;
            self.value = self.value * shrink;
            self.bound = self.bound * shrink;
        }
        for count in counts.filter(|&count| term(count) > largest - DEPTH) {
            let term = (term(count) - largest).exp();
            self.value = self.value + term * side.shares[first + count];
            self.bound = self.bound + term;
        }
    }
}
