//! Conditions that pick states, such as `1?0?`, `E>100,I=0` or `A,B|!A,!B`.

use std::ops::{Range, RangeInclusive};

use super::notation::without_separators;
use super::{Network, State};
use crate::base::bits::Bits;
use crate::base::error::{Result, refuse};

/// The characters of the comparison in a term such as `E>=100`.
const COMPARISON_CHARS: [char; 3] = ['=', '<', '>'];

/// A condition on a state. A comma is "and", and binds more tightly than a bar, which is "or".
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Pattern {
    /// It holds if all terms of any of these do. Without any, it always holds.
    alternatives: Vec<Vec<Term>>,
}

/// So many of some neurons are active. They are one neuron, or a population.
#[derive(Debug, Clone, PartialEq, Eq)]
struct Term {
    neurons: Range<usize>,
    allowed: RangeInclusive<u32>,
}

impl Term {
    fn of_neuron(neuron: usize, active: bool) -> Self {
        Self {
            neurons: neuron..neuron + 1,
            allowed: active.into()..=active.into(),
        }
    }
}

/// The values of some neurons, in the order in which they were chosen.
pub(crate) type Cube = Vec<(usize, bool)>;

impl Pattern {
    /// Reads a pattern for this network.
    pub fn parse(network: &Network, text: &str) -> Result<Self> {
        let is_one_name = network.neuron_named(text.trim()).is_some();
        let parts = if is_one_name {
            vec![text]
        } else {
            text.split('|').collect()
        };
        let mut alternatives = Vec::new();
        for part in &parts {
            let terms = parse_terms(network, part)?;
            if terms.is_empty() && parts.len() > 1 {
                refuse!("`{text}` has nothing on one side of a bar");
            }
            alternatives.extend((!terms.is_empty()).then_some(terms));
        }
        Ok(Self { alternatives })
    }

    /// Whether it has no condition.
    pub fn is_empty(&self) -> bool {
        self.alternatives.is_empty()
    }

    /// The neurons on which it depends, some perhaps twice.
    pub(crate) fn neurons(&self) -> impl Iterator<Item = usize> {
        self.alternatives
            .iter()
            .flatten()
            .flat_map(|term| term.neurons.clone())
    }

    /// Those that it names alone, and not within a population.
    pub(crate) fn named_neurons(&self) -> impl Iterator<Item = usize> {
        let terms = self.alternatives.iter().flatten();
        terms
            .filter(|term| term.neurons.len() == 1)
            .map(|term| term.neurons.start)
    }

    /// The same without its conditions on these single neurons.
    pub(crate) fn without(&self, neurons: &[usize]) -> Self {
        let mut pattern = self.clone();
        for terms in &mut pattern.alternatives {
            terms.retain(|term| term.neurons.len() > 1 || !neurons.contains(&term.neurons.start));
        }
        pattern
    }

    /// Whether a state meets it, or any state of a class.
    pub fn matches(&self, network: &Network, state: &State) -> bool {
        self.share_of(network, state) > 0.0
    }

    /// Whether these active neurons meet it.
    #[inline]
    pub(crate) fn holds(&self, state: &Bits) -> bool {
        self.holds_with(|neurons| state.count(neurons))
    }

    /// Whether it holds, given how many of any neurons are `active`.
    #[inline]
    fn holds_with(&self, active: impl Fn(Range<usize>) -> u32) -> bool {
        let holds = |term: &Term| term.allowed.contains(&active(term.neurons.clone()));
        self.is_empty()
            || self
                .alternatives
                .iter()
                .any(|terms| terms.iter().all(holds))
    }

    /// The share of a row's states that meet it.
    pub(crate) fn share_of(&self, network: &Network, state: &State) -> f64 {
        if !network.has_classes() {
            return self
                .holds_with(|neurons| state.counts()[neurons].iter().sum())
                .into();
        }
        self.share_given(network, state.counts(), &mut Cube::new())
    }

    /// The same among the states of a class that agree with a `cube`. Of a population's n other
    /// neurons k are active, so any one of them is with the probability `k / n`.
    fn share_given(&self, network: &Network, class: &[u32], cube: &mut Cube) -> f64 {
        let known = |neurons: &Range<usize>| {
            let populations =
                network.population_of(neurons.start)..network.population_of(neurons.end - 1) + 1;
            if network.populations()[populations.start].size() <= neurons.len() {
                let count = class[populations].iter().sum();
                return count..=count;
            }
            possible_counts(cube, neurons)
        };
        let neuron = match self.judge(known) {
            Ok(holds) => return holds.into(),
            Err(neurons) => neurons.start,
        };
        let population = network.population_of(neuron);
        let neurons = &network.populations()[population].neurons;
        let (least, most) = possible_counts(cube, neurons).into_inner();
        let p_active = f64::from(class[population] - least) / f64::from(most - least);
        let mut share = 0.0;
        for (active, p) in [(true, p_active), (false, 1.0 - p_active)] {
            if p > 0.0 {
                cube.push((neuron, active));
                share += p * self.share_given(network, class, cube);
                cube.pop();
            }
        }
        share
    }

