//! Patterns that pick states, such as `1?0?`, `E>100,I=0` or `Cdh1,!Sic1`.

use std::ops::RangeInclusive;

use super::{Network, State};
use crate::base::error::{Result, refuse};
use crate::base::text::suggest;

/// A class matches if any of its states does.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub(crate) struct Pattern {
    /// Neurons that must be active, or silent.
    neurons: Vec<(usize, bool)>,
    /// Populations with the counts that they may have.
    counts: Vec<(usize, RangeInclusive<u32>)>,
}

impl Pattern {
    pub fn parse(network: &Network, text: &str) -> Result<Self> {
        let mut pattern = Self::default();
        let bits: Vec<char> = text.chars().filter(|c| !matches!(c, ' ' | '_')).collect();
        if bits.iter().all(|c| matches!(c, '0' | '1' | '?' | '.')) {
            if bits.len() > network.neurons() {
                refuse!(
                    "the pattern has {} places, but the network has {} neurons",
                    bits.len(),
                    network.neurons()
                );
            }
            let fixed = bits.iter().enumerate().filter(|(_, c)| c.is_ascii_digit());
            pattern
                .neurons
                .extend(fixed.map(|(neuron, &bit)| (neuron, bit == '1')));
        } else {
            let terms = text
                .split(',')
                .map(str::trim)
                .filter(|term| !term.is_empty());
            terms
                .into_iter()
                .try_for_each(|term| pattern.add(network, term))?;
        }
        pattern.neurons.sort_unstable();
        pattern.neurons.dedup();
        if network.has_classes() {
            for (at, population) in network.populations().iter().enumerate() {
                let fixed = |on| {
                    pattern
                        .neurons
                        .iter()
                        .filter(|n| n.1 == on && population.neurons.contains(&n.0))
                        .count()
                };
                let range = fixed(true) as u32..=(population.size() - fixed(false)) as u32;
                pattern
                    .counts
                    .extend((fixed(true) + fixed(false) > 0).then_some((at, range)));
            }
            pattern.neurons.clear();
        }
        Ok(pattern)
    }

    fn add(&mut self, network: &Network, term: &str) -> Result<()> {
        let (name, is_on) = term
            .strip_prefix('!')
            .map_or((term, true), |name| (name.trim(), false));
        if let Some(neuron) = network.neuron_named(name) {
            self.neurons.push((neuron, is_on));
            return Ok(());
        }
        let (name, condition) = name.split_at(name.find(['=', '<', '>']).unwrap_or(name.len()));
        let Some(at) = network
            .populations()
            .iter()
            .position(|population| population.name == name.trim())
        else {
            let names = network
                .populations()
                .iter()
                .flat_map(|p| [&p.name].into_iter().chain(&p.names));
            refuse!(
                "no population or neuron is called `{name}`; {}",
                suggest(name, names.map(String::as_str))
            );
        };
        let size = network.populations()[at].size() as u32;
        let number = condition.trim_start_matches(['=', '<', '>']);
        let range = match (
            &condition[..condition.len() - number.len()],
            number.trim().parse::<u32>(),
            is_on,
        ) {
            ("", _, true) => size..=size,
            ("", _, false) => 0..=0,
            ("=", Ok(n), true) => n..=n,
            ("<=", Ok(n), true) => 0..=n,
            ("<", Ok(n @ 1..), true) => 0..=n - 1,
            (">=", Ok(n), true) => n..=size,
            (">", Ok(n), true) => n.saturating_add(1)..=size,
            _ => refuse!("write a count of active neurons, as in {name}=1, {name}>1 or {name}<=1"),
        };
        self.counts.push((at, range));
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.neurons.is_empty() && self.counts.is_empty()
    }

    pub fn matches(&self, network: &Network, state: &State) -> bool {
        let has_counts = || {
            let active = network.active_counts(state);
            self.counts
                .iter()
                .all(|(at, range)| range.contains(&active[*at]))
        };
        self.neurons
            .iter()
            .all(|&(neuron, on)| state.counts()[neuron] == u32::from(on))
            && (self.counts.is_empty() || has_counts())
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
            .filter(|s| pattern.matches(&network, s))
            .map(|s| network.label(&s))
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
        for (text, fault) in [("1?0?1", "5 places"), ("X=1", "`X`"), ("E=x", "E=1")] {
            assert!(
                Pattern::parse(&network, text)
                    .unwrap_err()
                    .to_string()
                    .contains(fault),
                "{text}"
            );
        }
    }
}
