//! From candidates to the likeliest states of a network without classes, by best-first search over
//! single flips. A normal approximation says which flips are worth a look; all values are exact.

use std::collections::{BTreeMap, BTreeSet};

use super::flips::NormalInputs;
use super::goal::Goal;
use crate::base::error::Result;
use crate::base::parallel;
use crate::exact::state::Exact;
use crate::network::Network;

/// A neighbour is evaluated if its approximate `p_here` is within this factor of making the list.
const APPROXIMATION_ERROR: f64 = 3.0;
/// The candidates, and the neighbours, that are evaluated together.
const BATCH: usize = 128;
/// The terms of all summed inputs that may be evaluated, at a few microseconds each.
const MAX_TERMS: usize = 1_500_000;
const MIN_EVALUATIONS: usize = 16;
const MAX_EVALUATIONS: usize = 6000;
/// The pairs of neurons that may be visited in looking for flips, in all.
const MAX_FLIP_PAIRS: usize = 30_000_000;

struct Climb<'a, 'n> {
    exact: &'a Exact<'n>,
    stimuli: &'a [f64],
    goal: Goal,
    /// The logarithm of `p_here` for each state that has been evaluated.
    known: BTreeMap<Vec<bool>, f64>,
    max_evaluations: usize,
}

impl Exact<'_> {
    /// The likeliest states among and around some candidates, of which the best come first.
    /// Each comes with the logarithm of its `p_here`, in falling order.
    pub(crate) fn climb(
        &self,
        candidates: Vec<Vec<bool>>,
        stimuli: &[f64],
        goal: Goal,
    ) -> Result<Vec<(Vec<bool>, f64)>> {
        let network = self.network;
        let max_evaluations = (MAX_TERMS / typical_terms(network, &candidates))
            .clamp(MIN_EVALUATIONS, MAX_EVALUATIONS);
        self.control
            .begin("candidates at most", max_evaluations as u64);
        let mut climb = Climb {
            exact: self,
            stimuli,
            goal: goal.for_climbing(),
            known: BTreeMap::new(),
            max_evaluations,
        };
        climb.take_candidates(candidates.into_iter())?;
        climb.follow_flips()?;
        let listed = climb.listed().into_iter();
        Ok(listed.map(|(state, ln)| (state.clone(), ln)).collect())
    }
}

/// The mean number of terms, a threshold or a kind of connection each, in the first candidates.
fn typical_terms(network: &Network, candidates: &[Vec<bool>]) -> usize {
    let first = &candidates[..candidates.len().min(MIN_EVALUATIONS)];
    let groups = first
        .iter()
        .flat_map(|state| network.neuron_groups(&network.state_of(state)));
    let terms: usize = groups
        .map(|group| {
            let pooled = group
                .pools
                .iter()
                .map(|pool| pool.kinds.len() * pool.draws as usize);
            1 + group.inputs.len() + pooled.sum::<usize>()
        })
        .sum();
    (terms / first.len().max(1)).max(1)
}

fn logarithms(ranked: &[(&Vec<bool>, f64)]) -> Vec<f64> {
    ranked.iter().map(|&(_, ln)| ln).collect()
}

impl Climb<'_, '_> {
    /// Evaluates candidates until a batch has none above the goal's level, or half of the
    /// evaluations are spent.
    fn take_candidates(&mut self, mut candidates: impl Iterator<Item = Vec<bool>>) -> Result<()> {
        loop {
            let room = self.max_evaluations / 2 - self.known.len();
            let batch: Vec<_> = candidates.by_ref().take(BATCH.min(room)).collect();
            if batch.is_empty() || self.evaluate(batch)? < self.goal.ln_level {
                return Ok(());
            }
        }
    }

    /// Returns the highest logarithm among these states.
    fn evaluate(&mut self, states: Vec<Vec<bool>>) -> Result<f64> {
        let Self { exact, stimuli, .. } = *self;
        let ln_p_here = |state: &Vec<bool>| {
            let p_here = exact.p_here(&exact.network.state_of(state), stimuli)?;
            exact.control.advance(1)?;
            Ok(p_here.ln())
        };
        let values: Vec<f64> = parallel::try_map(states.iter(), ln_p_here)?;
        let highest = values.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        self.known.extend(states.into_iter().zip(values));
        Ok(highest)
    }

    /// The states that would be listed now, best first.
    fn listed(&self) -> Vec<(&Vec<bool>, f64)> {
        let mut ranked: Vec<_> = self.known.iter().map(|(state, &ln)| (state, ln)).collect();
        ranked.sort_by(|(_, a), (_, b)| b.total_cmp(a));
        ranked.truncate(self.goal.rows_among(&logarithms(&ranked)));
        ranked
    }

    /// Evaluates the promising neighbours of listed states, until the list has no new ones.
    fn follow_flips(&mut self) -> Result<()> {
        let network = self.exact.network;
        let max_expanded =
            MAX_FLIP_PAIRS / (network.neurons() + network.possible_connections() as usize);
        let mut expanded = BTreeSet::new();
        let mut frontier: Vec<(Vec<bool>, f64)> = Vec::new();
        while self.known.len() < self.max_evaluations {
            let listed = self.listed();
            let cutoff = self.goal.ln_cut(&logarithms(&listed)) - APPROXIMATION_ERROR.ln();
            let new = listed
                .into_iter()
                .filter(|(state, _)| !expanded.contains(*state));
            let new: Vec<_> = new.take(BATCH.min(max_expanded - expanded.len())).collect();

            let neighbours = |&(state, ln): &(&Vec<bool>, f64)| {
                self.exact.control.check()?;
                Ok(self.neighbours(state, ln, cutoff))
            };
            let found = parallel::try_map(new.iter(), neighbours)?;
            frontier.extend(found.into_iter().flatten());
            frontier.retain(|(state, ln)| *ln > cutoff && !self.known.contains_key(state));
            if frontier.is_empty() && new.is_empty() {
                break;
            }
            expanded.extend(new.into_iter().map(|(state, _)| state.clone()));

            frontier.sort_by(|(_, a), (_, b)| b.total_cmp(a));
            frontier.truncate(self.max_evaluations - self.known.len());
            let best = frontier.drain(..BATCH.min(frontier.len()));
            let states = BTreeSet::from_iter(best.map(|(state, _)| state));
            self.evaluate(states.into_iter().collect())?;
        }
        Ok(())
    }

    /// The neighbours whose approximate logarithm is above the cutoff. Where flips lead uphill, the
    /// end of that slope is among them, so that a long climb takes one evaluation.
    fn neighbours(&self, state: &[bool], ln: f64, cutoff: f64) -> Vec<(Vec<bool>, f64)> {
        let mut inputs = NormalInputs::new(self.exact.network, state, self.stimuli);
        let gains: Vec<f64> = (0..state.len()).map(|neuron| inputs.gain(neuron)).collect();
        let mut neighbours = Vec::new();
        let mut uphill = ln;
        for (neuron, &gain) in gains.iter().enumerate() {
            if ln + gain > cutoff {
                let mut neighbour = state.to_vec();
                neighbour[neuron] = !neighbour[neuron];
                neighbours.push((neighbour, ln + gain));
            }
            if gain > 0.0 {
                uphill += inputs.flip_if_better(neuron);
            }
        }
        if uphill > ln {
            neighbours.push((inputs.into_state(), uphill));
        }
        neighbours
    }
}
