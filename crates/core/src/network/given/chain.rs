//! Rows that are too rare for rejection.
//!
//! A Metropolis chain changes one weight at a time, and keeps the row's law given that its
//! *shortfall* is below some level. Multilevel splitting lowers that level to 0, and so finds both
//! rows that fit and their probability.

use rand::RngExt;
use rand_distr::StandardNormal;

use super::row::{RowLaw, Term};
use crate::network::draw::Synapse;
use crate::network::{Generator, Weight};

/// Each level keeps one in so many rows.
const THINNING: usize = 4;
/// Between two levels, each weight changes about so often, in at most so many sweeps.
const CHANGES_PER_LEVEL: usize = 1;
const MAX_SWEEPS_PER_LEVEL: usize = 24;
/// Splitting gives up after so many rounds at one level, or below this logarithm of a probability.
const MAX_IDLE_ROUNDS: usize = 100;
const LN_REMOTE: f64 = -750.0;
/// So it does when the best row is within this share of the level.
const CONVERGED: f64 = 1e-6;
/// A chain has forgotten its start when it is this far from it, as a share of the squared distance
/// between two unrelated rows. A draw takes several times as many sweeps.
const FORGOTTEN: f64 = 0.8;
const SAFETY: usize = 5;
const MAX_SWEEPS: usize = 1 << 12;
/// The steps of a random walk range from a weight's standard deviation down by so many octaves.
const STEP_OCTAVES: u32 = 6;
/// An input that is this close to its bound, for the size of the weights, is summed afresh.
const DRIFT: f64 = 1e-9;

/// A row: each term's weight, if it is present.
pub(super) type Weights = Vec<Option<f64>>;

/// The chain of one row's law.
pub(super) struct Walker<'a> {
    law: RowLaw<'a>,
    terms: &'a [Term],
    inputs: Vec<f64>,
    proposed: Vec<f64>,
}

/// Where splitting has ended.
pub(super) enum Split {
    /// With rows that fit, and the logarithm of an estimate of their probability.
    Reached(Vec<Weights>, f64),
    /// With the steps that the nearest rows fail.
    Stuck(Vec<usize>),
}

/// The logarithm of a continuous weight's density, apart from a constant.
fn ln_density(weight: &Weight, x: f64) -> f64 {
    let (low, high) = weight.support();
    match *weight {
        _ if x <= low || x >= high => f64::NEG_INFINITY,
        Weight::Normal { mean, sd } => -((x - mean) / sd).powi(2) / 2.0,
        Weight::Laplace { mean, sd } => -std::f64::consts::SQRT_2 * (x - mean).abs() / sd,
        Weight::Semicircle { .. } => libm::log((x - low) * (high - x)) / 2.0,
        Weight::Exponential { mean } => -x / mean,
        Weight::Gamma { mean, sd } => {
            let shape = (mean / sd).powi(2);
            (shape - 1.0) * libm::log(x / mean) - shape * x / mean
        }
        Weight::Lognormal { mean, sd } => {
            let log_variance = libm::log1p((sd / mean).powi(2));
            let ln = libm::log(x / mean);
            -ln - (ln + log_variance / 2.0).powi(2) / (2.0 * log_variance)
        }
        Weight::Table(ref knots) => {
            let next = knots.partition_point(|&(place, _)| place <= x);
            let [(a, p), (b, q)] = [knots[next - 1], knots[next]];
            libm::log(p + (q - p) * (x - a) / (b - a))
        }
        Weight::Uniform { .. } | Weight::Constant(_) | Weight::Discrete(_) => 0.0,
    }
}

impl<'a> Walker<'a> {
    pub fn new(law: RowLaw<'a>, terms: &'a [Term]) -> Self {
        let inputs = vec![0.0; law.demands.len()];
        Self {
            law,
            terms,
            proposed: inputs.clone(),
            inputs,
        }
    }

    /// A row without any condition.
    fn unconditioned(&self, rng: &mut Generator) -> Weights {
        let network = self.law.network;
        let to = network.population_of(self.law.target);
        let mut left = (usize::MAX, 0, 0);
        let draw = |term: &Term| {
            let connection = network.connection(term.id);
            let is_present = match term.pool {
                None => connection.is_present(rng),
                // Of the pool's remaining candidates, so many are yet to be chosen.
                Some(from) => {
                    if left.0 != from {
                        left = (
                            from,
                            network.candidates(to, from),
                            network.indegree(to, from).unwrap_or(0),
                        );
                    }
                    let is_chosen = rng.random_range(0..left.1) < left.2;
                    left = (from, left.1 - 1, left.2 - u32::from(is_chosen));
                    is_chosen
                }
            };
            is_present.then(|| connection.weight.draw(rng))
        };
        self.terms.iter().map(draw).collect()
    }

