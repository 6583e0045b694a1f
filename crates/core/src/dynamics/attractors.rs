//! Fixed points and synchronous cycles: which method finds them, and their states and boxes.

use std::collections::BTreeMap;

use super::all_states::{MAX_ENUMERATED, enumeration_cost};
use super::effort::{Effort, Periods};
use super::found::{Attractor, Attractors, Orbit, PeriodCount};
use super::trajectory::Dynamics;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::{End, Ends, tidy};
use crate::search::{Count, Search, Steps};

/// An attractor written out.
#[derive(Debug, Clone, PartialEq)]
pub struct Cycle {
    /// In order of time.
    pub states: Vec<Vec<bool>>,
    /// For each stimulus, the interval in which the states follow each other.
    pub ends: Vec<Ends>,
}

/// What searches have found: attractors with their basins, and the count of each period.
#[derive(Default)]
struct Searched {
    basins: BTreeMap<Orbit, u32>,
    counts: BTreeMap<u32, PeriodCount>,
}

impl Searched {
    fn is_complete(&self) -> bool {
        self.counts.values().all(|count| count.is_complete)
    }
}

impl Dynamics<'_> {
    pub fn attractors(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        match effort.periods {
            Some(periods) if self.neurons() <= MAX_ENUMERATED => {
                self.of_small_network(periods, effort, control)
            }
            Some(periods) => {
                let Searched { basins, counts } = self.search(periods, effort, control)?;
                Ok(Attractors::some(basins, counts))
            }
            None if self.neurons() <= MAX_ENUMERATED => self.follow_all_states(control),
            None => self.by_search_and_starts(effort, control),
        }
    }

    /// The search gives the stationary states, and random starts give basins and cycles.
    fn by_search_and_starts(&self, effort: Effort, control: &Control) -> Result<Attractors> {
        let Searched { mut basins, counts } = self.search(Periods::STATIONARY, effort, control)?;
        let mut unsettled = 0;
        let mut transient_steps = 0;
        for outcome in self.follow_random_starts(effort, control)? {
            match outcome {
                Some(arrival) => {
                    *basins.entry(arrival.orbit).or_default() += 1;
                    transient_steps += arrival.transient as u64;
                }
                None => unsettled += 1,
            }
        }
        let mut found = Attractors::some(basins, counts);
        found.starts = effort.starts as u64;
        found.unsettled = unsettled;
        found.transient_steps = transient_steps;
        Ok(found)
    }

    /// Where a search would take longer, as it does for long cycles, every state is followed.
    fn of_small_network(
        &self,
        periods: Periods,
        effort: Effort,
        control: &Control,
    ) -> Result<Attractors> {
        let budget = Steps(enumeration_cost(self.neurons()) as u64);
        let mut searched = self.search(periods, Effort { budget, ..effort }, control)?;
        if !searched.is_complete() {
            searched.basins.clear();
            let all = self.follow_all_states(control)?;
            for period in periods.iter() {
                let of_period = all
                    .list
                    .iter()
                    .filter(|attractor| attractor.period == period);
                for &attractor in of_period.clone().take(effort.listed) {
                    let least = all.first(attractor, self.neurons());
                    searched.basins.insert(Orbit { least, period }, 0);
                }
                let count = PeriodCount {
                    count: of_period.count().into(),
                    is_complete: true,
                    listed: 0,
                };
                searched.counts.insert(period, count);
            }
        }
        Ok(Attractors::some(searched.basins, searched.counts))
    }

    /// The `Z_L` states that recur after L steps lie on the cycles whose period divides L. So the
    /// number of cycles of period L is `C_L = (Z_L − Σ_{d | L, d < L} d C_d) / L`.
    fn search(&self, periods: Periods, effort: Effort, control: &Control) -> Result<Searched> {
        let search = Search {
            network: self.network,
            realization: self.realization,
            stimuli: &self.stimuli,
            budget: effort.budget,
            control,
        };
        let mut searched = Searched::default();
        for period in periods.with_divisors() {
            let limit = if periods.contains(period) {
                effort.listed
            } else {
                0
            };
            control.begin("steps of the search's budget", effort.budget.0);
            let found = search.recurrent(period as usize, limit)?;

            let mut on_shorter_cycles = Count::ZERO;
            let mut are_shorter_known = true;
            for (&divisor, shorter) in &searched.counts {
                if period.is_multiple_of(divisor) {
                    on_shorter_cycles += &shorter.count * divisor;
                    are_shorter_known &= shorter.is_complete;
                }
            }
            let mut count = PeriodCount {
                is_complete: found.is_complete && are_shorter_known,
                ..PeriodCount::default()
            };
            if are_shorter_known && found.count() > on_shorter_cycles {
                count.count = (found.count() - on_shorter_cycles) / period;
            }
            searched.counts.insert(period, count);
            let orbits = found.listed.iter().filter_map(|states| self.orbit(states));
            searched.basins.extend(orbits.map(|orbit| (orbit, 0)));
        }
        searched
            .counts
            .retain(|&period, _| periods.contains(period));
        Ok(searched)
    }

    /// The cycle of some successive states, unless they repeat before their end.
    fn orbit(&self, states: &[bool]) -> Option<Orbit> {
        let states: Vec<&[bool]> = states.chunks(self.neurons()).collect();
        if states[1..].contains(&states[0]) {
            return None;
        }
        Some(Orbit {
            least: states.iter().min()?.to_vec(),
            period: states.len() as u32,
        })
    }

    /// The attractor's states, and its box: the intersection of the boxes of its steps.
    pub fn cycle(&self, attractors: &Attractors, attractor: Attractor) -> Cycle {
        let network = self.network;
        let mut states = Vec::new();
        let mut ends = vec![Ends::UNBOUNDED; network.stimuli().len()];
        // Of the neurons that set the ends.
        let mut slacks = vec![Ends::<f64>::default(); ends.len()];
        let mut state = attractors.first(attractor, self.neurons());
        for _ in 0..attractor.period {
            let next = self.step(&state);
            for (neuron, critical) in self.criticals(&state).into_iter().enumerate() {
                let stimulus = network.stimulus_of(neuron);
                let end = if next[neuron] { End::Lower } else { End::Upper };
                ends[stimulus].narrow(next[neuron], critical);
                if ends[stimulus][end] == critical {
                    slacks[stimulus][end] = network.slack(neuron).at(critical);
                }
            }
            states.push(std::mem::replace(&mut state, next));
        }
        for (ends, slacks) in ends.iter_mut().zip(slacks) {
            *ends = Ends::from_fn(|end| tidy(network.unless_clamped(ends[end]), slacks[end]));
        }
        Cycle { states, ends }
    }
}
