//! A short list of states or classes for networks that have too many to list.
//!
//! The search runs uphill in the expected count from mean-field fixed points. A normal approximation of each
//! neuron's input guides it at first, and the exact engine finishes the climb among classes. The
//! approximation only chooses rows; it never enters their values.

use std::collections::BTreeSet;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use rayon::prelude::*;
use statrs::function::factorial::ln_binomial;

use crate::base::error::Result;
use crate::exact::state::Exact;
use crate::exact::weight::{ln_normal_above, normal_above};
use crate::network::{Block, ConnectionId, Network, State};

/// Up to this many populations, every combination of all-on and all-off ones is listed.
const MAX_POPULATIONS: usize = 10;
const STARTS: usize = 48;
/// Rows that the search adds.
const FOUND: usize = 24;
/// Approximate evaluations of one unit that a single start may take.
const EFFORT: usize = 2_000_000;
/// Exact evaluations of one class that the last climb may take, times the number of populations.
const EXACT_EFFORT: usize = 6_000;

/// The states in which every population is all on or all off; the paper's reduction. Of many
/// populations, only those in which at most one differs from the rest.
pub(crate) fn uniform_states(network: &Network) -> Vec<State> {
    let count = network.populations().len();
    let state = |is_on: &dyn Fn(usize) -> bool| network.state_by_population(is_on);
    if count <= MAX_POPULATIONS {
        return (0..1 << count)
            .map(|bits: usize| state(&|population| bits >> population & 1 == 1))
            .collect();
    }
    let odd_ones = (0..count.min(2 * MAX_POPULATIONS)).chain([count]);
    odd_ones
        .flat_map(|odd| [false, true].map(|rest| state(&|population| (population == odd) != rest)))
        .collect()
}

impl Exact<'_> {
    /// States or classes with a high expected count at these stimuli.
    pub(crate) fn search(&self, stimuli: &[f64]) -> Result<Vec<State>> {
        let field = Field::new(self.network, stimuli);
        self.control.begin("starts of the search", STARTS as u64);
        let climb = |start: usize| {
            let summit = field.clone().summit(start, self)?;
            self.control.advance(1)?;
            Ok(summit)
        };
        let mut summits = (0..STARTS)
            .into_par_iter()
            .map(climb)
            .collect::<Result<Vec<_>>>()?;
        summits.sort_by(|a, b| b.0.total_cmp(&a.0).then_with(|| a.1.cmp(&b.1)));
        summits.dedup_by(|a, b| a.1 == b.1);
        summits.truncate(FOUND);
        let mut found: BTreeSet<Vec<u32>> =
            summits.iter().map(|(_, counts)| counts.clone()).collect();

        if self.network.has_classes() {
            let best = summits.into_iter().take(2).collect::<Vec<_>>();
            self.control.begin("climbs", best.len() as u64);
            let polish = |(_, counts)| self.polish(counts, stimuli, &field.sizes);
            found.extend(
                best.into_par_iter()
                    .map(polish)
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok(found
            .into_iter()
            .filter_map(|counts| self.network.state_with(counts))
            .collect())
    }

    /// The best classes met on an exact climb.
    fn polish(&self, counts: Vec<u32>, stimuli: &[f64], sizes: &[u32]) -> Result<Vec<Vec<u32>>> {
        let mut seen = std::collections::BTreeMap::new();
        let mut score = |counts: &[u32]| {
            if let Some(&known) = seen.get(counts) {
                return Ok(known);
            }
            let Some(state) = self.network.state_with(counts.to_vec()) else {
                return Ok(f64::NEG_INFINITY);
            };
            let score = self.p_here(&state, stimuli)?.ln() + self.network.ln_multiplicity(&state);
            seen.insert(counts.to_vec(), score);
            Ok(score)
        };
        pattern_search(counts, sizes, 8, EXACT_EFFORT / sizes.len(), &mut score)?;
        self.control.advance(1)?;
        let mut seen: Vec<_> = seen
            .into_iter()
            .filter(|(_, score)| score.is_finite())
            .collect();
        seen.sort_by(|a, b| b.1.total_cmp(&a.1));
        Ok(seen
            .into_iter()
            .take(FOUND)
            .map(|(counts, _)| counts)
            .collect())
    }
}

/// Hooke and Jeeves's search on the integers: single steps, and a repeat of whatever has just helped,
/// which follows the narrow ridges of balanced networks.
fn pattern_search(
    mut best: Vec<u32>,
    sizes: &[u32],
    mut step: i64,
    mut effort: usize,
    score: &mut impl FnMut(&[u32]) -> Result<f64>,
) -> Result<(f64, Vec<u32>)> {
    let moved = |unit: usize, count: u32, by: i64| {
        (i64::from(count) + by).clamp(0, sizes[unit].into()) as u32
    };
    let mut highest = score(&best)?;
    let mut from = best.clone();
    while step > 0 && effort > 0 {
        let mut trial = from.clone();
        let mut height = score(&from)?;
        for unit in 0..sizes.len() {
            let kept = trial[unit];
            for by in [step, -step] {
                trial[unit] = moved(unit, kept, by);
                match score(&trial)? {
                    found if found > height => {
                        height = found;
                        break;
                    }
                    _ => trial[unit] = kept,
                }
            }
        }
        effort = effort.saturating_sub(2 * sizes.len());
        if height > highest {
            from = (0..sizes.len())
                .map(|u| moved(u, trial[u], i64::from(trial[u]) - i64::from(best[u])))
                .collect();
            highest = height;
            best = trial;
        } else if from == best {
            step /= 2;
        } else {
            from.clone_from(&best);
        }
    }
    Ok((highest, best))
}

/// The mean and variance of every unit's input under some, possibly fractional, active counts.
#[derive(Clone)]
struct Field<'n> {
    network: &'n Network,
    sizes: Vec<u32>,
    active: Vec<f64>,
    /// How far each unit's mean input lies above its threshold, and the input's variance.
    moments: Vec<[f64; 2]>,
    /// What being active changes in a neuron's own input.
    own: Vec<[f64; 2]>,
    /// Added to every variance, so that fixed weights still give a slope.
    softening: f64,
}

