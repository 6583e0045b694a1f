//! States and classes of states: their names, their numbers, and the inputs that their neurons see.

use std::sync::Arc;

use statrs::function::factorial::ln_binomial;

use super::{Block, ConnectionId, Network};
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

/// The most states or classes that are listed in full.
const MAX_LISTED: usize = 1 << 20;

/// A pattern of active neurons of one [`Network`]; the paper's `ν`.
///
/// Where the neurons of each population are interchangeable, it stands for the whole class of states with
/// the same number of active neurons in each population.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct State {
    /// Active neurons in each *unit*: a population where the network has classes, and else a neuron.
    counts: Vec<u32>,
}

impl State {
    pub(crate) fn counts(&self) -> &[u32] {
        &self.counts
    }
}

/// The states or classes that something is about.
#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) enum Rows {
    /// The full list, which has this length.
    All(usize),
    Chosen(Arc<[State]>),
}

impl Rows {
    pub fn len(&self) -> usize {
        match self {
            Self::All(len) => *len,
            Self::Chosen(states) => states.len(),
        }
    }

    pub fn state(&self, network: &Network, row: usize) -> State {
        match self {
            Self::All(_) => network.state_at(row),
            Self::Chosen(states) => states[row].clone(),
        }
    }

    /// The natural logarithm of the number of states that a row stands for.
    pub fn ln_multiplicity(&self, network: &Network, row: usize) -> f64 {
        if network.has_classes() {
            network.ln_multiplicity(&self.state(network, row))
        } else {
            0.0
        }
    }

    pub fn find(&self, network: &Network, state: &State) -> Option<usize> {
        match self {
            Self::All(_) => Some(network.index_of(state)),
            Self::Chosen(states) => states.iter().position(|known| known == state),
        }
    }
}

/// Neurons whose critical stimuli have the same law in some state.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct NeuronGroup {
    pub stimulus: usize,
    pub active: bool,
    pub count: u32,
    pub threshold: f64,
    /// The connections from active neurons, each with how often it occurs.
    pub inputs: Vec<(ConnectionId, u32)>,
}

impl Network {
    /// Reads a state from a bit string (`1110`), active counts (`E=240,I=80`) or names of active neurons (`Cdh1,Sic1`).
    pub fn state(&self, text: &str) -> Result<State> {
        Ok(self.state_of(&self.parse_neurons(text)?))
    }

    /// Like [`Self::state`], for work that tells the states of a class apart.
    pub(crate) fn parse_neurons(&self, text: &str) -> Result<Vec<bool>> {
        let bits: Vec<char> = text.chars().filter(|c| !matches!(c, ' ' | '_')).collect();
        let is_bits = !bits.is_empty() && bits.iter().all(|c| matches!(c, '0' | '1'));
        if is_bits && bits.len() == self.neurons() {
            return Ok(bits.iter().map(|&bit| bit == '1').collect());
        }
        let mut active = vec![false; self.neurons()];
        if let Some(neuron) = self.neuron_named(text.trim()) {
            active[neuron] = true;
        } else if is_bits {
            refuse!(
                "state `{text}` has {} bits, but the network has {} neurons",
                bits.len(),
                self.neurons()
            );
        } else {
            let mut seen = Vec::new();
            for part in text.split(',').map(str::trim) {
                let (name, neurons) = self
                    .neurons_meant(part)
                    .map_err(|e| e.within(format_args!("state `{text}`")))?;
                if seen.contains(&name) {
                    refuse!("state `{text}` names `{name}` twice");
                }
                seen.push(name);
                active[neurons].fill(true);
            }
        }
        Ok(active)
    }

    pub(super) fn neuron_named(&self, name: &str) -> Option<usize> {
        self.populations.iter().find_map(|population| {
            let numbered = || {
                name.strip_prefix(&population.name)?
                    .strip_prefix('[')?
                    .strip_suffix(']')?
                    .parse()
                    .ok()
            };
            let place = population
                .names
                .iter()
                .position(|known| known == name)
                .or_else(numbered)?;
            (place < population.size()).then(|| population.neurons.start + place)
        })
    }

