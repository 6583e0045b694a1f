//! The likely states of a network without classes that has too many to list.
//!
//! A likely state is stationary in many realizations, so sampled ones give the candidates: all
//! their stationary states where the search is in reach, and the ends of asynchronous descents. The
//! exact engine then climbs from there. The sample only chooses rows, and has a seed of its own.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::job::sample;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::dynamics::Dynamics;
use crate::exact::{Exact, Found, Wanted};
use crate::network::{Generator, Network, Realization, RealizationId, Rows, State, Stream};
use crate::sampling::{Coverage, Estimator, Sampler};
use crate::search::{Search, Steps};

/// Another seed than any that a user would choose, so that the list is no fit to the user's sample.
const SEED: u64 = 0x6361_6e64_6964_6174;
/// The steps for the searches, and again for the descents.
const EFFORT: f64 = 5e8;
/// A state with `p_here` 0.01 is missed in so many with probability 0.02, and one with 0.05 never.
const MAX_SEARCHED: u64 = 400;
/// The most neuron values that are kept of each realization's states.
const MAX_BITS_EACH: usize = 500_000;
const MAX_DESCENDED: u64 = 64;
const MAX_STARTS_EACH: u64 = 128;
/// A descent that has not settled after so many sweeps is on a cycle.
const MAX_SWEEPS: usize = 30;
/// Without a realization, the mean weights guide so many starts through so many rounds.
const MEAN_FIELD_STARTS: u64 = 8;
const MEAN_FIELD_ROUNDS: u32 = 60;

/// Without exact values, the rows are ordered by so many realizations.
const MAX_ORDERING: u64 = 100_000;

/// The states for a partial list.
pub(super) fn likely_states(
    exact: &Exact,
    stimuli: &[f64],
    wanted: Wanted,
) -> Result<Found<State>> {
    let sample = Sample {
        network: exact.network(),
        stimuli,
        control: exact.control(),
    };
    let mut hits = FxHashMap::<Vec<bool>, u32>::default();
    for state in sample.candidates()? {
        *hits.entry(state).or_default() += 1;
    }
    let mut ranked = Vec::from_iter(hits);
    ranked.sort_unstable_by(|(a, a_hits), (b, b_hits)| {
        (Reverse(a_hits), a).cmp(&(Reverse(b_hits), b))
    });

    if !sample.network.has_exact_p_here() {
        return Ok(Found::unproved(most_frequent(
            sample.network,
            ranked,
            wanted,
        )));
    }
    let found = exact.climb(
        ranked.into_iter().map(|(state, _)| state).collect(),
        stimuli,
    )?;
    Ok(Found::unproved(found))
}

/// The states, or their classes, that were met most often.
fn most_frequent(network: &Network, met: Vec<(Vec<bool>, u32)>, wanted: Wanted) -> Vec<State> {
    let mut hits = BTreeMap::<State, u32>::new();
    for (state, count) in met {
        *hits.entry(network.state_of(&state)).or_default() += count;
    }
    let mut ranked = Vec::from_iter(hits);
    ranked.sort_by_key(|&(_, hits)| Reverse(hits));
    ranked
        .into_iter()
        .take(wanted.rows())
        .map(|(state, _)| state)
        .collect()
}

/// The logarithm of each row's frequency in a quick sample, by which to order rows that have no
/// exact value.
pub(super) fn ln_frequencies(
    network: &Network,
    rows: &Rows,
    stimuli: &[f64],
    control: &Control,
) -> Result<Vec<f64>> {
    let sampler = Sampler::new(network, SEED, rows.clone(), stimuli, false);
    let realizations = ((EFFORT / sampler.cost()) as u64).clamp(1, MAX_ORDERING);
    let mut tally = sampler.empty()?;
    sample(
        &sampler,
        &mut tally,
        &Coverage::from(0..realizations),
        control,
        |_| (),
    )?;
    Ok((0..rows.len())
        .map(|row| tally.here(row).value().ln())
        .collect())
}

#[derive(Clone, Copy)]
struct Sample<'a> {
    network: &'a Network,
    stimuli: &'a [f64],
    control: &'a Control,
}