    fn sum(&self, weights: &Weights, inputs: &mut [f64]) {
        inputs.fill(0.0);
        for (term, weight) in self.terms.iter().zip(weights) {
            self.law.add(inputs, term.source, weight.unwrap_or(0.0));
        }
    }

    /// Sums a row's inputs, and returns its shortfall.
    fn load(&mut self, weights: &Weights) -> f64 {
        let mut inputs = std::mem::take(&mut self.inputs);
        self.sum(weights, &mut inputs);
        self.inputs = inputs;
        self.law.shortfall(&self.inputs)
    }

    /// New weights for one term and any other that it swaps with. The move keeps the law of the row
    /// without conditions: it is a fresh draw, a step of a random walk, or a swap within a pool.
    #[inline]
    fn propose(
        &self,
        weights: &Weights,
        place: usize,
        rng: &mut Generator,
    ) -> Option<[(usize, Option<f64>); 2]> {
        let network = self.law.network;
        let term = self.terms[place];
        let connection = network.connection(term.id);
        let law = &connection.weight;
        let alone = |weight| Some([(place, weight); 2]);
        match (
            rng.random_range(0..2 + u32::from(term.pool.is_some())),
            weights[place],
        ) {
            (0, Some(old)) if !law.is_discrete() => {
                let size =
                    law.variance().sqrt() / f64::from(1 << rng.random_range(0..STEP_OCTAVES));
                let new = old + size * rng.sample::<f64, _>(StandardNormal);
                let ratio = libm::exp(ln_density(law, new) - ln_density(law, old));
                (rng.random::<f64>() < ratio).then(|| alone(Some(new)))?
            }
            (0, None) if !law.is_discrete() => None,
            (2, own) => {
                let other = rng.random_range(0..self.terms.len());
                if self.terms[other].pool != term.pool || weights[other].is_some() == own.is_some()
                {
                    return None;
                }
                let (leaving, entering) = if own.is_some() {
                    (place, other)
                } else {
                    (other, place)
                };
                let weight = network.connection(self.terms[entering].id).weight.draw(rng);
                Some([(leaving, None), (entering, Some(weight))])
            }
            (_, own) if term.pool.is_some() => alone(Some(own.map(|_| law.draw(rng))?)),
            _ => alone(connection.is_present(rng).then(|| law.draw(rng))),
        }
    }

    /// Tries to change each term, while the shortfall stays below a level. Returns how many did.
    fn sweep(&mut self, weights: &mut Weights, level: f64, rng: &mut Generator) -> usize {
        self.load(weights);
        let drift = DRIFT
            * weights
                .iter()
                .flatten()
                .map(|weight| weight.abs())
                .sum::<f64>();
        let mut proposed = std::mem::take(&mut self.proposed);
        let mut changes = 0;
        for place in 0..self.terms.len() {
            let Some(moves) = self.propose(weights, place, rng) else {
                continue;
            };
            let [(place, new), (other, swapped)] = moves;
            let (old, unswapped) = (weights[place], weights[other]);
            if old == new {
                changes += 1;
                continue;
            }
            (weights[place], weights[other]) = (new, swapped);
            proposed.copy_from_slice(&self.inputs);
            self.law.add(
                &mut proposed,
                self.terms[place].source,
                new.unwrap_or(0.0) - old.unwrap_or(0.0),
            );
            if other != place || self.is_near_bound(&proposed, drift) {
                self.sum(weights, &mut proposed);
            }
            if self.law.shortfall(&proposed) < level {
                std::mem::swap(&mut self.inputs, &mut proposed);
                changes += 1;
            } else {
                (weights[place], weights[other]) = (old, unswapped);
            }
        }
        self.proposed = proposed;
        changes
    }

    /// It has no early exit, and so runs in vectors.
    #[inline(always)]
    fn is_near_bound(&self, inputs: &[f64], distance: f64) -> bool {
        let mut is_near = false;
        for (demand, input) in self.law.demands.iter().zip(inputs) {
            is_near |= (input - demand.bound).abs() <= distance;
        }
        is_near
    }

    /// Makes so many sweeps among the rows that fit.
    pub fn wander(&mut self, weights: &mut Weights, sweeps: usize, rng: &mut Generator) {
        for _ in 0..sweeps {
            self.sweep(weights, f64::MIN_POSITIVE, rng);
        }
    }