    /// The neurons that one comma-separated part of a state switches on, and the name that it uses.
    fn neurons_meant<'t>(&self, part: &'t str) -> Result<(&'t str, std::ops::Range<usize>)> {
        let population = |name: &str| {
            self.populations
                .iter()
                .find(|population| population.name == name)
        };
        let population_names = || {
            self.populations
                .iter()
                .map(|population| population.name.as_str())
        };
        if let Some(neuron) = self.neuron_named(part) {
            return Ok((part, neuron..neuron + 1));
        }
        if let Some(population) = population(part) {
            return Ok((part, population.neurons.clone()));
        }
        let Some((name, count)) = part
            .rsplit_once('=')
            .map(|(name, count)| (name.trim(), count.trim()))
        else {
            if !self.has_neuron_names() || part.is_empty() {
                refuse!(
                    "write {} bits, or active counts such as {}=1",
                    self.neurons(),
                    self.populations[0].name
                );
            }
            let names = self
                .populations
                .iter()
                .flat_map(|population| &population.names)
                .map(String::as_str);
            refuse!("no neuron is called `{part}`; {}", suggest(part, names));
        };
        let Some(population) = population(name) else {
            refuse!(
                "no population is called `{name}`; {}",
                suggest(name, population_names())
            );
        };
        match count.parse::<usize>() {
            Ok(count) if count <= population.size() => Ok((
                name,
                population.neurons.start..population.neurons.start + count,
            )),
            _ => refuse!(
                "the count of `{name}` must be a whole number from 0 to {}",
                population.size()
            ),
        }
    }

    /// The state, or the class, of these active neurons.
    pub(crate) fn state_of(&self, active: &[bool]) -> State {
        let count = |neurons: &[bool]| neurons.iter().filter(|&&on| on).count() as u32;
        State {
            counts: if self.has_classes {
                self.populations
                    .iter()
                    .map(|population| count(&active[population.neurons.clone()]))
                    .collect()
            } else {
                active.iter().map(|&on| u32::from(on)).collect()
            },
        }
    }

    /// The state with these counts in each unit, if the network has one.
    pub(crate) fn state_with(&self, counts: Vec<u32>) -> Option<State> {
        let sizes = self.unit_sizes();
        let fits = counts.len() == sizes.len()
            && counts.iter().zip(&sizes).all(|(count, size)| count <= size);
        fits.then_some(State { counts })
    }

    /// The state in which these populations are all on, and the others all off.
    pub(crate) fn state_by_population(&self, is_on: &dyn Fn(usize) -> bool) -> State {
        let units = self.unit_sizes().into_iter().enumerate();
        let population = |unit| {
            if self.has_classes {
                unit
            } else {
                self.population_of(unit)
            }
        };
        State {
            counts: units
                .map(|(unit, size)| if is_on(population(unit)) { size } else { 0 })
                .collect(),
        }
    }

    /// Sets each stimulus's `[lower, upper]` to where neurons with these critical stimuli are `active` next.
    pub(crate) fn narrow(&self, active: &[bool], critical: &[f64], ends: &mut [[f64; 2]]) {
        ends.fill([f64::NEG_INFINITY, f64::INFINITY]);
        for population in &self.populations {
            let [lower, upper] = &mut ends[population.stimulus];
            for (&active, &critical) in active[population.neurons.clone()]
                .iter()
                .zip(&critical[population.neurons.clone()])
            {
                if active {
                    *lower = lower.max(critical)
                } else {
                    *upper = upper.min(critical)
                }
            }
        }
    }

    /// Which neurons are active. Of a class, the first neurons of each population are.
    pub(crate) fn neurons_of(&self, state: &State) -> Vec<bool> {
        let units = state.counts.iter().zip(self.unit_sizes());
        units
            .flat_map(|(&count, size)| (0..size).map(move |place| place < count))
            .collect()
    }

    pub(crate) fn unit_sizes(&self) -> Vec<u32> {
        if self.has_classes {
            self.populations
                .iter()
                .map(|population| population.size() as u32)
                .collect()
        } else {
            vec![1; self.neurons()]
        }
    }

    /// The number of active neurons in each population.
    pub(crate) fn active_counts(&self, state: &State) -> Vec<u32> {
        if self.has_classes {
            return state.counts.clone();
        }
        self.populations
            .iter()
            .map(|population| state.counts[population.neurons.clone()].iter().sum())
            .collect()
    }

    /// How the state is written: as bits, or as active counts for a class.
    pub(crate) fn label(&self, state: &State) -> String {
        if !self.has_classes {
            return state
                .counts
                .iter()
                .map(|&count| if count == 1 { '1' } else { '0' })
                .collect();
        }
        let counts = self.populations.iter().zip(&state.counts);
        counts
            .map(|(population, count)| format!("{}={count}", population.name))
            .collect::<Vec<_>>()
            .join(",")
    }

    /// [`Self::label`], with the names of the active neurons if they have any.
    pub(crate) fn named_label(&self, state: &State) -> String {
        let names = (self.has_neuron_names() && !self.has_classes)
            .then(|| self.active_names(&self.neurons_of(state)));
        self.label(state)
            + &names
                .flatten()
                .filter(|names| !names.is_empty())
                .map(|names| format!(" · {names}"))
                .unwrap_or_default()
    }

    /// The natural logarithm of the number of states that the row stands for.
    pub(crate) fn ln_multiplicity(&self, state: &State) -> f64 {
        if !self.has_classes {
            return 0.0;
        }
        let choices =
            |(population, &count): (&super::Population, &u32)| match population.size() as u64 {
                size if count == 0 || u64::from(count) == size => 0.0,
                size => ln_binomial(size, count.into()),
            };
        self.populations
            .iter()
            .zip(&state.counts)
            .map(choices)
            .sum()
    }

    /// The number of states or classes, unless they are too many to list.
    pub(crate) fn listed(&self) -> Option<usize> {
        if !self.has_classes {
            return (self.neurons() <= MAX_LISTED.ilog2() as usize).then(|| 1 << self.neurons());
        }
        let mut sizes = self
            .populations
            .iter()
            .map(|population| population.size() + 1);
        sizes.try_fold(1, |rows: usize, size| {
            rows.checked_mul(size).filter(|&rows| rows <= MAX_LISTED)
        })
    }

    /// What its rows are, in the plural.
    pub(crate) fn row_noun(&self) -> &'static str {
        if self.has_classes {
            "classes"
        } else {
            "states"
        }
    }

    /// The decimal logarithm of the number of states or classes.
    pub(crate) fn log10_rows(&self) -> f64 {
        self.unit_sizes()
            .iter()
            .map(|&size| f64::from(size + 1).log10())
            .sum()
    }

    /// Row `index` of the full list, in which the last unit counts fastest.
    pub(crate) fn state_at(&self, mut index: usize) -> State {
        let mut counts = self.unit_sizes();
        for count in counts.iter_mut().rev() {
            let base = *count as usize + 1;
            *count = (index % base) as u32;
            index = index / base;
        }
        State { counts }
    }

    /// The inverse of [`Self::state_at`], for networks that are listed in full.
    pub(crate) fn index_of(&self, state: &State) -> usize {
        let units = state.counts.iter().zip(self.unit_sizes());
        units.fold(0, |index, (&count, size)| {
            index * (size as usize + 1) + count as usize
        })
    }

    /// The mean and the variance of a member's critical stimulus.
    pub(crate) fn moments(&self, group: &NeuronGroup) -> (f64, f64) {
        let inputs = group
            .inputs
            .iter()
            .map(|&(id, count)| (self.connection(id), f64::from(count)));
        inputs.fold((group.threshold, 0.0), |(mean, variance), (c, n)| {
            (mean - n * c.mean(), variance + n * c.variance())
        })
    }

    /// The state's neurons, grouped where their critical stimuli have the same law.
    pub(crate) fn neuron_groups(&self, state: &State) -> Vec<NeuronGroup> {
        let active_counts = self.active_counts(state);
        let mut groups = Vec::with_capacity(state.counts.len());
        for (to, population) in self.populations.iter().enumerate() {
            let group = |neuron: usize, active: bool, count: u32| {
                let mut inputs = Vec::with_capacity(state.counts.len() + 1);
                for (from, sources) in self.populations.iter().enumerate() {
                    match self.block(to, from) {
                        Block::Uniform { others, own } => {
                            let itself = u32::from(active && to == from);
                            inputs
                                .extend([(*others, active_counts[from] - itself), (*own, itself)]);
                        }
                        Block::PerPair(ids) => {
                            let row = &ids[(neuron - population.neurons.start) * sources.size()..];
                            inputs.extend(
                                row.iter()
                                    .copied()
                                    .zip(state.counts[sources.neurons.clone()].iter().copied()),
                            );
                        }
                    }
                }
                inputs.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
                merge_equal(&mut inputs);
                NeuronGroup {
                    stimulus: population.stimulus,
                    active,
                    count,
                    threshold: population.threshold(neuron),
                    inputs,
                }
            };
            if self.has_classes {
                let sides = [
                    (true, active_counts[to]),
                    (false, population.size() as u32 - active_counts[to]),
                ];
                let present = sides.into_iter().filter(|&(_, count)| count > 0);
                groups.extend(
                    present.map(|(active, count)| group(population.neurons.start, active, count)),
                );
            } else {
                groups.extend(
                    population
                        .neurons
                        .clone()
                        .map(|neuron| group(neuron, state.counts[neuron] == 1, 1)),
                );
            }
        }
        groups
    }
}

