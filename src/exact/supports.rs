//! What the supports of the critical stimuli alone say about a state's bifurcation points.

use super::bifurcation::End;
use super::probability::Probability;
use super::quadrature::Means;
use super::sum::Support;
use crate::network::tidy;

pub(super) struct Supports {
    /// For `lower` and `upper`: the smallest interval that can hold it, and the atom that is furthest towards the other.
    hulls: [Option<(f64, f64)>; 2],
    atoms: [Option<(f64, f64)>; 2],
    fuzz: f64,
    slack: f64,
}

impl Supports {
    /// From those of the active neurons and of the silent ones.
    pub fn new(sides: [impl Iterator<Item = Support> + Clone; 2], slack: f64) -> Self {
        let side = |end: End| sides[end as usize].clone();
        Self {
            hulls: End::BOTH.map(|end| extreme(side(end).map(Support::hull), end)),
            atoms: End::BOTH.map(|end| extreme(side(end).filter_map(|support| support.atoms), end)),
            fuzz: End::BOTH
                .into_iter()
                .flat_map(side)
                .fold(0.0, |most, support| support.fuzz.max(most)),
            slack,
        }
    }

    /// `P(lower < upper)` where the supports decide it.
    pub fn certain_order(&self) -> Option<Probability> {
        let [Some(lower), Some(upper)] = self.hulls else {
            return Some(Probability::ONE);
        };
        let margin = self.slack + self.fuzz;
        if lower.0 >= upper.1 - margin {
            return Some(Probability::ZERO);
        }
        let can_tie = matches!(self.atoms, [Some(a), Some(b)] if lower.1 - a.1 <= margin && b.0 - upper.0 <= margin);
        (if can_tie {
            lower.1 < upper.0 - self.slack
        } else {
            lower.1 <= upper.0 + margin
        })
        .then_some(Probability::ONE)
    }

    /// Computed means, made exact where an end is fixed or infinite.
    pub fn fitted(&self, means: Means) -> Means {
        let [lower, upper] = End::BOTH.map(|end| match self.hulls[end as usize] {
            None => end.unbounded(),
            Some((low, high)) if low == high => tidy(low, self.slack),
            Some((low, high)) => means.of(end).clamp(low, high),
        });
        Means {
            lower,
            upper,
            ..means
        }
    }
}

/// The interval of the largest or the smallest of variables that lie in these intervals.
pub(super) fn extreme(intervals: impl Iterator<Item = (f64, f64)>, end: End) -> Option<(f64, f64)> {
    let pick = if end == End::Lower {
        f64::max
    } else {
        f64::min
    };
    intervals.reduce(|a, b| (pick(a.0, b.0), pick(a.1, b.1)))
}