    /// Moves rows apart below a level. All get the same number of sweeps, which keeps their law.
    fn spread(&mut self, rows: &mut [Weights], level: f64, rng: &mut Generator) {
        let mut changes = 0;
        for _ in 0..MAX_SWEEPS_PER_LEVEL {
            changes += rows
                .iter_mut()
                .map(|row| self.sweep(row, level, rng))
                .sum::<usize>();
            if changes >= CHANGES_PER_LEVEL * self.terms.len() * rows.len() {
                return;
            }
        }
    }

    /// Adaptive multilevel splitting with so many rows: `p = Π_levels (the share that is kept)`.
    pub fn split(&mut self, count: usize, rng: &mut Generator) -> Split {
        let mut rows = Vec::from_iter((0..count).map(|_| self.unconditioned(rng)));
        let mut level = f64::INFINITY;
        let mut ln_p = 0.0;
        let mut rounds = 1;
        while rounds <= MAX_IDLE_ROUNDS && ln_p > LN_REMOTE {
            let mut ranked = Vec::from_iter(rows.drain(..).map(|row| (self.load(&row), row)));
            ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
            // The next level must keep some row, however many tie for the first place.
            let mut above_best = ranked[count / THINNING..]
                .iter()
                .map(|(shortfall, _)| *shortfall);
            let next = match ranked[count / THINNING].0 {
                0.0 => Some(f64::MIN_POSITIVE),
                _ => above_best.find(|&shortfall| shortfall > ranked[0].0),
            };
            let kept = ranked.partition_point(|(shortfall, _)| *shortfall < next.unwrap_or(level));
            rows.extend((0..count).map(|place| ranked[place % kept].1.clone()));
            if let Some(next) = next {
                ln_p += (kept as f64 / (count * rounds) as f64).ln();
                (level, rounds) = (next, 0);
            }
            rounds += 1;
            self.spread(&mut rows, level, rng);
            if level == f64::MIN_POSITIVE {
                return Split::Reached(rows, ln_p);
            }
            if level - ranked[0].0 < CONVERGED * level {
                break;
            }
        }
        Split::Stuck(self.failed_steps(&rows))
    }

    /// The steps that any of these rows fails. They are those that pull against each other.
    fn failed_steps(&mut self, rows: &[Weights]) -> Vec<usize> {
        let mut fails = vec![false; self.inputs.len()];
        for row in rows {
            self.load(row);
            for ((fails, demand), &input) in
                fails.iter_mut().zip(self.law.demands).zip(&self.inputs)
            {
                *fails |= demand.shortfall(input) > 0.0;
            }
        }
        (0..fails.len()).filter(|&step| fails[step]).collect()
    }

    /// The squared distances between two rows: of their weights, and of their inputs.
    fn distances(&mut self, a: &Weights, b: &Weights) -> [f64; 2] {
        let differences = Weights::from_iter(
            a.iter()
                .zip(b)
                .map(|(a, b)| Some(a.unwrap_or(0.0) - b.unwrap_or(0.0))),
        );
        self.load(&differences);
        [
            differences.iter().flatten().map(|x| x * x).sum(),
            self.inputs.iter().map(|x| x * x).sum(),
        ]
    }

    /// The sweeps for one draw, from the rows of two independent runs, and the first run's rows after
    /// some of them. `None` if no number will do.
    pub fn sweeps_to_forget(
        &mut self,
        [starts, others]: [&[Weights]; 2],
        rng: &mut Generator,
    ) -> Option<(usize, Vec<Weights>)> {
        let mut rows = starts.to_vec();
        let mut sweeps = 0;
        while sweeps < MAX_SWEEPS {
            let more = (sweeps / 2).max(2);
            sweeps += more;
            let mut gains = [0.0; 2];
            for ((row, start), other) in rows.iter_mut().zip(starts).zip(others) {
                self.wander(row, more, rng);
                let [own, unrelated] = [start, other].map(|from| self.distances(row, from));
                gains = [0, 1]
                    .map(|measure| gains[measure] + own[measure] - FORGOTTEN * unrelated[measure]);
            }
            if gains.iter().all(|&gain| gain >= 0.0) {
                return Some((SAFETY * sweeps, rows));
            }
        }
        None
    }

    /// The connections of a row that are present.
    pub fn write(&self, weights: &Weights, target: usize, row: &mut Vec<Synapse>) {
        row.clear();
        for (term, weight) in self.terms.iter().zip(weights) {
            let source = term.source;
            let weight = weight.filter(|_| term.id != crate::network::ConnectionId::ABSENT);
            row.extend(weight.map(|weight| Synapse {
                target,
                source,
                weight,
            }));
        }
    }
}
