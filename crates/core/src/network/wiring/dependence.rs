//! What makes connections depend on each other: a fixed in-degree within a row, and the coupling of
//! a pair's two directions.

use std::collections::BTreeMap;

use crate::network::Network;

/// How `J_ij` and `J_ji` depend on each other.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Coupling {
    /// Of the two weights, where both are present.
    pub correlation: f64,
    /// The share of a pair's present connections whose reverse is present too.
    pub reciprocity: Option<f64>,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub(super) struct Dependence {
    /// By target and source population. Each lies strictly between none and all of the candidates.
    pub indegrees: BTreeMap<[usize; 2], u32>,
    /// By two populations, the lower first. None is without effect.
    pub couplings: BTreeMap<[usize; 2], Coupling>,
}

/// The key of two populations, whichever is the target.
pub(super) fn unordered(a: usize, b: usize) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl Network {
    /// How many sources each neuron of `to` has in `from`, if that is fixed and they are chosen by
    /// chance. The block's connections have the probability of being chosen.
    #[inline]
    pub fn indegree(&self, to: usize, from: usize) -> Option<u32> {
        self.wiring.dependence.indegrees.get(&[to, from]).copied()
    }

    /// Every source population with an [`Self::indegree`], and that number.
    pub(crate) fn indegrees(&self, to: usize) -> impl Iterator<Item = (usize, u32)> {
        let indegrees = self.wiring.dependence.indegrees.range([to, 0]..[to + 1, 0]);
        indegrees.map(|(&[_, from], &indegree)| (from, indegree))
    }

    /// Whether any block has a fixed in-degree.
    pub(crate) fn has_indegrees(&self) -> bool {
        !self.wiring.dependence.indegrees.is_empty()
    }

    /// The neurons of `from` that can be a source for one of `to`, without that neuron itself.
    pub fn candidates(&self, to: usize, from: usize) -> u32 {
        self.populations[from].size() as u32 - u32::from(to == from)
    }

    /// The coupling of the pairs between two populations, or within one.
    pub fn coupling(&self, a: usize, b: usize) -> Coupling {
        let coupling = self.wiring.dependence.couplings.get(&unordered(a, b));
        coupling.copied().unwrap_or_default()
    }

    /// Every coupling that has an effect, with its two populations.
    pub(crate) fn couplings(&self) -> impl ExactSizeIterator<Item = (&[usize; 2], &Coupling)> {
        self.wiring.dependence.couplings.iter()
    }
}
