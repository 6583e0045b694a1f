//! Marking, nudging and turning the variables: the stimuli, and after them the parameters.

use multistab_core::answer::Axis;
use multistab_core::model::Parameter;
use multistab_core::number::{checked, round_step, tidy};
use multistab_core::{Network, Result};
use rustc_hash::FxHashMap;

use super::edits::{Edit, Turn};
use super::keys::cycled;
use super::state::ExplorerState;

/// A stimulus's first nudge is about one step of a default diagram axis with this many points.
const NUDGE_AXIS_POINTS: usize = 101;
/// A parameter's first nudge is about this share of its value: fine enough to see attractors come
/// and go one by one.
const NUDGE_SHARE: f64 = 0.02;
/// The first nudge of a parameter that is 0, and so has no size to go by.
const NUDGE_FROM_ZERO: f64 = 0.1;
/// Factors after which `round_step` lands on the next larger or smaller round number.
const LARGER_NUDGE: f64 = 1.5;
const SMALLER_NUDGE: f64 = 0.35;
const MIN_NUDGE: f64 = 1e-99;
const MAX_NUDGE: f64 = 1e99;

#[derive(Default)]
pub(super) struct Variables {
    /// The name of the parameter that is marked. Without one, the view's stimulus is.
    marked_parameter: Option<String>,
    /// How far a key moves each variable, by name. It is computed on first use.
    steps: FxHashMap<String, f64>,
}

impl Variables {
    pub fn forget_steps(&mut self) {
        self.steps.clear();
    }
}

fn first_step(parameter: &Parameter) -> f64 {
    if parameter.value == 0.0 {
        return NUDGE_FROM_ZERO;
    }
    round_step(NUDGE_SHARE * parameter.value.abs())
}

impl ExplorerState {
    /// The variable that keys nudge. While it is a parameter, `view.stimulus` is the stimulus that was
    /// marked last.
    pub fn selected_variable(&self) -> usize {
        let marked = self.variables.marked_parameter.as_deref();
        let variable = marked.and_then(|name| self.network().variable_index(name).ok());
        variable.unwrap_or(self.view.stimulus)
    }

    pub fn select_next_variable(&mut self, step: isize) {
        let variable = cycled(self.selected_variable(), step, self.network().variables());
        let parameter = self.network().parameter_at(variable);
        self.variables.marked_parameter = parameter.map(|parameter| parameter.name.clone());
        if self.variables.marked_parameter.is_none() {
            self.view.stimulus = variable;
        }
    }

    pub fn variable_value(&self, variable: usize) -> f64 {
        self.network()
            .variable_value(variable, &self.settings.stimuli)
    }

    /// Gives each `(variable, value)` its value. Parameters have the network read again, in the
    /// background if that is slow. If it is invalid at the new values, no variable moves.
    pub fn assign_variables(&mut self, assignments: &[(usize, f64)]) -> Result<()> {
        let network = self.network().clone();
        let is_stimulus = |&(variable, _): &(usize, f64)| network.parameter_at(variable).is_none();
        if !assignments.iter().all(is_stimulus) {
            return self.edit(Edit::Turn(Turn::new(&network, assignments)));
        }
        for &(stimulus, value) in assignments {
            self.settings.stimuli[stimulus] = value;
        }
        Ok(())
    }

    /// Moves the marked variable one step up (1) or down (-1).
    pub fn nudge(&mut self, sign: isize) -> Result<()> {
        let variable = self.selected_variable();
        let step = self.nudge_step(variable);
        let waiting = self
            .edits
            .destination(self.network().variable_name(variable));
        let from = waiting.unwrap_or(self.variable_value(variable));
        match checked(tidy(from + sign as f64 * step, step)) {
            Ok(nudged) => self.assign_variables(&[(variable, nudged)]),
            Err(_) => Ok(()),
        }
    }

    /// Makes the marked variable's step larger (1) or smaller (-1), and returns it.
    pub fn resize_nudge(&mut self, sign: isize) -> f64 {
        let variable = self.selected_variable();
        let factor = if sign > 0 {
            LARGER_NUDGE
        } else {
            SMALLER_NUDGE
        };
        let step = round_step(self.nudge_step(variable) * factor);
        self.keep_step(variable, step)
    }

    fn nudge_step(&mut self, variable: usize) -> f64 {
        let network = self.network();
        let known = self.variables.steps.get(network.variable_name(variable));
        let step = match (known, network.parameter_at(variable)) {
            (Some(&step), _) => step,
            (None, Some(parameter)) => first_step(parameter),
            (None, None) => {
                let here = self.variable_value(variable);
                round_step(Axis::around(network, variable, here, None, NUDGE_AXIS_POINTS).step())
            }
        };
        self.keep_step(variable, step)
    }

    /// Remembers the nearest step that the variable can take, and returns it.
    fn keep_step(&mut self, variable: usize, step: f64) -> f64 {
        let network = self.network();
        let least = match network.parameter_at(variable) {
            Some(parameter) if parameter.is_whole => 1.0,
            _ => MIN_NUDGE,
        };
        let step = step.clamp(least, MAX_NUDGE);
        let name = network.variable_name(variable).to_owned();
        self.variables.steps.insert(name, step);
        step
    }
}

/// A sentence to append to a message, if parameters that the user had set have lost their values.
pub(super) fn lost_values_note(old: &Network, new: &Network) -> String {
    let mut lost = Vec::new();
    for set in old.overrides() {
        let mut values = new.parameter_values();
        if values.any(|(name, value)| name == set.name && value != set.value) {
            lost.push(set.name);
        }
    }
    if lost.is_empty() {
        return String::new();
    }
    format!(" The value set for {} is dropped.", lost.join(", "))
}
