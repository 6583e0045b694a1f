//! Statistical homogeneity of populations, Dale's principle, and the states that break symmetry.

use super::{Block, Connection, ConnectionId, Network, State};
use std::ops::Range;

/// Moments that differ by no more than this, relative to their size, differ only by rounding.
const MOMENT_TOLERANCE: f64 = 1e-12;

/// The signs of a population's outgoing weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dale {
    /// No connection leaves the population.
    Mute,
    /// No weight can be negative.
    Excitatory,
    /// No weight can be positive.
    Inhibitory,
    /// Some neurons only excite, and the others only inhibit.
    ByNeuron,
    /// One neuron's weights can have both signs, which breaks Dale's principle.
    Violated,
}

/// The moments of the summed input that a neuron receives from a whole population.
#[derive(Clone, Copy, Default)]
struct InputMoments {
    mean: f64,
    variance: f64,
    /// The sum of the magnitudes of the mean's terms, which sets the scale of its rounding error.
    mean_magnitude: f64,
}

impl InputMoments {
    fn agrees_with(self, reference: Self) -> bool {
        let mean_scale = self.mean_magnitude + reference.mean_magnitude;
        (self.mean - reference.mean).abs() <= MOMENT_TOLERANCE * mean_scale
            && (self.variance - reference.variance).abs() <= MOMENT_TOLERANCE * reference.variance
    }
}

impl Network {
    /// The paper's test: all neurons have the same threshold, and the same mean and variance of the
    /// summed input from each population.
    pub fn is_homogeneous(&self, population: usize) -> bool {
        let has_one_law = self.threshold_inputs(population).len() <= 1;
        if !has_one_law || self.populations[population].common_threshold().is_none() {
            return false;
        }
        let targets = self.distinct_targets(population);
        for from in 0..self.populations.len() {
            let first = self.input_moments(targets.start, from);
            for target in targets.clone() {
                if !self.input_moments(target, from).agrees_with(first) {
                    return false;
                }
            }
        }
        true
    }

    fn input_moments(&self, target: usize, from: usize) -> InputMoments {
        let mut moments = InputMoments::default();
        for (id, count) in self.sources(target, from) {
            let connection = self.connection(id);
            let count = f64::from(count);
            moments.mean += count * connection.mean();
            moments.variance += count * connection.variance();
            moments.mean_magnitude += count * connection.mean().abs();
        }
        moments
    }

    /// The homogeneous populations of two or more neurons, whose symmetry a state can break.
    pub fn symmetric_populations(&self) -> Vec<usize> {
        (0..self.populations.len())
            .filter(|&index| self.populations[index].size() > 1 && self.is_homogeneous(index))
            .collect()
    }

    /// Whether some but not all neurons of one of these populations are active.
    pub fn breaks_symmetry(&self, state: &State, symmetric: &[usize]) -> bool {
        let active_counts = self.active_counts(state);
        symmetric.iter().any(|&index| {
            let active = active_counts[index] as usize;
            active > 0 && active < self.populations[index].size()
        })
    }

    /// The neurons of a population whose outputs can differ.
    pub(crate) fn distinct_sources(&self, population: usize) -> Range<usize> {
        let neurons = self.populations[population].neurons.clone();
        if self.listed_connections() == 0 {
            neurons.start..neurons.start + 1
        } else {
            neurons
        }
    }

    /// The connections that leave a neuron, each with how often it occurs.
    pub(crate) fn counted_outputs(
        &self,
        source: usize,
    ) -> impl Iterator<Item = (&Connection, f64)> {
        let from = self.population_of(source);
        let mut uniform = Vec::new();
        for (to, targets) in self.populations.iter().enumerate() {
            if let Block::Uniform { others, own } = self.block(to, from) {
                let autapses = usize::from(to == from);
                uniform.push((others, targets.size() - autapses));
                uniform.push((own, autapses));
            }
        }
        uniform.retain(|&(id, count)| id != ConnectionId::ABSENT && count > 0);
        let listed = self.listed_outputs(source).map(|(_, id)| (id, 1));
        let all = uniform.into_iter().chain(listed);
        all.map(|(id, count)| (self.connection(id), count as f64))
    }

    /// The signs that the weights from a population's neurons can have.
    pub fn dale(&self, from: usize) -> Dale {
        let mut some_excite = false;
        let mut some_inhibit = false;
        for source in self.distinct_sources(from) {
            let mut excites = false;
            let mut inhibits = false;
            for (connection, _) in self.counted_outputs(source) {
                let (low, high) = connection.weight.support();
                excites |= high > 0.0;
                inhibits |= low < 0.0;
            }
            if excites && inhibits {
                return Dale::Violated;
            }
            some_excite |= excites;
            some_inhibit |= inhibits;
        }
        match (some_excite, some_inhibit) {
            (false, false) => Dale::Mute,
            (true, false) => Dale::Excitatory,
            (false, true) => Dale::Inhibitory,
            (true, true) => Dale::ByNeuron,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_are_classified() {
        let four = Network::bundled("four-neurons").unwrap();
        assert_eq!(four.dale(0), Dale::Excitatory);
        assert_eq!(four.dale(1), Dale::Inhibitory);
        assert!(four.symmetric_populations().is_empty());

        let large = Network::bundled("large-ei").unwrap();
        assert_eq!(large.dale(0), Dale::Violated);
        assert_eq!(large.symmetric_populations(), [0, 1]);
        let breaks = |text| large.breaks_symmetry(&large.state(text).unwrap(), &[0, 1]);
        assert!(breaks("E=0,I=45"));
        assert!(!breaks("E=640,I=0"));
    }
}