impl Sample<'_> {
    /// Each state as often as a realization has given it.
    fn candidates(self) -> Result<Vec<Vec<bool>>> {
        if Realization::check_size(self.network).is_err() {
            return self.for_each(MEAN_FIELD_STARTS, |id| Ok(vec![self.mean_field(id)?]));
        }
        let mut states = self.searched()?;
        states.extend(self.descended()?);
        Ok(states)
    }

    fn for_each(
        self,
        realizations: u64,
        find: impl Fn(RealizationId) -> Result<Vec<Vec<bool>>> + Sync,
    ) -> Result<Vec<Vec<bool>>> {
        self.control
            .begin("realizations for likely states", realizations);
        let of_number = |number| {
            let states = find(RealizationId { seed: SEED, number })?;
            self.control.advance(1)?;
            Ok(states)
        };
        let found: Vec<_> = (0..realizations)
            .into_par_iter()
            .map(of_number)
            .collect::<Result<_>>()?;
        Ok(found.into_iter().flatten().collect())
    }

    fn searched(self) -> Result<Vec<Vec<bool>>> {
        let Self {
            network, stimuli, ..
        } = self;
        let limit = MAX_BITS_EACH / network.neurons();
        let trial = Search {
            network,
            realization: &Realization::new(network, RealizationId::TRIAL)?,
            stimuli,
            budget: Steps(EFFORT as u64),
            control: &self.control.for_part(),
        };
        let forecast = trial.forecast(&[], 1, limit)?;
        if !forecast.is_in_reach {
            return Ok(Vec::new());
        }
        let realizations = ((EFFORT / forecast.steps) as u64).clamp(1, MAX_SEARCHED);
        // Realizations differ, so each may take several times its share.
        let budget = Steps(8 * EFFORT as u64 / realizations);
        self.for_each(realizations, |id| {
            let realization = &Realization::new(network, id)?;
            Ok(Search {
                realization,
                budget,
                ..trial
            }
            .stationary(limit)?
            .listed)
        })
    }

    fn descended(self) -> Result<Vec<Vec<bool>>> {
        // Drawing takes about ten steps for each weight, and a descent about one.
        let work = Realization::drawing_work(self.network);
        let realizations = ((EFFORT / 20.0 / work) as u64).clamp(1, MAX_DESCENDED);
        let starts = ((EFFORT / 2.0 / work) as u64 / realizations).clamp(1, MAX_STARTS_EACH);
        self.for_each(realizations, |id| {
            let realization = Realization::new(self.network, id)?;
            let dynamics = Dynamics::new(self.network, &realization, self.stimuli);
            let rng = &mut id.generator(Stream::Starts);
            let mut states = Vec::new();
            for _ in 0..starts {
                self.control.check()?;
                states.push(dynamics.descend(self.random_start(rng), MAX_SWEEPS));
            }
            states.sort_unstable();
            states.dedup();
            Ok(states)
        })
    }

    /// Starts of every density, and more of the sparse ones.
    fn random_start(self, rng: &mut Generator) -> Vec<bool> {
        let density = rng.random::<f64>().powi(2);
        (0..self.network.neurons())
            .map(|_| rng.random_bool(density))
            .collect()
    }

    /// Lets an ever smaller share of the neurons follow their mean inputs, which damps
    /// oscillations.
    fn mean_field(self, id: RealizationId) -> Result<Vec<bool>> {
        let network = self.network;
        let cutoffs = network.all_cutoffs(self.stimuli);
        let rng = &mut id.generator(Stream::Starts);
        let mut state = self.random_start(rng);
        for round in 0..MEAN_FIELD_ROUNDS {
            self.control.check()?;
            let share = 2.0 / f64::from(round + 4);
            let row = network.state_of(&state);
            let groups = network.neuron_groups(&row);
            for (neuron, active) in state.iter_mut().enumerate() {
                if rng.random_bool(share) {
                    let group = if network.has_classes() {
                        &network.class_group(row.counts(), network.population_of(neuron), *active)
                    } else {
                        &groups[neuron]
                    };
                    let (critical, _) = network.moments(group);
                    *active = cutoffs[group.stimulus].fires(*active, critical);
                }
            }
        }
        Ok(state)
    }
}
