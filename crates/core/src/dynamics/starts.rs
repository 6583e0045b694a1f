//! The attractors that random starts reach.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use rand::RngExt;

use super::census::Arrivals;
use super::effort::Effort;
use super::found::{Attractors, Orbit};
use super::trajectory::Dynamics;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::base::memory;
use crate::base::parallel;
use crate::network::Stream;

/// A start under way holds the critical stimuli, and four states.
const BYTES_PER_NEURON_UNDER_WAY: usize = 12;
/// The steps of a smaller network are too quick to be worth counting.
const MIN_NEURONS_WITH_PROGRESS: usize = 1000;

/// Where a start has ended.
pub(super) struct Arrival {
    pub orbit: Orbit,
    /// The steps before it first was on the orbit.
    pub transient: usize,
}

/// 64 bits that stand for a state, so that a long trajectory takes little memory.
fn fingerprint(state: &[bool]) -> u64 {
    BuildHasherDefault::<DefaultHasher>::new().hash_one(state)
}

impl Dynamics<'_> {
    fn random_starts(&self, count: usize) -> impl Iterator<Item = Vec<bool>> {
        let mut rng = self.realization.id.generator(Stream::Starts);
        (0..count).map(move |_| (0..self.neurons()).map(|_| rng.random()).collect())
    }

    /// Where each start ends, if it settles.
    pub(super) fn follow_random_starts(
        &self,
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<Option<Arrival>>> {
        let under_way = effort.starts.min(rayon::current_num_threads());
        let bytes = (effort.starts + BYTES_PER_NEURON_UNDER_WAY * under_way) * self.neurons();
        let _memory = memory::reserve(bytes as u64, "following the starts")?;
        let starts: Vec<Vec<bool>> = self.random_starts(effort.starts).collect();
        let is_slow = self.neurons() >= MIN_NEURONS_WITH_PROGRESS;
        if is_slow {
            control.begin(
                "steps of the starts, at most",
                (effort.starts * effort.steps) as u64,
            );
        }
        let each_step = || {
            if is_slow {
                control.advance(1)
            } else {
                control.check()
            }
        };
        parallel::try_map(starts, |start| self.settle(start, effort.steps, each_step))
    }

    /// Where one start ends. Its cycle joins those that were `found`.
    pub fn arrival_from(
        &self,
        start: &[bool],
        steps: usize,
        found: &mut Attractors,
        control: &Control,
    ) -> Result<Arrivals> {
        let mut arrivals = Arrivals {
            starts: 1,
            ..Arrivals::default()
        };
        match self.settle(start.to_vec(), steps, || control.check())? {
            Some(Arrival { orbit, transient }) => {
                arrivals.transient_steps = transient as u64;
                arrivals.by_period.insert(orbit.period, 1);
                found.note_one_of(orbit.period);
            }
            None => arrivals.unsettled = 1,
        }
        Ok(arrivals)
    }

    /// Of some random starts that end in this stationary state, the one that takes longest.
    pub fn way_into(&self, state: &[bool], control: &Control) -> Result<Option<Vec<bool>>> {
        const STARTS: usize = 64;
        const STEPS: usize = 64;
        let mut longest = (0, None);
        for start in self.random_starts(STARTS) {
            let arrival = self.settle(start.clone(), STEPS, || control.check())?;
            if let Some(Arrival { orbit, transient }) = arrival
                && orbit.least == state
                && transient > longest.0
            {
                longest = (transient, Some(start));
            }
        }
        Ok(longest.1)
    }

    /// Whether one of so many random starts is seen to end on a cycle within `steps`.
    pub fn reaches_cycle(&self, starts: usize, steps: usize, control: &Control) -> Result<bool> {
        for start in self.random_starts(starts) {
            let arrival = self.settle(start, steps, || control.check())?;
            if arrival.is_some_and(|arrival| arrival.orbit.period > 1) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Updates the neurons one after another until none changes, or for at most so many sweeps.
    pub fn descend(&self, mut state: Vec<bool>, sweeps: usize) -> Vec<bool> {
        let mut critical = self.criticals(&state);
        for _ in 0..sweeps {
            let mut has_changed = false;
            for neuron in 0..state.len() {
                let fires = self.cutoffs[neuron].fires(state[neuron], critical[neuron]);
                if fires != state[neuron] {
                    state[neuron] = fires;
                    has_changed = true;
                    self.realization.switch(neuron, fires, &mut critical);
                }
            }
            if !has_changed {
                break;
            }
        }
        state
    }

    /// The attractor that a start reaches within `steps`, by Brent's cycle detection: the state is
    /// compared with an anchor that moves up to it at every power of two.
    fn settle(
        &self,
        mut state: Vec<bool>,
        steps: usize,
        each_step: impl Fn() -> Result<()>,
    ) -> Result<Option<Arrival>> {
        let mut visited = vec![fingerprint(&state)];
        let mut anchor = state.clone();
        let mut least = state.clone();
        let mut period = 0;
        for step in 1..=steps {
            each_step()?;
            state = self.step(&state);
            period += 1;
            visited.push(fingerprint(&state));
            if state == anchor {
                let one_period_on = visited.iter().zip(&visited[period as usize..]);
                return Ok(Some(Arrival {
                    transient: one_period_on
                        .take_while(|(now, later)| now != later)
                        .count(),
                    orbit: Orbit { least, period },
                }));
            }
            if step.is_power_of_two() {
                anchor.clone_from(&state);
                least.clone_from(&state);
                period = 0;
            } else if state < least {
                least.clone_from(&state);
            }
        }
        Ok(None)
    }
}