fn merge_equal(inputs: &mut Vec<(ConnectionId, u32)>) {
    inputs.sort_unstable();
    inputs.dedup_by(|later, kept| {
        let equal = later.0 == kept.0;
        kept.1 += if equal { later.1 } else { 0 };
        equal
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_spellings_name_the_same_state() {
        let yeast = Network::bundled("yeast").unwrap();
        assert_eq!(
            yeast.state("Cdh1, Sic1").unwrap(),
            yeast.state("00001000100").unwrap()
        );
        let four = Network::bundled("four-neurons").unwrap();
        for text in ["1110", "11 10", "E=2,I=1", "I=1, E=2", "E,I[0]"] {
            assert_eq!(four.label(&four.state(text).unwrap()), "1110");
        }
    }

    #[test]
    fn wrong_states_name_their_fault() {
        let four = Network::bundled("four-neurons").unwrap();
        let faults = [
            ("111", "3 bits"),
            ("E=3", "from 0 to 2"),
            ("X=1", "`X`"),
            ("E=1,E=2", "twice"),
            ("", "write 4 bits"),
        ];
        for (text, fault) in faults {
            assert!(
                four.state(text).unwrap_err().to_string().contains(fault),
                "{text}"
            );
        }
    }

    #[test]
    fn classes_are_numbered_and_counted() {
        let network = Network::bundled("large-ei").unwrap();
        assert_eq!(network.listed(), Some(103_201));
        let class = network.state("E=2,I=159").unwrap();
        assert_eq!(network.state_at(network.index_of(&class)), class);
        assert!(
            (network.ln_multiplicity(&class) - (640.0 * 639.0 / 2.0 * 160.0_f64).ln()).abs() < 1e-9
        );
    }
}