fn moments(network: &Network, id: ConnectionId) -> [f64; 2] {
    [
        network.connection(id).mean(),
        network.connection(id).variance(),
    ]
}

impl<'n> Field<'n> {
    fn new(network: &'n Network, stimuli: &[f64]) -> Self {
        let sizes = network.unit_sizes();
        let neuron = |unit: usize| {
            if network.has_classes() {
                network.populations()[unit].neurons.start
            } else {
                unit
            }
        };
        let margin = |unit| {
            [
                stimuli[network.stimulus_of(neuron(unit))] - network.threshold(neuron(unit)),
                0.0,
            ]
        };
        let own = |unit: usize| match network.block(
            network.population_of(neuron(unit)),
            network.population_of(neuron(unit)),
        ) {
            Block::Uniform { others, own } => {
                [0, 1].map(|n| moments(network, *own)[n] - moments(network, *others)[n])
            }
            Block::PerPair(_) => [0.0; 2],
        };
        let weights = network
            .connections()
            .iter()
            .map(|connection| connection.mean().powi(2));
        Self {
            network,
            active: vec![0.0; sizes.len()],
            moments: (0..sizes.len()).map(margin).collect(),
            own: (0..sizes.len()).map(own).collect(),
            softening: (0.01 * weights.sum::<f64>() / network.connections().len() as f64)
                .max(1e-200),
            sizes,
        }
    }

    fn set(&mut self, unit: usize, active: f64) {
        let network = self.network;
        let change = active - std::mem::replace(&mut self.active[unit], active);
        let from = if network.has_classes() {
            unit
        } else {
            network.population_of(unit)
        };
        for (to, population) in network
            .populations()
            .iter()
            .enumerate()
            .filter(|_| change != 0.0)
        {
            for target in if network.has_classes() {
                to..to + 1
            } else {
                population.neurons.clone()
            } {
                let [mean, variance] = match network.block(to, from) {
                    Block::Uniform { others, .. } => moments(network, *others),
                    Block::PerPair(_) => moments(network, network.between(target, unit)),
                };
                self.moments[target] = [
                    self.moments[target][0] + change * mean,
                    self.moments[target][1] + change * variance,
                ];
            }
        }
    }

