//! Particles that find where the classes of cycles have their weight.
//!
//! They start from Jeffreys' prior on each population's shares of the four roles, and follow
//! `prior^(1 − β) × weight^β` as β rises, with the inputs taken as normal. Under that prior every peak
//! of the weight keeps about its share at all β, whether it lies inside or at a corner.

use rand::RngExt;
use rand_distr::{Binomial, Distribution};
use statrs::function::gamma::ln_gamma;

use super::receiver::Receiver;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::math::ln_sum;
use crate::network::{Generator, Role, Split, StatePair, standard_gamma};

/// The last β. Particles then lie about 1.4 times as wide as the weight does.
pub(super) const FINAL_POWER: f64 = 0.5;
/// The share of the particles that each rise of β leaves in effect.
const SURVIVING: f64 = 0.6;
const MAX_STAGES: usize = 100;
/// Each particle tries so many moves at each stage.
const MOVES: usize = 6;
/// Far tails are where inputs are least normal, so no factor counts as less than this over the size.
const LEAST_EXPECTED: f64 = 1e-3;

/// The logarithm of a class's expected number of ordered pairs, if all inputs were normal.
pub(super) fn ln_normal_weight(receivers: &[Receiver], pair: &StatePair) -> f64 {
    if pair.is_diagonal() {
        return f64::NEG_INFINITY;
    }
    let mut ln = pair.ln_multiplicity();
    for (receiver, split) in receivers.iter().zip(&pair.splits) {
        let least = LEAST_EXPECTED / f64::from(split.size());
        for (role, count) in split.roles() {
            let factor = receiver.as_normal(&(&pair.splits[..], role));
            ln += f64::from(count) * factor.value.max(least).ln();
        }
    }
    ln
}

/// A multinomial draw, with probabilities in proportion to the `shares`.
pub(super) fn draw_split(size: u32, shares: [f64; 4], rng: &mut Generator) -> Split {
    let mut left = size;
    Split::new(std::array::from_fn(|role| {
        let p = shares[role] / shares[role..].iter().sum::<f64>();
        let count = Binomial::new(left.into(), p).map_or(0, |law| law.sample(rng)) as u32;
        left -= count;
        count
    }))
}

/// So many indices in proportion to their weights, by systematic resampling.
pub(super) fn resample(ln_weights: &[f64], count: usize, rng: &mut Generator) -> Vec<usize> {
    let ln_total = ln_sum(ln_weights.iter().copied());
    let mut indices = Vec::with_capacity(count);
    let mut reached = rng.random::<f64>();
    for (index, ln) in ln_weights.iter().enumerate() {
        reached += count as f64 * (ln - ln_total).exp();
        indices.resize((reached as usize).clamp(indices.len(), count), index);
    }
    indices
}

/// `(Σ w)² / Σ w²`
pub(super) fn effective_size(ln_weights: impl Iterator<Item = f64> + Clone) -> f64 {
    (2.0 * ln_sum(ln_weights.clone()) - ln_sum(ln_weights.map(|ln| 2.0 * ln))).exp()
}

#[derive(Clone)]
struct Particle {
    pair: StatePair,
    /// Up to a constant.
    ln_prior: f64,
    /// Of the weight over the prior.
    ln_ratio: f64,
}

impl Particle {
    fn new(receivers: &[Receiver], pair: StatePair) -> Self {
        let counts = pair.splits.iter().flat_map(|split| split.counts());
        let of_count = |count: f64| ln_gamma(count + 0.5) - ln_gamma(count + 1.0);
        let ln_prior = counts.map(f64::from).map(of_count).sum();
        Self {
            ln_prior,
            ln_ratio: ln_normal_weight(receivers, &pair) - ln_prior,
            pair,
        }
    }

    fn ln_density(&self, power: f64) -> f64 {
        self.ln_prior + power * self.ln_ratio
    }
}

/// A symmetric proposal: mostly a part of the difference between two particles, which has the shape of
/// their peak or leads to another one, and else one neuron in another role.
fn propose(pair: &StatePair, particles: &[Particle], rng: &mut Generator) -> Option<StatePair> {
    let mut pair = pair.clone();
    let units = pair.splits.len();
    let kind = rng.random_range(0..5);
    if kind == 0 {
        let split = &mut pair.splits[rng.random_range(0..units)];
        let [from, to] = [(); 2].map(|()| Role::ALL[rng.random_range(0..4)]);
        *split = (from != to && split.count(from) > 0).then(|| split.moved(1, from, to))?;
        return Some(pair);
    }
    let scale = 0.5_f64.powi(kind - 1);
    let [a, b] = [(); 2].map(|()| &particles[rng.random_range(0..particles.len())].pair);
    for (unit, split) in pair.splits.iter_mut().enumerate() {
        let [a, b] = [a, b].map(|other| other.splits[unit].counts().map(f64::from));
        // Rounding the running sums keeps the size.
        let mut counts = split.counts();
        let mut difference = 0.0;
        let mut moved = 0;
        for (role, count) in counts.iter_mut().enumerate() {
            difference += a[role] - b[role];
            let step = (scale * difference).round() as i32 - moved;
            *count = count.checked_add_signed(step)?;
            moved += step;
        }
        *split = Split::new(counts);
    }
    Some(pair)
}

/// The largest rise of β, by halving, after which enough particles count.
fn rise(particles: &[Particle], most: f64) -> f64 {
    let ratios = particles.iter().map(|particle| particle.ln_ratio);
    let possible = ratios.filter(|ln| ln.is_finite());
    let enough = SURVIVING * possible.clone().count() as f64;
    let mut rise = most;
    while effective_size(possible.clone().map(|ln| rise * ln)) < enough {
        rise *= 0.8;
    }
    rise
}

/// So many classes, spread like the weight to the [`FINAL_POWER`]. There are none if the stages do not suffice.
pub(super) fn temper(
    receivers: &[Receiver],
    count: usize,
    rng: &mut Generator,
    control: &Control,
) -> Result<Vec<StatePair>> {
    let sizes = receivers[0].network().unit_sizes();
    let mut from_prior = |&size: &u32| {
        let shares = [(); 4].map(|()| standard_gamma(0.5, rng));
        draw_split(size, shares, rng)
    };
    let mut particles = Vec::with_capacity(count);
    for _ in 0..count {
        let splits = sizes.iter().map(&mut from_prior).collect();
        particles.push(Particle::new(receivers, StatePair { splits }));
    }

    let mut left = FINAL_POWER;
    for _ in 0..MAX_STAGES {
        control.check()?;
        let rise = rise(&particles, left);
        left -= rise;
        let power = FINAL_POWER - left;
        let ln_weights = Vec::from_iter(particles.iter().map(|one| rise * one.ln_ratio));
        let chosen = resample(&ln_weights, count, rng).into_iter();
        let survivors = Vec::from_iter(chosen.map(|index| particles[index].clone()));
        particles.clone_from(&survivors);
        for particle in &mut particles {
            for _ in 0..MOVES {
                let Some(pair) = propose(&particle.pair, &survivors, rng) else {
                    continue;
                };
                let proposed = Particle::new(receivers, pair);
                if rng.random::<f64>().ln()
                    < proposed.ln_density(power) - particle.ln_density(power)
                {
                    *particle = proposed;
                }
            }
        }
        if left == 0.0 {
            return Ok(particles.into_iter().map(|one| one.pair).collect());
        }
    }
    Ok(Vec::new())
}
