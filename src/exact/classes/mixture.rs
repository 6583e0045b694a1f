//! Tails for connections that are present by chance, as binomial mixtures of those for certain ones.
//!
//! Where connections are sparse, every sum has some chance of very few terms, and so needs a long series.
//! Of the sums of certain connections only the first few do. All terms of a mixture are positive, so it
//! keeps their relative errors.

use rayon::prelude::*;

use super::layout::{Axis, Layout};
use crate::control::Control;
use crate::error::Result;
use crate::exact::probability::Probability;
use crate::exact::tail::Tails;
use crate::network::Network;
use crate::number::ln_sum;

/// Terms that lie this far below the largest, in logarithms, are below rounding even together.
const DEPTH: f64 = 42.0;

/// Whether mixing is likely to be the quicker route. Its constants affect only the speed.
pub(super) fn pays(network: &Network, layout: &Layout) -> bool {
    let connections = || layout.axes.iter().map(|axis| network.connection(axis.id));
    let sparse_counts = |axis: &Axis| match network.connection(axis.id) {
        connection if connection.weight.is_discrete() => axis.len as f64,
        connection => (1.0 - 14.0 / (-connection.probability).ln_1p()).min(axis.len as f64),
    };
    let slow_sums: f64 = layout.axes.iter().map(sparse_counts).product();
    let terms: f64 = layout.axes.iter().map(|axis| 15.0 * (axis.len as f64).sqrt()).sum();
    connections().any(|connection| 0.0 < connection.probability && connection.probability < 1.0)
        && slow_sums * 1e5 > layout.len() as f64 * (500.0 + terms)
}

/// Turns the last axis from a count of connections into one of chances, and makes it the first.
pub(super) fn along_last(table: &[Tails], len: usize, p: f64, control: &Control) -> Result<Vec<Tails>> {
    let sides = [false, true].map(|upper| Side::new(table, upper));
    let mut mixed = vec![Tails::BELOW; table.len()];
    mixed.par_chunks_mut(table.len() / len).enumerate().try_for_each(|(chances, row)| {
        let mut present = Binomial::new(chances, p);
        for (task, tails) in row.chunks_mut(super::TASK).enumerate() {
            let mut upper = false;
            for (tails, line) in tails.iter_mut().zip(task * super::TASK..) {
                let mut of_side = |upper: bool| sides[usize::from(upper)].mixed(line * len, &mut present);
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

/// One tail of every entry of a table.
struct Side {
    ln_bounds: Vec<f64>,
    /// Each value as a share of its bound.
    shares: Vec<f64>,
}

impl Side {
    fn new(table: &[Tails], upper: bool) -> Self {
        let parts = |tail: Probability| (tail.ln_bound(), (tail.ln() - tail.ln_bound()).exp());
        let (ln_bounds, shares) = table.par_iter().map(|tails| parts(tails.side(upper))).unzip();
        Self { ln_bounds, shares }
    }

    /// The mixture of the line that starts at `first`.
    fn mixed(&self, first: usize, present: &mut Binomial) -> Probability {
        let (ln_bounds, shares, mut largest) =
            (&self.ln_bounds[first..], &self.shares[first..], f64::NEG_INFINITY);
        // No tail exceeds 1, so the masses alone show where the terms stop mattering.
        let [low, high] = [false, true].map(|upward| {
            present.walk(upward, |count, ln_mass| {
                largest = largest.max(ln_mass + ln_bounds[count]);
                ln_mass > largest - DEPTH
            })
        });
        if largest == f64::NEG_INFINITY {
            return Probability::ZERO;
        }
        let (mut value, mut bound) = (0.0, 0.0);
        for count in low..=high {
            let depth = largest - present.ln_mass(count) - ln_bounds[count];
            if depth < DEPTH {
                let term = (-depth).exp();
                (value, bound) = (value + term * shares[count], bound + term);
            }
        }
        let rounding = f64::EPSILON * (16.0 + ((high - low) as f64).sqrt() * largest.abs());
        Probability::scaled(value, bound - value + rounding * bound, largest)
    }
}

/// The logarithms of binomial masses. They grow outward from the mode as they are needed, which also keeps
/// more digits than factorials would.
struct Binomial {
    chances: usize,
    odds: f64,
    mode: usize,
    /// From the mode down, and from the mode up.
    logs: [Vec<f64>; 2],
}

impl Binomial {
    fn new(chances: usize, p: f64) -> Self {
        let mode = (((chances + 1) as f64 * p) as usize).min(chances);
        let mut law = Self { chances, odds: p / (1.0 - p), mode, logs: [vec![0.0], vec![0.0]] };
        let [low, high] = [false, true].map(|upward| law.walk(upward, |_, ln_mass| ln_mass > -DEPTH));
        let total = ln_sum((low..=high).map(|count| law.ln_mass(count)));
        law.logs.iter_mut().flatten().for_each(|log| *log -= total);
        law
    }

    /// Visits the counts from the mode outward with their masses, for as long as `visit` says. Returns the last.
    fn walk(&mut self, upward: bool, mut visit: impl FnMut(usize, f64) -> bool) -> usize {
        let rise = |from: usize| ((self.chances - from) as f64 / (from + 1) as f64 * self.odds).ln();
        let (logs, last) = (&mut self.logs[usize::from(upward)], if upward { self.chances } else { 0 });
        let (mut count, mut steps) = (self.mode, 0);
        while visit(count, logs[steps]) && count != last {
            if steps + 1 == logs.len() {
                logs.push(logs[steps] + if upward { rise(count) } else { -rise(count - 1) });
            }
            (count, steps) = (if upward { count + 1 } else { count - 1 }, steps + 1);
        }
        count
    }

    /// Of a count that has been visited.
    fn ln_mass(&self, count: usize) -> f64 {
        self.logs[usize::from(count > self.mode)][count.abs_diff(self.mode)]
    }
}
