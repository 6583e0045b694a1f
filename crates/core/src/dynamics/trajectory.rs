//! One step of time, and the states that follow one start.
//!
//! A neuron is active next if its stimulus reaches its critical stimulus.

use rand::RngExt;
use rustc_hash::FxHashMap;

use crate::base::control::Control;
use crate::base::error::{Result, too_large};
use crate::base::memory;
use crate::network::{Generator, Network, Noise, Realization, Stream, TieCutoffs, Update};

/// The most neuron states in a trajectory, at a byte each.
const MAX_BITS: usize = 200_000_000;

/// Which states of a trajectory are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recording {
    /// Every state until it has settled. Where states are long, asynchronous updates go N to a step.
    UntilSettled {
        /// The most steps.
        steps: usize,
    },
    /// A fixed length, whether it settles or not.
    Fixed {
        /// The number of states.
        states: usize,
        /// The steps from one to the next.
        stride: usize,
    },
}

/// The states that follow one start.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trajectory {
    /// In order of time, from the start on.
    pub states: Vec<Vec<bool>>,
    /// The steps from one state to the next.
    pub stride: usize,
    /// `None` if it has not settled by its end.
    pub settled: Option<Settled>,
}

/// Where a trajectory starts to repeat, counted in its recorded states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settled {
    /// The first state that is on the attractor.
    pub from: usize,
    /// 1 for a stationary state.
    pub period: usize,
}

/// A realization at fixed stimuli.
pub(crate) struct Dynamics<'a> {
    pub(super) network: &'a Network,
    pub(super) realization: &'a Realization,
    pub(super) stimuli: Vec<f64>,
    /// For each neuron.
    pub(super) cutoffs: Vec<TieCutoffs>,
    /// For each neuron. It is empty without any, and only a trajectory has it.
    noise: Vec<Option<Noise>>,
}

impl<'a> Dynamics<'a> {
    pub fn new(network: &'a Network, realization: &'a Realization, stimuli: &[f64]) -> Self {
        Self {
            network,
            realization,
            stimuli: stimuli.to_vec(),
            cutoffs: network.all_neuron_cutoffs(stimuli),
            noise: Vec::new(),
        }
    }

    /// The same with the noise that is `given`, or else the network's.
    pub fn under_noise(self, given: Option<Noise>) -> Self {
        let noise = self.network.neuron_noise(given);
        Self { noise, ..self }
    }

    /// Whether a neuron is active after an update under noise.
    fn draw_next(&self, neuron: usize, active: bool, critical: f64, rng: &mut Generator) -> bool {
        let network = self.network;
        let urge = network.urge(
            neuron,
            active,
            critical,
            self.stimuli[network.stimulus_of(neuron)],
        );
        self.noise[neuron].map_or(urge.fires, |noise| noise.draw(urge, network.swing(), rng))
    }

    pub(super) fn neurons(&self) -> usize {
        self.cutoffs.len()
    }

    /// Every neuron's critical stimulus in this state.
    pub(super) fn criticals(&self, state: &[bool]) -> Vec<f64> {
        let mut critical = vec![0.0; state.len()];
        self.realization.criticals(state, &mut critical);
        critical
    }

    /// The next state when all neurons update at once.
    pub fn step(&self, state: &[bool]) -> Vec<bool> {
        let critical = self.criticals(state);
        let fires = |neuron: usize| self.cutoffs[neuron].fires(state[neuron], critical[neuron]);
        (0..state.len()).map(fires).collect()
    }

    /// Updates one neuron.
    pub fn update(&self, state: &mut [bool], neuron: usize) {
        let critical = self.realization.critical(state, neuron);
        state[neuron] = self.cutoffs[neuron].fires(state[neuron], critical);
    }

    /// One step of time. Asynchronous updates draw their neuron from `rng`.
    fn advance(&self, state: &mut Vec<bool>, update: Update, rng: &mut Generator) {
        match update {
            Update::Sync if self.noise.is_empty() => *state = self.step(state),
            Update::Sync => {
                for (neuron, critical) in self.criticals(state).into_iter().enumerate() {
                    state[neuron] = self.draw_next(neuron, state[neuron], critical, rng);
                }
            }
            Update::Async => {
                let neuron = rng.random_range(0..state.len() as u32) as usize;
                if self.noise.is_empty() {
                    return self.update(state, neuron);
                }
                let critical = self.realization.critical(state, neuron);
                state[neuron] = self.draw_next(neuron, state[neuron], critical, rng);
            }
        }
    }

    /// Follows `start`. It has settled once a state repeats or, under asynchronous updates, once it
    /// is at a fixed point. Under noise it never has.
    pub fn trajectory(
        &self,
        start: &[bool],
        update: Update,
        recording: Recording,
        control: &Control,
    ) -> Result<Trajectory> {
        let (length, stride, stops) = match recording {
            Recording::UntilSettled { steps }
                if update == Update::Async && self.network.has_long_states() =>
            {
                (steps + 1, start.len(), true)
            }
            Recording::UntilSettled { steps } => (steps + 1, 1, true),
            Recording::Fixed { states, stride } => (states, stride, false),
        };
        if length.saturating_sub(1) * start.len() > MAX_BITS {
            too_large!(
                "so long a trajectory would not fit in memory; ask for at most {} steps",
                MAX_BITS / start.len()
            );
        }
        let recorded_bytes = length * start.len();
        let lookup_bytes = match update {
            Update::Sync => recorded_bytes,
            Update::Async => self.realization.bytes_to_list_inputs(),
        };
        let _memory = memory::reserve((recorded_bytes + lookup_bytes) as u64, "the trajectory")?;

        let mut rng = self.realization.id.generator(Stream::Updates);
        let mut state = start.to_vec();
        let mut states: Vec<Vec<bool>> = Vec::new();
        let mut first_visits = FxHashMap::default();
        let mut settled = None;
        loop {
            let now = states.len();
            if settled.is_none() && self.noise.is_empty() {
                let from = match update {
                    Update::Sync => first_visits.insert(state.clone(), now),
                    // An unchanged state has been tested already.
                    Update::Async if states.last() == Some(&state) => None,
                    Update::Async => (self.step(&state) == state).then_some(now),
                };
                settled = from.map(|from| Settled {
                    from,
                    period: (now - from).max(1),
                });
            }
            states.push(state.clone());
            if states.len() >= length || (stops && settled.is_some()) {
                return Ok(Trajectory {
                    states,
                    stride,
                    settled,
                });
            }
            for _ in 0..stride {
                control.check()?;
                self.advance(&mut state, update, &mut rng);
            }
        }
    }
}
