//! Patterns that pick states, such as `1?0?`, `E>100,I=0` or `Cdh1,!Sic1`.

use std::ops::RangeInclusive;

use super::notation::without_separators;
use super::{Network, State};
use crate::base::error::{Error, Named, Result, refuse};

/// The characters of the comparison in a term such as `E>=100`.
const COMPARISON_CHARS: [char; 3] = ['=', '<', '>'];

/// Conditions that must all hold. A class matches if any of its states does.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Pattern {
    neurons: Vec<NeuronCondition>,
    counts: Vec<CountCondition>,
}

/// A neuron must be active, or silent.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct NeuronCondition {
    neuron: usize,
    active: bool,
}

/// The number of a population's active neurons must lie in a range.
#[derive(Debug, Clone, PartialEq, Eq)]
struct CountCondition {
    population: usize,
    allowed: RangeInclusive<u32>,
}

impl Pattern {
    /// Reads a pattern for this network.
    pub fn parse(network: &Network, text: &str) -> Result<Self> {
        let mut pattern = Self::default();
        let bits = without_separators(text);
        if bits.iter().all(|c| matches!(c, '0' | '1' | '?' | '.')) {
            pattern.add_bits(network, &bits)?;
        } else {
            for term in text.split(',').map(str::trim) {
                if !term.is_empty() {
                    pattern.add_term(network, term)?;
                }
            }
        }
        pattern.neurons.sort_unstable();
        pattern.neurons.dedup();
        if network.has_classes() {
            pattern.convert_neurons_to_counts(network);
        }
        Ok(pattern)
    }

    /// Adds a bit string, in which `?` and `.` are wildcards.
    fn add_bits(&mut self, network: &Network, bits: &[char]) -> Result<()> {
        if bits.len() > network.neurons() {
            refuse!(
                "the pattern has {} places, but the network has {} neurons",
                bits.len(),
                network.neurons()
            );
        }
        for (neuron, &bit) in bits.iter().enumerate() {
            if bit.is_ascii_digit() {
                let active = bit == '1';
                self.neurons.push(NeuronCondition { neuron, active });
            }
        }
        Ok(())
    }

    /// Adds one comma-separated term, such as `Cdh1`, `!I` or `E>100`.
    fn add_term(&mut self, network: &Network, term: &str) -> Result<()> {
        let (term, active) = match term.strip_prefix('!') {
            Some(negated) => (negated.trim(), false),
            None => (term, true),
        };
        if let Some(neuron) = network.neuron_named(term) {
            self.neurons.push(NeuronCondition { neuron, active });
            return Ok(());
        }

        let name_length = term.find(COMPARISON_CHARS).unwrap_or(term.len());
        let (name, comparison) = term.split_at(name_length);
        let Some(population) = network.population_index(name.trim()) else {
            let known = population_and_neuron_names(network);
            return Err(Error::unknown(Named::PopulationOrNeuron, name, known));
        };
        let size = network.populations()[population].size() as u32;
        let Some(allowed) = allowed_counts(comparison, active, size) else {
            refuse!("write a count of active neurons, as in {name}=1, {name}>1 or {name}<=1");
        };
        self.counts.push(CountCondition {
            population,
            allowed,
        });
        Ok(())
    }

    /// A class has a state with `a` given neurons of a population active and `s` others silent if
    /// its count there lies between `a` and `size − s`.
    fn convert_neurons_to_counts(&mut self, network: &Network) {
        for (index, population) in network.populations().iter().enumerate() {
            let mut active = 0;
            let mut silent = 0;
            for condition in &self.neurons {
                if !population.neurons.contains(&condition.neuron) {
                    continue;
                }
                if condition.active {
                    active += 1;
                } else {
                    silent += 1;
                }
            }
            if active + silent > 0 {
                self.counts.push(CountCondition {
                    population: index,
                    allowed: active..=population.size() as u32 - silent,
                });
            }
        }
        self.neurons.clear();
    }

    /// Whether it has no condition.
    pub fn is_empty(&self) -> bool {
        self.neurons.is_empty() && self.counts.is_empty()
    }

    /// Whether a state meets all its conditions.
    pub fn matches(&self, network: &Network, state: &State) -> bool {
        for condition in &self.neurons {
            if state.counts()[condition.neuron] != u32::from(condition.active) {
                return false;
            }
        }
        if self.counts.is_empty() {
            return true;
        }
        let active = network.active_counts(state);
        self.counts
            .iter()
            .all(|condition| condition.allowed.contains(&active[condition.population]))
    }
}

fn population_and_neuron_names(network: &Network) -> Vec<&str> {
    let mut names = Vec::new();
    for population in network.populations() {
        names.push(population.name.as_str());
        names.extend(population.names.iter().map(String::as_str));
    }
    names
}

/// The counts that satisfy a comparison such as `>=2`, or `None` if it is malformed. Without a
/// comparison, the whole population is `active`, or silent.
fn allowed_counts(comparison: &str, active: bool, size: u32) -> Option<RangeInclusive<u32>> {
    if comparison.is_empty() {
        let count = if active { size } else { 0 };
        return Some(count..=count);
    }
    if !active {
        return None; // A comparison cannot be negated.
    }
    let number = comparison.trim_start_matches(COMPARISON_CHARS);
    let operator = &comparison[..comparison.len() - number.len()];
    let count: u32 = number.trim().parse().ok()?;
    match operator {
        "=" => Some(count..=count),
        "<=" => Some(0..=count),
        "<" => Some(0..=count.checked_sub(1)?),
        ">=" => Some(count..=size),
        ">" => Some(count.saturating_add(1)..=size),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matching(name: &str, text: &str) -> Vec<String> {
        let network = Network::bundled(name).unwrap();
        let pattern = Pattern::parse(&network, text).unwrap();
        network
            .all_states()
            .filter(|state| pattern.matches(&network, state))
            .map(|state| network.label(&state))
            .collect()
    }

    #[test]
    fn bits_counts_and_names_pick_their_states() {
        assert_eq!(
            matching("four-neurons", "1?0?"),
            ["1000", "1001", "1100", "1101"]
        );
        assert_eq!(matching("four-neurons", "E>=2, !I[0]"), ["1100", "1101"]);
        assert_eq!(
            matching("large-ei", "E>638,I<1"),
            ["E=639,I=0", "E=640,I=0"]
        );
        assert_eq!(matching("large-ei", "10").len(), 639 * 161);
        assert_eq!(matching("yeast", "Cdh1,Sic1,genes=2"), ["00001000100"]);
    }

    #[test]
    fn wrong_patterns_name_their_fault() {
        let network = Network::bundled("four-neurons").unwrap();
        for (text, expected) in [("1?0?1", "5 places"), ("X=1", "`X`"), ("E=x", "E=1")] {
            let message = Pattern::parse(&network, text).unwrap_err().to_string();
            assert!(message.contains(expected), "{text}: {message}");
        }
    }
}
