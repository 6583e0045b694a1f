//! The states that follow one start.

use rustc_hash::FxHashMap;

use super::update::Dynamics;
use crate::base::control::Control;
use crate::base::error::{Result, too_large};
use crate::base::memory;
use crate::network::{Stream, Update};

/// The most neuron states in a trajectory, at a byte each.
const MAX_BITS: usize = 200_000_000;

/// Which states of a trajectory are kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Recording {
    /// Every state until it has settled, for at most this many steps.
    UntilSettled { steps: usize },
    /// So many states, `stride` steps apart, whether it settles or not.
    Fixed { states: usize, stride: usize },
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Trajectory {
    pub states: Vec<Vec<bool>>,
    /// The steps from one state to the next.
    pub stride: usize,
    pub settled: Option<Settled>,
}

/// Where a trajectory starts to repeat, counted in its recorded states.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Settled {
    pub from: usize,
    pub period: usize,
}

impl Dynamics<'_> {
    /// Follows `start`. It has settled once a state repeats or, under asynchronous updates, once it
    /// is at a fixed point.
    pub fn trajectory(
        &self,
        start: &[bool],
        update: Update,
        recording: Recording,
        control: &Control,
    ) -> Result<Trajectory> {
        let (length, stride, stops) = match recording {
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
            if settled.is_none() {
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
