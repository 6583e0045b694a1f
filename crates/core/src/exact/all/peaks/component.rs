//! One component of the mixture from which classes are drawn.

use super::drift::DriftingOffsets;
use super::landscape::{Landscape, nearest_class};
use super::mean_field::Offsets;
use super::proposal::Proposal;

/// Each center has proposals with these multiples of the peak's variance, and these shares of its
/// draws. The wide ones cover flanks that are higher than Laplace's approximation has them.
const TEMPERATURES: [f64; 4] = [1.0, 2.5, 8.0, 30.0];
pub(super) const SHARES: [f64; 4] = [0.82, 0.09, 0.05, 0.04];

/// The proposals around one center.
pub(super) struct Component {
    pub center: Vec<f64>,
    pub offsets: DriftingOffsets,
    levels: Vec<usize>,
    pub proposals: [Proposal; TEMPERATURES.len()],
    /// Its share of the draws, up to a factor.
    pub priority: f64,
}

impl Component {
    /// `counts` are sorted, and `offsets` are calibrated near them.
    pub fn new(landscape: &Landscape, counts: &[f64], offsets: Offsets) -> Self {
        let levels = landscape.levels(counts);
        let level_mean = |&level: &usize| {
            let members = (0..counts.len()).filter(|&index| levels[index] == level);
            members.clone().map(|index| counts[index]).sum::<f64>() / members.count() as f64
        };
        let center: Vec<f64> = levels.iter().map(level_mean).collect();
        let proposal = |temperature| Proposal::new(landscape, &center, &offsets, temperature);
        Self {
            proposals: TEMPERATURES.map(proposal),
            center: counts.to_vec(),
            offsets: DriftingOffsets::new(nearest_class(counts), offsets),
            levels,
            priority: 1.0,
        }
    }

    /// The probability that the narrow proposal draws this class.
    pub fn probability(&self, class: &[u32]) -> f64 {
        self.proposals[0].probability(class)
    }

    /// Whether no count of a drawn class exceeds one on a higher level. Then each level holds the
    /// same counts as in the sorted class, and so has the same sum.
    pub fn is_in_order(&self, drawn: &[u32], sorted: &[u32]) -> bool {
        let mut differences = vec![0; drawn.len()];
        for (index, &level) in self.levels.iter().enumerate() {
            differences[level] += i64::from(drawn[index]) - i64::from(sorted[index]);
        }
        differences.iter().all(|&difference| difference == 0)
    }

    /// The share of a sorted class's orbit whose counts are in the order of the levels.
    pub fn share_in_order(&self, landscape: &Landscape, class: &[u32], ln_orbit: f64) -> f64 {
        let equal = &landscape.equal;
        let of_levels = equal.ln_arrangements(|index| self.levels[index]);
        let of_both = equal.ln_arrangements(|index| (self.levels[index], class[index]));
        (of_both - of_levels - ln_orbit).exp()
    }
}
