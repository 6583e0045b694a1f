//! The list of all states or classes: its length, and the number of each row.

use std::sync::Arc;

use statrs::function::factorial::ln_binomial;

use super::{Network, State};

/// The most states or classes that are listed in full.
const MAX_LISTED: usize = 1 << 20;
/// The most classes where they can only be sampled, each of which costs a pass over all weights.
const MAX_SAMPLED_CLASSES: usize = 1 << 12;

/// The states or classes that a computation covers.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Rows {
    /// The full list, which has this length.
    All(usize),
    /// Only these.
    Chosen(Arc<[State]>),
}

impl Rows {
    /// The number of rows.
    pub fn len(&self) -> usize {
        match self {
            Self::All(len) => *len,
            Self::Chosen(states) => states.len(),
        }
    }

    /// Whether there is none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The state of one row.
    pub fn state(&self, network: &Network, row: usize) -> State {
        match self {
            Self::All(_) => network.state_at(row),
            Self::Chosen(states) => states[row].clone(),
        }
    }

    /// The state of every row, in order.
    pub fn states(&self, network: &Network) -> Vec<State> {
        (0..self.len())
            .map(|row| self.state(network, row))
            .collect()
    }

    /// The natural logarithm of the number of states that a row stands for.
    pub fn ln_multiplicity(&self, network: &Network, row: usize) -> f64 {
        if network.has_classes() {
            network.ln_multiplicity(&self.state(network, row))
        } else {
            0.0
        }
    }

    /// The row of this state.
    pub fn find(&self, network: &Network, state: &State) -> Option<usize> {
        match self {
            Self::All(_) => Some(network.index_of(state)),
            Self::Chosen(states) => states.iter().position(|known| known == state),
        }
    }
}

impl Network {
    /// The natural logarithm of the number of states that the row stands for. For a class with
    /// `k_α` active neurons among the `N_α` of each population, that is `Σ_α ln C(N_α, k_α)`.
    pub fn ln_multiplicity(&self, state: &State) -> f64 {
        if !self.has_classes {
            return 0.0;
        }
        self.populations
            .iter()
            .zip(&state.counts)
            .map(|(population, &count)| ln_choose(population.size() as u64, count.into()))
            .sum()
    }

    /// The number of states, `2^N`, or of classes, `Π_α (N_α + 1)`, unless they are too many to
    /// list.
    pub fn listed(&self) -> Option<usize> {
        if !self.has_classes {
            if self.neurons() > MAX_LISTED.ilog2() as usize {
                return None;
            }
            return Some(1 << self.neurons());
        }
        let limit = if self.has_exact_p_here() {
            MAX_LISTED
        } else {
            MAX_SAMPLED_CLASSES
        };
        let mut rows: usize = 1;
        for population in &self.populations {
            rows = rows.checked_mul(population.size() + 1)?;
            if rows > limit {
                return None;
            }
        }
        Some(rows)
    }

    /// What its rows are, in the plural.
    pub fn row_noun(&self) -> &'static str {
        if self.has_classes {
            "classes"
        } else {
            "states"
        }
    }

    /// The decimal logarithm of the number of states or classes.
    pub fn log10_rows(&self) -> f64 {
        self.unit_sizes()
            .iter()
            .map(|&size| f64::from(size + 1).log10())
            .sum()
    }

    /// Row `index` of the full list. The counts are the digits of `index` in a mixed radix, with
    /// the last unit least significant.
    pub fn state_at(&self, mut index: usize) -> State {
        let mut counts = self.unit_sizes();
        for count in counts.iter_mut().rev() {
            let radix = *count as usize + 1;
            *count = (index % radix) as u32;
            index /= radix;
        }
        State { counts }
    }

    /// The inverse of [`Self::state_at`], for networks that are listed in full.
    pub fn index_of(&self, state: &State) -> usize {
        let mut index = 0;
        for (&count, size) in state.counts.iter().zip(self.unit_sizes()) {
            let radix = size as usize + 1;
            index = index * radix + count as usize;
        }
        index
    }
}

/// `ln C(n, k)`, which is exactly 0 where there is only one choice.
fn ln_choose(n: u64, k: u64) -> f64 {
    if k == 0 || k == n {
        0.0
    } else {
        ln_binomial(n, k)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn classes_are_numbered_and_counted() {
        let network = Network::bundled("large-ei").unwrap();
        assert_eq!(network.listed(), Some(103_201));
        let class = network.state("E=2,I=159").unwrap();
        assert_eq!(network.state_at(network.index_of(&class)), class);
        let states: f64 = 640.0 * 639.0 / 2.0 * 160.0;
        assert!((network.ln_multiplicity(&class) - states.ln()).abs() < 1e-9);
    }
}
