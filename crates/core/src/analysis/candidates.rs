//! The likeliest states of a network without classes that has too many to list.
//!
//! Elimination proves them for a sparse network, the search for one without chance, and branch and
//! bound for a small one. Elsewhere sampled realizations give candidates, since a likely state is
//! stationary in many: all their stationary states where the search is in reach, and the ends of
//! asynchronous descents. The exact engine then climbs from there. The sample only chooses rows, and
//! has a seed of its own.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rand::RngExt;
use rustc_hash::FxHashMap;

use super::job::sample;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::dynamics::Dynamics;
use crate::exact::{Exact, FactorGraph, Found, Goal, Wanted};
use crate::network::{Generator, Network, Realization, RealizationId, Rows, State, Stream};
use crate::sampling::{Coverage, Estimator, Sampler};
use crate::search::{Search, Steps};

/// Another seed than any that a user would choose, so that the list is no fit to the user's sample.
const SEED: u64 = 0x6361_6e64_6964_6174;
/// The steps for the searches, and again for the descents.
const EFFORT: f64 = 5e8;
/// The budget for the only realization of a network in which nothing is random.
const CERTAIN_SEARCH: Steps = Steps(1_000_000_000);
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
    let network = exact.network();
    let sample = Sample {
        network,
        stimuli,
        control: exact.control(),
    };
    if !network.has_exact_p_here() {
        let rows = most_frequent(network, sample.ranked_candidates()?, wanted);
        return Ok(Found::unproved(rows));
    }
    let found = likeliest(exact, sample, Goal::new(network, wanted))?;
    Ok(Found {
        rows: found
            .rows
            .iter()
            .map(|state| network.state_of(state))
            .collect(),
        ln_complete_above: found.ln_complete_above,
    })
}

fn likeliest(exact: &Exact, sample: Sample, goal: Goal) -> Result<Found<Vec<bool>>> {
    if let Some(found) = sample.certain_states(goal.most)? {
        return Ok(found);
    }
    if let Some(graph) = FactorGraph::new(sample.network, sample.control)? {
        return exact.ranked_states(&graph, sample.stimuli, goal);
    }
    let bounded = exact.bounded_states(sample.stimuli, goal)?;
    let mut found = bounded.found;
    if bounded.meets_goal {
        return Ok(found);
    }

    let sampled = sample
        .ranked_candidates()?
        .into_iter()
        .map(|(state, _)| state);
    let candidates = found.rows.iter().cloned().chain(sampled).collect();
    let climbed = exact.climb(candidates, sample.stimuli, goal)?;
    let (states, known): (Vec<_>, Vec<_>) = climbed.into_iter().unzip();
    found.rows.extend(states);
    if goal.is_asked_for {
        let longer = exact
            .bounded_states_beside(&known, sample.stimuli, goal)?
            .found;
        found.rows.extend(longer.rows);
        let levels = found
            .ln_complete_above
            .into_iter()
            .chain(longer.ln_complete_above);
        found.ln_complete_above = levels.reduce(f64::min);
    }
    Ok(found)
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
    /// Where nothing is random, `p_here` is 1 for the stationary states of the only realization, and
    /// else 0. These are `most` of them, unless the search can find neither so many nor all.
    fn certain_states(self, most: usize) -> Result<Option<Found<Vec<bool>>>> {
        let network = self.network;
        let connections = network.connections();
        let is_random =
            network.has_indegrees() || connections.iter().any(|one| one.variance() > 0.0);
        if is_random || Realization::check_size(network).is_err() {
            return Ok(None);
        }
        let search = Search {
            network,
            realization: &Realization::new(network, RealizationId::TRIAL)?,
            stimuli: self.stimuli,
            budget: CERTAIN_SEARCH,
            control: &self.control.for_part(),
        };
        let found = search.stationary(most)?;
        let has_all = found.is_complete && found.count() == found.listed.len().into();
        Ok((has_all || found.listed.len() == most).then_some(Found {
            rows: found.listed,
            ln_complete_above: Some(if has_all { f64::NEG_INFINITY } else { 0.0 }),
        }))
    }

    /// Each state with the number of realizations that have given it, the most frequent first.
    fn ranked_candidates(self) -> Result<Vec<(Vec<bool>, u32)>> {
        let mut hits = FxHashMap::<Vec<bool>, u32>::default();
        for state in self.candidates()? {
            *hits.entry(state).or_default() += 1;
        }
        let mut ranked = Vec::from_iter(hits);
        ranked.sort_unstable_by(|(a, a_hits), (b, b_hits)| {
            (Reverse(a_hits), a).cmp(&(Reverse(b_hits), b))
        });
        Ok(ranked)
    }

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
        let found = parallel::try_map(0..realizations, of_number)?;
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