    /// Disjoint cubes that together are the states which meet it, unless those are more than `most`.
    pub(crate) fn cubes(&self, most: usize) -> Option<Vec<Cube>> {
        let mut cubes = Vec::new();
        let mut open = vec![Cube::new()];
        while let Some(cube) = open.pop() {
            match self.judge(|neurons| possible_counts(&cube, neurons)) {
                Ok(holds) => cubes.extend(holds.then_some(cube)),
                Err(mut neurons) => {
                    let neuron = neurons.find(|&one| cube.iter().all(|&(set, _)| set != one))?;
                    open.extend(
                        [true, false].map(|active| [&cube[..], &[(neuron, active)]].concat()),
                    );
                }
            }
            if cubes.len() + open.len() > most {
                return None;
            }
        }
        Some(cubes)
    }

    /// Whether it holds for all `possible` counts or for none, or else some neurons that matter.
    fn judge(
        &self,
        possible: impl Fn(&Range<usize>) -> RangeInclusive<u32>,
    ) -> Result<bool, Range<usize>> {
        let mut verdict = Ok(self.is_empty());
        'alternatives: for terms in &self.alternatives {
            let mut undecided = None;
            for Term { neurons, allowed } in terms {
                let (least, most) = possible(neurons).into_inner();
                if most < *allowed.start() || least > *allowed.end() || allowed.is_empty() {
                    continue 'alternatives;
                }
                if !(allowed.contains(&least) && allowed.contains(&most)) {
                    undecided.get_or_insert(neurons.clone());
                }
            }
            match undecided {
                Some(neurons) => verdict = verdict.and(Err(neurons)),
                None => return Ok(true),
            }
        }
        verdict
    }
}

/// How many of some neurons can be active in the states of a cube.
fn possible_counts(cube: &Cube, neurons: &Range<usize>) -> RangeInclusive<u32> {
    let with = |value: bool| {
        let agrees =
            |&&(neuron, active): &&(usize, bool)| active == value && neurons.contains(&neuron);
        cube.iter().filter(agrees).count() as u32
    };
    with(true)..=neurons.len() as u32 - with(false)
}

/// Terms with commas between them, or a bit string in which `?` and `.` are wildcards.
fn parse_terms(network: &Network, text: &str) -> Result<Vec<Term>> {
    let bits = without_separators(text);
    if !bits.iter().all(|c| matches!(c, '0' | '1' | '?' | '.')) {
        let terms = text
            .split(',')
            .map(str::trim)
            .filter(|term| !term.is_empty());
        let terms: Vec<_> = terms
            .map(|term| parse_term(network, term))
            .collect::<Result<_>>()?;
        return Ok(terms.concat());
    }
    if bits.len() > network.neurons() {
        refuse!(
            "the pattern has {} places, but the network has {} neurons",
            bits.len(),
            network.neurons()
        );
    }
    let digits = bits
        .iter()
        .enumerate()
        .filter(|(_, bit)| bit.is_ascii_digit());
    Ok(digits
        .map(|(neuron, &bit)| Term::of_neuron(neuron, bit == '1'))
        .collect())
}

/// One term, such as `Cdh1`, `!I` or `E>100`. A selection such as `Cl*` gives one for each neuron.
fn parse_term(network: &Network, term: &str) -> Result<Vec<Term>> {
    let (term, active) = match term.strip_prefix('!') {
        Some(negated) => (negated.trim(), false),
        None => (term, true),
    };
    if let Some(neuron) = network.neuron_named(term) {
        return Ok(vec![Term::of_neuron(neuron, active)]);
    }
    let name_length = term.find(COMPARISON_CHARS).unwrap_or(term.len());
    let (name, comparison) = term.split_at(name_length);
    let Some(neurons) = network.population_neurons(name.trim()) else {
        let selected = network.select(name)?;
        if !comparison.is_empty() {
            refuse!("`{term}` counts neurons, which takes the name of a population");
        }
        return Ok(Vec::from_iter(
            selected
                .into_iter()
                .map(|neuron| Term::of_neuron(neuron, active)),
        ));
    };
    let Some(allowed) = allowed_counts(comparison, active, neurons.len() as u32) else {
        refuse!("write a count of active neurons, as in {name}=1, {name}>1 or {name}<=1");
    };
    Ok(vec![Term { neurons, allowed }])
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
