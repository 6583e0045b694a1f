//! The named numbers of a network file, and the network at other values of them.
//!
//! Stimuli and parameters together are the *variables*: what a user can set, nudge or put on an axis.
//! They are numbered with the stimuli first.

use super::{Network, Stimulus};
use crate::base::error::{Error, Named, Result};

/// A key of `[parameters]`.
#[derive(Debug, Clone, PartialEq)]
pub struct Parameter {
    /// As expressions spell it.
    pub name: String,
    /// Its present value.
    pub value: f64,
    /// Whether the value was given from outside, in place of the file's.
    pub is_set: bool,
    /// Whether it is a whole number on which a size, an in-degree or a number of copies depends.
    pub is_whole: bool,
    /// Whether such a number depends on it, whatever its own value.
    pub(super) is_behind_whole: bool,
    /// What the file says.
    pub(super) definition: String,
    /// The earlier parameters from which its value follows.
    pub(super) depends_on: Vec<usize>,
}

impl Parameter {
    /// Whether it follows from other parameters.
    pub fn is_derived(&self) -> bool {
        !self.depends_on.is_empty()
    }
}

/// A value to use in place of a parameter's definition.
#[derive(Debug, Clone, Copy)]
pub struct Override<'a> {
    /// The parameter's name.
    pub name: &'a str,
    /// Its new value.
    pub value: f64,
    /// If there is one, the value holds only while the file has this definition.
    pub replaces: Option<&'a str>,
}

impl Network {
    /// The parameters, in the order of the file.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// The names and values of the parameters, in the order of the file.
    pub fn parameter_values(&self) -> impl Iterator<Item = (&str, f64)> {
        let parameters = self.parameters.iter();
        parameters.map(|parameter| (parameter.name.as_str(), parameter.value))
    }

    /// Reads a changed text of this network. A parameter stays where the user has put it, unless the
    /// file now defines it otherwise.
    pub fn reread(&self, source: &str, file: &str) -> Result<Self> {
        Self::parse_with(source, file, &self.overrides())
    }

    /// The parameters that have been set to other values than their definitions.
    pub fn overrides(&self) -> Vec<Override<'_>> {
        let set = self.parameters.iter().filter(|parameter| parameter.is_set);
        set.map(|parameter| Override {
            name: &parameter.name,
            value: parameter.value,
            replaces: Some(&parameter.definition),
        })
        .collect()
    }

    /// Of these stimulus values, those that the user has moved away from the file's.
    pub fn moved_stimuli(&self, values: &[f64]) -> Vec<Option<f64>> {
        let pairs = self.stimuli.iter().zip(values);
        pairs
            .map(|(stimulus, &value)| (value != stimulus.value).then_some(value))
            .collect()
    }

    /// The file's stimulus values, apart from those that were `moved`.
    pub fn stimuli_apart_from(&self, moved: &[Option<f64>]) -> Vec<f64> {
        let pairs = self.stimuli.iter().zip(moved);
        pairs
            .map(|(stimulus, moved)| moved.unwrap_or(stimulus.value))
            .collect()
    }

    /// The same for stimuli that were `moved` in an `old` network. They are matched by name, since
    /// the number of copies can change which there are.
    pub fn stimuli_carried_from(&self, old: &Self, moved: &[Option<f64>]) -> Vec<f64> {
        let value = |stimulus: &Stimulus| {
            let mut old_stimuli = old.stimulus_names().zip(moved);
            let same = old_stimuli.find(|(name, _)| *name == stimulus.name);
            same.and_then(|(_, &moved)| moved).unwrap_or(stimulus.value)
        };
        self.stimuli.iter().map(value).collect()
    }

    /// The number of stimuli and parameters.
    pub fn variables(&self) -> usize {
        self.stimuli.len() + self.parameters.len()
    }

    /// `None` if the variable is a stimulus.
    pub fn parameter_at(&self, variable: usize) -> Option<&Parameter> {
        self.parameters
            .get(variable.checked_sub(self.stimuli.len())?)
    }

    /// The name of a stimulus or a parameter.
    pub fn variable_name(&self, variable: usize) -> &str {
        match self.parameter_at(variable) {
            Some(parameter) => &parameter.name,
            None => &self.stimuli[variable].name,
        }
    }

    /// Where a variable stands, given the current `stimuli`.
    pub fn variable_value(&self, variable: usize, stimuli: &[f64]) -> f64 {
        match self.parameter_at(variable) {
            Some(parameter) => parameter.value,
            None => stimuli[variable],
        }
    }

    /// The variable with this name.
    pub fn variable_index(&self, name: &str) -> Result<usize> {
        if self.parameters.is_empty() {
            return self.stimulus_index(name);
        }
        let names = || (0..self.variables()).map(|variable| self.variable_name(variable));
        match names().position(|known| known == name) {
            Some(variable) => Ok(variable),
            None => Err(Error::unknown(Named::StimulusOrParameter, name, names())),
        }
    }

    /// The network, if it changes, and its stimuli after some variables have been assigned. A stimulus
    /// that is neither assigned nor `moved` follows the parameters.
    pub fn assigned(
        &self,
        assignments: &[(usize, f64)],
        moved: &[Option<f64>],
    ) -> Result<(Option<Self>, Vec<f64>)> {
        let mut moved = moved.to_vec();
        let mut parameters = Vec::new();
        for &(variable, value) in assignments {
            match self.parameter_at(variable) {
                Some(parameter) => parameters.push((parameter.name.as_str(), value)),
                None => moved[variable] = Some(value),
            }
        }
        let stands_there = |&(variable, value): &(usize, f64)| {
            self.parameter_at(variable)
                .is_none_or(|parameter| parameter.is_set && parameter.value == value)
        };
        if assignments.iter().all(stands_there) {
            return Ok((None, self.stimuli_apart_from(&moved)));
        }
        let network = self.with_parameters(&parameters)?;
        let stimuli = network.stimuli_carried_from(self, &moved);
        Ok((Some(network), stimuli))
    }
}
