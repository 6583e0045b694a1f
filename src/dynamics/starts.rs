//! The attractors that random starts reach.

use rand::RngExt;
use rayon::prelude::*;

use super::effort::Effort;
use super::found::Orbit;
use super::update::Dynamics;
use crate::base::control::Control;
use crate::base::error::Result;
use crate::network::Stream;

impl Dynamics<'_> {
    /// Where each start ends, if it settles.
    pub(super) fn follow_random_starts(
        &self,
        effort: Effort,
        control: &Control,
    ) -> Result<Vec<Option<Orbit>>> {
        let mut rng = self.realization.id.generator(Stream::Starts);
        let mut random_state = || (0..self.neurons()).map(|_| rng.random()).collect();
        let starts: Vec<Vec<bool>> = (0..effort.starts).map(|_| random_state()).collect();
        starts
            .into_par_iter()
            .map(|start| self.settle(start, effort.steps, control))
            .collect()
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
        control: &Control,
    ) -> Result<Option<Orbit>> {
        let mut anchor = state.clone();
        let mut least = state.clone();
        let mut period = 0;
        for step in 1..=steps {
            control.check()?;
            state = self.step(&state);
            period += 1;
            if state == anchor {
                return Ok(Some(Orbit { least, period }));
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
