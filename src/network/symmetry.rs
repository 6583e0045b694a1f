//! Statistical homogeneity of populations, Dale's principle, and the states that break symmetry.

use super::{Connection, Network, State};

/// The signs of a population's outgoing weights.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dale {
    /// No connection leaves the population.
    Mute,
    Excitatory,
    Inhibitory,
    /// Both signs occur, which breaks Dale's principle.
    Violated,
}

impl Network {
    /// The paper's test: all neurons have the same threshold, and the same mean and variance of the
    /// summed input from each population.
    pub(crate) fn is_homogeneous(&self, population: usize) -> bool {
        let targets = self.distinct_targets(population);
        let from_is_alike = |from: usize| {
            // The mean, the variance, and the size of the mean's terms.
            let moments = |target| {
                self.sources(target, from).into_iter().fold(
                    [0.0; 3],
                    |[mean, variance, size], (id, count)| {
                        let connection = self.connection(id);
                        let n = f64::from(count);
                        [
                            mean + n * connection.mean(),
                            variance + n * connection.variance(),
                            size + n * connection.mean().abs(),
                        ]
                    },
                )
            };
            let first = moments(targets.start);
            let is_near = |a: f64, b: f64, size: f64| (a - b).abs() <= 1e-12 * size;
            let is_alike = |m: [f64; 3]| {
                is_near(m[0], first[0], m[2] + first[2]) && is_near(m[1], first[1], first[1])
            };
            targets.clone().map(moments).all(is_alike)
        };
        self.populations[population].common_threshold().is_some()
            && (0..self.populations.len()).all(from_is_alike)
    }

    /// The homogeneous populations of two or more neurons, whose symmetry a state can break.
    pub(crate) fn symmetric_populations(&self) -> Vec<usize> {
        (0..self.populations.len())
            .filter(|&at| self.populations[at].size() > 1 && self.is_homogeneous(at))
            .collect()
    }

    /// Whether some but not all neurons of one of these populations are active.
    pub(crate) fn breaks_symmetry(&self, state: &State, symmetric: &[usize]) -> bool {
        let active = self.active_counts(state);
        symmetric
            .iter()
            .any(|&at| (1..self.populations[at].size()).contains(&(active[at] as usize)))
    }

    /// The connections that leave a population, each with how often it occurs.
    pub(crate) fn outputs(&self, from: usize) -> impl Iterator<Item = (&Connection, f64)> {
        let of_target = move |to: usize| {
            let targets = self.distinct_targets(to);
            let copies = (self.populations[to].size() / targets.len()) as f64;
            let inputs = targets.flat_map(move |target| self.sources(target, from));
            inputs.map(move |(id, count)| (self.connection(id), copies * f64::from(count)))
        };
        (0..self.populations.len()).flat_map(of_target)
    }

    pub(crate) fn dale(&self, from: usize) -> Dale {
        let mut positive = false;
        let mut negative = false;
        for (low, high) in self
            .outputs(from)
            .map(|(connection, _)| connection.weight.support())
        {
            positive = positive || high > 0.0;
            negative = negative || low < 0.0;
        }
        match (positive, negative) {
            (false, false) => Dale::Mute,
            (true, false) => Dale::Excitatory,
            (false, true) => Dale::Inhibitory,
            (true, true) => Dale::Violated,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_examples_are_classified() {
        let [four, large] =
            ["four-neurons", "large-ei"].map(|name| Network::bundled(name).unwrap());
        assert_eq!(
            [four.dale(0), four.dale(1), large.dale(0)],
            [Dale::Excitatory, Dale::Inhibitory, Dale::Violated]
        );
        assert_eq!(
            (four.symmetric_populations(), large.symmetric_populations()),
            (vec![], vec![0, 1])
        );
        let breaks = |text| large.breaks_symmetry(&large.state(text).unwrap(), &[0, 1]);
        assert!(breaks("E=0,I=45") && !breaks("E=640,I=0"));
    }
}
