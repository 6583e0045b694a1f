//! Cycles of period 2 to start from where no bound finds the likeliest: those that sampled realizations
//! have most often, and those between states with whole populations on or off.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::parallel;
use crate::dynamics::{Dynamics, Effort, Periods};
use crate::exact::uniform_states;
use crate::network::{Network, Realization, RealizationId, StatePair};
use crate::search::{Search, Steps};

/// Another seed than any that a user would choose, so that the list is no fit to the user's sample.
const SEED: u64 = 0x7477_6f63_7963_6c65;
/// The steps for all realizations together.
const EFFORT: f64 = 1e9;
/// A cycle with a probability of 0.01 is missed in so many with probability 0.02.
const MAX_REALIZATIONS: u64 = 400;
/// The most cycles that are taken from one realization, and from all.
const MAX_EACH: usize = 200;
const MAX_SAMPLED: usize = 50;
/// The most states with whole populations on or off, all of whose pairs are listed.
const MAX_UNIFORM: usize = 8;
/// The most populations whose single neurons are tried in turns.
const MAX_EXCHANGING: usize = 4;
/// Where the search is out of reach, so many starts are followed for so many steps.
const STARTS: usize = 8;
const STEPS: usize = 100;
/// The steps of all those starts together.
pub(super) const STEPS_OF_STARTS: f64 = (STARTS * STEPS) as f64;

/// How to find up to `listed` cycles of period 2 in a realization: by the search, with its cost, if
/// that is in reach of the `budget`, and else from a few starts.
pub(super) fn finding_effort(
    network: &Network,
    stimuli: &[f64],
    budget: Steps,
    listed: usize,
    control: &Control,
) -> Result<(Effort, Option<f64>)> {
    let trial = Search {
        network,
        realization: &Realization::new(network, RealizationId::TRIAL)?,
        stimuli,
        budget,
        control,
    };
    let forecast = trial.forecast(&[], 2, listed)?;
    let effort = Effort {
        starts: STARTS,
        steps: STEPS,
        periods: forecast.is_in_reach.then_some(Periods::TWO),
        budget: if forecast.is_in_reach {
            budget
        } else {
            Steps(1)
        },
        listed,
    };
    Ok((effort, forecast.is_in_reach.then_some(forecast.steps)))
}

pub(super) fn candidates(
    network: &Network,
    stimuli: &[f64],
    control: &Control,
) -> Result<Vec<StatePair>> {
    let mut hits = BTreeMap::<StatePair, u32>::new();
    for pair in sampled_cycles(network, stimuli, control)? {
        *hits.entry(pair).or_default() += 1;
    }
    let mut ranked = Vec::from_iter(hits);
    ranked.sort_by_key(|&(_, hits)| Reverse(hits));
    let mut cycles: Vec<StatePair> = ranked
        .into_iter()
        .take(MAX_SAMPLED)
        .map(|(pair, _)| pair)
        .collect();

    let uniform = uniform_states(network);
    let spread = uniform.iter().step_by(uniform.len().div_ceil(MAX_UNIFORM));
    let all_on = network.state_by_population(&|_| true);
    let uniform: BTreeSet<Vec<bool>> = spread
        .chain([&all_on])
        .map(|state| network.neurons_of(state))
        .collect();
    let mut simple = exchanges(network);
    for first in &uniform {
        let seconds = uniform.iter().filter(|&second| second > first);
        simple.extend(seconds.map(|second| network.pair_of(first, second)));
    }
    for pair in simple.iter().map(StatePair::as_cycle) {
        if !cycles.contains(&pair) {
            cycles.push(pair);
        }
    }
    Ok(cycles)
}

/// The classes in which two single neurons take turns. Random starts seldom lead to those.
fn exchanges(network: &Network) -> Vec<StatePair> {
    let alone =
        |active: usize| Vec::from_iter((0..network.neurons()).map(|neuron| neuron == active));
    let populations = network
        .populations()
        .iter()
        .take(MAX_EXCHANGING)
        .filter(|_| network.has_classes());
    let mut pairs = Vec::new();
    for first in populations.clone().map(|one| one.neurons.start) {
        let lasts = populations.clone().map(|one| one.neurons.end - 1);
        for second in lasts.filter(|&second| second > first) {
            pairs.push(network.pair_of(&alone(first), &alone(second)));
        }
    }
    pairs
}

/// Each cycle as often as a realization has it.
fn sampled_cycles(network: &Network, stimuli: &[f64], control: &Control) -> Result<Vec<StatePair>> {
    let by_starts = STEPS_OF_STARTS * Realization::held_weights(network) / 2.0
        + 10.0 * Realization::drawing_work(network);
    if by_starts > 10.0 * EFFORT {
        return Ok(Vec::new());
    }
    let part = control.for_part();
    let budget = Steps((EFFORT / 20.0) as u64);
    let (effort, by_search) = finding_effort(network, stimuli, budget, MAX_EACH, &part)?;
    let cost = by_search.unwrap_or(by_starts);
    let realizations = ((EFFORT / cost) as u64).clamp(1, MAX_REALIZATIONS);
    control.begin("realizations for likely cycles", realizations);
    let of_number = |number: u64| {
        let realization = Realization::new(network, RealizationId { seed: SEED, number })?;
        let dynamics = Dynamics::new(network, &realization, stimuli);
        let found = dynamics.attractors(effort, &part)?;
        control.advance(1)?;
        let cycles = found
            .list
            .iter()
            .filter(|attractor| attractor.period == 2)
            .map(|&attractor| {
                let first = found.first(attractor, network.neurons());
                network.pair_of(&first, &dynamics.step(&first)).as_cycle()
            });
        Ok(cycles.collect::<Vec<_>>())
    };
    let found = parallel::try_map(0..realizations, of_number)?;
    Ok(found.concat())
}