    /// How many standard deviations a neuron's input lies above its threshold.
    fn drive(&self, unit: usize, active: bool) -> f64 {
        let [mean, variance] =
            [0, 1].map(|n| self.moments[unit][n] + if active { self.own[unit][n] } else { 0.0 });
        mean / (variance.max(0.0) + self.softening).sqrt()
    }

    /// The logarithm of the approximate expected count.
    fn score(&mut self, counts: &[u32]) -> f64 {
        counts
            .iter()
            .enumerate()
            .for_each(|(unit, &count)| self.set(unit, count.into()));
        let of_unit = |(unit, (&count, &size)): (usize, (&u32, &u32))| {
            let side = |n: u32, z: f64| {
                if n == 0 {
                    0.0
                } else {
                    f64::from(n) * ln_normal_above(z)
                }
            };
            let choices = if size == 1 {
                0.0
            } else {
                ln_binomial(size.into(), count.into())
            };
            choices
                + side(count, -self.drive(unit, true))
                + side(size - count, self.drive(unit, false))
        };
        counts
            .iter()
            .zip(&self.sizes)
            .enumerate()
            .map(of_unit)
            .sum()
    }

    /// Relaxes toward a mean-field fixed point from a numbered start, and climbs from there.
    fn summit(mut self, start: usize, exact: &Exact) -> Result<(f64, Vec<u32>)> {
        let units = self.sizes.len();
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(start as u64);
        let has_classes = self.network.has_classes();
        let density = if start < 2 {
            start as f64
        } else {
            rng.random::<f64>().powi(2)
        };
        let mut effort = EFFORT / units;
        for unit in 0..units.min(4 * effort) {
            exact.control.check()?;
            let share = if has_classes {
                density * rng.random_range(0.5..1.0)
            } else {
                rng.random_bool(density).into()
            };
            self.set(unit, share * f64::from(self.sizes[unit]));
        }
        // Every other start climbs at once, which also finds fixed points that the relaxation leaves.
        let sweeps = if start % 2 == 1 && start > 1 {
            0
        } else if has_classes {
            3000
        } else {
            20
        };
        for (update, unit) in (0..units)
            .cycle()
            .take((sweeps * units).min(effort / 2))
            .enumerate()
        {
            exact.control.check()?;
            let size = f64::from(self.sizes[unit]);
            let active = self.active[unit];
            let share = normal_above(-self.drive(unit, 2.0 * active > size));
            let rate = 0.3 / (1.0 + (update / units) as f64 / 20.0);
            self.set(
                unit,
                if has_classes {
                    active + rate * (size * share - active)
                } else {
                    share.round()
                },
            );
        }
        effort /= 2;
        let counts = self
            .active
            .iter()
            .map(|active| active.round() as u32)
            .collect();
        let sizes = self.sizes.clone();
        let step = sizes
            .iter()
            .max()
            .map_or(1, |&size| i64::from(size / 16).max(1));
        let effort = if effort < 2 * units {
            0
        } else {
            effort.min(20_000)
        };
        pattern_search(counts, &sizes, step, effort, &mut |counts| {
            exact.control.check().map(|()| self.score(counts))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_search_finds_the_best_class_of_a_list() {
        for name in ["large-ei", "shared-stimulus"] {
            let network = Network::bundled(name).unwrap();
            let exact = Exact::new(&network);
            let stimuli = network.stimulus_values();
            let score = |state: State| {
                exact.p_here(&state, &stimuli).unwrap().ln() + network.ln_multiplicity(&state)
            };
            let found = exact
                .search(&stimuli)
                .unwrap()
                .into_iter()
                .map(score)
                .fold(f64::NEG_INFINITY, f64::max);
            // The likeliest classes of large-ei have no active E neuron, and so come first in the list.
            assert_eq!(
                found,
                network
                    .all_states()
                    .take(702)
                    .map(score)
                    .fold(f64::NEG_INFINITY, f64::max),
                "{name}"
            );
        }
    }

    #[test]
    fn the_search_finds_the_likeliest_state_of_a_matrix() {
        let network = Network::bundled("yeast-random").unwrap();
        let found = Exact::new(&network).search(&[0.0]).unwrap();
        assert!(
            found
                .iter()
                .any(|state| Exact::new(&network).p_here(state, &[0.0]).unwrap().value() > 0.9)
        );
    }
}
